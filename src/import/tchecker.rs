//! TChecker's file format: one declaration a line, with fields between colons and attributes in braces.

use super::Result;
use super::ast::{Dimension, Expr, ExprKind, Name, Statement, Type, TypeKind, Variable};
use super::lexer::{Dialect, Fragment};
use super::memory::{Scope, WORD};
use super::network::{Edge, Haste, Location, Network, Party, Query, Question, plain};
use super::number::{both, either};
use super::parser::Parser;
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

const FORMS: [&str; 8] = [
    "system:name",
    "process:name",
    "event:name",
    "clock:size:name",
    "int:size:least:most:first:name",
    "location:process:name",
    "edge:process:source:target:event",
    "sync:process@event:process@event",
];

/// Some text of the file, without the blanks around it.
#[derive(Clone, Copy)]
struct Field<'a> {
    text: &'a str,
    span: Span,
}

impl<'a> Field<'a> {
    fn part(self, start: usize, end: usize) -> Field<'a> {
        let (text, start) = (self.text[start..end].trim(), end - self.text[start..end].trim_start().len());
        let start = self.span.range().start + start;
        Field { text, span: Span::new(self.span.file, start..start + text.len()) }
    }

    fn split(self, sign: char) -> Vec<Field<'a>> {
        let ends = self.text.match_indices(sign).map(|it| it.0).chain([self.text.len()]);
        ends.scan(0, |start, end| Some(self.part(std::mem::replace(start, end + 1), end))).collect()
    }

    fn error<T>(self, message: String) -> Result<T> {
        Err(Diagnostic::error(self.span, message))
    }

    fn parse<T>(self, read: impl FnOnce(&mut Parser) -> Result<T>) -> Result<T> {
        Parser::whole(
            &Fragment::verbatim(self.span.file, self.span.range().start, self.text),
            Dialect::TChecker,
            read,
        )
    }

    fn number(self) -> Result<Expr> {
        let number = self
            .text
            .parse::<i32>()
            .or_else(|_| self.error("expected a whole number of 32 bits".to_owned()))?;
        Ok(Expr::number(number.into(), self.span))
    }

    /// Its place among the names that were declared.
    fn among<T>(self, declared: &Map<&str, T>, what: &str) -> Result<usize> {
        declared
            .get_index_of(self.text)
            .map_or_else(|| self.error(format!("no {what} `{}` is declared", self.text)), Ok)
    }

    fn declare<T>(self, declared: &mut Map<&'a str, T>, value: T) -> Result<()> {
        self.parse(Parser::name)?;
        declared
            .insert(self.text, value)
            .map_or(Ok(()), |_| self.error(format!("`{}` is declared twice", self.text)))
    }
}

#[derive(Default)]
struct Process<'a> {
    span: Span,
    locations: Map<&'a str, (Location, Vec<&'a str>)>,
}

struct Arrow {
    /// The process, the source, the target and the event.
    ends: [usize; 4],
    guard: Vec<Expr>,
    update: Vec<Statement>,
    span: Span,
}

/// For each process, its event and whether it may stay out. The updates run in this order.
type Synchronisation = Vec<(usize, usize, bool)>;

struct Reader<'a> {
    network: Network,
    scope: Scope,
    events: Map<&'a str, ()>,
    processes: Map<&'a str, Process<'a>>,
    arrows: Vec<Arrow>,
    synchronisations: Vec<Synchronisation>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Parser {
    fn sequence(&mut self) -> Result<Statement> {
        let mut statements = Vec::new();
        while !(self.is_at_end() || self.sees("end") || self.sees("else")) {
            statements.push(self.nested(Self::command)?);
            if !self.eats(";") {
                break;
            }
        }
        Ok(Statement::Block(statements))
    }

    fn command(&mut self) -> Result<Statement> {
        let span = self.span();
        let statement = match () {
            _ if self.eats("nop") => return Ok(Statement::Block(Vec::new())),
            _ if self.eats("local") => {
                let range = TypeKind::Int(Some((Expr::number(WORD.0, span), Expr::number(WORD.1, span))));
                return self
                    .variable(&Type { kind: range, is_constant: false, span })
                    .map(Statement::Variable);
            }
            _ if self.eats("if") => {
                let test = self.expr()?;
                self.expect("then")?;
                let then = self.sequence()?;
                let otherwise =
                    if self.eats("else") { self.sequence()? } else { Statement::Block(Vec::new()) };
                Statement::If(test, then.into(), otherwise.into())
            }
            _ if self.eats("while") => {
                let test = self.expr()?;
                self.expect("do")?;
                Statement::While(test, self.sequence()?.into())
            }
            _ => {
                let expr = self.expr()?;
                let is_assignment = matches!(*expr.kind, ExprKind::Assign(None, ..));
                return if is_assignment {
                    Ok(Statement::Expr(expr))
                } else {
                    Err(Diagnostic::error(expr.span, "expected an assignment"))
                };
            }
        };
        self.expect("end").map(|()| statement)
    }
}

