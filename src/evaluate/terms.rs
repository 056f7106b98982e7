//! The value of a kernel term in a world, or `Unknown`.

use super::sweep::{Edge, Swept};
use super::{Affine, Answer, Number, Run, Stray, Table, Unknown, Value, World};
use crate::budget::Budget;
use crate::kernel::{Binder, Op, Symbol, Term};
use rustc_hash::FxHashMap;

const MAX_CALL_DEPTH: usize = 1_000;
/// Past this [`Number::weight`] arithmetic gives up, so that repeated squaring cannot hang.
pub(super) const MAX_WEIGHT: u64 = 600;
const LARGE_TABLE: usize = 64;
const MAX_REMEMBERED: usize = 200_000;

/// A value that may depend on swept variables.
pub type Varying = Value<Affine>;

impl From<&Value> for Varying {
    fn from(value: &Value) -> Varying {
        value.map(&mut |number| number.clone().into())
    }
}

/// Computes the exact values of terms in a world, or along a run.
pub struct Evaluator<'a> {
    pub(super) world: &'a World,
    pub(super) run: Option<&'a Run>,
    budget: &'a Budget,
    /// Values to try first for a quantifier. They can only speed up a right answer.
    pub(super) hints: &'a [(Binder, Value)],
    /// The values that decided the quantifiers on which the last result rests, outermost first.
    pub(super) decisive: Vec<(Binder, Value)>,
    pub(super) swept: Vec<Swept>,
    /// Counts the times that a cell was cut by something other than a linear comparison.
    pub(super) irregularities: u64,
    /// Whether a square root was no [`Number`].
    pub(super) has_irrationals: bool,
    /// Whether a cell may end early to save work.
    is_hasty: bool,
    bound: Vec<Varying>,
    free: Vec<(Symbol, Varying)>,
    /// The definitions that are being evaluated.
    calls: Vec<Symbol>,
    /// A closed term keeps its value during an epoch, and any term during a scope.
    epoch: u64,
    scope: u64,
    stamps: u64,
    terms: FxHashMap<(Term, u64), Answer<Varying>>,
    results: FxHashMap<(Symbol, Vec<Varying>, u64), Answer<Varying>>,
}

impl<'a> Evaluator<'a> {
    /// One for static terms.
    pub fn new(world: &'a World, budget: &'a Budget) -> Self {
        Evaluator {
            world,
            run: None,
            budget,
            hints: &[],
            decisive: Vec::new(),
            swept: Vec::new(),
            irregularities: 0,
            has_irrationals: false,
            is_hasty: false,
            bound: Vec::new(),
            free: Vec::new(),
            calls: Vec::new(),
            epoch: 0,
            scope: 0,
            stamps: 0,
            terms: FxHashMap::default(),
            results: FxHashMap::default(),
        }
    }

    /// Reads the dynamic symbols from the run.
    pub fn on(run: &'a Run, budget: &'a Budget) -> Self {
        Evaluator { run: Some(run), ..Evaluator::new(run.world(), budget) }
    }

    /// With values to try first for quantified variables.
    pub fn hinted(self, hints: &'a [(Binder, Value)]) -> Self {
        Evaluator { hints, ..self }
    }

    /// Reads a large table at one index, where it would compare a moving index with each entry.
    pub(super) fn hasty(self) -> Self {
        Evaluator { is_hasty: true, ..self }
    }

    /// The values of quantified variables that decided the answer.
    pub fn decisive(&self) -> &[(Binder, Value)] {
        &self.decisive
    }

    /// Whether the formula holds.
    pub fn truth(&mut self, formula: Term) -> Answer<bool> {
        match self.varying(formula)? {
            Value::Bool(value) => Ok(value),
            _ => Err(Unknown),
        }
    }

    /// The value of the term.
    pub fn value(&mut self, term: Term) -> Answer<Value> {
        let value = self.varying(term)?;
        Ok(self.pinned(&value))
    }

    /// Evaluates `body` with values for free variables, which must be of their sorts.
    pub fn with<T>(
        &mut self,
        variables: &[Symbol],
        values: Vec<Varying>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.free.len();
        self.free.extend(variables.iter().copied().zip(values));
        let result = self.in_new_epoch(body);
        self.free.truncate(before);
        result
    }

