//! The laws. `#p(n)` stands for the number of positions before `n` with `p`.

use super::law::Argument::Position;
use super::law::{Law, Workshop, argument, witness};
use crate::kernel::{Literal, Op, Result, Sort, Symbol, Term, Theorem};
use crate::semantics::here;
use crate::semantics::temporal::counter;

/// The name of the variable for a position that a law finds.
pub(super) const FOUND: &str = "found position";

fn variable(name: &str) -> (Symbol, Term) {
    let variable = Symbol::variable(name, Sort::Int);
    (variable, variable.into())
}

pub fn after(position: Term) -> Term {
    position + 1.into()
}

/// That the terms are in ascending order, or equal.
pub fn ascending(terms: &[Term]) -> Term {
    Term::all(terms.windows(2).map(|pair| pair[0].at_most(pair[1])))
}

/// `exists k: from <= k < to and body(k)`
pub fn some_position(from: Term, to: Term, body: impl Fn(Term) -> Term) -> Term {
    let (symbol, k) = variable(FOUND);
    Term::exists(&[symbol], Term::all([from.at_most(k), k.less(to), body(k)]))
}

/// `forall k: from <= k < to -> body(k)`
pub fn each_position(from: Term, to: Term, body: impl Fn(Term) -> Term) -> Term {
    let (symbol, k) = variable("k");
    Term::forall(&[symbol], Term::all([from.at_most(k), k.less(to)]).implies(body(k)))
}

/// The law's next symbol, a predicate: as a value for other laws, and its counter.
pub fn counted(shop: &mut Workshop) -> (Term, impl Fn(Term) -> Term + Copy + use<>) {
    let p = shop.function(&[Position], Sort::Bool);
    (p.on(&[argument()]), move |position| counter(p.on(&[here().into()]), position))
}

pub fn not_negative_product(a: Term, b: Term) -> Result<Theorem> {
    Theorem::product_sign(Op::AtMost, a, b)
}

/// `p, a, b`: if `p` holds at `a` and fails at a later `b`, then it ceases to hold in some step between.
pub static CHANGE: Law = Law::new(|shop| {
    let p = shop.function(&[Position], Sort::Bool);
    let [a, b] = shop.constants(Sort::Int);
    let holds = |position| p.on(&[position]);
    let change = |to| some_position(a, to, |k| Term::all([holds(k), !holds(after(k))]));
    let (distance, n) = variable("n");
    let property = Term::all([holds(a), !holds(a + n)]).implies(change(a + n));
    let induction = Theorem::induction(Term::forall(&[distance], property))?;
    let [base, step, all] = [0, 1, 2].map(|index| induction.clause()[index].atom());
    let hints = [shop.show(&[], base, &[])?, shop.show(&[], step, &[])?, induction];
    let hints = [shop.show(
        &[],
        all.instance(&[b - a])?,
        &[&hints[..], &[Theorem::instance(all.into(), &[b - a])?]].concat(),
    )?];
    shop.show(&[a.at_most(b), holds(a), !holds(b)], change(b), &hints)
});

/// `g, a, b`: if `g` is less at a later `b` than at `a`, then it falls in some step between.
pub static DESCENT: Law = Law::new(|shop| {
    let g = shop.function(&[Position], Sort::Real);
    let [a, b] = shop.constants(Sort::Int);
    let value = |position| g.on(&[position]);
    let change = shop.cite(&CHANGE, &[value(a).at_most(value(argument())), a, b])?;
    let fall = some_position(a, b, |k| value(after(k)).less(value(k)));
    shop.show(&[a.at_most(b), value(b).less(value(a))], fall, &[change])
});

/// `p, w`: if `p` holds at `w`, there is a first position with `p`.
pub static LEAST: Law = Law::new(|shop| {
    let p = shop.function(&[Position], Sort::Bool);
    let ([w], zero) = (shop.constants(Sort::Int), Term::from(0));
    let none_before = |to| each_position(zero, to, |k| !p.on(&[k]));
    let change = shop.cite(&CHANGE, &[none_before(argument()), zero, after(w)])?;
    let just_before = |k: Term| zero.less(k).implies(!p.on(&[k - 1.into()]));
    let least = some_position(zero, after(w), |k| Term::all([p.on(&[k]), none_before(k), just_before(k)]));
    shop.show(&[zero.at_most(w), p.on(&[w])], least, &[change])
});

