//! Source positions and the messages that point at them. Every layer may use this module.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A stretch of one source file. Lines and columns count from 1, and columns count bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    /// The path as the compiler's line markers spell it.
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    /// One past the last byte.
    pub end_column: u32,
}

impl Span {
    /// A file, and no place in it.
    pub fn whole_file(path: impl AsRef<std::path::Path>) -> Self {
        Self { file: path.as_ref().to_string_lossy().into(), ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// A message and its notes. `At` is a [`Span`], or a position-free stand-in while the message is stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic<At = Span> {
    pub severity: Severity,
    pub at: At,
    pub message: String,
    pub notes: Vec<(At, String)>,
}

impl<At> Diagnostic<At> {
    pub fn error(at: At, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, at, message: message.into(), notes: Vec::new() }
    }

    pub fn warning(at: At, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(at, message) }
    }

    pub fn with_note(mut self, at: At, note: impl Into<String>) -> Self {
        self.notes.push((at, note.into()));
        self
    }

    /// The same message with each position translated by `place`.
    pub fn placed<To>(&self, place: impl Fn(&At) -> To) -> Diagnostic<To> {
        Diagnostic {
            severity: self.severity,
            at: place(&self.at),
            message: self.message.clone(),
            notes: self.notes.iter().map(|(at, note)| (place(at), note.clone())).collect(),
        }
    }
}
