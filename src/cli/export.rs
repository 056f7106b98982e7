//! `ntasm export`.

use std::path::PathBuf;

use crate::check::{Conclusion, Limits};
use crate::export::{Grouping, smtlib};
use crate::report::Output;

/// The arguments of `ntasm export`.
#[derive(clap::Args)]
#[command(
    after_help = "A goal holds if the answer is `unsat`.\n\nExample:\n  ntasm export --smtlib lock.ntasm | z3 -in"
)]
pub(super) struct Arguments {
    /// The file whose proofs are exported
    #[arg(long, value_name = "FILE")]
    smtlib: PathBuf,
    /// The claims to export [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// What one query covers
    #[arg(long, value_enum, default_value_t)]
    per: Grouping,
}

/// Prints the queries, and warns of incomplete proofs.
pub(super) fn run(arguments: Arguments, limits: Limits, output: &mut Output) -> Result<Conclusion, String> {
    let (workspace, plan) = super::load(arguments.smtlib, arguments.names, limits)?;
    let export = smtlib(&plan.claims, arguments.per, &workspace)?;
    // A solver at the other end of a pipe drops the comments.
    export.warnings.iter().for_each(|warning| Output::remark(&format!("Warning: {warning}")));
    output.write(&export.script);
    Ok(Conclusion::AllHold)
}
