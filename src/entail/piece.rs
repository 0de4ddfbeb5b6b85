//! One view of the atoms that are plain memory, whatever their kind.

use super::laws::element;
use super::linear::distance;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Term};

/// A cell, an array or raw bytes.
#[derive(Clone)]
pub struct Piece {
    pub atom: Term,
    pub cell: CellType,
    pub base: Term,
    /// None for a single cell. Raw bytes count as an unset array of bytes.
    pub range: Option<(Term, Term)>,
    /// The index that a `missing_i` leaves out.
    pub hole: Option<Term>,
    pub contents: Contents,
}

impl Piece {
    /// For an atom that owns one run of memory.
    pub fn of(atom: &Term) -> Option<Self> {
        Self::around_hole(atom).filter(|piece| piece.hole.is_none())
    }

    pub fn around_hole(atom: &Term) -> Option<Self> {
        let from_zero = |count: &Term| Some((Term::int(0), count.clone()));
        let (cell, base, range, hole, contents) = match atom.as_app()? {
            (Op::Cell, [cell, address, _]) => (cell.as_type()?, address, None, None, Contents::Known),
            (Op::UndefCell, [cell, address]) => (cell.as_type()?, address, None, None, Contents::Undefined),
            (Op::RawBytes, [address, count]) => {
                (CellType::BYTE, address, from_zero(count), None, Contents::Undefined)
            }
            (Op::Array(kind), [cell, base, rest @ ..]) => {
                let (range, hole) = match (kind.extent, rest) {
                    (Extent::Full, [count, ..]) => (from_zero(count), None),
                    (Extent::Segment, [low, high, ..]) => (Some((low.clone(), high.clone())), None),
                    (Extent::Missing, [hole, low, high, ..]) => {
                        (Some((low.clone(), high.clone())), Some(hole.clone()))
                    }
                    _ => return None,
                };
                (cell.as_type()?, base, range, hole, kind.contents)
            }
            _ => return None,
        };
        Some(Self { atom: atom.clone(), cell, base: base.clone(), range, hole, contents })
    }

    /// The value of a cell, or the list of an array.
    pub fn value(&self) -> Option<&Term> {
        self.atom.children().last().filter(|_| self.contents == Contents::Known)
    }

    /// The terms that say which memory it is.
    pub fn place(&self) -> impl Iterator<Item = &Term> {
        std::iter::once(&self.base)
            .chain(self.range.iter().flat_map(|(low, high)| [low, high]))
            .chain(&self.hole)
    }

    pub fn is_array(&self) -> bool {
        matches!(self.atom.as_app(), Some((Op::Array(_), _)))
    }

    pub fn is_bits(&self) -> bool {
        matches!(self.cell, CellType::Bits { .. })
    }

    pub fn address(&self, index: &Term) -> Term {
        match index.as_int() {
            Some(index) if index.is_zero() => self.base.clone(),
            _ => element(&Term::cell_type(self.cell), &self.base, index),
        }
    }

    pub fn start(&self) -> Term {
        self.range.as_ref().map_or(self.base.clone(), |(low, _)| self.address(low))
    }

    pub fn end(&self) -> Term {
        self.address(&self.range.as_ref().map_or(Term::int(1), |(_, high)| high.clone()))
    }

    /// Whether it can be worth telling the solver that the two are apart.
    pub fn may_collide(&self, other: &Self) -> bool {
        let field = |piece: &Self| {
            piece.base.as_app().map(|(op, _)| op.clone()).filter(|op| matches!(op, Op::FieldAddr(_)))
        };
        let other_members = matches!((field(self), field(other)), (Some(one), Some(other)) if one != other);
        let gap = distance(&self.start(), &other.start());
        !self.is_bits() && !other.is_bits() && gap.map_or(!other_members, |gap| gap.is_zero())
    }
}

pub fn kind_of(atom: &Term) -> Option<ArrayKind> {
    if let Some((Op::Array(kind), _)) = atom.as_app() { Some(*kind) } else { None }
}

/// The first address of an atom that owns one run of memory, and the address past its last.
pub fn extent(atom: &Term) -> Option<(Term, Term)> {
    Piece::of(atom).map(|piece| (piece.start(), piece.end()))
}
