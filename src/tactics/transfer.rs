//! The two ways between standard values and all values: transfer and external induction.

use super::call::Call;
use super::glue::Glue;
use super::goal::Goal;
use super::registry::StepDefinition;
use super::work::{Outcome, Work};
use super::{citing, explain, induction};
use crate::diagnostic::Diagnostic;
use crate::kernel::{self, Literal, Op, Sort, Symbol, Term, Theorem};
use crate::logic::{Shape, conjuncts, terms};

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "transfer",
        usage: "`transfer` or `transfer(h)`",
        help: "For an internal formula about standard things, standard values are as good as all. A `forall` \
               to be proved, or an `exists` in `h`, gains `standard`; an `exists` to be proved, or a `forall` \
               in `h`, loses it.",
        example: "standard static f(Real): Real\n\
                  theorem t: (forall (x: Real): standard(x) -> f(x) > 0) -> f(dt) > 0\n\
                  proof\n  intro(h)\n  transfer(h)\n  auto\nqed",
        run: transfer,
    },
    StepDefinition {
        name: "externalInduction",
        usage: "`externalInduction(n)`",
        help: "Induction for any formula, external ones too, on a claim about the standard natural numbers only.",
        example: "def power(n: Nat): Real = if n = 0 then 1 else (1 + dt) * power(n - 1)\n\
                  theorem t: forall (n: Nat): standard(n) -> power(n) ~= 1\n\
                  proof\n  externalInduction(n)\n  case zero by auto\n  case successor by auto\nqed",
        run: external_induction,
    },
];

/// A universal literal, and the same for the standard values of its variables only.
struct Transfer {
    all: Literal,
    standard: Literal,
}

/// The variables of a universal literal, and the formula under its quantifiers.
fn opened(universal: Literal) -> kernel::Result<(Vec<Symbol>, Term)> {
    let variables: Vec<_> = universal.universal_binders().iter().map(|b| b.variable()).collect();
    let body = universal.atom().instance(&terms(&variables))?;
    Ok((variables, body))
}

/// A universal literal of the same kind as `like`, with conditions before the rest of its body.
fn guarded(like: Literal, variables: &[Symbol], conditions: Vec<Term>, rest: Term) -> Literal {
    match (like.is_positive(), conditions.is_empty()) {
        (true, true) => Term::forall(variables, rest).into(),
        (true, false) => Term::forall(variables, Term::all(conditions).implies(rest)).into(),
        (false, _) => {
            !Literal::from(Term::exists(variables, Term::all(conditions.into_iter().chain([rest]))))
        }
    }
}

fn standardness(variables: &[Symbol]) -> Vec<Term> {
    terms(variables).into_iter().map(Term::standard).collect()
}

impl Transfer {
    fn restricting(all: Literal) -> kernel::Result<Transfer> {
        let (variables, body) = opened(all)?;
        Ok(Transfer { all, standard: guarded(all, &variables, standardness(&variables), body) })
    }

    fn widening(standard: Literal) -> kernel::Result<Transfer> {
        let (variables, mut rest) = opened(standard)?;
        let mut conditions = Vec::new();
        if standard.is_positive() {
            while let (Op::Implies, &[premise, consequence]) = (rest.op(), rest.args()) {
                conditions.extend(conjuncts(premise));
                rest = consequence;
            }
        } else {
            conditions = conjuncts(std::mem::replace(&mut rest, true.into()));
        }
        let restrictions = standardness(&variables);
        conditions.retain(|condition| !restrictions.contains(condition));
        Ok(Transfer { all: guarded(standard, &variables, conditions, rest), standard })
    }

    /// Yields `all` from `standard`: the witnesses against `all` are standard, so there are none.
    fn glue(&self, work: &Work, goal: &Goal) -> Outcome<Glue> {
        if !self.all.atom().is_internal() {
            return Err(external(work, goal, self.all.atom()).into());
        }
        let (mut glue, mut rest) = (Glue::new().fact(Theorem::witnesses(self.all)?), self.all);
        let (mut witnesses, mut parameters) = (Vec::new(), Vec::new());
        let hypotheses: Vec<Term> = goal.premises().collect();
        for _ in self.all.universal_binders() {
            let witness = Term::new(Op::Witness, &[rest.atom()])?;
            while let Err(kernel::Error::NotStandard(part)) = Theorem::standard(witness, &parameters) {
                let is_value =
                    part.is_closed() && part.op().binder().is_none() && !parameters.contains(&part);
                let known = is_value.then(|| work.glance(&hypotheses, part.standard())).flatten();
                glue = glue.fact(known.ok_or_else(|| not_standard(work, goal, part))?);
                parameters.push(part);
            }
            glue = glue.fact(Theorem::standard(witness, &parameters)?);
            rest = rest.instance(&[witness])?;
            witnesses.push(witness);
        }
        Ok(glue.fact(Theorem::instance(self.standard, &witnesses)?))
    }
}

