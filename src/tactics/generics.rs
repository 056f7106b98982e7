//! The types at which a proof uses a generic theorem.

use super::call::Call;
use super::goal::Goal;
use super::ledger::Lemma;
use super::matching::Match;
use super::positions;
use super::work::{Outcome, Work, failure};
use crate::collections::{Map, Set};
use crate::elaborate::undetermined;
use crate::kernel::{Op, OpenType, Sort, Substitution, Term};
use crate::logic::{Shape, matched};
use crate::search::Survey;
use crate::syntax::ast::Name;

/// A theorem is brought in at no more choices of types than this.
const MAX_CHOICES: usize = 16;

fn parameters(lemma: &Lemma) -> Vec<OpenType> {
    Sort::variables(lemma.claim.formula().generic_sorts())
}

/// The theorem's type parameter of this name.
pub(super) fn parameter(lemma: &Lemma, name: &str) -> Option<OpenType> {
    parameters(lemma).into_iter().find(|variable| Sort::Open(*variable).name() == name)
}

/// Each choice under which the theorem speaks of the goal's types.
pub(super) fn choices(
    work: &Work,
    goal: &Goal,
    lemma: &Lemma,
    name: &Name,
    given: &[(OpenType, Sort)],
) -> Outcome<Vec<Substitution>> {
    let (variables, mut choices) = (parameters(lemma), vec![Vec::new()]);
    if variables.is_empty() {
        return Ok(vec![Substitution::default()]);
    }
    let formulas = Vec::from_iter(goal.premises().chain([goal.conclusion]));
    let survey = positions::machine(work)
        .map_or_else(|| Survey::of(&formulas), |it| Survey::of_machine(it, &formulas));
    let patterns: Set<Sort> =
        lemma.claim.formula().generic_sorts().filter(|it| !matches!(it, Sort::Open(_))).collect();
    let found =
        survey.sorts.iter().flat_map(|sort| patterns.iter().flat_map(|pattern| matched(*pattern, *sort)));
    let found = Vec::from_iter(found);
    for variable in variables {
        let own = |pairs: &[(OpenType, Sort)]| {
            Set::from_iter(pairs.iter().filter(|it| it.0 == variable).map(|it| it.1))
        };
        let sorts =
            [own(given), own(&found), survey.sorts.clone()].into_iter().find(|sorts| !sorts.is_empty());
        let longer = choices.iter().flat_map(|choice| {
            sorts.iter().flatten().map(|sort| [choice, &[(variable, *sort)][..]].concat())
        });
        choices =
            longer.filter(|choice| Substitution::new(choice.clone()).is_ok()).take(MAX_CHOICES).collect();
    }
    let choices = Vec::from_iter(choices.into_iter().flat_map(Substitution::new));
    if choices.is_empty() {
        return Err(failure(name.span, format!("no types here fit the type parameters of `{name}`")).into());
    }
    Ok(choices)
}

/// The one choice for `apply` or `instantiate`: by labels such as `T: Int`, or else by the values, or
/// else by the goal.
pub(super) fn choice(
    work: &Work,
    goal: &Goal,
    lemma: &Lemma,
    name: &Name,
    call: &Call,
) -> Outcome<Substitution> {
    let (mut given, mut formula) = (Map::default(), lemma.claim.formula());
    for value in call.positional().into_iter().skip(1).take_while(|_| lemma.claim.formula().is_generic()) {
        let Shape::Universal(universal) = Shape::of(formula) else { break };
        let Some((variable, body)) = universal.atom().opened() else { break };
        for (parameter, sort) in matched(variable.result(), work.term(goal, value, None)?.sort()) {
            // A number, or a value such as `nil`, may be read at another type too.
            let is_exact =
                sort != undetermined() && !(sort.is_numeric() && variable.result().arguments().is_empty());
            given.extend((is_exact && !given.contains_key(&parameter)).then_some((parameter, sort)));
        }
        formula = body;
    }
    for argument in call.arguments {
        let label = argument.label.as_ref().and_then(|label| parameter(lemma, &label.as_name()?.text));
        if let Some(variable) = label {
            given.insert(variable, work.context.environment.sort_in(&argument.value)?);
        }
    }
    let mut all = choices(work, goal, lemma, name, &Vec::from_iter(given))?;
    if all.len() > 1 {
        all.retain(|types| {
            types.term(lemma.claim.formula()).is_ok_and(|formula| may_yield(formula, goal.conclusion))
        });
    }
    if let [only] = &all[..] {
        return Ok(only.clone());
    }
    let example = parameters(lemma).first().map_or("T", |variable| Sort::Open(*variable).name());
    let unclear = failure(name.span, format!("`{name}` fits several of the types here"));
    Err(unclear.help(format!("say which, as in `{example}: Int`")).into())
}

/// Whether an instance of what the formula concludes is this conclusion.
fn may_yield(mut formula: Term, conclusion: Term) -> bool {
    let mut variables = Vec::new();
    while Match::new(&variables).extended_loosely(formula, conclusion).is_none() {
        formula = match (formula.op(), formula.opened()) {
            (Op::Forall(_), Some((variable, body))) => {
                variables.push(variable);
                body
            }
            (Op::Implies, _) => formula.args()[1],
            _ => return false,
        };
    }
    true
}
