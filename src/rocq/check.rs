//! Has Rocq check proofs, many to a run and the runs in parallel.
//!
//! Invariant: a proof is accepted only when a file of ours has compiled that gives it the goal's type, and
//! `Print Assumptions` there lists nothing but the known axioms. That file never imports the user's text, so none of
//! the user's names can pass for one of those.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::development::Development;
use super::files::Source;
use super::goals::Script;
use super::manual::{Manual, span};
use super::tool::{Refusal, Session, trouble};
use crate::diagnostic::{Diagnostic, Span};

/// Extensionality and classical logic.
const AXIOMS: &[&str] = &["functional_extensionality_dep", "propositional_extensionality", "classic"];
const AXIOM_MODULES: &str = "FunctionalExtensionality PropExtensionality Classical_Prop";

/// Starting Rocq costs as much as this many automatic proofs.
const FEWEST_REPLAYS: usize = 100;
const ATTEMPT_SECONDS: u32 = 20;

/// A goal, and whose proof of it is meant.
pub type Job = (usize, Source);

/// Why a proof was refused, and where if it is the user's.
pub type Checked = Result<(), (Option<Span>, String)>;

pub struct Checker<'a> {
    pub session: Session<'a>,
    pub development: &'a Development,
    pub manual: &'a Manual,
}

impl Development {
    /// The blocks of the goal file that a job reads.
    pub fn blocks_for(&self, manual: &Manual, jobs: &[Job]) -> Vec<usize> {
        let mut words = BTreeSet::new();
        for (goal, source) in jobs.iter().map(|(goal, source)| (&self.goals[*goal], source)) {
            words.insert(goal.name.clone());
            match source {
                Source::Manual => words.extend(
                    manual.needed(goal).into_iter().flat_map(|it| manual.blocks.all[it].words.clone()),
                ),
                _ => words.extend(super::text::words(&self.auto_proof(goal))),
            }
        }
        self.blocks.needed(&words)
    }
}

