//! The general simplex of Dutertre and de Moura, over exact rationals with a symbolic `δ > 0`.
//!
//! A linear form gets its row when it is bounded, and loses it at a pivot that finds it unbounded.
//! So the atoms that the search has not assigned cost nothing.

use super::sat::{Explanation, Lit, Origin};
use crate::kernel::Rational;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// `real + delta * δ`, ordered lexicographically.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level {
    pub real: Rational,
    pub delta: Rational,
}

impl Level {
    const ZERO: Level = Level { real: Rational::ZERO, delta: Rational::ZERO };

    fn add_scaled(&mut self, factor: &Rational, other: &Level) {
        for (own, other) in [(&mut self.real, &other.real), (&mut self.delta, &other.delta)] {
            if !other.is_zero() {
                *own = &*own + &(factor * other);
            }
        }
    }

    fn minus(&self, other: &Level) -> Level {
        Level { real: &self.real - &other.real, delta: &self.delta - &other.delta }
    }
}

/// The index of a variable.
pub type Unknown = u32;
/// A linear combination of variables.
pub type Form = Vec<(Unknown, Rational)>;

/// From which side a variable is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    /// The other side.
    pub fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// Whether `value` lies on the wrong side of a bound of this side at `limit`.
    pub fn excludes(self, limit: &Level, value: &Level) -> bool {
        if self == Side::Lower { value < limit } else { value > limit }
    }
}

/// A literal as one inequality. For an equation, `reversed` picks `>=` over `<=`.
#[derive(Clone, Copy)]
pub struct Premise {
    pub lit: Lit,
    pub reversed: bool,
}

/// An asserted bound on a variable.
#[derive(Clone)]
pub struct Bound {
    pub unknown: Unknown,
    pub side: Side,
    pub limit: Level,
    pub premise: Premise,
}

/// The clause that says that these inequalities, so weighted, are absurd.
pub fn absurd_sum(parts: impl IntoIterator<Item = (Premise, Rational)>) -> Explanation {
    let signed = |(premise, weight): (Premise, Rational)| {
        (premise.lit, if premise.reversed { -&weight } else { weight })
    };
    let weighted: Vec<_> = parts.into_iter().map(signed).collect();
    (weighted.iter().map(|(lit, _)| !*lit).collect(), Origin::LinearSum(weighted))
}

struct Variable {
    value: Level,
    /// Indices into the stack of bounds, by side.
    bounds: [Option<u32>; 2],
    /// The form that the variable stands for; empty for a monomial.
    definition: Form,
    active: bool,
    /// Of a basic variable: its value in terms of the others, sorted.
    row: Option<Form>,
    /// The basic variables whose rows mention this one.
    column: Vec<Unknown>,
    queued: bool,
}

/// The simplex method on bounds, which can backtrack.
#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    /// Each bound with the one that it tightened.
    bounds: Vec<(Bound, Option<u32>)>,
    levels: Vec<usize>,
    suspects: BinaryHeap<Reverse<Unknown>>,
    pub steps: u64,
}

/// Up to this many pivots in one check prefer short columns; then Bland's rule ends cycles.
const GREEDY_PIVOTS: usize = 200;

impl Simplex {
    /// A new variable that equals the form, or a free one for the empty form.
    pub fn add(&mut self, definition: Form) -> Unknown {
        self.variables.push(Variable {
            value: Level::ZERO,
            bounds: [None; 2],
            active: definition.is_empty(),
            definition,
            row: None,
            column: Vec::new(),
            queued: false,
        });
        self.variables.len() as Unknown - 1
    }

    fn variable(&self, unknown: Unknown) -> &Variable {
        &self.variables[unknown as usize]
    }

    fn variable_mut(&mut self, unknown: Unknown) -> &mut Variable {
        &mut self.variables[unknown as usize]
    }

    /// The tightest bound on that side.
    pub fn bound(&self, unknown: Unknown, side: Side) -> Option<&Bound> {
        self.variable(unknown).bounds[side as usize].map(|index| &self.bounds[index as usize].0)
    }

    fn activate(&mut self, unknown: Unknown) {
        let (mut row, mut value) = (Form::new(), Level::ZERO);
        for (part, weight) in &self.variable(unknown).definition {
            value.add_scaled(weight, &self.variable(*part).value);
            match &self.variable(*part).row {
                Some(inner) => row.extend(inner.iter().map(|(other, factor)| (*other, weight * factor))),
                None => row.push((*part, weight.clone())),
            }
        }
        let row = collect_form(row);
        row.iter().for_each(|(other, _)| self.variable_mut(*other).column.push(unknown));
        let variable = self.variable_mut(unknown);
        (variable.active, variable.row, variable.value) = (true, Some(row), value);
    }

