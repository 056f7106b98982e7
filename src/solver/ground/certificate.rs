//! Hands the clauses behind a refutation to the kernel.

use super::Engine;
use super::sat::{ClauseId, Lit, Origin};
use super::search::explain;
use crate::kernel::{Error, Inference, Literal, Refutation, Result, Theorem};

#[derive(Clone, Copy)]
enum Step {
    Clause(ClauseId),
    /// A literal that is true at level 0.
    Unit(Lit),
}

impl Engine {
    /// After a search that ended in a refutation without assumptions: the theorem made of
    /// `always` and the negations of the hypotheses that took part.
    pub fn certify(&mut self, always: Option<Literal>) -> Result<Theorem> {
        let conflict = self.refuted.ok_or(Error::Rejected("there is no refutation"))?;
        let mut clause = Vec::new();
        let mut refutation = Refutation::default();
        let steps = self.steps_behind(conflict);
        let mut numbers: Vec<Option<u32>> = vec![None; self.sat.clauses.len()];
        for &step in &steps {
            let Step::Clause(id) = step else { continue };
            let before = refutation.premises.len();
            self.add_premises(id, &mut refutation.premises, &mut clause)?;
            numbers[id as usize] = (refutation.premises.len() > before).then_some(before as u32);
        }
        for step in steps {
            let next = (refutation.premises.len() + refutation.inferences.len()) as u32;
            let (lits, hints): (&[Lit], Vec<u32>) = match &step {
                Step::Unit(lit) => {
                    let reason = self.reason(*lit);
                    (std::slice::from_ref(lit), Vec::from_iter(numbers[reason as usize]))
                }
                Step::Clause(id) => {
                    let stored = &self.sat.clauses[*id as usize];
                    let hints = match (&stored.origin, numbers[*id as usize]) {
                        (Origin::Learnt { hints, .. }, _) => {
                            hints.iter().filter_map(|hint| numbers[*hint as usize]).collect()
                        }
                        (Origin::Unfolding(_), Some(first)) => vec![first, first + 1],
                        (Origin::Hypothesis, _) => Vec::new(),
                        _ => continue,
                    };
                    numbers[*id as usize] = Some(next);
                    (&stored.lits, hints)
                }
            };
            refutation.inferences.push(Inference { clause: self.literals(lits), hints });
        }
        refutation
            .inferences
            .push(Inference { clause: Vec::new(), hints: Vec::from_iter(numbers[conflict as usize]) });
        clause.retain(|literal| Some(*literal) != always);
        clause.extend(always);
        Theorem::by_refutation(&clause, &refutation)
    }

    fn literals(&self, lits: &[Lit]) -> Vec<Literal> {
        lits.iter().map(|lit| self.literal(*lit)).collect()
    }

    fn reason(&mut self, lit: Lit) -> ClauseId {
        let reason = self.sat.reason(lit, &mut |lit, cause| explain(&mut self.graph, lit, cause));
        reason.expect("nothing is decided at level 0")
    }

    /// The steps that lead to a clause that is false at level 0, each after those that it uses.
    fn steps_behind(&mut self, conflict: ClauseId) -> Vec<Step> {
        let others_false = |engine: &Self, id: ClauseId, except: Option<Lit>| -> Vec<Step> {
            let lits = engine.sat.clauses[id as usize].lits.iter().filter(|lit| Some(**lit) != except);
            lits.map(|lit| Step::Unit(!*lit)).chain([Step::Clause(id)]).collect()
        };
        let (mut seen_units, mut seen_clauses) = (vec![false; self.atoms.len()], Vec::new());
        let mut pending: Vec<(Step, bool)> =
            others_false(self, conflict, None).into_iter().map(|step| (step, false)).collect();
        let mut order = Vec::new();
        while let Some((step, is_ready)) = pending.pop() {
            seen_clauses.resize(self.sat.clauses.len(), false);
            let seen = match step {
                _ if is_ready => {
                    order.push(step);
                    continue;
                }
                Step::Clause(id) => &mut seen_clauses[id as usize],
                Step::Unit(lit) => &mut seen_units[lit.var()],
            };
            if std::mem::replace(seen, true) {
                continue;
            }
            pending.push((step, true));
            match step {
                Step::Unit(lit) => {
                    let reason = self.reason(lit);
                    pending
                        .extend(others_false(self, reason, Some(lit)).into_iter().map(|step| (step, false)));
                }
                Step::Clause(id) => {
                    if let Origin::Learnt { hints, units } = &self.sat.clauses[id as usize].origin {
                        pending.extend(hints.iter().map(|hint| (Step::Clause(*hint), false)));
                        pending.extend(units.iter().map(|unit| (Step::Unit(*unit), false)));
                    }
                }
            }
        }
        order
    }

    /// Has the kernel make the theorems that a clause comes from, or notes its hypothesis.
    fn add_premises(&self, id: ClauseId, premises: &mut Vec<Theorem>, goal: &mut Vec<Literal>) -> Result<()> {
        let stored = &self.sat.clauses[id as usize];
        match &stored.origin {
            Origin::Learnt { .. } => {}
            Origin::Hypothesis => goal.push(!self.literal(stored.lits[0])),
            Origin::Theorem(theorem) => premises.push(theorem.clone()),
            Origin::Connective(formula, number) => premises.push(Theorem::connective(*formula, *number)?),
            Origin::Congruence(merges) => {
                premises.push(Theorem::by_congruence(&self.literals(&stored.lits), merges)?)
            }
            Origin::LinearSum(weighted) => {
                let weighted: Vec<_> =
                    weighted.iter().map(|(lit, weight)| (self.literal(*lit), weight.clone())).collect();
                premises.push(Theorem::by_linear_sum(&weighted)?);
            }
            Origin::Unfolding(formula) => {
                let definition = Theorem::meaning(*formula)?;
                let backwards = self.literals(&stored.lits).contains(&Literal::from(*formula));
                let direction = Theorem::connective(definition.clause()[0].atom(), usize::from(backwards))?;
                premises.extend([definition, direction]);
            }
        }
        Ok(())
    }
}
