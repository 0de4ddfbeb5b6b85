//! Linear integer arithmetic: comparisons as bounds in the simplex, and splits that make its values whole.

use std::sync::Arc;

use dashu_int::ops::{Abs, BitTest, RemEuclid};
use rustc_hash::FxHashMap;

use super::poly::{Comparison, Monomial, Poly, Ring, Sum, combine, content, floor};
use super::sat::Lit;
use super::simplex::{Bound, Conflict, Side, Simplex};
use crate::logic::{Int, Term};

type Form = Arc<[(Monomial, Int)]>;

const MOST_BITS: usize = 8192;

fn is_huge(value: &Int) -> bool {
    value.bit_len() > MOST_BITS
}

#[derive(Default)]
pub struct Arith {
    pub simplex: Simplex,
    /// Whether unknowns start far apart. Then few are equal by accident, but a model is hard to read.
    pub spread: bool,
    pub has_products: bool,
    unknowns: FxHashMap<Monomial, usize>,
    sums: FxHashMap<Form, usize>,
    /// What each column of the simplex stands for.
    forms: Vec<Form>,
    splits: usize,
}

impl Arith {
    fn column(&mut self, monomial: Monomial, ring: &Ring) -> usize {
        if let Some(known) = self.unknowns.get(&monomial) {
            return *known;
        }
        let start = match ring.factors(monomial) {
            [_] if self.spread => Int::from(64 * (self.unknowns.len() + 1) * (self.unknowns.len() + 3)),
            [_] => Int::ZERO,
            factors => Some(factors.iter().map(|factor| self.value_of(*factor, ring)).product())
                .filter(|start| !is_huge(start))
                .unwrap_or_default(),
        };
        self.has_products |= ring.factors(monomial).len() > 1;
        let column = self.simplex.variable(start);
        self.unknowns.insert(monomial, column);
        self.forms.push(Arc::new([(monomial, Int::ONE)]));
        column
    }

    pub fn column_of(&mut self, form: &Form, ring: &Ring) -> usize {
        if let [(monomial, _)] = form[..] {
            return self.column(monomial, ring);
        }
        if let Some(known) = self.sums.get(form) {
            return *known;
        }
        let sum =
            form.iter().map(|(monomial, times)| (self.column(*monomial, ring), times.clone())).collect();
        let column = self.simplex.define(sum);
        self.sums.insert(form.clone(), column);
        self.forms.push(form.clone());
        column
    }

    /// Whether squaring has blown up a value. Each further round would double the work.
    pub fn has_huge_values(&self) -> bool {
        self.has_products && (0..self.forms.len()).any(|column| is_huge(&self.simplex.value(column)))
    }

    pub fn knows(&self, monomial: Monomial) -> bool {
        self.unknowns.contains_key(&monomial)
    }

    /// A product that no comparison mentions has the value of its factors.
    pub fn value_of(&mut self, monomial: Monomial, ring: &Ring) -> Int {
        match ring.factors(monomial) {
            factors @ [_, _, ..] if !self.unknowns.contains_key(&monomial) => {
                factors.iter().map(|factor| self.value_of(*factor, ring)).product()
            }
            _ => {
                let column = self.column(monomial, ring);
                self.simplex.value(column)
            }
        }
    }

    pub fn value(&mut self, poly: &Poly, ring: &Ring) -> Int {
        poly.sum.iter().fold(poly.constant.clone(), |sum, (monomial, times)| {
            sum + times * self.value_of(*monomial, ring)
        })
    }

    pub fn holds(&mut self, comparison: &Comparison, ring: &Ring) -> bool {
        let slack = self.value(&comparison.slack, ring);
        if comparison.is_equation { slack.is_zero() } else { slack >= Int::ZERO }
    }

    /// Sets the bounds that a literal on the comparison gives. A false equation gives none.
    pub fn assume(
        &mut self,
        comparison: &Comparison,
        lit: Lit,
        time: usize,
        ring: &Ring,
    ) -> Result<(), Conflict> {
        let Comparison { slack, form, lower, upper, is_equation } = comparison;
        if form.is_empty() || (*is_equation && !lit.is_positive()) {
            return Ok(());
        }
        let column = self.column_of(form, ring);
        let bounds = match lit.is_positive() {
            true => [lower.clone(), upper.clone()],
            false => [upper.as_ref().map(|upper| upper + 1), lower.as_ref().map(|lower| lower - 1)],
        };
        for (side, value) in [Side::Lower, Side::Upper].into_iter().zip(bounds) {
            if let Some(value) = value {
                let reversed = *is_equation && (side == Side::Lower) != (slack.sum[0].1 > Int::ZERO);
                self.simplex.restrict(column, side, Bound { value, lit, reversed }, time)?;
            }
        }
        Ok(())
    }

