//! Conditional rules: universal formulas, each with the patterns at whose matches it is used.

use super::evidence::{Evidence, Source};
use super::facts::Property;
use super::graph::{Graph, Head, Node, operands};
use super::laws::Laws;
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Term};
use crate::solver::Lemmas;
use egg::{ENodeOrVar, Id, Pattern, PatternAst, Searcher, Var};
use std::rc::Rc;

/// The matches of one pattern that a round considers.
const MAX_MATCHES: usize = 2000;
/// A pattern is a tree, which for a term with much sharing is huge.
const MAX_PATTERN_HEIGHT: u32 = 12;

/// The lemmas of the built-in theory, sorted into laws of the analysis and rules.
pub struct Theory {
    pub laws: Rc<Laws>,
    pub rules: Vec<Rc<Rule>>,
}

impl Theory {
    pub fn new(lemmas: &dyn Lemmas) -> Self {
        let (mut laws, mut rules) = (Laws::default(), Vec::new());
        for (name, statement) in lemmas.magnitudes() {
            let name = Rc::from(name);
            if laws.add(&name, statement).is_none() {
                rules.extend(Rule::new(Source::Lemma(name), statement.into(), Vec::new()).map(Rc::new));
            }
        }
        Self { laws: Rc::new(laws), rules }
    }
}

pub struct Rule {
    pub source: Source,
    pub statement: Literal,
    /// Why a hypothesis holds.
    pub premises: Vec<Evidence>,
    patterns: Vec<Pattern<Node>>,
}

impl Rule {
    pub fn new(source: Source, statement: Literal, premises: Vec<Evidence>) -> Option<Rule> {
        let count = statement.universal_binders().len();
        let body = (0..count).fold(statement.atom(), |formula, _| formula.args()[0]);
        let mut triggers =
            Triggers { count, source: &source, found: Set::default(), variables: Map::default() };
        triggers.conclusion(body);
        if triggers.found.is_empty() && matches!(source, Source::Hypothesis(_)) {
            triggers.applications(body);
        }
        let patterns: Vec<_> = triggers.found.into_iter().filter_map(pattern).collect();
        (count > 0 && !patterns.is_empty()).then_some(Rule { source, statement, premises, patterns })
    }

    /// The values of the variables at each match.
    pub fn matches(&self, graph: &Graph) -> Vec<Vec<Term>> {
        let count = self.statement.universal_binders().len() as u32;
        let found =
            self.patterns.iter().flat_map(|pattern| pattern.search_with_limit(&graph.egraph, MAX_MATCHES));
        let values = |subst: egg::Subst| {
            (0..count).rev().map(|index| graph.egraph[subst[Var::from_u32(index)]].data.simplest).collect()
        };
        found.flat_map(|matches| matches.substs).map(values).collect()
    }
}

struct Triggers<'a> {
    count: usize,
    source: &'a Source,
    found: Set<Term>,
    variables: Map<Term, Set<u32>>,
}

impl Triggers<'_> {
    /// The theory's equations work from left to right, and the user's both ways.
    fn conclusion(&mut self, formula: Term) {
        match (formula.op(), formula.args(), self.source) {
            (Op::Implies, &[_, consequence], _) => self.conclusion(consequence),
            (Op::And, parts, _) => parts.iter().for_each(|part| self.conclusion(*part)),
            (Op::Equal, &[left, _], Source::Lemma(_)) => self.offer(left),
            (Op::Equal, &[left, right], Source::Hypothesis(_)) => {
                self.offer(left);
                self.offer(right);
                // `f(n + 1)` matches few of the terms that are its instances up to arithmetic.
                if operands(left).iter().any(|arg| is_offset(*arg)) {
                    self.applications(right);
                }
            }
            _ => {
                self.applications(formula);
                if let Some((subject, _)) =
                    Property::stated_by(formula.into()).filter(|_| self.found.is_empty())
                {
                    self.offer(subject);
                }
            }
        }
    }

    /// Offers the applications that arithmetic and logic treat as atoms.
    fn applications(&mut self, formula: Term) {
        let mut parts = Set::from_iter([formula]);
        let mut next = 0;
        while let Some(&term) = parts.get_index(next) {
            next += 1;
            parts.extend(operands(term));
            if let Op::Apply(_) | Op::Select(..) | Op::StandardPart | Op::Floor = term.op() {
                self.offer(term);
            }
        }
    }

    fn offer(&mut self, term: Term) {
        if !matches!(term.op(), Op::Bound(..)) && self.variables(term).len() == self.count {
            self.found.insert(term);
        }
    }

    fn variables(&mut self, term: Term) -> Set<u32> {
        if let Some(known) = self.variables.get(&term) {
            return known.clone();
        }
        let variables: Set<u32> = match term.op() {
            Op::Bound(index, _) => Set::from_iter([*index]),
            _ => operands(term).iter().flat_map(|arg| self.variables(*arg)).collect(),
        };
        self.variables.insert(term, variables.clone());
        variables
    }
}

fn is_offset(term: Term) -> bool {
    let term = if *term.op() == Op::ToNat { term.args()[0] } else { term };
    *term.op() == Op::Add && term.args().iter().any(|part| part.is_closed())
}

fn pattern(term: Term) -> Option<Pattern<Node>> {
    fn add(term: Term, ast: &mut PatternAst<Node>) -> Id {
        let node = match term.op() {
            Op::Bound(index, _) => ENodeOrVar::Var(Var::from_u32(*index)),
            _ => {
                let children = operands(term).iter().map(|arg| add(*arg, ast)).collect();
                ENodeOrVar::ENode(Node { head: Head::of(term), children })
            }
        };
        ast.add(node)
    }
    (term.height() <= MAX_PATTERN_HEIGHT).then(|| {
        let mut ast = PatternAst::default();
        add(term, &mut ast);
        Pattern::new(ast)
    })
}
