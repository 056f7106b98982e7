use super::*;

/// External formulas in `n`, each hidden in another way.
fn disguises(n: Term) -> Vec<Term> {
    let ((x, value), (b, flag)) = (variable("x", Sort::Real), variable("b", Sort::Bool));
    let early = Symbol::define("early", &[x], Sort::Bool, value.limited()).unwrap();
    let twice = Symbol::define("twice", &[x], Sort::Bool, early.on(&[value])).unwrap();
    let identity = Symbol::define("identity", &[b], Sort::Bool, flag).unwrap();
    vec![
        n.standard(),
        n.near(number(0)),
        twice.on(&[n]),
        identity.on(&[n.limited()]),
        Term::of(Op::StandardPart, &[n]).equals(n),
        n.limited().if_else(number(1), number(0)).equals(number(1)),
        Term::of(Op::Witness, &[Term::exists(&[b], flag.equals(n.limited()))]),
    ]
}

#[test]
fn induction_takes_internal_formulas_only() {
    let (n, natural) = variable("n", Sort::Nat);
    assert!(Theorem::induction(Term::forall(&[n], (Term::dt() * natural).less(number(1)))).is_ok());
    for formula in disguises(natural) {
        assert!(matches!(Theorem::induction(Term::forall(&[n], formula)), Err(Error::External(_))));
    }
    let (x, real) = variable("x", Sort::Real);
    assert!(Theorem::induction(Term::forall(&[x], real.floor().equals(real))).is_err());
    assert!(Theorem::induction(Term::exists(&[n], natural.equals(natural))).is_err());
}

#[test]
fn external_induction_reaches_the_standard_naturals_only() {
    let (n, natural) = variable("n", Sort::Nat);
    let theorem = Theorem::external_induction(Term::forall(&[n], natural.limited())).unwrap();
    let range = Term::all([number(0).at_most(natural), natural.standard()]);
    assert_eq!(theorem.clause()[2].formula(), Term::forall(&[n], range.implies(natural.limited())));
}

#[test]
fn no_external_formula_is_counted_named_or_transferred() {
    let (i, index) = variable("i", Sort::Int);
    let count = |p: Term| Term::bind(Op::Sum, i, &[p.if_else(number(1), number(0)), number(5)]).unwrap();
    let name = |p| Instantiation::default().bind(function(&[Sort::Int], Sort::Bool), &[i], p);
    let transfer = |p| Theorem::standard(Term::of(Op::Witness, &[Term::forall(&[i], p)]), &[]);
    let internal = index.less(number(3));
    assert!(
        Theorem::meaning(count(internal)).is_ok() && name(internal).is_ok() && transfer(internal).is_ok()
    );
    for formula in disguises(index) {
        assert!(matches!(Theorem::meaning(count(formula)), Err(Error::External(_))));
        assert!(matches!(name(formula), Err(Error::External(_))));
        assert!(matches!(transfer(formula), Err(Error::External(_))));
    }
}

#[test]
fn standard_terms_are_built_from_standard_parts() {
    let marked = Symbol::generic("g", vec![Sort::Real], Sort::Real, Standardness::Standard);
    let [x] = constants(Sort::Real);
    proves(Theorem::standard(marked.on(&[x * x]), &[x]), &[!x.standard(), marked.on(&[x * x]).standard()]);
    let tick = Symbol::define("tick", &[], Sort::Real, Term::dt()).unwrap();
    let unmarked = function(&[Sort::Real], Sort::Real);
    for term in [x, Term::dt(), tick.into(), unmarked.on(&[number(1)])] {
        assert!(matches!(Theorem::standard(marked.on(&[term]), &[]), Err(Error::NotStandard(_))));
    }
}

#[test]
fn a_witness_is_standard_only_in_a_standard_sort() {
    let any_value = |sort| Term::of(Op::Witness, &[Term::exists(&[variable("x", sort).0], true.into())]);
    for (size, standard) in [(Size::Finite, true), (Size::Any, false)] {
        let sort = open_type(size);
        assert_eq!(Theorem::standard(any_value(sort), &[]).is_ok(), standard);
        assert_eq!(Theorem::standard(any_value(lists(sort).0), &[]).is_ok(), standard);
    }
}

#[test]
fn a_standard_symbol_takes_standard_values_only() {
    let constant = Symbol::generic("c", vec![], Sort::Real, Standardness::Standard);
    let mut tick = Instantiation::default();
    tick.bind(constant, &[], Term::dt()).unwrap();
    let fact = Theorem::standard(constant.into(), &[]).unwrap();
    proves(fact.instantiate(&tick), &[Term::dt().standard(), !Term::dt().standard()]);

    let marked = Symbol::generic("g", vec![Sort::Real], Sort::Real, Standardness::Standard);
    let (x, value) = variable("x", Sort::Real);
    assert!(Instantiation::default().bind(marked, &[x], value * value).is_ok());
    assert!(Instantiation::default().bind(marked, &[x], value * Term::dt()).is_err());
    assert!(Term::bind(Op::Forall, constant, &[Term::from(constant).standard()]).is_err());
}

#[test]
fn constructors_and_sizes_are_standard_only_in_a_standard_sort() {
    for (size, standard) in [(Size::Finite, true), (Size::Any, false)] {
        let (list, nil, _) = lists(open_type(size));
        let [value] = constants(list);
        assert_eq!(Theorem::standard(Term::of(Op::Construct(nil), &[]), &[]).is_ok(), standard);
        assert_eq!(Theorem::standard(Term::of(Op::Size, &[value]), &[value]).is_ok(), standard);
    }
}
