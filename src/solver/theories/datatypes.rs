//! Datatypes: each value has a constructor, and none contains itself.

use crate::kernel::{Op, Sort, Term, Theorem};
use crate::solver::ground::{NodeId, Owner};
use crate::solver::snapshot::Snapshot;
use crate::solver::theory::Round;
use rustc_hash::{FxHashMap, FxHashSet};

/// The theory of constructors and selectors.
#[derive(Default)]
pub struct Datatypes {
    /// Constructor terms whose size is known to the engine.
    sized: FxHashSet<NodeId>,
}

impl Datatypes {
    /// Adds the laws that the snapshot breaks.
    pub fn extend(&mut self, snapshot: &Snapshot, round: &mut Round) {
        let (engine, graph) = (snapshot.engine, &snapshot.engine.graph);
        let (mut split, mut visits) = (FxHashSet::default(), FxHashMap::default());
        for (id, term) in snapshot.terms() {
            if *term.op() == Op::Size
                && let Some(value) = graph.value(graph.node(id).args[0])
            {
                self.measure(snapshot, value, round);
            }
            let Sort::Data(datatype) = term.sort() else { continue };
            if graph.value(id).is_some() {
                self.break_cycles(snapshot, id, &mut visits, round);
                continue;
            }
            let (inner, leaves): (Vec<_>, Vec<_>) = datatype
                .constructors()
                .partition(|constructor| constructor.field_sorts().any(|sort| sort == term.sort()));
            let generation = engine.generation_of_node(id) + u32::from(!inner.is_empty());
            if split.insert(graph.root(id)) && (inner.is_empty() || round.admits(generation)) {
                round.add(Theorem::constructor_cases(term), Owner::Node(id), generation);
                // Trying a leaf first lets a value of which nothing is asked end.
                if !inner.is_empty() {
                    round.split_on(term.equals(term.rebuilt_by(leaves[0])));
                }
            }
        }
    }

    fn measure(&mut self, snapshot: &Snapshot, value: NodeId, round: &mut Round) {
        if self.sized.insert(value) {
            let size = Term::of(Op::Size, &[snapshot.engine.graph.node(value).term]);
            round.add(Theorem::meaning(size), Owner::Node(value), snapshot.engine.generation_of_node(value));
        }
    }

    /// Gives sizes to the constructors that lead to a cycle, and says whether the class does.
    fn break_cycles(
        &mut self,
        snapshot: &Snapshot,
        id: NodeId,
        visits: &mut FxHashMap<NodeId, bool>,
        round: &mut Round,
    ) -> bool {
        let graph = &snapshot.engine.graph;
        let Some(value) = graph.value(id).filter(|value| !graph.node(*value).args.is_empty()) else {
            return false;
        };
        if let Some(&cyclic) = visits.get(&value) {
            return cyclic;
        }
        visits.insert(value, true);
        let cyclic =
            graph.node(value).args.iter().any(|arg| self.break_cycles(snapshot, *arg, visits, round));
        if cyclic {
            self.measure(snapshot, value, round);
        }
        visits.insert(value, cyclic);
        cyclic
    }
}
