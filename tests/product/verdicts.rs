//! Runs every C file under `tests/verdicts`: each `ok_*` function must be proved, and no `bad_*` may be.
//! A first line `// flags: …` gives the compiler's flags.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::support::{Sandbox, checkout};

/// The C files under a folder, sorted.
pub fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    files
}

/// The flags that a case asks for.
pub fn flags(text: &str) -> &str {
    text.lines().next().and_then(|line| line.strip_prefix("// flags:")).unwrap_or_default()
}

/// The names of the `ok_*` and `bad_*` functions outside comments.
fn cases(text: &str) -> BTreeSet<&str> {
    let (mut names, mut rest) = (BTreeSet::new(), text);
    while let Some(first) = rest.chars().next() {
        let after = |end: &str| rest.split_once(end).map_or("", |(_, after)| after);
        let word = rest
            .split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
            .next()
            .unwrap();
        rest = match () {
            () if rest.starts_with("/*") => after("*/"),
            () if rest.starts_with("//") => after("\n"),
            () => &rest[word.len().max(first.len_utf8())..],
        };
        if (word.starts_with("ok_") || word.starts_with("bad_")) && rest.trim_start().starts_with('(') {
            names.insert(word);
        }
    }
    names
}

/// What is wrong with the verdicts of one file.
fn faults(file: &Path, compiler: &str) -> Vec<String> {
    let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    let (folder, name) = (file.parent().unwrap().display(), file.file_name().unwrap().display());
    let script = format!(
        "cd '{folder}'; QCP_CC={compiler} qcp verify --format json --no-cache '{name}' -- {}",
        flags(&text)
    );
    let run = Sandbox::new(&[]).sh(&script);
    let (results, cases) = (run.results(), cases(&text));
    if cases.is_empty() || !matches!(run.status, 0 | 1) {
        return vec![format!(
            "{}: {} cases, status {}: {}",
            file.display(),
            cases.len(),
            run.status,
            run.json()["diagnostics"][0]
        )];
    }
    let fault = |case: &&str| {
        let result = results.iter().find(|result| result["kind"] == "function" && result["name"] == *case);
        let status = result.and_then(|result| result["status"].as_str()).unwrap_or("missing");
        let allowed: &[&str] =
            if case.starts_with("ok_") { &["proved"] } else { &["failed", "open", "unsupported"] };
        (!allowed.contains(&status)).then(|| format!("{} {case}: {status}", file.display()))
    };
    cases.iter().filter_map(fault).collect()
}

#[track_caller]
fn check(files: Vec<PathBuf>, compiler: &str) {
    assert!(!files.is_empty());
    let faults: Vec<String> = files.par_iter().flat_map(|file| faults(file, compiler)).collect();
    assert!(faults.is_empty(), "{} wrong verdicts:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn with_gcc() {
    check(sources(&checkout("tests/verdicts")), "gcc");
}

#[test]
fn with_clang_where_no_flag_is_needed() {
    let mut files = sources(&checkout("tests/verdicts"));
    files.retain(|file| flags(&String::from_utf8_lossy(&fs::read(file).unwrap())).is_empty());
    check(files, "clang");
}
