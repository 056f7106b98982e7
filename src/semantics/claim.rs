//! Claims, the facts that are true of each run, and the one check that a theorem proves a claim.

use super::machine::{Machine, kept};
use super::temporal::always;
use super::vocabulary::{
    Aspect, Role, aspect, at, current, has_next, here, in_run, location, primed, role, touched, updated,
    width,
};
use crate::collections::Set;
use crate::kernel::{Literal, Symbol, Term, Theorem};
use crate::logic::connectives::{all, any, forall, implies};
use crate::logic::{symbols_in, terms};
use std::sync::Arc;

/// The runs of which a claim speaks.
#[derive(Clone, Debug)]
pub enum Runs {
    /// All sequences of states, each the one before it updated by some action.
    All,
    Of(Arc<Machine>),
}

/// What a theorem or a witness states.
#[derive(Clone, Debug)]
pub enum Claim {
    Static(Term),
    /// A formula about the current position, claimed of the first one.
    Runs(Runs, Term),
    /// The step is defined in every reachable state.
    Defined(Arc<Machine>),
}

impl Claim {
    /// The runs that it is about, if any.
    pub fn runs(&self) -> Option<Runs> {
        match self {
            Claim::Static(_) => None,
            Claim::Runs(runs, _) => Some(runs.clone()),
            Claim::Defined(machine) => Some(Runs::Of(machine.clone())),
        }
    }

    /// What is to be proved, at position 0.
    pub fn formula(&self) -> Term {
        match self {
            Claim::Static(formula) => *formula,
            Claim::Runs(_, formula) => at(*formula, 0.into()),
            Claim::Defined(machine) => at(always(machine.whole.defined()), 0.into()),
        }
    }

    /// Whether the theorem is the claim's formula, assuming nothing but facts of its runs.
    pub fn is_established_by(&self, theorem: &Theorem) -> bool {
        let (formula, runs) = (Literal::from(self.formula()), self.runs());
        let assumed = theorem.clause().iter().filter(|literal| **literal != formula);
        let assumed: Vec<Term> = assumed.map(|literal| (!*literal).formula()).collect();
        runs.map_or(assumed.is_empty(), |runs| runs.has_facts(&assumed))
    }
}

/// `forall i: 0 <= i and in_run(i) -> formula`
pub fn in_each_state(formula: Term) -> Term {
    let position = Term::from(here());
    Term::forall(&[here()], Term::all([Term::from(0).at_most(position), in_run(position)]).implies(formula))
}

/// `forall i: 0 <= i and has_next(i) -> formula`
pub fn in_each_step(formula: Term) -> Term {
    let position = Term::from(here());
    Term::forall(&[here()], Term::all([Term::from(0).at_most(position), has_next(position)]).implies(formula))
}

impl Machine {
    /// The initial condition, at position 0.
    pub fn init_fact(&self) -> Term {
        at(self.init, 0.into())
    }

    /// `forall i: 0 <= i and in_run(i) -> Term::all(assumptions)`
    pub fn assumption_fact(&self) -> Term {
        in_each_state(Term::all(self.assumptions.iter().copied()))
    }

    /// `forall i: 0 <= i and has_next(i) -> Term::any(formulas of the alternatives)`
    pub fn step_fact(&self) -> Term {
        in_each_step(Term::any(self.alternatives().iter().map(|alternative| alternative.formula)))
    }

    /// The same with `Term::all([formula, flags])` for each alternative.
    pub fn action_fact(&self) -> Term {
        in_each_step(Term::any(self.alternatives().iter().map(|a| Term::all([a.formula, self.flags(a)]))))
    }

    /// `forall i: 0 <= i and has_next(i) -> kept(symbol)`, a fact if the machine never writes it.
    pub fn frame_fact(symbol: Symbol) -> Term {
        in_each_step(kept(symbol))
    }

    /// Facts that bear on a dynamic symbol that the machine never writes.
    pub fn unwritten_facts(symbol: Symbol) -> [Term; 2] {
        let location = location(symbol);
        let value = current(symbol, &terms(&location));
        [Self::frame_fact(symbol), in_each_state(forall(&location, value.equals(at(value, 0.into()))))]
    }
}

