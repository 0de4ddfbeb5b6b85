//! The token stream of a translation unit: the compiler's own tokens, with annotations spliced in.

mod token;

use std::sync::Arc;

pub use token::{FileId, Kind, Pos, Symbol, Symbols, Token};

use crate::diagnostic::{Diagnostic, Span};

/// How the pure core reads files.
pub trait Files {
    /// The bytes of the file at `path`, which is relative to the compiler's working directory unless absolute.
    fn read(&self, path: &str) -> Option<Arc<[u8]>>;
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the line markers spell it.
    pub path: Arc<str>,
    /// The compiler treats it as a system header.
    pub system: bool,
}

#[derive(Clone, Debug)]
pub struct Annotation {
    /// The whole comment.
    pub at: Pos,
    /// What stands between `/*@` and `*/`, or after `//@`.
    pub text: Arc<str>,
    /// `text` with macros expanded as they stand here, and a last [`Kind::End`].
    pub tokens: Vec<Token>,
    /// The index of its token in [`Source::tokens`].
    pub token: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Source {
    /// The last is [`Kind::End`].
    pub tokens: Vec<Token>,
    /// In the order of their tokens.
    pub annotations: Vec<Annotation>,
    /// The first is the main file.
    pub files: Vec<SourceFile>,
    pub symbols: Symbols,
    /// Any error here means that an annotation may be missing, so nothing in the unit may be called proved.
    pub diagnostics: Vec<Diagnostic>,
}

impl Source {
    /// Reads the output of `cc -E -dD`.
    pub fn new(_preprocessed: &[u8], _files: &dyn Files) -> Self {
        todo!()
    }

    pub fn text(&self, token: Token) -> &str {
        self.symbols.text(token.text)
    }

    pub fn span(&self, at: Pos) -> Span {
        let file = self.files[at.file.0 as usize].path.clone();
        Span { file, line: at.line, column: at.column, end_line: at.end_line, end_column: at.end_column }
    }

    /// The index in [`Self::annotations`] of the [`Kind::Annotation`] token `self.tokens[token]`.
    pub fn annotation(&self, token: usize) -> usize {
        self.annotations.partition_point(|annotation| annotation.token < token)
    }

    /// The replacement text of the object-like macro `name` at the end of the unit, not expanded further.
    pub fn macro_text(&self, _name: &str) -> Option<&str> {
        todo!()
    }

    /// Lexes `text` as annotation text that starts at `line` and `column` of the file `path`. No macro is expanded.
    /// C comments are skipped, and the last token is [`Kind::End`].
    pub fn lex(&mut self, _path: &str, _text: &[u8], _line: u32, _column: u32) -> Vec<Token> {
        todo!()
    }

    /// Expands the macros in `tokens` as they stand at `self.tokens[at]`. The unit's last token gives the final ones.
    pub fn expand(&mut self, _tokens: &[Token], _at: usize) -> Result<Vec<Token>, Diagnostic> {
        todo!()
    }
}

/// False only if the file `text` certainly holds no annotation of ours.
pub fn may_be_annotated(text: &[u8]) -> bool {
    memchr::memmem::find(text, b"/*@").is_some() || memchr::memmem::find(text, b"//@").is_some()
}
