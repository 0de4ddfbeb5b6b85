//! What builds leave in the store: the units they compiled and the programs they linked.
//!
//! Invariant: a unit is a source and the file made of it, so new flags replace the old unit and a second
//! object adds another. These rows outlive the verifier's version: changing their shape needs a new schema.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::unit::Analysis;
use super::{Project, links};
use crate::store::{self, Batch, Key, Store, Table};
use crate::toolchain::{Compile, archive, paths};

#[derive(PartialEq, Serialize, Deserialize)]
struct Record {
    compile: Compile,
    /// [`Project::anchor`] at the time.
    anchor: OsString,
    /// The hash of the object, by which a link knows it inside an archive.
    object: Option<Key>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Program {
    output: OsString,
    /// The identities of its units.
    units: Vec<Key>,
}

fn identity(compile: &Compile, base: &Path) -> Key {
    let from_base = |path: &OsString| OsString::from(paths::inside(&compile.resolve(path), base));
    let source = from_base(&compile.source);
    match compile.output.as_ref().filter(|output| *output != "/dev/null") {
        Some(output) => Key::of(&(source, from_base(output))),
        None => Key::of(&(source, &compile.compiler, &compile.flags, &compile.environment)),
    }
}

impl Project {
    /// The key of a unit's record.
    pub(super) fn identity(&self, compile: &Compile) -> Key {
        identity(compile, self.anchor())
    }

    /// The key of a unit's analysis. Checkouts may share it, since a manifest is checked against the files at hand.
    pub(super) fn analysis_key(&self, compile: &Compile) -> Key {
        Key::versioned(&identity(compile, &self.root))
    }

    /// Whether `qcp.toml` wants the unit verified. CMake's own probes of the compiler never are.
    pub fn selects(&self, compile: &Compile) -> bool {
        let source = compile.source_path();
        let is_probe =
            source.iter().any(|part| part == "CMakeScratch" || part == "CMakeTmp" || part == "CompilerIdC");
        !is_probe && self.config.selects(paths::inside(&source, &self.root))
    }

    /// Remembers a compile that has just ended well. `is_object` says that its output can be linked.
    pub fn record(&self, compile: &Compile, is_object: bool) {
        let output = compile.output.as_ref().map(|output| compile.resolve(output));
        let object = output
            .filter(|output| is_object && output.is_file())
            .and_then(|output| std::fs::read(output).ok());
        let object = object.map(|bytes| Key::of_bytes(&bytes));
        let record = Record { compile: compile.clone(), anchor: self.anchor().into(), object };
        self.with_store(|store| store.update(Table::Units, self.identity(compile), &record));
    }

    /// Every record, moved along with the tree, and whether its source and its working directory are still there.
    fn records(&self) -> Vec<(Key, Record, bool)> {
        let rows =
            Store::exists(&self.store_folder).then(|| self.with_store(|store| store.all(Table::Units)));
        let current = |(key, record): (Key, Option<Record>)| {
            let Some(mut record) = record else {
                let _ = self
                    .store_trouble
                    .set("the record of a unit is damaged; delete the store and build again".into());
                return None;
            };
            if record.anchor != self.anchor() {
                let moved = record.compile.moved(Path::new(&record.anchor), self.anchor());
                if moved.source_path().exists() {
                    record.compile = moved;
                }
            }
            let exists = record.compile.source_path().exists() && record.compile.directory().exists();
            Some((key, record, exists))
        };
        rows.flatten().into_iter().flatten().filter_map(current).collect()
    }

    /// The recorded units of this project whose sources exist, by path. Several checkouts may share a store.
    pub fn recorded_units(&self) -> Vec<Compile> {
        let is_ours = |compile: &Compile| {
            !self.is_marked
                || compile.directory().starts_with(&self.root)
                || compile.source_path().starts_with(&self.root)
        };
        let existing =
            self.records().into_iter().filter(|(.., exists)| *exists).map(|(_, record, _)| record.compile);
        let mut units: Vec<Compile> =
            existing.filter(|compile| is_ours(compile) && self.selects(compile)).collect();
        units.sort_by_cached_key(|compile| (compile.source_path().into_os_string(), compile.output.clone()));
        units
    }

