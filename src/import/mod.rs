//! Models of UPPAAL and TChecker as scripts. Trusted, for the verdicts about such models.
//!
//! The meaning is that of the other tool: time is dense, and an edge takes none. Each process is
//! written out, each scalar of a variable becomes a dynamic symbol, and each way to take edges becomes
//! a rule. The script is then checked like any other, and each of its parts knows its place in the model.
//!
//! | Stage | Files |
//! | --- | --- |
//! | Read | `lexer`, `parser`, `ast`, `tchecker`, `uppaal` |
//! | Turn expressions and statements into terms | `number`, `memory`, `declare`, `execute`, `expressions` |
//! | Join edges into steps; work out `deadlock` | `network`, `steps`, `waiting` |
//! | Leave constants open | `open` |
//! | Write | `text`, `script` |

mod ast;
mod declare;
mod execute;
mod expressions;
mod lexer;
mod memory;
mod network;
mod number;
mod open;
mod parser;
mod script;
mod steps;
mod tchecker;
mod text;
mod uppaal;
mod waiting;

use std::path::{Path, PathBuf};

use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The kinds of files that hold another tool's model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Xml,
    Xta,
    TChecker,
}

impl Format {
    /// By the file's extension.
    pub(crate) fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "xml" => Some(Format::Xml),
            "xta" | "ta" => Some(Format::Xta),
            "tck" => Some(Format::TChecker),
            _ => None,
        }
    }
}

/// What is to be asked of a model.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "questions")]
pub(crate) struct Questions {
    /// For an UPPAAL model: the queries of this file, in place of its own
    #[arg(long, value_name = "FILE")]
    pub(crate) queries: Option<PathBuf>,
    /// For a TChecker model: claim that no reachable state has all these labels
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    pub(crate) unreachable: Vec<String>,
    /// For an UPPAAL model: leave these constants, or the ends of these ranges, open
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    pub(crate) symbolic: Vec<String>,
    /// If this names some queries, the others are not read.
    #[arg(skip)]
    pub(crate) only: Vec<String>,
}

/// The files of a model.
#[derive(Clone, Copy)]
pub(crate) struct Files {
    pub(crate) model: FileId,
    /// They replace the model's own.
    pub(crate) queries: Option<FileId>,
    /// They count if there are no others, as old versions of UPPAAL keep none in the model.
    pub(crate) spare_queries: Option<FileId>,
}

/// The text that stands for a model.
#[derive(Default)]
pub(crate) struct Script {
    pub(crate) text: String,
    /// From each of these offsets on, the text stands for this place.
    origins: Vec<(usize, Span)>,
    /// What can go wrong at a place.
    causes: Map<Span, String>,
}

impl Script {
    /// The place in the model for one in the script, which is this file. Other places stay.
    pub(crate) fn origin(&self, file: FileId, span: Span) -> Span {
        let index = self.origins.partition_point(|it| it.0 <= span.range().start);
        self.origins.get(index.saturating_sub(1)).filter(|_| span.file == file).map_or(span, |it| it.1)
    }

    /// Makes a message about the script, which is this file, one about the model.
    pub(crate) fn relocate(&self, file: FileId, diagnostic: &mut Diagnostic) {
        let moved = |span: Span| self.origin(file, span);
        diagnostic.details.labels.iter_mut().for_each(|label| label.span = moved(label.span));
        if let Some(cause) = self.causes.get(&moved(diagnostic.span)).filter(|_| diagnostic.span.file == file)
        {
            diagnostic.message = format!("the evaluation is invalid: {cause}");
        }
        diagnostic.span = moved(diagnostic.span);
    }
}

/// The script for a model, unless an error rules out all of it, and the errors and warnings.
pub(crate) fn translate(
    sources: &Sources,
    format: Format,
    files: Files,
    questions: &Questions,
) -> (Option<Script>, Vec<Diagnostic>) {
    let (text, mut remarks) = (|file: FileId| &*sources.file(file).text, Vec::new());
    let network = match format {
        Format::TChecker => {
            tchecker::read(files.model, text(files.model), &questions.unreachable, &mut remarks)
        }
        _ => uppaal::read(sources, format, files, questions, &mut remarks),
    };
    let script = network.and_then(|network| network.script(&mut remarks));
    (script.map_err(|error| remarks.push(error)).ok(), remarks)
}
