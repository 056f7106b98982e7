//! The forms that terms and rules share: `if`, `let` and `match`.

use std::collections::VecDeque;

use super::elaborator::{Elaborator, check_distinct};
use super::environment::{Entity, Result};
use super::lookup::nearest;
use crate::collections::Set;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Constructor, Datatype, Op, Sort, Term};
use crate::source::Span;
use crate::syntax::ast::{Arm, Expr, Name, Pattern};

/// Reads a term or a rule.
pub(super) type Reader<'a, T> = &'a dyn Fn(&mut Elaborator, &Expr) -> Result<T>;

/// Tests with their branches, and the branch for when all tests fail.
pub(super) type Branches<T> = (Vec<(Term, T)>, T);

impl Elaborator {
    pub(super) fn with_let<T>(
        &mut self,
        name: &Name,
        value: &Expr,
        body: &Expr,
        read: Reader<T>,
    ) -> Result<T> {
        let value = self.term(value)?;
        self.scoped(|this| {
            this.bind_value(name, value);
            read(this, body)
        })
    }

    /// Reads a branch under its test. What follows is under the negation of the test.
    fn branch<T>(&mut self, test: Term, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Term, T)> {
        let branch = self.scoped(|this| {
            this.assume(test);
            read(this)
        })?;
        self.assume(!test);
        Ok((test, branch))
    }

    pub(super) fn branches<T>(
        &mut self,
        branches: &VecDeque<(Expr, Expr)>,
        last: &Expr,
        read: Reader<T>,
    ) -> Result<Branches<T>> {
        self.scoped(|this| {
            let branches = branches.iter().map(|(test, branch)| {
                let test = this.formula(test)?;
                this.branch(test, |this| read(this, branch))
            });
            Ok((branches.collect::<Result<_>>()?, read(this, last)?))
        })
    }

    pub(super) fn arms<T>(
        &mut self,
        subject: &Expr,
        arms: &[Arm],
        span: Span,
        read: Reader<T>,
    ) -> Result<Branches<T>> {
        let value = self.term(subject)?;
        let Sort::Data(datatype) = value.sort() else {
            let message = format!("`match` needs a type with constructors, not `{}`", value.sort().name());
            return Err(Diagnostic::error(subject.span, message).help("use `if`"));
        };
        let mut open: Set<Constructor> = datatype.constructors().collect();
        let mut branches = self.scoped(|this| {
            let branches = arms.iter().map(|arm| {
                let mut covered = Vec::new();
                for pattern in &arm.patterns {
                    covered.extend(this.cover(pattern, datatype, &mut open)?);
                }
                let test = Term::any(covered.iter().map(|c| value.equals(value.rebuilt_by(*c))));
                this.branch(test, |this| {
                    this.bind_fields(&arm.patterns, covered[0], value)?;
                    read(this, &arm.body)
                })
            });
            branches.collect::<Result<Vec<_>>>()
        })?;
        match (open.first(), branches.pop()) {
            (None, Some((_, last))) => Ok((branches, last)),
            _ => {
                let missing: Vec<_> = open.iter().map(|constructor| constructor.name()).collect();
                let message = format!("this `match` does not cover `{}`", missing.join("`, `"));
                Err(Diagnostic::error(span, message).help("add a `case` for each, or `case _: …`"))
            }
        }
    }

    /// Takes the constructors that a pattern covers, at least one, out of those that are `open`.
    fn cover(
        &self,
        pattern: &Pattern,
        datatype: Datatype,
        open: &mut Set<Constructor>,
    ) -> Result<Vec<Constructor>> {
        let Pattern { constructor: name, fields } = pattern;
        let covered = if &*name.text == "_" && fields.is_empty() {
            open.drain(..).collect()
        } else {
            let constructor = self.constructor(name, datatype)?;
            let count = constructor.fields().len();
            if !fields.is_empty() && fields.len() != count {
                let message =
                    format!("`{name}` has {count} field(s), but the pattern names {}", fields.len());
                return Err(
                    Diagnostic::error(name.span, message).help("write `_` for a field that is not needed")
                );
            }
            Vec::from_iter(open.shift_take(&constructor))
        };
        if covered.is_empty() {
            let message = format!("the case `{name}` is never reached: those before it cover it");
            return Err(Diagnostic::error(name.span, message).help("remove it"));
        }
        Ok(covered)
    }

    fn constructor(&self, name: &Name, datatype: Datatype) -> Result<Constructor> {
        let named = |own: &Constructor| {
            let entity = self.context.environment.lookup(&name.text).map(|entry| &entry.entity);
            matches!(entity, Some(Entity::Constructor(it)) if [*own, own.head()].contains(it))
        };
        match datatype.constructors().find(named) {
            Some(constructor) => Ok(constructor),
            _ => {
                let message = format!("`{name}` is not a constructor of `{}`", Sort::Data(datatype).name());
                let help = match nearest(&name.text, datatype.constructors().map(Constructor::name)) {
                    Some(known) => format!("did you mean `{known}`?"),
                    None => "`_` matches every value".to_owned(),
                };
                Err(Diagnostic::error(name.span, message).help(help))
            }
        }
    }

    fn bind_fields(&mut self, patterns: &[Pattern], constructor: Constructor, value: Term) -> Result<()> {
        for pattern in patterns {
            check_distinct(&pattern.fields)?;
            for (index, name) in pattern.fields.iter().enumerate().filter(|(_, name)| &*name.text != "_") {
                let known = self.context.environment.lookup(&name.text);
                if known.is_some_and(|entry| matches!(entry.entity, Entity::Constructor(_))) {
                    let message = format!("`{name}` is a constructor, and patterns do not nest");
                    return Err(
                        Diagnostic::error(name.span, message).help("name the field, and `match` on it")
                    );
                }
                if patterns.len() > 1 {
                    let message = "a case with several patterns cannot name fields";
                    return Err(
                        Diagnostic::error(name.span, message).help("give this pattern a `case` of its own")
                    );
                }
                self.bind_value(name, Term::of(Op::Select(constructor, index), &[value]));
            }
        }
        Ok(())
    }
}
