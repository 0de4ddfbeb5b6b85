//! The pure facts of a path: ordered, without repeats, and cheap to copy at a branch.

use std::hash::BuildHasher;
use std::sync::Arc;

use imbl::shared_ptr::DefaultSharedPtr;
use imbl::{GenericHashMap, GenericHashSet, Vector};
use rustc_hash::FxBuildHasher;

use super::{Name, Op, Term};

#[derive(Clone, Debug, Default)]
pub struct Facts {
    ordered: Vector<Term>,
    /// For each position, a hash of the facts up to it. Only copies of one list share an allocation.
    fingerprints: Vector<Arc<u64>>,
    known: GenericHashSet<Term, FxBuildHasher, DefaultSharedPtr>,
    /// For each variable, the positions of the facts that mention it. The empty name stands for no variable.
    by_variable: GenericHashMap<Name, Vector<u32>, FxBuildHasher, DefaultSharedPtr>,
}

fn index_names(fact: &Term) -> Vec<Name> {
    let names: Vec<Name> = fact.free_vars().into_iter().map(|var| var.name).collect();
    if names.is_empty() { vec![Name::default()] } else { names }
}

impl Facts {
    /// Adds a proposition; a conjunction is added part by part.
    pub fn add(&mut self, fact: Term) {
        if let Some(parts) = fact.arguments_of(&Op::And) {
            return self.extend(parts.iter().cloned());
        }
        if fact.is(&Op::True) || self.known.insert(fact.clone()).is_some() {
            return;
        }
        let position = self.ordered.len() as u32;
        index_names(&fact)
            .into_iter()
            .for_each(|name| self.by_variable.entry(name).or_default().push_back(position));
        let fingerprint = FxBuildHasher.hash_one((self.fingerprints.back(), &fact)).rotate_left(31);
        self.fingerprints.push_back(Arc::new(fingerprint));
        self.ordered.push_back(fact);
    }

    /// Removes the facts from `position` on, and returns them.
    pub fn split_off(&mut self, position: usize) -> Vec<Term> {
        let removed: Vec<Term> = self.ordered.split_off(position).into_iter().collect();
        self.fingerprints.truncate(position);
        for fact in &removed {
            self.known.remove(fact);
            for name in index_names(fact) {
                self.by_variable.get_mut(&name).and_then(Vector::pop_back);
            }
        }
        removed
    }

    pub fn contains(&self, fact: &Term) -> bool {
        self.known.contains(fact)
    }

    pub fn len(&self) -> usize {
        self.ordered.len()
    }

    pub fn get(&self, position: usize) -> &Term {
        &self.ordered[position]
    }

    /// A hash of the facts up to and including this position, for caches that several paths share.
    pub fn fingerprint(&self, position: usize) -> u64 {
        *self.fingerprints[position]
    }

    /// How many facts the two have in common at the start.
    pub fn shared_with(&self, other: &Facts) -> usize {
        let length = self.len().min(other.len());
        let (mut low, mut high) = (0, length);
        while low < high {
            let middle = low.midpoint(high);
            if Arc::ptr_eq(&self.fingerprints[middle], &other.fingerprints[middle]) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        (low..length).find(|position| self.get(*position) != other.get(*position)).unwrap_or(length)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Term> + ExactSizeIterator {
        self.ordered.iter()
    }

    /// The facts from `position` on.
    pub fn since(&self, position: usize) -> impl Iterator<Item = &Term> {
        (position..self.len()).map(|position| self.get(position))
    }

    /// The positions of the facts that mention the variable, oldest first.
    pub fn about(&self, variable: &str) -> impl DoubleEndedIterator<Item = usize> {
        self.by_variable.get(variable).into_iter().flatten().map(|position| *position as usize)
    }

    /// The positions of the facts that mention no variable.
    pub fn closed(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.about("")
    }
}

impl Extend<Term> for Facts {
    fn extend<I: IntoIterator<Item = Term>>(&mut self, facts: I) {
        facts.into_iter().for_each(|fact| self.add(fact));
    }
}

impl FromIterator<Term> for Facts {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Self {
        let mut facts = Self::default();
        facts.extend(terms);
        facts
    }
}
