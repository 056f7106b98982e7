//! What a rule does once its choices are made: a guard, and for each symbol where it gets which value.
//!
//! Choices are functions of the position and of the variables of the `FORALL`s around them. The
//! description is exact where the rule is defined, for then a location has at most one writer.

use super::actions::fits;
use super::rule::{Ranging, Rule, RuleKind};
use super::vocabulary::{current, location, unknown};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::connectives::{all, any, forall, if_else, implies, not};
use crate::logic::{pairs, put, terms};

/// The name of the choice that numbers the parts of an `OR` from 1 on.
pub const BRANCH: &str = "branch";

/// When a rule can be taken, and what it then writes.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub guard: Vec<Term>,
    pub writes: Map<Symbol, Write>,
}

/// The updates of one symbol, as terms in its location variables.
#[derive(Clone, Debug)]
pub struct Write {
    /// For each argument, the one value that it has in all updates. Nothing else mentions its variable.
    pinned: Vec<Option<Term>>,
    condition: Term,
    pub value: Term,
}

impl Write {
    /// That the location is updated.
    pub fn hits(&self, location: &[Symbol]) -> Term {
        self.hits_given(location, &vec![None; location.len()])
    }

    /// The same, if the arguments that are `known` are as pinned.
    fn hits_given(&self, location: &[Symbol], known: &[Option<Term>]) -> Term {
        let open = (0..location.len()).filter(|index| known[*index].is_none());
        let equations =
            open.filter_map(|index| Some(Term::from(location[index]).equals(self.pinned[index]?)));
        all([self.condition].into_iter().chain(equations))
    }
}

impl Effect {
    /// The union of effects, each of which counts only under its condition.
    pub fn union(parts: impl IntoIterator<Item = (Term, Effect)>) -> Effect {
        let mut guard = Vec::new();
        let mut writers: Map<Symbol, Vec<Write>> = Map::default();
        for (condition, part) in parts {
            match all(part.guard.iter().copied()) {
                _ if condition == true.into() => guard.extend(part.guard),
                whole => guard.push(implies(condition, whole)),
            }
            for (symbol, write) in part.writes {
                let condition = all([condition, write.condition]);
                writers.entry(symbol).or_default().push(Write { condition, ..write });
            }
        }
        let writes = writers.into_iter().map(|(symbol, writes)| (symbol, merged(&location(symbol), &writes)));
        Effect { guard: distinct(guard), writes: writes.collect() }
    }

    /// The effect that a new choice picks among these.
    pub fn one_of(parts: impl ExactSizeIterator<Item = Effect>, scope: &[Symbol]) -> Effect {
        let branch = choice(BRANCH, Sort::Int, scope);
        let picks: Vec<Term> = (1..).take(parts.len()).map(|n: i64| branch.equals(n.into())).collect();
        let picked = Effect { guard: vec![any(picks.iter().copied())], ..Effect::default() };
        Effect::union([(true.into(), picked)].into_iter().chain(picks.into_iter().zip(parts)))
    }
}

fn distinct(guard: Vec<Term>) -> Vec<Term> {
    let guard: Set<Term> = guard.into_iter().filter(|part| *part != true.into()).collect();
    guard.into_iter().collect()
}

fn merged(location: &[Symbol], writes: &[Write]) -> Write {
    let shared =
        |index: usize| writes[0].pinned[index].filter(|p| writes.iter().all(|w| w.pinned[index] == Some(*p)));
    let pinned: Vec<_> = (0..location.len()).map(shared).collect();
    let hits: Vec<Term> = writes.iter().map(|write| write.hits_given(location, &pinned)).collect();
    let cases = hits.iter().zip(writes).rev().skip(1);
    let value =
        cases.fold(writes[writes.len() - 1].value, |rest, (hit, write)| if_else(*hit, write.value, rest));
    Write { pinned, condition: any(hits), value }
}

/// Makes the choice symbols.
///
/// Two uses of a named rule on the same arguments share theirs. If both count in one step, the rule
/// has no action but the empty one, or they would clash.
#[derive(Default)]
pub struct Effects {
    known: Map<(Symbol, Vec<Term>, Vec<Symbol>), Effect>,
}

fn choice(name: &str, sort: Sort, scope: &[Symbol]) -> Term {
    let params: Vec<Sort> = scope.iter().map(|variable| variable.result()).collect();
    current(unknown(name, &params, sort), &terms(scope))
}

