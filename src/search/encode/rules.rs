//! Runs a rule symbolically: each choice is an unknown, and each part is active under a condition.

use super::ground::{all, implies, known, not};
use super::{Encoded, Encoder, Scope, Series, Symbolic, Wanted};
use crate::evaluate::{Choice, Evaluator, Number, Value};
use crate::kernel::{Op, Rational, Sort, Standardness, Symbol, Term};
use crate::search::moves::is_tick;
use crate::semantics::{self, Ranging, Rule, RuleKind};
use crate::source::Span;

/// The instances of a `FORALL` over integers are looked for from -1 up to this.
const WINDOW: i64 = 64;

/// A condition that the step passes when `active` holds.
#[derive(Clone)]
pub struct Guard {
    pub active: Term,
    pub condition: Term,
    pub holds: bool,
    pub scope: Scope,
}

/// An update that the step makes when `active` holds.
#[derive(Clone)]
pub struct Write {
    pub active: Term,
    pub symbol: Symbol,
    pub args: Vec<Symbolic>,
    pub value: Symbolic,
    /// The assignment's left and right side, and the scope to read them in.
    pub source: (Term, Term, Scope),
}

impl Write {
    /// The formula which says that it writes this location.
    pub fn hits(&self, symbol: Symbol, args: &[Symbolic]) -> Term {
        if self.symbol == symbol {
            all([self.active, Symbolic::all_equal(&self.args, args)])
        } else {
            false.into()
        }
    }
}

/// The writes of a leap, each with what it adds at each step.
#[derive(Clone, Copy)]
pub struct Flowing<'a> {
    pub writes: &'a [Write],
    pub rates: &'a [Series],
}

impl Flowing<'_> {
    /// How fast the location changes.
    pub fn rate(self, symbol: Symbol, args: &[Symbolic]) -> Series {
        let rates = self.writes.iter().zip(self.rates);
        rates.fold(Series::default(), |rest, (write, rate)| {
            Series::either(write.hits(symbol, args), rate, &rest)
        })
    }
}

enum Decision {
    Branch(Vec<Term>),
    Value(Symbolic),
}

/// One encoded step of a rule.
#[derive(Default)]
pub struct Execution {
    pub guards: Vec<Guard>,
    pub writes: Vec<Write>,
    decisions: Vec<(Term, Decision)>,
    pub visits: Vec<(Span, Term)>,
}

/// Whether a step may update anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Updates {
    Allowed,
    /// But for those of clocks.
    Forbidden,
}

impl Execution {
    /// The choices that the solver's model makes.
    pub fn choices(&self, model: &mut Evaluator) -> Option<Vec<Choice>> {
        let mut choices = Vec::new();
        for (active, decision) in &self.decisions {
            if model.truth(*active).ok()? {
                choices.push(match decision {
                    Decision::Branch(picks) => {
                        Choice::Branch(picks.iter().position(|p| model.truth(*p) == Ok(true))?)
                    }
                    Decision::Value(value) => Choice::Value(value.read(model)?),
                });
            }
        }
        Some(choices)
    }

    /// The conditions that say which way the rule goes.
    pub fn skeleton(&self) -> impl Iterator<Item = Term> {
        self.writes.iter().map(|write| write.active).chain(self.guards.iter().map(|guard| guard.active))
    }
}

/// False only if the rule has no such action in any state.
pub fn may_act(rule: &Rule, updates: Updates) -> bool {
    match rule.kind() {
        RuleKind::Halt | RuleKind::Generic(..) => false,
        _ if updates == Updates::Allowed => true,
        RuleKind::Assign { symbol, value, .. } => is_tick(*symbol, *value),
        RuleKind::Skip | RuleKind::Forall(_) => true,
        RuleKind::If(_, a, b) => may_act(a, updates) || may_act(b, updates),
        RuleKind::Choice(parts) => parts.iter().any(|part| may_act(part, updates)),
        RuleKind::Parallel(parts) => parts.iter().all(|part| may_act(part, updates)),
        RuleKind::Choose(ranging) => may_act(&ranging.body, updates),
        RuleKind::Named(definition, _) => may_act(&definition.body, updates),
    }
}

