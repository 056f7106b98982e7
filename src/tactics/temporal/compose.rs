//! Limited activity of a rule from that of its parts, of which there are finitely many.

use super::activity::{activity, rarely};
use super::premises::{self, law, sides};
use crate::kernel::{self, Instantiation, Literal, Op, Sort, Standardness, Symbol, Term, Theorem};
use crate::logic::Parts;
use crate::semantics::temporal;
use crate::semantics::{Place, Predicate, Ranging, Rule, RuleKind, at, here};
use crate::solver::parameter;
use crate::tactics::call::Call;
use crate::tactics::glue::{Glue, combined};
use crate::tactics::goal::Goal;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work};
use crate::temporal::witness;

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "compose",
    usage: "`compose`",
    help: "Reduces `la(R)` to limited activity of the parts of R's outer `||`, `OR` or `IF`, or of each \
           instance of its `CHOOSE` or `FORALL` over a finite type.",
    example: "finite type Node\nrule Work(n: Node)\n\
              theorem t: |= (forall (n: Node): la(Work(n))) -> la(FORALL (n: Node) DO Work(n)) by compose",
    run: compose,
}];

fn is_active(rule: &Rule) -> Term {
    temporal::holds(Predicate::TakenNonvacuously, rule)
}

fn limited_activity(rule: &Rule) -> Term {
    at(temporal::limited_activity(Place::State, rule), 0.into())
}

fn guarded(condition: Term, rule: &Rule) -> Rule {
    if condition == true.into() {
        rule.clone()
    } else {
        RuleKind::If(condition, rule.clone(), RuleKind::Halt.into()).into()
    }
}

fn compose(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    call.expect(..=0, &[])?;
    let (goal, _) = activity(work, goal, call)?;
    parts(work, goal)
}

/// For a goal `la(R)`, the same of the parts of `R`.
pub(super) fn parts(work: &mut Work, goal: Goal) -> Outcome<Vec<Goal>> {
    let mut rule = premises::shown_rule(goal.conclusion).ok_or_else(|| work.fail("expected `la(R)`"))?;
    let active = is_active(&rule);
    while let RuleKind::Named(definition, args) = rule.kind() {
        rule = definition.on(args);
    }
    match rule.kind() {
        RuleKind::Parallel(parts) | RuleKind::Choice(parts) => by_parts(work, goal, active, parts),
        RuleKind::If(condition, a, b) => {
            by_parts(work, goal, active, &[guarded(*condition, a), guarded(!*condition, b)])
        }
        RuleKind::Choose(ranging) => by_instances(work, goal, active, ranging, RuleKind::Choose),
        RuleKind::Forall(ranging) => by_instances(work, goal, active, ranging, RuleKind::Forall),
        _ => Err(work.fail(format!("`{}` has no parts to compose", crate::print::rule(&rule))).into()),
    }
}

/// Reduces the goal to subgoals from which the facts yield that `wider` is rare, where `active` implies `wider`.
fn cover(
    work: &mut Work,
    goal: &Goal,
    [active, wider]: [Term; 2],
    parts: Vec<Goal>,
    facts: Vec<Theorem>,
) -> Outcome<Vec<Goal>> {
    let law = law(work, "activity.covered", &[("active", active), ("left", wider), ("right", wider)], &[])?;
    let [covers] = sides(&law)[0].parts();
    let covered = goal.clone().named("covered").concluding(covers);
    let mut goals = work.refine(goal, [vec![covered], parts].concat(), Glue::new().facts(facts).fact(law));
    let covered = goals.remove(0);
    let bare = work.change(&covered, covered.clone().clear_where(|_| true), Glue::new());
    work.solve(&bare, &[], &work.context.budget())?;
    Ok(goals)
}

