//! Guesses for protocols with quorums, which may be counted: what a quorum had to agree on for an
//! update, it still agrees on while that update matters. The search for clauses then takes these as
//! further targets.

use crate::collections::Set;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::{Shape, conjuncts, put, reachable, subterms, symbols_in, terms};
use crate::semantics::{self, Alternative, Role, here};
use crate::system::System;

/// The sort of the quorums: the first of an assumption of the form `forall …: exists …`.
fn quorum_sort(system: &System) -> Option<Sort> {
    let binders =
        |formula: Term| std::iter::successors(Some(formula), |it| it.op().binder().map(|_| it.args()[0]));
    let alternates = |it: &Term| {
        matches!(it.op(), Op::Forall(_)) && binders(*it).any(|it| matches!(it.op(), Op::Exists(_)))
    };
    Some(system.known.iter().flat_map(|it| conjuncts(*it)).find(alternates)?.op().binder()?.sort)
}

/// Formulas `forall location: it matters -> exists quorum: a part of the guard`.
pub(super) fn guesses(system: &System) -> Vec<Term> {
    let (quorum, mut guesses) = (quorum_sort(system), Set::default());
    for (alternative, guard) in
        system.transitions.iter().filter_map(|it| Some((it.alternative?, it.guard[0])))
    {
        let asks_a_quorum = |part: &Term| {
            matches!(part.op(), Op::Forall(_)) && choices(*part).iter().any(|it| quorum == Some(it.result()))
                || subterms([*part]).any(|it| matches!(it.op(), Op::Total(_)))
        };
        for part in conjuncts(guard).into_iter().filter(asks_a_quorum) {
            guesses.extend(
                alternative.changes.keys().flat_map(|symbol| about(system, alternative, *symbol, part)),
            );
        }
    }
    guesses.into_iter().map(|guess| system.restored(guess)).collect()
}

fn choices(term: Term) -> Vec<Symbol> {
    let is_choice =
        |it: &Symbol| matches!(semantics::role(*it), Some(Role::Choice)) && it.params().len() == 1;
    symbols_in(&[term]).into_iter().filter(is_choice).collect()
}

/// The guesses that tie a part of the guard to a location of one symbol.
fn about(system: &System, alternative: &Alternative, symbol: Symbol, part: Term) -> Vec<Term> {
    let change = &alternative.changes[&symbol];
    let cell = |symbol: Symbol| symbol.on(&terms(&[&[here()], &change.location[..]].concat()));
    // A choice is known afterwards if it names the location, or is stored there.
    let named = conjuncts(change.hit)
        .into_iter()
        .filter(|it| *it.op() == Op::Equal)
        .map(|it| (it.args()[1], it.args()[0]));
    let alike = alternative.changes.iter().filter(|(own, _)| own.params() == symbol.params());
    let stored = alike
        .map(|(own, it)| (if *it.value.op() == Op::If { it.value.args()[1] } else { it.value }, cell(*own)));
    let is_chosen =
        |(term, _): &(Term, Term)| matches!(term.op(), Op::Apply(own) if choices(*term).contains(own));
    let known = put(part, &Vec::from_iter(named.chain(stored).filter(is_chosen)));
    let (others, copies): (Vec<_>, Vec<_>) =
        choices(known).into_iter().map(|it| (it.on(&[here().into()]), it.copy())).unzip();
    let agreed = Term::exists(&copies, put(known, &Vec::from_iter(others.into_iter().zip(terms(&copies)))));
    if !agreed.mentions(&change.location) {
        return Vec::new();
    }
    let written = Vec::from_iter(alternative.changes.keys().copied());
    let mut reasons = Vec::from_iter((symbol.result() == Sort::Bool).then(|| cell(symbol)));
    reasons.extend(system.targets.iter().flat_map(|target| dangers(*target, &change.location, &written)));
    reasons.into_iter().map(|reason| Term::forall(&change.location, reason.implies(agreed))).collect()
}

/// What a violation of the target says of the written symbols at one location.
fn dangers(mut target: Term, location: &[Symbol], written: &[Symbol]) -> Option<Term> {
    let mut variables = Vec::new();
    while let (Op::Forall(_), Some((variable, body))) = (target.op(), target.opened()) {
        variables.push(variable);
        target = body;
    }
    let mut renaming = Vec::new();
    for own in location {
        let index = variables.iter().position(|it| it.result() == own.result())?;
        renaming.push((variables.remove(index).into(), (*own).into()));
    }
    let parts = |term: Term| if let Shape::All(parts) = Shape::of(term) { parts } else { Vec::new() };
    let literals = reachable([!target], parts).filter(|it| parts(*it).is_empty());
    let is_flat = |it: &Term| subterms([*it]).all(|part| part.op().binder().is_none());
    let own =
        Vec::from_iter(literals.filter(|it| it.mentions(written) && !it.mentions(&variables) && is_flat(it)));
    (!own.is_empty()).then(|| put(Term::all(own), &renaming))
}
