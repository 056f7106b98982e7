//! The analysis's transfer functions, read off the lemmas that speak of one operator.
//!
//! Such a lemma is a set of clauses about an application and its arguments, and works in every
//! direction: `limited(x) and limited(y) -> limited(x * y)` also says that one factor of an
//! unlimited product is unlimited if the other is not.

use super::evidence::Reason;
use super::facts::{Fact, Facts, Predicate, Property, forced};
use super::graph::Head;
use crate::collections::Map;
use crate::kernel::{Literal, Op, Sort, Term, Theorem};
use std::rc::Rc;

/// The term that a part of a law speaks of: an operator's result, or one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Whole,
    Argument(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    AsStated,
    /// For the two arguments of a sum or a product the other way round.
    Swapped,
}

#[derive(Clone)]
struct Law {
    lemma: Rc<str>,
    /// Where each variable of the lemma stands.
    variables: Vec<(Place, Sort)>,
    clause: Vec<(Place, Property)>,
    order: Order,
}

/// The laws of each operator, and under `None` those of every number.
#[derive(Default)]
pub struct Laws(Map<Option<Head>, Vec<Law>>);

const MAX_CLAUSES: usize = 64;

/// The conjunctive normal form of a formula. A disjunction that would be too long stays whole.
pub fn clauses(formula: Literal) -> Vec<Vec<Literal>> {
    let holds = formula.is_positive();
    let part = |part: &Term| Literal::from(*part).valued(holds);
    let either = |parts: Vec<Literal>| {
        let product = |so_far: Vec<Vec<Literal>>, next: Vec<Vec<Literal>>| {
            let pairs = so_far.iter().flat_map(|a| next.iter().map(move |b| [&a[..], b].concat()));
            (so_far.len() * next.len() <= MAX_CLAUSES).then(|| pairs.collect())
        };
        parts.into_iter().map(clauses).try_fold(vec![vec![]], product).unwrap_or_else(|| vec![vec![formula]])
    };
    match (formula.atom().op(), formula.atom().args(), holds) {
        (Op::Notation(_), [meaning, ..], _) => clauses(part(meaning)),
        (Op::And, parts, true) | (Op::Or, parts, false) => parts.iter().map(part).flat_map(clauses).collect(),
        (Op::And, parts, false) | (Op::Or, parts, true) => either(parts.iter().map(part).collect()),
        (Op::Implies, [a, b], true) => either(vec![!part(a), part(b)]),
        (Op::Equal, [a, b], true) if a.sort() == Sort::Bool => {
            [either(vec![!part(a), part(b)]), either(vec![part(a), !part(b)])].concat()
        }
        _ => vec![vec![formula]],
    }
}

impl Laws {
    /// Adds the lemma's clauses, if all of them are laws.
    pub fn add(&mut self, lemma: &Rc<str>, statement: Term) -> Option<()> {
        let count = Literal::from(statement).universal_binders().len();
        let body = (0..count).fold(statement, |formula, _| formula.args()[0]);
        let laws = clauses(body.into()).into_iter().map(|clause| Law::read(lemma, count, &clause));
        for (head, law) in laws.collect::<Option<Vec<_>>>()? {
            let laws = self.0.entry(head).or_default();
            laws.push(law.clone());
            if let Some(Head::Operator(Op::Add | Op::Multiply, 2)) = head {
                laws.push(law.swapped());
            }
        }
        Some(())
    }

    /// Adds to `whole` what follows for the term, and returns what follows for its arguments.
    pub fn deduce(&self, term: Term, whole: &mut Facts, arguments: &[&Facts]) -> Vec<Fact> {
        let mut downwards = Vec::new();
        if term.sort() == Sort::Bool {
            return downwards;
        }
        evident(term, whole, arguments);
        let heads = [None, Some(Head::of(term))];
        loop {
            let known = whole.all().len();
            for law in heads.iter().filter_map(|head| self.0.get(head)).flatten() {
                match law.apply(term, whole, arguments) {
                    Some((Place::Whole, fact)) => whole.insert(fact),
                    Some((Place::Argument(_), fact)) => downwards.push(fact),
                    None => {}
                }
            }
            if whole.all().len() == known {
                return downwards;
            }
        }
    }
}

