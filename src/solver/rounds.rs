//! The outer loop: search, then add the cheapest kind of lemma that has something to say.
//!
//! Each term has a generation, the number of instantiations and unfoldings behind it. Only
//! generations below a horizon may breed, and the horizon widens when nothing else helps, so
//! no matching loop can starve another source of lemmas.

use super::ground::{Depth, Ending, Engine, Lit, NodeId, Owner};
use super::quantifiers::{Quantifiers, Reach};
use super::runs::{Counts, Daring, Extremes, Places};
use super::snapshot::Snapshot;
use super::theories::{self, Datatypes, Magnitudes, Products, Recursions};
use super::{Lemmas, Model, NoLemmas, Proof};
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Literal, Term, Theorem};

const FIRST_HORIZON: u32 = 3;
const LAST_HORIZON: u32 = 12;
/// After this many splits of integers in a row, the other theories get a turn.
const BRANCHES_IN_A_ROW: u64 = 40;

const ACCEPTED: &str = "the kernel accepts the solver's certificate";

pub enum Answer {
    /// The assumptions that were needed.
    Unsatisfiable(Vec<Term>),
    /// Exact for quantifier-free linear formulas; else a candidate.
    Satisfiable(Model),
}

/// What the theories want added before the next search.
#[derive(Default)]
pub struct Round {
    lemmas: Vec<(Theorem, Owner, u32)>,
    /// Hypotheses that their source discharges once there is a proof.
    granted: Vec<Literal>,
    /// Instances of universal literals, which may themselves come from an earlier one of these.
    instances: Vec<(Literal, Theorem, u32)>,
    splits: Vec<Term>,
    /// Terms to be given nodes, and to stay relevant.
    terms: Vec<(Term, u32)>,
    horizon: u32,
    withheld: bool,
}

impl Round {
    pub fn add(&mut self, theorems: impl IntoIterator<Item = Theorem>, owner: Owner, generation: u32) {
        self.lemmas.extend(theorems.into_iter().map(|theorem| (theorem, owner, generation)));
    }

    pub fn grant(&mut self, literal: Literal) {
        self.granted.push(literal);
    }

    pub fn instantiate(&mut self, universal: Literal, values: &[Term], generation: u32) {
        self.instances.extend(Theorem::instance(universal, values).map(|it| (universal, it, generation)));
    }

    pub fn split_on(&mut self, formula: Term) {
        self.splits.push(formula);
    }

    pub fn mention(&mut self, term: Term, generation: u32) {
        self.terms.push((term, generation));
    }

    /// Whether terms of this generation may be made now. If not, the horizon will widen later.
    pub fn admits(&mut self, generation: u32) -> bool {
        self.withheld |= generation > self.horizon;
        generation <= self.horizon
    }

    pub fn is_empty(&self) -> bool {
        self.lemmas.is_empty()
            && self.granted.is_empty()
            && self.instances.is_empty()
            && self.splits.is_empty()
            && self.terms.is_empty()
    }
}

/// An incremental solver. Its answers steer searches; only [`super::prove`] gives a theorem.
pub struct Solver<'a> {
    engine: Engine,
    theories: Theories<'a>,
    mentioned: Vec<NodeId>,
    branches: u64,
}

struct Theories<'a> {
    datatypes: Datatypes,
    recursions: Recursions,
    quantifiers: Quantifiers,
    places: Places,
    products: Products,
    magnitudes: Magnitudes<'a>,
    sources: &'static [Source],
    /// Absent while the laws that these two cite are being proved.
    runs: Option<(Counts<'a>, Extremes<'a>)>,
    used: Set<&'static str>,
}

