//! `ntasm synthesize`.

use std::path::PathBuf;

use serde_json::json;

use crate::check::{Claim, Conclusion, Exploration, Finding, Limits, Plan, Status, Workspace, setup};
use crate::import::Questions;
use crate::kernel::Symbol;
use crate::print;
use crate::report::Output;
use crate::semantics::{self, Place};
use crate::synthesize::{Question, Synthesis};

/// The arguments of `ntasm synthesize`.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ntasm synthesize examples/heartbeat.ntasm patient --over timeout,period,latency"
)]
pub(super) struct Arguments {
    /// The file that makes the claim
    file: PathBuf,
    /// A theorem `M |= always p`
    name: String,
    /// The static numbers of which the condition may speak
    #[arg(long, required = true, value_name = "NAME,…", value_delimiter = ',')]
    over: Vec<String>,
    #[command(flatten)]
    questions: Questions,
    /// The form of the answer
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

/// Prints a condition under which the claim is proved, or why there is none.
pub(super) fn run(arguments: Arguments, limits: Limits, output: &mut Output) -> Result<Conclusion, String> {
    let Arguments { file, name, over, mut questions, format } = arguments;
    let limits = Limits { exploration: Exploration::None, ..limits };
    let mut workspace = Workspace::new(limits);
    questions.symbolic.extend(over.iter().map(|name| name.trim().to_owned()));
    workspace.questions = questions;
    let (workspace, mut plan) = super::load_into(workspace, file, vec![name.clone()])?;
    let claim = plan.claims.pop().ok_or("there is no such claim")?;
    let over = over.iter().map(|name| parameter(&claim, name.trim())).collect::<Result<Vec<_>, _>>()?;
    let question = Question::new(&claim, &over, &workspace.limits)?;
    let answer = require_machine(&claim, plan, &workspace.limits).and_then(|()| question.answer());
    let holds = answer.as_ref().is_ok_and(|it| it.condition != false.into());
    output.line(&match (format, answer) {
        (Format::Json, Ok(Synthesis { condition, is_exact, .. })) => {
            json!({"name": name, "condition": print::term(condition), "exact": is_exact}).to_string()
        }
        (Format::Json, Err(message)) => json!({"name": name, "message": message}).to_string(),
        (Format::Text, Ok(synthesis)) => described(&name, &synthesis),
        (Format::Text, Err(message)) => format!("No condition for `{name}` was proved: {message}"),
    });
    Ok(if holds { Conclusion::AllHold } else { Conclusion::SomeFail })
}

fn parameter(claim: &Claim, name: &str) -> Result<Symbol, String> {
    let Claim::Theorem(theorem) = claim else { return Err(format!("`{}` is not a theorem", claim.name())) };
    let (symbol, _) = setup::symbol(&theorem.environment, name)?;
    let is_static = semantics::place(symbol) == Place::Static && symbol.body().is_none();
    let fits = is_static && symbol.params().is_empty() && symbol.result().is_numeric();
    fits.then_some(symbol).ok_or(format!("`{name}` is not a static number without arguments"))
}

/// As in a check, a theorem counts only if its machine is defined and not known to have no run.
fn require_machine(claim: &Claim, mut plan: Plan, limits: &Limits) -> Result<(), String> {
    plan.claims = claim.premises().into_iter().filter(|it| !matches!(it, Claim::Theorem(_))).collect();
    let mut result = Ok(());
    plan.run(limits, &mut |finding| match finding {
        Finding::Claim(own) if own.status != Status::Proved => {
            result = Err(format!("`{}` is {}", own.name, own.status))
        }
        _ => {}
    });
    result
}

fn described(name: &str, Synthesis { condition, is_exact, output }: &Synthesis) -> String {
    let rest = match is_exact {
        true => "This is exact: it fails for all other values that the machine admits.",
        false => "This may not be exact: it might hold for some other values too.",
    };
    match *condition == false.into() {
        true if *is_exact => format!("`{name}` fails for all values that the machine admits."),
        true => format!("No values were found for which `{name}` holds."),
        false => {
            let proofs = output.iter().map(|text| format!("\n\n{text}")).collect::<String>();
            format!("`{name}` is proved under\n\n  assume {}\n\n{rest}{proofs}", print::term(*condition))
        }
    }
}
