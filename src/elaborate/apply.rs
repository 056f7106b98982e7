//! Names in terms, with their arguments.

use super::builtins::{Builtin, builtin_names};
use super::elaborator::{Call, Elaborator, Setting, reads_place};
use super::environment::{Def, Entity, Expansion, Home, Reach, Result};
use super::generics::Pattern;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::semantics::{self, Place};
use crate::syntax::ast::Name;

impl Elaborator {
    pub(super) fn arguments(&mut self, call: Call, sorts: &[Sort]) -> Result<Vec<Term>> {
        if call.arguments.len() != sorts.len() {
            call.check_count(&sorts.iter().map(|sort| sort.name()).collect::<Vec<_>>())?;
        }
        call.arguments.iter().zip(sorts).map(|(argument, sort)| self.term_of(argument, *sort)).collect()
    }

    /// The built-in that a name means, unless something that can stand in a term hides it.
    pub(super) fn builtin(&self, name: &Name) -> Option<Builtin> {
        let builtin = Builtin::named(&name.text).filter(|_| !self.context.bound.contains_key(&name.text))?;
        let is_hidden =
            self.context.environment.lookup(&name.text).is_some_and(|entry| entry.entity.is_term());
        (!is_hidden && (self.context.setting == Setting::Proof || !builtin.is_for_proofs()))
            .then_some(builtin)
    }

    /// What a name means here, bound or declared.
    pub(super) fn entity(&mut self, name: &Name) -> Result<Entity> {
        if let Some(entity) = self.context.bound.get(&name.text) {
            return Ok(Entity::clone(entity));
        }
        if self.context.environment.lookup(&name.text).is_some_and(|entry| entry.home == Home::Library) {
            self.borrow(name);
        }
        let others =
            self.context.bound.keys().map(|key| &**key).chain(builtin_names().map(|it| -> &str { it }));
        self.context.environment.resolve(name, "name", others).cloned()
    }

    /// Notes the use of a name that a later declaration may hide. A scheme's text is another place's.
    fn borrow(&mut self, name: &Name) {
        if self.context.expansions == 0 {
            self.found.borrowed.entry(name.text.clone()).or_insert(name.span);
        }
    }

    pub(super) fn apply(&mut self, call: Call, primes: usize) -> Result<Term> {
        let Call { name, arguments, span, .. } = call;
        if primes > 0 {
            self.require_temporal(&[Place::State], &format!("`{name}'`"), span)?;
        }
        if let Some(builtin) = self.builtin(name) {
            self.borrow(name);
            return match (primes, arguments) {
                (0, _) => self.apply_builtin(builtin, call),
                (_, []) => Ok(primed(self.apply_builtin(builtin, call)?, primes)),
                _ => Err(needless_prime(name)),
            };
        }
        match self.entity(name)? {
            Entity::Symbol(symbol, given) => self.apply_symbol(symbol, &given, primes, call),
            Entity::Def(def) => self.apply_def(def, primes, call),
            Entity::Value(..) | Entity::Constructor(_) | Entity::Selector(..) | Entity::Function(_)
                if primes > 0 =>
            {
                Err(needless_prime(name))
            }
            Entity::Value(value, shifts) => {
                call.check_count(&[])?;
                Ok(self.anchored(value, shifts))
            }
            Entity::Constructor(constructor) => {
                let sorts: Vec<_> = constructor.field_sorts().collect();
                let pattern = Pattern::new(&sorts, Sort::Data(constructor.datatype()));
                let (types, fields) = self.generic_arguments(call, &pattern)?;
                Ok(Term::of(Op::Construct(types.constructor(constructor)), &fields))
            }
            Entity::Selector(constructor, index) => {
                let whole = [Sort::Data(constructor.datatype())];
                let field = constructor.fields()[index].sort.unwrap_or(whole[0]);
                let (types, subject) = self.generic_arguments(call, &Pattern::new(&whole, field))?;
                Ok(Term::of(Op::Select(types.constructor(constructor), index), &subject))
            }
            Entity::Function(function) => self.apply_function(function, call),
            entity @ Entity::Rule(_) => Err(entity
                .mistaken_for(name, "a term")
                .help(format!("formulas speak of a rule through `enabled({name})` or `taken({name})`"))),
            entity @ Entity::Machine(_) => Err(entity
                .mistaken_for(name, "a term")
                .help(format!("a claim about it starts with `{name} |=`"))),
            entity => Err(entity.mistaken_for(name, "a term")),
        }
    }

    fn apply_symbol(&mut self, symbol: Symbol, given: &[Term], primes: usize, call: Call) -> Result<Term> {
        let place = semantics::place(symbol);
        if place != Place::Static && place != self.context.place {
            let what = if symbol.body().is_none() { "the dynamic symbol" } else { "the definition" };
            self.require_place(&[place], &format!("{what} {}", call.quoted()), call.name.span)?;
        }
        // A prime moves all that the name stands for, and not the arguments that are written after it.
        let own = place.variables().into_iter().map(Term::from).chain(given.iter().copied());
        let mut arguments: Vec<Term> = own.map(|argument| primed(argument, primes)).collect();
        // Inside a generic declaration, its own name and its parameters keep their types.
        let is_local = self.context.bound.contains_key(&call.name.text);
        let variables = Sort::variables(symbol.type_arguments().iter().copied().filter(|_| !is_local));
        let pattern =
            Pattern { variables, params: &symbol.params()[arguments.len()..], result: symbol.result() };
        let (types, written) = self.generic_arguments(call, &pattern)?;
        arguments.extend(written);
        Ok(types.symbol(symbol).expect("no standard symbol is generic").on(&arguments))
    }

    fn apply_def(&mut self, def: Def, primes: usize, call: Call) -> Result<Term> {
        let symbol = def.on_interval.filter(|_| self.context.place == Place::Interval).unwrap_or(def.symbol);
        if def.reach == Reach::Run {
            let what = format!("the definition {}", call.quoted());
            self.require_temporal(&[semantics::place(symbol)], &what, call.name.span)?;
        }
        let term = self.apply_symbol(symbol, &[], primes, call)?;
        if def.reach == Reach::Run {
            self.warn_of_fixed_formulas(term, call);
        }
        Ok(if def.expansion == Expansion::AtOnce { term.unfolded().unwrap_or(term) } else { term })
    }

    /// With `def Stable(p: Bool) = always p`, `Stable(x > 0)` says no more than `x > 0`.
    fn warn_of_fixed_formulas(&mut self, application: Term, call: Call) {
        for (value, argument) in application.args().iter().rev().zip(call.arguments.iter().rev()) {
            if value.sort() == Sort::Bool && reads_place(*value) {
                let message = format!("this formula is read once, here, and not where `{}` looks", call.name);
                let help = "arguments are values; to pass a formula, bind a dynamic symbol in an import";
                self.found.warnings.push(Diagnostic::warning(argument.span, message).help(help));
            }
        }
    }
}

/// A term about the current position, moved that many steps on.
fn primed(term: Term, primes: usize) -> Term {
    if primes == 0 {
        return term;
    }
    semantics::at(term, Term::from(semantics::here()) + Term::from(primes as i64))
}

fn needless_prime(name: &Name) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{name}` does not change, so it takes no prime"))
        .help("prime a dynamic symbol, a definition, or a term in brackets: `(t)'`")
}
