//! How a document is compiled, and one run of that compile's preprocessor on the unsaved text.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::mirror::Mirror;
use super::proofs::Accepted;
use super::text::{Buffer, Documents, end, start};
use crate::diagnostic::{Diagnostic, Span};
use crate::project::{Options, Project, config};
use crate::toolchain::{Compile, Preprocessed};

/// Each further run of the preprocessor shows unsaved text to one more level of `#include`.
const MOST_RUNS: usize = 4;
/// A few lines of macros, or the name of a pipe, can keep a preprocessor from ever ending.
const PREPROCESSOR_LIMIT: Duration = Duration::from_secs(10);

pub struct Setup {
    pub project: Project,
    pub compile: Compile,
    pub accepted: Arc<OnceLock<Accepted>>,
}

/// The project that the files of `folder` belong to.
pub fn project_of(folder: &Path) -> Project {
    let was_built = |folder: &&Path| {
        [".qcp", "compile_commands.json", "build/compile_commands.json"]
            .iter()
            .any(|mark| folder.join(mark).exists())
    };
    let root = config::marked_root(folder);
    let root = root.as_deref().or_else(|| folder.ancestors().find(was_built)).unwrap_or(folder);
    Project::open(root.into(), Options { preprocessor_limit: Some(PREPROCESSOR_LIMIT), ..Options::default() })
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension))
}

/// The files that hold annotation text and no C.
pub fn is_annotation_text(path: &Path) -> bool {
    has_extension(path, &["qcp", "strategies"])
}

impl Setup {
    /// A file that is not a C source is seen through a unit that reads it: `open_unit`, else one that the build
    /// recorded. Failing that, a header is its own unit.
    pub fn find(path: &Path, open_unit: Option<Compile>) -> Result<Option<Self>, Diagnostic> {
        let project = project_of(path.parent().unwrap_or(path));
        if let Some(problem) = project.config.problems.first() {
            return Err(problem.clone());
        }
        let reader = if has_extension(path, &["c"]) {
            None
        } else {
            open_unit.or_else(|| project.unit_including(path))
        };
        let compile = match reader {
            None if !is_annotation_text(path) => {
                project.units_of(&[path.into()], &[], None)?.into_iter().next()
            }
            reader => reader,
        };
        Ok(compile.map(|compile| Self { project, compile, accepted: Arc::default() }))
    }
}

pub struct Preprocessor<'a> {
    mirror: &'a mut Mirror,
    pub documents: &'a Documents,
    /// The text that stands in for one document: it lacks an unclosed comment or `#if`, or faulty annotations.
    altered: Option<(&'a PathBuf, Arc<[u8]>)>,
    /// What the preprocessor said of the unclosed part.
    pub complaint: Option<Diagnostic>,
}

impl<'a> Preprocessor<'a> {
    pub fn new(mirror: &'a mut Mirror, documents: &'a Documents) -> Self {
        Self { mirror, documents, altered: None, complaint: None }
    }

    /// The path outside the mirror of a file that `compile` named.
    pub fn original(&self, compile: &Compile, name: &Path) -> PathBuf {
        compile.directory().join(self.mirror.original(name))
    }

    /// The text that the preprocessor is given for `path`, if that is an open document.
    pub fn unsaved(&self, path: &Path) -> Option<Arc<[u8]>> {
        let (path, document) = self.documents.find(path)?;
        let altered = self.altered.as_ref().filter(|(altered, _)| *altered == path);
        Some(altered.map_or(&document.buffer.text, |(_, text)| text).clone())
    }

    /// Overwrites each of `spans` with a syntax error of the same size.
    pub fn spoil(&mut self, path: &Path, spans: &[Span]) {
        let Some(((path, _), text)) = self.documents.find(path).zip(self.unsaved(path)) else { return };
        let (buffer, mut text) = (Buffer::new(&text), text.to_vec());
        for span in spans {
            let bytes =
                text.get_mut(buffer.offset(start(span))..buffer.offset(end(span))).unwrap_or_default();
            let visible = bytes.iter_mut().filter(|byte| !byte.is_ascii_whitespace());
            visible.enumerate().for_each(|(index, byte)| *byte = if index == 0 { b'@' } else { b' ' });
        }
        self.altered = Some((path, text.into()));
    }

    /// Puts into the mirror those of `files` that are open, and says whether that changed it.
    fn show(&mut self, compile: &Compile, files: &[PathBuf]) -> io::Result<bool> {
        let mut changed = false;
        for path in files.iter().map(|name| self.original(compile, name)).collect::<Vec<_>>() {
            if let Some(text) = self.unsaved(&path) {
                changed |= self.mirror.show(&path, &text)?;
            }
        }
        Ok(changed)
    }

    fn prepare(&mut self, compile: &Compile) -> io::Result<()> {
        self.mirror.open(compile.directory())?;
        let source = compile.directory().join(&compile.source);
        self.mirror.open(source.parent().unwrap_or(&source))?;
        let known = [source].into_iter().chain(self.documents.0.keys().cloned()).chain(self.mirror.files());
        self.show(compile, &known.collect::<Vec<_>>())?;
        self.mirror.refresh(|path| self.documents.find(path).is_some())
    }

    pub fn run(&mut self, Setup { project, compile, .. }: &Setup) -> Result<Preprocessed, Diagnostic> {
        let trouble = |error: io::Error| {
            Diagnostic::error(
                Span::default(),
                format!("cannot put the unsaved text in a temporary folder: {error}"),
            )
        };
        let mut runs = 0;
        loop {
            runs += 1;
            self.prepare(compile).map_err(trouble)?;
            match project.preprocess(&self.mirror.reflect(compile), None) {
                // A link among the project's own folders can lead to an open file by another way.
                Ok(text) if runs < MOST_RUNS && self.show(compile, &text.files).map_err(trouble)? => {}
                Ok(text) => return Ok(text),
                Err(complaint) => {
                    let open = self.documents.find(&self.original(compile, Path::new(&*complaint.at.file)));
                    let is_unfinished =
                        complaint.message.starts_with("unterminated") && self.complaint.is_none();
                    let Some((path, document)) = open.filter(|_| is_unfinished) else {
                        return Err(self.complaint.take().unwrap_or(complaint));
                    };
                    self.altered = Some((path, before_line(&document.buffer, complaint.at.line)));
                    self.complaint = Some(complaint);
                }
            }
        }
    }
}

fn before_line(buffer: &Buffer, line: u32) -> Arc<[u8]> {
    buffer.text[..buffer.line(line.saturating_sub(1)).0].into()
}
