//! The process that checks the open documents and answers questions about them.
//!
//! One loop owns the analysis. It elaborates an edit at once, while proofs run in the background
//! and send it each verdict.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use serde::Deserialize;
use serde_json::{Value, json};

use super::text::Text;
use super::transport::{self, Answer, Fault, notification, response, send};
use super::{PUBLISH, REST, REVISE, Rest, Revision, uri};
use crate::analysis::process::Wear;
use crate::analysis::{Document, free_all_but};
use crate::check::{Claim, Conclusion, Ledger, Limits, Settled, Workspace, paths, threads};
use crate::collections::Map;

/// Verdicts that come within this time of each other are published together.
const BATCH: Duration = Duration::from_millis(100);

/// How often imported files are compared with the disk.
const POLL: Duration = Duration::from_secs(1);

enum Event {
    Message(Value),
    Verdict(Claim, Arc<Settled>),
}

struct Open {
    version: i64,
    text: Text,
    document: Document,
    is_edited: bool,
    /// Whether the diagnostics that were last published are those of a finished check.
    is_published: bool,
}

/// An open document with all that is known of it.
pub(super) struct View<'a> {
    pub(super) uri: &'a str,
    pub(super) text: &'a Text,
    pub(super) document: &'a Document,
    pub(super) workspace: &'a Workspace,
    pub(super) ledger: &'a Ledger,
    /// The open files with their addresses, this one first. Only a request has them.
    pub(super) open: Vec<(&'a str, &'a Text)>,
}

struct Worker {
    workspace: Workspace,
    ledger: Ledger,
    documents: Map<String, Open>,
    background: ThreadPool,
    events: Sender<Event>,
    revisions: u64,
    /// When to publish the news, if there are any.
    due: Option<Instant>,
    wear: Wear,
}

/// Works until the supervisor leaves.
pub(super) fn run(limits: Limits) -> Result<Conclusion, String> {
    let (events, inbox) = mpsc::channel();
    let supervisor = events.clone();
    std::thread::spawn(move || {
        while let Some(Ok(message)) = transport::read(&mut io::stdin().lock())
            && supervisor.send(Event::Message(message)).is_ok()
        {}
        std::process::exit(0)
    });
    let mut worker = Worker {
        workspace: Workspace::new(limits),
        ledger: Ledger::default(),
        documents: Map::default(),
        background: threads::pool(rayon::current_num_threads().try_into().ok())?,
        events,
        revisions: 0,
        due: None,
        wear: Wear::default(),
    };
    loop {
        let wait = worker.due.map_or(POLL, |due| due.saturating_duration_since(Instant::now()));
        let first = inbox.recv_timeout(wait).ok();
        let mut may_be_outdated = first.is_none();
        // Edits that have already arrived are applied before any of them is analysed.
        for event in first.into_iter().chain(inbox.try_iter()) {
            match event {
                Event::Verdict(claim, settled) => {
                    worker.ledger.keep(claim, settled);
                    worker.schedule();
                }
                Event::Message(mut message) if message["method"] == REVISE => {
                    let revisions: Vec<_> = serde_json::from_value(message["params"].take())
                        .map_err(|error| error.to_string())?;
                    revisions.into_iter().for_each(|revision| worker.revise(revision));
                    worker.revisions += 1;
                    worker.schedule();
                    may_be_outdated = true;
                }
                Event::Message(request) => {
                    worker.analyse();
                    let answer = threads::guarded(|| worker.answer(&request));
                    send(&response(
                        &request["id"],
                        answer.unwrap_or_else(|cause| Err((Fault::Internal, cause))),
                    ));
                    worker.publish();
                }
            }
        }
        if may_be_outdated {
            worker.analyse();
        }
        worker.publish();
    }
}

impl Worker {
    fn schedule(&mut self) {
        self.due.get_or_insert_with(|| Instant::now() + BATCH);
    }

    fn revise(&mut self, Revision { uri, version, text }: Revision) {
        let path = uri::path(&uri);
        if uri::is_file(&uri) {
            match &text {
                Some(text) => self.workspace.unsaved.insert(paths::identity(&path), text.clone()),
                None => self.workspace.unsaved.swap_remove(&paths::identity(&path)),
            };
        }
        let document =
            self.documents.shift_remove(&uri).map_or_else(|| Document::new(path), |open| open.document);
        let open = |text: String| Open {
            version,
            text: Text::new(&text),
            document,
            is_edited: true,
            is_published: false,
        };
        self.documents.extend(text.map(|text| (uri, open(text))));
    }

