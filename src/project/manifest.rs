//! All that a unit's analysis saw of the file system, so that the next one can be skipped.
//!
//! Invariant: while a manifest holds, the preprocessor and the core would read the same bytes. It lists each
//! file that was read, the compiler's own programs, and each place where a header was looked for in vain.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::reader::{Content, Stamp};
use crate::store::Key;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub inputs: Vec<Input>,
    /// The names that `folders` lack.
    pub names: Vec<OsString>,
    pub folders: Vec<Folder>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Input {
    pub path: OsString,
    pub stamp: Stamp,
    /// None where only the stamp counts, as for the compiler, which is too large to hash.
    pub content: Option<Key>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Folder {
    pub path: OsString,
    /// While this stays the same, no entry was added.
    pub stamp: Option<Stamp>,
    /// Indices into [`Manifest::names`].
    pub lacks: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    Same,
    /// The bytes are the same. The manifest has taken new stamps, and is worth storing again.
    Restamped,
    Stale,
}

/// The stamps taken in one run. Units share most of their headers.
#[derive(Default)]
pub struct Stamps(RwLock<FxHashMap<OsString, Option<Stamp>>>);

impl Stamps {
    fn of(&self, path: PathBuf) -> Option<Stamp> {
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(path.as_os_str()) {
            return *known;
        }
        let stamp = Stamp::of(&path);
        self.0.write().unwrap_or_else(PoisonError::into_inner).insert(path.into(), stamp);
        stamp
    }
}

impl Manifest {
    /// Whether the files are as they were, and have been since `start`.
    pub fn check(&mut self, directory: &Path, stamps: &Stamps, start: SystemTime) -> Freshness {
        let mut freshness = Freshness::Same;
        for input in &mut self.inputs {
            if stamps.of(directory.join(&input.path)) == Some(input.stamp)
                && !input.stamp.changed_since(start)
            {
                continue;
            }
            let Some(now) = input.content.and_then(|_| Content::of(&directory.join(&input.path))) else {
                return Freshness::Stale;
            };
            if Some(Key::of_bytes(&now.bytes)) != input.content || now.stamp.changed_since(start) {
                return Freshness::Stale;
            }
            if now.stamp.settled_at(start) {
                (input.stamp, freshness) = (now.stamp, Freshness::Restamped);
            }
        }
        let still_lacks = |folder: &Folder| {
            let path = directory.join(&folder.path);
            let absent = |name: &u32| path.join(&self.names[*name as usize]).symlink_metadata().is_err();
            (folder.stamp.is_some() && stamps.of(path.clone()) == folder.stamp)
                || folder.lacks.iter().all(absent)
        };
        if self.folders.iter().all(still_lacks) { freshness } else { Freshness::Stale }
    }
}
