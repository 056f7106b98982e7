//! The main reports, whole. `tests/snapshots/NAME.FORMAT` is the report on `NAME.ntasm` beside it.
//!
//! `NTASM_UPDATE=1 cargo test --test suite snapshots` writes them anew; `git diff` then shows what
//! users would see change.

use std::fs;

use crate::support::{Folder, Run, project};

#[track_caller]
fn assert_snapshot(name: &str, format: &str, code: i32) {
    let (folder, script) = (project().join("tests/snapshots"), format!("{name}.ntasm"));
    let run =
        Run::of(Folder::with(&[]).command(&["check", &script, "--format", format]).current_dir(&folder), "");
    assert_eq!((run.code, &run.stderr[..]), (Some(code), ""), "{}", run.stdout);
    // Drawings have blanks at the ends of lines, which editors remove.
    let report: String = run.stdout.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
    let path = folder.join(format!("{name}.{format}"));
    if std::env::var_os("NTASM_UPDATE").is_some() {
        fs::write(&path, &report).unwrap();
    }
    let expected = fs::read_to_string(&path).unwrap_or_default();
    let line = report.lines().zip(expected.lines()).take_while(|(new, old)| new == old).count() + 1;
    assert!(
        report == expected,
        "{}:{line} differs; NTASM_UPDATE=1 accepts this report:\n{report}",
        path.display()
    );
}

#[test]
fn each_kind_of_finding_in_each_format() {
    for format in ["text", "json", "github", "junit"] {
        assert_snapshot("verdicts", format, 2);
    }
}

#[test]
fn a_refutation_with_a_run() {
    assert_snapshot("refutation", "text", 1);
    assert_snapshot("refutation", "json", 1);
}

#[test]
fn a_failed_invariant() {
    assert_snapshot("invariant", "text", 1);
}

#[test]
fn errors_in_the_input() {
    assert_snapshot("errors", "text", 2);
}
