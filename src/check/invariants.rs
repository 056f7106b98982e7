//! A folder of inferred invariants, so that later checks need no search.
//!
//! A saved invariant is a proof step like any other. If it no longer proves its theorem, `infer` runs again.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::Claim;
use super::claim::Obligation;
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, decode};
use crate::syntax::ast::{Proof, ProofForm, Step, StepKind};
use crate::syntax::parse_steps;
use crate::tactics::{self, Verdict};

/// A report shows no longer invariant than this.
const MAX_LINES: usize = 60;

fn is_call(step: &Step, name: &str) -> bool {
    matches!(&step.kind, StepKind::Call(own, _) if &*own.text == name)
}

/// Runs a proof. One that is the single step `infer` first tries the invariant in the folder, and else
/// saves there what it finds.
pub(super) fn run(claim: &Claim, obligation: &Obligation, folder: Option<&Path>) -> Verdict {
    let Some(proof) = obligation.proof.filter(|it| matches!(&it.steps[..], [only] if is_call(only, "infer")))
    else {
        return obligation.run();
    };
    let path = folder.map(|folder| file_of(claim, folder));
    if let Some(verdict) = path.as_ref().and_then(|path| recalled(obligation, proof, path)) {
        return verdict;
    }
    let mut verdict = obligation.run();
    let Some(step) = verdict.output.last_mut().filter(|_| verdict.derivation.is_some()) else {
        return verdict;
    };
    let lines = step.lines().count();
    let whereabouts = match path.map(|path| save(&path, step).map(|()| path)) {
        Some(Ok(path)) => format!(", saved in {}", path.display()),
        Some(Err(cause)) => {
            let message = format!("the invariant cannot be saved: {cause}");
            verdict.warnings.push(Diagnostic::warning(proof.span, message));
            String::new()
        }
        None => "; `--invariants FOLDER` saves it for later checks".to_owned(),
    };
    if lines > MAX_LINES {
        *step = format!("an invariant of {lines} lines{whereabouts}");
    }
    verdict
}

fn file_of(claim: &Claim, folder: &Path) -> PathBuf {
    let machine = claim.machine().map(|machine| machine.name.to_string()).unwrap_or_default();
    folder.join(format!("{machine}.{}.invariant", claim.name()))
}

/// The verdict with the saved step in the place of `infer`, if that is a proof.
fn recalled(obligation: &Obligation, proof: &Proof, path: &Path) -> Option<Verdict> {
    let mut sources = Sources::default();
    let file = sources.add("", decode(&std::fs::read(path).ok()?).ok()?);
    let mut steps = parse_steps(&sources, file).ok()?;
    steps.retain(|step| is_call(step, "invariant"));
    // Only a proof that fails would point inside the step, and that is not reported.
    steps.iter_mut().for_each(|step| step.span = proof.span);
    let proof = Proof { form: ProofForm::By, steps, ..proof.clone() };
    let mut verdict =
        tactics::run(&obligation.claim, obligation.statement, Some(&proof), &obligation.context);
    verdict.output.push(format!("the invariant is that in {}", path.display()));
    verdict.derivation.is_some().then_some(verdict)
}

/// Replaces the file in one go, so that no check reads half of it.
fn save(path: &Path, step: &str) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(draft, "{step}")?;
    Ok(draft.persist(path).map(drop)?)
}
