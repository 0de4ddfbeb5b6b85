//! C's integer operators and conversions, with a VC for each way in which they are undefined.

use super::Executor;
use super::ledger::Claim;
use super::memory::range_facts;
use super::pointer::{base, offset};
use super::state::{State, Value};
use crate::logic::{CellType, Int, Op, Term};
use crate::sema::ir::{ArithOp, Expr};

/// A larger result gets a name, so that no term grows without bound along a path.
const LARGEST_UNNAMED: u32 = 48;
/// The same for pointers and truth values, which lose more by it.
const LARGEST_STORED: u32 = 400;

fn fits(value: &Int, cell: CellType) -> bool {
    cell.lowest() <= *value && *value <= cell.highest()
}

/// The value of the type that equals `value` modulo its width.
pub fn wrapped(value: &Term, cell: CellType) -> Term {
    let op = if cell.is_signed() { Op::WrapSigned } else { Op::WrapUnsigned };
    match value.constant() {
        // A `sizeof` that fits stays as it is, since strategies match on it.
        Some(number) if fits(&number, cell) => value.clone(),
        Some(number) => Term::int(op.evaluate(&[number, cell.width().into()]).unwrap_or_default()),
        None => Term::arith(op, [value.clone(), Term::int(cell.width())]),
    }
}

/// A proposition as C's 0 or 1.
pub fn as_number(condition: &Term) -> Term {
    match condition.as_app() {
        Some((Op::True, _)) => Term::int(1),
        Some((Op::False, _)) => Term::int(0),
        _ => Term::ite(condition.clone(), Term::int(1), Term::int(0)),
    }
}

/// The proposition that a scalar is not zero.
pub fn is_nonzero(value: &Term) -> Term {
    equality(value, &Term::int(0)).negated()
}

/// The proposition that two scalars are equal. Comparing a choice of numbers with a number just tests its condition.
pub fn equality(left: &Term, right: &Term) -> Term {
    let is_right = |term: &Term| Some(term.constant()? == right.constant()?);
    match (
        is_right(left),
        left.arguments_of(&Op::Ite).map(|parts| (&parts[0], is_right(&parts[1]), is_right(&parts[2]))),
    ) {
        (Some(is_equal), _) => Term::truth(is_equal),
        (_, Some((condition, Some(true), Some(false)))) => condition.clone(),
        (_, Some((condition, Some(false), Some(true)))) => condition.negated(),
        _ => left.equals(right),
    }
}

/// The term of an operation, with numbers worked out and `(x + 1) + 1` as `x + 2`.
fn operation(op: Op, operands: &[Term]) -> Term {
    let numbers: Option<Vec<Int>> = operands.iter().map(|operand| operand.as_int().cloned()).collect();
    if let Some(result) = numbers.and_then(|numbers| op.evaluate(&numbers)) {
        return Term::int(result);
    }
    let signed =
        |op: &Op, step: &Term| step.as_int().map(|step| if *op == Op::Sub { -step } else { step.clone() });
    if let (Op::Add | Op::Sub, [left, right]) = (&op, operands)
        && let Some((inner @ (Op::Add | Op::Sub), [start, first])) = left.as_app()
        && let (Some(first), Some(second)) = (signed(inner, first), signed(&op, right))
    {
        return match first + second {
            total if total.is_zero() => start.clone(),
            total if total < Int::ZERO => start - &Term::int(-total),
            total => start + &Term::int(total),
        };
    }
    Term::arith(op, operands)
}

