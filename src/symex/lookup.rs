//! Finds an atom by its address, in a time that does not depend on how much a path owns.
//!
//! Invariant: a remembered position is only a hint, and is tested before use. So one index serves all paths.

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout;
use super::pointer::address_of;
use crate::logic::{Op, Term};

/// Up to this many atoms are quicker to go through than to index.
const FEW_ATOMS: usize = 16;

#[derive(Default)]
pub struct Lookup {
    positions: FxHashMap<Term, usize>,
}

impl Lookup {
    /// What `test` makes of an atom that passes it. The likely ones start at `address`, or where that is indexed from.
    pub fn find<T>(
        &mut self,
        atoms: &[Term],
        address: &Term,
        test: impl Fn(usize, &Term) -> Option<T>,
    ) -> Option<T> {
        let test = |position: usize| test(position, atoms.get(position)?);
        if atoms.len() <= FEW_ATOMS {
            return (0..atoms.len()).find_map(test);
        }
        let starts = std::iter::successors(Some(address), |address| address.arguments_of(&Op::Add)?.first());
        starts.filter_map(|start| self.positions.get(start).copied()).find_map(test).or_else(|| {
            let found = (0..atoms.len()).find_map(test)?;
            let addresses =
                atoms.iter().enumerate().filter_map(|(at, atom)| Some((address_of(atom)?.clone(), at)));
            self.positions = addresses.collect();
            Some(found)
        })
    }

    /// The position of an atom that is the same memory as the uninitialised `blank`, other than those `taken`.
    pub fn filling(&mut self, atoms: &[Term], blank: &Term, taken: &FxHashSet<usize>) -> Option<usize> {
        self.find(atoms, address_of(blank)?, |at, held| {
            (layout::fills(held, blank) && !taken.contains(&at)).then_some(at)
        })
    }

    /// Removes the atom that fills each blank. Gives those that have one, each with that atom, and then the others.
    pub fn take_out(&mut self, atoms: &mut Vec<Term>, blanks: Vec<Term>) -> (Vec<(Term, Term)>, Vec<Term>) {
        let (mut taken, mut filled, mut missing) = (FxHashSet::default(), Vec::new(), Vec::new());
        for blank in blanks {
            match self.filling(atoms, &blank, &taken) {
                Some(position) => {
                    taken.insert(position);
                    filled.push((blank, atoms[position].clone()));
                }
                None => missing.push(blank),
            }
        }
        let first = taken.iter().copied().min().unwrap_or(atoms.len());
        let rest = (first..).zip(atoms.split_off(first));
        atoms.extend(rest.filter(|(position, _)| !taken.contains(position)).map(|(_, atom)| atom));
        (filled, missing)
    }
}
