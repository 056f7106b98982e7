//! UPPAAL's models: templates become processes, and channels join their edges.

mod channels;
mod queries;
mod syntax;
mod xml;

use std::rc::Rc;

use super::ast::{Expr, Name, Statement, Variable};
use super::declare::range;
use super::lexer::{Dialect, Fragment};
use super::memory::{Entity, SHORT, Scalar, Scope, Shape};
use super::network::{Edge, Network};
use super::parser::Parser;
use super::{Files, Format, Questions, Result};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Sort, Symbol, Term};
use crate::source::{Sources, Span};
use channels::{Labelled, Priorities};
use syntax::{Arrow, Instance, Item, Template};

const MAX_PROCESSES: usize = 1_000;

/// What every model may use without declaring it.
const PRELUDE: &str = "const int INT8_MIN = -128, INT8_MAX = 127, UINT8_MAX = 255, INT16_MIN = -32768, \
    INT16_MAX = 32767, UINT16_MAX = 65535, INT32_MIN = -2147483647 - 1, INT32_MAX = 2147483647; \
    typedef int[INT8_MIN, INT8_MAX] int8_t; typedef int[0, UINT8_MAX] uint8_t; typedef int int16_t; \
    typedef int[0, UINT16_MAX] uint16_t; typedef int[INT32_MIN, INT32_MAX] int32_t;";

/// Something that the system line may list.
#[derive(Clone)]
enum Maker {
    Template(Rc<Template>),
    /// With what it instantiates.
    Instance(Rc<Instance>, Rc<(Maker, Scope)>),
}

impl Maker {
    fn parameters(&self) -> &[Variable] {
        match self {
            Maker::Template(template) => &template.parameters,
            Maker::Instance(instance, _) => &instance.parameters,
        }
    }
}

struct Builder {
    network: Network,
    scope: Scope,
    /// Each with the names before it.
    makers: Map<Rc<str>, Rc<(Maker, Scope)>>,
    edges: Vec<Labelled>,
    priorities: Priorities,
    /// The templates whose comments have been kept.
    commented: Set<Rc<str>>,
}

fn declared_name(statement: &Statement) -> Option<&Name> {
    match statement {
        Statement::Variable(it) | Statement::Typedef(it) => Some(&it.name),
        Statement::Function(it) => Some(&it.name),
        _ => None,
    }
}

/// Refuses the second of two equal names.
fn distinct<'a>(names: impl Iterator<Item = &'a Name>) -> Result<()> {
    let mut seen = Set::default();
    let twice = names.into_iter().find(|name| !seen.insert(&name.text));
    twice.map_or(Ok(()), |name| {
        Err(Diagnostic::error(name.span, format!("`{}` is declared twice", name.text)))
    })
}

impl Network {
    /// Runs a declaration outside any function. Its variables are part of the state.
    fn declare(&mut self, prefix: &str, statement: &Statement, scope: &mut Scope) -> Result<()> {
        if let Statement::Variable(it) | Statement::Typedef(it) = statement
            && let Some(entity) = self.opened(it, matches!(statement, Statement::Typedef(_)), scope)?
        {
            scope.insert(it.name.text.clone(), entity);
            return Ok(());
        }
        match statement {
            Statement::Comment(lines) => {
                self.comments.entry(self.executor.slots.len()).or_default().extend(lines.clone())
            }
            Statement::Variable(variable) => {
                let place = self.executor.declare(variable, scope)?;
                self.adopt(prefix, &place, variable.name.span)?;
            }
            other => self.executor.run(other, scope)?,
        }
        Ok(())
    }
}

impl Builder {
    fn maker(&self, name: &Name) -> Result<Rc<(Maker, Scope)>> {
        let error =
            || Diagnostic::error(name.span, format!("no template or process `{}` is declared", name.text));
        self.makers.get(&name.text).cloned().ok_or_else(error)
    }

