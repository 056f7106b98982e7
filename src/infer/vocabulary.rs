//! The comparisons from which clauses are made.

use super::kinds::{Kind, Likeness, add_origins, drift, kind_of, likeness, sum, symbols};
use super::mining::Mined;
use crate::collections::{Map, Set};
use crate::kernel::{Op, Polynomial, Sort, Symbol, Term};
use crate::system::arguments;

/// Past so many comparisons no further ones are made up.
const MAX_ATOMS: usize = 6_000;
const MAX_INSTANCES: usize = 81;
const MAX_MODULUS: i64 = 12;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Richness {
    /// Two variables of each sort. Locations and the terms of the machine, against each other.
    Plain,
    /// Also each location plus one of the machine's offsets, and remainders.
    Shifted,
    /// Three variables of each sort, and sums and differences of two offsets.
    Compound,
}

impl Richness {
    pub(super) const ALL: [Richness; 3] = [Richness::Plain, Richness::Shifted, Richness::Compound];
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Equal,
    AtMost,
}

/// A relation between two of the vocabulary's terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub(super) relation: Relation,
    pub(super) left: usize,
    pub(super) right: usize,
}

pub(super) struct Vocabulary {
    pub(super) variables: Vec<Symbol>,
    pub(super) terms: Set<Term>,
    /// Those that the machine states come first.
    pub(super) atoms: Set<Atom>,
    /// The numeric atoms as normal forms, so that none is there twice.
    differences: Set<(Relation, Polynomial)>,
    controls: Map<Symbol, Set<Symbol>>,
}

impl Vocabulary {
    pub(super) fn new(mined: &Mined, richness: Richness, is_taken: &dyn Fn(&str) -> bool) -> Vocabulary {
        let variables = variables(mined, if richness == Richness::Compound { 3 } else { 2 }, is_taken);
        let mut vocabulary = Vocabulary {
            variables,
            terms: Set::default(),
            atoms: Set::default(),
            differences: Set::default(),
            controls: mined.controls.clone(),
        };
        let mut cells: Set<Term> =
            vocabulary.variables.iter().map(|variable| Term::from(*variable)).collect();
        cells.extend(mined.cells.iter().flat_map(|cell| vocabulary.instances(mined, &[*cell])).flatten());
        for test in mined
            .tests
            .iter()
            .flat_map(|test| vocabulary.instances(mined, &[*test]))
            .flatten()
            .collect::<Vec<_>>()
        {
            vocabulary.add(Relation::Equal, test, true.into());
        }
        let mut kinds: Vec<Kind> = Vec::new();
        for (index, &(a, b)) in mined.compared.iter().enumerate() {
            if a.sort().is_numeric() {
                let kind = kind_of(&mut kinds, symbols(&[a, b]));
                let is_anchor = !drift(a - b, &|term| mined.moves(term)).is_zero();
                kind.is_anchored |= is_anchor && index < mined.lasting;
                kind.likeness = kind.likeness.max(likeness(mined, a, b));
                if kind.is_anchored || !is_anchor {
                    vocabulary.add_comparison(mined, [a, b], kind, richness);
                }
            } else {
                for pair in vocabulary.instances(mined, &[a, b]) {
                    vocabulary.add(Relation::Equal, pair[0], pair[1]);
                }
            }
        }
        let variables: Vec<Term> =
            vocabulary.variables.iter().map(|variable| Term::from(*variable)).collect();
        for pair in tuples(&[variables.clone(), variables], usize::MAX) {
            if pair[0].sort() == pair[1].sort() {
                vocabulary.add(Relation::Equal, pair[0], pair[1]);
            }
        }
        for &cell in &cells {
            vocabulary.add_shapes(mined, cell, &cells, richness);
            if cell.sort().is_numeric() {
                kind_of(&mut kinds, symbols(&[cell])).cells.insert(cell);
            }
        }
        let clocks = mined.rates.iter().filter(|(_, rate)| *rate == 1.into());
        kind_of(&mut kinds, clocks.map(|(clock, _)| *clock).collect());
        if richness > Richness::Plain {
            add_origins(mined, &mut kinds);
        }
        kinds.iter().for_each(|kind| vocabulary.add_orders(mined, kind, richness));
        vocabulary
    }

