//! Specifications and the annotations of a body, in normal form.

use serde::{Deserialize, Serialize};

use crate::logic::{CellType, Heap, Name, Sort, Term, Var};

/// One disjunct of an assertion. Every implicit read is an explicit cell here, that of a local variable too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clause {
    pub heap: Heap,
    /// The existentials that the user wrote, with their source names. The others stand for values that were read.
    pub named: Vec<(Name, Var)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    /// The function, or the function type, that the spec belongs to.
    pub function: Name,
    /// None for an unnamed spec.
    pub name: Option<Name>,
    pub generics: Vec<Name>,
    /// The `With` variables, then one for each value of `Require` that `@pre` reads.
    pub with: Vec<Var>,
    pub parameters: Vec<Slot>,
    pub result: Slot,
    pub require: Vec<Clause>,
    pub ensure: Vec<Clause>,
    /// The spec is ours, for a function of libc. It never writes through a pointer to `const`.
    pub from_library: bool,
}

/// The value of a parameter or result: one variable for a scalar, none for `void`, and for a struct one for
/// each scalar inside it, in declaration order and with arrays spelt out.
pub type Slot = Vec<(Var, CellType)>;

#[derive(Clone, Debug, Serialize)]
pub struct Assertion {
    pub clauses: Vec<Clause>,
    /// Whether it describes the whole state (`Assert`), not a part of it.
    pub full: bool,
    /// The strategy scopes after `by`.
    pub scopes: Vec<Name>,
}

#[derive(Clone, Debug, Serialize)]
pub enum Annotation {
    Assert(Assertion),
    /// The existentials of `premise` are in scope in `conclusion`, except those in `hidden` (`exists [v],`).
    /// A cell that both sides read has the same value variable on both. If only `premise` is to own it
    /// afterwards, the cell is absent from `conclusion`.
    Implies {
        premise: Clause,
        hidden: Vec<Var>,
        conclusion: Vec<Clause>,
        scopes: Vec<Name>,
    },
    /// Each variable stands for the newest existential of that source name, to the end of the block.
    Given(Vec<(Name, Var)>),
    /// `@mark m`: each variable stands for the value that its cell has here.
    Mark(Clause),
    Do(Name),
    /// `Branch clear all`
    Unreachable,
}

/// One spec that a call may use, with what `where` says about it.
#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    pub spec: std::sync::Arc<Spec>,
    /// Values for `With` variables or parameters of the spec, by the name of their [`Var`].
    pub values: Vec<(Name, Term)>,
    /// Values for some of the spec's generics. Execution infers the rest.
    pub sorts: Vec<(Name, Sort)>,
    /// The cells that `values` read, inner ones first. Its existentials are their contents.
    pub reads: Heap,
}
