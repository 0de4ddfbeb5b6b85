//! Response files (`@file`), read by gcc's rules, which are not the shell's.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

/// gcc gives up after as many, which also ends a file that names itself.
const MOST_FILES: usize = 2000;

/// Replaces each `@file` with the words of the file. One that is no regular file stays as it is:
/// reading a pipe would take its text from the compiler.
pub fn expand(arguments: &[OsString], directory: &Path) -> Vec<OsString> {
    let mut pending: Vec<OsString> = arguments.iter().rev().cloned().collect();
    let (mut expanded, mut files) = (Vec::new(), 0);
    while let Some(argument) = pending.pop() {
        let path = argument.as_bytes().strip_prefix(b"@").map(|name| directory.join(OsStr::from_bytes(name)));
        match path.filter(|path| files < MOST_FILES && path.is_file()).map(std::fs::read) {
            Some(Ok(text)) => {
                files += 1;
                pending.extend(words(&text).into_iter().rev());
            }
            _ => expanded.push(argument),
        }
    }
    expanded
}

/// Splits at white space. Either quote groups, and a backslash takes the next byte, inside quotes too.
pub fn words(text: &[u8]) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied().take_while(|byte| *byte != 0);
    while let Some(byte) = bytes.next() {
        if quote.is_none() && (byte.is_ascii_whitespace() || byte == 0x0b) {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.extend(bytes.next()),
            _ if quote == Some(byte) => quote = None,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ => word.push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}
