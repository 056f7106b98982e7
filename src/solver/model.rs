//! Values, the built-in operators on them, and the partial models that the solver hands out.

use super::ground::{Head, head_and_args, is_abbreviation};
use crate::collections::Map;
use crate::kernel::{Constructor, Op, Rational, Sort, Term};
use rustc_hash::FxHashMap;

/// A value in the solver's model.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Number(Rational),
    /// One of the distinct values of an open type, or of a datatype where nothing shows which.
    Element(Sort, usize),
    Constructed(Constructor, Vec<Value>),
}

impl Value {
    /// `None` unless it is Boolean.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Bool(truth) => Some(*truth),
            _ => None,
        }
    }

    /// `None` unless it is a number.
    pub fn number(self) -> Option<Rational> {
        match self {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }
}

/// Applies a logical or arithmetic operator to `count` arguments, of which some may be unknown.
pub(super) fn interpret(op: &Op, count: usize, arg: &mut dyn FnMut(usize) -> Option<Value>) -> Option<Value> {
    let mut number = |index| arg(index)?.number();
    let numeric = match op {
        Op::Numeral(value) => value.clone(),
        Op::Add => (0..count).try_fold(Rational::ZERO, |sum, index| Some(&sum + &number(index)?))?,
        Op::Multiply => {
            (0..count).try_fold(Rational::ONE, |product, index| Some(&product * &number(index)?))?
        }
        Op::Negate => -&number(0)?,
        Op::Divide => &number(0)? / &number(1)?,
        Op::Floor => number(0)?.floor(),
        Op::ToNat => number(0)?.max(Rational::ZERO),
        Op::Quotient => {
            let (top, bottom) = (number(0)?, number(1)?);
            let quotient = (&top / &bottom.abs()).floor();
            if bottom.sign().is_lt() { -&quotient } else { quotient }
        }
        Op::Less => return Some(Value::Bool(number(0)? < number(1)?)),
        Op::AtMost => return Some(Value::Bool(number(0)? <= number(1)?)),
        Op::Greater => return Some(Value::Bool(number(0)? > number(1)?)),
        Op::AtLeast => return Some(Value::Bool(number(0)? >= number(1)?)),
        _ => return interpret_logic(op, count, arg),
    };
    Some(Value::Number(numeric))
}

fn interpret_logic(op: &Op, count: usize, arg: &mut dyn FnMut(usize) -> Option<Value>) -> Option<Value> {
    Some(Value::Bool(match op {
        Op::Bool(truth) => *truth,
        Op::Not => !arg(0)?.truth()?,
        Op::Equal => arg(0)? == arg(1)?,
        Op::And | Op::Or | Op::Implies => {
            let decisive = *op != Op::And;
            let mut result = Some(Value::Bool(!decisive));
            for index in 0..count {
                match arg(index).and_then(|value| value.truth()) {
                    Some(truth) if truth ^ (*op == Op::Implies && index == 0) == decisive => {
                        return Some(Value::Bool(decisive));
                    }
                    Some(_) => {}
                    None => result = None,
                }
            }
            return result;
        }
        Op::If => match arg(0).and_then(|condition| condition.truth()) {
            Some(truth) => return arg(if truth { 1 } else { 2 }),
            None => return arg(1).filter(|then| Some(then) == arg(2).as_ref()),
        },
        Op::Notation(_) => return arg(0),
        _ => return None,
    }))
}

/// The values of the terms that an assignment rests on. All other locations are free.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(super) terms: FxHashMap<Term, Value>,
    pub(super) tables: FxHashMap<Head, Map<Vec<Value>, Value>>,
    /// What [`super::Solver::tabulating`] was asked for.
    pub finite: Option<Tables>,
}

/// A whole finite model. Elements go by their numbers, and an enumeration's by those of its constructors.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    /// A term for each element, the oldest first.
    pub elements: Map<Sort, Vec<Term>>,
    /// The element of each term that has one.
    pub numbers: FxHashMap<Term, u32>,
    /// The tables of the terms, one after the other.
    pub values: Vec<u8>,
}

impl Model {
    /// The term's value, unless it depends on a free location.
    pub fn value(&self, term: Term) -> Option<Value> {
        self.evaluate(term, &mut FxHashMap::default())
    }

    fn evaluate(&self, term: Term, done: &mut FxHashMap<Term, Option<Value>>) -> Option<Value> {
        if let Some(known) = self.terms.get(&term).cloned().map(Some).or_else(|| done.get(&term).cloned()) {
            return known;
        }
        let (head, args) = head_and_args(term);
        let mut values = || args.iter().map(|arg| self.evaluate(*arg, done)).collect::<Option<Vec<_>>>();
        let value = match term.op() {
            _ if is_abbreviation(term) => self.evaluate(term.unfolded()?, done),
            Op::Construct(constructor) => values().map(|fields| Value::Constructed(*constructor, fields)),
            Op::Apply(_) | Op::Select(..) | Op::Sum(_) | Op::Total(_) | Op::Member | Op::Item | Op::Size => {
                values().and_then(|values| match (term.op(), &values[..]) {
                    (Op::Select(wanted, field), [Value::Constructed(found, fields)]) if wanted == found => {
                        Some(fields[*field].clone())
                    }
                    _ => self.tables.get(&head)?.get(&values).cloned(),
                })
            }
            op => interpret(op, args.len(), &mut |index| self.evaluate(args[index], done)),
        };
        done.insert(term, value.clone());
        value
    }

    /// The terms that the assignment rests on, in no fixed order.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.terms.keys().copied()
    }
}