impl<'a> Reader<'a> {
    fn declaration(&mut self, whole: Field<'a>, is_first: bool) -> Result<()> {
        let (head, attributes) = match whole.text.find('{') {
            Some(open) if whole.text.ends_with('}') => {
                (whole.part(0, open), whole.part(open + 1, whole.text.len() - 1))
            }
            Some(open) => {
                return whole
                    .part(open, open + 1)
                    .error("the attributes must end the declaration with `}`".to_owned());
            }
            None => (whole, whole.part(0, 0)),
        };
        let attributes = if attributes.text.is_empty() { Vec::new() } else { attributes.split(':') };
        let (mut attributes, fields) = match attributes.as_chunks::<2>() {
            (pairs, []) => (pairs.to_vec(), head.split(':')),
            (_, [key, ..]) => return key.error(format!("expected `:` after the attribute `{}`", key.text)),
        };
        let mut take =
            |key: &str| Vec::from_iter(attributes.extract_if(.., |it| it[0].text == key).map(|it| it[1]));
        let conditions = |fields: Vec<Field>| {
            fields
                .iter()
                .filter(|it| !it.text.is_empty())
                .map(|it| it.parse(Parser::expr))
                .collect::<Result<_>>()
        };
        match (fields[0].text, &fields[1..]) {
            (word, _) if is_first != (word == "system") => {
                return head.error("a file starts with its one `system:name`".to_owned());
            }
            ("system", [name]) => (self.network.name, self.network.span) = (plain(name.text), head.span),
            ("process", [name]) => {
                name.declare(&mut self.processes, Process { span: head.span, ..Process::default() })?
            }
            ("event", [name]) => name.declare(&mut self.events, ())?,
            ("clock", &[size, name]) => self.variable(name, size, TypeKind::Clock, None)?,
            ("int", &[size, low, high, first, name]) => {
                self.variable(
                    name,
                    size,
                    TypeKind::Int(Some((low.number()?, high.number()?))),
                    Some(first.number()?),
                )?;
            }
            ("location", [process, name]) => {
                let hastes = [("urgent", Haste::Urgent), ("committed", Haste::Committed)];
                let location = Location {
                    name: name.text.to_owned(),
                    haste: hastes
                        .into_iter()
                        .filter(|it| !take(it.0).is_empty())
                        .fold(Haste::None, |_, it| it.1),
                    is_initial: !take("initial").is_empty(),
                    invariant: conditions(take("invariant"))?,
                    comments: Vec::new(),
                };
                let labels =
                    take("labels").into_iter().flat_map(|it| it.split(',')).map(|it| it.text).collect();
                let process = process.among(&self.processes, "process")?;
                name.declare(&mut self.processes[process].locations, (location, labels))?;
            }
            ("edge", [process, source, target, event]) => {
                let process = process.among(&self.processes, "process")?;
                let [source, target] =
                    [source, target].map(|it| it.among(&self.processes[process].locations, "location"));
                let ends = [process, source?, target?, event.among(&self.events, "event")?];
                let update = take("do").iter().map(|it| it.parse(Parser::sequence)).collect::<Result<_>>()?;
                self.arrows.push(Arrow {
                    ends,
                    guard: conditions(take("provided"))?,
                    update,
                    span: head.span,
                });
            }
            ("sync", parts @ [_, ..]) => self.synchronisation(parts)?,
            (word, _) => {
                return match FORMS.iter().find(|form| form.split(':').next() == Some(word)) {
                    Some(form) => head.error(format!("expected `{form}`")),
                    None => fields[0].error(
                        "expected `process`, `event`, `clock`, `int`, `location`, `edge` or `sync`"
                            .to_owned(),
                    ),
                };
            }
        }
        let unknown = |[key, _]: &[Field; 2]| {
            Diagnostic::warning(key.span, format!("the attribute `{}` has no meaning here", key.text))
        };
        self.warnings.extend(attributes.iter().map(unknown));
        Ok(())
    }

    fn variable(&mut self, field: Field, size: Field, kind: TypeKind, first: Option<Expr>) -> Result<()> {
        let (name, element): (Name, _) =
            (field.parse(Parser::name)?, Type { kind, is_constant: false, span: field.span });
        if self.scope.contains_key(&name.text) {
            return field.error(format!("`{}` is declared twice", name.text));
        }
        let size = size.number()?;
        let dimensions =
            if matches!(*size.kind, ExprKind::Number(1)) { Vec::new() } else { vec![Dimension::Size(size)] };
        let variable = Variable { name, element, dimensions, is_reference: false, value: None };
        let place = self.network.executor.declare(&variable, &mut self.scope)?;
        if let Some(first) = first {
            let value = self.network.executor.value(&first, &self.scope)?;
            self.network
                .executor
                .store
                .extend((place.starts[0].1..).take(place.shape.size()).map(|slot| (slot, value)));
        }
        self.network.adopt("", &place, field.span)
    }

