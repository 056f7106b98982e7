//! What a user reads when a claim fails.

use unicode_width::UnicodeWidthStr;

use crate::support::{Folder, Run};

fn report(text: &str, columns: usize, arguments: &[&str]) -> String {
    let folder = Folder::with(&[("a.ntasm", text)]);
    let mut command = folder.command(&["check", "a.ntasm"]);
    Run::of(command.args(arguments).env("COLUMNS", columns.to_string()), "").stdout
}

/// The lines of the first note.
fn note(report: &str) -> Vec<&str> {
    let lines = report.lines().skip_while(|line| !line.starts_with("  note:"));
    lines.take_while(|line| line.starts_with("  ")).collect()
}

#[test]
fn a_wide_run_fits_the_terminal_and_keeps_each_value() {
    let names = Vec::from_iter((0..20).map(|index| format!("counter{index}")));
    let all = |form: &dyn Fn(&String) -> String, sign| Vec::from_iter(names.iter().map(form)).join(sign);
    let text = format!(
        "dynamic {}, idle, last: Int\nmachine M\n init {} and idle = 7 and last = 0\n step {} || last := last + 1\nend\n\
         theorem t: M |= always last < 2 and idle * 0 = 0 by auto",
        names.join(", "),
        all(&|name| format!("{name} = 0"), " and "),
        all(&|name| format!("{name} := {name} + 123456789"), " || "),
    );
    for columns in [40, 60, 80, 120] {
        let report = report(&text, columns, &[]);
        let table = note(&report);
        assert!(table.iter().all(|line| line.width() <= columns), "{report}");
        assert_eq!(table.concat().matches("= 246913578").count(), 20, "{report}");
        assert_eq!(table.concat().matches(" violated").count(), 1, "{report}");
        assert!(table.concat().find("last") < table.concat().find("counter0"), "{report}");
    }
}

#[test]
fn a_wait_gives_its_rates_and_wide_characters_keep_the_columns() {
    let text = "dynamic 水位: Real\ndynamic up: Bool\nmachine M\n init 水位 = 0 and not up\n\
                flow 水位 := 水位 + 3 * dt\n step up := 水位 >= 6 OR SKIP\nend\n\
                theorem t: M |= always not up by auto";
    let report = report(text, 120, &[]);
    let table = note(&report);
    let column = |line: &str, word: &str| line[..line.find(word).expect(&report)].width();
    assert!(
        table.concat().contains("(rate 3)") && table[table.len() - 1].ends_with("<- violated"),
        "{report}"
    );
    assert!(column(table[0], "up") < column(table[0], "水位"), "{report}");
    let report = self::report(&text.replace("always not up", "always not up or 水位 < 0"), 120, &[]);
    let table = note(&report);
    assert_eq!(column(table[0], "up"), column(table[1], "false"), "{report}");
}

#[test]
fn what_never_happens_is_marked_at_the_end_of_the_run() {
    let report =
        report(&format!("{CHASE}theorem t: Chase |= infinite -> eventually y < 0 by auto"), 120, &[]);
    assert!(
        note(&report).iter().any(|line| line.contains("for ever") && line.ends_with("<- violated")),
        "{report}"
    );
}

#[test]
fn a_search_that_gives_up_names_the_conjunct_and_its_neighbours() {
    let text = "dynamic a, b, c, far: Int\nmachine M\n init a = 1 and b = 1 and c = 1 and far = 0\n\
                step a := a + 1 || far := far + 2\nend\n\
                def Inv = far >= 0 and a > 0 and (b > 0 -> c > 0 and a^3 + b^3 != c^3)\n\
                theorem t: M |= always far >= 0 by invariant(Inv)";
    let report = report(text, 120, &["--max-steps=300000"]);
    assert!(report.contains("of 4 conjuncts, 1 is stuck:") && report.contains("stuck here"), "{report}");
    let near = report.split("what is left to show").nth(1).expect(&report);
    assert!(near.contains("aNext: a' = a + 1") && !near.contains("far"), "{report}");
}

#[test]
fn the_states_of_a_failed_step_have_natural_parameters() {
    let text = "static up, down: Real\ndynamic x: Real\nmachine M\n init x = 0\n step x := x + up - down\nend\n\
                theorem t: M |= always x <= 0 by auto";
    let report = report(text, 120, &[]);
    assert!(report.contains("for example:\n        up = 2, down = 1\n"), "{report}");
}

fn session(input: &str) -> String {
    Run::of(&mut Folder::with(&[]).command(&["repl"]), input).stdout
}

const CHASE: &str = "dynamic x, y, z: Int\n\
    machine Chase init x = 0 and y = 0 and z = 0 step x := x + 1 OR y := x OR z := z + 1 end\n";

