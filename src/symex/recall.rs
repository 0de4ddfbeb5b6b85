//! Spares an edited function the entailments that an earlier version of it proved.
//!
//! Invariant: a key covers the whole goal up to the names of its variables. The caller offers only proofs that
//! were made under the same theory.

use serde::{Deserialize, Serialize};

use super::ledger::{Claim, reliances};
use super::state::State;
use super::{Executor, Reliance};
use crate::logic::{Entailment, Heap, Name, Subst, Term, Var};

/// A task with fewer entailments is quicker to prove again than to look up.
const FEWEST_WORTH_KEEPING: usize = 4;

/// Entailments that were proved automatically, each with what its proof relied on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Solved(Vec<([u8; 32], Vec<Reliance>)>);

impl Solved {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

pub struct Recall {
    earlier: Solved,
    proved: Vec<(Entailment, Vec<Name>, Vec<Reliance>)>,
}

fn key(goal: &Entailment, scopes: &[Name]) -> [u8; 32] {
    let left = Heap {
        exists: Vec::new(),
        facts: goal.left.facts.iter().cloned().collect(),
        atoms: goal.left.atoms.clone(),
    };
    let numbered = |vars: &[Var], mark: char| {
        let renamed: Vec<Term> = vars
            .iter()
            .enumerate()
            .map(|(at, var)| Var::new(format!("{mark}{at}"), var.sort.clone()).term())
            .collect();
        Subst::of(vars, &renamed)
    };
    let open = |heap: &Heap| {
        let bound = numbered(&heap.exists, '?');
        let sorts: Vec<_> = heap.exists.iter().map(|var| var.sort.clone()).collect();
        (sorts, bound.terms(&heap.facts), bound.terms(&heap.atoms))
    };
    let mut sides: Vec<_> = [&left].into_iter().chain(&goal.right).map(open).collect();
    let mut free = Term::free_vars_of(sides.iter().flat_map(|(_, facts, atoms)| facts.iter().chain(atoms)));
    // Addresses of objects keep their names, which definitions may mention.
    free.retain(|var| {
        !var.name.starts_with('?') && (!var.name.starts_with('&') || var.name.stem() != var.name.as_str())
    });
    let free = numbered(&free, '!');
    for (_, facts, atoms) in &mut sides {
        (*facts, *atoms) = (free.terms(facts), free.terms(atoms));
    }
    blake3::hash(&postcard::to_stdvec(&(sides, scopes)).expect("terms have a known length")).into()
}

impl Recall {
    pub fn of(earlier: Solved) -> Self {
        Self { earlier, proved: Vec::new() }
    }

    pub fn finish(self) -> Solved {
        let worthwhile = if self.proved.len() < FEWEST_WORTH_KEEPING { Vec::new() } else { self.proved };
        Solved(worthwhile.into_iter().map(|(goal, scopes, relied)| (key(&goal, &scopes), relied)).collect())
    }

    fn find(&self, goal: &Entailment, scopes: &[Name]) -> Option<Vec<Reliance>> {
        let wanted = (!self.earlier.is_empty()).then(|| key(goal, scopes))?;
        self.earlier.0.iter().find(|(key, _)| *key == wanted).map(|(_, relied)| relied.clone())
    }
}

impl Executor {
    /// Enters the VC that the path entails `right`, with nothing left over.
    pub(super) fn entail(&mut self, state: &State, right: Vec<Heap>, scopes: &[Name], claim: &Claim) {
        let goal = Entailment { left: state.held.clone(), right };
        let relied = match self.recall.as_ref().and_then(|recall| recall.find(&goal, scopes)) {
            Some(relied) => {
                self.ledger.add_recalled(claim, &relied);
                Some(relied)
            }
            None => {
                let obligation = self.prover.entails(&goal.left, &goal.right, scopes);
                let relied = reliances(&obligation);
                self.record(state, claim, obligation).then_some(relied)
            }
        };
        if let (Some(recall), Some(relied)) = (&mut self.recall, relied) {
            recall.proved.push((goal, scopes.to_vec(), relied));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Held, Sort};

    /// `a < b |-- exists bound, c < d`
    fn goal([a, b, c, d]: [&str; 4], bound: &[&str]) -> Entailment {
        let var = |name: &str| Var::new(name, Sort::Int);
        let left =
            Held { facts: [var(a).term().below(&var(b).term())].into_iter().collect(), atoms: Vec::new() };
        let facts = vec![var(c).term().below(&var(d).term())];
        Entailment {
            left,
            right: vec![Heap {
                exists: bound.iter().map(|name| var(name)).collect(),
                facts,
                atoms: Vec::new(),
            }],
        }
    }

    #[test]
    fn only_a_renaming_of_a_proved_goal_is_recalled() {
        let proved = (goal(["x#1", "y", "x#1", "z"], &["z"]), Vec::new(), Vec::new());
        let recall = Recall::of(
            Recall { earlier: Solved::default(), proved: vec![proved; FEWEST_WORTH_KEEPING] }.finish(),
        );
        assert!(recall.find(&goal(["u#7", "v", "u#7", "w#2"], &["w#2"]), &[]).is_some());
        assert!(recall.find(&goal(["x#1", "y", "x#1", "z"], &[]), &[]).is_none());
        assert!(recall.find(&goal(["x#1", "y", "y", "z"], &["z"]), &[]).is_none());
        assert!(recall.find(&goal(["&g", "y", "&g", "z"], &["z"]), &[]).is_none());
    }
}
