//! Between paths and the protocol's `file:` addresses.

use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// A buffer that has no file gets a name in the current folder.
pub(super) fn path(uri: &Uri) -> PathBuf {
    let path = uri.path().as_estr().decode().into_string_lossy();
    // On Windows the path of `file:///C:/a` starts at the drive.
    PathBuf::from(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path))
}

pub(super) fn of(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("file:///{}", path.trim_start_matches('/').bytes().map(escape).collect::<String>()).parse().ok()
}
