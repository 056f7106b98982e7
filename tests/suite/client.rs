//! A client of the language server, over the real protocol. The benchmarks use it too.

use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    /// Notifications that arrived while something else was awaited.
    unread: Vec<Notification>,
    counter: i32,
}

pub fn uri(path: &Path) -> String {
    format!("file://{}", path.display()).replace(' ', "%20")
}

impl Client {
    /// Starts `ntasm lsp` with this command, and greets it.
    pub fn start(command: Command) -> Client {
        let mut client = Client::connect(command);
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    /// Starts it without a greeting.
    pub fn connect(mut command: Command) -> Client {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        Client { server, replies, unread: Vec::new(), counter: 0 }
    }

    /// Sends bytes as one message, whatever they are.
    pub fn send(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.server.stdin.as_mut().unwrap().write_all(&[header.as_bytes(), body].concat()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = Message::from(Notification::new(method.to_owned(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// The result, or the code of the error.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.counter += 1;
        let message = Message::from(Request::new(self.counter.into(), method.to_owned(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
        loop {
            if let Some(response) = self.receive() {
                return response.response_result.map_err(|error| error.code);
            }
        }
    }

    fn receive(&mut self) -> Option<Response> {
        let message = match Message::read(&mut self.replies) {
            // The library cannot read the answer to a message that had no `id`.
            Err(error) if error.to_string().contains(r#"\"id\":null"#) => return None,
            other => other.unwrap().expect("the server is running"),
        };
        match message {
            Message::Response(response) => return Some(response),
            Message::Notification(notification) => self.unread.push(notification),
            Message::Request(request) => panic!("this client offers no {}", request.method),
        }
        None
    }

    /// The next diagnostics of the document that pass the test. Earlier ones are dropped.
    pub fn diagnostics_with(&mut self, uri: &str, is_wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        loop {
            let Some(index) = self.unread.iter().position(|own| own.params["uri"] == uri) else {
                self.receive();
                continue;
            };
            let all = self.unread.remove(index).params["diagnostics"].as_array().unwrap().clone();
            if is_wanted(&all) {
                return all;
            }
        }
    }

    /// The next diagnostics of the document in which no claim is still being checked.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.diagnostics_with(uri, |all| all.iter().all(|own| own["severity"] != 4))
    }

    /// The titles of the document's code lenses.
    pub fn verdicts(&mut self, uri: &str) -> Vec<String> {
        let lenses = self.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}})).unwrap();
        let title = |lens: &Value| lens["command"]["title"].as_str().unwrap().to_owned();
        lenses.as_array().unwrap().iter().map(title).collect()
    }

    /// Opens a document without waiting for its verdicts.
    pub fn begin(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "ntasm", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn open(&mut self, uri: &str, text: &str) -> Vec<Value> {
        self.begin(uri, text);
        self.diagnostics(uri)
    }

    /// Takes a change as the protocol has it: a text, and a range unless it is the whole.
    pub fn edit(&mut self, uri: &str, change: Value) {
        self.counter += 1;
        let document = json!({"uri": uri, "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Makes an edit, and waits for its verdicts.
    pub fn change(&mut self, uri: &str, change: Value) -> Vec<Value> {
        self.edit(uri, change);
        self.diagnostics(uri)
    }

    /// The number of the server's process, then those of its workers.
    pub fn processes(&self) -> Vec<u32> {
        family(self.server.id())
    }

    /// The exit code after an orderly end.
    pub fn stop(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

/// A process and its children, where the system tells of them.
pub fn family(parent: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    let children: String =
        threads.flat_map(|own| std::fs::read_to_string(own.path().join("children"))).collect();
    std::iter::once(parent).chain(children.split_whitespace().map(|id| id.parse().unwrap())).collect()
}
