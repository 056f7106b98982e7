//! A machine as a timed automaton, whose locations are found as they are reached.
//!
//! A real symbol is a clock if it grows by `dt`. If it is set to the time, its distance from `now` is
//! one. All else is control: a location gives values to the cells that have been read or written.

use super::zone::{Bound, Constraint, Source, UNIT, Zone};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Answer, Unknown, Value, World};
use crate::infer::Problem;
use crate::infer::vocabulary::tuples;
use crate::kernel::{Inequality, Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::logic::{conjuncts, dependencies};
use crate::semantics::here;
use crate::system::{Cell, Datum, Execution, Oracle, System, is_dynamic, opposite, stated};

const MAX_CLOCKS: usize = 40;
/// Integers that are chosen or quantified over are taken to be at most so large.
const MAX_INDEX: i64 = 16;
const MAX_UNITS: i64 = 1 << 32;
/// The clock that is the time itself.
const NOW: usize = 1;

/// The numbers of cells, in order, with their values.
pub(super) type Location = Vec<(usize, Datum)>;

pub(super) struct Edge {
    pub(super) guard: Vec<Constraint>,
    pub(super) sources: Vec<Source>,
    pub(super) target: usize,
    /// Whether it only lets time pass. Its guard then includes the values to which that leads.
    pub(super) is_delay: bool,
}

/// The state that an execution sees, and the way through its open questions.
struct Paths {
    /// For each cell of a clock, its value in terms of the clocks.
    readings: Map<Cell, Polynomial>,
    cells: Set<Cell>,
    /// The integers that are tried. A path that takes the first or the last shows that they are too few.
    indices: Vec<Datum>,
    /// The values that a number may have in a first state. Nothing in a later one.
    numerals: Vec<Datum>,
    location: Location,
    decisions: Vec<Inequality>,
    /// For each question on the path, the answer and the number of answers.
    answers: Vec<(usize, usize)>,
    asked: usize,
    is_at_edge: bool,
}

pub(super) struct Automaton<'a> {
    problem: &'a Problem<'a>,
    execution: Execution<Paths>,
    /// From clock 1 on: the variable for each, and the term that it stands for.
    clocks: Map<Term, Term>,
    /// The standard time in a unit.
    unit: Rational,
    /// The assumptions that can change from state to state.
    assumed: Term,
    pub(super) locations: Set<Location>,
}

fn datum(number: Rational) -> Datum {
    Value::Number(number.into())
}

fn term_of(datum: &Datum) -> Term {
    match datum {
        Value::Bool(truth) => (*truth).into(),
        Value::Number(number) => number.constant.clone().into(),
        Value::Data(constructor, fields) => {
            Term::of(Op::Construct(*constructor), &Vec::from_iter(fields.iter().map(term_of)))
        }
        Value::Collection(sort, items) => {
            Term::of(Op::Listed(Sort::Collection(*sort)), &Vec::from_iter(items.iter().map(term_of)))
        }
        Value::Element(..) => unreachable!("a machine with an open type has no automaton"),
    }
}

fn cell_term((symbol, args): &Cell) -> Term {
    let position = is_dynamic(*symbol).then(|| here().into());
    symbol.on(&Vec::from_iter(position.into_iter().chain(args.iter().map(term_of))))
}

fn is_constant(datum: &Datum) -> bool {
    datum.all_numbers(&mut |number| number.as_constant().is_some())
}

impl Paths {
    fn ask(&mut self, count: usize) -> usize {
        if self.asked == self.answers.len() {
            self.answers.push((0, count));
        }
        self.asked += 1;
        self.answers[self.asked - 1].0
    }

    /// Turns to the next path, if there is one.
    fn advance(&mut self) -> bool {
        while self.answers.pop_if(|(answer, count)| *answer + 1 >= *count).is_some() {}
        self.answers.last_mut().map(|(answer, _)| *answer += 1).is_some()
    }

    fn set(&mut self, cell: Cell, value: Datum) {
        let cell = self.cells.insert_full(cell).0;
        match self.location.binary_search_by_key(&cell, |(own, _)| *own) {
            Ok(index) => self.location[index].1 = value,
            Err(index) => self.location.insert(index, (cell, value)),
        }
    }
}