impl Runs {
    /// The machine, unless the claim is about all runs.
    pub fn machine(&self) -> Option<&Arc<Machine>> {
        match self {
            Runs::All => None,
            Runs::Of(machine) => Some(machine),
        }
    }

    /// Whether all of these are facts.
    pub fn has_facts(&self, formulas: &[Term]) -> bool {
        let basic = self.machine().map(|m| [m.init_fact(), m.assumption_fact(), m.step_fact()]);
        let mut known: Set<Term> = basic.into_iter().flatten().collect();
        formulas.iter().all(|formula| {
            if !known.contains(formula) {
                known.extend(
                    self.symbol_facts(&[*formula]).into_iter().chain(Runs::All.symbol_facts(&[*formula])),
                );
                known.extend(self.machine().into_iter().flat_map(|m| action_facts(m)));
            }
            known.contains(formula)
        })
    }

    /// The facts that bear on the terms. Those about actions come only with rule predicates.
    pub fn facts(&self, about: &[Term]) -> Vec<Term> {
        let mut facts = Vec::new();
        if let Some(machine) = self.machine() {
            facts.extend([machine.init_fact(), machine.assumption_fact()]);
            let is_action = |s: &Symbol| matches!(role(*s), Some(Role::Updated(_) | Role::Width));
            let symbols = symbols_in(&[about, &facts].concat());
            match symbols.iter().any(is_action) {
                true => facts.extend(&action_facts(machine)[..2 + usize::from(symbols.contains(&width()))]),
                false => facts.push(machine.step_fact()),
            }
        }
        facts.extend(self.symbol_facts(&[about, &facts].concat()));
        facts
    }

    /// The facts that follow from which symbols occur in the terms.
    pub fn symbol_facts(&self, about: &[Term]) -> Set<Term> {
        let mut symbols = symbols_in(about);
        if symbols.contains(&width()) {
            // That a step does nothing else bears on every dynamic symbol.
            let flag = |symbol: &Symbol| match role(*symbol)? {
                Role::Dynamic { updated, .. } => Some(*updated),
                _ => None,
            };
            symbols.extend(symbols.iter().filter_map(flag).collect::<Vec<_>>());
        }
        let is_unwritten = |symbol| self.machine().is_some_and(|machine| !machine.writes().contains(&symbol));
        let (mut facts, mut flagged) = (Set::default(), Vec::new());
        for &symbol in &symbols {
            match role(symbol) {
                Some(Role::Dynamic { .. }) if is_unwritten(symbol) => {
                    facts.extend(Machine::unwritten_facts(symbol))
                }
                Some(&Role::Updated(dynamic)) => {
                    let location = location(dynamic);
                    let args = terms(&location);
                    let same = primed(dynamic, &args).equals(current(dynamic, &args));
                    let flag = updated(dynamic, &args);
                    if is_unwritten(dynamic) {
                        facts.insert(in_each_step(forall(&location, !flag)));
                    } else if self.machine().is_none() {
                        facts.insert(in_each_step(forall(&location, any([flag, same]))));
                    }
                    flagged.push(dynamic);
                }
                Some(Role::Aspect(
                    Aspect::Enabled | Aspect::Empty | Aspect::Taken | Aspect::Nonvacuous,
                    rule,
                )) => {
                    facts.insert(generic_fact(rule[0]));
                }
                _ => {}
            }
        }
        if symbols.contains(&width()) {
            facts.insert(in_each_step(touched(flagged).at_most(current(width(), &[]))));
        }
        facts
    }
}

/// Each step is an alternative with its flags, is defined, and updates no other symbols.
pub fn action_facts(machine: &Machine) -> [Term; 3] {
    let no_others = current(width(), &[]).equals(touched(machine.writes().iter().copied()));
    [machine.action_fact(), in_each_step(machine.whole.defined()), in_each_step(no_others)]
}

/// An action that is part of the step is an action, and is empty or is not.
fn generic_fact(rule: Symbol) -> Term {
    let location = location(rule);
    let is = |wanted| aspect(wanted, &[(rule, &terms(&location))]);
    let taken = is(Aspect::Taken);
    let laws =
        [implies(taken, is(Aspect::Enabled)), taken.equals(any([is(Aspect::Empty), is(Aspect::Nonvacuous)]))];
    Term::forall(&[here()], forall(&location, all(laws)))
}
