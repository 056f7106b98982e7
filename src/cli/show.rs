//! `ntasm show`.

use std::path::PathBuf;

use crate::check::{Conclusion, Limits};
use crate::report::Output;

/// The arguments of `ntasm show`.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ntasm show proofs/fischer.ntasm mutex")]
pub(super) struct Arguments {
    /// The file that makes the claim
    file: PathBuf,
    /// A theorem, a witness or a machine
    name: String,
}

/// Prints the claim as a script. It checks no proof.
pub(super) fn run(arguments: Arguments, limits: Limits, output: &mut Output) -> Result<Conclusion, String> {
    let (_, mut plan) = super::load(arguments.file, vec![arguments.name], limits)?;
    // The two claims of a machine are one script.
    plan.claims.dedup_by(|a, b| std::ptr::eq(a.declared(), b.declared()));
    let scripts = plan.claims.iter().map(crate::show::script).collect::<Result<Vec<_>, _>>()?;
    output.write(&scripts.join("\n"));
    Ok(Conclusion::AllHold)
}
