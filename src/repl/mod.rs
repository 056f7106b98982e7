//! The interactive prover. It reads the language of files, a declaration or a step at a time.
//!
//! The user's text is the record of the work: `qed` puts the proof together and checks it as a
//! declaration of a file, so what `:save` writes is what was checked. Each change makes a new
//! persistent state, and the old ones are kept for `:undo`.

mod assistant;
mod branches;
mod commands;
mod console;
mod declarations;
mod excerpt;
mod hints;
mod input;
mod journal;
mod keyboard;
mod pattern;
mod proofs;
mod reader;
mod save;
mod session;
mod state;
mod stepper;
#[cfg(test)]
mod tests;

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use crate::check::{Conclusion, Limits};
use crate::report::Output;
use crate::source::MAX_FILE_BYTES;
use assistant::Assistant;
use journal::Journal;
use keyboard::{Keyboard, Signals, Typed};
use reader::{Reader, Reading};

/// Whatever has arrived is read at once, so a declaration and its next lines are seen together.
const PIPE_BUFFER_BYTES: usize = 1 << 20;

/// Runs a session on standard input, from the first unfinished proof of the file if there is one.
pub(crate) fn run(file: Option<&Path>, limits: Limits, output: &mut Output) -> Conclusion {
    let signals = Signals::install(limits.interrupt.clone());
    let mut reader = Reader::new(limits, output);
    if let Some(file) = file
        && reader.load(file).is_err()
    {
        return Conclusion::WrongInput;
    }
    if !io::stdin().is_terminal() {
        return read_pipe(reader);
    }
    match Keyboard::new(signals) {
        Ok(keyboard) => converse(reader, keyboard),
        Err(error) => Output::complain(&format!("cannot use the terminal: {error}")),
    }
}

fn converse(mut reader: Reader, mut keyboard: Keyboard) -> Conclusion {
    let console = &mut reader.session.console;
    console.advise(&format!("ntasm {}; `:help` lists the commands and steps", env!("CARGO_PKG_VERSION")));
    if Journal::abandoned().is_some() {
        console.say("An earlier session in this folder left unsaved work: `:recover` brings it back.");
    }
    let conclusion = loop {
        let (state, console) = (&reader.session.state, &mut reader.session.console);
        let prompt = match &state.proof {
            Some(proof) => format!("{}{} ", proof.claim.name(), ">".repeat(proof.depth())),
            None => "ntasm> ".to_owned(),
        };
        let assistant = Assistant::new(state.clone(), console.colour);
        match keyboard.read(&prompt, &std::mem::take(&mut reader.draft), assistant, console.output) {
            Typed::Text(text) if text.trim().is_empty() => {}
            Typed::Text(text) => match reader.read(text.trim_end().as_bytes()) {
                Reading::GoesOn => reader.flush(),
                Reading::Ends => break Conclusion::AllHold,
            },
            Typed::Undecodable(before) => {
                console.refuse(
                    "the terminal sent a byte that is not UTF-8; it is dropped, with what arrived at the \
                     same time. Set the terminal's encoding to UTF-8",
                );
                reader.draft = before;
            }
            Typed::Dropped => {}
            Typed::End => break Conclusion::AllHold,
            Typed::Failed(cause) => break Output::complain(&format!("cannot read the terminal: {cause}")),
        }
    };
    if reader.has_unsaved_work() {
        reader.session.console.say("The work is not saved: `:recover` in this folder brings it back.");
    } else {
        reader.session.discard_journal();
    }
    conclusion
}

fn read_pipe(mut reader: Reader) -> Conclusion {
    let mut input = BufReader::with_capacity(PIPE_BUFFER_BYTES, io::stdin());
    loop {
        let mut bytes = Vec::new();
        let mut limited = (&mut input).take(MAX_FILE_BYTES as u64 + 1);
        while limited.read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0)
            && limited.get_ref().buffer().contains(&b'\n')
        {}
        // UTF-16 cannot be cut at the byte that ends a line in UTF-8.
        if bytes.contains(&0) {
            let _ = limited.read_to_end(&mut bytes);
        }
        if bytes.is_empty() || reader.read(&bytes) == Reading::Ends || bytes.len() > MAX_FILE_BYTES {
            return reader.conclude();
        }
    }
}
