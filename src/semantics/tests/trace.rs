//! Traces, on which rules are run directly and the kernel's terms are evaluated.
//!
//! All numbers are integers here: `dt` is 1, and the numbers up to [`MOST_LIMITED`] count as limited.

use crate::collections::Map;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::vocabulary::Aspect;
use crate::semantics::{self, Definition, Predicate, Ranging, Role, Rule, RuleKind};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A symbol on its arguments. Truth values are 0 and 1.
pub type Location = (Symbol, Vec<i64>);
/// A state, an action, or the values of variables and choices.
pub type Values = BTreeMap<Location, i64>;

/// The most branches of an `OR`, and the most tables of choices that are tried.
pub const BRANCHES: i64 = 3;
const MAX_TABLES: usize = 600;
pub const MOST_LIMITED: i64 = 2;

#[derive(Debug, Default)]
pub struct Trace {
    pub states: Vec<Values>,
    pub steps: Vec<Values>,
    /// The last state is the one two steps before it, and these two steps repeat for ever.
    pub loops: bool,
    /// What each generic rule stands for.
    pub generics: Map<Symbol, Arc<Definition>>,
}

/// All ways to give each location one of its values.
fn tables(
    cells: impl IntoIterator<Item = (Location, std::ops::RangeInclusive<i64>)>,
    base: &Values,
) -> Vec<Values> {
    cells.into_iter().fold(vec![base.clone()], |tables, (cell, values)| {
        let with = |table: &Values, value| table.clone().into_iter().chain([(cell.clone(), value)]).collect();
        tables.iter().flat_map(|table| values.clone().map(|value| with(table, value))).collect()
    })
}

/// The unions of one action from each set, unless two sets may update one location.
fn unions(sets: Vec<BTreeSet<Values>>) -> Option<BTreeSet<Values>> {
    let mut writers: Map<&Location, usize> = Map::default();
    for (index, set) in sets.iter().enumerate() {
        if set
            .iter()
            .flat_map(Values::keys)
            .any(|location| *writers.entry(location).or_insert(index) != index)
        {
            return None;
        }
    }
    let union = |a: &Values, b: &Values| a.clone().into_iter().chain(b.clone()).collect();
    let extended = |sums: BTreeSet<Values>, set: &BTreeSet<Values>| {
        sums.iter().flat_map(|sum| set.iter().map(|action| union(sum, action))).collect()
    };
    Some(sets.iter().fold(BTreeSet::from([Values::new()]), extended))
}

impl Trace {
    pub fn push(&mut self, step: Values) {
        self.states.push(self.states[self.steps.len()].clone().into_iter().chain(step.clone()).collect());
        self.steps.push(step);
    }

    pub fn truncate(&mut self, steps: usize) {
        self.steps.truncate(steps);
        self.states.truncate(steps + 1);
    }

    pub fn last(&self) -> i64 {
        self.steps.len() as i64
    }

    /// The rule's actions at a position; none if it is undefined there.
    pub fn actions(&self, rule: &Rule, position: i64, given: &Values) -> Option<BTreeSet<Values>> {
        let value =
            |term: &Term, given: &Values| self.value(semantics::at(*term, position.into()), given, &[]);
        let each = |parts: &[Rule]| {
            parts.iter().map(|part| self.actions(part, position, given)).collect::<Option<Vec<_>>>()
        };
        let instances = |Ranging { variables, condition, body }: &Ranging| {
            let bindings = tables(variables.iter().map(|variable| ((*variable, Vec::new()), 0..=1)), given);
            let admitted = bindings.iter().filter(|binding| value(condition, binding) == 1);
            admitted.map(|binding| self.actions(body, position, binding)).collect::<Option<Vec<_>>>()
        };
        match rule.kind() {
            RuleKind::Skip => unions(Vec::new()),
            RuleKind::Halt => Some(BTreeSet::new()),
            RuleKind::Assign { symbol, args, value: new } => {
                let (location, new) =
                    ((*symbol, args.iter().map(|arg| value(arg, given)).collect()), value(new, given));
                (new >= 0).then(|| BTreeSet::from([Values::from([(location, new)])]))
            }
            RuleKind::If(condition, a, b) => {
                self.actions(if value(condition, given) == 1 { a } else { b }, position, given)
            }
            RuleKind::Parallel(parts) => unions(each(parts)?),
            RuleKind::Forall(ranging) => unions(instances(ranging)?),
            RuleKind::Choice(parts) => Some(each(parts)?.into_iter().flatten().collect()),
            RuleKind::Choose(ranging) => Some(instances(ranging)?.into_iter().flatten().collect()),
            RuleKind::Named(definition, args) => {
                let bound = definition
                    .params
                    .iter()
                    .zip(args)
                    .map(|(param, arg)| ((*param, Vec::new()), value(arg, given)));
                self.actions(&definition.body, position, &bound.collect())
            }
            RuleKind::Generic(symbol, args) => self.actions(
                &RuleKind::Named(self.generics[symbol].clone(), args.clone()).into(),
                position,
                given,
            ),
        }
    }

