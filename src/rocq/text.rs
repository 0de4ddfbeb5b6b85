//! Reads Rocq source just far enough to cut it into blocks and to see which of them depend on which.
//!
//! Invariant: nothing here is trusted. Rocq checks whatever is put together from the blocks.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

/// The text with each comment turned into blanks, so that offsets and lines stay.
pub fn without_comments(text: &str) -> String {
    let (mut bytes, mut depth, mut in_string, mut at) = (text.as_bytes().to_vec(), 0usize, false, 0);
    while at < bytes.len() {
        let (width, hidden) = match &bytes[at..] {
            [b'"', ..] => {
                in_string = !in_string;
                (1, depth > 0)
            }
            [b'(', b'*', ..] if !in_string => {
                depth += 1;
                (2, true)
            }
            [b'*', b')', ..] if !in_string && depth > 0 => {
                depth -= 1;
                (2, true)
            }
            _ => (1, depth > 0),
        };
        bytes[at..at + width]
            .iter_mut()
            .filter(|byte| hidden && **byte != b'\n')
            .for_each(|byte| *byte = b' ');
        at += width;
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The sentences of a text without comments, each with its final dot. What follows the last dot is one too.
pub fn sentences(code: &str) -> Vec<Range<usize>> {
    let (bytes, mut found, mut start, mut in_string) = (code.as_bytes(), Vec::new(), None, false);
    for (at, byte) in bytes.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()) {
        let first = *start.get_or_insert(at);
        in_string ^= *byte == b'"';
        let is_ellipsis = at > 0 && bytes[at - 1] == b'.' && (at < 2 || bytes[at - 2] != b'.');
        if *byte == b'.'
            && !in_string
            && !is_ellipsis
            && bytes.get(at + 1).is_none_or(u8::is_ascii_whitespace)
        {
            found.push(first..at + 1);
            start = None;
        }
    }
    found.extend(start.map(|first| first..code.len()));
    found
}

pub fn identifiers(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !(letter.is_alphanumeric() || "_'".contains(letter)))
        .filter(|word| !word.is_empty())
}

/// The word by which a text refers to a member.
pub fn member_word(record: &str, name: &str) -> String {
    format!("{record}->{name}")
}

/// The identifiers of a text, and a [`member_word`] for each `"record" -> "name"`.
pub fn words(code: &str) -> FxHashSet<String> {
    let pieces: Vec<&str> = code.split('"').collect();
    let members = pieces.windows(3).filter(|three| three[1].trim() == "->");
    let members = members.map(|three| member_word(three[0], three[2]));
    identifiers(code).collect::<FxHashSet<_>>().into_iter().map(str::to_owned).chain(members).collect()
}

/// Some sentences, and the names that they define. A block with no name is always needed.
#[derive(Clone, Debug)]
pub struct Block {
    pub names: Vec<String>,
    pub text: String,
    pub words: FxHashSet<String>,
}

impl Block {
    pub fn new(names: Vec<String>, text: String) -> Self {
        Self { names, words: words(&without_comments(&text)), text }
    }
}

/// The blocks of one file.
#[derive(Default)]
pub struct Blocks {
    pub all: Vec<Block>,
    by_name: FxHashMap<String, Vec<usize>>,
}

impl Blocks {
    pub fn push(&mut self, block: Block) {
        let unnamed = block.names.is_empty().then(String::new);
        for name in block.names.iter().cloned().chain(unnamed) {
            self.by_name.entry(name).or_default().push(self.all.len());
        }
        self.all.push(block);
    }

    pub fn defining(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The blocks that `words` lead to, directly or not, in order.
    pub fn needed<'w>(&'w self, words: impl IntoIterator<Item = &'w String>) -> Vec<usize> {
        let mut pending: Vec<&str> = words.into_iter().map(String::as_str).chain([""]).collect();
        let mut found = FxHashSet::default();
        while let Some(word) = pending.pop() {
            for index in self.defining(word).iter().filter(|index| found.insert(**index)) {
                pending.extend(self.all[*index].words.iter().map(String::as_str));
            }
        }
        let mut found: Vec<usize> = found.into_iter().collect();
        found.sort_unstable();
        found
    }

    pub fn text_of(&self, indices: &[usize]) -> String {
        indices.iter().map(|index| self.all[*index].text.as_str()).collect()
    }
}

/// The modules that a text requires, each as the parts of its name, those after `From` included.
pub fn required_modules(text: &str) -> Vec<Vec<String>> {
    let code = without_comments(text);
    let mut modules = Vec::new();
    for sentence in sentences(&code) {
        let words: Vec<&str> = code[sentence].trim_end_matches('.').split_whitespace().collect();
        let (prefix, names) = match words.as_slice() {
            ["From", prefix, "Require", names @ ..] => (*prefix, names),
            ["Require", names @ ..] => ("", names),
            _ => continue,
        };
        for name in names.iter().filter(|name| !["Import", "Export"].contains(name)) {
            let parts = prefix.split('.').chain(name.split('(').take(1).flat_map(|name| name.split('.')));
            modules.push(parts.filter(|part| !part.is_empty()).map(str::to_owned).collect());
        }
    }
    modules
}
