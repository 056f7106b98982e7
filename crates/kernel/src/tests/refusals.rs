//! Ill-formed input to each entry of the kernel. It must be refused, and without a panic.

use super::*;

/// A number and a formula with a loose variable, as one finds them inside a quantifier.
fn loose_parts() -> (Term, Term) {
    let (n, natural) = variable("n", Sort::Nat);
    let formula = Term::forall(&[n], natural.less(number(3))).args()[0];
    (formula.args()[0], formula)
}

#[test]
fn binding_and_substitution_take_closed_terms_only() {
    let ((loose, formula), (n, natural)) = (loose_parts(), variable("n", Sort::Nat));
    let all = Term::forall(&[n], natural.less(number(3)));
    assert!(all.instance(&[loose]).is_err() && formula.instance(&[]).is_err());
    assert!(Symbol::define("open", &[n], Sort::Nat, loose).is_err());
    assert!(Term::bind(Op::Sum, variable("i", Sort::Int).0, &[natural, loose]).is_err());
    assert!(all.replace(&[(loose, natural)]).is_err() && all.replace(&[(number(3), loose)]).is_err());
    assert!(formula.replace(&[(number(3), natural)]).is_err());
    assert!(loose.wherever_needed(&mut |_| Ok(true.into())).is_err());
    let same = Symbol::define("same", &[n], Sort::Nat, natural).unwrap();
    let call = Term::forall(&[n], same.on(&[natural]).less(number(3))).args()[0].args()[0];
    assert_eq!(call.unfolded(), None);
}

#[test]
fn rules_take_closed_terms_only() {
    let ((loose, formula), one) = (loose_parts(), number(1));
    assert!(Theorem::non_negative(loose).is_err() && Theorem::trichotomy(loose, one).is_err());
    assert!(Theorem::product_sign(Op::Less, loose, one).is_err());
    assert!(Theorem::product_zero(loose, one).is_err());
    assert!(Theorem::standard(loose, &[]).is_err() && Theorem::standard(one, &[loose]).is_err());
    assert!(
        Theorem::connective(number(1), 0).is_err() && farkas(&[(formula, 1), (!one.less(one), 1)]).is_err()
    );
    let (x, value) = variable("x", Sort::Real);
    let rounded = Term::forall(&[x], value.floor().less(one)).args()[0].args()[0];
    assert!(Theorem::meaning(rounded).is_err());
    let (l, list) = variable("l", lists(Sort::Int).0);
    assert!(Theorem::constructor_cases(Term::forall(&[l], list.equals(list)).args()[0].args()[0]).is_err());
}

#[test]
fn a_clause_holds_closed_formulas_only() {
    let (m, natural) = variable("m", Sort::Nat);
    let conjunction = Term::forall(&[m], Term::all([natural.less(number(1)), natural.standard()])).args()[0];
    assert!(Theorem::connective(conjunction, 0).is_err());
    assert!(resolve(&[natural, true.into()], vec![Theorem::connective(true.into(), 0).unwrap()]).is_err());
    assert!(Theorem::by_congruence(&clause(&[natural, natural.equals(natural)]), &[]).is_err());
}

/// The loose variable 0 of two bodies is one term, but it need not have one value.
#[test]
fn bodies_of_binders_are_not_merged() {
    let (n, natural) = variable("n", Sort::Nat);
    let [sum, product] = [natural + natural, number(2) * natural]
        .map(|term| Term::forall(&[n], term.less(number(3))).args()[0].args()[0]);
    let zero = Term::forall(&[n], (natural - natural).less(number(3))).args()[0].args()[0];
    let trivial = clause(&[natural.equals(natural)]);
    for merge in [(sum, product), (zero, number(0)), (number(0), zero)] {
        assert!(Theorem::by_congruence(&trivial, &[merge]).is_err());
    }
}

