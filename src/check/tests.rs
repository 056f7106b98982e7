use super::{Attempt, Claim, Ledger, Limits, Status, Workspace};

#[test]
fn a_panic_costs_its_claim_and_those_that_rest_on_it() {
    let text = "lemma a: true by auto\ntheorem b: true by auto using a\ntheorem c: true by auto";
    let mut workspace = Workspace::new(Limits::default());
    let path = super::paths::identity("panics.ntasm".as_ref());
    workspace.unsaved.insert(path.clone(), text.to_owned());
    let unit = workspace.load(&path).unwrap();
    let attempt = |claim: &Claim| {
        Attempt::with_prover(claim, &workspace.limits, |obligation| {
            assert_ne!(claim.name(), "a", "planted");
            obligation.run()
        })
    };
    let mut ledger = Ledger::default();
    ledger.settle(unit.claims.clone(), &workspace.limits.interrupt, &attempt, &mut |_, _| {});
    let judgements: Vec<_> =
        unit.claims.iter().filter_map(|claim| ledger.get(claim)?.judgement.clone()).collect();
    let statuses: Vec<_> = judgements.iter().map(|judgement| judgement.status).collect();
    assert_eq!(statuses, [Status::Unproved, Status::Unproved, Status::Proved]);
    assert!(judgements[0].failures[0].message.starts_with("internal error"));
}

#[test]
fn what_an_interrupted_check_finds_is_not_kept() {
    let mut workspace = Workspace::new(Limits::default());
    let path = super::paths::identity("interrupted.ntasm".as_ref());
    workspace.unsaved.insert(path.clone(), "theorem t: forall (x: Int): x < x + 1 by auto".to_owned());
    let (unit, limits) = (workspace.load(&path).unwrap(), &workspace.limits);
    let attempt = |claim: &Claim| {
        limits.interrupt.raise();
        Attempt::new(claim, limits, None)
    };
    let mut ledger = Ledger::default();
    ledger.settle(unit.claims.clone(), &limits.interrupt, &attempt, &mut |_, _| {});
    assert!(ledger.get(&unit.claims[0]).is_none());
}