    /// A vocabulary of just these formulas over the variables, in their order.
    pub(super) fn of_formulas(variables: Vec<Symbol>, formulas: impl Iterator<Item = Term>) -> Vocabulary {
        let (terms, atoms, differences, controls) = Default::default();
        let mut vocabulary = Vocabulary { variables, terms, atoms, differences, controls };
        for formula in formulas {
            match (formula.op(), formula.args()) {
                (Op::Equal, &[left, right]) => vocabulary.add(Relation::Equal, left, right),
                _ => vocabulary.add(Relation::Equal, formula, true.into()),
            }
        }
        vocabulary
    }

    /// The terms with variables for their holes, in all ways.
    fn instances(&self, mined: &Mined, terms: &[Term]) -> Vec<Vec<Term>> {
        let holes = mined.holes_in(terms);
        let of_sort = |hole: &Term| {
            self.variables
                .iter()
                .filter(|v| v.result() == hole.sort() && mined.can_be_filled(*hole))
                .map(|v| Term::from(*v))
                .collect()
        };
        let instance = |values: Vec<Term>| {
            let pairs: Vec<_> = holes.iter().copied().zip(values).collect();
            terms.iter().map(|term| term.replace(&pairs).ok()).collect()
        };
        tuples(&holes.iter().map(of_sort).collect::<Vec<_>>(), MAX_INSTANCES)
            .into_iter()
            .filter_map(instance)
            .collect()
    }

    fn add(&mut self, relation: Relation, left: Term, right: Term) {
        if left.sort().is_numeric() {
            let difference = left.polynomial().minus(right.polynomial());
            let mirrored = (relation, difference.scaled(&(-1).into()));
            let is_known = relation == Relation::Equal && self.differences.contains(&mirrored);
            if is_known
                || difference.as_constant().is_some()
                || !self.differences.insert((relation, difference))
            {
                return;
            }
        }
        let (left, right) = (self.terms.insert_full(left).0, self.terms.insert_full(right).0);
        let is_known =
            relation == Relation::Equal && self.atoms.contains(&Atom { relation, left: right, right: left });
        if left != right && !is_known {
            self.atoms.insert(Atom { relation, left, right });
        }
    }

    fn add_order(&mut self, a: Term, b: Term) {
        if a.sort().fits(Sort::Int) && b.sort().fits(Sort::Int) {
            self.add(Relation::Equal, a, b);
        }
        self.add(Relation::AtMost, a, b);
        self.add(Relation::AtMost, b, a);
    }

    /// A numeric comparison or assignment of the machine.
    fn add_comparison(&mut self, mined: &Mined, [a, b]: [Term; 2], kind: &mut Kind, richness: Richness) {
        // Single steps matter only to the finer vocabularies.
        let coarse = |term: Term| sum(term.replace(&[(Term::dt(), 0.into())]).unwrap_or(term), 0.into());
        let (left, right, offset) = mined.balanced(a, b);
        let bound = sum(right, if richness == Richness::Plain { coarse(offset) } else { offset });
        for pair in
            self.instances(mined, &[left, bound]).iter().filter(|_| left != 0.into() || !mined.varies(a))
        {
            match likeness(mined, a, b) {
                Likeness::Named => self.add(Relation::Equal, pair[0], pair[1]),
                _ => self.add_order(pair[0], pair[1]),
            }
        }
        if !mined.varies(a) && !mined.varies(b) {
            return;
        }
        if right != 0.into() || left == 0.into() {
            let parts = [coarse(offset), sum(offset, -coarse(offset))];
            kind.offsets.extend(parts.into_iter().filter(|part| *part != 0.into()));
        }
        for side in [left, right + offset, a, b] {
            kind.sides.extend(self.instances(mined, &[coarse(side)]).into_iter().flatten());
        }
    }

