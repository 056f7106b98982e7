//! Exact rational numbers, in machine words while they fit.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// An exact fraction, held in machine words while it fits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// In lowest terms with a positive denominator, and `Small` whenever both parts fit.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Arc<RBig>),
}
use Repr::{Big, Small};

impl Rational {
    /// 0.
    pub const ZERO: Self = Self(Small(0, 1));
    /// 1.
    pub const ONE: Self = Self(Small(1, 1));

    #[inline]
    fn reduced(top: i128, bottom: i128) -> Self {
        match (i64::try_from(top), i64::try_from(bottom)) {
            (Ok(top), Ok(1)) => Self(Small(top, 1)),
            (Ok(top), Ok(bottom)) => {
                let common = top.unsigned_abs().gcd(bottom.unsigned_abs()) as i64;
                Self(Small(top / common, bottom / common))
            }
            _ => RBig::from_parts(top.into(), bottom.unsigned_abs().into()).into(),
        }
    }

    /// The same number for the library of big numbers.
    pub fn to_big(&self) -> RBig {
        match &self.0 {
            Small(top, bottom) => RBig::from_parts((*top).into(), bottom.unsigned_abs().into()),
            Big(big) => RBig::clone(big),
        }
    }

    /// `None` for a fraction, or an integer that does not fit.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value, 1) => Some(value),
            _ => None,
        }
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    /// How the number compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Small(top, _) => top.cmp(&0),
            Big(big) => big.numerator().cmp(&IBig::ZERO),
        }
    }

    /// Whether its denominator is 1.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, bottom) => *bottom == 1,
            Big(big) => *big.denominator() == UBig::ONE,
        }
    }

    /// Rounded down.
    pub fn floor(&self) -> Self {
        match &self.0 {
            Small(top, bottom) => top.div_euclid(*bottom).into(),
            Big(big) => RBig::from(big.floor()).into(),
        }
    }

    /// Rounded up.
    pub fn ceil(&self) -> Self {
        -&(-self).floor()
    }

    /// Without its sign.
    pub fn abs(&self) -> Self {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// The greatest number of which both are whole multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        let (mut larger, mut smaller) = (other.abs(), self.abs());
        while !smaller.is_zero() && larger != smaller {
            let rest = &larger - &(&(&larger / &smaller).floor() * &smaller);
            (larger, smaller) = (smaller, rest);
        }
        larger
    }

    /// An upper bound on the bits that write the number.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Small(..) => 128,
            Big(big) => big.numerator().unsigned_abs().bit_len() + big.denominator().bit_len(),
        }
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self(Small(value, 1))
    }
}

impl From<RBig> for Rational {
    fn from(big: RBig) -> Self {
        match (big.numerator().try_into(), big.denominator().try_into()) {
            (Ok(top), Ok(bottom)) => Self(Small(top, bottom)),
            _ => Self(Big(Arc::new(big))),
        }
    }
}

/// Implements an operator from its formula on `a/b` and `c/d`, which cannot overflow 128 bits.
macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, |$a:ident, $b:ident, $c:ident, $d:ident| $parts:expr) => {
        impl $trait for &Rational {
            type Output = Rational;
            #[inline(always)]
            fn $method(self, other: Self) -> Rational {
                fn in_general(left: &Rational, right: &Rational) -> Rational {
                    let (&Small($a, $b), &Small($c, $d)) = (&left.0, &right.0) else {
                        return left.to_big().$method(right.to_big()).into();
                    };
                    let [$a, $b, $c, $d] = [$a as i128, $b as i128, $c as i128, $d as i128];
                    let (top, bottom) = $parts;
                    Rational::reduced(top, bottom)
                }
                let whole = self.to_i64().zip(other.to_i64()).and_then(|(left, right)| left.$checked(right));
                whole.map_or_else(|| in_general(self, other), Rational::from)
            }
        }
    };
}
operator!(Add, add, checked_add, |a, b, c, d| (a * d + c * b, b * d));
operator!(Sub, sub, checked_sub, |a, b, c, d| (a * d - c * b, b * d));
operator!(Mul, mul, checked_mul, |a, b, c, d| (a * c, b * d));

/// Total, as in the logic: `x / 0 = 0`.
impl Div for &Rational {
    type Output = Rational;
    fn div(self, other: Self) -> Rational {
        match (&self.0, &other.0) {
            (_, Small(0, _)) => Rational::ZERO,
            (&Small(a, b), &Small(c, d)) => {
                let [a, b, c, d] = [a, b, c, d].map(i128::from);
                Rational::reduced(a * d * c.signum(), b * c.abs())
            }
            _ => (self.to_big() / other.to_big()).into(),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        &Rational::ZERO - self
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) => (a as i128 * d as i128).cmp(&(c as i128 * b as i128)),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.to_big())
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
