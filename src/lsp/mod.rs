//! The language server.
//!
//! One loop owns the documents and answers requests at once. An edit is elaborated in the loop, a
//! declaration at a time and only where it matters (`document`). Proofs run in the background, and
//! the next edit interrupts them.

mod diagnostics;
mod document;
mod goals;
mod queries;
#[cfg(test)]
mod tests;
mod text;
mod uri;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{self as lsp, Uri};
use rayon::ThreadPool;
use serde_json::{Value, json};

use crate::check::{Conclusion, Limits, threads};
use crate::collections::Map;
use document::Document;

/// After this long, what is known so far is shown without waiting for the slow proofs.
const PATIENCE: Duration = Duration::from_millis(400);

enum Event {
    Message(Message),
    /// The background check with this number has ended.
    Checked(u64),
    Disconnected,
}

struct Server<'a> {
    connection: &'a Connection,
    limits: Limits,
    background: ThreadPool,
    events: Sender<Event>,
    documents: Map<String, Document>,
    checks: u64,
    refreshes_lenses: bool,
    is_shut_down: bool,
}

pub(crate) fn run(limits: Limits) -> Result<Conclusion, String> {
    let (connection, threads) = Connection::stdio();
    // After a fault the client may hold its end open, so only a clean end waits for the last write.
    let conclusion = serve(&connection, limits)?;
    drop(connection);
    threads.join().map(|()| conclusion).map_err(|error| error.to_string())
}

fn serve(connection: &Connection, limits: Limits) -> Result<Conclusion, String> {
    let (id, client) = connection
        .initialize_start()
        .map_err(|error| format!("no editor has greeted the server with `initialize`: {error}"))?;
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": lsp::TextDocumentSyncKind::INCREMENTAL, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": {},
        "documentSymbolProvider": true,
        "codeLensProvider": {},
    });
    let server = json!({"name": "ntasm", "version": env!("CARGO_PKG_VERSION")});
    let reply = json!({"capabilities": capabilities, "serverInfo": server});
    connection.initialize_finish(id, reply).map_err(|error| error.to_string())?;
    let (events, inbox) = mpsc::channel();
    let (messages, forward) = (connection.receiver.clone(), events.clone());
    std::thread::spawn(move || {
        messages
            .iter()
            .map(Event::Message)
            .chain([Event::Disconnected])
            .try_for_each(|event| forward.send(event).ok())
    });
    let mut server = Server {
        connection,
        limits,
        background: threads::pool(rayon::current_num_threads().try_into().ok())?,
        events,
        documents: Map::default(),
        checks: 0,
        refreshes_lenses: client["capabilities"]["workspace"]["codeLens"]["refreshSupport"] == true,
        is_shut_down: false,
    };
    server.listen(&inbox);
    Ok(if server.is_shut_down { Conclusion::AllHold } else { Conclusion::SomeFail })
}

