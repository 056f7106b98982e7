//! A session: the present state, the states before and after it, and the changes between them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::console::Console;
use super::input;
use super::journal::{Change, Journal};
use super::state::{OpenProof, State, Unfinished, Written};
use crate::check::{Conclusion, Ledger, Limits, Tally, Workspace, paths, threads};
use crate::report::Output;
use crate::source::FileId;
use crate::syntax::pieces::Role;
use crate::tactics::Memo;

/// The change did not take place, and the console has said why.
pub(super) struct Refused;

/// The result of something that may be refused.
pub(super) type Done<T = ()> = Result<T, Refused>;

/// The states of a session, and the files and verdicts that they share.
pub(super) struct Session<'a> {
    pub(super) state: State,
    pub(super) workspace: Workspace,
    pub(super) ledger: Ledger,
    pub(super) console: Console<'a>,
    /// The steps of the proof that has just been finished, for the check of its declaration.
    pub(super) finished: Option<Memo>,
    /// The states before the written steps that the present change has run in the open proof.
    pub(super) passed: Vec<State>,
    /// Messages tell the texts apart by their numbers.
    inputs: usize,
    earlier: Vec<State>,
    later: Vec<State>,
    /// Made at the first change that is worth keeping.
    journal: Option<std::io::Result<Journal>>,
    unrecorded: Vec<Change>,
}

impl<'a> Session<'a> {
    /// A session in which nothing is declared.
    pub(super) fn new(limits: Limits, output: &'a mut Output) -> Self {
        Session {
            state: State::default(),
            workspace: Workspace::new(limits),
            ledger: Ledger::default(),
            console: Console::new(output),
            finished: None,
            passed: Vec::new(),
            inputs: 0,
            earlier: Vec::new(),
            later: Vec::new(),
            journal: None,
            unrecorded: Vec::new(),
        }
    }

    /// Says why something is not done.
    pub(super) fn refuse<T>(&mut self, message: impl Into<String>) -> Done<T> {
        self.console.refuse(message);
        Err(Refused)
    }

    /// The file that imports are relative to.
    pub(super) fn home(&self) -> &Path {
        self.state.file.as_ref().map_or(Path::new("input"), |file| &file.0)
    }

    /// Adds typed text to the sources, so that messages can point into it.
    pub(super) fn source(&mut self, text: String) -> FileId {
        self.inputs += 1;
        let home = self.home().to_owned();
        self.workspace.add_named(format!("input {}", self.inputs), &home, text)
    }

    /// Makes the change whole, or not at all, and shows where it leads.
    pub(super) fn perform(&mut self, change: Change) -> Done {
        let before = self.state.clone();
        let result =
            threads::guarded(|| self.attempt(&change)).unwrap_or_else(|message| self.refuse(message));
        self.finished = None;
        let passed = std::mem::take(&mut self.passed);
        if result.is_err() || self.workspace.limits.interrupt.is_raised() {
            self.workspace.forget(Default::default());
        }
        if self.workspace.limits.interrupt.is_raised() {
            self.workspace.limits.interrupt.clear();
            self.console.say("interrupted: nothing has changed");
            self.state = before;
            return Err(Refused);
        }
        if result.is_err() {
            self.state = before;
            return result;
        }
        self.present(before.proof.as_ref());
        let (from, to) = match change {
            Change::Undo => (&mut self.earlier, &mut self.later),
            _ => (&mut self.later, &mut self.earlier),
        };
        from.truncate(if matches!(change, Change::Undo | Change::Redo) { from.len() - 1 } else { 0 });
        to.push(before);
        if matches!(change, Change::Load { .. }) && self.state.proof.is_some() && !passed.is_empty() {
            to.extend(passed);
            self.console.advise("`:undo` takes back the steps that the file has before this goal");
        }
        self.record(change);
        Ok(())
    }

    fn present(&mut self, earlier: Option<&OpenProof>) {
        let Some(proof) = self.state.proof.as_ref().filter(|_| !self.console.is_muted) else { return };
        let earlier = earlier.filter(|earlier| earlier.claim == proof.claim);
        if earlier.is_none() {
            self.console.say(&format!("proving {}", proof.claim.name()));
        }
        self.console.progress(earlier.map(|earlier| earlier.branches.shown()), &proof.branches);
    }

