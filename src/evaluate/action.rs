//! The action of a rule, given its choices. That the rule is defined is checked apart from this.

use super::{Evaluator, Rejection, Value, Varying, applied};
use crate::collections::Set;
use crate::kernel::Symbol;
use crate::semantics::{Machine, Ranging, Rule, RuleKind};
use crate::source::Span;

/// The most instances that one `FORALL` may have.
pub const MAX_INSTANCES: usize = 10_000;

/// What an `OR` or a variable of a `CHOOSE` settles on. An action lists them in the order of the
/// rule's text, and those under a `FORALL` in the order of its instances.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    Branch(usize),
    Value(Value),
}

/// The updates, and the way through the rule that led to them.
#[derive(Clone, Debug, Default)]
pub struct Action {
    pub updates: Vec<(Symbol, Vec<Varying>, Varying)>,
    /// The rules of the step that made updates, named as their goals are.
    pub rules: Set<String>,
    chosen: Vec<String>,
    pub visited: Set<Span>,
}

impl Action {
    /// `EnterCr(p = Proc1)`, or `SKIP` if only the flow made updates.
    pub fn label(&self) -> String {
        let rules: Vec<&str> = self.rules.iter().map(String::as_str).collect();
        if rules.is_empty() { "SKIP".to_owned() } else { applied(&rules.join(" || "), &self.chosen) }
    }
}

/// Whose updates these are: those of the first named rule after the last `OR`, or else of its branch.
#[derive(Clone, Copy)]
enum Owner<'a> {
    Branch(&'a str),
    Named(&'a str),
    Flow,
}

struct Performance<'a> {
    choices: std::slice::Iter<'a, Choice>,
    action: Action,
}

impl Evaluator<'_> {
    /// The action of `step || flow` at the current position.
    pub fn action(&mut self, machine: &Machine, choices: &[Choice]) -> Result<Action, Rejection> {
        let mut performance = Performance { choices: choices.iter(), action: Action::default() };
        performance.perform(self, &machine.step, Owner::Branch("step"))?;
        performance.perform(self, &machine.flow, Owner::Flow)?;
        match performance.choices.next() {
            None => Ok(performance.action),
            Some(_) => Err("there are more choices than the rule makes".into()),
        }
    }
}

impl Performance<'_> {
    fn perform(&mut self, evaluator: &mut Evaluator, rule: &Rule, owner: Owner) -> Result<(), Rejection> {
        evaluator.spend(1)?;
        self.action.visited.extend(rule.span());
        match rule.kind() {
            RuleKind::Skip => Ok(()),
            RuleKind::Halt => Err("the rule has no such action: it leads to `HALT`".into()),
            RuleKind::Generic(..) => Err("a generic rule cannot be run".into()),
            RuleKind::Assign { symbol, args, value } => {
                self.action.updates.push((*symbol, evaluator.all_varying(args)?, evaluator.varying(*value)?));
                if let Owner::Branch(name) | Owner::Named(name) = owner {
                    self.action.rules.insert(name.to_owned());
                }
                Ok(())
            }
            RuleKind::If(condition, then, otherwise) => {
                let branch = if evaluator.truth(*condition)? { then } else { otherwise };
                self.perform(evaluator, branch, owner)
            }
            RuleKind::Parallel(parts) => {
                parts.iter().try_for_each(|part| self.perform(evaluator, part, owner))
            }
            RuleKind::Choice(parts) => match (self.choices.next(), owner) {
                (Some(&Choice::Branch(index)), Owner::Flow) if index < parts.len() => {
                    self.perform(evaluator, &parts[index], owner)
                }
                (Some(&Choice::Branch(index)), Owner::Branch(name) | Owner::Named(name))
                    if index < parts.len() =>
                {
                    self.perform(evaluator, &parts[index], Owner::Branch(&format!("{name}.{}", index + 1)))
                }
                _ => Err("the choices name no branch of an `OR`".into()),
            },
            RuleKind::Choose(ranging) => self.choose(evaluator, ranging, owner),
            RuleKind::Forall(Ranging { variables, condition, body }) => {
                let instances = evaluator.instances(variables, *condition, MAX_INSTANCES + 1);
                if !instances.complete {
                    return Err("the instances of a `FORALL` cannot all be listed".into());
                }
                instances.found.iter().try_for_each(|values| {
                    let values = values.iter().map(Varying::from).collect();
                    evaluator.with(variables, values, |evaluator| self.perform(evaluator, body, owner))
                })
            }
            RuleKind::Named(definition, args) => {
                let named = Owner::Named(definition.symbol.name());
                let owner = if matches!(owner, Owner::Branch(_)) { named } else { owner };
                let args = evaluator.all_varying(args)?;
                evaluator.with(&definition.params, args, |evaluator| {
                    self.perform(evaluator, &definition.body, owner)
                })
            }
        }
    }

    fn choose(
        &mut self,
        evaluator: &mut Evaluator,
        ranging: &Ranging,
        owner: Owner,
    ) -> Result<(), Rejection> {
        let mut values = Vec::new();
        for variable in &ranging.variables {
            match self.choices.next() {
                Some(Choice::Value(value)) if evaluator.world.contains(variable.result(), value) => {
                    self.action.chosen.push(format!("{} = {value}", variable.name()));
                    values.push(value.into());
                }
                _ => {
                    return Err(format!("the choices give `{}` no value of its type", variable.name()).into());
                }
            }
        }
        evaluator.with(&ranging.variables, values, |evaluator| {
            let holds = evaluator.truth(ranging.condition);
            evaluator.demand(holds, "the rule has no such action: the condition of a `CHOOSE` is false")?;
            self.perform(evaluator, &ranging.body, owner)
        })
    }
}
