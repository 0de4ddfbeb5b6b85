//! `qcp serve`: the page, and its questions put to a language server in this process.
//!
//! Invariant: the port is on loopback, every request must hold this run's token and name this origin, and a request
//! brings only text and a position. It can name only a listed file, and never chooses flags.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lsp_server::{Message, Notification, Request};
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::{NamedTempFile, TempDir};

use super::confinement::Confinement;
use super::http::{Connection, Response, refusal};
use super::server::{Event, Server};
use super::setup::project_of;
use super::text::Position;
use crate::toolchain::paths::{self, uri_of};

const MOST_CONNECTIONS: usize = 64;

macro_rules! embedded {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../editors/web/", $folder, $name)))),*]
    };
}

const PAGE: &[(&str, &str)] = embedded!("": "index.html", "page.css", "page.js", "editor.js", "highlight.js",
    "state.css", "state.js", "heap.js", "dom.js");
const EXAMPLES: &[(&str, &str)] = embedded!("examples/": "list.c", "three_colours.c", "search.c");

pub struct Site {
    listener: TcpListener,
    port: u16,
    token: String,
    root: PathBuf,
    examples: TempDir,
    events: Sender<Event>,
    session: Mutex<Session>,
}

/// The server has one document open: the one that the page last asked about.
struct Session {
    listed: BTreeMap<String, PathBuf>,
    open: Option<(String, String)>,
    answers: Receiver<lsp_server::Response>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    #[serde(default)]
    uri: String,
    text: Option<String>,
    #[serde(default)]
    position: Position,
    /// For a save, what the page believes the file holds.
    replacing: Option<String>,
}

