//! Goals. They are persistent: deriving one from another costs the change, not the context.

mod unnamed;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::monitor::Tracked;
use super::systems::Simulation;
use crate::elaborate::{Environment, Place, Scope};
use crate::kernel::{Literal, Op, Symbol, Term};
use crate::source::Span;
use unnamed::Unnamed;

/// A goal's name keeps this many of its last parts, so that it does not grow with the proof.
const NAME_PARTS: usize = 8;

/// Tells a goal from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GoalId(u64);

impl GoalId {
    fn fresh() -> GoalId {
        static MADE: AtomicU64 = AtomicU64::new(0);
        GoalId(MADE.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Clone)]
enum Visibility {
    Named(Arc<str>),
    /// Bookkeeping about positions, which the automation uses and the user does not see.
    Quiet,
    Cleared,
}

/// Why a goal exists, for explaining its failure.
pub(super) struct Origin {
    /// What is wrong if the goal is false, such as "`Enter` does not keep the invariant".
    pub(super) complaint: String,
    /// The rule that is to blame.
    pub(super) rule: Option<Span>,
    /// The conclusion as it was written, about the current position, and where it is to hold.
    pub(super) written: Option<(Term, Term)>,
    pub(super) advice: &'static str,
}

/// Hypotheses and a conclusion. A theorem *achieves* the goal if each of its literals is the
/// conclusion, a negated hypothesis or a negated fact about the runs of the claim's machine.
#[derive(Clone)]
pub(crate) struct Goal {
    id: GoalId,
    pub(crate) name: Arc<str>,
    pub(crate) conclusion: Term,
    pub(crate) scope: Scope,
    pub(super) origin: Option<Arc<Origin>>,
    /// The flags and clocks of its monitors.
    pub(super) histories: im::Vector<Arc<Tracked>>,
    /// The refinements that have been cited, along which theorems carry over.
    pub(super) simulations: im::Vector<Arc<Simulation>>,
    /// The extensions whose history variables have been defined.
    pub(super) histories_of: im::Vector<Arc<Simulation>>,
    /// Only ever grows, so what a subgoal adds to its parent is at the end.
    hypotheses: im::Vector<(Visibility, Term)>,
    by_name: im::OrdMap<Arc<str>, usize>,
    formulas: im::HashSet<Term>,
    unnamed: Unnamed,
}

impl Goal {
    pub(super) fn new(conclusion: Term, place: Place, declared: &Environment) -> Goal {
        Goal {
            unnamed: Unnamed::beside(declared),
            id: GoalId::fresh(),
            name: "".into(),
            conclusion,
            scope: Scope::new(place),
            origin: None,
            histories: im::Vector::new(),
            simulations: im::Vector::new(),
            histories_of: im::Vector::new(),
            hypotheses: im::Vector::new(),
            by_name: im::OrdMap::new(),
            formulas: im::HashSet::new(),
        }
    }

    /// The key under which its proof is recorded.
    pub(crate) fn id(&self) -> GoalId {
        self.id
    }

    pub(super) fn renewed(self) -> Goal {
        Goal { id: GoalId::fresh(), ..self }
    }

    /// Adds a part to the goal's dotted name.
    pub(super) fn named(mut self, part: &str) -> Goal {
        let parts: Vec<_> = self.name.split('.').filter(|part| !part.is_empty()).chain([part]).collect();
        self.name = parts[parts.len().saturating_sub(NAME_PARTS)..].join(".").into();
        self
    }

    /// Whether `parts` are consecutive parts of the name.
    pub(super) fn answers_to(&self, parts: &str) -> bool {
        format!(".{}.", self.name).contains(&format!(".{parts}."))
    }

    pub(super) fn concluding(self, conclusion: Term) -> Goal {
        Goal { conclusion, ..self }
    }

    pub(super) fn because(self, origin: Origin) -> Goal {
        Goal { origin: Some(Arc::new(origin)), ..self }
    }

