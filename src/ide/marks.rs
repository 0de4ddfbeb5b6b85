//! What is known of one document so far: diagnostics, a mark for each line, and a status for each result.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::analysis::Analysis;
use super::checked::Checked;
use super::cursor::Stop;
use super::text::{Document, Documents, Range};
use crate::diagnostic::{Diagnostic, Severity};
use crate::symex::Status;

/// On a line that earns several, the last here wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Passed,
    Open,
    Failed,
}

/// A function that is not yet closed is never called proved.
pub fn status(checked: &Checked) -> Value {
    match checked.status() {
        Some(Status::Proved) if checked.is_unfinished() => json!("unfinished"),
        status => json!(status),
    }
}

/// The parameters of `qcp/marks`. `pending` was counted first, so 0 means that no result is missing here.
pub fn marks(analysis: &Analysis, document: &Document, pending: usize) -> Value {
    let mut marks = BTreeMap::new();
    let mut mark = |first: u32, last: u32, mark: Mark| {
        for line in first..=last {
            marks.entry(line.saturating_sub(1)).and_modify(|old| *old = mark.max(*old)).or_insert(mark);
        }
    };
    let errors = analysis.diagnostics.iter().filter(|error| error.severity == Severity::Error);
    errors
        .filter(|error| analysis.is_own(&error.at))
        .for_each(|error| mark(error.at.line, error.at.line, Mark::Failed));
    let mut results = Vec::new();
    for checked in &analysis.tasks {
        let Some(status) = checked.status() else { continue };
        for stop in Stop::all(checked, analysis).iter().filter(|stop| stop.is_reached()) {
            stop.lines().into_iter().for_each(|(first, last)| mark(first, last, Mark::Passed));
        }
        for (finding, is_open) in checked.findings().filter(|(finding, _)| analysis.is_own(&finding.at)) {
            if is_open || finding.severity == Severity::Error {
                mark(finding.at.line, finding.at.line, if is_open { Mark::Open } else { Mark::Failed });
            }
        }
        let name = &checked.task.spans[0];
        if analysis.is_own(name) {
            match status {
                Status::Proved if !checked.is_unfinished() => mark(name.line, name.line, Mark::Passed),
                Status::Open => mark(name.line, name.line, Mark::Open),
                Status::Failed | Status::Unsupported => mark(name.line, name.line, Mark::Failed),
                _ => {}
            }
        }
        let (line, status) = (name.line.saturating_sub(1), self::status(checked));
        results.push(
            json!({"name": checked.task.name, "line": line, "status": status, "reused": checked.reused}),
        );
    }
    let lines =
        |kind: Mark| marks.iter().filter(|(_, own)| **own == kind).map(|(line, _)| *line).collect::<Vec<_>>();
    let marks =
        json!({"passed": lines(Mark::Passed), "open": lines(Mark::Open), "failed": lines(Mark::Failed)});
    let Document { uri, version, .. } = document;
    json!({"uri": uri, "version": version, "pending": pending, "marks": marks, "results": results})
}

/// A message about another file is shown on the first line, since it may be why this one has no results.
pub fn diagnostics(analysis: &Analysis, document: &Document, documents: &Documents) -> Vec<Value> {
    let findings = analysis.tasks.iter().flat_map(Checked::findings);
    let findings =
        findings.map(
            |(finding, is_open)| {
                if is_open { Diagnostic { severity: Severity::Warning, ..finding } } else { finding }
            },
        );
    let render = |Diagnostic { severity, at, mut message, mut notes }| {
        let range = if analysis.is_own(&at) {
            document.buffer.range(&at)
        } else {
            let own = notes.iter().find(|(note, _)| analysis.is_own(note));
            let range = own.map_or(Range::default(), |(note, _)| document.buffer.range(note));
            let name = analysis.path(&at).file_name().unwrap_or_default().display().to_string();
            notes.insert(0, (at.clone(), message.clone()));
            message = format!("{name}:{}: {message}", at.line);
            range
        };
        let related = notes.iter().map(
            |(at, note)| json!({"location": documents.location(&analysis.path(at), at), "message": note}),
        );
        let severity = match severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Note => 3,
        };
        let related: Vec<Value> = related.collect();
        json!({"range": range, "severity": severity, "source": "qcp", "message": message, "relatedInformation": related})
    };
    analysis.diagnostics.iter().cloned().chain(findings).map(render).collect()
}
