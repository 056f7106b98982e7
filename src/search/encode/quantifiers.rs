//! Quantifiers. Finite sorts and positions are spelled out. Over an infinite sort a witness is an
//! unknown, and a universal formula is required at the points that seem to matter: its own bounds,
//! the arguments of tables, and the values at which the evaluator has found it false.

use super::ground::{any, implies, known, not, signed};
use super::{Encoded, Encoder, Scope, Series, Symbolic, Wanted};
use crate::collections::{Map, Set};
use crate::evaluate::{Number, ROOT, Value};
use crate::kernel::{Binder, Op, Rational, Sort, Standardness, Term};

/// The exponent of a point beyond all unknowns, where a table has its default.
pub const FAR: i64 = -8 * ROOT;
/// Instances mention new points. Those of later generations are not followed.
const GENERATIONS: u32 = 2;
const MAX_POINTS: usize = 48;

/// Unless `found` holds, the body nowhere has the truth value `sought`.
#[derive(Clone)]
struct Universal {
    binder: Binder,
    body: Term,
    sought: bool,
    found: Term,
    scope: Scope,
    /// How many of the points it has been required at.
    seen: usize,
}

/// The universal formulas that are instantiated on demand, and the values to take.
#[derive(Default)]
pub struct Universals {
    formulas: Vec<Universal>,
    points: Map<(Sort, Symbolic), u32>,
    generation: u32,
}

impl Encoder {
    /// That the body has the truth value `sought` somewhere.
    pub(super) fn some(
        &mut self,
        binder: Binder,
        body: Term,
        sought: bool,
        wanted: Wanted,
        scope: &Scope,
    ) -> Encoded<Term> {
        let listed: Option<Vec<Symbolic>> = match self.types.values(binder.sort) {
            Some(values) => Some(values.iter().map(Into::into).collect()),
            None if binder.is_position() => self.frames.moments(),
            None if binder.sort.fits(Sort::Int) && !self.scalarset.is_empty() => {
                Some(self.scalarset.members().map(|member| (&member).into()).chain([far().into()]).collect())
            }
            None => None,
        };
        if let Some(values) = listed {
            let wanted =
                if let Wanted::Only(found) = wanted { Wanted::Only(found == sought) } else { wanted };
            let mut parts = Vec::new();
            for value in values {
                let inner = self.under(scope, [value]);
                parts.push(signed(self.formula(body, wanted, &inner)?, sought));
                if parts.last().is_some_and(|part| known(*part) == Some(true)) {
                    break;
                }
            }
            return Ok(any(parts));
        }
        let mut witnessed = true.into();
        if wanted != Wanted::Only(false) {
            let witness = self.unknown(binder.sort, Standardness::Unknown)?;
            self.skolems.push((binder, witness.clone()));
            self.mention(binder.sort, &witness);
            let inner = self.under(scope, [witness]);
            witnessed = self.has(body, sought, &inner)?;
        }
        if wanted == Wanted::Only(true) {
            return Ok(witnessed);
        }
        let found = self.switch();
        self.require(implies(found, witnessed));
        let universal = Universal { binder, body, sought, found, scope: scope.clone(), seen: 0 };
        for point in self.own_points(&universal)? {
            self.require_at(&universal, point)?;
        }
        self.universals.formulas.push(universal);
        Ok(found)
    }

    fn require_at(&mut self, universal: &Universal, point: Symbolic) -> Encoded<()> {
        let within =
            if universal.binder.sort == Sort::Nat { point.series().not_negative() } else { true.into() };
        if known(within) != Some(false) {
            let inner = self.under(&universal.scope, [point]);
            self.universals.generation += 1;
            let fails = self.has(universal.body, !universal.sought, &inner);
            self.universals.generation -= 1;
            self.require(any([universal.found, not(within), fails?]));
        }
        Ok(())
    }

    /// The plainest value, far points, and the terms with which the variable is compared.
    fn own_points(&mut self, universal: &Universal) -> Encoded<Set<Symbolic>> {
        let sort = universal.binder.sort;
        let plainest = Symbolic::from(&Value::plainest(sort));
        let mut points = Set::from_iter([plainest.clone()]);
        if !sort.is_numeric() {
            return Ok(points);
        }
        points.extend([far().negated().into(), far().into()]);
        let scope = self.under(&universal.scope, [plainest]);
        let step = Series::from(&if sort == Sort::Real { Number::dt() } else { 1.into() });
        for bound in compared_with_variable(universal.body) {
            if bound.sort().fits(sort.max(Sort::Int)) {
                let bound = self.number(bound, &scope)?;
                points.extend([bound.minus(&step), bound.plus(&step), bound].map(Symbolic::from));
            }
        }
        Ok(points)
    }

    pub(super) fn mention(&mut self, sort: Sort, point: &Symbolic) {
        let Universals { points, generation, .. } = &mut self.universals;
        if *generation < GENERATIONS && points.len() < MAX_POINTS && self.types.values(sort).is_none() {
            points.entry((sort, point.clone())).or_insert(*generation);
        }
    }

    /// Adds the values at which the evaluator found a formula false. Says whether any was new.
    pub fn learn(&mut self, instances: &[(Binder, Value)]) -> bool {
        let Universals { formulas, points, .. } = &mut self.universals;
        let before = points.len();
        for (binder, value) in instances {
            if formulas.iter().any(|universal| universal.binder == *binder) {
                points.insert((binder.sort, value.into()), 0);
            }
        }
        points.len() > before
    }

    /// Requires each universal formula at each point of its sort.
    pub fn instantiate(&mut self) -> Encoded<()> {
        while let Some(index) =
            self.universals.formulas.iter().position(|u| u.seen < self.universals.points.len())
        {
            let universal = self.universals.formulas[index].clone();
            self.universals.formulas[index].seen += 1;
            self.fuel.spend(1 + index as u64 / 16)?;
            let Some(((sort, point), generation)) = self.universals.points.get_index(universal.seen) else {
                break;
            };
            if sort.fits(if universal.binder.sort == Sort::Nat { Sort::Int } else { universal.binder.sort }) {
                let point = point.clone();
                self.universals.generation = *generation;
                let result = self.require_at(&universal, point);
                self.universals.generation = 0;
                result?;
            }
        }
        Ok(())
    }
}

fn far() -> Series {
    (&Number::sum_of([(FAR, Rational::ONE)])).into()
}

/// The other sides of comparisons with the variable that the binder around `body` binds.
fn compared_with_variable(body: Term) -> Vec<Term> {
    let is_variable = |term: Term| matches!(term.op(), Op::Bound(0, _));
    let (mut found, mut seen, mut pending) = (Vec::new(), Set::default(), vec![body]);
    while let Some(term) = pending.pop() {
        match (term.op(), term.args()) {
            (op, _) if term.is_closed() || op.binder().is_some() || !seen.insert(term) => {}
            (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast | Op::Equal, &[a, b])
                if is_variable(a) != is_variable(b) =>
            {
                found.push(if is_variable(a) { b } else { a });
            }
            (_, args) => pending.extend(args),
        }
    }
    found
}
