//! Clause learning. Each clause remembers where it came from, and a learnt one how it follows.
//!
//! A variable is decided only while some input clause still needs it, so the theories never see
//! the parts of a formula that do not matter.

use super::order::Order;
use crate::kernel::{Rational, Term, Theorem};

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    /// Its variable.
    pub fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Its place in tables of literals.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is the variable itself.
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Itself if it holds, and its negation otherwise.
    pub fn valued(self, holds: bool) -> Lit {
        Lit(self.0 ^ u32::from(!holds))
    }

    /// The variable's positive literal.
    pub fn of(var: usize) -> Lit {
        Lit((var as u32) << 1)
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// The index of a clause.
pub type ClauseId = u32;

/// A clause of so many literals is a list of cases. The search takes them one by one before all else,
/// since it would otherwise deny all but one of them anew after each conflict.
const WIDE: usize = 128;

/// How the kernel will be brought to accept a clause.
pub enum Origin {
    Hypothesis,
    Connective(Term, usize),
    /// One direction of the definition of this formula.
    Unfolding(Term),
    Theorem(Theorem),
    LinearSum(Vec<(Lit, Rational)>),
    Congruence(Vec<(Term, Term)>),
    /// The clauses that propagate to a conflict, given these literals of level 0.
    Learnt {
        hints: Vec<ClauseId>,
        units: Vec<Lit>,
    },
}

/// A disjunction, with where it comes from.
pub struct Clause {
    pub lits: Vec<Lit>,
    pub origin: Origin,
    /// Where the last search for a watch or a true literal ended, so long clauses stay cheap.
    cursor: u32,
    /// The number of levels in a learnt clause; 0 for a clause that is never forgotten.
    glue: u32,
}

/// Why a literal was assigned.
#[derive(Clone, Copy)]
pub enum Reason<Cause> {
    Decision,
    Clause(ClauseId),
    /// A theory implied the literal, and will say why if asked.
    Theory(Cause),
}

/// A clause that justifies an assignment or a conflict, with its origin.
pub type Explanation = (Vec<Lit>, Origin);

#[derive(Clone, Copy)]
struct Variable<Cause> {
    level: u32,
    position: u32,
    reason: Reason<Cause>,
    phase: Option<bool>,
    required: bool,
    seen: bool,
}

/// Clauses and the trail. A `Cause` is a theory's reason, explained only when needed.
pub struct Sat<Cause> {
    pub clauses: Vec<Clause>,
    pub trail: Vec<Lit>,
    values: Vec<Option<bool>>,
    variables: Vec<Variable<Cause>>,
    watches: Vec<Vec<(ClauseId, Lit)>>,
    occurrences: Vec<Vec<(ClauseId, Lit)>>,
    /// For each level above 0, the lengths of `trail` and `skipped` at its start.
    levels: Vec<(usize, usize)>,
    skipped: Vec<usize>,
    propagated: usize,
    order: Order,
    learnt: Vec<ClauseId>,
    /// The input clauses of at least [`WIDE`] literals.
    wide: Vec<ClauseId>,
    /// How many of them are satisfied for as long as nothing is undone.
    wide_done: usize,
    pub steps: u64,
}

impl<Cause: Copy> Sat<Cause> {
    /// One without variables.
    pub fn new() -> Self {
        Self {
            clauses: Vec::new(),
            trail: Vec::new(),
            values: Vec::new(),
            variables: Vec::new(),
            watches: Vec::new(),
            occurrences: Vec::new(),
            levels: Vec::new(),
            skipped: Vec::new(),
            propagated: 0,
            order: Order::default(),
            learnt: Vec::new(),
            wide: Vec::new(),
            wide_done: 0,
            steps: 0,
        }
    }

    /// The positive literal of a new variable.
    pub fn new_variable(&mut self) -> Lit {
        let reason = Reason::Decision;
        self.variables.push(Variable {
            level: 0,
            position: 0,
            reason,
            phase: None,
            required: false,
            seen: false,
        });
        self.values.extend([None, None]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.occurrences.push(Vec::new());
        self.order.add();
        Lit::of(self.variables.len() - 1)
    }

    /// `None` while it is unassigned.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }

    /// Whether it is assigned, and true.
    pub fn is_true(&self, lit: Lit) -> bool {
        self.value(lit) == Some(true)
    }

    /// How many decisions stand.
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The level at which it was assigned.
    pub fn level_of(&self, lit: Lit) -> usize {
        self.variables[lit.var()].level as usize
    }

    /// Its place on the trail.
    pub fn position(&self, lit: Lit) -> u32 {
        self.variables[lit.var()].position
    }

    /// Has the variable decided even if no clause needs it, first as this literal.
    pub fn require(&mut self, lit: Lit) {
        let variable = &mut self.variables[lit.var()];
        (variable.required, variable.phase) = (true, Some(lit.is_positive()));
        self.order.insert(lit.var());
    }

    /// Makes the literal true.
    pub fn assign(&mut self, lit: Lit, reason: Reason<Cause>) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (Some(true), Some(false));
        let (level, position) = (self.levels.len() as u32, self.trail.len() as u32);
        let variable = &mut self.variables[lit.var()];
        (variable.level, variable.position, variable.reason) = (level, position, reason);
        self.trail.push(lit);
    }

    /// Marks a point to backtrack to.
    pub fn open_level(&mut self) {
        self.levels.push((self.trail.len(), self.skipped.len()));
    }

    /// Undoes the assignments above the level.
    pub fn backtrack(&mut self, level: usize) {
        let (trail, skipped) = self.levels[level];
        self.levels.truncate(level);
        for lit in self.trail.drain(trail..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (None, None);
            self.variables[lit.var()].phase = Some(lit.is_positive());
            self.order.insert(lit.var());
        }
        self.skipped.drain(skipped..).for_each(|var| self.order.insert(var));
        self.propagated = self.propagated.min(trail);
        self.wide_done = 0;
    }

    /// Keeps a clause for the proof without propagating on it.
    pub fn record(&mut self, (lits, origin): Explanation) -> ClauseId {
        self.clauses.push(Clause { lits, origin, cursor: 0, glue: 0 });
        self.clauses.len() as ClauseId - 1
    }

    /// Puts the best two watches first, and finds the level at which the clause can be attached.
    pub fn prepare(&self, lits: &mut Vec<Lit>) -> usize {
        lits.sort_unstable();
        lits.dedup();
        let falsified_at =
            |lit: Lit| if self.value(lit) == Some(false) { self.level_of(lit) } else { usize::MAX };
        for slot in 0..lits.len().min(2) {
            let best = (slot..lits.len()).max_by_key(|&index| falsified_at(lits[index]));
            lits.swap(slot, best.unwrap_or(slot));
        }
        match lits[..] {
            [first, second, ..] if self.value(second) == Some(false) => {
                let level = self.level_of(second);
                if self.is_true(first) && self.level_of(first) <= level {
                    self.level()
                } else {
                    level.saturating_sub(usize::from(falsified_at(first) == level))
                }
            }
            [_, _, ..] => self.level(),
            [only] if self.is_true(only) && self.level_of(only) == 0 => self.level(),
            _ => 0,
        }
    }

    /// Adds a prepared input clause. It is an error if all its literals are false.
    pub fn attach(&mut self, clause: Explanation) -> Result<ClauseId, ClauseId> {
        let id = self.record(clause);
        self.wide.extend((self.clauses[id as usize].lits.len() >= WIDE).then_some(id));
        for &lit in &self.clauses[id as usize].lits {
            self.occurrences[lit.var()].push((id, lit));
            self.order.insert(lit.var());
        }
        self.watch(id)
    }

    fn watch(&mut self, id: ClauseId) -> Result<ClauseId, ClauseId> {
        let lits = &self.clauses[id as usize].lits;
        let Some(&first) = lits.first() else { return Err(id) };
        let second = lits.get(1).copied();
        if let Some(second) = second {
            self.watches[first.index()].push((id, second));
            self.watches[second.index()].push((id, first));
        }
        match self.value(first) {
            Some(false) => return Err(id),
            None if second.is_none_or(|lit| self.value(lit) == Some(false)) => {
                self.assign(first, Reason::Clause(id))
            }
            _ => {}
        }
        Ok(id)
    }

    /// Propagates unit clauses. The error is a false clause.
    pub fn propagate(&mut self) -> Result<(), ClauseId> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.watches[(!lit).index()]);
            self.steps += 1 + watchers.len() as u64 / 8;
            let mut outcome = Ok(());
            watchers.retain_mut(|(id, blocker)| {
                outcome.is_err() || self.is_true(*blocker) || self.visit(*id, !lit, blocker, &mut outcome)
            });
            self.watches[(!lit).index()] = watchers;
            outcome?;
        }
        Ok(())
    }

    /// Looks at a clause whose watch became false. Says whether it keeps that watch.
    fn visit(
        &mut self,
        id: ClauseId,
        falsified: Lit,
        blocker: &mut Lit,
        outcome: &mut Result<(), ClauseId>,
    ) -> bool {
        let Clause { lits, cursor, .. } = &mut self.clauses[id as usize];
        if lits[0] == falsified {
            lits.swap(0, 1);
        }
        *blocker = lits[0];
        if self.values[blocker.index()] == Some(true) {
            return true;
        }
        let start = (*cursor as usize).max(2);
        let mut others = (start..lits.len()).chain(2..start.min(lits.len()));
        if let Some(index) = others.find(|&index| self.values[lits[index].index()] != Some(false)) {
            *cursor = index as u32;
            lits.swap(1, index);
            self.watches[lits[1].index()].push((id, *blocker));
            return false;
        }
        match self.value(*blocker) {
            None => self.assign(*blocker, Reason::Clause(id)),
            _ => *outcome = Err(id),
        }
        true
    }

    fn is_satisfied(&mut self, id: ClauseId) -> bool {
        let Clause { lits, cursor, .. } = &mut self.clauses[id as usize];
        let mut indices = (*cursor as usize..lits.len()).chain(0..*cursor as usize);
        let found = indices.find(|&index| self.values[lits[index].index()] == Some(true));
        found.inspect(|index| *cursor = *index as u32).is_some()
    }

    /// The next literal to try, or none if every input clause is satisfied.
    pub fn choose(&mut self) -> Option<Lit> {
        while let Some(&id) = self.wide.get(self.wide_done) {
            self.wide_done += 1;
            let lits = &self.clauses[id as usize].lits;
            self.steps += lits.len() as u64 / 32;
            if !lits.iter().any(|lit| self.is_true(*lit))
                && let Some(case) = lits.iter().filter(|lit| self.value(**lit).is_none()).min()
            {
                return Some(*case);
            }
        }
        while let Some(var) = self.order.pop() {
            let lit = Lit::of(var);
            if self.value(lit).is_some() {
                continue;
            }
            let Variable { required, phase, .. } = self.variables[var];
            if required {
                return Some(lit.valued(phase.unwrap_or(true)));
            }
            let mut wanted: Option<Lit> = None;
            for index in 0..self.occurrences[var].len() {
                let (id, occurrence) = self.occurrences[var][index];
                if wanted == Some(occurrence) || self.is_satisfied(id) {
                    continue;
                }
                if let Some(first) = wanted {
                    return Some(phase.map_or(first, |phase| lit.valued(phase)));
                }
                wanted = Some(occurrence);
            }
            self.steps += 1 + self.occurrences[var].len() as u64 / 8;
            if wanted.is_some() {
                return wanted;
            }
            self.skipped.push(var);
        }
        None
    }

    /// The clause that implied a true literal; none for a decision.
    pub fn reason(
        &mut self,
        lit: Lit,
        explain: &mut impl FnMut(Lit, Cause) -> Explanation,
    ) -> Option<ClauseId> {
        match self.variables[lit.var()].reason {
            Reason::Decision => None,
            Reason::Clause(id) => Some(id),
            Reason::Theory(cause) => {
                let id = self.record(explain(lit, cause));
                self.variables[lit.var()].reason = Reason::Clause(id);
                Some(id)
            }
        }
    }

    /// Resolves a clause that is false at the current level down to its first unique implication
    /// point. Gives the learnt clause, the asserting literal first, and the level to go back to.
    pub fn analyze(
        &mut self,
        conflict: ClauseId,
        explain: &mut impl FnMut(Lit, Cause) -> Explanation,
    ) -> (Explanation, usize) {
        let (mut lower, mut units, mut marked) = (Vec::new(), Vec::new(), Vec::new());
        let mut hints = vec![(u32::MAX, conflict)];
        let (mut open, mut index, mut clause) = (0, self.trail.len(), conflict);
        let asserting = loop {
            self.steps += self.clauses[clause as usize].lits.len() as u64;
            for &lit in &self.clauses[clause as usize].lits {
                let variable = &mut self.variables[lit.var()];
                if std::mem::replace(&mut variable.seen, true) {
                    continue;
                }
                marked.push(lit.var());
                self.order.bump(lit.var());
                match variable.level as usize {
                    0 => units.push(!lit),
                    level if level == self.levels.len() => open += 1,
                    _ => lower.push(lit),
                }
            }
            index -= 1;
            while !self.variables[self.trail[index].var()].seen {
                index -= 1;
            }
            let lit = self.trail[index];
            open -= 1;
            if open == 0 {
                break !lit;
            }
            clause = self.reason(lit, explain).expect("only the first literal of a level is a decision");
            hints.push((index as u32, clause));
        };
        lower.retain(|&lit| {
            let Reason::Clause(id) = self.variables[lit.var()].reason else { return true };
            let lits = &self.clauses[id as usize].lits;
            let is_known = |other: &Lit| self.variables[other.var()].seen || self.level_of(*other) == 0;
            let redundant = lits.iter().all(is_known);
            if redundant {
                units.extend(lits.iter().filter(|other| self.level_of(**other) == 0).map(|other| !*other));
                hints.push((self.position(lit), id));
            }
            !redundant
        });
        marked.into_iter().for_each(|var| self.variables[var].seen = false);
        self.order.decay();
        hints.sort_unstable();
        lower.sort_by_key(|lit| std::cmp::Reverse(self.level_of(*lit)));
        let level = lower.first().map_or(0, |lit| self.level_of(*lit));
        lower.insert(0, asserting);
        let hints = hints.into_iter().map(|(_, id)| id).collect();
        ((lower, Origin::Learnt { hints, units }), level)
    }

    /// Adds the result of [`Sat::analyze`], after the jump back.
    pub fn learn(&mut self, clause: Explanation) {
        let levels = clause.0[1..].chunk_by(|a, b| self.level_of(*a) == self.level_of(*b)).count();
        let id = self.record(clause);
        self.clauses[id as usize].glue = levels as u32 + 1;
        self.learnt.push(id);
        self.watch(id).expect("a learnt clause is unit");
    }

    /// At level 0, stops watching the worse half of the learnt clauses once there are many.
    pub fn forget(&mut self, limit: usize) {
        if self.learnt.len() <= limit {
            return;
        }
        self.learnt.sort_by_key(|&id| (self.clauses[id as usize].glue, std::cmp::Reverse(id)));
        for id in self.learnt.drain(limit / 2..) {
            self.clauses[id as usize].glue = u32::MAX;
        }
        for watchers in &mut self.watches {
            watchers.retain(|(id, _)| self.clauses[*id as usize].glue != u32::MAX);
        }
    }

    /// The decisions from which a true literal follows.
    pub fn decisions_behind(
        &mut self,
        lit: Lit,
        explain: &mut impl FnMut(Lit, Cause) -> Explanation,
    ) -> Vec<Lit> {
        let (mut pending, mut decisions) = (vec![lit], Vec::new());
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(lit) = pending.pop() {
            if self.level_of(lit) == 0 || !seen.insert(lit.var()) {
                continue;
            }
            match self.reason(lit, explain) {
                Some(id) => pending.extend(self.clauses[id as usize].lits.iter().map(|other| !*other)),
                None => decisions.push(lit),
            }
        }
        decisions
    }
}
