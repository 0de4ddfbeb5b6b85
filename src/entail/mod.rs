//! Separation-logic entailment and frames.
//!
//! Invariant: the search is untrusted. It writes a [`trace::Trace`], and only the kernel, having checked
//! that trace against the goal, makes a [`Proof`].

mod kernel;
pub mod laws;
pub mod rules;
pub mod trace;

use std::sync::Arc;

pub use kernel::{Proof, Use};

use crate::logic::{Entailment, Facts, Heap, Held, Lemma, Name, Names, Subst, Term, Theory};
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

pub struct Prover {
    pub names: Names,
    theory: Arc<Theory>,
}

fn open(left: &Held, right: &[Heap]) -> Obligation {
    let goal = Entailment { left: left.clone(), right: right.to_vec() };
    Obligation { goal, verdict: Verdict::Open(Residue::default()) }
}

impl Prover {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self { names: Names::default(), theory }
    }

    pub fn gain(&mut self, held: &mut Held, heap: &Heap) {
        held.gain(heap);
    }

    pub fn holds(&mut self, held: &Held, goal: &Term) -> Obligation {
        open(held, &[Heap { exists: Vec::new(), facts: vec![goal.clone()], atoms: held.atoms.clone() }])
    }

    pub fn refute(&mut self, _held: &Held, _latest: &[Term]) -> Option<Obligation> {
        None
    }

    pub fn entails(&mut self, held: &Held, right: &[Heap], _scopes: &[Name]) -> Obligation {
        open(held, right)
    }

    pub fn take(
        &mut self,
        _held: &Held,
        _wanted: &[Heap],
        _open_sorts: &[Name],
        _scopes: &[Name],
    ) -> Result<Matched, Residue> {
        Err(Residue::default())
    }

    pub fn tidy(&mut self, _held: &Held) -> Option<(Held, Obligation)> {
        None
    }

    pub fn rewrite(&mut self, _held: &Held, _scope: &Name) -> Result<(Held, Obligation), Residue> {
        Err(Residue::default())
    }

    pub fn forget_replaced(&mut self, frame: &Facts, _spec_facts: &[Term]) -> Facts {
        frame.clone()
    }

    pub fn lemma(&mut self, lemma: &Lemma) -> Obligation {
        let goal = rules::entailment(lemma);
        open(&goal.left, &goal.right)
    }
}
