//! Affine arithmetic on rationals with the denominator `2^BITS`. Each rounding widens the radius.
//!
//! The enclosures of one state share their unknowns, each between -1 and 1. So what is uncertain in
//! two of them may cancel, and a box that rotates does not grow as it would with intervals.

use crate::evaluate::{Answer, Unknown};
use crate::kernel::Rational;
use dashu_int::ops::{Abs, BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

const BITS: usize = 96;
/// Larger numbers count as having blown up.
const MAX_BITS: usize = BITS + 1_000;
/// The unknowns that are kept for each uncertain number.
const UNKNOWNS_EACH: usize = 10;

/// A real number: the centre, plus each deviation times its unknown, plus at most the radius.
#[derive(Clone, Debug, Default)]
pub(super) struct Enclosure {
    centre: IBig,
    deviations: Vec<IBig>,
    radius: IBig,
}

fn size(number: &IBig) -> IBig {
    number.clone().abs()
}

fn rational(units: IBig) -> Rational {
    RBig::from_parts(units, UBig::ONE << BITS).into()
}

impl From<&Rational> for Enclosure {
    fn from(value: &Rational) -> Enclosure {
        let (top, bottom) = value.to_big().into_parts();
        Enclosure { centre: (top << BITS) / IBig::from(bottom), deviations: Vec::new(), radius: IBig::ONE }
    }
}

impl Enclosure {
    fn between(low: IBig, high: IBig) -> Enclosure {
        let radius = ((&high - &low) >> 1) + 2;
        Enclosure { centre: (low + high) >> 1, deviations: Vec::new(), radius }
    }

    /// Any number between the two, through an unknown that none of the `others` has.
    pub(super) fn ranging<'a>(
        low: &Rational,
        high: &Rational,
        others: impl Iterator<Item = &'a Enclosure>,
    ) -> Self {
        let mut range = Enclosure::from(low).hull(&high.into());
        range.deviations = vec![IBig::ZERO; others.map(|other| other.deviations.len()).max().unwrap_or(0)];
        range.deviations.push(std::mem::take(&mut range.radius));
        range
    }

    fn spread(&self) -> IBig {
        self.deviations.iter().fold(self.radius.clone(), |sum, deviation| sum + size(deviation))
    }

    fn ends(&self) -> [IBig; 2] {
        let spread = self.spread();
        [&self.centre - &spread, &self.centre + spread]
    }

    /// Its least and its greatest value.
    pub(super) fn bounds(&self) -> [Rational; 2] {
        self.ends().map(rational)
    }

    /// The middle.
    pub(super) fn centre(&self) -> Rational {
        rational(self.centre.clone())
    }

    /// About the binary logarithm of its greatest size.
    pub(super) fn order(&self) -> i64 {
        (size(&self.centre) + self.spread()).unsigned_abs().bit_len() as i64 - BITS as i64
    }

    /// Roughly what it costs to compute with it.
    pub(super) fn weight(&self) -> Answer<u64> {
        let bits = self.centre.bit_len().max(self.radius.bit_len());
        if bits > MAX_BITS {
            Err(Unknown)
        } else {
            Ok((2 + self.deviations.len() as u64 / 2) * (1 + bits as u64 / 256))
        }
    }

    /// Whether it is surely negative, and whether surely positive.
    pub(super) fn strict_signs(&self) -> [bool; 2] {
        let [low, high] = self.ends();
        [high < IBig::ZERO, low > IBig::ZERO]
    }

    /// An interval around both.
    pub(super) fn hull(&self, other: &Enclosure) -> Enclosure {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        Enclosure::between(a.min(c), b.max(d))
    }

    /// An interval that is a little wider.
    pub(super) fn inflated(&self) -> Enclosure {
        let spread = self.spread();
        let radius = &spread + (&spread >> 2) + (IBig::ONE << (BITS / 2));
        Enclosure { centre: self.centre.clone(), deviations: Vec::new(), radius }
    }

    /// Whether all its values are interior ones of an interval.
    pub(super) fn is_inside(&self, interval: &Enclosure) -> bool {
        let ([low, high], [floor, ceiling]) = (self.ends(), interval.ends());
        floor < low && high < ceiling
    }

    /// The sum.
    pub(super) fn plus(mut self, other: &Enclosure) -> Enclosure {
        self.deviations.resize(self.deviations.len().max(other.deviations.len()), IBig::ZERO);
        self.deviations.iter_mut().zip(&other.deviations).for_each(|(own, added)| *own += added);
        self.centre += &other.centre;
        self.radius += &other.radius;
        self
    }

    /// The product.
    pub(super) fn times(&self, other: &Enclosure) -> Enclosure {
        let count = self.deviations.len().max(other.deviations.len());
        let share = |a: &Enclosure, b: &Enclosure, index| {
            a.deviations.get(index).map_or(IBig::ZERO, |it| it * &b.centre)
        };
        let deviations =
            (0..count).map(|index| (share(self, other, index) + share(other, self, index)) >> BITS);
        let rest = size(&self.centre) * &other.radius + size(&other.centre) * &self.radius;
        let radius = ((rest + self.spread() * other.spread()) >> BITS) + (count + 2);
        Enclosure { centre: (&self.centre * &other.centre) >> BITS, deviations: deviations.collect(), radius }
    }

    /// The quotient by a small integer other than 0.
    pub(super) fn over(&self, divisor: i64) -> Enclosure {
        let deviations = Vec::from_iter(self.deviations.iter().map(|deviation| deviation / divisor));
        let radius = &self.radius / divisor.abs() + (deviations.len() + 2);
        Enclosure { centre: &self.centre / divisor, deviations, radius }
    }

    /// One over it, if it is surely not 0.
    pub(super) fn reciprocal(&self) -> Answer<Enclosure> {
        if self.strict_signs() == [false; 2] {
            return Err(Unknown);
        }
        let [high, low] = self.ends().map(|end| (IBig::ONE << (2 * BITS)) / end);
        Ok(Enclosure::between(low - 1, high + 1))
    }

    /// The square root, which is 0 below 0.
    pub(super) fn sqrt(&self) -> Enclosure {
        let [low, high] =
            self.ends().map(|end| IBig::from((end.max(IBig::ZERO) << BITS).unsigned_abs().sqrt()));
        Enclosure::between(low, high + 1)
    }

    /// Gives each radius an unknown of its own, and adds the least unknowns to the radii before.
    /// No other enclosure may be combined with these afterwards.
    pub(super) fn renew(state: &mut [Enclosure]) {
        let count = state.iter().map(|it| it.deviations.len()).max().unwrap_or(0);
        state.iter_mut().for_each(|it| it.deviations.resize(count, IBig::ZERO));
        let mut order = Vec::from_iter(0..count);
        order.sort_by_cached_key(|index| -state.iter().map(|it| size(&it.deviations[*index])).sum::<IBig>());
        let wide = Vec::from_iter((0..state.len()).filter(|index| state[*index].spread() > IBig::from(4)));
        let (kept, dropped) = order.split_at(count.min(UNKNOWNS_EACH * wide.len()));
        for (index, it) in state.iter_mut().enumerate() {
            let Some(own) = wide.iter().position(|other| *other == index) else {
                (it.radius, it.deviations) = (it.spread(), Vec::new());
                continue;
            };
            let radius = dropped
                .iter()
                .fold(std::mem::take(&mut it.radius), |sum, at| sum + size(&it.deviations[*at]));
            let kept = kept.iter().map(|at| it.deviations[*at].clone());
            it.deviations = kept.chain(vec![IBig::ZERO; own]).chain([radius]).collect();
        }
    }
}
