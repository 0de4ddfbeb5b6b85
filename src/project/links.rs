//! Checks the spec that each unit assumed against the one that the definition was verified with.
//!
//! A unit is checked against each definition that it was linked with. If no link is on record, the definitions
//! nearest in the tree stand in, and when that is a choice the result says so among its assumptions.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::verdict::reliance_on;
use super::{Kind, Project, UnitReport, Verdict, Verified, guarded};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Name;
use crate::sema::ir::Spec;
use crate::sema::spec::{self, Interface};
use crate::store::{Batch, Key, Table};
use crate::symex::Reliance;
use crate::toolchain::paths;

pub struct Link {
    /// Indices of units.
    pub from: usize,
    pub to: usize,
    /// No recorded link says that this definition is the one meant, and there is room for doubt.
    pub guessed: bool,
    pub verdict: Verdict,
}

/// The link checks of one unit, for each defining unit, with the key of the two interfaces.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Checked(BTreeMap<Key, (Key, Vec<Verdict>)>);

impl Checked {
    pub fn verdicts(&self) -> impl Iterator<Item = &Verdict> {
        self.0.values().flat_map(|(_, verdicts)| verdicts)
    }
}

/// Where a unit's link checks are stored, given where its analysis is.
pub(super) fn slot(analysis: Key) -> Key {
    Key::of(&("links", analysis))
}

/// The specs of these functions that the unit has proved.
fn proved_specs<'r>(report: &'r UnitReport, functions: &[&Name]) -> Vec<&'r Reliance> {
    let about = report
        .verdicts
        .iter()
        .filter(|verdict| functions.iter().any(|name| name.as_str() == verdict.function()));
    let (passed, failed): (Vec<&Verdict>, Vec<_>) = about.partition(|verdict| verdict.passes());
    let sure = passed
        .into_iter()
        .filter(|verdict| failed.iter().all(|other| other.establishes != verdict.establishes));
    sure.filter_map(|verdict| verdict.establishes.as_ref()).collect()
}

struct Graph<'a> {
    units: &'a [Verified],
    analyses: Vec<Key>,
    interfaces: Vec<Key>,
    definers: FxHashMap<&'a Name, Vec<usize>>,
    /// For each unit, the programs that it is part of.
    programs: Vec<Vec<usize>>,
}

impl Graph<'_> {
    /// The units whose definition of `name` the unit `from` may call, and whether they are a guess.
    fn targets(&self, from: usize, name: &Name) -> (Vec<usize>, bool) {
        let is_static = |unit: &usize| self.units[*unit].report.statics.contains(name);
        let others = self.definers.get(name).into_iter().flatten().copied().filter(|to| *to != from);
        let all: Vec<usize> = others.clone().filter(|to| !is_static(to)).collect();
        // An excerpt declares a `static` function and leaves its body to another excerpt.
        if all.is_empty() && is_static(&from) {
            return (others.collect(), true);
        }
        let shares_program =
            |to: &usize| self.programs[from].iter().any(|program| self.programs[*to].contains(program));
        let mut targets: Vec<usize> = all.iter().copied().filter(shares_program).collect();
        if !targets.is_empty() {
            return (targets, false);
        }
        // A definition that went only into other programs is not this unit's.
        targets = all
            .into_iter()
            .filter(|to| self.programs[from].is_empty() || self.programs[*to].is_empty())
            .collect();
        let choices = targets.len();
        if choices > 1 {
            let own = self.units[from].compile.source_path();
            let nearness = |to: &usize| paths::nearness(&self.units[*to].compile.source_path(), &own);
            let nearest = targets.iter().map(nearness).max();
            targets.retain(|to| Some(nearness(to)) == nearest);
        }
        let guessed = targets.len() < choices;
        (targets, guessed)
    }
}

impl Project {
    /// `one_program` says that `units` are being linked together, whatever else is on record.
    /// A check that cannot be made leaves an error with the assuming unit.
    pub fn check_links(&self, units: &mut [Verified], one_program: bool) -> Vec<Link> {
        let mut links = Vec::new();
        for (checked, unit) in self.links_of_each(units, one_program).into_iter().zip(units) {
            match checked {
                Ok(checked) => links.extend(checked),
                Err(problem) => unit.report.diagnostics.push(problem),
            }
        }
        links
    }

