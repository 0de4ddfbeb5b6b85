//! Text to syntax trees. `source` makes the tokens; each other module parses one language.

pub mod annotation;
pub mod c;
pub mod gallina;
pub mod sidecar;
pub mod source;
pub mod stellis;
