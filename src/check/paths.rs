//! Finding and reading files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::collections::Set;
use crate::source::{MAX_FILE_BYTES, decode};

/// The paths with each folder replaced by the `.ntasm` files below it, in the order of their names.
///
/// A folder that cannot be listed stays in the list, so that reading it reports the cause.
pub(crate) fn expand(paths: &[PathBuf]) -> Vec<PathBuf> {
    let (mut seen, mut files) = (Set::default(), Vec::new());
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        if !seen.insert(identity(&path)) {
            continue;
        }
        match entries(&path) {
            Ok(entries) => pending.extend(entries.into_iter().rev()),
            Err(_) => files.push(path),
        }
    }
    files
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_source = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ntasm"));
        if !is_hidden && (is_source || path.is_dir()) {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}

/// The one path that stands for all the ways to name a file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| tidy(&std::path::absolute(path).unwrap_or(path.to_owned())))
}

/// The path without `.`, and without `..` after a folder's name. Fit for messages only: a link
/// may lead elsewhere.
pub(super) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            other => tidied.push(other),
        }
    }
    tidied
}

/// The clean text of a file, or the cause that there is none.
pub(crate) fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let limit = MAX_FILE_BYTES as u64 + 1;
    File::open(path)
        .and_then(|file| file.take(limit).read_to_end(&mut bytes))
        .map_err(|error| cause(&error))?;
    decode(&bytes).map_err(|error| error.to_string())
}

/// An error of the operating system in words, without its number.
pub(crate) fn cause(error: &io::Error) -> String {
    let text = error.to_string().to_lowercase();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// Where the program keeps files of its own between runs.
pub(crate) fn state_folder() -> io::Result<PathBuf> {
    let setting = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = || std::env::home_dir().map(|home| home.join(".local/state"));
    let base = setting("XDG_STATE_HOME").or_else(|| setting("LOCALAPPDATA")).or_else(home);
    let folder = base.ok_or(io::Error::other("there is no home folder"))?.join("ntasm");
    fs::create_dir_all(&folder)?;
    Ok(folder)
}