#[test]
fn a_binder_binds_its_own_variable_in_its_body_alone() {
    let ((i, index), (x, real)) = (variable("i", Sort::Int), variable("x", Sort::Real));
    assert!(Term::bind(|_| Op::Not, i, &[index.less(number(0))]).is_err());
    let retyped = |mut binder: Binder| {
        binder.sort = Sort::Real;
        Op::Forall(binder)
    };
    assert!(Term::bind(retyped, i, &[index.less(number(0))]).is_err());
    assert!(Term::bind(Op::Sum, x, &[real, number(3)]).is_err());
    assert!(Term::bind(Op::Sum, i, &[index, real]).is_err());

    let (n, bound) = variable("n", Sort::Int);
    let small = |bound| Term::bind(Op::Sum, i, &[index, bound]).unwrap().less(number(9));
    let all = Term::forall(&[n], small(bound));
    assert!(!all.args()[0].is_closed());
    assert_eq!(all.instance(&[number(3)]), Ok(small(number(3))));

    let mixed = Term::forall(&[n], Term::exists(&[i], index.less(bound)));
    assert!(mixed.instance(&[number(1), number(2)]).is_err());
}

#[test]
fn each_operator_checks_the_sorts_of_its_arguments() {
    let ([p], [x], [i]) = (constants(Sort::Bool), constants(Sort::Real), constants(Sort::Int));
    let cons = lists(Sort::Int).2;
    let (b, flag) = variable("b", Sort::Bool);
    let sum = Term::bind(Op::Sum, variable("k", Sort::Int).0, &[i, i]).unwrap();
    let refused: [(Op, &[Term]); 20] = [
        (Op::Not, &[x]),
        (Op::And, &[p, x]),
        (Op::If, &[x, p, p]),
        (Op::Less, &[p, x]),
        (Op::Add, &[p, x]),
        (Op::Negate, &[p]),
        (Op::Divide, &[p, x]),
        (Op::Floor, &[p]),
        (Op::Quotient, &[x, i]),
        (Op::ToNat, &[x]),
        (Op::Construct(cons), &[i]),
        (Op::Construct(cons), &[i, i]),
        (Op::Select(cons, 0), &[i]),
        (Op::Size, &[i]),
        (Op::Witness, &[sum]),
        (Op::Witness, &[p]),
        (Op::Element(Sort::Int), &[i]),
        (Op::Element(Sort::Bool), &[x]),
        (Op::Limited, &[p]),
        (Term::forall(&[b], flag).op().clone(), &[p]),
    ];
    for (op, args) in refused {
        assert!(Term::new(op.clone(), args).is_err(), "{op:?} takes {args:?}");
    }
}

#[test]
fn arithmetic_takes_numbers_only() {
    let ([p, q], [x]) = (constants(Sort::Bool), constants(Sort::Real));
    assert!(Theorem::product_sign(Op::Less, p, x).is_err() && Theorem::product_zero(p, x).is_err());
    assert!(farkas(&[(p.equals(q), 1), (p.equals(q), -1), (x.less(x), 1)]).is_err());
    let disguised = p.written(Notation::Bracket, &[]);
    assert!(Theorem::by_congruence(&clause(&[p.equals(disguised)]), &[(p, disguised)]).is_err());
}

#[test]
fn only_a_plain_constant_is_a_variable() {
    let defined = Symbol::define("zero", &[], Sort::Nat, number(0)).unwrap();
    let standard = Symbol::generic("c", vec![], Sort::Nat, Standardness::Standard);
    let (n, natural) = variable("n", Sort::Nat);
    let truth = Theorem::non_negative(natural).unwrap();
    for symbol in [defined, standard, function(&[Sort::Nat], Sort::Nat)] {
        assert!(Term::bind(Op::Forall, symbol, &[true.into()]).is_err());
        assert!(truth.generalize(Term::forall(&[n], natural.standard()).into(), &[symbol]).is_err());
    }
}

#[test]
fn a_recursion_has_a_generic_symbol_and_distinct_parameters_that_fit() {
    let ((m, value), (x, _)) = (variable("m", Sort::Int), variable("x", Sort::Real));
    let obligation = |itself, params: &[Symbol], measure| {
        Recursion { itself, params: params.to_vec(), body: number(0), measure }.obligation()
    };
    let unary = function(&[Sort::Int], Sort::Int);
    assert!(obligation(unary, &[m], value).is_ok());
    assert!(obligation(unary, &[x], value).is_err() && obligation(unary, &[m], loose_parts().0).is_err());
    assert!(obligation(function(&[Sort::Int; 2], Sort::Int), &[m, m], value).is_err());
    let defined = Symbol::define("same", &[m], Sort::Int, value).unwrap();
    let standard = Symbol::generic("g", vec![Sort::Int], Sort::Int, Standardness::Standard);
    assert!(obligation(defined, &[m], value).is_err() && obligation(standard, &[m], value).is_err());
}
