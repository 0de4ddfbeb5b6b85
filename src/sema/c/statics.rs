//! The objects with static storage that a task mentions, and the values of those that never change.

use super::Checker;
use super::scope::{Entity, Frame, Mode, address};
use super::types::{Kind, Length};
use crate::logic::Var;
use crate::sema::ir::{self, ExprKind, Place, PlaceKind};
use crate::syntax::c::tree::{Initializer, Tokens};

impl Checker<'_> {
    /// A name for an object inside the function or initialiser in hand, the same in every task.
    pub fn owned_name(&mut self, stem: &str) -> String {
        let name = self.unique(stem);
        format!("{}::{name}", self.frame.owner)
    }

    /// Describes an object that has no entry in the table of objects.
    pub fn add_static(&mut self, described: ir::Static) {
        if !self.frame.mode.unevaluated && self.task.addresses.insert(described.address.name.clone()) {
            self.task.statics.push(described);
        }
    }

    pub fn mention_object(&mut self, index: usize) {
        let object = &self.objects[index];
        if !self.frame.mode.unevaluated
            && object.problem.is_none()
            && self.task.addresses.insert(object.address.name.clone())
        {
            self.task.pending.push(index);
        }
    }

    /// The address of a function. That of a weak one may be null, and that of an alias another's, so they are not listed.
    pub fn mention_function(&mut self, index: usize) -> Var {
        let function = &self.functions[index];
        let address = address(self.spelling(function.name.symbol));
        if !function.traits.weak && !function.traits.renamed {
            self.add_static(ir::Static { address: address.clone(), ty: None, read_only: true, value: None });
        }
        address
    }

    /// An address that an annotation mentions.
    pub fn mention_address(&mut self, address: &Var) {
        match address.name.strip_prefix('&').and_then(|name| self.global(name)) {
            Some(Entity::Object(index)) => self.mention_object(index),
            Some(Entity::Function(index)) => drop(self.mention_function(index)),
            _ => {}
        }
    }

    pub fn describe(&mut self, index: usize, initializer: Option<&Initializer>) {
        let (address, ty) = (self.objects[index].address.clone(), self.objects[index].ty);
        let initializer = initializer.filter(|_| self.is_immutable(ty));
        let mode = Mode { constant: true, ..self.frame.mode };
        let value =
            initializer.and_then(|found| self.in_mode(mode, |checker| checker.initial_value(ty, found)).ok());
        let complete = !matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown));
        // An array that fills out a flexible member, or that another unit defines, has no size that we know.
        let lowered = self
            .types
            .lower(ty, Tokens::default())
            .ok()
            .filter(|lowered| complete && *lowered != ir::Type::Void);
        let value = value.map(|value| value.ir).filter(is_constant);
        if self.task.described.insert(address.name.clone()) {
            self.task.statics.push(ir::Static {
                address,
                ty: lowered,
                read_only: self.types.qualifiers(ty).constant,
                value,
            });
        }
    }

    /// Describes the objects that have been mentioned, and those that their values mention in turn.
    pub fn describe_pending(&mut self) {
        while let Some(index) = self.task.pending.pop() {
            let object = &self.objects[index];
            let (initializer, owner) = (object.initializer, object.address.name[1..].into());
            let horizon = initializer.map(|(_, name)| name + 1);
            let describe = |checker: &mut Self| checker.describe(index, initializer.map(|found| found.0));
            self.in_frame(Frame { horizon, owner, ..Frame::default() }, |checker| checker.scoped(describe));
        }
    }
}

/// Whether evaluating `expr` reads and writes nothing.
pub fn is_constant(expr: &ir::Expr) -> bool {
    match &expr.kind {
        ExprKind::Const(_) | ExprKind::Term(_) => true,
        ExprKind::Unknown(operands) => operands.iter().all(is_constant),
        ExprKind::Convert(inner) | ExprKind::Knowing(inner, _) => is_constant(inner),
        ExprKind::PointerAdd { operands, .. } => operands.iter().all(is_constant),
        ExprKind::Aggregate(parts) => parts.iter().all(|(_, part)| is_constant(part)),
        ExprKind::AddressOf(place) => is_fixed(place),
        _ => false,
    }
}

fn is_fixed(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Static(_) => true,
        PlaceKind::Member(record, _) => is_fixed(record),
        PlaceKind::Index(array, index) => is_fixed(array) && is_constant(index),
        PlaceKind::Deref(pointer) => is_constant(pointer),
        PlaceKind::Local(_) | PlaceKind::Literal(..) => false,
    }
}
