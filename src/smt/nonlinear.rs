//! Products, powers and bitwise operations, which linear arithmetic takes for unknowns.
//!
//! Where the present values get one wrong, a premise says something linear that those values break.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::{Abs, BitTest};

use super::graph::Graph;
use super::instantiate::Candidate;
use super::poly::{Monomial, Poly, floor};
use super::premise::Source;
use super::search::{Kind, Search, schema};
use crate::logic::{Int, Op, Sort, Term, power_of_two};

/// Premises about single values rarely lead to a proof, but they settle a shift count and lead to models.
const GUESSES: usize = 80;
const GUESS_GENERATION: u8 = 6;
const PRODUCTS_IN_A_ROUND: usize = 12;
const HIGHEST_DEGREE: usize = 4;
const WIDEST_MASK: usize = 128;

/// A polynomial that is not negative in the present assignment.
#[derive(Clone)]
struct Constraint {
    slack: Poly,
    is_equation: bool,
    /// What it costs, in generations, to multiply by it.
    cost: u8,
}

type Intervals = BTreeMap<Monomial, [Option<Int>; 2]>;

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
        let mut constraints = self.constraints();
        let monomials =
            constraints.iter().flat_map(|constraint| &constraint.slack.sum).map(|(monomial, _)| *monomial);
        let (ring, arith) = (&self.memory.ring, &mut self.arith);
        let mut products: BTreeSet<Monomial> =
            monomials.filter(|monomial| ring.factors(*monomial).len() > 1).collect();
        products.retain(|product| {
            let factors = ring.factors(*product).iter().map(|factor| arith.value_of(*factor, ring));
            factors.product::<Int>() != arith.value_of(*product, ring)
        });
        let operations: Vec<usize> =
            graph.active.iter().copied().filter(|node| self.is_wrong(*node)).collect();
        if products.is_empty() && operations.is_empty() {
            return;
        }
        constraints.retain(|constraint| constraint.cost <= self.limits.generation);
        let equations = constraints.iter().filter(|constraint| constraint.is_equation);
        let reversed =
            equations.map(|equation| Constraint { slack: equation.slack.scaled(&Int::NEG_ONE), ..*equation });
        constraints.extend(reversed.collect::<Vec<_>>());
        let intervals = self.intervals(&constraints);
        let mut found = Vec::new();
        products
            .iter()
            .for_each(|product| self.refine_product(*product, &constraints, &intervals, &mut found));
        found.sort_by_key(|(generation, ..)| *generation);
        let mut seen = rustc_hash::FxHashSet::default();
        found.retain(|(_, name, a, b)| {
            !seen.contains(&(*name, b.clone(), a.clone())) && seen.insert((*name, a.clone(), b.clone()))
        });
        for (generation, name, a, b) in found.into_iter().take(PRODUCTS_IN_A_ROUND) {
            let factors = [&self.memory.ring.term(&a), &self.memory.ring.term(&b)];
            candidates.push(Candidate::new(generation, schema(name, &factors)));
        }
        operations.iter().for_each(|node| self.refine_operation(*node, &intervals, candidates));
        if self.guesses < GUESSES {
            self.guesses += usize::from(self.generation >= GUESS_GENERATION);
            products.iter().for_each(|product| self.guess_product(*product, candidates));
            for node in operations {
                let term = self.nodes.all[node].term.clone();
                let Some((op, arguments)) = term.as_app() else { continue };
                // With its last operand known, a division or shift is linear.
                let kept = usize::from(!matches!(op, Op::Pow | Op::Gcd | Op::BitAnd));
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
        b.constant().is_none_or(|_| matches!(op, Op::Pow | Op::Gcd))
            && op.evaluate(&[self.value(a), self.value(b)]) != Some(self.value(&term))
    }

    fn constraints(&mut self) -> Vec<Constraint> {
        let constraint = |lit: &super::sat::Lit| {
            let atom = &self.atoms[lit.variable()];
            let Kind::Compare(comparison) = &atom.kind else { return None };
            let slack = match lit.is_positive() {
                true => comparison.slack.clone(),
                false => comparison.slack.scaled(&Int::NEG_ONE).shifted(-1),
            };
            // A false equation constrains nothing, but its products count.
            let cost = if comparison.is_equation && !lit.is_positive() {
                u8::MAX
            } else {
                atom.generation.saturating_add(1)
            };
            Some(Constraint { slack, is_equation: comparison.is_equation, cost })
        };
        let is_linear = !self.arith.has_products && self.nodes.all.is_empty();
        if is_linear { Vec::new() } else { self.sat.trail.iter().filter_map(constraint).collect() }
    }

    /// Bounds that follow from the constraints in a few passes.
    fn intervals(&mut self, constraints: &[Constraint]) -> Intervals {
        let mut intervals = Intervals::new();
        for Constraint { slack, .. } in
            (0..3).flat_map(|_| constraints).filter(|constraint| constraint.slack.sum.len() <= 6)
        {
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

    /// What is known of a factor: its sign, its bounds, and the constraints that it stands in.
    fn about(
        &mut self,
        factor: Monomial,
        constraints: &[Constraint],
        intervals: &Intervals,
    ) -> Vec<Constraint> {
        let (value, poly) = (self.arith.value_of(factor, &self.memory.ring), Poly::of(factor));
        let (negated, [lower, upper]) =
            (poly.scaled(&Int::NEG_ONE), intervals.get(&factor).cloned().unwrap_or_default());
        let simple = [
            (value >= Int::ZERO).then(|| poly.clone()),
            (value <= Int::ZERO).then(|| negated.clone()),
            lower.map(|lower| poly.clone().shifted(-lower)),
            upper.map(|upper| negated.clone().shifted(upper)),
            (value > Int::ZERO).then(|| poly.shifted(-1)),
            (value < Int::ZERO).then(|| negated.shifted(-1)),
        ];
        let simple = simple.into_iter().enumerate();
        let simple = simple.filter_map(|(at, slack)| {
            Some(Constraint { slack: slack?, is_equation: false, cost: u8::from(at > 3) })
        });
        let mentions = |constraint: &&Constraint| {
            constraint.slack.sum.len() > 1 && constraint.slack.multiple_of(factor).is_some()
        };
        let mut related: Vec<Constraint> = constraints.iter().filter(mentions).cloned().collect();
        related
            .sort_by_key(|constraint| (constraint.cost, !constraint.is_equation, constraint.slack.sum.len()));
        simple.chain(related.into_iter().take(10)).collect()
    }

    /// Products of two things that are not negative, which the present values make negative.
    fn refine_product(
        &mut self,
        product: Monomial,
        constraints: &[Constraint],
        intervals: &Intervals,
        found: &mut Vec<(u8, &'static str, Poly, Poly)>,
    ) {
        let factors = self.memory.ring.factors(product).to_vec();
        for at in 0..if factors.len() == 2 { 1 } else { factors.len().min(HIGHEST_DEGREE) } {
            let rest = self.memory.ring.product([&factors[..at], &factors[at + 1..]].concat());
            let (lefts, rights) =
                (self.about(factors[at], constraints, intervals), self.about(rest, constraints, intervals));
            self.limits.steps -= 2 * (lefts.len() * rights.len()) as i64;
            for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                let (a, b) = if right.is_equation { (right, left) } else { (left, right) };
                let ring = &mut self.memory.ring;
                let multiplied = ring.multiply(&a.slack, &b.slack);
                let degrees =
                    || multiplied.sum.iter().map(|(monomial, _)| (ring.factors(*monomial).len(), monomial));
                let new = degrees()
                    .filter(|(degree, monomial)| *degree > 1 && !self.arith.knows(**monomial))
                    .count();
                let generation = (a.cost + b.cost).saturating_add(1 + new.min(9) as u8);
                if degrees().all(|(degree, _)| degree <= HIGHEST_DEGREE)
                    && self.arith.value(&multiplied, ring) < Int::ZERO
                {
                    let is_zero = a.is_equation && b.slack.sum.len() == 1;
                    found.push(match is_zero {
                        true => (generation, "mul_zero", a.slack.clone(), Poly::of(b.slack.sum[0].0)),
                        false => (generation, "mul_nonneg", a.slack.clone(), b.slack.clone()),
                    });
                }
            }
        }
    }

    /// The tangent plane at the present values.
    fn guess_product(&mut self, product: Monomial, candidates: &mut Vec<Candidate>) {
        let ring = &mut self.memory.ring;
        let factors = ring.factors(product).to_vec();
        let [a, b] = [factors[0], ring.product(factors[1..].to_vec())]
            .map(|factor| ring.term(&Poly::of(factor).shifted(-self.arith.value_of(factor, ring))));
        candidates.push(Candidate::new(GUESS_GENERATION, schema("mul_signs", &[&a, &b])));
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
        offer(Source::Congruence(term.clone(), Term::arith(op.clone(), operands)));
        match op {
            Op::Pow => {
                let is_small = |bound: &Int| (Int::ZERO..=Int::from(WIDEST_MASK)).contains(bound);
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

/// The most that a polynomial can be within the intervals.
fn highest(poly: &Poly, intervals: &Intervals) -> Option<Int> {
    poly.sum.iter().try_fold(poly.constant.clone(), |sum, (monomial, times)| {
        Some(sum + times * intervals.get(monomial)?[usize::from(*times > Int::ZERO)].as_ref()?)
    })
}
