//! The parser for GNU C17, with the spellings of C23 that need no new meaning.
//!
//! Invariant: no tree is taller than [`parser::TALLEST_TREE`], so whatever recurses over one has a bounded stack.
//! Function bodies are only delimited with the unit; [`Grammar::body`] parses one when it is needed.

mod attribute;
mod declaration;
mod expression;
mod keys;
pub mod literal;
mod parser;
mod scoped;
mod statement;
mod text;
pub mod tree;

pub use attribute::attribute_name;
pub use keys::BUILTIN_TYPEDEFS;
pub use parser::{Grammar, Problem};
pub use scoped::Scoped;
