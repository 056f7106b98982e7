//! The attempts at the induction trap must fail for the right reason, each one of them.

use crate::support::{ntasm, project};

#[test]
fn each_external_count_rule_and_recursion_is_an_error() {
    let file = "tests/cases/nonstandard/trap_definitions.ntasm";
    let text = std::fs::read_to_string(project().join(file)).unwrap();
    let is_attempt = |line: &str| {
        line.contains("(k: Nat)")
            || line.starts_with("theorem")
            || line.starts_with("rule") && line != "rule Sets(b: Bool) = flag := b"
    };
    let attempts: Vec<u64> =
        text.lines().zip(1..).filter(|(line, _)| is_attempt(line)).map(|(_, number)| number).collect();
    let rows = ntasm(&["check", file, "--format", "json"]).rows();
    let refusals =
        rows.iter().filter(|row| row["message"].as_str().is_some_and(|m| m.contains("is external")));
    assert_eq!(refusals.map(|row| row["line"].as_u64().unwrap()).collect::<Vec<_>>(), attempts);
}

#[test]
fn transfer_itself_refuses_each_attempt() {
    let rows = ntasm(&["check", "tests/cases/nonstandard/trap_transfer.ntasm", "--format", "json"]).rows();
    let attempts: Vec<_> =
        rows.iter().filter(|row| row["name"].as_str().is_some_and(|n| n.starts_with("not"))).collect();
    assert!(!attempts.is_empty());
    for attempt in attempts {
        assert!(attempt.to_string().contains("transfer needs"), "{attempt}");
    }
}
