//! The compiler's builtin functions. Invariant: one that is not listed here is unmodelled.

use std::sync::Arc;

use super::literal::CONST;
use super::scope::{Effect, Entity, Frame, Mode};
use super::target::Machine;
use super::types::{Float, Integer, Kind, Prototype, Rank, Ty};
use super::value::{Operand, Origin, Value, recast};
use super::{Checked, Checker};
use crate::logic::{CellType, Int};
use crate::sema::ir::{self, ExprKind, PlaceKind, StmtKind, Type};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{BinaryOp, Expr, Ident};

/// The functions of libc that have a builtin name, with their result and parameters: `v`oid, `i`nt, `l`ong,
/// `z` for `size_t`, `p` for `void *`, `s` for `char *`, a capital for a pointer to `const`, and `.` for more.
const LIBRARY: &[(&str, &str)] = &[
    ("abort", "v"),
    ("abs", "ii"),
    ("calloc", "pzz"),
    ("exit", "vi"),
    ("free", "vp"),
    ("labs", "ll"),
    ("malloc", "pz"),
    ("memchr", "pPiz"),
    ("memcmp", "iPPz"),
    ("memcpy", "ppPz"),
    ("memmove", "ppPz"),
    ("memset", "ppiz"),
    ("printf", "iS."),
    ("putchar", "ii"),
    ("puts", "iS"),
    ("realloc", "ppz"),
    ("snprintf", "iszS."),
    ("strcat", "ssS"),
    ("strchr", "sSi"),
    ("strcmp", "iSS"),
    ("strcpy", "ssS"),
    ("strlen", "zS"),
    ("strncmp", "iSSz"),
    ("strncpy", "ssSz"),
];

/// Tests on floating-point numbers, whose result is an unknown `int`.
const FLOAT_TESTS: &[&str] = &[
    "isnan",
    "isinf",
    "isinf_sign",
    "isfinite",
    "isnormal",
    "signbit",
    "fpclassify",
    "isgreater",
    "isgreaterequal",
    "isless",
    "islessequal",
    "islessgreater",
    "isunordered",
];

fn split_rank(name: &str) -> (&str, Rank) {
    let suffixes = [("ll", Rank::LongLong), ("l", Rank::Long)];
    suffixes
        .iter()
        .find_map(|(suffix, rank)| Some((name.strip_suffix(suffix)?, *rank)))
        .unwrap_or((name, Rank::Int))
}

