//! Machines with inputs, and machines that are built from others.
//!
//! Each is an ordinary machine: its rules are those of its parts, joined by `||` or `OR`, and an input
//! is a rule in the flow. Its alternatives use the choice symbols of its parts' alternatives. Where one
//! part stands twice in a step, it has no action but the empty one, or it would clash with itself.

use super::effect::{Effect, Effects};
use super::machine::Machine;
use super::rule::{Definition, Ranging, Rule, RuleKind};
use super::vocabulary::location;
use crate::collections::{Map, Set};
use crate::kernel::{Sort, Symbol};
use crate::logic::{copies, terms};
use crate::source::Span;
use std::sync::Arc;

/// Where a machine's step comes from.
#[derive(Clone, Debug)]
pub enum Body {
    Step(Rule),
    /// Each step is one of all these machines. There may be just one.
    Together(Vec<Arc<Machine>>),
    /// Each step is one of some of these machines.
    Interleaved(Vec<Arc<Machine>>),
}

/// The rules and the inputs that a machine declares.
#[derive(Clone, Debug)]
pub struct Blueprint {
    pub body: Body,
    pub flow: Rule,
    pub inputs: Set<Symbol>,
}

/// What a machine adds to a whole: the named alternatives of its step, and its flow without the inputs.
#[derive(Debug)]
pub(super) struct Share {
    pub steps: Map<String, (Option<Span>, Effect)>,
    pub flow: Effect,
}

/// Rules side by side, without those that are `SKIP`.
pub fn side_by_side(rules: impl Iterator<Item = Rule>) -> Rule {
    let mut rules = Vec::from_iter(rules.filter(|rule| !matches!(rule.kind(), RuleKind::Skip)));
    match rules.len() {
        0 => RuleKind::Skip.into(),
        1 => rules.remove(0),
        _ => RuleKind::Parallel(rules).into(),
    }
}

/// The rule that gives any locations of the symbol any values. Its last alternative can do all of that.
fn any_change(symbol: Symbol) -> Rule {
    let over = |variables, body| Ranging { variables, condition: true.into(), body };
    let or_skip =
        |rules: Vec<Rule>| Rule::from(RuleKind::Choice([vec![RuleKind::Skip.into()], rules].concat()));
    let assigning = |chosen: &[Symbol], location: &[Symbol]| {
        let value = Symbol::variable(&format!("{}New", symbol.name().replace('.', "_")), symbol.result());
        let assign = RuleKind::Assign { symbol, args: terms(location), value: value.into() };
        Rule::from(RuleKind::Choose(over([chosen, &[value]].concat(), assign.into())))
    };
    let [each, one] = [(); 2].map(|()| copies(&location(symbol)));
    let at_each = or_skip(vec![assigning(&[], &each)]);
    if each.is_empty() {
        return at_each;
    }
    let is_listed = |sort: Sort| matches!(sort, Sort::Open(_)) || sort.is_finite();
    let are_listed = each.iter().all(|argument| is_listed(argument.result()));
    let at_all = RuleKind::Forall(over(each, at_each)).into();
    // A run that is shown cannot list infinitely many choices, so it changes one location at a time.
    if are_listed { at_all } else { or_skip(vec![assigning(&one, &one), at_all]) }
}

impl Blueprint {
    /// The machines that it is built from.
    pub fn parts(&self) -> &[Arc<Machine>] {
        match &self.body {
            Body::Step(_) => &[],
            Body::Together(parts) | Body::Interleaved(parts) => parts,
        }
    }

    pub(super) fn step(&self) -> Rule {
        let steps = self.parts().iter().map(|part| match part.step.kind() {
            RuleKind::Named(..) => part.step.clone(),
            _ => {
                RuleKind::Named(Definition::new(&part.name, Vec::new(), part.step.clone()), Vec::new()).into()
            }
        });
        match (&self.body, self.parts()) {
            (Body::Step(step), _) => step.clone(),
            (_, [only]) => only.step.clone(),
            (Body::Together(_), _) => RuleKind::Parallel(steps.collect()).into(),
            (Body::Interleaved(_), _) => RuleKind::Choice(steps.collect()).into(),
        }
    }

    /// The flows of the parts and its own, with a rule for each of these inputs.
    pub(super) fn flow(&self, inputs: &Set<Symbol>) -> Rule {
        if self.parts().is_empty() && inputs.is_empty() {
            return self.flow.clone();
        }
        let flows = self.parts().iter().map(|part| part.blueprint.flow(&Set::default()));
        side_by_side(flows.chain([self.flow.clone()]).chain(inputs.iter().copied().map(any_change)))
    }

    /// Its inputs and those of its parts, unless a rule assigns them.
    pub(super) fn open_inputs(&self) -> Set<Symbol> {
        let inputs = self.parts().iter().flat_map(|part| &part.inputs).chain(&self.inputs);
        inputs.copied().filter(|symbol| !self.assigns(*symbol)).collect()
    }

    /// Whether a rule of the machine or of a part assigns the symbol.
    pub fn assigns(&self, symbol: Symbol) -> bool {
        self.flow.writes().contains(&symbol)
            || matches!(&self.body, Body::Step(step) if step.writes().contains(&symbol))
            || self
                .parts()
                .iter()
                .any(|part| part.writes().contains(&symbol) && !part.inputs.contains(&symbol))
    }
}

impl Machine {
    /// How it was declared.
    pub fn blueprint(&self) -> &Blueprint {
        &self.blueprint
    }

    pub(super) fn environment(&self) -> Effect {
        Effects::default().of(&side_by_side(self.inputs.iter().copied().map(any_change)), &[])
    }

    pub(super) fn share(&self) -> &Share {
        self.share.get_or_init(|| {
            let (Blueprint { body, flow, .. }, parts) = (&self.blueprint, self.blueprint.parts());
            let steps = match (body, parts) {
                (Body::Step(step), _) => return Share::of(step, flow),
                (_, [only]) => only.share().steps.clone(),
                (Body::Together(_), _) => Map::from_iter([("step".to_owned(), (None, together(parts)))]),
                (Body::Interleaved(_), _) => interleaved(parts),
            };
            let flows = parts.iter().map(|part| part.share().flow.clone());
            let flows = flows.chain([Effects::default().of(flow, &[])]);
            Share { steps, flow: Effect::union(flows.map(|flow| (true.into(), flow))) }
        })
    }
}

fn together(parts: &[Arc<Machine>]) -> Effect {
    Effect::union(parts.iter().map(|part| {
        let steps = &part.share().steps;
        let effects = steps.values().map(|(_, effect)| effect.clone());
        (true.into(), if steps.len() == 1 { steps[0].1.clone() } else { Effect::one_of(effects, &[]) })
    }))
}

/// An alternative without a rule's name takes that of its part.
fn interleaved(parts: &[Arc<Machine>]) -> Map<String, (Option<Span>, Effect)> {
    let mut steps = Map::default();
    for part in parts {
        for (name, step) in &part.share().steps {
            let own = name.strip_prefix("step").filter(|rest| rest.is_empty() || rest.starts_with('.'));
            let name = own.map_or(name.clone(), |rest| format!("{}{rest}", part.name));
            let (mut unique, mut uses) = (name.clone(), 1);
            while steps.contains_key(&unique) {
                uses += 1;
                unique = format!("{name}.{uses}");
            }
            steps.insert(unique, step.clone());
        }
    }
    steps
}
