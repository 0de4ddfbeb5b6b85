//! What a pointer must stay within: the declared object or the member that it is visibly derived from, and
//! otherwise the address space.
//!
//! Addresses are unbounded integers in the logic. They equal the machine's only while no arithmetic wraps.

use std::rc::Rc;

use super::Executor;
use super::ledger::Claim;
use super::memory::Access;
use super::pointer::{base, offset};
use super::state::State;
use crate::diagnostic::Diagnostic;
use crate::entail::{distance, extent, simplified};
use crate::logic::{Int, Op, Term};
use crate::sema::ir::{Expr, ExprKind, Place, PlaceKind};

/// A constant step of up to this many bytes is taken not to wrap, unless the path shows that it does.
const SMALL_STEP: u32 = 1 << 16;
/// How many atoms give their extent to show that a step does not wrap.
const MOST_EXTENTS: usize = 32;

/// That `0 <= distance <= last`, unless that is plain to see.
fn within(distance: &Term, last: Int) -> Option<Term> {
    let is_plain = distance.constant().is_some_and(|distance| Int::ZERO <= distance && distance <= last);
    (!is_plain).then(|| Term::all([Term::int(0).at_most(distance), distance.at_most(&Term::int(last))]))
}

/// Whether the place is reached by arithmetic on a pointer.
fn is_computed(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Member(outer, _) | PlaceKind::Index(outer, _) => is_computed(outer),
        PlaceKind::Deref(pointer) => matches!(pointer.kind, ExprKind::PointerAdd { .. }),
        _ => false,
    }
}

impl Executor {
    /// Checks the address of a place that is not accessed.
    pub(super) fn check_address(&mut self, state: &mut State, expr: &Expr, place: &Place, address: &Term) {
        if is_computed(place) || address.constant().is_some() {
            self.keep_from_wrapping(state, expr, base(address), address);
        }
    }

    /// Enters the VC that the step between two pointers stays in the address space.
    pub(super) fn keep_from_wrapping(&mut self, state: &mut State, expr: &Expr, from: &Term, to: &Term) {
        let is_checked = self.object_at(from).is_some_and(|object| object.ty.is_some());
        let Some(cell) = expr.ty.scalar().filter(|_| !is_checked) else { return };
        let Some(goal) = within(to, cell.highest()) else { return };
        let mut known = state.clone();
        known.assume(from.in_range(cell));
        let is_small = |step: Int| -Int::from(SMALL_STEP) <= step && step <= SMALL_STEP.into();
        if to.constant().is_none() && distance(to, from).is_some_and(is_small) {
            let mut inside = known.held.clone();
            inside.facts.add(goal.clone());
            if self.prover.refute(&inside, &[]).is_none() {
                return;
            }
        }
        // C has an address past every object, but the laws of memory allow one to end at the very top. So the
        // path is told better of the memory that it shows, and may step to the top only if it hides some.
        let atoms = &state.held.atoms;
        let extents: Vec<_> = atoms.iter().take(MOST_EXTENTS).filter_map(extent).collect();
        let hides_memory = extents.len() < atoms.len() && base(from).constant().is_none();
        let goal = within(to, cell.highest() + 1).filter(|_| hides_memory).unwrap_or(goal);
        for (start, end) in extents.into_iter().chain(state.parted_with.iter().filter_map(extent)) {
            let is_real = Term::all([Term::int(0).below(&start), end.at_most(&Term::int(cell.highest()))]);
            known.assume([start.below(&end).implies(&is_real)]);
        }
        let complaint = format!("`{}` may wrap around the address space", expr.text);
        self.require(&mut known, goal, &Claim::about(expr.at, "wrap", &expr.text, complaint));
    }

    /// Enters the VC that an access through a pointer into an array member stays in that member.
    pub(super) fn keep_in_member(&mut self, state: &mut State, place: &Place, address: &Term) {
        let mut start = address;
        while let Some((op @ (Op::Add | Op::Sub), [pointer, _])) = start.as_app() {
            if *op == Op::Sub && place.ty.scalar().is_none() {
                // The way back from a member to a struct that holds it.
                return;
            }
            start = pointer;
        }
        let Some((Op::FieldAddr(field), _)) = start.as_app().filter(|_| start != address) else { return };
        let Some(size) = self.member_arrays.get(field) else { return };
        let last = Int::from(*size) - place.ty.scalar().map_or(1, |cell| cell.size());
        if let Some(goal) = within(&simplified(&(address - start)), last) {
            let complaint = format!("`{}` may be outside the member `{}`", place.text, field.name);
            self.require(state, goal, &Claim::about(place.at, "member", &place.text, complaint));
        }
    }

    /// `left - right` for two pointers. The compiler counts on the division being exact.
    pub(super) fn elements_between(
        &mut self,
        state: &mut State,
        expr: &Expr,
        left: &Term,
        right: &Term,
        stride: &Term,
    ) -> Term {
        let operands = [left - right, stride.clone()];
        if stride.constant() != Some(Int::ONE) {
            let goal = Term::arith(Op::Mod, operands.clone()).equals(&Term::int(0));
            let complaint = format!("`{}` may not be a whole number of elements", expr.text);
            self.require(state, goal, &Claim::about(expr.at, "elements", &expr.text, complaint));
        }
        Term::arith(Op::Quot, operands)
    }

    /// Enters the VC that `bytes` bytes at `pointer` lie in the declared object that `origin` points into, if any.
    pub(super) fn keep_inside(
        &mut self,
        state: &mut State,
        code: Access,
        origin: &Term,
        pointer: &Term,
        bytes: u64,
    ) {
        let Some(object) = self.object_at(origin) else { return };
        let Some(last) = object.ty.as_ref().map(|ty| Int::from(ty.size()) - Int::from(bytes)) else { return };
        let distance = if base(pointer) == base(origin) { offset(pointer) } else { pointer - base(origin) };
        if let Some(goal) = within(&distance, last) {
            let complaint = format!("`{}` may leave the object `{}`", code.text, object.name);
            self.require(state, goal, &Claim::about(code.at, "bounds", code.text, complaint));
        }
    }

    /// Whether the path goes on after an order or a difference, which need two pointers into one object.
    pub(super) fn within_one_object(
        &mut self,
        state: &mut State,
        expr: &Expr,
        left: &Term,
        right: &Term,
    ) -> bool {
        match (self.object_at(left), self.object_at(right)) {
            (Some(one), Some(other)) if !Rc::ptr_eq(&one, &other) => {
                let message = format!(
                    "`{}` relates pointers into two objects, `{}` and `{}`",
                    expr.text, one.name, other.name
                );
                self.stuck(state, Diagnostic::error(expr.at, message));
                return false;
            }
            (Some(_), None) => self.keep_inside(state, expr.into(), left, right, 0),
            (None, Some(_)) => self.keep_inside(state, expr.into(), right, left, 0),
            _ => {}
        }
        true
    }
}
