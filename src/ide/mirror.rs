//! Shows unsaved text to the real preprocessor, which only reads files.
//!
//! A temporary folder mirrors the whole file system. Folders on the way to an unsaved file are real, and all else in
//! them is a link to the original, so every `#include` finds what it would find in the build.
//!
//! Invariant: only real folders of the mirror are written to, and never through a link.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::symlink;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use tempfile::TempDir;

use crate::toolchain::Compile;

pub struct Mirror {
    root: TempDir,
    /// The folders that are real here, and the time of the original when its entries were linked.
    folders: FxHashMap<PathBuf, Option<SystemTime>>,
    /// The files that are real here.
    files: FxHashMap<PathBuf, Arc<[u8]>>,
}

impl Mirror {
    pub fn new() -> io::Result<Self> {
        let root = tempfile::Builder::new().prefix("qcp-unsaved-").permissions(private()).tempdir()?;
        Ok(Self { root, folders: [("/".into(), None)].into_iter().collect(), files: FxHashMap::default() })
    }

    fn image(&self, path: &Path) -> PathBuf {
        self.root.path().join(path.strip_prefix("/").unwrap_or(path))
    }

    /// The original of a path that may lie in the mirror.
    pub fn original(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.root.path()).map_or_else(|_| path.into(), |rest| Path::new("/").join(rest))
    }

    /// `compile`, run in the mirror. Absolute paths follow it if they lie in the same top folder as unsaved text.
    pub fn reflect(&self, compile: &Compile) -> Compile {
        let tops = self.folders.keys().filter(|folder| folder.parent() == Some(Path::new("/")));
        let mut tops: Vec<&PathBuf> = tops.collect();
        // The mirror's own top folder goes first, or the paths that have been moved would move again.
        tops.sort_by_key(|top| !self.root.path().starts_with(top));
        let moved = tops.into_iter().fold(compile.clone(), |moved, top| moved.moved(top, &self.image(top)));
        let source = if Path::new(&compile.source).is_absolute() {
            self.image(compile.source.as_ref()).into()
        } else {
            moved.source
        };
        Compile {
            directory: self.image(compile.directory()).into(),
            compiler: compile.compiler.clone(),
            source,
            ..moved
        }
    }

    /// Makes each folder on the way to `folder` real, and returns its path without `..`.
    pub fn open(&mut self, folder: &Path) -> io::Result<PathBuf> {
        let mut path = PathBuf::from("/");
        for component in folder.components() {
            match component {
                Component::ParentDir => drop(path.pop()),
                Component::Normal(name) => path.push(name),
                _ => {}
            }
            if !self.folders.contains_key(&path) {
                let _ = fs::remove_file(self.image(&path));
                fs::create_dir(self.image(&path))?;
                self.folders.insert(path.clone(), None);
            }
        }
        Ok(path)
    }

    /// Puts `text` at `path`, and says whether the mirror changed.
    pub fn show(&mut self, path: &Path, text: &Arc<[u8]>) -> io::Result<bool> {
        let path = self.open(path.parent().unwrap_or(path))?.join(path.file_name().unwrap_or_default());
        if self.files.get(&path) == Some(text) {
            return Ok(false);
        }
        let _ = fs::remove_file(self.image(&path));
        File::create_new(self.image(&path))?.write_all(text)?;
        self.files.insert(path, text.clone());
        Ok(true)
    }

    /// The paths that hold unsaved text.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.files.keys().cloned()
    }

    /// Brings back the original of each file that is no longer open, and links the entries that are new.
    pub fn refresh(&mut self, is_open: impl Fn(&Path) -> bool) -> io::Result<()> {
        for path in self.files().filter(|path| !is_open(path)).collect::<Vec<_>>() {
            self.files.remove(&path);
            fs::remove_file(self.image(&path))?;
            symlink(&path, self.image(&path))?;
        }
        for folder in self.folders.keys().cloned().collect::<Vec<_>>() {
            let changed = folder.metadata().and_then(|status| status.modified()).ok();
            if self.folders.insert(folder.clone(), changed) != Some(changed) {
                for entry in folder.read_dir().into_iter().flatten().flatten() {
                    // It fails for the entries that are there already.
                    let _ = symlink(entry.path(), self.image(&entry.path()));
                }
            }
        }
        Ok(())
    }
}

fn private() -> fs::Permissions {
    std::os::unix::fs::PermissionsExt::from_mode(0o700)
}
