//! The state of elaborating one declaration: where we are, and what has been found.

use std::sync::Arc;

use super::obligations::Obligation;
use super::schemes::Owner;
use super::{Entity, Environment, Result};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Symbol, Term};
use crate::semantics::{self, Place};
use crate::source::Span;
use crate::syntax::ast::{Binder, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    Declaration,
    Proof,
}

/// What flows downwards. [`Elaborator::scoped`] restores it.
#[derive(Clone)]
pub(super) struct Context {
    pub(super) environment: Arc<Environment>,
    pub(super) bound: im::OrdMap<Arc<str>, Arc<Entity>>,
    pub(super) setting: Setting,
    pub(super) place: Place,
    /// How many operators that move the place stand around this point.
    pub(super) shifts: u32,
    /// What it is that takes only state formulas here, if anything.
    pub(super) state_only: Option<&'static str>,
    /// What it is that takes only internal terms here, if anything.
    pub(super) internal_only: Option<&'static str>,
    /// The product of the exponents around this point.
    pub(super) exponent: u32,
    /// Whom `LOCAL` symbols belong to.
    pub(super) owner: Option<Owner>,
    /// How many schemes are being expanded around this point.
    pub(super) expansions: usize,
    /// How many `CHOOSE` and `FORALL` stand around this point.
    pub(super) rangings: usize,
}

/// A value that reads the place at which it was bound, and the variable that stands in for it.
struct Frozen {
    value: Term,
    shifts: u32,
    stand_in: Term,
}

/// What flows upwards, besides the terms.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) obligations: Vec<Obligation>,
    pub(super) spans: Map<Term, Span>,
    pub(super) warnings: Vec<Diagnostic>,
    /// The `LOCAL` symbols, by their qualified names.
    pub(super) locals: Map<String, (Symbol, Span)>,
    /// Whether something reads more of the run than the current state.
    pub(super) temporal: bool,
    /// Whether the error is that the outermost place is the wrong one.
    pub(super) misplaced: bool,
    /// The work spent on expanding schemes.
    pub(super) expanded: usize,
}

pub(super) struct Elaborator {
    pub(super) context: Context,
    /// What is known to hold here, each with the `shifts` at which it was written.
    pub(super) conditions: Vec<(Term, u32)>,
    pub(super) found: Findings,
    frozen: Vec<Frozen>,
}

pub(super) fn reads_place(term: Term) -> bool {
    term.mentions(&[semantics::here(), semantics::start(), semantics::end()])
}

impl Elaborator {
    pub(super) fn new(environment: &Environment, place: Place) -> Elaborator {
        let context = Context {
            environment: Arc::new(environment.clone()),
            bound: im::OrdMap::new(),
            setting: Setting::Declaration,
            place,
            shifts: 0,
            state_only: None,
            internal_only: None,
            exponent: 1,
            owner: None,
            expansions: 0,
            rangings: 0,
        };
        Elaborator { context, conditions: Vec::new(), found: Findings::default(), frozen: Vec::new() }
    }

