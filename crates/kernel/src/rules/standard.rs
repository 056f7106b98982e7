//! What is built from standard things by internal means is standard.
//!
//! This is transfer: the witness against a standard `forall` is such a thing, so a `forall` that
//! holds of all standard values holds.

use super::{Literal, Theorem};
use crate::{Error, Op, Result, Sort, Symbol, Term, require};
use rustc_hash::FxHashSet;

impl Theorem {
    /// `[not standard(p), …, standard(term)]` for the parameters `p` in their order.
    ///
    /// Outside the parameters the term is internal, has no `dt`, only standard generic symbols,
    /// and ranges only over standard sorts.
    pub fn standard(term: Term, parameters: &[Term]) -> Result<Theorem> {
        require(parameters.iter().chain([&term]).all(|t| t.is_closed()), "terms must be closed")?;
        require_standard(term, parameters)?;
        let premises = parameters.iter().map(|parameter| !Literal::from(parameter.standard()));
        Theorem::new(&premises.chain([term.standard().into()]).collect::<Vec<_>>())
    }
}

pub(super) fn require_standard(term: Term, parameters: &[Term]) -> Result<()> {
    let mut seen = FxHashSet::default();
    // Each term is paired with the symbol by which the definition around it calls itself.
    let mut pending = vec![(term, None::<Symbol>)];
    while let Some((term, itself)) = pending.pop() {
        // A recursive call looks like a term in the generic symbol, but is no such parameter.
        let is_parameter = parameters.contains(&term) && !term.mentions(itself.as_slice());
        if is_parameter || !seen.insert((term, itself)) {
            continue;
        }
        let standard = match term.op() {
            op if op.is_external() => return Err(Error::External(term)),
            Op::Dt => false,
            Op::Apply(symbol) => match symbol.body() {
                Some(body) => {
                    pending.push((body, symbol.recursive_call()));
                    symbol.recursive_call().is_none() || symbol.params().iter().all(|sort| sort.is_standard())
                }
                None => symbol.is_standard() || itself == Some(*symbol),
            },
            Op::Construct(c) | Op::Select(c, _) => Sort::Data(c.datatype()).is_standard(),
            Op::Size => term.args()[0].sort().is_standard(),
            Op::Listed(_) | Op::Join | Op::Slice | Op::Item | Op::Listing => term.sort().is_standard(),
            Op::Member => term.args()[1].sort().is_standard(),
            op => op.binder().is_none_or(|binder| binder.sort.is_standard()),
        };
        if !standard {
            return Err(Error::NotStandard(term));
        }
        pending.extend(term.args().iter().map(|arg| (*arg, itself)));
    }
    Ok(())
}
