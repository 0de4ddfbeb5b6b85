//! Elaborates what annotations take from C: types, lvalues and members.
//!
//! A read of memory stays in the term, as a [`Read`], until the normal form gives it a cell.

use super::elaborate::{Context, Elaborator, FILLER};
use super::env::Namespace;
use super::failure::{Checked, error};
use super::scope::{CMember, CName, CType, Shape};
use super::unify::is_unknown;
use crate::diagnostic::Span;
use crate::logic::{CellType, Int, Name, Op, Sort, Term};
use crate::sema::ir::{Slot, Type};
use crate::syntax::annotation::{BaseType, Expr, ExprKind, Ident, TypeName, UnaryOp};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Time {
    Now,
    Entry,
    Mark(Name),
}

/// The content of a cell at some time. As a term it is a symbol whose name starts with `@`.
pub struct Read<'t> {
    pub time: Time,
    pub cell: CellType,
    pub address: &'t Term,
}

impl<'t> Read<'t> {
    pub fn of(term: &'t Term) -> Option<Self> {
        let (Op::Symbol(name, _), [cell, address]) = term.as_app()? else { return None };
        let time = match name.strip_prefix('@')? {
            "" => Time::Now,
            "pre" => Time::Entry,
            mark => Time::Mark(mark.into()),
        };
        Some(Self { time, cell: cell.as_type()?, address })
    }

    fn term(&self) -> Term {
        let mark = match &self.time {
            Time::Now => "",
            Time::Entry => "pre",
            Time::Mark(name) => name,
        };
        Term::symbol(
            format!("@{mark}").into(),
            [],
            [Term::cell_type(self.cell), self.address.clone()],
            Sort::Int,
        )
    }

    /// A name for the value: that of the variable or member, then `suffix`.
    pub fn stem(&self, suffix: &str) -> String {
        let name = match (self.address.as_var(), self.address.as_app()) {
            (Some(var), _) => var.name.stem().trim_start_matches('&').trim_end_matches('\''),
            (_, Some((Op::FieldAddr(field), _))) => &field.name,
            _ => "cell",
        };
        format!("{}_{suffix}", name.replace(|letter: char| !letter.is_alphanumeric(), "_"))
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub address: Term,
    pub ty: CType,
    pub bits: Option<CellType>,
    pub time: Time,
    /// The value of a constant, which is read without owning it.
    pub value: Option<Int>,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Value(Term, Option<CType>),
    Place(Place),
    /// A struct, or an array inside one, that is passed or returned by value.
    Passed(Slot, CType),
}

/// The number of scalars inside a type.
pub fn leaf_count(ty: &Type) -> u64 {
    match ty {
        Type::Void => 0,
        Type::Scalar(_) => 1,
        Type::Record(record) => {
            record.members.iter().fold(0, |sum, member| leaf_count(&member.ty).saturating_add(sum))
        }
        Type::Array(element, length) => leaf_count(element).saturating_mul(*length),
    }
}

pub fn size_term(layout: &Type) -> Term {
    layout.scalar().map_or_else(|| Term::int(layout.size()), Term::size_of)
}

impl Elaborator<'_> {
    pub fn c_type(&mut self, name: &TypeName) -> Checked<CType> {
        let base = match &name.base {
            BaseType::Keywords(words) => {
                self.c.basic(&words.iter().map(|word| Name::from(&**word)).collect::<Vec<_>>())
            }
            // A pointer to a struct that is not declared yet is a pointer all the same.
            BaseType::Tag(tag) if name.pointers > 0 && self.namespace != Namespace::Rocq => {
                self.c.tagged(tag).or_else(|| self.c.basic(&["void".into()]))
            }
            BaseType::Tag(tag) => self.c.tagged(tag).or_else(|| self.typedef(tag)),
            BaseType::Typedef(word) => self.typedef(word),
            BaseType::Of(inner) => Some(self.type_of(inner)?),
        };
        let base = base.ok_or_else(|| error(&name.at, "this is not a C type here"))?;
        let pointer = (0..name.pointers).fold(base, |target, _| self.c.pointer_to(target));
        Ok(name.lengths.iter().rfold(pointer, |element, length| self.c.array_of(element, *length)))
    }

