//! The declarations of structs, unions and enums.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::layout::{Placer, Slot};
use super::pragma::Packing;
use super::scope::Entity;
use super::types::{Extent, Integer, Kind, Member, Members, Rank, Record, Ty};
use super::{Checked, Checker};
use crate::logic::CellType;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::*;

/// How deep structs and arrays may nest inside one another.
const TALLEST_RECORD: usize = 250;
/// How many members a record may have, with those of the records inside it. Each level of nesting can double them.
const BROADEST_RECORD: usize = 100_000;

/// A member before it has its place.
struct Unplaced {
    name: Option<Ident>,
    ty: Ty,
    slot: Slot,
}

impl Checker<'_> {
    /// The type that a tag names. With `own`, one of an outer scope does not count.
    fn tagged_type(&mut self, tag: Option<Ident>, own: bool, create: impl FnOnce(&mut Self) -> Kind) -> Ty {
        let known = tag.and_then(|tag| match own && !self.at_file_scope() {
            true => self.frame.tags.get_innermost(tag.symbol).copied(),
            false => self.tag(tag.symbol),
        });
        known.unwrap_or_else(|| {
            let kind = create(self);
            let ty = self.types.of(kind);
            match tag {
                Some(tag) if self.at_file_scope() => _ = self.global_tags.insert(tag.symbol, (tag.token, ty)),
                Some(tag) => self.frame.tags.declare(tag.symbol, ty),
                None => {}
            }
            ty
        })
    }

    pub fn record_type(&mut self, specifier: &RecordSpecifier, alone: bool) -> Checked<Ty> {
        let &RecordSpecifier { at, is_union, tag, .. } = specifier;
        let ty = self.tagged_type(tag, alone || specifier.members.is_some(), |checker| {
            let name = tag.map(|tag| checker.spelling(tag.symbol).into());
            checker.types.records.push(Record { name, inside: None, is_union, members: None });
            Kind::Record(checker.types.records.len() - 1)
        });
        let index = match self.types.kind(ty) {
            Kind::Record(index) if self.types.records[index].is_union == is_union => index,
            _ => return Err(Problem::invalid(at, "this tag was declared as another kind of type")),
        };
        let Some(declarations) = &specifier.members else {
            // gcc ignores an attribute here, and clang keeps it for the definition.
            if let (Some(attribute), None) =
                (specifier.attributes.first(), &self.types.records[index].members)
            {
                self.types.records[index].members = Some(Err(self.refuse_attribute(attribute)));
            }
            return Ok(ty);
        };
        self.defined_in_prototypes += usize::from(self.frame.mode.in_prototype && tag.is_some());
        let members = self.members(index, specifier, declarations);
        let failure = members.as_ref().err().filter(|_| self.frame.function.is_some()).cloned();
        match &mut self.types.records[index].members {
            Some(Ok(_)) => return Err(Problem::invalid(at.first, "this type is defined twice")),
            known => _ = known.get_or_insert(members),
        }
        if self.at_file_scope() {
            self.global_records.push((at.last, ty));
        } else if self.frame.function.is_some() {
            self.frame.records.push(ty);
        }
        failure.map_or(Ok(ty), Err)
    }

    fn members(
        &mut self,
        index: usize,
        record: &RecordSpecifier,
        declarations: &[Declaration],
    ) -> Checked<Members> {
        // Every member is read before any fails, since it may define tags and enumerators that others need.
        let mut found = Vec::new();
        for declaration in declarations {
            if let Err(problem) = self.member_declaration(index, declaration, &mut found) {
                found.push(Err(problem));
            }
        }
        let mut ty = self.types.of(Kind::Record(index));
        let layout = self.layout_attributes(&record.attributes, &mut ty)?;
        let limit = self.packing(record.at)?;
        let mut placer = Placer::new(&self.types.target, record.is_union, limit);
        let (mut list, mut by_name) = (Vec::new(), FxHashMap::default());
        let (mut height, mut breadth, mut has_volatile) = (0, 0, false);
        for member in found {
            let Unplaced { name, ty, mut slot } = member?;
            slot.packed |= layout.packed;
            let start = placer.place(&slot);
            if name.is_none() && slot.width.is_some() {
                continue;
            }
            let signed = self.types.integer(ty).is_some_and(|integer| integer.signed);
            let bits = slot.width.map(|width| CellType::Bits { offset: (start % 8) as u8, width, signed });
            let held = self.types.members(ty).filter(|_| name.is_none()).map(|inner| inner.by_name.keys());
            for symbol in held.into_iter().flatten().copied().chain(name.map(|name| name.symbol)) {
                if by_name.insert(symbol, list.len()).is_some() {
                    return Err(Problem::invalid(record.at.first, "two members have the same name"));
                }
            }
            height = height.max(self.height(ty) + 1);
            breadth += 1 + self.types.members(self.types.innermost(ty)).map_or(0, |inner| inner.breadth);
            has_volatile |= self.types.has_volatile(ty);
            let offset = self.types.fitting(start / 8, record.at)?;
            list.push(Member { name: name.map(|name| name.symbol), ty, offset, bits });
        }
        let refused = |what: String| Err(Problem::unmodelled(record.at.first, what));
        if height > TALLEST_RECORD {
            return refused(format!("a struct that is nested more than {TALLEST_RECORD} deep"));
        }
        if breadth > BROADEST_RECORD {
            return refused(format!("a struct with more than {BROADEST_RECORD} members at all levels"));
        }
        let (size, alignment) = placer.finish(layout.only_alignment(record.at.first)?);
        let extent = Extent { size: self.types.fitting(size, record.at)?, alignment };
        Ok(Members { extent, list, by_name, height, breadth, has_volatile, lowered: OnceCell::new() })
    }

    fn height(&self, ty: Ty) -> usize {
        match self.types.kind(ty) {
            Kind::Array(element, _) => self.height(element) + 1,
            _ => self.types.members(ty).map_or(0, |members| members.height),
        }
    }

    /// gcc takes the packing at the closing brace and clang that at the opening one.
    fn packing(&self, at: Tokens) -> Checked<Option<u64>> {
        let state = self.pragmas.at(at.last);
        match state.packing {
            _ if state.foreign_layout
                || state.options
                || state.packing != self.pragmas.at(at.first).packing => {}
            Packing::Natural => return Ok(None),
            Packing::AtMost(bytes) => return Ok(Some(bytes)),
            Packing::Unknown => {}
        }
        Err(Problem::unmodelled(at.first, "a struct under a layout pragma in this form"))
    }

    fn member_declaration(
        &mut self,
        record: usize,
        declaration: &Declaration,
        found: &mut Vec<Checked<Unplaced>>,
    ) -> Checked<()> {
        let (specifiers, all) = match declaration {
            Declaration::StaticAssert(condition) => return self.static_assert(condition),
            Declaration::Names(specifiers, all) => (specifiers, all),
        };
        let base = self.base_type(specifiers, false)?;
        if let Some(inner) = self.untagged_record(specifiers, base) {
            let name = all.first().and_then(|first| first.declarator.name);
            self.types.records[inner].inside = Some((record, name.map(|name| name.symbol)));
            if all.is_empty() {
                if let Some(attribute) = specifiers.attributes.first() {
                    return Err(self.refuse_attribute(attribute));
                }
                found.push(self.member_slot(base, specifiers, &Declarator::default(), None));
            }
        } else if all.is_empty() {
            self.types.require_values(base, specifiers.token.into())?;
        }
        for Declared { declarator, width, .. } in all {
            found.push(self.member_slot(base, specifiers, declarator, width.as_deref()));
        }
        Ok(())
    }

    /// The record that `specifiers` define without a tag, if they do.
    pub fn untagged_record(&self, specifiers: &Specifiers, base: Ty) -> Option<usize> {
        match (&specifiers.named, self.types.kind(base)) {
            (Some(NamedType::Record(record)), Kind::Record(index)) if record.tag.is_none() => Some(index),
            _ => None,
        }
    }

    fn member_slot(
        &mut self,
        base: Ty,
        specifiers: &Specifiers,
        declarator: &Declarator,
        width: Option<&Expr>,
    ) -> Checked<Unplaced> {
        let name = declarator.name;
        let at = Tokens::from(name.map_or(specifiers.token, |name| name.token));
        let mut ty = self.derive(base, &declarator.derived)?;
        let layout =
            self.layout_attributes(specifiers.attributes.iter().chain(&declarator.attributes), &mut ty)?;
        let alignment = layout.alignments.iter().max().copied();
        let extent = self.types.extent(ty, at)?;
        let mut slot = Slot { extent, width: None, named: name.is_some(), packed: layout.packed, alignment };
        if let Some(width) = width {
            self.types.require_values(ty, at)?;
            let integer = self
                .types
                .integer(ty)
                .ok_or_else(|| Problem::invalid(at, "a bit-field must be an integer"))?;
            let widths = u32::from(name.is_some())..=self.types.integer_cell(integer).width();
            let value = u8::try_from(self.constant(width)?.0)
                .ok()
                .filter(|value| widths.contains(&u32::from(*value)));
            slot.width =
                Some(value.ok_or_else(|| Problem::invalid(width.at, "a bit-field cannot have this width"))?);
            if alignment.is_some() || self.types.is_realigned(ty) {
                return Err(Problem::unmodelled(at, "a bit-field with an alignment"));
            }
            if self.settings.unsigned_bitfields && integer.signed && !specifiers.words.has(TypeWord::Signed) {
                return Err(Problem::unmodelled(at, "a plain bit-field under `-funsigned-bitfields`"));
            }
        }
        Ok(Unplaced { name, ty, slot })
    }

    pub fn enum_type(&mut self, specifier: &EnumSpecifier) -> Checked<Ty> {
        let token = specifier.token;
        let ty = self.tagged_type(specifier.tag, specifier.enumerators.is_some(), |checker| {
            checker.types.enums.push(None);
            Kind::Enum(checker.types.enums.len() - 1)
        });
        let Kind::Enum(index) = self.types.kind(ty) else {
            return Err(Problem::invalid(token, "this tag was declared as another kind of type"));
        };
        let mut fixed = None;
        if let Some(underlying) = &specifier.underlying {
            let underlying = self.base_type(underlying, false)?;
            let integer = self.types.integer(underlying);
            fixed = Some(integer.ok_or_else(|| Problem::invalid(token, "an enum needs an integer type"))?);
            self.types.enums[index] = fixed.map(Ok);
        }
        let Some(enumerators) = &specifier.enumerators else {
            if let (Some(attribute), None) = (specifier.attributes.first(), &self.types.enums[index]) {
                self.types.enums[index] = Some(Err(self.refuse_attribute(attribute)));
            }
            return Ok(ty);
        };
        self.defined_in_prototypes += usize::from(self.frame.mode.in_prototype);
        let values = self.enumerators(enumerators, fixed.map(|_| ty));
        let integer = values.clone().and_then(|values| self.underlying(specifier, &values, fixed));
        if !matches!(self.types.enums[index], Some(Err(_))) {
            self.types.enums[index] = Some(integer.clone());
        }
        let values = values.unwrap_or_default();
        if values.iter().any(|value| i32::try_from(*value).is_err()) {
            // Before C23 only those that need it have the type of the enum.
            let all = self.c23 || self.types.target.wide_enumerators;
            for ((name, _), value) in enumerators.iter().zip(values) {
                if all || i32::try_from(value).is_err() {
                    self.bind(*name, Entity::Enumerator(value, ty));
                }
            }
        }
        integer.map(|_| ty)
    }

    /// Declares each, and returns their values. One with a problem makes those that count on from it unusable.
    fn enumerators(
        &mut self,
        enumerators: &[(Ident, Option<Expr>)],
        fixed: Option<Ty>,
    ) -> Checked<Vec<i128>> {
        let int = self.types.int(Integer::INT);
        let (mut values, mut next) = (Vec::new(), Ok((0, int)));
        for (name, written) in enumerators {
            let too_large = || Problem::unmodelled(name.token, "an enumerator of more than 64 bits");
            if let Some(written) = written {
                next = self.constant(written).and_then(|(value, ty)| {
                    let fits = i64::try_from(&value).is_ok() || u64::try_from(&value).is_ok();
                    Ok((i128::try_from(value).ok().filter(|_| fits).ok_or_else(too_large)?, ty))
                });
            }
            next = next.and_then(|(value, ty)| {
                let ty = fixed.unwrap_or(if i32::try_from(value).is_ok() { int } else { ty });
                let fits = self
                    .types
                    .cell(ty)
                    .is_some_and(|cell| (cell.lowest()..=cell.highest()).contains(&value.into()));
                if fits {
                    Ok((value, ty))
                } else {
                    Err(Problem::unmodelled(name.token, "an enumerator that overflows"))
                }
            });
            let entity = match &next {
                Ok((value, ty)) => Entity::Enumerator(*value, *ty),
                Err(problem) => Entity::Unusable(self.types.opaque(problem.clone(), None)),
            };
            self.bind(*name, entity);
            values.push(next.clone().map(|(value, _)| value));
            next = next.map(|(value, ty)| (value + 1, ty));
        }
        values.into_iter().collect()
    }

    fn underlying(
        &mut self,
        specifier: &EnumSpecifier,
        values: &[i128],
        fixed: Option<Integer>,
    ) -> Checked<Integer> {
        let token = specifier.token;
        let mut ty = self.types.of(Kind::Void);
        let layout = self.layout_attributes(&specifier.attributes, &mut ty)?;
        if !layout.alignments.is_empty() {
            return Err(Problem::unmodelled(token, "an enum with an alignment"));
        }
        if self.pragmas.at(token).options {
            return Err(Problem::unmodelled(token, "an enum under a pragma that sets compiler options"));
        }
        let signed = values.iter().any(|value| *value < 0);
        let target = &self.types.target;
        let smallest = if layout.packed || target.short_enums { Rank::Char } else { Rank::Int };
        let holds_all = |rank: &Rank| {
            let bound = 1i128 << (8 * target.bytes(*rank) - u8::from(signed));
            *rank >= smallest && values.iter().all(|value| (-bound..bound).contains(value))
        };
        let rank =
            [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong].into_iter().find(holds_all);
        let chosen = fixed.or(rank.map(|rank| Integer { rank, signed }));
        chosen.ok_or_else(|| Problem::unmodelled(token, "an enum of more than 64 bits"))
    }
}
