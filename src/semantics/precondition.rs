//! In which states every step has a property. It guides searches, and no theorem rests on it.

use super::machine::{Alternative, Machine};
use super::vocabulary::{Place, current, here, place};
use crate::kernel::{Op, Symbol, Term};
use crate::logic::connectives::{all, forall, implies};
use crate::logic::{copies, pairs, put, rewritten, simplified, terms};
use std::cell::Cell;

impl Alternative {
    /// A formula about this state and the next, as one about this state and the choices.
    fn without_primes(&self, formula: Term) -> Option<Term> {
        let (next, is_lost) = (Term::from(here()) + 1.into(), Cell::new(false));
        let result = rewritten(formula, &|term, inside| {
            let (&Op::Apply(symbol), [position, args @ ..]) = (term.op(), term.args()) else { return None };
            if *position != next || place(symbol) != Place::State {
                return None;
            }
            let params = Vec::from_iter(symbol.params()[1..].iter().map(|sort| Symbol::variable("x", *sort)));
            let after =
                self.after(current(symbol, &terms(&params))).inspect_err(|_| is_lost.set(true)).ok()?;
            Some(put(after, &pairs(&params, &Vec::from_iter(args.iter().map(|arg| inside(*arg))))))
        });
        (!is_lost.get()).then_some(result)
    }
}

impl Machine {
    /// That the formula holds of each step by this alternative. Nothing if it chooses under a `FORALL`.
    pub fn precondition(&self, alternative: &Alternative, formula: Term) -> Option<Term> {
        let assumed = alternative.after(all(self.assumptions.iter().copied().filter(|it| it.is_internal())));
        let possible = all(alternative.guard.iter().copied().chain(assumed.ok()));
        let (demand, choices) =
            (implies(possible, alternative.without_primes(formula)?), alternative.choices());
        let variables = copies(&choices);
        let chosen = choices.iter().zip(&variables).filter(|(choice, _)| choice.params().len() == 1);
        let demand =
            put(demand, &Vec::from_iter(chosen.map(|(it, value)| (current(*it, &[]), (*value).into()))));
        (!demand.mentions(&choices)).then(|| forall(&variables, simplified(demand)))
    }
}
