//! That a state has a successor: some action leads from it to a state with the assumptions.

use super::Unsupported;
use super::machine::{Alternative, Machine};
use super::vocabulary::{Place, Role, current, define, here, next_state, now, place, role, variables_for};
use crate::collections::Map;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::connectives::{all, any, exists, forall};
use crate::logic::{pairs, put, terms};

impl Alternative {
    /// The value that a term about the current state has after this alternative, as a term about
    /// the current state and the choices.
    pub fn after(&self, term: Term) -> Result<Term, Unsupported> {
        self.moved(term, &mut Map::default())
    }

    fn moved(&self, term: Term, done: &mut Map<Term, Term>) -> Result<Term, Unsupported> {
        if let Some(known) = done.get(&term) {
            return Ok(*known);
        }
        let unsupported =
            Unsupported("a recursive definition that reads the state cannot be moved over a step");
        let result = match term.op() {
            _ if !term.mentions(&[here()]) => term,
            _ if term == now() => next_state(term),
            Op::Notation(_) => self.moved(term.args()[0], done)?,
            Op::Apply(symbol) if matches!(role(*symbol), Some(Role::Dynamic { .. })) => {
                let args: Result<Vec<_>, _> =
                    term.args()[1..].iter().map(|arg| self.moved(*arg, done)).collect();
                match self.changes.get(symbol) {
                    Some(change) => put(change.value, &pairs(&change.location, &args?)),
                    None => current(*symbol, &args?),
                }
            }
            Op::Apply(symbol) if *symbol == here() || place(*symbol) != Place::Static => {
                let body = term.unfolded().filter(|_| symbol.recursive_call().is_none());
                self.moved(body.ok_or(unsupported)?, done)?
            }
            _ => {
                let moved = |arg| {
                    self.moved(arg, done).map_err(|Unsupported(why)| crate::kernel::Error::Rejected(why))
                };
                term.map_args(moved).map_err(|_| unsupported)?
            }
        };
        done.insert(term, result);
        Ok(result)
    }
}

/// That the formula holds for some choices under `FORALL`: `forall x: p(x, f(x))` holds for some
/// internal `f` just if `forall x: exists y: p(x, y)`, where `p` is internal.
fn for_some_functions(functions: &[Symbol], formula: Term) -> Option<Term> {
    let Some(first) = functions.first() else { return Some(formula) };
    let instance = variables_for(&first.params()[1..]);
    let values: Vec<_> = functions.iter().map(|it| it.copy()).collect();
    let chosen = functions.iter().zip(&values).filter(|(it, _)| it.params() == first.params());
    let chosen: Vec<_> =
        chosen.map(|(it, value)| (current(*it, &terms(&instance)), Term::from(*value))).collect();
    let body = put(at_instance(formula, functions, &instance)?, &chosen);
    (!body.mentions(functions)).then(|| forall(&instance, exists(&values, body)))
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

impl Machine {
    /// That there are choices with which the alternative can be taken, and the assumptions hold after it.
    pub fn allows(&self, alternative: &Alternative) -> Result<Term, Unsupported> {
        let (choices, nested): (Vec<_>, Vec<_>) =
            alternative.choices().into_iter().partition(|it| it.params().len() == 1);
        let assumed: Result<Vec<_>, _> =
            self.assumptions.iter().map(|fact| alternative.after(*fact)).collect();
        let variables: Vec<_> = choices.iter().map(|choice| choice.copy()).collect();
        let chosen: Vec<_> =
            choices.iter().zip(&variables).map(|(c, v)| (current(*c, &[]), Term::from(*v))).collect();
        let demands = for_some_functions(&nested, all(alternative.guard.iter().copied().chain(assumed?)));
        let unsupported = "`hasSuccessor` needs the choices under `FORALL` to be independent: one `FORALL` type, and no assumption that relates two instances";
        Ok(exists(&variables, put(demands.ok_or(Unsupported(unsupported))?, &chosen)))
    }

    /// `hasSuccessor(M)`: the step is defined, and the assumptions allow one of its alternatives.
    pub fn has_successor(&self) -> Result<Term, Unsupported> {
        *self.successor.get_or_init(|| {
            let allowed: Result<Vec<_>, _> = self.alternatives().iter().map(|it| self.allows(it)).collect();
            let (name, body) =
                (format!("hasSuccessor({})", self.name), all([self.whole.defined(), any(allowed?)]));
            Ok(current(
                define(&name, Place::State, &[], Sort::Bool, body).expect("the body is a formula"),
                &[],
            ))
        })
    }
}
