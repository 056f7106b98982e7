//! Citing a theorem about another machine: a part, an extension, or a specification that is refined.

use std::sync::Arc;

use super::lifting::{Means, clause, derived, lifted};
use super::passage::{Common, Passage, reads_updates};
use super::{history, obstacles};
use crate::collections::Set;
use crate::kernel::{self, Instantiation, Literal, Op, Term, Theorem};
use crate::logic::{Shape, expansion, subterms};
use crate::semantics::{self, Machine, Refinement, Role, Rule, Runs, here};
use crate::syntax::ast::Name;
use crate::tactics::glue::{Citation, Glue, combined};
use crate::tactics::goal::Goal;
use crate::tactics::invariant::Principle;
use crate::tactics::ledger::Lemma;
use crate::tactics::positions;
use crate::tactics::temporal::premises::{self, Premise, Range, each_state, each_step};
use crate::tactics::work::{Failure, Outcome, Work};

/// A way to read the runs of a goal as those of a machine.
#[derive(Clone)]
pub(in crate::tactics) struct Simulation {
    pub(super) machine: Arc<Machine>,
    /// Applied in turn, they lead from that machine's symbols to the goal's.
    pub(super) stages: Vec<Instantiation>,
    /// Hypotheses of the goal: those about the first state, and those about each state or step.
    pub(super) at_first: Vec<Term>,
    pub(super) throughout: Vec<Term>,
}

/// How a theorem reaches a goal.
pub(in crate::tactics) enum Route {
    Direct,
    FromPart(Arc<Machine>),
    /// From a machine that adds history variables to the goal's.
    FromExtension(Arc<Machine>),
    /// From the specification of a refinement, or from a part of it.
    Along(Arc<Machine>, Arc<Simulation>),
}

impl Simulation {
    pub(super) fn identity(machine: &Arc<Machine>) -> Simulation {
        Simulation {
            machine: machine.clone(),
            stages: Vec::new(),
            at_first: Vec::new(),
            throughout: Vec::new(),
        }
    }

    pub(super) fn read(&self, formula: Term) -> kernel::Result<Term> {
        self.stages.iter().try_fold(formula, |formula, stage| stage.apply(formula))
    }
}

/// Whether the machine is the whole, or a part of it at any depth.
pub(super) fn is_within(machine: &Arc<Machine>, whole: &Arc<Machine>) -> bool {
    Arc::ptr_eq(machine, whole) || whole.blueprint().parts().iter().any(|part| is_within(machine, part))
}

fn extends(extension: &Arc<Machine>, base: &Arc<Machine>) -> bool {
    Arc::ptr_eq(extension, base) || matches!(extension.blueprint().parts(), [only] if extends(only, base))
}

/// The routes from a theorem to a goal. There is at least one.
pub(in crate::tactics) fn routes(
    work: &Work,
    goal: &Goal,
    lemma: &Lemma,
    name: &Name,
) -> Outcome<Vec<Route>> {
    let routes = match (lemma.claim.runs(), positions::runs(work, goal)) {
        (Some(Runs::Of(its)), Some(Runs::Of(ours))) if !Arc::ptr_eq(&its, &ours) => {
            let refined = goal.simulations.iter().filter(|it| is_within(&its, &it.machine));
            let mut routes = Vec::from_iter(refined.map(|it| Route::Along(its.clone(), it.clone())));
            if routes.is_empty() {
                routes.extend(is_within(&its, &ours).then(|| Route::FromPart(its.clone())));
                routes.extend(extends(&its, &ours).then(|| Route::FromExtension(its.clone())));
            }
            routes
        }
        (Some(Runs::Of(_)), Some(Runs::All)) | (Some(_), None) => Vec::new(),
        _ => vec![Route::Direct],
    };
    if routes.is_empty() { Err(obstacles::unrelated(work, lemma, name).into()) } else { Ok(routes) }
}

