//! Hash-consed, well-sorted terms. Bound variables are de Bruijn indices, so nothing is captured.

use super::{
    Constructor, Error, Layout, Notation, Polynomial, Purpose, Rational, Result, Sort, Symbol, require,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::{self, AtomicU64};
use std::sync::{Mutex, OnceLock, PoisonError};

/// What stands at the head of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    Bool(bool),
    Numeral(Rational),
    Dt,
    Apply(Symbol),
    /// The variable of the binder that many binders further out.
    Bound(u32, Sort),
    Not,
    And,
    Or,
    Implies,
    /// Equality; on `Bool`, equivalence.
    Equal,
    If,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Negate,
    Multiply,
    Divide,
    Power(u32),
    Floor,
    /// The root that is not negative; 0 for a negative number.
    SquareRoot,
    /// Euclidean division of integers.
    Quotient,
    /// The integer itself if it is not negative, else 0.
    ToNat,
    Construct(Constructor),
    Select(Constructor, usize),
    /// The length of a sequence, or the number of constructors of its own datatype in a value.
    Size,
    Forall(Binder),
    Exists(Binder),
    /// `Sum(body, n)` adds up the body for the integers from 0 to `n - 1`.
    Sum(Binder),
    /// A value that refutes the `forall`, or satisfies the `exists`, if any value does.
    Witness,
    /// The number of values of a finite sort.
    Cardinality(Sort),
    /// A standard enumeration of a finite sort.
    Element(Sort),
    Standard,
    Limited,
    Infinitesimal,
    StandardPart,
    /// Means its first argument. The label and the other arguments say how to print it.
    Notation(Notation),
    /// The set or the sequence, of this sort, of its arguments.
    Listed(Sort),
    /// The set of all values of this finite sort.
    All(Sort),
    /// The union of two sets, or one sequence after another.
    Join,
    /// `Filter(condition, set)` has those members of the set that meet the condition.
    Filter(Binder),
    /// `Slice(sequence, from, to)` has the items from one index up to, but without, another.
    Slice,
    /// `Member(value, collection)`.
    Member,
    /// `Item(sequence, index)`, counted from 0. Nothing is known of one outside the sequence.
    Item,
    /// The members of a set as a sequence, each once and in an order of which nothing is known.
    Listing,
    /// `Total(body, collection)` adds up the body over the members or the items.
    Total(Binder),
}

/// A bound variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binder {
    name: Hint,
    /// The sort over which it ranges.
    pub sort: Sort,
    purpose: Purpose,
}

