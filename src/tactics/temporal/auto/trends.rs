//! Guesses what only rises or only falls along a run, and what pays for a count.

use super::sketch::{self, Demand, Sketch, indicator, sides, weighted};
use super::{by_law, guessing_budget};
use crate::collections::Set;
use crate::kernel::{Notation, Op, Result, Sort, Symbol, Term, Theorem};
use crate::logic::{Parts, conjuncts, expansion, meaning};
use crate::semantics::temporal::{everywhere, len, phase, throughout};
use crate::semantics::{Form, Place, at, between, end, has_next, here, in_run, next_state, start};
use crate::tactics::goal::Goal;
use crate::tactics::positions;
use crate::tactics::temporal::activity::failing_interval;
use crate::tactics::temporal::premises::{self, Range, each_state, each_step};
use crate::tactics::work::Work;
use crate::temporal::witness;

const MAX_TRENDS: usize = 4;

/// Adds that a part of the conclusion stays true or stays false, or that a number in it moves one way.
pub(super) fn with_trends(work: &mut Work, mut goal: Goal, sketch: &Sketch) -> Goal {
    let gaps = sketch.atoms[..sketch.own_atoms].iter().filter_map(|atom| sides(*atom)).map(|(a, b)| a - b);
    let parts =
        sketch.parts.iter().filter(|part| !positions::is_temporal(**part)).map(|part| indicator(*part));
    let mut seen = Set::default();
    let measures = parts.chain(gaps).filter(|measure| seen.insert(&measure.polynomial().monomials));
    let guesses = measures.flat_map(|measure| [measure, -measure]).collect();
    let rising = sketch::solver(&[&sketch.step]).sift(guesses, |_| Vec::new(), rises, &guessing_budget(work));
    for measure in rising.into_iter().take(MAX_TRENDS) {
        let known = monotone(work, measure).ok().and_then(|law| by_law(work, &goal, law, &[Range::Steps]));
        goal = known.unwrap_or(goal);
    }
    goal
}

fn rises(measure: Term) -> Term {
    measure.at_most(next_state(measure))
}

/// `sequences.descent` on the positions of a run: what rises in each step rises over any stretch.
fn monotone(work: &Work, measure: Term) -> Result<Theorem> {
    let ends = ["j", "k"].map(Symbol::position);
    let [from, to] = ends.map(Term::from);
    let inside = Term::all([Term::all([Term::from(0).at_most(from), from.at_most(to)]), in_run(to)]);
    let claim = Term::forall(&ends, inside.implies(at(measure, from).at_most(at(measure, to))));
    let descent = premises::law(work, "sequences.descent", &[("g", measure)], &failing_interval(claim)?)?;
    let (premise, (k, _)) = (each_step(rises(measure)), witness(premises::sides(&descent)[1])?);
    let hints = [descent, Theorem::instance(meaning(premise).into(), &[k])?];
    premises::routine(work, Term::of(Op::And, &[premise]).implies(claim), &hints)
}

/// For a conclusion `everywhere premises -> bound`, adds a bound that a potential shows: a number
/// in each state that pays for all that is counted from there on.
pub(super) fn with_potential(work: &mut Work, mut goal: Goal, sketch: &Sketch) -> Goal {
    let forms = std::iter::successors(Some(goal.conclusion), |term| expansion(*term)).filter_map(Form::of);
    let Some(form) = forms.take(2).find(|form| form.label == Notation::Everywhere && form.place.len() == 1)
    else {
        return goal;
    };
    let (mut premises, mut claim) = (Vec::new(), form.operands[0].at(&[start().into(), end().into()]));
    while let (Op::Implies, &[premise, rest]) = (claim.op(), claim.args()) {
        premises.extend(conjuncts(premise));
        claim = rest;
    }
    let inside = Term::all(premises.iter().filter_map(|premise| {
        let (_, form) = premises::form(*premise)
            .filter(|(_, form)| matches!(form.label, Notation::Phase | Notation::Throughout))?;
        Some(form.operands[0].at(&[here().into()])).filter(|p| p.is_internal() && !positions::ranges(*p))
    }));
    for bound in conjuncts(claim) {
        let is_limited = *bound.op() == Op::Limited;
        let usable = premises.iter().filter(|premise| is_limited || *premise.op() != Op::Limited);
        let allowances: Vec<Tally> = usable.flat_map(|premise| excesses(*premise)).collect();
        for excess in excesses(bound) {
            let bound = Bound { inside, excess, allowances: &allowances, is_limited };
            let ranges = [Range::Steps, Range::States, Range::States];
            let known = bound.law(work, sketch).and_then(|law| by_law(work, &goal, law, &ranges));
            goal = known.unwrap_or(goal);
        }
    }
    goal
}

/// A number on the current interval that is linear in its counts and its length.
#[derive(Clone, Copy)]
struct Tally {
    whole: Term,
    /// Its value on an empty interval.
    empty: Term,
    /// What the current position adds to it.
    each: Term,
}

