//! A leap along a flow, up to the first step that does something else.
//!
//! Each step adds `dt` times a rate to the quantities. While the solution of that differential equation
//! stays where the rates are smooth, the steps stay infinitely close to it, by Gronwall's inequality. So
//! its enclosures hold their standard parts, and the rule and the assumptions are checked on those.
//!
//! Near the boundary of a guard they decide nothing. But if the flow goes on up to one time, and could
//! not go on at a slightly later one, then there is a first step between them that does something else.

use super::enclosure::Enclosure;
use super::scene::{Effect, Facts, Found, Stop, variable};
use super::stretch::{Leap, Motion, Signs, Stretch, quantities};
use super::taylor::{Field, Piece, power_of_two};
use super::{Blocked, Course};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Choice, Number, Unknown};
use crate::kernel::{Polynomial, Rational, Term};

/// The boundary of a guard is located to within `2^-RESOLUTION`.
const RESOLUTION: i64 = 40;
const POINTS_PER_PIECE: u32 = 6;

struct Flight<'a> {
    course: &'a Course,
    choices: &'a [Choice],
    effect: Effect,
    motion: Motion,
    steps: Number,
    budget: &'a Budget,
    /// The time since the start for which all is checked.
    elapsed: Rational,
    curve: Vec<Vec<f64>>,
}

/// The increment over `dt`, if `dt` is a factor of each of its monomials.
pub(super) fn rate(increment: &Polynomial) -> Option<Polynomial> {
    let divided = |(monomial, weight): &(Term, Rational)| {
        let mut factors = Polynomial::factors(monomial).to_vec();
        factors.remove(factors.iter().position(|factor| *factor == Term::dt())?);
        Some(Term::product(factors.into_iter().chain([weight.clone().into()])))
    };
    let parts: Vec<Term> = increment.monomials.iter().map(divided).collect::<Option<_>>()?;
    increment.constant.is_zero().then(|| Term::total(parts).polynomial().clone())
}

impl Course {
    /// The course after these choices are repeated so many times, or until their effect changes.
    pub(super) fn leaping(
        &self,
        choices: &[Choice],
        steps: &Number,
        budget: &Budget,
    ) -> Result<Course, Blocked> {
        let at_once = |reason| Blocked { reason, after: Rational::ZERO };
        let effects = self.effects(choices, budget).map_err(at_once)?;
        let effect = effects[0].clone();
        let rates = effect.increments.iter().map(|(index, increment)| Some((*index, rate(increment)?)));
        let is_flow = effect.discrete.is_empty() && effects.iter().all(|other| other.agrees(&effect));
        let rates: Map<usize, Polynomial> =
            rates.collect::<Option<_>>().filter(|_| is_flow).ok_or(at_once("the step is no flow"))?;
        let tick = |index: &usize| {
            let increment = &effect.increments[index];
            let is_steady =
                self.exact[*index].is_some() && quantities(increment).all(|it| !rates.contains_key(&it));
            is_steady.then(|| self.present().constant(increment, budget).ok()).flatten()
        };
        let field = Field::new(&rates).map_err(|Unknown| at_once("a rate is not smooth"))?;
        let motion = Motion { field, ticks: rates.keys().map(|index| (*index, tick(index))).collect() };
        let (elapsed, curve) = (Rational::ZERO, Vec::new());
        let mut flight =
            Flight { course: self, choices, effect, motion, steps: steps.clone(), budget, elapsed, curve };
        loop {
            match flight.fly() {
                Ok(course) => return Ok(course),
                Err(Stop::Cut(steps)) if steps == 1.into() => {
                    return self.stepping(choices, budget).map_err(at_once);
                }
                Err(Stop::Cut(steps)) if steps.sign().is_gt() && steps < flight.steps => flight.steps = steps,
                Err(Stop::NoAction) => {
                    let reason = "the enclosures do not decide a guard or an assumption";
                    return Err(Blocked { reason, after: flight.elapsed });
                }
                Err(_) => {
                    let reason = "the flow cannot be enclosed further within the step budget; it may blow up";
                    return Err(Blocked { reason, after: flight.elapsed });
                }
            }
        }
    }
}