impl Checker<'_> {
    /// A call to a name that is not declared.
    pub fn builtin(
        &mut self,
        name: Ident,
        arguments: &[Expr],
        hint: Option<usize>,
        origin: &Origin,
    ) -> Checked<Operand> {
        let spelling = self.spelling(name.symbol);
        let Some(builtin) = spelling.strip_prefix("__builtin_") else {
            let is_atomic =
                ["__sync_", "__atomic_", "__c11_atomic_"].iter().any(|prefix| spelling.starts_with(prefix));
            let what = if is_atomic {
                "an atomic operation".into()
            } else {
                format!("a call to the undeclared `{spelling}`")
            };
            return Err(Problem::unmodelled(origin.at, what));
        };
        if let ("choose_expr", [condition, then, otherwise]) = (builtin, arguments) {
            let chosen = if self.constant(condition)?.0.is_zero() { otherwise } else { then };
            return self.operand(chosen);
        }
        if let Some((library, shape)) = LIBRARY.iter().find(|(library, _)| *library == builtin) {
            let index = self.library_function(name, library, shape);
            return self.direct_call(index, arguments, hint, origin).map(Operand::Value);
        }
        let value = match self.special_form(builtin, arguments, origin)? {
            Some(value) => Some(value),
            None => {
                let values = arguments.iter().map(|argument| self.value(argument)).collect::<Checked<_>>()?;
                self.computation(builtin, values, origin)?
            }
        };
        value.map(Operand::Value).ok_or_else(|| Problem::unmodelled(origin.at, format!("`{spelling}`")))
    }

    /// A function of libc, whether or not the unit declares it. `shape` is as in [`LIBRARY`].
    pub fn library_function(&mut self, name: Ident, library: &'static str, shape: &str) -> usize {
        let mut types = shape.trim_end_matches('.').chars().map(|letter| {
            let target = match letter.to_ascii_lowercase() {
                'i' => return self.types.int(Integer::INT),
                'l' => return self.types.int(Integer::signed(Rank::Long)),
                'z' => return self.types.int(self.types.target.size),
                'v' => return self.types.of(Kind::Void),
                's' => self.types.plain_char(),
                _ => self.types.of(Kind::Void),
            };
            let target =
                if letter.is_ascii_uppercase() { self.types.qualified(target, CONST) } else { target };
            self.types.pointer(target)
        });
        let (result, parameters) = (types.next(), types.map(|ty| (None, ty)).collect());
        let result = result.unwrap_or_else(|| self.types.of(Kind::Void));
        let ty = self.types.function(Prototype {
            result,
            parameters,
            variadic: shape.ends_with('.'),
            declared: true,
        });
        let index = self.new_function(name, ty);
        self.functions[index].spelling = library;
        // If the unit has its own function of this name, the compiler may call that or use its built-in version.
        if let Some(Entity::Function(declared)) = self.global(library)
            && let Some(definition) = self.functions[declared].definition
            && !self.in_system_header(definition.body.first)
        {
            let what = format!("`__builtin_{library}` beside a definition of `{library}`");
            self.functions[index].traits.call_problem = Some(Problem::unmodelled(name.token, what));
        }
        index
    }

    /// The builtins that do not simply take the values of their arguments.
    fn special_form(&mut self, builtin: &str, arguments: &[Expr], origin: &Origin) -> Checked<Option<Value>> {
        Ok(Some(match (builtin, arguments) {
            ("unreachable", []) => self.void(
                &Origin { text: "`__builtin_unreachable()`".into(), ..origin.clone() },
                ExprKind::Unreachable,
            ),
            ("va_start", [list, ..]) => self.start_list(list, None, origin)?,
            ("va_copy", [list, from]) => self.start_list(list, Some(from), origin)?,
            ("va_end", [list]) => {
                let list = self.discarded(list)?;
                self.void(origin, ExprKind::Convert(Box::new(list.ir)))
            }
            ("trap", []) => {
                // The compiler drops a call to a `pure` function whose result is not used, and the trap with it.
                self.note_effect(Effect::Writes);
                self.void(origin, ExprKind::Diverge)
            }
            ("expect", [value, expected]) | ("expect_with_probability", [value, expected, _]) => {
                if self.grammar.may_have_effects(expected.at) {
                    self.constant(expected)?;
                }
                let (value, long) = (self.value(value)?, self.types.int(Integer::signed(Rank::Long)));
                self.convert(value, long)?
            }
            ("constant_p", [operand]) => {
                let mode = Mode { unevaluated: true, constant: false, ..self.frame.mode };
                let value = self.in_mode(mode, |checker| checker.value(operand))?;
                let is_number = value.constant().is_some() && self.types.integer(value.ty).is_some();
                if is_number && !self.grammar.may_have_effects(operand.at) {
                    self.number(origin, Integer::INT, 1)
                } else {
                    // The answer depends on the optimiser.
                    self.unknown_below(2, Vec::new(), origin)?
                }
            }
            _ => return Ok(None),
        }))
    }

    /// Gives a `va_list` an unknown value. It can be passed on; no function that reads from it is modelled.
    fn start_list(&mut self, list: &Expr, from: Option<&Expr>, origin: &Origin) -> Checked<Value> {
        let mut operand = self.operand(list)?;
        if self.types.target.machine == Machine::X86_64 {
            let pointer = self.read(operand)?;
            operand = self.dereference(pointer, origin)?;
        }
        let Operand::Lvalue(place) = operand else {
            return Err(Problem::invalid(list.at, "this is not a `va_list`"));
        };
        self.note_access(&place, Effect::Writes);
        let from = from.map(|from| self.value(from)).transpose()?;
        let state = origin
            .expr(place.ir.ty.clone(), ExprKind::Unknown(from.map(|from| from.ir).into_iter().collect()));
        let store = origin.expr(state.ty.clone(), ExprKind::Assign(place.ir, Box::new(state)));
        Ok(self.void(origin, ExprKind::Convert(Box::new(store))))
    }

    /// An unknown `int` from 0 up to a power of two.
    fn unknown_below(&mut self, bound: u32, operands: Vec<ir::Expr>, origin: &Origin) -> Checked<Value> {
        let bits = CellType::Bits { offset: 0, width: bound.ilog2() as u8, signed: false };
        let unknown = recast(origin.expr(Type::Scalar(bits), ExprKind::Unknown(operands)), CellType::INT);
        Ok(Value { ir: unknown, ty: self.types.int(Integer::INT), at: origin.at, width: None })
    }

    fn unknown(&mut self, kind: Kind, operands: Vec<Value>, origin: &Origin) -> Checked<Value> {
        let ty = self.types.of(kind);
        self.make(origin, ty, ExprKind::Unknown(operands.into_iter().map(|operand| operand.ir).collect()))
    }

    fn computation(
        &mut self,
        builtin: &str,
        mut values: Vec<Value>,
        origin: &Origin,
    ) -> Checked<Option<Value>> {
        let float = |stem: &str| {
            let suffixes = [("", Float::Double), ("f", Float::Single), ("l", Float::Long)];
            suffixes
                .iter()
                .find(|(suffix, _)| builtin.strip_prefix(stem) == Some(suffix))
                .map(|found| Kind::Float(found.1))
        };
        if let Some(kind) = ["huge_val", "inf", "nan", "fabs"].into_iter().find_map(float) {
            return self.unknown(kind, values, origin).map(Some);
        }
        if let Some(operation) = builtin.strip_suffix("_overflow") {
            return self.overflow(operation, values, origin);
        }
        match builtin {
            _ if FLOAT_TESTS.contains(&builtin) => {
                self.unknown(Kind::Int(Integer::INT), values, origin).map(Some)
            }
            "prefetch" | "return_address" | "frame_address" => {
                let (void, pointer) = (self.types.of(Kind::Void), self.void_pointer());
                let unknown = self.unknown(self.types.kind(pointer), values, origin)?;
                self.convert(unknown, if builtin == "prefetch" { void } else { pointer }).map(Some)
            }
            _ => match (values.pop(), builtin.strip_prefix("bswap")) {
                (Some(only), Some(bits)) if values.is_empty() => self.byte_swap(bits, only, origin),
                (Some(only), None) if values.is_empty() => self.bit_count(builtin, only, origin),
                _ => Ok(None),
            },
        }
    }

    /// A call to a function made here, so that its arguments are evaluated as those of any call.
    fn synthetic(
        &mut self,
        arguments: Vec<Value>,
        origin: &Origin,
        compute: impl FnOnce(&mut Self, &[Value], &mut Vec<ir::Stmt>) -> Checked<Value>,
    ) -> Checked<Value> {
        let name = self.token_text(origin.at.first);
        let frame = Frame { mode: self.frame.mode, ..Frame::default() };
        let (made, frame) = self.in_frame(frame, |checker| {
            let parameters = arguments.iter().map(|argument| {
                let id = checker.new_local("__value", argument.ty, argument.at)?;
                checker.read(Operand::Lvalue(checker.place(
                    &argument.origin(),
                    argument.ty,
                    PlaceKind::Local(id),
                )?))
            });
            let (parameters, mut statements) = (parameters.collect::<Checked<Vec<_>>>()?, Vec::new());
            Ok((compute(checker, &parameters, &mut statements)?, statements))
        });
        let (result, mut statements): (Value, _) = made?;
        let (ty, lowered) = (result.ty, result.ir.ty.clone());
        statements.push(ir::Stmt { at: origin.site, kind: StmtKind::Return(Some(result.ir)) });
        let (parameter_count, end) = (arguments.len(), Some(origin.site));
        let body = ir::Body {
            function: name.into(),
            locals: frame.locals,
            parameter_count,
            result: lowered,
            statements,
            end,
        };
        let arguments = arguments.into_iter().map(|argument| argument.ir).collect();
        let callee = ir::Callee::Inline(Arc::new(body));
        let call = ir::Call { name: name.into(), callee, arguments, to_const: vec![false; parameter_count] };
        self.make(origin, ty, ExprKind::Call(Box::new(call)))
    }

    fn byte_swap(&mut self, bits: &str, value: Value, origin: &Origin) -> Checked<Option<Value>> {
        let bytes = bits.parse::<u64>().ok().filter(|bits| matches!(bits, 16 | 32 | 64)).map(|bits| bits / 8);
        let Some(integer) = bytes.and_then(|bytes| self.types.target.integer_of(bytes, false)) else {
            return Ok(None);
        };
        let ty = self.types.int(integer);
        let value = self.convert(value, ty)?;
        Ok(Some(match value.constant().and_then(|number| u64::try_from(number).ok()) {
            Some(number) => self.number(
                origin,
                integer,
                number.swap_bytes() >> (64 - self.types.integer_cell(integer).width()),
            ),
            None => self.unknown(Kind::Int(integer), vec![value], origin)?,
        }))
    }

    /// `clz`, `ctz`, `popcount`, `parity` and `ffs`: exact on a constant, and otherwise only bounded.
    fn bit_count(&mut self, builtin: &str, value: Value, origin: &Origin) -> Checked<Option<Value>> {
        let (operation, rank) = split_rank(builtin);
        let width = 8 * u32::from(self.types.target.bytes(rank));
        let exact: fn(u64, u32) -> Option<u32> = match operation {
            "clz" => |number, width| Some(width - 1 - number.checked_ilog2()?),
            "ctz" => |number, _| (number != 0).then(|| number.trailing_zeros()),
            "popcount" => |number, _| Some(number.count_ones()),
            "parity" => |number, _| Some(number.count_ones() % 2),
            "ffs" => |number, _| Some(if number == 0 { 0 } else { number.trailing_zeros() + 1 }),
            _ => return Ok(None),
        };
        let ty = self.types.int(Integer::unsigned(rank));
        let value = self.convert(value, ty)?;
        if let Some(count) = value.constant().and_then(|number| exact(u64::try_from(number).ok()?, width)) {
            return Ok(Some(self.number(origin, Integer::INT, count)));
        }
        let counted = self.synthetic(vec![value], origin, |checker, parameters, statements| {
            let below =
                checker.unknown_below(if operation == "parity" { 2 } else { width }, Vec::new(), origin)?;
            match operation {
                "clz" | "ctz" => statements
                    .push(checker.required(parameters[0].clone(), &format!("`__builtin_{builtin}` of 0"))?),
                "popcount" | "ffs" => {
                    let (zero, one) =
                        (checker.number(origin, Integer::INT, 0), checker.number(origin, Integer::INT, 1));
                    let positive = checker.binary(BinaryOp::Add, below, one, origin)?;
                    return checker.conditional(parameters[0].clone(), positive, zero, origin);
                }
                _ => {}
            }
            Ok(below)
        });
        counted.map(Some)
    }

    /// `operation` is `add`, `sub` or `mul`, or one of their typed forms such as `uaddl`.
    fn overflow(&mut self, operation: &str, values: Vec<Value>, origin: &Origin) -> Checked<Option<Value>> {
        let operators = [("add", BinaryOp::Add), ("sub", BinaryOp::Sub), ("mul", BinaryOp::Mul)];
        let Some((before, after, op)) = operators
            .iter()
            .find_map(|(name, op)| operation.split_once(name).map(|(before, after)| (before, after, *op)))
        else {
            return Ok(None);
        };
        let typed = match (before, split_rank(after)) {
            ("", ("", Rank::Int)) => None,
            ("s" | "u", ("", rank)) => Some(self.types.int(Integer { rank, signed: before == "s" })),
            _ => return Ok(None),
        };
        let Ok([mut left, mut right, mut result]) = <[Value; 3]>::try_from(values) else { return Ok(None) };
        if let Some(ty) = typed {
            let pointer = self.types.pointer(ty);
            (left, right, result) =
                (self.convert(left, ty)?, self.convert(right, ty)?, self.convert(result, pointer)?);
        }
        let is_ordinary = |ty: Ty| {
            self.types
                .integer(ty)
                .is_some_and(|integer| (Rank::PlainChar..Rank::Int128).contains(&integer.rank))
        };
        if !is_ordinary(left.ty)
            || !is_ordinary(right.ty)
            || !self.types.pointee(result.ty).is_some_and(is_ordinary)
        {
            return Ok(None);
        }
        self.note_effect(Effect::Writes);
        let (exact, truth) =
            (self.types.int(Integer::signed(Rank::Exact)), self.types.int(Integer::unsigned(Rank::Bool)));
        let overflowed =
            self.synthetic(vec![left, right, result], origin, |checker, parameters, statements| {
                let [left, right] = [0, 1].map(|index| checker.convert(parameters[index].clone(), exact));
                let whole = checker.binary(op, left?, right?, origin)?;
                let Operand::Lvalue(place) = checker.dereference(parameters[2].clone(), origin)? else {
                    return Err(Problem::unmodelled(origin.at, "this builtin"));
                };
                let cell = place.ir.ty.scalar().unwrap_or(CellType::INT);
                let store = checker.assign(place, whole.clone(), origin)?;
                statements.push(ir::Stmt { at: origin.site, kind: StmtKind::Expr(store.ir) });
                let mut beyond = |op: BinaryOp, bound: Int| {
                    let bound = checker.number(origin, Integer::signed(Rank::Exact), bound);
                    checker.binary(op, whole.clone(), bound, origin)
                };
                let (low, high) =
                    (beyond(BinaryOp::Lt, cell.lowest())?, beyond(BinaryOp::Gt, cell.highest())?);
                let outside = checker.binary(BinaryOp::Or, low, high, origin)?;
                checker.convert(outside, truth)
            });
        overflowed.map(Some)
    }
}
