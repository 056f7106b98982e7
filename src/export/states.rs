//! Whether a query can speak of a few states by name, as someone would write it by hand.

use crate::collections::Set;
use crate::kernel::{Notation, Op, Rational, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Place};

/// How dynamic symbols are written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum States {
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
    pub(super) fn suffix(&self) -> String {
        format!("@{}{}", if self.is_absolute { "init" } else { "" }, self.distance)
    }

    pub(super) fn at(position: Term) -> State {
        let polynomial = position.polynomial();
        State { distance: polynomial.constant.clone(), is_absolute: polynomial.monomials.is_empty() }
    }
}

/// Says only where a position lies in the run. Users cannot name positions but through notations.
fn is_bookkeeping(formula: Term) -> bool {
    fn has_only_positions(term: Term) -> bool {
        match term.op() {
            Op::Apply(symbol) => term.args().is_empty() && symbol.is_position(),
            Op::Or => {
                term.args().first() == Some(&semantics::infinite().into())
                    && term.args()[1..].iter().all(|own| has_only_positions(*own))
            }
            Op::Numeral(_) | Op::Dt | Op::AtMost | Op::Add | Op::Multiply => {
                term.args().iter().all(|own| has_only_positions(*own))
            }
            _ => false,
        }
    }
    has_only_positions(formula) && !symbols_in(&[formula]).is_empty()
}

/// The hypotheses to write and the way to write them. States are separate if all positions lie at
/// fixed distances from each other; the bookkeeping about positions is then of no use.
pub(super) fn choose(hypotheses: &[Term], conclusion: Term) -> (Vec<Term>, States) {
    let kept: Vec<Term> = hypotheses.iter().copied().filter(|formula| !is_bookkeeping(*formula)).collect();
    let origins = origins(kept.iter().copied().chain([conclusion]).collect());
    let is_in_run =
        |origin: &Option<Term>| origin.is_none_or(|own| hypotheses.contains(&Term::from(0).at_most(own)));
    match origins {
        Some(origins) if origins.len() <= 1 && origins.iter().all(is_in_run) => (kept, States::Separate),
        _ => (hypotheses.to_vec(), States::Indexed),
    }
}

/// The variables from which the positions are counted, `None` for the start of the run. There is
/// no answer if a position is anything else, or is used as a number.
fn origins(mut pending: Vec<Term>) -> Option<Set<Option<Term>>> {
    let (mut origins, mut seen) = (Set::default(), Set::default());
    while let Some(term) = pending.pop() {
        let (position, rest) = match term.op() {
            _ if !seen.insert(term) => continue,
            op if op.binder().is_some_and(|binder| binder.is_position()) => return None,
            Op::Notation(Notation::Now) => (Some(term.args()[1]), &[][..]),
            Op::Notation(_) => (None, &term.args()[..1]),
            Op::Apply(symbol) if symbol.is_position() => return None,
            Op::Apply(symbol) if semantics::place(*symbol) == Place::State => {
                // A body is read once, with its parameters as variables, to see how it uses its position.
                pending.extend(
                    symbol
                        .body()
                        .filter(|body| seen.insert(*body))
                        .and_then(|_| generic_body(*symbol, term.args()[0])),
                );
                (Some(term.args()[0]), &term.args()[1..])
            }
            Op::Apply(symbol) if semantics::place(*symbol) == Place::Interval => return None,
            _ => (None, term.args()),
        };
        if let Some(position) = position {
            origins.insert(match &position.is_closed().then(|| position.polynomial())?.monomials[..] {
                [] => None,
                [(variable, factor)] if *factor == Rational::ONE => Some(*variable),
                _ => return None,
            });
        }
        pending.extend(rest);
    }
    Some(origins)
}

fn generic_body(symbol: Symbol, position: Term) -> Option<Term> {
    let parameters = symbol.params()[1..].iter().map(|sort| Term::from(Symbol::variable("x", *sort)));
    symbol.on(&std::iter::once(position).chain(parameters).collect::<Vec<_>>()).unfolded()
}
