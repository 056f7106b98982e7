//! Terms: connectives, arithmetic, binders, and the checks of their types.

use super::elaborator::{Call, Elaborator};
use super::environment::Result;
use super::generics::{Pattern, element, widest};
use super::matching::{Branches, Reader};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Rational, Sort, Term};
use crate::logic::collections::Function;
use crate::source::Span;
use crate::syntax::MAX_EXPONENT;
use crate::syntax::ast::{Comparison, Connective, Expr, ExprKind, Level, Operator, Unary};

/// A longer chain of implications gathers its premises, to stay shallow.
const MAX_NESTED_PREMISES: usize = 32;

type Spanned = (Term, Span);

impl Elaborator {
    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        self.expecting(expr, None)
    }

    /// A term of any type. What is expected settles the type arguments that it leaves open.
    pub(super) fn expecting(&mut self, expr: &Expr, expected: Option<Sort>) -> Result<Term> {
        let term = self.term_by_kind(expr, expected)?;
        self.check_internal(term, expr.span)?;
        Ok(self.located(term, expr.span))
    }

    fn located(&mut self, term: Term, span: Span) -> Term {
        if term.sort() == Sort::Bool {
            self.found.spans.entry(term).or_insert(span);
        }
        term
    }

    /// A term of this sort. An `Int` stands for a `Nat` under the obligation that it is one.
    pub(super) fn term_of(&mut self, expr: &Expr, expected: Sort) -> Result<Term> {
        let term = self.expecting(expr, Some(expected))?;
        if (term.sort(), expected) == (Sort::Int, Sort::Nat) {
            return Ok(self.narrowed(term, expr.span));
        }
        fitting(term, expected, expr.span)
    }

    pub(super) fn formula(&mut self, expr: &Expr) -> Result<Term> {
        self.term_of(expr, Sort::Bool)
    }

    pub(super) fn formulas(&mut self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.formula(expr)).collect()
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.term(expr)?;
        numeric(term, expr.span)
    }

    fn term_by_kind(&mut self, expr: &Expr, expected: Option<Sort>) -> Result<Term> {
        match &expr.kind {
            ExprKind::Bool(value) => Ok((*value).into()),
            ExprKind::Number(value) => Ok(Rational::from(value.clone()).into()),
            ExprKind::Apply { name, primes, arguments } => {
                self.apply(Call { name, arguments, span: expr.span, expected }, *primes)
            }
            ExprKind::Group(inner) => self.expecting(inner, expected),
            ExprKind::Typed(inner, ty) => self.term_of(inner, self.context.environment.sort(ty)?),
            ExprKind::Listed(layout, items) => self.listed(*layout, items, expected, expr.span),
            ExprKind::Unary(brackets @ (Unary::Throughout | Unary::Phase), item) => {
                self.bracketed(*brackets, item, expected, expr.span)
            }
            ExprKind::Unary(Unary::Not, operand) => Ok(!self.formula(operand)?),
            ExprKind::Unary(Unary::Negate, operand) => Ok(-self.number(operand)?),
            ExprKind::Unary(operator, operand) => self.temporal(*operator, operand, expr.span),
            ExprKind::Chain(Connective::Chop, parts) => self.chop(parts, expr.span),
            ExprKind::Chain(Connective::Iff, parts) => {
                let parts = self.formulas(parts)?;
                Ok(parts.into_iter().rev().reduce(|right, left| left.equals(right)).unwrap_or(true.into()))
            }
            ExprKind::Chain(Connective::And, parts) => Ok(Term::of(Op::And, &self.guarded(parts, |p| p)?)),
            ExprKind::Chain(Connective::Or, parts) => Ok(Term::of(Op::Or, &self.guarded(parts, |p| !p)?)),
            ExprKind::Chain(Connective::Implies, parts) => Ok(implication(self.guarded(parts, |p| p)?)),
            ExprKind::Compare(first, rest) => self.comparisons(first, rest),
            ExprKind::Arithmetic(first, rest) if function_of(rest[0].0).is_some() => {
                self.combination(first, rest, expected)
            }
            ExprKind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExprKind::Power(base, exponent) => self.power(base, *exponent, expr.span),
            ExprKind::Quantified(quantifier, variables, body) => {
                self.scoped(|this| this.quantified(*quantifier, variables, body))
            }
            ExprKind::If(Level::Term, branches, last) => {
                self.conditional(expected, |this, read| this.branches(branches, last, read))
            }
            ExprKind::Let(Level::Term, name, value, body) => {
                self.with_let(name, value, body, &|this, body| this.expecting(body, expected))
            }
            ExprKind::Match(subject, arms) => {
                self.conditional(expected, |this, read| this.arms(subject, arms, expr.span, read))
            }
            ExprKind::Assign(..) => Err(rule_for_term(expr.span).help("equality is written `=`")),
            ExprKind::Chain(Connective::Parallel | Connective::Choice, _) => {
                Err(rule_for_term(expr.span).help("`||` and `OR` join rules; disjunction is written `or`"))
            }
            _ => Err(rule_for_term(expr.span).help("terms use `if`, `let` and `forall`, in lower case")),
        }
    }

    /// Branches such as `nil` are read again once the others have shown their type.
    fn conditional(
        &mut self,
        expected: Option<Sort>,
        read: impl Fn(&mut Self, Reader<Spanned>) -> Result<Branches<Spanned>>,
    ) -> Result<Term> {
        let mut expecting =
            |sort| read(self, &|this, branch| Ok((this.expecting(branch, sort)?, branch.span)));
        let (mut branches, mut last) = expecting(expected)?;
        let sorts = || branches.iter().map(|(_, branch)| branch.0.sort());
        if expected.is_none()
            && sorts().any(|sort| sort.join(last.0.sort()).is_none())
            && let Some(sort) = sorts().try_fold(last.0.sort(), widest)
        {
            (branches, last) = expecting(Some(sort))?;
        }
        branches.into_iter().try_rfold(last.0, |otherwise, (test, branch)| {
            common_sort("the branches", branch, last)?;
            Ok(test.if_else(branch.0, otherwise))
        })
    }

    /// Formulas of which each matters only if the `guard` of those before it holds.
    fn guarded(&mut self, parts: &[Expr], guard: fn(Term) -> Term) -> Result<Vec<Term>> {
        self.scoped(|this| {
            let formulas = parts.iter().map(|part| {
                let formula = this.formula(part)?;
                this.assume(guard(formula));
                Ok(formula)
            });
            formulas.collect()
        })
    }

    fn comparisons(&mut self, first: &Expr, rest: &[(Comparison, Expr)]) -> Result<Term> {
        let mut left = (first, self.term(first)?);
        let mut links = Vec::new();
        for (comparison, right) in rest {
            let is_equation = matches!(comparison, Comparison::Equal | Comparison::Unequal);
            // Only this tells the set `{true}` from the formula.
            let truths = Some(left.1.sort()).filter(|it| is_equation && it.element() == Some(Sort::Bool));
            let right = (right, self.expecting(right, truths)?);
            let link = self.compare(*comparison, left, right)?;
            links.push(self.located(link, left.0.span.to(right.0.span)));
            left = right;
        }
        Ok(Term::all(links))
    }

    fn compare(&mut self, comparison: Comparison, left: (&Expr, Term), right: (&Expr, Term)) -> Result<Term> {
        let number = |(expr, term): (&Expr, Term)| numeric(term, expr.span);
        let op = match comparison {
            Comparison::Equal => return self.equation(left, right),
            Comparison::Unequal => return Ok(!self.equation(left, right)?),
            Comparison::In => return self.infix(Function::Member, [left, right]),
            Comparison::NotIn => return Ok(!self.infix(Function::Member, [left, right])?),
            Comparison::Subset => return self.infix(Function::Subset, [left, right]),
            Comparison::Near => return Ok(number(left)?.near(number(right)?)),
            Comparison::Less => Op::Less,
            Comparison::AtMost => Op::AtMost,
            Comparison::Greater => Op::Greater,
            Comparison::AtLeast => Op::AtLeast,
        };
        Ok(Term::of(op, &[number(left)?, number(right)?]))
    }

    fn equation(&mut self, (first, a): (&Expr, Term), (second, b): (&Expr, Term)) -> Result<Term> {
        let Err(misfit) = common_sort("the two sides of this comparison", (a, first.span), (b, second.span))
        else {
            return Ok(a.equals(b));
        };
        let params = [element(); 2];
        let pattern = Pattern::new(&params, Sort::Bool);
        let again = |_| self.fit(&[first, second], &pattern, &Default::default(), &[a, b], first.span).ok();
        widest(a.sort(), b.sort()).and_then(again).map(|(_, sides)| sides[0].equals(sides[1])).ok_or(misfit)
    }

    /// Operators between sets or sequences. All operands have one type.
    fn combination(
        &mut self,
        first: &Expr,
        rest: &[(Operator, Expr)],
        expected: Option<Sort>,
    ) -> Result<Term> {
        let operands = Vec::from_iter([first].into_iter().chain(rest.iter().map(|(_, operand)| operand)));
        let signature = |operator| function_of(operator).map(|function| function.signature(element()).1);
        let sort = signature(rest[0].0).unwrap_or(Sort::Real);
        if let Some((_, operand)) = rest.iter().find(|(operator, _)| signature(*operator) != Some(sort)) {
            return Err(mixed_signs(operand.span));
        }
        let params = vec![sort; operands.len()];
        let (types, terms) = self.infer(&operands, &Pattern::new(&params, sort), expected, first.span)?;
        let functions = rest.iter().filter_map(|(operator, _)| function_of(*operator));
        let apply =
            |left, (function, right): (Function, &Term)| function.on(types.sort(element()), &[left, *right]);
        Ok(functions.zip(&terms[1..]).fold(terms[0], apply))
    }

    fn arithmetic(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Result<Term> {
        let is_sum = matches!(rest.first(), Some((Operator::Add | Operator::Subtract, _)));
        let gather = |parts: &[Term]| match parts {
            [only] => *only,
            _ => Term::of(if is_sum { Op::Add } else { Op::Multiply }, parts),
        };
        let (mut parts, mut span) = (vec![self.number(first)?], first.span);
        for (operator, operand) in rest {
            let right = self.number(operand)?;
            match operator {
                Operator::Union | Operator::Intersection | Operator::Difference | Operator::Concat => {
                    return Err(mixed_signs(operand.span));
                }
                Operator::Add | Operator::Multiply => parts.push(right),
                Operator::Subtract => parts.push(-right),
                Operator::Divide => parts = vec![gather(&parts) / right],
                Operator::Div | Operator::Mod => {
                    let left = fitting(gather(&parts), Sort::Int, span)?;
                    let right = fitting(right, Sort::Int, operand.span)?;
                    let quotient = Term::of(Op::Quotient, &[left, right]);
                    parts = vec![if *operator == Operator::Div { quotient } else { left.modulo(right) }];
                }
            }
            span = span.to(operand.span);
        }
        Ok(gather(&parts))
    }

    fn power(&mut self, base: &Expr, exponent: u32, span: Span) -> Result<Term> {
        self.scoped(|this| {
            this.context.exponent *= exponent.max(1);
            if this.context.exponent > MAX_EXPONENT {
                let message =
                    format!("the product of nested exponents is too large: the limit is {MAX_EXPONENT}");
                return Err(Diagnostic::error(span, message));
            }
            Ok(Term::of(Op::Power(exponent), &[this.number(base)?]))
        })
    }
}

