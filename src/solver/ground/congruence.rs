//! Congruence closure with backtracking, and explanations in the form that the kernel checks.

use super::sat::{Explanation, Lit, Origin};
use crate::kernel::{Op, Term};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;

/// The index of a node.
pub type NodeId = u32;
/// The node of `true`.
pub const TRUE: NodeId = 0;
/// The node of `false`.
pub const FALSE: NodeId = 1;

/// What a function node applies: an operator, and for a sum its summand.
pub type Head = (&'static Op, Option<Term>);

/// The head of a term and the arguments that it is a function of.
pub fn head_and_args(term: Term) -> (Head, &'static [Term]) {
    match (term.op(), term.args()) {
        (Op::Sum(_) | Op::Total(_) | Op::Filter(_), [summand, bound @ ..]) => {
            ((term.op(), Some(*summand)), bound)
        }
        (op, args) => ((op, None), args),
    }
}

/// Why two nodes were merged.
#[derive(Clone, Copy)]
pub enum Why {
    Literal(Lit),
    Congruence,
    NormalForm,
}

/// A term of the congruence closure.
pub struct Node {
    pub term: Term,
    pub head: u32,
    pub args: Vec<NodeId>,
    /// For a formula, the literal that stands for it.
    pub lit: Option<Lit>,
    root: NodeId,
    next: NodeId,
    /// Of a root: the cost of scanning its class, and the constant or constructor in it.
    weight: u32,
    value: Option<NodeId>,
    parents: Vec<NodeId>,
    equations: Vec<(NodeId, Lit)>,
    /// The edge towards the root of the proof tree.
    edge: Option<(NodeId, Why)>,
    explained: u32,
    on_path: u32,
}

enum Undo {
    Merge { absorbed: NodeId, weight: u32, value: Option<NodeId>, ends: [NodeId; 2] },
    Signature(u64),
}

/// Two pairs of nodes that are equal.
pub type Joined = [(NodeId, NodeId); 2];

/// Congruence closure that can explain and backtrack.
#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    ids: FxHashMap<Term, NodeId>,
    heads: FxHashMap<Head, u32>,
    signatures: FxHashMap<u64, NodeId>,
    pending: Vec<(NodeId, NodeId, Why)>,
    undo: Vec<Undo>,
    levels: Vec<usize>,
    /// Literals that follow, for the caller to assign.
    pub implied: Vec<(Lit, Joined)>,
    /// Numbers that became equal by congruence, for the caller to tell arithmetic.
    pub equal_numbers: Vec<(NodeId, NodeId)>,
    stamp: u32,
    path_stamp: u32,
    pub steps: u64,
}

impl Graph {
    /// With nodes for `true` and `false` only.
    pub fn new() -> Self {
        let mut graph = Self::default();
        graph.add(true.into(), Vec::new(), None);
        graph.add(false.into(), Vec::new(), None);
        graph
    }

    /// The node with this index.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    /// The term's node, if it has one.
    pub fn lookup(&self, term: Term) -> Option<NodeId> {
        self.ids.get(&term).copied()
    }

    /// The head's number, if some node has it.
    pub fn head_id(&self, head: Head) -> Option<u32> {
        self.heads.get(&head).copied()
    }

    /// The representative of the node's class.
    pub fn root(&self, id: NodeId) -> NodeId {
        self.node(id).root
    }

    /// The constant or the constructor term that the node equals.
    pub fn value(&self, id: NodeId) -> Option<NodeId> {
        self.node(self.root(id)).value
    }

    /// Adds a term, at level 0. With no `args` it is an opaque leaf.
    pub fn add(&mut self, term: Term, args: Vec<NodeId>, lit: Option<Lit>) -> NodeId {
        let id = self.nodes.len() as NodeId;
        let count = self.heads.len() as u32;
        let head = if args.is_empty() {
            u32::MAX
        } else {
            *self.heads.entry(head_and_args(term).0).or_insert(count)
        };
        for &arg in &args {
            self.node_mut(arg).parents.push(id);
            self.node_mut(self.root(arg)).weight += 1;
        }
        let is_function = !args.is_empty();
        self.nodes.push(Node {
            term,
            head,
            args,
            lit,
            root: id,
            next: id,
            weight: 1,
            value: term.op().is_value().then_some(id),
            parents: Vec::new(),
            equations: Vec::new(),
            edge: None,
            explained: 0,
            on_path: 0,
        });
        self.ids.insert(term, id);
        if is_function {
            self.find_congruent(id);
        }
        id
    }

