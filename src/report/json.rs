//! The JSON report. Its field names are a promise; new fields may be added.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;

use super::messages;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::project::{Finding, Findings, Kind};
use crate::symex::{Status, VcStatus};

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    results: Vec<Item<'a>>,
    diagnostics: Vec<Message<'a>>,
}

#[derive(Serialize)]
struct Item<'a> {
    kind: Kind,
    file: &'a str,
    name: &'a str,
    line: u32,
    status: Status,
    reused: bool,
    assumes: &'a BTreeSet<Arc<str>>,
    vcs: Vec<Vc<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    definition: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    baseline: bool,
}

#[derive(Serialize)]
struct Vc<'a> {
    name: &'a str,
    line: u32,
    status: VcStatus,
}

#[derive(Serialize)]
struct Message<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    severity: Severity,
    message: &'a str,
}

fn item(finding: &Finding) -> Item<'_> {
    let verdict = &finding.verdict;
    Item {
        kind: verdict.kind,
        file: &verdict.at.file,
        name: &verdict.name,
        line: verdict.at.line,
        status: verdict.status(),
        reused: verdict.reused,
        assumes: &finding.assumes,
        vcs: verdict.vcs.iter().map(|vc| Vc { name: &vc.name, line: vc.line, status: vc.status }).collect(),
        definition: finding.definition.as_deref(),
        baseline: finding.known,
    }
}

/// A message, and then its notes.
fn flatten<'a>(diagnostic: &'a Diagnostic) -> impl Iterator<Item = Message<'a>> {
    let message = |at: &'a Span, severity, message: &'a str| Message {
        file: &at.file,
        line: at.line,
        column: at.column,
        severity,
        message,
    };
    let notes = diagnostic.notes.iter().map(move |(at, note)| message(at, Severity::Note, note));
    [message(&diagnostic.at, diagnostic.severity, &diagnostic.message)].into_iter().chain(notes)
}

pub fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let of_results: Vec<Diagnostic> = findings.results.iter().flat_map(messages).collect();
    let diagnostics = findings.diagnostics.iter().chain(&of_results).flat_map(flatten).collect();
    let report = Report { version: 1, results: findings.results.iter().map(item).collect(), diagnostics };
    serde_json::to_writer(&mut *out, &report)?;
    writeln!(out)
}
