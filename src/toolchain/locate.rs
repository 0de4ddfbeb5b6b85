//! Finds the real compiler, past every link to `qcp-cc` itself.

use std::cell::LazyCell;
use std::env;
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use super::response::Backslash;
use super::{Arguments, options};

/// The programs that enclosing calls of `qcp-cc` have run. A call that finds it set only forwards, and to a
/// program that is not listed, so that two wrappers on `PATH` cannot call each other for ever.
pub const CHAIN: &str = "QCP_CHAIN";

/// Programs that run the compiler named after them, and add nothing to what it sees.
const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc"];

/// With these, ccache runs another compiler than the one that it is given.
pub const CCACHE_CHOICES: &[&str] = &["CCACHE_COMPILER", "CCACHE_CC", "CCACHE_PATH"];

#[derive(Clone, Debug)]
pub struct Compiler {
    pub program: PathBuf,
    /// What the program is told that its name is. gcc finds its installation by looking that up on `PATH`.
    name: OsString,
    words: Vec<OsString>,
}

impl Compiler {
    /// Finds the program that the first of `words` names.
    fn find(words: &[OsString], directory: &Path) -> Result<Self, String> {
        let (name, words) = words.split_first().ok_or("the compiler's name is empty")?;
        let tried: Vec<PathBuf> = env::var_os(CHAIN).iter().flat_map(env::split_paths).collect();
        let all = candidates(name, directory);
        let mut others = all.iter().filter(|path| !leads_to_driver(path));
        let untried = others.clone().find(|path| !tried.contains(path));
        let Some(program) = untried.or_else(|| others.next_back()) else {
            return Err(format!("cannot find the compiler `{}`", name.display()));
        };
        let name = if all.first() == Some(program) { name.clone() } else { program.into() };
        Ok(Self { program: program.clone(), name, words: words.into() })
    }

    /// The compiler that a setting names, in the shell's quoting; with none, `gcc` or else `cc`.
    pub fn configured(setting: Option<&OsStr>, directory: &Path) -> Result<Self, String> {
        let Some(setting) = setting else {
            let named = |name: &str| Self::find(&[name.into()], directory);
            return named("gcc")
                .or_else(|_| named("cc"))
                .map_err(|_| "cannot find `gcc` or `cc` on PATH".into());
        };
        let words = shlex::bytes::split(setting.as_bytes())
            .ok_or_else(|| format!("the compiler `{}` has an unmatched quote", setting.display()))?;
        Self::find(&words.iter().map(|word| OsStr::from_bytes(word).into()).collect::<Vec<_>>(), directory)
    }

