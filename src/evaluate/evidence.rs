//! Values and runs that have been checked against a claim.

use super::{Evaluator, Rejection, Run, Value, World};
use crate::budget::Budget;
use crate::kernel::{Binder, Instantiation, Literal, Op, Symbol, Term};
use crate::logic::subterms;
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
    /// The symbols and variables whose values have square roots.
    irrationals: Vec<(&'static str, Term)>,
}

impl Evidence {
    fn of(
        ground: Ground,
        subject: Term,
        hints: &[(Binder, Value)],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        if let Ground::Run(run) = &ground
            && let Some(course) = run.course()
        {
            if !course.shows(subject, budget) {
                return Err("its enclosures do not show what was asked".into());
            }
            return Ok(Evidence { ground, subject, instances: Vec::new(), irrationals: Vec::new() });
        }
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
        Ok(Evidence { ground, subject, instances, irrationals: Vec::new() })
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

    /// The same, with numerical expressions for some real constants, and for the variables of the
    /// formula's leading witnesses in their order.
    pub fn irrational(
        world: World,
        formula: Term,
        constants: &[(Symbol, Term)],
        witnesses: &[Term],
        budget: &Budget,
    ) -> Result<Self, Rejection> {
        let (mut values, mut instance) = (Instantiation::default(), formula);
        let mut irrationals = Vec::from_iter(constants.iter().map(|(symbol, value)| (symbol.name(), *value)));
        for (symbol, value) in constants {
            values.bind(*symbol, &[], *value).map_err(|_| "a value does not fit its symbol")?;
        }
        for value in witnesses {
            let universal = !Literal::from(instance);
            let binder = *universal.universal_binders().first().ok_or("there are too many values")?;
            instance =
                (!universal.instance(&[*value]).map_err(|_| "a value does not fit its variable")?).formula();
            irrationals.push((binder.name(), *value));
        }
        let is_numerical = |term: Term| {
            matches!(
                term.op(),
                Op::Numeral(_) | Op::Add | Op::Negate | Op::Multiply | Op::Divide | Op::SquareRoot
            )
        };
        if !subterms(irrationals.iter().map(|it| it.1)).all(is_numerical) {
            return Err("a value is no standard number".into());
        }
        let instance = values.apply(instance).map_err(|_| "a value does not fit its symbol")?;
        Ok(Evidence { subject: formula, irrationals, ..Evidence::model(world, instance, &[], budget)? })
    }

    /// The names whose values are given as expressions.
    pub fn irrationals(&self) -> &[(&'static str, Term)] {
        &self.irrationals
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
