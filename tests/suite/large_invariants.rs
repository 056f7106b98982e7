//! Invariants of many conjuncts under steps of many alternatives, which are proved piece by piece.

use crate::support::Folder;

const PROCESSES: usize = 8;
const BRANCHES: usize = 400;

/// A lock for named processes, in which the last one enters under the given guard.
fn lock(last_guard: &str, further_conjunct: &str) -> String {
    let mut text = "dynamic holder: Int\n".to_owned();
    let (mut init, mut step, mut invariant) = (String::new(), String::new(), String::new());
    for p in 1..=PROCESSES {
        let guard = if p == PROCESSES { last_guard } else { "holder = 0" };
        text += &format!(
            "dynamic busy{p}: Bool\n\
             rule Enter{p} = IF {guard} THEN holder := {p} || busy{p} := true ELSE HALT\n\
             rule Leave{p} = IF busy{p} THEN holder := 0 || busy{p} := false ELSE HALT\n"
        );
        init += &format!(" and not busy{p}");
        step += &format!(" OR Enter{p} OR Leave{p}");
        invariant += &format!(" and (busy{p} -> holder = {p})");
        invariant.extend((1..p).map(|q| format!(" and not (busy{p} and busy{q})")));
    }
    format!(
        "{text}machine Lock\n  init holder = 0{init}\n  step SKIP{step}\nend\n\
         theorem safe: Lock |= always {further_conjunct}{invariant} by auto\n"
    )
}

fn check(text: &str) -> (Option<i32>, String) {
    let run = Folder::with(&[("lock.ntasm", text)]).run(&["check", "lock.ntasm"]);
    (run.code, run.stdout)
}

#[test]
fn a_large_invariant_is_proved() {
    assert_eq!(check(&lock("holder = 0", "holder >= 0")).0, Some(0));
}

#[test]
fn one_faulty_alternative_among_many_is_named() {
    let (code, report) = check(&lock("holder <= 1", "holder >= 0"));
    assert_eq!(code, Some(1));
    assert!(report.contains("`Enter8` does not keep the invariant"), "{report}");
    assert!(!report.contains("`Enter7` does not keep"), "{report}");
}

#[test]
fn a_conjunct_that_time_alone_breaks_is_not_proved() {
    assert_eq!(check(&lock("holder = 0", "now < 5")).0, Some(1));
}

/// One step of many parallel branches. The last one adds `last` to its counter.
fn counters(last: &str) -> String {
    let names: Vec<String> = (0..BRANCHES).map(|index| format!("x{index}")).collect();
    let each = |part: &dyn Fn(&String) -> String, sign| Vec::from_iter(names.iter().map(part)).join(sign);
    let branch =
        |x: &String| format!("(SKIP OR {x} := {x} + {})", if *x == names[BRANCHES - 1] { last } else { "1" });
    format!(
        "dynamic {}: Int\nmachine Wide\n  init {}\n  step {}\nend\ntheorem t: Wide |= always {} by auto\n",
        names.join(", "),
        each(&|x| format!("{x} = 0"), " and "),
        each(&branch, " || "),
        each(&|x| format!("{x} >= 0"), " and "),
    )
}

#[test]
fn each_branch_of_a_wide_step_counts() {
    for (last, code) in [("2", 0), ("-1", 1)] {
        let folder = Folder::with(&[("wide.ntasm", &counters(last))]);
        assert_eq!(folder.run(&["check", "wide.ntasm", "--max-steps=400000"]).code, Some(code));
    }
}

#[test]
fn each_of_many_alternatives_over_many_symbols_counts() {
    let wide = |last: &str| {
        let names: Vec<String> = (0..50).map(|index| format!("x{index}")).collect();
        let steps: String = names[1..].iter().map(|x| format!("{x} := {x} + 1 OR ")).collect();
        format!(
            "dynamic {}: Int machine Many init x0 = 0 step {steps}x0 := x0 + {last} end\n\
             theorem t: Many |= always x0 >= 0 by auto\n",
            names.join(", ")
        )
    };
    assert_eq!((check(&wide("1")).0, check(&wide("-1")).0), (Some(0), Some(1)));
}
