//! Files that a command writes.

use std::io::{self, Write};
use std::path::Path;

use crate::check::paths;

/// Gives a file new contents in one go, so that a failure leaves the old ones whole. Its permissions
/// and the links to it stay.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let write = || {
        let target = paths::identity(path);
        let old = match target.metadata() {
            Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Ok(old) if old.is_file() => old,
            // Nothing can be lost, and a device must not be replaced.
            _ => return std::fs::write(path, bytes),
        };
        let mut draft = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
        draft.write_all(bytes)?;
        draft.as_file().set_permissions(old.permissions())?;
        Ok(draft.persist(&target).map(drop)?)
    };
    write().map_err(|error| format!("cannot write `{}`: {}", path.display(), paths::cause(&error)))
}
