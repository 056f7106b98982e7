//! Looks for products of facts and squares whose sum is absurd.
//!
//! A set of monomials, closed under division, fixes the products that may be used. Their weights solve a
//! linear problem. Squares are not listed beforehand: where that problem has no solution, its residual
//! gives a quadratic form, and an eigenvector of that form, rounded to small integers, is the next root.

use super::cone::{Cone, Dependencies, Sparse};
use super::facts::{Fact, Sign};
use super::problem::{Problem, Size};
use super::ring::{MAX_DEGREE, Monomial, Polynomial};
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::Rational;
use std::rc::Rc;

const MAX_MONOMIALS: usize = 500;
/// All monomials up to a degree are tried if they are no more than this.
const MAX_DENSE: usize = 220;
/// How many times a negligible monomial is taken from a fact. Powers of a large number drown in rounding.
const MARGINS: [i64; 2] = [8, 2_000];
const WIDENINGS: usize = 3;
/// Among so few facts, three may be multiplied.
const FEW_FACTS: usize = 7;
const ROUNDS_OF_SQUARES: usize = 40;
const ROUNDINGS: [f64; 8] = [1.0, 2.0, 3.0, 4.0, 5.0, 10.0, 30.0, 200.0];

/// A product of facts, by its place in a list, times a monomial whose sign is known.
#[derive(Clone, Copy)]
struct Product {
    core: usize,
    shift: Monomial,
    /// -1 if the monomial is negative, or for the other side of an equation.
    direction: i64,
    sign: Sign,
}

/// A product, and the monomials of the roots by whose squares it may be multiplied.
struct Block(Product, Vec<Monomial>);

/// The terms of a polynomial in floating point.
type Rounded = Vec<(Monomial, f64)>;

/// The products within one set of monomials.
struct Search<'a> {
    problem: &'a Problem,
    rows: &'a Set<Monomial>,
    budget: &'a Budget,
    /// The facts on single variables.
    signs: Map<usize, Rc<Fact>>,
    cores: Vec<(Rc<Fact>, Rounded)>,
    products: Vec<Product>,
    blocks: Vec<Block>,
}

fn closed(monomials: impl IntoIterator<Item = Monomial>) -> Set<Monomial> {
    let (mut all, mut done) = (Set::from_iter([Monomial::ONE].into_iter().chain(monomials)), 0);
    while let Some(&monomial) = all.get_index(done).filter(|_| all.len() <= MAX_MONOMIALS) {
        all.extend(monomial.powers().filter_map(|power| monomial.over(Monomial::of(power.0))));
        done += 1;
    }
    all
}

/// With the monomials of the products that mostly lie in the set, those with the fewest new ones first.
fn widened(rows: &Set<Monomial>, facts: &[Rc<Fact>]) -> Set<Monomial> {
    let (mut products, highest) = (Vec::new(), rows.iter().map(|it| it.degree()).max().unwrap_or(0));
    for (index, fact) in facts.iter().enumerate().filter(|it| it.1.polynomial.terms().len() > 1) {
        let shifts = rows.iter().filter(|_| fact.sign == Sign::Zero).map(|shift| vec![*shift]);
        let others =
            facts.iter().enumerate().filter(|it| it.0 <= index || it.1.polynomial.terms().len() == 1);
        for other in others.map(|it| Vec::from_iter(it.1.polynomial.monomials())).chain(shifts) {
            let all: Set<Monomial> =
                fact.polynomial.monomials().flat_map(|a| other.iter().map(move |b| a.times(*b))).collect();
            let new = Vec::from_iter(all.iter().copied().filter(|it| !rows.contains(it)));
            let is_linked =
                all.iter().any(|it| rows.contains(it) && (it.degree() > 1 || fact.sign == Sign::Zero));
            if is_linked && new.iter().all(|it| it.degree() <= MAX_DEGREE.min(highest + 1)) {
                products.push(new);
            }
        }
    }
    products.sort_by_key(|new| (new.len(), new.iter().map(|it| it.degree()).max()));
    let mut wider = rows.clone();
    for new in products {
        if wider.len() < 2 * rows.len() + 20 {
            wider.extend(closed(new));
        }
    }
    wider
}

