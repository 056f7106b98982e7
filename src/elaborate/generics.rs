//! Infers the type arguments of a generic use from its arguments and from the type that is expected.
//!
//! Each argument is first read by itself. Then a few choices of types are tried, and an argument that
//! does not fit one, such as `nil` or `{1, 2}`, is read again as having the chosen type. So inference
//! only picks among readings that are checked in the ordinary way.

use std::sync::LazyLock;

use super::elaborator::{Call, Elaborator};
use super::environment::Result;
use super::types::substitution;
use crate::collections::Map;
use crate::kernel::{Op, OpenType, Size, Sort, Substitution, Term};
use crate::logic::{are_kin, matched};
use crate::source::Span;
use crate::syntax::ast::Expr;

type Choice = Map<OpenType, Sort>;

/// The type of what nothing determines, as the items in `length([])`. Nothing is known of it.
pub(crate) fn undetermined() -> Sort {
    static SORT: LazyLock<OpenType> = LazyLock::new(|| OpenType::new("Any", Size::Any));
    Sort::Open(*SORT)
}

/// The type variable of the built-in signatures.
pub(super) fn element() -> Sort {
    static SORT: LazyLock<OpenType> = LazyLock::new(|| OpenType::variable("T", Size::Any));
    Sort::Open(*SORT)
}

/// A type that terms of both types may have when they are read again.
pub(super) fn widest(a: Sort, b: Sort) -> Option<Sort> {
    if let Some(common) =
        a.join(b).or((a == undetermined()).then_some(b)).or((b == undetermined()).then_some(a))
    {
        return Some(common);
    }
    let arguments = a.arguments().into_iter().zip(b.arguments()).map(|(a, b)| widest(a, b));
    let arguments: Vec<Sort> = arguments.collect::<Option<_>>().filter(|_| are_kin(a, b))?;
    match a {
        Sort::Data(datatype) => {
            let head = Sort::Data(datatype.head());
            Some(
                Substitution::new(Sort::variables([head]).into_iter().zip(arguments).collect())
                    .ok()?
                    .sort(head),
            )
        }
        _ => Some(arguments.first()?.collected(a.layout()?)),
    }
}

fn widen(choice: &mut Choice, bounds: impl IntoIterator<Item = (OpenType, Sort)>) {
    for (variable, sort) in bounds {
        choice.entry(variable).and_modify(|old| *old = widest(*old, sort).unwrap_or(*old)).or_insert(sort);
    }
}

/// The sorts of a generic thing.
pub(super) struct Pattern<'a> {
    pub(super) variables: Vec<OpenType>,
    pub(super) params: &'a [Sort],
    pub(super) result: Sort,
}

impl<'a> Pattern<'a> {
    /// With the type variables of these sorts.
    pub(super) fn new(params: &'a [Sort], result: Sort) -> Self {
        Pattern { variables: Sort::variables(params.iter().copied().chain([result])), params, result }
    }

    /// The choices, the likeliest first, for arguments with these first readings.
    fn choices(&self, fixed: &Choice, drafts: &[Term]) -> Vec<Choice> {
        let bounds = |numbers: bool| {
            let pairs =
                self.params.iter().zip(drafts).filter(move |(_, it)| it.sort().is_numeric() == numbers);
            // A numeral by itself makes a collection of integers.
            let sort =
                |it: &Term| if let Op::Numeral(_) = it.op() { it.sort().max(Sort::Int) } else { it.sort() };
            pairs.map(move |(param, draft)| matched(*param, sort(draft)))
        };
        let mut exact = Choice::default();
        widen(&mut exact, bounds(false).flatten());
        let mut wide = exact.clone();
        widen(&mut wide, bounds(true).flatten());
        exact.retain(|_, sort| *sort != undetermined());
        let over =
            |own: Vec<(OpenType, Sort)>| wide.clone().into_iter().chain(own).chain(fixed.clone()).collect();
        let mut choices: Vec<Choice> = Vec::new();
        for own in [exact.into_iter().collect(), Vec::new()].into_iter().chain(bounds(false)) {
            let choice = over(own);
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        choices
    }

    fn types(&self, choice: &Choice, span: Span) -> Result<Substitution> {
        let sort =
            |variable: &OpenType| (*variable, choice.get(variable).copied().unwrap_or_else(undetermined));
        substitution(self.variables.iter().map(sort).collect(), span)
    }
}

impl Elaborator {
    /// The type arguments and the arguments of a call.
    pub(super) fn generic_arguments(
        &mut self,
        call: Call,
        pattern: &Pattern,
    ) -> Result<(Substitution, Vec<Term>)> {
        if pattern.variables.is_empty() {
            return Ok((Substitution::default(), self.arguments(call, pattern.params)?));
        }
        call.check_count(&Vec::from_iter(pattern.params.iter().map(|sort| sort.name())))?;
        self.infer(&Vec::from_iter(call.arguments), pattern, call.expected, call.span)
    }

    /// The types at which the expressions fit the pattern's parameters, and their terms.
    pub(super) fn infer(
        &mut self,
        exprs: &[&Expr],
        pattern: &Pattern,
        expected: Option<Sort>,
        span: Span,
    ) -> Result<(Substitution, Vec<Term>)> {
        // A number may be narrower than is expected of it.
        let expected = expected.filter(|sort| !sort.is_numeric()).map(|sort| matched(pattern.result, sort));
        let fixed: Choice =
            expected.into_iter().flatten().filter(|(_, sort)| *sort != undetermined()).collect();
        let known = substitution(fixed.clone().into_iter().collect(), span)?;
        let mut drafts = Vec::new();
        for (expr, param) in exprs.iter().zip(pattern.params) {
            let is_settled = Sort::variables([*param]).iter().all(|variable| fixed.contains_key(variable));
            drafts.push(if is_settled { self.term_of(expr, known.sort(*param))? } else { self.term(expr)? });
        }
        self.fit(exprs, pattern, &fixed, &drafts, span)
    }

    /// The same, given a first reading of each expression.
    pub(super) fn fit(
        &mut self,
        exprs: &[&Expr],
        pattern: &Pattern,
        fixed: &Choice,
        drafts: &[Term],
        span: Span,
    ) -> Result<(Substitution, Vec<Term>)> {
        let mut choices =
            Vec::from_iter(pattern.choices(fixed, drafts).iter().map(|it| pattern.types(it, span)));
        let fits = |types: &Substitution| {
            drafts.iter().zip(pattern.params).all(|(draft, param)| draft.sort().fits(types.sort(*param)))
        };
        if let Some(types) = choices.iter().flatten().find(|types| fits(types)) {
            return Ok((types.clone(), drafts.to_vec()));
        }
        // Widening goes before narrowing, which leaves something to prove.
        if choices.len() > 1 {
            choices.swap(0, 1);
        }
        let (mut refusal, obligations) = (None, self.found.obligations.len());
        for types in choices {
            let reading = types.and_then(|types| {
                let again = |((expr, draft), param): ((&&Expr, &Term), &Sort)| match types.sort(*param) {
                    sort if draft.sort().fits(sort) => Ok(*draft),
                    sort => self.term_of(expr, sort),
                };
                let terms = exprs.iter().zip(drafts).zip(pattern.params).map(again).collect::<Result<_>>()?;
                Ok((types, terms))
            });
            match reading {
                Ok(reading) => return Ok(reading),
                Err(error) => drop(refusal.get_or_insert(error)),
            }
            self.found.obligations.truncate(obligations);
        }
        Err(refusal.expect("there is always a choice"))
    }
}
