//! Writes units to a folder in which `coq_makefile` and `make` check them.
//!
//! Invariant: a file of manual proofs is only added to, and a file that is already right is not touched.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::check::{Checker, Job};
use super::development::Development;
use super::files::Source;
use super::goals::Script;
use super::manual::{self, Manual};
use super::modules::{self, LIBRARY, Module, UserFiles};
use super::tool::{self, Rocq, trouble};
use crate::diagnostic::{Diagnostic, Severity};

pub struct Export<'a> {
    pub folder: &'a Path,
    pub user: UserFiles<'a>,
    /// Where Rocq's cache goes if the user has no place for one.
    pub store: &'a Path,
    pub warnings: Vec<Diagnostic>,
}

impl Export<'_> {
    /// Each unit comes with the manual proofs that the project has for it, which start its file in the folder.
    pub fn write(&mut self, units: &[(Development, Manual)]) -> Result<(), Diagnostic> {
        let (mut names, mut shared, mut offsets) = (BTreeSet::new(), Vec::<Module>::new(), BTreeMap::new());
        let mut listed = Vec::new();
        for (development, proofs) in units {
            if !names.insert(&development.name) || development.pointer_bytes != units[0].0.pointer_bytes {
                return Err(trouble(format!(
                    "export `{}` to a folder of its own: its name or its target clashes with another unit's",
                    development.name
                )));
            }
            for module in self.unit(development, proofs)? {
                if module.name == modules::layout("").name {
                    for line in module.text.lines().filter(|line| line.starts_with("#[")) {
                        let member = line.split("=>").next().unwrap_or(line).to_owned();
                        if offsets
                            .insert(member, format!("{line}\n"))
                            .is_some_and(|other| other.trim() != line)
                        {
                            return Err(trouble(format!(
                                "export `{}` to a folder of its own: it lays out a struct differently",
                                development.name
                            )));
                        }
                    }
                } else if shared.iter().all(|known| known.name != module.name) {
                    shared.push(module);
                }
            }
            listed.extend(
                ["goal", "proof_auto", "proof_manual", "goal_check"]
                    .map(|part| development.module(part) + ".v"),
            );
        }
        shared.push(modules::layout(&offsets.into_values().collect::<String>()));
        let (mut options, mut files) = (BTreeSet::new(), Vec::new());
        for module in shared {
            files.push(match &module.origin {
                Some((path, folder, _)) if folder == self.folder => self.spelt(path),
                Some((path, folder, prefix)) => {
                    options.insert(format!("-R {} \"{prefix}\"\n", self.spelt(folder)));
                    self.spelt(path)
                }
                None => {
                    let file = format!("{LIBRARY}/{}.v", module.name[1]);
                    self.put(&file, &module.text)?;
                    file
                }
            });
        }
        let (options, files) = (options.into_iter().collect::<String>(), [files, listed].concat().join("\n"));
        self.put("_CoqProject", &format!("{options}-Q . \"\"\n{files}\n"))
    }

    /// A path as the project file has it: from the folder.
    fn spelt(&self, path: &Path) -> String {
        let mut above = self.folder.ancestors().enumerate();
        let relative = above.find_map(|(up, folder)| {
            Some(Path::new(&"../".repeat(up)).join(path.strip_prefix(folder).ok()?))
        });
        let text = relative.unwrap_or_else(|| path.into()).to_string_lossy().trim_end_matches('/').to_owned();
        if text.contains(' ') { format!("\"{text}\"") } else { text }
    }

    fn put(&self, file: &str, text: &str) -> Result<(), Diagnostic> {
        let path = self.folder.join(file);
        if std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
            Ok(())
        } else {
            tool::write(&path, text.as_bytes())
        }
    }

    fn unit(&mut self, development: &Development, proofs: &Manual) -> Result<Vec<Module>, Diagnostic> {
        let file = |part| development.module(part) + ".v";
        let path = self.folder.join(file("proof_manual"));
        if !path.exists() {
            let is_usable = !development.is_abstract && !proofs.text.trim().is_empty();
            manual::append(
                &path,
                &if is_usable { proofs.text.clone() } else { development.manual_heading() },
            )?;
        }
        let mut manual = Manual::read(path)?;
        let modules = modules::modules(development, &manual.text, self.user)?;
        let sources = self.sources(development, &manual, &modules);
        let goals = |wanted| {
            development.goals.iter().zip(&sources).filter(move |(_, it)| **it == wanted).map(|(goal, _)| goal)
        };
        manual.add_stubs(development, goals(Source::Manual))?;
        self.warnings.extend(manual.orphans(development));

        let automatic = development.auto_heading()
            + &goals(Source::Automatic).map(|goal| development.auto_proof(goal)).collect::<String>();
        let mut words = super::text::words(&automatic);
        words.extend(manual.blocks.all.iter().flat_map(|block| block.words.clone()));
        words.extend(development.goals.iter().map(|goal| goal.name.clone()));
        let goal_file = development.goal_file(&development.blocks.needed(&words)) + &development.signature();
        self.put(&file("goal"), &goal_file)?;
        self.put(&file("proof_auto"), &automatic)?;
        self.put(&file("goal_check"), &development.check_file(&manual, &sources))?;
        Ok(modules)
    }

    /// Rocq, if it is installed, says which of the tactics that may fail do succeed.
    fn sources(&mut self, development: &Development, manual: &Manual, modules: &[Module]) -> Vec<Source> {
        let mut sources: Vec<Source> =
            development.goals.iter().map(|goal| development.default_source(goal)).collect();
        let mut doubtful = Vec::new();
        for (index, goal) in development.goals.iter().enumerate() {
            match (&goal.script, sources[index]) {
                (_, Source::Parameter) | (Script::Replay { .. } | Script::None, _) => {}
                _ if manual.proof_of(goal).is_some() => sources[index] = Source::Manual,
                _ => doubtful.push(index),
            }
        }
        let Some(rocq) = (!doubtful.is_empty()).then(|| Rocq::find(self.store).ok()).flatten() else {
            return sources;
        };
        let jobs: Vec<Job> = doubtful.iter().map(|goal| (*goal, Source::Automatic)).collect();
        let attempted = rocq.session(modules).and_then(|session| {
            let checker = Checker { session, development, manual };
            checker.state(&jobs).and_then(|()| checker.attempt(&doubtful))
        });
        match attempted {
            Ok(solved) => doubtful.iter().for_each(|it| {
                sources[*it] = if solved.contains(it) { Source::Automatic } else { Source::Manual }
            }),
            Err(problem) => self.warnings.push(Diagnostic { severity: Severity::Warning, ..problem }),
        }
        sources
    }
}
