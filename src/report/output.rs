//! Standard output, which may be a terminal, a file or a pipe whose reader has left.

use std::io::{self, ErrorKind, IsTerminal, Write};

use crate::check::{Conclusion, paths};
use crate::diagnostic::Colour;

/// After the first failure to write, the rest is dropped, so the work still decides the exit code.
#[derive(Default)]
pub(crate) struct Output {
    failure: Option<io::Error>,
}

impl Output {
    /// Writes the text at once.
    pub(crate) fn write(&mut self, text: &str) {
        if self.failure.is_none() && !text.is_empty() {
            let mut stdout = io::stdout().lock();
            self.failure = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).err();
        }
    }

    /// Writes what `produce` gives, as it comes.
    pub(crate) fn stream(&mut self, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.failure.is_none() {
            let mut stdout = io::BufWriter::new(io::stdout().lock());
            self.failure = produce(&mut stdout).and_then(|()| stdout.flush()).err();
        }
    }

    /// Writes the text and a line break.
    pub(crate) fn line(&mut self, text: &str) {
        self.write(&format!("{text}\n"));
    }

    /// Whether a write has failed.
    pub(crate) fn is_lost(&self) -> bool {
        self.failure.is_some()
    }

    /// A reader that left early wanted no more; any other lost output fails the command.
    pub(crate) fn close(self, conclusion: Conclusion) -> Conclusion {
        match self.failure {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                Output::complain(&format!("cannot write the output: {}", paths::cause(&error)))
            }
            _ => conclusion,
        }
    }

    /// Writes a line to standard error.
    pub(crate) fn remark(message: &str) {
        // There is nowhere left to report a failure of this write.
        let _ = writeln!(io::stderr(), "{message}");
    }

    /// Writes to standard error why a command cannot do its work.
    pub(crate) fn complain(message: &str) -> Conclusion {
        Output::remark(&format!("{} {message}", paint(colour_of(io::stderr()), Style::Red, "Error:")));
        Conclusion::WrongInput
    }
}

/// Whether the terminal, if there is one, obeys no escape codes. The line editor has the same list.
pub(crate) fn is_dumb_terminal() -> bool {
    std::env::var("TERM").is_ok_and(|term| ["dumb", "cons25", "emacs"].contains(&&*term.to_lowercase()))
}

/// Colour is for terminals, unless `NO_COLOR` or `CLICOLOR_FORCE` says otherwise.
pub(crate) fn colour_of(stream: impl IsTerminal) -> Colour {
    let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let is_forced = setting("CLICOLOR_FORCE").is_some_and(|value| value != "0");
    let is_shown = stream.is_terminal() && !is_dumb_terminal();
    if setting("NO_COLOR").is_none() && (is_forced || is_shown) { Colour::On } else { Colour::Off }
}

/// The values are the codes that a terminal knows them by.
#[derive(Clone, Copy)]
pub(crate) enum Style {
    Bold = 1,
    Faint = 2,
    Red = 31,
    Green = 32,
    Yellow = 33,
}

/// The text in this style, if colours are on.
pub(crate) fn paint(colour: Colour, style: Style, text: &str) -> String {
    match colour {
        Colour::On => format!("\x1b[{}m{text}\x1b[0m", style as u8),
        Colour::Off => text.to_owned(),
    }
}
