//! Runs as JSON. Values are strings, so that they stay exact. A run that is read is checked anew.

use super::record::{Columns, Row};
use super::{Timeline, enclosed, parse_value, time};
use crate::budget::Budget;
use crate::collections::Map;
use crate::evaluate::{
    Choice, Course, Evidence, Leg, Length, Level, Move, Number, Run, State, Stray, Table, Value, World,
    applied,
};
use crate::kernel::{Sort, Symbol};
use crate::search::Survey;
use crate::semantics::Machine;
use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};
use std::sync::Arc;

const FORMAT: &str = "ntasm-run";
const VERSION: u64 = 1;
/// That of a run with enclosed values, which version 1 cannot describe.
const ENCLOSED_VERSION: u64 = 2;
const ENDLESS: &str = "endless";

type Read<T> = Result<T, String>;

fn strings(values: &[Value]) -> Json {
    values.iter().map(Value::to_string).collect()
}

fn of_table(table: &Table, params: &[Sort]) -> Json {
    if params.is_empty() {
        return table.at(&[]).to_string().into();
    }
    let entries =
        table.entries.iter().map(|(args, value)| json!({"at": strings(args), "value": value.to_string()}));
    let slopes =
        table.slopes.iter().map(|(index, by)| json!({"argument": index + 1, "times": by.to_string()}));
    json!({"entries": entries.collect::<Json>(), "otherwise": table.otherwise.to_string(), "plus": slopes.collect::<Json>()})
}

/// A generic symbol has a table for each choice of its types.
fn key(symbol: Symbol) -> String {
    applied(symbol.name(), &Vec::from_iter(symbol.type_arguments().iter().map(|sort| sort.name())))
}

fn of_world(world: &World) -> Json {
    let types = world.sizes().iter().map(|(open, size)| (Sort::Open(*open).name(), *size));
    let tables =
        world.tables().iter().map(|(symbol, table)| (key(*symbol), of_table(table, symbol.params())));
    let strays = world.strays().iter().map(|(place, value)| (place.name(), value.to_string()));
    json!({"types": types.collect::<Json>(), "static": tables.collect::<Json>(), "selectors": strays.collect::<Json>()})
}

fn of_choice(choice: &Choice) -> Json {
    let (sort, value) = match choice {
        Choice::Branch(index) => return json!({"branch": index + 1}),
        Choice::Value(value @ Value::Bool(_)) => (Sort::Bool, value),
        Choice::Value(value @ Value::Number(_)) => (Sort::Real, value),
        Choice::Value(value @ Value::Element(open, _)) => (Sort::Open(*open), value),
        Choice::Value(value @ Value::Data(constructor, _)) => (Sort::Data(constructor.datatype()), value),
        Choice::Value(value @ Value::Collection(sort, _)) => (Sort::Collection(*sort), value),
    };
    json!({"type": sort.name(), "value": value.to_string()})
}

#[derive(Serialize)]
struct SavedMove<'a> {
    now: String,
    rule: &'a str,
    steps: String,
    choices: Vec<Json>,
    after: Json,
}

#[derive(Serialize)]
struct SavedRun<'a> {
    format: &'static str,
    version: u64,
    machine: Option<&'a str>,
    world: Json,
    first: Json,
    #[serde(serialize_with = "moves")]
    moves: &'a Timeline,
    /// The number, from 1 on, of the first move that repeats for ever.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    repeated: Option<usize>,
}

fn of_move<'a>(columns: &Columns, row: &'a Row) -> Option<SavedMove<'a>> {
    let made = &row.leaving.as_ref()?.made;
    let after = columns.updates(row).into_iter();
    Some(SavedMove {
        now: time(&row.position).to_string(),
        rule: row.label(),
        steps: if let Length::Steps(steps) = &made.length { steps.to_string() } else { ENDLESS.to_owned() },
        choices: made.choices.iter().map(of_choice).collect(),
        after: after
            .filter_map(|(it, value)| Some((&columns.locations[it].name, value?.to_string())))
            .collect(),
    })
}