fn dense(variables: &Set<usize>, degree: u32) -> Option<Set<Monomial>> {
    (0..degree.min(MAX_DEGREE)).try_fold(Set::from_iter([Monomial::ONE]), |lower: Set<Monomial>, _| {
        let higher =
            lower.iter().flat_map(|it| variables.iter().map(|variable| it.times(Monomial::of(*variable))));
        Some(lower.iter().copied().chain(higher).collect::<Set<_>>()).filter(|all| all.len() <= MAX_DENSE)
    })
}

/// With what may bound a product of unknowns that has an infinitesimal coefficient: their squares, and the
/// limited monomials of the facts.
fn squared(rows: &Set<Monomial>, problem: &Problem) -> Set<Monomial> {
    let stated = || problem.facts.iter().flat_map(|fact| fact.polynomial.monomials());
    let mut bounds = Vec::new();
    for monomial in stated() {
        let unknown = monomial.part(|variable| problem.size(Monomial::of(variable)) == Size::Unknown);
        let coefficient = monomial.over(unknown).filter(|it| problem.size(*it) == Size::Infinitesimal);
        let Some(coefficient) = coefficient.filter(|_| unknown != Monomial::ONE) else { continue };
        let variables = unknown.powers().filter(|_| unknown.degree() <= 2).map(|power| Monomial::of(power.0));
        let limited = stated().filter(|it| problem.size(*it) == Size::Limited);
        bounds.extend(variables.map(|it| it.times(it)).chain(limited).map(|it| it.times(coefficient)));
    }
    closed(rows.iter().copied().chain(bounds.into_iter().filter(|it| it.degree() <= MAX_DEGREE)))
}

/// Which monomials a search may use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Those of the problem.
    Own,
    /// Ever more beyond those.
    Wider,
}

/// Facts that follow from the problem's, and are linearly contradictory.
pub(super) fn contradiction(
    problem: &Problem,
    depth: Depth,
    budget: &Budget,
) -> Result<Option<Vec<Rc<Fact>>>, Exhausted> {
    let own = closed(problem.facts.iter().flat_map(|fact| fact.polynomial.monomials()));
    let variables: Set<usize> = problem.facts.iter().flat_map(|fact| fact.polynomial.variables()).collect();
    let degree = own.iter().map(|monomial| monomial.degree()).max().unwrap_or(0);
    let near = [squared(&own, problem)];
    let sparse = std::iter::successors(Some(own.clone()), |rows| Some(widened(rows, &problem.facts)))
        .take(1 + WIDENINGS);
    let full = (degree..degree + 3).filter(|_| degree > 1).filter_map(|degree| dense(&variables, degree));
    let margins = MARGINS.map(|times| problem.margins(times)).into_iter().filter(|facts| !facts.is_empty());
    let margins = Vec::from_iter([Vec::new()].into_iter().chain(margins));
    let (all, mut tried): (Box<dyn Iterator<Item = _>>, _) = match depth {
        Depth::Own => (Box::new([own].into_iter().chain(near)), Vec::new()),
        Depth::Wider => (Box::new(sparse.chain(full)), near.to_vec()),
    };
    for rows in all.filter(|rows| rows.len() <= MAX_MONOMIALS) {
        if tried.iter().any(|earlier: &Set<Monomial>| rows.is_subset(earlier)) {
            continue;
        }
        for margins in margins.iter().take(if tried.len() < 2 { usize::MAX } else { 2 }) {
            let search = Search::new(problem, margins, &rows, budget)?;
            for least in [Sign::Positive, Sign::Considerable, Sign::Unlimited] {
                if let Some(facts) = search.solve(least)? {
                    return Ok(Some(facts));
                }
            }
        }
        tried.push(rows);
    }
    Ok(None)
}

