use super::*;

#[test]
fn a_merge_needs_one_function_on_equal_arguments() {
    let sort = open_type(Size::Any);
    let ([a, b, c], f, g) = (constants(sort), function(&[sort], sort), function(&[sort], sort));
    let merged = |x: Term, y: Term| Theorem::by_congruence(&clause(&[!a.equals(b), x.equals(y)]), &[(x, y)]);
    assert!(merged(f.on(&[a]), f.on(&[b])).is_ok());
    assert!(merged(f.on(&[a]), f.on(&[c])).is_err());
    assert!(merged(f.on(&[a]), g.on(&[b])).is_err());
    assert!(merged(a, c).is_err());
    assert!(Theorem::by_congruence(&clause(&[!a.equals(b), f.on(&[a]).equals(f.on(&[b]))]), &[]).is_err());
    assert!(
        Theorem::by_congruence(&clause(&[!f.on(&[a]).equals(f.on(&[b])), a.equals(b)]), &[(a, b)]).is_err()
    );
}

#[test]
fn a_longer_sum_is_not_congruent_to_its_beginning() {
    let [x, y, z] = constants(Sort::Real);
    let (short, long) = (Term::total([x, y]), Term::total([x, y, z]));
    assert!(Theorem::by_congruence(&clause(&[short.equals(long)]), &[(short, long)]).is_err());
}

#[test]
fn a_witness_is_no_function_of_a_truth_value() {
    let (x, value) = variable("x", Sort::Real);
    let [p, q] = [1, 2].map(|n| Term::exists(&[x], value.equals(number(n))));
    let [one, two] = [p, q].map(|formula| Term::of(Op::Witness, &[formula]));
    assert!(Theorem::by_congruence(&clause(&[!p, !q, one.equals(two)]), &[(one, two)]).is_err());
}

#[test]
fn only_different_values_clash() {
    let (list, nil, cons) = lists(Sort::Int);
    let ([rest], [m, n]) = (constants(list), constants(Sort::Int));
    let differ = |a: Term, b: Term| Theorem::by_congruence(&clause(&[!a.equals(b)]), &[]).is_ok();
    let headed = |head| Term::of(Op::Construct(cons), &[head, rest]);
    assert!(differ(headed(m), Term::of(Op::Construct(nil), &[])) && differ(number(1), number(2)));
    assert!(!differ(headed(m), headed(n)) && !differ(m, n) && !differ(m, number(1)));
    assert!(!differ(number(1), m) && Theorem::by_congruence(&clause(&[m.less(n)]), &[]).is_err());
}

#[test]
fn a_selector_is_defined_on_its_own_constructor_only() {
    let (list, nil, cons) = lists(Sort::Int);
    let ([rest], empty) = (constants(list), Term::of(Op::Construct(nil), &[]));
    let head = |value| Term::of(Op::Select(cons, 0), &[value]);
    let built = Term::of(Op::Construct(cons), &[number(1), rest]);
    proves(Theorem::meaning(head(built)), &[head(built).equals(number(1))]);
    assert!(Theorem::meaning(head(empty)).is_err() && Theorem::meaning(head(rest)).is_err());
    proves(Theorem::constructor_cases(rest), &[rest.equals(empty), rest.equals(rest.rebuilt_by(cons))]);
    assert!(Theorem::constructor_cases(number(1)).is_err());
}

#[test]
fn a_datatype_is_inhabited_and_only_a_finite_one_is_enumerated() {
    let endless = vec![("more".into(), vec![Field { name: "rest".into(), sort: None }])];
    assert!(Datatype::new("Stream", endless).is_err() && Datatype::new("Empty", vec![]).is_err());
    for sort in [open_type(Size::Finite), Sort::Bool] {
        assert!(Term::new(Op::Cardinality(sort), &[]).is_ok());
    }
    for sort in [open_type(Size::Any), lists(Sort::Bool).0, Sort::Nat] {
        assert!(Term::new(Op::Cardinality(sort), &[]).is_err());
    }
}
