//! Files and built-in theories, each read and elaborated once.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Claim, Limits, Magnitudes, paths, threads};
use crate::budget::Budget;
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Host, Module};
use crate::solver::Lemmas;
use crate::source::{FileId, Sources, Span};
use crate::syntax::{self, ast};

const THEORIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/theories.rs"));

/// An elaborated file.
pub(crate) struct Unit {
    pub(crate) file: FileId,
    pub(crate) module: Arc<Module>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    File(PathBuf),
    Theory(&'static str),
}

pub(crate) struct Workspace {
    pub(crate) sources: Sources,
    pub(crate) limits: Limits,
    pub(super) lemmas: Magnitudes,
    /// The text that an editor holds for a file, by the file's identity.
    pub(crate) unsaved: Map<PathBuf, String>,
    /// How the user spelled a file, by its identity.
    spellings: Map<PathBuf, PathBuf>,
    paths: Map<FileId, PathBuf>,
    /// A unit comes after those that it imports.
    units: Map<Key, Arc<Unit>>,
    /// The chain of imports that is being followed.
    loading: Map<Key, FileId>,
    /// Each file that was asked for, with its text if it could be read.
    wanted: Map<PathBuf, Option<FileId>>,
    /// How many of the units `take_news` has given out.
    told: usize,
}

impl Workspace {
    pub(crate) fn new(limits: Limits) -> Self {
        Workspace {
            sources: Sources::default(),
            limits,
            lemmas: Magnitudes::ALL,
            unsaved: Map::default(),
            spellings: Map::default(),
            paths: Map::default(),
            units: Map::default(),
            loading: Map::default(),
            wanted: Map::default(),
            told: 0,
        }
    }

    /// Makes messages call these files by these paths, even if an import reaches them first.
    pub(crate) fn spell(&mut self, files: &[PathBuf]) {
        self.spellings.extend(files.iter().map(|path| (paths::identity(path), path.clone())));
    }

    /// Adds text whose imports are relative to `path`.
    pub(crate) fn add_text(&mut self, path: &Path, text: String) -> FileId {
        self.add_named(path.to_string_lossy().into_owned(), path, text)
    }

    /// The same, but messages call the text by another name.
    pub(crate) fn add_named(&mut self, name: String, path: &Path, text: String) -> FileId {
        let file = self.sources.add(name, text);
        self.paths.insert(file, path.to_owned());
        file
    }

    pub(crate) fn path(&self, file: FileId) -> Option<&Path> {
        self.paths.get(&file).map(PathBuf::as_path)
    }

    pub(crate) fn units(&self) -> impl Iterator<Item = &Arc<Unit>> + Clone {
        self.units.values()
    }

    /// The files whose content decides the result.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.wanted.keys()
    }

    fn text(&self, path: &Path) -> Result<String, String> {
        self.unsaved.get(&paths::identity(path)).cloned().map_or_else(|| paths::read(path), Ok)
    }

    /// Whether a file has changed since it was read.
    pub(crate) fn is_outdated(&self) -> bool {
        let then = |file: &Option<FileId>| file.map(|file| &self.sources.file(file).text);
        self.wanted.iter().any(|(path, file)| self.text(path).ok().as_ref() != then(file))
    }

    /// Makes later imports read their files again. Spans in the old texts stay good.
    pub(crate) fn forget_files(&mut self) {
        self.units.retain(|key, _| matches!(key, Key::Theory(_)));
        self.wanted.clear();
        self.told = self.units.len();
    }

    /// The units that were loaded since the last call.
    pub(crate) fn take_news(&mut self) -> impl Iterator<Item = &Arc<Unit>> {
        let told = std::mem::replace(&mut self.told, self.units.len());
        self.units.values().skip(told)
    }

