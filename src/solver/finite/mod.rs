//! Instantiation from finite models.
//!
//! Each assignment is completed to a finite `structure`, and each quantified formula is run on it as a
//! [`Program`]. Only instances that are false there are added, and those that bring new elements come
//! last, the oldest first. Where the quantifiers are stratified, finitely many elements can arise, so
//! the search ends in a proof or in a true model. Elsewhere an element that would call for ever more is
//! first tried as one of the older ones, which keeps models small.

mod structure;

use super::ground::{Lit, Owner};
use super::theory::{Effort, Round, Snapshot, Theory};
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::finite::{Compiler, Program, Signature};
use crate::kernel::{Sort, Symbol, Term, Theorem};
use crate::logic::subterms;
use rustc_hash::FxHashSet;
use structure::{Element, Structure};

/// So many false instances of a formula are looked at in a round, and so many of them added.
const MAX_FOUND: usize = 1_000;
const MAX_ADDED: usize = 100;
const MAX_GENERATIVE: usize = 4;
/// A circular element of this generation is first tried as each of so many older ones.
const CIRCULAR_FROM: u32 = 1;
const MAX_COMPARED: usize = 6;
/// Running a program is this much cheaper than other work.
const OPERATIONS_PER_STEP: u64 = 8;

/// Instances of quantifiers that are false in a finite completion of the current model.
#[derive(Default)]
pub struct Finite {
    signature: Signature,
    programs: Map<Lit, Option<Program>>,
    instances: FxHashSet<(Lit, Vec<Term>)>,
    /// The circular elements that have been tried as older ones.
    compared: FxHashSet<Term>,
    /// The terms whose tables a model is to have, with their variables.
    wanted: Vec<(Vec<Symbol>, Term)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    generation: u32,
    is_doubtful: bool,
    /// The sum of the generations of its values.
    age: u32,
}

/// The formulas that a round looks at, in turn.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Plain,
    Generative,
    /// Each at all its instances, in case it is circular.
    Definitions,
}

impl Stage {
    fn takes(self, program: &Program) -> bool {
        match self {
            Stage::Plain => !program.is_generative,
            Stage::Generative => program.is_generative,
            Stage::Definitions => program.definition.is_some(),
        }
    }
}

/// Whether an element was made from another of its type, so that there may be no end of them.
fn is_circular(term: Term) -> bool {
    let is_alike = |part: Term| part != term && part.sort() == term.sort() && part.is_closed();
    matches!(term.sort(), Sort::Open(_)) && subterms([term]).any(is_alike)
}

impl Theory for Finite {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut active = Vec::new();
        for &lit in &snapshot.relevant.lits {
            let universal = snapshot.engine.literal(lit);
            if universal.atom().op().binder().is_none() || universal.universal_binders().is_empty() {
                continue;
            }
            let program =
                self.programs.entry(lit).or_insert_with(|| Program::of(universal, &mut self.signature));
            if program.as_ref().is_some_and(|program| program.is_exact || effort == Effort::Matching) {
                round.reserve(lit);
                active.push(lit);
            }
        }
        if effort != Effort::Matching || active.is_empty() && self.wanted.is_empty() {
            return Ok(());
        }
        round.attempt("quantifiers", |round| self.instantiate(&active, snapshot, round, budget))?;
        if round.is_empty() && !self.wanted.is_empty() {
            self.tabulate(&active, snapshot, round, budget)
        } else {
            Ok(())
        }
    }
}

impl Finite {
    /// `wanted` are the terms, each with its variables, whose tables a model is to have.
    pub fn new(wanted: Vec<(Vec<Symbol>, Term)>) -> Finite {
        Finite { wanted, ..Finite::default() }
    }

    fn tabulate(
        &mut self,
        active: &[Lit],
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let compile = |(variables, term): &(Vec<Symbol>, Term)| {
            let result = self.signature.sorts.insert_full(term.sort()).0;
            Compiler::new(&mut self.signature).with(variables, |compiler, slots| {
                Some((slots.iter().map(|(_, sort)| *sort).collect(), compiler.term(*term)?, result))
            })
        };
        let Some(wanted) = self.wanted.iter().map(compile).collect::<Option<Vec<_>>>() else { return Ok(()) };
        let programs = Vec::from_iter(active.iter().flat_map(|lit| &self.programs[lit]));
        let mut structure = Structure::runner(snapshot, &self.signature, &programs);
        round.tables = Some(structure.tables(&wanted));
        budget.spend(structure.steps / OPERATIONS_PER_STEP)
    }

    fn instantiate(
        &mut self,
        active: &[Lit],
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let programs = Vec::from_iter(active.iter().flat_map(|lit| &self.programs[lit]));
        let mut structure = Structure::runner(snapshot, &self.signature, &programs);
        let mut chosen = Vec::new();
        for stage in [Stage::Plain, Stage::Generative, Stage::Definitions] {
            let is_generative = stage == Stage::Generative;
            let most = if is_generative { MAX_GENERATIVE } else { MAX_ADDED };
            for (&lit, program) in active.iter().zip(&programs).filter(|(_, it)| stage.takes(it)) {
                let (own, mut found) = (snapshot.engine.generation_of_literal(lit), Vec::new());
                structure.limit = budget.left().saturating_mul(OPERATIONS_PER_STEP);
                structure.falsify(
                    program,
                    stage != Stage::Definitions,
                    &mut |elements: &[Element], is_false| {
                        let generations = || elements.iter().map(|it| it.generation);
                        let generation = generations().fold(own, u32::max) + u32::from(is_generative);
                        let key = (lit, Vec::from_iter(elements.iter().map(|it| it.term)));
                        if !self.instances.contains(&key) && round.admits(generation) {
                            found.push((
                                Instance { generation, is_doubtful: !is_false, age: generations().sum() },
                                key,
                            ));
                        }
                        found.len() >= MAX_FOUND
                    },
                );
                budget.spend(1 + std::mem::take(&mut structure.steps) / OPERATIONS_PER_STEP)?;
                found.sort_by(|a, b| a.0.cmp(&b.0));
                chosen.extend(found.into_iter().take(most));
            }
            if is_generative && let Some(oldest) = chosen.iter().map(|(it, _)| it.generation).min() {
                chosen.retain(|(it, _)| it.generation == oldest);
            }
            if !chosen.is_empty() {
                break;
            }
        }
        let deep = chosen.iter().filter(|(it, _)| it.generation > CIRCULAR_FROM).flat_map(|(_, key)| &key.1);
        for &term in deep.filter(|it| is_circular(**it) && self.compared.insert(**it)) {
            let older = structure.world.older_than(term).take(MAX_COMPARED);
            older.for_each(|other| round.split_on(other.equals(term)));
        }
        if !round.is_empty() {
            return Ok(());
        }
        for (Instance { generation, .. }, (lit, terms)) in chosen {
            let instance = Theorem::instance(snapshot.engine.literal(lit), &terms);
            if self.instances.insert((lit, terms)) {
                round.add(instance, Owner::Literal(lit), generation);
            }
        }
        Ok(())
    }
}
