//! Files and built-in theories, each read and elaborated once.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Claim, Library, Limits, paths, threads};
use crate::collections::{Map, Set};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{self, Doubt, Host, Module};
use crate::import::{self, Format, Questions, Script};
use crate::kernel::{Term, Theorem};
use crate::solver::{Outcome, Task};
use crate::source::{FileId, Sources, Span, decode};
use crate::syntax::{self, ast};

const THEORIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/theories.rs"));

/// An elaborated file.
pub(crate) struct Unit {
    pub(crate) file: FileId,
    pub(crate) module: Arc<Module>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    imports: Vec<Arc<Unit>>,
}

impl Unit {
    /// The units and all that they import, each after its imports, but for the files seen before.
    pub(crate) fn closure<'a>(
        units: impl IntoIterator<Item = &'a Arc<Unit>>,
        seen: &mut Set<FileId>,
    ) -> Vec<&'a Unit> {
        fn visit<'a>(unit: &'a Unit, seen: &mut Set<FileId>, found: &mut Vec<&'a Unit>) {
            if seen.insert(unit.file) {
                unit.imports.iter().for_each(|import| visit(import, seen, found));
                found.push(unit);
            }
        }
        let mut found = Vec::new();
        units.into_iter().for_each(|unit| visit(unit, seen, &mut found));
        found
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    File(PathBuf),
    Theory(String),
    Model(PathBuf),
}

/// The files that have been read, with their imports.
pub(crate) struct Workspace {
    pub(crate) sources: Sources,
    pub(crate) limits: Limits,
    /// The text that an editor holds for a file, by the file's identity.
    pub(crate) unsaved: Map<PathBuf, String>,
    /// What is asked of other tools' models.
    pub(crate) questions: Questions,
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
    /// What the text that is being elaborated has imported so far.
    imports: Vec<Arc<Unit>>,
}

