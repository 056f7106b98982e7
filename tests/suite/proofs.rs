//! Proofs as a whole: what a failure shows, what `infer` prints, and proofs of great length.

use std::fs;

use crate::support::{Folder, Run, project};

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
