//! The e-graph over kernel terms, with the analysis and the evidence for each union.
//!
//! Each of egg's uncanonical ids stands for exactly one term, so an explanation can be read back
//! as terms. Associativity, commutativity and distribution are not rewrites, which would flood the
//! graph: terms with one polynomial normal form are joined as they enter.

use super::evidence::{Equation, Evidence, Reason};
use super::facts::{Fact, Facts, Predicate, Property};
use super::laws::Laws;
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Polynomial, Rational, Term};
use egg::{Analysis, DidMerge, EGraph, Id, Language};
use std::rc::Rc;

/// What labels a node of the e-graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    Operator(&'static Op, usize),
    /// A term that binds a variable, or a witness: the graph does not look inside.
    Opaque(Term),
}

impl Head {
    /// A term that the e-graph does not look into is its own head.
    pub fn of(term: Term) -> Head {
        if is_opaque(term) { Head::Opaque(term) } else { Head::Operator(term.op(), term.args().len()) }
    }
}

/// The arguments that are children in the graph.
pub fn operands(term: Term) -> &'static [Term] {
    if is_opaque(term) { &[] } else { term.args() }
}

fn is_opaque(term: Term) -> bool {
    term.op().binder().is_some() || *term.op() == Op::Witness
}

/// A head with the classes of its arguments: egg's language.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    pub head: Head,
    pub children: Vec<Id>,
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// What the analysis keeps for a class.
#[derive(Clone, Debug)]
pub struct Class {
    pub facts: Facts,
    /// The least term of the narrowest sort, which rules get for their variables.
    pub simplest: Term,
    /// A term that starts with a constructor.
    pub constructed: Option<Term>,
}

/// egg's analysis, which derives signs and magnitudes from the laws.
pub struct Magnitudes {
    laws: Rc<Laws>,
    /// The term of each id.
    terms: Set<Term>,
    /// The first term with each normal form.
    normal_forms: Map<&'static Polynomial, Term>,
    /// The first sum with each normal form, up to a constant factor.
    directions: Map<Polynomial, Term>,
}

impl Analysis<Node> for Magnitudes {
    type Data = Class;

    fn make(egraph: &mut EGraph<Node, Self>, node: &Node, id: Id) -> Class {
        analyse(egraph, node, egraph.analysis.terms[usize::from(id)], Facts::default())
    }

    /// Here the id is that of the class, and no longer the node's own.
    fn remake(egraph: &mut EGraph<Node, Self>, node: &Node, class: Id) -> Class {
        let args: Vec<_> = node.children.iter().map(|id| egraph.analysis.terms[usize::from(*id)]).collect();
        let term = match node.head {
            Head::Operator(op, _) => Term::of(op.clone(), &args),
            Head::Opaque(term) => term,
        };
        analyse(egraph, node, term, egraph[class].data.facts.clone())
    }

    fn merge(&mut self, into: &mut Class, other: Class) -> DidMerge {
        let before = into.facts.all().len();
        other.facts.all().iter().for_each(|fact| into.facts.insert(fact.clone()));
        into.simplest = std::cmp::min_by_key(into.simplest, other.simplest, |term| (term.sort(), *term));
        into.constructed = into.constructed.or(other.constructed);
        let after = into.facts.all().len();
        DidMerge(after > before, after > other.facts.all().len())
    }
}

fn analyse(egraph: &EGraph<Node, Magnitudes>, node: &Node, term: Term, mut facts: Facts) -> Class {
    let arguments: Vec<_> = node.children.iter().map(|child| &egraph[*child].data.facts).collect();
    egraph.analysis.laws.deduce(term, &mut facts, &arguments);
    Class { facts, simplest: term, constructed: matches!(term.op(), Op::Construct(_)).then_some(term) }
}

/// The e-graph, whose unions and facts all carry evidence.
pub struct Graph {
    pub egraph: EGraph<Node, Magnitudes>,
    /// The unions, under whose numbers egg's explanations cite them.
    pub unions: Vec<Equation>,
    learnt: usize,
}

impl Graph {
    /// An empty graph whose analysis applies these laws.
    pub fn new(laws: Rc<Laws>) -> Self {
        let analysis = Magnitudes {
            laws,
            terms: Set::default(),
            normal_forms: Map::default(),
            directions: Map::default(),
        };
        // A shortened explanation might justify a union by a later one that rests on it.
        let egraph =
            EGraph::new(analysis).with_explanations_enabled().without_explanation_length_optimization();
        Self { egraph, unions: Vec::new(), learnt: 0 }
    }

    /// The terms that were added; the index of each is its id.
    pub fn terms(&self) -> &Set<Term> {
        &self.egraph.analysis.terms
    }

    /// Grows with each term, union and fact.
    pub fn progress(&self) -> usize {
        self.terms().len() + self.unions.len() + self.learnt
    }

    /// `None` if the term was not added.
    pub fn id(&self, term: Term) -> Option<Id> {
        self.terms().get_index_of(&term).map(Id::from)
    }

    /// What is known of the term's class.
    pub fn class(&self, term: Term) -> Option<&Class> {
        Some(&self.egraph[self.id(term)?].data)
    }

