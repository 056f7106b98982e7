//! Terms: connectives, arithmetic, binders, and the checks of their types.

use super::elaborator::Elaborator;
use super::environment::Result;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Rational, Sort, Term};
use crate::source::Span;
use crate::syntax::MAX_EXPONENT;
use crate::syntax::ast::{Comparison, Connective, Expr, ExprKind, Level, Operator, Quantifier, Unary};

/// A longer chain of implications gathers its premises, to stay shallow.
const MAX_NESTED_PREMISES: usize = 32;

impl Elaborator {
    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.term_by_kind(expr)?;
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
        let term = self.term(expr)?;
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

    fn term_by_kind(&mut self, expr: &Expr) -> Result<Term> {
        match &expr.kind {
            ExprKind::Bool(value) => Ok((*value).into()),
            ExprKind::Number(value) => Ok(Rational::from(value.clone()).into()),
            ExprKind::Apply { name, primes, arguments } => self.apply(name, *primes, arguments, expr.span),
            ExprKind::Group(inner) => self.term(inner),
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
            ExprKind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExprKind::Power(base, exponent) => self.power(base, *exponent, expr.span),
            ExprKind::Quantified(quantifier, binders, body) => self.scoped(|this| {
                let variables = this.bind_variables(binders)?;
                let bind = if *quantifier == Quantifier::Forall { Term::forall } else { Term::exists };
                Ok(bind(&variables, this.formula(body)?))
            }),
            ExprKind::If(Level::Term, branches, last) => {
                let (branches, last) = self.branches(branches, last, Self::spanned_term)?;
                conditional(branches, last)
            }
            ExprKind::Let(Level::Term, name, value, body) => self.with_let(name, value, body, Self::term),
            ExprKind::Match(subject, arms) => {
                let (branches, last) = self.arms(subject, arms, expr.span, Self::spanned_term)?;
                conditional(branches, last)
            }
            ExprKind::Assign(..) => Err(rule_for_term(expr.span).help("equality is written `=`")),
            ExprKind::Chain(Connective::Parallel | Connective::Choice, _) => {
                Err(rule_for_term(expr.span).help("`||` and `OR` join rules; disjunction is written `or`"))
            }
            _ => Err(rule_for_term(expr.span).help("terms use `if`, `let` and `forall`, in lower case")),
        }
    }

    fn spanned_term(&mut self, expr: &Expr) -> Result<(Term, Span)> {
        Ok((self.term(expr)?, expr.span))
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
        let mut left = self.spanned_term(first)?;
        let mut links = Vec::new();
        for (comparison, right) in rest {
            let right = self.spanned_term(right)?;
            links.push(self.located(compare(*comparison, left, right)?, left.1.to(right.1)));
            left = right;
        }
        Ok(Term::all(links))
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

fn compare(comparison: Comparison, left: (Term, Span), right: (Term, Span)) -> Result<Term> {
    let op = match comparison {
        Comparison::Equal | Comparison::Unequal => {
            common_sort("the two sides of this comparison", left, right)?;
            let equation = left.0.equals(right.0);
            return Ok(if comparison == Comparison::Equal { equation } else { !equation });
        }
        Comparison::Near => return Ok(numeric(left.0, left.1)?.near(numeric(right.0, right.1)?)),
        Comparison::Less => Op::Less,
        Comparison::AtMost => Op::AtMost,
        Comparison::Greater => Op::Greater,
        Comparison::AtLeast => Op::AtLeast,
    };
    Ok(Term::of(op, &[numeric(left.0, left.1)?, numeric(right.0, right.1)?]))
}

fn conditional(branches: Vec<(Term, (Term, Span))>, last: (Term, Span)) -> Result<Term> {
    branches.into_iter().try_rfold(last.0, |otherwise, (test, branch)| {
        common_sort("the branches", branch, last)?;
        Ok(test.if_else(branch.0, otherwise))
    })
}

fn common_sort(what: &str, left: (Term, Span), right: (Term, Span)) -> Result<Sort> {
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
