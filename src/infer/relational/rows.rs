//! The rows of a state: the truth of all atoms at each tuple of elements.
//!
//! An atom mentions few of the variables. So the atoms with the same ones are evaluated together, once
//! for each tuple of those, and a row is the union of one such piece from each group.

use super::instance::{State, View};
use crate::collections::Map;
use crate::finite::{Code, Compiler, Id, Runner, Signature, TRUE, UNKNOWN};
use crate::infer::cubes::Row;
use crate::kernel::{Sort, Symbol, Term};

/// Atoms with the same variables: each with its number, and whether it may only be false in a row.
struct Group {
    variables: Vec<usize>,
    atoms: Vec<(usize, Code, bool)>,
}

/// Evaluates the atoms in a state, at all values of the variables.
pub struct Tabulator {
    signature: Signature,
    pub sorts: Vec<Sort>,
    atoms: usize,
    /// For each number of variables, the groups that mention no later one.
    groups: Vec<Vec<Group>>,
}

/// Which tuples are wanted.
#[derive(Clone, Copy)]
pub enum Tuples<'a> {
    /// All among so many first elements of each sort.
    All(usize),
    /// One order of each set of those.
    Ordered(usize),
    Just(&'a [Id]),
}

struct Tabulation<'a> {
    tabulator: &'a Tabulator,
    runner: Runner<'a, View<'a>>,
    sizes: Vec<usize>,
    wanted: Tuples<'a>,
    /// For each group, its piece at each tuple of its variables.
    pieces: Vec<Vec<Vec<Option<Row>>>>,
    /// For each number of variables, the row so far.
    partial: Vec<Row>,
}

impl Tabulator {
    /// `None` if an atom cannot be compiled.
    pub fn new(variables: &[Symbol], atoms: &Map<Term, bool>) -> Option<Tabulator> {
        let (mut signature, mut groups) = (Signature::default(), Map::<Vec<usize>, Vec<_>>::default());
        Compiler::new(&mut signature).with(variables, |compiler, _| {
            for (number, (atom, is_asserted)) in atoms.iter().enumerate() {
                let own = (0..variables.len()).filter(|index| atom.mentions(&[variables[*index]])).collect();
                groups.entry(own).or_default().push((number, compiler.term(*atom)?, *is_asserted));
            }
            Some(())
        })?;
        let mut by_depth = Vec::from_iter((0..=variables.len()).map(|_| Vec::new()));
        for (variables, atoms) in groups {
            by_depth[variables.last().map_or(0, |last| last + 1)].push(Group { variables, atoms });
        }
        let sorts = variables.iter().map(|variable| variable.result()).collect();
        Some(Tabulator { signature, sorts, atoms: atoms.len(), groups: by_depth })
    }

    /// Shows each row with its tuple, and answers how many operations that took.
    pub fn rows(&self, state: &State, wanted: Tuples, each: &mut dyn FnMut(&[Id], &Row)) -> u64 {
        let most = if let Tuples::All(most) | Tuples::Ordered(most) = wanted { most } else { usize::MAX };
        let sizes = Vec::from_iter(self.sorts.iter().map(|sort| state.layout.size(*sort).min(most)));
        let room = |group: &Group| match wanted {
            Tuples::Just(_) => vec![None],
            _ => vec![None; group.variables.iter().map(|it| sizes[*it]).product()],
        };
        let pieces = self.groups.iter().map(|groups| groups.iter().map(room).collect()).collect();
        let partial = vec![Row::of(self.atoms, std::iter::empty()); sizes.len() + 2];
        let runner = Runner::new(View::of(state, &self.signature));
        let mut tabulation = Tabulation { tabulator: self, runner, sizes, wanted, pieces, partial };
        tabulation.extend(0, each);
        tabulation.runner.steps
    }
}

impl Tabulation<'_> {
    fn extend(&mut self, depth: usize, each: &mut dyn FnMut(&[Id], &Row)) {
        let (before, after) = self.partial.split_at_mut(depth + 1);
        after[0].clone_from(&before[depth]);
        for (group, pieces) in self.tabulator.groups[depth].iter().zip(&mut self.pieces[depth]) {
            let index = group
                .variables
                .iter()
                .fold(0, |index, it| index * self.sizes[*it] + self.runner.slots[*it] as usize);
            let count = pieces.len();
            after[0].include(pieces[index % count].get_or_insert_with(|| {
                let literal =
                    |(number, code, is_asserted): &(usize, Code, bool)| match self.runner.value(code, 0) {
                        UNKNOWN => None,
                        truth => (truth != TRUE || !is_asserted).then_some((*number, truth == TRUE)),
                    };
                Row::of(self.tabulator.atoms, group.atoms.iter().filter_map(literal))
            }));
            self.runner.steps += 1 + self.tabulator.atoms as u64 / 256;
        }
        if depth == self.sizes.len() {
            self.runner.steps += 4 + self.tabulator.atoms as u64 / 64;
            return each(&self.runner.slots[..depth], &self.partial[depth + 1]);
        }
        let (sorts, size) = (&self.tabulator.sorts, self.sizes[depth] as Id);
        let values = match self.wanted {
            Tuples::Just(tuple) => tuple[depth]..tuple[depth] + 1,
            Tuples::Ordered(_) if depth > 0 && sorts[depth - 1] == sorts[depth] => {
                (self.runner.slots[depth - 1] + 1).min(size - 1)..size
            }
            _ => 0..size,
        };
        for value in values {
            self.runner.slots[depth] = value;
            self.extend(depth + 1, each);
        }
    }
}
