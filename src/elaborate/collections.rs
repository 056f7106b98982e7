//! Sets and sequences in terms, and the binders that range over them: `count`, `sum` and `set`.

use super::declarer::Declarer;
use super::elaborator::{Call, Elaborator, check_distinct};
use super::environment::{Entity, Result};
use super::generics::{Pattern, element};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Layout, Op, Sort, Symbol, Term};
use crate::logic::collections::{Function, indicator, total};
use crate::semantics::Place;
use crate::source::Span;
use crate::syntax::ast::{Expr, Import, Name, Quantifier, Range, Unary, Variable};

/// The import by which `theories/collections.ntasm` declares the names that no text can define.
pub(super) const PRIMITIVES: &str = "primitives";

/// A bound variable, with the collection to which it is held.
pub(super) type Bound = (Symbol, Option<Term>);

/// That each variable is in its collection, and then the condition.
pub(super) fn within(variables: &[Bound], condition: Term) -> Term {
    let members =
        variables.iter().filter_map(|(variable, range)| Some(Term::from(*variable).is_in((*range)?)));
    Term::all(members.chain([condition]))
}

impl Declarer<'_> {
    pub(super) fn import_primitives(&mut self, import: &Import) -> Result<()> {
        let span = import.origin.name().span;
        if import.alias.is_some() || !import.bindings.is_empty() {
            return Err(Diagnostic::error(span, "`primitives` has no instances").help("import `collections`"));
        }
        let types = [("Set", Layout::Set), ("Seq", Layout::Seq)];
        let types = types.map(|(name, layout)| (name, Entity::Family(element().collected(layout))));
        for (text, entity) in
            types.into_iter().chain(Function::ALL.map(|(it, name)| (name, Entity::Function(it))))
        {
            let name = Name { text: text.into(), span };
            self.out.environment.check_free(&name)?;
            self.enter(&name, entity);
        }
        Ok(())
    }
}

impl Elaborator {
    pub(super) fn apply_function(&mut self, function: Function, call: Call) -> Result<Term> {
        let (params, result) = function.signature(element());
        let (types, args) = self.generic_arguments(call, &Pattern::new(&params, result))?;
        Ok(function.on(types.sort(element()), &args))
    }

    /// A function that is written between its operands, given a first reading of each.
    pub(super) fn infix(&mut self, function: Function, operands: [(&Expr, Term); 2]) -> Result<Term> {
        let (mut params, result) = function.signature(element());
        if function == Function::Member && operands[1].1.sort().layout() == Some(Layout::Seq) {
            params[1] = element().collected(Layout::Seq);
        }
        let (exprs, drafts) = (operands.map(|it| it.0), operands.map(|it| it.1));
        let span = exprs[0].span.to(exprs[1].span);
        let (types, args) =
            self.fit(&exprs, &Pattern::new(&params, result), &Default::default(), &drafts, span)?;
        Ok(function.on(types.sort(element()), &args))
    }

    pub(super) fn listed(
        &mut self,
        layout: Layout,
        items: &[Expr],
        expected: Option<Sort>,
        span: Span,
    ) -> Result<Term> {
        let (params, sort) = (vec![element(); items.len()], element().collected(layout));
        let (types, items) =
            self.infer(&Vec::from_iter(items), &Pattern::new(&params, sort), expected, span)?;
        Ok(Term::of(Op::Listed(types.sort(sort)), &items))
    }

    /// `{t}` and `[t]` speak of an interval if `t` is a formula, unless a collection is expected.
    pub(super) fn bracketed(
        &mut self,
        brackets: Unary,
        item: &Expr,
        expected: Option<Sort>,
        span: Span,
    ) -> Result<Term> {
        let layout = if brackets == Unary::Phase { Layout::Seq } else { Layout::Set };
        let listed = |this: &mut Self| this.listed(layout, std::slice::from_ref(item), expected, span);
        let is_formula = |term: &Term| term.sort().element() == Some(Sort::Bool);
        match expected {
            Some(Sort::Collection(_)) => listed(self),
            Some(_) => self.temporal(brackets, item, span),
            None if self.context.place == Place::Interval => self
                .temporal(brackets, item, span)
                .or_else(|error| listed(self).ok().filter(|term| !is_formula(term)).ok_or(error)),
            None => match listed(self)? {
                term if is_formula(&term) => self.temporal(brackets, item, span),
                term => Ok(term),
            },
        }
    }

