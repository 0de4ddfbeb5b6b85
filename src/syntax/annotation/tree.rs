//! The trees of the annotation language. Stellis and Gallina terms are parsed into the same [`Expr`].

use std::sync::Arc;

use dashu_int::IBig;

use crate::diagnostic::{Diagnostic, Span};

pub type Text = Arc<str>;

/// No tree is higher, so every pass may recurse.
pub const DEEPEST: u32 = 200;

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

impl Expr {
    pub fn new(at: Span, kind: ExprKind) -> Result<Self, Diagnostic> {
        let highest = |parts: &[Expr]| parts.iter().map(|part| part.height).max().unwrap_or(0);
        let of_type = |name: &TypeName| if let BaseType::Of(inner) = &name.base { inner.height } else { 0 };
        let height = 1 + match &kind {
            ExprKind::Number(..) | ExprKind::Name(..) | ExprKind::Hole(_) => 0,
            ExprKind::Type(name) => of_type(name),
            ExprKind::Cast(name, inner) => of_type(name).max(inner.height),
            ExprKind::Call(function, arguments) => function.height.max(highest(arguments)),
            ExprKind::Index(parts) | ExprKind::Binary(_, parts) => highest(&parts[..]),
            ExprKind::Conditional(parts) => highest(&parts[..]),
            ExprKind::Chain(_, parts) => highest(parts),
            ExprKind::Arrow(inner, _)
            | ExprKind::Dot(inner, _)
            | ExprKind::At(inner, _)
            | ExprKind::Unary(_, inner)
            | ExprKind::Ascribed(inner, _)
            | ExprKind::Bind(_, _, inner) => inner.height,
            ExprKind::Match(subjects, cases) => {
                cases.iter().map(|(_, body)| body.height).fold(highest(subjects), u32::max)
            }
        };
        if height > DEEPEST {
            return Err(too_deep(at));
        }
        Ok(Self { at, kind, from_macro: false, height })
    }

    pub fn named(name: Ident) -> Self {
        Self { at: name.at, kind: ExprKind::Name(name.text, Vec::new()), from_macro: false, height: 1 }
    }

    pub fn as_name(&self) -> Option<&Text> {
        if let ExprKind::Name(name, _) = &self.kind { Some(name) } else { None }
    }
}

pub fn too_deep(at: Span) -> Diagnostic {
    Diagnostic::error(at, format!("this is nested more than {DEEPEST} levels deep"))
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
