//! `qcp doctor`: tries each thing that verification needs, and says what to do about any that fails.

use std::io::Write;
use std::path::Path;

use super::{Outcome, open, print, setup};
use crate::project::{Mode, Options, Project};
use crate::report::plural;
use crate::store::Store;
use crate::symex::Status;
use crate::toolchain::{Compile, find_program};

/// A right function and its wrong twin, behind a header of the compiler's own.
const PROBE: &str = "#include <stddef.h>
int right(int x) /*@ Require x < 9 Ensure __return > x */ { return x + 1; }
int wrong(int x) /*@ Require x < 9 Ensure __return > x */ { return x; }
";

type Check = Result<String, String>;

pub fn run() -> Outcome {
    let project = open(Options { cache: false, ..Options::default() })?;
    let checks = [
        ("settings", settings(&project)),
        ("driver", driver()),
        ("compiler", compiler(&project)),
        ("verifier", verifier(&project)),
        ("store", store(&project)),
        ("rocq", rocq(&project)),
    ];
    print(|out| {
        checks.iter().try_for_each(|(name, check)| match check {
            Ok(found) => writeln!(out, "ok      {name:9} {found}"),
            Err(problem) => writeln!(out, "PROBLEM {name:9} {problem}"),
        })
    })?;
    Ok(checks.iter().any(|(_, check)| check.is_err()).into())
}

fn settings(project: &Project) -> Check {
    match project.config.problems.first().or(project.spec_files().as_ref().err()) {
        Some(problem) => Err(format!("{}:{}: {}", problem.at.file, problem.at.line, problem.message)),
        None => {
            Ok(format!("root {}, mode {}", project.root.display(), Mode::NAMES[project.config.mode as usize]))
        }
    }
}

fn driver() -> Check {
    let own = setup::driver().ok_or("`qcp-cc` is not beside `qcp`; install both")?;
    let on_path = find_program("qcp-cc").ok_or_else(|| format!("{} is not on PATH", own.display()))?;
    if on_path.canonicalize().ok() != own.canonicalize().ok() {
        return Err(format!(
            "PATH finds {}, not the {} that came with this qcp",
            on_path.display(),
            own.display()
        ));
    }
    if std::env::var("CCACHE_PREFIX").is_ok_and(|prefix| prefix.contains("qcp-cc")) {
        return Err(
            "CCACHE_PREFIX puts qcp-cc inside ccache, which ignores comments; set QCP_CC='ccache gcc'".into(),
        );
    }
    Ok(own.display().to_string())
}

fn compiler(project: &Project) -> Check {
    let words = project.compiler()?.without_launchers(&project.directory);
    let program = Path::new(&words[0]);
    let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
    let mut build = cc::Build::new();
    build.compiler(program).out_dir(&scratch).host(env!("QCP_HOST")).target(env!("QCP_HOST")).opt_level(0);
    let tool = build
        .cargo_metadata(false)
        .cargo_warnings(false)
        .try_get_compiler()
        .map_err(|error| error.to_string())?;
    match (tool.is_like_clang(), tool.is_like_gnu()) {
        (true, _) => Ok(format!("{}, like clang", program.display())),
        (_, true) => Ok(format!("{}, like gcc", program.display())),
        _ => Err(format!("{} takes neither gcc's options nor clang's", program.display())),
    }
}

fn verifier(project: &Project) -> Check {
    let scratch = tempfile::tempdir().map_err(|error| error.to_string())?;
    let source = scratch.path().join("probe.c");
    std::fs::write(&source, PROBE).map_err(|error| error.to_string())?;
    // A project of its own, since this one's sidecars are not meant for the probe.
    let apart = Project::at(scratch.path().into(), None, Options { cache: false, ..Options::default() });
    let report = apart
        .verify_unit(&Compile::new(&project.directory, &project.compiler()?, &[], source.as_os_str()), None);
    let proved: Vec<bool> =
        report.verdicts.iter().map(|verdict| verdict.status() == Status::Proved).collect();
    match report.diagnostics.first() {
        Some(problem) => Err(problem.message.clone()),
        None if proved == [true, false] => Ok("proves a right function and refuses a wrong one".into()),
        None => Err("it gives the wrong verdicts for two small functions".into()),
    }
}

fn store(project: &Project) -> Check {
    let folder = project.store_folder.display();
    if !Store::exists(&project.store_folder) {
        return Ok(format!("none yet; the first build makes {folder}"));
    }
    let units = project.recorded_units().len();
    project.with_store(Store::check);
    project
        .store_trouble()
        .or_else(|| project.store_gap())
        .map_or_else(|| Ok(format!("{folder}, {}", plural(units, "unit"))), |trouble| Err(trouble.message))
}

fn rocq(project: &Project) -> Check {
    match crate::rocq::Rocq::program() {
        Some(program) => Ok(program.display().to_string()),
        None if project.config.rocq => {
            Err("qcp.toml asks for Rocq, and neither `rocq` nor `coqc` is on PATH".into())
        }
        None => Ok("not installed; only --rocq needs it".into()),
    }
}
