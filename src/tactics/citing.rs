//! Hypotheses and earlier theorems as things to cite, with values for their variables and symbols.

use super::call::Call;
use super::glue::{Citation, Glue};
use super::goal::Goal;
use super::ledger::Lemma;
use super::work::{Outcome, Work, failure};
use super::{generics, positions, registry, systems};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::elaborate;
use crate::kernel::{self, Binder, Instantiation, Literal, Substitution, Symbol, Term, Theorem};
use crate::logic::{Shape, symbols_in, terms};
use crate::semantics::{self, Claim, Place};
use crate::syntax::ast::{Argument, Expr, Name};

pub(super) fn hypothesis(goal: &Goal, name: &Name) -> Result<Term, Diagnostic> {
    goal.hypothesis(&name.text).ok_or_else(|| {
        let known: Vec<_> = goal.shown().map(|(name, _)| name).collect();
        failure(name.span, format!("there is no hypothesis `{name}`"))
            .help(registry::choices(&name.text, &known))
    })
}

/// The hypothesis of this name. An earlier theorem becomes one.
pub(super) fn local(work: &mut Work, goal: Goal, name: &Name) -> Outcome<(Goal, Term)> {
    let goal = bring(work, goal, name)?;
    let formula = hypothesis(&goal, name)?;
    Ok((goal, formula))
}

/// Makes an earlier theorem a hypothesis, unless there is one of that name.
pub(super) fn bring(work: &mut Work, goal: Goal, name: &Name) -> Outcome<Goal> {
    if goal.hypothesis(&name.text).is_some() {
        return Ok(goal);
    }
    let lemma = theorem(work, &goal, name)?;
    let routes = systems::routes(work, &goal, &lemma, name)?;
    let (mut goal, mut names) = (goal, Vec::new());
    for types in generics::choices(work, &goal, &lemma, name, &[])? {
        for route in &routes {
            let citation = Citation {
                literals: vec![types.term(lemma.claim.formula())?.into()],
                lemma: lemma.clone(),
                types: types.clone(),
                instantiation: None,
            };
            goal = systems::cite(work, goal, citation, route, name, &mut names)?;
        }
    }
    positions::specialize(work, goal, &names)
}

fn theorem(work: &Work, goal: &Goal, name: &Name) -> Result<Lemma, Diagnostic> {
    work.context.environment.theorem(name).map_err(|unknown| {
        let known: Vec<_> = goal.shown().map(|(name, _)| name).collect();
        match known.is_empty() || unknown.details.help.is_some() {
            true => unknown,
            false => unknown.help(format!("for a hypothesis, {}", registry::choices(&name.text, &known))),
        }
    })
}

/// An earlier theorem that speaks of all runs of which the claim speaks, or that carries over to them.
pub(super) fn lemma(work: &Work, goal: &Goal, name: &Name) -> Outcome<Lemma> {
    let lemma = theorem(work, goal, name)?;
    systems::routes(work, goal, &lemma, name).map(|_| lemma)
}

/// A formula that holds in a goal, with the values that the user gives for its variables.
pub(super) struct Fact {
    pub(super) formula: Term,
    /// Yields the formula, given the conditions.
    pub(super) glue: Glue,
    /// That what stands for a standard symbol is standard.
    pub(super) conditions: Vec<Term>,
    /// A value or a placeholder for each variable, through all `forall`s and premises.
    pub(super) values: Vec<Term>,
    pub(super) placeholders: Vec<Symbol>,
    /// The number of variables up to the last one that has a value.
    pub(super) given: usize,
}

