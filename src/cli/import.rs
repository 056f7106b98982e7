//! `ntasm import`.

use std::path::PathBuf;

use crate::check::{Conclusion, Finding, Limits, Tally, Workspace};
use crate::import::{Format, Questions};
use crate::report::text::Text;
use crate::report::{Output, Timings, colour_of};

const EXAMPLES: &str = "\
Examples:
  ntasm import gate.xml > gate.ntasm
  ntasm import lock.tck --unreachable cs1,cs2";

/// The arguments of `ntasm import`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A model of UPPAAL (.xml, .xta) or TChecker (.tck)
    model: PathBuf,
    #[command(flatten)]
    questions: Questions,
}

/// Prints the script. Errors and warnings go to standard error.
pub(super) fn run(
    Arguments { model, questions }: Arguments,
    limits: Limits,
    output: &mut Output,
) -> Result<Conclusion, String> {
    let format = Format::of(&model)
        .ok_or_else(|| format!("`{}` does not end in .xml, .xta or .tck", model.display()))?;
    let mut workspace = Workspace::new(limits);
    workspace.questions = questions;
    let (script, remarks) = workspace.translate(format, &model)?;
    let (text, mut tally) = (Text::new(colour_of(std::io::stderr()), Timings::Hidden), Tally::default());
    for remark in remarks.into_iter().map(Finding::from) {
        tally.count(&remark);
        Output::remark(text.bare(&workspace.sources, &remark).trim_end());
    }
    script.inspect(|script| output.write(&format!("{}\n", script.text.trim_end())));
    Ok(tally.conclusion())
}
