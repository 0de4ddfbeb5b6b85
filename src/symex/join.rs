//! Joins paths that own the same memory, so that branches in a row do not multiply.
//!
//! A join loses nothing, but it hides facts inside implications, where strategies cannot match them and people
//! read them badly. So statements start to join only when a function has had many paths.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Executor;
use super::state::{Forks, Paths, State, Value};
use crate::logic::{CellType, Int, Op, Term};
use crate::sema::ir::Type;

/// Up to this many paths stay apart.
const FEW_PATHS: usize = 8;
/// Past this many, paths are joined even if their pointers differ, which makes later accesses harder to match.
const MANY_PATHS: usize = 64;

#[derive(Default)]
pub struct Joins {
    has_joined: bool,
    /// The facts that only say what a new variable stands for. They hold on every path.
    pub definitions: FxHashSet<Term>,
    /// What each joined value lies within. With these as facts, the solver need not try every way through the branches.
    spans: FxHashMap<Term, Span>,
}

/// The values from `base + low` to `base + high`.
#[derive(Clone)]
struct Span {
    base: Option<Term>,
    low: Int,
    high: Int,
}

impl Joins {
    fn span(&self, term: &Term) -> Span {
        let (base, offset) = offset_form(term);
        match base.and_then(|base| self.spans.get(base)) {
            Some(span) => {
                Span { base: span.base.clone(), low: &span.low + &offset, high: &span.high + &offset }
            }
            None => Span { base: base.cloned(), low: offset.clone(), high: offset },
        }
    }

    /// The bounds of `joined`, which is one of the two terms.
    fn bound(&mut self, joined: &Term, one: &Term, other: &Term) -> Vec<Term> {
        let (one, other) = (self.span(one), self.span(other));
        if one.base != other.base {
            return Vec::new();
        }
        let span = Span { base: one.base, low: one.low.min(other.low), high: one.high.max(other.high) };
        let [low, high] = [&span.low, &span.high]
            .map(|offset| Term::int(offset.clone()))
            .map(|offset| span.base.as_ref().map_or(offset.clone(), |base| base + &offset));
        self.spans.insert(joined.clone(), span);
        let bounds = vec![low.at_most(joined), joined.at_most(&high)];
        self.definitions.extend(bounds.iter().cloned());
        bounds
    }
}

/// A term as a base and a constant: `x + 1`, `x` or `1`.
fn offset_form(term: &Term) -> (Option<&Term>, Int) {
    match (term.as_int(), term.as_app()) {
        (Some(value), _) => (None, value.clone()),
        (_, Some((Op::Add, [start, step]))) if step.as_int().is_some() => {
            (Some(start), step.as_int().cloned().unwrap_or_default())
        }
        (_, Some((Op::Sub, [start, step]))) if step.as_int().is_some() => {
            (Some(start), -step.as_int().cloned().unwrap_or_default())
        }
        _ => (Some(term), Int::ZERO),
    }
}

/// `condition ? then : otherwise`, with a shared base outside, where the solver can bound the rest.
fn choice(condition: &Term, then: &Term, otherwise: &Term) -> Term {
    match (offset_form(then), offset_form(otherwise)) {
        ((Some(start), one), (Some(other_start), other)) if start == other_start => {
            start + &Term::ite(condition.clone(), Term::int(one), Term::int(other))
        }
        _ => Term::ite(condition.clone(), then.clone(), otherwise.clone()),
    }
}

fn shared_turns(one: &State, other: &State) -> usize {
    one.turns.iter().zip(&other.turns).take_while(|(one, other)| one == other).count()
}

/// For each atom of `one`, its counterpart in `other`: the same atom, or the same cell with another value.
fn counterparts(one: &[Term], other: &[Term], pointers_may_differ: bool) -> Option<Vec<Term>> {
    let mut rest: Vec<&Term> = other.iter().rev().collect();
    let mut counterpart = |atom: &Term| {
        let is_like = |other: &&Term| match (atom.as_cell(), other.as_cell()) {
            (Some((cell, address, Some(_))), Some((same_cell, same_address, Some(_))))
                if pointers_may_differ || cell.is_integer() =>
            {
                (cell, address) == (same_cell, same_address)
            }
            _ => *other == atom,
        };
        Some(rest.remove(rest.iter().rposition(is_like)?).clone())
    };
    (one.len() == other.len()).then(|| one.iter().map(&mut counterpart).collect()).flatten()
}

fn can_join(one: &State, other: &State, pointers_may_differ: bool) -> bool {
    let same_variable = |((declared, value), (same, other)): (&(_, Option<Term>), &(_, Option<Term>))| {
        let declared: &std::rc::Rc<super::scope::Declared> = declared;
        let may_differ =
            pointers_may_differ || !matches!(declared.local.ty.scalar(), Some(CellType::Pointer { .. }));
        std::rc::Rc::ptr_eq(declared, same)
            && (value == other || may_differ && value.is_some() && other.is_some())
    };
    one.same_cuts(other)
        && one.given == other.given
        && one.order.can_join(&other.order)
        && one.locals.len() == other.locals.len()
        && one.locals.iter().zip(&other.locals).all(same_variable)
        && counterparts(&one.held.atoms, &other.held.atoms, pointers_may_differ).is_some()
}