impl Tally {
    fn of(whole: Term) -> Option<Tally> {
        let (mut pending, mut seen, mut counts) = (vec![whole], Set::default(), vec![(len(), 1.into())]);
        while let Some(term) = pending.pop() {
            match Form::of(term) {
                _ if !seen.insert(term) => {}
                Some(Form { label: Notation::Count, operands, .. }) => {
                    counts.push((term, indicator(operands[0].at(&[here().into()]))))
                }
                _ if term.op().binder().is_none() => pending.extend(term.args()),
                _ => return None,
            }
        }
        let empty =
            whole.replace(&Vec::from_iter(counts.iter().map(|(count, _)| (*count, 0.into())))).ok()?;
        let each = whole.replace(&counts).ok()? - empty;
        let is_local = !positions::ranges(each) && !each.mentions(&[start(), end()]);
        (is_local && whole.is_internal() && empty != whole).then_some(Tally { whole, empty, each })
    }
}

/// The numbers of which a formula says that they are at most 0, or limited.
fn excesses(formula: Term) -> Vec<Tally> {
    let margin = |gap: Term| gap + if gap.sort() == Sort::Real { Term::from(0) } else { 1.into() };
    let gaps = match (formula.op(), formula.args()) {
        (Op::Limited, &[number]) => vec![number],
        (Op::AtMost, &[a, b]) | (Op::AtLeast, &[b, a]) => vec![a - b],
        (Op::Less, &[a, b]) | (Op::Greater, &[b, a]) => vec![margin(a - b)],
        (Op::Equal, &[a, b]) if a.sort().is_numeric() => vec![a - b, b - a],
        _ => Vec::new(),
    };
    gaps.into_iter().filter_map(Tally::of).collect()
}

/// That the excess is at most 0, or else limited, on each phase of `inside` on which the allowances are so.
struct Bound<'a> {
    inside: Term,
    excess: Tally,
    allowances: &'a [Tally],
    is_limited: bool,
}

impl Bound<'_> {
    /// The instance of [`paid_for`]. The weights are those of the allowances, of a numeral that is
    /// granted to a limited excess, and of the measures in the potential.
    fn law(&self, work: &Work, sketch: &Sketch) -> Option<Theorem> {
        let (measures, zero) = (sketch.measures(), Term::from(0));
        let terms = |part: fn(&Tally) -> Term, room: Term, measure: fn(Term) -> Term| -> Vec<Term> {
            self.allowances
                .iter()
                .map(part)
                .chain([room])
                .chain(measures.iter().map(|it| measure(*it)))
                .collect()
        };
        let paying = |known: &[Term], more: Term, measure| Demand {
            known: [known, &[self.inside, more]].concat(),
            base: -self.excess.each,
            terms: terms(|tally| tally.each, zero, measure),
        };
        let (last, room) = (!has_next(here().into()), Term::from(i64::from(self.is_limited)));
        let demands = [
            paying(&sketch.step, next_state(self.inside), |measure| measure - next_state(measure)),
            paying(&sketch.state, Term::any([last, Term::all(sketch.step.iter().copied())]), |measure| {
                measure
            }),
            Demand {
                known: [&sketch.state[..], &[self.inside]].concat(),
                base: -self.excess.empty,
                terms: terms(|tally| tally.empty, room, |measure| -measure),
            },
        ];
        let first = self.allowances.len() + 1;
        let weights = sketch::fit(&demands, first, &guessing_budget(work))?;
        let net = |part: fn(&Tally) -> Term| {
            part(&self.excess) - weighted(&weights, &Vec::from_iter(self.allowances.iter().map(part)))
        };
        let total = between(net(|tally| tally.whole), zero, here().into());
        let cap = room * weights[first - 1].clone().into() - net(|tally| tally.empty);
        paid_for(work, self.inside, total, weighted(&weights[first..], &measures), cap).ok()
    }
}

/// `sequences.amortized` on the phases of a run: on one of `inside`, the total grows by at most the cap.
fn paid_for(work: &Work, inside: Term, total: Term, potential: Term, cap: Term) -> Result<Theorem> {
    let left = potential - (next_state(total) - total);
    let (solvent, kept) =
        (Term::from(0).at_most(left), next_state(inside).implies(next_state(potential).at_most(left)));
    let premises @ [steps, last, capped] = [
        each_step(inside.implies(Term::all([solvent, kept]))),
        each_state(inside.implies((!has_next(here().into())).implies(solvent))),
        each_state(inside.implies(potential.at_most(cap))),
    ];
    let growth = at(total, end().into()) - at(total, start().into());
    let claim = at(everywhere(Place::State, phase(inside).implies(growth.at_most(cap))), 0.into());
    let [a, b] = failing_interval(claim)?;
    let law = premises::law(work, "sequences.amortized", &[("g", total), ("potential", potential)], &[a, b])?;
    let [_, each_pays] = premises::sides(&law)[0].parts();
    let ((k, _), during) = (witness(each_pays)?, between(throughout(inside), a, b));
    let mut hints = vec![law];
    for (known, position) in
        [(steps, k), (last, k), (capped, a), (during, a), (during, k), (during, k + 1.into())]
    {
        hints.push(Theorem::instance(meaning(known).into(), &[position])?);
    }
    premises::routine(work, Term::all(premises).implies(claim), &hints)
}