    pub fn satisfies(&self, predicate: Predicate, rule: &Rule, position: i64) -> bool {
        let Some(actions) = self.actions(rule, position, &Values::new()) else { return false };
        let step = self.steps.get(position as usize);
        let is_part = |action: &&Values| {
            step.is_some_and(|step| action.iter().all(|(cell, new)| step.get(cell) == Some(new)))
        };
        let mut taken = actions.iter().filter(is_part);
        match predicate {
            Predicate::Enabled => !actions.is_empty(),
            Predicate::HasChoice => actions.len() > 1,
            Predicate::Taken => taken.next().is_some(),
            Predicate::TakenAlone => taken.any(|action| Some(action) == step),
            Predicate::TakenVacuously => taken.any(Values::is_empty),
            Predicate::TakenNonvacuously => taken.any(|action| !action.is_empty()),
        }
    }

    pub fn holds(&self, formula: Term) -> bool {
        self.value(formula, &Values::new(), &[]) == 1
    }

    /// Whether some choices at the first position make the formula true, unless there are too many to try.
    pub fn holds_for_some(&self, choices: &[Symbol], formula: Term) -> Option<bool> {
        let cells = choices.iter().flat_map(|choice| {
            let arity = choice.params().len() - 1;
            let values = if choice.result() == Sort::Bool { 0..=1 } else { 1..=BRANCHES };
            let args =
                move |bits: i64| [0].into_iter().chain((0..arity).map(|bit| bits >> bit & 1)).collect();
            (0..1 << arity).map(move |bits| ((*choice, args(bits)), values.clone()))
        });
        let count =
            cells.clone().try_fold(1_usize, |count, (_, values)| count.checked_mul(values.count()))?;
        (count <= MAX_TABLES)
            .then(|| tables(cells, &Values::new()).iter().any(|t| self.value(formula, t, &[]) == 1))
    }

    fn value(&self, term: Term, given: &Values, bound: &[i64]) -> i64 {
        let under = |values: std::ops::Range<i64>| -> Vec<i64> {
            let body = |value| self.value(term.args()[0], given, &[bound, &[value]].concat());
            values.map(body).collect()
        };
        // Positions range beyond the run on both sides, so that a missing guard shows. In a loop,
        // each quantifier sees one round more than those around it.
        let end = self.last().max(1) + 3 + if self.loops { 2 * bound.len() as i64 } else { 0 };
        let domain = |sort| if sort == Sort::Bool { 0..2 } else { -1..end };
        match term.op() {
            Op::Forall(binder) => return (!under(domain(binder.sort)).contains(&0)).into(),
            Op::Exists(binder) => return under(domain(binder.sort)).contains(&1).into(),
            _ => {}
        }
        let arg = |index: usize| self.value(term.args()[index], given, bound);
        let mut args = (0..term.args().len()).map(arg);
        match term.op() {
            Op::Bool(truth) => (*truth).into(),
            Op::Numeral(number) => number.to_i64().unwrap(),
            Op::Bound(index, _) => bound[bound.len() - 1 - *index as usize],
            Op::Dt => 1,
            Op::Limited => (arg(0) <= MOST_LIMITED).into(),
            Op::Multiply => args.product(),
            Op::Apply(symbol) if let Some(body) = symbol.body() => {
                self.value(body, given, &args.collect::<Vec<_>>())
            }
            Op::Apply(symbol) => self.apply(*symbol, args.collect(), given),
            Op::Notation(_) => arg(0),
            Op::Not => 1 - arg(0),
            Op::And => args.all(|truth| truth == 1).into(),
            Op::Or => args.any(|truth| truth == 1).into(),
            Op::Implies => (arg(0) == 0 || arg(1) == 1).into(),
            Op::If => arg(if arg(0) == 1 { 1 } else { 2 }),
            Op::Equal => (arg(0) == arg(1)).into(),
            Op::Less => (arg(0) < arg(1)).into(),
            Op::AtMost => (arg(0) <= arg(1)).into(),
            Op::Add => args.sum(),
            Op::Negate => -arg(0),
            Op::ToNat => arg(0).max(0),
            Op::Sum(_) => {
                (0..arg(1)).map(|k| self.value(term.args()[0], given, &[bound, &[k]].concat())).sum()
            }
            other => unreachable!("the generator makes no {other:?}"),
        }
    }

