//! Products, divisions by variables, powers and bitwise operations, which linear arithmetic takes for unknowns.
//!
//! Where the present values get one wrong, a premise says something linear that those values break.

use std::collections::BTreeMap;

use dashu_int::ops::{Abs, BitTest};

use super::graph::Graph;
use super::instantiate::Candidate;
use super::poly::{Monomial, Poly, floor};
use super::premise::Source;
use super::sat::Lit;
use super::search::{Kind, Search, schema};
use crate::logic::{Int, Op, Sort, Term, power_of_two};

/// Premises about single values rarely lead to a proof, but they settle a shift count and lead to models.
const GUESSES: usize = 80;
pub const GUESS_GENERATION: u8 = 6;
/// Only a constraint that costs less than this goes into intervals and elimination.
pub const TRIAL_COST: u8 = 4;
const WIDEST_MASK: usize = 128;

/// A polynomial that is not negative in the present assignment.
#[derive(Clone)]
pub struct Constraint {
    pub slack: Poly,
    pub is_equation: bool,
    /// What it costs, in generations, to multiply by it.
    pub cost: u8,
}

/// Each product with the generation that brought it in.
pub type Products = BTreeMap<Monomial, u8>;
pub type Intervals = BTreeMap<Monomial, [Option<Int>; 2]>;

