//! Where each line starts.
//!
//! A *unit* is a declaration, a machine's clause, a proof's step or a `case` of a `match`. Units, the
//! signs of a list and closing keywords have one right column. A line that goes on with a formula keeps
//! the author's nesting: it stays level with, or one step deeper than, the line that it was level with
//! or deeper than.

use crate::syntax::pieces::{Class, Lexeme};

const STEP: usize = 2;
/// How often a column is tried against the lines as they now stand.
const SETTLING: usize = 4;
/// A line is aligned with one of the latest marks, or with none.
const MAX_MARKS: usize = 64;
const CLAUSES: [&str; 6] = ["init", "step", "flow", "assume", "defined", "input"];
/// The words that divide a construct, and stand below its opener.
const DIVIDERS: [&str; 8] = ["THEN", "ELIF", "ELSE", "then", "else", "IN", "in", "DO"];
/// A later line may be aligned with what follows one of these.
const ALIGNERS: [&str; 13] =
    ["(", "[", "{", "=", ":=", ":", "|=", "THEN", "ELSE", "init", "step", "flow", "assume"];

/// The column of a token in the author's text and in the result.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) old: usize,
    pub(super) new: usize,
}

/// Something that is open.
#[derive(Clone, Copy)]
struct Frame<'a> {
    kind: Kind<'a>,
    /// The column to which its inner lines are relative.
    home: usize,
    /// The least column of a line that goes on with it.
    floor: usize,
}

#[derive(Clone, Copy)]
enum Kind<'a> {
    /// A statement may be set off from the `by` below it by a second step.
    Unit {
        is_statement: bool,
    },
    List,
    /// A bracket or a keyword that another one closes. It *leads* if it stands at its `home`.
    Construct {
        opener: &'a Lexeme<'a>,
        leads: bool,
    },
}

/// Follows the tokens, each of which is first reached and then placed.
pub(super) struct Indenter<'a> {
    lexemes: &'a [Lexeme<'a>],
    frames: Vec<Frame<'a>>,
    /// The starts of the lines and list items that the next line may be level with, from left to right.
    levels: Vec<Place>,
    /// Other tokens of the unit that it may be aligned with.
    marks: Vec<Place>,
    /// The column of the last token that started a line or a list item.
    home: usize,
    /// The construct that the last token opens, if the next one turns out to be inside it.
    opened: Option<Frame<'a>>,
    /// The outermost list that has just ended. The next token must not be to the right of it.
    ceiling: Option<usize>,
    starts_unit: bool,
    follows_step: bool,
}

