//! `qcp`: everything but the compiler driver. It holds no verification logic.

mod doctor;
mod editor;
mod explain;
mod export;
mod manual;
mod setup;
mod store;
mod survey;
mod verify;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::{Diagnostic, Span};
use crate::project::{Options, Project};
use crate::report::text::{Printer, takes_colour};
use crate::toolchain::Compile;

/// The exit status for a wrong call or an input that cannot be analysed.
const TROUBLE: u8 = 2;

/// A command's exit status, or why it could not do its job.
type Outcome = Result<u8, Diagnostic>;

/// Proves the separation-logic annotations of C programs.
#[derive(Parser)]
#[command(name = "qcp", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Verify the named files, or every unit that a build recorded and the links between them
    Verify(verify::Verify),
    /// Write the VCs and their proofs as Rocq files
    Export(export::Export),
    /// Show how much is specified, proved and modelled, and everything that is assumed
    Status(survey::Status),
    /// Write an HTML report with an overview, the dependency graph and the source
    Report(survey::Report),
    /// Run the language server on standard input and output
    Lsp {
        /// Has no effect. Many clients pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Serve an editor with live verification to a browser on this machine
    Serve(editor::Serve),
    /// Show the states of one function, the rules that fired and the goals that are left
    Explain(explain::Explain),
    /// Say what last made a result stale
    Why(survey::Why),
    /// Inspect, shrink, export or merge the store
    #[command(subcommand)]
    Store(store::Command),
    /// Write a qcp.toml in the working directory
    Init,
    /// Install compiler-name links, the CMake module, the job-array script and safe_exec.h
    Shims(setup::Shims),
    /// Check that the settings, the compiler, the store and Rocq are in order
    Doctor,
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

/// The options of every command that analyses units.
#[derive(Args)]
struct Engine {
    /// Take no result from the store, and put none there
    #[arg(long)]
    no_cache: bool,
    /// How many threads to use [default: one on each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// A sidecar spec file, or a folder of them
    #[arg(long, value_name = "PATH")]
    specs: Vec<PathBuf>,
    /// A folder of your Rocq libraries
    #[arg(long, value_name = "DIR")]
    rocq_path: Vec<PathBuf>,
    /// Take the units from this compile_commands.json, or from the one in this folder
    #[arg(short = 'p', long, value_name = "PATH")]
    compile_commands: Option<PathBuf>,
    /// Flags for the compiler, in place of those that the build used for the named files
    #[arg(last = true, value_name = "COMPILER-FLAGS", conflicts_with = "compile_commands")]
    flags: Vec<OsString>,
}

impl Engine {
    fn project(&self) -> Result<Project, Diagnostic> {
        let options = Options {
            cache: !self.no_cache,
            threads: self.jobs.unwrap_or(0).into(),
            specs: self.specs.clone(),
            rocq_path: self.rocq_path.clone(),
            ..Options::default()
        };
        let project = open(options)?;
        project.config.problems.first().cloned().map_or(Ok(project), Err)
    }

    /// The units of `files`, or of the whole project if there are none. There is at least one.
    fn units(&self, project: &Project, files: &[PathBuf]) -> Result<Vec<Compile>, Diagnostic> {
        let database = self.compile_commands.as_deref();
        if !files.is_empty() {
            return project.units_of(files, &self.flags, database);
        } else if !self.flags.is_empty() {
            return Err(trouble("compiler flags apply to named files, and none is named"));
        }
        let units = project.all_units(database)?;
        // Without the record of the links, other pairs of units would be checked.
        project.programs();
        match project.store_trouble() {
            Some(warning) if database.is_none() => Err(trouble(warning.message)),
            _ if units.is_empty() => {
                Err(trouble("no unit is known: name a file, or build with CC=qcp-cc first"))
            }
            _ => Ok(units),
        }
    }
}

fn open(options: Options) -> Result<Project, Diagnostic> {
    let directory =
        std::env::current_dir().map_err(|error| trouble(format!("no working directory: {error}")))?;
    Ok(Project::open(directory, options))
}

fn trouble(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::default(), message)
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no fault.
fn print(write: impl FnOnce(&mut std::io::BufWriter<std::io::StdoutLock>) -> std::io::Result<()>) -> Outcome {
    let mut out = std::io::BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(trouble(format!("cannot write: {error}")))
        }
        _ => Ok(0),
    }
}

fn write_file(path: &Path, text: &str) -> Result<(), Diagnostic> {
    std::fs::write(path, text).map_err(|error| trouble(format!("cannot write `{}`: {error}", path.display())))
}

/// A bar over the units, drawn only on a terminal.
fn progress(units: usize) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:40} {pos}/{len} units").expect("the template is well formed");
    ProgressBar::new(units as u64).with_style(style)
}

/// Writes messages to standard error.
fn complain(write: impl FnOnce(&mut Printer)) {
    let mut printer = Printer::new(Path::new(""));
    printer.colour = takes_colour(&std::io::stderr());
    write(&mut printer);
    let _ = std::io::stderr().write_all(printer.text.as_bytes());
}

pub fn main() -> ExitCode {
    crate::driver::survive_file_size_limit();
    let outcome = match Cli::parse().command {
        Command::Verify(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Status(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Lsp { .. } => editor::language_server(),
        Command::Serve(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Why(command) => command.run(),
        Command::Store(command) => command.run(),
        Command::Init => setup::init(),
        Command::Shims(command) => command.run(),
        Command::Doctor => doctor::run(),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::page(),
    };
    let status = outcome.unwrap_or_else(|problem| {
        complain(|printer| printer.diagnostic(&problem));
        TROUBLE
    });
    status.into()
}
