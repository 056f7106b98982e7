//! Rules.

use super::collections::within;
use super::elaborator::{Call, Elaborator};
use super::environment::{Entity, Result, RuleEntity, is_dynamic, written_params};
use super::terms::fitting;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::{self, Place, Rule, RuleKind};
use crate::syntax::ast::{Comparison, Connective, Expr, ExprKind, Level, Name, Ranging, Variable};

/// Each level renames the variables of all those inside it, so the work is cubic in the depth.
const MAX_RANGINGS: usize = 200;

impl Elaborator {
    /// A rule that is not a part of another.
    pub(super) fn whole_rule(&mut self, expr: &Expr) -> Result<Rule> {
        self.scoped(|this| {
            this.context.place = Place::State;
            this.context.state_only = Some("a rule");
            this.context.internal_only = Some("a rule");
            this.rule(expr)
        })
    }

    pub(super) fn rule(&mut self, expr: &Expr) -> Result<Rule> {
        self.count_expansion(expr.span)?;
        let rule = match &expr.kind {
            ExprKind::Group(inner) => return self.rule(inner),
            ExprKind::Skip => RuleKind::Skip.into(),
            ExprKind::Halt => RuleKind::Halt.into(),
            ExprKind::Assign(target, value) => self.assignment(target, value)?.into(),
            ExprKind::Chain(Connective::Parallel, parts) => RuleKind::Parallel(self.rules(parts)?).into(),
            ExprKind::Chain(Connective::Choice, parts) => RuleKind::Choice(self.rules(parts)?).into(),
            ExprKind::If(Level::Rule, branches, last) => {
                conditional(self.branches(branches, last, &Self::rule)?)
            }
            ExprKind::Match(subject, arms) => {
                conditional(self.arms(subject, arms, expr.span, &Self::rule)?)
            }
            ExprKind::Let(Level::Rule, name, value, body) => self.with_let(name, value, body, &Self::rule)?,
            ExprKind::Ranging(ranging, binders, condition, body) => {
                let make = if *ranging == Ranging::Choose { RuleKind::Choose } else { RuleKind::Forall };
                make(self.scoped(|this| this.ranging(binders, condition.as_ref(), body))?).into()
            }
            ExprKind::Local(symbols, body) => self.scoped(|this| this.local(symbols, body))?,
            ExprKind::Instance(inner, name) => self.scoped(|this| this.instance(inner, name))?,
            ExprKind::Apply { name, primes: 0, arguments } => {
                self.call(Call::new(name, arguments, expr.span))?
            }
            _ => return Err(term_for_rule(expr)),
        };
        Ok(rule.located(expr.span))
    }

    fn rules(&mut self, parts: &[Expr]) -> Result<Vec<Rule>> {
        parts.iter().map(|part| self.rule(part)).collect()
    }

    fn ranging(
        &mut self,
        binders: &[Variable],
        condition: Option<&Expr>,
        body: &Expr,
    ) -> Result<semantics::Ranging> {
        self.context.rangings += 1;
        if self.context.rangings > MAX_RANGINGS {
            let message = format!("`CHOOSE` and `FORALL` are nested more than {MAX_RANGINGS} deep");
            return Err(Diagnostic::error(body.span, message).help("one of them can bind several variables"));
        }
        let bound = self.bind_ranging(binders)?;
        let variables = Vec::from_iter(bound.iter().map(|(variable, _)| *variable));
        self.index_locals(&variables);
        let condition = condition.map_or(Ok(true.into()), |condition| self.formula(condition))?;
        self.assume(condition);
        Ok(semantics::Ranging { variables, condition: within(&bound, condition), body: self.rule(body)? })
    }

    pub(super) fn rule_entity(&mut self, name: &Name) -> Result<RuleEntity> {
        let keyword = name.text.to_uppercase();
        match self.entity(name) {
            Ok(Entity::Rule(rule)) => Ok(rule),
            Ok(entity) => {
                Err(entity.mistaken_for(name, "a rule").help("an update is written `location := value`"))
            }
            Err(error) if keyword == "SKIP" || keyword == "HALT" => {
                Err(error.help(format!("write `{keyword}`")))
            }
            Err(error) => Err(error),
        }
    }

