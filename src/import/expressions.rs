//! The values of expressions, and what they do on the way.

use super::Result;
use super::ast::{Binary, Expr, ExprKind, Function, Name, Quantifier};
use super::declare::lookup;
use super::execute::{Executor, Frame};
use super::memory::{Entity, Place, Scalar, Scope, Shape, Storage, WORD};
use super::number::{Value, both};
use crate::diagnostic::Diagnostic;
use crate::kernel::Term;
use crate::logic::connectives::not;
use crate::source::Span;

/// How deep the term for one value may be.
const MAX_HEIGHT: u32 = 1_500;

pub(super) enum Operand {
    Place(Place),
    Value(Value),
    /// A process, with its own names. In a family, with the variable for its number, and that number.
    Process(Scope, Option<(Term, Term)>),
}

fn error<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(span, message))
}

impl Executor {
    pub(super) fn truth(&mut self, expr: &Expr, scope: &Scope) -> Result<Term> {
        let value = self.value(expr, scope)?;
        if value.has_clock() {
            error(expr.span, "a clock is no condition; compare it")
        } else {
            Ok(value.truth())
        }
    }

    pub(super) fn value(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        let operand = self.operand(expr, scope)?;
        self.scalar(operand, expr.span)
    }

    fn scalar(&mut self, operand: Operand, span: Span) -> Result<Value> {
        let value = match operand {
            Operand::Value(value) => value,
            Operand::Place(
                place @ Place {
                    shape: Shape::Scalar(Scalar::Int(..) | Scalar::Open(_) | Scalar::Bool | Scalar::Clock),
                    ..
                },
            ) => self.load(&place, span)?[0],
            _ => return error(span, "expected a number, a truth value or a clock"),
        };
        match value.term.height() <= MAX_HEIGHT {
            true => Ok(value),
            false => error(span, format!("written out, this value is more than {MAX_HEIGHT} operators deep")),
        }
    }

    pub(super) fn place(&mut self, expr: &Expr, scope: &Scope) -> Result<Place> {
        match self.operand(expr, scope)? {
            Operand::Place(place) => Ok(place),
            _ => error(expr.span, "expected a variable"),
        }
    }

