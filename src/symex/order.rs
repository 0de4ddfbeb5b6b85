//! Operands whose order C leaves open. They are evaluated in one order, and must not interfere in any other.
//!
//! What one operand changes is hidden from the rest, and what one reads the rest must leave as it is. Operands
//! without side effects go first, so that their safety never rests on what a call beside them has established.

use std::rc::Rc;

use super::Executor;
use super::pointer::Location;
use super::state::{Forks, Paths, State, Value, difference};
use super::survey::Operand;
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::sema::ir::{ExprKind, Place, PlaceKind, Site};

/// `settled` says that a sequence point has passed since a write.
#[derive(Clone, PartialEq)]
pub enum Effect {
    Variable {
        depth: usize,
        written: bool,
        settled: bool,
    },
    /// Atoms that were read, or that a callee gave back as it got them.
    Used(Vec<Term>),
    Changed {
        lost: Vec<Term>,
        gained: Vec<Term>,
        settled: bool,
    },
}

/// The part of a state that lasts only while an expression is evaluated.
#[derive(Clone, Default)]
pub struct Order {
    pub effects: Vec<Effect>,
    /// For each group of operands under way: the atoms that its finished operands have changed.
    groups: Vec<Vec<Term>>,
    /// For each update under way: its place, and the old content once it is read.
    pub updates: Vec<(Rc<Place>, Location, Value)>,
}

impl Order {
    /// A sequence point after the effects from `start` on. Outside all groups nothing can conflict with them any more.
    pub fn settle(&mut self, start: usize) {
        if self.groups.is_empty() {
            return self.effects.truncate(start);
        }
        for effect in self.effects.iter_mut().skip(start) {
            if let Effect::Variable { settled, .. } | Effect::Changed { settled, .. } = effect {
                *settled = true;
            }
        }
    }

    /// The return of a body executed in place: a sequence point, and the end of its locals from `depth` on.
    pub fn forget_variables(&mut self, start: usize, depth: usize) {
        let mut own = self.effects.split_off(start.min(self.effects.len()));
        own.retain(|effect| !matches!(effect, Effect::Variable { depth: at, .. } if *at >= depth));
        self.effects.extend(own);
        self.settle(start);
    }

    /// Forgets that atoms were used which have left the state for good.
    pub fn forget_uses(&mut self, gone: &[Term]) {
        for effect in &mut self.effects {
            if let Effect::Used(atoms) = effect {
                atoms.retain(|atom| !gone.contains(atom));
            }
        }
    }

    pub fn is_in_operand(&self) -> bool {
        !self.groups.is_empty()
    }

    pub fn hidden(&self) -> impl Iterator<Item = &Term> {
        self.groups.iter().flatten()
    }

    /// Adds the effects of the other side of a join.
    pub fn merge(&mut self, other: Order) {
        let shared = self.effects.iter().zip(&other.effects).take_while(|(own, other)| own == other).count();
        self.effects.extend(other.effects.into_iter().skip(shared));
    }

    /// Whether two paths are at the same point of an expression with the same memory set aside.
    pub fn can_join(&self, other: &Order) -> bool {
        let touches_memory =
            |order: &Order| order.effects.iter().any(|effect| matches!(effect, Effect::Changed { .. }));
        self.groups == other.groups
            && self.updates.is_empty()
            && !touches_memory(self)
            && !touches_memory(other)
    }
}

#[derive(Clone)]
pub enum Evaluated {
    Value(Value),
    Location(Location),
}

fn has_effects(operand: Operand) -> bool {
    operand.contains(&|kind| {
        matches!(kind, ExprKind::Assign(..) | ExprKind::Update { .. }) || may_not_return(kind)
    })
}

fn may_not_return(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Call(_) | ExprKind::Statements(..) | ExprKind::Diverge)
}

/// Whether evaluating it touches nothing and cannot fail.
fn is_inert(operand: Operand) -> bool {
    let is_trivial = match operand {
        Operand::Value(expr) => matches!(
            expr.kind,
            ExprKind::Const(_) | ExprKind::Term(_) | ExprKind::AddressOf(_) | ExprKind::Convert(_)
        ),
        Operand::Place(place) => {
            matches!(place.kind, PlaceKind::Local(_) | PlaceKind::Static(_) | PlaceKind::Member(..))
        }
    };
    is_trivial && operand.parts().into_iter().all(is_inert)
}

