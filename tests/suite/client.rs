//! A client of the language server, over the real protocol. The benchmarks use it too.

use std::io::BufReader;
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
    pub fn start(mut command: Command) -> Client {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut client = Client { server, replies, unread: Vec::new(), counter: 0 };
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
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
        match Message::read(&mut self.replies).unwrap().expect("the server is running") {
            Message::Response(response) => return Some(response),
            Message::Notification(notification) => self.unread.push(notification),
            Message::Request(request) => panic!("this client offers no {}", request.method),
        }
        None
    }

    /// The next diagnostics of the document in which no claim is still being checked.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        let all = |own: &Notification| own.params["diagnostics"].as_array().cloned().unwrap_or_default();
        let is_final =
            |own: &Notification| own.params["uri"] == uri && all(own).iter().all(|own| own["severity"] != 4);
        loop {
            match self.unread.iter().position(is_final) {
                Some(index) => return all(&self.unread.remove(index)),
                None => drop(self.receive()),
            }
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let document = json!({"uri": uri, "languageId": "ntasm", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        self.diagnostics(uri)
    }

    /// Takes a change as the protocol has it: a text, and a range unless it is the whole.
    pub fn change(&mut self, uri: &str, change: Value) -> Vec<Value> {
        self.counter += 1;
        let document = json!({"uri": uri, "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
        self.diagnostics(uri)
    }

    /// The exit code after an orderly end.
    pub fn stop(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}
