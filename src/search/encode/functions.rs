//! Generic symbols as tables: an unknown for each use, equal to that of an earlier use on equal
//! arguments. Over an infinite domain, a use is either an exception or follows the table's default.

use super::ground::{all, implies, known};
use super::quantifiers::FAR;
use super::{Encoded, Encoder, Series, Symbolic, read_all};
use crate::collections::Map;
use crate::evaluate::{Evaluator, State, Table, Value, World};
use crate::kernel::{Sort, Standardness, Symbol};
use crate::semantics::{Place, place};

const SLOPES: [i64; 4] = [0, 1, 2, -1];

/// A symbol, as its values at the arguments that were asked for.
pub struct Function {
    uses: Map<Vec<Symbolic>, Symbolic>,
    /// The uses whose arguments depend on unknowns. Two of the others never meet.
    open: Vec<usize>,
    /// Absent over a finite domain.
    otherwise: Option<Symbolic>,
    slopes: Vec<(usize, Series)>,
}

impl Encoder {
    pub(super) fn generic(&mut self, symbol: Symbol, args: &[Symbolic]) -> Encoded<Symbolic> {
        self.by_cases(args, &mut |encoder, args| match encoder.along_run(symbol, args)? {
            Some(value) => Ok(value),
            None => encoder.tabled(symbol, symbol.params(), args),
        })
    }

    /// Splits on the arguments until their heads are certain, which makes most comparisons fold.
    fn by_cases(
        &mut self,
        args: &[Symbolic],
        apply: &mut dyn FnMut(&mut Self, &[Symbolic]) -> Encoded<Symbolic>,
    ) -> Encoded<Symbolic> {
        self.fuel.spend(10)?;
        let open = args.iter().enumerate().find_map(|(index, arg)| Some((index, arg.alternatives()?)));
        let Some((index, alternatives)) = open else { return apply(self, args) };
        let (mut args, mut result) = (args.to_vec(), None);
        for (when, arg) in alternatives.into_iter().rev() {
            args[index] = arg;
            let value = self.by_cases(&args, apply)?;
            result = Some(result.map_or(value.clone(), |rest| Symbolic::either(when, &value, &rest)));
        }
        result.ok_or(crate::budget::Exhausted)
    }

    pub(super) fn tabled(&mut self, symbol: Symbol, params: &[Sort], args: &[Symbolic]) -> Encoded<Symbolic> {
        let standard = self.declare(symbol, params)?;
        if let Some(known) = self.functions[&symbol].uses.get(args) {
            return Ok(known.clone());
        }
        let mut value = self.unknown(symbol.result(), standard)?;
        if let Some(mut otherwise) = self.functions[&symbol].otherwise.clone() {
            for (index, slope) in self.functions[&symbol].slopes.clone() {
                otherwise = otherwise.series().plus(&self.times(&slope, &args[index].series())?).into();
            }
            let is_far = args.iter().any(|arg| arg.series().terms().any(|term| term.0 <= FAR));
            let exception = if is_far { false.into() } else { self.switch() };
            if symbol.is_standard() {
                self.require(implies(exception, all(args.iter().map(Symbolic::is_standard))));
            }
            value = Symbolic::either(exception, &value, &otherwise);
            params.iter().zip(args).for_each(|(sort, arg)| self.mention(*sort, arg));
        }
        let function = &mut self.functions[&symbol];
        let is_open = !args.iter().all(is_known);
        let rivals = if is_open { Vec::from_iter(0..function.uses.len()) } else { function.open.clone() };
        function.open.extend(is_open.then_some(function.uses.len()));
        self.fuel.spend(4 * rivals.len() as u64)?;
        let mut links = Vec::new();
        for (earlier, result) in rivals.into_iter().filter_map(|index| function.uses.get_index(index)) {
            let same = Symbolic::all_equal(args, earlier);
            if known(same) != Some(false) {
                self.fuel.spend(100)?;
                links.push(implies(same, value.equals(result)));
            }
        }
        function.uses.insert(args.to_vec(), value.clone());
        self.require(all(links));
        Ok(value)
    }

