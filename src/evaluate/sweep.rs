//! Covers infinitely many numbers by finitely many evaluations.
//!
//! A swept variable has a sample value, and numbers that depend on it are [`Affine`] in it. Each
//! comparison is decided at the sample and records the half-line on which it comes out the same. So
//! one evaluation holds for a whole cell, and the sweep goes on in the gaps to its left and right.
//! The ends of a cell may depend on outer variables; comparing them narrows the outer cells in turn.
//!
//! Whatever is not linear pins the variable to its sample. That is always sound: it enumerates a
//! finite range, and never finishes an infinite one. Only along a run with curves may a form have
//! powers of the outermost variable, whose cells are then found by `curves`.

use super::curves::{self, Differences};
use super::{Answer, Evaluator, Number, Unknown};
use crate::kernel::{Rational, Sort};
use std::collections::VecDeque;
use std::ops::ControlFlow;

/// How many cells of an infinite gap may be cut by something that is not linear.
const PATIENCE: u32 = 24;

/// A constant plus non-zero multiples of swept variables, the outermost first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Affine {
    constant: Number,
    slopes: Vec<(usize, Number)>,
    /// The coefficients of the outermost variable's square, cube and so on. The last is not zero.
    powers: Vec<Number>,
}

impl From<Number> for Affine {
    fn from(constant: Number) -> Affine {
        Affine { constant, slopes: Vec::new(), powers: Vec::new() }
    }
}

impl From<i64> for Affine {
    fn from(constant: i64) -> Affine {
        Number::from(constant).into()
    }
}

impl Affine {
    /// Its value, if it does not vary.
    pub fn as_constant(&self) -> Option<&Number> {
        (self.slopes.is_empty() && self.powers.is_empty()).then_some(&self.constant)
    }

    /// The sum.
    pub fn plus(&self, other: &Affine) -> Affine {
        let mut slopes = self.slopes.clone();
        for (variable, slope) in &other.slopes {
            match slopes.binary_search_by_key(variable, |term| term.0) {
                Ok(index) => slopes[index].1 = &slopes[index].1 + slope,
                Err(index) => slopes.insert(index, (*variable, slope.clone())),
            }
        }
        slopes.retain(|term| !term.1.is_zero());
        Affine {
            constant: &self.constant + &other.constant,
            slopes,
            powers: curves::sum(&self.powers, &other.powers),
        }
    }

    /// With the opposite sign.
    pub fn negated(&self) -> Affine {
        let (slopes, powers) = (self.slopes.iter().map(|(v, s)| (*v, -s)), self.powers.iter().map(|it| -it));
        Affine { constant: -&self.constant, slopes: slopes.collect(), powers: powers.collect() }
    }

    /// The difference.
    pub fn minus(&self, other: &Affine) -> Affine {
        if let Some(constant) = other.as_constant() {
            return self.with_constant(&self.constant - constant);
        }
        self.plus(&other.negated())
    }

    /// Times a number.
    pub fn scaled(&self, factor: &Number) -> Affine {
        if factor.is_zero() {
            return Number::ZERO.into();
        }
        let slopes = self.slopes.iter().map(|(v, s)| (*v, s * factor)).collect();
        Affine {
            constant: &self.constant * factor,
            slopes,
            powers: self.powers.iter().map(|it| it * factor).collect(),
        }
    }

    /// Its size, by which work on it is charged.
    pub fn weight(&self) -> u64 {
        self.constant.weight()
            + self.slopes.iter().map(|term| &term.1).chain(&self.powers).map(Number::weight).sum::<u64>()
    }

    fn innermost(&self) -> Option<usize> {
        self.slopes.last().map(|term| term.0).or(self.powers.first().map(|_| 0))
    }

    fn with_constant(&self, constant: Number) -> Affine {
        Affine { constant, slopes: self.slopes.clone(), powers: self.powers.clone() }
    }

    /// As a polynomial in the outermost variable, the constant first, if it has no other.
    fn coefficients(&self) -> Option<Vec<Number>> {
        let slope = self.slopes.first().map_or(Number::ZERO, |term| term.1.clone());
        (self.innermost() == Some(0)).then(|| [&[self.constant.clone(), slope], &self.powers[..]].concat())
    }
}

/// Whether a bound belongs to its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Open,
    Closed,
}

