//! The ground engine: clause learning over congruence closure and the simplex, with a proof.
//!
//! Formulas and lemmas can be added at any time. A new node of the congruence graph sends the
//! search back to level 0; a new atom over old nodes does not.

mod arithmetic;
mod certificate;
mod chains;
mod congruence;
mod encode;
mod order;
mod relevance;
mod sat;
mod search;
mod simplex;

pub use arithmetic::term_of;
pub use congruence::{Head, NodeId, TRUE, head_and_args};
pub use encode::{is_abbreviation, is_comparison, is_compound, is_function};
pub use relevance::Relevant;
pub use sat::Lit;
pub use search::Ending;
pub use simplex::{Form, Unknown, collect_form};

use crate::kernel::{Literal, Polynomial, Term, Theorem};
use arithmetic::Arithmetic;
use congruence::{Graph, Joined};
use rustc_hash::FxHashMap;
use sat::{ClauseId, Sat};
use simplex::Premise;
use std::collections::VecDeque;

/// A term in more atoms than this propagates to none of them. Conflicts still show.
const MAX_PROPAGATED: usize = 256;

/// How far the engine looks into a formula.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Literals,
    Connectives,
    /// Congruence and linear arithmetic, with every function and quantifier opaque.
    Linear,
    Full,
}

/// What makes the terms of a clause matter to the theories that work on demand.
#[derive(Clone, Copy)]
pub enum Owner {
    Root,
    Literal(Lit),
    Node(NodeId),
    /// The clause constrains the search but starts no new work.
    Nobody,
}

#[derive(Clone, Copy)]
enum Cause {
    Equalities(Joined),
    /// The first inequality holds and excludes the second.
    Bounds(Premise, Premise),
}

/// What the engine knows of a propositional variable.
struct Atom {
    term: Term,
    generation: u32,
    /// The nodes of the atom and of its negation.
    nodes: [Option<NodeId>; 2],
    sides: Option<(NodeId, NodeId)>,
    bounds: Option<u32>,
    /// For each sign: whether the clauses that give the literal its meaning are there.
    encoded: [bool; 2],
    owned: [Vec<ClauseId>; 2],
}

struct NodeFacts {
    generation: u32,
    owned: Vec<ClauseId>,
}

enum Work {
    Encode(Lit),
    Lemma(Theorem, Owner, u32),
}

/// Clause learning with congruence closure and linear arithmetic.
pub struct Engine {
    depth: Depth,
    sat: Sat<Cause>,
    pub graph: Graph,
    pub arithmetic: Arithmetic,
    atoms: Vec<Atom>,
    lits: FxHashMap<Term, Lit>,
    facts: Vec<NodeFacts>,
    normal_forms: FxHashMap<&'static Polynomial, NodeId>,
    defined: chains::Values,
    roots: Vec<ClauseId>,
    work: VecDeque<Work>,
    /// How much of the trail the theories have seen.
    told: usize,
    conflicts: u64,
    /// A clause that is false at level 0.
    refuted: Option<ClauseId>,
    /// How many rounds of instantiation and unfolding lie behind the terms now being added.
    pub generation: u32,
}

impl Engine {
    /// One without clauses.
    pub fn new(depth: Depth) -> Self {
        Self {
            depth,
            sat: Sat::new(),
            graph: Graph::new(),
            arithmetic: Arithmetic::default(),
            atoms: Vec::new(),
            lits: FxHashMap::default(),
            facts: [0, 0].map(|generation| NodeFacts { generation, owned: Vec::new() }).into(),
            normal_forms: FxHashMap::default(),
            defined: chains::Values::default(),
            roots: Vec::new(),
            work: VecDeque::new(),
            told: 0,
            conflicts: 0,
            refuted: None,
            generation: 0,
        }
    }

    /// The formula that the number stands for.
    pub fn literal(&self, lit: Lit) -> Literal {
        Literal::from(self.atoms[lit.var()].term).valued(lit.is_positive())
    }

    /// The literal's number, if it has one.
    pub fn lookup(&self, literal: Literal) -> Option<Lit> {
        Some(self.lits.get(&literal.atom())?.valued(literal.is_positive()))
    }

    /// The truth value of a formula in the current assignment, if it has one that is enforced.
    pub fn truth(&self, formula: Term) -> Option<bool> {
        let lit = self.lookup(formula.into())?;
        let value = self.sat.value(lit)?;
        let enforced = self.atoms[lit.var()].encoded[sign(lit.valued(value))];
        (enforced || !encode::is_compound(self.atoms[lit.var()].term)).then_some(value)
    }

    /// How many rounds of instances lie behind its atom.
    pub fn generation_of_literal(&self, lit: Lit) -> u32 {
        self.atoms[lit.var()].generation
    }

    /// How many rounds of instances lie behind its term.
    pub fn generation_of_node(&self, node: NodeId) -> u32 {
        self.facts[node as usize].generation
    }

    /// The numeric equations that are now false.
    pub fn disequalities(&self) -> impl Iterator<Item = Term> {
        let atoms = self.sat.trail.iter().filter(|lit| !lit.is_positive()).map(|lit| &self.atoms[lit.var()]);
        atoms.filter(|atom| atom.sides.is_some() && atom.bounds.is_some()).map(|atom| atom.term)
    }
}

fn sign(lit: Lit) -> usize {
    usize::from(!lit.is_positive())
}