    /// The compiler that a command line starts with, launchers included, and the arguments after it.
    /// If the line starts with `qcp-cc` and names no compiler, `setting` decides.
    pub fn leading<'a>(
        line: &'a [OsString],
        directory: &Path,
        setting: Option<&OsStr>,
    ) -> Result<(Self, &'a [OsString]), String> {
        match line {
            [first, rest @ ..] if is_driver(Path::new(first)) => {
                match rest.first().is_some_and(|word| Self::is_named_by(word, directory)) {
                    true => Self::leading(rest, directory, setting),
                    false => Ok((Self::configured(setting, directory)?, rest)),
                }
            }
            _ => {
                let (words, arguments) = line.split_at(line.len().min(Self::place_in(line, directory) + 1));
                Ok((Self::find(words, directory)?, arguments))
            }
        }
    }

    /// Where the compiler stands in a line that may start with launchers, known or not.
    fn place_in(line: &[OsString], directory: &Path) -> usize {
        let names_program = |word: &OsString| Self::is_named_by(word, directory);
        let known =
            line.windows(2).take_while(|pair| is_launcher(&pair[0]) && names_program(&pair[1])).count();
        if line.get(known).is_none_or(|word| is_compiler(word)) {
            return known;
        }
        // After an option or an input, the word may be the name of the program that is being built.
        let mut pairs = line[known..].windows(2).take_while(|pair| !options::is_named_like_input(&pair[1]));
        let launches = |pair: &[OsString]| {
            !pair[0].as_bytes().starts_with(b"-") && is_compiler(&pair[1]) && names_program(&pair[1])
        };
        pairs.position(launches).map_or(known, |place| known + place + 1)
    }

    /// Whether an argument names a program, and not an option or an input that happens to be executable.
    fn is_named_by(argument: &OsStr, directory: &Path) -> bool {
        !matches!(argument.as_bytes().first(), None | Some(b'-' | b'@'))
            && !options::is_named_like_input(argument)
            && !candidates(argument, directory).is_empty()
    }

    /// Whether it takes a `.c` file for C++, as `g++` does.
    pub fn is_for_cxx(&self) -> bool {
        let is_cxx = |name: &OsString| {
            Path::new(name).file_name().is_some_and(|name| name.to_string_lossy().contains("++"))
        };
        [&self.name]
            .into_iter()
            .chain(&self.words)
            .take_while(|word| !word.as_bytes().starts_with(b"-"))
            .last()
            .is_some_and(is_cxx)
    }

    pub fn command(&self) -> Command {
        let mut command = chained(&self.program);
        command.arg0(&self.name).args(&self.words);
        command
    }

    /// Sorts `arguments`, and the options that always follow the compiler's name.
    pub fn arguments(&self, arguments: &[OsString], directory: &Path) -> Arguments {
        let backslash = LazyCell::new(|| self.backslash(directory).unwrap_or(Backslash::Escapes));
        Arguments::parse(&[self.split_words().1, arguments].concat(), directory, &|| *backslash)
    }

    /// The words that lead to the compiler, and its options. Those of `nice -n 5 gcc` are all of the first kind.
    fn split_words(&self) -> (&[OsString], &[OsString]) {
        let is_option = |word: &OsString| matches!(word.as_bytes().first(), Some(b'-' | b'@'));
        let (leading, options) =
            self.words.split_at(self.words.iter().position(is_option).unwrap_or(self.words.len()));
        if is_compiler(leading.last().unwrap_or(&self.name)) {
            (leading, options)
        } else {
            (&self.words, &[])
        }
    }

    /// Asks the compiler for the path of a file that it does not have, which makes it print the name as it read it.
    fn backslash(&self, directory: &Path) -> Option<Backslash> {
        let mut file = tempfile::NamedTempFile::new().ok()?;
        file.write_all(br"'-print-file-name=back\slash'").ok()?;
        let argument = OsString::from_iter([OsStr::new("@"), file.path().as_os_str()]);
        let answer = self.command().arg(argument).current_dir(directory).output().ok()?.stdout;
        answer.trim_ascii().ends_with(br"back\slash").then_some(Backslash::AsInShell)
    }

    /// The program's path and the words that lead to the compiler.
    /// A cache or a remote launcher has nothing to give to `-E`.
    pub fn without_launchers(&self, directory: &Path) -> Vec<OsString> {
        let line = |program: PathBuf| [&[program.into()], self.split_words().0].concat();
        if CCACHE_CHOICES.iter().any(|name| env::var_os(name).is_some()) {
            return line(self.program.clone());
        } else if is_launcher(&self.name)
            && let Ok(inner) = Self::find(&self.words, directory)
        {
            return inner.without_launchers(directory);
        }
        // A launcher may also stand on `PATH` under the compiler's name.
        let is_disguised = |path: &Path| path.read_link().is_ok_and(|target| is_launcher(target.as_os_str()));
        let behind = || {
            let namesakes = candidates(self.program.file_name()?, directory);
            namesakes.into_iter().find(|path| !is_disguised(path) && !leads_to_driver(path))
        };
        line(is_disguised(&self.program).then(behind).flatten().unwrap_or_else(|| self.program.clone()))
    }
}

/// A command for `program` that tells any `qcp-cc` below it to forward only.
pub(super) fn chained(program: &Path) -> Command {
    let mut chain = env::var_os(CHAIN).unwrap_or_default();
    chain.push(":");
    chain.push(program);
    let mut command = Command::new(program);
    command.env(CHAIN, chain);
    command
}

/// Starts a compiler. As under `make` or a shell, it may be a script with no `#!` line.
pub fn spawn(command: &mut Command) -> std::io::Result<Child> {
    match command.spawn() {
        // SAFETY: the hook does nothing. With one the child calls `execvp`, which hands such a file to the shell.
        Err(error) if error.raw_os_error() == Some(libc::ENOEXEC) => {
            unsafe { command.pre_exec(|| Ok(())) }.spawn()
        }
        started => started,
    }
}

pub fn find_program(name: impl AsRef<OsStr>) -> Option<PathBuf> {
    candidates(name.as_ref(), Path::new("")).into_iter().next()
}

/// The executable files that `name` may mean, in the order in which the shell would try them.
fn candidates(name: &OsStr, directory: &Path) -> Vec<PathBuf> {
    let mut paths = vec![directory.join(name)];
    if !name.as_bytes().contains(&b'/') {
        let search = env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
        paths = env::split_paths(&search).map(|folder| directory.join(folder).join(name)).collect();
    }
    paths.retain(|path| path.metadata().is_ok_and(|file| file.is_file() && file.mode() & 0o111 != 0));
    paths
}

fn is_launcher(name: &OsStr) -> bool {
    Path::new(name).file_name().is_some_and(|name| LAUNCHERS.iter().any(|launcher| name == *launcher))
}

/// Whether a program is named like a C compiler, with any target before and any version after.
fn is_compiler(name: &OsStr) -> bool {
    let text = name.to_string_lossy();
    let bare =
        text.trim_end_matches(|character: char| character.is_ascii_digit() || "-.".contains(character));
    (bare.ends_with("cc") || bare.ends_with("clang")) && !is_launcher(name)
}

fn is_driver(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == "qcp-cc")
}

/// Whether `path` is this very program under another name, or a link to any `qcp-cc`.
fn leads_to_driver(path: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    env::current_exe().is_ok_and(|own| identity(&own) == identity(path))
        || path.read_link().is_ok_and(|target| is_driver(&target))
}
