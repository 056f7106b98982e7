//! A network as a script. An edge is a step that takes no time, and `Delay` lets all clocks run.
//!
//! A fault gets a rule that is undefined where the fault happens. The queries about whole paths get a
//! second machine, in which delays and edges alternate and a path that has ended stands still. So its
//! infinite runs are just the maximal paths.

use super::execute::Fault;
use super::memory::{Scalar, Storage};
use super::network::{Haste, Network, Query, Question};
use super::number::{FAR, both, either};
use super::open::Open;
use super::text::{LetNames, Level, Writer};
use super::waiting::for_ever;
use super::{Result, Script};
use crate::collections::{Map, Set};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::logic::connectives::{if_else, not};
use crate::logic::{subterms, truth};
use crate::source::Span;

/// A longer conjunction or disjunction gets a line for each part.
const WIDTH: usize = 100;

struct Printer {
    script: Script,
    names: LetNames,
    /// The symbol that the rules for faults assign.
    fault: Option<Term>,
    open: Open,
}

impl Printer {
    /// Adds text that stands for a place in the model.
    fn add(&mut self, span: Span, comments: &[String], text: &str) {
        let lines = comments.iter().flat_map(|it| {
            it.split(|c: char| c.is_control() && c != '\t' || ['\u{2028}', '\u{2029}'].contains(&c))
        });
        lines
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .for_each(|line| self.script.text += &format!("// {line}\n"));
        self.script.origins.push((self.script.text.len(), span));
        self.script.text += text;
        self.script.text.push('\n');
    }

    /// A formula that starts a line with this indent, or follows other words if it is short.
    fn formula(&mut self, formula: Term, indent: usize) -> String {
        let mut writer = Writer::new(&mut self.names, [formula]);
        let parts = if matches!(formula.op(), Op::And | Op::Or) { formula.args() } else { &[formula] };
        let least = if parts.len() == 1 { Level::Open } else { Level::Not };
        let parts = Vec::from_iter(parts.iter().map(|part| writer.text(*part, least)));
        let (word, gap) = (if *formula.op() == Op::And { "and" } else { "or" }, format!("\n{:indent$}", ""));
        if writer.lets.is_empty() && parts.iter().map(|it| it.len() + 4).sum::<usize>() < WIDTH {
            return format!(" {}", parts.join(&format!(" {word} ")));
        }
        let lets =
            String::from_iter(writer.lets.iter().map(|(name, text)| format!("{gap}let {name} = {text} in")));
        format!("{lets}{gap}{}", parts.join(&format!(" {word}{gap}")))
    }

    fn bracketed(&mut self, formula: Term) -> String {
        let text = self.formula(formula, 4);
        if formula.height() == 0 {
            text.trim().to_owned()
        } else {
            format!("({})", text.trim_start_matches(' '))
        }
    }

    fn define(&mut self, span: Span, comment: &str, name: Term, formula: Term) {
        let text = format!("def {name:?} ={}\n", self.formula(formula, 2));
        self.add(span, &[comment.to_owned()], &text);
    }

    /// `IF guard THEN updates ELSE otherwise`, under some choices.
    fn rule(&mut self, name: &str, choices: &str, guard: Term, updates: &[(Term, Term)]) -> String {
        let mut writer = Writer::new(&mut self.names, updates.iter().map(|it| it.1).chain([guard]));
        let test = writer.text(guard, Level::Or);
        let chosen = self.open.family(&[guard]);
        let mut ranging = |(variable, range): (Symbol, Term)| {
            format!("({}: Int): {}", variable.name(), writer.text(range, Level::Or))
        };
        let member = chosen.map(|it| format!("  CHOOSE {} IN\n", ranging(it))).unwrap_or_default();
        let each = Vec::from_iter(
            updates.iter().map(|it| self.open.family(&[it.0]).filter(|_| chosen.is_none()).map(&mut ranging)),
        );
        let updates = Vec::from_iter(updates.iter().zip(each).map(|((target, value), each)| {
            let update =
                format!("{} := {}", writer.text(*target, Level::Sum), writer.text(*value, Level::Sum));
            each.map_or(update.clone(), |each| format!("(FORALL {each} DO {update})"))
        }));
        let lets =
            String::from_iter(writer.lets.iter().map(|(name, text)| format!("  LET {name} = {text} IN\n")));
        let body = match updates.iter().map(|it| it.len() + 4).sum::<usize>() {
            0 => "SKIP".to_owned(),
            1..WIDTH => updates.join(" || "),
            _ => format!("|| {}", updates.join("\n       || ")),
        };
        format!("rule {name} =\n{member}{choices}{lets}  IF {test}\n  THEN {body}\n  ELSE HALT\n")
    }

