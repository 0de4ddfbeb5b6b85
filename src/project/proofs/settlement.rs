//! What Rocq's answers change in the verdicts.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::subjects::Subjects;
use crate::diagnostic::{Diagnostic, Span};
use crate::project::{Project, Verdict};
use crate::rocq::{self, Checked, Job, Source, Subject};
use crate::store::Table;
use crate::symex::{Reliance, VcStatus};

/// A VC, by its verdict and its place there.
type Place = (usize, usize);

#[derive(Default, Serialize, Deserialize)]
pub struct Settlement {
    /// Each with the lemmas that its manual proof takes as premises.
    proved: Vec<(Place, Vec<Reliance>)>,
    refused: Vec<(Place, Diagnostic)>,
    pub confirmed: BTreeSet<Reliance>,
}

impl Project {
    pub(super) fn settlement(&self, subjects: &Subjects, answers: &[(Job, Checked)]) -> Settlement {
        let (goals, mut settlement) = (&subjects.development.goals, Settlement::default());
        let (mut holds, mut doubted) = (vec![false; goals.len()], BTreeSet::new());
        let mut by_goal: Vec<Vec<&(Job, Checked)>> = vec![Vec::new(); goals.len()];
        answers.iter().for_each(|answer| by_goal[answer.0.0].push(answer));
        // A helper is as good as its premises: those have results or are assumptions of their own.
        let mut faults: Vec<Option<&(Job, Checked)>> = vec![None; goals.len()];
        for (index, goal) in goals.iter().enumerate() {
            let stands = |(job, checked): &&(Job, Checked)| {
                checked.is_ok()
                    && (job.1 == Source::Manual || goal.premises().iter().all(|(_, it)| holds[*it]))
            };
            holds[index] = by_goal[index].iter().any(stands);
            let inherited = goal
                .premises()
                .iter()
                .filter(|(_, it)| goals[*it].subject == Subject::Helper)
                .find_map(|(_, it)| faults[*it]);
            faults[index] = by_goal[index].iter().copied().rfind(|answer| answer.1.is_err()).or(inherited);
            let reliance = match &goal.subject {
                Subject::Strategy(name) => Reliance::Strategy(name.clone()),
                Subject::Reading(name) => Reliance::Reading(name.clone()),
                Subject::Helper => continue,
                Subject::Vc(task, vc) => {
                    let place = (subjects.chosen[*task], *vc);
                    let is_manual = by_goal[index]
                        .iter()
                        .any(|(job, checked)| job.1 == Source::Manual && checked.is_ok());
                    match faults[index] {
                        _ if is_manual => {
                            let used = subjects.manual.premises(&subjects.development, index);
                            let lemmas = used.iter().filter_map(|it| goals[*it].lemma.clone());
                            settlement.proved.push((place, lemmas.map(Reliance::Lemma).collect()));
                        }
                        Some((job, Err((at, why)))) => {
                            settlement.refused.push((place, self.refusal(subjects, *job, at, why)))
                        }
                        _ => {}
                    }
                    continue;
                }
            };
            if holds[index] { &mut settlement.confirmed } else { &mut doubted }.insert(reliance);
        }
        settlement.confirmed.retain(|reliance| !doubted.contains(reliance));
        settlement
    }

    pub(super) fn refusal(&self, subjects: &Subjects, job: Job, at: &Option<Span>, why: &str) -> Diagnostic {
        let (goal, manual) = (&subjects.development.goals[job.0], &subjects.manual);
        let Some(block) = manual.block_of(goal).filter(|_| job.1 == Source::Manual) else {
            return Diagnostic::error(
                Span::default(),
                format!("Rocq refuses the automatic proof of `{}`: {why}", goal.name),
            );
        };
        let exported = || {
            let text = std::fs::read_to_string(
                manual.path.with_file_name(subjects.development.module("goal") + ".v"),
            )
            .ok()?;
            rocq::statement_in(&text, goal).map(str::to_owned)
        };
        let before = self.cached::<String>(Table::Vcs, self.history_key(subjects, job)).or_else(exported);
        let changes = before.map(|before| rocq::changes(&before, &goal.statement)).unwrap_or_default();
        let verb = if changes.is_empty() { "does not count" } else { "no longer applies" };
        let reasons = changes.iter().map(String::as_str).chain([why]).collect::<Vec<_>>().join("; ");
        Diagnostic::error(
            at.clone().unwrap_or_else(|| manual.span_of(block)),
            format!("the proof of `{}` {verb}: {reasons}", goal.name),
        )
    }
}

impl Settlement {
    pub fn is_empty(&self) -> bool {
        self.proved.is_empty() && self.refused.is_empty() && self.confirmed.is_empty()
    }

    pub fn apply(self, verdicts: &mut [Verdict]) {
        for ((verdict, vc), lemmas) in self.proved {
            let Verdict { vcs, relies_on, .. } = &mut verdicts[verdict];
            (vcs[vc].status, vcs[vc].message) = (VcStatus::Rocq, None);
            relies_on.retain(|it| !lemmas.contains(it));
            relies_on.extend(lemmas);
        }
        for ((verdict, vc), mut refusal) in self.refused {
            let verdict = &mut verdicts[verdict];
            let vc = &mut verdict.vcs[vc];
            match vc.message.take() {
                Some(cause) => refusal = refusal.with_note(cause.at, cause.message),
                None => refusal.at = Span { line: vc.line, end_line: vc.line, ..verdict.at.clone() },
            }
            (vc.status, vc.message) = (VcStatus::Open, Some(refusal.into()));
        }
        verdicts.iter_mut().for_each(|verdict| verdict.relies_on.retain(|it| !self.confirmed.contains(it)));
    }
}