    /// Whether both terms are in one class.
    pub fn same(&self, a: Term, b: Term) -> bool {
        self.id(a).zip(self.id(b)).is_some_and(|(a, b)| self.egraph.find(a) == self.egraph.find(b))
    }

    /// Whether the term is known to have the property.
    pub fn has(&self, term: Term, property: impl Into<Property>) -> bool {
        self.class(term).is_some_and(|class| class.facts.has(property))
    }

    /// Why the term has the property, if it is known to.
    pub fn evidence(&self, term: Term, property: Property) -> Option<Evidence> {
        Some(self.class(term)?.facts.about(term, property)?.evidence)
    }

    /// Whether the literal holds, if that is known.
    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.class(literal.atom())?.facts.value(Predicate::True.is(literal.is_positive()))
    }

    /// Why the literal holds, if it is known to.
    pub fn truth(&self, literal: Literal) -> Option<Evidence> {
        self.evidence(literal.atom(), Predicate::True.is(literal.is_positive()))
    }

    /// Evidence of `false`, if some class has contrary facts.
    pub fn contradiction(&self) -> Option<Evidence> {
        self.egraph.classes().find_map(|class| class.data.facts.contradiction())
    }

    /// Adds the term and its parts.
    pub fn add(&mut self, term: Term) -> Id {
        if let Some(id) = self.id(term) {
            return id;
        }
        let children = operands(term).iter().map(|arg| self.add(*arg)).collect();
        // Adding the children may have added the term, as another form of one of them.
        if !self.egraph.analysis.terms.insert(term) {
            return self.add(term);
        }
        let id = self.egraph.add_uncanonical(Node { head: Head::of(term), children });
        if term.sort().is_numeric() {
            self.join_equal_forms(term);
        }
        id
    }

    fn join_equal_forms(&mut self, term: Term) {
        let polynomial = term.polynomial();
        let first = *self.egraph.analysis.normal_forms.entry(polynomial).or_insert(term);
        let mut forms = vec![first];
        forms.extend(binary(term));
        if let Some(value) = polynomial.as_constant() {
            forms.push(value.clone().into());
        } else if first == term
            && polynomial.monomials.len() + usize::from(!polynomial.constant.is_zero()) > 1
        {
            let leading = &polynomial.monomials[0].1;
            let direction = polynomial.scaled(&(&Rational::ONE / leading));
            let parallel = *self.egraph.analysis.directions.entry(direction).or_insert(term);
            if parallel != term {
                forms.push(Term::from(leading / &parallel.polynomial().monomials[0].1) * parallel);
            }
        }
        // The normal form of a product that is too large to expand depends on its brackets.
        for form in forms.into_iter().filter(|form| *form != term && form.polynomial() == polynomial) {
            self.unite(term, form, Reason::Ring(term, form).alone());
        }
    }

    /// Merges the classes of two terms.
    pub fn unite(&mut self, left: Term, right: Term, evidence: Evidence) {
        let (a, b) = (self.add(left), self.add(right));
        if !self.same(left, right) {
            self.egraph.union_trusted(a, b, self.unions.len().to_string());
            self.unions.push(Equation { left, right, evidence });
        }
    }

    /// Adds the fact to the class of its subject.
    pub fn learn(&mut self, fact: Fact) {
        let id = self.add(fact.subject);
        if !self.egraph[id].data.facts.has(fact.property) {
            let mut class = self.egraph[id].data.clone();
            class.facts.insert(fact);
            self.egraph.set_analysis_data(id, class);
            self.learnt += 1;
        }
    }

    /// Learns that the literal is true.
    pub fn assert(&mut self, literal: Literal, evidence: Evidence) {
        self.learn(Fact::new(literal.atom(), Predicate::True.is(literal.is_positive()), evidence));
    }

    /// Applies the laws with all that is known of the term's class. By itself egg's analysis sees
    /// only the arguments, and passes facts only upwards.
    pub fn deduce(&mut self, term: Term) {
        let facts = |term: &Term| self.class(*term).map(|class| &class.facts);
        let Some(mut whole) = facts(&term).cloned() else { return };
        let known = whole.all().len();
        let arguments: Vec<_> = operands(term).iter().filter_map(facts).collect();
        let downwards = self.egraph.analysis.laws.deduce(term, &mut whole, &arguments);
        whole.all()[known..].iter().cloned().chain(downwards).for_each(|fact| self.learn(fact));
    }
}

/// A long sum, a long product or a power by the operators of which the laws speak.
fn binary(term: Term) -> Option<Term> {
    let power = |base, exponent| if exponent == 1 { base } else { Term::of(Op::Power(exponent), &[base]) };
    let halves = |parts: &'static [Term]| parts.split_at(parts.len().div_ceil(2));
    Some(match (term.op(), term.args()) {
        (Op::Add, parts @ [_, _, _, ..]) => {
            let (front, back) = halves(parts);
            Term::total(front.iter().copied()) + Term::total(back.iter().copied())
        }
        (Op::Multiply, parts @ [_, _, _, ..]) => {
            let (front, back) = halves(parts);
            Term::product(front.iter().copied()) * Term::product(back.iter().copied())
        }
        (&Op::Power(n @ 4..), &[base]) if n % 2 == 0 => power(power(base, n / 2), 2),
        (&Op::Power(n @ 2..), &[base]) => power(base, n - 1) * base,
        _ => return None,
    })
}
