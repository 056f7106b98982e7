//! Values with unknown parts. A number is a few standard coefficients of powers of `dt`, and any
//! other value is a list of cases, so all that is said of them is linear arithmetic.

use super::collections::{self, Slot};
use super::ground::{self, all, any, either, known, not};
use crate::evaluate::{Number, ROOT, Value};
use crate::kernel::{Collection, Constructor, OpenType, Polynomial, Rational, Term};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The coefficients by exponent, in the units of [`Number`]. None is the constant zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Series(BTreeMap<i64, Polynomial>);

impl FromIterator<(i64, Polynomial)> for Series {
    fn from_iter<I: IntoIterator<Item = (i64, Polynomial)>>(terms: I) -> Series {
        let mut sum = BTreeMap::<i64, Polynomial>::new();
        for (exponent, term) in terms {
            sum.entry(exponent).and_modify(|old| *old = ground::sum(old, &term)).or_insert(term);
        }
        sum.retain(|_, coefficient| !ground::is_nothing(coefficient));
        Series(sum)
    }
}

impl From<&Number> for Series {
    fn from(number: &Number) -> Series {
        number.expansion(2 * ROOT).into_iter().map(|(exponent, by)| (exponent, by.into())).collect()
    }
}

impl From<i64> for Series {
    fn from(value: i64) -> Series {
        (&Number::from(value)).into()
    }
}

impl Series {
    /// Its exponents, each with its coefficient.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (i64, Polynomial)> + use<'_> {
        self.0.iter().map(|(exponent, coefficient)| (*exponent, coefficient.clone()))
    }

    /// 0 where it has no such term.
    pub fn coefficient(&self, exponent: i64) -> Polynomial {
        self.0.get(&exponent).cloned().unwrap_or_else(|| Rational::ZERO.into())
    }

    /// Its value, if it has no unknowns.
    pub fn as_constant(&self) -> Option<Number> {
        let terms = self.0.iter().map(|(exponent, by)| Some((*exponent, by.as_constant()?.clone())));
        terms.collect::<Option<Vec<_>>>().map(Number::sum_of)
    }

    /// The sum.
    pub fn plus(&self, other: &Series) -> Series {
        self.terms().chain(other.terms()).collect()
    }

    /// With the opposite sign.
    pub fn negated(&self) -> Series {
        self.terms().map(|(exponent, by)| (exponent, by.scaled(&(-1).into()))).collect()
    }

    /// The difference.
    pub fn minus(&self, other: &Series) -> Series {
        self.plus(&other.negated())
    }

    /// The first coefficient that is not zero decides.
    pub fn not_negative(&self) -> Term {
        self.0.values().rev().fold(true.into(), |later, by| match known(later) {
            Some(true) => ground::not_negative(by),
            _ => all([ground::not_negative(by), any([ground::positive(by), later])]),
        })
    }

    /// The formula `self <= other`.
    pub fn at_most(&self, other: &Series) -> Term {
        other.minus(self).not_negative()
    }

    /// The formula `self < other`.
    pub fn less(&self, other: &Series) -> Term {
        not(other.at_most(self))
    }

    /// That the coefficients of these exponents are zero.
    pub fn lacks(&self, exponents: impl Fn(i64) -> bool) -> Term {
        all(self.0.iter().filter(|term| exponents(*term.0)).map(|term| ground::vanishes(term.1)))
    }

    /// The formula `self = 0`.
    pub fn is_zero(&self) -> Term {
        self.lacks(|_| true)
    }

    /// One of the two, by the condition.
    pub fn either(condition: Term, then: &Series, otherwise: &Series) -> Series {
        if let Some(value) = known(condition) {
            return if value { then.clone() } else { otherwise.clone() };
        }
        let only_otherwise = otherwise.0.keys().filter(|exponent| !then.0.contains_key(exponent));
        let merged =
            |at: &i64| ground::either_sum(condition, &then.coefficient(*at), &otherwise.coefficient(*at));
        then.0.keys().chain(only_otherwise).map(|exponent| (*exponent, merged(exponent))).collect()
    }
}

/// An element of an open type, or the constructor of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    Element(OpenType, usize),
    Built(Constructor),
}

/// When a value has a given head, and its fields then.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub when: Term,
    pub fields: Vec<Symbolic>,
}

/// A value in terms of the solver's unknowns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbolic {
    Bool(Term),
    Number(Rc<Series>),
    /// Exactly one case applies.
    Cases(Rc<BTreeMap<Head, Case>>),
    Collection(Collection, Rc<[Slot]>),
}

impl From<Series> for Symbolic {
    fn from(series: Series) -> Symbolic {
        Symbolic::Number(Rc::new(series))
    }
}

