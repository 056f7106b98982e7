//! Branching on integers.
//!
//! Branching on one unknown need not end where the problem is unbounded. So two splits in three
//! are on a sum that the bounds confine and that has a fractional value, found by integer
//! elimination (after Dillig, Dillig and Aiken, "Cuts from Proofs").

use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::{Rational, Sort, Term};
use crate::solver::ground::{Engine, Form, Unknown, collect_form};

/// Cuts with larger coefficients slow the simplex down more than they help.
const LARGEST_COEFFICIENT: i64 = 1 << 12;

/// A bound to decide next, if some integer has a fractional value. `turn` counts earlier splits.
pub fn integer_split(
    engine: &Engine,
    solution: &[Rational],
    turn: u64,
    budget: &Budget,
) -> Result<Option<Term>, Exhausted> {
    let monomials =
        engine.arithmetic.monomials.iter().filter(|(monomial, _)| monomial.sort().fits(Sort::Int));
    let integers: Map<Unknown, Term> = monomials.map(|(monomial, unknown)| (*unknown, *monomial)).collect();
    let fractional: Vec<Unknown> =
        integers.keys().copied().filter(|unknown| !solution[*unknown as usize].is_integer()).collect();
    if fractional.is_empty() {
        return Ok(None);
    }
    let cut = match turn % 3 {
        0 => None,
        _ => forced_fraction(engine.arithmetic.simplex.confined_forms(), &integers, solution, budget)?,
    };
    let form =
        cut.unwrap_or_else(|| vec![(fractional[(turn / 3) as usize % fractional.len()], Rational::ONE)]);
    let sum = Term::total(
        form.iter().map(|(unknown, weight)| Term::product([weight.clone().into(), integers[unknown]])),
    );
    let value = value(&form, solution);
    let below = sum.at_most(value.floor().into());
    // The side towards zero comes first, which keeps models small.
    Ok(Some(if value.sign().is_gt() { below } else { !below }))
}

fn value(form: &Form, solution: &[Rational]) -> Rational {
    form.iter().fold(Rational::ZERO, |sum, (unknown, weight)| &sum + &(weight * &solution[*unknown as usize]))
}

fn add_multiple(form: &Form, factor: &Rational, other: &Form) -> Form {
    collect_form(
        form.iter()
            .cloned()
            .chain(other.iter().map(|(unknown, weight)| (*unknown, factor * weight)))
            .collect(),
    )
}

fn coefficient(form: &Form, of: Unknown) -> Option<&Rational> {
    form.iter().find(|entry| entry.0 == of).map(|entry| &entry.1)
}

/// An integer sum that is a combination of the forms and has a fractional value.
fn forced_fraction(
    mut forms: Vec<Form>,
    integers: &Map<Unknown, Term>,
    solution: &[Rational],
    budget: &Budget,
) -> Result<Option<Form>, Exhausted> {
    // Elimination changes variables; this says what each now stands for.
    let mut meanings: Map<Unknown, Form> =
        integers.keys().map(|unknown| (*unknown, vec![(*unknown, Rational::ONE)])).collect();
    forms.reverse();
    while let Some(form) = forms.pop() {
        budget.spend((forms.len() + form.len()) as u64)?;
        let content = form.iter().fold(Rational::ZERO, |gcd, entry| gcd.gcd(&entry.1));
        let form: Form = form.into_iter().map(|(unknown, weight)| (unknown, &weight / &content)).collect();
        let Some((pivot, least)) =
            form.iter().min_by_key(|entry| (integers.contains_key(&entry.0), entry.1.abs())).cloned()
        else {
            continue;
        };
        if integers.contains_key(&pivot) {
            let sum = form
                .iter()
                .fold(Form::new(), |sum, (unknown, weight)| add_multiple(&sum, weight, &meanings[unknown]));
            if !value(&sum, solution).is_integer() {
                return Ok(Some(sum)
                    .filter(|sum| sum.iter().all(|entry| entry.1.abs() <= LARGEST_COEFFICIENT.into())));
            }
        }
        let mut removed = form.clone();
        let mut scale = least.clone();
        if integers.contains_key(&pivot) && least.abs() != Rational::ONE {
            // The pivot becomes itself plus the whole multiples of the others: a step of Euclid.
            let others = form.iter().filter(|entry| entry.0 != pivot);
            removed =
                collect_form(others.map(|(unknown, weight)| (*unknown, (weight / &least).floor())).collect());
            meanings[&pivot] = removed.iter().fold(meanings[&pivot].clone(), |sum, (unknown, weight)| {
                add_multiple(&sum, weight, &meanings[unknown])
            });
            scale = Rational::ONE;
            forms.push(form);
        }
        for other in &mut forms {
            if let Some(weight) = coefficient(other, pivot) {
                budget.spend((other.len() + removed.len()) as u64)?;
                *other = add_multiple(other, &-&(weight / &scale), &removed);
            }
        }
    }
    Ok(None)
}
