//! Counts and sums over sets, by the laws in `theories/laws/totals.ntasm`.
//!
//! All linear reasoning about them comes from one law: if a weighted sum of totals is negative, then the
//! same sum of their summands is negative at some element. A few named elements may be set aside first,
//! which is how an update at one point is accounted for. `weights` looks for weights at which the
//! candidate model's totals are negative, although no element can be. Unlike a Venn diagram, that
//! costs only as much as the regions that matter.

mod weights;

use crate::budget::{Budget, Exhausted};
use crate::collections::{Map, Set};
use crate::kernel::{Layout, Op, Rational, Sort, Symbol, Term, Theorem};
use crate::logic::collections::total;
use crate::logic::subterms;
use crate::solver::theory::{Effort, Owner, Round, Snapshot, Theory};
use crate::solver::{Citation, Lemmas, Value};
use std::sync::Arc;
use weights::{Column, Oracle, dot, separating};

/// So many named elements are looked at.
const MAX_POINTS: usize = 10;

/// The theory of `count`, `sum` and `card`.
pub struct Totals<'a> {
    lemmas: &'a dyn Lemmas,
    variables: Map<Sort, Symbol>,
    /// The totals that only the laws have brought in.
    auxiliary: Set<Term>,
    cited: Set<Vec<Term>>,
    mentioned: Set<Term>,
    /// The elements that the laws have brought in. Each stands for its kind, of which there may be more.
    witnesses: Set<Term>,
}

/// The totals over the sets of one sort.
struct Group {
    variable: Symbol,
    totals: Vec<Term>,
    /// What each total adds at the variable: 0 outside its set.
    summands: Vec<Term>,
    values: Column,
    generation: u32,
}

/// A named element, with what it adds to each total in the model.
#[derive(Clone)]
struct Point(Term, Column);

impl Group {
    fn at(&self, summand: Term, element: Term) -> Term {
        summand.replace(&[(self.variable.into(), element)]).unwrap_or(summand)
    }

    /// What is left of the totals without these elements.
    fn without(&self, points: &[Point]) -> Column {
        let less = |rest: Column, point: &Point| rest.iter().zip(&point.1).map(|(a, b)| a - b).collect();
        points.iter().fold(self.values.clone(), less)
    }

    /// The points, less those that are not `needed` and that the weights can do without.
    fn fewest(&self, weights: &Column, mut points: Vec<Point>, needed: impl Fn(Term) -> bool) -> Vec<Point> {
        for index in (0..points.len()).rev() {
            let point = points.remove(index);
            if needed(point.0) || dot(weights, &self.without(&points)).sign().is_ge() {
                points.insert(index, point);
            }
        }
        points
    }
}

impl Theory for Totals<'_> {
    fn refine(
        &mut self,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if effort == Effort::Matching {
            return Ok(());
        }
        let groups = if effort == Effort::Enumeration { Vec::new() } else { self.groups(snapshot) };
        for group in groups.iter().filter(|_| effort == Effort::Algebra) {
            round.attempt("totals", |round| self.separate(group, snapshot, round, budget))?;
        }
        for group in &groups {
            round.attempt("totals", |round| self.name_an_element(group, effort, snapshot, round, budget))?;
        }
        Ok(())
    }
}

impl<'a> Totals<'a> {
    /// The laws come from the lemmas.
    pub fn new(lemmas: &'a dyn Lemmas) -> Self {
        let (variables, auxiliary, cited, mentioned, witnesses) = Default::default();
        Totals { lemmas, variables, auxiliary, cited, mentioned, witnesses }
    }

    fn groups(&mut self, snapshot: &Snapshot) -> Vec<Group> {
        let mut groups: Map<Sort, Group> = Map::default();
        for (id, term) in snapshot.terms() {
            let (Op::Total(binder), &[_, set]) = (term.op(), term.args()) else { continue };
            let is_ours = set.sort().layout() == Some(Layout::Set) && !self.auxiliary.contains(&term);
            if !is_ours || self.lemmas.statement("totals.negative").is_none() {
                continue;
            }
            let variable =
                *self.variables.entry(binder.sort).or_insert_with(|| Symbol::variable("x", binder.sort));
            let (Ok(body), Value::Number(value)) =
                (term.instance(&[variable.into()]), snapshot.node_value(id))
            else {
                continue;
            };
            let (totals, summands, values, generation) = Default::default();
            let group =
                groups.entry(binder.sort).or_insert(Group { variable, totals, summands, values, generation });
            let is_all = matches!(set.op(), Op::All(_));
            group.summands.push(if is_all {
                body
            } else {
                Term::from(variable).is_in(set).if_else(body, 0.into())
            });
            group.totals.push(term);
            group.values.push(value);
            group.generation = group.generation.max(snapshot.engine.generation_of_node(id));
        }
        groups.into_values().collect()
    }