impl Oracle for Paths {
    fn read(&mut self, cell: Cell) -> Answer<Datum> {
        let number = self.cells.get_index_of(&cell);
        if let Some(index) = number.and_then(|it| self.location.binary_search_by_key(&it, |own| own.0).ok()) {
            return Ok(self.location[index].1.clone());
        }
        if let Some(reading) = self.readings.get(&cell) {
            return Ok(Value::Number(reading.clone()));
        }
        let sort = cell.0.result();
        let mut values = if sort.is_numeric() { self.numerals.clone() } else { self.range(sort)? };
        if values.is_empty() || !cell.1.iter().all(is_constant) {
            return Err(Unknown);
        }
        let value = values.swap_remove(self.ask(values.len()));
        self.set(cell, value.clone());
        Ok(value)
    }

    fn decide(&mut self, inequality: Inequality) -> Answer<bool> {
        let holds = self.ask(2) == 0;
        self.decisions.push(if holds { inequality } else { opposite(&inequality) });
        Ok(holds)
    }

    fn branch(&mut self, count: usize) -> Answer<usize> {
        Ok(self.ask(count))
    }

    fn choose(&mut self, variable: Symbol) -> Answer<Datum> {
        let mut values = self.range(variable.result())?;
        let value = values.swap_remove(self.ask(values.len()));
        self.is_at_edge |= [self.indices.first(), self.indices.last()].contains(&Some(&value));
        Ok(value)
    }

    fn range(&self, sort: Sort) -> Answer<Vec<Datum>> {
        match sort {
            Sort::Int => Ok(self.indices.clone()),
            Sort::Nat => Ok(Vec::from_iter(
                self.indices.iter().filter(|it| it.all_numbers(&mut |n| n.constant.sign().is_ge())).cloned(),
            )),
            _ => {
                let values = World::default().values(sort).ok_or(Unknown)?;
                Ok(values.iter().map(|value| value.map(&mut |_| Rational::ZERO.into())).collect())
            }
        }
    }

    fn decisions(&mut self) -> &mut Vec<Inequality> {
        &mut self.decisions
    }
}

impl<'a> Automaton<'a> {
    /// Nothing for a machine with an open type, or with too many clocks.
    pub(super) fn new(problem: &'a Problem<'a>, system: &System) -> Option<Self> {
        let first = system.transitions[0].guard.iter().copied();
        let updates = system.updates.iter().flat_map(|(cell, value)| [*cell, *value]);
        let terms = Vec::from_iter(dependencies(system.conditions().chain(first).chain(updates)));
        if terms.iter().any(|term| has_open_type(term.sort(), 0)) {
            return None;
        }
        let numerals = terms
            .iter()
            .filter_map(|term| term.sort().is_numeric().then(|| term.polynomial().as_constant())?);
        let numerals: Set<Rational> = numerals.cloned().chain([Rational::ONE]).collect();
        let small = || numerals.iter().filter_map(Rational::to_i64).filter(|it| it.abs() <= MAX_INDEX);
        let indices =
            Vec::from_iter((small().min()?.min(0) - 1..=small().max()? + 1).map(|it| datum(it.into())));
        let (readings, cells, location, decisions, answers, asked, is_at_edge) = Default::default();
        let mut paths = Paths {
            readings,
            cells,
            indices,
            numerals: Vec::new(),
            location,
            decisions,
            answers,
            asked,
            is_at_edge,
        };
        paths.numerals = numerals.iter().cloned().map(datum).collect();
        let clocks = clocks(system, &mut paths)?;
        let assumed = system.known[1..].iter().flat_map(|it| conjuncts(*it));
        Some(Automaton {
            problem,
            execution: Execution::new(paths, system.now),
            clocks,
            unit: numerals.iter().fold(Rational::ZERO, |unit, numeral| unit.gcd(numeral)),
            assumed: Term::all(assumed.filter(|it| it.mentions(&[here(), system.now]))),
            locations: Set::default(),
        })
    }

    /// The number of clocks, with clock 0.
    pub(super) fn size(&self) -> usize {
        self.clocks.len() + 1
    }

