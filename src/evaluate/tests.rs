use super::*;
use crate::budget::Budget;
use crate::kernel::{Op, Rational, Sort, Standardness, Symbol, Term};
use crate::timeline::parse_value;

fn number(text: &str) -> Number {
    parse_value(text, Sort::Real).unwrap().as_number().unwrap().clone()
}

fn random_number(random: &mut fastrand::Rng) -> Number {
    let mut series = || {
        let terms = (0..random.usize(1..4)).map(|_| {
            (random.i64(-4..=4) * ROOT / 2, &Rational::from(random.i64(-5..=5)) / &random.i64(1..4).into())
        });
        Number::sum_of(terms.collect::<Vec<_>>())
    };
    let (top, bottom) = (series(), series());
    if random.bool() { top } else { &top / &bottom }
}

#[test]
fn numbers_form_an_ordered_field_and_print_readably() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let [a, b, c] = [(); 3].map(|()| random_number(&mut random));
        assert_eq!(&(&a + &b) * &c, &(&a * &c) + &(&b * &c));
        assert_eq!(&(&a - &b) + &b, a);
        assert_eq!(&(&a * &b) / &b, if b.is_zero() { Number::ZERO } else { a.clone() });
        assert_eq!(a < b, &a + &c < &b + &c);
        assert_eq!(a.cmp(&b), (&a + &-&b).sign());
        assert_eq!((&a * &b).sign() as i8, a.sign() as i8 * b.sign() as i8);
        assert!(a.floor().is_integer() && a.floor() <= a && a < &a.floor() + &1.into(), "{a}");
        assert_eq!(a.is_integer(), a.floor() == a);
        assert_eq!(number(&a.to_string()), a);
    }
}

#[test]
fn floor_looks_at_the_infinitesimal_part() {
    for (text, floor) in
        [("3 - dt", "2"), ("3 + dt", "3"), ("1/(3*dt) - 1/2", "(1/3)/dt - 1"), ("1/(1 + dt)", "0")]
    {
        assert_eq!(number(text).floor().to_string(), floor);
    }
    assert_eq!(number("1/(dt + dt^2)").floor(), number("1/dt - 1"));
}

#[test]
fn only_rationals_are_standard() {
    assert_eq!(number("(2 + 2*dt)/(1 + dt)").as_standard(), Some(2.into()));
    assert_eq!(number("(2 + dt)/(1 + dt)").as_standard(), None);
    assert_eq!(number("(2 + dt)/(1 + dt)").standard_part(), 2.into());
    assert_eq!(number("1/dt + 2").standard_part(), 0.into());
}

#[test]
fn a_world_refuses_values_outside_the_declared_type() {
    let set = |sort, standard, text| {
        let symbol = Symbol::generic("c", Vec::new(), sort, standard);
        World::default().interpret(symbol, Table::constant(Value::Number(number(text)))).is_ok()
    };
    assert!(set(Sort::Nat, Standardness::Unknown, "1/(2*dt) - 7"));
    assert!(!set(Sort::Nat, Standardness::Unknown, "-1"));
    assert!(!set(Sort::Int, Standardness::Unknown, "1/dt + 1/2"));
    assert!(!set(Sort::Int, Standardness::Unknown, "1 + dt"));
    assert!(!set(Sort::Real, Standardness::Standard, "1 + dt"));
    let halving =
        Table { slopes: vec![(0, &Rational::ONE / &2.into())], ..Table::constant(Value::Number(0.into())) };
    assert!(World::default().admits(&[Sort::Int], Sort::Real, &halving));
    assert!(!World::default().admits(&[Sort::Int], Sort::Int, &halving));
}

fn truth(formula: Term) -> Answer<bool> {
    Evaluator::new(&World::default(), &Budget::default()).truth(formula)
}