    /// The named elements, one for each value, or nothing until the model says what each adds.
    fn points(&mut self, group: &Group, snapshot: &Snapshot, round: &mut Round) -> Option<Vec<Point>> {
        let sort = group.variable.result();
        let mut named = Vec::new();
        for term in subterms(group.totals.iter().copied()).chain(snapshot.terms().map(|(_, term)| term)) {
            match (term.op(), term.args()) {
                (Op::Equal, &[a, b]) if a.is_closed() != b.is_closed() => named.extend([a, b]),
                (Op::Member, &[member, set]) if set.sort().element() == Some(sort) => named.push(member),
                (Op::Listed(own), members) if own.element() == Some(sort) => named.extend(members),
                _ if !sort.is_numeric() => named.push(term),
                _ => {}
            }
        }
        if let Sort::Data(datatype) = sort {
            named.extend(datatype.constructors().filter_map(|it| Term::new(Op::Construct(it), &[]).ok()));
        }
        named.extend([true, false].map(Term::from));
        named.retain(|term| term.is_closed() && term.sort().fits(sort));
        let age = |term: Term| {
            snapshot.engine.graph.lookup(term).map_or(0, |id| snapshot.engine.generation_of_node(id))
        };
        named.sort_by_key(|term| (self.witnesses.contains(term), age(*term)));
        let mut value = |term: Term, generation| {
            let value = snapshot.value(term);
            if value.is_none() && self.mentioned.insert(term) {
                round.mention(term, generation);
            }
            value
        };
        let mut elements: Map<Value, Term> = Map::default();
        for term in named {
            if let Some(value) = value(term, group.generation) {
                elements.entry(value).or_insert(term);
            }
        }
        let point = |element: Term| {
            let column = group
                .summands
                .iter()
                .map(|it| value(group.at(*it, element), age(element).max(group.generation)));
            let column = Vec::from_iter(column).into_iter().map(|it| it?.number());
            Some(Point(element, column.collect::<Option<_>>()?))
        };
        let points = elements.into_values().take(MAX_POINTS).filter_map(point).collect();
        round.is_empty().then_some(points)
    }

    /// Cites a law that no element can escape, without named elements if that can be done.
    fn separate(
        &mut self,
        group: &Group,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        if snapshot.terms().any(|(_, term)| term.op().is_external()) {
            self.magnitudes(group, round);
        }
        if !round.is_empty() {
            return Ok(());
        }
        let mut oracle = Oracle::new(group.variable, &group.summands, snapshot);
        if let Some(weights) = separating(&group.values, &mut Vec::new(), Some(&mut oracle), budget)?
            && self.cite(group, &weights, &[], group.generation, round).is_some()
        {
            return Ok(());
        }
        let Some(mut points) = self.points(group, snapshot, round) else { return Ok(()) };
        points.retain(|point| !self.witnesses.contains(&point.0));
        if points.is_empty() {
            return Ok(());
        }
        oracle.avoid(points.iter().map(|point| point.0));
        if let Some(weights) =
            separating(&group.without(&points), &mut Vec::new(), Some(&mut oracle), budget)?
        {
            let points = group.fewest(&weights, points, |point| oracle.needed(point));
            self.cite(group, &weights, &points, group.generation, round);
        }
        Ok(())
    }

