//! Changes the code of the proved examples, one token or statement at a time. A mutant that compiles and is still
//! proved must be explained in `survivors.txt`: any other shows a weak spec or a false proof.
//!
//! A seeded sample runs by default. `QCP_ALL_MUTANTS=1` runs them all, and those of `examples/rocq`, for which Rocq
//! tries the manual proofs again. `QCP_MUTATE='FOLDER FILE UNIT FLAGS'` runs all those of a file of another project
//! instead. The mutants of a file share a store, so a result that is wrongly reused shows up too.

mod mutator;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use rayon::prelude::*;
use serde_json::Value;

use crate::support::{Run, Sandbox, checkout};
use crate::verdicts::sources;

/// Without `QCP_ALL_MUTANTS`, one mutant in this many is tried.
const SAMPLE: usize = 4;

/// A file to mutate, and the source to verify for it.
struct Subject {
    /// What to copy, and the folder to work in then.
    copied: Vec<PathBuf>,
    folder: &'static str,
    file: String,
    unit: String,
    flags: String,
    has_manual_proofs: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    DoesNotCompile,
    NotProved,
    Proved,
}

fn examples(with_rocq: bool) -> Vec<Subject> {
    let example = |folder, file: &str, unit: &str| Subject {
        copied: vec![checkout("examples"), checkout("shims")],
        folder,
        file: file.into(),
        unit: unit.into(),
        flags: "-pedantic-errors -Iinclude".into(),
        has_manual_proofs: folder == "examples/rocq",
    };
    let mut subjects = vec![example("examples/liteos", "include/los_list.h", "src/los_list.c")];
    for folder in ["examples/worked", "examples/liteos", "examples/rocq"] {
        for source in sources(&checkout(folder)) {
            let file = source.strip_prefix(checkout(folder)).unwrap().display().to_string();
            subjects.push(example(folder, &file, &file));
        }
    }
    subjects.retain(|subject| with_rocq || !subject.has_manual_proofs);
    subjects
}

impl Subject {
    fn elsewhere(description: &str) -> Self {
        let [tree, file, unit, flags] = description.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("QCP_MUTATE must be `FOLDER FILE UNIT FLAGS`");
        };
        let (file, unit, flags) = (file.into(), unit.into(), flags.into());
        Self {
            copied: vec![format!("{tree}/.").into()],
            folder: ".",
            file,
            unit,
            flags,
            has_manual_proofs: false,
        }
    }

    /// The name and fate of one in `stride` of the mutants of the functions that are proved.
    fn campaign(&self, stride: usize) -> Vec<(String, Fate)> {
        let (sandbox, path) = (Sandbox::new(&[]), format!("{}/{}", self.folder, self.file));
        self.copied.iter().for_each(|path| _ = sandbox.ok(&format!("cp -R '{}' .", path.display())));
        sandbox.ok("find . -name .qcp -prune -exec rm -r {} +");
        let original = self.verify(&sandbox, if self.has_manual_proofs { "--rocq" } else { "" });
        assert_eq!(original.status, 0, "{}", original.stdout);
        let (text, results) = (sandbox.read(&path), original.results());
        let is_about = |result: &Value, function: &str| {
            result["status"] == "proved"
                && result["name"].as_str().unwrap().split(':').next() == Some(function)
        };
        let mut mutants = mutator::mutants(&text);
        mutants.retain(|mutant| results.iter().any(|result| is_about(result, &mutant.function)));
        assert!(!mutants.is_empty(), "{} has no mutant", self.file);
        fastrand::Rng::with_seed(1).shuffle(&mut mutants);
        let judge = |mutant: &mutator::Mutant| {
            sandbox.write(&path, mutant.applied_to(&text));
            let name = mutant.name(&text);
            let fate = self.fate(&sandbox, &name);
            (name, fate)
        };
        mutants.iter().step_by(stride).map(judge).collect()
    }

    fn verify(&self, sandbox: &Sandbox, option: &str) -> Run {
        let Self { folder, unit, flags, .. } = self;
        sandbox.sh(&format!("cd {folder}; qcp verify --format json -j1 {option} {unit} -- {flags}"))
    }

    fn fate(&self, sandbox: &Sandbox, name: &str) -> Fate {
        let Self { folder, unit, flags, .. } = self;
        if sandbox.sh(&format!("cd {folder}; QCP_MODE=off qcp-cc -fsyntax-only {flags} {unit}")).status != 0 {
            return Fate::DoesNotCompile;
        }
        let mut run = self.verify(sandbox, "");
        let is_hopeful =
            |run: &Run| run.status == 1 && run.results().iter().all(|it| it["status"] != "failed");
        if self.has_manual_proofs && is_hopeful(&run) {
            run = self.verify(sandbox, "--rocq");
        }
        // A sidecar may speak of a loop that the mutant no longer has.
        let has_verdict = matches!(run.status, 0 | 1) || run.stdout.contains("has no loop");
        assert!(has_verdict && run.stderr.is_empty(), "{name} gets no verdict: {run:?}");
        if run.status == 0 { Fate::Proved } else { Fate::NotProved }
    }
}

/// The mutants that `survivors.txt` lists, each under a comment that gives the reason.
fn explained() -> BTreeSet<String> {
    let text = fs::read_to_string(checkout("tests/product/mutation/survivors.txt")).unwrap();
    assert!(text.split("\n\n").all(|group| group.starts_with('#')), "a survivor has no reason");
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
}

#[test]
fn no_wrong_mutant_is_proved() {
    let (is_whole, other) = (std::env::var_os("QCP_ALL_MUTANTS").is_some(), std::env::var("QCP_MUTATE").ok());
    let stride = if is_whole || other.is_some() { 1 } else { SAMPLE };
    let subjects = other.as_ref().map_or_else(|| examples(is_whole), |other| vec![Subject::elsewhere(other)]);
    let fates: Vec<_> = subjects.par_iter().flat_map(|subject| subject.campaign(stride)).collect();
    let those = |wanted| fates.iter().filter(move |(_, fate)| *fate == wanted).map(|(name, _)| name.clone());
    let [broken, caught, proved] =
        [Fate::DoesNotCompile, Fate::NotProved, Fate::Proved].map(|fate| those(fate).count());
    println!(
        "{} mutants: {broken} do not compile, {caught} are not proved, {proved} are proved",
        fates.len()
    );
    assert!(other.is_some() || caught > broken, "most mutants should reach the verifier");

    let (survivors, explained) = (those(Fate::Proved).collect::<BTreeSet<_>>(), explained());
    let unexplained: Vec<_> = survivors.difference(&explained).collect();
    assert!(unexplained.is_empty(), "these mutants are proved: {unexplained:#?}");
    let stale: Vec<_> = explained.difference(&survivors).collect();
    assert!(!is_whole || stale.is_empty(), "survivors.txt need not list these: {stale:#?}");
}
