//! Workers: processes that do the checking for a command that runs for hours.
//!
//! Terms and symbols are never freed, which is what makes them cheap to copy and to share between
//! threads. So the language server and `--watch` check in a second process, and replace it when it
//! has grown. A worker is this program with the same arguments, and a mark in its environment.

use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

const MARK: &str = "NTASM_WORKER";

/// A worker is worn out when it has grown by so many hundredths of its size after its first check.
const GROWTH_PERCENT: usize = 30;

/// Whether this process is a worker.
pub(crate) fn is_worker() -> bool {
    std::env::var_os(MARK).is_some()
}

/// The command that starts a worker. It is to end when its input does, so that none is left behind.
pub(crate) fn worker() -> io::Result<Command> {
    // The system forgets the path if the program is installed anew meanwhile.
    static PROGRAM: OnceLock<Option<PathBuf>> = OnceLock::new();
    let program = PROGRAM.get_or_init(|| std::env::current_exe().ok());
    let mut command =
        Command::new(program.as_ref().ok_or(io::Error::other("the program's path is unknown"))?);
    command.args(std::env::args_os().skip(1)).env(MARK, "1").stdin(Stdio::piped());
    Ok(command)
}

/// The growth of this process from check to check.
#[derive(Default)]
pub(crate) struct Wear {
    first: Option<usize>,
}

impl Wear {
    /// To be asked after each check: whether a fresh worker would be much smaller.
    pub(crate) fn is_worn_out(&mut self) -> bool {
        let size = memory_stats::memory_stats().map_or(0, |memory| memory.physical_mem);
        size / (100 + GROWTH_PERCENT) > *self.first.get_or_insert(size) / 100
    }
}
