//! The commands that describe a project: `qcp status`, `qcp report` and `qcp why`.
//! Each first brings the results up to date, which costs little when nothing has changed.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::verify::verified;
use super::{Engine, Outcome, TROUBLE, complain, print, progress, trouble, write_file};
use crate::project::{Findings, config};
use crate::report::{html, status, status_name, title};

/// These commands succeed whatever the verdicts are, unless an input could not be analysed.
fn outcome(findings: &Findings) -> Outcome {
    complain(|printer| findings.diagnostics.iter().for_each(|diagnostic| printer.diagnostic(diagnostic)));
    Ok(if findings.exit_status() == TROUBLE { TROUBLE } else { 0 })
}

#[derive(Args)]
pub struct Status {
    /// C sources [default: every unit of the project]
    files: Vec<PathBuf>,
    /// List every body that is not modelled, not one for each reason
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    engine: Engine,
}

impl Status {
    pub fn run(self) -> Outcome {
        let project = self.engine.project()?;
        let compiles = self.engine.units(&project, &self.files)?;
        let bar = progress(compiles.len());
        let (bodies, problems) = project.coverage(&compiles, &|| bar.inc(1));
        bar.finish_and_clear();
        let mut findings = verified(&project, compiles);
        problems.into_iter().for_each(|problem| findings.note(problem));
        print(|out| status::write(&findings, &bodies, self.all, out))?;
        outcome(&findings)
    }
}

#[derive(Args)]
pub struct Report {
    /// C sources [default: every unit of the project]
    files: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "qcp-report.html")]
    out: PathBuf,
    #[command(flatten)]
    engine: Engine,
}

impl Report {
    pub fn run(self) -> Outcome {
        let project = self.engine.project()?;
        let findings = verified(&project, self.engine.units(&project, &self.files)?);
        let is_ours = |old: Vec<u8>| {
            old.is_empty()
                || old.get(..15).is_some_and(|start| start.eq_ignore_ascii_case(b"<!doctype html>"))
        };
        if self.out.is_file() && !std::fs::read(&self.out).is_ok_and(is_ours) {
            return Err(trouble(format!(
                "`{}` exists and is not an HTML page, so it is left as it is",
                self.out.display()
            )));
        }
        write_file(&self.out, &html::render(&findings))?;
        print(|out| writeln!(out, "wrote {}", self.out.display()))?;
        outcome(&findings)
    }
}

#[derive(Args)]
pub struct Why {
    /// A function or lemma, or FUNCTION:SPEC for one derivation
    name: String,
    /// C sources [default: every unit of the project]
    files: Vec<PathBuf>,
    #[command(flatten)]
    engine: Engine,
}

impl Why {
    pub fn run(self) -> Outcome {
        let project = self.engine.project()?;
        let findings = verified(&project, self.engine.units(&project, &self.files)?);
        let named = findings
            .results
            .iter()
            .filter(|finding| [&*finding.verdict.name, finding.verdict.function()].contains(&&*self.name));
        let status = outcome(&findings);
        if named.clone().next().is_none() {
            let names: BTreeSet<&str> =
                findings.results.iter().map(|finding| &*finding.verdict.name).collect();
            return Err(trouble(config::unknown("result", &self.name, &Vec::from_iter(names))));
        }
        print(|out| {
            for finding in named {
                let verdict = &finding.verdict;
                writeln!(
                    out,
                    "{}:{}: {}: {}",
                    verdict.at.file,
                    verdict.at.line,
                    title(finding),
                    status_name(verdict.status())
                )?;
                match &verdict.causes[..] {
                    [] => writeln!(out, "  the store has no earlier version to compare it with")?,
                    causes => writeln!(out, "  it last went stale because\n    {}", causes.join("\n    "))?,
                }
            }
            Ok(())
        })?;
        status
    }
}
