//! Separation-logic entailment and frames.

use crate::logic::Entailment;

/// A VC with what the prover made of it.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub goal: Entailment,
}
