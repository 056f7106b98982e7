//! Whether evidence leans on the choice of `dt`.
//!
//! Runs and counterexamples take a `dt` that divides every standard rational. To see whether that
//! matters, they are tried again with a `dt` that is a little larger and one that is a little
//! smaller, neither of which divides any. Each leap may then take a step more or less.

use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{
    Choice, Evaluator, Evidence, Length, Move, Number, ROOT, Run, State, Table, Value, World,
};
use crate::kernel::{Rational, Sort, Symbol};

/// True only if the evidence was seen to fail for another `dt`.
pub fn needs_particular_dt(evidence: &Evidence, budget: &Budget) -> bool {
    // Enclosures hold standard parts, and the least change of a leap's length leaves those alone.
    if evidence.run().is_some_and(|run| run.course().is_some()) {
        return false;
    }
    let mut failures = [1, -1].into_iter().map(|sign| {
        let dt = Number::sum_of([(ROOT, Rational::ONE), (3 * ROOT, sign.into())]);
        Retrial { evidence, dt, budget }.holds() == Some(false) && budget.spend(1).is_ok()
    });
    // Nothing rounds the whole numbers among plain values, so there one direction must do.
    if evidence.run().is_some() { failures.any(|fails| fails) } else { failures.all(|fails| fails) }
}

struct Retrial<'a> {
    evidence: &'a Evidence,
    dt: Number,
    budget: &'a Budget,
}

impl Retrial<'_> {
    fn holds(&self) -> Option<bool> {
        let (old, subject) = (self.evidence.world(), self.evidence.subject());
        let mut world: World = old.with_dt(self.dt.clone())?;
        for (symbol, table) in old.tables() {
            world.interpret(*symbol, self.table(*symbol, table)?).ok()?;
        }
        let hints =
            self.evidence.instances().map(|(binder, value)| Some((*binder, self.value(value, binder.sort)?)));
        let hints: Vec<_> = hints.collect::<Option<_>>()?;
        let Some(run) = self.evidence.run() else {
            return Evaluator::new(&world, self.budget).hinted(&hints).truth(subject).ok();
        };
        let first =
            run.stages()[0].state.iter().map(|(symbol, table)| Some((*symbol, self.table(*symbol, table)?)));
        let Ok(start) = Run::start(run.machine(), world, first.collect::<Option<State>>()?, self.budget)
        else {
            return Some(false);
        };
        let moves: Vec<Move> = run.moves().map(|(made, _)| self.restated(made)).collect::<Option<_>>()?;
        let lap = run.lap().map(|lap| lap.stage);
        let shows = |run: &Run| {
            let Ok(run) = &lap.map_or(Ok(run.clone()), |stage| run.looping(stage, self.budget)) else {
                return true;
            };
            let mut evaluator = Evaluator::on(run, self.budget).hinted(&hints);
            evaluator.at(run.last().position.clone().into(), |it| it.truth(subject)) != Ok(false)
        };
        Some(self.continues(&start.draft(), &moves, 0, &shows, &mut Set::default()))
    }

    /// Whether the moves, with a step more or less in each unlimited leap, lead to a run that `shows`.
    /// Runs that reach one position with the same `change` to their last such leap count as one.
    fn continues(
        &self,
        run: &Run,
        moves: &[Move],
        change: i64,
        shows: &dyn Fn(&Run) -> bool,
        seen: &mut Set<(usize, Number, i64)>,
    ) -> bool {
        let Some((next, rest)) = moves.split_first() else { return shows(run) };
        let options = match &next.length {
            Length::Steps(steps) if !steps.is_limited() => {
                [0, -1, 1].map(|by| (Length::Steps(steps + &by.into()), by)).to_vec()
            }
            length => vec![(length.clone(), change)],
        };
        options.into_iter().any(|(length, change)| {
            run.extended(&Move { length, ..next.clone() }, self.budget).is_ok_and(|longer| {
                seen.insert((rest.len(), longer.last().position.clone(), change))
                    && self.continues(&longer, rest, change, shows, seen)
            })
        })
    }

    fn restated(&self, made: &Move) -> Option<Move> {
        let choices = made.choices.iter().map(|choice| match choice {
            Choice::Value(value) => self.value(value, Sort::Int).map(Choice::Value),
            Choice::Branch(_) => Some(choice.clone()),
        });
        Some(Move { choices: choices.collect::<Option<_>>()?, length: made.length.clone() })
    }

    fn table(&self, symbol: Symbol, table: &Table) -> Option<Table> {
        let mut restated =
            Table { otherwise: self.value(&table.otherwise, symbol.result())?, ..table.clone() };
        for (args, value) in &table.entries {
            let args = args.iter().map(|arg| self.value(arg, Sort::Int)).collect::<Option<_>>()?;
            restated.set(args, self.value(value, symbol.result())?);
        }
        Some(restated)
    }

    /// The same function of the new `dt`. A whole number stays as it is, unless its sort is `Real`.
    fn value(&self, value: &Value, sort: Sort) -> Option<Value> {
        let is_kept = |number: &Number| sort != Sort::Real && number.is_integer();
        let is_polynomial = |number: &Number| {
            let terms = number.expansion(0);
            terms.iter().all(|term| term.0 % ROOT == 0) && Number::sum_of(terms) == *number
        };
        let power = |exponent: i64| {
            let power = (0..exponent.abs() / ROOT).fold(Number::from(1), |power, _| &power * &self.dt);
            if exponent < 0 { &Number::from(1) / &power } else { power }
        };
        let restated = |number: &Number| {
            let terms = number.expansion(0).into_iter().map(|(exponent, by)| &power(exponent) * &by.into());
            terms.fold(Number::ZERO, |sum, term| &sum + &term)
        };
        (value.all_numbers(&mut |number| is_kept(number) || is_polynomial(number)))
            .then(|| value.map(&mut |number| if is_kept(number) { number.clone() } else { restated(number) }))
    }
}
