//! The positions of which a candidate model speaks, and the terms for them.

use super::laws::Laws;
use crate::collections::Map;
use crate::kernel::{Op, Rational, Term};
use crate::semantics::{self, Place};
use crate::solver::theory::Snapshot;
use std::collections::BTreeMap;

/// The doubt about each generation of a term.
const AGE: u32 = 2;
/// The doubt about a term that no law has found. A law's position has its property in every model,
/// while another term may be equal to it by chance.
pub const UNFOUND: u32 = 3;

/// A term for a position.
#[derive(Clone, Copy)]
pub struct Mark {
    pub term: Term,
    pub generation: u32,
    /// The smaller, the likelier that an instance at this term is of use in other models too.
    pub doubt: u32,
    /// Whether the state is read at this very term.
    pub is_read: bool,
    /// Whether a law says that this very term exists.
    pub is_witness: bool,
}

/// The positions that have names, their neighbours, and those at which the state or a counter is
/// read. They ascend, and each has its terms, the likeliest first.
pub fn marks(laws: &Laws, snapshot: &Snapshot) -> Vec<(Rational, Vec<Mark>)> {
    let (graph, mut nodes) = (&snapshot.engine.graph, Map::<_, bool>::default());
    for (id, term) in snapshot.terms() {
        let (node, is_read) = match term.op() {
            _ if laws.names_position(term) => (id, false),
            Op::Sum(_) => (graph.node(id).args[0], false),
            Op::Apply(symbol) if semantics::place(*symbol) == Place::State => (graph.node(id).args[0], true),
            _ => continue,
        };
        *nodes.entry(node).or_default() |= is_read;
    }
    let mut marks = BTreeMap::<Rational, Vec<Mark>>::new();
    for (node, is_read) in nodes {
        let (term, generation) = (graph.node(node).term, snapshot.engine.generation_of_node(node));
        let Some(position) = snapshot.node_value(node).number() else { continue };
        let offsets: &[(i64, u32)] = match laws.names_position(term) {
            true if laws.has_witness(term) => &[(0, 0), (1, 0), (2, 1), (-1, 1)],
            true => &[(0, 0), (1, 1), (-1, 1)],
            false => &[(0, 1)],
        };
        for &(offset, doubt) in offsets {
            let doubt = doubt + AGE * generation + if laws.has_witness(term) { 0 } else { UNFOUND };
            let mark = Mark {
                term: shifted(term, offset),
                generation,
                doubt,
                is_read: is_read && offset == 0,
                is_witness: laws.has_witness(term) && offset == 0,
            };
            let known = marks.entry(&position + &offset.into()).or_default();
            known.insert(known.partition_point(|known| known.doubt <= doubt), mark);
        }
    }
    marks.split_off(&Rational::ZERO).into_iter().collect()
}

/// The position so many steps later.
pub fn shifted(position: Term, offset: i64) -> Term {
    match offset {
        0 => position,
        1.. => position + offset.into(),
        _ => position - (-offset).into(),
    }
}
