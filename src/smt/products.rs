//! Premises about products whose value is not the product of their factors' values.
//!
//! Nearly all have one form: two polynomials are not negative, so their product is not either.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::instantiate::Candidate;
use super::nonlinear::{Constraint, GUESS_GENERATION, Intervals, Products, TRIAL_COST};
use super::poly::{Monomial, Poly};
use super::search::{Search, schema};
use crate::logic::Int;

const PREMISES_IN_A_ROUND: usize = 12;
const HIGHEST_DEGREE: usize = 4;
const CONSTRAINTS_ON_A_FACTOR: usize = 10;

/// Two polynomials to multiply, and the generation of their product.
type Pair = (u8, Constraint, Poly);

impl Search<'_> {
    pub fn refine_products(
        &mut self,
        products: &Products,
        wrong: &Products,
        constraints: &[Constraint],
        intervals: &Intervals,
        candidates: &mut Vec<Candidate>,
    ) {
        // For each unknown, all that it is multiplied by.
        let mut partners: BTreeMap<Monomial, BTreeSet<Monomial>> = BTreeMap::new();
        for (factor, rest) in products.keys().flat_map(|product| self.halves(*product)).collect::<Vec<_>>() {
            partners.entry(factor).or_default().insert(rest);
        }
        let (mut pairs, mut eliminated) = (Vec::new(), BTreeSet::new());
        let halves = wrong
            .iter()
            .flat_map(|(product, born)| self.halves(*product).into_iter().map(|halves| (*born, halves)));
        let mut halves: Vec<_> = halves.collect();
        halves.sort();
        for (born, (factor, rest)) in halves {
            let is_late =
                pairs.iter().any(|(generation, ..): &Pair| *generation <= born.max(self.generation));
            if self.limits.steps <= 0
                || born >= self.limits.generation
                || is_late && pairs.len() >= PREMISES_IN_A_ROUND
            {
                break;
            }
            let mut lefts = self.bounds(rest, intervals);
            lefts.extend(mentioning(rest, constraints));
            for other in
                partners[&factor].iter().filter(|other| **other != rest).take(CONSTRAINTS_ON_A_FACTOR)
            {
                lefts.extend(self.order(&Poly::of(rest).minus(&Poly::of(*other))));
            }
            if eliminated.insert(factor) {
                lefts.extend(self.equations_among(&partners[&factor], constraints));
            }
            let mut rights = self.bounds(factor, intervals);
            rights.extend(mentioning(factor, constraints).filter(|constraint| !constraint.is_equation));
            for left in lefts {
                match left.is_equation {
                    true => pairs.extend(self.broken(&left, &Poly::of(factor), born)),
                    false => pairs.extend(
                        rights.iter().filter_map(|right| self.broken(&left, &right.slack, born + right.cost)),
                    ),
                }
            }
        }
        pairs.sort_by_key(|(generation, left, _)| (*generation, !left.is_equation));
        if pairs.first().is_some_and(|(_, left, _)| left.is_equation) {
            // Inequalities bring case splits with them, so they wait until the equations hold.
            pairs.retain(|(_, left, _)| left.is_equation);
        }
        let mut seen = FxHashSet::default();
        pairs.retain(|(_, left, right)| seen.insert(self.memory.ring.multiply(&left.slack, right)));
        for (generation, left, right) in pairs.into_iter().take(PREMISES_IN_A_ROUND) {
            let name = if left.is_equation { "mul_zero" } else { "mul_nonneg" };
            let factors = [&self.memory.ring.term(&left.slack), &self.memory.ring.term(&right)];
            candidates.push(Candidate::new(generation, schema(name, &factors)));
        }
    }

    /// Each way to take one unknown out of a product.
    fn halves(&mut self, product: Monomial) -> Vec<(Monomial, Monomial)> {
        let factors = self.memory.ring.factors(product).to_vec();
        let half = |at: usize| {
            (factors[at], self.memory.ring.product([&factors[..at], &factors[at + 1..]].concat()))
        };
        let mut halves: Vec<_> = (0..factors.len().min(HIGHEST_DEGREE)).map(half).collect();
        halves.dedup();
        halves
    }

    /// The pair, if the present values make its product negative, or not zero where it should be.
    fn broken(&mut self, left: &Constraint, right: &Poly, cost: u8) -> Option<Pair> {
        let ring = &mut self.memory.ring;
        let product = ring.multiply(&left.slack, right);
        self.limits.steps -= 1 + product.sum.len() as i64;
        let degrees = || product.sum.iter().map(|(monomial, _)| (ring.factors(*monomial).len(), monomial));
        let new = degrees().filter(|(degree, monomial)| *degree > 1 && !self.arith.knows(**monomial)).count();
        let value = self.arith.value(&product, ring);
        let is_broken = value < Int::ZERO || left.is_equation && !value.is_zero();
        (is_broken && degrees().all(|(degree, _)| degree <= HIGHEST_DEGREE)).then(|| {
            (
                left.cost + cost + 1 + new.min(9) as u8 * if left.is_equation { 1 } else { 2 },
                left.clone(),
                right.clone(),
            )
        })
    }

    /// How a polynomial now compares with zero, and by how much if that is little.
    fn order(&mut self, poly: &Poly) -> Vec<Constraint> {
        let value = self.arith.value(poly, &self.memory.ring);
        let (size, rising) = (&value * value.signum(), poly.scaled(&value.signum()));
        let constraint = |slack, is_equation, cost| Constraint { slack, is_equation, cost };
        match u8::try_from(size) {
            Ok(0) => vec![constraint(poly.clone(), true, 1)],
            size => {
                let exact = size
                    .ok()
                    .filter(|size| *size == 1)
                    .map(|_| constraint(rising.clone().shifted(-1), true, 2));
                let gaps = (0..=size.unwrap_or(2).min(2))
                    .map(|gap| constraint(rising.clone().shifted(-i16::from(gap)), false, gap.max(1)));
                gaps.chain(exact).collect()
            }
        }
    }

    /// The sign and the bounds of a factor.
    fn bounds(&mut self, factor: Monomial, intervals: &Intervals) -> Vec<Constraint> {
        let (value, poly) = (self.arith.value_of(factor, &self.memory.ring), Poly::of(factor));
        let (negated, [lower, upper]) =
            (poly.scaled(&Int::NEG_ONE), intervals.get(&factor).cloned().unwrap_or_default());
        let slacks = [
            ((value >= Int::ZERO).then(|| poly.clone()), 0),
            ((value <= Int::ZERO).then(|| negated.clone()), 0),
            (lower.map(|lower| poly.clone().shifted(-lower)), 0),
            (upper.map(|upper| negated.clone().shifted(upper)), 0),
            ((!value.is_zero()).then(|| poly.scaled(&value.signum()).shifted(-1)), 1),
        ];
        slacks
            .into_iter()
            .filter_map(|(slack, cost)| Some(Constraint { slack: slack?, is_equation: false, cost }))
            .collect()
    }

    /// The equations over these monomials alone that follow from all equations, by Gaussian elimination.
    /// Multiplying one by their common partner makes no new product.
    fn equations_among(&mut self, kept: &BTreeSet<Monomial>, constraints: &[Constraint]) -> Vec<Constraint> {
        let equations = constraints
            .iter()
            .filter(|constraint| constraint.is_equation && constraint.cost < TRIAL_COST && kept.len() > 1);
        let mut open: Vec<Poly> = equations.map(|equation| equation.slack.clone()).collect();
        let mut found = Vec::new();
        while let Some(equation) = open.pop().filter(|_| self.limits.steps > 0) {
            self.limits.steps -= open.len() as i64 / 4;
            let Some((pivot, times)) = equation.sum.iter().find(|(monomial, _)| !kept.contains(monomial))
            else {
                found.extend((!equation.sum.is_empty()).then_some(Constraint {
                    slack: equation,
                    is_equation: true,
                    cost: 0,
                }));
                continue;
            };
            for other in &mut open {
                if let Some(more) = other.multiple_of(*pivot) {
                    // An equation that holds at whole values loses nothing by tightening.
                    *other = other.scaled(times).plus(&-more, &equation).tightened();
                    self.limits.steps -= other.sum.len() as i64;
                }
            }
        }
        found
    }

    /// The tangent plane at the present values.
    pub fn guess_product(&mut self, product: Monomial, candidates: &mut Vec<Candidate>) {
        let (factor, rest) = self.halves(product)[0];
        let ring = &self.memory.ring;
        let [a, b] =
            [factor, rest].map(|half| ring.term(&Poly::of(half).shifted(-self.arith.value_of(half, ring))));
        candidates.push(Candidate::new(GUESS_GENERATION, schema("mul_signs", &[&a, &b])));
    }
}

/// The simplest constraints that relate a factor to other things.
fn mentioning(factor: Monomial, constraints: &[Constraint]) -> impl Iterator<Item = Constraint> {
    let mentions = |constraint: &&Constraint| {
        constraint.slack.sum.len() > 1 && constraint.slack.multiple_of(factor).is_some()
    };
    let mut related: Vec<&Constraint> = constraints.iter().filter(mentions).collect();
    related.sort_by_key(|constraint| (constraint.cost, !constraint.is_equation, constraint.slack.sum.len()));
    related.into_iter().take(CONSTRAINTS_ON_A_FACTOR).cloned()
}
