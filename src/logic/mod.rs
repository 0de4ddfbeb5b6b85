//! The logic that every later layer speaks: sorts, terms, symbolic heaps and definitions.
//!
//! Invariant: values here are immutable and hold no source position, so they can be shared between
//! threads and hashed into cache keys as they are.

mod build;
mod cell;
mod display;
mod facts;
mod heap;
mod name;
mod op;
mod sort;
mod strategy;
mod subst;
mod term;
mod theory;

pub use cell::{ArrayKind, CellType, Contents, Extent, Field};
pub use display::Shown;
pub use facts::Facts;
pub use heap::{Entailment, Heap, Held};
pub use name::{Name, Names};
pub use op::Op;
pub use sort::Sort;
pub use strategy::{Action, Check, Pattern, Side, Strategy};
pub use subst::Subst;
pub use term::{Arm, Binder, Node, Term, Var};
pub use theory::{Lemma, Meaning, Origin, SortDecl, SortShape, Symbol, Theory};

pub type Int = dashu_int::IBig;

/// `2` to the power `exponent`.
pub fn power_of_two(exponent: u32) -> Int {
    Int::ONE << exponent as usize
}
