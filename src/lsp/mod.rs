//! The language server, in two processes.
//!
//! The `supervisor` speaks to the editor and holds nothing but the open texts. The `worker` checks
//! them and answers questions about them, through a `view` of each. Since a worker knows nothing
//! that the texts do not say, another can take its place at any time: when it has grown, or crashed.

mod actions;
mod diagnostics;
mod names;
mod queries;
mod supervisor;
mod text;
mod transport;
mod uri;
mod worker;

use serde::{Deserialize, Serialize};

use crate::analysis::process;
use crate::check::{Conclusion, Limits};

/// The notification to a worker that holds some [`Revision`]s.
const REVISE: &str = "ntasm/revise";
/// The notification from a worker that holds a [`Rest`].
const REST: &str = "ntasm/rest";
/// The parameter of a request in which a worker gets the address of the project's folder.
const ROOT: &str = "ntasmRoot";
const PUBLISH: &str = "textDocument/publishDiagnostics";

/// A document as it now stands in the editor.
#[derive(Deserialize, Serialize)]
struct Revision {
    uri: String,
    version: i64,
    /// Nothing if it has been closed.
    text: Option<String>,
}

/// A worker has published all verdicts.
#[derive(Deserialize, Serialize)]
struct Rest {
    /// How often it has been sent revisions.
    revisions: u64,
    is_worn_out: bool,
    /// What it took to reach the verdicts, and so what a successor will need.
    effort: std::time::Duration,
}

/// Serves the editor on standard input and output, until it says `exit` or leaves.
pub(crate) fn run(limits: Limits) -> Result<Conclusion, String> {
    if process::is_worker() { worker::run(limits) } else { supervisor::run() }
}
