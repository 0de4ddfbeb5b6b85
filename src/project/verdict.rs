//! The result of one task, with its positions filled in.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Name;
use crate::sema::ir::{Site, Spec, Task, Work};
use crate::store::Key;
use crate::symex::{Reliance, Status, Summary, VcStatus};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Function,
    Derivation,
    Lemma,
    Link,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Condition {
    pub name: String,
    pub line: u32,
    pub status: VcStatus,
    /// What to tell the user while it is open or refuted.
    pub message: Option<Box<Diagnostic>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub kind: Kind,
    pub name: Name,
    pub at: Span,
    /// The line of the closing brace, or that of `at` if there is no body.
    pub last_line: u32,
    /// The key of the task.
    pub key: Key,
    /// The status that execution alone gives.
    pub execution: Status,
    pub vcs: Vec<Condition>,
    pub messages: Vec<Diagnostic>,
    /// What other results may rely on if this one is proved.
    pub establishes: Option<Reliance>,
    pub relies_on: Vec<Reliance>,
    /// The encoded [`super::tasks::Ingredients`] of the key. They are only needed once it has changed.
    #[serde(with = "serde_bytes")]
    pub ingredients: Vec<u8>,
    /// What had changed when the key last did. Empty for the first key.
    pub causes: Vec<String>,
    /// This run executed nothing for it.
    #[serde(skip, default = "taken_from_store")]
    pub reused: bool,
}

fn taken_from_store() -> bool {
    true
}

/// The spec that a task proves or assumes.
pub(super) fn subject(task: &Task) -> Option<&Spec> {
    match &task.work {
        Work::Function { spec, .. } | Work::Assumed(spec) | Work::Derivation { new: spec, .. } => Some(spec),
        Work::Lemma(_) | Work::Unsupported { .. } => None,
    }
}

pub(super) fn reliance_on(spec: &Spec) -> Reliance {
    Reliance::Spec { function: spec.function.clone(), name: spec.name.clone() }
}

impl Verdict {
    pub fn new(task: &Task, key: Key, summary: &Summary) -> Self {
        let place = |site: &Site| task.spans.get(site.0 as usize).cloned().unwrap_or_default();
        let mut relies_on = summary.relies_on.clone();
        let (mut kind, mut establishes) = (Kind::Function, subject(task).map(reliance_on));
        if let Work::Derivation { old, .. } = &task.work {
            kind = Kind::Derivation;
            relies_on.extend(Some(reliance_on(old)).filter(|old| !summary.relies_on.contains(old)));
        } else if let Work::Lemma(lemma) = &task.work {
            (kind, establishes) = (Kind::Lemma, Some(Reliance::Lemma(lemma.name.clone())));
        }
        let end = if let Work::Function { body, .. } = &task.work { body.end } else { None };
        let vcs = summary.vcs.iter().map(|vc| Condition {
            name: vc.name.clone(),
            line: place(&vc.at).line,
            status: vc.status,
            message: vc.message.as_ref().map(|message| message.placed(place).into()),
        });
        Self {
            kind,
            name: task.name.clone(),
            at: place(&Site(0)),
            last_line: place(&end.unwrap_or_default()).end_line,
            key,
            execution: summary.execution,
            vcs: vcs.collect(),
            messages: summary.messages.iter().map(|message| message.placed(place)).collect(),
            establishes,
            relies_on,
            ingredients: Vec::new(),
            causes: Vec::new(),
            reused: false,
        }
    }

    pub fn status(&self) -> Status {
        self.vcs.iter().map(|vc| vc.status.status()).fold(self.execution, Status::max)
    }

    /// Whether it lets a run pass.
    pub fn passes(&self) -> bool {
        self.status() <= Status::Assumed
    }

    /// The function that it is about, without the name of a spec.
    pub fn function(&self) -> &str {
        self.name.split(':').next().unwrap_or_default()
    }

    pub fn unproved(&self) -> impl Iterator<Item = &Condition> {
        self.vcs.iter().filter(|vc| vc.status.status() != Status::Proved)
    }

    /// The messages of execution, then those of the VCs that are left.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        // Several paths often fail in the same words.
        let mut said = std::collections::BTreeSet::new();
        let all = self.messages.iter().chain(self.unproved().filter_map(|vc| vc.message.as_deref()));
        all.filter(move |diagnostic| said.insert((&diagnostic.at, &diagnostic.message)))
    }

    pub fn move_spans(&mut self, place: impl Fn(&Span) -> Span) {
        self.at = place(&self.at);
        for message in
            self.messages.iter_mut().chain(self.vcs.iter_mut().filter_map(|vc| vc.message.as_deref_mut()))
        {
            *message = message.placed(&place);
        }
    }
}
