//! The symbolic value of a kernel term.

use super::ground::{self, all, any, known, not, signed};
use super::symbolic::Head;
use super::{Encoded, Encoder, Series, Symbolic};
use crate::evaluate::{Stray, Value};
use crate::kernel::{Constructor, Op, Sort, Standardness, Symbol, Term};
use std::rc::Rc;

const MAX_CALL_DEPTH: usize = 300;

/// The truth value that the formula around a subformula needs of it, if only one can help.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wanted {
    Only(bool),
    Either,
}

impl Wanted {
    fn signed(self, same: bool) -> Wanted {
        match self {
            Wanted::Only(value) => Wanted::Only(value == same),
            Wanted::Either => Wanted::Either,
        }
    }
}

/// The values of the variables. Closed terms keep theirs during an epoch, and all terms during a stamp.
#[derive(Clone, Default)]
pub struct Scope {
    bound: Vec<Symbolic>,
    free: Rc<Vec<(Symbol, Symbolic)>>,
    caller: Option<Symbol>,
    calls: usize,
    /// The recursive calls around here whose arguments are unknown numbers.
    blind_calls: usize,
    epoch: u64,
    stamp: u64,
}

impl Encoder {
    /// The scope, with values for more variables.
    pub fn with(&mut self, scope: &Scope, values: impl IntoIterator<Item = (Symbol, Symbolic)>) -> Scope {
        self.stamps += 1;
        let free = Rc::new(scope.free.iter().cloned().chain(values).collect());
        Scope { free, epoch: self.stamps, stamp: self.stamps, ..scope.clone() }
    }

    pub(super) fn under(&mut self, scope: &Scope, values: impl IntoIterator<Item = Symbolic>) -> Scope {
        self.stamps += 1;
        let mut inner = Scope { stamp: self.stamps, ..scope.clone() };
        inner.bound.extend(values);
        inner
    }

    /// A ground formula that holds only if the formula has this truth value.
    pub fn has(&mut self, formula: Term, holds: bool, scope: &Scope) -> Encoded<Term> {
        Ok(signed(self.formula(formula, Wanted::Only(holds), scope)?, holds))
    }

    pub(super) fn formula(&mut self, formula: Term, wanted: Wanted, scope: &Scope) -> Encoded<Term> {
        Ok(self.encode(formula, wanted, scope)?.formula())
    }

    pub(super) fn value(&mut self, term: Term, scope: &Scope) -> Encoded<Symbolic> {
        self.encode(term, Wanted::Either, scope)
    }

    pub(super) fn values(&mut self, terms: &[Term], scope: &Scope) -> Encoded<Vec<Symbolic>> {
        terms.iter().map(|term| self.value(*term, scope)).collect()
    }

    pub(super) fn number(&mut self, term: Term, scope: &Scope) -> Encoded<Series> {
        Ok(self.value(term, scope)?.series())
    }

    fn encode(&mut self, term: Term, wanted: Wanted, scope: &Scope) -> Encoded<Symbolic> {
        self.fuel.spend(10)?;
        let key = (term, if term.is_closed() { scope.epoch } else { scope.stamp }, wanted);
        if let Some(known) = self.terms.get(&key) {
            return Ok(known.clone());
        }
        let result = match self.connective(term, wanted, scope)? {
            Some(formula) => Symbolic::Bool(formula),
            None => self.structure(term, wanted, scope)?,
        };
        if term.height() > 0 {
            self.terms.insert(key, result.clone());
        }
        Ok(result)
    }

