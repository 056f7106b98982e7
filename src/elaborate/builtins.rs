//! The built-in names of terms. They are not reserved: a declaration may hide most of them.

use super::elaborator::{Call, Elaborator};
use super::environment::{Remark, Result};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Term};
use crate::semantics::{self, Place, Predicate, Rule, Unsupported, temporal};

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Dt,
    Now,
    Len,
    Standard,
    OfNumber(fn(Term) -> Term),
    OfNumbers(fn(Term, Term) -> Term),
    RulePredicate(Predicate),
    Fairness(fn(&Rule) -> Term),
    LimitedActivity,
    BoundedActivity,
    HasSuccessor,
    /// A fact about a position of the run.
    Positional(fn() -> Term),
    /// A fact about a position, from an interval that touches it.
    OfInterval(fn(Term) -> Term),
    Bar,
    Next,
    Waiting(fn(Place, Term, Term) -> Term),
    /// A term at a position, or on an interval, that a proof has named.
    Elsewhere(Place),
}

const BUILTINS: [(&str, Builtin); 31] = [
    ("dt", Builtin::Dt),
    ("now", Builtin::Now),
    ("len", Builtin::Len),
    ("abs", Builtin::OfNumber(Term::abs)),
    ("floor", Builtin::OfNumber(Term::floor)),
    ("ceil", Builtin::OfNumber(Term::ceil)),
    ("sqrt", Builtin::OfNumber(Term::sqrt)),
    ("min", Builtin::OfNumbers(Term::minimum)),
    ("max", Builtin::OfNumbers(Term::maximum)),
    ("standard", Builtin::Standard),
    ("limited", Builtin::OfNumber(Term::limited)),
    ("unlimited", Builtin::OfNumber(Term::unlimited)),
    ("infinitesimal", Builtin::OfNumber(Term::infinitesimal)),
    ("appreciable", Builtin::OfNumber(Term::appreciable)),
    ("sameMagnitude", Builtin::OfNumbers(Term::same_magnitude)),
    ("st", Builtin::OfNumber(|x| Term::of(Op::StandardPart, &[x]))),
    ("la", Builtin::LimitedActivity),
    ("ba", Builtin::BoundedActivity),
    ("wf", Builtin::Fairness(temporal::weakly_fair)),
    ("sf", Builtin::Fairness(temporal::strongly_fair)),
    ("hasSuccessor", Builtin::HasSuccessor),
    ("first", Builtin::Positional(temporal::first)),
    ("infinite", Builtin::Positional(temporal::infinite)),
    ("starts", Builtin::OfInterval(temporal::starts)),
    ("ends", Builtin::OfInterval(temporal::ends)),
    ("bar", Builtin::Bar),
    ("next", Builtin::Next),
    ("until", Builtin::Waiting(temporal::until)),
    ("unless", Builtin::Waiting(temporal::unless)),
    ("at", Builtin::Elsewhere(Place::State)),
    ("on", Builtin::Elsewhere(Place::Interval)),
];

const ANY_PLACE: &[Place] = &[Place::State, Place::Interval];

/// The names that mean something in a term without any declaration.
pub(crate) fn builtin_names() -> impl Iterator<Item = &'static str> {
    BUILTINS.into_iter().map(|(name, _)| name).chain(Predicate::ALL.map(Predicate::name))
}

impl Builtin {
    pub(super) fn named(name: &str) -> Option<Builtin> {
        let listed = BUILTINS.iter().find(|(known, _)| *known == name);
        listed.map(|(_, builtin)| *builtin).or_else(|| Predicate::named(name).map(Builtin::RulePredicate))
    }

    /// Whether it has a meaning only inside a proof.
    pub(super) fn is_for_proofs(self) -> bool {
        matches!(self, Builtin::Elsewhere(_))
    }

    fn parameters(self) -> &'static [&'static str] {
        match self {
            Builtin::Dt | Builtin::Now | Builtin::Len | Builtin::Positional(_) => &[],
            Builtin::Standard => &["value"],
            Builtin::OfNumber(_) => &["number"],
            Builtin::OfNumbers(_) => &["number", "number"],
            Builtin::RulePredicate(_) | Builtin::Fairness(_) | Builtin::LimitedActivity => &["rule"],
            Builtin::HasSuccessor => &["machine"],
            Builtin::BoundedActivity => &["rule", "number"],
            Builtin::OfInterval(_) | Builtin::Next => &["formula"],
            Builtin::Bar | Builtin::Waiting(_) => &["formula", "formula"],
            Builtin::Elsewhere(Place::Interval) => &["position", "position", "term"],
            Builtin::Elsewhere(_) => &["position", "term"],
        }
    }
}