    /// Calls `found` at the end of each path from the location on which `test` succeeds.
    fn each_path<T>(
        &mut self,
        location: &Location,
        test: &dyn Fn(&mut Execution<Paths>) -> Answer<bool>,
        found: fn(&mut Self, Vec<Constraint>) -> Answer<T>,
        budget: &Budget,
    ) -> Answer<Vec<T>> {
        let mut results = Vec::new();
        self.execution.oracle.answers.clear();
        loop {
            let paths = &mut self.execution.oracle;
            paths.location.clone_from(location);
            (paths.decisions, paths.asked, paths.is_at_edge) = Default::default();
            self.execution.updates.clear();
            if test(&mut self.execution)? {
                let decisions = &self.execution.oracle.decisions;
                let guard = decisions.iter().map(|it| self.constraint(it)).collect::<Answer<Vec<_>>>()?;
                if self.execution.oracle.is_at_edge {
                    return Err(Unknown);
                }
                if Zone::everything(self.size()).within(&guard).is_some() {
                    results.push(found(self, guard)?);
                }
            }
            budget.spend(1 + std::mem::take(&mut self.execution.steps) / 2).map_err(|_| Unknown)?;
            if !self.execution.oracle.advance() {
                return Ok(results);
            }
        }
    }

    /// The first locations with their zones, as far as the machine's own numerals give them.
    pub(super) fn starts(&mut self, system: &System, budget: &Budget) -> Answer<Vec<(usize, Zone)>> {
        let first = Term::all(system.transitions[0].guard.iter().chain(&system.known[1..]).copied());
        let found = |own: &mut Self, guard: Vec<_>| {
            let zone = Zone::everything(own.size()).within(&guard).ok_or(Unknown)?;
            Ok((own.locations.insert_full(own.execution.oracle.location.clone()).0, zone))
        };
        let starts = self.each_path(&Vec::new(), &|it| it.holds(first), found, budget);
        self.execution.oracle.numerals.clear();
        starts
    }

    pub(super) fn edges(&mut self, from: usize, budget: &Budget) -> Answer<Vec<Edge>> {
        let (rule, assumed, location) =
            (&self.problem.machine.whole, self.assumed, self.locations[from].clone());
        let mut edges =
            self.each_path(&location, &|it| Ok(it.perform(rule)? && it.after(assumed)?), Self::edge, budget)?;
        for edge in edges.iter_mut().filter(|edge| edge.target == from) {
            let runs = |(clock, source): (usize, &Source)| source.is_none_or(|it| it == (clock, 1));
            edge.is_delay = edge.sources.iter().enumerate().skip(1).all(runs);
            for (_, _, bound) in edge.guard.iter_mut().filter(|(i, j, _)| edge.is_delay && *i != 0 && *j == 0)
            {
                *bound = bound.shifted(1);
            }
        }
        Ok(edges)
    }

    /// The clock values at which a location breaks the formula.
    pub(super) fn violations(
        &mut self,
        at: usize,
        formula: Term,
        budget: &Budget,
    ) -> Answer<Vec<Vec<Constraint>>> {
        self.each_path(
            &self.locations[at].clone(),
            &|it| Ok(!it.holds(formula)?),
            |_, guard| Ok(guard),
            budget,
        )
    }

    fn edge(&mut self, guard: Vec<Constraint>) -> Answer<Edge> {
        let mut updates = std::mem::take(&mut self.execution.updates);
        let (readings, dt) = (&self.execution.oracle.readings, Term::dt().polynomial());
        let later = readings[0].minus(&dt.scaled(&(-1).into()));
        let mut sources = vec![Some((0, 0)), Some((NOW, 1))];
        for (clock, (cell, reading)) in readings.iter().enumerate().skip(1) {
            let is_stamp = reading.monomials.len() > 1;
            sources.push(match updates.swap_remove(cell) {
                Some(Value::Number(value)) if is_stamp => self.source(&later.minus(&value)),
                Some(Value::Number(value)) => self.source(&value),
                _ => is_stamp.then_some((clock + 1, 1)),
            });
        }
        for (cell, value) in updates {
            if !cell.1.iter().chain([&value]).all(is_constant) {
                return Err(Unknown);
            }
            self.execution.oracle.set(cell, value);
        }
        let target = self.locations.insert_full(self.execution.oracle.location.clone()).0;
        Ok(Edge { guard, sources, target, is_delay: false })
    }

    /// A sum as one clock minus another, plus some ticks.
    fn difference(&self, sum: &Polynomial) -> Option<(usize, usize, i64)> {
        let units = (&sum.constant / &self.unit).to_i64().filter(|units| units.abs() < MAX_UNITS)?;
        let (mut added, mut taken, mut ticks) = (0, 0, units * UNIT);
        for (atom, weight) in &sum.monomials {
            match (self.clocks.get_index_of(atom), weight.to_i64()?) {
                (None, weight) if *atom == Term::dt() && weight.abs() < UNIT / 64 => ticks += weight,
                (Some(index), 1) if added == 0 => added = index + 1,
                (Some(index), -1) if taken == 0 => taken = index + 1,
                _ => return None,
            }
        }
        Some((added, taken, ticks))
    }

