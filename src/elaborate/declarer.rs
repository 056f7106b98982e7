//! The state of elaborating a file: how a name enters it, and how a declaration's findings do.

use std::sync::Arc;

use super::elaborator::{Elaborator, Findings, Obligation, Owner};
use super::environment::{Clash, Entity, Entry, Environment, Home, Machine, Places, Result, Theorem};
use super::host::Host;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::kernel::Term;
use crate::semantics::Place;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name};

/// Hiding one of these changes what a statement seems to say.
const EXTERNAL_NOTIONS: [&str; 5] = ["limited", "unlimited", "infinitesimal", "appreciable", "sameMagnitude"];

/// Something to be checked.
#[derive(Clone)]
pub(crate) enum Item {
    Theorem(Arc<Theorem>),
    Machine(Arc<Machine>),
    Witness(Arc<Witness>),
    /// A claim that rests on a declaration with an error.
    Blocked {
        name: Name,
        reason: Diagnostic,
    },
}

/// The claim that some run of the machine reaches the target, or is infinite and keeps it.
pub(crate) struct Witness {
    pub(crate) name: Name,
    pub(crate) machine: Arc<Machine>,
    /// A formula about the current position.
    pub(crate) target: Term,
    pub(crate) extent: ast::Extent,
    pub(crate) statement: Span,
    /// It is of the opposite claim.
    pub(crate) proof: Option<Arc<ast::Proof>>,
    /// The theorems that the proof names.
    pub(crate) uses: Vec<Arc<Theorem>>,
    /// The names before the witness.
    pub(crate) environment: Environment,
}

/// What declarations have led to.
#[derive(Clone, Default)]
pub(crate) struct Declared {
    pub(crate) environment: Environment,
    pub(crate) items: Vec<Item>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// `name(parameters): value`, in an import.
#[derive(Clone)]
pub(super) struct Binding {
    pub(super) name: Name,
    pub(super) parameters: Vec<Expr>,
    pub(super) value: Expr,
}

pub(super) struct Instance {
    /// `alias.`, after the aliases of the instances around this one.
    pub(super) prefix: Arc<str>,
    pub(super) bindings: Map<Arc<str>, Binding>,
    /// Where the values are read.
    pub(super) importer: Environment,
}

pub(super) struct Declarer<'a> {
    pub(super) host: &'a mut dyn Host,
    pub(super) out: Declared,
    /// Present while an instance of a theory is made.
    pub(super) instance: Option<Instance>,
}

impl<'a> Declarer<'a> {
    pub(super) fn new(environment: Environment, host: &'a mut dyn Host) -> Self {
        Declarer { host, out: Declared { environment, ..Declared::default() }, instance: None }
    }

    pub(super) fn enter(&mut self, name: &Name, entity: Entity) {
        if entity.is_term() || self.out.environment.lookup(&name.text).is_some() {
            self.warn_of_hiding(name, &entity);
        }
        self.out.environment.names.insert(name.text.clone(), Entry::new(entity, name.span).into());
    }

    fn warn_of_hiding(&mut self, name: &Name, entity: &Entity) {
        let used = self.out.environment.borrowed.get(&name.text).copied();
        let is_function = matches!(entity, Entity::Symbol(..) | Entity::Def(_));
        self.out.diagnostics.extend(match used {
            Some(used) if !matches!(entity, Entity::Poisoned) => {
                Some(second_meaning(&name.text, name.span, used))
            }
            _ if is_function && EXTERNAL_NOTIONS.contains(&&*name.text) => {
                let message = format!("this hides the built-in `{name}` in the rest of the file");
                Some(Diagnostic::warning(name.span, message))
            }
            _ => None,
        });
    }

    /// Enters a `LOCAL` symbol under its qualified name. If an import has brought that name too, it
    /// is refused from here on. The library gives way, unless the file has used the name already.
    pub(super) fn enter_local(&mut self, name: &str, local: Entry) {
        let environment = &mut self.out.environment;
        let is_taken =
            |known: &&Entry| known.home != Home::Library || environment.borrowed.contains_key(name);
        let entry = match environment.lookup(name).filter(is_taken) {
            Some(known) if known.serial != local.serial => {
                Entry::new(Entity::Ambiguous(local.span, Clash::LocalAndImport), known.span)
            }
            _ => Entry { home: Home::ThisFile, ..local },
        };
        environment.names.insert(name.into(), entry.into());
    }

    fn prefix(&self) -> Arc<str> {
        self.instance.as_ref().map_or_else(Arc::default, |instance| instance.prefix.clone())
    }

    /// The name as it is known outside the instance that is being made.
    pub(super) fn qualified(&self, name: &Name) -> Name {
        Name { text: format!("{}{name}", self.prefix()).into(), span: name.span }
    }

    /// Has the side conditions of a declaration proved, and keeps what was found in it.
    pub(super) fn settle(&mut self, found: Findings) -> Result<()> {
        for Obligation { hypotheses, value, span } in found.obligations {
            self.host.prove(&hypotheses, Term::from(0).at_most(value)).map_err(|doubt| {
                let message = "expected type `Nat`, found an `Int` that may be negative";
                doubt.explain(Diagnostic::error(span, message)).help(
                    "guard it with a condition such as `if n > 0`, write `max(…, 0)`, or use the type `Int`",
                )
            })?;
        }
        self.out.diagnostics.extend(found.warnings);
        let environment = &mut self.out.environment;
        environment.remarks.extend(found.remarks);
        for (name, span) in found.borrowed {
            if !environment.borrowed.contains_key(&name) {
                environment.borrowed.insert(name, span);
            }
        }
        if !found.spans.is_empty() {
            environment.places.push_back(Arc::new(Places::Declaration(found.spans)));
        }
        for (name, (symbol, span)) in found.locals {
            self.enter_local(&name, Entry::new(Entity::symbol(symbol), span));
        }
        Ok(())
    }

    /// The same for a value that an import binds. The names in it are not the theory's.
    pub(super) fn settle_binding(&mut self, found: Findings) -> Result<()> {
        self.settle(Findings { borrowed: Map::default(), ..found })
    }

    /// An elaborator for the rule or machine `name`, which owns the `LOCAL` symbols in it.
    pub(super) fn owning(&self, environment: &Environment, name: &Name) -> Elaborator {
        let mut elaborator = Elaborator::new(environment, Place::State);
        elaborator.context.owner =
            Some(Owner { prefix: self.prefix(), path: name.text.clone(), indices: Arc::default() });
        elaborator
    }
}

/// The warning that a name, which was `used`, is hidden by the declaration or the import at `span`.
pub(super) fn second_meaning(name: &str, span: Span, used: Span) -> Diagnostic {
    Diagnostic::warning(
        span,
        format!("this hides `{name}`, which the file has used with its earlier meaning"),
    )
    .label(used, "used here")
    .help("choose another name, so that each name has one meaning in the file")
}
