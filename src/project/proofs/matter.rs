//! The results whose goals share one set of Rocq files: those of a unit, or its links to one other unit.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Field, Theory};
use crate::project::links::Pair;
use crate::project::{Project, Verdict, Verified, execute, guarded, tasks};
use crate::rocq::{self, Development, Input, Manual, UserFiles};
use crate::sema::ir::Task;
use crate::sema::spec::Declarations;
use crate::sema::{self, Request};
use crate::store::Key;
use crate::symex::{Options, Reliance};
use crate::toolchain::{Compile, paths};

const DEFAULT_FOLDER: &str = "proofs";

#[derive(Clone, Copy)]
pub(in crate::project) enum Matter<'a> {
    /// With the key of its declarations.
    Unit(&'a Compile, Key),
    Links(&'a Pair<'a>),
}

/// What the goals of a matter are made from.
pub(super) struct Material {
    name: String,
    theory: Theory,
    /// The unit, or the assuming and then the defining one.
    sides: Vec<Declarations>,
    fields: Vec<Arc<Field>>,
    tasks: Vec<Task>,
}

pub(in crate::project) fn declarations_key(unit: &sema::Unit) -> Key {
    let Declarations { imports, names, theory, .. } = &unit.declarations;
    Key::of(&(imports, names, theory, &unit.fields))
}

fn name_of(compile: &Compile) -> String {
    rocq::unit_name(compile.source.as_ref())
}

fn changed(compile: &Compile) -> Diagnostic {
    let message = format!("`{}` has changed while it was verified; try again", compile.source.display());
    Diagnostic::error(Span::default(), message)
}

impl Matter<'_> {
    fn compile(&self) -> &Compile {
        match self {
            Self::Unit(compile, _) => compile,
            Self::Links(pair) => &pair.assuming.compile,
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Unit(compile, _) => name_of(compile),
            Self::Links(pair) => {
                format!("{}_link_{}", name_of(&pair.assuming.compile), name_of(&pair.defining.compile))
            }
        }
    }

    /// The key of what gives the names in its goals their meaning in Rocq.
    pub(super) fn meaning(&self) -> Key {
        match self {
            Self::Unit(_, declarations) => *declarations,
            Self::Links(pair) => Key::of(&[pair.assuming, pair.defining].map(|it| it.report.declarations)),
        }
    }
}

impl Material {
    fn of_unit(compile: &Compile, unit: sema::Unit) -> Self {
        Self {
            name: name_of(compile),
            theory: unit.declarations.theory.clone(),
            sides: vec![unit.declarations],
            fields: unit.fields,
            tasks: unit.tasks,
        }
    }

    /// Executes the chosen tasks, and returns their goals.
    pub(super) fn develop(
        &self,
        chosen: &[usize],
        options: Options,
        is_abstract: bool,
    ) -> Result<Development, Diagnostic> {
        let executed = |index: &usize| (&self.tasks[*index], execute(&self.tasks[*index], options));
        let input = Input {
            name: &self.name,
            theory: &self.theory,
            sides: &self.sides,
            fields: &self.fields,
            tasks: &chosen.par_iter().with_max_len(1).map(executed).collect::<Vec<_>>(),
            is_abstract,
        };
        guarded(|| Development::new(input)).map_err(|message| Diagnostic::error(Span::default(), message))
    }
}

/// All that the tasks declare, less the strategies that none of them came to use.
fn theory_of(tasks: &[Task], verdicts: &[Verdict]) -> Theory {
    let mut all = Theory::default();
    for Task { theory, .. } in tasks {
        all.pointer_bytes = theory.pointer_bytes;
        all.sorts.extend(theory.sorts.clone());
        all.symbols.extend(theory.symbols.clone());
        for lemma in &theory.lemmas {
            if !all.lemmas.contains(lemma) {
                all.lemmas.push(lemma.clone());
            }
        }
        for strategy in &theory.strategies {
            let reliance = Reliance::Strategy(strategy.name.clone());
            if verdicts.iter().any(|it| it.relies_on.contains(&reliance))
                && !all.strategies.contains(strategy)
            {
                all.strategies.push(strategy.clone());
            }
        }
    }
    all
}

