//! Findings as text, JSON, SARIF, JUnit and HTML. Every format renders the same values.

pub mod baseline;
pub mod html;
pub mod json;
pub mod junit;
pub mod sarif;
pub mod status;
pub mod text;

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Severity};
use crate::project::{Finding, Findings, Kind};
use crate::symex::Status;

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Proved => "proved",
        Status::Assumed => "assumed",
        Status::Open => "open",
        Status::Failed => "failed",
        Status::Unsupported => "unsupported",
    }
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Function => "function",
        Kind::Derivation => "derivation",
        Kind::Lemma => "lemma",
        Kind::Link => "link",
    }
}

fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

/// "function `f`", or "the link of `f` to its definition in b.c".
pub fn title(finding: &Finding) -> String {
    let verdict = &finding.verdict;
    match &finding.definition {
        Some(source) => {
            format!("the link of `{}` from {} to its definition in {source}", verdict.name, verdict.at.file)
        }
        None => format!("{} `{}`", kind_name(verdict.kind), verdict.name),
    }
}

/// The messages of a result. One that is not proved always has at least one.
fn messages(finding: &Finding) -> Vec<Diagnostic> {
    let verdict = &finding.verdict;
    let mut messages: Vec<Diagnostic> = verdict.diagnostics().cloned().collect();
    if messages.is_empty() && !verdict.passes() {
        let message = format!("{} is not proved: {}", title(finding), status_name(verdict.status()));
        messages.push(Diagnostic::error(verdict.at.clone(), message));
    }
    messages
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "3 proved, 1 open"
fn tally<'f>(findings: impl Iterator<Item = &'f Finding>) -> String {
    let mut counts = BTreeMap::<Status, usize>::new();
    findings.for_each(|finding| *counts.entry(finding.verdict.status()).or_default() += 1);
    let counts: Vec<String> =
        counts.into_iter().map(|(status, count)| format!("{count} {}", status_name(status))).collect();
    if counts.is_empty() { "no specification".into() } else { counts.join(", ") }
}

/// Everything that is assumed, with the results that rest on it.
fn assumptions(findings: &Findings) -> BTreeMap<String, Vec<&Finding>> {
    let mut assumptions = BTreeMap::<String, Vec<&Finding>>::new();
    for finding in &findings.results {
        if finding.verdict.status() == Status::Assumed {
            assumptions.entry(format!("spec {}", finding.verdict.function())).or_default();
        }
        finding
            .assumes
            .iter()
            .for_each(|name| assumptions.entry(name.to_string()).or_default().push(finding));
    }
    assumptions
}

/// Text for an element or an attribute of HTML or XML.
fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities
        .iter()
        .fold(text::printable(text.as_bytes()), |text, (character, entity)| text.replace(*character, entity))
}
