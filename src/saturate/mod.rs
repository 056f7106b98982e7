//! Equality saturation with magnitudes, on egg.
//!
//! The hypotheses and the goal enter an e-graph whose analysis holds each class's sign, magnitude
//! and standardness, and joins the terms that have one normal form. The analysis's laws and the
//! conditional rules are the lemmas of `theories/magnitudes.ntasm`; universal hypotheses are further
//! rules. Nothing here is trusted: the search records evidence, and the part of it that reaches the
//! goal is replayed through the kernel, side conditions included.

mod evidence;
mod facts;
mod field;
mod forms;
mod graph;
mod laws;
mod linear;
mod missing;
mod replay;
mod ring;
mod rules;
mod search;
#[cfg(test)]
mod tests;

pub use missing::Gap;

use crate::budget::Budget;
use crate::kernel::{Literal, Op, Sort, Term, Theorem};
use crate::solver::{self, Lemmas, Task};
use evidence::Reason;
use replay::Replay;
use rules::Theory;
use search::{Ending, Search};

/// A proof by saturation.
pub struct Saturated {
    /// The conclusion, and the negations of the hypotheses that it needed.
    pub theorem: Theorem,
    pub chain: Vec<Link>,
}

/// One step of a proof, for a reader.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub claim: Term,
    pub cause: Cause,
}

/// What justifies one rewrite of a proof.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Algebra,
    Definition,
    Lemma(String),
    Hypothesis(Term),
}

/// A failed saturation.
#[derive(Debug)]
pub enum Stuck {
    /// No rule adds anything, and this part of the goal is not reached.
    Saturated(Gap),
    Exhausted(Gap),
    /// The kernel did not accept what the search found.
    Rejected,
}

/// `splits` is how many case distinctions may be nested, each where saturation has come to rest.
pub fn prove(task: &Task, splits: usize, budget: &Budget) -> Result<Saturated, Stuck> {
    let mut prover = Prover { task, theory: &Theory::new(task.lemmas), budget, splits, chain: Vec::new() };
    let theorem = prover.prove(task.hypotheses, task.conclusion)?;
    Ok(Saturated { theorem, chain: prover.chain })
}

/// Facts with which saturation would close the gap, or none if it finds no such facts.
pub fn missing(gap: &Gap, lemmas: &dyn Lemmas, budget: &Budget) -> Vec<Term> {
    gap.missing(&Theory::new(lemmas), budget)
}

struct Prover<'a> {
    task: &'a Task<'a>,
    theory: &'a Theory,
    budget: &'a Budget,
    splits: usize,
    chain: Vec<Link>,
}

impl Prover<'_> {
    /// Takes the conclusion apart as far as that needs no choice.
    fn prove(&mut self, hypotheses: &[Term], conclusion: Term) -> Result<Theorem, Stuck> {
        let assuming = |more: &[Term]| [hypotheses, more].concat();
        let theorems = match (conclusion.op(), conclusion.args()) {
            (Op::Forall(_), _) => {
                let (variable, body) = conclusion.opened().ok_or(Stuck::Rejected)?;
                let instance = self.prove(hypotheses, body)?;
                return instance.generalize(conclusion.into(), &[variable]).map_err(|_| Stuck::Rejected);
            }
            (Op::Implies, &[premise, consequence]) => vec![self.prove(&assuming(&[premise]), consequence)?],
            (Op::And, parts) => {
                parts.iter().map(|part| self.prove(hypotheses, *part)).collect::<Result<_, _>>()?
            }
            (Op::Or, [others @ .., last]) => {
                let denied: Vec<_> = others.iter().map(|other| !*other).collect();
                vec![self.prove(&assuming(&denied), *last)?]
            }
            (Op::Equal, &[a, b]) if a.sort() == Sort::Bool => match self.saturate(hypotheses, conclusion) {
                Ok(theorems) => theorems,
                Err(_) => vec![self.prove(&assuming(&[a]), b)?, self.prove(&assuming(&[b]), a)?],
            },
            (Op::Apply(symbol), _)
                if symbol.recursive_call().is_none()
                    && let Some(body) = conclusion.unfolded() =>
            {
                vec![
                    self.prove(hypotheses, body)?,
                    Theorem::meaning(conclusion).map_err(|_| Stuck::Rejected)?,
                ]
            }
            _ => self.saturate(hypotheses, conclusion)?,
        };
        let clause: Vec<_> =
            hypotheses.iter().map(|h| !Literal::from(*h)).chain([conclusion.into()]).collect();
        solver::combine(&clause, &theorems).ok_or(Stuck::Rejected)
    }

    fn by_cases(&mut self, hypotheses: &[Term], conclusion: Term, case: Term) -> Result<Vec<Theorem>, Stuck> {
        self.splits -= 1;
        let mut assuming = |case| self.prove(&[hypotheses, &[case]].concat(), conclusion);
        let theorems = assuming(case).and_then(|first| {
            let is_needed = first.clause().contains(&!Literal::from(case));
            Ok(if is_needed { vec![first, assuming(!case)?] } else { vec![first] })
        });
        self.splits += 1;
        theorems
    }

    /// Theorems from which the conclusion follows propositionally.
    fn saturate(&mut self, hypotheses: &[Term], conclusion: Term) -> Result<Vec<Theorem>, Stuck> {
        let gap = || Gap { hypotheses: hypotheses.to_vec(), conclusion };
        let mut search = Search::new(self.theory, self.budget);
        hypotheses.iter().for_each(|hypothesis| search.assume(*hypothesis));
        for theorem in self.task.theorems {
            let formula = Term::any(theorem.clause().iter().map(|literal| literal.formula()));
            search.graph.assert(formula.into(), Reason::Kernel(theorem.clone()).alone());
        }
        let mut ending = search.run(conclusion.into());
        // A direct proof reads better, so the goal is denied only as a last resort.
        if let Ok(Ending::Saturated) = ending {
            search.assume(!conclusion);
            ending = search.run(conclusion.into());
        }
        let evidence = match ending.map_err(|_| Stuck::Exhausted(gap()))? {
            Ending::Reached(evidence) | Ending::Contradiction(evidence) => evidence,
            Ending::Saturated => {
                let case =
                    search.undecided().filter(|_| self.splits > 0).ok_or_else(|| Stuck::Saturated(gap()))?;
                return self.by_cases(hypotheses, conclusion, case);
            }
        };
        let mut replay = Replay::new(&mut search.graph, self.task.lemmas);
        replay.evidence(&evidence).ok_or(Stuck::Rejected)?;
        self.chain.extend(replay.chain);
        Ok(replay.theorems)
    }
}
