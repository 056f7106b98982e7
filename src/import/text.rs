//! Terms as text for the script. A large part that is used more than once gets a name.

use crate::collections::Map;
use crate::kernel::{Notation, Op, Sort, Term};
use crate::print::Names;

/// A shared part with more operators than this is named.
const NAMED_SIZE: usize = 12;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Open,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// The names of the script, and those among them that each declaration may give to its parts.
pub(super) struct LetNames {
    pub(super) all: Names,
    pub(super) local: Vec<String>,
}

impl LetNames {
    fn name(&mut self, index: usize) -> String {
        if index == self.local.len() {
            self.local.push(self.all.take(&format!("part{}", index + 1)));
        }
        self.local[index].clone()
    }
}

/// Writes the terms of one declaration.
pub(super) struct Writer<'a> {
    names: &'a mut LetNames,
    uses: Map<Term, usize>,
    written: Map<Term, (String, Level, usize)>,
    /// Each name with its text, after those that it uses.
    pub(super) lets: Vec<(String, String)>,
}

fn parts(term: Term) -> &'static [Term] {
    &term.args()[usize::from(matches!(term.op(), Op::Notation(Notation::Mod)))..]
}

impl<'a> Writer<'a> {
    pub(super) fn new(names: &'a mut LetNames, terms: impl IntoIterator<Item = Term>) -> Self {
        let (mut uses, mut pending) = (Map::default(), Vec::from_iter(terms));
        while let Some(term) = pending.pop() {
            if *uses.entry(term).and_modify(|count| *count += 1).or_insert(1) == 1 {
                pending.extend(parts(term));
            }
        }
        Writer { names, uses, written: Map::default(), lets: Vec::new() }
    }

    /// The term, in brackets unless it binds at least so tightly.
    pub(super) fn text(&mut self, term: Term, least: Level) -> String {
        if !self.written.contains_key(&term) {
            let (mut text, mut level) = self.phrase(term);
            let size = |part: &Term| self.written.get(part).map_or(4, |it| it.2);
            let mut size = 1 + parts(term).iter().map(size).sum::<usize>();
            if size > NAMED_SIZE && self.uses.get(&term).is_some_and(|count| *count > 1) {
                let name = self.names.name(self.lets.len());
                self.lets.push((name.clone(), std::mem::replace(&mut text, name)));
                (level, size) = (Level::Atom, 1);
            }
            self.written.insert(term, (text, level, size));
        }
        let (text, level, _) = &self.written[&term];
        if *level < least { format!("({text})") } else { text.clone() }
    }

    fn phrase(&mut self, term: Term) -> (String, Level) {
        let (sign, level, inner) = match (term.op(), parts(term)) {
            (Op::Bool(holds), _) => return (holds.to_string(), Level::Atom),
            (Op::Numeral(number), _) => {
                return (number.to_string(), if number.sign().is_lt() { Level::Sum } else { Level::Atom });
            }
            (Op::Apply(symbol), []) => return (symbol.name().to_owned(), Level::Atom),
            (Op::Apply(symbol), &[number]) => {
                return (format!("{}({})", symbol.name(), self.text(number, Level::Open)), Level::Atom);
            }
            (op, _) if let Some((variable, body)) = term.opened() => {
                let word = if matches!(op, Op::Forall(_)) { "forall" } else { "exists" };
                return (
                    format!("{word} ({}: Int): {}", variable.name(), self.text(body, Level::Open)),
                    Level::Open,
                );
            }
            (Op::Construct(constructor), _) => return (constructor.name().to_owned(), Level::Atom),
            (Op::Negate, &[inner]) => return (format!("-{}", self.text(inner, Level::Atom)), Level::Sum),
            (Op::Not, &[inner])
                if *inner.op() == Op::Equal && inner.args().iter().all(|it| it.height() < 2) =>
            {
                let [left, right] = [0, 1].map(|index| self.text(inner.args()[index], Level::Sum));
                return (format!("{left} != {right}"), Level::Comparison);
            }
            (Op::Not, &[inner]) => return (format!("not {}", self.text(inner, Level::Atom)), Level::Not),
            (Op::If, &[test, then, otherwise]) => {
                let [test, then] = [test, then].map(|it| self.text(it, Level::Or));
                return (
                    format!("if {test} then {then} else {}", self.text(otherwise, Level::Open)),
                    Level::Open,
                );
            }
            (Op::Add, &[left, right])
                if *right.op() == Op::Negate
                    && self.uses.get(&right).is_none_or(|it| *it == 1 || right.height() < 3) =>
            {
                return (
                    format!(
                        "{} - {}",
                        self.text(left, Level::Sum),
                        self.text(right.args()[0], Level::Product)
                    ),
                    Level::Sum,
                );
            }
            (Op::Implies, _) => ("->", Level::Open, Level::Or),
            (Op::Or, _) => ("or", Level::Or, Level::Not),
            (Op::And, _) => ("and", Level::And, Level::Not),
            (Op::Equal, &[left, _]) if left.sort() == Sort::Bool => ("<->", Level::Open, Level::Or),
            (Op::Equal, _) => ("=", Level::Comparison, Level::Sum),
            (Op::Less, _) => ("<", Level::Comparison, Level::Sum),
            (Op::AtMost, _) => ("<=", Level::Comparison, Level::Sum),
            (Op::Greater, _) => (">", Level::Comparison, Level::Sum),
            (Op::AtLeast, _) => (">=", Level::Comparison, Level::Sum),
            (Op::Add, _) => ("+", Level::Sum, Level::Product),
            (Op::Multiply, _) => ("*", Level::Product, Level::Atom),
            (Op::Quotient, _) => ("div", Level::Product, Level::Atom),
            (Op::Notation(Notation::Mod), _) => ("mod", Level::Product, Level::Atom),
            (other, _) => unreachable!("no expression of a model becomes {other:?}"),
        };
        (
            Vec::from_iter(parts(term).iter().map(|part| self.text(*part, inner))).join(&format!(" {sign} ")),
            level,
        )
    }
}
