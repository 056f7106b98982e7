//! Takes the temporal notations apart again. No theorem rests on this.

use super::{Ranging, Role, Rule, RuleKind, role};
use crate::kernel::Notation::{self, *};
use crate::kernel::{Op, Symbol, Term};
use crate::logic::put;

/// A temporal operator with its operands.
#[derive(Clone, Debug)]
pub struct Form {
    pub label: Notation,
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
        let others = match label {
            Now | Always | Eventually | Everywhere | Somewhere | Len | Count | Throughout | Phase | Chop => 0,
            Ends | Starts | Bar | First | Next | Until | Unless => 0,
            LimitedActivity | WeakFairness | StrongFairness => 1,
            Enabled | HasChoice | Taken | TakenAlone | TakenVacuously | TakenNonvacuously => 1,
            BoundedActivity => 2,
            Abs | Min | Max | Ceil | Mod | Unlimited | Appreciable | Near | SameMagnitude | Bracket => {
                return None;
            }
            Skip | Halt | Assign | IfRule | Parallel | OrRule | ChooseRule | ForallRule => return None,
        };
        shown.split_at_checked(shown.len().checked_sub(others)?)
    }

    /// The temporal form of which the term is an instance.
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
            (Always | Eventually | Throughout, _) => guarded(meaning).map(|(j, p)| vec![operand(p, &[j])])?,
            (Everywhere | Somewhere, _) => {
                let (j, inner) = open(meaning)?;
                guarded(inner).map(|(k, f)| vec![operand(f, &[j, k])])?
            }
            (Count, _) => {
                let (j, one_if) = open(part(meaning, 0)?)?;
                vec![operand(part(one_if, 0)?, &[j])]
            }
            (Phase | Unless, _) => operands_of(part(meaning, 1)?)?,
            (Chop, &[from, to]) => {
                let (k, split) = open(meaning)?;
                vec![operand(part(split, 1)?, &[from, k]), operand(part(split, 2)?, &[k, to])]
            }
            (Ends, &[position]) => guarded(meaning).map(|(j, f)| vec![operand(f, &[j, position])])?,
            (Starts, &[position]) => guarded(meaning).map(|(k, f)| vec![operand(f, &[position, k])])?,
            (Bar, _) => [operands_of(part(meaning, 0)?)?, operands_of(part(meaning, 1)?)?].concat(),
            (Next, &[position]) => vec![operand(part(meaning, 1)?, &[position + 1.into()])],
            (Next, _) => operands_of(meaning)?.split_off(1),
            (Until, [_]) => {
                let (j, body) = open(meaning)?;
                let (k, f) = guarded(part(body, 1)?)?;
                vec![operand(f, &[k]), operand(part(body, 2)?, &[j])]
            }
            (Until, _) => {
                let [f, rest] = <[Operand; 2]>::try_from(operands_of(meaning)?).ok()?;
                vec![f, operands_of(rest.formula)?.into_iter().next()?]
            }
            _ => Vec::new(),
        };
        Some(Form { label: *label, place, operands })
    }
}

impl Rule {
    /// The rule that a term from [`Rule::shown`] shows.
    pub fn from_shown(shown: Term) -> Option<Rule> {
        let parts = shown.args().get(1..)?;
        let rules = || parts.iter().map(|part| Rule::from_shown(*part)).collect::<Option<Vec<_>>>();
        let ranging = |mut range: Term| {
            let mut variables = Vec::new();
            while let Some((variable, inner)) = range.opened() {
                variables.push(variable);
                range = inner;
            }
            let &[condition, body] = range.args() else { return None };
            Some(Ranging { variables, condition, body: Rule::from_shown(body)? })
        };
        Some(Rule::from(match (shown.op(), parts) {
            (Op::Apply(symbol), _) => match role(*symbol)? {
                Role::Named(definition) => RuleKind::Named(definition.clone(), parts.to_vec()),
                _ => RuleKind::Generic(*symbol, parts.to_vec()),
            },
            (Op::Notation(Assign), &[location, value]) => {
                let Op::Apply(symbol) = *location.op() else { return None };
                let Role::Dynamic { .. } = role(symbol)? else { return None };
                RuleKind::Assign { symbol, args: location.args().get(1..)?.to_vec(), value }
            }
            (Op::Notation(IfRule), &[c, a, b]) => RuleKind::If(c, Rule::from_shown(a)?, Rule::from_shown(b)?),
            (Op::Notation(Parallel), _) => RuleKind::Parallel(rules()?),
            (Op::Notation(OrRule), _) => RuleKind::Choice(rules()?),
            (Op::Notation(ChooseRule), &[range]) => RuleKind::Choose(ranging(range)?),
            (Op::Notation(ForallRule), &[range]) => RuleKind::Forall(ranging(range)?),
            (Op::Notation(Skip), _) => RuleKind::Skip,
            (Op::Notation(Halt), _) => RuleKind::Halt,
            _ => return None,
        }))
    }
}
