//! From the names and values that a user gives to the first state of a run.

use std::sync::Arc;

use super::Limits;
use crate::elaborate::{Entity, Environment};
use crate::evaluate::{Number, Run, Table, Value};
use crate::kernel::{Sort, Symbol};
use crate::search::{Setup, Survey};
use crate::semantics::{self, Machine, Place};
use crate::timeline;

const DEFAULT_SIZE: usize = 2;
const MAX_SIZE: usize = 1_000;

/// The machine with this name, or the only one.
pub(crate) fn machine(environment: &Environment, name: Option<&str>) -> Result<Arc<Machine>, String> {
    let machines = environment.entries().filter_map(|(name, entry)| match &entry.entity {
        Entity::Machine(declared) => Some((name, &declared.machine)),
        _ => None,
    });
    let machines: Vec<_> = machines.collect();
    let names = machines.iter().map(|machine| machine.0).collect::<Vec<_>>().join(", ");
    match (name, &machines[..]) {
        (_, []) => Err("the file has no machine".to_owned()),
        (None, [only]) => Ok(only.1.clone()),
        (None, _) => Err(format!("name one of the machines: {names}")),
        (Some(name), _) => {
            (machines.iter().find(|machine| machine.0 == name).map(|machine| machine.1.clone()))
                .ok_or_else(|| format!("there is no machine `{name}`; the file has {names}"))
        }
    }
}

/// The static or dynamic symbol with this name, and the sorts of its arguments.
pub(crate) fn symbol(environment: &Environment, name: &str) -> Result<(Symbol, &'static [Sort]), String> {
    match environment.lookup(name).map(|entry| &entry.entity) {
        Some(&Entity::Symbol(symbol, _)) => {
            Ok((symbol, &symbol.params()[usize::from(semantics::place(symbol) == Place::State)..]))
        }
        Some(other) => Err(format!("`{name}` is {}, not a static or dynamic symbol", other.description())),
        None => Err(format!("there is no symbol `{name}`")),
    }
}

/// What the command line fixes of a simulation.
pub(crate) struct Choices<'a> {
    pub(crate) seed: u64,
    /// Each is `TYPE=N`.
    pub(crate) size: &'a [String],
    /// Each is `NAME=VALUE`.
    pub(crate) set: &'a [String],
}

impl Choices<'_> {
    /// A first state that agrees with the choices, or why there is none.
    pub(crate) fn start(
        &self,
        machine: &Arc<Machine>,
        environment: &Environment,
        limits: &Limits,
    ) -> Result<Run, String> {
        self.setup(machine, environment)?.start(machine, &limits.budget()).ok_or_else(|| {
            let given =
                if self.set.is_empty() && self.size.is_empty() { "" } else { " with the given values" };
            format!(
                "no first state of `{}` was found that meets `init` and the assumptions{given}",
                machine.name
            )
        })
    }

    fn setup(&self, machine: &Machine, environment: &Environment) -> Result<Setup, String> {
        let mut setup = Setup { seed: self.seed, size: DEFAULT_SIZE, ..Setup::default() };
        for text in self.size {
            let (name, size) = text.split_once('=').unwrap_or((text, ""));
            let Some(&Entity::Sort(Sort::Open(open))) =
                environment.lookup(name.trim()).map(|entry| &entry.entity)
            else {
                return Err(format!(
                    "`{text}`: `{name}` is not a type that is declared without constructors"
                ));
            };
            let size = size.trim().parse().ok().filter(|size| (1..=MAX_SIZE).contains(size));
            setup.sizes.insert(
                open,
                size.ok_or(format!("`{text}`: write `{name}=N`, with N from 1 to {MAX_SIZE}"))?,
            );
        }
        for text in self.set {
            let (symbol, args, value) = timeline::parse_setting(text, &|name| symbol(environment, name))?;
            let mut world = Survey::of_machine(machine, &[]).and(&[symbol]).types(DEFAULT_SIZE, &setup.sizes);
            let position = vec![Value::Number(Number::ZERO); symbol.params().len() - args.len()];
            let mut table = Table::plainest(symbol);
            table.set([position, args.clone()].concat(), value.clone());
            world.interpret(symbol, table).map_err(|problem| format!("`{text}`: {problem}"))?;
            setup.values.push((symbol, args, value));
        }
        Ok(setup)
    }
}
