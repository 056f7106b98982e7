//! A proof assistant for abstract state machines whose time advances in infinitesimal steps.
//!
//! ```
//! use ntasm::Status;
//!
//! let report = ntasm::check_text(
//!     "dynamic clock: Int
//!      machine Clock
//!        init clock = 0
//!        step IF now - clock >= 1 THEN clock := clock + 1 ELSE SKIP
//!      end
//!      theorem neverEarly: Clock |= always clock <= now by auto
//!      theorem stopped: Clock |= always clock = 0 by auto",
//! );
//! assert_eq!(report.status("neverEarly"), Some(Status::Proved));
//! assert_eq!(report.status("stopped"), Some(Status::Refuted));
//! assert!(!report.holds());
//! ```

// The chunks of the persistent collections nest deeply enough to overflow the check for `Sync`.
#![recursion_limit = "256"]

mod analysis;
mod budget;
mod check;
mod cli;
mod collections;
mod columns;
mod diagnostic;
mod elaborate;
mod evaluate;
mod export;
mod facade;
mod finite;
mod format;
mod import;
mod infer;
mod logic;
mod lsp;
mod polynomials;
mod print;
mod repl;
mod report;
mod saturate;
mod search;
mod semantics;
mod show;
mod solver;
mod source;
mod syntax;
mod synthesize;
mod system;
mod tactics;
mod temporal;
mod timed;
mod timeline;

use ntasm_kernel as kernel;

pub use check::Status;
pub use cli::run_command_line;
pub use facade::{Report, check_path, check_text};