impl Encoder {
    pub(super) fn execute(
        &mut self,
        rule: &Rule,
        active: Term,
        updates: Updates,
        scope: &Scope,
        plan: &mut Execution,
    ) -> Encoded<()> {
        self.fuel.spend(10)?;
        if known(active) == Some(false) || !may_act(rule, updates) {
            self.require(not(active));
            return Ok(());
        }
        plan.visits.extend(rule.span().map(|span| (span, active)));
        match rule.kind() {
            RuleKind::Skip | RuleKind::Halt | RuleKind::Generic(..) => {}
            RuleKind::Assign { symbol, args, value } => {
                let target = symbol.on(&[&[semantics::here().into()], &args[..]].concat());
                let source = (target, *value, scope.clone());
                let (args, value) = (self.values(args, scope)?, self.value(*value, scope)?);
                plan.writes.push(Write { active, symbol: *symbol, args, value, source });
            }
            RuleKind::If(condition, then, otherwise) => {
                let holds = self.formula(*condition, Wanted::Either, scope)?;
                for (branch, sign, when) in [(then, true, holds), (otherwise, false, not(holds))] {
                    let active = all([active, when]);
                    plan.guards.push(Guard {
                        active,
                        condition: *condition,
                        holds: sign,
                        scope: scope.clone(),
                    });
                    self.execute(branch, active, updates, scope, plan)?;
                }
            }
            RuleKind::Parallel(parts) => {
                parts.iter().try_for_each(|part| self.execute(part, active, updates, scope, plan))?
            }
            RuleKind::Choice(parts) => {
                let possible: Vec<bool> = parts.iter().map(|part| may_act(part, updates)).collect();
                let mut options = self.one_of(possible.iter().filter(|may| **may).count()).into_iter();
                let pick = |may: &bool| may.then(|| options.next()).flatten().unwrap_or(false.into());
                let picks: Vec<Term> = possible.iter().map(pick).collect();
                self.require(implies(active, possible.contains(&true).into()));
                plan.decisions.push((active, Decision::Branch(picks.clone())));
                for (part, pick) in parts.iter().zip(picks) {
                    self.execute(part, all([active, pick]), updates, scope, plan)?;
                }
            }
            RuleKind::Choose(ranging) => self.choose(ranging, 0, active, updates, scope, plan)?,
            RuleKind::Forall(ranging) => {
                let skip = Rule::from(RuleKind::Skip);
                let instance = Rule::from(RuleKind::If(ranging.condition, ranging.body.clone(), skip));
                for scope in self.ranged(ranging, active, scope)? {
                    self.execute(&instance, active, updates, &scope, plan)?;
                }
            }
            RuleKind::Named(definition, args) => {
                let args = self.values(args, scope)?;
                let scope = self.with(scope, definition.params.iter().copied().zip(args));
                self.execute(&definition.body, active, updates, &scope, plan)?;
            }
        }
        Ok(())
    }

    /// Chooses the variables one by one. Each member of the scalarset gets a branch of its own, in which
    /// the locations are known.
    fn choose(
        &mut self,
        ranging: &Ranging,
        done: usize,
        active: Term,
        updates: Updates,
        scope: &Scope,
        plan: &mut Execution,
    ) -> Encoded<()> {
        let Some(&variable) = ranging.variables.get(done) else {
            let holds = self.has(ranging.condition, true, scope)?;
            self.require(implies(active, holds));
            plan.guards.push(Guard {
                active,
                condition: ranging.condition,
                holds: true,
                scope: scope.clone(),
            });
            return self.execute(&ranging.body, active, updates, scope, plan);
        };
        let values: Vec<Symbolic> = match self.scalarset.restricts(variable) {
            true => self.scalarset.members().map(|member| (&member).into()).collect(),
            false => vec![self.unknown(variable.result(), Standardness::Unknown)?],
        };
        for (pick, value) in self.one_of(values.len()).into_iter().zip(values) {
            let active = all([active, pick]);
            plan.decisions.push((active, Decision::Value(value.clone())));
            let scope = self.with(scope, [(variable, value)]);
            self.choose(ranging, done + 1, active, updates, &scope, plan)?;
        }
        Ok(())
    }

