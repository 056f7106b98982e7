//! The part of a full assignment that the input's truth rests on.
//!
//! Instantiation, unfolding and the non-linear lemmas look only at this part.

use super::encode::{is_comparison, is_numeric_atom};
use super::sat::{ClauseId, Lit};
use super::{Engine, NodeId, sign};
use crate::collections::Set;
use crate::kernel::{Polynomial, Term};

/// The literals and nodes that the truth of the clauses depends on.
#[derive(Default)]
pub struct Relevant {
    /// True literals.
    pub lits: Vec<Lit>,
    pub nodes: Vec<NodeId>,
    pub comparisons: Vec<Term>,
    /// Monomials of more than one atom.
    pub products: Set<Term>,
}

struct Walk<'a> {
    engine: &'a Engine,
    found: Relevant,
    seen_lits: Vec<bool>,
    seen_nodes: Vec<bool>,
}

impl Engine {
    /// What is relevant under the assignment, starting also from these.
    pub fn relevant(&self, lits: &[Lit], nodes: &[NodeId]) -> Relevant {
        let (seen_lits, seen_nodes) = (vec![false; self.atoms.len()], vec![false; self.facts.len()]);
        let mut walk = Walk { engine: self, found: Relevant::default(), seen_lits, seen_nodes };
        walk.clauses(&self.roots);
        lits.iter().for_each(|lit| walk.lit(*lit));
        nodes.iter().for_each(|node| walk.node(*node));
        let (mut next_lit, mut next_node) = (0, 0);
        loop {
            if let Some(&lit) = walk.found.lits.get(next_lit) {
                next_lit += 1;
                walk.expand_lit(lit);
            } else if let Some(&node) = walk.found.nodes.get(next_node) {
                next_node += 1;
                walk.expand_node(node);
            } else {
                return walk.found;
            }
        }
    }
}

impl Walk<'_> {
    fn lit(&mut self, lit: Lit) {
        if let Some(value) = self.engine.sat.value(lit)
            && !std::mem::replace(&mut self.seen_lits[lit.var()], true)
        {
            self.found.lits.push(lit.valued(value));
        }
    }

    fn node(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.seen_nodes[node as usize], true) {
            self.found.nodes.push(node);
        }
    }

    /// Each clause rests on the first of its literals that became true.
    fn clauses(&mut self, clauses: &[ClauseId]) {
        let sat = &self.engine.sat;
        for &id in clauses {
            let satisfying = sat.clauses[id as usize].lits.iter().filter(|lit| sat.is_true(**lit));
            if let Some(&lit) = satisfying.min_by_key(|lit| sat.position(**lit)) {
                self.lit(lit);
            }
        }
    }

    fn expand_lit(&mut self, lit: Lit) {
        let atom = &self.engine.atoms[lit.var()];
        self.clauses(&atom.owned[sign(lit)]);
        let sides = atom.sides.into_iter().flat_map(|(a, b)| [a, b]);
        sides.chain(atom.nodes[0]).for_each(|node| self.node(node));
        if is_comparison(atom.term) {
            self.found.comparisons.push(atom.term);
            atom.term.args().iter().for_each(|side| self.polynomial(side.polynomial()));
        }
    }

    fn expand_node(&mut self, id: NodeId) {
        let node = self.engine.graph.node(id);
        self.clauses(&self.engine.facts[id as usize].owned);
        node.args.iter().copied().chain(self.engine.graph.value(id)).for_each(|other| self.node(other));
        if let Some(lit) = node.lit {
            self.lit(lit);
        } else if node.term.sort().is_numeric() && !is_numeric_atom(node.term) {
            self.polynomial(node.term.polynomial());
        }
    }

    fn polynomial(&mut self, polynomial: &Polynomial) {
        for (monomial, _) in &polynomial.monomials {
            let factors = Polynomial::factors(monomial);
            if factors.len() > 1 {
                self.found.products.insert(*monomial);
            }
            factors
                .iter()
                .filter_map(|atom| self.engine.graph.lookup(*atom))
                .for_each(|node| self.node(node));
        }
    }
}
