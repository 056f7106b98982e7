//! The process that the editor talks to. It keeps the open texts, and a worker that checks them.
//!
//! A successor to the worker gets every text and every edit, but nothing that it says is passed on
//! until it has caught up. Then it takes over, with the requests that are still unanswered. The old
//! worker serves meanwhile, unless catching up is so quick that the editor may as well wait.

use std::io::{self, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};

use super::text::{Edit, Range};
use super::transport::{self, Answer, Fault, notification, response, send};
use super::{PUBLISH, REST, REVISE, Rest, Revision};
use crate::analysis::process;
use crate::check::Conclusion;
use crate::collections::Map;

/// A worker whose verdicts took less than this ends before its successor starts, which saves memory.
const QUICK: Duration = Duration::from_millis(300);

/// How long requests wait for a successor to catch up, when no worker is left to answer them.
const PATIENCE: Duration = Duration::from_secs(1);

const STOPPED: &str = "the checker has stopped, perhaps for lack of memory; it starts again at the next edit";

/// A message, or the end of its stream.
enum Event {
    Editor(Option<serde_json::Result<Value>>),
    /// From the worker with this process number.
    Worker(u32, Option<Value>),
}

struct Worker {
    process: Child,
    started: Instant,
    revisions: u64,
    /// The latest diagnostics of each document, while it is a successor.
    withheld: Map<String, Value>,
}

impl Worker {
    fn start(events: Sender<Event>) -> io::Result<Worker> {
        let mut process = process::worker()?.stdout(Stdio::piped()).spawn()?;
        let (id, mut output) = (process.id(), BufReader::new(process.stdout.take().expect("it is piped")));
        std::thread::spawn(move || {
            let messages = std::iter::from_fn(|| transport::read(&mut output)?.ok());
            messages.map(Some).chain([None]).try_for_each(|own| events.send(Event::Worker(id, own)).ok())
        });
        Ok(Worker { process, started: Instant::now(), revisions: 0, withheld: Map::default() })
    }

    fn send(&mut self, message: &Value) {
        transport::write(self.process.stdin.as_mut().expect("it is piped"), message);
    }

