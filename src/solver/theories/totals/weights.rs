//! Finds weights under which some totals are negative and no element is, by column generation.
//!
//! A *column* is what one element adds to each total. Weights that all known columns allow go to an
//! [`Oracle`], which either finds an element that breaks them, and so one more column, or accepts them.

use crate::budget::{Budget, Exhausted};
use crate::collections::Set;
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::logic::{is_connective, subterms};
use crate::solver::ground::{is_abbreviation, is_comparison};
use crate::solver::theory::{Effort, Snapshot};
use crate::solver::{Answer, Model, NoLemmas, Solver};

/// Weights of 1 and -1 are tried first, the fewest first, and up to so many.
const MAX_TRIED: usize = 6_000;
const MAX_COLUMNS: usize = 60;
const STEPS_PER_QUESTION: u64 = 100_000;

/// A number for each total.
pub type Column = Vec<Rational>;

/// The sum of the products.
pub fn dot(a: &Column, b: &Column) -> Rational {
    a.iter().zip(b).filter(|(a, _)| !a.is_zero()).fold(Rational::ZERO, |sum, (a, b)| &sum + &(a * b))
}

fn weighted(weights: &Column, terms: &[Term]) -> Term {
    let parts = weights.iter().zip(terms).filter(|(weight, _)| !weight.is_zero());
    Term::total(parts.map(|(weight, term)| Term::from(weight.clone()) * *term))
}

fn unknowns(count: usize) -> Vec<Term> {
    (0..count).map(|_| Symbol::variable("unknown", Sort::Real).into()).collect()
}

fn read(model: &Model, unknowns: &[Term]) -> Column {
    unknowns
        .iter()
        .map(|it| model.value(*it).and_then(|value| value.number()).unwrap_or(Rational::ZERO))
        .collect()
}

/// Knows what the candidate model takes to be true, and is asked about one further element.
pub struct Oracle {
    solver: Solver<'static>,
    element: Term,
    /// What the element adds to each total.
    added: Vec<Term>,
    /// That it is none of some named elements.
    apart: Vec<Term>,
    /// What the last acceptance rested on.
    core: Vec<Term>,
    /// The numerals of the universal formulas, which may bound what an element adds.
    bounds: Set<Rational>,
}

enum Reply {
    Accepted,
    Broken(Column),
    Unknown,
}

impl Oracle {
    /// The summands are terms in the variable.
    pub fn new(variable: Symbol, summands: &[Term], snapshot: &Snapshot) -> Oracle {
        let (mut solver, added) = (Solver::new(&NoLemmas).up_to(Effort::Matching), unknowns(summands.len()));
        let mut bounds = Set::default();
        for literal in snapshot.relevant.lits.iter().map(|lit| snapshot.engine.literal(*lit)) {
            let atom = literal.atom();
            let is_spelt_out = match atom.op() {
                Op::Forall(_) | Op::Exists(_) => literal.universal_binders().is_empty(),
                Op::Notation(_) => true,
                _ => is_connective(atom) || is_abbreviation(atom),
            };
            if !is_spelt_out {
                solver.assume(literal.formula());
                let parts = subterms(atom.op().binder().map(|_| atom)).filter(|it| !it.is_closed());
                let compared =
                    parts.filter(|it| is_comparison(*it)).flat_map(Term::args).filter(|it| it.is_closed());
                bounds.extend(compared.filter_map(|it| it.polynomial().as_constant().cloned()));
            }
        }
        added.iter().zip(summands).for_each(|(unknown, summand)| solver.assume(unknown.equals(*summand)));
        Oracle { solver, element: variable.into(), added, apart: Vec::new(), core: Vec::new(), bounds }
    }

    /// From now on the element is none of these.
    pub fn avoid(&mut self, named: impl Iterator<Item = Term>) {
        self.apart = named.map(|other| !self.element.equals(other)).collect();
    }

