//! Finds and runs Rocq, and keeps compiled modules in the user's cache.
//!
//! Invariant: a compiled module is kept under a hash of Rocq's version, its text and the compiled modules that it
//! requires, so one that is found is never stale. No run outlives its deadline.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use tempfile::TempDir;

use super::manual::{file_trouble, span};
use super::modules::{LIBRARY, Module};
use super::text;
use crate::diagnostic::{Diagnostic, Span};
use crate::toolchain::find_program;

const TIMEOUT: &str = "QCP_ROCQ_TIMEOUT";
const DEFAULT_SECONDS: u64 = 120;
/// A file gets the time of one sentence again for each so many bytes.
const BYTES_PER_TIMEOUT: u64 = 20_000;
const UNUSED_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

pub struct Rocq {
    program: PathBuf,
    pub version: String,
    /// The time that one sentence may take.
    seconds: u64,
    cache: PathBuf,
}

/// Rocq's reason for refusing a file.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub line: u32,
    pub column: u32,
    pub message: String,
}

pub fn trouble(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::default(), message)
}

fn io_trouble(error: std::io::Error) -> Diagnostic {
    trouble(format!("cannot run Rocq: {error}"))
}

impl Rocq {
    pub fn program() -> Option<PathBuf> {
        std::path::absolute(find_program("rocq").or_else(|| find_program("coqc"))?).ok()
    }

    /// `fallback` holds the cache if the user has no place for one.
    pub fn find(fallback: &Path) -> Result<Self, Diagnostic> {
        let program = Self::program();
        let program =
            program.ok_or_else(|| trouble("Rocq is not installed: neither `coqc` nor `rocq` is on PATH"))?;
        let seconds = match std::env::var(TIMEOUT) {
            Ok(value) => value.parse::<u32>().ok().filter(|seconds| *seconds > 0).map(u64::from),
            Err(_) => Some(DEFAULT_SECONDS),
        };
        let seconds = seconds.ok_or_else(|| trouble(format!("{TIMEOUT} must be a number of seconds")))?;
        let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
        let home = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")));
        let cache = home.map(|home| home.join("qcp/rocq")).filter(|cache| tempfile_can_be_made(cache));
        let mut rocq = Self {
            program,
            version: String::new(),
            seconds,
            cache: cache.unwrap_or_else(|| fallback.join("rocq")),
        };
        let (succeeded, output) = rocq.run(rocq.command().arg("--version"), seconds)?;
        if !succeeded {
            return Err(trouble(format!("`{} --version` fails: {}", rocq.program.display(), output.trim())));
        }
        rocq.version = output.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(rocq)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(self.program.ends_with("rocq").then_some("compile"));
        command
    }

    /// Whether it succeeded, and all that it printed.
    fn run(&self, command: &mut Command, seconds: u64) -> Result<(bool, String), Diagnostic> {
        let log = tempfile::NamedTempFile::new().map_err(io_trouble)?;
        let stream = || log.as_file().try_clone().map_err(io_trouble);
        let mut child =
            command.stdin(Stdio::null()).stdout(stream()?).stderr(stream()?).spawn().map_err(io_trouble)?;
        let deadline = Instant::now() + Duration::from_secs(seconds);
        let status = loop {
            match child.try_wait().map_err(io_trouble)? {
                Some(status) => break status,
                None if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(10)),
                None => {
                    let _ = child.kill().and_then(|()| child.wait());
                    let program = self.program.display();
                    return Err(trouble(format!(
                        "`{program}` gave no answer in {seconds} s and was stopped; {TIMEOUT} sets the limit"
                    )));
                }
            }
        };
        let output = String::from_utf8_lossy(&fs::read(log.path()).map_err(io_trouble)?).into_owned();
        Ok((
            status.success(),
            if output.is_empty() && !status.success() { status.to_string() } else { output },
        ))
    }

    /// A folder in which all the modules are compiled.
    pub fn session(&self, modules: &[Module]) -> Result<Session<'_>, Diagnostic> {
        let session = Session {
            rocq: self,
            folder: tempfile::Builder::new().prefix("qcp").tempdir().map_err(io_trouble)?,
        };
        let in_cache = |error| file_trouble(&self.cache, "write", &error);
        fs::create_dir_all(&self.cache).map_err(in_cache)?;
        let mut digests: Vec<blake3::Hash> = Vec::new();
        for module in modules {
            let mut key = blake3::Hasher::new();
            key.update(format!("{}\0{}\0{}\0", self.version, module.name.join("."), module.text).as_bytes());
            for wanted in text::required_modules(&module.text) {
                let required =
                    modules.iter().zip(&digests).filter(|(earlier, _)| earlier.answers_to(&wanted));
                required.for_each(|(_, digest)| _ = key.update(digest.as_bytes()));
            }
            let root = session.folder.path().join(if module.origin.is_some() { "user" } else { "ours" });
            let source = root.join(module.name.join("/")).with_extension("v");
            let compiled = self.cached(&key.finalize().to_hex(), || {
                session.compile(&source, &module.text)?.map_err(|Refusal { line, column, message }| {
                    match &module.origin {
                        Some((path, ..)) => Diagnostic::error(
                            span(path, line, column),
                            format!("Rocq refuses this library: {message}"),
                        ),
                        None => trouble(format!(
                            "{} cannot compile {}, line {line}: {message}",
                            self.version,
                            module.name.join(".")
                        )),
                    }
                })?;
                fs::read(source.with_extension("vo")).map_err(io_trouble)
            })?;
            write(&source.with_extension("vo"), &compiled)?;
            digests.push(blake3::hash(&compiled));
        }
        Ok(session)
    }

    /// An entry is the hash of its bytes and then the bytes, so a damaged one is made again.
    fn cached(
        &self,
        key: &str,
        make: impl FnOnce() -> Result<Vec<u8>, Diagnostic>,
    ) -> Result<Vec<u8>, Diagnostic> {
        use std::io::{Read, Write};
        let path = self.cache.join(key);
        let in_cache = |error| file_trouble(&path, "write", &error);
        let mut file = File::options().read(true).append(true).create(true).open(&path).map_err(in_cache)?;
        // SAFETY: the descriptor is open. The lock makes others wait for this entry, and ends with the file.
        unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX) };
        let mut entry = Vec::new();
        file.read_to_end(&mut entry).map_err(in_cache)?;
        if let Some((_, bytes)) =
            entry.split_first_chunk().filter(|(hash, bytes)| blake3::hash(bytes) == **hash)
        {
            let _ = file.set_modified(SystemTime::now());
            return Ok(bytes.to_vec());
        }
        let bytes = make()?;
        file.set_len(0)
            .and_then(|()| file.write_all(&[blake3::hash(&bytes).as_bytes(), &bytes[..]].concat()))
            .map_err(in_cache)?;
        for entry in fs::read_dir(&self.cache).into_iter().flatten().flatten() {
            let age = entry.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
            if age.is_some_and(|age| age > UNUSED_FOR) {
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(bytes)
    }
}

