//! The formulas from which clauses about relations are made.
//!
//! An existential is an atom like any other, so a clause with one is found just as a universal one is.

use super::instance::{applied, params};
use crate::collections::{Map, Set};
use crate::finite::is_listable;
use crate::infer::vocabulary::tuples;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::{dependencies, reachable, symbols_in, terms};
use crate::semantics::{self, Role};
use crate::system::{System, is_dynamic};

const MAX_VARIABLES: usize = 6;
const MAX_INSTANCES: usize = 300;
const MAX_ATOMS: usize = 1_500;
/// An atom with a quantifier mentions at most so many variables.
const MAX_FREE: usize = 3;

/// Which atoms there are. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Relations and equations.
    Universal,
    /// The quantified conditions of the machine, and relations with some arguments left open.
    Projections,
    /// That something is in two relations, or is a member that is in one and not in another.
    Joins,
}

impl Level {
    /// From the smallest vocabulary to the richest.
    pub const ALL: [Level; 3] = [Level::Universal, Level::Projections, Level::Joins];
}

/// Atoms, each with whether a clause may only assert it.
pub struct Atoms<'a> {
    symbols: &'a Set<Symbol>,
    pub variables: Vec<Symbol>,
    pub all: Map<Term, bool>,
}

/// How many variables of each sort a clause may have.
fn counts(system: &System, symbols: &Set<Symbol>, level: Level) -> Map<Sort, usize> {
    let (mut most, mut uses) = (Map::<Sort, usize>::default(), Map::<Sort, usize>::default());
    let mut note = |sorts: &[Sort], extra: usize, weight: usize| {
        for sort in sorts.iter().filter(|sort| is_listable(**sort) && **sort != Sort::Bool) {
            let count = sorts.iter().filter(|other| *other == sort).count() + extra;
            most.entry(*sort).and_modify(|known| *known = count.max(*known)).or_insert(count);
            *uses.entry(*sort).or_default() += weight;
        }
    };
    for target in &system.targets {
        note(&Vec::from_iter(dependencies([*target]).filter_map(|it| Some(it.op().binder()?.sort))), 0, 2);
    }
    symbols.iter().filter(|it| is_dynamic(**it)).for_each(|symbol| note(params(*symbol), 1, 1));
    let indexes = Set::from_iter(most.keys().copied());
    for symbol in symbols.iter().filter(|it| !is_dynamic(**it)) {
        let sorts =
            params(*symbol).iter().copied().filter(|it| level == Level::Joins || indexes.contains(it));
        let sorts = Vec::from_iter(sorts);
        for sort in &sorts {
            let count = sorts.iter().filter(|other| *other == sort).count();
            most.entry(*sort).and_modify(|known| *known = count.max(*known)).or_insert(count);
        }
    }
    most.sort_by_cached_key(|sort, _| std::cmp::Reverse(uses.get(sort).copied()));
    let mut counts: Map<Sort, usize> = most.keys().map(|sort| (*sort, 1)).collect();
    for round in 2..=4 {
        for (sort, _) in most.iter().filter(|(_, most)| **most >= round) {
            counts[sort] += usize::from(counts.values().sum::<usize>() < MAX_VARIABLES.max(most.len() + 3));
        }
    }
    counts
}

impl<'a> Atoms<'a> {
    /// The variables and atoms of one level.
    pub fn new(
        system: &System,
        symbols: &'a Set<Symbol>,
        level: Level,
        is_taken: &dyn Fn(&str) -> bool,
    ) -> Self {
        let mut atoms = Atoms { symbols, variables: Vec::new(), all: Map::default() };
        for (sort, count) in counts(system, symbols, level) {
            (0..count).for_each(|_| atoms.variables.push(atoms.variable(sort, is_taken)));
        }
        atoms.add_plain();
        if level >= Level::Projections {
            atoms.add_conditions(system);
            atoms.add_projections(is_taken);
        }
        if level >= Level::Joins {
            atoms.add_joins(is_taken);
        }
        atoms
    }

