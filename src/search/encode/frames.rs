//! A run as frames: each is a leap, perhaps of no steps, and then one discrete step.

use super::ground::{all, any, either, implies, known, not};
use super::rules::{Execution, Flowing, Updates, Write, may_act};
use super::{Encoded, Encoder, Scope, Series, Symbolic};
use crate::collections::Map;
use crate::evaluate::{Evaluator, Length, Move, Number, ROOT};
use crate::kernel::{Rational, Sort, Symbol, Term};
use crate::semantics::{self, Machine, Role, here};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// Which actions a leap may repeat, and the exponents of its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaps {
    None,
    /// The step updates only clocks, though the flow may do more.
    Idle(&'static [i64]),
    Any(&'static [i64]),
}

#[derive(Default)]
struct Frame {
    start: Series,
    length: Series,
    leap: Execution,
    /// For each write of the leap.
    rates: Vec<Series>,
    /// Empty in the last frame.
    step: Execution,
}

impl Frame {
    fn end(&self) -> Series {
        self.start.plus(&self.length)
    }
}

/// The states of the run that is being encoded.
#[derive(Default)]
pub struct Frames {
    frames: Vec<Frame>,
    /// The frames of positions that are known by their form.
    known: Map<Series, usize>,
    /// That the last leap never ends.
    endless: Option<Term>,
    at_start: FxHashMap<(usize, Symbol, Vec<Symbolic>), Symbolic>,
}

impl Frames {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.frames.len()
    }

    /// That one position is at most another.
    pub fn at_most(&self, low: &Series, high: &Series) -> Term {
        match (self.known.get(low), self.known.get(high)) {
            (Some(a), Some(b)) if a != b => (a < b).into(),
            _ => low.at_most(high),
        }
    }

    /// The positions that quantifiers try: the ends of the leaps, and the one after the last.
    pub fn moments(&self) -> Option<Vec<Symbolic>> {
        let after = self.frames.last()?.end().plus(&1.into());
        let mut moments: Vec<_> =
            self.frames.iter().flat_map(|frame| [frame.start.clone(), frame.end()]).collect();
        moments.dedup();
        Some(moments.into_iter().chain([after]).map(Symbolic::from).collect())
    }
}

impl Encoder {
    /// The scope, with this as the current position.
    pub fn at(&mut self, scope: &Scope, position: &Series) -> Scope {
        self.with(scope, [(here(), position.clone().into())])
    }

    /// Where the last frame ends.
    pub fn last_position(&self) -> Series {
        self.frames.frames.last().map(Frame::end).unwrap_or_default()
    }

    /// The scope of formulas about the whole of the frames so far. Such a run may end in a leap that
    /// goes on for ever, which is taken to be one that is very long.
    pub fn whole_run(&mut self) -> Scope {
        let length = self.frames.frames.last().map(|frame| frame.length.clone()).unwrap_or_default();
        let is_long = Series::from(&Number::sum_of([(-ROOT, Rational::from(1_000))])).at_most(&length);
        let endless = all([self.switch(), is_long]);
        self.frames.endless = Some(endless);
        let values = [
            (semantics::last(), self.last_position().into()),
            (semantics::infinite(), Symbolic::Bool(endless)),
        ];
        self.with(&Scope::default(), values)
    }

    /// Adds the first frame, or a discrete step and the frame after it. That the step is defined is
    /// left to the evaluator: the formula is large, and mostly true.
    pub fn add_frame(&mut self, machine: &Machine, leaps: Leaps) -> Encoded<()> {
        let (index, position, top) = (self.frames.count(), self.last_position(), Scope::default());
        let scope = self.at(&top, &position);
        let mut start = position.clone();
        if index > 0 {
            let mut plan = Execution::default();
            self.execute(&machine.whole, true.into(), Updates::Allowed, &scope, &mut plan)?;
            self.frames.frames[index - 1].step = plan;
            start = position.plus(&1.into());
        }
        self.frames.known.insert(start.clone(), index);
        self.frames.frames.push(Frame { start: start.clone(), ..Frame::default() });
        if index == 0 {
            let init = self.has(machine.init, true, &scope)?;
            self.require(init);
            self.initial = self.unknowns.len();
        }
        match leaps {
            Leaps::Idle(exponents) if may_act(&machine.step, Updates::Forbidden) => {
                self.leap(machine, Updates::Forbidden, exponents)?
            }
            Leaps::Any(exponents) => self.leap(machine, Updates::Allowed, exponents)?,
            _ => {}
        }
        let end = self.last_position();
        self.frames.known.insert(end.plus(&1.into()), index + 1);
        let ends = [self.at(&top, &start), self.at(&top, &end)];
        let assumed = self.throughout(Term::all(machine.assumptions.iter().copied()), true, &ends)?;
        self.require(assumed);
        Ok(())
    }

