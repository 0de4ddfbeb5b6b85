//! Constructors for terms, and the value of a constant one.
//!
//! Arithmetic is never simplified here: strategies match on the shape that execution makes.

use std::ops;
use std::sync::Arc;

use dashu_int::ops::{Abs, BitTest, DivEuclid, Gcd, RemEuclid};

use super::{ArrayKind, Binder, CellType, Field, Int, Name, Node, Op, Sort, Term, Var, power_of_two};

/// Shifts and powers past this are left symbolic, so that no input can ask for a huge number.
const LARGEST_EXPONENT: u32 = 4096;
/// So are products of more bits than this.
const LONGEST_PRODUCT: usize = 1 << 16;

impl Term {
    pub fn int(value: impl Into<Int>) -> Self {
        Self::new(Node::Int(value.into()), Sort::Int)
    }

    pub fn cell_type(cell: CellType) -> Self {
        Self::new(Node::Type(cell), Sort::CellType)
    }

    pub fn app(op: Op, arguments: impl Into<Vec<Term>>, sort: Sort) -> Self {
        Self::new(Node::App(op, arguments.into()), sort)
    }

    /// An application whose result is an integer.
    pub fn arith(op: Op, arguments: impl Into<Vec<Term>>) -> Self {
        Self::app(op, arguments, Sort::Int)
    }

    /// An application whose result is a proposition.
    pub fn prop(op: Op, arguments: impl Into<Vec<Term>>) -> Self {
        Self::app(op, arguments, Sort::Prop)
    }

    /// An application whose result is an assertion.
    pub fn assertion(op: Op, arguments: impl Into<Vec<Term>>) -> Self {
        Self::app(op, arguments, Sort::Assertion)
    }

    pub fn symbol(
        name: Name,
        sorts: impl Into<Arc<[Sort]>>,
        arguments: impl Into<Vec<Term>>,
        sort: Sort,
    ) -> Self {
        Self::app(Op::Symbol(name, sorts.into()), arguments, sort)
    }

    /// Applies a term of a function sort. `f(a)(b)` becomes `f(a, b)`, and a `Function` binder is reduced.
    pub fn apply(&self, arguments: &[Term]) -> Self {
        let sort = self.sort().applied(arguments.len()).clone();
        match self.node() {
            _ if arguments.is_empty() => self.clone(),
            Node::App(op @ (Op::Symbol(..) | Op::Apply), first) => {
                Self::app(op.clone(), [first, arguments].concat(), sort)
            }
            Node::Bind(Binder::Function, bound, body) => {
                let given = bound.len().min(arguments.len());
                let rest = Self::bind(Binder::Function, bound[given..].to_vec(), body.clone());
                super::Subst::of(&bound[..given], &arguments[..given]).term(&rest).apply(&arguments[given..])
            }
            _ => Self::app(Op::Apply, [std::slice::from_ref(self), arguments].concat(), sort),
        }
    }

    pub fn bind(binder: Binder, bound: Vec<Var>, body: Term) -> Self {
        if bound.is_empty() {
            return body;
        }
        let sort = match binder {
            Binder::Function => {
                bound.iter().rfold(body.sort().clone(), |to, var| Sort::arrow(var.sort.clone(), to))
            }
            Binder::Forall | Binder::Exists => body.sort().clone(),
        };
        Self::new(Node::Bind(binder, bound, body), sort)
    }

    pub fn truth(value: bool) -> Self {
        Self::prop(if value { Op::True } else { Op::False }, [])
    }

    pub fn equals(&self, other: &Term) -> Self {
        Self::prop(Op::Eq, [self.clone(), other.clone()])
    }

    pub fn differs(&self, other: &Term) -> Self {
        self.equals(other).negated()
    }

    pub fn below(&self, other: &Term) -> Self {
        Self::prop(Op::Lt, [self.clone(), other.clone()])
    }

