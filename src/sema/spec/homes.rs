//! Where the opaque names from Rocq come from, so that a link can tell `good` of one library from `good` of another.
//!
//! A name's home is its place in the files under `--rocq-path`. Failing that, all that is known of it is the
//! `Import Coq` lines of a file that declares it, or those of the whole unit if that file has none.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Specs;
use super::env::{Global, Namespace};
use crate::logic::{Meaning, Name, Origin, Sort, SortShape, Theory};
use crate::syntax::annotation::Declaration;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Symbol,
    Sort,
}

/// What each file of the unit declares and imports.
#[derive(Default)]
pub struct Claims {
    declarers: BTreeMap<(Kind, Name), BTreeSet<String>>,
    imports: BTreeMap<String, BTreeSet<String>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Homes(BTreeMap<(Kind, Name), BTreeSet<BTreeSet<String>>>);

impl Homes {
    /// False if both have `name` from Rocq, and nothing shows that it is from one place.
    pub fn agree(&self, other: &Self, kind: Kind, name: &Name) -> bool {
        let key = (kind, name.clone());
        self.0.get(&key).zip(other.0.get(&key)).is_none_or(|(own, other)| !own.is_disjoint(other))
    }
}

impl Specs<'_> {
    /// Call it once `declaration`, which stands in `file`, has been entered.
    pub(super) fn note_claims(&mut self, declaration: &Declaration, file: &str) {
        let names = self.env.names(Namespace::Unit);
        let sort = |written: &str| match &names.sorts.get(written)?.body {
            Some(Sort::Named(name, _)) => Some((Kind::Sort, name.clone())),
            _ => None,
        };
        let symbol = |written: &str| match names.terms.get(written)? {
            Global::Symbol(name) => Some((Kind::Symbol, name.clone())),
            _ => None,
        };
        let declared: Vec<(Kind, Name)> = match declaration {
            Declaration::Symbols(all) => all.iter().filter_map(|found| symbol(&found.name.text)).collect(),
            Declaration::Sorts(all) => all.iter().filter_map(|(name, _)| sort(&name.text)).collect(),
            Declaration::Record(name, fields) => {
                let projections =
                    fields.iter().filter_map(|(field, _)| names.fields.get(&field.text)?.last());
                projections.map(|name| (Kind::Symbol, name.clone())).chain(sort(&name.text)).collect()
            }
            Declaration::Import(sentence) if !sentence.contains("Open Scope") => {
                self.claims.imports.entry(file.into()).or_default().insert(sentence.clone());
                return;
            }
            _ => return,
        };
        for key in declared {
            self.claims.declarers.entry(key).or_default().insert(file.into());
        }
    }

    pub(super) fn homes(&self, theory: &Theory) -> Homes {
        let symbols = theory.symbols.values().filter(|symbol| symbol.meaning == Meaning::Opaque);
        let sorts = theory.sorts.values().filter(|sort| sort.shape == SortShape::Opaque);
        let opaque = (symbols.map(|symbol| (symbol.origin, Kind::Symbol, &symbol.name)))
            .chain(sorts.map(|sort| (sort.origin, Kind::Sort, &sort.name)));
        let keys = opaque
            .filter(|(origin, ..)| *origin == Origin::Extern)
            .map(|(_, kind, name)| (kind, name.clone()));
        let all: BTreeSet<String> = self.claims.imports.values().flatten().cloned().collect();
        let homes = |key: &(Kind, Name)| {
            let renamed = self.declarations.names.get(&key.1).or(self.env.rocq_names.get(&key.1));
            let in_rocq = renamed.map_or(key.1.to_string(), |name| name.replace('.', "::"));
            if let Some(place) = self.env.readings.place_of(&in_rocq) {
                return [[place].into()].into();
            }
            let files = self.claims.declarers.get(key).into_iter().flatten();
            let own: Vec<_> = files.filter_map(|file| self.claims.imports.get(file)).collect();
            let imports = if own.is_empty() { vec![&all] } else { own };
            imports.into_iter().map(|imports| imports.iter().chain([&in_rocq]).cloned().collect()).collect()
        };
        Homes(keys.map(|key| (key.clone(), homes(&key))).collect())
    }
}
