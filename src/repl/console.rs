//! What the REPL prints: findings as `check` draws them, and goals with their changes marked.

use super::branches::Branches;
use crate::check::Finding;
use crate::collections::{Map, Set};
use crate::diagnostic::{Colour, Diagnostic, Severity};
use crate::kernel::{Symbol, Term};
use crate::report::text::Text;
use crate::report::{Output, Style, Timings, colour_of, paint};
use crate::source::Sources;
use crate::tactics::{Goal, ProofState};

/// After a step only this many hypotheses, and names of goals, are shown. `:goals` shows all.
const SHOWN: usize = 24;

/// The session's output, and the count of its errors.
pub(super) struct Console<'a> {
    pub(super) output: &'a mut Output,
    pub(super) colour: Colour,
    /// How often the input was wrong.
    pub(super) errors: usize,
    /// Set while earlier work is done again.
    pub(super) is_muted: bool,
    /// The lines of the goal that was shown last, by place, name and formula. Most of them come again.
    printed: Map<(Vec<Term>, Option<String>, Term), String>,
    /// The names that that goal had given by itself.
    names: Vec<(Symbol, String)>,
}

impl<'a> Console<'a> {
    /// A console on standard output.
    pub(super) fn new(output: &'a mut Output) -> Self {
        Console {
            output,
            colour: colour_of(std::io::stdout()),
            errors: 0,
            is_muted: false,
            printed: Map::default(),
            names: Vec::new(),
        }
    }

    /// Prints lines, unless the console is muted.
    pub(super) fn say(&mut self, text: &str) {
        if !self.is_muted {
            self.output.line(text.trim_end());
        }
    }

    /// Prints a side remark, faintly.
    pub(super) fn advise(&mut self, text: &str) {
        self.say(&paint(self.colour, Style::Faint, text));
    }

    /// Prints and counts an error that has no place in any text.
    pub(super) fn refuse(&mut self, message: impl Into<String>) {
        self.errors += 1;
        self.finding(&Sources::default(), &Finding::Refusal { path: None, message: message.into() });
    }

    /// Draws the diagnostics, and counts the errors among them.
    pub(super) fn diagnose(&mut self, sources: &Sources, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in diagnostics {
            self.errors += usize::from(diagnostic.severity == Severity::Error);
            self.finding(sources, &diagnostic.into());
        }
    }

    /// Prints a finding as `check` does.
    pub(super) fn finding(&mut self, sources: &Sources, finding: &Finding) {
        self.say(&Text::new(self.colour, Timings::Hidden).bare(sources, finding));
    }

    /// The first goal, and the names of the others. `+` marks what the earlier state did not have.
    pub(super) fn progress(&mut self, earlier: Option<&ProofState>, branches: &Branches) {
        let state = branches.shown();
        let Some(goal) = state.goals().front() else {
            return self.say(&paint(self.colour, Style::Green, "no goals left: `qed` ends the block"));
        };
        self.goal(goal, earlier.and_then(|earlier| earlier.goals().front()), SHOWN);
        let others = state.goals().len() - 1;
        if others > 0 {
            let names: Vec<_> = state.goals().iter().skip(1).take(SHOWN).map(Goal::title).collect();
            let more = if others > SHOWN { ", …" } else { "" };
            self.advise(&format!("{others} more: {}{more}", names.join(", ")));
        }
        if branches.is_shared() {
            let firsts: Vec<_> =
                branches.states().filter_map(|own| own.goals().front()).map(Goal::title).collect();
            self.advise(&format!("each step acts on: {}", firsts.join(", ")));
        }
    }

    /// Prints a goal with its last `limit` hypotheses. `+` marks what the earlier one lacks.
    pub(super) fn goal(&mut self, goal: &Goal, earlier: Option<&Goal>, limit: usize) {
        let mut hypotheses: Vec<_> = goal.shown().rev().take(limit.saturating_add(1)).collect();
        let mut text = paint(self.colour, Style::Bold, format!("goal {}", goal.name).trim_end());
        if hypotheses.len() > limit {
            hypotheses.truncate(limit);
            text += "\n    … earlier hypotheses: see `:goals`";
        }
        let old: Option<Set<_>> = earlier.map(|goal| goal.shown().rev().take(2 * SHOWN).collect());
        let mut printed = std::mem::take(&mut self.printed);
        if std::mem::replace(&mut self.names, goal.own_names()) != self.names {
            printed.clear();
        }
        let mut line = |is_new: bool, name: Option<&str>, formula| {
            let key = (goal.focus(), name.map(str::to_owned), formula);
            let line =
                printed.swap_remove(&key).unwrap_or_else(|| goal.line(name, formula).replace('\n', "\n    "));
            text += &match is_new {
                true => format!("\n  {}", paint(self.colour, Style::Green, &format!("+ {line}"))),
                false => format!("\n    {line}"),
            };
            self.printed.insert(key, line);
        };
        for (name, formula) in hypotheses.into_iter().rev() {
            line(old.as_ref().is_some_and(|old| !old.contains(&(name, formula))), Some(name), formula);
        }
        line(earlier.is_some_and(|earlier| earlier.conclusion != goal.conclusion), None, goal.conclusion);
        self.say(&text);
    }
}
