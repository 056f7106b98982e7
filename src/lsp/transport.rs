//! JSON-RPC messages on a stream. No message, however malformed, costs those that follow it.

use std::io::{self, BufRead, Read, Write};

use serde_json::{Value, json};

/// The protocol's numbers for what can be wrong with a request.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    NotJson = -32700,
    InvalidRequest = -32600,
    UnknownMethod = -32601,
    InvalidParams = -32602,
    Internal = -32603,
    NotInitialized = -32002,
    Refused = -32803,
}

/// The result of a request.
pub(super) type Answer = Result<Value, (Fault, String)>;

/// A message that expects no answer.
pub(super) fn notification(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "method": method, "params": params})
}

/// The message that answers the request with this `id`.
pub(super) fn response(id: &Value, answer: Answer) -> Value {
    match answer {
        Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
        Err((fault, message)) => {
            json!({"jsonrpc": "2.0", "id": id, "error": {"code": fault as i32, "message": message}})
        }
    }
}

/// If the other side has left, the stream that comes from it ends too, so a failure needs no answer.
pub(super) fn write(output: &mut impl Write, message: &Value) {
    let body = message.to_string();
    let _ = output
        .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
        .and_then(|()| output.flush());
}

/// Sends a message on standard output.
pub(super) fn send(message: &Value) {
    write(&mut io::stdout().lock(), message);
}

/// The next message, or why it is not JSON. Nothing at the end of the stream.
pub(super) fn read(input: &mut impl BufRead) -> Option<serde_json::Result<Value>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the rest of that message stands before the next header.
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => length = number.trim().parse().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    let body = String::from_utf8_lossy(&body);
    Some(serde_json::from_str(&body).or_else(|_| serde_json::from_str(&without_lone_surrogates(&body))))
}

/// An editor may hold half of a UTF-16 pair, which no Rust string can. U+FFFD has the same width.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        mended += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        mended += if is_lone { "\u{FFFD}" } else { &rest[..length] };
        rest = &rest[length..];
    }
    mended + rest
}