    pub fn typedef(&mut self, name: &str) -> Option<CType> {
        if let Some(CName::Typedef(ty)) = self.c.lookup(name) { Some(ty) } else { None }
    }

    /// The type that `expr` names, if it is a type name.
    pub fn written_type(&mut self, expr: &Expr) -> Checked<Option<CType>> {
        Ok(match &expr.kind {
            ExprKind::Type(name) => Some(self.c_type(name)?),
            ExprKind::Name(name, _) if self.context != Context::Pattern || self.local(name).is_none() => {
                let is_variable = self.local(name).is_some_and(
                    |operand| matches!(operand, Operand::Value(term, _) if *term.sort() == Sort::CellType),
                );
                self.typedef(name).filter(|_| !is_variable)
            }
            _ => None,
        })
    }

    pub fn type_of(&mut self, expr: &Expr) -> Checked<CType> {
        let hider = expr.as_name().and_then(|name| self.local(name));
        let is_hidden = matches!(hider, Some(Operand::Value(_, Some(_)) | Operand::Passed(..)));
        if !is_hidden && let Some(ty) = self.written_type(expr)? {
            return Ok(ty);
        }
        match self.operand(expr, None)? {
            Operand::Value(_, Some(ty)) | Operand::Place(Place { ty, .. }) | Operand::Passed(_, ty) => Ok(ty),
            Operand::Value(_, None) => Err(error(&expr.at, "this has no C type")),
        }
    }

    pub fn layout(&mut self, ty: CType, at: &Span) -> Checked<Type> {
        let layout = self.c.layout(ty).filter(|layout| *layout != Type::Void);
        layout.ok_or_else(|| {
            error(at, "the C type here is `void`, incomplete or not modelled; give one with a cast")
        })
    }

    pub fn cell_of(&mut self, ty: CType, at: &Span) -> Checked<CellType> {
        self.layout(ty, at)?
            .scalar()
            .ok_or_else(|| error(at, "a struct, union or array is not one value; name its members"))
    }

    /// The value of a parameter or a result.
    pub fn passed(&mut self, slot: &Slot, ty: CType) -> Operand {
        match (&slot[..], self.c.shape(ty)) {
            ([(var, _)], Shape::Pointer(_) | Shape::Other) => Operand::Value(var.term(), Some(ty)),
            _ => Operand::Passed(slot.clone(), ty),
        }
    }

    pub fn load(&mut self, operand: Operand, at: &Span) -> Checked<(Term, Option<CType>)> {
        let place = match operand {
            Operand::Value(term, ty) => return Ok((term, ty)),
            Operand::Passed(..) => return Err(error(at, "a struct is not one value; name its members")),
            Operand::Place(Place { value: Some(value), ty, .. }) => return Ok((Term::int(value), Some(ty))),
            Operand::Place(place) => place,
        };
        if let Shape::Array(element) = self.c.shape(place.ty) {
            return Ok((place.address, Some(self.c.pointer_to(element))));
        }
        if matches!(self.context, Context::Pure | Context::Pattern) {
            return Err(error(at, "this reads memory, which only an assertion or a `Predicate` can do"));
        }
        let cell = self.place_cell(&place, at)?;
        Ok((Read { time: place.time, cell, address: &place.address }.term(), Some(place.ty)))
    }

    pub fn place_cell(&mut self, place: &Place, at: &Span) -> Checked<CellType> {
        place.bits.map_or_else(|| self.cell_of(place.ty, at), Ok)
    }

    pub fn place(&self, address: Term, ty: CType) -> Place {
        Place { address, ty, bits: None, time: self.time.clone(), value: None }
    }

    /// An address, and the C type that it points to if it has one.
    pub fn pointer(&mut self, operand: Operand, at: &Span) -> Checked<(Term, Option<CType>)> {
        let (term, ty) = self.load(operand, at)?;
        let target =
            ty.and_then(|ty| if let Shape::Pointer(target) = self.c.shape(ty) { Some(target) } else { None });
        Ok((self.coerced(term, &Sort::Int, at)?, target))
    }

