//! The small theorems that many zones share. Each is made once, by the kernel, and known by its number.

use rustc_hash::FxHashMap;

use super::Outcome;
use super::automaton::{Case, Cases};
use super::bounds::Constraint;
use super::clauses::{chain, defining, implied, joining};
use super::reduce::statement;
use super::trees::{Branch, Yield};
use super::vocabulary::{Fact, Side};
use super::walk::Walk;
use crate::kernel::{Literal, Op, Rational, Sort, Term, Theorem};
use crate::semantics::kept;

pub(super) type Lemma = u32;

/// What a lemma says. Where a case occurs, it is the one at hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// The facts on the way to a leaf give its term its value.
    Leaf(Branch),
    /// The case, or for the next state the assumptions, exclude the facts on the way to a false leaf.
    Blocked(u32, Branch),
    /// With the case, the facts on the way to the leaf of an update give its target the next value.
    Updated(u32, usize, Branch),
    /// With the case, a cell keeps this value.
    CellKept(u32, usize, i32),
    ClockKept(u32, usize),
    /// With the case, the delay is not negative.
    Waits(u32),
    /// The constraints imply the last one. Those of a clock with itself stand for none.
    Sum(Side, [Constraint; 3], Constraint),
    /// A constraint before the updates gives this one, if its clocks get these values.
    Carried(Constraint, Term, Term, Option<Literal>),
}

#[derive(Default)]
pub(super) struct Lemmas {
    pub(super) theorems: Vec<Theorem>,
    known: FxHashMap<Key, Lemma>,
    dispatches: FxHashMap<(u32, Option<(usize, i32)>), Lemma>,
}

/// From `a = b` and the statement that `b` has a value, that `a` has it.
fn passed_on(a: Term, b: Term, value: Term) -> Outcome<Vec<Theorem>> {
    if a.sort() == Sort::Bool {
        return Ok(defining(a.equals(b)));
    }
    let clause = [!Literal::from(a.equals(b)), !statement(b, value), statement(a, value)];
    Ok(vec![Theorem::by_congruence(&clause, &[])?])
}

impl Lemmas {
    pub(super) fn add(&mut self, theorem: Theorem) -> Lemma {
        self.theorems.push(theorem);
        self.theorems.len() as Lemma - 1
    }

    pub(super) fn get(&mut self, walk: &Walk, case: &Case, key: Key) -> Outcome<Lemma> {
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        let theorem = self.prove(walk, case, key)?;
        let lemma = self.add(theorem);
        self.known.insert(key, lemma);
        Ok(lemma)
    }

    pub(super) fn theorem(&mut self, walk: &Walk, case: &Case, key: Key) -> Outcome<Theorem> {
        let lemma = self.get(walk, case, key)?;
        Ok(self.theorems[lemma as usize].clone())
    }