    fn machine(
        &mut self,
        network: &Network,
        name: &str,
        init: Term,
        steps: &[String],
        invariants: &[Vec<Term>],
    ) {
        let text = format!(
            "machine {name}\n  init{}\n  step OR {}",
            self.formula(init, 4),
            steps.join("\n       OR ")
        );
        self.add(network.span, &[], &text);
        for (process, parts) in network.processes.iter().zip(invariants).filter(|it| !it.1.is_empty()) {
            let text = format!("  assume{}", self.formula(self.open.of_each(both(parts.clone())), 4));
            self.add(process.span, &[], &text);
        }
        for assumption in self.open.assumptions.clone() {
            let text = format!("  assume{}", self.formula(assumption, 4));
            self.add(network.span, &[], &text);
        }
        self.add(network.span, &[], &format!("  defined by {}\nend\n", self.method()));
    }

    /// The step that proves a claim.
    fn method(&self) -> &'static str {
        if self.open.is_any() { "infer" } else { "zones" }
    }

    fn declarations(&mut self, network: &Network) {
        for constant in Vec::from_iter(self.open.constants.values().flatten().copied()) {
            self.add(network.span, &[], &format!("static {:?}: Int", constant.term));
        }
        for (locations, datatype) in &network.types {
            let process =
                network.processes.iter().find(|it| it.locations.iter().map(|it| &it.name).eq(locations));
            let comments = process
                .iter()
                .flat_map(|it| &it.locations)
                .flat_map(|own| own.comments.iter().map(|it| format!("{}: {it}", own.name)));
            let constructors = Vec::from_iter(datatype.constructors().map(|it| it.name())).join(" | ");
            self.add(
                network.span,
                &Vec::from_iter(comments),
                &format!("type {} = {constructors}", Sort::Data(*datatype).name()),
            );
        }
        self.script.text.push('\n');
        let mut comments = Vec::new();
        for (index, slot) in network.executor.slots.iter().enumerate() {
            comments.extend(network.comments.get(&index).into_iter().flatten().cloned());
            if slot.storage == Storage::State {
                let range = if let Scalar::Int(low, high @ ..FAR) = slot.scalar {
                    format!(" // from {low} to {high}")
                } else {
                    String::new()
                };
                let Op::Apply(symbol) = slot.value.term.op() else {
                    unreachable!("the state consists of symbols")
                };
                let argument = if symbol.params().is_empty() { "" } else { "(Int)" };
                let text = format!("dynamic {}{argument}: {}{range}", symbol.name(), symbol.result().name());
                self.add(network.span, &std::mem::take(&mut comments), &text);
            }
        }
        comments.extend(network.comments.get(&network.executor.slots.len()).into_iter().flatten().cloned());
        self.add(network.span, &comments, "");
    }

    /// The rules for the faults, which are undefined where these happen. Gives their names.
    fn faults(&mut self, network: &Network, faults: Vec<(&[Symbol], Fault)>) -> Vec<String> {
        if faults.is_empty() {
            return Vec::new();
        }
        let error = self.names.all.take("fault");
        let comment = "A rule that puts a negative number here is undefined, as the model is after an invalid evaluation.";
        self.add(network.span, &[comment.to_owned()], &format!("dynamic {error}: Nat\n"));
        let mut grouped: Map<_, Set<_>> = Map::default();
        faults.into_iter().for_each(|(choices, it)| {
            grouped.entry((it.span, it.cause)).or_default().insert((choices, it.condition));
        });
        let (target, mut names) = (Term::from(Symbol::variable(&error, Sort::Nat)), Vec::new());
        for ((span, cause), cases) in grouped {
            for (choices, condition) in cases {
                let name = self.names.all.take(&format!("Fault{}", names.len() + 1));
                let used = Vec::from_iter(choices.iter().copied().filter(|it| condition.mentions(&[*it])));
                let text = self.rule(&name, &choosing(&used), condition, &[(target, (-1).into())]);
                self.add(span, std::slice::from_ref(&cause), &text);
                self.script.causes.insert(span, cause.clone());
                names.push(name);
            }
        }
        self.fault = Some(target);
        names
    }

    fn query(&mut self, Query { name, span, comments, question }: &Query, machines: [&str; 2]) {
        let [machine, paths] = machines;
        let text = match *question {
            Question::Always(formula) => {
                format!("theorem {name}: {machine} |= always {}", self.bracketed(formula))
            }
            Question::Reaches(formula) => {
                format!("witness {name}: {machine} reaches {}", self.bracketed(formula))
            }
            Question::Keeps(formula) => format!("witness {name}: {paths} keeps {}", self.bracketed(formula)),
            Question::Eventually(None, goal) => {
                format!("theorem {name}: {paths} |= infinite -> eventually {}", self.bracketed(goal))
            }
            Question::Eventually(Some(trigger), goal) => {
                let (trigger, goal) = (self.bracketed(trigger), self.bracketed(goal));
                format!("theorem {name}: {paths} |= infinite -> always ({trigger} -> eventually {goal})")
            }
        };
        let is_searched = self.open.is_any() && matches!(question, Question::Reaches(_));
        let proof = if is_searched { String::new() } else { format!("  by {}\n", self.method()) };
        self.add(*span, comments, &format!("{text}\n{proof}"));
    }
}