    /// Whether the accepted weights need the element to differ from this one.
    pub fn needed(&self, named: Term) -> bool {
        self.core.contains(&!self.element.equals(named))
    }

    fn ask(&mut self, weights: &Column, budget: &Budget) -> Result<Reply, Exhausted> {
        let question = [&self.apart[..], &[weighted(weights, &self.added).less(0.into())]].concat();
        Ok(match budget.within(STEPS_PER_QUESTION, |budget| self.solver.check(&question, budget)) {
            Ok(Answer::Satisfiable(model)) => Reply::Broken(read(&model, &self.added)),
            Ok(Answer::Unsatisfiable(core)) => {
                self.core = core;
                Reply::Accepted
            }
            Err(Exhausted) => budget.spend(1).map(|()| Reply::Unknown)?,
        })
    }
}

/// Simple weights as lists of their non-zero entries: 1 and -1, the fewest first, and then a total
/// against a bound times another.
fn simple(count: usize, bounds: &Set<Rational>) -> Vec<Vec<(usize, Rational)>> {
    let (mut all, mut done, signs) = (vec![Vec::new()], 0, [1, -1].map(Rational::from));
    while let Some(shorter) = all.get(done).cloned().filter(|_| all.len() < MAX_TRIED) {
        let later = shorter.last().map_or(0, |last: &(usize, Rational)| last.0 + 1)..count;
        all.extend(
            later.flat_map(|index| signs.clone().map(|sign| [&shorter[..], &[(index, sign)]].concat())),
        );
        done += 1;
    }
    let pairs = (0..count).flat_map(|a| (0..count).filter(move |b| a != *b).map(move |b| (a, b)));
    for ((a, b), bound) in pairs.flat_map(|pair| bounds.iter().map(move |it| (pair, it))).take(MAX_TRIED) {
        all.extend(signs.iter().map(|sign| vec![(a, -sign), (b, sign * bound)]));
    }
    all
}

/// Weights under which the totals are negative, and neither a column nor any element of the oracle is.
pub fn separating(
    totals: &Column,
    columns: &mut Vec<Column>,
    mut oracle: Option<&mut Oracle>,
    budget: &Budget,
) -> Result<Option<Column>, Exhausted> {
    let bounds = oracle.as_ref().map(|oracle| oracle.bounds.clone()).unwrap_or_default();
    let mut ask =
        |weights: &Column| oracle.as_mut().map_or(Ok(Reply::Accepted), |it| it.ask(weights, budget));
    // Weights of any size tell at once when there is no hope, which is the usual case.
    let (mut program, unknowns, mut told) = (Solver::new(&NoLemmas), unknowns(totals.len()), 0);
    program.assume(weighted(totals, &unknowns).at_most((-1).into()));
    let mut untried = None;
    while columns.len() <= MAX_COLUMNS {
        columns[told..]
            .iter()
            .for_each(|column| program.assume(Term::from(0).at_most(weighted(column, &unknowns))));
        told = columns.len();
        let Answer::Satisfiable(model) = program.check(&[], budget)? else { break };
        let is_negative = |entries: &[(usize, Rational)], column: &Column| {
            entries
                .iter()
                .fold(Rational::ZERO, |sum, (at, weight)| &sum + &(weight * &column[*at]))
                .sign()
                .is_lt()
        };
        let untried = untried.get_or_insert_with(|| simple(totals.len(), &bounds).into_iter());
        let left = untried.len();
        let found = untried
            .find(|it| is_negative(it, totals) && !columns.iter().any(|column| is_negative(it, column)));
        budget.spend((left - untried.len()) as u64)?;
        let mut weights =
            if found.is_some() { vec![Rational::ZERO; totals.len()] } else { read(&model, &unknowns) };
        found.into_iter().flatten().for_each(|(at, weight)| weights[at] = weight);
        match ask(&weights)? {
            Reply::Accepted => return Ok(Some(weights)),
            Reply::Broken(column) => columns.push(column),
            Reply::Unknown => break,
        }
    }
    Ok(None)
}
