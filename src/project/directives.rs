//! Finds the headers that a file may name, without running the preprocessor.
//!
//! Invariant: no name is missed. Comments and dead branches may add some, and a text that could hide one gives none.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use memchr::memmem;

/// A backslash counts, for a universal character name or a splice.
pub fn in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_$\\".contains(byte)
}

/// The text before `at`, less the white space and splices at its end.
fn before(text: &[u8], at: usize) -> &[u8] {
    &text[..at - text[..at].iter().rev().take_while(|byte| **byte <= b' ' || **byte == b'\\').count()]
}

/// The last byte of `*/` may stand alone after a splice.
fn may_end_in_comment(text: &[u8]) -> bool {
    matches!(text, [.., b'*' | b'\n' | b'\r', b'/'])
}

/// Whether a splice or a trigraph could disguise a word.
fn may_split_a_word(text: &[u8]) -> bool {
    let splits_word = |backslash: usize| {
        let after = &text[backslash + 1..];
        let next = after.trim_ascii_start();
        let is_splice = matches!(after[..after.len() - next.len()].last(), Some(b'\n' | b'\r'));
        is_splice && text[..backslash].last().is_some_and(in_name) && next.first().is_some_and(in_name)
    };
    memchr::memchr_iter(b'\\', text).any(splits_word) || memmem::find(text, b"??/").is_some()
}

/// The text after everything that could be an `#include` or `#import`.
pub fn operands(text: &[u8]) -> Option<Vec<&[u8]>> {
    if may_split_a_word(text) {
        return None;
    }
    let words = ["include", "import"]
        .into_iter()
        .flat_map(|word| memmem::find_iter(text, word).map(|at| (at, word.len())));
    let directives = words.filter(|(at, _)| match before(text, *at) {
        [line @ .., b'#'] => may_start_directive(line),
        [.., b'%' | b'\n' | b'\r', b':'] | [.., b'?', b'?', b'='] => true,
        before => may_end_in_comment(before),
    });
    let rests = directives.map(|(at, length)| &text[at + length..]);
    let rests = rests.map(|rest| rest.strip_prefix(b"_next").unwrap_or(rest));
    // Comments speak of what is "#included" and of "#include_next.", and no unit that compiles executes either.
    let is_prose = |rest: &&[u8]| {
        rest.first().is_some_and(|byte| byte.is_ascii_alphanumeric() || b".,;:')`".contains(byte))
    };
    Some(rests.filter(|rest| !is_prose(rest)).map(<[u8]>::trim_ascii_start).collect())
}

/// Whether a `#` after `text` may be the first token of its line.
fn may_start_directive(text: &[u8]) -> bool {
    let last = text.iter().rfind(|byte| !b" \t".contains(byte));
    last.is_none_or(|byte| !byte.is_ascii_graphic() || *byte == b'/')
}

/// The name in the quotes or brackets that `operand` starts with.
pub fn header_name(operand: &[u8]) -> Option<&Path> {
    let (open, rest) = operand.split_first()?;
    let name = &rest[..memchr::memchr(if *open == b'<' { b'>' } else { *open }, rest)?];
    (!name.is_empty() && !name.iter().any(|byte| b"\\\n?".contains(byte)))
        .then(|| Path::new(OsStr::from_bytes(name)))
}

/// The headers that a file may define the macro `name` to be. None if it may define it as anything but a string.
pub fn meanings<'t>(text: &'t [u8], name: &[u8]) -> Option<Vec<&'t Path>> {
    let may_define =
        |at: &usize| before(text, *at).ends_with(b"define") || may_end_in_comment(before(text, *at));
    let rests = memmem::find_iter(text, name).filter(may_define).map(|at| &text[at + name.len()..]);
    let is_longer_name =
        |rest: &&[u8]| rest.first().is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
    let values = rests.filter(|rest| !is_longer_name(rest)).map(<[u8]>::trim_ascii_start);
    values.map(|value| value.starts_with(b"\"").then(|| header_name(value))?).collect()
}

/// The names in each `__has_include` of a file, and whether the test stands in a macro, which any file may expand.
/// None if a name is computed, or if the file may embed others, which leaves no line marker.
pub fn tested_headers(text: &[u8]) -> Option<Vec<(&Path, bool)>> {
    let is_directive = |at: usize| text[..at].trim_ascii_end().ends_with(b"#");
    let may_be_pasted = |at: usize| !text.get(at + "__has_".len()).is_some_and(in_name);
    if memmem::find_iter(text, b"embed").any(|at| is_directive(at) || text[..at].ends_with(b"__has_"))
        || memmem::find_iter(text, b"__has_").any(may_be_pasted)
        || may_split_a_word(text)
    {
        return None;
    }
    let mut names = Vec::new();
    for at in memmem::find_iter(text, b"__has_include") {
        let line = &text[memchr::memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1)..at];
        let before = line.trim_ascii_end().strip_suffix(b"(").unwrap_or(line).trim_ascii_end();
        let directive = line.trim_ascii_start().strip_prefix(b"#").unwrap_or_default().trim_ascii_start();
        let only_named =
            ["defined", "define", "ifdef", "ifndef"].iter().any(|word| before.ends_with(word.as_bytes()));
        let rest = &text[at + "__has_include".len()..];
        let operand = rest.strip_prefix(b"_next").unwrap_or(rest).trim_ascii_start().strip_prefix(b"(");
        match operand.map(<[u8]>::trim_ascii_start) {
            Some([open @ (b'"' | b'<'), name @ ..]) => {
                let end = memchr::memchr(if *open == b'<' { b'>' } else { b'"' }, name)?;
                let in_condition = directive.starts_with(b"if") || directive.starts_with(b"elif");
                names.push((Path::new(OsStr::from_bytes(&name[..end])), !in_condition));
            }
            _ if only_named || directive.starts_with(b"endif") || directive.starts_with(b"else") => {}
            _ => return None,
        }
    }
    Some(names)
}
