//! What a claim makes of a run: the locations that bear on it, and the state that decides it.

use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Evaluator, Evidence, Number, Run, applied};
use crate::kernel::{Literal, Notation, Op, Symbol, Term};
use crate::logic::{Shape, expansion, symbols_in};
use crate::semantics::{Refinement, here};
use crate::timeline::Timeline;
use crate::timeline::record::{Columns, Location};

/// The steps in which the state that breaks a claim is looked for.
const STEPS: u64 = 2_000_000;

/// What the run does to the claim.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Violated,
    Reached,
}

/// It guides the eye, and no verdict rests on it. The default is for a run without a claim.
#[derive(Default)]
pub struct Focus {
    /// The symbols that the claim mentions.
    symbols: Set<Symbol>,
    /// The stage at which the claim is decided. The one after the last stands for a move that never ends.
    pub mark: Option<(usize, Outcome)>,
    /// By location, what each step adds in a move that never ends.
    endless: Map<String, Number>,
}

impl Outcome {
    pub fn word(self) -> &'static str {
        if self == Outcome::Violated { "violated" } else { "reached" }
    }
}

impl Focus {
    /// For a run by itself.
    pub fn plain(run: &Run) -> Focus {
        let updates = run.last().leaving.iter().flat_map(|leaving| &leaving.1.updates);
        let rates = updates.filter_map(|(symbol, args, _)| {
            let fixed =
                args.iter().map(|arg| arg.map(&mut |it| it.as_constant().cloned().unwrap_or(Number::ZERO)));
            let args = Vec::from_iter(fixed);
            Some((applied(symbol.name(), &args), run.last().rate(*symbol, &args)?))
        });
        Focus { endless: rates.collect(), ..Focus::default() }
    }

    /// For the run of this evidence.
    pub fn of(evidence: &Evidence, run: &Run) -> Focus {
        let (subject, last) = (evidence.subject(), run.stages().len() - 1);
        let mark = match subject.mentions(&[here()]) {
            true => Some((last, Outcome::Reached)),
            false if run.course().is_some() => Some((last, Outcome::Violated)),
            false if Refinement::of(!subject).is_some() => Some((last, Outcome::Violated)),
            false => first_breach((!Literal::from(subject)).formula(), run)
                .or((last > 0 && run.lap().is_none() || run.is_endless())
                    .then_some(last + usize::from(run.is_endless())))
                .map(|stage| (stage, Outcome::Violated)),
        };
        Focus { symbols: symbols_in(&[subject]), mark, ..Focus::plain(run) }
    }

    /// Whether the claim mentions the location's symbol.
    pub fn bears_on(&self, location: &Location) -> bool {
        self.symbols.contains(&location.symbol)
    }

    /// The numbers of the columns, those that bear on the claim first.
    pub fn order(&self, columns: &Columns) -> Vec<usize> {
        let mut order = Vec::from_iter(0..columns.locations.len());
        order.sort_by_key(|&column| !self.bears_on(&columns.locations[column]));
        order
    }

    /// How fast a number changes in the leap from a row, where it has these values before and after.
    pub fn rate(
        &self,
        timeline: &Timeline,
        row: usize,
        location: &Location,
        values: [Option<&Number>; 2],
    ) -> Option<String> {
        let (from, to) = (&timeline.rows[row], timeline.rows.get(row + 1));
        from.leaving.as_ref().filter(|leaving| leaving.made.is_leap())?;
        let step = match to {
            Some(to) => &(values[1]? - values[0]?) / &(&to.position - &from.position),
            None => self.endless.get(&location.name)?.clone(),
        };
        let rate = &step / &Number::dt();
        match rate.is_limited() {
            true => (!rate.is_zero()).then(|| format!("rate {rate}")),
            false => to.is_none().then(|| format!("{step} a step")),
        }
    }
}

/// The first stage at which the `p` of an `always p` is false. The claim may have premises and other parts.
fn first_breach(claim: Term, run: &Run) -> Option<usize> {
    let budget = Budget::new(STEPS, Default::default());
    let mut pending = vec![claim];
    while let Some(formula) = pending.pop().filter(|_| budget.spend(1).is_ok()) {
        match (formula.op(), Shape::of(formula)) {
            (Op::Notation(Notation::Always), _) => {
                let body = *formula.args()[0].instance(&[here().into()]).ok()?.args().get(1)?;
                let is_false = |position: &Number| {
                    Evaluator::on(run, &budget).at(position.clone().into(), |own| own.truth(body))
                        == Ok(false)
                };
                if let Some(stage) = run.stages().iter().position(|stage| is_false(&stage.position)) {
                    return Some(stage);
                }
            }
            (_, Shape::Implies(_, conclusion)) => pending.push(conclusion),
            (_, Shape::All(parts)) => pending.extend(parts.into_iter().rev()),
            (Op::Apply(_), _) => pending.extend(expansion(formula)),
            _ => {}
        }
    }
    None
}