impl From<&Value> for Symbolic {
    fn from(value: &Value) -> Symbolic {
        match value {
            Value::Bool(value) => Symbolic::Bool((*value).into()),
            Value::Number(number) => Series::from(number).into(),
            Value::Element(open, index) => Symbolic::certain(Head::Element(*open, *index), Vec::new()),
            Value::Collection(sort, items) => {
                Symbolic::Collection(*sort, items.iter().map(|item| (true.into(), item.into())).collect())
            }
            Value::Data(c, fields) => {
                Symbolic::certain(Head::Built(*c), fields.iter().map(Into::into).collect())
            }
        }
    }
}

impl Symbolic {
    /// A value whose head is known.
    pub fn certain(head: Head, fields: Vec<Symbolic>) -> Symbolic {
        Symbolic::cases([(head, Case { when: true.into(), fields })])
    }

    /// A value with one of these heads.
    pub fn cases(cases: impl IntoIterator<Item = (Head, Case)>) -> Symbolic {
        let possible = cases.into_iter().filter(|(_, case)| known(case.when) != Some(false));
        Symbolic::Cases(Rc::new(possible.collect()))
    }

    /// A Boolean value, as a formula.
    pub fn formula(&self) -> Term {
        match self {
            Symbolic::Bool(formula) => *formula,
            _ => false.into(),
        }
    }

    /// A number, as a series.
    pub fn series(&self) -> Series {
        match self {
            Symbolic::Number(series) => Series::clone(series),
            _ => Series::default(),
        }
    }

    /// The value as conditions with values whose heads are certain, if there are several.
    pub fn alternatives(&self) -> Option<Vec<(Term, Symbolic)>> {
        match self {
            Symbolic::Bool(formula) if known(*formula).is_none() => {
                Some([true, false].map(|v| (ground::signed(*formula, v), Symbolic::Bool(v.into()))).into())
            }
            Symbolic::Cases(cases) if cases.values().any(|case| known(case.when).is_none()) => {
                let certain = |head: &Head, case: &Case| Symbolic::certain(*head, case.fields.clone());
                Some(cases.iter().map(|(head, case)| (case.when, certain(head, case))).collect())
            }
            _ => None,
        }
    }

    /// The formula which says that they are equal.
    pub fn equals(&self, other: &Symbolic) -> Term {
        match (self, other) {
            _ if self == other => true.into(),
            (Symbolic::Number(a), Symbolic::Number(b)) => a.minus(b).is_zero(),
            (Symbolic::Collection(sort, a), Symbolic::Collection(_, b)) => collections::equal(*sort, a, b),
            (Symbolic::Cases(left), Symbolic::Cases(right)) => any(left.iter().filter_map(|(head, a)| {
                right.get(head).map(|b| all([a.when, b.when, Symbolic::all_equal(&a.fields, &b.fields)]))
            })),
            _ => either(self.formula(), other.formula(), not(other.formula())),
        }
    }

    /// The same, for two lists.
    pub fn all_equal(left: &[Symbolic], right: &[Symbolic]) -> Term {
        all(left.iter().zip(right).map(|(a, b)| a.equals(b)))
    }

    /// The formula which says that it is standard.
    pub fn is_standard(&self) -> Term {
        match self {
            Symbolic::Bool(_) => true.into(),
            Symbolic::Number(series) => series.lacks(|exponent| exponent != 0),
            Symbolic::Collection(_, slots) => {
                all(slots.iter().map(|(when, it)| ground::implies(*when, it.is_standard())))
            }
            Symbolic::Cases(cases) => all(cases
                .values()
                .map(|case| ground::implies(case.when, all(case.fields.iter().map(Symbolic::is_standard))))),
        }
    }

    /// One of the two, by the condition.
    pub fn either(condition: Term, then: &Symbolic, otherwise: &Symbolic) -> Symbolic {
        match (known(condition), then, otherwise) {
            (Some(false), ..) => otherwise.clone(),
            (Some(true), ..) => then.clone(),
            _ if then == otherwise => then.clone(),
            (_, Symbolic::Number(a), Symbolic::Number(b)) => Series::either(condition, a, b).into(),
            (_, Symbolic::Collection(sort, a), Symbolic::Collection(_, b)) => {
                Symbolic::Collection(*sort, collections::one_of(condition, a, b))
            }
            (_, Symbolic::Cases(left), Symbolic::Cases(right)) => {
                let heads = left.keys().chain(right.keys().filter(|head| !left.contains_key(head)));
                Symbolic::cases(heads.map(|head| (*head, merged(condition, left.get(head), right.get(head)))))
            }
            _ => Symbolic::Bool(either(condition, then.formula(), otherwise.formula())),
        }
    }
}

fn merged(condition: Term, then: Option<&Case>, otherwise: Option<&Case>) -> Case {
    let when = |case: Option<&Case>| case.map_or(false.into(), |case| case.when);
    let fields = match (then, otherwise) {
        (Some(a), Some(b)) => {
            a.fields.iter().zip(&b.fields).map(|(a, b)| Symbolic::either(condition, a, b)).collect()
        }
        _ => then.or(otherwise).map(|case| case.fields.clone()).unwrap_or_default(),
    };
    Case { when: either(condition, when(then), when(otherwise)), fields }
}
