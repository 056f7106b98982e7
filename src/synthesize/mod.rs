//! Finds a condition on parameters under which an invariant holds, for any number of processes.
//!
//! Each bad run is widened to the `path` of its moves, whose `projection` on the parameters is then
//! excluded. When no bad run is left, the kernel proves the claim under the condition, so nothing here
//! is trusted for that. That the condition is exact rests on the checked runs and on the projection.

mod path;
mod projection;

use crate::budget::Budget;
use crate::check::{Claim, Limits};
use crate::evaluate::Run;
use crate::kernel::{Inequality, Op, Symbol, Term};
use crate::logic::{conjuncts, connectives, symbols_in};
use crate::print;
use crate::search::{self, Finding};
use crate::semantics::{self, Machine, Runs, here};
use crate::solver::{NoLemmas, Solver};
use crate::syntax::ast::{Name, Proof, ProofForm, Step, StepKind};
use crate::system::{Houdini, System, opposite, stated};
use crate::tactics::{self, Verdict};
use std::sync::Arc;

const MAX_RUNS: usize = 40;
/// A bad run is first looked for with one part in so many of the steps, since mostly there is none.
const FIRST_SHARE: u64 = 6;
const IMPLICATION_STEPS: u64 = 200_000;

/// What has been proved.
pub(crate) struct Synthesis {
    /// The claim holds under it. It is `false` if no admitted values will do.
    pub(crate) condition: Term,
    /// Whether the claim fails for all other values that the machine admits.
    pub(crate) is_exact: bool,
    /// What the proof printed: the invariant, if it was inferred.
    pub(crate) output: Vec<String>,
}

/// A theorem `M |= always p`, perhaps with static premises.
pub(crate) struct Question<'a> {
    claim: &'a Claim,
    machine: &'a Arc<Machine>,
    formula: Term,
    premise: Term,
    invariant: Term,
    over: &'a [Symbol],
    limits: &'a Limits,
    /// The regions in which the claim fails.
    bad: Vec<Vec<Inequality>>,
    is_exact: bool,
}

fn inside(region: &[Inequality]) -> Term {
    Term::all(region.iter().map(stated))
}

impl<'a> Question<'a> {
    /// Fails for a claim of another form, or a symbol that it does not depend on.
    pub(crate) fn new(claim: &'a Claim, over: &'a [Symbol], limits: &'a Limits) -> Result<Self, String> {
        let unfit =
            || format!("`{}` is not a theorem `M |= always p` with a state formula `p`", claim.name());
        let Claim::Theorem(theorem) = claim else { return Err(unfit()) };
        let semantics::Claim::Runs(Runs::Of(machine), formula) = &theorem.claim else { return Err(unfit()) };
        let (premise, always) = match (formula.op(), formula.args()) {
            (Op::Implies, &[premise, always]) if !premise.mentions(&[here()]) => (premise, always),
            _ => (true.into(), *formula),
        };
        let invariant = search::invariant_of(semantics::at(always, 0.into())).ok_or_else(unfit)?;
        let mentioned = symbols_in(&[*formula, machine.init, machine.assumption_fact(), machine.step_fact()]);
        if let Some(idle) = over.iter().find(|symbol| !mentioned.contains(*symbol)) {
            return Err(format!("neither `{}` nor its machine mentions `{}`", claim.name(), idle.name()));
        }
        Ok(Question {
            claim,
            machine,
            formula: always,
            premise,
            invariant,
            over,
            limits,
            bad: Vec::new(),
            is_exact: true,
        })
    }

    /// The condition, or why none was proved.
    pub(crate) fn answer(mut self) -> Result<Synthesis, String> {
        for _ in 0..MAX_RUNS {
            let condition = self.condition();
            if self.excludes(&[condition]) {
                return Ok(Synthesis {
                    condition: false.into(),
                    is_exact: self.is_exact,
                    output: Vec::new(),
                });
            }
            let mut run = self.bad_run(condition, self.limits.max_steps / FIRST_SHARE);
            if run.is_none() {
                match self.prove(condition) {
                    Ok(output) => {
                        let is_exact = self.is_exact && self.fails_on_boundaries();
                        return Ok(Synthesis { condition, is_exact, output });
                    }
                    Err(met) => run = met.or_else(|| self.bad_run(condition, self.limits.max_steps)),
                }
            }
            match run {
                Some(run) => self.exclude(&run)?,
                None => return self.with_margins(condition),
            }
        }
        Err(format!(
            "after {MAX_RUNS} bad runs the condition still grows: `{}`",
            print::term(self.condition())
        ))
    }

    fn condition(&self) -> Term {
        let outside = |region: &Vec<Inequality>| Term::any(region.iter().map(|face| stated(&opposite(face))));
        connectives::all(self.bad.iter().map(outside))
    }

