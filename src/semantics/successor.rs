//! That a state has a successor: some action leads from it to a state with the assumptions.

use super::Unsupported;
use super::chosen::Chosen;
use super::machine::{Alternative, Machine};
use super::vocabulary::{Place, Role, current, define, here, next_state, now, place, role};
use crate::collections::Map;
use crate::kernel::{Op, Sort, Term};
use crate::logic::connectives::{all, any};
use crate::logic::{pairs, put};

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

impl Machine {
    /// That there are choices with which the alternative can be taken, and the assumptions hold after it.
    pub fn allows(&self, alternative: &Alternative) -> Result<Term, Unsupported> {
        let assumed: Result<Vec<_>, _> =
            self.assumptions.iter().map(|fact| alternative.after(*fact)).collect();
        let demands = all(alternative.guard.iter().copied().chain(assumed?));
        let unsupported = "`hasSuccessor` needs the choices under `FORALL` to be independent: no assumption may relate two instances";
        Ok(Chosen::of(&alternative.choices(), demands).ok_or(Unsupported(unsupported))?.formula())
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
