//! The saturation loop: propagate facts, apply rules, look for better forms, until nothing changes.
//!
//! Formulas are nodes like any other term, and their truth is a fact of their class. Connectives
//! pass it on by unit propagation, so there is no search over cases.

use super::evidence::{Evidence, Reason, Source};
use super::facts::{Fact, Predicate, Property, forced};
use super::field::{Basis, Field};
use super::forms::Coordinates;
use super::graph::{Graph, operands};
use super::linear::settle_comparisons;
use super::ring::Ring;
use super::rules::{Rule, Theory};
use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Literal, Op, Sort, Term, Theorem};
use std::ops::Range;
use std::rc::Rc;

/// The steps that a new term costs, with its laws.
const TERM_COST: u64 = 60;
const ROUNDS_PER_TURN: usize = 6;

/// How saturation ended.
pub enum Ending {
    /// The goal holds.
    Reached(Evidence),
    /// What was assumed is contradictory.
    Contradiction(Evidence),
    Saturated,
}

/// An instance of a rule that waits for its condition.
pub struct Waiting {
    pub condition: Literal,
    consequence: Term,
    evidence: Evidence,
}

/// One saturation: an e-graph and the rules that grow it.
pub struct Search<'a> {
    pub graph: Graph,
    pub waiting: Vec<Waiting>,
    budget: &'a Budget,
    rules: Vec<Rc<Rule>>,
    instances: Set<(usize, Vec<Term>)>,
    /// The numbers that stand directly under something other than a ring operation.
    wanted: Set<Term>,
    /// How many of them the problem itself has, before any rule.
    given: usize,
    rounds: usize,
    /// What assumptions say of numbers, as opposed to what the laws found.
    assumed: Vec<(Term, Property)>,
    /// The quantified formulas that are rules by now, and the terms whose meaning is in the graph.
    opened: Set<Term>,
    /// For each term that was visited, how much was known of it and of its arguments.
    visited: Vec<usize>,
}

impl<'a> Search<'a> {
    /// With the theory's rules and no hypotheses.
    pub fn new(theory: &Theory, budget: &'a Budget) -> Self {
        Self {
            graph: Graph::new(theory.laws.clone()),
            waiting: Vec::new(),
            budget,
            rules: theory.rules.clone(),
            instances: Set::default(),
            wanted: Set::default(),
            given: 0,
            rounds: 0,
            assumed: Vec::new(),
            opened: Set::default(),
            visited: Vec::new(),
        }
    }

    /// Adds a hypothesis.
    pub fn assume(&mut self, formula: Term) {
        self.graph.assert(formula.into(), Reason::Logic.alone());
    }

    /// Applies the rules until the goal is decided or nothing more follows.
    pub fn run(&mut self, goal: Literal) -> Result<Ending, Exhausted> {
        self.graph.add(goal.atom());
        self.propagate()?;
        self.given = self.wanted.len();
        loop {
            let start = self.graph.progress();
            for stage in [Self::propagate, Self::apply_rules, Self::apply_algebra] {
                stage(self)?;
                self.propagate()?;
                if let Some(evidence) = self.graph.contradiction() {
                    return Ok(Ending::Contradiction(evidence));
                }
                if let Some(evidence) = self.graph.truth(goal) {
                    return Ok(Ending::Reached(evidence));
                }
            }
            if self.graph.progress() == start {
                settle_comparisons(&mut self.graph, self.budget)?;
            }
            if self.graph.progress() == start {
                return Ok(Ending::Saturated);
            }
        }
    }

    /// The formula whose truth would help most: the condition of an `if`, a part of a clause that
    /// is not yet true, a divisor's being zero, or the size of a number under `st`.
    pub fn undecided(&self) -> Option<Term> {
        let terms = || self.graph.terms().iter().copied();
        let conditions =
            terms().filter(|term| *term.op() == Op::If).map(|term| Literal::from(term.args()[0]));
        let is_unmet =
            |clause: &Vec<Literal>| !clause.iter().any(|literal| self.graph.value(*literal) == Some(true));
        let asserted = terms().filter(|term| self.graph.value((*term).into()).is_some());
        let parts = asserted.flat_map(connective_clauses).filter(is_unmet).flatten();
        let divisors =
            terms().filter(|term| *term.op() == Op::Divide).map(|term| Property::NON_ZERO.of(term.args()[1]));
        let shadows = terms().filter(|term| *term.op() == Op::StandardPart).map(|term| term.args()[0]);
        let sizes = shadows.flat_map(|x| [x.limited(), x.infinitesimal()]).map(Literal::from);
        let is_open = |literal: &Literal| {
            let stated = Property::stated_by(*literal).and_then(|(x, p)| self.graph.class(x)?.facts.value(p));
            self.graph.value(*literal).or(stated).is_none()
        };
        conditions.chain(parts).chain(divisors).chain(sizes).find(is_open).map(Literal::formula)
    }

