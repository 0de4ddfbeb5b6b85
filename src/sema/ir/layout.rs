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

/// Its serde form is a digest of the rest, so that each mention of a large struct costs no more than of a small one.
#[derive(Debug, Serialize)]
pub struct Record {
    #[serde(skip)]
    pub size: u64,
    #[serde(skip)]
    pub is_union: bool,
    /// In declaration order, without unnamed bit-fields. An anonymous struct or union is one member.
    #[serde(skip)]
    pub members: Vec<Member>,
    digest: [u8; 32],
}

impl Record {
    pub fn new(size: u64, is_union: bool, members: Vec<Member>) -> Self {
        let content =
            postcard::to_stdvec(&(size, is_union, &members)).expect("a layout holds only plain data");
        Self { size, is_union, members, digest: blake3::hash(&content).into() }
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Record {}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Member {
    pub field: Arc<Field>,
    /// A bit-field is a scalar of [`CellType::Bits`].
    pub ty: Type,
    pub read_only: bool,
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