    fn claim_under(&self, condition: Term) -> semantics::Claim {
        let formula = connectives::implies(connectives::all([self.premise, condition]), self.formula);
        semantics::Claim::Runs(Runs::Of(self.machine.clone()), formula)
    }

    fn budget(&self, steps: u64) -> Budget {
        self.limits.budget().beside(steps)
    }

    fn bad_run(&self, condition: Term, steps: u64) -> Option<Run> {
        match search::refute(&self.claim_under(condition), &self.budget(steps)) {
            Finding::Found(evidence) => evidence.run().cloned(),
            Finding::Nothing { .. } => None,
        }
    }

    /// Whether the formulas contradict what the machine and the premises say of the static symbols.
    fn excludes(&self, formulas: &[Term]) -> bool {
        let Ok(system) = System::new(self.machine, &[self.premise], &[]) else { return false };
        let known = system.known.iter().flat_map(|it| conjuncts(*it));
        let known = known.filter(|it| !it.mentions(&[here(), system.now])).chain(system.margins.clone());
        let mut houdini = Houdini { solver: Solver::new(&NoLemmas), steps: IMPLICATION_STEPS };
        houdini.excludes(&Vec::from_iter(known.chain(formulas.iter().copied())), &self.limits.budget())
    }

    /// Adds the region of a bad run, and drops the faces and the regions that this makes needless.
    fn exclude(&mut self, run: &Run) -> Result<(), String> {
        let path = path::of(run, self.premise, !self.invariant, self.over).ok();
        let region = path.and_then(|path| projection::region(path, self.over));
        let region = region.ok_or("a bad run depends on the parameters in a way that is not linear")?;
        if self.excludes(&[inside(&region.faces), self.condition()]) {
            return Err("a bad run lies closer to the condition than its parameters can express".to_owned());
        }
        self.is_exact &= region.is_exact;
        self.bad.push(region.faces);
        let good = self.condition();
        for index in 0..self.bad.len() {
            for face in (0..self.bad[index].len()).rev() {
                let wider = [&self.bad[index][..face], &self.bad[index][face + 1..]].concat();
                if self.excludes(&[inside(&wider), good]) {
                    self.bad[index] = wider;
                }
            }
        }
        for index in (0..self.bad.len()).rev() {
            let region = self.bad.remove(index);
            if !self.excludes(&[inside(&region), self.condition()]) {
                self.bad.insert(index, region);
            }
        }
        Ok(())
    }

    /// What the proof prints, once the kernel has accepted it. Else a bad run, if the attempt met one.
    fn prove(&self, condition: Term) -> Result<Vec<String>, Option<Run>> {
        let (mut obligation, claim) =
            (self.claim.obligation(self.limits).ok_or(None)?, self.claim_under(condition));
        let (span, own) = (obligation.statement, obligation.proof);
        let infer = Step { kind: StepKind::Call(Name { text: "infer".into(), span }, Vec::new()), span };
        let infer = Proof { form: ProofForm::By, steps: vec![infer], using: Vec::new(), span };
        let is_infer = |proof: &&Proof| matches!(&proof.steps[..], [Step { kind: StepKind::Call(name, args), .. }] if &*name.text == "infer" && args.is_empty());
        obligation.context.warns_of_vacuity = false;
        let mut met = None;
        // A lemma is proved, if at all, without the condition, so none is used.
        for proof in
            own.filter(|it| !is_infer(it) && self.claim.uses().is_empty()).into_iter().chain([&infer])
        {
            let Verdict { derivation, output, suspects, .. } =
                tactics::run(&claim, span, Some(proof), &obligation.context);
            if derivation.is_some_and(|it| it.theorem(&|_| None).is_ok()) {
                return Ok(output);
            }
            met = suspects
                .iter()
                .find_map(|run| search::retrace(run, &claim, &self.limits.budget())?.run().cloned());
        }
        Err(met)
    }

    /// The projection is most delicate where the condition leaves a boundary out, so a run must be found there.
    fn fails_on_boundaries(&self) -> bool {
        self.bad.iter().all(|region| {
            region.iter().filter(|face| !face.strict).all(|face| {
                let boundary =
                    Term::all([inside(region), stated(&Inequality { strict: false, ..opposite(face) })]);
                self.excludes(&[boundary]) || self.bad_run(boundary, self.limits.max_steps).is_some()
            })
        })
    }

    /// After a failed proof: leaves out the boundaries too, on which an invariant has least room.
    fn with_margins(mut self, tried: Term) -> Result<Synthesis, String> {
        self.bad.iter_mut().flatten().for_each(|face| face.strict = false);
        let condition = self.condition();
        match (condition != tried && !self.excludes(&[condition])).then(|| self.prove(condition)) {
            Some(Ok(output)) => Ok(Synthesis { condition, is_exact: false, output }),
            _ => Err(format!("no bad run was found under `{}`, and no proof either", print::term(tried))),
        }
    }
}
