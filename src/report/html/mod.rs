//! The HTML report: one file with an overview, the dependency graph and the source.
//!
//! Invariant: all that comes from a user's files passes through [`escaped`], and the page's own policy forbids
//! scripts and requests besides.

mod graph;
mod source;

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::{assumptions, escaped, kind_name, messages, plural, status_name, tally, text};
use crate::diagnostic::{Diagnostic, Severity};
use crate::project::{Finding, Findings};
use crate::symex::Status;

const STATUSES: [Status; 5] =
    [Status::Failed, Status::Unsupported, Status::Open, Status::Assumed, Status::Proved];

/// What the report says about one file.
#[derive(Default)]
struct File<'a> {
    number: usize,
    results: Vec<&'a Finding>,
    messages: Vec<Diagnostic>,
}

impl File<'_> {
    fn status(&self) -> Status {
        let faulty = self.results.is_empty()
            && self.messages.iter().any(|message| message.severity == Severity::Error);
        let worst = self.results.iter().map(|finding| finding.verdict.status()).max();
        if faulty { Status::Failed } else { worst.unwrap_or(Status::Proved) }
    }
}

struct Page<'a> {
    findings: &'a Findings,
    files: BTreeMap<String, File<'a>>,
}

/// Says a status without colour.
fn mark(status: Status) -> char {
    match status {
        Status::Proved => '✓',
        Status::Assumed => '○',
        Status::Open => '?',
        Status::Failed => '✗',
        Status::Unsupported => '∅',
    }
}

/// A message, with what it quotes set as code.
fn prose(message: &str) -> String {
    let part = |(index, part): (usize, &str)| {
        if index % 2 == 1 { format!("<code>{}</code>", escaped(part)) } else { escaped(part) }
    };
    message.split('`').enumerate().map(part).collect()
}

fn badge(status: Status) -> String {
    format!(r#"<span class="badge {0}">{1} {0}</span>"#, status_name(status), mark(status))
}

pub fn render(findings: &Findings) -> String {
    let mut files = BTreeMap::<String, File>::new();
    for finding in &findings.results {
        files.entry(finding.verdict.at.file.to_string()).or_default().results.push(finding);
    }
    for message in findings.diagnostics.iter().cloned().chain(findings.results.iter().flat_map(messages)) {
        files.entry(message.at.file.to_string()).or_default().messages.push(message);
    }
    files.values_mut().enumerate().for_each(|(number, file)| file.number = number);
    Page { findings, files }.to_string()
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = escaped(&self.findings.root.file_name().unwrap_or_default().to_string_lossy());
        writeln!(out, r#"<!doctype html><html lang="en"><meta charset="utf-8">"#)?;
        writeln!(
            out,
            r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#
        )?;
        writeln!(
            out,
            r#"<meta name="viewport" content="width=device-width"><title>Verification of {name}</title>"#
        )?;
        writeln!(out, "<style>{}</style><h1>Verification of {name}</h1>", include_str!("style.css"))?;
        self.overview(out)?;
        graph::write(self, out)?;
        writeln!(out, "<h2>Source</h2>")?;
        for (path, file) in &self.files {
            let open = if file.status() > Status::Assumed || self.files.len() <= 8 { " open" } else { "" };
            let counts = if file.results.is_empty() {
                plural(file.messages.len(), "message")
            } else {
                tally(file.results.iter().copied())
            };
            write!(
                out,
                "<details{open}><summary>{} <b>{}</b> {counts}</summary>",
                badge(file.status()),
                escaped(path)
            )?;
            source::write(file, &text::source(&self.findings.base, path), out)?;
            writeln!(out, "</details>")?;
        }
        writeln!(out, "</html>")
    }
}

impl Page<'_> {
    fn anchor(&self, file: &str, line: u32) -> String {
        format!("#f{}-{}", self.files[file].number, line.max(1))
    }

    fn link(&self, finding: &Finding) -> String {
        let at = &finding.verdict.at;
        format!(
            r#"<a href="{}"><code>{}</code></a>"#,
            self.anchor(&at.file, at.line),
            escaped(&finding.verdict.name)
        )
    }

    fn overview(&self, out: &mut impl Write) -> fmt::Result {
        let Findings { results, diagnostics, units, .. } = self.findings;
        write!(
            out,
            r#"<p>{} in {}.</p><div class="totals">"#,
            plural(results.len(), "result"),
            plural(*units, "unit")
        )?;
        for status in STATUSES.into_iter().rev() {
            let count = results.iter().filter(|finding| finding.verdict.status() == status).count();
            let class = if count == 0 { "none" } else { status_name(status) };
            write!(
                out,
                r#"<div class="{class}"><b>{count}</b>{} {}</div>"#,
                mark(status),
                status_name(status)
            )?;
        }
        writeln!(out, "</div>")?;

        let mut rows = String::new();
        for Diagnostic { at, message, .. } in
            diagnostics.iter().filter(|message| message.severity == Severity::Error)
        {
            let place = format!(
                r#"<a href="{}">{}:{}</a>"#,
                self.anchor(&at.file, at.line),
                escaped(&at.file),
                at.line
            );
            writeln!(rows, "<tr><td>{}<td>input<td>{place}<td>{}", badge(Status::Failed), prose(message))?;
        }
        for finding in results.iter().filter(|finding| !finding.verdict.passes()) {
            let (verdict, cause) = (&finding.verdict, messages(finding).swap_remove(0).message);
            write!(
                rows,
                "<tr><td>{}<td>{} {}",
                badge(verdict.status()),
                kind_name(verdict.kind),
                self.link(finding)
            )?;
            let known = if finding.known { " <i>(in the baseline)</i>" } else { "" };
            writeln!(
                rows,
                "<td>{}:{}<td>{}{known}",
                escaped(&verdict.at.file),
                verdict.at.line,
                prose(&cause)
            )?;
        }
        table(out, "Not proved", "<th>Status<th>Result<th>Place<th>Cause", &std::mem::take(&mut rows))?;

        for (assumption, dependents) in assumptions(self.findings) {
            let links: Vec<String> = dependents.iter().take(12).map(|finding| self.link(finding)).collect();
            let more = if dependents.len() > links.len() {
                format!(" and {} more", dependents.len() - links.len())
            } else {
                String::new()
            };
            writeln!(rows, "<tr><td><code>{}</code><td>{}{more}", escaped(&assumption), links.join(", "))?;
        }
        table(out, "Assumed", "<th>Assumption<th>Results that rest on it", &rows)
    }
}

fn table(out: &mut impl Write, title: &str, head: &str, rows: &str) -> fmt::Result {
    match rows {
        "" => writeln!(out, "<h2>{title}</h2><p>Nothing.</p>"),
        _ => writeln!(out, "<h2>{title}</h2><table><tr>{head}\n{rows}</table>"),
    }
}
