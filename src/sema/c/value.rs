//! Values and places with their C types, and the conversions between them.
//!
//! Invariant: the IR type of a value is the layout of its C type, and an operation on numbers is folded
//! exactly where C defines its result.

use super::scope::{Effect, Entity, Mode, Object};
use super::types::{Float, Integer, Kind, Rank, Ty};
use super::{Checked, Checker};
use crate::logic::{CellType, Int, Name};
use crate::sema::integers::{fits, wrapped};
use crate::sema::ir::{self, ExprKind, PlaceKind, Site, Type};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{Expr, Tokens};

/// Where an expression comes from.
#[derive(Clone)]
pub struct Origin {
    pub at: Tokens,
    pub site: Site,
    pub text: Name,
}

impl Origin {
    pub fn expr(&self, ty: Type, kind: ExprKind) -> ir::Expr {
        ir::Expr { at: self.site, text: self.text.clone(), ty, kind }
    }
}

#[derive(Clone)]
pub struct Value {
    pub ir: ir::Expr,
    /// Without qualifiers.
    pub ty: Ty,
    pub at: Tokens,
    /// The width of the bit-field that it comes from, which decides its promotion.
    pub width: Option<u32>,
}

#[derive(Clone)]
pub struct Lvalue {
    pub ir: ir::Place,
    pub ty: Ty,
    pub at: Tokens,
}

pub enum Operand {
    Value(Value),
    Lvalue(Lvalue),
    /// A function, by its address.
    Function(Value),
}

impl Value {
    pub fn constant(&self) -> Option<Int> {
        match &self.ir.kind {
            ExprKind::Const(value) => Some(value.clone()),
            ExprKind::Term(term) => term.constant(),
            _ => None,
        }
    }

    pub fn origin(&self) -> Origin {
        Origin { at: self.at, site: self.ir.at, text: self.ir.text.clone() }
    }
}

impl Lvalue {
    pub fn origin(&self) -> Origin {
        Origin { at: self.at, site: self.ir.at, text: self.ir.text.clone() }
    }

    /// The local that it is a part of.
    fn local(&self) -> Option<ir::LocalId> {
        let mut place = &self.ir;
        loop {
            match &place.kind {
                PlaceKind::Local(id) | PlaceKind::Literal(id, _) => return Some(*id),
                PlaceKind::Member(outer, _) | PlaceKind::Index(outer, _) => place = outer,
                PlaceKind::Static(_) | PlaceKind::Deref(_) => return None,
            }
        }
    }
}

pub fn bit_width(ty: &Type) -> Option<u32> {
    ty.scalar().filter(|cell| matches!(cell, CellType::Bits { .. })).map(CellType::width)
}

/// Converts between scalars that are not floating.
pub fn recast(expr: ir::Expr, cell: CellType) -> ir::Expr {
    let ty = Type::Scalar(cell);
    let kind = match &expr.kind {
        _ if expr.ty == ty => return expr,
        ExprKind::Const(value) => ExprKind::Const(wrapped(value, cell)),
        ExprKind::Term(term) => match term.constant() {
            Some(value) if fits(&value, cell) => expr.kind,
            Some(value) => ExprKind::Const(wrapped(&value, cell)),
            None => return wrap(expr, ty, |inner| ExprKind::Convert(Box::new(inner))),
        },
        _ => return wrap(expr, ty, |inner| ExprKind::Convert(Box::new(inner))),
    };
    ir::Expr { at: expr.at, text: expr.text, ty, kind }
}

/// A node around `inner`, at the same site and with the same text.
pub fn wrap(inner: ir::Expr, ty: Type, kind: impl FnOnce(ir::Expr) -> ExprKind) -> ir::Expr {
    ir::Expr { at: inner.at, text: inner.text.clone(), ty, kind: kind(inner) }
}

/// The offset of a place inside an object at the null pointer, as in the old spelling of `offsetof`.
fn offset_from_null(place: &ir::Place) -> Option<Int> {
    let number =
        |expr: &ir::Expr| if let ExprKind::Const(value) = &expr.kind { Some(value.clone()) } else { None };
    match &place.kind {
        PlaceKind::Deref(pointer) => number(pointer).filter(Int::is_zero),
        PlaceKind::Member(record, member) => Some(offset_from_null(record)? + member.field.offset),
        PlaceKind::Index(array, index) => Some(offset_from_null(array)? + number(index)? * place.ty.size()),
        _ => None,
    }
}

