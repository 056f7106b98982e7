//! The quantifiers. A *universal* literal is a `forall` or a negated `exists`.

use super::{Literal, Theorem};
use crate::{Binder, Op, Result, Symbol, Term, require};

impl Literal {
    /// The variables of a universal literal, through all directly nested binders of its kind.
    pub fn universal_binders(self) -> Vec<Binder> {
        let (mut binders, mut body) = (Vec::new(), self.atom);
        while let (Op::Forall(binder), true) | (Op::Exists(binder), false) = (body.op(), self.positive) {
            binders.push(*binder);
            body = body.args()[0];
        }
        binders
    }

    /// A universal literal at values for its first variables.
    pub fn instance(self, values: &[Term]) -> Result<Literal> {
        require(values.len() <= self.universal_binders().len(), "the literal is not universal")?;
        Ok(Literal::from(self.atom.instance(values)?).valued(self.positive))
    }
}

impl Theorem {
    /// `[not universal, its instance]`
    pub fn instance(universal: Literal, values: &[Term]) -> Result<Theorem> {
        Theorem::new(&[!universal, universal.instance(values)?])
    }

    /// `[universal, not its instance at the witnesses]`, for all its variables.
    ///
    /// A witness contains its formula. So it is external if the formula is, and standard only if
    /// the formula is.
    pub fn witnesses(universal: Literal) -> Result<Theorem> {
        let mut instance = universal;
        for _ in universal.universal_binders() {
            instance = instance.instance(&[Term::new(Op::Witness, &[instance.atom])?])?;
        }
        Theorem::new(&[universal, !instance])
    }

    /// Replaces the instance of `universal` at variables that occur nowhere else by `universal`,
    /// which comes last.
    pub fn generalize(&self, universal: Literal, variables: &[Symbol]) -> Result<Theorem> {
        for (index, (variable, binder)) in variables.iter().zip(universal.universal_binders()).enumerate() {
            require(
                variable.is_variable() && variable.result() == binder.sort,
                "a variable must range over its binder's sort",
            )?;
            require(!variables[..index].contains(variable), "the variables must differ")?;
        }
        require(variables.iter().all(|v| v.is_variable()), "only variables can be generalised")?;
        let instance = universal.instance(&variables.iter().map(|v| Term::from(*v)).collect::<Vec<_>>())?;
        let others = self.clause.iter().copied().filter(|literal| *literal != instance);
        let clause: Vec<_> = others.chain([universal]).collect();
        let free = clause.iter().any(|literal| literal.atom.mentions(variables));
        require(!free, "a generalised variable occurs elsewhere in the theorem")?;
        Theorem::new(&clause)
    }
}
