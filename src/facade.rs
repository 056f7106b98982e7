//! The public way to check files.

use std::path::{Path, PathBuf};

use crate::check::{Conclusion, Finding, Limits, Plan, Selection, Status, Tally, Workspace, paths, threads};
use crate::diagnostic::Colour;
use crate::report::{Format, Timings};
use crate::source::decode;

/// The result of a check. It displays as the command line prints it.
#[derive(Clone, Debug)]
pub struct Report {
    claims: Vec<(String, Status)>,
    tally: Tally,
    text: String,
}

impl Report {
    /// Whether the input is right, has a claim, and all its claims are proved.
    pub fn holds(&self) -> bool {
        self.tally.conclusion() == Conclusion::AllHold
    }

    /// The name and the status of each claim, in the order of the input.
    pub fn claims(&self) -> impl Iterator<Item = (&str, Status)> {
        self.claims.iter().map(|(name, status)| (name.as_str(), *status))
    }

    /// The status of the first claim with this name.
    pub fn status(&self, name: &str) -> Option<Status> {
        self.claims().find_map(|(own, status)| (own == name).then_some(status))
    }

    fn refusing(message: String) -> Report {
        let tally = Tally { errors: 1, ..Tally::default() };
        Report { claims: Vec::new(), tally, text: format!("Error: {message}\n") }
    }

    fn of(mut workspace: Workspace, paths: &[PathBuf]) -> Report {
        let check = || {
            let plan = Plan::new(&mut workspace, paths, &Selection::default());
            let mut reporter = Format::Text.reporter(Colour::Off, Timings::Hidden);
            let (mut claims, mut tally, mut text) = (Vec::new(), Tally::default(), String::new());
            plan.run(&workspace.limits, &mut |finding| {
                tally.count(finding);
                text += &reporter.finding(&workspace.sources, finding);
                if let Finding::Claim(judgement) = finding {
                    claims.push((judgement.name.clone(), judgement.status));
                }
            });
            text += &reporter.end(&tally, Default::default());
            Report { claims, tally, text }
        };
        threads::pool(None).map_or_else(Report::refusing, |pool| pool.install(check))
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

/// Checks a file, or all `.ntasm` files below a folder.
pub fn check_path(path: impl AsRef<Path>) -> Report {
    Report::of(Workspace::new(Limits::default()), &[path.as_ref().to_owned()])
}

/// Checks the text of a file. Its imports are relative to the current folder.
pub fn check_text(text: &str) -> Report {
    let (mut workspace, path) = (Workspace::new(Limits::default()), PathBuf::from("<text>"));
    if let Err(error) = decode(text.as_bytes()) {
        return Report::refusing(error.to_string());
    }
    workspace.unsaved.insert(paths::identity(&path), text.to_owned());
    Report::of(workspace, &[path])
}