    fn item(&mut self, item: Item) -> Result<()> {
        let (name, maker) = match item {
            Item::Declaration(statement) => return self.network.declare("", &statement, &mut self.scope),
            Item::Priorities(levels) => {
                return self.priorities.set_channels(&mut self.network, &levels, &self.scope);
            }
            Item::System(listed) => return self.system(&listed),
            Item::Template(template) => (template.name.clone(), Maker::Template(template.into())),
            Item::Instance(instance) => {
                let inner = self.maker(&instance.template)?;
                (instance.name.clone(), Maker::Instance(instance.into(), inner))
            }
        };
        distinct(maker.parameters().iter().map(|it| &it.name))?;
        match self.makers.insert(name.text.clone(), Rc::new((maker, self.scope.clone()))) {
            None => Ok(()),
            Some(_) => distinct([&name, &name].into_iter()),
        }
    }

    /// Makes a process of each listed name, for all values of its open parameters.
    fn system(&mut self, listed: &[(Name, usize)]) -> Result<()> {
        distinct(listed.iter().map(|it| &it.0))?;
        if !self.network.processes.is_empty() {
            return Err(Diagnostic::error(listed[0].0.span, "a model has one `system` line"));
        }
        self.network.span = listed[0].0.span.to(listed[listed.len() - 1].0.span);
        let mut families = Vec::new();
        for (name, level) in listed {
            let (maker, mut tuples, mut processes) = (self.maker(name)?, vec![Vec::new()], Vec::new());
            if let Some(family) = self.family(name, &maker)? {
                self.priorities.processes.push(*level);
                families.push((name.text.clone(), family));
                continue;
            }
            for parameter in maker.0.parameters() {
                let shape = self.network.executor.shape_of(parameter, &maker.1)?;
                let is_bounded = matches!(shape, Shape::Scalar(Scalar::Int(low, high)) if high.saturating_sub(low) < SHORT.1);
                if parameter.is_reference || !is_bounded {
                    let message = format!(
                        "`{}` needs an argument for `{}`, which is no bounded integer",
                        name.text, parameter.name.text
                    );
                    return Err(Diagnostic::error(name.span, message));
                }
                let values = range(&shape, parameter.name.span)?;
                let longer = tuples
                    .iter()
                    .flat_map(|it: &Vec<i64>| values.clone().map(move |value| [&it[..], &[value]].concat()));
                tuples = longer.take(MAX_PROCESSES + 1).collect();
            }
            if self.network.processes.len() + tuples.len() > MAX_PROCESSES {
                return Err(Diagnostic::error(
                    name.span,
                    format!("the system has more than {MAX_PROCESSES} processes"),
                ));
            }
            for values in tuples {
                let own = values.iter().fold(name.text.to_string(), |own, value| format!("{own}_{value}"));
                let arguments = Vec::from_iter(values.iter().map(|it| Expr::number(*it, name.span)));
                processes.push((values, self.instantiate(&own, name.span, maker.clone(), arguments)?));
                self.priorities.processes.push(*level);
            }
            families.push((name.text.clone(), Entity::Processes(processes.into())));
        }
        self.scope.extend(families);
        Ok(())
    }

    /// Makes one process for all, if the template's one parameter has an open range.
    fn family(&mut self, name: &Name, (maker, scope): &(Maker, Scope)) -> Result<Option<Entity>> {
        let (Maker::Template(template), [parameter]) = (maker, maker.parameters()) else { return Ok(None) };
        let Shape::Scalar(Scalar::Open(range)) = self.network.executor.shape_of(parameter, scope)? else {
            return Ok(None);
        };
        if let Some((channel, _)) = template.arrows.iter().find_map(|it| it.channel.as_ref()) {
            return Err(Diagnostic::error(
                channel.span,
                "processes whose number is open cannot use a channel",
            ));
        }
        let number = Symbol::variable(&self.network.take_name(&parameter.name.text), Sort::Int);
        let scope = scope.update(parameter.name.text.clone(), Entity::Value(range.value(number.into())));
        self.network.executor.open.families.insert(number, range);
        self.network.executor.open.member = Some(number);
        let own = self.process(&name.text, template, scope)?;
        self.network.executor.open.member = None;
        Ok(Some(Entity::Family(number, own)))
    }

