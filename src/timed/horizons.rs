//! Which comparisons of clocks may still be made from a state, before the clock is set again.
//!
//! Each cell of a datatype is looked at by itself, as the location of one process. A comparison is
//! ahead of a state only if it is ahead of each of these locations. A wrong answer costs no
//! soundness: it makes zones too many, or so large that a path through them is no run.

use fixedbitset::FixedBitSet;

use super::automaton::{Automaton, Case, Cases};
use super::bounds::{Horizon, MAX_CONSTANT, UNSEEN};
use super::trees::{Trees, Yield};
use super::vocabulary::{Vocabulary, code};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Term};
use crate::logic::{dependencies, expansion};

/// One side of one comparison of a clock.
struct Site {
    clock: usize,
    is_lower: bool,
    /// Nothing if it depends on cells.
    constant: Option<i32>,
}

/// How much the zones tell apart. Each is tried if the one before it gives a path that is no run.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    /// What the steps need. All claims about the machine then reach the same zones.
    Steps,
    Tests,
    BothSides,
}

pub(super) struct Horizons {
    sites: Vec<Site>,
    /// For each location of each process, the sites that are not ahead of it.
    behind: Map<usize, Vec<FixedBitSet>>,
    /// The steps of each process, as its cell and two locations.
    pub(super) moves: Set<(usize, usize, usize)>,
    /// Whether two clocks are compared with each other, for which one-sided horizons are too near.
    has_diagonals: bool,
    /// So many sites are those of the assumptions and of steps that change something. The others are of tests.
    moving: usize,
    detail: Detail,
    /// The largest constant that each clock was seen to be compared with.
    seen: Vec<i32>,
    digested: usize,
    /// How often that has moved a horizon.
    pub(super) revision: usize,
    /// No horizon is nearer.
    pub(super) least: i32,
}

/// Terms, as far as the value of at most one cell decides them.
struct Glance<'a> {
    vocabulary: &'a Vocabulary,
    known: Option<(usize, i32)>,
    truths: Map<Term, Option<bool>>,
    visited: Set<(Term, bool)>,
    /// The comparisons of real numbers that matter, each with the truth value that is asked of it.
    comparisons: Set<(Term, bool)>,
}

impl<'a> Glance<'a> {
    fn new(vocabulary: &'a Vocabulary, known: Option<(usize, i32)>) -> Self {
        let (truths, visited, comparisons) = Default::default();
        Glance { vocabulary, known, truths, visited, comparisons }
    }

    fn truth(&mut self, formula: Term) -> Option<bool> {
        if let Some(known) = self.truths.get(&formula) {
            return *known;
        }
        let mut deciding = |value: bool, parts: &[Term]| {
            let truths = Vec::from_iter(parts.iter().map(|part| self.truth(*part)));
            if truths.contains(&Some(value)) {
                Some(value)
            } else {
                (!truths.contains(&None)).then_some(!value)
            }
        };
        let truth = match (formula.op(), formula.args()) {
            (Op::Bool(holds), _) => Some(*holds),
            (Op::And | Op::Or, parts) => deciding(*formula.op() == Op::Or, parts),
            (Op::Implies, &[premise, rest]) => deciding(true, &[!premise, rest]),
            (Op::Not, &[inner]) => self.truth(inner).map(|holds| !holds),
            (Op::Equal, _) => {
                let test = self.vocabulary.test(formula.into()).zip(self.known);
                test.filter(|(test, known)| test.0 == known.0).map(|(test, known)| test == known)
            }
            _ => unfolded(formula).and_then(|body| self.truth(body)),
        };
        self.truths.insert(formula, truth);
        truth
    }

    fn collect(&mut self, term: Term, wanted: bool) {
        if !self.visited.insert((term, wanted)) || term.sort() == Sort::Bool && self.truth(term).is_some() {
            return;
        }
        match (term.op(), term.args()) {
            (Op::And | Op::Or, parts) => parts.iter().for_each(|part| self.collect(*part, wanted)),
            (Op::Not, &[inner]) => self.collect(inner, !wanted),
            (Op::Implies, &[premise, rest]) => {
                [!premise, rest].into_iter().for_each(|it| self.collect(it, wanted))
            }
            (Op::If, &[test, ..]) => {
                [true, false].into_iter().for_each(|wanted| self.collect(test, wanted));
                self.branches(term).into_iter().for_each(|branch| self.collect(branch, wanted));
            }
            _ if let Some(body) = unfolded(term) => self.collect(body, wanted),
            (_, args) => {
                if term.sort() == Sort::Bool
                    && args.len() == 2
                    && args.iter().any(|it| it.sort() == Sort::Real)
                {
                    self.comparisons.insert((term, wanted));
                }
                for arg in args.iter().filter(|arg| arg.is_closed()) {
                    [true, false].into_iter().for_each(|wanted| self.collect(*arg, wanted));
                }
            }
        }
    }

