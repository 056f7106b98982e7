//! Finds facts that saturation lacks: it tries likely ones, and keeps those that it cannot do without.

use super::facts::Property;
use super::graph::operands;
use super::laws::clauses;
use super::rules::Theory;
use super::search::{Ending, Search};
use crate::budget::Budget;
use crate::collections::Set;
use crate::kernel::{Literal, Op, Term};

/// The steps of one trial.
const TRIAL_STEPS: u64 = 200_000;
const MAX_CANDIDATES: usize = 24;

/// A goal that cannot be split, with all that may be assumed.
#[derive(Clone, Debug)]
pub struct Gap {
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

impl Gap {
    /// Further hypotheses, not contradictory as far as saturation can tell, with which it succeeds.
    pub(super) fn missing(&self, theory: &Theory, budget: &Budget) -> Vec<Term> {
        let suffices = |extra: &[Term]| {
            budget.within(TRIAL_STEPS, |budget| {
                matches!(self.trial(theory, extra, budget).0, Some(Ending::Reached(_)))
            })
        };
        for mut facts in budget.within(TRIAL_STEPS, |budget| self.candidates(theory, budget)) {
            if !facts.is_empty() && suffices(&facts) {
                for index in (0..facts.len()).rev() {
                    if suffices(&[&facts[..index], &facts[index + 1..]].concat()) {
                        facts.remove(index);
                    }
                }
                return facts;
            }
        }
        Vec::new()
    }

    fn trial<'a>(
        &self,
        theory: &'a Theory,
        extra: &[Term],
        budget: &'a Budget,
    ) -> (Option<Ending>, Search<'a>) {
        let mut search = Search::new(theory, budget);
        self.hypotheses.iter().chain(extra).for_each(|hypothesis| search.assume(*hypothesis));
        (search.run(self.conclusion.into()).ok(), search)
    }

    /// Sets of facts to try, the most modest first. In each the weaker facts come first.
    fn candidates(&self, theory: &Theory, budget: &Budget) -> Vec<Vec<Term>> {
        let (_, search) = self.trial(theory, &[], budget);
        let mut parts = Set::from_iter([self.conclusion]);
        let mut next = 0;
        while let Some(&term) = parts.get_index(next) {
            next += 1;
            parts.extend(operands(term));
            parts.extend(
                search
                    .graph
                    .unions
                    .iter()
                    .filter(|union| union.left == term && is_unknown(term))
                    .map(|u| u.right),
            );
        }
        let mut unknowns: Vec<_> = parts.iter().copied().filter(|term| is_unknown(*term)).collect();
        unknowns.sort();
        let divisors: Vec<_> =
            parts.iter().filter(|term| *term.op() == Op::Divide).map(|term| term.args()[1]).collect();
        let is_open = |fact: &Term| {
            let stated = Property::stated_by(Literal::from(*fact));
            let is_settled = stated
                .is_some_and(|(x, property)| search.graph.has(x, property) || search.graph.has(x, !property));
            !is_settled && !is_asked(self.conclusion, *fact)
        };
        let each = |terms: &[Term], fact: fn(Term) -> Term| -> Vec<Term> {
            terms.iter().map(|term| fact(*term)).filter(is_open).take(MAX_CANDIDATES).collect()
        };
        let non_zero = each(&divisors, |divisor| !divisor.equals(0.into()));
        let limited = [non_zero.clone(), each(&unknowns, Term::limited)].concat();
        let noticeable = [limited.clone(), each(&divisors, |divisor| !divisor.infinitesimal())].concat();
        let conditions = search.waiting.iter().flat_map(|waiting| clauses(waiting.condition));
        let conditions = conditions.filter_map(|clause| (clause.len() == 1).then(|| clause[0]));
        let conditions = conditions.filter(|condition| search.graph.value(*condition).is_none());
        let mut sets = vec![non_zero, limited.clone(), noticeable.clone()];
        sets.push([noticeable, each(&unknowns, Term::standard)].concat());
        sets.push(each(&unknowns, |x| Term::from(0).at_most(x)));
        let conditions: Set<Term> =
            conditions.map(Literal::formula).filter(is_open).take(MAX_CANDIDATES).collect();
        let singles = conditions
            .iter()
            .copied()
            .chain(each(&unknowns, |x| !x.equals(0.into())))
            .chain(each(&unknowns, |x| !x.infinitesimal()));
        sets.extend(singles.map(|fact| [&limited[..], &[fact]].concat()));
        sets.push(conditions.into_iter().collect());
        sets.dedup();
        sets
    }
}

fn is_unknown(term: Term) -> bool {
    term.sort().is_numeric() && matches!(term.op(), Op::Apply(_) | Op::Select(..))
}

/// To say that the goal needs itself would not help.
fn is_asked(conclusion: Term, fact: Term) -> bool {
    conclusion == fact || matches!(conclusion.op(), Op::Notation(_)) && conclusion.args()[0] == fact
}
