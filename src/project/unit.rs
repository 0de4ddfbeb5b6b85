//! Verifies one translation unit, or finds that its stored analysis still holds.
//!
//! Invariant: no verdict is given for text that may differ from what the compiler translated.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::manifest::{Freshness, Manifest};
use super::reader::Reader;
use super::{Project, Verdict, guarded, plain, survey};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::logic::Name;
use crate::sema::{self, Request, Settings, spec};
use crate::store::{self, Batch, Key, Table};
use crate::syntax::source::{Files, Source, may_be_annotated};
use crate::toolchain::{Compile, Preprocessed, options, paths};

/// Paths in it are as the compiler spells them.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct UnitReport {
    pub verdicts: Vec<Verdict>,
    /// The key of what gives the names in its goals their meaning in Rocq.
    pub declarations: Key,
    /// An error here means that an input could not be read, preprocessed, parsed or type-checked.
    pub diagnostics: Vec<Diagnostic>,
    /// The functions whose specs it takes on trust, those that it defines, and which of them are `static`.
    pub assumed: Vec<Name>,
    pub defined: Vec<Name>,
    pub statics: Vec<Name>,
    pub sought: Vec<spec::Sought>,
    /// The encoded [`spec::Interface`], which only a link check that is not in the store needs.
    #[serde(with = "serde_bytes")]
    pub interface: Vec<u8>,
}

impl UnitReport {
    /// The functions that it defines for other units.
    pub fn exported(&self) -> impl Iterator<Item = &Name> {
        self.defined.iter().filter(|name| !self.statics.contains(name))
    }

    fn refused(problem: Diagnostic) -> Self {
        Self { diagnostics: vec![problem], ..Self::default() }
    }
}

/// A compile that has just ended.
#[derive(Clone, Copy)]
pub struct Built<'a> {
    pub started: SystemTime,
    /// What the compiler read from standard input.
    pub input: Option<&'a [u8]>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Analysis {
    /// The key of the compiler, its flags and the project's settings.
    request: Key,
    manifest: Option<Manifest>,
    pub report: UnitReport,
}

/// An error about a whole unit.
fn problem(compile: &Compile, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::whole_file(&compile.source), message)
}

/// The first error among a preprocessor's messages, at its place.
fn first_error(complaints: &str) -> Option<Diagnostic> {
    complaints.lines().find_map(|line| {
        let (place, message) = line.split_once(": fatal error: ").or(line.split_once(": error: "))?;
        let (place, last) = place.rsplit_once(':')?;
        let numbered = place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
        let last: u32 = last.parse().ok()?;
        let (file, line, column) = numbered.map_or((place, last, 1), |(file, line)| (file, line, last));
        let end_column = column.saturating_add(1);
        Some(Diagnostic::error(Span { file: file.into(), line, column, end_line: line, end_column }, message))
    })
}

impl Project {
    pub fn preprocess(&self, compile: &Compile, input: Option<&[u8]>) -> Result<Preprocessed, Diagnostic> {
        if input.is_none()
            && let Err(error) = std::fs::metadata(compile.source_path())
        {
            return Err(problem(compile, format!("cannot read it: {error}")));
        }
        compile.preprocess(input, self.options.preprocessor_limit).map_err(|complaints| {
            first_error(&complaints)
                .unwrap_or_else(|| problem(compile, format!("cannot preprocess it: {complaints}")))
        })
    }

    /// A header that exists only in precompiled form stops `-E`, unless that too may use precompiled headers.
    fn preprocess_past_precompiled(&self, compile: &Compile, input: Option<&[u8]>) -> Option<Preprocessed> {
        let flags = [&compile.flags[..], &["-fpch-preprocess".into()]].concat();
        self.preprocess(&Compile { flags, ..compile.clone() }, input)
            .ok()
            .filter(Preprocessed::skips_precompiled)
    }

    pub fn verify_unit(&self, compile: &Compile, built: Option<Built>) -> UnitReport {
        let mut report = self.verify_without_rocq(compile, built);
        self.recall_proofs(compile, &mut report);
        report
    }

