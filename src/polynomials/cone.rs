//! Writes a vector as a sum of columns with weights that are not negative.
//!
//! Least squares in floating point (the method of Lawson and Hanson) chooses the columns. Their weights
//! are then computed again in rationals, so a rounding error can only lose a solution.

use crate::budget::{Budget, Exhausted};
use crate::collections::Map;
use crate::kernel::Rational;

/// Below this, a length or a gain counts as zero.
const TINY: f64 = 1e-10;
/// Floating-point operations for one step of the budget.
const OPERATIONS_PER_STEP: usize = 60;

/// Entries by row.
pub(super) type Column = Vec<(usize, f64)>;

/// The point of a growing cone that is nearest to the first unit vector.
pub(super) struct Cone {
    columns: Vec<Column>,
    /// The columns in use with their weights, and the factors `Q` and `R` of their matrix, by columns.
    support: Vec<(usize, f64)>,
    basis: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
    /// What is still missing. No column of the cone points its way.
    pub(super) residual: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    for index in 0..a.len() {
        sum += a[index] * b[index];
    }
    sum
}

fn subtract(vector: &mut [f64], weight: f64, other: &[f64]) {
    for index in 0..vector.len() {
        vector[index] -= weight * other[index];
    }
}

impl Cone {
    /// With no columns yet.
    pub(super) fn new(rows: usize) -> Cone {
        let residual = (0..rows).map(|row| f64::from(row == 0)).collect();
        Cone { columns: Vec::new(), support: Vec::new(), basis: Vec::new(), triangle: Vec::new(), residual }
    }

    /// Adds a column, which is known by its number.
    pub(super) fn add(&mut self, column: Column) {
        let length = column.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        self.columns.push(column.into_iter().map(|(row, entry)| (row, entry / length)).collect());
    }

    /// The length of the residual.
    pub(super) fn distance(&self) -> f64 {
        dot(&self.residual, &self.residual).sqrt()
    }

    /// Comes as near as the columns allow. Gives those in use, if that is all the way.
    pub(super) fn approach(&mut self, budget: &Budget) -> Result<Option<Vec<usize>>, Exhausted> {
        let entries: usize = self.columns.iter().map(Vec::len).sum();
        for _ in 0..4 * self.residual.len() + 20 {
            let distance = self.distance();
            if distance < TINY {
                return Ok(Some(self.support.iter().map(|it| it.0).collect()));
            }
            budget.spend(
                ((entries + 6 * self.basis.len() * self.residual.len()) / OPERATIONS_PER_STEP) as u64,
            )?;
            let mut best = (None, 10.0 * TINY * distance);
            for (index, column) in self.columns.iter().enumerate() {
                let mut gain = 0.0;
                for (row, entry) in column {
                    gain += entry * self.residual[*row];
                }
                best = if gain > best.1 { (Some(index), gain) } else { best };
            }
            if !best.0.is_some_and(|index| self.enter(index)) {
                break;
            }
            self.settle();
        }
        Ok(None)
    }

    fn enter(&mut self, index: usize) -> bool {
        let (mut vector, mut shares) = (vec![0.0; self.residual.len()], vec![0.0; self.basis.len()]);
        self.columns[index].iter().for_each(|(row, entry)| vector[*row] += entry);
        // The second pass removes what rounding left of the first.
        for (place, unit) in self.basis.iter().enumerate().cycle().take(2 * self.basis.len()) {
            let share = dot(&vector, unit);
            subtract(&mut vector, share, unit);
            shares[place] += share;
        }
        let length = dot(&vector, &vector).sqrt();
        if length > TINY {
            shares.push(length);
            self.basis.push(vector.into_iter().map(|entry| entry / length).collect());
            self.triangle.push(shares);
            self.support.push((index, 0.0));
        }
        length > TINY
    }

