//! Loads and stores. An access needs the cell: it is in the state as it stands, or the prover must find it.

use super::Executor;
use super::element::{Element, with_list};
use super::layout::{self, Padding};
use super::ledger::Claim;
use super::order::Effect;
use super::pointer::Location;
use super::state::{Forks, Paths, State, Value, difference};
use crate::diagnostic::Diagnostic;
use crate::entail::{Case, Residue};
use crate::logic::{CellType, Heap, Op, Sort, Term};
use crate::sema::ir::{Expr, Place, Site, Type};

/// The code that makes an access, for messages and VC names.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub at: Site,
    pub text: &'a str,
}

impl<'a> From<&'a Place> for Access<'a> {
    fn from(place: &'a Place) -> Self {
        Self { at: place.at, text: &place.text }
    }
}

impl<'a> From<&'a Expr> for Access<'a> {
    fn from(expr: &'a Expr) -> Self {
        Self { at: expr.at, text: &expr.text }
    }
}

/// The content of `atom`, if it is this cell.
fn content<'t>(atom: &'t Term, cell: CellType, address: &Term) -> Option<Option<&'t Term>> {
    atom.as_cell().filter(|held| held.0 == cell && held.1 == address).map(|held| held.2)
}

impl Executor {
    /// Matches `wanted` and enters the VCs of the match. Each path is left with the frame.
    pub(super) fn take(
        &mut self,
        state: &State,
        wanted: Heap,
        claim: &Claim,
    ) -> Result<Forks<Case>, Residue> {
        let matched = self.prover.take(&state.held, &[wanted], &[], &[])?;
        Ok(self.accept(state, matched, claim))
    }

    /// Enters the VCs of a match, and gives a path for each of its cases.
    pub(super) fn accept(
        &mut self,
        state: &State,
        matched: crate::entail::Matched,
        claim: &Claim,
    ) -> Forks<Case> {
        for side in matched.side {
            self.record(state, &Claim { topic: format!("{}_requires", claim.topic), ..claim.clone() }, side);
        }
        self.record(state, claim, matched.main);
        let with_frame =
            |mut case: Case| (State { held: std::mem::take(&mut case.held), ..state.clone() }, case);
        matched.cases.into_iter().map(with_frame).collect()
    }

    pub(super) fn load(&mut self, mut state: State, place: &Place, location: &Location) -> Forks<Value> {
        let mut loaded = match location {
            Location::Variable(depth) => {
                state.order.effects.push(Effect::Variable { depth: *depth, written: false, settled: true });
                let Some(value) = state.locals[*depth].1.clone() else {
                    self.stuck(
                        &state,
                        Diagnostic::error(
                            place.at,
                            format!("`{}` is read, but it has no value here", place.text),
                        ),
                    );
                    return Vec::new();
                };
                vec![(state, Value::Scalar(value))]
            }
            Location::Memory(_)
                if layout::has_union(&place.ty)
                    || layout::scalar_count(&place.ty) > layout::LARGEST_VALUE =>
            {
                self.unsupported(place.at, "copying a union or a very large struct");
                Vec::new()
            }
            Location::Memory(address) => self.load_object(state, place.into(), address, &place.ty),
        };
        if place.volatile {
            loaded
                .iter_mut()
                .for_each(|(state, value)| *value = self.any_value(state, "volatile", &place.ty));
        }
        loaded
    }

    fn load_object(&mut self, state: State, access: Access, address: &Term, ty: &Type) -> Forks<Value> {
        if let Some(cell) = ty.scalar() {
            let read = self.load_cell(state, access, address, cell);
            return read.into_iter().map(|(state, value)| (state, Value::Scalar(value))).collect();
        }
        let mut forks = vec![(state, Vec::new())];
        for (address, ty) in layout::parts(address, ty) {
            // Copying a struct may copy members that have no value.
            let blank = layout::atoms(&address, ty, &Value::Unset, Padding::Ignored);
            forks = super::expression::extend(forks, |state| {
                let atoms = &state.held.atoms;
                let is_unset = |blank: &Term| {
                    self.lookup
                        .filling(atoms, blank, &Default::default())
                        .is_some_and(|at| atoms[at] == *blank)
                };
                match blank.iter().all(is_unset) {
                    true => vec![(state, Value::Unset)],
                    false => self.load_object(state, access, &address, ty),
                }
            });
        }
        forks.into_iter().map(|(state, parts)| (state, Value::Parts(parts))).collect()
    }

