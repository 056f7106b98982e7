//! `ntasm run`: simulates a machine, or checks a saved run again.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::setup::{self, Choices};
use crate::check::{Conclusion, Limits, paths};
use crate::collections::Set;
use crate::elaborate::{Entity, Environment};
use crate::evaluate::{Course, Evidence, Number};
use crate::kernel::Sort;
use crate::report::{Output, replace_file};
use crate::search::{self, Ending, Survey};
use crate::semantics::{Machine, Runs};
use crate::timeline::{self, Format, Timeline};

/// Without `--until`, a run is to fit on a screen or two.
const DEFAULT_TIME: i64 = 10;
/// A flow without an exact solution is shown at so many times at least.
const ROWS: i64 = 10;
const FEW_MOVES: usize = 60;
const MANY_MOVES: usize = 100_000;

const EXAMPLES: &str = "\
Examples:
  ntasm run proofs/fischer.ntasm Fischer --seed 7 --size Proc=3 --set d1=1 --set d2=3/2
  ntasm run lock.ntasm Lock --until 1000 --output run.vcd --output run.json
  ntasm run lock.ntasm Lock --replay run.json --output run.svg";

/// The arguments of `ntasm run`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The file that declares or imports the machine
    file: PathBuf,
    /// The machine; with --replay, also a theorem `|= p` [default: the only one, or that of the saved run]
    machine: Option<String>,
    /// The same seed gives the same run
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// The value of a static symbol, or the first value of a dynamic one; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// The number of elements of a type; may be repeated [default: 2]
    #[arg(long, value_name = "TYPE=N")]
    size: Vec<String>,
    /// Stop at this time, such as 1000 or 5*dt [default: 10]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    until: Option<Number>,
    /// Stop after so many steps and leaps [default: 60, with --until 100000]
    #[arg(long, value_name = "N")]
    moves: Option<usize>,
    /// Check a run that was saved as JSON, in place of simulating
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seed", "set", "size", "until", "moves"])]
    replay: Option<PathBuf>,
    /// How to print the run [default: table, unless there is an --output]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Save the run as .txt, .json, .vcd or .svg; may be repeated
    #[arg(long, short, value_name = "FILE", value_parser = parse_output)]
    output: Vec<PathBuf>,
}

fn parse_time(text: &str) -> Result<Number, String> {
    let time =
        timeline::parse_value(text, Sort::Real)?.as_number().filter(|time| time.sign().is_ge()).cloned();
    time.ok_or_else(|| "a time is not negative".to_owned())
}

fn parse_output(text: &str) -> Result<PathBuf, String> {
    Format::of(Path::new(text)).map(|_| text.into())
}

/// Makes or reads a run, then prints and saves it.
pub(super) fn run(arguments: &Arguments, limits: Limits, output: &mut Output) -> Result<Conclusion, String> {
    let (mut workspace, _) = super::load(arguments.file.clone(), Vec::new(), limits.clone())?;
    let environment = workspace.load(&arguments.file)?.module.environment.clone();
    let name = arguments.machine.as_deref();
    let (run, summary, conclusion) = match &arguments.replay {
        Some(path) => {
            let replayed = replay(path, name, &environment, &limits);
            let (run, subject) =
                replayed.map_err(|problem| format!("`{}` is rejected: {problem}", path.display()))?;
            (run, format!("This is a run of {subject}: each step has been checked."), Conclusion::AllHold)
        }
        None => simulate(arguments, &setup::machine(&environment, name)?, &environment, &limits)?,
    };
    for path in &arguments.output {
        save_run(&run, path)?;
    }
    let format = arguments.format.or(arguments.output.is_empty().then_some(Format::Table));
    format.inspect(|format| output.stream(|out| format.write(&run, out)));
    match format {
        None | Some(Format::Table) => output.line(&summary),
        Some(_) => Output::remark(&summary),
    }
    Ok(conclusion)
}

fn save_run(run: &Timeline, path: &Path) -> Result<(), String> {
    timeline::save(run, path)
        .map_err(|error| format!("cannot write `{}`: {}", path.display(), paths::cause(&error)))
}

/// Saves each run in all formats under its claim's name, with a number if claims share a name.
pub(super) fn save_all(runs: &[(String, Evidence)], folder: &Path) -> Result<(), String> {
    std::fs::create_dir_all(folder)
        .map_err(|error| format!("cannot create `{}`: {}", folder.display(), paths::cause(&error)))?;
    for (index, (name, evidence)) in runs.iter().enumerate() {
        let Some((run, picture)) = evidence.run().zip(evidence.picture(name)) else { continue };
        let stem = match runs[..index]
            .iter()
            .filter(|earlier| earlier.0.to_lowercase() == name.to_lowercase())
            .count()
        {
            0 => name.clone(),
            count => format!("{name}-{}", count + 1),
        };
        let run = &Timeline::of(run);
        for (extension, format) in timeline::EXTENSIONS {
            let path = folder.join(format!("{stem}.{extension}"));
            match format {
                Format::Svg => replace_file(&path, picture.as_bytes())?,
                _ => save_run(run, &path)?,
            }
        }
    }
    Ok(())
}

