//! What the logical names of a unit mean.
//!
//! Invariant: a name in [`Env::declared`] has one meaning. When two declarations want the
//! same name, as when the user's hides the prelude's, the later one gets primes.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::failure::{Checked, Failure};
use super::reading::Readings;
use super::scope::CScope;
use super::strategy::Loaded;
use crate::logic::{Name, Sort, Symbol, Theory};
use crate::syntax::annotation::{Dialect, Parser, Text, lex};

/// Whose text is being read. Each sees its own names first, then the prelude's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Unit,
    /// The prelude itself, and the contracts of libc.
    Library,
    Rocq,
}

#[derive(Clone, Debug)]
pub enum Global {
    Symbol(Name),
    Builtin(Builtin),
    Broken,
}

/// A name for a sort: `body`, given a sort for each of `generics`. A broken one has no body.
#[derive(Clone, Debug)]
pub struct SortName {
    pub generics: Vec<Name>,
    pub body: Option<Sort>,
}

impl SortName {
    pub fn declared(name: Name, generics: Vec<Name>) -> Self {
        Self { body: Some(Sort::Named(name, variables(&generics).into())), generics }
    }
}

pub fn variables(generics: &[Name]) -> Vec<Sort> {
    generics.iter().cloned().map(Sort::Var).collect()
}

pub fn arrows(parameters: impl DoubleEndedIterator<Item = Sort>, result: Sort) -> Sort {
    parameters.rfold(result, |to, from| Sort::arrow(from, to))
}

/// `stem` with as few primes as make it free.
pub fn primed(stem: &str, is_taken: impl Fn(&str) -> bool) -> Name {
    let mut name = stem.to_owned();
    while is_taken(&name) {
        name.push('\'');
    }
    name.into()
}

/// `stem` for one that `count` others have wanted before. Long runs of primes would make names grow with the input.
pub fn nth_namesake(stem: &str, count: usize) -> String {
    if count <= 2 { format!("{stem}{}", "'".repeat(count)) } else { format!("{stem}'{count}") }
}

#[derive(Default)]
pub struct Names {
    pub terms: FxHashMap<Text, Global>,
    pub sorts: FxHashMap<Text, SortName>,
    /// What `e.f` can mean: for each field, its projection in each record that has it.
    pub fields: FxHashMap<Text, Vec<Name>>,
}

#[derive(Default)]
pub struct Env {
    names: [Names; 3],
    /// Without its strategies.
    pub declared: Theory,
    pub strategies: Vec<Loaded>,
    /// The name in Rocq of each `Extern` name that has another one here.
    pub rocq_names: BTreeMap<Name, String>,
    pub readings: Readings,
    /// How many rules each strategy file has had, and how many have wanted each name.
    pub rule_counts: FxHashMap<String, usize>,
    pub rule_names: FxHashMap<String, usize>,
    pub unknown_names: usize,
}

const PRELUDE: &str = include_str!("prelude.qcp");

/// The names that one paragraph of the prelude defines.
fn defined_by(item: &str) -> impl Iterator<Item = &str> {
    let line = item.lines().find(|line| !line.starts_with("//")).unwrap_or_default();
    let (keyword, rest) = line.split_once(' ').unwrap_or_default();
    let heads = rest.trim_start_matches("Coq (").split(['=', '|']).take(if keyword == "Inductive" {
        usize::MAX
    } else {
        1
    });
    heads.filter_map(|head| head.trim_start().split(['(', '{', ' ']).next()).filter(|name| !name.is_empty())
}

/// All that annotations can name without declaring it.
pub fn prelude_names() -> Vec<String> {
    PRELUDE.split("\n\n").flat_map(defined_by).map(str::to_owned).chain(super::builtin::names()).collect()
}

/// The text of the prelude's definition of `name`, which may be a constructor.
fn prelude_item(name: &str) -> Option<&'static str> {
    static ITEMS: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
        PRELUDE.split("\n\n").flat_map(|item| defined_by(item).map(move |name| (name, item))).collect()
    });
    ITEMS.get(name).copied()
}

