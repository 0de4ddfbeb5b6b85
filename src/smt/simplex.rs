//! The simplex method over bounded variables, without fractions.
//!
//! Invariant: a variable that is not basic has an integer value within its bounds. A basic one is an integer
//! combination of those over a positive denominator, so all numbers here are exact integers.

use dashu_int::ops::{Abs, RemEuclid};

use super::poly::{Sum, combine, content, floor};
use super::sat::Lit;
use crate::logic::Int;

/// After this many pivots in one check, the choice follows Bland's rule, which cannot cycle.
const FREE_PIVOTS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    fn excludes(self, bound: &Int, value: &Int) -> bool {
        if self == Self::Lower { value < bound } else { value > bound }
    }
}

#[derive(Clone)]
pub struct Bound {
    pub value: Int,
    pub lit: Lit,
    /// Whether it comes from reading an equation from right to left.
    pub reversed: bool,
}

/// Literals whose bounds, in these multiples, add up to a contradiction.
pub type Conflict = Vec<(Lit, Int)>;

struct Column {
    /// For a basic variable, its value times the denominator of its row.
    value: Int,
    bounds: [Option<Bound>; 2],
    row: Option<usize>,
}

/// `denominator * basic = sum`
struct Row {
    basic: usize,
    denominator: Int,
    sum: Sum<usize>,
}

impl Row {
    fn multiple_of(&self, column: usize) -> Option<&Int> {
        self.sum.binary_search_by_key(&column, |(other, _)| *other).ok().map(|at| &self.sum[at].1)
    }

    /// Replaces the basic variable of `other`, which stands here `times` times, by its row.
    fn eliminate(&mut self, times: &Int, other: &Row) {
        self.sum.retain(|(column, _)| *column != other.basic);
        self.sum = combine(&self.sum, &other.denominator, &other.sum, times);
        self.denominator *= &other.denominator;
        let divisor = content(self.denominator.clone(), &self.sum);
        if !divisor.is_one() {
            self.denominator /= &divisor;
            self.sum.iter_mut().for_each(|(_, times)| *times /= &divisor);
        }
    }
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The bounds that were replaced, each with the time of its replacement.
    undo: Vec<(usize, usize, Side, Option<Bound>)>,
    may_be_violated: bool,
}

impl Simplex {
    pub fn variable(&mut self, value: Int) -> usize {
        self.columns.push(Column { value, bounds: [None, None], row: None });
        self.columns.len() - 1
    }

    /// A new variable that equals the sum.
    pub fn define(&mut self, mut sum: Sum<usize>) -> usize {
        sum.sort();
        let basics: Vec<usize> = sum.iter().filter_map(|(column, _)| self.columns[*column].row).collect();
        let basic = self.variable(Int::ZERO);
        let mut row = Row { basic, denominator: Int::ONE, sum };
        for other in basics.into_iter().map(|at| &self.rows[at]) {
            if let Some(times) = row.multiple_of(other.basic).cloned() {
                row.eliminate(&times, other);
            }
        }
        self.columns[basic].row = Some(self.rows.len());
        self.rows.push(row);
        self.revalue(self.rows.len() - 1);
        basic
    }

    fn revalue(&mut self, row: usize) {
        let row = &self.rows[row];
        self.columns[row.basic].value =
            row.sum.iter().map(|(column, times)| times * &self.columns[*column].value).sum();
    }

    /// The value, rounded down.
    pub fn value(&self, column: usize) -> Int {
        let Column { value, row, .. } = &self.columns[column];
        row.map_or_else(|| value.clone(), |row| floor(value, &self.rows[row].denominator))
    }

    pub fn is_fractional(&self, column: usize) -> bool {
        let Column { value, row, .. } = &self.columns[column];
        row.map(|row| &self.rows[row].denominator).is_some_and(|by| !by.is_one() && !(value % by).is_zero())
    }

    fn bound(&self, column: usize, side: Side) -> Option<&Bound> {
        self.columns[column].bounds[side as usize].as_ref()
    }

    /// How many values the bounds leave, less one.
    pub fn width(&self, column: usize) -> Option<Int> {
        Some(&self.bound(column, Side::Upper)?.value - &self.bound(column, Side::Lower)?.value)
    }

    pub fn restrict(&mut self, column: usize, side: Side, bound: Bound, time: usize) -> Result<(), Conflict> {
        if self.bound(column, side).is_some_and(|old| !side.excludes(&bound.value, &old.value)) {
            return Ok(());
        }
        if let Some(other) = self.bound(column, side.other())
            && side.excludes(&bound.value, &other.value)
        {
            return Err(vec![bound.times(Int::ONE), other.times(Int::ONE)]);
        }
        if self.columns[column].row.is_none() && side.excludes(&bound.value, &self.columns[column].value) {
            let change = &bound.value - &self.columns[column].value;
            for row in &self.rows {
                if let Some(times) = row.multiple_of(column) {
                    self.columns[row.basic].value += times * &change;
                }
            }
            self.columns[column].value = bound.value.clone();
            self.may_be_violated = true;
        }
        let old = self.columns[column].bounds[side as usize].replace(bound);
        self.undo.push((time, column, side, old));
        self.may_be_violated |=
            self.columns[column].row.is_some_and(|row| self.violated(&self.rows[row]).is_some());
        Ok(())
    }

