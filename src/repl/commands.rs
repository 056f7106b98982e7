//! The commands, which start with a colon. Help and completion read the same table.

use std::path::{Path, PathBuf};

use rustyline::completion::unescape;
use unicode_normalization::UnicodeNormalization;

use super::excerpt::Excerpt;
use super::journal::{Change, Journal};
use super::pattern::{Pattern, is_about};
use super::reader::{Reader, Reading};
use super::save;
use super::session::{Done, Refused};
use crate::check::{Workspace, paths};
use crate::elaborate::builtin_names;
use crate::report::{Style, paint};
use crate::syntax::ast::{Declaration, DeclarationKind};
use crate::syntax::pieces::margin;
use crate::syntax::{parse_expr, parse_file};
use crate::tactics;

const MATCHES_SHOWN: usize = 30;

/// A row of the table of commands.
pub(super) struct Command {
    /// The name, then the argument: in capitals, and in brackets if it may be absent.
    pub(super) usage: &'static str,
    help: &'static str,
    run: fn(&mut Reader, &str) -> Done,
}

impl Command {
    const fn new(usage: &'static str, help: &'static str, run: fn(&mut Reader, &str) -> Done) -> Command {
        Command { usage, help, run }
    }

    /// Any beginning of a name stands for the first command that has it.
    pub(super) fn named(name: &str) -> Option<&'static Command> {
        let name = if name == ":?" { ":help" } else { name };
        COMMANDS.iter().find(|command| name.len() > 1 && command.name().starts_with(name))
    }

    /// With its colon.
    pub(super) fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }
}

/// In the order in which `:help` lists them, which also decides what an abbreviation means.
pub(super) const COMMANDS: &[Command] = &[
    Command::new(":help [STEP]", "this list, or how a step works, with an example", |r, step| r.help(step)),
    Command::new(":goals", "all goals of the block, in full", |r, _| r.goals()),
    Command::new(":hint", "try the cheap steps", |r, _| r.session.hint()),
    Command::new(":counterexample", "values that break the first goal", |r, _| r.session.counterexample()),
    Command::new(":undo [N]", "take back the last change, or the last N", |r, n| r.repeat(Change::Undo, n)),
    Command::new(":redo [N]", "make it again", |r, n| r.repeat(Change::Redo, n)),
    Command::new(":show [NAME]", "a declaration, or the whole script", |r, name| r.show(name)),
    Command::new(":search PATTERN", "theorems by a name or a term, as in `limited(_ * _)`", |r, own| {
        r.search(own)
    }),
    Command::new(":edit NAME", "replace a declaration, and redo all that follows it", |r, name| r.edit(name)),
    Command::new(":skip", "leave the open proof to `sorry`", |r, _| r.session.perform(Change::Skip)),
    Command::new(":continue", "run the steps written after the open goal", |r, _| {
        r.session.perform(Change::Continue)
    }),
    Command::new(":run [MACHINE]", "start a run, as in `:run Lock Proc=3; limit=1/2`", |r, own| {
        r.start_run(own)
    }),
    Command::new(":take N", "make one of the run's moves", |r, number| r.take_move(number)),
    Command::new(":back", "take the last move back", |r, _| r.take_move_back()),
    Command::new(":load FILE", "start from a file, at its first unfinished proof", |r, file| {
        r.load(&path(file))
    }),
    Command::new(":reload", "start from the same file again", |r, _| r.reload()),
    Command::new(":save [FILE]", "write the script, with `sorry` for open goals", |r, file| {
        r.save(file, OtherContent::Keep)
    }),
    Command::new(":save! [FILE]", "the same, even over other content", |r, file| {
        r.save(file, OtherContent::Overwrite)
    }),
    Command::new(":recover", "bring back the unsaved work of an earlier session", |r, _| r.recover()),
    Command::new(":quit", "leave; Ctrl-D does the same", |_, _| Ok(())),
];

