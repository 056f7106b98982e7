//! Finding a name of the wanted kind, and saying what is wrong where there is none.

use std::sync::Arc;

use super::environment::{Clash, Entity, Environment, Home, Machine, Result, RuleEntity, Theorem};
use crate::diagnostic::{Diagnostic, Severity};
use crate::kernel::{Constructor, Sort, Symbol};
use crate::source::Span;
use crate::syntax::ast::Name;

pub(super) const BUILT_IN_SORTS: [Sort; 4] = [Sort::Bool, Sort::Nat, Sort::Int, Sort::Real];

impl Environment {
    /// `also` are further names that a misspelt one may have meant.
    pub(super) fn resolve<'a>(
        &self,
        name: &Name,
        wanted: &str,
        also: impl Iterator<Item = &'a str>,
    ) -> Result<&Entity> {
        let Some(entry) = self.lookup(&name.text) else { return Err(self.unknown(name, wanted, also)) };
        match entry.entity {
            Entity::Poisoned => Err(poisoned(name, entry.span)),
            Entity::Ambiguous(other, Clash::Imports) => {
                Err(Diagnostic::error(name.span, format!("`{name}` is ambiguous: two imports declare it"))
                    .label(entry.span, "one is here")
                    .label(other, "the other is here")
                    .help(format!("put the name of its theory first, as in `theory.{name}`")))
            }
            Entity::Ambiguous(local, Clash::LocalAndImport) => {
                let message = format!("`{name}` is ambiguous: it names a `LOCAL` symbol and an imported one");
                Err(Diagnostic::error(name.span, message)
                    .label(local, "the `LOCAL` symbol")
                    .label(entry.span, "the imported one")
                    .help("rename the rule or the machine, or import with `as` under another name"))
            }
            _ => Ok(&entry.entity),
        }
    }

    fn unknown<'a>(&self, name: &Name, wanted: &str, also: impl Iterator<Item = &'a str>) -> Diagnostic {
        let owner = name.text.split_once('.').and_then(|(owner, _)| self.lookup(owner));
        let broken_owner = owner.filter(|entry| matches!(entry.entity, Entity::Poisoned));
        if let Some(cause) = broken_owner.map(|entry| entry.span).or(self.failed_import) {
            return poisoned(name, cause);
        }
        if let Some(&later) = self.in_file.get(&name.text).filter(|span| span.file == name.span.file) {
            let message = format!(
                "`{name}` is not declared yet: a name is declared before its uses, and only a `def` or a `type` may be recursive"
            );
            return Diagnostic::error(name.span, message).label(later, "declared here");
        }
        let error = Diagnostic::error(name.span, format!("unknown {wanted} `{name}`"));
        let also: Vec<&str> = also.collect();
        match nearest(&name.text, also.into_iter().chain(self.entries().map(|(known, _)| known))) {
            Some(known) => error.help(format!("did you mean `{known}`?")),
            None => error.help("declare it before its first use, or import it"),
        }
    }

    /// The entity, if it is of the kind that `select` picks.
    pub(super) fn pick<T>(
        &self,
        name: &Name,
        kind: &str,
        select: impl Fn(&Entity) -> Option<T>,
    ) -> Result<T> {
        let built_in = BUILT_IN_SORTS.map(Sort::name).into_iter().filter(|_| kind == "type");
        let entity = self.resolve(name, kind, built_in)?;
        select(entity).ok_or_else(|| entity.mistaken_for(name, &format!("a {kind}")))
    }

    /// The theorem that has this name here.
    pub(crate) fn theorem(&self, name: &Name) -> Result<Arc<Theorem>> {
        self.pick(name, "theorem", |e| if let Entity::Theorem(it) = e { Some(it.clone()) } else { None })
    }

    /// The machine that has this name here.
    pub(crate) fn machine(&self, name: &Name) -> Result<Arc<Machine>> {
        self.pick(name, "machine", |e| if let Entity::Machine(it) = e { Some(it.clone()) } else { None })
    }

    /// The static or dynamic symbol, or the generic rule, that has this name here.
    pub(crate) fn symbol(&self, name: &Name) -> Option<Symbol> {
        match self.lookup(&name.text)?.entity {
            Entity::Symbol(symbol, _) | Entity::Rule(RuleEntity::Generic(symbol)) => Some(symbol),
            _ => None,
        }
    }

    /// The symbol of a `def`.
    pub(crate) fn definition(&self, name: &Name) -> Result<Symbol> {
        self.pick(name, "definition", |e| if let Entity::Def(def) = e { Some(def.symbol) } else { None })
    }

    /// Refuses a name that is taken. Built-in functions and names from the library may be hidden.
    pub(super) fn check_free(&self, name: &Name) -> Result<()> {
        let text = &*name.text;
        if matches!(text, "now" | "dt") || BUILT_IN_SORTS.iter().any(|sort| sort.name() == text) {
            let message = format!("`{name}` is already declared: it is built in");
            return Err(Diagnostic::error(name.span, message).help("choose another name"));
        }
        let Some(first) = self.lookup(text).filter(|entry| entry.home != Home::Library) else {
            return Ok(());
        };
        Err(Diagnostic::error(name.span, format!("`{name}` is already declared"))
            .label(first.span, "first declared here")
            .help(match first.home {
                Home::ImportedFile => "choose another name, or import its file with `as`",
                _ => "choose another name",
            }))
    }

    /// What a constructor, or one of its fields, is called here. An instance has its own names for them.
    pub(crate) fn spelling(&self, constructor: Constructor, field: Option<usize>) -> &str {
        let own = field.map_or(constructor.name(), |index| &constructor.fields()[index].name);
        let is_meant = |entity: &Entity| match *entity {
            Entity::Constructor(other) => (other.head(), None) == (constructor.head(), field),
            Entity::Selector(other, index) => (other.head(), Some(index)) == (constructor.head(), field),
            _ => false,
        };
        if self.lookup(own).is_some_and(|entry| is_meant(&entry.entity)) {
            return own;
        }
        self.entries().find(|(_, entry)| is_meant(&entry.entity)).map_or(own, |(name, _)| name)
    }
}