impl<'a> Search<'a> {
    fn new(
        problem: &'a Problem,
        margins: &[Rc<Fact>],
        rows: &'a Set<Monomial>,
        budget: &'a Budget,
    ) -> Result<Self, Exhausted> {
        let (mut signs, mut factors, mut cores) = (Map::default(), Vec::new(), vec![Fact::one()]);
        for fact in &problem.facts {
            match (fact.polynomial.terms(), fact.sign) {
                (_, Sign::Zero) => cores.push(fact.clone()),
                ([(only, weight)], _) if only.degree() == 1 && weight.abs() == Rational::ONE => {
                    signs.entry(only.powers().map(|power| power.0).sum()).or_insert(fact.clone());
                }
                _ => factors.push(fact.clone()),
            }
        }
        let (stated, fits) = (factors.len(), |a: &Fact, b: &Fact| {
            a.polynomial.monomials().all(|x| b.polynomial.monomials().all(|y| rows.contains(&x.times(y))))
        });
        factors.extend(margins.iter().cloned());
        cores.extend(factors.iter().cloned());
        let simple = cores.len();
        for (i, a) in factors.iter().enumerate() {
            budget.spend(2 * stated as u64)?;
            for (j, b) in factors[..stated].iter().enumerate().take(i + 1).filter(|it| fits(a, it.1)) {
                let Some(pair) = a.times(b) else { continue };
                let third =
                    factors[..=j].iter().filter(|c| stated <= FEW_FACTS && i < stated && fits(&pair, c));
                cores.extend(third.filter_map(|c| pair.times(c)).chain([pair.clone()]));
            }
        }
        let rounded = |fact: Rc<Fact>| {
            let terms =
                fact.polynomial.terms().iter().map(|it| (it.0, it.1.to_big().to_f64().value())).collect();
            (fact, terms)
        };
        let cores = cores.into_iter().map(rounded).collect();
        let mut search =
            Search { problem, rows, budget, signs, cores, products: Vec::new(), blocks: Vec::new() };
        search.list(simple)?;
        Ok(search)
    }

    /// The direction and the sign of a monomial, if the facts on its variables give them.
    fn sign_of(&self, monomial: Monomial) -> Option<(i64, Sign)> {
        monomial.powers().try_fold((1, Sign::Considerable), |(direction, sign), (variable, exponent)| {
            let Some(fact) = self.signs.get(&variable) else {
                return (exponent % 2 == 0).then_some((direction, Sign::NotNegative));
            };
            Some((
                direction * (fact.polynomial.terms()[0].1.sign() as i64).pow(exponent),
                sign.times(fact.sign),
            ))
        })
    }

    /// Lists the products. The first cores, which are simple, may be multiplied by squares.
    fn list(&mut self, simple: usize) -> Result<(), Exhausted> {
        let signed = Vec::from_iter(self.rows.iter().filter_map(|it| Some((*it, self.sign_of(*it)?))));
        for (core, (fact, terms)) in self.cores.iter().enumerate() {
            self.budget.spend((10 * terms.len() + signed.len() / 2) as u64)?;
            let fits =
                |shift: Monomial| terms.iter().rev().all(|term| self.rows.contains(&term.0.times(shift)));
            if fact.sign == Sign::Zero {
                let sides =
                    |&shift| [1, -1].map(|direction| Product { core, shift, direction, sign: Sign::Zero });
                self.products.extend(self.rows.iter().filter(|shift| fits(**shift)).flat_map(sides));
                continue;
            }
            for &(shift, (direction, sign)) in signed.iter().filter(|it| fits(it.0)) {
                let product = Product { core, shift, direction, sign: sign.times(fact.sign) };
                self.products.push(product);
                if core < simple && shift.powers().all(|it| it.1 == 1) && (core == 0 || shift.degree() <= 1) {
                    let is_root = |it: &Monomial| {
                        self.rows.contains(&it.times(*it)) && fits(shift.times(it.times(*it)))
                    };
                    self.budget.spend(self.rows.len() as u64 / 4)?;
                    self.blocks.push(Block(product, self.rows.iter().copied().filter(is_root).collect()));
                }
            }
        }
        self.blocks.retain(|block| block.1.len() > 1);
        Ok(())
    }

    fn entries(&self, product: Product, extra: Monomial) -> impl Iterator<Item = (Monomial, f64)> {
        let shift = product.shift.times(extra);
        self.cores[product.core].1.iter().map(move |it| (it.0.times(shift), it.1 * product.direction as f64))
    }