fn rule_for_term(span: Span) -> Diagnostic {
    Diagnostic::error(span, "expected a term, found a rule")
}

fn implication(mut parts: Vec<Term>) -> Term {
    let conclusion = parts.pop().unwrap_or(true.into());
    if parts.len() > MAX_NESTED_PREMISES {
        return Term::all(parts).implies(conclusion);
    }
    parts.into_iter().rfold(conclusion, |conclusion, premise| premise.implies(conclusion))
}

/// The function on sets or sequences that the operator stands for.
fn function_of(operator: Operator) -> Option<Function> {
    match operator {
        Operator::Union => Some(Function::Union),
        Operator::Intersection => Some(Function::Intersection),
        Operator::Difference => Some(Function::Difference),
        Operator::Concat => Some(Function::Concat),
        _ => None,
    }
}

fn mixed_signs(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the sign before this is for another type than the first sign of its chain")
}

fn common_sort(what: &str, left: Spanned, right: Spanned) -> Result<Sort> {
    left.0.sort().join(right.0.sort()).ok_or_else(|| {
        let (a, b) = (left.0.sort().name(), right.0.sort().name());
        let error = Diagnostic::error(right.1, format!("{what} have different types: `{a}` and `{b}`"))
            .label(left.1, format!("of type `{a}`"))
            .label(right.1, format!("of type `{b}`"));
        advised(error, right.0.sort(), left.0.sort())
    })
}