impl Flight<'_> {
    fn stretch<'a>(&'a self, enclosures: &'a [Enclosure], offset: i64, is_first: bool) -> Stretch<'a> {
        let steps = [offset.into(), &self.steps + &(offset - 1).into()];
        Stretch {
            course: self.course,
            enclosures,
            leap: Some(Leap { motion: &self.motion, steps, is_first }),
        }
    }

    /// For each case among these states, whether the step is still the flow.
    fn cases(&self, enclosures: &[Enclosure], is_first: bool) -> Found<Vec<(Facts, bool)>> {
        self.stretch(enclosures, 0, is_first).cases(self.budget, &|scene| {
            Ok(scene.effect(self.choices)?.is_some_and(|effect| effect.agrees(&self.effect)))
        })
    }

    fn is_allowed(&self, enclosures: &[Enclosure], is_first: bool) -> Found<bool> {
        self.stretch(enclosures, 1, is_first).proves(self.course.assumed(), self.budget)
    }

    /// The time of the piece up to which the flow surely goes on.
    fn scan(&self, piece: &Piece) -> Found<Rational> {
        let (mut from, mut ends) = (Rational::ZERO, vec![piece.duration.clone()]);
        while let Some(to) = ends.last().cloned() {
            let (states, is_first) =
                (piece.during(&from, &to, self.budget)?, self.elapsed.is_zero() && from.is_zero());
            let flows = self.cases(&states, is_first).map(|cases| cases.iter().all(|case| case.1));
            match flows.and_then(|flows| Ok(flows && self.is_allowed(&states, is_first)?)) {
                Ok(true) => from = ends.pop().unwrap_or(to),
                Err(cut @ Stop::Cut(_)) => return Err(cut),
                _ if &to - &from > power_of_two(-RESOLUTION) => ends.push(&(&from + &to) / &2.into()),
                _ if piece.duration.is_zero() => return Err(Stop::NoAction),
                _ => break,
            }
        }
        Ok(from)
    }

    fn fly(&mut self) -> Found<Course> {
        let duration = (&self.steps * &Number::dt()).standard_part();
        let (mut state, mut scale) = (self.course.enclosures.clone(), 0);
        (self.elapsed, self.curve) = (Rational::ZERO, Vec::new());
        loop {
            let piece = self.motion.field.piece(&state, scale, &(&duration - &self.elapsed), self.budget)?;
            let reached = self.scan(&piece)?;
            let share = reached.to_big().to_f64().value() / f64::from(POINTS_PER_PIECE);
            self.curve.extend((1..=POINTS_PER_PIECE).map(|point| piece.sketch(share * f64::from(point))));
            let moved = piece.during(&reached, &reached, self.budget)?;
            self.motion.ticks.keys().for_each(|index| state[*index] = moved[*index].clone());
            Enclosure::renew(&mut state);
            (self.elapsed, scale) = (&self.elapsed + &reached, piece.scale);
            if reached < piece.duration {
                return self.land(&state, &(&duration - &self.elapsed));
            }
            if self.elapsed == duration {
                let mut course = self.course.moved(self.motion.ticks.keys().copied(), state);
                for (index, tick) in &self.motion.ticks {
                    let start = self.course.exact[*index].as_ref();
                    course.exact[*index] =
                        start.zip(tick.as_ref()).map(|(start, tick)| start + &(tick * &self.steps));
                }
                return Ok(self.finished(course, false));
            }
        }
    }

    /// The course at the first step that is not the flow, which comes soon after these states.
    fn land(&mut self, state: &[Enclosure], left: &Rational) -> Found<Course> {
        let zero = Rational::ZERO;
        for scale in (2 - RESOLUTION..-2).step_by(2).filter(|scale| power_of_two(*scale) < *left) {
            let piece = self.motion.field.piece(state, scale, left, self.budget)?;
            let beyond = piece.during(&piece.duration, &piece.duration, self.budget)?;
            if self.cases(&beyond, false)?.iter().any(|case| case.1) {
                continue;
            }
            let mut window = piece.during(&zero, &piece.duration, self.budget)?;
            if !self.is_allowed(&window, false)? {
                break;
            }
            let cases = self.cases(&window, false)?;
            let gaps: Set<&Polynomial> = cases.iter().flat_map(|case| case.0.keys()).collect();
            if let [gap] = Vec::from_iter(&gaps)[..] {
                self.narrow(&mut window, gap);
            }
            Enclosure::renew(&mut window);
            let mut course = self.course.moved(self.motion.ticks.keys().copied(), window);
            for gap in gaps {
                let signs = cases
                    .iter()
                    .filter(|case| !case.1)
                    .map(|case| case.0.get(gap).copied().unwrap_or(Signs::ANY));
                course.facts.insert(gap.clone(), signs.reduce(Signs::or).ok_or(Unknown)?);
            }
            course.guesses = Some(beyond.iter().map(Enclosure::centre).collect());
            return Ok(self.finished(course, true));
        }
        Err(Stop::NoAction)
    }

    /// The only undecided polynomial has just changed its sign, so it is infinitesimal. That fixes a
    /// quantity in which it is linear, and keeps the errors of many switches from adding up.
    fn narrow(&self, window: &mut [Enclosure], gap: &Polynomial) {
        let solved = gap.monomials.iter().find_map(|(monomial, weight)| {
            let index = *self.motion.ticks.keys().find(|index| *monomial == variable(**index).into())?;
            let rest = monomial.polynomial().minus(&gap.scaled(&(&Rational::ONE / weight)));
            let value = self.stretch(window, 0, false).enclose(&rest, self.budget).ok()?;
            let width = |enclosure: &Enclosure| &enclosure.bounds()[1] - &enclosure.bounds()[0];
            (width(&value) < width(&window[index])).then_some((index, value))
        });
        solved.into_iter().for_each(|(index, value)| window[index] = value);
    }

    fn finished(&mut self, course: Course, is_cut_short: bool) -> Course {
        course.recorded(
            self.choices,
            &self.steps,
            &self.effect,
            std::mem::take(&mut self.curve),
            is_cut_short,
        )
    }
}
