//! One run of the real preprocessor.
//!
//! The run is `-E -dD`, with `-dI` for the name in each `#include` and `-v` for the compiler's commentary.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::{Compile, Preprocessed, STANDARD_INPUT, arguments, locate, options, response, steering};

/// These have the compiler write to a file of the build.
const WRITING_VARIABLES: &[&str] = &[
    "DEPENDENCIES_OUTPUT",
    "SUNPRO_DEPENDENCIES",
    "CC_PRINT_HEADERS",
    "CC_PRINT_OPTIONS",
    "CC_PRINT_PROC_STAT",
    "CC_LOG_DIAGNOSTICS",
];

/// The limit on processor time ends a run that has outlived us. A system that lacks a limit goes without it.
const LIMITED: &str = "ulimit -t 60 2>/dev/null; ulimit -d 2000000 2>/dev/null; exec \"$@\"";

impl Compile {
    /// Runs the preprocessor. `input` is its standard input. With a time `limit`, its memory is limited too.
    /// An error holds the compiler's own messages.
    pub fn preprocess(&self, input: Option<&[u8]>, limit: Option<Duration>) -> Result<Preprocessed, String> {
        let (program, words) = self.compiler.split_first().ok_or("no compiler is named")?;
        let given = options::unwrapped(&[words, &self.flags].concat());
        self.check_named_files(&given)?;
        let cannot_run = |error| format!("cannot run `{}`: {error}", program.display());
        let mut command =
            locate::chained(if limit.is_some() { "/bin/sh".as_ref() } else { program.as_ref() });
        if limit.is_some() {
            command.args(["-c", LIMITED, "sh"]).arg(program);
        }
        // Should the last flag take the next word for its value, it must not get `-E`.
        command.args(words).args(&self.flags).args(["-w", "-E", "-dD", "-dI", "-v"]);
        // A compiler that takes a `.c` file for C++ must be left to show it.
        if !self.source.as_bytes().ends_with(b".c") {
            command.args(["-x", "c"]);
        }
        for name in steering().chain(WRITING_VARIABLES.iter().copied()) {
            command.env_remove(name);
        }
        command.envs(self.environment.iter().cloned()).env("LANGUAGE", "C").current_dir(&self.directory);
        let input = input.map(replay).transpose().map_err(cannot_run)?;
        command.arg(&self.source).stdin(input.map_or_else(Stdio::null, Stdio::from));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let output = match limit {
            None => locate::spawn(&mut command).and_then(Child::wait_with_output).map_err(cannot_run)?,
            Some(limit) => output_within(&mut command, limit)
                .map_err(cannot_run)?
                .ok_or_else(|| format!("the preprocessor was stopped after {} s", limit.as_secs()))?,
        };
        if !output.status.success() {
            return Err(complaints(&output.stderr, output.status));
        }
        let mut preprocessed = Preprocessed { text: output.stdout, ..Preprocessed::default() };
        preprocessed.read_markers();
        let own_name = Path::new(&self.source).file_name().unwrap_or_default();
        let repeated = [&given[..], &[self.source.clone(), own_name.into()]].concat();
        // The commentary is read line by line.
        if !repeated.iter().any(|word| word.as_bytes().contains(&b'\n')) {
            preprocessed.read_commentary(&output.stderr, &repeated);
        }
        if preprocessed.options.is_empty() {
            preprocessed.options = given;
        }
        Ok(preprocessed)
    }

    /// A second run must not go without the options in a response file, nor wait at a pipe that the first emptied.
    fn check_named_files(&self, given: &[OsString]) -> Result<(), String> {
        let is_unread =
            |word: &&OsString| response::file_of(word, self.directory()).is_some_and(|file| file.exists());
        if let Some(word) = options::unwrapped(&self.flags).iter().find(is_unread) {
            let why = "it is a pipe, holds a zero byte or is too large";
            return Err(format!("the options in `{}` cannot be read: {why}", word.display()));
        }
        let is_pipe = |name: &&std::ffi::OsStr| {
            self.directory().join(name).metadata().is_ok_and(|file| file.file_type().is_fifo())
        };
        match options::values(given, options::FORCING).find(is_pipe) {
            Some(name) => Err(format!("`{}` is a pipe, which cannot be read twice", name.display())),
            None => Ok(()),
        }
    }

    /// Why the compiler may have translated another program than the one in `text`.
    pub fn doubt(&self, text: &Preprocessed) -> Option<&'static str> {
        let is_input = |file: &std::path::PathBuf| STANDARD_INPUT.iter().any(|name| file == Path::new(name));
        if text.has_line("#define __cplusplus ") {
            Some("the compiler takes it for C++")
        } else if text.skips_precompiled() {
            Some("a header that it includes exists only in precompiled form")
        } else if text.files.iter().skip(1).any(is_input) {
            Some("it includes standard input, which cannot be read twice")
        } else if self.flags.iter().any(|flag| flag == arguments::STAGED) {
            Some(
                "an `-f` or `-m` option goes to the preprocessor alone, which here runs apart from the compiler",
            )
        } else {
            None
        }
    }
}

/// None if the command, and all that it started, had to be killed.
fn output_within(command: &mut Command, limit: Duration) -> io::Result<Option<Output>> {
    let child = command.process_group(0).spawn()?;
    let (group, (running, ended)) = (child.id() as libc::pid_t, channel::<()>());
    let watch = std::thread::Builder::new().spawn(move || {
        let is_late = ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout);
        // SAFETY: a plain system call. The group is the child's, which is still being waited for.
        is_late && unsafe { libc::killpg(group, libc::SIGKILL) } == 0
    })?;
    let output = child.wait_with_output()?;
    drop(running);
    Ok(matches!(watch.join(), Ok(false)).then_some(output))
}

/// A nameless file that holds `text`, to stand in for standard input.
pub fn replay(text: &[u8]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(text)?;
    file.rewind()?;
    Ok(file)
}

/// The lines of standard error that are not the commentary of `-v`.
fn complaints(stderr: &[u8], status: std::process::ExitStatus) -> String {
    let text = String::from_utf8_lossy(stderr);
    let lines: Vec<&str> = match text.split_once("End of search list.\n") {
        Some((_, after)) => after.lines().collect(),
        None => text.lines().filter(|line| line.contains("error: ")).collect(),
    };
    if lines.is_empty() { format!("the preprocessor ended with {status}") } else { lines.join("\n") }
}