    /// `args` are the position, and one truth value for each parameter of the subjects.
    fn has_aspect(&self, aspect: Aspect, subjects: &[Symbol], args: &[i64]) -> bool {
        let (position, mut values) = (args[0], args[1..].iter().map(|value| Term::from(*value == 1)));
        let rules = subjects.iter().map(|&symbol| {
            let args = values.by_ref().take(symbol.params().len() - 1).collect();
            let value = if symbol.result() == Sort::Bool { true.into() } else { 0.into() };
            Rule::from(match self.generics.contains_key(&symbol) {
                true => RuleKind::Generic(symbol, args),
                false => RuleKind::Assign { symbol, args, value },
            })
        });
        let rule = Rule::from(RuleKind::Parallel(rules.collect()));
        // Outside the run, a rule's aspects may be anything that obeys their laws.
        if !(0..=self.last()).contains(&position) {
            return false;
        }
        let actions = self.actions(&rule, position, &Values::new());
        let is = |predicate| self.satisfies(predicate, &rule, position);
        let has_empty = actions.iter().flatten().any(Values::is_empty);
        match aspect {
            Aspect::Defined => actions.is_some(),
            Aspect::Clash => actions.is_none(),
            Aspect::Enabled => is(Predicate::Enabled),
            Aspect::Empty => has_empty,
            Aspect::Taken => has_empty || is(Predicate::Taken),
            Aspect::Nonvacuous => is(Predicate::TakenNonvacuously),
            Aspect::Choice => is(Predicate::HasChoice),
            Aspect::Alone => is(Predicate::TakenAlone),
        }
    }

    fn apply(&self, symbol: Symbol, args: Vec<i64>, given: &Values) -> i64 {
        let cell = |rows: &[Values], symbol| {
            let rounds = if self.loops { (args[0] - self.last() + 2).max(0) / 2 } else { 0 };
            rows.get(usize::try_from(args[0] - 2 * rounds).ok()?)?.get(&(symbol, args[1..].to_vec())).copied()
        };
        match semantics::role(symbol) {
            Some(Role::Dynamic { .. }) => cell(&self.states, symbol).unwrap_or(1),
            Some(&Role::Updated(dynamic)) => cell(&self.steps, dynamic).is_some().into(),
            Some(Role::Choice) => given.get(&(symbol, args)).copied().unwrap_or(1),
            Some(&Role::Aspect(aspect, ref subjects)) => self.has_aspect(aspect, subjects, &args).into(),
            _ if symbol == semantics::infinite() => self.loops.into(),
            _ if symbol == semantics::last() => self.last(),
            _ if symbol == semantics::width() => {
                let updates = self.steps.get(args[0] as usize).into_iter().flat_map(Values::keys);
                updates.map(|(symbol, _)| symbol).collect::<BTreeSet<_>>().len() as i64
            }
            _ => given[&(symbol, args)],
        }
    }
}
