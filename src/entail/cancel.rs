//! The moves that need no choice: solving unknowns, and cancelling atoms at places that are provably equal.

use super::goal::{Deferred, Goal, same_head};
use super::laws::Law;
use super::path::Path;
use super::piece::Piece;
use super::rules::Definition;
use super::search::Search;
use super::trace::Rule;
use crate::logic::{Op, Sort, Term};

impl Search<'_> {
    /// Solves the unknowns that equations and the contents of cells determine.
    pub fn solve_forced(&self, path: &Path, goal: &mut Goal) {
        while !goal.unknowns.is_empty() {
            goal.solve_equations(self.theory, &path.held.facts);
            let content = goal.atoms.iter().find_map(|want| {
                let (cell, address, unknown) = want.atom.as_cell()?;
                let unknown = unknown.filter(|value| goal.is_unknown(value))?;
                let value = path
                    .free()
                    .filter_map(Term::as_cell)
                    .find(|owned| (owned.0, owned.1) == (cell, address))?
                    .2?;
                Some((unknown.clone(), value.clone()))
            });
            if !content.is_some_and(|(unknown, value)| goal.bind(&unknown, &value)) {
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
    let before = goal.atoms.len();
    let mut index = 0;
    while let Some(want) = goal.atoms.get(index).map(|want| want.atom.clone()) {
        let cell = want.as_cell();
        let fits = |owned: &&Term| match (cell, owned.as_cell()) {
            (Some(want), Some(have)) => {
                (want.1, want.0) == (have.1, have.0) && (want.2.is_none() || have.2.is_some())
            }
            _ => **owned == want && (predicates || Piece::around_hole(&want).is_some()),
        };
        let Some(owned) = path.free().find(fits).cloned() else {
            index += 1;
            continue;
        };
        path.claim(&owned);
        if same_head(&owned, &want) {
            goal.cancel(index, &owned);
        } else {
            goal.atoms.remove(index);
            if owned != want {
                goal.deferred.push(Deferred::Apply(
                    Rule::Law(Law::CellForget),
                    Vec::new(),
                    owned.children().cloned().collect(),
                ));
            }
        }
    }
    goal.atoms.len() < before
}
