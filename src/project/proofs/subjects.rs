//! The goals of a matter beside its manual proofs: which proofs there are to check, and the key of each.

use super::matter::Matter;
use super::settlement::Settlement;
use crate::diagnostic::Diagnostic;
use crate::project::{Project, Verdict};
use crate::rocq::{self, Development, Job, Manual, Module, Script, Source, Subject};
use crate::store::Key;
use crate::symex::{Options, Reliance, Status, VcStatus};

pub struct Subjects<'a> {
    pub development: Development,
    pub verdicts: &'a [Verdict],
    /// The verdict of each task of the development.
    pub chosen: Vec<usize>,
    pub manual: Manual,
    pub modules: Vec<Module>,
    /// The key of all that its goals share.
    ground: Key,
}

impl Project {
    pub(super) fn subjects<'a>(
        &self,
        matter: Matter,
        verdicts: &'a [Verdict],
        manual: Manual,
        chosen: Vec<usize>,
        options: Options,
    ) -> Result<Subjects<'a>, Diagnostic> {
        let development = self.material(matter, verdicts)?.develop(&chosen, options, false)?;
        let modules = self.with_user_files(|user| rocq::modules(&development, &manual.text, user))?;
        let texts: Vec<_> = modules.iter().map(|module| (&module.name, &module.text)).collect();
        let ground = Key::of(&(texts, development.imports()));
        Ok(Subjects { development, verdicts, chosen, manual, modules, ground })
    }

    /// Where the statement is kept that a manual proof last proved.
    pub(super) fn history_key(&self, subjects: &Subjects, job: Job) -> Key {
        Key::of(&(self.anchored(&subjects.manual.path), &subjects.development.goals[job.0].name))
    }
}

impl Subjects<'_> {
    fn status_of(&self, task: usize, vc: usize) -> Option<VcStatus> {
        self.verdicts[self.chosen[task]].vcs.get(vc).map(|vc| vc.status)
    }

    /// The proofs that there are to check. The automatic ones of VCs only matter to a run of Rocq.
    pub fn jobs(&self, with_replays: bool) -> Vec<Job> {
        let mut jobs = Vec::new();
        for (index, goal) in self.development.goals.iter().enumerate() {
            let status =
                if let Subject::Vc(task, vc) = goal.subject { self.status_of(task, vc) } else { None };
            let is_replayed = matches!(goal.script, Script::Replay { .. });
            if self.manual.proof_of(goal).is_some()
                && !is_replayed
                && status.is_none_or(|it| it == VcStatus::Open)
            {
                jobs.push((index, Source::Manual));
            } else if status
                .map_or(!matches!(goal.script, Script::None), |it| it == VcStatus::Auto && with_replays)
            {
                jobs.push((index, Source::Automatic));
            }
        }
        jobs
    }

    pub fn key(&self, job: Job) -> Key {
        let (development, goal) = (&self.development, &self.development.goals[job.0]);
        let proof = match job.1 {
            Source::Manual => self.manual.blocks.text_of(&self.manual.needed(goal)),
            _ => development.auto_proof(goal),
        };
        Key::of(&(
            self.ground,
            development.blocks.text_of(&development.blocks_for(&self.manual, &[job])),
            proof,
            &goal.name,
        ))
    }

    /// Whether a proof of it would bring some function nearer to `proved`, or shorten what one assumes.
    pub fn awaits_proof(&self, subject: &Subject, settlement: &Settlement) -> bool {
        let reliance = match subject {
            Subject::Vc(task, vc) => {
                let is_hopeful = self.verdicts[self.chosen[*task]].status() == Status::Open;
                return is_hopeful && self.status_of(*task, *vc) == Some(VcStatus::Open);
            }
            Subject::Strategy(name) => Reliance::Strategy(name.clone()),
            Subject::Reading(name) => Reliance::Reading(name.clone()),
            Subject::Helper => return false,
        };
        !settlement.confirmed.contains(&reliance)
            && self.verdicts.iter().any(|it| it.relies_on.contains(&reliance))
    }
}
