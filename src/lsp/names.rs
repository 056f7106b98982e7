//! Find references and rename, across the files of a project.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::text::Text;
use super::transport::{Answer, Fault};
use super::uri;
use super::worker::View;
use crate::analysis::{Document, Placed, Reading, Target};
use crate::check::{Workspace, paths};
use crate::collections::Set;
use crate::elaborate::builtin_names;
use crate::syntax::pieces::{Class, classes};

/// A file that names the target.
struct Found {
    uri: String,
    text: Text,
    places: Vec<Range<usize>>,
    /// The offset of the declaration, if it is in this file.
    declaration: Option<usize>,
    /// Why it cannot be renamed here.
    obstacle: Option<String>,
}

/// What speaks against a new name for the target, which stands at these places of a text.
fn obstacle(reading: &Reading, target: &Target, places: &[Range<usize>], fresh: &str) -> Option<String> {
    let (name, parts) = (&target.name, || reading.document.parts());
    let touched =
        Vec::from_iter(parts().filter(|own| places.iter().any(|place| own.range.contains(&place.start))));
    let means = |own: &Placed, name: &str| own.part.after.lookup(name).is_some();
    let mentions_fresh = |own: &&Placed| {
        let text = &reading.text[own.range.clone()];
        classes(text).any(|(_, word)| text[word] == *fresh)
    };
    // A declared name must stay free to the end of the file, a bound one only where it stands.
    let is_declared = touched.iter().any(|own| means(own, name));
    let last = parts().next_back().filter(|_| is_declared);
    if touched.iter().any(mentions_fresh) || touched.iter().copied().chain(last).any(|own| means(own, fresh))
    {
        Some(format!("`{fresh}` has a meaning already where `{name}` is used"))
    } else if touched.iter().any(|own| own.part.is_broken()) {
        Some(format!("`{name}` stands in a declaration with a syntax error"))
    } else {
        let is_loose = !is_declared && reading.is_loose_in_a_proof(name, places[0].start);
        is_loose
            .then(|| format!("a later proof has a `{name}` that may be this variable; rename both by hand"))
    }
}

impl View<'_> {
    fn target(&self, offset: usize) -> Option<(Range<usize>, Target)> {
        let (path, text) = (&uri::path(self.uri), &self.text.clean);
        Reading { path, text, document: self.document, workspace: self.workspace }.target_at(offset)
    }

    /// The files that may name the target: the open ones, their imports, and those of the project.
    /// Without a project, these are the neighbours of this file and of the target's.
    fn files(&self, target: &Target, root: Option<&str>) -> Set<PathBuf> {
        let own =
            Vec::from_iter([paths::identity(&uri::path(self.uri))].into_iter().chain(target.file.clone()));
        let root = root.map(|root| paths::identity(&uri::path(root))).filter(|root| own[0].starts_with(root));
        let folders = own.iter().filter_map(|path| path.parent()?.read_dir().ok());
        let neighbours = folders.flatten().flatten().map(|entry| entry.path());
        let imported = self.workspace.units().filter_map(|unit| self.workspace.path(unit.file));
        let others = neighbours.chain(paths::expand(root.as_slice())).chain(imported.map(Path::to_owned));
        let others =
            others.filter(|path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case("ntasm")));
        let open = self.workspace.unsaved.keys().cloned();
        own.iter().cloned().chain(open).chain(others.map(|path| paths::identity(&path))).collect()
    }

    /// Reads each file that has the target's name in it. `fresh` is a name that is to be free.
    fn search(&self, target: &Target, params: &Value, fresh: Option<&str>) -> Vec<Found> {
        let mut workspace = Workspace::new(self.workspace.limits.clone());
        workspace.unsaved.clone_from(&self.workspace.unsaved);
        let search = |path: PathBuf| {
            let open = self.open.iter().find(|(uri, _)| paths::identity(&uri::path(uri)) == path);
            let (uri, text) = match open {
                Some((uri, text)) => ((*uri).to_owned(), Text::clone(text)),
                None => (uri::of(&path)?, Text::read(&path)?),
            };
            text.clean.contains(&target.name).then_some(())?;
            let mut document = Document::new(path.clone());
            document.revise(&text.clean, &mut workspace);
            let reading =
                Reading { path: &path, text: &text.clean, document: &document, workspace: &workspace };
            let places = Some(reading.occurrences(target)).filter(|places| !places.is_empty())?;
            let obstacle = fresh.and_then(|fresh| obstacle(&reading, target, &places, fresh));
            let declaration = (target.file.as_ref() == Ok(&path)).then_some(target.offset);
            Some(Found { uri, text, places, declaration, obstacle })
        };
        self.files(target, params[super::ROOT].as_str()).into_iter().filter_map(search).collect()
    }

    /// All places that name what the offset names.
    pub(super) fn references(&self, offset: usize, params: &Value) -> Option<Vec<Value>> {
        let wants_declaration = params["context"]["includeDeclaration"] != false;
        let locations = self.search(&self.target(offset)?.1, params, None).into_iter().flat_map(|own| {
            let places =
                own.places.iter().filter(|place| wants_declaration || own.declaration != Some(place.start));
            Vec::from_iter(
                places.map(|place| json!({"uri": own.uri, "range": own.text.range(place.clone())})),
            )
        });
        Some(locations.collect())
    }

    fn renamable(&self, offset: usize) -> Result<(Range<usize>, Target), (Fault, String)> {
        match self.target(offset) {
            Some((_, Target { name, file: Err(theory), .. })) => {
                Err(format!("`{name}` belongs to the built-in theory {theory}"))
            }
            found => found.ok_or("there is no declared or bound name here".to_owned()),
        }
        .map_err(|cause| (Fault::Refused, cause))
    }

    /// The name that a rename at the offset would change.
    pub(super) fn prepare_rename(&self, offset: usize) -> Answer {
        self.renamable(offset).map(|(word, _)| json!(self.text.range(word)))
    }

    /// The edits that rename what the offset names, unless they might change a meaning.
    pub(super) fn rename(&self, offset: usize, params: &Value) -> Answer {
        let (target, refuse) = (self.renamable(offset)?.1, |cause| Err((Fault::Refused, cause)));
        let fresh = &Text::new(params["newName"].as_str().unwrap_or_default()).clean;
        if *fresh == target.name {
            return Ok(json!({"changes": {}}));
        }
        if Vec::from_iter(classes(fresh)) != [(Class::Name, 0..fresh.len())] || fresh == "_" {
            return refuse(format!("`{fresh}` cannot be a name"));
        }
        if builtin_names().any(|own| own == fresh) {
            return refuse(format!("`{fresh}` is built in"));
        }
        let found = self.search(&target, params, Some(fresh));
        if let Some(obstacle) = found.iter().find_map(|own| own.obstacle.clone()) {
            return refuse(obstacle);
        }
        let edits = |own: &Found| match own.text.replacing(&own.places, fresh) {
            Some(edits) => Ok((own.uri.clone(), json!(edits))),
            None => {
                Err((Fault::Refused, format!("the aligned lists in {} would be read differently", own.uri)))
            }
        };
        Ok(json!({"changes": found.iter().map(edits).collect::<Result<serde_json::Map<_, _>, _>>()?}))
    }
}
