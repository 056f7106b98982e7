//! A theorem about all runs holds for any predicates and rules, so it holds for given ones.

use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::elaborate::{self, Place};
use crate::kernel::{self, Instantiation, Literal, Sort, Symbol, Term, Theorem};
use crate::logic::{symbols_in, terms};
use crate::semantics::{self, Claim, Role, Rule, RuleKind, Runs, aspect_of, here};
use crate::solver::{self, NoLemmas, Task};
use crate::syntax::ast::Expr;
use crate::tactics::call::Call;
use crate::tactics::glue::{Glue, combined};
use crate::tactics::goal::Goal;
use crate::tactics::ledger::Lemma;
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Outcome, Work, failure};
use crate::tactics::{citing, positions};

pub(super) const STEPS: &[StepDefinition] = &[StepDefinition {
    name: "specialize",
    usage: "`specialize(theorem, p: formula, R: rule, f(x): term, …)`",
    help: "Makes a theorem about all runs, `|= …`, a hypothesis, with internal terms for its dynamic and \
           static symbols and with rules for its generic rules.",
    example: "dynamic p: Bool\nlemma few: |= everywhere #p <= len by auto\ndynamic x: Int\n\
              theorem t: |= everywhere #(x > 0) <= len by specialize(few, p: x > 0)",
    run: specialize,
}];

/// For each generic rule that is replaced, its parameters and what stands for it.
type Rules = Map<Symbol, (Vec<Symbol>, Rule)>;

fn specialize(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let name = call.name(call.counted(1..=1)?[0])?;
    let lemma = citing::lemma(work, &goal, name)?;
    if !matches!(lemma.claim, Claim::Runs(Runs::All, _)) {
        let message =
            format!("`specialize` is for a theorem about all runs, `|= …`, and `{name}` is not one");
        return Err(failure(name.span, message).help("`instantiate` takes the other kinds").into());
    }
    let stated = lemma.claim.formula();
    let symbols = symbols_in(&[&[stated], &Runs::All.facts(&[stated])[..]].concat());
    let (mut instantiation, mut rules, mut conditions) =
        (Instantiation::default(), Rules::default(), Vec::new());
    for (label, value) in
        call.arguments.iter().filter_map(|argument| Some((argument.label.as_ref()?, &argument.value)))
    {
        let (symbol, params) = citing::labelled_symbol(work, &lemma, label, replaceable(&symbols))?;
        let inside = params.iter().fold(goal.clone(), |goal, param| goal.bind(param.name(), (*param).into()));
        let term =
            read(work, &inside.at(Place::Position(here().into())), symbol, &params, value, &mut rules)?;
        let params = [semantics::place(symbol).variables(), params].concat();
        instantiation
            .bind(symbol, &params, term)
            .map_err(|error| citing::unfit(&error, symbol, value, &goal))?;
        conditions.extend((symbol.is_standard() && params.is_empty()).then(|| term.standard()));
    }
    for symbol in symbols {
        bind_aspect(work, symbol, &rules, &mut instantiation)?;
    }
    let formula = instantiation.apply(stated)?;
    let claim = Term::all(conditions).implies(formula);
    let (cited, main) =
        work.fork(&goal, [goal.clone().concluding(claim), goal.clone().assume_quietly(claim)], Glue::new());
    work.justify(&cited, Vec::new(), move |_, proved| {
        instance(&lemma, proved(&lemma), &instantiation, claim)
    });
    let known =
        main.clone().clear_where(|premise| premise == claim).vacate(&name.text).assume(&name.text, formula);
    let standard = main.clone().named("standard").concluding(claim.args()[0]);
    let sides = if standard.conclusion == true.into() { vec![known] } else { vec![known, standard] };
    let mut goals = work.refine(&main, sides, Glue::new().resting_on([claim]));
    goals[0] = positions::specialize(work, goals[0].clone(), &[name.to_string()])?;
    goals.reverse();
    Ok(goals)
}

