//! Steps that take hypotheses and values apart.

use super::call::Call;
use super::connectives::part_name;
use super::glue::Glue;
use super::goal::Goal;
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use super::{citing, ordering};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Constructor, Datatype, Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{Shape, terms};
use crate::syntax::ast::{Argument, Expr, Name};

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "cases",
        usage: "`cases(condition)`, `cases(h)` or `cases(value, cons(x, rest), …)`, each with an optional `name: h`",
        help: "Makes a goal for each truth value of a condition, each part of a hypothesis with `or`, \
               or each constructor of a value. Patterns name the fields.",
        example: "static x: Real\ntheorem t: abs(x) >= 0\nproof\n  cases(x < 0, name: sign)\n  \
                  case true by auto\n  case false by auto\nqed",
        run: cases,
    },
    StepDefinition {
        name: "obtain",
        usage: "`obtain(h)` or `obtain(h, x, …)`",
        help: "Names values that a hypothesis says exist.",
        example: "static n: Int\ntheorem t: (exists (k: Int): n = 4 * k) -> exists (m: Int): n = 2 * m\n\
                  proof\n  intro(h)\n  obtain(h, k)\n  exists(2 * k)\n  auto\nqed",
        run: obtain,
    },
];

fn cases(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let arguments = call.expect(1.., &["name"])?;
    let (subject, patterns) = (arguments[0], &arguments[1..]);
    let name = call.labelled("name").map(|name| call.name(name)).transpose()?.map(Name::to_string);
    if let Some(hypothesis) = subject.as_name().filter(|name| goal.hypothesis(&name.text).is_some()) {
        call.counted(1..=1)?;
        return on_hypothesis(work, goal, hypothesis, &name.unwrap_or_else(|| hypothesis.to_string()));
    }
    let value = work.term(&goal, subject, None)?;
    let name = name.unwrap_or_else(|| goal.free_name("h"));
    let goal = goal.vacate(&name);
    match value.sort() {
        Sort::Bool => {
            call.counted(1..=1)?;
            let case = |truth, formula| goal.clone().named(truth).assume(&name, formula);
            Ok(work.refine(&goal, vec![case("true", value), case("false", !value)], Glue::new()))
        }
        Sort::Data(datatype) => {
            let patterns = Patterns::read(work, call, datatype, patterns)?;
            on_constructors(work, goal, value, &name, &patterns)
        }
        sort => {
            let message = format!("a value of type `{}` has no constructors to tell apart", sort.name());
            Err(work.fail(message).help("split on a condition, as in `cases(x < 0)`").into())
        }
    }
}

fn on_hypothesis(work: &mut Work, goal: Goal, hypothesis: &Name, name: &str) -> Outcome<Vec<Goal>> {
    let formula = citing::hypothesis(&goal, hypothesis)?;
    let (shape, meanings) = Shape::within(formula);
    let both = |a, b| Term::all([a, b]);
    let parts = match shape {
        Shape::Any(parts) => parts.iter().enumerate().map(|(n, part)| (part_name(*part, n), *part)).collect(),
        Shape::Implies(a, b) => vec![("false".to_owned(), !a), ("true".to_owned(), both(a, b))],
        Shape::Iff(a, b) => vec![("true".to_owned(), both(a, b)), ("false".to_owned(), both(!a, !b))],
        Shape::If(c, a, b) => vec![("then".to_owned(), both(c, a)), ("else".to_owned(), both(!c, b))],
        _ => {
            let message = format!("`{}` is no `or`, `->`, `<->` or `if`", goal.text(formula));
            return Err(work
                .fail(message)
                .help("`split` takes an `and` apart, and `obtain` an `exists`")
                .into());
        }
    };
    let rest = goal.clone().clear(&hypothesis.text).vacate(name);
    let subgoals = parts.iter().map(|(case, part)| rest.clone().named(case).assume(name, *part)).collect();
    Ok(work.refine(&goal, subgoals, Glue::new().facts(meanings).resting_on([formula])))
}

