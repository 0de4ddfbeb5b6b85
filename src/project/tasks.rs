//! Settles tasks: from the store where their key is known, and by execution otherwise.
//!
//! Invariant: a key covers all that execution reads (the work, the theory, the verifier's own version) and no
//! source position. Moving a function keeps its result; editing a callee's spec never does.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Project, Verdict, lock, verdict};
use crate::diagnostic::Diagnostic;
use crate::logic::Origin;
use crate::sema::ir::{Site, Spec, Task, Work};
use crate::store::{self, Batch, Key, Table};
use crate::symex::{self, Options, Outcome, Solved, Status, Summary};

/// The tasks that this run executes. A function in a header is executed once for all the units that include it.
#[derive(Default)]
pub struct Executed(Mutex<FxHashMap<Key, Arc<OnceLock<Summary>>>>);

/// The parts of a task under their names for people, each with a short hash. They explain a key and decide nothing.
#[derive(Default, Serialize, Deserialize)]
pub struct Ingredients(Vec<(String, u32)>);

impl Ingredients {
    /// `callees` are the specs that the task's calls used.
    fn of<'s>(task: &Task, callees: impl Iterator<Item = &'s Spec>) -> Self {
        let mut parts = Self::default();
        match &task.work {
            Work::Function { spec, body, statics } => {
                parts.add("its spec".into(), spec);
                // A body holds the specs of its callees. With those cut out, what is left is its own.
                let mut own = store::encode(&(body, statics));
                for callee in callees {
                    let name = callee.name.as_ref().map(|name| format!(":{name}")).unwrap_or_default();
                    parts.add(format!("the spec of `{}{name}`", callee.function), callee);
                    own = without(&own, &store::encode(callee));
                }
                parts.0.push((
                    "its body, or a type or object that the body uses,".into(),
                    Key::of_bytes(&own).short(),
                ));
            }
            Work::Derivation { new, old } => {
                parts.add("the spec to derive".into(), new);
                parts.add("the spec it is derived from".into(), old);
            }
            work => parts.add("its text".into(), work),
        }
        for symbol in task.theory.symbols.values().filter(|symbol| symbol.origin != Origin::Prelude) {
            parts.add(format!("the definition of `{}`", symbol.name), symbol);
        }
        task.theory.lemmas.iter().for_each(|lemma| parts.add(format!("the lemma `{}`", lemma.name), lemma));
        for rules in task.theory.strategies.chunk_by(|one, next| one.file == next.file) {
            parts.add(format!("the strategies of `{}`", rules[0].file), &rules);
        }
        parts
    }

    fn add(&mut self, name: String, part: &impl Serialize) {
        self.0.push((name, Key::of(part).short()));
    }

    fn changes_from(&self, earlier: &Self) -> Vec<String> {
        let has = |parts: &Self, name: &String| parts.0.iter().any(|part| part.0 == *name);
        let new = self.0.iter().filter(|part| !earlier.0.contains(part));
        let mut changes: Vec<String> = new
            .map(|(name, _)| {
                format!("{name} {}", if has(earlier, name) { "changed" } else { "came into use" })
            })
            .collect();
        let gone = earlier.0.iter().filter(|part| !has(self, &part.0));
        changes.extend(gone.map(|(name, _)| format!("{name} went out of use")));
        if changes.is_empty() {
            changes.push("a type that it uses, or the target, changed".into());
        }
        changes
    }
}

fn without(bytes: &[u8], part: &[u8]) -> Vec<u8> {
    let (mut rest, mut from) = (Vec::with_capacity(bytes.len()), 0);
    for start in memchr::memmem::find_iter(bytes, part).chain([bytes.len()]) {
        rest.extend(&bytes[from..start]);
        from = start + part.len();
    }
    rest
}

/// Runs part of the pure core. A panic there is a fault of ours, and must cost no more than that part.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error in the verifier: {}", text.unwrap_or("it gave no reason"))
    })
}

fn crashed(problem: String) -> Summary {
    let messages = vec![Diagnostic::error(Site(0), problem)];
    Summary { execution: Status::Unsupported, vcs: Vec::new(), relies_on: Vec::new(), messages }
}

/// [`symex::verify`], with a panic turned into a task that is not proved.
pub fn execute(task: &Task, options: Options) -> Outcome {
    guarded(|| symex::verify(task, options)).unwrap_or_else(|problem| Outcome {
        summary: crashed(problem),
        obligations: Vec::new(),
        snapshots: Vec::new(),
    })
}

pub fn key(task: &Task) -> Key {
    Key::versioned(&(&task.name, &task.work, &task.theory))
}

impl Project {
    /// One verdict for each task. New results go into `batch`; `earlier` serves to say what changed.
    pub(super) fn settle(&self, tasks: &[Task], earlier: &[Verdict], batch: &mut Batch) -> Vec<Verdict> {
        let earlier: FxHashMap<_, _> = earlier.iter().map(|verdict| (&verdict.name, verdict)).collect();
        let specs = tasks.iter().filter_map(verdict::subject).map(|spec| (verdict::reliance_on(spec), spec));
        let specs: BTreeMap<_, _> = specs.collect();
        let batch = Mutex::new(batch);
        let settle = |task: &Task| {
            let mut verdict = self.verdict(task, &batch);
            let before = earlier.get(&task.name);
            if let Some(same) = before.filter(|before| before.key == verdict.key) {
                (verdict.ingredients, verdict.causes) = (same.ingredients.clone(), same.causes.clone());
            } else if self.options.cache {
                let callees = verdict.relies_on.iter().filter_map(|reliance| specs.get(reliance).copied());
                let ingredients = Ingredients::of(task, callees);
                let old = before.and_then(|before| postcard::from_bytes(&before.ingredients).ok());
                verdict.causes = old.map(|old| ingredients.changes_from(&old)).unwrap_or_default();
                verdict.ingredients = store::encode(&ingredients);
            }
            verdict
        };
        self.in_parallel(|| tasks.par_iter().with_max_len(1).map(settle).collect())
    }

    /// Executes a task, less the VCs that it had before an edit. They are kept under its name and its theory.
    fn execute_again(&self, task: &Task, batch: &Mutex<&mut Batch>) -> Summary {
        if !self.options.cache {
            return execute(task, Options::default()).summary;
        }
        let key = Key::versioned(&("solved", &task.name, &task.theory));
        let earlier: Solved = self.cached(Table::Vcs, key).unwrap_or_default();
        let (summary, solved) = guarded(|| symex::verify_again(task, earlier))
            .unwrap_or_else(|problem| (crashed(problem), Solved::default()));
        if !solved.is_empty() {
            lock(batch).put(Table::Vcs, key, &solved);
        }
        summary
    }

    fn verdict(&self, task: &Task, batch: &Mutex<&mut Batch>) -> Verdict {
        let key = key(task);
        let executed = || lock(&self.executed.0);
        if let Some(summary) = self.cached(Table::Results, key).filter(|_| !executed().contains_key(&key)) {
            return Verdict { reused: true, ..Verdict::new(task, key, &summary) };
        }
        let slot = executed().entry(key).or_default().clone();
        let summary = slot.get_or_init(|| {
            let summary = self.execute_again(task, batch);
            lock(batch).put(Table::Results, key, &summary);
            summary
        });
        Verdict::new(task, key, summary)
    }
}
