//! Setting a project up: `qcp init` and `qcp shims`. Neither replaces a file that is not its own.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Outcome, open, print, trouble, write_file};
use crate::diagnostic::Diagnostic;
use crate::project::{Options, config};
use crate::toolchain::find_program;

const USUAL_COMPILERS: [&str; 3] = ["cc", "gcc", "clang"];
/// Each file's name, text and mode.
const SCRIPTS: [(&str, &str, u32); 4] = [
    ("QCP.cmake", include_str!("../../shims/QCP.cmake"), 0o644),
    ("qcp-array", include_str!("../../shims/qcp-array"), 0o755),
    ("safe_exec.h", include_str!("../../shims/safe_exec.h"), 0o644),
    ("safe_exec.strategies", include_str!("../../shims/safe_exec.strategies"), 0o644),
];
/// Stands in each of those files, so that a later release may replace it.
const OURS: &str = " Installed by `qcp shims`.";

pub fn init() -> Outcome {
    let path = Path::new(config::FILE);
    if path.symlink_metadata().is_ok() {
        return Err(trouble(format!("`{}` already exists, and is left as it is", config::FILE)));
    }
    write_file(path, include_str!("../../shims/qcp.toml"))?;
    print(|out| writeln!(out, "wrote {}\nnext: build with CC=qcp-cc, then run `qcp status`", config::FILE))
}

/// The driver that came with this `qcp`.
pub fn driver() -> Option<PathBuf> {
    let sibling = std::env::current_exe().ok().map(|own| own.with_file_name("qcp-cc"));
    sibling.filter(|path| path.is_file()).or_else(|| std::path::absolute(find_program("qcp-cc")?).ok())
}

#[derive(Args)]
pub struct Shims {
    /// The folder to install into, which you then put first on PATH
    folder: PathBuf,
    /// The compilers to stand in for [default: those of cc, gcc and clang that are installed]
    names: Vec<String>,
}

impl Shims {
    pub fn run(mut self) -> Outcome {
        let folder = open(Options::default())?.directory.join(&self.folder);
        let driver = driver().ok_or_else(|| trouble("cannot find `qcp-cc` beside `qcp` or on PATH"))?;
        if self.names.is_empty() {
            self.names = USUAL_COMPILERS
                .into_iter()
                .filter(|name| find_program(name).is_some())
                .map(Into::into)
                .collect();
        }
        let is_link_to_driver = |path: &Path| path.read_link().is_ok_and(|target| target.ends_with("qcp-cc"));
        let is_our_script = |path: &Path| fs::read_to_string(path).is_ok_and(|text| text.contains(OURS));
        for name in &self.names {
            if name.contains('/') || ["", ".", "..", "qcp", "qcp-cc"].contains(&name.as_str()) {
                return Err(trouble(format!("`{name}` is not the name of a compiler")));
            }
            vacant(&folder.join(name), is_link_to_driver)?;
        }
        SCRIPTS.iter().try_for_each(|(name, ..)| vacant(&folder.join(name), is_our_script))?;

        let cannot = |error| trouble(format!("cannot install into `{}`: {error}", folder.display()));
        fs::create_dir_all(&folder).map_err(cannot)?;
        for link in self.names.iter().map(|name| folder.join(name)) {
            if link.is_symlink() {
                fs::remove_file(&link).map_err(cannot)?;
            }
            symlink(&driver, link).map_err(cannot)?;
        }
        for (name, text, mode) in SCRIPTS {
            write_file(&folder.join(name), text)?;
            fs::set_permissions(folder.join(name), fs::Permissions::from_mode(mode)).map_err(cannot)?;
        }
        let shown = folder.to_string_lossy();
        let quoted = shlex::try_quote(&shown).unwrap_or_default();
        print(|out| {
            let names = self.names.iter().map(String::as_str).chain(SCRIPTS.map(|(name, ..)| name));
            writeln!(out, "installed {}", names.collect::<Vec<_>>().join(", "))?;
            writeln!(out, "to use the links:  export PATH={quoted}:\"$PATH\"")?;
            writeln!(out, "to use the module: cmake -DCMAKE_PROJECT_INCLUDE={quoted}/QCP.cmake")
        })
    }
}

fn vacant(path: &Path, is_ours: impl Fn(&Path) -> bool) -> Result<(), Diagnostic> {
    if path.symlink_metadata().is_ok() && !is_ours(path) {
        return Err(trouble(format!(
            "`{}` exists and is not ours, so nothing was installed",
            path.display()
        )));
    }
    Ok(())
}
