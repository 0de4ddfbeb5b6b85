//! Decides pure goals: a Boolean search over linear integers and congruence, with lemma instances on top.
//!
//! Invariant: the search is not trusted. A proof exists only once `proof` has checked it, and a model only once
//! `evaluate` has. Budgets count steps, so the same questions in the same order get the same answers.
//! `docs/solver.md` describes the method.

mod arith;
mod bounds;
mod evaluate;
mod graph;
mod instantiate;
mod matching;
mod model;
mod nonlinear;
mod poly;
mod premise;
mod products;
mod proof;
mod sat;
mod schema;
mod search;
mod simplex;
mod slice;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use model::Model;
pub use poly::{View, compared};
pub use premise::{Premise, Source, constructors_differ, follow};
pub use proof::{PureProof, Rule};
pub use schema::{OCCURRENCES, SCHEMA_FILES};

use self::bounds::Summaries;
use self::poly::{Comparison, Ring};
use self::proof::{Step, literal};
use self::search::{Limits, Outcome, Search};
use self::slice::{Outline, Slice};
use crate::logic::{Facts, Node, Op, Term, Theory};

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
            Self::Quick => Limits { steps: 4_000, steps_with_instances: 1_200, generation: 1 },
            Self::Full => Limits { steps: 400_000, steps_with_instances: 50_000, generation: 10 },
        }
    }
}

const STEPS_FOR_A_CONTRADICTION: i64 = 6_000;
/// Someone who states lemmas expects them to be followed up, and each multiplies the instances.
const STEPS_WITH_LEMMAS: i64 = 350_000;

/// With this many facts in hand, instances come before further facts.
const FACTS_BEFORE_INSTANCES: usize = 150;

/// What is worked out once for a term, whichever question it comes up in.
#[derive(Default)]
struct Memory {
    ring: Ring,
    outlines: FxHashMap<Term, Outline>,
    triggers: FxHashMap<Term, Arc<[Vec<Term>]>>,
    /// The steps of all searches so far.
    spent: u64,
}

/// Answers the questions of one task.
pub struct Solver {
    theory: Arc<Theory>,
    memory: Memory,
    summaries: Summaries,
    /// The shapes of the questions that got no proof. A clash of hashes can cost a proof, but never give one.
    failures: FxHashSet<(Effort, u64)>,
}

impl Solver {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self {
            theory,
            memory: Memory::default(),
            summaries: Summaries::default(),
            failures: FxHashSet::default(),
        }
    }

    pub fn steps(&self) -> u64 {
        self.memory.spent
    }

    /// A proof that the facts imply the goal. With the goal `False` and little effort, it only looks for a
    /// contradiction that involves the newest facts.
    pub fn prove(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> Option<PureProof> {
        if facts.contains(goal) {
            let premise = Premise::new(Source::Hypothesis(goal.clone()), &self.theory)?;
            let step = Step { clause: vec![literal(goal)], rule: Rule::Premise(premise) };
            return PureProof::check(goal, vec![step], &mut self.memory.ring, &self.theory);
        }
        match goal.arguments_of(&Op::And) {
            Some(parts) => {
                let parts = parts.iter().map(|part| self.prove(facts, part, effort).map(Source::Proved));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                self.derive(parts, goal)
            }
            None => self.search(facts, goal, effort),
        }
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

    /// Whether the facts cannot decide a comparison, short of being contradictory.
    fn is_out_of_reach(&self, facts: &Facts, comparison: &Comparison) -> bool {
        let ring = &self.memory.ring;
        let is_free =
            |unknown: &Term| unknown.as_var().is_some_and(|var| facts.about(&var.name).next().is_none());
        let is_linear = |(monomial, _): &(_, _)| ring.name(*monomial).as_var().is_some();
        comparison.form.iter().all(is_linear)
            && comparison.form.iter().any(|(monomial, times)| {
                (times.is_one() || *times == (-1).into()) && is_free(ring.name(*monomial))
            })
    }

    fn search(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> Option<PureProof> {
        let (atom, holds) = literal(goal);
        if let Some(comparison) = self.memory.ring.comparison(&atom) {
            let (is_constant, slack) = (comparison.form.is_empty(), &comparison.slack.constant);
            if is_constant && holds == (slack.is_zero() || !comparison.is_equation && *slack > 0.into()) {
                return self.derive(Vec::new(), goal);
            }
            if effort == Effort::Quick && (is_constant || self.is_out_of_reach(facts, &comparison)) {
                return None;
            }
        }
        let summaries = self.summaries(facts, goal);
        let variables = Term::free_vars_of([goal].into_iter().chain(summaries.iter().map(PureProof::goal)));
        let (mut slice, first) = Slice::new(facts, &variables, effort, &mut self.memory);
        let question = self.question(facts, goal, effort, &slice, &first).filter(|_| summaries.is_empty());
        if question.is_some_and(|question| self.failures.contains(&question)) {
            return None;
        }
        let mut search = Search::new(&mut self.memory, &self.theory, effort.limits());
        if goal.is(&Op::False) {
            // Most states are consistent, so little is spent on the chance that one is not.
            search.limits.steps_with_instances =
                search.limits.steps_with_instances.min(STEPS_FOR_A_CONTRADICTION);
        } else if effort == Effort::Full
            && facts.closed().any(|at| matches!(facts.get(at).node(), Node::Bind(..)))
        {
            search.limits.steps_with_instances = STEPS_WITH_LEMMAS;
        }
        search.goal_variables = variables;
        for source in
            [Source::Denial(goal.clone())].into_iter().chain(summaries.into_iter().map(Source::Proved))
        {
            search.state(source, 0);
        }
        search.assume(first);
        let outcome = search.run(&mut |search, is_early| {
            if !is_early || slice.len() < FACTS_BEFORE_INSTANCES {
                let mut batch = slice.related(search.memory);
                if batch.is_empty()
                    && effort == Effort::Full
                    && (!is_early || search.goal_variables.is_empty())
                {
                    batch = slice.rest();
                }
                search.assume(batch);
            }
        });
        if !matches!(outcome, Outcome::Refuted) {
            self.failures.extend(question);
            return None;
        }
        search.into_proof(goal)
    }

    /// All that the answer can depend on, up to renaming, unless that is too much to go through.
    fn question(
        &mut self,
        facts: &Facts,
        goal: &Term,
        effort: Effort,
        slice: &Slice,
        first: &[&Term],
    ) -> Option<(Effort, u64)> {
        let (mut slice, mut terms) = (slice.clone(), [&[goal], first].concat());
        match effort {
            Effort::Quick => loop {
                let batch = slice.related(&mut self.memory);
                if batch.is_empty() {
                    break;
                }
                terms.extend(batch);
            },
            Effort::Full if facts.len() < FACTS_BEFORE_INSTANCES => terms.extend(facts.iter()),
            Effort::Full => return None,
        }
        Some((effort, self.memory.shape(terms)))
    }
}
