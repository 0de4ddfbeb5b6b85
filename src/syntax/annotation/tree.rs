//! The trees of the annotation language. Stellis and Gallina terms are parsed into the same [`Expr`].

use std::sync::Arc;

use dashu_int::IBig;

use crate::diagnostic::{Diagnostic, Span};

pub type Text = Arc<str>;

/// No tree is higher, so every pass may recurse.
pub const DEEPEST: u32 = 1000;
/// Bounds the nodes of one tree or term, and the work of making it.
pub const LARGEST: u32 = 200_000;
/// Bounds the parts of a tuple type and the tests on one way through a `match`.
pub const WIDEST: u32 = 50;

#[derive(Clone, Debug)]
pub struct Ident {
    pub text: Text,
    pub at: Span,
}

/// A logical type. `A * B` is `prod A B`.
#[derive(Clone, Debug)]
pub enum SortExpr {
    Named(Ident, Vec<SortExpr>),
    Arrow(Box<[SortExpr; 2]>),
}

/// A C type name, without its qualifiers.
#[derive(Clone, Debug)]
pub struct TypeName {
    pub at: Span,
    pub base: BaseType,
    pub pointers: u32,
    pub lengths: Vec<u64>,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Keywords(Vec<Text>),
    Tag(Text),
    Typedef(Text),
    Of(Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Ident,
    pub sort: Option<SortExpr>,
    /// `struct list *x`, which only a definition's parameter can be.
    pub c_type: Option<TypeName>,
    /// `exists [v],`
    pub hidden: bool,
}

impl Binder {
    pub fn new(name: Ident, sort: Option<SortExpr>) -> Self {
        Self { name, sort, c_type: None, hidden: false }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub at: Span,
    pub kind: ExprKind,
    /// A macro made all of it, so a constant has the value that it has in C.
    pub from_macro: bool,
    height: u32,
    size: u32,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(IBig, Suffix),
    /// With the type arguments that Stellis spells out.
    Name(Text, Vec<SortExpr>),
    /// `?x` in a pattern.
    Hole(Text),
    Type(TypeName),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<[Expr; 2]>),
    Arrow(Box<Expr>, Ident),
    Dot(Box<Expr>, Ident),
    /// `e@pre`, `e@m`
    At(Box<Expr>, Ident),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// Two or more operands.
    Chain(ChainOp, Vec<Expr>),
    Cast(TypeName, Box<Expr>),
    Ascribed(Box<Expr>, SortExpr),
    Conditional(Box<[Expr; 3]>),
    Bind(Quantifier, Vec<Binder>, Box<Expr>),
    /// Each case has one pattern for each subject. `let` is a match with one case.
    Match(Vec<Expr>, Vec<(Vec<Pattern>, Expr)>),
}

/// What decides the C type of a number, besides its value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Suffix {
    pub unsigned: bool,
    pub longs: usize,
    /// It is not decimal, so it may be unsigned without saying so.
    pub is_bits: bool,
}

/// A constructor with its fields, a variable, or `_`. A head that ends in `()` can only be a constructor.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub head: Ident,
    pub fields: Vec<Pattern>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Read,
    Address,
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Quot,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Implies,
    Iff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainOp {
    /// A product or a separating conjunction.
    Star,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Function,
}

impl ExprKind {
    pub fn children(&self) -> Vec<&Expr> {
        fn of_type(name: &TypeName) -> Option<&Expr> {
            if let BaseType::Of(inner) = &name.base { Some(inner) } else { None }
        }
        match self {
            Self::Number(..) | Self::Name(..) | Self::Hole(_) => Vec::new(),
            Self::Type(name) => of_type(name).into_iter().collect(),
            Self::Cast(name, inner) => of_type(name).into_iter().chain([&**inner]).collect(),
            Self::Call(function, arguments) => [&**function].into_iter().chain(arguments).collect(),
            Self::Index(parts) | Self::Binary(_, parts) => parts.iter().collect(),
            Self::Conditional(parts) => parts.iter().collect(),
            Self::Chain(_, parts) => parts.iter().collect(),
            Self::Arrow(inner, _)
            | Self::Dot(inner, _)
            | Self::At(inner, _)
            | Self::Unary(_, inner)
            | Self::Ascribed(inner, _)
            | Self::Bind(_, _, inner) => vec![inner],
            Self::Match(subjects, cases) => {
                subjects.iter().chain(cases.iter().map(|(_, body)| body)).collect()
            }
        }
    }
}

