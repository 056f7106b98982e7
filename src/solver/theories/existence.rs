//! Values that no term of the problem names: a bound on a function over a finite type, an unlimited
//! number of steps that takes no time, and the quotient of a product. The laws are in
//! `theories/laws/existence.ntasm`.

use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Literal, Op, Polynomial, Sort, Term, Theorem};
use crate::logic::subterms;
use crate::solver::theory::{Effort, Owner, Round, Snapshot, Theory};
use crate::solver::{Citation, Lemmas, parameter};
use std::sync::Arc;

/// A product has a case for each two remainders, so larger divisors are left alone.
const MAX_DIVISOR: i64 = 12;

/// Cites each law only where the problem has its shape.
pub struct Existence<'a> {
    lemmas: &'a dyn Lemmas,
    universals: Set<Literal>,
    cited: Set<Vec<Term>>,
}

impl Theory for Existence<'_> {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if effort == Effort::Algebra {
            round.attempt("products", |round| {
                snapshot.terms().for_each(|(_, term)| _ = self.remainders(term, snapshot, round));
                Ok(())
            })?;
        } else if effort == Effort::Enumeration {
            for universal in snapshot.relevant.lits.iter().map(|lit| snapshot.engine.literal(*lit)) {
                let is_about_numbers = universal
                    .universal_binders()
                    .first()
                    .is_some_and(|it| it.sort.is_numeric() && !it.is_position());
                if is_about_numbers && round.is_empty() && self.universals.insert(universal) {
                    round.attempt("quantifiers", |round| self.witnesses(universal.atom(), round, budget))?;
                }
            }
        }
        Ok(())
    }
}

impl<'a> Existence<'a> {
    /// The laws come from the lemmas.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self { lemmas, universals: Set::default(), cited: Set::default() }
    }

    fn cite(
        &mut self,
        name: &'static str,
        symbols: &[(&str, Term)],
        values: &[Term],
        round: &mut Round,
    ) -> Option<Term> {
        let is_new = self.cited.insert(symbols.iter().map(|it| it.1).chain(values.iter().copied()).collect());
        let law = is_new.then(|| Citation::new(self.lemmas, name, symbols).ok())??;
        round.cite(Arc::new(law), values, Owner::Root, 0)
    }

    /// Values at which a universal over numbers may fail.
    fn witnesses(&mut self, universal: Term, round: &mut Round, budget: &Budget) -> Result<(), Exhausted> {
        let open = Vec::from_iter(subterms([universal]).filter(|term| !term.is_closed()));
        let has = |op: Op| open.iter().any(|term| *term.op() == op);
        if has(Op::Limited) && has(Op::Infinitesimal) && subterms([universal]).any(|term| term == Term::dt())
        {
            self.cite("existence.instant", &[], &[], round);
        }
        open.iter().for_each(|term| _ = self.bound(*term, round));
        budget.spend(open.len() as u64)
    }

    /// For a number that depends on one variable, of a finite type.
    fn bound(&mut self, term: Term, round: &mut Round) -> Option<()> {
        let (Op::Apply(symbol), args) = (term.op(), term.args()) else { return None };
        let [variable] = args.iter().filter(|arg| !arg.is_closed()).collect::<Vec<_>>()[..] else {
            return None;
        };
        let fits = term.sort().is_numeric()
            && matches!((variable.op(), variable.sort()), (Op::Bound(..), Sort::Open(_)));
        let size = fits.then(|| Term::new(Op::Cardinality(variable.sort()), &[]).ok())??;
        let element =
            Term::of(Op::Element(variable.sort()), &[Term::of(Op::ToNat, &[parameter(Sort::Int).into()])]);
        let sequence =
            symbol.on(&Vec::from_iter(args.iter().map(|arg| if arg == variable { element } else { *arg })));
        self.cite("existence.bound", &[("g", sequence)], &[size], round)?;
        round.add(Theorem::meaning(size), Owner::Root, 0);
        Some(())
    }

    /// For the quotient of a sum with products by a small numeral: the case that the model is in.
    fn remainders(&mut self, term: Term, snapshot: &Snapshot, round: &mut Round) -> Option<()> {
        let (Op::Quotient, &[sum, divisor]) = (term.op(), term.args()) else { return None };
        let modulus =
            divisor.polynomial().as_constant().filter(|it| matches!(it.to_i64(), Some(2..=MAX_DIVISOR)))?;
        let mut products = Vec::from_iter(
            sum.polynomial().monomials.iter().map(|(monomial, _)| Polynomial::factors(monomial).to_vec()),
        );
        while let Some(mut factors) = products.pop() {
            let Some(last) = factors.pop().filter(|_| !factors.is_empty()) else { continue };
            let parts = [Term::product(factors.iter().copied()), last].map(|factor| {
                let value = snapshot.number(factor.polynomial()).filter(|it| it.is_integer())?;
                Some((
                    factor,
                    Term::new(Op::Quotient, &[factor, divisor]).ok()?,
                    Term::from(&value - &(modulus * &(&value / modulus).floor())),
                ))
            });
            if let [Some((a, p, r)), Some((b, q, s))] = parts {
                self.cite("existence.remainders", &[], &[a, b, divisor, p, q, r, s], round);
            }
            products.push(factors);
        }
        Some(())
    }
}
