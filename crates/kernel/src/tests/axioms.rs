//! The exact statement of each axiom: a slip in a sign or a bound would be a false theorem.

use super::*;

#[track_caller]
fn means(term: Term, fact: Term) {
    proves(Theorem::meaning(term), &[fact]);
}

#[test]
fn rounding_and_integer_division_have_half_open_bounds() {
    let ([x], [a, b], zero) = (constants(Sort::Real), constants(Sort::Int), number(0));
    means(x.floor(), Term::all([x.floor().at_most(x), x.less(x.floor() + number(1))]));
    let natural = Term::of(Op::ToNat, &[a]);
    means(natural, natural.equals(zero.at_most(a).if_else(a, zero)));
    let quotient = Term::of(Op::Quotient, &[a, b]);
    let rest = a - b * quotient;
    let euclidean = Term::all([zero.at_most(rest), Term::any([rest.less(b), rest.less(-b)])]);
    means(quotient, b.equals(zero).if_else(quotient.equals(zero), euclidean));
}

#[test]
fn a_sum_is_empty_up_to_zero() {
    let ((i, index), [n], zero) = (variable("i", Sort::Int), constants(Sort::Int), number(0));
    let (sum, last) = (|end| Term::bind(Op::Sum, i, &[index, end]).unwrap(), n - number(1));
    means(sum(n), sum(n).equals(n.at_most(zero).if_else(zero, sum(last) + last)));
}

#[test]
fn the_magnitudes_are_defined_by_standard_bounds() {
    let ([x], zero, dt) = (constants(Sort::Real), number(0), Term::dt());
    means(dt, Term::all([zero.less(dt), dt.infinitesimal()]));
    let (b, bound) = variable("bound", Sort::Real);
    let within = Term::all([bound.standard(), (-bound).at_most(x), x.at_most(bound)]);
    means(x.limited(), x.limited().equals(Term::exists(&[b], within)));
    let (e, epsilon) = variable("epsilon", Sort::Real);
    let tolerance = Term::all([epsilon.standard(), zero.less(epsilon)]);
    let within = Term::all([(-epsilon).less(x), x.less(epsilon)]);
    means(x.infinitesimal(), x.infinitesimal().equals(Term::forall(&[e], tolerance.implies(within))));
    let shadow = Term::of(Op::StandardPart, &[x]);
    let close = Term::all([shadow.standard(), (x - shadow).infinitesimal()]);
    means(shadow, x.limited().if_else(close, shadow.equals(zero)));
}

#[test]
fn a_finite_sort_is_listed_below_its_cardinality() {
    let sort = open_type(Size::Finite);
    let ((x, value), (i, index)) = (variable("x", sort), variable("index", Sort::Nat));
    let (cardinality, element) =
        (Term::of(Op::Cardinality(sort), &[]), Term::of(Op::Element(sort), &[index]));
    let listed = Term::all([index.less(cardinality), element.equals(value)]);
    means(cardinality, Term::forall(&[x], Term::exists(&[i], listed)));
}

#[test]
fn induction_starts_at_zero_and_steps_by_one() {
    let ((n, value), f) = (variable("n", Sort::Int), function(&[Sort::Int], Sort::Bool));
    let (p, range) = (|at| f.on(&[at]), number(0).at_most(value));
    let step = Term::forall(&[n], Term::all([range, p(value)]).implies(p(value + number(1))));
    let all = Term::forall(&[n], range.implies(p(value)));
    proves(Theorem::induction(Term::forall(&[n], p(value))), &[!p(number(0)), !step, all]);
}

#[test]
fn every_clause_of_a_connective_is_a_tautology() {
    let atoms @ [p, q, r] = constants(Sort::Bool);
    for row in 0..8 {
        let [a, b, c] = [0, 1, 2].map(|bit| (row >> bit) & 1 == 1);
        let formulas = [
            (Term::all([p, q]), a && b, 3),
            (Term::any([p, q]), a || b, 3),
            (p.implies(q), !a || b, 3),
            (p.equals(q), a == b, 4),
            (p.if_else(q, r), if a { b } else { c }, 4),
            (p.written(Notation::Bracket, &[q]), a, 2),
        ];
        for (formula, value, count) in formulas {
            let values: Vec<_> = atoms.into_iter().zip([a, b, c]).chain([(formula, value)]).collect();
            let holds = |literal: &Literal| values.contains(&(literal.atom(), literal.is_positive()));
            let clauses: Vec<_> = (0..).map_while(|n| Theorem::connective(formula, n).ok()).collect();
            assert_eq!(clauses.len(), count);
            assert!(clauses.iter().all(|theorem| theorem.clause().iter().any(holds)), "{formula:?}");
        }
    }
}

#[test]
fn each_comparison_keeps_its_strictness() {
    let [x] = constants(Sort::Real);
    for (op, strict) in [(Op::Less, true), (Op::AtMost, false), (Op::Greater, true), (Op::AtLeast, false)] {
        let reflexive = Term::of(op, &[x, x]);
        assert_eq!(farkas(&[(reflexive, 1)]).is_ok(), strict);
        assert_eq!(farkas(&[(!reflexive, 1)]).is_ok(), !strict);
    }
}
