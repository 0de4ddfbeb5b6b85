//! Sorts a compiler's arguments into sources, outputs and the flags that our own preprocessor run repeats.
//!
//! Invariant: an option that the table does not know is repeated, so nothing that defines a macro is lost.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::response;

/// How far the compiler goes. When several are asked for, the first here wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    /// It preprocesses or answers a question, and translates nothing.
    Text,
    Check,
    Assembly,
    Object,
    #[default]
    Program,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Flag,
    /// Whatever starts with the name.
    Prefix,
    /// The value is joined to the name, after `=` if the name starts with `--`, or is the next argument.
    Valued,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Repeat,
    /// It writes a file, reshapes the preprocessor's output or speaks to a later stage.
    Drop,
    Stop(Goal),
    Output,
    Language,
    Library,
    LibraryFolder,
    /// `-Wp,a,b`
    PassedList,
    /// `-Xpreprocessor a`
    PassedWord,
}

#[rustfmt::skip]
const OPTIONS: &[(Shape, Role, &[&str])] = &[
    (Shape::Flag, Role::Stop(Goal::Text), &[
        "-E", "-M", "-MM", "-###", "--preprocess", "--dependencies", "--user-dependencies", "--version",
        "--target-help", "-dumpversion", "-dumpfullversion", "-dumpmachine", "-dumpspecs", "-cc1", "-cc1as",
    ]),
    (Shape::Prefix, Role::Stop(Goal::Text), &["--help", "-print-", "--print-"]),
    (Shape::Flag, Role::Stop(Goal::Check), &["-fsyntax-only"]),
    (Shape::Flag, Role::Stop(Goal::Assembly), &["-S", "--assemble"]),
    (Shape::Flag, Role::Stop(Goal::Object), &["-c", "--compile"]),
    (Shape::Valued, Role::Output, &["-o", "--output"]),
    (Shape::Valued, Role::Language, &["-x", "--language"]),
    (Shape::Valued, Role::Library, &["-l"]),
    (Shape::Valued, Role::LibraryFolder, &["-L", "--library-directory"]),
    (Shape::Prefix, Role::PassedList, &["-Wp,"]),
    (Shape::Valued, Role::PassedWord, &["-Xpreprocessor"]),
    (Shape::Flag, Role::Drop, &[
        "-MD", "-MMD", "-MP", "-MG", "-MV", "--write-dependencies", "--write-user-dependencies",
        "-P", "-C", "-CC", "--no-line-commands", "--comments", "--comments-in-macros", "-H", "--trace-includes",
        "-dD", "-dI", "-dM", "-dN", "-dU", "-v", "--verbose", "-fdirectives-only", "-fdebug-cpp",
        "-fpch-preprocess", "-frewrite-includes", "-fuse-line-directives", "-emit-llvm",
    ]),
    (Shape::Prefix, Role::Drop, &[
        "-save-temps", "--save-temps", "-time", "-ftime-trace", "-fdump-", "-fopt-info", "-fdiagnostics-",
        "-fcompare-debug", "-Wl,", "-Wa,",
    ]),
    (Shape::Valued, Role::Drop, &[
        "-MF", "-MT", "-MQ", "-MJ", "-aux-info", "-dumpbase", "-dumpbase-ext", "-dumpdir", "--dump", "-T",
        "-Xlinker", "-Xassembler", "--for-linker", "--for-assembler", "--serialize-diagnostics",
        "-serialize-diagnostics", "-dependency-file",
    ]),
    (Shape::Flag, Role::Repeat, &["-undef"]),
    (Shape::Valued, Role::Repeat, &[
        "-D", "-U", "-I", "-A", "-B", "-F", "-G", "-e", "-u", "-z", "-include", "-include-pch", "-imacros",
        "-iquote", "-isystem", "-idirafter", "-iprefix", "-iwithprefix", "-iwithprefixbefore", "-isysroot",
        "-imultilib", "-imultiarch", "-iframework", "-ivfsoverlay", "-specs", "-wrapper", "-target", "-arch",
        "-Xclang", "-mllvm", "-framework", "--param", "--sysroot", "--specs", "--std", "--config", "--include",
        "--imacros", "--define-macro", "--undefine-macro", "--assert", "--prefix", "--include-directory",
        "--include-directory-after", "--include-prefix", "--include-with-prefix",
        "--include-with-prefix-after", "--include-with-prefix-before",
    ]),
];

