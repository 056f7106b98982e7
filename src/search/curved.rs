//! Values inside regions with curved borders, and on those borders.
//!
//! Equations of the first or second degree in some variable are solved for it, which may take a square
//! root. The other variables climb, in floating point, towards where the formula holds by the widest
//! margin. They are then rounded to ever finer fractions, until the evaluator accepts them.

use super::rng::Rng;
use super::survey::Survey;
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Evaluator, Evidence, Table, World};
use crate::kernel::{Literal, Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::logic::{expansion, put, reachable, rewritten, subterms};
use crate::solver::theory::{is_comparison, term_of};

const RESTARTS: u64 = 60;
const CLIMBS: usize = 400;
const DENOMINATORS: [i64; 9] = [1, 2, 4, 10, 20, 100, 1_000, 100_000, 10_000_000];
/// Sides that differ by less count as equal.
const TOLERANCE: f64 = 1e-9;

type Point = Map<Term, f64>;

/// A number's value, or the margin by which a formula holds. All values are taken to be standard.
fn measure(term: Term, point: &Point) -> Option<f64> {
    let of = |part: &Term| measure(*part, point);
    let equality = |gap: f64| if gap.abs() < TOLERANCE { 1.0 } else { -gap.abs() };
    Some(match (term.op(), term.args()) {
        (Op::Numeral(value), _) => value.to_big().to_f64().value(),
        (Op::Dt, _) => 0.0,
        (Op::Bool(false), _) => f64::NEG_INFINITY,
        (Op::Bool(true) | Op::Limited | Op::Standard, _) => f64::INFINITY,
        (Op::Not | Op::Negate, [inner]) => -of(inner)?,
        (Op::And, parts) => parts.iter().try_fold(f64::INFINITY, |least, part| Some(least.min(of(part)?)))?,
        (Op::Or, parts) => {
            parts.iter().try_fold(f64::NEG_INFINITY, |most, part| Some(most.max(of(part)?)))?
        }
        (Op::Implies, [premise, conclusion]) => of(conclusion)?.max(-of(premise)?),
        (Op::Less | Op::AtMost, [low, high]) | (Op::Greater | Op::AtLeast, [high, low]) => {
            of(high)? - of(low)?
        }
        (Op::Equal, [a, b]) if a.sort() == Sort::Bool => of(a)?.min(of(b)?).max(-of(a)?.max(of(b)?)),
        (Op::Equal, [a, b]) => equality(of(a)? - of(b)?),
        (Op::Infinitesimal, [inner]) => equality(of(inner)?),
        (Op::If, [condition, then, otherwise]) => of(if of(condition)? >= 0.0 { then } else { otherwise })?,
        (Op::Add, parts) => parts.iter().map(of).sum::<Option<_>>()?,
        (Op::Multiply, parts) => parts.iter().map(of).product::<Option<_>>()?,
        (Op::Power(exponent), [base]) => {
            std::iter::repeat_n(of(base)?, (*exponent).min(64) as usize).product()
        }
        (Op::Divide, [top, bottom]) => {
            Some(of(top)? / of(bottom)?).filter(|it| it.is_finite()).unwrap_or(0.0)
        }
        (Op::SquareRoot, [square]) => of(square)?.max(0.0).sqrt(),
        (Op::Floor, [inner]) => of(inner)?.floor(),
        (Op::Notation(_), [meaning, ..]) => of(meaning)?,
        _ => *point.get(&term)?,
    })
}

/// A value of the variable at which the difference is zero, if it is of degree 1 or 2 in it.
fn solution(difference: Term, variable: Symbol, is_upper: bool) -> Option<Term> {
    let mut parts = [vec![difference.polynomial().constant.clone().into()], Vec::new(), Vec::new()];
    for (monomial, weight) in &difference.polynomial().monomials {
        let (own, rest): (Vec<Term>, Vec<Term>) =
            Polynomial::factors(monomial).iter().partition(|it| **it == variable.into());
        let rest = Term::product(rest.into_iter().chain([weight.clone().into()]));
        parts.get_mut(own.len()).filter(|_| !rest.mentions(&[variable]))?.push(rest);
    }
    let [c, b, a] = parts.map(Term::total);
    let middle = -b / (a + a);
    let root = (middle * middle - c / a).sqrt();
    match (a == 0.into(), b == 0.into()) {
        (true, true) => None,
        (true, false) => Some(-c / b),
        _ => Some(if is_upper { middle + root } else { middle - root }),
    }
}

/// In normal form, also under its roots.
fn tidied(term: Term) -> Term {
    let inner =
        rewritten(term, &|part, _| (*part.op() == Op::SquareRoot).then(|| tidied(part.args()[0]).sqrt()));
    term_of(inner.polynomial())
}

/// Values that make a formula of real arithmetic true.
pub(super) fn satisfy(formula: Term, budget: &Budget) -> Option<Evidence> {
    let constants = Survey::of(&[formula]).statics;
    let witnesses =
        Vec::from_iter((!Literal::from(formula)).universal_binders().iter().map(|binder| binder.variable()));
    let values = crate::logic::terms(&witnesses);
    let matrix = if values.is_empty() {
        formula
    } else {
        (!(!Literal::from(formula)).instance(&values).ok()?).formula()
    };
    let matrix = rewritten(matrix, &|term, open| {
        expansion(term)
            .filter(|_| !matches!(term.op(), Op::Apply(f) if f.recursive_call().is_some()))
            .map(open)
    });
    let variables = [&constants[..], &witnesses].concat();
    let is_curved = subterms([matrix])
        .any(|term| matches!(term.op(), Op::Multiply | Op::Power(_) | Op::Divide | Op::SquareRoot));
    if !is_curved || variables.iter().any(|it| it.result() != Sort::Real || !it.params().is_empty()) {
        return None;
    }
    let connected =
        reachable([matrix], |term| term.args().iter().copied().filter(|part| part.sort() == Sort::Bool));
    let equations = Vec::from_iter(connected.filter(|it| it.is_closed() && is_comparison(*it)));
    (0..RESTARTS).find_map(|seed| {
        let (mut rng, mut equations, mut free) = (Rng(seed), equations.clone(), variables.clone());
        let mut solved: Vec<(Term, Term)> = Vec::new();
        rng.shuffle(&mut equations);
        // Later attempts also go to the borders of inequalities.
        equations.retain(|it| *it.op() == Op::Equal || seed >= RESTARTS / 4 && seed % 2 == 1);
        for equation in equations {
            let (difference, is_upper) =
                (put(equation.args()[0] - equation.args()[1], &solved), !rng.one_in(3));
            rng.shuffle(&mut free);
            let mut solutions = free
                .iter()
                .enumerate()
                .filter_map(|(index, it)| Some((index, solution(difference, *it, is_upper)?)));
            if let Some((index, value)) = solutions.next().filter(|_| !rng.one_in(4)) {
                let pair = (free.remove(index).into(), value);
                solved.iter_mut().for_each(|earlier| earlier.1 = put(earlier.1, &[pair]));
                solved.push(pair);
            }
        }
        let point = climbed(matrix, &free, &solved, &mut rng, budget)?;
        DENOMINATORS.into_iter().find_map(|parts| {
            let rounded = |value: f64| {
                Term::from(&Rational::from((value * parts as f64).round() as i64) / &parts.into())
            };
            let fractions =
                Vec::from_iter(free.iter().map(|it| (Term::from(*it), rounded(point[&Term::from(*it)]))));
            let value = |variable: &Symbol| tidied(put(put((*variable).into(), &solved), &fractions));
            let (mut world, mut irrational) = (World::default(), Vec::new());
            for constant in &constants {
                match Evaluator::new(&World::default(), budget).value(value(constant)) {
                    Ok(plain) => world.interpret(*constant, Table::constant(plain)).ok()?,
                    Err(_) => irrational.push((*constant, value(constant))),
                }
            }
            Evidence::irrational(
                world,
                formula,
                &irrational,
                &Vec::from_iter(witnesses.iter().map(value)),
                budget,
            )
            .ok()
        })
    })
}

/// A point at which the formula holds, or nearly so. The stride grows with each success and shrinks with each failure.
fn climbed(
    formula: Term,
    free: &[Symbol],
    solved: &[(Term, Term)],
    rng: &mut Rng,
    budget: &Budget,
) -> Option<Point> {
    let mut stride = [1.0, 4.0, 0.25, 30.0][rng.below(4)];
    let mut best: (f64, Point) = (f64::NEG_INFINITY, free.iter().map(|it| (Term::from(*it), 0.0)).collect());
    // Terms are measured as trees, which may be far larger than their graphs.
    let mut sizes = Map::<Term, u64>::default();
    let mut parts = Vec::from_iter(subterms(solved.iter().map(|it| it.1).chain([formula])));
    parts.sort();
    for part in parts {
        sizes.insert(part, part.args().iter().fold(1, |sum: u64, it| sum.saturating_add(sizes[it])));
    }
    let cost = solved.iter().fold(sizes[&formula], |sum, it| sum.saturating_add(sizes[&it.1])) / 4 + 1;
    for _ in 0..if free.is_empty() { 1 } else { CLIMBS } {
        budget.spend(cost).ok()?;
        let mut point = best.1.clone();
        point.values_mut().for_each(|value| *value += stride * (rng.below(2001) as f64 / 1000.0 - 1.0));
        for (variable, value) in solved {
            point.insert(*variable, measure(*value, &point)?);
        }
        let margin = measure(formula, &point)?.min(0.05);
        stride *= if margin > best.0 { 1.5 } else { 0.96 };
        best = if margin > best.0 { (margin, point) } else { best };
    }
    (best.0 > -1e-3).then_some(best.1)
}
