//! Values that a temporal operator must not move, printed as the `let`s that they were written with.
//!
//! Goals say `at(i, x)` for such a value, but a declaration has no name for a position.

use super::layout::Doc;
use super::names::Names;
use super::terms::{Level, Phrase, Printer, own_place, primes};
use crate::kernel::{Notation, Op, Term};
use crate::logic::subterms;
use crate::semantics::{self, Form};

/// How much of the run the text at some point may read.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sight {
    #[default]
    Run,
    /// As in a rule.
    State,
}

/// The point just outside an operator that changes the focus.
pub struct Frame {
    focus: Vec<Term>,
    sight: Sight,
    /// How many variables are bound there.
    bound: usize,
    lets: Vec<(Term, String, Doc)>,
}

/// Whether the term's own operator can be written at the focus.
fn is_in_sight(term: Term, focus: &[Term], sight: Sight, names: &Names) -> bool {
    if term == semantics::infinite().into() {
        return sight == Sight::Run && focus.len() == 1;
    }
    let is_of_state = match term.op() {
        Op::Apply(symbol) => !names.temporal.contains(symbol),
        Op::Notation(Notation::Now | Notation::Enabled | Notation::HasChoice) => true,
        _ => Form::shown(term).is_none(),
    };
    primes(own_place(term), focus).is_some_and(|steps| sight == Sight::Run || steps == 0 && is_of_state)
}

impl Printer<'_> {
    /// Prints an operator whose operands have another focus or sight, after the `let`s that they need.
    pub fn shifting(
        &mut self,
        focus: &[Term],
        sight: Sight,
        print: impl FnOnce(&mut Self) -> Phrase,
    ) -> Phrase {
        let outer = std::mem::replace(&mut self.sight, sight);
        let frame = Frame { focus: focus.to_vec(), sight: outer, bound: self.bound.len(), lets: Vec::new() };
        self.frames.push(frame);
        let phrase = print(self);
        self.sight = outer;
        let lets = self.frames.pop().map_or(Vec::new(), |frame| frame.lets);
        lets.into_iter().rfold(phrase, |(_, body), (_, name, value)| {
            let parts = vec![format!("let {name} = ").into(), value, " in".into(), Doc::Break, body];
            (Level::Open, Doc::group(0, parts))
        })
    }

    /// The variable of a `let` further out, if the term cannot be written here and can there.
    pub fn hoisted(&mut self, term: Term, focus: &[Term], names: &Names) -> Option<Phrase> {
        // A quantifier goes out whole, since its parts cannot leave its variable.
        let mut parts = match term.op() {
            _ if self.frames.is_empty() => return None,
            op if op.binder().is_some() => subterms([term]).collect(),
            _ => vec![term],
        };
        parts.retain(|part| own_place(*part).iter().all(|position| position.is_closed()));
        let sees = |frame: &Frame, part: &Term| is_in_sight(*part, &frame.focus, frame.sight, names);
        let foreign = parts.iter().filter(|part| !is_in_sight(**part, focus, self.sight, names));
        let index =
            foreign.filter_map(|part| self.frames.iter().rposition(|frame| sees(frame, part))).max()?;
        let outer = &self.frames[..=index];
        if term.mentions(&self.bound[outer[index].bound..])
            || !parts.iter().all(|part| outer.iter().any(|frame| sees(frame, part)))
        {
            return None;
        }
        if !self.frames[index].lets.iter().any(|(known, ..)| *known == term) {
            let mut inside = self.frames.split_off(index);
            let sight = std::mem::replace(&mut self.sight, inside[0].sight);
            let value = self.within(Level::Open, term, &inside[0].focus);
            self.sight = sight;
            let name = self.unused_name("value");
            self.values.insert(name.clone());
            inside[0].lets.push((term, name, value));
            self.frames.extend(inside);
        }
        let (_, name, _) = self.frames[index].lets.iter().find(|(known, ..)| *known == term)?;
        Some((Level::Atom, name.as_str().into()))
    }
}
