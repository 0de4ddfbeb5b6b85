//! The addresses that places and pointer arithmetic stand for.

use std::rc::Rc;

use super::Executor;
use super::layout;
use super::ledger::Claim;

use super::read_only::Object;
use super::state::{Forks, State};
use super::survey::Operand;

use crate::logic::{Op, Term};
use crate::sema::ir::{Expr, ExprKind, Place, PlaceKind, Type};

/// An unknown index into a local array of structs this short is tried value by value.
const LONGEST_SPLIT_ARRAY: u64 = 32;

#[derive(Clone)]
pub enum Location {
    /// A local outside the heap, by its depth.
    Variable(usize),
    Memory(Term),
}

/// The pointer that an address was computed from.
pub fn base(address: &Term) -> &Term {
    match address.as_app() {
        Some((Op::FieldAddr(_) | Op::Add | Op::Sub, [pointer, ..])) => base(pointer),
        _ => address,
    }
}

/// Where a cell, an array or a run of bytes starts.
pub fn address_of(atom: &Term) -> Option<&Term> {
    match atom.as_app()? {
        (Op::Cell | Op::UndefCell | Op::Array(_), [_, address, ..]) | (Op::RawBytes, [address, _]) => {
            Some(address)
        }
        _ => None,
    }
}

/// The distance of an address from its [`base`].
pub fn offset(address: &Term) -> Term {
    match address.as_app() {
        Some((Op::FieldAddr(field), [pointer])) => &offset(pointer) + &Term::int(field.offset),
        Some((op @ (Op::Add | Op::Sub), [pointer, step])) => {
            Term::arith(op.clone(), [offset(pointer), step.clone()])
        }
        _ => Term::int(0),
    }
}

/// `pointer - bytes`. The way back from a member to its struct gives the struct's own term.
fn step_back(pointer: &Term, bytes: &Term) -> Term {
    match (pointer.as_app(), bytes.constant()) {
        (Some((Op::FieldAddr(field), [record])), Some(bytes)) if bytes == field.offset.into() => {
            record.clone()
        }
        (_, Some(bytes)) if bytes.is_zero() => pointer.clone(),
        _ => pointer - bytes,
    }
}

/// Constant steps of one size add up, so that `p++` in a row builds no deep term.
fn stepped(pointer: &Term, index: &Term, stride: &Term, subtract: bool) -> Term {
    let earlier = pointer.arguments_of(&Op::Add).and_then(|sum| match sum[1].arguments_of(&Op::Mul)? {
        [steps, size] if size == stride => Some((&sum[0], steps.as_int()?, index.as_int()?)),
        _ => None,
    });
    match earlier {
        Some((start, steps, more)) => {
            start + &(&Term::int(if subtract { steps - more } else { steps + more }) * stride)
        }
        None if subtract => step_back(pointer, &(index * stride)),
        None => pointer + &(index * stride),
    }
}

impl Executor {
    pub(super) fn object_at(&self, address: &Term) -> Option<Rc<Object>> {
        self.objects.get(&base(address).as_var()?.name).cloned()
    }

