//! Counterexamples to entailments, found apart from the search so that its guesses cannot make one.
//!
//! Invariant: a model is sought only where the left side's atoms are all cells, arrays and bytes, and it
//! also meets everything that those atoms imply, so that some memory has them.

use super::cancel::cancel_plain;
use super::goal::Goal;
use super::linear::distance;
use super::path::Path;
use super::piece::Piece;
use super::search::Search;
use super::sources::Source;
use crate::logic::{Heap, Term};
use crate::smt::Model;

/// Past this many atoms there are too many pairs to keep apart.
const MOST_ATOMS: usize = 24;

impl Search<'_> {
    pub fn counterexample(&mut self, path: &Path, right: &[Heap]) -> Option<Model> {
        let pieces = path
            .free()
            .map(Piece::of)
            .collect::<Option<Vec<_>>>()
            .filter(|pieces| pieces.len() <= MOST_ATOMS)?;
        let needed = Term::any(right.iter().map(|case| self.necessary(path, case)));
        if needed == Term::truth(true) {
            return None;
        }
        let mut facts = path.held.facts.clone();
        for (index, piece) in pieces.iter().enumerate() {
            facts.extend(self.yield_of(path, &Source::Bounds(piece.atom.clone()))?);
            if piece.value().is_some() && piece.cell.is_integer() {
                facts.extend(self.yield_of(path, &Source::Values(piece.atom.clone()))?);
            }
            for other in &pieces[..index] {
                // Bit-fields of one record share bytes, and were apart when the record was laid out.
                let share_bytes =
                    (piece.is_bits() || other.is_bits()) && distance(&piece.base, &other.base).is_some();
                if !share_bytes {
                    let (one, other) = ((piece.start(), piece.end()), (other.start(), other.end()));
                    let empty = [&one, &other].map(|(start, end)| end.at_most(start));
                    facts.add(Term::any(
                        [one.1.at_most(&other.0), other.1.at_most(&one.0)].into_iter().chain(empty),
                    ));
                }
            }
        }
        self.oracle.solver.counterexample(&facts, &needed)
    }

    /// A proposition that holds wherever the left side meets this disjunct.
    fn necessary(&mut self, path: &Path, case: &Heap) -> Term {
        let (mut path, mut goal) = (path.clone(), Goal::new(0, case));
        loop {
            self.solve_forced(&path, &mut goal);
            let array = goal.atoms.iter().enumerate().find_map(|(index, want)| {
                let wanted = Piece::of(&want.atom).filter(Piece::is_array)?;
                let is_same = |piece: &Piece| {
                    super::goal::same_head(&piece.atom, &want.atom)
                        && piece.cell == wanted.cell
                        && piece.place().eq(wanted.place())
                };
                Some((index, path.free().filter_map(Piece::of).find(is_same)?.atom))
            });
            if let Some((index, owned)) = array {
                path.claim(&owned);
                goal.cancel(index, &owned);
            } else if !cancel_plain(&mut path, &mut goal, false) {
                return Term::all(goal.facts.iter().filter(|fact| goal.is_ground(fact)).cloned());
            }
        }
    }
}
