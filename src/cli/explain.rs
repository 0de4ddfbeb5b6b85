//! `qcp explain`: executes one function afresh, and shows its states, the rules that fired and the goals left.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::{Engine, Outcome, TROUBLE, complain, print, trouble};
use crate::diagnostic::{Severity, Span};
use crate::entail::{self, Obligation};
use crate::ide::Notation;
use crate::logic::{Meaning, Shown, Term};
use crate::project::{self, config};
use crate::report::text::Printer;
use crate::report::{plural, status_name};
use crate::sema::Request;
use crate::sema::ir::{Site, Task};
use crate::symex::{self, Moment, Snapshot, Status, View};

#[derive(Args)]
pub struct Explain {
    /// A C source
    file: PathBuf,
    /// A function or lemma, or FUNCTION:SPEC for one of its specs
    function: String,
    /// Show each state in basic separation logic, with every fact
    #[arg(long)]
    basic: bool,
    #[command(flatten)]
    engine: Engine,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let project = self.engine.project()?;
        let compile = self.engine.units(&project, std::slice::from_ref(&self.file))?.swap_remove(0);
        project.in_parallel(|| {
            let unit = project.analyse(&compile, Request::default())?;
            let placed = |at: &Span| project.placed(&compile, at);
            complain(|printer| {
                unit.diagnostics.iter().for_each(|message| printer.diagnostic(&message.placed(placed)))
            });
            let is_named = |task: &&Task| {
                task.name.split(':').next() == Some(&self.function) || *task.name == self.function
            };
            if !unit.tasks.iter().any(|task| is_named(&task)) {
                let names: Vec<&str> = unit.tasks.iter().map(|task| &*task.name).collect();
                return Err(trouble(format!(
                    "no such spec: {}",
                    config::unknown("name", &self.function, &names)
                )));
            }
            let faulty = unit.diagnostics.iter().any(|message| message.severity == Severity::Error);
            let mut status = if faulty { TROUBLE } else { 0 };
            for task in unit.tasks.iter().filter(is_named) {
                let outcome =
                    project::execute(task, symex::Options { keep_states: true, ..Default::default() });
                let task = Task { spans: task.spans.iter().map(placed).collect(), ..task.clone() };
                print(|out| {
                    let mut unread = unit.declarations.unread.iter().filter(|(name, _)| {
                        task.theory.symbols.get(*name).is_some_and(|symbol| symbol.meaning == Meaning::Opaque)
                    });
                    unread.try_for_each(|(name, why)| {
                        writeln!(out, "note: the Rocq definition of `{name}` was not read: {why}")
                    })?;
                    self.explain(&task, &outcome, out)
                })?;
                status = status.max((outcome.summary.status() > Status::Assumed).into());
            }
            Ok(status)
        })
    }

    fn explain(&self, task: &Task, outcome: &symex::Outcome, out: &mut impl Write) -> io::Result<()> {
        let place = |site: &Site| task.spans[site.0 as usize].clone();
        let mut printer = Printer::new("".as_ref());
        let entry = outcome.snapshots.first().and_then(|snapshot| snapshot.normal.first());
        for snapshot in &outcome.snapshots {
            let moment = match snapshot.moment {
                _ if snapshot.at == Site(0) => "on entry to",
                Moment::After => "after",
                Moment::Then => "inside",
                Moment::Else => "in the `else` of",
            };
            let at = place(&snapshot.at);
            let [_, text, _] = printer.excerpt(&at).unwrap_or_default();
            writeln!(out, "{}:{}: {moment} `{text}`", at.file, at.line)?;
            self.states(snapshot, entry, out)?;
        }
        let summary = &outcome.summary;
        summary.messages.iter().for_each(|message| printer.diagnostic(&message.placed(place)));
        write!(out, "{}", std::mem::take(&mut printer.text))?;
        let left: Vec<_> = summary
            .vcs
            .iter()
            .zip(&outcome.obligations)
            .filter(|(vc, _)| vc.status.status() != Status::Proved)
            .collect();
        for (vc, obligation) in &left {
            vc.message.iter().for_each(|message| printer.diagnostic(&message.placed(place)));
            writeln!(out, "\n{}the goal of {}:", std::mem::take(&mut printer.text), vc.name)?;
            obligation.iter().try_for_each(|obligation| goal(obligation, out))?;
        }
        let (status, all) = (status_name(summary.status()), plural(summary.vcs.len(), "VC"));
        writeln!(out, "\n`{}` without Rocq: {status}, {} of {all} left\n", task.name, left.len())
    }

    fn states(&self, snapshot: &Snapshot, entry: Option<&View>, out: &mut impl Write) -> io::Result<()> {
        if !snapshot.fired.is_empty() {
            writeln!(out, "  by {}", snapshot.fired.join(", "))?;
        }
        for (index, view) in snapshot.normal.iter().enumerate() {
            let notation = Notation::new(view, entry);
            let text = if self.basic { notation.basic() } else { notation.concise() };
            writeln!(out, "{}    {}", if index > 0 { "  or\n" } else { "" }, text.replace('\n', "\n    "))?;
        }
        if snapshot.normal.is_empty() {
            writeln!(out, "    no path goes on from here")?;
        }
        Ok(())
    }
}

fn goal(obligation: &Obligation, out: &mut impl Write) -> io::Result<()> {
    let (left, right) = (&obligation.goal.left, &obligation.goal.right);
    left.facts.iter().chain(&left.atoms).try_for_each(|part| writeln!(out, "    {part}"))?;
    writeln!(
        out,
        "  |--\n    {}",
        right.iter().map(|case| Shown::PLAIN.heap(case)).collect::<Vec<_>>().join(" ||\n    ")
    )?;
    let (entail::Verdict::Open(residue) | entail::Verdict::Refuted(residue, _)) = &obligation.verdict else {
        return Ok(());
    };
    let parts: [(&str, &[Term]); 3] =
        [("not shown", &residue.unproved), ("not found", &residue.missing), ("left over", &residue.leftover)];
    for (label, terms) in parts {
        terms.iter().try_for_each(|term| writeln!(out, "  {label}: {term}"))?;
    }
    residue.note.iter().try_for_each(|note| writeln!(out, "  {note}"))
}