    /// Leaves out what has a monomial that nothing could cancel.
    fn pruned(
        &self,
        is_negligible: &dyn Fn(Monomial) -> bool,
    ) -> Result<(Vec<Product>, Vec<Block>), Exhausted> {
        let mut products = self.products.clone();
        let mut blocks = Vec::from_iter(self.blocks.iter().map(|block| Block(block.0, block.1.clone())));
        loop {
            let size = |products: &[_], blocks: &[Block]| {
                products.len() + blocks.iter().map(|it| it.1.len()).sum::<usize>()
            };
            let (before, mut sides) = (size(&products, &blocks), Map::<Monomial, u8>::default());
            self.budget.spend(3 * before as u64 + 1)?;
            for (monomial, weight) in products.iter().flat_map(|it| self.entries(*it, Monomial::ONE)) {
                *sides.entry(monomial).or_default() |= 1 << u8::from(weight < 0.0);
            }
            for Block(product, roots) in &blocks {
                let mixed = roots
                    .iter()
                    .enumerate()
                    .flat_map(|(index, a)| roots[..index].iter().map(|b| a.times(*b)));
                sides.extend(mixed.flat_map(|it| self.entries(*product, it)).map(|entry| (entry.0, 3)));
            }
            let cancels = |product, extra| {
                self.entries(product, extra).all(|it| sides.get(&it.0) == Some(&3) || is_negligible(it.0))
            };
            products.retain(|product| cancels(*product, Monomial::ONE));
            blocks
                .iter_mut()
                .for_each(|Block(product, roots)| roots.retain(|it| cancels(*product, it.times(*it))));
            blocks.retain(|block| block.1.len() > 1);
            if size(&products, &blocks) == before {
                return Ok((products, blocks));
            }
        }
    }

    /// A sum in which some product has the `least` sign, and whose monomials are 0 or negligible beside it.
    fn solve(&self, least: Sign) -> Result<Option<Vec<Rc<Fact>>>, Exhausted> {
        let negligible: Set<Monomial> = (self.rows.iter().copied())
            .filter(|it| match self.problem.size(*it) {
                Size::Infinitesimal => least >= Sign::Considerable,
                size => size == Size::Limited && least == Sign::Unlimited,
            })
            .collect();
        if least > Sign::Positive && (negligible.is_empty() || self.products.iter().all(|it| it.sign < least))
        {
            return Ok(None);
        }
        let (products, blocks) = self.pruned(&|monomial| negligible.contains(&monomial))?;
        if products.iter().all(|product| product.sign < least) {
            return Ok(None);
        }
        let mixed = |Block(product, roots): &Block| {
            Vec::from_iter(
                roots.iter().flat_map(|a| roots.iter().flat_map(|b| self.entries(*product, a.times(*b)))),
            )
        };
        let entries = products
            .iter()
            .flat_map(|it| self.entries(*it, Monomial::ONE))
            .chain(blocks.iter().flat_map(mixed));
        let rows: Set<Monomial> =
            entries.map(|entry| entry.0).filter(|it| !negligible.contains(it)).collect();
        let placed = |(monomial, weight)| Some((1 + rows.get_index_of(&monomial)?, weight));
        let (mut cone, mut columns) = (Cone::new(1 + rows.len()), Vec::new());
        for product in products {
            let counted = (product.sign >= least).then_some((0, 1.0));
            cone.add(self.entries(product, Monomial::ONE).filter_map(placed).chain(counted).collect());
            columns.push((product, None));
        }
        let mut distances = vec![f64::INFINITY; 3];
        for _ in 0..ROUNDS_OF_SQUARES {
            if let Some(support) = cone.approach(self.budget)? {
                let facts =
                    support.into_iter().map(|index| self.fact(columns[index].0, columns[index].1.clone()));
                return facts
                    .collect::<Option<_>>()
                    .map_or(Ok(None), |facts| self.weighed(facts, least, &negligible));
            }
            distances.push(cone.distance());
            if blocks.is_empty() || cone.distance() > 0.97 * distances[distances.len() - 3] {
                break;
            }
            for Block(product, roots) in &blocks {
                self.budget.spend(3 * roots.len().pow(2) as u64)?;
                let gain = |extra| {
                    self.entries(*product, extra)
                        .filter_map(placed)
                        .map(|it| it.1 * cone.residual[it.0])
                        .sum()
                };
                let form =
                    Vec::from_iter(roots.iter().map(|a| roots.iter().map(|b| gain(a.times(*b))).collect()));
                for weights in ascents(&form) {
                    let root: Polynomial =
                        roots.iter().copied().zip(weights.into_iter().map(Rational::from)).collect();
                    let Some(square) = root.times(&root) else { continue };
                    let mut column = Map::<usize, f64>::default();
                    for (extra, by) in square.terms() {
                        let by = by.to_i64().unwrap_or(0) as f64;
                        self.entries(*product, *extra)
                            .filter_map(placed)
                            .for_each(|it| *column.entry(it.0).or_default() += by * it.1);
                    }
                    cone.add(column.into_iter().collect());
                    columns.push((*product, Some(root)));
                }
            }
        }
        Ok(None)
    }

