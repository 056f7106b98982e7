//! Searches for bindings of a quantifier's variables under which its body is not known to hold.

use super::pattern::{Part, Pattern, Shape};
use super::{Key, Reach};
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Op, Polynomial, Sort, Symbol, Term};
use crate::solver::Value;
use crate::solver::ground::{NodeId, is_comparison, term_of};
use crate::solver::snapshot::Snapshot;
use rustc_hash::FxHashSet;
use std::cell::Cell;

/// One search stops after this many evaluation steps, with what it has.
const MAX_EFFORT: u64 = 200_000;
const MAX_MIDPOINTS: usize = 6;

pub struct Candidate {
    pub terms: Vec<Term>,
    pub generation: u32,
    /// Whether the instance contradicts the candidate model, rather than says something new.
    pub is_false: bool,
}

#[derive(Clone)]
struct Binding {
    slots: Vec<Option<(Term, Key)>>,
    bound: u64,
    generation: u32,
}

pub struct Search<'a> {
    pattern: &'a Pattern,
    snapshot: &'a Snapshot<'a>,
    reach: Reach,
    triggers: Vec<usize>,
    /// The complete bindings that are instantiated, or found.
    done: FxHashSet<Vec<Key>>,
    visited: FxHashSet<Vec<Option<Key>>>,
    found: Vec<Candidate>,
    effort: Cell<u64>,
}

impl<'a> Search<'a> {
    pub(super) fn run(
        pattern: &'a Pattern,
        snapshot: &'a Snapshot<'a>,
        reach: Reach,
        done: FxHashSet<Vec<Key>>,
        budget: &Budget,
    ) -> Result<Vec<Candidate>, Exhausted> {
        let outer = pattern.outer_variables();
        let mut triggers = pattern.triggers.clone();
        let binds_all = |trigger: &usize| pattern.parts[*trigger].variables & outer == outer;
        if reach == Reach::Matching && triggers.iter().any(binds_all) {
            triggers.retain(binds_all);
        }
        let (visited, effort) = (FxHashSet::default(), Cell::new(0));
        let mut search =
            Search { pattern, snapshot, reach, triggers, done, visited, found: Vec::new(), effort };
        search.extend(Binding { slots: vec![None; pattern.variables.len()], bound: 0, generation: 0 });
        budget.spend(search.effort.get())?;
        Ok(search.found)
    }

    /// Counts a step. Says whether any are left.
    fn step(&self, cost: u64) -> bool {
        self.effort.set(self.effort.get() + cost);
        self.effort.get() < MAX_EFFORT
    }

    fn extend(&mut self, mut binding: Binding) {
        let outer = self.pattern.outer;
        binding.slots[outer..].fill(None);
        binding.bound &= self.pattern.outer_variables();
        let keys: Vec<Option<Key>> =
            binding.slots[..outer].iter().map(|slot| Some(slot.as_ref()?.1.clone())).collect();
        let complete: Option<Vec<Key>> = keys.iter().cloned().collect();
        let is_new = match &complete {
            Some(keys) => self.done.insert(keys.clone()),
            None => self.visited.insert(keys),
        };
        if !self.step(4) || !is_new {
            return;
        }
        let truth = self.evaluate(self.pattern.body, &mut binding).and_then(|value| value.truth());
        if truth == Some(true) {
            return;
        }
        if complete.is_some() {
            let terms = binding.slots.iter().flatten().map(|slot| slot.0).collect();
            return self.found.push(Candidate {
                terms,
                generation: binding.generation,
                is_false: truth.is_some(),
            });
        }
        let has_trigger = |variable: usize| {
            self.triggers.iter().any(|t| self.pattern.parts[*t].variables >> variable & 1 == 1)
        };
        let unbound = (0..outer).filter(|variable| binding.bound >> variable & 1 == 0);
        let Some(variable) = unbound.min_by_key(|variable| !has_trigger(*variable)) else { return };
        let mut extensions = Vec::new();
        for &trigger in
            self.triggers.iter().filter(|t| self.pattern.parts[**t].variables >> variable & 1 == 1)
        {
            extensions.extend(self.match_function(trigger, None, &binding));
        }
        extensions.retain(|extension| extension.bound >> variable & 1 == 1);
        if self.reach == Reach::Enumeration {
            let guesses = self.guesses(variable, &binding);
            extensions.extend(
                guesses
                    .into_iter()
                    .filter_map(|(term, generation)| self.bind(&binding, variable, term, generation)),
            );
        }
        extensions.sort_by_key(|extension| extension.generation);
        extensions.into_iter().for_each(|extension| self.extend(extension));
    }

