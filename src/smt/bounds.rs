//! Summaries of variables at the end of a long chain of definitions, such as `v3 == (c ? v2 + 1 : v2)`.
//!
//! A summary bounds the variable by numbers, and by a sum of undefined variables plus numbers. It is proved once,
//! from the definition and the summaries before it, so a goal needs neither the chain nor its case splits.
//! The arithmetic here only proposes: the solver has to prove each summary.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Solver;
use super::poly::{Monomial, Poly, compared};
use super::premise::Source;
use super::proof::{PureProof, literal};
use crate::logic::{Facts, Int, Name, Op, Sort, Term, Var, power_of_two};

/// A shorter chain is left to the search, which gives a smaller proof.
const LONG_CHAIN: usize = 4;
/// A variable's definition and its plain bounds are among the first facts about it.
const FIRST_FACTS: usize = 8;
const LONGEST_BASE: usize = 12;
const WIDEST: u32 = 256;

type Interval = Option<(Int, Int)>;

#[derive(Clone, Default)]
struct Estimate {
    interval: Interval,
    /// The value less this sum of variables lies between the numbers.
    anchored: Option<(Poly, Int, Int)>,
}

pub struct Summary {
    estimate: Estimate,
    proof: Option<PureProof>,
}

/// By the fingerprint of the facts up to the definition.
pub type Summaries = FxHashMap<u64, Arc<Summary>>;

/// The position and the right side of the equation that defines a variable.
fn definition<'f>(facts: &'f Facts, var: &Var) -> Option<(usize, &'f Term)> {
    facts.about(&var.name).take(if var.sort == Sort::Int { FIRST_FACTS } else { 0 }).find_map(|position| {
        let [left, right] = facts.get(position).arguments_of(&Op::Eq)? else { return None };
        (left.as_var() == Some(var) && !right.mentions(&var.name)).then_some((position, right))
    })
}