    fn deactivate(&mut self, unknown: Unknown) {
        let row = self.variable_mut(unknown).row.take().unwrap_or_default();
        self.steps += row.len() as u64;
        row.iter().for_each(|(other, _)| self.leave_column(*other, unknown));
        self.variable_mut(unknown).active = false;
    }

    /// Asserts a bound. Says whether it is tighter than the one before.
    pub fn assert(&mut self, bound: &Bound) -> Result<bool, Explanation> {
        let Bound { unknown, side, ref limit, premise } = *bound;
        if self.bound(unknown, side).is_some_and(|old| !side.excludes(limit, &old.limit)) {
            return Ok(false);
        }
        if let Some(other) =
            self.bound(unknown, side.opposite()).filter(|other| side.excludes(limit, &other.limit))
        {
            return Err(absurd_sum([(premise, Rational::ONE), (other.premise, Rational::ONE)]));
        }
        if !self.variable(unknown).active {
            self.activate(unknown);
        }
        let index = self.bounds.len() as u32;
        let old = self.variable_mut(unknown).bounds[side as usize].replace(index);
        self.bounds.push((bound.clone(), old));
        if side.excludes(limit, &self.variable(unknown).value) {
            match self.variable(unknown).row {
                Some(_) => self.suspect(unknown),
                None => self.shift(unknown, &limit.minus(&self.variable(unknown).value)),
            }
        }
        Ok(true)
    }

    fn suspect(&mut self, unknown: Unknown) {
        if self.violated(unknown).is_some()
            && !std::mem::replace(&mut self.variable_mut(unknown).queued, true)
        {
            self.suspects.push(Reverse(unknown));
        }
    }

    fn violated(&self, unknown: Unknown) -> Option<&Bound> {
        let bounds = [Side::Lower, Side::Upper].into_iter().filter_map(|side| self.bound(unknown, side));
        bounds.into_iter().find(|bound| bound.side.excludes(&bound.limit, &self.variable(unknown).value))
    }

    fn coefficient(&self, basic: Unknown, of: Unknown) -> Rational {
        let row = self.variable(basic).row.as_deref().unwrap_or_default();
        row.binary_search_by_key(&of, |entry| entry.0).map_or(Rational::ZERO, |index| row[index].1.clone())
    }

    /// Moves a non-basic variable, and with it the basic ones.
    fn shift(&mut self, unknown: Unknown, change: &Level) {
        self.variable_mut(unknown).value.add_scaled(&Rational::ONE, change);
        self.steps += self.variable(unknown).column.len() as u64;
        for index in 0..self.variable(unknown).column.len() {
            let basic = self.variable(unknown).column[index];
            let factor = self.coefficient(basic, unknown);
            self.variable_mut(basic).value.add_scaled(&factor, change);
            self.suspect(basic);
        }
    }

    /// Pivots until all bounds hold or `limit` steps are taken. Says whether they hold.
    pub fn check(&mut self, limit: u64) -> Result<bool, Explanation> {
        let mut pivots = 0;
        while let Some(&Reverse(basic)) = self.suspects.peek() {
            if self.steps > limit {
                return Ok(false);
            }
            let (Some(broken), Some(row)) = (self.violated(basic), &self.variable(basic).row) else {
                self.suspects.pop();
                self.variable_mut(basic).queued = false;
                continue;
            };
            let blocker = |(other, factor): &(Unknown, Rational)| {
                let side = if factor.sign().is_gt() { broken.side.opposite() } else { broken.side };
                self.bound(*other, side).filter(|bound| bound.limit == self.variable(*other).value)
            };
            let free = row.iter().filter(|entry| blocker(entry).is_none());
            let cost =
                |other: Unknown| if pivots < GREEDY_PIVOTS { self.variable(other).column.len() } else { 0 };
            let Some((entering, factor)) = free.min_by_key(|entry| cost(entry.0)).cloned() else {
                let blockers = row.iter().filter_map(|entry| Some((blocker(entry)?.premise, entry.1.abs())));
                return Err(absurd_sum(blockers.chain([(broken.premise, Rational::ONE)])));
            };
            let inverse = &Rational::ONE / &factor;
            let mut change = Level::ZERO;
            change.add_scaled(&inverse, &broken.limit.minus(&self.variable(basic).value));
            self.shift(entering, &change);
            self.pivot(basic, entering, inverse);
            self.suspect(entering);
            pivots += 1;
        }
        Ok(true)
    }

