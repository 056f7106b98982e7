//! The notations: derived functions, the temporal operators and rules.

use super::layout::Doc;
use super::lets::Sight;
use super::terms::{Level, Phrase, Printer};
use crate::kernel::{Notation, Op, Term};
use crate::semantics::{Form, Operand};

fn is_chop(term: Term) -> bool {
    *term.op() == Op::Notation(Notation::Chop)
}

impl Printer<'_> {
    /// The term as the notation with which it was written.
    pub fn notation(&mut self, label: Notation, term: Term, focus: &[Term]) -> Phrase {
        let (shown, name) = (&term.args()[1..], label.name());
        match (label, Form::shown(term)) {
            (_, Some((_, others))) => match Form::of(term) {
                Some(form) if others.is_empty() => self.shifting(focus, self.sight, |it| it.temporal(&form)),
                Some(form) => self.shifting(focus, Sight::State, |it| it.of_rule(name, others, form.place)),
                None => self.phrase(term.args()[0], focus),
            },
            (Notation::Mod, _) => self.product("mod", shown, focus),
            (Notation::Near, _) => self.infix(Level::Comparison, Level::Sum, name, shown, focus),
            (Notation::Assign, _) => self.infix(Level::Comparison, Level::Iff, name, shown, focus),
            (Notation::Parallel | Notation::OrRule, _) => {
                self.infix(Level::Open, Level::Iff, name, shown, focus)
            }
            (Notation::IfRule, _) => self.conditional(["IF ", "THEN ", "ELSE "], shown, focus),
            (Notation::ChooseRule, _) => self.ranging([name, "IN"], shown[0], focus),
            (Notation::ForallRule, _) => self.ranging([name, "DO"], shown[0], focus),
            _ => self.call(name, shown, focus),
        }
    }

    /// A rule predicate, or a property of a rule at any position, with its further arguments.
    fn of_rule(&mut self, name: &str, arguments: &[Term], place: &[Term]) -> Phrase {
        let Some((position, rule)) = arguments[0].opened() else { return self.call(name, arguments, place) };
        let focus = [position.into()];
        self.call(name, &[&[rule], &arguments[1..]].concat(), &focus)
    }

    fn operand(&mut self, level: Level, operand: &Operand) -> Doc {
        self.within(level, operand.formula, &operand.place)
    }

    fn temporal(&mut self, form: &Form) -> Phrase {
        match (form.label, &form.operands[..]) {
            (
                Notation::Always | Notation::Eventually | Notation::Everywhere | Notation::Somewhere,
                [operand],
            ) => (
                Level::Open,
                Doc::group(2, vec![form.label.name().into(), Doc::Break, self.operand(Level::Open, operand)]),
            ),
            (Notation::Count, [p]) => (Level::Atom, self.operand(Level::Atom, p).between("#", "")),
            (Notation::Throughout, [p]) => (Level::Atom, self.operand(Level::Open, p).between("{", "}")),
            (Notation::Phase, [p]) => (Level::Atom, self.operand(Level::Open, p).between("[", "]")),
            (Notation::Chop, [first, rest]) => {
                let first = self.operand(Level::Not, first);
                let rest = self.operand(if is_chop(rest.formula) { Level::Chop } else { Level::Not }, rest);
                (Level::Chop, Doc::group(0, vec![first, ";".into(), Doc::Break, rest]))
            }
            (label, operands) => {
                let operands = operands.iter().map(|operand| self.operand(Level::Open, operand));
                (Level::Atom, Doc::call(label.name(), operands.collect()))
            }
        }
    }

    fn ranging(&mut self, [word, link]: [&str; 2], range: Term, focus: &[Term]) -> Phrase {
        self.binding(range, |printer, binders, body| {
            let &[condition, rule] = body.args() else { return printer.phrase(body, focus) };
            let mut parts = vec![format!("{word} ({binders})").into()];
            if condition != true.into() {
                parts.extend([": ".into(), printer.within(Level::Open, condition, focus)]);
            }
            parts.extend([format!(" {link}").into(), Doc::Break, printer.within(Level::Open, rule, focus)]);
            (Level::Open, Doc::group(2, parts))
        })
    }
}
