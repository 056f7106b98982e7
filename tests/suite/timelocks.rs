//! What the report says of time that may stop, and of evidence that needs a particular `dt`.
//! The machines whose time does stop are in `tests/cases/timelocks`.

use crate::support::Folder;

const DOOR: &str = "
standard static limit: Real
dynamic open: Bool
dynamic since, level: Real
dynamic n: Int
rule Open = IF open THEN HALT ELSE open := true || since := now
rule Close = IF open and now >= since + 2 THEN open := false ELSE HALT
machine Door init not open step SKIP OR Open OR Close end
";

/// The report on a text about the door, all of whose claims get this exit code.
fn report(text: &str, code: i32) -> String {
    let run = Folder::with(&[("m.ntasm", &format!("{DOOR}{text}"))]).run(&["check", "m.ntasm"]);
    assert_eq!(run.code, Some(code), "{run:?}");
    run.stdout
}

#[test]
fn nothing_is_said_where_time_evidently_or_provably_goes_on() {
    for text in [
        "",
        "machine M init true step SKIP OR Open assume limit > 0 end",
        "machine M init true step Open OR (IF open THEN open := false ELSE HALT) end",
        "machine M init not open step SKIP OR Open OR Close assume open -> now <= since + 3 end",
        "machine M init not open step SKIP OR Open OR Close
           assume limit > 2 and (open -> now <= since + limit) end",
        "machine M init n = 0 step CHOOSE (k: Int): k > n IN n := k end",
        "machine M init n = 0 step IF n = 0 THEN n := 1 ELIF n = 1 THEN n := 0 ELSE HALT end
         theorem t: M |= always hasSuccessor(M) by invariant(0 <= n <= 1)",
        "machine M init level = 0 step SKIP assume level ~= 0 end
         theorem t: M |= always hasSuccessor(M) by auto",
        "def Closes = not somewhere [open] and dt * len > 3
         theorem t: Door |= Closes -> always open -> now <= since + 3
           by monitor(open -> Closes.clock1 = now - since)",
    ] {
        let report = report(text, 0);
        assert!(!report.contains("time"), "{text}\n{report}");
    }
}

#[test]
fn a_remark_and_no_warning_says_that_time_may_stop() {
    for text in [
        "machine M init n = 0 step IF n = 0 THEN n := 1 ELIF n = 1 THEN n := 0 ELSE HALT end",
        "machine M init true step SKIP assume limited(now) end",
        // Time stops unless `dt` divides 2.
        "machine M init not open step SKIP OR Open OR Close assume open -> now <= since + 2 end",
        // The theorem is about some values of `limit` only.
        "machine M init n = 0 step IF n = 0 or limit > 0 THEN SKIP ELSE HALT end
         theorem t: M |= limit > 0 -> always hasSuccessor(M) by auto",
    ] {
        let report = report(text, 0);
        assert!(report.contains("M.consistent\n    not shown that time goes on"), "{text}\n{report}");
        assert!(!report.contains("Warning"), "{text}\n{report}");
    }
}

#[test]
fn evidence_says_so_if_it_needs_a_particular_dt() {
    for (claim, divided) in [
        ("witness w: Door reaches now = 1/7", Some("1/7")),
        ("witness w: Door reaches 2 <= now <= 2 + dt/2", Some("2")),
        ("theorem t: Door |= always now != 3 by auto", Some("3")),
        ("theorem t: forall (k: Int): k * dt != 1 by auto", Some("every standard rational")),
        ("witness w: Door reaches now >= 1/7", None),
        ("witness w: Door reaches 2 <= now < 2 + dt", None),
        ("witness w: Door reaches now = 3 * dt", None),
        ("witness w: Door reaches open and since > 1 and now > since + 5", None),
        ("theorem t: Door |= always now < 3 by auto", None),
        ("theorem t: forall (x: Real): x * dt != 1 by auto", None),
        ("theorem t: forall (k: Nat): limited(k) by auto", None),
    ] {
        let report = report(claim, claim.starts_with("theorem").into());
        let said =
            report.lines().find_map(|line| line.split_once("particular `dt`, such as one that divides "));
        assert_eq!(said.map(|said| said.1), divided, "{claim}\n{report}");
    }
}
