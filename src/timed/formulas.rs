//! The nodes of a graph as formulas, which share their parts.
//!
//! A node is the conjunction of a few blocks of cells and one zone. A step leaves most blocks alone, and
//! then a single lemma carries the whole block over.

use rustc_hash::FxHashMap;

use super::Outcome;
use super::bounds::{self, Bound, Constraint, Entry};
use super::clauses::joining;
use super::graph::Graph;
use super::lemmas::{Lemma, Lemmas};
use super::vocabulary::{Fact, Side, Vocabulary};
use crate::kernel::{Op, Term};

/// The number of cells in a block.
pub(super) const BLOCK: usize = 5;

/// A conjunction, of either state.
#[derive(Clone, Copy)]
pub(super) struct Conjunction {
    pub(super) now: Term,
    pub(super) next: Term,
    /// The lemma that gives `next` from its parts.
    pub(super) joined: Lemma,
}

pub(super) struct Zone {
    pub(super) formula: Conjunction,
    pub(super) constraints: Vec<Constraint>,
    pub(super) entries: Vec<Entry>,
}

pub(super) struct Node {
    pub(super) formula: Conjunction,
    pub(super) blocks: Vec<u32>,
    pub(super) zone: u32,
}

pub(super) struct Formulas {
    pub(super) blocks: Vec<Conjunction>,
    pub(super) zones: Vec<Zone>,
    /// Nothing for a node that another has replaced.
    nodes: Vec<Option<Node>>,
}

impl Formulas {
    pub(super) fn of(vocabulary: &Vocabulary, graph: &Graph, lemmas: &mut Lemmas) -> Outcome<Formulas> {
        let mut formulas = Formulas { blocks: Vec::new(), zones: Vec::new(), nodes: Vec::new() };
        formulas.nodes.resize_with(graph.nodes.len(), || None);
        let mut literals = FxHashMap::default();
        let mut both = |fact| {
            *literals.entry(fact).or_insert_with(|| {
                [Side::Now, Side::Next].map(|side| vocabulary.literal(side, fact).formula())
            })
        };
        let mut conjunction = |parts: Vec<[Term; 2]>| -> Outcome<Conjunction> {
            let [now, next] =
                [0, 1].map(|side| Term::of(Op::And, &Vec::from_iter(parts.iter().map(|it| it[side]))));
            Ok(Conjunction { now, next, joined: lemmas.add(joining(next)?) })
        };
        let (mut known_blocks, mut known_zones) = (FxHashMap::default(), FxHashMap::<&[Bound], _>::default());
        for node in graph.kept() {
            let mut blocks = Vec::new();
            for block in graph.state(node).chunks(BLOCK).enumerate() {
                blocks.push(*known_blocks.entry(block).or_insert(formulas.blocks.len() as u32));
                if known_blocks.len() > formulas.blocks.len() {
                    let cells =
                        (block.0 * BLOCK..).zip(block.1).map(|(cell, value)| both(Fact::Cell(cell, *value)));
                    formulas.blocks.push(conjunction(cells.collect())?);
                }
            }
            let zone = *known_zones.entry(graph.zone(node)).or_insert(formulas.zones.len() as u32);
            if known_zones.len() > formulas.zones.len() {
                let (constraints, entries) = bounds::reduced(graph.zone(node), vocabulary.size());
                let formula = conjunction(constraints.iter().map(|it| both(Fact::Clock(*it))).collect())?;
                formulas.zones.push(Zone { formula, constraints, entries });
            }
            let parts = blocks
                .iter()
                .map(|it| formulas.blocks[*it as usize])
                .chain([formulas.zones[zone as usize].formula]);
            let formula = conjunction(parts.map(|it| [it.now, it.next]).collect())?;
            formulas.nodes[node as usize] = Some(Node { formula, blocks, zone });
        }
        Ok(formulas)
    }

    pub(super) fn node(&self, node: u32) -> &Node {
        self.nodes[node as usize].as_ref().expect("the node is kept")
    }
}
