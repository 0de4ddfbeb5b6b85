//! The sizes and alignments of types, and their form in the IR.
//!
//! Invariant: a type whose layout is not known exactly has no size. It keeps the reason, for whoever needs one.

use std::sync::Arc;

use super::{Extent, Kind, Length, Member, Members, Record, Ty, Types, used_at};
use crate::logic::{CellType, Field, Name};
use crate::sema::c::Checked;
use crate::sema::c::target::Machine;
use crate::sema::ir;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::Tokens;

impl Types<'_> {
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

    /// A step of [`Self::find_member`], with its form in the IR.
    pub fn member(&self, (record, index): (Ty, usize)) -> Option<(Member, ir::Member)> {
        let ir::Type::Record(lowered) = self.lower(record, Tokens::default()).ok()? else { return None };
        Some((self.members(record)?.list[index], lowered.members[index].clone()))
    }
}