impl Site {
    /// Port 0 takes any that is free.
    pub fn open(directory: &Path, port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let mut secret = [0; 16];
        std::fs::File::open("/dev/urandom")?.read_exact(&mut secret)?;
        let examples = tempfile::Builder::new()
            .prefix("qcp-examples-")
            .tempdir_in(std::env::temp_dir().canonicalize()?)?;
        for (name, text) in EXAMPLES.iter().chain(&[("qcp.toml", "")]) {
            std::fs::write(examples.path().join(name), text)?;
        }
        let root = project_of(directory).root.canonicalize()?;
        let (answering, answers) = channel();
        let send = move |message| {
            if let Message::Response(response) = message {
                let _ = answering.send(response);
            }
        };
        let session = Mutex::new(Session { listed: BTreeMap::new(), open: None, answers });
        let confinement = Confinement(vec![root.clone(), examples.path().into()]);
        let (events, server) = Server::start(Box::new(send), Some(confinement)).map_err(io::Error::other)?;
        let folder = examples.path().to_owned();
        std::thread::spawn(move || {
            let _ = server.join();
            let _ = std::fs::remove_dir_all(folder);
            std::process::exit(0);
        });
        let (port, token) = (listener.local_addr()?.port(), format!("{:032x}", u128::from_le_bytes(secret)));
        Ok(Self { listener, port, token, root, examples, events, session })
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Serves until a signal ends the language server, and the process with it.
    pub fn serve(self) {
        let site = Arc::new(self);
        for stream in site.listener.incoming().flatten() {
            if Arc::strong_count(&site) <= MOST_CONNECTIONS {
                let site = site.clone();
                let _ = std::thread::Builder::new().spawn(move || site.converse(stream));
            }
        }
    }

    fn converse(&self, stream: TcpStream) -> io::Result<()> {
        let mut connection = Connection::new(stream);
        let response = self.respond(&mut connection).unwrap_or_else(|refusal| refusal);
        connection.respond(response)
    }

    fn respond(&self, connection: &mut Connection) -> Result<Response, Response> {
        let head = connection.head()?;
        let host = head.header("Host").unwrap_or_default();
        let is_own_host =
            ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        let is_own_origin = head
            .header("Origin")
            .map_or(head.method == "GET", |origin| origin.strip_prefix("http://") == Some(host));
        let (token, name) = head.path.trim_start_matches('/').split_once('/').unwrap_or_default();
        // Hashes are compared in constant time.
        if !is_own_host
            || !is_own_origin
            || blake3::hash(token.as_bytes()) != blake3::hash(self.token.as_bytes())
        {
            return Err(refusal(403, "Open the address that `qcp serve` printed, in full."));
        }
        let (media_type, body) = match head.method.as_str() {
            "GET" => {
                let name = if name.is_empty() { "index.html" } else { name };
                let (_, text) = PAGE
                    .iter()
                    .find(|(own, _)| *own == name)
                    .ok_or_else(|| refusal(404, "There is no such page."))?;
                let types = [(".html", "text/html"), (".css", "text/css")];
                (
                    types
                        .iter()
                        .find(|(end, _)| name.ends_with(end))
                        .map_or("text/javascript", |found| found.1),
                    text.to_string(),
                )
            }
            "POST" => {
                let question =
                    serde_json::from_slice(connection.body(&head)?).map_err(|error| refusal(400, error))?;
                ("application/json", self.answer(name, question)?.to_string())
            }
            _ => return Err(refusal(405, "Only GET and POST are served.")),
        };
        Ok(Response { status: 200, media_type, body })
    }

    fn answer(
        &self,
        name: &str,
        Question { uri, text, position, replacing }: Question,
    ) -> Result<Value, Response> {
        if name == "files" {
            return Ok(self.list_files());
        }
        let path = self.session().listed.get(&uri).cloned();
        let path = path.filter(|path| path.canonicalize().is_ok_and(|real| real == *path));
        let path = path.ok_or_else(|| refusal(404, "That is not a file of the project."))?;
        let failed = |error: io::Error| refusal(500, format!("{}: {error}", path.display()));
        match (name, text) {
            ("read", _) => Ok(json!(String::from_utf8_lossy(&std::fs::read(&path).map_err(failed)?))),
            ("save", Some(text)) if std::fs::read(&path).ok() == replacing.map(String::into_bytes) => {
                save(&path, &text).map_err(failed)?;
                Ok(Value::Null)
            }
            ("save", Some(_)) => {
                Err(refusal(409, "Not saved: the file has changed on disk, or is not UTF-8."))
            }
            ("state" | "report", Some(text)) => self.ask(&format!("qcp/{name}"), uri, text, position),
            ("completion" | "definition", Some(text)) => {
                self.ask(&format!("textDocument/{name}"), uri, text, position)
            }
            _ => Err(refusal(400, "There is no such question.")),
        }
    }

    fn list_files(&self) -> Value {
        let under_root = |extension| paths::files_under(&self.root, extension).unwrap_or_default();
        let mut own: Vec<PathBuf> =
            ["c", "h", "qcp", "strategies"].into_iter().flat_map(under_root).collect();
        own.retain(|path| path.symlink_metadata().is_ok_and(|status| status.is_file()));
        own.sort();
        let examples =
            EXAMPLES.iter().map(|(name, _)| (self.examples.path().join(name), self.examples.path()));
        let files: Vec<_> = examples.chain(own.into_iter().map(|path| (path, self.root.as_path()))).collect();
        self.session().listed = files.iter().map(|(path, _)| (uri_of(path), path.clone())).collect();
        let entry = |(path, base): &(PathBuf, &Path)| json!({"name": paths::inside(path, base).to_string_lossy(), "uri": uri_of(path), "example": *base != self.root});
        files.iter().map(entry).collect()
    }

    fn ask(&self, method: &str, uri: String, text: String, position: Position) -> Result<Value, Response> {
        let send = |message: Message| drop(self.events.send(Event::Message(message)));
        let notify = |method: &str, params| {
            send(Notification { method: format!("textDocument/{method}"), params }.into())
        };
        // The lock is held to the end, so that no other request changes the text under this one.
        let mut session = self.session();
        match session.open.replace((uri.clone(), text.clone())) {
            Some((open, old)) if open == uri && old == text => {}
            Some((open, _)) if open == uri => {
                notify("didChange", json!({"textDocument": {"uri": uri}, "contentChanges": [{"text": text}]}))
            }
            other => {
                other
                    .into_iter()
                    .for_each(|(open, _)| notify("didClose", json!({"textDocument": {"uri": open}})));
                notify("didOpen", json!({"textDocument": {"uri": uri, "text": text}}));
            }
        }
        send(
            Request::new(
                0.into(),
                method.into(),
                json!({"textDocument": {"uri": uri}, "position": position}),
            )
            .into(),
        );
        let response = session.answers.recv().map_err(|error| refusal(500, error))?;
        response.response_result.map_err(|error| refusal(500, error.message))
    }
}

/// Replaces the file in one step, so that a full disk cannot leave half of it.
fn save(path: &Path, text: &str) -> io::Result<()> {
    let mut file = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().set_permissions(path.metadata()?.permissions())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
