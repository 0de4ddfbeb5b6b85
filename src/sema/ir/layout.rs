//! C types reduced to their layout. A pointer has lost its target, so these types have no cycles.

use std::sync::Arc;

use serde::Serialize;

use crate::logic::{CellType, Field};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Type {
    Void,
    Scalar(CellType),
    Record(Arc<Record>),
    Array(Arc<Type>, u64),
}

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Record {
    pub size: u64,
    pub is_union: bool,
    /// In declaration order, without unnamed bit-fields. An anonymous struct or union is one member.
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Member {
    pub field: Arc<Field>,
    /// A bit-field is a scalar of [`CellType::Bits`].
    pub ty: Type,
}

impl Type {
    pub fn size(&self) -> u64 {
        match self {
            Self::Void => 0,
            Self::Scalar(cell) => cell.size().into(),
            Self::Record(record) => record.size,
            Self::Array(element, length) => element.size().saturating_mul(*length),
        }
    }

    pub fn scalar(&self) -> Option<CellType> {
        if let Self::Scalar(cell) = self { Some(*cell) } else { None }
    }
}
