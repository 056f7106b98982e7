//! `ntasm check` and `ntasm deps`: paths, imports, selection, formats and exit codes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{FEW_STEPS, Folder, Run, ntasm};

const TRUE: &str = "theorem yes: 1 < 2 by auto\n";
const FALSE: &str = "theorem no: 2 < 1 by auto\n";
const COUNTER: &str = "\
static limit: Int
dynamic x: Int
machine Counter
  init x = 0
  step x := x + 1
  assume limit > 0
end
lemma grows: Counter |= always x >= 0 by sorry
lemma middle: Counter |= always x > -1 by auto using grows
theorem top: Counter |= always x + limit > 0 by auto using middle
";

/// Each claim as `name status`, and each other finding as `status: message`.
fn verdicts(folder: &Folder, arguments: &[&str]) -> (Option<i32>, Vec<String>) {
    let run = folder.run(&[&["check", "--format", "json"], arguments].concat());
    let row = |row: &serde_json::Value| {
        let status = row["status"].as_str().unwrap();
        match row["name"].as_str() {
            Some(name) => format!("{name} {status}"),
            None => format!("{status}: {}", row["message"].as_str().unwrap()),
        }
    };
    (run.code, run.rows().iter().map(row).collect())
}

#[track_caller]
fn assert_verdicts(folder: &Folder, arguments: &[&str], code: i32, expected: &[&str]) {
    let expected = expected.iter().map(|row| row.to_string()).collect();
    assert_eq!(verdicts(folder, arguments), (Some(code), expected));
}