    /// Undoes what `work` binds and assumes.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (context, conditions) = (self.context.clone(), self.conditions.len());
        let result = work(self);
        self.context = context;
        self.conditions.truncate(conditions);
        result
    }

    /// Builds an operator whose operands stand at another place, of the kind `place`.
    ///
    /// The operator moves its operands by substitution. The values of names bound outside it must
    /// not move along, so variables stand in for them until it is built.
    pub(super) fn shifted(
        &mut self,
        place: Place,
        build: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let term = self.scoped(|this| {
            this.context.place = place;
            this.context.shifts += 1;
            build(this)
        })?;
        let due = self.frozen.extract_if(.., |frozen| frozen.shifts == self.context.shifts);
        let pairs: Vec<_> = due.map(|frozen| (frozen.stand_in, frozen.value)).collect();
        if pairs.is_empty() {
            return Ok(term);
        }
        Ok(term.replace(&pairs).expect("a stand-in has the sort of its value"))
    }

    /// The value of a name that was bound under `shifts` operators.
    pub(super) fn value(&mut self, name: &Name, value: Term, shifts: u32) -> Result<Term> {
        self.check_internal(value, name.span)?;
        if shifts == self.context.shifts || !reads_place(value) {
            return Ok(value);
        }
        if let Some(known) = self.frozen.iter().find(|it| it.value == value && it.shifts == shifts) {
            return Ok(known.stand_in);
        }
        let stand_in = Symbol::variable(&name.text, value.sort()).into();
        self.frozen.push(Frozen { value, shifts, stand_in });
        Ok(stand_in)
    }

    pub(super) fn assume(&mut self, condition: Term) {
        self.conditions.push((condition, self.context.shifts));
    }

    pub(super) fn bind(&mut self, name: &Name, entity: Entity) {
        self.context.bound.insert(name.text.clone(), entity.into());
    }

    pub(super) fn bind_value(&mut self, name: &Name, value: Term) {
        self.bind(name, Entity::Value(value, self.context.shifts));
    }

    pub(super) fn bind_variables(&mut self, binders: &[Binder]) -> Result<Vec<Symbol>> {
        check_distinct(binders.iter().map(|binder| &binder.name))?;
        let variables = binders.iter().map(|Binder { name, ty }| {
            let variable = Symbol::variable(&name.text, self.context.environment.sort(ty)?);
            self.bind_value(name, variable.into());
            Ok(variable)
        });
        variables.collect()
    }

    /// What a name means here, bound or declared.
    pub(super) fn entity(&self, name: &Name) -> Result<Entity> {
        let Context { bound, environment, .. } = &self.context;
        match bound.get(&name.text) {
            Some(entity) => Ok(Entity::clone(entity)),
            None => environment.resolve_in_term(name, bound.keys().map(|key| &**key)).cloned(),
        }
    }

    pub(super) fn check_internal(&self, term: Term, span: Span) -> Result<()> {
        let Some(taker) = self.context.internal_only.filter(|_| !term.is_internal()) else { return Ok(()) };
        Err(Diagnostic::error(span, format!("this term is external, and {taker} takes internal terms only"))
            .note(
                "a term is external if it uses `standard`, `limited`, `unlimited`, `infinitesimal`, \
                 `appreciable`, `sameMagnitude`, `st` or `~=`, also through a definition",
            )
            .help("compare with a static bound, and say in an assumption how large the bound is"))
    }

    /// Refuses `what` unless it stands at one of these places.
    pub(super) fn require_place(&mut self, places: &[Place], what: &str, span: Span) -> Result<()> {
        if places.contains(&self.context.place) {
            return Ok(());
        }
        self.found.misplaced = self.context.shifts == 0;
        let (message, help) = match (self.context.place, self.context.state_only) {
            (Place::Static, _) => (
                format!("{what} depends on the dynamic state of a run, but only static terms can stand here"),
                "a claim about dynamic symbols starts with `M |=` for a machine `M`, or with `|=`",
            ),
            (Place::State, Some(taker)) => {
                (format!("{what} speaks of an interval, but {taker} takes state formulas only"), STATE_ONLY)
            }
            (Place::State, None) => (
                format!("{what} speaks of an interval, but stands outside `everywhere` and `somewhere`"),
                "put one of the two before it",
            ),
            (Place::Interval, _) => (
                format!("{what} speaks of a single position, but stands in an interval formula"),
                "under `everywhere` and `somewhere`, the state is read only inside `#p`, `[p]` or `{p}`",
            ),
        };
        Err(Diagnostic::error(span, message).help(help))
    }

    /// The same for something that reads more of the run than the current state.
    pub(super) fn require_temporal(&mut self, places: &[Place], what: &str, span: Span) -> Result<()> {
        self.require_place(places, what, span)?;
        self.found.temporal = true;
        let Some(taker) = self.context.state_only else { return Ok(()) };
        let message = format!("{what} is temporal, but {taker} takes state formulas only");
        Err(Diagnostic::error(span, message).help(STATE_ONLY))
    }
}

const STATE_ONLY: &str = "say it as the premise of a theorem, or record the past in a dynamic symbol";

pub(super) fn check_distinct<'a>(names: impl IntoIterator<Item = &'a Name>) -> Result<()> {
    let mut seen = Set::default();
    match names.into_iter().find(|name| &*name.text != "_" && !seen.insert(&name.text)) {
        Some(name) => {
            Err(Diagnostic::error(name.span, format!("`{name}` is declared twice"))
                .help("rename one of them"))
        }
        None => Ok(()),
    }
}
