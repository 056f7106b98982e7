//! A quantified formula as a program that searches a finite structure for the values that falsify it.
//!
//! Each search is a nest of loops, and tests each conjunct as soon as its variables have values.

use crate::collections::Set;
use crate::kernel::{Literal, Op, Sort, Symbol, Term};

/// A set of slots is one number.
pub const MAX_SLOTS: usize = 128;
const MAX_SIZE: usize = 5_000;

/// A term, compiled for evaluation in a finite structure.
#[derive(Clone)]
pub enum Code {
    Truth(bool),
    /// The closed term with this number.
    Constant(usize),
    /// The value of a bound variable.
    Slot(usize),
    Not(Box<Code>),
    All(Vec<Code>),
    Equal(Box<[Code; 2]>),
    If(Box<[Code; 3]>),
    /// The function with this number.
    Call(usize, Vec<Code>),
    Arithmetic(&'static Op, Vec<Code>),
    /// One of the searches succeeds.
    Some(Vec<Search>),
    Unknown,
}

/// Looks for values with which all tests are true.
#[derive(Clone)]
pub struct Search {
    pub tests: Vec<Code>,
    pub loops: Vec<Loop>,
}

/// One variable of a quantifier, with the tests that can be made once it has a value.
#[derive(Clone)]
pub struct Loop {
    pub slot: usize,
    /// The number of its sort.
    pub sort: usize,
    /// Whether no test reads the slot, so that one value will do.
    pub is_idle: bool,
    pub tests: Vec<Code>,
}

/// The terms, functions and sorts that programs refer to by number.
#[derive(Default)]
pub struct Signature {
    pub constants: Set<Term>,
    pub functions: Set<&'static Op>,
    pub sorts: Set<Sort>,
}

/// `forall x: f(c, x) = value`, which gives `f` its value wherever the structure has none.
pub struct Definition {
    pub function: usize,
    /// Constants, and each slot of the quantifier once.
    pub arguments: Vec<Code>,
    pub value: Code,
}

/// Compiled terms, which share their parts.
pub struct Program {
    pub searches: Vec<Search>,
    /// The sorts of the quantifier's own variables, which have the first slots.
    pub variables: Vec<usize>,
    pub slots: usize,
    pub constants: Vec<usize>,
    pub definition: Option<Definition>,
    /// Whether an instance may bring new elements: witnesses, or values of functions.
    pub is_generative: bool,
    /// Whether the known terms are all the values that its variables need.
    pub is_exact: bool,
}

/// Compiles terms against one signature.
pub struct Compiler<'a> {
    signature: &'a mut Signature,
    free: Vec<(Symbol, Code)>,
    program: Program,
    size: usize,
}

impl Program {
    /// Nothing for a formula that is too large or ranges over positions.
    pub fn of(universal: Literal, signature: &mut Signature) -> Option<Program> {
        let mut compiler = Compiler::new(signature);
        let (variables, body) = compiler.binders(universal.atom(), &mut Vec::new())?;
        let mut program = compiler.program;
        program.variables = variables.iter().map(|(_, sort)| *sort).collect();
        program.definition = definition_in(&body, variables.len()).filter(|_| universal.is_positive());
        let denial = if universal.is_positive() { body.negated() } else { body };
        program.is_generative |= denial.denies_existence(true);
        program.is_generative &= program.definition.is_none();
        program.searches = searches_for(denial, &variables);
        Some(program)
    }
}

impl<'a> Compiler<'a> {
    /// A compiler that knows no variable.
    pub fn new(signature: &'a mut Signature) -> Self {
        let (searches, variables, slots, constants, definition, is_generative) = Default::default();
        let program =
            Program { searches, variables, slots, constants, definition, is_generative, is_exact: true };
        Compiler { signature, free: Vec::new(), program, size: 0 }
    }

    /// Nothing for a term that is too large or ranges over positions.
    pub fn term(&mut self, term: Term) -> Option<Code> {
        let slots = self.program.slots;
        self.size = 0;
        let code = self.code(term, &mut Vec::new());
        self.program.slots = slots;
        code
    }

    /// Gives variables the next slots while `work` runs, and tells it each slot with its sort. A
    /// variable whose values cannot be listed has one, which is unknown.
    pub fn with<T>(
        &mut self,
        variables: &[Symbol],
        work: impl FnOnce(&mut Self, &[(usize, usize)]) -> Option<T>,
    ) -> Option<T> {
        let (outer, mut slots) = ((self.program.slots, self.free.len()), Vec::new());
        for variable in variables {
            let slot = Some(self.program.slots).filter(|slot| *slot < MAX_SLOTS)?;
            slots.push((slot, self.signature.sorts.insert_full(variable.result()).0));
            self.free.push((
                *variable,
                if is_listable(variable.result()) { Code::Slot(slot) } else { Code::Unknown },
            ));
            self.program.slots += 1;
        }
        let result = work(self, &slots);
        self.program.slots = outer.0;
        self.free.truncate(outer.1);
        result
    }