fn of_level(level: &Level) -> Json {
    match level {
        Level::Exact(number) => number.to_string().into(),
        Level::Between(bounds) => json!({"between": enclosed::widened(bounds, enclosed::SAVED_DIGITS)}),
    }
}

fn of_leg(leg: &Leg) -> Json {
    let name = |(symbol, args): &(Symbol, Vec<Value>)| applied(symbol.name(), args);
    let levels = leg.levels.iter().map(|it| (name(&it.0), of_level(&it.1)));
    let after: Json =
        levels.chain(leg.discrete.iter().map(|it| (name(&it.0), it.1.to_string().into()))).collect();
    let steps =
        if let Length::Steps(steps) = &leg.made.length { steps.to_string() } else { ENDLESS.to_owned() };
    let choices: Json = leg.made.choices.iter().map(of_choice).collect();
    json!({"rule": enclosed::label(leg), "steps": steps, "choices": choices, "until": of_level(&leg.now), "after": after})
}

/// Whether what is said of a number follows from what is known of it.
fn is_true_of(said: &Json, level: &Level) -> bool {
    let bounds = match level {
        Level::Exact(exact) if said.is_string() => return number(said).is_ok_and(|said| said == *exact),
        Level::Exact(exact) => [exact.standard_part(), exact.standard_part()],
        Level::Between(bounds) => bounds.clone(),
    };
    let [low, high] = bounds.map(Number::from);
    number(&said["between"][0]).is_ok_and(|it| it <= low)
        && number(&said["between"][1]).is_ok_and(|it| high <= it)
}

/// The moves with enclosed values. What they say of their outcome is optional, but must be true.
fn read_course(start: &Run, moves: &[Json], survey: &Survey, budget: &dyn Fn() -> Budget) -> Read<Timeline> {
    let mut course = Course::starting(start).ok_or("the values of its first state cannot be enclosed")?;
    for (index, said) in moves.iter().enumerate() {
        let longer = read_move(said, survey)
            .and_then(|next| Ok(course.extended(&next, &budget()).map_err(|it| it.reason)?));
        course = longer.map_err(|problem| format!("move {}: {problem}", index + 1))?;
        let (leg, real) = (&course.legs()[index], of_leg(&course.legs()[index]));
        let is_true = |name: &String, said: &Json| match leg
            .levels
            .iter()
            .find(|it| applied(it.0.0.name(), &it.0.1) == *name)
        {
            Some((_, level)) => is_true_of(said, level),
            None => *said == real["after"][name],
        };
        let verdicts = [
            ("rule", said["rule"] == real["rule"]),
            ("until", is_true_of(&said["until"], &leg.now)),
            ("after", said["after"].as_object().is_some_and(|all| all.iter().all(|it| is_true(it.0, it.1)))),
        ];
        if let Some((key, _)) = verdicts.into_iter().find(|(key, holds)| !holds && said.get(key).is_some()) {
            return Err(format!(
                "move {}: `{key}` is given as {}, but is {}",
                index + 1,
                said[key],
                real[key]
            ));
        }
    }
    Ok(Timeline::of(&course.run()))
}

fn moves<S: Serializer>(timeline: &&Timeline, serializer: S) -> Result<S::Ok, S::Error> {
    if let Some(course) = &timeline.course {
        return serializer.collect_seq(course.legs().iter().map(|leg| of_leg(leg)));
    }
    let columns = timeline.columns();
    serializer.collect_seq(timeline.rows.iter().filter_map(|row| of_move(&columns, row)))
}

fn of_run(timeline: &Timeline) -> SavedRun<'_> {
    let run = &timeline.start;
    let first = run.last().state.iter().map(|(it, table)| (it.name(), of_table(table, &it.params()[1..])));
    let machine = (!run.is_any_sequence()).then_some(&*run.machine().name);
    SavedRun {
        format: FORMAT,
        version: if timeline.course.is_some() { ENCLOSED_VERSION } else { VERSION },
        machine,
        world: of_world(run.world()),
        first: first.collect(),
        moves: timeline,
        repeated: timeline.repetition.as_ref().map(|lap| lap.row + 1),
    }
}

