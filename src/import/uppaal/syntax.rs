//! UPPAAL's declarations, statements, templates and system line, in the textual form of `.xta` files.

use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::import::Result;
use crate::import::ast::{Expr, ExprKind, Function, Name, Statement, Type, Variable};
use crate::import::lexer::Kind;
use crate::import::network::{Haste, Location};
use crate::import::parser::Parser;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Sends,
    Receives,
}

#[derive(Default)]
pub(super) struct Arrow {
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) selects: Vec<(Name, Type)>,
    pub(super) guard: Vec<Expr>,
    pub(super) channel: Option<(Expr, Direction)>,
    pub(super) updates: Vec<Expr>,
    pub(super) span: Span,
    pub(super) comments: Vec<String>,
}

pub(super) struct Template {
    pub(super) name: Name,
    pub(super) parameters: Vec<Variable>,
    pub(super) declarations: Vec<Statement>,
    pub(super) locations: Vec<Location>,
    pub(super) arrows: Vec<Arrow>,
}

/// `name(parameters) = template(arguments);`
pub(super) struct Instance {
    pub(super) name: Name,
    pub(super) parameters: Vec<Variable>,
    pub(super) template: Name,
    pub(super) arguments: Vec<Expr>,
}

/// What a model consists of, in its order.
pub(super) enum Item {
    Declaration(Statement),
    Template(Template),
    Instance(Instance),
    /// Each channel, or the default, with its level.
    Priorities(Vec<(Option<Expr>, usize)>),
    /// Each process with its level.
    System(Vec<(Name, usize)>),
}

pub(super) fn unread(span: Span, what: &str, kind: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} is a {kind} feature, and is not read"))
}