impl Project {
    /// The manual proofs of a unit.
    pub fn manual_proofs(&self, compile: &Compile) -> Result<Manual, Diagnostic> {
        self.manual_of(Matter::Unit(compile, Key::default()))
    }

    /// The first file of their name that exists, or else the place for a new one.
    pub(super) fn manual_of(&self, matter: Matter) -> Result<Manual, Diagnostic> {
        let (source, name) =
            (paths::tidy(&matter.compile().source_path()), matter.name() + "_proof_manual.v");
        let proofs =
            self.root.join(self.config.proofs.as_ref().map_or(DEFAULT_FOLDER, |folder| folder.as_str()));
        let beside = source.parent().unwrap_or(&source);
        let mirrored = beside.strip_prefix(&self.root).map(|inside| proofs.join(inside));
        let folders =
            mirrored.into_iter().chain([proofs.clone()]).chain(self.rocq_folders()).chain([beside.into()]);
        let existing = folders.map(|folder: PathBuf| folder.join(&name)).find(|file| file.exists());
        Manual::read(paths::tidy(&existing.unwrap_or_else(|| proofs.join(name))))
    }

    /// Executes the chosen tasks of a unit, and returns their goals.
    pub fn develop(
        &self,
        compile: &Compile,
        unit: &sema::Unit,
        chosen: &[usize],
        options: Options,
        is_abstract: bool,
    ) -> Result<Development, Diagnostic> {
        Material::of_unit(compile, unit.clone()).develop(chosen, options, is_abstract)
    }

    /// The goals of the links between some units with their manual proofs, for each two that have any.
    pub fn develop_links(
        &self,
        units: &[Verified],
        is_abstract: bool,
    ) -> Result<Vec<(Development, Manual)>, Diagnostic> {
        let develop = |pair: &Pair| {
            let matter = Matter::Links(pair);
            let verdicts = self.settle(&pair.tasks()?, &[], &mut Default::default());
            let all: Vec<usize> = (0..verdicts.len()).collect();
            let options = Options { keep_proofs: true, ..Options::default() };
            Ok((
                self.material(matter, &verdicts)?.develop(&all, options, is_abstract)?,
                self.manual_of(matter)?,
            ))
        };
        self.in_parallel(|| self.pairs(units, false).par_iter().flatten().map(develop).collect())
    }

    /// Analyses the sources again, which must still give the tasks of `verdicts`.
    pub(super) fn material(&self, matter: Matter, verdicts: &[Verdict]) -> Result<Material, Diagnostic> {
        let analysed = |compile: &Compile, declarations: Key| {
            let unit = self.analyse(compile, Request::default())?;
            if declarations_key(&unit) == declarations { Ok(unit) } else { Err(changed(compile)) }
        };
        let material = match matter {
            Matter::Unit(compile, declarations) => {
                Material::of_unit(compile, analysed(compile, declarations)?)
            }
            Matter::Links(pair) => {
                let side = |unit: &Verified| analysed(&unit.compile, unit.report.declarations);
                let (assuming, defining, tasks) = (side(pair.assuming)?, side(pair.defining)?, pair.tasks()?);
                Material {
                    name: matter.name(),
                    theory: theory_of(&tasks, verdicts),
                    sides: vec![assuming.declarations, defining.declarations],
                    fields: [assuming.fields, defining.fields].concat(),
                    tasks,
                }
            }
        };
        let is_same = material.tasks.iter().map(tasks::key).eq(verdicts.iter().map(|verdict| verdict.key));
        if is_same { Ok(material) } else { Err(changed(matter.compile())) }
    }

    pub fn with_user_files<T>(
        &self,
        work: impl FnOnce(UserFiles) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let files = &self.spec_files().as_ref().map_err(Clone::clone)?.rocq_files;
        work(UserFiles { folders: &self.rocq_folders(), files })
    }
}
