//! The files of one unit, as the pure core sees them.
//!
//! Invariant: each file is read once, so every layer sees the same bytes, and every read and miss is remembered.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::hash::BuildHasher;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::lock;
use crate::syntax::source::Files;

/// What the file system says about a path. Unlike the time of modification, the time of change cannot be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    /// Of the file, or of the symbolic link to it if that is later.
    changed: Duration,
    identity: u64,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let entry = path.symlink_metadata().ok()?;
        let file = if entry.is_symlink() { path.metadata().ok()? } else { entry.clone() };
        let (seconds, nanoseconds) =
            (entry.ctime(), entry.ctime_nsec()).max((file.ctime(), file.ctime_nsec()));
        let identity =
            FxBuildHasher.hash_one((file.dev(), file.ino(), file.size(), file.mtime(), file.mtime_nsec()));
        let changed = Duration::new(seconds.try_into().unwrap_or(0), nanoseconds as u32);
        Some(Self { changed, identity })
    }

    /// Whether the file was written between `start` and now. A later time only shows a clock that is off.
    pub fn changed_since(&self, start: SystemTime) -> bool {
        UNIX_EPOCH + self.changed >= start && UNIX_EPOCH + self.changed <= SystemTime::now()
    }

    /// Whether any write from `start` on must give another stamp. One in the same tick of the clock would not.
    pub fn settled_at(&self, start: SystemTime) -> bool {
        let tick = Duration::from_millis(if self.changed.subsec_nanos() == 0 { 2000 } else { 20 });
        UNIX_EPOCH + self.changed + tick < start
    }
}

#[derive(Clone)]
pub struct Content {
    pub bytes: Arc<[u8]>,
    /// Taken after the read, so that a write during it shows.
    pub stamp: Stamp,
}

impl Content {
    /// Only a regular file is read: a pipe could block for ever, and would not give the same bytes twice.
    pub fn of(path: &Path) -> Option<Self> {
        let size =
            path.metadata().ok().filter(|file| file.is_file() || path == Path::new("/dev/null"))?.len();
        let mut bytes = Vec::with_capacity(size.min(1 << 24) as usize);
        // `take` spares the second question about the size.
        File::open(path).ok()?.take(size).read_to_end(&mut bytes).ok()?;
        let (bytes, stamp) = (bytes.into(), Stamp::of(path)?);
        Some(Self { bytes, stamp })
    }
}

pub struct Reader<'a> {
    pub directory: &'a Path,
    /// The name that the line markers give to standard input, and its text.
    input: Option<(&'a Path, Arc<[u8]>)>,
    seen: Mutex<BTreeMap<OsString, Option<Content>>>,
}

impl<'a> Reader<'a> {
    /// `files` are those that the line markers name.
    pub fn new(directory: &'a Path, files: &'a [PathBuf], input: Option<&[u8]>) -> Self {
        let input = files.first().map(PathBuf::as_path).zip(input.map(Into::into));
        Self { directory, input, seen: Mutex::default() }
    }

    pub fn bytes(&self, path: &Path) -> Option<Arc<[u8]>> {
        if let Some((_, text)) = self.input.as_ref().filter(|(name, _)| *name == path) {
            return Some(text.clone());
        }
        let mut seen = lock(&self.seen);
        let content = seen.entry(path.into()).or_insert_with(|| Content::of(&self.directory.join(path)));
        Some(content.as_ref()?.bytes.clone())
    }

    /// Every path that was asked for so far.
    pub fn seen(&self) -> Vec<(OsString, Option<Content>)> {
        lock(&self.seen).clone().into_iter().collect()
    }

    /// A file that was read, or a link to a folder on the way to one, that was written since `start`.
    pub fn changed_since(&self, start: SystemTime) -> Option<PathBuf> {
        let seen = lock(&self.seen);
        let mut read =
            seen.iter().filter_map(|(path, content)| Some((Path::new(path), content.as_ref()?.stamp)));
        let mut folders: Vec<&OsStr> =
            read.clone().flat_map(|(path, _)| path.ancestors().skip(1).map(Path::as_os_str)).collect();
        folders.sort_unstable();
        folders.dedup();
        let relinked = |folder: &&Path| {
            let link = self.directory.join(folder).symlink_metadata().ok().filter(|entry| entry.is_symlink());
            link.and_then(|link| link.modified().ok())
                .is_some_and(|made| (start..SystemTime::now()).contains(&made))
        };
        let written = read.find(|(_, stamp)| stamp.changed_since(start)).map(|(path, _)| path);
        written.or_else(|| folders.into_iter().map(Path::new).find(relinked)).map(Into::into)
    }
}

impl Files for Reader<'_> {
    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.bytes(Path::new(path))
    }

    fn read_exact_path(&self, path: &[u8]) -> Option<Arc<[u8]>> {
        self.bytes(Path::new(OsStr::from_bytes(path)))
    }
}