    fn fact(
        &self,
        Product { core, shift, direction, sign }: Product,
        root: Option<Polynomial>,
    ) -> Option<Rc<Fact>> {
        let core = &self.cores[core].0;
        if sign == Sign::Zero {
            return core.multiple(Polynomial::from(shift).scaled(&direction.into()));
        }
        let factors = shift.powers().flat_map(|(variable, exponent)| match self.signs.get(&variable) {
            Some(fact) => vec![Some(fact.clone()); exponent as usize],
            None => vec![Fact::square(Monomial::of(variable).into()); exponent as usize / 2],
        });
        factors
            .chain(root.map(Fact::square))
            .try_fold(core.clone(), |product, factor| product.times(&factor?))
    }

    /// The facts that have a part in the exact sum. One of them takes on what is negligible.
    fn weighed(
        &self,
        facts: Vec<Rc<Fact>>,
        least: Sign,
        negligible: &Set<Monomial>,
    ) -> Result<Option<Vec<Rc<Fact>>>, Exhausted> {
        let mut dependencies = Dependencies::new();
        for fact in &facts {
            let terms = fact.polynomial.terms().iter().filter(|term| !negligible.contains(&term.0));
            let counted = (fact.sign >= least).then_some((None, Rational::ONE));
            dependencies.add(
                terms.map(|term| (Some(term.0), term.1.clone())).chain(counted).collect(),
                self.budget,
            )?;
        }
        let weights =
            dependencies.add(Sparse::from_iter([(None, (-1).into())]), self.budget)?.unwrap_or_default();
        let used =
            Vec::from_iter(weights.iter().filter_map(|(index, weight)| Some((facts.get(*index)?, weight))));
        let lead = used.iter().find(|it| it.0.sign >= least);
        let Some((lead, weight)) =
            lead.filter(|_| used.iter().all(|it| it.1.sign().is_gt() || it.0.sign == Sign::Zero))
        else {
            return Ok(None);
        };
        let sum = used.iter().fold(Polynomial::default(), |sum, it| sum.plus(&it.0.polynomial.scaled(it.1)));
        let margin = (!sum.is_zero()).then(|| lead.dominating(sum.scaled(&(&Rational::from(-1) / weight))));
        Ok(Some(used.iter().map(|it| it.0.clone()).chain(margin).collect()))
    }
}

/// Vectors of small integers on which a symmetric matrix is positive, near its highest eigenvector.
fn ascents(form: &[Vec<f64>]) -> Set<Vec<i64>> {
    let size = |matrix: &[Vec<f64>]| matrix.iter().flatten().map(|entry| entry * entry).sum::<f64>().sqrt();
    let (scale, dot) = (size(form), |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>());
    // Shifted until no eigenvalue is negative, and squared until the highest is all that is left.
    let mut power = form.to_vec();
    (0..form.len()).for_each(|index| power[index][index] += scale);
    for _ in 0..12 {
        let scale = size(&power).powi(2).max(f64::MIN_POSITIVE);
        power = power.iter().map(|a| power.iter().map(|b| dot(a, b) / scale).collect()).collect();
    }
    let highest = (0..form.len()).max_by(|a, b| power[*a][*a].total_cmp(&power[*b][*b])).unwrap_or(0);
    let rounded = |most: f64| {
        Vec::from_iter(power[highest].iter().map(|it| (most * it / power[highest][highest]).round()))
    };
    let gains = |vector: &Vec<f64>| {
        form.iter().zip(vector).map(|(row, own)| own * dot(row, vector)).sum::<f64>()
            > 1e-9 * scale * dot(vector, vector)
    };
    ROUNDINGS
        .into_iter()
        .map(rounded)
        .filter(gains)
        .take(3)
        .map(|it| it.into_iter().map(|own| own as i64).collect())
        .collect()
}
