//! All that a claim mentions, directly or through definitions, rules and machines.

use std::sync::Arc;

use crate::collections::Set;
use crate::elaborate::{Environment, Remark};
use crate::kernel::{Op, Sort, Substitution, Symbol, Term};
use crate::logic::reachable;
use crate::semantics::{self, Machine, Role};

/// The types and symbols that need a declaration, each after those that its own mentions.
pub(super) struct Contents {
    pub(super) sorts: Vec<Sort>,
    pub(super) symbols: Vec<Symbol>,
}

/// The clauses of a machine as terms.
pub(super) fn clauses(machine: &Machine) -> Vec<Term> {
    [machine.init, machine.step.shown(), machine.flow.shown()]
        .into_iter()
        .chain(machine.assumptions.clone())
        .collect()
}

/// The machine whose `hasSuccessor` the symbol is.
pub(super) fn machine_of(symbol: Symbol, environment: &Environment) -> Option<&Arc<Machine>> {
    match environment.remark(symbol)? {
        Remark::HasSuccessor(machine) => Some(machine),
        _ => None,
    }
}

/// The parameters and the measure with which a definition was declared, at the types of this copy of it.
pub(super) fn at_own_types(
    symbol: Symbol,
    params: &[Symbol],
    measure: Option<Term>,
) -> Option<(Vec<Symbol>, Option<Term>)> {
    let variables = Sort::variables(symbol.head().type_arguments().iter().copied());
    let types =
        Substitution::new(variables.into_iter().zip(symbol.type_arguments().iter().copied()).collect())
            .ok()?;
    let params = params.iter().map(|param| types.symbol(*param).ok()).collect::<Option<_>>()?;
    Some((params, measure.map(|measure| types.term(measure)).transpose().ok()?))
}

impl Contents {
    pub(super) fn has_collections(&self) -> bool {
        self.sorts.iter().any(|sort| sort.element().is_some())
    }

    pub(super) fn of(roots: Vec<Term>, environment: &Environment) -> Contents {
        let declared_with = |symbol: Symbol| match (environment.remark(symbol), semantics::role(symbol)) {
            (Some(Remark::HasSuccessor(machine)), _) => clauses(machine),
            (Some(Remark::Defined { params, measure, .. }), _) => {
                let (params, measure) = at_own_types(symbol, params, *measure).unwrap_or_default();
                let measure = measure.map(|measure| Term::forall(&params, measure.equals(measure)));
                symbol.body().into_iter().chain(measure).collect()
            }
            (_, Some(Role::Named(rule))) => vec![Term::forall(&rule.params, rule.body.shown())],
            _ => Vec::new(),
        };
        let parts = |term: Term| match term.op() {
            Op::Apply(symbol) => [term.args(), &declared_with(*symbol)].concat(),
            _ => term.args().to_vec(),
        };
        let (mut sorts, mut symbols) = (Set::default(), Set::default());
        for term in reachable(roots, parts) {
            sorts.extend(term.op().binder().map(|binder| binder.sort).into_iter().chain([term.sort()]));
            if let Op::Apply(symbol) = term.op() {
                symbols.insert(*symbol);
                sorts.extend(symbol.params());
            }
        }
        let calls: Set<Symbol> = symbols.iter().filter_map(|symbol| symbol.recursive_call()).collect();
        symbols.retain(|symbol| {
            let is_of_run =
                matches!(semantics::role(*symbol), Some(Role::Updated(_) | Role::Aspect(..) | Role::Width));
            !(is_of_run || symbol.is_position() || *symbol == semantics::infinite() || calls.contains(symbol))
        });
        // Each is made after all that it mentions, and they are ordered by age.
        symbols.sort();
        sorts.sort();
        let mut ordered = Set::default();
        sorts.into_iter().for_each(|sort| enter(sort, &mut ordered));
        Contents { sorts: ordered.into_iter().collect(), symbols: symbols.into_iter().collect() }
    }
}

/// Enters a declared type after the types of its fields.
fn enter(sort: Sort, ordered: &mut Set<Sort>) {
    match sort {
        Sort::Data(datatype) if !ordered.contains(&sort) => {
            let fields = datatype.constructors().flat_map(|constructor| constructor.fields());
            fields.filter_map(|field| field.sort).for_each(|field| enter(field, ordered));
            ordered.insert(sort);
        }
        Sort::Collection(collection) => {
            enter(collection.element(), ordered);
            ordered.insert(sort);
        }
        Sort::Open(_) => drop(ordered.insert(sort)),
        _ => {}
    }
}