    fn leap(&mut self, machine: &Machine, updates: Updates, exponents: &[i64]) -> Encoded<()> {
        let (index, start, top) = (self.frames.count() - 1, self.last_position(), Scope::default());

        let (leaping, scope) = (self.switch(), self.at(&top, &start));
        let mut plan = Execution::default();
        self.execute(&machine.step, leaping, updates, &scope, &mut plan)?;
        self.execute(&machine.flow, leaping, Updates::Allowed, &scope, &mut plan)?;
        // The second round gives a location that copies a flowing one the same rate.
        let mut rates = Vec::new();
        for _ in 0..2 {
            let flowing = Flowing { writes: &plan.writes, rates: &rates };
            let next = plan
                .writes
                .iter()
                .map(|Write { source, .. }| self.rate(source.0, source.1, &source.2, flowing));
            rates = next.collect::<Encoded<Vec<_>>>()?;
        }
        // Made after the rates, so that it is they that are fixed in products with it.
        let length = self.unknown_number(Sort::Nat, exponents);
        self.require(either(leaping, Series::default().less(&length), length.is_zero()));
        let (end, guards, writes) = (start.plus(&length), plan.guards.clone(), plan.writes.clone());
        let final_step = end.minus(&1.into());
        self.frames.known.extend([(end, index), (final_step.clone(), index)]);
        self.frames.frames[index] =
            Frame { start, length, leap: plan, rates: rates.clone(), step: Execution::default() };
        for guard in guards.into_iter().filter(|guard| known(guard.active) != Some(false)) {
            let later = self.at(&guard.scope, &final_step);
            let holds = self.throughout(guard.condition, guard.holds, &[guard.scope, later])?;
            self.require(implies(guard.active, holds));
        }
        for (write, rate) in writes.into_iter().zip(rates) {
            let (target, value, first) = write.source;
            for scope in [self.at(&first, &final_step), first] {
                let (old, new) = (self.value(target, &scope)?, self.value(value, &scope)?);
                let expected = if value.sort().is_numeric() { old.series().plus(&rate).into() } else { old };
                let args = self.values(&target.args()[1..], &scope)?;
                self.require(implies(
                    write.active,
                    all([new.equals(&expected), Symbolic::all_equal(&args, &write.args)]),
                ));
            }
        }
        Ok(())
    }

    /// The value of a symbol that describes the run, if there is a run and this is such a symbol.
    pub(super) fn along_run(&mut self, symbol: Symbol, args: &[Symbolic]) -> Encoded<Option<Symbolic>> {
        let (role, count) = (semantics::role(symbol), self.frames.count());
        let describes = matches!(role, Some(Role::Dynamic { .. } | Role::Updated(_) | Role::Width));
        let Some((position, args)) = args.split_first().filter(|_| describes && count > 0) else {
            return Ok(None);
        };
        let position = position.series();
        let candidates = match self.frames.known.get(&position) {
            Some(&index) => index.min(count - 1)..=index.min(count - 1),
            None => 0..=count - 1,
        };
        let mut result: Option<Symbolic> = None;
        for index in candidates.rev() {
            let value = match role {
                Some(Role::Dynamic { .. }) => self.in_frame(index, &position, symbol, args)?,
                Some(&Role::Updated(dynamic)) => self.of_action(index, &position, &|writes| {
                    Symbolic::Bool(any(writes.iter().map(|write| write.hits(dynamic, args))))
                }),
                _ => self.of_action(index, &position, &|writes| width(writes).into()),
            };
            let within = || position.at_most(&self.frames.frames[index].end());
            result = Some(result.map_or(value.clone(), |later| Symbolic::either(within(), &value, &later)));
        }
        Ok(result)
    }

    fn of_action(&self, index: usize, position: &Series, read: &dyn Fn(&[Write]) -> Symbolic) -> Symbolic {
        let frame = &self.frames.frames[index];
        let in_leap = any([position.less(&frame.end()), (index + 1 == self.frames.count()).into()]);
        Symbolic::either(in_leap, &read(&frame.leap.writes), &read(&frame.step.writes))
    }