    /// The declaration that holds the span, among the given ones and those of the units.
    pub(crate) fn declaration_around<'a>(
        &'a self,
        span: Span,
        own: impl Iterator<Item = &'a ast::Declaration>,
    ) -> Option<&'a ast::Declaration> {
        let mut all = own.chain(self.units().flat_map(|unit| &unit.module.declarations));
        all.find(|own| own.span.file == span.file && own.span.range().contains(&span.range().start))
    }

    /// The file that an import has loaded.
    pub(crate) fn imported(&self, origin: &ast::Origin) -> Option<FileId> {
        let key = match origin {
            ast::Origin::File(name) => Key::File(paths::identity(&self.beside(name))),
            ast::Origin::Library(name) => {
                Key::Theory(Workspace::theories().find(|own| *own.0 == *name.text)?.0)
            }
        };
        self.units.get(&key).map(|unit| unit.file)
    }

    /// The path that a name stands for in the file where it is written.
    fn beside(&self, name: &ast::Name) -> PathBuf {
        self.path(name.span.file).and_then(Path::parent).unwrap_or(Path::new("")).join(&*name.text)
    }

    /// The elaborated file, or why it cannot be read.
    pub(crate) fn load(&mut self, path: &Path) -> Result<Arc<Unit>, String> {
        let identity = paths::identity(path);
        let key = Key::File(identity.clone());
        if let Some(unit) = self.known(&key)? {
            return Ok(unit);
        }
        self.wanted.insert(path.to_owned(), None);
        let tidied = Some(paths::tidy(path)).filter(|tidied| paths::identity(tidied) == identity);
        let shown = self.spellings.get(&identity).cloned().or(tidied).unwrap_or_else(|| path.to_owned());
        let text = self.text(path).map_err(|cause| format!("cannot read `{}`: {cause}", shown.display()))?;
        let file = self.add_text(&shown, text);
        self.wanted.insert(path.to_owned(), Some(file));
        Ok(self.elaborate(key, file))
    }

    /// The name and the text of each built-in theory.
    pub(crate) fn theories() -> impl Iterator<Item = (&'static str, &'static str)> {
        THEORIES.iter().copied()
    }

    pub(super) fn theory(&mut self, name: &str) -> Result<Arc<Unit>, String> {
        let Some(&(name, text)) = THEORIES.iter().find(|theory| theory.0 == name) else {
            let names = Workspace::theories().map(|theory| theory.0).collect::<Vec<_>>().join(", ");
            return Err(format!(
                "there is no built-in theory `{name}`; choose from {names}. \
                 For a file, write `import \"{name}.ntasm\"`"
            ));
        };
        if let Some(unit) = self.known(&Key::Theory(name))? {
            return Ok(unit);
        }
        let file = self.sources.add(format!("<{name}>"), text.replace("\r\n", "\n"));
        Ok(self.elaborate(Key::Theory(name), file))
    }

    fn known(&self, key: &Key) -> Result<Option<Arc<Unit>>, String> {
        let Some((start, _, again)) = self.loading.get_full(key) else {
            return Ok(self.units.get(key).cloned());
        };
        let cycle = self.loading.values().skip(start).chain([again]);
        let names: Vec<_> = cycle.map(|&file| self.sources.file(file).name.as_str()).collect();
        Err(format!("the imports form a cycle: {}", names.join(" -> ")))
    }

    fn elaborate(&mut self, key: Key, file: FileId) -> Arc<Unit> {
        let depth = self.loading.len();
        self.loading.insert(key.clone(), file);
        let elaborated = threads::guarded(|| {
            let parsed = syntax::parse_file(&self.sources, file);
            let (module, items, mut diagnostics) = elaborate::declare_all(parsed.declarations, self);
            diagnostics.extend(parsed.errors.into_iter().map(Diagnostic::from));
            (module, items, diagnostics)
        });
        self.loading.truncate(depth);
        let (module, items, diagnostics) = elaborated.unwrap_or_else(|message| {
            let (module, ..) = elaborate::declare_all(Vec::new(), self);
            (module, Vec::new(), vec![Diagnostic::error(Span::new(file, 0..0), message)])
        });
        let claims = items.into_iter().flat_map(Claim::all_of).collect();
        let unit = Arc::new(Unit { file, module: Arc::new(module), claims, diagnostics });
        self.units.insert(key, unit.clone());
        unit
    }

    fn import_file(&mut self, name: &ast::Name) -> Result<Arc<Unit>, String> {
        let path = self.beside(name);
        // Reading a device or a named pipe might never end.
        if path.exists() && !path.is_file() {
            return Err(format!("cannot import `{name}`: it is not a plain file"));
        }
        self.load(&path)
    }
}

impl Host for Workspace {
    fn import(&mut self, origin: &ast::Origin) -> Result<Arc<Module>, Diagnostic> {
        let (name, unit) = match origin {
            ast::Origin::Library(name) => (name, self.theory(&name.text)),
            ast::Origin::File(name) => (name, self.import_file(name)),
        };
        unit.map(|unit| unit.module.clone()).map_err(|message| Diagnostic::error(name.span, message))
    }

    fn lemmas(&self) -> &dyn Lemmas {
        &self.lemmas
    }

    fn budget(&self) -> Budget {
        self.limits.budget()
    }
}
