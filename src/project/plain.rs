//! Shows without the preprocessor that a unit holds no annotation, as most units of a large project do not.
//!
//! Invariant: the files that are scanned include all that the compiler can have read. Every `#include` is followed,
//! whatever condition it stands under, into every folder that has the name. In any doubt the preprocessor runs.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use memchr::memmem;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Project;
use super::manifest::{Freshness, Manifest};
use super::reader::Reader;
use super::survey::{self, Survey};
use crate::store::{Batch, Key, Table};
use crate::syntax::source::may_be_annotated;
use crate::toolchain::{Compile, Installation, Preprocessed};

/// Past this many files, the preprocessor is the cheaper way.
const MOST_FILES: usize = 1500;

/// Where a compiler looks for headers under one set of flags, as an earlier run of the preprocessor told.
#[derive(Serialize, Deserialize)]
struct Habits {
    installation: Installation,
    /// The headers that it reads before the source.
    forced: Vec<OsString>,
    manifest: Manifest,
}

/// Macros do not steer the search, and some builds define one for each source.
fn habits_key(compile: &Compile) -> Key {
    let flags: Vec<_> =
        compile.flags.iter().filter(|flag| !matches!(flag.as_bytes(), [b'-', b'D' | b'U', _, ..])).collect();
    Key::versioned(&("habits", &compile.directory, &compile.compiler, flags, &compile.environment))
}

/// Keeps what a run of the preprocessor, begun at `start`, has told for the units that come after.
pub(super) fn learn(
    compile: &Compile,
    text: &Preprocessed,
    start: SystemTime,
    batch: &mut Batch,
) -> Option<()> {
    let reader = Reader::new(compile.directory(), &[], None);
    // serde takes only paths that are UTF-8.
    let installation =
        text.installation.clone().filter(|installation| postcard::to_stdvec(installation).is_ok())?;
    let manifest = Survey::new(compile, &installation, &reader, start)?.finish()?;
    let forced = survey::forced_headers(text).map(Into::into).collect();
    batch.put(Table::Analyses, habits_key(compile), &Habits { installation, forced, manifest });
    Some(())
}

impl Project {
    /// The manifest of a unit that the compiler has read since `start`, if it certainly holds no annotation.
    pub(super) fn plain_manifest(&self, compile: &Compile, start: SystemTime) -> Option<Manifest> {
        let (reader, source) = (Reader::new(compile.directory(), &[], None), Path::new(&compile.source));
        reader.bytes(source).filter(|bytes| !may_be_annotated(bytes))?;
        let mut habits: Habits = self.cached(Table::Analyses, habits_key(compile))?;
        if habits.manifest.check(compile.directory(), &self.stamps, start) == Freshness::Stale {
            return None;
        }
        let mut survey = Survey::new(compile, &habits.installation, &reader, start)?;
        let mut pending = vec![source.to_path_buf()];
        for name in habits.forced.iter().map(Path::new) {
            pending.extend(survey.everywhere([Path::new("")].into_iter(), name)?);
        }
        let (mut scanned, mut searched) = (FxHashSet::default(), FxHashSet::<PathBuf>::default());
        while let Some(file) = pending.pop() {
            if !scanned.insert(compile.resolve(&file)) {
                continue;
            }
            // The compiler may search beside either end of a link.
            if scanned.len() > MOST_FILES || reader.directory.join(&file).is_symlink() {
                return None;
            }
            let bytes = reader.bytes(&file).filter(|bytes| !may_be_annotated(bytes))?;
            for (name, quoted) in included_names(&bytes)? {
                if quoted && survey.look(file.parent()?, name)? {
                    pending.push(file.with_file_name(name));
                }
                if searched.insert(name.into()) {
                    pending.extend(survey.everywhere([].into_iter(), name)?);
                }
            }
        }
        survey.finish().filter(|_| reader.changed_since(start).is_none())
    }
}

/// The name after everything that could be an `#include` or `#import`, in comments too, and whether it is quoted.
/// None if one is computed, or if a splice, a trigraph or a comment could disguise one.
fn included_names(text: &[u8]) -> Option<Vec<(&Path, bool)>> {
    let splits_word = |backslash: usize| {
        let after = &text[backslash + 1..];
        let next = after.trim_ascii_start();
        let is_splice = matches!(after[..after.len() - next.len()].last(), Some(b'\n' | b'\r'));
        let in_word = |byte: Option<&u8>| byte.is_some_and(|byte| b"includemport\\".contains(byte));
        is_splice && in_word(text[..backslash].last()) && in_word(next.first())
    };
    if memchr::memchr_iter(b'\\', text).any(splits_word) || memmem::find(text, b"??/").is_some() {
        return None;
    }
    let mut names = Vec::new();
    for word in ["include", "import"] {
        for at in memmem::find_iter(text, word) {
            let gap = text[..at].iter().rev().take_while(|byte| **byte <= b' ' || **byte == b'\\').count();
            let before = &text[..at - gap];
            let may_be_comment = before.ends_with(b"*/");
            let may_be_hash = before.ends_with(b"#") || before.ends_with(b"%:") || before.ends_with(b"??=");
            // The last byte of `*/` or `%:` may stand alone after a splice.
            let is_spliced = matches!(before, [.., b'\n' | b'\r', b'/' | b':']);
            if !(may_be_comment || may_be_hash || is_spliced) {
                continue;
            }
            let rest = &text[at + word.len()..];
            let [open @ (b'"' | b'<'), name @ ..] =
                rest.strip_prefix(b"_next").unwrap_or(rest).trim_ascii_start()
            else {
                return None;
            };
            let name = &name[..memchr::memchr(if *open == b'<' { b'>' } else { b'"' }, name)?];
            if name.is_empty() || name.iter().any(|byte| b"\\\n?".contains(byte)) {
                return None;
            }
            names.push((Path::new(OsStr::from_bytes(name)), *open == b'"'));
        }
    }
    Some(names)
}