    fn source(&self, value: &Polynomial) -> Source {
        self.difference(value).filter(|(_, taken, _)| *taken == 0).map(|(clock, _, ticks)| (clock, ticks))
    }

    fn constraint(&self, Inequality { sum, strict }: &Inequality) -> Answer<Constraint> {
        let weight =
            sum.monomials.iter().find(|it| it.0 != Term::dt()).map_or(Rational::ONE, |it| it.1.abs());
        let (added, taken, ticks) =
            self.difference(&sum.scaled(&(&Rational::ONE / &weight))).ok_or(Unknown)?;
        Ok((taken, added, Bound::new(ticks, *strict)))
    }

    /// That a cell has its value.
    pub(super) fn assignment(&self, (cell, value): &(usize, Datum)) -> Term {
        let cell = cell_term(&self.execution.oracle.cells[*cell]);
        match value {
            Value::Bool(true) => cell,
            Value::Bool(false) => !cell,
            _ => cell.equals(term_of(value)),
        }
    }

    /// That the clocks are in the zone.
    pub(super) fn formula(&self, zone: &Zone) -> Term {
        let clock = |index: usize| index.checked_sub(1).map_or(0.into(), |index| self.clocks[index]);
        Term::all(zone.constraints().into_iter().map(|(i, j, bound)| {
            let (units, ticks) = bound.parts();
            let limit = Term::from(&self.unit * &units.into()) + Term::from(ticks) * Term::dt();
            stated(&Inequality {
                sum: (limit + clock(j) - clock(i)).polynomial().clone(),
                strict: bound.is_strict(),
            })
        }))
    }

    /// That the ticks of a bound never add up to a unit.
    pub(super) fn margin(&self) -> Term {
        (Term::from(UNIT) * Term::dt()).less(self.unit.clone().into())
    }
}

fn has_open_type(sort: Sort, depth: usize) -> bool {
    const MAX_DEPTH: usize = 4;
    match sort {
        Sort::Data(datatype) => {
            let mut fields = datatype.constructors().flat_map(|it| it.field_sorts());
            depth > MAX_DEPTH || fields.any(|field| field != sort && has_open_type(field, depth + 1))
        }
        _ => matches!(sort, Sort::Open(_)),
    }
}

/// Finds the clocks, and tells `paths` how their cells read.
fn clocks(system: &System, paths: &mut Paths) -> Option<Map<Term, Term>> {
    let mut clocks = Map::default();
    let mut add = |meaning: Term| {
        let variable = Term::from(Symbol::variable("clock", Sort::Real));
        clocks.insert(variable, meaning);
        variable
    };
    let now = add(system.now.into());
    paths.readings.insert((system.now, Vec::new()), now.polynomial().clone());
    let symbol = |cell: Term| if let Op::Apply(symbol) = cell.op() { Some(*symbol) } else { None };
    let updates = system.updates[1..].iter().filter(|(cell, _)| cell.sort() == Sort::Real);
    let updates = Vec::from_iter(updates.filter_map(|(cell, value)| Some((symbol(*cell)?, *value))));
    let mut stamps = Set::from_iter([system.now]);
    while let Some((copy, _)) = updates
        .iter()
        .find(|(own, value)| !stamps.contains(own) && value.mentions(&Vec::from_iter(stamps.clone())))
    {
        stamps.insert(*copy);
    }
    let grows = |value: Term| dependencies([value]).any(|part| part == Term::dt());
    let running = updates.iter().filter(|(own, value)| !stamps.contains(own) && grows(*value)).map(|it| it.0);
    for symbol in stamps.iter().skip(1).copied().chain(running).collect::<Set<_>>() {
        let ranges =
            symbol.params()[1..].iter().map(|sort| paths.range(*sort)).collect::<Answer<Vec<_>>>().ok()?;
        for args in tuples(&ranges, MAX_CLOCKS + 1) {
            let cell = (symbol, args);
            let reading = match stamps.contains(&symbol) {
                true => now - add(Term::from(system.now) - cell_term(&cell)),
                false => add(cell_term(&cell)),
            };
            paths.readings.insert(cell, reading.polynomial().clone());
        }
    }
    (clocks.len() <= MAX_CLOCKS).then_some(clocks)
}
