//! Stellis rules after sort inference. A rule rewrites an entailment `L |-- exists xs, R`.

use serde::{Deserialize, Serialize};

use super::{Name, Term, Var};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Strategy {
    /// The stem of the file that holds the rule.
    pub file: Name,
    /// `FILE_strategyID`, made unique: the name of the rule's soundness lemma.
    pub name: Name,
    /// Each scope that the rule belongs to, with its priority there.
    pub priorities: Vec<(Name, i64)>,
    /// The type variables of the patterns.
    pub generics: Vec<Name>,
    /// Every variable in the patterns, a cell type included, is a pattern variable.
    pub patterns: Vec<Pattern>,
    pub checks: Vec<Check>,
    pub actions: Vec<Action>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    pub side: Side,
    /// A pattern variable that must match one of the unknowns `xs`.
    pub unknown: Option<Name>,
    /// Each is a proposition or an assertion.
    pub alternatives: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Check {
    Infer(Term),
    Absent(Side, Term),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// Removes what the pattern at this index matched.
    Erase(usize),
    Add(Side, Term),
    /// A new fixed variable on the left, or a new unknown on the right.
    Introduce(Side, Var),
    Instantiate(Name, Term),
}
