//! The kernel's operators, with the fewest brackets that keep their meaning.

use super::layout::Doc;
use crate::collections::{Map, Set};
use crate::kernel::{Notation, Op, Sort, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Form, Place, Role};

/// The most operators that are printed of one term.
const MAX_OPERATORS: usize = 5_000;
const MAX_PRIMES: i64 = 3;

/// How tightly a phrase binds. An `Open` one reaches as far right as it can.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Open,
    Iff,
    Implies,
    Chop,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

pub type Phrase = (Level, Doc);

/// Where a term reads the run.
#[derive(Clone, Copy, PartialEq)]
enum Reads {
    Nowhere,
    At(&'static [Term]),
    Several,
}

#[derive(Default)]
pub struct Printer {
    operators: usize,
    reads: Map<Term, Reads>,
    names: Map<Symbol, String>,
    taken: Set<String>,
}

/// The place that a symbol or a notation is given, apart from those of its arguments.
fn own_place(term: Term) -> &'static [Term] {
    match term.op() {
        Op::Apply(symbol) => &term.args()[..semantics::place(*symbol).variables().len()],
        _ => Form::shown(term).map_or(&[], |(place, _)| place),
    }
}

/// How many steps after the focus a place is, if it can be written with primes.
fn primes(place: &[Term], focus: &[Term]) -> Option<usize> {
    let steps = |a: &Term, b: &Term| a.polynomial().minus(b.polynomial()).as_constant()?.to_i64();
    match (place, focus) {
        ([], _) => Some(0),
        ([a], [b]) => steps(a, b).filter(|n| (0..=MAX_PRIMES).contains(n)).map(|n| n as usize),
        ([a, b], [c, d]) => (steps(a, c)? == 0 && steps(b, d)? == 0).then_some(0),
        _ => None,
    }
}

impl Printer {
    pub fn natural_focus(&mut self, term: Term) -> Vec<Term> {
        let interval: Vec<Term> = Place::Interval.variables().into_iter().map(Term::from).collect();
        match self.reads(term) {
            Reads::At(place) if place == [0.into()] || place == interval => place.to_vec(),
            _ => vec![semantics::here().into()],
        }
    }

    pub fn whole(&mut self, term: Term, focus: &[Term]) -> Doc {
        let symbols = symbols_in(&[term]).into_iter().filter(|symbol| !symbol.is_position());
        self.taken.extend(symbols.map(|symbol| symbol.name().to_owned()));
        self.within(Level::Open, term, focus)
    }

    fn reads(&mut self, term: Term) -> Reads {
        if let Some(known) = self.reads.get(&term) {
            return *known;
        }
        let place = own_place(term);
        let mut reads = match place {
            [] => Reads::Nowhere,
            _ if place.iter().all(|position| position.is_closed()) => Reads::At(place),
            _ => Reads::Several,
        };
        let parts = match (term.op(), Form::shown(term)) {
            (_, Some(_)) => &[],
            (Op::Witness, _) => &[],
            (Op::Notation(_), _) => &term.args()[1..],
            _ => term.args(),
        };
        for part in parts {
            reads = match (reads, self.reads(*part)) {
                (Reads::Nowhere, other) | (other, Reads::Nowhere) => other,
                (one, other) if one == other => one,
                _ => Reads::Several,
            };
        }
        self.reads.insert(term, reads);
        reads
    }

    /// The term, in brackets if it binds less tightly than `level`.
    pub fn within(&mut self, level: Level, term: Term, focus: &[Term]) -> Doc {
        let (own, doc) = self.phrase(term, focus);
        if own < level { doc.between("(", ")") } else { doc }
    }

    pub fn arguments(&mut self, args: &[Term], focus: &[Term]) -> Vec<Doc> {
        args.iter().map(|arg| self.within(Level::Open, *arg, focus)).collect()
    }

    pub fn call(&mut self, name: &str, args: &[Term], focus: &[Term]) -> Phrase {
        (Level::Atom, Doc::call(name, self.arguments(args, focus)))
    }

