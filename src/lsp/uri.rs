//! Between paths and the protocol's addresses.
//!
//! Editors differ in what they escape, so an address is taken as it comes and given back unchanged.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The path that a document's imports are relative to. A buffer without one is in the current folder.
pub(super) fn path(uri: &str) -> PathBuf {
    let rest = uri.split_once(':').map_or(uri, |(_, rest)| rest).split(['?', '#']).next().unwrap_or_default();
    let is_local = |path: &&str| path.starts_with('/');
    let local = ["//localhost", "//"].into_iter().find_map(|host| rest.strip_prefix(host).filter(is_local));
    let path = percent_decode_str(local.unwrap_or(rest)).decode_utf8_lossy();
    // On Windows the path of `file:///C:/a` starts at the drive.
    PathBuf::from(path.strip_prefix('/').filter(|_| cfg!(windows) && local.is_some()).unwrap_or(&path))
}

/// Whether the document is the file at its path, and not a view of it such as an older version.
pub(super) fn is_file(uri: &str) -> bool {
    uri.split_once(':')
        .is_some_and(|(scheme, rest)| scheme.eq_ignore_ascii_case("file") && !rest.contains(['?', '#']))
}

/// The address of a file.
pub(super) fn of(path: &Path) -> Option<String> {
    let path = std::path::absolute(path).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    Some(format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)))
}