    fn branches(&mut self, conditional: Term) -> Vec<Term> {
        let args = conditional.args();
        self.truth(args[0]).map_or(args[1..].to_vec(), |holds| vec![args[2 - usize::from(holds)]])
    }

    /// The terms that a nest of conditionals may come to.
    fn outcomes(&mut self, term: Term) -> Set<Term> {
        let mut found = Set::from_iter([term]);
        for index in 0.. {
            let Some(&term) = found.get_index(index) else { break };
            found.extend(if *term.op() == Op::If { self.branches(term) } else { Vec::new() });
        }
        found.retain(|term| *term.op() != Op::If);
        found
    }
}

fn unfolded(term: Term) -> Option<Term> {
    match term.op() {
        Op::Apply(symbol) if symbol.recursive_call().is_some() => None,
        Op::Apply(_) | Op::Notation(_) => expansion(term),
        _ => None,
    }
}

impl Horizons {
    pub(super) fn new(automaton: &Automaton, breaches: &[Cases]) -> Horizons {
        let vocabulary = &automaton.vocabulary;
        let locations = |(cell, symbol): (usize, &crate::kernel::Symbol)| match symbol.result() {
            Sort::Data(datatype) => Some((cell, vec![FixedBitSet::new(); datatype.constructors().len()])),
            _ => None,
        };
        let behind = vocabulary.cells.iter().enumerate().filter_map(locations).collect();
        let seen = vec![0; vocabulary.size()];
        let mut horizons = Horizons {
            sites: Vec::new(),
            behind,
            moves: Set::default(),
            has_diagonals: false,
            moving: 0,
            detail: Detail::Steps,
            seen,
            digested: 0,
            revision: 0,
            least: UNSEEN,
        };
        for assumption in &automaton.machine.assumptions {
            horizons.add_sites(vocabulary, *assumption, &[]);
        }
        let moves = |case: &&Case| case.updates.as_ref().is_some_and(|it| !it.is_empty());
        let mut cases =
            Vec::from_iter(breaches.iter().chain([&automaton.steps]).flat_map(|cases| &cases.list));
        cases.sort_by_key(|case| !moves(case));
        horizons.moving = horizons.sites.len();
        for case in cases {
            let tests = case.guard.tests(vocabulary);
            let values = case.updates.iter().flatten().map(|update| update.value);
            let guard = case.guard.parts.iter().map(|(part, _)| part.formula());
            // A Boolean value is asked for both truth values.
            let values = values.flat_map(|it| [it, if it.sort() == Sort::Bool { !it } else { it }]);
            guard.chain(values).for_each(|term| horizons.add_sites(vocabulary, term, &tests));
            if moves(&case) {
                horizons.moving = horizons.sites.len();
            }
        }
        horizons.behind.values_mut().flatten().for_each(|sites| sites.grow(horizons.sites.len()));
        horizons.spread(automaton);
        horizons
    }

    fn add_sites(&mut self, vocabulary: &Vocabulary, term: Term, tests: &[(usize, i32)]) {
        let comparisons = |known| {
            let mut glance = Glance::new(vocabulary, known);
            glance.collect(term, true);
            glance.comparisons
        };
        let mut own = Map::default();
        for (comparison, wanted) in comparisons(None) {
            let first = self.sites.len();
            self.add_comparison(vocabulary, comparison, wanted);
            own.insert((comparison, wanted), first..self.sites.len());
        }
        if own.is_empty() {
            return;
        }
        let read: Set<usize> = dependencies([term]).filter_map(|it| vocabulary.cell_of(it)).collect();
        for (cell, locations) in &mut self.behind {
            for (location, behind) in (0..).zip(locations) {
                let made = match tests.iter().any(|test| test.0 == *cell && test.1 != location) {
                    true => Set::default(),
                    false if read.contains(cell) => comparisons(Some((*cell, location))),
                    false => continue,
                };
                behind.grow(self.sites.len());
                own.iter().filter(|it| !made.contains(it.0)).for_each(|it| behind.insert_range(it.1.clone()));
            }
        }
    }

    fn add_comparison(&mut self, vocabulary: &Vocabulary, comparison: Term, wanted: bool) {
        let excess = comparison.args()[0].polynomial().minus(comparison.args()[1].polynomial());
        let clocks = Vec::from_iter(dependencies([comparison]).filter_map(|it| vocabulary.clock_of(it)));
        let is_fixed = excess.monomials.iter().all(|it| vocabulary.clock_of(it.0).is_some());
        let constant =
            excess.constant.abs().ceil().to_i64().filter(|_| is_fixed).map(|it| it.min(MAX_CONSTANT) as i32);
        self.has_diagonals |= clocks.len() > 1;
        for &clock in &clocks {
            let own = excess.monomials.iter().find(|it| vocabulary.clock_of(it.0) == Some(clock));
            let is_lower = match (comparison.op(), own) {
                (Op::Equal, _) | (_, None) => None,
                (op, Some((_, by))) => {
                    Some(matches!(op, Op::Greater | Op::AtLeast) == (by.sign().is_gt() == wanted))
                }
            };
            let sides = [true, false].into_iter().filter(|side| is_lower.is_none_or(|it| it == *side));
            self.sites.extend(sides.map(|is_lower| Site { clock, is_lower, constant }));
        }
    }

