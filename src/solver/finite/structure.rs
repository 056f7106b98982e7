//! An assignment, completed to a finite structure: its elements are the classes of the relevant terms,
//! and a relation is false wherever nothing says otherwise.

use crate::collections::Set;
use crate::finite::{
    Code, Definition, FALSE, Id, Interpretation, Program, Runner, Signature, TRUE, UNKNOWN, is_enumeration,
};
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::solver::ground::NodeId;
use crate::solver::model::{Tables, Value, interpret};
use crate::solver::snapshot::Snapshot;
use rustc_hash::FxHashMap;

const MAX_TABLE: usize = 1 << 18;

/// A value that is neither a truth value nor a class of terms.
#[derive(PartialEq, Eq, Hash)]
enum Other {
    Number(Rational),
    /// A term that the engine has not met.
    New(Term),
}

/// A value of the structure, with a term that names it.
#[derive(Clone, Copy)]
pub struct Element {
    id: Id,
    pub term: Term,
    pub generation: u32,
}

/// A finite structure that agrees with a snapshot.
pub struct Structure<'a> {
    snapshot: &'a Snapshot<'a>,
    signature: &'a Signature,
    others: Set<Other>,
    constants: Vec<Id>,
    /// For each sort its elements, the oldest first.
    domains: Vec<Vec<Element>>,
    /// By a hash of the function and the arguments. A collision costs an instance at worst.
    entries: FxHashMap<u64, Id>,
    /// For each function, its applications.
    applications: Vec<Vec<NodeId>>,
    defaults: Vec<Id>,
}

