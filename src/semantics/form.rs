//! Takes the temporal notations apart again. No theorem rests on this.

use super::formula::put;
use crate::kernel::{Op, Symbol, Term};

/// A temporal operator with its operands.
#[derive(Clone, Debug)]
pub struct Form {
    pub label: &'static str,
    /// Its position, or the two ends of its interval.
    pub place: &'static [Term],
    pub operands: Vec<Operand>,
}

/// An operand at its own place, for which there are new variables where the operator binds it.
#[derive(Clone, Debug)]
pub struct Operand {
    pub formula: Term,
    pub place: Vec<Term>,
}

impl Operand {
    /// The operand at another place. All of its place must be variables.
    pub fn at(&self, place: &[Term]) -> Term {
        put(self.formula, &self.place.iter().copied().zip(place.iter().copied()).collect::<Vec<_>>())
    }
}

impl Form {
    /// The place of a temporal notation or a rule predicate, and what else it shows.
    pub fn shown(term: Term) -> Option<(&'static [Term], &'static [Term])> {
        let (Op::Notation(label), [_, shown @ ..]) = (term.op(), term.args()) else { return None };
        let others = match *label {
            "now" | "always" | "eventually" | "everywhere" | "somewhere" | "len" | "#" | "{}" | "[]"
            | ";" => 0,
            "ends" | "starts" | "bar" | "first" | "next" | "until" | "unless" => 0,
            "la" | "wf" | "sf" => 1,
            "ba" => 2,
            _ => super::Predicate::named(label).map(|_| 1)?,
        };
        shown.split_at_checked(shown.len().checked_sub(others)?)
    }

    pub fn of(term: Term) -> Option<Form> {
        let (Op::Notation(label), (place, _)) = (term.op(), Form::shown(term)?) else { return None };
        let meaning = term.args()[0];
        let part = |whole: Term, index: usize| whole.args().get(index).copied();
        let operands_of = |inner: Term| Some(Form::of(inner)?.operands);
        let operand = |formula, place: &[Term]| Operand { formula, place: place.to_vec() };
        let open =
            |binder: Term| binder.opened().map(|(variable, body): (Symbol, _)| (Term::from(variable), body));
        let guarded = |binder: Term| open(binder).and_then(|(j, body)| Some((j, part(body, 1)?)));
        let operands = match (*label, place) {
            ("always" | "eventually" | "{}", _) => guarded(meaning).map(|(j, p)| vec![operand(p, &[j])])?,
            ("everywhere" | "somewhere", _) => {
                let (j, inner) = open(meaning)?;
                guarded(inner).map(|(k, f)| vec![operand(f, &[j, k])])?
            }
            ("#", _) => {
                let (j, one_if) = open(part(meaning, 0)?)?;
                vec![operand(part(one_if, 0)?, &[j])]
            }
            ("[]" | "unless", _) => operands_of(part(meaning, 1)?)?,
            (";", &[from, to]) => {
                let (k, split) = open(meaning)?;
                vec![operand(part(split, 1)?, &[from, k]), operand(part(split, 2)?, &[k, to])]
            }
            ("ends", &[position]) => guarded(meaning).map(|(j, f)| vec![operand(f, &[j, position])])?,
            ("starts", &[position]) => guarded(meaning).map(|(k, f)| vec![operand(f, &[position, k])])?,
            ("bar", _) => [operands_of(part(meaning, 0)?)?, operands_of(part(meaning, 1)?)?].concat(),
            ("next", &[position]) => vec![operand(part(meaning, 1)?, &[position + 1.into()])],
            ("next", _) => operands_of(meaning)?.split_off(1),
            ("until", [_]) => {
                let (j, body) = open(meaning)?;
                let (k, f) = guarded(part(body, 1)?)?;
                vec![operand(f, &[k]), operand(part(body, 2)?, &[j])]
            }
            ("until", _) => {
                let [f, rest] = <[Operand; 2]>::try_from(operands_of(meaning)?).ok()?;
                vec![f, operands_of(rest.formula)?.into_iter().next()?]
            }
            _ => Vec::new(),
        };
        Some(Form { label, place, operands })
    }
}
