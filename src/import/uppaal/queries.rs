//! UPPAAL's queries.

use super::syntax::unread;
use crate::diagnostic::Diagnostic;
use crate::import::Result;
use crate::import::lexer::{Dialect, Fragment};
use crate::import::memory::Scope;
use crate::import::network::{Network, Query, Question};
use crate::import::number::either;
use crate::import::parser::Parser;
use crate::kernel::{Sort, Term};
use crate::logic::{subterms, truth};
use crate::source::FileId;

/// The first words of the queries that are not answered, each with what it is and its kind.
const UNREAD: [(&[&str], &str, &str); 5] = [
    (&["Pr", "simulate"], "a query about probabilities or simulations", "statistical"),
    (&["minE", "maxE", "minPr", "maxPr"], "learning a strategy", "statistical"),
    (&["control", "control_t", "strategy", "saveStrategy", "loadStrategy"], "a strategy", "game"),
    (&["sup", "inf", "bounds"], "a query for a bound", "numerical"),
    (&["sat"], "a live sequence chart", "scenario"),
];

/// A query as the user wrote it.
pub(super) struct Written {
    pub(super) formula: Fragment,
    pub(super) comments: Vec<String>,
}

impl Written {
    pub(super) fn is_empty(&self) -> bool {
        Parser::whole(&self.formula, Dialect::Uppaal, |_| Ok(())).is_ok()
    }
}

/// The queries of a `.q` file: one on each line, unless that ends in a backslash or inside a comment.
pub(super) fn of_file(file: FileId, text: &str) -> Vec<Written> {
    let (mut queries, mut comments, mut start, mut at) = (Vec::new(), Vec::new(), 0, 0);
    while at <= text.len() {
        let rest = &text[at..];
        at += match rest.chars().next() {
            _ if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            _ if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            _ if rest.starts_with("\\\n") => 2,
            None | Some('\n') => {
                let formula = Fragment::verbatim(file, start, &text[start..at]);
                match Parser::whole(&formula, Dialect::Uppaal, |it| Ok(it.comments())) {
                    Ok(own) => comments.extend(own),
                    Err(_) => queries.push(Written { formula, comments: std::mem::take(&mut comments) }),
                }
                start = at + 1;
                1
            }
            Some(other) => other.len_utf8(),
        };
    }
    queries
}

impl Network {
    fn state_formula(&mut self, parser: &mut Parser, scope: &Scope) -> Result<Term> {
        let expr = parser.expr()?;
        self.executor.deadlock = Some(self.deadlock);
        let result = self.condition(std::slice::from_ref(&expr), scope);
        self.executor.deadlock = None;
        let (formula, faults) = result?;
        if let Some(fault) = faults.iter().find(|it| truth(it.condition) == Some(true)) {
            return Err(Diagnostic::error(fault.span, fault.cause.clone()));
        }
        if truth(either(faults.iter().map(|it| it.condition))) != Some(false) {
            self.faults.extend(faults);
        }
        Ok(formula)
    }

    fn question(&mut self, parser: &mut Parser, scope: &Scope) -> Result<Question> {
        let start = [0, 1, 2].map(|it| parser.ahead(it).text.clone());
        let make: fn(Term) -> Question = match start.each_ref().map(|it| &**it) {
            ["A", "[", "]"] => Question::Always,
            ["E", "<", ">"] => Question::Reaches,
            ["E", "[", "]"] => Question::Keeps,
            ["A", "<", ">"] => |goal| Question::Eventually(None, goal),
            ["E", "[", _] if !scope.contains_key("E") => {
                return Err(unread(parser.span(), "an expected value", "statistical"));
            }
            _ => {
                let trigger = self.state_formula(parser, scope)?;
                parser.expect("-->").map_err(|it| {
                    it.help("a query starts with `A[]`, `E<>`, `A<>` or `E[]`, or is `p --> q`")
                })?;
                return Ok(Question::Eventually(Some(trigger), self.state_formula(parser, scope)?));
            }
        };
        (0..3).for_each(|_| parser.skip());
        self.state_formula(parser, scope).map(make)
    }

    pub(super) fn query(
        &mut self,
        name: String,
        Written { formula, comments }: Written,
        scope: &Scope,
    ) -> Result<Query> {
        let (span, mut words) = (
            formula.whole(),
            formula.text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty()),
        );
        let first = words.next().filter(|it| !scope.contains_key(*it)).unwrap_or_default();
        if let Some((_, what, kind)) = UNREAD.iter().find(|it| it.0.contains(&first)) {
            return Err(unread(span, what, kind));
        }
        let question = Parser::whole(&formula, Dialect::Uppaal, |parser| {
            let question = self.question(parser, scope)?;
            if parser.sees("under") { Err(unread(parser.span(), "a strategy", "game")) } else { Ok(question) }
        })?;
        if question.is_about_paths()
            && subterms(question.formulas()).any(|it| it.sort() == Sort::Real || it == self.deadlock)
        {
            return Err(Diagnostic::error(span, "a clock or `deadlock` is read only under `A[]` and `E<>`"));
        }
        Ok(Query { name, span, comments: [vec![formula.text], comments].concat(), question })
    }
}
