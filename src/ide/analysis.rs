//! One document at one moment: its unit's tokens, and the tasks that touch it, with their outcomes as they arrive.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checked::Checked;
use super::confinement::Confinement;
use super::outline::{self, Declared};
use super::proofs;
use super::setup::{Preprocessor, Setup, is_annotation_text};
use super::text::{Point, end, start};
use super::verifier::Verifier;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::project::{self, Content};
use crate::sema::{Request, Unit};
use crate::syntax::source::{Files, Kind, Source};
use crate::toolchain::paths::real_path;

#[derive(Default)]
pub struct Analysis {
    document: PathBuf,
    source: Source,
    /// Every file that was asked for, by the name that spans give it.
    paths: FxHashMap<Arc<str>, PathBuf>,
    /// The indices of the document's tokens, from its first inclusion.
    own_tokens: Vec<usize>,
    annotation_texts: Vec<(String, Arc<[u8]>)>,
    /// Less its tasks and diagnostics.
    pub unit: Unit,
    pub tasks: Vec<Checked>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads unsaved text where there is any, and notes what was read.
struct Reader<'a> {
    setup: &'a Setup,
    preprocessor: &'a Preprocessor<'a>,
    document: &'a Path,
    may_read: &'a dyn Fn(&Path) -> bool,
    paths: RefCell<FxHashMap<Arc<str>, PathBuf>>,
    annotation_texts: RefCell<Vec<(String, Arc<[u8]>)>>,
}

impl Reader<'_> {
    fn note(&self, name: &Path) -> PathBuf {
        let path = self.preprocessor.original(&self.setup.compile, name);
        let path = if path.file_name() == self.document.file_name() { real_path(&path) } else { path };
        self.paths.borrow_mut().insert(name.to_string_lossy().into(), path.clone());
        path
    }
}

impl Files for Reader<'_> {
    fn read(&self, name: &str) -> Option<Arc<[u8]>> {
        let text = self.read_exact_path(name.as_bytes())?;
        self.annotation_texts
            .borrow_mut()
            .extend(is_annotation_text(name.as_ref()).then(|| (name.into(), text.clone())));
        Some(text)
    }

    fn read_exact_path(&self, name: &[u8]) -> Option<Arc<[u8]>> {
        let path = self.note(Path::new(OsStr::from_bytes(name)));
        self.preprocessor
            .unsaved(&path)
            .or_else(|| Some(Content::of(&path).filter(|_| (self.may_read)(&path))?.bytes))
    }
}

impl Analysis {
    /// An analysis that got no further than `diagnostic`, whose file is at `path`.
    pub fn stopped(document: &Path, diagnostic: Diagnostic, path: PathBuf) -> Self {
        let path = if diagnostic.at.file.is_empty() { document.into() } else { real_path(&path) };
        let paths = [(diagnostic.at.file.clone(), path)].into_iter().collect();
        Self { document: document.into(), paths, diagnostics: vec![diagnostic], ..Self::default() }
    }

    /// A faulty annotation costs its function all its states, just when they would help to mend it. So the text is
    /// then analysed again with a stray `@` in its place, up to which the body is executed like any unfinished one.
    pub fn new(
        document: &Path,
        setup: &Setup,
        mut preprocessor: Preprocessor,
        confinement: Option<&Confinement>,
        verifier: &mut Verifier,
    ) -> Self {
        let first = Self::once(document, setup, &mut preprocessor, confinement, verifier);
        let faulty = first.faulty_body_annotations();
        if faulty.is_empty() {
            return first;
        }
        preprocessor.spoil(document, &faulty);
        let second = Self::once(document, setup, &mut preprocessor, confinement, verifier);
        if second.has_tokens() { Self { diagnostics: first.diagnostics, ..second } } else { first }
    }

    fn faulty_body_annotations(&self) -> Vec<Span> {
        let errors = self
            .diagnostics
            .iter()
            .filter(|error| error.severity == Severity::Error && self.is_own(&error.at));
        let errors: Vec<Point> = errors.map(|error| start(&error.at)).collect();
        let (mut depth, mut faulty) = (0, Vec::new());
        for token in
            self.own_tokens.iter().take_while(|_| !errors.is_empty()).map(|&index| self.source.tokens[index])
        {
            depth += i32::from(self.source.text(token) == "{") - i32::from(self.source.text(token) == "}");
            if token.kind == Kind::Annotation
                && depth > 0
                && self.tasks_at((token.at.line, token.at.column)).is_empty()
            {
                let span = self.source.span(token.at);
                faulty.extend(
                    errors.iter().any(|error| (start(&span)..end(&span)).contains(error)).then_some(span),
                );
            }
        }
        faulty
    }

