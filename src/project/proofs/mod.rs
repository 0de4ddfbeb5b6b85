//! What Rocq adds to the verdicts: manual proofs, and checked strategies and readings.
//!
//! Invariant: a goal counts only under a key that covers its statement, every definition and library that it can
//! reach, and the text of its proof. Only a run of Rocq writes such a key, and a build only reads them.

mod matter;
mod settlement;
mod subjects;

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(super) use matter::{Matter, declarations_key};
use settlement::Settlement;
use subjects::Subjects;

use super::{Project, UnitReport, Verdict, Verified};
use crate::diagnostic::{Diagnostic, Severity};
use crate::rocq::{Checked, Checker, Job, Manual, Rocq, Script, Source, Subject};
use crate::store::{Batch, Key, Table};
use crate::symex::{Options, Reliance, VcStatus};
use crate::toolchain::Compile;

/// What the store holds for a goal that Rocq was asked about.
#[derive(Serialize, Deserialize)]
struct Answer {
    is_accepted: bool,
    version: String,
}

fn generation_key() -> Key {
    Key::of("what Rocq has accepted")
}

fn is_for_rocq(reliance: &Reliance) -> bool {
    matches!(reliance, Reliance::Strategy(_) | Reliance::Reading(_))
}

impl Project {
    /// Applies what earlier runs of Rocq accepted of a unit, and starts none.
    pub(super) fn recall_proofs(&self, compile: &Compile, report: &mut UnitReport) {
        self.recall(Matter::Unit(compile, report.declarations), &mut report.verdicts);
    }

    /// Verifies the units, and has Rocq check all that it has not yet accepted.
    pub fn check_proofs(
        &self,
        rocq: &Rocq,
        compiles: Vec<Compile>,
        done: &(dyn Fn() + Sync),
    ) -> Vec<Verified> {
        let check = |compile: Compile| {
            let mut report = self.verify_without_rocq(&compile, None);
            let matter = Matter::Unit(&compile, report.declarations);
            report.diagnostics.extend(self.ask(rocq, matter, &mut report.verdicts));
            done();
            Verified { compile, report }
        };
        self.in_parallel(|| compiles.into_par_iter().with_max_len(1).map(check).collect())
    }

    pub(super) fn recall(&self, matter: Matter, verdicts: &mut [Verdict]) {
        let is_open = |index: &usize| verdicts[*index].vcs.iter().any(|vc| vc.status == VcStatus::Open);
        let open: Vec<usize> = (0..verdicts.len()).filter(is_open).collect();
        if open.is_empty() && !verdicts.iter().flat_map(|verdict| &verdict.relies_on).any(is_for_rocq) {
            return;
        }
        let Some(generation) = self.cached::<Key>(Table::Vcs, generation_key()) else { return };
        let Ok(manual) = self.manual_of(matter) else { return };
        let key = self.settlement_key(matter, verdicts, &manual, generation);
        let settlement = self.cached(Table::Vcs, key).or_else(|| {
            let subjects = self
                .in_parallel(|| self.subjects(matter, verdicts, manual, open, Options::default()))
                .ok()?;
            let is_accepted = |job: &Job| {
                self.cached::<Answer>(Table::Vcs, subjects.key(*job)).is_some_and(|it| it.is_accepted)
            };
            let unchecked =
                || Err((None, "Rocq has not accepted it as it stands; run `qcp verify --rocq`".to_owned()));
            let answers = subjects
                .jobs(false)
                .into_iter()
                .map(|job| (job, if is_accepted(&job) { Ok(()) } else { unchecked() }));
            let settlement = self.settlement(&subjects, &answers.collect::<Vec<_>>());
            let mut batch = Batch::default();
            batch.put(Table::Vcs, key, &settlement);
            self.save(batch);
            Some(settlement)
        });
        settlement.into_iter().for_each(|settlement| settlement.apply(verdicts));
    }

    /// Runs Rocq, applies its answers and adds stubs for what is open. Returns the messages that belong to no verdict.
    pub(super) fn ask(&self, rocq: &Rocq, matter: Matter, verdicts: &mut [Verdict]) -> Vec<Diagnostic> {
        if verdicts.is_empty() {
            return Vec::new();
        }
        match self.check(rocq, matter, verdicts) {
            Ok((settlement, warnings)) => {
                settlement.apply(verdicts);
                warnings
            }
            Err(problem) => vec![problem],
        }
    }

