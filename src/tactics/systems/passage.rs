//! A machine's theorem, rebuilt to assume only a few premises that are known before it is proved.

use std::sync::Arc;

use super::choices::{self, Values, flag, twin};
use super::lifting::{Means, clause, derived, lifted};
use crate::collections::Set;
use crate::kernel::{self, Op, Symbol, Term, Theorem};
use crate::logic::{symbols_in, terms};
use crate::semantics::{
    self, Machine, Role, Runs, action_facts, choices_in, current, here, location, role, touched,
};
use crate::tactics::glue::combined;
use crate::tactics::invariant::Principle;

/// What the other machine's runs have in common with this one's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Common {
    States,
    /// The states and the choices.
    Choices,
    /// The states, the choices and the flags of the updates.
    Updates,
}

/// How a theorem leaves its machine. All its formulas are in that machine's symbols.
pub(super) struct Passage {
    pub(super) machine: Arc<Machine>,
    pub(super) stated: Term,
    pub(super) common: Common,
    /// The dynamic symbols that the machine never writes, and that it or the statement mentions.
    pub(super) constants: Set<Symbol>,
    principle: &'static Principle,
}

/// Whether the formula reads which locations a step updates.
pub(super) fn reads_updates(formula: Term) -> bool {
    symbols_in(&[formula]).iter().any(|it| matches!(role(*it), Some(Role::Updated(_) | Role::Width)))
}

impl Passage {
    pub(super) fn new(
        machine: &Arc<Machine>,
        stated: Term,
        common: Common,
        principle: &'static Principle,
    ) -> Passage {
        let dynamic = |symbol| match role(symbol)? {
            Role::Dynamic { .. } => Some(symbol),
            Role::Updated(own) => Some(*own),
            _ => None,
        };
        let read =
            symbols_in(&[stated]).into_iter().filter_map(dynamic).filter(|it| !machine.writes().contains(it));
        Passage {
            constants: read.chain(machine.constants()).collect(),
            machine: machine.clone(),
            stated,
            common,
            principle,
        }
    }

    pub(super) fn counts_updates(&self) -> bool {
        self.stated.mentions(&[semantics::width()])
    }

    /// What must hold of the other machine's runs.
    pub(super) fn premises(&self) -> kernel::Result<Vec<Term>> {
        let machine = &self.machine;
        let inputs = choices::of_inputs(machine, self.common == Common::Updates).instantiation()?;
        let steps = match self.common {
            Common::States => choices::possible(machine)?,
            Common::Choices => inputs.apply(machine.step_fact())?,
            Common::Updates => inputs.apply(machine.action_fact())?,
        };
        Ok([self.side_facts(), vec![machine.init_fact(), machine.assumption_fact(), steps]].concat())
    }

    /// The premise that the step is defined, which few theorems need.
    pub(super) fn definedness(&self) -> Term {
        semantics::in_each_step(self.machine.whole.defined())
    }

    /// That the constants stay, and what else the statement needs of the updates.
    fn side_facts(&self) -> Vec<Term> {
        let mut facts = Vec::from_iter(self.constants.iter().copied().map(Machine::frame_fact));
        if self.common == Common::Updates {
            let flagged = self.constants.iter().filter(|it| self.stated.mentions(&[flag(**it)]));
            let flags = Vec::from_iter(flagged.map(|it| semantics::updated(*it, &terms(&location(*it)))));
            facts.extend(Runs::Of(self.machine.clone()).symbol_facts(&flags));
            facts.extend(self.counts_updates().then(|| action_facts(&self.machine)[2]));
        }
        facts
    }

    /// Adds terms for those of the symbols that the premises do not speak of, given those for the written flags.
    fn settling(&self, mut values: Values, symbols: Set<Symbol>) -> kernel::Result<Values> {
        let (written, flags) = (self.machine.writes(), values.instantiation()?);
        let is_shared = |symbol| self.common == Common::Updates && self.stated.mentions(&[symbol]);
        for symbol in symbols {
            match role(symbol) {
                Some(Role::Dynamic { .. })
                    if !written.contains(&symbol) && !self.constants.contains(&symbol) =>
                {
                    values.set(symbol, |args| symbol.on(&[&[0.into()], args].concat()))
                }
                Some(Role::Updated(own)) if !written.contains(own) && !is_shared(symbol) => {
                    values.set(symbol, |_| false.into())
                }
                Some(Role::Width) if !is_shared(symbol) => {
                    let count = flags.apply(touched(written.iter().copied()))?;
                    values.set(symbol, |_| count)
                }
                _ => {}
            }
        }
        Ok(values)
    }

