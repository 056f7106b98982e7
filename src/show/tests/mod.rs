//! Equivalences between texts. They test `elaborate`, which the kernel cannot check, and the printer.

mod fingerprint;
mod random;

use std::ops::Range;
use std::path::PathBuf;

use crate::check::{Claim, Exploration, Finding, Limits, Plan, Selection, Status, Workspace, paths, threads};
use random::{Generator, Sample};

/// The claims of the last file, and its errors.
fn plan(files: &[(&str, String)]) -> (Plan, Vec<String>) {
    let mut workspace = Workspace::new(Limits::default());
    workspace.unsaved.extend(files.iter().map(|(name, text)| (paths::identity(name.as_ref()), text.clone())));
    let plan = Plan::new(&mut workspace, &[PathBuf::from(files[files.len() - 1].0)], &Selection::default());
    let error = |finding: &Finding| match finding {
        Finding::Remark { diagnostic, .. } if diagnostic.severity == crate::diagnostic::Severity::Warning => {
            None
        }
        Finding::Remark { diagnostic, .. } => {
            Some(format!("{}: {}", diagnostic.message, workspace.sources.text(diagnostic.span)))
        }
        _ => Some("refused".to_owned()),
    };
    let errors = plan.remarks().filter_map(error).collect();
    (plan, errors)
}

fn last_claim(files: &[(&str, String)]) -> Result<Claim, String> {
    match plan(files) {
        (plan, errors) if errors.is_empty() => Ok(plan.claims[plan.claims.len() - 1].clone()),
        (_, errors) => Err(errors.join("\n")),
    }
}

fn read_back(claim: &Claim) -> Result<Claim, String> {
    let script = super::script(claim)?;
    let again =
        last_claim(&[("shown.ntasm", script.clone())]).map_err(|error| format!("{error}\nin\n{script}"))?;
    match fingerprint::of(&again) == fingerprint::of(claim) {
        true => Ok(again),
        false => Err(format!("this is another claim:\n{script}")),
    }
}

fn verdict(claim: &Claim) -> Option<Status> {
    let mut plan = Plan::default();
    plan.claims.push(claim.clone());
    let limits = Limits { max_steps: 20_000, exploration: Exploration::None, ..Limits::default() };
    plan.run(&limits, &mut |_| {}).get(claim)?.judgement.as_ref().map(|judgement| judgement.status)
}

/// The errors with which the language's stated limits refuse a text.
const LIMITS: [&str; 2] = ["`hasSuccessor` needs", "this term is external, and a rule takes"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    /// One formula, with its verdict if it was decided.
    Same(Option<Status>),
    BothRefused,
    /// The limits go by the form of a text: an external argument counts even if the rule ignores it.
    OneRefused,
}

/// The two forms and their printings are one formula. One sample in `PROVED` is also checked.
fn agree(seed: u64, Sample { plain, dressed }: &Sample) -> Result<Agreement, String> {
    const PROVED: u64 = 10;
    let is_limit = |errors: &str| errors.lines().all(|it| LIMITS.iter().any(|limit| it.starts_with(limit)));
    let (plain, dressed) = match (last_claim(&[("plain.ntasm", plain.clone())]), last_claim(dressed)) {
        (Err(one), Err(other)) if is_limit(&one) && is_limit(&other) => return Ok(Agreement::BothRefused),
        (Ok(_), Err(one)) | (Err(one), Ok(_)) if is_limit(&one) => return Ok(Agreement::OneRefused),
        (plain, dressed) => (plain?, dressed?),
    };
    if fingerprint::of(&plain) != fingerprint::of(&dressed) {
        return Err(format!(
            "the formulas differ:\n{}\n{}",
            super::script(&plain)?,
            super::script(&dressed)?
        ));
    }
    let claims = [read_back(&dressed)?, plain, dressed];
    let verdicts = Vec::from_iter(claims.iter().filter(|_| seed.is_multiple_of(PROVED)).filter_map(verdict));
    match [Status::Proved, Status::Refuted].map(|status| verdicts.contains(&status).then_some(status)) {
        [Some(_), Some(_)] => Err(format!("the verdicts contradict each other: {verdicts:?}")),
        [proved, refuted] => Ok(Agreement::Same(proved.or(refuted))),
    }
}

/// `NTASM_SEEDS=FROM..TO` asks for other samples.
fn seeds() -> Range<u64> {
    let range = std::env::var("NTASM_SEEDS").unwrap_or("0..600".to_owned());
    let (from, to) = range.split_once("..").expect("write FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

#[test]
fn a_text_means_what_it_would_written_out_in_place_or_printed() {
    let check = |seed| {
        let sample = Generator::sample(seed);
        agree(seed, &sample).unwrap_or_else(|fault| {
            let files: String =
                sample.dressed.iter().map(|(name, text)| format!("// {name}\n{text}\n")).collect();
            panic!("seed {seed}: {fault}\n\n{}\n\n{files}", sample.plain)
        })
    };
    let all = threads::pool(None).unwrap().install(|| Vec::from_iter(seeds().map(check)));
    let count = |wanted| all.iter().filter(|own| **own == wanted).count();
    let [proved, refuted] = [Status::Proved, Status::Refuted].map(|it| count(Agreement::Same(Some(it))));
    let [both, one] = [Agreement::BothRefused, Agreement::OneRefused].map(count);
    println!("{proved} proved, {refuted} refuted; {both} refused in both forms, {one} in one");
    assert!(all.len() < 600 || proved > 0 && refuted > 0 && one * 1_000 < all.len());
}

#[test]
fn a_near_miss_is_another_formula() {
    let of = |formula: &str| {
        let text = format!("dynamic x, y, a(Int): Int\ntheorem t: |= x = y -> {formula} by auto");
        fingerprint::of(&last_claim(&[("near.ntasm", text)]).unwrap())
    };
    for [one, other] in [
        ["a'(x) = 0", "(a(x))' = 0"],
        ["let v = x in always x = v", "always x = x"],
        ["let v = x in wf(y := v)", "wf(y := x)"],
        ["x < y", "y < x"],
        ["taken(x := 1 || y := 1)", "taken(x := 1 OR y := 1)"],
    ] {
        assert_ne!(of(one), of(other), "{one}");
    }
}

#[test]
fn each_shipped_claim_reads_back() {
    let folders = ["proofs", "theories", "examples", "tests/cases"];
    let folders = folders.map(|folder| PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(folder));
    let faults = threads::pool(None).unwrap().install(|| {
        let mut claims =
            Plan::new(&mut Workspace::new(Limits::default()), &folders, &Selection::default()).claims;
        claims.retain(|claim| !matches!(claim, Claim::Blocked(_) | Claim::Defined(_)));
        assert!(claims.len() > 1_000);
        Vec::from_iter(
            claims.iter().filter_map(|claim| Some(format!("{}: {}", claim.name(), read_back(claim).err()?))),
        )
    });
    assert!(faults.is_empty(), "{} do not:\n{}", faults.len(), faults.join("\n"));
}
