//! From a path to the region of parameter values at which some run takes it.

use super::path::{Path, substituted, weight};
use crate::collections::{Map, Set};
use crate::kernel::{Inequality, Op, Polynomial, Rational, Sort, Symbol, Term};

/// Beyond so many pairs of bounds on an unknown, only the lower one that is tightest in the run is used.
const MAX_PAIRS: usize = 200;

/// Inequalities over the parameters alone.
pub(super) struct Region {
    pub(super) faces: Vec<Inequality>,
    /// Whether it holds no value but those at which the path can be taken.
    pub(super) is_exact: bool,
}

fn unknowns(inequality: &Inequality) -> impl Iterator<Item = Term> {
    let factors = inequality.sum.monomials.iter().flat_map(|(monomial, _)| Polynomial::factors(monomial));
    factors.copied().filter(|factor| *factor != Term::dt())
}

fn is_standard(unknown: Term) -> bool {
    unknown.sort().fits(Sort::Int) || matches!(unknown.op(), Op::Apply(symbol) if symbol.is_standard())
}

/// Nothing if an unknown that has to go is in a product.
pub(super) fn region(mut path: Path, over: &[Symbol]) -> Option<Region> {
    let (dt, mut is_exact) = (Term::dt(), true);
    // Where `dt` divides the parameters, a delay that is above a bound is so by a whole step.
    for inequality in path.inequalities.iter_mut().filter(|it| it.strict) {
        let step =
            path.delays.iter().fold(Rational::ZERO, |step, it| step.gcd(&weight(&inequality.sum, *it)));
        if !step.is_zero() && unknowns(inequality).all(|it| path.delays.contains(&it) || is_standard(it)) {
            *inequality =
                Inequality { sum: inequality.sum.minus(&dt.polynomial().scaled(&step)), strict: false };
        }
    }
    let is_kept = |unknown: &Term| over.iter().any(|symbol| Term::from(*symbol) == *unknown);
    let others = Set::from_iter(path.inequalities.iter().flat_map(unknowns).filter(|it| !is_kept(it)));
    let (standard, rest): (Vec<Term>, Vec<Term>) = others.into_iter().partition(|it| is_standard(*it));
    rest.into_iter().rev().try_for_each(|unknown| eliminate(&mut path, unknown))?;
    for inequality in &mut path.inequalities {
        let (steps, all_standard) =
            (weight(&inequality.sum, dt).sign(), unknowns(inequality).all(is_standard));
        is_exact &= all_standard || steps.is_eq() && path.delays.is_empty();
        if steps.is_lt() || steps.is_gt() && all_standard {
            *inequality = Inequality {
                sum: substituted(&inequality.sum, dt, &Rational::ZERO.into()),
                strict: steps.is_lt(),
            };
        }
    }
    standard.into_iter().try_for_each(|unknown| eliminate(&mut path, unknown))?;
    Some(Region { faces: strongest(path.inequalities), is_exact })
}

/// Fourier and Motzkin's elimination.
fn eliminate(path: &mut Path, unknown: Term) -> Option<()> {
    let all = strongest(std::mem::take(&mut path.inequalities));
    let mut products =
        all.iter().flat_map(|it| &it.sum.monomials).filter(|(monomial, _)| *monomial != unknown);
    if products.any(|(monomial, _)| Polynomial::factors(monomial).contains(&unknown)) {
        return None;
    }
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for Inequality { sum, strict } in all {
        match weight(&sum, unknown) {
            own if own.is_zero() => path.inequalities.push(Inequality { sum, strict }),
            own => (if own.sign().is_gt() { &mut lower } else { &mut upper })
                .push(Inequality { sum: sum.scaled(&(&Rational::ONE / &own.abs())), strict }),
        }
    }
    if lower.len() * upper.len() > MAX_PAIRS {
        lower.sort_by_cached_key(|it| (path.value(&it.sum), !it.strict));
        let looser = lower.split_off(1).into_iter();
        let beyond = |it: Inequality| Inequality {
            sum: it.sum.minus(&lower[0].sum),
            strict: it.strict && !lower[0].strict,
        };
        path.inequalities.extend(looser.map(beyond));
    }
    let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
    path.inequalities.extend(pairs.map(|(low, high)| Inequality {
        sum: Polynomial::combination([(&Rational::ONE, &low.sum), (&Rational::ONE, &high.sum)]),
        strict: low.strict || high.strict,
    }));
    Some(())
}

/// Of the inequalities that differ only in their constants and in `dt`, the strongest. None is trivial.
fn strongest(inequalities: Vec<Inequality>) -> Vec<Inequality> {
    let mut kept: Map<Vec<(Term, Rational)>, Inequality> = Map::default();
    let rank = |it: &Inequality| (it.sum.constant.clone(), weight(&it.sum, Term::dt()), !it.strict);
    for Inequality { sum, strict } in inequalities {
        let linear =
            |sum: &Polynomial| Vec::from_iter(sum.monomials.iter().filter(|it| it.0 != Term::dt()).cloned());
        let content = linear(&sum).iter().fold(Rational::ZERO, |content, (_, weight)| content.gcd(weight));
        let own = Inequality { sum: sum.scaled(&(&Rational::ONE / &content)), strict };
        if !content.is_zero() && kept.get(&linear(&own.sum)).is_none_or(|known| rank(&own) < rank(known)) {
            kept.insert(linear(&own.sum), own);
        }
    }
    kept.into_values().collect()
}
