//! The atoms for the parts of a struct or union that no member covers.

use super::Member;
use crate::logic::{CellType, Op, Term};

pub fn raw_bytes(address: &Term, offset: u64, count: u64) -> Term {
    let start = if offset == 0 { address.clone() } else { address + &Term::int(offset) };
    Term::assertion(Op::RawBytes, [start, Term::int(count)])
}

fn bits_of(member: &Member) -> (u64, u64) {
    let start = 8 * member.field.offset;
    match member.ty.scalar() {
        Some(CellType::Bits { offset, width, .. }) => {
            (start + u64::from(offset), start + u64::from(offset) + u64::from(width))
        }
        _ => (start, start + 8 * member.ty.size()),
    }
}

/// Adds atoms for the bits of `size` bytes that lie outside `members`, which are in rising order.
pub fn gaps(address: &Term, size: u64, members: &[Member], found: &mut Vec<Term>) {
    let mut next = 0;
    for (start, end) in members.iter().map(bits_of).chain([(8 * size, 8 * size)]) {
        while next < start {
            if next % 8 == 0 && start - next >= 8 {
                found.push(raw_bytes(address, next / 8, (start - next) / 8));
                next += (start - next) / 8 * 8;
            } else {
                let width = (8 - next % 8).min(start - next);
                let cell = CellType::Bits { offset: (next % 8) as u8, width: width as u8, signed: false };
                found.push(Term::undef_cell(cell, address + &Term::int(next / 8)));
                next += width;
            }
        }
        next = next.max(end);
    }
}
