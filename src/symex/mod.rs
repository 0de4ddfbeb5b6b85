//! Symbolic execution: from a task to its VCs and their verdicts.
//!
//! Each statement maps a set of paths to a set of paths. A path ends in one of four ways, and no other: it is
//! checked against `Ensure` or an invariant, a VC shows that it cannot happen, the program stops, or
//! [`Executor::stuck`] marks the whole task as failed. That is why "no message and no open VC" means proved.

mod annotation;
mod arithmetic;
mod bounds;
mod budget;
mod call;
mod clause;
mod condition;
mod derivation;
mod element;
mod explain;
mod expression;
mod function;
mod join;
mod layout;
mod ledger;
mod lookup;
mod looping;
mod memory;
mod order;
mod outcome;
mod pointer;
mod read_only;
mod recall;
mod scope;
mod snapshot;
mod span;
mod state;
mod statement;
mod survey;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use outcome::*;
pub use recall::Solved;

use crate::diagnostic::Diagnostic;
use crate::entail::Prover;
use crate::logic::{Field, Name, Sort, Term};
use crate::sema::ir::{Site, Task, Work};
use function::Frame;
use ledger::Ledger;
use read_only::Object;
use scope::Declared;

/// Verifies one task. The outcome depends on nothing but the arguments.
pub fn verify(task: &Task, options: Options) -> Outcome {
    execute(task, options, None).0
}

/// Verifies a task, given what an earlier version of it solved under the same theory. It also returns what to keep.
pub fn verify_again(task: &Task, earlier: Solved) -> (Summary, Solved) {
    let (outcome, solved) = execute(task, Options::default(), Some(recall::Recall::of(earlier)));
    (outcome.summary, solved)
}

fn execute(task: &Task, options: Options, recall: Option<recall::Recall>) -> (Outcome, Solved) {
    let mut executor = Executor {
        name: task.name.clone(),
        options,
        prover: Prover::new(task.theory.clone()),
        ledger: Ledger::new(&task.name, options),
        frame: Frame::default(),
        scope: Vec::new(),
        objects: FxHashMap::default(),
        member_arrays: FxHashMap::default(),
        lookup: lookup::Lookup::default(),
        lists: element::NamedLists::default(),
        entry_facts: Vec::new(),
        parameters: Vec::new(),
        spec_names: Vec::new(),
        shown_implications: Vec::new(),
        joins: join::Joins::default(),
        snapshots: snapshot::Recorder::default(),
        recall,
        budget: budget::Budget::for_sites(task.spans.len()),
    };
    match &task.work {
        Work::Function { spec, body, statics } => executor.function(spec, body, statics),
        Work::Derivation { new, old } => executor.derivation(new, old),
        Work::Lemma(lemma) => {
            let obligation = executor.prover.lemma(lemma);
            let claim =
                ledger::Claim::new(Site(0), "holds", format!("cannot prove the lemma `{}`", lemma.name));
            executor.record(&state::State::default(), &claim, obligation);
        }
        Work::Assumed(_) => executor.ledger.execution = Status::Assumed,
        Work::Unsupported { at, construct } => executor.unsupported(*at, construct),
    }
    (
        executor.ledger.finish(executor.snapshots.taken),
        executor.recall.map(recall::Recall::finish).unwrap_or_default(),
    )
}

struct Executor {
    name: Name,
    options: Options,
    prover: Prover,
    ledger: Ledger,
    /// The body being executed: the task's own, or one that is executed in place.
    frame: Frame,
    /// The locals that are in scope at the current statement, those of callers included, outermost first.
    scope: Vec<Rc<Declared>>,
    /// Every declared object in memory, by the name of its address.
    objects: FxHashMap<Name, Rc<Object>>,
    /// The size of each array that the code has named as a member of a struct, other than the last.
    member_arrays: FxHashMap<Arc<Field>, u64>,
    lookup: lookup::Lookup,
    lists: element::NamedLists,
    /// The ranges of the parameters. They outlive a full assertion.
    entry_facts: Vec<Term>,
    /// The name and entry value of each scalar parameter.
    parameters: Vec<(Name, Term)>,
    /// The `With` variables, whose names no other value may take in a message.
    spec_names: Vec<Name>,
    /// The `which implies` lemmas that already have a VC, each with the meanings of the names it borrows.
    shown_implications: Vec<(Site, Vec<Term>)>,
    joins: join::Joins,
    snapshots: snapshot::Recorder,
    recall: Option<recall::Recall>,
    budget: budget::Budget,
}

impl Executor {
    fn fresh_int(&mut self, stem: &str) -> Term {
        self.prover.names.fresh(stem, Sort::Int).term()
    }

    fn unsupported(&mut self, at: Site, construct: &str) {
        let message = format!("`{}` is not verified: {construct} is not modelled", self.name);
        self.ledger.stop(Status::Unsupported, Diagnostic::error(at, message));
    }
}
