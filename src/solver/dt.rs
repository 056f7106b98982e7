//! `0 < dt < 1`, derived once from the axiom that `dt` is a positive infinitesimal.

use super::combine;
use crate::kernel::{Literal, Term, Theorem};
use std::sync::OnceLock;

/// The bounds on `dt` that each search starts with.
pub fn dt_bounds() -> &'static [Theorem; 2] {
    static BOUNDS: OnceLock<[Theorem; 2]> = OnceLock::new();
    BOUNDS.get_or_init(|| derive().expect("the bounds follow from the kernel's axioms"))
}

fn derive() -> Option<[Theorem; 2]> {
    let (dt, zero, one) = (Term::dt(), Term::from(0), Term::from(1));
    let definition = Theorem::meaning(dt.infinitesimal()).ok()?;
    let below_all = Literal::from(definition.clause()[0].atom().args()[1]);
    let facts = [
        Theorem::meaning(dt).ok()?,
        definition,
        Theorem::instance(below_all, &[one]).ok()?,
        Theorem::standard(one, &[]).ok()?,
        super::linear(&[zero.less(one).into()])?,
    ];
    Some([combine(&[zero.less(dt).into()], &facts)?, combine(&[dt.less(one).into()], &facts)?])
}
