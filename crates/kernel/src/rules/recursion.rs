//! Definition by well-founded recursion.

use super::Theorem;
use crate::{Op, Result, Sort, Symbol, Term, require, require_internal};
use rustc_hash::FxHashMap;

/// The equation `itself(params) = body`, with a measure that each call is to decrease.
#[derive(Clone, Debug)]
pub struct Recursion {
    /// A generic symbol with the name and the sorts of the one to be defined.
    pub itself: Symbol,
    pub params: Vec<Symbol>,
    pub body: Term,
    /// An integer term in the parameters.
    pub measure: Term,
}

impl Recursion {
    /// The formula that each call that matters has a smaller measure, which is not negative.
    pub fn obligation(&self) -> Result<Term> {
        let Self { itself, params, body, measure } = self;
        require_internal(*body)?;
        require_internal(*measure)?;
        body.abstracted(params)?;
        let sorts = params.iter().map(|param| param.result());
        let distinct =
            params.iter().enumerate().all(|(index, p)| p != itself && !params[..index].contains(p));
        require(distinct && sorts.eq(itself.params().iter().copied()), "the parameters do not fit")?;
        require(itself.body().is_none() && !itself.is_standard(), "the symbol must be generic")?;
        let is_integer = measure.sort().fits(Sort::Int) && measure.is_closed();
        require(is_integer && !measure.mentions(&[*itself]), "the measure must be an integer without calls")?;
        let decreases = body.wherever_needed(&mut |term| {
            if *term.op() != Op::Apply(*itself) {
                return Ok(true.into());
            }
            let pairs = params.iter().map(|param| Term::from(*param)).zip(term.args().iter().copied());
            let inner = measure.replace(&pairs.collect::<Vec<_>>())?;
            Ok(Term::all([Term::from(0).at_most(inner), inner.less(*measure)]))
        })?;
        Ok(Term::forall(params, decreases))
    }

    /// The new symbol, given the theorem `[obligation]`.
    pub fn define(&self, proof: &Theorem) -> Result<Symbol> {
        require(proof.clause() == [self.obligation()?.into()], "the theorem is not the obligation")?;
        Symbol::defined(self.itself.name(), &self.params, self.itself.result(), self.body, Some(self.itself))
    }
}

type Demand<'a> = dyn FnMut(Term) -> Result<Term> + 'a;

impl Term {
    /// The formula that each subterm meets its demand wherever the value of this closed term
    /// depends on it: `if`, `and`, `or` and `->` guard what stands to their right.
    pub fn wherever_needed(self, demand: &mut Demand) -> Result<Term> {
        require(self.is_closed(), "the term must be closed")?;
        needed(self, demand, &mut FxHashMap::default())
    }
}

fn needed(term: Term, demand: &mut Demand, done: &mut FxHashMap<Term, Term>) -> Result<Term> {
    if let Some(&known) = done.get(&term) {
        return Ok(known);
    }
    let nothing = Term::from(true);
    let mut needs = vec![demand(term)?];
    let opened = term.opened();
    for (index, &arg) in term.args().iter().enumerate() {
        let before = &term.args()[..index];
        let need = match opened {
            Some((variable, body)) if index == 0 => match needed(body, demand, done)? {
                need if need == nothing => need,
                need => Term::forall(&[variable], need),
            },
            _ => needed(arg, demand, done)?,
        };
        needs.push(match (term.op(), index) {
            _ if index == 0 || need == nothing => need,
            (Op::If, 1) => before[0].implies(need),
            (Op::If, 2) => (!before[0]).implies(need),
            (Op::And | Op::Implies, _) => Term::all(before.iter().copied()).implies(need),
            (Op::Or, _) => (!Term::any(before.iter().copied())).implies(need),
            _ => need,
        });
    }
    let result = Term::all(needs);
    done.insert(term, result);
    Ok(result)
}
