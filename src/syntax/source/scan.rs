//! Splits bytes into preprocessing tokens and comments. The bytes hold no line splice (see [`Text`]).

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;
use std::ops::Range;

use super::{FileId, Kind, Pos, Symbols, Token};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    C,
    /// Words may hold primes, a sign never continues a number, and there are no digraphs.
    Annotation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexeme {
    Token(Kind),
    Comment,
    Newline,
}

pub struct Scanner<'a> {
    bytes: &'a [u8],
    dialect: Dialect,
    /// Where the latest lexeme starts.
    pub start: usize,
    /// Where the latest lexeme ends.
    pub end: usize,
    spaced: bool,
    after_token: bool,
}

/// Longer spellings come before their prefixes.
const OPERATORS: &[&str] = &[
    "->", "==", "!=", "&&", "||", "++", "--", "<<=", ">>=", "<<", ">>", "<=", ">=", "+=", "-=", "*=", "/=",
    "%=", "&=", "|=", "^=", "...", "##",
];
const DIGRAPHS: &[(&str, &str)] =
    &[("%:%:", "##"), ("%:", "#"), ("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}")];

fn continues_word(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0u8);
        while byte < 0x80 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], range: Range<usize>, dialect: Dialect) -> Self {
        let Range { start, end } = range;
        Self { bytes: &bytes[..end], dialect, start, end: start, spaced: true, after_token: false }
    }

    fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(0)
    }

    /// The length of the no-break or ideographic space at `at`, if any. They come with pasted text, and look like a blank.
    fn wide_blank(&self, at: usize) -> usize {
        let is_here = |blank: &&str| {
            self.dialect == Dialect::Annotation && self.bytes[at..].starts_with(blank.as_bytes())
        };
        ["\u{a0}", "\u{3000}"].into_iter().find(is_here).map_or(0, str::len)
    }

    pub fn slice(&self) -> &'a [u8] {
        &self.bytes[self.start..self.end]
    }

    pub fn advance(&mut self) -> Option<Lexeme> {
        let mut start = self.end;
        loop {
            start += match *self.bytes.get(start)? {
                b' ' | b'\t' | b'\r' | 0x0b | 0x0c | 0 => 1,
                0x80.. if self.wide_blank(start) > 0 => self.wide_blank(start),
                _ => break,
            };
        }
        self.spaced = start > self.end || !self.after_token;
        self.start = start;
        let (lexeme, end) = self.lexeme(start);
        self.after_token = matches!(lexeme, Lexeme::Token(_));
        self.end = end;
        Some(lexeme)
    }

    /// The kind of the next token, past any comments and line ends.
    pub fn next_token(&mut self) -> Option<Kind> {
        loop {
            if let Lexeme::Token(kind) = self.advance()? {
                return Some(kind);
            }
        }
    }

    /// Extends the latest `<` to a header name, in which `//` and quotes mean nothing.
    pub fn take_header_name(&mut self) {
        let rest = &self.bytes[self.end..];
        if let Some(length) = memchr::memchr2(b'>', b'\n', rest).filter(|&length| rest[length] == b'>') {
            self.end += length + 1;
        }
    }

    /// The latest lexeme as a token.
    pub fn token(&self, kind: Kind, at: Pos, symbols: &mut Symbols) -> Token {
        let text = match (self.slice(), kind) {
            (&[ascii @ ..0x80], _) => symbols.intern_character(ascii),
            ([b'/', b'*', ..], Kind::Punct) => symbols.intern("/*"),
            (slice, Kind::Punct) => match DIGRAPHS.iter().find(|(digraph, _)| digraph.as_bytes() == slice) {
                Some((_, usual)) => symbols.intern(usual),
                None => symbols.intern(&spelling(slice)),
            },
            (slice, _) => symbols.intern(&spelling(slice)),
        };
        Token { kind, spaced: self.spaced, expanded: false, text, at }
    }

    fn lexeme(&self, start: usize) -> (Lexeme, usize) {
        let (kind, end) = match (self.byte(start), self.byte(start + 1)) {
            (b'\n', _) => return (Lexeme::Newline, start + 1),
            (b'/', b'/' | b'*') => match comment_length(&self.bytes[start..]) {
                Some(length) => return (Lexeme::Comment, start + length),
                None => (Kind::Punct, self.bytes.len()),
            },
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => (Kind::Number, self.number_end(start)),
            (b'"' | b'\'', _) => {
                // Compilers take the rest of the line with a lone quote, so no comment opens there.
                self.literal(start)
                    .unwrap_or_else(|| (Kind::Punct, start + line_length(&self.bytes[start..])))
            }
            (b'\\', b'u' | b'U') => self.word(start),
            (first, _) if continues_word(first) => self.word(start),
            _ => (Kind::Punct, start + self.punctuator_length(start)),
        };
        (Lexeme::Token(kind), end)
    }

    fn word(&self, start: usize) -> (Kind, usize) {
        let mut end = start + 1;
        loop {
            match self.byte(end) {
                0x80.. if self.wide_blank(end) > 0 => return (Kind::Word, end),
                byte if continues_word(byte) => {}
                b'\'' if self.dialect == Dialect::Annotation => {}
                b'\\' if matches!(self.byte(end + 1), b'u' | b'U') => {}
                b'"' | b'\'' if matches!(&self.bytes[start..end], b"L" | b"u" | b"U" | b"u8") => {
                    return self.literal(end).unwrap_or((Kind::Word, end));
                }
                _ => return (Kind::Word, end),
            }
            end += 1;
        }
    }

    fn number_end(&self, start: usize) -> usize {
        let in_c = self.dialect == Dialect::C;
        let continues = |at: usize| match self.byte(at) {
            b'+' | b'-' => in_c && matches!(self.byte(at - 1), b'e' | b'E' | b'p' | b'P'),
            b'\'' => in_c && self.byte(at + 1).is_ascii_hexdigit() && self.byte(at + 2) != b'\'',
            0x80.. => self.wide_blank(at) == 0,
            byte => byte == b'.' || continues_word(byte),
        };
        (start + 1..).find(|&at| !continues(at)).unwrap_or(start + 1)
    }

    fn literal(&self, opening: usize) -> Option<(Kind, usize)> {
        let quote = self.byte(opening);
        let mut at = opening + 1;
        loop {
            match *self.bytes.get(at)? {
                b'\n' => return None,
                b'\\' if self.byte(at + 1) != b'\n' => at += 2,
                byte if byte == quote => {
                    return Some((if quote == b'"' { Kind::String } else { Kind::Char }, at + 1));
                }
                _ => at += 1,
            }
        }
    }

    fn punctuator_length(&self, start: usize) -> usize {
        let rest = &self.bytes[start..];
        if matches!(rest[0], b'(' | b')' | b',' | b';') || !b"=>&|+-<.#:%".contains(&self.byte(start + 1)) {
            return 1;
        }
        let digraphs = DIGRAPHS.iter().map(|(digraph, _)| digraph).filter(|_| self.dialect == Dialect::C);
        OPERATORS
            .iter()
            .chain(digraphs)
            .find(|text| text.as_bytes()[0] == rest[0] && rest.starts_with(text.as_bytes()))
            .map_or(1, |text| text.len())
    }
}

