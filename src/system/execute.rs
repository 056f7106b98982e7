//! Executes rules on a state whose numbers are polynomials, and leaves to an [`Oracle`] what that
//! does not decide. Zones follow every answer; synthesis follows those of one run.

use super::plain;
use crate::collections::Map;
use crate::evaluate::{Answer, Unknown, Value};
use crate::kernel::{Inequality, Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::semantics::{Ranging, Rule, RuleKind, here};

/// A value whose numbers may have unknowns.
pub(crate) type Datum = Value<Polynomial>;

/// A symbol at arguments, without a position.
pub(crate) type Cell = (Symbol, Vec<Datum>);

/// The state, and the choices of an execution.
pub(crate) trait Oracle {
    /// The value of a cell, or of the variable for the time.
    fn read(&mut self, cell: Cell) -> Answer<Datum>;

    /// Whether an inequality with unknowns is to hold.
    fn decide(&mut self, inequality: Inequality) -> Answer<bool>;

    /// One of so many branches of an `OR`.
    fn branch(&mut self, count: usize) -> Answer<usize>;

    /// A value for the variable of a `CHOOSE`.
    fn choose(&mut self, variable: Symbol) -> Answer<Datum>;

    /// The values over which a quantifier ranges.
    fn range(&self, sort: Sort) -> Answer<Vec<Datum>>;

    /// The inequalities that have been decided, each as it holds. Those that did not matter are removed.
    fn decisions(&mut self) -> &mut Vec<Inequality>;
}

/// An oracle with the values of the bound variables.
pub(crate) struct Execution<O> {
    pub(crate) oracle: O,
    /// What the rules have assigned. Reading sees it only after [`Execution::after`].
    pub(crate) updates: Map<Cell, Datum>,
    /// The work so far, in terms.
    pub(crate) steps: u64,
    now: Symbol,
    is_after: bool,
    plain: Map<Term, Term>,
    variables: Vec<(Symbol, Datum)>,
    bound: Vec<Datum>,
}

/// The inequality that holds where this one does not.
pub(crate) fn opposite(Inequality { sum, strict }: &Inequality) -> Inequality {
    Inequality { sum: sum.scaled(&(-1).into()), strict: !strict }
}

/// An inequality as a person would write it, with no minus sign.
pub(crate) fn stated(Inequality { sum, strict }: &Inequality) -> Term {
    let side = |sum: &Polynomial| {
        let parts = sum.monomials.iter().filter(|(_, weight)| weight.sign().is_gt());
        let mut parts: Vec<_> = parts.collect();
        parts.sort_by_key(|(atom, _)| *atom == Term::dt());
        let weighted = |(atom, weight): &(Term, Rational)| match *weight == Rational::ONE {
            true => *atom,
            false => Term::from(weight.clone()) * *atom,
        };
        let mut parts: Vec<Term> = parts.into_iter().map(weighted).collect();
        let place = parts.len()
            - usize::from(sum.monomials.iter().any(|it| it.0 == Term::dt() && it.1.sign().is_gt()));
        if sum.constant.sign().is_gt() {
            parts.insert(place, sum.constant.clone().into());
        }
        Term::total(parts)
    };
    let (low, high) = (side(&sum.scaled(&(-1).into())), side(sum));
    if *strict { low.less(high) } else { low.at_most(high) }
}

fn number(datum: Datum) -> Answer<Polynomial> {
    if let Value::Number(number) = datum { Ok(number) } else { Err(Unknown) }
}

impl<O: Oracle> Execution<O> {
    /// `now` is the variable under which the oracle gives the time.
    pub(crate) fn new(oracle: O, now: Symbol) -> Self {
        let (updates, steps, is_after, plain, variables, bound) = Default::default();
        Execution { oracle, updates, steps, now, is_after, plain, variables, bound }
    }

    /// Makes the updates of one action, and says whether the oracle's choices give one.
    pub(crate) fn perform(&mut self, rule: &Rule) -> Answer<bool> {
        self.steps += 1;
        match rule.kind() {
            RuleKind::Skip => Ok(true),
            RuleKind::Halt => Ok(false),
            RuleKind::Generic(..) => Err(Unknown),
            RuleKind::Assign { symbol, args, value } => {
                let (args, value) = (self.data(args)?, self.data(&[*value])?.remove(0));
                self.updates.insert((*symbol, args), value);
                Ok(true)
            }
            RuleKind::If(condition, then, otherwise) => {
                let branch = if self.holds(*condition)? { then } else { otherwise };
                self.perform(branch)
            }
            RuleKind::Parallel(parts) => {
                parts.iter().try_fold(true, |ok, part| Ok(ok && self.perform(part)?))
            }
            RuleKind::Choice(parts) => {
                let branch = self.oracle.branch(parts.len())?;
                self.perform(parts.get(branch).ok_or(Unknown)?)
            }
            RuleKind::Choose(Ranging { variables, condition, body }) => {
                let values = variables.iter().map(|it| self.oracle.choose(*it)).collect::<Answer<_>>()?;
                self.with(variables, values, |own| Ok(own.holds(*condition)? && own.perform(body)?))
            }
            RuleKind::Forall(ranging) => self.for_each(&ranging.variables, ranging),
            RuleKind::Named(definition, args) => {
                let args = self.data(args)?;
                self.with(&definition.params, args, |own| own.perform(&definition.body))
            }
        }
    }

    fn for_each(&mut self, variables: &[Symbol], ranging: &Ranging) -> Answer<bool> {
        let Some((first, rest)) = variables.split_first() else {
            return Ok(!self.holds(ranging.condition)? || self.perform(&ranging.body)?);
        };
        self.oracle.range(first.result())?.into_iter().try_fold(true, |ok, value| {
            Ok(ok && self.with(&[*first], vec![value], |own| own.for_each(rest, ranging))?)
        })
    }

    fn with<T>(&mut self, variables: &[Symbol], values: Vec<Datum>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.len();
        self.variables.extend(variables.iter().copied().zip(values));
        let result = work(self);
        self.variables.truncate(outer);
        result
    }

    /// The truth of a formula about the current state.
    pub(crate) fn holds(&mut self, formula: Term) -> Answer<bool> {
        let formula = plain(formula, self.now, &mut self.plain);
        self.truth(formula)
    }

    /// Its truth one step later, after the updates.
    pub(crate) fn after(&mut self, formula: Term) -> Answer<bool> {
        self.is_after = true;
        let truth = self.holds(formula);
        self.is_after = false;
        truth
    }

    fn data(&mut self, terms: &[Term]) -> Answer<Vec<Datum>> {
        let datum = |term: &Term| {
            let term = plain(*term, self.now, &mut self.plain);
            self.value(term)
        };
        terms.iter().map(datum).collect()
    }

    fn truth(&mut self, formula: Term) -> Answer<bool> {
        if let Value::Bool(truth) = self.value(formula)? { Ok(truth) } else { Err(Unknown) }
    }

    /// Whether one of so many tests succeeds. If one does, those before it did not matter.
    fn some(&mut self, count: usize, test: &mut dyn FnMut(&mut Self, usize) -> Answer<bool>) -> Answer<bool> {
        let first = self.oracle.decisions().len();
        for index in 0..count {
            let own = self.oracle.decisions().len();
            if test(self, index)? {
                self.oracle.decisions().drain(first..own);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_positive(&mut self, sum: Polynomial, strict: bool) -> Answer<bool> {
        match sum.as_constant().map(Rational::sign) {
            Some(sign) => Ok(sign.is_gt() || !strict && sign.is_eq()),
            None => self.oracle.decide(Inequality { sum, strict }),
        }
    }

    fn differ(&mut self, left: &Datum, right: &Datum) -> Answer<bool> {
        match (left, right) {
            (Value::Number(a), Value::Number(b)) => self.some(2, &mut |own, side| {
                own.is_positive(if side == 0 { a.minus(b) } else { b.minus(a) }, true)
            }),
            (Value::Data(one, a), Value::Data(other, b)) if one == other => {
                self.some(a.len(), &mut |own, index| own.differ(&a[index], &b[index]))
            }
            _ => Ok(left != right),
        }
    }

    fn read(&mut self, symbol: Symbol, args: &[Term]) -> Answer<Datum> {
        if let Some((_, value)) = self.variables.iter().rfind(|(own, _)| *own == symbol) {
            return Ok(value.clone());
        }
        let args = if args.first() == Some(&here().into()) { &args[1..] } else { args };
        let cell = (symbol, args.iter().map(|arg| self.value(*arg)).collect::<Answer<_>>()?);
        match self.updates.get(&cell).filter(|_| self.is_after) {
            _ if symbol.body().is_some() || symbol.is_position() => Err(Unknown),
            Some(value) => Ok(value.clone()),
            None if symbol == self.now && self.is_after => {
                let dt = Term::dt().polynomial().scaled(&(-1).into());
                Ok(Value::Number(number(self.oracle.read(cell)?)?.minus(&dt)))
            }
            None => self.oracle.read(cell),
        }
    }

    fn value(&mut self, term: Term) -> Answer<Datum> {
        self.steps += 1;
        Ok(Value::Bool(match (term.op(), term.args()) {
            (Op::Bool(truth), _) => *truth,
            (Op::Bound(index, _), _) => return Ok(self.bound[self.bound.len() - 1 - *index as usize].clone()),
            (Op::Apply(symbol), args) => return self.read(*symbol, args),
            (Op::Notation(_), &[meaning, ..]) => return self.value(meaning),
            (Op::Not, &[inner]) => !self.truth(inner)?,
            (Op::And, parts) => !self.some(parts.len(), &mut |own, index| Ok(!own.truth(parts[index])?))?,
            (Op::Or, parts) => self.some(parts.len(), &mut |own, index| own.truth(parts[index]))?,
            (Op::Implies, parts) => {
                self.some(2, &mut |own, index| Ok(own.truth(parts[index])? == (index == 1)))?
            }
            (Op::If, &[condition, then, otherwise]) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                return self.value(branch);
            }
            (Op::Equal, &[left, right]) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                !self.differ(&left, &right)?
            }
            (op @ (Op::Forall(binder) | Op::Exists(binder)), &[body]) => {
                let (values, wanted) = (self.oracle.range(binder.sort)?, matches!(op, Op::Exists(_)));
                let mut test = |own: &mut Self, index: usize| {
                    own.bound.push(values[index].clone());
                    let truth = own.truth(body);
                    own.bound.pop();
                    Ok(truth? == wanted)
                };
                self.some(values.len(), &mut test)? == wanted
            }
            (Op::Construct(constructor), fields) => {
                let fields = fields.iter().map(|field| self.value(*field)).collect::<Answer<_>>()?;
                return Ok(Value::Data(*constructor, fields));
            }
            (Op::Select(wanted, field), &[whole]) => {
                return Ok(match self.value(whole)? {
                    Value::Data(own, fields) if own == *wanted => fields[*field].clone(),
                    // Only a test for the constructor reads this, and any value fails it.
                    _ => Value::plainest(term.sort()).map(&mut |_| Rational::ZERO.into()),
                });
            }
            (op, _) if op.binder().is_some() => return Err(Unknown),
            (op, args) => {
                let args = args.iter().map(|arg| number(self.value(*arg)?)).collect::<Answer<Vec<_>>>()?;
                match (op, &args[..]) {
                    (Op::Less | Op::AtMost, [low, high]) | (Op::Greater | Op::AtLeast, [high, low]) => {
                        self.is_positive(high.minus(low), matches!(op, Op::Less | Op::Greater))?
                    }
                    _ => return calculated(op, &args).map(Value::Number).ok_or(Unknown),
                }
            }
        }))
    }
}

fn calculated(op: &Op, args: &[Polynomial]) -> Option<Polynomial> {
    let product = |factors: &[Polynomial]| {
        factors.iter().try_fold(Polynomial::from(Rational::ONE), |product, factor| product.times(factor))
    };
    Some(match (op, args) {
        (Op::Numeral(value), _) => value.clone().into(),
        (Op::Dt, _) => Term::dt().polynomial().clone(),
        (Op::Add, _) => Polynomial::combination(std::iter::repeat(&Rational::from(1)).zip(args)),
        (Op::Negate, [inner]) => inner.scaled(&(-1).into()),
        (Op::Multiply, _) => product(args)?,
        (Op::Power(exponent), [base]) => product(&vec![base.clone(); *exponent as usize])?,
        (Op::Divide, [top, bottom]) => top.scaled(&(&Rational::ONE / bottom.as_constant()?)),
        (Op::Floor, [inner]) => inner.as_constant()?.floor().into(),
        (Op::ToNat, [inner]) => inner.as_constant()?.clone().max(Rational::ZERO).into(),
        (Op::Quotient, [top, bottom]) => {
            let (top, bottom) = (top.as_constant()?, bottom.as_constant()?);
            let quotient = (top / &bottom.abs()).floor();
            if bottom.sign().is_lt() { -&quotient } else { quotient }.into()
        }
        _ => return None,
    })
}
