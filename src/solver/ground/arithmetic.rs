//! Comparisons as bounds on the unknowns of the simplex. Each monomial is one unknown.

use super::sat::{Explanation, Lit};
use super::simplex::{Bound, Form, Level, Premise, Side, Simplex, Unknown};
use crate::collections::Map;
use crate::kernel::{Inequality, Op, Polynomial, Rational, Term};
use rustc_hash::FxHashMap;

/// Linear arithmetic: the simplex, and what its unknowns and bounds stand for.
#[derive(Default)]
pub struct Arithmetic {
    pub simplex: Simplex,
    pub monomials: Map<Term, Unknown>,
    forms: FxHashMap<Form, Unknown>,
    /// The two bounds of each atom: for either truth value, or the two halves of an equation.
    pub atoms: Vec<[Bound; 2]>,
    atoms_on: Vec<Vec<u32>>,
    /// Pairs of an inequality that holds and one that it excludes.
    pub excluded: Vec<(Premise, Premise)>,
}

impl Arithmetic {
    fn new_unknown(&mut self, definition: Form) -> Unknown {
        self.atoms_on.push(Vec::new());
        self.simplex.add(definition)
    }

    /// Says whether the monomial is new.
    pub fn add_monomial(&mut self, monomial: Term) -> bool {
        let new = !self.monomials.contains_key(&monomial);
        if new {
            let unknown = self.new_unknown(Form::new());
            self.monomials.insert(monomial, unknown);
        }
        new
    }

    /// Adds a comparison or an equation over known monomials. If they cancel, the error lists
    /// its halves that are false.
    pub fn add_atom(&mut self, atom: Term, lit: Lit) -> Result<u32, Vec<Premise>> {
        let forward = Premise { lit, reversed: false };
        let halves = match atom.op() {
            Op::Equal => [(&Op::AtMost, forward), (&Op::AtLeast, Premise { lit, reversed: true })],
            op => [(op, forward), (op, Premise { lit: !lit, reversed: false })],
        };
        let halves = halves.map(|(op, premise)| {
            let inequality = Inequality::of(op, atom.args()[0], atom.args()[1], premise.lit == lit);
            (inequality.expect("the atom is a comparison"), premise)
        });
        let Some((_, leading)) = halves[0].0.sum.monomials.first() else {
            let is_false = |(inequality, _): &&(Inequality, Premise)| inequality.sum.constant.sign().is_lt();
            return Err(halves.iter().filter(is_false).map(|half| half.1).collect());
        };
        let positive = &halves[usize::from(leading.sign().is_lt())].0;
        let unknown = self.unknown_for(&positive.sum);
        let bounds = halves.map(|(Inequality { sum, strict }, premise)| {
            let delta = Rational::from(i64::from(strict));
            match sum.monomials[0].1.sign().is_gt() {
                true => Bound {
                    unknown,
                    side: Side::Lower,
                    limit: Level { real: -&sum.constant, delta },
                    premise,
                },
                false => Bound {
                    unknown,
                    side: Side::Upper,
                    limit: Level { real: sum.constant, delta: -&delta },
                    premise,
                },
            }
        });
        let index = self.atoms.len() as u32;
        self.atoms_on[unknown as usize].push(index);
        for bound in &bounds {
            let opposite = self.simplex.bound(unknown, bound.side.opposite());
            if let Some(known) = opposite.filter(|known| known.side.excludes(&known.limit, &bound.limit)) {
                self.excluded.push((known.premise, bound.premise));
            }
        }
        self.atoms.push(bounds);
        Ok(index)
    }

    fn unknown_for(&mut self, sum: &Polynomial) -> Unknown {
        let form: Form = sum
            .monomials
            .iter()
            .map(|(monomial, weight)| (self.monomials[monomial], weight.clone()))
            .collect();
        if let [(only, _)] = form[..] {
            return only;
        }
        self.forms.get(&form).copied().unwrap_or_else(|| {
            let unknown = self.new_unknown(form.clone());
            self.forms.insert(form, unknown);
            unknown
        })
    }

    /// Asserts the bounds of an atom that the literal stands for.
    pub fn assert(&mut self, atom: u32, lit: Lit) -> Result<(), Explanation> {
        for bound in self.atoms[atom as usize].iter().filter(|bound| bound.premise.lit == lit) {
            if !self.simplex.assert(bound)? {
                continue;
            }
            let neighbours = &self.atoms_on[bound.unknown as usize];
            if neighbours.len() > super::MAX_PROPAGATED {
                continue;
            }
            self.simplex.steps += neighbours.len() as u64 / 2;
            for other in neighbours.iter().flat_map(|index| &self.atoms[*index as usize]) {
                if other.side != bound.side && bound.side.excludes(&bound.limit, &other.limit) {
                    self.excluded.push((bound.premise, other.premise));
                }
            }
        }
        Ok(())
    }

    /// The value of a polynomial in a solution, if all its monomials are known.
    pub fn value(&self, polynomial: &Polynomial, solution: &[Rational]) -> Option<Rational> {
        polynomial.monomials.iter().try_fold(polynomial.constant.clone(), |sum, (monomial, weight)| {
            Some(&sum + &(weight * solution.get(*self.monomials.get(monomial)? as usize)?))
        })
    }
}

/// A plain term with this normal form.
pub fn term_of(polynomial: &Polynomial) -> Term {
    let scaled = |(monomial, weight): &(Term, Rational)| Term::product([weight.clone().into(), *monomial]);
    Term::total(polynomial.monomials.iter().map(scaled).chain([polynomial.constant.clone().into()]))
}