pub fn line_length(bytes: &[u8]) -> usize {
    memchr::memchr(b'\n', bytes).unwrap_or(bytes.len())
}

/// The length of the comment that `bytes` starts with, unless it is never closed.
pub fn comment_length(bytes: &[u8]) -> Option<usize> {
    if bytes[1] == b'/' {
        return Some(line_length(bytes));
    }
    memchr::memchr_iter(b'/', bytes).find(|&at| at >= 3 && bytes[at - 1] == b'*').map(|at| at + 1)
}

/// `bytes` as text, with an octal escape for each byte that is not UTF-8, so that a literal keeps its value.
pub fn spelling(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        let backslashes = chunk.valid().bytes().rev().take_while(|byte| *byte == b'\\').count();
        if backslashes % 2 == 1 && !chunk.invalid().is_empty() {
            // The backslash escapes the byte, as in GBK. It must not pair with that of our escape.
            text.push(char::REPLACEMENT_CHARACTER);
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\{byte:03o}");
        }
    }
    text.into()
}

/// A file's bytes without byte-order mark, line splices or carriage returns, and the way back to its lines and columns.
pub struct Text {
    pub bytes: Vec<u8>,
    /// Where each physical line starts in `bytes`.
    line_starts: Vec<usize>,
    /// Places are mostly asked for in order, which spares the search.
    latest_line: Cell<usize>,
    origin: Pos,
}