impl Workspace {
    /// One without files.
    pub(crate) fn new(limits: Limits) -> Self {
        Workspace {
            sources: Sources::default(),
            limits,
            unsaved: Map::default(),
            questions: Questions::default(),
            spellings: Map::default(),
            paths: Map::default(),
            units: Map::default(),
            theory_texts: Map::default(),
            loading: Map::default(),
            wanted: Map::default(),
            imports: Vec::new(),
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

    /// Where the file was read from, if from a disk.
    pub(crate) fn path(&self, file: FileId) -> Option<&Path> {
        self.paths.get(&file).map(PathBuf::as_path)
    }

    /// The files that have been elaborated.
    pub(crate) fn units(&self) -> impl Iterator<Item = &Arc<Unit>> + Clone {
        self.units.values()
    }

    fn text(&self, path: &Path) -> Result<String, String> {
        match self.unsaved.get(&paths::identity(path)) {
            Some(text) => decode(text.as_bytes()).map_err(|error| error.to_string()),
            None => paths::read(path),
        }
    }

    /// Makes later imports read again the files that have changed, and answers whether any has.
    pub(crate) fn refresh(&mut self) -> bool {
        let then = |file: &Option<FileId>| file.map(|file| &self.sources.file(file).text);
        let changed = self.wanted.iter().filter(|(path, file)| self.text(path).ok().as_ref() != then(file));
        let changed: Vec<_> = changed.map(|(_, file)| *file).collect();
        if !changed.is_empty() {
            self.forget(changed.iter().flatten().copied().collect());
        }
        !changed.is_empty()
    }

    /// Drops these files, all that import them, and all with an error. An error may be due to a
    /// file that was missing, to a cycle, or to an interrupt. Spans in the old texts stay good.
    pub(crate) fn forget(&mut self, mut files: Set<FileId>) {
        self.units.retain(|_, unit| {
            if unit.diagnostics.iter().any(|own| own.severity != Severity::Warning)
                || unit.imports.iter().any(|import| files.contains(&import.file))
            {
                files.insert(unit.file);
            }
            !files.contains(&unit.file)
        });
        self.wanted.retain(|_, file| file.is_some_and(|file| !files.contains(&file)));
    }

    /// Whether an import would still give this unit.
    pub(crate) fn is_current(&self, unit: &Arc<Unit>) -> bool {
        self.units.values().any(|own| Arc::ptr_eq(own, unit))
    }

    /// Frees all but the built-in theories, the `units` with their imports, and the `texts`.
    pub(crate) fn retain<'a>(&mut self, units: impl Iterator<Item = &'a Arc<Unit>>, mut texts: Set<FileId>) {
        Unit::closure(units, &mut texts);
        texts.extend(self.theory_texts.values().map(|(file, _)| *file));
        self.units.retain(|_, unit| texts.contains(&unit.file));
        self.wanted.retain(|_, file| file.is_none_or(|file| texts.contains(&file)));
        self.paths.retain(|file, _| texts.contains(file));
        self.sources.retain(|file| texts.contains(&file));
    }

    /// The declarations of all that was read.
    pub(crate) fn all_declarations(&self) -> impl Iterator<Item = &ast::Declaration> {
        let files = self.units.iter().filter(|(key, _)| !matches!(key, Key::Theory(_)));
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
        let key = Key::File(paths::identity(path));
        if let Some(unit) = self.known(&key)? {
            self.wanted.insert(path.to_owned(), Some(unit.file));
            return Ok(unit);
        }
        let file = self.read(path)?;
        Ok(self.elaborate(key, file, |sources| syntax::parse_file(sources, file)))
    }

    /// Adds the text of a file, which is watched from now on.
    fn read(&mut self, path: &Path) -> Result<FileId, String> {
        let identity = paths::identity(path);
        self.wanted.insert(path.to_owned(), None);
        let tidied = Some(paths::tidy(path)).filter(|tidied| paths::identity(tidied) == identity);
        let shown = self.spellings.get(&identity).cloned().or(tidied).unwrap_or_else(|| path.to_owned());
        let text = self.text(path).map_err(|cause| format!("cannot read `{}`: {cause}", shown.display()))?;
        let file = self.add_text(&shown, text);
        self.wanted.insert(path.to_owned(), Some(file));
        Ok(file)
    }

    /// The script for another tool's model, unless an error rules it out, and the errors and warnings.
    pub(crate) fn translate(
        &mut self,
        format: Format,
        path: &Path,
    ) -> Result<(Option<Script>, Vec<Diagnostic>), String> {
        let (model, Questions { queries, unreachable, symbolic, .. }) =
            (self.read(path)?, self.questions.clone());
        let beside = Some(path.with_extension("q")).filter(|it| it.is_file());
        let [queries, spare] = match format {
            Format::TChecker if queries.is_some() => {
                return Err("`--queries` is for an UPPAAL model".to_owned());
            }
            Format::TChecker if !symbolic.is_empty() => {
                return Err("`--symbolic` is for an UPPAAL model".to_owned());
            }
            Format::TChecker => [None, None],
            _ if !unreachable.is_empty() => return Err("`--unreachable` is for a TChecker model".to_owned()),
            Format::Xta => [queries.or(beside), None],
            Format::Xml if queries.is_some() => [queries, None],
            Format::Xml => [None, beside],
        };
        let [queries, spare] = [queries, spare].map(|path| path.map(|path| self.read(&path)).transpose());
        let files = import::Files { model, queries: queries?, spare_queries: spare? };
        threads::guarded(|| import::translate(&self.sources, format, files, &self.questions))
    }

    /// Elaborates the script that stands for a model.
    pub(super) fn load_script(&mut self, model: &Path, text: String) -> Arc<Unit> {
        let file = self.sources.add(format!("<{}>", model.display()), text);
        self.elaborate(Key::Model(model.to_owned()), file, |sources| syntax::parse_file(sources, file))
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
        let (elaborated, imports) = self.importing(|host| {
            let parsed = parse(&host.sources);
            let (module, items, mut diagnostics) = elaborate::declare_all(parsed.declarations, host);
            diagnostics.extend(parsed.errors.into_iter().map(Diagnostic::from));
            (module, items, diagnostics)
        });
        self.loading.truncate(depth);
        let (module, items, diagnostics) = elaborated.unwrap_or_else(|message| {
            let (module, ..) = elaborate::declare_all(Vec::new(), self);
            (module, Vec::new(), vec![Diagnostic::error(Span::new(file, 0..0), message)])
        });
        let claims = items.into_iter().flat_map(Claim::all_of).collect();
        let unit = Arc::new(Unit { file, module: Arc::new(module), claims, diagnostics, imports });
        self.units.insert(key, unit.clone());
        unit
    }

    /// What an elaboration gives, or the message of its panic, and the units that it imports.
    pub(crate) fn importing<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (Result<T, String>, Vec<Arc<Unit>>) {
        let outer = std::mem::take(&mut self.imports);
        let result = threads::guarded(|| work(self));
        (result, std::mem::replace(&mut self.imports, outer))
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
        let unit = unit.map_err(|message| Diagnostic::error(name.span, message))?;
        self.imports.push(unit.clone());
        Ok(unit.module.clone())
    }

    fn declarations(&mut self, origin: &ast::Origin) -> Result<Vec<ast::Declaration>, Diagnostic> {
        // A file is elaborated as it stands too, since its errors and warnings are the user's.
        let ast::Origin::Library(name) = origin else { return Ok(self.import(origin)?.declarations.clone()) };
        let text = self.theory_text(&name.text).map_err(|message| Diagnostic::error(name.span, message))?;
        Ok(text.1.declarations)
    }

    fn prove(&self, hypotheses: &[Term], conclusion: Term) -> Result<Theorem, Doubt> {
        let task = Task { hypotheses, conclusion, theorems: &[], lemmas: &Library::ALL };
        match crate::temporal::prove(&task, &self.limits.budget()) {
            Outcome::Proved(proof) => Ok(proof.theorem),
            Outcome::Stuck => Err(Doubt::NoProof),
            Outcome::Exhausted => Err(Doubt::OutOfSteps),
        }
    }
}