fn poisoned(name: &Name, cause: Span) -> Diagnostic {
    let message = format!("`{name}` rests on a declaration with an error");
    Diagnostic::new(Severity::Failure, name.span, message).label(cause, "this one")
}

/// The known name that `written` most likely misspells, or fails to qualify.
pub(super) fn nearest<'a>(written: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // Bounds that keep a huge file with many errors from taking quadratic time.
    const LONGEST: usize = 100;
    const MOST_CANDIDATES: usize = 2000;
    let written = written.to_lowercase();
    let mut tolerance = (written.chars().count() / 3).max(usize::from(written.len() > 2));
    let (wanted, mut best) = (letters(&written), None);
    let unqualified = tolerance;
    for name in known.take(MOST_CANDIDATES) {
        let distance = match name.rsplit_once('.') {
            Some((_, last)) if last.eq_ignore_ascii_case(&written) => unqualified,
            _ if written.len() > LONGEST || name.len().abs_diff(written.len()) > tolerance + 1 => continue,
            _ if (letters(name) ^ wanted).count_ones() as usize > 2 * tolerance => continue,
            _ => strsim::osa_distance(&written, &name.to_lowercase()),
        };
        if distance <= tolerance {
            // From here on, only a nearer name is of interest.
            (best, tolerance) = (Some(name), distance.saturating_sub(1));
        }
    }
    best
}

/// The set of the ASCII characters in a name, whatever their case. One edit changes two at most.
fn letters(name: &str) -> u128 {
    name.bytes().filter(u8::is_ascii).fold(0, |set, byte| set | 1 << byte.to_ascii_lowercase())
}
