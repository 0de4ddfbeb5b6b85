//! Declared objects, and the read-only ones that can be read without owning them.

use std::rc::Rc;

use super::Executor;
use super::layout::{self, Padding};
use super::ledger::Claim;
use super::memory::Access;
use super::pointer::{address_of, base, offset};
use super::state::{Forks, State, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{CellType, Int, Name, Op, Subst, Term};
use crate::sema::ir::{Site, Static, Type};

/// A read at an unknown index of a longer table yields only the bounds of its values.
const LONGEST_EXACT_TABLE: usize = 256;
/// What the name of a string literal holds, and that of a compound literal outside a function.
const LITERALS: [&str; 2] = ["string.", "literal."];

pub struct Object {
    pub name: Name,
    pub ty: Option<Type>,
    pub read_only: bool,
    /// The contents, if they are fixed for the whole run of the program.
    pub value: Option<Value>,
}

/// Collects the offset and value of each scalar of type `cell`.
fn entries(ty: &Type, value: &Value, start: u64, cell: CellType, found: &mut Vec<(u64, Term)>) {
    match (ty, value) {
        (Type::Scalar(held), Value::Scalar(value)) if *held == cell => found.push((start, value.clone())),
        // A character type may read the other character types.
        (Type::Scalar(CellType::Int { bytes: 1, .. }), Value::Scalar(value))
            if matches!(cell, CellType::Int { bytes: 1, .. }) =>
        {
            found.push((start, super::arithmetic::wrapped(value, cell)));
        }
        (Type::Record(record), Value::Parts(parts)) => {
            for (member, part) in record.members.iter().zip(parts) {
                entries(&member.ty, part, start + member.field.offset, cell, found);
            }
        }
        (Type::Record(record), Value::Variant(index, part)) => {
            entries(&record.members[*index].ty, part, start, cell, found)
        }
        (Type::Array(element, _), Value::Parts(parts)) => {
            (0..).zip(parts).for_each(|(index, part)| {
                entries(element, part, start + index * element.size(), cell, found)
            });
        }
        _ => {}
    }
}

/// The `const` member of a struct, other than a bit-field, that holds the byte at `distance`.
fn const_member_at(ty: &Type, distance: u64) -> Option<&Name> {
    match ty {
        Type::Array(element, _) => const_member_at(element, distance.checked_rem(element.size())?),
        Type::Record(record) if !record.is_union => record.members.iter().find_map(|member| {
            let inner =
                distance.checked_sub(member.field.offset).filter(|inner| *inner < member.ty.size())?;
            match member.ty {
                Type::Scalar(CellType::Bits { .. }) => None,
                _ if member.read_only => Some(&member.field.name),
                _ => const_member_at(&member.ty, inner),
            }
        }),
        _ => None,
    }
}

/// That `distance` is one of the rising `offsets`.
fn is_among(distance: &Term, offsets: &[u64]) -> Term {
    match offsets {
        [first, second, .., last] if offsets.windows(2).all(|pair| pair[1] - pair[0] == second - first) => {
            let (first, step) = (Term::int(*first), Term::int(second - first));
            let aligned = Term::arith(Op::Mod, [distance - &first, step]).equals(&Term::int(0));
            Term::all([first.at_most(distance), distance.at_most(&Term::int(*last)), aligned])
        }
        _ => Term::any(offsets.iter().map(|offset| distance.equals(&Term::int(*offset)))),
    }
}

impl Executor {
    pub(super) fn declare_statics(&mut self, statics: &[Static]) {
        for object in statics {
            let is_small =
                object.ty.as_ref().is_some_and(|ty| layout::scalar_count(ty) <= layout::LARGEST_VALUE);
            let value = object.value.as_ref().filter(|_| is_small && object.read_only).and_then(|value| {
                let mut forks = self.evaluate(State::default(), value);
                let (state, value) = forks.pop().filter(|_| forks.is_empty())?;
                self.entry_facts.extend(state.held.facts.iter().cloned());
                Some(value)
            });
            if object.read_only {
                // No cell says so of a function or a constant, since nobody owns one.
                self.entry_facts.push(Term::int(0).below(&object.address.term()));
            }
            let name = object.address.name.trim_start_matches('&').into();
            let declared = Object { name, ty: object.ty.clone(), read_only: object.read_only, value };
            self.objects.insert(object.address.name.clone(), Rc::new(declared));
        }
    }

    pub(super) fn load_constant(
        &mut self,
        mut state: State,
        access: Access,
        address: &Term,
        cell: CellType,
        object: &Object,
    ) -> Forks<Term> {
        let mut table = Vec::new();
        if let (Some(ty), Some(value)) = (&object.ty, &object.value) {
            entries(ty, value, 0, cell, &mut table);
        }
        let distance = offset(address);
        let exact = distance
            .constant()
            .and_then(|distance| table.iter().find(|(offset, _)| Int::from(*offset) == distance));
        if let Some((_, value)) = exact {
            return vec![(state, value.clone())];
        }
        let offsets: Vec<u64> = table.iter().map(|(offset, _)| *offset).collect();
        let complaint = format!("`{}` may be outside the constant `{}`", access.text, object.name);
        self.require(
            &mut state,
            is_among(&distance, &offsets),
            &Claim::about(access.at, "read", access.text, complaint),
        );
        let value = self.any_scalar(&mut state, "entry", cell);
        let numbers: Option<Vec<&Int>> = table.iter().map(|(_, value)| value.as_int()).collect();
        if let Some((least, greatest)) =
            numbers.and_then(|numbers| Some((*numbers.iter().min()?, *numbers.iter().max()?)))
        {
            state.assume([
                Term::int(least.clone()).at_most(&value),
                value.at_most(&Term::int(greatest.clone())),
            ]);
        }
        if table.len() <= LONGEST_EXACT_TABLE {
            state.assume(
                table.iter().map(|(offset, entry)| {
                    distance.equals(&Term::int(*offset)).implies(&value.equals(entry))
                }),
            );
        }
        vec![(state, value)]
    }

    /// Ends the path if one of the addresses is in a read-only object.
    pub(super) fn refuses_write<'t>(
        &mut self,
        state: &State,
        at: Site,
        addresses: impl IntoIterator<Item = &'t Term>,
    ) -> bool {
        let refused = addresses.into_iter().find_map(|address| {
            let object = self.object_at(address)?;
            if object.read_only {
                return Some(object.name.to_string());
            }
            // An unknown index is taken as 0: every element has the same members.
            let distance = offset(address);
            let indices = distance.free_vars();
            let distance =
                Subst::of(&indices, &vec![Term::int(0); indices.len()]).term(&distance).constant()?;
            let member = const_member_at(object.ty.as_ref()?, u64::try_from(distance).ok()?)?;
            Some(format!("{}.{member}", object.name))
        });
        let Some(name) = refused else { return false };
        self.stuck(state, Diagnostic::error(at, format!("this writes to `{name}`, which is read-only")));
        true
    }

    /// Whether the pointers are into two literals that the compiler may lay over each other.
    pub(super) fn may_share_storage(&self, one: &Term, other: &Term) -> bool {
        let literal = |pointer| {
            let object = self
                .object_at(pointer)
                .filter(|object| LITERALS.iter().any(|stem| object.name.contains(stem)))?;
            object.value.as_ref()?.leaves()
        };
        literal(one).zip(literal(other)).is_some_and(|(one, other)| {
            // Strings can only end together, unless one has a zero before its end.
            let is_string = |units: &[Term]| {
                units.iter().position(|unit| *unit == Term::int(0)).is_some_and(|end| end + 1 == units.len())
            };
            one.ends_with(&other) || other.ends_with(&one) || !is_string(&one) || !is_string(&other)
        })
    }

    /// The atoms of the constant that `pointer` points into, for a callee to read.
    pub(super) fn loan(&self, state: &State, pointer: &Term) -> Option<(Term, Type, Vec<Term>)> {
        let (object, start) = (self.object_at(pointer)?, base(pointer));
        // If the path might own the constant already, under any name, a second copy would make it contradictory.
        let mut aliases = start.free_vars();
        let mut next = 0;
        while let Some(alias) = aliases.get(next).cloned() {
            let facts = state.held.facts.about(&alias.name).map(|position| state.held.facts.get(position));
            let related: Vec<_> =
                Term::free_vars_of(facts).into_iter().filter(|var| !aliases.contains(var)).collect();
            aliases.extend(related);
            next += 1;
        }
        let may_hold_it =
            |atom: &Term| aliases.iter().any(|alias| address_of(atom).unwrap_or(atom).mentions(&alias.name));
        if state.held.atoms.iter().chain(state.order.hidden()).any(may_hold_it) {
            return None;
        }
        let (ty, value) = (object.ty.as_ref()?, object.value.as_ref()?);
        Some((start.clone(), ty.clone(), layout::atoms(start, ty, value, Padding::Ignored)))
    }
}