    fn attempt(&mut self, change: &Change) -> Done {
        match change {
            Change::Enter(text) => input::split(text).0.into_iter().try_for_each(|input| match input.role {
                Role::Declaration | Role::Statement => self.enter_declaration(&input),
                Role::Steps | Role::Opening | Role::Closing => self.enter_step(&input),
                Role::Continuation => self.enter_stray(&input),
            }),
            Change::Load { path, text } => self.load(path, text),
            Change::Clear => self.restore(Some(State::default()), "clear"),
            Change::Edit(name) => self.edit(name),
            Change::Skip => self.skip(),
            Change::Continue => self.resume_steps(),
            Change::Undo => self.restore(self.earlier.last().cloned(), "undo"),
            Change::Redo => self.restore(self.later.last().cloned(), "redo"),
        }
    }

    fn restore(&mut self, state: Option<State>, verb: &str) -> Done {
        let Some(state) = state else { return self.refuse(format!("there is nothing to {verb}")) };
        self.state = state;
        if self.state.proof.is_none() {
            let last =
                self.state.entries.last().and_then(|entry| entry.written.text.body.trim().lines().next());
            self.console
                .say(&last.map_or("nothing is declared".to_owned(), |line| format!("now after: {line}")));
        }
        Ok(())
    }

    fn load(&mut self, path: &Path, text: &str) -> Done {
        self.workspace.refresh();
        let file = self.workspace.add_text(path, text.to_owned());
        let (declarations, tail) = Written::all(&self.workspace.sources, file);
        self.state = State {
            waiting: declarations.into_iter().map(|written| (written, Unfinished::Open)).collect(),
            tail: tail.into(),
            file: Some(Arc::new((PathBuf::from(path), text.to_owned()))),
            ..State::default()
        };
        self.resume_declarations()
    }

    fn record(&mut self, change: Change) {
        let is_work = !matches!(change, Change::Load { .. });
        self.unrecorded.push(change);
        if !is_work {
            return;
        }
        let was_working = !matches!(self.journal, Some(Err(_)));
        let journal = self.journal.get_or_insert_with(Journal::create);
        if let Ok(open) = journal
            && let Err(error) = self.unrecorded.drain(..).try_for_each(|change| open.append(&change))
        {
            *journal = Err(error);
        }
        if let (true, Err(error)) = (was_working, journal) {
            let cause = paths::cause(error);
            self.console
                .say(&format!("Warning: this work would not survive a crash ({cause}); `:save` often"));
        }
    }

    /// Does something without showing it.
    pub(super) fn silently<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_muted = std::mem::replace(&mut self.console.is_muted, true);
        let result = work(self);
        self.console.is_muted = was_muted;
        result
    }

    /// Makes the changes of another session again, from an empty state.
    pub(super) fn recover(&mut self, changes: Vec<Change>) -> Done {
        let lost = self.silently(|session| {
            session.perform(Change::Clear)?;
            Ok(changes.into_iter().filter(|change| session.perform(change.clone()).is_err()).count())
        })?;
        if lost > 0 {
            self.console.say(&format!("{lost} changes could not be made again; the record of them is kept"));
        }
        self.console.say("recovered; `:show` prints the script, `:save FILE` writes it");
        self.present(None);
        if lost > 0 { Err(Refused) } else { Ok(()) }
    }

    /// Leaves no journal behind, since the work is safe or is not wanted.
    pub(super) fn discard_journal(&mut self) {
        self.journal.take().into_iter().flatten().for_each(Journal::discard);
    }

    /// What `ntasm check` would make of the script.
    pub(super) fn tally(&self) -> Tally {
        let mut tally = Tally { errors: self.console.errors, ..Tally::default() };
        let claims = self.state.entries.iter().flat_map(|entry| &entry.claims);
        let findings =
            claims.filter_map(|claim| self.ledger.get(claim)).flat_map(|settled| settled.findings());
        findings.for_each(|finding| tally.count(&finding));
        tally.unproved += usize::from(self.state.proof.is_some());
        tally
    }

    /// The exit code for the script so far. A script without a claim is an error.
    pub(super) fn conclusion(&mut self) -> Conclusion {
        if self.tally() == Tally::default() {
            self.console.refuse("there is no claim to check: the input has no theorem, witness or machine");
        }
        self.tally().conclusion()
    }
}