impl Parser {
    /// All that is left. What has no bearing on a verdict adds a warning.
    pub(super) fn items(&mut self, remarks: &mut Vec<Diagnostic>) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        loop {
            items.push(Item::Declaration(Statement::Comment(self.comments())));
            let (span, word, second) = (self.span(), self.ahead(0).text.clone(), self.ahead(1).text.clone());
            match (&*word, &*second) {
                ("", _) => return Ok(items),
                (";", _) => self.skip(),
                ("process", _) => items.push(Item::Template(self.template()?)),
                ("system", _) => items.push(Item::System(self.levels(Self::name)?)),
                ("chan", "priority") => {
                    self.skip();
                    items.push(Item::Priorities(
                        self.levels(|it| (!it.eats("default")).then(|| it.postfixed()).transpose())?,
                    ));
                }
                ("progress" | "gantt", "{") => {
                    remarks.push(Diagnostic::warning(
                        span,
                        format!("`{word}` has no bearing on a verdict, and is skipped"),
                    ));
                    while !self.eats("}") && !self.is_at_end() {
                        self.skip();
                    }
                }
                ("dynamic", _) if self.ahead(1).kind == Kind::Word => {
                    return Err(unread(span, "a dynamic template", "statistical"));
                }
                ("import" | "before_update" | "after_update", _) => {
                    return Err(Diagnostic::error(span, format!("`{word}` is not read")));
                }
                (_, "=" | ":=" | "(") => items.push(Item::Instance(self.instance()?)),
                _ => items.extend(self.declaration()?.into_iter().map(Item::Declaration)),
            }
        }
    }

    /// A keyword, then `a, b < c;`
    fn levels<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<(T, usize)>> {
        self.skip();
        let mut items = Vec::new();
        for level in 0.. {
            items.extend(self.commas(&read)?.into_iter().map(|it| (it, level)));
            if !self.eats("<") {
                break;
            }
        }
        self.expect(";").map(|()| items)
    }

    fn instance(&mut self) -> Result<Instance> {
        let (name, parameters) = (self.name()?, self.bracketed_parameters()?);
        if !self.eats(":=") {
            self.expect("=")?;
        }
        let template = self.name()?;
        self.expect("(")?;
        let arguments = self.exprs_before(")")?;
        self.expect(";").map(|()| Instance { name, parameters, template, arguments })
    }

    /// Before version 4, semicolons stood between the types, and a type could have several names.
    pub(super) fn parameters(&mut self) -> Result<Vec<Variable>> {
        let mut parameters: Vec<Variable> = Vec::new();
        let is_old = (0..)
            .map(|it| &*self.ahead(it).text)
            .take_while(|it| !matches!(*it, "" | "{" | ")"))
            .any(|it| it == ";");
        while !self.is_at_end() && !self.sees(")") {
            let element =
                match parameters.last().filter(|_| matches!(&*self.ahead(1).text, "," | ";" | ")" | "")) {
                    Some(last) => last.element.clone(),
                    None => self.kind()?,
                };
            let parameter = self.variable(&element)?;
            parameters.push(Variable {
                is_reference: parameter.is_reference || is_old && !element.is_constant,
                ..parameter
            });
            if !self.eats(",") && !self.eats(";") {
                break;
            }
        }
        Ok(parameters)
    }

    fn bracketed_parameters(&mut self) -> Result<Vec<Variable>> {
        if !self.eats("(") {
            return Ok(Vec::new());
        }
        let parameters = self.parameters()?;
        self.expect(")").map(|()| parameters)
    }

    /// Variables, types or a function.
    fn declaration(&mut self) -> Result<Vec<Statement>> {
        if self.eats("typedef") {
            return Ok(self.variables()?.into_iter().map(Statement::Typedef).collect());
        }
        let element = self.kind()?;
        if &*self.ahead(1).text == "(" {
            let (name, parameters) = (self.name()?, self.bracketed_parameters()?);
            let body = if self.sees("{") { self.statement()? } else { return Err(self.expected("`{`")) };
            return Ok(vec![Statement::Function(Rc::new(Function {
                name,
                result: element,
                parameters,
                body,
            }))]);
        }
        let variables = self.commas(|parser| parser.variable(&element))?;
        self.expect(";").map(|()| variables.into_iter().map(Statement::Variable).collect())
    }

    /// The declarations of a template.
    pub(super) fn declarations(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            statements.push(Statement::Comment(self.comments()));
            if self.is_at_end() || self.sees("state") {
                return Ok(statements);
            }
            if !self.eats(";") {
                statements.extend(self.declaration()?);
            }
        }
    }

    fn test(&mut self) -> Result<Expr> {
        self.expect("(")?;
        let test = self.expr()?;
        self.expect(")").map(|()| test)
    }

    fn effects_before(&mut self, end: &str) -> Result<Statement> {
        Ok(Statement::Block(self.exprs_before(end)?.into_iter().map(Statement::Expr).collect()))
    }

    fn statement(&mut self) -> Result<Statement> {
        let span = self.span();
        self.nested(|it| {
            Ok(match () {
                _ if it.eats("{") => {
                    let mut statements = Vec::new();
                    while !it.eats("}") {
                        let is_keyword = ["return", "do", "else", "assert"].iter().any(|word| it.sees(word));
                        let is_declaration = it.sees("typedef") || it.sees_type() && !is_keyword;
                        statements.extend(if is_declaration {
                            it.declaration()?
                        } else {
                            vec![it.statement()?]
                        });
                    }
                    Statement::Block(statements)
                }
                _ if it.eats("if") => {
                    let (test, then) = (it.test()?, it.statement()?);
                    let otherwise =
                        if it.eats("else") { it.statement()? } else { Statement::Block(Vec::new()) };
                    Statement::If(test, then.into(), otherwise.into())
                }
                _ if it.eats("while") => Statement::While(it.test()?, it.statement()?.into()),
                _ if it.eats("do") => {
                    let body = Rc::new(it.statement()?);
                    it.expect("while")?;
                    let test = it.test()?;
                    it.expect(";")?;
                    Statement::Block(vec![Statement::clone(&body), Statement::While(test, body)])
                }
                _ if it.eats("for") => it.repetition(span)?,
                _ if it.eats("return") => Statement::Return(span, it.exprs_before(";")?.pop()),
                _ if it.eats("assert") => {
                    Statement::Assert(it.expr().and_then(|test| it.expect(";").map(|()| test))?)
                }
                _ => it.effects_before(";")?,
            })
        })
    }

    fn repetition(&mut self, span: Span) -> Result<Statement> {
        self.expect("(")?;
        if &*self.ahead(1).text == ":" {
            let (name, range) = self.ranging()?;
            self.expect(")")?;
            return Ok(Statement::Each(name, range, self.statement()?.into()));
        }
        let first = self.effects_before(";")?;
        let test =
            self.exprs_before(";")?.pop().map_or_else(|| Expr::new(ExprKind::Truth(true), span), Ok)?;
        let (next, body) = (self.effects_before(")")?, self.statement()?);
        Ok(Statement::Block(vec![first, Statement::While(test, Statement::Block(vec![body, next]).into())]))
    }

    /// `c!` or `c?`
    pub(super) fn channel(&mut self) -> Result<(Expr, Direction)> {
        let channel = self.postfixed()?;
        match () {
            _ if self.eats("!") => Ok((channel, Direction::Sends)),
            _ if self.eats("?") => Ok((channel, Direction::Receives)),
            _ => Err(self.expected("`!` or `?`")),
        }
    }

    fn location(&mut self, locations: &[Location]) -> Result<usize> {
        let name = self.name()?;
        let index = locations.iter().position(|it| *it.name == *name.text);
        index.ok_or_else(|| Diagnostic::error(name.span, format!("no location `{}` is declared", name.text)))
    }

    fn state(&mut self) -> Result<Location> {
        let (comments, name, mut invariant) = (self.comments(), self.name()?.text.to_string(), Vec::new());
        if self.eats("{") {
            invariant = if self.sees("}") || self.sees(";") { invariant } else { self.commas(Self::expr)? };
            if self.sees(";") {
                return Err(unread(self.span(), "an exponential rate", "statistical"));
            }
            self.expect("}")?;
        }
        Ok(Location { name, haste: Haste::None, is_initial: false, invariant, comments })
    }

    fn template(&mut self) -> Result<Template> {
        self.skip();
        let (name, parameters) = (self.name()?, self.bracketed_parameters()?);
        self.expect("{")?;
        let declarations = self.declarations()?;
        self.expect("state")?;
        let mut locations = self.commas(Self::state)?;
        self.expect(";")?;
        if self.sees("branchpoint") {
            return Err(unread(self.span(), "a branchpoint", "statistical"));
        }
        while let Some((_, haste)) =
            [("commit", Haste::Committed), ("urgent", Haste::Urgent)].into_iter().find(|it| self.eats(it.0))
        {
            let indices = self.commas(|it| it.location(&locations))?;
            indices.into_iter().for_each(|index| locations[index].haste = locations[index].haste.max(haste));
            self.expect(";")?;
        }
        self.expect("init")?;
        let (first, mut source, mut arrows) = (self.location(&locations)?, None, Vec::new());
        locations[first].is_initial = true;
        self.expect(";")?;
        if self.eats("trans") {
            arrows = self.commas(|it| it.arrow(&locations, &mut source))?;
            self.expect(";")?;
        }
        self.expect("}").map(|()| Template { name, parameters, declarations, locations, arrows })
    }

    /// An edge without a source has that of the last one.
    fn arrow(&mut self, locations: &[Location], last: &mut Option<usize>) -> Result<Arrow> {
        let (comments, start) = (self.comments(), self.span());
        let source = last.filter(|_| self.sees("->")).map_or_else(|| self.location(locations), Ok)?;
        *last = Some(source);
        if self.sees("-u->") {
            return Err(unread(self.span(), "an uncontrollable edge", "game"));
        }
        self.expect("->")?;
        let target = self.location(locations)?;
        let mut arrow = Arrow { source, target, span: self.since(start), comments, ..Arrow::default() };
        self.expect("{")?;
        while !self.eats("}") {
            match () {
                _ if self.eats("select") => arrow.selects.extend(self.commas(Self::ranging)?),
                _ if self.eats("guard") => arrow.guard.extend(self.commas(Self::expr)?),
                _ if arrow.channel.is_none() && self.eats("sync") => arrow.channel = Some(self.channel()?),
                _ if self.eats("assign") => arrow.updates.extend(self.commas(Self::expr)?),
                _ if self.sees("probability") => {
                    return Err(unread(self.span(), "a probability", "statistical"));
                }
                _ => return Err(self.expected("`select`, `guard`, `sync`, `assign` or `}`")),
            }
            self.expect(";")?;
        }
        Ok(arrow)
    }
}