    /// The tests on a value that is no number.
    fn add_shapes(&mut self, mined: &Mined, cell: Term, cells: &Set<Term>, richness: Richness) {
        let sort = cell.sort();
        if sort == Sort::Bool {
            self.add(Relation::Equal, cell, true.into());
        }
        if let Sort::Data(datatype) = sort {
            for constructor in datatype.constructors() {
                let of_sort = |sort| {
                    self.variables.iter().filter(|v| v.result() == sort).map(|v| Term::from(*v)).collect()
                };
                let fields =
                    tuples(&constructor.field_sorts().map(of_sort).collect::<Vec<_>>(), MAX_INSTANCES);
                let built = fields.iter().map(|fields| Term::of(Op::Construct(constructor), fields));
                let has_rival = datatype.constructors().len() == 2
                    && datatype.constructors().any(|c| c.fields().is_empty());
                for value in built.chain((!has_rival).then(|| cell.rebuilt_by(constructor))) {
                    self.add(Relation::Equal, cell, value);
                }
            }
        }
        let is_identity = matches!(sort, Sort::Open(_)) || mined.indices.contains_key(&sort);
        if !sort.is_numeric() && (is_identity || richness > Richness::Plain) {
            for other in cells.iter().filter(|other| other.sort() == sort) {
                self.add(Relation::Equal, cell, *other);
            }
        }
    }

    fn add_orders(&mut self, mined: &Mined, kind: &Kind, richness: Richness) {
        let varies = |term: &Term| mined.changes(*term) || term.mentions(&self.variables);
        let moving: Vec<Term> = kind.cells.iter().copied().filter(varies).collect();
        let plain: Vec<Term> = kind.cells.iter().chain(&kind.sides).copied().chain([0.into()]).collect();
        let varying: Vec<Term> = plain.iter().copied().filter(varies).collect();
        let shifted = |terms: &[Term], offsets: &Set<Term>| -> Vec<Term> {
            terms.iter().flat_map(|term| offsets.iter().map(|offset| sum(*term, *offset))).collect()
        };
        self.add_pairs(mined, kind, &varying, &plain);
        if richness == Richness::Plain {
            return;
        }
        for (cell, offset) in
            moving.iter().flat_map(|cell| kind.offsets.iter().map(move |offset| (*cell, *offset)))
        {
            let modulus = offset.polynomial().as_constant().and_then(|step| step.abs().to_i64());
            if let Some(modulus @ 2..=MAX_MODULUS) = modulus.filter(|_| cell.sort().fits(Sort::Int)) {
                (0..modulus)
                    .for_each(|rest| self.add(Relation::Equal, cell.modulo(modulus.into()), rest.into()));
            }
        }
        let signed =
            |offsets: &Set<Term>| offsets.iter().flat_map(|offset| [*offset, -*offset]).collect::<Set<_>>();
        let offsets = signed(&kind.offsets);
        self.add_pairs(mined, kind, &moving, &shifted(&plain, &offsets));
        if richness == Richness::Compound {
            let compound = shifted(&Vec::from_iter(offsets.iter().copied()), &offsets).into_iter().collect();
            self.add_pairs(mined, kind, &moving, &shifted(&plain, &compound));
        }
    }

    fn add_pairs(&mut self, mined: &Mined, kind: &Kind, left: &[Term], right: &[Term]) {
        let variables = self.variables.clone();
        let varies = |term: Term| mined.changes(term) || term.mentions(&variables);
        let moves = |term: Term| mined.moves(term) || variables.iter().any(|it| Term::from(*it) == term);
        for (a, b) in right.iter().flat_map(|b| left.iter().map(move |a| (*a, *b))) {
            let is_relative = || drift(a, &moves) == drift(b, &moves);
            if self.atoms.len() < MAX_ATOMS && (kind.is_anchored || is_relative()) && varies(sum(a, -b)) {
                match kind.likeness {
                    Likeness::Apart if varies(b) => {}
                    Likeness::Named if varies(b) => self.add(Relation::Equal, a, b),
                    _ => self.add_order(a, b),
                }
            }
        }
    }

    /// The atoms that say this equation between numbers or, where none does, its two halves.
    pub(super) fn stating(&self, equation: Term) -> Vec<usize> {
        let difference = |a: Term, b: Term| a.polynomial().minus(b.polynomial());
        let sides = [(0, 1), (1, 0)].map(|(a, b)| difference(equation.args()[a], equation.args()[b]));
        let states = |number: &usize| {
            let [left, right] =
                [self.atoms[*number].left, self.atoms[*number].right].map(|side| self.terms[side]);
            left.sort().is_numeric() && sides.contains(&difference(left, right))
        };
        let is_equation = |number: &usize| self.atoms[*number].relation == Relation::Equal;
        let (whole, halves): (Vec<_>, Vec<_>) = (0..self.atoms.len()).filter(states).partition(is_equation);
        if whole.is_empty() { halves } else { whole }
    }

