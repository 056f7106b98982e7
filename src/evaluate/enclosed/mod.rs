//! Runs through flows that have no exact solution, with each real number held between rational bounds.
//!
//! A [`Course`] stands for one run of the machine. Everything in its states is exact but the real
//! *quantities* that the machine writes, and `now`. These are limited, and an `enclosure` holds the
//! standard part of each; clocks stay exact as long as they can. A comparison is decided only where the
//! enclosures exclude equality, or else both outcomes are checked. No floating-point number is believed.

mod enclosure;
mod leap;
mod scene;
mod stretch;
mod taylor;

use super::{Choice, Length, Move, Number, Run, State, Table, Value};
use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::logic::meaning;
use crate::semantics::{self, here, temporal};
use enclosure::Enclosure;
use scene::{Effect, Facts, MAX_QUANTITIES, is_static, variable};
use std::sync::Arc;
use stretch::{Stretch, quantities};

/// An exact value that has grown longer than this is enclosed instead.
const MAX_WEIGHT: u64 = 8;

/// A real location.
pub type Quantity = (Symbol, Vec<Value>);

/// What is known of a real number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Level {
    Exact(Number),
    /// Bounds on its standard part.
    Between([Rational; 2]),
}

/// A move of a course, with what it led to.
#[derive(Debug)]
pub struct Leg {
    pub made: Move,
    /// Whether the leap ended before its length, at the first step that does something else.
    pub is_cut_short: bool,
    /// The rules of the step that made updates.
    pub rules: Vec<&'static str>,
    /// The time afterwards.
    pub now: Level,
    pub levels: Vec<(Quantity, Level)>,
    pub discrete: Vec<(Quantity, Value)>,
    /// Points on the way, only for pictures: the time, then each of [`Course::quantities`].
    pub curve: Vec<Vec<f64>>,
}

/// Why a move could not be checked.
#[derive(Clone, Debug)]
pub struct Blocked {
    pub reason: &'static str,
    /// For how long a leap was in order.
    pub after: Rational,
}

/// A first state and checked moves from it, whose values are enclosed.
#[derive(Clone, Debug)]
pub struct Course {
    start: Run,
    defined: Term,
    /// Quantity 0 is `now`; these are the others.
    locations: Arc<Set<Quantity>>,
    legs: im::Vector<Arc<Leg>>,
    /// The last state, in which the tables of the quantities are out of date.
    discrete: State,
    exact: Vec<Option<Number>>,
    enclosures: Vec<Enclosure>,
    facts: Facts,
    /// After a leap that was cut short: values just beyond the boundary, for a search.
    guesses: Option<Vec<Rational>>,
}

fn enclosed(number: &Number) -> Option<Enclosure> {
    number.is_limited().then(|| (&number.standard_part()).into())
}

impl Course {
    /// The first state of a run, if its real locations are few and limited.
    pub fn starting(run: &Run) -> Option<Course> {
        let (start, mut locations) = (run.up_to(0), Set::default());
        if !start.last().position.is_zero() || run.world().dt() != Number::dt() {
            return None;
        }
        for symbol in run.machine().writes().iter().filter(|symbol| symbol.result() == Sort::Real) {
            locations
                .extend(run.world().tuples(&symbol.params()[1..])?.into_iter().map(|args| (*symbol, args)));
        }
        let values =
            locations.iter().map(|(symbol, args)| start.last().table(*symbol).at(args).as_number().cloned());
        let exact = Vec::from_iter([Some(Number::ZERO)].into_iter().chain(values));
        let enclosures = exact.iter().map(|value| enclosed(value.as_ref()?)).collect::<Option<_>>()?;
        (exact.len() <= MAX_QUANTITIES).then(|| Course {
            defined: run.machine().whole.defined(),
            locations: locations.into(),
            legs: im::Vector::new(),
            discrete: start.last().state.clone(),
            exact,
            enclosures,
            facts: Facts::default(),
            guesses: None,
            start,
        })
    }

    /// The run that it stands for.
    pub fn run(&self) -> Run {
        self.start.along(self.clone())
    }

    /// Its moves in order.
    pub fn legs(&self) -> &im::Vector<Arc<Leg>> {
        &self.legs
    }

    /// The real locations that the machine writes.
    pub fn quantities(&self) -> &Set<Quantity> {
        &self.locations
    }

    /// The time of its last state.
    pub fn now(&self) -> Level {
        self.level(0)
    }

    /// An exact state near its last one, at which a search can list the moves. It shows nothing.
    pub fn approximation(&self) -> Run {
        let rounded =
            |index: usize| &(&self.enclosures[index].centre() * &1000.into()).floor() / &1000.into();
        let guess =
            |index: usize| self.guesses.as_ref().map_or_else(|| rounded(index), |all| all[index].clone());
        let value = |index: usize| self.exact[index].clone().unwrap_or_else(|| guess(index).into());
        let mut state = self.discrete.clone();
        for (index, (symbol, args)) in self.locations.iter().enumerate() {
            let table = state.entry(*symbol).or_insert_with(|| Table::plainest(*symbol));
            table.set(args.clone(), Value::Number(value(index + 1)));
        }
        self.start.imagined((&value(0) / &Number::dt()).floor(), state)
    }

    /// With one more step, or with a leap of limited time. A leap ends early where its effect changes.
    pub fn extended(&self, next: &Move, budget: &Budget) -> Result<Course, Blocked> {
        let at_once = |reason| Blocked { reason, after: Rational::ZERO };
        match &next.length {
            _ if !next.is_leap() => self.stepping(&next.choices, budget).map_err(at_once),
            Length::Steps(steps)
                if steps.is_integer() && steps.sign().is_gt() && (steps * &Number::dt()).is_limited() =>
            {
                self.leaping(&next.choices, steps, budget)
            }
            _ => Err(at_once("an enclosed leap takes a whole, positive number of steps in a limited time")),
        }
    }