    pub fn phrase(&mut self, term: Term, focus: &[Term]) -> Phrase {
        self.operators += 1;
        if self.operators > MAX_OPERATORS {
            return (Level::Atom, "…".into());
        }
        let place = match self.reads(term) {
            Reads::At(place) => place,
            _ => own_place(term),
        };
        let Some(steps) = primes(place, focus) else {
            let mut args = self.arguments(place, focus);
            args.push(self.within(Level::Open, term, place));
            return (Level::Atom, Doc::call(if place.len() == 1 { "at" } else { "on" }, args));
        };
        match term.op() {
            Op::Apply(symbol) => self.application(*symbol, term, steps, focus),
            Op::Notation(Notation::Now) => (Level::Atom, format!("now{}", "'".repeat(steps)).into()),
            _ if steps > 0 && !own_place(term).is_empty() => {
                let close = format!("){}", "'".repeat(steps));
                (Level::Atom, self.within(Level::Open, term, place).between("(", &close))
            }
            Op::Notation(label) => self.notation(*label, term, focus),
            _ => self.operator(term, focus),
        }
    }

    fn application(&mut self, symbol: Symbol, term: Term, steps: usize, focus: &[Term]) -> Phrase {
        let place = own_place(term);
        let name = self.names.get(&symbol).map_or(symbol.name(), String::as_str);
        let name = format!("{name}{}", "'".repeat(if place.is_empty() { 0 } else { steps }));
        let call = self.call(&name, &term.args()[place.len()..], focus).1;
        let doc = match semantics::role(symbol) {
            Some(Role::Updated(_)) => call.between("updated(", ")"),
            Some(Role::Aspect(aspect, _)) => call.between(&format!("{aspect:?}(").to_lowercase(), ")"),
            _ => call,
        };
        (Level::Atom, doc)
    }

    /// Operands around a sign. Each binds at least as tightly as `tighter`.
    pub fn infix(
        &mut self,
        level: Level,
        tighter: Level,
        sign: &str,
        operands: &[Term],
        focus: &[Term],
    ) -> Phrase {
        let mut parts = Vec::new();
        for operand in operands {
            if !parts.is_empty() {
                parts.extend([Doc::Break, format!("{sign} ").into()]);
            }
            parts.push(self.within(tighter, *operand, focus));
            if self.operators > MAX_OPERATORS {
                break;
            }
        }
        (level, Doc::group(0, parts))
    }

    fn operator(&mut self, term: Term, focus: &[Term]) -> Phrase {
        let args = term.args();
        let mut compare = |sign| self.infix(Level::Comparison, Level::Sum, sign, args, focus);
        let atom = |text: String| (Level::Atom, Doc::from(text));
        match (term.op(), args) {
            (Op::Bool(value), _) => atom(value.to_string()),
            (Op::Numeral(n), _) if !n.is_integer() => (Level::Product, n.to_string().into()),
            (Op::Numeral(n), _) if n.sign().is_lt() => (Level::Sign, n.to_string().into()),
            (Op::Numeral(n), _) => atom(n.to_string()),
            (Op::Dt, _) => atom("dt".into()),
            (Op::And, []) => atom("true".into()),
            (Op::Or, []) => atom("false".into()),
            (Op::Not, [inner]) if *inner.op() == Op::Equal => {
                self.infix(Level::Comparison, Level::Sum, "!=", inner.args(), focus)
            }
            (Op::Not, [inner]) => (Level::Not, self.within(Level::Not, *inner, focus).between("not ", "")),
            (Op::And, _) => self.infix(Level::And, Level::And, "and", args, focus),
            (Op::Or, _) => self.infix(Level::Or, Level::Or, "or", args, focus),
            (Op::Implies, [premise, consequence]) => {
                let premise = self.within(Level::Chop, *premise, focus);
                let consequence = self.within(Level::Implies, *consequence, focus);
                (Level::Implies, Doc::group(0, vec![premise, Doc::Break, "-> ".into(), consequence]))
            }
            (Op::Equal, [a, _]) if a.sort() == Sort::Bool => {
                self.infix(Level::Iff, Level::Implies, "<->", args, focus)
            }
            (Op::Equal, _) => compare("="),
            (Op::Less, _) => compare("<"),
            (Op::AtMost, _) => compare("<="),
            (Op::Greater, _) => compare(">"),
            (Op::AtLeast, _) => compare(">="),
            (Op::If, _) => self.conditional(["if ", "then ", "else "], args, focus),
            (Op::Add, _) => self.sum(args, focus),
            (Op::Negate, [inner]) => (Level::Sign, self.within(Level::Power, *inner, focus).between("-", "")),
            (Op::Multiply, _) => self.product("*", args, focus),
            (Op::Divide, _) => self.product("/", args, focus),
            (Op::Quotient, _) => self.product("div", args, focus),
            (Op::Power(n), [base]) => {
                (Level::Power, self.within(Level::Atom, *base, focus).between("", &format!("^{n}")))
            }
            (Op::ToNat, [inner]) => self.phrase(*inner, focus),
            (Op::Forall(_), _) => self.quantified("forall", term, focus),
            (Op::Exists(_), _) => self.quantified("exists", term, focus),
            (Op::Sum(_), [_, bound]) => {
                let sum = self.quantified("sum", term, focus).1;
                (Level::Atom, Doc::call("below", vec![self.within(Level::Open, *bound, focus), sum]))
            }
            (Op::Witness, [formula]) => {
                atom(format!("{}?", formula.op().binder().map_or("", |binder| binder.name())))
            }
            (Op::Cardinality(sort), _) => atom(format!("cardinality({})", sort.name())),
            (op, _) => self.call(function_name(op), args, focus),
        }
    }

