//! Decides pure goals: a Boolean search over linear integers and congruence, with lemma instances on top.
//!
//! Invariant: the search is not trusted. A proof exists only once `proof` has checked it, and a model only once
//! `evaluate` has. Budgets count steps, so the same questions in the same order get the same answers.
//! `docs/solver.md` describes the method.

mod arith;
mod evaluate;
mod graph;
mod instantiate;
mod matching;
mod model;
mod nonlinear;
mod poly;
mod premise;
mod proof;
mod sat;
mod schema;
mod search;
mod simplex;
mod slice;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use model::Model;
pub use poly::{View, compared};
pub use premise::{Premise, Source, constructors_differ, follow};
pub use proof::{PureProof, Rule};
pub use schema::SCHEMA_FILES;

use self::poly::Ring;
use self::proof::{Step, literal};
use self::search::{Limits, Outcome, Search};
use self::slice::Slice;
use crate::logic::{Facts, Op, Term, Theory, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// For probes that often fail.
    Quick,
    /// For VCs.
    Full,
}

impl Effort {
    fn limits(self) -> Limits {
        match self {
            Self::Quick => Limits { steps: 12_000, generation: 2 },
            Self::Full => Limits { steps: 400_000, generation: 10 },
        }
    }

    fn most_facts(self) -> usize {
        match self {
            Self::Quick => 64,
            Self::Full => 2000,
        }
    }
}

/// With this many facts in hand, instances come before further facts.
const FACTS_BEFORE_INSTANCES: usize = 150;

/// What is worked out once for a term, whichever question it comes up in.
#[derive(Default)]
struct Memory {
    ring: Ring,
    variables: FxHashMap<Term, Arc<[Var]>>,
    triggers: FxHashMap<Term, Arc<[Vec<Term>]>>,
}

/// Answers the questions of one task.
pub struct Solver {
    theory: Arc<Theory>,
    memory: Memory,
    /// The latest proof of each goal. It serves again wherever its hypotheses hold.
    proofs: FxHashMap<Term, PureProof>,
}

impl Solver {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self { theory, memory: Memory::default(), proofs: FxHashMap::default() }
    }

    /// A proof that the facts imply the goal. With the goal `False` and little effort, it only looks for a
    /// contradiction that involves the newest facts.
    pub fn prove(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> Option<PureProof> {
        if facts.contains(goal) {
            let premise = Premise::new(Source::Hypothesis(goal.clone()), &self.theory)?;
            let step = Step { clause: vec![literal(goal)], rule: Rule::Premise(premise) };
            return PureProof::check(goal, vec![step], &mut self.memory.ring, &self.theory);
        }
        if let Some(known) = self.proofs.get(goal)
            && known.hypotheses().iter().all(|fact| facts.contains(fact))
        {
            return Some(known.clone());
        }
        let proof = match goal.arguments_of(&Op::And) {
            Some(parts) => {
                let parts = parts.iter().map(|part| self.prove(facts, part, effort).map(Source::Proved));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                self.derive(parts, goal)
            }
            None => self.search(facts, goal, effort),
        }?;
        self.proofs.insert(goal.clone(), proof.clone());
        Some(proof)
    }

    /// A proof from these premises and no fact besides.
    fn derive(&mut self, premises: Vec<Source>, goal: &Term) -> Option<PureProof> {
        let mut search = Search::new(&mut self.memory, &self.theory, Effort::Full.limits());
        for source in [Source::Denial(goal.clone())].into_iter().chain(premises) {
            search.state(source, 0);
        }
        search.run(&mut |_, _| {});
        search.into_proof(goal)
    }

    fn search(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> Option<PureProof> {
        let (atom, holds) = literal(goal);
        if let Some(comparison) =
            self.memory.ring.comparison(&atom).filter(|comparison| comparison.form.is_empty())
        {
            let slack = &comparison.slack.constant;
            if holds == (slack.is_zero() || !comparison.is_equation && *slack > 0.into()) {
                return self.derive(Vec::new(), goal);
            } else if effort == Effort::Quick {
                return None;
            }
        }
        let variables = goal.free_vars();
        let (mut slice, first) = Slice::new(facts, &variables, &mut self.memory);
        let mut search = Search::new(&mut self.memory, &self.theory, effort.limits());
        search.goal_variables = variables;
        search.state(Source::Denial(goal.clone()), 0);
        let assume = |search: &mut Search, batch: Vec<&Term>| {
            for fact in batch {
                search.state(Source::Hypothesis(fact.clone()), 0);
            }
        };
        assume(&mut search, first);
        let outcome = search.run(&mut |search, is_early| {
            if !is_early || slice.len() < FACTS_BEFORE_INSTANCES {
                let mut batch = slice.related(effort.most_facts(), search.memory);
                if batch.is_empty()
                    && effort == Effort::Full
                    && (!is_early || search.goal_variables.is_empty())
                {
                    batch = slice.rest(effort.most_facts());
                }
                assume(search, batch);
            }
        });
        matches!(outcome, Outcome::Refuted).then(|| search.into_proof(goal))?
    }
}