    fn once(
        document: &Path,
        setup: &Setup,
        preprocessor: &mut Preprocessor,
        confinement: Option<&Confinement>,
        verifier: &mut Verifier,
    ) -> Self {
        let result = match confinement {
            Some(confinement) => confinement.preprocess(preprocessor, setup),
            None => preprocessor.run(setup),
        };
        let original = |at: &Span| preprocessor.original(&setup.compile, Path::new(&*at.file));
        let stopped = |problem: Diagnostic| Self::stopped(document, problem.clone(), original(&problem.at));
        let text = match result {
            Ok(text) => text,
            Err(problem) => return stopped(problem),
        };
        let permitted = confinement.map(|confinement| confinement.permitted(preprocessor, setup, &text));
        let may_read = &|path: &Path| permitted.as_ref().is_none_or(|permitted| permitted.holds(path));
        let (paths, annotation_texts) = Default::default();
        let reader = Reader { setup, preprocessor, document, may_read, paths, annotation_texts };
        let wanted = |extent: &Span| {
            is_annotation_text(document)
                || reader.paths.borrow().get(&extent.file).is_some_and(|path| path == document)
        };
        let request = Request { wanted: Some(&wanted), unfinished: true, coverage: false };
        let (mut unit, source) =
            match setup.project.analyse_with_tokens(&setup.compile, &text, &reader, request) {
                Ok(analysed) => analysed,
                Err(problem) => return stopped(problem),
            };
        let (tasks, imports) = (std::mem::take(&mut unit.tasks), proofs::imports_key(&unit));
        let mut analysis = Self {
            document: document.into(),
            source,
            paths: reader.paths.take(),
            annotation_texts: reader.annotation_texts.take(),
            diagnostics: preprocessor.complaint.iter().cloned().chain(unit.diagnostics.drain(..)).collect(),
            unit,
            ..Self::default()
        };
        analysis.find_own_tokens();
        for task in tasks {
            if is_annotation_text(document) || task.spans.iter().any(|span| analysis.is_own(span)) {
                let key = project::key(&task);
                let (job, reused) = verifier.job(key, &task);
                analysis.tasks.push(Checked {
                    task,
                    key,
                    job,
                    reused,
                    accepted: setup.accepted.clone(),
                    imports,
                });
            }
        }
        analysis
    }

    fn find_own_tokens(&mut self) {
        let is_own: Vec<bool> =
            self.source.files.iter().map(|file| self.paths.get(&file.path) == Some(&self.document)).collect();
        let tokens = self.source.tokens.iter().enumerate();
        let own = tokens.filter(|(_, token)| is_own[token.at.file.0 as usize] && token.kind != Kind::End);
        self.own_tokens = own.map(|(index, _)| index).collect();
        self.own_tokens
            .sort_by_key(|&index| (self.source.tokens[index].at.line, self.source.tokens[index].at.column));
    }

    pub fn has_tokens(&self) -> bool {
        !self.source.tokens.is_empty()
    }

    pub fn path(&self, span: &Span) -> PathBuf {
        self.paths.get(&span.file).cloned().unwrap_or_else(|| PathBuf::from(&*span.file))
    }

    pub fn is_own(&self, span: &Span) -> bool {
        self.paths.get(&span.file) == Some(&self.document)
    }

    /// Whether it asked for the file at the real path `path`.
    pub fn reads(&self, path: &Path) -> bool {
        self.paths.values().any(|read| read.file_name() == path.file_name() && real_path(read) == path)
    }

    pub fn pending(&self) -> usize {
        self.tasks.iter().filter(|checked| checked.status().is_none()).count()
    }

    /// The start and spelling of each token in a span of the document.
    pub fn tokens_in(&self, span: &Span) -> impl Iterator<Item = (Point, &str)> {
        let place =
            |index: &usize| (self.source.tokens[*index].at.line, self.source.tokens[*index].at.column);
        let [first, last] = [start(span), end(span)]
            .map(|point| self.own_tokens.partition_point(|index| place(index) < point));
        self.own_tokens[first..last.max(first)]
            .iter()
            .map(move |index| (place(index), self.source.text(self.source.tokens[*index])))
    }

    /// The tasks for the function whose body the cursor is in: one for each of its specs.
    pub fn tasks_at(&self, cursor: Point) -> Vec<&Checked> {
        let next_token = |extent: &Span| {
            let rest = Span { line: extent.end_line + 1, column: 0, end_line: u32::MAX, ..extent.clone() };
            self.tokens_in(&rest).next().map_or(u32::MAX, |((line, _), _)| line)
        };
        let holds_cursor = |checked: &&Checked| {
            let extent = checked.extent().filter(|extent| self.is_own(extent) && extent.line <= cursor.0);
            extent.is_some_and(|extent| {
                cursor.0 <= extent.end_line || (checked.is_unfinished() && cursor.0 < next_token(extent))
            })
        };
        self.tasks.iter().filter(holds_cursor).collect()
    }

    pub fn declarations(&self) -> Vec<Declared> {
        let mut source = self.source.clone();
        let others: Vec<_> =
            self.annotation_texts.iter().map(|(name, text)| source.lex(name, text, 1, 1)).collect();
        outline::declarations(&source, &others)
    }
}
