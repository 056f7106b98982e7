//! Whether a query can speak of a few states by name, as someone would write it by hand.

use crate::collections::Set;
use crate::kernel::{Notation, Op, Rational, Symbol, Term};
use crate::logic::{reachable, subterms, symbols_in};
use crate::semantics::{self, Place};

/// How dynamic symbols are written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Encoding {
    /// One symbol for each state, and a real variable for the time.
    Separate,
    /// Functions of the position.
    Indexed,
}

/// A position, counted from the start of the run or from the query's one variable position.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) distance: Rational,
    pub(super) is_absolute: bool,
}

impl State {
    /// What follows the name of a symbol in this state.
    pub(super) fn suffix(&self) -> String {
        format!("@{}{}", if self.is_absolute { "init" } else { "" }, self.distance)
    }

    /// The state at a position that has at most one variable.
    pub(super) fn at(position: Term) -> State {
        let polynomial = position.polynomial();
        State { distance: polynomial.constant.clone(), is_absolute: polynomial.monomials.is_empty() }
    }
}

/// Says only where a position lies in the run. Users cannot name positions but through notations.
fn is_bookkeeping(formula: Term) -> bool {
    let infinite = Term::from(semantics::infinite());
    let is_about_positions = |term: Term| match (term.op(), term.args()) {
        (Op::Apply(symbol), []) => symbol.is_position() || term == infinite && term != formula,
        (Op::Or, [first, ..]) => *first == infinite,
        (op, _) => matches!(op, Op::Numeral(_) | Op::Dt | Op::AtMost | Op::Add | Op::Multiply),
    };
    subterms([formula]).all(is_about_positions) && !symbols_in(&[formula]).is_empty()
}

/// The hypotheses to write and the way to write them. States are separate if all positions lie at
/// fixed distances from each other; the bookkeeping about positions is then of no use.
pub(super) fn choose(hypotheses: &[Term], conclusion: Term) -> (Vec<Term>, Encoding) {
    let kept: Vec<Term> = hypotheses.iter().copied().filter(|formula| !is_bookkeeping(*formula)).collect();
    let origins = origins(kept.iter().copied().chain([conclusion]));
    let is_in_run =
        |origin: &Option<Term>| origin.is_none_or(|own| hypotheses.contains(&Term::from(0).at_most(own)));
    match origins {
        Some(origins) if origins.len() <= 1 && origins.iter().all(is_in_run) => (kept, Encoding::Separate),
        _ => (hypotheses.to_vec(), Encoding::Indexed),
    }
}

/// The variables from which the positions are counted, `None` for the start of the run. There is
/// no answer if a position is anything else, or is used as a number.
fn origins(formulas: impl IntoIterator<Item = Term>) -> Option<Set<Option<Term>>> {
    let (mut origins, mut opened) = (Set::default(), Set::default());
    let parts_but_positions = |term: Term| match (term.op(), term.args()) {
        (Op::Notation(Notation::Now), _) => Vec::new(),
        (Op::Notation(_), &[meaning, ..]) => vec![meaning],
        (&Op::Apply(symbol), [position, rest @ ..]) if semantics::place(symbol) == Place::State => {
            // A body is read once, with its parameters as variables, to see how it uses its position.
            let body = opened.insert(symbol).then(|| generic_body(symbol, *position)).flatten();
            rest.iter().copied().chain(body).collect()
        }
        (_, args) => args.to_vec(),
    };
    for term in reachable(formulas, parts_but_positions) {
        let position = match (term.op(), term.args()) {
            (op, _) if op.binder().is_some_and(|binder| binder.is_position()) => return None,
            (&Op::Apply(symbol), _)
                if symbol.is_position() || semantics::place(symbol) == Place::Interval =>
            {
                return None;
            }
            (&Op::Apply(symbol), &[position, ..]) if semantics::place(symbol) == Place::State => position,
            (Op::Notation(Notation::Now), &[_, position, ..]) => position,
            _ => continue,
        };
        origins.insert(match &position.is_closed().then(|| position.polynomial())?.monomials[..] {
            [] => None,
            [(variable, factor)] if *factor == Rational::ONE => Some(*variable),
            _ => return None,
        });
    }
    Some(origins)
}

fn generic_body(symbol: Symbol, position: Term) -> Option<Term> {
    let parameters = symbol.params()[1..].iter().map(|sort| Term::from(Symbol::variable("x", *sort)));
    symbol.on(&std::iter::once(position).chain(parameters).collect::<Vec<_>>()).unfolded()
}
