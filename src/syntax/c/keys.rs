//! What each keyword and punctuator is to the parser.

use super::tree::{BinaryOp, Storage, TypeWord};
use crate::syntax::source::{Kind, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Ident,
    Number,
    Char,
    String,
    Annotation,
    Pragma,
    End,
    Stray,

    Open,
    Close,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Semicolon,
    Comma,
    Colon,
    Question,
    Dot,
    Arrow,
    Ellipsis,
    Tilde,
    Bang,
    Binary(BinaryOp),
    Assign(Option<BinaryOp>),
    Step(BinaryOp),

    Type(TypeWord),
    Storage(Storage),
    Const,
    Volatile,
    Atomic,
    Restrict,
    /// A specifier or qualifier that changes nothing we model.
    Ignored,
    Inline,
    Noreturn,
    Struct,
    Union,
    Enum,
    Typeof {
        unqualified: bool,
    },
    AutoType,
    /// C23's `auto`, which asks for an inferred type if there is no other.
    Auto,
    BitInt,
    Alignas,
    Attribute,
    Extension,
    StaticAssert,
    Asm,

    Sizeof,
    Alignof {
        preferred: bool,
    },
    Generic,
    Offsetof,
    Compatible,
    VaArg,
    /// Any other builtin that takes a type.
    TypeBuiltin,
    ComplexPart,

    If,
    Else,
    While,
    Do,
    For,
    Switch,
    Case,
    Default,
    Goto,
    Break,
    Continue,
    Return,
    LocalLabel,
}

pub const STAR: Key = Key::Binary(BinaryOp::Mul);
pub const EQUALS: Key = Key::Assign(None);

/// Type names that one compiler has as keywords and another leaves to its headers.
pub const BUILTIN_TYPEDEFS: &[&str] = &[
    "__builtin_va_list",
    "__builtin_ms_va_list",
    "__builtin_sysv_va_list",
    "__int128_t",
    "__uint128_t",
    "_Float16",
    "_Float32",
    "_Float64",
    "_Float128",
    "_Float32x",
    "_Float64x",
    "__float80",
    "__float128",
    "__fp16",
    "__bf16",
    "_Decimal32",
    "_Decimal64",
    "_Decimal128",
];

/// Each row is its spellings, between blanks.
type Table = &'static [(&'static str, Key)];

const ALWAYS: Table = &[
    ("(", Key::Open),
    (")", Key::Close),
    ("[", Key::OpenBracket),
    ("]", Key::CloseBracket),
    ("{", Key::OpenBrace),
    ("}", Key::CloseBrace),
    (";", Key::Semicolon),
    (",", Key::Comma),
    (":", Key::Colon),
    ("?", Key::Question),
    (".", Key::Dot),
    ("->", Key::Arrow),
    ("...", Key::Ellipsis),
    ("~", Key::Tilde),
    ("!", Key::Bang),
    ("*", STAR),
    ("/", Key::Binary(BinaryOp::Div)),
    ("%", Key::Binary(BinaryOp::Rem)),
    ("+", Key::Binary(BinaryOp::Add)),
    ("-", Key::Binary(BinaryOp::Sub)),
    ("<<", Key::Binary(BinaryOp::Shl)),
    (">>", Key::Binary(BinaryOp::Shr)),
    ("<", Key::Binary(BinaryOp::Lt)),
    ("<=", Key::Binary(BinaryOp::Le)),
    (">", Key::Binary(BinaryOp::Gt)),
    (">=", Key::Binary(BinaryOp::Ge)),
    ("==", Key::Binary(BinaryOp::Eq)),
    ("!=", Key::Binary(BinaryOp::Ne)),
    ("&", Key::Binary(BinaryOp::BitAnd)),
    ("^", Key::Binary(BinaryOp::BitXor)),
    ("|", Key::Binary(BinaryOp::BitOr)),
    ("&&", Key::Binary(BinaryOp::And)),
    ("||", Key::Binary(BinaryOp::Or)),
    ("=", EQUALS),
    ("*=", Key::Assign(Some(BinaryOp::Mul))),
    ("/=", Key::Assign(Some(BinaryOp::Div))),
    ("%=", Key::Assign(Some(BinaryOp::Rem))),
    ("+=", Key::Assign(Some(BinaryOp::Add))),
    ("-=", Key::Assign(Some(BinaryOp::Sub))),
    ("<<=", Key::Assign(Some(BinaryOp::Shl))),
    (">>=", Key::Assign(Some(BinaryOp::Shr))),
    ("&=", Key::Assign(Some(BinaryOp::BitAnd))),
    ("^=", Key::Assign(Some(BinaryOp::BitXor))),
    ("|=", Key::Assign(Some(BinaryOp::BitOr))),
    ("++", Key::Step(BinaryOp::Add)),
    ("--", Key::Step(BinaryOp::Sub)),
    ("void", Key::Type(TypeWord::Void)),
    ("_Bool", Key::Type(TypeWord::Bool)),
    ("char", Key::Type(TypeWord::Char)),
    ("short", Key::Type(TypeWord::Short)),
    ("int", Key::Type(TypeWord::Int)),
    ("long", Key::Type(TypeWord::Long)),
    ("__int128 __int128__", Key::Type(TypeWord::Int128)),
    ("float", Key::Type(TypeWord::Float)),
    ("double", Key::Type(TypeWord::Double)),
    ("signed __signed __signed__", Key::Type(TypeWord::Signed)),
    ("unsigned", Key::Type(TypeWord::Unsigned)),
    ("_Complex __complex __complex__", Key::Type(TypeWord::Complex)),
    ("typedef", Key::Storage(Storage::Typedef)),
    ("extern", Key::Storage(Storage::Extern)),
    ("static", Key::Storage(Storage::Static)),
    ("auto register", Key::Storage(Storage::Automatic)),
    ("const __const __const__", Key::Const),
    ("volatile __volatile __volatile__", Key::Volatile),
    ("_Atomic", Key::Atomic),
    ("__restrict __restrict__", Key::Restrict),
    ("_Thread_local __thread _Nonnull _Nullable _Null_unspecified", Key::Ignored),
    ("__inline __inline__", Key::Inline),
    ("_Noreturn", Key::Noreturn),
    ("struct", Key::Struct),
    ("union", Key::Union),
    ("enum", Key::Enum),
    ("__typeof __typeof__", Key::Typeof { unqualified: false }),
    ("__typeof_unqual __typeof_unqual__", Key::Typeof { unqualified: true }),
    ("__auto_type", Key::AutoType),
    ("_BitInt", Key::BitInt),
    ("_Alignas", Key::Alignas),
    ("__attribute __attribute__", Key::Attribute),
    ("__extension__", Key::Extension),
    ("_Static_assert", Key::StaticAssert),
    ("__asm __asm__", Key::Asm),
    ("sizeof", Key::Sizeof),
    ("_Alignof", Key::Alignof { preferred: false }),
    ("__alignof __alignof__", Key::Alignof { preferred: true }),
    ("_Generic", Key::Generic),
    ("__builtin_offsetof", Key::Offsetof),
    ("__builtin_types_compatible_p", Key::Compatible),
    ("__builtin_va_arg", Key::VaArg),
    ("__builtin_convertvector __builtin_bit_cast __builtin_has_attribute", Key::TypeBuiltin),
    ("__real __real__ __imag __imag__", Key::ComplexPart),
    ("if", Key::If),
    ("else", Key::Else),
    ("while", Key::While),
    ("do", Key::Do),
    ("for", Key::For),
    ("switch", Key::Switch),
    ("case", Key::Case),
    ("default", Key::Default),
    ("goto", Key::Goto),
    ("break", Key::Break),
    ("continue", Key::Continue),
    ("return", Key::Return),
    ("__label__", Key::LocalLabel),
];

