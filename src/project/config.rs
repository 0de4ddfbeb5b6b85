//! `qcp.toml`, and the project root that it marks.
//!
//! Invariant: a fault in the file never hides the keys that are readable, so a build still gets its compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use camino::Utf8PathBuf;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use toml::de::{DeTable, DeValue};

use super::variable;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::source::without_utf16;
use crate::toolchain::paths;

pub const FILE: &str = "qcp.toml";
const KEYS: &[&str] =
    &["compiler", "mode", "include", "exclude", "specs", "rocq", "rocq-path", "proofs", "baseline"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Off,
    Record,
    #[default]
    Warn,
    Strict,
}

impl Mode {
    pub const NAMES: [&str; 4] = ["off", "record", "warn", "strict"];

    pub fn parse(name: &str) -> Result<Self, String> {
        let index = Self::NAMES.iter().position(|known| *known == name);
        index
            .map(|index| [Self::Off, Self::Record, Self::Warn, Self::Strict][index])
            .ok_or_else(|| unknown("mode", name, &Self::NAMES))
    }
}

/// Paths are relative to the project root.
#[derive(Debug, Default)]
pub struct Config {
    pub compiler: Option<OsString>,
    pub mode: Mode,
    include: Option<GlobSet>,
    exclude: Option<GlobSet>,
    /// Sidecar files, folders of them, or globs.
    pub specs: Vec<Utf8PathBuf>,
    pub rocq: bool,
    pub rocq_path: Vec<Utf8PathBuf>,
    /// The folder of the manual proofs.
    pub proofs: Option<Utf8PathBuf>,
    pub baseline: Option<Utf8PathBuf>,
    pub problems: Vec<Diagnostic>,
}

/// The nearest folder at or above `start` that holds `qcp.toml`, or else the top of the git checkout.
pub fn marked_root(start: &Path) -> Option<PathBuf> {
    [FILE, ".git"]
        .iter()
        .find_map(|mark| start.ancestors().find(|folder| folder.join(mark).exists()))
        .map(Into::into)
}

impl Config {
    /// Reads the file in `root`, if there is one, and then the variables that override it.
    pub fn load(root: &Path) -> Self {
        let (mut config, path) = (Self::default(), root.join(FILE));
        let file = Span::whole_file(&path);
        match paths::read_settings(&path) {
            Ok(bytes) => config.read(&String::from_utf8_lossy(&without_utf16(&bytes)), &file),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            Err(error) => config.problems.push(Diagnostic::error(file, format!("cannot read it: {error}"))),
        }
        config.compiler = variable("QCP_CC").or(config.compiler);
        if let Some(Err(problem)) = variable("QCP_MODE").map(|name| config.set_mode(&name.to_string_lossy()))
        {
            config.problems.push(Diagnostic::error(Span::default(), format!("QCP_MODE: {problem}")));
        }
        config
    }

    fn read(&mut self, text: &str, file: &Span) {
        let place = |offset: usize| {
            let before = &text.as_bytes()[..offset.min(text.len())];
            let line = 1 + before.iter().filter(|byte| **byte == b'\n').count() as u32;
            let column = 1 + before.iter().rev().take_while(|byte| **byte != b'\n').count() as u32;
            Span { line, column, end_line: line, end_column: column + 1, ..file.clone() }
        };
        let mut take = |table: &DeTable, offset: usize| {
            for (key, value) in table {
                if let Err(problem) = self.set(key.get_ref(), value.get_ref()) {
                    self.problems.push(Diagnostic::error(place(offset + key.span().start), problem));
                }
            }
        };
        match DeTable::parse(text) {
            Ok(table) => take(table.get_ref(), 0),
            Err(error) => {
                let mut offset = 0;
                for line in text.split_inclusive('\n') {
                    DeTable::parse(line).iter().for_each(|table| take(table.get_ref(), offset));
                    offset += line.len();
                }
                let at = place(error.span().map_or(0, |span| span.start));
                self.problems.insert(0, Diagnostic::error(at, error.message()));
            }
        }
    }

    fn set(&mut self, key: &str, value: &DeValue) -> Result<(), String> {
        let needs = |what| format!("`{key}` must be {what}");
        let text = || value.as_str().ok_or_else(|| needs("a string"));
        let texts = || -> Result<Vec<&str>, String> {
            let items =
                value.as_array().map(|items| items.iter().map(|item| item.get_ref().as_str()).collect());
            items
                .unwrap_or_else(|| value.as_str().map(|one| vec![one]))
                .ok_or_else(|| needs("a list of strings"))
        };
        match key.replace('_', "-").as_str() {
            "compiler" => self.compiler = Some(text()?.into()),
            "mode" => self.set_mode(text()?)?,
            "include" => self.include = Some(globs(&texts()?)?),
            "exclude" => self.exclude = Some(globs(&texts()?)?),
            "specs" => self.specs = texts()?.into_iter().map(Into::into).collect(),
            "rocq" => self.rocq = value.as_bool().ok_or_else(|| needs("`true` or `false`"))?,
            "rocq-path" => self.rocq_path = texts()?.into_iter().map(Into::into).collect(),
            "proofs" => self.proofs = Some(text()?.into()),
            "baseline" => self.baseline = Some(text()?.into()),
            _ => return Err(unknown("key", key, KEYS)),
        }
        Ok(())
    }

    /// A misspelt mode counts as strict: it must not let a build pass that was meant to fail.
    fn set_mode(&mut self, name: &str) -> Result<(), String> {
        self.mode = Mode::Strict;
        self.mode = Mode::parse(name)?;
        Ok(())
    }

    /// Whether the globs choose `source`, which is relative to the root if it lies inside.
    /// Faulty settings choose everything, so that the fault is reported.
    pub fn selects(&self, source: &Path) -> bool {
        let hits = |set: &GlobSet| source.ancestors().any(|path| set.is_match(path));
        !self.problems.is_empty()
            || (self.include.as_ref().is_none_or(hits) && !self.exclude.as_ref().is_some_and(hits))
    }
}

/// In these, `*` stays within one folder and `**` crosses any number.
pub fn globs(patterns: &[&str]) -> Result<GlobSet, String> {
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
        set.add(
            GlobBuilder::new(pattern).literal_separator(true).build().map_err(|error| error.to_string())?,
        );
    }
    set.build().map_err(|error| error.to_string())
}

/// Says that `word` is not one of `known`, and what may have been meant.
pub fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let distance =
        |candidate: &&&str| strsim::damerau_levenshtein(&word.to_lowercase(), &candidate.to_lowercase());
    match known.iter().min_by_key(distance).filter(|nearest| distance(nearest) <= 2) {
        Some(nearest) => format!("unknown {what} `{word}`; did you mean `{nearest}`?"),
        None if (1..=12).contains(&known.len()) => {
            format!("unknown {what} `{word}`; expected one of {}", known.join(", "))
        }
        None => format!("unknown {what} `{word}`"),
    }
}
