//! The kernel's operators, with the fewest brackets that keep their meaning.

use super::layout::Doc;
use super::lets::{Frame, Sight};
use super::names::{Named, Names};
use crate::collections::{Map, Set};
use crate::kernel::{Notation, Op, Sort, Symbol, Term};
use crate::logic::symbols_in;
use crate::semantics::{self, Form, Place, Role};

/// The most operators that are printed of one term.
const MAX_OPERATORS: usize = 5_000;
const MAX_DECLARED_OPERATORS: usize = 2_000_000;
const MAX_PRIMES: usize = 3;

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

/// Printed text, with how tightly its outermost operator binds.
pub type Phrase = (Level, Doc);

/// Where a term reads the run.
#[derive(Clone, Copy, PartialEq)]
enum Reads {
    Nowhere,
    At(&'static [Term]),
    Several,
}

/// Turns terms into text, and gives bound variables names that differ.
#[derive(Default)]
pub struct Printer<'a> {
    /// Whether a large term is printed whole, although no declaration is.
    pub is_for_pasting: bool,
    /// The names of a script. With them, the text is fit to stand in a declaration.
    script: Option<&'a Names>,
    operators: usize,
    reads: Map<Term, Reads>,
    variables: Map<Symbol, String>,
    taken: Set<String>,
    /// The variables that are bound around this point.
    pub bound: Vec<Symbol>,
    pub frames: Vec<Frame>,
    pub sight: Sight,
    /// The variables of all `let`s so far.
    pub values: Set<String>,
}

/// The place that a symbol or a notation is given, apart from those of its arguments.
pub fn own_place(term: Term) -> &'static [Term] {
    match term.op() {
        Op::Apply(symbol) => &term.args()[..semantics::place(*symbol).variables().len()],
        _ => Form::shown(term).map_or(&[], |(place, _)| place),
    }
}

/// How many steps after the focus a place is, if it can be written with primes.
pub fn primes(place: &[Term], focus: &[Term]) -> Option<usize> {
    let steps = |a: &Term, b: &Term| a.polynomial().minus(b.polynomial()).as_constant()?.to_i64();
    match (place, focus) {
        ([], _) => Some(0),
        ([a], [b]) => steps(a, b)?.try_into().ok(),
        ([a, b], [c, d]) => (steps(a, c)? == 0 && steps(b, d)? == 0).then_some(0),
        _ => None,
    }
}

impl<'a> Printer<'a> {
    /// One whose text elaborates to the same term, given these names.
    pub fn for_script(names: &'a Names) -> Self {
        Printer { script: Some(names), ..Printer::default() }
    }

    /// One that has these names for some free symbols.
    pub fn calling(names: &[(Symbol, &str)]) -> Self {
        let variables = names.iter().map(|(symbol, name)| (*symbol, (*name).to_owned())).collect();
        Printer { variables, ..Printer::default() }
    }

    /// Whether some part has been left out.
    pub fn is_cut_short(&self) -> bool {
        self.operators
            > if self.script.is_some() || self.is_for_pasting {
                MAX_DECLARED_OPERATORS
            } else {
                MAX_OPERATORS
            }
    }

