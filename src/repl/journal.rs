//! A record of each change to the session, from which a later session can recover the work.
//!
//! A running session holds a lock on its journal, so one that can be locked has lost its owner.
//! A change costs one appended line, however long the session is.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::check::paths::state_folder;

const SUFFIX: &str = ".journal";

/// Something that changes the state of a session.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// One input in the language.
    Enter(String),
    Load {
        path: PathBuf,
        text: String,
    },
    Edit(String),
    Clear,
    Undo,
    Redo,
    Skip,
    Continue,
}

impl Change {
    fn record(&self) -> Value {
        match self {
            Change::Enter(text) => json!(["enter", text]),
            Change::Load { path, text } => json!(["load", text, path.to_string_lossy()]),
            Change::Edit(name) => json!(["edit", name]),
            Change::Clear => json!(["clear"]),
            Change::Undo => json!(["undo"]),
            Change::Redo => json!(["redo"]),
            Change::Skip => json!(["skip"]),
            Change::Continue => json!(["continue"]),
        }
    }

    fn from_record(line: &str) -> Option<Change> {
        let fields: Vec<String> = serde_json::from_str(line).ok()?;
        Some(match (fields.first()?.as_str(), &fields[1..]) {
            ("enter", [text]) => Change::Enter(text.clone()),
            ("load", [text, path]) => Change::Load { path: path.into(), text: text.clone() },
            ("edit", [name]) => Change::Edit(name.clone()),
            ("clear", []) => Change::Clear,
            ("undo", []) => Change::Undo,
            ("redo", []) => Change::Redo,
            ("skip", []) => Change::Skip,
            ("continue", []) => Change::Continue,
            _ => return None,
        })
    }
}

/// The first line of a journal: paths in it are relative to this folder.
fn heading() -> io::Result<String> {
    Ok(format!("{}\n", json!(std::env::current_dir()?.to_string_lossy())))
}

/// A journal's file, locked for as long as this lives.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
}

impl Journal {
    /// Starts a journal of the current folder.
    pub(super) fn create() -> io::Result<Journal> {
        let (mut file, path) =
            tempfile::Builder::new().prefix("").suffix(SUFFIX).tempfile_in(state_folder()?)?.keep()?;
        file.lock()?;
        file.write_all(heading()?.as_bytes())?;
        Ok(Journal { file, path })
    }

    /// Adds a line for the change.
    pub(super) fn append(&mut self, change: &Change) -> io::Result<()> {
        self.file.write_all(format!("{}\n", change.record()).as_bytes())
    }

    /// Deletes the file.
    pub(super) fn discard(self) {
        // At worst, work that is safe is offered for recovery once more.
        let _ = fs::remove_file(self.path);
    }

    /// The newest journal of the current folder whose session has ended, with its changes.
    pub(super) fn abandoned() -> Option<(Journal, Vec<Change>)> {
        let paths = fs::read_dir(state_folder().ok()?).ok()?.flatten().map(|entry| entry.path());
        let mut paths: Vec<_> = paths.filter(|path| path.to_string_lossy().ends_with(SUFFIX)).collect();
        paths.sort_by_cached_key(|path| path.metadata().and_then(|file| file.modified()).ok());
        paths.iter().rev().find_map(|path| Journal::adopt(path))
    }

    fn adopt(path: &Path) -> Option<(Journal, Vec<Change>)> {
        let (mut file, mut bytes) = (File::open(path).ok()?, Vec::new());
        file.try_lock().ok()?;
        file.read_to_end(&mut bytes).ok()?;
        // A crash may have cut the last line short.
        let text = String::from_utf8_lossy(&bytes);
        let changes = text.strip_prefix(&heading().ok()?)?.lines().map_while(Change::from_record).collect();
        Some((Journal { file, path: path.to_owned() }, changes))
    }
}