    /// Takes back the bounds that were set at `time` or later.
    pub fn rewind(&mut self, time: usize) {
        while let Some((_, column, side, old)) = self.undo.pop_if(|(at, ..)| *at >= time) {
            self.columns[column].bounds[side as usize] = old;
        }
    }

    fn violated(&self, row: &Row) -> Option<(Side, &Bound)> {
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let (bound, value) = (self.bound(row.basic, side)?, &self.columns[row.basic].value);
            let excluded = match row.denominator.is_one() {
                true => side.excludes(&bound.value, value),
                false => side.excludes(&(&bound.value * &row.denominator), value),
            };
            excluded.then_some((side, bound))
        })
    }

    /// Finds rational values within all bounds, unless the steps run out first.
    pub fn check(&mut self, steps: &mut i64) -> Result<(), Conflict> {
        let mut pivots = 0;
        while self.may_be_violated && *steps > 0 {
            *steps -= 1 + self.rows.len() as i64 / 4;
            let violations =
                self.rows.iter().enumerate().filter_map(|(at, row)| Some((at, row, self.violated(row)?)));
            let weight = |row: &Row| (if pivots < FREE_PIVOTS { row.sum.len() } else { 0 }, row.basic);
            let Some((at, row, (side, bound))) = violations.min_by_key(|(_, row, _)| weight(row)) else {
                self.may_be_violated = false;
                break;
            };
            let blocking = |(column, times): &(usize, Int)| {
                let bound = self.bound(*column, if *times > Int::ZERO { side.other() } else { side });
                bound.filter(|bound| bound.value == self.columns[*column].value)
            };
            let mut movable = row.sum.iter().filter(|entry| blocking(entry).is_none());
            // A small multiple tends to keep the values whole.
            let entering = if pivots < FREE_PIVOTS {
                movable.min_by_key(|(_, times)| times.clone().abs())
            } else {
                movable.next()
            };
            let Some(&(entering, _)) = entering else {
                let blocked =
                    row.sum.iter().filter_map(|entry| Some(blocking(entry)?.times(entry.1.clone().abs())));
                return Err(blocked.chain([bound.times(row.denominator.clone())]).collect());
            };
            self.pivot(at, entering, bound.value.clone(), steps);
            pivots += 1;
        }
        Ok(())
    }

    /// Makes `entering` basic in a row, whose basic variable leaves with the given value.
    fn pivot(&mut self, at: usize, entering: usize, value: Int, steps: &mut i64) {
        let old = &self.rows[at];
        let times = old.multiple_of(entering).cloned().unwrap_or_default();
        let sign = times.signum();
        let mut sum = combine(&old.sum, &-&sign, &[(old.basic, old.denominator.clone())], &sign);
        sum.retain(|(column, _)| *column != entering);
        let solved = Row { basic: entering, denominator: times.abs(), sum };
        self.columns[old.basic].value = value;
        self.columns[old.basic].row = None;
        self.columns[entering].row = Some(at);
        for other in (0..self.rows.len()).filter(|other| *other != at) {
            if let Some(times) = self.rows[other].multiple_of(entering).cloned() {
                self.rows[other].eliminate(&times, &solved);
                self.revalue(other);
                let row = &self.rows[other];
                *steps -= (row.sum.len() * (1 + row.denominator.as_sign_words().1.len() / 2).pow(2)) as i64;
            }
        }
        self.rows[at] = solved;
        self.revalue(at);
    }

    /// For a variable with a fractional value, an integer combination of variables and its value rounded down.
    /// Splitting there is as strong as Gomory's mixed-integer cut, and needs no rule of its own in a proof.
    pub fn gomory_split(&self, column: usize) -> Option<(Sum<usize>, Int)> {
        let Row { denominator, sum, .. } = &self.rows[self.columns[column].row?];
        let residue = |value: &Int| Int::from(value.rem_euclid(denominator));
        let (mut form, mut value) = (vec![(column, Int::ONE)], self.value(column));
        let gap = residue(&self.columns[column].value);
        for (other, times) in sum {
            let at = |side| {
                self.bound(*other, side).is_some_and(|bound| bound.value == self.columns[*other].value)
            };
            let threshold = match (at(Side::Lower), at(Side::Upper)) {
                (true, false) => denominator - &gap,
                (false, true) => gap.clone(),
                _ => floor(denominator, &Int::from(2)),
            };
            let whole = floor(times, denominator) + Int::from(residue(times) > threshold);
            value -= &whole * &self.columns[*other].value;
            form.push((*other, -whole));
        }
        Some((form, value))
    }
}

impl Bound {
    fn times(&self, multiple: Int) -> (Lit, Int) {
        (self.lit, if self.reversed { -multiple } else { multiple })
    }
}
