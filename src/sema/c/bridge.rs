//! The C around an annotation, as the annotation sees it.

use super::Checker;
use super::scope::{Entity, address};
use super::types::{Kind, Length, Ty};
use crate::logic::Name;
use crate::sema::ir;
use crate::sema::spec::{CMember, CName, CScope, Function, Parameter, Shape, Signature};
use crate::syntax::c::tree::{Ident, Tokens, TypeWord, TypeWords};

impl Checker<'_> {
    /// None unless `ty` is a function or, for a typedef, a pointer to one.
    pub fn signature(&self, name: Ident, ty: Ty, is_typedef: bool) -> Option<Signature> {
        let prototype = self.types.prototype(self.types.pointee(ty).filter(|_| is_typedef).unwrap_or(ty))?;
        let parameters = prototype.parameters.iter().map(|(name, ty)| Parameter {
            name: name.map(|name| self.spelling(name.symbol).into()),
            ty: *ty,
            typedef: self.types.spec_name(*ty).map(|name| self.spelling(name).into()),
        });
        Some(Signature {
            name: self.spelling(name.symbol).into(),
            at: self.span(name.token),
            is_typedef,
            parameters: parameters.collect(),
            result: prototype.result,
        })
    }
}

impl CScope for Checker<'_> {
    fn lookup(&mut self, name: &str) -> Option<CName> {
        if let Some((function, variable)) = name.split_once("::") {
            let ty = self.static_local_type(function, variable)?;
            return Some(CName::Object {
                address: address(name),
                ty,
                parameter: None,
                local: false,
                value: None,
            });
        }
        Some(match self.entity(self.source.symbols.find(name)?)? {
            Entity::Local(id, ty) => {
                let index = id.0 as usize;
                let address = self.frame.locals[index].address.clone();
                let parameter = (index < self.frame.parameter_count).then_some(index);
                CName::Object { address, ty, parameter, local: true, value: None }
            }
            Entity::Object(index) => {
                let object = &self.objects[index];
                let (address, value) = (object.address.clone(), object.constant.clone());
                CName::Object { address, ty: object.ty, parameter: None, local: false, value }
            }
            Entity::Function(_) => CName::Function(address(name).term()),
            Entity::Enumerator(value, _) => CName::Enumerator(value.into()),
            Entity::Typedef(ty) => CName::Typedef(ty),
            Entity::Parameter(_) | Entity::Unusable(_) => return None,
        })
    }

    fn basic(&mut self, words: &[Name]) -> Option<Ty> {
        let mut all = TypeWords::default();
        for word in words {
            all.add(TypeWord::spelt(word)?);
        }
        self.basic_type(all)
    }

    fn tagged(&mut self, tag: &str) -> Option<Ty> {
        self.tag(self.source.symbols.find(tag)?)
    }

    fn pointer_to(&mut self, target: Ty) -> Ty {
        self.types.pointer(target)
    }

    fn array_of(&mut self, element: Ty, length: u64) -> Ty {
        self.types.of(Kind::Array(element, Length::Known(length)))
    }

    fn shape(&mut self, ty: Ty) -> Shape {
        match self.types.kind(ty) {
            Kind::Pointer(target) => Shape::Pointer(target),
            Kind::Array(element, _) => Shape::Array(element),
            Kind::Record(_) => Shape::Record,
            _ => Shape::Other,
        }
    }

    fn layout(&mut self, ty: Ty) -> Option<ir::Type> {
        let complete = !matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown));
        self.types.lower(ty, Tokens::default()).ok().filter(|_| complete)
    }

    fn member(&mut self, record: Ty, name: &str) -> Option<CMember> {
        let mut found = CMember { path: Vec::new(), ty: record, bits: None };
        for step in self.types.find_member(record, self.source.symbols.find(name)?)? {
            let (member, lowered) = self.types.member(step)?;
            found.path.push((step.1, lowered.field));
            (found.ty, found.bits) = (member.ty, member.bits);
        }
        Some(found)
    }

    fn has_external_linkage(&mut self, name: &str) -> bool {
        match self.global(name) {
            Some(Entity::Object(index)) => !self.objects[index].internal,
            Some(Entity::Function(index)) => !self.functions[index].internal,
            _ => false,
        }
    }

    fn function(&self, name: &str) -> Option<Function> {
        let Entity::Function(index) = self.global(name)? else { return None };
        let function = &self.functions[index];
        let signature = self.signature(function.name, function.ty, false)?;
        Some(Function { signature, has_body: function.definition.is_some(), internal: function.internal })
    }

    fn function_typedef(&self, name: &str) -> Option<Signature> {
        let symbol = self.source.symbols.find(name)?;
        let (token, Entity::Typedef(ty)) = *self.globals.get(&symbol)? else { return None };
        self.signature(Ident { symbol, token }, ty, true)
    }

    fn records_with(&mut self, name: &str) -> Vec<Ty> {
        let Some(name) = self.source.symbols.find(name) else { return Vec::new() };
        for (position, (_, ty)) in self.global_records.iter().enumerate().skip(self.indexed_records) {
            for name in self.types.members(*ty).into_iter().flat_map(|members| members.by_name.keys()) {
                self.holders.entry(*name).or_default().push(position);
            }
        }
        self.indexed_records = self.global_records.len();
        let has_it = |ty: Ty| {
            let is_anonymous = matches!(self.types.kind(ty), Kind::Record(index) if matches!(self.types.records[index].inside, Some((_, None))));
            !is_anonymous && self.types.members(ty).is_some_and(|members| members.by_name.contains_key(&name))
        };
        let holders =
            self.holders.get(&name).into_iter().flatten().map(|position| &self.global_records[*position]);
        let global = holders.filter(|(token, ty)| self.in_sight(*token) && has_it(*ty));
        let (system, user): (Vec<_>, Vec<_>) =
            global.copied().partition(|(token, _)| self.in_system_header(*token));
        let local = self.frame.records.iter().copied().filter(|ty| has_it(*ty));
        let own: Vec<Ty> = user.iter().map(|(_, ty)| *ty).chain(local).collect();
        if own.is_empty() { system.iter().map(|(_, ty)| *ty).collect() } else { own }
    }
}