    fn links_of_each(&self, units: &[Verified], one_program: bool) -> Vec<Result<Vec<Link>, Diagnostic>> {
        let mut definers = FxHashMap::<_, Vec<usize>>::default();
        for (index, unit) in units.iter().enumerate() {
            unit.report.defined.iter().for_each(|name| definers.entry(name).or_default().push(index));
        }
        if !units.iter().flat_map(|unit| &unit.report.assumed).any(|name| definers.contains_key(name)) {
            return Vec::new();
        }
        self.in_parallel(|| {
            let keys =
                |unit: &Verified| (self.analysis_key(&unit.compile), Key::of_bytes(&unit.report.interface));
            let (analyses, interfaces): (Vec<Key>, Vec<Key>) = units.par_iter().map(keys).unzip();
            let recorded = if one_program { Vec::new() } else { self.programs() };
            let programs_of = |unit: &Key| match one_program {
                true => vec![0],
                false => (0..recorded.len())
                    .filter(|program| recorded[*program].binary_search(unit).is_ok())
                    .collect(),
            };
            let programs = units.iter().map(|unit| programs_of(&self.identity(&unit.compile))).collect();
            let graph = Graph { units, analyses, interfaces, definers, programs };
            (0..units.len()).into_par_iter().map(|from| self.links_from(&graph, from)).collect()
        })
    }

    fn links_from(&self, graph: &Graph, from: usize) -> Result<Vec<Link>, Diagnostic> {
        let unit = &graph.units[from];
        let (mut wanted, mut guesses) = (BTreeMap::<usize, Vec<&Name>>::new(), Vec::new());
        for name in &unit.report.assumed {
            let (targets, guessed) = graph.targets(from, name);
            targets.into_iter().for_each(|to| wanted.entry(to).or_default().push(name));
            guesses.extend(guessed.then_some(name.as_str()));
        }
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let source = Span::whole_file(&unit.compile.source);
        let slot = slot(graph.analyses[from]);
        let mut earlier: Checked = self.cached(Table::Analyses, slot).unwrap_or_default();
        let (mut checked, mut batch, mut changed) = (Checked::default(), Batch::default(), false);
        for (to, names) in &wanted {
            let proved = proved_specs(&graph.units[*to].report, names);
            let key = Key::of(&(graph.interfaces[from], graph.interfaces[*to], names, &proved));
            let (earlier_key, mut verdicts) = earlier.0.remove(&graph.analyses[*to]).unwrap_or_default();
            if earlier_key != key {
                let tasks = guarded(|| {
                    let decode = |unit: &Verified| -> Interface {
                        postcard::from_bytes(&unit.report.interface)
                            .expect("this very build encoded the interface")
                    };
                    let (assuming, defining) = (decode(unit), decode(&graph.units[*to]));
                    let is_proved = |spec: &Spec| proved.contains(&&reliance_on(spec));
                    names
                        .iter()
                        .flat_map(|name| spec::link(&assuming, &defining, name, &is_proved))
                        .collect::<Vec<_>>()
                });
                let tasks = tasks.map_err(|problem| Diagnostic::error(source.clone(), problem))?;
                (verdicts, changed) = (self.settle(&tasks, &verdicts, &mut batch), true);
            }
            checked.0.insert(graph.analyses[*to], (key, verdicts));
        }
        if changed && self.options.cache {
            batch.put(Table::Analyses, slot, &checked);
            self.save(batch);
        }
        let mut links = Vec::new();
        for to in wanted.into_keys() {
            for mut verdict in checked.0.remove(&graph.analyses[to]).unwrap_or_default().1 {
                verdict.kind = Kind::Link;
                if verdict.at.file != source.file {
                    verdict.at = Span { line: 1, column: 1, end_line: 1, end_column: 1, ..source.clone() };
                }
                links.push(Link { from, to, guessed: guesses.contains(&verdict.function()), verdict });
            }
        }
        Ok(links)
    }
}
