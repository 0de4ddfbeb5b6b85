//! The constants that macros put in annotations, computed as C computes them.
//!
//! Invariant: a macro that is a constant in the code is the same number in a spec, or an error.

use super::elaborate::Elaborator;
use super::failure::{Checked, error};
use super::place::{Operand, Place};
use super::scope::{CType, Shape};
use super::term::arithmetic_op;
use crate::logic::{CellType, Int, Op, Sort, Term};
use crate::sema::integers::{fits, fold, wrapped};
use crate::syntax::annotation::{BinaryOp, ChainOp, Expr, ExprKind, LARGEST, Suffix, UnaryOp};

/// A value after the integer promotions.
#[derive(Clone)]
struct Constant {
    /// None if C leaves it undefined. It still has a type, and may stand in a branch that is not taken.
    value: Option<Int>,
    cell: CellType,
    /// For a pointer, the size of what it points to.
    stride: Option<u64>,
}

impl Constant {
    fn integer(value: Option<Int>, cell: CellType) -> Self {
        let value = value.map(|value| wrapped(&value, cell));
        Self { value, cell: if cell.size() < 4 { CellType::INT } else { cell }, stride: None }
    }

    fn truth(holds: Option<bool>) -> Self {
        Self::integer(holds.map(Int::from), CellType::INT)
    }

    fn holds(&self) -> Option<bool> {
        self.value.as_ref().map(|value| !value.is_zero())
    }

    /// The usual arithmetic conversions.
    fn balanced(self, other: Self) -> [Self; 2] {
        let order = |cell: CellType| (cell.size(), !cell.is_signed());
        let cell = if order(self.cell) < order(other.cell) { other.cell } else { self.cell };
        [self, other].map(|side| Self { stride: side.stride, ..Self::integer(side.value, cell) })
    }

    fn apply(op: &Op, operands: &[Self]) -> Self {
        let (cell, values) = (operands[0].cell, operands.iter().map(|operand| operand.value.clone()));
        let value = values.collect::<Option<Vec<Int>>>().and_then(|values| {
            // gcc defines `1 << 31` and `-1 << 4`, in which no bit that matters is lost.
            let unsigned = CellType::Int { bytes: cell.size() as u8, signed: false };
            let keeps_bits = *op == Op::Shl
                && op.evaluate(&values).is_some_and(|exact| fits(&exact, unsigned) || fits(&exact, cell));
            fold(op, &values, cell, keeps_bits)
        });
        Self::integer(value, cell)
    }

    fn combined(self, op: Op, other: Self) -> Option<Self> {
        Some(match (self.stride, other.stride, &op) {
            (None, None, Op::Shl | Op::Shr) => Self::apply(&op, &[self, other]),
            (None, None, _) => Self::apply(&op, &self.balanced(other)),
            (None, Some(_), Op::Add) => other.combined(op, self)?,
            (Some(stride), None, Op::Add | Op::Sub) => {
                let value = op.evaluate(&[self.value?, other.value? * stride]);
                Self { value: value.filter(|value| fits(value, self.cell)), ..self }
            }
            _ => Self::integer(None, self.cell),
        })
    }

    fn compared(self, op: BinaryOp, other: Self) -> Option<Self> {
        let holds: fn(&Int, &Int) -> bool = match op {
            BinaryOp::Eq => Int::eq,
            BinaryOp::Ne => Int::ne,
            BinaryOp::Lt => Int::lt,
            BinaryOp::Le => Int::le,
            BinaryOp::Gt => Int::gt,
            BinaryOp::Ge => Int::ge,
            _ => return None,
        };
        let [left, right] = self.balanced(other);
        Some(Self::truth(left.value.zip(right.value).map(|(left, right)| holds(&left, &right))))
    }
}

