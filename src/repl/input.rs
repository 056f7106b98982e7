//! From lines of text to the inputs that the session takes one at a time.

use super::excerpt::{Excerpt, code_end};
use crate::source::Sources;
use crate::syntax::pieces::{self, Piece, Role};
use crate::syntax::{self, SyntaxError};

/// One declaration, or one line of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Input {
    pub(super) role: Role,
    /// Without a final `proof`.
    pub(super) text: Excerpt,
    /// Whether a `qed` is to match it.
    pub(super) opens: bool,
}

impl Input {
    /// What must follow the text for it to parse by itself.
    pub(super) fn completion(&self) -> &'static str {
        if matches!(self.role, Role::Statement | Role::Opening) { "\nby sorry" } else { "" }
    }

    /// The text that would be read as this input again.
    pub(super) fn written(&self) -> String {
        self.text.whole() + if self.opens { "\nproof" } else { "" }
    }

    /// Takes the `using` off a `qed`, and returns its names.
    pub(super) fn take_lemmas(&mut self) -> Option<String> {
        let (code, comment) = self.text.body.split_at(code_end(&self.text.body));
        let names =
            code.trim_start().strip_prefix("qed")?.trim_start().strip_prefix("using")?.trim().to_owned();
        self.text.body = format!("qed{comment}");
        Some(names)
    }

    /// Whether the text is wrong only in that it ends too early.
    pub(super) fn is_unfinished(&self) -> bool {
        let mut sources = Sources::default();
        let file = sources.add("", self.text.body.clone());
        let error = match self.role {
            _ if self.opens => None,
            Role::Statement if parses(&(self.text.body.clone() + self.completion())) => None,
            Role::Declaration | Role::Statement => syntax::parse_file(&sources, file).errors.pop(),
            Role::Steps => syntax::parse_steps(&sources, file).err(),
            Role::Opening | Role::Closing | Role::Continuation => None,
        };
        matches!(error, Some(SyntaxError::Incomplete(_)))
    }
}

fn parses(declaration: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", declaration.to_owned());
    syntax::parse_file(&sources, file).errors.is_empty()
}

/// The inputs in the text, and the comments after the last.
pub(super) fn split(text: &str) -> (Vec<Input>, &str) {
    let pieces = pieces::pieces(text);
    let (excerpts, end) = Excerpt::cut(text, 0, pieces.iter().map(|piece| piece.range.clone()));
    let input = |(piece, mut text): (&Piece, Excerpt)| {
        let opens = piece.opens && piece.role != Role::Declaration;
        if opens {
            remove_final_proof(&mut text.body);
        }
        Input { role: piece.role, text, opens }
    };
    (pieces.iter().zip(excerpts).map(input).collect(), &text[end..])
}

fn remove_final_proof(body: &mut String) {
    let end = code_end(body);
    if let Some(before) = body[..end].strip_suffix("proof") {
        *body = format!("{}{}", before.trim_end(), &body[end..]);
    }
}

/// The index of the `qed` that matches the first input, if it has been entered already.
pub(super) fn matching_qed<'a>(inputs: impl Iterator<Item = &'a Input>) -> Option<usize> {
    let mut depth = 0;
    for (index, input) in inputs.enumerate() {
        match input.role {
            Role::Declaration | Role::Statement if index > 0 => return None,
            Role::Closing if depth == 1 => return Some(index),
            Role::Closing => depth -= 1,
            _ => depth += i32::from(input.opens),
        }
    }
    None
}

/// Whether the line is for the REPL itself and not in the language.
pub(super) fn is_command(line: &str) -> bool {
    let rest = line.trim_start().strip_prefix(':');
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '?'))
}

/// The rest of a line that starts like a prompt, as `ntasm> ` and `mutex>> ` do. It is one only
/// where no operand is awaited, for `x> 0` may go on with a formula.
pub(super) fn after_prompt(line: &str) -> Option<&str> {
    let (name, rest) = line.trim_start().split_once('>')?;
    let rest = rest.trim_start_matches('>');
    let is_name = !name.is_empty() && name.chars().all(pieces::is_in_name);
    rest.strip_prefix(' ').or(rest.trim().is_empty().then_some(rest)).filter(|_| is_name)
}

/// Whether the last input in the text ends too early.
pub(super) fn ends_unfinished(text: &str) -> bool {
    split(text).0.last().is_some_and(Input::is_unfinished)
}

/// Whether Enter starts a new line of the same input. A definition or a rule over several lines
/// may always go on, so an empty line ends it. Two empty lines end anything.
pub(super) fn awaits_more(typed: &str) -> bool {
    let mut text = String::new();
    for line in typed.split_inclusive('\n') {
        match after_prompt(line).filter(|_| !ends_unfinished(&text)) {
            Some(rest) => rest.clone_into(&mut text),
            None => text += line,
        }
        if is_command(&text) {
            text.clear();
        }
    }
    let Some(last) = split(&text).0.pop().filter(|_| !text.ends_with("\n\n")) else { return false };
    let body = last.text.body.trim_start();
    let may_go_on = last.role == Role::Declaration && (body.starts_with("def") || body.starts_with("rule"));
    last.is_unfinished() || may_go_on && body.contains('\n') && !text.ends_with('\n')
}
