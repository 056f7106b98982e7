//! Induction over numbers, over datatypes and over a measure. All three come from the kernel's one
//! rule, which refuses external formulas.

use super::call::Call;
use super::cases::Patterns;
use super::connectives::introduce;
use super::conversion::congruence;
use super::glue::Glue;
use super::goal::Goal;
use super::registry::StepDefinition;
use super::work::{Outcome, Work, failure};
use super::{citing, explain};
use crate::kernel::{Binder, Collection, Layout, Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::collections::{Function, size};
use crate::logic::{Shape, terms};
use crate::solver::Citation;
use crate::syntax::ast::Name;

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "induction",
        usage: "`induction(n)` or `induction(list, cons(x, rest), …)`",
        help: "Induction on a variable of type `Nat` or `Int`, or of a datatype, a set or a sequence, for internal formulas. \
               The hypothesis is named `ih`. Patterns name the fields.",
        example: "def sum(n: Nat): Nat = if n = 0 then 0 else n + sum(n - 1)\n\
                  theorem t: forall (n: Nat): 2 * sum(n) = n * (n + 1)\n\
                  proof\n  induction(n)\n  case zero by auto\n  case successor by auto\nqed",
        run: induction,
    },
    StepDefinition {
        name: "strongInduction",
        usage: "`strongInduction(n)` or `strongInduction(x, measure: term)`",
        help: "Assumes the claim, as `ih`, for all smaller values: by number, by size, or by a measure \
               of type `Nat`. For internal formulas.",
        example: "def half(n: Nat): Nat = if n < 2 then 0 else 1 + half(n - 2)\n\
                  theorem t: forall (n: Nat): 2 * half(n) <= n\nproof\n  strongInduction(n)\n  auto\nqed",
        run: strong_induction,
    },
    StepDefinition {
        name: "revert",
        usage: "`revert(x, h, …)`",
        help: "Moves variables and hypotheses back into the conclusion, to make an induction more general.",
        example: "theorem t: forall (x: Real): x > 1 -> x > 0\nproof\n  intro(x, h)\n  revert(x)\n  auto\nqed",
        run: revert,
    },
];

fn revert(work: &mut Work, mut goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    for name in call.names(&call.expect(1.., &[])?)?.into_iter().rev() {
        goal = match variable(&goal, name) {
            Some(variable) => generalized(work, goal, variable, |_| true)?,
            None => {
                let premise = citing::hypothesis(&goal, name)?;
                let reverted = goal.clone().clear(&name.text).concluding(premise.implies(goal.conclusion));
                work.change(&goal, reverted, Glue::new().resting_on([premise]))
            }
        };
    }
    Ok(vec![goal])
}

fn variable(goal: &Goal, name: &Name) -> Option<Symbol> {
    match goal.scope.names.get(&name.text)?.op() {
        Op::Apply(symbol) if symbol.is_variable() => Some(*symbol),
        _ => None,
    }
}

/// Concludes `forall variable: hypotheses -> conclusion` with the hypotheses about the variable
/// that are `kept`, and drops the others.
fn generalized(work: &mut Work, goal: Goal, variable: Symbol, kept: fn(Term) -> bool) -> Outcome<Goal> {
    let about = |formula: Term| formula.mentions(&[variable]);
    let premises: Vec<Term> = goal.premises().filter(|premise| about(*premise) && kept(*premise)).collect();
    let body = premises.iter().rev().fold(goal.conclusion, |rest, premise| premise.implies(rest));
    let general = Term::forall(&[variable], body);
    let glue = Glue::new().fact(Theorem::instance(general.into(), &[variable.into()])?).resting_on(premises);
    Ok(work.change(&goal, goal.clone().clear_where(about).unbind(variable.name()).concluding(general), glue))
}

/// Brings the goal into the form `forall name: property`. Variables that the conclusion binds
/// before this one go into the property, which makes the induction hypothesis as strong as can be.
pub(super) fn property(
    work: &mut Work,
    mut goal: Goal,
    name: &Name,
    kept: fn(Term) -> bool,
) -> Outcome<Goal> {
    let mut passed = Vec::new();
    let subject = loop {
        if let Some(subject) = variable(&goal, name) {
            break subject;
        }
        let bound = match Shape::within(goal.conclusion).0 {
            Shape::Universal(universal) => Some(universal.universal_binders()[0])
                .filter(|binder| !binder.is_position())
                .map(Binder::name),
            Shape::Implies(..) => None,
            _ => {
                let message =
                    format!("`{name}` is neither a variable of the goal nor bound by its outer `forall`");
                return Err(failure(name.span, message).into());
            }
        };
        goal = introduce(work, &goal, bound)?.unwrap_or(goal);
        let bound = bound.filter(|bound| *bound != &*name.text);
        passed.extend(bound.and_then(|bound| variable(&goal, &Name { text: bound.into(), span: name.span })));
    };
    passed.into_iter().rev().chain([subject]).try_fold(goal, |goal, v| generalized(work, goal, v, kept))
}