impl Law {
    fn read(lemma: &Rc<str>, count: usize, clause: &[Literal]) -> Option<(Option<Head>, Law)> {
        let stated: Vec<_> =
            clause.iter().map(|literal| Property::stated_by(*literal)).collect::<Option<_>>()?;
        let whole = stated.iter().map(|(subject, _)| *subject).max()?;
        let is_variable = |term: &Term| matches!(term.op(), Op::Bound(..));
        let meaning = usize::from(matches!(whole.op(), Op::Notation(_)));
        let operands = &whole.args()[meaning..];
        if !operands.iter().all(is_variable) || operands.len().max(1) != count {
            return None;
        }
        let place = |term: Term| match whole.args().iter().position(|arg| *arg == term) {
            Some(index) => Some(Place::Argument(index)),
            None => (term == whole).then_some(Place::Whole),
        };
        let variable = |index| {
            let is_it = |term: &&Term| matches!(term.op(), Op::Bound(bound, _) if *bound as usize == index);
            let variable = *operands.iter().chain([&whole]).find(is_it)?;
            Some((place(variable)?, variable.sort()))
        };
        let law = Law {
            lemma: lemma.clone(),
            variables: (0..count).rev().map(variable).collect::<Option<_>>()?,
            clause: stated
                .iter()
                .map(|&(term, property)| Some((place(term)?, property)))
                .collect::<Option<_>>()?,
            order: Order::AsStated,
        };
        Some(((!is_variable(&whole)).then(|| Head::of(whole)), law))
    }

    fn swapped(mut self) -> Law {
        for place in
            self.variables.iter_mut().map(|v| &mut v.0).chain(self.clause.iter_mut().map(|l| &mut l.0))
        {
            if let Place::Argument(index) = place {
                *index = 1 - *index;
            }
        }
        Law { order: Order::Swapped, ..self }
    }

    fn apply(&self, term: Term, whole: &Facts, arguments: &[&Facts]) -> Option<(Place, Fact)> {
        let at = |place| match place {
            Place::Whole => (term, whole),
            Place::Argument(index) => (term.args()[index], arguments[index]),
        };
        let unit = forced(self.clause.iter().map(|&(place, property)| at(place).1.value(property)))?;
        if !self.variables.iter().all(|&(place, sort)| at(place).0.sort().fits(sort)) {
            return None;
        }
        let as_stated = |place| match (place, self.order) {
            (Place::Whole, Order::Swapped) => Term::of(term.op().clone(), &[term.args()[1], term.args()[0]]),
            _ => at(place).0,
        };
        let mut premises = Vec::new();
        for (_, &(place, property)) in self.clause.iter().enumerate().filter(|(index, _)| *index != unit) {
            let (subject, facts) = at(place);
            premises.push(facts.about(subject, !property)?.moved(as_stated(place), Reason::Ring).evidence);
        }
        let (place, property) = self.clause[unit];
        let (lemma, subject) = (self.lemma.clone(), at(place).0);
        let values = self.variables.iter().map(|&(place, _)| at(place).0).collect();
        let evidence = Reason::Law { lemma, values, subject, property }.given(premises);
        Some((place, Fact::new(as_stated(place), property, evidence).moved(subject, Reason::Ring)))
    }
}

/// What the kernel's own rules say of a term.
fn evident(term: Term, whole: &mut Facts, arguments: &[&Facts]) {
    let sign = match term.op() {
        Op::Numeral(value) if value.is_zero() => Some(Predicate::Zero),
        Op::Numeral(value) if value.sign().is_lt() => Some(Predicate::Negative),
        Op::Numeral(_) => Some(Predicate::Positive),
        _ => None,
    };
    if let Some(sign) = sign.map(Property::from) {
        whole.insert(Fact::new(term, sign, Reason::Linear(vec![sign.of(term)]).alone()));
    }
    let natural = Predicate::Negative.is(false);
    if !whole.has(natural)
        && let Ok(theorem) = Theorem::non_negative(term)
    {
        let reading = Reason::Reading(theorem.clause()[0].atom()).alone();
        whole.insert(Fact::new(term, natural, Reason::Kernel(theorem).given([reading])));
    }
    let operands = || term.args().iter().copied().zip(arguments);
    if !whole.has(Predicate::Standard)
        && arguments.iter().all(|facts| facts.has(Predicate::Standard))
        && let Ok(theorem) = Theorem::standard(term, &term.args()[..arguments.len()])
    {
        let premises = operands().filter_map(|(arg, facts)| facts.about(arg, Predicate::Standard.into()));
        let evidence = Reason::Kernel(theorem).given(premises.map(|fact| fact.evidence));
        whole.insert(Fact::new(term, Predicate::Standard, evidence));
    }
    if let (Op::If, [_, then, otherwise]) = (term.op(), arguments) {
        for property in then.all().iter().map(|fact| fact.property) {
            if otherwise.has(property) && !whole.has(property) {
                let branches = operands().skip(1).filter_map(|(branch, facts)| facts.about(branch, property));
                let cases =
                    branches.map(|fact| Reason::Moved(fact.subject, term, property).given([fact.evidence]));
                whole.insert(Fact::new(term, property, Reason::Meaning(term).given(cases)));
            }
        }
    }
}
