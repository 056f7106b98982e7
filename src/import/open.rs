//! Constants that are left open, and the families of processes whose size they give.
//!
//! A family is one process whose symbols take its number as an argument. Its rules choose the number.

use std::rc::Rc;

use super::Result;
use super::ast::{Binary, Expr, Name, Quantifier, Variable};
use super::execute::Executor;
use super::memory::{Entity, Scalar, Scope, Shape};
use super::network::Network;
use super::number::{FAR, Value, both};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Symbol, Term};
use crate::logic::connectives::{exists, forall, implies};
use crate::logic::{symbols_in, truth};

/// How many quantifiers over open ranges may lie inside one another.
const MAX_NESTING: usize = 6;

/// The integers from a constant up to a value that is left open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) low: i64,
    pub(super) high: Value,
}

impl Range {
    fn has(self, number: Term) -> Term {
        Term::all([Term::from(self.low).at_most(number), number.at_most(self.high.term)])
    }

    pub(super) fn value(self, term: Term) -> Value {
        Value { term, low: self.low, high: self.high.high }
    }
}

/// What is open in a model. All is empty for one that is checked as it stands.
#[derive(Default)]
pub(super) struct Open {
    /// The names that were asked for, each with its value once it has been declared.
    pub(super) constants: Map<Rc<str>, Option<Value>>,
    pub(super) assumptions: Set<Term>,
    /// The variable that numbers the processes of each family.
    pub(super) families: Map<Symbol, Range>,
    /// That of the family that is being declared.
    pub(super) member: Option<Symbol>,
    /// Variables for quantifiers, and the ranges of those that are in use.
    variables: Vec<Symbol>,
    bound: Vec<Range>,
}

impl Open {
    pub(super) fn is_any(&self) -> bool {
        !self.constants.is_empty()
    }

    pub(super) fn assume(&mut self, formula: Term) {
        self.assumptions.extend((truth(formula) != Some(true)).then_some(formula));
    }

    /// Whether no state has a say in the value.
    pub(super) fn is_fixed(&self, value: Value) -> bool {
        let is_open =
            |symbol: &Symbol| self.constants.values().flatten().any(|it| it.term == (*symbol).into());
        symbols_in(&[value.term]).iter().all(|it| is_open(it) || self.member == Some(*it))
    }

    /// The range up to a fixed value, which is assumed not to be empty.
    pub(super) fn range(&mut self, low: i64, high: Value) -> Scalar {
        self.assume(high.apply(Binary::AtLeast, low.into()).term);
        Scalar::Open(Range { low, high: high.within(low, FAR) })
    }

    /// The variable of the family that the terms speak of, with its condition.
    pub(super) fn family(&self, terms: &[Term]) -> Option<(Symbol, Term)> {
        let (variable, range) =
            self.families.iter().find(|it| terms.iter().any(|term| term.mentions(&[*it.0])))?;
        Some((*variable, range.has((*variable).into())))
    }

    /// That a formula about one process holds; in a family, of each.
    pub(super) fn of_each(&self, formula: Term) -> Term {
        self.family(&[formula])
            .map_or(formula, |(variable, range)| forall(&[variable], implies(range, formula)))
    }

    /// That a formula about one process holds; in a family, of some.
    pub(super) fn of_some(&self, formula: Term) -> Term {
        self.family(&[formula])
            .map_or(formula, |(variable, range)| exists(&[variable], both([range, formula])))
    }

    /// Whether the value surely numbers a process of the family. A constant is assumed to.
    pub(super) fn numbers(&mut self, family: Symbol, value: Value) -> bool {
        let range = self.families[&family];
        if value.constant().is_some_and(|it| it >= range.low) {
            self.assume(value.apply(Binary::AtMost, range.high).term);
            return true;
        }
        self.variables
            .iter()
            .zip(&self.bound)
            .any(|(variable, own)| value.term == (*variable).into() && *own == range)
    }
}

impl Network {
    pub(super) fn leave_open(&mut self, names: &[String]) {
        self.executor.open.constants = names.iter().map(|name| (name.as_str().into(), None)).collect();
    }

    /// Names the variables of quantifiers, once the user's names have had the first right.
    pub(super) fn name_variables(&mut self) {
        while self.executor.open.is_any() && self.executor.open.variables.len() < MAX_NESTING {
            let name = self.take_name(["i", "j", "l", "m", "n", "o"][self.executor.open.variables.len()]);
            self.executor.open.variables.push(Symbol::variable(&name, Sort::Int));
        }
    }

    /// What a constant or a range stands for, if it is to be open.
    pub(super) fn opened(
        &mut self,
        variable: &Variable,
        is_type: bool,
        scope: &Scope,
    ) -> Result<Option<Entity>> {
        let Name { text, span } = &variable.name;
        let Some(&known) = self.executor.open.constants.get(text) else { return Ok(None) };
        let (Shape::Scalar(Scalar::Int(low, high)), true) =
            (self.executor.shape_of(variable, scope)?, is_type || variable.element.is_constant)
        else {
            return Err(Diagnostic::error(
                *span,
                format!("`{text}` is neither a constant integer nor a range, and cannot be left open"),
            ));
        };
        let (low, high) = if is_type { (low, FAR) } else { (if low == -FAR { 0 } else { low }, high) };
        let value = known.unwrap_or_else(|| {
            let name = self.take_name(&if is_type { format!("{text}_last") } else { text.to_string() });
            let whole = Value::from(Term::from(Symbol::variable(&name, Sort::Int)));
            self.executor.open.assume(whole.apply(Binary::AtLeast, low.into()).term);
            self.executor.open.assume(whole.apply(Binary::AtMost, high.into()).term);
            Value { low, high, ..whole }
        });
        self.executor.open.constants.insert(text.clone(), Some(value));
        let range = Shape::Scalar(Scalar::Open(Range { low, high: value }));
        Ok(Some(if is_type {
            Entity::Type(range, variable.element.is_constant)
        } else {
            Entity::Value(value)
        }))
    }
}

impl Executor {
    /// A quantifier over an open range.
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: &Name,
        range: Range,
        body: &Expr,
        scope: &Scope,
    ) -> Result<Value> {
        let Some(&variable) =
            self.open.variables.get(self.open.bound.len()).filter(|_| quantifier != Quantifier::Sum)
        else {
            let message =
                format!("an open range is read under `forall` and `exists` only, at most {MAX_NESTING} deep");
            return Err(Diagnostic::error(name.span, message));
        };
        let (within, faults, store) = (range.has(variable.into()), self.faults.len(), self.store.clone());
        self.open.bound.push(range);
        let holds =
            self.truth(body, &scope.update(name.text.clone(), Entity::Value(range.value(variable.into()))));
        self.open.bound.pop();
        let (holds, is_local) =
            (holds?, |slot: usize| self.slots[slot].storage != super::memory::Storage::State);
        if self.store.iter().any(|(slot, value)| {
            store.get(slot) != Some(value) && (store.contains_key(slot) || !is_local(*slot))
        }) {
            return Err(Diagnostic::error(body.span, "this must not change a variable"));
        }
        self.faults[faults..]
            .iter_mut()
            .for_each(|it| it.condition = exists(&[variable], both([within, it.condition])));
        Ok(Value::from(match quantifier {
            Quantifier::Forall => forall(&[variable], implies(within, holds)),
            _ => exists(&[variable], both([within, holds])),
        }))
    }
}
