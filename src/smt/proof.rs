//! Proofs of pure goals, and the checker that alone can make one.
//!
//! A proof is a list of clauses that ends in the empty one. `rocq-lib/Refutation.v` is the same checker,
//! proved sound. Neither trusts the search, and neither searches.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::poly::{Poly, Ring, compared};
use super::premise::{Premise, Source};
use crate::logic::{Int, Name, Op, Origin, Sort, Term, Theory};

/// A proposition that is no negation, and whether it holds.
pub type Literal = (Term, bool);

#[derive(Clone, Debug)]
pub enum Rule {
    /// The clause is the statement.
    Premise(Premise),
    /// The clause holds by the meaning of the connective in one of its literals.
    Connective,
    /// Each literal, denied, makes a polynomial non-negative. Once tightened and multiplied by these, they add
    /// up to a negative number. A negative multiple reads an equation from right to left.
    Linear(Vec<Int>),
    /// With the literals denied, each of these earlier clauses leaves one literal open, and the last leaves none.
    Resolution(Vec<usize>),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub clause: Vec<Literal>,
    pub rule: Rule,
}

#[derive(Debug)]
struct Checked {
    goal: Term,
    steps: Vec<Step>,
    readings: Vec<Name>,
    hypotheses: OnceLock<Vec<Term>>,
}

/// Evidence that the hypotheses imply the goal.
#[derive(Clone, Debug)]
pub struct PureProof(Arc<Checked>);

impl PureProof {
    pub fn goal(&self) -> &Term {
        &self.0.goal
    }

    /// The facts that it uses.
    pub fn hypotheses(&self) -> &[Term] {
        self.0.hypotheses.get_or_init(|| {
            let lemmas = self.lemmas();
            let sources = lemmas.iter().copied().chain([self]).flat_map(Self::premises).map(Premise::source);
            let facts = sources
                .filter_map(|source| if let Source::Hypothesis(fact) = source { Some(fact) } else { None });
            let mut seen = FxHashSet::default();
            facts.filter(|fact| seen.insert(*fact)).cloned().collect()
        })
    }

    /// The symbols from the user's Rocq files whose definition it uses.
    pub fn readings(&self) -> &[Name] {
        &self.0.readings
    }

    /// A goal that is a hypothesis has one step, which states it.
    pub fn steps(&self) -> &[Step] {
        &self.0.steps
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.steps()
            .iter()
            .filter_map(|step| if let Rule::Premise(premise) = &step.rule { Some(premise) } else { None })
    }

    /// The proofs that it builds on, each once and after those that it needs.
    pub fn lemmas(&self) -> Vec<&PureProof> {
        let (mut ordered, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![(self, false)]);
        while let Some((proof, is_done)) = stack.pop() {
            if is_done {
                ordered.push(proof);
            } else if seen.insert(Arc::as_ptr(&proof.0)) {
                stack.push((proof, true));
                for premise in proof.premises() {
                    if let Source::Proved(lemma) = premise.source() {
                        stack.push((lemma, false));
                    }
                }
            }
        }
        ordered.pop();
        ordered
    }

    /// Accepts steps that refute the denial of the goal, or a lone premise that states the goal.
    pub(super) fn check(goal: &Term, steps: Vec<Step>, ring: &mut Ring, theory: &Theory) -> Option<Self> {
        let mut readings = Vec::new();
        for (at, Step { clause, rule }) in steps.iter().enumerate() {
            let denied = || clause.iter().map(|(atom, holds)| (atom, !holds)).collect::<Assignment>();
            let follows = match rule {
                Rule::Premise(premise) => {
                    note_readings(premise, theory, &mut readings);
                    *clause == [literal(premise.statement())] && is_allowed(premise, goal, &steps, at)
                }
                Rule::Connective => {
                    let denied = denied();
                    clause.iter().any(|(atom, holds)| by_parts(atom, &denied) == Some(*holds))
                }
                Rule::Linear(multiples) => adds_up(clause, multiples, ring) == Some(true),
                Rule::Resolution(hints) => propagates(denied(), hints, &steps[..at]) == Some(true),
            };
            follows.then_some(())?;
        }
        readings.sort();
        readings.dedup();
        let is_complete = match &steps[..] {
            [Step { rule: Rule::Premise(premise), .. }] => {
                matches!(premise.source(), Source::Hypothesis(fact) if fact == goal)
            }
            _ => steps.last()?.clause.is_empty(),
        };
        is_complete.then(|| {
            Self(Arc::new(Checked { goal: goal.clone(), steps, readings, hypotheses: OnceLock::new() }))
        })
    }
}