impl Checker<'_> {
    /// Compiles the goals that the jobs need. It comes before all else.
    pub fn state(&self, jobs: &[Job]) -> Result<(), Diagnostic> {
        let development = self.development;
        let text = development.goal_file(&development.blocks_for(self.manual, jobs));
        let file = self.session.goals().join(development.module("goal") + ".v");
        self.session.compile(&file, &text)?.map_err(|Refusal { line, message, .. }| {
            let line = text.lines().nth(line.saturating_sub(1) as usize).unwrap_or_default().trim();
            trouble(format!("Rocq refuses the goals of `{}` at `{line}`: {message}", development.name))
        })
    }

    /// Those of the goals whose tactic succeeds.
    pub fn attempt(&self, goals: &[usize]) -> Result<Vec<usize>, Diagnostic> {
        let mut text = self.development.auto_heading();
        for index in goals {
            let goal = &self.development.goals[*index];
            if let Script::Attempt(tactic) = &goal.script {
                let tried = format!("try timeout {ATTEMPT_SECONDS} solve [{tactic}]");
                text +=
                    &format!("Goal {}.\nProof. {tried}. Redirect \"goal{index}\" Show. Abort.\n", goal.name);
            }
        }
        let scratch = self.session.scratch()?;
        let is_compiled =
            !goals.is_empty() && self.session.compile(&scratch.path().join("attempts.v"), &text)?.is_ok();
        let shown = |index: &usize| std::fs::read_to_string(scratch.path().join(format!("goal{index}.out")));
        Ok(goals
            .iter()
            .copied()
            .filter(|it| is_compiled && shown(it).is_ok_and(|text| text.starts_with("No more")))
            .collect())
    }

    pub fn check(&self, jobs: &[Job]) -> Result<Vec<(Job, Checked)>, Diagnostic> {
        let (manual, automatic): (Vec<Job>, Vec<Job>) = jobs.iter().partition(|job| job.1 == Source::Manual);
        let share = |jobs: &[Job]| jobs.len().div_ceil(rayon::current_num_threads()).max(1);
        let batches: Vec<&[Job]> = manual
            .chunks(share(&manual))
            .chain(automatic.chunks(share(&automatic).max(FEWEST_REPLAYS)))
            .collect();
        self.each(&batches)
    }

    fn each(&self, batches: &[&[Job]]) -> Result<Vec<(Job, Checked)>, Diagnostic> {
        let batches = batches.par_iter().with_max_len(1).filter(|jobs| !jobs.is_empty());
        Ok(batches.map(|jobs| self.batch(jobs)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Checks jobs of one source together. After a refusal, those that it does not touch are checked again.
    fn batch(&self, jobs: &[Job]) -> Result<Vec<(Job, Checked)>, Diagnostic> {
        let (development, scratch) = (self.development, self.session.scratch()?);
        let compile =
            |name: &str, text: &str| self.session.compile(&scratch.path().join(format!("{name}.v")), text);
        let goals = || jobs.iter().map(|job| &development.goals[job.0]);
        let is_manual = jobs[0].1 == Source::Manual;
        // The job that each line of our own file belongs to.
        let (mut text, mut owners) = (String::new(), Vec::new());
        let mut add = |owner: Option<usize>, lines: String| {
            owners.extend(lines.lines().map(|_| owner));
            text += &lines;
        };
        if is_manual {
            let (module, needed) =
                (development.module("proof_manual"), goals().map(|goal| self.manual.needed(goal)));
            let needed: Vec<Vec<usize>> = needed.collect();
            if let Err(Refusal { line, column, message }) =
                compile(&module, &self.manual.only(&needed.concat()))?
            {
                let block = self
                    .manual
                    .block_at(line, column)
                    .filter(|block| needed.iter().any(|it| it.contains(block)));
                let at = if line > 0 { span(&self.manual.path, line, column) } else { self.place(jobs[0]) };
                let is_hit = |index: usize| block.is_none_or(|block| needed[index].contains(&block));
                return self.refuse(jobs, block.is_some().then_some(&is_hit), Some(at), message);
            }
            add(None, format!("Require Import {}.\n", development.module("goal")));
            for (index, (goal, _)) in jobs.iter().enumerate() {
                let parts = self.manual.premises(development, *goal).into_iter().chain([*goal]);
                let parts: Vec<&str> = parts.map(|it| development.goals[it].name.as_str()).collect();
                add(None, format!("Definition goal'{index} := {}.\n", parts.join(" -> ")));
            }
            add(None, format!("Require {module}.\n"));
            for (index, goal) in goals().enumerate() {
                add(
                    Some(index),
                    format!("Definition proof'{index} : goal'{index} := {module}.proof_of_{}.\n", goal.name),
                );
            }
        } else {
            add(None, development.auto_heading());
            for (index, goal) in goals().enumerate() {
                add(
                    Some(index),
                    format!("{}Notation proof'{index} := {}.\n", development.auto_proof(goal), goal.lemma()),
                );
            }
        }
        let all: String = (0..jobs.len()).map(|index| format!("let _ := proof'{index} in ")).collect();
        add(None, format!("From Coq Require Import {AXIOM_MODULES}.\nDefinition all'proofs := {all}tt.\n"));
        add(
            None,
            "Set Printing Width 100000.\nRedirect \"assumptions\" Print Assumptions all'proofs.\n".into(),
        );
        if let Err(Refusal { line, message, .. }) = compile("qcp_audit", &text)? {
            let owner = owners.get((line as usize).wrapping_sub(1)).copied().flatten();
            let message =
                if is_manual && owner.is_some() { "it proves another statement".into() } else { message };
            let at = is_manual.then(|| self.place(jobs[owner.unwrap_or(0)]));
            return self.refuse(jobs, owner.is_some().then_some(&|index| Some(index) == owner), at, message);
        }
        let listed = std::fs::read_to_string(scratch.path().join("assumptions.out")).unwrap_or_default();
        match unknown_assumption(&listed, &development.harmless) {
            None => Ok(jobs.iter().map(|job| (*job, Ok(()))).collect()),
            Some(name) => {
                self.refuse(jobs, None, is_manual.then(|| self.place(jobs[0])), format!("it rests on {name}"))
            }
        }
    }

    fn place(&self, job: Job) -> Span {
        self.manual
            .block_of(&self.development.goals[job.0])
            .map(|block| self.manual.span_of(block))
            .unwrap_or_default()
    }

    /// Refuses the jobs that a fault hits, and checks the others again. If those are not known, it halves the batch.
    fn refuse(
        &self,
        jobs: &[Job],
        is_hit: Option<&dyn Fn(usize) -> bool>,
        at: Option<Span>,
        why: String,
    ) -> Result<Vec<(Job, Checked)>, Diagnostic> {
        let (hit, spared): (Vec<usize>, Vec<usize>) =
            (0..jobs.len()).partition(|it| is_hit.map_or(jobs.len() == 1, |is_hit| is_hit(*it)));
        let cut = hit.first().copied().unwrap_or(jobs.len() / 2);
        let spared: Vec<Job> = spared.into_iter().map(|index| jobs[index]).collect();
        let mut checked = self.each(&[&spared[..cut], &spared[cut..]])?;
        checked.extend(hit.into_iter().map(|index| (jobs[index], Err((at.clone(), why.clone())))));
        Ok(checked)
    }
}

/// The first line of what `Print Assumptions` printed that is not known to be harmless.
fn unknown_assumption(listed: &str, harmless: &[String]) -> Option<String> {
    let lines = listed
        .lines()
        .filter(|line| !line.starts_with(char::is_whitespace) && !line.starts_with("Fetching "));
    let mut lines = lines.filter(|line| !line.is_empty());
    match lines.next() {
        Some("Closed under the global context" | "Axioms:") => {}
        other => return Some(format!("`{}`", other.unwrap_or("assumptions that Rocq did not list"))),
    }
    let mut names = lines.map(|line| line.split(" :").next().unwrap_or(line).trim());
    let name = names.find(|name| !AXIOMS.contains(name) && !harmless.iter().any(|known| known == name))?;
    Some(if name.contains(' ') {
        format!("this: {name}")
    } else {
        format!("`{name}`, which is an axiom or is admitted")
    })
}