    pub(super) fn verify_without_rocq(&self, compile: &Compile, built: Option<Built>) -> UnitReport {
        let spec_files = match self.spec_files() {
            Ok(files) => files,
            Err(problem) => return UnitReport::refused(problem.clone()),
        };
        let slot = self.analysis_key(compile);
        let Compile { compiler, flags, source, environment, .. } = compile;
        let directory = paths::inside(compile.directory(), &self.root).as_os_str();
        let request = Key::of(&(directory, compiler, flags, source, environment, spec_files));
        let mut earlier: Analysis = self.cached(Table::Analyses, slot).unwrap_or_default();
        let (mut batch, since) = (Batch::default(), built.map_or(self.started, |built| built.started));
        let manifest = earlier.manifest.as_mut().filter(|_| earlier.request == request);
        let analysis = match manifest.map(|manifest| manifest.check(compile.directory(), &self.stamps, since))
        {
            Some(Freshness::Same) => return earlier.report,
            Some(Freshness::Restamped) => earlier,
            Some(Freshness::Stale) | None => {
                match self.verify_afresh(compile, built, &earlier.report, &mut batch) {
                    Ok((report, manifest)) => Analysis { request, manifest, report },
                    Err(problem) => return UnitReport::refused(problem),
                }
            }
        };
        if self.options.cache {
            batch.put(Table::Analyses, slot, &analysis);
            self.save(batch);
        }
        analysis.report
    }

    /// A unit that read `header` when it was last analysed, or else the one nearest to it in the tree.
    pub fn unit_including(&self, header: &Path) -> Option<Compile> {
        let units = self.all_units(None).ok()?;
        let includes = |compile: &&Compile| {
            let analysis: Analysis =
                self.cached(Table::Analyses, self.analysis_key(compile)).unwrap_or_default();
            analysis
                .manifest
                .iter()
                .flat_map(|manifest| &manifest.inputs)
                .any(|input| compile.resolve(&input.path) == header)
        };
        let nearest = || units.iter().max_by_key(|compile| paths::nearness(&compile.source_path(), header));
        units.iter().find(includes).or_else(nearest).cloned()
    }