    /// The scalars of a value of this shape, which may be written as a list.
    pub(super) fn scalars(&mut self, expr: &Expr, shape: &Shape, scope: &Scope) -> Result<Vec<Value>> {
        let (parts, shapes) = match (&*expr.kind, shape) {
            (_, Shape::Scalar(_)) => return Ok(vec![self.value(expr, scope)?]),
            (ExprKind::List(parts), Shape::Array(element, _, length)) => (parts, vec![&**element; *length]),
            (ExprKind::List(parts), Shape::Struct(fields)) => {
                (parts, fields.iter().map(|it| &it.1).collect())
            }
            _ => {
                let place = self.place(expr, scope)?;
                return if place.shape.is_like(shape) {
                    self.load(&place, expr.span)
                } else {
                    error(expr.span, "this has another type")
                };
            }
        };
        if parts.len() != shapes.len() {
            return error(expr.span, format!("expected {} values, found {}", shapes.len(), parts.len()));
        }
        Ok(parts
            .iter()
            .zip(shapes)
            .map(|(part, shape)| self.scalars(part, shape, scope))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    fn named(&mut self, name: &Name, arguments: &[Expr], owner: &Scope, scope: &Scope) -> Result<Operand> {
        match lookup(name, owner)? {
            Entity::Place(place) if arguments.is_empty() => Ok(Operand::Place(place.clone())),
            Entity::Value(value) if arguments.is_empty() => Ok(Operand::Value(*value)),
            Entity::Family(variable, own) if let [argument] = arguments => {
                match self.value(argument, scope)? {
                    value if self.open.numbers(*variable, value) => {
                        Ok(Operand::Process(own.clone(), Some(((*variable).into(), value.term))))
                    }
                    _ => error(
                        argument.span,
                        "expected a constant or a variable of the range that numbers these processes",
                    ),
                }
            }
            Entity::Processes(processes) => {
                let values =
                    arguments.iter().map(|it| self.constant(it, scope)).collect::<Result<Vec<_>>>()?;
                match processes.iter().find(|it| it.0 == values) {
                    Some((_, own)) => Ok(Operand::Process(own.clone(), None)),
                    None => {
                        error(name.span, format!("no process `{}` has the arguments {values:?}", name.text))
                    }
                }
            }
            _ => error(name.span, format!("`{}` cannot be used in this way", name.text)),
        }
    }

    pub(super) fn operand(&mut self, expr: &Expr, scope: &Scope) -> Result<Operand> {
        let span = expr.span;
        self.spend(1 + self.path.len() / 4, span)?;
        Ok(Operand::Value(match &*expr.kind {
            ExprKind::Number(number) => (*number).into(),
            ExprKind::Truth(holds) => Term::from(*holds).into(),
            ExprKind::Deadlock => {
                return self.deadlock.map_or(error(span, "only a query can ask for `deadlock`"), |it| {
                    Ok(Operand::Value(it.into()))
                });
            }
            ExprKind::List(_) => {
                return error(span, "a list is only the first value of an array or a struct");
            }
            ExprKind::Rate(_) => {
                return error(
                    span,
                    "a rate is read only as `x' == 0` or `x' == 1` among the parts of an invariant",
                );
            }
            ExprKind::Name(name) => return self.named(name, &[], scope, scope),
            ExprKind::Index(array, index) => return self.element(array, index, scope).map(Operand::Place),
            ExprKind::Member(owner, name) => return self.member(owner, name, scope),
            ExprKind::Call(name, arguments) => return self.applied(name, arguments, scope),
            ExprKind::Not(inner) => not(self.truth(inner, scope)?).into(),
            ExprKind::Binary(op @ (Binary::And | Binary::Or | Binary::Imply), left, right) => {
                let left = self.truth(left, scope)?;
                let right = self.under(if *op == Binary::Or { not(left) } else { left }, |this| {
                    let (faults, holds) = (this.faults.len(), this.truth(right, scope)?);
                    Ok(if this.is_doomed(faults, this.path.len()) { false.into() } else { holds })
                })?;
                Value::from(left).apply(*op, right.unwrap_or(false.into()).into())
            }
            ExprKind::Binary(op, left, right) => match self.operand(left, scope)? {
                Operand::Place(whole @ Place { shape: Shape::Array(..) | Shape::Struct(_), .. })
                    if matches!(op, Binary::Equal | Binary::Unequal) =>
                {
                    let pairs =
                        self.load(&whole, span)?.into_iter().zip(self.scalars(right, &whole.shape, scope)?);
                    let same = both(pairs.map(|(a, b)| a.apply(Binary::Equal, b).term));
                    if *op == Binary::Equal { same } else { not(same) }.into()
                }
                operand => {
                    let (left, right) = (self.scalar(operand, left.span)?, self.value(right, scope)?);
                    self.operation(*op, left, right, span)?
                }
            },
            ExprKind::Conditional(test, then, otherwise) => {
                return self.conditional(test, [otherwise, then], scope);
            }
            ExprKind::Assign(op, target, value) => {
                let place = self.writable(target, scope)?;
                let mut values = self.scalars(value, &place.shape, scope)?;
                if let Some(op) = op {
                    let old = self.scalar(Operand::Place(place.clone()), target.span)?;
                    values = vec![self.operation(*op, old, values[0], span)?];
                }
                return self.write(&place, &values, span).map(|()| Operand::Place(place));
            }
            ExprKind::Postfix(op, target) => {
                let place = self.writable(target, scope)?;
                let old = self.scalar(Operand::Place(place.clone()), target.span)?;
                self.write(&place, &[old.apply(*op, 1.into())], span).map(|()| old)?
            }
            ExprKind::Quantified(quantifier, name, range, body) => {
                if let Shape::Scalar(Scalar::Open(range)) = self.shape(range, scope)? {
                    return self.quantified(*quantifier, name, range, body, scope).map(Operand::Value);
                }
                let (op, mut total) = match quantifier {
                    Quantifier::Forall => (Binary::And, Value::from(Term::from(true))),
                    Quantifier::Exists => (Binary::Or, Term::from(false).into()),
                    Quantifier::Sum => (Binary::Plus, 0.into()),
                };
                for value in self.values_of(range, scope)? {
                    let (scope, faults) =
                        (scope.update(name.text.clone(), Entity::Value(value.into())), self.faults.len());
                    let part = self.value(body, &scope)?;
                    // The instances after the deciding one are not evaluated.
                    let is_reached = if op == Binary::Plus {
                        true.into()
                    } else if op == Binary::And {
                        total.term
                    } else {
                        not(total.term)
                    };
                    self.faults[faults..]
                        .iter_mut()
                        .for_each(|it| it.condition = both([is_reached, it.condition]));
                    self.spend(total.term.args().len(), span)?;
                    total = self.operation(op, total, part, span)?;
                    total = self.scalar(Operand::Value(total), span)?;
                }
                total
            }
        }))
    }

    fn operation(&mut self, op: Binary, left: Value, right: Value, span: Span) -> Result<Value> {
        use Binary::{AtLeast, AtMost, Equal, Greater, Less, Minus, Plus, Unequal};
        if (left.has_clock() || right.has_clock())
            && !matches!(op, Plus | Minus | Less | AtMost | AtLeast | Greater | Equal | Unequal)
        {
            return error(span, "a clock can only be added to, subtracted and compared");
        }
        match op {
            Binary::Divide | Binary::Remainder => {
                self.fault(not(right.truth()), span, || "this divides by zero".to_owned())
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                self.fault(right.outside(0, 31), span, || {
                    "this shifts by less than 0 or more than 31 places".to_owned()
                });
            }
            _ => {}
        }
        let value = left.apply(op, right);
        if value.has_clock() || self.open.is_any() && value.constant().is_none() {
            return Ok(value);
        }
        self.fault(value.outside(WORD.0, WORD.1), span, || "this does not fit into 32 bits".to_owned());
        Ok(value.within(WORD.0, WORD.1))
    }

    fn writable(&mut self, target: &Expr, scope: &Scope) -> Result<Place> {
        let place = self.place(target, scope)?;
        let is_constant =
            |it: &(Term, usize)| self.slots.get(it.1).is_none_or(|it| it.storage == Storage::Constant);
        match place.shape.size() == 0 || place.starts.iter().any(is_constant) {
            true => error(target.span, "this is a constant, and cannot be assigned"),
            false => Ok(place),
        }
    }

    fn element(&mut self, array: &Expr, index: &Expr, scope: &Scope) -> Result<Place> {
        let Place { shape: Shape::Array(element, first, length), starts } = self.place(array, scope)? else {
            return error(array.span, "this is no array");
        };
        let (value, last) = (self.value(index, scope)?.number(), first + length as i64 - 1);
        if value.has_clock() {
            return error(index.span, "a clock is no index");
        }
        self.fault(value.outside(first, last), index.span, || {
            format!("this index is outside the array, {first} to {last}")
        });
        let (value, size) = (value.within(first, last), element.size());
        self.spend(starts.len() * (value.high - value.low + 1) as usize, index.span)?;
        let elements = |(test, start): (Term, usize)| {
            (value.low..=value.high).map(move |it| {
                (
                    both([test, value.apply(Binary::Equal, it.into()).term]),
                    start + (it - first) as usize * size,
                )
            })
        };
        Ok(Place { shape: (*element).clone(), starts: starts.into_iter().flat_map(elements).collect() })
    }

    fn member(&mut self, owner: &Expr, name: &Name, scope: &Scope) -> Result<Operand> {
        match self.operand(owner, scope)? {
            Operand::Process(own, None) => self.named(name, &[], &own, scope),
            Operand::Process(own, Some(number)) => {
                let value = self.named(name, &[], &own, scope).and_then(|it| self.scalar(it, name.span))?;
                Ok(Operand::Value(Value { term: crate::logic::put(value.term, &[number]), ..value }))
            }
            Operand::Place(Place { shape: Shape::Struct(fields), starts }) => {
                let Some(index) = fields.iter().position(|field| field.0 == name.text) else {
                    return error(name.span, format!("the struct has no field `{}`", name.text));
                };
                let offset: usize = fields[..index].iter().map(|field| field.1.size()).sum();
                let starts = starts.into_iter().map(|(test, start)| (test, start + offset)).collect();
                Ok(Operand::Place(Place { shape: fields[index].1.clone(), starts }))
            }
            _ => error(owner.span, "this is neither a struct nor a process"),
        }
    }

    /// The branches are for a false and for a true test.
    fn conditional(&mut self, test: &Expr, branches: [&Expr; 2], scope: &Scope) -> Result<Operand> {
        let (span, test) = (test.span, self.truth(test, scope)?);
        let mut results = self
            .branch(test, |this, holds| this.operand(branches[usize::from(holds)], scope))?
            .into_iter()
            .map(|it| it.1);
        match (results.next(), results.next()) {
            (Some(Operand::Place(then)), Some(Operand::Place(otherwise)))
                if then.shape.is_like(&otherwise.shape) =>
            {
                let starts = |test: Term, place: &Place| {
                    Vec::from_iter(place.starts.iter().map(|it| (both([test, it.0]), it.1)))
                };
                Ok(Operand::Place(Place {
                    starts: [starts(test, &then), starts(not(test), &otherwise)].concat(),
                    ..then
                }))
            }
            (Some(then), Some(otherwise)) => Ok(Operand::Value(Value::choice(
                test,
                self.scalar(then, span)?,
                self.scalar(otherwise, span)?,
            ))),
            (only, _) => Ok(only.expect("one branch is taken")),
        }
    }

    fn applied(&mut self, name: &Name, mut arguments: &[Expr], scope: &Scope) -> Result<Operand> {
        let (mut name, mut owner) = (name.clone(), scope.clone());
        if let Some(own) = name.text.strip_prefix('.') {
            let Operand::Process(process, None) = self.operand(&arguments[0], scope)? else {
                return error(arguments[0].span, "this is no single process");
            };
            (name.text, owner, arguments) = (own.into(), process, &arguments[1..]);
        }
        match (owner.get(&name.text), &*name.text, arguments) {
            (Some(Entity::Function(function, before)), ..) => {
                self.call(function, before.clone(), &name, arguments, scope)
            }
            (None, "abs", [argument]) => {
                let value = self.value(argument, scope)?;
                let negated = self.operation(Binary::Minus, 0.into(), value, name.span)?;
                self.operation(Binary::Greatest, value, negated, name.span).map(Operand::Value)
            }
            (None, word, _) if word.starts_with("random") => {
                error(name.span, format!("`{word}` is a statistical feature, and is not read"))
            }
            _ => self.named(&name, arguments, &owner, scope),
        }
    }

    fn call(
        &mut self,
        function: &Function,
        mut inner: Scope,
        name: &Name,
        arguments: &[Expr],
        scope: &Scope,
    ) -> Result<Operand> {
        if arguments.len() != function.parameters.len() {
            return error(
                name.span,
                format!(
                    "`{}` takes {} arguments, not {}",
                    name.text,
                    function.parameters.len(),
                    arguments.len()
                ),
            );
        }
        let shape = self.shape(&function.result, &inner)?;
        let result = self.allocate(&function.name, shape)?;
        let returned = self.allocate(name, Shape::Scalar(Scalar::Bool))?.starts[0].1;
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.pass(parameter, argument, scope, &mut inner)?;
        }
        let outer = self.frame.replace(Frame { returned, result: result.clone() });
        let outcome = self.run(&function.body, &mut inner);
        self.frame = outer;
        self.slots.truncate(returned);
        self.store.retain(|slot, _| *slot < returned);
        outcome.map(|()| Operand::Place(result))
    }

    /// Enters a parameter in the inner scope. Gives its place if that is new.
    pub(super) fn pass(
        &mut self,
        parameter: &super::ast::Variable,
        argument: &Expr,
        scope: &Scope,
        inner: &mut Scope,
    ) -> Result<Option<Place>> {
        let shape = self.shape_of(parameter, inner)?;
        let is_shared =
            shape.size() > 0 && matches!(shape.scalars("")[0].1, Scalar::Clock | Scalar::Channel(_));
        let is_number = parameter.element.is_constant && matches!(shape, Shape::Scalar(_));
        if is_shared || parameter.is_reference && !is_number {
            let place = self.place(argument, scope)?;
            if !place.shape.is_like(&shape) {
                return error(argument.span, format!("this has another type than `{}`", parameter.name.text));
            }
            inner.insert(parameter.name.text.clone(), Entity::Place(Place { shape, ..place }));
            return Ok(None);
        }
        let values = self.scalars(argument, &shape, scope)?;
        let place = self.allocate(&parameter.name, shape)?;
        self.write(&place, &values, argument.span)?;
        self.bind(parameter, &place, inner);
        Ok(Some(place))
    }
}
