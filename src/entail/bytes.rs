//! Raw bytes and bit-fields: any memory can be given up as bytes, and bytes can become any unset cell.

use super::laws::{Law, bits_of, bytes};
use super::linear::{Linear, distance, simplified};
use super::memory::Gathered;
use super::path::Path;
use super::piece::Piece;
use super::search::Search;
use crate::logic::{CellType, Contents, Op, Term};

impl Search<'_> {
    pub fn bytes_of(&mut self, path: &mut Path, atom: &Term) -> Option<Term> {
        let piece = Piece::of(atom)?;
        if atom.is(&Op::RawBytes) {
            return Some(atom.clone());
        }
        if !piece.is_array() {
            let unset = self.forgotten(path, atom)?;
            return self.convert(path, Law::CellToBytes, &[&unset], &[]);
        }
        let mut segment = self.segment_of(path, atom)?;
        if piece.contents != Contents::Undefined {
            segment = self.convert(path, Law::SegToUndef, &[&segment], &[])?;
        }
        self.convert(path, Law::UndefToBytes, &[&segment], &[])
    }

    pub fn unset_cell(&mut self, path: &mut Path, cell: CellType, address: &Term) -> Gathered {
        if let CellType::Bits { .. } = cell {
            return self.gather_bits(path, cell, address, false).ok_or(Some(address.clone()));
        }
        let run = self.gather_bytes(path, address, &Term::size_of(cell))?;
        self.convert(path, Law::BytesToCell, &[&run], &[("T", &Term::cell_type(cell))]).ok_or(None)
    }

    /// Exactly `raw_bytes(start, count)`.
    pub fn gather_bytes(&mut self, path: &mut Path, start: &Term, count: &Term) -> Gathered {
        let limit = start + count;
        let mut joined: Option<Term> = None;
        let mut next = start.clone();
        loop {
            self.spend().ok_or(None)?;
            let Some(part) = self.next_bytes(path, &next, &limit) else {
                if self.surely(path, &next.equals(&limit)) {
                    break;
                }
                return Err(Some(next));
            };
            let whole = match &joined {
                Some(front) => {
                    path.unclaim(front);
                    self.convert(path, Law::BytesJoin, &[front, &part], &[]).ok_or(None)?
                }
                None => part,
            };
            let length = simplified(whole.children().last().ok_or(None)?);
            let whole = self.restate(path, &whole, &bytes(start, &length)).ok_or(None)?;
            path.claim(&whole);
            (next, joined) = (simplified(&(start + &length)), Some(whole));
            if self.same(path, &length, count) {
                break;
            }
        }
        match joined {
            Some(whole) => {
                path.unclaim(&whole);
                self.restate(path, &whole, &bytes(start, count))
            }
            None => self.convert(path, Law::BytesEmpty, &[], &[("p", start), ("n", count)]),
        }
        .ok_or(None)
    }

    /// Raw bytes that start at `from` and end by `limit`.
    fn next_bytes(&mut self, path: &mut Path, from: &Term, limit: &Term) -> Option<Term> {
        let mut pieces: Vec<Piece> = path.free().filter_map(Piece::of).collect();
        pieces.sort_by_cached_key(|piece| Linear::difference(&piece.start(), from).parts.len());
        for aligned in [true, false] {
            if !aligned && self.same(path, from, limit) {
                return None;
            }
            for piece in &pieces {
                let (start, end) = (piece.start(), piece.end());
                // Cells are cut only where the offset is plain to see: asking the solver about each is slow.
                let is_candidate = aligned || piece.range.is_some() || distance(&start, from).is_some();
                if !is_candidate
                    || !self.probe(path, &if aligned { start.equals(from) } else { start.at_most(from) })
                {
                    continue;
                }
                if piece.is_bits() {
                    if self.probe(path, &from.below(&end)) && self.probe(path, &from.below(limit)) {
                        let byte = self.gather_bits(path, CellType::BYTE, from, false)?;
                        return self.bytes_of(path, &byte);
                    }
                    continue;
                }
                let ends_within = self.probe(path, &end.at_most(limit));
                let holds_the_rest =
                    self.probe(path, &limit.at_most(&end)) && self.probe(path, &from.at_most(limit));
                let usable = if ends_within {
                    aligned || self.probe(path, &from.below(&end))
                } else {
                    holds_the_rest && !self.same(path, from, limit)
                };
                if usable {
                    return self.carve(
                        path,
                        piece,
                        (!aligned).then_some(from),
                        (!ends_within).then_some(limit),
                    );
                }
            }
        }
        None
    }

    /// The bytes of a piece between two addresses. An array keeps its type outside them where it can.
    fn carve(
        &mut self,
        path: &mut Path,
        piece: &Piece,
        from: Option<&Term>,
        to: Option<&Term>,
    ) -> Option<Term> {
        let mut atom = piece.atom.clone();
        if piece.is_array() {
            let [first, last] = [from, to].map(|bound| self.index_in(path, piece.cell, &piece.base, bound?));
            atom = self.trim(path, &atom, first.as_ref(), last.as_ref())?;
        }
        atom = self.bytes_of(path, &atom)?;
        for (bound, kept) in [(from, 1), (to, 0)] {
            let (Some(bound), [start, count]) = (bound, atom.arguments_of(&Op::RawBytes)?) else { continue };
            let offset = simplified(&(bound - start));
            if !self.same(path, &offset, &if kept == 1 { Term::int(0) } else { count.clone() }) {
                let [front, back] = self.law(path, Law::BytesSplit, &[&atom], &[("k", &offset)])?;
                let rest = bytes(&simplified(bound), &simplified(&(count - &offset)));
                atom = [front, self.restate(path, &back, &rest)?][kept].clone();
            }
        }
        Some(atom)
    }

    /// A cell of an integer type out of bit-fields and bytes: unset, or zero if they all are.
    pub fn gather_bits(
        &mut self,
        path: &mut Path,
        cell: CellType,
        address: &Term,
        zero: bool,
    ) -> Option<Term> {
        let (first, last) = bits_of(cell)?;
        let mut joined = self.next_bits(path, address, first, last, zero)?;
        loop {
            let front = joined.as_cell()?.0;
            let reached = bits_of(front)?.1;
            if reached == last {
                let law = if zero { Law::ZeroBitsShift } else { Law::BitsShift };
                return self.convert(path, law, &[&joined], &[("U", &Term::cell_type(cell))]);
            }
            let part = self.next_bits(path, address, reached, last, zero)?;
            let whole = bit_field(first, front.width() + part.as_cell()?.0.width())?;
            let named = [("T", &whole), ("k", &Term::int(reached / 8))];
            joined = self.convert(
                path,
                if zero { Law::ZeroBitsJoin } else { Law::BitsJoin },
                &[&joined, &part],
                &named,
            )?;
        }
    }

    /// A bit-field that starts at bit `from` past `address` and ends by bit `limit`.
    fn next_bits(
        &mut self,
        path: &mut Path,
        address: &Term,
        from: u32,
        limit: u32,
        zero: bool,
    ) -> Option<Term> {
        let place = |piece: &Piece| {
            let shift = 8 * i64::from(i32::try_from(distance(&piece.base, address)?).ok()?);
            let (first, last) = bits_of(piece.cell)?;
            let (first, last) = (shift + i64::from(first), shift + i64::from(last));
            (first..last).contains(&from.into()).then(|| (piece.atom.clone(), first, last))
        };
        let owned = path.free().filter_map(Piece::of).filter(Piece::is_bits).find_map(|piece| place(&piece));
        let (mut atom, first, last) = match owned {
            Some((atom, first, last)) => {
                (if zero { atom } else { self.forgotten(path, &atom)? }, first, last)
            }
            None => {
                let start = simplified(&(address + &Term::int(from / 8)));
                let (law, byte) = match zero {
                    true => (Law::ZeroBitsShift, self.zero_byte(path, &start)?),
                    false => (Law::BitsShift, self.unset_cell(path, CellType::BYTE, &start).ok()?),
                };
                let first = i64::from(from / 8 * 8);
                (self.convert(path, law, &[&byte], &[("U", &bit_field(0, 8)?)])?, first, first + 8)
            }
        };
        if first < from.into() {
            [_, atom] = self.split_bits(path, &atom, u32::try_from(i64::from(from) - first).ok()?)?;
        }
        if last > limit.into() {
            [atom, _] = self.split_bits(path, &atom, limit - from)?;
        }
        Some(atom)
    }

    fn split_bits(&mut self, path: &mut Path, atom: &Term, width: u32) -> Option<[Term; 2]> {
        let (cell, _, value) = atom.as_cell()?;
        let (first, last) = bits_of(cell)?;
        let middle = first + width;
        let named = [
            ("U", &bit_field(first, width)?),
            ("V", &bit_field(middle, last - middle)?),
            ("k", &Term::int(middle / 8)),
        ];
        self.law(path, if value.is_some() { Law::ZeroBitsSplit } else { Law::BitsSplit }, &[atom], &named)
    }
}

fn bit_field(first: u32, width: u32) -> Option<Term> {
    Some(Term::cell_type(CellType::Bits {
        offset: (first % 8) as u8,
        width: width.try_into().ok()?,
        signed: false,
    }))
}