    fn verify_afresh(
        &self,
        compile: &Compile,
        built: Option<Built>,
        earlier: &UnitReport,
        batch: &mut Batch,
    ) -> Result<(UnitReport, Option<Manifest>), Diagnostic> {
        let (start, input) = (SystemTime::now(), built.and_then(|built| built.input));
        if input.is_none() && compile.source_path().metadata().is_ok_and(|source| !source.is_file()) {
            return Err(problem(compile, "it is not a regular file, so it cannot be read for verification"));
        }
        let has_sidecars = self.spec_files().as_ref().is_ok_and(|files| !files.sidecars.is_empty());
        // Only a compile that has succeeded shows that the preprocessor would have nothing to complain of.
        let may_be_plain = built.filter(|_| input.is_none() && !has_sidecars && earlier.verdicts.is_empty());
        if let Some(manifest) = may_be_plain.and_then(|built| self.plain_manifest(compile, built.started)) {
            return Ok((UnitReport::default(), Some(manifest)));
        }
        let text = self
            .preprocess(compile, input)
            .or_else(|problem| self.preprocess_past_precompiled(compile, input).ok_or(problem))?;
        let reader = Reader::new(compile.directory(), &text.files, input);
        let annotated = |file: &PathBuf| reader.bytes(file).is_some_and(|bytes| may_be_annotated(&bytes));
        let may_have_specs = text.files.iter().filter(|file| annotated(file)).count() > 0 || has_sidecars;
        if text.files.is_empty() && (!text.text.is_empty() || annotated(&compile.source_path())) {
            return Err(problem(compile, "the preprocessor's output has no line markers"));
        }
        let mut unit = sema::Unit::default();
        if may_have_specs && !text.files.is_empty() {
            unit = self.in_parallel(|| self.analyse_text(compile, &text, &reader, Request::default()))?;
        }
        let has_specs = !unit.tasks.is_empty() || !unit.diagnostics.is_empty();
        let changed = reader.changed_since(built.map_or(start, |built| built.started));
        let vanished =
            || text.files.iter().find(|file| !reader.directory.join(file).exists() && input.is_none());
        if let Some(file) = changed.as_ref().or_else(vanished).filter(|_| has_specs) {
            let during = if built.is_some() { "since the compiler was started" } else { "while it was read" };
            return Err(problem(compile, format!("`{}` has changed {during}; try again", file.display())));
        }
        if let Some(doubt) = has_specs.then(|| compile.doubt(&text)).flatten() {
            return Err(problem(compile, format!("cannot verify it: {doubt}")));
        }
        if let Some(header) = has_specs.then(|| survey::precompiled_header(&text, &reader)).flatten() {
            let why = "the compiler may use it in place of the text that would be verified";
            return Err(problem(
                compile,
                format!("cannot verify beside the precompiled header `{}`: {why}", header.display()),
            ));
        }
        let worth_keeping = self.options.cache && input.is_none() && changed.is_none();
        let manifest =
            worth_keeping.then(|| survey::manifest(compile, &text, &reader, has_specs, start)).flatten();
        if manifest.is_some() && !may_have_specs {
            plain::learn(compile, &text, start, batch);
        }
        let report = UnitReport {
            declarations: super::proofs::declarations_key(&unit),
            verdicts: if unit.tasks.is_empty() {
                Vec::new()
            } else {
                self.settle(&unit.tasks, &earlier.verdicts, batch)
            },
            assumed: unit.interface.assumed().cloned().collect(),
            defined: unit.interface.defined().cloned().collect(),
            statics: unit.interface.statics().cloned().collect(),
            interface: store::encode(&unit.interface),
            sought: unit.sought,
            diagnostics: unit.diagnostics,
        };
        Ok((report, manifest))
    }

    /// Preprocesses and analyses a unit as its sources stand now, with no use of the store.
    /// Call it, and whatever else runs the core, within [`Project::in_parallel`].
    pub fn analyse(&self, compile: &Compile, request: Request) -> Result<sema::Unit, Diagnostic> {
        let text = self.preprocess(compile, None)?;
        self.analyse_text(compile, &text, &Reader::new(compile.directory(), &text.files, None), request)
    }

    /// The front end, on text that is already preprocessed.
    pub fn analyse_text(
        &self,
        compile: &Compile,
        text: &Preprocessed,
        files: &dyn Files,
        request: Request,
    ) -> Result<sema::Unit, Diagnostic> {
        Ok(self.analyse_with_tokens(compile, text, files, request)?.0)
    }

    pub fn analyse_with_tokens(
        &self,
        compile: &Compile,
        text: &Preprocessed,
        files: &dyn Files,
        request: Request,
    ) -> Result<(sema::Unit, Source), Diagnostic> {
        let spec_files = self.spec_files().as_ref().map_err(Clone::clone)?;
        let options: Vec<_> =
            options::each(&text.options).map(|(option, ..)| option.to_string_lossy()).collect();
        let settings = Settings::from_flags(options.iter().map(AsRef::as_ref));
        let folders = text.installation.iter().flat_map(|installation| &installation.folders);
        let include_folders: Vec<String> =
            folders.map(|folder| Path::to_string_lossy(folder).into()).collect();
        let (sidecars, rocq_files) = (&spec_files.sidecars, &spec_files.rocq_files);
        let inputs = spec::Inputs { files, include_folders: &include_folders, sidecars, rocq_files };
        let analyse = || {
            let mut source = Source::new(&text.text, files);
            let faulty = source.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
            if source.annotations.is_empty() && sidecars.is_empty() && !faulty && !request.coverage {
                return (sema::Unit::default(), source);
            }
            (sema::analyse_source(&mut source, &settings, inputs, request), source)
        };
        guarded(analyse).map_err(|message| problem(compile, message))
    }
}
