//! Unit propagation and clause learning. The caller decides, and reports the conflicts of its theories.
//!
//! Invariant: every clause records how it follows from earlier ones, and a literal fixed before any decision
//! has a clause of its own.

use std::ops::Not;

use super::premise::Premise;
use crate::logic::Int;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn signed(self, keep: bool) -> Self {
        if keep { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub enum Why {
    Premise(Premise),
    Connective,
    /// Literals that cannot all hold, with the multiples that show it.
    Linear(Vec<(Lit, Int)>),
    /// The clauses that propagate to a conflict, in order, once the literals are denied.
    Resolution(Vec<usize>),
}

pub struct Clause {
    pub lits: Vec<Lit>,
    pub why: Why,
}

#[derive(Clone, Default)]
struct Variable {
    value: Option<bool>,
    level: usize,
    reason: usize,
    seen: bool,
    /// When it last took part in a conflict.
    stamp: usize,
}

#[derive(Default)]
pub struct Sat {
    pub clauses: Vec<Clause>,
    pub trail: Vec<Lit>,
    /// The empty clause, once it is derived.
    pub refutation: Option<usize>,
    variables: Vec<Variable>,
    watches: Vec<Vec<usize>>,
    /// Where on the trail each decision stands.
    decisions: Vec<usize>,
    propagated: usize,
}

impl Sat {
    pub fn fresh(&mut self) -> Lit {
        self.variables.push(Variable::default());
        self.watches.extend([Vec::new(), Vec::new()]);
        Lit(2 * (self.variables.len() as u32 - 1))
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.variables[lit.variable()].value.map(|value| value == lit.is_positive())
    }

    pub fn last_conflict(&self, lit: Lit) -> usize {
        self.variables[lit.variable()].stamp
    }

    pub fn level(&self) -> usize {
        self.decisions.len()
    }

    /// Keeps a clause for the proof, without propagating it.
    pub fn record(&mut self, mut lits: Vec<Lit>, why: Why) -> usize {
        lits.sort();
        lits.dedup();
        self.clauses.push(Clause { lits, why });
        self.clauses.len() - 1
    }

    /// Adds a clause. No decision may be in force.
    pub fn add(&mut self, lits: Vec<Lit>, why: Why) {
        if self.refutation.is_some() || lits.iter().any(|lit| self.value(*lit) == Some(true)) {
            return;
        }
        let id = self.record(lits, why);
        let mut lits = std::mem::take(&mut self.clauses[id].lits);
        lits.sort_by_key(|lit| self.value(*lit).is_some());
        let open = lits.iter().take_while(|lit| self.value(**lit).is_none()).count();
        self.clauses[id].lits = lits;
        match open {
            0 => self.learn(id),
            1 => self.imply(self.clauses[id].lits[0], id),
            _ => self.watch(id),
        }
    }

    fn watch(&mut self, id: usize) {
        self.clauses[id].lits[..2].iter().for_each(|lit| self.watches[lit.0 as usize].push(id));
    }

    pub fn decide(&mut self, lit: Lit) {
        self.decisions.push(self.trail.len());
        self.assign(lit, usize::MAX);
    }

    fn imply(&mut self, lit: Lit, mut reason: usize) {
        if self.level() == 0 && self.clauses[reason].lits.len() > 1 {
            let others = self.clauses[reason].lits.iter().filter(|other| **other != lit);
            let hints = others.map(|other| self.variables[other.variable()].reason).chain([reason]).collect();
            reason = self.record(vec![lit], Why::Resolution(hints));
        }
        self.assign(lit, reason);
    }

    fn assign(&mut self, lit: Lit, reason: usize) {
        let variable = &mut self.variables[lit.variable()];
        (variable.value, variable.level, variable.reason) =
            (Some(lit.is_positive()), self.decisions.len(), reason);
        self.trail.push(lit);
    }

    pub fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.decisions.get(level) {
            self.trail.drain(start..).for_each(|lit| self.variables[lit.variable()].value = None);
            self.decisions.truncate(level);
            self.propagated = self.propagated.min(start);
        }
    }

    /// Propagates to the end, or to a clause that is false.
    pub fn propagate(&mut self, steps: &mut i64) -> Option<usize> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watching = std::mem::take(&mut self.watches[(!lit).0 as usize]);
            *steps -= 1 + watching.len() as i64;
            let mut conflict = None;
            watching.retain(|&id| conflict.is_some() || self.visit(id, !lit, &mut conflict));
            self.watches[(!lit).0 as usize] = watching;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Handles a clause whose watched literal became false, and says whether it still watches that one.
    fn visit(&mut self, id: usize, falsified: Lit, conflict: &mut Option<usize>) -> bool {
        if self.clauses[id].lits[0] == falsified {
            self.clauses[id].lits.swap(0, 1);
        }
        let lits = &self.clauses[id].lits;
        let other = lits[0];
        if self.value(other) == Some(true) {
            return true;
        }
        if let Some(at) = (2..lits.len()).find(|at| self.value(lits[*at]) != Some(false)) {
            self.watches[lits[at].0 as usize].push(id);
            self.clauses[id].lits.swap(1, at);
            return false;
        }
        match self.value(other) {
            None => self.imply(other, id),
            _ => *conflict = Some(id),
        }
        true
    }

    /// Learns from a false clause at its first unique implication point, and jumps back.
    pub fn learn(&mut self, conflict: usize) {
        let level_of = |sat: &Self, lit: &Lit| sat.variables[lit.variable()].level;
        let level = self.clauses[conflict].lits.iter().map(|lit| level_of(self, lit)).max().unwrap_or(0);
        self.backtrack(level);
        let (mut learnt, mut hints, mut chain, mut marked) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut clause, mut open, mut position) = (conflict, 0, self.trail.len());
        let asserted = loop {
            chain.push(clause);
            for &lit in &self.clauses[clause].lits {
                let variable = &mut self.variables[lit.variable()];
                if !std::mem::replace(&mut variable.seen, true) {
                    variable.stamp = self.clauses.len();
                    marked.push(lit.variable());
                    match variable.level {
                        0 => hints.push(variable.reason),
                        at if at == level => open += 1,
                        _ => learnt.push(lit),
                    }
                }
            }
            let is_marked = |lit: &Lit| self.variables[lit.variable()].seen;
            let Some(at) = self.trail[..position].iter().rposition(is_marked).filter(|_| open > 0) else {
                break None;
            };
            (position, open) = (at, open - 1);
            if open == 0 {
                break Some(!self.trail[at]);
            }
            clause = self.variables[self.trail[at].variable()].reason;
        };
        marked.into_iter().for_each(|variable| self.variables[variable].seen = false);
        hints.extend(chain.into_iter().rev());
        learnt.extend(asserted);
        learnt.sort_by_key(|lit| std::cmp::Reverse(level_of(self, lit)));
        let id = self.clauses.len();
        self.backtrack(learnt.get(1).map_or(0, |lit| level_of(self, lit)));
        self.clauses.push(Clause { lits: learnt, why: Why::Resolution(hints) });
        if self.clauses[id].lits.len() > 1 {
            self.watch(id);
        }
        match asserted {
            Some(lit) => self.imply(lit, id),
            None => self.refutation = Some(id),
        }
    }
}
