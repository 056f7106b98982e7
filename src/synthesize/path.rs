//! The path of a run: linear conditions on the parameters and the delays under which the same moves
//! are possible and end in the same violation.

use crate::collections::{Map, Set};
use crate::evaluate::{Answer, Choice, Length, Move, Number, Run, Table, Unknown, Value};
use crate::kernel::{Inequality, Polynomial, Rational, Sort, Symbol, Term};
use crate::system::{Cell, Datum, Execution, Oracle, is_dynamic, opposite};

/// A leap of at most so many steps is followed step by step.
const FEW_STEPS: i64 = 16;

/// Inequalities, and values of their unknowns with which all hold.
#[derive(Default)]
pub(super) struct Path {
    pub(super) inequalities: Vec<Inequality>,
    pub(super) values: Map<Term, Number>,
    /// The unknowns that are multiples of `dt`.
    pub(super) delays: Set<Term>,
}

/// Answers as the run does.
struct Replay<'a> {
    run: &'a Run,
    over: &'a [Symbol],
    path: Path,
    /// The cells that have been read or written.
    state: Map<Cell, Datum>,
    choices: std::slice::Iter<'a, Choice>,
}

impl Path {
    /// The value of a sum in the run.
    pub(super) fn value(&self, sum: &Polynomial) -> Number {
        let product = |monomial: &Term| {
            Polynomial::factors(monomial)
                .iter()
                .fold(Number::from(1), |product, it| &product * &self.values[it])
        };
        let parts =
            sum.monomials.iter().map(|(monomial, weight)| &product(monomial) * &weight.clone().into());
        parts.fold(sum.constant.clone().into(), |total: Number, part| &total + &part)
    }

    pub(super) fn holds(&self, Inequality { sum, strict }: &Inequality) -> bool {
        let sign = self.value(sum).sign();
        sign.is_gt() || !strict && sign.is_eq()
    }

    fn unknown(&mut self, term: Term, value: Number) -> Polynomial {
        self.values.insert(term, value);
        term.polynomial().clone()
    }
}

/// The sum with another one for an unknown that is in no product.
pub(super) fn substituted(sum: &Polynomial, unknown: Term, value: &Polynomial) -> Polynomial {
    Polynomial::combination([
        (&Rational::ONE, sum),
        (&weight(sum, unknown), &value.minus(unknown.polynomial())),
    ])
}

/// The coefficient of an unknown.
pub(super) fn weight(sum: &Polynomial, unknown: Term) -> Rational {
    sum.monomials.iter().find(|(own, _)| *own == unknown).map_or(Rational::ZERO, |(_, weight)| weight.clone())
}

fn plus(sum: &Polynomial, factor: &Rational, other: &Polynomial) -> Polynomial {
    Polynomial::combination([(&Rational::ONE, sum), (factor, other)])
}

impl Replay<'_> {
    /// A value of the run: an unknown if it is real, so that it may vary with the parameters.
    fn datum(&mut self, symbol: Symbol, value: &Value) -> Answer<Datum> {
        let is_parameter = symbol.params().is_empty() && !symbol.is_variable() || self.over.contains(&symbol);
        match value {
            Value::Number(number) if symbol.result() == Sort::Real || self.over.contains(&symbol) => {
                let unknown = if is_parameter { symbol } else { Symbol::variable(symbol.name(), Sort::Real) };
                Ok(Value::Number(self.path.unknown(unknown.into(), number.clone())))
            }
            _ if value.is_standard() => Ok(value.map(&mut |number| number.standard_part().into())),
            _ => Err(Unknown),
        }
    }
}

impl Oracle for Replay<'_> {
    fn read(&mut self, cell: Cell) -> Answer<Datum> {
        if let Some(known) = self.state.get(&cell) {
            return Ok(known.clone());
        }
        let (symbol, args) = &cell;
        if !args.iter().all(|arg| arg.all_numbers(&mut |it| it.as_constant().is_some())) {
            return Err(Unknown);
        }
        let table = match is_dynamic(*symbol) {
            true => self.run.stages()[0].table(*symbol),
            false => {
                self.run.world().tables().get(symbol).cloned().unwrap_or_else(|| Table::plainest(*symbol))
            }
        };
        let args =
            Vec::from_iter(args.iter().map(|arg| arg.map(&mut |it| Number::from(it.constant.clone()))));
        let datum = self.datum(*symbol, &table.at(&args))?;
        self.state.insert(cell, datum.clone());
        Ok(datum)
    }

    fn decide(&mut self, inequality: Inequality) -> Answer<bool> {
        let holds = self.path.holds(&inequality);
        self.path.inequalities.push(if holds { inequality } else { opposite(&inequality) });
        Ok(holds)
    }

    fn branch(&mut self, _: usize) -> Answer<usize> {
        if let Some(Choice::Branch(index)) = self.choices.next() { Ok(*index) } else { Err(Unknown) }
    }

    fn choose(&mut self, variable: Symbol) -> Answer<Datum> {
        if let Some(Choice::Value(value)) = self.choices.next() {
            self.datum(variable.copy(), value)
        } else {
            Err(Unknown)
        }
    }

    /// Integers are taken from among those that the run chooses, and their neighbours.
    fn range(&self, sort: Sort) -> Answer<Vec<Datum>> {
        let chosen = self.run.moves().flat_map(|(own, _)| &own.choices).filter_map(|choice| match choice {
            Choice::Value(Value::Number(number)) => number.to_i64(),
            _ => None,
        });
        let near =
            chosen.chain([1]).flat_map(|it| [it - 1, it, it + 1]).filter(|it| sort == Sort::Int || *it >= 0);
        let integers = sort
            .fits(Sort::Int)
            .then(|| near.collect::<Set<_>>().into_iter().map(|it| Value::Number(it.into())).collect());
        let values = self.run.world().values(sort).or(integers).ok_or(Unknown)?;
        Ok(values.iter().map(|value| value.map(&mut |it| it.standard_part().into())).collect())
    }

    fn decisions(&mut self) -> &mut Vec<Inequality> {
        &mut self.path.inequalities
    }
}

