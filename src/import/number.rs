//! The values of the other tools as terms, with C's operators.
//!
//! Each value carries bounds, which hold wherever it is used. They fold constants, end the unrolling
//! of loops, and spare the script the checks that cannot fail.

use super::ast::Binary;
use crate::kernel::{Op, Sort, Term};
use crate::logic::connectives::{all, any, if_else, not};
use crate::logic::{put, truth};

/// Beyond all 32-bit arithmetic. It stands for no bound at all.
pub(super) const FAR: i64 = 1 << 62;

/// The largest bound that is kept.
const NEAR: i64 = 1 << 40;

/// A whole number, a truth value, a location, or a sum with clocks in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) term: Term,
    pub(super) low: i64,
    pub(super) high: i64,
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value { term: number.into(), low: number, high: number }
    }
}

impl From<Term> for Value {
    /// A term of which only the sort is known.
    fn from(term: Term) -> Value {
        match (term.sort(), truth(term)) {
            (Sort::Bool, known) => {
                Value { term, low: (known == Some(true)).into(), high: (known != Some(false)).into() }
            }
            _ => Value { term, low: -FAR, high: FAR },
        }
    }
}

/// The conjunction, with those inside it spliced in.
pub(super) fn both(parts: impl IntoIterator<Item = Term>) -> Term {
    all(spliced(Op::And, parts))
}

/// The disjunction, with those inside it spliced in.
pub(super) fn either(parts: impl IntoIterator<Item = Term>) -> Term {
    any(spliced(Op::Or, parts))
}

fn spliced(op: Op, parts: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let neutral = Term::from(op == Op::And);
    let inner = |part: Term| if *part.op() == op { part.args().to_vec() } else { vec![part] };
    parts.into_iter().flat_map(inner).filter(|part| *part != neutral).collect()
}

/// A conditional between clocks in a sum.
fn conditional_clock(term: Term) -> Option<Term> {
    match term.op() {
        _ if term.sort() != Sort::Real => None,
        Op::If => Some(term),
        _ => term.args().iter().copied().find_map(conditional_clock),
    }
}

/// The comparison, as a combination of such whose clocks are fixed.
pub(super) fn compared(op: Op, left: Term, right: Term) -> Term {
    if let Some(choice) = conditional_clock(left).or_else(|| conditional_clock(right)) {
        let with = |branch: usize| {
            let pair = [(choice, choice.args()[branch])];
            compared(op.clone(), put(left, &pair), put(right, &pair))
        };
        return if_else(choice.args()[0], with(1), with(2));
    }
    let Some(sign) = left.polynomial().minus(right.polynomial()).as_constant().map(|it| it.sign()) else {
        return Term::of(op, &[left, right]);
    };
    Term::from(match op {
        Op::Less => sign.is_lt(),
        Op::AtMost => sign.is_le(),
        Op::Greater => sign.is_gt(),
        Op::AtLeast => sign.is_ge(),
        _ => sign.is_eq(),
    })
}

/// That a location, which may be a conditional, is this one.
pub(super) fn is_at(location: Term, wanted: Term) -> Term {
    match (location.op(), location.args()) {
        (Op::If, &[test, then, otherwise]) => if_else(test, is_at(then, wanted), is_at(otherwise, wanted)),
        (Op::Construct(_), _) => (location == wanted).into(),
        _ => location.equals(wanted),
    }
}

impl Value {
    pub(super) fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub(super) fn has_clock(self) -> bool {
        self.term.sort() == Sort::Real
    }

    /// The same value, where it is known to lie in the range.
    pub(super) fn within(self, low: i64, high: i64) -> Value {
        let (low, high) = (self.low.clamp(low, high), self.high.clamp(low, high));
        match self.term.sort() {
            Sort::Nat | Sort::Int if low == high => low.into(),
            _ => Value { term: self.term, low, high },
        }
    }