impl Executor {
    pub(super) fn join_if_many(&mut self, paths: Paths) -> Paths {
        let mut forks: Forks<Option<Term>> = paths.into_iter().map(|state| (state, None)).collect();
        let few = if self.joins.has_joined { 1 } else { FEW_PATHS };
        for (most, pointers_may_differ) in [(few, false), (MANY_PATHS, true)] {
            let count = forks.len();
            if count > most {
                forks = self.join_all(forks, CellType::INT, pointers_may_differ);
                self.joins.has_joined |= 2 * forks.len() < count;
            }
        }
        forks.into_iter().map(|(state, _)| state).collect()
    }

    /// Joins the paths of one expression, if its value is an integer.
    pub(super) fn join_values(&mut self, forks: Forks<Value>, ty: &Type) -> Forks<Value> {
        let Some(cell) = ty.scalar().filter(|cell| cell.is_integer() && forks.len() > 1) else {
            return forks;
        };
        if forks.iter().any(|(_, value)| value.scalar().is_none()) {
            return forks;
        }
        let forks = forks.into_iter().map(|(state, value)| (state, value.scalar().cloned())).collect();
        let joined = self.join_all(forks, cell, false).into_iter();
        joined.map(|(state, value)| (state, value.map_or(Value::Unset, Value::Scalar))).collect()
    }

    /// Joins neighbours in the tree of decisions, those that parted last first.
    fn join_all(
        &mut self,
        mut forks: Forks<Option<Term>>,
        cell: CellType,
        pointers_may_differ: bool,
    ) -> Forks<Option<Term>> {
        forks.sort_by(|(one, _), (other, _)| one.turns.cmp(&other.turns));
        let mut classes: Vec<Forks<Option<Term>>> = Vec::new();
        for fork in forks {
            match classes
                .iter_mut()
                .rev()
                .take(MANY_PATHS)
                .find(|class| can_join(&class[0].0, &fork.0, pointers_may_differ))
            {
                Some(class) => class.push(fork),
                None => classes.push(vec![fork]),
            }
        }
        for class in &mut classes {
            while let Some(deepest) = class.windows(2).map(|pair| shared_turns(&pair[0].0, &pair[1].0)).max()
            {
                let mut rest = std::mem::take(class).into_iter().peekable();
                while let Some(fork) = rest.next() {
                    match rest.next_if(|(next, _)| shared_turns(&fork.0, next) == deepest) {
                        Some(sibling) => class.push(self.join_two(fork, sibling, cell)),
                        None => class.push(fork),
                    }
                }
            }
        }
        classes.concat()
    }

    fn join_two(
        &mut self,
        (mut one, value): (State, Option<Term>),
        (other, other_value): (State, Option<Term>),
        cell: CellType,
    ) -> (State, Option<Term>) {
        let shared = one
            .held
            .facts
            .iter()
            .zip(other.held.facts.iter())
            .take_while(|(one, other)| one == other)
            .count();
        let mut own = one.held.facts.split_off(shared);
        let mut others: Vec<Term> = other.held.facts.since(shared).cloned().collect();
        let condition = match (own.first(), others.first()) {
            (Some(first), Some(opposite)) if first.negated() == *opposite => {
                others.remove(0);
                own.remove(0)
            }
            _ => self.fresh_int("side").equals(&Term::int(0)),
        };
        for (condition, facts) in [(condition.clone(), own), (condition.negated(), others)] {
            // The solver can summarise a chain of definitions only if no condition guards them.
            let (definitions, facts): (Vec<Term>, Vec<Term>) =
                facts.into_iter().partition(|fact| self.joins.definitions.contains(fact));
            one.assume(definitions);
            one.assume((!facts.is_empty()).then(|| condition.implies(&Term::all(facts))));
        }
        let mut merge = |state: &mut State, stem: &str, cell: CellType, then: &Term, otherwise: &Term| {
            if then == otherwise {
                return then.clone();
            }
            let joined = self.named(state, stem, &choice(&condition, then, otherwise), cell);
            state.assume(self.joins.bound(&joined, then, otherwise));
            joined
        };
        for (depth, (declared, otherwise)) in other.locals.iter().enumerate() {
            if let (Some(then), Some(otherwise), Some(cell)) =
                (one.locals[depth].1.clone(), otherwise, declared.local.ty.scalar())
            {
                one.locals[depth].1 = Some(merge(&mut one, &declared.local.name, cell, &then, otherwise));
            }
        }
        let twins = counterparts(&one.held.atoms, &other.held.atoms, true).unwrap_or_default();
        for (position, twin) in twins.iter().enumerate() {
            let atom = one.held.atoms[position].clone();
            if let (Some((cell, address, Some(then))), Some((_, _, Some(otherwise)))) =
                (atom.as_cell(), twin.as_cell())
            {
                one.held.atoms[position] =
                    Term::cell(cell, address.clone(), merge(&mut one, "content", cell, then, otherwise));
            }
        }
        let value =
            value.zip(other_value).map(|(then, otherwise)| match (then.as_int(), otherwise.as_int()) {
                (Some(_), Some(_)) if then != otherwise => choice(&condition, &then, &otherwise),
                _ => merge(&mut one, "value", cell, &then, &otherwise),
            });
        one.unmatched = one.unmatched.and(other.unmatched);
        one.turns.truncate(shared_turns(&one, &other));
        one.witnesses = one
            .witnesses
            .into_iter()
            .filter(|(name, witness)| other.witnesses.get(name) == Some(witness))
            .collect();
        one.order.merge(other.order);
        (one, value)
    }
}
