//! The heads of applications: every built-in operation, and a user's symbol.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{ArrayKind, Field, Name, Sort};

/// Arguments come in the order of the annotation language. Only [`Op::Symbol`] may have fewer than its
/// arity; a built-in that is passed as a function is wrapped in a [`super::Binder::Function`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Op {
    // Unbounded integers. Each is Rocq's `Z` function, also at a zero divisor or a negative count.
    Add,
    Sub,
    Mul,
    Neg,
    /// C's `/` (`Z.quot`).
    Quot,
    /// C's `%` (`Z.rem`).
    Rem,
    /// Rounds down (`Z.div`).
    Div,
    /// `Z.modulo`
    Mod,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    BitNot,
    Abs,
    Min,
    Max,
    Gcd,
    Pow,
    /// `unsigned_last_nbits(x, n)`
    WrapUnsigned,
    /// `signed_last_nbits(x, n)`
    WrapSigned,
    /// `field_addr(p)`, which equals `p + offset`.
    FieldAddr(Arc<Field>),
    /// Of a cell type.
    SizeOf,

    // Propositions. `a > b` is `b < a` and `a != b` is `!(a == b)`, in states and patterns alike.
    True,
    False,
    Eq,
    Lt,
    Le,
    Not,
    /// Two or more propositions.
    And,
    /// Two or more propositions, or two or more assertions.
    Or,
    Implies,
    Iff,
    /// `condition, then, else`; the condition is a `Prop`.
    Ite,

    // Lists.
    Nil,
    Cons,
    Append,
    Rev,
    Length,
    /// `Znth(i, l, default)`
    Nth,
    /// `replace_Znth(i, v, l)`
    Replace,
    /// `sublist(lo, hi, l)`
    Sublist,
    Sum,
    /// `zeros(n)`
    Zeros,
    /// `repeat_Z(v, n)`
    Repeat,
    Map,
    Concat,
    In,
    NoDup,
    Permutation,
    /// `last(l, default)`
    Last,

    // Assertions.
    Emp,
    /// `data_at`: `type, address, value`.
    Cell,
    /// `undef_data_at`: `type, address`.
    UndefCell,
    Array(ArrayKind),
    /// `raw_bytes(p, n)`: `n >= 0` bytes of unknown, possibly uninitialised content.
    RawBytes,
    /// A proposition as an assertion that owns nothing.
    Pure,
    /// Any number of assertions.
    Star,
    Wand,

    /// A name from the [`super::Theory`] with its type arguments.
    Symbol(Name, Arc<[Sort]>),
    /// A variable or other term of a function sort, then its arguments.
    Apply,
}

impl Op {
    /// The name of an operation that annotations write as a call.
    pub fn function_name(&self) -> Option<&'static str> {
        Some(match self {
            Self::Div => "Z::div",
            Self::Mod => "Z::modulo",
            Self::Abs => "Zabs",
            Self::Min => "Zmin",
            Self::Max => "Zmax",
            Self::Gcd => "Zgcd",
            Self::Pow => "Zpow",
            Self::WrapUnsigned => "unsigned_last_nbits",
            Self::WrapSigned => "signed_last_nbits",
            Self::SizeOf => "sizeof",
            Self::True => "True",
            Self::False => "False",
            Self::Nil => "nil",
            Self::Cons => "cons",
            Self::Append => "app",
            Self::Rev => "rev",
            Self::Length => "Zlength",
            Self::Nth => "Znth",
            Self::Replace => "replace_Znth",
            Self::Sublist => "sublist",
            Self::Sum => "sum",
            Self::Zeros => "zeros",
            Self::Repeat => "repeat_Z",
            Self::Map => "map",
            Self::Concat => "concat",
            Self::In => "In",
            Self::NoDup => "NoDup",
            Self::Permutation => "Permutation",
            Self::Last => "last",
            Self::Emp => "emp",
            Self::RawBytes => "raw_bytes",
            _ => return None,
        })
    }
}
