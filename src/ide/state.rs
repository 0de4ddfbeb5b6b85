//! The answer to `qcp/state`: the assertions at the cursor, each in three notations and as a picture.

use std::fmt::Write;

use serde::Serialize;
use serde_json::Value;

use super::analysis::Analysis;
use super::checked::Checked;
use super::cursor::Stop;
use super::marks;
use super::notation::Notation;
use super::picture::Picture;
use super::text::Point;
use crate::diagnostic::{Diagnostic, Severity};
use crate::sema::ir::Work;
use crate::symex::View;

const MOST_PATHS: usize = 16;

#[derive(Serialize)]
pub struct State {
    function: String,
    status: Value,
    line: u32,
    place: String,
    problem: Option<String>,
    sections: Vec<Section>,
}

#[derive(Serialize)]
struct Section {
    kind: &'static str,
    line: Option<u32>,
    paths: Vec<Path>,
    omitted: usize,
}

#[derive(Serialize)]
struct Path {
    concise: String,
    basic: String,
    rocq: String,
    heap: Picture,
}

impl State {
    pub fn at(checked: &Checked, analysis: &Analysis, cursor: Point) -> Self {
        let stop = Stop::at(checked, analysis, cursor);
        let line = stop.as_ref().map_or(checked.task.spans[0].line, |stop| stop.from.0);
        let is_live = stop.as_ref().is_some_and(|stop| !stop.snapshot.normal.is_empty());
        let lines = match checked.task.work {
            Work::Function { .. } => (if is_live { line } else { 0 })..=cursor.0,
            _ => 0..=u32::MAX,
        };
        let is_in_body =
            |error: &&Diagnostic| checked.extent().is_some_and(|body| body.line <= error.at.line);
        let stuck = checked.findings().filter(|(_, is_open)| !is_open).map(|(finding, _)| finding);
        let fault = stuck.chain(analysis.diagnostics.iter().filter(is_in_body).cloned()).find(|fault| {
            fault.severity == Severity::Error && analysis.is_own(&fault.at) && lines.contains(&fault.at.line)
        });
        Self {
            function: checked.task.name.to_string(),
            status: marks::status(checked),
            line: line.saturating_sub(1),
            place: stop.as_ref().map(Stop::description).unwrap_or_default(),
            problem: fault.map(|fault| format!("Line {}: {}", fault.at.line, fault.message)),
            sections: stop.map(|stop| sections(&stop, checked)).unwrap_or_default(),
        }
    }

    /// The concise form, for a hover.
    pub fn markdown(&self) -> String {
        let mut text =
            format!("`{}` ({}). {}\n", self.function, self.status.as_str().unwrap_or_default(), self.place);
        if let Some(problem) = &self.problem {
            let _ = writeln!(text, "\n{problem}");
        }
        for Section { kind, line, paths, .. } in
            self.sections.iter().filter(|section| !section.paths.is_empty())
        {
            let block = line.map(|line| format!(", in the block of line {}", line + 1)).unwrap_or_default();
            let paths: Vec<&str> = paths.iter().map(|path| path.concise.as_str()).collect();
            let _ = writeln!(text, "\n{kind}{block}:\n```c\n{}\n```", paths.join("\n||\n"));
        }
        text
    }
}

fn sections(stop: &Stop, checked: &Checked) -> Vec<Section> {
    let entry = checked.job.get().and_then(|outcome| outcome.snapshots.first()?.normal.first());
    let section = |kind, line, views: &[View], before: &[View]| {
        let path = |view| {
            let notation = Notation::new(view, entry);
            let heap = Picture::new(
                &notation,
                closest(view, before).map(|before| Notation::new(before, entry)).as_ref(),
            );
            Path {
                concise: notation.concise(),
                basic: notation.basic(),
                rocq: notation.rocq(&checked.task.theory),
                heap,
            }
        };
        let paths = views.iter().take(MOST_PATHS).map(path).collect();
        Section { kind, line, paths, omitted: views.len().saturating_sub(MOST_PATHS) }
    };
    let mut sections = vec![section(
        "normal",
        None,
        &stop.snapshot.normal,
        stop.before.map_or(&[], |before| &before.normal),
    )];
    for exits in stop.snapshot.enclosing.iter().rev() {
        let line = Some(checked.task.spans[exits.at.0 as usize].line.saturating_sub(1));
        sections.extend([
            section("break", line, &exits.broken, &[]),
            section("continue", line, &exits.continued, &[]),
        ]);
    }
    sections.push(section("return", None, &stop.snapshot.returned, &[]));
    sections
}

/// The path that `view` most likely came from: facts only grow along a path, and differ between paths.
fn closest<'a>(view: &View, before: &'a [View]) -> Option<&'a View> {
    before
        .iter()
        .min_by_key(|old| old.held.facts.iter().filter(|fact| !view.held.facts.contains(fact)).count())
}