    /// New symbols for the flags and the choices, if the statement reads flags that the other machine lacks.
    pub(super) fn stand_ins(&self) -> kernel::Result<Values> {
        let mut values = Values::default();
        if self.common == Common::Updates || !reads_updates(self.stated) {
            return Ok(values);
        }
        let flags = self.machine.writes().iter().map(|it| (flag(*it), format!("{}Updated", it.name())));
        let choices =
            choices_in(&[self.machine.step_fact()]).into_iter().map(|it| (it, it.name().to_owned()));
        for (symbol, name) in flags.chain(choices) {
            values.set(symbol, |args| current(twin(symbol, &name), args));
        }
        self.settling(values, symbols_in(&[self.stated]))
    }

    /// Theorems that lead from the premises to the statement, and to the action fact if there are stand-ins.
    /// With them come the terms that these have in both.
    pub(super) fn theorems(
        &self,
        theorem: &Theorem,
        stand_ins: &Values,
    ) -> kernel::Result<(Vec<Theorem>, Values)> {
        let (machine, mut theorems) = (&*self.machine, Vec::new());
        let assumed = theorem.clause().iter().filter(|it| it.formula() != self.stated);
        let assumed = Vec::from_iter(assumed.map(|literal| (!*literal).formula()));
        let mut flags = Values::default();
        if self.common == Common::Updates {
            theorems.push(lifted(&[machine.action_fact()], machine.step_fact(), &[], Means::Connectives)?);
        } else if assumed.iter().chain([&self.stated]).any(|formula| reads_updates(*formula)) {
            let (values, flagged) = choices::of_flags(machine)?;
            theorems.push(flagged()?);
            flags = values;
        }
        let settled =
            self.settling(flags, symbols_in(&[&assumed[..], &[self.stated]].concat()))?.instantiation()?;
        theorems.push(theorem.instantiate(&settled)?);
        for fact in assumed {
            theorems.extend(self.lesser(fact, &settled)?);
        }
        let choices = match self.common {
            Common::States => {
                let (values, stepping) = choices::of_steps(machine)?;
                let choices = values.instantiation()?;
                theorems = theorems
                    .iter()
                    .map(|it| it.instantiate(&choices))
                    .chain([Ok(stepping)])
                    .collect::<Result<_, _>>()?;
                choices
            }
            common => {
                let choices = choices::of_inputs(machine, common == Common::Updates).instantiation()?;
                theorems = theorems.iter().map(|it| it.instantiate(&choices)).collect::<Result<_, _>>()?;
                choices
            }
        };
        let mut meanings = Values::default();
        for (symbol, (params, value)) in &stand_ins.0 {
            if let (Op::Apply(own), false) = (value.op(), *symbol == semantics::width()) {
                meanings.0.insert(*own, (params.clone(), current(*symbol, &terms(params))));
            }
        }
        Ok((theorems, meanings.then(&settled)?.then(&choices)?))
    }

    /// The theorem for a fact that is no premise, but follows from them.
    fn lesser(&self, fact: Term, settled: &kernel::Instantiation) -> kernel::Result<Option<Theorem>> {
        let (machine, mut known) = (&self.machine, self.side_facts());
        let main = [machine.init_fact(), machine.assumption_fact(), machine.step_fact(), self.definedness()];
        let is_generic = symbols_in(&[fact]).iter().any(|it| matches!(role(*it), Some(Role::Aspect(..))));
        let reads_updates = reads_updates(fact);
        if is_generic
            || main.contains(&fact)
            || known.contains(&fact)
            || reads_updates && fact == machine.action_fact()
        {
            return Ok(None);
        }
        if let Some(constant) = self.constants.iter().find(|it| Machine::unwritten_facts(**it)[1] == fact) {
            return self.constancy(*constant).map(Some);
        }
        let wanted = settled.apply(fact)?;
        let symbols = Vec::from_iter(symbols_in(&[wanted]).into_iter().filter(|it| role(*it).is_some()));
        known.retain(|own| own.mentions(&symbols));
        if reads_updates {
            known.push(settled.apply(machine.action_fact())?);
        }
        lifted(&[], wanted, &[], Means::Solver)
            .or_else(|_| lifted(&known, wanted, &[], Means::Solver))
            .map(Some)
    }

    /// That what no step changes has its first value.
    fn constancy(&self, symbol: Symbol) -> kernel::Result<Theorem> {
        let [frame, constant] = Machine::unwritten_facts(symbol);
        let induction =
            self.principle.instance(0.into(), here(), constant.instance(&[here().into()])?.args()[1])?;
        let [sign, base, step, always] = [0, 1, 2, 3].map(|index| induction.clause()[index].atom());
        let facts = [
            derived(&[], sign, &[], Means::Solver)?,
            derived(&[], base, &[], Means::Solver)?,
            lifted(&[frame], step, &[], Means::Solver)?,
            lifted(&[always], constant, &[], Means::Connectives)?,
            induction,
        ];
        combined(&clause(&[frame], constant), &facts)
    }
}
