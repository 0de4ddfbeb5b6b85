//! C's integer types, and the keywords that spell them.

use crate::syntax::c::tree::{TypeWord, TypeWords};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Bool,
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
    /// Not C's: wide enough for any product of two 64-bit numbers.
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub rank: Rank,
    pub signed: bool,
}

impl Integer {
    pub const INT: Self = Self::signed(Rank::Int);

    pub const fn signed(rank: Rank) -> Self {
        Self { rank, signed: true }
    }

    pub const fn unsigned(rank: Rank) -> Self {
        Self { rank, signed: false }
    }

    pub fn spelt(words: TypeWords, signed_char: bool) -> Option<Self> {
        use TypeWord::{Bool, Char, Int, Int128, Long, Short, Signed, Unsigned};
        let rank = match words.longs {
            0 if words.has(Bool) && words.within(&[Bool]) => return Some(Self::unsigned(Rank::Bool)),
            0 if words.has(Char) && words.within(&[Char]) => {
                return Some(Self { rank: Rank::PlainChar, signed: signed_char });
            }
            0 if words.within(&[Signed, Unsigned, Int]) => Rank::Int,
            0 if words.within(&[Signed, Unsigned, Char]) => Rank::Char,
            0 if words.within(&[Signed, Unsigned, Int, Short]) => Rank::Short,
            0 if words.within(&[Signed, Unsigned, Int128]) => Rank::Int128,
            1 if words.within(&[Signed, Unsigned, Int, Long]) => Rank::Long,
            2 if words.within(&[Signed, Unsigned, Int, Long]) => Rank::LongLong,
            _ => return None,
        };
        Some(Self { rank, signed: !words.has(Unsigned) })
    }
}