    fn propagate(&mut self) -> Result<(), Exhausted> {
        loop {
            let start = self.graph.progress();
            self.graph.egraph.rebuild();
            while let Some(&term) = self.graph.terms().get_index(self.visited.len()) {
                self.budget.spend(TERM_COST)?;
                self.visited.push(usize::MAX);
                self.welcome(term);
            }
            self.budget.spend(self.visited.len() as u64)?;
            // Parents come after their children, and egg has already passed the facts upwards.
            for index in (0..self.visited.len()).rev() {
                self.visit(index);
            }
            self.release_waiting();
            if self.graph.progress() == start {
                return Ok(());
            }
        }
    }

    /// What is done once for each term.
    fn welcome(&mut self, term: Term) {
        let numbers = operands(term).iter().copied().filter(|arg| arg.sort().is_numeric());
        match term.op() {
            Op::Divide if term.args()[1].polynomial().as_constant().is_none() => {
                let divisor = term.args()[1];
                self.graph.add(Term::from(1) / divisor);
                self.graph.add(divisor.equals(0.into()));
            }
            Op::Apply(_) | Op::Construct(_) | Op::StandardPart | Op::Floor | Op::Quotient => {
                self.wanted.extend(numbers)
            }
            _ if term.sort() == Sort::Bool => {
                if let Some((subject, _)) = Property::stated_by(term.into()) {
                    self.graph.add(subject);
                    self.wanted.extend(subject.sort().is_numeric().then_some(subject));
                }
            }
            _ => {}
        }
        let is_plain_definition = matches!(term.op(), Op::Apply(f) if f.recursive_call().is_none());
        if is_plain_definition
            || matches!(term.op(), Op::Dt | Op::Floor | Op::Quotient | Op::ToNat | Op::SquareRoot)
        {
            self.open(term);
        }
    }

    fn open(&mut self, term: Term) {
        if self.opened.insert(term)
            && let Ok(meaning) = Theorem::meaning(term)
        {
            self.conclude(meaning.clause()[0].formula(), Reason::Meaning(term).alone());
        }
    }

    fn conclude(&mut self, formula: Term, evidence: Evidence) {
        match (formula.op(), formula.args()) {
            (Op::Equal, &[left, right]) if left.sort() != Sort::Bool => {
                self.graph.unite(left, right, evidence)
            }
            (Op::Implies, &[condition, consequence]) => {
                self.graph.add(condition);
                self.waiting.push(Waiting { condition: condition.into(), consequence, evidence });
            }
            _ => self.graph.assert(formula.into(), evidence),
        }
    }

    fn release_waiting(&mut self) {
        for waiting in std::mem::take(&mut self.waiting) {
            match self.graph.truth(waiting.condition) {
                Some(met) => self.conclude(waiting.consequence, Reason::Logic.given([met, waiting.evidence])),
                None => self.waiting.push(waiting),
            }
        }
    }

    fn visit(&mut self, index: usize) {
        let term = self.graph.terms()[index];
        let known = |term: &Term| {
            self.graph.class(Literal::from(*term).atom()).map_or(0, |class| class.facts.all().len())
        };
        let knowledge = operands(term).iter().chain([&term]).map(known).sum();
        if std::mem::replace(&mut self.visited[index], knowledge) != knowledge {
            self.graph.deduce(term);
            if term.sort() == Sort::Bool {
                self.connective(term);
                self.quantifier(term);
            }
            if let Some(evidence) = self.graph.evidence(term, Predicate::Zero.into()) {
                self.graph.unite(term, 0.into(), evidence);
            }
        }
        match term.op() {
            Op::Not => {}
            Op::If if term.sort() != Sort::Bool => self.conditional(term),
            Op::Select(..) | Op::Size => self.selection(term),
            _ if term.sort() == Sort::Bool => {
                self.equality(term);
                self.property(term);
            }
            _ => {}
        }
    }

