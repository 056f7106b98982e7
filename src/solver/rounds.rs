//! The outer loop: search, then add the cheapest kind of lemma that has something to say.

use super::finite::Finite;
use super::ground::{Depth, Ending, Engine, Lit, NodeId, Owner};
use super::quantifiers::Quantifiers;
use super::snapshot::Snapshot;
use super::theories::{self, Collections, Definitions, Equalities, Existence, Nonlinear, Totals};
use super::theory::{Addition, Effort, Round, Theory};
use super::{Citation, Lemmas, Model, NoLemmas, Outcome, Proof, Task, resolve};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{self, Literal, Term, Theorem};
use std::sync::Arc;

const FIRST_HORIZON: u32 = 3;
const LAST_HORIZON: u32 = 12;
/// After this many splits of integers in a row, the other theories get a turn.
const BRANCHES_IN_A_ROW: u64 = 40;

const ACCEPTED: &str = "the kernel accepts the solver's certificate";

/// What [`Solver::check`] finds.
pub enum Answer {
    /// The assumptions that were needed.
    Unsatisfiable(Vec<Term>),
    /// Exact for quantifier-free linear formulas; else a candidate.
    Satisfiable(Model),
}

/// An incremental solver. Its answers steer searches; only [`Solver::prove`] gives a theorem.
pub struct Solver<'a> {
    engine: Engine,
    lemmas: &'a dyn Lemmas,
    theories: Vec<Box<dyn Theory + 'a>>,
    /// The most that the theories are asked for.
    effort: Effort,
    /// The instances of lemmas that are assumed, each with the values of its variables.
    cited: Map<Literal, (Arc<Citation>, Vec<Term>)>,
    mentioned: Vec<NodeId>,
    methods: Set<&'static str>,
    branches: u64,
    has_withheld: bool,
}

