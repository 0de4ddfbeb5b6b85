//! Reads definitions from Rocq's `.v` files.
//!
//! [`outline`] finds what a file defines without parsing it; a definition is parsed only when it is wanted, into
//! the trees of the annotation language. Whatever is outside the subset is an error here, and stays opaque.

mod definition;
mod lex;
mod memory;
mod outline;
mod pattern;
mod relation;
mod template;
mod term;

pub use definition::{Definition, Form, definition};
pub use outline::{Event, Item, Kind, Sentence, outline};
pub use template::instance;
pub use term::Known;
