//! Polynomials that may stay above zero.

use super::model::{Branch, DT, Model, NOW};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::Rational;
use crate::polynomials::{Dependencies, Monomial, Polynomial};

const MAX_DEGREE: u32 = 3;
const MAX_TEMPLATES: usize = 700;
/// The degree in time up to which a flow is followed to its end.
const MAX_ORDER: usize = 4;

/// A polynomial that is to be positive if the flag says so, and else not negative.
pub(super) type Bound = (Polynomial, bool);

fn variable(index: usize) -> Polynomial {
    Monomial::of(index).into()
}

fn both_ways(polynomial: Polynomial) -> [Bound; 2] {
    [(polynomial.negated(), false), (polynomial, false)]
}

/// The weights of the last polynomial, which is 1, and of the others, with which their images sum to zero.
fn solved(
    parts: &[Polynomial],
    images: &[Polynomial],
    budget: &Budget,
) -> Result<Option<Polynomial>, Exhausted> {
    let (mut dependencies, mut last) = (Dependencies::new(), None);
    for image in images {
        last = dependencies.add(image.terms().iter().cloned().collect(), budget)?;
    }
    Ok(last.map(|weights| {
        weights.iter().fold(Polynomial::default(), |sum, it| sum.plus(&parts[*it.0].scaled(it.1)))
    }))
}

impl Model {
    /// The monomials in the variables, by degree.
    fn monomials(variables: &Set<usize>, degree: u32) -> Set<Monomial> {
        (0..degree).fold(Set::from_iter([Monomial::ONE]), |lower, _| {
            let higher = lower
                .iter()
                .flat_map(|it| variables.iter().map(|variable| it.times(Monomial::of(*variable))));
            lower.iter().copied().chain(higher).take(MAX_TEMPLATES / 2).collect()
        })
    }

    /// The variables that a flow moves, and those that its rates have.
    fn involved(&self, flow: &Branch) -> Set<usize> {
        let moved = self.locations.clone().rev().filter(|location| flow.moves(*location));
        let rates = moved.clone().filter_map(|location| flow.change(&variable(location)));
        moved.chain(rates.flat_map(|rate| Vec::from_iter(rate.variables()))).filter(|it| *it != DT).collect()
    }

    /// Each location against 0, its first value, its settings, and the constants with which the conditions
    /// compare it. It may pass one of those by a step or two before the machine reacts.
    pub(super) fn bounds(&self, conditions: &[Bound]) -> Map<usize, Set<Bound>> {
        let mut levels: Map<usize, Set<Polynomial>> = Map::default();
        for (gap, _) in conditions {
            let varying = Vec::from_iter(gap.terms().iter().filter(|term| !self.is_static(&term.0.into())));
            let [(monomial, weight)] = varying[..] else { continue };
            let level = Polynomial::from(*monomial).minus(&gap.scaled(&(&Rational::ONE / weight)));
            let subjects = monomial.powers().filter(|_| monomial.degree() == 1);
            for location in subjects.flat_map(|power| self.holders(power.0)) {
                let steps = self.flows().filter_map(|flow| flow.change(&variable(location)));
                let steps = steps.filter_map(|step| step.composed(&|it| (it == location).then_some(&level)));
                let passed =
                    steps.filter(|step| self.is_static(step)).flat_map(|step| [step.scaled(&2.into()), step]);
                levels
                    .entry(location)
                    .or_default()
                    .extend(passed.map(|step| level.plus(&step)).chain([level.clone()]));
            }
        }
        let bounds = |location: usize| {
            let own = variable(location);
            let known = self
                .initially(&own)
                .into_iter()
                .chain(self.settings(location))
                .chain(self.equilibria(location));
            let all = levels
                .get(&location)
                .into_iter()
                .flatten()
                .cloned()
                .chain(known)
                .chain([Polynomial::default()]);
            let signs = [(own.clone(), true), (own.negated(), true)];
            (location, all.flat_map(|level| both_ways(own.minus(&level))).chain(signs).collect())
        };
        self.locations.clone().skip(1).map(bounds).collect()
    }

    /// The levels at which a rate that is linear in its own location vanishes.
    fn equilibria(&self, location: usize) -> Vec<Polynomial> {
        let level = |flow: &Branch| {
            let rate = flow.derivative(&variable(location))?;
            let slope: Polynomial = rate
                .terms()
                .iter()
                .filter_map(|it| Some((it.0.over(Monomial::of(location))?, it.1.clone())))
                .collect();
            let (level, rest) =
                slope.times(&variable(location))?.minus(&rate).divided(&slope, slope.terms().last()?.0)?;
            (rest.is_zero() && self.is_static(&level)).then_some(level)
        };
        self.special_flows().iter().filter_map(level).collect()
    }