impl Fact {
    /// Reads `fact, value, …, variable: value, …, symbol: value, …`. The step's own labels are skipped.
    pub(super) fn read(work: &mut Work, goal: Goal, call: &Call, own: &[&str]) -> Outcome<(Goal, Fact)> {
        let positional = call.counted(1..)?;
        let name = call.name(positional[0])?;
        let is_static = |lemma: Lemma| matches!(lemma.claim, Claim::Static(_));
        // An instance that has taken the theorem's name does not stand in the way of another.
        let has_labels = |formula: Term| {
            let names = Vec::from_iter(Peeling::binders(formula).into_iter().flatten().map(Binder::name));
            let is_known =
                |label: &Expr| label.as_name().is_some_and(|it| [own, &names].concat().contains(&&*it.text));
            call.arguments.iter().flat_map(|argument| &argument.label).all(is_known)
        };
        let general = !goal.hypothesis(&name.text).is_some_and(has_labels)
            && work.context.environment.theorem(name).is_ok_and(is_static);
        let (goal, formula, lemma) = if general {
            let lemma = lemma(work, &goal, name)?;
            let types = generics::choice(work, &goal, &lemma, name, call)?;
            (goal, types.term(lemma.claim.formula())?, Some((lemma, types)))
        } else {
            let (goal, formula) = local(work, goal, name)?;
            (goal, formula, None)
        };
        let binders = Peeling::binders(formula)?;
        let (mut labelled, mut symbols) = (Map::default(), Vec::new());
        for Argument { label, value } in call.arguments {
            let Some(label) = label else { continue };
            match label.as_name().map(|name| &*name.text) {
                Some(name) if own.contains(&name) => {}
                Some(name) if lemma.as_ref().is_some_and(|it| generics::parameter(&it.0, name).is_some()) => {
                }
                Some(name) if binders.iter().any(|binder| binder.name() == name) => {
                    labelled.insert(name, value);
                }
                _ => symbols.push((label, value)),
            }
        }
        let mut fact = match (lemma, symbols.first()) {
            (Some((lemma, types)), _) => Fact::instance(work, &goal, lemma, types, &symbols)?,
            (None, None) => Fact::new(formula, Glue::new().resting_on([formula]), Vec::new()),
            (None, Some((label, _))) => {
                let advice =
                    "symbols can be replaced only in a theorem without `|=` that is not among the hypotheses";
                return Err(failure(label.span, format!("`{name}` has no such variable"))
                    .note(advice)
                    .into());
            }
        };
        let mut positional = positional.into_iter().skip(1);
        for binder in binders {
            let value = match labelled.swap_remove(binder.name()).or_else(|| positional.next()) {
                Some(value) => {
                    fact.given = fact.values.len() + 1;
                    work.term(&goal, value, Some(binder.sort))?
                }
                None => {
                    let placeholder = binder.variable();
                    fact.placeholders.push(placeholder);
                    placeholder.into()
                }
            };
            fact.values.push(value);
        }
        match positional.next() {
            Some(spare) => {
                Err(failure(spare.span, format!("`{name}` has no variable left for this value")).into())
            }
            None => Ok((goal, fact)),
        }
    }

    fn new(formula: Term, glue: Glue, conditions: Vec<Term>) -> Fact {
        Fact { formula, glue, conditions, values: Vec::new(), placeholders: Vec::new(), given: 0 }
    }

    /// A static lemma with terms for some of its symbols.
    fn instance(
        work: &Work,
        goal: &Goal,
        lemma: Lemma,
        types: Substitution,
        symbols: &[(&Expr, &Expr)],
    ) -> Outcome<Fact> {
        let stated = types.term(lemma.claim.formula())?;
        let (mut instantiation, mut conditions) = (Instantiation::default(), Vec::new());
        for (label, value) in symbols {
            let mut symbols = symbols_in(&[stated]);
            symbols.retain(|symbol| symbol.body().is_none());
            let (symbol, params) = labelled_symbol(work, &lemma, label, symbols)?;
            let inside = params.iter().fold(goal.clone(), |goal, p| goal.bind(p.name(), (*p).into()));
            let term = work.term(&inside, value, Some(symbol.result()))?;
            let reads_run = symbols_in(&[term]).iter().any(|s| semantics::place(*s) != Place::Static);
            // Read with `at` or `on`, the run is a static function of the position.
            let is_placed = || work.term(&inside.clone().at(elaborate::Place::Static), value, None).is_ok();
            if reads_run && !is_placed() || term.mentions(&[semantics::here()]) {
                let message = format!("`{}` is static, and this term depends on the state", symbol.name());
                return Err(failure(value.span, message)
                    .help(through_variable(symbol, &goal.text(term)))
                    .into());
            }
            instantiation.bind(symbol, &params, term).map_err(|error| unfit(&error, symbol, value, goal))?;
            conditions.extend((symbol.is_standard() && params.is_empty()).then(|| term.standard()));
        }
        let instantiation = (!symbols.is_empty()).then_some(instantiation);
        let formula = instantiation.as_ref().map_or(Ok(stated), |values| values.apply(stated))?;
        let literals =
            conditions.iter().map(|condition| !*condition).chain([formula]).map(Literal::from).collect();
        Ok(Fact::new(
            formula,
            Glue::new().citing(Citation { lemma, types, instantiation, literals }),
            conditions,
        ))
    }
}