    /// A new variable that is named after its sort.
    fn variable(&self, sort: Sort, is_taken: &dyn Fn(&str) -> bool) -> Symbol {
        let word = sort.name().rsplit(['_', '.']).find(|word| word.starts_with(char::is_alphabetic));
        let letter: String =
            word.and_then(|word| word.chars().next()).unwrap_or('x').to_lowercase().collect();
        let is_free = |name: &String| !is_taken(name) && self.variables.iter().all(|it| it.name() != name);
        Symbol::variable(
            &(1..).map(|number| format!("{letter}{number}")).find(is_free).unwrap_or(letter),
            sort,
        )
    }

    fn of_sort(&self, sort: Sort) -> Vec<Term> {
        self.variables.iter().filter(|it| it.result() == sort).map(|it| Term::from(*it)).collect()
    }

    fn relations(&self) -> impl Iterator<Item = Symbol> + use<'a> {
        self.symbols.iter().copied().filter(|symbol| symbol.result() == Sort::Bool)
    }

    fn add(&mut self, atom: Term, is_asserted: bool) {
        if self.all.len() < MAX_ATOMS {
            self.all.entry(atom).or_insert(is_asserted);
        }
    }

    /// The variables, the constants and the functions at variables.
    fn values(&self, sort: Sort) -> Vec<Term> {
        let mut values = self.of_sort(sort);
        match sort {
            Sort::Bool => return vec![false.into(), true.into()],
            Sort::Data(datatype) => {
                values.extend(datatype.constructors().map(|it| Term::of(Op::Construct(it), &[])))
            }
            _ => {}
        }
        for &symbol in self.symbols.iter().filter(|symbol| symbol.result() == sort) {
            let ranges = Vec::from_iter(params(symbol).iter().map(|sort| self.of_sort(*sort)));
            values.extend(tuples(&ranges, MAX_INSTANCES).iter().map(|args| applied(symbol, args)));
        }
        values
    }

    fn add_plain(&mut self) {
        for symbol in self.relations() {
            let ranges = Vec::from_iter(params(symbol).iter().map(|sort| self.values(*sort)));
            let mut all = tuples(&ranges, 16 * MAX_INSTANCES);
            all.sort_by_key(|args| args.iter().filter(|arg| !arg.args().is_empty()).count());
            all.iter().take(MAX_INSTANCES).for_each(|args| self.add(applied(symbol, args), false));
        }
        let sorts = self.variables.iter().chain(self.symbols).map(|symbol| symbol.result());
        for sort in sorts.filter(|sort| *sort != Sort::Bool).collect::<Set<_>>() {
            let values = self.values(sort);
            for (index, right) in values.iter().enumerate() {
                for left in
                    values[..index].iter().filter(|left| !(left.op().is_value() && right.op().is_value()))
                {
                    self.add(
                        if left.args().len() < right.args().len() {
                            right.equals(*left)
                        } else {
                            left.equals(*right)
                        },
                        false,
                    );
                }
            }
        }
    }

    /// The formula with variables for its holes, in all ways.
    fn add_instances(&mut self, formula: Term, holes: &[Term], is_asserted: bool) {
        let ranges = Vec::from_iter(holes.iter().map(|hole| self.of_sort(hole.sort())));
        for values in tuples(&ranges, MAX_INSTANCES) {
            let pairs = Vec::from_iter(holes.iter().copied().zip(values));
            formula.replace(&pairs).into_iter().for_each(|atom| self.add(atom, is_asserted));
        }
    }

    /// The quantified parts of guards and targets, also for some value of one of their choices.
    fn add_conditions(&mut self, system: &System) {
        let mut opened = Set::default();
        let guards = system.transitions[1..].iter().map(|transition| transition.guard[0]);
        let parts = |term: Term| match term.opened() {
            Some((variable, body)) => {
                opened.insert(variable);
                vec![body]
            }
            None => term.args().to_vec(),
        };
        let all = Vec::from_iter(reachable(system.targets.iter().copied().chain(guards), parts));
        for formula in all.iter().filter(|term| term.op().binder().is_some()) {
            let symbols = symbols_in(&[*formula]);
            let is_hole =
                |it: &&Symbol| opened.contains(*it) || matches!(semantics::role(**it), Some(Role::Choice));
            let holes: Vec<Symbol> = symbols.iter().filter(is_hole).copied().collect();
            let is_known = |it: &Symbol| {
                it.is_position() || self.symbols.contains(it) || holes.contains(it) && it.params().len() < 2
            };
            if holes.len() > MAX_FREE + 1 || !symbols.iter().all(is_known) || system.targets.contains(formula)
            {
                continue;
            }
            let at_here = |hole: &Symbol| hole.on(&[semantics::here().into()][..hole.params().len()]);
            let holes = Vec::from_iter(holes.iter().map(at_here));
            self.add_instances(*formula, &holes, false);
            for (index, hole) in holes.iter().enumerate().filter(|(_, hole)| !hole.args().is_empty()) {
                let (Op::Apply(choice), Op::Forall(_)) = (hole.op(), formula.op()) else { continue };
                let some = choice.copy();
                let Ok(body) = formula.replace(&[(*hole, some.into())]) else { continue };
                self.add_instances(
                    Term::exists(&[some], body),
                    &[&holes[..index], &holes[index + 1..]].concat(),
                    true,
                );
            }
        }
    }

    fn add_projections(&mut self, is_taken: &dyn Fn(&str) -> bool) {
        for symbol in self.relations().filter(|symbol| is_dynamic(*symbol) && params(*symbol).len() <= 4) {
            let variables = Vec::from_iter(params(symbol).iter().map(|sort| self.variable(*sort, is_taken)));
            for subset in 1..1_usize << variables.len() {
                let chosen = |wanted| {
                    (0..variables.len()).filter(move |it| subset >> it & 1 == wanted).map(|it| variables[it])
                };
                let atom = Term::exists(&Vec::from_iter(chosen(1)), applied(symbol, &terms(&variables)));
                self.add_instances(atom, &terms(&Vec::from_iter(chosen(0))), false);
            }
        }
    }

    fn add_joins(&mut self, is_taken: &dyn Fn(&str) -> bool) {
        let mut joins = Vec::new();
        for sort in self.variables.iter().map(|variable| variable.result()).collect::<Set<_>>() {
            let some = self.variable(sort, is_taken);
            let mut facts = Vec::new();
            for symbol in self.relations() {
                let range = |own: &Sort| {
                    [self.of_sort(*own), Vec::from_iter((*own == sort).then(|| some.into()))].concat()
                };
                let all =
                    tuples(&Vec::from_iter(params(symbol).iter().map(range)), 4 * MAX_INSTANCES).into_iter();
                let fits = |args: &Vec<Term>| {
                    args.contains(&some.into()) && Set::from_iter(args).len() == args.len()
                };
                facts.extend(all.filter(fits).map(|args| (symbol, applied(symbol, &args))));
            }
            let is_membership = |it: Symbol| !is_dynamic(it) && params(it).iter().any(|other| *other != sort);
            let mut join = |parts: Vec<Term>| joins.push(Term::exists(&[some], Term::all(parts)));
            for (index, &(symbol, fact)) in facts.iter().enumerate() {
                let others = self
                    .of_sort(sort)
                    .into_iter()
                    .filter(|it| is_dynamic(symbol) && fact.args().contains(it));
                others.for_each(|other| join(vec![fact, !Term::from(some).equals(other)]));
                for &(_, earlier) in facts[..index]
                    .iter()
                    .filter(|(own, _)| *own != symbol && (is_dynamic(*own) || is_dynamic(symbol)))
                {
                    join(vec![earlier, fact]);
                }
                let dynamic = || facts.iter().filter(|(own, _)| is_dynamic(*own) && is_membership(symbol));
                for &(denied, lacked) in dynamic() {
                    join(vec![fact, !lacked]);
                    dynamic()
                        .filter(|(own, _)| *own != denied)
                        .for_each(|(_, had)| join(vec![fact, *had, !lacked]));
                }
            }
        }
        let free = |atom: &Term| self.variables.iter().filter(|it| atom.mentions(&[**it])).count();
        joins.retain(|atom| free(atom) <= MAX_FREE);
        joins.sort_by_cached_key(free);
        joins.into_iter().for_each(|atom| self.add(atom, true));
    }
}