    fn connective(&mut self, term: Term, wanted: Wanted, scope: &Scope) -> Encoded<Option<Term>> {
        if let Some((parts, holds)) = as_disjunction(term) {
            let (mut found, before) = (Vec::new(), self.path.len());
            for (part, sign) in parts {
                let encoded = signed(self.formula(part, wanted.signed(sign == holds), scope)?, sign);
                found.push(encoded);
                self.path.push(not(encoded));
                if known(encoded) == Some(true) {
                    break;
                }
            }
            self.path.truncate(before);
            return Ok(Some(signed(any(found), holds)));
        }
        Ok(Some(match (term.op(), term.args()) {
            (Op::Bool(_), _) => term,
            (Op::Equal, &[a, b]) => self.value(a, scope)?.equals(&self.value(b, scope)?),
            (Op::AtMost, &[low, high]) | (Op::AtLeast, &[high, low]) => self.at_most(low, high, scope)?,
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) => not(self.at_most(high, low, scope)?),
            (Op::Forall(binder), &[body]) => {
                not(self.some(*binder, body, false, wanted.signed(false), scope)?)
            }
            (Op::Exists(binder), &[body]) => self.some(*binder, body, true, wanted, scope)?,
            (Op::Standard, &[inner]) => self.value(inner, scope)?.is_standard(),
            (Op::Limited, &[inner]) => self.number(inner, scope)?.lacks(|exponent| exponent < 0),
            (Op::Infinitesimal, &[inner]) => self.number(inner, scope)?.lacks(|exponent| exponent <= 0),
            _ => return Ok(None),
        }))
    }

    fn at_most(&mut self, low: Term, high: Term, scope: &Scope) -> Encoded<Term> {
        let (low, high) = (self.number(low, scope)?, self.number(high, scope)?);
        Ok(self.frames.at_most(&low, &high))
    }

    fn structure(&mut self, term: Term, wanted: Wanted, scope: &Scope) -> Encoded<Symbolic> {
        match (term.op(), term.args()) {
            (Op::Bound(index, _), _) => Ok(scope.bound[scope.bound.len() - 1 - *index as usize].clone()),
            (Op::Notation(_), &[meaning, ..]) => self.encode(meaning, wanted, scope),
            (Op::If, &[condition, then, otherwise]) => {
                let condition = self.formula(condition, Wanted::Either, scope)?;
                if let Some(value) = known(condition) {
                    return self.encode(if value { then } else { otherwise }, wanted, scope);
                }
                let [then, otherwise] =
                    [(condition, then), (not(condition), otherwise)].map(|(when, branch)| {
                        self.path.push(when);
                        let value = self.encode(branch, wanted, scope);
                        self.path.pop();
                        value
                    });
                Ok(Symbolic::either(condition, &then?, &otherwise?))
            }
            (Op::Apply(symbol), args) => {
                if let Some((_, value)) = scope.free.iter().rfind(|free| free.0 == *symbol) {
                    return Ok(value.clone());
                }
                let args = self.values(args, scope)?;
                let symbol = scope.caller.filter(|c| c.recursive_call() == Some(*symbol)).unwrap_or(*symbol);
                match symbol.body() {
                    Some(body) => self.call(symbol, body, args, wanted, scope),
                    None => self.generic(symbol, &args),
                }
            }
            (Op::Construct(built), fields) => {
                Ok(Symbolic::certain(Head::Built(*built), self.values(fields, scope)?))
            }
            (Op::Select(constructor, field), &[whole]) => {
                let whole = self.value(whole, scope)?;
                self.select(*constructor, *field, term.sort(), &whole)
            }
            (Op::Listed(_) | Op::All(_) | Op::Join | Op::Filter(_) | Op::Slice, _)
            | (Op::Member | Op::Item | Op::Listing | Op::Total(_), _) => self.of_collections(term, scope),
            _ => self.arithmetic(term, scope),
        }
    }

    /// Unfolds a definition. Models in which a recursion goes deeper than this are not looked for.
    fn call(
        &mut self,
        symbol: Symbol,
        body: Term,
        args: Vec<Symbolic>,
        wanted: Wanted,
        scope: &Scope,
    ) -> Encoded<Symbolic> {
        let key = (symbol, args, scope.epoch, wanted);
        if let Some(known) = self.results.get(&key) {
            return Ok(known.clone());
        }
        let is_blind =
            |arg: &Symbolic| matches!(arg, Symbolic::Number(series) if series.as_constant().is_none());
        let blind = symbol.recursive_call().is_some() && key.1.iter().any(is_blind);
        let mut inner = self.under(&Scope { bound: Vec::new(), ..scope.clone() }, key.1.iter().cloned());
        (inner.caller, inner.calls) = (Some(symbol), scope.calls + 1);
        inner.blind_calls += usize::from(blind);
        if inner.calls > MAX_CALL_DEPTH || inner.blind_calls > 3 + 2 * self.shape.size + self.frames.count() {
            self.require(not(all(self.path.iter().copied())));
            return Ok((&Value::plainest(symbol.result())).into());
        }
        let result = self.encode(body, wanted, &inner)?;
        if !blind {
            self.results.insert(key, result.clone());
        }
        Ok(result)
    }

    fn select(
        &mut self,
        constructor: Constructor,
        field: usize,
        sort: Sort,
        whole: &Symbolic,
    ) -> Encoded<Symbolic> {
        let Symbolic::Cases(cases) = whole else { return self.unknown(sort, Standardness::Unknown) };
        let case = cases.get(&Head::Built(constructor));
        if let Some(case) = case.filter(|_| cases.len() == 1) {
            return Ok(case.fields[field].clone());
        }
        // A leaf, so that a recursion over the datatype comes to an end.
        let depth = if sort == Sort::Data(constructor.datatype()) { 0 } else { self.shape.size };
        let stray = &self.stray(Stray::Field(constructor, field), depth)?;
        Ok(case.map_or(stray.clone(), |case| Symbolic::either(case.when, &case.fields[field], stray)))
    }

    pub(super) fn stray(&mut self, place: Stray, depth: usize) -> Encoded<Symbolic> {
        if !self.strays.contains_key(&place) {
            let stray = self.unknown_within(place.sort(), Standardness::Standard, depth)?;
            self.strays.insert(place, stray);
        }
        Ok(self.strays[&place].clone())
    }

    /// That the formula has this truth value at each position between two ends, for one and the same
    /// reason. It relies on each comparison being linear in the position.
    pub(super) fn throughout(&mut self, formula: Term, holds: bool, ends: &[Scope; 2]) -> Encoded<Term> {
        self.fuel.spend(10)?;
        if let Some((parts, sign)) = as_disjunction(formula) {
            let some = sign == holds;
            let parts = parts.into_iter().map(|(part, own)| self.throughout(part, own == some, ends));
            let parts = parts.collect::<Encoded<Vec<_>>>()?;
            return Ok(if some { any(parts) } else { all(parts) });
        }
        let mut cases = |cases: [[(Term, bool); 2]; 2]| -> Encoded<Term> {
            let mut both = |[a, b]: [(Term, bool); 2]| {
                Ok(all([self.throughout(a.0, a.1, ends)?, self.throughout(b.0, b.1, ends)?]))
            };
            Ok(any([both(cases[0])?, both(cases[1])?]))
        };
        match (formula.op(), formula.args()) {
            (Op::Notation(_), &[meaning, ..]) => self.throughout(meaning, holds, ends),
            (Op::If, &[c, a, b]) => cases([[(c, true), (a, holds)], [(c, false), (b, holds)]]),
            (Op::Equal, &[a, b]) if a.sort() == Sort::Bool => {
                cases([[(a, true), (b, holds)], [(a, false), (b, !holds)]])
            }
            (Op::Equal, &[a, b]) if a.sort().is_numeric() && !holds => {
                let mut gaps = Vec::new();
                for scope in ends {
                    gaps.push(self.number(a, scope)?.minus(&self.number(b, scope)?));
                }
                let below = all(gaps.iter().map(|gap| not(gap.not_negative())));
                Ok(any([below, all(gaps.iter().map(|gap| not(gap.negated().not_negative())))]))
            }
            (Op::Apply(symbol), args)
                if let (Some(body), None) = (symbol.body(), symbol.recursive_call()) =>
            {
                let args = [self.values(args, &ends[0])?, self.values(args, &ends[1])?];
                let inner = [0, 1].map(|end| self.under(&ends[end], args[end].iter().cloned()));
                self.throughout(body, holds, &inner)
            }
            (Op::Forall(binder) | Op::Exists(binder), &[body])
                if let Some(values) = self.types.values(binder.sort) =>
            {
                let mut parts = Vec::new();
                for value in &values {
                    let inner = ends.each_ref().map(|scope| self.under(scope, [value.into()]));
                    parts.push(self.throughout(body, holds, &inner)?);
                }
                Ok(if matches!(formula.op(), Op::Forall(_)) == holds { all(parts) } else { any(parts) })
            }
            _ => Ok(ground::all([self.has(formula, holds, &ends[0])?, self.has(formula, holds, &ends[1])?])),
        }
    }
}

/// The formula has the truth value that comes second just if some part has the one beside it.
fn as_disjunction(formula: Term) -> Option<(Vec<(Term, bool)>, bool)> {
    let each = |sign| formula.args().iter().map(|part| (*part, sign)).collect();
    match (formula.op(), formula.args()) {
        (Op::Or, _) => Some((each(true), true)),
        (Op::And, _) => Some((each(false), false)),
        (Op::Not, _) => Some((each(false), true)),
        (Op::Implies, &[premise, conclusion]) => Some((vec![(premise, false), (conclusion, true)], true)),
        _ => None,
    }
}
