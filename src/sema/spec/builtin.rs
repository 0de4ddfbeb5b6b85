//! The names of the prelude that stand for built-in operations, cells and numbers.

use super::scope::CScope;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Int, Name, Op, Sort, Term};

#[derive(Clone, Debug)]
pub struct Builtin {
    pub generics: Vec<Name>,
    pub parameters: Vec<Sort>,
    pub result: Sort,
    meaning: Meaning,
}

#[derive(Clone, Debug)]
enum Meaning {
    /// With a cell type that goes before the arguments.
    Op(Op, Option<CellType>),
    Number(Int),
}

/// The sorts in the table below.
#[derive(Clone, Copy)]
enum Of {
    Z,
    Prop,
    Assertion,
    A,
    ListZ,
    ListA,
    ListB,
    ListListA,
    AToB,
}

use Of::{A, AToB, Assertion, ListA, ListB, ListListA, ListZ, Prop, Z};

/// An operation has the name that [`Op::function_name`] gives it, and these others.
const OPERATIONS: &[(Op, &[&str], &[Of], Of)] = &[
    (Op::Nil, &[], &[], ListA),
    (Op::Cons, &[], &[A, ListA], ListA),
    (Op::Append, &[], &[ListA, ListA], ListA),
    (Op::Rev, &[], &[ListA], ListA),
    (Op::Length, &[], &[ListA], Z),
    (Op::Nth, &[], &[Z, ListA, A], A),
    (Op::Replace, &[], &[Z, A, ListA], ListA),
    (Op::Sublist, &[], &[Z, Z, ListA], ListA),
    (Op::Sum, &[], &[ListZ], Z),
    (Op::Zeros, &[], &[Z], ListZ),
    (Op::Repeat, &[], &[A, Z], ListA),
    (Op::Map, &[], &[AToB, ListA], ListB),
    (Op::Concat, &[], &[ListListA], ListA),
    (Op::In, &[], &[A, ListA], Prop),
    (Op::NoDup, &[], &[ListA], Prop),
    (Op::Permutation, &[], &[ListA, ListA], Prop),
    (Op::Last, &[], &[ListA, A], A),
    (Op::Div, &[], &[Z, Z], Z),
    (Op::Mod, &[], &[Z, Z], Z),
    (Op::Abs, &["Z::abs"], &[Z], Z),
    (Op::Min, &["Z::min"], &[Z, Z], Z),
    (Op::Max, &["Z::max"], &[Z, Z], Z),
    (Op::Gcd, &["Z::gcd"], &[Z, Z], Z),
    (Op::Pow, &["Z::pow"], &[Z, Z], Z),
    (Op::Add, &["Z::add"], &[Z, Z], Z),
    (Op::Sub, &["Z::sub"], &[Z, Z], Z),
    (Op::Mul, &["Z::mul"], &[Z, Z], Z),
    (Op::Neg, &["Z::opp"], &[Z], Z),
    (Op::Quot, &["Z::quot"], &[Z, Z], Z),
    (Op::Rem, &["Z::rem"], &[Z, Z], Z),
    (Op::Shl, &["Z::shiftl"], &[Z, Z], Z),
    (Op::Shr, &["Z::shiftr"], &[Z, Z], Z),
    (Op::BitAnd, &["Z::land"], &[Z, Z], Z),
    (Op::BitOr, &["Z::lor"], &[Z, Z], Z),
    (Op::BitXor, &["Z::lxor"], &[Z, Z], Z),
    (Op::BitNot, &["Z::lnot"], &[Z], Z),
    (Op::WrapUnsigned, &[], &[Z, Z], Z),
    (Op::WrapSigned, &[], &[Z, Z], Z),
    (Op::True, &[], &[], Prop),
    (Op::False, &[], &[], Prop),
    (Op::Not, &["not"], &[Prop], Prop),
    (Op::Emp, &[], &[], Assertion),
    (Op::RawBytes, &[], &[Z, Z], Assertion),
];

/// A C type; the stem of its array family, of `store_…` and `has_…_permission`, and of its limits.
const TYPES: &[(&str, &str, &str, &str)] = &[
    ("int", "Int", "int", "INT"),
    ("unsigned", "UInt", "uint", "UINT"),
    ("char", "Char", "char", "CHAR"),
    ("signed char", "SChar", "schar", "SCHAR"),
    ("unsigned char", "UChar", "uchar", "UCHAR"),
    ("short", "Short", "short", "SHRT"),
    ("unsigned short", "UShort", "ushort", "USHRT"),
    ("long", "Long", "long", "LONG"),
    ("unsigned long", "ULong", "ulong", "ULONG"),
    ("long long", "Int64", "int64", "LLONG"),
    ("unsigned long long", "UInt64", "uint64", "ULLONG"),
    ("", "Ptr", "ptr", "SIZE"),
];

impl Of {
    fn sort(self) -> Sort {
        let var = |name: &str| Sort::Var(name.into());
        match self {
            Z => Sort::Int,
            Prop => Sort::Prop,
            Assertion => Sort::Assertion,
            A => var("A"),
            ListZ => Sort::list(Sort::Int),
            ListA => Sort::list(var("A")),
            ListB => Sort::list(var("B")),
            ListListA => Sort::list(ListA.sort()),
            AToB => Sort::arrow(var("A"), var("B")),
        }
    }
}

