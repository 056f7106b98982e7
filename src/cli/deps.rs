//! `ntasm deps`: all that a verdict rests on, through any number of lemmas.

use std::path::PathBuf;

use crate::analysis::Grounds;
use crate::check::{Claim, Conclusion, Ledger, Limits, Tally, Workspace};
use crate::report::Output;
use crate::source::Span;

/// The arguments of `ntasm deps`.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ntasm deps proofs/fischer.ntasm mutex")]
pub(super) struct Arguments {
    /// A file or a folder
    file: PathBuf,
    /// The claims to explain [default: all theorems]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

/// Checks the claims, and prints what each rests on.
pub(super) fn run(arguments: Arguments, limits: Limits, output: &mut Output) -> Result<Conclusion, String> {
    let is_general = arguments.names.is_empty();
    let (workspace, mut plan) = super::load(arguments.file, arguments.names, limits)?;
    if is_general && plan.claims.iter().any(|claim| matches!(claim, Claim::Theorem(_))) {
        plan.claims.retain(|claim| matches!(claim, Claim::Theorem(_)));
    }
    let mut tally = Tally::default();
    let ledger = plan.run(&workspace.limits, &mut |finding| tally.count(finding));
    for claim in &plan.claims {
        output.write(&Dependencies { workspace: &workspace, ledger: &ledger }.describe(claim));
    }
    Ok(tally.conclusion())
}

struct Dependencies<'a> {
    workspace: &'a Workspace,
    ledger: &'a Ledger,
}

impl Dependencies<'_> {
    fn describe(&self, claim: &Claim) -> String {
        let Grounds { assumptions, premises, sorries } = Grounds::of(claim, self.workspace, self.ledger);
        let mut lines = Vec::new();
        for span in assumptions {
            let words: Vec<_> = self.workspace.sources.text(span).lines().map(str::trim).collect();
            lines.push(format!("assumes  {}  {}", words.join("\n             "), self.place(span)));
        }
        lines.extend(premises.iter().map(|premise| format!("uses     {}", self.verdict(premise))));
        lines.extend(
            sorries.into_iter().map(|(name, span)| format!("sorry    in {name}  {}", self.place(span))),
        );
        if lines.is_empty() {
            lines.push("rests on no assumption and no lemma".to_owned());
        }
        format!("{}\n  {}\n", self.verdict(claim), lines.join("\n  "))
    }

    fn verdict(&self, claim: &Claim) -> String {
        let status = self.ledger.get(claim).map(|settled| settled.status_word()).unwrap_or_default();
        format!("{}: {status}  {}", claim.name(), self.place(claim.declared().span))
    }

    fn place(&self, span: Span) -> String {
        let sources = &self.workspace.sources;
        format!("({}:{})", sources.file(span.file).name, sources.line_column(span).line)
    }
}
