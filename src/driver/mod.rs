//! `qcp-cc`: runs the real compiler as if it had been called directly, and then verifies what it compiled.
//!
//! Invariant: outside strict mode the exit status is the compiler's. Verification starts only once the compiler
//! has ended well, runs in a process of its own, and writes only to standard error and the store.

mod process;

use std::ffi::OsString;
use std::io::{IsTerminal, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::SystemTime;

pub use process::survive_file_size_limit;

use crate::project::{Built, Findings, Mode, Options, Project, Verified};
use crate::report::text::{Printer, takes_colour};
use crate::toolchain::{self, Arguments, CHAIN, Compile, Compiler, Goal};

/// What a shell exits with when it cannot find a command.
const NO_COMPILER: u8 = 127;

pub fn main() -> ExitCode {
    drive().unwrap_or_else(|problem| {
        say(&format!("qcp-cc: error: {problem}\n"));
        NO_COMPILER.into()
    })
}

/// Writes a whole report at once, so that those of parallel compiles do not mix.
fn say(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

fn drive() -> Result<ExitCode, String> {
    let mut line: Vec<OsString> = std::env::args_os().collect();
    if let Some(name) = line.first_mut() {
        *name = Path::new(name).file_name().unwrap_or_default().into();
    }
    // The compiler can work in a folder that has been deleted, though nothing can be recorded there.
    let directory = std::env::current_dir().unwrap_or_else(|_| ".".into());
    let project = Project::open(directory.clone(), Options::default());
    let (compiler, words) = Compiler::leading(&line, &directory, project.config.compiler.as_deref())?;
    let cannot_run = |error| format!("cannot run `{}`: {error}", compiler.program.display());
    let mut command = compiler.command();
    command.args(words);

    let mode = project.config.mode;
    if mode == Mode::Off || std::env::var_os(CHAIN).is_some() {
        return Err(cannot_run(command.exec()));
    }
    let arguments = compiler.arguments(words, &directory);
    let mut compiles = Compile::each(&directory, &compiler, &arguments);
    compiles.retain(|compile| compile.source != "/dev/null" && project.selects(compile));
    if arguments.goal == Goal::Text || (compiles.is_empty() && arguments.program().is_none()) {
        return Err(cannot_run(command.exec()));
    }
    let mut input = None;
    if mode != Mode::Record && compiles.iter().any(Compile::reads_standard_input) {
        // With nowhere to keep a copy, the compiler reads the stream itself, and the unit is not verifiable.
        if toolchain::replay(b"").is_ok() {
            let text = input.insert(Vec::new());
            std::io::stdin().read_to_end(text).map_err(cannot_run)?;
            command.stdin(toolchain::replay(text).map_err(cannot_run)?);
        }
    }

    let built = Built { started: SystemTime::now(), input: input.as_deref() };
    let status = process::run(&mut command).map_err(cannot_run)?;
    if let Some(signal) = status.signal() {
        process::die_by(signal);
    } else if !status.success() {
        return Ok(ExitCode::from(status.code().unwrap_or(1) as u8));
    }

    let outputs: Vec<PathBuf> = match arguments.program() {
        Some(program) => vec![directory.join(program)],
        None => {
            compiles.iter().filter_map(|compile| Some(directory.join(compile.output.as_ref()?))).collect()
        }
    };
    let verification = process::isolated(|| (!verify(project, &arguments, compiles, built)).into());
    let (passed, interruption) =
        (matches!(verification, Ok(status) if status.success()), process::interruption());
    let crash = match verification {
        Ok(status) => (!matches!(status.code(), Some(0 | 1))).then(|| format!("it ended with {status}")),
        Err(error) => Some(error.to_string()),
    };
    if let Some(crash) = crash.filter(|_| interruption.is_none()) {
        let severity = if mode == Mode::Strict { "error" } else { "warning" };
        say(&format!("qcp-cc: {severity}: verification did not finish: {crash}\n"));
    }
    let refused = mode == Mode::Strict && !passed;
    if refused {
        outputs
            .iter()
            .filter(|output| was_written(output, built.started))
            .for_each(|output| drop(std::fs::remove_file(output)));
    }
    match interruption {
        Some(signal) => process::die_by(signal),
        None => Ok(u8::from(refused).into()),
    }
}

/// Whether `path` is a regular file that the compiler wrote. The slack is for coarse file-system clocks.
fn was_written(path: &Path, started: SystemTime) -> bool {
    use std::os::unix::fs::MetadataExt;
    let started = started.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().as_secs();
    path.symlink_metadata().is_ok_and(|file| file.is_file() && file.ctime() + 2 >= started as i64)
}

/// Records and verifies what the compiler has just made, says what is wrong, and tells whether all is well.
fn verify(mut project: Project, arguments: &Arguments, compiles: Vec<Compile>, built: Built) -> bool {
    let (mode, directory) = (project.config.mode, project.directory.clone());
    let job_server = process::job_server();
    for compile in compiles.iter().filter(|compile| !compile.reads_standard_input()) {
        project.record(compile, arguments.goal == Goal::Object);
    }
    let program = arguments.program().map(|program| toolchain::paths::tidy(&directory.join(program)));
    let linked = if program.is_some() { arguments.linked_files(&directory) } else { Vec::new() };
    let members = program.map(|program| project.record_program(&program, &compiles, &linked));
    let mut findings = Findings::default();
    if mode != Mode::Record {
        // A build tool has its own idea of how many jobs to run: take only the slots that make has free.
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let free = |server: &jobserver::Client| -> Vec<_> {
            (1..cores()).map_while(|_| server.try_acquire().ok()?).collect()
        };
        let slots = job_server.as_ref().map(free).unwrap_or_default();
        let by_hand = std::io::stderr().is_terminal() && std::env::var_os("MAKELEVEL").is_none();
        project.options.threads = if by_hand { 0 } else { 1 + slots.len() };
        findings = verify_all(&project, compiles, members, built);
    }
    findings.diagnostics.extend(project.config.problems.iter().cloned());
    let passed = findings.exit_status() == 0;
    let mut printer = Printer::new(&directory);
    (printer.colour, printer.lenient) = (takes_colour(&std::io::stderr()), mode != Mode::Strict);
    if !passed {
        printer.findings(&findings);
    }
    // Only the store knows the units behind an object.
    let needs_store = mode == Mode::Record || !linked.is_empty();
    if let Some(trouble) = project.store_trouble().filter(|_| !passed || needs_store) {
        printer.diagnostic(&trouble);
    }
    say(&printer.text);
    passed
}

/// The results of the units that were compiled and, if the call links, of the links among the program's units.
fn verify_all(
    project: &Project,
    compiles: Vec<Compile>,
    members: Option<Vec<Compile>>,
    built: Built,
) -> Findings {
    let linking = members.as_ref().is_some_and(|members| members.len() > 1);
    let others: Vec<Compile> =
        members.into_iter().flatten().filter(|member| linking && !compiles.contains(member)).collect();
    let verify = |compile: Compile| {
        let built = Built { input: built.input.filter(|_| compile.reads_standard_input()), ..built };
        Verified { report: project.verify_unit(&compile, Some(built)), compile }
    };
    let mut units: Vec<Verified> = compiles.into_iter().map(verify).collect();
    let compiled = units.len();
    if !others.is_empty() {
        units.extend(project.verify_units(others, &|| ()));
    }
    let links = if linking { project.check_links(&mut units, true) } else { Vec::new() };
    // The results of the others were reported when they were compiled.
    units[compiled..].iter_mut().for_each(|unit| unit.report.verdicts.clear());
    Findings::new(project, units, links)
}
