//! Integers that serve as the names of processes.
//!
//! A search that may choose any of them spreads its steps over ever new processes. So it keeps to a
//! few, as it does with an open type.

use crate::collections::{Map, Set};
use crate::evaluate::Value;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::{self, Machine, Ranging, Role, Rule, RuleKind};

/// The default has no variables, and so restricts nothing.
#[derive(Clone, Debug, Default)]
pub struct Scalarset {
    /// The integer variables of `CHOOSE` that are arguments of dynamic symbols.
    variables: Set<Symbol>,
    /// They range from 0 to this, for many machines keep 0 for nobody.
    last: usize,
}

impl Scalarset {
    /// For the choices of the machine's step that name processes, numbered up to `last`.
    pub fn of(machine: &Machine, last: usize) -> Scalarset {
        let mut finder = Finder::default();
        finder.indices_of(&machine.step);
        Scalarset { variables: finder.chosen, last }
    }

    /// Whether no choice names a process.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// The names of the processes.
    pub fn members(&self) -> impl Iterator<Item = Value> + use<> {
        (0..=self.last as i64).map(|name| Value::Number(name.into()))
    }

    /// Whether the variable is chosen among the members.
    pub fn restricts(&self, variable: Symbol) -> bool {
        self.variables.contains(&variable)
    }
}

#[derive(Default)]
struct Finder {
    chosen: Set<Symbol>,
    /// For each named rule, the indices of its body.
    named: Map<Symbol, Set<Term>>,
}

impl Finder {
    /// The integer terms at which the rule reads or writes a dynamic symbol.
    fn indices_of(&mut self, rule: &Rule) -> Set<Term> {
        match rule.kind() {
            RuleKind::Skip | RuleKind::Halt | RuleKind::Generic(..) => Set::default(),
            RuleKind::Assign { args, value, .. } => {
                args.iter().copied().filter(is_integer).chain(indices_in(*value)).collect()
            }
            RuleKind::If(condition, then, otherwise) => {
                &(&indices_in(*condition) | &self.indices_of(then)) | &self.indices_of(otherwise)
            }
            RuleKind::Parallel(parts) | RuleKind::Choice(parts) => {
                parts.iter().flat_map(|part| self.indices_of(part)).collect()
            }
            RuleKind::Forall(ranging) => self.indices_of(&ranging.body),
            RuleKind::Choose(Ranging { variables, condition, body }) => {
                let indices = &indices_in(*condition) | &self.indices_of(body);
                self.chosen
                    .extend(variables.iter().filter(|variable| indices.contains(&Term::from(**variable))));
                indices
            }
            RuleKind::Named(definition, args) => {
                if !self.named.contains_key(&definition.symbol) {
                    let indices = self.indices_of(&definition.body);
                    self.named.insert(definition.symbol, indices);
                }
                let is_index = |param: &Symbol| self.named[&definition.symbol].contains(&Term::from(*param));
                definition
                    .params
                    .iter()
                    .zip(args)
                    .filter(|(param, _)| is_index(param))
                    .map(|it| *it.1)
                    .collect()
            }
        }
    }
}

fn is_integer(term: &Term) -> bool {
    term.sort().fits(Sort::Int)
}

fn indices_in(term: Term) -> Set<Term> {
    let (mut indices, mut parts, mut done) = (Set::default(), Set::from_iter([term]), 0);
    while let Some(&part) = parts.get_index(done) {
        done += 1;
        parts.extend(part.args());
        match part.op() {
            Op::Apply(symbol) if matches!(semantics::role(*symbol), Some(Role::Dynamic { .. })) => {
                indices.extend(part.args()[1..].iter().copied().filter(is_integer));
            }
            Op::Apply(symbol)
                if symbol.recursive_call().is_none() && part.args().iter().skip(1).any(is_integer) =>
            {
                parts.extend(part.unfolded());
            }
            _ => {}
        }
    }
    indices
}
