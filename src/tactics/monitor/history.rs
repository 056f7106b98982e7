//! History variables: functions of the position that record the past and are no part of the machine.
//!
//! A goal sees one as an unknown symbol with an equation for each step. When the proof is replayed,
//! the kernel defines a function by recursion that meets those equations, and puts it for the symbol.

use super::stage::before;
use crate::kernel::{self, Instantiation, Literal, Op, Recursion, Sort, Standardness, Symbol, Term, Theorem};
use crate::logic::terms;
use crate::semantics::{self, Place, at, has_next, here, in_each_step, in_run};
use crate::solver::Task;
use crate::tactics::glue::{Glue, combined};
use crate::tactics::goal::Goal;
use crate::tactics::ledger::Proved;
use crate::tactics::positions;
use crate::tactics::work::{Outcome, Work};

#[derive(Clone)]
pub(super) struct History {
    pub(super) symbol: Symbol,
    /// Variables for its arguments after the position.
    pub(super) params: Vec<Symbol>,
    /// Whether it speaks of steps, and so shows what has happened at a position only in the next state.
    pub(super) lags: bool,
    /// The value of its [`History::reading`], in terms of earlier readings.
    pub(super) value: Term,
}

impl History {
    /// A new symbol, whose value is still to be given.
    pub(super) fn new(name: &str, params: &[Symbol], sort: Sort, lags: bool) -> History {
        let sorts = [Sort::Int].into_iter().chain(params.iter().map(|param| param.result())).collect();
        // It must not be a dynamic symbol, for one that no rule writes is known to stay as it is.
        let symbol = semantics::mark(Symbol::generic(name, sorts, sort, Standardness::Unknown), Place::State);
        let mut history = History { symbol, params: params.to_vec(), lags, value: true.into() };
        history.value = history.current();
        history
    }

    pub(super) fn current(&self) -> Term {
        self.symbol.on(&[&[here().into()], &terms(&self.params)[..]].concat())
    }

    /// What it says of the run up to and including the current position.
    pub(super) fn reading(&self) -> Term {
        if self.lags { semantics::next_state(self.current()) } else { self.current() }
    }

    /// That the reading has its value at every integer, for the arguments `params`.
    pub(super) fn equation(&self) -> Term {
        at_every_integer(self.reading().equals(self.value))
    }

    pub(super) fn definition(&self) -> Term {
        Term::forall(&self.params, self.equation())
    }

    /// Binds the symbol to a recursive function, and shows that this meets the definition.
    fn realize(&self, work: &mut Work, values: &mut Instantiation) -> Outcome<Theorem> {
        let (position, variables) = (Term::from(here()), [&[here()], &self.params[..]].concat());
        let call = [self.reading(), self.current()].map(|term| at(term, before(position)));
        let body = values.apply(self.value.replace(&[(call[0], call[1])])?)?;
        let recursion =
            Recursion { itself: self.symbol, params: variables.clone(), body, measure: position + 1.into() };
        let function = recursion.define(&show(work, &[], recursion.obligation()?, &[])?)?;
        let function = function.on(&terms(&variables));
        values.bind(
            self.symbol,
            &variables,
            if self.lags { at(function, before(position)) } else { function },
        )?;
        let (bound, mut equation) = ([&self.params[..], &[here()]].concat(), Theorem::meaning(function)?);
        let definition = Literal::from(values.apply(self.definition())?);
        if self.lags {
            equation = show(work, &[], definition.instance(&terms(&bound))?.formula(), &[equation])?;
        }
        Ok(equation.generalize(definition, &bound)?)
    }
}

/// A formula about the current position, said of all integers, in the run or not.
pub(super) fn at_every_integer(formula: Term) -> Term {
    let integer = Symbol::variable("i", Sort::Int);
    Term::forall(&[integer], at(formula, integer.into()))
}

/// The goal with the definitions of the histories, each of which may read those before it.
pub(super) fn introduce(work: &mut Work, goal: Goal, histories: &[History]) -> Outcome<Goal> {
    let mut values = Instantiation::default();
    let realized = histories.iter().map(|history| history.realize(work, &mut values));
    let realized = realized.collect::<Outcome<Vec<_>>>()?;
    let defined = histories.iter().fold(goal.clone(), |goal, history| goal.reserve(history.definition()));
    let discharge = move |parts: &[Theorem], _: &Proved| {
        let theorem = parts[0].instantiate(&values)?;
        let is_open = |literal: &Literal| realized.iter().all(|fact| fact.clause() != [!*literal]);
        let clause: Vec<Literal> = theorem.clause().iter().copied().filter(is_open).collect();
        combined(&clause, &[&realized[..], &[theorem]].concat())
    };
    Ok(work.justify(&goal, vec![defined], discharge).swap_remove(0))
}