    fn prove(&mut self, walk: &Walk, case: &Case, key: Key) -> Outcome<Theorem> {
        let (vocabulary, trees, whole) = (&walk.automaton.vocabulary, &walk.trees, case.guard.whole);
        let denied = |side, leaf| trees.path(leaf).map(move |fact| !vocabulary.literal(side, fact));
        let bound = |side, constraint| (vocabulary.literal(side, Fact::Clock(constraint)), Rational::ONE);
        Ok(match key {
            Key::Leaf(leaf) => trees.theorem(vocabulary, leaf)?,
            Key::Blocked(_, leaf) => {
                let (part, side, _) = trees.subject(leaf);
                let whole = if side == Side::Now { whole } else { walk.automaton.assumed.whole };
                let steps = vec![implied(whole, part.into())?, self.theorem(walk, case, Key::Leaf(leaf))?];
                chain(&Vec::from_iter(denied(side, leaf).chain([!whole])), steps)?
            }
            Key::Updated(_, index, leaf) => {
                let (update, value) =
                    (&case.updates.as_deref().unwrap_or_default()[index], trees.value(leaf));
                let next = match update.yields {
                    Yield::Cell => vocabulary.cell(Side::Next, update.target),
                    Yield::Clock => vocabulary.clock(Side::Next, update.target),
                };
                let given = [
                    implied(whole, next.equals(update.value).into())?,
                    self.theorem(walk, case, Key::Leaf(leaf))?,
                ];
                let clause = Vec::from_iter(denied(Side::Now, leaf).chain([!whole, statement(next, value)]));
                chain(&clause, [given.to_vec(), passed_on(next, update.value, value)?].concat())?
            }
            Key::CellKept(_, cell, code) => {
                let [now, next] = [Side::Now, Side::Next].map(|side| vocabulary.cell(side, cell));
                let value = vocabulary.value(cell, code);
                let steps =
                    [vec![implied(whole, next.equals(now).into())?], passed_on(next, now, value)?].concat();
                chain(&[!whole, !statement(now, value), statement(next, value)], steps)?
            }
            Key::ClockKept(_, clock) => implied(whole, kept(vocabulary.clocks[clock - 1]).into())?,
            Key::Waits(_) => implied(whole, case.delay.map_or(whole, |(_, sign)| sign))?,
            Key::Sum(side, parts, total) => {
                let parts = parts.into_iter().filter(|it| it.x != it.y).chain([total.negated()]);
                Theorem::by_linear_sum(&Vec::from_iter(parts.map(|it| bound(side, it))))?
            }
            Key::Carried(after, x_value, y_value, sign) => {
                let ((x, y), before) = (after.clocks(), before(walk, after));
                let equation = |clock, value, weight: i64| {
                    (clock != 0)
                        .then(|| (vocabulary.clock(Side::Next, clock).equals(value).into(), weight.into()))
                };
                let parts = [
                    Some(bound(Side::Next, after.negated())),
                    (before.x != before.y).then(|| bound(Side::Now, before)),
                    equation(x, x_value, 1),
                    equation(y, y_value, -1),
                    sign.map(|sign| (sign, Rational::ONE)),
                ];
                Theorem::by_linear_sum(&Vec::from_iter(parts.into_iter().flatten()))?
            }
        })
    }

    /// For a cell's value, that of all cases filed under the cell only those under this value can hold.
    /// For none, that some case is unfiled or is filed under one of the cells.
    pub(super) fn dispatch(
        &mut self,
        walk: &Walk,
        cases: &Cases,
        test: Option<(usize, i32)>,
    ) -> Outcome<Lemma> {
        if let Some(known) = self.dispatches.get(&(cases.id, test)) {
            return Ok(*known);
        }
        let (vocabulary, whole) =
            (&walk.automaton.vocabulary, |index: &usize| cases.list[*index].guard.whole);
        let group = |cell: &usize| {
            Term::of(
                Op::Or,
                &Vec::from_iter(cases.filed[cell].values().flatten().map(|it| whole(it).formula())),
            )
        };
        let (mut clause, mut steps) = (Vec::new(), Vec::new());
        match test {
            Some((cell, value)) => {
                let own = vocabulary.literal(Side::Now, Fact::Cell(cell, value));
                clause.extend([!own, !Literal::from(group(&cell))]);
                clause.extend(cases.filed[&cell].get(&value).into_iter().flatten().map(whole));
                for (other, indices) in cases.filed[&cell].iter().filter(|it| *it.0 != value) {
                    let other = vocabulary.literal(Side::Now, Fact::Cell(cell, *other));
                    steps.push(Theorem::by_congruence(&[!own, !other], &[])?);
                    for index in indices {
                        let parts = &cases.list[*index].guard.parts;
                        let part =
                            parts.iter().find(|it| vocabulary.test(it.0).is_some()).map_or(other, |it| it.0);
                        steps.extend(defining(part.atom()).into_iter().chain([implied(whole(index), part)?]));
                    }
                }
                steps.extend([true, false].into_iter().flat_map(|it| defining(it.into())));
                steps.push(joining(group(&cell))?);
            }
            None => {
                let groups = Vec::from_iter(cases.filed.keys().map(group));
                clause.extend(
                    groups.iter().map(|it| Literal::from(*it)).chain(cases.unfiled.iter().map(whole)),
                );
                clause.push(!cases.whole);
                steps.extend(groups.into_iter().flat_map(defining).chain(cases.links.iter().cloned()));
            }
        }
        let lemma = self.add(chain(&clause, steps)?);
        self.dispatches.insert((cases.id, test), lemma);
        Ok(lemma)
    }
}

/// What must hold before the walk's updates for a constraint to hold after them.
pub(super) fn before(walk: &Walk, after: Constraint) -> Constraint {
    let (x, y) = (walk.sources[after.clocks().0], walk.sources[after.clocks().1]);
    Constraint::new(x.clock, y.clock, after.bound - 2 * (x.offset - y.offset))
}