struct Follower<'a> {
    execution: Execution<Replay<'a>>,
    now: Cell,
    assumed: Term,
}

impl<'a> Follower<'a> {
    fn step(&mut self, next: &'a Move) -> Answer<()> {
        let (execution, dt) = (&mut self.execution, Term::dt().polynomial());
        execution.oracle.choices = next.choices.iter();
        let run = execution.oracle.run;
        if !execution.perform(&run.machine().whole)? || !execution.after(self.assumed)? {
            return Err(Unknown);
        }
        let state = &mut execution.oracle.state;
        state[&self.now] = state[&self.now].map(&mut |now| plus(now, &Rational::ONE, dt));
        state.extend(std::mem::take(&mut execution.updates));
        Ok(())
    }

    /// Takes one step after an unknown part of the leap, and demands of both ends what that step needs.
    fn leap(&mut self, next: &'a Move, steps: &Number) -> Answer<()> {
        let dt = Term::dt().polynomial();
        let (before, known) =
            (self.execution.oracle.state.clone(), self.execution.oracle.path.inequalities.len());
        self.step(next)?;
        let after = std::mem::replace(&mut self.execution.oracle.state, before);
        let (delay, mut rates) = (Term::from(Symbol::variable("delay", Sort::Real)), Vec::new());
        for (cell, later) in after {
            match (self.execution.oracle.read(cell.clone())?, later) {
                (Value::Number(earlier), Value::Number(later)) => {
                    let rate = weight(&later.minus(&earlier), Term::dt());
                    (plus(&earlier, &rate, dt) == later)
                        .then(|| rates.push((cell, earlier, rate)))
                        .ok_or(Unknown)?;
                }
                (earlier, later) => (earlier == later).then_some(()).ok_or(Unknown)?,
            }
        }
        let (zero, last) = (
            Polynomial::from(Rational::ZERO),
            &(steps - &1.into()) * &self.execution.oracle.run.world().dt(),
        );
        // Of two reasons for a guard, the one that lasts may show at either end.
        for probe in [last.clone(), Number::ZERO] {
            let Replay { path, state, .. } = &mut self.execution.oracle;
            path.inequalities.truncate(known);
            let elapsed = path.unknown(delay, probe);
            state.extend(
                rates
                    .iter()
                    .map(|(cell, first, rate)| (cell.clone(), Value::Number(plus(first, rate, &elapsed)))),
            );
            self.step(next)?;
            let path = &mut self.execution.oracle.path;
            path.values.insert(delay, last.clone());
            let at_start =
                |it: &Inequality| Inequality { sum: substituted(&it.sum, delay, &zero), strict: it.strict };
            let first = Vec::from_iter(path.inequalities[known..].iter().map(at_start));
            path.inequalities.extend(first.into_iter().chain([Inequality { sum: elapsed, strict: false }]));
            if path.inequalities[known..].iter().all(|it| path.holds(it)) {
                path.delays.insert(delay);
                return Ok(());
            }
        }
        Err(Unknown)
    }
}

/// The path of a run that starts with the `premise` and ends with `broken`.
pub(super) fn of(run: &Run, premise: Term, broken: Term, over: &[Symbol]) -> Answer<Path> {
    let (now, machine) = (Symbol::variable("now", Sort::Real), run.machine());
    let state = Map::from_iter([((now, Vec::new()), Value::Number(Rational::ZERO.into()))]);
    let mut replay = Replay { run, over, path: Path::default(), state, choices: [].iter() };
    replay.path.unknown(Term::dt(), run.world().dt());
    let assumed = Term::all(machine.assumptions.iter().copied());
    let mut follower = Follower { execution: Execution::new(replay, now), now: (now, Vec::new()), assumed };
    follower.execution.holds(Term::all([premise, machine.init, assumed]))?.then_some(()).ok_or(Unknown)?;
    for (next, _) in run.moves() {
        let Length::Steps(steps) = &next.length else { return Err(Unknown) };
        match steps.to_i64() {
            Some(count @ ..=FEW_STEPS) => (0..count).try_for_each(|_| follower.step(next))?,
            _ => follower.leap(next, steps)?,
        }
    }
    follower.execution.holds(broken)?.then_some(follower.execution.oracle.path).ok_or(Unknown)
}