#[test]
fn folders_are_searched_in_order_and_each_file_is_checked_once() {
    let files = [("b/z.ntasm", FALSE), ("a.ntasm", TRUE), ("notes.txt", "?"), (".hidden/c.ntasm", "?")];
    assert_verdicts(&Folder::with(&files), &[".", "b/../a.ntasm"], 1, &["yes proved", "no refuted"]);
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_above_is_followed_once() {
    let folder = Folder::with(&[("deep/a.ntasm", TRUE)]);
    std::os::unix::fs::symlink("..", folder.path("deep/up")).unwrap();
    assert_verdicts(&folder, &["deep"], 0, &["yes proved"]);
}

#[test]
fn a_missing_file_is_an_error_and_the_others_are_still_checked() {
    let (code, rows) = verdicts(&Folder::with(&[("a.ntasm", TRUE)]), &["gone.ntasm", "a.ntasm"]);
    assert_eq!((code, &rows[1][..]), (Some(2), "yes proved"));
    assert!(rows[0].starts_with("error: cannot read `gone.ntasm`"), "{rows:?}");
}

#[test]
fn only_the_whole_input_needs_a_claim() {
    let folder = Folder::with(&[("a.ntasm", TRUE), ("types.ntasm", "type T"), ("empty/notes.txt", "")]);
    assert_verdicts(&folder, &["."], 0, &["yes proved"]);
    assert_eq!(verdicts(&folder, &["types.ntasm"]).0, Some(2));
    assert_eq!(verdicts(&folder, &["empty"]).0, Some(2));
}

#[test]
fn imports_are_relative_and_a_diamond_shares_its_top() {
    let folder = Folder::with(&[
        ("lib/top.ntasm", "static c: Int\nlemma square: c * c >= 0 by auto"),
        ("lib/left.ntasm", "import \"top.ntasm\"\ndef l = c"),
        ("lib/right.ntasm", "import \"../lib/top.ntasm\"\ndef r = c"),
        ("main.ntasm", "import \"lib/left.ntasm\"\nimport \"lib/right.ntasm\"\ntheorem t: l = r by auto"),
    ]);
    assert_verdicts(&folder, &["main.ntasm"], 0, &["t proved"]);
}

#[test]
fn a_failing_import_makes_its_users_unproved() {
    let main = "import \"lib.ntasm\"\ntheorem leaning: false by auto using no\ntheorem free: true by auto";
    let folder = Folder::with(&[("lib.ntasm", FALSE), ("main.ntasm", main)]);
    assert_verdicts(&folder, &["main.ntasm"], 1, &["leaning unproved", "free proved"]);
    assert_verdicts(&folder, &["."], 1, &["no refuted", "leaning unproved", "free proved"]);
}

#[test]
fn an_imported_machine_must_be_defined() {
    let machine = "dynamic x: Int\nmachine M init x = 0 step x := 1 || x := 2 end";
    let main = "import \"m.ntasm\"\ntheorem t: M |= always true by auto";
    let folder = Folder::with(&[("m.ntasm", machine), ("main.ntasm", main)]);
    assert_verdicts(&folder, &["main.ntasm"], 1, &["t unproved"]);
}

#[test]
fn an_error_in_an_import_is_reported_once() {
    let user = "import \"bad.ntasm\"\ntheorem t: true by auto";
    let folder = Folder::with(&[("bad.ntasm", "static c: Nope"), ("a.ntasm", user), ("b.ntasm", user)]);
    let (code, rows) = verdicts(&folder, &["a.ntasm", "b.ntasm"]);
    assert_eq!((code, rows.iter().filter(|row| row.contains("Nope")).count()), (Some(2), 1), "{rows:?}");
}

#[test]
fn an_import_cycle_is_spelled_out() {
    let folder = Folder::with(&[("a.ntasm", "import \"b.ntasm\""), ("b.ntasm", "import \"./a.ntasm\"")]);
    let message = "error: the imports form a cycle: a.ntasm -> b.ntasm -> a.ntasm";
    assert_verdicts(&folder, &["a.ntasm"], 2, &[message]);
}

#[test]
fn only_selects_claims_but_still_checks_what_they_rest_on() {
    let folder = Folder::with(&[("a.ntasm", COUNTER)]);
    assert_verdicts(&folder, &[".", "--only", "top"], 1, &["top unproved"]);
    assert_verdicts(
        &folder,
        &[".", "--only", "Counter"],
        0,
        &["Counter.defined proved", "Counter.consistent proved"],
    );
    assert_verdicts(
        &folder,
        &[".", "--only", "tpo"],
        2,
        &["error: no claim is named `tpo`; the nearest name is `top`"],
    );
}

#[test]
fn shards_share_out_the_claims() {
    let folder = Folder::with(&[("a.ntasm", COUNTER), ("b.ntasm", TRUE)]);
    for count in [1, 2, 4, 9] {
        let shard = |index| verdicts(&folder, &[".", "--shard", &format!("{index}/{count}")]).1;
        let (mut union, mut whole): (Vec<_>, _) =
            ((1..=count).flat_map(shard).collect(), verdicts(&folder, &["."]).1);
        union.sort();
        whole.sort();
        assert_eq!(union, whole);
    }
}

#[test]
fn a_wrong_call_exits_with_2() {
    let folder = Folder::with(&[("a.ntasm", TRUE)]);
    for flag in ["--shard=0/2", "--shard=3/2", "--shard=1", "--jobs=0", "--max-steps=0", "--format=yaml"] {
        let run = folder.run(&["check", "a.ntasm", flag]);
        assert_eq!((run.code, &run.stdout[..]), (Some(2), ""), "{flag}");
    }
    assert_eq!(folder.run(&[]).code, Some(2));
}

#[test]
fn an_exhausted_budget_names_the_flag_that_raises_it() {
    let run = ntasm(&["check", "tests/cases/invariants/fischer.ntasm", "--max-steps", "20"]);
    assert_eq!(run.code, Some(1));
    assert!(run.stdout.contains("unproved  mutex") && run.stdout.contains("--max-steps"), "{}", run.stdout);
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let report = |jobs| ntasm(&["check", "tests/cases/invariants", FEW_STEPS, "--jobs", jobs]);
    assert_eq!(report("1"), report("4"));
}

#[test]
fn colour_yields_to_no_color() {
    let folder = Folder::with(&[("a.ntasm", FALSE)]);
    let has_colour = |settings: &[(&str, &str)]| {
        Run::of(folder.command(&["check", "."]).envs(settings.iter().copied()), "").stdout.contains('\x1b')
    };
    assert!(!has_colour(&[]));
    assert!(has_colour(&[("CLICOLOR_FORCE", "1")]));
    assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn a_closed_pipe_leaves_the_exit_code_alone() {
    for (text, code) in [(TRUE, 0), (FALSE, 1)] {
        let folder = Folder::with(&[("a.ntasm", text)]);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(&["check", "."]).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(code), Vec::new()));
    }
}

