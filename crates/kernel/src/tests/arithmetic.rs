use super::*;

#[test]
fn a_linear_sum_must_cancel_and_be_absurd() {
    let [x, y] = constants(Sort::Real);
    let (up, down) = ((number(2) * x).less(number(2) * y), y.at_most(x));
    proves(farkas(&[(up, 1), (down, 1)]), &[!up, !down]);
    assert!(farkas(&[(up, 1), (down, 2)]).is_err());
    assert!(farkas(&[(up, 1), (down, 0)]).is_err());
    assert!(farkas(&[(x.at_most(y), 1), (down, 1)]).is_err());
    assert!(farkas(&[(up, 0)]).is_err() && farkas(&[]).is_err());
}

#[test]
fn only_an_equation_may_be_turned_round() {
    let [x, y] = constants(Sort::Real);
    assert!(farkas(&[(x.less(y), 1), (x.equals(y), -1)]).is_ok());
    assert!(farkas(&[(y.less(x), 1), (x.equals(y), 1)]).is_ok());
    assert!(farkas(&[(x.less(y), 1), (x.at_most(y), -1)]).is_err());
    assert!(farkas(&[(x.less(y), 1), (!x.equals(y), -1)]).is_err());
    assert!(farkas(&[(y.less(x), 1), (!x.equals(y), -1)]).is_err());
    assert!(farkas(&[(x.less(y), 1), (x.near(y), -1)]).is_err());
}

#[test]
fn only_bounds_on_integers_are_rounded() {
    let between = |x: Term| farkas(&[(number(0).less(x), 1), (x.less(number(1)), 1)]);
    let ([m, n], [x]) = (constants(Sort::Int), constants(Sort::Real));
    assert!(between(n).is_ok() && between(m * n).is_ok() && between(x.floor()).is_ok());
    assert!(between(x).is_err() && between(x * n).is_err());
    assert!(between(n / number(2)).is_err() && between(m / n).is_err());
}

#[test]
fn normal_forms_decide_ring_identities_and_cancel_no_divisor() {
    let [x, y] = constants(Sort::Real);
    let equal = |a: Term, b: Term| Theorem::by_congruence(&clause(&[a.equals(b)]), &[(a, b)]).is_ok();
    assert!(equal((x + y) * (x - y), Term::of(Op::Power(2), &[x]) - y * y));
    assert!(equal(x / number(0), number(0)));
    assert!(equal((x + y) / y, x / y + y / y));
    assert!(!equal(x / x, number(1)));
    assert!(!equal((x + y) * (x + y), x * x + y * y));
}

#[test]
fn a_huge_power_stays_an_atom() {
    let [x, y] = constants(Sort::Real);
    for base in [number(7), x, x + y] {
        let power = Term::of(Op::Power(u32::MAX), &[base]);
        assert_eq!(power.polynomial().monomials, [(power, Rational::ONE)]);
    }
}

#[test]
fn sign_rules_check_their_sorts() {
    let ([n], [i], zero) = (constants(Sort::Nat), constants(Sort::Int), number(0));
    proves(Theorem::non_negative(n * n), &[zero.at_most(n * n)]);
    assert!(Theorem::non_negative(i).is_err() && Theorem::non_negative(n - n).is_err());
    proves(Theorem::product_sign(Op::Less, n, i), &[!zero.less(n), !zero.less(i), zero.less(n * i)]);
    assert!(Theorem::product_sign(Op::Greater, n, i).is_err());
    proves(Theorem::product_zero(n, i), &[!n.equals(zero), (n * i).equals(zero)]);
    proves(Theorem::trichotomy(n, i), &[n.equals(i), n.less(i), i.less(n)]);
    assert!(Theorem::trichotomy(true.into(), false.into()).is_err());
}

#[test]
fn a_quotient_cancels_only_off_zero() {
    let ([x, y], zero) = (constants(Sort::Real), number(0));
    proves(Theorem::meaning(x / y), &[y.equals(zero).if_else((x / y).equals(zero), (y * (x / y)).equals(x))]);
    assert!(Theorem::meaning(x).is_err());
}
