//! Turns formulas into clauses, nodes and bounds. A literal gets only the clauses of its own sign.

use super::congruence::{FALSE, NodeId, TRUE, Why, head_and_args};
use super::sat::{Lit, Origin};
use super::simplex::absurd_sum;
use super::{Atom, Depth, Engine, NodeFacts, Owner, Work, chains, sign};
use crate::budget::{Budget, Exhausted};
use crate::kernel::{Literal, Op, Polynomial, Rational, Sort, Term, Theorem};
use crate::solver::dt::dt_bounds;

/// Whether the term applies a definition that is not recursive.
pub fn is_abbreviation(term: Term) -> bool {
    matches!(term.op(), Op::Apply(symbol) if symbol.body().is_some() && symbol.recursive_call().is_none())
}

/// Whether the formula has its meaning from clauses, not from a theory.
pub fn is_compound(formula: Term) -> bool {
    match formula.op() {
        Op::Bool(_)
        | Op::And
        | Op::Or
        | Op::Implies
        | Op::If
        | Op::Notation(_)
        | Op::Forall(_)
        | Op::Exists(_) => true,
        Op::Equal => formula.args()[0].sort() == Sort::Bool,
        _ => is_abbreviation(formula),
    }
}

/// Whether it compares two numbers.
pub fn is_comparison(formula: Term) -> bool {
    match formula.op() {
        Op::Less | Op::AtMost | Op::Greater | Op::AtLeast => true,
        Op::Equal => formula.args()[0].sort().is_numeric(),
        _ => false,
    }
}

/// Whether the number is one atom of its own normal form.
pub fn is_numeric_atom(term: Term) -> bool {
    *term.op() != Op::Multiply && matches!(term.polynomial().monomials[..], [(only, _)] if only == term)
}

/// Whether congruence looks at the term's arguments.
pub fn is_function(term: Term) -> bool {
    match term.op() {
        Op::Divide | Op::Power(_) => is_numeric_atom(term),
        Op::Not | Op::And | Op::Or | Op::Implies | Op::Equal | Op::If | Op::Notation(_) => false,
        Op::Less | Op::AtMost | Op::Greater | Op::AtLeast | Op::Add | Op::Negate | Op::Multiply => false,
        Op::Forall(_) | Op::Exists(_) | Op::Witness => false,
        Op::Apply(_) | Op::Construct(_) => true,
        _ => !term.args().is_empty(),
    }
}

impl Engine {
    /// Makes the literal a hypothesis.
    pub fn assume(&mut self, literal: Literal, owner: Owner) {
        let lit = self.lit(literal);
        self.add_clause(vec![lit], Origin::Hypothesis, owner);
    }

    /// Adds the theorem as a clause.
    pub fn add_lemma(&mut self, theorem: Theorem, owner: Owner) {
        let lits = theorem.clause().iter().map(|literal| self.lit(*literal)).collect();
        self.add_clause(lits, Origin::Theorem(theorem), owner);
    }

    /// A literal with its meaning, to be assumed for one search.
    pub fn assumption(&mut self, literal: Literal) -> Lit {
        let lit = self.lit(literal);
        self.work.push_back(Work::Encode(lit));
        lit
    }

    /// Has the search decide the formula, and try it as true first.
    pub fn split_on(&mut self, formula: Term) -> Lit {
        let lit = self.lit(formula.into());
        self.sat.require(lit);
        self.work.extend([Work::Encode(lit), Work::Encode(!lit)]);
        lit
    }

    /// Adds the meaning of all that was mentioned so far.
    pub(super) fn finish_encoding(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        while let Some(work) = self.work.pop_front() {
            match work {
                Work::Encode(lit) => self.encode(lit),
                Work::Lemma(theorem, owner, generation) => {
                    self.generation = generation;
                    self.add_lemma(theorem, owner);
                }
            }
            budget.spend(std::mem::take(&mut self.sat.steps))?;
        }
        Ok(())
    }

