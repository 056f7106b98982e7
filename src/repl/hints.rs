//! Trying steps without taking them: `:hint` and `:counterexample`.

use super::branches::Branches;
use super::session::{Done, Session};
use super::state::OpenProof;
use crate::check::Limits;
use crate::elaborate::Entity;
use crate::tactics::{Goal, ProofState};

/// A hint may take this part of the steps that a proof step may.
const BUDGET_SHARE: u64 = 20;
const LEMMAS_TRIED: usize = 16;
const CLOSING_STEPS: [&str; 2] = ["auto", "saturate"];
const REFINING_STEPS: [&str; 3] = ["intro", "split", "infer"];

impl Session<'_> {
    fn trial(&mut self, proof: &OpenProof, text: &str) -> Option<Branches> {
        let limits = &self.workspace.limits;
        let limits = Limits { max_steps: limits.max_steps.div_ceil(BUDGET_SHARE), ..limits.clone() };
        let file = self.source(text.to_owned());
        let steps = crate::syntax::parse_steps(&self.workspace.sources, file).ok()?;
        let context = proof.claim.obligation(&limits)?.context;
        steps
            .iter()
            .try_fold(proof.branches.clone(), |own, step| own.each(|state| state.apply(step, &context)).ok())
    }

    /// Whether `infer` would have proved the claim in the place of the steps so far.
    fn can_be_inferred(&mut self, proof: &OpenProof) -> bool {
        let Some(own) = proof.claim.obligation(&self.workspace.limits) else { return false };
        let branches = ProofState::start(&own.claim, own.statement, &own.context).into();
        self.trial(&OpenProof { branches, ..proof.clone() }, "infer")
            .is_some_and(|end| end.goals().next().is_none())
    }

    /// A step that closes all the goals which `auto` can close quickly.
    pub(super) fn easy_goals(&mut self) -> Done<Option<String>> {
        let proof = self.open_proof()?;
        let names = proof.branches.shown().goals().iter().map(Goal::title);
        let easy: Vec<_> =
            names.filter(|name| self.trial(&proof, &format!("case {name} by auto")).is_some()).collect();
        Ok((!easy.is_empty()).then(|| format!("case {} by auto", easy.join(", "))))
    }

    /// Says which cheap steps would help with the first goal.
    pub(super) fn hint(&mut self) -> Done {
        let proof = self.open_proof()?;
        let count = proof.branches.shown().goals().len();
        if count == 0 {
            self.console.say("try `qed`");
            return Ok(());
        }
        let theorems =
            self.state.environment.entries().filter(|(_, entry)| matches!(entry.entity, Entity::Theorem(_)));
        let mut theorems: Vec<_> = theorems.map(|(name, entry)| (entry.span, name.to_owned())).collect();
        theorems.sort();
        let with_lemma =
            theorems.iter().rev().take(LEMMAS_TRIED).map(|(_, name)| format!("use({name}) auto"));
        let mut closers = CLOSING_STEPS.into_iter().map(str::to_owned).chain(with_lemma);
        let closer = closers
            .find(|text| self.trial(&proof, text).is_some_and(|next| next.shown().goals().len() < count));
        let mut hints = Vec::from_iter(closer.map(|text| format!("`{text}` closes this goal")));
        let is_hard = hints.is_empty();
        if is_hard && !proof.lines.is_empty() && self.can_be_inferred(&proof) {
            hints.push("`infer` proves the theorem as its first step; `:undo` leads back there".to_owned());
        }
        for text in REFINING_STEPS.into_iter().filter(|_| is_hard) {
            hints.extend(self.trial(&proof, text).map(|next| {
                match (next.shown().goals().len() + 1).saturating_sub(count) {
                    0 => format!("`{text}` closes this goal"),
                    1 => format!("`{text}` applies"),
                    parts => format!("`{text}` makes {parts} goals of it"),
                }
            }));
        }
        if count > 1 {
            hints.extend(self.easy_goals()?.map(|text| format!("`{text}` closes those goals")));
        }
        match hints.is_empty() {
            true => {
                self.console.say("no cheap step helps; `:counterexample` shows what `auto` cannot rule out")
            }
            false => self.console.say(&hints.join("\n")),
        }
        Ok(())
    }

    /// The explanation of why `auto` fails has the values.
    pub(super) fn counterexample(&mut self) -> Done {
        let (proof, steps) = (self.open_proof()?, self.steps("auto".to_owned())?);
        let Some(obligation) = proof.claim.obligation(&self.workspace.limits) else { return Ok(()) };
        match proof.branches.each(|state| state.apply(&steps[0], &obligation.context)) {
            Ok(_) => self.console.say("there is none: `auto` proves this goal"),
            Err(failures) => self.console.diagnose(&self.workspace.sources, failures),
        }
        Ok(())
    }
}
