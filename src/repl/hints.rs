//! Trying steps without taking them: `:hint` and `:counterexample`.

use super::branches::Branches;
use super::session::{Done, Refused, Session};
use super::state::OpenProof;
use crate::check::Limits;
use crate::elaborate::Entity;
use crate::syntax::ast::{Connective, ExprKind, StepKind};
use crate::syntax::parse_steps;
use crate::tactics::{Goal, ProofState};

/// A hint may take this part of the steps that a proof step may.
const BUDGET_SHARE: u64 = 20;
/// Of more inferred conjuncts, the needless ones are not sought out.
const CONJUNCTS_TRIED: usize = 24;
const LEMMAS_TRIED: usize = 16;
const CLOSING_STEPS: [&str; 2] = ["auto", "saturate"];
const REFINING_STEPS: [&str; 3] = ["intro", "split", "infer"];

impl Session<'_> {
    fn trial(&mut self, proof: &OpenProof, text: &str) -> Option<Branches> {
        let limits = &self.workspace.limits;
        let limits = Limits { max_steps: limits.max_steps.div_ceil(BUDGET_SHARE), ..limits.clone() };
        let file = self.source(text.to_owned());
        let steps = parse_steps(&self.workspace.sources, file).ok()?;
        let context = proof.claim.obligation(&limits)?.context;
        steps
            .iter()
            .try_fold(proof.branches.clone(), |own, step| own.each(|state| state.apply(step, &context)).ok())
    }

    /// What the steps print, if they prove the claim in the place of the steps so far.
    fn afresh(&mut self, proof: &OpenProof, steps: &str) -> Option<String> {
        let own = proof.claim.obligation(&self.workspace.limits)?;
        let branches = ProofState::start(&own.claim, own.statement, &own.context).into();
        let end = self.trial(&OpenProof { branches, ..proof.clone() }, steps)?;
        end.goals().next().is_none().then(|| end.shown().output().last().cloned().unwrap_or_default())
    }

    /// The conjuncts in the text of a step `invariant(…)`, each on one line.
    fn conjuncts(&mut self, step: &str) -> Option<Vec<String>> {
        let file = self.source(step.to_owned());
        let steps = parse_steps(&self.workspace.sources, file).ok()?;
        let StepKind::Call(name, arguments) = &steps[0].kind else { return None };
        let formula = arguments.first().filter(|_| &*name.text == "invariant")?.value.ungrouped();
        let parts = match &formula.kind {
            ExprKind::Chain(Connective::And, parts) => &parts[..],
            _ => std::slice::from_ref(formula),
        };
        let words = |span| Vec::from_iter(self.workspace.sources.text(span).split_whitespace()).join(" ");
        Some(parts.iter().map(|part| words(part.ungrouped().span)).collect())
    }

    /// What the invariant of the proof lacks: the conjuncts that `infer` adds, without those that it can spare.
    fn missing_conjuncts(&mut self, proof: &OpenProof) -> Option<Vec<String>> {
        let outer = proof.lines.iter().filter(|(depth, _)| *depth == 1).map(|(_, line)| &*line.body);
        let outer = Vec::from_iter(outer);
        let at = outer.iter().position(|line| line.trim_start().starts_with("invariant("))?;
        let (before, step) = (outer[..at].join("\n"), outer[at]);
        // The blanks keep the columns of an aligned list.
        let found =
            self.afresh(proof, &format!("{before}\n{}", step.replacen("invariant(", "    infer(", 1)))?;
        let (given, mut missing) = (self.conjuncts(step)?, self.conjuncts(&found)?);
        missing.retain(|conjunct| !given.contains(conjunct));
        let opened = step.replacen("invariant(", "invariant((", 1).replace('\n', "\n ");
        let mut suffices = |added: &[String]| {
            let added: String = added.iter().map(|conjunct| format!(" and ({conjunct})")).collect();
            self.afresh(proof, &format!("{before}\n{opened}\n{added}) auto(all)")).is_some()
        };
        for index in (0..missing.len()).rev().take(CONJUNCTS_TRIED) {
            let spare = missing.remove(index);
            if !suffices(&missing) {
                missing.insert(index, spare);
            }
        }
        (!missing.is_empty() && suffices(&missing)).then_some(missing)
    }

    /// What would have proved the claim in the place of the steps so far.
    fn better_start(&mut self, proof: &OpenProof) -> Option<String> {
        let Some(missing) = self.missing_conjuncts(proof) else {
            let hint = "`infer` proves the theorem as its first step; `:undo` leads back there";
            return self.afresh(proof, "infer").map(|_| hint.to_owned());
        };
        let these = if missing.len() == 1 { "this conjunct" } else { "these conjuncts" };
        let list = missing.join("\n  ");
        Some(format!(
            "with {these} added to the invariant, `auto` closes all goals; `:undo` leads back there:\n  {list}"
        ))
    }

    /// Says so if the user has stopped the command, whose trials then mean nothing.
    fn uninterrupted(&mut self) -> Done {
        if !self.workspace.limits.interrupt.is_raised() {
            return Ok(());
        }
        self.console.say("interrupted");
        Err(Refused)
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
        for text in REFINING_STEPS.into_iter().filter(|_| is_hard) {
            hints.extend(self.trial(&proof, text).map(|next| {
                match (next.shown().goals().len() + 1).saturating_sub(count) {
                    0 => format!("`{text}` closes this goal"),
                    1 => format!("`{text}` applies"),
                    parts => format!("`{text}` makes {parts} goals of it"),
                }
            }));
        }
        let easy = if count > 1 { self.easy_goals()? } else { None };
        let are_all_easy =
            easy.as_ref().map_or(!is_hard && count == 1, |text| text.split(", ").count() == count);
        if !are_all_easy && !proof.lines.is_empty() {
            hints.extend(self.better_start(&proof));
        }
        hints.extend(easy.map(|text| format!("`{text}` closes those goals")));
        self.uninterrupted()?;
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
        let result = proof.branches.each(|state| state.apply(&steps[0], &obligation.context));
        self.uninterrupted()?;
        match result {
            Ok(_) => self.console.say("there is none: `auto` proves this goal"),
            Err(failures) => self.console.diagnose(&self.workspace.sources, failures),
        }
        Ok(())
    }
}
