//! Replacing subterms by equal ones, also under quantifiers, with a proof.

use super::glue::combined;
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Result, Spelling, Symbol, Term, Theorem};
use crate::solver::Lemmas;
use crate::temporal::{argument, counting};

/// A term that equals another one, with theorems that yield `old = new` from the premises.
pub(super) struct Replacement {
    pub(super) term: Term,
    pub(super) facts: Vec<Theorem>,
    /// They must not mention a variable that is bound around the term.
    pub(super) premises: Vec<Term>,
}

/// Answers for a subterm, given the variables of the quantifiers around it.
pub(super) type Rewriter<'a> = dyn FnMut(Term, &[Symbol]) -> Result<Option<Replacement>> + 'a;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// What a replacement contains stays as it is.
    Outermost,
    /// Arguments first, so that a call inside a call is replaced too.
    Innermost,
}

/// Replaces each subterm for which the rewriter answers, once.
pub(super) fn convert(
    term: Term,
    order: Order,
    lemmas: &dyn Lemmas,
    rewriter: &mut Rewriter,
) -> Result<Replacement> {
    let mut conversion = Conversion { rewriter, order, lemmas, bound: Vec::new(), premises: Set::default() };
    let mut level = Level::default();
    let term = conversion.walk(term, &mut level)?;
    Ok(Replacement { term, facts: level.facts, premises: conversion.premises.into_iter().collect() })
}

struct Conversion<'a, 'b> {
    rewriter: &'a mut Rewriter<'b>,
    order: Order,
    lemmas: &'a dyn Lemmas,
    bound: Vec<Symbol>,
    premises: Set<Term>,
}

/// The work between one quantifier and the next. Its facts yield `old = new` for all that is done.
#[derive(Default)]
struct Level {
    facts: Vec<Theorem>,
    done: Map<Spelling, Term>,
}

impl Conversion<'_, '_> {
    fn walk(&mut self, term: Term, level: &mut Level) -> Result<Term> {
        if let Some(known) = level.done.get(&term.spelling()) {
            return Ok(*known);
        }
        let result = match self.order {
            Order::Outermost => match self.replace(term, level)? {
                Some(replaced) => replaced,
                None => self.inside(term, level)?,
            },
            Order::Innermost => {
                let inner = self.inside(term, level)?;
                let outer = self.replace(inner, level)?.unwrap_or(inner);
                if term != inner && inner != outer {
                    level.facts.push(congruence(&[(term, inner), (inner, outer)], term, outer, &[])?);
                }
                outer
            }
        };
        level.done.insert(term.spelling(), result);
        Ok(result)
    }

    fn replace(&mut self, term: Term, level: &mut Level) -> Result<Option<Term>> {
        Ok((self.rewriter)(term, &self.bound)?.map(|replacement| {
            level.facts.extend(replacement.facts);
            self.premises.extend(replacement.premises);
            replacement.term
        }))
    }

    fn inside(&mut self, term: Term, level: &mut Level) -> Result<Term> {
        match term.op() {
            Op::Forall(_) | Op::Exists(_) => return self.quantifier(term, level),
            Op::Sum(_) => return self.counter(term, level),
            Op::Witness => return Ok(term),
            _ => {}
        }
        // The body of a `count`, a `sum` or a `set` stays as it is.
        let mut args = term.args().to_vec();
        for arg in args.iter_mut().skip(usize::from(term.op().binder().is_some())) {
            *arg = self.walk(*arg, level)?;
        }
        let changed: Vec<_> = term.args().iter().copied().zip(args.clone()).filter(|(a, b)| a != b).collect();
        // A notation must not show a change that its meaning does not have.
        if changed.is_empty() || matches!(term.op(), Op::Notation(_)) && args[0] == term.args()[0] {
            return Ok(term);
        }
        let result = match term.op().binder() {
            Some(_) => term.map_args(|arg| Ok(if arg.sort().element().is_some() { args[1] } else { arg }))?,
            None => Term::new(term.op().clone(), &args)?,
        };
        if *term.op() != Op::Not {
            level.facts.push(congruence(&changed, term, result, &[(term, result)])?);
        }
        Ok(result)
    }

    /// Every sum is a counter: it adds up `if p then 1 else 0`.
    fn counter(&mut self, term: Term, level: &mut Level) -> Result<Term> {
        let Some((variable, summand)) = term.opened() else { return Ok(term) };
        let (mut inner, old, position) = (Level::default(), summand.args()[0], term.args()[1]);
        self.bound.push(variable);
        let new = self.walk(old, &mut inner)?;
        self.bound.pop();
        if new == old {
            return Ok(term);
        }
        let [p, q] = [old, new].map(|predicate| predicate.replace(&[(variable.into(), argument())]));
        let same = counting(self.lemmas, "counts.same", &[p?, q?])?.prove(self.lemmas, &[position])?;
        let [agree, equation] = [0, 1].map(|index| same.clause()[0].atom().args()[index]);
        let premises = self.premises.iter().map(|premise| !Literal::from(*premise));
        let clause: Vec<_> = premises.chain([old.equals(new).into()]).collect();
        level.facts.extend([combined(&clause, &inner.facts)?.generalize(agree.into(), &[variable])?, same]);
        Ok(equation.args()[1])
    }

    fn quantifier(&mut self, term: Term, level: &mut Level) -> Result<Term> {
        let Some((variable, body)) = term.opened() else { return Ok(term) };
        let mut inner = Level::default();
        self.bound.push(variable);
        let changed = self.walk(body, &mut inner)?;
        self.bound.pop();
        if changed == body {
            return Ok(term);
        }
        let is_forall = matches!(term.op(), Op::Forall(_));
        let result =
            if is_forall { Term::forall(&[variable], changed) } else { Term::exists(&[variable], changed) };
        let universal = |formula| Literal::from(formula).valued(is_forall);
        let at = [Term::from(variable)];
        for (from, to) in [(universal(term), universal(result)), (universal(result), universal(term))] {
            let premises = self.premises.iter().map(|premise| !Literal::from(*premise));
            let clause: Vec<_> = premises.chain([!from, to.instance(&at)?]).collect();
            let facts = [&inner.facts[..], &[Theorem::instance(from, &at)?]].concat();
            level.facts.push(combined(&clause, &facts)?.generalize(to, &[variable])?);
        }
        Ok(result)
    }
}

/// `[not a = b, …, old = new]` for the pairs `(a, b)`.
pub(super) fn congruence(
    pairs: &[(Term, Term)],
    old: Term,
    new: Term,
    merges: &[(Term, Term)],
) -> Result<Theorem> {
    let premises = pairs.iter().map(|(a, b)| !Literal::from(a.equals(*b)));
    Theorem::by_congruence(&premises.chain([old.equals(new).into()]).collect::<Vec<_>>(), merges)
}
