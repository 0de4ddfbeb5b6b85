//! Bounds on joined values. With these as facts, the solver need not try every way through the branches.

use rustc_hash::FxHashMap;

use crate::logic::{Facts, Int, Op, Term};

/// How many of the facts about a variable are searched for its bounds, from either end.
const FACTS_SEARCHED: usize = 8;

/// The values from `base + low` to `base + high`.
#[derive(Clone)]
struct Span {
    base: Option<Term>,
    low: Int,
    high: Int,
}

#[derive(Default)]
pub struct Spans(FxHashMap<Term, Span>);

impl Spans {
    fn span(&self, term: &Term) -> Span {
        let (base, offset) = offset_form(term);
        match base.and_then(|base| self.0.get(base)) {
            Some(span) => {
                Span { base: span.base.clone(), low: &span.low + &offset, high: &span.high + &offset }
            }
            None => Span { base: base.cloned(), low: offset.clone(), high: offset },
        }
    }

    /// The bounds of `joined`, which is one of the two terms.
    pub fn bound(&mut self, joined: &Term, one: &Term, other: &Term) -> Vec<Term> {
        let (one, other) = (self.span(one), self.span(other));
        if one.base != other.base {
            return Vec::new();
        }
        let span = Span { base: one.base, low: one.low.min(other.low), high: one.high.max(other.high) };
        let [low, high] = [&span.low, &span.high]
            .map(|offset| Term::int(offset.clone()))
            .map(|offset| span.base.as_ref().map_or(offset.clone(), |base| base + &offset));
        self.0.insert(joined.clone(), span);
        vec![low.at_most(joined), joined.at_most(&high)]
    }
}

/// A term as a base and a constant: `x + 1`, `x` or `1`.
pub fn offset_form(term: &Term) -> (Option<&Term>, Int) {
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

/// The least and the greatest value that facts about a variable alone leave to the term.
pub fn stated_bounds(facts: &Facts, term: &Term) -> [Option<Int>; 2] {
    let (base, offset) = offset_form(term);
    let Some(base) = base else { return [Some(offset.clone()), Some(offset)] };
    let Some(var) = base.as_var() else { return [None, None] };
    let about = || facts.about(&var.name);
    let (mut lowers, mut uppers) = (Vec::new(), Vec::new());
    for position in about().take(FACTS_SEARCHED).chain(about().rev().take(FACTS_SEARCHED)) {
        let Some((op @ (Op::Le | Op::Lt | Op::Eq), [left, right])) = facts.get(position).as_app() else {
            continue;
        };
        let gap = u8::from(*op == Op::Lt);
        let (lower, upper) =
            (left.as_int().filter(|_| right == base), right.as_int().filter(|_| left == base));
        lowers.extend(lower.or(upper.filter(|_| *op == Op::Eq)).map(|lower| lower + gap));
        uppers.extend(upper.or(lower.filter(|_| *op == Op::Eq)).map(|upper| upper - gap));
    }
    [lowers.into_iter().max(), uppers.into_iter().min()].map(|bound| Some(bound? + &offset))
}
