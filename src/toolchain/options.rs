//! The options of gcc and clang that matter to us, and how each takes its value.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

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
pub enum Role {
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
    /// The preprocessor runs as a program of its own.
    Staged,
    Bitcode,
}

#[rustfmt::skip]
const OPTIONS: &[(Shape, Role, &[&str])] = &[
    (Shape::Flag, Role::Stop(Goal::Text), &[
        "-E", "-M", "-MM", "-###", "--preprocess", "--dependencies", "--user-dependencies", "--version",
        "--target-help", "-dumpversion", "-dumpfullversion", "-dumpmachine", "-dumpspecs", "-cc1", "-cc1as",
    ]),
    (Shape::Prefix, Role::Stop(Goal::Text), &["--help", "-print-", "--print-"]),
    (Shape::Flag, Role::Stop(Goal::Check), &["-fsyntax-only", "--syntax-only"]),
    (Shape::Flag, Role::Stop(Goal::Assembly), &["-S", "--assemble"]),
    (Shape::Flag, Role::Stop(Goal::Object), &["-c", "--compile"]),
    (Shape::Valued, Role::Output, &["-o", "--output"]),
    (Shape::Valued, Role::Language, &["-x", "--language"]),
    (Shape::Valued, Role::Library, &["-l"]),
    (Shape::Valued, Role::LibraryFolder, &["-L", "--library-directory"]),
    (Shape::Prefix, Role::PassedList, &["-Wp,"]),
    (Shape::Valued, Role::PassedWord, &["-Xpreprocessor"]),
    (Shape::Prefix, Role::Staged, &["-save-temps", "--save-temps", "-no-integrated-cpp", "--no-integrated-cpp"]),
    (Shape::Flag, Role::Bitcode, &["-emit-llvm"]),
    (Shape::Flag, Role::Drop, &[
        "-MD", "-MMD", "-MP", "-MG", "-MV", "--write-dependencies", "--write-user-dependencies",
        "-P", "-C", "-CC", "--no-line-commands", "--comments", "--comments-in-macros", "-H", "--trace-includes",
        "-dD", "-dI", "-dM", "-dN", "-dU", "-v", "--verbose", "-fdirectives-only", "-fdebug-cpp",
        "-fpch-preprocess", "-frewrite-includes", "-fuse-line-directives", "-print-ivar-layout",
    ]),
    (Shape::Prefix, Role::Drop, &[
        "-time", "-ftime-trace", "-fdump-", "-fopt-info", "-fdiagnostics-", "-fcompare-debug",
        "-fproc-stat-report", "-save-stats", "--save-stats", "-Wl,", "-Wa,",
    ]),
    (Shape::Valued, Role::Drop, &[
        "-MF", "-MT", "-MQ", "-MJ", "-aux-info", "-dumpbase", "-dumpbase-ext", "-dumpdir", "--dump", "--dumpbase",
        "--dumpbase-ext", "--dumpdir", "-T", "-Tbss", "-Tdata", "-Ttext", "-Xlinker", "-Xassembler",
        "--for-linker", "--for-assembler", "--entry", "--force-link", "--serialize-diagnostics",
        "-serialize-diagnostics", "-dependency-file", "-dependency-dot", "-module-dependency-dir",
        "-gen-cdb-fragment-path",
    ]),
    (Shape::Flag, Role::Repeat, &["-undef"]),
    (Shape::Valued, Role::Repeat, &[
        "-D", "-U", "-I", "-A", "-B", "-F", "-G", "-R", "-e", "-h", "-u", "-z", "-include", "-include-pch",
        "-imacros", "-iquote", "-isystem", "-isystem-after", "-idirafter", "-iprefix", "-iwithprefix",
        "-iwithprefixbefore", "-iwithsysroot", "-isysroot", "-imultilib", "-imultiarch", "-iframework",
        "-iframeworkwithsysroot", "-ivfsoverlay", "-specs", "-wrapper", "-target", "-arch", "-Xclang",
        "-Xanalyzer", "-mllvm", "-framework", "-resource-dir", "-working-directory", "--param", "--sysroot",
        "--specs", "--std", "--machine", "--config", "--include", "--imacros", "--define-macro",
        "--undefine-macro", "--assert", "--prefix", "--include-directory", "--include-directory-after",
        "--include-prefix", "--include-with-prefix", "--include-with-prefix-after", "--include-with-prefix-before",
    ]),
];