    /// That it lies outside the range.
    pub(super) fn outside(self, low: i64, high: i64) -> Term {
        either([self.apply(Binary::Less, low.into()).term, self.apply(Binary::Greater, high.into()).term])
    }

    pub(super) fn truth(self) -> Term {
        if self.term.sort() == Sort::Bool { self.term } else { self.apply(Binary::Unequal, 0.into()).term }
    }

    /// A truth value counts as 0 or 1.
    pub(super) fn number(self) -> Value {
        if self.term.sort() == Sort::Bool { Value::choice(self.term, 1.into(), 0.into()) } else { self }
    }

    pub(super) fn choice(test: Term, then: Value, otherwise: Value) -> Value {
        match truth(test) {
            Some(holds) => {
                if holds {
                    then
                } else {
                    otherwise
                }
            }
            None if (then.term.sort() == Sort::Bool) != (otherwise.term.sort() == Sort::Bool) => {
                Value::choice(test, then.number(), otherwise.number())
            }
            None => {
                let term = match (then.term == true.into(), otherwise.term == true.into()) {
                    (true, _) => either([test, otherwise.term]),
                    (_, true) => either([not(test), then.term]),
                    _ => if_else(test, then.term, otherwise.term),
                };
                Value { term, low: then.low.min(otherwise.low), high: then.high.max(otherwise.high) }
            }
        }
    }

    fn bounded(term: Term, bounds: &[i64]) -> Value {
        let (low, high) = bounds.iter().fold((FAR, -FAR), |(low, high), it| (low.min(*it), high.max(*it)));
        // What is still near no bound is none.
        let (low, high) =
            (if low < -NEAR { -FAR } else { low.min(NEAR) }, if high > NEAR { FAR } else { high.max(-NEAR) });
        if term.sort() == Sort::Real { term.into() } else { Value::from(term).within(low, high) }
    }

    fn comparison(op: Op, a: Value, b: Value) -> Value {
        let (always, never) = match op {
            _ if a.has_clock() || b.has_clock() => (false, false),
            Op::Less => (a.high < b.low, a.low >= b.high),
            Op::AtMost => (a.high <= b.low, a.low > b.high),
            Op::Greater => (a.low > b.high, a.high <= b.low),
            Op::AtLeast => (a.low >= b.high, a.high < b.low),
            _ => (false, a.high < b.low || b.high < a.low),
        };
        if always || never { Term::from(always) } else { compared(op, a.term, b.term) }.into()
    }

