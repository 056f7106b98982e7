//! Writing a script to a file, all or nothing.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::check::paths;
use crate::source::Sources;
use crate::syntax::ast::{DeclarationKind, Import, Origin};
use crate::syntax::parse_file;

/// A link is followed, and an existing file keeps its permissions.
pub(super) fn write_atomically(path: &Path, text: &str) -> io::Result<()> {
    let path = paths::identity(path);
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|file| !file.is_file() || file.permissions().readonly()) {
        return Err(io::Error::other("it is not a plain file that may be written"));
    }
    // Unlike a temporary file, a new script takes the usual permissions.
    let mut draft =
        tempfile::Builder::new().make_in(folder_of(&path), |path| std::fs::File::create_new(path))?;
    draft.write_all(text.as_bytes())?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}

fn folder_of(file: &Path) -> PathBuf {
    paths::identity(&Path::new(".").join(file.parent().unwrap_or(file)))
}

/// A script written for the file `old`, with its imports changed so that they work in `new`.
pub(super) fn moved(script: &str, old: &Path, new: &Path) -> String {
    let (old, new) = (folder_of(old), folder_of(new));
    let mut moved = script.to_owned();
    if old == new {
        return moved;
    }
    let mut sources = Sources::default();
    let file = sources.add("", script.to_owned());
    for declaration in parse_file(&sources, file).declarations.iter().rev() {
        if let DeclarationKind::Import(Import { origin: Origin::File(name), .. }) = &declaration.kind
            && Path::new(&*name.text).is_relative()
        {
            let path = relative(&paths::identity(&old.join(&*name.text)), &new);
            let changed = sources.text(name.span).replacen(&*name.text, &path.to_string_lossy(), 1);
            moved.replace_range(name.span.range(), &changed);
        }
    }
    moved
}

fn relative(target: &Path, folder: &Path) -> PathBuf {
    let shared = target.iter().zip(folder).take_while(|(a, b)| a == b).count();
    folder.iter().skip(shared).map(|_| "..".as_ref()).chain(target.iter().skip(shared)).collect()
}
