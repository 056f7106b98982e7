//! Checks files and holds the verdicts against the comments in them.
//!
//! Every theorem and witness must be proved, unless a comment says otherwise:
//!
//! ```text
//! // expect NAME: refuted      false, and the tool must show it
//! // expect NAME: false        refuted or unproved, never proved
//! // expect NAME: unproved     may be true, but this proof must fail
//! // expect error: WORD        exit code 2, with WORD in the message of an error
//! // expect warning: WORD      WORD in the message of a warning
//! // expect output: TEXT       TEXT somewhere in the report
//! ```
//!
//! `NTASM_CASES=word cargo test --test suite cases` checks only the files with `word` in their path.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, Run, documented, files, ntasm};

fn comments(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let comments = text.lines().filter_map(|line| line.split_once("// expect ")?.1.split_once(": "));
    comments.map(|(subject, wanted)| (subject, wanted.trim()))
}

fn claims(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| {
        let rest =
            ["theorem ", "lemma ", "witness "].iter().find_map(|keyword| line.strip_prefix(keyword))?;
        Some(rest.split([':', '[']).next()?.trim())
    })
}

/// A keyword must stand as it is; any other word may differ in case.
fn mentions(rows: &[Value], status: &str, word: &str) -> bool {
    let is_keyword = word.chars().all(|c| c.is_ascii_uppercase());
    let mut messages =
        rows.iter().filter(|row| row["status"] == status).filter_map(|row| row["message"].as_str());
    messages.any(|message| match is_keyword {
        true => message.split(|c: char| !c.is_alphanumeric()).any(|own| own == word),
        false => message.to_lowercase().contains(&word.to_lowercase()),
    })
}

fn has_text(value: &Value, text: &str) -> bool {
    match value {
        Value::String(own) => own.contains(text),
        Value::Array(items) => items.iter().any(|item| has_text(item, text)),
        Value::Object(fields) => fields.values().any(|field| has_text(field, text)),
        _ => false,
    }
}

/// The expectations of the text that the run does not meet.
fn misses(text: &str, run: &Run) -> Vec<String> {
    let rows = run.rows();
    let has_errors = comments(text).any(|(subject, _)| subject == "error");
    let mut statuses: BTreeMap<_, _> =
        claims(text).filter(|_| !has_errors).map(|name| (name, "proved")).collect();
    let mut misses = Vec::new();
    for (subject, wanted) in comments(text) {
        let is_met = match subject {
            "error" | "warning" => mentions(&rows, subject, wanted),
            "output" => rows.iter().any(|row| has_text(row, wanted)),
            name => {
                statuses.insert(name, wanted);
                continue;
            }
        };
        misses.extend((!is_met).then(|| format!("no {subject} says `{wanted}`")));
    }
    for (&name, &wanted) in &statuses {
        let row = rows.iter().find(|row| row["name"] == name);
        let status = row.and_then(|row| row["status"].as_str()).unwrap_or("missing");
        let is_met = status == wanted || wanted == "false" && matches!(status, "refuted" | "unproved");
        misses.extend((!is_met).then(|| format!("{name} is {status}, expected {wanted}")));
    }
    let code = if has_errors { 2 } else { statuses.values().any(|wanted| *wanted != "proved").into() };
    if run.code != Some(code) {
        let error = rows.iter().find(|row| row["status"] == "error").map(Value::to_string);
        misses.push(format!("exit code {:?}, expected {code} {}", run.code, error.unwrap_or_default()));
    }
    misses.extend((!run.stderr.is_empty()).then(|| run.stderr.clone()));
    misses
}

fn check(place: &str, path: &Path) -> Vec<String> {
    if std::env::var("NTASM_CASES").is_ok_and(|word| !place.contains(&word)) {
        return Vec::new();
    }
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let run = ntasm(&["check", path.to_str().unwrap(), "--format", "json"]);
    misses(&text, &run).into_iter().map(|miss| format!("{place}: {miss}")).collect()
}

fn check_folder(folder: &str) {
    let paths = files(folder, "ntasm");
    assert!(!paths.is_empty(), "{folder} has no files");
    let misses: Vec<_> = paths.iter().flat_map(|path| check(&path.to_string_lossy(), path)).collect();
    assert!(misses.is_empty(), "\n{}", misses.join("\n"));
}

#[test]
fn test_cases() {
    check_folder("tests/cases");
}

#[test]
fn examples() {
    check_folder("examples");
}

#[test]
fn proofs() {
    check_folder("proofs");
}

#[test]
fn theories() {
    check_folder("theories");
}

#[test]
fn files_in_the_manual() {
    let (folder, mut misses) = (Folder::with(&[]), Vec::new());
    for (place, text) in documented("ntasm") {
        // A block may show declarations alone, but a file needs a claim.
        let claim = if claims(&text).next().is_none() { "theorem wellFormed: true by auto\n" } else { "" };
        folder.write("block.ntasm", text + claim);
        misses.extend(check(&place, &folder.path("block.ntasm")));
    }
    assert!(misses.is_empty(), "\n{}", misses.join("\n"));
}

#[test]
fn a_wrong_expectation_is_noticed() {
    let folder = Folder::with(&[("a.ntasm", "theorem t: 1 < 2 by auto")]);
    let run = folder.run(&["check", "a.ntasm", "--format", "json"]);
    assert_eq!(misses("theorem t:", &run), [""; 0]);
    for text in [
        "theorem u:",
        "// expect t: false",
        "// expect error: t",
        "// expect warning: t",
        "// expect output: ?",
    ] {
        assert!(!misses(text, &run).is_empty(), "{text}");
    }
}
