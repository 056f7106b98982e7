//! Random rules and traces, and random formulas, each with a function that computes what it means.

use super::trace::{BRANCHES, Location, Trace, Values};
use crate::collections::Map;
use crate::kernel::{Sort, Symbol, Term};
use crate::semantics::temporal::*;
use crate::semantics::{Definition, Place, Predicate, Ranging, Rule, RuleKind, dynamic, here};
use std::sync::Arc;

pub type Focused = (Term, Box<dyn Fn(&Trace, i64) -> bool>);
type Spanning = (Term, Box<dyn Fn(&Trace, i64, i64) -> bool>);

pub struct Generator {
    random: fastrand::Rng,
    flag: Symbol,
    number: Symbol,
    table: Symbol,
    /// No rule or formula mentions it.
    other: Symbol,
    generics: Map<Symbol, Arc<Definition>>,
}

fn read(symbol: Symbol, args: &[Term]) -> Term {
    symbol.on(&[&[here().into()], args].concat())
}

fn subintervals(from: i64, to: i64) -> impl Iterator<Item = (i64, i64)> {
    (from..=to).flat_map(move |j| (j..=to).map(move |k| (j, k)))
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let [flag, other] = ["flag", "other"].map(|name| dynamic(name, &[], Sort::Bool));
        let (number, table) = (dynamic("n", &[], Sort::Nat), dynamic("f", &[Sort::Bool; 2], Sort::Bool));
        Self { random: fastrand::Rng::with_seed(seed), flag, number, table, other, generics: Map::default() }
    }

    /// From now on, rules may have two generic parts, which stand for new random rules.
    pub fn renew_generics(&mut self) {
        self.generics.clear();
        let definitions = ["A", "B"].map(|name| {
            let param = Symbol::variable("y", Sort::Bool);
            (
                Rule::generic_symbol(name, &[Sort::Bool]),
                Definition::new(name, vec![param], self.rule(1, &[param])),
            )
        });
        self.generics.extend(definitions);
    }

    /// A term that mentions each symbol that a rule may read or write.
    pub fn all_symbols(&self) -> Term {
        Term::all([
            read(self.flag, &[]),
            read(self.number, &[]).less(0.into()),
            read(self.table, &[true.into(); 2]),
        ])
    }

    pub fn condition(&mut self, scope: &[Symbol]) -> Term {
        match self.random.usize(..5 + 3 * scope.len().min(2)) {
            0 => self.random.bool().into(),
            1 => read(self.flag, &[]),
            2 => Term::from(0).less(read(self.number, &[])),
            3 => read(self.table, &[self.condition(scope), true.into()]),
            4 => !self.condition(scope),
            _ => scope[self.random.usize(..scope.len())].into(),
        }
    }

    pub fn rule(&mut self, depth: u32, scope: &[Symbol]) -> Rule {
        if depth == 0 && !self.generics.is_empty() && self.random.bool() {
            let symbol = *self.random.choice(self.generics.keys()).unwrap();
            return RuleKind::Generic(symbol, vec![self.condition(scope)]).into();
        }
        let assign = |symbol, args: &[Term], value| RuleKind::Assign { symbol, args: args.to_vec(), value };
        let form = if depth == 0 { self.random.u8(..8) } else { self.random.u8(5..18) };
        let mut parts = || (0..self.random.i64(2..=BRANCHES)).map(|_| self.rule(depth - 1, scope)).collect();
        Rule::from(match form {
            0 | 1 => RuleKind::Skip,
            2 => RuleKind::Halt,
            3 => assign(self.flag, &[], self.condition(scope)),
            4 => assign(self.number, &[], read(self.number, &[]) + self.random.i64(-1..2).into()),
            5..8 => {
                assign(self.table, &[self.condition(scope), self.condition(scope)], self.condition(scope))
            }
            8 | 9 => RuleKind::Parallel(parts()),
            10 | 11 => RuleKind::Choice(parts()),
            12 => {
                let otherwise =
                    if self.random.bool() { RuleKind::Halt.into() } else { self.rule(depth - 1, scope) };
                RuleKind::If(self.condition(scope), self.rule(depth - 1, scope), otherwise)
            }
            13 => {
                let param = Symbol::variable("y", Sort::Bool);
                RuleKind::Named(
                    Definition::new("R", vec![param], self.rule(depth - 1, &[param])),
                    vec![self.condition(scope)],
                )
            }
            _ => {
                let variables: Vec<_> =
                    (0..self.random.u8(1..3)).map(|_| Symbol::variable("x", Sort::Bool)).collect();
                let scope = [scope, &variables].concat();
                let condition = match self.random.u8(..3) {
                    0 => true.into(),
                    1 => self.condition(&scope),
                    // With one instance, a `FORALL` may write a location that does not name it.
                    _ => Term::all(variables.iter().map(|v| Term::from(*v).equals(self.condition(&[])))),
                };
                let ranging = Ranging { variables, condition, body: self.rule(depth - 1, &scope) };
                if form < 16 { RuleKind::Choose(ranging) } else { RuleKind::Forall(ranging) }
            }
        })
    }

    /// Values for about one in `rarity` locations.
    fn values(&mut self, rarity: u8) -> Values {
        let cells = (0..4).map(|bits| (self.table, vec![bits & 1, bits >> 1]));
        let cells: Vec<Location> =
            cells.chain([self.flag, self.number, self.other].map(|s| (s, Vec::new()))).collect();
        cells
            .into_iter()
            .filter_map(|cell| (self.random.u8(..rarity) == 0).then(|| (cell, self.random.i64(0..2))))
            .collect()
    }

    /// Most of its steps include an action of the rule.
    pub fn trace(&mut self, rule: Option<&Rule>) -> Trace {
        let mut trace =
            Trace { states: vec![self.values(1)], generics: self.generics.clone(), ..Trace::default() };
        for position in 0..self.random.i64(0..4) {
            let actions = rule.and_then(|rule| trace.actions(rule, position, &Values::new()));
            let mut step = self.random.choice(actions.unwrap_or_default()).unwrap_or_else(|| self.values(2));
            step.extend(self.values(12));
            trace.push(step);
        }
        trace
    }

    /// An infinite trace, in which two steps that update the same locations alternate.
    pub fn looping_trace(&mut self) -> Trace {
        let mut trace = Trace { states: vec![self.values(1)], loops: true, ..Trace::default() };
        trace.push(self.values(2));
        let away = self.values(2);
        let back = away.keys().map(|cell| (cell.clone(), trace.states[1][cell])).collect();
        trace.push(away);
        trace.push(back);
        trace
    }

    pub fn focused(&mut self, depth: u32) -> Focused {
        let Some(depth) = depth.checked_sub(1) else { return self.atom() };
        let ((p, a), (q, b)) = (self.focused(depth), self.focused(depth / 2));
        let ((f, c), (g, d)) = (self.spanning(depth), self.spanning(depth / 2));
        let arrives = move |a: &dyn Fn(&Trace, i64) -> bool, t: &Trace, i| {
            (i..=t.last()).any(|j| b(t, j) && (i..j).all(|k| a(t, k)))
        };
        match self.random.u8(..11) {
            0 => (!p, Box::new(move |t, i| !a(t, i))),
            1 => (always(p), Box::new(move |t, i| (i..=t.last()).all(|j| a(t, j)))),
            2 => (eventually(p), Box::new(move |t, i| (i..=t.last()).any(|j| a(t, j)))),
            3 => (next(Place::State, p), Box::new(move |t, i| i < t.last() && a(t, i + 1))),
            4 => (until(Place::State, p, q), Box::new(move |t, i| arrives(&a, t, i))),
            5 => (
                unless(Place::State, p, q),
                Box::new(move |t, i| arrives(&a, t, i) || (i..=t.last()).all(|j| a(t, j))),
            ),
            6 | 7 => (
                everywhere(Place::State, f),
                Box::new(move |t, i| subintervals(i, t.last() + 1).all(|(j, k)| c(t, j, k))),
            ),
            8 | 9 => (
                somewhere(Place::State, f),
                Box::new(move |t, i| subintervals(i, t.last() + 1).any(|(j, k)| c(t, j, k))),
            ),
            _ => (
                bar(f, g),
                Box::new(move |t, i| (0..=i).any(|j| c(t, j, i)) && (i..=t.last() + 1).any(|k| d(t, i, k))),
            ),
        }
    }

    fn atom(&mut self) -> Focused {
        let (flag, predicate) = (self.flag, Predicate::ALL[self.random.usize(..Predicate::ALL.len())]);
        match self.random.u8(..6) {
            0 => (first(), Box::new(|_, i| i == 0)),
            1 => {
                let rule = self.rule(0, &[]);
                (predicate.of(&rule).unwrap(), Box::new(move |t, i| t.satisfies(predicate, &rule, i)))
            }
            _ => (read(flag, &[]), Box::new(move |t, i| t.states[i as usize][&(flag, Vec::new())] == 1)),
        }
    }

    fn spanning(&mut self, depth: u32) -> Spanning {
        let ((p, a), n) = (self.focused(depth / 2), self.random.i64(0..3));
        let Some(depth) = depth.checked_sub(1).filter(|_| self.random.u8(..4) > 0) else {
            return match self.random.u8(..4) {
                0 => (len().at_most(n.into()), Box::new(move |_, i, j| j - i <= n)),
                1 => (
                    count(p).equals(n.into()),
                    Box::new(move |t, i, j| (i..j).filter(|k| a(t, *k)).count() as i64 == n),
                ),
                2 => (throughout(p), Box::new(move |t, i, j| (i..j).all(|k| a(t, k)))),
                _ => (phase(p), Box::new(move |t, i, j| i < j && (i..j).all(|k| a(t, k)))),
            };
        };
        let ((f, c), (g, d), inside) = (self.spanning(depth), self.spanning(depth / 2), Place::Interval);
        match self.random.u8(..8) {
            0 => (!f, Box::new(move |t, i, j| !c(t, i, j))),
            1 => {
                (everywhere(inside, f), Box::new(move |t, i, j| subintervals(i, j).all(|(k, l)| c(t, k, l))))
            }
            2 => (somewhere(inside, f), Box::new(move |t, i, j| subintervals(i, j).any(|(k, l)| c(t, k, l)))),
            3 => (next(inside, f), Box::new(move |t, i, j| i < j && c(t, i + 1, j))),
            4 => (
                until(inside, f, g),
                Box::new(move |t, i, j| subintervals(i, j).any(|(k, l)| c(t, i, k) && d(t, k, l))),
            ),
            5 => {
                let holds = move |t: &Trace, i, j| {
                    c(t, i, j) || subintervals(i, j).any(|(k, l)| c(t, i, k) && d(t, k, l))
                };
                (unless(inside, f, g), Box::new(holds))
            }
            _ => (chop(f, g), Box::new(move |t, i, j| (i..=j).any(|k| c(t, i, k) && d(t, k, j)))),
        }
    }
}
