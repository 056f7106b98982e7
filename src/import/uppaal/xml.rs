//! UPPAAL's XML files. Their labels hold the same text as an `.xta` file.

use roxmltree::{Document, Node, ParsingOptions};

use super::queries::Written;
use super::syntax::{Arrow, Item, Template, unread};
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::import::Result;
use crate::import::ast::Name;
use crate::import::lexer::{Dialect, Fragment};
use crate::import::network::{Haste, Location};
use crate::import::parser::Parser;
use crate::source::{FileId, Span};

const MAX_NODES: u32 = 2_000_000;
const MAX_DEPTH: usize = 100;

struct Reader<'a> {
    file: FileId,
    text: &'a str,
    remarks: &'a mut Vec<Diagnostic>,
}

fn elements<'a, 'b>(node: Node<'a, 'b>) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(Node::is_element)
}

fn child<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    elements(node).find(|it| it.has_tag_name(name))
}

impl Reader<'_> {
    /// The start of the element's tag.
    fn span(&self, node: Node) -> Span {
        let start = node.range().start;
        Span::new(self.file, start..start + 1 + node.tag_name().name().len())
    }

    /// The text of an element, with the places of its characters in the file.
    fn fragment(&self, node: Node) -> Fragment {
        let (mut text, mut anchors) = (String::new(), vec![(0, node.range().start)]);
        for part in node.children().filter(Node::is_text) {
            let (mut at, mut is_raw) = (part.range().start, false);
            anchors.push((text.len(), at));
            for character in part.text().unwrap_or_default().chars() {
                let rest = |at: usize| self.text.get(at..).unwrap_or_default();
                while let Some(mark) =
                    Some(if is_raw { "]]>" } else { "<![CDATA[" }).filter(|it| rest(at).starts_with(it))
                {
                    (at, is_raw) = (at + mark.len(), !is_raw);
                    anchors.push((text.len(), at));
                }
                text.push(character);
                match rest(at).starts_with('&') && !is_raw {
                    true => {
                        at += rest(at).find(';').map_or(1, |end| end + 1);
                        anchors.push((text.len(), at));
                    }
                    false => at += character.len_utf8(),
                }
            }
        }
        Fragment::anchored(self.file, text, anchors)
    }

    /// What an element says, unless it has nothing but comments.
    fn parse<T>(&self, node: Node, read: impl FnOnce(&mut Parser) -> Result<T>) -> Result<Option<T>> {
        Parser::whole(&self.fragment(node), Dialect::Uppaal, |it| {
            (!it.is_at_end()).then(|| read(it)).transpose()
        })
    }

    fn skip(&mut self, node: Node, what: &str) {
        let message = format!("{what} has no bearing on a verdict here, and is skipped");
        if !self.remarks.iter().any(|it| it.message == message) {
            self.remarks.push(Diagnostic::warning(self.span(node), message));
        }
    }

    fn unknown(&self, node: Node) -> Diagnostic {
        let kind = node.attribute("kind").map(|it| format!(" of the kind `{it}`")).unwrap_or_default();
        Diagnostic::error(
            self.span(node),
            format!("an element `{}`{kind} is not read here", node.tag_name().name()),
        )
    }

    fn location(&mut self, node: Node, number: usize) -> Result<Location> {
        let name = format!("_{}", node.attribute("id").map_or(number.to_string(), str::to_owned));
        let mut location = Location {
            name,
            haste: Haste::None,
            is_initial: false,
            invariant: Vec::new(),
            comments: Vec::new(),
        };
        for part in elements(node) {
            match (part.tag_name().name(), part.attribute("kind").unwrap_or_default()) {
                ("name", _) => {
                    location.name =
                        self.parse(part, Parser::name)?.map_or(location.name, |it| it.text.to_string())
                }
                ("urgent", _) => location.haste = location.haste.max(Haste::Urgent),
                ("committed", _) => location.haste = Haste::Committed,
                ("label", "invariant") => location
                    .invariant
                    .extend(self.parse(part, |it| it.commas(Parser::expr))?.unwrap_or_default()),
                ("label", "comments") => location.comments.push(self.fragment(part).text),
                ("label", "exponentialrate") => {
                    self.skip(part, "an exponential rate, a statistical feature,")
                }
                ("label", "testcodeEnter" | "testcodeExit") => self.skip(part, "test code"),
                _ => return Err(self.unknown(part)),
            }
        }
        Ok(location)
    }

    fn referred(&self, node: Node, tag: &str, locations: &Map<&str, Location>) -> Result<usize> {
        let own = child(node, tag)
            .ok_or_else(|| Diagnostic::error(self.span(node), format!("this has no `{tag}`")))?;
        let index = own.attribute("ref").and_then(|id| locations.get_index_of(id));
        index.ok_or_else(|| Diagnostic::error(self.span(own), "this refers to no location of the template"))
    }

    fn arrow(&mut self, node: Node, locations: &Map<&str, Location>) -> Result<Arrow> {
        let (source, target) =
            (self.referred(node, "source", locations)?, self.referred(node, "target", locations)?);
        let mut arrow = Arrow { source, target, span: self.span(node), ..Arrow::default() };
        if node.attribute("controllable") == Some("false") {
            self.skip(node, "that an edge is uncontrollable, a game feature,");
        }
        for part in elements(node) {
            let exprs = || self.parse(part, |it| it.commas(Parser::expr)).map(Option::unwrap_or_default);
            match (part.tag_name().name(), part.attribute("kind").unwrap_or_default()) {
                ("source" | "target" | "nail", _) => {}
                ("label", "select") => arrow
                    .selects
                    .extend(self.parse(part, |it| it.commas(Parser::ranging))?.unwrap_or_default()),
                ("label", "guard") => arrow.guard.extend(exprs()?),
                ("label", "assignment") => arrow.updates.extend(exprs()?),
                ("label", "synchronisation") if arrow.channel.is_none() => {
                    arrow.channel = self.parse(part, Parser::channel)?
                }
                ("label", "comments") => arrow.comments.push(self.fragment(part).text),
                ("label", "testcode") => self.skip(part, "test code"),
                ("label", "probability") => {
                    return Err(unread(self.span(part), "a probability", "statistical"));
                }
                _ => return Err(self.unknown(part)),
            }
        }
        Ok(arrow)
    }

    fn template(&mut self, node: Node) -> Result<Template> {
        let name: Option<Name> = child(node, "name").map_or(Ok(None), |it| self.parse(it, Parser::name))?;
        let name = name.ok_or_else(|| Diagnostic::error(self.span(node), "this template has no name"))?;
        let (mut parameters, mut declarations, mut locations) = (Vec::new(), Vec::new(), Map::default());
        for part in elements(node) {
            match part.tag_name().name() {
                "name" | "init" | "transition" => {}
                "parameter" => parameters.extend(self.parse(part, Parser::parameters)?.unwrap_or_default()),
                "declaration" => declarations.extend(Parser::whole(
                    &self.fragment(part),
                    Dialect::Uppaal,
                    Parser::declarations,
                )?),
                "location" => {
                    let location = self.location(part, locations.len())?;
                    if locations.insert(part.attribute("id").unwrap_or_default(), location).is_some() {
                        return Err(Diagnostic::error(
                            self.span(part),
                            "an earlier location has the same `id`",
                        ));
                    }
                }
                "branchpoint" => return Err(unread(self.span(part), "a branchpoint", "statistical")),
                _ => return Err(self.unknown(part)),
            }
        }
        if child(node, "init").is_some() {
            let first = self.referred(node, "init", &locations)?;
            locations[first].is_initial = true;
        }
        let arrows =
            elements(node).filter(|it| it.has_tag_name("transition")).map(|it| self.arrow(it, &locations));
        let arrows = arrows.collect::<Result<_>>()?;
        Ok(Template { name, parameters, declarations, locations: locations.into_values().collect(), arrows })
    }
}