/// The generic rules, the dynamic symbols and the static symbols behind these symbols.
fn replaceable(symbols: &Set<Symbol>) -> Set<Symbol> {
    let own = |symbol: &Symbol| match semantics::role(*symbol) {
        Some(Role::Aspect(_, subjects)) => subjects.to_vec(),
        Some(Role::Dynamic { .. }) => vec![*symbol],
        None if symbol.body().is_none() && !symbol.is_position() && *symbol != semantics::infinite() => {
            vec![*symbol]
        }
        _ => Vec::new(),
    };
    symbols.iter().flat_map(own).collect()
}

/// The term for a symbol. For a generic rule that is only its name; the rule goes to `rules`.
fn read(
    work: &Work,
    goal: &Goal,
    symbol: Symbol,
    params: &[Symbol],
    value: &Expr,
    rules: &mut Rules,
) -> Outcome<Term> {
    if let Some(Role::Generic(_)) = semantics::role(symbol) {
        let rule = elaborate::rule(work.context.environment, &goal.scope, value)?;
        rules.insert(symbol, (params.to_vec(), rule.clone()));
        return Ok(rule.shown());
    }
    let term = work.term(goal, value, Some(symbol.result()))?;
    if semantics::place(symbol) == semantics::Place::Static && term.mentions(&[here()]) {
        return Err(failure(
            value.span,
            format!("`{}` is static, and this term depends on the state", symbol.name()),
        )
        .into());
    }
    Ok(term)
}

/// If the symbol is an aspect of a rule that is replaced, binds it to what that aspect is of the new rule.
fn bind_aspect(work: &Work, symbol: Symbol, rules: &Rules, instantiation: &mut Instantiation) -> Outcome<()> {
    let Some(&Role::Aspect(aspect, ref subjects)) = semantics::role(symbol) else { return Ok(()) };
    if !subjects.iter().any(|subject| rules.contains_key(subject)) {
        return Ok(());
    }
    let (mut params, mut parts) = (vec![here()], Vec::<Rule>::new());
    for &subject in subjects.iter() {
        let own: Vec<Symbol> =
            subject.params()[1..].iter().map(|sort: &Sort| Symbol::variable("x", *sort)).collect();
        let args = terms(&own);
        parts.push(match (rules.get(&subject), semantics::role(subject)) {
            (Some((params, rule)), _) => {
                rule.replace(&terms(params).into_iter().zip(args).collect::<Vec<_>>())
            }
            (None, Some(Role::Generic(_))) => RuleKind::Generic(subject, args).into(),
            _ => RuleKind::Assign {
                symbol: subject,
                value: subject.on(&[&[here().into()], &args[..]].concat()),
                args,
            }
            .into(),
        });
        params.extend(own);
    }
    let rule = if parts.len() == 1 { parts.remove(0) } else { RuleKind::Parallel(parts).into() };
    let value = aspect_of(aspect, &rule).map_err(|unsupported| work.fail(unsupported.0))?;
    Ok(instantiation.bind(symbol, &params, value)?)
}

/// The claim from the lemma's theorem. The facts about generic rules that this assumes are proved of the new rules.
fn instance(
    lemma: &Lemma,
    theorem: Option<Theorem>,
    instantiation: &Instantiation,
    claim: Term,
) -> kernel::Result<Theorem> {
    let theorem = theorem.ok_or(kernel::Error::Rejected("a lemma is not proved"))?;
    let (mut clause, mut facts) = (vec![Literal::from(claim)], vec![theorem.instantiate(instantiation)?]);
    for assumed in theorem.clause().iter().filter(|literal| literal.formula() != lemma.claim.formula()) {
        let conclusion = instantiation.apply((!*assumed).formula())?;
        let hypotheses = Runs::All.facts(&[conclusion]);
        let task = Task { hypotheses: &hypotheses, conclusion, theorems: &[], lemmas: &NoLemmas };
        let solver::Outcome::Proved(proof) = solver::prove(&task, &Budget::default()) else {
            return Err(kernel::Error::Rejected(
                "the theorem rests on how rules update a symbol that is replaced",
            ));
        };
        clause.extend(hypotheses.into_iter().map(|hypothesis| !Literal::from(hypothesis)));
        facts.push(proof.theorem);
    }
    combined(&clause, &facts)
}