    fn call(&mut self, call: Call) -> Result<Rule> {
        Ok(match self.rule_entity(call.name)? {
            RuleEntity::Named(definition) => {
                let arguments = self.arguments(call, written_params(definition.symbol))?;
                RuleKind::Named(definition, arguments).into()
            }
            RuleEntity::Generic(symbol) => {
                RuleKind::Generic(symbol, self.arguments(call, written_params(symbol))?).into()
            }
            RuleEntity::Given(rule) => {
                call.check_count(&[])?;
                rule
            }
            RuleEntity::Scheme(scheme) => self.expand(&scheme, call)?,
        })
    }

    /// The dynamic symbol that `target` names, with the first arguments that its name stands for.
    pub(super) fn assignable<'a>(&mut self, target: &'a Expr) -> Result<(Symbol, Vec<Term>, Call<'a>)> {
        let Some((name, arguments)) = target.as_call() else {
            let message = "expected a location: a dynamic symbol with its arguments";
            return Err(Diagnostic::error(target.span, message));
        };
        let refusal = |what: &str| {
            Diagnostic::error(name.span, format!("`{name}` is {what}, so no rule may assign it"))
        };
        if self.builtin(name).is_some() {
            let error = refusal("built in");
            return Err(if &*name.text == "now" {
                error.note("each step adds `dt` to `now` by itself")
            } else {
                error
            });
        }
        match self.entity(name)? {
            Entity::Symbol(symbol, given) if is_dynamic(symbol) => {
                Ok((symbol, given.to_vec(), Call::new(name, arguments, target.span)))
            }
            entity @ Entity::Symbol(..) => Err(refusal(entity.description()).help("declare it `dynamic`")),
            entity @ Entity::Value(..) => Err(refusal(entity.description())
                .help(format!("a parameter that stands for a location is declared `dynamic {name}: …`"))),
            entity => Err(refusal(entity.description()).help("assign a symbol that is declared `dynamic`")),
        }
    }

    fn assignment(&mut self, target: &Expr, value: &Expr) -> Result<RuleKind> {
        let (symbol, mut args, call) = self.assignable(target)?;
        args.extend(self.arguments(call, &written_params(symbol)[args.len()..])?);
        // A negative value for a `Nat` makes the rule undefined; it is not an error of types.
        let (assigned, sort) = (self.expecting(value, Some(symbol.result()))?, symbol.result());
        if (assigned.sort(), sort) != (Sort::Int, Sort::Nat) {
            fitting(assigned, sort, value.span)?;
        }
        if self.is_disciplined(symbol) {
            self.check_standard(call.name, &args, target.span)?;
            self.check_standard(call.name, &[assigned], value.span)?;
        }
        Ok(RuleKind::Assign { symbol, args, value: assigned })
    }
}

fn conditional((branches, last): (Vec<(Term, Rule)>, Rule)) -> Rule {
    branches.into_iter().rfold(last, |otherwise, (test, branch)| RuleKind::If(test, branch, otherwise).into())
}

fn term_for_rule(expr: &Expr) -> Diagnostic {
    Diagnostic::error(expr.span, "expected a rule, found a term").help(match &expr.kind {
        ExprKind::Compare(_, rest) if rest[0].0 == Comparison::Equal => "an update is written `:=`",
        ExprKind::Chain(Connective::Or, _) => "a choice between rules is written `OR`",
        ExprKind::Chain(..) => "rules that act together are joined by `||`",
        ExprKind::If(..) | ExprKind::Let(..) | ExprKind::Quantified(..) => {
            "rules use `IF`, `LET`, `CHOOSE` and `FORALL`, in upper case"
        }
        _ => "to wait for a condition, write `IF condition THEN … ELSE HALT`",
    })
}
