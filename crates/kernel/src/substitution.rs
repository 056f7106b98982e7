//! Types for type variables.
//!
//! The logic stays many-sorted. A datatype or a symbol that mentions type variables heads a *family*:
//! it has one ordinary copy for each choice of types, made when it is first asked for.

use super::{Constructor, Op, OpenType, Result, Sort, Spelling, Symbol, Term, require};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, Mutex, PoisonError};

/// The place of a datatype or a symbol in its family.
pub(super) struct Family<T> {
    /// What stands for the type variables of the family's head.
    pub(super) arguments: Vec<Sort>,
    /// Absent in the head itself.
    pub(super) head: Option<T>,
    copies: Arc<Mutex<FxHashMap<Vec<Sort>, T>>>,
}

impl<T: Copy> Family<T> {
    /// The family of a new head with these variables, if it has any.
    pub(super) fn over(variables: Vec<OpenType>) -> Option<Box<Self>> {
        let arguments = Vec::from_iter(variables.into_iter().map(Sort::Open));
        (!arguments.is_empty()).then(|| Box::new(Family { arguments, head: None, copies: Arc::default() }))
    }

    /// The copy of `own`, whose place this is, at the substituted arguments.
    pub(super) fn copy(
        &self,
        own: T,
        types: &Substitution,
        make: impl FnOnce(Box<Self>) -> Result<T>,
    ) -> Result<T> {
        let arguments = Vec::from_iter(self.arguments.iter().map(|sort| types.sort(*sort)));
        let copies = || self.copies.lock().unwrap_or_else(PoisonError::into_inner);
        copies().entry(self.arguments.clone()).or_insert(own);
        if let Some(&known) = copies().get(&arguments) {
            return Ok(known);
        }
        let (head, shared) = (self.head.or(Some(own)), self.copies.clone());
        let made = make(Box::new(Family { arguments: arguments.clone(), head, copies: shared }))?;
        Ok(*copies().entry(arguments).or_insert(made))
    }
}

/// Types to put for type variables, all at once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Substitution(Vec<(OpenType, Sort)>);

impl Substitution {
    /// Fails unless each is a type variable, and a finite one gets a finite type.
    pub fn new(pairs: Vec<(OpenType, Sort)>) -> Result<Self> {
        for (variable, sort) in &pairs {
            require(variable.is_variable(), "only a type variable can be replaced")?;
            require(sort.is_finite() || !Sort::Open(*variable).is_finite(), "the type must be finite")?;
        }
        Ok(Self(pairs))
    }

    /// The sort with the types put in.
    pub fn sort(&self, sort: Sort) -> Sort {
        match sort {
            _ if !sort.is_generic() => sort,
            Sort::Open(open) => self.0.iter().find(|pair| pair.0 == open).map_or(sort, |pair| pair.1),
            Sort::Data(datatype) => Sort::Data(datatype.substituted(self)),
            Sort::Collection(collection) => self.sort(collection.element()).collected(collection.layout()),
            Sort::Bool | Sort::Nat | Sort::Int | Sort::Real => sort,
        }
    }

    /// The constructor at the same place in the datatype's copy.
    pub fn constructor(&self, constructor: Constructor) -> Constructor {
        constructor.within(constructor.datatype().substituted(self))
    }

    /// The symbol's copy. A standard symbol has none, for a type need not have a standard element.
    pub fn symbol(&self, symbol: Symbol) -> Result<Symbol> {
        symbol.substituted(self)
    }

    /// The term with the types put in, and with the copies of its symbols.
    pub fn term(&self, term: Term) -> Result<Term> {
        self.walk(term, &mut FxHashMap::default())
    }

    fn walk(&self, term: Term, done: &mut FxHashMap<Spelling, Term>) -> Result<Term> {
        if let Some(known) = done.get(&term.spelling()).copied().or((!term.is_generic()).then_some(term)) {
            return Ok(known);
        }
        let mut op = term.op().clone();
        match &mut op {
            Op::Apply(symbol) => *symbol = self.symbol(*symbol)?,
            Op::Construct(constructor) | Op::Select(constructor, _) => {
                *constructor = self.constructor(*constructor)
            }
            Op::Bound(_, sort)
            | Op::Cardinality(sort)
            | Op::Element(sort)
            | Op::Listed(sort)
            | Op::All(sort) => *sort = self.sort(*sort),
            Op::Forall(binder) | Op::Exists(binder) | Op::Filter(binder) | Op::Total(binder) => {
                binder.sort = self.sort(binder.sort)
            }
            _ => {}
        }
        let args = term.args().iter().map(|arg| self.walk(*arg, done)).collect::<Result<Vec<_>>>()?;
        let result = Term::intern(op, &args)?;
        done.insert(term.spelling(), result);
        Ok(result)
    }
}

impl Op {
    /// The sorts that it carries, besides that of its value.
    pub(super) fn sorts(&self) -> &[Sort] {
        match self {
            Op::Apply(symbol) => symbol.type_arguments(),
            Op::Cardinality(sort) => std::slice::from_ref(sort),
            Op::Forall(binder) | Op::Exists(binder) => std::slice::from_ref(&binder.sort),
            _ => &[],
        }
    }
}

impl Term {
    /// Its subterms that pass the test, as all those around them do.
    pub(super) fn parts_where(self, test: fn(Term) -> bool) -> Vec<Term> {
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(test(self).then_some(self));
        while let Some(term) = pending.pop() {
            if test(term) && seen.insert(term) {
                parts.push(term);
                pending.extend(term.args().iter().rev());
            }
        }
        parts
    }

    /// The sorts with type variables that it mentions, with repetitions.
    pub fn generic_sorts(self) -> impl Iterator<Item = Sort> {
        let sorts = |term: Term| term.op().sorts().iter().copied().chain([term.sort()]);
        self.parts_where(Term::is_generic).into_iter().flat_map(sorts).filter(|sort| sort.is_generic())
    }
}

impl Sort {
    /// The type variables in the sorts, each once and in their order.
    pub fn variables(sorts: impl IntoIterator<Item = Sort>) -> Vec<OpenType> {
        fn collect(sort: Sort, found: &mut Vec<OpenType>) {
            match sort {
                _ if !sort.is_generic() => {}
                Sort::Open(open) if !found.contains(&open) => found.push(open),
                _ => sort.arguments().into_iter().for_each(|argument| collect(argument, found)),
            }
        }
        let mut found = Vec::new();
        sorts.into_iter().for_each(|sort| collect(sort, &mut found));
        found
    }

    /// The types in its brackets: `Int` of `List(Int)`.
    pub fn arguments(self) -> Vec<Sort> {
        match self {
            Sort::Data(datatype) => datatype.arguments().to_vec(),
            _ => Vec::from_iter(self.element()),
        }
    }
}
