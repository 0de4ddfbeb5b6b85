//! The language server's loop: it keeps the documents, redoes the analyses that an edit outdates, and publishes.
//!
//! All waiting messages are read before any work is done, so a burst of edits costs one analysis. A request is
//! answered from the text as it stands then, once the outcomes that it needs are in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::confinement::Confinement;
use super::marks;
use super::mirror::Mirror;
use super::outline::Declared;
use super::requests::{self, Answer};
use super::setup::{Preprocessor, Setup, has_extension, is_annotation_text};
use super::text::{Buffer, Document, Documents, Range, path_of};
use super::verifier::Verifier;
use crate::diagnostic::{Diagnostic, Severity};
use crate::project::{STACK_BYTES, guarded};
use crate::syntax::source::may_be_annotated;

/// Results that take longer are shown as they come. Quicker ones are shown at once, so that nothing flickers.
const PATIENCE: Duration = Duration::from_millis(200);

pub enum Event {
    Message(Message),
    Verified,
    Closed,
}

/// What the server knows of one open document.
#[derive(Default)]
pub struct Watched {
    /// None until it has been looked up.
    setup: Option<Result<Option<Arc<Setup>>, Diagnostic>>,
    pub analysis: Analysis,
    /// The names from the last text that could be preprocessed, kept while the present one cannot.
    pub earlier_names: Vec<Declared>,
    is_current: bool,
    /// How many outcomes were missing when the client was last told.
    published: Option<usize>,
}

impl Watched {
    pub fn setup(&self) -> Option<&Setup> {
        self.setup.as_ref()?.as_ref().ok()?.as_deref()
    }
}

