//! `ntasm export --smtlib`, and what z3 and cvc5 make of it.

use std::process::Command;

use crate::support::{Folder, Run, ntasm};

/// cvc5 comes from pip as a library alone.
const CVC5: &str = "
import sys, cvc5
solver = cvc5.Solver(cvc5.TermManager())
solver.setOption('incremental', 'true')
solver.setOption('full-saturate-quant', 'true')
parser = cvc5.InputParser(solver)
parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.stdin.read(), 'input')
while not (command := parser.nextCommand()).isNull():
    print(command.invoke(solver, parser.getSymbolManager()), end='')
";

const AWKWARD: &str = "
type Real_ = assert | größe(ite: Nat)
static select, push: Nat
static xor: Real_
theorem names: select + push + ite(xor) >= 0 and (xor = assert or xor = größe(ite(xor))) by auto
theorem zero: forall (n: Int): n = 0 -> 1 / n = 0 and 7 div n = 0 and 7 mod n = 7 by auto
theorem rounding: -7 div 2 = -4 and 7 mod -2 = 1 and floor(-0.5) = -1 and 1 / 2 > 0 by auto
theorem wrong: select - push >= 0 by auto
theorem tooWide: xor = größe(select) -> ite(xor) > 0 by auto
";

fn answers(script: &str) -> Vec<Vec<String>> {
    let peers = [("z3", &["-in", "-T:60"][..]), ("python3", &["-c", CVC5])];
    let answers = |(program, arguments): (&str, &[&str])| {
        let run = Run::of(Command::new(program).args(arguments), script);
        assert_eq!(run.code, Some(0), "{run:?}");
        run.stdout.lines().map(str::to_owned).collect()
    };
    peers.map(answers).into()
}

fn fischer(grouping: &str) -> String {
    ntasm(&["export", "--smtlib", "tests/cases/invariants/fischer.ntasm", "mutex", "--per", grouping]).stdout
}

#[test]
fn an_invariant_has_one_query_for_each_rule_over_separate_states() {
    let script = fischer("goal");
    assert!(
        script.contains("; mutex: EnterCr\n") && script.contains("(declare-fun $s@1 ($Proc) $Loc)"),
        "{script}"
    );
    assert!(!script.contains("Int"), "{script}");
    assert_eq!(fischer("proof").matches("(check-sat)").count(), 1);
}

#[test]
fn a_guess_that_auto_gave_up_is_no_obligation() {
    let script = ntasm(&["export", "--smtlib", "examples/clock.ntasm", "accurate"]).stdout;
    let queries: Vec<_> = script.lines().filter_map(|line| line.strip_prefix("; accurate: ")).collect();
    assert!(queries.contains(&"init") && !queries.contains(&"goal"), "{queries:?}");
}

#[test]
fn an_external_goal_is_left_out_and_wrong_input_exports_nothing() {
    let folder =
        Folder::with(&[("a.ntasm", "theorem t: limited(dt) by auto"), ("b.ntasm", "theorem t: x by auto")]);
    let (external, wrong) =
        (folder.run(&["export", "--smtlib", "a.ntasm"]), folder.run(&["export", "--smtlib", "b.ntasm"]));
    assert!(external.stdout.contains("left out") && !external.stdout.contains("check-sat"), "{external:?}");
    assert_eq!((wrong.code, &wrong.stdout[..]), (Some(2), ""));
}

#[test]
fn every_claim_is_named_and_an_incomplete_proof_is_announced() {
    let export = |text: &str| Folder::with(&[("a.ntasm", text)]).run(&["export", "--smtlib", "a.ntasm"]);
    for proof in ["by saturate", "by assumption", "by sorry", "by nonsense", "proof have true by auto qed"] {
        let run = export(&format!("\ntheorem untrue: forall (x: Real): x + 1 = x {proof}"));
        assert!(run.stderr.starts_with("Warning: a.ntasm:2:"), "{run:?}");
        assert!(run.stdout.contains("the proof of `untrue` is incomplete"), "{run:?}");
        assert!(run.stdout.contains("; untrue: the whole claim\n(push 1)\n(assert (not (forall"), "{run:?}");
    }
    let machine = "dynamic p: Bool\nmachine M init p step SKIP end\nwitness w: M reaches p\n";
    let run = export(&format!("{machine}theorem t: M |= always not p by sorry"));
    assert!(run.stdout.contains("; w gives no goal") && run.stdout.contains("; t gives no goal"), "{run:?}");
    assert!(run.stderr.contains("`t` is incomplete: `sorry`"), "{run:?}");
    assert_eq!(export("theorem t: forall (x: Real): x + 0 = x by saturate").stderr, "");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn peers_prove_fischer_and_not_its_weak_invariant() {
    for script in [fischer("goal"), fischer("proof")] {
        let expected = vec!["unsat"; script.matches("(check-sat)").count()];
        assert_eq!(answers(&script), [expected.clone(), expected]);
    }
    let weak = ntasm(&["export", "--smtlib", "tests/cases/invariants/fischer_weak_invariant.ntasm"]).stdout;
    assert!(answers(&weak).iter().all(|own| own.iter().any(|answer| answer != "unsat")));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn peers_read_names_naturals_and_division_as_we_do() {
    let script = Folder::with(&[("a.ntasm", AWKWARD)])
        .run(&["export", "--smtlib", "a.ntasm", "--per", "proof"])
        .stdout;
    assert_eq!(answers(&script), [["unsat", "unsat", "unsat", "sat", "sat"]; 2], "{script}");
}
