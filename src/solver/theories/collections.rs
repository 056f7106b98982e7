//! Sets and sequences, by the kernel's facts about their members, lengths and items.
//!
//! Each known member is tested against each set that is built in the problem. An index travels down
//! from a sequence to its parts, and when that is not enough, up from a part to the whole.

use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Layout, Op, Sort, Term, Theorem};
use crate::solver::Value;
use crate::solver::ground::{is_abbreviation, term_of};
use crate::solver::lemmas::meaning_around;
use crate::solver::theory::{Effort, NodeId, Owner, Round, Snapshot, Theory};
use rustc_hash::FxHashSet;

/// Of the collections of one sort that are themselves arguments, so many are compared.
const MAX_COMPARED: usize = 12;

/// The theory of `Set(T)` and `Seq(T)`.
#[derive(Default)]
pub struct Collections {
    explained: FxHashSet<Term>,
}

/// The relevant terms, by their part in this theory.
#[derive(Default)]
struct Terms {
    /// The collections that an operator builds, by their sort.
    built: Map<Sort, Vec<(NodeId, Term)>>,
    /// One term for each value that is or may be a member, by the sort of the sets.
    members: Map<Sort, Map<Value, NodeId>>,
    items: Vec<(NodeId, Term)>,
    /// Memberships in sequences, and sums.
    others: Vec<(NodeId, Term)>,
}

impl Terms {
    fn of(snapshot: &Snapshot) -> Terms {
        let mut terms = Terms::default();
        for (id, term) in snapshot.terms() {
            let mut note = |set: Sort, members: &[NodeId]| {
                for member in members.iter().filter(|_| set.layout() == Some(Layout::Set)) {
                    terms
                        .members
                        .entry(set)
                        .or_default()
                        .entry(snapshot.node_value(*member))
                        .or_insert(*member);
                }
            };
            match (term.op(), term.args()) {
                (Op::Listed(_) | Op::All(_) | Op::Join | Op::Filter(_) | Op::Slice | Op::Listing, _) => {
                    if let Op::Listed(sort) = term.op() {
                        note(*sort, &snapshot.engine.graph.node(id).args);
                    }
                    terms.built.entry(term.sort()).or_default().push((id, term));
                }
                (Op::Member, &[_, set]) if set.sort().layout() == Some(Layout::Set) => {
                    note(set.sort(), &snapshot.engine.graph.node(id).args[..1])
                }
                (Op::Member | Op::Total(_), _) => terms.others.push((id, term)),
                (Op::Item, _) => terms.items.push((id, term)),
                _ => {}
            }
        }
        terms
    }

    fn built(&self, sort: Sort) -> &[(NodeId, Term)] {
        self.built.get(&sort).map_or(&[], Vec::as_slice)
    }
}

impl Theory for Collections {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if !snapshot.terms().any(|(_, term)| term.sort().element().is_some()) {
            return Ok(());
        }
        let terms = Terms::of(snapshot);
        let known = terms.items.len() + terms.members.values().map(Map::len).sum::<usize>();
        budget.spend((terms.built.values().map(Vec::len).sum::<usize>() * (1 + known)) as u64)?;
        round.attempt("collections", |round| {
            match effort {
                Effort::Matching => {
                    self.tell_apart(snapshot, round);
                    self.memberships(&terms, snapshot, round);
                    self.downwards(&terms, snapshot, round);
                }
                Effort::Algebra => self.upwards(&terms, snapshot, round),
                Effort::Enumeration => {
                    self.compare_arguments(snapshot, round);
                    self.unfold_totals(&terms, snapshot, round);
                }
                Effort::LastResort => self.list_standard_sets(snapshot, round),
            }
            Ok(())
        })
    }
}

impl Collections {
    /// Adds the term's defining fact once. `built` is the part that may have a binder.
    fn explain(&mut self, term: Term, built: Term, owner: NodeId, generation: u32, round: &mut Round) {
        if !self.explained.contains(&term) && round.admits(generation) {
            self.explained.insert(term);
            let body = built.op().binder().map_or(true.into(), |_| built.args()[0]);
            round.add(meaning_around(term, body), Owner::Node(owner), generation);
        }
    }

    fn compare(&mut self, a: Term, b: Term, owner: Owner, generation: u32, round: &mut Round) {
        if !self.explained.contains(&a.equals(b)) && round.admits(generation) {
            self.explained.insert(a.equals(b));
            round.add(Theorem::extensionality(a, b), owner, generation);
        }
    }

    /// Collections that differ do so in their contents.
    fn tell_apart(&mut self, snapshot: &Snapshot, round: &mut Round) {
        for &lit in snapshot.relevant.lits.iter().filter(|lit| !lit.is_positive()) {
            let atom = snapshot.engine.literal(lit).atom();
            if let (Op::Equal, &[a, b]) = (atom.op(), atom.args())
                && a.sort().element().is_some()
            {
                self.compare(a, b, Owner::Literal(lit), snapshot.engine.generation_of_literal(lit), round);
            }
        }
    }

    fn memberships(&mut self, terms: &Terms, snapshot: &Snapshot, round: &mut Round) {
        let age = |id| snapshot.engine.generation_of_node(id);
        for (sort, members) in &terms.members {
            for (&(id, set), &member) in
                terms.built(*sort).iter().flat_map(|set| members.values().map(move |it| (set, it)))
            {
                let value = snapshot.engine.graph.node(member).term;
                // A condition may lead to further members, without end.
                let is_plain = !matches!(set.op(), Op::Filter(_))
                    || crate::logic::collections::Function::of(set).is_some();
                self.explain(
                    value.is_in(set),
                    set,
                    id,
                    age(id).max(age(member)) + u32::from(!is_plain),
                    round,
                );
            }
        }
        for &(id, term) in terms.others.iter().filter(|(_, term)| *term.op() == Op::Member) {
            self.explain(term, term, id, age(id), round);
        }
    }