    /// The scopes of the instances of a `FORALL`, in their order. An integer ranges over a window,
    /// just outside which the condition must be false.
    fn ranged(&mut self, ranging: &Ranging, active: Term, scope: &Scope) -> Encoded<Vec<Scope>> {
        let mut scopes = vec![scope.clone()];
        for (index, variable) in ranging.variables.iter().enumerate() {
            let condition = Term::exists(&ranging.variables[index + 1..], ranging.condition);
            let mut inner = Vec::new();
            for scope in &scopes {
                let values = match self.types.values(variable.result()) {
                    Some(values) => values,
                    None => self.window(*variable, condition, active, scope)?,
                };
                inner.extend(values.iter().map(|value| self.with(scope, [(*variable, value.into())])));
            }
            scopes = inner;
        }
        Ok(scopes)
    }

    fn window(
        &mut self,
        variable: Symbol,
        condition: Term,
        active: Term,
        scope: &Scope,
    ) -> Encoded<Vec<Value>> {
        let (mut values, mut open) = (Vec::new(), 0);
        if !variable.result().is_numeric() {
            return Ok(values);
        }
        for number in -i64::from(variable.result() != Sort::Nat)..=WINDOW {
            let value = Value::Number(number.into());
            let inner = self.with(scope, [(variable, (&value).into())]);
            let outside = self.has(condition, false, &inner)?;
            open += usize::from(known(outside).is_none());
            if number < 0 || number == WINDOW || open > 2 + self.shape.size {
                self.require(implies(active, outside));
                if number >= 0 {
                    break;
                }
            } else if known(outside) != Some(true) {
                values.push(value);
            }
        }
        Ok(values)
    }

    /// What `target := value` adds at each step, if it is repeated at a constant rate.
    pub(super) fn rate(
        &mut self,
        target: Term,
        value: Term,
        scope: &Scope,
        flowing: Flowing,
    ) -> Encoded<Series> {
        self.fuel.spend(10)?;
        match (value.op(), value.args()) {
            _ if !value.sort().is_numeric() => return Ok(Series::default()),
            (Op::Notation(_), &[meaning, ..]) => return self.rate(target, meaning, scope, flowing),
            (Op::Apply(symbol), _)
                if let (Some(body), None) = (value.unfolded(), symbol.recursive_call()) =>
            {
                return self.rate(target, body, scope, flowing);
            }
            (Op::If, &[condition, then, otherwise]) => {
                let condition = self.formula(condition, Wanted::Either, scope)?;
                let then = self.rate(target, then, scope, flowing)?;
                return Ok(Series::either(condition, &then, &self.rate(target, otherwise, scope, flowing)?));
            }
            _ => {}
        }
        let multiple = |of: Term| {
            value.polynomial().monomials.iter().find(|part| part.0 == of).map(|part| part.1.clone())
        };
        if multiple(target) == Some(Rational::ONE) {
            return Ok(self.number(value, scope)?.minus(&self.number(target, scope)?));
        }
        let per_time = multiple(semantics::now().polynomial().monomials[0].0).unwrap_or(Rational::ZERO);
        let mut rate = Series::from(&(&Number::dt() * &per_time.into()));
        for (part, by) in &value.polynomial().monomials {
            if let (Op::Apply(symbol), [_, args @ ..]) = (part.op(), part.args()) {
                let own = flowing.rate(*symbol, &self.values(args, scope)?);
                rate = rate.plus(&self.times(&own, &(&Number::from(by.clone())).into())?);
            }
        }
        Ok(rate)
    }
}
