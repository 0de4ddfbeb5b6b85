//! The real compiler: finding it, reading its arguments and running its preprocessor.
//!
//! Invariant: arguments and paths stay bytes. Nothing here changes what the real compile receives.

pub mod archive;
mod arguments;
mod commentary;
mod locate;
pub mod options;
pub mod paths;
mod preprocess;
mod printed;
mod response;
#[cfg(test)]
mod tests;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use arguments::Arguments;
pub use commentary::Installation;
pub use locate::{CHAIN, Compiler, find_program, spawn};
pub use options::Goal;
pub use preprocess::replay;
pub use printed::{Include, Preprocessed, unescape};
pub use response::Backslash;

/// The names under which a process finds its standard input.
const STANDARD_INPUT: &[&str] = &["-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"];

/// The variables that steer a compiler's preprocessor. gcc looks for a `specs` file along `LIBRARY_PATH`.
fn steering() -> impl Iterator<Item = &'static str> {
    const OF_COMPILERS: &[&str] = &[
        "CPATH",
        "C_INCLUDE_PATH",
        "GCC_EXEC_PREFIX",
        "COMPILER_PATH",
        "LIBRARY_PATH",
        "SDKROOT",
        "CCC_OVERRIDE_OPTIONS",
        "CLANG_NO_DEFAULT_CONFIG",
    ];
    OF_COMPILERS.iter().chain(locate::CCACHE_CHOICES).copied()
}

/// All that it takes to preprocess one C source as its build did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compile {
    /// The absolute working directory. The other paths may be relative to it.
    pub directory: OsString,
    /// The program, then the words that lead from it to the compiler.
    pub compiler: Vec<OsString>,
    /// Without those that name inputs, write files or reshape the preprocessor's output.
    pub flags: Vec<OsString>,
    pub source: OsString,
    /// The file that the build made of it.
    pub output: Option<OsString>,
    pub environment: Vec<(String, OsString)>,
}

impl Compile {
    /// A compile of `source` that writes nothing, under this process's environment.
    pub fn new(directory: &Path, compiler: &Compiler, flags: &[OsString], source: &OsStr) -> Self {
        Self::of(directory, compiler, &compiler.arguments(flags, directory), source)
    }

    /// One compile for each C source among `arguments`.
    pub fn each(directory: &Path, compiler: &Compiler, arguments: &Arguments) -> Vec<Self> {
        let compile = |source: &OsString| Self {
            output: arguments.output_of(source),
            ..Self::of(directory, compiler, arguments, source)
        };
        arguments.sources.iter().filter(|_| !compiler.is_for_cxx()).map(compile).collect()
    }

    fn of(directory: &Path, compiler: &Compiler, arguments: &Arguments, source: &OsStr) -> Self {
        Self {
            directory: directory.into(),
            compiler: compiler.without_launchers(directory),
            flags: arguments.flags.clone(),
            source: source.into(),
            output: None,
            environment: steering().filter_map(|name| Some((name.into(), std::env::var_os(name)?))).collect(),
        }
    }

    pub fn directory(&self) -> &Path {
        Path::new(&self.directory)
    }

    /// The absolute form of a path that the compiler was given or printed.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        paths::tidy(&self.directory().join(path))
    }

    pub fn source_path(&self) -> PathBuf {
        self.resolve(&self.source)
    }

    pub fn reads_standard_input(&self) -> bool {
        STANDARD_INPUT.iter().any(|name| self.source == *name)
    }

    /// The same compile in a tree that has moved.
    pub fn moved(&self, from: &Path, to: &Path) -> Self {
        let moved = |text: &OsString| paths::replace_folder(text, from, to);
        Self {
            directory: moved(&self.directory),
            compiler: self.compiler.iter().map(moved).collect(),
            flags: self.flags.iter().map(moved).collect(),
            source: moved(&self.source),
            output: self.output.as_ref().map(moved),
            environment: self.environment.iter().map(|(name, value)| (name.clone(), moved(value))).collect(),
        }
    }
}
