//! A number that two claims share if they are one formula, but for names, definitions and brackets.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::check::Claim;
use crate::collections::{Map, Set};
use crate::kernel::{Notation, Op, Sort, Symbol, Term};
use crate::logic::{expansion, pairs, put, rewritten};
use crate::semantics::{self, Form, Role, here};
use crate::show::contents::clauses;

pub fn of(claim: &Claim) -> u64 {
    let formula = match claim {
        Claim::Theorem(theorem) => Some(theorem.claim.formula()),
        Claim::Witness(witness) => Some(witness.target),
        _ => None,
    };
    let machine = claim.machine().map_or(Vec::new(), |declared| clauses(&declared.machine));
    let has_runs = matches!(claim, Claim::Theorem(theorem) if theorem.claim.runs().is_some());
    let mut numbering = Numbering::default();
    hash((
        has_runs,
        Vec::from_iter(machine.into_iter().chain(formula).map(|term| numbering.term(normal(term)))),
    ))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Without definitions and named rules. A statement about a rule keeps the rule and drops its meaning.
fn normal(term: Term) -> Term {
    rewritten(term, &|term, normal| match (term.op(), term.args()) {
        (Op::Notation(label), [meaning, shown @ ..]) => {
            let is_of_rule =
                Form::shown(term).map_or(*meaning == true.into(), |(_, rules)| !rules.is_empty());
            let is_whole = is_of_rule && *label != Notation::Bracket;
            Some(match is_whole {
                true => Term::from(true).written(*label, &Vec::from_iter(shown.iter().copied().map(normal))),
                false => normal(*meaning),
            })
        }
        (Op::Apply(symbol), args) => match semantics::role(*symbol) {
            Some(Role::Named(rule)) => {
                Some(normal(put(rule.body.shown(), &pairs(&[&[here()], &rule.params[..]].concat(), args))))
            }
            _ if symbol.name().starts_with("hasSuccessor(") => Some(normal(args[0]).equals(normal(args[0]))),
            _ => expansion(term).map(normal),
        },
        // `forall fixed: fixed = t -> p` is how the tests say that `p` holds of the value of `t`.
        (Op::Forall(binder), _) if binder.name().starts_with("fixed") => {
            let value = term.opened()?.1.args()[0].args()[1];
            Some(normal(term.instance(&[value]).ok()?.args()[1]))
        }
        (Op::Negate | Op::Divide, args) => {
            let whole = Term::of(term.op().clone(), &Vec::from_iter(args.iter().copied().map(normal)));
            let is_numeral = whole.args().iter().all(|part| matches!(part.op(), Op::Numeral(_)));
            Some(if is_numeral { whole.polynomial().constant.clone().into() } else { whole })
        }
        _ => None,
    })
}

/// The operands of nested uses of one associative operator. The numerals of a sum are added up.
fn operands(term: Term) -> Vec<Term> {
    let flat = |part: &Term| match (part.op(), part.args()) {
        (Op::ToNat, &[inner]) if inner.op() == term.op() => operands(inner),
        (op, _) if op == term.op() => operands(*part),
        _ => vec![*part],
    };
    match term.op() {
        Op::And | Op::Or | Op::Multiply => term.args().iter().flat_map(flat).collect(),
        Op::Add => {
            let (numerals, rest): (Vec<_>, Vec<_>) =
                term.args().iter().flat_map(flat).partition(|part| matches!(part.op(), Op::Numeral(_)));
            [rest, vec![Term::total(numerals).polynomial().constant.clone().into()]].concat()
        }
        _ => term.args().to_vec(),
    }
}

/// Symbols and types count by the order in which they first occur.
#[derive(Default)]
struct Numbering {
    symbols: Set<Symbol>,
    sorts: Set<Sort>,
    terms: Map<Term, u64>,
}

impl Numbering {
    fn sort(&mut self, sort: Sort) -> u64 {
        match sort {
            Sort::Open(_) => hash((self.sorts.insert_full(sort).0, sort.is_finite())),
            Sort::Data(datatype) => {
                let fields = datatype.constructors().map(|it| it.fields().iter().map(|field| field.sort));
                let fields =
                    fields.map(|sorts| Vec::from_iter(sorts.map(|it| it.map(|sort| self.sort(sort)))));
                hash((Vec::from_iter(fields), self.sorts.insert_full(sort).0))
            }
            Sort::Collection(own) => hash((own.layout(), self.sort(own.element()))),
            _ => hash(sort),
        }
    }

    fn symbol(&mut self, symbol: Symbol) -> u64 {
        let sorts =
            Vec::from_iter(symbol.params().iter().chain([&symbol.result()]).map(|sort| self.sort(*sort)));
        let number = self.symbols.insert_full(symbol).0;
        let body = symbol.body().map(|body| self.term(body));
        hash((number, sorts, body, symbol.is_standard(), semantics::place(symbol)))
    }

    fn term(&mut self, term: Term) -> u64 {
        if let Some(known) = self.terms.get(&term) {
            return *known;
        }
        let place = |own: crate::kernel::Constructor| own.datatype().constructors().position(|it| it == own);
        let own = match *term.op() {
            // It is written by leaving it out.
            Op::ToNat => return self.term(term.args()[0]),
            Op::Apply(symbol) => self.symbol(symbol),
            Op::Listed(_) | Op::All(_) => self.sort(term.sort()),
            Op::Bound(index, _) => index.into(),
            Op::Construct(constructor) => hash((self.sort(term.sort()), place(constructor))),
            Op::Select(constructor, field) => hash((place(constructor), field)),
            ref op => op.binder().map_or_else(|| hash(op), |binder| self.sort(binder.sort)),
        };
        let args = Vec::from_iter(operands(term).into_iter().map(|arg| self.term(arg)));
        let number = hash((std::mem::discriminant(term.op()), own, args));
        self.terms.insert(term, number);
        number
    }
}
