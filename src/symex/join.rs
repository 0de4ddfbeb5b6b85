//! Joins paths that own the same memory, so that branches in a row do not multiply.
//!
//! A join loses nothing, but it hides facts inside implications, where strategies cannot match them and people
//! read them badly. So statements start to join only when a function has had many paths.

use rustc_hash::FxHashSet;

use super::Executor;
use super::element::{place_and_list, with_list};
use super::span::{Spans, offset_form, stated_bounds};
use super::state::{Forks, Paths, State, Value};
use crate::entail::implied;
use crate::logic::{CellType, Facts, Term};
use crate::sema::ir::Type;

/// Up to this many paths stay apart.
const FEW_PATHS: usize = 8;
/// Past this many, paths are joined even if their pointers or the lists of their arrays differ, which makes later accesses harder to match.
const MANY_PATHS: usize = 64;
/// A side's facts get a name if they are larger, so that joins of joins do not copy them over and over.
const LARGEST_UNNAMED: u32 = 200;
const MANY_FACTS: usize = 64;

#[derive(Default)]
pub struct Joins {
    /// Whether joins have paid so far: of paths that are alike, and of any that own the same memory.
    has_joined: [bool; 2],
    /// The facts that only say what a new variable stands for. They hold on every path.
    definitions: FxHashSet<Term>,
    spans: Spans,
}

impl Joins {
    /// Adds a fact that some value of a new variable makes true, whatever the other variables are.
    pub fn define(&mut self, state: &mut State, fact: Term) {
        self.definitions.insert(fact.clone());
        state.assume([fact]);
    }
}

