//! What occurs in some formulas and rules.

use super::rng::Rng;
use crate::collections::{Map, Set};
use crate::evaluate::{Value, World};
use crate::kernel::{Binder, Op, OpenType, Rational, Sort, Symbol, Term};
use crate::semantics::{self, Machine, Place, Role, Rule, RuleKind};

/// The symbols, sorts and numbers that some terms use.
#[derive(Clone, Default)]
pub struct Survey {
    /// The generic symbols that are not dynamic and not bound by a rule, in the order of declaration.
    pub statics: Vec<Symbol>,
    pub dynamics: Vec<Symbol>,
    pub sorts: Set<Sort>,
    pub numerals: Set<Rational>,
    pub positions: Set<Binder>,
    /// Whether a state is read at a position that is not a variable, as under a prime.
    looks_elsewhere: bool,
    seen: Set<Term>,
    /// The symbols that have been met, or that need no value.
    met: Set<Symbol>,
}

impl Survey {
    /// Of the terms, through their definitions.
    pub fn of(terms: &[Term]) -> Survey {
        let mut survey = Survey::default();
        survey.add(terms);
        survey.sorted()
    }

    /// Of the machine, and of the terms.
    pub fn of_machine(machine: &Machine, terms: &[Term]) -> Survey {
        let mut survey = Survey::default();
        survey.add(&[terms, &[machine.init], &machine.assumptions].concat());
        survey.add_rule(&machine.whole);
        survey.sorted()
    }

    /// The same with further symbols.
    pub fn and(mut self, symbols: &[Symbol]) -> Survey {
        symbols.iter().for_each(|symbol| self.add_symbol(*symbol));
        self.sorted()
    }

    fn sorted(mut self) -> Survey {
        self.statics.sort();
        self.dynamics.sort();
        self
    }

