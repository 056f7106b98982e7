//! Turns evidence and egg's explanations into kernel theorems, one for each step.

use super::evidence::{Evidence, Reason, Source};
use super::facts::{Predicate, Property};
use super::graph::Graph;
use super::laws::clauses;
use super::ring::written;
use super::{Cause, Link};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Polynomial, Rational, Term, Theorem};
use crate::solver::{self, Lemmas};
use egg::TreeTerm;
use std::rc::Rc;

type Explanation = [Rc<TreeTerm<super::graph::Node>>];

/// Turns evidence into theorems of the kernel.
pub struct Replay<'a> {
    graph: &'a mut Graph,
    lemmas: &'a dyn Lemmas,
    pub theorems: Vec<Theorem>,
    pub chain: Set<Link>,
    /// Holding on to the evidence keeps its identity from being used again.
    replayed: Map<usize, Evidence>,
    /// The equations that the theorems so far imply, and the comparisons that they have read.
    settled: Set<Term>,
}

impl<'a> Replay<'a> {
    /// For evidence from this graph.
    pub fn new(graph: &'a mut Graph, lemmas: &'a dyn Lemmas) -> Self {
        let (chain, replayed, settled) = Default::default();
        Self { graph, lemmas, theorems: Vec::new(), chain, replayed, settled }
    }

    /// `None` if the kernel rejects a step, or a lemma cannot be proved.
    pub fn evidence(&mut self, evidence: &Evidence) -> Option<()> {
        if self.replayed.insert(evidence.identity(), evidence.clone()).is_some() {
            return Some(());
        }
        evidence.premises().iter().try_for_each(|premise| self.evidence(premise))?;
        match evidence.reason() {
            Reason::Logic => {}
            Reason::Kernel(theorem) => self.theorems.push(theorem.clone()),
            Reason::Meaning(term) => self.meaning(*term)?,
            Reason::Linear(clause) => self.theorems.push(solver::linear(clause)?),
            Reason::Reading(atom) => self.reading(*atom)?,
            Reason::Law { lemma, values, subject, property } => {
                let instance = self.instance(&Source::Lemma(lemma.clone()), values)?;
                clauses(instance)
                    .concat()
                    .into_iter()
                    .try_for_each(|literal| self.reading(literal.atom()))?;
                if subject.polynomial().as_constant().is_none() {
                    self.link(property.of(*subject).formula(), Cause::Lemma(lemma.to_string()));
                }
            }
            Reason::Rule { source, values } => {
                let mut claim = self.instance(source, values)?.formula();
                while let (Op::Implies, &[_, consequence]) = (claim.op(), claim.args()) {
                    claim = consequence;
                }
                let cause = match source {
                    Source::Lemma(name) => Cause::Lemma(name.to_string()),
                    Source::Hypothesis(literal) => Cause::Hypothesis(literal.formula()),
                };
                self.link(claim, cause);
            }
            &Reason::SameClass(a, b) => self.same_class(a, b)?,
            &Reason::Ring(a, b) => self.congruence(&[], a, b, &[(a, b)])?,
            &Reason::Moved(from, to, property) => self.moved(from, to, property)?,
            Reason::Combination(left, right, parts) => self.combination(left.equals(*right), parts)?,
            &Reason::Algebra(a, b) => self.link(a.equals(b), Cause::Algebra),
        }
        Some(())
    }

    fn link(&mut self, claim: Term, cause: Cause) {
        self.chain.insert(Link { claim, cause });
    }

    fn meaning(&mut self, term: Term) -> Option<()> {
        let theorem = Theorem::meaning(term).ok()?;
        if let Op::Apply(_) = term.op() {
            self.link(theorem.clause()[0].formula(), Cause::Definition);
        }
        self.theorems.push(theorem);
        Some(())
    }

    fn instance(&mut self, source: &Source, values: &[Term]) -> Option<Literal> {
        let statement = match source {
            Source::Hypothesis(literal) => *literal,
            Source::Lemma(name) => {
                self.theorems.push(self.lemmas.lemma(name)?);
                *self.theorems.last()?.clause().first()?
            }
        };
        self.theorems.push(Theorem::instance(statement, values).ok()?);
        statement.instance(values).ok()
    }

    fn reading(&mut self, atom: Term) -> Option<()> {
        let (subject, property) = Property::stated_by(atom.into())?;
        let (written, read) = (Literal::from(atom), property.of(subject));
        if written == read || !self.settled.insert(atom.equals(read.formula())) {
            return Some(());
        }
        for clause in [[written, !read], [!written, read]] {
            self.theorems.push(match property.predicate {
                Predicate::Zero => solver::linear(&clause)?,
                _ => Theorem::by_linear_sum(&clause.map(|literal| (!literal, Rational::ONE))).ok()?,
            });
        }
        Some(())
    }

