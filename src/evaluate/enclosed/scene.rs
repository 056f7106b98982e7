//! Rules and formulas in a state whose real numbers are known only roughly.
//!
//! The rest of the state is exact. A number becomes a term in one variable for each real quantity, and a
//! comparison asks the [`Stretch`] for the signs of a polynomial. Where these do not decide it, the
//! evaluation starts again for each answer, so the cases that result cover every state of the stretch.

use super::Course;
use super::leap::rate;
use super::stretch::{Signs, Stretch};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::evaluate::{Choice, Evaluator, MAX_INSTANCES, Number, ROOT, Table, Unknown, Value, Varying};
use crate::kernel::{Notation, Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Place, Ranging, Role, Rule, RuleKind, here};
use std::sync::LazyLock;

/// The most real locations that a course follows, `now` included.
pub(super) const MAX_QUANTITIES: usize = 64;
const MAX_UNDECIDED: usize = 8;

static VARIABLES: LazyLock<Set<Symbol>> =
    LazyLock::new(|| (0..MAX_QUANTITIES).map(|_| Symbol::variable("quantity", Sort::Real)).collect());

/// The variable that stands for a quantity.
pub(super) fn variable(index: usize) -> Symbol {
    VARIABLES[index]
}

/// The quantity for which the term stands.
pub(super) fn index_of(term: Term) -> Option<usize> {
    if let Op::Apply(symbol) = term.op() { VARIABLES.get_index_of(symbol) } else { None }
}

/// Whether the term reads nothing of a run.
pub(super) fn is_static(term: Term) -> bool {
    let of_run = [here(), semantics::last(), semantics::infinite()];
    symbols_in(&[term]).iter().all(|it| semantics::place(*it) == Place::Static && !of_run.contains(it))
}

/// Why an evaluation has no result.
pub(super) enum Stop {
    Unknown,
    /// The rule has no action with these choices.
    NoAction,
    /// It depends on which of these signs the polynomial has.
    Undecided(Polynomial, [Signs; 2]),
    /// A comparison of exact clocks changes after so many steps of the leap.
    Cut(Number),
}

impl From<Unknown> for Stop {
    fn from(Unknown: Unknown) -> Stop {
        Stop::Unknown
    }
}

/// A result, or why there is none.
pub(super) type Found<T> = Result<T, Stop>;
/// Signs that polynomials are known or assumed to have.
pub(super) type Facts = Map<Polynomial, Signs>;

/// What an action changes.
#[derive(Clone, Default)]
pub(super) struct Effect {
    pub(super) discrete: Map<(Symbol, Vec<Value>), Value>,
    /// What is added to each quantity.
    pub(super) increments: Map<usize, Polynomial>,
    /// The rules of the step that make updates.
    pub(super) rules: Set<&'static str>,
}

impl Effect {
    /// Whether both lead to the same state.
    pub(super) fn agrees(&self, other: &Effect) -> bool {
        self.discrete == other.discrete && self.increments == other.increments
    }
}

/// One evaluation.
pub(super) struct Scene<'a> {
    course: &'a Course,
    stretch: &'a Stretch<'a>,
    budget: &'a Budget,
    assumed: &'a Facts,
    variables: Vec<Symbol>,
    values: Vec<Varying>,
}

