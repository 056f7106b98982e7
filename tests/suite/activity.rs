//! The theorems about limited activity need each of their hypotheses.

use std::fs;

use crate::support::{Folder, project};

/// Ample for the proofs as they stand, and little enough that a hopeless search ends soon.
const STEPS: &str = "1500000";

/// Whether a theorem of a file of the project is proved once a piece of the text is replaced.
fn is_proved(path: &str, theorem: &str, [old, new]: [&str; 2]) -> bool {
    let text = fs::read_to_string(project().join(path)).unwrap();
    assert!(text.contains(old), "{path} lacks `{old}`");
    let folder = Folder::with(&[("changed.ntasm", &text.replacen(old, new, 1))]);
    let run =
        folder.run(&["check", "changed.ntasm", "--only", theorem, "--max-steps", STEPS, "--format", "json"]);
    assert_ne!(run.code, Some(2), "{}", run.stdout);
    run.rows().iter().find(|row| row["name"] == theorem).unwrap()["status"] == "proved"
}

#[test]
fn the_theorem_on_synchronous_systems_needs_each_hypothesis() {
    let hypotheses = ["WorksOnlyInReactions", "ReactionsAreShort", "ReactionsAreApart"];
    let all = hypotheses.join(" and ");
    let holds_with = |premise: &str| is_proved("theories/activity.ntasm", "synchronous", [&all, premise]);
    assert!(holds_with(&all));
    for hypothesis in hypotheses {
        assert!(!holds_with(&all.replace(hypothesis, "true")), "{hypothesis} is not needed");
    }
}

#[test]
fn the_activity_of_fischer_needs_few_processes_and_a_real_delay() {
    let holds_with = |change| is_proved("proofs/fischer_activity.ntasm", "limitedActivity", change);
    assert!(holds_with(["assume d2 > 0", "assume d2 > 1"]));
    assert!(!holds_with(["finite type Proc", "type Proc"]));
    assert!(!holds_with(["assume d2 > 0", "assume d2 >= 0"]));
    assert!(!holds_with(["standard static d1, d2", "static d1, d2"]));
}

#[test]
fn only_a_limited_time_concentrates_an_unlimited_count() {
    let holds_with =
        |time| is_proved("theories/intervals.ntasm", "burst", ["    limited(dt * len) and", time]);
    assert!(holds_with("    dt * len <= 5 and"));
    assert!(!holds_with("    dt * len >= 5 and"));
}