    pub fn pointee(&mut self, pointer: &Expr) -> Checked<Place> {
        let operand = match &pointer.kind {
            // Only the place knows that it is a bit-field.
            ExprKind::Unary(UnaryOp::Address, inner) => {
                return Ok(Place { time: self.time.clone(), ..self.lvalue(inner)? });
            }
            _ => self.operand(pointer, Some(&Sort::Int))?,
        };
        match self.pointer(operand, &pointer.at)? {
            (address, Some(target)) => Ok(self.place(address, target)),
            _ => Err(error(
                &pointer.at,
                "this has no C pointer type; cast it, or write `data_at(ADDRESS, TYPE, VALUE)`",
            )),
        }
    }

    fn lvalue(&mut self, expr: &Expr) -> Checked<Place> {
        match self.operand(expr, None)? {
            Operand::Place(place) => Ok(place),
            _ => Err(error(
                &expr.at,
                "this is a value, not an object; in a spec, a parameter is the value that was passed",
            )),
        }
    }

    pub fn address_of(&mut self, expr: &Expr) -> Checked<Operand> {
        if let Some(name) = expr.as_name().filter(|name| self.local(name).is_none())
            && let Some(CName::Function(address)) = self.c.lookup(name)
        {
            return Ok(Operand::Value(address, None));
        }
        let place = self.lvalue(expr)?;
        Ok(Operand::Value(place.address, Some(self.c.pointer_to(place.ty))))
    }

    /// `e@pre` or `e@m`.
    pub fn earlier(&mut self, inner: &Expr, mark: &Ident, wanted: Option<&Sort>) -> Checked<Operand> {
        let time = match &*mark.text {
            "pre" if matches!(self.context, Context::Ensure | Context::Body) => Time::Entry,
            "pre" => return Err(error(&mark.at, "`@pre` belongs in `Ensure` or in a body")),
            name if self.marks.contains(&mark.text) => Time::Mark(name.into()),
            name if self.foreign.iter().any(|foreign| **foreign == *name) => {
                return Err(super::Failure::Foreign);
            }
            name => {
                return Err(error(
                    &mark.at,
                    format!("no `@mark {name}` comes before this in an enclosing block"),
                ));
            }
        };
        let now = std::mem::replace(&mut self.time, time);
        let operand = self.operand(inner, wanted);
        self.time = now;
        if let Ok(Operand::Value(term, _)) = &operand
            && let sort = self.head(term)
            && (sort == Sort::Assertion || is_unknown(&sort) && wanted == Some(&Sort::Assertion))
        {
            let message = format!("`@{}` applies to values; memory is only owned as it is now", mark.text);
            return Err(error(&mark.at, message));
        }
        operand
    }

    fn member(&mut self, record: Option<CType>, name: &Ident) -> Checked<CMember> {
        let record = match record.filter(|ty| matches!(self.c.shape(*ty), Shape::Record)) {
            Some(record) => record,
            None => match self.c.records_with(&name.text)[..] {
                [only] => only,
                [] => return Err(error(&name.at, format!("no struct has a member `{}`", name.text))),
                _ => {
                    let message = format!(
                        "several structs have a member `{0}`; write `((struct TAG *)POINTER)->{0}`",
                        name.text
                    );
                    return Err(error(&name.at, message));
                }
            },
        };
        self.c
            .member(record, &name.text)
            .ok_or_else(|| error(&name.at, format!("this struct has no member `{}`", name.text)))
    }

    pub fn member_place(&mut self, address: Term, record: Option<CType>, name: &Ident) -> Checked<Place> {
        let member = self.member(record, name)?;
        let address = member.path.iter().fold(address, |outer, (_, field)| outer.field_addr(field));
        Ok(Place { bits: member.bits, ..self.place(address, member.ty) })
    }

    pub fn arrow(&mut self, pointer: &Expr, name: &Ident) -> Checked<Operand> {
        let operand = self.operand(pointer, Some(&Sort::Int))?;
        let (address, record) = self.pointer(operand, &pointer.at)?;
        self.member_place(address, record, name).map(Operand::Place)
    }

