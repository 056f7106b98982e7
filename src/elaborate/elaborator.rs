//! The state of elaborating one declaration: where we are, and what has been found.

use std::sync::Arc;

use super::environment::{Entity, Environment, Remark, Result};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::{self, Place};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, Name};

/// Only so many of the nearest conditions are used, which keeps long chains linear.
const MAX_CONDITIONS: usize = 200;

/// A name with its arguments.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub(super) name: &'a Name,
    pub(super) arguments: &'a [Expr],
    pub(super) span: Span,
    /// The type that its place asks for. It only guides the inference of type arguments.
    pub(super) expected: Option<Sort>,
}

impl<'a> Call<'a> {
    pub(super) fn new(name: &'a Name, arguments: &'a [Expr], span: Span) -> Self {
        Call { name, arguments, span, expected: None }
    }

    pub(super) fn quoted(self) -> String {
        format!("`{}`", self.name)
    }

    /// `expected` describes each parameter.
    pub(super) fn check_count(self, expected: &[&str]) -> Result<()> {
        let (name, given) = (self.name, self.arguments.len());
        let (takes, form) = match expected.len() {
            count if count == given => return Ok(()),
            0 => ("no arguments".to_owned(), String::new()),
            1 => ("1 argument".to_owned(), format!("({})", expected[0])),
            count => (format!("{count} arguments"), format!("({})", expected.join(", "))),
        };
        let message = format!("`{name}` takes {takes}, but is given {given}");
        Err(Diagnostic::error(self.span, message).help(format!("its form is `{name}{form}`")))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    Declaration,
    Proof,
}

/// The plain rule or the machine that `LOCAL` symbols belong to, and are named after.
#[derive(Clone)]
pub(super) struct Owner {
    /// What qualifies the names of a theory's instance from outside; only messages and goals show it.
    pub(super) prefix: Arc<str>,
    pub(super) path: Arc<str>,
    /// The variables around this point. Each value of them has its own `LOCAL` symbols.
    pub(super) indices: Arc<[Term]>,
}

/// What flows downwards. [`Elaborator::scoped`] restores it.
#[derive(Clone)]
pub(super) struct Context {
    pub(super) environment: Arc<Environment>,
    pub(super) bound: im::OrdMap<Arc<str>, Arc<Entity>>,
    pub(super) setting: Setting,
    pub(super) place: Place,
    /// How many operators that move the place stand around this point.
    pub(super) shifts: usize,
    /// Whether the kind of the place is that of the whole term, and no operator has fixed it.
    pub(super) inherits_place: bool,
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

/// The side condition that an `Int`, which stands for a `Nat`, is not negative.
///
/// The term says `ToNat`, which is total, so no theorem depends on its proof. That makes sure that
/// the term means what the user wrote.
pub(super) struct Obligation {
    pub(super) hypotheses: Vec<Term>,
    pub(super) value: Term,
    pub(super) span: Span,
}

/// What flows upwards, besides the terms.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) obligations: Vec<Obligation>,
    pub(super) spans: Map<Term, Span>,
    pub(super) warnings: Vec<Diagnostic>,
    /// The `LOCAL` symbols, by their qualified names.
    pub(super) locals: Map<String, (Symbol, Span)>,
    pub(super) remarks: Vec<(Symbol, Remark)>,
    /// The first use of each name that is built in or from the library.
    pub(super) borrowed: Map<Arc<str>, Span>,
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
    conditions: Vec<(Term, usize)>,
    /// The values of finite types that are bound around this point, hidden or not.
    pub(super) finite_values: Vec<Term>,
    /// For a number of `shifts`, the variables that stand for that place under further operators.
    pub(super) anchors: Map<usize, [Term; 3]>,
    pub(super) found: Findings,
}

fn place_variables() -> [Symbol; 3] {
    [semantics::here(), semantics::start(), semantics::end()]
}

pub(super) fn reads_place(term: Term) -> bool {
    term.mentions(&place_variables())
}

fn moved(term: Term, from: [Term; 3], to: [Term; 3]) -> Term {
    term.replace(&from.into_iter().zip(to).collect::<Vec<_>>()).expect("positions are integers")
}

impl Elaborator {
    pub(super) fn new(environment: &Environment, place: Place) -> Elaborator {
        let context = Context {
            environment: Arc::new(environment.clone()),
            bound: im::OrdMap::new(),
            setting: Setting::Declaration,
            place,
            shifts: 0,
            inherits_place: true,
            state_only: None,
            internal_only: None,
            exponent: 1,
            owner: None,
            expansions: 0,
            rangings: 0,
        };
        let (conditions, finite_values, anchors, found) = Default::default();
        Elaborator { context, conditions, finite_values, anchors, found }
    }

    /// Undoes what `work` binds and assumes.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (context, conditions, values) =
            (self.context.clone(), self.conditions.len(), self.finite_values.len());
        let result = work(self);
        self.context = context;
        self.conditions.truncate(conditions);
        self.finite_values.truncate(values);
        result
    }

    /// Builds an operator whose operands stand at another place, of the kind `place`.
    ///
    /// The operator moves its operands by substitution. The values of names bound outside it must
    /// not move along, so anchors stand in for their place until it is built.
    pub(super) fn shifted(
        &mut self,
        place: Place,
        build: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let term = self.scoped(|this| {
            this.context.place = place;
            this.context.shifts += 1;
            this.context.inherits_place = false;
            build(this)
        })?;
        let anchors = self.anchors.swap_remove(&self.context.shifts);
        Ok(anchors.map_or(term, |anchors| moved(term, anchors, place_variables().map(Term::from))))
    }

    /// A term that was written under `shifts` operators, as it is to be read here.
    pub(super) fn anchored(&mut self, term: Term, shifts: usize) -> Term {
        if shifts == self.context.shifts || !reads_place(term) {
            return term;
        }
        let new = || place_variables().map(|own| Symbol::variable(own.name(), Sort::Int).into());
        moved(term, place_variables().map(Term::from), *self.anchors.entry(shifts).or_insert_with(new))
    }

    /// An `Int` as a `Nat`, under the obligation that the conditions around it make it one.
    pub(super) fn narrowed(&mut self, value: Term, span: Span) -> Term {
        let nearest: Vec<_> = self.conditions.iter().rev().take(MAX_CONDITIONS).copied().collect();
        let mut hypotheses: Vec<_> =
            nearest.into_iter().map(|(fact, shifts)| self.anchored(fact, shifts)).collect();
        let current = reads_place(value).then(|| place_variables().map(Term::from));
        for [here, start, end] in self.anchors.values().copied().chain(current) {
            hypotheses.extend([
                Term::from(0).at_most(here),
                Term::from(0).at_most(start),
                start.at_most(end),
            ]);
        }
        self.found.obligations.push(Obligation { hypotheses, value, span });
        Term::of(Op::ToNat, &[value])
    }

    pub(super) fn assume(&mut self, condition: Term) {
        self.conditions.push((condition, self.context.shifts));
    }

    pub(super) fn bind(&mut self, name: &Name, entity: Entity) {
        self.context.bound.insert(name.text.clone(), entity.into());
    }

    pub(super) fn bind_value(&mut self, name: &Name, value: Term) {
        self.finite_values.extend(value.sort().is_finite().then_some(value));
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
        self.found.misplaced = self.context.inherits_place;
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