fn choosing(choices: &[Symbol]) -> String {
    let names = Vec::from_iter(choices.iter().map(|it| it.name())).join(", ");
    if choices.is_empty() { String::new() } else { format!("  CHOOSE ({names}: Bool) IN\n") }
}

impl Question {
    pub(super) fn formulas(&self) -> Vec<Term> {
        match *self {
            Question::Always(it) | Question::Reaches(it) | Question::Keeps(it) => vec![it],
            Question::Eventually(trigger, goal) => trigger.into_iter().chain([goal]).collect(),
        }
    }

    pub(super) fn is_about_paths(&self) -> bool {
        matches!(self, Question::Eventually(..) | Question::Keeps(_))
    }
}

impl Network {
    fn init(&self) -> Term {
        let first = self.first.iter().map(|(slot, value)| {
            match (self.executor.slots[*slot].value.term, truth(value.term)) {
                (variable, Some(holds)) => {
                    if holds {
                        variable
                    } else {
                        !variable
                    }
                }
                (variable, None) => variable.equals(value.term),
            }
        });
        let locations = self.processes.iter().enumerate().map(|(index, process)| {
            either(
                (0..process.locations.len())
                    .filter(|it| process.locations[*it].is_initial)
                    .map(|it| self.is_at(index, it)),
            )
        });
        let everywhere =
            |it: Term| self.executor.open.family(&[it]).map_or(it, |(number, _)| Term::forall(&[number], it));
        both(locations.chain(first).map(everywhere))
    }

    /// Drops the queries that need `deadlock` where clocks can stop, each with an error.
    fn drop_unanswerable(
        &mut self,
        needs_deadlock: impl Fn(&Query) -> bool,
        error: &Diagnostic,
        errors: &mut Vec<Diagnostic>,
    ) {
        for query in self.queries.extract_if(.., |it| needs_deadlock(it)) {
            errors.push(Diagnostic::error(
                query.span,
                format!("`{}` is not checked: {}", query.name, error.message),
            ));
        }
    }