impl Server<'_> {
    fn listen(&mut self, inbox: &Receiver<Event>) {
        loop {
            // Edits that have already arrived are applied before any of them is analysed.
            let event = inbox.try_recv().or_else(|_| {
                self.analyse();
                match self.documents.values().any(Document::awaits_report) {
                    true => inbox.recv_timeout(PATIENCE),
                    false => inbox.recv().map_err(RecvTimeoutError::from),
                }
            });
            match event {
                Ok(Event::Message(Message::Request(request))) => self.answer(request),
                Ok(Event::Message(Message::Notification(own)))
                    if own.method == notification::Exit::METHOD =>
                {
                    return;
                }
                Ok(Event::Message(Message::Notification(own))) => {
                    if let Err(message) = self.take_note(own) {
                        self.notify::<notification::LogMessage>(lsp::LogMessageParams {
                            typ: lsp::MessageType::ERROR,
                            message,
                        });
                    }
                }
                Ok(Event::Message(Message::Response(_))) => {}
                Ok(Event::Checked(check)) => self.publish(|document| document.check == check),
                Err(RecvTimeoutError::Timeout) => self.publish(Document::awaits_report),
                Ok(Event::Disconnected) | Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        // If the client has left, the loop hears of it.
        let _ = self.connection.sender.send(message.into());
    }

    fn notify<N: notification::Notification>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.to_owned(), params));
    }

    fn take_note(&mut self, Notification { method, params }: Notification) -> Result<(), String> {
        use notification::{
            DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument,
        };
        let malformed = |error: serde_json::Error| format!("{method}: {error}");
        let uri = match &*method {
            DidOpenTextDocument::METHOD => {
                let params: lsp::DidOpenTextDocumentParams =
                    serde_json::from_value(params).map_err(malformed)?;
                let uri = params.text_document.uri.clone();
                self.documents
                    .insert(uri.to_string(), Document::new(params.text_document, self.limits.clone()));
                uri
            }
            DidChangeTextDocument::METHOD => {
                let params: lsp::DidChangeTextDocumentParams =
                    serde_json::from_value(params).map_err(malformed)?;
                let lsp::VersionedTextDocumentIdentifier { uri, version } = params.text_document;
                self.document(&uri)?.edit(version, params.content_changes);
                uri
            }
            DidCloseTextDocument::METHOD => {
                let params: lsp::DidCloseTextDocumentParams =
                    serde_json::from_value(params).map_err(malformed)?;
                let uri = params.text_document.uri;
                self.documents.shift_remove(uri.as_str());
                self.notify::<notification::PublishDiagnostics>(lsp::PublishDiagnosticsParams::new(
                    uri.clone(),
                    Vec::new(),
                    None,
                ));
                uri
            }
            DidSaveTextDocument::METHOD => {
                let params: lsp::DidSaveTextDocumentParams =
                    serde_json::from_value(params).map_err(malformed)?;
                self.document(&params.text_document.uri)?.invalidate();
                params.text_document.uri
            }
            _ => return Ok(()),
        };
        let path = uri::path(&uri);
        self.documents.values_mut().filter(|document| document.imports(&path)).for_each(Document::invalidate);
        Ok(())
    }

    fn document(&mut self, uri: &Uri) -> Result<&mut Document, String> {
        self.documents.get_mut(uri.as_str()).ok_or_else(|| format!("{} is not open", uri.as_str()))
    }

    /// Elaborates the documents that have changed, and starts to check them.
    fn analyse(&mut self) {
        if !self.documents.values().any(Document::is_stale) {
            return;
        }
        let buffers: Map<_, _> = self.documents.values().map(Document::buffer).collect();
        for document in self.documents.values_mut().filter(|document| document.is_stale()) {
            self.checks += 1;
            let (check, events) = (self.checks, self.events.clone());
            let job = document.analyse(check, buffers.clone());
            self.background.spawn(move || {
                if job.run() {
                    // The server may have ended meanwhile.
                    let _ = events.send(Event::Checked(check));
                }
            });
        }
    }

    fn publish(&mut self, is_due: impl Fn(&Document) -> bool) {
        let due = self.documents.values_mut().filter(|document| !document.is_stale() && is_due(document));
        for params in due.map(Document::report).collect::<Vec<_>>() {
            self.notify::<notification::PublishDiagnostics>(params);
            if self.refreshes_lenses {
                self.checks += 1;
                self.send(Request::new(
                    self.checks.to_string().into(),
                    request::CodeLensRefresh::METHOD.to_owned(),
                    (),
                ));
            }
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        self.analyse();
        let result = threads::guarded(|| self.result(&method, params));
        self.send(match result.unwrap_or_else(|message| Err((ErrorCode::InternalError, message))) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn result(&mut self, method: &str, mut params: Value) -> Result<Value, (ErrorCode, String)> {
        type Query = fn(&Document, usize) -> Value;
        let query: Query = match method {
            _ if self.is_shut_down => {
                return Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned()));
            }
            request::Shutdown::METHOD => {
                self.is_shut_down = true;
                self.documents.clear();
                return Ok(Value::Null);
            }
            request::HoverRequest::METHOD => |document, offset| json!(document.hover(offset)),
            request::GotoDefinition::METHOD => |document, offset| json!(document.definition(offset)),
            request::Completion::METHOD => |document, offset| json!(document.completions(offset)),
            request::DocumentSymbolRequest::METHOD => |document, _| json!(document.outline()),
            request::CodeLensRequest::METHOD => |document, _| json!(document.lenses()),
            _ => return Err((ErrorCode::MethodNotFound, format!("{method} is not supported"))),
        };
        let invalid = |message: String| (ErrorCode::InvalidParams, message);
        let malformed = |error: serde_json::Error| invalid(error.to_string());
        let mut field = |name| params.get_mut(name).map(Value::take).unwrap_or_default();
        let subject: lsp::TextDocumentIdentifier =
            serde_json::from_value(field("textDocument")).map_err(malformed)?;
        let position: Option<lsp::Position> = serde_json::from_value(field("position")).map_err(malformed)?;
        let document = self.document(&subject.uri).map_err(invalid)?;
        Ok(query(document, document.text.offset(position.unwrap_or_default())))
    }
}