    fn downwards(&mut self, terms: &Terms, snapshot: &Snapshot, round: &mut Round) {
        let (graph, age) = (&snapshot.engine.graph, |id| snapshot.engine.generation_of_node(id));
        for &(id, sequence) in
            terms.built.iter().filter(|it| it.0.layout() == Some(Layout::Seq)).flat_map(|it| it.1)
        {
            let described = if *sequence.op() == Op::Listing { sequence } else { sequence.length() };
            self.explain(described, sequence, id, age(id), round);
            if let Op::Listed(_) = sequence.op() {
                for index in 0..sequence.args().len() as i64 {
                    self.explain(sequence.item(index.into()), sequence, id, age(id), round);
                }
            }
        }
        for &(item, term) in &terms.items {
            let (whole, index) = (graph.node(item).args[0], term.args()[1]);
            for &(id, sequence) in
                terms.built(term.args()[0].sort()).iter().filter(|it| graph.root(it.0) == graph.root(whole))
            {
                // A sequence may be equal to a part of itself.
                let generation = age(item).max(age(id)) + u32::from(id != whole && index.height() > 6);
                self.explain(sequence.item(index), sequence, id, generation, round);
            }
        }
    }

    fn upwards(&mut self, terms: &Terms, snapshot: &Snapshot, round: &mut Round) {
        let (graph, age) = (&snapshot.engine.graph, |id| snapshot.engine.generation_of_node(id));
        for &(item, term) in &terms.items {
            let (part, index) = (graph.root(graph.node(item).args[0]), term.args()[1]);
            for &(id, whole) in terms.built(term.args()[0].sort()) {
                for place in
                    (0..whole.args().len()).filter(|place| graph.root(graph.node(id).args[*place]) == part)
                {
                    let shifted = match (whole.op(), whole.args(), place) {
                        (Op::Join, _, 0) => index,
                        (Op::Join, &[first, _], _) => index + first.length(),
                        (Op::Slice, &[_, from, _], _) if from.sort() == Sort::Nat => index - from,
                        (Op::Slice, &[_, from, _], _) => index - from.maximum(0.into()),
                        _ => continue,
                    };
                    let shifted = term_of(shifted.polynomial());
                    let bounds = [Term::from(0).at_most(shifted), shifted.less(whole.length())];
                    let is_outside = bounds.iter().any(|it| snapshot.value(*it) == Some(Value::Bool(false)));
                    if !is_outside && snapshot.value(whole.item(shifted)).is_none() {
                        self.explain(whole.item(shifted), whole, id, age(item).max(age(id)) + 1, round);
                    }
                }
            }
        }
    }

    /// A function may tell two collections apart only if their contents do.
    fn compare_arguments(&mut self, snapshot: &Snapshot, round: &mut Round) {
        let graph = &snapshot.engine.graph;
        let mut classes: Map<Sort, Map<NodeId, NodeId>> = Map::default();
        for (id, term) in snapshot.terms() {
            let args = match term.op() {
                Op::Member => &graph.node(id).args[..1],
                Op::Total(_) if term.args()[1].sort().layout() == Some(Layout::Set) => continue,
                Op::Apply(_) if is_abbreviation(term) => continue,
                Op::Apply(_) | Op::Construct(_) | Op::Listed(_) | Op::Total(_) | Op::Standard => {
                    &graph.node(id).args[..]
                }
                _ => continue,
            };
            for &arg in args.iter().filter(|arg| graph.node(**arg).term.sort().element().is_some()) {
                classes.entry(graph.node(arg).term.sort()).or_default().entry(graph.root(arg)).or_insert(arg);
            }
        }
        for nodes in classes.values().map(|all| Vec::from_iter(all.values().copied().take(MAX_COMPARED))) {
            for (&a, &b) in
                (0..nodes.len()).flat_map(|at| nodes[..at].iter().zip(std::iter::repeat(&nodes[at])))
            {
                let generation =
                    snapshot.engine.generation_of_node(a).max(snapshot.engine.generation_of_node(b));
                self.compare(graph.node(a).term, graph.node(b).term, Owner::Root, generation + 1, round);
            }
        }
    }

    /// A sum over a sequence loses its last item. One over a set does so only where the set is listed.
    fn unfold_totals(&mut self, terms: &Terms, snapshot: &Snapshot, round: &mut Round) {
        let listed: Set<Term> = terms
            .built
            .values()
            .flatten()
            .filter(|it| *it.1.op() == Op::Listing)
            .map(|it| it.1.args()[0])
            .collect();
        for &(id, term) in terms.others.iter().filter(|(_, term)| matches!(term.op(), Op::Total(_))) {
            let (range, age) = (term.args()[1], snapshot.engine.generation_of_node(id));
            match range.sort().layout() {
                Some(Layout::Seq) => self.explain(term, term, id, age + 2, round),
                _ if listed.contains(&range) => self.explain(term, term, id, age, round),
                _ => {}
            }
        }
    }

    /// A member of a standard set is an item of its listing, at a limited index.
    fn list_standard_sets(&mut self, snapshot: &Snapshot, round: &mut Round) {
        for (_, term) in snapshot.terms().filter(|(_, term)| *term.op() == Op::Standard) {
            let set = term.args()[0];
            if set.sort().layout() == Some(Layout::Set) && snapshot.engine.truth(term) == Some(true) {
                let listing = Term::of(Op::Listing, &[set]);
                if self.explained.insert(listing) {
                    round.add(Theorem::meaning(listing), Owner::Root, 0);
                }
            }
        }
    }
}
