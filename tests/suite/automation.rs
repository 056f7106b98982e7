//! `ntasm synthesize`, `ntasm show`, and saved invariants.

use crate::support::{Folder, project};
use serde_json::{Value, json};

fn shipped(path: &str) -> String {
    std::fs::read_to_string(project().join(path)).unwrap()
}

fn synthesized(text: &str, name: &str, over: &str) -> (Option<i32>, Value) {
    let run = Folder::with(&[("model.ntasm", text)]).run(&[
        "synthesize",
        "model.ntasm",
        name,
        "--over",
        over,
        "--format=json",
    ]);
    (run.code, run.rows().pop().unwrap_or_else(|| run.stderr.into()))
}

fn status(text: &str, name: &str) -> Value {
    let run = Folder::with(&[("model.ntasm", text)]).run(&[
        "check",
        "model.ntasm",
        "--only",
        name,
        "--format=json",
    ]);
    run.rows().into_iter().find(|row| row["name"] == name).unwrap()["status"].take()
}

#[test]
fn fischers_condition_is_exact_and_can_be_pasted() {
    let with = |assumed: &str| {
        shipped("tests/cases/runs/fischer_inferred.ntasm")
            .replace("assume d1 < d2", &format!("assume 0 < d1 and {assumed}"))
    };
    let answer = json!({"name": "mutex", "condition": "d1 <= d2", "exact": true});
    assert_eq!(synthesized(&with("0 < d2"), "mutex", "d1,d2"), (Some(0), answer));
    assert_eq!(status(&with("d1 <= d2"), "mutex"), "proved");
    assert_eq!(status(&with("d1 = d2 + 1/1000"), "mutex"), "refuted");
}

#[test]
fn delays_that_may_differ_by_a_few_steps_get_no_exact_condition() {
    let text = shipped("tests/cases/runs/fischer_inferred.ntasm").replace("standard static", "static");
    let (_, answer) =
        synthesized(&text.replace("assume d1 < d2", "assume 0 < d1 and 0 < d2"), "mutex", "d1,d2");
    assert_eq!((&answer["condition"], &answer["exact"]), (&"d1 <= d2".into(), &false.into()));
}

#[test]
fn a_parameter_that_is_left_out_may_have_any_admitted_value() {
    let (_, answer) = synthesized(&shipped("examples/heartbeat.ntasm"), "patient", "timeout,period");
    assert_eq!(answer["condition"], "2 * period <= timeout");
}

const VALVE: &str = "\
standard static low, high: Real
static other: Real
dynamic open: Bool
dynamic level: Real
machine Valve
  init level = 1 and not open
  step OR (IF level < low THEN open := true ELSE HALT)
       OR (IF level >= high THEN open := true ELSE HALT)
       OR level := 5
end
theorem shut: Valve |= always not open by infer
theorem hopeless: Valve |= always level < 5 or low < low by infer
theorem later: Valve |= eventually open by auto
";

#[test]
fn each_way_to_fail_adds_to_the_condition() {
    let (code, answer) = synthesized(VALVE, "shut", "low,high");
    let mut parts: Vec<_> = answer["condition"].as_str().unwrap().split(" and ").collect();
    parts.sort_unstable();
    assert_eq!((code, parts, &answer["exact"]), (Some(0), vec!["5 < high", "low <= 1"], &true.into()));
    let (code, answer) = synthesized(VALVE, "hopeless", "low");
    assert_eq!((code, &answer["condition"]), (Some(1), &"false".into()));
}

#[test]
fn a_wrong_question_is_refused_with_its_cause() {
    for (name, over, cause) in [
        ("shut", "level", "not a static number"),
        ("shut", "lo", "no symbol `lo`"),
        ("shut", "other", "mentions `other`"),
        ("later", "low", "always p"),
        ("Valve", "low", "not a theorem"),
    ] {
        let (code, message) = synthesized(VALVE, name, over);
        assert!(code == Some(2) && message.as_str().unwrap().contains(cause), "{name} {over}: {message}");
    }
}

#[test]
fn a_saved_invariant_is_used_while_it_proves_the_theorem() {
    let text = shipped("tests/cases/automation/filter_lock.ntasm");
    let folder = Folder::with(&[("lock.ntasm", &text)]);
    let check = || {
        let run = folder.run(&["check", "lock.ntasm", "--only=mutex", "--invariants=saved", "--format=json"]);
        let row = run.rows().remove(0);
        (row["status"].clone(), row["engines"].to_string().contains("infer"))
    };
    assert_eq!([check(), check()], [("proved".into(), true), ("proved".into(), false)]);
    for damaged in ["invariant(true)", "invariant(", "sorry", "invariant(nothing)"] {
        folder.write("saved/Filter.mutex.invariant", damaged);
        assert_eq!(check(), ("proved".into(), true), "{damaged}");
    }
    folder.write("lock.ntasm", text.replace("if level(p) = 2", "if level(p) = 1"));
    assert_eq!(check().0, "refuted");
}

#[test]
fn a_shown_claim_is_a_script_that_needs_no_import() {
    let theory = "dynamic out: Int\nmachine Up\n  init out = 0\n  step out := out + 1\nend\n";
    let user = "dynamic wire(Int): Int\nimport \"up.ntasm\" as U(out: wire(3))\n\
                theorem t: U.Up |= always wire(3) >= 0 by sorry\n";
    let folder = Folder::with(&[("up.ntasm", theory), ("user.ntasm", user)]);
    let shown = folder.run(&["show", "user.ntasm", "t"]).stdout;
    assert!(shown.contains("wire(3) := wire(3) + 1") && !shown.contains("import"), "{shown}");
    assert_eq!(status(&shown, "t"), "proved");
    assert_eq!(folder.run(&["show", "user.ntasm", "u"]).code, Some(2));
}
