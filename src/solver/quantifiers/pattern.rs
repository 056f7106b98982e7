//! The body of a quantifier, prepared for matching and for evaluation under bindings.

use crate::kernel::{Literal, Op, Sort, Symbol, Term};
use crate::solver::ground::{head_and_args, is_abbreviation, is_function};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A set of variables is one word; quantifiers with more are instantiated in stages.
const MAX_VARIABLES: usize = 64;
const MAX_OUTER_VARIABLES: usize = 24;
/// Past this many parts, definitions stay folded.
const MAX_PARTS: usize = 2000;

/// The shape of a part, with its own parts by their indices.
pub enum Syntax {
    /// Has no variable.
    Closed,
    Variable(usize),
    Operator(Vec<usize>),
    Abbreviation {
        args: Vec<usize>,
        body: usize,
    },
    Nested {
        variable: usize,
        body: usize,
    },
    Opaque,
}

/// A subterm of a pattern, with its variables as bits.
pub struct Part {
    pub term: Term,
    pub shape: Syntax,
    pub variables: u64,
}

impl Part {
    /// The arguments, if the part can be looked up in a table.
    pub fn function_args(&self) -> Option<&[usize]> {
        match &self.shape {
            Syntax::Operator(args) | Syntax::Abbreviation { args, .. } if is_function(self.term) => {
                Some(args)
            }
            _ => None,
        }
    }
}

/// A universal formula, prepared for matching.
pub struct Pattern {
    pub parts: Vec<Part>,
    /// The part that each instance asserts.
    pub body: usize,
    /// Those of the quantifier, then those of the quantifiers inside it.
    pub variables: Vec<Symbol>,
    pub outer: usize,
    /// The parts that can be looked up and that mention an outer variable.
    pub triggers: Vec<usize>,
    /// For two sides, a variable and the terms of the others: its value where the sides meet.
    pub solutions: RefCell<FxHashMap<Equation, Option<Term>>>,
    numbers: FxHashMap<Term, usize>,
}

type Equation = ([Term; 2], usize, Vec<Option<Term>>);

impl Pattern {
    /// Opens the formula's quantifiers.
    pub fn new(universal: Literal) -> Self {
        let binders = universal.universal_binders().into_iter().take(MAX_OUTER_VARIABLES);
        let variables: Vec<Symbol> = binders.map(|binder| binder.variable()).collect();
        let values: Vec<Term> = variables.iter().map(|variable| Term::from(*variable)).collect();
        let body = universal.instance(&values).expect("new variables fit their binders").formula();
        let outer = variables.len();
        let mut pattern = Self {
            parts: Vec::new(),
            body: 0,
            variables,
            outer,
            triggers: Vec::new(),
            solutions: RefCell::default(),
            numbers: FxHashMap::default(),
        };
        pattern.body = pattern.compile(body);
        let is_trigger =
            |part: &Part| part.function_args().is_some() && part.variables & pattern.outer_variables() != 0;
        pattern.triggers =
            (0..pattern.parts.len()).filter(|index| is_trigger(&pattern.parts[*index])).collect();
        pattern
    }

    /// The variables of the outermost quantifiers, as bits.
    pub fn outer_variables(&self) -> u64 {
        (1 << self.outer) - 1
    }

    /// The terms without variables that the body mentions, formulas apart.
    pub fn closed_terms(&self) -> impl Iterator<Item = Term> {
        let closed = self.parts.iter().filter(|part| matches!(part.shape, Syntax::Closed));
        closed.map(|part| part.term).filter(|term| term.sort() != Sort::Bool)
    }

    fn compile(&mut self, term: Term) -> usize {
        if let Some(&known) = self.numbers.get(&term) {
            return known;
        }
        let variable = self.variables.iter().position(|variable| *term.op() == Op::Apply(*variable));
        let (head, args) = head_and_args(term);
        let shape = match (term.op(), variable) {
            (_, Some(variable)) => Syntax::Variable(variable),
            _ if !term.mentions(&self.variables) => Syntax::Closed,
            (Op::Notation(_), _) => return self.compile(args[0]),
            (Op::Forall(_) | Op::Exists(_), _) => {
                match term.opened().filter(|_| self.variables.len() < MAX_VARIABLES) {
                    Some((variable, body)) => {
                        self.variables.push(variable);
                        Syntax::Nested { variable: self.variables.len() - 1, body: self.compile(body) }
                    }
                    None => Syntax::Opaque,
                }
            }
            (Op::Witness, _) => Syntax::Opaque,
            _ if head.1.is_some_and(|summand| summand.mentions(&self.variables)) => Syntax::Opaque,
            _ => {
                let args = args.iter().map(|arg| self.compile(*arg)).collect();
                match Some(term)
                    .filter(|term| is_abbreviation(*term) && self.parts.len() < MAX_PARTS)
                    .and_then(Term::unfolded)
                {
                    Some(body) => Syntax::Abbreviation { args, body: self.compile(body) },
                    None => Syntax::Operator(args),
                }
            }
        };
        let variables = match &shape {
            Syntax::Closed => 0,
            Syntax::Variable(variable) => 1 << variable,
            Syntax::Operator(args) | Syntax::Abbreviation { args, .. } => {
                args.iter().fold(0, |all, arg| all | self.parts[*arg].variables)
            }
            Syntax::Nested { variable, body } => self.parts[*body].variables & !(1 << variable),
            Syntax::Opaque => self.variables_in(term),
        };
        self.parts.push(Part { term, shape, variables });
        self.numbers.insert(term, self.parts.len() - 1);
        self.parts.len() - 1
    }

    /// The pattern's variables in the term, as bits.
    pub fn variables_in(&self, term: Term) -> u64 {
        (0..self.variables.len())
            .filter(|index| term.mentions(&[self.variables[*index]]))
            .fold(0, |all, index| all | 1 << index)
    }
}
