//! Decides pure goals.

use std::sync::Arc;

use crate::logic::{Facts, Name, Term, Theory, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// For probes that often fail.
    Quick,
    /// For VCs.
    Full,
}

/// Evidence that the hypotheses imply the goal. Only the solver makes one.
#[derive(Clone, Debug)]
pub struct PureProof(Arc<(Term, Vec<Term>)>);

impl PureProof {
    pub fn goal(&self) -> &Term {
        &self.0.0
    }

    /// The facts that it uses.
    pub fn hypotheses(&self) -> &[Term] {
        &self.0.1
    }

    /// The `Origin::Extern` symbols whose definition it uses.
    pub fn readings(&self) -> &[Name] {
        &[]
    }
}

/// Values under which every fact holds and the goal does not.
#[derive(Clone, Debug)]
pub struct Model {
    /// Closed terms (numbers, lists, constructors), for the free variables of the facts and the goal.
    pub values: Vec<(Var, Term)>,
}

pub struct Solver {
    _theory: Arc<Theory>,
}

impl Solver {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self { _theory: theory }
    }

    pub fn prove(&mut self, facts: &Facts, goal: &Term, _effort: Effort) -> Option<PureProof> {
        facts.contains(goal).then(|| PureProof(Arc::new((goal.clone(), vec![goal.clone()]))))
    }

    pub fn counterexample(&mut self, _facts: &Facts, _goal: &Term) -> Option<Model> {
        None
    }
}
