//! Goals as text, each beside a wrong twin, and seeded random goals against brute force and Z3.

pub mod random;

use std::sync::Arc;

use super::poly::Ring;
use super::proof::Step;
use super::schema::{SCHEMAS, parse};
use super::{Effort, PureProof, Solver};
use crate::logic::{Facts, Op, Term, Theory, Var};

/// The conditions of an implication become the facts.
pub fn sequent(mut statement: &Term) -> (Facts, Term) {
    let mut facts = Facts::default();
    while let Some([condition, conclusion]) = statement.arguments_of(&Op::Implies) {
        facts.add(condition.clone());
        statement = conclusion;
    }
    (facts, statement.clone())
}

pub fn solver() -> Solver {
    Solver::new(Arc::new(Theory::default()))
}

pub fn prove(statement: &Term) -> Option<PureProof> {
    let (facts, goal) = sequent(statement);
    solver().prove(&facts, &goal, Effort::Full)
}

/// The statements of `goals.txt` with this verdict.
pub fn goals(verdict: &'static str) -> impl Iterator<Item = (&'static str, Term)> {
    include_str!("goals.txt")
        .lines()
        .filter_map(move |line| line.strip_prefix(verdict))
        .map(|text| (text, parse(text)))
}

/// The name in Rocq, the parameters and the statement of each built-in lemma.
pub fn schemas() -> impl Iterator<Item = (String, Vec<Var>, Term)> {
    SCHEMAS.iter().map(|schema| {
        (format!("{}.{}", schema.module, schema.name), schema.parameters.clone(), schema.statement.clone())
    })
}

#[test]
fn each_trigger_binds_every_parameter() {
    for schema in SCHEMAS.iter() {
        for trigger in &schema.triggers {
            assert_eq!(
                Term::free_vars_of(trigger).len(),
                schema.parameters.len(),
                "{}: {trigger:?}",
                schema.name
            );
        }
    }
}

#[test]
fn the_checker_refuses_a_changed_proof() {
    let statement = parse("(x y : Z) : x < 5 \\/ x < 3 -> 2 * y <= 2 * x + 1 -> y < 5");
    let (proof, (facts, goal)) = (prove(&statement).unwrap(), sequent(&statement));
    assert_eq!(proof.hypotheses().len(), facts.len());
    let accepts = |goal: &Term, change: &dyn Fn(&mut Vec<Step>)| {
        let mut steps = proof.steps().to_vec();
        change(&mut steps);
        PureProof::check(goal, steps, &mut Ring::default(), &Theory::default()).is_some()
    };
    assert!(accepts(&goal, &|_| {}));
    assert!(!accepts(&goal.negated(), &|_| {}));
    assert!(!accepts(&goal, &|steps| drop(steps.pop())));
    for (at, step) in proof.steps().iter().enumerate().filter(|(_, step)| !step.clause.is_empty()) {
        assert!(!accepts(&goal, &|steps| steps[at].clause[0].1 ^= true), "{step:?} with a sign changed");
        assert!(!accepts(&goal, &|steps| drop(steps[at].clause.pop())), "{step:?} with a literal less");
    }
}

fn check(verdict: &'static str, is_right: impl Fn(&Term) -> bool) {
    assert!(goals(verdict).count() > 0);
    let wrong: Vec<&str> =
        goals(verdict).filter(|(_, statement)| !is_right(statement)).map(|(text, _)| text).collect();
    assert!(wrong.is_empty(), "not {verdict}:\n{}", wrong.join("\n"));
}

fn is_refuted(statement: &Term) -> bool {
    let (facts, goal) = sequent(statement);
    solver().counterexample(&facts, &goal).is_some()
}

#[test]
fn true_goals_are_proved() {
    check("proved", |statement| prove(statement).is_some() && !is_refuted(statement));
}

#[test]
fn wrong_twins_get_a_counterexample() {
    check("refuted", |statement| prove(statement).is_none() && is_refuted(statement));
}

#[test]
fn other_wrong_twins_stay_open() {
    check("open", |statement| prove(statement).is_none());
}