    pub(super) fn load_cell(
        &mut self,
        mut state: State,
        access: Access,
        address: &Term,
        cell: CellType,
    ) -> Forks<Term> {
        let plain =
            self.lookup.find(&state.held.atoms, address, |_, atom| match content(atom, cell, address) {
                Some(value) => Some((atom.clone(), value?.clone())),
                None => Some((atom.clone(), Element::of(atom, cell, address)?.value(&self.lists)?)),
            });
        if let Some((atom, value)) = plain {
            if atom.as_cell().is_none() {
                state.assume(range_facts(&value, cell));
            }
            state.order.effects.push(Effect::Used(vec![atom]));
            return vec![(state, value)];
        }
        if let Some(object) = self.object_at(address).filter(|object| object.value.is_some()) {
            return self.load_constant(state, access, address, cell, &object);
        }
        // The memory past the end of an object may be owned too, but not through this pointer.
        self.keep_inside(&mut state, access, address, address, cell.size().into());
        let stem = access
            .text
            .rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .next()
            .filter(|word| word.starts_with(char::is_alphabetic));
        let unknown = self.prover.names.fresh(stem.unwrap_or("v"), Sort::Int);
        let wanted = Heap {
            atoms: vec![Term::cell(cell, address.clone(), unknown.term())],
            exists: vec![unknown.clone()],
            facts: vec![],
        };
        let claim =
            Claim::about(access.at, "read", access.text, format!("`{}` may not be readable", access.text));
        let forks = self.take(&state, wanted, &claim).unwrap_or_else(|residue| {
            self.stuck(&state, self.explain_stuck(&state, access.at, "this read", &residue));
            Vec::new()
        });
        let put_back = |(mut state, case): (State, Case)| {
            let value = case.values.term(&unknown.term());
            let used =
                self.put(&mut state, access, vec![Term::cell(cell, address.clone(), value.clone())], true);
            state.order.effects.push(Effect::Used(used));
            let value = if cell.is_integer() { self.named_if_large(&mut state, value, cell) } else { value };
            (state, value)
        };
        forks.into_iter().map(put_back).collect()
    }

    /// Adds atoms after an access, and returns the atoms that they have become part of.
    fn put(&mut self, state: &mut State, access: Access, atoms: Vec<Term>, tidy: bool) -> Vec<Term> {
        let frame = state.held.atoms.clone();
        self.prover.gain(&mut state.held, &Heap { atoms: atoms.clone(), ..Heap::default() });
        let Some((held, obligation)) = tidy.then(|| self.prover.tidy(&state.held)).flatten() else {
            return atoms;
        };
        self.record(state, &Claim::about(access.at, "close", access.text, String::new()), obligation);
        state.held = held;
        let gained = difference(&state.held.atoms, &frame).into_iter();
        gained.map(|atom| self.with_list_named_if_large(state, atom)).collect()
    }

    pub(super) fn store(
        &mut self,
        mut state: State,
        place: &Place,
        location: &Location,
        value: &Value,
    ) -> Paths {
        let small = self.shrunk(&mut state, value);
        let value = small.as_ref().unwrap_or(value);
        match location {
            Location::Variable(depth) => {
                state.locals[*depth].1 = value.scalar().cloned();
                state.order.effects.push(Effect::Variable { depth: *depth, written: true, settled: false });
                vec![state]
            }
            Location::Memory(address) if self.refuses_write(&state, place.at, [address]) => Vec::new(),
            Location::Memory(address) => self.store_object(state, place.into(), address, &place.ty, value),
        }
    }