const GNU: Table =
    &[("asm", Key::Asm), ("typeof", Key::Typeof { unqualified: false }), ("inline", Key::Inline)];

const C99: Table = &[("restrict", Key::Restrict), ("inline", Key::Inline)];

const C23: Table = &[
    ("auto", Key::Auto),
    ("bool", Key::Type(TypeWord::Bool)),
    ("typeof", Key::Typeof { unqualified: false }),
    ("typeof_unqual", Key::Typeof { unqualified: true }),
    ("alignas", Key::Alignas),
    ("alignof", Key::Alignof { preferred: false }),
    ("static_assert", Key::StaticAssert),
    ("thread_local", Key::Ignored),
    ("constexpr", Key::Const),
];

impl TypeWord {
    pub fn spelt(word: &str) -> Option<Self> {
        ALWAYS.iter().chain(C23).find_map(|(spellings, key)| match key {
            Key::Type(found) if spellings.split(' ').any(|spelling| spelling == word) => Some(*found),
            _ => None,
        })
    }
}

/// The keywords that every dialect has.
pub fn words<'k>() -> impl Iterator<Item = &'k str> {
    let spellings = ALWAYS.iter().flat_map(|(spellings, _)| spellings.split(' '));
    spellings.filter(|spelling| spelling.starts_with(char::is_alphabetic))
}

fn macro_number(source: &Source, name: &str) -> u32 {
    source.predefined(name).and_then(|text| text.trim_end_matches('L').parse().ok()).unwrap_or(0)
}

pub fn is_c99(source: &Source) -> bool {
    macro_number(source, "__STDC_VERSION__") >= 199901
}

/// Whether the compiler has C23's keywords. Before version 13, gcc had the mode without them.
pub fn is_c23(source: &Source) -> bool {
    macro_number(source, "__STDC_VERSION__") > 201710
        && (macro_number(source, "__GNUC__") >= 13 || macro_number(source, "__clang_major__") >= 15)
}

/// The key of each token, in the dialect that the unit's macros tell.
pub fn classify(source: &Source) -> Vec<Key> {
    let tables = [
        (true, ALWAYS),
        (source.predefined("__STRICT_ANSI__").is_none(), GNU),
        (is_c99(source), C99),
        (is_c23(source), C23),
    ];
    let mut by_symbol = Vec::new();
    for (spellings, key) in tables.iter().filter(|(active, _)| *active).flat_map(|(_, table)| *table) {
        for symbol in spellings.split(' ').filter_map(|spelling| source.symbols.find(spelling)) {
            by_symbol.resize(by_symbol.len().max(symbol.index() + 1), None);
            by_symbol[symbol.index()] = Some(*key);
        }
    }
    let keys = source.tokens.iter().map(|token| {
        let known = || by_symbol.get(token.text.index()).copied().flatten();
        match token.kind {
            Kind::Word => known().unwrap_or(Key::Ident),
            Kind::Punct => known().unwrap_or(Key::Stray),
            Kind::Number => Key::Number,
            Kind::Char => Key::Char,
            Kind::String => Key::String,
            Kind::Annotation => Key::Annotation,
            Kind::Pragma => Key::Pragma,
            Kind::End => Key::End,
        }
    });
    keys.collect()
}
