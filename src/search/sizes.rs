//! How many elements each open type needs. The solver tells, so no sizes are tried in vain.

use super::survey::Survey;
use crate::budget::Budget;
use crate::collections::Map;
use crate::kernel::{Op, OpenType, Sort, Symbol, Term};
use crate::logic::{dependencies, terms};
use crate::solver::theory::Effort;
use crate::solver::{Answer, NoLemmas, Solver};

const MAX_SIZE: usize = 16;

/// A size for each type.
pub type Sizes = Map<OpenType, usize>;

fn elements(open: OpenType, count: usize) -> Vec<Term> {
    terms(&Vec::from_iter((0..count).map(|_| Symbol::variable("element", Sort::Open(open)))))
}

/// The types that must grow for the formulas to hold, or nothing if they can as it is.
fn too_small(formulas: &[Term], sizes: &Sizes, budget: &Budget) -> Option<Option<Vec<OpenType>>> {
    let bound = |(open, size): (&OpenType, &usize)| {
        let any = Symbol::variable("x", Sort::Open(*open));
        Term::forall(&[any], Term::any(elements(*open, *size).into_iter().map(|it| it.equals(any.into()))))
    };
    let bounds = Vec::from_iter(sizes.iter().map(bound));
    let mut solver = Solver::finite(&NoLemmas).up_to(Effort::Matching);
    formulas.iter().for_each(|formula| solver.assume(*formula));
    Some(match solver.check(&bounds, budget).ok()? {
        Answer::Satisfiable(_) => None,
        Answer::Unsatisfiable(core) => Some(
            sizes.keys().zip(&bounds).filter(|(_, it)| core.contains(it)).map(|(open, _)| *open).collect(),
        ),
    })
}

/// Sizes at which the formulas seem to have a model, and none of which can be less.
pub fn least(formulas: &[Term], budget: &Budget) -> Option<Sizes> {
    let mut sizes: Sizes = Survey::of(formulas).open_types().map(|open| (open, 1)).collect();
    while let Some(small) = too_small(formulas, &sizes, budget)? {
        let smallest =
            small.into_iter().min_by_key(|open| sizes[open]).filter(|open| sizes[open] < MAX_SIZE)?;
        sizes[&smallest] += 1;
    }
    for index in 0..sizes.len() {
        while sizes[index] > 1 {
            sizes[index] -= 1;
            if too_small(formulas, &sizes, budget) != Some(None) {
                sizes[index] += 1;
                break;
            }
        }
    }
    Some(sizes)
}

/// The least and the greatest size of each type that the formulas confine.
#[derive(Clone, Default)]
pub struct Confines(Map<OpenType, (usize, usize)>);

impl Confines {
    /// Only an equation between elements can cap a type, or make it large in a few words.
    pub fn of(formulas: &[Term], budget: &Budget) -> Confines {
        const MOST_TRIED: usize = 6;
        let equates = |term: Term| *term.op() == Op::Equal && matches!(term.args()[0].sort(), Sort::Open(_));
        let sizes =
            dependencies(formulas.iter().copied()).any(equates).then(|| least(formulas, budget)).flatten();
        let admits = |open: OpenType, size: usize| {
            let elements = elements(open, size);
            let pairs = (0..size).flat_map(|a| (0..a).map(move |b| (a, b)));
            let apart = Term::all(pairs.map(|(a, b)| !elements[a].equals(elements[b])));
            too_small(
                &[formulas, &[apart]].concat(),
                &Sizes::default(),
                &budget.ration(budget.left() / 16).budget(),
            )
            .is_none_or(|small| small.is_none())
        };
        let range = |(open, least): (OpenType, usize)| {
            let most = (least..MOST_TRIED.max(least + 1)).find(|size| !admits(open, size + 1));
            (open, (least, most.unwrap_or(usize::MAX)))
        };
        Confines(sizes.into_iter().flatten().map(range).collect())
    }

    /// For each confined type, the possible size that is nearest to this one.
    pub fn nearest(&self, size: usize) -> Sizes {
        self.0.iter().map(|(open, (least, most))| (*open, size.clamp(*least, *most))).collect()
    }
}
