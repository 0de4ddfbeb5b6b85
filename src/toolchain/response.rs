//! Response files (`@file`), read by the compiler's rules.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

/// gcc gives up after as many.
const MOST_FILES: usize = 2000;
/// Far more than a command line can hold. It bounds the memory that files which name each other can take.
const MOST_BYTES: u64 = 32 << 20;

/// What a backslash does. Compilers differ.
#[derive(Clone, Copy, PartialEq)]
pub enum Backslash {
    /// It takes the next byte, inside quotes too.
    Escapes,
    AsInShell,
}

pub struct Expander<'a> {
    directory: &'a Path,
    /// Asked only about a file that can be read in two ways.
    backslash: &'a dyn Fn() -> Backslash,
    files: usize,
    bytes: u64,
}

impl<'a> Expander<'a> {
    pub fn new(directory: &'a Path, backslash: &'a dyn Fn() -> Backslash) -> Self {
        Self { directory, backslash, files: 0, bytes: 0 }
    }

    /// Replaces each `@file` with the words of the file. One that cannot be read stays as it is.
    pub fn expand(&mut self, arguments: &[OsString]) -> Vec<OsString> {
        let mut pending: Vec<OsString> = arguments.iter().rev().cloned().collect();
        let mut expanded = Vec::new();
        while let Some(argument) = pending.pop() {
            match file_of(&argument, self.directory).and_then(|path| self.read(&path)) {
                Some(words) => pending.extend(words.into_iter().rev()),
                None => expanded.push(argument),
            }
        }
        expanded
    }

    /// Reading a pipe would take its text from the compiler, and compilers disagree on what follows a zero byte.
    fn read(&mut self, path: &Path) -> Option<Vec<OsString>> {
        let file = path.metadata().ok().filter(|file| file.is_file() || path == Path::new("/dev/null"))?;
        (self.files, self.bytes) = (self.files + 1, self.bytes.saturating_add(file.len()));
        if self.files > MOST_FILES || self.bytes > MOST_BYTES {
            return None;
        }
        let bytes = std::fs::read(path).ok()?;
        let mut parts = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).split(|byte| *byte == 0);
        let text = parts.next().filter(|_| parts.all(|rest| rest.trim_ascii().is_empty()))?;
        let usual = words(text, Backslash::Escapes);
        let other = text.contains(&b'\\').then(|| words(text, Backslash::AsInShell));
        Some(
            other
                .filter(|other| *other != usual && (self.backslash)() == Backslash::AsInShell)
                .unwrap_or(usual),
        )
    }
}

/// The file that an argument would stand for.
pub fn file_of(argument: &OsStr, directory: &Path) -> Option<PathBuf> {
    let name = argument.as_bytes().strip_prefix(b"@").filter(|name| !name.is_empty())?;
    Some(directory.join(OsStr::from_bytes(name)))
}

/// Splits at white space. Either quote groups.
pub fn words(text: &[u8], backslash: Backslash) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && (byte.is_ascii_whitespace() || byte == 0x0b) {
            words.extend(word.take());
            continue;
        }
        let escapes = match (byte, backslash, quote) {
            (b'\\', Backslash::Escapes, _) | (b'\\', _, None) => true,
            (b'\\', _, Some(b'"')) => bytes.peek().is_some_and(|next| b"$`\"\\\n".contains(next)),
            _ => false,
        };
        if escapes && backslash == Backslash::AsInShell && bytes.next_if_eq(&b'\n').is_some() {
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            _ if escapes => word.extend(bytes.next()),
            _ if quote == Some(byte) => quote = None,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ => word.push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}