    fn add_clause(&mut self, mut lits: Vec<Lit>, origin: Origin, owner: Owner) {
        if self.refuted.is_some() {
            return;
        }
        self.sat.steps += 2;
        let unencoded = lits.iter().filter(|lit| !self.atoms[lit.var()].encoded[sign(**lit)]);
        let is_needed = |lit: &&Lit| !matches!(owner, Owner::Literal(own) if own == !**lit);
        self.work.extend(unencoded.filter(is_needed).map(|lit| Work::Encode(*lit)));
        let level = self.sat.prepare(&mut lits);
        self.backtrack(level);
        match (self.sat.attach((lits, origin)), owner) {
            (Err(id), _) => self.refuted = Some(id),
            (Ok(id), Owner::Root) => self.roots.push(id),
            (Ok(id), Owner::Literal(lit)) => self.atoms[lit.var()].owned[sign(lit)].push(id),
            (Ok(id), Owner::Node(node)) => self.facts[node as usize].owned.push(id),
            (Ok(_), Owner::Nobody) => {}
        }
    }

    fn encode(&mut self, lit: Lit) {
        let atom = &mut self.atoms[lit.var()];
        let (term, literal) = (atom.term, Literal::from(atom.term).valued(lit.is_positive()));
        if std::mem::replace(&mut atom.encoded[sign(lit)], true) || self.depth == Depth::Literals {
            return;
        }
        let generation = std::mem::replace(&mut self.generation, atom.generation);
        let count = term.args().len();
        let numbers = match (term.op(), lit.is_positive()) {
            (Op::And, true) | (Op::Or, false) => 0..count,
            (Op::And | Op::Or, _) => count..count + 1,
            _ => 0..4,
        };
        for number in numbers {
            let Some(clause) = term.connective_clause(number) else { break };
            if clause.contains(&!literal) {
                let lits = clause.into_iter().map(|literal| self.lit(literal)).collect();
                self.add_clause(lits, Origin::Connective(term, number), Owner::Literal(lit));
            }
        }
        if self.depth == Depth::Full {
            self.encode_definition(lit, literal);
        }
        self.generation = generation;
    }

    fn encode_definition(&mut self, lit: Lit, literal: Literal) {
        let term = literal.atom();
        if let Some(body) = Some(term).filter(|term| is_abbreviation(*term)).and_then(Term::unfolded) {
            let body = self.lit(Literal::from(body).valued(lit.is_positive()));
            self.add_clause(vec![!lit, body], Origin::Unfolding(term), Owner::Literal(lit));
        } else if !(!literal).universal_binders().is_empty()
            && let Ok(witnessed) = Theorem::witnesses(!literal)
        {
            self.add_lemma(witnessed, Owner::Literal(lit));
        }
    }

    /// The literal's number, made if it is new.
    pub fn lit(&mut self, literal: Literal) -> Lit {
        self.lookup(literal).unwrap_or_else(|| self.new_atom(literal.atom()).valued(literal.is_positive()))
    }

    fn new_atom(&mut self, term: Term) -> Lit {
        let lit = self.sat.new_variable();
        self.sat.steps += 4;
        self.lits.insert(term, lit);
        self.atoms.push(Atom {
            term,
            generation: self.generation,
            nodes: [None; 2],
            sides: None,
            bounds: None,
            encoded: [!is_compound(term); 2],
            owned: Default::default(),
        });
        if self.depth < Depth::Linear || is_compound(term) && !is_abbreviation(term) {
            return lit;
        }
        if *term.op() == Op::Equal {
            let (a, b) = (self.node(term.args()[0]), self.node(term.args()[1]));
            self.atoms[lit.var()].sides = Some((a, b));
            self.graph.add_equation(a, b, lit);
        } else if !is_comparison(term) {
            self.node(term);
        }
        if is_comparison(term) {
            self.add_comparison(term, lit);
        }
        lit
    }

    fn add_comparison(&mut self, term: Term, lit: Lit) {
        term.args().iter().for_each(|side| self.add_monomials(side.polynomial()));
        match self.arithmetic.add_atom(term, lit) {
            Ok(index) => self.atoms[lit.var()].bounds = Some(index),
            // An equation without a false half has one normal form, and congruence knows it.
            Err(false_halves) => {
                for half in false_halves {
                    let (lits, origin) = absurd_sum([(half, Rational::ONE)]);
                    self.add_clause(lits, origin, Owner::Nobody);
                }
            }
        }
    }

