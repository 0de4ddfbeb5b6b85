//! C's types, interned.

mod compatible;
mod integer;
mod size;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

pub use integer::{Integer, Rank};
use rustc_hash::FxHashMap;

use super::Checked;
use super::target::Target;
use crate::logic::{CellType, Name};
use crate::sema::ir;
pub use crate::sema::spec::CType as Ty;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{Ident, Qualifiers, Tokens};
use crate::syntax::source::Symbol;

/// The most pointers, arrays and parameters in one type, with typedefs spelt out.
const HEAVIEST_TYPE: usize = 2000;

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
    /// How many members it has at all levels. An array counts as one element.
    pub breadth: usize,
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
}

/// A problem with a declaration, as it concerns a use. An error stays where it is.
pub fn used_at(problem: &Problem, at: Tokens) -> Problem {
    if problem.invalid { problem.clone() } else { Problem { at, ..problem.clone() } }
}
