//! The moves that need no choice: solving unknowns, and cancelling atoms at places that are provably equal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::goal::{Deferred, Goal, Want, same_head};
use super::laws::Law;
use super::path::{FEW_ATOMS, Path};
use super::piece::Piece;
use super::rules::Definition;
use super::search::Search;
use super::trace::Rule;
use crate::logic::{CellType, Op, Sort, Term, Var};

impl Search<'_> {
    /// Solves the unknowns that equations and the contents of cells determine.
    pub fn solve_forced(&self, path: &Path, goal: &mut Goal) {
        if goal.unknowns.is_empty() {
            return;
        }
        let cells = Cells::of(path, goal);
        let content = |want: &Want, is_unknown: &dyn Fn(&Var) -> bool| {
            let (cell, address, unknown) = want.atom.as_cell()?;
            let unknown = unknown?.as_var().filter(|var| is_unknown(var))?;
            let owned = &path.held.atoms[cells.find(path, cell, address, true)?];
            Some((unknown.clone(), owned.as_cell()?.2?.clone()))
        };
        if goal.unknowns.len() > FEW_ATOMS {
            // One by one, each would cost a pass over the whole goal.
            let unknowns: FxHashSet<&Var> = goal.unknowns.iter().collect();
            let contents = goal.atoms.iter().filter_map(|want| content(want, &|var| unknowns.contains(var)));
            goal.bind_all(contents.collect());
        }
        loop {
            goal.solve_equations(self.theory, &path.held.facts);
            let found = goal.atoms.iter().find_map(|want| content(want, &|var| goal.unknowns.contains(var)));
            if !found.is_some_and(|(unknown, value)| goal.bind(&unknown.term(), &value))
                || goal.unknowns.is_empty()
            {
                break;
            }
        }
    }

    /// Cancels a wanted atom whose place is known and provably owned.
    pub fn cancel_equal(&mut self, path: &mut Path, goal: &mut Goal) -> bool {
        for (index, want) in goal.wanted().iter().enumerate() {
            let owned = match Piece::around_hole(want) {
                Some(piece) if piece.place().all(|term| goal.is_ground(term)) => {
                    self.same_place(path, goal, want).or_else(|| self.gather(path, &piece).ok())
                }
                Some(_) => None,
                None if self.place_of(want).iter().all(|term| goal.is_ground(term)) => {
                    self.same_place(path, goal, want)
                }
                None => None,
            };
            if let Some(owned) = owned {
                path.claim(&owned);
                goal.cancel(index, &owned);
                return true;
            }
        }
        false
    }

    fn same_place(&mut self, path: &Path, goal: &Goal, want: &Term) -> Option<Term> {
        if want.as_cell().is_some() {
            return None;
        }
        let place = self.place_of(want);
        let mut owned: Vec<(&Term, Vec<Term>)> = path
            .free()
            .filter(|atom| same_head(atom, want))
            .map(|atom| (atom, self.place_of(atom)))
            .collect();
        owned.retain(|(atom, _)| same_types(atom, want));
        // An empty list does not care what lies before it, so an integer that differs is no reason to give up.
        if Definition::behind(self.theory, want).is_some_and(|(found, ..)| found.is_recursive()) {
            owned.retain(|(atom, _)| {
                atom.children()
                    .zip(want.children())
                    .all(|(a, b)| *a.sort() != Sort::Int || !goal.is_ground(b) || self.same(path, a, b))
            });
        }
        owned.sort_by_key(|(_, other)| other.iter().zip(&place).filter(|(a, b)| a != b).count());
        let is_same = |(_, other): &(&Term, Vec<Term>)| {
            !place.is_empty() && other.iter().zip(&place).all(|(a, b)| self.same(path, a, b))
        };
        owned.into_iter().find(is_same).map(|(atom, _)| atom.clone())
    }
}

/// Whether two atoms with one head are about the same cell type and the same predicates.
pub fn same_types(one: &Term, other: &Term) -> bool {
    let is_type = |term: &Term| *term.sort() == Sort::CellType;
    let applies_another = one.is(&Op::Apply) && one.children().next() != other.children().next();
    !applies_another && one.children().zip(other.children()).all(|(a, b)| !is_type(a) || a == b)
}

/// Cancels identical atoms, and cells of one type at one address term.
/// Rules may look for a wanted predicate, so `predicates` wait until the rules are done.
pub fn cancel_plain(path: &mut Path, goal: &mut Goal, predicates: bool) -> bool {
    let (before, cells) = (goal.atoms.len(), Cells::of(path, goal));
    for want in std::mem::take(&mut goal.atoms) {
        let position = match want.atom.as_cell() {
            Some((cell, address, value)) => cells.find(path, cell, address, value.is_some()),
            None => path
                .free_positions()
                .find(|(_, owned)| **owned == want.atom)
                .map(|(at, _)| at)
                .filter(|_| predicates || Piece::around_hole(&want.atom).is_some()),
        };
        let Some(position) = position else {
            goal.atoms.push(want);
            continue;
        };
        path.claim_at(position);
        let owned = &path.held.atoms[position];
        if same_head(owned, &want.atom) {
            goal.equate(owned, want.atom);
        } else {
            goal.deferred.push(Deferred::Apply(
                Rule::Law(Law::CellForget),
                Vec::new(),
                owned.children().cloned().collect(),
            ));
        }
    }
    goal.atoms.len() < before
}

/// The positions of a path's cells by their address, if enough atoms are wanted for that to pay.
struct Cells(Option<FxHashMap<Term, Vec<usize>>>);

impl Cells {
    fn of(path: &Path, goal: &Goal) -> Self {
        Self((goal.atoms.len() > FEW_ATOMS).then(|| {
            let mut index = FxHashMap::<Term, Vec<usize>>::default();
            let addresses = path.free_positions().filter_map(|(at, atom)| Some((at, atom.as_cell()?.1)));
            addresses.for_each(|(at, address)| index.entry(address.clone()).or_default().push(at));
            index
        }))
    }

    /// The first free cell of this type at this address.
    fn find(&self, path: &Path, cell: CellType, address: &Term, needs_value: bool) -> Option<usize> {
        let fits = |at: &usize| {
            let owned = path.held.atoms[*at].as_cell().filter(|_| path.is_free(*at));
            owned.is_some_and(|owned| {
                (owned.0, owned.1) == (cell, address) && (owned.2.is_some() || !needs_value)
            })
        };
        match &self.0 {
            Some(index) => index.get(address)?.iter().copied().find(fits),
            None => (0..path.held.atoms.len()).find(fits),
        }
    }
}