impl Text {
    /// `raw` stands at `line` and `column` of `file`. Only C splices lines: elsewhere a comment that ends in a
    /// backslash, as some letters of GBK do, would swallow the next line.
    pub fn new(raw: &[u8], dialect: Dialect, file: FileId, line: u32, column: u32) -> Self {
        let mut rest = raw.strip_prefix(b"\xef\xbb\xbf").unwrap_or(raw);
        let mut bytes = Vec::with_capacity(rest.len());
        let mut line_starts = vec![0];
        while let Some(length) = memchr::memchr2(b'\n', b'\r', rest) {
            let physical = &rest[..length];
            match physical.trim_ascii_end().strip_suffix(b"\\").filter(|_| dialect == Dialect::C) {
                Some(spliced) => bytes.extend_from_slice(spliced),
                None => {
                    bytes.extend_from_slice(physical);
                    bytes.push(b'\n');
                }
            }
            line_starts.push(bytes.len());
            rest = &rest[length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 }..];
        }
        bytes.extend_from_slice(rest);
        Self {
            bytes,
            line_starts,
            latest_line: Cell::new(0),
            origin: Pos { file, line, column, end_line: line, end_column: column },
        }
    }

    fn place(&self, offset: usize) -> (u32, u32) {
        let is_on = |index: &usize| {
            self.line_starts.get(*index..index + 2).is_some_and(|line| (line[0]..line[1]).contains(&offset))
        };
        let near = [self.latest_line.get(), self.latest_line.get() + 1].into_iter().find(is_on);
        let index = near.unwrap_or_else(|| self.line_starts.partition_point(|&start| start <= offset) - 1);
        self.latest_line.set(index);
        let first_column = if index == 0 { self.origin.column } else { 1 };
        (self.origin.line + index as u32, first_column + (offset - self.line_starts[index]) as u32)
    }

    pub fn pos(&self, range: Range<usize>) -> Pos {
        let (line, column) = self.place(range.start);
        let next_line = self.line_starts.get((line - self.origin.line) as usize + 1);
        let (end_line, end_column) = if next_line.is_none_or(|&next| range.end <= next) {
            (line, column + range.len() as u32)
        } else {
            let (end_line, last_column) = self.place(range.end - 1);
            (end_line, last_column + 1)
        };
        Pos { file: self.origin.file, line, column, end_line, end_column }
    }

    /// The tokens of `range` in the annotation language, and a last [`Kind::End`].
    pub fn annotation_tokens(&self, range: Range<usize>, symbols: &mut Symbols) -> Vec<Token> {
        let end = self.pos(range.end..range.end);
        let mut tokens = Vec::with_capacity(range.len() / 2);
        let mut scanner = Scanner::new(&self.bytes, range, Dialect::Annotation);
        while let Some(kind) = scanner.next_token() {
            tokens.push(scanner.token(kind, self.pos(scanner.start..scanner.end), symbols));
        }
        tokens.push(Token::new(Kind::End, symbols.intern(""), end));
        tokens
    }
}

/// The C tokens of `text`, all placed `at`.
pub fn c_tokens(text: &str, at: Pos, symbols: &mut Symbols) -> Vec<Token> {
    let mut scanner = Scanner::new(text.as_bytes(), 0..text.len(), Dialect::C);
    std::iter::from_fn(|| scanner.next_token().map(|kind| scanner.token(kind, at, symbols))).collect()
}
