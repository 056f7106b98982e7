//! The conversation on a terminal: prompts, history, completion and input over several lines.

use std::borrow::Cow;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::commands::COMMANDS;
use super::input;
use super::journal::Journal;
use super::reader::{Flow, Reader};
use super::state::State;
use crate::check::Conclusion;
use crate::check::paths::state_folder;
use crate::diagnostic::Colour;
use crate::report::{Output, Style, paint};
use crate::syntax::pieces::{KEYWORDS, Role, is_in_name};
use crate::tactics;

const HISTORY_ENTRIES: usize = 2000;

pub(super) fn converse(mut reader: Reader) -> Conclusion {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
    let mut editor =
        match config.and_then(|config| Editor::<Assistant, FileHistory>::with_config(config.build())) {
            Ok(editor) => editor,
            Err(error) => return Output::complain(&format!("cannot use the terminal: {error}")),
        };
    // A session works without a history, so no failure to read or write one is reported.
    let history = state_folder().ok().map(|folder| folder.join("history"));
    history.iter().for_each(|path| drop(editor.load_history(path)));
    let console = &mut reader.session.console;
    console.advise(&format!("ntasm {}; `:help` lists the commands and steps", env!("CARGO_PKG_VERSION")));
    if Journal::abandoned().is_some() {
        console.say("An earlier session in this folder left unsaved work: `:recover` brings it back.");
    }
    loop {
        let (state, colour) = (reader.session.state.clone(), reader.session.console.colour);
        let prompt = match &state.proof {
            Some(proof) => format!("{}{} ", proof.claim.name(), ">".repeat(proof.depth())),
            None => "ntasm> ".to_owned(),
        };
        editor.set_helper(Some(Assistant { state, colour }));
        let line = match editor.readline_with_initial(&prompt, (&std::mem::take(&mut reader.draft), "")) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => continue,
            Err(_) => break,
        };
        if editor.add_history_entry(line.trim_end()).is_ok() {
            history.iter().for_each(|path| drop(editor.append_history(path)));
        }
        if !line.trim().is_empty() && reader.read(line.trim_end().as_bytes()) == Flow::Quit {
            break;
        }
        reader.flush();
    }
    match reader.has_unsaved_work() {
        true => {
            reader.session.console.say("The work is not saved: `:recover` in this folder brings it back.")
        }
        false => reader.session.discard_journal(),
    }
    Conclusion::AllHold
}

struct Assistant {
    state: State,
    colour: Colour,
}

impl Assistant {
    /// The words that may follow the text.
    fn words(&self, before: &str) -> Vec<String> {
        let steps = tactics::steps().map(|step| step.name.to_owned());
        let goals = self.state.proof.iter().flat_map(|proof| proof.state.goals());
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
            Some((":load" | ":save" | ":save!", _)) => {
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

/// A definition or a rule over several lines may always go on, so an empty line ends it.
/// Two empty lines end anything.
pub(super) fn awaits_more(text: &str) -> bool {
    let Some(last) =
        input::split(text).0.pop().filter(|_| !input::is_command(text) && !text.ends_with("\n\n"))
    else {
        return false;
    };
    let body = last.text.body.trim_start();
    let may_go_on = last.role == Role::Declaration && (body.starts_with("def") || body.starts_with("rule"));
    last.is_unfinished() || may_go_on && body.contains('\n') && !text.ends_with('\n')
}

impl Highlighter for Assistant {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        paint(self.colour, Style::Bold, prompt).into()
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Helper for Assistant {}