    fn check(
        &self,
        rocq: &Rocq,
        matter: Matter,
        verdicts: &[Verdict],
    ) -> Result<(Settlement, Vec<Diagnostic>), Diagnostic> {
        // Most units have only automatic proofs. Once those are accepted, they need not even be written out again.
        let manual = self.manual_of(matter)?;
        let all_accepted = self.settlement_key(matter, verdicts, &manual, Key::of(&rocq.version));
        if let Some(settlement) = self.cached(Table::Vcs, all_accepted) {
            return Ok((settlement, Vec::new()));
        }
        let (all, options) =
            ((0..verdicts.len()).collect(), Options { keep_proofs: true, ..Options::default() });
        let mut subjects = self.subjects(matter, verdicts, manual, all, options)?;
        let Subjects { development, manual, .. } = &subjects;
        manual.forbidden().map_or(Ok(()), Err)?;
        let answers = self.answers(rocq, &subjects)?;
        let settlement = self.settlement(&subjects, &answers);
        let mut warnings = manual.orphans(development);
        for (job, checked) in &answers {
            let goal = &development.goals[job.0];
            if let (Err((at, why)), Subject::Strategy(_) | Subject::Reading(_), Source::Manual) =
                (checked, &goal.subject, job.1)
            {
                warnings.push(Diagnostic {
                    severity: Severity::Warning,
                    ..self.refusal(&subjects, *job, at, why)
                });
            }
        }

        let accepted: BTreeSet<usize> =
            answers.iter().filter(|it| it.1.is_ok()).map(|((goal, _), _)| *goal).collect();
        let awaits = |goal: &usize| {
            !accepted.contains(goal) && subjects.awaits_proof(&development.goals[*goal].subject, &settlement)
        };
        let unproved: Vec<usize> = (0..development.goals.len()).filter(awaits).collect();
        if self.options.cache && settlement.is_empty() && warnings.is_empty() && unproved.is_empty() {
            let mut batch = Batch::default();
            batch.put(Table::Vcs, all_accepted, &settlement);
            self.save(batch);
        }
        let Subjects { development, manual, .. } = &mut subjects;
        manual.add_stubs(development, unproved.iter().map(|index| &development.goals[*index]))?;
        Ok((settlement, warnings))
    }

    /// From the store where it has them, and from Rocq otherwise.
    fn answers(&self, rocq: &Rocq, subjects: &Subjects) -> Result<Vec<(Job, Checked)>, Diagnostic> {
        let Subjects { development, manual, .. } = subjects;
        let (mut answers, mut pending): (Vec<(Job, Checked)>, Vec<Job>) = Default::default();
        let no_luck = || Err((None, String::new()));
        for job in subjects.jobs(true) {
            match self
                .cached::<Answer>(Table::Vcs, subjects.key(job))
                .filter(|answer| answer.version == rocq.version)
            {
                Some(answer) => answers.push((job, if answer.is_accepted { Ok(()) } else { no_luck() })),
                None => pending.push(job),
            }
        }
        if !pending.is_empty() {
            let checker = Checker { session: rocq.session(&subjects.modules)?, development, manual };
            checker.state(&pending)?;
            let is_attempt = |job: &Job| {
                job.1 == Source::Automatic && matches!(development.goals[job.0].script, Script::Attempt(_))
            };
            let solved = checker
                .attempt(&pending.iter().copied().filter(is_attempt).map(|job| job.0).collect::<Vec<_>>())?;
            let (hopeless, pending): (Vec<Job>, Vec<Job>) =
                pending.iter().partition(|job| is_attempt(job) && !solved.contains(&job.0));
            let mut fresh = checker.check(&pending)?;
            fresh.extend(hopeless.into_iter().map(|job| (job, no_luck())));
            self.remember(
                subjects,
                fresh.iter().filter(|(job, checked)| checked.is_ok() || is_attempt(job)),
                rocq,
            );
            answers.extend(fresh);
        }
        Ok(answers)
    }

    fn remember<'a>(
        &self,
        subjects: &Subjects,
        answers: impl Iterator<Item = &'a (Job, Checked)>,
        rocq: &Rocq,
    ) {
        let mut batch = Batch::default();
        let mut generation: Key = self.cached(Table::Vcs, generation_key()).unwrap_or_default();
        for (job, checked) in answers {
            let (key, goal) = (subjects.key(*job), &subjects.development.goals[job.0]);
            batch.put(
                Table::Vcs,
                key,
                &Answer { is_accepted: checked.is_ok(), version: rocq.version.clone() },
            );
            if job.1 == Source::Manual {
                batch.put(Table::Vcs, self.history_key(subjects, *job), &goal.statement);
            }
            generation = Key::of(&(generation, key));
        }
        batch.put(Table::Vcs, generation_key(), &generation);
        if self.options.cache {
            self.save(batch);
        }
    }

    fn settlement_key(&self, matter: Matter, verdicts: &[Verdict], manual: &Manual, generation: Key) -> Key {
        let files = self.spec_files().iter().flat_map(|files| &files.rocq_files);
        let libraries: Vec<_> =
            files.map(|file| (file, std::fs::read(file).ok().map(|it| Key::of_bytes(&it)))).collect();
        let tasks: Vec<Key> = verdicts.iter().map(|verdict| verdict.key).collect();
        Key::versioned(&(generation, matter.meaning(), tasks, &manual.path, &manual.text, libraries))
    }
}
