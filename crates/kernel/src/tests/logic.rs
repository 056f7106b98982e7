use super::*;

#[test]
fn ill_sorted_and_open_terms_are_refused() {
    let ((n, natural), [real]) = (variable("n", Sort::Nat), constants(Sort::Real));
    let f = function(&[Sort::Nat], Sort::Bool);
    assert!(Term::new(Op::Apply(f), &[natural]).is_ok());
    assert!(Term::new(Op::Apply(f), &[real]).is_err());
    assert!(Term::new(Op::Apply(f), &[natural - number(1)]).is_err());
    assert!(Term::new(Op::Equal, &[real, true.into()]).is_err());
    assert!(Term::new(Op::Bound(0, Sort::Nat), &[]).is_err());
    let loose = Term::forall(&[n], f.on(&[natural])).args()[0];
    assert!(Term::new(Op::Not, &[loose]).is_err());
    assert!(Theorem::by_refutation(&[loose.into(), !Literal::from(loose)], &Refutation::default()).is_err());
}

#[test]
fn a_refutation_needs_every_premise_in_order() {
    let [p, q] = constants(Sort::Bool);
    let (both, either) = (Term::all([p, q]), Term::any([p, q]));
    let (left, into) = (Theorem::connective(both, 0).unwrap(), Theorem::connective(either, 0).unwrap());
    proves(resolve(&[!both, either], vec![left.clone(), into.clone()]), &[!both, either]);
    assert!(resolve(&[!both, either], vec![left.clone()]).is_err());
    assert!(resolve(&[both, !either], vec![left.clone(), into.clone()]).is_err());
    assert!(resolve(&[either], vec![left, into]).is_err());
    assert!(resolve(&[], vec![]).is_err());
}

#[test]
fn a_hinted_clause_must_be_unit() {
    let [p, q] = constants(Sort::Bool);
    let either = Term::any([p, q]);
    let cases = || Theorem::connective(either, 2).unwrap();
    proves(resolve(&[!either, p, q], vec![cases()]), &[!either, p, q]);
    // Taking `p` for the open case would show that `p or q` implies `p or false`.
    let only_p = Term::of(Op::Or, &[p, false.into()]);
    assert!(resolve(&[!either, only_p], vec![cases(), Theorem::connective(only_p, 0).unwrap()]).is_err());
}

#[test]
fn a_refutation_cannot_cite_what_it_is_deriving() {
    let [p] = constants(Sort::Bool);
    let circular = |hint| Refutation {
        premises: vec![],
        inferences: vec![
            Inference { clause: clause(&[p]), hints: vec![hint] },
            Inference { clause: vec![], hints: vec![0] },
        ],
    };
    for hint in [0, 1, u32::MAX] {
        assert!(Theorem::by_refutation(&clause(&[p]), &circular(hint)).is_err());
    }
}

#[test]
fn instances_keep_polarity_and_sort() {
    let (n, natural) = variable("n", Sort::Nat);
    let body = number(0).at_most(natural);
    let (all, some) = (Term::forall(&[n], body), Term::exists(&[n], body));
    let at_three = number(0).at_most(number(3));
    proves(Theorem::instance(all.into(), &[number(3)]), &[!all, at_three]);
    proves(Theorem::instance((!some).into(), &[number(3)]), &[some, !at_three]);
    assert!(Theorem::instance(some.into(), &[number(3)]).is_err());
    assert!(Theorem::instance((!all).into(), &[number(3)]).is_err());
    assert!(Theorem::instance(all.into(), &[number(-3)]).is_err());
    assert!(Theorem::instance(all.into(), &[number(3), number(3)]).is_err());
}

#[test]
fn an_instance_captures_no_variable() {
    let ((x, first), (y, second)) = (variable("x", Sort::Real), variable("y", Sort::Real));
    let unbounded = Term::forall(&[x], Term::exists(&[y], first.less(second)));
    let instance = unbounded.instance(&[second]).unwrap();
    assert_ne!(instance, Term::exists(&[y], second.less(second)));
    assert_eq!(instance.instance(&[number(1)]), Ok(second.less(number(1))));
}

#[test]
fn a_witness_is_as_external_as_its_formula() {
    let (x, value) = variable("x", Sort::Real);
    for body in [value.limited(), value.less(Term::dt())] {
        let theorem = Theorem::witnesses(Term::forall(&[x], body).into()).unwrap();
        let witness = theorem.clause()[1].atom().args()[0];
        assert_eq!(*witness.op(), Op::Witness);
        assert_eq!(theorem.clause()[1].formula(), !body.replace(&[(value, witness)]).unwrap());
        assert_eq!(witness.is_internal(), body.is_internal());
    }
}

#[test]
fn only_an_unconstrained_variable_is_generalised() {
    let (n, natural) = variable("n", Sort::Nat);
    let theorem = Theorem::non_negative(natural).unwrap();
    let all = Term::forall(&[n], number(0).at_most(natural));
    proves(theorem.generalize(all.into(), &[n]), &[all]);

    let (i, integer) = variable("i", Sort::Int);
    assert!(theorem.generalize(Term::forall(&[i], number(0).at_most(integer)).into(), &[n]).is_err());

    let positive = number(0).less(natural);
    let assumed = resolve(&[!positive, positive], vec![]).unwrap();
    assert!(assumed.generalize(Term::forall(&[n], positive).into(), &[n]).is_err());

    let hidden = Term::from(Symbol::define("hidden", &[], Sort::Nat, natural).unwrap());
    let unfolding = Theorem::meaning(hidden).unwrap();
    assert!(unfolding.generalize(Term::forall(&[n], hidden.equals(natural)).into(), &[n]).is_err());

    let (m, other) = variable("m", Sort::Nat);
    let reflexive = Theorem::by_congruence(&clause(&[natural.equals(natural)]), &[]).unwrap();
    assert!(reflexive.generalize(Term::forall(&[n, m], natural.equals(other)).into(), &[n, n]).is_err());
}

#[test]
fn instantiation_is_simultaneous_and_sees_through_definitions() {
    let ((a, first), (b, second)) = (variable("a", Sort::Nat), variable("b", Sort::Nat));
    let sum = Term::from(Symbol::define("sum", &[], Sort::Nat, first + second * second).unwrap());
    let mut swap = Instantiation::default();
    swap.bind(a, &[], second).unwrap();
    swap.bind(b, &[], first).unwrap();
    let swapped = second + first * first;
    proves(Theorem::meaning(sum).unwrap().instantiate(&swap), &[swapped.equals(swapped)]);
    assert!(swap.bind(a, &[], first).is_err());
    assert!(Instantiation::default().bind(a, &[], number(-1)).is_err());
    assert!(Instantiation::default().bind(function(&[Sort::Int], Sort::Nat), &[a], first).is_err());
}

#[test]
fn names_of_bound_variables_are_kept_but_tell_no_terms_apart() {
    let positive = |name: &str, sort: Sort| {
        let (variable, x) = variable(name, sort);
        Term::forall(&[variable], number(0).less(x))
    };
    let (x, y) = (positive("x", Sort::Int), positive("y", Sort::Int));
    assert_eq!(x, y);
    assert_eq!(Term::all([x, x]), Term::all([x, y]));
    assert_ne!(x.spelling(), y.spelling());
    assert_eq!([x, y].map(|term| term.op().binder().unwrap().name()), ["x", "y"]);
    assert_ne!(x, positive("x", Sort::Nat));
}
