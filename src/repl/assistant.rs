//! What the line editor asks of the session: completions, and whether an input is finished.

use std::borrow::Cow;
use std::cell::RefCell;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use super::commands::{COMMANDS, Command};
use super::input::awaits_more;
use super::state::State;
use crate::diagnostic::Colour;
use crate::report::{Style, paint};
use crate::syntax::pieces::{KEYWORDS, is_in_name};
use crate::tactics;

/// The line editor's helper for one prompt.
pub(super) struct Assistant {
    state: State,
    colour: Colour,
    /// The line editor forgets its text when it fails.
    last_seen: RefCell<String>,
}

impl Assistant {
    /// A helper that completes the names of this state.
    pub(super) fn new(state: State, colour: Colour) -> Assistant {
        Assistant { state, colour, last_seen: RefCell::default() }
    }

    /// The text after the latest key.
    pub(super) fn last_seen(&self) -> String {
        self.last_seen.take()
    }

    /// The words that may follow the text.
    fn words(&self, before: &str) -> Vec<String> {
        let steps = tactics::steps().map(|step| step.name.to_owned());
        let goals = self.state.proof.iter().flat_map(|proof| proof.branches.goals());
        let first = before.split_whitespace().next().unwrap_or_default();
        let is_naming_cases = first == "case"
            && !before.contains(" by ")
            && (before.trim_end().ends_with([',']) || before.trim() == first);
        match first {
            ":help" => steps.chain(["have", "case"].map(str::to_owned)).collect(),
            _ if is_naming_cases => goals.map(|goal| goal.title().to_owned()).collect(),
            "" if self.state.proof.is_some() => {
                steps.chain(["have", "case", "qed"].map(str::to_owned)).collect()
            }
            _ if before.trim_end().ends_with(" by") => steps.collect(),
            _ => {
                let locals = goals.take(1).flat_map(|goal| {
                    goal.shown().map(|(name, _)| name).chain(goal.scope.names.keys().map(|name| &**name))
                });
                let declared = self.state.environment.entries().map(|(name, _)| name);
                locals.chain(declared).chain(KEYWORDS.split(' ')).map(str::to_owned).collect()
            }
        }
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let (start, mut words) = match typed.split_once(' ') {
            Some((name, _)) if Command::named(name).is_some_and(|own| own.usage.contains("FILE")) => {
                return FilenameCompleter::new().complete_path(line, cursor);
            }
            None if typed.starts_with(':') => (0, COMMANDS.iter().map(|own| own.name().to_owned()).collect()),
            _ => {
                let before = typed.trim_end_matches(is_in_name);
                (before.len(), self.words(before))
            }
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort();
        words.dedup();
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if awaits_more(context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl Highlighter for Assistant {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        paint(self.colour, Style::Bold, prompt).into()
    }
}

impl Hinter for Assistant {
    type Hint = String;

    fn hint(&self, line: &str, _: usize, _: &Context) -> Option<String> {
        self.last_seen.replace(line.to_owned());
        None
    }
}

impl Helper for Assistant {}