/// The saved run, with words for what it is a run of.
fn replay(
    path: &Path,
    name: Option<&str>,
    environment: &Environment,
    limits: &Limits,
) -> Result<(Timeline, String), String> {
    let text = paths::read(path)?;
    let json: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| format!("it is not JSON: {error}"))?;
    if json.get("machine").is_none_or(|machine| !machine.is_null()) {
        // An import may give a machine further, longer names.
        let is_saved =
            |entity: &Entity| matches!(entity, Entity::Machine(own) if json["machine"] == own.machine.name);
        let saved = environment.entries().filter(|(_, entry)| is_saved(&entry.entity)).map(|(own, _)| own);
        let machine = setup::machine(environment, name.or(saved.min_by_key(|own| own.len())))?;
        return Ok((read_run(&text, &machine, environment, limits)?, format!("`{}`", machine.name)));
    }
    // Its choices are those of a machine that is made from a claim `|= p`, and it does not say of which.
    let claims = environment.entries().filter_map(|(own, entry)| match &entry.entity {
        Entity::Theorem(theorem) if matches!(theorem.claim.runs(), Some(Runs::All)) => {
            Some((own, theorem.claim.formula()))
        }
        _ => None,
    });
    let mut claims: Vec<_> = claims.filter(|(own, _)| name.is_none_or(|name| name == *own)).collect();
    claims.sort_by_key(|(own, _)| path.file_stem().is_none_or(|stem| stem != *own));
    let mut first_problem = None;
    for (own, formula) in claims {
        match read_run(&text, &search::any_sequence(formula), environment, limits) {
            Ok(run) => return Ok((run, format!("no machine, over the symbols of `{own}`"))),
            Err(problem) => drop(first_problem.get_or_insert(problem)),
        }
    }
    Err(first_problem.unwrap_or_else(|| match name {
        Some(name) => format!("it is a run of no machine, and `{name}` is no theorem of the form `|= p`"),
        None => "it is a run of no machine, and the file has no theorem of the form `|= p`".to_owned(),
    }))
}

fn read_run(
    text: &str,
    machine: &Arc<Machine>,
    environment: &Environment,
    limits: &Limits,
) -> Result<Timeline, String> {
    // A run that refutes a claim also has values for the symbols that only the claim mentions. It gives
    // bare names, so of namesakes the machine's own counts, and then the one that needs no qualifier.
    let survey = Survey::of_machine(machine, &[]);
    let symbols = environment.entries().filter_map(|(name, entry)| match entry.entity {
        Entity::Symbol(symbol, _) => Some((name.len(), symbol)),
        _ => None,
    });
    let mut symbols: Vec<_> = symbols.collect();
    symbols.sort();
    let mut names: Set<_> = survey.statics.iter().chain(&survey.dynamics).map(|own| own.name()).collect();
    let others: Vec<_> =
        symbols.into_iter().map(|own| own.1).filter(|own| names.insert(own.name())).collect();
    let mut survey = survey.and(&others);
    survey.sorts.extend(environment.entries().filter_map(|(_, entry)| match entry.entity {
        Entity::Sort(sort) => Some(sort),
        _ => None,
    }));
    timeline::read(text, machine, &survey, &|| limits.budget())
}

fn simulate(
    arguments: &Arguments,
    machine: &Arc<Machine>,
    environment: &Environment,
    limits: &Limits,
) -> Result<(Timeline, String, Conclusion), String> {
    let choices = Choices { seed: arguments.seed, size: &arguments.size, set: &arguments.set };
    let start = choices.start(machine, environment, limits)?;
    let bounds = search::Limits {
        until: Some(arguments.until.clone().unwrap_or(DEFAULT_TIME.into())),
        moves: arguments.moves.unwrap_or(if arguments.until.is_some() { MANY_MOVES } else { FEW_MOVES }),
        target: None,
        scalarset: None,
    };
    let mut run = Timeline::starting(&start);
    let course = Course::starting(&start).filter(|_| start.has_curves());
    let mut ending =
        search::stream(start, arguments.seed, &bounds, &|| limits.budget(), &mut |stage, next| {
            run.add(stage, next)
        });
    let span = bounds.until.iter().map(Number::standard_part).find(|time| !time.is_zero());
    if let (Ending::Stuck(_), Some(course), Some(span)) = (&ending, course, span) {
        let stride = &span / &ROWS.into();
        let (course, last) =
            search::follow(course, arguments.seed, &bounds, &stride, &|turn| turn(&limits.budget()));
        if !course.legs().is_empty() {
            (run, ending) = (Timeline::of(&course.run()), last);
        }
    }
    let (cause, conclusion) = match ending {
        Ending::Time | Ending::Reached | Ending::Quiet => ("the time is up".to_owned(), Conclusion::AllHold),
        Ending::Moves => (format!("that is the limit of `--moves {}`", bounds.moves), Conclusion::AllHold),
        Ending::Halts => ("the step has no action".to_owned(), Conclusion::AllHold),
        Ending::TimeStops => {
            ("time stops, for each action would break an assumption".to_owned(), Conclusion::AllHold)
        }
        Ending::Stuck(reason) => (reason, Conclusion::SomeFail),
    };
    let now = run.end();
    Ok((run, format!("The run ends at now = {now}: {cause}."), conclusion))
}
