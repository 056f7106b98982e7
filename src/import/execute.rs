//! Runs statements on the symbols of a state, which gives each variable's next value as one term.
//!
//! Both branches of a test are run and their stores merged. Calls are inlined and loops unrolled. What
//! would abort the other tool is collected as a fault, with the condition under which it happens.

use super::Result;
use super::ast::{Binary, Expr, Statement};
use super::lexer::Dialect;
use super::memory::{Entity, Place, Scalar, Scope, Slot, Storage};
use super::number::{FAR, Value, both, either};
use super::open::Open;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Term};
use crate::logic::connectives::not;
use crate::logic::{conjuncts, truth};
use crate::source::Span;

/// The most operations in all translated expressions, with loops unrolled and calls inlined.
const MAX_OPERATIONS: u64 = 20_000_000;
/// The most rounds of a loop whose end depends on the state.
const MAX_OPEN_ROUNDS: usize = 200;

/// An invalid evaluation.
#[derive(Clone)]
pub(super) struct Fault {
    pub(super) condition: Term,
    pub(super) span: Span,
    pub(super) cause: String,
}

/// What has been written, by slot.
pub(super) type Store = Map<usize, Value>;

/// The slots of the running function: whether it has returned, and its result.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) returned: usize,
    pub(super) result: Place,
}

pub(super) struct Executor {
    pub(super) dialect: Dialect,
    pub(super) slots: Vec<Slot>,
    pub(super) store: Store,
    pub(super) faults: Vec<Fault>,
    /// The conditions under which TChecker drops the step, for a value out of range.
    pub(super) overflows: Vec<Term>,
    /// The tests that lead to the present statement.
    pub(super) path: Vec<Term>,
    pub(super) frame: Option<Frame>,
    /// The term for `deadlock`, where that may be asked.
    pub(super) deadlock: Option<Term>,
    pub(super) open: Open,
    operations: u64,
}

/// The stores from before the tests under which the rest of a block runs.
type Pending = Vec<(Term, Store)>;

impl Executor {
    pub(super) fn new(dialect: Dialect) -> Executor {
        let (slots, store, faults, overflows, path, frame, deadlock, open, operations) = Default::default();
        Executor { dialect, slots, store, faults, overflows, path, frame, deadlock, open, operations }
    }

    pub(super) fn spend(&mut self, operations: usize, span: Span) -> Result<()> {
        self.operations = self.operations.saturating_add(operations as u64);
        match self.operations <= MAX_OPERATIONS {
            true => Ok(()),
            false => Err(Diagnostic::error(
                span,
                format!("written out, the model has more than {MAX_OPERATIONS} operations"),
            )),
        }
    }

    pub(super) fn fault(&mut self, condition: Term, span: Span, cause: impl FnOnce() -> String) {
        if truth(condition) != Some(false) {
            let condition = both(self.path.iter().copied().chain([condition]));
            self.faults.push(Fault { condition, span, cause: cause() });
        }
    }

    /// Whether a fault after the first so many is sure to happen where the first so many tests of the path hold.
    pub(super) fn is_doomed(&self, faults: usize, tests: usize) -> bool {
        let here = (self.faults.len() > faults).then(|| both(self.path[..tests].iter().copied()));
        self.faults[faults..].iter().any(|fault| Some(fault.condition) == here)
    }

    /// What a slot holds, within the bounds that the tests on the path give it.
    pub(super) fn read(&self, slot: usize) -> Value {
        let mut value = self.store.get(&slot).copied().unwrap_or(self.slots[slot].value);
        if !value.term.sort().fits(Sort::Int) || value.constant().is_some() {
            return value;
        }
        let own = value.term;
        for test in self.path.iter().flat_map(|test| conjuncts(*test)) {
            let (holds, test) = (*test.op() != Op::Not, if *test.op() == Op::Not { !test } else { test });
            let &[left, right] = test.args() else { continue };
            let (Op::Numeral(bound), true) = (right.op(), left == own) else { continue };
            let Some(bound) = bound.to_i64() else { continue };
            let (low, high) = match (test.op(), holds) {
                (Op::Less, true) | (Op::AtLeast, false) => (i64::MIN, bound - 1),
                (Op::AtMost, true) | (Op::Greater, false) => (i64::MIN, bound),
                (Op::Greater, true) | (Op::AtMost, false) => (bound + 1, i64::MAX),
                (Op::AtLeast, true) | (Op::Less, false) => (bound, i64::MAX),
                (Op::Equal, true) => (bound, bound),
                (Op::Equal, false) if bound == value.low => (bound + 1, i64::MAX),
                (Op::Equal, false) if bound == value.high => (i64::MIN, bound - 1),
                _ => continue,
            };
            value = value.within(low, high);
        }
        value
    }