impl Expr {
    pub fn new(at: Span, kind: ExprKind) -> Result<Self, Diagnostic> {
        let children = kind.children();
        let height = 1 + children.iter().map(|child| child.height).max().unwrap_or(0);
        let size = children.iter().fold(1, |size, child| child.size.saturating_add(size));
        Self { at, kind, from_macro: false, height, size }.bounded()
    }

    /// `self op last`, as one chain if `self` is one of `op`.
    pub fn chained(mut self, op: ChainOp, last: Expr) -> Result<Self, Diagnostic> {
        match &mut self.kind {
            ExprKind::Chain(same, parts) if *same == op => {
                (self.height, self.size) = (self.height.max(last.height + 1), self.size + last.size);
                parts.push(last);
                self.bounded()
            }
            _ => Self::new(self.at.clone(), ExprKind::Chain(op, vec![self, last])),
        }
    }

    fn bounded(self) -> Result<Self, Diagnostic> {
        match self {
            _ if self.height > DEEPEST => Err(too_deep(self.at)),
            _ if self.size > LARGEST => Err(too_large(self.at)),
            _ => Ok(self),
        }
    }

    pub fn named(name: Ident) -> Self {
        Self {
            at: name.at,
            kind: ExprKind::Name(name.text, Vec::new()),
            from_macro: false,
            height: 1,
            size: 1,
        }
    }

    pub fn as_name(&self) -> Option<&Text> {
        if let ExprKind::Name(name, _) = &self.kind { Some(name) } else { None }
    }
}

pub fn too_deep(at: Span) -> Diagnostic {
    Diagnostic::error(at, format!("this is nested more than {DEEPEST} levels deep"))
}

pub fn too_large(at: Span) -> Diagnostic {
    Diagnostic::error(at, format!("this comes to more than {LARGEST} terms"))
}

/// `name{A}(parameters)`
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Ident,
    pub generics: Vec<Ident>,
    pub parameters: Vec<Binder>,
}

#[derive(Clone, Debug)]
pub struct ExternSymbol {
    pub name: Ident,
    pub generics: Vec<Ident>,
    pub sort: SortExpr,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Symbols(Vec<ExternSymbol>),
    /// Each with its number of arguments.
    Sorts(Vec<(Ident, usize)>),
    Alias(Ident, SortExpr),
    Record(Ident, Vec<(Ident, SortExpr)>),
    Import(String),
    Printing(Ident, String),
    /// `Printing Strategy …`, which changes nothing: strategy lemmas are printed like goals.
    PrintingStrategy,
    /// `include strategies "path"`
    Strategies(Ident),
    Predicate(Heading, Expr),
    Function(Heading, Option<SortExpr>, Expr),
    /// The heading has no parameters.
    Inductive(Heading, Vec<(Ident, Vec<SortExpr>)>),
    /// With the left side of `|--`, if there is one.
    Lemma(Heading, Option<Expr>, Expr),
}

#[derive(Clone, Debug)]
pub struct SpecText {
    pub assumed: bool,
    pub name: Option<Ident>,
    /// `name <= from`
    pub from: Option<Ident>,
    /// None if it only names an earlier spec.
    pub contract: Option<Contract>,
}

#[derive(Clone, Debug)]
pub struct Contract {
    pub generics: Vec<Ident>,
    pub with: Vec<Binder>,
    pub require: Expr,
    pub ensure: Expr,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assert { invariant: bool, full: bool, assertion: Expr, scopes: Vec<Ident>, mark: Option<Ident> },
    Implies { premise: Expr, scopes: Vec<Ident>, conclusion: Expr },
    Given(Vec<Ident>),
    Mark(Ident),
    Do(Ident),
    Unreachable,
}

/// `where (spec) x = e; A = type`
#[derive(Clone, Debug, Default)]
pub struct Hint {
    pub spec: Option<Ident>,
    pub values: Vec<(Ident, Expr)>,
    pub sorts: Vec<(Ident, SortExpr)>,
}