    fn in_frame(
        &mut self,
        index: usize,
        position: &Series,
        symbol: Symbol,
        args: &[Symbolic],
    ) -> Encoded<Symbolic> {
        let value = self.at_start(index, symbol, args)?;
        let frame = &self.frames.frames[index];
        let rate = Flowing { writes: &frame.leap.writes, rates: &frame.rates }.rate(symbol, args);
        if rate == Series::default() {
            return Ok(value);
        }
        Ok(value.series().plus(&self.times(&rate, &position.minus(&frame.start))?).into())
    }

    fn at_start(&mut self, index: usize, symbol: Symbol, args: &[Symbolic]) -> Encoded<Symbolic> {
        let Some(before) = index.checked_sub(1) else {
            return self.tabled(symbol, &symbol.params()[1..], args);
        };
        let key = (index, symbol, args.to_vec());
        if let Some(known) = self.frames.at_start.get(&key) {
            return Ok(known.clone());
        }
        let mut value = self.in_frame(before, &self.frames.frames[before].end(), symbol, args)?;
        for write in self.frames.frames[before].step.writes.iter().filter(|write| write.symbol == symbol) {
            self.fuel.spend(30)?;
            value = Symbolic::either(write.hits(symbol, args), &write.value, &value);
        }
        self.frames.at_start.insert(key, value.clone());
        Ok(value)
    }

    /// A count over positions, whose body is taken to be constant during each leap.
    pub(super) fn sum(&mut self, body: Term, count: Term, scope: &Scope) -> Encoded<Series> {
        let count = self.number(count, scope)?;
        let pieces = self
            .frames
            .frames
            .iter()
            .flat_map(|f| [(f.start.clone(), f.length.clone()), (f.end(), 1.into())]);
        let mut total = Series::default();
        for (start, length) in pieces.collect::<Vec<_>>() {
            let end = start.plus(&length);
            let begun = not(self.frames.at_most(&count, &start));
            if length == Series::default() || known(begun) == Some(false) {
                continue;
            }
            let part = Series::either(begun, &count.minus(&start), &Series::default());
            let covered = Series::either(self.frames.at_most(&end, &count), &length, &part);
            let inner = self.under(scope, [start.into()]);
            let each = self.number(body, &inner)?;
            total = total.plus(&self.times(&each, &covered)?);
        }
        Ok(total)
    }

    /// The moves under the solver's values. A leap and a step that make the same choices stay apart.
    pub fn moves(&self, model: &mut Evaluator) -> Option<Vec<Move>> {
        let mut moves = Vec::new();
        for (index, frame) in self.frames.frames.iter().enumerate() {
            let (count, is_last) = (frame.length.read(model)?, index + 1 == self.frames.count());
            if !count.is_zero() {
                let endless =
                    is_last && self.frames.endless.is_some_and(|endless| model.truth(endless) == Ok(true));
                let length = if endless { Length::Endless } else { Length::Steps(count) };
                moves.push(Move { choices: frame.leap.choices(model)?, length });
            }
            if !is_last {
                moves.push(Move::once(frame.step.choices(model)?));
            }
        }
        Some(moves)
    }

    /// That the latest discrete step goes through one of these parts of the rule.
    pub fn visits(&self, spans: &[Span]) -> Term {
        let latest = self.frames.frames.iter().nth_back(1).into_iter().flat_map(|frame| &frame.step.visits);
        any(latest.filter(|visit| spans.contains(&visit.0)).map(|visit| visit.1))
    }

    /// The conditions that say which way each step goes, and which leaps are taken.
    pub fn skeleton(&self) -> (Vec<Term>, Vec<Term>) {
        let steps = self.frames.frames.iter().flat_map(|frame| frame.step.skeleton());
        (steps.collect(), self.frames.frames.iter().map(|frame| frame.length.is_zero()).collect())
    }
}

/// The number of symbols that the active writes update.
fn width(writes: &[Write]) -> Series {
    let mut symbols: Map<Symbol, Vec<Term>> = Map::default();
    writes.iter().for_each(|write| symbols.entry(write.symbol).or_default().push(write.active));
    let ones = symbols.into_values().map(|active| Series::either(any(active), &1.into(), &Series::default()));
    ones.fold(Series::default(), |sum, one| sum.plus(&one))
}