    /// Makes a process, and gives the names that a query can ask of it.
    fn instantiate(
        &mut self,
        name: &str,
        mut span: Span,
        mut maker: Rc<(Maker, Scope)>,
        mut arguments: Vec<Expr>,
    ) -> Result<Scope> {
        let (prefix, mut outer) = (format!("{name}_"), Scope::new());
        loop {
            let (parameters, mut scope) = (maker.0.parameters(), maker.1.clone());
            if parameters.len() != arguments.len() {
                return Err(Diagnostic::error(
                    span,
                    format!("this takes {} arguments, not {}", parameters.len(), arguments.len()),
                ));
            }
            for (parameter, argument) in parameters.iter().zip(&arguments) {
                let place = self.network.executor.pass(parameter, argument, &outer, &mut scope)?;
                self.network.executor.faultless(0)?;
                match (place, &scope[&parameter.name.text]) {
                    (Some(place), _) if matches!(maker.0, Maker::Instance(..)) => {
                        self.network.executor.freeze(&place)
                    }
                    (Some(place), _) => self.network.adopt(&prefix, &place, argument.span)?,
                    (None, Entity::Place(place)) if place.starts.len() == 1 => {}
                    (None, _) => {
                        return Err(Diagnostic::error(
                            argument.span,
                            "the indices of a reference must be constants",
                        ));
                    }
                }
            }
            match maker.0.clone() {
                Maker::Template(template) => return self.process(name, &template, scope),
                Maker::Instance(instance, inner) => {
                    (span, arguments, outer, maker) =
                        (instance.template.span, instance.arguments.clone(), scope, inner);
                }
            }
        }
    }

    fn process(&mut self, name: &str, template: &Template, mut scope: Scope) -> Result<Scope> {
        let names = || {
            template
                .parameters
                .iter()
                .map(|it| &it.name)
                .chain(template.declarations.iter().filter_map(declared_name))
        };
        distinct(template.declarations.iter().filter_map(declared_name))?;
        let is_first = self.commented.insert(template.name.text.clone());
        for statement in
            template.declarations.iter().filter(|it| is_first || !matches!(it, Statement::Comment(_)))
        {
            self.network.declare(&format!("{name}_"), statement, &mut scope)?;
        }
        let (span, locations) = (template.name.span, template.locations.clone());
        let located = Vec::from_iter(locations.iter().map(|it| Name { text: it.name.as_str().into(), span }));
        distinct(located.iter())?;
        let process = self.network.add_process(name, &template.name.text, locations, scope.clone(), span)?;
        for arrow in &template.arrows {
            let mut scopes = vec![(String::new(), scope.clone())];
            for (name, kind) in &arrow.selects {
                let values = self.network.executor.values_of(kind, &scope)?;
                self.network.executor.spend(
                    scopes.len().saturating_mul(100 * (values.end - values.start) as usize),
                    name.span,
                )?;
                let with = |(suffix, scope): &(String, Scope)| {
                    Vec::from_iter(values.clone().map(|it| {
                        (format!("{suffix}_{it}"), scope.update(name.text.clone(), Entity::Value(it.into())))
                    }))
                };
                scopes = scopes.iter().flat_map(with).collect();
            }
            scopes.into_iter().try_for_each(|(suffix, scope)| self.edge(process, arrow, &suffix, scope))?;
        }
        let at = |(index, name): (usize, Name)| {
            (name.text, Entity::Value(self.network.is_at(process, index).into()))
        };
        let own = names().map(|name| (name.text.clone(), scope[&name.text].clone()));
        Ok(own.chain(located.into_iter().enumerate().map(at)).collect())
    }