/// Each array predicate, with its number of integer arguments.
fn array_kinds() -> impl Iterator<Item = (ArrayKind, usize)> {
    let extents = [(Extent::Full, 2), (Extent::Segment, 3), (Extent::Missing, 4)];
    [Contents::Known, Contents::Shape, Contents::Undefined].into_iter().flat_map(move |contents| {
        extents.map(|(extent, integers)| (ArrayKind { extent, contents }, integers))
    })
}

/// The usual spelling of each built-in name.
pub fn names() -> impl Iterator<Item = String> {
    let forms = [
        "NULL",
        "data_at",
        "undef_data_at",
        "has_permission",
        "padding",
        "malloced",
        "field_addr",
        "sizeof",
        "offsetof",
    ];
    let operations =
        OPERATIONS.iter().filter_map(|(op, ..)| op.function_name()).chain(forms).map(str::to_owned);
    let arrays = TYPES
        .iter()
        .flat_map(|row| array_kinds().map(|(kind, _)| format!("{}Array::{}", row.1, kind.name())));
    operations
        .chain(arrays)
        .chain(TYPES.iter().flat_map(|row| ["MIN", "MAX"].map(|end| format!("{}_{end}", row.3))))
}

impl Builtin {
    pub fn named(name: &str, pointer_bytes: u8, c: &mut dyn CScope) -> Option<Self> {
        let is_named = |op: &Op, others: &[&str]| op.function_name() == Some(name) || others.contains(&name);
        if let Some((op, _, parameters, result)) =
            OPERATIONS.iter().find(|(op, others, ..)| is_named(op, others))
        {
            return Some(Self::new(Meaning::Op(op.clone(), None), parameters, *result));
        }
        let mut cell = |words: &str| {
            if words.is_empty() {
                return Some(CellType::Pointer { bytes: pointer_bytes });
            }
            let ty = c.basic(&words.split(' ').map(Name::from).collect::<Vec<_>>())?;
            c.layout(ty)?.scalar()
        };
        if let Some((stem, member)) = name.split_once("Array::") {
            let row = TYPES.iter().find(|row| row.1 == stem);
            return Self::array(member, if stem.is_empty() { None } else { Some(cell(row?.0)?) });
        }
        if let Some(stem) = name.strip_prefix("store_") {
            let cell = cell(TYPES.iter().find(|row| row.2 == stem)?.0)?;
            return Some(Self::new(Meaning::Op(Op::Cell, Some(cell)), &[Z, Z], Assertion));
        }
        if let Some(stem) = name.strip_prefix("has_").and_then(|rest| rest.strip_suffix("_permission")) {
            let cell = cell(TYPES.iter().find(|row| row.2 == stem)?.0)?;
            return Some(Self::new(Meaning::Op(Op::UndefCell, Some(cell)), &[Z], Assertion));
        }
        let mut limited = |stem: &str| cell(TYPES.iter().find(|row| row.3 == stem)?.0);
        let value = match name.rsplit_once('_') {
            Some((stem, "MAX")) => limited(stem)?.highest(),
            Some((stem, "MIN")) => limited(stem)?.lowest(),
            _ if name == "NULL" => Int::ZERO,
            _ => return None,
        };
        Some(Self::new(Meaning::Number(value), &[], Z))
    }

    /// With no `cell`, the type is the first argument.
    fn array(member: &str, cell: Option<CellType>) -> Option<Self> {
        let member = member.replace("ceil", "seg");
        let (kind, integers) = array_kinds().find(|(kind, _)| kind.name() == member)?;
        let mut parameters = vec![Z; integers];
        parameters.extend((kind.contents == Contents::Known).then_some(ListZ));
        let mut builtin = Self::new(Meaning::Op(Op::Array(kind), cell), &parameters, Assertion);
        builtin.parameters.splice(..0, cell.is_none().then_some(Sort::CellType));
        Some(builtin)
    }

    fn new(meaning: Meaning, parameters: &[Of], result: Of) -> Self {
        let count = |of: &Of| match of {
            Z | Prop | Assertion | ListZ => 0,
            A | ListA | ListListA => 1,
            ListB | AToB => 2,
        };
        let generics = ["A", "B"][..parameters.iter().map(count).fold(count(&result), usize::max)].iter();
        Self {
            generics: generics.map(|name| (*name).into()).collect(),
            parameters: parameters.iter().map(|of| of.sort()).collect(),
            result: result.sort(),
            meaning,
        }
    }

    pub fn op(&self) -> Option<&Op> {
        if let Meaning::Op(op, _) = &self.meaning { Some(op) } else { None }
    }

    /// The term for all its `arguments`.
    pub fn applied(&self, arguments: Vec<Term>, sort: Sort) -> Term {
        match &self.meaning {
            Meaning::Number(value) => Term::int(value.clone()),
            Meaning::Op(op, cell) => Term::app(
                op.clone(),
                cell.map(Term::cell_type).into_iter().chain(arguments).collect::<Vec<_>>(),
                sort,
            ),
        }
    }
}
