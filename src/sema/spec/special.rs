//! Elaborates the forms that look like calls but take C types or members: `data_at`, `sizeof` and their kin.

use super::elaborate::{Context, Elaborator};
use super::env::{Global, Namespace};
use super::failure::{Checked, error};
use super::place::{Operand, Place, size_term};
use super::scope::{CType, Shape};
use crate::diagnostic::Span;
use crate::logic::{ArrayKind, CellType, Contents, Extent, Op, Sort, Term};
use crate::sema::ir::{Type, gaps};
use crate::syntax::annotation::{Expr, ExprKind, Ident};

/// All of an object, with unknown content: a cell for each scalar member, and an atom for each array or union.
fn undefined(address: Term, ty: &Type) -> Term {
    let kind = ArrayKind { extent: Extent::Full, contents: Contents::Undefined };
    match ty {
        Type::Scalar(cell) => Term::undef_cell(*cell, address),
        Type::Record(record) if !record.is_union => Term::star(
            record.members.iter().map(|member| undefined(address.field_addr(&member.field), &member.ty)),
        ),
        Type::Array(element, length) if element.scalar().is_some() => {
            Term::array(kind, element.scalar().unwrap_or(CellType::BYTE), [address, Term::int(*length)])
        }
        _ => Term::assertion(Op::RawBytes, [address, Term::int(ty.size())]),
    }
}

/// What [`undefined`] leaves out of an object.
fn padding(address: &Term, ty: &Type, found: &mut Vec<Term>) {
    if let Type::Record(record) = ty
        && !record.is_union
    {
        record
            .members
            .iter()
            .for_each(|member| padding(&address.field_addr(&member.field), &member.ty, found));
        gaps(address, record.size, &record.members, found);
    }
}

impl Elaborator<'_> {
    /// None if `name` is not one of the forms.
    pub fn special(&mut self, name: &str, arguments: &[&Expr], at: &Span) -> Checked<Option<Operand>> {
        let usage = |usage: &str| Err(error(at, format!("write `{name}({usage})`")));
        let term = match (name, arguments) {
            ("data_at" | "store", [address, ty, value]) => {
                let (address, cell) = (self.integer(address)?, self.cell_argument(ty)?);
                Term::assertion(Op::Cell, [cell, address, self.integer(value)?])
            }
            ("data_at" | "store", [address, value]) if self.context == Context::Pattern => {
                let (address, cell) = (self.integer(address)?, self.supply.fresh("T", Sort::CellType));
                Term::assertion(Op::Cell, [cell.term(), address, self.integer(value)?])
            }
            ("data_at" | "store", [address, value]) => {
                let place = self.pointee(address)?;
                Term::cell(self.place_cell(&place, &address.at)?, place.address, self.integer(value)?)
            }
            ("undef_data_at" | "has_permission", [address, ty]) => {
                match (self.integer(address)?, self.written_type(ty)?) {
                    (address, Some(written)) => undefined(address, &self.layout(written, &ty.at)?),
                    (address, None) => Term::assertion(Op::UndefCell, [self.cell_argument(ty)?, address]),
                }
            }
            ("undef_data_at" | "has_permission", [address]) => match self.pointee(address)? {
                Place { address, bits: Some(cell), .. } => Term::undef_cell(cell, address),
                place => undefined(place.address, &self.layout(place.ty, &address.at)?),
            },
            ("field_addr", [address, record @ .., member]) if record.len() < 2 => {
                let place = self.member_named(address, record.first().copied(), member)?;
                return Ok(Some(Operand::Value(place.address, Some(self.c.pointer_to(place.ty)))));
            }
            ("padding" | "malloced", [address]) => {
                let place = self.pointee(address)?;
                let (layout, mut atoms) = (self.layout(place.ty, &address.at)?, Vec::new());
                if name == "malloced" {
                    let Some(Global::Symbol(token)) =
                        self.env.term("heap_block", Namespace::Library, self.c)?
                    else {
                        return Ok(None);
                    };
                    atoms.push(Term::symbol(
                        token,
                        [],
                        [place.address.clone(), size_term(&layout)],
                        Sort::Assertion,
                    ));
                }
                padding(&place.address, &layout, &mut atoms);
                Term::star(atoms)
            }
            ("sizeof", [subject]) => self.size_of(subject)?,
            ("offsetof" | "__builtin_offsetof", [record, member]) => {
                let record = self.type_of(record)?;
                let address = self.designated(record, member)?.address;
                address.constant().map_or(address, Term::int)
            }
            ("data_at" | "store", [_, ..]) => return usage("ADDRESS, TYPE, VALUE"),
            ("undef_data_at" | "has_permission", [_, ..]) => return usage("ADDRESS, TYPE"),
            ("field_addr", [_, ..]) => return usage("ADDRESS, TAG, MEMBER"),
            _ => return Ok(None),
        };
        Ok(Some(Operand::Value(term, None)))
    }

    fn cell_argument(&mut self, expr: &Expr) -> Checked<Term> {
        match self.written_type(expr)? {
            Some(ty) => self.cell_of(ty, &expr.at).map(Term::cell_type),
            None => self.checked(expr, &Sort::CellType),
        }
    }

    fn size_of(&mut self, subject: &Expr) -> Checked<Term> {
        let is_variable =
            subject.as_name().is_some_and(|name| matches!(self.local(name), Some(Operand::Value(_, None))));
        if is_variable || matches!(subject.kind, ExprKind::Hole(_)) {
            return Ok(Term::arith(Op::SizeOf, [self.checked(subject, &Sort::CellType)?]));
        }
        let ty = self.type_of(subject)?;
        Ok(size_term(&self.layout(ty, &subject.at)?))
    }

    fn member_named(&mut self, address: &Expr, record: Option<&Expr>, member: &Expr) -> Checked<Place> {
        let operand = self.operand(address, Some(&Sort::Int))?;
        let (address, mut ty) = self.pointer(operand, &address.at)?;
        if let Some(record) = record {
            let named = record.as_name().and_then(|tag| self.c.tagged(tag).or_else(|| self.typedef(tag)));
            ty = if named.is_some() { named } else { self.written_type(record)? };
            if ty.is_none() {
                return Err(error(&record.at, "this names no struct here"));
            }
        }
        self.member_place(address, ty, &member_name(member)?)
    }

    /// The place that `a.b[2]` designates in a `record` at address 0.
    fn designated(&mut self, record: CType, designator: &Expr) -> Checked<Place> {
        match &designator.kind {
            ExprKind::Dot(outer, name) => {
                let outer = self.designated(record, outer)?;
                self.member_place(outer.address, Some(outer.ty), name)
            }
            ExprKind::Index(parts) => {
                let outer = self.designated(record, &parts[0])?;
                let Shape::Array(element) = self.c.shape(outer.ty) else {
                    return Err(error(&parts[0].at, "this is not an array"));
                };
                let offset = &self.integer(&parts[1])? * &size_term(&self.layout(element, &designator.at)?);
                Ok(self.place(&outer.address + &offset, element))
            }
            _ => self.member_place(Term::int(0), Some(record), &member_name(designator)?),
        }
    }
}

fn member_name(expr: &Expr) -> Checked<Ident> {
    let text = expr.as_name().ok_or_else(|| error(&expr.at, "expected the name of a member"))?.clone();
    Ok(Ident { text, at: expr.at.clone() })
}