impl Executor {
    pub(super) fn arithmetic(
        &mut self,
        state: &mut State,
        expr: &Expr,
        cell: CellType,
        op: ArithOp,
        operands: &[Term],
        wraps: bool,
    ) -> Term {
        let claim = |kind, fault| Claim::about(expr.at, kind, &expr.text, format!("`{}` {fault}", expr.text));
        let checks_overflow = cell.is_signed() && !wraps;
        let zero = Term::int(0);
        match op {
            ArithOp::Div | ArithOp::Rem => {
                let divisor = operands[1].constant();
                if divisor.as_ref().is_none_or(Int::is_zero) {
                    self.require(state, operands[1].differs(&zero), &claim("divisor", "may divide by zero"));
                }
                if cell.is_signed() && divisor.is_none_or(|divisor| divisor == Int::NEG_ONE) {
                    let goal = Term::any([
                        operands[0].differs(&Term::int(cell.lowest())),
                        operands[1].differs(&Term::int(-1)),
                    ]);
                    self.require(state, goal, &claim("overflow", "may overflow"));
                }
            }
            ArithOp::Shl | ArithOp::Shr => {
                let count = &operands[1];
                if count.constant().is_none_or(|count| count < Int::ZERO || count >= cell.width().into()) {
                    let goal = Term::all([zero.at_most(count), count.below(&Term::int(cell.width()))]);
                    self.require(state, goal, &claim("shift", "may shift too far, or by a negative count"));
                }
            }
            _ => {}
        }
        let exact = match op {
            ArithOp::Add => operation(Op::Add, operands),
            ArithOp::Sub => operation(Op::Sub, operands),
            ArithOp::Mul => operation(Op::Mul, operands),
            ArithOp::Neg => operation(Op::Neg, operands),
            ArithOp::Div => operation(Op::Quot, operands),
            ArithOp::Rem => operation(Op::Rem, operands),
            ArithOp::Shl => operation(Op::Shl, operands),
            ArithOp::Shr => operation(Op::Shr, operands),
            ArithOp::BitAnd => operation(Op::BitAnd, operands),
            ArithOp::BitOr => operation(Op::BitOr, operands),
            ArithOp::BitXor => operation(Op::BitXor, operands),
            ArithOp::BitNot => {
                operation(Op::Sub, &[Term::int(cell.lowest() + cell.highest()), operands[0].clone()])
            }
        };
        let result = match op {
            ArithOp::Add | ArithOp::Sub | ArithOp::Mul | ArithOp::Neg | ArithOp::Shl if !checks_overflow => {
                wrapped(&exact, cell)
            }
            ArithOp::Add | ArithOp::Sub | ArithOp::Mul | ArithOp::Neg | ArithOp::Shl => {
                let lowest = if op == ArithOp::Shl { Int::ZERO } else { cell.lowest() };
                if exact.constant().is_none_or(|result| result < lowest || result > cell.highest()) {
                    let goal = Term::all([
                        Term::int(lowest).at_most(&exact),
                        exact.at_most(&Term::int(cell.highest())),
                    ]);
                    self.require(state, goal, &claim("overflow", "may overflow"));
                }
                exact
            }
            ArithOp::BitNot => exact,
            _ => {
                // The result is in range because the operands are; the solver could not always tell.
                if operands[1].as_int().is_none() || matches!(op, ArithOp::BitOr | ArithOp::BitXor) {
                    state.assume(range_facts(&exact, cell));
                }
                exact
            }
        };
        self.named_if_large(state, result, cell)
    }

    pub(super) fn named_if_large(&mut self, state: &mut State, value: Term, cell: CellType) -> Term {
        if value.size() <= LARGEST_UNNAMED {
            return value;
        }
        self.named(state, "value", &value, cell)
    }

    /// What to store in place of a large scalar. Of a pointer only the offset gets a name, so its object stays visible.
    pub(super) fn shrunk(&mut self, state: &mut State, value: &Value) -> Option<Value> {
        let large = value.scalar().filter(|term| term.size() > LARGEST_STORED)?;
        let start = base(large);
        Some(Value::Scalar(match start.as_var() {
            Some(_) => start + &self.defined(state, "offset", &offset(large)),
            None => self.defined(state, "value", large),
        }))
    }

    /// A new variable that equals the value.
    pub(super) fn named(&mut self, state: &mut State, stem: &str, value: &Term, cell: CellType) -> Term {
        let name = self.any_scalar(state, stem, cell);
        self.joins.define(state, name.equals(value));
        name
    }

    /// The same for a value that has no C type.
    pub(super) fn defined(&mut self, state: &mut State, stem: &str, value: &Term) -> Term {
        let name = self.prover.names.fresh(stem, value.sort().clone()).term();
        self.joins.define(state, name.equals(value));
        name
    }

    pub(super) fn convert(&mut self, state: &mut State, value: &Term, from: CellType, to: CellType) -> Term {
        match (from, to) {
            _ if from == to => value.clone(),
            (CellType::Float { .. }, _) | (_, CellType::Float { .. }) => {
                self.any_scalar(state, "converted", to)
            }
            (_, CellType::Bool) => as_number(&is_nonzero(value)),
            // A pointer into a declared object is a real address, so it needs no wrapping.
            (CellType::Pointer { .. }, CellType::Int { signed: false, .. })
                if to.width() == from.width()
                    && self.object_at(value).is_some_and(|object| object.ty.is_some()) =>
            {
                state.assume(range_facts(value, to));
                value.clone()
            }
            // gcc extends the sign of a pointer and clang does not, so only the low bits are certain.
            (CellType::Pointer { .. }, _)
                if to.width() > from.width()
                    && value
                        .constant()
                        .is_none_or(|value| value >= from.highest() / 2 || value < Int::ZERO) =>
            {
                let wide = self.any_scalar(state, "converted", to);
                state.assume([wrapped(&wide, from).equals(&wrapped(value, from))]);
                wide
            }
            (CellType::Pointer { .. }, _) => {
                value.constant().map_or_else(|| wrapped(value, to), |number| wrapped(&Term::int(number), to))
            }
            _ if to.lowest() <= from.lowest() && from.highest() <= to.highest() => value.clone(),
            _ if value.arguments_of(&Op::Ite).is_some_and(|parts| {
                parts[1..].iter().all(|part| part.as_int().is_some_and(|part| fits(part, to)))
            }) =>
            {
                value.clone()
            }
            _ => {
                let narrowed = wrapped(value, to);
                self.named_if_large(state, narrowed, to)
            }
        }
    }
}
