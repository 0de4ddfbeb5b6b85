//! `qcp verify`.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{Engine, Outcome, TROUBLE, complain, print, progress, write_file};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::project::{Findings, Link, Project, Verified};
use crate::report::baseline::Baseline;
use crate::report::{json, junit, plural, sarif, text};
use crate::rocq::Rocq;
use crate::store::Key;
use crate::toolchain::{Compile, paths};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
    Junit,
}

#[derive(Args)]
pub struct Verify {
    /// C sources [default: every unit of the project]
    files: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Fail only on findings that this file does not list
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write every finding to this file, as the new baseline
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "shard"])]
    write_baseline: Option<PathBuf>,
    /// Verify only the Kth of N shares of the units, and no links
    #[arg(long, value_name = "K/N", value_parser = Shard::parse)]
    shard: Option<Shard>,
    /// Have Rocq check the automatic proofs and your manual ones, and add stubs for what is open
    #[arg(long)]
    rocq: bool,
    #[command(flatten)]
    engine: Engine,
}

#[derive(Clone, Copy)]
struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    fn parse(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(number, count)| Self { number, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("expected K/N with K from 1 to N".into())
    }

    /// Depends on nothing but the source's path in the project, so every machine deals the units alike.
    fn holds(self, compile: &Compile, project: &Project) -> bool {
        Key::of(paths::really_inside(&compile.source_path(), &project.root).as_os_str()).short() % self.count
            == self.number - 1
    }
}

/// The findings of the units and of the links between them.
pub fn verified(project: &Project, compiles: Vec<Compile>) -> Findings {
    let mut units = verify_units(project, None, compiles);
    let links = project.check_links(&mut units, false);
    gather(project, units, links)
}

fn verify_units(project: &Project, rocq: Option<&Rocq>, compiles: Vec<Compile>) -> Vec<Verified> {
    let bar = progress(compiles.len());
    let units = match rocq {
        Some(rocq) => project.check_proofs(rocq, compiles, &|| bar.inc(1)),
        None => project.verify_units(compiles, &|| bar.inc(1)),
    };
    bar.finish_and_clear();
    units
}

fn gather(project: &Project, units: Vec<Verified>, links: Vec<Link>) -> Findings {
    let mut findings = Findings::new(project, units, links);
    findings.diagnostics.extend(project.store_trouble().or_else(|| project.store_gap()));
    findings
}

impl Verify {
    pub fn run(self) -> Outcome {
        let findings = self
            .findings()
            .unwrap_or_else(|problem| Findings { diagnostics: vec![problem], ..Findings::default() });
        print(|out| match self.format {
            Format::Text => {
                complain(|printer| printer.findings(&findings));
                writeln!(out, "{}", text::summary(&findings))
            }
            Format::Json => json::write(&findings, out),
            Format::Sarif => sarif::write(&findings, out),
            Format::Junit => junit::write(&findings, out),
        })?;
        Ok(findings.exit_status())
    }

    fn findings(&self) -> Result<Findings, Diagnostic> {
        let project = self.engine.project()?;
        let baseline = self.baseline(&project)?;
        let mut compiles = self.engine.units(&project, &self.files)?;
        compiles.retain(|compile| self.shard.is_none_or(|shard| shard.holds(compile, &project)));
        let rocq =
            (self.rocq || project.config.rocq).then(|| Rocq::find(&project.store_folder)).transpose()?;
        let mut units = verify_units(&project, rocq.as_ref(), compiles);
        let is_whole = self.files.is_empty() && self.shard.is_none();
        let homeless = if is_whole { homeless(&units) } else { Vec::new() };
        let links = self.shard.is_none().then(|| project.check_links_with(rocq.as_ref(), &mut units, false));
        let mut findings = gather(&project, units, links.unwrap_or_default());
        homeless.into_iter().for_each(|error| findings.note(error));
        let is_complete = findings.exit_status() != TROUBLE;
        if let Some(path) = self.write_baseline.as_ref().filter(|_| is_complete) {
            let mut new = Baseline::of(&findings);
            if let Some(older) = baseline.filter(|_| !is_whole) {
                new.keep_unseen(older, &findings);
            }
            write_file(path, &new.text())?;
            new.apply(&mut findings);
        } else if let Some(unused @ 1..) = baseline.map(|baseline| baseline.apply(&mut findings))
            && is_complete
            && is_whole
        {
            let message = format!(
                "the baseline lists {} no longer made; --write-baseline drops them",
                plural(unused, "finding")
            );
            findings
                .note(Diagnostic { severity: Severity::Note, ..Diagnostic::error(Span::default(), message) });
        }
        Ok(findings)
    }

    /// The baseline in force. One that is about to be replaced is read too, lest it be some other file.
    fn baseline(&self, project: &Project) -> Result<Option<Baseline>, Diagnostic> {
        let configured = || project.config.baseline.as_ref().map(|path| project.root.join(path));
        let path = match &self.write_baseline {
            Some(path) => path.metadata().is_ok_and(|old| old.len() > 0).then(|| path.clone()),
            None => self.baseline.clone().or_else(configured),
        };
        let read = |path: PathBuf| {
            let bytes =
                paths::read_settings(&path).map_err(|error| format!("cannot read the baseline: {error}"));
            bytes
                .and_then(|bytes| Baseline::parse(&bytes))
                .map_err(|problem| Diagnostic::error(Span::whole_file(&path), problem))
        };
        path.map(read).transpose()
    }
}

/// An error for each item of a sidecar that none of `units` has a place for.
fn homeless(units: &[Verified]) -> Vec<Diagnostic> {
    let sought = || units.iter().flat_map(|unit| &unit.report.sought);
    let mut settled: BTreeSet<&Span> =
        sought().filter(|place| place.is_here).map(|place| &place.if_nowhere.at).collect();
    sought().map(|place| &place.if_nowhere).filter(|error| settled.insert(&error.at)).cloned().collect()
}
