//! The answers to requests about one document.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_server::{ErrorCode, Request};
use serde::Deserialize;
use serde_json::{Value, json};

use super::checked::Checked;
use super::outline::{Declared, name_around};
use super::server::Watched;
use super::state::State;
use super::text::{Document, Documents, Location, Point, Position, Range, path_of};
use super::{marks, proofs};
use crate::diagnostic::Span;
use crate::sema::spec;
use crate::symex::{Vc, VcStatus};

const KEYWORDS: &str =
    "With Require Ensure Inv Assert Given Predicate Function Inductive Lemma exists forall emp __return";

const OPEN_PROOF: &str = "qcp.openProof";

pub enum Answer {
    Ready(Value),
    /// The result is a place, which the client is also asked to open.
    Show(Location),
    /// Ask again when another outcome is in.
    Later,
    Refused(ErrorCode, String),
}

pub fn capabilities() -> Value {
    json!({
        "serverInfo": {"name": "qcp", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "codeActionProvider": true,
            "executeCommandProvider": {"commands": [OPEN_PROOF]},
        },
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Params {
    text_document: Identifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    range: Range,
}

#[derive(Deserialize)]
struct Identifier {
    uri: String,
}

struct Question<'a> {
    documents: &'a Documents,
    document: &'a Document,
    watched: &'a Watched,
    cursor: Point,
    range: Range,
}

pub fn answer(request: &Request, documents: &Documents, watched: &BTreeMap<PathBuf, Watched>) -> Answer {
    let handler: fn(&Question) -> Option<Value> = match request.method.as_str() {
        "qcp/state" => |question| Some(json!(question.state()?)),
        "qcp/report" => |question| question.report(),
        "textDocument/hover" => |question| question.hover(),
        "textDocument/definition" => |question| Some(question.definition()),
        "textDocument/completion" => |question| Some(question.completion()),
        "textDocument/codeAction" => |question| Some(question.actions()),
        "workspace/executeCommand" if request.params["command"] == OPEN_PROOF => {
            let answer = open_proof(&request.params["arguments"], documents, watched);
            return answer.unwrap_or_else(|| {
                Answer::Refused(ErrorCode::RequestFailed, "that VC is no longer open".into())
            });
        }
        "workspace/executeCommand" => {
            return Answer::Refused(ErrorCode::InvalidParams, format!("the only command is `{OPEN_PROOF}`"));
        }
        method => {
            return Answer::Refused(ErrorCode::MethodNotFound, format!("there is no method `{method}`"));
        }
    };
    let params = match Params::deserialize(&request.params) {
        Ok(params) => params,
        Err(error) => return Answer::Refused(ErrorCode::InvalidParams, error.to_string()),
    };
    let open =
        path_of(&params.text_document.uri).and_then(|path| documents.0.get(&path).zip(watched.get(&path)));
    let Some((document, watched)) = open else { return Answer::Ready(Value::Null) };
    let question = Question {
        documents,
        document,
        watched,
        cursor: document.buffer.point(params.position),
        range: params.range,
    };
    handler(&question).map_or(Answer::Later, Answer::Ready)
}

/// `arguments` are a document and the name of one of its VCs.
fn open_proof(
    arguments: &Value,
    documents: &Documents,
    watched: &BTreeMap<PathBuf, Watched>,
) -> Option<Answer> {
    let (watched, name) = (watched.get(&path_of(arguments[0].as_str()?)?)?, arguments[1].as_str()?);
    if watched.analysis.pending() > 0 {
        return Some(Answer::Later);
    }
    let checked =
        watched.analysis.tasks.iter().find(|checked| open_vcs(checked).any(|vc| vc.name == name))?;
    Some(match proofs::locate(watched.setup()?, &watched.analysis.unit, &checked.task, name) {
        Ok(at) => Answer::Show(documents.location(Path::new(&*at.file), &at)),
        Err(problem) => Answer::Refused(ErrorCode::RequestFailed, problem.message),
    })
}

/// The goals of an unfinished function are not worth a stub yet.
fn open_vcs(checked: &Checked) -> impl Iterator<Item = &Vc> {
    checked.unproved().filter(|vc| vc.status == VcStatus::Open && !checked.is_unfinished())
}

/// The methods that give an `Option` give `None` while an outcome that they need is missing.
impl Question<'_> {
    /// Of a function with several specs, the one that fares worst is shown.
    fn state(&self) -> Option<Option<State>> {
        let tasks = self.watched.analysis.tasks_at(self.cursor).into_iter().rev();
        let tasks = tasks.map(|checked| Some((checked.status()?, checked))).collect::<Option<Vec<_>>>()?;
        let worst = tasks.into_iter().max_by_key(|(status, _)| *status);
        Some(worst.map(|(_, checked)| State::at(checked, &self.watched.analysis, self.cursor)))
    }

    fn report(&self) -> Option<Value> {
        let analysis = Some(&self.watched.analysis).filter(|analysis| analysis.pending() == 0)?;
        let mut report = marks::marks(analysis, self.document, 0);
        report["diagnostics"] = marks::diagnostics(analysis, self.document, self.documents).into();
        Some(report)
    }

    fn actions(&self) -> Value {
        let analysis = &self.watched.analysis;
        let is_chosen = |at: &Span| {
            analysis.is_own(at)
                && at.line <= self.range.end.line.saturating_add(1)
                && self.range.start.line < at.end_line
        };
        let chosen = analysis
            .tasks
            .iter()
            .flat_map(|checked| open_vcs(checked).filter(|vc| is_chosen(checked.span(vc.at))));
        let action = |Vc { name, .. }: &Vc| {
            let title = format!("Open the Rocq proof of {name}");
            let command =
                json!({"title": title, "command": OPEN_PROOF, "arguments": [self.document.uri, name]});
            json!({"title": title, "kind": "quickfix", "command": command})
        };
        chosen.map(action).collect()
    }

    fn hover(&self) -> Option<Value> {
        Some(self.state()?.map_or(
            Value::Null,
            |state| json!({"contents": {"kind": "markdown", "value": state.markdown()}}),
        ))
    }

    fn declarations(&self) -> Vec<Declared> {
        let Watched { analysis, earlier_names, .. } = self.watched;
        if analysis.has_tokens() { analysis.declarations() } else { earlier_names.clone() }
    }

    /// The name at the cursor, and the column where it starts.
    fn name(&self) -> (&[u8], u32) {
        let (_, line) = self.document.buffer.line(self.cursor.0 - 1);
        let name = name_around(line, self.cursor.1 as usize - 1);
        (&line[name.clone()], name.start as u32 + 1)
    }

    fn definition(&self) -> Value {
        let found =
            self.declarations().into_iter().filter(|declared| declared.name.as_bytes() == self.name().0);
        let mut found: Vec<_> = found
            .map(|found| self.documents.location(&self.watched.analysis.path(&found.at), &found.at))
            .collect();
        found.dedup();
        json!(found)
    }

    /// Outside annotations it offers nothing, and leaves C to the server that knows it better.
    fn completion(&self) -> Value {
        let buffer = &self.document.buffer;
        let (line_start, _) = buffer.line(self.cursor.0 - 1);
        let before = &buffer.text[..buffer.offset(self.cursor)];
        let last = |needle: &[u8]| memchr::memmem::rfind(before, needle);
        let in_annotation = last(b"/*@") > last(b"*/") || last(b"//@").is_some_and(|at| at >= line_start);
        if !in_annotation && !super::setup::is_annotation_text(self.document.uri.as_ref()) {
            return json!([]);
        }
        let range = Range {
            start: buffer.position((self.cursor.0, self.name().1)),
            end: buffer.position(self.cursor),
        };
        let mut names: BTreeMap<String, String> =
            KEYWORDS.split(' ').map(|word| (word.into(), "keyword".into())).collect();
        names.extend(spec::prelude_names().into_iter().map(|name| (name, "built in".into())));
        names.extend(self.declarations().into_iter().map(|declared| (declared.name, declared.detail)));
        let item = |(name, detail): (String, String)| {
            let kind = if detail == "keyword" { 14 } else { 3 };
            json!({"label": name, "kind": kind, "detail": detail, "textEdit": {"range": range, "newText": name}})
        };
        names.into_iter().map(item).collect()
    }
}
