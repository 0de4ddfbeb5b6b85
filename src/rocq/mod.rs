//! VCs and their proofs as Rocq files, and running Rocq on them.

mod print;
mod pure;

pub use print::Printer;
