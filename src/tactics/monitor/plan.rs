//! The monitors of a goal, and the goal about their states that takes its place.

use std::sync::Arc;

use super::compile::{Compiler, Monitor};
use super::parts::{Part, Prefix, state_claim};
use super::pattern::{Pattern, outer_form};
use super::{history, verdicts};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Literal, Result, Symbol, Term};
use crate::print;
use crate::semantics::at;
use crate::semantics::temporal::always;
use crate::source::Span;
use crate::tactics::glue::Glue;
use crate::tactics::goal::{Goal, numbered};
use crate::tactics::work::{Outcome, Work, failure};

pub(super) struct Assumed {
    name: String,
    hypothesis: Term,
    pub(super) prefix: Prefix,
    pub(super) monitor: Monitor,
}

impl Assumed {
    /// What the formula says of each state, for the variables of its prefix.
    pub(super) fn is_respected(&self) -> Result<Term> {
        let (guards, quiet) = (&self.prefix.guards, self.monitor.is_quiet()?);
        Ok(if guards.is_empty() { quiet } else { Term::all(guards.clone()).implies(quiet) })
    }
}

pub(super) struct Translation {
    /// Where a refusal is reported.
    span: Span,
    /// The names of the flags and clocks that earlier steps have made.
    taken: Vec<String>,
    pub(super) compiler: Compiler,
    pub(super) assumed: Vec<Assumed>,
    /// The conjuncts of the conclusion if one has a monitor. Those without one are `always p`.
    pub(super) claimed: Vec<(Term, Option<Monitor>)>,
}

impl Translation {
    pub(super) fn new(span: Span, taken: Vec<String>) -> Translation {
        Translation { span, taken, compiler: Compiler::default(), assumed: Vec::new(), claimed: Vec::new() }
    }

    /// The monitor of a part with its name, if the part is meant as a counterexample formula.
    ///
    /// `everywhere F` has many uses, so it may lie outside the fragment unless it `is_needed`.
    fn compile(
        &mut self,
        part: &Part,
        params: &[Symbol],
        is_needed: bool,
    ) -> std::result::Result<Option<(String, Monitor)>, Diagnostic> {
        let Some(form) = outer_form(part.formula) else { return Ok(None) };
        let pattern = match Pattern::read(self.span, &part.name, part.formula, &form) {
            Err(_) if !is_needed && Literal::from(part.formula).is_positive() => return Ok(None),
            pattern => pattern?,
        };
        let known = || self.compiler.names.iter().map(|(name, _)| name).chain(&self.taken);
        let name =
            numbered(&part.name, known().count(), |name| known().any(|it| *it == format!("{name}.in1")));
        let monitor = self.compiler.compile(&name, params, pattern);
        Ok(Some((name, monitor)))
    }

    /// Adds the monitors of a hypothesis. Says whether they leave nothing of it out.
    pub(super) fn assume(&mut self, name: &str, hypothesis: Term) -> Outcome<bool> {
        let mut is_whole = true;
        for (part, prefix) in Prefix::default().parts(name, hypothesis)? {
            match self.compile(&part, &prefix.params, false)? {
                Some((name, monitor)) => self.assumed.push(Assumed { name, hypothesis, prefix, monitor }),
                None => is_whole = false,
            }
        }
        Ok(is_whole)
    }

    /// Adds the monitors of the conclusion, which comes last.
    pub(super) fn claim(&mut self, conclusion: Term) -> Outcome<()> {
        let mut other = None;
        for part in Part::conjuncts("claim", conclusion, &mut Vec::new()) {
            let monitor = self.compile(&part, &[], self.assumed.is_empty())?.map(|(_, monitor)| monitor);
            if monitor.is_none() && state_claim(part.formula).is_none() {
                other = Some(print::term_at(part.formula, &[0.into()]));
            }
            self.claimed.push((part.formula, monitor));
        }
        if self.claimed.iter().all(|(_, monitor)| monitor.is_none()) {
            self.claimed.clear();
        } else if let Some(other) = other {
            let message = format!("`{other}` is neither a counterexample formula nor `always p`");
            return Err(failure(self.span, message).help("`split` the goal first").into());
        }
        if self.claimed.is_empty() && self.assumed.is_empty() {
            let advice =
                "`monitor` is for `not somewhere F; G; …` and `not starts(F; G; …)`, claimed or assumed";
            return Err(failure(self.span, "the goal has no counterexample formula").help(advice).into());
        }
        Ok(())
    }

    /// The state formula that yields the claimed formulas if it always holds.
    pub(super) fn demand(&self) -> Result<Term> {
        let demands = self.claimed.iter().map(|(formula, monitor)| match monitor {
            Some(monitor) => monitor.demand(),
            None => Ok(state_claim(*formula).unwrap_or(false.into())),
        });
        Ok(Term::all(demands.collect::<Result<Vec<_>>>()?))
    }

    /// The goal with formulas about the monitors' states in the place of counterexample formulas.
    pub(super) fn carry_out(self, work: &mut Work, goal: Goal) -> Outcome<Goal> {
        let goal = history::introduce(work, goal, &self.compiler.histories())?;
        let (mut known, mut glue) = (goal.clone(), Glue::new());
        for (tracked, theorems) in self.compiler.track(work)? {
            known = tracked.facts().into_iter().fold(known, Goal::reserve);
            known.histories.push_back(Arc::new(tracked));
            glue = glue.facts(theorems);
        }
        for (name, symbol) in &self.compiler.names {
            known.scope.symbols.insert(name.as_str().into(), *symbol);
            // The proofs of a theory do not know the name of its instance, which comes first.
            let tails = name.match_indices('.').map(|(dot, _)| &name[dot + 1..]);
            for short in tails.filter(|tail| tail.contains('.')) {
                known.scope.symbols.entry(short.into()).or_insert(*symbol);
            }
        }
        for assumed in &self.assumed {
            let (Prefix { params, instances, .. }, body) = (&assumed.prefix, assumed.is_respected()?);
            let theorem = assumed.monitor.no_false_alarm(work, assumed.hypothesis, body, instances)?;
            let formula = from_the_start(Term::forall(params, body));
            glue = glue.fact(history::generalized(theorem, params, formula.args()[0])?);
            known = known.assume(&assumed.name, formula);
        }
        if !self.claimed.is_empty() {
            let demand = from_the_start(self.demand()?);
            let (universal, mut meanings) = (demand.args()[0], Vec::new());
            for (formula, monitor) in &self.claimed {
                glue = glue.fact(match monitor {
                    Some(monitor) => monitor.misses_nothing(work, universal, *formula)?,
                    None => {
                        let hint = Vec::from_iter(verdicts::yields(universal, formula.args()[0])?);
                        history::show(work, &[universal], *formula, &hint)?
                    }
                });
            }
            Part::conjuncts("claim", goal.conclusion, &mut meanings);
            (known, glue) = (known.concluding(demand), glue.facts(meanings));
        }
        Ok(work.change(&goal, known, glue))
    }
}

fn from_the_start(formula: Term) -> Term {
    at(always(formula), 0.into())
}
