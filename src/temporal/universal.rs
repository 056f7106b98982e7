//! A universal formula over positions, taken apart for the search of an instance.

use super::laws::argument;
use crate::kernel::{Literal, Op, Rational, Term};
use crate::logic::reachable;
use crate::solver::theory::{Part, Pattern, Syntax, is_comparison};

/// A comparison that turns at one value of a variable.
pub struct Turn {
    pub variable: usize,
    pub sides: [usize; 2],
    /// The variable's weight in the left side less the right one, 1 or -1.
    pub slope: Rational,
    pub others: u64,
}

/// A stretch of positions on which a predicate is said to hold.
pub struct Phase {
    /// A function of the position.
    pub predicate: Term,
    /// Whether its start, and its end, do not depend on the formula's variables.
    pub is_first: bool,
    pub is_last: bool,
}

/// A universal formula over positions, prepared for the search.
pub struct Target {
    pub universal: Literal,
    pub pattern: Pattern,
    pub turns: Vec<Turn>,
    pub phases: Vec<Phase>,
    /// Whether it quantifies over further positions inside.
    pub nests: bool,
}

impl Target {
    /// Prepares a formula that is universal in positions.
    pub fn new(universal: Literal) -> Target {
        let pattern = Pattern::new(universal);
        let mut turns = Vec::new();
        for part in pattern.parts.iter().filter(|part| is_comparison(part.term)) {
            let Syntax::Operator(sides) = &part.shape else { continue };
            let gap = (part.term.args()[0] - part.term.args()[1]).polynomial();
            let variable_of = |term: Term| pattern.variables.iter().position(|v| *term.op() == Op::Apply(*v));
            let is_guard =
                gap.constant.is_zero() && gap.monomials.iter().all(|(term, _)| variable_of(*term).is_some());
            if is_guard && gap.monomials.len() == 2 {
                continue;
            }
            for (monomial, slope) in gap.monomials.iter().filter(|(_, slope)| slope.abs() == Rational::ONE) {
                let Some(variable) = variable_of(*monomial) else { continue };
                let symbol = [pattern.variables[variable]];
                if gap.monomials.iter().all(|(other, _)| other == monomial || !other.mentions(&symbol)) {
                    let others = part.variables & !(1 << variable);
                    turns.push(Turn { variable, sides: [sides[0], sides[1]], slope: slope.clone(), others });
                }
            }
        }
        Target { phases: phases(&pattern), nests: nests(universal), universal, pattern, turns }
    }

    /// The interval that is chopped, if the formula denies a chop.
    pub fn bounds(&self) -> Option<[Term; 2]> {
        let guard = self.universal.atom().args()[0].args().first()?;
        let &[lower, upper] = guard.args() else { return None };
        let bounds = [*lower.args().first()?, *upper.args().last()?];
        (*upper.op() == Op::AtMost && bounds.iter().all(|bound| bound.is_closed())).then_some(bounds)
    }

    /// By which work on it is charged.
    pub fn size(&self) -> u64 {
        self.pattern.parts.len() as u64
    }
}

/// Whether the literal is about all positions, or all intervals, and quantifies over further ones inside.
pub fn nests(literal: Literal) -> bool {
    let binders = literal.universal_binders();
    let body = binders.iter().fold(literal.atom(), |formula, _| formula.args()[0]);
    matches!(binders.len(), 1 | 2)
        && binders.iter().all(|binder| binder.is_position())
        && contains(
            body,
            |part| matches!(part.op(), Op::Forall(binder) | Op::Exists(binder) if binder.is_position()),
        )
}

/// Whether a part of the formula is wanted, also in its definitions, but not in witnesses and counters.
pub fn contains(formula: Term, is_wanted: impl Fn(Term) -> bool) -> bool {
    let parts = |term: Term| {
        let (args, body) = match term.op() {
            Op::Witness | Op::Sum(_) => (&[][..], None),
            Op::Notation(_) => (&term.args()[..1], None),
            Op::Apply(symbol) => (term.args(), symbol.body()),
            _ => (term.args(), None),
        };
        args.iter().copied().chain(body)
    };
    reachable([formula], parts).any(is_wanted)
}

/// Each `{p}` and `[p]` inside whose `p` is internal.
fn phases(pattern: &Pattern) -> Vec<Phase> {
    let parts = &pattern.parts;
    let phase = |part: &Part| {
        let Syntax::Nested { variable, body } = part.shape else { return None };
        let Syntax::Operator(args) = &parts[body].shape else { return None };
        let (symbol, p) = (pattern.variables[variable], &parts[*args.get(1)?]);
        let is_phase = matches!(part.term.op(), Op::Forall(_)) && symbol.is_position();
        let (Syntax::Operator(bounds), true) = (&parts[args[0]].shape, is_phase) else { return None };
        let is_fixed =
            |index: usize| bounds.get(index).is_some_and(|bound| parts[*bound].variables == 1 << variable);
        let predicate = p.term.replace(&[(symbol.into(), argument())]).ok()?;
        (p.variables == 1 << variable && predicate.is_internal()).then(|| Phase {
            predicate,
            is_first: is_fixed(0),
            is_last: is_fixed(1),
        })
    };
    parts.iter().filter_map(phase).collect()
}
