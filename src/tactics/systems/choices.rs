//! Terms for a machine's choices and for the flags of its updates, with which its facts are true.

use super::lifting::{Means, clause, derived, lifted};
use crate::collections::Map;
use crate::kernel::{self, Instantiation, Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::connectives::{any, forall};
use crate::logic::{pairs, put, terms};
use crate::semantics::{
    self, BRANCH, Chosen, Family, Machine, Unsupported, choices_in, current, here, in_each_step, location,
    primed, updated,
};
use crate::tactics::glue::combined;

/// Terms for functions of the position, each in its parameters and the current position.
#[derive(Clone, Default)]
pub(super) struct Values(pub(super) Map<Symbol, (Vec<Symbol>, Term)>);

impl Values {
    pub(super) fn set(&mut self, symbol: Symbol, value: impl FnOnce(&[Term]) -> Term) {
        let params = Vec::from_iter(symbol.params()[1..].iter().map(|sort| Symbol::variable("x", *sort)));
        self.0.insert(symbol, (params.clone(), value(&terms(&params))));
    }

    pub(super) fn instantiation(&self) -> kernel::Result<Instantiation> {
        let mut all = Instantiation::default();
        for (symbol, (params, value)) in &self.0 {
            all.bind(*symbol, &[&[here()], &params[..]].concat(), *value)?;
        }
        Ok(all)
    }

    /// The same with an instantiation applied to each term.
    pub(super) fn then(mut self, later: &Instantiation) -> kernel::Result<Values> {
        self.0.values_mut().try_for_each(|(_, value)| later.apply(*value).map(|new| *value = new))?;
        Ok(self)
    }
}

/// A new symbol like this one, of which nothing is known.
pub(super) fn twin(symbol: Symbol, name: &str) -> Symbol {
    semantics::unknown(name, &symbol.params()[1..], symbol.result())
}

/// The flag of a dynamic symbol.
pub(super) fn flag(symbol: Symbol) -> Symbol {
    let Op::Apply(flag) = *updated(symbol, &terms(&location(symbol))).op() else {
        unreachable!("a flag is a symbol")
    };
    flag
}

/// The environment's choices that give each input its next value. It updates all, or those that are flagged.
pub(super) fn of_inputs(machine: &Machine, by_flags: bool) -> Values {
    let mut values = Values::default();
    for &input in &machine.inputs {
        for choice in choices_in(&[machine.alternatives()[0].changes[&input].equation]) {
            match (choice.name() == BRANCH, choice.params() == input.params()) {
                (true, true) if by_flags => {
                    values.set(choice, |args| updated(input, args).if_else(2.into(), 1.into()))
                }
                (true, true) => values.set(choice, |_| 2.into()),
                (true, false) => values.set(choice, |_| 3.into()),
                (false, true) => values.set(choice, |args| primed(input, args)),
                (false, false) => {}
            }
        }
    }
    values
}

/// Stand-ins for some formulas, so that the solver does not look into them.
struct Conditions {
    names: Vec<Term>,
    meanings: Values,
}

impl Conditions {
    fn of(formulas: impl Iterator<Item = Term>) -> Conditions {
        let mut meanings = Values::default();
        formulas.for_each(|formula| meanings.set(semantics::unknown("case", &[], Sort::Bool), |_| formula));
        Conditions { names: meanings.0.keys().map(|name| current(*name, &[])).collect(), meanings }
    }

    /// The value for the first condition that holds, among those that have one.
    fn first(&self, values: impl DoubleEndedIterator<Item = (usize, Term)>) -> Option<Term> {
        let cases = values.rev().map(|(index, value)| (self.names[index], value));
        cases
            .reduce(|(_, rest), (name, value)| {
                (name, if value == rest { rest } else { name.if_else(value, rest) })
            })
            .map(|it| it.1)
    }

    /// That this is the first condition that holds.
    fn is_first(&self, index: usize) -> Vec<Term> {
        self.names[..index].iter().map(|name| !*name).chain([self.names[index]]).collect()
    }
}

/// Terms for the flags of the written symbols, and the theorem that with them the step fact gives the
/// action fact. Where several alternatives fit a step, the one that updates most is taken.
pub(super) fn of_flags(machine: &Machine) -> kernel::Result<(Values, impl Fn() -> kernel::Result<Theorem>)> {
    let mut alternatives = Vec::from_iter(machine.alternatives());
    alternatives.sort_by_key(|alternative| std::cmp::Reverse(alternative.changes.len()));
    let (cases, mut flags) = (Conditions::of(alternatives.iter().map(|it| it.formula)), Values::default());
    for &symbol in machine.writes() {
        flags.set(flag(symbol), |args| {
            let hits = alternatives.iter().map(|alternative| match alternative.changes.get(&symbol) {
                Some(change) => put(change.hit, &pairs(&change.location, args)),
                None => false.into(),
            });
            cases.first(hits.enumerate()).unwrap_or(false.into())
        });
    }
    let (named, meanings) = (flags.instantiation()?, cases.meanings.instantiation()?);
    let flags = flags.then(&meanings)?;
    let whole = flags.instantiation()?;
    let theorem = move || {
        let each = alternatives.iter().enumerate().map(|(index, alternative)| {
            let flagged = named.apply(machine.flags(alternative))?;
            derived(&cases.is_first(index), flagged, &[], Means::Solver)?.instantiate(&meanings)
        });
        let each = each.collect::<kernel::Result<Vec<_>>>()?;
        lifted(&[machine.step_fact()], whole.apply(machine.action_fact())?, &each, Means::Connectives)
    };
    Ok((flags, theorem))
}

/// That in each step some choices meet the demands of some alternative.
pub(super) fn possible(machine: &Machine) -> kernel::Result<Term> {
    Ok(in_each_step(any(possibilities(machine)?.iter().map(Chosen::formula))))
}

fn possibilities(machine: &Machine) -> kernel::Result<Vec<Chosen>> {
    machine.possibilities().map_err(|Unsupported(reason)| kernel::Error::Rejected(reason))
}

/// Witnesses for the first variables of an `exists`, and the theorem that its body holds of them.
fn witnesses(formula: Term, count: usize) -> kernel::Result<(Vec<Term>, Theorem)> {
    let (denial, mut values) = (!Literal::from(formula), Vec::new());
    for _ in denial.universal_binders() {
        values.push(Term::new(Op::Witness, &[formula.instance(&values)?])?);
    }
    let body = formula.instance(&values[..count])?;
    let facts = [Theorem::witnesses(denial)?, Theorem::instance(!Literal::from(body), &values[count..])?];
    values.truncate(count);
    Ok((values, combined(&clause(&[formula], body), &facts)?))
}

/// One alternative with symbols of its own for its choices.
#[derive(Default)]
struct Attempt {
    own: Map<Symbol, Symbol>,
    /// What these symbols satisfy if the alternative is possible.
    known: Vec<Term>,
    /// That their witnesses do.
    theorems: Vec<Theorem>,
}

impl Attempt {
    /// The witnesses are added to `meanings`.
    fn of(Chosen { outer, inner }: &Chosen, meanings: &mut Values) -> kernel::Result<Attempt> {
        let (mut attempt, mut fixed) = (Attempt::default(), [Vec::new(), Vec::new()]);
        for family in [outer].into_iter().chain(inner) {
            let Family { choices, instance, values, body } = family;
            let (choice, at) = (put(family.choice(), &fixed[1]), terms(instance));
            let (found, theorem) = witnesses(choice, values.len())?;
            let own = Vec::from_iter(
                choices.iter().map(|it| *attempt.own.entry(*it).or_insert(twin(*it, it.name()))),
            );
            meanings.0.extend(own.iter().zip(&found).map(|(it, value)| (*it, (instance.to_vec(), *value))));
            let named = pairs(values, &Vec::from_iter(own.iter().map(|it| current(*it, &at))));
            attempt.known.push(forall(instance, put(*body, &[&fixed[0][..], &named].concat())));
            if instance.is_empty() {
                attempt.theorems.push(theorem);
                let made = |values: &[Term]| {
                    choices.iter().map(|it| current(*it, &[])).zip(values.iter().copied()).collect()
                };
                fixed = [made(&Vec::from_iter(named.iter().map(|it| it.1))), made(&found)];
                continue;
            }
            let (whole, body) = (forall(instance, choice), choice.instance(&found)?);
            let particular =
                combined(&clause(&[whole], body), &[Theorem::instance(whole.into(), &at)?, theorem])?;
            attempt.theorems.push(particular.generalize(forall(instance, body).into(), instance)?);
        }
        Ok(attempt)
    }
}

/// Terms for all choices, and the theorem that with them [`possible`] gives the step fact.
pub(super) fn of_steps(machine: &Machine) -> kernel::Result<(Values, Theorem)> {
    let possibilities = possibilities(machine)?;
    let (mut cases, mut choices) =
        (Conditions::of(possibilities.iter().map(Chosen::formula)), of_inputs(machine, false));
    let attempts = possibilities.iter().map(|chosen| Attempt::of(chosen, &mut cases.meanings));
    let attempts = attempts.collect::<kernel::Result<Vec<_>>>()?;
    for &choice in attempts.iter().flat_map(|attempt| attempt.own.keys()) {
        choices.set(choice, |args| {
            let own = attempts
                .iter()
                .enumerate()
                .filter_map(|(index, it)| Some((index, current(*it.own.get(&choice)?, args))));
            cases.first(own).expect("an alternative has the choice")
        });
    }
    let (named, meanings, mut theorems) =
        (choices.instantiation()?, cases.meanings.instantiation()?, Vec::new());
    for (index, (attempt, alternative)) in attempts.into_iter().zip(machine.alternatives()).enumerate() {
        let known = [cases.is_first(index), attempt.known].concat();
        theorems.push(
            derived(&known, named.apply(alternative.formula)?, &[], Means::Solver)?.instantiate(&meanings)?,
        );
        theorems.extend(attempt.theorems);
    }
    let choices = choices.then(&meanings)?;
    let steps = choices.instantiation()?.apply(machine.step_fact())?;
    Ok((choices, lifted(&[possible(machine)?], steps, &theorems, Means::Connectives)?))
}
