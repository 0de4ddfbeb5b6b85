//! The lifetime of locals. A path's locals are brought in line with the scope wherever it arrives.

use std::rc::Rc;

use super::Executor;
use super::layout::{self, Padding};
use super::pointer::Location;
use super::read_only::Object;
use super::state::{Gift, Paths, State, Value};
use crate::logic::{Subst, Term};
use crate::sema::ir::{Local, LocalId, Site};

/// One lifetime of a local.
pub struct Declared {
    pub local: Local,
    pub at: Site,
    /// Its place in [`State::locals`].
    pub depth: usize,
    /// None if it lives outside the heap. Each lifetime has its own, so that an old pointer to it stays dangling.
    pub address: Option<Term>,
}

impl Declared {
    pub fn location(&self) -> Location {
        self.address.clone().map_or(Location::Variable(self.depth), Location::Memory)
    }
}

impl State {
    /// What the names of an annotation stand for on this path.
    pub fn meanings(&self) -> Subst {
        let mut subst = Subst::default();
        for (declared, _) in &self.locals {
            if let Some(address) = &declared.address {
                subst.bind(&declared.local.address.name, address.clone());
            }
        }
        self.given.iter().for_each(|(name, value)| subst.bind(name, value.clone()));
        subst
    }

    /// The depth of the variable outside the heap that an annotation means by `address`.
    pub fn variable_at(&self, address: &Term) -> Option<usize> {
        let var = address.as_var().filter(|var| var.name.starts_with('&'))?;
        let (declared, _) = self.locals.iter().rev().find(|(declared, _)| declared.local.address == *var)?;
        declared.address.is_none().then_some(declared.depth)
    }
}

impl Executor {
    /// Brings a local into scope. No path has it until [`Self::enter_scope`].
    pub(super) fn declare(&mut self, id: LocalId, at: Site) -> Rc<Declared> {
        let local = self.frame.local(id).clone();
        let address = self.frame.survey.in_memory[id.0 as usize].then(|| {
            let address = self.prover.names.refresh(&local.address);
            let object = Object {
                name: local.name.clone(),
                ty: Some(local.ty.clone()),
                read_only: local.read_only,
                value: None,
            };
            self.objects.insert(address.name.clone(), Rc::new(object));
            address.term()
        });
        let declared = Rc::new(Declared { local, at, depth: self.scope.len(), address });
        self.scope.push(declared.clone());
        self.frame.declared[id.0 as usize] = Some(declared.clone());
        declared
    }

    pub(super) fn enter_scope(&mut self, paths: Paths) -> Paths {
        let scope = std::mem::take(&mut self.scope);
        let paths = paths.into_iter().flat_map(|state| self.move_to_scope(state, &scope)).collect();
        self.scope = scope;
        paths
    }

    /// Ends the scope of all locals past the first `depth`.
    pub(super) fn leave_scope(&mut self, paths: Paths, depth: usize) -> Paths {
        self.scope.truncate(depth);
        self.enter_scope(paths)
    }

    /// Frees the path's locals that are not in `scope`, and gives it the missing ones, uninitialised.
    pub(super) fn move_to_scope(&mut self, mut state: State, scope: &[Rc<Declared>]) -> Paths {
        while let Some((last, _)) = state.locals.back() {
            if scope.get(last.depth).is_some_and(|declared| Rc::ptr_eq(declared, last)) {
                break;
            }
            let last = last.clone();
            let Some(address) = &last.address else {
                state.locals.pop_back();
                continue;
            };
            let needer = format!("the end of the block of `{}`", last.local.name);
            let mut freed = self.release(state, last.at, &needer, address, &last.local.ty, Padding::Owned);
            for (state, atoms) in &mut freed {
                state.locals.pop_back();
                state.gifts.extend(atoms.drain(..).map(|atom| Gift { atom, at: last.at, callee: None }));
            }
            if freed.len() != 1 {
                return freed.into_iter().flat_map(|(state, _)| self.move_to_scope(state, scope)).collect();
            }
            state = freed.remove(0).0;
        }
        for declared in &scope[state.locals.len()..] {
            state.locals.push_back((declared.clone(), None));
            if let Some(address) = &declared.address {
                state.held.atoms.extend(layout::atoms(
                    address,
                    &declared.local.ty,
                    &Value::Unset,
                    Padding::Owned,
                ));
            }
        }
        vec![state]
    }
}
