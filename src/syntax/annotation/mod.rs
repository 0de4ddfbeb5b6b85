//! The annotation language: its trees and its parser.

mod cursor;
mod expr;
mod forms;
mod tree;
mod types;

pub use cursor::{Dialect, Lexeme, Parsed, Parser, lex, lexemes, suggestion};
pub use forms::{DECLARATION_WORDS, ITEM_WORDS};
pub use tree::*;
pub use types::{CELL_WORDS, keywords};

use super::source::Source;

/// What a C parser must know of an annotation to give it its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `Inv …`, `Inv Assert …` or `Assert Inv …`
    Invariant,
    /// `where …`, after a call.
    Where,
    Other,
}

/// `annotation` is an index into [`Source::annotations`].
pub fn role(source: &Source, annotation: usize) -> Role {
    let mut words = source.annotations[annotation].tokens.iter().map(|token| source.text(*token));
    match (words.next(), words.next()) {
        (Some("Inv"), _) | (Some("Assert"), Some("Inv")) => Role::Invariant,
        (Some("where"), _) => Role::Where,
        _ => Role::Other,
    }
}

/// The lexemes of an annotation. Those that speak of Rocq's names are read without the unit's macros.
pub fn read(source: &Source, annotation: usize) -> Vec<Lexeme> {
    let annotation = &source.annotations[annotation];
    let is_rocq = annotation.tokens.first().is_some_and(|first| names_rocq(source.text(*first)));
    if !is_rocq || annotation.tokens.iter().all(|token| !token.expanded) {
        return lexemes(source, &annotation.tokens);
    }
    let (mut plain, at) = (Source::default(), source.span(annotation.at));
    let tokens = plain.lex(&at.file, annotation.text.as_bytes(), at.line, at.column + "/*@".len() as u32);
    lexemes(&plain, &tokens)
}

/// Whether a declaration that starts with `word` is free of C's macros.
pub fn names_rocq(word: &str) -> bool {
    matches!(word, "Extern" | "Import" | "Printing")
}
