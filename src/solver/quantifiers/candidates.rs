//! Searches for bindings of a quantifier's variables under which its body is not known to hold.

use super::pattern::{Part, Pattern, Syntax};
use super::{Key, Reach};
use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Constructor, Op, Polynomial, Sort, Symbol, Term};
use crate::solver::Value;
use crate::solver::ground::{NodeId, is_comparison, term_of};
use crate::solver::snapshot::Snapshot;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// One search stops after this many evaluation steps, with what it has.
const MAX_EFFORT: u64 = 200_000;
const MAX_MIDPOINTS: usize = 6;

/// An instance that might be added.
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

impl Binding {
    fn keys(&self, count: usize) -> impl Iterator<Item = Option<&Key>> {
        self.slots[..count].iter().map(|slot| Some(&slot.as_ref()?.1))
    }
}

/// What to do with each binding that is found. It leaves the binding as it was.
type Then<'a> = &'a mut dyn FnMut(&mut Binding);
/// Terms with their generations.
type Terms = Rc<[(Term, u32)]>;

/// The search for the instances of one quantifier.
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
    terms: RefCell<Map<Sort, Terms>>,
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
        let (visited, found, effort, terms) = Default::default();
        let mut search = Search { pattern, snapshot, reach, triggers, done, visited, found, effort, terms };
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
        let is_complete = binding.bound == self.pattern.outer_variables();
        let is_new = match is_complete {
            true => self.done.insert(binding.keys(outer).flatten().cloned().collect()),
            false => self.visited.insert(binding.keys(outer).map(|key| key.cloned()).collect()),
        };
        if !self.step(4) || !is_new {
            return;
        }
        let truth = self.evaluate(self.pattern.body, &mut binding).and_then(|value| value.truth());
        if truth == Some(true) {
            return;
        }
        if is_complete {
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
        let mut extensions = self.matches(variable, &mut binding);
        if self.reach == Reach::Enumeration {
            for (term, generation) in self.guesses(variable, &binding) {
                let generation = binding.generation.max(generation);
                let keep = &mut |own: &mut Binding| extensions.push(Binding { generation, ..own.clone() });
                self.bind(&mut binding, variable, term, keep);
            }
        }
        extensions.sort_by_key(|extension| extension.generation);
        extensions.into_iter().for_each(|extension| self.extend(extension));
    }

    /// The extensions by which a trigger binds the variable, less those that repeat an older one.
    fn matches(&self, variable: usize, binding: &mut Binding) -> Vec<Binding> {
        let (mut extensions, mut oldest) = (Vec::<Binding>::new(), FxHashMap::default());
        let mut keep = |binding: &mut Binding| {
            if binding.bound >> variable & 1 == 1 {
                let mut hasher = FxHasher::default();
                binding.keys(self.pattern.outer).for_each(|key| key.hash(&mut hasher));
                let index = oldest.entry(hasher.finish()).or_insert(extensions.len());
                let is_repeated = extensions.get(*index).is_some_and(|old| {
                    old.generation <= binding.generation
                        && old.keys(self.pattern.outer).eq(binding.keys(self.pattern.outer))
                });
                if !is_repeated {
                    *index = extensions.len();
                    extensions.push(binding.clone());
                }
            }
        };
        for &trigger in
            self.triggers.iter().filter(|t| self.pattern.parts[**t].variables >> variable & 1 == 1)
        {
            self.match_function(trigger, None, binding, &mut keep);
        }
        extensions
    }

    /// Goes on with the variable bound to the term, rounded into its sort if need be.
    fn bind(&self, binding: &mut Binding, variable: usize, mut term: Term, then: Then) {
        let sort = self.pattern.variables[variable].result();
        if sort.fits(Sort::Int) && term.sort() == Sort::Real {
            term = term.polynomial().as_constant().map_or(term.floor(), |value| value.floor().into());
        }
        if sort == Sort::Nat && term.sort() == Sort::Int {
            if self.snapshot.value(term).and_then(Value::number).is_some_and(|value| value.sign().is_lt()) {
                return;
            }
            term = Term::of(Op::ToNat, &[term]);
        }
        if term.sort().fits(sort) {
            let before =
                (binding.slots[variable].replace((term, Key::of(term, self.snapshot))), binding.bound);
            binding.bound |= 1 << variable;
            then(binding);
            (binding.slots[variable], binding.bound) = before;
        }
    }

    fn evaluate(&self, index: usize, binding: &mut Binding) -> Option<Value> {
        let part = &self.pattern.parts[index];
        match &part.shape {
            _ if !self.step(1) => None,
            Syntax::Closed => self.snapshot.value(part.term),
            Syntax::Variable(variable) => match &binding.slots[*variable] {
                Some((_, Key::Known(value))) => Some(value.clone()),
                _ => None,
            },
            Syntax::Operator(args) => {
                self.snapshot.apply(part.term, &mut |arg| self.evaluate(args[arg], binding))
            }
            Syntax::Abbreviation { body, .. } => self.evaluate(*body, binding),
            Syntax::Nested { variable, body } if part.variables & !binding.bound == 0 => {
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
            Syntax::Nested { .. } | Syntax::Opaque => None,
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
        for &(term, _) in self.terms_of(sort).iter() {
            self.bind(binding, variable, term, &mut |inner| {
                let truth = self.evaluate(body, inner).and_then(|value| value.truth());
                if truth != Some(!decisive) {
                    result = truth;
                }
            });
            if result == Some(decisive) {
                break;
            }
        }
        result
    }

    /// Goes on with each binding under which a function's part is a relevant term, of this value if one is given.
    fn match_function(&self, index: usize, value: Option<&Value>, binding: &mut Binding, then: Then) {
        let (part, engine, generation) =
            (&self.pattern.parts[index], self.snapshot.engine, binding.generation);
        let args = part.function_args().unwrap_or_default();
        for &node in self.snapshot.table(part.term).into_iter().flat_map(Map::values) {
            if self.step(1) && value.is_none_or(|value| *value == self.snapshot.node_value(node)) {
                binding.generation = generation.max(engine.generation_of_node(node));
                self.match_arguments(args, &engine.graph.node(node).args, binding, then);
            }
        }
        binding.generation = generation;
    }

    fn match_arguments(&self, args: &[usize], targets: &[NodeId], binding: &mut Binding, then: Then) {
        let ([arg, args @ ..], [target, targets @ ..]) = (args, targets) else { return then(binding) };
        self.match_argument(*arg, *target, binding, &mut |own| {
            self.match_arguments(args, targets, own, then)
        });
    }

    fn match_argument(&self, index: usize, target: NodeId, binding: &mut Binding, then: Then) {
        let part = &self.pattern.parts[index];
        let (term, value) =
            (self.snapshot.engine.graph.node(target).term, || self.snapshot.node_value(target));
        let unbound = part.variables & !binding.bound;
        let variable = unbound.trailing_zeros() as usize;
        match part.shape {
            _ if unbound == 0 => {
                if part.term == term || self.evaluate(index, binding) == Some(value()) {
                    then(binding);
                }
            }
            Syntax::Variable(_) => self.bind(binding, variable, term, then),
            _ if part.function_args().is_some() && *part.term.op() != Op::ToNat => {
                self.match_function(index, Some(&value()), binding, then);
            }
            Syntax::Operator(ref args) if *part.term.op() == Op::ToNat => {
                self.match_argument(args[0], target, binding, then);
            }
            _ if unbound.is_power_of_two() && term.sort().is_numeric() => {
                match self.solve([part.term, term], variable, binding) {
                    Some(solution) => self.bind(binding, variable, solution, then),
                    None => then(binding),
                }
            }
            _ => then(binding),
        }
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

    /// The value of the variable at which two sides that are linear in it meet.
    fn solve(&self, sides: [Term; 2], variable: usize, binding: &Binding) -> Option<Term> {
        self.step(20);
        let key = (sides, variable, binding.slots.iter().map(|slot| Some(slot.as_ref()?.0)).collect());
        let mut solutions = self.pattern.solutions.borrow_mut();
        *solutions.entry(key).or_insert_with(|| self.root(sides[0] - sides[1], variable, binding))
    }

    fn root(&self, sum: Term, variable: usize, binding: &Binding) -> Option<Term> {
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
    fn terms_of(&self, sort: Sort) -> Terms {
        self.step(self.snapshot.relevant.nodes.len() as u64 / 4);
        self.terms.borrow_mut().entry(sort).or_insert_with(|| self.list_terms(sort).into()).clone()
    }

    fn list_terms(&self, sort: Sort) -> Vec<(Term, u32)> {
        let constants: Vec<Term> = match sort {
            Sort::Bool => return vec![(true.into(), 0), (false.into(), 0)],
            Sort::Data(datatype) => {
                datatype.constructors().filter_map(|c| Term::new(Op::Construct(c), &[]).ok()).collect()
            }
            Sort::Open(_) => Vec::new(),
            Sort::Collection(_) => vec![Term::of(Op::Listed(sort), &[])],
            _ => vec![0.into(), 1.into()],
        };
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

    /// For each constructor with fields of which no value is known, one that it builds.
    fn constructions(&self, sort: Sort) -> Vec<Term> {
        let Sort::Data(datatype) = sort else { return Vec::new() };
        let known = self.terms_of(sort);
        let is_missing = |constructor: &Constructor| {
            known.iter().all(|(term, _)| *term.op() != Op::Construct(*constructor))
        };
        let build = |constructor: Constructor| {
            let fields: Vec<Term> =
                constructor.field_sorts().map(|field| self.terms_of(field)[0].0).collect();
            Term::new(Op::Construct(constructor), &fields).ok()
        };
        datatype.constructors().filter(is_missing).filter_map(build).collect()
    }

    /// The values at which two comparisons turn together, where they have one more open variable.
    fn crossings(&self, variable: usize, binding: &Binding) -> Vec<Term> {
        let others = |part: &Part| (part.variables & !binding.bound) ^ (1 << variable);
        let is_line =
            |part: &&Part| is_comparison(part.term) && (others(part) | 1 << variable).count_ones() == 2;
        let lines: Vec<&Part> = self.pattern.parts.iter().filter(is_line).take(MAX_MIDPOINTS).collect();
        let sides = |part: &Part| [part.term.args()[0], part.term.args()[1]];
        let crossing = |first: &Part, second: &Part| {
            let other = (others(first) & !(1 << variable)).trailing_zeros() as usize;
            let along = (self.pattern.variables[other].into(), self.solve(sides(first), other, binding)?);
            let [left, right] = sides(second).map(|side| side.replace(&[along]).ok());
            let point = self.solve([left?, right?], variable, binding)?;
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
                    // Under `min` or `abs` the variable cannot be solved for, but may well be the other side.
                    let other = || [a, b].into_iter().find(|side| !side.mentions(&[symbol]));
                    let is_piecewise = [a, b].into_iter().any(is_piecewise);
                    let beside = || self.substituted(other().filter(|_| is_piecewise)?, binding);
                    let as_divisor = || {
                        let divides =
                            |side: &Term| *side.op() == Op::Divide && side.args()[1] == symbol.into();
                        let quotient = [a, b].into_iter().find(divides)?;
                        self.solve([quotient.args()[0], other()? * symbol.into()], variable, binding)
                    };
                    points.extend(self.solve([a, b], variable, binding).or_else(as_divisor).or_else(beside));
                }
                (Op::Limited | Op::Infinitesimal, &[measured]) => {
                    points.extend(self.solve([measured, 0.into()], variable, binding));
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
        points.extend(self.constructions(symbol.result()));
        let mut slightly_off = Vec::new();
        if symbol.result() == Sort::Real && self.must_be_standard(symbol) {
            for point in points.iter_mut().filter(|point| point.polynomial().as_constant().is_none()) {
                *point = Term::of(Op::StandardPart, &[*point]);
            }
        } else if symbol.result().is_numeric() && !self.pattern.parts[self.pattern.body].term.is_internal() {
            let reals = points.iter().filter(|_| symbol.result() == Sort::Real);
            slightly_off.extend(reals.flat_map(|point| [*point + Term::dt(), *point - Term::dt()]));
            points.extend([Term::dt(), Term::from(1) / Term::dt()]);
        }
        let mut nearby = Vec::new();
        for (index, &point) in points.iter().enumerate().filter(|_| symbol.result().is_numeric()) {
            nearby.extend([point + 1.into(), point - 1.into()]);
            if symbol.result() == Sort::Real && index < MAX_MIDPOINTS {
                nearby.extend(points[..index].iter().map(|other| (point + *other) / 2.into()));
            }
        }
        let nearby = nearby.into_iter().chain(slightly_off).map(|point| term_of(point.polynomial()));
        points
            .iter()
            .copied()
            .chain(nearby)
            .map(|point| (point, 0))
            .chain(self.terms_of(symbol.result()).iter().copied())
            .collect()
    }

    fn must_be_standard(&self, variable: Symbol) -> bool {
        let asks = |part: &Part| *part.term.op() == Op::Standard && part.term.args()[0] == variable.into();
        self.pattern.parts.iter().any(asks)
    }
}

fn is_piecewise(sum: Term) -> bool {
    sum.polynomial().monomials.iter().any(|(monomial, _)| *monomial.op() == Op::If)
}