/// Writes the run in the form that can be replayed.
pub fn write(timeline: &Timeline, out: &mut dyn std::io::Write) -> std::io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &of_run(timeline))?;
    writeln!(out)
}

impl Evidence {
    /// The run, or else the world, with the values of the claim's bound variables.
    pub fn to_json(&self) -> Json {
        let mut object = self.run().map_or_else(
            || json!({"world": of_world(self.world())}),
            |run| json!(of_run(&Timeline::of(run))),
        );
        let instances = self
            .instances()
            .map(|(binder, value)| json!({"name": binder.name(), "value": value.to_string()}));
        let irrationals = self
            .irrationals()
            .iter()
            .map(|(name, value)| json!({"name": name, "value": crate::print::term_at(*value, &[])}));
        object["variables"] = instances.chain(irrationals).collect();
        object
    }
}

fn list<'a>(json: &'a Json, key: &str) -> Read<&'a [Json]> {
    json[key].as_array().map(Vec::as_slice).ok_or_else(|| format!("`{key}` must be a list"))
}

fn members<'a>(json: &'a Json, key: &str) -> Read<&'a serde_json::Map<String, Json>> {
    json[key].as_object().ok_or_else(|| format!("`{key}` must be an object"))
}

fn value(json: &Json, sort: Sort) -> Read<Value> {
    parse_value(json.as_str().ok_or_else(|| format!("a value must be a string, and {json} is none"))?, sort)
}

fn number(json: &Json) -> Read<Number> {
    value(json, Sort::Real)?.as_number().cloned().ok_or_else(|| format!("{json} is no number"))
}

fn count(json: &Json) -> Read<usize> {
    let count = json.as_u64().filter(|count| (1..=u64::from(u16::MAX)).contains(count));
    count
        .map(|count| count as usize)
        .ok_or_else(|| format!("{json} must be a whole number from 1 to {}", u16::MAX))
}

fn table(json: &Json, params: &[Sort], result: Sort) -> Read<Table> {
    if params.is_empty() {
        return value(json, result).map(Table::constant);
    }
    let mut table = Table::constant(value(&json["otherwise"], result)?);
    for entry in list(json, "entries")? {
        let args = Some(list(entry, "at")?).filter(|args| args.len() == params.len());
        let args = args.ok_or("an entry has the wrong number of arguments")?.iter().zip(params);
        table.set(
            args.map(|(arg, sort)| value(arg, *sort)).collect::<Read<_>>()?,
            value(&entry["value"], result)?,
        );
    }
    for slope in list(json, "plus")? {
        let by = number(&slope["times"])?.as_standard().ok_or("`times` must be a standard number")?;
        table.slopes.push((count(&slope["argument"])? - 1, by));
    }
    Ok(table)
}

fn symbol(symbols: &[Symbol], name: &str) -> Read<Symbol> {
    symbols
        .iter()
        .copied()
        .find(|symbol| key(*symbol) == name)
        .ok_or_else(|| format!("there is no such symbol as `{name}`"))
}

fn sort(survey: &Survey, name: &str) -> Read<Sort> {
    let mut sorts = survey.sorts.iter().copied().chain([Sort::Bool, Sort::Real]);
    sorts.find(|sort| sort.name() == name).ok_or_else(|| format!("there is no such type as `{name}`"))
}

