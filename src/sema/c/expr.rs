//! From expression trees to operands: names, places, and the forms that ask about types.

use super::scope::{Entity, address};
use super::types::{Integer, Kind, Length, Ty, used_at};
use super::value::{Lvalue, Operand, Origin, Value};
use super::{Checked, Checker};
use crate::logic::Int;
use crate::sema::ir::{self, PlaceKind};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::*;

impl Checker<'_> {
    pub fn operand(&mut self, expr: &Expr) -> Checked<Operand> {
        let origin = &self.origin(expr.at);
        match &expr.kind {
            ExprKind::Name(name) => self.name(*name, origin),
            ExprKind::String => self.string(expr.at, origin).map(Operand::Lvalue),
            ExprKind::Unary(UnaryOp::Deref, pointer) => {
                let pointer = self.value(pointer)?;
                self.dereference(pointer, origin)
            }
            ExprKind::Index(operands) => self.index(operands, origin),
            ExprKind::Member { record, name, arrow } => self.member_access(record, *name, *arrow, origin),
            ExprKind::Literal(ty, initializer) => {
                self.compound_literal(ty, initializer, origin).map(Operand::Lvalue)
            }
            ExprKind::Generic(subject, choices) => self.generic(subject, choices),
            ExprKind::Call { callee, arguments, hint } => self.call(callee, arguments, *hint, origin),
            _ => self.computed(expr, origin).map(Operand::Value),
        }
    }

    /// An expression that is never a place.
    fn computed(&mut self, expr: &Expr, origin: &Origin) -> Checked<Value> {
        match &expr.kind {
            ExprKind::Number => self.number_literal(origin),
            ExprKind::Char => self.character(origin),
            ExprKind::Unary(UnaryOp::Address, operand) => self.address(operand, origin),
            ExprKind::Unary(op, operand) => {
                self.value(operand).and_then(|operand| self.unary(*op, operand, origin))
            }
            ExprKind::Binary(op, operands) => self.binary_expression(*op, operands, origin),
            ExprKind::Step { operand, op, postfix } => self.step(operand, *op, *postfix, origin),
            ExprKind::Assign(op, operands) => self.assignment(*op, operands, origin),
            ExprKind::Conditional(condition, then, otherwise) => {
                self.choice(condition, then.as_deref(), otherwise, origin)
            }
            ExprKind::Cast(ty, operand) => self.cast(ty, operand, origin),
            ExprKind::Statements(statements) => self.statement_expression(statements, origin),
            _ => self.question_on_types(expr, origin),
        }
    }

    fn binary_expression(
        &mut self,
        op: BinaryOp,
        [left, right]: &[Expr; 2],
        origin: &Origin,
    ) -> Checked<Value> {
        let left = if op == BinaryOp::Comma { self.discarded(left)? } else { self.value(left)? };
        let right = self.value(right)?;
        self.binary(op, left, right, origin)
    }

    fn step(&mut self, operand: &Expr, op: BinaryOp, postfix: bool, origin: &Origin) -> Checked<Value> {
        let (place, one) = (
            self.lvalue(operand)?,
            self.number(&Origin { text: "1".into(), ..origin.clone() }, Integer::INT, 1),
        );
        self.update(place, op, one, postfix, origin)
    }

    fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        [target, value]: &[Expr; 2],
        origin: &Origin,
    ) -> Checked<Value> {
        let (place, value) = (self.lvalue(target)?, self.value(value)?);
        match op {
            Some(op) => self.update(place, op, value, false, origin),
            None => self.assign(place, value, origin),
        }
    }

    fn choice(
        &mut self,
        condition: &Expr,
        then: Option<&Expr>,
        otherwise: &Expr,
        origin: &Origin,
    ) -> Checked<Value> {
        let condition = self.value(condition)?;
        let (declaration, condition, then) = match then {
            Some(then) => (None, condition, self.value(then)?),
            None if condition.constant().is_some() => (None, condition.clone(), condition),
            None => {
                let promoted = self.promote(condition)?;
                let (declaration, kept) = self.temporary(promoted)?;
                (Some(declaration), kept.clone(), kept)
            }
        };
        let otherwise = self.value(otherwise)?;
        let chosen = self.conditional(condition, then, otherwise, origin)?;
        match declaration {
            Some(declaration) => self.make(
                origin,
                chosen.ty,
                ir::ExprKind::Statements(vec![declaration], Some(Box::new(chosen.ir))),
            ),
            None => Ok(chosen),
        }
    }

    /// Keeps a value in a local of its own: the declaration, and a read of it.
    pub fn temporary(&mut self, value: Value) -> Checked<(ir::Stmt, Value)> {
        let (origin, id) = (value.origin(), self.new_local("__value", value.ty, value.at)?);
        let place = self.place(&origin, value.ty, PlaceKind::Local(id))?;
        let declaration = ir::Stmt { at: origin.site, kind: ir::StmtKind::Declare(id, Some(value.ir)) };
        Ok((declaration, self.read(Operand::Lvalue(place))?))
    }

    /// An expression whose value is not used. Merely naming a local, as in `(void)unused`, does not read it.
    pub fn discarded(&mut self, expr: &Expr) -> Checked<Value> {
        match self.operand(expr)? {
            Operand::Lvalue(place) if matches!(place.ir.kind, PlaceKind::Local(_)) && !place.ir.volatile => {
                Ok(self.number(&place.origin(), Integer::INT, 0))
            }
            operand => self.read(operand),
        }
    }

    fn lvalue(&mut self, expr: &Expr) -> Checked<Lvalue> {
        match self.operand(expr)? {
            Operand::Lvalue(place) => Ok(place),
            _ => Err(Problem::invalid(expr.at, format!("`{}` is not an lvalue", self.grammar.text(expr.at)))),
        }
    }

    fn name(&mut self, name: Ident, origin: &Origin) -> Checked<Operand> {
        let Some(entity) = self.entity(name.symbol) else { return self.predefined(name, origin) };
        let (ty, kind) = match entity {
            Entity::Local(id, ty) => (ty, PlaceKind::Local(id)),
            Entity::Parameter(ty) => (ty, PlaceKind::Static(address(""))),
            Entity::Object(index) => {
                let object = &self.objects[index];
                if let Some(problem) = &object.problem {
                    return Err(used_at(problem, origin.at));
                }
                let found = (object.ty, PlaceKind::Static(object.address.clone()));
                self.mention_object(index);
                found
            }
            Entity::Function(index) => {
                let (address, pointer) =
                    (self.mention_function(index), self.types.pointer(self.functions[index].ty));
                return self.make(origin, pointer, ir::ExprKind::Term(address.term())).map(Operand::Function);
            }
            Entity::Enumerator(value, ty) => {
                return self.make(origin, ty, ir::ExprKind::Const(value.into())).map(Operand::Value);
            }
            Entity::Typedef(ty) | Entity::Unusable(ty) => {
                self.types.require_values(ty, origin.at)?;
                return Err(Problem::invalid(origin.at, "a type cannot stand here"));
            }
        };
        self.place(origin, ty, kind).map(Operand::Lvalue)
    }

    fn predefined(&mut self, name: Ident, origin: &Origin) -> Checked<Operand> {
        let spelling = self.spelling(name.symbol);
        let value = match spelling {
            "__PRETTY_FUNCTION__" if self.types.target.clang => {
                return self.unknown_string(origin).map(Operand::Value);
            }
            "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => {
                return self.function_name(origin).map(Operand::Lvalue);
            }
            "true" | "false" if self.c23 => {
                self.number(origin, Integer::unsigned(super::types::Rank::Bool), spelling == "true")
            }
            "nullptr" if self.c23 => {
                let pointer = self.void_pointer();
                self.make(origin, pointer, ir::ExprKind::Const(Int::ZERO))?
            }
            _ if spelling.starts_with("__builtin_") => {
                return Err(Problem::unmodelled(origin.at, format!("`{spelling}`")));
            }
            _ => return Err(Problem::invalid(origin.at, format!("`{spelling}` is not declared"))),
        };
        Ok(Operand::Value(value))
    }

    fn target_of(&self, pointer: &Value) -> Checked<Ty> {
        let refused =
            || Problem::invalid(pointer.at, format!("`{}` is not a pointer", self.grammar.text(pointer.at)));
        self.types.pointee(pointer.ty).ok_or_else(refused)
    }

    pub fn dereference(&mut self, pointer: Value, origin: &Origin) -> Checked<Operand> {
        let target = self.target_of(&pointer)?;
        if self.types.prototype(target).is_some() {
            return Ok(Operand::Function(pointer));
        }
        self.place(origin, target, PlaceKind::Deref(Box::new(pointer.ir))).map(Operand::Lvalue)
    }

    fn address(&mut self, operand: &Expr, origin: &Origin) -> Checked<Value> {
        if let ExprKind::Unary(UnaryOp::Deref, pointer) = &operand.kind {
            let pointer = self.value(pointer)?;
            return self.target_of(&pointer).map(|_| pointer);
        }
        match self.operand(operand)? {
            Operand::Function(address) => Ok(address),
            Operand::Lvalue(place) => {
                let target = place.ty;
                self.address_of(place, target, origin)
            }
            Operand::Value(_) => Err(Problem::invalid(operand.at, "only an lvalue has an address")),
        }
    }

    fn index(&mut self, [base, index]: &[Expr; 2], origin: &Origin) -> Checked<Operand> {
        let (mut base, mut index) = (self.operand(base)?, self.operand(index)?);
        let indexes = |operand: &Operand| match operand {
            Operand::Value(Value { ty, .. }) | Operand::Lvalue(Lvalue { ty, .. }) => {
                self.types.integer(*ty).is_some()
            }
            Operand::Function(_) => false,
        };
        if indexes(&base) {
            (base, index) = (index, base);
        }
        if !indexes(&index) {
            return Err(Problem::invalid(origin.at, "an index must be an integer"));
        }
        let index = self.read(index)?;
        let index = if index.width.is_some() { index } else { self.promote(index)? };
        if let Operand::Lvalue(array) = &base
            && let Kind::Array(element, Length::Known(1..)) = self.types.kind(array.ty)
            && let Operand::Lvalue(array) = base
        {
            self.types.extent(array.ty, origin.at)?;
            return self
                .place(origin, element, PlaceKind::Index(Box::new(array.ir), Box::new(index.ir)))
                .map(Operand::Lvalue);
        }
        let base = self.read(base)?;
        let pointer = self.pointer_add(
            base,
            index,
            false,
            &Origin { text: format!("&{}", origin.text).into(), ..origin.clone() },
        )?;
        self.dereference(pointer, origin)
    }

    /// The members on the way to `name`.
    pub fn member_path(&self, record: Ty, name: Ident) -> Checked<Vec<(Ty, usize)>> {
        self.types.require_values(record, name.token.into())?;
        self.types.extent(record, name.token.into())?;
        let missing =
            || Problem::invalid(name.token, format!("there is no member `{}`", self.spelling(name.symbol)));
        self.types.find_member(record, name.symbol).ok_or_else(missing)
    }

    fn member_access(
        &mut self,
        record: &Expr,
        name: Ident,
        arrow: bool,
        origin: &Origin,
    ) -> Checked<Operand> {
        let mut operand = self.operand(record)?;
        if arrow {
            let pointer = self.read(operand)?;
            let whole = Origin { text: format!("*{}", pointer.ir.text).into(), ..pointer.origin() };
            operand = self.dereference(pointer, &whole)?;
        }
        let path = self.member_path(self.operand_type(&operand, record.at)?, name)?;
        for step in path {
            let (member, lowered) =
                self.types.member(step).ok_or_else(|| Problem::unmodelled(origin.at, "this member"))?;
            operand = match operand {
                Operand::Lvalue(outer) => {
                    let ty = self.types.qualified(member.ty, self.types.qualifiers(outer.ty));
                    let layout = lowered.ty.clone();
                    let mut place = self.place(origin, ty, PlaceKind::Member(Box::new(outer.ir), lowered))?;
                    place.ir.ty = layout;
                    Operand::Lvalue(place)
                }
                _ if matches!(lowered.ty, ir::Type::Array(..)) => {
                    return Err(Problem::unmodelled(
                        origin.at,
                        "an array inside a struct that is not an lvalue",
                    ));
                }
                Operand::Value(outer) | Operand::Function(outer) => {
                    let part = origin.expr(lowered.ty, ir::ExprKind::Member(Box::new(outer.ir), step.1));
                    Operand::Value(self.content(part, member.ty, origin.at)?)
                }
            };
        }
        Ok(operand)
    }

    fn cast(&mut self, name: &TypeName, operand: &Expr, origin: &Origin) -> Checked<Value> {
        let ty = self.type_name(name)?;
        let value =
            if self.types.kind(ty) == Kind::Void { self.discarded(operand)? } else { self.value(operand)? };
        let from = value.ir.ty.clone();
        let mut value = self.convert(value, ty)?;
        if value.ir.ty != from {
            (value.ir.at, value.ir.text) = (origin.site, origin.text.clone());
        }
        Ok(Value { at: origin.at, ..value })
    }
}