/// Whether `name` is one of the inductive types of the prelude, or one of their constructors. Rocq has these itself.
pub fn is_standard(name: &str) -> bool {
    prelude_item(name).is_some_and(|item| item.starts_with("Inductive"))
}

impl Env {
    pub fn new(pointer_bytes: u8) -> Self {
        Self { declared: Theory { pointer_bytes, ..Theory::default() }, ..Self::default() }
    }

    pub fn names(&self, namespace: Namespace) -> &Names {
        &self.names[namespace as usize]
    }

    pub fn names_mut(&mut self, namespace: Namespace) -> &mut Names {
        &mut self.names[namespace as usize]
    }

    pub fn new_symbol_name(&self, wanted: &str, namespace: Namespace) -> Name {
        primed(wanted, |name| {
            self.declared.symbols.contains_key(name) || namespace != Namespace::Library && is_standard(name)
        })
    }

    pub fn new_sort_name(&self, wanted: &str, namespace: Namespace) -> Name {
        primed(wanted, |name| {
            self.declared.sorts.contains_key(name)
                || name == "list"
                || namespace != Namespace::Library && is_standard(name)
        })
    }

    pub fn add_symbol(&mut self, symbol: Symbol) -> Global {
        let name = symbol.name.clone();
        self.declared.symbols.insert(name.clone(), Arc::new(symbol));
        Global::Symbol(name)
    }

    pub fn term(&mut self, name: &str, namespace: Namespace, c: &mut dyn CScope) -> Checked<Option<Global>> {
        // Rocq's notations stand for the prelude's names, whatever the user has defined.
        if let Some(standard) = name.strip_prefix("::") {
            return self.term(standard, Namespace::Library, c);
        }
        // Beyond Rocq's own, a name that the user's files do not define may come from any library.
        if namespace == Namespace::Rocq
            && prelude_item(name).is_some()
            && !is_standard(name)
            && !matches!(name, "fst" | "snd")
        {
            return Ok(self.names(namespace).terms.get(name).cloned());
        }

        let known = |env: &Self| {
            [namespace, Namespace::Library]
                .iter()
                .find_map(|within| env.names(*within).terms.get(name).cloned())
        };
        match known(self) {
            Some(Global::Broken) => Err(Failure::Inherited),
            Some(global) => Ok(Some(global)),
            None => match Builtin::named(name, self.declared.pointer_bytes, c) {
                Some(builtin) => Ok(Some(Global::Builtin(builtin))),
                None => self.load(name, c).map(|()| known(self)),
            },
        }
    }

    pub fn sort(
        &mut self,
        name: &str,
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<Option<SortName>> {
        let known = |env: &Self| {
            [namespace, Namespace::Library]
                .iter()
                .find_map(|within| env.names(*within).sorts.get(name).cloned())
        };
        let simple = match name {
            "Z" => Sort::Int,
            "Prop" => Sort::Prop,
            "Assertion" | "asrt" => Sort::Assertion,
            _ if known(self).is_some() => return Ok(known(self)),
            "ctype" => Sort::CellType,
            "list" => return Ok(Some(SortName::declared("list".into(), vec!["A".into()]))),
            // What `<stdbool.h>` makes of the word.
            "_Bool" => return self.sort("bool", namespace, c),
            _ => return self.load(name, c).map(|()| known(self)),
        };
        Ok(Some(SortName { generics: Vec::new(), body: Some(simple) }))
    }

    /// Brings in the prelude's definition of `name`, if it has one.
    fn load(&mut self, name: &str, c: &mut dyn CScope) -> Checked<()> {
        let library = self.names(Namespace::Library);
        let is_loaded = library.terms.contains_key(name) || library.sorts.contains_key(name);
        let Some(item) = prelude_item(name).filter(|_| !is_loaded) else { return Ok(()) };
        let lexemes = lex("<prelude>", item.as_bytes());
        let declaration = Parser::new(&lexemes, Dialect::Annotation, &mut |_| false).declaration()?;
        self.declare(&declaration, Namespace::Library, c)
    }
}
