//! The forms that ask about types: `sizeof`, `typeof`, `_Generic` and their kin, and the type of `?:`.
//!
//! Invariant: an answer that depends on what the compiler counts as a constant, or on a part of a type that is not
//! kept here, is not given.

use super::scope::Entity;
use super::types::{Integer, Kind, Length, Ty};
use super::value::{Operand, Origin, Value};
use super::{Checked, Checker};
use crate::logic::Int;
use crate::sema::integers::wrapped;
use crate::sema::ir;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::*;

impl Checker<'_> {
    /// The type of the operand of `sizeof`, or with `whole` of `typeof`.
    pub fn type_of(&mut self, operand: &TypeOrExpr, whole: bool) -> Checked<Ty> {
        let expr = match operand {
            TypeOrExpr::Type(name) => return self.type_name(name),
            TypeOrExpr::Expr(expr) => expr,
        };
        let realigned = self.frame.realigned_values;
        let operand = self.unevaluated(|checker| checker.operand(expr))?;
        let ty = self.operand_type(&operand, expr.at)?;
        if let (Operand::Value(value), true) = (&operand, whole) {
            self.check_alignment_is_known(value, realigned)?;
        }
        if self.frame.has_folded_length
            && self.types.layers(ty).any(|layer| matches!(self.types.kind(layer), Kind::Array(..)))
            && self.grammar.may_have_effects(expr.at)
        {
            // C evaluates an operand that has such a type.
            return Err(Problem::unmodelled(expr.at, "a variable-length array"));
        }
        Ok(ty)
    }

    /// Some operators keep the alignment of a typedef in their result, and others drop it. `before` is
    /// [`super::scope::Frame::realigned_values`] as it was before `value` was computed.
    pub fn check_alignment_is_known(&self, value: &Value, before: usize) -> Checked<()> {
        if self.frame.realigned_values != before || self.types.is_realigned(value.ty) {
            return Err(Problem::unmodelled(value.at, "the type of a value that has an alignment"));
        }
        Ok(())
    }

    fn evaluated_entities(&self, at: Tokens) -> Vec<Option<Entity>> {
        self.grammar.evaluated_names(at).into_iter().map(|name| self.entity(name)).collect()
    }

    /// If it does, `at` may be no constant to the compiler even though we can fold it.
    pub fn names_an_object(&self, at: Tokens) -> bool {
        self.evaluated_entities(at).iter().flatten().any(is_object)
    }

    /// Whether a pointer is a null pointer constant. None if only the compiler knows.
    fn is_null_constant(&mut self, pointer: &Value) -> Option<bool> {
        let is_from_number = match &pointer.ir.kind {
            ir::ExprKind::Const(address) => address.is_zero(),
            ir::ExprKind::Convert(_) | ir::ExprKind::Unknown(_) => true,
            _ => false,
        };
        if !is_from_number || pointer.ty != self.void_pointer() {
            return Some(false);
        }
        let entities = self.evaluated_entities(pointer.at);
        let has_object = entities.iter().flatten().any(is_object);
        if pointer.constant().is_none() {
            // A name that nothing declares is a builtin, which may make a constant of any operand.
            return (has_object && entities.iter().all(Option::is_some)).then_some(false);
        }
        let is_pointer =
            |entity: &&Entity| matches!(entity, Entity::Typedef(ty) if self.types.pointee(*ty).is_some());
        let casts =
            self.grammar.pointer_casts(pointer.at) + entities.iter().flatten().filter(is_pointer).count();
        (!has_object && casts <= 1).then_some(true)
    }

    /// The type of `c ? a : b`.
    pub fn joined_type(&mut self, a: &Value, b: &Value) -> Checked<Ty> {
        let (first, second) = match (self.types.kind(a.ty), self.types.kind(b.ty)) {
            (Kind::Pointer(first), Kind::Pointer(second)) if first != second => (first, second),
            (_, Kind::Void) | (Kind::Int(_), Kind::Pointer(_)) => return Ok(b.ty),
            _ => return Ok(self.common_type(a.ty, b.ty).unwrap_or(a.ty)),
        };
        let refused = || Problem::unmodelled(a.at, "a choice between these pointer types");
        for (one, other) in [(a, b), (b, a)] {
            if self.is_null_constant(one).ok_or_else(refused)? {
                return Ok(other.ty);
            }
        }
        let alike = self.types.compatible(first, second).ok_or_else(refused)?;
        let target = if alike { first } else { self.types.of(Kind::Void) };
        let qualifiers = self.types.qualifiers(first).and(self.types.qualifiers(second));
        let target = self.types.qualified(target, qualifiers);
        Ok(self.types.pointer(target))
    }

    pub fn generic(&mut self, subject: &Expr, choices: &[(Option<TypeName>, Expr)]) -> Checked<Operand> {
        let ty = self.unevaluated(|checker| checker.plain_value(subject))?.ty;
        let mut chosen = choices.iter().find(|(name, _)| name.is_none());
        for choice in choices {
            let Some(name) = &choice.0 else { continue };
            let other = self.type_name(name)?;
            if self.types.qualifiers(other) == Qualifiers::default()
                && self.surely_compatible(ty, other, subject.at)?
            {
                chosen = Some(choice);
            }
        }
        self.operand(
            &chosen.ok_or_else(|| Problem::invalid(subject.at, "`_Generic` has no choice for this type"))?.1,
        )
    }

    /// Declarations of one name complete each other's types, and attributes are part of a function's. Neither is
    /// followed, so two such types are never known to be alike.
    fn surely_compatible(&self, a: Ty, b: Ty, at: Tokens) -> Checked<bool> {
        let is_partial = |ty: Ty| {
            let mut kinds = self.types.layers(ty).map(|layer| self.types.kind(layer));
            kinds.any(|kind| {
                matches!(kind, Kind::Function(..) | Kind::Array(_, Length::Unknown | Length::Variable))
            })
        };
        let known = self.types.compatible(a, b).filter(|alike| !(*alike && (is_partial(a) || is_partial(b))));
        known.ok_or_else(|| Problem::unmodelled(at, "a comparison of these types"))
    }

    pub fn question_on_types(&mut self, expr: &Expr, origin: &Origin) -> Checked<Value> {
        let (at, size_t) = (expr.at, self.types.target.size);
        match &expr.kind {
            ExprKind::Sizeof(operand) => {
                let ty = self.type_of(operand, false)?;
                let size = self.size_term(ty, at)?;
                let ty = self.types.int(size_t);
                self.make(
                    origin,
                    ty,
                    size.as_int().cloned().map_or(ir::ExprKind::Term(size), ir::ExprKind::Const),
                )
            }
            ExprKind::Alignof { operand, preferred } => {
                let TypeOrExpr::Type(name) = &**operand else {
                    return Err(Problem::unmodelled(at, "the alignment of an expression"));
                };
                let ty = self.type_name(name)?;
                let alignment = if *preferred {
                    self.types.preferred_alignment(ty, at)?
                } else {
                    self.types.extent(ty, at)?.alignment
                };
                Ok(self.number(origin, size_t, alignment))
            }
            ExprKind::Offsetof(name, path) => {
                let ty = self.type_name(name)?;
                let offset = wrapped(&self.offset_of(ty, path, at)?, self.types.integer_cell(size_t));
                Ok(self.number(origin, size_t, offset))
            }
            ExprKind::Compatible(names) => {
                let (a, b) = (self.type_name(&names[0])?, self.type_name(&names[1])?);
                let alike = self.surely_compatible(a, b, at)?;
                Ok(self.number(origin, Integer::INT, alike))
            }
            ExprKind::Unmodelled(what) => Err(Problem::unmodelled(at, *what)),
            _ => Err(Problem::unmodelled(at, "this expression")),
        }
    }

    fn offset_of(&mut self, mut ty: Ty, path: &[Designator], at: Tokens) -> Checked<Int> {
        let refused = || Problem::invalid(at, "`offsetof` cannot reach this");
        let mut offset = Int::ZERO;
        for designator in path {
            match (designator, self.types.kind(ty)) {
                (Designator::Member(name), _) => {
                    for step in self.member_path(ty, *name)? {
                        let (member, _) = self
                            .types
                            .member(step)
                            .filter(|(found, _)| found.bits.is_none())
                            .ok_or_else(refused)?;
                        (offset, ty) = (offset + member.offset, member.ty);
                    }
                }
                (Designator::Index(index, None), Kind::Array(element, _)) => {
                    offset += self.constant(index)?.0 * self.types.extent(element, at)?.size;
                    ty = element;
                }
                _ => return Err(refused()),
            }
        }
        Ok(offset)
    }
}

fn is_object(entity: &Entity) -> bool {
    !matches!(entity, Entity::Enumerator(..) | Entity::Typedef(_))
}