    /// Whether the formula is surely true of the run, read at its last position.
    pub fn shows(&self, formula: Term, budget: &Budget) -> bool {
        match formula.op() {
            Op::Not if !formula.mentions(&[here()]) => self.refutes(formula.args()[0], budget),
            _ => matches!(self.present().proves(formula, budget), Ok(true)),
        }
    }

    /// Whether a formula about the whole run is false, because the last state breaks an `always` in it.
    fn refutes(&self, formula: Term, budget: &Budget) -> bool {
        let holds = |formula| matches!(self.present().proves(formula, budget), Ok(true));
        match (formula.op(), formula.args()) {
            _ if is_static(formula) => holds(!formula),
            (Op::Implies, &[premise, rest]) => {
                is_static(premise) && holds(premise) && self.refutes(rest, budget)
            }
            (Op::And, parts) => parts.iter().any(|part| self.refutes(*part, budget)),
            _ => {
                meaning(formula).instance(&[here().into()]).ok().and_then(|it| it.args().get(1)).is_some_and(
                    |body| {
                        body.sort() == Sort::Bool
                            && formula == semantics::at(temporal::always(*body), 0.into())
                            && holds(!*body)
                    },
                )
            }
        }
    }

    fn present(&self) -> Stretch<'_> {
        Stretch { course: self, enclosures: &self.enclosures, leap: None }
    }

    fn assumed(&self) -> Term {
        Term::all(self.start.machine().assumptions.iter().copied())
    }

    fn follows(&self, symbol: Symbol) -> bool {
        symbol.result() == Sort::Real && self.start.machine().writes().contains(&symbol)
    }

    fn index_of(&self, location: &Quantity) -> Option<usize> {
        self.locations.get_index_of(location).map(|index| index + 1)
    }

    fn level(&self, index: usize) -> Level {
        self.exact[index]
            .clone()
            .map_or_else(|| Level::Between(self.enclosures[index].bounds()), Level::Exact)
    }

    /// What the step may do in the last state: at least one effect.
    fn effects(&self, choices: &[Choice], budget: &Budget) -> Result<Vec<Effect>, &'static str> {
        let cases = self.present().cases(budget, &|scene| scene.effect(choices));
        let cases = cases.map_err(|_| "the rule cannot be evaluated on enclosures")?.into_iter();
        cases
            .map(|case| case.1)
            .collect::<Option<_>>()
            .ok_or("the rule may be undefined, or have no such action")
    }

    fn stepping(&self, choices: &[Choice], budget: &Budget) -> Result<Course, &'static str> {
        let (effects, present) = (self.effects(choices, budget)?, self.present());
        if effects.iter().any(|effect| effect.discrete != effects[0].discrete) {
            return Err("the enclosures do not decide a guard");
        }
        let changed: Set<usize> =
            effects.iter().flat_map(|effect| effect.increments.keys()).copied().collect();
        let (mut enclosures, mut exact) = (self.enclosures.clone(), Vec::new());
        for &index in &changed {
            let own = Term::from(variable(index)).polynomial();
            let one = Rational::ONE;
            let value = |effect: &Effect| {
                crate::kernel::Polynomial::combination(
                    [own].into_iter().chain(effect.increments.get(&index)).map(|it| (&one, it)),
                )
            };
            let values: Set<_> = effects.iter().map(value).collect();
            let number = present.constant(&values[0], budget).ok().filter(|_| values.len() == 1);
            let bounds = values
                .iter()
                .map(|value| number.as_ref().map_or_else(|| present.enclose(value, budget).ok(), enclosed));
            enclosures[index] =
                bounds.reduce(|a, b| Some(a?.hull(&b?))).flatten().ok_or("a value may be unlimited")?;
            exact.push((index, number.filter(|number| number.weight() <= MAX_WEIGHT)));
        }
        Enclosure::renew(&mut enclosures);
        let mut course = self.moved(changed.into_iter(), enclosures);
        exact.into_iter().for_each(|(index, number)| course.exact[index] = number);
        for ((symbol, args), value) in &effects[0].discrete {
            course
                .discrete
                .entry(*symbol)
                .or_insert_with(|| Table::plainest(*symbol))
                .set(args.clone(), value.clone());
        }
        match course.present().proves(self.assumed(), budget) {
            Ok(true) => Ok(course.recorded(choices, &1.into(), &effects[0], Vec::new(), false)),
            _ => Err("the next state may break an assumption"),
        }
    }

    /// The course in which these quantities have changed, and are known by their enclosures alone.
    fn moved(&self, changed: impl Iterator<Item = usize>, enclosures: Vec<Enclosure>) -> Course {
        let mut course = Course { enclosures, guesses: None, ..self.clone() };
        for index in changed {
            course.exact[index] = None;
            course.facts.retain(|gap, _| quantities(gap).all(|other| other != index));
        }
        course
    }

    fn recorded(
        mut self,
        choices: &[Choice],
        steps: &Number,
        effect: &Effect,
        curve: Vec<Vec<f64>>,
        is_cut_short: bool,
    ) -> Course {
        let changed = effect.increments.keys().filter(|index| **index > 0);
        self.legs.push_back(Arc::new(Leg {
            made: Move { choices: choices.to_vec(), length: Length::Steps(steps.clone()) },
            is_cut_short,
            rules: effect.rules.iter().copied().collect(),
            now: self.level(0),
            levels: changed.map(|index| (self.locations[index - 1].clone(), self.level(*index))).collect(),
            discrete: effect.discrete.clone().into_iter().collect(),
            curve,
        }));
        self
    }
}
