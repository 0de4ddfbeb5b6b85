//! The preprocessor's output, and what its line markers tell about where the text came from.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Installation, options};

/// One `#include`, whether or not the compiler went on to read the file again.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Include {
    /// An index into [`Preprocessed::files`].
    pub from: usize,
    pub name: PathBuf,
    pub quoted: bool,
    /// It is an `#include_next`.
    pub next: bool,
}

#[derive(Debug, Default)]
pub struct Preprocessed {
    /// The output of `-E -dD`.
    pub text: Vec<u8>,
    /// The files that were read, as the line markers spell them. The first is the source.
    pub files: Vec<PathBuf>,
    pub includes: Vec<Include>,
    /// The options of the compiler proper where it shows them, and ours otherwise.
    pub options: Vec<OsString>,
    pub installation: Option<Installation>,
}

impl Preprocessed {
    /// The values of the options with one of these names.
    pub fn values_of<'p>(&'p self, names: &'p [&str]) -> impl Iterator<Item = &'p Path> {
        options::values(&self.options, names).map(Path::new)
    }

    /// Whether the text leaves out a header that the preprocessor found precompiled.
    pub fn skips_precompiled(&self) -> bool {
        self.has_line("#pragma GCC pch_preprocess ")
    }

    /// Whether a line starts with `start`.
    pub(super) fn has_line(&self, start: &str) -> bool {
        memchr::memmem::find(&self.text, format!("\n{start}").as_bytes()).is_some()
    }

    /// Collects files and includes, and blanks the lines that `-dI` added.
    pub(super) fn read_markers(&mut self) {
        let line_starts = memchr::memmem::find_iter(&self.text, b"\n#").map(|newline| newline + 1);
        let starts: Vec<usize> = [0].into_iter().chain(line_starts).collect();
        let (mut open, mut seen) = (Vec::new(), FxHashSet::default());
        for start in starts {
            let rest = &mut self.text[start..];
            if rest.starts_with(b"#d") {
                continue;
            }
            let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
            let line = &mut rest[..length];
            if let Some(include) = include(line, open.last().copied().unwrap_or(0)) {
                self.includes.extend(seen.insert(include.clone()).then_some(include));
                line.fill(b' ');
            } else if let Some((name, flags)) = marker(line) {
                if flags.starts_with(b" 2") {
                    open.pop();
                } else if flags.starts_with(b" 1") || self.files.is_empty() {
                    let path = PathBuf::from(unescape(name));
                    let is_virtual = matches!(name, b"<built-in>" | b"<command line>" | b"<command-line>");
                    let known = if is_virtual {
                        Some(0)
                    } else {
                        self.files.iter().position(|file| file.as_os_str() == path.as_os_str())
                    };
                    open.push(known.unwrap_or(self.files.len()));
                    self.files.extend(known.is_none().then_some(path));
                }
            }
        }
    }
}

/// The quoted name and the flags of `# 12 "name" 1 3`.
fn marker(line: &[u8]) -> Option<(&[u8], &[u8])> {
    line.strip_prefix(b"# ")?.first().filter(|byte| byte.is_ascii_digit())?;
    let (open, close) = (memchr::memchr(b'"', line)?, memchr::memrchr(b'"', line)?);
    Some((line.get(open + 1..close)?, &line[close + 1..]))
}

fn include(line: &[u8], from: usize) -> Option<Include> {
    let directives = ["#include ", "#include_next ", "#import ", "#__include_macros "];
    let rest = directives.iter().find_map(|directive| line.strip_prefix(directive.as_bytes()))?;
    let (&open, rest) = rest.split_first()?;
    let name = &rest[..memchr::memchr(if open == b'<' { b'>' } else { open }, rest)?];
    let next = line.starts_with(b"#include_next");
    Some(Include { from, name: OsStr::from_bytes(name).into(), quoted: open == b'"', next })
}

/// The path that a line marker spells between its quotes.
pub fn unescape(name: &[u8]) -> OsString {
    let (mut bytes, mut rest) = (Vec::with_capacity(name.len()), name);
    loop {
        let byte;
        (byte, rest) = match rest {
            [] => return OsString::from_vec(bytes),
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', rest @ ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), rest)
            }
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
    }
}
