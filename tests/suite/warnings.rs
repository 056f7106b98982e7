//! What is said against a machine is said wherever a claim about it is reported, and only once.

use crate::support::{Folder, Run};

/// Its time stops at 1.
pub const LATE: &str = "\
dynamic done: Bool
rule Finish = IF now >= 2 THEN done := true ELSE HALT
machine Late
  init not done
  step SKIP OR Finish
  assume done or now <= 1
end
theorem never: Late |= always not done by auto
witness starts: Late reaches not done
";

pub const USER: &str = "\
import \"late.ntasm\"
theorem again: Late |= always not done by auto
theorem early: Late |= always now <= 1 by auto using again
";

#[test]
fn a_machines_warning_and_remark_come_with_any_claim_about_it() {
    let folder = Folder::with(&[("late.ntasm", LATE), ("user.ntasm", USER)]);
    let calls = [
        "late.ntasm",
        "user.ntasm",
        "user.ntasm late.ntasm",
        "late.ntasm --only=never",
        "late.ntasm --only=starts",
        "late.ntasm --only=Late.defined",
        "late.ntasm --shard=1/2",
        "late.ntasm --shard=2/2",
    ];
    for call in calls {
        let run =
            folder.run(&["check", "--format=json"].into_iter().chain(call.split(' ')).collect::<Vec<_>>());
        assert_eq!(run.rows().iter().filter(|row| row["status"] == "warning").count(), 1, "{call}");
        assert_eq!(run.stdout.matches("not taken in a brief search").count(), 1, "{call}");
    }
}

#[test]
fn the_repl_gives_the_warning_of_an_imported_machine() {
    let folder = Folder::with(&[("late.ntasm", LATE)]);
    let run = Run::of(&mut folder.command(&["repl"]), USER);
    assert_eq!((run.stdout.matches("Warning: ").count(), run.code), (1, Some(0)), "{}", run.stdout);
}

#[test]
fn contradictory_premises_get_their_warning_in_an_instance() {
    let theory = "static d: Int\ntheorem t: d > 0 -> d >= 1 by auto";
    for import in ["import \"theory.ntasm\" as T(d: c - c)", "import \"theory.ntasm\"(d: c - c)"] {
        let folder =
            Folder::with(&[("theory.ntasm", theory), ("main.ntasm", &format!("static c: Int\n{import}"))]);
        let run = folder.run(&["check", "main.ntasm"]);
        assert!(run.stdout.contains("contradict each other"), "{import}: {}", run.stdout);
    }
}