    /// Has a new element stand for what the named ones cannot account for: at first for a kind that none
    /// of them is of, and as a last resort for any.
    fn name_an_element(
        &mut self,
        group: &Group,
        effort: Effort,
        snapshot: &Snapshot,
        round: &mut Round,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let Some(mut points) = self.points(group, snapshot, round) else { return Ok(()) };
        let made = points.iter().filter(|point| self.witnesses.contains(&point.0)).count() as u32;
        let (mut columns, mut generation) = (Vec::new(), group.generation + 4 + 2 * made);
        if effort == Effort::Algebra {
            (columns, generation) =
                (points.iter().map(|point| point.1.clone()).collect(), group.generation + 1 + made / 2);
            points.clear();
        }
        let Some(weights) = separating(&group.without(&points), &mut columns, None, budget)? else {
            return Ok(());
        };
        if round.admits(generation) {
            let is_negative =
                |element| points.iter().any(|it| it.0 == element && dot(&weights, &it.1).sign().is_lt());
            self.cite(
                group,
                &weights,
                &group.fewest(&weights, points.clone(), is_negative),
                generation,
                round,
            );
        }
        Ok(())
    }

    /// That the weighted totals, less the points, are negative only if some other element is. Gives nothing
    /// if that is known already.
    fn cite(
        &mut self,
        group: &Group,
        weights: &Column,
        points: &[Point],
        generation: u32,
        round: &mut Round,
    ) -> Option<()> {
        let parts =
            Vec::from_iter(group.totals.iter().copied().zip(weights).filter(|(_, weight)| !weight.is_zero()));
        let key = parts.iter().flat_map(|(total, weight)| [*total, Rational::clone(weight).into()]);
        self.cited.insert(key.chain(points.iter().map(|point| point.0)).collect()).then_some(())?;
        let x = group.variable;
        let sets: Set<Term> = parts.iter().map(|(total, _)| total.args()[1]).collect();
        let all = sets.iter().copied().find(|set| matches!(set.op(), Op::All(_)));
        let universe = all.or(sets.iter().copied().reduce(|a, b| Term::of(Op::Join, &[a, b])))?;
        let mut law = |name, functions: &[(&str, Term)], values: &[Term], owner| {
            let law = Arc::new(Citation::over(self.lemmas, name, x, functions).ok()?);
            let instance = round.cite(law, &[&[universe], values].concat(), owner, generation)?;
            // Each law but the last ends in an equation with the next total on its left.
            let conclusion = if *instance.op() == Op::Implies { instance.args()[1] } else { instance };
            if let Op::Exists(_) = conclusion.op() {
                self.witnesses.insert(Term::of(Op::Witness, &[conclusion]));
            }
            let next = Some(conclusion.args()[0]).filter(|it| matches!(it.op(), Op::Total(_)))?;
            self.auxiliary.extend(Some(next).filter(|next| !group.totals.contains(next)));
            next.instance(&[x.into()]).ok()
        };
        let mut sum = law("totals.zero", &[], &[], Owner::Nobody)?;
        for (total, weight) in parts {
            let functions = [("g", sum), ("f", total.instance(&[x.into()]).ok()?)];
            sum = match total.args()[1] {
                set if set == universe => {
                    law("totals.linear", &functions, &[weight.clone().into()], Owner::Nobody)?
                }
                set => law("totals.accumulate", &functions, &[set, weight.clone().into()], Owner::Root)?,
            };
        }
        for Point(element, _) in points {
            sum = law("totals.masked", &[("f", sum)], &[*element], Owner::Root)?;
        }
        law("totals.negative", &[("f", sum)], &[], Owner::Root);
        Some(())
    }

    /// A limited number of limited or infinitesimal summands.
    fn magnitudes(&mut self, group: &Group, round: &mut Round) {
        for &sum in group.totals.iter().filter(|total| self.cited.insert(vec![**total])) {
            let (set, size) = (sum.args()[1], total(group.variable, 1.into(), sum.args()[1]));
            let closure =
                Theorem::standard(size, &Vec::from_iter((!matches!(set.op(), Op::All(_))).then_some(set)));
            round.add(closure, Owner::Root, 0);
            let Ok(body) = sum.instance(&[group.variable.into()]) else { continue };
            let is_count = crate::logic::collections::indicated(body).is_some();
            for name in ["totals.limitedSum", "totals.infinitesimalSum"].into_iter().filter(|_| !is_count) {
                let law = Citation::over(self.lemmas, name, group.variable, &[("f", body)]);
                law.into_iter().for_each(|law| _ = round.cite(Arc::new(law), &[set], Owner::Root, 0));
            }
        }
    }
}
