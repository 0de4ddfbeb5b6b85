//! C's syntax trees. A position is an index into the unit's tokens, and an annotation an index into its annotations.

use crate::syntax::source::Symbol;

/// A run of tokens, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tokens {
    pub first: usize,
    pub last: usize,
}

impl From<usize> for Tokens {
    fn from(token: usize) -> Self {
        Self { first: token, last: token }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub symbol: Symbol,
    pub token: usize,
}

pub enum Item {
    Declaration(Declaration),
    Function(Box<Definition>),
    Annotation(usize),
}

pub struct Definition {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    pub specs: Vec<usize>,
    /// The parameter declarations of a K&R definition.
    pub old_parameters: Vec<Declaration>,
    /// From brace to brace, or to where unfinished text ends.
    pub body: Tokens,
}

pub enum Declaration {
    Names(Specifiers, Vec<Declared>),
    StaticAssert(Expr),
}

/// One declarator of a declaration, or of a member.
pub struct Declared {
    pub declarator: Declarator,
    pub specs: Vec<usize>,
    pub initializer: Option<Box<Initializer>>,
    pub width: Option<Box<Expr>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    #[default]
    None,
    Typedef,
    Extern,
    Static,
    Automatic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub atomic: bool,
    pub restricted: bool,
}

impl Qualifiers {
    pub fn and(self, other: Self) -> Self {
        Self {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            atomic: self.atomic || other.atomic,
            restricted: self.restricted || other.restricted,
        }
    }
}

#[derive(Default)]
pub struct Specifiers {
    pub token: usize,
    pub storage: Storage,
    pub inline: bool,
    pub qualifiers: Qualifiers,
    pub words: TypeWords,
    pub named: Option<NamedType>,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeWord {
    Void,
    Bool,
    Char,
    Short,
    Int,
    Long,
    Int128,
    Float,
    Double,
    Signed,
    Unsigned,
    Complex,
}

/// The type keywords of a declaration, in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TypeWords {
    seen: u16,
    pub longs: u8,
}

impl TypeWords {
    pub fn add(&mut self, word: TypeWord) {
        self.seen |= 1 << word as u16;
        self.longs = self.longs.saturating_add(u8::from(word == TypeWord::Long));
    }

    pub fn has(self, word: TypeWord) -> bool {
        self.seen & 1 << word as u16 != 0
    }

