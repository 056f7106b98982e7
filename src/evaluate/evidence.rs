//! Values and runs that have been checked against a claim.

use super::{Evaluator, Rejection, Run, Value, World};
use crate::budget::Budget;
use crate::kernel::{Binder, Term};
use crate::semantics::Claim;

#[derive(Clone, Debug)]
enum Ground {
    World(Box<World>),
    Run(Run),
}

/// Values or a run on which a formula was evaluated. Only this module makes them.
#[derive(Clone, Debug)]
pub struct Evidence {
    ground: Ground,
    /// The formula that was evaluated.
    subject: Term,
    instances: Vec<(Binder, Value)>,
}

impl Evidence {
    fn of(
        ground: Ground,
        subject: Term,
        hints: &[(Binder, Value)],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        let evaluator = match &ground {
            Ground::World(world) => Evaluator::new(world, budget),
            Ground::Run(run) => Evaluator::on(run, budget),
        };
        let mut evaluator = evaluator.hinted(hints);
        let holds = match &ground {
            Ground::World(_) => evaluator.truth(subject),
            Ground::Run(run) => evaluator.at(run.last().position.clone().into(), |e| e.truth(subject)),
        };
        evaluator.demand(holds, "it does not show what was asked")?;
        let instances = evaluator.decisive().to_vec();
        let ground = match ground {
            Ground::Run(run) => Ground::Run(run.checked(budget)?),
            world => world,
        };
        Ok(Evidence { ground, subject, instances })
    }

    /// A world in which the formula is true. It reads every symbol from its table.
    pub fn model(
        world: World,
        formula: Term,
        hints: &[(Binder, Value)],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        Evidence::of(Ground::World(Box::new(world)), formula, hints, budget)
    }

    /// A run in whose last state the formula is true.
    pub fn reaching(
        run: Run,
        formula: Term,
        hints: &[(Binder, Value)],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        Evidence::of(Ground::Run(run), formula, hints, budget)
    }

    /// A run of which the claim's formula is false.
    pub fn against(
        run: Run,
        claim: &Claim,
        hints: &[(Binder, Value)],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        Evidence::of(Ground::Run(run), !claim.formula(), hints, budget)
    }

    /// The run, unless values alone suffice.
    pub fn run(&self) -> Option<&Run> {
        match &self.ground {
            Ground::World(_) => None,
            Ground::Run(run) => Some(run),
        }
    }

    /// The sizes of the types and the values of the static symbols.
    pub fn world(&self) -> &World {
        match &self.ground {
            Ground::World(world) => world,
            Ground::Run(run) => run.world(),
        }
    }

    /// The formula that it is evidence about.
    pub fn subject(&self) -> Term {
        self.subject
    }

    /// The values of the user's own bound variables that decide the formula.
    pub fn instances(&self) -> impl Iterator<Item = &(Binder, Value)> {
        self.instances.iter().filter(|(binder, _)| !binder.is_position())
    }
}
