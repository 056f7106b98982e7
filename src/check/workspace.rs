//! Files and built-in theories, each read and elaborated once.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Claim, Limits, Magnitudes, paths, threads};
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Doubt, Host, Module};
use crate::kernel::{Term, Theorem};
use crate::solver::{self, Outcome, Task};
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
    Theory(String),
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
    /// The built-in theories that were parsed. One that only has instances never becomes a unit.
    theory_texts: Map<&'static str, (FileId, syntax::Parsed)>,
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
            theory_texts: Map::default(),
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

    /// The declarations of all that was read.
    pub(crate) fn all_declarations(&self) -> impl Iterator<Item = &ast::Declaration> {
        let files = self.units.iter().filter(|(key, _)| matches!(key, Key::File(_)));
        let theories = self.theory_texts.values().flat_map(|(_, parsed)| &parsed.declarations);
        files.flat_map(|(_, unit)| &unit.module.declarations).chain(theories)
    }

    /// The declaration that holds the span, among the given ones and those that were read.
    pub(crate) fn declaration_around<'a>(
        &'a self,
        span: Span,
        own: impl Iterator<Item = &'a ast::Declaration>,
    ) -> Option<&'a ast::Declaration> {
        let mut all = own.chain(self.all_declarations());
        all.find(|own| own.span.file == span.file && own.span.range().contains(&span.range().start))
    }

    /// The file that an import has loaded.
    pub(crate) fn imported(&self, origin: &ast::Origin) -> Option<FileId> {
        match origin {
            ast::Origin::File(name) => {
                self.units.get(&Key::File(paths::identity(&self.beside(name)))).map(|unit| unit.file)
            }
            ast::Origin::Library(name) => self.theory_texts.get(&*name.text).map(|(file, _)| *file),
        }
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
        Ok(self.elaborate(key, file, |sources| syntax::parse_file(sources, file)))
    }

    /// The name and the text of each built-in theory.
    pub(crate) fn theories() -> impl Iterator<Item = (&'static str, &'static str)> {
        THEORIES.iter().copied()
    }

    fn theory_text(&mut self, name: &str) -> Result<(FileId, syntax::Parsed), String> {
        let Some(&(name, text)) = THEORIES.iter().find(|theory| theory.0 == name) else {
            let names = Workspace::theories().map(|theory| theory.0).collect::<Vec<_>>().join(", ");
            return Err(format!(
                "there is no built-in theory `{name}`; choose from {names}. \
                 For a file, write `import \"{name}.ntasm\"`"
            ));
        };
        let parse = || {
            let file = self.sources.add(format!("<{name}>"), text.replace("\r\n", "\n"));
            (file, syntax::parse_file(&self.sources, file))
        };
        Ok(self.theory_texts.entry(name).or_insert_with(parse).clone())
    }

    pub(super) fn theory(&mut self, name: &str) -> Result<Arc<Unit>, String> {
        let key = Key::Theory(name.to_owned());
        if let Some(unit) = self.known(&key)? {
            return Ok(unit);
        }
        let (file, parsed) = self.theory_text(name)?;
        Ok(self.elaborate(key, file, |_| parsed))
    }

    fn known(&self, key: &Key) -> Result<Option<Arc<Unit>>, String> {
        let Some((start, _, again)) = self.loading.get_full(key) else {
            return Ok(self.units.get(key).cloned());
        };
        let cycle = self.loading.values().skip(start).chain([again]);
        let names: Vec<_> = cycle.map(|&file| self.sources.file(file).name.as_str()).collect();
        Err(format!("the imports form a cycle: {}", names.join(" -> ")))
    }

    fn elaborate(
        &mut self,
        key: Key,
        file: FileId,
        parse: impl FnOnce(&Sources) -> syntax::Parsed,
    ) -> Arc<Unit> {
        let depth = self.loading.len();
        self.loading.insert(key.clone(), file);
        let elaborated = threads::guarded(|| {
            let parsed = parse(&self.sources);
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

    fn declarations(&mut self, origin: &ast::Origin) -> Result<Vec<ast::Declaration>, Diagnostic> {
        // A file is elaborated as it stands too, since its errors and warnings are the user's.
        let ast::Origin::Library(name) = origin else { return Ok(self.import(origin)?.declarations.clone()) };
        let text = self.theory_text(&name.text).map_err(|message| Diagnostic::error(name.span, message))?;
        Ok(text.1.declarations)
    }

    fn prove(&self, hypotheses: &[Term], conclusion: Term) -> Result<Theorem, Doubt> {
        let task = Task { hypotheses, conclusion, theorems: &[], lemmas: &self.lemmas };
        match solver::prove(&task, &self.limits.budget()) {
            Outcome::Proved(proof) => Ok(proof.theorem),
            Outcome::Stuck => Err(Doubt::NoProof),
            Outcome::Exhausted => Err(Doubt::OutOfSteps),
        }
    }
}