pub fn literal(statement: &Term) -> Literal {
    match statement.arguments_of(&Op::Not) {
        Some([inner]) => {
            let (atom, holds) = literal(inner);
            (atom, !holds)
        }
        _ => (statement.clone(), true),
    }
}

/// Only the goal may be denied, and a witness must be new to the goal, the hypotheses and the earlier premises.
fn is_allowed(premise: &Premise, goal: &Term, steps: &[Step], at: usize) -> bool {
    match premise.source() {
        Source::Denial(denied) => denied == goal,
        Source::Witness { variable, .. } => {
            let is_clear = |term: &Term| !term.mentions(&variable.name);
            is_clear(goal)
                && steps.iter().enumerate().all(|(other, step)| match &step.rule {
                    Rule::Premise(premise) => match premise.source() {
                        Source::Hypothesis(_) | Source::Proved(_) => is_clear(premise.statement()),
                        _ => other >= at || is_clear(premise.statement()),
                    },
                    _ => true,
                })
        }
        _ => true,
    }
}

fn note_readings(premise: &Premise, theory: &Theory, readings: &mut Vec<Name>) {
    let mut note = |term: &Term| {
        if let Some((Op::Symbol(name, _), _)) = term.as_app()
            && theory.symbols.get(name).is_some_and(|symbol| symbol.origin == Origin::Extern)
        {
            readings.push(name.clone());
        }
    };
    match premise.source() {
        Source::Proved(lemma) => readings.extend_from_slice(lemma.readings()),
        Source::Unfolding(term) => note(term),
        Source::Constructors(one, other) => [one, other].into_iter().for_each(note),
        Source::Cases(_) => premise.statement().visit(&mut |term| match term.arguments_of(&Op::Eq) {
            Some([_, made]) => {
                note(made);
                false
            }
            _ => true,
        }),
        _ => {}
    }
}

type Assignment<'t> = FxHashMap<&'t Term, bool>;

/// The truth value that the operands of a connective give it.
fn by_parts(term: &Term, assignment: &Assignment) -> Option<bool> {
    let value = |part: &Term| assignment.get(part).copied().or_else(|| by_parts(part, assignment));
    let any = |values: &mut dyn Iterator<Item = Option<bool>>| {
        let values: Vec<Option<bool>> = values.collect();
        let holds = values.contains(&Some(true));
        (holds || !values.contains(&None)).then_some(holds)
    };
    let denial = |part: &Term| value(part).map(|holds| !holds);
    match term.as_app().filter(|_| *term.sort() == Sort::Prop)? {
        (Op::True, _) => Some(true),
        (Op::False, _) => Some(false),
        (Op::Not, [inner]) => denial(inner),
        (Op::Or, parts) => any(&mut parts.iter().map(value)),
        (Op::And, parts) => any(&mut parts.iter().map(denial)).map(|fails| !fails),
        (Op::Implies, [condition, conclusion]) => {
            any(&mut [denial(condition), value(conclusion)].into_iter())
        }
        (Op::Iff, [left, right]) => Some(value(left)? == value(right)?),
        _ => None,
    }
}

fn adds_up(clause: &[Literal], multiples: &[Int], ring: &mut Ring) -> Option<bool> {
    let mut total = Poly::default();
    for ((atom, denied), multiple) in clause.iter().zip(multiples) {
        let (op, left, right) = compared(atom)?;
        let gap = ring.poly(right).minus(&ring.poly(left));
        let non_negative = match (op, !denied, *multiple >= Int::ZERO) {
            (Op::Le | Op::Eq, true, true) => gap,
            (Op::Lt, true, true) => gap.shifted(-1),
            (Op::Le, false, true) => gap.scaled(&Int::NEG_ONE).shifted(-1),
            (Op::Lt, false, true) | (Op::Eq, true, false) => gap.scaled(&Int::NEG_ONE),
            (Op::Eq, false, true) if gap == Poly::default() => gap.shifted(-1),
            _ => return None,
        };
        total = total.plus(&(multiple * multiple.signum()), &non_negative.tightened());
    }
    Some(total.sum.is_empty() && total.constant < Int::ZERO)
}

fn propagates<'t>(mut assignment: Assignment<'t>, hints: &[usize], earlier: &'t [Step]) -> Option<bool> {
    for hint in hints {
        let mut open =
            earlier.get(*hint)?.clause.iter().filter(|(atom, holds)| assignment.get(atom) != Some(&!holds));
        let Some(unit) = open.next() else { return Some(true) };
        open.all(|other| other == unit).then_some(())?;
        assignment.insert(&unit.0, unit.1);
    }
    Some(false)
}
