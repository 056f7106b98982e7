//! The cells and clocks of a machine, and the literals that speak of them.

use super::bounds::{Constraint, MAX_CONSTANT, Source};
use super::{Outcome, Stop};
use crate::collections::Set;
use crate::kernel::{Literal, Op, Polynomial, Rational, Sort, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Role, here};

/// A zone lists its constraints by 16 bits.
const MAX_CLOCKS: usize = 250;

/// The state before a step, or after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Now,
    Next,
}

/// Something that is true of a state, or of the choices of the step from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Cell(usize, i32),
    Clock(Constraint),
    Choice(Literal),
}

impl Fact {
    /// The opposite of a fact on which a step can branch.
    pub(super) fn negated(self) -> Fact {
        match self {
            Fact::Clock(constraint) => Fact::Clock(constraint.negated()),
            Fact::Choice(literal) => Fact::Choice(!literal),
            Fact::Cell(..) => unreachable!("a cell is read, never guessed"),
        }
    }
}

/// The dynamic symbols: those of sort `Real` are clocks, counted from 1, and the others are cells.
pub(super) struct Vocabulary {
    pub(super) cells: Set<Symbol>,
    pub(super) clocks: Set<Symbol>,
    positions: [Term; 2],
}

/// Whether the term is a value that a step chooses.
pub(super) fn is_choice(term: Term) -> bool {
    matches!(term.op(), Op::Apply(symbol) if matches!(semantics::role(*symbol), Some(Role::Choice)))
}

impl Vocabulary {
    pub(super) fn of(formulas: &[Term]) -> Outcome<Vocabulary> {
        let (mut cells, mut clocks) = (Set::default(), Set::default());
        for symbol in symbols_in(formulas) {
            let is_plain = match (semantics::role(symbol), symbol.result()) {
                (Some(Role::Dynamic { .. }), Sort::Data(datatype)) => {
                    datatype.constructors().all(|it| it.fields().is_empty())
                }
                (Some(Role::Dynamic { .. }), sort) => !matches!(sort, Sort::Open(_)),
                _ => continue,
            };
            if !is_plain || symbol.params().len() > 1 {
                let name = symbol.name();
                return Err(
                    format!("`{name}` is not one number, truth value or constructor without fields").into()
                );
            }
            if symbol.result() == Sort::Real { &mut clocks } else { &mut cells }.insert(symbol);
        }
        if clocks.len() > MAX_CLOCKS {
            return Err(format!("there are more than {MAX_CLOCKS} clocks").into());
        }
        cells.sort();
        clocks.sort();
        Ok(Vocabulary { cells, clocks, positions: [here().into(), Term::from(here()) + 1.into()] })
    }

    /// The number of rows of a zone.
    pub(super) fn size(&self) -> usize {
        self.clocks.len() + 1
    }

    pub(super) fn position(&self, side: Side) -> Term {
        self.positions[side as usize]
    }

    pub(super) fn cell(&self, side: Side, cell: usize) -> Term {
        self.cells[cell].on(&[self.position(side)])
    }

    pub(super) fn clock(&self, side: Side, clock: usize) -> Term {
        if clock == 0 { 0.into() } else { self.clocks[clock - 1].on(&[self.position(side)]) }
    }

    pub(super) fn cell_of(&self, term: Term) -> Option<usize> {
        if let Op::Apply(symbol) = term.op() { self.cells.get_index_of(symbol) } else { None }
    }

    pub(super) fn clock_of(&self, term: Term) -> Option<usize> {
        if let Op::Apply(symbol) = term.op() { Some(self.clocks.get_index_of(symbol)? + 1) } else { None }
    }

    /// The value that a number stands for in a cell.
    pub(super) fn value(&self, cell: usize, code: i32) -> Term {
        match self.cells[cell].result() {
            Sort::Bool => (code != 0).into(),
            Sort::Data(datatype) => {
                let constructor = datatype.constructors().nth(code as usize);
                Term::of(Op::Construct(constructor.expect("the number is that of a constructor")), &[])
            }
            _ => i64::from(code).into(),
        }
    }

    /// The cell and its value, if that is all that the literal says.
    pub(super) fn test(&self, literal: Literal) -> Option<(usize, i32)> {
        match (literal.atom().op(), literal.atom().args()) {
            (Op::Equal, &[cell, value]) if literal.is_positive() => self.cell_of(cell).zip(code(value)),
            _ => Some((self.cell_of(literal.atom())?, literal.is_positive().into())),
        }
    }

    pub(super) fn literal(&self, side: Side, fact: Fact) -> Literal {
        match fact {
            Fact::Choice(literal) => literal,
            Fact::Cell(cell, code) if self.cells[cell].result() == Sort::Bool => {
                Literal::from(self.cell(side, cell)).valued(code != 0)
            }
            Fact::Cell(cell, code) => self.cell(side, cell).equals(self.value(cell, code)).into(),
            // A constraint and its negation share their atom.
            Fact::Clock(it) if it.x < it.y => !self.literal(side, Fact::Clock(it.negated())),
            Fact::Clock(it) => {
                let (x, y) = it.clocks();
                let difference = self.clock(side, x) - self.clock(side, y);
                let compare = if it.is_strict() { Term::less } else { Term::at_most };
                compare(difference, i64::from(it.constant()).into()).into()
            }
        }
    }

    /// That the polynomial is at most zero, or below it.
    pub(super) fn constraint(&self, polynomial: &Polynomial, is_strict: bool) -> Option<Constraint> {
        let (mut x, mut y) = (0, 0);
        for (monomial, coefficient) in &polynomial.monomials {
            match coefficient.to_i64()? {
                1 if x == 0 => x = self.clock_of(*monomial)?,
                -1 if y == 0 => y = self.clock_of(*monomial)?,
                _ => return None,
            }
        }
        Some(Constraint::new(x, y, -2 * small(&polynomial.constant)? + i32::from(!is_strict)))
    }

    /// Where a clock's next value comes from. Any real choice in it is the delay.
    pub(super) fn source(&self, value: Term) -> Outcome<Source> {
        let polynomial = value.polynomial();
        let refusal = || Stop::at(value, "is not a clock plus a whole number, with or without the delay");
        let mut source =
            Source { offset: small(&polynomial.constant).ok_or_else(refusal)?, ..Source::kept(0) };
        for (monomial, coefficient) in &polynomial.monomials {
            match self.clock_of(*monomial) {
                _ if *coefficient != Rational::ONE => return Err(refusal()),
                Some(clock) if source.clock == 0 => source.clock = clock,
                None if !source.runs => source.runs = true,
                _ => return Err(refusal()),
            }
        }
        Ok(source)
    }
}

fn small(constant: &Rational) -> Option<i32> {
    constant.to_i64().filter(|it| it.unsigned_abs() <= MAX_CONSTANT as u64).map(|it| it as i32)
}

/// The number that stands for a value in a state.
pub(super) fn code(value: Term) -> Option<i32> {
    match value.op() {
        Op::Bool(holds) => Some((*holds).into()),
        Op::Numeral(number) => number.to_i64()?.try_into().ok(),
        Op::Construct(own) => own.datatype().constructors().position(|it| it == *own).map(|it| it as i32),
        _ => None,
    }
}
