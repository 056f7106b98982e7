//! What a machine talks about: its locations, the comparisons that it makes and its delays.

use crate::collections::{Map, Set};
use crate::kernel::{Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::search::is_tick;
use crate::semantics::{self, Role, here};
use crate::system::{System, arguments, is_dynamic};

/// A value with more branches than this is taken as a whole.
const MAX_BRANCHES: usize = 16;

/// The terms may contain *holes*: bound variables and choices, for which variables are to be put.
pub(super) struct Mined {
    pub(super) now: Symbol,
    /// For each sort that is quantified or indexes a location, the names of its holes.
    pub(super) indices: Map<Sort, Set<&'static str>>,
    /// Applications of generic symbols and of selectors.
    pub(super) cells: Set<Term>,
    /// The two sides of the equations and inequalities, and of the assignments.
    pub(super) compared: Set<(Term, Term)>,
    /// Those of them that an inequality relates.
    pub(super) ordered: Set<(Term, Term)>,
    /// How many of the compared come before the ones that only `init` makes.
    pub(super) lasting: usize,
    /// Atoms of other kinds, such as calls of recursive definitions.
    pub(super) tests: Set<Term>,
    /// For each symbol, the symbols for control states that are assigned together with it.
    pub(super) controls: Map<Symbol, Set<Symbol>>,
    /// The symbols that flow, each with what a unit of time may add to it.
    pub(super) rates: Set<(Symbol, Term)>,
    /// The symbols that are assigned the time, perhaps with a delay.
    pub(super) stamps: Set<Symbol>,
    holes: Set<Term>,
    /// The choices of numbers at which no location is read or written.
    amounts: Set<Term>,
    seen: Set<Term>,
}

impl Mined {
    pub(super) fn of(system: &System, equations: &[Term]) -> Mined {
        let mut mined = Mined {
            now: system.now,
            indices: Map::default(),
            cells: Set::default(),
            compared: Set::default(),
            ordered: Set::default(),
            lasting: 0,
            tests: Set::default(),
            controls: controls(system),
            rates: Set::default(),
            stamps: Set::default(),
            holes: Set::default(),
            amounts: Set::default(),
            seen: Set::default(),
        };
        for target in &system.targets {
            let mut formula = *target;
            while let (Op::Forall(binder), [body]) = (formula.op(), formula.args()) {
                mined.indices.entry(binder.sort).or_default().insert(binder.name());
                formula = *body;
            }
        }
        system.conditions().for_each(|formula| mined.dig(formula));
        for &(cell, value) in &system.updates {
            mined.holes.extend(arguments(cell));
            mined.dig(cell);
            mined.dig(value);
            mined.compared.extend(pairs(cell, value));
            mined.note_timing(cell, value);
        }
        let is_choice = |hole: &&Term| matches!(hole.op(), Op::Apply(it) if matches!(semantics::role(*it), Some(Role::Choice)));
        let locations =
            system.transitions.iter().filter_map(|it| it.alternative).flat_map(|it| it.changes.values());
        let written_at: Vec<Term> = locations.map(|change| change.hit).collect();
        let is_index = |hole: Term| {
            mined.cells.iter().any(|cell| arguments(*cell).contains(&hole))
                || written_at.iter().any(|hit| mined.holes_in(&[*hit]).contains(&hole))
        };
        let amounts =
            mined.holes.iter().filter(is_choice).filter(|hole| hole.sort().is_numeric() && !is_index(**hole));
        mined.amounts = amounts.copied().collect();
        mined.lasting = mined.compared.len();
        equations.iter().chain([&system.transitions[0].guard[0]]).for_each(|formula| mined.dig(*formula));
        mined
    }

    fn dig(&mut self, term: Term) {
        if !self.seen.insert(term) {
            return;
        }
        if let Some((variable, body)) = term.opened() {
            self.holes.insert(variable.into());
            term.args()[1..].iter().for_each(|range| self.dig(*range));
            return self.dig(body);
        }
        match (term.op(), arguments(term)) {
            (Op::Apply(symbol), _) if matches!(semantics::role(*symbol), Some(Role::Choice)) => {
                self.holes.insert(term);
                return;
            }
            (Op::Apply(_), _) if self.holes.contains(&term) => return,
            (Op::Apply(symbol), _) if symbol.body().is_some() && term.sort() == Sort::Bool => {
                self.tests.insert(term);
            }
            (Op::Apply(symbol), args) => {
                self.cells.insert(term);
                args.iter().for_each(|arg| self.dig(*arg));
                let sorts = &symbol.params()[symbol.params().len() - args.len()..];
                for (sort, arg) in sorts.iter().zip(args).filter(|_| is_dynamic(*symbol)) {
                    let names = self.indices.entry(*sort).or_default();
                    if let (Op::Apply(hole), true) = (arg.op(), self.holes.contains(arg)) {
                        names.insert(hole.name());
                    }
                }
            }
            (Op::Select(..) | Op::Size | Op::Item, _) => drop(self.cells.insert(term)),
            (Op::Member, &[member, set]) => {
                self.tests.insert(term);
                self.indices.entry(set.sort().element().unwrap_or(member.sort())).or_default();
            }
            (Op::Equal, &[a, b]) => self.compared.extend(pairs(a, b)),
            (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast, &[a, b]) => {
                self.compared.extend(pairs(a, b));
                self.ordered.extend(pairs(a, b));
            }
            (Op::Notation(_), &[meaning, ..]) => return self.dig(meaning),
            _ => {}
        }
        arguments(term).iter().for_each(|arg| self.dig(*arg));
    }

    fn note_timing(&mut self, cell: Term, value: Term) {
        let (&Op::Apply(symbol), Sort::Real) = (cell.op(), cell.sort()) else { return };
        for branch in branches(value).into_iter().filter(|_| symbol != self.now) {
            if branch.mentions(&[self.now]) {
                self.stamps.insert(symbol);
            } else if is_tick(symbol, branch) {
                let at = |dt: i64| branch.replace(&[(Term::dt(), dt.into())]).unwrap_or(branch);
                let rate = written((at(1) - at(0)).polynomial());
                self.rates.extend(self.holes_in(&[rate]).is_empty().then_some((symbol, rate)));
            }
        }
    }

    /// Whether a term is a location, the time or a hole, or is made of them other than by a static function.
    pub(super) fn moves(&self, term: Term) -> bool {
        let is_static =
            matches!(term.op(), Op::Apply(symbol) if !is_dynamic(*symbol) && !symbol.params().is_empty());
        self.holes.contains(&term) || self.changes(term) && !is_static
    }

    /// The holes in some terms, in the order in which they occur.
    pub(super) fn holes_in(&self, terms: &[Term]) -> Vec<Term> {
        let (mut found, mut pending) = (Set::default(), terms.iter().rev().copied().collect::<Set<_>>());
        while let Some(term) = pending.pop() {
            match self.holes.contains(&term) {
                true => drop(found.insert(term)),
                false => pending.extend(term.args().iter().rev()),
            }
        }
        found.into_iter().collect()
    }

    /// Whether a variable for indices can stand for the hole.
    pub(super) fn can_be_filled(&self, hole: Term) -> bool {
        !self.amounts.contains(&hole)
    }

    pub(super) fn changes(&self, term: Term) -> bool {
        term.mentions(&[here(), self.now])
    }

    pub(super) fn varies(&self, term: Term) -> bool {
        self.changes(term) || !self.holes_in(&[term]).is_empty()
    }

    /// A numeric comparison as `left` against `right + offset`, with all that is static in the offset.
    /// The first is `now` alone if that occurs.
    pub(super) fn balanced(&self, a: Term, b: Term) -> (Term, Term, Term) {
        let mut difference = a.polynomial().minus(b.polynomial());
        let varies = |monomial: Term| self.varies(monomial);
        let leading = difference.monomials.iter().filter(|(monomial, _)| varies(*monomial));
        let leading =
            leading.min_by_key(|(monomial, weight)| (*monomial != self.now.into(), weight.sign().is_lt()));
        if leading.is_some_and(|(_, weight)| weight.sign().is_lt()) {
            difference = difference.scaled(&(-1).into());
        }
        let part = |constant: Rational, keeps: &dyn Fn(Term, &Rational) -> bool, sign: i64| {
            let monomials =
                difference.monomials.iter().filter(|(m, weight)| keeps(*m, weight)).cloned().collect();
            written(&Polynomial { constant, monomials }.scaled(&sign.into()))
        };
        let is_timed = difference.monomials.iter().any(|(monomial, _)| *monomial == self.now.into());
        let is_left = |monomial: Term, weight: &Rational| {
            if is_timed { monomial == self.now.into() } else { weight.sign().is_gt() }
        };
        (
            part(Rational::ZERO, &|monomial, weight| varies(monomial) && is_left(monomial, weight), 1),
            part(Rational::ZERO, &|monomial, weight| varies(monomial) && !is_left(monomial, weight), -1),
            part(difference.constant.clone(), &|monomial, _| !varies(monomial), -1),
        )
    }
}

/// The different values that the two sides may have together.
fn pairs(a: Term, b: Term) -> Vec<(Term, Term)> {
    let (left, right) = (branches(a), branches(b));
    let all = left.iter().flat_map(|a| right.iter().map(|b| (*a, *b)));
    all.filter(|(a, b)| a != b && a.sort() != Sort::Bool).collect()
}

fn controls(system: &System) -> Map<Symbol, Set<Symbol>> {
    let is_control = |symbol: &Symbol| {
        let updates = system.updates.iter().filter(|(cell, _)| *cell.op() == Op::Apply(*symbol));
        let mut values = updates.flat_map(|(_, value)| branches(*value));
        !symbol.result().is_numeric()
            || symbol.result() != Sort::Real
                && values
                    .all(|value| matches!(value.op(), Op::Numeral(_)) || *value.op() == Op::Apply(*symbol))
    };
    let mut controls: Map<Symbol, Set<Symbol>> = Map::default();
    for alternative in system.transitions.iter().filter_map(|transition| transition.alternative) {
        let (states, numbers): (Vec<Symbol>, Vec<Symbol>) =
            alternative.changes.keys().copied().partition(is_control);
        numbers.into_iter().for_each(|number| controls.entry(number).or_default().extend(&states));
    }
    controls
}

/// A polynomial as a person would write it: what is added first, locations before constants.
pub(super) fn written(polynomial: &Polynomial) -> Term {
    let constant = (Term::from(1), polynomial.constant.clone());
    let mut parts: Vec<_> =
        polynomial.monomials.iter().rev().chain([&constant]).filter(|part| !part.1.is_zero()).collect();
    parts.sort_by_key(|(_, weight)| weight.sign().is_lt());
    Term::total(parts.into_iter().map(|(monomial, weight)| {
        let size = Term::product([weight.abs().into(), *monomial]);
        match size.op() {
            Op::Numeral(_) if polynomial.monomials.is_empty() => weight.clone().into(),
            _ if weight.sign().is_lt() => -size,
            _ => size,
        }
    }))
}

/// The values that a term takes as its `if`s go one way or the other.
fn branches(term: Term) -> Vec<Term> {
    let found = match (term.op(), term.args()) {
        (Op::If, &[_, a, b]) => [branches(a), branches(b)].concat(),
        (Op::ToNat, &[value]) => branches(value),
        (Op::Add | Op::Multiply | Op::Negate, args) => {
            let choose = |chosen: Vec<Vec<Term>>, arg: &Term| {
                let values = branches(*arg);
                let longer =
                    chosen.iter().flat_map(|args| values.iter().map(|value| [args, &[*value][..]].concat()));
                longer.take(MAX_BRANCHES + 1).collect()
            };
            args.iter()
                .fold(vec![Vec::new()], choose)
                .iter()
                .map(|args| Term::of(term.op().clone(), args))
                .collect()
        }
        _ => vec![term],
    };
    if found.len() > MAX_BRANCHES { vec![term] } else { found }
}
