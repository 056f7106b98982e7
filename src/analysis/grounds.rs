//! All that a verdict rests on, through any number of lemmas.

use crate::check::{Claim, Ledger, Workspace};
use crate::collections::Set;
use crate::source::Span;
use crate::syntax::ast::{ClauseKind, DeclarationKind};

/// What a reader must accept, or check, to believe a claim.
pub(crate) struct Grounds {
    /// The formulas of the machines' `assume` clauses.
    pub(crate) assumptions: Set<Span>,
    /// The claims that it uses, the nearest first.
    pub(crate) premises: Vec<Claim>,
    /// Each `sorry`, with the name of the claim in whose proof it stands.
    pub(crate) sorries: Vec<(String, Span)>,
}

impl Grounds {
    /// The grounds of a claim that the ledger has settled.
    pub(crate) fn of(claim: &Claim, workspace: &Workspace, ledger: &Ledger) -> Grounds {
        let (mut closure, mut visited) = (Set::from_iter([claim.clone()]), 0);
        while let Some(next) = closure.get_index(visited) {
            closure.extend(next.premises());
            visited += 1;
        }
        let (mut wholes, mut machines) =
            (Vec::from_iter(closure.iter().filter_map(Claim::machine)), Set::default());
        while !wholes.is_empty() {
            wholes.retain(|whole| machines.insert(whole.name.span));
            wholes = wholes.into_iter().flat_map(|whole| &whole.parts).collect();
        }
        let settled = closure.iter().filter_map(|own| Some((own, ledger.get(own)?)));
        Grounds {
            assumptions: machines.into_iter().flat_map(|name| assumptions(name, workspace)).collect(),
            sorries: settled
                .flat_map(|(own, it)| it.sorries.iter().map(|&span| (own.name(), span)))
                .collect(),
            premises: closure.into_iter().skip(1).collect(),
        }
    }
}

/// The `assume` clauses of the machine that is declared under this name.
fn assumptions(name: Span, workspace: &Workspace) -> impl Iterator<Item = Span> {
    let clauses = workspace.all_declarations().flat_map(move |declaration| match &declaration.kind {
        DeclarationKind::Machine(machine) if machine.name.span == name => &machine.clauses[..],
        _ => &[],
    });
    clauses.filter_map(|clause| match &clause.kind {
        ClauseKind::Assume(formula) => Some(formula.span),
        _ => None,
    })
}
