//! The interactive prover. It reads the language of files, a declaration or a step at a time.
//!
//! The user's text is the record of the work: `qed` puts the proof together and checks it as a
//! declaration of a file, so what `:save` writes is what was checked. Each change makes a new
//! persistent state, and the old ones are kept for `:undo`.

mod commands;
mod console;
mod declarations;
mod excerpt;
mod hints;
mod input;
mod journal;
mod pattern;
mod proofs;
mod reader;
mod save;
mod session;
mod state;
mod stepper;
mod terminal;
#[cfg(test)]
mod tests;

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use crate::check::{Conclusion, Limits};
use crate::report::Output;
use crate::source::MAX_FILE_BYTES;
use reader::{Flow, Reader};

/// Whatever has arrived is read at once, so a declaration and its next lines are seen together.
const PIPE_BUFFER_BYTES: usize = 1 << 20;

/// The exit code after a second Ctrl-C, if nothing has heeded the first.
const INTERRUPTED: i32 = 130;

pub(crate) fn run(file: Option<&Path>, limits: Limits, output: &mut Output) -> Conclusion {
    let interrupt = limits.interrupt.clone();
    // Without the handler Ctrl-C ends the program, and the journal still keeps the work.
    let _ = ctrlc::set_handler(move || match interrupt.is_raised() {
        true => std::process::exit(INTERRUPTED),
        false => interrupt.raise(),
    });
    let mut reader = Reader::new(limits, output);
    if let Some(file) = file
        && !reader.start_from(file)
    {
        return Conclusion::WrongInput;
    }
    if io::stdin().is_terminal() {
        return terminal::converse(reader);
    }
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
        if bytes.is_empty() || reader.read(&bytes) == Flow::Quit || bytes.len() > MAX_FILE_BYTES {
            return reader.conclude();
        }
    }
}
