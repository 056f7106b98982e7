//! Validated solutions of a differential equation, as Taylor polynomials with a bounded remainder.
//!
//! If the start plus `[0, h]` times the field on a box lies inside that box, the solution stays in the
//! box for the time `h`. Then Lagrange's remainder is the next coefficient somewhere in the box.

use super::enclosure::Enclosure;
use super::scene::index_of;
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{Answer, Unknown};
use crate::kernel::{Op, Polynomial, Rational, Term};

const DEGREE: usize = 14;
/// A piece is halved until its remainder is below `2^-PRECISION` of the state's size.
const PRECISION: i64 = 52;
/// Pieces last from `2^-SHORTEST` to `2^LONGEST`.
const SHORTEST: i64 = 24;
const LONGEST: i64 = 12;

enum Node {
    Quantity(usize),
    /// A constant, and multiples of earlier nodes.
    Sum(Enclosure, Vec<(Enclosure, usize)>),
    Product(usize, usize),
    Reciprocal(usize),
    Root(usize),
}

/// Terms over the quantities as a list of operations, with `dt` at its standard part 0.
#[derive(Default)]
pub(super) struct Tape {
    nodes: Vec<Node>,
    places: Map<Term, usize>,
}

/// For each quantity or node, its Taylor coefficients.
type Series = Vec<Vec<Enclosure>>;

impl Tape {
    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn sum(&mut self, polynomial: &Polynomial) -> Answer<usize> {
        let parts =
            polynomial.monomials.iter().map(|(part, weight)| Ok((weight.into(), self.monomial(*part)?)));
        let parts = parts.collect::<Answer<_>>()?;
        Ok(self.push(Node::Sum((&polynomial.constant).into(), parts)))
    }

    fn monomial(&mut self, term: Term) -> Answer<usize> {
        if let Some(known) = self.places.get(&term) {
            return Ok(*known);
        }
        let node = match (term.op(), term.args()) {
            (Op::Multiply, [rest @ .., last]) => {
                Node::Product(self.monomial(Term::product(rest.iter().copied()))?, self.monomial(*last)?)
            }
            (Op::Dt, _) => Node::Sum(Enclosure::default(), Vec::new()),
            (Op::Divide, &[top, bottom]) if top == 1.into() => {
                Node::Reciprocal(self.sum(bottom.polynomial())?)
            }
            (Op::SquareRoot, &[square]) => Node::Root(self.sum(square.polynomial())?),
            _ => Node::Quantity(index_of(term).ok_or(Unknown)?),
        };
        let place = self.push(node);
        self.places.insert(term, place);
        Ok(place)
    }

    /// Gives each node its coefficient of this order, which the quantities have already.
    fn extend(&self, nodes: &mut Series, order: usize, quantities: &Series, budget: &Budget) -> Answer<()> {
        nodes.resize(self.nodes.len(), Vec::new());
        for (place, node) in self.nodes.iter().enumerate() {
            let convolution = |a: usize, b: usize, range: std::ops::Range<usize>| {
                range.fold(Enclosure::default(), |sum, j| sum.plus(&nodes[a][j].times(&nodes[b][order - j])))
            };
            let next = match (node, order) {
                (Node::Quantity(index), _) => quantities[*index][order].clone(),
                (Node::Sum(constant, parts), _) => {
                    let constant = if order == 0 { constant.clone() } else { Enclosure::default() };
                    parts
                        .iter()
                        .fold(constant, |sum, (weight, part)| sum.plus(&weight.times(&nodes[*part][order])))
                }
                (Node::Product(a, b), _) => convolution(*a, *b, 0..order + 1),
                (Node::Reciprocal(a), 0) => nodes[*a][0].reciprocal()?,
                (Node::Reciprocal(a), _) => {
                    convolution(*a, place, 1..order + 1).times(&nodes[place][0]).over(-1)
                }
                (Node::Root(a), 0) => nodes[*a][0].sqrt(),
                (Node::Root(a), _) => {
                    let rest = convolution(place, place, 1..order).over(-1).plus(&nodes[*a][order]);
                    rest.times(&nodes[place][0].reciprocal()?).over(2)
                }
            };
            let products =
                if matches!(node, Node::Quantity(_) | Node::Sum(..)) { 1 } else { order as u64 + 1 };
            budget.spend(next.weight()? * products).map_err(|_| Unknown)?;
            nodes[place].push(next);
        }
        Ok(())
    }

    /// The coefficient of the highest order that the quantities have: a value, or a derivative.
    pub(super) fn evaluate(
        polynomial: &Polynomial,
        quantities: &Series,
        budget: &Budget,
    ) -> Answer<Enclosure> {
        let (mut tape, mut nodes) = (Tape::default(), Series::new());
        let place = tape.sum(polynomial)?;
        (0..quantities[0].len()).try_for_each(|order| tape.extend(&mut nodes, order, quantities, budget))?;
        nodes[place].pop().ok_or(Unknown)
    }
}