    fn declare(&mut self, symbol: Symbol, params: &[Sort]) -> Encoded<Standardness> {
        let standard = if symbol.is_standard() { Standardness::Standard } else { Standardness::Unknown };
        if !self.functions.contains_key(&symbol) {
            let mut function = self.function(params, symbol.result(), standard)?;
            // A state that is a multiple of its position would only puzzle the reader.
            function.slopes.retain(|slope| {
                slope.0 > 0 || params.len() < symbol.params().len() || place(symbol) == Place::Static
            });
            self.functions.insert(symbol, function);
        }
        Ok(standard)
    }

    fn function(&mut self, params: &[Sort], result: Sort, standard: Standardness) -> Encoded<Function> {
        let mut function =
            Function { uses: Map::default(), open: Vec::new(), otherwise: None, slopes: Vec::new() };
        if params.iter().all(|sort| self.types.values(*sort).is_some()) {
            return Ok(function);
        }
        function.otherwise = Some(self.unknown(result, standard)?);
        for (index, param) in params.iter().enumerate() {
            if self.shape.size > 1 && param.is_numeric() && param.fits(result) {
                let slopes = &SLOPES[..SLOPES.len() - usize::from(result == Sort::Nat)];
                let options = self.one_of(slopes.len()).into_iter().zip(slopes);
                let slope = options
                    .fold(Series::default(), |rest, (when, by)| Series::either(when, &(*by).into(), &rest));
                function.slopes.push((index, slope));
            }
        }
        Ok(function)
    }

    /// Gives a symbol unknowns of its own at all arguments, if these are few.
    pub fn include(&mut self, symbol: Symbol) -> Encoded<()> {
        for args in self.types.tuples(symbol.params()).unwrap_or_default() {
            self.generic(symbol, &args.iter().map(Into::into).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// Settles the value of a symbol that has not been used yet. A dynamic one is meant at the start.
    pub fn fix(&mut self, symbol: Symbol, params: &[Sort], args: &[Value], value: &Value) -> Encoded<()> {
        self.declare(symbol, params)?;
        self.functions[&symbol].uses.insert(args.iter().map(Into::into).collect(), value.into());
        Ok(())
    }

    fn table(&self, symbol: Symbol, model: &mut Evaluator) -> Option<Table> {
        let mut table = Table::plainest(symbol);
        let Some(function) = self.functions.get(&symbol) else { return Some(table) };
        if let Some(otherwise) = &function.otherwise {
            table.otherwise = otherwise.read(model)?;
        }
        for (index, slope) in &function.slopes {
            let slope = slope.read(model)?.as_standard()?;
            table.slopes.extend((!slope.is_zero()).then_some((*index, slope)));
        }
        for (args, value) in &function.uses {
            let (args, value): (Vec<Value>, Value) = (read_all(args, model)?, value.read(model)?);
            if table.at(&args) != value {
                table.set(args, value);
            }
        }
        Some(table)
    }

    /// The interpretation of these symbols under the solver's values.
    pub fn world(&self, symbols: &[Symbol], model: &mut Evaluator) -> Option<World> {
        let mut world = self.types.clone();
        for symbol in symbols {
            world.interpret(*symbol, self.table(*symbol, model)?).ok()?;
        }
        for (place, value) in &self.strays {
            world.set_stray(*place, value.read(model)?).ok()?;
        }
        Some(world)
    }

    /// The model's values of these dynamic symbols at the start.
    pub fn first_state(&self, symbols: &[Symbol], model: &mut Evaluator) -> Option<State> {
        symbols.iter().map(|symbol| Some((*symbol, self.table(*symbol, model)?))).collect()
    }
}

/// Whether the value depends on no unknown.
fn is_known(value: &Symbolic) -> bool {
    match value {
        Symbolic::Bool(formula) => known(*formula).is_some(),
        Symbolic::Number(series) => series.terms().all(|(_, by)| by.as_constant().is_some()),
        Symbolic::Collection(_, slots) => {
            slots.iter().all(|(when, it)| known(*when).is_some() && is_known(it))
        }
        Symbolic::Cases(cases) => {
            cases.len() == 1 && cases.iter().all(|(_, case)| case.fields.iter().all(is_known))
        }
    }
}
