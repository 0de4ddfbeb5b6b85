//! What the logic knows of C's data: the types of cells, members, and the array families.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Int, Name, power_of_two};

/// The type of one memory cell, with the target's sizes filled in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum CellType {
    Int {
        bytes: u8,
        signed: bool,
    },
    /// `_Bool`: one byte that holds 0 or 1.
    Bool,
    /// Every pointer type. The cell holds any integer, so that a wild pointer cannot make a state contradictory.
    Pointer {
        bytes: u8,
    },
    /// Its value stands for the bits, and execution never looks at it.
    Float {
        bytes: u8,
    },
    /// A bit-field, `offset` bits (under 8) past the cell's address. It owns those bits alone.
    Bits {
        offset: u8,
        width: u8,
        signed: bool,
    },
}

impl CellType {
    pub const INT: Self = Self::Int { bytes: 4, signed: true };
    pub const BYTE: Self = Self::Int { bytes: 1, signed: false };

    /// The number of bytes that the cell touches.
    pub fn size(self) -> u32 {
        match self {
            Self::Int { bytes, .. } | Self::Pointer { bytes } | Self::Float { bytes } => bytes.into(),
            Self::Bool => 1,
            Self::Bits { offset, width, .. } => (u32::from(offset) + u32::from(width)).div_ceil(8),
        }
    }

    /// The number of bits that make up a value.
    pub fn width(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Bits { width, .. } => width.into(),
            _ => 8 * self.size(),
        }
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::Int { signed: true, .. } | Self::Bits { signed: true, .. })
    }

    /// Whether a cell of this type implies that its value lies between `lowest` and `highest`.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int { .. } | Self::Bool | Self::Bits { .. })
    }

    pub fn lowest(self) -> Int {
        if self.is_signed() { -power_of_two(self.width() - 1) } else { Int::ZERO }
    }

    pub fn highest(self) -> Int {
        power_of_two(self.width() - u32::from(self.is_signed())) - Int::ONE
    }
}

impl fmt::Display for CellType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.is_signed() { "" } else { "unsigned " };
        match *self {
            Self::Int { bytes: 1, signed: true } => out.write_str("signed char"),
            Self::Int { bytes: 1, .. } => write!(out, "{sign}char"),
            Self::Int { bytes: 2, .. } => write!(out, "{sign}short"),
            Self::Int { bytes: 4, .. } => write!(out, "{sign}int"),
            Self::Int { bytes: 8, .. } => write!(out, "{sign}long long"),
            Self::Int { .. } => write!(out, "{sign}__int{}", self.width()),
            Self::Bool => out.write_str("_Bool"),
            Self::Pointer { .. } => out.write_str("void *"),
            Self::Float { bytes: 4 } => out.write_str("float"),
            Self::Float { bytes: 8 } => out.write_str("double"),
            Self::Float { .. } => out.write_str("long double"),
            Self::Bits { width, .. } => write!(out, "{sign}int : {width}"),
        }
    }
}

/// A member of a struct or union. The offset is part of its identity, so a changed layout changes every term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Field {
    pub record: Name,
    pub name: Name,
    pub offset: u64,
}

/// One predicate of the array family. Its arguments are the cell type, the base address, the bounds that
/// [`Extent`] lists, and last, for [`Contents::Known`], the list of values. Cell `k` is at `p + k * sizeof(T)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ArrayKind {
    pub extent: Extent,
    pub contents: Contents,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Extent {
    /// `n`
    Full,
    /// `lo, hi`
    Segment,
    /// `i, lo, hi`
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Contents {
    Known,
    /// Initialised, with unknown values.
    Shape,
    /// Possibly uninitialised.
    Undefined,
}

impl ArrayKind {
    /// The part of the predicate's name after `IntArray::`.
    pub fn name(self) -> &'static str {
        match (self.contents, self.extent) {
            (Contents::Known, Extent::Full) => "full",
            (Contents::Known, Extent::Segment) => "seg",
            (Contents::Known, Extent::Missing) => "missing_i",
            (Contents::Shape, Extent::Full) => "full_shape",
            (Contents::Shape, Extent::Segment) => "seg_shape",
            (Contents::Shape, Extent::Missing) => "missing_i_shape",
            (Contents::Undefined, Extent::Full) => "undef_full",
            (Contents::Undefined, Extent::Segment) => "undef_seg",
            (Contents::Undefined, Extent::Missing) => "undef_missing_i",
        }
    }

    /// The part before `::`, for the cell types that have a family of their own.
    pub fn family(cell: CellType) -> Option<&'static str> {
        Some(match cell {
            CellType::Int { bytes: 1, signed } => ["UCharArray", "CharArray"][usize::from(signed)],
            CellType::Int { bytes: 2, signed } => ["UShortArray", "ShortArray"][usize::from(signed)],
            CellType::Int { bytes: 4, signed } => ["UIntArray", "IntArray"][usize::from(signed)],
            CellType::Int { bytes: 8, signed } => ["UInt64Array", "Int64Array"][usize::from(signed)],
            CellType::Pointer { .. } => "PtrArray",
            _ => return None,
        })
    }
}