/// A theorem that the conclusion follows from the premises, which the hints make a matter of routine.
pub(super) fn show(
    work: &mut Work,
    premises: &[Term],
    conclusion: Term,
    hints: &[Theorem],
) -> Outcome<Theorem> {
    let task = Task { hypotheses: premises, conclusion, theorems: hints, lemmas: work.context.lemmas };
    work.prove(&task, &work.context.budget()).map_err(|_| {
        let advice = "raise `--max-steps`, or give the phases simpler formulas";
        work.fail("the proof that the monitor is right was not completed").help(advice).into()
    })
}

/// A formula `forall i: range -> forall params: body` from a theorem that yields `body` in that range.
pub(super) fn generalized(theorem: Theorem, params: &[Symbol], formula: Term) -> kernel::Result<Theorem> {
    let instance = formula.instance(&[here().into()])?;
    let (range, body) = (instance.args()[0], instance.args()[1]);
    let theorem = for_all(theorem, params, body)?;
    let is_kept =
        |literal: &Literal| *literal != body.into() && !range.args().contains(&(!*literal).formula());
    let clause: Vec<_> = theorem.clause().iter().copied().filter(is_kept).chain([instance.into()]).collect();
    combined(&clause, &[theorem])?.generalize(formula.into(), &[here()])
}

/// The formula `forall params: body` from a theorem that yields `body`.
pub(super) fn for_all(theorem: Theorem, params: &[Symbol], formula: Term) -> kernel::Result<Theorem> {
    if params.is_empty() { Ok(theorem) } else { theorem.generalize(formula.into(), params) }
}

/// What the goals about single states and steps are told of a history.
pub(in crate::tactics) struct Tracked {
    pub(super) history: History,
    /// Its value if the current state is the first.
    pub(super) first: Term,
    /// Its value in the next state, in terms of the current one and of earlier histories.
    pub(super) next: Term,
    /// What is true of it in each state.
    pub(super) law: Term,
}

impl Tracked {
    pub(super) fn first_equation(&self) -> Term {
        equation(self.history.current(), self.first)
    }

    pub(super) fn next_equation(&self) -> Term {
        equation(semantics::next_state(self.history.current()), self.next)
    }

    /// The formulas about the first state, each state and each step that a goal keeps in reserve.
    pub(super) fn facts(&self) -> [Term; 3] {
        let [first, law, next] = [self.first_equation(), self.law, self.next_equation()]
            .map(|formula| Term::forall(&self.history.params, formula));
        [at(first, 0.into()), semantics::in_each_state(law), in_each_step(next)]
    }
}

fn equation(left: Term, right: Term) -> Term {
    match right.op() {
        Op::Bool(value) => Literal::from(left).valued(*value).formula(),
        _ => left.equals(right),
    }
}

/// States what is known of the goal's histories at its position, and of the step from there.
pub(in crate::tactics) fn recall(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let zero = Term::from(0);
    let is_known = |position: &Term| goal.has(zero.at_most(*position)) && goal.has(in_run(*position));
    let Some(position) = positions::position(&goal).filter(|at| !goal.histories.is_empty() && is_known(at))
    else {
        return Ok(goal);
    };
    let is_step = goal.has(has_next(position));
    let mut glue = Glue::new().resting_on([zero.at_most(position), in_run(position)]);
    glue = glue.resting_on(is_step.then(|| has_next(position)));
    let (mut laws, mut named) = (Vec::new(), Vec::new());
    let mut instance = |fact: Term| -> kernel::Result<Term> {
        let theorem = Theorem::instance(fact.into(), &[position])?;
        let body = theorem.clause()[1].atom().args()[1];
        glue = std::mem::take(&mut glue).fact(theorem).resting_on([fact]);
        Ok(body)
    };
    let mut firsts = Vec::new();
    for tracked in &goal.histories {
        let ([first, law, next], name) = (tracked.facts(), tracked.history.symbol.name());
        if position == zero {
            firsts.push(first);
        } else if tracked.law != true.into() {
            laws.push(instance(law)?);
        }
        if is_step {
            named.push((format!("{name}Next"), instance(next)?));
        }
    }
    let mut known = goal.clone();
    // A rule counts as taken only where it is defined.
    if let Some(machine) = positions::machine(work)
        && is_step
        && goal.histories.iter().any(|tracked| tracked.history.lags)
    {
        known = known.assume_quietly(instance(in_each_step(machine.whole.defined()))?);
    }
    let states = ("monitors".to_owned(), Term::all(laws.into_iter().chain(firsts.iter().copied())));
    for (name, formula) in [states].into_iter().chain(named).filter(|(_, formula)| *formula != true.into()) {
        if known.premises().all(|premise| premise != formula) {
            known = known.assume(&name, formula);
        }
    }
    Ok(work.change(&goal, known, glue.resting_on(firsts)))
}
