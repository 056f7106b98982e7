//! The smallest states in which a goal fails.

mod natural;

use super::session::Bias;
use super::values;
use crate::budget::Budget;
use crate::evaluate::{Evaluator, Evidence};
use crate::kernel::{Op, Term};
use crate::semantics::here;
use rustc_hash::FxHashSet;

/// A checked model of a goal's hypotheses in which its conclusion is false. Its states need not be
/// reachable.
#[derive(Clone, Debug)]
pub struct Counterexample(Evidence);

impl Counterexample {
    /// The evaluator's check of it.
    pub fn evidence(&self) -> &Evidence {
        &self.0
    }

    /// States like these in which the parameters are as a reader expects, as far as that can be had.
    pub fn with_natural_values(self, budget: &Budget) -> Counterexample {
        let (formula, wishes) = (self.0.subject(), natural::wishes(self.0.world()));
        if !formula.mentions(&[here()]) {
            return self;
        }
        let find = |wish| values::satisfy(Term::all([formula, wish]), Bias::Natural, budget);
        Counterexample(natural::granted(&wishes, self.0, Evidence::world, find).1)
    }

    /// Whether the formula is true of these values, if the evaluator can tell.
    pub fn holds(&self, formula: Term) -> Option<bool> {
        Evaluator::new(self.0.world(), &Budget::default()).truth(formula).ok()
    }
}

/// Values that make the hypotheses true and the conclusion false, in types as small as can be found.
pub fn smallest_model(hypotheses: &[Term], conclusion: Term, budget: &Budget) -> Option<Counterexample> {
    let mut formula = Term::all(hypotheses.iter().copied().chain([!conclusion]));
    let mut bias = Bias::Plain;
    if formula.mentions(&[here()]) {
        bias = Bias::Natural;
        formula = Term::all([Term::from(0).at_most(here().into()), formula]);
    }
    let formula = formula.replace(&named_witnesses(formula)).ok()?;
    values::satisfy(formula, bias, budget).map(Counterexample)
}

/// A variable for each witness, which cannot be evaluated.
fn named_witnesses(formula: Term) -> Vec<(Term, Term)> {
    let (mut pairs, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![formula]);
    while let Some(term) = pending.pop() {
        match (term.op(), term.args()) {
            _ if !seen.insert(term) => {}
            (Op::Witness, [quantified])
                if let (Some(binder), true) = (quantified.op().binder(), term.is_closed()) =>
            {
                pairs.push((term, binder.variable().into()));
            }
            (_, args) => pending.extend(args),
        }
    }
    pairs
}