    fn revise(&mut self, revisions: &[&Revision]) {
        self.revisions += 1;
        self.send(&notification(REVISE, json!(revisions)));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[derive(PartialEq)]
enum Phase {
    New,
    Serving,
    ShutDown,
}

struct Supervisor {
    /// The address of the project's folder, if the editor has one.
    root: Option<String>,
    events: Sender<Event>,
    phase: Phase,
    /// Each with the diagnostics that the editor has for it.
    documents: Map<String, (Revision, Value)>,
    worker: Option<Worker>,
    successor: Option<Worker>,
    unanswered: Vec<Value>,
    /// Since the last edit. A text that makes one worker crash will do so to the next.
    crashes: u32,
    /// How often the editor was asked to fetch the lenses again, if it can be.
    lens_refreshes: Option<u64>,
}

/// Serves the editor to the end.
pub(super) fn run() -> Result<Conclusion, String> {
    let (events, inbox) = mpsc::channel();
    let editor = events.clone();
    std::thread::spawn(move || {
        let messages = std::iter::from_fn(|| transport::read(&mut io::stdin().lock()));
        messages.map(Some).chain([None]).try_for_each(|own| editor.send(Event::Editor(own)).ok())
    });
    let worker =
        Worker::start(events.clone()).map_err(|error| format!("cannot start the checker: {error}"))?;
    let (documents, successor, unanswered, crashes, lens_refreshes, root) = Default::default();
    let (phase, worker) = (Phase::New, Some(worker));
    let mut supervisor =
        Supervisor { events, phase, documents, worker, successor, unanswered, crashes, lens_refreshes, root };
    loop {
        let awaited = supervisor.successor.as_ref().filter(|_| supervisor.worker.is_none());
        match inbox
            .recv_timeout(awaited.map_or(Duration::MAX, |own| PATIENCE.saturating_sub(own.started.elapsed())))
        {
            Ok(Event::Editor(Some(Ok(message)))) if message["method"] == "exit" => break,
            Ok(Event::Editor(Some(Ok(message)))) => supervisor.hear_editor(message),
            Ok(Event::Editor(Some(Err(error)))) => {
                send(&response(&Value::Null, Err((Fault::NotJson, error.to_string()))))
            }
            Ok(Event::Editor(None)) => break,
            Ok(Event::Worker(id, message)) => supervisor.hear_worker(id, message),
            Err(_) => supervisor.promote(),
        }
    }
    match supervisor.phase {
        Phase::New => Err("no editor has greeted the server with `initialize`".to_owned()),
        Phase::Serving => Ok(Conclusion::SomeFail),
        Phase::ShutDown => Ok(Conclusion::AllHold),
    }
}

impl Supervisor {
    fn hear_editor(&mut self, message: Value) {
        match (message["method"].as_str(), message.get("id")) {
            (Some(method), Some(id)) => match self.answer(method, &message["params"]) {
                Some(answer) => send(&response(id, answer)),
                None => {
                    let mut message = message;
                    if let Some(params) = message.get_mut("params").and_then(Value::as_object_mut) {
                        params.insert(super::ROOT.to_owned(), json!(self.root));
                    }
                    self.worker.iter_mut().for_each(|worker| worker.send(&message));
                    self.unanswered.push(message);
                }
            },
            (Some(method), None) => {
                if let Err(cause) = self.take_note(method, &message["params"]) {
                    send(&notification(
                        "window/logMessage",
                        json!({"type": 1, "message": format!("{method}: {cause}")}),
                    ));
                }
            }
            (None, _) if message.get("result").or(message.get("error")).is_some() => {}
            (None, _) => send(&response(
                &message["id"],
                Err((Fault::InvalidRequest, "the method is missing".to_owned())),
            )),
        }
    }

    /// Nothing if the request is for the worker.
    fn answer(&mut self, method: &str, params: &Value) -> Option<Answer> {
        let refusal = |fault, cause: &str| Err((fault, cause.to_owned()));
        Some(match (&self.phase, method) {
            (Phase::New, "initialize") => {
                self.phase = Phase::Serving;
                let root = params["rootUri"].as_str().or(params["workspaceFolders"][0]["uri"].as_str());
                self.root = root.map(str::to_owned);
                self.lens_refreshes =
                    (params["capabilities"]["workspace"]["codeLens"]["refreshSupport"] == true).then_some(0);
                Ok(greeting())
            }
            (Phase::New, _) => refusal(Fault::NotInitialized, "`initialize` comes first"),
            (Phase::ShutDown, _) => refusal(Fault::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refusal(Fault::InvalidRequest, "the server is initialized already"),
            _ if self.worker.is_some() || self.successor.is_some() => {
                // `shutdown` goes through the worker too, so that earlier requests are answered first.
                self.phase = if method == "shutdown" { Phase::ShutDown } else { Phase::Serving };
                return None;
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ => refusal(Fault::Internal, STOPPED),
        })
    }

    fn take_note(&mut self, method: &str, params: &Value) -> Result<(), Box<dyn std::error::Error>> {
        let event = method.strip_prefix("textDocument/did").filter(|_| self.phase == Phase::Serving);
        let Some(event @ ("Open" | "Change" | "Save" | "Close")) = event else { return Ok(()) };
        let subject = &params["textDocument"];
        let uri = String::deserialize(&subject["uri"])?;
        let edits = match event {
            "Open" => vec![Edit::deserialize(subject)?],
            "Change" => Vec::deserialize(&params["contentChanges"])?,
            _ => Vec::new(),
        };
        if event == "Open" {
            let empty = Revision { uri: uri.clone(), version: 0, text: Some(String::new()) };
            self.documents.insert(uri.clone(), (empty, Value::Null));
        }
        let (revision, shown) = self.documents.get_mut(&uri).ok_or(format!("{uri} is not open"))?;
        (revision.version, *shown) = (subject["version"].as_i64().unwrap_or(revision.version), Value::Null);
        revision.text = revision.text.take().filter(|_| event != "Close");
        revision.text.iter_mut().for_each(|text| edits.iter().for_each(|edit| edit.apply(text)));
        self.worker.iter_mut().chain(&mut self.successor).for_each(|worker| worker.revise(&[revision]));
        if event == "Close" {
            self.documents.shift_remove(&uri);
            send(&notification(PUBLISH, json!({"uri": uri, "diagnostics": []})));
        }
        self.crashes = 0;
        if self.worker.is_none() {
            self.start_successor();
        }
        Ok(())
    }

    fn hear_worker(&mut self, id: u32, message: Option<Value>) {
        let is_successor = self.successor.as_ref().is_some_and(|own| own.process.id() == id);
        let place = if is_successor { &mut self.successor } else { &mut self.worker };
        let Some(worker) = place.as_mut().filter(|own| own.process.id() == id) else { return };
        let Some(mut message) = message else {
            (*place, self.crashes) = (None, self.crashes + 1);
            return self.start_successor();
        };
        match message["method"].as_str() {
            Some(REST) => match Rest::deserialize(&message["params"])
                .ok()
                .filter(|rest| rest.revisions == worker.revisions)
            {
                Some(_) if is_successor => self.promote(),
                Some(Rest { is_worn_out: true, effort, .. }) => {
                    self.start_successor();
                    self.worker.take_if(|_| effort < QUICK && self.successor.is_some());
                }
                _ => {}
            },
            Some(_) if is_successor => {
                worker.withheld.insert(message["params"]["uri"].to_string(), message["params"].take());
            }
            Some(_) => self.publish(message["params"].take()),
            None => {
                let answered = self.unanswered.iter().position(|request| request["id"] == message["id"]);
                answered.map(|index| self.unanswered.remove(index));
                send(&message);
            }
        }
    }

    /// Does nothing if there is one. If there can be none and no worker is left, the editor is told.
    fn start_successor(&mut self) {
        if self.successor.is_none()
            && self.crashes < 2
            && let Ok(mut successor) = Worker::start(self.events.clone())
        {
            successor.revise(&self.documents.values().map(|(revision, _)| revision).collect::<Vec<_>>());
            self.successor = Some(successor);
        }
        if self.worker.is_none() && self.successor.is_none() {
            for request in std::mem::take(&mut self.unanswered) {
                send(&response(&request["id"], Err((Fault::Internal, STOPPED.to_owned()))));
            }
            let error =
                json!({"range": Range::default(), "severity": 1, "source": "ntasm", "message": STOPPED});
            let notice =
                |own: &Revision| json!({"uri": own.uri, "version": own.version, "diagnostics": [error]});
            let notices: Vec<_> = self.documents.values().map(|(revision, _)| notice(revision)).collect();
            notices.into_iter().for_each(|notice| self.publish(notice));
        }
    }

    fn promote(&mut self) {
        let Some(mut worker) = self.successor.take() else { return };
        self.unanswered.iter().for_each(|request| worker.send(request));
        std::mem::take(&mut worker.withheld).into_values().for_each(|params| self.publish(params));
        self.worker = Some(worker);
    }

    /// Passes diagnostics on, unless they are of an older text or the editor has them already.
    fn publish(&mut self, params: Value) {
        let document = params["uri"].as_str().and_then(|uri| self.documents.get_mut(uri));
        let Some((_, shown)) =
            document.filter(|(own, shown)| params["version"] == own.version && *shown != params)
        else {
            return;
        };
        shown.clone_from(&params);
        send(&notification(PUBLISH, params));
        if let Some(count) = &mut self.lens_refreshes {
            *count += 1;
            send(&json!({"jsonrpc": "2.0", "id": count, "method": "workspace/codeLens/refresh"}));
        }
    }
}

fn greeting() -> Value {
    const INCREMENTAL: u8 = 2;
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": {},
        "documentSymbolProvider": true,
        "codeLensProvider": {},
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "documentFormattingProvider": true,
    });
    json!({"capabilities": capabilities, "serverInfo": {"name": "ntasm", "version": env!("CARGO_PKG_VERSION")}})
}
