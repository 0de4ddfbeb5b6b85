//! Integer terms as sums, to compare addresses and find indices without the solver.
//!
//! Nothing here is trusted: whatever it suggests is proved before a trace uses it.

use crate::logic::{Facts, Int, Op, Sort, Term};

/// How many equations [`quotient`] may chain.
const EQUATION_HOPS: usize = 2;

#[derive(Clone, Debug, Default)]
pub struct Linear {
    /// Distinct terms that are no sum, none with the factor zero.
    pub parts: Vec<(Term, Int)>,
    pub constant: Int,
}

impl Linear {
    pub fn of(term: &Term) -> Self {
        let mut sum = Self::default();
        sum.add(term, &Int::ONE);
        sum
    }

    pub fn difference(left: &Term, right: &Term) -> Self {
        let mut sum = Self::of(left);
        sum.add(right, &Int::NEG_ONE);
        sum
    }

    pub fn add(&mut self, term: &Term, factor: &Int) {
        if let Some(value) = term.constant() {
            return self.constant += value * factor;
        }
        match term.as_app() {
            Some((Op::Add, [a, b])) => [a, b].into_iter().for_each(|part| self.add(part, factor)),
            Some((Op::Sub, [a, b])) => {
                self.add(a, factor);
                self.add(b, &-factor);
            }
            Some((Op::Neg, [a])) => self.add(a, &-factor),
            Some((Op::FieldAddr(field), [base])) => {
                self.constant += Int::from(field.offset) * factor;
                self.add(base, factor);
            }
            Some((Op::Mul, [a, b])) => match (a.constant(), b.constant()) {
                (Some(scale), _) => self.add(b, &(scale * factor)),
                (_, Some(scale)) => self.add(a, &(scale * factor)),
                _ => self.add_part(term, factor),
            },
            _ => self.add_part(term, factor),
        }
    }

    fn add_part(&mut self, term: &Term, factor: &Int) {
        match self.parts.iter_mut().find(|(part, _)| part == term) {
            Some((_, sum)) => *sum += factor,
            None => self.parts.push((term.clone(), factor.clone())),
        }
        self.parts.retain(|(_, factor)| !factor.is_zero());
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.parts.is_empty().then_some(&self.constant)
    }

    /// Removes `term` and gives its factor.
    pub fn extract(&mut self, term: &Term) -> Option<Int> {
        let position = self.parts.iter().position(|(part, _)| part == term)?;
        Some(self.parts.remove(position).1)
    }

    pub fn divided(&self, divisor: &Int) -> Option<Self> {
        let exact =
            |value: &Int| (!divisor.is_zero() && (value % divisor).is_zero()).then(|| value / divisor);
        let parts = self.parts.iter().map(|(part, factor)| Some((part.clone(), exact(factor)?)));
        Some(Self { parts: parts.collect::<Option<_>>()?, constant: exact(&self.constant)? })
    }

    pub fn term(&self) -> Term {
        let scaled =
            |part: &Term, factor: Int| if factor.is_one() { part.clone() } else { part * &Term::int(factor) };
        let (plus, minus): (Vec<_>, Vec<_>) = self.parts.iter().partition(|(_, factor)| *factor > Int::ZERO);
        let sum = plus.into_iter().map(|(part, factor)| scaled(part, factor.clone())).reduce(|a, b| &a + &b);
        let (start, rest) =
            sum.map_or((Term::int(self.constant.clone()), Int::ZERO), |sum| (sum, self.constant.clone()));
        let sum = minus.into_iter().fold(start, |sum, (part, factor)| &sum - &scaled(part, -factor));
        match rest {
            _ if rest.is_zero() => sum,
            _ if rest > Int::ZERO => &sum + &Term::int(rest),
            _ => &sum - &Term::int(-rest),
        }
    }
}

/// The term with its numbers gathered.
pub fn simplified(term: &Term) -> Term {
    Linear::of(term).term()
}

/// `left - right`, if that is the same number for all values.
pub fn distance(left: &Term, right: &Term) -> Option<Int> {
    Linear::difference(left, right).as_constant().cloned()
}

/// The other side of each known equation that has `term` as one side, newest first.
pub fn equals_of<'f>(facts: &'f Facts, term: &'f Term) -> impl Iterator<Item = &'f Term> {
    let variable = term.free_vars().into_iter().next();
    let positions: Vec<usize> = variable.iter().flat_map(|var| facts.about(&var.name).rev()).collect();
    positions.into_iter().filter_map(move |position| match facts.get(position).arguments_of(&Op::Eq)? {
        [left, right] if left == term => Some(right),
        [left, right] if right == term => Some(left),
        _ => None,
    })
}

/// `sum / divisor` as a term, where the division is exact as written or by known equations.
pub fn quotient(facts: &Facts, sum: &Linear, divisor: u32) -> Option<Term> {
    fn search(facts: &Facts, sum: &Linear, divisor: &Int, hops: usize) -> Option<Term> {
        if let Some(exact) = sum.divided(divisor) {
            return Some(exact.term());
        }
        let hops = hops.checked_sub(1)?;
        sum.parts.iter().filter(|(_, factor)| !(factor % divisor).is_zero()).find_map(|(part, factor)| {
            equals_of(facts, part).find_map(|other| {
                let mut replaced = sum.clone();
                replaced.extract(part);
                replaced.add(other, factor);
                search(facts, &replaced, divisor, hops)
            })
        })
    }
    search(facts, sum, &divisor.into(), EQUATION_HOPS)
}

/// Whether this is an equation with a variable that the facts leave free to take other values: all that
/// they say of it is a wide range, and that it differs from some terms.
pub fn is_loose(facts: &Facts, equation: &Term) -> bool {
    let Some([left, right]) = equation.arguments_of(&Op::Eq).filter(|sides| *sides[0].sort() == Sort::Int)
    else {
        return false;
    };
    let sum = Linear::difference(left, right);
    sum.parts.iter().any(|(part, _)| {
        let Some(var) = part.as_var() else { return false };
        let is_far = |bound: &Term| bound.as_int().is_some_and(|bound| *bound > Int::from(u8::MAX));
        let is_weak = |fact: &Term| match fact.as_app() {
            Some((Op::Le, [low, high])) => {
                low == part && is_far(high)
                    || high == part && low.as_int().is_some_and(|low| *low <= Int::ZERO)
            }
            Some((Op::Not, [inner])) => inner.is(&Op::Eq),
            _ => false,
        };
        sum.parts.iter().all(|(other, _)| other == part || !other.mentions(&var.name))
            && facts.about(&var.name).all(|position| is_weak(facts.get(position)))
    })
}
