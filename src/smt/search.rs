//! One attempt at a refutation: the Boolean search over linear arithmetic, and the loop that adds premises.
//!
//! A decision is only made to justify a connective that already has a value, so assignments stay partial.
//! Every other theory looks at a finished assignment, and answers with premises that rule it out.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Memory;
use super::arith::Arith;
use super::graph::{Graph, Nodes};
use super::instantiate::History;
use super::poly::Comparison;
use super::premise::{Premise, Source};
use super::proof::{PureProof, Rule, Step, literal};
use super::sat::{Lit, Sat, Why};
use super::schema::Schema;
use super::simplex::Conflict;
use crate::logic::{Op, Sort, Term, Theory, Var};

/// Splitting may never end, so after this many splits in a row the other theories get a turn.
const SPLITS_IN_A_ROW: usize = 40;

const TRIALS: [&str; 6] = ["mul_nonneg", "mul_zero", "mul_signs", "pow_le", "bitwise_range", "land_disjoint"];

#[derive(Clone, Copy)]
pub struct Limits {
    pub steps: i64,
    /// The most that may be left once arithmetic and congruence have not been enough.
    pub steps_with_instances: i64,
    /// The latest generation of premises. The input is generation 0, and an instance comes after what it matched.
    pub generation: u8,
}

pub enum Kind {
    /// The first literal holds exactly when one of the others does.
    Any(Lit, Vec<Lit>),
    /// An equivalence, with its left side.
    Iff(Lit),
    Compare(Arc<Comparison>),
    Other,
}

pub struct Atom {
    pub term: Term,
    pub kind: Kind,
    pub generation: u8,
    pub has_witness: bool,
    /// Whether it came up only to split the values. Bounds built on such atoms would creep without end.
    pub is_trial: bool,
}

pub enum Outcome {
    Refuted,
    /// Nothing more can be said against this assignment.
    Saturated(Box<Graph>),
    OutOfSteps,
}

pub struct Search<'s> {
    pub memory: &'s mut Memory,
    pub theory: &'s Theory,
    pub limits: Limits,
    pub sat: Sat,
    pub arith: Arith,
    pub atoms: Vec<Atom>,
    pub nodes: Nodes,
    pub history: History,
    /// Premises up to this generation are added as soon as they are found.
    pub generation: u8,
    /// How many premises were made for single values in a model.
    pub guesses: usize,
    pub goal_variables: Vec<Var>,
    /// The steps that were spent or are left.
    granted: i64,
    index: FxHashMap<Term, Lit>,
    stated: FxHashSet<Term>,
    pending: Vec<(Premise, u8)>,
    /// How much of the trail the simplex knows, and how much of it is justified.
    synced: usize,
    justified: usize,
    /// The length of the trail and its justified part at each decision.
    marks: Vec<(usize, usize)>,
}

impl<'s> Search<'s> {
    pub fn new(memory: &'s mut Memory, theory: &'s Theory, limits: Limits) -> Self {
        let mut arith = Arith::default();
        arith.spread = true;
        Self {
            memory,
            theory,
            limits,
            sat: Sat::default(),
            arith,
            atoms: Vec::new(),
            nodes: Nodes::default(),
            history: History::default(),
            generation: 0,
            guesses: 0,
            goal_variables: Vec::new(),
            granted: limits.steps,
            index: FxHashMap::default(),
            stated: FxHashSet::default(),
            pending: Vec::new(),
            synced: 0,
            justified: 0,
            marks: Vec::new(),
        }
    }

    /// Queues a premise, and says so, unless it is ill-formed or known.
    pub fn state(&mut self, source: Source, generation: u8) -> bool {
        let Some(premise) = Premise::new(source, self.theory) else { return false };
        self.limits.steps -= 4 + i64::from(premise.statement().size().min(2000)) / 2;
        let is_new = self.stated.insert(premise.statement().clone());
        self.pending.extend(is_new.then_some((premise, generation)));
        is_new
    }