    fn connective(&mut self, formula: Term) {
        for clause in connective_clauses(formula) {
            if let Some(unit) = forced(clause.iter().map(|literal| self.graph.value(*literal))) {
                let others = clause.iter().filter(|literal| **literal != clause[unit]);
                let evidence = Reason::Logic.given(others.filter_map(|other| self.graph.truth(!*other)));
                self.graph.assert(clause[unit], evidence);
            }
        }
    }

    fn quantifier(&mut self, formula: Term) {
        let universal = match formula.op() {
            Op::Forall(_) => Literal::from(formula),
            Op::Exists(_) => !Literal::from(formula),
            _ => return,
        };
        if let Some(evidence) = self.graph.truth(universal)
            && self.opened.insert(formula)
        {
            self.rules
                .extend(Rule::new(Source::Hypothesis(universal), universal, vec![evidence]).map(Rc::new));
        }
    }

    fn conditional(&mut self, term: Term) {
        let condition = Literal::from(term.args()[0]);
        if let Some(holds) = self.graph.value(condition) {
            let branch = term.args()[if holds { 1 } else { 2 }];
            if !self.graph.same(term, branch) {
                let evidence = Reason::Meaning(term).given(self.graph.truth(condition.valued(holds)));
                self.graph.unite(term, branch, evidence);
            }
        }
    }

    fn selection(&mut self, term: Term) {
        if let Some(value) = self.graph.class(term.args()[0]).and_then(|class| class.constructed) {
            self.open(Term::of(term.op().clone(), &[value]));
        }
    }

    /// Adds the selectors on a constructed value, so that congruence joins the fields of equal values.
    fn open_fields(&mut self, value: Term) {
        if let Op::Construct(constructor) = value.op() {
            value.rebuilt_by(*constructor).args().iter().for_each(|field| self.open(*field));
        }
    }

    fn equality(&mut self, formula: Term) {
        let (Op::Equal, &[left, right]) = (formula.op(), formula.args()) else { return };
        let (literal, joined) = (Literal::from(formula), self.graph.same(left, right));
        let constructed = |side| self.graph.class(side).and_then(|class| class.constructed);
        match (self.graph.value(literal), constructed(left).zip(constructed(right))) {
            (None | Some(false), _) if joined => {
                self.graph.assert(literal, Reason::SameClass(left, right).alone())
            }
            (None | Some(true), Some((a, b))) if a.op() != b.op() => {
                let clause =
                    [formula, left.equals(a), right.equals(b)].map(|equation| !Literal::from(equation));
                if let Ok(theorem) = Theorem::by_congruence(&clause, &[]) {
                    let sides = [Reason::SameClass(left, a).alone(), Reason::SameClass(right, b).alone()];
                    self.graph.assert(!literal, Reason::Kernel(theorem).given(sides));
                }
            }
            (Some(true), Some((a, b))) if !joined => {
                self.graph.unite(left, right, Reason::Logic.given(self.graph.truth(literal)));
                self.open_fields(a);
                self.open_fields(b);
            }
            (Some(true), _) if !joined => {
                self.graph.unite(left, right, Reason::Logic.given(self.graph.truth(literal)));
            }
            _ => {}
        }
    }

    /// Keeps an atomic formula and the property that it states in step.
    fn property(&mut self, atom: Term) {
        let Some((subject, property)) = Property::stated_by(atom.into()) else { return };
        for (literal, property) in [(Literal::from(atom), property), (!Literal::from(atom), !property)] {
            match (self.graph.value(literal) == Some(true), self.graph.has(subject, property)) {
                (true, false) => {
                    let evidence = Reason::Reading(atom).given(self.graph.truth(literal));
                    self.graph.learn(Fact::new(subject, property, evidence));
                    self.assumed.extend(subject.sort().is_numeric().then_some((subject, property)));
                }
                (false, true) => {
                    let evidence = Reason::Reading(atom).given(self.graph.evidence(subject, property));
                    self.graph.assert(literal, evidence);
                }
                _ => {}
            }
        }
    }

