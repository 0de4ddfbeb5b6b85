//! A scratch project in which to run the product as a user would.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A path in the checkout.
pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder with its own store, deleted at the end of the test.
pub struct Sandbox {
    folder: TempDir,
}

/// A command that has ended. A signal gives the status -1.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// A project with an empty `qcp.toml` and these files.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self { folder: tempfile::tempdir().unwrap() };
        sandbox.write("qcp.toml", "");
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the first `old` in a file, which must hold one.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} holds no `{old}`");
        self.write(name, text.replacen(old, new, 1));
    }

    /// A command in the sandbox, with the product first on `PATH` and none of the caller's settings for it.
    pub fn command(&self, program: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_qcp")).parent().unwrap();
        let mut command = Command::new(program);
        command.current_dir(&self.folder).stdin(Stdio::null());
        command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        for name in ["QCP_CC", "QCP_DIR", "QCP_MODE", "QCP_CHAIN", "MAKEFLAGS", "MAKELEVEL", "CC", "CFLAGS"] {
            command.env_remove(name);
        }
        command
    }

    /// Runs a script under `sh -e`.
    pub fn sh(&self, script: &str) -> Run {
        Run::of(self.command("sh").args(["-ec", script]))
    }

    /// Runs a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Run {
        let run = self.sh(script);
        assert_eq!(run.status, 0, "`{script}` failed:\n{}{}", run.stdout, run.stderr);
        run
    }

    /// Runs `qcp verify --format json` with further arguments in the shell's quoting.
    pub fn verify(&self, arguments: &str) -> Run {
        self.sh(&format!("qcp verify --format json {arguments}"))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON in {self:?}"))
    }

    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        self.json()["results"].as_array().unwrap().clone()
    }

    /// The first result of that kind and name.
    #[track_caller]
    pub fn result(&self, kind: &str, name: &str) -> Value {
        let found =
            self.results().into_iter().find(|result| result["kind"] == kind && result["name"] == name);
        found.unwrap_or_else(|| panic!("no {kind} `{name}` in {}", self.stdout))
    }
}
