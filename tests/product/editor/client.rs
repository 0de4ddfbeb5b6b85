//! A small client of `qcp lsp`.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::support::Sandbox;

pub struct Client<'a> {
    sandbox: &'a Sandbox,
    pub server: Child,
    output: BufReader<ChildStdout>,
    pub notifications: Vec<Notification>,
}

/// The end of the first `text` in `within`.
#[track_caller]
pub fn after(within: &str, text: &str) -> Value {
    let before = &within[..within.find(text).unwrap() + text.len()];
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

pub fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap_or_else(|| panic!("{value} is no array")).iter()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string"))
}

impl<'a> Client<'a> {
    pub fn new(sandbox: &'a Sandbox) -> Self {
        let mut command = sandbox.command("qcp");
        std::fs::create_dir_all(sandbox.path(".tmp")).unwrap();
        command.arg("lsp").env("TMPDIR", sandbox.path(".tmp")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut client = Self { sandbox, server, output, notifications: Vec::new() };
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification { method: method.into(), params }.into());
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.send(Request { id: 1.into(), method: method.into(), params }.into());
        loop {
            match Message::read(&mut self.output).unwrap().expect("the server has ended") {
                Message::Response(response) => return response.response_result,
                Message::Notification(notification) => self.notifications.push(notification),
                Message::Request(request) => panic!("unexpected {request:?}"),
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": self.uri(name), "version": 1, "text": text}}),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": self.uri(name)}, "contentChanges": [change]}),
        );
    }

    pub fn set(&mut self, name: &str, text: &str) {
        self.change(name, json!({"text": text}));
    }

    pub fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        self.request(method, json!({"textDocument": {"uri": self.uri(name)}, "position": position})).unwrap()
    }

    pub fn report(&mut self, name: &str) -> Value {
        self.request("qcp/report", json!({"textDocument": {"uri": self.uri(name)}})).unwrap()
    }

    /// Each result as `name status`, or the messages if there is none.
    pub fn statuses(&mut self, name: &str) -> String {
        let report = self.report(name);
        let results = list(&report["results"])
            .map(|result| format!("{} {}", text(&result["name"]), text(&result["status"])));
        let mut parts: Vec<String> = results.filter(|result| !result.ends_with("assumed")).collect();
        if parts.is_empty() {
            parts.extend(list(&report["diagnostics"]).map(|diagnostic| text(&diagnostic["message"]).into()));
        }
        parts.join(", ")
    }

    /// One character for each line from `first` on: `+` passed, `?` open, `x` failed.
    pub fn marks(&mut self, name: &str, first: usize) -> String {
        let (report, mut marks) = (self.report(name), Vec::new());
        for (kind, sign) in [("passed", '+'), ("open", '?'), ("failed", 'x')] {
            for index in
                list(&report["marks"][kind]).filter_map(|line| (line.as_u64()? as usize).checked_sub(first))
            {
                marks.resize(marks.len().max(index + 1), ' ');
                marks[index] = sign;
            }
        }
        marks.into_iter().collect()
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        let _ = self.server.wait();
    }
}
