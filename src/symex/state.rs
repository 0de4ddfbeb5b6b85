//! The state of one path.

use std::rc::Rc;

use imbl::{OrdMap, Vector};

use super::looping::Cut;
use super::order::Order;
use super::scope::Declared;
use crate::logic::{Facts, Held, Name, Term};
use crate::sema::ir::Site;

const REMEMBERED_ATOMS: usize = 8;

pub type Paths = Vec<State>;

/// What an expression yields on each path that it leads to.
pub type Forks<T> = Vec<(State, T)>;

#[derive(Clone, Default)]
pub struct State {
    pub held: Held,
    /// The live locals, each at its [`Declared::depth`]. One that is not in memory has its value here, if it is set.
    /// Such a value of an integer type is always in the range of that type.
    pub locals: Vector<(Rc<Declared>, Option<Term>)>,
    /// What the variables of `Given` and of marks stand for.
    pub given: OrdMap<Name, Term>,
    /// The newest existential of each source name.
    pub witnesses: OrdMap<Name, Term>,
    /// The invariants that this path started from, and may go back to.
    pub cuts: Vec<Rc<Cut>>,
    pub turns: Vector<Turn>,
    /// The `switch` with no `default` that the path left without matching a case.
    pub unmatched: Option<Site>,
    pub gifts: Vector<Gift>,
    /// The latest atoms that callees have kept. Their addresses were real, whichever way the path took.
    pub parted_with: Vec<Term>,
    /// A position, and facts that are only definitions from there on. They spare the next join a pass over those.
    pub hoisted: (usize, Facts),
    pub order: Order,
}

/// A decision that the path took.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    pub at: Site,
    pub condition: Name,
    pub taken: bool,
}

/// An atom that the path no longer owns, kept to tell the user where it went.
#[derive(Clone)]
pub struct Gift {
    pub atom: Term,
    pub at: Site,
    /// None if it was a local whose block has ended.
    pub callee: Option<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// No value: `void`, or memory that is not initialised.
    Unset,
    Scalar(Term),
    /// Every member of a struct, or every element of an array.
    Parts(Vec<Value>),
    /// The member of a union that was initialised.
    Variant(usize, Box<Value>),
}

impl Value {
    pub fn scalar(&self) -> Option<&Term> {
        if let Self::Scalar(term) = self { Some(term) } else { None }
    }

    /// The scalars inside, in order; none if a part has no value or is a union.
    pub fn leaves(&self) -> Option<Vec<Term>> {
        match self {
            Self::Scalar(term) => Some(vec![term.clone()]),
            Self::Parts(parts) => {
                parts.iter().map(Self::leaves).collect::<Option<Vec<_>>>().map(|parts| parts.concat())
            }
            Self::Unset | Self::Variant(..) => None,
        }
    }
}

impl State {
    pub fn assume(&mut self, facts: impl IntoIterator<Item = Term>) {
        self.held.facts.extend(facts);
    }

    pub fn part_with(&mut self, gift: Gift) {
        self.parted_with.push(gift.atom.clone());
        self.parted_with.drain(..self.parted_with.len().saturating_sub(REMEMBERED_ATOMS));
        self.gifts.push_back(gift);
    }

    pub fn same_cuts(&self, other: &State) -> bool {
        self.cuts.len() == other.cuts.len()
            && self.cuts.iter().zip(&other.cuts).all(|(a, b)| Rc::ptr_eq(a, b))
    }
}

/// The atoms of `all` that are left after each atom of `less` has cancelled one.
pub fn difference(all: &[Term], less: &[Term]) -> Vec<Term> {
    let mut counts = rustc_hash::FxHashMap::<&Term, usize>::default();
    less.iter().for_each(|atom| *counts.entry(atom).or_default() += 1);
    let mut cancelled =
        |atom: &Term| counts.get_mut(atom).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
    all.iter().filter(|atom| !cancelled(atom)).cloned().collect()
}