fn key(function: usize, arguments: &[Id]) -> u64 {
    let mix =
        |hash: u64, id: &Id| (hash.rotate_left(23) ^ u64::from(*id)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    arguments.iter().fold((function as u64 + 1) << 32, mix)
}

/// Whether a number is one to try for a variable: any but a position.
fn is_index(term: Term) -> bool {
    let is_position =
        |(it, _): &(Term, Rational)| matches!(it.op(), Op::Apply(symbol) if symbol.is_position());
    !term.polynomial().monomials.iter().any(is_position)
}

impl<'a> Structure<'a> {
    /// The structure in which these programs are to run.
    pub fn runner(
        snapshot: &'a Snapshot<'a>,
        signature: &'a Signature,
        programs: &[&'a Program],
    ) -> Runner<'a, Self> {
        let functions = signature.functions.len();
        let mut structure = Structure {
            snapshot,
            signature,
            others: Set::default(),
            constants: vec![UNKNOWN; signature.constants.len()],
            domains: vec![Vec::new(); signature.sorts.len()],
            entries: FxHashMap::default(),
            applications: vec![Vec::new(); functions],
            defaults: Vec::new(),
        };
        snapshot.relevant.nodes.iter().for_each(|node| structure.add_node(*node));
        for program in programs {
            for &constant in &program.constants {
                if structure.constants[constant] == UNKNOWN {
                    structure.constants[constant] = structure.add_constant(signature.constants[constant]);
                }
            }
        }
        signature.sorts.iter().enumerate().for_each(|(index, sort)| structure.complete(index, *sort));
        structure.defaults = signature.functions.iter().map(|op| structure.default_of(op)).collect();
        let mut runner = Runner::new(structure);
        runner.steps = 4 * snapshot.relevant.nodes.len() as u64;
        runner.definitions = vec![Vec::new(); functions];
        for (definition, program) in programs.iter().filter_map(|it| it.definition.as_ref().zip(Some(it))) {
            runner.definitions[definition.function].push((definition, program.slots));
        }
        runner
    }

    /// The elements of its sort that come before the term.
    pub fn older_than(&self, term: Term) -> impl Iterator<Item = Term> {
        let domain = self.signature.sorts.get_index_of(&term.sort()).map(|sort| &self.domains[sort]);
        domain.into_iter().flatten().map(|it| it.term).take_while(move |it| *it != term)
    }

    fn other(&mut self, other: Other) -> Id {
        (2 + self.snapshot.engine.graph.nodes.len() + self.others.insert_full(other).0) as Id
    }

    fn id(&mut self, value: Option<Value>) -> Id {
        match value {
            Some(Value::Bool(truth)) => truth.into(),
            Some(Value::Number(number)) => self.other(Other::Number(number)),
            Some(Value::Element(_, class)) => 2 + class as Id,
            _ => UNKNOWN,
        }
    }

    fn node(&mut self, node: NodeId) -> Id {
        self.id(Some(self.snapshot.node_value(node)))
    }

    fn arguments(&mut self, node: NodeId) -> Vec<Id> {
        self.snapshot.engine.graph.node(node).args.iter().map(|arg| self.node(*arg)).collect()
    }

    fn add_node(&mut self, node: NodeId) {
        let engine = self.snapshot.engine;
        let (term, id) = (engine.graph.node(node).term, self.node(node));
        if let Some(function) = self.signature.functions.get_index_of(term.op()) {
            let arguments = self.arguments(node);
            if self.entries.insert(key(function, &arguments), id).is_none() {
                self.applications[function].push(node);
            }
        }
        if term.sort() != Sort::Bool {
            self.add_element(Element { id, term, generation: engine.generation_of_node(node) });
        }
    }

    fn add_element(&mut self, element: Element) {
        let own = element.term.sort();
        for (sort, domain) in self.signature.sorts.iter().zip(&mut self.domains) {
            if own.fits(*sort) && (!own.is_numeric() || is_index(element.term)) {
                domain.push(element);
            }
        }
    }

    fn constant_id(&mut self, term: Term) -> Id {
        match (term.sort(), self.snapshot.engine.graph.lookup(term)) {
            (Sort::Bool, _) => self.snapshot.engine.truth(term).unwrap_or(false).into(),
            (sort, _) if sort.is_numeric() => self.id(self.snapshot.value(term)),
            (_, Some(node)) => self.node(node),
            (_, None) => self.other(Other::New(term)),
        }
    }

    fn add_constant(&mut self, term: Term) -> Id {
        let id = self.constant_id(term);
        if id != UNKNOWN && term.sort() != Sort::Bool {
            self.add_element(Element { id, term, generation: 0 });
        }
        id
    }

    /// Adds the values that every structure has, and keeps the oldest term for each.
    fn complete(&mut self, index: usize, sort: Sort) {
        match sort {
            Sort::Bool => {
                let element = |truth: bool| Element { id: truth.into(), term: truth.into(), generation: 0 };
                self.domains[index] = vec![element(false), element(true)];
            }
            Sort::Data(datatype) => {
                let values = datatype.constructors().filter_map(|it| Term::new(Op::Construct(it), &[]).ok());
                values.for_each(|value| _ = self.add_constant(value));
            }
            _ => {}
        }
        if self.domains[index].is_empty() {
            let any = || Term::of(Op::Witness, &[Term::exists(&[Symbol::variable("x", sort)], true.into())]);
            self.add_constant(if sort.is_numeric() { 0.into() } else { any() });
        }
        let domain = &mut self.domains[index];
        domain.sort_by_key(|it| (it.generation, !it.term.op().is_value()));
        let mut seen = rustc_hash::FxHashSet::default();
        domain.retain(|element| seen.insert(element.id));
    }

    fn default_of(&self, op: &Op) -> Id {
        let Op::Apply(symbol) = op else { return UNKNOWN };
        match (symbol.result(), self.signature.sorts.get_index_of(&symbol.result())) {
            _ if symbol.body().is_some() => UNKNOWN,
            (Sort::Bool, _) => FALSE,
            (sort, Some(index)) if matches!(sort, Sort::Open(_)) || is_enumeration(sort) => {
                self.domains[index][0].id
            }
            _ => UNKNOWN,
        }
    }
}

impl Interpretation for Structure<'_> {
    fn constant(&self, constant: usize) -> Id {
        self.constants[constant]
    }

    fn size(&self, sort: usize) -> usize {
        self.domains[sort].len()
    }

    fn element(&self, sort: usize, index: usize) -> Id {
        self.domains[sort][index].id
    }

    fn entry(&self, function: usize, arguments: &[Id]) -> Option<Id> {
        self.entries.get(&key(function, arguments)).copied()
    }

    fn default(&self, function: usize) -> Id {
        self.defaults[function]
    }

    fn calculate(&mut self, op: &Op, arguments: &[Id]) -> Id {
        let first = 2 + self.snapshot.engine.graph.nodes.len();
        let value = interpret(op, arguments.len(), &mut |index| match self
            .others
            .get_index((arguments[index] as usize).checked_sub(first)?)?
        {
            Other::Number(number) => Some(Value::Number(number.clone())),
            Other::New(_) => None,
        });
        self.id(value)
    }
}