impl Edge {
    fn flipped(self) -> Edge {
        if self == Edge::Open { Edge::Closed } else { Edge::Open }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Low,
    High,
}

/// One end of a range.
#[derive(Clone, Debug)]
pub struct Bound {
    pub at: Affine,
    edge: Edge,
}

/// An interval. Between integers its ends are closed and whole.
#[derive(Clone, Debug, Default)]
pub struct Range {
    pub low: Option<Bound>,
    pub high: Option<Bound>,
}

impl Range {
    /// From `low` to `high`, both included. A missing end is unbounded.
    pub fn closed(low: Option<Affine>, high: Option<Affine>) -> Range {
        let bound = |at| Bound { at, edge: Edge::Closed };
        Range { low: low.map(bound), high: high.map(bound) }
    }
}

/// A variable during one evaluation, with the bounds that the comparisons have put on it.
pub(super) struct Swept {
    sort: Sort,
    sample: Number,
    /// The ends of the gap around the sample, if they are constants.
    ends: Option<[Number; 2]>,
    bounds: Vec<(Side, Bound)>,
}

impl Evaluator<'_> {
    pub(super) fn sample(&self, form: &Affine) -> Number {
        let terms = form.slopes.iter().map(|(variable, slope)| slope * &self.swept[*variable].sample);
        let linear = terms.fold(form.constant.clone(), |sum, term| &sum + &term);
        match self.swept.first().filter(|_| !form.powers.is_empty()) {
            Some(Swept { sample, .. }) => {
                &linear + &(&(sample * sample) * &curves::value(&form.powers, sample))
            }
            None => linear,
        }
    }

    /// Whether `form > 0` for an open edge, or `form >= 0` for a closed one.
    pub(super) fn above_zero(&mut self, form: &Affine, edge: Edge) -> bool {
        let sign = form.as_constant().map_or_else(|| self.sample(form).sign(), Number::sign);
        let holds = sign.is_gt() || sign.is_eq() && edge == Edge::Closed;
        if !form.powers.is_empty() && form.innermost() == Some(0) {
            let (kept, edge) = if holds { (form.clone(), edge) } else { (form.negated(), edge.flipped()) };
            self.keep_above_zero(&kept.coefficients().unwrap_or_default(), edge);
        } else if let Some((&(variable, ref slope), outer)) = form.slopes.split_last() {
            let rest = Affine {
                constant: form.constant.clone(),
                slopes: outer.to_vec(),
                powers: form.powers.clone(),
            };
            let at = rest.scaled(&(&Number::from(-1) / slope));
            let side = if holds == slope.sign().is_gt() { Side::Low } else { Side::High };
            let edge = if holds { edge } else { edge.flipped() };
            self.swept[variable].bounds.push((side, Bound { at, edge }));
        }
        holds
    }

    /// Narrows the outermost cell to integers at which the polynomial is above zero, as at the sample.
    fn keep_above_zero(&mut self, coefficients: &[Number], edge: Edge) {
        for (side, direction, end) in [(Side::Low, Number::from(-1), 0), (Side::High, 1.into(), 1)] {
            let Swept { sample, ends, .. } = &self.swept[0];
            let room = ends.as_ref().map(|ends| &(&ends[end] - sample) * &direction);
            let reach = Differences::of(coefficients, sample, &direction).reach(edge, room.as_ref(), self);
            if let Some(steps) = reach.filter(|steps| Some(steps) != room.as_ref()) {
                let at = (sample + &(&steps * &direction)).into();
                self.irregularities += 1;
                self.swept[0].bounds.push((side, Bound { at, edge: Edge::Closed }));
            }
        }
    }

    pub(super) fn is_zero(&mut self, form: &Affine) -> bool {
        match form.as_constant() {
            Some(constant) => constant.is_zero(),
            None if self.sample(form).sign().is_lt() => self.above_zero(form, Edge::Closed),
            None => !self.above_zero(form, Edge::Open) && self.above_zero(form, Edge::Closed),
        }
    }

    /// The value at the samples. The cell shrinks to where the form has that value.
    pub(super) fn pin(&mut self, form: &Affine) -> Number {
        let value = self.sample(form);
        if form.as_constant().is_none() {
            self.irregularities += 1;
            self.is_zero(&form.minus(&value.clone().into()));
        }
        value
    }

    pub(super) fn times(&mut self, a: &Affine, b: &Affine) -> Affine {
        if self.run.is_some_and(|run| run.has_curves())
            && self.swept.first().is_some_and(|outermost| outermost.sort != Sort::Real)
            && let (Some(left), Some(right)) = (a.coefficients(), b.coefficients())
            && let [constant, slope, powers @ ..] = &curves::product(&left, &right)[..]
        {
            let slopes = Vec::from_iter((!slope.is_zero()).then(|| (0, slope.clone())));
            return Affine { constant: constant.clone(), slopes, powers: powers.to_vec() };
        }
        let (outer, inner) = if a.innermost() <= b.innermost() { (a, b) } else { (b, a) };
        inner.scaled(&self.pin(outer))
    }

