//! `qcp verify`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};

use super::{Engine, Outcome, complain, print};
use crate::diagnostic::Diagnostic;
use crate::project::Findings;
use crate::report::{json, text};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct Verify {
    /// C sources [default: every unit of the project]
    files: Vec<PathBuf>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    engine: Engine,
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
        })?;
        Ok(findings.exit_status())
    }

    fn findings(&self) -> Result<Findings, Diagnostic> {
        let project = self.engine.project()?;
        let compiles = self.engine.units(&project, &self.files)?;
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} units")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(compiles.len() as u64).with_style(style);
        let mut units = project.verify_units(compiles, &|| bar.inc(1));
        let links = project.check_links(&mut units, false);
        bar.finish_and_clear();
        let mut findings = Findings::new(&project.directory, units, links);
        findings.diagnostics.extend(project.store_trouble());
        Ok(findings)
    }
}
