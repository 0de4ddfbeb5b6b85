//! A C compiler driver that proves separation-logic annotations while it builds.
//!
//! The library exists to serve the two binaries, so its public API is their entry points alone.
//! `docs/architecture.md` maps the modules.

mod cli;
mod diagnostic;
mod driver;
mod entail;
mod ide;
mod logic;
mod project;
mod report;
mod rocq;
mod sema;
mod smt;
mod store;
mod symex;
mod syntax;
mod toolchain;

pub use cli::main as command_line;
pub use driver::main as compiler_driver;
