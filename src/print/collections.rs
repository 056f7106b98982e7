//! Sets, sequences, and the binders `count`, `sum` and `set`.

use super::layout::Doc;
use super::terms::{Level, Phrase, Printer};
use crate::kernel::{Layout, Op, Term};
use crate::logic::collections::{Function, indicated};

impl Printer<'_> {
    /// Nothing unless the term's operator is one of collections.
    pub fn of_collections(&mut self, term: Term, focus: &[Term]) -> Option<Phrase> {
        Some(match (term.op(), term.args(), Function::of(term)) {
            // In a script nothing is left to inference.
            (Op::Listed(sort), items, function) if function.is_none() || self.is_script() => {
                let (open, close) = if sort.layout() == Some(Layout::Set) { ("{", "}") } else { ("[", "]") };
                let mut parts = Vec::new();
                for item in self.arguments(items, focus) {
                    parts.extend([",".into(), Doc::Break, item]);
                }
                let listed = Doc::group(1, parts.into_iter().skip(2).collect()).between(open, close);
                let ascription = format!(": {})", self.sort(*sort));
                (Level::Atom, if self.is_script() { listed.between("(", &ascription) } else { listed })
            }
            (_, _, Some((function, args))) => self.call(function.name(), &args, focus),
            (Op::Member, args, _) => self.infix(Level::Comparison, Level::Sum, "∈", args, focus),
            (Op::All(sort), _, _) => (Level::Open, format!("set (x: {}): true", self.sort(*sort)).into()),
            (Op::Filter(_) | Op::Total(_), &[_, range], _) => {
                let (variable, body) = term.opened()?;
                let (word, body) = match (term.op(), indicated(body)) {
                    (Op::Filter(_), _) => ("set", body),
                    (_, Some(condition)) => ("count", condition),
                    _ => ("sum", body),
                };
                let members =
                    (!matches!(range.op(), Op::All(_))).then(|| self.within(Level::Open, range, focus));
                self.with_variables(&[variable], |printer, binder| {
                    let head = match members {
                        Some(members) => {
                            let name = binder.split(':').next().unwrap_or_default();
                            members.between(&format!("{word} ({name} in "), "):")
                        }
                        None => format!("{word} ({binder}):").into(),
                    };
                    (
                        Level::Open,
                        Doc::group(2, vec![head, Doc::Break, printer.within(Level::Open, body, focus)]),
                    )
                })
            }
            _ => return None,
        })
    }
}
