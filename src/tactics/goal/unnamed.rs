//! Names for what a goal prints although no step has named it: the position of an `always`, the bounds of
//! an interval, the last position, and a flow's choices.
//!
//! They give way to all other names, and steps do not see them when they pick names of their own.

use std::sync::Arc;

use super::numbered;
use crate::elaborate::{Environment, Scope, builtin_names};
use crate::kernel::{Op, Symbol, Term};

/// The names that a goal has given by itself.
#[derive(Clone, Default)]
pub(super) struct Unnamed {
    declared: Arc<Environment>,
    symbols: im::OrdMap<Arc<str>, Symbol>,
}

fn stands_for(term: Term, symbol: Symbol) -> bool {
    *term.op() == Op::Apply(symbol)
}

impl Unnamed {
    /// None yet, in a proof that sees these declarations.
    pub(super) fn beside(declared: &Environment) -> Unnamed {
        Unnamed { declared: Arc::new(declared.clone()), symbols: im::OrdMap::new() }
    }

    /// Gives the symbol its own name, or that with a number, unless it has one.
    pub(super) fn add(&mut self, symbol: Symbol, scope: &Scope) {
        let is_bound = scope.names.get(symbol.name()).is_some_and(|term| stands_for(*term, symbol));
        if is_bound || self.symbols.values().any(|own| *own == symbol) {
            return;
        }
        let is_taken = |name: &str| {
            let is_local = scope.names.contains_key(name) || scope.symbols.contains_key(name);
            let is_global = self.declared.lookup(name).is_some() || builtin_names().any(|own| own == name);
            is_local || is_global || self.symbols.contains_key(name)
        };
        let name = numbered(symbol.name(), self.symbols.len() + scope.names.len(), is_taken);
        self.symbols.insert(name.into(), symbol);
    }

    /// Frees a name that the scope has just bound.
    pub(super) fn vacate(&mut self, name: &str, scope: &Scope) {
        self.symbols.remove(name).into_iter().for_each(|symbol| self.add(symbol, scope));
    }

    /// Each symbol with what it is called.
    pub(super) fn names(&self) -> Vec<(Symbol, &str)> {
        self.symbols.iter().map(|(name, symbol)| (*symbol, &**name)).collect()
    }

    /// The scope with these names too.
    pub(super) fn extending(&self, mut scope: Scope) -> Scope {
        for (name, &symbol) in &self.symbols {
            match symbol.params() {
                [] => drop(scope.names.insert(name.clone(), symbol.into())),
                _ => drop(scope.symbols.insert(name.clone(), symbol)),
            }
        }
        scope
    }
}