impl Runner<'_, Structure<'_>> {
    /// The value of each term at all tuples for its variables, the last of which runs fastest.
    pub fn tables(&mut self, wanted: &[(Vec<usize>, Code, usize)]) -> Tables {
        let Structure { signature, snapshot, .. } = self.world;
        // A constant that no formula mentions may be any element.
        for (constant, term) in signature.constants.iter().enumerate() {
            let sort = signature.sorts.get_index_of(&term.sort()).filter(|_| !term.sort().is_numeric());
            if self.world.constants[constant] == UNKNOWN {
                self.world.constants[constant] = match sort {
                    Some(sort) if !term.op().is_value() && snapshot.engine.graph.lookup(*term).is_none() => {
                        self.world.element(sort, 0)
                    }
                    _ => self.world.constant_id(*term),
                };
            }
        }
        let mut tables = Tables::default();
        for (index, sort) in signature.sorts.iter().enumerate() {
            if let Sort::Data(datatype) = sort {
                let place = |it: &Element| {
                    datatype.constructors().position(|own| *it.term.op() == Op::Construct(own))
                };
                self.world.domains[index].retain(|element| place(element).is_some());
                self.world.domains[index].sort_by_key(place);
            }
            tables
                .elements
                .insert(*sort, self.world.domains[index].iter().map(|element| element.term).collect());
        }
        let number =
            |world: &Structure, sort: usize, id: Id| world.domains[sort].iter().position(|it| it.id == id);
        for (node, term) in snapshot.terms() {
            let (id, sort) = (self.world.node(node), signature.sorts.get_index_of(&term.sort()));
            tables.numbers.extend(sort.and_then(|sort| Some((term, number(&self.world, sort, id)? as Id))));
        }
        for (sorts, code, result) in wanted {
            let count = sorts.iter().map(|sort| self.world.size(*sort)).product::<usize>();
            for mut tuple in 0..count.min(MAX_TABLE) {
                for (slot, sort) in sorts.iter().enumerate().rev() {
                    self.slots[slot] = self.world.element(*sort, tuple % self.world.size(*sort));
                    tuple /= self.world.size(*sort);
                }
                let id = self.value(code, 0);
                tables
                    .values
                    .push(number(&self.world, *result, id).and_then(|it| it.try_into().ok()).unwrap_or(0));
            }
        }
        tables
    }

    /// Shows `found` the values at which the formula is not known to hold, until it answers `true`.
    pub fn falsify(
        &mut self,
        program: &Program,
        trusts_definitions: bool,
        found: &mut dyn FnMut(&[Element], bool) -> bool,
    ) {
        let mut elements = Vec::new();
        let mut report = |this: &mut Self, truth: Id| {
            let element =
                |(sort, id): (&usize, &Id)| this.world.domains[*sort].iter().find(|it| it.id == *id).copied();
            elements.clear();
            elements.extend(program.variables.iter().zip(&this.slots).filter_map(element));
            this.steps += 8;
            elements.len() == program.variables.len() && found(&elements, truth == TRUE)
        };
        // A definition holds wherever it is what gives the function its value, unless it is circular.
        let Some(definition) =
            program.definition.as_ref().filter(|it| trusts_definitions && self.is_in_force(it))
        else {
            program.searches.iter().any(|search| self.search(search, 0, &mut report));
            return;
        };
        for node in self.world.applications[definition.function].clone() {
            let arguments = self.world.arguments(node);
            if self.bind(definition, &arguments, 0) {
                let (value, own) = (self.value(&definition.value, 0), self.world.node(node));
                if value != own && report(self, if value == UNKNOWN { UNKNOWN } else { TRUE }) {
                    return;
                }
            }
        }
    }

    /// Whether its arguments are known, and no earlier definition may speak of the same.
    fn is_in_force(&self, definition: &Definition) -> bool {
        let value =
            |code: &Code| if let Code::Constant(it) = code { Some(self.world.constants[*it]) } else { None };
        let overlaps = |other: &Definition| {
            definition
                .arguments
                .iter()
                .zip(&other.arguments)
                .all(|(a, b)| value(a).zip(value(b)).is_none_or(|(a, b)| a == b))
        };
        let first = self.definitions[definition.function].iter().find(|(other, _)| overlaps(other));
        definition.arguments.iter().all(|it| value(it) != Some(UNKNOWN))
            && first.is_some_and(|it| std::ptr::eq(it.0, definition))
    }
}
