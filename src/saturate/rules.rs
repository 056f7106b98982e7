//! Conditional rules: universal formulas, each with the patterns at whose matches it is used.

use super::evidence::{Evidence, Source};
use super::facts::Property;
use super::graph::{Graph, Head, Node, operands};
use super::laws::Laws;
use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Term};
use crate::solver::Lemmas;
use egg::{ENodeOrVar, Id, Pattern, PatternAst, Searcher, Var};
use std::rc::Rc;

/// The matches of one pattern that a round considers.
const MAX_MATCHES: usize = 2000;
/// A class in which a pattern can be tried in more ways than this is passed over.
const MAX_PATHS: u64 = 200_000;
const PATHS_PER_STEP: u64 = 4;
/// A pattern is a tree, which for a term with much sharing is huge.
const MAX_PATTERN_HEIGHT: u32 = 12;

/// The lemmas of the built-in theory, sorted into laws of the analysis and rules.
pub struct Theory {
    pub laws: Rc<Laws>,
    pub rules: Vec<Rc<Rule>>,
}

impl Theory {
    /// The rules and laws that these lemmas give.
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

/// A universal statement, as a rewrite or an inference.
pub struct Rule {
    pub source: Source,
    pub statement: Literal,
    /// Why a hypothesis holds.
    pub premises: Vec<Evidence>,
    patterns: Vec<Pattern<Node>>,
}

impl Rule {
    /// `None` if the statement makes no rule.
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
    pub fn matches(&self, graph: &Graph, budget: &Budget) -> Result<Vec<Vec<Term>>, Exhausted> {
        let (egraph, count) = (&graph.egraph, self.statement.universal_binders().len() as u32);
        let mut found = Vec::new();
        for pattern in &self.patterns {
            let (root, end, mut known) = (pattern.ast.root(), found.len() + MAX_MATCHES, Map::default());
            let ENodeOrVar::ENode(top) = &pattern.ast[root] else { continue };
            for class in egraph.classes_for_op(&top.head).into_iter().flatten() {
                // egg's matcher cannot be stopped, so it is paid in advance.
                let paths = paths(&pattern.ast, root, class, graph, &mut known);
                budget.spend(paths.min(MAX_PATHS) / PATHS_PER_STEP)?;
                let matches = (paths <= MAX_PATHS)
                    .then(|| pattern.search_eclass_with_limit(egraph, class, end - found.len()));
                let values = |subst: egg::Subst| {
                    (0..count).rev().map(|index| egraph[subst[Var::from_u32(index)]].data.simplest).collect()
                };
                found.extend(matches.flatten().into_iter().flat_map(|matches| matches.substs).map(values));
                if found.len() >= end {
                    break;
                }
            }
        }
        Ok(found)
    }
}

/// A bound on the ways in which the matcher can try a part of a pattern on a class.
fn paths(ast: &PatternAst<Node>, part: Id, class: Id, graph: &Graph, known: &mut Map<(Id, Id), u64>) -> u64 {
    let (ENodeOrVar::ENode(wanted), class) = (&ast[part], graph.egraph.find(class)) else { return 1 };
    if let Some(count) = known.get(&(part, class)) {
        return *count;
    }
    let through = |node: &Node| {
        let pairs = wanted.children.iter().zip(&node.children);
        pairs.map(|(part, class)| paths(ast, *part, *class, graph, known)).fold(1, u64::saturating_mul)
    };
    let count = graph.egraph[class]
        .iter()
        .filter(|node| node.head == wanted.head)
        .map(through)
        .fold(0, u64::saturating_add);
    *known.entry((part, class)).or_insert(count.max(1))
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