/// The largest parts of an operand that do not read the old content of the place being updated.
fn free_parts(operand: Operand) -> Vec<Operand> {
    fn reads_current(operand: Operand) -> bool {
        match operand {
            Operand::Value(expr) if matches!(expr.kind, ExprKind::Current) => true,
            Operand::Value(expr) if matches!(expr.kind, ExprKind::Update { .. }) => false,
            _ => operand.parts().into_iter().any(reads_current),
        }
    }
    if reads_current(operand) {
        operand.parts().into_iter().flat_map(free_parts).collect()
    } else {
        vec![operand]
    }
}

/// The atoms of the state that stand for `noted`. If one has been folded or unfolded since, all new atoms do.
fn present(noted: Vec<&Term>, before: &[Term], now: &[Term]) -> Vec<Term> {
    let is_traceable = noted.iter().all(|atom| now.contains(atom));
    now.iter()
        .filter(|atom| noted.contains(atom) || !is_traceable && !before.contains(atom))
        .cloned()
        .collect()
}

fn gains(effects: &[Effect], only_unsettled: bool) -> Vec<&Term> {
    let gained = effects.iter().filter_map(|effect| match effect {
        Effect::Changed { gained, settled, .. } if !(only_unsettled && *settled) => Some(gained),
        _ => None,
    });
    gained.flatten().collect()
}

/// One path's progress through a group of operands.
#[derive(Clone)]
struct Progress {
    results: Vec<Option<Evaluated>>,
    /// The atoms that the finished operands have read.
    read: Vec<Term>,
}

impl Executor {
    pub(super) fn operands(&mut self, state: State, at: Site, operands: &[Operand]) -> Forks<Vec<Value>> {
        let as_value = |evaluated| match evaluated {
            Evaluated::Value(value) => value,
            Evaluated::Location(Location::Memory(address)) => Value::Scalar(address),
            Evaluated::Location(Location::Variable(_)) => Value::Unset,
        };
        let forks = self.unsequenced(state, at, operands, false);
        forks
            .into_iter()
            .map(|(state, results)| (state, results.into_iter().map(as_value).collect()))
            .collect()
    }

    /// Scalar operands; a place gives its address.
    pub(super) fn scalars(&mut self, state: State, operands: &[Operand]) -> Forks<Vec<Term>> {
        let at = match operands[0] {
            Operand::Value(expr) => expr.at,
            Operand::Place(place) => place.at,
        };
        let forks = self.operands(state, at, operands).into_iter();
        let forks = forks.map(|(state, values)| {
            Some((state, values.iter().map(|value| value.scalar().cloned()).collect::<Option<_>>()?))
        });
        forks.collect::<Option<_>>().unwrap_or_else(|| self.malformed(at))
    }

    /// With `updates`, the first operand is a place whose old content the second reads as `Current`.
    pub(super) fn unsequenced(
        &mut self,
        mut state: State,
        at: Site,
        operands: &[Operand],
        updates: bool,
    ) -> Forks<Vec<Evaluated>> {
        let can_interfere = match updates {
            true => !is_inert(operands[0]) && !free_parts(operands[1]).into_iter().all(is_inert),
            false => operands.iter().filter(|operand| !is_inert(**operand)).count() > 1,
        };
        let effects: Vec<bool> =
            operands.iter().map(|operand| can_interfere && has_effects(*operand)).collect();
        if !effects.contains(&true) {
            let next = |forks, operand: &Operand| {
                super::expression::extend(forks, |state| self.operand(state, *operand, updates))
            };
            return operands.iter().fold(vec![(state, Vec::new())], next);
        }
        let mut sequence: Vec<usize> = (0..operands.len()).collect();
        sequence.sort_by_key(|index| effects[*index] && !updates);
        // An operand that comes after a call here may come before it in the program, so it must be safe alone too.
        let first_call = sequence.iter().position(|index| operands[*index].contains(&may_not_return));
        for index in sequence.iter().skip(first_call.map_or(usize::MAX, |first| first + 1)) {
            for part in free_parts(operands[*index]) {
                self.operand(state.clone(), part, false);
            }
        }
        let start = state.order.effects.len();
        state.order.groups.push(Vec::new());
        let mut forks = vec![(state, Progress { results: vec![None; operands.len()], read: Vec::new() })];
        for index in sequence {
            let mut next = Vec::new();
            for (state, progress) in forks {
                let (before, own) = (state.held.atoms.clone(), state.order.effects.len());
                for (mut state, result) in self.operand(state, operands[index], updates) {
                    let mut progress = progress.clone();
                    if let Some(shared) = self.conflict(&state, start, own, &progress.read, effects[index]) {
                        let message = format!(
                            "`{shared}` is changed by one operand and used by another, in an order that C leaves open"
                        );
                        self.stuck(&state, Diagnostic::error(at, message));
                        continue;
                    }
                    set_aside(&mut state, own, &before, &mut progress.read);
                    progress.results[index] = Some(result);
                    next.push((state, progress));
                }
            }
            forks = next;
        }
        let finish = |(mut state, progress): (State, Progress)| {
            state.held.atoms.extend(state.order.groups.pop().unwrap_or_default());
            (state, progress.results.into_iter().flatten().collect())
        };
        forks.into_iter().map(finish).collect()
    }

