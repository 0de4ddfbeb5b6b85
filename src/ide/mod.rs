//! Live verification: the language server, and the web page that is one more client of it.
//!
//! Invariant: what the editor shows comes from the same preprocessor, front end and execution as a build's verdict.
//! Nothing is proved here, and no file of the user's is written unless they ask.

mod analysis;
mod checked;
mod confinement;
mod cursor;
mod http;
mod marks;
mod mirror;
mod notation;
mod outline;
mod picture;
mod proofs;
mod requests;
mod server;
mod setup;
mod state;
mod text;
mod transport;
mod verifier;
mod web;

pub use notation::Notation;
pub use transport::language_server;
pub use web::Site;
