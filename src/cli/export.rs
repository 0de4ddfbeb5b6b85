//! `qcp export`.

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use super::{Engine, Outcome, TROUBLE, complain};
use crate::diagnostic::Severity;
use crate::sema::Request;
use crate::symex::Options;
use crate::toolchain::{Compile, paths};

#[derive(Args)]
pub struct Export {
    /// C sources
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The folder to write to. Manual proofs that are there already are kept
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Leave out your Rocq libraries: their names and the strategy lemmas become parameters
    #[arg(long = "abstract")]
    is_abstract: bool,
    #[command(flatten)]
    engine: Engine,
}

impl Export {
    pub fn run(self) -> Outcome {
        let project = self.engine.project()?;
        let compiles = self.engine.units(&project, &self.files)?;
        let develop = |compile: &Compile| {
            let unit = project.analyse(compile, Request::default())?;
            if unit.diagnostics.iter().any(|message| message.severity == Severity::Error) {
                complain(|printer| unit.diagnostics.iter().for_each(|message| printer.diagnostic(message)));
                return Ok(None);
            }
            let (all, options) =
                (Vec::from_iter(0..unit.tasks.len()), Options { keep_proofs: true, ..Options::default() });
            Ok(Some((
                project.develop(compile, &unit, &all, options, self.is_abstract)?,
                project.manual_proofs(compile)?,
            )))
        };
        let units: Result<Option<Vec<_>>, _> =
            project.in_parallel(|| compiles.par_iter().map(develop).collect());
        let Some(mut units) = units? else { return Ok(TROUBLE) };
        if compiles.len() > 1 {
            units.extend(project.develop_links(&project.verify_units(compiles, &|| ()), self.is_abstract)?);
        }
        let folder = &paths::tidy(&project.directory.join(&self.out));
        let warnings = project.with_user_files(|user| {
            let mut export =
                crate::rocq::Export { folder, user, store: &project.store_folder, warnings: Vec::new() };
            export.write(&units).map(|()| export.warnings)
        })?;
        let incomplete = units.iter().flat_map(|(development, _)| &development.incomplete);
        complain(|printer| incomplete.chain(&warnings).for_each(|message| printer.diagnostic(message)));
        Ok(0)
    }
}