/// The symbol that a label `c` or `f(x, y)` names, with variables for its parameters.
pub(super) fn labelled_symbol(
    work: &Work,
    lemma: &Lemma,
    label: &Expr,
    symbols: Set<Symbol>,
) -> Result<(Symbol, Vec<Symbol>), Diagnostic> {
    let malformed = || Diagnostic::error(label.span, "expected a name, or a function on names, as in `f(x)`");
    let (name, params) = label.as_call().ok_or_else(malformed)?;
    // In an instance of a theory, a symbol's name begins with the instance's.
    let is_meant = |symbol: &&Symbol| symbol.name().ends_with(&format!(".{name}"));
    let exact = symbols.iter().find(|symbol| symbol.name() == &*name.text);
    let imported = || symbols.get(&work.context.environment.symbol(name)?);
    let Some(&symbol) = exact.or_else(|| symbols.iter().find(is_meant)).or_else(imported) else {
        let known: Vec<_> = symbols.iter().map(|symbol| symbol.name()).collect();
        let message = format!("`{}` has no variable or symbol `{name}`", lemma.name);
        return Err(failure(name.span, message).help(registry::choices(&name.text, &known)));
    };
    let sorts = &symbol.params()[semantics::place(symbol).variables().len()..];
    if params.len() != sorts.len() {
        let message = format!("`{name}` needs a name for each of its {} arguments", sorts.len());
        return Err(Diagnostic::error(label.span, message));
    }
    let param =
        |(param, sort): (&Expr, _)| Ok(Symbol::variable(&param.as_name().ok_or_else(malformed)?.text, sort));
    Ok((symbol, params.iter().zip(sorts.iter().copied()).map(param).collect::<Result<_, Diagnostic>>()?))
}

pub(super) fn unfit(error: &kernel::Error, symbol: Symbol, value: &Expr, goal: &Goal) -> Diagnostic {
    let name = symbol.name();
    match error {
        kernel::Error::External(term) => failure(
            value.span,
            format!("`{name}` stands for internal terms only, and this one is external"),
        )
        .note(format!(
            "the theorem may rest on induction over a formula with `{name}`; with `limited(n)` in that \
                     formula, induction would make every natural number limited"
        ))
        .help(through_variable(symbol, &goal.text(*term))),
        kernel::Error::NotStandard(part) => {
            let message = format!("`{name}` is standard, and `{}` is not known to be", goal.text(*part));
            failure(value.span, message).help("build the function from standard symbols and its parameters")
        }
        kernel::Error::Rejected(reason) => failure(value.span, *reason),
    }
}

/// The sound way to put a term for a symbol that does not admit it.
fn through_variable(symbol: Symbol, text: &str) -> String {
    let (name, sort) = (symbol.name(), symbol.result().name());
    match symbol.params() {
        [] => format!(
            "name the value first: `have named: exists (y: {sort}): y = {text} by auto`, \
             `obtain(named, y)`, and then give `{name}: y`"
        ),
        _ => format!(
            "give `{name}` a static, internal term; one value of another kind can enter it as a variable, \
             named by `obtain`. Or prove the theorem for your formula directly"
        ),
    }
}

/// A formula from which outer variables and premises are taken off, one by one.
#[derive(Clone)]
pub(super) struct Peeling {
    pub(super) rest: Term,
    pub(super) premises: Vec<Term>,
    /// Yield the rest from the formula and the premises.
    pub(super) facts: Vec<Theorem>,
    pub(super) variables: usize,
}

impl Peeling {
    pub(super) fn new(formula: Term) -> Peeling {
        Peeling { rest: formula, premises: Vec::new(), facts: Vec::new(), variables: 0 }
    }

    /// Takes off one layer, if there is one. The values are those of all variables in their order.
    pub(super) fn peel(&mut self, values: &[Term]) -> kernel::Result<bool> {
        let (shape, meanings) = Shape::within(self.rest);
        match shape {
            Shape::Universal(universal) if self.variables < values.len() => {
                let value = &values[self.variables..=self.variables];
                self.facts.push(Theorem::instance(universal, value)?);
                self.rest = universal.instance(value)?.formula();
                self.variables += 1;
            }
            Shape::Implies(premise, rest) => {
                self.premises.push(premise);
                self.rest = rest;
            }
            _ => return Ok(false),
        }
        self.facts.extend(meanings);
        Ok(true)
    }

    /// The formula with this many layers taken off.
    pub(super) fn to_depth(formula: Term, values: &[Term], depth: usize) -> kernel::Result<Peeling> {
        let mut peeling = Peeling::new(formula);
        while peeling.depth() < depth && peeling.peel(values)? {}
        Ok(peeling)
    }

    pub(super) fn depth(&self) -> usize {
        self.variables + self.premises.len()
    }

    /// The variables that the user can name. Those for positions end the list.
    fn binders(formula: Term) -> kernel::Result<Vec<Binder>> {
        let (mut peeling, mut binders, mut variables) = (Peeling::new(formula), Vec::new(), Vec::new());
        loop {
            if let (Shape::Universal(universal), _) = Shape::within(peeling.rest) {
                let binder = universal.universal_binders()[0];
                if !binder.is_position() {
                    binders.push(binder);
                    variables.push(binder.variable());
                }
            }
            if !peeling.peel(&terms(&variables))? {
                return Ok(binders);
            }
        }
    }
}
