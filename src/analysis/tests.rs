use std::sync::mpsc;

use super::{Document, free_all_but};
use crate::check::{Ledger, Limits, Workspace};
use crate::tactics::Recall;

const TEXT: &str = "\
static a, b: Int
def A = a + 1
def B = b + 1
theorem aboutA: A > a by auto
lemma aboutB: B > b by auto
theorem afterB: B >= b by auto using aboutB
";

fn checked(text: &str) -> (Workspace, Ledger, Document) {
    let (mut workspace, mut ledger) = (Workspace::new(Limits::default()), Ledger::default());
    let (mut document, (sender, verdicts)) = (Document::new("a.ntasm".into()), mpsc::channel());
    document.revise(text, &mut workspace);
    document.check(&workspace, &ledger, move |claim, settled| sender.send((claim, settled)).unwrap())();
    verdicts.into_iter().for_each(|(claim, settled)| ledger.keep(claim, settled));
    (workspace, ledger, document)
}

/// The claims that have no verdict after the edit, before any proof has run again.
fn affected(old: &str, new: &str) -> Vec<String> {
    let (mut workspace, ledger, mut document) = checked(TEXT);
    document.revise(&TEXT.replacen(old, new, 1), &mut workspace);
    document.agenda.needs().filter(|claim| ledger.get(claim).is_none()).map(|claim| claim.name()).collect()
}

#[test]
fn only_what_an_edit_affects_is_checked_again() {
    assert_eq!(affected("def A", "// Moves all down.\ndef C = 3\ndef A"), [""; 0]);
    assert_eq!(affected("a + 1", "a + 2"), ["aboutA"]);
    assert_eq!(affected("b + 1", "b + 2"), ["aboutB", "afterB"]);
    assert_eq!(affected("b by auto", "b by sorry"), ["aboutB", "afterB"]);
    assert_eq!(affected("def A = a + 1", ""), [""; 0], "`aboutA` is now an error");
    assert_eq!(affected("Int", "Real"), ["aboutA", "aboutB", "afterB"]);
}

#[test]
fn edits_leave_nothing_behind() {
    let (mut workspace, mut ledger, mut document) = checked(TEXT);
    let (claims, text) = (
        document.agenda.needs().cloned().collect::<Vec<_>>(),
        document.parts().next().unwrap().part.declaration.span,
    );
    assert!(workspace.sources.text(text).starts_with("static") && ledger.get(&claims[0]).is_some());
    document.revise(&TEXT.replace("Int", "Real"), &mut workspace);
    free_all_but([&document].into_iter(), &mut workspace, &mut ledger);
    assert_eq!(workspace.sources.text(text), "");
    assert!(claims.iter().all(|claim| ledger.get(claim).is_none()));
}

/// Each of these steps tries its side goals, and leaves open those that it cannot close at once.
#[test]
fn an_interrupted_step_is_not_remembered() {
    const DOOR: &str = "dynamic open: Bool
        dynamic since, rung: Real
        rule Open = IF not open THEN open := true || since := now ELSE HALT
        rule Close = IF open and now >= since + 2 THEN open := false ELSE HALT
        rule Ring = IF now >= rung + 1 THEN rung := now ELSE HALT
        machine Door init not open step SKIP OR Open OR Close OR Ring assume open -> now <= since + 3 end
        theorem brief: Door |= everywhere [open] -> dt * len <= 3 by lastsAtMost(open, 3)
        theorem spaced: Door |= la(Ring) by spacing(1)";
    let (mut workspace, mut document) = (Workspace::new(Limits::default()), Document::new("a.ntasm".into()));
    document.revise(DOOR, &mut workspace);
    let interrupted = Limits::default();
    interrupted.interrupt.raise();
    for placed in document.parts().filter(|placed| placed.memo.is_some()) {
        let holds = [&interrupted, &workspace.limits].map(|limits| {
            let mut obligation = placed.part.claims[0].obligation(limits).unwrap();
            obligation.context.recall =
                placed.memo.as_ref().map(|memo| Recall { memo, sources: &workspace.sources });
            obligation.run().derivation.is_some()
        });
        assert_eq!(holds, [false, true], "{}", placed.part.claims[0].name());
    }
}
