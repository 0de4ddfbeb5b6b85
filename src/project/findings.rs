//! The results of many units as one list: each result once, with paths from one folder, and with what it assumes.

use std::cell::RefCell;
use std::collections::BTreeSet;

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assumptions::{self, Node};
use super::links::Link;
use super::{Project, UnitReport, Verdict};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::symex::Status;
use crate::toolchain::{Compile, paths};

pub struct Verified {
    pub compile: Compile,
    pub report: UnitReport,
}

pub struct Finding {
    pub verdict: Verdict,
    pub assumes: BTreeSet<Arc<str>>,
    /// The findings that it relies on directly, by index.
    pub uses: BTreeSet<usize>,
    /// For a link, the source of the definition.
    pub definition: Option<Arc<str>>,
    /// It is not proved, and the baseline already lists it.
    pub known: bool,
}

#[derive(Default)]
pub struct Findings {
    /// Paths are relative to this folder if they lie inside it, and absolute otherwise.
    pub base: PathBuf,
    pub root: PathBuf,
    pub units: usize,
    pub results: Vec<Finding>,
    /// The messages that belong to no result.
    pub diagnostics: Vec<Diagnostic>,
}

impl Project {
    /// A span of a unit, with its path from the working directory if it lies inside, and absolute otherwise.
    pub fn placed(&self, compile: &Compile, span: &Span) -> Span {
        if matches!(&*span.file, "" | "<stdin>" | "<built-in>" | "<command-line>" | "<command line>") {
            return span.clone();
        }
        let path = compile.resolve(&*span.file);
        let shown = if path == self.directory { path } else { paths::really_inside(&path, &self.directory) };
        Span { file: shown.to_string_lossy().into(), ..span.clone() }
    }

    /// Verifies the units in parallel. `done` is called as each one ends.
    pub fn verify_units(&self, compiles: Vec<Compile>, done: &(dyn Fn() + Sync)) -> Vec<Verified> {
        let verify = |compile: Compile| {
            let report = self.verify_unit(&compile, None);
            done();
            Verified { compile, report }
        };
        self.in_parallel(|| compiles.into_par_iter().with_max_len(1).map(verify).collect())
    }
}

/// Respells the paths of one unit, each only once.
struct Mover<'a> {
    project: &'a Project,
    compile: &'a Compile,
    moved: RefCell<FxHashMap<Arc<str>, Arc<str>>>,
}

impl Mover<'_> {
    fn span(&self, span: &Span) -> Span {
        let moved = || self.project.placed(self.compile, span).file;
        Span {
            file: self.moved.borrow_mut().entry(span.file.clone()).or_insert_with(moved).clone(),
            ..span.clone()
        }
    }
}

impl Findings {
    pub fn new(project: &Project, mut units: Vec<Verified>, links: Vec<Link>) -> Self {
        let mut findings = Self {
            base: project.directory.clone(),
            root: project.root.clone(),
            units: units.len(),
            ..Self::default()
        };
        let mut all: Vec<Link> = Vec::new();
        for (index, unit) in units.iter_mut().enumerate() {
            all.extend(unit.report.verdicts.drain(..).map(|verdict| Link {
                from: index,
                to: index,
                guessed: false,
                verdict,
            }));
        }
        all.extend(links);
        let movers: Vec<Mover> = units
            .iter()
            .map(|unit| Mover { project, compile: &unit.compile, moved: RefCell::default() })
            .collect();
        let source = |unit: usize| movers[unit].span(&Span::whole_file(&units[unit].compile.source)).file;
        for (unit, mover) in units.iter().zip(&movers) {
            unit.report
                .diagnostics
                .iter()
                .for_each(|message| findings.note(message.placed(|at| mover.span(at))));
        }
        let defined: FxHashSet<&str> =
            units.iter().flat_map(|unit| unit.report.exported()).map(|name| name.as_str()).collect();
        let is_idle = |verdict: &Verdict, UnitReport { assumed, defined: own, .. }: &UnitReport| {
            verdict.status() == Status::Assumed
                && defined.contains(verdict.function())
                && !assumed.iter().chain(own).any(|name| name.as_str() == verdict.function())
        };
        let nodes = all.iter().map(|Link { from, to, guessed, verdict }| Node {
            verdict,
            unit: *from,
            provider: *to,
            is_idle: is_idle(verdict, &units[*from].report),
            guess: guessed.then(|| format!("definition of {} in {}", verdict.function(), source(*to))),
        });
        let supports = assumptions::trace(&nodes.collect::<Vec<_>>());
        let executed: FxHashSet<_> =
            all.iter().filter(|result| !result.verdict.reused).map(|result| result.verdict.key).collect();
        let (mut numbers, mut places) = (FxHashMap::default(), Vec::new());
        for (Link { from, to, mut verdict, .. }, support) in all.into_iter().zip(&supports) {
            verdict.reused &= !executed.contains(&verdict.key);
            verdict.move_spans(|at| movers[from].span(at));
            let definition = (from != to).then(|| source(to));
            let identity = (verdict.key, verdict.status() as u8, verdict.at.clone(), definition.clone());
            let add = || {
                let (assumes, uses) = Default::default();
                findings.results.push(Finding { verdict, assumes, uses, definition, known: false });
                findings.results.len() - 1
            };
            places.push((!support.superseded).then(|| *numbers.entry(identity).or_insert_with(add)));
        }
        // A result that several units share rests on all that it does in any of them that can use it.
        let shown = places.iter().zip(&supports).filter_map(|(place, support)| Some(((*place)?, support)));
        let in_use: FxHashSet<usize> =
            shown.clone().filter(|(_, support)| !support.is_idle).map(|(place, _)| place).collect();
        for (place, support) in shown.filter(|(place, support)| !(support.is_idle && in_use.contains(place)))
        {
            let finding = &mut findings.results[place];
            finding.assumes.extend(support.assumes.iter().cloned());
            finding.uses.extend(support.uses.iter().filter_map(|used| places[*used]));
        }
        findings
    }

    /// Adds a message, unless another unit has already given it for a header that they share.
    pub fn note(&mut self, diagnostic: Diagnostic) {
        if !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// 0 if every result passes or is in the baseline, 1 if not, and 2 if an input could not be analysed.
    pub fn exit_status(&self) -> u8 {
        if self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            return 2;
        }
        self.results.iter().any(|finding| !finding.verdict.passes() && !finding.known).into()
    }
}
