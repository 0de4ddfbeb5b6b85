//! Traces: how one entailment follows from lemmas and pure proofs, in a form that needs no search.
//!
//! A trace runs forward from the left side and holds no unknown. Its state is a set of facts, which only
//! grows (a conjunction is added part by part, as [`crate::logic::Facts::add`] does), and a list of atoms.
//! Facts are named by their term and atoms by their position, and every comparison is syntactic.

use std::sync::Arc;

use super::kernel::Proof;
use super::laws::Law;
use crate::logic::{Entailment, Heap, Lemma, Name, Sort, Term, Var};
use crate::smt::PureProof;

#[derive(Clone, Debug)]
pub struct Trace {
    pub steps: Vec<Step>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Adds a fact.
    Have(Term, Evidence),
    /// Applies a rule whose conclusion has exactly one case.
    Apply(Arc<Application>),
}

#[derive(Clone, Debug)]
pub enum Evidence {
    /// Its hypotheses are facts of the state.
    Solver(PureProof),
    /// A condition on cell types or the target: see [`super::laws::Condition`].
    Computed,
    /// The fact is [`super::rules::statement`] of this pure lemma of the theory, at these sorts.
    Lemma(Name, Vec<Sort>),
    /// A trace from this state whose every branch ends in [`End::Shown`] or [`End::Absurd`].
    /// What it does to the state is forgotten.
    Heap(Arc<Trace>),
}

/// One instance of a rule. The premise's facts are in the state. Its atoms leave the state; in each case of
/// the conclusion the existentials become new variables, under the names they have here, and the atoms
/// go at the end.
#[derive(Clone, Debug)]
pub struct Application {
    pub rule: Rule,
    /// For the generics of the rule's lemma.
    pub sorts: Vec<Sort>,
    /// For the parameters of the rule's lemma.
    pub arguments: Vec<Term>,
    pub premise: Heap,
    /// The position in the state of each atom of the premise.
    pub taken: Vec<usize>,
    pub conclusion: Vec<Heap>,
}

/// [`Rule::lemma`] gives the statement of each.
#[derive(Clone, Debug)]
pub enum Rule {
    Law(Law),
    /// `P(parameters) |-- cases`
    Unfold(Name),
    /// `case |-- P(parameters)`, for all parameters and then the case's existentials.
    Fold(Name, usize),
    /// A lemma of the theory.
    Lemma(Name),
    /// One of the soundness lemmas of a strategy, which has one for each choice of alternatives.
    Strategy(Name, usize),
    /// A lemma that the prover found and proved by itself.
    Derived(Arc<Derived>),
    /// `(forall xs, A -* B) * A |-- B` for this atom, with `xs` as the parameters. `A` is the term of a
    /// [`Heap`] without existentials, and `B` that of a disjunction of heaps.
    Wand(Term),
    /// `a1 == b1 && .. && P(a1, ..) |-- P(b1, ..)`, with one equation for each argument that differs.
    Congruence(Term, Term),
    /// `emp |-- p && emp || q && emp || ..`, given the fact `p || q || ..`.
    Either(Term),
    /// `emp |-- exists fields, t == C(fields) && emp || ..` over the constructors of a list or inductive sort.
    Constructors(Term),
    /// The hypothesis at this index of the enclosing [`InductionCase`].
    Hypothesis(usize),
    /// The side VC at this index, which is `facts && atoms |-- exists xs, more && atoms` with facts and
    /// atoms that this state has.
    Side(usize),
}

#[derive(Clone, Debug)]
pub enum End {
    /// The state is this disjunct of the right side under these witnesses: the disjunct's facts are in the
    /// state, and `order` gives the position of each of its atoms and uses every position once.
    Close { disjunct: usize, witnesses: Vec<Term>, order: Vec<usize> },
    /// The fact that an [`Evidence::Heap`] is for is in the state.
    Shown,
    /// The fact `False` is in the state.
    Absurd,
    /// One trace for each case of the conclusion.
    Cases(Arc<Application>, Vec<Trace>),
    /// Only as the whole trace of a lemma, with no step before it.
    Induction(Arc<Induction>),
}

#[derive(Debug)]
pub struct Derived {
    /// Its name is an identifier, and the same name means the same statement within a task.
    pub lemma: Lemma,
    pub proof: Proof,
}

#[derive(Debug)]
pub struct Induction {
    pub lemma: Lemma,
    pub on: Subject,
    /// One for each constructor, or each case of the predicate, in order.
    pub cases: Vec<(InductionCase, Trace)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The parameter at this index, a list or an inductive value. In each case it is replaced by the
    /// constructor applied to `fields`, and each field of the same sort has a hypothesis: the lemma about
    /// that field, for all the other parameters. The hypotheses of a pure lemma are also the last facts of
    /// the case's goal, as their [`super::rules::statement`].
    Parameter(usize),
    /// The atom of the premise at this index: a recursive predicate, defined in an annotation, of distinct
    /// parameters. Its motive is the assertion `forall other parameters, rest of the premise -* conclusion`.
    /// In each case the atom is replaced, in place, by the case's atoms, with the motive for each
    /// recursive one; the case's facts come last, and its existentials are `fields`.
    Derivation(usize),
}

#[derive(Clone, Debug)]
pub struct InductionCase {
    pub fields: Vec<Var>,
    pub hypotheses: Vec<Lemma>,
    pub goal: Entailment,
}