/// `p, w, b`: if `p` holds at a `w` before `b`, there is a last such position.
pub static GREATEST: Law = Law::new(|shop| {
    let p = shop.function(&[Position], Sort::Bool);
    let [w, b] = shop.constants(Sort::Int);
    let none_from = |from| each_position(from, b, |k| !p.on(&[k]));
    let change = shop.cite(&CHANGE, &[!none_from(argument()), w, b])?;
    let greatest = some_position(w, b, |k| Term::all([p.on(&[k]), none_from(after(k))]));
    shop.show(&[w.less(b), p.on(&[w])], greatest, &[change])
});

/// `p, k`: `#p(k + 1)` is `#p(k)`, and one more if `p` holds at `k`.
pub static STEP: Law = Law::new(|shop| {
    let (p, count) = counted(shop);
    let [k] = shop.constants(Sort::Int);
    let (before, now) = (count(k), count(after(k)));
    let counts = p.replace(&[(argument(), k)])?.if_else(now.equals(after(before)), now.equals(before));
    shop.show(&[Term::from(0).at_most(k)], counts, &[Theorem::meaning(now)?])
});

/// `p, a, b`: the count between `a` and `b` lies between 0 and `b - a`.
pub static BOUNDED: Law = Law::new(|shop| {
    let (p, count) = counted(shop);
    let [a, b] = shop.constants(Sort::Int);
    let bounded = |to| ascending(&[0.into(), count(to) - count(a), to - a]);
    let (change, k, _) = shop.obtain(&CHANGE, &[bounded(argument()), a, b])?;
    shop.show(&[ascending(&[0.into(), a, b])], bounded(b), &[change, shop.cite(&STEP, &[p, k])?])
});

/// `p, q, n`: predicates that agree at every position have the same counter.
pub static SAME: Law = Law::new(|shop| {
    let ((p, one), (q, other)) = (counted(shop), counted(shop));
    let ([n], zero) = (shop.constants(Sort::Int), Term::from(0));
    let agree = |position| one(position).equals(other(position));
    let (change, k, _) = shop.obtain(&CHANGE, &[agree(argument()), zero, n])?;
    let mut hints = vec![change, shop.cite(&STEP, &[p, k])?, shop.cite(&STEP, &[q, k])?];
    for sum in [one(zero), other(zero), one(n), other(n)] {
        hints.push(Theorem::meaning(sum)?);
    }
    let (symbol, k) = variable("k");
    shop.show(&[Term::forall(&[symbol], p.equals(q).replace(&[(argument(), k)])?)], agree(n), &hints)
});

/// `p, a, b, v`: between `a` and `b` the counter takes each value `v` between those at the ends.
pub static INTERMEDIATE: Law = Law::new(|shop| {
    let (p, count) = counted(shop);
    let [a, b, v] = shop.constants(Sort::Int);
    let (change, k, _) = shop.obtain(&CHANGE, &[count(argument()).at_most(v), a, b])?;
    let premises = [ascending(&[0.into(), a, b]), ascending(&[count(a), v, count(b)])];
    let reached = some_position(a, after(b), |k| count(k).equals(v));
    shop.show(&premises, reached, &[change, shop.cite(&STEP, &[p, k])?])
});

/// `exists j, k: a <= j <= k <= b and body(j, k)`
fn some_interval(a: Term, b: Term, body: impl Fn(Term, Term) -> Term) -> Term {
    let ((from, j), (to, k)) = (variable("j"), variable("k"));
    Term::exists(&[from, to], Term::all([ascending(&[a, j, k, b]), body(j, k)]))
}

pub fn duration(from: Term, to: Term) -> Term {
    Term::dt() * (to - from)
}