    fn apply_rules(&mut self) -> Result<(), Exhausted> {
        let matches = self.rules.iter().map(|rule| rule.matches(&self.graph, self.budget));
        let matches = matches.collect::<Result<Vec<_>, _>>()?;
        for (index, matches) in matches.into_iter().enumerate() {
            self.budget.spend(4 * matches.len() as u64)?;
            let rule = self.rules[index].clone();
            for values in matches {
                if self.instances.insert((index, values.clone()))
                    && let Ok(instance) = rule.statement.instance(&values)
                {
                    let reason = Reason::Rule { source: rule.source.clone(), values };
                    self.conclude(instance.formula(), reason.given(rule.premises.clone()));
                }
            }
        }
        self.unfold_recursion();
        Ok(())
    }

    /// Unfolds a recursive definition where it is known which of its cases applies.
    fn unfold_recursion(&mut self) {
        let is_call = |term: &&Term| matches!(term.op(), Op::Apply(f) if f.recursive_call().is_some());
        let calls: Vec<_> = self.graph.terms().iter().filter(is_call).copied().collect();
        for call in calls {
            let simplest = |arg| Ok(self.graph.class(arg).map_or(arg, |class| class.simplest));
            let Some(call) = call.map_args(simplest).ok().filter(|call| !self.opened.contains(call)) else {
                continue;
            };
            let Some(body) = call.unfolded() else { continue };
            let guard = matches!(body.op(), Op::If | Op::And | Op::Or | Op::Implies).then(|| body.args()[0]);
            if guard.is_none_or(|guard| self.is_decided(guard)) {
                self.open(call);
            }
        }
    }

    /// Adds the formula, so that a later round may decide it.
    fn is_decided(&mut self, formula: Term) -> bool {
        self.graph.add(formula);
        self.graph.value(formula.into()).is_some()
    }

    /// The terms that rules have added are many and seldom need algebra, so they take fewer turns.
    fn apply_algebra(&mut self) -> Result<(), Exhausted> {
        let start = self.graph.progress();
        self.rounds += 1;
        self.find_forms(0..self.given)?;
        if self.graph.progress() == start || self.rounds.is_multiple_of(ROUNDS_PER_TURN) {
            self.find_forms(self.given..self.wanted.len())?;
        }
        Ok(())
    }

    fn find_forms(&mut self, wanted: Range<usize>) -> Result<(), Exhausted> {
        let ring = Ring(self.budget);
        let field = Field { graph: &self.graph, ring };
        let basis = field.basis();
        if let Some(evidence) = &basis.contradiction {
            self.graph.assert(Term::from(false).into(), evidence.clone());
            return Ok(());
        }
        let mut guesses = Set::default();
        let mut guess = |basis: &Basis, known: &[(Term, Property)], terms: &[Term]| {
            for coordinates in Coordinates::all(field, basis, known) {
                for &term in terms {
                    guesses.extend(coordinates.forms(term).into_iter().map(|form| (term, form)));
                }
            }
        };
        let (zeros, known): (Vec<_>, Vec<_>) =
            self.assumed.iter().partition(|(_, property)| *property == Predicate::Zero.into());
        guess(&basis, &known, &Vec::from_iter(wanted.map(|index| self.wanted[index])));
        // The basis turns a vanishing product into 0. Without it, the factors show.
        let is_product =
            |term: &Term| term.polynomial().monomials.iter().any(|(m, _)| *m.op() == Op::Multiply);
        let products: Vec<_> = zeros.into_iter().map(|(term, _)| term).filter(is_product).collect();
        if !products.is_empty() {
            guess(&Basis::default(), &known, &products);
        }
        // The analysis must first find that the new divisors are not zero.
        for &(_, form) in &guesses {
            self.graph.add(form);
        }
        self.propagate()?;
        for (term, form) in guesses {
            if !self.graph.same(term, form)
                && let Some(evidence) = (Field { graph: &self.graph, ring }).equal(term, form, &basis)
            {
                self.graph.unite(term, form, evidence);
            }
        }
        Ok(())
    }
}

fn connective_clauses(formula: Term) -> impl Iterator<Item = Vec<Literal>> {
    (0..).map_while(move |number| formula.connective_clause(number))
}