#[test]
fn a_hint_proposes_the_missing_conjunct_and_no_other() {
    let output = session(&format!("{CHASE}theorem t: Chase |= always y >= 0\ninvariant(y >= 0)\n:hint\n"));
    let conjunct = output.split("with this conjunct added").nth(1).and_then(|rest| rest.lines().nth(1));
    let again = format!(
        "{CHASE}theorem t: Chase |= always y >= 0 by invariant(y >= 0 and {})\n",
        conjunct.expect(&output)
    );
    assert!(session(&again).contains("proved    t") && !session(&again).contains("unproved"), "{output}");
}

#[test]
fn a_search_takes_a_whole_claim() {
    let theorems = "theorem up: Chase |= always x >= 0 by auto\ntheorem plain: 1 >= 0 by auto\n";
    let found = |pattern| session(&format!("{CHASE}{theorems}:search {pattern}\n"));
    assert!(found("Chase |= always _ >= 0").contains("up: Chase |= always x >= 0"));
    let any = found("|= _ >= 0");
    assert!(any.contains("up: Chase") && !any.contains("plain: 1"), "{any}");
    assert!(!found("Chase |= eventually x >= 0").contains("up: Chase"));
}

#[test]
fn a_saved_picture_names_the_claim_and_marks_the_violation() {
    let folder = Folder::with(&[("a.ntasm", &format!("{CHASE}theorem low: Chase |= always y < 1 by auto"))]);
    folder.run(&["check", "a.ntasm", "--save-runs", "runs"]);
    let picture = std::fs::read_to_string(folder.path("runs/low.svg")).unwrap();
    assert!(
        picture.contains("that violates low") && picture.contains("violated at now = 2*dt, y = 1"),
        "{picture}"
    );
}

#[test]
fn a_run_has_natural_parameters_or_says_that_none_was_found() {
    let collision =
        std::fs::read_to_string(crate::support::project().join("examples/collision.ntasm")).unwrap();
    let swapped = report(&collision.replace("0 < d2 < d1", "d2 < d1"), 120, &[]);
    assert!(note(&swapped)[0].ends_with("d1 = 1, d2 = 1/2") && swapped.contains("wait 1"), "{swapped}");
    let drift = |assumed: &str, claim: &str| {
        let machine = format!("machine M\n init x = 0\n step x := x + a\n assume {assumed}\nend");
        report(
            &format!("standard static a: Real\ndynamic x: Real\n{machine}\ntheorem t: M |= {claim} by auto"),
            120,
            &[],
        )
    };
    assert!(drift("true", "always x >= 0").contains("found no bad run with `0 < a`"));
    for report in [swapped, drift("a < 0", "always x >= 0"), drift("true", "a < 0 -> always x >= 0")] {
        assert!(report.contains("is false; here is a run") && !report.contains("degenerate"), "{report}");
    }
}

#[test]
fn a_false_claim_gets_no_advice_to_search_longer() {
    let report =
        report(&format!("{CHASE}theorem t: Chase |= everywhere [x > y] -> len < 2 by auto"), 120, &[]);
    assert!(report.contains("is false") && report.matches("Failure").count() == 1, "{report}");
}

/// Each line of the goal is typed back: a hypothesis follows by `assumption`, and the conclusion closes the goal.
#[test]
fn whatever_a_goal_prints_can_be_typed() {
    let model = "static k: Int\ndynamic x, y: Real\ndynamic p, q: Bool\nmachine M\n init x = 0\n\
                 flow CHOOSE (r: Real): 1 <= r <= 2 IN x := x + r * dt\n step CHOOSE (r: Real): r > 5 IN y := r\nend\n";
    for (claim, steps, printed) in [
        ("always x <= 2 * now", "invariant(x <= 2 * now)\nauto", "x' = x + r1 * dt"),
        ("everywhere [p]; [q] -> len <= k", "intro", "on(j, k1, [p]; [q])"),
        ("always p -> always q -> always x > 0 -> y > 0", "intro\nintro\nintro", "at(i1, q)"),
        ("(eventually p) -> everywhere [q] -> len > 1", "intro(h)\nobtain(h)\nintro", "j <= last"),
    ] {
        let start = format!("{model}theorem t: M |= {claim}\n{steps}\n");
        let output = session(&start);
        let goal = output.rsplit("\ngoal").next().unwrap().split("  unproved").next().unwrap();
        assert!(goal.contains(printed), "{output}");
        let lines =
            goal.lines().filter_map(|line| Some(line.strip_prefix("  ")?.trim_start_matches([' ', '+'])));
        let typed = lines.map(|line| match line.strip_prefix("|- ") {
            Some(conclusion) => format!("have {conclusion} by sorry\nassumption\n"),
            None => format!("have {} by assumption\n", line.split_once(": ").unwrap().1),
        });
        let output = session(&(start + &typed.collect::<String>()));
        assert!(!output.contains("Error") && !output.contains("Failure"), "{output}");
    }
}
