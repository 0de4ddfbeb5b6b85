//! What builds leave in the store: the units they compiled and the programs they linked.
//!
//! Invariant: a unit is a source and the file made of it, so new flags replace the old unit and a second
//! object adds another. These rows outlive the verifier's version: changing their shape needs a new schema.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::DeserializeOwned;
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

fn hash_of(file: &Path) -> Option<Key> {
    Some(Key::of_bytes(&file.is_file().then(|| std::fs::read(file))?.ok()?))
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
        !is_probe && self.config.selects(&paths::really_inside(&source, &self.root))
    }

    /// Remembers a compile that has just ended well. `is_object` says that its output can be linked.
    pub fn record(&self, compile: &Compile, is_object: bool) {
        let object = compile
            .output
            .as_ref()
            .filter(|_| is_object)
            .and_then(|output| hash_of(&compile.resolve(output)));
        let record = Record { compile: compile.clone(), anchor: self.anchor().into(), object };
        self.update(Table::Units, self.identity(compile), &record);
    }

    /// Writes a value unless it is already there, which spares a rebuild the lock.
    fn update<T: PartialEq + Serialize + DeserializeOwned>(&self, table: Table, key: Key, value: &T) {
        if self.with_store(|store| store.get(table, key)).flatten().as_ref() != Some(value) {
            let mut batch = Batch::default();
            batch.put(table, key, value);
            self.save(batch);
        }
    }

    /// The rows of a table. One that is damaged is trouble, since only a build can bring it back.
    fn rows<T: DeserializeOwned>(&self, table: Table) -> Vec<(Key, T)> {
        let rows = Store::exists(&self.store_folder).then(|| self.with_store(|store| store.all(table)));
        let rows: Vec<(Key, Option<T>)> = rows.flatten().unwrap_or_default();
        if rows.iter().any(|(_, value)| value.is_none()) {
            let _ = self
                .store_trouble
                .set("the record of the build is damaged; delete the folder and build again".into());
        }
        rows.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }

    /// Every record, moved along with the tree, and whether its source and its working directory are still there.
    fn records(&self) -> Vec<(Key, Record, bool)> {
        let current = |(key, mut record): (Key, Record)| {
            if record.anchor != self.anchor() {
                let moved = record.compile.moved(Path::new(&record.anchor), self.anchor());
                if moved.source_path().exists() {
                    record.compile = moved;
                }
            }
            let exists = record.compile.source_path().exists() && record.compile.directory().exists();
            (key, record, exists)
        };
        self.rows(Table::Units).into_iter().map(current).collect()
    }

    /// The recorded units of this project whose sources exist, by path. Several checkouts may share a store.
    pub fn recorded_units(&self) -> Vec<Compile> {
        let is_inside = |path: &Path| paths::really_inside(path, &self.root).is_relative();
        let is_ours = |compile: &Compile| {
            !self.is_marked || is_inside(compile.directory()) || is_inside(&compile.source_path())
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
        let mut by_path = FxHashMap::<PathBuf, Vec<(Key, Key)>>::default();
        let mut by_content = FxHashMap::<Key, Vec<Key>>::default();
        for (key, Record { compile, object, .. }, _) in &records {
            if let (Some(output), Some(object)) = (&compile.output, object) {
                by_path.entry(compile.resolve(output)).or_default().push((*key, *object));
                by_content.entry(*object).or_default().push(*key);
            }
        }
        let mut units: Vec<Key> = compiled.iter().map(|compile| self.identity(compile)).collect();
        for file in linked.iter().map(|file| paths::tidy(file)) {
            if let Some(writers) = by_path.get(&file) {
                // Of several sources that were compiled to one file, its bytes tell which came last.
                let object = (writers.len() > 1).then(|| hash_of(&file)).flatten();
                let writer = writers.iter().rfind(|(_, made)| Some(*made) == object).or(writers.last());
                units.extend(writer.map(|(unit, _)| *unit));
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
        self.update(Table::Programs, self.program_key(output), &program);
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
    pub fn programs(&self) -> Vec<Vec<Key>> {
        self.rows(Table::Programs).into_iter().map(|(_, program): (_, Program)| program.units).collect()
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