    pub fn assume<'t>(&mut self, facts: impl IntoIterator<Item = &'t Term>) {
        for fact in facts {
            self.state(Source::Hypothesis(fact.clone()), 0);
        }
    }

    pub fn state_schema(&mut self, name: &str, values: &[&Term], generation: u8) {
        self.state(schema(name, values), generation);
    }

    pub fn has_news(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Searches, asking `more` for further premises whenever those so far are consistent: first with true,
    /// for those that should come before any instance, and again with false when there is no instance left.
    pub fn run(&mut self, more: &mut dyn FnMut(&mut Self, bool)) -> Outcome {
        let outcome = self.rounds(more);
        self.memory.spent += self.granted.abs_diff(self.limits.steps);
        outcome
    }

    /// Lowers the steps that are left.
    pub fn cap_steps(&mut self, most: i64) {
        let excess = (self.limits.steps - most).max(0);
        (self.limits.steps, self.granted) = (self.limits.steps - excess, self.granted - excess);
    }

    fn rounds(&mut self, more: &mut dyn FnMut(&mut Self, bool)) -> Outcome {
        let mut splits = 0;
        loop {
            if self.limits.steps <= 0 {
                return Outcome::OutOfSteps;
            }
            self.flush();
            if let Some(outcome) = self.assign() {
                return outcome;
            }
            if self.arith.has_huge_values() {
                return Outcome::OutOfSteps;
            }
            let active = self.activate();
            self.define(&active);
            if self.has_news() {
                continue;
            }
            let split = self.arith.split(&self.memory.ring, &mut self.limits.steps);
            if let Some(split) = &split
                && splits < SPLITS_IN_A_ROW
            {
                splits += 1;
                let lit = self.trial(split, self.generation);
                if self.sat.value(lit).is_some() {
                    return Outcome::OutOfSteps;
                }
                let towards_zero =
                    split.children().last().and_then(Term::as_int).is_some_and(|at| *at >= 0.into());
                self.decide(lit.signed(towards_zero));
                continue;
            }
            splits = 0;
            let mut graph = self.graph(active);
            if split.is_none() {
                self.separate();
                if !self.has_news() {
                    self.enforce_congruence(&graph);
                }
            }
            if !self.has_news() {
                more(self, true);
            }
            if !self.has_news() {
                self.instantiate(&mut graph);
            }
            if !self.has_news() {
                more(self, false);
            }
            if !self.has_news() && split.is_none() {
                return Outcome::Saturated(Box::new(graph));
            }
        }
    }

    fn flush(&mut self) {
        if self.has_news() {
            self.sat.backtrack(0);
            self.rewind();
        }
        for (premise, generation) in std::mem::take(&mut self.pending) {
            let lit = match premise.source() {
                Source::Schema(schema, _) if TRIALS.contains(&schema.name) => {
                    self.trial(premise.statement(), generation)
                }
                _ => self.literal(premise.statement(), generation),
            };
            self.sat.add(vec![lit], Why::Premise(premise));
        }
    }

    fn trial(&mut self, term: &Term, generation: u8) -> Lit {
        let known = self.atoms.len();
        let lit = self.literal(term, generation);
        self.atoms[known..].iter_mut().for_each(|atom| atom.is_trial = true);
        lit
    }

    fn literal(&mut self, term: &Term, generation: u8) -> Lit {
        let (term, holds) = literal(term);
        if let Some(&known) = self.index.get(&term) {
            let atom = &mut self.atoms[known.variable()];
            atom.generation = atom.generation.min(generation);
            return known.signed(holds);
        }
        let mut parts = Vec::new();
        let connective = match term.as_app() {
            Some((Op::Or | Op::Implies | Op::False, _)) => Some(true),
            Some((Op::And | Op::True, _)) => Some(false),
            Some((Op::Iff, sides)) => {
                parts.extend(sides.iter().map(|side| self.literal(side, generation)));
                None
            }
            _ => None,
        };
        connective.into_iter().for_each(|sign| self.disjuncts(&term, sign, generation, &mut parts));
        let lit = self.sat.fresh();
        let kind = match (connective, &parts[..]) {
            (Some(sign), _) => {
                let any = lit.signed(sign);
                parts.iter().for_each(|part| self.sat.add(vec![any, !*part], Why::Connective));
                self.sat.add(parts.iter().copied().chain([!any]).collect(), Why::Connective);
                Kind::Any(any, parts)
            }
            (None, &[a, b]) => {
                for clause in [[lit, a, b], [lit, !a, !b], [!lit, a, !b], [!lit, !a, b]] {
                    self.sat.add(clause.into(), Why::Connective);
                }
                Kind::Iff(a)
            }
            _ => self.memory.ring.comparison(&term).map_or(Kind::Other, Kind::Compare),
        };
        if let Kind::Compare(comparison) = &kind
            && comparison.form.is_empty()
        {
            let holds = self.arith.holds(comparison, &self.memory.ring);
            let is_reversed = comparison.is_equation && comparison.slack.constant > 0.into();
            let multiple = if is_reversed { -1 } else { 1 };
            self.sat.add(vec![lit.signed(holds)], Why::Linear(vec![(lit.signed(!holds), multiple.into())]));
        }
        self.index.insert(term.clone(), lit);
        self.atoms.push(Atom { term, kind, generation, has_witness: false, is_trial: false });
        lit.signed(holds)
    }

    /// Literals whose disjunction says that `term` has the value `sign`.
    fn disjuncts(&mut self, term: &Term, sign: bool, generation: u8, found: &mut Vec<Lit>) {
        match (term.as_app(), sign) {
            (Some((Op::Or | Op::False, parts)), true) | (Some((Op::And | Op::True, parts)), false) => {
                parts.iter().for_each(|part| self.disjuncts(part, sign, generation, found));
            }
            (Some((Op::Implies, [condition, conclusion])), true) => {
                self.disjuncts(condition, false, generation, found);
                self.disjuncts(conclusion, true, generation, found);
            }
            _ => found.push(self.literal(term, generation).signed(sign)),
        }
    }

    /// Extends the assignment until every connective is justified. None if that succeeds.
    fn assign(&mut self) -> Option<Outcome> {
        while self.sat.refutation.is_none() {
            let conflict = self.sat.propagate(&mut self.limits.steps).or_else(|| {
                let conflict = self.check_arithmetic().err()?;
                Some(self.sat.record(conflict.iter().map(|(lit, _)| !*lit).collect(), Why::Linear(conflict)))
            });
            match conflict {
                Some(conflict) => {
                    self.limits.steps -= 10;
                    self.sat.learn(conflict);
                    self.rewind();
                }
                None if self.limits.steps <= 0 => return Some(Outcome::OutOfSteps),
                None => {
                    let lit = self.choose()?;
                    self.decide(lit);
                }
            }
        }
        Some(Outcome::Refuted)
    }

    fn check_arithmetic(&mut self) -> Result<(), Conflict> {
        while let Some(&lit) = self.sat.trail.get(self.synced) {
            if let Kind::Compare(comparison) = &self.atoms[lit.variable()].kind {
                self.arith.assume(comparison, lit, self.synced, &self.memory.ring)?;
            }
            self.synced += 1;
        }
        self.arith.simplex.check(&mut self.limits.steps)
    }

    fn decide(&mut self, lit: Lit) {
        self.marks.push((self.sat.trail.len(), self.justified));
        self.sat.decide(lit);
    }

    /// Follows the Boolean search back to its present level.
    fn rewind(&mut self) {
        if let Some(&(length, justified)) = self.marks.get(self.sat.level()) {
            self.marks.truncate(self.sat.level());
            (self.synced, self.justified) = (self.synced.min(length), justified);
            self.arith.simplex.rewind(length);
        }
    }

    /// A literal for the oldest connective that lacks a reason, if possible one that the present values meet.
    fn choose(&mut self) -> Option<Lit> {
        while let Some(&lit) = self.sat.trail.get(self.justified) {
            let mut options = match &self.atoms[lit.variable()].kind {
                Kind::Any(any, parts)
                    if *any == lit && parts.iter().all(|part| self.sat.value(*part) != Some(true)) =>
                {
                    parts.clone()
                }
                Kind::Iff(left) => vec![*left, !*left],
                _ => Vec::new(),
            };
            options.retain(|option| self.sat.value(*option).is_none());
            let rank = |option: &Lit| match self.estimate(*option, 3) {
                // Of the literals that hold already, the first is a failed condition, which brings in no new term.
                Some(true) => (2, usize::MAX - option.variable()),
                estimate => (usize::from(estimate.is_none()), self.sat.last_conflict(*option)),
            };
            if let Some(best) = options.into_iter().max_by_key(rank) {
                return Some(best);
            }
            self.justified += 1;
        }
        None
    }

    fn estimate(&mut self, lit: Lit, depth: u8) -> Option<bool> {
        self.limits.steps -= 1;
        self.sat.value(lit).or_else(|| match &self.atoms[lit.variable()].kind {
            Kind::Compare(comparison) => {
                Some(self.arith.holds(comparison, &self.memory.ring) == lit.is_positive())
            }
            Kind::Any(any, parts) if depth > 0 => {
                let (is_any, mut is_known) = (*any == lit, true);
                for part in parts.clone() {
                    match self.estimate(part, depth - 1) {
                        Some(true) => return Some(is_any),
                        estimate => is_known &= estimate.is_some(),
                    }
                }
                is_known.then_some(!is_any)
            }
            _ => None,
        })
    }

    /// Orders the sides of each false equation that the present values meet, and links equal propositions.
    fn separate(&mut self) {
        for lit in self.sat.trail.clone() {
            let Atom { term, kind, generation, .. } = &self.atoms[lit.variable()];
            let Some([left, right]) = term.arguments_of(&Op::Eq) else { continue };
            let name = match (kind, lit.is_positive()) {
                (Kind::Compare(comparison), false) if self.arith.holds(comparison, &self.memory.ring) => {
                    "trichotomy"
                }
                (_, true) if *left.sort() == Sort::Prop => "eq_iff",
                _ => continue,
            };
            self.state(schema(name, &[left, right]), *generation);
        }
    }

    /// The checked proof of `goal`, once the search has refuted its denial.
    pub fn into_proof(self, goal: &Term) -> Option<PureProof> {
        let Self { sat: Sat { clauses, refutation, .. }, atoms, .. } = self;
        let mut needed = vec![false; clauses.len()];
        needed[refutation?] = true;
        let mut statements: Vec<&Term> = Vec::new();
        for (id, clause) in clauses.iter().enumerate().rev() {
            match &clause.why {
                Why::Resolution(hints) if needed[id] => hints.iter().for_each(|hint| needed[*hint] = true),
                Why::Premise(premise) => {
                    // A witness has to be introduced even where only its name is used.
                    if let Source::Witness { variable, .. } = premise.source() {
                        needed[id] |= statements.iter().any(|statement| statement.mentions(&variable.name));
                    }
                    statements.extend(needed[id].then_some(premise.statement()));
                }
                _ => {}
            }
        }
        let literal = |lit: Lit| (atoms[lit.variable()].term.clone(), lit.is_positive());
        let (mut steps, mut positions) = (Vec::new(), vec![0; clauses.len()]);
        for (id, clause) in clauses.into_iter().enumerate().filter(|(id, _)| needed[*id]) {
            positions[id] = steps.len();
            let (lits, rule) = match clause.why {
                Why::Premise(premise) => (clause.lits, Rule::Premise(premise)),
                Why::Connective => (clause.lits, Rule::Connective),
                Why::Resolution(hints) => {
                    (clause.lits, Rule::Resolution(hints.iter().map(|hint| positions[*hint]).collect()))
                }
                Why::Linear(conflict) => {
                    let (lits, multiples) =
                        conflict.into_iter().map(|(lit, multiple)| (!lit, multiple)).unzip();
                    (lits, Rule::Linear(multiples))
                }
            };
            steps.push(Step { clause: lits.into_iter().map(literal).collect(), rule });
        }
        let proof = PureProof::check(goal, steps, &mut self.memory.ring, self.theory);
        debug_assert!(proof.is_some(), "the checker refused the solver's proof of {goal}");
        proof
    }
}

pub fn schema(name: &str, values: &[&Term]) -> Source {
    let schema = Schema::named(name).unwrap_or_else(|| panic!("the library has no lemma {name}"));
    Source::Schema(schema, values.iter().copied().cloned().collect())
}
