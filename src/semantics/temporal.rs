//! The temporal operators. Each is a notation that shows its position, or the ends of its interval.
//!
//! Operands and results are terms in `here`, or in `start` and `end`. So a value that is to stay
//! fixed under an operator, as that of a `let`, must be a variable until the operator is applied.

use super::predicates::Predicate;
use super::rule::Rule;
use super::vocabulary::{self, Place, at, between, end, has_next, here, in_run, lower, start, upper};
use crate::kernel::{Notation, Op, Term};
use crate::logic::put;

fn and(parts: &[Term]) -> Term {
    Term::of(Op::And, parts)
}

fn focused(meaning: Term, label: Notation) -> Term {
    meaning.written(label, &[here().into()])
}

fn spanning(meaning: Term, label: Notation) -> Term {
    meaning.written(label, &[start().into(), end().into()])
}

/// The notation at a position or on an interval.
fn placed(place: Place, meaning: Term, label: Notation) -> Term {
    if place == Place::Interval { spanning(meaning, label) } else { focused(meaning, label) }
}

/// That a position is the current one or a later one of the run.
fn ahead(position: Term) -> Term {
    and(&[Term::from(here()).at_most(position), in_run(position)])
}

/// That an interval, which ends before this position, lies in the run.
fn fits_run(to: Term) -> Term {
    Term::any([vocabulary::infinite().into(), to.at_most(Term::from(vocabulary::last()) + 1.into())])
}

/// `forall j: (here <= j and in_run(j)) -> p(j)`
pub fn always(p: Term) -> Term {
    let j = Term::from(lower());
    focused(Term::forall(&[lower()], ahead(j).implies(at(p, j))), Notation::Always)
}

/// `exists j: (here <= j and in_run(j)) and p(j)`
pub fn eventually(p: Term) -> Term {
    let j = Term::from(lower());
    focused(Term::exists(&[lower()], and(&[ahead(j), at(p, j)])), Notation::Eventually)
}

/// That `[j, k)` lies in the current interval, or in the run from the current position on.
fn inside(place: Place) -> Term {
    let (j, k) = (Term::from(lower()), Term::from(upper()));
    match place {
        Place::Interval => and(&[Term::from(start()).at_most(j), j.at_most(k), k.at_most(end().into())]),
        _ => and(&[Term::from(here()).at_most(j), j.at_most(k), fits_run(k)]),
    }
}

/// `forall j, k: inside -> f(j, k)`, for a formula that stands at `place`.
pub fn everywhere(place: Place, f: Term) -> Term {
    let body = inside(place).implies(between(f, lower().into(), upper().into()));
    placed(place, Term::forall(&[lower(), upper()], body), Notation::Everywhere)
}

/// `exists j, k: inside and f(j, k)`, for a formula that stands at `place`.
pub fn somewhere(place: Place, f: Term) -> Term {
    let body = and(&[inside(place), between(f, lower().into(), upper().into())]);
    placed(place, Term::exists(&[lower(), upper()], body), Notation::Somewhere)
}

/// The length of the current interval, in steps.
pub fn len() -> Term {
    spanning(Term::from(end()) - start().into(), Notation::Len)
}

/// The number of positions before `position` with `p`.
pub fn counter(p: Term, position: Term) -> Term {
    let one_if = at(p, lower().into()).if_else(1.into(), 0.into());
    Term::bind(Op::Sum, lower(), &[one_if, position]).expect("a formula and a position")
}

/// `#p`, for an internal `p`.
pub fn count(p: Term) -> Term {
    spanning(counter(p, end().into()) - counter(p, start().into()), Notation::Count)
}

fn at_each(from: Term, to: Term, p: Term) -> Term {
    let k = Term::from(upper());
    Term::forall(&[upper()], and(&[from.at_most(k), k.less(to)]).implies(at(p, k)))
}

/// `{p}`
pub fn throughout(p: Term) -> Term {
    spanning(at_each(start().into(), end().into(), p), Notation::Throughout)
}

/// `[p]`
pub fn phase(p: Term) -> Term {
    spanning(and(&[Term::from(start()).less(end().into()), throughout(p)]), Notation::Phase)
}

/// `f; g`
pub fn chop(f: Term, g: Term) -> Term {
    let (from, k, to) = (Term::from(start()), Term::from(upper()), Term::from(end()));
    let split = and(&[and(&[from.at_most(k), k.at_most(to)]), between(f, from, k), put(g, &[(from, k)])]);
    spanning(Term::exists(&[upper()], split), Notation::Chop)
}

/// The book's `f|`: an interval with `f` ends just before the current position.
pub fn ends(f: Term) -> Term {
    let (j, position) = (Term::from(lower()), Term::from(here()));
    let range = and(&[Term::from(0).at_most(j), j.at_most(position)]);
    focused(Term::exists(&[lower()], and(&[range, between(f, j, position)])), Notation::Ends)
}

