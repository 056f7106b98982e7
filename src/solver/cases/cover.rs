//! All cases as one graph of conjunctions, so that what they share is looked at once.

use super::parts::{children, step_down};
use crate::collections::{Map, Set};
use crate::kernel::{Literal, Op, Result, Term, Theorem};
use crate::solver::resolve;
use fixedbitset::FixedBitSet;

struct Part {
    /// Nothing for a leaf.
    children: Option<Vec<usize>>,
    /// Each with the place of this part in it.
    parents: Vec<(usize, usize)>,
    /// The cases that it is a part of.
    cases: FixedBitSet,
}

/// The parts of a list of cases, each with the cases that have it.
pub struct Cover {
    /// The conjunction of each case.
    pub wholes: Vec<Literal>,
    /// Each after its own parts.
    parts: Map<Literal, Part>,
}

impl Cover {
    /// Each case is a list of formulas.
    pub fn of(cases: &[Vec<Term>]) -> Cover {
        let wholes = Vec::from_iter(cases.iter().map(|formulas| Literal::from(Term::of(Op::And, formulas))));
        let mut cover = Cover { wholes: wholes.clone(), parts: Map::default() };
        for (case, whole) in wholes.into_iter().enumerate() {
            let index = cover.add(whole);
            cover.parts[index].cases.insert(case);
        }
        for index in (0..cover.parts.len()).rev() {
            let mut cases = std::mem::take(&mut cover.parts[index].cases);
            cover.parts[index]
                .parents
                .iter()
                .for_each(|(parent, _)| cases.union_with(&cover.parts[*parent].cases));
            cover.parts[index].cases = cases;
        }
        cover
    }

    fn add(&mut self, literal: Literal) -> usize {
        if let Some(index) = self.parts.get_index_of(&literal) {
            return index;
        }
        let children =
            children(literal).map(|all| Vec::from_iter(all.into_iter().map(|child| self.add(child))));
        let index = self.parts.len();
        for (place, child) in children.iter().flatten().enumerate() {
            self.parts[*child].parents.push((index, place));
        }
        let cases = FixedBitSet::with_capacity(self.wholes.len());
        self.parts.insert(literal, Part { children, parents: Vec::new(), cases });
        index
    }

    fn literal(&self, index: usize) -> Literal {
        *self.parts.get_index(index).expect("the index is that of a part").0
    }

    /// The parts that are no conjunctions, each with its cases.
    pub fn leaves(&self) -> impl Iterator<Item = (Literal, &FixedBitSet)> {
        self.parts.iter().filter(|(_, part)| part.children.is_none()).map(|(leaf, part)| (*leaf, &part.cases))
    }

    /// For each case, its leaves other than these.
    pub fn leaves_beyond(&self, common: &Set<Literal>) -> Vec<Vec<Literal>> {
        let mut is_common = Vec::new();
        for (literal, part) in &self.parts {
            let all_are = |children: &Vec<usize>| children.iter().all(|child| is_common[*child]);
            is_common.push(part.children.as_ref().map_or_else(|| common.contains(literal), all_are));
        }
        let own = |whole: &Literal| {
            let (mut pending, mut seen) = (Vec::from_iter(self.parts.get_index_of(whole)), Set::default());
            while let Some(index) = pending.pop() {
                if !is_common[index] && seen.insert(index) {
                    pending.extend(self.parts[index].children.iter().flatten().rev());
                }
            }
            seen.into_iter()
                .filter(|it| self.parts[*it].children.is_none())
                .map(|it| self.literal(it))
                .collect()
        };
        self.wholes.iter().map(own).collect()
    }

    /// Whether the literal is a part of the case.
    pub fn has(&self, case: usize, literal: Literal) -> bool {
        self.parts.get(&literal).is_some_and(|part| part.cases.contains(case))
    }

    /// The implications from a part up to the whole of a case.
    pub fn path(&self, case: usize, literal: Literal) -> Result<Vec<Theorem>> {
        let up =
            |part: &Part| part.parents.iter().copied().find(|(it, _)| self.parts[*it].cases.contains(case));
        let ancestors =
            std::iter::successors(up(&self.parts[&literal]), |(parent, _)| up(&self.parts[*parent]));
        ancestors.map(|(parent, place)| step_down(self.literal(parent), place)).collect()
    }
}

/// For a part, the theorem `[not any, part, the cases that lack it]`, where `any` says that some case holds.
pub struct Exceptions<'a> {
    cover: &'a Cover,
    /// `[not any, each case]`
    split: Theorem,
    cases: &'a FixedBitSet,
    known: Map<usize, Theorem>,
}

impl<'a> Exceptions<'a> {
    /// `any` is the disjunction of the cases.
    pub fn new(cover: &'a Cover, any: Term, cases: &'a FixedBitSet) -> Result<Self> {
        Ok(Exceptions {
            cover,
            split: Theorem::connective(any, any.args().len())?,
            cases,
            known: Map::default(),
        })
    }

    /// Starts from the theorem for the commonest conjunction around the part, so it costs only the difference.
    pub fn to(&mut self, literal: Literal) -> Result<Theorem> {
        let Cover { parts, wholes } = self.cover;
        let (index, _, part) = parts.get_full(&literal).expect("the literal is a part");
        if let Some(known) = self.known.get(&index) {
            return Ok(known.clone());
        }
        let count = |index: usize| parts[index].cases.count_ones(..);
        let main = part.parents.iter().map(|(parent, _)| *parent).max_by_key(|parent| count(*parent));
        let main = main.filter(|main| 2 * count(*main) > count(index));
        let is_needed = |other: usize| {
            main.is_none_or(|main| other == main || !parts[other].cases.is_subset(&parts[main].cases))
        };
        let (mut premises, mut denied, mut done) = (Vec::new(), Set::from_iter([index]), 0);
        while let Some(&next) = denied.get_index(done) {
            for &(parent, place) in parts[next].parents.iter().filter(|_| Some(next) != main) {
                if is_needed(parent) && denied.insert(parent) {
                    premises.push(step_down(self.cover.literal(parent), place)?);
                }
            }
            done += 1;
        }
        premises.push(match main {
            Some(main) => self.to(self.cover.literal(main))?,
            None => self.split.clone(),
        });
        let none = self.split.clause()[self.split.clause().len() - 1];
        let lacking = self.cases.difference(&part.cases).map(|case| wholes[case]);
        let theorem = resolve(&Vec::from_iter([none, literal].into_iter().chain(lacking)), premises)?;
        Ok(self.known.entry(index).or_insert(theorem).clone())
    }
}