/// The options that name a header to read before the source.
pub const FORCING: &[&str] = &["-include", "-imacros", "--include", "--imacros"];

pub struct Class<'a> {
    /// Empty if the table does not know the option.
    pub name: &'static str,
    pub role: Role,
    /// None if the value is the next argument.
    pub value: Option<&'a [u8]>,
}

/// The longest matching name wins. Failing that, gcc takes any start of a long name that fits no other.
pub fn classify(argument: &[u8]) -> Class<'_> {
    let rows = || {
        OPTIONS
            .iter()
            .flat_map(|&(shape, role, names)| names.iter().map(move |name| (shape, role, *name)))
            .filter(|(.., name)| name.as_bytes().first_chunk::<2>() == argument.first_chunk())
    };
    let matches = rows().filter_map(|(shape, role, name)| {
        let rest = argument.strip_prefix(name.as_bytes())?;
        let value = match shape {
            Shape::Flag if !rest.is_empty() => return None,
            Shape::Valued if rest.is_empty() => None,
            Shape::Valued if name.starts_with("--") => Some(rest.strip_prefix(b"=")?),
            _ => Some(rest),
        };
        Some(Class { name, role, value })
    });
    let abbreviated = || {
        let mut longer =
            rows().filter(|(.., name)| argument.starts_with(b"--") && name.as_bytes().starts_with(argument));
        let (shape, role, name) = longer.next().filter(|_| longer.next().is_none())?;
        Some(Class { name, role, value: (shape != Shape::Valued).then_some(b"") })
    };
    let unknown = Class { name: "", role: Role::Repeat, value: Some(b"") };
    matches.max_by_key(|class| class.name.len()).or_else(abbreviated).unwrap_or(unknown)
}

/// Each word that is not the value of the one before it, with its name in the table and its own value.
pub fn each(words: &[OsString]) -> impl Iterator<Item = (&OsStr, &'static str, &OsStr)> {
    let mut rest = words.iter().map(OsString::as_os_str);
    std::iter::from_fn(move || {
        let word = rest.next()?;
        let Class { name, value, .. } = classify(word.as_bytes());
        Some((word, name, value.map(OsStr::from_bytes).or_else(|| rest.next()).unwrap_or_default()))
    })
}

/// The values of the options with one of these names.
pub fn values<'w>(words: &'w [OsString], names: &'w [&str]) -> impl Iterator<Item = &'w OsStr> {
    each(words).filter(|(_, name, _)| names.contains(name)).map(|(.., value)| value)
}

/// The words with those that are passed on to the preprocessor or the compiler proper in plain view.
pub fn unwrapped(words: &[OsString]) -> Vec<OsString> {
    let bare = words.iter().filter(|word| *word != "-Xpreprocessor" && *word != "-Xclang");
    let parts = bare.flat_map(|word| match word.as_bytes().strip_prefix(b"-Wp,") {
        Some(list) => list.split(|byte| *byte == b',').map(OsStr::from_bytes).collect(),
        None => vec![word.as_os_str()],
    });
    parts.map(Into::into).collect()
}

/// Whether a word is named like an input of a compiler.
pub fn is_named_like_input(word: &OsStr) -> bool {
    const INPUTS: &[&str] =
        &["c", "h", "i", "s", "S", "o", "obj", "lo", "a", "so", "dylib", "cc", "cpp", "cxx", "ld", "txt"];
    std::path::Path::new(word).extension().is_some_and(|own| INPUTS.iter().any(|input| own == *input))
        || memchr::memmem::find(word.as_bytes(), b".so.").is_some()
}
