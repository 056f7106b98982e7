//! Runs compiled formulas, in a logic with a third value for what is not known.

use super::program::{Code, Definition, Loop, MAX_SLOTS, Search};
use crate::kernel::Op;

/// A value. An interpretation numbers them as it likes, but for these three.
pub type Id = u32;
/// The value `false`.
pub const FALSE: Id = 0;
/// The value `true`.
pub const TRUE: Id = 1;
/// A value that the structure leaves open.
pub const UNKNOWN: Id = Id::MAX;

const MAX_ARGUMENTS: usize = 12;
/// Definitions may be circular.
const MAX_NESTED_DEFINITIONS: usize = 8;

/// A finite structure. Constants, sorts and functions go by their numbers in a signature.
pub trait Interpretation {
    /// The value of a closed term.
    fn constant(&self, constant: usize) -> Id;

    /// The number of elements of a sort.
    fn size(&self, sort: usize) -> usize;

    /// One of them.
    fn element(&self, sort: usize, index: usize) -> Id;

    /// The value of a function, where the structure has one.
    fn entry(&self, function: usize, arguments: &[Id]) -> Option<Id>;

    /// Its value where there is neither an entry nor a definition.
    fn default(&self, _function: usize) -> Id {
        UNKNOWN
    }

    /// The value of an operator on numbers.
    fn calculate(&mut self, _op: &Op, _arguments: &[Id]) -> Id {
        UNKNOWN
    }
}

/// An interpretation with the values of the bound variables.
pub struct Runner<'a, I> {
    pub world: I,
    /// For each function its definitions, with the slots that each needs.
    pub definitions: Vec<Vec<(&'a Definition, usize)>>,
    pub slots: Vec<Id>,
    depth: usize,
    /// The operations so far.
    pub steps: u64,
    /// No search goes on beyond so many.
    pub limit: u64,
}

impl<I: Interpretation> Runner<'_, I> {
    /// A runner without definitions or a limit.
    pub fn new(world: I) -> Self {
        Runner {
            world,
            definitions: Vec::new(),
            slots: vec![UNKNOWN; MAX_SLOTS],
            depth: 0,
            steps: 0,
            limit: u64::MAX,
        }
    }

    /// Gives the variables of a definition the values of the arguments, if it is about these.
    pub fn bind(&mut self, definition: &Definition, arguments: &[Id], base: usize) -> bool {
        definition.arguments.iter().zip(arguments).all(|(own, id)| match own {
            Code::Constant(constant) => self.world.constant(*constant) == *id,
            Code::Slot(slot) => {
                self.slots[base + slot] = *id;
                true
            }
            _ => false,
        })
    }

    /// Goes on with each binding that no test excludes, until `then` answers `true`.
    pub fn search(
        &mut self,
        search: &Search,
        base: usize,
        then: &mut dyn FnMut(&mut Self, Id) -> bool,
    ) -> bool {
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
        for index in 0..if *is_idle { 1 } else { self.world.size(*sort) } {
            self.slots[base + slot] = self.world.element(*sort, index);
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

    /// The value of the code, whose slots start at `base`.
    pub fn value(&mut self, code: &Code, base: usize) -> Id {
        match code {
            Code::Truth(truth) => (*truth).into(),
            Code::Constant(constant) => self.world.constant(*constant),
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
            Code::Arithmetic(op, arguments) => {
                self.steps += 8;
                let arguments = Vec::from_iter(arguments.iter().map(|argument| self.value(argument, base)));
                self.world.calculate(op, &arguments)
            }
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
        if let Some(id) = self.world.entry(function, arguments) {
            return id;
        }
        for index in 0..self.definitions.get(function).map_or(0, Vec::len) {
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
        self.world.default(function)
    }
}