    /// Binds the variables. A collection is read where the variables of the groups before it are bound.
    pub(super) fn bind_ranging(&mut self, variables: &[Variable]) -> Result<Vec<Bound>> {
        check_distinct(variables.iter().map(|variable| &variable.name))?;
        let (mut bound, mut last): (Vec<Bound>, Option<Span>) = (Vec::new(), None);
        for Variable { name, range } in variables {
            let (sort, collection) = match range {
                Range::Type(ty) => (self.context.environment.sort(ty)?, None),
                Range::Members(expr) => {
                    let shared = bound.last().and_then(|it| it.1).filter(|_| last == Some(expr.span));
                    last = Some(expr.span);
                    let collection = shared.map_or_else(|| self.term(expr), Ok)?;
                    let sort = collection.sort();
                    let message =
                        || format!("expected a set or a sequence, found a term of type `{}`", sort.name());
                    (sort.element().ok_or_else(|| Diagnostic::error(expr.span, message()))?, Some(collection))
                }
            };
            let variable = Symbol::variable(&name.text, sort);
            self.bind_value(name, variable.into());
            collection.inspect(|collection| self.assume(Term::from(variable).is_in(*collection)));
            bound.push((variable, collection));
        }
        Ok(bound)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[Variable],
        body: &Expr,
    ) -> Result<Term> {
        let word = match quantifier {
            Quantifier::Count => "`count`",
            Quantifier::Sum => "`sum`",
            Quantifier::Set => "`set`",
            Quantifier::Forall | Quantifier::Exists => {
                let bound = self.bind_ranging(variables)?;
                let (symbols, body) = (Vec::from_iter(bound.iter().map(|it| it.0)), self.formula(body)?);
                return Ok(match (quantifier, within(&bound, true.into())) {
                    (Quantifier::Exists, _) => Term::exists(&symbols, within(&bound, body)),
                    (_, range) if range == true.into() => Term::forall(&symbols, body),
                    (_, range) => Term::forall(&symbols, range.implies(body)),
                });
            }
        };
        if variables.len() > 1 {
            self.context.internal_only = Some(word);
        }
        let mut ranges = Vec::new();
        for ((variable, collection), written) in self.bind_ranging(variables)?.into_iter().zip(variables) {
            let all = || Term::new(Op::All(variable.result()), &[]).ok();
            ranges.push((
                variable,
                collection.or_else(all).ok_or_else(|| infinite(word, &written.name, variable))?,
            ));
        }
        self.context.internal_only = Some(word);
        let body = match quantifier {
            Quantifier::Sum => self.number(body)?,
            Quantifier::Count => indicator(self.formula(body)?),
            _ => {
                let span = variables[0].name.span;
                let refusal =
                    || Diagnostic::error(span, "`set` takes one variable, of a finite type or in a set");
                let [(variable, set)] = ranges[..] else { return Err(refusal()) };
                return Term::bind(Op::Filter, variable, &[self.formula(body)?, set]).map_err(|_| refusal());
            }
        };
        Ok(ranges.into_iter().rfold(body, |body, (variable, collection)| total(variable, body, collection)))
    }
}

fn infinite(word: &str, name: &Name, variable: Symbol) -> Diagnostic {
    let sort = variable.result().name();
    Diagnostic::error(name.span, format!("{word} needs a finite type, and `{sort}` is not known to be one"))
        .help(format!("declare a `finite type`, or range over a set: `({name} in s)`"))
}
