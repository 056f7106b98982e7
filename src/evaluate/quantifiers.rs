//! Quantifiers and sums: finite sorts by enumeration, numbers by a sweep.

use super::sweep::Range;
use super::{Affine, Answer, Evaluator, Unknown, Value, Varying};
use crate::kernel::{Binder, Constructor, Sort, Symbol, Term};
use std::ops::ControlFlow;

/// How deep the values of a recursive datatype are tried. What lies deeper is unknown.
const MAX_NESTING: usize = 3;

type Test<'t, 'a, T> = &'t mut dyn FnMut(&mut Evaluator<'a>, T) -> Answer<bool>;

/// The values that satisfy a condition.
pub struct Instances {
    pub found: Vec<Vec<Value>>,
    /// Whether there are no others.
    pub complete: bool,
}

/// The first `Ok(true)`, else whether all were known to be false.
fn any(mut answers: impl Iterator<Item = Answer<bool>>) -> Answer<bool> {
    let mut result = Ok(false);
    let found = answers.any(|answer| {
        result = result.and(answer);
        answer == Ok(true)
    });
    if found { Ok(true) } else { result }
}

impl<'a> Evaluator<'a> {
    /// Whether the body of a quantifier has the truth value `wanted` somewhere.
    pub(super) fn some_instance(&mut self, binder: Binder, body: Term, wanted: bool) -> Answer<bool> {
        let mut test = |evaluator: &mut Self, value: Varying| {
            let before = evaluator.decisive.len();
            let found = evaluator.under([value.clone()], body).map(|truth| truth == Value::Bool(wanted));
            if found == Ok(true) {
                let sample = value.map(&mut |form| evaluator.sample(form));
                evaluator.decisive.insert(before, (binder, sample));
            } else {
                evaluator.decisive.truncate(before);
            }
            found
        };
        for (_, hint) in self.hints.iter().filter(|hint| hint.0 == binder) {
            if self.world.contains(binder.sort, hint) && test(self, hint.into()) == Ok(true) {
                return Ok(true);
            }
        }
        match self.run.and_then(|run| run.lap()).filter(|_| binder.is_position() && binder.sort == Sort::Int)
        {
            Some(lap) => self.some_position(lap, &mut |evaluator, form| test(evaluator, Value::Number(form))),
            None => self.some_value(binder.sort, 0, &mut test),
        }
    }

    fn some_value(&mut self, sort: Sort, nesting: usize, test: Test<'_, 'a, Varying>) -> Answer<bool> {
        match sort {
            Sort::Nat | Sort::Int | Sort::Real => {
                let range = Range::closed((sort == Sort::Nat).then(|| 0.into()), None);
                self.some_number(sort, range, &mut |evaluator, form| test(evaluator, Value::Number(form)))
            }
            Sort::Data(_) if nesting > MAX_NESTING => Err(Unknown),
            Sort::Data(datatype) => {
                any(datatype.constructors().map(|c| self.some_built_by(c, nesting, test)))
            }
            Sort::Collection(own) if self.world.values(sort).is_none() => {
                let mut single = |evaluator: &mut Self, item: Varying| {
                    let item = evaluator.pinned(&item);
                    test(evaluator, (&Value::collection(own, vec![item])).into())
                };
                let is_found = self.some_value(own.element(), nesting, &mut single) == Ok(true)
                    || test(self, (&Value::plainest(sort)).into()) == Ok(true);
                if is_found { Ok(true) } else { Err(Unknown) }
            }
            Sort::Bool | Sort::Open(_) | Sort::Collection(_) => {
                any(self.world.values(sort).ok_or(Unknown)?.iter().map(|value| test(self, value.into())))
            }
        }
    }

    fn some_built_by(
        &mut self,
        built: Constructor,
        nesting: usize,
        test: Test<'_, 'a, Varying>,
    ) -> Answer<bool> {
        let nestings = built.fields().iter().map(|field| if field.sort.is_none() { nesting + 1 } else { 0 });
        let sorts: Vec<_> = built.field_sorts().zip(nestings).collect();
        self.some_tuple(&sorts, &[], &mut |evaluator, fields| {
            test(evaluator, Value::Data(built, fields.into()))
        })
    }

    fn some_tuple(
        &mut self,
        sorts: &[(Sort, usize)],
        chosen: &[Varying],
        test: Test<'_, 'a, Vec<Varying>>,
    ) -> Answer<bool> {
        self.spend(1)?;
        let Some((&(sort, nesting), rest)) = sorts.split_first() else { return test(self, chosen.to_vec()) };
        self.some_value(sort, nesting, &mut |evaluator, value| {
            evaluator.some_tuple(rest, &[chosen, &[value]].concat(), test)
        })
    }

    pub(super) fn some_number(
        &mut self,
        sort: Sort,
        range: Range,
        test: Test<'_, 'a, Affine>,
    ) -> Answer<bool> {
        let mut result = Ok(false);
        let end = self.sweep(sort, range, test, &mut |_, _, answer| {
            result = result.and(answer);
            if answer == Ok(true) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if end.is_break() { Ok(true) } else { result }
    }

    /// Up to `limit` values of the variables that satisfy the condition, in their order.
    pub fn instances(&mut self, variables: &[Symbol], condition: Term, limit: usize) -> Instances {
        let sorts: Vec<_> = variables.iter().map(|variable| (variable.result(), 0)).collect();
        let mut found = Vec::new();
        let more = self.some_tuple(&sorts, &[], &mut |evaluator, values| {
            if evaluator.with(variables, values.clone(), |evaluator| evaluator.truth(condition))? {
                found.push(values.iter().map(|value| evaluator.pinned(value)).collect());
            }
            Ok(found.len() >= limit)
        });
        found.sort();
        found.dedup();
        Instances { found, complete: more == Ok(false) }
    }

    /// Adds up value times length over the cells on which the body is constant.
    pub(super) fn sum(&mut self, body: Term, count: Term) -> Answer<Affine> {
        let range = Range::closed(Some(0.into()), Some(self.number(count)?.minus(&1.into())));
        let mut total = Affine::from(0);
        let mut summand = |evaluator: &mut Self, index| {
            let value = evaluator.under([Value::Number(index)], body).ok()?;
            Some(evaluator.pin(value.as_number()?))
        };
        let end = self.sweep(Sort::Int, range, &mut summand, &mut |_, cell, value| {
            let (Some(low), Some(high), Some(value)) = (cell.low, cell.high, value) else {
                return ControlFlow::Break(());
            };
            total = total.plus(&high.at.minus(&low.at).plus(&1.into()).scaled(&value));
            ControlFlow::Continue(())
        })?;
        if end.is_break() { Err(Unknown) } else { Ok(total) }
    }
}
