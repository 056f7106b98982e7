//! Kernel terms as SMT-LIB terms, with the declarations that they need.

use std::fmt::Write;

use super::states::{Encoding, State};
use crate::collections::Map;
use crate::kernel::{Constructor, Datatype, Notation, Op, Rational, Sort, Symbol, Term};
use crate::logic::Parts;
use crate::semantics;

/// A subterm with a longer text than this is defined once, so that the output stays linear.
const SHARED_LENGTH: usize = 400;

/// What a term has that first-order arithmetic lacks.
pub(super) struct Unsupported(pub(super) &'static str);

type Written = Result<String, Unsupported>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Named {
    Sort(Sort),
    /// The test that no `Nat` in a value of the datatype is negative.
    Valid(Datatype),
    Constructor(Constructor),
    Selector(Constructor, usize),
    /// With the state for which it stands, if it is no function of the position.
    Symbol(Symbol, Option<State>),
    Now,
}

/// Writes the terms of one script. Each name is declared once, before its first use.
pub(super) struct Writer {
    pub(super) encoding: Encoding,
    /// Declarations, and the facts that go with them, in an order that a solver can read.
    pub(super) preamble: String,
    names: Map<Named, String>,
    spellings: Map<String, usize>,
    /// The variables in scope.
    bound: Vec<Symbol>,
    may_share: bool,
    written: Map<(Term, Encoding), String>,
}

impl Writer {
    /// A writer that has declared only `dt`.
    pub(super) fn new() -> Writer {
        Writer {
            encoding: Encoding::Indexed,
            preamble: "(declare-const dt Real)\n(assert (and (< 0.0 dt) (< dt 1.0)))\n".to_owned(),
            names: Map::default(),
            spellings: Map::default(),
            bound: Vec::new(),
            may_share: true,
            written: Map::default(),
        }
    }

    fn declare(&mut self, command: String) {
        self.preamble += &command;
        self.preamble.push('\n');
    }

    fn name(&mut self, named: Named, wanted: &str) -> String {
        let name = self.spelling(wanted);
        self.names.insert(named, name.clone());
        name
    }

    /// A new name. The `$` keeps it apart from every word that a solver knows.
    fn spelling(&mut self, wanted: &str) -> String {
        let mut name = String::from("$");
        for c in wanted.chars() {
            match c {
                'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '.' | '@' => name.push(c),
                _ => drop(write!(name, "%{:x}", c as u32)),
            }
        }
        let uses = self.spellings.entry(name.clone()).or_default();
        *uses += 1;
        if *uses > 1 {
            name += &format!("!{uses}");
        }
        name
    }

    fn sort(&mut self, sort: Sort) -> String {
        if let Some(name) = self.names.get(&Named::Sort(sort)) {
            return name.clone();
        }
        match sort {
            Sort::Nat => "Int".to_owned(),
            Sort::Bool | Sort::Int | Sort::Real => sort.name().to_owned(),
            // No term looks into a collection, for `operator` refuses those that do.
            Sort::Open(_) | Sort::Collection(_) => {
                let name = self.name(Named::Sort(sort), sort.name());
                self.declare(format!("(declare-sort {name} 0)"));
                name
            }
            Sort::Data(datatype) => self.datatype(datatype),
        }
    }

    fn datatype(&mut self, datatype: Datatype) -> String {
        let own = Sort::Data(datatype);
        let name = self.name(Named::Sort(own), own.name());
        let mut constructors = Vec::new();
        for constructor in datatype.constructors() {
            let mut parts = vec![self.name(Named::Constructor(constructor), constructor.name())];
            for (index, (field, sort)) in
                constructor.fields().iter().zip(constructor.field_sorts()).enumerate()
            {
                let selector = self.name(Named::Selector(constructor, index), &field.name);
                parts.push(format!("({selector} {})", self.sort(sort)));
            }
            constructors.push(format!("({})", parts.join(" ")));
        }
        self.declare(format!("(declare-datatypes (({name} 0)) (({})))", constructors.join(" ")));
        let mut sorts = datatype.constructors().flat_map(Constructor::field_sorts);
        if sorts.any(|sort| self.validity(sort, "").is_some()) {
            self.define_validity(datatype, &name);
        }
        name
    }

    fn define_validity(&mut self, datatype: Datatype, sort: &str) {
        let test = self.name(Named::Valid(datatype), &format!("valid@{}", Sort::Data(datatype).name()));
        let mut demands = Vec::new();
        for constructor in datatype.constructors() {
            let is_built = format!("((_ is {}) x)", self.names[&Named::Constructor(constructor)]);
            for (index, sort) in constructor.field_sorts().enumerate() {
                let field = format!("({} x)", self.names[&Named::Selector(constructor, index)]);
                demands.extend(
                    self.validity(sort, &field).map(|valid| format!("(ite {is_built} {valid} true)")),
                );
            }
        }
        let is_recursive =
            datatype.constructors().flat_map(Constructor::fields).any(|field| field.sort.is_none());
        let command = if is_recursive { "define-fun-rec" } else { "define-fun" };
        self.declare(format!("({command} {test} ((x {sort})) Bool {})", junction("and", demands)));
    }

    /// That a value of the solver's sort is one of ours, unless all are. The sort is declared.
    fn validity(&self, sort: Sort, value: &str) -> Option<String> {
        match sort {
            Sort::Nat => Some(format!("(<= 0 {value})")),
            Sort::Data(datatype) => {
                self.names.get(&Named::Valid(datatype)).map(|test| format!("({test} {value})"))
            }
            _ => None,
        }
    }

    /// Writes `inside` with the variables in scope. Also returns their list for a binder.
    fn binding(
        &mut self,
        variables: &[Symbol],
        inside: impl FnOnce(&mut Self) -> Written,
    ) -> Result<[String; 2], Unsupported> {
        let mut list = Vec::new();
        for &variable in variables {
            let named = Named::Symbol(variable, None);
            let name = self.names.get(&named).cloned().unwrap_or_else(|| self.name(named, variable.name()));
            list.push(format!("({name} {})", self.sort(variable.result())));
        }
        self.bound.extend(variables);
        let inside = inside(self);
        self.bound.truncate(self.bound.len() - variables.len());
        Ok([format!("({})", list.join(" ")), inside?])
    }

    fn variable(&self, variable: Symbol) -> String {
        self.names[&Named::Symbol(variable, None)].clone()
    }

    fn symbol(&mut self, symbol: Symbol, position: Option<Term>) -> Written {
        let state = position.map(State::at);
        let named = Named::Symbol(symbol, state.clone());
        if let Some(name) = self.names.get(&named) {
            return Ok(name.clone());
        }
        let suffix = state.as_ref().map(State::suffix).unwrap_or_default();
        let name = self.name(named.clone(), &format!("{}{suffix}", symbol.name()));
        let sorts = &symbol.params()[usize::from(state.is_some())..];
        let params: Vec<_> = sorts.iter().map(|sort| Symbol::variable("x", *sort)).collect();
        let args: Vec<_> =
            position.into_iter().chain(params.iter().map(|param| Term::from(*param))).collect();
        let result = self.sort(symbol.result());
        if let Some(body) = symbol.on(&args).unfolded() {
            let written = self.binding(&params, |writer| match symbol.recursive_call() {
                Some(_) => writer.unshared(|writer| writer.term_as(body, symbol.result())),
                None => writer.term_as(body, symbol.result()),
            });
            let [params, body] = written.inspect_err(|_| drop(self.names.swap_remove(&named)))?;
            let command = if symbol.recursive_call().is_some() { "define-fun-rec" } else { "define-fun" };
            self.declare(format!("({command} {name} {params} {result} {body})"));
            return Ok(name);
        }
        let sorts: Vec<_> = sorts.iter().map(|sort| self.sort(*sort)).collect();
        self.declare(format!("(declare-fun {name} ({}) {result})", sorts.join(" ")));
        if self.validity(symbol.result(), "").is_some() {
            let [list, fact] = self.binding(&params, |writer| {
                let value = call(&name, params.iter().map(|param| writer.variable(*param)).collect());
                Ok(writer.validity(symbol.result(), &value).unwrap_or_default())
            })?;
            self.declare(format!(
                "(assert {})",
                if params.is_empty() { fact } else { format!("(forall {list} {fact})") }
            ));
        }
        Ok(name)
    }

    /// A part of a recursive definition cannot be defined before it.
    fn unshared(&mut self, write: impl FnOnce(&mut Self) -> Written) -> Written {
        let before = std::mem::replace(&mut self.may_share, false);
        let written = write(self);
        self.may_share = before;
        written
    }

    fn term_as(&mut self, term: Term, sort: Sort) -> Written {
        match term.op() {
            Op::Numeral(value) if sort == Sort::Real => Ok(numeral(value, ".0")),
            _ if sort == Sort::Real && term.sort() != sort => Ok(format!("(to_real {})", self.term(term)?)),
            _ => self.term(term),
        }
    }

    fn all_as(
        &mut self,
        terms: &[Term],
        sorts: impl IntoIterator<Item = Sort>,
    ) -> Result<Vec<String>, Unsupported> {
        terms.iter().zip(sorts).map(|(term, sort)| self.term_as(*term, sort)).collect()
    }

    /// The text of a closed term. What it needs to be declared goes to the preamble.
    pub(super) fn term(&mut self, term: Term) -> Written {
        if let Some(text) = self.written.get(&(term, self.encoding)) {
            return Ok(text.clone());
        }
        let mut text = self.operation(term)?;
        if text.len() > SHARED_LENGTH && self.may_share {
            let variables: Vec<_> = self.bound.iter().copied().filter(|own| term.mentions(&[*own])).collect();
            let [params, body] = self.binding(&variables, |_| Ok(text))?;
            let (name, sort) = (self.spelling("part"), self.sort(term.sort()));
            self.declare(format!("(define-fun {name} {params} {sort} {body})"));
            text = call(&name, variables.iter().map(|variable| self.variable(*variable)).collect());
        }
        self.written.insert((term, self.encoding), text.clone());
        Ok(text)
    }

    fn operation(&mut self, term: Term) -> Written {
        let (args, sort) = (term.args(), term.sort());
        let widest = args.iter().map(|arg| arg.sort()).max().unwrap_or(sort);
        let (operator, operands) = match term.op() {
            Op::Bool(value) => return Ok(value.to_string()),
            Op::Numeral(value) => return Ok(numeral(value, if sort == Sort::Real { ".0" } else { "" })),
            Op::Dt => return Ok("dt".to_owned()),
            Op::Notation(Notation::Now) if self.encoding == Encoding::Separate => {
                let [_, position] = term.parts();
                return Ok(self.now(position));
            }
            Op::Notation(_) => return self.term(args[0]),
            Op::Apply(symbol) => return self.application(*symbol, args),
            Op::Forall(_) | Op::Exists(_) => return self.quantified(term),
            Op::And => return Ok(junction("and", self.all_as(args, std::iter::repeat(sort))?)),
            Op::Or => return Ok(junction("or", self.all_as(args, std::iter::repeat(sort))?)),
            Op::If => return Ok(call("ite", self.all_as(args, [Sort::Bool, sort, sort])?)),
            Op::Power(0) => return self.term_as(1.into(), sort),
            Op::Power(exponent) => return self.term(Term::product(vec![args[0]; *exponent as usize])),
            Op::Add | Op::Multiply if args.len() == 1 => return self.term(args[0]),
            Op::Divide | Op::Quotient => return self.division(term),
            Op::ToNat => return self.term(args[0].maximum(0.into())),
            Op::Construct(constructor) => {
                self.sort(sort);
                let fields = self.all_as(args, constructor.field_sorts())?;
                return Ok(call(&self.names[&Named::Constructor(*constructor)], fields));
            }
            Op::Select(constructor, index) => {
                let value = self.term(args[0])?;
                self.sort(args[0].sort());
                let field = format!("({} {value})", self.names[&Named::Selector(*constructor, *index)]);
                // On another constructor the value is unknown, but it is still a `Nat`.
                return Ok(if sort == Sort::Nat { format!("(abs {field})") } else { field });
            }
            Op::Not => ("not", sort),
            Op::Implies => ("=>", sort),
            Op::Equal => ("=", widest),
            Op::Less => ("<", widest),
            Op::AtMost => ("<=", widest),
            Op::Greater => (">", widest),
            Op::AtLeast => (">=", widest),
            Op::Add => ("+", sort),
            Op::Negate => ("-", sort),
            Op::Multiply => ("*", sort),
            Op::Floor => ("to_int", Sort::Real),
            Op::SquareRoot => return Err(Unsupported("takes a square root")),
            Op::Standard | Op::Limited | Op::Infinitesimal | Op::StandardPart => {
                return Err(Unsupported("is external"));
            }
            Op::Sum(_) | Op::Size | Op::Cardinality(_) | Op::Element(_) => return Err(Unsupported("counts")),
            Op::Total(_) => return Err(Unsupported("has a `count` or a `sum`")),
            Op::Listed(_)
            | Op::All(_)
            | Op::Join
            | Op::Filter(_)
            | Op::Slice
            | Op::Member
            | Op::Item
            | Op::Listing => {
                return Err(Unsupported("has sets or sequences, for which SMT-LIB has no standard theory"));
            }
            Op::Witness | Op::Bound(..) => return Err(Unsupported("chooses a value")),
        };
        Ok(call(operator, self.all_as(args, std::iter::repeat(operands))?))
    }

    /// Time is a variable of its own, since `dt` times the position would not be linear.
    fn now(&mut self, position: Term) -> String {
        let State { distance, is_absolute } = State::at(position);
        let elapsed = format!("(* {} dt)", numeral(&distance, ".0"));
        if is_absolute {
            return elapsed;
        }
        if !self.names.contains_key(&Named::Now) {
            self.names.insert(Named::Now, "now".to_owned());
            self.declare("(declare-const now Real)\n(assert (<= 0.0 now))".to_owned());
        }
        if distance.is_zero() { "now".to_owned() } else { format!("(+ now {elapsed})") }
    }

    fn application(&mut self, symbol: Symbol, args: &[Term]) -> Written {
        let is_split =
            self.encoding == Encoding::Separate && semantics::place(symbol) == semantics::Place::State;
        let name = self.symbol(symbol, is_split.then(|| args[0]))?;
        let skipped = usize::from(is_split);
        Ok(call(&name, self.all_as(&args[skipped..], symbol.params()[skipped..].iter().copied())?))
    }

    fn division(&mut self, term: Term) -> Written {
        let (operator, zero) = if *term.op() == Op::Divide { ("/", "0.0") } else { ("div", "0") };
        let operands = self.all_as(term.args(), [term.sort(); 2])?;
        let (dividend, divisor) = (&operands[0], &operands[1]);
        let [_, by] = term.parts();
        Ok(match by.op() {
            Op::Numeral(value) if !value.is_zero() => format!("({operator} {dividend} {divisor})"),
            _ => format!("(let ((d {divisor})) (ite (= d {zero}) {zero} ({operator} {dividend} d)))"),
        })
    }

    fn quantified(&mut self, term: Term) -> Written {
        let (mut variables, mut body) = (Vec::new(), term);
        while std::mem::discriminant(body.op()) == std::mem::discriminant(term.op())
            && let Some((variable, inside)) = body.opened()
        {
            variables.push(variable);
            body = inside;
        }
        let (quantifier, joint) =
            if matches!(term.op(), Op::Forall(_)) { ("forall", "=>") } else { ("exists", "and") };
        let [list, body] = self.binding(&variables, |writer| {
            let ranges =
                variables.iter().filter_map(|own| writer.validity(own.result(), &writer.variable(*own)));
            let ranges: Vec<_> = ranges.collect();
            let body = writer.term(body)?;
            Ok(if ranges.is_empty() { body } else { format!("({joint} {} {body})", junction("and", ranges)) })
        })?;
        Ok(format!("({quantifier} {list} {body})"))
    }
}

fn call(function: &str, args: Vec<String>) -> String {
    if args.is_empty() { function.to_owned() } else { format!("({function} {})", args.join(" ")) }
}

/// `and` or `or` of any number of formulas.
pub(super) fn junction(operator: &str, mut parts: Vec<String>) -> String {
    match parts.len() {
        0 => (operator == "and").to_string(),
        1 => parts.remove(0),
        _ => call(operator, parts),
    }
}

fn numeral(value: &Rational, point: &str) -> String {
    let size = value.abs().to_big();
    let size = match value.is_integer() {
        true => format!("{}{point}", size.numerator()),
        false => format!("(/ {}.0 {}.0)", size.numerator(), size.denominator()),
    };
    if value.sign().is_lt() { format!("(- {size})") } else { size }
}