    fn synchronisation(&mut self, parts: &[Field]) -> Result<()> {
        let mut parties = Synchronisation::new();
        for part in parts {
            let [process, event] = part.split('@')[..] else {
                return part.error("expected `process@event`".to_owned());
            };
            let (index, is_weak) = (process.among(&self.processes, "process")?, event.text.ends_with('?'));
            if parties.iter().any(|it| it.0 == index) {
                return process.error(format!("`{}` takes part twice", process.text));
            }
            parties.push((
                index,
                event.part(0, event.text.len() - usize::from(is_weak)).among(&self.events, "event")?,
                is_weak,
            ));
        }
        self.synchronisations.push(parties);
        Ok(())
    }

    fn transitions(&mut self) -> Result<()> {
        let mut edges: Map<(usize, usize), Vec<Edge>> = Map::default();
        for Arrow { ends: [process, source, target, event], guard, update, span } in
            std::mem::take(&mut self.arrows)
        {
            let ((guard, faults), own) =
                (self.network.condition(&guard, &self.scope)?, &self.network.processes[process]);
            let name = format!("{}_{}_{}", own.name, own.locations[source].name, own.locations[target].name);
            let (update, scope, comments) = (Statement::Block(update), self.scope.clone(), Vec::new());
            edges.entry((process, event)).or_default().push(Edge {
                process,
                source,
                target,
                name,
                guard,
                faults,
                update,
                scope,
                span,
                comments,
            });
        }
        let shared: Set<_> = self.synchronisations.iter().flatten().map(|it| (it.0, it.1)).collect();
        for edge in edges.iter().filter(|it| !shared.contains(it.0)).flat_map(|it| it.1) {
            self.network.add_transition(&[Party::Required(edge, true.into())])?;
        }
        for synchronisation in &self.synchronisations {
            let options = Vec::from_iter(synchronisation.iter().map(|&(process, event, is_weak)| {
                let own = edges.get(&(process, event)).into_iter().flatten().map(|edge| (edge, true.into()));
                if is_weak {
                    vec![Party::Optional(own.collect())]
                } else {
                    own.map(|(edge, it)| Party::Required(edge, it)).collect()
                }
            }));
            for mut number in 0..options.iter().fold(1, |count: usize, it| count.saturating_mul(it.len())) {
                let mut parties = Vec::new();
                for own in &options {
                    parties.push(own[number % own.len()].clone());
                    number /= own.len();
                }
                self.network.add_transition(&parties)?;
            }
        }
        Ok(())
    }

    /// The claim that no state has all the labels.
    fn query(&mut self, labels: &[String]) -> Query {
        let (name, span) = ("unreachable".to_owned(), self.network.span);
        let places = labels.iter().map(|label| {
            let own = |(index, process): (usize, &Process)| {
                let labelled =
                    process.locations.values().enumerate().filter(|(_, it)| it.1.contains(&label.as_str()));
                Vec::from_iter(labelled.map(|(location, _)| self.network.is_at(index, location)))
            };
            (label, either(self.processes.values().enumerate().flat_map(own)))
        });
        let places = Vec::from_iter(places);
        let missing = places.iter().filter(|it| it.1 == false.into());
        self.warnings.extend(
            missing.map(|it| Diagnostic::error(span, format!("no location has the label `{}`", it.0))),
        );
        let question = Question::Always(crate::logic::connectives::not(both(places.iter().map(|it| it.1))));
        Query {
            name,
            span,
            comments: vec![format!("No reachable state has all of the labels {}.", labels.join(", "))],
            question,
        }
    }
}

/// The network of a file, with the claim about the labels if there are any.
pub(super) fn read(
    file: FileId,
    text: &str,
    labels: &[String],
    remarks: &mut Vec<Diagnostic>,
) -> Result<Network> {
    let whole = Field { text, span: Span::new(file, 0..text.len()) };
    let mut network = Network::new(Dialect::TChecker, Span::new(file, 0..0));
    network.names.take("unreachable");
    let (scope, events, processes, arrows, synchronisations) = Default::default();
    let mut reader =
        Reader { network, scope, events, processes, arrows, synchronisations, warnings: remarks };
    let (mut start, mut is_first) = (0, true);
    while start < text.len() {
        let rest = &text[start..];
        let mut end = rest.find(['\n', '#', '{']).unwrap_or(rest.len());
        if rest[end..].starts_with('{') {
            end += rest[end..].find('}').map_or(1, |it| it + 1);
            end += rest[end..].find(['\n', '#']).unwrap_or(rest.len() - end);
        }
        let (declaration, line) =
            (whole.part(start, start + end), rest[end..].find('\n').map_or(rest.len(), |it| end + it + 1));
        if !declaration.text.is_empty() {
            reader.declaration(declaration, std::mem::take(&mut is_first))?;
        }
        start += line;
    }
    if reader.processes.is_empty() {
        return Err(Diagnostic::error(reader.network.span, "the file declares no process"));
    }
    for (name, process) in &reader.processes {
        let locations = process.locations.values().map(|it| it.0.clone()).collect();
        reader.network.add_process(name, name, locations, reader.scope.clone(), process.span)?;
    }
    reader.transitions()?;
    if !labels.is_empty() {
        let (known, query) = (reader.warnings.len(), reader.query(labels));
        reader.network.queries.extend((reader.warnings.len() == known).then_some(query));
    }
    Ok(reader.network)
}
