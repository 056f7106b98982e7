//! The derived forms of sets and sequences: how each is made of the kernel's operators, and read back.

use crate::kernel::{Layout, Op, Sort, Symbol, Term};

/// A function of `import collections`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    EmptySet,
    Member,
    Insert,
    Remove,
    Union,
    Intersection,
    Difference,
    Subset,
    Card,
    Listing,
    EmptySeq,
    Length,
    Item,
    Append,
    Rest,
    Concat,
    Slice,
}

impl Function {
    /// Each with the name that users write.
    pub const ALL: [(Function, &'static str); 17] = [
        (Function::EmptySet, "emptySet"),
        (Function::Member, "member"),
        (Function::Insert, "insert"),
        (Function::Remove, "remove"),
        (Function::Union, "union"),
        (Function::Intersection, "intersection"),
        (Function::Difference, "difference"),
        (Function::Subset, "subset"),
        (Function::Card, "card"),
        (Function::Listing, "listing"),
        (Function::EmptySeq, "emptySeq"),
        (Function::Length, "length"),
        (Function::Item, "item"),
        (Function::Append, "append"),
        (Function::Rest, "rest"),
        (Function::Concat, "concat"),
        (Function::Slice, "slice"),
    ];

    /// The name that users write.
    pub fn name(self) -> &'static str {
        Function::ALL[self as usize].1
    }

    /// The sorts of its arguments and of its value, for members of this sort.
    pub fn signature(self, element: Sort) -> (Vec<Sort>, Sort) {
        use Function::*;
        let [set, seq] = [Layout::Set, Layout::Seq].map(|layout| element.collected(layout));
        match self {
            EmptySet => (vec![], set),
            Member => (vec![element, set], Sort::Bool),
            Insert | Remove => (vec![set, element], set),
            Union | Intersection | Difference => (vec![set, set], set),
            Subset => (vec![set, set], Sort::Bool),
            Card => (vec![set], Sort::Nat),
            Listing => (vec![set], seq),
            EmptySeq => (vec![], seq),
            Length => (vec![seq], Sort::Nat),
            Item => (vec![seq, Sort::Int], element),
            Append => (vec![seq, element], seq),
            Rest => (vec![seq], seq),
            Concat => (vec![seq, seq], seq),
            Slice => (vec![seq, Sort::Int, Sort::Int], seq),
        }
    }

    /// The function on closed arguments that fit its [`Function::signature`].
    pub fn on(self, element: Sort, args: &[Term]) -> Term {
        use Function::*;
        let variable = Symbol::variable("x", element);
        let x = Term::from(variable);
        let filter =
            |condition| Term::bind(Op::Filter, variable, &[condition, args[0]]).expect("the sorts fit");
        match self {
            EmptySet | EmptySeq => Term::of(Op::Listed(self.signature(element).1), &[]),
            Insert | Append => {
                Term::of(Op::Join, &[args[0], Term::of(Op::Listed(args[0].sort()), &args[1..])])
            }
            Union | Concat => Term::of(Op::Join, args),
            Remove => filter(!x.equals(args[1])),
            Intersection => filter(x.is_in(args[1])),
            Difference => filter(!x.is_in(args[1])),
            Subset => Term::forall(&[variable], x.is_in(args[0]).implies(x.is_in(args[1]))),
            Card => total(variable, 1.into(), args[0]),
            Rest => Term::of(Op::Slice, &[args[0], 1.into(), args[0].length()]),
            Member => Term::of(Op::Member, args),
            Listing => Term::of(Op::Listing, args),
            Length => Term::of(Op::Size, args),
            Item => Term::of(Op::Item, args),
            Slice => Term::of(Op::Slice, args),
        }
    }

    /// The function and the arguments of which the closed term is the application.
    pub fn of(term: Term) -> Option<(Function, Vec<Term>)> {
        use Function::*;
        let is_set = |term: &Term| term.sort().layout() == Some(Layout::Set);
        let by_layout = |set, seq| if is_set(&term) { set } else { seq };
        // The other operand of a test on the bound variable.
        let against = |test: Term, op: Op| match test.args() {
            [x, other] if *test.op() == op && matches!(x.op(), Op::Bound(0, _)) && other.is_closed() => {
                let fits = other.sort().fits(x.sort()) || op == Op::Member && is_set(other);
                Some(*other)
                    .filter(|other| fits && (op == Op::Equal || other.sort().element() == Some(x.sort())))
            }
            _ => None,
        };
        Some(match (term.op(), term.args()) {
            (Op::Listed(_), []) => (by_layout(EmptySet, EmptySeq), vec![]),
            (Op::Join, &[whole, last]) => match (last.op(), last.args()) {
                (Op::Listed(_), &[only]) => (by_layout(Insert, Append), vec![whole, only]),
                _ => (by_layout(Union, Concat), vec![whole, last]),
            },
            (Op::Filter(_), &[test, whole]) if !matches!(whole.op(), Op::All(_)) => {
                match (test.op(), test.args()) {
                    (Op::Not, &[denied]) if let Some(other) = against(denied, Op::Equal) => {
                        (Remove, vec![whole, other])
                    }
                    (Op::Not, &[denied]) => (Difference, vec![whole, against(denied, Op::Member)?]),
                    _ => (Intersection, vec![whole, against(test, Op::Member)?]),
                }
            }
            (Op::Forall(_), &[body]) if *body.op() == Op::Implies => {
                (Subset, body.args().iter().map(|side| against(*side, Op::Member)).collect::<Option<_>>()?)
            }
            (Op::Total(_), &[one, set])
                if one == 1.into() && is_set(&set) && !matches!(set.op(), Op::All(_)) =>
            {
                (Card, vec![set])
            }
            (Op::Slice, &[whole, from, to]) if from == 1.into() && to == whole.length() => {
                (Rest, vec![whole])
            }
            (Op::Member, args @ [_, set]) if is_set(set) => (Member, args.to_vec()),
            (Op::Size, args @ [sequence]) if sequence.sort().layout().is_some() => (Length, args.to_vec()),
            (Op::Listing, args) => (Listing, args.to_vec()),
            (Op::Item, args) => (Item, args.to_vec()),
            (Op::Slice, args) => (Slice, args.to_vec()),
            _ => return None,
        })
    }
}

/// The sum of a number over the values of the variable in a collection.
pub fn total(variable: Symbol, body: Term, collection: Term) -> Term {
    Term::bind(Op::Total, variable, &[body, collection])
        .expect("a number and a collection of the variable's sort")
}

/// 1 where the condition holds, else 0.
pub fn indicator(condition: Term) -> Term {
    if condition == true.into() { 1.into() } else { condition.if_else(1.into(), 0.into()) }
}

/// The condition, if the number is an [`indicator`].
pub fn indicated(number: Term) -> Option<Term> {
    match (number.op(), number.args()) {
        (Op::If, &[condition, one, zero])
            if one == 1.into() && zero == 0.into() && condition != true.into() =>
        {
            Some(condition)
        }
        _ => (number == 1.into()).then(|| true.into()),
    }
}

/// The number of members of a set, of items of a sequence, or of constructors in a value of a datatype.
pub fn size(value: Term) -> Option<Term> {
    match value.sort() {
        Sort::Collection(sort) if sort.layout() == Layout::Set => {
            Some(Function::Card.on(sort.element(), &[value]))
        }
        _ => Term::new(Op::Size, &[value]).ok(),
    }
}