    pub fn dot(&mut self, record: &Expr, name: &Ident) -> Checked<Operand> {
        match self.operand(record, None)? {
            Operand::Place(place) if matches!(self.c.shape(place.ty), Shape::Record) => {
                Ok(Operand::Place(Place {
                    time: place.time,
                    ..self.member_place(place.address, Some(place.ty), name)?
                }))
            }
            Operand::Passed(slot, ty) if matches!(self.c.shape(ty), Shape::Record) => {
                let (member, mut layout, mut first) =
                    (self.member(Some(ty), name)?, self.layout(ty, &record.at)?, 0);
                for &(position, _) in &member.path {
                    let Type::Record(outer) = layout.clone() else { break };
                    first +=
                        outer.members[..position].iter().map(|member| leaf_count(&member.ty)).sum::<u64>();
                    layout = outer.members[position].ty.clone();
                }
                Ok(self.part(&slot, first, &layout, member.ty))
            }
            Operand::Value(term, None) => self.projection(term, name).map(|term| Operand::Value(term, None)),
            _ => Err(error(&record.at, "this is not a struct; a pointer takes `->`")),
        }
    }

    fn part(&mut self, slot: &Slot, first: u64, layout: &Type, ty: CType) -> Operand {
        self.passed(
            &slot.iter().skip(first as usize).take(leaf_count(layout) as usize).cloned().collect(),
            ty,
        )
    }

    /// A field of a logical record.
    fn projection(&mut self, record: Term, name: &Ident) -> Checked<Term> {
        let sort = self.head(&record);
        let fits = |projection: &&Name| match (&self.env.declared.symbols[*projection].sort, &sort) {
            (Sort::Arrow(arrow), Sort::Named(actual, _)) => {
                matches!(&arrow.0, Sort::Named(owner, _) if owner == actual)
            }
            _ => is_unknown(&sort),
        };
        let known = self.env.names(self.namespace).fields.get(&name.text);
        let projection = match known.into_iter().flatten().filter(fits).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            [] => {
                return Err(error(
                    &name.at,
                    format!("the type `{}` has no field `{}`", self.sorts.shown(&sort), name.text),
                ));
            }
            _ => {
                return Err(error(
                    &name.at,
                    format!("several records have a field `{}`; give this one's type", name.text),
                ));
            }
        };
        let (function, result) = (self.symbol(&projection), self.sorts.fresh());
        let function = self.coerced(function, &Sort::arrow(sort, result.clone()), &name.at)?;
        Ok(Term::app(Op::Apply, [function, record], result))
    }

    pub fn index(&mut self, base: &Expr, index: &Expr) -> Checked<Operand> {
        let (operand, position) = (self.operand(base, None)?, self.integer(index)?);
        let time = match &operand {
            Operand::Value(list, None) => {
                let element = self.sorts.fresh();
                let list = self.coerced(list.clone(), &Sort::list(element.clone()), &base.at)?;
                let filler = Term::symbol(FILLER.into(), [], [], element.clone());
                return Ok(Operand::Value(Term::app(Op::Nth, [position, list, filler], element), None));
            }
            Operand::Passed(slot, ty) => {
                let constant = position.constant().and_then(|value| u64::try_from(value).ok());
                return match (self.c.shape(*ty), self.layout(*ty, &base.at)?, constant) {
                    (Shape::Array(element), Type::Array(layout, length), Some(position))
                        if position < length =>
                    {
                        Ok(self.part(slot, position * leaf_count(&layout), &layout, element))
                    }
                    _ => Err(error(
                        &index.at,
                        "an array that is passed by value takes a constant index inside it",
                    )),
                };
            }
            Operand::Place(place) if matches!(self.c.shape(place.ty), Shape::Array(_)) => place.time.clone(),
            _ => self.time.clone(),
        };
        let (address, Some(element)) = self.pointer(operand, &base.at)? else {
            return Err(error(&base.at, "this is neither a list, an array nor a pointer"));
        };
        let stride = size_term(&self.layout(element, &base.at)?);
        Ok(Operand::Place(Place { time, ..self.place(&address + &(&position * &stride), element) }))
    }
}