fn world(json: &Json, survey: &Survey) -> Read<World> {
    let mut sizes = Map::default();
    for (name, size) in members(json, "types")? {
        let Sort::Open(open) = sort(survey, name)? else {
            return Err(format!("`{name}` has no size to choose"));
        };
        sizes.insert(open, count(size)?);
    }
    let mut world = World::new(sizes);
    for (name, json) in members(json, "static")? {
        let symbol = symbol(&survey.parameters(), name)?;
        world.interpret(symbol, table(json, symbol.params(), symbol.result())?)?;
    }
    for (name, json) in members(json, "selectors")? {
        let found =
            survey.sorts.iter().flat_map(|sort| Stray::all_of(*sort)).find(|place| place.name() == *name);
        let place = found.ok_or_else(|| format!("there is no such selector as `{name}`"))?;
        world.set_stray(place, value(json, place.sort())?)?;
    }
    Ok(world)
}

fn read_move(json: &Json, survey: &Survey) -> Read<Move> {
    let choice = |json: &Json| match json["type"].as_str() {
        Some(name) => value(&json["value"], sort(survey, name)?).map(Choice::Value),
        None => count(&json["branch"]).map(|branch| Choice::Branch(branch - 1)),
    };
    let length =
        if json["steps"] == ENDLESS { Length::Endless } else { Length::Steps(number(&json["steps"])?) };
    Ok(Move { choices: list(json, "choices")?.iter().map(choice).collect::<Read<_>>()?, length })
}

/// The run of the machine that a text describes, or what is wrong with it. Each move has a `budget`.
pub fn read(
    text: &str,
    machine: &Arc<Machine>,
    survey: &Survey,
    budget: &dyn Fn() -> Budget,
) -> Read<Timeline> {
    let json: Json = serde_json::from_str(text.trim_start_matches('\u{feff}'))
        .map_err(|e| format!("it is not JSON: {e}"))?;
    if json["format"] != FORMAT {
        return Err(format!("it is no run: its `format` is not \"{FORMAT}\""));
    }
    if json["version"] != VERSION && json["version"] != ENCLOSED_VERSION {
        return Err(format!(
            "it has version {}, and this program reads versions {VERSION} and {ENCLOSED_VERSION}",
            json["version"]
        ));
    }
    if json["machine"].as_str().unwrap_or_default() != machine.name {
        return Err(format!("it is a run of {}, not of `{}`", json["machine"], machine.name));
    }
    let first = members(&json, "first")?.iter().map(|(name, json)| {
        let symbol = symbol(&survey.dynamics, name)?;
        Ok((symbol, table(json, &symbol.params()[1..], symbol.result())?))
    });
    let start =
        Run::start(machine, world(&json["world"], survey)?, first.collect::<Read<State>>()?, &budget());
    let (mut run, moves) = (start.map_err(|rejection| rejection.reason)?, list(&json, "moves")?);
    if json["version"] == ENCLOSED_VERSION {
        return read_course(&run, moves, survey, budget);
    }
    let (mut timeline, repeated) = (Timeline::starting(&run), json.get("loop").map(count).transpose()?);
    for (index, json) in moves.iter().enumerate() {
        let longer =
            read_move(json, survey).and_then(|next| run.extended(&next, &budget()).map_err(|r| r.reason));
        run = longer.map_err(|problem| format!("move {}: {problem}", index + 1))?;
        if repeated.is_none() {
            run = run.passing(run.stages().len() - 1, &mut |stage, next| timeline.add(stage, next));
        }
    }
    match repeated {
        None => timeline.add(run.last(), None),
        Some(first) => {
            let looping = run.looping(first - 1, &budget());
            timeline =
                Timeline::of(&looping.map_err(|it| format!("the loop from move {first}: {}", it.reason))?);
        }
    }
    // What a move says of its outcome is optional, but must be true.
    let columns = timeline.columns();
    for (index, (said, row)) in moves.iter().zip(&timeline.rows).enumerate() {
        let real = json!(of_move(&columns, row));
        if let Some(key) = ["now", "rule", "after"]
            .into_iter()
            .find(|key| said.get(key).is_some_and(|said| *said != real[key]))
        {
            return Err(format!(
                "move {}: `{key}` is given as {}, but is {}",
                index + 1,
                said[key],
                real[key]
            ));
        }
    }
    Ok(timeline)
}
