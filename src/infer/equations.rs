//! Linear equations that all sampled states satisfy, such as conserved sums.

use super::samples::Samples;
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{Op, Rational, Term};
use crate::logic::{subterms, symbols_in};
use crate::semantics::{Role, here, role};
use crate::system::{System, is_dynamic};

const MAX_UNKNOWNS: usize = 40;
/// How many powers of `dt` in a value are looked at.
const POWERS: i64 = 4;

/// Equations between the numeric symbols without arguments, counts and lengths, `now` and 1.
pub(super) fn among(system: &System, samples: &Samples, budget: &Budget) -> Vec<Term> {
    let updates = system.updates.iter().flat_map(|(cell, value)| [*cell, *value]);
    let terms: Vec<Term> =
        system.conditions().chain(updates).chain([system.transitions[0].guard[0]]).collect();
    let symbols = symbols_in(&terms).into_iter().filter(|s| s.result().is_numeric());
    let (mut unknowns, mut varying) = (Set::from_iter([Term::from(1)]), Vec::new());
    for symbol in symbols.filter(|symbol| *symbol != here() && symbol.body().is_none()) {
        match symbol.params() {
            [] if symbol != system.now => drop(unknowns.insert(symbol.into())),
            [_] if is_dynamic(symbol) => varying.push(symbol.on(&[here().into()])),
            _ => {}
        }
    }
    unknowns.insert(system.now.into());
    unknowns.extend(varying);
    let is_size = |term: &Term| matches!(term.op(), Op::Total(_) | Op::Size) && term.is_closed();
    let is_chosen = |symbol| matches!(role(symbol), Some(Role::Choice));
    unknowns.extend(
        subterms(terms).filter(is_size).filter(|size| !symbols_in(&[*size]).into_iter().any(is_chosen)),
    );
    if unknowns.len() > MAX_UNKNOWNS {
        return Vec::new();
    }
    let unit = |one: usize| (0..unknowns.len()).map(|index| i64::from(index == one).into()).collect();
    let mut basis: Vec<Vec<Rational>> = (0..unknowns.len()).map(unit).collect();
    for sample in &samples.found {
        sample.values((system.now, &[]), &unknowns, budget, &mut |values| {
            // An equation with standard weights holds for each power of `dt` by itself.
            let mut points: Map<i64, Vec<Rational>> = Map::default();
            for (index, value) in values.iter().enumerate() {
                let number = value.as_ref().and_then(|value| value.as_number());
                for (power, weight) in number.into_iter().flat_map(|number| number.expansion(POWERS)) {
                    points.entry(power).or_insert_with(|| vec![Rational::ZERO; values.len()])[index] = weight;
                }
            }
            points.values().for_each(|point| restrict(&mut basis, point));
        });
    }
    let equation = |weights: Vec<Rational>| {
        let content = weights.iter().fold(Rational::ZERO, |content, weight| content.gcd(weight));
        let parts = weights
            .iter()
            .zip(&unknowns)
            .filter(|(weight, _)| !weight.is_zero())
            .map(|(weight, unknown)| Term::from(weight / &content) * *unknown);
        Term::total(parts).equals(0.into())
    };
    basis.into_iter().map(equation).collect()
}

/// Keeps a basis of those equations that the point satisfies.
fn restrict(basis: &mut Vec<Vec<Rational>>, point: &[Rational]) {
    let error =
        |weights: &[Rational]| weights.iter().zip(point).fold(Rational::ZERO, |sum, (w, x)| &sum + &(w * x));
    let Some(pivot) = basis.iter().position(|weights| !error(weights).is_zero()) else { return };
    let pivot = basis.remove(pivot);
    for weights in basis {
        let factor = &error(weights) / &error(&pivot);
        weights.iter_mut().zip(&pivot).for_each(|(weight, part)| *weight = &*weight - &(&factor * part));
    }
}