/// The book's `|f`: an interval with `f` starts at the current position.
pub fn starts(f: Term) -> Term {
    let (position, k) = (Term::from(here()), Term::from(upper()));
    let range = and(&[position.at_most(k), fits_run(k)]);
    focused(Term::exists(&[upper()], and(&[range, between(f, position, k)])), Notation::Starts)
}

/// The book's `f|g`, written `bar(f, g)`.
pub fn bar(f: Term, g: Term) -> Term {
    focused(and(&[ends(f), starts(g)]), Notation::Bar)
}

/// The current position is the first of the run.
pub fn first() -> Term {
    focused(Term::from(here()).equals(0.into()), Notation::First)
}

/// The run is infinite.
pub fn infinite() -> Term {
    vocabulary::infinite().into()
}

/// At a position: there is a next one, with `f`. On an interval: `len = 1; f`.
pub fn next(place: Place, f: Term) -> Term {
    let meaning = match place {
        Place::Interval => chop(len().equals(1.into()), f),
        _ => and(&[has_next(here().into()), vocabulary::next_state(f)]),
    };
    placed(place, meaning, Notation::Next)
}

/// At a position: `g` at some position from here on, and `f` at those before. On an interval: `f; g; true`.
pub fn until(place: Place, f: Term, g: Term) -> Term {
    let j = Term::from(lower());
    let meaning = match place {
        Place::Interval => chop(f, chop(g, true.into())),
        _ => Term::exists(&[lower()], and(&[ahead(j), at_each(here().into(), j, f), at(g, j)])),
    };
    placed(place, meaning, Notation::Until)
}

/// `until(f, g)`, or else `f` for good.
pub fn unless(place: Place, f: Term, g: Term) -> Term {
    let for_good = if place == Place::Interval { f } else { always(f) };
    placed(place, Term::of(Op::Or, &[for_good, until(place, f, g)]), Notation::Unless)
}

/// A predicate that every rule supports.
pub fn holds(predicate: Predicate, rule: &Rule) -> Term {
    predicate.of(rule).expect("only `hasChoice` and `takenAlone` can be unsupported")
}

/// A property of a rule: it shows its place, the rule at any position, and any further arguments.
fn of_rule(place: Place, meaning: Term, label: Notation, rule: &Rule, more: &[Term]) -> Term {
    let place =
        if place == Place::Interval { vec![start().into(), end().into()] } else { vec![here().into()] };
    meaning.written(label, &[&place, &[Term::forall(&[here()], rule.shown())][..], more].concat())
}

/// `la(rule)`
pub fn limited_activity(place: Place, rule: &Rule) -> Term {
    of_rule(
        place,
        rare(place, holds(Predicate::TakenNonvacuously, rule)),
        Notation::LimitedActivity,
        rule,
        &[],
    )
}

/// In a limited time, `p` holds at a limited number of positions.
pub fn rare(place: Place, p: Term) -> Term {
    everywhere(place, (Term::dt() * len()).limited().implies(count(p).limited()))
}

/// `ba(rule, bound)`, for a static bound.
pub fn bounded_activity(place: Place, rule: &Rule, bound: Term) -> Term {
    let activity = count(holds(Predicate::TakenNonvacuously, rule));
    let meaning = everywhere(place, (Term::dt() * len()).at_most(1.into()).implies(activity.at_most(bound)));
    of_rule(place, meaning, Notation::BoundedActivity, rule, &[bound])
}

/// `wf(rule)`: the run is infinite, and again and again the rule is disabled or taken.
pub fn weakly_fair(rule: &Rule) -> Term {
    let fair = weak_fairness(holds(Predicate::Enabled, rule), holds(Predicate::Taken, rule));
    of_rule(Place::State, fair, Notation::WeakFairness, rule, &[])
}

/// On an infinite run, what stays enabled is taken.
pub fn weak_fairness(enabled: Term, taken: Term) -> Term {
    and(&[infinite(), always(eventually(Term::any([!enabled, taken])))])
}

/// `sf(rule)`: the run is infinite, and if the rule is enabled again and again, it is so taken.
pub fn strongly_fair(rule: &Rule) -> Term {
    let fair = strong_fairness(holds(Predicate::Enabled, rule), holds(Predicate::Taken, rule));
    of_rule(Place::State, fair, Notation::StrongFairness, rule, &[])
}

/// On an infinite run, what is enabled again and again is taken again and again.
pub fn strong_fairness(enabled: Term, taken: Term) -> Term {
    and(&[infinite(), always(eventually(enabled)).implies(always(eventually(taken)))])
}
