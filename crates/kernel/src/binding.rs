//! Binding, substitution and occurrence. Only closed terms go in, so indices never shift.

use super::{Binder, Error, Op, Result, Spelling, Symbol, Term, require};
use rustc_hash::{FxHashMap, FxHashSet};

impl Term {
    /// Rebuilds the term from the top. Where `change` answers, for a subterm under that many
    /// binders, its answer stands and the walk goes no deeper.
    fn rebuild(self, change: &impl Fn(Term, u32) -> Option<Term>) -> Result<Term> {
        fn walk(
            term: Term,
            depth: u32,
            change: &impl Fn(Term, u32) -> Option<Term>,
            done: &mut FxHashMap<(Spelling, u32), Term>,
        ) -> Result<Term> {
            let key = (term.spelling(), depth);
            if let Some(result) = change(term, depth).or_else(|| done.get(&key).copied()) {
                return Ok(result);
            }
            let mut args = term.args().to_vec();
            for (index, arg) in args.iter_mut().enumerate() {
                let inside = u32::from(index == 0 && term.op().binder().is_some());
                *arg = walk(*arg, depth + inside, change, done)?;
            }
            let result = if args == term.args() { term } else { Term::intern(term.op().clone(), &args)? };
            done.insert(key, result);
            Ok(result)
        }
        walk(self, 0, change, &mut FxHashMap::default())
    }

    /// Turns the variables into loose indices, the last one into 0.
    pub(super) fn abstracted(self, variables: &[Symbol]) -> Result<Term> {
        require(self.is_closed(), "only a closed term can be abstracted")?;
        require(variables.iter().all(|v| v.is_variable()), "only variables can be bound")?;
        let bits = variables.iter().fold(0, |bits, variable| bits | variable.bit());
        self.rebuild(&|term, depth| match term.op() {
            _ if term.symbol_bits() & bits == 0 => Some(term),
            Op::Apply(symbol) => {
                let index = variables.iter().rev().position(|v| v == symbol)? as u32;
                Term::intern(Op::Bound(index + depth, symbol.result()), &[]).ok()
            }
            _ => None,
        })
    }

    /// Puts closed values of the right sorts for all loose indices, the last one for 0.
    fn filled(self, values: &[Term]) -> Result<Term> {
        self.rebuild(&|term, depth| match term.op() {
            _ if term.loose() <= depth => Some(term),
            Op::Bound(index, _) => Some(values[values.len() - 1 - (index - depth) as usize]),
            _ => None,
        })
    }

    /// Applies an operator such as `Op::Forall`, binding `variable` in the first argument.
    pub fn bind(op: fn(Binder) -> Op, variable: Symbol, args: &[Term]) -> Result<Term> {
        let binder = Binder::of(variable);
        require(op(binder).binder() == Some(binder), "the operator must bind the variable")?;
        require(args.iter().all(|arg| arg.is_closed()), "arguments must be closed")?;
        let (body, rest) = args.split_first().ok_or(Error::Rejected("a binder needs a body"))?;
        Term::intern(op(binder), &[&[body.abstracted(&[variable])?], rest].concat())
    }

    /// The body of a binder, or of directly nested binders of one kind, at these values.
    pub fn instance(self, values: &[Term]) -> Result<Term> {
        require(self.is_closed(), "only a closed term has instances")?;
        let mut body = self;
        for value in values {
            let same_kind = std::mem::discriminant(body.op()) == std::mem::discriminant(self.op());
            let binder = body.op().binder().filter(|_| same_kind);
            let fits = binder.is_some_and(|binder| value.sort().fits(binder.sort));
            require(fits && value.is_closed(), "a value does not fit its binder")?;
            body = body.args()[0];
        }
        body.filled(values)
    }

    /// A new variable for the term's binder, and the body at that variable.
    pub fn opened(self) -> Option<(Symbol, Term)> {
        let variable = self.op().binder()?.variable();
        Some((variable, self.instance(&[variable.into()]).ok()?))
    }

    /// The body of a defined symbol at the arguments to which this closed term applies it.
    pub fn unfolded(self) -> Option<Term> {
        let &Op::Apply(symbol) = self.op() else { return None };
        let mut body = symbol.body().filter(|_| self.is_closed())?;
        if let Some(itself) = symbol.recursive_call() {
            body = body.renamed(itself, symbol).ok()?;
        }
        body.filled(self.args()).ok()
    }

    fn renamed(self, old: Symbol, new: Symbol) -> Result<Term> {
        self.rebuild(&|term, _| match term.op() {
            _ if term.symbol_bits() & old.bit() == 0 => Some(term),
            Op::Apply(symbol) if *symbol == old => {
                let args: Result<Vec<_>> = term.args().iter().map(|a| a.renamed(old, new)).collect();
                Term::intern(Op::Apply(new), &args.ok()?).ok()
            }
            _ => None,
        })
    }

    /// Replaces closed subterms, all at once. Definitions stay as they are.
    pub fn replace(self, pairs: &[(Term, Term)]) -> Result<Term> {
        let closed = pairs.iter().all(|(old, new)| old.is_closed() && new.is_closed());
        require(closed && self.is_closed(), "only closed terms can be replaced")?;
        let bits = |(old, _): &(Term, Term)| Some(old.symbol_bits()).filter(|bits| *bits != 0);
        let needed = pairs.iter().try_fold(0, |all, pair| Some(all | bits(pair)?));
        let pairs: FxHashMap<Term, Term> = pairs.iter().copied().collect();
        self.rebuild(&|term, _| match needed {
            Some(bits) if term.symbol_bits() & bits == 0 => Some(term),
            _ => pairs.get(&term).copied(),
        })
    }

    /// The same operator on changed arguments. A binder's body is shown at a new variable.
    pub fn map_args(self, mut change: impl FnMut(Term) -> Result<Term>) -> Result<Term> {
        let mut args = self.args().to_vec();
        let opened = self.opened();
        if let Some((_, body)) = opened {
            args[0] = body;
        }
        let args = args.into_iter().map(&mut change).collect::<Result<Vec<_>>>()?;
        match (self.op(), opened) {
            (Op::Forall(_), Some((variable, _))) => Term::bind(Op::Forall, variable, &args),
            (Op::Exists(_), Some((variable, _))) => Term::bind(Op::Exists, variable, &args),
            (Op::Sum(_), Some((variable, _))) => Term::bind(Op::Sum, variable, &args),
            (Op::Filter(_), Some((variable, _))) => Term::bind(Op::Filter, variable, &args),
            (Op::Total(_), Some((variable, _))) => Term::bind(Op::Total, variable, &args),
            (op, _) => Term::new(op.clone(), &args),
        }
    }

    /// Whether one of the symbols occurs, here or in a definition that the term uses.
    pub fn mentions(self, symbols: &[Symbol]) -> bool {
        let bits = symbols.iter().fold(0, |bits, symbol| bits | symbol.bit());
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if term.symbol_bits() & bits == 0 || !seen.insert(term) {
                continue;
            }
            if let Op::Apply(symbol) = term.op() {
                if symbols.contains(symbol) {
                    return true;
                }
                pending.extend(symbol.body());
            }
            pending.extend(term.args());
        }
        false
    }
}
