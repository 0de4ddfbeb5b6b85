//! Integer terms as polynomials over the subterms that are not ring operations.

use std::sync::Arc;

use dashu_int::ops::{DivEuclid, Gcd};
use rustc_hash::FxHashMap;

use crate::logic::{Int, Op, Sort, Term};

/// A product with more unknown operands than this is not multiplied out, so no input can blow up.
const LARGEST_PRODUCT: usize = 20;

/// The ring operation at the top of an integer term. The solver, the checker and the replay all go by this.
pub enum View<'t> {
    Number(Int),
    Add(&'t Term, &'t Term),
    Sub(&'t Term, &'t Term),
    Mul(&'t Term, &'t Term),
    Neg(&'t Term),
    Offset(&'t Term, u64),
    Unknown,
}

impl<'t> View<'t> {
    pub fn of(term: &'t Term) -> Self {
        if let Some(value) = term.constant() {
            return Self::Number(value);
        }
        match term.as_app() {
            Some((Op::Add, [a, b])) => Self::Add(a, b),
            Some((Op::Sub, [a, b])) => Self::Sub(a, b),
            Some((Op::Neg, [a])) => Self::Neg(a),
            Some((Op::FieldAddr(field), [base])) => Self::Offset(base, field.offset),
            Some((Op::Mul, [a, b]))
                if a.constant().is_some()
                    || b.constant().is_some()
                    || is_small(term, &mut { LARGEST_PRODUCT }) =>
            {
                Self::Mul(a, b)
            }
            _ => Self::Unknown,
        }
    }
}

fn is_small(term: &Term, room: &mut usize) -> bool {
    match term.as_app() {
        _ if term.as_int().is_some() => true,
        Some((Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::FieldAddr(_), operands)) => {
            operands.iter().all(|operand| is_small(operand, room))
        }
        _ => room.checked_sub(1).map(|left| *room = left).is_some(),
    }
}

/// A sum of multiples, sorted by key, with no zero among them.
pub type Sum<K> = Vec<(K, Int)>;

/// `left * a + right * b`
pub fn combine<K: Copy + Ord>(left: &[(K, Int)], a: &Int, right: &[(K, Int)], b: &Int) -> Sum<K> {
    let scale = |value: &Int, by: &Int| if by.is_one() { value.clone() } else { value * by };
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let mut right = right.iter().peekable();
    for (key, value) in left {
        while let Some((earlier, value)) = right.next_if(|(other, _)| other < key) {
            sum.push((*earlier, scale(value, b)));
        }
        let mut value = scale(value, a);
        if let Some((_, more)) = right.next_if(|(other, _)| other == key) {
            value += scale(more, b);
        }
        sum.push((*key, value));
    }
    sum.extend(right.map(|(key, value)| (*key, scale(value, b))));
    sum.retain(|(_, value)| !value.is_zero());
    sum
}

/// The greatest common divisor of `start` and the multiples; they must not all be zero.
pub fn content<K>(start: Int, sum: &[(K, Int)]) -> Int {
    sum.iter()
        .fold(start, |so_far, (_, value)| if so_far.is_one() { so_far } else { so_far.gcd(value).into() })
}

pub fn floor(numerator: &Int, positive: &Int) -> Int {
    if positive.is_one() { numerator.clone() } else { numerator.div_euclid(positive) }
}

/// An unknown, or a product of unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(u32);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly {
    pub sum: Sum<Monomial>,
    pub constant: Int,
}

impl Poly {
    pub fn number(constant: Int) -> Self {
        Self { sum: Vec::new(), constant }
    }

    pub fn of(monomial: Monomial) -> Self {
        Self { sum: vec![(monomial, Int::ONE)], constant: Int::ZERO }
    }

    pub fn plus(&self, times: &Int, other: &Self) -> Self {
        Self {
            sum: combine(&self.sum, &Int::ONE, &other.sum, times),
            constant: &self.constant + times * &other.constant,
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Int::NEG_ONE, other)
    }

    pub fn scaled(&self, times: &Int) -> Self {
        Self::default().plus(times, self)
    }

    pub fn shifted(mut self, by: impl Into<Int>) -> Self {
        self.constant += by.into();
        self
    }

    pub fn multiple_of(&self, monomial: Monomial) -> Option<&Int> {
        self.sum.iter().find(|(other, _)| *other == monomial).map(|(_, times)| times)
    }

    /// The polynomial with the smallest multiples that is non-negative at the same integers.
    pub fn tightened(mut self) -> Self {
        let divisor = content(Int::ZERO, &self.sum);
        if divisor > Int::ONE {
            self.sum.iter_mut().for_each(|(_, times)| *times /= &divisor);
            self.constant = floor(&self.constant, &divisor);
        }
        self
    }
}

/// What a comparison of integers says when it holds: bounds on a form.
#[derive(Debug)]
pub struct Comparison {
    /// Non-negative exactly when an inequality holds; zero exactly when an equation does.
    pub slack: Poly,
    /// Its multiples share no divisor and the first is positive, so that like comparisons have one form.
    pub form: Arc<[(Monomial, Int)]>,
    pub lower: Option<Int>,
    pub upper: Option<Int>,
    pub is_equation: bool,
}