    /// Binds the variable to the term, rounded into its sort if need be.
    fn bind(&self, binding: &Binding, variable: usize, mut term: Term, generation: u32) -> Option<Binding> {
        let sort = self.pattern.variables[variable].result();
        if sort.fits(Sort::Int) && term.sort() == Sort::Real {
            term = term.polynomial().as_constant().map_or(term.floor(), |value| value.floor().into());
        }
        if sort == Sort::Nat && term.sort() == Sort::Int {
            if self.snapshot.value(term).and_then(Value::number).is_some_and(|value| value.sign().is_lt()) {
                return None;
            }
            term = Term::of(Op::ToNat, &[term]);
        }
        let mut binding = binding.clone();
        binding.slots[variable] = Some((term, Key::of(term, self.snapshot)));
        binding.bound |= 1 << variable;
        binding.generation = binding.generation.max(generation);
        term.sort().fits(sort).then_some(binding)
    }

    fn evaluate(&self, index: usize, binding: &mut Binding) -> Option<Value> {
        let part = &self.pattern.parts[index];
        match &part.shape {
            _ if !self.step(1) => None,
            Shape::Closed => self.snapshot.value(part.term),
            Shape::Variable(variable) => match &binding.slots[*variable] {
                Some((_, Key::Known(value))) => Some(value.clone()),
                _ => None,
            },
            Shape::Operator(args) => {
                self.snapshot.apply(part.term, &mut |arg| self.evaluate(args[arg], binding))
            }
            Shape::Abbreviation { body, .. } => self.evaluate(*body, binding),
            Shape::Nested { variable, body } if part.variables & !binding.bound == 0 => {
                let decisive = matches!(part.term.op(), Op::Exists(_));
                let assigned = || {
                    self.snapshot
                        .engine
                        .truth(self.substituted(part.term, binding).filter(|_| self.step(20))?)
                };
                assigned()
                    .or_else(|| self.evaluate_nested(decisive, *variable, *body, binding))
                    .map(Value::Bool)
            }
            Shape::Nested { .. } | Shape::Opaque => None,
        }
    }

