//! C's arithmetic on known integers, for the constants of code and of macros in annotations.

use crate::logic::{CellType, Int, Op};

pub fn fits(value: &Int, cell: CellType) -> bool {
    cell.lowest() <= *value && *value <= cell.highest()
}

/// The value that `value` has after conversion to `cell`.
pub fn wrapped(value: &Int, cell: CellType) -> Int {
    if cell == CellType::Bool {
        return Int::from(!value.is_zero());
    }
    let op = if cell.is_signed() { Op::WrapSigned } else { Op::WrapUnsigned };
    op.evaluate(&[value.clone(), cell.width().into()]).unwrap_or_default()
}

/// `op` on operands that have been converted to `cell`, save a shift's count. None where C leaves the result undefined.
pub fn fold(op: &Op, operands: &[Int], cell: CellType, wraps: bool) -> Option<Int> {
    let defined = match op {
        Op::Shl if operands[0] < Int::ZERO && !wraps => false,
        Op::Shl | Op::Shr => (Int::ZERO..cell.width().into()).contains(&operands[1]),
        Op::Quot | Op::Rem => !operands[1].is_zero() && fits(&Op::Quot.evaluate(operands)?, cell),
        _ => true,
    };
    let result = defined.then(|| op.evaluate(operands))??;
    (wraps || !cell.is_signed() || fits(&result, cell)).then(|| wrapped(&result, cell))
}