    /// Moves the goal to another place, at which the arguments of later steps are read.
    pub(super) fn at(mut self, place: Place) -> Goal {
        self.scope.place = place;
        let ends = self
            .focus()
            .into_iter()
            .filter_map(|end| if let Op::Apply(own) = end.op() { Some(*own) } else { None });
        self.naming(ends.filter(|end| end.is_position()))
    }

    /// Gives names to the symbols that have none, so that what the goal prints can be typed.
    pub(super) fn naming(mut self, symbols: impl IntoIterator<Item = Symbol>) -> Goal {
        symbols.into_iter().for_each(|symbol| self.unnamed.add(symbol, &self.scope));
        self
    }

    /// The names that it has given by itself. Its formulas print differently if these differ.
    pub(crate) fn own_names(&self) -> Vec<(Symbol, String)> {
        self.unnamed.names().into_iter().map(|(symbol, name)| (symbol, name.to_owned())).collect()
    }

    /// The scope in which the user's terms are read: it has all names that the goal prints.
    pub(super) fn typing_scope(&self) -> Scope {
        self.unnamed.extending(self.scope.clone())
    }

    pub(super) fn bind(mut self, name: &str, term: Term) -> Goal {
        self.scope.names.insert(name.into(), term);
        self.unnamed.vacate(name, &self.scope);
        self
    }

    /// Lets later steps name the variables. A position gets a name that hides nothing.
    pub(super) fn knowing(self, variables: &[Symbol]) -> Goal {
        let named = variables.iter().filter(|variable| !variable.is_position());
        let goal = named.fold(self, |goal, variable| goal.bind(variable.name(), (*variable).into()));
        goal.naming(variables.iter().copied().filter(|variable| variable.is_position()))
    }

    pub(super) fn unbind(mut self, name: &str) -> Goal {
        self.scope.names.remove(name);
        self
    }

    /// Adds a hypothesis. If the name is taken, it gets a number.
    pub(super) fn assume(mut self, name: &str, formula: Term) -> Goal {
        let name: Arc<str> = self.free_name(name).into();
        self.by_name.insert(name.clone(), self.hypotheses.len());
        self.add(Visibility::Named(name), formula)
    }

    /// Frees a name that the user wants. A hypothesis that has it gets a number.
    pub(super) fn vacate(mut self, name: &str) -> Goal {
        let numbered: Arc<str> = self.free_name(name).into();
        if let Some(index) = self.by_name.remove(name) {
            self.hypotheses[index].0 = Visibility::Named(numbered.clone());
            self.by_name.insert(numbered, index);
        }
        self
    }

    pub(super) fn assume_quietly(self, formula: Term) -> Goal {
        if formula == true.into() { self } else { self.add(Visibility::Quiet, formula) }
    }

    /// Adds a hypothesis on which steps may rest, and which neither the user nor the automation sees.
    pub(super) fn reserve(self, formula: Term) -> Goal {
        self.add(Visibility::Cleared, formula)
    }

    fn add(mut self, visibility: Visibility, formula: Term) -> Goal {
        self.hypotheses.push_back((visibility, formula));
        self.formulas.insert(formula);
        self
    }

    /// Hides a hypothesis from the user and from the automation, and frees its name.
    pub(super) fn clear(mut self, name: &str) -> Goal {
        if let Some(index) = self.by_name.remove(name) {
            self.hypotheses[index].0 = Visibility::Cleared;
        }
        self
    }

    /// Clears every hypothesis, named or quiet, that is `unwanted`.
    pub(super) fn clear_where(mut self, unwanted: impl Fn(Term) -> bool) -> Goal {
        for (index, (visibility, formula)) in self.hypotheses.clone().into_iter().enumerate() {
            if unwanted(formula) {
                if let Visibility::Named(name) = visibility {
                    self.by_name.remove(&name);
                }
                self.hypotheses[index].0 = Visibility::Cleared;
            }
        }
        self
    }

