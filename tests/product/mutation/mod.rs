//! Changes the code of the proved examples, one token or statement at a time. A mutant that compiles and is still
//! proved must be explained in `survivors.txt`: any other shows a weak spec or a false proof.
//!
//! A seeded sample runs by default, and `QCP_ALL_MUTANTS=1` runs them all. The mutants of a file share a store, so a
//! result that is wrongly reused shows up too.

mod mutator;

use std::collections::BTreeSet;
use std::fs;

use rayon::prelude::*;

use crate::support::{Sandbox, checkout};
use crate::verdicts::sources;

/// Without `QCP_ALL_MUTANTS`, one mutant in this many is tried.
const SAMPLE: usize = 4;

/// A file to mutate, in a folder of the checkout, and the source to verify for it.
struct Subject {
    folder: &'static str,
    file: String,
    unit: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    DoesNotCompile,
    NotProved,
    Proved,
}

fn subjects() -> Vec<Subject> {
    let mut subjects = Vec::new();
    for folder in ["examples/worked", "examples/liteos"] {
        for source in sources(&checkout(folder)) {
            let file = source.strip_prefix(checkout(folder)).unwrap().display().to_string();
            subjects.push(Subject { folder, unit: file.clone(), file });
        }
    }
    let (file, unit) = ("include/los_list.h".into(), "src/los_list.c".into());
    subjects.push(Subject { folder: "examples/liteos", file, unit });
    subjects
}

impl Subject {
    /// The name and fate of one in `stride` of the mutants of the functions that are proved.
    fn campaign(&self, stride: usize) -> Vec<(String, Fate)> {
        let sandbox = Sandbox::new(&[]);
        sandbox.ok(&format!("cp -R '{}'/* .", checkout(self.folder).display()));
        let original = sandbox.verify(&format!("{} -- -Iinclude", self.unit));
        assert_eq!(original.status, 0, "{}", original.stdout);
        let (text, results) = (sandbox.read(&self.file), original.results());
        let mut mutants = mutator::mutants(&text);
        mutants.retain(|mutant| results.iter().any(|result| result["name"] == mutant.function));
        assert!(!mutants.is_empty(), "{} has no mutant", self.file);
        fastrand::Rng::with_seed(1).shuffle(&mut mutants);
        let judge = |mutant: &mutator::Mutant| {
            sandbox.write(&self.file, mutant.applied_to(&text));
            let name = mutant.name(&text);
            let fate = self.fate(&sandbox, &name);
            (name, fate)
        };
        mutants.iter().step_by(stride).map(judge).collect()
    }

    fn fate(&self, sandbox: &Sandbox, name: &str) -> Fate {
        if sandbox.sh(&format!("cc -fsyntax-only -pedantic-errors -Iinclude {}", self.unit)).status != 0 {
            return Fate::DoesNotCompile;
        }
        let run = sandbox.verify(&format!("-j1 {} -- -Iinclude", self.unit));
        assert!(matches!(run.status, 0 | 1) && run.stderr.is_empty(), "{name} gets no verdict: {run:?}");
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
    let stride = if std::env::var_os("QCP_ALL_MUTANTS").is_some() { 1 } else { SAMPLE };
    let fates: Vec<_> = subjects().par_iter().flat_map(|subject| subject.campaign(stride)).collect();
    let those = |wanted| fates.iter().filter(move |(_, fate)| *fate == wanted).map(|(name, _)| name.clone());
    let [broken, caught, proved] =
        [Fate::DoesNotCompile, Fate::NotProved, Fate::Proved].map(|fate| those(fate).count());
    println!(
        "{} mutants: {broken} do not compile, {caught} are not proved, {proved} are proved",
        fates.len()
    );
    assert!(caught > broken, "most mutants should reach the verifier");

    let (survivors, explained) = (those(Fate::Proved).collect::<BTreeSet<_>>(), explained());
    let unexplained: Vec<_> = survivors.difference(&explained).collect();
    assert!(unexplained.is_empty(), "these mutants are proved: {unexplained:#?}");
    let stale: Vec<_> = explained.difference(&survivors).collect();
    assert!(stride > 1 || stale.is_empty(), "survivors.txt need not list these: {stale:#?}");
}
