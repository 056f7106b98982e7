//! What a check has to report, free of the objects that it was found with.

use std::fmt;
use std::time::Duration;

use crate::diagnostic::{Diagnostic, Severity};
use crate::import::Script;
use crate::search::Evidence;
use crate::source::{FileId, Span};

/// What is known of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The kernel accepted the proof, or a checked run shows the claim.
    Proved,
    /// The claim is false: values or a run were checked against it, or the kernel has proved its opposite.
    Refuted,
    /// Neither proved nor refuted.
    Unproved,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Unproved => "unproved",
        })
    }
}

/// What became of one claim.
#[derive(Clone, Debug)]
pub(crate) struct Judgement {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) status: Status,
    /// Why the claim is not proved, the weightiest reason first.
    pub(crate) failures: Vec<Diagnostic>,
    /// What the proof printed, or the run that shows a witness.
    pub(crate) output: Vec<String>,
    /// The values or the run that refute the claim, or show a witness.
    pub(crate) example: Option<Evidence>,
    pub(crate) engines: Vec<&'static str>,
    /// The theorems that the proof names.
    pub(crate) uses: Vec<String>,
    pub(crate) time: Duration,
}

/// One entry of a report.
#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Claim(Box<Judgement>),
    /// An error or a warning, with the claim in which it arose.
    Remark {
        diagnostic: Diagnostic,
        claim: Option<String>,
    },
    /// An error that has no place in any text, such as a file that cannot be read.
    Refusal {
        path: Option<String>,
        message: String,
    },
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Self {
        Finding::Remark { diagnostic, claim: None }
    }
}

impl Finding {
    /// Makes a finding about the script of another tool's model, which is this file, one about the model.
    pub(super) fn relocate(&mut self, file: FileId, script: &Script) {
        match self {
            Finding::Claim(judgement) => {
                judgement.span = script.origin(file, judgement.span);
                judgement.failures.iter_mut().for_each(|failure| script.relocate(file, failure));
            }
            Finding::Remark { diagnostic, .. } => script.relocate(file, diagnostic),
            Finding::Refusal { .. } => {}
        }
    }
}

/// The count of findings of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) proved: usize,
    pub(crate) refuted: usize,
    pub(crate) unproved: usize,
    pub(crate) warnings: usize,
    pub(crate) errors: usize,
}

impl Tally {
    /// Adds the finding to the counts.
    pub(crate) fn count(&mut self, finding: &Finding) {
        *match finding {
            Finding::Claim(judgement) => match judgement.status {
                Status::Proved => &mut self.proved,
                Status::Refuted => &mut self.refuted,
                Status::Unproved => &mut self.unproved,
            },
            Finding::Remark { diagnostic, .. } if diagnostic.severity == Severity::Warning => {
                &mut self.warnings
            }
            Finding::Remark { .. } | Finding::Refusal { .. } => &mut self.errors,
        } += 1;
    }

    /// What the counts mean for the check as a whole.
    pub(crate) fn conclusion(&self) -> Conclusion {
        match self {
            Tally { errors: 1.., .. } => Conclusion::WrongInput,
            Tally { refuted: 0, unproved: 0, .. } => Conclusion::AllHold,
            _ => Conclusion::SomeFail,
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} proved", self.proved)?;
        let others = [
            (self.refuted, "refuted", ""),
            (self.unproved, "unproved", ""),
            (self.errors, "error", "s"),
            (self.warnings, "warning", "s"),
        ];
        others.into_iter().try_for_each(|(count, word, plural)| match count {
            0 => Ok(()),
            1 => write!(out, ", 1 {word}"),
            _ => write!(out, ", {count} {word}{plural}"),
        })
    }
}

/// The result of a whole command; its value is the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Conclusion {
    AllHold = 0,
    SomeFail = 1,
    WrongInput = 2,
}