impl<'a> Solver<'a> {
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        let theories = Theories {
            datatypes: Datatypes::default(),
            recursions: Recursions::default(),
            quantifiers: Quantifiers::default(),
            places: Places::default(),
            products: Products::default(),
            magnitudes: Magnitudes::new(lemmas),
            sources: &SOURCES,
            runs: Some((Counts::new(lemmas), Extremes::new(lemmas))),
            used: Set::from_iter(["smt"]),
        };
        Self { engine: Engine::new(Depth::Full), theories, mentioned: Vec::new(), branches: 0 }
    }

    /// Takes instances only where terms match. Its models are poorer, but it soon has one.
    pub fn without_guesses(mut self) -> Self {
        self.theories.sources = &SOURCES[..BRIEF_SOURCES];
        self
    }

    pub(super) fn without_laws(mut self) -> Self {
        self.theories.runs = None;
        self
    }

    /// A part of the literals' negations, with no reasoning about products or magnitudes.
    pub(super) fn refute_briefly(
        literals: impl IntoIterator<Item = Literal>,
        budget: &Budget,
    ) -> Option<Theorem> {
        let mut solver = Solver::new(&NoLemmas);
        solver.theories.sources = &SOURCES[..BRIEF_SOURCES];
        literals.into_iter().for_each(|literal| solver.engine.assume(literal));
        matches!(solver.check(&[], budget), Ok(Answer::Unsatisfiable(_)))
            .then(|| solver.engine.certify(None).expect(ACCEPTED))
    }

    pub fn assume(&mut self, formula: Term) {
        self.engine.generation = 0;
        self.engine.assume(formula.into());
    }

    pub(super) fn add(&mut self, theorem: Theorem) {
        self.engine.add_lemma(theorem, Owner::Root);
    }

    pub(super) fn proof(mut self, conclusion: Term) -> Proof {
        let theorem = self.engine.certify(Some(conclusion.into()));
        let theorem = theorem.and_then(|theorem| self.theories.magnitudes.discharged(theorem));
        Proof { theorem: theorem.expect(ACCEPTED), engines: self.theories.used }
    }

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
            let mut round = Round { horizon, ..Round::default() };
            let solution = self.engine.arithmetic.simplex.solution();
            budget.spend(solution.len() as u64)?;
            round.add(theories::equal_sides(&self.engine, &solution), Owner::Nobody, 0);
            if round.is_empty()
                && let Some(split) = theories::integer_split(&self.engine, &solution, self.branches, budget)?
            {
                self.branches += 1;
                round.split_on(split);
            }
            if round.lemmas.is_empty()
                && (round.is_empty() || self.branches.is_multiple_of(BRANCHES_IN_A_ROW))
            {
                let splits = std::mem::take(&mut round.splits);
                let snapshot =
                    Snapshot::new(&self.engine, self.engine.relevant(&lits, &self.mentioned), solution);
                budget.spend((snapshot.relevant.lits.len() + 2 * snapshot.relevant.nodes.len()) as u64)?;
                self.theories.consult(&snapshot, &mut round, budget)?;
                round.splits.extend(splits);
                if round.is_empty() {
                    return Ok(Answer::Satisfiable(snapshot.model()));
                }
            }
            horizon = round.horizon;
            self.apply(round);
        }
    }

    fn apply(&mut self, round: Round) {
        for (term, generation) in round.terms {
            self.engine.generation = generation;
            self.mentioned.push(self.engine.node(term));
        }
        for (theorem, owner, generation) in round.lemmas {
            self.engine.generation = generation;
            self.engine.add_lemma(theorem, owner);
        }
        for literal in round.granted {
            self.engine.generation = 0;
            self.engine.grant(literal);
        }
        for (universal, theorem, generation) in round.instances {
            self.engine.generation = generation;
            let owner = Owner::Literal(self.engine.lit(universal));
            self.engine.add_lemma(theorem, owner);
        }
        round.splits.into_iter().for_each(|formula| _ = self.engine.split_on(formula));
    }
}

