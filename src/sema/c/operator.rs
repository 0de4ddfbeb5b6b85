//! C's operators on values.

use super::scope::Effect;
use super::types::{Integer, Kind, Ty};
use super::value::{Lvalue, Origin, Value, bit_width};
use super::{Checked, Checker};
use crate::logic::{CellType, Int, Op, Term};
use crate::sema::integers::{fits, fold};
use crate::sema::ir::{ArithOp, CompareOp, ExprKind};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{BinaryOp, Tokens, UnaryOp};

fn mismatch(at: Tokens) -> Problem {
    Problem::invalid(at, "the operator does not apply to operands of these types")
}

fn arith_op(op: BinaryOp) -> Option<ArithOp> {
    Some(match op {
        BinaryOp::Mul => ArithOp::Mul,
        BinaryOp::Div => ArithOp::Div,
        BinaryOp::Rem => ArithOp::Rem,
        BinaryOp::Add => ArithOp::Add,
        BinaryOp::Sub => ArithOp::Sub,
        BinaryOp::Shl => ArithOp::Shl,
        BinaryOp::Shr => ArithOp::Shr,
        BinaryOp::BitAnd => ArithOp::BitAnd,
        BinaryOp::BitXor => ArithOp::BitXor,
        BinaryOp::BitOr => ArithOp::BitOr,
        _ => return None,
    })
}

fn exact(op: ArithOp) -> Op {
    match op {
        ArithOp::Add => Op::Add,
        ArithOp::Sub => Op::Sub,
        ArithOp::Mul => Op::Mul,
        ArithOp::Div => Op::Quot,
        ArithOp::Rem => Op::Rem,
        ArithOp::Shl => Op::Shl,
        ArithOp::Shr => Op::Shr,
        ArithOp::BitAnd => Op::BitAnd,
        ArithOp::BitOr => Op::BitOr,
        ArithOp::BitXor => Op::BitXor,
        ArithOp::Neg => Op::Neg,
        ArithOp::BitNot => Op::BitNot,
    }
}

