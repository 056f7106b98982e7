//! `infer`, which finds an invariant, `zones`, which explores, and `successor`, which shows that time can go on.

mod zones;

use super::call::Call;
use super::connectives::witnessed_by;
use super::facts::close_by_hypothesis;
use super::glue::Glue;
use super::goal::Goal;
use super::positions::{self, Always, is_temporal};
use super::registry::{self, StepDefinition};
use super::work::{Failure, Outcome, Work, failure};
use super::{explain, invariant};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Place};
use crate::infer::{self, Problem};
use crate::kernel::{Sort, Term};
use crate::logic::{Shape, conjuncts, internal_part, symbols_in};
use crate::print;
use crate::semantics::{self, Unsupported, here};
use crate::syntax::ast::ExprKind;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "infer",
        usage: "`infer` or `infer(formula)`",
        help: "Finds an invariant for `always p`, proves it, and prints it ready to paste. \
               A formula is taken as a part of the invariant.",
        example: "dynamic x, y: Int\nmachine Chase\n  init x = 0 and y = 0\n  step x := x + 1 OR y := x\nend\n\
                  theorem t: Chase |= always y >= 0 by infer",
        run: infer,
    },
    StepDefinition {
        name: "zones",
        usage: "`zones`",
        help: "Decides `always p`, `infinite -> eventually q` or `infinite -> always (p -> eventually q)` of a \
               machine with finite control, whose real symbols are clocks that a chosen delay advances.",
        example: "dynamic x, y: Real\nrule Delay = CHOOSE (d: Real): d >= 0 IN x := x + d || y := y + d\n\
                  machine M\n  init x = 0 and y = 0\n  step Delay OR x := 0\nend\n\
                  theorem t: M |= always x <= y by zones",
        run: zones::zones,
    },
    StepDefinition {
        name: "successor",
        usage: "`successor(Rule)` or `successor(Rule, value, …)`; an alternative without a name goes by its number",
        help: "Proves `hasSuccessor(M)` by one alternative of the step, with values for its choices. \
               What is left is its guard, and the assumptions in the state that it leads to.",
        example: "dynamic x: Int\nrule Reset = CHOOSE (k: Int) IN x := k\n\
                  machine M\n  init x = 0\n  step x := x + 1 OR Reset\n  assume x < 5\nend\n\
                  theorem t: M |= always hasSuccessor(M) by successor(Reset, 0)",
        run: successor,
    },
];

const WIDTH: usize = 96;

fn infer(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let partial = call.expect(..=1, &[])?;
    let goal = invariant::reach_always(work, goal)?;
    let always = Always::of(goal.conclusion).filter(|always| always.from == 0.into());
    let claim =
        always.map(|always| always.body(here().into())).transpose()?.filter(|claim| !is_temporal(*claim));
    let claim = claim.or_else(|| super::systems::needed_invariant(work, &goal));
    let (Some(machine), Some(claim)) = (positions::machine(work), claim) else {
        return Err(work.fail("`infer` is for `M |= always p` with a state formula `p`").into());
    };
    let inside = goal.clone().at(Place::Position(here().into()));
    let mut targets = conjuncts(internal_part(claim));
    for formula in partial {
        let formula =
            elaborate::state_term(work.context.environment, &inside.scope, formula, Some(Sort::Bool))?;
        if !formula.is_internal() {
            return Err(explain::external(work, &inside, formula, "an invariant").into());
        }
        targets.extend(
            conjuncts(formula).into_iter().filter(|part| !targets.contains(part)).collect::<Vec<_>>(),
        );
    }
    targets.retain(|target| *target != true.into());
    if targets.is_empty() && !claim.is_internal() {
        let advice =
            "state an internal bound that implies it, as in `infer(0 <= x <= dt)`; the rest is inferred";
        return Err(explain::external(work, &inside, claim, "`infer`").help(advice).into());
    }
    let namer = Work::new(work.context, work.span);
    let is_taken = |name: &str| namer.variable_name(&goal, name) != name;
    let known = known(&goal)?;
    let by_search = |work: &mut Work, may_explore| {
        let problem = Problem {
            machine,
            lemmas: work.context.lemmas,
            targets: &targets,
            known: &known,
            is_taken: &is_taken,
            may_explore,
        };
        let clauses =
            super::monitor::infer(&goal, &problem, &work.context.budget()).map_err(|why| {
                match (defeat(work, &inside, &why, &targets), why) {
                    (reason, infer::Failure::Broken(_, Some(run))) => Failure::Contradicted(reason, run),
                    (reason, _) => reason.into(),
                }
            })?;
        let parts = [&targets[..], &clauses].concat();
        let goals = invariant::establish(work, goal.clone(), here(), Term::all(parts.clone()))?;
        work.auto(goals).map(|()| parts)
    };
    let parts = match work.attempt(|work| by_search(work, true)) {
        // Zones may be too many to prove, or rest on a wrong guess at the range of an integer.
        Err(Failure::Open(_)) => by_search(work, false),
        result => result,
    }?;
    work.engine("infer");
    work.print(pasted(&parts));
    Ok(Vec::new())
}