/// The derivative of each quantity that has one.
pub(super) struct Field {
    tape: Tape,
    rates: Map<usize, usize>,
}

/// The solutions from a set of states, for some time.
pub(super) struct Piece {
    coefficients: Series,
    pub(super) duration: Rational,
    /// The binary logarithm of a duration that is likely to suit the next piece.
    pub(super) scale: i64,
}

/// `2^exponent`.
pub(super) fn power_of_two(exponent: i64) -> Rational {
    let size = Rational::from(1_i64 << exponent.abs());
    if exponent < 0 { &Rational::ONE / &size } else { size }
}

impl Field {
    /// The field with these derivatives.
    pub(super) fn new(derivatives: &Map<usize, Polynomial>) -> Answer<Field> {
        let mut tape = Tape::default();
        let rates =
            derivatives.iter().map(|(index, rate)| Ok((*index, tape.sum(rate)?))).collect::<Answer<_>>()?;
        Ok(Field { tape, rates })
    }

    /// The Taylor coefficients of the solutions through these states.
    pub(super) fn series(&self, state: &[Enclosure], degree: usize, budget: &Budget) -> Answer<Series> {
        let (mut series, mut nodes) =
            (Vec::from_iter(state.iter().map(|it| vec![it.clone()])), Series::new());
        for order in 0..degree {
            self.tape.extend(&mut nodes, order, &series, budget)?;
            for (index, own) in series.iter_mut().enumerate() {
                let rate = self.rates.get(&index).map(|place| nodes[*place][order].over(order as i64 + 1));
                own.push(rate.unwrap_or_default());
            }
        }
        Ok(series)
    }

    /// A box that the solutions do not leave within the duration.
    fn confinement(
        &self,
        state: &[Enclosure],
        duration: &Rational,
        budget: &Budget,
    ) -> Answer<Vec<Enclosure>> {
        let (time, mut reached) = (Enclosure::from(duration), state.to_vec());
        for _ in 0..state.len() + 3 {
            let mut guess = state.to_vec();
            self.rates.keys().for_each(|index| guess[*index] = reached[*index].inflated());
            let rates = self.series(&guess, 1, budget)?;
            for &index in self.rates.keys() {
                reached[index] = state[index].hull(&rates[index][1].times(&time).plus(&state[index]));
            }
            if self.rates.keys().all(|index| reached[*index].is_inside(&guess[*index])) {
                return Ok(reached);
            }
        }
        Err(Unknown)
    }

    /// The solutions for as long as they can be had precisely, up to `2^scale` and to `limit`.
    pub(super) fn piece(
        &self,
        state: &[Enclosure],
        scale: i64,
        limit: &Rational,
        budget: &Budget,
    ) -> Answer<Piece> {
        let size = self.rates.keys().map(|index| state[*index].order()).fold(0, i64::max);
        let mut coefficients = self.series(state, DEGREE - 1, budget)?;
        for scale in (scale.min(-SHORTEST)..=scale.min(LONGEST)).rev() {
            let duration = power_of_two(scale).min(limit.clone());
            let bounded =
                self.confinement(state, &duration, budget).and_then(|it| self.series(&it, DEGREE, budget));
            let Ok(bounded) = bounded else { continue };
            let remainder =
                bounded.iter().map(|it| it[DEGREE].order()).max().unwrap_or(0) + scale * DEGREE as i64;
            if remainder <= size - PRECISION {
                // As an interval, for the point of the box at which it is taken is unknown.
                coefficients
                    .iter_mut()
                    .zip(bounded)
                    .for_each(|(own, it)| own.push(it[DEGREE].hull(&it[DEGREE])));
                return Ok(Piece { coefficients, duration, scale: scale + 1 });
            }
        }
        Err(Unknown)
    }
}

impl Piece {
    /// The states between two times of the piece.
    pub(super) fn during(&self, from: &Rational, to: &Rational, budget: &Budget) -> Answer<Vec<Enclosure>> {
        let others = self.coefficients.iter().flatten();
        let time = if from == to { from.into() } else { Enclosure::ranging(from, to, others) };
        let at = |series: &Vec<Enclosure>| {
            budget.spend(series[0].weight()? * DEGREE as u64).map_err(|_| Unknown)?;
            Ok(series.iter().rfold(Enclosure::default(), |higher, own| higher.times(&time).plus(own)))
        };
        self.coefficients.iter().map(at).collect()
    }

    /// The middle of the states at a time, for pictures.
    pub(super) fn sketch(&self, time: f64) -> Vec<f64> {
        let rounded = |it: &Enclosure| it.centre().to_big().to_f64().value();
        let at =
            |series: &Vec<Enclosure>| series.iter().rfold(0.0, |higher, own| higher * time + rounded(own));
        self.coefficients.iter().map(at).collect()
    }
}
