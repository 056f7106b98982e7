//! The operators of sets and sequences. A set is listed in ascending order, which is a standard choice.

use super::sweep::Edge;
use super::{Affine, Answer, Evaluator, Stray, Unknown, Value, Varying};
use crate::kernel::{Layout, Op, Sort, Term};
use std::sync::Arc;

/// So many items are copied or compared in a step.
const ITEMS_PER_STEP: u64 = 4;
/// Joining a sequence to itself doubles it, so a short run could fill the memory.
const MAX_ITEMS: usize = 1_000_000;

impl Evaluator<'_> {
    fn items(&mut self, collection: Term) -> Answer<Arc<[Varying]>> {
        let Value::Collection(_, items) = self.varying(collection)? else { return Err(Unknown) };
        self.spend(items.len() as u64 / ITEMS_PER_STEP)?;
        if items.len() > MAX_ITEMS { Err(Unknown) } else { Ok(items) }
    }

    /// The index as a number from 0 to `length`, where those beyond an end count as that end.
    fn clamped(&mut self, index: &Affine, length: usize) -> Answer<usize> {
        if !self.above_zero(index, Edge::Open) {
            return Ok(0);
        }
        if self.above_zero(&index.minus(&(length as i64).into()), Edge::Closed) {
            return Ok(length);
        }
        self.pin(index).to_i64().map(|index| index as usize).ok_or(Unknown)
    }

    pub(super) fn of_collections(&mut self, term: Term) -> Answer<Varying> {
        let items = match (term.op(), term.args()) {
            (Op::Member, &[value, collection]) => {
                let (value, items) = (self.varying(value)?, self.items(collection)?);
                return Ok(Value::Bool(items.iter().any(|item| self.equal(item, &value))));
            }
            (Op::Item, &[sequence, index]) => {
                let (items, index) = (self.items(sequence)?, self.number(index)?);
                let Sort::Collection(sort) = sequence.sort() else { return Err(Unknown) };
                let at = if self.above_zero(&index, Edge::Closed) {
                    self.clamped(&index, items.len())?
                } else {
                    usize::MAX
                };
                return Ok(items
                    .get(at)
                    .cloned()
                    .unwrap_or_else(|| (&self.world.stray(Stray::Item(sort))).into()));
            }
            (Op::Total(_), &[body, collection]) => {
                let total = self.items(collection)?.iter().try_fold(Affine::from(0), |total, item| {
                    let part = self.under([item.clone()], body)?;
                    self.affordable(total.plus(part.as_number().ok_or(Unknown)?))
                });
                return total.map(Value::Number);
            }
            (Op::Listed(_), items) => self.all_varying(items)?,
            (Op::All(sort), _) => {
                self.world.values(*sort).ok_or(Unknown)?.iter().map(Varying::from).collect()
            }
            (Op::Join, &[a, b]) => [self.items(a)?, self.items(b)?].concat(),
            (Op::Listing, &[set]) => self.items(set)?.to_vec(),
            (Op::Filter(_), &[condition, set]) => {
                let mut kept = Vec::new();
                for member in self.items(set)?.iter() {
                    if self.under([member.clone()], condition)? == Value::Bool(true) {
                        kept.push(member.clone());
                    }
                }
                kept
            }
            (Op::Slice, &[sequence, from, to]) => {
                let (items, from, to) = (self.items(sequence)?, self.number(from)?, self.number(to)?);
                let range = self.clamped(&from, items.len())?..self.clamped(&to, items.len())?;
                items.get(range).unwrap_or_default().to_vec()
            }
            _ => return Err(Unknown),
        };
        let Sort::Collection(sort) = term.sort() else { return Err(Unknown) };
        self.spend(items.len() as u64 / ITEMS_PER_STEP)?;
        Ok(match sort.layout() {
            Layout::Seq => Value::Collection(sort, items.into()),
            Layout::Set => {
                (&Value::collection(sort, items.iter().map(|item| self.pinned(item)).collect())).into()
            }
        })
    }
}
