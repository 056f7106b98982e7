//! Takes a claim or a hypothesis apart, down to the formulas that may have a monitor.

use super::pattern::without_definitions;
use crate::kernel::{Literal, Op, Result, Symbol, Term, Theorem};
use crate::logic::Shape;
use crate::semantics::here;
use crate::tactics::positions::{Always, is_temporal, ranges};

/// Whether the formula begins with a premise, or with a variable that is no position.
pub(super) fn has_prefix(formula: Term) -> bool {
    match Shape::of(without_definitions(formula).last().unwrap_or(formula)) {
        Shape::Universal(universal) => !universal.universal_binders()[0].is_position(),
        shape => matches!(shape, Shape::Implies(..)),
    }
}

/// A formula about the run with its outer definitions opened, under the name of the last of them.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) name: String,
    pub(super) formula: Term,
}

impl Part {
    fn new(name: &str, formula: Term) -> Part {
        let mut part = Part { name: name.to_owned(), formula };
        for formula in without_definitions(formula).take_while(|formula| ranges(*formula)) {
            if let Op::Apply(symbol) = Literal::from(formula).atom().op() {
                part.name = symbol.name().to_owned();
            }
            part.formula = formula;
        }
        part
    }

    /// The conjuncts of a formula, as far as they look beyond one state. The glue opens their definitions.
    pub(super) fn conjuncts(name: &str, formula: Term, meanings: &mut Vec<Theorem>) -> Vec<Part> {
        let part = Part::new(name, formula);
        let calls = without_definitions(formula).take_while(|formula| *formula != part.formula);
        meanings.extend(calls.flat_map(|call| Theorem::meaning(Literal::from(call).atom())));
        match Shape::of(part.formula) {
            Shape::All(parts) if ranges(formula) => {
                parts.into_iter().flat_map(|inner| Part::conjuncts(&part.name, inner, meanings)).collect()
            }
            _ => vec![part],
        }
    }
}

/// The variables and static premises in front of a part of a hypothesis.
#[derive(Clone, Default)]
pub(super) struct Prefix {
    pub(super) params: Vec<Symbol>,
    pub(super) guards: Vec<Term>,
    pub(super) instances: Vec<Theorem>,
}

impl Prefix {
    /// The parts of a formula under all its variables, premises and conjunctions.
    pub(super) fn parts(mut self, name: &str, formula: Term) -> Result<Vec<(Part, Prefix)>> {
        let part = Part::new(name, formula);
        match Shape::of(part.formula) {
            _ if !ranges(formula) => Ok(vec![(part, self)]),
            Shape::All(parts) => {
                let parts = parts.into_iter().map(|inner| self.clone().parts(&part.name, inner));
                Ok(parts.collect::<Result<Vec<_>>>()?.concat())
            }
            Shape::Universal(universal) if has_prefix(formula) => {
                let binder = universal.universal_binders()[0];
                let variable = binder.variable();
                self.params.push(variable);
                self.instances.push(Theorem::instance(universal, &[variable.into()])?);
                self.parts(&part.name, universal.instance(&[variable.into()])?.formula())
            }
            Shape::Implies(guard, rest) if !ranges(guard) => {
                self.guards.push(guard);
                self.parts(&part.name, rest)
            }
            _ => Ok(vec![(part, self)]),
        }
    }
}

/// The `p` of `always p` about the whole run, if it is a state formula.
pub(super) fn state_claim(formula: Term) -> Option<Term> {
    let always = Always::of(formula).filter(|always| always.from == 0.into())?;
    always.body(here().into()).ok().filter(|claim| !is_temporal(*claim))
}