    /// Elaborates the documents that have changed, or whose imports have, and starts to check them.
    fn analyse(&mut self) {
        let has_new_files = self.workspace.refresh();
        let mut has_changed = false;
        for open in self.documents.values_mut() {
            if std::mem::take(&mut open.is_edited)
                || has_new_files && !open.document.is_current(&self.workspace)
            {
                // `ntasm check` would refuse the whole text.
                let text = if open.text.problem.is_some() { "" } else { &open.text.clean };
                open.document.revise(text, &mut self.workspace);
                let events = self.events.clone();
                let deliver = move |claim, settled| drop(events.send(Event::Verdict(claim, settled)));
                self.background.spawn(open.document.check(&self.workspace, &self.ledger, deliver));
                (open.is_published, has_changed) = (false, true);
            }
        }
        if has_changed {
            self.schedule();
            free_all_but(
                self.documents.values().map(|open| &open.document),
                &mut self.workspace,
                &mut self.ledger,
            );
        }
    }

    /// Publishes the documents whose check has ended, and the others too when their news are due.
    fn publish(&mut self) {
        let Some(is_due) = self.due.map(|due| due <= Instant::now()) else { return };
        let (workspace, ledger) = (&self.workspace, &self.ledger);
        for (uri, open) in self.documents.iter_mut().filter(|(_, open)| !open.is_published) {
            open.is_published = open.document.agenda.needs().all(|claim| ledger.get(claim).is_some());
            if open.is_published || is_due {
                let diagnostics = View {
                    uri,
                    text: &open.text,
                    document: &open.document,
                    workspace,
                    ledger,
                    open: Vec::new(),
                }
                .diagnostics();
                send(&notification(
                    PUBLISH,
                    json!({"uri": uri, "version": open.version, "diagnostics": diagnostics}),
                ));
            }
        }
        let is_done = self.documents.values().all(|open| open.is_published);
        self.due.take_if(|_| is_due || is_done);
        if is_done {
            let rest = Rest {
                revisions: self.revisions,
                is_worn_out: self.wear.is_worn_out(),
                effort: ledger.time(),
            };
            send(&notification(REST, json!(rest)));
        }
    }

    fn answer(&self, request: &Value) -> Answer {
        let query: fn(&View, usize, &Value) -> Answer = match request["method"].as_str().unwrap_or_default() {
            "shutdown" => return Ok(Value::Null),
            "textDocument/hover" => |view, offset, _| Ok(json!(view.hover(offset))),
            "textDocument/definition" => |view, offset, _| Ok(json!(view.definition(offset))),
            "textDocument/completion" => |view, offset, _| Ok(json!(view.completions(offset))),
            "textDocument/documentSymbol" => |view, _, _| Ok(json!(view.outline())),
            "textDocument/codeLens" => |view, _, _| Ok(json!(view.lenses())),
            "textDocument/references" => |view, offset, params| Ok(json!(view.references(offset, params))),
            "textDocument/prepareRename" => |view, offset, _| view.prepare_rename(offset),
            "textDocument/rename" => |view, offset, params| view.rename(offset, params),
            "textDocument/codeAction" => |view, offset, _| Ok(json!(view.actions(offset))),
            "textDocument/formatting" => |view, _, _| Ok(json!(view.formatting())),
            method => return Err((Fault::UnknownMethod, format!("{method} is not supported"))),
        };
        let (params, invalid) = (&request["params"], |cause: String| (Fault::InvalidParams, cause));
        let position = Option::deserialize(params.get("position").unwrap_or(&params["range"]["start"]))
            .map_err(|error| invalid(error.to_string()))?;
        let uri = params["textDocument"]["uri"]
            .as_str()
            .ok_or_else(|| invalid("the document is missing".to_owned()))?;
        let Open { text, document, .. } =
            self.documents.get(uri).ok_or_else(|| invalid(format!("{uri} is not open")))?;
        let files = self.documents.iter().filter(|(uri, _)| uri::is_file(uri));
        let open = [(uri, text)].into_iter().chain(files.map(|(uri, open)| (&**uri, &open.text))).collect();
        let view = View { uri, text, document, workspace: &self.workspace, ledger: &self.ledger, open };
        query(&view, text.offset(position.unwrap_or_default()), params)
    }
}
