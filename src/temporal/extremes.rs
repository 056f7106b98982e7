//! Where some position has a property, a first one has it, and before a bound a last one.
//!
//! The first position at which `always p` fails is induction over the run in another guise.

use super::laws::{Law, Laws, argument, witness};
use crate::budget::Exhausted;
use crate::collections::Set;
use crate::kernel::{Literal, Op, Term};
use crate::solver::theory::{Lit, Owner, Round, Snapshot};

/// These positions are guesses, so they count as a generation.
const AGE: u32 = 1;

/// The literals for which the laws have been cited.
#[derive(Default)]
pub struct Extremes(Set<Lit>);

impl Extremes {
    /// Takes the formulas up to the generation `oldest`.
    pub fn extend(
        &mut self,
        oldest: u32,
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
    ) -> Result<(), Exhausted> {
        for &lit in &snapshot.relevant.lits {
            let (literal, own) = (snapshot.engine.literal(lit), snapshot.engine.generation_of_literal(lit));
            if matches!((!literal).universal_binders()[..], [k] if k.is_position())
                && own <= oldest
                && !self.0.contains(&lit)
                && round.admits(own + AGE)
            {
                self.0.insert(lit);
                let Some((property, found, ends)) = example(literal) else { continue };
                laws.cite((Law::Least, property), &[found], Owner::Literal(lit), own + AGE, round);
                for end in ends {
                    laws.cite(
                        (Law::Greatest, property),
                        &[found, end],
                        Owner::Literal(lit),
                        own + AGE,
                        round,
                    );
                }
            }
        }
        Ok(())
    }
}

/// What an existential literal says of a position, its witness, and the bounds that this lies below.
fn example(literal: Literal) -> Option<(Term, Term, Vec<Term>)> {
    let (found, _) = witness(literal.atom()).ok()?;
    let body = literal.atom().instance(&[argument()]).ok()?;
    let end = |bound: &Term| match (bound.op(), bound.args()) {
        (Op::Less, &[position, end]) if position == argument() => Some(end),
        _ => None,
    };
    let guards = body.args().first().map_or(&[][..], |guard| guard.args());
    Some((
        Literal::from(body).valued(literal.is_positive()).formula(),
        found,
        guards.iter().filter_map(end).collect(),
    ))
}
