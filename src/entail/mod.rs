//! Separation-logic entailment and frames.
//!
//! Invariant: the search is untrusted. It writes a [`trace::Trace`], and only the kernel, having checked
//! that trace against the goal, makes a [`Proof`].

mod bytes;
mod cancel;
mod chain;
mod counterexample;
mod finish;
mod goal;
mod guess;
mod induction;
mod kernel;
pub mod laws;
mod linear;
mod memory;
mod moves;
mod path;
mod piece;
mod predicates;
mod prover;
mod pure;
pub mod rules;
mod search;
mod segments;
mod sequence;
mod sources;
mod stellis;
#[cfg(test)]
mod tests;
pub mod trace;

pub use kernel::{Proof, Use};
pub use linear::{distance, simplified};
pub use piece::extent;
pub use prover::Prover;
pub use sources::implied;

use crate::logic::{Entailment, Held, Subst, Term};
use crate::smt::Model;

/// A VC with what the prover made of it.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub goal: Entailment,
    pub verdict: Verdict,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Auto(Proof),
    Open(Residue),
    /// Only with a checked model, and no opaque atom on the left.
    Refuted(Residue, Model),
}

/// What the best attempt left.
#[derive(Clone, Debug, Default)]
pub struct Residue {
    /// Pure goals.
    pub unproved: Vec<Term>,
    /// Wanted atoms.
    pub missing: Vec<Term>,
    /// Atoms that would leak.
    pub leftover: Vec<Term>,
    /// The budget that ran out, or the rules that loop.
    pub note: Option<String>,
}

/// One case of a match.
#[derive(Clone, Debug)]
pub struct Case {
    /// The frame, with every fact that no strategy erased.
    pub held: Held,
    /// The unknowns that were determined, and the open sorts.
    pub values: Subst,
    pub disjunct: usize,
    /// The atoms that were consumed.
    pub taken: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct Matched {
    /// None if the state is contradictory.
    pub cases: Vec<Case>,
    /// `held |-- \/ exists fresh, wanted[values] * frame`. Its trace assumes the side VCs by index.
    pub main: Obligation,
    pub side: Vec<Obligation>,
}
