//! Imports: bringing in the names of a theory, of a file or of an instance.
//!
//! What a file exports is worked out once, and the smaller set of names is merged into the larger.
//! So neither many importers of one file nor a long chain of imports costs more than its text.

use std::path::Path;
use std::sync::{Arc, PoisonError};

use super::builtins::{Builtin, builtin_names};
use super::collections::PRIMITIVES;
use super::declarer::{Declarer, second_meaning};
use super::environment::{Clash, Entity, Entry, Environment, Home, Names, Result};
use super::host::Module;
use crate::diagnostic::Diagnostic;
use crate::kernel::Sort;
use crate::syntax::ast::{Import, Name, Origin};

/// The theories whose names other theories had first. No script may become ambiguous by them.
const YIELDING: [&str; 1] = ["collections"];

impl Declarer<'_> {
    pub(super) fn import(&mut self, import: &Import) -> Result<()> {
        let origin = import.origin.name();
        if matches!(&import.origin, Origin::Library(name) if &*name.text == PRIMITIVES) {
            return self.import_primitives(import);
        }
        let module = match import.bindings.is_empty() {
            true => self.host.import(&import.origin),
            false => self.instantiate(import).map(|names| Arc::new(Module::new(Vec::new(), names))),
        };
        let environment = &mut self.out.environment;
        if import.alias.is_none() {
            let failed = module.as_ref().map_or(Some(origin.span), |module| module.environment.failed_import);
            environment.failed_import = failed.or(environment.failed_import);
        }
        let module = module?;
        let before = environment.clone();
        environment.adopt(&module.environment);
        let merged = merge(&mut environment.names, exports(&module, import), origin);
        self.warn_of_hidden_names(&before, origin);
        if let Some(alias) = &import.alias {
            self.enter(alias, Entity::Theory);
        }
        merged
    }

    /// Nothing in the importer's text shows that `abs`, or a name that it has used, is another one now.
    fn warn_of_hidden_names(&mut self, before: &Environment, origin: &Name) {
        let after = &self.out.environment;
        let arrived = |name: &str| {
            let entry = after.lookup(name).filter(|entry| !matches!(entry.entity, Entity::Ambiguous(..)))?;
            before
                .lookup(name)
                .map_or(entry.entity.is_term(), |old| old.serial != entry.serial)
                .then_some(entry)
        };
        for name in builtin_names().filter(|name| Builtin::named(name).is_some_and(|it| !it.is_for_proofs()))
        {
            let is_news = |entry: &&Entry| entry.home != Home::Library && entry.entity.is_term();
            let Some(entry) = arrived(name).filter(is_news) else { continue };
            let message = format!("this import hides the built-in `{name}` in the rest of the file");
            let warning = Diagnostic::warning(origin.span, message).label(entry.span, "declared here");
            self.out.diagnostics.push(warning.help("rename it there, or import with `as`"));
        }
        let hidden = after.borrowed.iter().filter(|(name, _)| arrived(name).is_some());
        self.out.diagnostics.extend(hidden.map(|(name, used)| second_meaning(name, origin.span, *used)));
    }
}

/// The names that an import brings.
fn exports(module: &Module, import: &Import) -> Names {
    let stem = Path::new(&*import.origin.name().text).file_stem().and_then(|stem| stem.to_str());
    let (qualifier, home) = match (&import.alias, &import.origin) {
        (Some(alias), _) => (&*alias.text, Home::ThisFile),
        (None, Origin::Library(_)) => (stem.unwrap_or_default(), Home::Library),
        (None, Origin::File(_)) => (stem.unwrap_or_default(), Home::ImportedFile),
    };
    let is_bound = |name: &str| {
        let mut labels = import.bindings.iter().filter_map(|binding| binding.label.as_ref()?.as_call());
        labels.any(|(label, _)| name.split('.').next() == Some(&label.text))
    };
    let work_out = || {
        let names = &module.environment.names;
        let own = names.own.iter().flat_map(|batch| batch.iter());
        let yields = home == Home::Library && YIELDING.contains(&qualifier);
        let own: Vec<_> = own
            .map(|name| (name, Arc::new(Entry { home, yields, ..Entry::clone(&names.all[name]) })))
            .collect();
        let mut all = im::OrdMap::new();
        if home != Home::ThisFile {
            all = names.all.clone();
            for (name, entry) in own.iter().cloned() {
                if is_bound(name) {
                    all.remove(name)
                } else {
                    all.insert(name.clone(), entry)
                };
            }
        }
        for (name, entry) in own {
            let name: Arc<str> = format!("{qualifier}.{name}").into();
            let entry = all.get(&name).and_then(|known| joined(known, &entry)).unwrap_or(entry);
            all.insert(name, entry);
        }
        let own = (home == Home::ThisFile).then(|| all.keys().cloned().collect());
        Names { all, own: own.into_iter().collect() }
    };
    let mut known = module.exports.lock().unwrap_or_else(PoisonError::into_inner);
    known.entry((qualifier.into(), home)).or_insert_with(work_out).clone()
}

/// Fails if the file has declared one of the names itself, but brings in the others all the same.
fn merge(names: &mut Names, arriving: Names, origin: &Name) -> Result<()> {
    let (known, mut clash) = (names.all.clone(), None);
    let mut smaller = &arriving.all;
    if known.len() < smaller.len() {
        (names.all, smaller) = (smaller.clone(), &known);
    }
    for (name, entry) in smaller {
        let entry = match (known.get(name), arriving.all.get(name)) {
            (Some(known), Some(arriving)) => joined(known, arriving).unwrap_or_else(|| {
                clash.get_or_insert((name, known.span, arriving.span));
                known.clone()
            }),
            _ => entry.clone(),
        };
        if !names.all.get(name).is_some_and(|present| Arc::ptr_eq(present, &entry)) {
            names.all.insert(name.clone(), entry);
        }
    }
    names.own.extend(arriving.own);
    clash.map_or(Ok(()), |(name, first, second)| {
        Err(Diagnostic::error(origin.span, format!("this import brings `{name}`, which is already declared"))
            .label(first, "first declared here")
            .label(second, "the imported one")
            .help("import it with `as`"))
    })
}

/// What a name means that is `known` and also `arriving`, unless that is an error.
fn joined(known: &Arc<Entry>, arriving: &Arc<Entry>) -> Option<Arc<Entry>> {
    // Instances may share a datatype.
    let is_same = match (&known.entity, &arriving.entity) {
        (Entity::Sort(a @ Sort::Data(_)), Entity::Sort(b)) => a == b,
        (Entity::Constructor(a), Entity::Constructor(b)) => a == b,
        (Entity::Selector(a, i), Entity::Selector(b, j)) => (a, i) == (b, j),
        _ => known.serial == arriving.serial,
    };
    match (known.home, arriving.home) {
        _ if is_same => Some(known.clone()),
        (Home::ImportedFile | Home::ThisFile, Home::Library) => Some(known.clone()),
        (Home::Library, Home::ImportedFile | Home::ThisFile) => Some(arriving.clone()),
        (Home::ThisFile, _) => None,
        _ if known.yields != arriving.yields => Some(if known.yields { arriving } else { known }.clone()),
        (home, _) => {
            let entity = Entity::Ambiguous(arriving.span, Clash::Imports);
            Some(Arc::new(Entry { home, ..Entry::new(entity, known.span) }))
        }
    }
}
