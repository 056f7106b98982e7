//! Where the inputs of a conversation come from, and what Ctrl-C does.
//!
//! A terminal that can move its cursor gets a line editor. Any other edits lines by itself, so Ctrl-C
//! arrives as a signal; a thread reads the lines, which lets that signal end the wait for one.

use std::io::{self, BufRead, ErrorKind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::assistant::Assistant;
use super::input::awaits_more;
use crate::budget::Interrupt;
use crate::check::paths;
use crate::report::{Output, is_dumb_terminal};

const HISTORY_ENTRIES: usize = 2000;

/// The exit code after a second Ctrl-C, if nothing has heeded the first.
const INTERRUPTED: i32 = 130;

/// How the wait at a prompt ends.
pub(super) enum Typed {
    Text(String),
    /// Bytes that are not UTF-8 came after this text.
    Undecodable(String),
    /// Ctrl-C.
    Dropped,
    /// Ctrl-D.
    End,
    /// The terminal cannot be read, for this cause.
    Failed(String),
}

/// Handles Ctrl-C: it stops the running step or, at a prompt, drops the line.
pub(super) struct Signals {
    is_at_prompt: Arc<AtomicBool>,
    sender: Sender<Typed>,
    receiver: Receiver<Typed>,
}

impl Signals {
    /// Installs the handler of this process.
    pub(super) fn install(interrupt: Interrupt) -> Signals {
        let (is_at_prompt, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let signals = Signals { is_at_prompt: is_at_prompt.clone(), sender: sender.clone(), receiver };
        // Without the handler Ctrl-C ends the program, and the journal still keeps the work.
        let _ = ctrlc::set_handler(move || match is_at_prompt.load(Ordering::SeqCst) {
            true => drop(sender.send(Typed::Dropped)),
            false if interrupt.is_raised() => std::process::exit(INTERRUPTED),
            false => interrupt.raise(),
        });
        signals
    }
}

/// The terminal on standard input.
pub(super) enum Keyboard {
    Editing { editor: Box<Editor<Assistant, FileHistory>>, history: Option<PathBuf> },
    Plain(Signals),
}

impl Keyboard {
    /// Takes standard input over.
    pub(super) fn new(signals: Signals) -> rustyline::Result<Keyboard> {
        if is_dumb_terminal() {
            let sender = signals.sender.clone();
            std::thread::Builder::new().spawn(move || while sender.send(plain_line()).is_ok() {})?;
            return Ok(Keyboard::Plain(signals));
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES)?;
        let mut editor = Box::new(Editor::with_config(config.build())?);
        // A session works without a history, so no failure to read or write one is reported.
        let history = paths::state_folder().ok().map(|folder| folder.join("history"));
        history.iter().for_each(|path| drop(editor.load_history(path)));
        Ok(Keyboard::Editing { editor, history })
    }

    /// Waits for a whole input, which may have several lines. The user may start from the `draft`.
    pub(super) fn read(
        &mut self,
        prompt: &str,
        draft: &str,
        assistant: Assistant,
        output: &mut Output,
    ) -> Typed {
        let (editor, history) = match self {
            Keyboard::Editing { editor, history } => (editor, history),
            Keyboard::Plain(signals) => {
                // Before the prompt, which may be answered by Ctrl-C at once.
                signals.is_at_prompt.store(true, Ordering::SeqCst);
                output.write(&if draft.is_empty() {
                    prompt.to_owned()
                } else {
                    format!("{draft}\n{prompt}")
                });
                let typed = plain_input(&signals.receiver);
                signals.is_at_prompt.store(false, Ordering::SeqCst);
                output.write(if matches!(typed, Typed::Text(_)) { "" } else { "\n" });
                return typed;
            }
        };
        editor.set_helper(Some(assistant));
        match editor.readline_with_initial(prompt, (draft, "")) {
            Ok(text) => {
                if editor.add_history_entry(text.trim_end()).is_ok() {
                    history.iter().for_each(|path| drop(editor.append_history(path)));
                }
                Typed::Text(text)
            }
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Typed::Dropped,
            Err(ReadlineError::Eof) => Typed::End,
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                Typed::Undecodable(editor.helper().map(Assistant::last_seen).unwrap_or_default())
            }
            Err(error) => Typed::Failed(error.to_string()),
        }
    }
}

/// As in a file, a byte that is not UTF-8 is harmless in a comment and an error anywhere else.
fn plain_line() -> Typed {
    let mut bytes = Vec::new();
    match io::stdin().lock().read_until(b'\n', &mut bytes) {
        Ok(0) => Typed::End,
        Ok(_) => Typed::Text(String::from_utf8_lossy(&bytes).trim_end_matches(['\r', '\n']).to_owned()),
        Err(error) => Typed::Failed(paths::cause(&error)),
    }
}

fn plain_input(lines: &Receiver<Typed>) -> Typed {
    let mut text = String::new();
    loop {
        match lines.recv().unwrap_or(Typed::End) {
            Typed::Text(line) => text += &line,
            other => return other,
        }
        if !awaits_more(&text) {
            return Typed::Text(text);
        }
        text.push('\n');
    }
}