    /// Whether every word is among `allowed`.
    pub fn within(self, allowed: &[TypeWord]) -> bool {
        allowed.iter().fold(self.seen, |rest, word| rest & !(1 << *word as u16)) == 0
    }
}

pub enum NamedType {
    Typedef(Ident),
    Record(Box<RecordSpecifier>),
    Enum(Box<EnumSpecifier>),
    Typeof {
        operand: Box<TypeOrExpr>,
        unqualified: bool,
    },
    /// `__auto_type`
    Inferred,
    Unmodelled(&'static str),
}

pub enum TypeOrExpr {
    Type(TypeName),
    Expr(Expr),
}

pub struct RecordSpecifier {
    pub at: Tokens,
    pub is_union: bool,
    pub tag: Option<Ident>,
    pub members: Option<Vec<Declaration>>,
    pub attributes: Vec<Attribute>,
}

pub struct EnumSpecifier {
    pub token: usize,
    pub tag: Option<Ident>,
    pub underlying: Option<Specifiers>,
    pub enumerators: Option<Vec<(Ident, Option<Expr>)>>,
    pub attributes: Vec<Attribute>,
}

/// An attribute that bears on meaning. The parser drops those that do not.
pub struct Attribute {
    pub token: usize,
    pub kind: AttributeKind,
}

pub enum AttributeKind {
    Aligned(Option<Box<TypeOrExpr>>),
    Packed,
    Mode(Ident),
    Noreturn,
    Weak,
    /// No positions stand for all pointer parameters.
    Nonnull(Vec<Expr>),
    ReturnsNonnull,
    /// `pure`, or `const` if it may not even read memory.
    Pure {
        reads: bool,
    },
    /// An `asm` label, `alias` or the like: the name may stand for what another name stands for too.
    Renamed,
    Unmodelled,
}

#[derive(Default)]
pub struct Declarator {
    pub name: Option<Ident>,
    /// In the order in which they apply to the type of the specifiers.
    pub derived: Vec<Derived>,
    pub attributes: Vec<Attribute>,
}

pub enum Derived {
    Pointer(Qualifiers),
    /// `at_least` is a parameter's `static`.
    Array {
        length: Option<Box<Expr>>,
        qualifiers: Qualifiers,
        at_least: bool,
    },
    Function {
        parameters: Vec<TypeName>,
        variadic: bool,
    },
    /// `f()`, or `f(a, b)` in a K&R definition.
    OldFunction(Vec<Ident>),
}

impl Derived {
    pub fn is_function(&self) -> bool {
        matches!(self, Self::Function { .. } | Self::OldFunction(_))
    }
}

/// Also a parameter, whose declarator may have a name.
pub struct TypeName {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
}

pub enum Initializer {
    Expr(Expr),
    List(Tokens, Vec<(Vec<Designator>, Initializer)>),
}

impl Initializer {
    pub fn at(&self) -> Tokens {
        match self {
            Self::Expr(Expr { at, .. }) | Self::List(at, _) => *at,
        }
    }
}

pub enum Designator {
    Member(Ident),
    Index(Expr, Option<Expr>),
}

pub struct Expr {
    pub at: Tokens,
    pub kind: ExprKind,
}

pub enum ExprKind {
    Name(Ident),
    Number,
    Char,
    /// Every token of the expression is a piece of it.
    String,
    Unary(UnaryOp, Box<Expr>),
    Step {
        operand: Box<Expr>,
        op: BinaryOp,
        postfix: bool,
    },
    Binary(BinaryOp, Box<[Expr; 2]>),
    Assign(Option<BinaryOp>, Box<[Expr; 2]>),
    Conditional(Box<Expr>, Option<Box<Expr>>, Box<Expr>),
    Cast(Box<TypeName>, Box<Expr>),
    Literal(Box<TypeName>, Box<Initializer>),
    Sizeof(Box<TypeOrExpr>),
    /// `preferred` is GNU's `__alignof__`.
    Alignof {
        operand: Box<TypeOrExpr>,
        preferred: bool,
    },
    Offsetof(Box<TypeName>, Vec<Designator>),
    Compatible(Box<[TypeName; 2]>),
    Generic(Box<Expr>, Vec<(Option<TypeName>, Expr)>),
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
        hint: Option<usize>,
    },
    Index(Box<[Expr; 2]>),
    Member {
        record: Box<Expr>,
        name: Ident,
        arrow: bool,
    },
    Statements(Vec<Stmt>),
    Unmodelled(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Address,
    Deref,
    Plus,
    Minus,
    BitNot,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Mul,
    Div,
    Rem,
    Add,
    Sub,
    Shl,
    Shr,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Comma,
}

pub struct Body {
    pub statements: Vec<Stmt>,
    /// The keyword of each loop but `do … while (0)`, in order.
    pub loops: Vec<usize>,
    /// The first `asm` statement.
    pub assembly: Option<usize>,
    /// What ended the body early. Its last statement, at some depth, is then [`StmtKind::Cut`].
    pub problem: Option<super::Problem>,
}

pub struct Stmt {
    pub at: Tokens,
    pub kind: StmtKind,
}

/// Labels and annotations are statements of their own, so a branch or a loop body is a list.
pub enum StmtKind {
    Expr(Expr),
    Declaration(Box<Declaration>),
    Block(Vec<Stmt>),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    Loop(Box<Loop>),
    Switch(Expr, Vec<Stmt>),
    Case(Expr, Option<Expr>),
    Default,
    /// With its invariants.
    Label(Ident, Vec<usize>),
    LocalLabels(Vec<Ident>),
    Goto(Ident),
    Break,
    Continue,
    Return(Option<Expr>),
    Annotation(usize),
    Unmodelled(&'static str),
    /// The text is unusable from here on.
    Cut,
}

#[derive(Default)]
pub struct Loop {
    /// One for each spec that needs its own.
    pub invariants: Vec<usize>,
    pub body_first: bool,
    pub init: Vec<Stmt>,
    pub condition: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Vec<Stmt>,
}
