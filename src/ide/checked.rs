//! One task of an analysis, and how it stands.

use std::sync::{Arc, OnceLock};

use super::proofs::Accepted;
use super::verifier::Job;
use crate::diagnostic::{Diagnostic, Span};
use crate::sema::ir::{Site, Task, Work};
use crate::store::Key;
use crate::symex::{Status, Vc, VcStatus};

pub struct Checked {
    pub task: Task,
    pub key: Key,
    pub job: Arc<Job>,
    /// The outcome of an earlier analysis still answers for it.
    pub reused: bool,
    pub accepted: Arc<OnceLock<Accepted>>,
    /// Of the unit, as it stands in the editor.
    pub imports: Key,
}

impl Checked {
    /// The VCs that neither the solver nor an accepted manual proof has settled.
    pub fn unproved(&self) -> impl Iterator<Item = &Vc> {
        let is_accepted =
            |index| self.accepted.get().is_some_and(|all| all.contains(&(self.imports, self.key, index)));
        let vcs = self.job.get().into_iter().flat_map(|outcome| outcome.summary.vcs.iter().enumerate());
        vcs.filter(move |(index, vc)| vc.status != VcStatus::Auto && !is_accepted(*index)).map(|(_, vc)| vc)
    }

    /// None while it is being verified. For an unfinished function it speaks only of the text so far.
    pub fn status(&self) -> Option<Status> {
        let summary = &self.job.get()?.summary;
        if summary.vcs.iter().any(|vc| vc.status == VcStatus::Open) {
            self.accepted.get()?;
        }
        let is_cut_short = self.is_unfinished() && summary.execution == Status::Open;
        let execution = if is_cut_short { Status::Proved } else { summary.execution };
        Some(self.unproved().map(|vc| vc.status.status()).fold(execution, Status::max))
    }

    /// The body of a function, to its closing brace or its last token.
    pub fn extent(&self) -> Option<&Span> {
        self.task
            .spans
            .get(1)
            .filter(|_| matches!(self.task.work, Work::Function { .. } | Work::Unsupported { .. }))
    }

    pub fn is_unfinished(&self) -> bool {
        matches!(&self.task.work, Work::Function { body, .. } if body.end.is_none())
    }

    /// Each message, and whether it is about a VC that is left for Rocq.
    pub fn findings(&self) -> impl Iterator<Item = (Diagnostic, bool)> {
        let messages = self.job.get().into_iter().flat_map(|outcome| &outcome.summary.messages);
        let vcs = self.unproved().filter_map(|vc| Some((vc.message.as_ref()?, vc.status == VcStatus::Open)));
        let all = messages.map(|message| (message, false)).chain(vcs);
        all.map(|(message, is_open)| (message.placed(|site| self.span(*site).clone()), is_open))
    }

    pub fn span(&self, site: Site) -> &Span {
        &self.task.spans[site.0 as usize]
    }
}
