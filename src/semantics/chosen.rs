//! That a formula holds for some choices, as a formula without them.
//!
//! A choice under a `FORALL` is a function. `forall x: p(x, f(x))` holds for some internal `f` just if
//! `forall x: exists y: p(x, y)`, where `p` is internal.

use super::vocabulary::{current, variables_for};
use crate::collections::Map;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::connectives::{all, exists, forall};
use crate::logic::{conjuncts, copies, put, terms};
use std::sync::Arc;

/// `forall instance: exists values: body`, where the values stand for the choices at the instance.
#[derive(Clone, Debug)]
pub struct Family {
    pub choices: Vec<Symbol>,
    pub instance: Arc<[Symbol]>,
    pub values: Vec<Symbol>,
    pub body: Term,
}

/// A formula in which variables stand for the choices.
#[derive(Clone, Debug)]
pub struct Chosen {
    /// The choices outside any `FORALL`. The formulas of the others are conjuncts of its body.
    pub outer: Family,
    pub inner: Vec<Family>,
}

impl Family {
    fn of(choices: Vec<Symbol>, formula: Term) -> Option<Family> {
        let instance = variables_for(choices.first().map_or(&[], |first| &first.params()[1..]));
        let (values, alike) = (copies(&choices), |it: &Symbol| it.params() == choices[0].params());
        let chosen = choices.iter().zip(&values).filter(|(it, _)| alike(it));
        let chosen =
            Vec::from_iter(chosen.map(|(it, value)| (current(*it, &terms(&instance)), (*value).into())));
        let general = if instance.is_empty() { formula } else { at_instance(formula, &choices, &instance)? };
        let body = put(general, &chosen);
        (!body.mentions(&choices)).then_some(Family { choices, instance, values, body })
    }

    /// `exists values: body`
    pub fn choice(&self) -> Term {
        exists(&self.values, self.body)
    }

    /// The whole formula.
    pub fn formula(&self) -> Term {
        forall(&self.instance, self.choice())
    }
}

impl Chosen {
    /// Nothing if the formula ties the choices for one instance of a `FORALL` to those for another.
    pub fn of(choices: &[Symbol], formula: Term) -> Option<Chosen> {
        let (outer, nested): (Vec<_>, Vec<_>) = choices.iter().partition(|it| it.params().len() == 1);
        let (inner, rest) = match nested.is_empty() {
            true => (Vec::new(), vec![formula]),
            false => Family::of(nested.clone(), formula)
                .map(|only| (vec![only], Vec::new()))
                .or_else(|| by_types(&nested, formula))?,
        };
        let body = all(rest.into_iter().chain(inner.iter().map(Family::formula)));
        Some(Chosen { outer: Family::of(outer, body)?, inner })
    }

    /// That the formula holds for some choices.
    pub fn formula(&self) -> Term {
        self.outer.formula()
    }
}

/// A family for each type of instances, and the conjuncts without their choices. No conjunct may be in two.
fn by_types(choices: &[Symbol], formula: Term) -> Option<(Vec<Family>, Vec<Term>)> {
    let (mut alike, mut rest) = (Map::<&[Sort], Vec<Symbol>>::default(), conjuncts(formula));
    choices.iter().for_each(|choice| alike.entry(choice.params()).or_default().push(*choice));
    let families = alike.into_values().map(|own| {
        let part = all(rest.extract_if(.., |conjunct| conjunct.mentions(&own)));
        Family::of(own, part).filter(|family| !family.body.mentions(choices))
    });
    Some((families.collect::<Option<_>>()?, rest))
}

/// A formula that holds for all values of the variables just if the given one holds.
fn at_instance(formula: Term, functions: &[Symbol], variables: &[Symbol]) -> Option<Term> {
    let inside = |part| at_instance(part, functions, variables);
    match (formula.op(), formula.args(), variables) {
        _ if !formula.mentions(functions) => Some(formula),
        (_, _, []) => formula.is_internal().then_some(formula),
        (Op::And, parts, _) => parts.iter().copied().map(inside).collect::<Option<Vec<_>>>().map(all),
        (Op::Implies, &[premise, rest], _) if premise.is_internal() => Some(premise.implies(inside(rest)?)),
        (Op::Forall(binder), _, [first, others @ ..]) if binder.sort == first.result() => {
            at_instance(formula.instance(&[(*first).into()]).ok()?, functions, others)
        }
        _ => None,
    }
}