    /// Out of steps, the answer is unknown.
    pub fn spend(&self, steps: u64) -> Answer<()> {
        self.budget.spend(steps).map_err(|_| Unknown)
    }

    pub(super) fn pinned(&mut self, value: &Varying) -> Value {
        value.map(&mut |form| self.pin(form))
    }

    pub(super) fn in_new_epoch<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        self.stamps += 1;
        let outer = (self.epoch, self.scope);
        (self.epoch, self.scope) = (self.stamps, self.stamps);
        let result = body(self);
        (self.epoch, self.scope) = outer;
        result
    }

    /// The value of the body of a binder or a definition.
    pub(super) fn under(&mut self, values: impl IntoIterator<Item = Varying>, body: Term) -> Answer<Varying> {
        self.binding(values, |evaluator| evaluator.varying(body))
    }

    pub(super) fn binding<T>(
        &mut self,
        values: impl IntoIterator<Item = Varying>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (self.bound.len(), self.scope);
        self.stamps += 1;
        self.scope = self.stamps;
        self.bound.extend(values);
        let result = body(self);
        self.bound.truncate(outer.0);
        self.scope = outer.1;
        result
    }

    pub(super) fn varying(&mut self, term: Term) -> Answer<Varying> {
        self.spend(1)?;
        // These cost no more than their one operand, or than the memory would.
        if term.height() < 3 || matches!(term.op(), Op::Not | Op::Notation(_)) {
            return self.compute(term);
        }
        let key = (term, if term.is_closed() { self.epoch } else { self.scope });
        if let Some(known) = self.terms.get(&key) {
            return known.clone();
        }
        let result = self.compute(term);
        if self.terms.len() + self.results.len() > MAX_REMEMBERED {
            self.terms.clear();
            self.results.clear();
        }
        self.terms.insert(key, result.clone());
        result
    }

    /// The values of the terms as functions of the swept variables.
    pub fn all_varying(&mut self, terms: &[Term]) -> Answer<Vec<Varying>> {
        terms.iter().map(|term| self.varying(*term)).collect()
    }

    pub(super) fn number(&mut self, term: Term) -> Answer<Affine> {
        match self.varying(term)? {
            Value::Number(form) => self.affordable(form),
            _ => Err(Unknown),
        }
    }

    pub(super) fn affordable(&self, form: Affine) -> Answer<Affine> {
        let weight = form.weight();
        self.spend(weight * weight / 4)?;
        if weight > MAX_WEIGHT { Err(Unknown) } else { Ok(form) }
    }

    fn compute(&mut self, term: Term) -> Answer<Varying> {
        match self.directly(term) {
            Err(Unknown) if self.has_irrationals => self.with_roots(term),
            answer => answer,
        }
    }

    fn directly(&mut self, term: Term) -> Answer<Varying> {
        let truth = match (term.op(), term.args()) {
            (Op::Bool(value), _) => *value,
            (Op::Not, &[inner]) => !self.truth(inner)?,
            (Op::And, parts) => !self.some_part(parts.iter().map(|part| (*part, false)))?,
            (Op::Or, parts) => self.some_part(parts.iter().map(|part| (*part, true)))?,
            (Op::Implies, &[premise, conclusion]) => {
                self.some_part([(premise, false), (conclusion, true)])?
            }
            (Op::Equal, &[a, b]) => {
                let (a, b) = (self.varying(a)?, self.varying(b)?);
                self.equal(&a, &b)
            }
            (Op::Less, &[low, high]) | (Op::Greater, &[high, low]) => self.ordered(low, high, Edge::Open)?,
            (Op::AtMost, &[low, high]) | (Op::AtLeast, &[high, low]) => {
                self.ordered(low, high, Edge::Closed)?
            }
            (Op::Forall(binder), &[body]) => !self.some_instance(*binder, body, false)?,
            (Op::Exists(binder), &[body]) => self.some_instance(*binder, body, true)?,
            (Op::Standard, &[inner]) => self.value(inner)?.is_standard(),
            (Op::Limited | Op::Infinitesimal, &[inner]) => {
                let member =
                    if *term.op() == Op::Limited { Number::is_limited } else { Number::is_infinitesimal };
                let form = self.number(inner)?;
                self.is_within(&form, member)
            }
            _ => return self.structure(term),
        };
        Ok(Value::Bool(truth))
    }

    fn structure(&mut self, term: Term) -> Answer<Varying> {
        match (term.op(), term.args()) {
            (Op::Bound(index, _), _) => self.bound.iter().nth_back(*index as usize).cloned().ok_or(Unknown),
            (Op::Notation(_), &[meaning, ..]) => self.varying(meaning),
            (Op::If, &[condition, then, otherwise]) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                self.varying(branch)
            }
            (Op::Apply(symbol), args) => {
                let args = self.all_varying(args)?;
                self.apply(*symbol, args)
            }
            (Op::Construct(constructor), fields) => {
                Ok(Value::Data(*constructor, self.all_varying(fields)?.into()))
            }
            (Op::Select(constructor, field), &[whole]) => Ok(match self.varying(whole)? {
                Value::Data(own, fields) if own == *constructor => fields[*field].clone(),
                _ => (&self.world.stray(Stray::Field(*constructor, *field))).into(),
            }),
            (Op::Listed(_) | Op::All(_) | Op::Join | Op::Filter(_) | Op::Slice, _)
            | (Op::Member | Op::Item | Op::Listing | Op::Total(_), _) => self.of_collections(term),
            _ => self.arithmetic(term).map(Value::Number),
        }
    }

    fn arithmetic(&mut self, term: Term) -> Answer<Affine> {
        Ok(match (term.op(), term.args()) {
            (Op::Numeral(value), _) => Number::from(value.clone()).into(),
            (Op::Dt, _) => self.world.dt().into(),
            (Op::Add, parts) => parts.iter().try_fold(Affine::from(0), |sum, part| {
                let part = self.number(*part)?;
                self.affordable(sum.plus(&part))
            })?,
            (Op::Negate, &[inner]) => self.number(inner)?.negated(),
            (Op::Multiply, factors) => self.product(factors.iter().copied())?,
            (Op::Power(exponent), &[base]) => self.product((0..*exponent).map(|_| base))?,
            (Op::Divide | Op::Quotient, &[top, bottom]) => {
                let (top, bottom) = (self.number(top)?, self.number(bottom)?);
                let bottom = self.pin(&bottom);
                let ratio = top.scaled(&(&Number::from(1) / &bottom));
                match term.op() {
                    Op::Divide => ratio,
                    _ if bottom.sign().is_lt() => self.floor(&ratio.negated()).negated(),
                    _ => self.floor(&ratio),
                }
            }
            (Op::Floor, &[inner]) => {
                let form = self.number(inner)?;
                self.floor(&form)
            }
            (Op::SquareRoot, &[inner]) => {
                let form = self.number(inner)?;
                let root = self.pin(&form).sqrt();
                self.has_irrationals |= root.is_none();
                root.ok_or(Unknown)?.into()
            }
            (Op::ToNat, &[inner]) => {
                let form = self.number(inner)?;
                if self.above_zero(&form, Edge::Closed) { form } else { 0.into() }
            }
            (Op::StandardPart, &[inner]) => {
                let form = self.number(inner)?;
                Number::from(self.pin(&form).standard_part()).into()
            }
            (Op::Size, &[whole]) => size(&self.varying(whole)?).into(),
            (Op::Sum(_), &[body, count]) => self.sum(body, count)?,
            (Op::Cardinality(sort), _) => (self.world.values(*sort).ok_or(Unknown)?.len() as i64).into(),
            _ => return Err(Unknown),
        })
    }

    fn product(&mut self, mut factors: impl Iterator<Item = Term>) -> Answer<Affine> {
        factors.try_fold(Affine::from(1), |product, factor| {
            let factor = self.number(factor)?;
            let product = self.times(&product, &factor);
            self.affordable(product)
        })
    }

    /// Whether some formula has the truth value beside it. One that does outweighs an unknown one.
    fn some_part(&mut self, parts: impl IntoIterator<Item = (Term, bool)>) -> Answer<bool> {
        let (mut result, start) = (Ok(false), self.decisive.len());
        for (part, wanted) in parts {
            let before = self.decisive.len();
            match self.truth(part) {
                Ok(value) if value == wanted => {
                    self.decisive.drain(start..before);
                    return Ok(true);
                }
                other => result = result.and(other.map(|_| false)),
            }
        }
        result
    }

    fn ordered(&mut self, low: Term, high: Term, edge: Edge) -> Answer<bool> {
        let gap = self.number(high)?.minus(&self.number(low)?);
        Ok(self.above_zero(&gap, edge))
    }

    pub(super) fn equal(&mut self, a: &Varying, b: &Varying) -> bool {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => a == b || self.is_zero(&a.minus(b)),
            (Value::Data(c, left), Value::Data(d, right)) => c == d && self.all_equal(left, right),
            (Value::Collection(_, left), Value::Collection(_, right)) => {
                left.len() == right.len() && self.all_equal(left, right)
            }
            _ => a == b,
        }
    }

    pub(super) fn all_equal(&mut self, left: &[Varying], right: &[Varying]) -> bool {
        left.iter().zip(right).all(|(a, b)| self.equal(a, b))
    }

    pub(super) fn apply(&mut self, symbol: Symbol, args: Vec<Varying>) -> Answer<Varying> {
        if let Some((_, value)) = self.free.iter().rfind(|free| free.0 == symbol) {
            return Ok(value.clone());
        }
        let caller = self.calls.last().copied().filter(|caller| caller.recursive_call() == Some(symbol));
        let symbol = caller.unwrap_or(symbol);
        if let Some(body) = symbol.body() {
            return self.call(symbol, body, args);
        }
        if let Some(value) = self.run.and_then(|run| run.read(self, symbol, &args)) {
            return value;
        }
        match self.world.tables().get(&symbol) {
            Some(table) => self.look_up(table, &args),
            None => Ok((&Value::plainest(symbol.result())).into()),
        }
    }

    fn call(&mut self, symbol: Symbol, body: Term, args: Vec<Varying>) -> Answer<Varying> {
        let key = (symbol, args, self.epoch);
        if let Some(known) = self.results.get(&key) {
            return known.clone();
        }
        if self.calls.len() >= MAX_CALL_DEPTH {
            return Err(Unknown);
        }
        self.irregularities += u64::from(symbol.recursive_call().is_some() && !is_constant(&key.1));
        self.calls.push(symbol);
        let result = self.under(key.1.iter().cloned(), body);
        self.calls.pop();
        self.results.insert(key, result.clone());
        result
    }

    pub(super) fn look_up(&mut self, table: &Table, args: &[Varying]) -> Answer<Varying> {
        if is_constant(args) || self.is_hasty && self.swept.len() == 1 && table.entries.len() > LARGE_TABLE {
            let args: Vec<_> = args.iter().map(|arg| self.pinned(arg)).collect();
            return Ok((&table.at(&args)).into());
        }
        self.spend(table.entries.len() as u64)?;
        for (key, value) in &table.entries {
            if self.all_equal(args, &key.iter().map(Varying::from).collect::<Vec<_>>()) {
                return Ok(value.into());
            }
        }
        Ok(table.otherwise.map(&mut |base| {
            let terms =
                table.slopes.iter().filter_map(|(index, slope)| Some((args[*index].as_number()?, slope)));
            terms
                .fold(base.clone().into(), |sum: Affine, (arg, by)| sum.plus(&arg.scaled(&by.clone().into())))
        }))
    }
}

fn is_constant(values: &[Varying]) -> bool {
    values.iter().all(|value| value.all_numbers(&mut |form| form.as_constant().is_some()))
}

fn size(value: &Varying) -> i64 {
    if let Value::Collection(_, items) = value {
        return items.len() as i64;
    }
    let Value::Data(constructor, fields) = value else { return 0 };
    let own = constructor.fields().iter().zip(fields.iter()).filter(|(field, _)| field.sort.is_none());
    1 + own.map(|(_, part)| size(part)).sum::<i64>()
}
