//! Hands out the facts of a path in batches, those nearest to the goal first.
//!
//! Invariant: the work is in proportion to the facts handed out, never to the length of the path.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::{Effort, Memory};
use crate::logic::{Facts, Name, Node, Term, Var};

/// A variable in many facts first gives only its newest, and its oldest, which tend to define and bound it.
const NEWEST: usize = 20;
const OLDEST: usize = 8;
/// A goal without variables is about the facts that came last.
const LATEST: usize = 3;

#[derive(Clone)]
pub struct Slice<'f> {
    facts: &'f Facts,
    /// How many facts it may hand out, and how large one beyond the first batch may be.
    limit: usize,
    largest: u32,
    /// Variables whose facts are still to come.
    queue: VecDeque<Name>,
    /// Variables that have given only some of their facts.
    crowded: VecDeque<Name>,
    reached: FxHashSet<Name>,
    taken: FxHashSet<usize>,
    /// Facts about the goal's variables that mention others too.
    deferred: Vec<usize>,
}

/// A term's free variables, and a hash of it that ignores their names.
#[derive(Clone)]
pub struct Outline {
    pub variables: Arc<[Var]>,
    shape: u64,
}

impl Memory {
    pub fn outline(&mut self, term: &Term) -> Outline {
        let outline = || {
            let (variables, mut shape) = (term.free_vars(), FxHasher::default());
            term.visit(&mut |part| {
                match part.node() {
                    Node::Var(var) => {
                        variables.iter().position(|free| free == var).ok_or(var).hash(&mut shape)
                    }
                    Node::App(op, arguments) => (op, arguments.len()).hash(&mut shape),
                    Node::Bind(binder, bound, _) => (binder, bound).hash(&mut shape),
                    Node::Match(_, arms) => arms.iter().for_each(|arm| arm.fields.hash(&mut shape)),
                    Node::Int(_) | Node::Type(_) => part.hash(&mut shape),
                }
                true
            });
            variables.iter().for_each(|var| var.sort.hash(&mut shape));
            Outline { variables: variables.into(), shape: shape.finish() }
        };
        self.outlines.entry(term.clone()).or_insert_with(outline).clone()
    }

    /// A hash of the terms that stays the same when their variables are renamed.
    pub fn shape<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> u64 {
        let (mut numbers, mut shape) = (FxHashMap::default(), FxHasher::default());
        for term in terms {
            let outline = self.outline(term);
            outline.shape.hash(&mut shape);
            for var in outline.variables.iter() {
                let unused = numbers.len();
                numbers.entry(var.name.clone()).or_insert(unused).hash(&mut shape);
            }
        }
        shape.finish()
    }
}

impl<'f> Slice<'f> {
    /// The slice, and its first batch: the facts that mention nothing but the goal's variables.
    pub fn new(
        facts: &'f Facts,
        variables: &[Var],
        effort: Effort,
        memory: &mut Memory,
    ) -> (Self, Vec<&'f Term>) {
        let reached = variables.iter().map(|var| var.name.clone()).collect();
        let (limit, largest) = if effort == Effort::Quick { (40, 48) } else { (2000, u32::MAX) };
        let mut slice = Self {
            limit,
            largest,
            facts,
            queue: VecDeque::new(),
            crowded: VecDeque::new(),
            reached,
            taken: FxHashSet::default(),
            deferred: Vec::new(),
        };
        let mut near: Vec<usize> = variables.iter().flat_map(|var| slice.some_about(&var.name)).collect();
        near.extend((0..facts.len()).rev().take(if variables.is_empty() { LATEST } else { 0 }));
        near.extend(slice.some_about(&Name::default()));
        let mut first = Vec::new();
        for position in near {
            let is_inside = memory
                .outline(facts.get(position))
                .variables
                .iter()
                .all(|var| slice.reached.contains(&var.name));
            if !is_inside {
                slice.deferred.push(position);
            } else if slice.taken.insert(position) {
                first.push(facts.get(position));
            }
        }
        (slice, first)
    }

    pub fn len(&self) -> usize {
        self.taken.len()
    }

    fn some_about(&mut self, variable: &Name) -> Vec<usize> {
        let mut about = self.facts.about(variable);
        let mut positions: Vec<usize> = about.by_ref().take(OLDEST).collect();
        positions.extend(about.by_ref().rev().take(NEWEST));
        if about.next().is_some() {
            self.crowded.push_back(variable.clone());
        }
        positions
    }

    /// More facts that shared variables lead to.
    pub fn related(&mut self, memory: &mut Memory) -> Vec<&'f Term> {
        let limit = self.limit;
        let (mut batch, enough) = (Vec::new(), (3 * self.len()).clamp(16, limit));
        let mut positions = std::mem::take(&mut self.deferred);
        loop {
            for position in positions {
                let is_small =
                    self.facts.get(position).size() <= self.largest || position + LATEST >= self.facts.len();
                if is_small && self.len() < limit && self.taken.insert(position) {
                    batch.push(self.facts.get(position));
                    for var in memory.outline(self.facts.get(position)).variables.iter() {
                        self.queue.extend(self.reached.insert(var.name.clone()).then(|| var.name.clone()));
                    }
                }
            }
            if self.len() >= if batch.is_empty() { limit } else { enough } {
                return batch;
            }
            positions = match self.queue.pop_front() {
                Some(variable) => self.some_about(&variable),
                None => match self.crowded.pop_front() {
                    Some(variable) => self.facts.about(&variable).rev().take(limit).collect(),
                    None => return batch,
                },
            };
        }
    }

    /// The newest facts that have not been handed out.
    pub fn rest(&mut self) -> Vec<&'f Term> {
        let room = self.limit.saturating_sub(self.len());
        let positions = (0..self.facts.len()).rev().filter(|position| self.taken.insert(*position));
        positions.take(room).map(|position| self.facts.get(position)).collect()
    }
}