    /// `only_address` says that the place is not accessed, so that it may be one past the end of an array.
    pub(super) fn locate(&mut self, state: State, place: &Place, only_address: bool) -> Forks<Location> {
        let in_memory = |forks: Forks<Term>| {
            forks.into_iter().map(|(state, address)| (state, Location::Memory(address))).collect()
        };
        match &place.kind {
            PlaceKind::Local(id) => {
                let declared = self.frame.declared[id.0 as usize].as_ref();
                match declared.filter(|declared| {
                    state.locals.get(declared.depth).is_some_and(|(live, _)| Rc::ptr_eq(live, declared))
                }) {
                    Some(declared) => vec![(state, declared.location())],
                    None => {
                        self.unsupported(
                            place.at,
                            &format!("this use of `{}` outside its lifetime", place.text),
                        );
                        Vec::new()
                    }
                }
            }
            PlaceKind::Static(address) => vec![(state, Location::Memory(address.term()))],
            PlaceKind::Deref(pointer) => {
                let mut addresses = match &pointer.kind {
                    // An address that is owned has not wrapped, so an access needs no check of that.
                    ExprKind::PointerAdd { operands, stride, subtract } => {
                        let moved = self.pointer_add(state, pointer, operands, stride, *subtract);
                        moved.into_iter().map(|(state, [_, to])| (state, to)).collect()
                    }
                    _ => self.scalar(state, pointer),
                };
                for (state, address) in addresses.iter_mut().filter(|_| !only_address) {
                    self.keep_in_member(state, place, address);
                }
                in_memory(addresses)
            }
            PlaceKind::Member(record, member) => {
                // The last member often stands for more elements than it declares.
                if let (Type::Record(outer), Type::Array(..)) = (&record.ty, &member.ty)
                    && !outer.is_union
                    && outer.members.last() != Some(member)
                {
                    self.member_arrays.insert(member.field.clone(), member.ty.size());
                }
                let records = self.address(state, record, false);
                in_memory(
                    records
                        .into_iter()
                        .map(|(state, record)| (state, record.field_addr(&member.field)))
                        .collect(),
                )
            }
            PlaceKind::Index(array, index) => {
                let Type::Array(element, length) = &array.ty else { return self.malformed(place.at) };
                let mut elements = Vec::new();
                for (mut state, operands) in
                    self.scalars(state, &[Operand::Place(array), Operand::Value(index)])
                {
                    let (start, index) = (&operands[0], &operands[1]);
                    let limit = length + u64::from(only_address);
                    if index.as_int().is_none_or(|index| *index < 0.into() || *index >= limit.into()) {
                        let goal = Term::all([Term::int(0).at_most(index), index.below(&Term::int(limit))]);
                        let complaint = format!("`{}` may be outside the array", place.text);
                        self.require(
                            &mut state,
                            goal,
                            &Claim::about(place.at, "index", &place.text, complaint),
                        );
                    }
                    let is_spelt_out = matches!(**element, Type::Record(_)) && *length <= LONGEST_SPLIT_ARRAY;
                    let is_local = base(start)
                        .as_var()
                        .is_some_and(|var| var.name.starts_with('&') && var.name.stem() != var.name.as_str());
                    let indices = match is_spelt_out && is_local && index.as_int().is_none() {
                        true => self.each_index(&state, place, index, limit),
                        false => vec![(state, index.clone())],
                    };
                    elements.extend(
                        indices
                            .into_iter()
                            .map(|(state, index)| (state, layout::element_address(start, element, &index))),
                    );
                }
                in_memory(elements)
            }
            PlaceKind::Literal(id, value) => {
                let known = self.frame.declared[id.0 as usize].clone();
                let known = known
                    .filter(|known| self.scope.get(known.depth).is_some_and(|live| Rc::ptr_eq(live, known)));
                let declared = known.unwrap_or_else(|| self.declare(*id, place.at));
                let paths = self.enter_scope(vec![state]);
                let forks: Vec<_> = paths.into_iter().flat_map(|state| self.evaluate(state, value)).collect();
                let paths = forks
                    .into_iter()
                    .flat_map(|(state, value)| self.set_first_value(state, &declared, &value));
                paths.map(|state| (state, declared.location())).collect()
            }
        }
    }

    fn each_index(&mut self, state: &State, place: &Place, index: &Term, limit: u64) -> Forks<Term> {
        let case = |value: Term| {
            let (mut state, fact) = (state.clone(), index.equals(&value));
            state.assume([fact.clone()]);
            Some((self.unless_refuted(state, &[fact], place.at, &place.text)?, value))
        };
        (0..limit).map(Term::int).filter_map(case).collect()
    }

    pub(super) fn address(&mut self, state: State, place: &Place, only_address: bool) -> Forks<Term> {
        let mut addresses = Vec::new();
        for (state, location) in self.locate(state, place, only_address) {
            match location {
                Location::Memory(address) => addresses.push((state, address)),
                Location::Variable(_) => return self.malformed(place.at),
            }
        }
        addresses
    }

    /// The pointer before and after the step.
    pub(super) fn pointer_add(
        &mut self,
        state: State,
        expr: &Expr,
        operands: &[Expr; 2],
        stride: &Term,
        subtract: bool,
    ) -> Forks<[Term; 2]> {
        let forks = self.scalars(state, &operands.each_ref().map(Operand::Value)).into_iter();
        let step = |(mut state, operands): (State, Vec<Term>)| {
            let moved = stepped(&operands[0], &operands[1], stride, subtract);
            self.keep_inside(&mut state, expr.into(), &operands[0], &moved, 0);
            (state, [operands[0].clone(), moved])
        };
        forks.map(step).collect()
    }
}