    /// The polynomials that the steps of a flow keep exactly, without multiples of simpler ones.
    pub(super) fn conserved(&self, flow: &Branch, budget: &Budget) -> Result<Vec<Polynomial>, Exhausted> {
        let plain = Model::monomials(&self.involved(flow), MAX_DEGREE);
        let mut templates = Vec::from_iter(plain.iter().flat_map(|it| [*it, it.times(Monomial::of(DT))]));
        templates.retain(|monomial| monomial.powers().any(|power| flow.moves(power.0)));
        templates
            .sort_by_key(|it| (it.degree() - it.exponent(DT), it.exponent(DT) == 0, it.exponent(NOW), *it));
        let (mut dependencies, mut used, mut leads, mut found) =
            (Dependencies::new(), Vec::new(), Vec::new(), Vec::new());
        for monomial in templates {
            let is_new = leads.iter().all(|lead| monomial.over(*lead).is_none());
            let Some(change) = is_new.then(|| flow.change(&monomial.into())).flatten() else { continue };
            budget.spend(30 * change.terms().len() as u64)?;
            used.push(monomial);
            if let Some(weights) = dependencies.add(change.terms().iter().cloned().collect(), budget)? {
                let sum: Polynomial =
                    weights.into_iter().map(|(index, weight)| (used[index], weight)).collect();
                // A multiple of `dt` comes just before the polynomial itself.
                let divided = sum.divided(&variable(DT), Monomial::of(DT)).filter(|it| it.1.is_zero());
                leads.push(monomial);
                found.extend(divided.is_none().then_some(sum));
            }
        }
        Ok(found)
    }

    /// The term in `dt` with which the steps keep a quantity that the differential equation keeps.
    pub(super) fn correction(
        &self,
        quantity: &Polynomial,
        flow: &Branch,
        budget: &Budget,
    ) -> Result<Option<Polynomial>, Exhausted> {
        let own = quantity.variables().filter(|it| *it != DT);
        let variables: Set<usize> =
            self.involved(flow).into_iter().filter(|it| *it != NOW).chain(own).collect();
        let small = Model::monomials(&variables, quantity.degree())
            .into_iter()
            .filter(|it| it.powers().any(|power| flow.moves(power.0)));
        let mut parts = Vec::from_iter(small.flat_map(|it| {
            [1, 2].map(|order| (0..order).fold(it, |it, _| it.times(Monomial::of(DT))).into())
        }));
        parts.push(quantity.clone());
        let Some(images) = parts.iter().map(|part| flow.change(part)).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        budget.spend(images.iter().map(|image| 30 * image.terms().len() as u64).sum())?;
        Ok(solved(&parts, &images, budget)?.map(|sum| sum.minus(quantity)))
    }

    /// A quantity against its first value.
    pub(super) fn since_start(&self, quantity: &Polynomial) -> Vec<Bound> {
        self.initially(quantity).into_iter().flat_map(|first| both_ways(quantity.minus(&first))).collect()
    }

    /// What a polynomial comes to when the flow has brought `stop` to zero, times a power of that one's rate:
    /// the level at the end of a period, or the place at which a car stands.
    pub(super) fn reach(
        &self,
        polynomial: &Polynomial,
        flow: &Branch,
        stop: &Polynomial,
    ) -> Option<Polynomial> {
        let step = flow.change(stop)?.negated();
        let (rate, rest) = step.divided(&variable(DT), Monomial::of(DT))?;
        if rate.is_zero() || !rest.is_zero() || !self.is_static(&rate) {
            return None;
        }
        // After `n = stop / step` steps it is the sum of each difference times `n` over its order.
        let (mut sum, mut difference, mut falling) =
            (polynomial.clone(), polynomial.clone(), Polynomial::from(Monomial::ONE));
        for order in 1..=MAX_ORDER as i64 {
            let (next, rest) = flow.change(&difference)?.divided(&variable(DT), Monomial::of(DT))?;
            if next.is_zero() && rest.is_zero() {
                let lead = rate.terms().last()?.0;
                while let Some((lesser, _)) = sum
                    .divided(&rate, lead)
                    .filter(|it| it.1.is_zero() && rate.degree() > 0 && !sum.is_zero())
                {
                    sum = lesser;
                }
                return (order > 1).then_some(sum);
            }
            falling = falling
                .times(&stop.minus(&step.scaled(&(order - 1).into())))?
                .scaled(&(&Rational::ONE / &order.into()));
            (sum, difference) = (sum.times(&rate)?.plus(&next.times(&falling)?), next);
        }
        None
    }

