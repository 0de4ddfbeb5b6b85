//! Cells and arrays: cutting, joining and converting what a path owns until it has a wanted atom.
//!
//! Everything here runs forward on ground terms. A function that fails may leave the path half changed, so
//! callers work on a copy.

use super::goal::shape;
use super::laws::{Law, array, nth, size_of, zeros};
use super::linear::{Linear, distance, quotient, simplified};
use super::path::Path;
use super::piece::{Piece, kind_of};
use super::search::Search;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Term};

fn segment(contents: Contents, cell: CellType, arguments: &[&Term]) -> Term {
    array(Extent::Segment, contents, &Term::cell_type(cell), arguments)
}

fn by_contents(contents: Contents, [known, shape, undefined]: [Law; 3]) -> Law {
    match contents {
        Contents::Known => known,
        Contents::Shape => shape,
        Contents::Undefined => undefined,
    }
}

/// `Err` has the address at which nothing was found, where that is the cause.
pub type Gathered = Result<Term, Option<Term>>;

impl Search<'_> {
    /// Makes the path own an atom with the head and the place of `want`.
    pub fn gather(&mut self, path: &mut Path, want: &Piece) -> Gathered {
        let mut attempt = path.clone();
        let mut found = self.gather_from_runs(&mut attempt, want);
        if found.is_err()
            && path.free().any(|atom| kind_of(atom).is_some_and(|kind| kind.extent == Extent::Missing))
        {
            attempt = path.clone();
            self.refill(&mut attempt);
            self.drop_holes(&mut attempt).ok_or(None)?;
            found = self.gather_from_runs(&mut attempt, want);
        }
        if found.is_ok() {
            *path = attempt;
        }
        found
    }

    fn gather_from_runs(&mut self, path: &mut Path, want: &Piece) -> Gathered {
        let Some((low, high)) = &want.range else { return self.gather_cell(path, want) };
        let Some(kind) = kind_of(&want.atom) else { return self.gather_bytes(path, &want.base, high) };
        let Some(hole) = &want.hole else {
            let run = self.gather_range(path, want, low, high)?;
            let law = by_contents(kind.contents, [Law::SegToFull, Law::SegToFullShape, Law::SegToFullUndef]);
            return if kind.extent == Extent::Full {
                self.convert(path, law, &[&run], &[]).ok_or(None)
            } else {
                Ok(run)
            };
        };
        if kind.contents == Contents::Known {
            let whole = self.gather_range(path, want, low, high)?;
            return self.law(path, Law::SegOpen, &[&whole], &[("i", hole)]).map(|[rest, _]| rest).ok_or(None);
        }
        let front = self.gather_range(path, want, low, hole)?;
        path.claim(&front);
        let back = self.gather_range(path, want, &(hole + &Term::int(1)), high)?;
        path.unclaim(&front);
        let law =
            if kind.contents == Contents::Shape { Law::SegsToMissingShape } else { Law::SegsToMissingUndef };
        self.convert(path, law, &[&front, &back], &[]).ok_or(None)
    }

    /// The free cell of a type that `accept`s at this address.
    pub fn cell_at(&mut self, path: &Path, address: &Term, accept: impl Fn(&Piece) -> bool) -> Option<Piece> {
        let mut cells: Vec<Piece> = path
            .free()
            .filter_map(Piece::of)
            .filter(|piece| piece.range.is_none() && accept(piece))
            .collect();
        let head = |term: &Term| term.as_app().map(|(op, _)| op.clone());
        cells.sort_by_cached_key(|piece| {
            (distance(&piece.base, address).is_none(), head(&piece.base) != head(address))
        });
        cells.into_iter().find(|piece| self.same(path, &piece.base, address))
    }

    fn gather_cell(&mut self, path: &mut Path, want: &Piece) -> Gathered {
        let (address, unset) = (&want.base, want.contents == Contents::Undefined);
        let found = if let Some(cell) = self.cell_at(path, address, |piece| piece.cell == want.cell) {
            Some(cell.atom)
        } else if let Some(cell) = self.open_element(path, want) {
            Some(cell)
        } else if unset {
            return self.unset_cell(path, want.cell, address);
        } else if let Some(cell) = self.cell_at(path, address, |piece| piece.cell.size() == want.cell.size())
        {
            self.retyped(path, &cell.atom, want.cell)
        } else {
            Some(self.zero_cell(path, want.cell, address).ok_or(Some(address.clone()))?)
        };
        let found = found.and_then(|cell| {
            if unset { self.forgotten(path, &cell) } else { Some(cell).filter(|cell| cell.is(&Op::Cell)) }
        });
        found.ok_or(None)
    }

    fn retyped(&mut self, path: &mut Path, cell: &Term, to: CellType) -> Option<Term> {
        let [to, lowest, highest] = [Term::cell_type(to), Term::int(to.lowest()), Term::int(to.highest())];
        self.convert(path, Law::CellRetype, &[cell], &[("U", &to), ("a", &lowest), ("b", &highest)])
    }

    pub fn forgotten(&mut self, path: &mut Path, cell: &Term) -> Option<Term> {
        if cell.is(&Op::Cell) {
            self.convert(path, Law::CellForget, &[cell], &[])
        } else {
            Some(cell.clone())
        }
    }

    /// The index of `address` in an array with this base and cell type.
    pub fn index_in(&mut self, path: &Path, cell: CellType, base: &Term, address: &Term) -> Option<Term> {
        let mut written = None;
        if let Some([start, offset]) = address.arguments_of(&Op::Add)
            && let Some([index, size]) = offset.arguments_of(&Op::Mul)
            && *size == Term::size_of(cell)
        {
            if self.same(path, start, base) {
                return Some(index.clone());
            }
            written = Some(start);
        }
        let found = quotient(&path.held.facts, &Linear::difference(address, base), cell.size());
        found.or_else(|| (written.is_none() && self.same(path, address, base)).then(|| Term::int(0)))
    }

    /// Takes the wanted cell out of an array of its type.
    fn open_element(&mut self, path: &mut Path, want: &Piece) -> Option<Term> {
        let usable =
            |piece: &Piece| piece.contents != Contents::Undefined || want.contents == Contents::Undefined;
        let mut arrays: Vec<Piece> = path.free().filter_map(Piece::of).collect();
        arrays.retain(|piece| piece.is_array() && piece.cell == want.cell && usable(piece));
        arrays.sort_by_key(|piece| want.base.children().next() != Some(&piece.base));
        let (piece, index) = arrays.into_iter().find_map(|piece| {
            let index = self.index_in(path, piece.cell, &piece.base, &want.base)?;
            let (low, high) = piece.range.as_ref()?;
            (self.surely(path, &low.at_most(&index)) && self.surely(path, &index.below(high)))
                .then_some((piece, index))
        })?;
        if kind_of(&piece.atom) == Some(ArrayKind { extent: Extent::Full, contents: Contents::Known }) {
            return self.law(path, Law::FullOpen, &[&piece.atom], &[("i", &index)]).map(|[_, cell]| cell);
        }
        let whole = self.segment_of(path, &piece.atom)?;
        if piece.contents == Contents::Known {
            return self.law(path, Law::SegOpen, &[&whole], &[("i", &index)]).map(|[_, cell]| cell);
        }
        let [front, rest] = self.cut(path, &whole, &index)?;
        let [only, back] = self.cut(path, &rest, &(&index + &Term::int(1)))?;
        if piece.contents == Contents::Undefined {
            self.convert(path, Law::SegsToMissingUndef, &[&front, &back], &[])?;
            let bytes = self.bytes_of(path, &only)?;
            return self.convert(path, Law::BytesToCell, &[&bytes], &[("T", &Term::cell_type(want.cell))]);
        }
        let front = self.convert(path, Law::SegToShape, &[&front], &[])?;
        let back = self.convert(path, Law::SegToShape, &[&back], &[])?;
        self.convert(path, Law::SegsToMissingShape, &[&front, &back], &[])?;
        self.convert(path, Law::SegToCell, &[&only], &[])
    }

    /// An array as a segment that is known or unset: a shape gets a list.
    pub fn segment_of(&mut self, path: &mut Path, atom: &Term) -> Option<Term> {
        let (kind, mut atom) = (kind_of(atom)?, atom.clone());
        if kind.extent == Extent::Full {
            let law = by_contents(kind.contents, [Law::FullToSeg, Law::FullToSegShape, Law::FullToSegUndef]);
            atom = self.convert(path, law, &[&atom], &[])?;
        }
        if kind.contents == Contents::Shape {
            atom = self.convert(path, Law::ShapeToSeg, &[&atom], &[])?;
            atom = self.convert(path, Law::SegLength, &[&atom], &[])?;
        }
        Some(atom)
    }

    /// Splits a known or unset segment before `index`.
    pub fn cut(&mut self, path: &mut Path, atom: &Term, index: &Term) -> Option<[Term; 2]> {
        match Piece::of(atom)?.value().map(|list| list.arguments_of(&Op::Zeros)) {
            None => self.law(path, Law::UndefSplit, &[atom], &[("i", index)]),
            Some(Some([count])) => self.law(path, Law::ZerosSplit, &[atom], &[("i", index), ("n", count)]),
            Some(_) => {
                let parts: [Term; 2] = self.law(path, Law::SegSplit, &[atom], &[("i", index)])?;
                let [front, back] = parts.map(|part| {
                    let plain = with_plain_indices(&part);
                    let part = self.restate(path, &part, &plain).unwrap_or(part);
                    self.convert(path, Law::SegLength, &[&part], &[])
                });
                Some([front?, back?])
            }
        }
    }

    /// Cuts what lies outside `from..to` off a segment. Either bound may be absent.
    pub fn trim(
        &mut self,
        path: &mut Path,
        atom: &Term,
        from: Option<&Term>,
        to: Option<&Term>,
    ) -> Option<Term> {
        let mut atom = self.segment_of(path, atom)?;
        let (low, high) = Piece::of(&atom)?.range?;
        if let Some(from) = from.filter(|from| !self.same(path, from, &low)) {
            [_, atom] = self.cut(path, &atom, from)?;
        }
        if let Some(to) = to.filter(|to| !self.same(path, to, &high)) {
            [atom, _] = self.cut(path, &atom, to)?;
        }
        Some(atom)
    }

    /// The segment `low..high` with the base, type and contents of `want`.
    fn gather_range(&mut self, path: &mut Path, want: &Piece, low: &Term, high: &Term) -> Gathered {
        let cell = &Term::cell_type(want.cell);
        if want.contents == Contents::Undefined {
            let count = simplified(&(&(high - low) * &size_of(cell)));
            let bytes = self.gather_bytes(path, &want.address(low), &count)?;
            let named = [("T", cell), ("p", &want.base), ("lo", low), ("hi", high)];
            return self.convert(path, Law::BytesToUndef, &[&bytes], &named).ok_or(None);
        }
        let mut attempt = path.clone();
        let known = match self.gather_known(&mut attempt, want, low, high) {
            Ok(known) => {
                *path = attempt;
                known
            }
            Err(stuck) => self.zero_range(path, want, low, high).ok_or(stuck)?,
        };
        if want.contents == Contents::Known {
            Ok(known)
        } else {
            self.convert(path, Law::SegToShape, &[&known], &[]).ok_or(None)
        }
    }

    pub fn gather_known(&mut self, path: &mut Path, want: &Piece, low: &Term, high: &Term) -> Gathered {
        let mut joined: Option<Term> = None;
        let mut next = low.clone();
        loop {
            self.spend().ok_or(None)?;
            let Some((part, end)) = self.next_known(path, want, &next, high) else {
                if !self.surely(path, &next.equals(high)) {
                    return Err(Some(want.address(&next)));
                }
                break;
            };
            joined = Some(match joined {
                Some(front) => {
                    path.unclaim(&front);
                    self.convert(path, Law::SegJoin, &[&front, &part], &[]).ok_or(None)?
                }
                None => part,
            });
            joined.iter().for_each(|front| path.claim(front));
            if end == *high {
                break;
            }
            next = end;
        }
        let Some(joined) = joined else {
            let named = [("T", &Term::cell_type(want.cell)), ("p", &want.base), ("lo", low), ("hi", high)];
            return self.convert(path, Law::SegEmpty, &[], &named).ok_or(None);
        };
        path.unclaim(&joined);
        let list = joined.children().last().ok_or(None)?;
        self.restate(path, &joined, &segment(Contents::Known, want.cell, &[&want.base, low, high, list]))
            .ok_or(None)
    }

    /// A known segment at the base of `want` that starts at `from` and ends by `limit`, and its end.
    fn next_known(
        &mut self,
        path: &mut Path,
        want: &Piece,
        from: &Term,
        limit: &Term,
    ) -> Option<(Term, Term)> {
        let mut pieces: Vec<Piece> = path.free().filter_map(Piece::of).collect();
        pieces.retain(|piece| {
            piece.is_array() && piece.cell == want.cell && piece.contents != Contents::Undefined
        });
        pieces.sort_by_key(|piece| piece.base != want.base);
        let placed: Vec<(Piece, Term)> = pieces
            .into_iter()
            .filter_map(|piece| {
                self.index_in(path, want.cell, &piece.base, &want.base).map(|shift| (piece, shift))
            })
            .collect();
        let moved = |index: &Term, shift: &Term| {
            if shift.as_int().is_some_and(|shift| shift.is_zero()) {
                index.clone()
            } else {
                simplified(&(index + shift))
            }
        };
        // A piece that starts here is best, since it leaves nothing behind.
        for aligned in [true, false] {
            if !aligned && self.same(path, from, limit) {
                return None;
            }
            for (piece, shift) in &placed {
                let (low, high) = piece.range.as_ref()?;
                let (first, last) = (moved(from, shift), moved(limit, shift));
                if !self.probe(path, &if aligned { low.equals(&first) } else { low.at_most(&first) }) {
                    continue;
                }
                let ends_within = self.probe(path, &high.at_most(&last));
                let end = if self.probe(path, &last.at_most(high)) && self.probe(path, &first.at_most(&last))
                {
                    if !ends_within && self.same(path, from, limit) {
                        continue;
                    }
                    limit.clone()
                } else if ends_within && (aligned || self.probe(path, &first.below(high))) {
                    moved(high, &simplified(&(&Term::int(0) - shift)))
                } else {
                    continue;
                };
                let part = self.trim(path, &piece.atom, Some(&first), (end == *limit).then_some(&last))?;
                return Some((self.rebased(path, &part, &want.base, from, &end)?, end));
            }
            if aligned && self.probe(path, &from.below(limit)) {
                let accept = |piece: &Piece| piece.cell == want.cell && piece.contents == Contents::Known;
                if let Some(cell) = self.cell_at(path, &want.address(from), accept) {
                    let single =
                        self.convert(path, Law::CellToSeg, &[&cell.atom], &[("p", &want.base), ("i", from)])?;
                    let end = simplified(&(from + &Term::int(1)));
                    return Some((self.rebased(path, &single, &want.base, from, &end)?, end));
                }
            }
        }
        None
    }

    fn rebased(
        &mut self,
        path: &mut Path,
        atom: &Term,
        base: &Term,
        low: &Term,
        high: &Term,
    ) -> Option<Term> {
        let piece = Piece::of(atom)?;
        if piece.base == *base && piece.range == Some((low.clone(), high.clone())) {
            return Some(atom.clone());
        }
        self.convert(path, Law::SegShift, &[atom], &[("q", base), ("a", low), ("b", high)])
    }

    /// The segment `low..high` of `want`, out of bytes that are all zero.
    fn zero_range(&mut self, path: &mut Path, want: &Piece, low: &Term, high: &Term) -> Option<Term> {
        let is_zeros = |list: &Term| shape(&path.held.facts, list, &|list| list.is(&Op::Zeros)).is_some();
        let is_cleared = |piece: &Piece| {
            piece.cell == CellType::BYTE && piece.is_array() && piece.value().is_some_and(is_zeros)
        };
        path.free().filter_map(Piece::of).find(is_cleared)?;
        let (cell, start, count) = (Term::cell_type(want.cell), want.address(low), simplified(&(high - low)));
        let (zero, total) = (Term::int(0), &count * &size_of(&cell));
        let run =
            Piece::of(&segment(Contents::Known, CellType::BYTE, &[&start, &zero, &total, &zeros(&total)]))?;
        let bytes = self.gather_known(path, &run, &zero, &total).ok()?;
        let cleared = self.convert(path, Law::ZerosToSeg, &[&bytes], &[("T", &cell), ("n", &count)])?;
        self.rebased(path, &cleared, &want.base, low, high)
    }

    fn zero_cell(&mut self, path: &mut Path, cell: CellType, address: &Term) -> Option<Term> {
        if let CellType::Bits { .. } = cell {
            return self.gather_bits(path, cell, address, true);
        }
        let (zero, one) = (Term::int(0), Term::int(1));
        let single = Piece::of(&Term::undef_cell(cell, address.clone()))?;
        let cleared = self.zero_range(path, &single, &zero, &one)?;
        let found = self.convert(path, Law::SegToCell, &[&cleared], &[])?;
        self.restate(path, &found, &Term::cell(cell, address.clone(), zero))
    }

    pub fn zero_byte(&mut self, path: &mut Path, address: &Term) -> Option<Term> {
        let zero = Term::cell(CellType::BYTE, address.clone(), Term::int(0));
        let found = match self.cell_at(path, address, |piece| piece.cell == CellType::BYTE) {
            Some(piece) => piece.atom,
            None => self.zero_cell(path, CellType::BYTE, address)?,
        };
        self.restate(path, &found, &zero)
    }

    /// Turns each `missing_i` into the two segments around its hole.
    fn drop_holes(&mut self, path: &mut Path) -> Option<()> {
        for atom in path.free_atoms() {
            if let Some(kind) = kind_of(&atom).filter(|kind| kind.extent == Extent::Missing) {
                let law = by_contents(
                    kind.contents,
                    [Law::MissingToSegs, Law::MissingToSegsShape, Law::MissingToSegsUndef],
                );
                self.law::<2>(path, law, &[&atom], &[])?;
            }
        }
        Some(())
    }

    /// Puts each cell that an array lacks back into it.
    pub fn refill(&mut self, path: &mut Path) {
        for atom in path.free_atoms() {
            let Some(piece) = Piece::around_hole(&atom).filter(|piece| piece.hole.is_some()) else {
                continue;
            };
            let mut attempt = path.clone();
            if self.fill(&mut attempt, &piece).is_some() {
                *path = attempt;
            }
        }
    }

    fn fill(&mut self, path: &mut Path, piece: &Piece) -> Option<Term> {
        let ((low, high), hole) = (piece.range.as_ref()?, piece.hole.as_ref()?);
        let cell = self.cell_at(path, &piece.address(hole), |cell| cell.cell == piece.cell)?;
        let from_zero = low.as_int().is_some_and(|low| low.is_zero());
        if let (Some(list), Some(value)) = (piece.value(), cell.value()) {
            let offset = hole - low;
            let law =
                match (from_zero, *value == nth(hole, list) && from_zero || *value == nth(&offset, list)) {
                    (true, true) => Law::FullRestore,
                    (true, false) => Law::FullClose,
                    (false, true) => Law::SegRestore,
                    (false, false) => Law::SegClose,
                };
            return self.convert(path, law, &[&piece.atom, &cell.atom], &[]);
        }
        let law = by_contents(
            piece.contents,
            [Law::MissingToSegs, Law::MissingToSegsShape, Law::MissingToSegsUndef],
        );
        if piece.contents == Contents::Undefined && cell.value().is_some() {
            // The value is worth keeping: it joins the known cells next to it.
            for side in self.law::<2>(path, law, &[&piece.atom], &[])? {
                self.drop_empty(path, &side);
            }
            let (mut first, mut last) = (hole.clone(), simplified(&(hole + &Term::int(1))));
            for other in path.free().filter_map(Piece::of).collect::<Vec<_>>() {
                if let Some((low, high)) = other.range.clone().filter(|_| {
                    other.base == piece.base && other.cell == piece.cell && other.value().is_some()
                }) {
                    if self.same(path, &high, &first) {
                        first = low;
                    } else if self.same(path, &low, &last) {
                        last = high;
                    }
                }
            }
            return self.gather_known(path, piece, &first, &last).ok();
        }
        (piece.contents == cell.contents || piece.contents == Contents::Shape && cell.value().is_some())
            .then_some(())?;
        self.law::<2>(path, law, &[&piece.atom], &[])?;
        let whole = self.gather_range(path, piece, low, high).ok()?;
        let law = by_contents(piece.contents, [Law::SegToFull, Law::SegToFullShape, Law::SegToFullUndef]);
        if from_zero { self.convert(path, law, &[&whole], &[]) } else { Some(whole) }
    }

    /// Gives up an array or bytes that provably own nothing.
    pub fn drop_empty(&mut self, path: &mut Path, atom: &Term) -> Option<()> {
        let piece = Piece::around_hole(atom)?;
        let (low, high) = piece.range.as_ref()?;
        if piece.hole.is_some() {
            return self.drop_holes(path);
        }
        self.surely(path, &high.at_most(low)).then_some(())?;
        let (law, atom) = match piece.contents {
            Contents::Undefined => (Law::BytesDrop, self.bytes_of(path, atom)?),
            _ => (Law::SegDrop, self.segment_of(path, atom)?),
        };
        self.law(path, law, &[&atom], &[]).map(|[]| ())
    }
}

/// A segment that was just cut, with the bounds of its `sublist` simplified.
fn with_plain_indices(atom: &Term) -> Term {
    let Some((head, [place @ .., list])) = atom.as_app() else { return atom.clone() };
    let Some([from, to, whole]) = list.arguments_of(&Op::Sublist) else { return atom.clone() };
    let list = super::laws::sublist(&simplified(from), &simplified(to), whole);
    Term::assertion(head.clone(), [place, &[list]].concat())
}
