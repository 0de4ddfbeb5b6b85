//! The atoms that make up a C object, and values of aggregate types.

use super::state::Value;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Sort, Term};
use crate::sema::ir::{Type, gaps, raw_bytes};

/// An uninitialised array of structs with more scalars than this is raw bytes, not a cell for each.
const MOST_CELLS: u64 = 512;
/// A longer run of zeros at the end of an array is written `zeros(n)`.
const LONGEST_ZERO_RUN: usize = 16;
/// No value with more scalars than this is built.
pub const LARGEST_VALUE: u64 = 1 << 16;

/// Whether the bytes between the members count. Only the block that declares an object owns them.
#[derive(Clone, Copy, PartialEq)]
pub enum Padding {
    Owned,
    Ignored,
}

pub fn scalar_count(ty: &Type) -> u64 {
    match ty {
        Type::Void => 0,
        Type::Scalar(_) => 1,
        Type::Record(record) => {
            record.members.iter().map(|member| scalar_count(&member.ty)).fold(0, u64::saturating_add)
        }
        Type::Array(element, length) => scalar_count(element).max(1).saturating_mul(*length),
    }
}

pub fn element_address(array: &Term, element: &Type, index: &Term) -> Term {
    let stride = element.scalar().map_or_else(|| Term::int(element.size()), Term::size_of);
    array + &(index * &stride)
}

/// The address and type of each member or element.
pub fn parts<'t>(address: &Term, ty: &'t Type) -> Vec<(Term, &'t Type)> {
    match ty {
        Type::Void | Type::Scalar(_) => Vec::new(),
        Type::Record(record) => {
            record.members.iter().map(|member| (address.field_addr(&member.field), &member.ty)).collect()
        }
        Type::Array(element, length) => (0..*length)
            .map(|index| (element_address(address, element, &Term::int(index)), &**element))
            .collect(),
    }
}

/// The value whose scalars are the next ones of `scalars`; a union has its first member.
pub fn assemble(ty: &Type, scalars: &mut impl FnMut(CellType) -> Value) -> Value {
    match ty {
        Type::Void => Value::Unset,
        Type::Scalar(cell) => scalars(*cell),
        Type::Record(record) if record.is_union => record
            .members
            .first()
            .map_or(Value::Unset, |first| Value::Variant(0, Box::new(assemble(&first.ty, scalars)))),
        Type::Record(record) => {
            Value::Parts(record.members.iter().map(|member| assemble(&member.ty, scalars)).collect())
        }
        Type::Array(element, length) => {
            Value::Parts((0..*length).map(|_| assemble(element, scalars)).collect())
        }
    }
}

pub fn zero(ty: &Type) -> Value {
    let zero = Term::int(0);
    assemble(ty, &mut |_| Value::Scalar(zero.clone()))
}

pub fn has_union(ty: &Type) -> bool {
    match ty {
        Type::Void | Type::Scalar(_) => false,
        Type::Record(record) => record.is_union || record.members.iter().any(|member| has_union(&member.ty)),
        Type::Array(element, _) => has_union(element),
    }
}

/// The atoms of an object that holds `value`.
pub fn atoms(address: &Term, ty: &Type, value: &Value, padding: Padding) -> Vec<Term> {
    let mut found = Vec::new();
    collect(address, ty, value, padding, &mut found);
    found
}

fn collect(address: &Term, ty: &Type, value: &Value, padding: Padding, found: &mut Vec<Term>) {
    match (ty, value) {
        (Type::Scalar(cell), Value::Scalar(value)) => {
            return found.push(Term::cell(*cell, address.clone(), value.clone()));
        }
        (Type::Scalar(cell), _) => return found.push(Term::undef_cell(*cell, address.clone())),
        (Type::Record(record), Value::Variant(index, value)) => {
            let member = &record.members[*index];
            collect(&address.field_addr(&member.field), &member.ty, value, Padding::Owned, found);
            return gaps(address, record.size, std::slice::from_ref(member), found);
        }
        (Type::Record(record), _) if record.is_union => {
            return found.push(raw_bytes(address, 0, record.size));
        }
        (Type::Array(..), _) => {
            if let Some(atom) = scalar_array(address, ty, value) {
                return found.push(atom);
            }
            if *value == Value::Unset && scalar_count(ty) > MOST_CELLS {
                return found.push(raw_bytes(address, 0, ty.size()));
            }
        }
        _ => {}
    }
    for (index, (address, ty)) in parts(address, ty).iter().enumerate() {
        let part = if let Value::Parts(parts) = value { &parts[index] } else { &Value::Unset };
        collect(address, ty, part, padding, found);
    }
    if let (Type::Record(record), Padding::Owned) = (ty, padding) {
        gaps(address, record.size, &record.members, found);
    }
}

/// One atom for an array of scalars, of any rank, that is wholly set or wholly unset.
fn scalar_array(address: &Term, ty: &Type, value: &Value) -> Option<Term> {
    let mut element = ty;
    while let Type::Array(inner, _) = element {
        element = inner;
    }
    let (cell, length) = (element.scalar()?, Term::int(scalar_count(ty)));
    let kind = |contents| ArrayKind { extent: Extent::Full, contents };
    if *value == Value::Unset {
        return Some(Term::array(kind(Contents::Undefined), cell, [address.clone(), length]));
    }
    let mut values = value.leaves()?;
    let zeros =
        values.iter().rev().take_while(|value| value.as_int().is_some_and(|value| value.is_zero())).count();
    let mut tail = Term::nil(Sort::Int);
    if zeros > LONGEST_ZERO_RUN {
        values.truncate(values.len() - zeros);
        tail = Term::app(Op::Zeros, [Term::int(zeros)], Sort::list(Sort::Int));
    }
    let list = values.into_iter().rfold(tail, |tail, head| Term::cons(head, tail));
    Some(Term::array(kind(Contents::Known), cell, [address.clone(), length, list]))
}

/// Whether `held` is the same memory as the uninitialised `blank`, by its text alone.
pub fn fills(held: &Term, blank: &Term) -> bool {
    match (held.as_app(), blank.as_app()) {
        (Some((Op::Cell, held)), Some((Op::UndefCell, blank))) => held[..2] == *blank,
        (Some((Op::Array(kind), held)), Some((Op::Array(_), blank))) => {
            kind.extent == Extent::Full && held[..3] == *blank
        }
        _ => held == blank,
    }
}
