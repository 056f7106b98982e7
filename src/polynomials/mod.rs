//! Polynomial arithmetic by certificates. Nothing here is trusted, and the kernel needs no rule for it.
//!
//! The solver splits the cases. The comparisons of each become a `problem`, in which `search` looks for
//! products of `facts` and squares that sum to something absurd: that 0 is positive, or that an
//! appreciable number is a polynomial in `dt` with limited coefficients. Saturation shows the magnitudes
//! that this needs, and the kernel's rules on the sign of a product and on linear sums check the rest.

mod cone;
mod facts;
mod problem;
mod ring;
mod search;

pub(crate) use cone::Dependencies;
pub(crate) use ring::{Monomial, Polynomial, Ring};

use crate::budget::{Budget, Exhausted};
use crate::kernel::Term;
use crate::solver::theory::{Effort, Owner, Round, Snapshot, Theory};
use crate::solver::{Lemmas, NoLemmas, Outcome, Solver, Task};
use facts::Derivation;
use problem::{Problem, Size};
use search::Depth;

/// The most variables whose size is asked for at once.
const MAX_SPLITS: usize = 6;

/// Searches for a proof in which certificates are all the reasoning about products and magnitudes.
pub(crate) fn prove(task: &Task, budget: &Budget) -> Outcome {
    Solver::linear(task.lemmas)
        .with(Certificates(Some(task.lemmas)))
        .up_to(Effort::Algebra)
        .prove(task, budget)
}

/// A solver with the same reach whose answers only steer a search, so that it spares the derivations.
pub(crate) fn solver() -> Solver<'static> {
    Solver::linear(&NoLemmas).with(Certificates(None)).up_to(Effort::Algebra)
}

/// Derives its lemmas if it has a library.
struct Certificates<'a>(Option<&'a dyn Lemmas>);

impl Theory for Certificates<'_> {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if effort != Effort::Algebra {
            return Ok(());
        }
        let problem = Problem::of(snapshot, budget)?;
        let mut split = |size, question: fn(Term) -> Term| {
            let open = problem
                .scaled_down(size)
                .into_iter()
                .map(question)
                .filter(|it| snapshot.terms().all(|known| known.1 != *it));
            // Those with a linear bound come first, and alone, since each question doubles the cases.
            let (bounded, others): (Vec<Term>, Vec<Term>) =
                open.partition(|it| problem.is_bounded(it.args()[0]));
            for question in if bounded.is_empty() { others } else { bounded }.into_iter().take(MAX_SPLITS) {
                round.mention(question, 0);
                round.split_on(question);
            }
            !round.is_empty()
        };
        // What is bounded is limited, and that lets its terms in `dt` be neglected.
        let mut found = search::contradiction(&problem, Depth::Own, budget)?;
        if found.is_none() && !split(Size::Unknown, Term::limited) {
            found = search::contradiction(&problem, Depth::Wider, budget)?;
            if found.is_none() {
                split(Size::Limited, Term::infinitesimal);
            }
        }
        let Some(facts) = found else { return Ok(()) };
        let Some(lemmas) = self.0 else {
            round.suppose(Term::any(
                facts::grounds(&facts, &problem.sizes).into_iter().map(|it| (!it).formula()),
            ));
            return Ok(());
        };
        let mut derivation = Derivation::new(&problem.ring, &problem.sizes, lemmas, budget);
        let lemma = derivation.contradiction(&facts);
        round.credit(["polynomials"].into_iter().chain(derivation.has_saturated.then_some("saturate")));
        round.add(lemma, Owner::Nobody, 0);
        budget.spend(200 * facts.len() as u64)
    }
}
