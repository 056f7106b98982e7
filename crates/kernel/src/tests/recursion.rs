use super::*;

/// `f(n) = if n <= 0 then base else f(next(n))` over the integers, measured by `n`.
fn descent(base: Term, next: fn(Term) -> Term) -> Recursion {
    let ((n, value), itself) = (variable("n", Sort::Int), function(&[Sort::Int], Sort::Real));
    let body = value.at_most(number(0)).if_else(base, itself.on(&[next(value)]));
    Recursion { itself, params: vec![n], body, measure: value }
}

/// Proves an obligation `forall n: guard -> a and b` whose parts follow from the guard by one sum.
fn termination(recursion: &Recursion) -> Result<Theorem> {
    let obligation = recursion.obligation()?;
    let (n, step) = obligation.opened().expect("one parameter");
    let (guard, decreases) = (step.args()[0], step.args()[1]);
    let mut premises = vec![Theorem::connective(step, 0)?, Theorem::connective(step, 1)?];
    for &part in decreases.args() {
        premises.push(farkas(&[(!part, 1)]).or_else(|_| farkas(&[(guard, 1), (!part, 1)]))?);
    }
    premises.push(Theorem::connective(decreases, 2)?);
    resolve(&[step], premises)?.generalize(obligation.into(), &[n])
}

#[test]
fn a_recursion_is_defined_by_the_proof_of_its_own_obligation() {
    let down = descent(number(7), |n| n - number(1));
    let proof = termination(&down).unwrap();
    let f = down.define(&proof).unwrap();
    let unfolded = number(3).at_most(number(0)).if_else(number(7), f.on(&[number(3) - number(1)]));
    proves(Theorem::meaning(f.on(&[number(3)])), &[f.on(&[number(3)]).equals(unfolded)]);
    for next in [|n| n, |n| n + number(1), |n| n - number(2)] {
        let endless = descent(number(7), next);
        assert!(termination(&endless).is_err() && endless.define(&proof).is_err());
    }
}

#[test]
fn a_recursion_is_internal_and_its_measure_an_integer_without_calls() {
    let down = descent(number(7), |n| n - number(1));
    let n = Term::from(down.params[0]);
    let external = n.limited().if_else(n, number(0));
    for measure in [external, n / number(2), down.itself.on(&[n]).floor()] {
        assert!(Recursion { measure, ..down.clone() }.obligation().is_err());
    }
    assert!(matches!(Recursion { body: external, ..down }.obligation(), Err(Error::External(_))));
}

#[test]
fn a_recursive_function_is_standard_if_its_body_is() {
    for (base, standard) in [(number(7), true), (Term::dt(), false)] {
        let down = descent(base, |n| n - number(1));
        let f = down.define(&termination(&down).unwrap()).unwrap();
        assert_eq!(Theorem::standard(f.on(&[number(3)]), &[]).is_ok(), standard);
    }
}

/// Outside the body the placeholder is any function, so its being standard says nothing of a call.
#[test]
fn a_recursive_call_is_no_standard_parameter() {
    let down = descent(number(7), |_| number(0) * Term::dt().floor());
    let f = down.define(&termination(&down).unwrap()).unwrap();
    let call = down.body.args()[2];
    assert!(Theorem::standard(f.on(&[number(3)]), &[Term::dt()]).is_ok());
    assert!(Theorem::standard(f.on(&[number(3)]), &[call]).is_err());
}

#[test]
fn a_symbol_inside_a_recursion_is_not_instantiated() {
    let (c, base) = variable("c", Sort::Real);
    let down = descent(base, |n| n - number(1));
    let f = down.define(&termination(&down).unwrap()).unwrap();
    let mut zero = Instantiation::default();
    zero.bind(c, &[], number(0)).unwrap();
    assert!(Theorem::meaning(f.on(&[number(0)])).unwrap().instantiate(&zero).is_err());
    assert!(zero.bind(f, &down.params, number(0)).is_err());
}