    /// What is ahead of a location is ahead of those before it, unless the step sets the clock.
    fn spread(&mut self, automaton: &Automaton) {
        let (vocabulary, mut moves) = (&automaton.vocabulary, Set::default());
        for case in &automaton.steps.list {
            let (tests, updates) =
                (case.guard.tests(vocabulary), case.updates.as_deref().unwrap_or_default());
            for update in updates.iter().filter(|it| it.yields == Yield::Cell) {
                let (cell, count) = (update.target, self.locations(update.target));
                for from in
                    (0..count).filter(|it| tests.iter().all(|test| test.0 != cell || test.1 == *it as i32))
                {
                    let mut glance = Glance::new(vocabulary, Some((cell, from as i32)));
                    let clocks = updates.iter().filter(|it| it.yields == Yield::Clock);
                    let set = clocks
                        .filter(|it| glance.outcomes(it.value).iter().all(|it| it.sort() != Sort::Real));
                    let set = Vec::from_iter(set.map(|it| it.target));
                    for next in glance
                        .outcomes(update.value)
                        .into_iter()
                        .filter(|it| vocabulary.cell_of(*it) != Some(cell))
                    {
                        let targets = code(next).map_or(0..count, |to| to as usize..to as usize + 1);
                        moves.extend(targets.map(|to| (cell, from, to, set.clone())));
                    }
                }
            }
        }
        self.moves = moves.iter().map(|it| (it.0, it.1, it.2)).collect();
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for (cell, from, to, set) in moves.iter().rev() {
                let behind = &mut self.behind[cell];
                let ahead =
                    behind[*from].difference(&behind[*to]).filter(|it| !set.contains(&self.sites[*it].clock));
                for site in Vec::from_iter(ahead) {
                    behind[*from].remove(site);
                    is_stable = false;
                }
            }
        }
    }

    /// The number of a cell's values, or 0 unless it is a process.
    pub(super) fn locations(&self, cell: usize) -> usize {
        self.behind.get(&cell).map_or(0, Vec::len)
    }

    /// Takes note of the constants that the trees have met.
    pub(super) fn learn(&mut self, trees: &Trees) {
        for constraint in
            trees.compared.iter().skip(std::mem::replace(&mut self.digested, trees.compared.len()))
        {
            for clock in [constraint.clocks().0, constraint.clocks().1] {
                let is_further = constraint.constant().abs() > self.seen[clock];
                let is_open = |it: &Site| it.clock == clock && it.constant.is_none();
                self.revision += usize::from(is_further && self.sites.iter().any(is_open));
                self.seen[clock] = self.seen[clock].max(constraint.constant().abs());
            }
        }
    }

    /// Makes zones finer. In the end all horizons move out, for a machine that copies or compares clocks.
    pub(super) fn recede(&mut self) {
        if self.detail < Detail::Tests && self.moving < self.sites.len() {
            self.detail = Detail::Tests;
            return;
        }
        if std::mem::replace(&mut self.detail, Detail::BothSides) < Detail::BothSides && self.has_diagonals {
            return;
        }
        let furthest = self.seen.iter().copied().fold(self.least, i32::max);
        self.least = (2 * furthest + 1).min(MAX_CONSTANT as i32);
    }

    pub(super) fn of(&self, state: &[i32]) -> Horizon {
        let mut behind = FixedBitSet::with_capacity(self.sites.len());
        self.behind.iter().for_each(|(cell, locations)| behind.union_with(&locations[state[*cell] as usize]));
        let (mut lower, mut upper) = (vec![self.least; self.seen.len()], vec![self.least; self.seen.len()]);
        let (is_two_sided, count) = (
            self.detail == Detail::BothSides,
            if self.detail == Detail::Steps { self.moving } else { usize::MAX },
        );
        for &Site { clock, is_lower, constant } in
            behind.zeroes().take_while(|site| *site < count).map(|site| &self.sites[site])
        {
            let constant = constant.unwrap_or(self.seen[clock]);
            if is_lower || is_two_sided {
                lower[clock] = lower[clock].max(constant);
            }
            if !is_lower || is_two_sided {
                upper[clock] = upper[clock].max(constant);
            }
        }
        Horizon { lower, upper }
    }
}
