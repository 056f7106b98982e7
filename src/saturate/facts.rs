//! What the analysis knows of a class: its sign, magnitude and standardness, or its truth.

use super::evidence::{Evidence, Reason};
use crate::kernel::{Literal, Op, Term};

/// What the analysis may know of a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    True,
    Positive,
    Negative,
    Zero,
    Limited,
    Infinitesimal,
    Standard,
}

/// A predicate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Property {
    pub predicate: Predicate,
    pub holds: bool,
}

impl Predicate {
    /// The predicate, asserted or denied.
    pub fn is(self, holds: bool) -> Property {
        Property { predicate: self, holds }
    }
}

impl From<Predicate> for Property {
    fn from(predicate: Predicate) -> Self {
        predicate.is(true)
    }
}

impl std::ops::Not for Property {
    type Output = Self;
    fn not(self) -> Self {
        self.predicate.is(!self.holds)
    }
}

impl Property {
    /// `x != 0`.
    pub const NON_ZERO: Self = Self { predicate: Predicate::Zero, holds: false };
    /// `unlimited(x)`.
    pub const UNLIMITED: Self = Self { predicate: Predicate::Limited, holds: false };

    /// The literal which says that the subject has it.
    pub fn of(self, subject: Term) -> Literal {
        let atom = match self.predicate {
            Predicate::True => subject,
            Predicate::Positive => Term::from(0).less(subject),
            Predicate::Negative => subject.less(0.into()),
            Predicate::Zero => subject.equals(0.into()),
            Predicate::Limited => subject.limited(),
            Predicate::Infinitesimal => subject.infinitesimal(),
            Predicate::Standard => subject.standard(),
        };
        Literal::from(atom).valued(self.holds)
    }

    /// The term of which the literal states a property. A comparison is about a difference.
    pub fn stated_by(literal: Literal) -> Option<(Term, Property)> {
        let is_zero = |term: Term| matches!(term.op(), Op::Numeral(value) if value.is_zero());
        let compared = |low: Term, high: Term, forwards: Predicate, backwards: Predicate, holds| {
            if is_zero(high) {
                Some((low, backwards.is(holds)))
            } else if is_zero(low) {
                Some((high, forwards.is(holds)))
            } else {
                literal.atom().is_closed().then(|| (high - low, forwards.is(holds)))
            }
        };
        let less = |low, high, holds| compared(low, high, Predicate::Positive, Predicate::Negative, holds);
        let holds = literal.is_positive();
        match (literal.atom().op(), literal.atom().args()) {
            (Op::Limited, &[x]) => Some((x, Predicate::Limited.is(holds))),
            (Op::Infinitesimal, &[x]) => Some((x, Predicate::Infinitesimal.is(holds))),
            (Op::Standard, &[x]) => Some((x, Predicate::Standard.is(holds))),
            (Op::Less, &[a, b]) | (Op::Greater, &[b, a]) => less(a, b, holds),
            (Op::AtLeast, &[a, b]) | (Op::AtMost, &[b, a]) => less(a, b, !holds),
            (Op::Equal, &[a, b]) if a.sort().is_numeric() => {
                compared(b, a, Predicate::Zero, Predicate::Zero, holds)
            }
            _ => None,
        }
    }

    fn bit(self) -> u16 {
        1 << (2 * self.predicate as u16 + u16::from(self.holds))
    }
}

/// A property of a term, with its evidence.
#[derive(Clone, Debug)]
pub struct Fact {
    pub subject: Term,
    pub property: Property,
    pub evidence: Evidence,
}

impl Fact {
    /// That the subject has the property.
    pub fn new(subject: Term, property: impl Into<Property>, evidence: Evidence) -> Self {
        Self { subject, property: property.into(), evidence }
    }

    /// The same fact about another term, which `equal` shows to be equal to the subject.
    pub fn moved(&self, to: Term, equal: fn(Term, Term) -> Reason) -> Fact {
        if self.subject == to {
            return self.clone();
        }
        let premises = [equal(self.subject, to).alone(), self.evidence.clone()];
        Fact::new(to, self.property, Reason::Moved(self.subject, to, self.property).given(premises))
    }
}

/// At most one fact for each property, each about some term of the class.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    known: u16,
    facts: Vec<Fact>,
}

impl Facts {
    /// Whether the class is known to have the property.
    pub fn has(&self, property: impl Into<Property>) -> bool {
        self.known & property.into().bit() != 0
    }

    /// Whether the property holds, if that is known.
    pub fn value(&self, property: Property) -> Option<bool> {
        if self.has(!property) { Some(false) } else { self.has(property).then_some(true) }
    }

    /// In the order in which they were learnt.
    pub fn all(&self) -> &[Fact] {
        &self.facts
    }

    /// The fact about this very term of the class.
    pub fn about(&self, term: Term, property: Property) -> Option<Fact> {
        let fact = self.facts.iter().find(|fact| fact.property == property)?;
        Some(fact.moved(term, Reason::SameClass))
    }

    /// Records the fact.
    pub fn insert(&mut self, fact: Fact) {
        if !self.has(fact.property) {
            self.known |= fact.property.bit();
            self.facts.push(fact);
        }
    }

    /// Evidence of `false`, if a property is both asserted and denied.
    pub fn contradiction(&self) -> Option<Evidence> {
        let fact = self.facts.iter().find(|fact| self.has(!fact.property))?;
        let opposite = self.about(fact.subject, !fact.property)?;
        Some(Reason::Logic.given([fact.evidence.clone(), opposite.evidence]))
    }
}

/// The literal that a clause forces, given their values: the only one left, or any if none is.
pub fn forced(values: impl Iterator<Item = Option<bool>>) -> Option<usize> {
    let mut possible = values.enumerate().filter(|(_, value)| *value != Some(false));
    match (possible.next(), possible.next()) {
        (None, _) => Some(0),
        (Some((index, None)), None) => Some(index),
        _ => None,
    }
}