    /// The scalars at a place.
    pub(super) fn load(&mut self, place: &Place, span: Span) -> Result<Vec<Value>> {
        self.spend(place.starts.len() * place.shape.size(), span)?;
        let scalar = |offset: usize| {
            let values = place.starts.iter().rev().map(|(test, start)| (*test, self.read(start + offset)));
            values
                .reduce(|rest, (test, value)| (test, Value::choice(test, value, rest.1)))
                .map_or(0.into(), |it| it.1)
        };
        Ok((0..place.shape.size()).map(scalar).collect())
    }

    /// The value as the slot holds it.
    fn fitted(&mut self, slot: usize, value: Value, span: Span) -> Result<Value> {
        let (name, number) = (self.slots[slot].name.clone(), value.number());
        match self.slots[slot].scalar {
            Scalar::Clock => {
                let negative = match value.has_clock() {
                    true if is_sum_of_clocks(value.term) => false.into(),
                    _ => number.apply(Binary::Less, 0.into()).term,
                };
                self.fault(negative, span, || format!("the clock `{name}` gets a negative value"));
                Ok(number)
            }
            _ if value.has_clock() => {
                Err(Diagnostic::error(span, format!("`{name}` cannot hold the value of a clock")))
            }
            Scalar::Bool => Ok(value.truth().into()),
            Scalar::Open(range) => {
                let outside =
                    either([number.outside(range.low, FAR), number.apply(Binary::Greater, range.high).term]);
                self.fault(outside, span, || format!("`{name}` gets a value outside its range"));
                Ok(number.within(range.low, range.high.high))
            }
            Scalar::Int(low, high) => {
                let outside = number.outside(low, high);
                match (self.dialect, self.slots[slot].storage) {
                    (Dialect::TChecker, Storage::State) => {
                        self.overflows.push(both(self.path.iter().copied().chain([outside])))
                    }
                    _ => self.fault(outside, span, || {
                        format!("`{name}` gets a value outside its range, {low} to {high}")
                    }),
                }
                Ok(number.within(low, high))
            }
            Scalar::Channel(_) | Scalar::Location => {
                Err(Diagnostic::error(span, format!("`{name}` cannot be assigned")))
            }
        }
    }

    pub(super) fn write(&mut self, place: &Place, values: &[Value], span: Span) -> Result<()> {
        self.spend(place.starts.len() * values.len(), span)?;
        for &(test, start) in &place.starts {
            for (slot, value) in (start..).zip(values) {
                self.path.push(test);
                let value = self.fitted(slot, *value, span);
                self.path.pop();
                let old = self.store.get(&slot).copied().unwrap_or(self.slots[slot].value);
                self.store.insert(slot, Value::choice(test, value?, old));
            }
        }
        Ok(())
    }

    /// Makes the store this one where the test holds, and the other where it does not.
    fn merge(&mut self, test: Term, otherwise: Store) {
        let slots = Vec::from_iter(
            self.store.keys().chain(otherwise.keys().filter(|it| !self.store.contains_key(*it))).copied(),
        );
        self.operations += slots.len() as u64 / 8;
        for slot in slots {
            let [then, otherwise] =
                [&self.store, &otherwise].map(|it| it.get(&slot).copied().unwrap_or(self.slots[slot].value));
            self.store.insert(slot, Value::choice(test, then, otherwise));
        }
    }

    /// Runs something under a test. Gives nothing if the test is surely false.
    pub(super) fn under<T>(
        &mut self,
        test: Term,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut pending = Pending::new();
        let result = self.enter(test, &mut pending).then(|| run(self)).transpose();
        self.leave(pending);
        result
    }

    /// Runs `run(true)` where the test holds and `run(false)` where it does not.
    pub(super) fn branch<T>(
        &mut self,
        test: Term,
        mut run: impl FnMut(&mut Self, bool) -> Result<T>,
    ) -> Result<Vec<(Term, T)>> {
        if let Some(holds) = truth(test) {
            return Ok(vec![(true.into(), run(self, holds)?)]);
        }
        let (mut other, mut results) = (self.store.clone(), Vec::new());
        for (holds, test) in [(true, test), (false, not(test))] {
            self.path.push(test);
            let result = run(self, holds);
            self.path.pop();
            results.push((test, result?));
            std::mem::swap(&mut self.store, &mut other);
        }
        self.merge(test, other);
        Ok(results)
    }

    /// Lets what follows run only under the test. Says whether it can hold.
    fn enter(&mut self, test: Term, pending: &mut Pending) -> bool {
        truth(test).unwrap_or_else(|| {
            pending.push((test, self.store.clone()));
            self.path.push(test);
            true
        })
    }