#[derive(Clone, Copy)]
enum Source {
    Equalities,
    Intervals,
    Matching,
    Definitions,
    /// Only instances that the model is sure to break.
    SurePositions,
    /// Before the magnitudes, which are costly to extend to a further interval.
    Concentration,
    Counts,
    /// Only for the formulas of the problem itself.
    FirstExtremes,
    Positions,
    EqualFactors,
    Signs,
    /// Only when the problem itself speaks of magnitudes.
    StatedMagnitudes,
    Enumeration,
    Extremes,
    Magnitudes,
    MoreProducts,
}

const SOURCES: [Source; 16] = {
    use Source::*;
    [
        Equalities,
        Intervals,
        Matching,
        Definitions,
        Concentration,
        EqualFactors,
        Signs,
        StatedMagnitudes,
        SurePositions,
        Counts,
        FirstExtremes,
        Positions,
        Enumeration,
        Extremes,
        Magnitudes,
        MoreProducts,
    ]
};
const BRIEF_SOURCES: usize = 4;

impl Theories<'_> {
    /// Fills the round from the first source that has anything to add.
    fn consult(&mut self, snapshot: &Snapshot, round: &mut Round, budget: &Budget) -> Result<(), Exhausted> {
        loop {
            round.withheld = false;
            for &source in self.sources {
                let name = self.ask(source, snapshot, round, budget)?;
                if !round.is_empty() {
                    self.used.insert(name);
                    return Ok(());
                }
            }
            if !round.withheld || round.horizon == LAST_HORIZON {
                return Ok(());
            }
            round.horizon += 1;
        }
    }

    /// Gives the name under which the source's work is reported.
    fn ask(
        &mut self,
        source: Source,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<&'static str, Exhausted> {
        match source {
            Source::Equalities => theories::equal_arguments(snapshot, round),
            Source::Definitions => {
                self.datatypes.extend(snapshot, round);
                self.recursions.unfold(snapshot, round);
            }
            Source::Matching | Source::Enumeration => {
                let reach =
                    if matches!(source, Source::Matching) { Reach::Matching } else { Reach::Enumeration };
                return self.quantifiers.instantiate(reach, snapshot, round, budget).map(|()| "quantifiers");
            }
            Source::Intervals => {
                return self.places.on_intervals(snapshot, round, budget).map(|()| "quantifiers");
            }
            Source::SurePositions | Source::Positions => {
                let daring = if matches!(source, Source::Positions) { Daring::Likely } else { Daring::Sure };
                return self.places.at_positions(daring, snapshot, round, budget).map(|()| "quantifiers");
            }
            Source::Concentration => {
                if let Some((counts, _)) = &mut self.runs {
                    counts.concentrate(snapshot, round);
                    return Ok("counts");
                }
            }
            Source::Counts => {
                if let Some((counts, _)) = &mut self.runs {
                    return counts.extend(snapshot, round, budget).map(|()| "counts");
                }
            }
            Source::FirstExtremes | Source::Extremes => {
                let oldest = if matches!(source, Source::Extremes) { LAST_HORIZON } else { 0 };
                if let Some((_, extremes)) = &mut self.runs {
                    extremes.extend(oldest, snapshot, round);
                    return Ok("induction");
                }
            }
            Source::EqualFactors => {
                theories::equal_factors(snapshot, round);
                return Ok("products");
            }
            Source::Signs => return self.products.signs(snapshot, round, budget).map(|()| "products"),
            Source::StatedMagnitudes if !snapshot.terms().any(|(_, term)| term.op().is_external()) => {}
            Source::StatedMagnitudes | Source::Magnitudes => {
                return self
                    .magnitudes
                    .extend(snapshot, &self.products, round, budget)
                    .map(|()| "magnitudes");
            }
            Source::MoreProducts => {
                while round.is_empty() && self.products.widen(snapshot, budget)? {
                    self.products.signs(snapshot, round, budget)?;
                    self.magnitudes.extend(snapshot, &self.products, round, budget)?;
                }
                if !round.is_empty() {
                    return Ok("products");
                }
                self.magnitudes.sharpen(snapshot, round);
                return Ok("magnitudes");
            }
        }
        Ok("smt")
    }
}