    /// The known terms are all there is of an open type; of another sort they can only show an example.
    fn evaluate_nested(
        &self,
        decisive: bool,
        variable: usize,
        body: usize,
        binding: &mut Binding,
    ) -> Option<bool> {
        let sort = self.pattern.variables[variable].result();
        let mut result = matches!(sort, Sort::Open(_) | Sort::Bool).then_some(!decisive);
        for (term, _) in self.terms_of(sort) {
            let Some(mut inner) = self.bind(binding, variable, term, 0) else { continue };
            match self.evaluate(body, &mut inner).and_then(|value| value.truth()) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    /// The bindings under which a function's part is a relevant term, of this value if one is given.
    fn match_function(&self, index: usize, value: Option<&Value>, binding: &Binding) -> Vec<Binding> {
        let part = &self.pattern.parts[index];
        let mut matches = Vec::new();
        for &node in self.snapshot.table(part.term).into_iter().flat_map(Map::values) {
            if !self.step(1) || value.is_some_and(|value| *value != self.snapshot.node_value(node)) {
                continue;
            }
            let generation = binding.generation.max(self.snapshot.engine.generation_of_node(node));
            let mut partial = vec![Binding { generation, ..binding.clone() }];
            for (&arg, &target) in part
                .function_args()
                .unwrap_or_default()
                .iter()
                .zip(&self.snapshot.engine.graph.node(node).args)
            {
                partial = partial
                    .into_iter()
                    .flat_map(|binding| self.match_argument(arg, target, binding))
                    .collect();
            }
            matches.extend(partial);
        }
        matches
    }

    fn match_argument(&self, index: usize, target: NodeId, mut binding: Binding) -> Vec<Binding> {
        let part = &self.pattern.parts[index];
        let (term, value) = (self.snapshot.engine.graph.node(target).term, self.snapshot.node_value(target));
        let unbound = part.variables & !binding.bound;
        let variable = unbound.trailing_zeros() as usize;
        let found = match part.shape {
            _ if unbound == 0 => (self.evaluate(index, &mut binding) == Some(value)).then_some(binding),
            Shape::Variable(_) => self.bind(&binding, variable, term, 0),
            _ if part.function_args().is_some() && *part.term.op() != Op::ToNat => {
                return self.match_function(index, Some(&value), &binding);
            }
            Shape::Operator(ref args) if *part.term.op() == Op::ToNat => {
                return self.match_argument(args[0], target, binding);
            }
            _ if unbound.is_power_of_two() && term.sort().is_numeric() => {
                match self.solve(part.term - term, variable, &binding) {
                    Some(solution) => self.bind(&binding, variable, solution, 0),
                    None => Some(binding),
                }
            }
            _ => Some(binding),
        };
        Vec::from_iter(found)
    }

    fn substituted(&self, term: Term, binding: &Binding) -> Option<Term> {
        let slots = self.pattern.variables.iter().zip(&binding.slots);
        term.replace(
            &slots
                .filter_map(|(variable, slot)| Some((Term::from(*variable), slot.as_ref()?.0)))
                .collect::<Vec<_>>(),
        )
        .ok()
    }

    /// The value of the variable at which a sum that is linear in it vanishes.
    fn solve(&self, sum: Term, variable: usize, binding: &Binding) -> Option<Term> {
        self.step(20);
        let symbol: Symbol = self.pattern.variables[variable];
        let unknown = Term::from(symbol);
        let sum = self.substituted(sum, binding)?;
        let mut slope = Vec::new();
        for (monomial, weight) in
            sum.polynomial().monomials.iter().filter(|(monomial, _)| monomial.mentions(&[symbol]))
        {
            let mut others = Polynomial::factors(monomial).to_vec();
            others.remove(others.iter().position(|atom| *atom == unknown)?);
            slope.push(Term::product(others.into_iter().chain([weight.clone().into()])));
        }
        let slope =
            Some(Term::total(slope)).filter(|slope| *slope != 0.into() && !slope.mentions(&[symbol]))?;
        Some(term_of(((slope * unknown - sum) / slope).polynomial()))
    }

    /// One known term for each value of the sort, with its generation.
    fn terms_of(&self, sort: Sort) -> Vec<(Term, u32)> {
        let constants: Vec<Term> = match sort {
            Sort::Bool => return vec![(true.into(), 0), (false.into(), 0)],
            Sort::Data(datatype) => {
                datatype.constructors().filter_map(|c| Term::new(Op::Construct(c), &[]).ok()).collect()
            }
            Sort::Open(_) => Vec::new(),
            _ => vec![0.into(), 1.into()],
        };
        self.step(self.snapshot.relevant.nodes.len() as u64 / 4);
        let fits = |term: Term| term.sort().fits(sort) || sort == Sort::Nat && term.sort() == Sort::Int;
        let known = self.snapshot.terms().filter(|(_, term)| fits(*term));
        let known = known.map(|(node, term)| (term, self.snapshot.engine.generation_of_node(node)));
        let mut best: Map<Key, (Term, u32)> = Map::default();
        for (term, generation) in known.chain(constants.into_iter().map(|constant| (constant, 0))) {
            let entry = best.entry(Key::of(term, self.snapshot)).or_insert((term, generation));
            if generation < entry.1 {
                *entry = (term, generation);
            }
        }
        if best.is_empty() {
            return vec![(
                Term::of(Op::Witness, &[Term::exists(&[Symbol::variable("x", sort)], true.into())]),
                0,
            )];
        }
        best.into_values().collect()
    }

    /// The values at which two comparisons turn together, where they have one more open variable.
    fn crossings(&self, variable: usize, binding: &Binding) -> Vec<Term> {
        let others = |part: &Part| (part.variables & !binding.bound) ^ (1 << variable);
        let is_line =
            |part: &&Part| is_comparison(part.term) && (others(part) | 1 << variable).count_ones() == 2;
        let lines: Vec<&Part> = self.pattern.parts.iter().filter(is_line).take(MAX_MIDPOINTS).collect();
        let gap = |part: &Part| part.term.args()[0] - part.term.args()[1];
        let crossing = |first: &Part, second: &Part| {
            let other = (others(first) & !(1 << variable)).trailing_zeros() as usize;
            let along = (self.pattern.variables[other].into(), self.solve(gap(first), other, binding)?);
            let point = self.solve(gap(second).replace(&[along]).ok()?, variable, binding)?;
            (self.pattern.variables_in(point) == 0).then_some(point)
        };
        let pairs = (0..lines.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.filter_map(|(first, second)| crossing(lines[first], lines[second])).collect()
    }

    /// Terms to try for a variable: what the body compares it with, then all of its sort.
    fn guesses(&self, variable: usize, binding: &Binding) -> Vec<(Term, u32)> {
        let symbol = self.pattern.variables[variable];
        let mut points = Vec::new();
        for part in self.pattern.parts.iter().filter(|part| part.variables & !binding.bound == 1 << variable)
        {
            match (part.term.op(), part.term.args()) {
                (_, &[a, b]) if is_comparison(part.term) => {
                    points.extend(self.solve(a - b, variable, binding))
                }
                (Op::Equal, &[a, b]) if a == symbol.into() || b == symbol.into() => {
                    let other = if a == symbol.into() { b } else { a };
                    points
                        .extend(self.substituted(other, binding).filter(|other| !other.mentions(&[symbol])));
                }
                _ => {}
            }
        }
        points.extend(self.crossings(variable, binding));
        if symbol.result().is_numeric() && !self.pattern.parts[self.pattern.body].term.is_internal() {
            points.extend([Term::dt(), Term::from(1) / Term::dt()]);
        }
        let mut nearby = Vec::new();
        for (index, &point) in points.iter().enumerate().filter(|_| symbol.result().is_numeric()) {
            nearby.extend([point + 1.into(), point - 1.into()]);
            if symbol.result() == Sort::Real && index < MAX_MIDPOINTS {
                nearby.extend(points[..index].iter().map(|other| (point + *other) / 2.into()));
            }
        }
        let nearby = nearby.into_iter().map(|point| term_of(point.polynomial()));
        points
            .iter()
            .copied()
            .chain(nearby)
            .map(|point| (point, 0))
            .chain(self.terms_of(symbol.result()))
            .collect()
    }
}