    /// The slots and sorts of directly nested binders of one kind, and their body.
    fn binders(&mut self, term: Term, bound: &mut Vec<Code>) -> Option<(Vec<(usize, usize)>, Code)> {
        let (mut body, mut variables, outside) = (term, Vec::new(), bound.len());
        while std::mem::discriminant(body.op()) == std::mem::discriminant(term.op()) {
            let binder =
                body.op().binder().filter(|it| !it.is_position() && self.program.slots < MAX_SLOTS)?;
            self.program.is_exact &= is_listable(binder.sort);
            variables.push((self.program.slots, self.signature.sorts.insert_full(binder.sort).0));
            bound.push(Code::Slot(self.program.slots));
            self.program.slots += 1;
            body = body.args()[0];
        }
        let body = self.code(body, bound)?;
        bound.truncate(outside);
        Some((variables, body))
    }

    fn codes(&mut self, terms: &[Term], bound: &mut Vec<Code>) -> Option<Vec<Code>> {
        terms.iter().map(|term| self.code(*term, bound)).collect()
    }

    fn code(&mut self, term: Term, bound: &mut Vec<Code>) -> Option<Code> {
        self.size += 1;
        let is_constant = term.sort().is_numeric() || term.args().is_empty() || *term.op() == Op::Witness;
        let varies = |arg: &Term| !matches!(arg.op(), Op::Numeral(_));
        Some(match (term.op(), term.args()) {
            _ if self.size > MAX_SIZE => return None,
            (Op::Bool(truth), _) => Code::Truth(*truth),
            (Op::Bound(index, _), _) => {
                let code = bound[bound.len() - 1 - *index as usize].clone();
                self.size += code.size();
                code
            }
            (Op::Apply(symbol), _)
                if let Some((_, code)) = self.free.iter().rfind(|(it, _)| it == symbol) =>
            {
                code.clone()
            }
            (Op::Apply(symbol), args) if symbol.body().is_some() && symbol.recursive_call().is_none() => {
                let mut arguments = self.codes(args, bound)?;
                self.code(symbol.body()?, &mut arguments)?
            }
            _ if is_constant && term.is_closed() => {
                let constant = self.signature.constants.insert_full(term).0;
                self.program.constants.push(constant);
                Code::Constant(constant)
            }
            (Op::Notation(_), &[meaning, ..]) => self.code(meaning, bound)?,
            (Op::Not, &[inner]) => self.code(inner, bound)?.negated(),
            (Op::And, parts) => Code::all(self.codes(parts, bound)?),
            (Op::Or, parts) => Code::all(self.codes(parts, bound)?.into_iter().map(Code::negated)).negated(),
            (Op::Implies, &[premise, consequence]) => {
                Code::all([self.code(premise, bound)?, self.code(consequence, bound)?.negated()]).negated()
            }
            (Op::Equal, sides) => Code::Equal(self.codes(sides, bound)?.try_into().ok()?),
            (Op::If, parts) => Code::If(self.codes(parts, bound)?.try_into().ok()?),
            (Op::Exists(_), _) => {
                self.binders(term, bound).map(|(slots, body)| Code::Some(searches_for(body, &slots)))?
            }
            (Op::Forall(_), _) => {
                let (slots, body) = self.binders(term, bound)?;
                Code::Some(searches_for(body.negated(), &slots)).negated()
            }
            (op @ (Op::Apply(_) | Op::Construct(_) | Op::Select(..)), args) => {
                let is_element = !term.sort().is_numeric() && term.sort() != Sort::Bool;
                let arguments = self.codes(args, bound)?;
                if is_element {
                    self.signature.sorts.insert(term.sort());
                    self.program.is_generative |=
                        !is_enumeration(term.sort()) && arguments.iter().any(|it| it.slots() != 0);
                }
                Code::Call(self.signature.functions.insert_full(op).0, arguments)
            }
            // The simplex has its own values for products.
            (Op::Multiply, factors) if factors.iter().filter(|it| varies(it)).count() > 1 => Code::Unknown,
            (
                op @ (Op::Less
                | Op::AtMost
                | Op::Greater
                | Op::AtLeast
                | Op::Add
                | Op::Negate
                | Op::Multiply
                | Op::ToNat),
                args,
            ) => {
                self.program.is_generative |= term.sort().is_numeric() && !self.program.is_exact;
                Code::Arithmetic(op, self.codes(args, bound)?)
            }
            _ => Code::Unknown,
        })
    }
}

/// Whether it is a datatype whose constructors have no fields.
pub fn is_enumeration(sort: Sort) -> bool {
    matches!(sort, Sort::Data(datatype) if datatype.constructors().all(|it| it.fields().is_empty()))
}

/// Whether a structure may have just the values of the sort that its terms name.
pub fn is_listable(sort: Sort) -> bool {
    matches!(sort, Sort::Bool | Sort::Open(_)) || is_enumeration(sort)
}

impl Code {
    /// Searches that together find all values of the variables with which the formula may hold.
    pub fn searches_for(self, variables: &[(usize, usize)]) -> Vec<Search> {
        let mut searches = searches_for(self, variables);
        searches.iter_mut().flat_map(|search| &mut search.loops).for_each(|it| it.is_idle = false);
        searches
    }