#[test]
fn timings_appear_on_request() {
    let folder = Folder::with(&[("a.ntasm", TRUE)]);
    let has_time = |flags: &[&str]| {
        folder.run(&[&["check", ".", "--format=json"], flags].concat()).rows()[0]["milliseconds"].is_number()
    };
    assert!(has_time(&["--timings"]) && !has_time(&[]));
}

#[test]
fn watch_checks_again_when_an_import_changes() {
    let main = "import \"lib.ntasm\"\ntheorem t: c = 1 by auto";
    let folder = Folder::with(&[("lib.ntasm", "def c = 1"), ("main.ntasm", main)]);
    let mut child =
        folder.command(&["check", "main.ntasm", "--watch"]).stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut summaries = lines.filter(|line| line.starts_with("ok:") || line.contains(" refuted"));
    let first = summaries.next();
    folder.write("lib.ntasm", "def c = 1 + 1");
    let second = summaries.next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((first.unwrap().as_str(), second.unwrap().trim()), ("ok: 1 proved", "refuted   t"));
}

#[test]
fn deps_follows_lemmas_to_assumptions_and_sorry() {
    let run = Folder::with(&[("a.ntasm", COUNTER)]).run(&["deps", "a.ntasm", "top"]);
    let expected = "\
top: unproved  (a.ntasm:10)
  assumes  limit > 0  (a.ntasm:6)
  uses     Counter.defined: proved  (a.ntasm:3)
  uses     Counter.consistent: proved  (a.ntasm:3)
  uses     middle: unproved  (a.ntasm:9)
  uses     grows: unproved  (a.ntasm:8)
  sorry    in grows  (a.ntasm:8)
";
    assert_eq!((run.code, &run.stdout[..]), (Some(1), expected));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(ntasm(&["completions", shell]).stdout.contains("max-steps"), "{shell}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_stacks_fit_under_a_limit_on_memory() {
    let folder = Folder::with(&[("a.ntasm", TRUE)]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 400000 && exec \"$0\" check --jobs 8 \"$1\"", env!("CARGO_BIN_EXE_ntasm")]);
    assert_eq!(Run::of(shell.arg(folder.path("a.ntasm")), "").code, Some(0));
}

#[test]
fn choices_nest_only_up_to_their_limit() {
    let check = |depth: usize| {
        let text = format!("machine M init true step {}SKIP end", "CHOOSE (y: Int) IN ".repeat(depth));
        Folder::with(&[("deep.ntasm", &text)]).run(&["check", "deep.ntasm"])
    };
    assert_eq!(check(200).code, Some(0));
    let beyond = check(201);
    assert_eq!(beyond.code, Some(2));
    assert!(beyond.stdout.contains("nested more than 200"), "{}", beyond.stdout);
}

#[test]
fn the_log_of_github_has_the_place_of_every_failure() {
    let text: String = (1..=12).map(|line| format!("theorem t{line}: {line} < 0 by auto\n")).collect();
    let run = Folder::with(&[("a.ntasm", &text)]).run(&["check", "a.ntasm", "--format=github"]);
    let messages =
        run.stdout.lines().filter_map(|line| Some(line.strip_prefix("::error")?.split_once("::")?.1));
    let mut lines: Vec<_> = messages
        .map(|message| message.strip_prefix("a.ntasm:").unwrap().split(':').next().unwrap())
        .collect();
    lines.dedup();
    assert_eq!(lines.join(" "), "1 2 3 4 5 6 7 8 9 10 11 12");
}