    pub(super) fn floor(&mut self, form: &Affine) -> Affine {
        let is_whole = |(v, slope): &(usize, Number)| self.swept[*v].sort != Sort::Real && slope.is_integer();
        if form.powers.is_empty() && form.slopes.iter().all(is_whole) {
            return form.with_constant(form.constant.floor());
        }
        let (whole, rest): (Vec<_>, Vec<_>) = form
            .slopes
            .iter()
            .cloned()
            .partition(|(v, slope)| self.swept[*v].sort != Sort::Real && slope.is_integer());
        if !whole.is_empty() {
            return self
                .floor(&Affine { slopes: rest, ..form.clone() })
                .plus(&Affine { slopes: whole, ..0.into() });
        }
        self.irregularities += 1;
        let floor = Affine::from(self.sample(form).floor());
        self.above_zero(&form.minus(&floor), Edge::Closed);
        self.above_zero(&floor.plus(&1.into()).minus(form), Edge::Open);
        floor
    }

    /// Membership in a convex set around zero, which the two ends of a gap may settle for all of it.
    pub(super) fn is_within(&mut self, form: &Affine, member: fn(&Number) -> bool) -> bool {
        if let ([(variable, slope)], []) = (&form.slopes[..], &form.powers[..])
            && let Some(ends) = &self.swept[*variable].ends
        {
            let [a, b] = ends.each_ref().map(|end| &form.constant + &(slope * end));
            if member(&a) == member(&b) && (member(&a) || a.sign() == b.sign()) {
                return member(&a);
            }
        }
        member(&self.pin(form))
    }

