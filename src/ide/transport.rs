//! The language server on standard input and output: framing, and the protocol's order of messages.
//!
//! Invariant: no message is passed on before `initialize`, and an edit is never lost to its text's encoding.

use std::io::{self, BufRead, Read, Write, stdin, stdout};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::server::{Event, Server};

/// A header's line is far shorter.
const LONGEST_LINE: u64 = 1 << 16;

/// Serves one client, and says whether it asked for the shutdown.
pub fn language_server() -> Result<bool, String> {
    let send = |message: Message| drop(message.write(&mut stdout().lock()));
    let (events, server) = Server::start(Box::new(send), None)?;
    std::thread::spawn(move || {
        let (mut input, mut is_initialized) = (stdin().lock(), false);
        while let Ok(Some(body)) = next_body(&mut input) {
            match parse(&body).and_then(|message| admit(message, &mut is_initialized)) {
                Ok(message) => {
                    message.into_iter().for_each(|message| drop(events.send(Event::Message(message))))
                }
                Err(refusal) => drop(refusal.send()),
            }
        }
        let _ = events.send(Event::Closed);
    });
    server.join().map_err(|_| "the language server met an internal error".into())
}

/// An error response. Unlike those of the server, it may have no id.
struct Refusal(Value, ErrorCode, String);

impl Refusal {
    fn send(self) -> io::Result<()> {
        let Self(id, code, message) = self;
        let body = json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}})
            .to_string();
        let mut out = stdout().lock();
        write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        out.flush()
    }
}

/// The body of the next message, or none at the end of the input. Whatever precedes a length is skipped, so a
/// faulty header costs one message.
fn next_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_LINE).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            let is_whole = input.take(length).read_to_end(&mut body)? as u64 == length;
            return Ok(is_whole.then_some(body));
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Refusal> {
    let value: Value = serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body))))
        .map_err(|error| Refusal(Value::Null, ErrorCode::ParseError, error.to_string()))?;
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
    match serde_json::from_value(value) {
        Ok(Message::Notification(_)) if id.is_some() => None,
        message => message.ok(),
    }
    .ok_or_else(|| Refusal(id.unwrap_or_default(), ErrorCode::InvalidRequest, "it is not a request".into()))
}

/// An editor's text may hold half of a UTF-16 pair. Its stand-in is as long, so positions stay right.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        let (before, escape) = rest.split_at(at);
        let (length, stand_in) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, None),
            (Some(0xd800..0xe000), _) => (6, Some("\u{fffd}")),
            _ => (if escape.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended.extend([before, stand_in.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    mended + rest
}

/// `initialize` comes first and only once. Notifications before it are dropped, except `exit`.
fn admit(message: Message, is_initialized: &mut bool) -> Result<Option<Message>, Refusal> {
    match &message {
        Message::Request(request) => match (request.method == "initialize", *is_initialized) {
            (true, true) => Err(Refusal(
                json!(request.id),
                ErrorCode::InvalidRequest,
                "the server is already initialized".into(),
            )),
            (false, false) => Err(Refusal(
                json!(request.id),
                ErrorCode::ServerNotInitialized,
                "`initialize` must come first".into(),
            )),
            _ => {
                *is_initialized = true;
                Ok(Some(message))
            }
        },
        Message::Notification(note) if note.method == "exit" => Ok(Some(message)),
        _ => Ok(is_initialized.then_some(message)),
    }
}