impl Stretch<'_> {
    /// The results of an evaluation in all states of the stretch, each with the signs that lead to it.
    pub(super) fn cases<T>(
        &self,
        budget: &Budget,
        body: &dyn Fn(&mut Scene) -> Found<T>,
    ) -> Found<Vec<(Facts, T)>> {
        let (mut pending, mut cases) = (vec![Facts::default()], Vec::new());
        while let Some(assumed) = pending.pop() {
            let (variables, values) = Default::default();
            match body(&mut Scene {
                course: self.course,
                stretch: self,
                budget,
                assumed: &assumed,
                variables,
                values,
            }) {
                Ok(result) => cases.push((assumed, result)),
                Err(Stop::Undecided(gap, parts)) if assumed.len() < MAX_UNDECIDED => {
                    pending
                        .extend(parts.map(|signs| {
                            assumed.clone().into_iter().chain([(gap.clone(), signs)]).collect()
                        }));
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(cases)
    }

    /// Whether a formula about the current position holds in all its states.
    pub(super) fn proves(&self, formula: Term, budget: &Budget) -> Found<bool> {
        Ok(self.cases(budget, &|scene| scene.truth(formula))?.iter().all(|case| case.1))
    }
}

fn term_of(number: &Number) -> Found<Term> {
    let terms = number.expansion(0);
    if Number::sum_of(terms.clone()) != *number || terms.iter().any(|term| term.0 < 0 || term.0 % ROOT != 0) {
        return Err(Stop::Unknown);
    }
    let monomial = |(exponent, weight): (i64, Rational)| {
        Term::product((0..exponent / ROOT).map(|_| Term::dt()).chain([weight.into()]))
    };
    Ok(Term::total(terms.into_iter().map(monomial)))
}

impl Scene<'_> {
    fn exactly<T>(&self, body: impl FnOnce(&mut Evaluator) -> T) -> T {
        Evaluator::new(self.course.start.world(), self.budget).with(
            &self.variables,
            self.values.clone(),
            body,
        )
    }

    fn with<T>(&mut self, variables: &[Symbol], values: &[Value], body: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.variables.len();
        self.variables.extend(variables);
        self.values.extend(values.iter().map(Varying::from));
        let result = body(self);
        self.variables.truncate(before);
        self.values.truncate(before);
        result
    }

    fn has_sign(&self, gap: Term, wanted: Signs) -> Found<bool> {
        let gap = gap.polynomial();
        let Some((_, lead)) = gap.monomials.first() else {
            return Ok(Signs::of(gap.constant.sign()).meets(wanted));
        };
        let wanted = if lead.sign().is_lt() { wanted.mirrored() } else { wanted };
        let gap = gap.scaled(&(&Rational::ONE / lead));
        let known = self.stretch.signs(&gap, wanted, self.budget)?;
        let known = self.assumed.get(&gap).map_or(known, |assumed| known.and(*assumed));
        match [wanted, wanted.others()].map(|part| known.meets(part)) {
            [true, true] => Err(Stop::Undecided(gap, [known.and(wanted), known.and(wanted.others())])),
            [holds, _] => Ok(holds),
        }
    }

    /// Whether the formula holds.
    pub(super) fn truth(&mut self, formula: Term) -> Found<bool> {
        self.budget.spend(4).map_err(|_| Unknown)?;
        if !formula.mentions(&[here()]) {
            return Ok(self.value(formula)? == Value::Bool(true));
        }
        let mut compare = |a: Term, b: Term, wanted| {
            let gap = self.number(b)? - self.number(a)?;
            self.has_sign(gap, wanted)
        };
        Ok(match (formula.op(), formula.args()) {
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) => compare(low, high, Signs::POSITIVE)?,
            (Op::AtMost, &[low, high]) | (Op::AtLeast, &[high, low]) => !compare(low, high, Signs::NEGATIVE)?,
            (Op::Equal, &[a, b]) if a.sort().is_numeric() => {
                !compare(a, b, Signs::NEGATIVE)? && !compare(a, b, Signs::POSITIVE)?
            }
            (Op::Equal, &[a, b]) => self.value(a)? == self.value(b)?,
            (Op::Not, &[inner]) => !self.truth(inner)?,
            (Op::And, parts) => !self.some(parts, false)?,
            (Op::Or, parts) => self.some(parts, true)?,
            (Op::Implies, &[premise, conclusion]) => self.some(&[!premise, conclusion], true)?,
            (Op::Forall(_) | Op::Exists(_), _) => {
                let ((variable, body), wanted) =
                    (formula.opened().ok_or(Unknown)?, matches!(formula.op(), Op::Exists(_)));
                for value in self.course.start.world().values(variable.result()).ok_or(Unknown)? {
                    if self.with(&[variable], &[value], |scene| scene.truth(body))? == wanted {
                        return Ok(wanted);
                    }
                }
                !wanted
            }
            (Op::Limited | Op::Infinitesimal, &[inner]) => {
                let number = self.number(inner)?;
                let is_appreciable =
                    self.stretch.enclose(number.polynomial(), self.budget)?.strict_signs() != [false; 2];
                if *formula.op() == Op::Limited || is_appreciable {
                    *formula.op() == Op::Limited
                } else {
                    Err(Unknown)?
                }
            }
            _ => self.structure(formula)? == Value::Bool(true),
        })
    }

    /// Whether some part has this truth value. One that does spares the cases of the others.
    fn some(&mut self, parts: &[Term], wanted: bool) -> Found<bool> {
        let mut result = Ok(false);
        for part in parts {
            match self.truth(*part) {
                Ok(value) if value == wanted => return Ok(true),
                other => result = result.and(other.map(|_| false)),
            }
        }
        result
    }

    /// The term that a notation, a definition or a conditional comes to.
    fn opened(&mut self, term: Term) -> Found<Option<Term>> {
        self.budget.spend(4).map_err(|_| Unknown)?;
        Ok(match (term.op(), term.args()) {
            (Op::Notation(_), &[meaning, ..]) => Some(meaning),
            (Op::If, &[condition, then, otherwise]) => {
                Some(if self.truth(condition)? { then } else { otherwise })
            }
            (Op::Apply(symbol), _) if symbol.recursive_call().is_none() => term.unfolded(),
            _ => None,
        })
    }

    /// A number, as a term in the quantities.
    fn number(&mut self, term: Term) -> Found<Term> {
        match (term.op(), term.args()) {
            (Op::Numeral(_) | Op::Dt, _) => return Ok(term),
            (Op::Notation(Notation::Now), _) if term == semantics::now() => return Ok(variable(0).into()),
            (
                op @ (Op::Add | Op::Negate | Op::Multiply | Op::Divide | Op::Power(_) | Op::SquareRoot),
                args,
            ) => {
                let args = args.iter().map(|arg| self.number(*arg)).collect::<Found<Vec<_>>>()?;
                return Ok(Term::of(op.clone(), &args));
            }
            (Op::Apply(symbol), [position, args @ ..])
                if *position == here().into() && self.course.follows(*symbol) =>
            {
                let location = (*symbol, self.all(args)?);
                return Ok(variable(self.course.index_of(&location).ok_or(Unknown)?).into());
            }
            _ => {}
        }
        match self.opened(term)? {
            Some(inner) => self.number(inner),
            None => term_of(self.structure(term)?.as_number().ok_or(Unknown)?),
        }
    }

    /// A value that is exact, and the same in all states of the case.
    fn value(&mut self, term: Term) -> Found<Value> {
        match term.sort() {
            _ if !term.mentions(&[here()]) => self.structure(term),
            Sort::Bool => Ok(Value::Bool(self.truth(term)?)),
            sort if sort.is_numeric() => {
                let number = self.number(term)?;
                Ok(Value::Number(self.stretch.fixed(number, self.budget)?))
            }
            _ => self.structure(term),
        }
    }

    fn all(&mut self, terms: &[Term]) -> Found<Vec<Value>> {
        terms.iter().map(|term| self.value(*term)).collect()
    }

    fn structure(&mut self, term: Term) -> Found<Value> {
        if is_static(term) {
            return Ok(self.exactly(|evaluator| evaluator.value(term))?);
        }
        if let Some(inner) = self.opened(term)? {
            return self.value(inner);
        }
        match (term.op(), term.args()) {
            (Op::Apply(symbol), [position, args @ ..])
                if matches!(semantics::role(*symbol), Some(Role::Dynamic { .. }))
                    && *position == here().into()
                    && !self.course.follows(*symbol) =>
            {
                let args = self.all(args)?;
                Ok(self.table(*symbol).at(&args))
            }
            // The operator on exact operands, which new variables hold.
            (op, args) if op.binder().is_none() && !args.is_empty() => {
                let values = self.all(args)?;
                let variables =
                    Vec::from_iter(args.iter().map(|arg| Symbol::variable("operand", arg.sort())));
                let applied = Term::new(op.clone(), &crate::logic::terms(&variables));
                let applied = applied.ok().filter(|applied| is_static(*applied)).ok_or(Unknown)?;
                self.with(&variables, &values, |scene| scene.structure(applied))
            }
            _ => Err(Stop::Unknown),
        }
    }

    fn table(&self, symbol: Symbol) -> Table {
        self.course.discrete.get(&symbol).cloned().unwrap_or_else(|| Table::plainest(symbol))
    }

    /// The effect of the machine's step, unless it is undefined or has no action with these choices.
    pub(super) fn effect(&mut self, choices: &[Choice]) -> Found<Option<Effect>> {
        let (machine, mut choices, mut effect) =
            (self.course.start.machine(), choices.iter(), Effect::default());
        effect.increments.insert(0, Term::dt().polynomial().clone());
        let parts = [(&machine.step, Some("step")), (&machine.flow, None)];
        match parts
            .into_iter()
            .try_for_each(|(rule, owner)| self.perform(rule, owner, &mut choices, &mut effect))
        {
            Ok(()) => Ok((choices.next().is_none() && self.truth(self.course.defined)?).then_some(effect)),
            Err(Stop::NoAction) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    fn perform(
        &mut self,
        rule: &Rule,
        owner: Option<&'static str>,
        choices: &mut std::slice::Iter<Choice>,
        effect: &mut Effect,
    ) -> Found<()> {
        self.budget.spend(4).map_err(|_| Unknown)?;
        match rule.kind() {
            RuleKind::Skip => Ok(()),
            RuleKind::Halt => Err(Stop::NoAction),
            RuleKind::Generic(..) => Err(Stop::Unknown),
            RuleKind::Assign { symbol, args, value } => {
                let location = (*symbol, self.all(args)?);
                if self.course.follows(*symbol) {
                    let index = self.course.index_of(&location).ok_or(Unknown)?;
                    let increment = self.number(*value)? - variable(index).into();
                    // A rate that is 0 now may not stay so, but setting a value again changes nothing.
                    let is_rate = rate(increment.polynomial()).is_some_and(|rate| !rate.monomials.is_empty());
                    if !is_rate && self.stretch.fixed(increment, self.budget).is_ok_and(|it| it.is_zero()) {
                        return Ok(());
                    }
                    effect.increments.insert(index, increment.polynomial().clone());
                } else {
                    let value = self.value(*value)?;
                    if value == self.table(*symbol).at(&location.1) {
                        return Ok(());
                    }
                    effect.discrete.insert(location, value);
                }
                effect.rules.extend(owner);
                Ok(())
            }
            RuleKind::If(condition, then, otherwise) => {
                let branch = if self.truth(*condition)? { then } else { otherwise };
                self.perform(branch, owner, choices, effect)
            }
            RuleKind::Parallel(parts) => {
                parts.iter().try_for_each(|part| self.perform(part, owner, choices, effect))
            }
            RuleKind::Choice(parts) => match choices.next() {
                Some(&Choice::Branch(index)) if index < parts.len() => {
                    self.perform(&parts[index], owner, choices, effect)
                }
                _ => Err(Stop::NoAction),
            },
            RuleKind::Choose(Ranging { variables, condition, body }) => {
                let world = self.course.start.world();
                let value = |variable: &Symbol| match choices.next() {
                    Some(Choice::Value(value)) if world.contains(variable.result(), value) => {
                        Ok(value.clone())
                    }
                    _ => Err(Stop::NoAction),
                };
                let values = variables.iter().map(value).collect::<Found<Vec<_>>>()?;
                self.with(variables, &values, |scene| match scene.truth(*condition)? {
                    true => scene.perform(body, owner, choices, effect),
                    false => Err(Stop::NoAction),
                })
            }
            RuleKind::Forall(Ranging { variables, condition, body }) => {
                let sorts = Vec::from_iter(variables.iter().map(|variable| variable.result()));
                let tuples =
                    self.course.start.world().tuples(&sorts).filter(|all| all.len() <= MAX_INSTANCES);
                tuples.ok_or(Unknown)?.iter().try_for_each(|values| {
                    self.with(variables, values, |scene| match scene.truth(*condition)? {
                        true => scene.perform(body, owner, choices, effect),
                        false => Ok(()),
                    })
                })
            }
            RuleKind::Named(definition, args) => {
                let owner = owner.map(|_| definition.symbol.name());
                self.perform(&definition.on(args), owner, choices, effect)
            }
        }
    }
}
