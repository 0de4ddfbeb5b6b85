//! What a unit yields besides its bodies: the other tasks, its interface and its declarations.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::catalogue::Owner;
use super::link::{Assumption, Interface};
use super::reach::{Mentions, Stock};
use super::{Sought, Specs};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Name, Theory};
use crate::sema::ir::{Spec, Task, Work};

/// All the logical declarations of a unit, for its export to Rocq.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Declarations {
    /// The `Import Coq` sentences in order, each once and without its full stop.
    pub imports: Vec<String>,
    /// The name in Rocq of each symbol or sort that has another one here.
    pub names: BTreeMap<Name, String>,
    pub theory: Theory,
    /// Why each symbol that an imported Rocq file defines has stayed opaque.
    pub unread: BTreeMap<Name, String>,
}

pub struct Finished {
    /// Derivations, lemmas and assumed specs.
    pub tasks: Vec<Task>,
    pub interface: Interface,
    pub declarations: Declarations,
    pub sought: Vec<Sought>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Specs<'_> {
    pub fn finish(mut self) -> Finished {
        let tasks = [self.derivations(), self.lemma_tasks(), self.assumptions()].concat();
        let interface = self.interface();
        let unused = self.applied.iter().filter(|(_, applied)| !**applied);
        self.diagnostics.extend(
            unused
                .map(|(at, _)| Diagnostic::error(at.clone(), "this mixes the variables of different specs")),
        );
        // A body is read once for each of its specs.
        let mut seen = BTreeSet::new();
        self.diagnostics.retain(|error| seen.insert((error.at.clone(), error.message.clone())));
        let mut declarations = Declarations { unread: self.env.readings.unread, ..self.declarations };
        let mut seen = BTreeSet::new();
        declarations.imports.retain(|sentence| seen.insert(sentence.clone()));
        for (name, in_rocq) in self.env.rocq_names {
            declarations.names.entry(name).or_insert(in_rocq);
        }
        let strategies = self.env.strategies.into_iter().map(|loaded| loaded.strategy).collect();
        declarations.theory = Theory { strategies, ..self.env.declared };
        Finished {
            tasks,
            interface,
            declarations,
            sought: self.sidecars.sought,
            diagnostics: self.diagnostics,
        }
    }

    fn sound_owners(&self) -> impl Iterator<Item = &Owner> {
        self.catalogue.owners.iter().filter(|owner| !owner.is_broken)
    }

    fn derivation(&self, name: Name, (new, old): (&Arc<Spec>, &Arc<Spec>), token: usize, at: &Span) -> Task {
        let theory = Arc::new(self.env.stock(token).theory(&mut Mentions::of_specs([new, old])));
        Task {
            name,
            work: Work::Derivation { new: new.clone(), old: old.clone() },
            theory,
            spans: vec![at.clone()],
        }
    }

    fn derivations(&self) -> Vec<Task> {
        let mut tasks = Vec::new();
        for owner in self.sound_owners() {
            for (position, entry) in owner.entries.iter().enumerate() {
                let Some(base) = entry.base.map(|base| &owner.entries[base]) else { continue };
                tasks.push(self.derivation(
                    owner.task_name(position),
                    (&entry.spec, &base.spec),
                    entry.token.max(base.token),
                    &entry.at,
                ));
            }
        }
        for (function, typedef) in &self.conversions {
            let (function, typedef) = (&self.catalogue.owners[*function], &self.catalogue.owners[*typedef]);
            for (position, wanted) in
                typedef.entries.iter().enumerate().filter(|(_, entry)| entry.base.is_none())
            {
                let namesake = function
                    .entries
                    .iter()
                    .find(|entry| entry.spec.name.is_some() && entry.spec.name == wanted.spec.name);
                let old = namesake.unwrap_or(&function.entries[function.main]);
                let name = typedef.task_name(position).replace(':', "_");
                let new = Arc::new(Spec {
                    function: function.name.clone(),
                    name: Some(name.as_str().into()),
                    ..Spec::clone(&wanted.spec)
                });
                tasks.push(self.derivation(
                    format!("{}:{name}", function.name).into(),
                    (&new, &old.spec),
                    usize::MAX,
                    &old.at,
                ));
            }
        }
        tasks
    }

    fn lemma_tasks(&self) -> Vec<Task> {
        let lemmas = &self.env.declared.lemmas;
        let tasks =
            lemmas.iter().zip(&self.lemma_places).enumerate().map(|(position, (lemma, (token, at)))| {
                let stock = Stock { lemmas: &lemmas[..position], ..self.env.stock(*token) };
                let theory = Arc::new(stock.theory(&mut Mentions::of_lemma(lemma)));
                Task {
                    name: lemma.name.clone(),
                    work: Work::Lemma(lemma.clone()),
                    theory,
                    spans: vec![at.clone()],
                }
            });
        tasks.collect()
    }

    fn assumptions(&self) -> Vec<Task> {
        let theory = Arc::new(Theory { pointer_bytes: self.env.declared.pointer_bytes, ..Theory::default() });
        let mut tasks = Vec::new();
        for owner in self.sound_owners() {
            let Some(function) = &owner.function else { continue };
            let assumed = owner
                .entries
                .iter()
                .enumerate()
                .filter(|(position, entry)| entry.base.is_none() && !owner.is_goal(*position));
            tasks.extend(assumed.map(|(position, entry)| Task {
                name: owner.task_name(position),
                work: Work::Assumed(entry.spec.clone()),
                theory: theory.clone(),
                spans: vec![function.signature.at.clone()],
            }));
        }
        tasks
    }

    fn interface(&self) -> Interface {
        let mut interface = Interface::default();
        for owner in self.sound_owners() {
            let others = (0..owner.entries.len()).filter(|entry| *entry != owner.main);
            let specs = || {
                [owner.main]
                    .into_iter()
                    .chain(others.clone())
                    .map(|entry| owner.entries[entry].spec.clone())
                    .collect()
            };
            if owner.function.as_ref().is_some_and(|function| function.internal) {
                interface.statics.insert(owner.name.clone());
            }
            match &owner.function {
                None => drop(interface.typedefs.insert(owner.name.clone(), specs())),
                Some(function) if function.has_body => {
                    drop(interface.defined.insert(owner.name.clone(), specs()))
                }
                Some(function) => {
                    let used = (0..owner.entries.len()).filter(|entry| owner.entries[*entry].used);
                    for root in used.filter_map(|entry| owner.root(entry)).collect::<BTreeSet<_>>() {
                        let (task, spec) = (owner.task_name(root), owner.entries[root].spec.clone());
                        let assumption = Assumption { task, spec, at: function.signature.at.clone() };
                        interface.assumed.entry(owner.name.clone()).or_default().push(assumption);
                    }
                }
            }
        }
        let assumed = interface.assumed.values().flatten().map(|assumption| &assumption.spec);
        let mut mentions = Mentions::of_specs(
            interface.defined.values().chain(interface.typedefs.values()).flatten().chain(assumed),
        );
        interface.theory = self.env.stock(usize::MAX).theory(&mut mentions);
        interface.homes = self.homes(&interface.theory);
        interface.internal =
            mentions.addresses.into_iter().filter(|address| !self.external.contains(address)).collect();
        interface
    }
}