impl Checker<'_> {
    /// The first operand has the type of the result.
    fn arith(&mut self, op: ArithOp, operands: Vec<Value>, origin: &Origin) -> Checked<Value> {
        let ty = operands[0].ty;
        let numbers: Option<Vec<Int>> = operands.iter().map(Value::constant).collect();
        let all_integers = operands.iter().all(|operand| self.types.integer(operand.ty).is_some());
        let operands = operands.into_iter().map(|operand| operand.ir).collect();
        let takes_floats =
            matches!(op, ArithOp::Add | ArithOp::Sub | ArithOp::Mul | ArithOp::Div | ArithOp::Neg);
        let kind = match self.types.cell(ty) {
            Some(CellType::Float { .. }) if takes_floats => ExprKind::Unknown(operands),
            Some(cell) if all_integers => {
                let wraps = self.settings.wrapv && !matches!(op, ArithOp::Div | ArithOp::Rem);
                let folded = numbers
                    .and_then(|numbers| fold(&exact(op), &numbers, cell, wraps || self.frame.mode.constant));
                folded.map_or(ExprKind::Arith { op, operands, wraps }, ExprKind::Const)
            }
            _ => return Err(mismatch(origin.at)),
        };
        self.make(origin, ty, kind)
    }

    /// `+`, `-`, `~` or `!`.
    pub fn unary(&mut self, op: UnaryOp, operand: Value, origin: &Origin) -> Checked<Value> {
        if op == UnaryOp::Not {
            let operand = self.condition(operand)?;
            let folded = operand.constant().map(|value| value.is_zero());
            return self.truth(folded, ExprKind::Not(Box::new(operand.ir)), origin);
        }
        let operand = self.promote(operand)?;
        match op {
            UnaryOp::Minus => self.arith(ArithOp::Neg, vec![operand], origin),
            UnaryOp::BitNot => self.arith(ArithOp::BitNot, vec![operand], origin),
            _ if self.common_type(operand.ty, operand.ty).is_some() => Ok(operand),
            _ => Err(mismatch(origin.at)),
        }
    }

    fn truth(&mut self, folded: Option<bool>, kind: ExprKind, origin: &Origin) -> Checked<Value> {
        let int = self.types.int(Integer::INT);
        self.make(origin, int, folded.map_or(kind, |truth| ExprKind::Const(truth.into())))
    }

    pub fn binary(&mut self, op: BinaryOp, left: Value, right: Value, origin: &Origin) -> Checked<Value> {
        match op {
            BinaryOp::Comma => {
                let ir = origin.expr(right.ir.ty.clone(), ExprKind::Comma(Box::new([left.ir, right.ir])));
                return Ok(Value { ir, ty: right.ty, at: origin.at, width: right.width });
            }
            BinaryOp::And | BinaryOp::Or => return self.logical(op == BinaryOp::Or, left, right, origin),
            _ => {}
        }
        let (left, right) = (self.promote(left)?, self.promote(right)?);
        let Some(op) = arith_op(op) else { return self.compare(op, left, right, origin) };
        let is_pointer = |value: &Value| self.types.pointee(value.ty).is_some();
        match (op, is_pointer(&left), is_pointer(&right)) {
            (ArithOp::Add | ArithOp::Sub, true, false) => {
                self.pointer_add(left, right, op == ArithOp::Sub, origin)
            }
            (ArithOp::Add, false, true) => self.pointer_add(right, left, false, origin),
            (ArithOp::Sub, true, true) => self.pointer_difference(left, right, origin),
            (ArithOp::Shl | ArithOp::Shr, ..) => self.arith(op, vec![left, right], origin),
            _ => {
                let ty = self.common_type(left.ty, right.ty).ok_or_else(|| mismatch(origin.at))?;
                let operands = vec![self.convert(left, ty)?, self.convert(right, ty)?];
                self.arith(op, operands, origin)
            }
        }
    }

    fn logical(&mut self, is_or: bool, left: Value, right: Value, origin: &Origin) -> Checked<Value> {
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        let truth = |value: &Value| value.constant().map(|value| !value.is_zero());
        let folded = truth(&left).and_then(|first| if first == is_or { Some(first) } else { truth(&right) });
        let operands = Box::new([left.ir, right.ir]);
        self.truth(folded, if is_or { ExprKind::Or(operands) } else { ExprKind::And(operands) }, origin)
    }

    fn compare(&mut self, op: BinaryOp, left: Value, right: Value, origin: &Origin) -> Checked<Value> {
        let pointer = [left.ty, right.ty].into_iter().find(|ty| self.types.pointee(*ty).is_some());
        let pointer = pointer.map(|_| self.void_pointer());
        let ty =
            pointer.or_else(|| self.common_type(left.ty, right.ty)).ok_or_else(|| mismatch(origin.at))?;
        let (left, right) = (self.convert(left, ty)?, self.convert(right, ty)?);
        if self.is_float(ty) {
            let either = self.make(origin, ty, ExprKind::Unknown(vec![left.ir, right.ir]))?;
            let truth = self.condition(either)?;
            return self.promote(truth);
        }
        let (op, holds): (_, fn(&Int, &Int) -> bool) = match op {
            BinaryOp::Lt => (CompareOp::Lt, Int::lt),
            BinaryOp::Le => (CompareOp::Le, Int::le),
            BinaryOp::Gt => (CompareOp::Gt, Int::gt),
            BinaryOp::Ge => (CompareOp::Ge, Int::ge),
            BinaryOp::Eq => (CompareOp::Eq, Int::eq),
            _ => (CompareOp::Ne, Int::ne),
        };
        let folded = left.constant().zip(right.constant()).map(|(left, right)| holds(&left, &right));
        self.truth(folded, ExprKind::Compare(op, Box::new([left.ir, right.ir])), origin)
    }

    pub fn void_pointer(&mut self) -> Ty {
        let void = self.types.of(Kind::Void);
        self.types.pointer(void)
    }

    /// `sizeof(ty)`, which stays symbolic for a scalar. GNU C gives `void` and functions the size 1.
    pub fn size_term(&self, ty: Ty, at: Tokens) -> Checked<Term> {
        Ok(match (self.types.cell(ty), self.types.kind(ty)) {
            (Some(cell), _) => Term::size_of(cell),
            (_, Kind::Void | Kind::Function(..)) => Term::int(1),
            (_, Kind::Array(_, super::types::Length::Unknown)) => {
                return Err(Problem::unmodelled(at, "the size of an array of unknown length"));
            }
            _ => Term::int(self.types.extent(ty, at)?.size),
        })
    }

    fn stride(&self, pointer: &Value) -> Checked<Term> {
        self.size_term(self.types.pointee(pointer.ty).ok_or_else(|| mismatch(pointer.at))?, pointer.at)
    }

    pub fn pointer_add(
        &mut self,
        pointer: Value,
        index: Value,
        subtract: bool,
        origin: &Origin,
    ) -> Checked<Value> {
        let (ty, stride) = (pointer.ty, self.stride(&pointer)?);
        if self.types.integer(index.ty).is_none() {
            return Err(mismatch(origin.at));
        }
        let folded = pointer.constant().zip(index.constant()).zip(stride.constant()).and_then(
            |((base, index), stride)| {
                let sum = if subtract { base - index * stride } else { base + index * stride };
                fits(&sum, self.types.cell(ty)?).then_some(ExprKind::Const(sum))
            },
        );
        let operands = Box::new([pointer.ir, index.ir]);
        self.make(origin, ty, folded.unwrap_or(ExprKind::PointerAdd { operands, stride, subtract }))
    }

    fn pointer_difference(&mut self, left: Value, right: Value, origin: &Origin) -> Checked<Value> {
        let (stride, integer) = (self.stride(&left)?, self.types.target.difference);
        let bytes = stride.constant().filter(|bytes| !bytes.is_zero()).ok_or_else(|| mismatch(origin.at))?;
        if let Some(distance) = left.constant().zip(right.constant()).map(|(left, right)| left - right)
            && (&distance % &bytes).is_zero()
            && fits(&distance, self.types.integer_cell(integer))
        {
            return Ok(self.number(origin, integer, distance / bytes));
        }
        let ty = self.types.int(integer);
        self.make(origin, ty, ExprKind::PointerDiff { operands: Box::new([left.ir, right.ir]), stride })
    }

    pub fn conditional(
        &mut self,
        condition: Value,
        then: Value,
        otherwise: Value,
        origin: &Origin,
    ) -> Checked<Value> {
        let condition = self.condition(condition)?;
        let (then, otherwise) = (self.promote(then)?, self.promote(otherwise)?);
        let ty = self.joined_type(&then, &otherwise)?;
        let (then, otherwise) = (self.convert(then, ty)?, self.convert(otherwise, ty)?);
        match condition.constant() {
            Some(truth) => Ok(Value { at: origin.at, ..if truth.is_zero() { otherwise } else { then } }),
            None => {
                self.make(origin, ty, ExprKind::Conditional(Box::new([condition.ir, then.ir, otherwise.ir])))
            }
        }
    }

    /// The bit-field that `place` is, if any. Fails unless it can be assigned.
    fn writable(&mut self, place: &Lvalue) -> Checked<Option<CellType>> {
        let is_object = !matches!(self.types.kind(place.ty), Kind::Array(..) | Kind::Void);
        if !is_object || self.types.qualifiers(place.ty).constant {
            return Err(Problem::invalid(
                place.at,
                format!("`{}` cannot be assigned", self.grammar.text(place.at)),
            ));
        }
        self.note_access(place, Effect::Writes);
        Ok(bit_width(&place.ir.ty).and(place.ir.ty.scalar()))
    }

    pub fn assign(&mut self, place: Lvalue, value: Value, origin: &Origin) -> Checked<Value> {
        let bits = self.writable(&place)?;
        let stored = self.storable(value, place.ty, bits)?;
        let assignment = origin.expr(place.ir.ty.clone(), ExprKind::Assign(place.ir, Box::new(stored)));
        self.content(assignment, place.ty, origin.at)
    }

    /// `place op= operand`, or with `yields_old` a postfix step.
    pub fn update(
        &mut self,
        place: Lvalue,
        op: BinaryOp,
        operand: Value,
        yields_old: bool,
        origin: &Origin,
    ) -> Checked<Value> {
        let bits = self.writable(&place)?;
        let current =
            self.content(place.origin().expr(place.ir.ty.clone(), ExprKind::Current), place.ty, place.at)?;
        let result = self.binary(op, current, operand, origin)?;
        let value = Box::new(self.storable(result, place.ty, bits)?);
        let update =
            origin.expr(place.ir.ty.clone(), ExprKind::Update { place: place.ir, value, yields_old });
        let mut result = self.content(update, place.ty, origin.at)?;
        if yields_old && self.types.target.clang {
            // For clang the old value of a bit-field has the declared type, and is promoted as that is.
            result.width = None;
        }
        Ok(result)
    }
}
