//! Shorthands for terms, and the built-in notations.
//!
//! These panic on arguments of the wrong sort. Input that may be ill-sorted goes to `Term::new`.

use super::{Binder, Constructor, Notation, Op, Rational, Symbol, Term};
use std::ops::{Add, Div, Mul, Neg, Not, Sub};

impl Term {
    /// Panics if the sorts do not fit; `new` returns the error instead.
    #[track_caller]
    pub fn of(op: Op, args: &[Term]) -> Term {
        Term::new(op, args).expect("the caller has checked the sorts")
    }

    /// The infinitesimal step of time.
    pub fn dt() -> Term {
        Term::of(Op::Dt, &[])
    }

    /// An associative operator on any number of parts, leaving out its unit.
    fn chain(op: Op, unit: Term, parts: impl IntoIterator<Item = Term>) -> Term {
        match &parts.into_iter().filter(|part| *part != unit).collect::<Vec<_>>()[..] {
            [] => unit,
            [only] => *only,
            parts => Term::of(op, parts),
        }
    }

    /// The conjunction, or `true` of none.
    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::And, true.into(), parts)
    }

    /// The disjunction, or `false` of none.
    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::Or, false.into(), parts)
    }

    /// The sum, or 0 of none.
    pub fn total(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::Add, 0.into(), parts)
    }

    /// The product, or 1 of none.
    pub fn product(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::Multiply, 1.into(), parts)
    }

    /// `self -> consequence`.
    pub fn implies(self, consequence: Term) -> Term {
        Term::of(Op::Implies, &[self, consequence])
    }

    /// `self = other`, which for formulas is their equivalence.
    pub fn equals(self, other: Term) -> Term {
        Term::of(Op::Equal, &[self, other])
    }

    /// `self < other`.
    pub fn less(self, other: Term) -> Term {
        Term::of(Op::Less, &[self, other])
    }

    /// `self <= other`.
    pub fn at_most(self, other: Term) -> Term {
        Term::of(Op::AtMost, &[self, other])
    }

    /// `if self then then else otherwise`.
    pub fn if_else(self, then: Term, otherwise: Term) -> Term {
        Term::of(Op::If, &[self, then, otherwise])
    }

    fn quantified(op: fn(Binder) -> Op, variables: &[Symbol], body: Term) -> Term {
        let bind = |body, v: &Symbol| Term::bind(op, *v, &[body]).expect("variables and a formula");
        variables.iter().rev().fold(body, bind)
    }

    /// Binds the variables universally, the first outermost.
    pub fn forall(variables: &[Symbol], body: Term) -> Term {
        Term::quantified(Op::Forall, variables, body)
    }

    /// Binds the variables existentially, the first outermost.
    pub fn exists(variables: &[Symbol], body: Term) -> Term {
        Term::quantified(Op::Exists, variables, body)
    }

    /// The constructor on this value's own fields: the value itself, if it has that constructor.
    pub fn rebuilt_by(self, constructor: Constructor) -> Term {
        let field = |index| Term::of(Op::Select(constructor, index), &[self]);
        let fields: Vec<_> = (0..constructor.fields().len()).map(field).collect();
        Term::of(Op::Construct(constructor), &fields)
    }

    /// `self ∈ collection`.
    pub fn is_in(self, collection: Term) -> Term {
        Term::of(Op::Member, &[self, collection])
    }

    /// The length of this sequence.
    pub fn length(self) -> Term {
        Term::of(Op::Size, &[self])
    }

    /// The item of this sequence at an index.
    pub fn item(self, index: Term) -> Term {
        Term::of(Op::Item, &[self, index])
    }

    /// The external formula `standard(self)`.
    pub fn standard(self) -> Term {
        Term::of(Op::Standard, &[self])
    }

    /// The external formula `limited(self)`.
    pub fn limited(self) -> Term {
        Term::of(Op::Limited, &[self])
    }

    /// The external formula `infinitesimal(self)`.
    pub fn infinitesimal(self) -> Term {
        Term::of(Op::Infinitesimal, &[self])
    }

    /// The greatest integer that is at most this number.
    pub fn floor(self) -> Term {
        Term::of(Op::Floor, &[self])
    }

    /// The square root, or 0 of a negative number.
    pub fn sqrt(self) -> Term {
        Term::of(Op::SquareRoot, &[self])
    }

    /// This term, to be printed as `label` on the terms `shown`.
    pub fn written(self, label: Notation, shown: &[Term]) -> Term {
        Term::of(Op::Notation(label), &[&[self], shown].concat())
    }

    /// The absolute value, as a conditional.
    pub fn abs(self) -> Term {
        Term::from(0).at_most(self).if_else(self, -self).written(Notation::Abs, &[self])
    }

    /// The lesser of the two, as a conditional.
    pub fn minimum(self, other: Term) -> Term {
        self.at_most(other).if_else(self, other).written(Notation::Min, &[self, other])
    }

    /// The greater of the two, as a conditional.
    pub fn maximum(self, other: Term) -> Term {
        self.at_most(other).if_else(other, self).written(Notation::Max, &[self, other])
    }

    /// `-floor(-self)`.
    pub fn ceil(self) -> Term {
        (-(-self).floor()).written(Notation::Ceil, &[self])
    }

    /// The remainder after division that rounds down.
    pub fn modulo(self, divisor: Term) -> Term {
        let quotient = Term::of(Op::Quotient, &[self, divisor]);
        (self - divisor * quotient).written(Notation::Mod, &[self, divisor])
    }

    /// `not limited(self)`.
    pub fn unlimited(self) -> Term {
        (!self.limited()).written(Notation::Unlimited, &[self])
    }

    /// Limited and not infinitesimal.
    pub fn appreciable(self) -> Term {
        Term::all([self.limited(), !self.infinitesimal()]).written(Notation::Appreciable, &[self])
    }

    /// The difference is infinitesimal.
    pub fn near(self, other: Term) -> Term {
        (self - other).infinitesimal().written(Notation::Near, &[self, other])
    }

    /// The quotient is appreciable.
    pub fn same_magnitude(self, other: Term) -> Term {
        (self / other).appreciable().written(Notation::SameMagnitude, &[self, other])
    }
}

impl Symbol {
    /// The application. Panics if the sorts do not fit.
    #[track_caller]
    pub fn on(self, args: &[Term]) -> Term {
        Term::of(Op::Apply(self), args)
    }
}

macro_rules! conversions {
    ($($source:ty => |$value:ident| $op:expr;)*) => {$(
        impl From<$source> for Term {
            fn from($value: $source) -> Term {
                Term::of($op, &[])
            }
        }
    )*};
}
conversions! {
    bool => |value| Op::Bool(value);
    i64 => |value| Op::Numeral(value.into());
    Rational => |value| Op::Numeral(value);
    Symbol => |constant| Op::Apply(constant);
}

macro_rules! operators {
    ($($trait:ident::$method:ident($first:ident $(, $second:ident)?) => $op:ident $args:expr;)*) => {$(
        impl $trait for Term {
            type Output = Term;
            #[track_caller]
            fn $method($first $(, $second: Term)?) -> Term {
                Term::of(Op::$op, &$args)
            }
        }
    )*};
}
operators! {
    Not::not(self) => Not [self];
    Neg::neg(self) => Negate [self];
    Add::add(self, other) => Add [self, other];
    Sub::sub(self, other) => Add [self, -other];
    Mul::mul(self, other) => Multiply [self, other];
    Div::div(self, other) => Divide [self, other];
}