/// What the hypotheses say of every state, as internal formulas about the current position.
fn known(goal: &Goal) -> Outcome<Vec<Term>> {
    let mut known = Vec::new();
    for premise in goal.premises().flat_map(conjuncts) {
        let is_static = |symbol| semantics::place(symbol) == semantics::Place::Static;
        let formula = match Always::of(premise) {
            Some(always) => always.body(here().into())?,
            None if symbols_in(&[premise]).into_iter().all(is_static) => premise,
            None => continue,
        };
        known.extend((!is_temporal(formula)).then(|| internal_part(formula)));
    }
    Ok(known)
}

fn defeat(work: &Work, goal: &Goal, why: &infer::Failure, targets: &[Term]) -> Diagnostic {
    let partial = "give a part of the invariant, as in `infer(formula)`";
    match why {
        infer::Failure::Broken(index, _) => {
            work.fail(format!("there is no such invariant: a run breaks `{}`", goal.text(targets[*index])))
        }
        infer::Failure::Unsupported(reason) => work.fail(*reason),
        infer::Failure::Inexpressible => work
            .fail("no invariant was found")
            .note("`infer` looks for clauses over the relations, comparisons and delays that the machine mentions")
            .help(format!("{partial}; its terms are used too")),
        infer::Failure::Exhausted => work
            .fail("the search for an invariant ran out of steps")
            .help(format!("raise `--max-steps` above {}, or {partial}", work.context.max_steps)),
    }
}

/// The step that proves the same without a search.
fn pasted(parts: &[Term]) -> String {
    let texts = Vec::from_iter(parts.iter().map(|part| print::pasteable(*part, &[here().into()], WIDTH)));
    let indented = |text: &String, indent: usize| text.replace('\n', &format!("\n{:indent$}", ""));
    // Inside a list, a line that starts with `and` would have to start an item.
    let fits_a_list = !texts.iter().flat_map(|it| it.lines()).any(|it| it.trim_start().starts_with("and "));
    let line = |(index, text)| match index {
        _ if fits_a_list => format!("  /\\ {}\n", indented(text, 5)),
        0 => format!("  ({})\n", indented(text, 3)),
        _ => format!("  and ({})\n", indented(text, 7)),
    };
    match parts {
        [] => "auto".to_owned(),
        _ => format!("invariant(\n{})", texts.iter().enumerate().map(line).collect::<String>()),
    }
}

fn successor(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let arguments = call.expect(1.., &[])?;
    let goal = positions::enter(work, goal)?;
    let unsupported = |Unsupported(reason)| failure(call.span, reason);
    let subject = positions::machine(work).zip(positions::position(&goal));
    let is_claim = |(machine, position): &(&semantics::Machine, Term)| {
        machine.has_successor().is_ok_and(|formula| semantics::at(formula, *position) == goal.conclusion)
    };
    let Some((machine, position)) = subject.filter(is_claim) else {
        let message =
            format!("`successor` proves `hasSuccessor(M)`, and the goal is `{}`", goal.text(goal.conclusion));
        return Err(work.fail(message).into());
    };
    let names: Vec<&str> = machine.alternatives().iter().map(|alternative| &*alternative.name).collect();
    let wanted = match &arguments[0].kind {
        ExprKind::Skip => "SKIP".to_owned(),
        ExprKind::Number(number) => number.to_string(),
        _ => call.name(arguments[0])?.to_string(),
    };
    let Some(index) =
        (0..names.len()).find(|index| names[*index] == wanted || (index + 1).to_string() == wanted)
    else {
        let unknown = failure(arguments[0].span, format!("the step has no alternative `{wanted}`"));
        return Err(unknown.help(registry::choices(&wanted, &names)).into());
    };
    let allowed =
        semantics::at(machine.allows(&machine.alternatives()[index]).map_err(unsupported)?, position);
    let defined = goal.clone().named("defined").concluding(semantics::at(machine.whole.defined(), position));
    let glue = Glue::new().facts(Shape::within(goal.conclusion).1);
    let (allowed, defined) = work.fork(&goal, [goal.clone().concluding(allowed), defined], glue);
    let allowed = witnessed_by(work, allowed, &arguments[1..])?;
    Ok([allowed].into_iter().chain((!close_by_hypothesis(work, &defined)).then_some(defined)).collect())
}