    fn add_monomials(&mut self, polynomial: &Polynomial) {
        for (monomial, _) in &polynomial.monomials {
            if self.arithmetic.add_monomial(*monomial) {
                Polynomial::factors(monomial).iter().for_each(|atom| _ = self.node(*atom));
                if monomial.sort() == Sort::Nat {
                    self.queue(Theorem::non_negative(*monomial).ok(), Owner::Nobody);
                }
            }
        }
    }

    fn queue(&mut self, theorems: impl IntoIterator<Item = Theorem>, owner: Owner) {
        self.work.extend(theorems.into_iter().map(|theorem| Work::Lemma(theorem, owner, self.generation)));
    }

    /// The node of a term, made with all that it needs if it is new.
    pub fn node(&mut self, term: Term) -> NodeId {
        if let Some(id) = self.graph.lookup(term) {
            return id;
        }
        self.backtrack(0);
        self.sat.steps += 4;
        let args = if is_function(term) { head_and_args(term).1 } else { &[] };
        let args: Vec<NodeId> = args.iter().map(|arg| self.argument(*arg)).collect();
        let lit = (term.sort() == Sort::Bool).then(|| self.lit(term.into()));
        if let Some(id) = self.graph.lookup(term) {
            return id;
        }
        let id = self.graph.add(term, args, lit);
        self.facts.push(NodeFacts { generation: self.generation, owned: Vec::new() });
        if let Some(lit) = lit {
            self.atoms[lit.var()].nodes[sign(lit)] = Some(id);
            if let Some(value) = self.sat.value(lit) {
                self.graph.equate(id, if value { TRUE } else { FALSE }, Why::Literal(lit.valued(value)));
            }
        } else if term.sort().is_numeric() {
            self.add_number(term, id);
        }
        if self.depth == Depth::Full {
            self.add_defining_facts(term, id);
        }
        id
    }

    /// A formula that is an argument needs a truth value, whatever the clauses need.
    fn argument(&mut self, term: Term) -> NodeId {
        if term.sort() == Sort::Bool {
            self.split_on(term);
        }
        self.node(term)
    }

    fn add_number(&mut self, term: Term, id: NodeId) {
        let polynomial = term.polynomial();
        self.add_monomials(polynomial);
        let twin = match (&polynomial.monomials[..], polynomial.constant.is_zero()) {
            ([], _) => self.node(polynomial.constant.clone().into()),
            ([(only, weight)], true) if *weight == Rational::ONE => self.node(*only),
            _ => *self.normal_forms.entry(polynomial).or_insert(id),
        };
        if twin != id {
            self.graph.equate(id, twin, Why::NormalForm);
        }
    }

    fn add_defining_facts(&mut self, term: Term, id: NodeId) {
        let defined = match term.op() {
            Op::Dt => return self.queue(dt_bounds().iter().cloned(), Owner::Node(id)),
            Op::Construct(constructor) => {
                let field = |index| Theorem::meaning(Term::of(Op::Select(*constructor, index), &[term])).ok();
                return self.queue((0..term.args().len()).filter_map(field), Owner::Nobody);
            }
            _ if term.sort() == Sort::Bool => false,
            Op::If if let Some(branches) = chains::branches(term) => {
                return self.queue(branches, Owner::Node(id));
            }
            _ if is_abbreviation(term)
                && term.sort().is_numeric()
                && let Some(value) = self.defined.of_chain(term) =>
            {
                return self.queue([value], Owner::Node(id));
            }
            Op::If | Op::Quotient => true,
            Op::Apply(_) | Op::Select(..) | Op::Size | Op::Element(_) => is_abbreviation(term),
            Op::Divide => is_numeric_atom(term),
            Op::Notation(_) => !term.sort().is_numeric(),
            // Such as `floor`, whose one fact says all.
            _ => term.args().len() == 1 && term.sort().is_numeric() && is_function(term),
        };
        if defined {
            self.queue(Theorem::meaning(term).ok(), Owner::Node(id));
        }
    }
}