fn numeric(term: Term, span: Span) -> Result<Term> {
    if term.sort().is_numeric() { Ok(term) } else { Err(mismatch("a number", Sort::Real, term.sort(), span)) }
}

pub(super) fn fitting(term: Term, expected: Sort, span: Span) -> Result<Term> {
    if term.sort().fits(expected) {
        return Ok(term);
    }
    Err(mismatch(&format!("type `{}`", expected.name()), expected, term.sort(), span))
}

fn mismatch(wanted: &str, expected: Sort, found: Sort, span: Span) -> Diagnostic {
    let name = found.name();
    let error = Diagnostic::error(span, format!("expected {wanted}, found a term of type `{name}`"));
    advised(error.label(span, format!("of type `{name}`")), found, expected)
}

fn advised(error: Diagnostic, found: Sort, expected: Sort) -> Diagnostic {
    let wrapper = |outer, inner| {
        let Sort::Data(datatype) = outer else { return None };
        datatype.constructors().find(|constructor| constructor.field_sorts().eq([inner]))
    };
    if let Some(constructor) = wrapper(expected, found) {
        return error.help(format!("wrap it: `{}(…)`", constructor.name()));
    }
    if let Some(constructor) = wrapper(found, expected) {
        return error.help(format!("select its field: `{}(…)`", constructor.fields()[0].name));
    }
    match (found, expected) {
        (Sort::Real, Sort::Int | Sort::Nat) => {
            error.help("round it with `floor` or `ceil`; `div` divides integers")
        }
        (Sort::Bool, _) if expected.is_numeric() => {
            error.help("`if p then 1 else 0` makes a number of a formula")
        }
        (_, Sort::Bool) if found.is_numeric() => error.help("compare it, as in `x != 0`"),
        _ if found.name() == expected.name() => error.note("these are two types of the same name"),
        _ => error,
    }
}
