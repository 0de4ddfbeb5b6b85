//! Splits Gallina into sentences, and a sentence into lexemes.

use crate::diagnostic::Span;
use crate::syntax::annotation::Lexeme;
use crate::syntax::source::Kind;

/// Longest first.
const SIGNS: &[&str] = &[
    "|->_", "->ₛ", ".ₛ", "|->", "|--", "<->", "==?", "<=?", ">=?", "[|", "|]", "{|", "|}", "->", "=>", ":=",
    "::", "++", "**", "&&", "||", "/\\", "\\/", "<>", "<=", ">=", "=?", "<?", ">?", "-*", ".(",
];

/// The length of the comment, or of the string, that `text` starts with.
fn enclosed(text: &[u8]) -> Option<usize> {
    match text {
        [b'"', rest @ ..] => Some(memchr::memchr(b'"', rest).map_or(text.len(), |end| end + 2)),
        [b'(', b'*', ..] => {
            let (mut depth, mut at) = (1, 2);
            while depth > 0 && at < text.len() {
                let (change, length) = match &text[at..] {
                    [b'(', b'*', ..] => (1, 2),
                    [b'*', b')', ..] => (-1, 2),
                    rest @ [b'"', ..] => (0, enclosed(rest).unwrap_or(1)),
                    _ => (0, 1),
                };
                (depth, at) = (depth + change, at + length);
            }
            Some(at.min(text.len()))
        }
        _ => None,
    }
}

/// Each sentence, from its first word and without its full stop.
pub fn sentences(text: &str) -> Vec<&str> {
    let (bytes, mut found, mut at) = (text.as_bytes(), Vec::new(), 0);
    let mut start = None;
    while at < bytes.len() {
        if let Some(length) = enclosed(&bytes[at..]) {
            at += length;
            continue;
        }
        match bytes[at] {
            b'.' if bytes.get(at + 1).is_none_or(u8::is_ascii_whitespace)
                && (at == 0 || bytes[at - 1] != b'.') =>
            {
                found.extend(start.take().map(|start| &text[start..at]));
            }
            b'#' if start.is_none() && bytes.get(at + 1) == Some(&b'[') => {
                at += memchr::memchr(b']', &bytes[at..]).unwrap_or(bytes.len())
            }
            letter if start.is_none() && letter.is_ascii_alphabetic() => start = Some(at),
            _ => {}
        }
        at += 1;
    }
    found
}

fn is_letter(letter: char) -> bool {
    letter.is_alphabetic() && letter != 'ₛ' || letter == '_'
}

fn word_length(text: &str) -> usize {
    let mut letters = text.char_indices().peekable();
    while let Some((at, letter)) = letters.next() {
        let qualifies = letter == '.' && letters.peek().is_some_and(|(_, next)| is_letter(*next));
        if !(letter.is_alphanumeric() || matches!(letter, '_' | '\'') || qualifies) {
            return at;
        }
    }
    text.len()
}

/// A qualified name is one word, with `::` for its dots. No lexeme has a position, since nothing is reported.
pub fn lex(mut text: &str) -> Vec<Lexeme> {
    let (mut lexemes, at, mut spaced) = (Vec::new(), Span::default(), true);
    while let Some(first) = text.chars().next() {
        let (kind, length) = match enclosed(text.as_bytes()) {
            Some(length) => ((first == '"').then_some(Kind::String), length),
            None if first.is_whitespace() => (None, first.len_utf8()),
            None if is_letter(first) => (Some(Kind::Word), word_length(text)),
            None if first.is_ascii_digit() => (Some(Kind::Number), word_length(text)),
            None => (
                Some(Kind::Punct),
                SIGNS
                    .iter()
                    .find(|sign| text.starts_with(**sign))
                    .map_or(first.len_utf8(), |sign| sign.len()),
            ),
        };
        let spelling = match (&text[..length], kind) {
            (word, Some(Kind::Word)) => word.replace('.', "::").into(),
            ("“", _) => "[|".into(),
            ("”", _) => "|]".into(),
            ("->ₛ", _) => "->".into(),
            (other, _) => other.into(),
        };
        lexemes.extend(kind.map(|kind| Lexeme {
            kind,
            text: spelling,
            at: at.clone(),
            spaced,
            expanded: false,
        }));
        (text, spaced) = (&text[length..], kind.is_none());
    }
    lexemes.push(Lexeme { kind: Kind::End, text: "".into(), at, spaced: true, expanded: false });
    lexemes
}

/// Text that lexes to `lexemes` again.
pub fn spelt<'l>(lexemes: impl IntoIterator<Item = &'l Lexeme>) -> String {
    let spelling = |lexeme: &Lexeme| {
        if lexeme.kind == Kind::Word { lexeme.text.replace("::", ".") } else { lexeme.text.to_string() }
    };
    lexemes.into_iter().map(spelling).collect::<Vec<_>>().join(" ")
}
