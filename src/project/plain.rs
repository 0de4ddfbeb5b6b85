//! Shows without the preprocessor that a unit holds no annotation, as most units of a large project do not.
//!
//! Invariant: the files that are scanned include all that the compiler can have read. Every `#include` is followed,
//! whatever condition it stands under, into every folder that has the name. In any doubt the preprocessor runs.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use memchr::memmem;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Project;
use super::directives::{header_name, in_name, meanings, operands};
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
        let survey = Survey::new(compile, &habits.installation, &reader, start)?;
        let (scanned, searched, computed) = Default::default();
        let mut scan =
            Scan { reader: &reader, survey, pending: vec![source.into()], scanned, searched, computed };
        for name in &habits.forced {
            scan.follow(Some(Path::new("")), Path::new(name))?;
        }
        while !scan.pending.is_empty() {
            while let Some(file) = scan.pending.pop() {
                scan.file(compile, file)?;
            }
            let has_specs_file = habits.installation.parts.len() > 1;
            for (home, name) in scan.computed.clone() {
                let in_flag = |flag: &OsString| memmem::find(flag.as_bytes(), &name).is_some();
                let variables = compile.environment.iter().map(|(_, value)| value);
                if has_specs_file
                    || compile.compiler.iter().chain(&compile.flags).chain(variables).any(in_flag)
                {
                    return None;
                }
                for text in scan.scanned.values().cloned().collect::<Vec<_>>() {
                    meanings(&text, &name)?
                        .into_iter()
                        .try_for_each(|header| scan.follow(Some(&home), header))?;
                }
            }
            scan.pending.retain(|file| !scan.scanned.contains_key(&compile.resolve(file)));
        }
        scan.survey.finish().filter(|_| reader.changed_since(start).is_none())
    }
}

struct Scan<'a> {
    reader: &'a Reader<'a>,
    survey: Survey<'a>,
    pending: Vec<PathBuf>,
    scanned: FxHashMap<PathBuf, Arc<[u8]>>,
    /// The names that have been looked for along the search path.
    searched: FxHashSet<PathBuf>,
    /// For each `#include MACRO`, the folder of its file and the macro.
    computed: Vec<(PathBuf, Vec<u8>)>,
}

impl Scan<'_> {
    fn file(&mut self, compile: &Compile, file: PathBuf) -> Option<()> {
        let text = self.reader.bytes(&file)?;
        if self.scanned.insert(compile.resolve(&file), text.clone()).is_some() {
            return Some(());
        }
        if self.scanned.len() > MOST_FILES || may_be_annotated(&text) {
            return None;
        }
        let operands = operands(&text)?;
        // The compiler may search beside either end of a link.
        let searches_beside = operands.iter().any(|operand| !operand.starts_with(b"<"));
        if searches_beside && self.reader.directory.join(&file).is_symlink() {
            return None;
        }
        for operand in operands {
            match operand.first()? {
                b'"' => self.follow(file.parent(), header_name(operand)?)?,
                b'<' => self.follow(None, header_name(operand)?)?,
                // Names that start otherwise may be the compiler's own.
                first if first.is_ascii_uppercase() => {
                    let name = operand.split(|byte| !in_name(byte)).next()?;
                    if name.contains(&b'\\') {
                        return None;
                    }
                    self.computed.push((file.parent()?.into(), name.into()));
                }
                _ => return None,
            }
        }
        Some(())
    }

    fn follow(&mut self, home: Option<&Path>, name: &Path) -> Option<()> {
        if let Some(home) = home
            && self.survey.look(home, name)?
        {
            self.pending.push(home.join(name));
        }
        if self.searched.insert(name.into()) {
            self.pending.extend(self.survey.everywhere([].into_iter(), name)?);
        }
        Some(())
    }
}
