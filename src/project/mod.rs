//! The engine that the driver, the command line and the editor share: configuration, units, keys and links.
//!
//! Invariant: trouble with the store costs time and is reported, but never changes a verdict.

mod assumptions;
pub mod config;
mod coverage;
mod database;
mod directives;
mod findings;
mod links;
mod manifest;
mod plain;
mod proofs;
mod reader;
mod records;
mod survey;
mod tasks;
mod unit;
mod verdict;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use config::{Config, Mode};
pub use findings::{Finding, Findings, Verified};
pub use links::Link;
pub use reader::Content;
pub use tasks::{execute, guarded, key};
pub use unit::{Built, UnitReport};
pub use verdict::{Kind, Verdict};

use crate::diagnostic::{Diagnostic, Span};
use crate::store::{self, Batch, Key, Store, Table};
use crate::toolchain::{Compiler, paths};

/// The core recurses over trees whose depth it limits. Only the pages that it touches cost memory.
pub const STACK_BYTES: usize = 256 << 20;

pub struct Options {
    /// Take results from the store and put new ones there.
    pub cache: bool,
    /// Zero stands for one on each core.
    pub threads: usize,
    /// Sidecar files and folders besides those of `qcp.toml`, from the working directory.
    pub specs: Vec<PathBuf>,
    pub rocq_path: Vec<PathBuf>,
    /// How long one run of the preprocessor may take.
    pub preprocessor_limit: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self { cache: true, threads: 0, specs: Vec::new(), rocq_path: Vec::new(), preprocessor_limit: None }
    }
}

/// The absolute paths of the files that annotations draw on.
#[derive(Serialize)]
pub struct SpecFiles {
    pub sidecars: Vec<String>,
    pub rocq_files: Vec<String>,
}

/// One run's view of a project. It remembers what it saw of the files, so a later run needs a new one.
pub struct Project {
    /// The working directory.
    pub directory: PathBuf,
    pub root: PathBuf,
    /// Whether `qcp.toml` or a git checkout marks the root.
    is_marked: bool,
    pub config: Config,
    pub options: Options,
    pub store_folder: PathBuf,
    started: SystemTime,
    store: OnceLock<Option<Store>>,
    store_trouble: OnceLock<String>,
    spec_files: OnceLock<Result<SpecFiles, Diagnostic>>,
    stamps: manifest::Stamps,
    executed: tasks::Executed,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Project {
    /// Finds the root above `directory`, which is absolute, and reads its settings. The store is opened on first use.
    pub fn open(directory: PathBuf, options: Options) -> Self {
        let start = variable("QCP_ROOT").map(|folder| paths::tidy(&directory.join(folder)));
        let marked = config::marked_root(start.as_ref().unwrap_or(&directory)).or(start);
        Self::at(directory, marked, options)
    }

    /// With no `marked` root, `directory` is the root.
    pub fn at(directory: PathBuf, marked: Option<PathBuf>, options: Options) -> Self {
        let root = marked.clone().unwrap_or_else(|| directory.clone());
        let chosen = variable("QCP_DIR");
        Self {
            store_folder: chosen
                .map_or_else(|| root.join(".qcp"), |folder| paths::tidy(&directory.join(folder))),
            config: Config::load(&root),
            is_marked: marked.is_some(),
            directory,
            root,
            options,
            started: SystemTime::now(),
            store: OnceLock::new(),
            store_trouble: OnceLock::new(),
            spec_files: OnceLock::new(),
            stamps: Default::default(),
            executed: Default::default(),
            pool: OnceLock::new(),
        }
    }

    pub fn compiler(&self) -> Result<Compiler, String> {
        Compiler::configured(self.config.compiler.as_deref(), &self.directory)
    }

    /// Runs `work` on the project's threads, whose stacks are large enough for the core.
    pub fn in_parallel<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let build = || {
            ThreadPoolBuilder::new().num_threads(self.options.threads).stack_size(STACK_BYTES).build().ok()
        };
        match self.pool.get_or_init(build) {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// The folders of the user's Rocq libraries.
    pub fn rocq_folders(&self) -> Vec<PathBuf> {
        let configured = self.config.rocq_path.iter().map(|folder| self.root.join(folder));
        let given = self.options.rocq_path.iter().map(|folder| self.directory.join(folder));
        configured.chain(given).map(|folder| paths::tidy(&folder)).collect()
    }

    pub fn spec_files(&self) -> &Result<SpecFiles, Diagnostic> {
        self.spec_files.get_or_init(|| {
            let configured = self.config.specs.iter().map(|path| self.root.join(path));
            let sidecars = configured.chain(self.options.specs.iter().map(|path| self.directory.join(path)));
            let rocq_files = listed(self.rocq_folders().into_iter(), "v")?;
            Ok(SpecFiles { sidecars: listed(sidecars, "qcp")?, rocq_files })
        })
    }

    /// The paths of recorded units are kept relative to the folder that holds it, so that a checkout can move.
    fn anchor(&self) -> &Path {
        self.store_folder.parent().unwrap_or(&self.store_folder)
    }

    fn anchored<'p>(&self, path: &'p Path) -> &'p OsStr {
        paths::inside(path, self.anchor()).as_os_str()
    }

