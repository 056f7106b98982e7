//! An assignment, completed to a finite structure: its elements are the classes of the relevant terms,
//! and a relation is false wherever nothing says otherwise.

use super::program::{Code, Definition, Loop, Program, Search, Signature, is_enumeration};
use crate::collections::Set;
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::solver::ground::NodeId;
use crate::solver::model::{Value, interpret};
use crate::solver::snapshot::Snapshot;
use rustc_hash::FxHashMap;

/// A value: a truth value, a class of terms, or something of [`Structure::others`].
type Id = u32;
const FALSE: Id = 0;
const TRUE: Id = 1;
const UNKNOWN: Id = Id::MAX;

const MAX_ARGUMENTS: usize = 12;
/// Definitions may be circular.
const MAX_NESTED_DEFINITIONS: usize = 8;

#[derive(PartialEq, Eq, Hash)]
enum Other {
    Number(Rational),
    /// A term that the engine has not met.
    New(Term),
}

#[derive(Clone, Copy)]
pub struct Element {
    id: Id,
    pub term: Term,
    pub generation: u32,
}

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
    definitions: Vec<Vec<(&'a Definition, usize)>>,
    slots: Vec<Id>,
    depth: usize,
    pub steps: u64,
    /// No search goes on beyond so many steps.
    pub limit: u64,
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
    pub fn new(snapshot: &'a Snapshot<'a>, signature: &'a Signature, programs: &[&'a Program]) -> Self {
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
            definitions: vec![Vec::new(); functions],
            slots: Vec::new(),
            depth: 0,
            steps: 4 * snapshot.relevant.nodes.len() as u64,
            limit: u64::MAX,
        };
        snapshot.relevant.nodes.iter().for_each(|node| structure.add_node(*node));
        for program in programs {
            for &constant in &program.constants {
                if structure.constants[constant] == UNKNOWN {
                    structure.constants[constant] = structure.add_constant(signature.constants[constant]);
                }
            }
            if let Some(definition) = &program.definition {
                structure.definitions[definition.function].push((definition, program.slots));
            }
        }
        signature.sorts.iter().enumerate().for_each(|(index, sort)| structure.complete(index, *sort));
        structure.defaults = signature.functions.iter().map(|op| structure.default_of(op)).collect();
        structure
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

    fn add_constant(&mut self, term: Term) -> Id {
        let id = match (term.sort(), self.snapshot.engine.graph.lookup(term)) {
            (Sort::Bool, _) => return self.snapshot.engine.truth(term).unwrap_or(false).into(),
            (sort, _) if sort.is_numeric() => self.id(self.snapshot.value(term)),
            (_, Some(node)) => self.node(node),
            (_, None) => self.other(Other::New(term)),
        };
        if id != UNKNOWN {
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

    /// Shows `found` the values at which the formula is not known to hold, until it answers `true`.
    pub fn falsify(&mut self, program: &Program, found: &mut dyn FnMut(&[Element], bool) -> bool) {
        self.slots = vec![UNKNOWN; program.slots];
        let mut elements = Vec::new();
        let mut report = |this: &mut Self, truth: Id| {
            let element =
                |(sort, id): (&usize, &Id)| this.domains[*sort].iter().find(|it| it.id == *id).copied();
            elements.clear();
            elements.extend(program.variables.iter().zip(&this.slots).filter_map(element));
            this.steps += 8;
            elements.len() == program.variables.len() && found(&elements, truth == TRUE)
        };
        // A definition holds wherever it is what gives the function its value.
        let Some(definition) = program.definition.as_ref().filter(|it| self.is_in_force(it)) else {
            program.searches.iter().any(|search| self.search(search, 0, &mut report));
            return;
        };
        for node in self.applications[definition.function].clone() {
            let arguments = self.arguments(node);
            if self.bind(definition, &arguments, 0) {
                let (value, own) = (self.value(&definition.value, 0), self.node(node));
                if value != own && report(self, if value == UNKNOWN { UNKNOWN } else { TRUE }) {
                    return;
                }
            }
        }
    }

    /// Whether its arguments are known, and no earlier definition may speak of the same.
    fn is_in_force(&self, definition: &Definition) -> bool {
        let value =
            |code: &Code| if let Code::Constant(it) = code { Some(self.constants[*it]) } else { None };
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

    /// Gives the variables of a definition the values of the arguments, if it is about these.
    fn bind(&mut self, definition: &Definition, arguments: &[Id], base: usize) -> bool {
        definition.arguments.iter().zip(arguments).all(|(own, id)| match own {
            Code::Constant(constant) => self.constants[*constant] == *id,
            Code::Slot(slot) => {
                self.slots[base + slot] = *id;
                true
            }
            _ => false,
        })
    }

    /// Goes on with each binding that no test excludes, until `then` answers `true`.
    fn search(&mut self, search: &Search, base: usize, then: &mut dyn FnMut(&mut Self, Id) -> bool) -> bool {
        let truth = self.all(&search.tests, base);
        truth != FALSE && self.nest(&search.loops, base, truth, then)
    }

    fn nest(
        &mut self,
        loops: &[Loop],
        base: usize,
        truth: Id,
        then: &mut dyn FnMut(&mut Self, Id) -> bool,
    ) -> bool {
        let Some((Loop { slot, sort, is_idle, tests }, inner)) = loops.split_first() else {
            return then(self, truth);
        };
        for index in 0..if *is_idle { 1 } else { self.domains[*sort].len() } {
            self.slots[base + slot] = self.domains[*sort][index].id;
            self.steps += 1;
            let own = self.all(tests, base);
            if self.steps > self.limit || own != FALSE && self.nest(inner, base, truth.max(own), then) {
                return true;
            }
        }
        false
    }

    fn all(&mut self, tests: &[Code], base: usize) -> Id {
        let mut truth = TRUE;
        for test in tests {
            match self.value(test, base) {
                FALSE => return FALSE,
                own => truth = truth.max(own),
            }
        }
        truth
    }

    fn value(&mut self, code: &Code, base: usize) -> Id {
        match code {
            Code::Truth(truth) => (*truth).into(),
            Code::Constant(constant) => self.constants[*constant],
            Code::Slot(slot) => self.slots[base + slot],
            Code::Not(inner) => match self.value(inner, base) {
                UNKNOWN => UNKNOWN,
                truth => truth ^ 1,
            },
            Code::All(tests) => self.all(tests, base),
            Code::Equal(sides) => match (self.value(&sides[0], base), self.value(&sides[1], base)) {
                (UNKNOWN, _) | (_, UNKNOWN) => UNKNOWN,
                (left, right) => (left == right).into(),
            },
            Code::If(parts) => match self.value(&parts[0], base) {
                UNKNOWN => UNKNOWN,
                truth => self.value(&parts[2 - truth as usize], base),
            },
            Code::Call(function, arguments) => self.call(*function, arguments, base),
            Code::Arithmetic(op, arguments) => self.calculate(op, arguments, base),
            Code::Some(searches) => {
                let mut best = FALSE;
                let mut note = |_: &mut Self, truth| {
                    best = truth;
                    truth == TRUE
                };
                searches.iter().any(|search| self.search(search, base, &mut note));
                best
            }
            Code::Unknown => UNKNOWN,
        }
    }

    fn call(&mut self, function: usize, codes: &[Code], base: usize) -> Id {
        let mut arguments = [UNKNOWN; MAX_ARGUMENTS];
        let Some(arguments) = arguments.get_mut(..codes.len()) else { return UNKNOWN };
        for (argument, code) in arguments.iter_mut().zip(codes) {
            *argument = self.value(code, base);
            if *argument == UNKNOWN {
                return UNKNOWN;
            }
        }
        self.steps += 1;
        if let Some(id) = self.entries.get(&key(function, arguments)) {
            return *id;
        }
        for index in 0..self.definitions[function].len() {
            let ((definition, slots), frame) = (self.definitions[function][index], self.slots.len());
            self.slots.resize(frame + slots, UNKNOWN);
            self.depth += 1;
            let value = self.bind(definition, arguments, frame).then(|| match self.depth {
                MAX_NESTED_DEFINITIONS.. => UNKNOWN,
                _ => self.value(&definition.value, frame),
            });
            self.depth -= 1;
            self.slots.truncate(frame);
            if let Some(value) = value {
                return value;
            }
        }
        self.defaults[function]
    }

    fn calculate(&mut self, op: &Op, arguments: &[Code], base: usize) -> Id {
        self.steps += 8;
        let first = 2 + self.snapshot.engine.graph.nodes.len();
        let value = interpret(op, arguments.len(), &mut |index| {
            let id = self.value(&arguments[index], base) as usize;
            match self.others.get_index(id.checked_sub(first)?)? {
                Other::Number(number) => Some(Value::Number(number.clone())),
                Other::New(_) => None,
            }
        });
        self.id(value)
    }
}
