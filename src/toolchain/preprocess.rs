//! One run of the real preprocessor, and all that it tells about where its text came from.
//!
//! The run is `-E -dD`, with `-dI` for the name in each `#include` and `-v` for the search path and for the
//! options that the compiler proper received, which wrappers and specs files may have added to.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{Seek, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Compile, STEERING, locate, response};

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

/// What the compiler says about itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Installation {
    /// The driver, as it names itself.
    pub driver: PathBuf,
    /// The compiler proper, and the specs and configuration files.
    pub parts: Vec<PathBuf>,
    /// The search path. `#include <…>` starts at `first_bracket`.
    pub folders: Vec<PathBuf>,
    pub first_bracket: usize,
    /// Folders that it left out of the search path, as missing or as repeats.
    pub ignored: Vec<PathBuf>,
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

impl Compile {
    /// Runs the preprocessor. `input` is its standard input. An error holds the compiler's own messages.
    pub fn preprocess(&self, input: Option<&[u8]>) -> Result<Preprocessed, String> {
        let (program, words) = self.compiler.split_first().ok_or("no compiler is named")?;
        let cannot_run = |error| format!("cannot run `{}`: {error}", program.display());
        let mut command = locate::chained(Path::new(program));
        command
            .args(words)
            .args(&self.flags)
            .args(["-E", "-dD", "-dI", "-v", "-w", "-x", "c"])
            .arg(&self.source);
        for name in STEERING.iter().chain(&["DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES"]) {
            command.env_remove(name);
        }
        command.envs(self.environment.iter().cloned()).env("LANGUAGE", "C").current_dir(&self.directory);
        if let Some(input) = input {
            command.stdin(Stdio::from(replay(input).map_err(cannot_run)?));
        }
        let output = command.output().map_err(cannot_run)?;
        if !output.status.success() {
            return Err(complaints(&output.stderr, output.status));
        }
        let mut preprocessed = Preprocessed { text: output.stdout, ..Preprocessed::default() };
        preprocessed.read_markers();
        let given: Vec<OsString> = words.iter().chain(&self.flags).cloned().collect();
        // The commentary is read line by line.
        if !given.iter().chain([&self.source]).any(|word| word.as_bytes().contains(&b'\n')) {
            preprocessed.read_commentary(&output.stderr, &given);
        }
        if preprocessed.options.is_empty() {
            preprocessed.options = given;
        }
        Ok(preprocessed)
    }
}

/// A nameless file that holds `text`, to stand in for standard input.
pub fn replay(text: &[u8]) -> std::io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(text)?;
    file.rewind()?;
    Ok(file)
}

/// The lines of standard error that are not the commentary of `-v`.
fn complaints(stderr: &[u8], status: std::process::ExitStatus) -> String {
    let text = String::from_utf8_lossy(stderr);
    let lines: Vec<&str> = match text.split_once("End of search list.\n") {
        Some((_, after)) => after.lines().collect(),
        None => text.lines().filter(|line| line.contains("error: ")).collect(),
    };
    if lines.is_empty() { format!("the preprocessor ended with {status}") } else { lines.join("\n") }
}

impl Preprocessed {
    /// The values of the options with one of these names.
    pub fn values_of<'p>(&'p self, names: &'p [&str]) -> impl Iterator<Item = &'p Path> {
        let named = |pair: &&[OsString]| names.iter().any(|name| pair[0] == *name);
        self.options.windows(2).filter(named).map(|pair| Path::new(&pair[1]))
    }

    /// Collects files and includes, and blanks the lines that `-dI` added.
    fn read_markers(&mut self) {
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

    fn read_commentary(&mut self, stderr: &[u8], given: &[OsString]) {
        let mut known: Vec<Vec<u8>> =
            given.iter().flat_map(|word| word.as_bytes().strip_prefix(b"-Wp,")).map(Into::into).collect();
        let path = |bytes: &[u8]| PathBuf::from(OsStr::from_bytes(bytes));
        let (mut found, mut listing) = (Installation::default(), false);
        for line in stderr.split(|byte| *byte == b'\n') {
            let after = |prefix: &str| line.strip_prefix(prefix.as_bytes());
            if let Some(driver) = after("COLLECT_GCC=") {
                found.driver = path(driver);
            } else if let Some(options) = after("COLLECT_GCC_OPTIONS=") {
                known.extend(shlex::bytes::split(options).unwrap_or_default());
            } else if let Some(file) = after("Reading specs from ").or(after("Configuration file: ")) {
                found.parts.push(path(file));
            } else if let Some(folder) =
                after("ignoring nonexistent directory \"").or(after("ignoring duplicate directory \""))
            {
                found.ignored.push(path(folder.strip_suffix(b"\"").unwrap_or(folder)));
            } else if after("#include ").is_some() {
                (listing, found.first_bracket) = (true, found.folders.len());
            } else if line == b"End of search list." {
                self.installation = (!self.options.is_empty()).then_some(found);
                return;
            } else if let Some(rest) = after(" ") {
                if listing {
                    found.folders.push(path(rest));
                } else if memchr::memmem::find(rest, b" -E ").is_some() {
                    self.options = printed_words(rest, &known);
                    let program = PathBuf::from(self.options.remove(0));
                    if found.driver.as_os_str().is_empty() {
                        found.driver = program.clone();
                    }
                    found.parts.push(program);
                }
            }
        }
    }
}

/// The words of a command line as `-v` prints it. clang quotes them. gcc does not, so those that hold a space
/// are told by being `known`: the end of `-DFLAGS=-g -fwrapv` must not pass for an option.
fn printed_words(line: &[u8], known: &[Vec<u8>]) -> Vec<OsString> {
    if line.starts_with(b"\"") {
        return response::words(line);
    }
    let spaced = known.iter().filter(|word| word.contains(&b' '));
    // gcc parts a value from a one-letter option that it was joined to.
    let spaced: Vec<&[u8]> = spaced.flat_map(|word| [&word[..], word.get(2..).unwrap_or_default()]).collect();
    let (mut words, mut rest) = (Vec::new(), line);
    while !rest.is_empty() {
        let whole =
            spaced.iter().filter(|word| rest.starts_with(word)).map(|word| word.len()).max().unwrap_or(0);
        let length = memchr::memchr(b' ', &rest[whole..]).map_or(rest.len(), |space| whole + space);
        words.push(OsStr::from_bytes(&rest[..length]).into());
        rest = rest.get(length + 1..).unwrap_or_default();
    }
    words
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