impl Search<'_> {
    /// What holds of an operation by the shape of its operands.
    pub fn define_operation(&mut self, op: &Op, arguments: &[Term], generation: u8) {
        match (op, arguments) {
            (Op::Ite, [condition, a, b]) if *a.sort() == Sort::Int => {
                let gap = self.memory.ring.poly(a).minus(&self.memory.ring.poly(b));
                if gap.sum.is_empty() {
                    self.state_schema("ite_between", &[condition, a, b], generation);
                }
            }
            (Op::BitAnd, [value, mask]) => match (value.constant(), mask.constant()) {
                (_, Some(bits)) => self.define_mask(value, mask, &bits, generation),
                (Some(_), None) => self.state_schema("land_comm", &[value, mask], generation),
                (None, None) => self.state_schema("land_bounds", &[value, mask], generation),
            },
            _ => {}
        }
    }

    /// Takes the lowest run of ones off a constant mask.
    fn define_mask(&mut self, value: &Term, mask: &Term, bits: &Int, generation: u8) {
        let Some(low) = bits.trailing_zeros() else {
            return self.state_schema("land_zero", &[value, mask], generation);
        };
        if low > 0 {
            self.state_schema("land_disjoint", &[mask, value, &Term::int(low)], generation);
        }
        let carried = bits + power_of_two(low as u32);
        match carried.trailing_zeros() {
            None => self.state_schema("land_high", &[value, mask, &Term::int(low)], generation),
            Some(high) if high <= WIDEST_MASK => {
                let rest = Term::int(carried - power_of_two(high as u32));
                self.state_schema(
                    "land_run",
                    &[value, mask, &rest, &Term::int(low), &Term::int(high)],
                    generation,
                );
            }
            Some(_) => {}
        }
    }

    pub fn refine_values(&mut self, graph: &Graph, candidates: &mut Vec<Candidate>) {
        let (ring, arith) = (&self.memory.ring, &mut self.arith);
        let mut products = Products::new();
        for atom in
            self.sat.trail.iter().map(|lit| &self.atoms[lit.variable()]).filter(|_| arith.has_products)
        {
            let Kind::Compare(comparison) = &atom.kind else { continue };
            for (product, _) in
                comparison.form.iter().filter(|(monomial, _)| ring.factors(*monomial).len() > 1)
            {
                let born = products.entry(*product).or_insert(u8::MAX);
                *born = (*born).min(if atom.is_trial { atom.generation } else { 0 });
            }
        }
        let mut wrong = products.clone();
        wrong.retain(|product, _| {
            let factors = ring.factors(*product).iter().map(|factor| arith.value_of(*factor, ring));
            factors.product::<Int>() != arith.value_of(*product, ring)
        });
        let operations: Vec<usize> =
            graph.active.iter().copied().filter(|node| self.is_wrong(*node)).collect();
        if wrong.is_empty() && operations.is_empty() {
            return;
        }
        self.limits.steps -= self.sat.trail.len() as i64;
        let constraints = self.constraints();
        let intervals = self.intervals(&constraints);
        self.refine_products(&products, &wrong, &constraints, &intervals, candidates);
        operations.iter().for_each(|node| self.refine_operation(*node, &intervals, candidates));
        if self.guesses < GUESSES {
            self.guesses += usize::from(self.generation >= GUESS_GENERATION);
            wrong.keys().for_each(|product| self.guess_product(*product, candidates));
            for node in operations {
                let term = self.nodes.all[node].term.clone();
                let Some((op, arguments)) = term.as_app() else { continue };
                // With its last operand known, a division or shift is linear.
                let kept = usize::from(!matches!(op, Op::Pow | Op::Gcd | Op::BitAnd));
                if is_huge(op, &self.value(&arguments[0]), &self.value(&arguments[1])) {
                    continue;
                }
                let values = arguments[kept..].iter().map(|argument| Term::int(self.value(argument)));
                let known = Term::arith(
                    op.clone(),
                    arguments[..kept].iter().cloned().chain(values).collect::<Vec<_>>(),
                );
                candidates.push(Candidate::new(GUESS_GENERATION, Source::Congruence(term.clone(), known)));
            }
        }
    }

    fn is_wrong(&mut self, node: usize) -> bool {
        let term = self.nodes.all[node].term.clone();
        let Some((op @ (Op::Pow | Op::Gcd | Op::BitAnd | Op::Quot | Op::Rem | Op::Div | Op::Mod), [a, b])) =
            term.as_app()
        else {
            return false;
        };
        let values = [self.value(a), self.value(b)];
        b.constant().is_none_or(|_| matches!(op, Op::Pow | Op::Gcd))
            && (is_huge(op, &values[0], &values[1]) || op.evaluate(&values) != Some(self.value(&term)))
    }

    fn constraints(&self) -> Vec<Constraint> {
        let constraint = |lit: &Lit| {
            let atom = &self.atoms[lit.variable()];
            let Kind::Compare(comparison) = &atom.kind else { return None };
            let slack = match (lit.is_positive(), comparison.is_equation) {
                (true, _) => comparison.slack.clone(),
                (false, false) => comparison.slack.scaled(&Int::NEG_ONE).shifted(-1),
                (false, true) => return None,
            };
            let cost = match atom.is_trial {
                true => TRIAL_COST + atom.generation.min(self.limits.generation),
                false => (atom.generation / 4 + u8::from(!comparison.is_equation)).min(TRIAL_COST - 1),
            };
            Some(Constraint { slack, is_equation: comparison.is_equation, cost })
        };
        self.sat.trail.iter().filter_map(constraint).collect()
    }

    /// Bounds that follow from the constraints in a few passes.
    fn intervals(&mut self, constraints: &[Constraint]) -> Intervals {
        let mut intervals = Intervals::new();
        let short = constraints
            .iter()
            .filter(|constraint| constraint.slack.sum.len() <= 6 && constraint.cost < TRIAL_COST);
        let reversed = short
            .clone()
            .filter(|constraint| constraint.is_equation)
            .map(|equation| equation.slack.scaled(&Int::NEG_ONE));
        let slacks: Vec<Poly> = short.map(|constraint| constraint.slack.clone()).chain(reversed).collect();
        for slack in (0..3).flat_map(|_| &slacks) {
            self.limits.steps -= slack.sum.len() as i64;
            for (monomial, times) in &slack.sum {
                let others = slack.plus(&-times, &Poly::of(*monomial));
                let Some(most) = highest(&others, &intervals) else { continue };
                let (is_upper, bound) = (*times < Int::ZERO, floor(&most, &times.clone().abs()));
                let bound = if is_upper { bound } else { -bound };
                let old = &mut intervals.entry(*monomial).or_default()[usize::from(is_upper)];
                if old.as_ref().is_none_or(|old| (bound < *old) == is_upper) {
                    *old = Some(bound);
                }
            }
        }
        intervals
    }

    fn refine_operation(&mut self, node: usize, intervals: &Intervals, candidates: &mut Vec<Candidate>) {
        let (term, generation) =
            (self.nodes.all[node].term.clone(), self.nodes.all[node].generation.saturating_add(1));
        let Some((op, [a, b])) = term.as_app() else { return };
        let [range_a, range_b] = [a, b].map(|operand| {
            let poly = self.memory.ring.poly(operand);
            (highest(&poly.scaled(&Int::NEG_ONE), intervals).map(|most| -most), highest(&poly, intervals))
        });
        let mut offer = |source| candidates.push(Candidate::new(generation, source));
        let fixed = |(lower, upper): &(Option<Int>, Option<Int>)| {
            lower.clone().filter(|_| lower == upper).map(Term::int)
        };
        let operands =
            [fixed(&range_a).unwrap_or_else(|| a.clone()), fixed(&range_b).unwrap_or_else(|| b.clone())];
        if operands != [a.clone(), b.clone()] {
            offer(Source::Congruence(term.clone(), Term::arith(op.clone(), operands)));
        }
        match op {
            Op::Pow => {
                let base = self.value(a);
                let is_small = |bound: &Int| *bound >= Int::ZERO && !is_huge(op, &base, bound);
                for bound in [range_b.0, range_b.1].into_iter().flatten().filter(is_small).map(Term::int) {
                    offer(schema("pow_le", &[a, b, &bound]));
                    offer(schema("pow_le", &[a, &bound, b]));
                }
            }
            Op::BitAnd => {
                let bits = |value: &Int| if *value < Int::ZERO { !value } else { value.clone() }.bit_len();
                let (x, y, both) = (self.value(a), self.value(b), self.value(&term));
                let widest =
                    [&x + &y - &both, &x + &y - &both * 2, both].iter().map(bits).max().unwrap_or_default();
                let known =
                    [&range_a.0, &range_a.1, &range_b.0, &range_b.1].map(|bound| bound.as_ref().map(bits));
                let known =
                    known.into_iter().collect::<Option<Vec<usize>>>().and_then(|all| all.into_iter().max());
                let widths = known.into_iter().chain((widest > bits(&x).max(bits(&y))).then(|| widest - 1));
                widths
                    .filter(|width| *width <= WIDEST_MASK)
                    .for_each(|width| offer(schema("bitwise_range", &[a, b, &Term::int(width)])));
                for (high, low, range) in [(a, b, &range_b), (b, a, &range_a)] {
                    let mut counts: Vec<Term> = range
                        .1
                        .iter()
                        .map(bits)
                        .filter(|width| *width <= WIDEST_MASK)
                        .map(Term::int)
                        .collect();
                    high.visit(&mut |part| {
                        counts.extend(part.arguments_of(&Op::Shl).map(|operands| operands[1].clone()));
                        counts.len() < 4 && !part.is(&Op::Ite) && part.as_app().is_some() && part.size() < 200
                    });
                    counts.iter().for_each(|count| offer(schema("land_disjoint", &[high, low, count])));
                }
            }
            _ => {}
        }
    }
}

fn is_huge(op: &Op, base: &Int, exponent: &Int) -> bool {
    *op == Op::Pow && exponent * base.bit_len() > Int::from(2 * WIDEST_MASK)
}

/// The most that a polynomial can be within the intervals.
fn highest(poly: &Poly, intervals: &Intervals) -> Option<Int> {
    poly.sum.iter().try_fold(poly.constant.clone(), |sum, (monomial, times)| {
        Some(sum + times * intervals.get(monomial)?[usize::from(*times > Int::ZERO)].as_ref()?)
    })
}
