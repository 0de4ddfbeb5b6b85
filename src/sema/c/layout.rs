//! Where members go in a struct or union, by gcc's rules for ELF targets.

use super::target::{Machine, Target};
use super::types::Extent;

pub struct Slot {
    /// That of the declared type.
    pub extent: Extent,
    pub width: Option<u8>,
    pub named: bool,
    pub packed: bool,
    /// What an attribute on the member asks for.
    pub alignment: Option<u64>,
}

/// Places members one after another. Positions count bits.
pub struct Placer {
    is_union: bool,
    /// The bound that `#pragma pack` sets.
    limit: Option<u64>,
    unnamed_bits_align: bool,
    end: u128,
    alignment: u64,
}

impl Placer {
    pub fn new(target: &Target, is_union: bool, limit: Option<u64>) -> Self {
        let unnamed_bits_align = matches!(target.machine, Machine::Arm | Machine::Arm64);
        Self { is_union, limit, unnamed_bits_align, end: 0, alignment: 1 }
    }

    pub fn place(&mut self, slot: &Slot) -> u128 {
        let free = if self.is_union { 0 } else { self.end };
        let natural = slot.extent.alignment;
        let bits = |bytes: u64| 8 * u128::from(bytes);
        let (start, alignment) = match slot.width {
            None => {
                let wanted = slot.alignment.unwrap_or(1).max(if slot.packed { 1 } else { natural });
                let alignment = wanted.min(self.limit.unwrap_or(u64::MAX));
                (free.next_multiple_of(bits(alignment)), alignment)
            }
            // No kind of packing applies to a bit-field of width zero.
            Some(0) => (free.next_multiple_of(bits(natural)), natural),
            Some(width) => match self.limit {
                Some(limit) => (free, natural.min(limit)),
                None if slot.packed => (free, 1),
                None if free % bits(natural) + u128::from(width) > bits(slot.extent.size) => {
                    (free.next_multiple_of(bits(natural)), natural)
                }
                None => (free, natural),
            },
        };
        if slot.named || slot.width.is_none() || self.unnamed_bits_align {
            self.alignment = self.alignment.max(alignment);
        }
        self.end = self.end.max(start + slot.width.map_or(bits(slot.extent.size), u128::from));
        start
    }

    /// The size in bytes and the alignment. `wanted` is what an attribute on the record asks for.
    pub fn finish(self, wanted: Option<u64>) -> (u128, u64) {
        let alignment = self.alignment.max(wanted.unwrap_or(1));
        (self.end.div_ceil(8).next_multiple_of(alignment.into()), alignment)
    }
}