    /// Takes a column out, and rotates the factors back into shape.
    fn leave(&mut self, place: usize) {
        self.support.remove(place);
        self.triangle.remove(place);
        for row in place..self.triangle.len() {
            let (a, b) = (self.triangle[row][row], self.triangle[row][row + 1]);
            let length = (a * a + b * b).sqrt();
            let rotated = |x: f64, y: f64| ((a * x + b * y) / length, (a * y - b * x) / length);
            for column in &mut self.triangle[row..] {
                (column[row], column[row + 1]) = rotated(column[row], column[row + 1]);
            }
            self.triangle[row].pop();
            let (upper, lower) = self.basis.split_at_mut(row + 1);
            upper[row].iter_mut().zip(&mut lower[0]).for_each(|(x, y)| (*x, *y) = rotated(*x, *y));
        }
        self.basis.pop();
    }

    /// Moves the weights towards the best ones for the support, dropping those that reach zero.
    fn settle(&mut self) {
        loop {
            let mut best = Vec::from_iter(self.basis.iter().map(|unit| unit[0]));
            for (place, column) in self.triangle.iter().enumerate().rev() {
                best[place] /= column[place];
                let (above, own) = best.split_at_mut(place);
                subtract(above, own[0], column);
            }
            let room = |place: usize| self.support[place].1 / (self.support[place].1 - best[place]);
            let blocking =
                (0..best.len()).filter(|place| best[*place] < 0.0).map(|place| (place, room(place)));
            let blocking = blocking.min_by(|a, b| a.1.total_cmp(&b.1));
            let share = blocking.map_or(1.0, |it| it.1);
            self.support.iter_mut().zip(&best).for_each(|(own, best)| own.1 += share * (best - own.1));
            let Some((place, _)) = blocking else { break };
            self.leave(place);
        }
        self.residual.iter_mut().enumerate().for_each(|(row, entry)| *entry = f64::from(row == 0));
        for unit in self.basis.iter().chain(&self.basis) {
            let share = dot(&self.residual, unit);
            subtract(&mut self.residual, share, unit);
        }
    }
}

/// A vector with few entries other than 0.
pub(crate) type Sparse<K> = Map<K, Rational>;

/// Finds the linear dependencies among vectors that come one at a time.
pub(crate) struct Dependencies<K> {
    /// Vectors that lack the first keys of all earlier ones, each as a combination of the given ones.
    reduced: Vec<(Sparse<K>, Sparse<usize>)>,
    count: usize,
}

fn eliminate<K: Copy + Eq + std::hash::Hash>(vector: &mut Sparse<K>, weight: &Rational, other: &Sparse<K>) {
    for (key, entry) in other {
        let own = vector.entry(*key).or_insert(Rational::ZERO);
        *own = &*own - &(weight * entry);
    }
    vector.retain(|_, entry| !entry.is_zero());
}

impl<K: Copy + Eq + std::hash::Hash> Dependencies<K> {
    /// Among no vectors yet.
    pub(crate) fn new() -> Self {
        Dependencies { reduced: Vec::new(), count: 0 }
    }

    /// Adds a vector. If it depends on earlier ones, gives weights by their numbers that sum to zero,
    /// its own being 1.
    pub(crate) fn add(
        &mut self,
        mut vector: Sparse<K>,
        budget: &Budget,
    ) -> Result<Option<Sparse<usize>>, Exhausted> {
        let mut weights = Sparse::from_iter([(self.count, Rational::ONE)]);
        self.count += 1;
        for (other, combination) in &self.reduced {
            let Some(weight) = other.first().and_then(|(key, unit)| Some(vector.get(key)? / unit)) else {
                continue;
            };
            budget.spend(((other.len() + combination.len()) * (1 + weight.bits() / 32)) as u64)?;
            eliminate(&mut vector, &weight, other);
            eliminate(&mut weights, &weight, combination);
        }
        if vector.is_empty() {
            return Ok(Some(weights));
        }
        self.reduced.push((vector, weights));
        Ok(None)
    }
}