/// `p, a, b, m, g`: of `m` stretches with `m` counts each, one is shorter than `g` if all are than `m * g`.
static CROWDED: Law = Law::new(|shop| {
    let (p, count) = counted(shop);
    let ([a, b, m], [g], zero) = (shop.constants(Sort::Int), shop.constants(Sort::Real), Term::from(0));
    let slow = |stretches: Term| {
        let ends = |k| [(count(k) - count(a)).equals(stretches * m), (stretches * g).at_most(duration(a, k))];
        some_position(a, after(b), |k| Term::all(ends(k)))
    };
    let (change, i, _) = shop.obtain(&CHANGE, &[slow(argument()), zero, m])?;
    let (j, _) = witness(slow(i))?;
    let (intermediate, k, _) = shop.obtain(&INTERMEDIATE, &[p, j, b, count(j) + m])?;
    let crowded =
        some_interval(a, b, |j, k| Term::all([(count(k) - count(j)).equals(m), duration(j, k).less(g)]));
    let example = |exists: Term, values: &[Term]| Theorem::instance(!Literal::from(exists), values);
    let hints = [
        change,
        intermediate,
        example(slow(zero), &[a])?,
        example(slow(after(i)), &[k])?,
        example(crowded, &[j, k])?,
        not_negative_product(Term::dt(), b - witness(slow(m))?.0)?,
        not_negative_product(m - after(i), m)?,
    ];
    let premises = [
        ascending(&[zero, a, b]),
        zero.at_most(m),
        (m * m).at_most(count(b) - count(a)),
        duration(a, b).less(m * g),
    ];
    shop.show(&premises, crowded, &hints)
});

/// `p, a, b`: an unlimited count in a limited time has an unlimited part in an infinitesimal time.
pub static CONCENTRATION: Law = Law::new(|shop| {
    let (p, count) = counted(shop);
    let ([a, b], zero) = (shop.constants(Sort::Int), Term::from(0));
    let (total, time) = (count(b) - count(a), duration(a, b));
    let (root, m, _) =
        shop.obtain(&CHANGE, &[(argument() * argument()).at_most(total), zero, after(total)])?;
    let gap = after(time) / m;
    let (crowded, j, rest) = shop.obtain(&CROWDED, &[p, a, b, m, gap])?;
    let (k, _) = witness(rest)?;
    let (part, moment) = (count(k) - count(j), duration(j, k));
    let many = |part: Term| Term::all([zero.at_most(part), !part.limited()]);
    let dense = |j, k| Term::all([duration(j, k).infinitesimal(), many(count(k) - count(j))]);
    let goal = some_interval(a, b, dense);
    let square = after(m) * after(m);
    let hints = [
        root,
        crowded,
        shop.cite(&BOUNDED, &[p, a, b])?,
        not_negative_product(total, total)?,
        not_negative_product(Term::dt(), k - j)?,
        Theorem::instance(!Literal::from(goal), &[j, k])?,
        shop.show(&[after(m).limited()], square.limited(), &[])?,
        shop.show(&[zero.at_most(total), total.less(square), square.limited()], total.limited(), &[])?,
        shop.show(&[m.limited()], after(m).limited(), &[])?,
        shop.cite(&SHARE, &[after(time), m])?,
        shop.show(&[time.limited()], after(time).limited(), &[])?,
        shop.show(
            &[zero.at_most(moment), moment.less(gap), gap.infinitesimal()],
            moment.infinitesimal(),
            &[],
        )?,
        shop.show(&[part.equals(m), part.limited()], m.limited(), &[])?,
    ];
    shop.show(&[ascending(&[zero, a, b]), time.limited(), !total.limited()], goal, &hints)
});

/// `x, y`: a limited `x` in unlimitedly many `y` equal shares has infinitesimal ones.
static SHARE: Law = Law::new(|shop| {
    let [x, y] = shop.constants(Sort::Real);
    shop.show(
        &[x.limited(), !y.limited()],
        Term::all([(x / y).infinitesimal(), (y * (x / y)).equals(x)]),
        &[],
    )
});