fn internal_property(work: &mut Work, goal: Goal, name: &Name) -> Outcome<(Goal, Sort)> {
    let goal = property(work, goal, name, Term::is_internal)?;
    if !goal.conclusion.is_internal() {
        let advice = "prove an internal bound by induction, and draw the external conclusion from it; \
                      or use `externalInduction`, which reaches the standard numbers";
        return Err(explain::external(work, &goal, goal.conclusion, "induction").help(advice).into());
    }
    let sort = Literal::from(goal.conclusion).universal_binders()[0].sort;
    Ok((goal, sort))
}

fn induction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let arguments = call.expect(1.., &[])?;
    let name = call.name(arguments[0])?;
    match internal_property(work, goal, name)? {
        (goal, Sort::Nat | Sort::Int) => {
            call.counted(1..=1)?;
            over_integers(work, goal, &name.text)
        }
        (goal, Sort::Data(datatype)) => {
            structural(work, goal, &Patterns::read(work, call, datatype, &arguments[1..])?)
        }
        (goal, Sort::Collection(sort)) => {
            call.counted(1..=1)?;
            over_collections(work, goal, sort, &name.text)
        }
        (_, sort) => {
            let message = format!("there is no induction over `{}`", sort.name());
            Err(work.fail(message).help("`strongInduction` takes a measure").into())
        }
    }
}

/// The goals `zero` and `successor`, and for an `Int` also `negative`.
fn over_integers(work: &mut Work, goal: Goal, name: &str) -> Outcome<Vec<Goal>> {
    let property = goal.conclusion;
    let induction = Theorem::induction(property)?;
    let [base, step, all] = [0, 1, 2].map(|index| induction.clause()[index]);
    let case = |name, conclusion: Literal| goal.clone().named(name).concluding((!conclusion).formula());
    let subgoals =
        vec![case("zero", base), case("successor", step), goal.clone().assume_quietly(all.formula())];
    let mut goals = work.refine(&goal, subgoals, Glue::new().fact(induction));

    let (rest, n) = work.fix(goals.swap_remove(2), &[name])?;
    let n = Term::from(n[0]);
    let glue = Glue::new().fact(Theorem::instance(all, &[n])?);
    let negative = rest.clone().named("negative").clear_where(|known| known == all.formula());
    let negative = match Theorem::non_negative(n) {
        Ok(sign) => work.refine(&rest, Vec::new(), glue.fact(sign)),
        Err(_) => work.refine(&rest, vec![negative.assume("h", !Term::from(0).at_most(n))], glue),
    };

    let (step, n) = work.fix(goals.swap_remove(1), &[name])?;
    let n = Term::from(n[0]);
    let signed = match n.sort() {
        Sort::Nat => step.clone(),
        _ => step.clone().assume("h", Term::from(0).at_most(n)),
    };
    let next = signed.assume("ih", property.instance(&[n])?).concluding(property.instance(&[n + 1.into()])?);
    goals.push(work.change(&step, next, Glue::new()));
    Ok([goals, negative].concat())
}

fn strong_induction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let name = call.name(call.expect(1..=1, &["measure"])?[0])?;
    let (goal, sort) = internal_property(work, goal, name)?;
    let subject = Symbol::variable(&name.text, sort);
    let inside = goal.clone().bind(&name.text, subject.into());
    let measure = match (call.labelled("measure"), sort) {
        (Some(measure), _) => work.term(&inside, measure, Some(Sort::Nat))?,
        (None, Sort::Nat) => subject.into(),
        (None, _) if let Some(size) = size(subject.into()) => size,
        (None, _) => {
            let message = format!("induction over `{}` needs a measure", sort.name());
            return Err(work.fail(message).help(format!("write {}", call.step.usage)).into());
        }
    };
    if !measure.is_internal() {
        return Err(explain::external(work, &inside, measure, "induction").into());
    }
    Ok(vec![by_measure(work, goal, subject, measure)?])
}

