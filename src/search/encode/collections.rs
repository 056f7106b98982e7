//! Sets and sequences as a few slots, each with the condition under which it is filled.
//!
//! Two slots of a set may hold one value. The filled slots of a sequence come first.

use super::ground::{all, any, either, implies, known, not};
use super::{Encoded, Encoder, Scope, Series, Symbolic, Wanted};
use crate::evaluate::Stray;
use crate::kernel::{Collection, Layout, Op, Sort, Standardness, Term};
use std::rc::Rc;

/// A set over at most so many values has a slot for each.
const MAX_LISTED: usize = 16;

/// When a member or an item is there, and its value.
pub type Slot = (Term, Symbolic);

fn contains(slots: &[Slot], value: &Symbolic) -> Term {
    any(slots.iter().map(|(when, own)| all([*when, own.equals(value)])))
}

fn is_filled(slots: &[Slot], index: usize) -> Term {
    slots.get(index).map_or(false.into(), |slot| slot.0)
}

/// The formula that two collections of the sort are equal.
pub fn equal(sort: Collection, a: &[Slot], b: &[Slot]) -> Term {
    let within =
        |a: &[Slot], b: &[Slot]| all(a.iter().map(|(when, value)| implies(*when, contains(b, value))));
    if sort.layout() == Layout::Set {
        return all([within(a, b), within(b, a)]);
    }
    all((0..a.len().max(b.len())).map(|index| {
        let same = a.get(index).zip(b.get(index)).map_or(false.into(), |(a, b)| a.1.equals(&b.1));
        either(is_filled(a, index), all([is_filled(b, index), same]), not(is_filled(b, index)))
    }))
}

/// One of two collections, by the condition.
pub fn one_of(condition: Term, then: &[Slot], otherwise: &[Slot]) -> Rc<[Slot]> {
    let slot = |index: usize| {
        let value = match (then.get(index), otherwise.get(index)) {
            (Some(a), Some(b)) => Symbolic::either(condition, &a.1, &b.1),
            (a, b) => a.or(b)?.1.clone(),
        };
        Some((either(condition, is_filled(then, index), is_filled(otherwise, index)), value))
    };
    (0..).map_while(slot).collect()
}

/// The slots, each filled only if no earlier one has its value.
fn distinct(slots: &[Slot]) -> Vec<Slot> {
    let first = |(index, (when, value)): (usize, &Slot)| {
        (all([*when, not(contains(&slots[..index], value))]), value.clone())
    };
    slots.iter().enumerate().map(first).collect()
}

/// The sequence of the filled slots.
fn packed(slots: &[Slot]) -> Vec<Slot> {
    slots.iter().rfold(Vec::new(), |later, (when, value)| {
        let longer = Vec::from_iter([(true.into(), value.clone())].into_iter().chain(later.iter().cloned()));
        one_of(*when, &longer, &later).iter().filter(|slot| known(slot.0) != Some(false)).cloned().collect()
    })
}

impl Encoder {
    pub(super) fn unknown_collection(
        &mut self,
        sort: Collection,
        standard: Standardness,
        depth: usize,
    ) -> Encoded<Symbolic> {
        let is_set = sort.layout() == Layout::Set;
        if let Some(values) =
            self.types.values(sort.element()).filter(|all| is_set && all.len() <= MAX_LISTED)
        {
            return Ok(Symbolic::Collection(
                sort,
                values.iter().map(|value| (self.switch(), value.into())).collect(),
            ));
        }
        let mut slots: Vec<Slot> = Vec::new();
        for _ in 0..self.shape.size {
            let when = all([slots.last().map_or(true.into(), |slot| slot.0), self.switch()]);
            let value = self.unknown_within(sort.element(), standard, depth)?;
            self.mention(sort.element(), &value);
            slots.push((when, value));
        }
        Ok(Symbolic::Collection(sort, slots.into()))
    }