#[test]
fn variables_of_one_name_are_told_apart() {
    let inner = "(forall (x: Int): x != 0)";
    for (text, values) in [
        (format!("theorem t: forall (x: Int): x = 1 -> {inner} by auto"), "x = 1, x (2nd) = 0"),
        (format!("static x: Int theorem t: x = 1 -> {inner} by auto"), "x = 1, x (2nd) = 0"),
        (
            format!(
                "theorem t: {inner} or (forall (x: Int): x + 1 != 1) or (forall (x: Int): x != 2) by auto"
            ),
            "x = 0, x (2nd) = 0, x (3rd) = 2",
        ),
        (format!("theorem t: forall (x: Int): x = 0 -> {inner} by auto"), "x = 0"),
    ] {
        let rows = Folder::with(&[("a.ntasm", &text)]).run(&["check", "a.ntasm", "--format=json"]).rows();
        let failures = rows[0]["failures"].as_array().unwrap();
        assert_eq!(failures[0]["notes"][0], values, "{text}");
        let of_goal = failures[1]["notes"].to_string();
        assert_eq!(of_goal.matches("x = ").count(), 1, "{of_goal}");
    }
}

#[test]
fn every_saved_run_is_replayed_without_naming_what_it_is_of() {
    let text = "dynamic p: Bool\ndynamic n: Int\nmachine Up init n = 0 step n := n + 1 end\n\
                machine Down init n = 0 step n := n - 1 end\ntheorem down: Down |= always n = 0 by auto\n\
                theorem flat: |= n = 0 -> always n = 0 by auto\ntheorem stays: |= p -> always p by auto\n";
    let folder =
        Folder::with(&[("a.ntasm", text), ("b.ntasm", "dynamic p: Bool machine M init p step SKIP end")]);
    folder.run(&["check", "a.ntasm", "--save-runs", "."]);
    let read = |name: &str| std::fs::read_to_string(folder.path(name)).unwrap();
    for name in ["down", "flat", "stays"] {
        folder.write("run.json", read(&format!("{name}.json")));
        let run = folder.run(&["run", "a.ntasm", "--replay", "run.json"]);
        assert!(run.code == Some(0) && run.stdout.starts_with(&read(&format!("{name}.txt"))), "{run:?}");
    }
    folder.write("forged.json", read("stays.json").replace("\"p\": \"false\"", "\"p\": \"true\""));
    for call in [
        "a.ntasm --replay forged.json",
        "a.ntasm flat --replay stays.json",
        "a.ntasm Up --replay stays.json",
        "b.ntasm --replay stays.json",
    ] {
        let run = folder.run(&["run"].into_iter().chain(call.split(' ')).collect::<Vec<_>>());
        assert!(run.code == Some(2) && run.stderr.contains("is rejected"), "{call}: {run:?}");
    }
}

#[test]
fn a_replay_is_not_misled_by_namesakes_in_an_import() {
    let library = "dynamic on: Bool\nstatic k: Int\nmachine M init on step SKIP end";
    let text = "import \"lib.ntasm\" as L\ndynamic on: Bool\nstatic k: Int\n\
                machine M init on step SKIP end\nwitness w: M reaches k = 3";
    let folder = Folder::with(&[("lib.ntasm", library), ("a.ntasm", text)]);
    folder.run(&["check", "a.ntasm", "--save-runs", "."]);
    let run = folder.run(&["run", "a.ntasm", "--replay", "w.json"]);
    assert!(run.code == Some(0) && run.stdout.starts_with("k = 3"), "{run:?}");
}
