//! The editor's view of files: URIs, unsaved text, and positions that count UTF-16 units.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Span;
use crate::project::Content;
use crate::toolchain::paths::{real_path, uri_of};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Location {
    pub uri: String,
    pub range: Range,
}

/// A line and a byte column, both from 1, as in a [`Span`].
pub type Point = (u32, u32);

pub fn start(span: &Span) -> Point {
    (span.line, span.column)
}

pub fn end(span: &Span) -> Point {
    (span.end_line, span.end_column)
}

pub struct Buffer {
    pub text: Arc<[u8]>,
    line_starts: Vec<usize>,
}

impl Buffer {
    pub fn new(text: &[u8]) -> Self {
        let ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
        Self { text: text.into(), line_starts: [0].into_iter().chain(ends.map(|at| at + 1)).collect() }
    }

    /// Where line `index` starts, and its bytes without the line end.
    pub fn line(&self, index: u32) -> (usize, &[u8]) {
        let start = self.line_starts.get(index as usize).copied().unwrap_or(self.text.len());
        let rest = &self.text[start..];
        (start, &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())])
    }

    /// A position past the end of its line is the end of that line.
    pub fn point(&self, Position { line, character }: Position) -> Point {
        let text = String::from_utf8_lossy(self.line(line).1);
        let mut units = 0;
        let before = text.chars().take_while(|c| {
            units += c.len_utf16();
            units <= character as usize
        });
        (line.saturating_add(1), before.map(char::len_utf8).sum::<usize>() as u32 + 1)
    }

    pub fn offset(&self, (line, column): Point) -> usize {
        self.line(line.saturating_sub(1)).0 + column.saturating_sub(1) as usize
    }

    pub fn position(&self, (line, column): Point) -> Position {
        let line = line.saturating_sub(1);
        let text = self.line(line).1;
        let before = &text[..text.len().min(column.saturating_sub(1) as usize)];
        Position { line, character: String::from_utf8_lossy(before).encode_utf16().count() as u32 }
    }

    pub fn range(&self, span: &Span) -> Range {
        Range { start: self.position(start(span)), end: self.position(end(span)) }
    }

    pub fn replaced(&self, range: Range, text: &str) -> Self {
        let offset = |position: Position| self.offset(self.point(position));
        let from = offset(range.start);
        Self::new(&[&self.text[..from], text.as_bytes(), &self.text[offset(range.end).max(from)..]].concat())
    }
}

pub struct Document {
    /// As the client spells it.
    pub uri: String,
    pub version: i64,
    pub buffer: Buffer,
}

/// The open documents, by [`real_path`].
#[derive(Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

impl Documents {
    /// The open document that `path` leads to. The name is compared first, which spares a unit's many system headers
    /// their system calls.
    pub fn find(&self, path: &Path) -> Option<(&PathBuf, &Document)> {
        let may_be_open = self.0.keys().any(|open| open.file_name() == path.file_name());
        self.0.get_key_value(&may_be_open.then(|| real_path(path))?)
    }

    pub fn location(&self, path: &Path, span: &Span) -> Location {
        match self.find(path) {
            Some((_, open)) => Location { uri: open.uri.clone(), range: open.buffer.range(span) },
            None => {
                let saved = Buffer::new(&Content::of(path).map(|content| content.bytes).unwrap_or_default());
                Location { uri: uri_of(&real_path(path)), range: saved.range(span) }
            }
        }
    }
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let local = rest.strip_prefix("//").map_or(rest, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    let mut rest = local.starts_with('/').then_some(local)?.as_bytes();
    let mut path = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        let mut escaped = || u8::from_str_radix(str::from_utf8(rest.split_off(..2)?).ok()?, 16).ok();
        path.push(if byte == b'%' { escaped()? } else { byte });
    }
    Some(real_path(Path::new(&OsString::from_vec(path))))
}