/// A name for printing. All are equal, so none is part of a term's identity.
#[derive(Clone, Copy, Debug, Eq)]
struct Hint(&'static str);

impl PartialEq for Hint {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Hint {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Ord for Hint {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Hint {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Binder {
    pub(super) fn of(variable: Symbol) -> Binder {
        Binder { name: Hint(variable.name()), sort: variable.result(), purpose: variable.purpose() }
    }

    /// The name under which the variable was written.
    pub fn name(self) -> &'static str {
        self.name.0
    }

    /// Whether it ranges over the positions of a run.
    pub fn is_position(self) -> bool {
        self.purpose == Purpose::Position
    }

    /// A new variable with this name, sort and purpose.
    pub fn variable(self) -> Symbol {
        Symbol::variable_for(self.purpose, self.name(), self.sort)
    }
}

impl Op {
    /// The variable that the operator binds in its first argument.
    pub fn binder(&self) -> Option<Binder> {
        match self {
            Op::Forall(binder) | Op::Exists(binder) | Op::Sum(binder) => Some(*binder),
            Op::Filter(binder) | Op::Total(binder) => Some(*binder),
            _ => None,
        }
    }

    /// Whether a term with this head lies outside the reach of induction.
    pub fn is_external(&self) -> bool {
        matches!(self, Op::Standard | Op::Limited | Op::Infinitesimal | Op::StandardPart)
    }

    /// The sort of the operator on these arguments. Narrower arguments never widen it.
    fn sort(&self, args: &[Term]) -> Option<Sort> {
        use Sort::{Bool, Data, Int, Nat, Real};
        let sorts = || args.iter().map(|arg| arg.sort());
        let all = |wanted| sorts().all(|sort| sort.fits(wanted));
        let takes = |wanted: &[Sort]| {
            wanted.len() == args.len() && sorts().zip(wanted).all(|(sort, w)| sort.fits(*w))
        };
        let widest = |least| sorts().fold(least, Sort::max);
        let is = |term: &Term, layout| term.sort().layout() == Some(layout);
        let (fits, sort) = match (self, args) {
            (Op::Bool(_), []) => (true, Bool),
            (Op::Numeral(n), []) if !n.is_integer() => (true, Real),
            (Op::Numeral(n), []) => (true, if n.sign().is_lt() { Int } else { Nat }),
            (Op::Dt, []) => (true, Real),
            (Op::Apply(f), _) => (takes(f.params()), f.result()),
            (Op::Bound(_, sort), []) => (true, *sort),
            (Op::Not | Op::Forall(_) | Op::Exists(_), [_]) | (Op::Implies, [_, _]) => (all(Bool), Bool),
            (Op::And | Op::Or, _) => (all(Bool), Bool),
            (Op::Equal, [a, b]) => (a.sort().join(b.sort()).is_some(), Bool),
            (Op::If, [c, a, b]) => (c.sort() == Bool, a.sort().join(b.sort())?),
            (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast, [_, _]) => (all(Real), Bool),
            (Op::Add | Op::Multiply, _) | (Op::Power(_), [_]) => (all(Real), widest(Nat)),
            (Op::Negate, [_]) => (all(Real), widest(Int)),
            (Op::Divide, [_, _]) | (Op::StandardPart | Op::SquareRoot, [_]) => (all(Real), Real),
            (Op::Floor, [_]) => (all(Real), Int),
            (Op::Quotient, [_, _]) => (all(Int), widest(Nat)),
            (Op::ToNat, [_]) => (all(Int), Nat),
            (Op::Construct(c), _) => (takes(&c.field_sorts().collect::<Vec<_>>()), Data(c.datatype())),
            (Op::Select(c, field), [_]) => (all(Data(c.datatype())), c.field_sorts().nth(*field)?),
            (Op::Size, [value]) => (matches!(value.sort(), Data(_)) || is(value, Layout::Seq), Nat),
            (Op::Sum(index), [body, _]) => (index.sort == Int && takes(&[Real, Int]), body.sort()),
            (Op::Witness, [formula]) => (all(Bool), formula.op().binder()?.sort),
            (Op::Cardinality(sort), []) => (sort.is_finite(), Nat),
            (Op::Element(sort), [_]) => (sort.is_finite() && all(Int), *sort),
            (Op::Standard, [_]) => (true, Bool),
            (Op::Limited | Op::Infinitesimal, [_]) => (all(Real), Bool),
            (Op::Notation(_), [meaning, ..]) => (true, meaning.sort()),
            (Op::Listed(sort), _) => (all(sort.element()?), *sort),
            (Op::All(sort), []) => (sort.is_finite(), sort.collected(Layout::Set)),
            (Op::Join, [a, _]) => (all(a.sort()) && a.sort().layout().is_some(), a.sort()),
            (Op::Filter(x), [_, s]) => (takes(&[Bool, x.sort.collected(Layout::Set)]), s.sort()),
            (Op::Slice, [s, _, _]) => (is(s, Layout::Seq) && takes(&[s.sort(), Int, Int]), s.sort()),
            (Op::Member, [x, s]) => (x.sort().fits(s.sort().element()?), Bool),
            (Op::Item, [s, i]) => (is(s, Layout::Seq) && i.sort().fits(Int), s.sort().element()?),
            (Op::Listing, [s]) => (is(s, Layout::Set), s.sort().element()?.collected(Layout::Seq)),
            (Op::Total(x), [body, s]) => {
                (body.sort().is_numeric() && s.sort().element()? == x.sort, body.sort())
            }
            _ => return None,
        };
        fits.then_some(sort)
    }
}

/// A well-sorted term.
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

/// Tells apart even the terms that differ only in the names of bound variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spelling(usize);

struct Node {
    /// Shared by just the nodes that differ in nothing but the names of bound variables.
    identity: u64,
    op: Op,
    args: Box<[Term]>,
    sort: Sort,
    internal: bool,
    /// Whether it mentions a type variable, perhaps in a definition.
    generic: bool,
    /// How many binders must stand around the term to bind all its variables.
    loose: u32,
    height: u32,
    /// The bits of the symbols in the term and in the definitions that it uses.
    symbols: u64,
    polynomial: OnceLock<Box<Polynomial>>,
}

const SHARDS: usize = 64;
static TERMS: [Mutex<FxHashMap<u64, Term>>; SHARDS] =
    [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];

impl Term {
    /// Applies an operator that binds nothing to closed terms.
    pub fn new(op: Op, args: &[Term]) -> Result<Term> {
        let binds = op.binder().is_some() || matches!(op, Op::Bound(..));
        require(!binds, "variables are bound by `bind`")?;
        require(args.iter().all(|arg| arg.is_closed()), "arguments must be closed")?;
        Term::intern(op, args)
    }

    pub(super) fn intern(op: Op, args: &[Term]) -> Result<Term> {
        if let (Op::Not, [inner]) = (&op, args)
            && let Op::Not = inner.op()
        {
            return Ok(inner.args()[0]);
        }
        static MADE: AtomicU64 = AtomicU64::new(0);
        let (mut key, mut identity) = (FxBuildHasher.hash_one((&op, args)), None);
        let shard = &TERMS[(key >> 32) as usize % SHARDS];
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        while let Some(&known) = shard.get(&key) {
            if *known.op() == op && known.args() == args {
                let same_name = known.op().binder().map(Binder::name) == op.binder().map(Binder::name);
                if same_name && known.args().iter().zip(args).all(|(a, b)| a.spelling() == b.spelling()) {
                    return Ok(known);
                }
                identity = Some(known.0.identity);
            }
            key = key.wrapping_add(1);
        }
        let mut node = Node {
            identity: identity.unwrap_or_else(|| MADE.fetch_add(1, atomic::Ordering::Relaxed)),
            sort: op.sort(args).ok_or(Error::Rejected("the arguments have the wrong sorts"))?,
            internal: !op.is_external(),
            generic: false,
            loose: 0,
            height: 0,
            symbols: 0,
            polynomial: OnceLock::new(),
            args: args.into(),
            op,
        };
        node.generic = node.op.sorts().iter().chain([&node.sort]).any(|sort| sort.is_generic());
        for (index, arg) in args.iter().enumerate() {
            let bound_here = u32::from(index == 0 && node.op.binder().is_some());
            node.loose = node.loose.max(arg.0.loose.saturating_sub(bound_here));
            node.height = node.height.max(arg.0.height + 1);
            node.internal &= arg.0.internal;
            node.generic |= arg.0.generic;
            node.symbols |= arg.0.symbols;
        }
        match node.op {
            Op::Bound(index, _) => node.loose = index + 1,
            Op::Apply(symbol) => {
                node.symbols |= symbol.bit() | symbol.body().map_or(0, |body| body.0.symbols);
                node.internal &= symbol.body().is_none_or(Term::is_internal);
            }
            _ => {}
        }
        let term = Term(Box::leak(Box::new(node)));
        shard.insert(key, term);
        Ok(term)
    }

    /// A key for work that is to keep the names of bound variables.
    pub fn spelling(self) -> Spelling {
        Spelling(std::ptr::from_ref(self.0).addr())
    }

    /// Its head.
    pub fn op(self) -> &'static Op {
        &self.0.op
    }

    /// The first argument of a binder has a loose variable: read it, or use [`Term::instance`].
    pub fn args(self) -> &'static [Term] {
        &self.0.args
    }

    /// The sort of its value.
    pub fn sort(self) -> Sort {
        self.0.sort
    }

    /// Whether no external notion occurs, not even in a definition or a witness's formula.
    pub fn is_internal(self) -> bool {
        self.0.internal
    }

    /// Whether it mentions a type variable, perhaps in a definition.
    pub fn is_generic(self) -> bool {
        self.0.generic
    }

    /// Whether each bound variable in it has its binder in it too.
    pub fn is_closed(self) -> bool {
        self.0.loose == 0
    }

    /// The length of its longest branch.
    pub fn height(self) -> u32 {
        self.0.height
    }

    pub(super) fn loose(self) -> u32 {
        self.0.loose
    }

    pub(super) fn symbol_bits(self) -> u64 {
        self.0.symbols
    }

    /// The normal form of a closed numeric term.
    pub fn polynomial(self) -> &'static Polynomial {
        if let Some(known) = self.0.polynomial.get() {
            return known;
        }
        let polynomial = Box::new(Polynomial::of(self));
        self.0.polynomial.get_or_init(|| polynomial)
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.0.identity == other.0.identity
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.identity.hash(state);
    }
}

/// By structure and not by address, so that it is the same in every run and on every thread.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let key = |term: &Term| (term.height(), term.op(), term.args());
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.op() {
            Op::Numeral(value) => write!(f, "{value}")?,
            Op::Apply(symbol) => f.write_str(symbol.name())?,
            Op::Construct(constructor) => f.write_str(constructor.name())?,
            Op::Witness => return write!(f, "?{:x}", self.0.identity),
            op => write!(f, "{op:?}")?,
        }
        if self.args().is_empty() { Ok(()) } else { write!(f, "{:?}", self.args()) }
    }
}