    /// The operator's value where it has one: the divisor is not 0, and a shift is by 0 to 31 places.
    pub(super) fn apply(self, op: Binary, other: Value) -> Value {
        let are_truths = self.term.sort() == Sort::Bool && other.term.sort() == Sort::Bool;
        let (a, b) = (self.number(), other.number());
        let corners =
            |f: fn(i64, i64) -> i64| [f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)];
        let ends = |f: fn(i64, i64) -> i64, it: Value| it.within(f(a.low, b.low), f(a.high, b.high));
        match op {
            Binary::And => both([self.truth(), other.truth()]).into(),
            Binary::Or => either([self.truth(), other.truth()]).into(),
            Binary::Imply => either([not(self.truth()), other.truth()]).into(),
            Binary::Xor => Value::from(self.truth()).apply(Binary::Unequal, other.truth().into()),
            Binary::Unequal => not(self.apply(Binary::Equal, other).term).into(),
            Binary::Equal if are_truths && self.constant().is_some() => {
                Value::choice(self.term, other, not(other.term).into())
            }
            Binary::Equal if are_truths => Value::choice(other.term, self, not(self.term).into()),
            Binary::Equal => Value::comparison(Op::Equal, a, b),
            Binary::Less => Value::comparison(Op::Less, a, b),
            Binary::AtMost => Value::comparison(Op::AtMost, a, b),
            Binary::AtLeast => Value::comparison(Op::AtLeast, a, b),
            Binary::Greater => Value::comparison(Op::Greater, a, b),
            Binary::Plus | Binary::Minus if b == 0.into() => a,
            Binary::Plus if a == 0.into() => b,
            Binary::Minus if a == 0.into() => Value::bounded(-b.term, &corners(i64::saturating_sub)),
            Binary::Plus => Value::bounded(a.term + b.term, &corners(i64::saturating_add)),
            Binary::Minus => Value::bounded(a.term - b.term, &corners(i64::saturating_sub)),
            Binary::Times if b == 1.into() => a,
            Binary::Times => Value::bounded(a.term * b.term, &corners(i64::saturating_mul)),
            Binary::Least => ends(i64::min, Value::choice(a.apply(Binary::AtMost, b).term, a, b)),
            Binary::Greatest => ends(i64::max, Value::choice(a.apply(Binary::AtLeast, b).term, a, b)),
            // C divides the magnitudes, where `div` and `mod` round down.
            Binary::Divide | Binary::Remainder if a.low < 0 => {
                let negated = |it: Value| Value::from(0).apply(Binary::Minus, it);
                let [up, down] = [a, negated(a)].map(|it| it.within(0, FAR).apply(op, b));
                Value::choice(a.apply(Binary::AtLeast, 0.into()).term, up, negated(down))
            }
            Binary::Divide if b.low > 0 => a.floored(b),
            Binary::Divide => match a.constant().zip(b.constant()) {
                Some((a, b)) => a.checked_div(b).unwrap_or(0).into(),
                None => Value::bounded(Term::of(Op::Quotient, &[a.term, b.term]), &[-a.high, a.high]),
            },
            Binary::Remainder if a.high < b.low => a,
            Binary::Remainder => a.modulo(b),
            Binary::ShiftLeft | Binary::ShiftRight => {
                let by = |places: i64| match op {
                    Binary::ShiftLeft => a.apply(Binary::Times, (1 << places).into()),
                    _ => a.floored((1 << places).into()),
                };
                let (least, most) = (b.low.clamp(0, 31), b.high.clamp(0, 31));
                (least..most).rfold(by(most), |rest, it| {
                    Value::choice(b.apply(Binary::Equal, it.into()).term, by(it), rest)
                })
            }
            Binary::BitAnd => a.bitwise(Binary::And, b),
            Binary::BitOr => a.bitwise(Binary::Or, b),
            Binary::BitXor => a.bitwise(Binary::Xor, b),
        }
    }

    /// The quotient by a positive number, rounded down.
    fn floored(self, by: Value) -> Value {
        let quotient = |top: i64, by| if top.abs() == FAR { top } else { top.div_euclid(by) };
        let corners = [self.low, self.high].map(|top| [by.low, by.high].map(|it| quotient(top, it)));
        if by == 1.into() {
            self
        } else {
            Value::bounded(Term::of(Op::Quotient, &[self.term, by.term]), corners.as_flattened())
        }
    }

    /// The remainder that is not negative.
    fn modulo(self, by: Value) -> Value {
        match self.constant().zip(by.constant()) {
            Some((top, bottom)) => top.checked_rem_euclid(bottom).unwrap_or(0).into(),
            None => Value::bounded(self.term.modulo(by.term), &[0, (by.high.max(-by.low) - 1).max(0)]),
        }
    }

    /// A connective on each pair of bits in two's complement.
    fn bitwise(self, op: Binary, other: Value) -> Value {
        let largest = [self, other].map(|it| it.high.max(-it.low - 1)).into_iter().fold(0, i64::max);
        let width = (i64::BITS - largest.leading_zeros()).min(31);
        let bit = |it: Value, place: u32| match place < width {
            true => it.floored((1 << place).into()).modulo(2.into()),
            false => it.apply(Binary::Less, 0.into()),
        };
        (0..=width).fold(0.into(), |total: Value, place| {
            let weight = if place < width { 1 << place } else { -(1 << place) };
            let is_set = bit(self, place).apply(op, bit(other, place)).term;
            total.apply(Binary::Plus, Value::choice(is_set, weight.into(), 0.into()))
        })
    }
}