    /// The script. A query that it leaves out adds an error.
    pub(super) fn script(mut self, errors: &mut Vec<Diagnostic>) -> Result<Script> {
        let (mut invariants, mut stopped, mut faults) = (Vec::new(), Vec::new(), self.faults.clone());
        for process in 0..self.processes.len() {
            let invariant = self.invariant(process)?;
            invariants.push(invariant.parts);
            stopped.extend(invariant.stopped.into_iter().filter(|it| truth(it.1) != Some(false)));
            faults.extend(invariant.faults);
        }
        let deadlock = self.deadlock;
        let needs_deadlock = |it: &Query| {
            it.question.is_about_paths() || subterms(it.question.formulas()).any(|it| it == deadlock)
        };
        let deadlocked = match self.queries.iter().any(needs_deadlock) {
            false => None,
            true if self.executor.open.is_any() => Some(Err(Diagnostic::error(
                self.span,
                "only `A[]` and `E<>` without `deadlock` are checked with open constants",
            ))),
            true if stopped.is_empty() => Some(self.deadlocked(&invariants)),
            true => Some(Err(Diagnostic::error(
                self.span,
                "where a path ends is not worked out for a model with stopwatches",
            ))),
        };
        let deadlocked = deadlocked.and_then(|it| {
            it.inspect_err(|error| self.drop_unanswerable(needs_deadlock, error, errors)).ok()
        });
        let [committed, urgent] = [Haste::Committed, Haste::Urgent].map(|it| self.is_in(it));
        let first = self.init();
        let names = LetNames { all: std::mem::take(&mut self.names), local: Vec::new() };
        let (mut out, span) = (
            Printer {
                script: Script::default(),
                names,
                fault: None,
                open: std::mem::take(&mut self.executor.open),
            },
            self.span,
        );
        out.declarations(&self);

        if truth(committed).is_none() {
            out.define(
                span,
                "While a process is in a committed location, one of these moves next.",
                self.committed,
                committed,
            );
        }
        for (name, formula) in &self.definitions {
            out.define(span, "A step of at least this priority can be taken.", *name, *formula);
        }
        let hasty = either([urgent].into_iter().chain(self.urgencies.iter().copied()));
        out.define(span, "No location and no channel is urgent.", self.time_passes, not(hasty));
        let [delay, length] = ["Delay", "d"].map(|it| out.names.all.take(it));
        let by = Term::from(Symbol::variable(&length, Sort::Real));
        let clocks = self
            .executor
            .slots
            .iter()
            .enumerate()
            .filter(|it| it.1.scalar == Scalar::Clock && it.1.storage == Storage::State);
        let running = |(index, slot): (usize, &super::memory::Slot)| {
            let (clock, stands) =
                (slot.value.term, either(stopped.iter().filter(|it| it.0 == index).map(|it| it.1)));
            (clock, if_else(stands, clock, clock + by))
        };
        let choice = format!("  CHOOSE ({length}: Real): {length} >= 0 IN\n");
        let text = out.rule(&delay, &choice, self.time_passes, &Vec::from_iter(clocks.map(running)));
        out.add(span, &[], &text);
        for it in &self.transitions {
            let updates = Vec::from_iter(
                it.updates.iter().map(|(slot, value)| (self.executor.slots[*slot].value.term, value.term)),
            );
            let text = out.rule(&it.name, &choosing(&it.choices), it.guard, &updates);
            out.add(it.span, &it.comments, &text);
        }
        let own = self
            .transitions
            .iter()
            .flat_map(|it| it.faults.iter().map(|fault| (&it.choices[..], fault.clone())));
        let faults = out.faults(&self, own.chain(faults.into_iter().map(|it| (&[][..], it))).collect());
        let init = both([first].into_iter().chain(out.fault.map(|it| it.equals(0.into()))));
        let edges = Vec::from_iter(self.transitions.iter().map(|it| it.name.clone()));
        let [machine, paths] = [&self.name, "Paths"].map(|it| out.names.all.take(it));
        out.machine(
            &self,
            &machine,
            init,
            &[std::slice::from_ref(&delay), &edges[..], &faults].concat(),
            &invariants,
        );

        if let Some(formula) = deadlocked {
            out.define(span, "No edge can be taken, now or after a delay.", deadlock, formula);
        }
        if self.queries.iter().any(|it| it.question.is_about_paths()) {
            let [waited, wait, act, pause, rest] =
                ["waited", "Waits", "Acts", "Pause", "Rest"].map(|it| out.names.all.take(it));
            let flag = Term::from(Symbol::variable(&waited, Sort::Bool));
            let comment = "Delays and edges take turns, and a path rests at its end. So the infinite runs are the maximal paths.";
            out.add(span, &[comment.to_owned()], &format!("dynamic {waited}: Bool\n"));
            let ends = either([both([self.time_passes, for_ever(both(invariants.concat()))]), deadlock]);
            let rules = [
                out.rule(&wait, "", !flag, &[(flag, true.into())]),
                out.rule(&act, "", flag, &[(flag, false.into())]),
                out.rule(&pause, "", both([!flag, !self.time_passes]), &[(flag, true.into())]),
                out.rule(&rest, "", both([flag, ends]), &[]),
            ];
            out.add(span, &[], &rules.join("\n"));
            let edges = Vec::from_iter(edges.iter().map(|it| format!("({it} || {act})")));
            let steps = [&[format!("({delay} || {wait})"), pause, rest], &edges[..], &faults].concat();
            out.machine(&self, &paths, both([init, !flag]), &steps, &invariants);
        }
        self.queries.iter().for_each(|query| out.query(query, [&machine, &paths]));
        Ok(out.script)
    }
}