/// The goal with the theorem as a hypothesis. The names of the new hypotheses are added to `names`.
pub(in crate::tactics) fn cite(
    work: &mut Work,
    goal: Goal,
    citation: Citation,
    route: &Route,
    name: &Name,
    names: &mut Vec<String>,
) -> Outcome<Goal> {
    let (stated, principle) = (citation.literals[0].formula(), Principle::get(work)?);
    let shared = if reads_updates(stated) { Common::Updates } else { Common::Choices };
    let (goal, simulation, ways) = match route {
        Route::Direct => {
            let Some(Runs::Of(machine)) =
                positions::runs(work, &goal).filter(|_| Refinement::of(stated).is_some())
            else {
                names.push(goal.free_name(&name.text));
                return Ok(work.derive(goal, &name.text, stated, Glue::new().citing(citation)));
            };
            let goal = work.change(&goal, goal.clone().reserve(stated), Glue::new().citing(citation));
            return refining(work, goal, stated, &Simulation::identity(&machine), name, names);
        }
        Route::FromPart(part) if shared == Common::Updates => {
            (goal, Simulation::identity(part), vec![shared])
        }
        // Where the other parts move, this one may have to choose otherwise in order to idle.
        Route::FromPart(part) => (goal, Simulation::identity(part), vec![shared, Common::States]),
        Route::FromExtension(extension) => {
            let (goal, simulation) = history::recorded(work, goal, extension, name)?;
            (goal, simulation, vec![shared])
        }
        Route::Along(machine, along) => {
            let stages = [vec![rule_names(machine, stated)?], along.stages.clone()].concat();
            (
                goal,
                Simulation { machine: machine.clone(), stages, ..Simulation::clone(along) },
                vec![Common::States],
            )
        }
    };
    let mut obstacle = None;
    for common in ways {
        let passage = Passage::new(&simulation.machine, stated, common, principle);
        match work.attempt(|work| with_premises(work, goal.clone(), &passage, &simulation)) {
            Ok((goal, premises)) => {
                let (goal, formula) =
                    carried(work, goal, citation, passage, &simulation, premises, name, names)?;
                if Refinement::of(stated).is_some() {
                    return refining(work, goal, stated, &simulation, name, names);
                }
                names.push(goal.free_name(&name.text));
                return Ok(work.derive(goal, &name.text, formula, Glue::new().resting_on([formula])));
            }
            Err(why) => {
                obstacle =
                    obstacle.or(Some(obstacles::explained(work, &passage, route, why, &citation.lemma, name)))
            }
        }
    }
    Err(obstacle.expect("each route has a way").into())
}

/// Renames the rules that a statement shows, since through a mapping they are no longer the rules of that name.
fn rule_names(machine: &Machine, stated: Term) -> kernel::Result<Instantiation> {
    let (mut names, facts) = (
        super::choices::Values::default(),
        [machine.init_fact(), machine.assumption_fact(), machine.step_fact()],
    );
    for term in subterms([stated]) {
        if let Op::Apply(rule) = *term.op()
            && let Some(Role::Named(_)) = semantics::role(rule)
            && !facts.iter().any(|fact| fact.mentions(&[rule]))
            && !names.0.contains_key(&rule)
        {
            let read =
                Rule::generic_symbol(&format!("{}.{}", machine.name, rule.name()), &rule.params()[1..]);
            names.set(rule, |args| semantics::current(read, args));
        }
    }
    names.instantiation()
}

/// Takes a refinement apart, which is a hypothesis when read through `outer`, and opens its route.
fn refining(
    work: &mut Work,
    goal: Goal,
    stated: Term,
    outer: &Simulation,
    name: &Name,
    names: &mut Vec<String>,
) -> Outcome<Goal> {
    let (Some(refinement), Some(body)) = (Refinement::of(stated), expansion(stated)) else { return Ok(goal) };
    let parts = body.args().iter().map(|part| outer.read(*part)).collect::<kernel::Result<Vec<_>>>()?;
    let mut known = goal.clone();
    // The specification's step is large, and of use only to another refinement.
    let shown = [
        refinement.init != true.into(),
        refinement.assumed != true.into(),
        Refinement::of(goal.conclusion).is_some(),
    ];
    for ((part, ending), is_shown) in parts.iter().zip(["Init", "", "Step"]).zip(shown) {
        let name = known.free_name(&format!("{name}{ending}"));
        known = if is_shown { known.assume(&name, *part) } else { known.reserve(*part) };
        names.push(name);
    }
    known.simulations.push_back(Arc::new(Simulation {
        machine: refinement.specification.clone(),
        stages: [vec![refinement.instantiation.clone()], outer.stages.clone()].concat(),
        at_first: [&parts[..1], &outer.at_first].concat(),
        throughout: parts[1..].to_vec(),
    }));
    let formula = outer.read(stated)?;
    Ok(work.change(&goal, known, Glue::new().facts(Shape::within(formula).1).resting_on([formula])))
}

/// The goal with the passage's premises as hypotheses that no one sees, and these.
fn with_premises(
    work: &mut Work,
    mut goal: Goal,
    passage: &Passage,
    simulation: &Simulation,
) -> Outcome<(Goal, Vec<Term>)> {
    let mut premises = simulation.at_first.clone();
    for premise in passage.premises()? {
        let is_initial = premise == passage.machine.init_fact();
        premises.push(simulation.read(premise)?);
        goal = inherit(work, goal, premises[premises.len() - 1], is_initial, simulation)?;
    }
    let defined = simulation.read(passage.definedness())?;
    if let Ok(known) = work.attempt(|work| inherit(work, goal.clone(), defined, false, simulation)) {
        goal = known;
        premises.push(defined);
    }
    Ok((goal, premises))
}