impl Checker<'_> {
    pub fn origin(&mut self, at: Tokens) -> Origin {
        if self.frame.mode.unevaluated {
            return Origin { at, site: Site::default(), text: self.frame.owner.clone() };
        }
        Origin { at, site: self.site(self.span(at)), text: self.grammar.text(at).into() }
    }

    pub fn make(&self, origin: &Origin, ty: Ty, kind: ExprKind) -> Checked<Value> {
        self.types.require_values(ty, origin.at)?;
        Ok(Value { ir: origin.expr(self.types.lower(ty, origin.at)?, kind), ty, at: origin.at, width: None })
    }

    pub fn number(&mut self, origin: &Origin, integer: Integer, value: impl Into<Int>) -> Value {
        let ir = origin.expr(Type::Scalar(self.types.integer_cell(integer)), ExprKind::Const(value.into()));
        Value { ir, ty: self.types.int(integer), at: origin.at, width: None }
    }

    pub fn void(&mut self, origin: &Origin, kind: ExprKind) -> Value {
        Value { ir: origin.expr(Type::Void, kind), ty: self.types.of(Kind::Void), at: origin.at, width: None }
    }

    pub fn place(&self, origin: &Origin, ty: Ty, kind: PlaceKind) -> Checked<Lvalue> {
        // An object whose layout is unknown still has an address. Whatever accesses it asks for the layout again.
        let lowered = self.types.lower(ty, origin.at).unwrap_or(Type::Void);
        let volatile = self.types.has_volatile(ty);
        let ir = ir::Place { at: origin.site, text: origin.text.clone(), ty: lowered, volatile, kind };
        Ok(Lvalue { ir, ty, at: origin.at })
    }

    pub fn value(&mut self, expr: &Expr) -> Checked<Value> {
        let operand = self.operand(expr)?;
        self.read(operand)
    }

    /// A value whose type matters. Compilers differ on that of a bit-field.
    pub fn plain_value(&mut self, expr: &Expr) -> Checked<Value> {
        let operand = Operand::Value(self.value(expr)?);
        self.operand_type(&operand, expr.at)?;
        self.read(operand)
    }

    pub fn operand_type(&self, operand: &Operand, at: Tokens) -> Checked<Ty> {
        match operand {
            Operand::Value(Value { ty, width: None, .. }) => Ok(*ty),
            Operand::Lvalue(place) if bit_width(&place.ir.ty).is_none() => Ok(place.ty),
            Operand::Function(address) => Ok(self.types.pointee(address.ty).unwrap_or(address.ty)),
            _ => Err(Problem::unmodelled(at, "the type of a bit-field")),
        }
    }

    pub fn read(&mut self, operand: Operand) -> Checked<Value> {
        let place = match operand {
            Operand::Value(value) | Operand::Function(value) => return Ok(value),
            Operand::Lvalue(place) => place,
        };
        let origin = place.origin();
        match (self.types.kind(place.ty), &place.ir.kind) {
            (Kind::Array(element, _), _) => self.address_of(place, element, &origin),
            (Kind::Void, PlaceKind::Deref(pointer)) => {
                Ok(self.void(&origin, ExprKind::Convert(pointer.clone())))
            }
            _ => {
                if let Some(object) = self.global_at(&place.ir).filter(|_| self.frame.mode.constant)
                    && let Some((value, integer)) = object.constant.clone().zip(self.types.integer(place.ty))
                    && matches!(place.ir.kind, PlaceKind::Static(_))
                {
                    return Ok(self.number(&origin, integer, value));
                }
                self.note_access(&place, Effect::Reads);
                let load = origin.expr(place.ir.ty.clone(), ExprKind::Load(place.ir));
                self.content(load, place.ty, place.at)
            }
        }
    }

    pub fn note_access(&mut self, place: &Lvalue, effect: Effect) {
        let is_fixed = self.global_at(&place.ir).is_some_and(|object| self.is_immutable(object.ty));
        if place.local().is_none() && !(effect == Effect::Reads && is_fixed) {
            self.note_effect(if place.ir.volatile { Effect::Writes } else { effect });
        }
    }

    /// The object of file scope that `place` is a part of.
    fn global_at(&self, place: &ir::Place) -> Option<&Object<'_>> {
        match &place.kind {
            PlaceKind::Member(outer, _) | PlaceKind::Index(outer, _) => self.global_at(outer),
            PlaceKind::Static(address) => match self.global(&address.name[1..])? {
                Entity::Object(index) => Some(&self.objects[index]),
                _ => None,
            },
            _ => None,
        }
    }

    /// What an object of type `ty` holds, as a value. `stored` has the object's layout, which may be a bit-field's.
    pub fn content(&mut self, stored: ir::Expr, ty: Ty, at: Tokens) -> Checked<Value> {
        self.types.require_values(ty, at)?;
        self.types.extent(ty, at)?;
        let width = bit_width(&stored.ty);
        let ir = match self.types.cell(ty) {
            Some(cell) if width.is_some() => recast(stored, cell),
            _ => stored,
        };
        Ok(Value { ir, ty: self.types.unqualified(ty), at, width })
    }

    /// The address of `place`, as a pointer to `target`.
    pub fn address_of(&mut self, place: Lvalue, target: Ty, origin: &Origin) -> Checked<Value> {
        if bit_width(&place.ir.ty).is_some() {
            return Err(Problem::invalid(origin.at, "a bit-field has no address"));
        }
        if let Some(id) = place.local().filter(|_| !self.frame.mode.unevaluated) {
            self.frame.locals[id.0 as usize].escapes = true;
        }
        let cell = CellType::Pointer { bytes: self.types.target.pointer_bytes };
        let kind = match offset_from_null(&place.ir) {
            Some(offset) => ExprKind::Const(wrapped(&offset, cell)),
            None => match place.ir.kind {
                PlaceKind::Deref(pointer) => pointer.kind,
                _ => ExprKind::AddressOf(place.ir),
            },
        };
        let pointer = self.types.pointer(target);
        self.make(origin, pointer, kind)
    }

    /// The value and type of an integer expression, if it is a constant.
    pub fn try_constant(&mut self, expr: &Expr) -> Checked<Option<(Int, Ty)>> {
        let mode = Mode { unevaluated: true, constant: true, ..self.frame.mode };
        let value = self.in_mode(mode, |checker| checker.value(expr))?;
        Ok(value
            .constant()
            .filter(|_| self.types.integer(value.ty).is_some())
            .map(|number| (number, value.ty)))
    }

    pub fn constant(&mut self, expr: &Expr) -> Checked<(Int, Ty)> {
        self.try_constant(expr)?
            .ok_or_else(|| Problem::unmodelled(expr.at, "a constant expression of this form"))
    }

    /// As by assignment, or by a cast between scalars.
    pub fn convert(&mut self, value: Value, ty: Ty) -> Checked<Value> {
        let at = value.at;
        let ty = self.types.unqualified(ty);
        self.types.require_values(ty, at)?;
        self.frame.realigned_values += usize::from(self.types.is_realigned(value.ty));
        let lowered = self.types.lower(ty, at)?;
        let is_float = |cell: CellType| matches!(cell, CellType::Float { .. });
        let ir = match (value.ir.ty.scalar(), lowered.scalar()) {
            _ if lowered == Type::Void && value.ir.ty != Type::Void => {
                wrap(value.ir, lowered, |inner| ExprKind::Convert(Box::new(inner)))
            }
            (Some(from), Some(to)) if (is_float(from) || is_float(to)) && value.ty != ty => {
                wrap(value.ir, lowered, |inner| ExprKind::Unknown(vec![inner]))
            }
            (Some(CellType::Pointer { bytes }), Some(to)) if to.size() > bytes.into() => {
                // gcc extends the sign of an address, and clang does not.
                recast(recast(value.ir, CellType::Int { bytes, signed: !self.types.target.clang }), to)
            }
            (Some(_), Some(to)) => self.with_known_spec(recast(value.ir, to), ty),
            _ if self.types.kind(value.ty) == self.types.kind(ty) => value.ir,
            _ if self.types.is_union(ty) => return Err(Problem::unmodelled(at, "a conversion to a union")),
            _ => {
                return Err(Problem::invalid(
                    at,
                    format!("`{}` has the wrong type here", self.grammar.text(at)),
                ));
            }
        };
        Ok(Value { ir, ty, at, width: None })
    }

    /// Converts to what an object of type `ty` holds, or a bit-field of that type.
    pub fn storable(&mut self, value: Value, ty: Ty, bits: Option<CellType>) -> Checked<ir::Expr> {
        let converted = self.convert(value, ty)?.ir;
        Ok(match bits {
            Some(bits) => recast(converted, bits),
            None => converted,
        })
    }

    /// Where a function becomes a pointer of a type with a spec, adds the fact that it meets that spec.
    fn with_known_spec(&mut self, mut expr: ir::Expr, ty: Ty) -> ir::Expr {
        let (Some(typedef), Some(target)) = (self.types.spec_name(ty), self.types.pointee(ty)) else {
            return expr;
        };
        if let ExprKind::Conditional(parts) = expr.kind {
            let [condition, then, otherwise] = *parts;
            let (then, otherwise) = (self.with_known_spec(then, ty), self.with_known_spec(otherwise, ty));
            expr.kind = ExprKind::Conditional(Box::new([condition, then, otherwise]));
            return expr;
        }
        let (Some(index), ExprKind::Term(address)) = (self.function_at(&expr, target), &expr.kind) else {
            return expr;
        };
        let (name, typedef) = (self.spelling(self.functions[index].name.symbol), self.spelling(typedef));
        match self.with_specs(|specs, _| specs.meets(name, address, typedef)) {
            Some(fact) => wrap(expr.clone(), expr.ty, |inner| ExprKind::Knowing(Box::new(inner), fact)),
            None => expr,
        }
    }

    /// The function whose address `expr` is, if it may be called as a `ty`.
    pub fn function_at(&self, expr: &ir::Expr, ty: Ty) -> Option<usize> {
        let ExprKind::Term(term) = &expr.kind else { return None };
        let Entity::Function(index) = self.global(term.as_var()?.name.strip_prefix('&')?)? else {
            return None;
        };
        let function = &self.functions[index];
        let (own, called) = (self.types.prototype(function.ty)?, self.types.prototype(ty)?);
        let alike = own.declared && called.declared && self.types.compatible(function.ty, ty)?;
        (alike && function.traits.call_problem.is_none()).then_some(index)
    }

    pub fn is_float(&self, ty: Ty) -> bool {
        matches!(self.types.kind(ty), Kind::Float(_))
    }

    /// The integer promotions. Any other value stays as it is.
    pub fn promote(&mut self, value: Value) -> Checked<Value> {
        let Some(integer) = self.types.integer(value.ty) else { return Ok(value) };
        let promoted = match value.width {
            Some(..32) => Integer::INT,
            Some(32) => Integer { rank: Rank::Int, signed: integer.signed },
            Some(width) if width != self.types.integer_cell(integer).width() => {
                return Err(Problem::unmodelled(value.at, "arithmetic on a bit-field of more than 32 bits"));
            }
            _ if integer.rank < Rank::Int => Integer::INT,
            _ => integer,
        };
        let ty = self.types.int(promoted);
        self.convert(value, ty)
    }

    /// The usual arithmetic conversions. None unless both operands are numbers.
    pub fn common_type(&mut self, a: Ty, b: Ty) -> Option<Ty> {
        let kind = match (self.types.kind(a), self.types.kind(b)) {
            (Kind::Float(a), Kind::Float(b)) => Kind::Float(Float::max(a, b)),
            (float @ Kind::Float(_), Kind::Int(_)) | (Kind::Int(_), float @ Kind::Float(_)) => float,
            (Kind::Int(a), Kind::Int(b)) => {
                let (low, high) = if a.rank < b.rank { (a, b) } else { (b, a) };
                let wider = self.types.target.bytes(high.rank) > self.types.target.bytes(low.rank);
                Kind::Int(Integer { rank: high.rank, signed: high.signed && (low.signed || wider) })
            }
            _ => return None,
        };
        Some(self.types.of(kind))
    }

    /// A scalar as something to compare with zero.
    pub fn condition(&mut self, value: Value) -> Checked<Value> {
        if self.is_float(value.ty) {
            let truth = self.types.int(Integer::unsigned(Rank::Bool));
            return self.convert(value, truth);
        }
        if value.ir.ty.scalar().is_none() {
            return Err(Problem::invalid(value.at, "a condition must be a number or a pointer"));
        }
        Ok(value)
    }
}