impl Solver {
    /// The definitions before `end` of the variables in a term.
    fn definitions<'f>(&mut self, facts: &'f Facts, term: &Term, end: usize) -> Vec<(usize, &'f Term)> {
        let variables = self.memory.outline(term).variables;
        variables
            .iter()
            .filter_map(|var| definition(facts, var))
            .filter(|(position, _)| *position < end)
            .collect()
    }

    /// Proved summaries for the variables of the goal that end a long chain.
    pub(super) fn summaries(&mut self, facts: &Facts, goal: &Term) -> Vec<PureProof> {
        let mut proofs = Vec::new();
        for (position, body) in self.definitions(facts, goal, facts.len()) {
            let earlier = |(end, body): &(usize, &Term)| {
                self.definitions(facts, body, *end).into_iter().max_by_key(|(at, _)| *at)
            };
            if std::iter::successors(Some((position, body)), earlier).nth(LONG_CHAIN - 1).is_none() {
                continue;
            }
            let mut stack = vec![(position, body, false)];
            while let Some((position, body, is_ready)) = stack.pop() {
                if is_ready {
                    let summary = self.summarise(facts, position, body);
                    self.summaries.insert(facts.fingerprint(position), Arc::new(summary));
                } else if !self.summaries.contains_key(&facts.fingerprint(position)) {
                    stack.push((position, body, true));
                    stack.extend(
                        self.definitions(facts, body, position)
                            .into_iter()
                            .map(|(at, body)| (at, body, false)),
                    );
                }
            }
            proofs.extend(self.summaries[&facts.fingerprint(position)].proof.clone());
        }
        proofs
    }

    fn summarise(&mut self, facts: &Facts, position: usize, body: &Term) -> Summary {
        let fact = facts.get(position);
        let (mut premises, mut known) = (vec![Source::Hypothesis(fact.clone())], FxHashMap::default());
        for var in self.memory.outline(fact).variables.iter().filter(|var| var.sort == Sort::Int) {
            let earlier = definition(facts, var).filter(|(at, _)| *at < position);
            let summary = earlier.and_then(|(at, _)| self.summaries.get(&facts.fingerprint(at)).cloned());
            let mut estimate = summary.as_ref().map(|summary| summary.estimate.clone()).unwrap_or_default();
            premises.extend(summary.and_then(|summary| summary.proof.clone()).map(Source::Proved));
            let itself = self.memory.ring.poly(&var.term());
            let stated = self.stated_interval(facts, var, position, &mut premises);
            estimate.interval = meet(estimate.interval, stated);
            estimate.anchored.get_or_insert_with(|| (Poly::clone(&itself), Int::ZERO, Int::ZERO));
            known.insert(var.name.clone(), estimate);
        }
        let variable = fact.children().next().unwrap_or(fact);
        let mut estimate = self.estimate(body, &known);
        let own = variable.as_var().and_then(|var| known.get(&var.name)?.interval.clone());
        estimate.interval = meet(estimate.interval, own);
        let between = |lower: Term, upper: Term| [lower.at_most(variable), variable.at_most(&upper)];
        let numbers =
            estimate.interval.clone().map(|(lower, upper)| between(Term::int(lower), Term::int(upper)));
        let sums = estimate.anchored.clone().filter(|(base, ..)| !base.sum.is_empty()).map(
            |(base, lower, upper)| {
                between(
                    self.memory.ring.term(&base.clone().shifted(lower)),
                    self.memory.ring.term(&base.shifted(upper)),
                )
            },
        );
        let statement = Term::all(numbers.into_iter().chain(sums).flatten());
        let proof = (!statement.is(&Op::True)).then(|| self.derive(premises, &statement)).flatten();
        Summary { estimate: if proof.is_some() { estimate } else { Estimate::default() }, proof }
    }

    /// The bounds that facts before `end` put on the variable alone. Those facts become premises.
    fn stated_interval(
        &mut self,
        facts: &Facts,
        var: &Var,
        end: usize,
        premises: &mut Vec<Source>,
    ) -> Interval {
        let (mut lowers, mut uppers) = (Vec::new(), Vec::new());
        for fact in facts.about(&var.name).take(FIRST_FACTS).filter(|at| *at < end).map(|at| facts.get(at)) {
            if let (atom, true) = literal(fact)
                && compared(&atom).is_some_and(|(_, a, b)| a.as_var().xor(b.as_var()) == Some(var))
                && let Some(comparison) =
                    self.memory.ring.comparison(&atom).filter(|comparison| comparison.form.len() == 1)
            {
                lowers.extend(comparison.lower.clone());
                uppers.extend(comparison.upper.clone());
                premises.push(Source::Hypothesis(fact.clone()));
            }
        }
        lowers.into_iter().max().zip(uppers.into_iter().min())
    }

    fn estimate(&mut self, term: &Term, known: &FxHashMap<Name, Estimate>) -> Estimate {
        let poly = self.memory.ring.poly(term);
        let point = (poly.constant.clone(), poly.constant.clone());
        let mut total =
            Estimate { interval: Some(point.clone()), anchored: Some((Poly::default(), point.0, point.1)) };
        for (monomial, times) in &poly.sum {
            let Estimate { interval, anchored } = self.estimate_product(*monomial, known);
            let add = |(a, b): (Int, Int), more: (Int, Int)| {
                let (c, d) = multiply(&more, &(times.clone(), times.clone()));
                (a + c, b + d)
            };
            total.interval = total.interval.zip(interval.clone()).map(|(so_far, more)| add(so_far, more));
            let anchored =
                anchored.or_else(|| interval.map(|(lower, upper)| (Poly::default(), lower, upper)));
            total.anchored = total.anchored.zip(anchored).map(|((base, a, b), (more, c, d))| {
                let (lower, upper) = add((a, b), (c, d));
                (base.plus(times, &more), lower, upper)
            });
        }
        let is_small = |number: &Int| number.as_sign_words().1.len() as u32 * usize::BITS <= WIDEST;
        total.interval = total.interval.filter(|(lower, upper)| is_small(lower) && is_small(upper));
        total.anchored = total.anchored.filter(|(base, lower, upper)| {
            base.sum.len() <= LONGEST_BASE
                && base.sum.iter().map(|(_, times)| times).chain([lower, upper]).all(is_small)
        });
        total
    }

    fn estimate_product(&mut self, monomial: Monomial, known: &FxHashMap<Name, Estimate>) -> Estimate {
        let factors: Vec<Term> = self.memory.ring.unknowns(&Poly::of(monomial).sum).cloned().collect();
        let estimates: Vec<Estimate> =
            factors.iter().map(|factor| self.estimate_unknown(factor, known)).collect();
        let product = |a: Estimate, b: Estimate| Estimate {
            interval: a.interval.zip(b.interval).map(|(a, b)| multiply(&a, &b)),
            anchored: None,
        };
        estimates.into_iter().reduce(product).unwrap_or_default()
    }

    fn estimate_unknown(&mut self, term: &Term, known: &FxHashMap<Name, Estimate>) -> Estimate {
        let (op, a, b) = match term.as_app() {
            Some((op, [.., a, b])) if *a.sort() == Sort::Int && *b.sort() == Sort::Int => (op, a, b),
            _ => return term.as_var().and_then(|var| known.get(&var.name)).cloned().unwrap_or_default(),
        };
        let (left, right) = (self.estimate(a, known), self.estimate(b, known));
        let hull = |(a, b): (Int, Int), (c, d): (Int, Int)| (a.min(c), b.max(d));
        let interval = match (op, b.constant().filter(|constant| *constant > Int::ZERO)) {
            (Op::Ite | Op::Min | Op::Max, _) => {
                let anchored = left.anchored.zip(right.anchored).filter(|(left, right)| left.0 == right.0);
                let anchored = anchored.map(|((base, a, b), (_, c, d))| (base, a.min(c), b.max(d)));
                return Estimate {
                    interval: left.interval.zip(right.interval).map(|(a, b)| hull(a, b)),
                    anchored,
                };
            }
            (Op::Quot | Op::Div | Op::Shr | Op::Shl, Some(by)) => left
                .interval
                .and_then(|(lower, upper)| op.evaluate(&[lower, by.clone()]).zip(op.evaluate(&[upper, by]))),
            (Op::Rem, Some(by)) if left.interval.as_ref().is_none_or(|(lower, _)| *lower < Int::ZERO) => {
                Some((1 - &by, by - 1))
            }
            (Op::Rem | Op::Mod, Some(by)) => Some((Int::ZERO, by - 1)),
            (Op::BitAnd, Some(mask)) => Some((Int::ZERO, mask)),
            (Op::WrapUnsigned | Op::WrapSigned, Some(width)) if width <= WIDEST.into() => {
                let size = power_of_two(u32::try_from(width).unwrap_or(WIDEST));
                let lowest = if *op == Op::WrapSigned { -&size / 2 } else { Int::ZERO };
                let range = (lowest.clone(), lowest + size - 1);
                if left.interval.clone().is_some_and(|inner| hull(inner, range.clone()) == range) {
                    return left;
                }
                Some(range)
            }
            _ => None,
        };
        Estimate { interval, anchored: None }
    }
}

fn meet(one: Interval, other: Interval) -> Interval {
    one.into_iter().chain(other).reduce(|(a, b), (c, d)| (a.max(c), b.min(d)))
}

fn multiply((a, b): &(Int, Int), (c, d): &(Int, Int)) -> (Int, Int) {
    let mut corners = [a * c, a * d, b * c, b * d];
    corners.sort();
    let [lowest, .., highest] = corners;
    (lowest, highest)
}