/// The names that the user gives to the fields of some constructors.
pub(super) struct Patterns<'a>(Vec<(Constructor, Vec<&'a Name>)>);

impl<'a> Patterns<'a> {
    pub(super) fn read(
        work: &Work,
        call: &Call<'a>,
        datatype: Datatype,
        patterns: &[&'a Expr],
    ) -> Outcome<Patterns<'a>> {
        let read = |pattern: &&'a Expr| {
            let fitting = pattern.as_call().and_then(|(name, fields)| {
                let fits = |c: &Constructor| {
                    [c.name(), work.context.environment.spelling(*c, None)].contains(&&*name.text)
                        && c.fields().len() == fields.len()
                };
                Some((datatype.constructors().find(fits)?, Vec::from_iter(fields)))
            });
            let expected = format!(
                "expected a constructor of `{}` with a name for each field",
                Sort::Data(datatype).name()
            );
            let (constructor, fields) = fitting.ok_or_else(|| call.misuse(pattern.span, expected))?;
            Ok((constructor, call.names(&fields)?))
        };
        Ok(Patterns(patterns.iter().map(read).collect::<Outcome<_>>()?))
    }

    /// New variables for the fields, and the constructor on them.
    pub(super) fn fields(&self, work: &Work, goal: &Goal, constructor: Constructor) -> (Vec<Symbol>, Term) {
        let names: Vec<String> = match self.0.iter().find(|(named, _)| *named == constructor) {
            Some((_, names)) => names.iter().map(|name| name.to_string()).collect(),
            None => (0..constructor.fields().len())
                .map(|field| {
                    work.variable_name(goal, work.context.environment.spelling(constructor, Some(field)))
                })
                .collect(),
        };
        let fields = names.iter().zip(constructor.field_sorts());
        let variables: Vec<_> = fields.map(|(name, sort)| Symbol::variable(name, sort)).collect();
        let built = Term::of(Op::Construct(constructor), &terms(&variables));
        (variables, built)
    }
}

fn on_constructors(
    work: &mut Work,
    goal: Goal,
    value: Term,
    name: &str,
    patterns: &Patterns,
) -> Outcome<Vec<Goal>> {
    let exhaustive = Theorem::constructor_cases(value)?;
    let (mut glue, mut cases) = (Glue::new().fact(exhaustive.clone()), Vec::new());
    for rebuilt in exhaustive.clause().iter().map(|equation| equation.atom().args()[1]) {
        let &Op::Construct(constructor) = rebuilt.op() else { continue };
        let (fields, built) = patterns.fields(work, &goal, constructor);
        let case = Term::exists(&fields, value.equals(built));
        glue = glue.fact(Theorem::instance(!Literal::from(case), rebuilt.args())?);
        cases.push((
            goal.clone().named(work.context.environment.spelling(constructor, None)).assume(name, case),
            case,
            fields,
        ));
    }
    let subgoals = work.refine(&goal, cases.iter().map(|(goal, ..)| goal.clone()).collect(), glue);
    let named = subgoals
        .into_iter()
        .zip(cases)
        .map(|(goal, (_, case, fields))| witnessed(work, goal, name, case, &fields));
    named.collect()
}

/// Replaces the existential hypothesis `name` by its instance at new variables.
fn witnessed(
    work: &mut Work,
    goal: Goal,
    name: &str,
    existential: Term,
    variables: &[Symbol],
) -> Outcome<Goal> {
    let (denial, variables) = (!Literal::from(existential), variables.to_vec());
    let instance = (!denial.instance(&terms(&variables))?).formula();
    let scoped = goal.clone().knowing(&variables);
    let subgoal = scoped.clear(name).assume(name, instance);
    Ok(work
        .justify(&goal, vec![subgoal], move |parts, _| parts[0].generalize(denial, &variables))
        .swap_remove(0))
}

