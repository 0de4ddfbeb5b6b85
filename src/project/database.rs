//! Which units to verify: those that a build recorded, those of `compile_commands.json`, or named files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Project;
use crate::diagnostic::{Diagnostic, Span};
use crate::toolchain::{Arguments, Backslash, Compile, Compiler, paths};

const DATABASE: &str = "compile_commands.json";

#[derive(Deserialize)]
#[serde(expecting = "an object with `directory` and `file`")]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

impl Project {
    /// Every unit of the project: from `database` if one is named, else as recorded, else from a
    /// `compile_commands.json` in the root or in `build`.
    pub fn all_units(&self, database: Option<&Path>) -> Result<Vec<Compile>, Diagnostic> {
        if let Some(path) = database.map(|path| self.directory.join(path)) {
            return self.database_units(&if path.is_dir() { path.join(DATABASE) } else { path });
        }
        let recorded = self.recorded_units();
        let mut usual = [self.root.join(DATABASE), self.root.join("build").join(DATABASE)].into_iter();
        match usual.find(|path| recorded.is_empty() && path.exists()) {
            Some(path) => self.database_units(&path),
            None => Ok(recorded),
        }
    }

    /// The units that compile `files`: with `flags` if any are given, else as the build does, else with none.
    pub fn units_of(
        &self,
        files: &[PathBuf],
        flags: &[OsString],
        database: Option<&Path>,
    ) -> Result<Vec<Compile>, Diagnostic> {
        let known = if flags.is_empty() { self.all_units(database)? } else { Vec::new() };
        let mut units = Vec::new();
        for file in files {
            let (path, before) = (paths::tidy(&self.directory.join(file)), units.len());
            let real = paths::real_path(&path);
            let compiles_it = |unit: &&Compile| {
                Path::new(&unit.source).file_name() == path.file_name()
                    && paths::real_path(&unit.source_path()) == real
            };
            units.extend(known.iter().filter(compiles_it).cloned());
            if units.len() == before {
                let compiler =
                    self.compiler().map_err(|problem| Diagnostic::error(Span::default(), problem))?;
                let is_option_like = matches!(file.as_os_str().as_encoded_bytes(), [b'-' | b'@', ..]);
                let source = if is_option_like { &path } else { file };
                units.push(Compile::new(&self.directory, &compiler, flags, source.as_os_str()));
            }
        }
        Ok(units)
    }

    fn database_units(&self, path: &Path) -> Result<Vec<Compile>, Diagnostic> {
        let file = Span::whole_file(path);
        let problem = |message: String| Diagnostic::error(file.clone(), message);
        let bytes =
            paths::read_settings(path).map_err(|error| problem(format!("cannot read it: {error}")))?;
        let entries: Vec<Entry> = serde_json::from_slice(&bytes)
            .map_err(|error| problem(format!("it is not a compilation database: {error}")))?;
        let mut units = Vec::new();
        for entry in entries {
            let directory = paths::tidy(&path.with_file_name(&entry.directory));
            let source = paths::tidy(&directory.join(&entry.file));
            if !source.exists() {
                continue;
            }
            let of_entry = |why: &str| problem(format!("the entry for `{}`: {why}", entry.file.display()));
            let words =
                entry.arguments.or_else(|| shlex::split(&entry.command?)).filter(|words| !words.is_empty());
            let words = words.ok_or_else(|| of_entry("it has no `arguments` and no readable `command`"))?;
            let words: Vec<OsString> = words.into_iter().map(Into::into).collect();
            // The compilers of other languages need not be installed.
            if Arguments::parse(&words[1..], &directory, &|| Backslash::Escapes).sources.is_empty() {
                continue;
            }
            let (compiler, rest) = Compiler::leading(&words, &directory, self.config.compiler.as_deref())
                .map_err(|why| of_entry(&why))?;
            let compiles = Compile::each(&directory, &compiler, &compiler.arguments(rest, &directory));
            let alone = compiles.len() == 1;
            units.extend(
                compiles
                    .into_iter()
                    .filter(|unit| (alone || unit.source_path() == source) && self.selects(unit)),
            );
        }
        units.sort_by_cached_key(|unit| (unit.source_path(), self.identity(unit)));
        units.dedup();
        Ok(units)
    }
}
