//! First states.

use super::encode::{Bounds, Encoder, Leaps, Scope};
use super::session::{Bias, Session};
use super::sizes::Confines;
use super::survey::Survey;
use super::{moves, values};
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Evaluator, Rejection, Run, Value};
use crate::kernel::{OpenType, Symbol, Term};
use crate::semantics::{self, Machine};
use std::sync::Arc;

const CONFINING_STEPS: u64 = 400_000;

/// How a run starts. What is left open is chosen to fit `init` and the assumptions.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub seed: u64,
    /// The size that open types have unless they are given one, or the machine needs another.
    pub size: usize,
    pub sizes: Map<OpenType, usize>,
    /// Values of static symbols, and first values of dynamic ones, at arguments.
    pub values: Vec<(Symbol, Vec<Value>, Value)>,
    /// Formulas about the static symbols.
    pub demands: Vec<Term>,
}

impl Setup {
    /// A first state of the machine that agrees with the set-up.
    pub fn start(&self, machine: &Arc<Machine>, budget: &Budget) -> Option<Run> {
        let given: Vec<Symbol> = self.values.iter().map(|value| value.0).collect();
        let survey = Survey::of_machine(machine, &self.demands).and(&given);
        start(machine, &survey, self, Bias::Varied(self.seed), budget)
    }
}

/// The run that a model describes, checked.
pub(super) fn decoded(
    machine: &Arc<Machine>,
    survey: &Survey,
    encoder: &Encoder,
    model: &mut Evaluator,
    budget: &Budget,
) -> Result<Run, Rejection> {
    let parts = encoder.world(&survey.parameters(), model).zip(encoder.first_state(&survey.dynamics, model));
    let ((world, state), moves) = parts.zip(encoder.moves(model)).ok_or("the model cannot be read")?;
    let start = Run::start(machine, world, state, budget)?;
    moves
        .iter()
        .try_fold(moves::Trail::from(start), |trail, next| trail.extended(next, budget))
        .map(|trail| trail.run)
}

/// The sizes of types that `init` and the assumptions admit.
pub(super) fn confines(machine: &Machine, budget: &Budget) -> Confines {
    let first = [machine.init_fact(), semantics::at(Term::all(machine.assumptions.clone()), 0.into())];
    budget.within(CONFINING_STEPS.min(budget.left() / 8), |budget| Confines::of(&first, budget))
}

/// A run of no steps that agrees with the setup.
pub fn start(
    machine: &Arc<Machine>,
    survey: &Survey,
    setup: &Setup,
    bias: Bias,
    budget: &Budget,
) -> Option<Run> {
    let verify = |encoder: &Encoder, model: &mut Evaluator, budget: &Budget| {
        decoded(machine, survey, encoder, model, budget)
    };
    let solve = |shape: Bounds, confines: &Confines, budget: &Budget| {
        let sizes = confines.nearest(shape.size).into_iter().chain(setup.sizes.clone()).collect();
        let mut session = Session::new(Encoder::new(shape, survey.types(shape.size, &sizes)));
        let encode = |encoder: &mut Encoder| {
            for (symbol, args, value) in &setup.values {
                encoder.fix(*symbol, &symbol.params()[symbol.params().len() - args.len()..], args, value)?;
            }
            if matches!(bias, Bias::Varied(_)) {
                survey.parameters().into_iter().try_for_each(|symbol| encoder.include(symbol))?;
            }
            let demanded = encoder.has(Term::all(setup.demands.iter().copied()), true, &Scope::default())?;
            encoder.require(demanded);
            encoder.add_frame(machine, Leaps::None)
        };
        session.encoder.paid_by(budget, encode).ok()?;
        session.find(true.into(), u64::MAX, bias, &verify, budget).ok()?
    };
    let mut shapes: Vec<Bounds> = values::shapes(survey).collect();
    shapes.sort_by_key(|shape| shape.size < setup.size);
    let share = budget.left() / 8;
    budget.within(share, |budget| solve(shapes[0], &Confines::default(), budget)).or_else(|| {
        let confines = confines(machine, budget);
        let mut rest = shapes.iter().skip(usize::from(confines.nearest(1).is_empty()));
        rest.find_map(|shape| budget.within(share, |budget| solve(*shape, &confines, budget)))
    })
}
