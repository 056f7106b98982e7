//! What is known of the real quantities in a set of states: one state, or a part of a leap.

use super::Course;
use super::enclosure::Enclosure;
use super::scene::{Found, Stop, index_of, variable};
use super::taylor::{Field, Tape};
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Answer, Evaluator, Number, Unknown, Value};
use crate::kernel::{Polynomial, Term};
use crate::logic::subterms;
use std::cmp::Ordering;

/// A set of signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Signs(u8);

impl Signs {
    pub(super) const NEGATIVE: Signs = Signs(1);
    pub(super) const POSITIVE: Signs = Signs(4);
    pub(super) const ANY: Signs = Signs(7);

    pub(super) fn of(sign: Ordering) -> Signs {
        Signs(1 << (sign as i8 + 1))
    }

    pub(super) fn and(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }

    pub(super) fn or(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }

    pub(super) fn others(self) -> Signs {
        Signs(self.0 ^ 7)
    }

    pub(super) fn meets(self, other: Signs) -> bool {
        self.0 & other.0 != 0
    }

    /// Those of the negated numbers.
    pub(super) fn mirrored(self) -> Signs {
        Signs(self.0.reverse_bits() >> 5)
    }

    /// These and all above them.
    fn upwards(self) -> Signs {
        Signs((self.0 | self.0 << 1 | self.0 << 2) & 7)
    }

    /// Of the numbers whose standard part lies in the enclosure.
    fn within(enclosure: &Enclosure) -> Signs {
        match enclosure.strict_signs() {
            [true, _] => Signs::NEGATIVE,
            [_, true] => Signs::POSITIVE,
            _ => Signs::ANY,
        }
    }
}

/// How the quantities change during a leap.
pub(super) struct Motion {
    pub(super) field: Field,
    /// For each that moves, what a step adds to it, if that is exact and constant.
    pub(super) ticks: Map<usize, Option<Number>>,
}

/// Some states of a course, from its last one on.
pub(super) struct Stretch<'a> {
    pub(super) course: &'a Course,
    /// The standard parts of the quantities.
    pub(super) enclosures: &'a [Enclosure],
    pub(super) leap: Option<Leap<'a>>,
}

/// Where a stretch lies in a leap.
pub(super) struct Leap<'a> {
    pub(super) motion: &'a Motion,
    /// The stretch lies between so many steps: 0 or 1, and the last.
    pub(super) steps: [Number; 2],
    /// Whether the enclosures cover all states since the start of the leap.
    pub(super) is_first: bool,
}

/// The quantities that a polynomial depends on.
pub(super) fn quantities(polynomial: &Polynomial) -> impl Iterator<Item = usize> + use<> {
    subterms(Vec::from_iter(polynomial.monomials.iter().map(|part| part.0))).filter_map(index_of)
}

impl Stretch<'_> {
    fn moves(&self, index: usize) -> bool {
        self.leap.as_ref().is_some_and(|leap| leap.motion.ticks.contains_key(&index))
    }

    /// The exact value of a polynomial after so many steps, if its quantities are exact.
    fn exact(&self, polynomial: &Polynomial, steps: &Number, budget: &Budget) -> Answer<Number> {
        let (mut variables, mut values) = (Vec::new(), Vec::new());
        for index in quantities(polynomial) {
            let start = self.course.exact[index].as_ref().ok_or(Unknown)?;
            let value = match self.leap.as_ref().and_then(|leap| leap.motion.ticks.get(&index)) {
                Some(tick) => start + &(steps * tick.as_ref().ok_or(Unknown)?),
                None => start.clone(),
            };
            variables.push(variable(index));
            values.push(Value::Number(value.into()));
        }
        Evaluator::new(self.course.start.world(), budget).with(&variables, values, |evaluator| {
            polynomial.monomials.iter().try_fold(
                Number::from(polynomial.constant.clone()),
                |sum, (part, weight)| {
                    Ok(&sum + &(evaluator.value(*part)?.as_number().ok_or(Unknown)? * &weight.clone().into()))
                },
            )
        })
    }

    /// The value of a term that is exact and stands still.
    pub(super) fn fixed(&self, term: Term, budget: &Budget) -> Answer<Number> {
        self.constant(term.polynomial(), budget)
    }

    /// The same of a polynomial.
    pub(super) fn constant(&self, polynomial: &Polynomial, budget: &Budget) -> Answer<Number> {
        if quantities(polynomial).any(|index| self.moves(index)) {
            return Err(Unknown);
        }
        self.exact(polynomial, &Number::ZERO, budget)
    }

    /// The standard part of a polynomial, which is limited if it has one.
    pub(super) fn enclose(&self, polynomial: &Polynomial, budget: &Budget) -> Answer<Enclosure> {
        Tape::evaluate(polynomial, &self.enclosures.iter().map(|it| vec![it.clone()]).collect(), budget)
    }

    /// The signs that the polynomial may have. A leap is cut where exact clocks enter or leave `wanted`,
    /// which is a half-line.
    pub(super) fn signs(&self, gap: &Polynomial, wanted: Signs, budget: &Budget) -> Found<Signs> {
        if let Ok(value) = self.constant(gap, budget) {
            return Ok(Signs::of(value.sign()));
        }
        let leap = self.leap.as_ref().filter(|_| quantities(gap).any(|index| self.moves(index)));
        let Some(Leap { motion, steps: [first, last], is_first }) = leap else {
            let known = self.course.facts.get(gap).copied().unwrap_or(Signs::ANY);
            return Ok(Signs::within(&self.enclose(gap, budget)?).and(known));
        };
        if self.is_linear(gap)
            && let (Ok(start), Ok(next)) =
                (self.exact(gap, first, budget), self.exact(gap, &(first + &1.into()), budget))
        {
            let slope = &next - &start;
            let sign = |steps: &Number| Signs::of((&start + &(steps * &slope)).sign());
            let is_same = |steps: &Number| sign(steps).meets(wanted) == sign(&Number::ZERO).meets(wanted);
            if is_same(&(last - first)) {
                return Ok(if sign(&Number::ZERO).meets(wanted) { wanted } else { wanted.others() });
            }
            let root = (&-&start / &slope).floor();
            return Err(Stop::Cut(if is_same(&root) { &root + &1.into() } else { root }));
        }
        let signs = Signs::within(&self.enclose(gap, budget)?);
        if signs != Signs::ANY || !is_first {
            return Ok(signs);
        }
        // What starts on a boundary and moves away from it at an appreciable rate stays on its side.
        let start = self.course.present().signs(gap, wanted, budget)?;
        let rate =
            motion.field.series(self.enclosures, 1, budget).and_then(|it| Tape::evaluate(gap, &it, budget));
        Ok(match rate.map(|rate| Signs::within(&rate)) {
            Ok(Signs::POSITIVE) => start.upwards(),
            Ok(Signs::NEGATIVE) => start.mirrored().upwards().mirrored(),
            _ => Signs::ANY,
        })
    }

    /// Whether no monomial has more than one factor that moves, and that one is a quantity itself.
    fn is_linear(&self, polynomial: &Polynomial) -> bool {
        polynomial.monomials.iter().all(|(monomial, _)| {
            let moves = |factor: &&Term| quantities(factor.polynomial()).any(|index| self.moves(index));
            let mut moving = Polynomial::factors(monomial).iter().filter(moves);
            moving.next().is_none_or(|factor| index_of(*factor).is_some()) && moving.next().is_none()
        })
    }
}