/// Numbers the monomials, and remembers every translation.
#[derive(Default)]
pub struct Ring {
    polys: FxHashMap<Term, Arc<Poly>>,
    comparisons: FxHashMap<Term, Arc<Comparison>>,
    monomials: Vec<(Term, Vec<Monomial>)>,
    products: FxHashMap<Vec<Monomial>, Monomial>,
}

impl Ring {
    pub fn poly(&mut self, term: &Term) -> Arc<Poly> {
        if let Some(known) = self.polys.get(term) {
            return known.clone();
        }
        let poly = Arc::new(match View::of(term) {
            View::Number(value) => Poly::number(value),
            View::Add(a, b) => self.poly(a).plus(&Int::ONE, &self.poly(b)),
            View::Sub(a, b) => self.poly(a).minus(&self.poly(b)),
            View::Neg(a) => self.poly(a).scaled(&Int::NEG_ONE),
            View::Offset(base, offset) => Poly::clone(&self.poly(base)).shifted(offset),
            View::Mul(a, b) => {
                let (a, b) = (self.poly(a), self.poly(b));
                self.multiply(&a, &b)
            }
            View::Unknown => {
                let monomial = Monomial(self.monomials.len() as u32);
                self.monomials.push((term.clone(), vec![monomial]));
                Poly::of(monomial)
            }
        });
        self.polys.insert(term.clone(), poly.clone());
        poly
    }

    pub fn multiply(&mut self, a: &Poly, b: &Poly) -> Poly {
        let mut product = b.scaled(&a.constant);
        for (left, times) in &a.sum {
            product = product.plus(&(times * &b.constant), &Poly::of(*left));
            for (right, more) in &b.sum {
                let monomial = self.product([self.factors(*left), self.factors(*right)].concat());
                product = product.plus(&(times * more), &Poly::of(monomial));
            }
        }
        product
    }

    /// The product of one or more unknowns.
    pub fn product(&mut self, mut factors: Vec<Monomial>) -> Monomial {
        if let [only] = factors[..] {
            return only;
        }
        factors.sort();
        if let Some(known) = self.products.get(&factors) {
            return *known;
        }
        let term =
            factors[1..].iter().fold(self.name(factors[0]).clone(), |term, next| &term * self.name(*next));
        let monomial = Monomial(self.monomials.len() as u32);
        self.monomials.push((term, factors.clone()));
        self.products.insert(factors, monomial);
        monomial
    }

    pub fn factors(&self, monomial: Monomial) -> &[Monomial] {
        &self.monomials[monomial.0 as usize].1
    }

    pub fn name(&self, monomial: Monomial) -> &Term {
        &self.monomials[monomial.0 as usize].0
    }

    /// The unknowns that a sum is made of.
    pub fn unknowns<'r>(&'r self, sum: &'r [(Monomial, Int)]) -> impl Iterator<Item = &'r Term> {
        sum.iter().flat_map(|(monomial, _)| self.factors(*monomial)).map(|factor| self.name(*factor))
    }

    pub fn term(&self, poly: &Poly) -> Term {
        let parts = poly.sum.iter().map(|(monomial, times)| match self.name(*monomial) {
            name if times.is_one() => name.clone(),
            name => &Term::int(times.clone()) * name,
        });
        let constant = (!poly.constant.is_zero()).then(|| Term::int(poly.constant.clone()));
        parts.chain(constant).reduce(|sum, part| &sum + &part).unwrap_or_else(|| Term::int(0))
    }

    /// What `atom` says, if it compares integers.
    pub fn comparison(&mut self, atom: &Term) -> Option<Arc<Comparison>> {
        let (op, left, right) = compared(atom)?;
        if let Some(known) = self.comparisons.get(atom) {
            return Some(known.clone());
        }
        let slack = self.poly(right).minus(&self.poly(left)).shifted(-i8::from(*op == Op::Lt));
        let is_equation = *op == Op::Eq;
        let rises = slack.sum.first().is_none_or(|(_, times)| *times > Int::ZERO);
        let sign = if rises { 1 } else { -1 };
        let (mut form, mut lower, mut upper) = (Vec::new(), None, None);
        if rises || is_equation {
            let rising = slack.scaled(&Int::from(sign)).tightened();
            (form, lower) = (rising.sum, Some(-rising.constant));
        }
        if !rises || is_equation {
            let falling = slack.scaled(&Int::from(-sign)).tightened();
            (form, upper) = (falling.scaled(&Int::NEG_ONE).sum, Some(falling.constant));
        }
        let comparison = Arc::new(Comparison { slack, form: form.into(), lower, upper, is_equation });
        self.comparisons.insert(atom.clone(), comparison.clone());
        Some(comparison)
    }
}

/// The relation and the sides of a comparison of integers.
pub fn compared(atom: &Term) -> Option<(&Op, &Term, &Term)> {
    match atom.as_app()? {
        (op @ (Op::Eq | Op::Lt | Op::Le), [left, right]) if *left.sort() == Sort::Int => {
            Some((op, left, right))
        }
        _ => None,
    }
}
