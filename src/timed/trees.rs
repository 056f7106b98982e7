//! A decision tree for each guard and update, grown as states need it.
//!
//! A term is reduced once for each combination of the cells that it reads, and never again. So the
//! search only descends trees, and the kernel checks each leaf once, however many zones pass it.

use super::bounds::{Constraint, Source};
use super::clauses::chain;
use super::reduce::{Pause, Reducer, statement};
use super::vocabulary::{Fact, Side, Vocabulary, code};
use super::{Outcome, Stop};
use crate::budget::Budget;
use crate::collections::{Map, Set};
use crate::kernel::{Sort, Term, Theorem};

/// A node of some tree.
pub(super) type Branch = u32;

/// What a tree yields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Yield {
    Cell,
    Clock,
}

pub(super) enum Fork {
    Open,
    /// The children are sorted by the cell's value.
    Test(usize, Vec<(i32, Branch)>),
    /// The children for the fact and for its negation.
    Split(Fact, [Branch; 2]),
    Cell(i32, Term),
    Clock(Source, Term),
}

struct Node {
    fork: Fork,
    tree: u32,
    parent: Option<(Branch, Fact)>,
}

#[derive(Default)]
pub(super) struct Trees {
    nodes: Vec<Node>,
    roots: Map<(Term, Side, Yield), Branch>,
    /// All comparisons of clocks that a tree has met.
    pub(super) compared: Set<Constraint>,
}

impl Trees {
    pub(super) fn root(&mut self, term: Term, side: Side, yields: Yield) -> Branch {
        let tree = self.roots.len() as u32;
        *self.roots.entry((term, side, yields)).or_insert_with(|| {
            self.nodes.push(Node { fork: Fork::Open, tree, parent: None });
            self.nodes.len() as Branch - 1
        })
    }

    pub(super) fn fork(&self, branch: Branch) -> &Fork {
        &self.nodes[branch as usize].fork
    }

    pub(super) fn is_false(&self, branch: Branch) -> bool {
        matches!(self.fork(branch), Fork::Cell(0, _))
    }

    /// The term of the branch's tree, and the state that it reads.
    pub(super) fn subject(&self, branch: Branch) -> (Term, Side, Yield) {
        *self.roots.get_index(self.nodes[branch as usize].tree as usize).expect("each node has a tree").0
    }

    /// What a leaf's term reduces to.
    pub(super) fn value(&self, leaf: Branch) -> Term {
        let (Fork::Cell(_, value) | Fork::Clock(_, value)) = self.fork(leaf) else {
            unreachable!("it is a leaf")
        };
        *value
    }

    /// The facts that lead to the branch, the last one first.
    pub(super) fn path(&self, branch: Branch) -> impl Iterator<Item = Fact> {
        let parent = |branch: Branch| self.nodes[branch as usize].parent;
        std::iter::successors(parent(branch), move |(branch, _)| parent(*branch)).map(|(_, fact)| fact)
    }

    fn child(&mut self, parent: Branch, fact: Fact) -> Branch {
        let tree = self.nodes[parent as usize].tree;
        self.nodes.push(Node { fork: Fork::Open, tree, parent: Some((parent, fact)) });
        self.nodes.len() as Branch - 1
    }

    /// Follows the state's cells down to a split or a leaf.
    pub(super) fn descend(
        &mut self,
        vocabulary: &Vocabulary,
        mut branch: Branch,
        state: &[i32],
        budget: &Budget,
    ) -> Outcome<Branch> {
        loop {
            match self.fork(branch) {
                Fork::Open => self.grow(vocabulary, branch, state, budget)?,
                Fork::Test(cell, children) => match children.binary_search_by_key(&state[*cell], |it| it.0) {
                    Ok(index) => branch = children[index].1,
                    Err(index) => {
                        let value = state[*cell];
                        let child = self.child(branch, Fact::Cell(*cell, value));
                        if let Fork::Test(_, children) = &mut self.nodes[branch as usize].fork {
                            children.insert(index, (value, child));
                        }
                    }
                },
                _ => return Ok(branch),
            }
        }
    }

    fn grow(
        &mut self,
        vocabulary: &Vocabulary,
        mut branch: Branch,
        state: &[i32],
        budget: &Budget,
    ) -> Outcome<()> {
        let ((term, side, yields), path) = (self.subject(branch), Vec::from_iter(self.path(branch)));
        let mut reducer = Reducer::new(vocabulary, side, state, &path);
        let result = reducer.value(term);
        budget.spend(reducer.work() as u64)?;
        for cell in reducer.read.into_iter().filter(|cell| !path.contains(&Fact::Cell(*cell, state[*cell]))) {
            let child = self.child(branch, Fact::Cell(cell, state[cell]));
            self.nodes[branch as usize].fork = Fork::Test(cell, vec![(state[cell], child)]);
            branch = child;
        }
        self.nodes[branch as usize].fork = match result {
            Ok(value) if yields == Yield::Clock => Fork::Clock(vocabulary.source(value)?, value),
            Ok(value) => {
                let code = code(value).filter(|_| value.sort() != Sort::Real);
                Fork::Cell(code.ok_or_else(|| Stop::at(term, "does not fit into 32 bits"))?, value)
            }
            Err(Pause::Stopped(stop)) => return Err(stop),
            Err(Pause::Split(fact)) => {
                if let Fact::Clock(constraint) = fact {
                    self.compared.insert(constraint);
                }
                Fork::Split(fact, [fact, fact.negated()].map(|it| self.child(branch, it)))
            }
        };
        Ok(())
    }

    /// `[not a fact of the leaf's path, …, the term has the leaf's value]`
    pub(super) fn theorem(&self, vocabulary: &Vocabulary, leaf: Branch) -> Outcome<Theorem> {
        let ((term, side, _), path) = (self.subject(leaf), Vec::from_iter(self.path(leaf)));
        let mut state = vec![0; vocabulary.cells.len()];
        for fact in &path {
            if let Fact::Cell(cell, value) = *fact {
                state[cell] = value;
            }
        }
        let mut reducer = Reducer::new(vocabulary, side, &state, &path);
        reducer.steps = Some(Vec::new());
        let value = reducer.value(term).map_err(|pause| match pause {
            Pause::Stopped(stop) => stop,
            Pause::Split(_) => unreachable!("the path of a leaf decides its term"),
        })?;
        let mut steps = reducer.steps.unwrap_or_default();
        if term == value && term.sort() != Sort::Bool {
            steps.push(Theorem::by_congruence(&[statement(term, value)], &[])?);
        }
        let denied = path.iter().map(|fact| !vocabulary.literal(side, *fact));
        Ok(chain(&Vec::from_iter(denied.chain([statement(term, value)])), steps)?)
    }
}