    /// Adds the clause that the equations `given` and the merges make `a` and `b` equal.
    fn congruence(
        &mut self,
        given: &[(Term, Term)],
        a: Term,
        b: Term,
        merges: &[(Term, Term)],
    ) -> Option<()> {
        let premises = given.iter().filter(|(x, y)| x != y).map(|(x, y)| !Literal::from(x.equals(*y)));
        let clause: Vec<_> = premises.chain([a.equals(b).into()]).collect();
        self.theorems.push(Theorem::by_congruence(&clause, merges).ok()?);
        Some(())
    }

    fn moved(&mut self, from: Term, to: Term, property: Property) -> Option<()> {
        let (before, after) = (property.of(from), property.of(to));
        let atoms = [(before.atom(), after.atom())];
        let merges = if property.predicate == Predicate::True { &[][..] } else { &atoms };
        // The meaning of an `if` has its equations the other way round.
        for equal in
            [Some(from.equals(to)), (*to.op() == Op::If).then(|| to.equals(from))].into_iter().flatten()
        {
            self.theorems
                .push(Theorem::by_congruence(&[!Literal::from(equal), !before, after], merges).ok()?);
        }
        Some(())
    }

    fn combination(&mut self, equation: Term, parts: &[(Polynomial, Term, Term)]) -> Option<()> {
        let mut clause = vec![Literal::from(equation)];
        for (multiple, left, right) in parts {
            let given = left.equals(*right);
            if multiple.as_constant().is_some() {
                clause.push(!Literal::from(given));
                continue;
            }
            let vanishing = Theorem::product_zero(*left - *right, written(multiple)).ok()?;
            clause.push(!vanishing.clause()[1]);
            self.theorems
                .extend([solver::linear(&[!Literal::from(given), !vanishing.clause()[0]])?, vanishing]);
        }
        self.theorems.push(solver::linear(&clause)?);
        Some(())
    }

    fn same_class(&mut self, a: Term, b: Term) -> Option<()> {
        if self.settled.contains(&a.equals(b)) {
            return Some(());
        }
        let (from, to) = self.graph.id(a).zip(self.graph.id(b)).filter(|_| self.graph.same(a, b))?;
        let explanation = self.graph.egraph.explain_id_equivalence(from, to);
        self.rewrite(a, &explanation.explanation_trees, &mut Map::default()).map(|_| ())
    }

    /// Follows an explanation from `start`, proves that it equals the last term, and returns that.
    fn rewrite(&mut self, start: Term, steps: &Explanation, done: &mut Map<usize, Term>) -> Option<Term> {
        let (mut current, mut equations) = (start, Vec::new());
        for step in steps.iter().skip(1) {
            let next = if let Some(number) = step.forward_rule.or(step.backward_rule) {
                let union = self.graph.unions.get(number.as_str().parse::<usize>().ok()?)?.clone();
                self.evidence(&union.evidence)?;
                equations.push((union.left, union.right));
                let next = if step.forward_rule.is_some() { union.right } else { union.left };
                if matches!(union.evidence.reason(), Reason::Ring(..)) && !is_regrouping(current, next) {
                    self.link(current.equals(next), Cause::Algebra);
                }
                next
            } else {
                let next = self.rewrite_arguments(current, step, done)?;
                equations.push((current, next));
                next
            };
            current = next;
        }
        if self.settled.insert(start.equals(current)) {
            self.congruence(&equations, start, current, &[])?;
        }
        Some(current)
    }

    fn rewrite_arguments(
        &mut self,
        term: Term,
        step: &Rc<TreeTerm<super::graph::Node>>,
        done: &mut Map<usize, Term>,
    ) -> Option<Term> {
        let shared = Rc::as_ptr(step) as usize;
        if let Some(&known) = done.get(&shared) {
            return Some(known);
        }
        let mut pairs = Vec::new();
        for (&arg, steps) in term.args().iter().zip(&step.child_proofs) {
            pairs.push((arg, if steps.len() > 1 { self.rewrite(arg, steps, done)? } else { arg }));
        }
        let next = Term::new(term.op().clone(), &pairs.iter().map(|pair| pair.1).collect::<Vec<_>>()).ok()?;
        self.congruence(&pairs, term, next, &[(term, next)])?;
        done.insert(shared, next);
        Some(next)
    }
}

/// Whether a reader would not count the step: it moves brackets or works out a constant.
fn is_regrouping(a: Term, b: Term) -> bool {
    fn leaves(term: Term, op: &Op) -> Vec<Term> {
        if term.op() == op {
            term.args().iter().flat_map(|arg| leaves(*arg, op)).collect()
        } else {
            vec![term]
        }
    }
    let is_closed_form = |term: Term| term.args().iter().all(|arg| matches!(arg.op(), Op::Numeral(_)));
    // The leaves of a deep term with shared parts are too many to list.
    let is_shallow = a.height().max(b.height()) < 12;
    is_shallow && matches!(a.op(), Op::Add | Op::Multiply) && leaves(a, a.op()) == leaves(b, a.op())
        || a.polynomial().as_constant().is_some() && is_closed_form(a) && is_closed_form(b)
}
