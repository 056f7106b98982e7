//! The machine as formulas about one state, with definitions opened and `now` as a variable.
//!
//! Without positions and the product `dt * i`, the solver's questions are linear.

mod atoms;
mod execute;
mod houdini;

pub(crate) use atoms::{atoms, conditions};
pub(crate) use execute::{Cell, Datum, Execution, Oracle, opposite, stated};
pub(crate) use houdini::Houdini;

use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Alternative, Machine, Role, Unsupported, here};

/// The start of a run, or an alternative of the step.
pub(crate) struct Transition<'a> {
    pub(crate) alternative: Option<&'a Alternative>,
    /// The machine's own condition, then what is known of the state after.
    pub(crate) guard: Vec<Term>,
}

/// A machine as transitions over internal formulas, with what is to be shown of it.
pub(crate) struct System<'a> {
    pub(crate) now: Symbol,
    pub(crate) targets: Vec<Term>,
    /// What holds in every state, `0 <= now` first.
    pub(crate) known: Vec<Term>,
    /// That many steps fit between any two standard numbers that the machine tells apart.
    pub(crate) margins: Vec<Term>,
    /// The start comes first.
    pub(crate) transitions: Vec<Transition<'a>>,
    /// Locations with variables for their arguments, and values that they get.
    pub(crate) updates: Vec<(Term, Term)>,
}

impl<'a> System<'a> {
    /// `known` holds in every state; `targets` are to be shown.
    pub(crate) fn new(
        machine: &'a Machine,
        known: &[Term],
        targets: &[Term],
    ) -> Result<System<'a>, Unsupported> {
        let now = Symbol::variable("now", Sort::Real);
        let mut done = Map::default();
        let mut plain = |term: &Term| plain(*term, now, &mut done);
        let init = plain(&machine.init);
        let mut known: Vec<Term> = machine.assumptions.iter().chain(known).map(&mut plain).collect();
        if let (Op::And, parts) = (init.op(), init.args()) {
            known.extend(parts.iter().filter(|part| !part.mentions(&[here(), now])));
        }
        known.insert(0, Term::from(0).at_most(now.into()));
        let start = Transition {
            alternative: None,
            guard: vec![Term::all([init, Term::from(now).equals(0.into())])],
        };
        let targets = targets.iter().map(&mut plain).collect();
        let updates = vec![(now.into(), Term::from(now) + Term::dt())];
        let mut system =
            System { now, targets, margins: margins(&known), known, transitions: vec![start], updates };
        for alternative in machine.alternatives() {
            let guard = vec![Term::all(alternative.guard.iter().map(&mut plain))];
            let mut transition = Transition { alternative: Some(alternative), guard };
            for fact in &system.known {
                transition.guard.push(system.after(&transition, *fact)?);
            }
            system.transitions.push(transition);
            for (symbol, change) in &alternative.changes {
                let place = [here()].into_iter().chain(change.location.iter().copied()).map(Term::from);
                system.updates.push((symbol.on(&place.collect::<Vec<_>>()), plain(&change.value)));
            }
        }
        Ok(system)
    }

    /// The value that a term has after the transition, as a term about the state before.
    pub(crate) fn after(&self, transition: &Transition, term: Term) -> Result<Term, Unsupported> {
        let Some(alternative) = transition.alternative else { return Ok(term) };
        let later = term.replace(&self.updates[..1]).unwrap_or(term);
        Ok(plain(alternative.after(later)?, self.now, &mut Map::default()))
    }

    /// The targets, the assumptions and the guards.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Term> {
        let guards = self.transitions[1..].iter().map(|transition| &transition.guard[0]);
        self.targets.iter().chain(&self.known[1..]).chain(guards).copied()
    }

    /// A formula of the system in the terms of the machine.
    pub(crate) fn restored(&self, formula: Term) -> Term {
        formula.replace(&[(self.now.into(), semantics::now())]).unwrap_or(formula)
    }
}

/// What linear arithmetic needs to know of the smallness of `dt`.
pub(crate) fn margins(known: &[Term]) -> Vec<Term> {
    const MANY: i64 = 1_000;
    let is_standard = |term: Term| {
        term.replace(&[(Term::dt(), 0.into())]).is_ok_and(|same| same == term)
            && symbols_in(&[term]).into_iter().all(Symbol::is_standard)
    };
    let (mut parts, mut done) = (known.iter().copied().collect::<Set<_>>(), 0);
    let mut margins = vec![(Term::from(MANY * MANY) * Term::dt()).less(1.into())];
    while let Some(&part) = parts.get_index(done) {
        done += 1;
        match (part.op(), part.args()) {
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) if is_standard(part) => {
                margins.push(part.implies((low + Term::from(MANY) * Term::dt()).less(high)));
            }
            (Op::Notation(_), [meaning, ..]) => drop(parts.insert(*meaning)),
            (Op::And, args) => parts.extend(args),
            _ => {}
        }
    }
    margins
}

/// The term with its definitions opened and the variable `now` for the time.
pub(crate) fn plain(term: Term, now: Symbol, done: &mut Map<Term, Term>) -> Term {
    if let Some(known) = done.get(&term) {
        return *known;
    }
    let result = match (term.op(), term.unfolded()) {
        _ if term == semantics::now() => now.into(),
        _ if term == semantics::next_state(semantics::now()) => Term::from(now) + Term::dt(),
        (Op::Apply(symbol), Some(body)) if symbol.recursive_call().is_none() => plain(body, now, done),
        _ => term.map_args(|arg| Ok(plain(arg, now, done))).unwrap_or(term),
    };
    done.insert(term, result);
    result
}

/// Whether the symbol is part of the state.
pub(crate) fn is_dynamic(symbol: Symbol) -> bool {
    matches!(semantics::role(symbol), Some(Role::Dynamic { .. }))
}

/// The arguments of a term, without a position.
pub(crate) fn arguments(term: Term) -> &'static [Term] {
    match term.op() {
        Op::Apply(symbol) if semantics::place(*symbol) == semantics::Place::State => &term.args()[1..],
        _ => term.args(),
    }
}
