//! Random ground formulas over bounded integers, held against enumeration.

use super::*;
use crate::kernel::{Op, Sort, Standardness, Symbol};

/// Three integers and a function, all with values in `0..RANGE`.
const RANGE: i64 = 3;

struct Vocabulary {
    constants: [Symbol; 3],
    function: Symbol,
}

impl Vocabulary {
    fn new() -> Self {
        let function = Symbol::generic("f", vec![Sort::Int], Sort::Int, Standardness::Unknown);
        Self { constants: ["x", "y", "z"].map(|name| Symbol::variable(name, Sort::Int)), function }
    }

    fn bounded(&self, random: &mut fastrand::Rng) -> Term {
        let constant = self.constants[random.usize(..3)].into();
        match random.u8(..4) {
            0 => self.function.on(&[self.bounded(random)]),
            1 => random.i64(..RANGE).rem_euclid(RANGE).into(),
            _ => constant,
        }
    }

    fn number(&self, random: &mut fastrand::Rng, depth: u32) -> Term {
        match if depth == 0 { 9 } else { random.u8(..9) } {
            0 => self.number(random, depth - 1) + self.number(random, depth - 1),
            1 => self.number(random, depth - 1) * random.i64(-3..4).into(),
            2 => {
                self.formula(random, depth - 1).if_else(self.number(random, depth - 1), self.bounded(random))
            }
            3 => self.number(random, depth - 1).modulo(random.i64(-2..4).into()),
            4 => (self.number(random, depth - 1) / 2.into()).floor(),
            _ => self.bounded(random),
        }
    }

    fn formula(&self, random: &mut fastrand::Rng, depth: u32) -> Term {
        let (op, count) = match if depth == 0 { 9 } else { random.u8(..7) } {
            0 => (Op::And, 3),
            1 => (Op::Or, 2),
            2 => (Op::Not, 1),
            3 => (Op::Implies, 2),
            4 => (Op::Equal, 2),
            _ => {
                let op = [Op::Equal, Op::Less, Op::AtLeast][random.usize(..3)].clone();
                return Term::of(op, &[self.number(random, depth.min(2)), self.number(random, depth.min(1))]);
            }
        };
        Term::of(op, &(0..count).map(|_| self.formula(random, depth - 1)).collect::<Vec<_>>())
    }

    fn locations(&self) -> Vec<Term> {
        let cells = (0..RANGE).map(|index| self.function.on(&[index.into()]));
        self.constants.iter().map(|constant| Term::from(*constant)).chain(cells).collect()
    }

    /// The term's value where the digits of `world` are the values of the locations.
    fn evaluate(&self, term: Term, world: i64) -> Value {
        let digit = |place: i64| Value::Number((world / RANGE.pow(place as u32) % RANGE).into());
        let mut arg = |index: usize| Some(self.evaluate(term.args()[index], world));
        match term.op() {
            Op::Apply(symbol) => match self.constants.iter().position(|constant| constant == symbol) {
                Some(place) => digit(place as i64),
                None => digit(3 + arg(0).and_then(Value::number).and_then(|n| n.to_i64()).unwrap()),
            },
            op => model::interpret(op, term.args().len(), &mut arg).unwrap(),
        }
    }
}

#[test]
fn verdicts_on_ground_formulas_match_enumeration() {
    let vocabulary = Vocabulary::new();
    let in_range = |term: Term| Term::all([Term::from(0).at_most(term), term.less(RANGE.into())]);
    let hypotheses: Vec<Term> = vocabulary.locations().into_iter().map(in_range).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut valid = 0;
    for _ in 0..600 {
        let conclusion = Term::any((0..4).map(|_| vocabulary.formula(&mut random, 3)));
        let holds =
            (0..RANGE.pow(6)).all(|world| vocabulary.evaluate(conclusion, world) == Value::Bool(true));
        let task = Task { hypotheses: &hypotheses, conclusion, theorems: &[], lemmas: &NoLemmas };
        match prove(&task, &Budget::default()) {
            Outcome::Proved(_) => assert!(holds, "proved {conclusion:?}"),
            Outcome::Stuck => {
                let assumptions = [&hypotheses[..], &[!conclusion]].concat();
                let answer = Solver::new(&NoLemmas).check(&assumptions, &Budget::default());
                let Ok(Answer::Satisfiable(model)) = answer else { panic!("no model of {assumptions:?}") };
                assert!(!holds, "stuck on {conclusion:?}");
                assert_eq!(model.value(conclusion), Some(Value::Bool(false)), "{conclusion:?}");
            }
            Outcome::Exhausted => panic!("exhausted on {conclusion:?}"),
        }
        valid += usize::from(holds);
    }
    assert!((100..500).contains(&valid), "{valid} of 600 formulas are valid");
}

#[test]
fn a_core_names_only_the_assumptions_that_clash() {
    let [x, y, z] = Vocabulary::new().constants.map(Term::from);
    let mut solver = Solver::new(&NoLemmas);
    solver.assume(x.less(y));
    let (idle, clashing) = (z.less(x), y.at_most(x));
    let budget = Budget::default();
    assert!(
        matches!(solver.check(&[idle, clashing], &budget), Ok(Answer::Unsatisfiable(core)) if core == [clashing])
    );
    assert!(matches!(solver.check(&[idle], &budget), Ok(Answer::Satisfiable(_))));
}

#[test]
fn combining_sees_connectives_but_no_arithmetic() {
    let [x, y, _] = Vocabulary::new().constants.map(Term::from);
    let both = Literal::from(Term::all([x.less(y), y.less(x)]));
    assert!(combine(&[!both, x.less(y).into()], &[]).is_some());
    assert!(combine(&[!both], &[]).is_none());
    assert!(linear(&[!both]).is_some());
    assert!(linear(&[x.less(y).into(), y.less(x).into()]).is_none());
    assert!(linear(&[x.less(y).into(), y.less(x).into(), y.equals(x).into()]).is_some());
}
