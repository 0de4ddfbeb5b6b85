//! VCs and their proofs as Rocq files, and running Rocq on them.
//!
//! `goals` and `development` turn the outcomes of a unit into goals and scripts, `files` and `export` write them out, and
//! `check` has Rocq judge them. The library that they rest on is in `rocq-lib/`.

mod apply;
mod check;
mod decisions;
mod definitions;
mod development;
mod export;
mod externs;
mod files;
mod goals;
mod induction;
mod library;
mod manual;
mod modules;
mod print;
mod pure;
mod replay;
mod statement;
mod strategy;
#[cfg(test)]
mod tests;
mod text;
mod tool;

pub use check::{Checked, Checker, Job};
pub use development::{Development, Input};
pub use export::Export;
pub use files::Source;
pub use goals::{Script, Subject};
pub use manual::{Manual, changes, statement_in};
pub use modules::{Module, UserFiles, modules};
pub use print::Printer;
pub use tool::Rocq;

/// The start of the names of a unit's files.
pub fn unit_name(source: &std::path::Path) -> String {
    print::identifier(&source.file_stem().unwrap_or_default().to_string_lossy())
}