/// The role of an option and its joined value. No value means that it is the next argument.
/// The longest matching name wins.
fn classify(argument: &[u8]) -> (Role, Option<&[u8]>) {
    let rows =
        OPTIONS.iter().flat_map(|&(shape, role, names)| names.iter().map(move |name| (shape, role, name)));
    let matches = rows.filter_map(|(shape, role, name)| {
        let rest = argument.strip_prefix(name.as_bytes())?;
        let value = match shape {
            Shape::Flag if !rest.is_empty() => return None,
            Shape::Valued if rest.is_empty() => None,
            Shape::Valued if name.starts_with("--") => Some(rest.strip_prefix(b"=")?),
            _ => Some(rest),
        };
        Some((name.len(), role, value))
    });
    matches.max_by_key(|found| found.0).map_or((Role::Repeat, Some(b"")), |(_, role, value)| (role, value))
}

/// Filters the words that go straight to the preprocessor. A value is kept or dropped with its option.
#[derive(Default)]
struct Passed {
    keep_next: Option<bool>,
}

impl Passed {
    fn keeps(&mut self, word: &[u8]) -> bool {
        if let Some(keep) = self.keep_next.take() {
            return keep;
        }
        let (role, value) = classify(word);
        // Here, unlike on the driver's command line, these two take the name of a file.
        if value.is_none() || matches!(word, b"-MD" | b"-MMD") {
            self.keep_next = Some(role == Role::Repeat);
        }
        role == Role::Repeat
    }
}

#[derive(Debug, Default)]
pub struct Arguments {
    pub goal: Goal,
    /// The C sources.
    pub sources: Vec<OsString>,
    pub flags: Vec<OsString>,
    pub output: Option<OsString>,
    /// Objects, archives and sources in other languages.
    other_inputs: Vec<OsString>,
    libraries: Vec<OsString>,
    library_folders: Vec<OsString>,
}

impl Arguments {
    pub fn parse(arguments: &[OsString], directory: &Path) -> Self {
        let (mut parsed, mut passed) = (Self::default(), Passed::default());
        let mut language = OsString::from("none");
        let mut rest = response::expand(arguments, directory).into_iter();
        while let Some(argument) = rest.next() {
            let bytes = argument.as_bytes();
            if bytes == b"-" || !bytes.starts_with(b"-") {
                let is_c = language == "c" || (language == "none" && bytes.ends_with(b".c"));
                if is_c { &mut parsed.sources } else { &mut parsed.other_inputs }.push(argument);
                continue;
            }
            let (role, joined) = classify(bytes);
            let next = if joined.is_none() { rest.next() } else { None };
            let value = joined.map(OsStr::from_bytes).or(next.as_deref()).unwrap_or_default().to_owned();
            match role {
                Role::Repeat => parsed.flags.extend([argument].into_iter().chain(next)),
                Role::Drop => {}
                Role::Stop(goal) => parsed.goal = parsed.goal.min(goal),
                Role::Output => parsed.output = Some(value),
                Role::Language => language = value,
                Role::Library => parsed.libraries.push(value),
                Role::LibraryFolder => parsed.library_folders.push(value),
                Role::PassedWord if passed.keeps(value.as_bytes()) => parsed.flags.extend([argument, value]),
                Role::PassedWord => {}
                Role::PassedList => {
                    let kept = value.as_bytes().split(|byte| *byte == b',').filter(|word| passed.keeps(word));
                    parsed.flags.extend(kept.map(|word| OsString::from_vec([b"-Wp,", word].concat())));
                }
            }
        }
        parsed
    }

    /// The file that compiling `source` writes, or the program if the call links.
    pub fn output_of(&self, source: &OsStr) -> Option<OsString> {
        let beside =
            |extension| Some(Path::new(Path::new(source).file_name()?).with_extension(extension).into());
        match (self.goal, &self.output) {
            (Goal::Text | Goal::Check, _) => None,
            (_, Some(output)) => (output != "-").then(|| output.clone()),
            (Goal::Assembly, None) => beside("s"),
            (Goal::Object, None) => beside("o"),
            (Goal::Program, None) => Some("a.out".into()),
        }
    }

    /// The program or library that the call links, if it links.
    pub fn program(&self) -> Option<OsString> {
        let links = self.goal == Goal::Program && !(self.sources.is_empty() && self.other_inputs.is_empty());
        self.output_of(OsStr::new("")).filter(|_| links)
    }

    /// The files that go into a link, with each `-l` looked up in the `-L` folders.
    pub fn linked_files(&self, directory: &Path) -> Vec<PathBuf> {
        let find = |library: &OsString| {
            let names = match library.as_bytes().strip_prefix(b":") {
                Some(exact) => vec![exact.to_vec()],
                None => [".so", ".a"].map(|end| [b"lib", library.as_bytes(), end.as_bytes()].concat()).into(),
            };
            let folders = self.library_folders.iter().map(|folder| directory.join(folder));
            let mut paths =
                folders.flat_map(|folder| names.iter().map(move |name| folder.join(OsStr::from_bytes(name))));
            paths.find(|path| path.is_file())
        };
        let named = self.other_inputs.iter().map(|input| directory.join(input));
        named.chain(self.libraries.iter().filter_map(find)).collect()
    }
}
