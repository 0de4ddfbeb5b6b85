//! The annotation language: its trees and its parser.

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