impl Ranging {
    /// The condition and the body at new choices for the variables.
    pub(super) fn chosen(&self, scope: &[Symbol]) -> (Term, Rule) {
        let choices: Vec<Term> = self.variables.iter().map(|v| choice(v.name(), v.result(), scope)).collect();
        let values = pairs(&self.variables, &choices);
        (put(self.condition, &values), self.body.replace(&values))
    }
}

impl Effects {
    /// The effect of a rule without generic parts, under `FORALL`s with the variables `scope`.
    pub fn of(&mut self, rule: &Rule, scope: &[Symbol]) -> Effect {
        let requiring = |condition| (true.into(), Effect { guard: vec![condition], ..Effect::default() });
        match rule.kind() {
            RuleKind::Skip => Effect::default(),
            RuleKind::Halt => requiring(false.into()).1,
            RuleKind::Assign { symbol, args, value } => {
                let guard = distinct(vec![fits(*value, symbol.result())]);
                let value = if guard.is_empty() { *value } else { Term::of(Op::ToNat, &[*value]) };
                let write =
                    Write { pinned: args.iter().copied().map(Some).collect(), condition: true.into(), value };
                Effect { guard, writes: Map::from_iter([(*symbol, write)]) }
            }
            RuleKind::If(condition, then, otherwise) => match otherwise.kind() {
                RuleKind::Halt => Effect::union([requiring(*condition), (true.into(), self.of(then, scope))]),
                _ => Effect::union([
                    (*condition, self.of(then, scope)),
                    (not(*condition), self.of(otherwise, scope)),
                ]),
            },
            RuleKind::Parallel(parts) => {
                Effect::union(parts.iter().map(|part| (true.into(), self.of(part, scope))))
            }
            RuleKind::Choice(parts) => Effect::one_of(parts.iter().map(|part| self.of(part, scope)), scope),
            RuleKind::Choose(ranging) => {
                let (condition, body) = ranging.chosen(scope);
                Effect::union([requiring(condition), (true.into(), self.of(&body, scope))])
            }
            RuleKind::Forall(ranging) => {
                let each = self.of(&ranging.body, &[scope, &ranging.variables].concat());
                let mut guard = vec![ranging.for_each(all(each.guard))];
                let writes = each.writes.into_iter().map(|(symbol, write)| {
                    (symbol, for_all(ranging, scope, &location(symbol), write, &mut guard))
                });
                let writes = writes.collect();
                Effect { guard: distinct(guard), writes }
            }
            RuleKind::Named(definition, args) => {
                let key = (definition.symbol, args.clone(), scope.to_vec());
                if !self.known.contains_key(&key) {
                    let effect = self.of(&definition.on(args), scope);
                    self.known.insert(key.clone(), effect);
                }
                self.known[&key].clone()
            }
            RuleKind::Generic(..) => unreachable!("a machine has no generic rule"),
        }
    }
}

/// The updates of all instances. The instance that writes a location is read off its arguments,
/// or else is a choice, which the guard ties to it.
fn for_all(
    ranging: &Ranging,
    scope: &[Symbol],
    location: &[Symbol],
    write: Write,
    guard: &mut Vec<Term>,
) -> Write {
    let condition = all([ranging.condition, write.condition]);
    let (mut pinned, mut writer, mut ties) = (write.pinned.clone(), Vec::new(), Vec::new());
    for &variable in &ranging.variables {
        let is_variable =
            |k: &usize| pinned[*k] == Some(variable.into()) && location[*k].result() == variable.result();
        let value = match (0..location.len()).find(is_variable) {
            Some(index) => {
                pinned[index] = None;
                location[index].into()
            }
            None => {
                let chosen = choice(variable.name(), variable.result(), &[scope, location].concat());
                ties.push(chosen.equals(variable.into()));
                chosen
            }
        };
        writer.push((variable.into(), value));
    }
    let pins = || location.iter().zip(&write.pinned);
    let given: Vec<_> = pins().filter_map(|(variable, pin)| Some((Term::from(*variable), (*pin)?))).collect();
    let open = pins().filter(|(_, pin)| pin.is_none()).map(|(variable, _)| *variable);
    let variables: Vec<Symbol> = ranging.variables.iter().copied().chain(open).collect();
    let is_solved = ties.is_empty();
    guard.push(forall(&variables, implies(condition, put(all(ties), &given))));
    // A chosen writer mentions the whole location, so no argument stays pinned.
    let kept = if is_solved { pinned.clone() } else { vec![None; location.len()] };
    let condition = Write { pinned, condition, value: write.value }.hits_given(location, &kept);
    Write {
        pinned: kept.into_iter().map(|pin| Some(put(pin?, &writer))).collect(),
        condition: put(condition, &writer),
        value: put(write.value, &writer),
    }
}