/// Refuses what would make the parser's work or depth depend on more than the size of the file.
fn check_limits(file: FileId, text: &str) -> Result<()> {
    let refusal = |at: usize, message: String| Err(Diagnostic::error(Span::new(file, at..at + 1), message));
    if let Some(at) = text.find("<!ENTITY") {
        return refusal(at, "a model must not declare entities".to_owned());
    }
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(start) = text[at..].find('<').map(|it| at + it) {
        let rest = &text[start..];
        let closing = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")]
            .into_iter()
            .find(|it| rest.starts_with(it.0));
        let mut quote = None;
        let mut ends_tag = |c: char| {
            quote = if quote == Some(c) { None } else { quote.or(Some(c).filter(|it| "'\"".contains(*it))) };
            c == '>' && quote.is_none()
        };
        let Some(end) = closing.map_or_else(|| rest.find(&mut ends_tag), |it| rest.find(it.1)) else { break };
        match closing {
            None if rest.starts_with("</") => depth = depth.saturating_sub(1),
            None if !rest[..end].ends_with('/') => depth += 1,
            _ => {}
        }
        if depth > MAX_DEPTH {
            return refusal(start, format!("more than {MAX_DEPTH} elements lie inside one another"));
        }
        at = start + end;
    }
    Ok(())
}

/// The items of a model, and its queries.
pub(super) fn read(
    file: FileId,
    text: &str,
    remarks: &mut Vec<Diagnostic>,
) -> Result<(Vec<Item>, Vec<Written>)> {
    check_limits(file, text)?;
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| {
        let line: usize = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        let at =
            line + text[line..].chars().take(error.pos().col as usize - 1).map(char::len_utf8).sum::<usize>();
        Diagnostic::error(Span::new(file, at..at), format!("this is no well-formed XML: {error}"))
    })?;
    let (mut reader, root) = (Reader { file, text, remarks }, document.root_element());
    if !root.has_tag_name("nta") {
        return Err(Diagnostic::error(reader.span(root), "an UPPAAL model starts with `<nta>`"));
    }
    let (mut items, mut queries) = (Vec::new(), Vec::new());
    for node in elements(root) {
        match node.tag_name().name() {
            "imports" if reader.fragment(node).text.trim().is_empty() => {}
            "declaration" | "instantiation" | "system" => {
                items.extend(Parser::whole(&reader.fragment(node), Dialect::Uppaal, |it| {
                    it.items(reader.remarks)
                })?);
            }
            "template" => items.push(Item::Template(reader.template(node)?)),
            "lsc" => return Err(Diagnostic::error(reader.span(node), "a live sequence chart is not read")),
            "queries" => queries.extend(elements(node).filter_map(|query| {
                let comments = Vec::from_iter(child(query, "comment").map(|it| reader.fragment(it).text));
                Some(Written { formula: reader.fragment(child(query, "formula")?), comments })
            })),
            _ => return Err(reader.unknown(node)),
        }
    }
    Ok((items, queries))
}
