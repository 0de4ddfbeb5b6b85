//! One source file in the report: its lines coloured by status, with each message under its line.

use std::fmt::{self, Write};

use super::{File, mark, prose};
use crate::diagnostic::{Diagnostic, Severity};
use crate::project::Kind;
use crate::report::{escaped, status_name, text};
use crate::symex::Status;

/// Cuts C text into stretches, each with the class that styles it.
fn stretches(mut rest: &str) -> Vec<(&'static str, &str)> {
    let mut stretches = Vec::new();
    while !rest.is_empty() {
        let through = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| 2 + at + end.len());
        let comment = if rest.get(2..3) == Some("@") { "annotation" } else { "comment" };
        let (class, length) = match rest.as_bytes() {
            [b'/', b'*', ..] => (comment, through("*/")),
            [b'/', b'/', ..] => (comment, through("\n")),
            [quote @ (b'"' | b'\''), body @ ..] => {
                let mut is_escaped = false;
                let ends = |byte: &u8| {
                    let ends = *byte == b'\n' || (byte == quote && !is_escaped);
                    is_escaped = *byte == b'\\' && !is_escaped;
                    ends
                };
                ("literal", body.iter().position(ends).map_or(rest.len(), |at| at + 2))
            }
            bytes => (
                "",
                bytes[1..].iter().position(|byte| b"/\"'".contains(byte)).map_or(rest.len(), |at| at + 1),
            ),
        };
        stretches.push((class, &rest[..length]));
        rest = &rest[length..];
    }
    stretches
}

fn lines(text: &str) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for (class, stretch) in stretches(text) {
        for (index, part) in stretch.split('\n').enumerate() {
            lines.extend((index > 0).then(|| std::mem::take(&mut line)));
            line += &if class.is_empty() {
                escaped(part)
            } else {
                format!(r#"<span class="{class}">{}</span>"#, escaped(part))
            };
        }
    }
    lines.push(line);
    lines
}

pub fn write(file: &File, bytes: &[u8], out: &mut impl Write) -> fmt::Result {
    let lines = lines(text::printable(bytes).trim_end());
    let index = |line: u32| (line as usize).clamp(1, lines.len()) - 1;
    let mut statuses: Vec<Option<Status>> = vec![None; lines.len()];
    let mut marks = statuses.clone();
    for verdict in
        file.results.iter().map(|finding| &finding.verdict).filter(|verdict| verdict.kind != Kind::Link)
    {
        let (first, status) = (index(verdict.at.line), Some(verdict.status()));
        marks[first] = marks[first].max(status);
        statuses[first..=index(verdict.last_line).max(first)]
            .iter_mut()
            .for_each(|line| *line = status.max(*line));
    }
    let mut messages: Vec<Vec<&Diagnostic>> = vec![Vec::new(); lines.len()];
    file.messages.iter().for_each(|message| messages[index(message.at.line)].push(message));

    write!(out, r#"<div class="source">"#)?;
    for (index, line) in lines.iter().enumerate() {
        let (class, sign) = (statuses[index].map_or("", status_name), marks[index].map_or(' ', mark));
        let culprit = if messages[index].is_empty() { "" } else { " culprit" };
        write!(
            out,
            r#"<div id="f{}-{1}" class="{class}{culprit}"><i>{sign} {1:4}</i>{line}</div>"#,
            file.number,
            index + 1
        )?;
        for message in &messages[index] {
            let class = if message.severity == Severity::Error { "failed" } else { "open" };
            write!(out, r#"<p class="{class}">{}"#, prose(&message.message))?;
            for (at, note) in &message.notes {
                write!(out, "<br><small>{}:{}: {}</small>", escaped(&at.file), at.line, prose(note))?;
            }
            write!(out, "</p>")?;
        }
    }
    writeln!(out, "</div>")
}
