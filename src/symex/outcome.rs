//! What verifying one task yields.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::entail::Obligation;
use crate::logic::{Held, Name, Term};
use crate::sema::ir::Site;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Keep each VC's goal and proof trace, for Rocq. Open VCs always keep their goal.
    pub keep_proofs: bool,
    /// Keep the states after each statement, for the editor and `qcp explain`.
    pub keep_states: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Proved,
    Assumed,
    Open,
    Failed,
    Unsupported,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum VcStatus {
    Auto,
    /// Only the Rocq layer sets this.
    Rocq,
    Open,
    Refuted,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vc {
    /// A Rocq identifier, unique in the task, that starts with the task's name.
    pub name: String,
    pub at: Site,
    pub status: VcStatus,
    /// What to tell the user while the VC is open or refuted.
    pub message: Option<Diagnostic<Site>>,
}

/// An unproved thing that a result rests on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reliance {
    /// A spec that a call or derivation used. It is an assumption unless another result proves it.
    Spec {
        function: Name,
        name: Option<Name>,
    },
    /// The contract of a libc function.
    Library(Name),
    Strategy(Name),
    Lemma(Name),
    /// The meaning of a symbol, as read from the user's Rocq files.
    Reading(Name),
    /// That a function does not write to the read-only object it was passed as a pointer to `const`.
    KeepsConst(Name),
}

/// The part of an outcome that is stored. It holds no position, so it stays right when the code moves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The status that execution alone gives: `Failed` if it got stuck, `Proved` if it reached every end.
    pub execution: Status,
    pub vcs: Vec<Vc>,
    /// Sorted.
    pub relies_on: Vec<Reliance>,
    /// Why execution got stuck, and warnings.
    pub messages: Vec<Diagnostic<Site>>,
}

impl VcStatus {
    /// The best that a result with such a VC can be.
    pub fn status(self) -> Status {
        match self {
            Self::Auto | Self::Rocq => Status::Proved,
            Self::Open => Status::Open,
            Self::Refuted => Status::Failed,
        }
    }
}

impl Summary {
    pub fn status(&self) -> Status {
        self.vcs.iter().map(|vc| vc.status.status()).fold(self.execution, Status::max)
    }
}

pub struct Outcome {
    pub summary: Summary,
    /// One for each of `summary.vcs`; none where [`Options::keep_proofs`] did not ask for it.
    pub obligations: Vec<Option<Obligation>>,
    /// In the order of execution.
    pub snapshots: Vec<Snapshot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    After,
    /// At the start of the body of a loop, or of the first branch of an `if`.
    Then,
    Else,
}

/// The states at one statement. Site 0 has those at entry. A statement that ends a path by getting stuck has none.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub at: Site,
    pub moment: Moment,
    pub normal: Vec<View>,
    /// The states that have left by `break` or `continue` so far, for each enclosing loop or `switch`, outermost first.
    pub enclosing: Vec<Exits>,
    pub returned: Vec<View>,
    /// The strategies and lemmas that the statement used.
    pub fired: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Exits {
    pub at: Site,
    pub broken: Vec<View>,
    pub continued: Vec<View>,
}

/// One path's state.
#[derive(Clone, Debug)]
pub struct View {
    /// The variables in scope that live outside the heap.
    pub variables: Vec<Variable>,
    pub held: Held,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    /// The cell that the variable would be in the heap: a `data_at` or `undef_data_at` at `&name`.
    pub cell: Term,
}
