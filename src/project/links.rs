//! Checks the spec that each unit assumed against the one that the definition was verified with.
//!
//! A unit is checked against each definition that it was linked with. If no link is on record, the definitions
//! nearest in the tree stand in, and when that is a choice the result says so among its assumptions.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::proofs::Matter;
use super::verdict::reliance_on;
use super::{Kind, Project, Verdict, Verified, guarded};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Name;
use crate::rocq::Rocq;
use crate::sema::ir::{Spec, Task};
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

/// What one unit assumes of the definitions in another.
pub(super) struct Pair<'a> {
    pub assuming: &'a Verified,
    pub defining: &'a Verified,
    /// The index of `defining`.
    to: usize,
    functions: Vec<&'a Name>,
    /// Those for which this definition is a guess.
    guesses: Vec<&'a str>,
}

impl Pair<'_> {
    /// The specs of the functions that the defining unit has proved.
    fn proved_specs(&self) -> Vec<&Reliance> {
        let is_wanted = |it: &&Verdict| self.functions.iter().any(|name| name.as_str() == it.function());
        let about = self.defining.report.verdicts.iter().filter(is_wanted);
        let (passed, failed): (Vec<&Verdict>, Vec<_>) = about.partition(|verdict| verdict.passes());
        let sure = passed
            .into_iter()
            .filter(|verdict| failed.iter().all(|other| other.establishes != verdict.establishes));
        sure.filter_map(|verdict| verdict.establishes.as_ref()).collect()
    }

    pub fn tasks(&self) -> Result<Vec<Task>, Diagnostic> {
        let tasks = guarded(|| {
            let [assuming, defining] = [self.assuming, self.defining].map(|unit| -> Interface {
                postcard::from_bytes(&unit.report.interface).expect("this very build encoded the interface")
            });
            let proved = self.proved_specs();
            let is_proved = |spec: &Spec| proved.contains(&&reliance_on(spec));
            self.functions
                .iter()
                .flat_map(|name| spec::link(&assuming, &defining, name, &is_proved))
                .collect()
        });
        tasks.map_err(|problem| Diagnostic::error(Span::whole_file(&self.assuming.compile.source), problem))
    }
}

struct Graph<'a> {
    units: &'a [Verified],
    definers: FxHashMap<&'a Name, Vec<usize>>,
    /// For each unit, the programs that it is part of.
    programs: Vec<Vec<usize>>,
}

impl<'a> Graph<'a> {
    fn pairs(&self, from: usize) -> Vec<Pair<'a>> {
        let (assuming, mut pairs) = (&self.units[from], BTreeMap::new());
        for name in &assuming.report.assumed {
            let (targets, guessed) = self.targets(from, name);
            for to in targets {
                let (defining, (functions, guesses)) = (&self.units[to], Default::default());
                let pair = pairs.entry(to).or_insert(Pair { assuming, defining, to, functions, guesses });
                pair.functions.push(name);
                pair.guesses.extend(guessed.then_some(name.as_str()));
            }
        }
        pairs.into_values().collect()
    }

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
        self.check_links_with(None, units, one_program)
    }

    /// The same, and with `rocq` it checks their proofs as well.
    pub fn check_links_with(
        &self,
        rocq: Option<&Rocq>,
        units: &mut [Verified],
        one_program: bool,
    ) -> Vec<Link> {
        let pairs = self.pairs(units, one_program);
        if pairs.is_empty() {
            return Vec::new();
        }
        let checked: Vec<_> = self.in_parallel(|| {
            let keys =
                |unit: &Verified| (self.analysis_key(&unit.compile), Key::of_bytes(&unit.report.interface));
            let keys: Vec<(Key, Key)> = units.par_iter().map(keys).collect();
            pairs
                .par_iter()
                .enumerate()
                .map(|(from, pairs)| self.links_from(rocq, &keys, from, pairs))
                .collect()
        });
        let mut all = Vec::new();
        for (checked, unit) in checked.into_iter().zip(units) {
            let (links, messages) = checked.unwrap_or_else(|problem| (Vec::new(), vec![problem]));
            all.extend(links);
            unit.report.diagnostics.extend(messages);
        }
        all
    }

    /// For each unit, the units whose definitions it may call. Empty if there are none at all.
    pub(super) fn pairs<'a>(&self, units: &'a [Verified], one_program: bool) -> Vec<Vec<Pair<'a>>> {
        let mut definers = FxHashMap::<_, Vec<usize>>::default();
        for (index, unit) in units.iter().enumerate() {
            unit.report.defined.iter().for_each(|name| definers.entry(name).or_default().push(index));
        }
        if !units.iter().flat_map(|unit| &unit.report.assumed).any(|name| definers.contains_key(name)) {
            return Vec::new();
        }
        let recorded = if one_program { Vec::new() } else { self.programs() };
        let programs_of = |unit: &Key| match one_program {
            true => vec![0],
            false => {
                (0..recorded.len()).filter(|program| recorded[*program].binary_search(unit).is_ok()).collect()
            }
        };
        let programs = units.iter().map(|unit| programs_of(&self.identity(&unit.compile))).collect();
        let graph = Graph { units, definers, programs };
        (0..units.len()).map(|from| graph.pairs(from)).collect()
    }

    /// `keys` has for each unit the key of its analysis and that of its interface.
    fn links_from(
        &self,
        rocq: Option<&Rocq>,
        keys: &[(Key, Key)],
        from: usize,
        pairs: &[Pair],
    ) -> Result<(Vec<Link>, Vec<Diagnostic>), Diagnostic> {
        let (mut links, mut messages) = (Vec::new(), Vec::new());
        if pairs.is_empty() {
            return Ok((links, messages));
        }
        let slot = slot(keys[from].0);
        let mut earlier: Checked = self.cached(Table::Analyses, slot).unwrap_or_default();
        let (mut checked, mut batch, mut changed) = (Checked::default(), Batch::default(), false);
        for pair in pairs {
            let key = Key::of(&(keys[from].1, keys[pair.to].1, &pair.functions, pair.proved_specs()));
            let (earlier_key, mut verdicts) = earlier.0.remove(&keys[pair.to].0).unwrap_or_default();
            if earlier_key != key {
                (verdicts, changed) = (self.settle(&pair.tasks()?, &verdicts, &mut batch), true);
            }
            checked.0.insert(keys[pair.to].0, (key, verdicts));
        }
        if changed && self.options.cache {
            batch.put(Table::Analyses, slot, &checked);
            self.save(batch);
        }
        for pair in pairs {
            let mut verdicts = checked.0.remove(&keys[pair.to].0).unwrap_or_default().1;
            match rocq {
                Some(rocq) => messages.extend(self.ask(rocq, Matter::Links(pair), &mut verdicts)),
                None => self.recall(Matter::Links(pair), &mut verdicts),
            }
            let source = Span::whole_file(&pair.assuming.compile.source);
            for mut verdict in verdicts {
                verdict.kind = Kind::Link;
                if verdict.at.file != source.file {
                    verdict.at = Span { line: 1, column: 1, end_line: 1, end_column: 1, ..source.clone() };
                }
                links.push(Link {
                    from,
                    to: pair.to,
                    guessed: pair.guesses.contains(&verdict.function()),
                    verdict,
                });
            }
        }
        Ok((links, messages))
    }
}
