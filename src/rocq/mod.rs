//! VCs and their proofs as Rocq files, and running Rocq on them.

mod print;

pub use print::Printer;