    /// What went wrong with the store in this run, if anything did.
    pub fn store_trouble(&self) -> Option<Diagnostic> {
        let message = format!(
            "cannot use the store in `{}`: {}",
            self.store_folder.display(),
            self.store_trouble.get()?
        );
        Some(Diagnostic::warning(Span::default(), message))
    }

    /// A reminder that the store was begun anew, which no later build can know to have made good.
    pub fn store_gap(&self) -> Option<Diagnostic> {
        let damaged = self.store_folder.join(store::DAMAGED);
        let message = "the store was damaged and begun anew, so units may be missing; rebuild everything, then delete this file";
        damaged.exists().then(|| Diagnostic::warning(Span::whole_file(&damaged), message))
    }

    /// Uses the store, and remembers the first failure.
    pub fn with_store<T>(&self, work: impl FnOnce(&Store) -> store::Result<T>) -> Option<T> {
        let note = |error: store::Error| {
            let advice = if error.is_damage() { "; delete the folder and build again" } else { "" };
            let _ = self.store_trouble.set(format!("{error}{advice}"));
        };
        let store = self.store.get_or_init(|| Store::open(&self.store_folder).map_err(note).ok());
        work(store.as_ref()?).map_err(note).ok()
    }

    pub fn cached<T: DeserializeOwned>(&self, table: Table, key: Key) -> Option<T> {
        self.options.cache.then(|| self.with_store(|store| store.get(table, key)))??
    }

    /// After a failure the store is still read, as a full or read-only one can be, but no longer written.
    pub fn save(&self, batch: Batch) {
        if self.store_trouble.get().is_none() {
            self.with_store(|store| store.write(batch));
        }
    }
}

/// The files that each path stands for: itself, those with the extension in a folder, or the matches of a glob.
fn listed(paths: impl Iterator<Item = PathBuf>, extension: &str) -> Result<Vec<String>, Diagnostic> {
    let mut files = Vec::new();
    for path in paths.map(|path| paths::tidy(&path)) {
        let problem = |why: String| Diagnostic::error(Span::whole_file(&path), why);
        let is_glob = |path: &Path| !path.exists() && path.to_string_lossy().contains(['*', '?', '[', '{']);
        let fixed = path.ancestors().find(|path| !is_glob(path)).unwrap_or(&path);
        let mut found = paths::files_under(fixed, extension)
            .map_err(|error| problem(format!("cannot read it: {error}")))?;
        if fixed != path {
            let glob = config::globs(&[&paths::inside(&path, fixed).to_string_lossy()]).map_err(problem)?;
            found.retain(|file| glob.is_match(paths::inside(file, fixed)));
        }
        if found.is_empty() && extension == "qcp" {
            return Err(problem("it names no sidecar file (`*.qcp`)".into()));
        }
        files.extend(found.iter().map(|file| file.to_string_lossy().into_owned()));
    }
    files.sort();
    files.dedup();
    Ok(files)
}

/// An environment variable. An empty one counts as not set.
fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// No code that holds one of our locks can leave its value half changed, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