impl<'a> Solver<'a> {
    /// A solver with the built-in theories, which may cite these lemmas.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self {
            engine: Engine::new(Depth::Full),
            lemmas,
            theories: vec![
                Box::new(Equalities),
                Box::new(Quantifiers::default()),
                Box::new(Definitions::default()),
                Box::new(Collections::default()),
                Box::new(Totals::new(lemmas)),
                Box::new(Existence::new(lemmas)),
                Box::new(Nonlinear::new(lemmas)),
            ],
            effort: Effort::LastResort,
            cited: Map::default(),
            mentioned: Vec::new(),
            methods: Set::from_iter(["smt"]),
            branches: 0,
            has_withheld: false,
        }
    }

    /// A solver that knows nothing of products and magnitudes, for a client that adds its own theory of them.
    pub fn linear(lemmas: &'a dyn Lemmas) -> Self {
        let mut solver = Solver::new(lemmas);
        solver.theories.pop();
        solver
    }

    /// Adds a theory. At each effort it is asked as soon as equal arguments have equal results.
    pub fn with(mut self, theory: impl Theory + 'a) -> Self {
        self.theories.insert(1, Box::new(theory));
        self
    }

    /// A solver that takes the instances of quantifiers from finite models.
    pub fn finite(lemmas: &'a dyn Lemmas) -> Self {
        Solver::tabulating(lemmas, Vec::new())
    }

    /// The same, but each model has the tables of these terms over their variables.
    pub fn tabulating(lemmas: &'a dyn Lemmas, wanted: Vec<(Vec<kernel::Symbol>, Term)>) -> Self {
        let mut solver = Solver::new(lemmas);
        // A value of a datatype has its constructor before it counts as an element.
        solver.theories.swap(1, 2);
        solver.theories.insert(2, Box::new(Finite::new(wanted)));
        solver
    }

    /// A solver that cites only the laws of `count` and `sum`.
    pub fn counting(lemmas: &'a dyn Lemmas) -> Self {
        let mut solver = Solver { lemmas, ..Solver::new(&NoLemmas) };
        solver.theories.push(Box::new(Totals::new(lemmas)));
        solver
    }

    /// Asks no theory for more than this. Its models are poorer, but it soon has one.
    pub fn up_to(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Whether the last model lacks instances that lay beyond the widest horizon.
    pub fn has_withheld(&self) -> bool {
        self.has_withheld
    }

    /// A part of the literals' negations, with no reasoning about products or magnitudes.
    pub(super) fn refute_briefly(
        literals: impl IntoIterator<Item = Literal>,
        budget: &Budget,
    ) -> Option<Theorem> {
        let mut solver = Solver::new(&NoLemmas).up_to(Effort::Matching);
        literals.into_iter().for_each(|literal| solver.engine.assume(literal, Owner::Root));
        matches!(solver.check(&[], budget), Ok(Answer::Unsatisfiable(_)))
            .then(|| solver.engine.certify(None).expect(ACCEPTED))
    }

    /// Adds a formula for all later checks.
    pub fn assume(&mut self, formula: Term) {
        self.engine.generation = 0;
        self.engine.assume(formula.into(), Owner::Root);
    }

    /// Searches for a proof of the task, and has the kernel check it.
    pub fn prove(mut self, task: &Task, budget: &Budget) -> Outcome {
        self.assume(!task.conclusion);
        task.hypotheses.iter().for_each(|hypothesis| self.assume(*hypothesis));
        task.theorems.iter().for_each(|theorem| self.know(theorem.clone()));
        match self.check(&[], budget) {
            Ok(Answer::Unsatisfiable(_)) => Outcome::Proved(self.proof(task.conclusion.into())),
            Ok(Answer::Satisfiable(_)) => Outcome::Stuck,
            Err(Exhausted) => Outcome::Exhausted,
        }
    }

    pub(super) fn know(&mut self, theorem: Theorem) {
        self.engine.add_lemma(theorem, Owner::Root);
    }

    /// After a contradiction has been found: has the kernel derive the conclusion that was denied.
    pub(super) fn proof(mut self, conclusion: Literal) -> Proof {
        let theorem = self.engine.certify(Some(conclusion)).and_then(|theorem| self.discharged(theorem));
        Proof { theorem: theorem.expect(ACCEPTED), engines: self.methods }
    }

    /// The theorem without the cited instances among its hypotheses.
    fn discharged(&self, theorem: Theorem) -> kernel::Result<Theorem> {
        let (mut clause, mut premises) = (Vec::new(), Vec::new());
        for &literal in theorem.clause() {
            match self.cited.get(&!literal) {
                Some((lemma, values)) => premises.push(lemma.prove(self.lemmas, values)?),
                None => clause.push(literal),
            }
        }
        if premises.is_empty() { Ok(theorem) } else { resolve(&clause, [premises, vec![theorem]].concat()) }
    }

    /// Whether the assumptions can hold together with all that was assumed for good.
    pub fn check(&mut self, assumptions: &[Term], budget: &Budget) -> Result<Answer, Exhausted> {
        self.engine.backtrack(0);
        self.engine.generation = 0;
        let lits: Vec<Lit> =
            assumptions.iter().map(|formula| self.engine.assumption((*formula).into())).collect();
        let mut horizon = FIRST_HORIZON;
        loop {
            if let Ending::Refuted(core) = self.engine.search(&lits, budget)? {
                let core: Set<Lit> = core.into_iter().collect();
                let needed = assumptions.iter().zip(&lits).filter(|(_, lit)| core.contains(*lit));
                return Ok(Answer::Unsatisfiable(needed.map(|(formula, _)| *formula).collect()));
            }
            let (mut round, mut branch) = (Round { horizon, ..Round::default() }, None);
            let solution = self.engine.arithmetic.simplex.solution();
            budget.spend(solution.len() as u64)?;
            round.add(theories::equal_sides(&self.engine, &solution), Owner::Nobody, 0);
            if round.is_empty() {
                branch = theories::integer_split(&self.engine, &solution, self.branches, budget)?;
                self.branches += u64::from(branch.is_some());
            }
            if round.is_empty() && (branch.is_none() || self.branches.is_multiple_of(BRANCHES_IN_A_ROW)) {
                let snapshot =
                    Snapshot::new(&self.engine, self.engine.relevant(&lits, &self.mentioned), solution);
                budget.spend((snapshot.relevant.lits.len() + 2 * snapshot.relevant.nodes.len()) as u64)?;
                consult(&mut self.theories, self.effort, &snapshot, &mut round, budget)?;
                if !round.is_empty() {
                    self.methods.extend(round.method.into_iter().chain(round.helpers.drain(..)));
                } else if branch.is_none() {
                    self.has_withheld = round.withheld;
                    return Ok(Answer::Satisfiable(Model { finite: round.tables, ..snapshot.model() }));
                }
            }
            branch.into_iter().for_each(|bound| round.split_on(bound));
            horizon = round.horizon;
            self.apply(round);
        }
    }

    fn apply(&mut self, mut round: Round) {
        // What makes nodes goes first, for that sends the search back to level 0.
        round.additions.sort_by_key(|(addition, _)| match addition {
            Addition::Term(_) => 0,
            Addition::Lemma(..) | Addition::Cited(..) | Addition::Supposed(_) => 1,
            Addition::Instance(..) => 2,
            Addition::Split(_) => 3,
        });
        for (addition, generation) in round.additions {
            if !matches!(addition, Addition::Split(_)) {
                self.engine.generation = generation;
            }
            match addition {
                Addition::Term(term) => self.mentioned.push(self.engine.node(term)),
                Addition::Lemma(theorem, owner) => self.engine.add_lemma(theorem, owner),
                Addition::Cited(instance, lemma, values, owner) => {
                    self.cited.insert(instance, (lemma, values));
                    self.engine.assume(instance, owner);
                }
                Addition::Instance(universal, theorem) => {
                    let owner = Owner::Literal(self.engine.lit(universal));
                    self.engine.add_lemma(theorem, owner);
                }
                Addition::Supposed(formula) => self.engine.assume(formula.into(), Owner::Nobody),
                Addition::Split(formula) => _ = self.engine.split_on(formula),
            }
        }
    }
}

/// Fills the round from the first theory that has anything to add, widening the horizon if need be.
fn consult(
    theories: &mut [Box<dyn Theory + '_>],
    most: Effort,
    snapshot: &Snapshot,
    round: &mut Round,
    budget: &Budget,
) -> Result<(), Exhausted> {
    loop {
        round.withheld = false;
        for effort in Effort::ALL.into_iter().filter(|effort| *effort <= most) {
            round.reserved.clear();
            for theory in theories.iter_mut() {
                theory.refine(effort, snapshot, round, budget)?;
                if !round.is_empty() {
                    return Ok(());
                }
            }
        }
        if !round.withheld || round.horizon == LAST_HORIZON {
            return Ok(());
        }
        round.horizon += 1;
    }
}