    /// Quadratic forms that fall along a linear flow: solutions of Lyapunov's equation, and in the plane
    /// two that need no numbers for the parameters.
    pub(super) fn lyapunov(&self, flow: &Branch, budget: &Budget) -> Result<Vec<Polynomial>, Exhausted> {
        let rate = |location: &usize| flow.derivative(&variable(*location)).unwrap_or_default();
        let moving = Vec::from_iter(
            self.locations.clone().filter(|it| rate(it).variables().any(|own| flow.moves(own))),
        );
        let square = |it: &Polynomial| it.times(it).unwrap_or_default();
        let sum = |parts: &mut dyn Iterator<Item = Polynomial>| {
            parts.fold(Polynomial::default(), |sum, it| sum.plus(&it))
        };
        let (places, rates): (Vec<_>, Vec<_>) = moving.iter().map(|it| (variable(*it), rate(it))).unzip();
        let mut forms = vec![sum(&mut places.iter().map(square))];
        if let ([x, y], [dx, dy]) = (&places[..], &rates[..]) {
            forms.extend(y.times(dx).zip(x.times(dy)).map(|(a, b)| a.minus(&b)));
            let slope = |rate: &Polynomial, by: usize| {
                rate.divided(&variable(by), Monomial::of(by)).unwrap_or_default().0
            };
            let [[a, b], [c, d]] = [dx, dy].map(|rate| [0, 1].map(|by| slope(rate, moving[by])));
            let cross = |a: &Polynomial, b: &Polynomial, c: &Polynomial, d: &Polynomial| {
                Some(a.times(b)?.minus(&c.times(d)?))
            };
            let form = || {
                Some(
                    cross(&a, &d, &b, &c)?
                        .times(&forms[0])?
                        .plus(&square(&cross(&d, x, &b, y)?))
                        .plus(&square(&cross(&a, y, &c, x)?)),
                )
            };
            forms.extend(form());
        }
        // The rates vanish at the equilibrium, wherever that is.
        let templates = Vec::from_iter(
            Model::monomials(&moving.iter().copied().collect(), 2).into_iter().skip(1).map(Polynomial::from),
        );
        let images = Vec::from_iter(templates.iter().map(|it| flow.derivative(it).unwrap_or_default()));
        let is_homogeneous = rates.iter().all(|rate| rate.monomials().all(|it| it != Monomial::ONE));
        let bases = if is_homogeneous { &places } else { &rates };
        for stressed in bases.iter().map(Some).chain([None]) {
            let fall =
                sum(&mut bases.iter().map(square).chain(stressed.map(|it| square(it).scaled(&15.into()))));
            let (parts, images) =
                ([&templates[..], &[Polynomial::default()]].concat(), [&images[..], &[fall]].concat());
            forms.extend(solved(&parts, &images, budget)?);
        }
        Ok(forms.into_iter().filter(|form| !form.is_zero()).collect())
    }

    /// The largest ellipsoid of a quadratic form with numeric coefficients inside a half-space.
    pub(super) fn inscribed(
        &self,
        form: &Polynomial,
        (gap, _): &Bound,
        budget: &Budget,
    ) -> Result<Option<Bound>, Exhausted> {
        let variables: Set<usize> = form.variables().collect();
        if form.degree() != 2 || gap.degree() != 1 || gap.variables().any(|it| !variables.contains(&it)) {
            return Ok(None);
        }
        // On the border the form is a square plus its least value, which is found by eliminating one variable at a time.
        let lead = gap.terms()[gap.terms().len() - 1].0;
        let mut rest = form.divided(gap, lead).map(|it| it.1);
        for &index in &variables {
            budget.spend(100)?;
            rest = rest.and_then(|rest| {
                let lower = |it: &(Monomial, Rational)| {
                    Some((it.0.over(Monomial::of(index))?, &it.1 * &i64::from(it.0.exponent(index)).into()))
                };
                let slope: Polynomial = rest.terms().iter().filter_map(lower).collect();
                if slope.is_zero() { Some(rest) } else { Some(rest.divided(&slope, Monomial::of(index))?.1) }
            });
        }
        Ok(rest.filter(|level| level.degree() == 0).map(|level| (level.minus(form), false)))
    }
}
