//! Names the positions at which phases begin and end, for a formula that denies that they meet.

use super::laws::{Law, Laws, argument};
use super::points::{Mark, shifted};
use super::universal::{Phase, Target};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Notation, Op, Rational, Term};
use crate::solver::theory::{Lit, Owner, Round, Snapshot};

/// A model may do without the position from which an end was sought. So many are tried.
const MAX_FAILURES: usize = 3;

/// The instances that were made for the phases of interval formulas.
#[derive(Default)]
pub struct Phases {
    /// The phases at whose ends the state has been read.
    read: Set<Lit>,
    /// The values at which the law of change was cited.
    changes: Set<[Term; 3]>,
    /// For a failure of a first, or a last, phase: the positions from which that phase's end was sought.
    failures: Map<(Term, bool), Vec<Term>>,
}

fn truth(predicate: Term, position: Term, snapshot: &Snapshot) -> Option<bool> {
    snapshot.value(predicate.replace(&[(argument(), position)]).ok()?)?.truth()
}

impl Phases {
    /// Adds what the ends of the targets' phases need.
    pub fn extend(
        &mut self,
        mut targets: Vec<(Lit, &Target)>,
        marks: &[(Rational, Vec<Mark>)],
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
    ) {
        targets.retain(|(_, target)| target.phases.len() > 1);
        if targets.is_empty() {
            return;
        }
        self.read_ends(snapshot, round);
        if !round.is_empty() {
            return;
        }
        let read: Vec<Mark> =
            marks.iter().flat_map(|(_, marks)| marks).filter(|mark| mark.is_read).copied().collect();
        for (lit, target) in targets {
            for phase in &target.phases {
                self.find_changes(Literal::from(phase.predicate).atom(), &read, laws, snapshot, round);
                if let Some(bounds) = target.bounds().filter(|_| phase.is_first || phase.is_last)
                    && let Some((law, values)) = self.find_end(phase, bounds, &read, snapshot)
                {
                    laws.cite(law, &values, Owner::Literal(lit), 1, round);
                }
            }
        }
    }

    /// Reads the state at both ends of each phase that the problem itself has.
    fn read_ends(&mut self, snapshot: &Snapshot, round: &mut Round) {
        for &lit in
            snapshot.relevant.lits.iter().filter(|lit| snapshot.engine.generation_of_literal(**lit) == 0)
        {
            let literal = snapshot.engine.literal(lit);
            if let (Op::Notation(Notation::Phase), &[phase, from, to]) =
                (literal.atom().op(), literal.atom().args())
                && literal.is_positive()
                && self.read.insert(lit)
            {
                let throughout = Literal::from(phase.args()[1].args()[0]);
                [from, shifted(to, -1)].into_iter().for_each(|end| round.instantiate(throughout, &[end], 0));
            }
        }
    }

    /// Asks for the step in which `p` changes, where the model has it change between positions of the problem.
    fn find_changes(
        &mut self,
        p: Term,
        read: &[Mark],
        laws: &mut Laws,
        snapshot: &Snapshot,
        round: &mut Round,
    ) {
        let own = read.iter().filter(|mark| mark.generation == 0);
        let known: Vec<_> =
            own.filter_map(|mark| Some((truth(p, mark.term, snapshot)?, mark.term))).collect();
        for (&(before, a), &(after, b)) in known.iter().zip(known.iter().skip(1)) {
            let values = [if before { p } else { !p }, a, b];
            if before != after && (b - a).polynomial().as_constant().is_none() && self.changes.insert(values)
            {
                laws.cite((Law::Change, values[0]), &[a, b], Owner::Root, 1, round);
            }
        }
    }

    /// Where the first or last phase of a chop cannot fill the interval, the law that says how far it goes.
    fn find_end(
        &mut self,
        phase: &Phase,
        [from, to]: [Term; 2],
        read: &[Mark],
        snapshot: &Snapshot,
    ) -> Option<((Law, Term), Vec<Term>)> {
        let failure = Term::all([from.at_most(argument()), argument().less(to), !phase.predicate]);
        let fails = |position: &Term| truth(failure, *position, snapshot) == Some(true);
        let known = self.failures.entry((failure, phase.is_first)).or_default();
        if known.len() >= MAX_FAILURES || known.iter().any(fails) {
            return None;
        }
        let position = read.iter().filter(|mark| mark.generation <= 1).map(|mark| mark.term).find(fails)?;
        known.push(position);
        Some(match phase.is_first {
            true => ((Law::Least, failure), vec![position]),
            false => ((Law::Greatest, !phase.predicate), vec![position, to]),
        })
    }
}