    fn leave(&mut self, pending: Pending) {
        for (test, store) in pending.into_iter().rev() {
            self.path.pop();
            self.merge(test, store);
        }
    }

    /// Lets what follows run only if the function has not returned. Says whether that can be.
    fn goes_on(&mut self, pending: &mut Pending) -> bool {
        let Some(slot) = self.frame.as_ref().map(|frame| frame.returned) else { return true };
        let may = self.enter(not(self.read(slot).term), pending);
        if may {
            self.store.insert(slot, Term::from(false).into());
        }
        may
    }

    /// Runs a statement, and adds what it declares to the scope.
    pub(super) fn run(&mut self, statement: &Statement, scope: &mut Scope) -> Result<()> {
        let mut pending = Pending::new();
        let result = self.run_on(statement, scope, &mut pending);
        self.leave(pending);
        result
    }

    /// What follows a `return` stays under its test, so that a loop's counter stays a constant.
    fn run_on(&mut self, statement: &Statement, scope: &mut Scope, pending: &mut Pending) -> Result<()> {
        match statement {
            Statement::Comment(_) => {}
            Statement::Variable(variable) => drop(self.declare(variable, scope)?),
            Statement::Typedef(it) => drop(scope.insert(
                it.name.text.clone(),
                Entity::Type(self.shape_of(it, scope)?, it.element.is_constant),
            )),
            Statement::Function(it) => {
                drop(scope.insert(it.name.text.clone(), Entity::Function(it.clone(), scope.clone())))
            }
            Statement::Expr(expr) => drop(self.operand(expr, scope)?),
            Statement::Assert(expr) => {
                let holds = self.truth(expr, scope)?;
                self.fault(not(holds), expr.span, || "an assertion fails".to_owned());
            }
            Statement::Block(statements) => {
                let mut scope = scope.clone();
                for statement in statements {
                    if !self.goes_on(pending) {
                        break;
                    }
                    self.run_on(statement, &mut scope, pending)?;
                }
            }
            Statement::If(test, then, otherwise) => {
                let test = self.truth(test, scope)?;
                self.branch(test, |this, holds| {
                    this.run(if holds { then } else { otherwise }, &mut scope.clone())
                })?;
            }
            Statement::While(test, body) => self.repeat(test, body, scope)?,
            Statement::Each(name, range, body) => {
                for value in self.values_of(range, scope)? {
                    if !self.goes_on(pending) {
                        break;
                    }
                    self.run_on(
                        body,
                        &mut scope.update(name.text.clone(), Entity::Value(value.into())),
                        pending,
                    )?;
                }
            }
            Statement::Return(span, value) => {
                let frame = self
                    .frame
                    .clone()
                    .ok_or_else(|| Diagnostic::error(*span, "`return` stands outside a function"))?;
                if let Some(value) = value {
                    let values = self.scalars(value, &frame.result.shape, scope)?;
                    self.write(&frame.result, &values, value.span)?;
                }
                self.store.insert(frame.returned, Term::from(true).into());
            }
        }
        Ok(())
    }

    fn repeat(&mut self, test: &Expr, body: &Statement, scope: &Scope) -> Result<()> {
        let (mut pending, mut open_rounds) = (Pending::new(), 0);
        while self.goes_on(&mut pending) {
            let (faults, holds) = (self.faults.len(), self.truth(test, scope)?);
            open_rounds += usize::from(truth(holds).is_none());
            if open_rounds > MAX_OPEN_ROUNDS || pending.len() > 8 * MAX_OPEN_ROUNDS {
                let message = format!(
                    "the ranges of the variables do not end this loop within {MAX_OPEN_ROUNDS} rounds"
                );
                return Err(Diagnostic::error(test.span, message)
                    .help("give the variables of its test narrower types"));
            }
            // A loop that nothing else bounds ends when it runs off its array.
            if self.is_doomed(faults, self.path.len()) || !self.enter(holds, &mut pending) {
                break;
            }
            let tests = self.path.len();
            self.run_on(body, &mut scope.clone(), &mut pending)?;
            if self.is_doomed(faults, tests) {
                break;
            }
        }
        self.leave(pending);
        Ok(())
    }
}

/// Whether the term adds up clocks and natural numbers, and so is not negative.
fn is_sum_of_clocks(term: Term) -> bool {
    match term.op() {
        Op::Add => term.args().iter().all(|it| it.sort() == Sort::Nat || is_sum_of_clocks(*it)),
        op => matches!(op, Op::Apply(_)) && term.sort() == Sort::Real,
    }
}
