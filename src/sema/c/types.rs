//! C's types, interned: their sizes, their compatibility and their form in the IR.
//!
//! Invariant: a type whose layout is not known exactly has no size. It keeps the reason, for whoever needs one.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checked;
use super::target::{Machine, Target};
use crate::logic::{CellType, Field, Name};
use crate::sema::ir;
pub use crate::sema::spec::CType as Ty;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{Ident, Qualifiers, Tokens, TypeWord, TypeWords};
use crate::syntax::source::Symbol;

/// The most pointers, arrays and parameters in one type, with typedefs spelt out.
const HEAVIEST_TYPE: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Bool,
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
    /// Not C's: wide enough for any product of two 64-bit numbers.
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub rank: Rank,
    pub signed: bool,
}

impl Integer {
    pub const INT: Self = Self::signed(Rank::Int);

    pub const fn signed(rank: Rank) -> Self {
        Self { rank, signed: true }
    }

    pub const fn unsigned(rank: Rank) -> Self {
        Self { rank, signed: false }
    }

    pub fn spelt(words: TypeWords, signed_char: bool) -> Option<Self> {
        use TypeWord::{Bool, Char, Int, Int128, Long, Short, Signed, Unsigned};
        let rank = match words.longs {
            0 if words.has(Bool) && words.within(&[Bool]) => return Some(Self::unsigned(Rank::Bool)),
            0 if words.has(Char) && words.within(&[Char]) => {
                return Some(Self { rank: Rank::PlainChar, signed: signed_char });
            }
            0 if words.within(&[Signed, Unsigned, Int]) => Rank::Int,
            0 if words.within(&[Signed, Unsigned, Char]) => Rank::Char,
            0 if words.within(&[Signed, Unsigned, Int, Short]) => Rank::Short,
            0 if words.within(&[Signed, Unsigned, Int128]) => Rank::Int128,
            1 if words.within(&[Signed, Unsigned, Int, Long]) => Rank::Long,
            2 if words.within(&[Signed, Unsigned, Int, Long]) => Rank::LongLong,
            _ => return None,
        };
        Some(Self { rank, signed: !words.has(Unsigned) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Float {
    Single,
    Double,
    Long,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Known(u64),
    Unknown,
    Variable,
}

/// The numbers are indices into the tables of [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Int(Integer),
    Float(Float),
    Pointer(Ty),
    Array(Ty, Length),
    /// With the typedef whose spec it has.
    Function(usize, Option<Symbol>),
    Record(usize),
    Enum(usize),
    Opaque(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Node {
    kind: Kind,
    /// Those of an array are on its elements.
    qualifiers: Qualifiers,
    /// What an attribute on a typedef asked for.
    alignment: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub size: u64,
    pub alignment: u64,
}

#[derive(Debug)]
pub struct Prototype {
    pub result: Ty,
    /// Arrays and functions have become pointers. The qualifiers are kept, for the body.
    pub parameters: Vec<(Option<Ident>, Ty)>,
    pub variadic: bool,
    /// False for `f()` and for a K&R definition.
    pub declared: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// None for an anonymous struct or union.
    pub name: Option<Symbol>,
    pub ty: Ty,
    pub offset: u64,
    pub bits: Option<CellType>,
}

pub struct Members {
    pub extent: Extent,
    /// Without unnamed bit-fields.
    pub list: Vec<Member>,
    /// For each name, the member that has it or holds it anonymously.
    pub by_name: FxHashMap<Symbol, usize>,
    /// How deep structs and arrays nest in it.
    pub height: usize,
    pub has_volatile: bool,
    pub lowered: OnceCell<Arc<ir::Record>>,
}

pub struct Record {
    /// Its tag or typedef, or else that of the record around it and the member's name.
    pub name: Option<Name>,
    /// The record that it is declared in, and its name there.
    pub inside: Option<(usize, Option<Symbol>)>,
    pub is_union: bool,
    /// None while it is incomplete.
    pub members: Option<Checked<Members>>,
}

pub struct Types<'s> {
    pub target: Target,
    symbols: &'s crate::syntax::source::Symbols,
    nodes: Vec<(Node, usize)>,
    known: FxHashMap<Node, Ty>,
    prototypes: Vec<Rc<Prototype>>,
    pub records: Vec<Record>,
    /// The integer type of each enum, once it is complete.
    pub enums: Vec<Option<Checked<Integer>>>,
    /// Types whose values are not modelled, with their extent if that is known.
    opaque: Vec<(Problem, Option<Extent>)>,
}

impl<'s> Types<'s> {
    pub fn new(target: Target, symbols: &'s crate::syntax::source::Symbols) -> Self {
        Self {
            target,
            symbols,
            nodes: Vec::new(),
            known: FxHashMap::default(),
            prototypes: Vec::new(),
            records: Vec::new(),
            enums: Vec::new(),
            opaque: Vec::new(),
        }
    }

    fn node(&self, ty: Ty) -> Node {
        self.nodes[ty.0 as usize].0
    }

    fn intern(&mut self, node: Node) -> Ty {
        if let Some(ty) = self.known.get(&node) {
            return *ty;
        }
        let weight = |ty: Ty| self.nodes[ty.0 as usize].1;
        let weight = 1 + match node.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => weight(inner),
            Kind::Function(index, _) => {
                let Prototype { result, parameters, .. } = &*self.prototypes[index];
                // A parameter with no parts of its own costs nothing, so that a long list of them is no burden.
                weight(*result)
                    + parameters.iter().map(|(_, ty)| weight(*ty).saturating_sub(3)).sum::<usize>()
                    + 3
            }
            _ => 0,
        };
        if weight > HEAVIEST_TYPE {
            return self
                .opaque(Problem::unmodelled(0, format!("a type of more than {HEAVIEST_TYPE} parts")), None);
        }
        let ty = Ty(self.nodes.len() as u32);
        self.nodes.push((node, weight));
        self.known.insert(node, ty);
        ty
    }

    pub fn of(&mut self, kind: Kind) -> Ty {
        self.intern(Node { kind, qualifiers: Qualifiers::default(), alignment: None })
    }

    pub fn int(&mut self, integer: Integer) -> Ty {
        self.of(Kind::Int(integer))
    }

    pub fn plain_char(&mut self) -> Ty {
        self.int(Integer { rank: Rank::PlainChar, signed: self.target.signed_char })
    }

    pub fn pointer(&mut self, target: Ty) -> Ty {
        self.of(Kind::Pointer(target))
    }

    pub fn function(&mut self, prototype: Prototype) -> Ty {
        self.prototypes.push(Rc::new(prototype));
        self.of(Kind::Function(self.prototypes.len() - 1, None))
    }

    pub fn opaque(&mut self, problem: Problem, extent: Option<Extent>) -> Ty {
        self.opaque.push((problem, extent));
        self.of(Kind::Opaque(self.opaque.len() - 1))
    }

    pub fn kind(&self, ty: Ty) -> Kind {
        self.node(ty).kind
    }

    /// `ty` with its qualifiers and alignment, but of another kind.
    pub fn with_kind(&mut self, ty: Ty, kind: Kind) -> Ty {
        self.intern(Node { kind, ..self.node(ty) })
    }

    pub fn aligned(&mut self, ty: Ty, alignment: u64) -> Ty {
        self.intern(Node { alignment: Some(alignment), ..self.node(ty) })
    }

    pub fn is_realigned(&self, ty: Ty) -> bool {
        self.node(ty).alignment.is_some()
    }

    /// What an array, or an array of arrays, is made of; any other type itself.
    pub fn innermost(&self, mut ty: Ty) -> Ty {
        while let Kind::Array(element, _) = self.kind(ty) {
            ty = element;
        }
        ty
    }

    /// `ty`, what it points to or is an array of, and so on.
    pub fn layers(&self, ty: Ty) -> impl Iterator<Item = Ty> {
        std::iter::successors(Some(ty), |ty| match self.kind(*ty) {
            Kind::Pointer(inner) | Kind::Array(inner, _) => Some(inner),
            _ => None,
        })
    }

    pub fn qualifiers(&self, ty: Ty) -> Qualifiers {
        self.node(self.innermost(ty)).qualifiers
    }

    fn requalified(&mut self, ty: Ty, qualifiers: Qualifiers) -> Ty {
        let node = self.node(ty);
        match node.kind {
            Kind::Array(element, length) => {
                let element = self.requalified(element, qualifiers);
                self.with_kind(ty, Kind::Array(element, length))
            }
            _ if node.qualifiers == qualifiers => ty,
            _ => self.intern(Node { qualifiers, ..node }),
        }
    }

    pub fn qualified(&mut self, mut ty: Ty, qualifiers: Qualifiers) -> Ty {
        let all = self.qualifiers(ty).and(Qualifiers { atomic: false, ..qualifiers });
        if qualifiers.atomic {
            let size = self.cell(ty).map(|cell| u64::from(cell.size())).filter(|size| *size <= 4);
            let extent = size.filter(|_| !self.is_realigned(ty)).map(|size| Extent { size, alignment: size });
            ty = self.opaque(Problem::unmodelled(0, "an `_Atomic` object"), extent);
        }
        self.requalified(ty, all)
    }

    pub fn unqualified(&mut self, ty: Ty) -> Ty {
        self.requalified(ty, Qualifiers::default())
    }

    /// Whether any part of such an object is volatile.
    pub fn has_volatile(&self, ty: Ty) -> bool {
        self.qualifiers(ty).volatile
            || self.members(self.innermost(ty)).is_some_and(|members| members.has_volatile)
    }

    pub fn pointee(&self, ty: Ty) -> Option<Ty> {
        if let Kind::Pointer(target) = self.kind(ty) { Some(target) } else { None }
    }

    pub fn prototype(&self, ty: Ty) -> Option<&Rc<Prototype>> {
        if let Kind::Function(index, _) = self.kind(ty) { Some(&self.prototypes[index]) } else { None }
    }

    /// The typedef that gives its spec to a function type, or to a pointer to one.
    pub fn spec_name(&self, ty: Ty) -> Option<Symbol> {
        if let Kind::Function(_, name) = self.kind(self.pointee(ty).unwrap_or(ty)) { name } else { None }
    }

    pub fn members(&self, ty: Ty) -> Option<&Members> {
        let Kind::Record(index) = self.kind(ty) else { return None };
        self.records[index].members.as_ref()?.as_ref().ok()
    }

    pub fn is_union(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), Kind::Record(index) if self.records[index].is_union)
    }

    /// The way to a member through anonymous ones: each record on it with an index into its members.
    pub fn find_member(&self, mut record: Ty, name: Symbol) -> Option<Vec<(Ty, usize)>> {
        let mut path = Vec::new();
        loop {
            let members = self.members(record)?;
            let index = *members.by_name.get(&name)?;
            path.push((record, index));
            if members.list[index].name.is_some() {
                return Some(path);
            }
            record = members.list[index].ty;
        }
    }

    /// A step of [`Self::find_member`], with its form in the IR.
    pub fn member(&self, (record, index): (Ty, usize)) -> Option<(Member, ir::Member)> {
        let ir::Type::Record(lowered) = self.lower(record, Tokens::default()).ok()? else { return None };
        Some((self.members(record)?.list[index], lowered.members[index].clone()))
    }

    pub fn integer(&self, ty: Ty) -> Option<Integer> {
        match self.kind(ty) {
            Kind::Int(integer) => Some(integer),
            Kind::Enum(index) => self.enums[index].as_ref()?.as_ref().ok().copied(),
            _ => None,
        }
    }

    pub fn integer_cell(&self, Integer { rank, signed }: Integer) -> CellType {
        if rank == Rank::Bool {
            CellType::Bool
        } else {
            CellType::Int { bytes: self.target.bytes(rank), signed }
        }
    }

    /// None unless the type is a scalar.
    pub fn cell(&self, ty: Ty) -> Option<CellType> {
        Some(match self.kind(ty) {
            Kind::Pointer(_) => CellType::Pointer { bytes: self.target.pointer_bytes },
            Kind::Float(Float::Single) => CellType::Float { bytes: 4 },
            Kind::Float(Float::Double) => CellType::Float { bytes: 8 },
            Kind::Float(Float::Long) => CellType::Float { bytes: self.target.long_double_bytes },
            _ => self.integer_cell(self.integer(ty)?),
        })
    }

    /// Fails if the values of the type are not modelled.
    pub fn require_values(&self, ty: Ty, at: Tokens) -> Checked<()> {
        match self.kind(ty) {
            Kind::Opaque(index) => Err(used_at(&self.opaque[index].0, at)),
            _ => Ok(()),
        }
    }

    /// An array of unknown length has size 0, as it does at the end of a struct.
    pub fn extent(&self, ty: Ty, at: Tokens) -> Checked<Extent> {
        let incomplete = || Problem::invalid(at, "the type is incomplete here");
        let node = self.node(ty);
        let natural = match node.kind {
            Kind::Void | Kind::Function(..) => return Err(incomplete()),
            Kind::Array(_, Length::Variable) => {
                return Err(Problem::unmodelled(at, "a variable-length array"));
            }
            Kind::Array(element, length) => {
                let Extent { size, alignment } = self.extent(element, at)?;
                let size = size.saturating_mul(if let Length::Known(length) = length { length } else { 0 });
                Extent { size: self.fitting(size.into(), at)?, alignment }
            }
            Kind::Record(index) => {
                let members = self.records[index].members.as_ref().ok_or_else(incomplete)?;
                members.as_ref().map_err(|problem| used_at(problem, at))?.extent
            }
            Kind::Opaque(index) => self.opaque[index].1.ok_or_else(|| used_at(&self.opaque[index].0, at))?,
            kind => {
                if let Kind::Enum(index) = kind
                    && let Some(Err(problem)) = &self.enums[index]
                {
                    return Err(used_at(problem, at));
                }
                let size = self.cell(ty).ok_or_else(incomplete)?.size().into();
                Extent { size, alignment: self.target.alignment(size) }
            }
        };
        Ok(Extent { alignment: node.alignment.unwrap_or(natural.alignment), ..natural })
    }

    /// `size`, if an object can have it.
    pub fn fitting(&self, size: u128, at: Tokens) -> Checked<u64> {
        let fits = size < 1 << (8 * self.target.pointer_bytes.min(8) - 1);
        if fits { Ok(size as u64) } else { Err(Problem::invalid(at, "the type is too large")) }
    }

    /// GNU's `__alignof__`, which on 32-bit x86 can be more than a member gets.
    pub fn preferred_alignment(&self, ty: Ty, at: Tokens) -> Checked<u64> {
        match self.kind(ty) {
            _ if self.is_realigned(ty) || self.target.machine != Machine::X86 => {}
            Kind::Array(element, _) => return self.preferred_alignment(element, at),
            _ if self.cell(ty).is_some_and(|cell| cell.size() == 8) => return Ok(8),
            _ => {}
        }
        Ok(self.extent(ty, at)?.alignment)
    }

    /// A type whose values are not modelled becomes bytes.
    pub fn lower(&self, ty: Ty, at: Tokens) -> Checked<ir::Type> {
        if let Some(cell) = self.cell(ty) {
            return Ok(ir::Type::Scalar(cell));
        }
        let kind = self.kind(ty);
        if kind == Kind::Void {
            return Ok(ir::Type::Void);
        }
        let size = self.extent(ty, at)?.size;
        Ok(match (kind, self.members(ty)) {
            (Kind::Array(element, length), _) => {
                let length = if let Length::Known(length) = length { length } else { 0 };
                ir::Type::Array(Arc::new(self.lower(element, at)?), length)
            }
            (Kind::Record(index), Some(members)) => ir::Type::Record(self.lower_record(index, members, at)?),
            _ => ir::Type::Array(Arc::new(ir::Type::Scalar(CellType::BYTE)), size),
        })
    }

    /// The members of every record that is modelled.
    pub fn fields(&self) -> Vec<Arc<Field>> {
        let lowered = |(index, record): (usize, &Record)| {
            self.lower_record(index, record.members.as_ref()?.as_ref().ok()?, Tokens::default()).ok()
        };
        let records: Vec<_> = self.records.iter().enumerate().filter_map(lowered).collect();
        records.iter().flat_map(|record| &record.members).map(|member| member.field.clone()).collect()
    }

    fn lower_record(&self, index: usize, members: &Members, at: Tokens) -> Checked<Arc<ir::Record>> {
        if let Some(lowered) = members.lowered.get() {
            return Ok(lowered.clone());
        }
        let record = self.record_name(index);
        let list = members.list.iter().map(|member| {
            let name = member.name.map_or("_", |name| self.symbols.text(name)).into();
            let ty =
                member.bits.map_or_else(|| self.lower(member.ty, at), |bits| Ok(ir::Type::Scalar(bits)))?;
            Ok(ir::Member {
                field: Arc::new(Field { record: record.clone(), name, offset: member.offset }),
                ty,
                read_only: self.qualifiers(member.ty).constant,
            })
        });
        let lowered =
            ir::Record::new(members.extent.size, self.records[index].is_union, list.collect::<Checked<_>>()?);
        Ok(members.lowered.get_or_init(|| Arc::new(lowered)).clone())
    }

    fn record_name(&self, index: usize) -> Name {
        let record = &self.records[index];
        record.name.clone().unwrap_or_else(|| match record.inside {
            Some((outer, Some(member))) => {
                format!("{}_{}", self.record_name(outer), self.symbols.text(member)).into()
            }
            Some((outer, None)) => self.record_name(outer),
            None => "anonymous".into(),
        })
    }

    /// The type after C's default argument promotions.
    pub fn promoted(&mut self, ty: Ty) -> Ty {
        match self.integer(ty) {
            Some(integer) => self.int(if integer.rank < Rank::Int { Integer::INT } else { integer }),
            None if self.kind(ty) == Kind::Float(Float::Single) => self.of(Kind::Float(Float::Double)),
            None => self.unqualified(ty),
        }
    }

    /// C's compatibility, without regard to the outermost qualifiers. None if an unmodelled type leaves it open.
    pub fn compatible(&self, a: Ty, b: Ty) -> Option<bool> {
        Some(match (self.kind(a), self.kind(b)) {
            (a, b) if a == b => true,
            (Kind::Opaque(_), _) | (_, Kind::Opaque(_)) => return None,
            (Kind::Enum(_), Kind::Int(_)) | (Kind::Int(_), Kind::Enum(_)) => {
                self.integer(a)? == self.integer(b)?
            }
            (Kind::Pointer(a), Kind::Pointer(b)) => {
                self.qualifiers(a) == self.qualifiers(b) && self.compatible(a, b)?
            }
            (Kind::Array(_, Length::Known(m)), Kind::Array(_, Length::Known(n))) if m != n => false,
            (Kind::Array(a, _), Kind::Array(b, _)) => self.compatible(a, b)?,
            (Kind::Function(a, _), Kind::Function(b, _)) => {
                let (a, b) = (&self.prototypes[a], &self.prototypes[b]);
                self.compatible(a.result, b.result)? && self.compatible_parameters(a, b)?
            }
            _ => false,
        })
    }

    fn compatible_parameters(&self, a: &Prototype, b: &Prototype) -> Option<bool> {
        if !a.declared || !b.declared {
            let plain = |prototype: &Prototype| {
                let is_narrow = |ty: Ty| {
                    self.integer(ty).is_some_and(|integer| integer.rank < Rank::Int)
                        || self.kind(ty) == Kind::Float(Float::Single)
                };
                !prototype.variadic && !prototype.parameters.iter().any(|(_, ty)| is_narrow(*ty))
            };
            return Some([a, b].iter().all(|prototype| !prototype.declared || plain(prototype)));
        }
        let alike = a.variadic == b.variadic && a.parameters.len() == b.parameters.len();
        let mut pairs = a.parameters.iter().zip(&b.parameters);
        pairs.try_fold(alike, |alike, ((_, a), (_, b))| Some(alike && self.compatible(*a, *b)?))
    }
}

/// A problem with a declaration, as it concerns a use. An error stays where it is.
pub fn used_at(problem: &Problem, at: Tokens) -> Problem {
    if problem.invalid { problem.clone() } else { Problem { at, ..problem.clone() } }
}
