//! Goals as text, each beside a wrong twin, and seeded random goals against brute force and Z3.

pub mod random;

use std::sync::Arc;

use super::schema::parse;
use super::{Effort, PureProof, Solver};
use crate::logic::{Facts, Op, Term, Theory};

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
