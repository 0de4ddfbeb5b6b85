//! Symbolic execution: from a task to its VCs and their verdicts.

mod outcome;

pub use outcome::*;

use crate::sema::ir::Task;

pub fn verify(_task: &Task, _options: Options) -> Outcome {
    let summary =
        Summary { execution: Status::Unsupported, vcs: vec![], relies_on: vec![], messages: vec![] };
    Outcome { summary, obligations: vec![], snapshots: vec![] }
}