    /// The atoms that give a control state to which a number in this atom belongs: `pc(p) = waiting`
    /// for `since(p)`. Outside that state the number is stale, and a law about it is mostly an accident.
    pub(super) fn controls_of(&self, atom: usize) -> impl Iterator<Item = usize> {
        let Atom { left, right, .. } = self.atoms[atom];
        let numbers =
            [left, right].map(|side| self.terms[side]).into_iter().filter(|side| side.sort().is_numeric());
        let cells: Vec<Term> =
            numbers.flat_map(|side| &side.polynomial().monomials).map(|(cell, _)| *cell).collect();
        let governs = move |state: Term| {
            cells.iter().any(|cell| match (cell.op(), state.op()) {
                (Op::Apply(number), Op::Apply(control)) => {
                    arguments(*cell) == arguments(state)
                        && self.controls.get(number).is_some_and(|all| all.contains(control))
                }
                _ => false,
            })
        };
        (0..self.atoms.len()).filter(move |number| {
            let Atom { relation, left, right } = self.atoms[*number];
            relation == Relation::Equal && self.terms[right].op().is_value() && governs(self.terms[left])
        })
    }

    /// The formula for all values of its variables, which become the first ones of their sorts.
    pub(super) fn closure(&self, formula: Term) -> Term {
        let used: Vec<Symbol> = self.variables.iter().copied().filter(|v| formula.mentions(&[*v])).collect();
        let mut unused = self.variables.clone();
        let mut first = |used: &Symbol| {
            let index = unused.iter().position(|variable| variable.result() == used.result());
            index.map_or(*used, |index| unused.remove(index))
        };
        let renamed: Vec<Symbol> = used.iter().map(&mut first).collect();
        let pairs: Vec<_> =
            used.iter().zip(&renamed).map(|(old, new)| (Term::from(*old), Term::from(*new))).collect();
        Term::forall(&renamed, formula.replace(&pairs).unwrap_or(formula))
    }

    /// The atom with this number, or its negation.
    pub(super) fn literal(&self, (atom, holds): (usize, bool)) -> Term {
        let Atom { relation, left, right } = self.atoms[atom];
        let (left, right) = (self.terms[left], self.terms[right]);
        match relation {
            Relation::AtMost if holds => left.at_most(right),
            Relation::AtMost => right.less(left),
            Relation::Equal => {
                let formula = if right == true.into() { left } else { left.equals(right) };
                if holds { formula } else { !formula }
            }
        }
    }
}

/// So many variables of each index sort, named as the user names them where that is possible.
fn variables(mined: &Mined, count: usize, is_taken: &dyn Fn(&str) -> bool) -> Vec<Symbol> {
    let mut variables: Vec<Symbol> = Vec::new();
    for (sort, names) in &mined.indices {
        let letters = ('p'..='z').chain('a'..'p').map(String::from).chain((1..).map(|n| format!("x{n}")));
        let is_free = |name: &String| !is_taken(name) && variables.iter().all(|v| v.name() != name);
        let mut chosen = Set::default();
        for name in names.iter().map(|name| (*name).to_owned()).chain(letters).filter(is_free) {
            if chosen.insert(name) && chosen.len() == count {
                break;
            }
        }
        variables.extend(chosen.iter().map(|name| Symbol::variable(name, *sort)));
    }
    variables
}

/// The ways to take one from each list, up to a limit.
pub(super) fn tuples<T: Clone>(lists: &[Vec<T>], limit: usize) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |tuples, list| {
        let longer = tuples
            .iter()
            .flat_map(|tuple| list.iter().map(move |last| [tuple, std::slice::from_ref(last)].concat()));
        longer.take(limit).collect()
    })
}

/// For each variable, the candidates of its sort.
pub(super) fn ranges<T: Clone>(variables: &[Symbol], candidates: &Map<Sort, Vec<T>>) -> Vec<Vec<T>> {
    variables.iter().map(|variable| candidates.get(&variable.result()).cloned().unwrap_or_default()).collect()
}