impl Elaborator {
    pub(super) fn apply_builtin(&mut self, builtin: Builtin, call: Call) -> Result<Term> {
        call.check_count(builtin.parameters())?;
        let (what, span, arguments, place) =
            (call.quoted(), call.name.span, call.arguments, self.context.place);
        match builtin {
            Builtin::Dt | Builtin::Standard | Builtin::OfNumber(_) | Builtin::OfNumbers(_) => {}
            Builtin::Elsewhere(_) => {}
            Builtin::Now
            | Builtin::HasSuccessor
            | Builtin::RulePredicate(Predicate::Enabled | Predicate::HasChoice) => {
                self.require_place(&[Place::State], &what, span)?;
            }
            Builtin::Len => self.require_temporal(&[Place::Interval], &what, span)?,
            Builtin::LimitedActivity | Builtin::BoundedActivity | Builtin::Next | Builtin::Waiting(_) => {
                self.require_temporal(ANY_PLACE, &what, span)?;
            }
            _ => self.require_temporal(&[Place::State], &what, span)?,
        }
        match builtin {
            Builtin::Dt => Ok(Term::dt()),
            Builtin::Now => Ok(semantics::now()),
            Builtin::Len => Ok(temporal::len()),
            Builtin::Positional(make) => Ok(make()),
            Builtin::Standard => Ok(self.term(&arguments[0])?.standard()),
            Builtin::OfNumber(make) => Ok(make(self.number(&arguments[0])?)),
            Builtin::OfNumbers(make) => Ok(make(self.number(&arguments[0])?, self.number(&arguments[1])?)),
            Builtin::RulePredicate(predicate) => {
                let refusal = |Unsupported(reason)| Diagnostic::error(call.span, reason);
                predicate.of(&self.whole_rule(&arguments[0])?).map_err(refusal)
            }
            Builtin::HasSuccessor => {
                let unnamed = || Diagnostic::error(arguments[0].span, "expected the name of a machine");
                let declared =
                    self.context.environment.machine(arguments[0].as_name().ok_or_else(unnamed)?)?;
                let refusal = |Unsupported(reason)| Diagnostic::error(call.span, reason);
                let term = declared.machine.has_successor().map_err(refusal)?;
                if let Op::Apply(symbol) = term.op() {
                    self.found.remarks.push((*symbol, Remark::HasSuccessor(declared.machine.clone())));
                }
                Ok(term)
            }
            Builtin::Fairness(make) => self.shifted(place, |this| Ok(make(&this.whole_rule(&arguments[0])?))),
            Builtin::LimitedActivity => self.shifted(Place::State, |this| {
                Ok(temporal::limited_activity(place, &this.whole_rule(&arguments[0])?))
            }),
            Builtin::BoundedActivity => self.shifted(Place::Static, |this| {
                let bound = this.number(&arguments[1])?;
                Ok(temporal::bounded_activity(place, &this.whole_rule(&arguments[0])?, bound))
            }),
            Builtin::OfInterval(make) => self.moving(Place::Interval, arguments, |f| make(f[0])),
            Builtin::Elsewhere(inner) => {
                let (positions, operand) = arguments.split_at(arguments.len() - 1);
                let positions = positions.iter().map(|position| self.term_of(position, Sort::Int));
                let positions = positions.collect::<Result<Vec<_>>>()?;
                self.shifted(inner, |this| {
                    let term = this.term(&operand[0])?;
                    Ok(match positions[..] {
                        [from, to] => semantics::between(term, from, to),
                        _ => semantics::at(term, positions[0]),
                    })
                })
            }
            Builtin::Bar => self.moving(Place::Interval, arguments, |f| temporal::bar(f[0], f[1])),
            Builtin::Next => self.advancing(arguments, |f| temporal::next(place, f[0])),
            Builtin::Waiting(make) => self.advancing(arguments, |f| make(place, f[0], f[1])),
        }
    }
}
