//! The transcripts in the README and the manual, run at the top of the project.
//!
//! In a `console` block a line that starts with `$ ntasm` is a command. If that is `ntasm repl`,
//! each line that starts with a prompt is typed into it. All other lines are the output. A line `…`
//! stands for any lines, and `…` at the end of a line for any rest.

use crate::support::{Folder, Run, documented, project};

/// What follows a prompt such as `ntasm> ` or `mutex>> `.
fn typed(line: &str) -> Option<&str> {
    let (prompt, input) = line.split_once("> ")?;
    let name = prompt.trim_end_matches('>');
    (!name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '.')).then_some(input)
}

fn fits(expected: &[&str], lines: &[&str]) -> bool {
    match expected.split_first() {
        None => lines.is_empty(),
        Some((first, rest)) if first.trim() == "…" => {
            (0..=lines.len()).any(|skip| fits(rest, &lines[skip..]))
        }
        Some((first, rest)) => lines.split_first().is_some_and(|(line, later)| {
            first
                .strip_suffix('…')
                .map_or(line.trim_end() == *first, |start| line.starts_with(start.trim_end()))
                && fits(rest, later)
        }),
    }
}

#[test]
fn transcripts_show_what_the_program_prints() {
    let (mut misses, mut count) = (Vec::new(), 0);
    for (place, block) in documented("console") {
        for transcript in format!("\n{block}").split("\n$ ntasm ").skip(1) {
            let mut lines = transcript.lines();
            let arguments: Vec<_> = lines.next().unwrap().split_whitespace().collect();
            let input: String = lines.clone().filter_map(typed).map(|line| format!("{line}\n")).collect();
            let expected: Vec<_> = lines.filter(|line| typed(line).is_none()).collect();
            let run = Run::of(Folder::with(&[]).command(&arguments).current_dir(project()), &input);
            if !fits(&expected, &run.stdout.lines().collect::<Vec<_>>()) {
                misses.push(format!("{place}: the output is\n{}{}", run.stdout, run.stderr));
            }
            count += 1;
        }
    }
    assert!(count > 0 && misses.is_empty(), "\n{}", misses.join("\n"));
}

#[test]
fn only_an_ellipsis_stands_for_other_text() {
    assert!(fits(&["a…", "…", "d"], &["ab", "b", "c", "d"]));
    assert!(
        !fits(&["a", "c"], &["a", "b", "c"]) && !fits(&["a"], &["ab"]) && !fits(&["…", "b"], &["b", "c"])
    );
}