/// From `forall v: P(v)` to the goal `P(subject)` with `ih: forall w: measure(w) < measure -> P(w)`.
///
/// It is induction on `k` in `forall v: measure(v) < k -> P(v)`.
fn by_measure(work: &mut Work, goal: Goal, subject: Symbol, measure: Term) -> Outcome<Goal> {
    let property = goal.conclusion;
    let like = |name: &str| Symbol::variable(name, subject.result());
    let size = |value: Symbol| measure.replace(&[(subject.into(), value.into())]);
    let other = like(&work.variable_name(&goal.clone().bind(subject.name(), subject.into()), subject.name()));
    let below = |bound: Term| -> Outcome<Term> {
        Ok(Term::forall(&[other], size(other)?.less(bound).implies(property.instance(&[other.into()])?)))
    };
    let instance = |universal: Term, value: Term| Theorem::instance(universal.into(), &[value]);
    let progressive =
        Term::forall(&[subject], below(measure)?.implies(property.instance(&[subject.into()])?));
    let [bound, k] = ["k"; 2].map(|name| Symbol::variable(name, Sort::Nat));
    let induction = Theorem::induction(Term::forall(&[bound], below(bound.into())?))?;
    let [base, step, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
    let given = goal.clone().assume_quietly(progressive);
    let subgoals = vec![
        goal.clone().concluding(progressive),
        goal.clone().concluding(base),
        given.concluding(step),
        goal.clone().assume_quietly(all),
    ];
    let subgoals = work.refine(&goal, subgoals, Glue::new().fact(induction));
    let [v, w] = ["v", "w"].map(like);
    let (k_term, size_v, size_w) = (Term::from(k), size(v)?, size(w)?);

    let nothing = work.fix_at(subgoals[1].clone(), &[v])?;
    work.refine(&nothing, Vec::new(), Glue::new().fact(work.evident(&[], !size_v.less(0.into()))?));

    let next = work.fix_at(subgoals[2].clone(), &[k])?;
    let assumed = next.clone().assume_quietly(below(k_term)?).concluding(below(k_term + 1.into())?);
    let next = work.change(&next, assumed, Glue::new());
    let next = work.fix_at(next, &[v])?;
    let small = size_v.less(k_term + 1.into());
    let smaller = next.clone().assume_quietly(small).concluding(below(size_v)?);
    let smaller = work.change(&next, smaller, Glue::new().fact(instance(progressive, v.into())?));
    let smaller = work.fix_at(smaller, &[w])?;
    let chain = work.evident(&[small, size_w.less(size_v)], size_w.less(k_term))?;
    work.refine(&smaller, Vec::new(), Glue::new().facts([chain, instance(below(k_term)?, w.into())?]));

    let each = work.fix_at(subgoals[3].clone(), &[v])?;
    let above = size_v + 1.into();
    let facts = [
        instance(all, above)?,
        Theorem::non_negative(above)?,
        instance(below(above)?, v.into())?,
        work.evident(&[], size_v.less(above))?,
    ];
    work.refine(&each, Vec::new(), Glue::new().facts(facts));

    let main = work.fix_at(subgoals[0].clone().bind(subject.name(), subject.into()), &[subject])?;
    let assumed =
        main.clone().assume("ih", below(measure)?).concluding(property.instance(&[subject.into()])?);
    Ok(work.change(&main, assumed, Glue::new()))
}

/// One goal for each constructor, by induction on the size.
fn structural(work: &mut Work, goal: Goal, patterns: &Patterns) -> Outcome<Vec<Goal>> {
    let property = goal.conclusion;
    let subject = Symbol::variable(
        &work.variable_name(&goal, "value"),
        Literal::from(property).universal_binders()[0].sort,
    );
    let (value, size) = (Term::from(subject), |value| Term::of(Op::Size, &[value]));
    let name = goal.free_name("ih");
    let goal = by_measure(work, goal, subject, size(value))?;
    let smaller = Literal::from(goal.hypothesis(&name).unwrap_or(property));
    // As a defined symbol the property is an atom, in which equals replace equals.
    let holds = Symbol::define("holds", &[subject], Sort::Bool, property.instance(&[value])?)?;
    let exhaustive = Theorem::constructor_cases(value)?;
    let mut glue = Glue::new().facts([exhaustive.clone(), Theorem::meaning(holds.on(&[value]))?]);
    let (clean, mut cases) = (goal.clone().clear(&name).unbind(subject.name()), Vec::new());
    for equation in exhaustive.clause().iter().map(|literal| literal.atom()) {
        let rebuilt = equation.args()[1];
        let &Op::Construct(constructor) = rebuilt.op() else { continue };
        let (fields, built) = patterns.fields(work, &clean, constructor);
        let recursive = |field: &Term| field.sort() == value.sort();
        let hypotheses =
            terms(&fields).into_iter().filter(recursive).map(|field| property.instance(&[field]));
        let hypotheses = hypotheses.collect::<Result<Vec<_>, _>>()?;
        let wanted = property.instance(&[built])?;
        let case = Term::forall(&fields, Term::all(hypotheses.clone()).implies(wanted));
        let (whole, parts) = (holds.on(&[value]), holds.on(&[rebuilt]));
        glue = glue.facts([
            Theorem::instance(case.into(), rebuilt.args())?,
            Theorem::meaning(parts)?,
            congruence(&[(value, rebuilt)], whole, parts, &[(whole, parts)])?,
        ]);
        for field in rebuilt.args().iter().copied().filter(recursive) {
            let shrinks = work.evident(&[equation], size(field).less(size(value)))?;
            glue = glue.facts([shrinks, Theorem::instance(smaller, &[field])?]);
        }
        cases.push((
            clean.clone().named(work.context.environment.spelling(constructor, None)).concluding(case),
            fields,
            hypotheses,
            wanted,
        ));
    }
    let subgoals = work.refine(&goal, cases.iter().map(|(case, ..)| case.clone()).collect(), glue);
    let open = |(case, (_, fields, hypotheses, wanted)): (Goal, (Goal, Vec<Symbol>, Vec<Term>, Term))| {
        let scoped = fields.iter().fold(case, |case, field| case.bind(field.name(), (*field).into()));
        let case = work.fix_at(scoped, &fields)?;
        let assumed = hypotheses.iter().fold(case.clone(), |case, hypothesis| case.assume("ih", *hypothesis));
        Ok(work.change(&case, assumed.concluding(wanted), Glue::new()))
    };
    subgoals.into_iter().zip(cases).map(open).collect()
}

/// The goals `empty`, and `insert` or `append`, by induction on the size.
fn over_collections(work: &mut Work, goal: Goal, sort: Collection, name: &str) -> Outcome<Vec<Goal>> {
    let (property, element) = (goal.conclusion, sort.element());
    let (law, empty, larger) = match sort.layout() {
        Layout::Set => ("totals.setCases", Function::EmptySet, Function::Insert),
        Layout::Seq => ("totals.seqCases", Function::EmptySeq, Function::Append),
    };
    let subject = Symbol::variable(&work.variable_name(&goal, "value"), Sort::Collection(sort));
    let (value, hypothesis) = (Term::from(subject), goal.free_name("ih"));
    let goal = by_measure(work, goal, subject, size(value).unwrap_or(0.into()))?;
    let smaller = Literal::from(goal.hypothesis(&hypothesis).unwrap_or(property));
    let clean = goal.clone().clear(&hypothesis).unbind(subject.name());
    let parts =
        [Symbol::variable(name, value.sort()), Symbol::variable(&work.variable_name(&clean, "x"), element)];
    let [rest, x] = parts.map(Term::from);
    let (nothing, built) = (empty.on(element, &[]), larger.on(element, &[rest, x]));
    let is_new = if sort.layout() == Layout::Set { !x.is_in(rest) } else { true.into() };
    let (known, wanted) = (property.instance(&[rest])?, property.instance(&[built])?);
    let step = Term::forall(&parts, Term::all([is_new, known]).implies(wanted));

    let cases =
        Citation::over(work.context.lemmas, law, parts[1], &[])?.prove(work.context.lemmas, &[value])?;
    let witnessed = Theorem::witnesses(!Literal::from(cases.clause()[0].atom().args()[1]))?;
    let rebuilt = witnessed.clause()[1].atom().args()[0].args()[1];
    let witnesses = [rebuilt.args()[0], rebuilt.args()[1].args()[0]];
    let mut glue = Glue::new().facts([
        cases,
        witnessed,
        Theorem::instance(step.into(), &witnesses)?,
        Theorem::instance(smaller, &witnesses[..1])?,
    ]);
    // As a defined symbol the property is an atom, in which equals replace equals.
    let holds = Symbol::define("holds", &[subject], Sort::Bool, property.instance(&[value])?)?;
    for case in [nothing, rebuilt] {
        let (whole, equal) = (holds.on(&[value]), holds.on(&[case]));
        let same = congruence(&[(value, case)], whole, equal, &[(whole, equal)])?;
        glue = glue.facts([Theorem::meaning(whole)?, Theorem::meaning(equal)?, same]);
    }
    let base = clean.clone().named("empty").concluding(property.instance(&[nothing])?);
    let (base, step) = work.fork(&goal, [base, clean.named(larger.name()).concluding(step)], glue);
    let step = work.fix_at(step.knowing(&parts), &parts)?;
    let fresh = if is_new == true.into() { step.clone() } else { step.clone().assume("h", is_new) };
    Ok(vec![base, work.change(&step, fresh.assume("ih", known).concluding(wanted), Glue::new())])
}