    /// A comparison that the present values neither meet nor deny over the integers, unless they are all whole.
    pub fn split(&mut self, ring: &Ring, steps: &mut i64) -> Option<Term> {
        let fractional = (0..self.forms.len()).filter(|column| self.simplex.is_fractional(*column));
        let mut fractional: Vec<usize> = fractional.filter(|column| self.forms[*column].len() == 1).collect();
        fractional.sort_by_cached_key(|column| {
            self.simplex.width(*column).map_or((1, Int::ZERO), |width| (0, width))
        });
        let narrowest = *fractional.first()?;
        self.splits += 1;
        *steps -= self.forms.len() as i64;
        let cut = || {
            let (columns, value) =
                self.simplex.gomory_split(fractional[self.splits / 2 % fractional.len()])?;
            let form = columns.iter().fold(Vec::new(), |form, (column, times)| {
                combine(&form, &Int::ONE, &self.forms[*column], times)
            });
            Some((form, value))
        };
        let (sum, value) = (self.splits > 2)
            .then(|| self.unsolvable(steps).or_else(|| self.splits.is_multiple_of(2).then(cut).flatten()))
            .flatten()
            .unwrap_or_else(|| (self.forms[narrowest].to_vec(), self.simplex.value(narrowest)));
        Some(ring.term(&Poly { sum, constant: Int::ZERO }).at_most(&Term::int(value)))
    }

    /// If the equations in force have no integer solution: a form that they fix to a fraction, and its floor.
    /// This is Euclid's elimination, where each new variable is known as a form over the unknowns.
    fn unsolvable(&self, steps: &mut i64) -> Option<(Sum<Monomial>, Int)> {
        let mut meanings: Vec<Sum<Monomial>> = self.forms.iter().map(|form| form.to_vec()).collect();
        let fixed = (0..self.forms.len())
            .filter(|column| self.simplex.width(*column).is_some_and(|width| width.is_zero()));
        let mut equations: Vec<(Sum<usize>, Int)> = fixed
            .map(|column| {
                let sum = self.forms[column]
                    .iter()
                    .map(|(monomial, times)| (self.unknowns[monomial], times.clone()));
                let mut sum: Sum<usize> = sum.collect();
                sum.sort();
                (sum, self.simplex.value(column))
            })
            .collect();
        while let Some((mut sum, mut value)) = equations.pop().filter(|_| *steps > 0) {
            *steps -= 1 + equations.len() as i64;
            if sum.is_empty() {
                continue;
            }
            let divisor = content(Int::ZERO, &sum);
            sum.iter_mut().for_each(|(_, times)| *times /= &divisor);
            let meaning = |sum: &Sum<usize>| {
                sum.iter().fold(Vec::new(), |form, (variable, times)| {
                    combine(&form, &Int::ONE, &meanings[*variable], times)
                })
            };
            if !(&value).rem_euclid(&divisor).is_zero() {
                return Some((meaning(&sum), floor(&value, &divisor)));
            }
            value /= divisor;
            let (variable, smallest) = sum.iter().min_by_key(|(_, times)| times.clone().abs())?.clone();
            let mut solved: Sum<usize> =
                sum.iter().map(|(other, times)| (*other, times / &smallest)).collect();
            solved.retain(|(_, times)| !times.is_zero());
            let solved_value = if smallest.clone().abs().is_one() {
                value * smallest
            } else {
                meanings.push(meaning(&solved));
                solved.push((meanings.len() - 1, Int::NEG_ONE));
                equations.push((sum, value));
                Int::ZERO
            };
            for (sum, value) in &mut equations {
                if let Some((_, times)) = sum.iter().find(|(other, _)| *other == variable).cloned() {
                    *sum = combine(sum, &Int::ONE, &solved, &-&times);
                    *value -= times * &solved_value;
                }
            }
        }
        None
    }
}