    /// `base`, or `base` with a number if a hypothesis has that name.
    pub(super) fn free_name(&self, base: &str) -> String {
        numbered(base, self.hypotheses.len(), |name| self.by_name.contains_key(name))
    }

    pub(super) fn hypothesis(&self, name: &str) -> Option<Term> {
        self.by_name.get(name).map(|index| self.hypotheses[*index].1)
    }

    /// Whether a theorem that achieves the goal may assume the formula.
    pub(super) fn has(&self, formula: Term) -> bool {
        self.formulas.contains(&formula)
    }

    /// How many hypotheses have been added, cleared ones too.
    pub(super) fn added(&self) -> usize {
        self.hypotheses.len()
    }

    /// The hypotheses that the user sees, oldest first.
    pub(crate) fn shown(&self) -> impl DoubleEndedIterator<Item = (&str, Term)> {
        self.hypotheses.iter().filter_map(|(visibility, formula)| match visibility {
            Visibility::Named(name) => Some((&**name, *formula)),
            Visibility::Quiet | Visibility::Cleared => None,
        })
    }

    /// The hypotheses that the automation uses, oldest first.
    pub(super) fn premises(&self) -> impl DoubleEndedIterator<Item = Term> {
        let kept =
            self.hypotheses.iter().filter(|(visibility, _)| !matches!(visibility, Visibility::Cleared));
        kept.map(|(_, formula)| *formula)
    }

    /// The literals that a theorem for this goal may have and one for `parent` may lack.
    pub(super) fn beyond(&self, parent: &Goal) -> Vec<Literal> {
        let added = parent.hypotheses.len()..self.hypotheses.len();
        let added = added.map(|index| !Literal::from(self.hypotheses[index].1));
        added.chain([self.conclusion.into()]).collect()
    }
}

impl Goal {
    /// Its name, or "goal" if it has none.
    pub(crate) fn title(&self) -> &str {
        if self.name.is_empty() { "goal" } else { &self.name }
    }

    /// The position, or the ends of the interval, at which its formulas are read.
    pub(crate) fn focus(&self) -> Vec<Term> {
        match self.scope.place {
            Place::Static => vec![],
            Place::Position(position) => vec![position],
            Place::Interval(from, to) => vec![from, to],
        }
    }

    /// A term as the user would write it in this goal.
    pub(crate) fn text(&self, term: Term) -> String {
        crate::print::wrapped(term, &self.focus(), &self.unnamed.names(), usize::MAX)
    }

    /// Its name, and below that its hypotheses and its conclusion.
    pub(crate) fn whole(&self) -> String {
        let hypotheses = self.shown().map(|(name, formula)| self.line(Some(name), formula));
        let lines = hypotheses.chain([self.line(None, self.conclusion)]);
        let lines: String = lines.map(|line| format!("\n  {}", line.replace('\n', "\n  "))).collect();
        format!("goal {}", self.name).trim_end().to_owned() + &lines
    }

    /// A hypothesis with its name, or the conclusion, over as many lines as it needs.
    pub(crate) fn line(&self, name: Option<&str>, term: Term) -> String {
        const WIDTH: usize = 90;
        let label = name.map_or("|- ".to_owned(), |name| format!("{name}: "));
        let margin = crate::columns::width_of(&label);
        let text =
            crate::print::wrapped(term, &self.focus(), &self.unnamed.names(), WIDTH.saturating_sub(margin));
        label + &text.replace('\n', &format!("\n{}", " ".repeat(margin)))
    }
}

/// The first of `base`, `base1`, `base2`, … that is not taken. After a few tries it goes on from
/// `many`, a bound on the number of names, so that it takes no longer in a long proof.
pub(super) fn numbered(base: &str, many: usize, taken: impl Fn(&str) -> bool) -> String {
    const TRIES: usize = 32;
    let mut numbers = (1..TRIES).chain(many.max(TRIES)..);
    let mut name = base.to_owned();
    while taken(&name)
        && let Some(number) = numbers.next()
    {
        name = format!("{base}{number}");
    }
    name
}
