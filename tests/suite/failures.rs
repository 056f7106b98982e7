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