/// Proves a fact about another machine's runs of the goal's.
fn inherit(
    work: &mut Work,
    goal: Goal,
    fact: Term,
    is_initial: bool,
    simulation: &Simulation,
) -> Outcome<Goal> {
    let Some(runs @ Runs::Of(_)) = positions::runs(work, &goal).filter(|_| !goal.has(fact)) else {
        return Ok(goal);
    };
    let (known, Some(machine)) = (goal.clone().reserve(fact), runs.machine()) else { return Ok(goal) };
    let own: Vec<Term> = match is_initial {
        true => simulation.at_first.iter().copied().chain([machine.init_fact()]).collect(),
        false => {
            let facts = runs.facts(&[fact]).into_iter().filter(|it| *it != machine.init_fact());
            facts
                .chain([semantics::in_each_step(machine.whole.defined())])
                .chain(simulation.throughout.clone())
                .collect()
        }
    };
    let plain = match is_initial {
        true => derived(&own, fact, &[], Means::Connectives),
        false => lifted(&own, fact, &[], Means::Connectives),
    };
    if let Ok(theorem) = plain {
        let needed =
            Vec::from_iter(own.into_iter().filter(|it| theorem.clause().contains(&!Literal::from(*it))));
        return Ok(work.change(&goal, known, Glue::new().fact(theorem).resting_on(needed)));
    }
    let (stated, range) = match fact.instance(&[here().into()]).as_ref().map(|it| it.args()) {
        Ok(&[_, body]) if !is_initial && fact == semantics::in_each_state(body) => {
            (each_state(body), Range::States)
        }
        Ok(&[_, body]) if !is_initial => (each_step(body), Range::Steps),
        _ => (fact, Range::Start),
    };
    let glue = Glue::new()
        .facts((!is_initial).then(|| lifted(&[stated], fact, &[], Means::Connectives)).transpose()?);
    let given = if is_initial { &simulation.at_first } else { &simulation.throughout };
    let side =
        given.iter().fold(goal.clone().clear_where(|_| true), |side, formula| side.assume("known", *formula));
    let (mut side, known) =
        work.fork(&goal, [side.concluding(stated), known], glue.resting_on(given.clone()));
    side.name = "".into();
    let goals =
        premises::open(work, side, &Premise { name: "", range, given: &[], complaint: "", advice: "" })?;
    let goals = Vec::from_iter(goals.into_iter().map(|goal| goal.clear_where(positions::quantifies)));
    work.close_each(goals, |work, goal| work.solve(goal, &[], &work.context.budget())).map(|()| known)
}

/// The goal with the carried statement as a hypothesis that no one sees yet, and that statement.
#[expect(clippy::too_many_arguments)]
fn carried(
    work: &mut Work,
    goal: Goal,
    citation: Citation,
    passage: Passage,
    simulation: &Simulation,
    premises: Vec<Term>,
    name: &Name,
    names: &mut Vec<String>,
) -> Result<(Goal, Term), Failure> {
    let stand_ins = passage.stand_ins()?;
    let renaming = stand_ins.instantiation()?;
    let formula = simulation.read(renaming.apply(passage.stated)?)?;
    let (mut known, mut bridges) = (goal.clone().reserve(formula), Vec::new());
    if !stand_ins.0.is_empty() {
        let actions = simulation.read(renaming.apply(passage.machine.action_fact())?)?;
        let shown = each_step(actions.instance(&[here().into()])?.args()[1]);
        bridges.push(lifted(&[actions], shown, &[], Means::Connectives)?);
        names.push(known.free_name(&format!("{name}Updates")));
        known = known.assume(&names[names.len() - 1], shown);
    }
    let (local, stages) = (known.beyond(&goal), simulation.stages.clone());
    let own: Set<Literal> = clause(&premises, goal.conclusion).into_iter().collect();
    let known = work.justify(&goal, vec![known], move |parts, proved| {
        let (mut theorems, mut meanings) = passage.theorems(&citation.theorem(proved)?, &stand_ins)?;
        for stage in &stages {
            theorems = theorems.iter().map(|theorem| theorem.instantiate(stage)).collect::<Result<_, _>>()?;
            meanings = meanings.then(stage)?;
        }
        let (mut clause, meanings) = (own.clone(), meanings.instantiation()?);
        clause.extend(parts[0].clause().iter().filter(|literal| !local.contains(literal)));
        let literals = theorems.iter().flat_map(Theorem::clause);
        clause.extend(literals.filter(|literal| is_about_generic_rules(**literal)));
        for theorem in bridges.iter().chain(parts) {
            theorems.push(theorem.instantiate(&meanings)?);
        }
        combined(&Vec::from_iter(clause), &theorems)
    });
    Ok((known[0].clone(), formula))
}

/// Whether the literal denies a law of generic rules, which holds of all runs.
fn is_about_generic_rules(literal: Literal) -> bool {
    let is_aspect = |term: Term| matches!(term.op(), Op::Apply(it) if matches!(semantics::role(*it), Some(Role::Aspect(..))));
    !literal.is_positive()
        && subterms([literal.atom()]).any(is_aspect)
        && Runs::All.has_facts(&[literal.atom()])
}
