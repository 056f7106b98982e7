//! The arguments of a step. Arguments of the wrong form are errors in the input.

use std::ops::RangeBounds;

use super::registry::StepDefinition;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Argument, Expr, Name};

pub(super) struct Call<'a> {
    pub(super) step: &'static StepDefinition,
    pub(super) span: Span,
    pub(super) arguments: &'a [Argument],
}

impl<'a> Call<'a> {
    /// An error that shows how the step is written.
    pub(super) fn misuse(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(span, message).help(format!("write {}", self.step.usage))
    }

    /// The arguments without a label, if there is a fitting number of them and no other label.
    pub(super) fn expect(
        &self,
        count: impl RangeBounds<usize>,
        labels: &[&str],
    ) -> Result<Vec<&'a Expr>, Diagnostic> {
        let mut seen = Vec::new();
        for label in self.arguments.iter().filter_map(|argument| argument.label.as_ref()) {
            let name = label.as_name().map(|name| &*name.text).filter(|name| labels.contains(name));
            match name {
                None => {
                    return Err(self.misuse(label.span, format!("`{}` has no such label", self.step.name)));
                }
                Some(name) if seen.contains(&name) => {
                    return Err(self.misuse(label.span, format!("`{name}` is given twice")));
                }
                Some(name) => seen.push(name),
            }
        }
        self.counted(count)
    }

    /// The arguments without a label, if there is a fitting number of them.
    pub(super) fn counted(&self, count: impl RangeBounds<usize>) -> Result<Vec<&'a Expr>, Diagnostic> {
        let positional = self.positional();
        let given = match positional.len() {
            length if count.contains(&length) => return Ok(positional),
            0 => return Err(self.misuse(self.span, format!("`{}` needs an argument", self.step.name))),
            1 => "1 argument".to_owned(),
            length => format!("{length} arguments"),
        };
        Err(self.misuse(self.span, format!("`{}` does not take {given}", self.step.name)))
    }

    pub(super) fn positional(&self) -> Vec<&'a Expr> {
        let plain = self.arguments.iter().filter(|argument| argument.label.is_none());
        plain.map(|argument| &argument.value).collect()
    }

    pub(super) fn labelled(&self, label: &str) -> Option<&'a Expr> {
        let has_label = |argument: &&Argument| {
            argument.label.as_ref().and_then(Expr::as_name).is_some_and(|name| &*name.text == label)
        };
        self.arguments.iter().find(has_label).map(|argument| &argument.value)
    }

    pub(super) fn name(&self, expr: &'a Expr) -> Result<&'a Name, Diagnostic> {
        expr.as_name().ok_or_else(|| self.misuse(expr.span, "expected a name"))
    }

    pub(super) fn names(&self, exprs: &[&'a Expr]) -> Result<Vec<&'a Name>, Diagnostic> {
        exprs.iter().map(|expr| self.name(expr)).collect()
    }
}
