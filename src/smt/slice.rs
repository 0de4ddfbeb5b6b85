//! Hands out the facts of a path in batches, those nearest to the goal first.
//!
//! Invariant: the work is in proportion to the facts handed out, never to the length of the path.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Memory;
use crate::logic::{Facts, Name, Term, Var};

/// A variable in many facts first gives only its newest, and its oldest, which tend to define and bound it.
const NEWEST: usize = 20;
const OLDEST: usize = 8;
/// A goal without variables is about the facts that came last.
const LATEST: usize = 3;

pub struct Slice<'f> {
    facts: &'f Facts,
    /// Variables whose facts are still to come.
    queue: VecDeque<Name>,
    /// Variables that have given only some of their facts.
    crowded: VecDeque<Name>,
    reached: FxHashSet<Name>,
    taken: FxHashSet<usize>,
    /// Facts about the goal's variables that mention others too.
    deferred: Vec<usize>,
}

impl Memory {
    pub fn variables(&mut self, term: &Term) -> Arc<[Var]> {
        self.variables.entry(term.clone()).or_insert_with(|| term.free_vars().into()).clone()
    }
}

impl<'f> Slice<'f> {
    /// The slice, and its first batch: the facts that mention nothing but the goal's variables.
    pub fn new(facts: &'f Facts, variables: &[Var], memory: &mut Memory) -> (Self, Vec<&'f Term>) {
        let reached = variables.iter().map(|var| var.name.clone()).collect();
        let mut slice = Self {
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
            let is_inside =
                memory.variables(facts.get(position)).iter().all(|var| slice.reached.contains(&var.name));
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

    /// More facts that shared variables lead to, up to `limit` in all.
    pub fn related(&mut self, limit: usize, memory: &mut Memory) -> Vec<&'f Term> {
        let (mut batch, enough) = (Vec::new(), (3 * self.len()).clamp(16, limit));
        let mut positions = std::mem::take(&mut self.deferred);
        loop {
            for position in positions {
                if self.len() < limit && self.taken.insert(position) {
                    batch.push(self.facts.get(position));
                    for var in memory.variables(self.facts.get(position)).iter() {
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

    /// The newest facts that have not been handed out, up to `limit` in all.
    pub fn rest(&mut self, limit: usize) -> Vec<&'f Term> {
        let room = limit.saturating_sub(self.len());
        let positions = (0..self.facts.len()).rev().filter(|position| self.taken.insert(*position));
        positions.take(room).map(|position| self.facts.get(position)).collect()
    }
}
