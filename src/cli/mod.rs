//! The command line: its arguments here, and each larger command in a file of its own.

mod check;
mod deps;
mod export;
mod fmt;
mod import;
mod run;
mod show;
mod synthesize;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::budget::DEFAULT_STEPS;
use crate::check::{Conclusion, Limits, Plan, Selection, Workspace, threads};
use crate::report::text::Text;
use crate::report::{Output, Timings, colour_of};
use crate::{lsp, repl};

const EXAMPLES: &str = "\
Examples:
  ntasm check proofs/fischer.ntasm       check a file
  ntasm check proofs --format junit      check a folder, for CI
  ntasm repl lock.ntasm                  finish the file's first open proof
  ntasm run lock.ntasm Lock -o run.svg   simulate a machine and draw the run
  ntasm deps lock.ntasm exclusive        list what a theorem rests on
  ntasm show lock.ntasm exclusive        print what a theorem says
  ntasm fmt proofs                       lay out the files of a folder
  ntasm export --smtlib lock.ntasm | z3 -in

Exit codes: 0 if all claims hold, 1 if one does not, 2 if the input or the call is wrong.";

#[derive(Parser)]
#[command(name = "ntasm", version, about, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The steps of search that one goal may take
    #[arg(long, global = true, value_name = "N", default_value_t = DEFAULT_STEPS)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: u64,
    /// The number of threads [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = parse_jobs)]
    jobs: Option<NonZeroUsize>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Check the claims of files, and of all `.ntasm` files below folders
    Check(check::Arguments),
    /// Print the script that `check` checks for a model of UPPAAL or TChecker
    Import(import::Arguments),
    /// Simulate a machine, or check a saved run again
    Run(run::Arguments),
    /// List what theorems rest on: assumptions, lemmas and any `sorry`
    Deps(deps::Arguments),
    /// Print a claim and all that it mentions as one script, for a reviewer to read
    Show(show::Arguments),
    /// Find a condition on parameters under which a theorem holds
    Synthesize(synthesize::Arguments),
    /// Lay out files, and all `.ntasm` files below folders, in the usual way
    Fmt(fmt::Arguments),
    /// Prove step by step, from nothing or from a file's first unfinished proof
    #[command(after_help = "Inside, `:help` lists the commands and the steps.")]
    Repl { file: Option<PathBuf> },
    /// Serve an editor over the Language Server Protocol
    Lsp {
        /// Use standard input and output, as is the default; some editors pass this
        #[arg(long)]
        stdio: bool,
    },
    /// Print the first-order obligations of proofs for z3 or cvc5
    Export(export::Arguments),
    /// Print the script that completes `ntasm` commands in a shell
    #[command(after_help = "Example:\n  source <(ntasm completions bash)")]
    Completions { shell: clap_complete::Shell },
}

fn parse_jobs(text: &str) -> Result<NonZeroUsize, String> {
    const MAX_JOBS: usize = 1024;
    let jobs = text.parse::<NonZeroUsize>().ok().filter(|jobs| jobs.get() <= MAX_JOBS);
    jobs.ok_or(format!("write a number from 1 to {MAX_JOBS}"))
}

/// Does what the arguments of this process ask for, as the `ntasm` binary does.
pub fn run_command_line() -> ExitCode {
    let Arguments { command, max_steps, jobs } = Arguments::parse();
    let limits = Limits { max_steps, ..Limits::default() };
    let mut output = Output::default();
    let run = || match command {
        Command::Check(arguments) => Ok(check::run(&arguments, &limits, &mut output)),
        Command::Import(arguments) => import::run(arguments, limits, &mut output),
        Command::Run(arguments) => run::run(&arguments, limits, &mut output),
        Command::Deps(arguments) => deps::run(arguments, limits, &mut output),
        Command::Show(arguments) => show::run(arguments, limits, &mut output),
        Command::Synthesize(arguments) => synthesize::run(arguments, limits, &mut output),
        Command::Fmt(arguments) => Ok(fmt::run(&arguments, &mut output)),
        Command::Repl { file } => Ok(repl::run(file.as_deref(), limits, &mut output)),
        Command::Lsp { stdio: _ } => lsp::run(limits),
        Command::Export(arguments) => export::run(arguments, limits, &mut output),
        Command::Completions { shell } => Ok(completions(shell, &mut output)),
    };
    let result = threads::pool(jobs).and_then(|pool| threads::guarded(|| pool.install(run))?);
    let conclusion = result.unwrap_or_else(|message| Output::complain(&message));
    ExitCode::from(output.close(conclusion) as u8)
}

fn completions(shell: clap_complete::Shell, output: &mut Output) -> Conclusion {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ntasm", &mut script);
    output.write(&String::from_utf8_lossy(&script));
    Conclusion::AllHold
}

/// The named claims of a file, or all of them. Errors in the input go to standard error.
fn load(file: PathBuf, only: Vec<String>, limits: Limits) -> Result<(Workspace, Plan), String> {
    load_into(Workspace::new(limits), file, only)
}

fn load_into(
    mut workspace: Workspace,
    file: PathBuf,
    only: Vec<String>,
) -> Result<(Workspace, Plan), String> {
    let plan = Plan::new(&mut workspace, &[file], &Selection { only, shard: None });
    if plan.tally().errors == 0 {
        return Ok((workspace, plan));
    }
    let text = Text::new(colour_of(std::io::stderr()), Timings::Hidden);
    plan.remarks().for_each(|remark| Output::remark(text.bare(&workspace.sources, remark).trim_end()));
    Err("nothing was done, since the input has an error".to_owned())
}
