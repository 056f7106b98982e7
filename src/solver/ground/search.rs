//! The search loop: decide, propagate through the clauses and the theories, learn.

use super::congruence::{FALSE, Graph, TRUE, Why};
use super::sat::{ClauseId, Explanation, Lit, Reason};
use super::simplex::absurd_sum;
use super::{Cause, Engine};
use crate::budget::{Budget, Exhausted};
use crate::kernel::{Literal, Rational};
use std::mem::take;

const CONFLICTS_PER_RESTART: u64 = 100;
const LEARNT_CLAUSES_KEPT: usize = 4000;

/// How the ground search ended.
pub enum Ending {
    /// The assumptions that took part; none if the clauses alone are contradictory.
    Refuted(Vec<Lit>),
    /// Every clause is satisfied, and neither congruence nor the simplex objects.
    Assigned,
}

pub(super) fn explain(graph: &mut Graph, lit: Lit, cause: Cause) -> Explanation {
    match cause {
        Cause::Equalities(joined) => graph.explain(Some(lit), joined),
        Cause::Bounds(known, excluded) => absurd_sum([(known, Rational::ONE), (excluded, Rational::ONE)]),
    }
}

/// The Luby sequence 1, 1, 2, 1, 1, 2, 4, …, counted from 1.
fn luby(index: u64) -> u64 {
    let size = (index + 1).next_power_of_two();
    if index + 1 == size { size / 2 } else { luby(index + 1 - size / 2) }
}

impl Engine {
    /// Looks for an assignment in which the assumptions are true.
    pub fn search(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Ending, Exhausted> {
        let (mut restarts, mut restart_at) = (1, self.conflicts + CONFLICTS_PER_RESTART);
        loop {
            self.finish_encoding(budget)?;
            if self.refuted.is_some() {
                return Ok(Ending::Refuted(Vec::new()));
            }
            let outcome = self.propagate(budget.left());
            if let Err(conflict) = outcome {
                self.resolve(conflict);
            }
            budget.spend(
                take(&mut self.sat.steps)
                    + take(&mut self.graph.steps)
                    + take(&mut self.arithmetic.simplex.steps),
            )?;
            if outcome.is_err() {
                continue;
            }
            if self.conflicts >= restart_at {
                restarts += 1;
                restart_at = self.conflicts + CONFLICTS_PER_RESTART * luby(restarts);
                self.backtrack(0);
                self.sat.forget(LEARNT_CLAUSES_KEPT + self.conflicts as usize / 10);
            }
            let Some(lit) = assumptions.get(self.sat.level()).copied().or_else(|| self.sat.choose()) else {
                return Ok(Ending::Assigned);
            };
            if self.sat.value(lit) == Some(false) {
                let mut core =
                    self.sat.decisions_behind(!lit, &mut |lit, cause| explain(&mut self.graph, lit, cause));
                core.push(lit);
                return Ok(Ending::Refuted(core));
            }
            self.sat.open_level();
            self.graph.open_level();
            self.arithmetic.simplex.open_level();
            if self.sat.value(lit).is_none() {
                self.sat.assign(lit, Reason::Decision);
            }
        }
    }

    /// Takes the trail and the theories back to the level.
    pub fn backtrack(&mut self, level: usize) {
        if level < self.sat.level() {
            self.sat.backtrack(level);
            self.graph.backtrack(level);
            self.arithmetic.simplex.backtrack(level);
            self.arithmetic.excluded.clear();
            self.told = self.told.min(self.sat.trail.len());
        }
    }

    fn resolve(&mut self, conflict: ClauseId) {
        self.conflicts += 1;
        let lits = &self.sat.clauses[conflict as usize].lits;
        let level = lits.iter().map(|lit| self.sat.level_of(*lit)).max().unwrap_or(0);
        self.backtrack(level);
        if level == 0 {
            self.refuted = Some(conflict);
            return;
        }
        let (learnt, level) =
            self.sat.analyze(conflict, &mut |lit, cause| explain(&mut self.graph, lit, cause));
        self.backtrack(level);
        self.sat.learn(learnt);
    }

    /// Propagates to a fixed point, unless the simplex takes more than `limit` steps.
    fn propagate(&mut self, limit: u64) -> Result<(), ClauseId> {
        loop {
            self.sat.propagate()?;
            if self.told == self.sat.trail.len()
                && self.graph.is_quiet()
                && self.arithmetic.excluded.is_empty()
            {
                return self
                    .arithmetic
                    .simplex
                    .check(limit)
                    .map(drop)
                    .map_err(|clause| self.sat.record(clause));
            }
            self.tell_theories().map_err(|clause| self.sat.record(clause))?;
        }
    }

    fn tell_theories(&mut self) -> Result<(), Explanation> {
        while let Some(&lit) = self.sat.trail.get(self.told) {
            self.told += 1;
            let atom = &self.atoms[lit.var()];
            for (node, holds) in atom.nodes.into_iter().zip([lit.is_positive(), !lit.is_positive()]) {
                if let Some(node) = node {
                    self.graph.equate(node, if holds { TRUE } else { FALSE }, Why::Literal(lit));
                }
            }
            match atom.sides {
                Some((a, b)) if lit.is_positive() => self.graph.equate(a, b, Why::Literal(lit)),
                Some((a, b)) if self.graph.root(a) == self.graph.root(b) => {
                    self.graph.check_equation(a, b, !lit)
                }
                _ => {}
            }
            if let Some(bounds) = atom.bounds {
                self.arithmetic.assert(bounds, lit)?;
            }
        }
        self.graph.close()?;
        for (a, b) in take(&mut self.graph.equal_numbers) {
            let equation = self.graph.node(a.min(b)).term.equals(self.graph.node(a.max(b)).term);
            self.lit(Literal::from(equation));
        }
        while let Some((lit, joined)) = self.graph.implied.pop() {
            self.imply(lit, Cause::Equalities(joined))?;
        }
        while let Some((known, excluded)) = self.arithmetic.excluded.pop() {
            self.imply(!excluded.lit, Cause::Bounds(known, excluded))?;
        }
        Ok(())
    }

    fn imply(&mut self, lit: Lit, cause: Cause) -> Result<(), Explanation> {
        match self.sat.value(lit) {
            None => self.sat.assign(lit, Reason::Theory(cause)),
            Some(false) => return Err(explain(&mut self.graph, lit, cause)),
            Some(true) => {}
        }
        Ok(())
    }
}