impl Elaborator<'_> {
    /// The value of `expr`, if a macro made all of it and it is an operation on constants.
    pub fn macro_constant(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Option<Term>> {
        let is_number = match &expr.kind {
            _ if !expr.from_macro => return Ok(None),
            ExprKind::Binary(op, _) => arithmetic_op(*op).is_some(),
            ExprKind::Unary(UnaryOp::Negate | UnaryOp::Complement, _) => true,
            ExprKind::Chain(ChainOp::Star, _) | ExprKind::Conditional(_)
                if wanted.is_none_or(|sort| *sort == Sort::Int) =>
            {
                true
            }
            _ => return Ok(None),
        };
        let Some(Constant { value, .. }) = self.constant(expr) else { return Ok(None) };
        let value = value.ok_or_else(|| {
            error(&expr.at, "C gives this macro no value: it overflows, divides by 0 or shifts too far")
        })?;
        Ok(Some(if is_number { Term::int(value) } else { Term::truth(!value.is_zero()) }))
    }

    fn constant(&mut self, expr: &Expr) -> Option<Constant> {
        self.steps += 1;
        Some(match &expr.kind {
            _ if self.steps > LARGEST => return None,
            ExprKind::Number(value, suffix) => self.literal(value, *suffix)?,
            ExprKind::Name(name, _) if self.local(name).is_none() && self.c.lookup(name).is_some() => {
                match self.application(expr).ok()? {
                    Operand::Place(Place { value, ty, .. }) => self.cast(Some(value?), ty)?,
                    Operand::Value(term, None) => {
                        self.literal(term.as_int()?, Suffix { is_bits: true, ..Suffix::default() })?
                    }
                    _ => return None,
                }
            }
            ExprKind::Call(function, _)
                if matches!(&**function.as_name()?, "sizeof" | "offsetof" | "__builtin_offsetof") =>
            {
                let Operand::Value(size, _) = self.application(expr).ok()? else { return None };
                let size_t = CellType::Int { bytes: self.env.declared.pointer_bytes, signed: false };
                Constant::integer(Some(size.constant()?), size_t)
            }
            ExprKind::Cast(name, inner) => {
                let (value, ty) = (self.constant(inner)?.value, self.c_type(name).ok()?);
                self.cast(value, ty)?
            }
            ExprKind::Unary(UnaryOp::Negate, inner) => Constant::apply(&Op::Neg, &[self.constant(inner)?]),
            ExprKind::Unary(UnaryOp::Complement, inner) => {
                Constant::apply(&Op::BitNot, &[self.constant(inner)?])
            }
            ExprKind::Unary(UnaryOp::Not, inner) => {
                Constant::truth(self.constant(inner)?.holds().map(|holds| !holds))
            }
            ExprKind::Binary(op, parts) => {
                let (left, right) = (self.constant(&parts[0])?, self.constant(&parts[1])?);
                match arithmetic_op(*op) {
                    Some(op) => left.combined(op, right)?,
                    None => left.compared(*op, right)?,
                }
            }
            ExprKind::Chain(op, parts) => {
                let first = self.constant(&parts[0])?;
                parts[1..].iter().try_fold(first, |left, part| {
                    let right = self.constant(part)?;
                    if *op == ChainOp::Star {
                        return left.combined(Op::Mul, right);
                    }
                    let is_decided = left.holds() != Some(*op == ChainOp::And);
                    Some(Constant::truth(if is_decided { left.holds() } else { right.holds() }))
                })?
            }
            ExprKind::Conditional(parts) => {
                let holds = self.constant(&parts[0])?.holds();
                let [then, otherwise] = self.constant(&parts[1])?.balanced(self.constant(&parts[2])?);
                let chosen = if holds == Some(true) { then } else { otherwise };
                Constant { value: holds.and(chosen.value), ..chosen }
            }
            _ => return None,
        })
    }

    /// With the first type of C's list that holds it. None if there is none, so that it is no constant of C.
    fn literal(&mut self, value: &Int, Suffix { unsigned, longs, is_bits }: Suffix) -> Option<Constant> {
        let long = self.c.basic(&["long".into()]).and_then(|ty| self.c.layout(ty))?.size() as u8;
        let sizes = [4, long, 8].into_iter().skip(longs);
        let cells = sizes.flat_map(|bytes| [true, false].map(|signed| CellType::Int { bytes, signed }));
        let mut allowed = cells.filter(|cell| if cell.is_signed() { !unsigned } else { unsigned || is_bits });
        allowed.find(|cell| fits(value, *cell)).map(|cell| Constant::integer(Some(value.clone()), cell))
    }

    fn cast(&mut self, value: Option<Int>, ty: CType) -> Option<Constant> {
        let cell = self.c.layout(ty)?.scalar().filter(|cell| !matches!(cell, CellType::Float { .. }))?;
        let stride = match self.c.shape(ty) {
            Shape::Pointer(target) => Some(self.c.layout(target).map_or(1, |layout| layout.size().max(1))),
            _ => None,
        };
        Some(Constant { stride, ..Constant::integer(value, cell) })
    }
}