    pub fn conditional(&mut self, words: [&str; 3], parts: &[Term], focus: &[Term]) -> Phrase {
        let mut docs = Vec::new();
        for (word, part) in words.into_iter().zip(parts) {
            docs.extend([word.into(), self.within(Level::Open, *part, focus), Doc::Break]);
        }
        docs.pop();
        (Level::Open, Doc::group(0, docs))
    }

    fn sum(&mut self, parts: &[Term], focus: &[Term]) -> Phrase {
        let Some((first, rest)) = parts.split_first() else { return (Level::Atom, "0".into()) };
        let mut docs = vec![self.within(Level::Sum, *first, focus)];
        for part in rest.iter().take(MAX_OPERATORS) {
            let (sign, part) = if *part.op() == Op::Negate { ("- ", part.args()[0]) } else { ("+ ", *part) };
            docs.extend([Doc::Break, sign.into(), self.within(Level::Product, part, focus)]);
        }
        (Level::Sum, Doc::group(0, docs))
    }

    pub fn product(&mut self, sign: &str, parts: &[Term], focus: &[Term]) -> Phrase {
        let Some((first, rest)) = parts.split_first() else { return (Level::Atom, "1".into()) };
        let mut docs = vec![self.within(Level::Product, *first, focus)];
        for part in rest {
            docs.extend([format!(" {sign} ").into(), self.within(Level::Sign, *part, focus)]);
        }
        (Level::Product, Doc::group(0, docs))
    }

    fn quantified(&mut self, word: &str, term: Term, focus: &[Term]) -> Phrase {
        self.binding(term, |printer, binders, body| {
            let head = format!("{word} ({binders}):");
            (
                Level::Open,
                Doc::group(2, vec![head.into(), Doc::Break, printer.within(Level::Open, body, focus)]),
            )
        })
    }

    /// Opens directly nested binders of one kind, under names that hide nothing.
    pub fn binding(&mut self, term: Term, print: impl FnOnce(&mut Self, String, Term) -> Phrase) -> Phrase {
        let (mut body, mut bound, scope) = (term, Vec::new(), self.taken.len());
        while std::mem::discriminant(body.op()) == std::mem::discriminant(term.op())
            && let Some((variable, inner)) = body.opened()
        {
            let plain = variable.name();
            let (mut name, mut number) = (plain.to_owned(), 0);
            while !self.taken.insert(name.clone()) {
                number += 1;
                name = format!("{plain}{number}");
            }
            self.names.insert(variable, name.clone());
            bound.push((name, variable.result()));
            body = inner;
        }
        let groups = bound.chunk_by(|a, b| a.1 == b.1).map(|group| {
            let names: Vec<&str> = group.iter().map(|(name, _)| name.as_str()).collect();
            format!("{}: {}", names.join(", "), group[0].1.name())
        });
        let phrase = print(self, groups.collect::<Vec<_>>().join(", "), body);
        self.taken.truncate(scope);
        phrase
    }
}

fn function_name(op: &Op) -> &'static str {
    match op {
        Op::Construct(constructor) => constructor.name(),
        Op::Select(constructor, field) => &constructor.fields()[*field].name,
        Op::Floor => "floor",
        Op::Size => "size",
        Op::Element(_) => "element",
        Op::Standard => "standard",
        Op::Limited => "limited",
        Op::Infinitesimal => "infinitesimal",
        Op::StandardPart => "st",
        _ => "?",
    }
}