    /// Remembers a link, and returns its units: `compiled` on the way, and those behind the `linked` files.
    pub fn record_program(&self, output: &Path, compiled: &[Compile], linked: &[PathBuf]) -> Vec<Compile> {
        let records = self.records();
        let (mut by_path, mut by_content) = (FxHashMap::default(), FxHashMap::<Key, Vec<Key>>::default());
        for (key, Record { compile, object, .. }, _) in &records {
            if let (Some(output), Some(object)) = (&compile.output, object) {
                // Rows come oldest first, so the last compile to write the file wins.
                by_path.insert(compile.resolve(output), *key);
                by_content.entry(*object).or_default().push(*key);
            }
        }
        let mut units: Vec<Key> = compiled.iter().map(|compile| self.identity(compile)).collect();
        for file in linked.iter().map(|file| paths::tidy(file)) {
            if let Some(unit) = by_path.get(&file) {
                units.push(*unit);
            } else if let Some(Some(part)) =
                self.with_store(|store| store.get::<Program>(Table::Programs, self.program_key(&file)))
            {
                units.extend(part.units);
            } else if !by_content.is_empty() {
                archive::each_object(&file, &mut |bytes| {
                    units.extend(by_content.get(&Key::of_bytes(bytes)).into_iter().flatten())
                });
            }
        }
        units.sort();
        units.dedup();
        let program = Program { output: self.anchored(output).into(), units };
        self.with_store(|store| store.update(Table::Programs, self.program_key(output), &program));
        let members = records
            .into_iter()
            .filter(|(key, _, exists)| *exists && program.units.binary_search(key).is_ok());
        let mut members: Vec<Compile> = members.map(|(_, record, _)| record.compile).collect();
        // Without a store, the sources of this very call are still known.
        let unrecorded: Vec<Compile> =
            compiled.iter().filter(|compile| !members.contains(compile)).cloned().collect();
        members.extend(unrecorded);
        members.retain(|compile| self.selects(compile) && !compile.reads_standard_input());
        members
    }

    fn program_key(&self, output: &Path) -> Key {
        Key::of(self.anchored(output))
    }

    /// The identities of the units of each recorded program.
    pub(super) fn programs(&self) -> Vec<Vec<Key>> {
        let rows = Store::exists(&self.store_folder)
            .then(|| self.with_store(|store| store.all::<Program>(Table::Programs)));
        rows.flatten().into_iter().flatten().filter_map(|(_, program)| Some(program?.units)).collect()
    }

    /// Forgets the units whose sources are gone and the programs with no unit left, then shrinks the rest to `limit`.
    pub fn collect_garbage(&self, limit: u64) -> Option<()> {
        let (mut batch, mut live) = (Batch::default(), FxHashSet::default());
        let mut analyses = Vec::new();
        for (key, record, exists) in self.records() {
            if exists {
                live.insert(key);
                analyses.push(self.analysis_key(&record.compile));
            } else {
                batch.remove(Table::Units, key);
                batch.remove(Table::Analyses, self.analysis_key(&record.compile));
            }
        }
        self.with_store(|store| -> store::Result<()> {
            for (key, program) in store.all::<Program>(Table::Programs)? {
                if !program.is_some_and(|program| program.units.iter().any(|unit| live.contains(unit))) {
                    batch.remove(Table::Programs, key);
                }
            }
            for key in analyses {
                let analysis: Analysis = store.get(Table::Analyses, key)?.unwrap_or_default();
                let links: links::Checked = store.get(Table::Analyses, links::slot(key))?.unwrap_or_default();
                let verdicts = analysis.report.verdicts.iter().chain(links.verdicts());
                live.extend(verdicts.map(|verdict| verdict.key).chain([key, links::slot(key)]));
            }
            store.write(batch)?;
            store.shrink(limit, &live)
        })
    }
}
