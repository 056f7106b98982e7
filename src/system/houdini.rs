//! Houdini: drops the guesses that a counterexample breaks, until the rest hold together.

use crate::budget::{Budget, Exhausted};
use crate::kernel::{Op, Term};
use crate::logic::dependencies;
use crate::solver::{Answer, Model, Solver, Value};

/// A solver that knows a situation, and the most steps that one question to it may take. With
/// quantifiers it may never be content with a model.
pub(crate) struct Houdini<'a> {
    pub(crate) solver: Solver<'a>,
    pub(crate) steps: u64,
}

impl Houdini<'_> {
    /// Whether the formulas can hold in the situation.
    pub(crate) fn ask(&mut self, formulas: &[Term], budget: &Budget) -> Result<Answer, Exhausted> {
        budget.within(self.steps, |budget| self.solver.check(formulas, budget))
    }

    /// Whether they are shown not to.
    pub(crate) fn excludes(&mut self, formulas: &[Term], budget: &Budget) -> bool {
        matches!(self.ask(formulas, budget), Ok(Answer::Unsatisfiable(_)))
    }

    /// The most guesses of which what is `asked` follows from what they have `granted`.
    pub(crate) fn sift(
        &mut self,
        mut alive: Vec<Term>,
        granted: impl Fn(&[Term]) -> Vec<Term>,
        asked: impl Fn(Term) -> Term,
        budget: &Budget,
    ) -> Vec<Term> {
        loop {
            let (before, granted) = (alive.len(), granted(&alive));
            let broken = !Term::all(alive.iter().map(|guess| asked(*guess)));
            match self.ask(&[&granted[..], &[broken]].concat(), budget) {
                Ok(Answer::Unsatisfiable(_)) => return alive,
                Ok(Answer::Satisfiable(model)) => alive.retain(|guess| !breaks(&model, asked(*guess))),
                Err(Exhausted) => {}
            }
            // No model tells which guess is to blame.
            if alive.len() == before {
                alive.retain(|guess| self.excludes(&[&granted[..], &[!asked(*guess)]].concat(), budget));
            }
            if alive.len() == before || alive.is_empty() {
                return alive;
            }
        }
    }

    /// Leaves out the guesses that the rest imply.
    pub(crate) fn strongest(&mut self, mut alive: Vec<Term>, budget: &Budget) -> Vec<Term> {
        for index in (0..alive.len()).rev() {
            let guess = alive.remove(index);
            if !self.excludes(&[&alive[..], &[!guess]].concat(), budget) {
                alive.insert(index, guess);
            }
        }
        alive
    }
}

/// The solver has its own values for products, so a model says nothing of a formula with one.
fn breaks(model: &Model, formula: Term) -> bool {
    let varies = |factor: &&Term| !matches!(factor.op(), Op::Numeral(_));
    let is_product = |term: Term| *term.op() == Op::Multiply && term.args().iter().filter(varies).count() > 1;
    model.value(formula) == Some(Value::Bool(false)) && !dependencies([formula]).any(is_product)
}
