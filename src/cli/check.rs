//! `ntasm check`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::check::{
    Conclusion, Exploration, Finding, Limits, Plan, Selection, Shard, Tally, Workspace, paths,
};
use crate::import::Questions;
use crate::report::{Format, Output, Timings, colour_of, html, is_dumb_terminal};

const POLL_INTERVAL: Duration = Duration::from_millis(150);

const EXAMPLES: &str = "\
Examples:
  ntasm check lock.ntasm --only exclusive    one theorem, with all that it rests on
  ntasm check lock.ntasm --watch             again after each change
  ntasm check lock.ntasm --html lock.html    also write a page for a reviewer
  ntasm check proofs --shard 2/4 --format github";

/// The arguments of `ntasm check`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[arg(
        required = true,
        value_name = "PATH",
        help = "A script, a folder, or a model of UPPAAL (.xml, .xta) or TChecker (.tck)"
    )]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    questions: Questions,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Report only this claim, or the two claims of this machine; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Report only the I-th of N equal shares of the claims
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Check again whenever a file changes, until Ctrl-C
    #[arg(long)]
    watch: bool,
    /// Search each machine for alternatives that no run takes, and harder for states that stop time
    #[arg(long)]
    explore: bool,
    /// Save each refuting run and witness there, as a table, JSON, VCD and SVG
    #[arg(long, value_name = "FOLDER")]
    save_runs: Option<PathBuf>,
    /// Also write one page with each claim, its grounds, its goals and its runs
    #[arg(long, value_name = "FILE", value_parser = html::parse_path)]
    html: Option<PathBuf>,
    /// Save inferred invariants there, and try those before searching again
    #[arg(long, value_name = "FOLDER")]
    invariants: Option<PathBuf>,
    /// Show the time that each claim takes
    #[arg(long)]
    timings: bool,
}

/// Checks once or, with `--watch`, until the output is lost.
pub(super) fn run(arguments: &Arguments, limits: &Limits, output: &mut Output) -> Conclusion {
    let exploration = if arguments.explore { Exploration::Thorough } else { Exploration::Brief };
    loop {
        let files = arguments.watch.then(|| paths::expand(&arguments.paths));
        let mut workspace = Workspace::new(Limits {
            exploration,
            invariants: arguments.invariants.clone(),
            ..limits.clone()
        });
        workspace.questions = arguments.questions.clone();
        let conclusion = check(arguments, &mut workspace, output);
        let Some(files) = files.filter(|_| !output.is_lost()) else {
            // The process is about to end, which frees it faster.
            std::mem::forget(workspace);
            return conclusion;
        };
        // Contents are compared with what the check has read, so an edit during the check counts.
        while !workspace.refresh() && paths::expand(&arguments.paths) == files {
            std::thread::sleep(POLL_INTERVAL);
        }
        if arguments.format == Format::Text {
            let can_clear = io::stdout().is_terminal() && !is_dumb_terminal();
            output.write(if can_clear { "\x1b[2J\x1b[H" } else { "\n" });
        }
    }
}

fn check(arguments: &Arguments, workspace: &mut Workspace, output: &mut Output) -> Conclusion {
    let start = Instant::now();
    let selection = Selection { only: arguments.only.clone(), shard: arguments.shard };
    let plan = Plan::new(workspace, &arguments.paths, &selection);
    let timings = if arguments.timings { Timings::Shown } else { Timings::Hidden };
    let (mut reporter, mut tally) =
        (arguments.format.reporter(colour_of(io::stdout()), timings), Tally::default());
    let (progress, mut runs, mut findings) = (Progress::new(&plan), Vec::new(), Vec::new());
    let ledger = plan.run(&workspace.limits, &mut |finding| {
        tally.count(finding);
        findings.extend(arguments.html.is_some().then(|| finding.clone()));
        if let Finding::Claim(judgement) = finding
            && arguments.save_runs.is_some()
        {
            let example = judgement.example.iter().filter(|example| example.run().is_some());
            runs.extend(example.map(|example| (judgement.name.clone(), example.clone())));
        }
        let text = reporter.finding(&workspace.sources, finding);
        match &progress {
            Some(progress) => progress.advance(finding, || output.write(&text)),
            None => output.write(&text),
        }
    });
    drop(progress);
    output.write(&reporter.end(&tally, start.elapsed()));
    let saved = arguments.save_runs.as_ref().map_or(Ok(()), |folder| super::run::save_all(&runs, folder));
    let page = html::Page { workspace, claims: &plan.claims, ledger: &ledger, findings: &findings };
    let saved = saved.and(arguments.html.as_ref().map_or(Ok(()), |path| page.save(path)));
    saved.map_or_else(|message| Output::complain(&message), |()| tally.conclusion())
}

/// A bar on standard error that names the claim which the report is waiting for.
struct Progress<'a> {
    bar: ProgressBar,
    plan: &'a Plan,
}

impl<'a> Progress<'a> {
    fn new(plan: &'a Plan) -> Option<Self> {
        let first = plan.claims.first().filter(|_| io::stderr().is_terminal())?;
        let style = ProgressStyle::with_template("[{bar:24}] {pos}/{len} {elapsed} {wide_msg}").ok()?;
        let bar = ProgressBar::new(plan.claims.len() as u64).with_style(style.progress_chars("=> "));
        let bar = bar.with_finish(ProgressFinish::AndClear).with_message(first.name());
        bar.enable_steady_tick(POLL_INTERVAL);
        Some(Progress { bar, plan })
    }

    fn advance(&self, finding: &Finding, print: impl FnOnce()) {
        self.bar.suspend(print);
        let name = match finding {
            Finding::Claim(judgement) => Some(&judgement.name),
            Finding::Remark { claim, .. } => claim.as_ref(),
            Finding::Refusal { .. } => None,
        };
        let position = self.bar.position() as usize;
        if self.plan.claims.get(position).map(|claim| claim.name()).as_ref() == name {
            self.bar.inc(1);
            self.bar
                .set_message(self.plan.claims.get(position + 1).map(|next| next.name()).unwrap_or_default());
        }
    }
}
