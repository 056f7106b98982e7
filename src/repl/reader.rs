//! From lines of input to changes and commands.
//!
//! A line may go on with an input that was already complete, as `using a` does after `by auto`.
//! Where the two do not arrive together, the first is taken back and entered again with the second.

use std::collections::VecDeque;
use std::path::PathBuf;

use super::excerpt::Excerpt;
use super::input::{self, Input};
use super::journal::Change;
use super::session::Session;
use super::stepper::Prefix;
use crate::check::{Conclusion, Limits};
use crate::collections::Map;
use crate::report::Output;
use crate::source::decode;
use crate::syntax::pieces::Role;

/// Whether the session goes on after some input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    GoesOn,
    Ends,
}

/// The latest input in the language, while nothing else has happened since.
struct Latest {
    input: Input,
    was_accepted: bool,
    errors_before: usize,
}

/// A session, with all about it that `:undo` does not take back.
pub(super) struct Reader<'a> {
    pub(super) session: Session<'a>,
    /// Comments and unfinished text that belong to the next input.
    partial: String,
    latest: Option<Latest>,
    /// What this session has written to each file, by the file's identity.
    pub(super) saved: Map<PathBuf, String>,
    /// Text for the user to edit at the next prompt.
    pub(super) draft: String,
    /// The run that is being stepped through: each of its prefixes, the shortest first.
    pub(super) prefixes: Vec<Prefix>,
}

impl<'a> Reader<'a> {
    /// A reader for an empty session.
    pub(super) fn new(limits: Limits, output: &'a mut Output) -> Self {
        let (partial, latest, saved, draft, prefixes) = Default::default();
        Reader { session: Session::new(limits, output), partial, latest, saved, draft, prefixes }
    }

    /// Takes whole lines.
    pub(super) fn read(&mut self, bytes: &[u8]) -> Reading {
        self.session.workspace.limits.interrupt.clear();
        let text = decode(bytes).unwrap_or_else(|error| {
            self.session.console.refuse(error.to_string());
            String::new()
        });
        for line in text.lines() {
            let line = input::after_prompt(line).filter(|_| self.ends_input()).unwrap_or(line);
            if !input::is_command(line) {
                self.partial.extend([line, "\n"]);
                continue;
            }
            self.flush();
            self.latest = None;
            if self.command(line.trim()) == Reading::Ends {
                return Reading::Ends;
            }
        }
        self.enter_lines(Input::is_unfinished);
        Reading::GoesOn
    }

    /// Enters the text that has been read, unless its end is missing, and says whether it could.
    fn ends_input(&mut self) -> bool {
        if !input::ends_unfinished(&self.partial) {
            self.enter_lines(Input::is_unfinished);
        }
        input::split(&self.partial).0.is_empty()
    }

    /// Enters all the text that has been read, even if its end is missing.
    pub(super) fn flush(&mut self) {
        self.enter_lines(|_| false);
    }

    /// Ends a session on a pipe as `ntasm check` would end on its script.
    pub(super) fn conclude(mut self) -> Conclusion {
        self.flush();
        if let Some(proof) = &self.session.state.proof {
            self.session
                .console
                .say(&format!("  unproved  {}: the input ends inside its proof", proof.claim.name()));
        }
        self.session.discard_journal();
        self.session.conclusion()
    }

    fn enter_lines(&mut self, must_wait: fn(&Input) -> bool) {
        let mut text = std::mem::take(&mut self.partial);
        if let Some(first) = input::split(&text).0.first().filter(|first| first.role == Role::Continuation)
            && let Some(latest) = self.latest.take()
        {
            let is_awaited_proof = latest.input.role == Role::Statement && first.text.body.trim().is_empty();
            text = match is_awaited_proof && latest.was_accepted {
                true => text.replacen("proof", "", 1).trim_start_matches([' ', '\n']).to_owned(),
                false => format!("{}\n{text}", self.take_back(latest)),
            };
        }
        let (inputs, comments) = input::split(&text);
        let mut inputs = VecDeque::from(inputs);
        let waiting = inputs.pop_back_if(|last| must_wait(last)).map(|last| last.written() + "\n");
        self.partial = waiting.unwrap_or_default() + comments;
        while !inputs.is_empty() {
            self.enter_first(&mut inputs);
        }
    }

    fn take_back(&mut self, latest: Latest) -> String {
        if latest.was_accepted {
            self.session.silently(|session| drop(session.perform(Change::Undo)));
        }
        self.session.console.errors = latest.errors_before;
        latest.input.written()
    }

    fn enter_first(&mut self, inputs: &mut VecDeque<Input>) {
        let qed = inputs.front().filter(|first| first.opens).and_then(|_| input::matching_qed(inputs.iter()));
        let Some(input) = inputs.pop_front() else { return };
        let has_failed_qed =
            self.latest.as_ref().is_some_and(|own| own.input.role == Role::Closing && !own.was_accepted);
        if has_failed_qed
            && self.session.state.proof.is_some()
            && matches!(input.role, Role::Declaration | Role::Statement)
        {
            // The writer of this input takes the proof to be over.
            drop(self.session.perform(Change::Skip));
        }
        let errors_before = self.session.console.errors;
        let was_accepted = self.session.perform(Change::Enter(input.written())).is_ok();
        match qed {
            Some(qed) if !was_accepted => drop(inputs.drain(..qed)),
            // The lemmas after a `qed` are needed from the start of its block.
            Some(qed) => {
                if let Some(names) = inputs[qed - 1].take_lemmas() {
                    let text = Excerpt::plain(format!("use({names})"));
                    inputs.push_front(Input { role: Role::Steps, text, opens: false });
                }
            }
            None => {}
        }
        self.latest = Some(Latest { input, was_accepted, errors_before });
    }
}
