//! Certificates made at random: whatever the kernel accepts must be true in every interpretation.

use super::*;
use dashu_ratio::RBig;
use fastrand::Rng;

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

#[test]
fn rationals_agree_with_big_numbers() {
    let mut rng = Rng::with_seed(1);
    let edges = [0, 1, -1, 2, 6, i64::MAX, i64::MIN, i64::MAX - 1, 1 << 32];
    let mut draw = || {
        let mut part = || if rng.bool() { pick(&mut rng, &edges) } else { rng.i64(..) >> rng.u32(..64) };
        RBig::from(part()) * RBig::from(part() % 3) / RBig::from(part() | 1)
    };
    for _ in 0..5000 {
        let (x, y) = (draw(), draw());
        let (a, b) = (Rational::from(x.clone()), Rational::from(y.clone()));
        let quotient = if y == RBig::ZERO { RBig::ZERO } else { &x / &y };
        let expected = [&x + &y, &x - &y, &x * &y, quotient, -&x, x.floor().into(), x.ceil().into()];
        assert_eq!(
            [&a + &b, &a - &b, &a * &b, &a / &b, -&a, a.floor(), a.ceil()],
            expected.map(Rational::from)
        );
        assert_eq!(a.cmp(&b), x.cmp(&y));
    }
}

/// Truth is 1 and falsehood 0. A function of one argument is `x * x + 1`.
fn value(term: Term, values: &[(Term, Rational)]) -> Rational {
    if let Some((_, known)) = values.iter().find(|(constant, _)| *constant == term) {
        return known.clone();
    }
    let args: Vec<_> = term.args().iter().map(|arg| value(*arg, values)).collect();
    let truth = |holds: bool| Rational::from(i64::from(holds));
    match (term.op(), &args[..]) {
        (Op::Bool(holds), []) => truth(*holds),
        (Op::Numeral(n), []) => n.clone(),
        (Op::Apply(_), [x]) => &(x * x) + &Rational::ONE,
        (Op::Not, [p]) => truth(p.is_zero()),
        (Op::And, parts) => truth(!parts.iter().any(Rational::is_zero)),
        (Op::Or, parts) => truth(!parts.iter().all(Rational::is_zero)),
        (Op::Implies | Op::AtMost, [a, b]) => truth(a <= b),
        (Op::Less, [a, b]) => truth(a < b),
        (Op::Equal, [a, b]) => truth(a == b),
        (Op::If, [c, a, b]) => if c.is_zero() { b } else { a }.clone(),
        (Op::Add, [a, b]) => a + b,
        (Op::Negate, [a]) => -a,
        (Op::Multiply, [a, b]) => a * b,
        (Op::Divide, [a, b]) => a / b,
        (Op::Floor, [a]) => a.floor(),
        _ => panic!("not generated: {term:?}"),
    }
}

/// Holds the theorem against every choice of small values for the constants.
#[track_caller]
fn assert_valid(theorem: &Theorem, constants: &[Term]) {
    let mut interpretations = vec![vec![]];
    for &constant in constants {
        let (range, scale) = match constant.sort() {
            Sort::Bool => (0..=1, 1),
            Sort::Int => (-2..=2, 1),
            _ => (-3..=3, 2),
        };
        let choices = range.map(|n| [(constant, &Rational::from(n) / &scale.into())]);
        let extend = |choice: [_; 1]| interpretations.iter().map(move |rest| [&rest[..], &choice].concat());
        interpretations = choices.flat_map(extend).collect();
    }
    for values in interpretations {
        let holds = theorem.clause().iter().any(|literal| !value(literal.formula(), &values).is_zero());
        assert!(holds, "{theorem:?} fails at {values:?}");
    }
}

/// Holds each accepted certificate against the constants. Some must pass, and some must not.
fn survey(constants: &[Term], mut certificate: impl FnMut(&mut Rng) -> Result<Theorem>) {
    let (mut rng, mut accepted) = (Rng::with_seed(2), 0);
    for theorem in (0..10_000).filter_map(|_| certificate(&mut rng).ok()) {
        assert_valid(&theorem, constants);
        accepted += 1;
    }
    assert!((100..9900).contains(&accepted), "{accepted} certificates were accepted");
}

fn signed(rng: &mut Rng, formula: Term) -> Literal {
    Literal::from(formula).valued(rng.bool())
}

fn numeric(rng: &mut Rng, leaves: &[Term], depth: u32) -> Term {
    if depth == 0 || rng.bool() {
        return if rng.u8(..3) == 0 { number(rng.i64(-1..=2)) } else { pick(rng, leaves) };
    }
    let (a, b) = (numeric(rng, leaves, depth - 1), numeric(rng, leaves, depth - 1));
    pick(rng, &[a + b, a - b, a * b, a / b, a.floor()])
}

#[test]
fn random_refutations_prove_only_tautologies() {
    let atoms: [Term; 3] = constants(Sort::Bool);
    survey(&atoms, |rng| {
        let [p, q, r] = [(); 3].map(|()| {
            let atom = pick(rng, &atoms);
            signed(rng, atom).formula()
        });
        let whole =
            pick(rng, &[Term::all([p, q]), Term::any([p, q]), p.implies(q), p.equals(q), p.if_else(q, r)]);
        let premises: Vec<_> = (0..4).filter_map(|n| Theorem::connective(whole, n).ok()).collect();
        let literals = |rng: &mut Rng, count| {
            let chosen = rng.choose_multiple([whole, atoms[0], atoms[1], atoms[2]], count);
            chosen.into_iter().map(|formula| signed(rng, formula)).collect::<Vec<_>>()
        };
        let inferences = [rng.usize(..3), 0].map(|length| Inference {
            clause: literals(rng, length),
            hints: (0..rng.u8(1..4)).map(|_| rng.u32(..5)).collect(),
        });
        Theorem::by_refutation(&literals(rng, 3), &Refutation { premises, inferences: inferences.into() })
    });
}

#[test]
fn random_sums_prove_only_what_evaluation_confirms() {
    let leaves = [variable("x", Sort::Real).1, variable("n", Sort::Int).1];
    survey(&leaves, |rng| {
        let shared = numeric(rng, &leaves, 2);
        let bounds = [(); 2].map(|()| {
            let (scaled, bound) = (number(rng.i64(-2..=2)) * shared, numeric(rng, &leaves, 1));
            let comparison = pick(rng, &[scaled.less(bound), scaled.at_most(bound), scaled.equals(bound)]);
            (signed(rng, comparison), pick(rng, &[1, 1, -1, 2, 0]).into())
        });
        Theorem::by_linear_sum(&bounds)
    });
}

#[test]
fn random_merges_prove_only_what_evaluation_confirms() {
    let ([x, y], f) = (constants(Sort::Real), function(&[Sort::Real], Sort::Real));
    let terms = [x, y, f.on(&[x]), f.on(&[y]), x + y, y + x, x / x, number(0), number(1)];
    survey(&[x, y], |rng| {
        let pairs = [(); 4].map(|()| (pick(rng, &terms), pick(rng, &terms)));
        let literals: Vec<_> = pairs[..3].iter().map(|(a, b)| signed(rng, a.equals(*b))).collect();
        let merges = [pairs[3], (terms[2], terms[3]), (terms[4], terms[5])];
        let merges: Vec<_> = merges.into_iter().filter(|_| rng.bool()).collect();
        Theorem::by_congruence(&literals, &merges)
    });
}
