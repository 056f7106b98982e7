//! Proofs as a whole: what a failure shows, what `infer` prints, proofs of great length, and
//! the table of the book's results.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::{Folder, Run, ntasm, project};

fn check(text: &str, flags: &[&str]) -> Run {
    Folder::with(&[("a.ntasm", text)]).run(&[&["check", "a.ntasm"], flags].concat())
}

fn read(path: &str) -> String {
    fs::read_to_string(project().join(path)).unwrap()
}

#[test]
fn fischer_with_swapped_delays_fails_at_entering() {
    let run = check(&read("proofs/fischer.ntasm").replace("d1 < d2", "d2 < d1"), &[]);
    assert_eq!(run.code, Some(1));
    for wanted in
        ["`EnterCr` does not keep the invariant", "`EnterCr.overdue`", "false after the step", "<- changed"]
    {
        assert!(run.stdout.contains(wanted), "{wanted} is missing from\n{}", run.stdout);
    }
    assert_eq!(run.stdout.matches("does not keep").count(), 1, "{}", run.stdout);
}

#[test]
fn an_inferred_invariant_can_be_pasted_and_has_no_spare_clause() {
    let text = read("examples/ticket_lock.ntasm");
    let report = check(&text, &[]).stdout;
    let clauses: Vec<&str> =
        report.split("/\\ ").skip(1).map(|rest| rest.split("\n    )").next().unwrap()).collect();
    assert!(clauses.len() > 1, "{report}");
    let code = |clauses: &[&str]| {
        let step = format!("by invariant(({}))", clauses.join(") and ("));
        check(&text.replace("by infer", &step), &["--max-steps", "100000"]).code
    };
    let printed = &report[report.find("invariant(").unwrap()..report.rfind("\n    )").unwrap()];
    assert_eq!(check(&text.replace("by infer", &format!("by\n    {printed})")), &[]).code, Some(0));
    assert_eq!(code(&clauses), Some(0));
    for spare in 1..clauses.len() {
        assert_eq!(code(&[&clauses[..spare], &clauses[spare + 1..]].concat()), Some(1), "{}", clauses[spare]);
    }
}

#[test]
fn inference_is_the_same_on_any_number_of_threads() {
    let text = read("tests/cases/infer/peterson.ntasm");
    assert_eq!(check(&text, &["-j1"]), check(&text, &["-j4"]));
}

#[test]
fn an_exhausted_budget_names_its_flag() {
    for path in ["proofs/fischer.ntasm", "examples/ticket_lock.ntasm"] {
        let run = check(&read(path), &["--max-steps", "200"]);
        assert_eq!(run.code, Some(1));
        assert!(run.stdout.contains("raise `--max-steps` above 200"), "{}", run.stdout);
    }
}

#[test]
fn each_of_ten_thousand_steps_builds_on_the_last() {
    let steps: String = (1..=10_000).map(|n| format!("  have h{n}: x > -{n} by auto\n")).collect();
    let proof =
        format!("static x: Real\ntheorem t: x > 0 -> x > -10000\nproof\n  intro\n{steps}  assumption\nqed");
    assert_eq!(check(&proof, &[]).code, Some(0));
}

/// The links "[`theorem`](../path)" in a text, as paths and theorems.
fn cited(text: &str) -> Vec<(&str, &str)> {
    let links = text.split("[`").skip(1).map(|link| link.split_once("`](../").expect(link));
    links.map(|(theorem, rest)| (rest.split_once(')').expect(rest).0, theorem)).collect()
}

/// The theorems that a text cites, and that their files lack or do not prove.
fn unsupported(text: &str) -> Vec<&str> {
    let mut reports = BTreeMap::new();
    let mut misses = Vec::new();
    for (path, theorem) in cited(text) {
        let rows = reports.entry(path).or_insert_with(|| ntasm(&["check", path, "--format", "json"]).rows());
        if !rows.iter().any(|row| row["name"] == theorem && row["status"] == "proved") {
            misses.push(theorem);
        }
    }
    misses
}

#[test]
fn each_numbered_result_of_the_book_has_proved_theorems() {
    let page = read("docs/book.md");
    let kinds = ["| Proposition ", "| Theorem ", "| Corollary ", "| Lemma "];
    let rows: Vec<&str> = page.lines().filter(|row| kinds.iter().any(|kind| row.starts_with(kind))).collect();
    let results: BTreeSet<_> = rows.iter().map(|row| row.split('|').nth(1)).collect();
    assert_eq!(results.len(), 54);
    for row in rows {
        assert!(!cited(row).is_empty(), "no theorem is named in {row}");
    }
    assert_eq!(unsupported(&page), [""; 0]);
}

#[test]
fn a_cited_theorem_that_is_missing_or_false_is_noticed() {
    let text = "[`accurate`](../examples/clock.ntasm), [`absent`](../examples/clock.ntasm), \
                [`mutex`](../examples/collision.ntasm)";
    assert_eq!(unsupported(text), ["absent", "mutex"]);
}
