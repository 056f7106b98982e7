//! One page for a reviewer: each claim with its source, its grounds, its goals and its run.
//!
//! The page has no script and loads nothing, and its policy forbids both. Every text that a user
//! wrote passes through `escaped`; anchors are numbers.

mod claim;
mod source;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{escaped, replace_file, severity_word};
use crate::check::{Claim, Conclusion, Finding, Ledger, Tally, Workspace};
use crate::collections::{Map, Set};
use crate::diagnostic::{Colour, Diagnostic};
use crate::source::{FileId, Span};

const STYLE: &str = include_str!("page.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// Refuses a source file, which `ntasm check --html *.ntasm` would overwrite.
pub(crate) fn parse_path(text: &str) -> Result<PathBuf, String> {
    match Path::new(text).extension().is_some_and(|own| own.eq_ignore_ascii_case("ntasm")) {
        true => {
            Err("this names the page to write, as in `ntasm check lock.ntasm --html lock.html`".to_owned())
        }
        false => Ok(text.into()),
    }
}

/// A finished check.
pub(crate) struct Page<'a> {
    pub(crate) workspace: &'a Workspace,
    pub(crate) claims: &'a [Claim],
    pub(crate) ledger: &'a Ledger,
    pub(crate) findings: &'a [Finding],
}

/// A page with the numbers by which its parts link to each other.
struct Writer<'a> {
    page: &'a Page<'a>,
    claims: Set<&'a Claim>,
    /// The files that are listed: all but the built-in theories.
    files: Set<FileId>,
}

impl Page<'_> {
    /// Writes the page.
    pub(crate) fn save(&self, path: &Path) -> Result<(), String> {
        let own = self.claims.iter().map(|claim| claim.declared().span.file);
        let files = own.chain(self.workspace.units().map(|unit| unit.file));
        let files = files.filter(|file| self.workspace.path(*file).is_some()).collect();
        replace_file(
            path,
            Writer { page: self, claims: self.claims.iter().collect(), files }.whole().as_bytes(),
        )
    }
}

impl Writer<'_> {
    fn whole(&self) -> String {
        let mut tally = Tally::default();
        self.page.findings.iter().for_each(|finding| tally.count(finding));
        let (class, word) =
            if tally.conclusion() == Conclusion::AllHold { ("proved", "ok") } else { ("refuted", "FAILED") };
        let title = match self.files.first().map(|file| self.file_name(*file)) {
            Some(name) if self.by_file().len() == 1 => name,
            _ => "Report".to_owned(),
        };
        let claims: String = self.page.claims.par_iter().map(|claim| self.claim(claim)).collect();
        let listings: String =
            self.files.iter().enumerate().map(|(at, file)| self.listing(at, *file)).collect();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}: {tally}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
             <nav aria-label=\"Claims\">\n{}</nav>\n<main>\n<header>\n<h1>{title}</h1>\n\
             <p><span class=\"badge {class}\">{word}</span> {tally}. \
             <span class=\"faint\">Checked by ntasm {}.</span></p>\n</header>\n\
             {}{claims}<h2 id=\"sources\">Sources</h2>\n{listings}</main>\n</body>\n</html>\n",
            self.contents(),
            env!("CARGO_PKG_VERSION"),
            self.remarks(),
        )
    }

    fn by_file(&self) -> Map<FileId, Vec<&Claim>> {
        let mut files: Map<FileId, Vec<&Claim>> = Map::default();
        self.claims.iter().for_each(|claim| files.entry(claim.declared().span.file).or_default().push(claim));
        files
    }

    fn contents(&self) -> String {
        let list = |(file, claims): (FileId, Vec<&Claim>)| {
            let items: String =
                claims.iter().map(|claim| format!("<li>{}</li>\n", self.verdict(claim))).collect();
            format!("<p>{}</p>\n<ul>\n{items}</ul>\n", self.file_name(file))
        };
        self.by_file().into_iter().map(list).collect::<String>() + "<p><a href=\"#sources\">Sources</a></p>\n"
    }

    /// The errors and warnings that arose in no claim, and then those that did.
    fn remarks(&self) -> String {
        let remarks = self.page.findings.iter().filter_map(|finding| match finding {
            Finding::Claim(_) => None,
            Finding::Remark { diagnostic, .. } => {
                Some(self.diagnostic(diagnostic, severity_word(diagnostic)))
            }
            Finding::Refusal { message, .. } => {
                Some(format!("<pre class=\"message error\">Error: {}</pre>\n", escaped(message)))
            }
        });
        match remarks.collect::<String>() {
            remarks if remarks.is_empty() => remarks,
            remarks => format!("<section>\n<h2>Errors and warnings</h2>\n{remarks}</section>\n"),
        }
    }

    fn diagnostic(&self, diagnostic: &Diagnostic, class: &str) -> String {
        let text = diagnostic.render(&self.page.workspace.sources, Colour::Off);
        format!("<pre class=\"message {class}\">{}</pre>\n", escaped(text.trim_end()))
    }

    fn badge(&self, claim: &Claim) -> String {
        let status = self.page.ledger.get(claim).map_or("undecided".to_owned(), |own| own.status_word());
        format!("<span class=\"badge {status}\">{status}</span>")
    }

    /// A claim's status and name, which leads to the claim if it is on the page.
    fn verdict(&self, claim: &Claim) -> String {
        let (badge, name) = (self.badge(claim), escaped(&claim.name()));
        match self.claims.get_index_of(claim) {
            Some(index) => format!("{badge} <a href=\"#claim-{index}\">{name}</a>"),
            None => format!("{badge} {name}"),
        }
    }

    fn file_name(&self, file: FileId) -> String {
        escaped(&self.page.workspace.sources.file(file).name)
    }

    /// `file:line`, which leads to that line if the file is listed.
    fn place(&self, span: Span) -> String {
        let (name, line) = (self.file_name(span.file), self.page.workspace.sources.line_column(span).line);
        match self.files.get_index_of(&span.file) {
            Some(index) => format!("<a class=\"place\" href=\"#line-{index}-{line}\">{name}:{line}</a>"),
            None => format!("<span class=\"place\">{name}:{line}</span>"),
        }
    }

    fn listing(&self, index: usize, file: FileId) -> String {
        let coloured = source::coloured(&self.page.workspace.sources.file(file).text);
        let line =
            |(line, number)| format!("<span class=\"line\" id=\"line-{index}-{number}\">{line}</span>\n");
        let lines: String = coloured.lines().zip(1..).map(line).collect();
        format!(
            "<section>\n<h3>{}</h3>\n<pre class=\"listing\">{lines}</pre>\n</section>\n",
            self.file_name(file)
        )
    }
}
