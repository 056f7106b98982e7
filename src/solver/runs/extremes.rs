//! Where some position has a property, a first one has it, and before a bound a last one.
//!
//! The first position at which `always p` fails is induction over the run in another guise.

use super::law::{argument, witness};
use super::laws::{GREATEST, LEAST};
use crate::collections::Set;
use crate::kernel::{Op, Result, Term, Theorem};
use crate::solver::Lemmas;
use crate::solver::ground::{Lit, Owner};
use crate::solver::rounds::Round;
use crate::solver::snapshot::Snapshot;

/// These positions are guesses, so they count as a generation.
const AGE: u32 = 1;

pub struct Extremes<'a> {
    lemmas: &'a dyn Lemmas,
    done: Set<Lit>,
}

impl<'a> Extremes<'a> {
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        Self { lemmas, done: Set::default() }
    }

    /// Takes the formulas up to the generation `oldest`.
    pub fn extend(&mut self, oldest: u32, snapshot: &Snapshot, round: &mut Round) {
        for &lit in &snapshot.relevant.lits {
            let (literal, generation) =
                (snapshot.engine.literal(lit), snapshot.engine.generation_of_literal(lit) + AGE);
            let is_about_a_position = matches!((!literal).universal_binders()[..], [k] if k.is_position());
            if is_about_a_position
                && generation - AGE <= oldest
                && !self.done.contains(&lit)
                && round.admits(generation)
            {
                self.done.insert(lit);
                let laws = self.extremes(literal.atom(), literal.is_positive());
                round.add(laws.into_iter().flatten(), Owner::Literal(lit), generation);
            }
        }
    }

    /// The laws for the positions at which the quantifier's body has this value. None if it is external.
    fn extremes(&self, quantifier: Term, value: bool) -> Result<Vec<Theorem>> {
        let (found, _) = witness(quantifier)?;
        let body = quantifier.instance(&[argument()])?;
        let property = if value { body } else { !body };
        let mut laws = vec![LEAST.at(self.lemmas, &[property, found])?];
        for bound in body.args().first().map_or(&[][..], |guard| guard.args()) {
            if let (Op::Less, &[position, end]) = (bound.op(), bound.args())
                && position == argument()
            {
                laws.push(GREATEST.at(self.lemmas, &[property, found, end])?);
            }
        }
        Ok(laws)
    }
}