    /// Replaces the contents of an object.
    fn store_object(
        &mut self,
        mut state: State,
        access: Access,
        address: &Term,
        ty: &Type,
        value: &Value,
    ) -> Paths {
        let atoms = layout::atoms(address, ty, value, Padding::Ignored);
        let in_place = ty.scalar().and_then(|cell| {
            self.lookup.find(&state.held.atoms, address, |position, atom| {
                match content(atom, cell, address) {
                    Some(_) => Some((position, atoms[0].clone())),
                    None => Some((
                        position,
                        with_list(atom, Element::of(atom, cell, address)?.replaced(value.scalar()?)?)?,
                    )),
                }
            })
        });
        if let Some((position, atom)) = in_place {
            let lost = std::mem::replace(&mut state.held.atoms[position], atom.clone());
            state.order.effects.push(Effect::Changed {
                lost: vec![lost],
                gained: vec![atom],
                settled: false,
            });
            return vec![state];
        }
        self.keep_inside(&mut state, access, address, address, ty.size());
        let before = state.held.atoms.clone();
        let mut paths = Vec::new();
        for (mut state, taken) in self.release(state, access.at, "this write", address, ty, Padding::Ignored)
        {
            if self.refuses_write(&state, access.at, taken.iter().filter_map(super::pointer::address_of)) {
                continue;
            }
            let was_folded = !difference(&state.held.atoms, &before).is_empty() || ty.scalar().is_some();
            let gained = self.put(&mut state, access, atoms.clone(), was_folded);
            let lost = [taken, difference(&before, &state.held.atoms)].concat();
            state.order.effects.push(Effect::Changed { lost, gained, settled: false });
            paths.push(state);
        }
        paths
    }

    /// Takes the memory of an object out of the state, and returns the atoms that held it.
    pub(super) fn release(
        &mut self,
        mut state: State,
        at: Site,
        needer: &str,
        address: &Term,
        ty: &Type,
        padding: Padding,
    ) -> Forks<Vec<Term>> {
        let blanks = layout::atoms(address, ty, &Value::Unset, padding);
        let (filled, wanted) = self.lookup.take_out(&mut state.held.atoms, blanks);
        let taken: Vec<Term> = filled.into_iter().map(|(_, atom)| atom).collect();
        if wanted.is_empty() {
            return vec![(state, taken)];
        }
        let text = self.describer(&state).lvalue(address);
        let kind = if padding == Padding::Owned { "free" } else { "write" };
        let claim = Claim::about(
            at,
            kind,
            &text.replace(|c: char| c.is_ascii_digit(), ""),
            format!("{needer} may not own `{text}`"),
        );
        match self.take(&state, Heap { atoms: wanted, ..Heap::default() }, &claim) {
            Ok(forks) => {
                forks.into_iter().map(|(state, case)| (state, [&taken[..], &case.taken].concat())).collect()
            }
            Err(residue) => {
                self.stuck(&state, self.explain_stuck(&state, at, needer, &residue));
                Vec::new()
            }
        }
    }

    /// A value of which nothing is known but its type.
    pub(super) fn any_value(&mut self, state: &mut State, stem: &str, ty: &Type) -> Value {
        layout::assemble(ty, &mut |cell| Value::Scalar(self.any_scalar(state, stem, cell)))
    }

    pub(super) fn any_scalar(&mut self, state: &mut State, stem: &str, cell: CellType) -> Term {
        let value = self.fresh_int(stem);
        state.assume(range_facts(&value, cell));
        value
    }
}

/// What the type of a value says about it, unless that is plain to see.
pub fn range_facts(value: &Term, cell: CellType) -> impl Iterator<Item = Term> {
    let is_news = cell.is_integer()
        && value.as_int().is_none_or(|value| *value < cell.lowest() || *value > cell.highest());
    is_news.then(|| value.in_range(cell)).into_iter().flatten()
}

/// Whether an atom may be padding: memory that no annotation can be expected to name.
pub fn is_blank(atom: &Term) -> bool {
    atom.is(&Op::RawBytes) || atom.is(&Op::UndefCell)
}