fn obtain(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let names = call.names(&call.expect(1.., &[])?)?;
    let (hypothesis, names) = (names[0], &names[1..]);
    let (goal, formula) = citing::local(work, goal, hypothesis)?;
    let (Shape::Existential(existential), meanings) = Shape::within(formula) else {
        let message = format!("`{}` is no `exists`", goal.text(formula));
        return Err(work.fail(message).help("`have` can state that the value exists").into());
    };
    let binders = (!existential).universal_binders();
    if let Some(spare) = names.get(binders.len()) {
        return Err(work
            .fail("there are more names than variables")
            .label(spare.span, "one too many")
            .into());
    }
    let variables: Vec<_> = match names {
        [] => binders.iter().map(|binder| work.variable_for(&goal, *binder)).collect(),
        _ => names.iter().zip(binders).map(|(name, b)| Symbol::variable(&name.text, b.sort)).collect(),
    };
    let opened = goal.clone().clear(&hypothesis.text).assume(&hypothesis.text, existential.formula());
    let goal = work.change(&goal, opened, Glue::new().facts(meanings).resting_on([formula]));
    Ok(vec![witnessed(work, goal, &hypothesis.text, existential.formula(), &variables)?])
}

/// Replaces a conjunction among the hypotheses by its parts.
pub(super) fn take_apart(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Goal> {
    let is_by_formula = call.arguments.iter().any(|argument| argument.label.is_some());
    let names = call.names(&if is_by_formula { call.counted(1..=1)? } else { call.positional() })?;
    let (hypothesis, names) = (names[0], &names[1..]);
    let (goal, formula) = citing::local(work, goal, hypothesis)?;
    let (shape, meanings) = Shape::within(formula);
    let parts = match shape {
        Shape::All(parts) => parts,
        Shape::Iff(a, b) => vec![a.implies(b), b.implies(a)],
        Shape::If(c, a, b) => vec![c.implies(a), (!c).implies(b)],
        _ => {
            let message = format!("`{}` is no `and`, `<->` or `if`", goal.text(formula));
            return Err(work
                .fail(message)
                .help("`cases` takes an `or` apart, and `obtain` an `exists`")
                .into());
        }
    };
    if !names.is_empty() && names.len() != parts.len() {
        return Err(work
            .fail(format!("`{hypothesis}` has {} parts; give a name for each", parts.len()))
            .into());
    }
    let rest = goal.clone().clear(&hypothesis.text);
    let subgoal = if is_by_formula {
        take_out(work, rest, call, hypothesis, parts)?
    } else {
        parts.into_iter().enumerate().fold(rest, |subgoal, (index, part)| match names.get(index) {
            Some(name) => subgoal.vacate(&name.text).assume(&name.text, part),
            None => subgoal.assume(&format!("{hypothesis}{}", index + 1), part),
        })
    };
    Ok(work.change(&goal, subgoal, Glue::new().facts(meanings).resting_on([formula])))
}

/// Assumes each part that the call spells out under its label, and the others as `hypothesis`.
fn take_out(
    work: &mut Work,
    mut goal: Goal,
    call: &Call,
    hypothesis: &Name,
    mut parts: Vec<Term>,
) -> Outcome<Goal> {
    let mut taken = Vec::new();
    for Argument { label, value } in call.arguments {
        let Some(label) = label else { continue };
        let written = work.term(&goal, value, Some(Sort::Bool))?;
        let Some(index) =
            parts.iter().position(|part| ordering::are_alike(*part, written, work.context.lemmas))
        else {
            let missing = work.fail(format!("`{hypothesis}` has no such part")).label(value.span, "this one");
            let left =
                |failure: Diagnostic, part: &Term| failure.note(format!("it has `{}`", goal.text(*part)));
            return Err(parts.iter().fold(missing, left).into());
        };
        taken.push((call.name(label)?, parts.remove(index)));
    }
    if !parts.is_empty() {
        goal = goal.assume(&hypothesis.text, Term::all(parts));
    }
    Ok(taken.into_iter().fold(goal, |goal, (name, part)| goal.vacate(&name.text).assume(&name.text, part)))
}