#[test]
fn quantifiers_over_numbers_are_decided_or_unknown() {
    let [x, y] = ["x", "y"].map(|name| Symbol::variable(name, Sort::Real));
    let [m, n] = ["m", "n"].map(|name| Symbol::variable(name, Sort::Int));
    let between = |low: Symbol, variable: Symbol, gap: Term| {
        let inside =
            Term::all([Term::from(low).less(variable.into()), Term::from(variable).less(gap + low.into())]);
        truth(Term::forall(&[low], Term::exists(&[variable], inside)))
    };
    assert_eq!(between(x, y, Term::dt()), Ok(true));
    assert_eq!(between(m, n, 1.into()), Ok(false));
    assert_eq!(between(m, n, Term::dt() + 1.into()), Ok(true));
    assert_eq!(between(x, n, 1.into()), Ok(false));
    let (square, big) = (Term::from(x) * x.into(), Term::from(1_000_000_007));
    assert_eq!(truth(Term::forall(&[x], !square.equals(2.into()))), Err(Unknown));
    assert_eq!(truth(Term::forall(&[n], !(Term::from(n) * n.into()).equals(big * big))), Err(Unknown));
    assert_eq!(truth(Term::forall(&[n], Term::from(n).limited())), Err(Unknown));
    assert_eq!(truth(Term::forall(&[x], Term::from(x).standard())), Err(Unknown));
}

/// A formula whose quantifiers keep integers within `-RANGE..=RANGE`, and the same spelled out.
fn random_formula(random: &mut fastrand::Rng, variables: &[Symbol], depth: u32) -> (Term, Term) {
    const RANGE: i64 = 4;
    let number = |random: &mut fastrand::Rng| {
        let linear = Term::total(variables.iter().map(|v| Term::from(random.i64(-2..=2)) * (*v).into()));
        let linear = linear + random.i64(-4..=4).into();
        match random.u8(..8) {
            0 => linear.modulo(random.i64(-3..=3).into()),
            1 => linear * variables.first().map_or(2.into(), |v| (*v).into()),
            2 => (linear / 3.into() + Term::dt()).abs(),
            _ => linear,
        }
    };
    if depth == 0 {
        let op = [Op::Less, Op::AtMost, Op::Equal][random.usize(..3)].clone();
        let atom = Term::of(op, &[number(random), number(random)]);
        return (atom, atom);
    }
    if random.u8(..3) == 0 {
        let (a, b) =
            (random_formula(random, variables, depth - 1), random_formula(random, variables, depth - 1));
        return (a.0.implies(b.0), a.1.implies(b.1));
    }
    let variable = Symbol::variable("k", Sort::Int);
    let (body, spelled) = random_formula(random, &[variables, &[variable]].concat(), depth - 1);
    let at = |value: i64| spelled.replace(&[(variable.into(), value.into())]).unwrap();
    let range = [Term::from(-RANGE).at_most(variable.into()), Term::from(variable).at_most(RANGE.into())];
    if random.bool() {
        return (
            Term::forall(&[variable], Term::all(range).implies(body)),
            Term::all((-RANGE..=RANGE).map(at)),
        );
    }
    let count = Term::total((-RANGE..=RANGE).map(|value| at(value).if_else(1.into(), 0.into())));
    let shifted = body.replace(&[(variable.into(), Term::from(variable) - RANGE.into())]).unwrap();
    let sum = Term::bind(Op::Sum, variable, &[shifted.if_else(1.into(), 0.into()), (2 * RANGE + 1).into()])
        .unwrap();
    let bound = Term::from(random.i64(0..=2 * RANGE));
    (bound.less(sum), bound.less(count))
}

#[test]
fn sweeps_agree_with_enumeration() {
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(2), [0, 0]);
    for _ in 0..300 {
        let (swept, spelled) = random_formula(&mut random, &[], 3);
        let expected = truth(spelled).unwrap();
        assert_eq!(truth(swept), Ok(expected), "{swept:?}");
        outcomes[usize::from(expected)] += 1;
    }
    assert!(outcomes.iter().all(|count| *count > 50), "{outcomes:?}");
}