    pub fn at_most(&self, other: &Term) -> Self {
        Self::prop(Op::Le, [self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Term) -> Self {
        Self::prop(Op::Implies, [self.clone(), other.clone()])
    }

    /// The opposite proposition; an order is turned round and a negation is dropped.
    pub fn negated(&self) -> Self {
        match self.as_app() {
            Some((Op::Not, [inner])) => inner.clone(),
            Some((Op::Lt, [left, right])) => right.at_most(left),
            Some((Op::Le, [left, right])) => right.below(left),
            Some((Op::True, _)) => Self::truth(false),
            Some((Op::False, _)) => Self::truth(true),
            _ => Self::prop(Op::Not, [self.clone()]),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Term>) -> Self {
        Self::connect(Op::And, parts, Self::truth(true))
    }

    /// The disjunction of propositions.
    pub fn any(parts: impl IntoIterator<Item = Term>) -> Self {
        Self::connect(Op::Or, parts, Self::truth(false))
    }

    pub fn star(parts: impl IntoIterator<Item = Term>) -> Self {
        Self::connect(Op::Star, parts, Self::assertion(Op::Emp, []))
    }

    fn connect(op: Op, parts: impl IntoIterator<Item = Term>, unit: Term) -> Self {
        let mut parts: Vec<Term> = parts.into_iter().filter(|part| *part != unit).collect();
        if parts.len() > 1 { Self::app(op, parts, unit.sort().clone()) } else { parts.pop().unwrap_or(unit) }
    }

    pub fn ite(condition: Term, then: Term, otherwise: Term) -> Self {
        let sort = then.sort().clone();
        Self::app(Op::Ite, [condition, then, otherwise], sort)
    }

    pub fn field_addr(&self, field: &Arc<Field>) -> Self {
        Self::arith(Op::FieldAddr(field.clone()), [self.clone()])
    }

    pub fn size_of(cell: CellType) -> Self {
        Self::arith(Op::SizeOf, [Self::cell_type(cell)])
    }

    pub fn cell(cell: CellType, address: Term, value: Term) -> Self {
        Self::assertion(Op::Cell, [Self::cell_type(cell), address, value])
    }

    pub fn undef_cell(cell: CellType, address: Term) -> Self {
        Self::assertion(Op::UndefCell, [Self::cell_type(cell), address])
    }

    /// An array predicate; `arguments` start with the base address.
    pub fn array(kind: ArrayKind, cell: CellType, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self::assertion(
            Op::Array(kind),
            std::iter::once(Self::cell_type(cell)).chain(arguments).collect::<Vec<_>>(),
        )
    }

    pub fn nil(element: Sort) -> Self {
        Self::app(Op::Nil, [], Sort::list(element))
    }

    pub fn cons(head: Term, tail: Term) -> Self {
        let sort = tail.sort().clone();
        Self::app(Op::Cons, [head, tail], sort)
    }

    /// `lowest <= self` and `self <= highest` for the type.
    pub fn in_range(&self, cell: CellType) -> [Term; 2] {
        [Self::int(cell.lowest()).at_most(self), self.at_most(&Self::int(cell.highest()))]
    }

    /// The value of an integer term that holds no variable or symbol.
    pub fn constant(&self) -> Option<Int> {
        match self.node() {
            Node::Int(value) => Some(value.clone()),
            _ if self.variable_bits() != 0 => None,
            Node::App(Op::SizeOf, cell) => Some(cell.first()?.as_type()?.size().into()),
            Node::App(op, arguments) => {
                op.evaluate(&arguments.iter().map(Term::constant).collect::<Option<Vec<_>>>()?)
            }
            _ => None,
        }
    }
}

impl Op {
    /// The result of an integer operation on numbers, where it is defined in C and not huge.
    pub fn evaluate(&self, arguments: &[Int]) -> Option<Int> {
        let exponent = |count: &Int| u32::try_from(count).ok().filter(|count| *count <= LARGEST_EXPONENT);
        let residue = |value: &Int, modulus: &Int| Int::from(value.rem_euclid(modulus));
        Some(match (self, arguments) {
            (Self::Add, [a, b]) => a + b,
            (Self::Sub, [a, b]) => a - b,
            (Self::Mul, [a, b]) if a.bit_len() + b.bit_len() <= LONGEST_PRODUCT => a * b,
            (Self::Neg, [a]) => -a,
            (Self::Quot, [a, b]) if !b.is_zero() => a / b,
            (Self::Rem, [a, b]) if !b.is_zero() => a % b,
            (Self::Div, [a, b]) if *b > Int::ZERO => a.div_euclid(b),
            (Self::Mod, [a, b]) if *b > Int::ZERO => residue(a, b),
            (Self::Shl, [a, b]) => a * power_of_two(exponent(b)?),
            (Self::Shr, [a, b]) => a.div_euclid(&power_of_two(exponent(b)?)),
            (Self::BitAnd, [a, b]) => a & b,
            (Self::BitOr, [a, b]) => a | b,
            (Self::BitXor, [a, b]) => a ^ b,
            (Self::BitNot, [a]) => !a,
            (Self::Abs, [a]) => a.clone().abs(),
            (Self::Min, [a, b]) => a.min(b).clone(),
            (Self::Max, [a, b]) => a.max(b).clone(),
            (Self::Gcd, [a, b]) if a.is_zero() && b.is_zero() => Int::ZERO,
            (Self::Gcd, [a, b]) => a.gcd(b).into(),
            (Self::Pow, [a, b]) if a.clone().abs() <= power_of_two(128) => a.pow(exponent(b)? as usize),
            (Self::WrapUnsigned, [a, b]) => residue(a, &power_of_two(exponent(b)?)),
            (Self::WrapSigned, [a, b]) => {
                let half = power_of_two(exponent(b)?.checked_sub(1)?);
                residue(&(a + &half), &(&half + &half)) - half
            }
            (Self::FieldAddr(field), [a]) => a + Int::from(field.offset),
            _ => return None,
        })
    }
}

macro_rules! arithmetic_operator {
    ($trait:ident, $method:ident) => {
        impl ops::$trait<&Term> for &Term {
            type Output = Term;
            fn $method(self, other: &Term) -> Term {
                Term::arith(Op::$trait, [self.clone(), other.clone()])
            }
        }
    };
}

arithmetic_operator!(Add, add);
arithmetic_operator!(Sub, sub);
arithmetic_operator!(Mul, mul);
