//! What Rocq adds to the verdicts: manual proofs, and checked strategies and readings.
//!
//! Invariant: a goal counts only under a key that covers its statement, every definition and library that it can
//! reach, and the text of its proof. Only a run of Rocq writes such a key, and a build only reads them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Project, UnitReport, execute, guarded, tasks};
use crate::diagnostic::{Diagnostic, Span};
use crate::rocq::{
    self, Checked, Checker, Development, Input, Job, Manual, Module, Rocq, Script, Source, Subject, UserFiles,
};
use crate::sema::{self, Request};
use crate::store::{Batch, Key, Table};
use crate::symex::{Options, Reliance, Status, VcStatus};
use crate::toolchain::{Compile, paths};

const DEFAULT_FOLDER: &str = "proofs";

/// What the store holds for a goal that Rocq was asked about.
#[derive(Serialize, Deserialize)]
struct Answer {
    is_accepted: bool,
    version: String,
}

/// The changes to the verdicts of one unit. A VC is named by its verdict and its place there.
#[derive(Default, Serialize, Deserialize)]
struct Settlement {
    proved: Vec<(usize, usize)>,
    refused: Vec<((usize, usize), Diagnostic)>,
    confirmed: BTreeSet<Reliance>,
}

/// One unit as Rocq sees it.
struct Subjects<'a> {
    development: Development,
    /// The verdict of each of its tasks.
    verdicts: Vec<usize>,
    report: &'a UnitReport,
    manual: Manual,
    modules: Vec<Module>,
    /// The key of all that its goals share.
    ground: Key,
}

pub(super) fn declarations_key(unit: &sema::Unit) -> Key {
    let sema::spec::Declarations { imports, names, theory, .. } = &unit.declarations;
    Key::of(&(imports, names, theory, &unit.fields))
}

fn generation_key() -> Key {
    Key::of("what Rocq has accepted")
}

fn is_for_rocq(reliance: &Reliance) -> bool {
    matches!(reliance, Reliance::Strategy(_) | Reliance::Reading(_))
}

impl Project {
    /// The unit's manual proofs: the first file of their name that exists, or else the place for a new one.
    pub fn manual_proofs(&self, compile: &Compile) -> Result<Manual, Diagnostic> {
        let (source, name) = (
            paths::tidy(&compile.source_path()),
            rocq::unit_name(compile.source.as_ref()) + "_proof_manual.v",
        );
        let proofs =
            self.root.join(self.config.proofs.as_ref().map_or(DEFAULT_FOLDER, |folder| folder.as_str()));
        let beside = source.parent().unwrap_or(&source);
        let mirrored = beside.strip_prefix(&self.root).map(|inside| proofs.join(inside));
        let folders =
            mirrored.into_iter().chain([proofs.clone()]).chain(self.rocq_folders()).chain([beside.into()]);
        let existing = folders.map(|folder: PathBuf| folder.join(&name)).find(|file| file.exists());
        Manual::read(paths::tidy(&existing.unwrap_or_else(|| proofs.join(name))))
    }

    /// Executes the chosen tasks of a unit, and returns their goals with the index of each task.
    pub fn develop(
        &self,
        compile: &Compile,
        unit: &sema::Unit,
        chosen: &[usize],
        options: Options,
        is_abstract: bool,
    ) -> Result<Development, Diagnostic> {
        let tasks: Vec<_> = chosen
            .par_iter()
            .with_max_len(1)
            .map(|index| (&unit.tasks[*index], execute(&unit.tasks[*index], options)))
            .collect();
        let name = &rocq::unit_name(compile.source.as_ref());
        let input = Input {
            name,
            declarations: &unit.declarations,
            fields: &unit.fields,
            tasks: &tasks,
            is_abstract,
        };
        guarded(|| Development::new(input)).map_err(|message| Diagnostic::error(Span::default(), message))
    }

