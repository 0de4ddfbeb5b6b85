//! Tokens, their positions and their interned spellings.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// An interned spelling. Symbols are dense from 0, so a `Vec` can be indexed by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The spellings of one unit.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    texts: Vec<Arc<str>>,
    known: FxHashMap<Arc<str>, Symbol>,
    /// By ASCII code. About half of all tokens are one character long.
    characters: Vec<Option<Symbol>>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(symbol) = self.find(text) {
            return symbol;
        }
        let symbol = Symbol(self.texts.len() as u32);
        let text: Arc<str> = text.into();
        self.texts.push(text.clone());
        self.known.insert(text, symbol);
        symbol
    }

    pub(super) fn intern_character(&mut self, ascii: u8) -> Symbol {
        if let Some(Some(symbol)) = self.characters.get(usize::from(ascii)) {
            return *symbol;
        }
        let symbol = self.intern(char::from(ascii).encode_utf8(&mut [0; 4]));
        self.characters.resize(256, None);
        *self.characters[usize::from(ascii)].insert(symbol)
    }

    pub(super) fn reserve(&mut self, count: usize) {
        self.texts.reserve(count);
        self.known.reserve(count);
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.known.get(text).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.index()]
    }

    pub fn shared(&self, symbol: Symbol) -> Arc<str> {
        self.texts[symbol.index()].clone()
    }
}

/// An index into [`super::Source::files`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId(pub u32);

/// A [`crate::diagnostic::Span`] that is cheap to copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pos {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Pos {
    pub fn start_of(file: FileId) -> Self {
        Self { file, line: 1, column: 1, end_line: 1, end_column: 1 }
    }

    /// From the start of `self` to the end of `last`; just `self` if `last` is not later in the same file.
    pub fn to(self, last: Pos) -> Pos {
        if self.file != last.file || (last.end_line, last.end_column) < (self.end_line, self.end_column) {
            return self;
        }
        Pos { end_line: last.end_line, end_column: last.end_column, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    /// A preprocessing number, such as `0x1fUL` or `1e+3`.
    Number,
    /// A character constant, with its prefix and quotes. A byte that is not UTF-8 is spelt as an octal escape.
    Char,
    /// A string literal, spelt like a character constant. Neighbours are not joined.
    String,
    /// One of C's punctuators (a digraph has its usual spelling), or any other single character, such as `@`.
    Punct,
    /// A whole annotation: see [`super::Source::annotation`].
    Annotation,
    /// A `#pragma` line or `_Pragma`. The text is what follows the word `pragma`, such as `pack(push, 1)`.
    Pragma,
    /// Ends every token list. Its text is empty.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    /// White space comes before it. The annotation language's own operators (`::`, `<=>`) are unspaced runs of C's.
    pub spaced: bool,
    /// It comes from a macro, and `at` is the invocation.
    pub expanded: bool,
    pub text: Symbol,
    pub at: Pos,
}

impl Token {
    pub fn new(kind: Kind, text: Symbol, at: Pos) -> Self {
        Self { kind, spaced: true, expanded: false, text, at }
    }
}