/// Two paths that are being joined.
struct Fork {
    /// It holds on the first, and not on the second.
    condition: Term,
    sides: [Facts; 2],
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

fn is_same_array(one: &Term, other: &Term) -> bool {
    let place = |atom| Some((Term::as_app(atom)?.0, place_and_list(atom)?.0));
    place(one).is_some() && place(one) == place(other)
}

/// For each atom of `one`, its counterpart in `other`: the same atom, or the same memory with another content.
fn counterparts(one: &[Term], other: &[Term], loosely: bool) -> Option<Vec<Term>> {
    let mut rest: Vec<&Term> = other.iter().rev().collect();
    let mut counterpart = |atom: &Term| {
        let is_like = |other: &&Term| match (atom.as_cell(), other.as_cell()) {
            (Some((cell, address, Some(_))), Some((same_cell, same_address, Some(_))))
                if loosely || cell.is_integer() =>
            {
                (cell, address) == (same_cell, same_address)
            }
            _ => *other == atom || loosely && is_same_array(atom, other),
        };
        Some(rest.remove(rest.iter().rposition(is_like)?).clone())
    };
    (one.len() == other.len()).then(|| one.iter().map(&mut counterpart).collect()).flatten()
}

fn can_join(one: &State, other: &State, loosely: bool) -> bool {
    let same_variable = |((declared, value), (same, other)): (&(_, Option<Term>), &(_, Option<Term>))| {
        let declared: &std::rc::Rc<super::scope::Declared> = declared;
        let may_differ = loosely || !matches!(declared.local.ty.scalar(), Some(CellType::Pointer { .. }));
        std::rc::Rc::ptr_eq(declared, same)
            && (value == other || may_differ && value.is_some() && other.is_some())
    };
    one.same_cuts(other)
        && one.given == other.given
        && one.order.can_join(&other.order)
        && one.locals.len() == other.locals.len()
        && one.locals.iter().zip(&other.locals).all(same_variable)
        && counterparts(&one.held.atoms, &other.held.atoms, loosely).is_some()
}

impl Executor {
    pub(super) fn join_if_many(&mut self, paths: Paths) -> Paths {
        let mut forks: Forks<Option<Term>> = paths.into_iter().map(|state| (state, None)).collect();
        for (most, loosely) in [(FEW_PATHS, false), (MANY_PATHS, true)] {
            let count = forks.len();
            if count > if self.joins.has_joined[usize::from(loosely)] { 1 } else { most } {
                forks = self.join_all(forks, CellType::INT, loosely);
                self.joins.has_joined[usize::from(loosely)] |= 2 * forks.len() < count;
                self.joins.has_joined[0] |= self.joins.has_joined[1];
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
        loosely: bool,
    ) -> Forks<Option<Term>> {
        forks.sort_by(|(one, _), (other, _)| one.turns.cmp(&other.turns));
        let mut classes: Vec<Forks<Option<Term>>> = Vec::new();
        for fork in forks {
            match classes
                .iter_mut()
                .rev()
                .take(MANY_PATHS)
                .find(|class| can_join(&class[0].0, &fork.0, loosely))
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
        mut first: (State, Option<Term>),
        mut second: (State, Option<Term>),
        cell: CellType,
    ) -> (State, Option<Term>) {
        // The second side's facts are copied, so it had better be the one with fewer.
        if second.0.held.facts.len() > first.0.held.facts.len() + MANY_FACTS {
            std::mem::swap(&mut first, &mut second);
        }
        let ((mut one, value), (other, other_value)) = (first, second);
        let fork = self.join_facts(&mut one, &other);
        for (depth, (declared, otherwise)) in other.locals.iter().enumerate() {
            if let (Some(then), Some(otherwise), Some(cell)) =
                (one.locals[depth].1.clone(), otherwise, declared.local.ty.scalar())
            {
                one.locals[depth].1 =
                    Some(self.merge(&mut one, &fork, &declared.local.name, cell, [&then, otherwise]));
            }
        }
        let twins = counterparts(&one.held.atoms, &other.held.atoms, true).unwrap_or_default();
        for (position, twin) in twins.iter().enumerate() {
            let atom = one.held.atoms[position].clone();
            if atom != *twin
                && let Some(joined) = self.merge_atoms(&mut one, &fork, &atom, twin)
            {
                one.held.atoms[position] = joined;
            }
        }
        let value =
            value.zip(other_value).map(|(then, otherwise)| match (then.as_int(), otherwise.as_int()) {
                (Some(_), Some(_)) if then != otherwise => choice(&fork.condition, &then, &otherwise),
                _ => self.merge(&mut one, &fork, "value", cell, [&then, &otherwise]),
            });
        one.unmatched = one.unmatched.and(other.unmatched);
        one.turns.truncate(shared_turns(&one, &other));
        one.witnesses = one
            .witnesses
            .into_iter()
            .filter(|(name, witness)| other.witnesses.get(name) == Some(witness))
            .collect();
        one.parted_with.retain(|atom| other.parted_with.contains(atom));
        one.order.merge(other.order);
        (one, value)
    }

    /// Leaves `one` with the facts that hold on either side.
    fn join_facts(&mut self, one: &mut State, other: &State) -> Fork {
        let sides = [one.held.facts.clone(), other.held.facts.clone()];
        let shared = sides[0].shared_with(&sides[1]);
        let (start, definitions) = &one.hoisted;
        let kept = if *start <= shared { shared.max(definitions.shared_with(&sides[0])) } else { shared };
        let mut own = one.held.facts.split_off(kept);
        let mut others: Vec<Term> = sides[1].since(shared).cloned().collect();
        let condition = match (own.first(), others.first()) {
            (Some(first), Some(opposite)) if first.negated() == *opposite => {
                others.remove(0);
                own.remove(0)
            }
            _ => self.fresh_int("side").equals(&Term::int(0)),
        };
        // The solver can summarise a chain of definitions only if no condition guards them.
        for facts in [&mut own, &mut others] {
            one.assume(facts.extract_if(.., |fact| self.joins.definitions.contains(fact)));
        }
        let guarded =
            [own, others].map(|facts| (!facts.is_empty()).then(|| self.shortened(one, Term::all(facts))));
        one.hoisted = (shared, one.held.facts.clone());
        for (condition, facts) in [condition.clone(), condition.negated()].iter().zip(guarded) {
            one.assume(facts.map(|facts| condition.implies(&facts)));
        }
        Fork { condition, sides }
    }

    /// A small proposition that implies `facts`, and can be made true wherever they are.
    fn shortened(&mut self, state: &mut State, facts: Term) -> Term {
        if facts.size() <= LARGEST_UNNAMED {
            return facts;
        }
        let flag = self.fresh_int("side").equals(&Term::int(0));
        self.joins.define(state, flag.implies(&facts));
        flag
    }

    /// A name for the value that is `then` on one side of the fork and `otherwise` on the other.
    fn merge(
        &mut self,
        state: &mut State,
        fork: &Fork,
        stem: &str,
        cell: CellType,
        [then, otherwise]: [&Term; 2],
    ) -> Term {
        if then == otherwise {
            return then.clone();
        }
        let joined = self.named(state, stem, &choice(&fork.condition, then, otherwise), cell);
        let span = self.joins.spans.bound(&joined, then, otherwise);
        if span.is_empty() && cell.is_integer() {
            let ([low, high], [other_low, other_high]) =
                (stated_bounds(&fork.sides[0], then), stated_bounds(&fork.sides[1], otherwise));
            let low =
                low.zip(other_low).map(|(one, other)| one.min(other)).filter(|low| *low > cell.lowest());
            let high =
                high.zip(other_high).map(|(one, other)| one.max(other)).filter(|high| *high < cell.highest());
            state.assume(low.map(|low| Term::int(low).at_most(&joined)));
            state.assume(high.map(|high| joined.at_most(&Term::int(high))));
        }
        span.into_iter().for_each(|bound| self.joins.define(state, bound));
        joined
    }

    /// The same for the contents of two [`counterparts`].
    fn merge_atoms(&mut self, state: &mut State, fork: &Fork, one: &Term, other: &Term) -> Option<Term> {
        if let Some((cell, address, then)) = one.as_cell() {
            let content = self.merge(state, fork, "content", cell, [then?, other.as_cell()?.2?]);
            return Some(Term::cell(cell, address.clone(), content));
        }
        let lists = Term::ite(
            fork.condition.clone(),
            place_and_list(one)?.1.clone(),
            place_and_list(other)?.1.clone(),
        );
        let array = with_list(one, self.named_list(state, &lists))?;
        state.assume(implied(&array));
        Some(array)
    }
}
