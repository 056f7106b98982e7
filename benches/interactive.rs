//! The REPL and the language server, through the real binary: `cargo bench --bench interactive`.
//!
//! Each figure is a ratio of two times from one run, so it holds on any machine.

#[expect(dead_code, reason = "the tests use more of it")]
#[path = "../tests/suite/client.rs"]
mod client;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, ExitCode, Stdio};
use std::time::Instant;

use client::{Client, uri};
use serde_json::json;

const SAMPLES: usize = 1001;

fn ntasm(subcommand: &str, state: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ntasm"));
    command.args([subcommand, "--jobs", "1"]).env("XDG_STATE_HOME", state);
    command
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The kilobytes of a process, where the system tells.
fn resident(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
}

/// One proof that gains a hypothesis with each step.
struct Repl {
    child: Child,
    output: BufReader<ChildStdout>,
    steps: usize,
}

impl Repl {
    fn start(state: &Path) -> Repl {
        let mut child = ntasm("repl", state).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut repl = Repl { child, output, steps: 0 };
        repl.enter("static x: Real\ntheorem long: x < x + 1");
        repl
    }

    /// Waits for the goal that the input leads to.
    fn enter(&mut self, input: &str) {
        self.child.stdin.as_mut().unwrap().write_all(format!("{input}\n").as_bytes()).unwrap();
        let mut lines = (&mut self.output).lines().map(Result::unwrap);
        let last = lines.find(|line| line.contains("|- ") || line.starts_with(['E', 'F'])).unwrap();
        assert!(last.contains("|- "), "{last}");
    }

    fn step(&mut self) {
        self.steps += 1;
        self.enter(&format!("have h{0}: x < x + {0} by auto", self.steps));
    }

    fn of_length(state: &Path, length: usize) -> Repl {
        let mut repl = Repl::start(state);
        (0..length).for_each(|_| repl.step());
        repl
    }

    /// The kilobytes that each of so many more steps takes, where the system tells.
    fn growth(&mut self, steps: usize) -> Option<f64> {
        let before = resident(self.child.id());
        (0..steps).for_each(|_| self.step());
        Some((resident(self.child.id())? - before?) / steps as f64)
    }
}

/// The time of a step and of an undo in each proof. They take turns, so that noise hits all alike.
fn times<const COUNT: usize>(repls: &mut [Repl; COUNT]) -> [(f64, f64); COUNT] {
    let mut samples = [(); COUNT].map(|()| (Vec::new(), Vec::new()));
    for _ in 0..SAMPLES {
        for (repl, (steps, undos)) in repls.iter_mut().zip(&mut samples) {
            steps.push(seconds(|| repl.step()));
            undos.push(seconds(|| repl.enter(":undo")));
        }
    }
    samples.map(|(steps, undos)| (median(steps), median(undos)))
}

/// The time of a whole check of Fischer's proof, and the mean time after an edit to one `have`.
fn editor_times(state: &Path) -> (f64, f64) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs/fischer.ntasm");
    let (uri, text) = (uri(&path), std::fs::read_to_string(&path).unwrap());
    let (mut wholes, mut edits) = (Vec::new(), Vec::new());
    for _ in 0..5 {
        let mut client = Client::start(ntasm("lsp", state));
        wholes.push(seconds(|| assert!(client.open(&uri, &text).is_empty())));
        let times = text.match_indices("by auto").map(|(at, step)| {
            let edited = format!("{}by auto(all){}", &text[..at], &text[at + step.len()..]);
            let time = seconds(|| assert!(client.change(&uri, json!({"text": edited})).is_empty()));
            client.change(&uri, json!({"text": text}));
            time
        });
        let times: Vec<_> = times.collect();
        edits.push(times.iter().sum::<f64>() / times.len() as f64);
        assert_eq!(client.stop(), Some(0));
    }
    (median(wholes), median(edits))
}

/// The server's size with its workers: the most from edit 980 to edit 1,000, and after edit 20. Each
/// edit is to the first declaration, so all is checked again.
fn server_sizes(state: &Path) -> Option<(f64, f64)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("proofs/fischer.ntasm");
    let (uri, text) = (uri(&path), std::fs::read_to_string(&path).unwrap());
    let mut client = Client::start(ntasm("lsp", state));
    client.open(&uri, &text);
    let size_after = |edit: usize| {
        client.change(
            &uri,
            json!({"text": text.replacen("\ntype ", &format!("\ntype{}", " ".repeat(edit)), 1)}),
        );
        client.processes().into_iter().filter_map(resident).sum::<f64>()
    };
    let sizes: Vec<f64> = (1..=1000).map(size_after).collect();
    assert_eq!(client.stop(), Some(0));
    Some((sizes[980..].iter().copied().reduce(f64::max)?, sizes[19])).filter(|(_, early)| *early > 0.0)
}

fn main() -> ExitCode {
    let state = tempfile::tempdir().unwrap();
    let mut repls = [10, 10_000].map(|length| Repl::of_length(state.path(), length));
    let [early, late] = times(&mut repls);
    let [early_growth, late_growth] = repls.map(|mut repl| {
        let growth = repl.growth(2000);
        repl.child.wait().unwrap();
        growth
    });
    let (whole, edit) = editor_times(state.path());
    let milliseconds = |(after, before): (f64, f64)| Some((after * 1e3, before * 1e3));
    let rows = [
        ("a step after 10,000 steps, against after 10", "ms", milliseconds((late.0, early.0)), 2.0),
        ("an undo after 10,000 steps, against after 10", "ms", milliseconds((late.1, early.1)), 2.0),
        ("memory for a step after 10,000, against at first", "kB", late_growth.zip(early_growth), 2.0),
        ("an edit to one step, against a whole check", "ms", milliseconds((edit, whole)), 0.2),
        ("the server after 1,000 edits, against after 20", "kB", server_sizes(state.path()), 1.5),
    ];
    let mut code = ExitCode::SUCCESS;
    for (title, unit, figures, target) in rows {
        let Some((measured, base)) = figures else { continue };
        println!(
            "{title:50} {measured:8.3} / {base:8.3} {unit} = {:5.2}  (at most {target})",
            measured / base
        );
        if measured / base > target {
            code = ExitCode::FAILURE;
        }
    }
    code
}