    fn add(&mut self, terms: &[Term]) {
        let mut pending = terms.to_vec();
        while let Some(term) = pending.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            self.add_sort(term.sort());
            match term.op() {
                Op::Apply(symbol) => {
                    self.add_symbol(*symbol);
                    let is_computed = term.args().first().is_some_and(|position| *position.op() == Op::Add);
                    self.looks_elsewhere |= is_computed && semantics::place(*symbol) == Place::State;
                    pending.extend(symbol.body());
                }
                Op::Numeral(value) => drop(self.numerals.insert(value.clone())),
                op => op.binder().into_iter().for_each(|binder| {
                    self.positions.extend(binder.is_position().then_some(binder));
                    self.add_sort(binder.sort);
                }),
            }
            pending.extend(term.args().iter().take(if let Op::Notation(_) = term.op() {
                1
            } else {
                usize::MAX
            }));
        }
    }

    fn add_symbol(&mut self, symbol: Symbol) {
        self.met.extend(symbol.recursive_call());
        if !self.met.insert(symbol) {
            return;
        }
        symbol.params().iter().chain([&symbol.result()]).for_each(|sort| self.add_sort(*sort));
        match semantics::role(symbol) {
            _ if symbol.body().is_some() => {}
            Some(Role::Dynamic { .. }) => self.dynamics.push(symbol),
            Some(&Role::Updated(dynamic)) => {
                self.statics.push(symbol);
                self.add_symbol(dynamic);
            }
            _ => self.statics.push(symbol),
        }
    }

    fn add_sort(&mut self, sort: Sort) {
        match sort {
            _ if !self.sorts.insert(sort) => {}
            Sort::Data(datatype) => {
                datatype.constructors().flat_map(|c| c.field_sorts()).for_each(|field| self.add_sort(field))
            }
            _ => sort.element().into_iter().for_each(|element| self.add_sort(element)),
        }
    }

    fn add_rule(&mut self, rule: &Rule) {
        match rule.kind() {
            RuleKind::Skip | RuleKind::Halt | RuleKind::Generic(..) => {}
            RuleKind::Assign { symbol, args, value } => {
                self.add_symbol(*symbol);
                self.add(&[&args[..], &[*value]].concat());
            }
            RuleKind::If(condition, then, otherwise) => {
                self.add(&[*condition]);
                [then, otherwise].into_iter().for_each(|branch| self.add_rule(branch));
            }
            RuleKind::Parallel(parts) | RuleKind::Choice(parts) => {
                parts.iter().for_each(|part| self.add_rule(part))
            }
            RuleKind::Choose(ranging) | RuleKind::Forall(ranging) => {
                self.bind(&ranging.variables);
                self.add(&[ranging.condition]);
                self.add_rule(&ranging.body);
            }
            RuleKind::Named(definition, args) => {
                self.add(args);
                if self.met.insert(definition.symbol) {
                    self.bind(&definition.params);
                    self.add_rule(&definition.body);
                }
            }
        }
    }

    fn bind(&mut self, variables: &[Symbol]) {
        self.met.extend(variables);
        variables.iter().for_each(|variable| self.add_sort(variable.result()));
    }

    /// The static symbols that the user declared, as opposed to those that describe a run.
    pub fn parameters(&self) -> Vec<Symbol> {
        let is_declared = |symbol: &Symbol| {
            semantics::role(*symbol).is_none() && !symbol.is_position() && *symbol != semantics::infinite()
        };
        self.statics.iter().copied().filter(is_declared).collect()
    }

    /// Values of very different sizes for about half of the real parameters.
    pub fn varied_values(&self, rng: &mut Rng) -> Vec<(Symbol, Vec<Value>, Value)> {
        let reals =
            self.parameters().into_iter().filter(|it| it.params().is_empty() && it.result() == Sort::Real);
        let value = |symbol| {
            let size = &Rational::from(*rng.pick(&[1, 2, 5, 200, 1000])) / &10.into();
            rng.one_in(2).then(|| (symbol, Vec::new(), Value::Number(size.into())))
        };
        reals.filter_map(value).collect()
    }

    /// A value for one numeric parameter, on the scale of the numerals or below 1.
    pub fn bold_value(&self, rng: &mut Rng) -> Option<(Symbol, Vec<Value>, Value)> {
        let mut parameters = self.parameters();
        parameters.retain(|symbol| symbol.params().is_empty() && symbol.result().is_numeric());
        rng.shuffle(&mut parameters);
        let scales: Set<_> = self
            .numerals
            .iter()
            .map(|numeral| numeral.abs().ceil().max(2.into()))
            .chain([2.into()])
            .collect();
        let [factor, rest] = [1 + rng.below(3), rng.below(3)].map(|small| Rational::from(small as i64));
        let value = &(&scales[rng.below(scales.len())] * &factor) + &rest;
        let symbol = parameters.pop()?;
        let is_small = symbol.result() == Sort::Real && rng.one_in(4);
        Some((
            symbol,
            Vec::new(),
            Value::Number(if is_small { &Rational::ONE / &value } else { value }.into()),
        ))
    }

    /// The types whose sizes a search must choose.
    pub fn open_types(&self) -> impl Iterator<Item = OpenType> {
        self.sorts.iter().filter_map(|sort| if let Sort::Open(open) = sort { Some(*open) } else { None })
    }

    /// A world in which each open type has this size, unless it is given another.
    pub fn types(&self, size: usize, given: &Map<OpenType, usize>) -> World {
        let mut sizes: Map<_, _> = self.open_types().map(|open| (open, size)).collect();
        sizes.extend(given);
        sizes.sort_keys();
        World::new(sizes)
    }

    /// Whether a larger shape admits more models.
    pub fn grows(&self) -> bool {
        let is_recursive = |sort: &Sort| matches!(sort, Sort::Data(data) if data.constructors().any(|c| c.field_sorts().any(|field| field == *sort)));
        let has_numbers = |params: &[Sort]| params.iter().any(|sort| sort.is_numeric());
        self.open_types().next().is_some()
            || self.sorts.iter().any(|sort| is_recursive(sort) || sort.element().is_some())
            || self.met.iter().any(|symbol| symbol.recursive_call().is_some())
            || self.parameters().iter().any(|symbol| has_numbers(symbol.params()))
            || self.dynamics.iter().any(|symbol| has_numbers(&symbol.params()[1..]))
    }
}

/// Whether a formula about the current position reads neither other states nor the step.
pub fn is_about_one_state(formula: Term) -> bool {
    let survey = Survey::of(&[formula]);
    let is_temporal = |symbol: &Symbol| *symbol != semantics::here() && !survey.parameters().contains(symbol);
    survey.positions.is_empty() && !survey.looks_elsewhere && !survey.statics.iter().any(is_temporal)
}

/// Whether a formula says nothing about runs.
pub fn is_static(formula: Term) -> bool {
    let survey = Survey::of(&[formula]);
    survey.dynamics.is_empty() && survey.statics == survey.parameters()
}
