//! Reads values as they are printed: `1/dt + 3`, `owner(Proc2)`.

use crate::evaluate::{Number, ROOT, Value};
use crate::kernel::{Layout, Rational, Sort, Symbol};
use dashu_int::UBig;
use dashu_ratio::RBig;

const MAX_NESTING: usize = 500;
const MAX_WEIGHT: u64 = 600;

type Parsed<T> = Result<T, String>;
/// A symbol with the sorts of the arguments that users write.
type Signature = (Symbol, &'static [Sort]);

struct Reader<'a> {
    rest: &'a str,
    nesting: usize,
}

impl<'a> Reader<'a> {
    fn takes(&mut self, sign: char) -> bool {
        let after = self.rest.trim_start().strip_prefix(sign);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn expect(&mut self, sign: char) -> Parsed<()> {
        self.takes(sign).then_some(()).ok_or_else(|| format!("expected `{sign}`"))
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let word;
        (word, self.rest) = text.split_at(
            text.find(|c: char| c.is_whitespace() || "+-*/^(),={}[]".contains(c)).unwrap_or(text.len()),
        );
        word
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nesting += 1;
        let result =
            if self.nesting > MAX_NESTING { Err("it is nested too deeply".to_owned()) } else { read(self) };
        self.nesting -= 1;
        result
    }

    fn sum(&mut self) -> Parsed<Number> {
        let mut sum = self.product()?;
        loop {
            sum = match () {
                _ if self.takes('+') => bounded(&sum + &self.product()?)?,
                _ if self.takes('-') => bounded(&sum - &self.product()?)?,
                _ => return Ok(sum),
            };
        }
    }

    fn product(&mut self) -> Parsed<Number> {
        let mut product = self.nested(Self::factor)?;
        loop {
            product = match () {
                _ if self.takes('*') => bounded(&product * &self.nested(Self::factor)?)?,
                _ if self.takes('/') => bounded(&product / &self.nested(Self::factor)?)?,
                _ => return Ok(product),
            };
        }
    }

    fn factor(&mut self) -> Parsed<Number> {
        if self.takes('-') {
            return Ok(-&self.nested(Self::factor)?);
        }
        if self.takes('(') {
            return self.sum().and_then(|sum| self.expect(')').map(|()| sum));
        }
        let word = self.word();
        if word == "dt" {
            let power = if self.takes('^') { self.nested(Self::factor)? } else { 1.into() };
            let exponent =
                (&power * &ROOT.into()).to_i64().ok_or("the power of `dt` must be a multiple of 1/12")?;
            return bounded(Number::sum_of([(exponent, Rational::ONE)]));
        }
        let (whole, decimals) = word.split_once('.').unwrap_or((word, ""));
        let digits = [whole, decimals].concat();
        let top =
            digits.bytes().all(|digit| digit.is_ascii_digit()).then(|| digits.parse::<UBig>().ok()).flatten();
        let top = top.ok_or("expected a number, such as `3`, `0.5` or `1/2 + 2*dt`")?;
        bounded(Rational::from(RBig::from_parts(top.into(), UBig::from(10u8).pow(decimals.len()))).into())
    }

    fn value(&mut self, sort: Sort) -> Parsed<Value> {
        match sort {
            Sort::Nat | Sort::Int | Sort::Real => self.sum().map(Value::Number),
            Sort::Bool => {
                self.word().parse().map(Value::Bool).map_err(|_| "expected `true` or `false`".to_owned())
            }
            Sort::Open(open) => {
                let index = self
                    .word()
                    .strip_prefix(sort.name())
                    .and_then(|n| n.parse::<usize>().ok()?.checked_sub(1));
                Ok(Value::Element(
                    open,
                    index.ok_or_else(|| format!("expected `{0}1`, `{0}2` or the like", sort.name()))?,
                ))
            }
            Sort::Collection(sort) => {
                let (open, close) = if sort.layout() == Layout::Set { ('{', '}') } else { ('[', ']') };
                let mut items = Vec::new();
                self.expect(open)?;
                while !self.takes(close) {
                    if !items.is_empty() {
                        self.expect(',')?;
                    }
                    items.push(self.nested(|reader| reader.value(sort.element()))?);
                }
                Ok(Value::collection(sort, items))
            }
            Sort::Data(datatype) => {
                let (name, names) =
                    (self.word(), datatype.constructors().map(|c| c.name()).collect::<Vec<_>>());
                let constructor = datatype.constructors().find(|constructor| constructor.name() == name);
                let constructor =
                    constructor.ok_or_else(|| format!("expected one of {}", names.join(", ")))?;
                Ok(Value::Data(
                    constructor,
                    self.arguments(&constructor.field_sorts().collect::<Vec<_>>())?.into(),
                ))
            }
        }
    }

    fn arguments(&mut self, sorts: &[Sort]) -> Parsed<Vec<Value>> {
        let mut values = Vec::new();
        for (index, sort) in sorts.iter().enumerate() {
            self.expect(if index == 0 { '(' } else { ',' })?;
            values.push(self.nested(|reader| reader.value(*sort))?);
        }
        if sorts.is_empty() { Ok(values) } else { self.expect(')').map(|()| values) }
    }
}

fn bounded(number: Number) -> Parsed<Number> {
    if number.weight() > MAX_WEIGHT { Err("the number is too large".to_owned()) } else { Ok(number) }
}

fn whole<T>(text: &str, read: impl FnOnce(&mut Reader) -> Parsed<T>) -> Parsed<T> {
    let mut reader = Reader { rest: text, nesting: 0 };
    let result = read(&mut reader).and_then(|result| match reader.rest.trim() {
        "" => Ok(result),
        rest => Err(format!("`{rest}` is left over")),
    });
    result.map_err(|problem| format!("cannot read `{text}`: {problem}"))
}

/// A value of the sort. Whether it is whole, or one of the elements of a set, is for a world to say.
pub fn parse_value(text: &str, sort: Sort) -> Parsed<Value> {
    whole(text, |reader| reader.value(sort))
}

/// `name = value` or `name(args) = value`.
pub fn parse_setting(
    text: &str,
    find: &dyn Fn(&str) -> Parsed<Signature>,
) -> Parsed<(Symbol, Vec<Value>, Value)> {
    whole(text, |reader| {
        let (symbol, params) = find(reader.word())?;
        let args = reader.arguments(params)?;
        reader.expect('=')?;
        Ok((symbol, args, reader.value(symbol.result())?))
    })
}
