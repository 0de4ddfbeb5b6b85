//! Sorts a compiler's arguments into sources, outputs and the flags that our own preprocessor run repeats.
//!
//! Invariant: an option that the table does not know is repeated, so nothing that defines a macro is lost.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::options::{Class, Goal, Role, classify, is_named_like_input};
use super::response::{self, Backslash, Expander};

/// Stands in the flags for every option that makes the preprocessor a program of its own, where that matters.
pub const STAGED: &str = "-no-integrated-cpp";

#[derive(Debug, Default)]
pub struct Arguments {
    pub goal: Goal,
    /// The C sources.
    pub sources: Vec<OsString>,
    pub flags: Vec<OsString>,
    output: Option<OsString>,
    is_bitcode: bool,
    /// Objects, archives and sources in other languages.
    other_inputs: Vec<OsString>,
    libraries: Vec<OsString>,
    library_folders: Vec<OsString>,
}

/// Filters the words that go straight to the preprocessor. A value is kept or dropped with its option.
#[derive(Default)]
struct Passed {
    keep_next: Option<bool>,
    /// Here, unlike on the driver's command line, gcc's `-MD` takes the name of a file. clang's need not.
    awaits_file: bool,
    /// One of the words speaks of more than the text, as `-funsigned-char` does.
    changes_meaning: bool,
}

impl Passed {
    fn keeps(&mut self, word: &[u8]) -> bool {
        if std::mem::take(&mut self.awaits_file) && !matches!(word, [b'-', _, ..]) {
            return false;
        } else if let Some(keep) = self.keep_next.take() {
            return keep;
        }
        let Class { role, value, .. } = classify(word);
        let keep = role == Role::Repeat;
        self.awaits_file = writes_dependencies(word);
        self.keep_next = value.is_none().then_some(keep);
        self.changes_meaning |= keep && matches!(word, [b'-', b'f' | b'm', ..]);
        keep
    }

    /// The flags that pass on those of `words` that are kept.
    fn flags(&mut self, words: Vec<OsString>) -> Vec<OsString> {
        let opens_with_dependencies =
            words.first().is_some_and(|first| writes_dependencies(first.as_bytes()));
        let kept: Vec<OsString> = words.into_iter().filter(|word| self.keeps(word.as_bytes())).collect();
        let list = |start: &str| OsString::from_iter([start.into(), kept.join(OsStr::new(","))]);
        if kept.is_empty() || kept.iter().any(|word| word.as_bytes().contains(&b',')) {
            kept.into_iter().flat_map(|word| ["-Xpreprocessor".into(), word]).collect()
        } else if opens_with_dependencies {
            // gcc heeds the rest of such a list and clang does not, so the list keeps its shape.
            vec![list("-Wp,-MD,/dev/null,"), "-MF/dev/null".into()]
        } else {
            vec![list("-Wp,")]
        }
    }
}

fn writes_dependencies(word: &[u8]) -> bool {
    matches!(word, b"-MD" | b"-MMD")
}

impl Arguments {
    pub fn parse(arguments: &[OsString], directory: &Path, backslash: &dyn Fn() -> Backslash) -> Self {
        let (mut parsed, mut passed) = (Self::default(), Passed::default());
        let (mut language, mut last_role, mut is_staged) = (OsString::from("none"), Role::Repeat, false);
        let mut expander = Expander::new(directory, backslash);
        let mut rest = expander.expand(arguments).into_iter();
        while let Some(argument) = rest.next() {
            let bytes = argument.as_bytes();
            if bytes == b"-" || !bytes.starts_with(b"-") {
                parsed.add_word(argument, &language, last_role, directory);
                continue;
            }
            let Class { role, value: joined, .. } = classify(bytes);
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
                Role::Staged => is_staged = true,
                Role::Bitcode => parsed.is_bitcode = true,
                Role::PassedWord => parsed.flags.extend(passed.flags(vec![value])),
                Role::PassedList => {
                    // The preprocessor reads response files too.
                    let words = value.as_bytes().split(|byte| *byte == b',');
                    let words: Vec<OsString> = words.map(|word| OsStr::from_bytes(word).into()).collect();
                    parsed.flags.extend(passed.flags(expander.expand(&words)));
                }
            }
            last_role = role;
        }
        parsed.flags.extend((is_staged && passed.changes_meaning).then(|| STAGED.into()));
        // A response file that we cannot read may name a source. It then stands for one, so that it is reported.
        if parsed.sources.is_empty() {
            let file = |flag: &OsString| response::file_of(flag, directory).filter(|file| file.exists());
            parsed.sources.extend(parsed.flags.iter().find_map(file).map(Into::into));
        }
        parsed
    }

    /// A word that is no option. If it cannot be an input, it is the value of an option that the table does not
    /// know, the compiler behind a launcher, or a response file that we cannot read.
    fn add_word(&mut self, word: OsString, language: &OsStr, after: Role, directory: &Path) {
        let may_be_input = || {
            language != "none" || word == "-" || is_named_like_input(&word) || directory.join(&word).is_file()
        };
        if word.as_bytes().starts_with(b"@") && !directory.join(&word).is_file() {
            self.flags.push(word);
        } else if language == "c" || (language == "none" && word.as_bytes().ends_with(b".c")) {
            self.sources.push(word);
        } else if may_be_input() {
            self.other_inputs.push(word);
        } else if after == Role::Repeat {
            self.flags.push(word);
        }
    }

    /// The file that compiling `source` writes, or the program if the call links.
    pub fn output_of(&self, source: &OsStr) -> Option<OsString> {
        let beside =
            |extension| Some(Path::new(Path::new(source).file_name()?).with_extension(extension).into());
        match (self.goal, &self.output) {
            (Goal::Text | Goal::Check, _) => None,
            (_, Some(output)) => (output != "-").then(|| output.clone()),
            (Goal::Assembly, None) => beside(if self.is_bitcode { "ll" } else { "s" }),
            (Goal::Object, None) => beside(if self.is_bitcode { "bc" } else { "o" }),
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
