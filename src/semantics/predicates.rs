//! The rule predicates, as formulas about the current position.

use super::Unsupported;
use super::actions::{Actions, Each, One};
use super::rule::{Rule, RuleKind};
use super::vocabulary::{Aspect, aspect, current, has_next, here, is_generic, touched, width};
use crate::kernel::{Notation, Op, Symbol, Term};
use crate::logic::connectives::{all, not};

/// A built-in predicate of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Enabled,
    HasChoice,
    Taken,
    TakenAlone,
    TakenVacuously,
    TakenNonvacuously,
}

impl Predicate {
    /// Each of them.
    pub const ALL: [Self; 6] = [
        Self::Enabled,
        Self::HasChoice,
        Self::Taken,
        Self::TakenAlone,
        Self::TakenVacuously,
        Self::TakenNonvacuously,
    ];

    /// The name that users write.
    pub fn name(self) -> &'static str {
        self.notation().name()
    }

    fn notation(self) -> Notation {
        match self {
            Self::Enabled => Notation::Enabled,
            Self::HasChoice => Notation::HasChoice,
            Self::Taken => Notation::Taken,
            Self::TakenAlone => Notation::TakenAlone,
            Self::TakenVacuously => Notation::TakenVacuously,
            Self::TakenNonvacuously => Notation::TakenNonvacuously,
        }
    }

    /// The one that a script writes so.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|predicate| predicate.name() == name)
    }

    /// The predicate of a rule. Its notation shows the position and the rule.
    pub fn of(self, rule: &Rule) -> Result<Term, Unsupported> {
        let aspects: &[Aspect] = match self {
            Self::Enabled => &[Aspect::Enabled],
            Self::HasChoice => &[Aspect::Enabled, Aspect::Choice],
            Self::Taken => &[Aspect::Taken],
            Self::TakenAlone => &[Aspect::Taken, Aspect::Alone],
            Self::TakenVacuously => &[Aspect::Empty],
            Self::TakenNonvacuously => &[Aspect::Nonvacuous],
        };
        let mut parts = vec![rule.defined()];
        if !matches!(self, Self::Enabled | Self::HasChoice) {
            parts.push(has_next(here().into()));
        }
        for wanted in aspects {
            parts.push(aspect_of(*wanted, rule)?);
        }
        // Nothing is simplified, so an instance of a generic rule's predicate is the same term.
        Ok(Term::of(Op::And, &parts).written(self.notation(), &[here().into(), rule.shown()]))
    }
}

impl Rule {
    /// That no two parts update one location, and no negative number is put into a `Nat`.
    pub fn defined(&self) -> Term {
        Actions::default().defined(self)
    }
}

/// What an aspect of a generic rule is for this rule. `Clash` asks for the parts of a `||`.
pub fn aspect_of(wanted: Aspect, rule: &Rule) -> Result<Term, Unsupported> {
    let mut actions = Actions::default();
    Ok(match (wanted, rule.kind()) {
        (Aspect::Defined, _) => actions.defined(rule),
        (Aspect::Enabled, _) => actions.has(rule, Each::Anything),
        (Aspect::Empty, _) => actions.has(rule, Each::Impossible),
        (Aspect::Taken, _) => actions.has(rule, Each::Performed),
        (Aspect::Nonvacuous, _) => actions.has_with(rule, Each::Performed, One::Anything),
        (Aspect::Clash, RuleKind::Parallel(parts)) => not(actions.compatible(parts)),
        (Aspect::Clash, _) => false.into(),
        _ if rule.writes().iter().any(|symbol| is_generic(*symbol)) => {
            let parts = generic_parts(rule)?;
            aspect(wanted, &parts.iter().map(|(symbol, args)| (*symbol, &args[..])).collect::<Vec<_>>())
        }
        (Aspect::Choice, _) => actions.differ(rule),
        (Aspect::Alone, _) => {
            let symbols = rule.writes().iter().copied();
            let everywhere: Vec<_> = symbols.clone().map(|symbol| (symbol, true.into())).collect();
            let no_others = current(width(), &[]).equals(touched(symbols));
            all([actions.fills(rule), actions.accounts_for(rule, &everywhere), no_others])
        }
    })
}

fn generic_parts(rule: &Rule) -> Result<Vec<(Symbol, Vec<Term>)>, Unsupported> {
    match rule.kind() {
        RuleKind::Generic(symbol, args) => Ok(vec![(*symbol, args.clone())]),
        RuleKind::Named(definition, args) => generic_parts(&definition.on(args)),
        RuleKind::Parallel(parts) => {
            Ok(parts.iter().map(generic_parts).collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => Err(Unsupported(
            "`hasChoice` and `takenAlone` take a generic rule only alone or in `||` with others",
        )),
    }
}