fn transfer(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let name = call.names(&call.expect(..=1, &[])?)?.pop();
    let (goal, given) = match name {
        Some(name) => citing::local(work, goal, name)?,
        None => (goal.clone(), !goal.conclusion),
    };
    // A conclusion is treated as its negation would be among the hypotheses.
    let (shape, meanings) = Shape::within(given);
    let (gained, transfer) = match shape {
        Shape::Universal(standard) => Transfer::widening(standard).map(|transfer| (transfer.all, transfer)),
        Shape::Existential(some) => {
            Transfer::restricting(!some).map(|transfer| (!transfer.standard, transfer))
        }
        _ => {
            let failure = work.fail("`transfer` needs a formula that starts with `forall` or `exists`");
            return Err(failure.help("`revert` moves a variable back into the conclusion").into());
        }
    }?;
    let gained = gained.formula();
    let glue = transfer.glue(work, &goal)?.facts(meanings);
    work.engine("transfer");
    Ok(vec![match name {
        Some(name) => {
            let changed = goal.clone().clear(&name.text).assume(&name.text, gained);
            work.change(&goal, changed, glue.resting_on([given]))
        }
        None => work.suffices(goal, !gained, glue),
    }])
}

fn external(work: &Work, goal: &Goal, formula: Term) -> Diagnostic {
    let culprit = goal.text(explain::external_part(formula));
    work.fail(format!("transfer needs an internal formula, and `{culprit}` is external"))
        .note(
            "transfer is false for external formulas: every standard number is limited, but `1 / dt` is not",
        )
        .help(
            "transfer an internal formula that implies this one, such as a standard bound; \
             `intro` or `obtain` can name the bound first",
        )
}

fn not_standard(work: &Work, goal: &Goal, part: Term) -> Diagnostic {
    let open_type = |sort: Sort| {
        let help = "declare the type as `finite type`, or quantify over numbers";
        (format!("the type `{}`", sort.name()), help.to_owned())
    };
    let (what, help) = match part.op() {
        Op::Dt => {
            let help = "state the formula for a variable in place of `dt`, transfer it, and then instantiate it at `dt`";
            ("`dt`".to_owned(), help.to_owned())
        }
        Op::Forall(binder) | Op::Exists(binder) => open_type(binder.sort),
        Op::Construct(constructor) | Op::Select(constructor, _) => {
            open_type(Sort::Data(constructor.datatype()))
        }
        Op::Apply(symbol) if !part.is_closed() => (
            format!("`{}`", symbol.name()),
            "only a symbol declared `standard static` may take part".to_owned(),
        ),
        _ if part.is_closed() => {
            let text = goal.text(part);
            (format!("`{text}`"), format!("prove `standard({text})` first, or quantify over it too"))
        }
        _ => open_type(part.args().first().map_or(part.sort(), |value| value.sort())),
    };
    work.fail(format!(
        "transfer needs a formula about standard things, and {what} is not known to be standard"
    ))
    .note("transfer is false otherwise: every positive standard number exceeds `dt`, but `dt / 2` does not")
    .help(help)
}

fn external_induction(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let name = call.name(call.expect(1..=1, &[])?[0])?;
    let goal = induction::property(work, goal, name, |_| true)?;
    let property = goal.conclusion;
    let induction = Theorem::external_induction(property)?;
    let [base, step, reached] = [0, 1, 2].map(|index| induction.clause()[index]);
    let case = |name, conclusion: Literal| goal.clone().named(name).concluding((!conclusion).formula());
    let cases =
        vec![case("zero", base), case("successor", step), goal.clone().assume_quietly(reached.formula())];
    let cases = work.refine(&goal, cases, Glue::new().fact(induction));

    let (rest, variables) = work.fix(cases[2].clone(), &[&name.text])?;
    let in_range = reached.atom().instance(&terms(&variables))?.args()[0];
    let Some(vacuous) = work.glance(&[!in_range], rest.conclusion) else {
        return Err(work
            .fail(format!("external induction reaches only the standard natural numbers, and `{name}` may be another"))
            .note("`limited(n)` holds of 0 and passes from n to n + 1, yet some natural numbers are unlimited")
            .help(format!(
                "claim it for `standard({name})` only, with `{name}` a `Nat`; or prove an internal bound by `induction`"
            ))
            .into());
    };
    work.refine(
        &rest,
        Vec::new(),
        Glue::new().facts([vacuous, Theorem::instance(reached, &terms(&variables))?]),
    );

    let (next, variables) = work.fix(cases[1].clone(), &[&name.text])?;
    let n = Term::from(variables[0]);
    let range = if n.sort() == Sort::Nat { n.standard() } else { next.conclusion.args()[0].args()[0] };
    let assumed = next.clone().assume("h", range).assume("ih", property.instance(&[n])?);
    let next = work.change(&next, assumed.concluding(property.instance(&[n + 1.into()])?), Glue::new());
    Ok(vec![cases[0].clone(), next])
}
