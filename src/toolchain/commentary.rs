//! What a compiler says under `-v`: its parts, its search path, and the options that the compiler proper
//! received, which wrappers and specs files may have added to.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Preprocessed;
use super::response::{self, Backslash};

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

impl Preprocessed {
    /// `given` are the words that the compiler may repeat.
    pub(super) fn read_commentary(&mut self, stderr: &[u8], given: &[OsString]) {
        let mut known: Vec<Vec<u8>> = given.iter().map(|word| word.as_bytes().into()).collect();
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
        return response::words(line, Backslash::Escapes);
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
