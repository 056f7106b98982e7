//! One full assignment, read as a candidate model of its relevant terms.

use super::ground::{
    Engine, NodeId, Relevant, TRUE, head_and_args, is_abbreviation, is_compound, is_function,
};
use super::model::{Model, Value, interpret};
use crate::collections::{Map, Set};
use crate::kernel::{Op, Polynomial, Rational, Sort, Term};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};

/// The ground engine's assignment, as the theories read it.
pub struct Snapshot<'a> {
    pub engine: &'a Engine,
    pub relevant: Relevant,
    solution: Vec<Rational>,
    /// For each function, its first relevant application to each tuple of values.
    pub tables: Map<u32, Map<Vec<Value>, NodeId>>,
    /// Applications of one function to equal values, whose own values differ.
    pub collisions: Vec<(NodeId, NodeId)>,
    evaluated: RefCell<FxHashMap<Term, Option<Value>>>,
    numbers: Vec<OnceCell<Rational>>,
}

impl<'a> Snapshot<'a> {
    /// With the simplex's solution as the values of numbers.
    pub fn new(engine: &'a Engine, relevant: Relevant, solution: Vec<Rational>) -> Self {
        let (mut tables, mut collisions) = (Map::<_, Map<_, _>>::default(), Vec::new());
        let mut snapshot = Self {
            engine,
            relevant,
            solution,
            tables: Map::default(),
            collisions: Vec::new(),
            evaluated: RefCell::default(),
            numbers: vec![OnceCell::new(); engine.graph.nodes.len()],
        };
        for &id in &snapshot.relevant.nodes {
            let node = engine.graph.node(id);
            if node.args.is_empty() {
                continue;
            }
            let args = node.args.iter().map(|arg| snapshot.node_value(*arg)).collect();
            let first = *tables.entry(node.head).or_default().entry(args).or_insert(id);
            if first != id && snapshot.node_value(first) != snapshot.node_value(id) {
                collisions.push((first, id));
            }
        }
        (snapshot.tables, snapshot.collisions) = (tables, collisions);
        snapshot
    }

    /// The relevant terms that have nodes.
    pub fn terms(&self) -> impl Iterator<Item = (NodeId, Term)> {
        self.relevant.nodes.iter().map(|&id| (id, self.engine.graph.node(id).term))
    }

    /// The polynomial's value, if each of its monomials has one.
    pub fn number(&self, polynomial: &Polynomial) -> Option<Rational> {
        self.engine.arithmetic.value(polynomial, &self.solution)
    }

    /// A value of a datatype is named by its class, like one of an open type.
    pub fn node_value(&self, id: NodeId) -> Value {
        let graph = &self.engine.graph;
        let term = graph.node(id).term;
        match term.sort() {
            Sort::Bool => Value::Bool(graph.value(id) == Some(TRUE)),
            sort @ (Sort::Open(_) | Sort::Data(_) | Sort::Collection(_)) => {
                Value::Element(sort, graph.root(id) as usize)
            }
            _ => {
                let number = || self.number(term.polynomial()).expect("a node's monomials are unknowns");
                Value::Number(self.numbers[id as usize].get_or_init(number).clone())
            }
        }
    }

    /// The relevant applications of the function at the head of this term.
    pub fn table(&self, term: Term) -> Option<&Map<Vec<Value>, NodeId>> {
        self.tables.get(&self.engine.graph.head_id(head_and_args(term).0)?)
    }

    /// The term's operator on the given values of its arguments.
    pub fn apply(&self, term: Term, arg: &mut dyn FnMut(usize) -> Option<Value>) -> Option<Value> {
        let args = head_and_args(term).1;
        let is_constant = |arg: &&Term| arg.polynomial().as_constant().is_some();
        match term.op() {
            // The simplex has its own values for products, which an instance must be held against.
            Op::Multiply if args.iter().filter(is_constant).count() + 1 < args.len() => None,
            Op::Divide | Op::Quotient if !is_constant(&&args[1]) => None,
            op @ (Op::Floor | Op::Quotient | Op::ToNat) => interpret(op, args.len(), arg),
            _ if is_function(term) => {
                let table = self.table(term)?;
                let values = (0..args.len()).map(arg).collect::<Option<Vec<_>>>()?;
                table.get(&values).map(|id| self.node_value(*id))
            }
            op => interpret(op, args.len(), arg),
        }
    }

    /// The value of a closed term, as far as the assignment fixes it.
    pub fn value(&self, term: Term) -> Option<Value> {
        if let Some(known) = self.evaluated.borrow().get(&term) {
            return known.clone();
        }
        let stored = match term.sort() {
            Sort::Bool => self.engine.truth(term).map(Value::Bool),
            Sort::Open(_) | Sort::Data(_) | Sort::Collection(_) => {
                self.engine.graph.lookup(term).map(|id| self.node_value(id))
            }
            _ => self.number(term.polynomial()).map(Value::Number),
        };
        let value = stored.or_else(|| match is_abbreviation(term) {
            true => self.value(term.unfolded()?),
            false => self.apply(term, &mut |index| self.value(head_and_args(term).1[index])),
        });
        self.evaluated.borrow_mut().insert(term, value.clone());
        value
    }

    /// A copy that outlasts the search.
    pub fn model(&self) -> Model {
        let mut export = Export { snapshot: self, elements: Map::default(), done: FxHashMap::default() };
        let mut model = Model::default();
        for (id, term) in self.terms() {
            let value = export.value(id);
            if is_function(term) {
                let args = self.engine.graph.node(id).args.iter().map(|arg| export.value(*arg)).collect();
                model.tables.entry(head_and_args(term).0).or_default().entry(args).or_insert(value.clone());
            }
            model.terms.insert(term, value);
        }
        for literal in self.relevant.lits.iter().map(|lit| self.engine.literal(*lit)) {
            if !is_compound(literal.atom()) || literal.atom().op().binder().is_some() {
                model.terms.insert(literal.atom(), Value::Bool(literal.is_positive()));
            }
        }
        model
    }
}

/// Spells out constructors, and numbers the elements of each sort from 0.
struct Export<'a> {
    snapshot: &'a Snapshot<'a>,
    elements: Map<Sort, Set<usize>>,
    done: FxHashMap<usize, Value>,
}

impl Export<'_> {
    fn value(&mut self, id: NodeId) -> Value {
        let graph = &self.snapshot.engine.graph;
        let Value::Element(sort, class) = self.snapshot.node_value(id) else {
            return self.snapshot.node_value(id);
        };
        if let Some(known) = self.done.get(&class) {
            return known.clone();
        }
        // Entered first, so that a cycle which the search had no steps left to break ends here.
        self.done
            .insert(class, Value::Element(sort, self.elements.entry(sort).or_default().insert_full(class).0));
        if let Some(node) = graph.value(id).map(|id| graph.node(id))
            && let Op::Construct(constructor) = node.term.op()
        {
            let fields = node.args.iter().map(|arg| self.value(*arg)).collect();
            self.done.insert(class, Value::Constructed(*constructor, fields));
        }
        self.done[&class].clone()
    }
}
