//! Messages in gcc's form, with an excerpt of the source under each.
//!
//! Invariant: no control character from a user's file reaches the terminal.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::{messages, plural, severity_name, tally, title};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::project::{Finding, Findings};

/// Of a longer line, only so many bytes are shown on either side of the position.
const REACH: usize = 120;

pub struct Printer<'a> {
    base: &'a Path,
    pub colour: bool,
    /// Errors are shown as warnings, since they do not fail the build.
    pub lenient: bool,
    sources: FxHashMap<Arc<str>, Vec<u8>>,
    pub text: String,
}

/// Whether a stream takes colours.
pub fn takes_colour(stream: &impl std::io::IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_set("NO_COLOR") && std::env::var_os("TERM").is_some_and(|term| term != "dumb")
}

/// The bytes of a source file for display, or none if it cannot be read.
pub(super) fn source(base: &Path, file: &str) -> Vec<u8> {
    let path = base.join(file);
    path.is_file().then(|| std::fs::read(path).ok()).flatten().unwrap_or_default()
}

pub(super) fn printable(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes)
        .replace('\t', "    ")
        .replace(['\r', '\u{feff}', '\u{fffe}', '\u{ffff}'], "");
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

impl<'a> Printer<'a> {
    pub fn new(base: &'a Path) -> Self {
        Self { base, colour: false, lenient: false, sources: FxHashMap::default(), text: String::new() }
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let severity =
            if self.lenient { diagnostic.severity.max(Severity::Warning) } else { diagnostic.severity };
        self.message(&diagnostic.at, severity, &diagnostic.message, true);
        let mut last = &diagnostic.at;
        for (at, note) in &diagnostic.notes {
            self.message(at, Severity::Note, note, at != last);
            last = at;
        }
    }

    pub fn finding(&mut self, finding: &Finding) {
        let messages = messages(finding);
        if !messages.is_empty() {
            let place = self.paint("1", &format!("{}:", printable(finding.verdict.at.file.as_bytes())));
            let _ = writeln!(self.text, "{place} In {}:", printable(title(finding).as_bytes()));
        }
        messages.iter().for_each(|message| self.diagnostic(message));
    }

    /// Every message that is not in the baseline.
    pub fn findings(&mut self, findings: &Findings) {
        findings.diagnostics.iter().for_each(|diagnostic| self.diagnostic(diagnostic));
        findings.results.iter().filter(|finding| !finding.known).for_each(|finding| self.finding(finding));
    }

    fn paint(&self, style: &str, text: &str) -> String {
        if self.colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() }
    }

    fn message(&mut self, at: &Span, severity: Severity, message: &str, with_excerpt: bool) {
        let place = match (printable(at.file.as_bytes()), at.line) {
            (file, _) if file.is_empty() => "qcp:".into(),
            (file, 0) => format!("{file}:"),
            (file, line) => format!("{file}:{line}:{}:", at.column),
        };
        let style = ["1;31", "1;35", "1;36"][severity as usize];
        let (place, label) =
            (self.paint("1", &place), self.paint(style, &format!("{}:", severity_name(severity))));
        let _ =
            writeln!(self.text, "{place} {label} {}", printable(message.as_bytes()).replace('\n', "\n    "));
        if let Some([before, marked, after]) = with_excerpt.then(|| self.excerpt(at)).flatten() {
            let carets = self.paint(style, &format!("^{}", "~".repeat(marked.width().saturating_sub(1))));
            let (number, indent) = (format!("{:5}", at.line), " ".repeat(before.width()));
            let _ = writeln!(
                self.text,
                "{number} | {before}{marked}{after}\n{:1$} | {indent}{carets}",
                "",
                number.len()
            );
        }
    }

    /// The first line of a span: what stands before it, in it and after it.
    pub fn excerpt(&mut self, at: &Span) -> Option<[String; 3]> {
        let source = self.sources.entry(at.file.clone()).or_insert_with(|| source(self.base, &at.file));
        let line =
            source.split(|byte| *byte == b'\n').nth(at.line.checked_sub(1)? as usize)?.trim_ascii_end();
        let start = (at.column.saturating_sub(1) as usize).min(line.len());
        let last = line.len().min(start + REACH);
        let end = if at.end_line > at.line {
            last
        } else {
            (at.end_column.saturating_sub(1) as usize).clamp(start, last)
        };
        (!line.is_empty()).then(|| {
            [start.saturating_sub(REACH)..start, start..end, end..last].map(|part| printable(&line[part]))
        })
    }
}

/// The last line of a run.
pub fn summary(findings: &Findings) -> String {
    let count =
        |holds: fn(&Finding) -> bool| findings.results.iter().filter(|finding| holds(finding)).count();
    let errors =
        findings.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).count();
    let mut line = format!("{} in {}", tally(findings.results.iter()), plural(findings.units, "unit"));
    if errors > 0 && findings.results.is_empty() {
        line = "nothing verified".into();
    }
    let (reused, known) = (count(|finding| finding.verdict.reused), count(|finding| finding.known));
    let remarks = [
        (reused, format!("{reused} reused")),
        (known, format!("{known} in the baseline")),
        (errors, plural(errors, "error")),
    ];
    remarks
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .fold(line, |line, (_, remark)| format!("{line}; {remark}"))
}
