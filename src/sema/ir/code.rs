//! Function bodies: structured statements over expression trees.

use std::sync::Arc;

use serde::Serialize;

use super::{Annotation, Assertion, Candidate, Member, Site, Type};
use crate::logic::{Int, Name, Term, Var};

#[derive(Clone, Debug, Serialize)]
pub struct Body {
    pub function: Name,
    /// The parameters come first. Compound literals are locals too.
    pub locals: Vec<Local>,
    pub parameter_count: usize,
    pub result: Type,
    /// The outermost block. `main` ends in an explicit `return 0`.
    pub statements: Vec<Stmt>,
    /// The closing brace, or none if the text ends before it: the editor executes unfinished functions.
    pub end: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct LocalId(pub u32);

#[derive(Clone, Debug, Serialize)]
pub struct Local {
    pub name: Name,
    pub ty: Type,
    /// `&name`, primed until it is unique in the task.
    pub address: Var,
    /// Whether the code takes its address, or lets it decay to a pointer.
    pub escapes: bool,
    /// Whether the whole object is `const`.
    pub read_only: bool,
}

/// An object with static storage that the task's code or specs mention: a global, a static local or a string literal.
#[derive(Clone, Debug, Serialize)]
pub struct Static {
    pub address: Var,
    /// None if the type is incomplete.
    pub ty: Option<Type>,
    pub read_only: bool,
    /// The value of a read-only object that can be read without owning it. It holds only constants and addresses.
    pub value: Option<Expr>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Stmt {
    pub at: Site,
    pub kind: StmtKind,
}

#[derive(Clone, Debug, Serialize)]
pub enum StmtKind {
    Expr(Expr),
    /// The local lives to the end of the enclosing block. The value has its type.
    Declare(LocalId, Option<Expr>),
    Block(Vec<Stmt>),
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    Loop(Box<Loop>),
    /// Jumps to the label whose inclusive range holds the value, else to `default`, else past the body.
    Switch {
        value: Expr,
        cases: Vec<(Int, Int, Name)>,
        default: Option<Name>,
        body: Vec<Stmt>,
    },
    /// A C label, or one made for a `case`. Names are unique in the body.
    Label(Name, Option<Assertion>),
    Goto(Name),
    Break,
    Continue,
    /// The value is converted to the result type.
    Return(Option<Expr>),
    Annotation(Annotation),
}

/// The init clause of a `for` stands before the loop, in a block with it.
#[derive(Clone, Debug, Serialize)]
pub struct Loop {
    /// It holds before each test.
    pub invariant: Option<(Site, Assertion)>,
    /// A `do` loop.
    pub body_first: bool,
    pub condition: Option<Expr>,
    pub body: Vec<Stmt>,
    pub step: Option<Expr>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Expr {
    pub at: Site,
    /// The expression as C text with normalised spacing, cut short at about 60 bytes. Messages and VC names use it.
    pub text: Name,
    pub ty: Type,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, Serialize)]
pub enum ExprKind {
    Const(Int),
    /// `sizeof` of a scalar type stays a term, as in annotations. So does the address of a function.
    Term(Term),
    /// Any value of the type, after the operands have been evaluated: all floating-point arithmetic.
    Unknown(Vec<Expr>),
    /// The place has the expression's type; for a bit-field a `Convert` follows.
    Load(Place),
    AddressOf(Place),
    /// The value is already converted to the place's type. A struct is assigned whole.
    Assign(Place, Box<Expr>),
    /// `+=`, `++` and the like: evaluates the place once, and stores `value`, in which `Current` is the old content.
    Update {
        place: Place,
        value: Box<Expr>,
        yields_old: bool,
    },
    Current,
    /// Between any two scalar types, or to `void`.
    Convert(Box<Expr>),
    /// On operands that have been promoted and converted to the expression's type; a shift count keeps its own.
    /// `wraps` says that signed overflow is defined.
    Arith {
        op: ArithOp,
        operands: Vec<Expr>,
        wraps: bool,
    },
    /// On two integers of one type, or two pointers. The value is 0 or 1.
    Compare(CompareOp, Box<[Expr; 2]>),
    /// `pointer + index * stride`, or with `-`. The stride is `sizeof(T)` for a scalar `T`, otherwise a number.
    PointerAdd {
        operands: Box<[Expr; 2]>,
        stride: Term,
        subtract: bool,
    },
    PointerDiff {
        operands: Box<[Expr; 2]>,
        stride: Term,
    },
    /// Conditions are scalars of any type but floating, compared with zero.
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Comma(Box<[Expr; 2]>),
    Call(Box<Call>),
    /// A statement expression, and the value of its last statement.
    Statements(Vec<Stmt>, Option<Box<Expr>>),
    /// A struct, union or array from an initialiser: the members or elements by rising index. The rest is zero.
    Aggregate(Vec<(u64, Expr)>),
    /// A member, by index, of a struct that is not an lvalue.
    Member(Box<Expr>, usize),
    /// The value of the operand, and a fact that a task of its own proves: that a function meets the spec of a type.
    Knowing(Box<Expr>, Term),
    /// `__builtin_unreachable()`: an obligation that no path gets here. The text says what would be reached.
    Unreachable,
    /// `__builtin_trap()`, or what follows a call to a `noreturn` function: the path ends.
    Diverge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum ArithOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Neg,
    BitNot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum CompareOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub at: Site,
    pub text: Name,
    pub ty: Type,
    pub volatile: bool,
    pub kind: PlaceKind,
}

#[derive(Clone, Debug, Serialize)]
pub enum PlaceKind {
    Local(LocalId),
    /// By the `address` of its [`Static`].
    Static(Var),
    /// `*p`; also `p[i]` on a pointer, as `*(p + i)`.
    Deref(Box<Expr>),
    Member(Box<Place>, Member),
    /// `a[i]` on an array of known length. Flexible and zero-length arrays decay to pointers.
    Index(Box<Place>, Box<Expr>),
    /// A compound literal: the local is set to the value each time, and lives to the end of the enclosing block.
    Literal(LocalId, Box<Expr>),
}

#[derive(Clone, Debug, Serialize)]
pub struct Call {
    /// The function's name, or the text of the pointer.
    pub name: Name,
    pub callee: Callee,
    /// Converted to the parameter types. Those past the parameters of a variadic function are only evaluated.
    pub arguments: Vec<Expr>,
    /// For each argument, whether the parameter is a pointer to `const`.
    pub to_const: Vec<bool>,
}

#[derive(Clone, Debug, Serialize)]
pub enum Callee {
    /// The specs to try, in order. It is empty for a function with neither spec nor usable body.
    Specified(Vec<Candidate>),
    /// A call through a pointer. `meets` is the predicate on addresses that says a function has the type's spec.
    Pointer { pointer: Expr, meets: Name, candidates: Vec<Candidate> },
    /// A small function with no spec, executed in place.
    Inline(Arc<Body>),
}