    fn name(&self, named: Named) -> &'a str {
        self.script.map_or(named.own_name(), |names| names.of(named))
    }

    /// What a type is called.
    pub fn sort(&self, sort: Sort) -> &'a str {
        self.name(Named::Sort(sort))
    }

    /// Whether the text is to be read back.
    pub fn is_script(&self) -> bool {
        self.script.is_some()
    }

    /// The position or interval that the term is best printed as being about.
    pub fn natural_focus(&mut self, term: Term) -> Vec<Term> {
        let interval: Vec<Term> = Place::Interval.variables().into_iter().map(Term::from).collect();
        match self.reads(term) {
            Reads::At(place) if place == [0.into()] || place == interval => place.to_vec(),
            _ => vec![semantics::here().into()],
        }
    }

    /// The term, without brackets round it.
    pub fn whole(&mut self, term: Term, focus: &[Term]) -> Doc {
        let symbols = symbols_in(&[term]).into_iter().filter(|symbol| !symbol.is_position());
        let name =
            |symbol: Symbol| self.variables.get(&symbol).map_or(symbol.name(), String::as_str).to_owned();
        self.taken.extend(symbols.map(name));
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

    /// Each term as it stands between commas.
    pub fn arguments(&mut self, args: &[Term], focus: &[Term]) -> Vec<Doc> {
        args.iter().map(|arg| self.within(Level::Open, *arg, focus)).collect()
    }

    /// `name(args)`.
    pub fn call(&mut self, name: &str, args: &[Term], focus: &[Term]) -> Phrase {
        (Level::Atom, Doc::call(name, self.arguments(args, focus)))
    }

    /// The term, with its level.
    pub fn phrase(&mut self, term: Term, focus: &[Term]) -> Phrase {
        self.operators += 1;
        if self.is_cut_short() {
            return (Level::Atom, "…".into());
        }
        if let Some(variable) = self.script.and_then(|names| self.hoisted(term, focus, names)) {
            return variable;
        }
        let place = match self.reads(term) {
            Reads::At(place) if self.script.is_none() => place,
            _ => own_place(term),
        };
        let Some(steps) = primes(place, focus).filter(|n| *n <= MAX_PRIMES || self.script.is_some()) else {
            let mut args = self.arguments(place, focus);
            args.push(self.within(Level::Open, term, place));
            return (Level::Atom, Doc::call(if place.len() == 1 { "at" } else { "on" }, args));
        };
        match term.op() {
            Op::Apply(symbol) => self.application(*symbol, term, steps, focus),
            Op::Notation(Notation::Now) => (Level::Atom, format!("now{}", "'".repeat(steps)).into()),
            _ if steps > 0 && !own_place(term).is_empty() => {
                let close = format!("){}", "'".repeat(steps));
                self.shifting(focus, self.sight, |printer| {
                    (Level::Atom, printer.within(Level::Open, term, place).between("(", &close))
                })
            }
            Op::Notation(label) => self.notation(*label, term, focus),
            _ => self.of_collections(term, focus).unwrap_or_else(|| self.operator(term, focus)),
        }
    }

    fn application(&mut self, symbol: Symbol, term: Term, steps: usize, focus: &[Term]) -> Phrase {
        let place = own_place(term);
        let name = self.variables.get(&symbol).map_or(self.name(Named::Symbol(symbol)), String::as_str);
        let marks = "'".repeat(if place.is_empty() { 0 } else { steps });
        // `hasSuccessor(M)` is a name with its argument.
        let name = if name.ends_with(')') && steps > 0 {
            format!("({name}){marks}")
        } else {
            format!("{name}{marks}")
        };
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
            if self.is_cut_short() {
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
            (Op::Construct(constructor), _) => {
                self.call(self.name(Named::Constructor(*constructor)), args, focus)
            }
            (Op::Select(constructor, field), _) => {
                self.call(self.name(Named::Field(*constructor, *field)), args, focus)
            }
            (op, _) => self.call(function_name(op), args, focus),
        }
    }

    /// A conditional, with these words before its three parts.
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
        for part in rest {
            if self.is_cut_short() {
                break;
            }
            let (sign, part) = if *part.op() == Op::Negate { ("- ", part.args()[0]) } else { ("+ ", *part) };
            docs.extend([Doc::Break, sign.into(), self.within(Level::Product, part, focus)]);
        }
        (Level::Sum, Doc::group(0, docs))
    }

    /// The parts, joined by a sign that binds like `*`.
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
        let (mut body, mut variables) = (term, Vec::new());
        while std::mem::discriminant(body.op()) == std::mem::discriminant(term.op())
            && let Some((variable, inner)) = body.opened()
        {
            variables.push(variable);
            body = inner;
        }
        self.with_variables(&variables, |printer, binders| print(printer, binders, body))
    }

    /// Prints with the variables in scope. `print` gets their list.
    pub fn with_variables(
        &mut self,
        variables: &[Symbol],
        print: impl FnOnce(&mut Self, String) -> Phrase,
    ) -> Phrase {
        let scope = (self.taken.len(), self.bound.len());
        let binders = self.bind(variables);
        let phrase = print(self, binders);
        self.taken.truncate(scope.0);
        self.bound.truncate(scope.1);
        phrase
    }

    /// Names the variables, and lists them with their types.
    pub fn bind(&mut self, variables: &[Symbol]) -> String {
        for variable in variables {
            let name = self.unused_name(variable.name());
            self.taken.insert(name.clone());
            self.variables.insert(*variable, name);
        }
        self.bound.extend(variables);
        let groups = variables.chunk_by(|a, b| a.result() == b.result()).map(|group| {
            let names: Vec<&str> = group.iter().map(|variable| self.variables[variable].as_str()).collect();
            format!("{}: {}", names.join(", "), self.sort(group[0].result()))
        });
        groups.collect::<Vec<_>>().join(", ")
    }

    /// A name like this one that hides nothing.
    pub fn unused_name(&self, plain: &str) -> String {
        let is_used = |name: &String| {
            self.taken.contains(name)
                || self.values.contains(name)
                || self.script.is_some_and(|it| it.has(name))
        };
        let numbered = (1..).map(|number| format!("{plain}{number}"));
        std::iter::once(plain.to_owned()).chain(numbered).find(|name| !is_used(name)).unwrap_or_default()
    }
}

fn function_name(op: &Op) -> &'static str {
    match op {
        Op::Floor => "floor",
        Op::SquareRoot => "sqrt",
        Op::Size => "size",
        Op::Element(_) => "element",
        Op::Standard => "standard",
        Op::Limited => "limited",
        Op::Infinitesimal => "infinitesimal",
        Op::StandardPart => "st",
        _ => "?",
    }
}