    /// Watches the literal `a = b`, at any level.
    pub fn add_equation(&mut self, a: NodeId, b: NodeId, lit: Lit) {
        for (side, other) in [(a, b), (b, a)] {
            self.node_mut(side).equations.push((other, lit));
            self.node_mut(self.root(side)).weight += 1;
        }
        self.check_equation(a, b, lit);
    }

    /// Notes the literal `a = b`, or its negation, if it follows.
    pub fn check_equation(&mut self, a: NodeId, b: NodeId, lit: Lit) {
        if self.root(a) == self.root(b) {
            self.implied.push((lit, [(a, b), (a, a)]));
        } else if let (Some(x), Some(y)) = (self.value(a), self.value(b))
            && self.differ(x, y)
        {
            self.implied.push((!lit, [(a, x), (b, y)]));
        }
    }

    fn differ(&self, x: NodeId, y: NodeId) -> bool {
        self.node(x).term.op() != self.node(y).term.op()
    }

    /// Queues a merge.
    pub fn equate(&mut self, a: NodeId, b: NodeId, why: Why) {
        self.pending.push((a, b, why));
    }

    /// Whether no merge or consequence is waiting.
    pub fn is_quiet(&self) -> bool {
        self.pending.is_empty() && self.implied.is_empty() && self.equal_numbers.is_empty()
    }

    /// Makes the pending merges. The error is a clause that the assignment falsifies.
    pub fn close(&mut self) -> Result<(), Explanation> {
        while let Some((a, b, why)) = self.pending.pop() {
            if self.root(a) != self.root(b) {
                self.merge(a, b, why).map_err(|(x, y)| self.explain(None, [(x, y), (x, x)]))?;
            }
        }
        Ok(())
    }

