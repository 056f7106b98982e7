//! The states of a failed goal, side by side.

use super::table::{bindings, default_of, grid, headed, listing, told_apart};
use super::{listed, time};
use crate::budget::Budget;
use crate::collections::Set;
use crate::evaluate::{Evaluator, Number, Table, Value, applied};
use crate::kernel::{Notation, Op, Symbol, Term};
use crate::search::Counterexample;
use crate::semantics::{self, Place, Role};
use std::collections::BTreeSet;
use std::fmt;

impl Counterexample {
    /// The positions at which the goal reads the state, in their order.
    fn positions(&self) -> Vec<Number> {
        let budget = Budget::default();
        let mut evaluator = Evaluator::new(self.evidence().world(), &budget);
        let (mut positions, mut seen, mut pending) =
            (BTreeSet::new(), Set::<Term>::default(), vec![self.evidence().subject()]);
        while let Some(term) = pending.pop() {
            let reads = match term.op() {
                _ if !seen.insert(term) => continue,
                Op::Apply(symbol) => semantics::place(*symbol) == Place::State,
                op => *op == Op::Notation(Notation::Now),
            };
            let position = term.args().get(usize::from(!matches!(term.op(), Op::Apply(_))));
            if let Some(Ok(Value::Number(at))) =
                position.filter(|at| reads && at.is_closed()).map(|at| evaluator.value(*at))
            {
                positions.insert(at);
            }
            pending.extend(term.args());
        }
        positions.into_iter().collect()
    }

    /// A row for each location of a symbol that takes the position first.
    fn rows(&self, symbol: Symbol, table: &Table, positions: &[Number]) -> Vec<Vec<String>> {
        let (world, params) = (self.evidence().world(), &symbol.params()[1..]);
        let mut shape = Table::constant(table.otherwise.clone());
        shape.entries =
            table.entries.iter().map(|(args, value)| (args[1..].to_vec(), value.clone())).collect();
        let row = |args: Vec<Value>| {
            let at = |position: &Number| {
                table.at(&[&[Value::Number(position.clone())], &args[..]].concat()).to_string()
            };
            [applied(symbol.name(), &args)].into_iter().chain(positions.iter().map(at)).collect()
        };
        let mut rows: Vec<Vec<String>> = listed(world, params, &shape).into_iter().map(row).collect();
        if table.slopes.is_empty() && default_of(world, symbol.name(), params, &shape).is_some() {
            let others = positions.iter().map(|_| table.otherwise.to_string());
            rows.push([format!("{}(other)", symbol.name())].into_iter().chain(others).collect());
        }
        rows
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (world, positions) = (self.evidence().world(), self.positions());
        let is_shown =
            |s: &Symbol| semantics::role(*s).is_none() && !s.is_position() && *s != semantics::infinite();
        let mut values = bindings(world, world.tables().keys().copied().filter(is_shown));
        let times = positions.iter().map(|position| time(position).to_string());
        let mut rows: Vec<Vec<String>> = vec![["now".to_owned()].into_iter().chain(times).collect()];
        for (symbol, table) in world.tables().iter().filter(|_| !positions.is_empty()) {
            match semantics::role(*symbol) {
                Some(Role::Dynamic { .. } | Role::Derived(Place::State)) => {
                    rows.extend(self.rows(*symbol, table, &positions))
                }
                Some(Role::Choice) => values
                    .extend(self.rows(*symbol, table, &positions[..1]).iter().map(|row| row.join(" = "))),
                _ => {}
            }
        }
        if matches!(&positions[..], [before, after] if after - before == 1.into()) {
            rows.iter_mut()
                .skip(1)
                .filter(|row| row[1] != row[2])
                .for_each(|row| row.push("<- changed".to_owned()));
            rows.insert(0, ["", "before", "after"].map(String::from).to_vec());
        }
        let bound = self.evidence().instances().map(|(binder, value)| format!("{} = {value}", binder.name()));
        let free = told_apart(values.clone()).len();
        let mut values = told_apart(values.into_iter().chain(bound).collect());
        let instances = values.split_off(free);
        let lines =
            [listing(&values)].into_iter().chain(if positions.is_empty() { Vec::new() } else { grid(&rows) });
        let mut lines: Vec<String> = lines.filter(|line| !line.is_empty()).collect();
        let instances = if lines.is_empty() { instances } else { headed("with", instances) };
        lines.extend((!instances.is_empty()).then(|| listing(&instances)));
        f.write_str(&if lines.is_empty() { "it evaluates to false".to_owned() } else { lines.join("\n") })
    }
}