/// What to do with content that the session has neither loaded nor written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OtherContent {
    Keep,
    Overwrite,
}

/// A file's name as it stands, or as Tab and a shell write it: with escapes, `~`, or quotes that
/// need not be closed. The first reading that names a file counts.
fn path(argument: &str) -> PathBuf {
    let quoted =
        |quote| argument.strip_prefix(quote).map(|rest: &str| rest.strip_suffix(quote).unwrap_or(rest));
    let literal = quoted('"').unwrap_or(argument);
    let unescaped = quoted('\'').map_or_else(|| unescape(literal, Some('\\')), Into::into);
    let expanded = match (Path::new(&*unescaped).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => PathBuf::from(&*unescaped),
    };
    // Reading the input has composed its accents, which a name on the disk may keep apart.
    let decomposed = expanded.to_string_lossy().nfd().collect::<String>().into();
    [literal.into(), expanded.clone(), decomposed]
        .into_iter()
        .find(|own: &PathBuf| own.exists())
        .unwrap_or(expanded)
}

impl Reader<'_> {
    /// Runs a line that starts with a colon.
    pub(super) fn command(&mut self, line: &str) -> Reading {
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = argument.trim();
        let Some(command) = Command::named(name) else {
            self.session.console.refuse(format!("there is no command `{name}`; `:help` lists them"));
            return Reading::GoesOn;
        };
        let is_allowed = command.usage.contains(' ');
        let is_needed = is_allowed && !command.usage.contains('[');
        if if argument.is_empty() { is_needed } else { !is_allowed } {
            self.session.console.refuse(format!("write `{}`", command.usage));
            return Reading::GoesOn;
        }
        // A refusal has been explained.
        let _ = (command.run)(self, argument);
        self.session.workspace.limits.interrupt.clear();
        if command.name() == ":quit" { Reading::Ends } else { Reading::GoesOn }
    }

    fn help(&mut self, topic: &str) -> Done {
        let console = &mut self.session.console;
        let line = |command: &Command| format!("  {:18} {}", command.usage, command.help);
        if topic.is_empty() {
            console.say("Enter declarations as in a file. `theorem NAME: CLAIM` opens a proof: a step a line, then `qed`.");
            console
                .say("`case NAME proof` and `have NAME: FORMULA proof` open a block inside it.\n\nCommands:");
            COMMANDS.iter().for_each(|command| console.say(&line(command)));
            let names: Vec<_> = tactics::steps().map(|step| step.name).collect();
            let rows: Vec<_> = names.chunks(8).map(|row| row.join(", ")).collect();
            console.say(&format!("\nSteps:\n  {}", rows.join(",\n  ")));
        } else if let Some(step) = tactics::steps().find(|step| step.name == topic) {
            let (usage, example) =
                (paint(console.colour, Style::Bold, step.usage), Excerpt::plain(step.example.trim()));
            console.say(&format!("{usage}\n{}\n\nExample:\n{}", step.help, example.indented(1)));
        } else if let Some((_, text)) = BLOCKS.iter().find(|(name, _)| *name == topic) {
            console.say(text);
        } else if let Some(command) =
            COMMANDS.iter().find(|own| own.name()[1..] == *topic.trim_start_matches(':'))
        {
            console.say(&line(command));
        } else {
            return self.session.refuse(format!("there is no step `{topic}`; `:help` lists them"));
        }
        Ok(())
    }

    fn goals(&mut self) -> Done {
        let branches = self.session.open_proof()?.branches;
        branches.goals().for_each(|goal| self.session.console.goal(goal, None, usize::MAX));
        if branches.goals().next().is_none() {
            self.session.console.progress(None, &branches);
        }
        Ok(())
    }

    fn repeat(&mut self, change: Change, count: &str) -> Done {
        let count = if count.is_empty() { Ok(1) } else { count.parse::<usize>() };
        let Ok(count @ 1..) = count else {
            return self.session.refuse("the count must be a number from 1 on");
        };
        let all_but_one = |session: &mut super::session::Session| {
            (1..count).try_for_each(|_| session.perform(change.clone()))
        };
        // If these run out, the last one says so.
        let _ = self.session.silently(all_but_one);
        self.session.perform(change)
    }

    /// The text that declares a name, here or in an import.
    fn declaration_text(&self, name: &str) -> Option<String> {
        let (state, workspace) = (&self.session.state, &self.session.workspace);
        if let Some(proof) = state.proof.as_ref().filter(|proof| *proof.claim.declared().text == *name) {
            return Some(proof.with_sorry());
        }
        let own = state.entries.iter().map(|entry| &entry.written.declaration);
        let span = workspace.declaration_around(state.environment.lookup(name)?.span, own)?.span;
        let (excerpts, _) =
            Excerpt::cut(&workspace.sources.file(span.file).text, span.range().start, Some(span.range()));
        Some(excerpts[0].indented(0))
    }

    fn show(&mut self, name: &str) -> Done {
        let goal = self.session.state.proof.as_ref().and_then(|proof| proof.branches.goals().next());
        let hypothesis =
            goal.and_then(|goal| Some(goal.line(Some(name), goal.shown().find(|own| own.0 == name)?.1)));
        let text = if name.is_empty() {
            Some(self.session.state.script())
        } else {
            hypothesis.or_else(|| self.declaration_text(name))
        };
        let Some(text) = text else { return self.session.refuse(format!("`{name}` has no declaration")) };
        self.session.console.say(text.trim_start_matches('\n'));
        Ok(())
    }

    fn edit(&mut self, name: &str) -> Done {
        let text = self.declaration_text(name);
        self.session.perform(Change::Edit(name.to_owned()))?;
        self.draft = text.unwrap_or_default().trim().to_owned();
        Ok(())
    }

    fn search(&mut self, text: &str) -> Done {
        // Blanks in the place of `M |=` keep the columns for a message.
        let (subject, formula) =
            text.split_once("|=").map_or((None, text), |(own, rest)| (Some(own.trim()), rest));
        let formula = if subject.is_some() && formula.is_empty() { "_" } else { formula };
        let file = self.session.source(margin(text, text.len().saturating_sub(formula.len())) + formula);
        let (workspace, state) = (&self.session.workspace, &self.session.state);
        let expr = parse_expr(&workspace.sources, file).map_err(|error| {
            self.session.console.diagnose(&workspace.sources, [error.into()]);
            Refused
        })?;
        let is_word = subject.is_none() && expr.as_name().is_some();
        let is_hole = |name: &str| {
            !is_word && state.environment.lookup(name).is_none() && builtin_names().all(|own| own != name)
        };
        let pattern = Pattern { expr: &expr, is_hole: &is_hole };
        let (mut sources, mut found) = (workspace.sources.clone(), Vec::new());
        let theories: Vec<_> =
            Workspace::theories().map(|(name, text)| (name, sources.add(name, text.to_owned()))).collect();
        let mut consider = |declaration: &Declaration, origin: String| {
            if let DeclarationKind::Theorem(theorem) = &declaration.kind
                && subject.is_none_or(|subject| is_about(&theorem.subject, subject, &is_hole))
                && (is_word && theorem.name.text.to_lowercase().contains(&text.to_lowercase())
                    || pattern.occurs_in(&theorem.formula))
            {
                let words: Vec<_> =
                    sources.text(theorem.name.span.to(theorem.formula.span)).split_whitespace().collect();
                found.push(words.join(" ") + &origin);
            }
        };
        state.entries.iter().for_each(|entry| consider(&entry.written.declaration, String::new()));
        let files = workspace.units().filter(|unit| workspace.path(unit.file).is_some());
        files.flat_map(|unit| unit.module.declarations.iter()).for_each(|own| consider(own, String::new()));
        for (name, file) in theories {
            parse_file(&sources, file)
                .declarations
                .iter()
                .for_each(|own| consider(own, format!("   // import {name}")));
        }
        let more = found.split_off(found.len().min(MATCHES_SHOWN)).len();
        found.extend((more > 0).then(|| format!("… and {more} more")));
        self.session.console.say(&if found.is_empty() {
            "no theorem matches".to_owned()
        } else {
            found.join("\n")
        });
        Ok(())
    }

    /// Starts from a file, at its first unfinished proof.
    pub(super) fn load(&mut self, path: &Path) -> Done {
        let text = paths::read(path)
            .or_else(|cause| self.session.refuse(format!("cannot read `{}`: {cause}", path.display())))?;
        if self.has_unsaved_work() {
            self.session.console.advise("`:undo` returns to the unsaved work that this replaces");
        }
        self.session.perform(Change::Load { path: path.to_owned(), text })
    }

    fn current_file(&mut self, advice: &str) -> Done<PathBuf> {
        let loaded = self.session.state.file.as_ref().map(|file| file.0.clone());
        let file = loaded.or_else(|| self.saved.keys().next_back().cloned());
        file.map_or_else(
            || self.session.refuse(format!("no file has been loaded or saved; write `{advice}`")),
            Ok,
        )
    }

    fn reload(&mut self) -> Done {
        let file = self.current_file(":load FILE")?;
        self.load(&file)
    }

    fn save(&mut self, argument: &str, other: OtherContent) -> Done {
        let file = if argument.is_empty() { self.current_file(":save FILE")? } else { path(argument) };
        let (state, identity, shown) = (&self.session.state, paths::identity(&file), file.display());
        let script = save::moved(&state.script(), self.session.home(), &file);
        let loaded = state.file.as_ref().filter(|own| paths::identity(&own.0) == identity).map(|own| &own.1);
        let is_ours = |content: String| {
            content.is_empty() || [loaded, self.saved.get(&identity), Some(&script)].contains(&Some(&content))
        };
        if other == OtherContent::Keep && file.is_file() && !paths::read(&file).is_ok_and(is_ours) {
            return self
                .session
                .refuse(format!("`{shown}` has other content; `:save! {shown}` overwrites it"));
        }
        if let Err(error) = save::write_atomically(&file, &script) {
            return self.session.refuse(format!("cannot write `{shown}`: {}", paths::cause(&error)));
        }
        self.session.console.say(&format!("saved {shown}"));
        self.saved.shift_remove(&identity);
        self.saved.insert(identity, script);
        Ok(())
    }

    /// Whether the script differs from all that has been loaded or saved.
    pub(super) fn has_unsaved_work(&self) -> bool {
        let (script, home) = (self.session.state.script(), self.session.home());
        let is_loaded = self.session.state.file.as_ref().is_some_and(|file| file.1.trim() == script.trim());
        let is_saved = self.saved.iter().any(|(file, text)| *text == save::moved(&script, home, file));
        !(script.is_empty() || is_loaded || is_saved)
    }

    fn recover(&mut self) -> Done {
        let Some((journal, changes)) = Journal::abandoned() else {
            return self.session.refuse("no earlier session in this folder has left unsaved work");
        };
        self.session.recover(changes)?;
        journal.discard();
        Ok(())
    }
}

const BLOCKS: [(&str, &str); 2] = [
    (
        "have",
        "`have NAME: FORMULA by STEP`, `have NAME: FORMULA proof … qed`\n\
         Proves the formula, then makes it a hypothesis of the goal.\n\nExample:\n  have later: now + dt > now by auto",
    ),
    (
        "case",
        "`case NAME, … by STEP`, `case NAME, … proof … qed`\n\
         Proves the goals with these names, each by the same steps.\n\nExample:\n  case init, SKIP by auto",
    ),
];
