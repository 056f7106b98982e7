//! `ntasm repl` on a pipe.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use crate::support::{FEW_STEPS, Folder, Run, files, ntasm};

const COUNTER: &str = "\
dynamic x, y: Int
rule Up = x := x + y
machine Counter init x = 0 and y = 1 step SKIP OR Up OR y := y + 1 end
";
const STATEMENT: &str = "theorem grows: Counter |= always x >= 0\n";
const INVARIANT: &str = "invariant(x >= 0 and y > 0)\n";

fn repl(folder: &Folder, file: &[&str], input: &str) -> Run {
    Run::of(&mut folder.command(&[&["repl", FEW_STEPS], file].concat()), input)
}

#[track_caller]
fn assert_run(run: &Run, code: i32, texts: &[&str]) {
    let mut rest = &run.stdout[..];
    for text in texts {
        rest =
            rest.split_once(text).unwrap_or_else(|| panic!("no `{text}` in its place in\n{}", run.stdout)).1;
    }
    assert_eq!((run.code, &run.stderr[..]), (Some(code), ""), "{}", run.stdout);
}

fn saved(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

/// A session that is given one input at a time.
struct Dialogue(Child, BufReader<ChildStdout>);

impl Dialogue {
    fn start(folder: &Folder, arguments: &[&str]) -> Dialogue {
        let mut child = folder
            .command(&[arguments, &[FEW_STEPS]].concat())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Dialogue(child, output)
    }

    fn until(&mut self, input: &str, answer: &str) {
        self.0.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
        assert!((&mut self.1).lines().any(|line| line.unwrap().contains(answer)), "no `{answer}`");
    }
}

#[test]
fn a_piped_file_ends_as_its_check_does() {
    let paths = ["tests/cases/invariants", "tests/cases/errors", "proofs/fischer.ntasm"];
    for path in paths.into_iter().flat_map(|path| files(path, "ntasm")) {
        let folder = Folder::with(&[]);
        let mut command = folder.command(&["repl", FEW_STEPS]);
        let run = Run::of(command.current_dir(path.parent().unwrap()), &fs::read_to_string(&path).unwrap());
        assert_eq!(
            run.code,
            ntasm(&["check", FEW_STEPS, path.to_str().unwrap()]).code,
            "{path:?}\n{}",
            run.stdout
        );
    }
}

#[test]
fn a_failed_step_changes_nothing_and_the_script_is_tidy() {
    let folder = Folder::with(&[]);
    let steps = "case Up proof // the hard one\nhave wrong: y < 0 by auto\n   have more: x' > x by auto\nauto qed\nauto\nqed";
    let run = repl(&folder, &[], &format!("{COUNTER}{STATEMENT}proof\n{INVARIANT}{steps}\n:save a.ntasm\n"));
    assert_run(&run, 0, &["goal init", "goal Up", "Failure", "+ more: x' > x", "proved    grows", "saved"]);
    let proof = "proof\n  invariant(x >= 0 and y > 0)\n  case Up proof // the hard one\n    have more: x' > x by auto\n    auto\n  qed\n  auto\nqed\n";
    assert!(
        saved(&folder, "a.ntasm").ends_with(&format!("{STATEMENT}{proof}")),
        "{}",
        saved(&folder, "a.ntasm")
    );
    assert_eq!(folder.run(&["check", "a.ntasm"]).code, Some(0));
}

#[test]
fn qed_needs_every_goal_and_sorry_proves_nothing() {
    for ending in ["qed", "sorry\nqed", "case init by auto\nqed\ntheorem later: true by auto using grows", ""]
    {
        let run = repl(&Folder::with(&[]), &[], &format!("{COUNTER}{STATEMENT}{INVARIANT}{ending}"));
        assert_run(&run, 1, &["unproved  grows"]);
    }
}

#[test]
fn undo_and_redo_walk_through_the_states() {
    let input = format!(
        "{COUNTER}{STATEMENT}invariant(true)\n:undo\n{INVARIANT}auto(all)\nqed\n:undo 3\n:goals\n:redo 3\n"
    );
    assert_run(
        &repl(&Folder::with(&[]), &[], &input),
        0,
        &["proved    grows", "|- always x >= 0", "now after"],
    );
    assert_run(&repl(&Folder::with(&[]), &[], "type T\n:undo\ntype U\n:redo\n"), 2, &["nothing to redo"]);
}

#[test]
fn open_goals_are_saved_as_sorry_and_opened_again() {
    let folder = Folder::with(&[]);
    repl(
        &folder,
        &[],
        &format!("{COUNTER}{STATEMENT}{INVARIANT}case Up proof\nhave h: y > 0 proof\n:save a.ntasm\n"),
    );
    assert_run(&folder.run(&["check", "a.ntasm"]), 1, &["unproved  grows", "`sorry`"]);
    let run = repl(&folder, &["a.ntasm"], "auto\nqed\nauto\nqed\nauto\nqed\n:save\n");
    assert_run(&run, 0, &["proving grows", "|- y > 0", "proved    grows"]);
    assert_eq!(folder.run(&["check", "a.ntasm"]).code, Some(0));
}

#[test]
fn finishing_a_file_keeps_the_rest_of_it() {
    let text = format!(
        "// Top.\n{COUNTER}\n{STATEMENT}proof\n  {INVARIANT}  // Why.\n  case Up by sorry\n  auto // Easy.\nqed\n\nlemma after: true by auto\n// End.\n"
    );
    let folder = Folder::with(&[("a.ntasm", &text)]);
    assert_run(
        &repl(&folder, &["a.ntasm"], ":save b.ntasm\nauto\nqed\n:save\n"),
        0,
        &["goal Up", "proved    after"],
    );
    assert_eq!(saved(&folder, "b.ntasm"), text.replace("by sorry", "proof\n    sorry\n  qed"));
    assert_eq!(saved(&folder, "a.ntasm"), text.replace("by sorry", "proof\n    auto\n  qed"));
}

#[test]
fn a_failing_one_line_proof_opens_at_the_goals_that_fail() {
    let folder = Folder::with(&[("a.ntasm", &format!("{COUNTER}{STATEMENT} by invariant(x >= 0)"))]);
    let run = repl(&folder, &["a.ntasm"], ":counterexample\n");
    assert_run(&run, 1, &["proving grows", "goal Up", "Failure"]);
    assert!(!run.stdout.contains("more:"), "{}", run.stdout);
}

#[test]
fn a_weak_invariant_in_a_file_can_be_taken_back_and_replaced() {
    let folder = Folder::with(&[("a.ntasm", &format!("{COUNTER}{STATEMENT} by invariant(x >= 0)"))]);
    let input = format!(":hint\n:undo\n{INVARIANT}auto\nqed\n:save\n");
    let run = Run::of(&mut folder.command(&["repl", "--max-steps=4000000", "a.ntasm"]), &input);
    assert_run(
        &run,
        0,
        &["goal Up", "with this conjunct added to the invariant", "|- always x >= 0", "proved    grows"],
    );
    assert!(saved(&folder, "a.ntasm").ends_with(&format!("proof\n  {INVARIANT}  auto\nqed\n")));
}

#[test]
fn the_proof_of_defined_can_be_finished() {
    let text = "dynamic n: Nat\nmachine M\n  init n = 0\n  step n := n + 1\n  defined by sorry\nend\n";
    let folder = Folder::with(&[("a.ntasm", text)]);
    assert_run(
        &repl(&folder, &["a.ntasm"], "auto\nqed\n:save\n"),
        0,
        &["proving M.defined", "proved    M.defined"],
    );
    assert_eq!(folder.run(&["check", "a.ntasm"]).code, Some(0));
}

#[test]
fn editing_a_definition_redoes_the_open_proof() {
    let input = format!(
        "{COUNTER}def I = x >= 0\n{STATEMENT}invariant(I)\nauto(all)\n:edit I\ndef I = x >= 0 and y > 0\nauto(all)\nqed\n"
    );
    assert_run(&repl(&Folder::with(&[]), &[], &input), 0, &["Failure", "proved    grows"]);
}

#[test]
fn a_lemma_entered_inside_a_proof_goes_before_it() {
    let folder = Folder::with(&[]);
    let input = format!(
        "{COUNTER}{STATEMENT}lemma fast: Counter |= always y > 0 by auto\nuse(fast)\nauto\nqed\n:save a.ntasm\n"
    );
    assert_run(&repl(&folder, &[], &input), 0, &["proved    fast", "proved    grows"]);
    assert_eq!(folder.run(&["check", "a.ntasm"]).code, Some(0));
}

#[test]
fn a_line_may_go_on_with_an_input_that_was_complete() {
    let folder = Folder::with(&[]);
    let mut dialogue = Dialogue::start(&folder, &["repl"]);
    dialogue.until(
        &format!("{COUNTER}lemma fast: Counter |= always y > 0 by auto\n{STATEMENT}"),
        "proving grows",
    );
    dialogue.until("by auto\n", "unproved  grows");
    dialogue.until("using fast\n", " proved    grows");
    assert_eq!(dialogue.0.wait().unwrap().code(), Some(0));
}

#[test]
fn other_content_is_overwritten_only_on_request() {
    let folder = Folder::with(&[("a.ntasm", "// Mine.")]);
    assert_run(&repl(&folder, &[], "type T\n:save a.ntasm\n"), 2, &["has other content"]);
    assert_eq!(saved(&folder, "a.ntasm"), "// Mine.");
    repl(&folder, &[], "type T\n:save! a.ntasm\ntype U\n:save\n");
    assert_eq!(saved(&folder, "a.ntasm"), "type T\ntype U\n");
}

#[test]
fn imports_still_work_when_the_script_is_saved_elsewhere() {
    let folder = Folder::with(&[("lib.ntasm", "def c = 1"), ("deep/notes.txt", "")]);
    repl(&folder, &[], "import \"lib.ntasm\"\ntheorem t: c = 1 by auto\n:save deep/a.ntasm\n");
    assert_eq!(folder.run(&["check", "deep/a.ntasm"]).code, Some(0));
}

#[test]
fn reload_reads_the_file_and_its_imports_again() {
    let folder = Folder::with(&[
        ("lib.ntasm", "def c = 2"),
        ("a.ntasm", "import \"lib.ntasm\"\ntheorem t: c = 1 by auto"),
    ]);
    let mut dialogue = Dialogue::start(&folder, &["repl", "a.ntasm"]);
    dialogue.until("", "proving t");
    folder.write("lib.ntasm", "def c = 1");
    dialogue.until(":reload\n", " proved    t");
    assert_eq!(dialogue.0.wait().unwrap().code(), Some(0));
}

#[test]
fn work_survives_a_crash() {
    let folder = Folder::with(&[]);
    let mut dialogue = Dialogue::start(&folder, &["repl"]);
    dialogue.until(
        &format!("{COUNTER}{STATEMENT}invariant(false)\n:undo\n{INVARIANT}case Up proof\n:show Up\n"),
        "rule Up",
    );
    assert_run(&repl(&folder, &[], ":recover\n"), 2, &["no earlier session"]);
    dialogue.0.kill().unwrap();
    dialogue.0.wait().unwrap();
    assert_run(&repl(&folder, &[], ":recover\nauto\nqed\nauto\nqed\n"), 0, &["goal Up", "proved    grows"]);
    assert_run(&repl(&folder, &[], ":recover\n"), 2, &["no earlier session"]);
}

#[test]
fn hints_search_and_help_answer() {
    let lemma = "lemma fast: Counter |= always y > 0 by auto\n";
    let input = format!(
        "{COUNTER}{lemma}{STATEMENT}:hint\n:search y > _\n:search a * a * a < a * a * a\n:help invariant\n"
    );
    let texts =
        ["`use(fast) auto` closes", "fast: Counter |= always y > 0", "no theorem matches", "Example:"];
    assert_run(&repl(&Folder::with(&[]), &[], &input), 1, &texts);
}

#[test]
fn wrong_input_exits_with_2() {
    for input in [
        ":nope",
        ":load",
        ":load gone.ntasm",
        ":goals",
        ":undo x",
        "qed",
        "auto",
        ") (",
        "def A =",
        "using a",
        "proof",
    ] {
        let run = repl(&Folder::with(&[]), &[], &format!("{input}\n:help\ntheorem t: true by auto\n"));
        assert_run(&run, 2, &["Error", "proved    t"]);
    }
}

#[test]
fn a_run_is_stepped_through_by_choice() {
    let lock = "type P\nstatic d: Real\ndynamic on(P): Bool\nrule Start = CHOOSE (p: P): not on(p) IN on(p) := true\n\
                machine M init forall (p: P): not on(p) step Start end\n";
    let run = repl(&Folder::with(&[]), &[], &format!("{lock}:run M P=1; d=3/2\n:take 1\n:take 1\n:back\n"));
    assert_run(
        &run,
        2,
        &["d = 3/2", "1. Start", "true", "no move was found", "there is no move `1`", "1. Start"],
    );
}

#[test]
fn steps_that_are_reserved_words_stand_on_lines_of_their_own() {
    let input =
        "theorem t: forall (x: Int): exists (y: Int): y > x\nintro(x)\nexists(z)\nexists(x + 1)\nauto\nqed\n";
    assert_run(&repl(&Folder::with(&[]), &[], input), 2, &["|- exists", "unknown name `z`", "proved    t"]);
}

#[test]
fn utf16_on_the_pipe_is_read_like_a_file() {
    let folder = Folder::with(&[]);
    folder.write(
        "input",
        "\u{FEFF}type T\r\ntheorem t: true by auto\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    let output =
        folder.command(&["repl"]).stdin(fs::File::open(folder.path("input")).unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(0));
}

#[test]
fn pasted_prompts_are_dropped_and_comparisons_are_not() {
    let folder = Folder::with(&[]);
    let pasted = "ntasm> theorem t: forall (t: Int):\nt> 0 ->\n  t> -1\n  t> intro\nt> have h: true proof\n\
                  t>> auto\nt>> qed\nt> :goals\nt> auto\nt> qed\nntasm>\nntasm> :save a.ntasm\n";
    assert_run(&repl(&folder, &[], pasted), 0, &["proved    t"]);
    let proof = "proof\n  intro\n  have h: true proof\n    auto\n  qed\n  auto\nqed\n";
    assert_eq!(saved(&folder, "a.ntasm"), format!("theorem t: forall (t: Int):\nt> 0 ->\n  t> -1\n{proof}"));
    let joined =
        "ntasm> lemma a: 1 < 2 by auto\nntasm> lemma b: 2 < 3 by auto\nntasm> using a\nntasm> :show b\n";
    assert_run(&repl(&folder, &[], joined), 0, &["proved    b", "by auto\nusing a"]);
}

#[cfg(unix)]
#[test]
fn a_path_may_be_plain_escaped_or_quoted() {
    let names =
        ["a b", "it's", "back\\slash", "$a", "e\u{301}", "home/h"].map(|name| format!("{name}.ntasm"));
    let folder = Folder::with(&names.each_ref().map(|name| (&name[..], "theorem t: true by auto")));
    let code =
        |input: String| Run::of(folder.command(&["repl"]).env("HOME", folder.path("home")), &input).code;
    let escaped =
        [r"a\ b", r"it\'s", r"back\\slash", r"\$a", r#""\$a"#, r"'back\slash", "\"a b", "~/h", "'~/h"];
    for name in ["a b", "it's", r"back\slash", "e\u{301}"].into_iter().chain(escaped) {
        assert_eq!(code(format!(":load {name}.ntasm")), Some(0), "{name}");
    }
    assert_eq!(code(":load \"a b.ntasm\"\n:load 'a b.ntasm'\n:save ~/new\\ one.ntasm".to_owned()), Some(0));
    assert_eq!(saved(&folder, "home/new one.ntasm"), "theorem t: true by auto\n");
    assert_eq!(code(r":load 'a\ b.ntasm'".to_owned()), Some(2));
}

#[test]
fn a_block_for_several_goals_takes_each_step_in_all_of_them() {
    let folder = Folder::with(&[]);
    let steps = "case init, Up proof\nhave onlyAtFirst: x = 0 by auto\nsplit\ncase 1, 2 proof\n\
                 lemma aside: true by auto\nqed\nauto\nqed\nqed\n:goals\nauto\nqed\n:save a.ntasm\n";
    let run = repl(&folder, &[], &format!("{COUNTER}{STATEMENT}{INVARIANT}{steps}"));
    let nested = "each step acts on: init.1, init.2, Up.1, Up.2";
    let texts =
        ["each step acts on: init, Up", "Failure", nested, "proved    aside", nested, "Failure", "goal SKIP"];
    assert_run(&run, 0, &[&texts[..], &["proved    grows"]].concat());
    let block =
        "  case init, Up proof\n    split\n    case 1, 2 proof\n      auto\n    qed\n  qed\n  auto\nqed\n";
    assert!(saved(&folder, "a.ntasm").ends_with(block), "{}", saved(&folder, "a.ntasm"));
}

#[test]
fn a_block_for_several_goals_does_not_end_while_one_is_false() {
    let steps = "invariant(x >= 0)\ncase init, Up proof\nauto\nqed\n";
    let run = repl(&Folder::with(&[]), &[], &format!("{COUNTER}{STATEMENT}{steps}"));
    assert_run(&run, 1, &["`Up` does not keep", "unproved  grows"]);
}