    fn members(&self, root: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(root), move |&id| Some(self.node(id).next).filter(|&next| next != root))
    }

    fn merge(&mut self, a: NodeId, b: NodeId, why: Why) -> Result<(), (NodeId, NodeId)> {
        let weight = |id| self.node(self.root(id)).weight;
        let (a, b) = if weight(a) <= weight(b) { (a, b) } else { (b, a) };
        let (absorbed, root) = (self.root(a), self.root(b));
        let (light_value, heavy_value) = (self.value(a), self.value(b));
        self.link(a, b, why);
        let mut affected: Vec<NodeId> = self.members(absorbed).collect();
        let moved = affected.len();
        if heavy_value.is_none() && light_value.is_some() {
            affected.extend(self.members(root));
        }
        affected[..moved].iter().for_each(|&id| self.node_mut(id).root = root);
        self.splice(absorbed, root);
        let weight = self.node(root).weight;
        self.undo.push(Undo::Merge { absorbed, weight, value: heavy_value, ends: [a, b] });
        self.node_mut(root).weight = weight.saturating_add(self.node(absorbed).weight);
        self.node_mut(root).value = heavy_value.or(light_value);
        if let (Some(x), Some(y)) = (light_value, heavy_value)
            && self.differ(x, y)
        {
            return Err((x, y));
        }
        if matches!(why, Why::Congruence) && self.node(a).term.sort().is_numeric() {
            self.equal_numbers.push((a, b));
        }
        for (place, &id) in affected.iter().enumerate() {
            if place >= moved
                && self.node(id).equations.len() > super::MAX_PROPAGATED
                && self.node(id).lit.is_none()
            {
                continue;
            }
            self.steps += 1 + (self.node(id).parents.len() + self.node(id).equations.len()) as u64 / 2;
            for index in 0..if place < moved { self.node(id).parents.len() } else { 0 } {
                self.find_congruent(self.node(id).parents[index]);
            }
            for index in 0..self.node(id).equations.len() {
                let (other, lit) = self.node(id).equations[index];
                self.check_equation(id, other, lit);
            }
            if let (Some(lit), Some(truth)) = (self.node(id).lit, self.value(id)) {
                self.implied.push((lit.valued(truth == TRUE), [(id, truth), (id, id)]));
            }
        }
        Ok(())
    }

    /// Joins two rings of members, or parts them again.
    fn splice(&mut self, a: NodeId, b: NodeId) {
        (self.node_mut(a).next, self.node_mut(b).next) = (self.node(b).next, self.node(a).next);
    }

    /// Makes `from` the root of its proof tree and hangs it on `to`.
    fn link(&mut self, from: NodeId, to: NodeId, why: Why) {
        let (mut node, mut edge) = (from, (to, why));
        while let Some((next, next_why)) = self.node_mut(node).edge.replace(edge) {
            (edge, node) = ((node, next_why), next);
        }
    }

    /// Entries for roots that were absorbed stay in the table: they are right again after undoing.
    fn find_congruent(&mut self, id: NodeId) {
        let roots = |id| self.node(id).args.iter().map(|&arg| self.root(arg));
        let mut hasher = FxHasher::default();
        std::iter::once(self.node(id).head).chain(roots(id)).for_each(|part| hasher.write_u32(part + 1));
        let mut key = hasher.finish();
        while let Some(&other) = self.signatures.get(&key) {
            if self.node(other).head == self.node(id).head && roots(other).eq(roots(id)) {
                return self.pending.push((id, other, Why::Congruence));
            }
            key = key.wrapping_add(1);
        }
        self.signatures.insert(key, id);
        self.undo.push(Undo::Signature(key));
    }

    /// Marks a point to backtrack to.
    pub fn open_level(&mut self) {
        self.levels.push(self.undo.len());
    }

    /// Undoes the merges above the level.
    pub fn backtrack(&mut self, level: usize) {
        self.pending.clear();
        self.implied.clear();
        self.equal_numbers.clear();
        while self.undo.len() > self.levels[level] {
            match self.undo.pop() {
                Some(Undo::Merge { absorbed, weight, value, ends: [a, b] }) => {
                    let root = self.root(absorbed);
                    (self.node_mut(root).weight, self.node_mut(root).value) = (weight, value);
                    self.splice(absorbed, root);
                    let mut member = absorbed;
                    while self.root(member) == root {
                        self.node_mut(member).root = absorbed;
                        member = self.node(member).next;
                    }
                    let holder = if self.node(a).edge.is_some_and(|(to, _)| to == b) { a } else { b };
                    self.node_mut(holder).edge = None;
                }
                Some(Undo::Signature(key)) => drop(self.signatures.remove(&key)),
                None => break,
            }
        }
        self.levels.truncate(level);
    }

    /// The clause that says why `implied` follows from these equalities, or why they are absurd.
    pub fn explain(&mut self, implied: Option<Lit>, joined: Joined) -> Explanation {
        self.stamp += 1;
        let (mut lits, mut merges) = (Vec::from_iter(implied), Vec::new());
        if let (Some(implied), Some(own)) = (implied, self.node(joined[0].0).lit) {
            self.note_negation(joined[0].0, own != implied, &mut merges);
        }
        for (a, b) in joined {
            self.explain_pair(a, b, &mut lits, &mut merges);
        }
        lits.sort_unstable();
        lits.dedup();
        (lits, Origin::Congruence(merges))
    }

    /// A clause speaks of `p`, so the kernel must be told the value of the term `not p`.
    fn note_negation(&self, id: NodeId, truth: bool, merges: &mut Vec<(Term, Term)>) {
        if *self.node(id).term.op() == Op::Not {
            merges.push((self.node(id).term, truth.into()));
        }
    }

    fn explain_pair(&mut self, a: NodeId, b: NodeId, lits: &mut Vec<Lit>, merges: &mut Vec<(Term, Term)>) {
        if a == b {
            return;
        }
        self.path_stamp += 1;
        let mut ancestor = Some(a);
        while let Some(id) = ancestor {
            self.node_mut(id).on_path = self.path_stamp;
            ancestor = self.node(id).edge.map(|(to, _)| to);
        }
        let mut meeting = b;
        while self.node(meeting).on_path != self.path_stamp {
            meeting = self.node(meeting).edge.expect("equal nodes share a proof tree").0;
        }
        for mut from in [a, b] {
            while let Some((to, why)) = self.node(from).edge.filter(|_| from != meeting) {
                self.steps += 1;
                if self.node(from).explained != self.stamp {
                    self.node_mut(from).explained = self.stamp;
                    self.explain_edge(from, to, why, lits, merges);
                }
                from = to;
            }
        }
    }

    fn explain_edge(
        &mut self,
        a: NodeId,
        b: NodeId,
        why: Why,
        lits: &mut Vec<Lit>,
        merges: &mut Vec<(Term, Term)>,
    ) {
        match why {
            Why::Literal(lit) => {
                lits.push(!lit);
                return self.note_negation(a.max(b), a.min(b) == TRUE, merges);
            }
            Why::Congruence => {
                for index in 0..self.node(a).args.len() {
                    self.explain_pair(self.node(a).args[index], self.node(b).args[index], lits, merges);
                }
            }
            Why::NormalForm => {}
        }
        merges.push((self.node(a).term, self.node(b).term));
    }
}
