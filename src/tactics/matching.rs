//! First-order matching, up to the names of bound variables.

use std::mem::discriminant;

use crate::collections::{Map, Set};
use crate::kernel::{Op, Symbol, Term};
use crate::logic::expansion;

/// Values for some of a pattern's variables.
#[derive(Clone, Default)]
pub(super) struct Match {
    values: Map<Symbol, Option<Term>>,
}

impl Match {
    pub(super) fn new(variables: &[Symbol]) -> Match {
        Match { values: variables.iter().map(|variable| (*variable, None)).collect() }
    }

    /// The terms with values for those that are variables, or a variable that has none.
    pub(super) fn filled(&self, terms: &[Term]) -> Result<Vec<Term>, Symbol> {
        let fill = |term: &Term| match term.op() {
            Op::Apply(symbol) if let Some(value) = self.values.get(symbol) => value.ok_or(*symbol),
            _ => Ok(*term),
        };
        terms.iter().map(fill).collect()
    }

    /// This match with the values that make the pattern the closed term.
    pub(super) fn extended(&self, pattern: Term, term: Term) -> Option<Match> {
        let mut extended = self.clone();
        extended.agree(pattern, term, &mut Set::default()).then_some(extended)
    }

    /// [`Match::extended`], opening outer definitions on either side as far as needed.
    pub(super) fn extended_loosely(&self, pattern: Term, term: Term) -> Option<Match> {
        let forms = |formula| std::iter::successors(Some(formula), |formula| expansion(*formula));
        forms(pattern).find_map(|pattern| forms(term).find_map(|term| self.extended(pattern, term)))
    }

    fn agree(&mut self, pattern: Term, term: Term, seen: &mut Set<(Term, Term)>) -> bool {
        if let Op::Apply(symbol) = pattern.op()
            && let Some(value) = self.values.get_mut(symbol)
        {
            return term.is_closed()
                && term.sort().fits(symbol.result())
                && *value.get_or_insert(term) == term;
        }
        let same_head = match (pattern.op().binder(), term.op().binder()) {
            (Some(a), Some(b)) => a.sort == b.sort && discriminant(pattern.op()) == discriminant(term.op()),
            _ => pattern.op() == term.op(),
        };
        let mut parts = pattern.args().iter().zip(term.args());
        // One disagreement ends the match, so a pair that was seen before has agreed.
        !seen.insert((pattern, term))
            || same_head
                && pattern.args().len() == term.args().len()
                && parts.all(|(pattern, term)| self.agree(*pattern, *term, seen))
    }
}
