//! Unfolds recursive definitions, one level at a time, where their values matter.

use crate::kernel::{Op, Term, Theorem};
use crate::solver::ground::{NodeId, Owner};
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;
use rustc_hash::FxHashSet;

/// The theory of recursive definitions.
#[derive(Default)]
pub struct Recursions {
    unfolded: FxHashSet<(NodeId, Term)>,
}

impl Recursions {
    /// Adds the defining equations that the snapshot's calls need.
    pub fn unfold(&mut self, snapshot: &Snapshot, round: &mut Round) {
        let (engine, graph) = (snapshot.engine, &snapshot.engine.graph);
        for table in snapshot.tables.values() {
            for &id in table.values() {
                let node = graph.node(id);
                let numeral = |arg: NodeId| {
                    Some(graph.node(graph.value(arg)?).term).filter(|value| value.sort().is_numeric())
                };
                let age = |arg: &NodeId| match numeral(*arg) {
                    Some(_) => 0,
                    None => engine
                        .generation_of_node(*arg)
                        .min(graph.value(*arg).map_or(u32::MAX, |v| engine.generation_of_node(v))),
                };
                let generation = node.args.iter().map(age).max().unwrap_or(0) + 1;
                let call = match node.term.op() {
                    Op::Apply(symbol) if symbol.recursive_call().is_some() => {
                        // On numerals, products in the body stay linear.
                        let args: Vec<Term> = node
                            .args
                            .iter()
                            .map(|arg| numeral(*arg).unwrap_or(graph.node(*arg).term))
                            .collect();
                        Term::new(Op::Apply(*symbol), &args).unwrap_or(node.term)
                    }
                    _ => continue,
                };
                if !self.unfolded.contains(&(id, call)) && round.admits(generation) {
                    self.unfolded.insert((id, call));
                    round.add(Theorem::meaning(call), Owner::Node(id), generation);
                }
            }
        }
    }
}