fn by_parts(work: &mut Work, goal: Goal, active: Term, parts: &[Rule]) -> Outcome<Vec<Goal>> {
    let (mut goals, mut facts) = (Vec::new(), vec![law(work, "activity.never", &[], &[])?]);
    let mut any = Term::from(false);
    for (index, part) in parts.iter().enumerate().filter(|(_, part)| !part.writes().is_empty()) {
        let name = match part.kind() {
            RuleKind::Named(definition, _) => definition.symbol.name().to_owned(),
            RuleKind::Generic(symbol, _) => symbol.name().to_owned(),
            _ => (index + 1).to_string(),
        };
        goals.push(goal.clone().named(&name).concluding(limited_activity(part)));
        facts.push(law(work, "activity.either", &[("left", any), ("right", is_active(part))], &[])?);
        any = Term::of(Op::Or, &[any, is_active(part)]);
    }
    cover(work, &goal, [active, any], goals, facts)
}

/// Fixes the variables of finite types. The others stay bound in the part.
fn by_instances(
    work: &mut Work,
    goal: Goal,
    active: Term,
    ranging: &Ranging,
    form: fn(Ranging) -> RuleKind,
) -> Outcome<Vec<Goal>> {
    let (finite, variables): (Vec<Symbol>, Vec<Symbol>) =
        ranging.variables.iter().partition(|v| v.result().is_finite());
    if finite.is_empty() {
        let sort = ranging.variables[0].result().name();
        let failure =
            work.fail(format!("`compose` needs a finite type, and `{sort}` is not known to be one"));
        return Err(failure.note("unlimitedly many parts can be active once each in a limited time").into());
    }
    let part = match variables.is_empty() {
        true => guarded(ranging.condition, &ranging.body),
        false => form(Ranging { variables, ..ranging.clone() }).into(),
    };
    let (mut some, mut each, mut facts) = (is_active(&part), limited_activity(&part), Vec::new());
    let mut known: Option<Theorem> = None;
    for &variable in finite.iter().rev() {
        // From `each -> rarely(some)` for any value of the variable to the same for all its values together.
        let (all, wanted) = (Term::forall(&[variable], each), Term::forall(&[variable], rarely(some)));
        let steps: Vec<Theorem> =
            known.into_iter().chain([Theorem::instance(all.into(), &[variable.into()])?]).collect();
        let lifted = combined(&[!Literal::from(all), rarely(some).into()], &steps)?
            .generalize(wanted.into(), &[variable])?;
        facts = vec![lifted, finite_union(work, variable, some)?];
        (some, each) = (Term::exists(&[variable], some), all);
        known = Some(combined(&[!Literal::from(each), rarely(some).into()], &facts)?);
    }
    let general = cover(work, &goal, [active, some], vec![goal.clone().concluding(each)], facts)?.remove(0);
    let names: Vec<String> =
        finite.iter().map(|variable| work.variable_name(&general, variable.name())).collect();
    Ok(vec![work.fix(general, &names.iter().map(String::as_str).collect::<Vec<_>>())?.0])
}

/// `(forall variable: rarely(p)) -> rarely(exists variable: p)`, along an enumeration of the type.
fn finite_union(work: &Work, variable: Symbol, p: Term) -> kernel::Result<Theorem> {
    let sort = variable.result();
    let any = Symbol::generic("p", vec![Sort::Int, sort], Sort::Bool, Standardness::Unknown);
    let holds = |value: Term| any.on(&[here().into(), value]);
    let listed = |index: Term| holds(Term::of(Op::Element(sort), &[index]));
    let each = Term::forall(&[variable], rarely(holds(variable.into())));
    let some = Term::exists(&[variable], holds(variable.into()));
    let size = Term::of(Op::Cardinality(sort), &[]);
    let symbols = [("active", some), ("part", listed(parameter(Sort::Nat).into()))];
    let law = law(work, "activity.finitelyCovered", &symbols, &[size])?;
    let [covers, _, each_listed] = sides(&law)[0].parts();
    let facts = [
        premises::routine(work, covers, &[Theorem::meaning(size)?])?,
        Theorem::standard(size, &[])?,
        Theorem::witnesses(each_listed.into())?,
        Theorem::instance(each.into(), &[Term::of(Op::Element(sort), &[witness(each_listed)?.0])])?,
        law,
    ];
    let mut instantiation = Instantiation::default();
    instantiation.bind(any, &[here(), variable], p)?;
    combined(&[!Literal::from(each), rarely(some).into()], &facts)?.instantiate(&instantiation)
}