fn tempfile_can_be_made(folder: &Path) -> bool {
    fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).is_ok()
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, bytes));
    written.map_err(|error| file_trouble(path, "write", &error))
}

pub struct Session<'a> {
    rocq: &'a Rocq,
    folder: TempDir,
}

impl Session<'_> {
    /// Where the goal file goes. Every file of the session can require it.
    pub fn goals(&self) -> PathBuf {
        self.folder.path().join("goals")
    }

    /// A new folder whose files see each other and nothing of its siblings.
    pub fn scratch(&self) -> Result<TempDir, Diagnostic> {
        tempfile::tempdir_in(self.folder.path()).map_err(io_trouble)
    }

    /// Writes and compiles one file. The outer error is trouble with Rocq itself.
    pub fn compile(&self, file: &Path, text: &str) -> Result<Result<(), Refusal>, Diagnostic> {
        write(file, text.as_bytes())?;
        let [ours, user, goals] = ["ours", "user", "goals"].map(|name| self.folder.path().join(name));
        let (library, seconds) = (ours.join(LIBRARY), self.rocq.seconds);
        [&library, &user, &goals].into_iter().try_for_each(fs::create_dir_all).map_err(io_trouble)?;
        let is_module = file.starts_with(&ours) || file.starts_with(&user);
        let mut command = self.rocq.command();
        command.current_dir(if is_module { self.folder.path() } else { file.parent().unwrap_or(file) });
        command.args(["-q", "-noglob", "-w", "-all", "-set", &format!("Default Timeout={seconds}")]);
        command.arg("-Q").arg(library).arg(LIBRARY).arg("-R").arg(user).arg("").arg("-Q").arg(goals).arg("");
        // A relative name keeps the session's path out of the compiled file.
        command.arg(file.strip_prefix(self.folder.path()).ok().filter(|_| is_module).unwrap_or(file));
        let (succeeded, output) =
            self.rocq.run(&mut command, seconds * (2 + text.len() as u64 / BYTES_PER_TIMEOUT))?;
        let is_compiled = succeeded && file.with_extension("vo").exists();
        Ok(if is_compiled { Ok(()) } else { Err(Refusal::read(&output, seconds)) })
    }
}

impl Refusal {
    fn read(output: &str, seconds: u64) -> Self {
        let (before, message) = output.split_once("Error:").unwrap_or(("", output));
        let place = before.lines().last().filter(|line| line.starts_with("File "));
        let number = |label: &str| place?.rsplit_once(label)?.1.split([',', '-']).next()?.parse::<u32>().ok();
        // Rocq prints the whole context first, and the reason last.
        let lines: Vec<&str> = message.trim().lines().collect();
        let context =
            lines.iter().skip(1).take_while(|line| line.starts_with(' ') || is_declaration(line)).count();
        let skipped = if lines.first() == Some(&"In environment") { context + 1 } else { 0 };
        let mut message = lines[skipped..]
            .iter()
            .flat_map(|line| line.split_whitespace())
            .take(200)
            .collect::<Vec<_>>()
            .join(" ");
        if message == "Timeout!" {
            message = format!("one step took more than {seconds} s; {TIMEOUT} sets the limit");
        }
        Self {
            line: number(", line ").unwrap_or(0),
            column: number(", characters ").map_or(0, |it| it + 1),
            message,
        }
    }
}

fn is_declaration(line: &str) -> bool {
    line.split_once(" :").is_some_and(|(names, _)| names.split(", ").all(|name| !name.contains(' ')))
}
