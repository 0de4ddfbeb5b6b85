//! The text of the generated files: the goals, the automatic proofs, and the check that no proof is missing.

use std::fmt::Write;

use super::development::Development;
use super::externs::Library;
use super::goals::{Goal, Script, Subject};
use super::library;
use super::manual::Manual;

const HEADING: &str = "(* Written by qcp, which will overwrite any change. *)\n\n";

/// Where the proof of a goal is to be found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Automatic,
    Manual,
    Parameter,
}

impl Goal {
    /// The goals that its automatic proof takes as premises.
    pub fn premises(&self) -> &[(String, usize)] {
        if let Script::Replay { premises, .. } = &self.script { premises } else { &[] }
    }

    /// The name of its automatic proof.
    pub fn lemma(&self) -> String {
        format!("{}_of_{}", if self.premises().is_empty() { "proof" } else { "replay" }, self.name)
    }
}

impl Development {
    pub fn module(&self, part: &str) -> String {
        format!("{}_{part}", self.name)
    }

    /// The goal file with just these blocks.
    pub fn goal_file(&self, blocks: &[usize]) -> String {
        let (mut text, mut rest, mut exports) =
            (format!("{HEADING}From QCP Require Import QCP.\n"), blocks, String::new());
        for Library { imports, module, end } in &self.libraries {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|block| block < end));
            text += &format!(
                "{imports}\n(* Only these names keep the meaning that the lines above gave them. *)\n"
            );
            text += &format!("Module {module}.\n{}End {module}.\n", self.blocks.text_of(own));
            exports += &format!(" {module}");
        }
        if !exports.is_empty() {
            text += &format!("Import Init.Logic Init.Datatypes QCP.QCP.\nExport{exports}.\n");
        }
        format!("{text}\n{}", self.blocks.text_of(rest))
    }

    pub fn signature(&self) -> String {
        let axioms =
            self.goals.iter().map(|Goal { name, .. }| format!("  Axiom proof_of_{name} : {name}.\n"));
        format!("Module Type VC_Correct.\n{}End VC_Correct.\n", axioms.collect::<String>())
    }

    pub fn auto_heading(&self) -> String {
        format!("{HEADING}{}Require Import {}.\n\n", library::replay_imports(), self.module("goal"))
    }

    pub fn auto_proof(&self, goal: &Goal) -> String {
        let premises =
            goal.premises().iter().map(|(name, goal)| format!(" ({name} : {})", self.goals[*goal].name));
        let opened = goal.premises().iter().map(|(name, _)| format!("  red in {name}.\n"));
        let script = match &goal.script {
            Script::Replay { text, .. } => opened.collect::<String>() + text,
            Script::Attempt(tactic) => format!("  {tactic}.\n"),
            Script::None => String::new(),
        };
        format!(
            "Lemma {}{} : {}.\nProof.\n{script}Qed.\n\n",
            goal.lemma(),
            premises.collect::<String>(),
            goal.name
        )
    }

    pub fn manual_heading(&self) -> String {
        format!(
            "(* Your proofs. qcp adds a stub for each new goal, and changes nothing else. *)\n\n\
             From QCP Require Import QCP.\nRequire Import {}.\n{}",
            self.module("goal"),
            self.imports()
        )
    }

    pub fn default_source(&self, goal: &Goal) -> Source {
        match (&goal.script, &goal.subject) {
            (_, Subject::Strategy(_)) if self.is_abstract => Source::Parameter,
            (Script::None, Subject::Helper) if goal.lemma.is_some() => Source::Parameter,
            (Script::Replay { .. }, _) | (Script::Attempt(_), Subject::Reading(_)) => Source::Automatic,
            _ => Source::Manual,
        }
    }

    pub fn check_file(&self, proofs: &Manual, sources: &[Source]) -> String {
        let [goal, auto, manual] = ["goal", "proof_auto", "proof_manual"].map(|part| self.module(part));
        let mut text = format!("{HEADING}Require Import {goal}.\nRequire {auto} {manual}.\n\n");
        text += &format!("Module VC_Correctness : VC_Correct.\n  Include {auto}.\n");
        let given = |premises: Vec<usize>| -> String {
            premises.iter().map(|used| format!(" proof_of_{}", self.goals[*used].name)).collect()
        };
        for (index, (goal, source)) in self.goals.iter().zip(sources).enumerate() {
            let name = &goal.name;
            let _ = match source {
                Source::Parameter => writeln!(text, "  Parameter proof_of_{name} : {name}."),
                Source::Manual => {
                    let premises = given(proofs.premises(self, index));
                    writeln!(
                        text,
                        "  Definition proof_of_{name} : {name} := {manual}.proof_of_{name}{premises}."
                    )
                }
                Source::Automatic if goal.premises().is_empty() => Ok(()),
                Source::Automatic => {
                    let premises = given(goal.premises().iter().map(|(_, used)| *used).collect());
                    writeln!(text, "  Definition proof_of_{name} := {}{premises}.", goal.lemma())
                }
            };
        }
        text + "End VC_Correctness.\n"
    }
}