    /// Evaluates `body` on disjoint cells that cover the range, until `visit` breaks.
    pub(super) fn sweep<T, B>(
        &mut self,
        sort: Sort,
        range: Range,
        body: &mut dyn FnMut(&mut Self, Affine) -> T,
        visit: &mut dyn FnMut(&mut Self, Range, T) -> ControlFlow<B>,
    ) -> Answer<ControlFlow<B>> {
        let (mut gaps, mut irregular, mut turn) = (VecDeque::from([range]), 0, 0);
        while let Some(gap) = gaps.pop_front() {
            if self.is_empty(&gap) {
                continue;
            }
            self.spend(20)?;
            let before = self.irregularities;
            let ends = [&gap.low, &gap.high].map(|end| end.as_ref().map(|end| self.sample(&end.at)));
            let sample = pick(sort, &gap, &ends, turn);
            let (result, bounds) = self.at_sample(sort, &gap, sample, body);
            let cell = self.narrowed(sort, &gap, &bounds);
            gaps.extend(self.beside(sort, &gap, &cell, &bounds));
            if self.is_empty(&cell) {
                return Err(Unknown);
            }
            if let ControlFlow::Break(value) = visit(self, cell, result) {
                return Ok(ControlFlow::Break(value));
            }
            let finite = matches!(&ends, [Some(a), Some(b)] if sort != Sort::Real && (b - a).is_limited());
            irregular += u32::from(!finite && self.irregularities != before);
            turn += 1;
            if irregular > PATIENCE {
                return Err(Unknown);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The last integer from `from` on at which `body` still evaluates as it does at `from`.
    pub(super) fn end_of_cell(
        &mut self,
        from: Number,
        body: &mut dyn FnMut(&mut Self, Affine),
    ) -> Option<Number> {
        let gap = Range::closed(Some(from.clone().into()), None);
        let ((), bounds) = self.at_sample(Sort::Int, &gap, from, body);
        let high = self.narrowed(Sort::Int, &gap, &bounds).high?;
        Some(self.sample(&high.at))
    }

    fn at_sample<T>(
        &mut self,
        sort: Sort,
        gap: &Range,
        sample: Number,
        body: &mut dyn FnMut(&mut Self, Affine) -> T,
    ) -> (T, Vec<(Side, Bound)>) {
        let constant = |end: &Option<Bound>| end.as_ref()?.at.as_constant().cloned();
        let ends = constant(&gap.low).zip(constant(&gap.high)).map(<[Number; 2]>::from);
        let variable = Affine { slopes: vec![(self.swept.len(), 1.into())], ..Number::ZERO.into() };
        self.swept.push(Swept { sort, sample, ends, bounds: Vec::new() });
        let result = self.in_new_epoch(|evaluator| body(evaluator, variable));
        (result, self.swept.pop().map(|swept| swept.bounds).unwrap_or_default())
    }

    fn is_empty(&mut self, range: &Range) -> bool {
        let (Some(low), Some(high)) = (&range.low, &range.high) else { return false };
        let edge = if low.edge == Edge::Closed { high.edge } else { Edge::Open };
        !self.above_zero(&high.at.minus(&low.at), edge)
    }

    /// The same bound on an integer, with a closed and whole end.
    fn rounded(&mut self, sort: Sort, side: Side, bound: &Bound) -> Bound {
        if sort == Sort::Real {
            return bound.clone();
        }
        let at = match (side, bound.edge) {
            (Side::Low, Edge::Closed) => self.floor(&bound.at.negated()).negated(),
            (Side::Low, Edge::Open) => self.floor(&bound.at).plus(&1.into()),
            (Side::High, Edge::Closed) => self.floor(&bound.at),
            (Side::High, Edge::Open) => self.floor(&bound.at.negated()).plus(&1.into()).negated(),
        };
        Bound { at, edge: Edge::Closed }
    }

    fn narrowed(&mut self, sort: Sort, gap: &Range, bounds: &[(Side, Bound)]) -> Range {
        let mut cell = gap.clone();
        for (side, bound) in bounds {
            let new = self.rounded(sort, *side, bound);
            let end = if *side == Side::Low { &mut cell.low } else { &mut cell.high };
            let tighter = end.as_ref().is_none_or(|old| {
                let gain = if *side == Side::Low { new.at.minus(&old.at) } else { old.at.minus(&new.at) };
                self.above_zero(&gain, new.edge.flipped())
            });
            if tighter {
                *end = Some(new);
            }
        }
        cell
    }

    /// The rest of the gap. An unbounded rest is split at the farthest bound, which is likely to be
    /// the end of a guard, so that a finite range is seen to be finite.
    fn beside(&mut self, sort: Sort, gap: &Range, cell: &Range, bounds: &[(Side, Bound)]) -> Vec<Range> {
        let mut rest = Vec::new();
        for (side, near, far) in [(Side::High, &cell.high, &gap.high), (Side::Low, &cell.low, &gap.low)] {
            let Some(mut near) = near.clone() else { continue };
            let opposite = if side == Side::Low { Side::High } else { Side::Low };
            let distance = |bound: &&Bound| {
                let at = self.sample(&bound.at);
                if side == Side::High { at } else { -&at }
            };
            let own = bounds.iter().filter(|bound| bound.0 == side && far.is_none()).map(|bound| &bound.1);
            let split = own.max_by_key(distance).map(|bound| self.rounded(sort, side, bound));
            let open_end = split.as_ref().map(|_| None);
            for end in [split.or_else(|| far.clone())].into_iter().chain(open_end) {
                near.edge = near.edge.flipped();
                let start = Some(self.rounded(sort, opposite, &near));
                near = end.clone().unwrap_or(near);
                let (low, high) = if side == Side::High { (start, end) } else { (end, start) };
                rest.push(Range { low, high });
            }
        }
        rest
    }
}

/// A simple point of a gap that is not empty: zero, else in turn its ends and its middle.
fn pick(sort: Sort, gap: &Range, ends: &[Option<Number>; 2], turn: usize) -> Number {
    let closed = |end: &Option<Bound>| end.as_ref().is_some_and(|end| end.edge == Edge::Closed);
    // A closed end of an interval of reals can be picked only once, so it never has to wait.
    let is_due = |place| sort == Sort::Real || turn % 3 == place;
    let step = |end: &Option<Bound>| Number::from(i64::from(!closed(end)));
    match ends {
        [low, high]
            if low.as_ref().is_none_or(|low| low.sign().is_lt())
                && high.as_ref().is_none_or(|high| high.sign().is_gt()) =>
        {
            Number::ZERO
        }
        [Some(low), Some(_)] if is_due(0) && closed(&gap.low) => low.clone(),
        [Some(_), Some(high)] if is_due(1) && closed(&gap.high) => high.clone(),
        [Some(low), Some(high)] => {
            let middle = &(low + high) * &(&Rational::ONE / &2.into()).into();
            if sort == Sort::Real { middle } else { middle.floor() }
        }
        [Some(low), None] => low + &step(&gap.low),
        [None, high] => high.as_ref().map_or(Number::ZERO, |high| high - &step(&gap.high)),
    }
}
