//! The token stream of a translation unit: the compiler's own tokens, with annotations spliced in.

mod condition;
mod expand;
mod macros;
mod ownership;
mod printed;
mod scan;
mod splice;
#[cfg(test)]
mod tests;
mod token;
mod written;

use std::sync::Arc;

use expand::{Context, Expander};
use macros::Macros;
pub use ownership::may_be_annotated;
use printed::Printed;
use scan::{Dialect, Text};
use splice::Splicer;
pub use token::{FileId, Kind, Pos, Symbol, Symbols, Token};
pub use written::directives;

use crate::diagnostic::{Diagnostic, Span};

const MOST_FAULTS: usize = 100;

/// How the pure core reads files.
pub trait Files {
    /// The bytes of the file at `path`, which is relative to the compiler's working directory unless absolute.
    fn read(&self, path: &str) -> Option<Arc<[u8]>>;

    /// The same for a path that need not be UTF-8.
    fn read_exact_path(&self, path: &[u8]) -> Option<Arc<[u8]>> {
        self.read(str::from_utf8(path).ok()?)
    }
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
    macros: Macros,
    /// How many tokens macros have copied into annotations.
    copied: usize,
}

impl Source {
    /// Reads the output of `cc -E -dD`.
    pub fn new(preprocessed: &[u8], files: &dyn Files) -> Self {
        let mut source = Self::default();
        let printed = Printed::read(preprocessed, &mut source);
        if source.files.is_empty() {
            let file = source.file_named("<output>");
            let at = source.span(Pos::start_of(file));
            source.report(Diagnostic::error(
                at,
                "the preprocessor printed no line markers, so no annotation can be found",
            ));
        } else {
            Splicer::run(&mut source, &printed, files);
        }
        let last = source.tokens.last().map_or(Pos::start_of(FileId(0)), |token| token.at);
        let end = Pos { line: last.end_line, column: last.end_column, ..last };
        source.tokens.push(Token::new(Kind::End, source.symbols.intern(""), end));
        source
    }

    /// A header that is included twice has its faults reported once.
    fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < MOST_FAULTS && !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }

    fn file_named(&mut self, path: &str) -> FileId {
        let index = self.files.iter().position(|file| &*file.path == path).unwrap_or_else(|| {
            self.files.push(SourceFile { path: path.into(), system: false });
            self.files.len() - 1
        });
        FileId(index as u32)
    }

    pub fn text(&self, token: Token) -> &str {
        self.symbols.text(token.text)
    }

    pub fn span(&self, at: Pos) -> Span {
        let file = self.file(at.file).path.clone();
        Span { file, line: at.line, column: at.column, end_line: at.end_line, end_column: at.end_column }
    }

    /// The index in [`Self::annotations`] of the [`Kind::Annotation`] token `self.tokens[token]`.
    pub fn annotation(&self, token: usize) -> usize {
        self.annotations.partition_point(|annotation| annotation.token < token)
    }

    /// The replacement text that the compiler itself gave the macro `name`. A `-D` or an `#undef` changes the macro,
    /// but not the fact that it stood for.
    pub fn predefined(&self, name: &str) -> Option<&str> {
        self.macros.predefinition(self.symbols.find(name)?).map(str::trim)
    }

    /// Lexes `text` as annotation text that starts at `line` and `column` of the file `path`. No macro is expanded.
    /// C comments are skipped, and the last token is [`Kind::End`].
    pub fn lex(&mut self, path: &str, text: &[u8], line: u32, column: u32) -> Vec<Token> {
        let text = without_utf16(text);
        let text = Text::new(&text, Dialect::Annotation, self.file_named(path), line, column);
        text.annotation_tokens(0..text.bytes.len(), &mut self.symbols)
    }

    /// Expands the macros in `tokens` as they stand at `self.tokens[at]`. The unit's last token gives the final ones.
    pub fn expand(&mut self, tokens: &[Token], at: usize) -> Result<Vec<Token>, Diagnostic> {
        let mut expander = Expander::new(&self.macros, &mut self.symbols, at, Context::Annotation);
        expander.copied = self.copied;
        let expanded = expander.expand(tokens);
        self.copied = expander.copied;
        expanded.map_err(|(at, message)| Diagnostic::error(self.span(at), message))
    }
}

/// The text as UTF-8 if a byte-order mark says that it is UTF-16, which some Windows tools write. Otherwise as it is.
pub fn without_utf16(bytes: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return bytes.into(),
    };
    let units: Vec<u16> = bytes[2..].chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}
