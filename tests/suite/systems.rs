//! Loops as files, and refinements in the REPL.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, Run};

const BLINK: &str = "dynamic lit: Bool
dynamic since: Real
machine Blink
  init not lit and since = 0
  step IF now >= since + 1 THEN lit := not lit || since := now ELSE SKIP
end
machine Brief = Blink assume now <= 100 end
theorem staysLit: Blink |= infinite -> eventually always lit by auto
";

#[test]
fn a_loop_is_saved_and_drawn_and_replays_only_if_each_lap_is_possible() {
    let folder = Folder::with(&[("a.ntasm", BLINK)]);
    assert_eq!(folder.run(&["check", "a.ntasm", "--save-runs", "runs"]).code, Some(1));
    let saved = |ending| fs::read_to_string(folder.path(&format!("runs/staysLit.{ending}"))).unwrap();
    for ending in ["txt", "vcd", "svg"] {
        assert!(saved(ending).contains("repeat for ever"), "{ending}");
    }
    let run: Value = serde_json::from_str(&saved("json")).unwrap();
    let replay = |machine: &str, first: &Value| {
        let mut changed = run.clone();
        (changed["machine"], changed["loop"]) = (json!(machine), first.clone());
        folder.write("changed.json", changed.to_string());
        folder.run(&["run", "a.ntasm", machine, "--replay", "changed.json"])
    };
    assert!(replay("Blink", &run["loop"]).stdout.contains("each lap takes 2, adds 2 to since"));
    let moves = run["moves"].as_array().unwrap().len();
    let rejected = [
        ("Brief", run["loop"].clone(), "in a later lap, the next state breaks an assumption"),
        ("Blink", json!(moves - 1), "does not bring `lit` back"),
        ("Blink", json!(moves + 1), "repeats some moves"),
        ("Blink", json!("first"), "must be a whole number"),
    ];
    for (machine, first, reason) in rejected {
        let replayed = replay(machine, &first);
        assert!(replayed.code != Some(0) && replayed.stderr.contains(reason), "{}", replayed.stderr);
    }
}

#[test]
fn claims_that_make_symbols_of_their_own_are_proved_step_by_step() {
    let input = "dynamic x, y: Int
machine Slow init x = 0 step SKIP OR x := x + 1 end
machine Fast init y = 0 step y := y + 1 end
theorem refined: Fast refines Slow(x: y) proof
invariant(y >= 0)
auto(all)
qed
theorem generic[T]: forall (a, b: T): a = b -> b = a proof
intro
auto
qed
";
    let run = Run::of(&mut Folder::with(&[]).command(&["repl"]), input);
    assert!(run.stdout.contains("refines.init, refines.step"), "{}", run.stdout);
    assert!(
        ["refined", "generic"].iter().all(|name| run.stdout.contains(&format!("  proved    {name}"))),
        "{}",
        run.stdout
    );
}