impl<'a> Indenter<'a> {
    pub(super) fn new(lexemes: &'a [Lexeme<'a>]) -> Self {
        let (frames, levels, marks, home, opened, ceiling, starts_unit, follows_step) = Default::default();
        Indenter { lexemes, frames, levels, marks, home, opened, ceiling, starts_unit, follows_step }
    }

    /// Whether the last token was the name of a proof step.
    pub(super) fn follows_step(&self) -> bool {
        self.follows_step
    }

    /// Closes all that has ended before the token, and says whether it starts a unit.
    pub(super) fn reach(&mut self, index: usize) -> bool {
        let own = &self.lexemes[index];
        let is_around = |frame: &Frame| frame.opener().is_some_and(|opener| Some(opener.start) == own.inside);
        self.frames.extend(self.opened.take().filter(is_around));
        while let Some(at) = self.construct().filter(|&at| !is_around(&self.frames[at])) {
            self.frames.truncate(at);
        }
        self.starts_unit = own.starts_declaration || self.starts_inner_unit(index);
        if own.class == Class::EndList {
            self.ceiling = self.frames.pop().map(|list| list.home);
        } else if self.starts_unit || matches!(own.text, "end" | "qed") {
            self.frames.truncate(self.construct().map_or(0, |at| at + 1));
        }
        self.starts_unit
    }

    fn construct(&self) -> Option<usize> {
        self.frames.iter().rposition(|frame| frame.opener().is_some())
    }

    fn around(&self) -> &'a str {
        self.construct().and_then(|at| self.frames[at].opener()).map_or("", |opener| opener.text)
    }

    fn starts_inner_unit(&self, index: usize) -> bool {
        let (own, last) = (&self.lexemes[index], &self.lexemes[index - 1]);
        match self.around() {
            "machine" => CLAUSES.contains(&own.text) && last.ends_operand,
            "match" => own.text == "case",
            "proof" => {
                let is_step =
                    own.class == Class::Name || matches!(own.text, "have" | "case" | "exists" | "assume");
                is_step && (last.text == "proof" || last.ends_operand)
            }
            _ => false,
        }
    }

    /// The column for a token that starts a line, and stood in the column `old`.
    pub(super) fn indent(&self, index: usize, old: usize) -> usize {
        // A line that had to move may now stand below other lines. A second pass must leave it there.
        let first = self.column(index, old, |place| place.old);
        (0..SETTLING).fold(first, |column, _| self.column(index, column, |place| place.new))
    }

    /// The column for a token that stands in `at`, where the earlier ones stand as `of` says.
    fn column(&self, index: usize, at: usize, of: fn(&Place) -> usize) -> usize {
        let own = &self.lexemes[index];
        let Some(top) = self.frames.last() else { return 0 };
        let leads = matches!(top.kind, Kind::Construct { leads: true, .. });
        let column = match own.text {
            _ if own.class == Class::NextItem => return top.home,
            _ if self.starts_unit => top.home + STEP,
            "by" | "using" => top.home + STEP,
            "proof" if is_one_line(&self.lexemes[index..]) => top.home + STEP,
            "end" | "qed" | "proof" | ")" | "]" | "}" => top.home,
            "THEN" | "then" if leads => self.nested(at, of).max(top.home),
            word if leads && DIVIDERS.contains(&word) => top.home,
            _ => self.nested(at, of).max(self.floor(index)),
        };
        let list = self.frames.iter().rfind(|frame| matches!(frame.kind, Kind::List));
        let column = column.max(list.map_or(0, |list| list.home + 1));
        self.ceiling.filter(|_| !own.ends_lists).map_or(column, |ceiling| column.min(ceiling))
    }

    /// The least column for a line that goes on with a formula.
    fn floor(&self, index: usize) -> usize {
        let divides = usize::from(DIVIDERS.contains(&self.lexemes[index].text));
        let unit = self.frames.iter().rposition(|frame| matches!(frame.kind, Kind::Unit { .. }));
        let floors = self.frames.iter().take(self.frames.len() - divides).skip(unit.unwrap_or(0));
        let body = matches!(self.lexemes[index - 1].text, "ELSE" | "DO").then_some(self.home + STEP);
        floors.map(|frame| frame.floor).chain(body).max().unwrap_or(STEP)
    }

    /// The column that keeps the author's nesting.
    fn nested(&self, at: usize, of: fn(&Place) -> usize) -> usize {
        let Some(level) = self.levels.iter().rfind(|level| of(level) <= at) else { return 0 };
        let is_statement =
            |top: &Frame| matches!(top.kind, Kind::Unit { is_statement: true }) && top.home == level.new;
        match self.marks.iter().rev().take(MAX_MARKS).find(|mark| of(mark) == at) {
            _ if of(level) == at => level.new,
            Some(mark) => mark.new.max(level.new + STEP),
            None if of(level) + 2 * STEP <= at && self.frames.last().is_some_and(is_statement) => {
                level.new + 2 * STEP
            }
            None => level.new + STEP,
        }
    }

    /// Notes where the token stands, and opens what it starts.
    pub(super) fn place(&mut self, index: usize, place: Place) {
        let (own, last) = (&self.lexemes[index], index.checked_sub(1).map(|index| &self.lexemes[index]));
        let starts_item = last.is_some_and(|last| matches!(last.class, Class::OpenList | Class::NextItem));
        let last = last.map_or("", |last| last.text);
        if self.starts_unit {
            self.marks.clear();
        }
        if own.starts_line || starts_item {
            self.levels.retain(|level| level.new < place.new);
            self.levels.push(place);
            self.home = place.new;
        } else if ALIGNERS.contains(&last) || matches!(own.text, "=" | "IF" | "if") {
            self.marks.push(place);
        }
        let home = self.home;
        if self.starts_unit {
            let is_statement = matches!(own.text, "theorem" | "lemma" | "have");
            self.frames.push(Frame { kind: Kind::Unit { is_statement }, home, floor: home + STEP });
        }
        if own.class == Class::OpenList {
            let floor = place.new + own.text.chars().count() + 1;
            self.frames.push(Frame { kind: Kind::List, home: place.new, floor });
        }
        // The steps of a proof are relative to the unit that it proves.
        let home = self.frames.last().filter(|_| own.text == "proof").map_or(home, |unit| unit.home);
        let leads = place.new == home || last == "else" && place.new == home + "else ".len();
        self.opened = Some(Frame { kind: Kind::Construct { opener: own, leads }, home, floor: home + STEP });
        self.follows_step =
            last == "by" || self.starts_unit && self.around() == "proof" && own.text != "have";
        self.ceiling = None;
    }
}

impl<'a> Frame<'a> {
    fn opener(&self) -> Option<&'a Lexeme<'a>> {
        if let Kind::Construct { opener, .. } = self.kind { Some(opener) } else { None }
    }
}

/// Whether the proof that starts here ends on the same line.
fn is_one_line(proof: &[Lexeme]) -> bool {
    let mut line = proof[1..].iter().take_while(|own| !own.starts_line);
    line.any(|own| own.text == "qed" && own.inside == Some(proof[0].start))
}