    fn pivot(&mut self, leaving: Unknown, entering: Unknown, inverse: Rational) {
        let old = self.variable_mut(leaving).row.take().unwrap_or_default();
        old.iter().for_each(|(other, _)| self.leave_column(*other, leaving));
        let scale = -&inverse;
        let others =
            old.iter().filter(|entry| entry.0 != entering).map(|(other, factor)| (*other, factor * &scale));
        let row = collect_form(others.chain([(leaving, inverse)]).collect());
        for basic in std::mem::take(&mut self.variable_mut(entering).column) {
            let Variable { bounds, definition, .. } = self.variable(basic);
            if *bounds == [None; 2] && !definition.is_empty() {
                self.deactivate(basic);
            } else {
                self.substitute(basic, entering, &row);
            }
        }
        row.iter().for_each(|(other, _)| self.variable_mut(*other).column.push(entering));
        self.variable_mut(entering).row = Some(row);
    }

    fn leave_column(&mut self, of: Unknown, basic: Unknown) {
        let column = &mut self.variable_mut(of).column;
        if let Some(index) = column.iter().position(|other| *other == basic) {
            column.swap_remove(index);
        }
    }

    /// Replaces `unknown` by `form` in the row of `basic`.
    fn substitute(&mut self, basic: Unknown, unknown: Unknown, form: &Form) {
        let factor = self.coefficient(basic, unknown);
        let old = self.variable_mut(basic).row.take().unwrap_or_default();
        let mut row = Form::with_capacity(old.len() + form.len());
        self.steps += (old.len() + form.len()) as u64 * (factor.bits() as u64).div_ceil(128).pow(2);
        let mut next = 0;
        for (own, weight) in old {
            while let Some((other, added)) = form.get(next).filter(|entry| entry.0 < own) {
                self.variable_mut(*other).column.push(basic);
                row.push((*other, &factor * added));
                next += 1;
            }
            match form.get(next).filter(|entry| entry.0 == own) {
                Some((_, added)) => {
                    next += 1;
                    match &weight + &(&factor * added) {
                        sum if sum.is_zero() => self.leave_column(own, basic),
                        sum => row.push((own, sum)),
                    }
                }
                None if own == unknown => {}
                None => row.push((own, weight)),
            }
        }
        for (other, added) in &form[next..] {
            self.variable_mut(*other).column.push(basic);
            row.push((*other, &factor * added));
        }
        self.variable_mut(basic).row = Some(row);
    }

    /// Marks a point to backtrack to.
    pub fn open_level(&mut self) {
        self.levels.push(self.bounds.len());
    }

    /// Takes back the bounds above the level.
    pub fn backtrack(&mut self, level: usize) {
        for (bound, old) in self.bounds.drain(self.levels[level]..).rev() {
            self.variables[bound.unknown as usize].bounds[bound.side as usize] = old;
        }
        self.levels.truncate(level);
    }

    /// The values of the monomials at a `δ` small enough for all bounds. Those of forms are left 0.
    pub fn solution(&self) -> Vec<Rational> {
        let mut delta = &Rational::ONE / &2.into();
        for (bound, _) in &self.bounds {
            let value = &self.variable(bound.unknown).value;
            let (high, low) =
                if bound.side == Side::Lower { (value, &bound.limit) } else { (&bound.limit, value) };
            if high.delta < low.delta {
                delta = delta.min(&(&high.real - &low.real) / &(&low.delta - &high.delta));
            }
        }
        let value = |Variable { value, definition, .. }: &Variable| match definition[..] {
            [] if value.delta.is_zero() => value.real.clone(),
            [] => &value.real + &(&value.delta * &delta),
            _ => Rational::ZERO,
        };
        self.variables.iter().map(value).collect()
    }

    /// The forms that are bounded on both sides, then those that stand at their one bound.
    ///
    /// Sums come before single unknowns, whose bounds are often the work of branching.
    pub fn confined_forms(&self) -> Vec<Form> {
        let mut confined = Vec::new();
        for (unknown, variable) in (0..).zip(&self.variables) {
            let is_single = variable.definition.is_empty();
            let rank = match [Side::Lower, Side::Upper].map(|side| self.bound(unknown, side)) {
                [Some(lower), Some(upper)] if is_single => 2 + u8::from(lower.limit != upper.limit),
                [Some(lower), Some(upper)] => u8::from(lower.limit != upper.limit),
                [Some(only), None] | [None, Some(only)] if only.limit == variable.value => 4,
                _ => continue,
            };
            confined.push((
                rank,
                if is_single { vec![(unknown, Rational::ONE)] } else { variable.definition.clone() },
            ));
        }
        confined.sort_by_key(|(rank, _)| *rank);
        confined.into_iter().map(|(_, form)| form).collect()
    }
}

/// Sorts the entries, adds up those of one unknown and drops the zeros.
pub fn collect_form(mut form: Form) -> Form {
    form.sort_by_key(|entry| entry.0);
    let sum = |run: &[(Unknown, Rational)]| {
        (run[0].0, run[1..].iter().fold(run[0].1.clone(), |sum, e| &sum + &e.1))
    };
    form.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|entry| !entry.1.is_zero()).collect()
}