    /// Applies what earlier runs of Rocq accepted, and starts none.
    pub(super) fn recall_proofs(&self, compile: &Compile, report: &mut UnitReport) {
        let is_open =
            |index: &usize| report.verdicts[*index].vcs.iter().any(|vc| vc.status == VcStatus::Open);
        let open: Vec<usize> = (0..report.verdicts.len()).filter(is_open).collect();
        if open.is_empty() && !report.verdicts.iter().flat_map(|verdict| &verdict.relies_on).any(is_for_rocq)
        {
            return;
        }
        let Some(generation) = self.cached::<Key>(Table::Vcs, generation_key()) else { return };
        let Ok(manual) = self.manual_proofs(compile) else { return };
        let key = self.settlement_key(report, &manual, generation);
        let settlement = self.cached(Table::Vcs, key).or_else(|| {
            let subjects =
                self.in_parallel(|| self.subjects(compile, report, manual, open, Options::default())).ok()?;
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
        settlement.into_iter().for_each(|settlement| settlement.apply(report));
    }

    /// Has Rocq check all that it has not yet accepted, and adds stubs for what is open.
    pub fn check_proofs(
        &self,
        compiles: Vec<Compile>,
        done: &(dyn Fn() + Sync),
    ) -> Result<Vec<super::Verified>, Diagnostic> {
        let rocq = Rocq::find(&self.store_folder)?;
        let check = |compile: Compile| {
            let mut report = self.verify_without_rocq(&compile, None);
            if !report.verdicts.is_empty() {
                match self.check_unit(&rocq, &compile, &report) {
                    Ok((settlement, warnings)) => {
                        settlement.apply(&mut report);
                        report.diagnostics.extend(warnings);
                    }
                    Err(problem) => report.diagnostics.push(problem),
                }
            }
            done();
            super::Verified { compile, report }
        };
        Ok(self.in_parallel(|| compiles.into_par_iter().with_max_len(1).map(check).collect()))
    }

    fn check_unit(
        &self,
        rocq: &Rocq,
        compile: &Compile,
        report: &UnitReport,
    ) -> Result<(Settlement, Vec<Diagnostic>), Diagnostic> {
        let (all, options) =
            ((0..report.verdicts.len()).collect(), Options { keep_proofs: true, ..Options::default() });
        let mut subjects = self.subjects(compile, report, self.manual_proofs(compile)?, all, options)?;
        let Subjects { development, manual, .. } = &subjects;
        manual.forbidden().map_or(Ok(()), Err)?;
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
                &subjects,
                fresh.iter().filter(|(job, checked)| checked.is_ok() || is_attempt(job)),
                rocq,
            );
            answers.extend(fresh);
        }
        let settlement = self.settlement(&subjects, &answers);
        let mut warnings = manual.orphans(development);
        for (job, checked) in &answers {
            let goal = &development.goals[job.0];
            if let (Err((at, why)), Subject::Strategy(_) | Subject::Reading(_), Source::Manual) =
                (checked, &goal.subject, job.1)
            {
                warnings.push(Diagnostic {
                    severity: crate::diagnostic::Severity::Warning,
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
        let Subjects { development, manual, .. } = &mut subjects;
        manual.add_stubs(development, unproved.iter().map(|index| &development.goals[*index]))?;
        Ok((settlement, warnings))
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

    /// Where the statement is kept that a manual proof last proved.
    fn history_key(&self, subjects: &Subjects, job: Job) -> Key {
        Key::of(&(self.anchored(&subjects.manual.path), &subjects.development.goals[job.0].name))
    }

    fn settlement_key(&self, report: &UnitReport, manual: &Manual, generation: Key) -> Key {
        let files = self.spec_files().iter().flat_map(|files| &files.rocq_files);
        let libraries: Vec<_> =
            files.map(|file| (file, std::fs::read(file).ok().map(|it| Key::of_bytes(&it)))).collect();
        let tasks: Vec<Key> = report.verdicts.iter().map(|verdict| verdict.key).collect();
        Key::versioned(&(generation, report.declarations, tasks, &manual.path, &manual.text, libraries))
    }

    pub fn with_user_files<T>(
        &self,
        work: impl FnOnce(UserFiles) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let files = &self.spec_files().as_ref().map_err(Clone::clone)?.rocq_files;
        work(UserFiles { folders: &self.rocq_folders(), files })
    }

    fn subjects<'a>(
        &self,
        compile: &Compile,
        report: &'a UnitReport,
        manual: Manual,
        verdicts: Vec<usize>,
        options: Options,
    ) -> Result<Subjects<'a>, Diagnostic> {
        let unit = self.analyse(compile, Request::default())?;
        if !unit.tasks.iter().map(tasks::key).eq(report.verdicts.iter().map(|verdict| verdict.key))
            || declarations_key(&unit) != report.declarations
        {
            let message =
                format!("`{}` has changed while it was verified; try again", compile.source.display());
            return Err(Diagnostic::error(Span::default(), message));
        }
        let development = self.develop(compile, &unit, &verdicts, options, false)?;
        let modules = self.with_user_files(|user| rocq::modules(&development, &manual.text, user))?;
        let texts: Vec<_> = modules.iter().map(|module| (&module.name, &module.text)).collect();
        let ground = Key::of(&(texts, &development.imports));
        Ok(Subjects { development, verdicts, report, manual, modules, ground })
    }

    fn settlement(&self, subjects: &Subjects, answers: &[(Job, Checked)]) -> Settlement {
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
                    let place = (subjects.verdicts[*task], *vc);
                    let is_manual = by_goal[index]
                        .iter()
                        .any(|(job, checked)| job.1 == Source::Manual && checked.is_ok());
                    match faults[index] {
                        _ if is_manual => settlement.proved.push(place),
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

    fn refusal(&self, subjects: &Subjects, job: Job, at: &Option<Span>, why: &str) -> Diagnostic {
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

impl Subjects<'_> {
    fn status_of(&self, task: usize, vc: usize) -> Option<VcStatus> {
        self.report.verdicts[self.verdicts[task]].vcs.get(vc).map(|vc| vc.status)
    }

    /// The proofs that there are to check. The automatic ones of VCs only matter to a run of Rocq.
    fn jobs(&self, with_replays: bool) -> Vec<Job> {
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

    fn key(&self, job: Job) -> Key {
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
    fn awaits_proof(&self, subject: &Subject, settlement: &Settlement) -> bool {
        let reliance = match subject {
            Subject::Vc(task, vc) => {
                let is_hopeful = self.report.verdicts[self.verdicts[*task]].status() == Status::Open;
                return is_hopeful && self.status_of(*task, *vc) == Some(VcStatus::Open);
            }
            Subject::Strategy(name) => Reliance::Strategy(name.clone()),
            Subject::Reading(name) => Reliance::Reading(name.clone()),
            Subject::Helper => return false,
        };
        !settlement.confirmed.contains(&reliance)
            && self.report.verdicts.iter().any(|it| it.relies_on.contains(&reliance))
    }
}

impl Settlement {
    fn apply(self, report: &mut UnitReport) {
        for (verdict, vc) in self.proved {
            let vc = &mut report.verdicts[verdict].vcs[vc];
            (vc.status, vc.message) = (VcStatus::Rocq, None);
        }
        for ((verdict, vc), mut refusal) in self.refused {
            let verdict = &mut report.verdicts[verdict];
            let vc = &mut verdict.vcs[vc];
            match vc.message.take() {
                Some(cause) => refusal = refusal.with_note(cause.at, cause.message),
                None => refusal.at = Span { line: vc.line, end_line: vc.line, ..verdict.at.clone() },
            }
            (vc.status, vc.message) = (VcStatus::Open, Some(refusal.into()));
        }
        report
            .verdicts
            .iter_mut()
            .for_each(|verdict| verdict.relies_on.retain(|it| !self.confirmed.contains(it)));
    }
}