    fn slots(&mut self, collection: Term, scope: &Scope) -> Encoded<Rc<[Slot]>> {
        let Symbolic::Collection(_, slots) = self.value(collection, scope)? else { return Ok(Rc::default()) };
        self.fuel.spend(10 * (slots.len() as u64).pow(2))?;
        Ok(slots)
    }

    pub(super) fn of_collections(&mut self, term: Term, scope: &Scope) -> Encoded<Symbolic> {
        let mut slots: Vec<Slot> = match (term.op(), term.args()) {
            (Op::Member, &[value, collection]) => {
                return Ok(Symbolic::Bool(contains(
                    &self.slots(collection, scope)?,
                    &self.value(value, scope)?,
                )));
            }
            (Op::Item, &[sequence, index]) if let Sort::Collection(sort) = sequence.sort() => {
                let (slots, index) = (self.slots(sequence, scope)?, self.number(index, scope)?);
                let outside = self.stray(Stray::Item(sort), self.shape.size)?;
                return Ok((0..).zip(slots.iter()).fold(outside, |rest, (at, (when, value))| {
                    self.mention(Sort::Nat, &Series::from(at).into());
                    Symbolic::either(all([*when, index.minus(&at.into()).is_zero()]), value, &rest)
                }));
            }
            (Op::Total(_), &[body, collection]) => {
                let (slots, mut total) = (self.slots(collection, scope)?, Series::default());
                let is_set = collection.sort().layout() == Some(Layout::Set);
                for (when, value) in if is_set { distinct(&slots) } else { slots.to_vec() } {
                    let inner = self.under(scope, [value]);
                    total =
                        total.plus(&Series::either(when, &self.number(body, &inner)?, &Series::default()));
                }
                return Ok(total.into());
            }
            (Op::Listed(_), items) => {
                self.values(items, scope)?.into_iter().map(|it| (true.into(), it)).collect()
            }
            (Op::All(sort), _) => {
                self.types.values(*sort).iter().flatten().map(|value| (true.into(), value.into())).collect()
            }
            (Op::Join, &[a, b]) => [self.slots(a, scope)?, self.slots(b, scope)?].concat(),
            // The evaluator sorts the members, so it may well reject a model that leans on this order.
            (Op::Listing, &[set]) => distinct(&self.slots(set, scope)?),
            (Op::Filter(_), &[condition, set]) => {
                let mut slots = self.slots(set, scope)?.to_vec();
                for (when, value) in &mut slots {
                    let inner = self.under(scope, [value.clone()]);
                    *when = all([*when, self.formula(condition, Wanted::Either, &inner)?]);
                }
                slots
            }
            (Op::Slice, &[sequence, from, to]) => {
                let (slots, from, to) =
                    (self.slots(sequence, scope)?, self.number(from, scope)?, self.number(to, scope)?);
                let is_to_end = *term.args()[2].op() == Op::Size && term.args()[2].args() == [sequence];
                let inside = |(at, (when, value)): (i64, &Slot)| {
                    let before_end = if is_to_end { true.into() } else { Series::from(at).less(&to) };
                    (all([*when, from.at_most(&at.into()), before_end]), value.clone())
                };
                (0..).zip(slots.iter()).map(inside).collect()
            }
            _ => Vec::new(),
        };
        let Sort::Collection(sort) = term.sort() else {
            return self.unknown(term.sort(), Standardness::Unknown);
        };
        slots.retain(|slot| known(slot.0) != Some(false));
        Ok(Symbolic::Collection(
            sort,
            match (sort.layout(), self.types.values(sort.element())) {
                (Layout::Seq, _) if matches!(term.op(), Op::Slice) && known_start(term) => slots.into(),
                (Layout::Seq, _) => packed(&slots).into(),
                (Layout::Set, Some(values)) if values.len() <= MAX_LISTED => {
                    values.iter().map(Symbolic::from).map(|value| (contains(&slots, &value), value)).collect()
                }
                (Layout::Set, _) => slots.into(),
            },
        ))
    }
}

/// A slice that starts at a numeral has no gap to close.
fn known_start(slice: Term) -> bool {
    matches!(slice.args()[1].op(), Op::Numeral(_))
}