    fn edge(&mut self, process: usize, arrow: &Arrow, suffix: &str, scope: Scope) -> Result<()> {
        self.network.name_variables();
        let (guard, mut faults) = self.network.condition(&arrow.guard, &scope)?;
        let mut channel = None;
        if let Some((expr, direction)) = arrow.channel.as_ref().filter(|_| guard != Term::from(false)) {
            let (place, own) = self.network.observe(expr.span, |executor| {
                executor.path.push(guard);
                executor.place(expr, &scope)
            })?;
            if !matches!(place.shape, Shape::Scalar(Scalar::Channel(_))) {
                return Err(Diagnostic::error(expr.span, "this is no channel"));
            }
            faults.extend(own);
            channel = Some((place.starts, *direction));
        }
        let (own, &Arrow { source, target, span, .. }) = (&self.network.processes[process], arrow);
        let [from, to] = [source, target].map(|it| own.locations[it].name.trim_start_matches('_'));
        let (name, comments) = (format!("{}_{from}_{to}{suffix}", own.name), arrow.comments.clone());
        let update = Statement::Block(arrow.updates.iter().cloned().map(Statement::Expr).collect());
        self.edges.push(Labelled {
            edge: Edge { process, source, target, name, guard, faults, update, scope, span, comments },
            channel,
        });
        Ok(())
    }
}

/// The network of a model. The queries are those of the other file, if there is one. A query that
/// cannot be checked adds an error.
pub(super) fn read(
    sources: &Sources,
    format: Format,
    files: Files,
    questions: &Questions,
    remarks: &mut Vec<Diagnostic>,
) -> Result<Network> {
    let (file, text) = (files.model, &*sources.file(files.model).text);
    let mut parse = |text: &str| {
        Parser::whole(&Fragment::verbatim(file, 0, text), Dialect::Uppaal, |it| it.items(remarks))
    };
    let prelude = parse(PRELUDE)?;
    let (items, own) =
        if format == Format::Xml { xml::read(file, text, remarks)? } else { (parse(text)?, Vec::new()) };
    let other = files.queries.or(files.spare_queries.filter(|_| own.iter().all(|it| it.is_empty())));
    let mut written = other.map_or(own, |file| queries::of_file(file, &sources.file(file).text));
    written.retain(|it| !it.is_empty());
    let mut network = Network::new(Dialect::Uppaal, Span::new(file, 0..0));
    let names =
        Vec::from_iter((1..=written.len()).map(|number| network.names.take(&format!("query{number}"))));
    network.leave_open(&questions.symbolic);
    let (scope, makers, edges, priorities, commented) = Default::default();
    let mut builder = Builder { network, scope, makers, edges, priorities, commented };
    prelude.into_iter().chain(items).try_for_each(|item| builder.item(item))?;
    let Builder { mut network, scope, edges, priorities, .. } = builder;
    if network.processes.is_empty() {
        return Err(Diagnostic::error(
            Span::new(file, text.len()..text.len()),
            "the model has no `system` line",
        ));
    }
    if let Some((name, _)) = network.executor.open.constants.iter().find(|it| it.1.is_none()) {
        return Err(Diagnostic::error(
            network.span,
            format!("the model declares no constant or range `{name}` to be left open"),
        ));
    }
    network.name_variables();
    channels::join(&mut network, &edges, &priorities)?;
    let is_selective = names.iter().any(|name| questions.only.contains(name));
    for (name, written) in
        names.into_iter().zip(written).filter(|it| !is_selective || questions.only.contains(&it.0))
    {
        match network.query(name.clone(), written, &scope) {
            Ok(query) => network.queries.push(query),
            Err(error) => remarks
                .push(Diagnostic { message: format!("`{name}` is not checked: {}", error.message), ..error }),
        }
    }
    Ok(network)
}
