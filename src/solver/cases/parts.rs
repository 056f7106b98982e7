//! A formula as a conjunction, through definitions, with the theorems that lead down and up.

use crate::collections::Map;
use crate::kernel::{Literal, Op, Result, Theorem};
use crate::solver::ground::is_abbreviation;
use crate::solver::resolve;

/// The conjuncts of a literal that has any.
pub fn children(literal: Literal) -> Option<Vec<Literal>> {
    let (formula, holds) = (literal.atom(), literal.is_positive());
    let parts = formula.args().iter().map(|part| Literal::from(*part).valued(holds));
    match (formula.op(), holds) {
        (Op::And, true) | (Op::Or, false) => Some(parts.collect()),
        (Op::Implies, false) => Some(vec![formula.args()[0].into(), !Literal::from(formula.args()[1])]),
        _ if is_abbreviation(formula) => Some(vec![Literal::from(formula.unfolded()?).valued(holds)]),
        _ => None,
    }
}

/// `[not literal, its body]` for a defined formula.
fn unfolding(literal: Literal) -> Result<Theorem> {
    let definition = Theorem::meaning(literal.atom())?;
    let equation = definition.clause()[0].atom();
    let direction = Theorem::connective(equation, usize::from(!literal.is_positive()))?;
    resolve(
        &[!literal, Literal::from(equation.args()[1]).valued(literal.is_positive())],
        vec![definition, direction],
    )
}

/// `[not parent, its part at this place]`
pub fn step_down(parent: Literal, place: usize) -> Result<Theorem> {
    if is_abbreviation(parent.atom()) { unfolding(parent) } else { Theorem::connective(parent.atom(), place) }
}

/// Formulas, taken apart into conjuncts.
#[derive(Default)]
pub struct Parts {
    pub leaves: Vec<Literal>,
    /// Each part with its parent and its place there; none for a root.
    parents: Map<Literal, Option<(Literal, usize)>>,
    /// The parts that have parts, each after those.
    inner: Vec<Literal>,
}

impl Parts {
    /// Of these formulas.
    pub fn of(roots: impl IntoIterator<Item = Literal>) -> Parts {
        let mut parts = Parts::default();
        roots.into_iter().for_each(|root| parts.add(root, None));
        parts
    }

    fn add(&mut self, literal: Literal, parent: Option<(Literal, usize)>) {
        if self.parents.contains_key(&literal) {
            return;
        }
        self.parents.insert(literal, parent);
        let Some(children) = children(literal) else { return self.leaves.push(literal) };
        for (place, child) in children.into_iter().enumerate() {
            self.add(child, Some((literal, place)));
        }
        self.inner.push(literal);
    }

    /// Whether it is a root, or a conjunct at any depth.
    pub fn contains(&self, part: Literal) -> bool {
        self.parents.contains_key(&part)
    }

    /// The root that a part was first found in.
    pub fn root_of(&self, part: Literal) -> Literal {
        self.parents[&part].map_or(part, |(parent, _)| self.root_of(parent))
    }

    /// The implications from a part up to its root.
    pub fn path(&self, part: Literal) -> Result<Vec<Theorem>> {
        let ancestors = std::iter::successors(self.parents[&part], |(parent, _)| self.parents[parent]);
        ancestors.map(|(parent, place)| step_down(parent, place)).collect()
    }

    /// The implications from the roots down to every part.
    pub fn downwards(&self) -> Result<Vec<Theorem>> {
        self.parents.values().flatten().map(|(parent, place)| step_down(*parent, *place)).collect()
    }

    /// The implications from the leaves up to the roots.
    pub fn upwards(&self) -> Result<Vec<Theorem>> {
        let step_up = |literal: &Literal| match is_abbreviation(literal.atom()) {
            true => unfolding(!*literal),
            false => Theorem::connective(literal.atom(), literal.atom().args().len()),
        };
        self.inner.iter().map(step_up).collect()
    }
}