    fn operand(&mut self, state: State, operand: Operand, updates: bool) -> Forks<Evaluated> {
        match operand {
            Operand::Value(expr) => self
                .evaluate(state, expr)
                .into_iter()
                .map(|(state, value)| (state, Evaluated::Value(value)))
                .collect(),
            Operand::Place(place) => {
                let located = |(mut state, location): (State, Location)| {
                    state
                        .order
                        .updates
                        .extend(updates.then(|| (Rc::new(place.clone()), location.clone(), Value::Unset)));
                    (state, Evaluated::Location(location))
                };
                self.locate(state, place, false).into_iter().map(located).collect()
            }
        }
    }

    /// What the operand with the effects from `own` on shares with those before it, back to `start`.
    fn conflict(
        &self,
        state: &State,
        start: usize,
        own: usize,
        read: &[Term],
        has_effects: bool,
    ) -> Option<String> {
        let (earlier, effects) = state.order.effects[start..].split_at(own - start);
        let changed = effects.iter().find_map(|effect| match effect {
            Effect::Variable { depth, written, .. } => {
                let clashes = |other: &Effect| matches!(other, Effect::Variable { depth: at, written: too, .. } if at == depth && (*written || *too));
                let local = state.locals.get(*depth).filter(|_| earlier.iter().any(clashes))?;
                Some(local.0.local.name.to_string())
            }
            Effect::Changed { lost, .. } => lost.iter().find(|atom| read.contains(atom)).map(|atom| self.describer(state).resource(atom)),
            Effect::Used(_) => None,
        });
        let writes = has_effects && effects.iter().any(|effect| matches!(effect, Effect::Changed { .. }));
        let vanished = || read.iter().find(|atom| writes && !state.held.atoms.contains(atom));
        changed.or_else(|| vanished().map(|atom| self.describer(state).resource(atom)))
    }

    /// The store of an assignment, which is unsequenced with the unsettled writes of its operands since `start`.
    pub(super) fn store_in_order(
        &mut self,
        mut state: State,
        start: usize,
        place: &Place,
        location: &Location,
        value: &Value,
    ) -> Paths {
        let effects = &state.order.effects[start..];
        let is_rival = |effect: &Effect| matches!((effect, location), (Effect::Variable { depth, settled: false, .. }, Location::Variable(own)) if depth == own);
        if effects.iter().any(is_rival) {
            self.stuck(
                &state,
                Diagnostic::error(
                    place.at,
                    format!("`{}` is changed twice with no sequence point between", place.text),
                ),
            );
            return Vec::new();
        }
        let rivals = gains(effects, true);
        if rivals.is_empty() {
            return self.store(state, place, location, value);
        }
        let rivals = present(rivals, &[], &state.held.atoms);
        state.held.atoms = difference(&state.held.atoms, &rivals);
        state.order.groups.push(rivals);
        let mut paths = self.store(state, place, location, value);
        paths
            .iter_mut()
            .for_each(|state| state.held.atoms.extend(state.order.groups.pop().unwrap_or_default()));
        paths
    }
}

/// Hides what the operand with the effects from `own` on has changed, and adds what it has read to `read`.
fn set_aside(state: &mut State, own: usize, before: &[Term], read: &mut Vec<Term>) {
    let effects = &state.order.effects[own..];
    let changed = present(gains(effects, false), before, &state.held.atoms);
    let used =
        effects.iter().filter_map(|effect| if let Effect::Used(atoms) = effect { Some(atoms) } else { None });
    let rest = difference(&state.held.atoms, &changed);
    // An atom that an earlier operand read may have been unfolded by this one; its parts are then what was read.
    *read = present(read.iter().chain(used.flatten()).collect(), before, &rest);
    state.held.atoms = rest;
    state.order.groups.last_mut().into_iter().for_each(|hidden| hidden.extend(changed.iter().cloned()));
}