pub struct Server {
    send: Box<dyn Fn(Message) + Send>,
    documents: Documents,
    watched: BTreeMap<PathBuf, Watched>,
    mirror: Mirror,
    verifier: Verifier,
    confinement: Option<Confinement>,
    waiting: Vec<Request>,
    /// When partial results are next worth showing.
    due: Instant,
    shows_documents: bool,
    is_shut_down: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Update {
    text_document: Named,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
struct Named {
    uri: String,
    version: Option<i64>,
    text: Option<String>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

impl Server {
    /// Runs a server on a thread of its own, whose result says whether the client asked for the shutdown.
    pub fn start(
        send: Box<dyn Fn(Message) + Send>,
        confinement: Option<Confinement>,
    ) -> Result<(Sender<Event>, JoinHandle<bool>), String> {
        let (sender, events) = channel();
        let mirror = Mirror::new().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let interrupt = sender.clone();
        // Leaving the loop in good order removes the temporary copies of unsaved text.
        ctrlc::set_handler(move || drop(interrupt.send(Event::Closed))).map_err(|error| error.to_string())?;
        let verifier = Verifier::new(sender.clone())?;
        let (documents, watched, waiting, shows_documents, is_shut_down) = Default::default();
        let server = Self {
            send,
            documents,
            watched,
            mirror,
            verifier,
            confinement,
            waiting,
            due: Instant::now(),
            shows_documents,
            is_shut_down,
        };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || server.run(&events));
        Ok((sender, thread.map_err(|error| error.to_string())?))
    }

    fn run(mut self, events: &Receiver<Event>) -> bool {
        loop {
            let is_busy = self.watched.values().any(|watched| watched.published != Some(0));
            let first =
                if is_busy { events.recv_timeout(PATIENCE) } else { events.recv().map_err(Into::into) };
            if let Err(RecvTimeoutError::Disconnected) = first {
                return false;
            }
            for event in first.into_iter().chain(events.try_iter()) {
                match event {
                    Event::Closed => return self.is_shut_down,
                    Event::Message(Message::Notification(note)) if note.method == "exit" => {
                        return self.is_shut_down;
                    }
                    Event::Message(Message::Notification(note)) if !self.is_shut_down => self.notice(note),
                    Event::Message(Message::Request(request)) => self.receive(request),
                    Event::Message(_) | Event::Verified => {}
                }
            }
            // Sources go first, since a header is seen through an open source that includes it.
            let mut outdated: Vec<PathBuf> =
                self.watched.iter().filter(|(_, it)| !it.is_current).map(|(path, _)| path.clone()).collect();
            outdated.sort_by_key(|path| !has_extension(path, &["c"]));
            outdated.iter().for_each(|path| self.analyse(path));
            // Publishing comes between, so that no answer is newer than the diagnostics that the client holds.
            let answers: Vec<Answer> = self.waiting.iter().map(|request| self.answer(request)).collect();
            self.publish();
            for (request, answer) in std::mem::take(&mut self.waiting).into_iter().zip(answers) {
                self.reply(request, answer);
            }
        }
    }

    fn notify(&self, method: &str, params: Value) {
        (self.send)(Notification { method: method.into(), params }.into());
    }

    fn refuse(&self, id: RequestId, code: ErrorCode, message: String) {
        (self.send)(Response::new_err(id, code as i32, message).into());
    }

    fn receive(&mut self, request: Request) {
        let result = match request.method.as_str() {
            _ if self.is_shut_down => {
                return self.refuse(request.id, ErrorCode::InvalidRequest, "the server is shut down".into());
            }
            "initialize" => {
                self.shows_documents =
                    request.params["capabilities"]["window"]["showDocument"]["support"] == true;
                requests::capabilities()
            }
            "shutdown" => {
                self.is_shut_down = true;
                Value::Null
            }
            _ => return self.waiting.push(request),
        };
        (self.send)(Response::new_ok(request.id, result).into());
    }

    fn answer(&self, request: &Request) -> Answer {
        guarded(|| requests::answer(request, &self.documents, &self.watched))
            .unwrap_or_else(|panic| Answer::Refused(ErrorCode::InternalError, panic))
    }

    fn reply(&mut self, request: Request, answer: Answer) {
        match answer {
            Answer::Ready(result) => (self.send)(Response::new_ok(request.id, result).into()),
            Answer::Show(location) => {
                let params = json!({"uri": location.uri, "selection": location.range, "takeFocus": true});
                (self.send)(if self.shows_documents {
                    Request {
                        id: format!("show {}", request.id).into(),
                        method: "window/showDocument".into(),
                        params,
                    }
                    .into()
                } else {
                    let message =
                        format!("The proof is on line {} of {}", location.range.start.line + 1, location.uri);
                    Notification::new("window/showMessage".into(), json!({"type": 3, "message": message}))
                        .into()
                });
                (self.send)(Response::new_ok(request.id, location).into());
            }
            Answer::Later => self.waiting.push(request),
            Answer::Refused(code, message) => self.refuse(request.id, code, message),
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        match method.as_str() {
            "$/cancelRequest" => {
                let is_meant = |request: &Request| json!(request.id) == params["id"];
                if let Some(index) = self.waiting.iter().position(is_meant) {
                    let id = self.waiting.remove(index).id;
                    self.refuse(id, ErrorCode::RequestCanceled, "cancelled".into());
                }
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.forget_setups(),
            "textDocument/didOpen" | "textDocument/didChange" | "textDocument/didClose" => {
                match serde_json::from_value::<Update>(params) {
                    Ok(update) => self.update(&method, update),
                    Err(error) => self.notify(
                        "window/logMessage",
                        json!({"type": 1, "message": format!("{method}: {error}")}),
                    ),
                }
            }
            _ => {}
        }
    }

    /// Files have changed on disk, and a build may have recorded other flags.
    fn forget_setups(&mut self) {
        for watched in self.watched.values_mut() {
            (watched.setup, watched.is_current) = (None, false);
        }
    }

    fn update(
        &mut self,
        method: &str,
        Update { text_document: Named { uri, version, text }, content_changes }: Update,
    ) {
        let Some(path) = path_of(&uri) else { return };
        if method.ends_with("didOpen") {
            let buffer = Buffer::new(text.unwrap_or_default().as_bytes());
            self.documents.0.insert(path.clone(), Document { uri, version: version.unwrap_or(0), buffer });
            self.watched.entry(path.clone()).or_default().setup = None;
            let others = self.watched.iter_mut().filter(|(open, _)| !has_extension(open, &["c"]));
            others.for_each(|(_, watched)| (watched.setup, watched.is_current) = (None, false));
        } else if method.ends_with("didClose") {
            self.documents.0.remove(&path);
            self.watched.remove(&path);
            self.notify("textDocument/publishDiagnostics", json!({"uri": uri, "diagnostics": []}));
            self.notify("qcp/marks", json!({"uri": uri, "pending": 0, "marks": {"passed": [], "open": [], "failed": []}, "results": []}));
        } else if let Some(document) = self.documents.0.get_mut(&path) {
            document.version = version.unwrap_or(document.version + 1);
            for Change { range, text } in content_changes {
                document.buffer = range.map_or_else(
                    || Buffer::new(text.as_bytes()),
                    |range| document.buffer.replaced(range, &text),
                );
            }
        }
        for (open, watched) in &mut self.watched {
            watched.is_current &=
                *open != path && watched.analysis.has_tokens() && !watched.analysis.reads(&path);
        }
    }

    fn analyse(&mut self, path: &Path) {
        let Some(mut watched) = self.watched.remove(path) else { return };
        let open_unit = || {
            let reader = self
                .watched
                .iter()
                .find(|(open, other)| has_extension(open, &["c"]) && other.analysis.reads(path));
            Some(reader?.1.setup()?.compile.clone())
        };
        let look_up = || Ok(Setup::find(path, open_unit())?.map(|setup| self.verifier.recall_proofs(setup)));
        let mut analysis = match watched.setup.get_or_insert_with(look_up) {
            Ok(Some(setup)) => {
                let preprocessor = Preprocessor::new(&mut self.mirror, &self.documents);
                Analysis::new(path, setup, preprocessor, self.confinement.as_ref(), &mut self.verifier)
            }
            Ok(None) => Analysis::default(),
            Err(problem) => Analysis::stopped(path, problem.clone(), PathBuf::from(&*problem.at.file)),
        };
        let is_plain_c = |open: &Document| !is_annotation_text(path) && !may_be_annotated(&open.buffer.text);
        if !analysis.has_tokens()
            && self.confinement.is_none()
            && self.documents.0.get(path).is_some_and(is_plain_c)
        {
            // Such a file may well have nothing to verify, so its missing flags are no cause for alarm.
            analysis.diagnostics.iter_mut().for_each(|diagnostic| diagnostic.severity = Severity::Note);
        }
        if !analysis.has_tokens() && watched.analysis.has_tokens() {
            watched.earlier_names = watched.analysis.declarations();
        }
        self.verifier.retire(std::mem::replace(&mut watched.analysis, analysis));
        (watched.is_current, watched.published) = (true, None);
        self.watched.insert(path.into(), watched);
        self.due = Instant::now() + PATIENCE;
    }

    fn publish(&mut self) {
        let is_due = Instant::now() >= self.due;
        for (watched, document) in self.watched.values_mut().zip(self.documents.0.values()) {
            let pending = watched.analysis.pending();
            if watched.published != Some(pending) && (pending == 0 || is_due) {
                watched.published = Some(pending);
                let marks = marks::marks(&watched.analysis, document, pending);
                let diagnostics = marks::diagnostics(&watched.analysis, document, &self.documents);
                let diagnostics =
                    json!({"uri": document.uri, "version": document.version, "diagnostics": diagnostics});
                for (method, params) in
                    [("textDocument/publishDiagnostics", diagnostics), ("qcp/marks", marks)]
                {
                    (self.send)(Notification { method: method.into(), params }.into());
                }
                self.due = Instant::now() + PATIENCE;
            }
        }
    }
}
