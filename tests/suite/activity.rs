//! The theorems about limited activity need each of their hypotheses: their proofs fail without one.
//! That the statements are then false is shown in `cases/activity`, and here for the type of processes.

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
    assert!(!holds_with(["assume d2 > 0", "assume true"]));
    assert!(!holds_with(["standard static d1, d2", "static d1, d2"]));
}

/// Its runs are runs of Fischer's protocol in which a new process moves in each step.
const CROWD: &str = r#"
import "dense.ntasm"
static newcomer(Real): Proc
static arrival(Proc): Real
machine Crowd
  init v = noProc and (forall (p: Proc): s(p) = nc)
  step Move(newcomer(now))
  assume d1 = 1 and d2 = 2 and (forall (t: Real): arrival(newcomer(t)) = t)
end
lemma fresh: Crowd |= always forall (p: Proc): s(p) = nc or s(p) = rv and arrival(p) < now by auto
lemma moves: Crowd |= always next(true) -> takenNonvacuously(Protocol) by auto using fresh
theorem goesOn: Crowd |= always hasSuccessor(Crowd) by auto using fresh
theorem restless: Crowd |= infinite -> not la(Protocol) by specialize(dense, Any: Protocol) using moves
"#;

#[test]
fn fischer_with_infinitely_many_processes_has_no_limited_activity() {
    let read = |path| fs::read_to_string(project().join(path)).unwrap();
    let text = read("proofs/fischer_activity.ntasm").replace("finite type Proc", "type Proc") + CROWD;
    let folder =
        Folder::with(&[("crowd.ntasm", &text), ("dense.ntasm", &read("tests/cases/activity/dense.ntasm"))]);
    let run = folder.run(&["check", "crowd.ntasm", "--only", "goesOn", "--only", "restless"]);
    assert_eq!(run.code, Some(0), "{}", run.stdout);
}

#[test]
fn only_a_limited_time_concentrates_an_unlimited_count() {
    let holds_with =
        |time| is_proved("theories/intervals.ntasm", "burst", ["    limited(dt * len) and", time]);
    assert!(holds_with("    dt * len <= 5 and"));
    assert!(!holds_with("    dt * len >= 5 and"));
}