    fn negated(self) -> Code {
        match self {
            Code::Not(inner) => *inner,
            Code::Truth(truth) => Code::Truth(!truth),
            other => Code::Not(other.into()),
        }
    }

    fn all(parts: impl IntoIterator<Item = Code>) -> Code {
        Code::All(parts.into_iter().flat_map(Code::conjuncts).collect())
    }

    fn conjuncts(self) -> Vec<Code> {
        if let Code::All(parts) = self { parts } else { vec![self] }
    }

    fn for_each_part(&self, visit: &mut dyn FnMut(&Code)) {
        match self {
            Code::Not(inner) => visit(inner),
            Code::Equal(sides) => sides.iter().for_each(visit),
            Code::If(parts) => parts.iter().for_each(visit),
            Code::All(parts) | Code::Call(_, parts) | Code::Arithmetic(_, parts) => {
                parts.iter().for_each(visit)
            }
            Code::Some(searches) => {
                let tests = searches
                    .iter()
                    .flat_map(|it| it.tests.iter().chain(it.loops.iter().flat_map(|it| &it.tests)));
                tests.for_each(visit);
            }
            Code::Truth(_) | Code::Constant(_) | Code::Slot(_) | Code::Unknown => {}
        }
    }

    fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_part(&mut |part| size += 1 + part.size());
        size
    }

    /// The slots that it reads, its own variables' too.
    fn slots(&self) -> u128 {
        let mut slots = if let Code::Slot(slot) = self { 1 << slot } else { 0 };
        self.for_each_part(&mut |part| slots |= part.slots());
        slots
    }

    fn searches(&self) -> bool {
        let mut found = matches!(self, Code::Some(_));
        self.for_each_part(&mut |part| found |= part.searches());
        found
    }

    /// Whether having the value `truth` may rest on the failure of a search.
    fn denies_existence(&self, truth: bool) -> bool {
        let mut found = false;
        match self {
            Code::Not(inner) => found = inner.denies_existence(!truth),
            Code::Some(_) if !truth => found = true,
            Code::All(_) | Code::Some(_) => {
                self.for_each_part(&mut |part| found |= part.denies_existence(truth))
            }
            _ => found = self.searches(),
        }
        found
    }
}

fn definition_in(body: &Code, variables: usize) -> Option<Definition> {
    let Code::Equal(sides) = body else { return None };
    let [Code::Call(function, arguments), value] = &**sides else { return None };
    let slots = Vec::from_iter(arguments.iter().filter(|it| !matches!(it, Code::Constant(_))));
    let are_variables =
        slots.iter().enumerate().all(|(index, it)| matches!(it, Code::Slot(slot) if *slot == index));
    (are_variables && slots.len() == variables).then(|| Definition {
        function: *function,
        arguments: arguments.clone(),
        value: value.clone(),
    })
}

/// One search for each disjunct of the body.
fn searches_for(body: Code, variables: &[(usize, usize)]) -> Vec<Search> {
    match body {
        Code::Not(inner) if matches!(*inner, Code::All(_)) => {
            inner.conjuncts().into_iter().flat_map(|part| searches_for(part.negated(), variables)).collect()
        }
        _ => vec![search_for(body.conjuncts(), variables)],
    }
}

fn search_for(mut tests: Vec<Code>, variables: &[(usize, usize)]) -> Search {
    // Relations are mostly false, so one that must be true prunes best.
    let weight = |test: &Code| match test {
        Code::Call(..) | Code::Equal(_) => 8,
        _ if test.searches() => 0,
        _ => 1,
    };
    tests.sort_by_key(|test| std::cmp::Reverse(weight(test)));
    let mut open: u128 = variables.iter().map(|(slot, _)| 1 << slot).sum();
    let mut tests: Vec<(u128, u32, Code)> =
        tests.into_iter().map(|it| (it.slots(), weight(&it), it)).collect();
    let ready = |tests: &mut Vec<(u128, u32, Code)>, open| {
        Vec::from_iter(tests.extract_if(.., |test| test.0 & open == 0).map(|test| test.2))
    };
    let mut search = Search { tests: ready(&mut tests, open), loops: Vec::new() };
    let promise = |tests: &[(u128, u32, Code)], open: u128, slot: usize| -> u32 {
        let reading = tests.iter().filter(|test| test.0 >> slot & 1 == 1);
        reading
            .map(|(slots, weight, _)| 1 + ((weight << 12) >> (2 * (slots & open).count_ones().min(8))))
            .sum()
    };
    while let Some(&(slot, sort)) = variables
        .iter()
        .filter(|(slot, _)| open >> slot & 1 == 1)
        .max_by_key(|(slot, _)| promise(&tests, open, *slot))
    {
        let is_idle = promise(&tests, open, slot) == 0 && tests.is_empty();
        open &= !(1 << slot);
        search.loops.push(Loop { slot, sort, is_idle, tests: ready(&mut tests, open) });
    }
    search
}
