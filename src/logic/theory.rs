//! What the names in terms mean: declared sorts and symbols, lemmas and strategies.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Heap, Name, Op, Sort, Strategy, Term, Var};

/// The declarations that one task can reach. Nothing else may influence its outcome.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Theory {
    pub pointer_bytes: u8,
    pub sorts: BTreeMap<Name, Arc<SortDecl>>,
    pub symbols: BTreeMap<Name, Arc<Symbol>>,
    /// In the order of their declaration. Each is the subject of a task of its own.
    pub lemmas: Vec<Arc<Lemma>>,
    /// In load order.
    pub strategies: Vec<Arc<Strategy>>,
}

impl Theory {
    /// All constructors of a list or an inductive sort, each with the sorts of its fields.
    pub fn constructors(&self, sort: &Sort) -> Option<Vec<(Op, Vec<Sort>)>> {
        if let Some(element) = sort.element() {
            return Some(vec![(Op::Nil, Vec::new()), (Op::Cons, vec![element.clone(), sort.clone()])]);
        }
        let Sort::Named(name, arguments) = sort else { return None };
        let SortShape::Inductive(names) = &self.sorts.get(name)?.shape else { return None };
        let constructor = |name: &Name| {
            let symbol = self.symbols.get(name)?;
            let generics: Vec<_> = symbol.generics.iter().cloned().zip(arguments.iter().cloned()).collect();
            let (mut rest, mut fields) = (symbol.sort.substitute(&generics), Vec::new());
            while let Sort::Arrow(arrow) = rest {
                fields.push(arrow.0.clone());
                rest = arrow.1.clone();
            }
            (rest == *sort).then(|| (Op::Symbol(name.clone(), arguments.clone()), fields))
        };
        names.iter().map(constructor).collect()
    }

    /// Whether the term is a constructor with all its fields.
    pub fn is_constructed(&self, term: &Term) -> bool {
        match term.as_app() {
            Some((Op::Nil | Op::Cons, _)) => true,
            Some((Op::Symbol(name, _), _)) if matches!(term.sort(), Sort::Named(..)) => {
                self.symbols.get(name).is_some_and(|symbol| matches!(symbol.meaning, Meaning::Constructor))
            }
            _ => false,
        }
    }
}

/// Who says that a declaration means what we take it to mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// Our Rocq library has it under this name.
    Prelude,
    /// An annotation defines it, and the export repeats the definition.
    Annotation,
    /// The user's Rocq library has it. Any meaning we know was read from there, and is assumed until Rocq confirms it.
    Extern,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortDecl {
    pub name: Name,
    pub generics: Vec<Name>,
    pub shape: SortShape,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SortShape {
    Opaque,
    /// All its constructors, in order. Each is a [`Symbol`] with the generics of the sort.
    Inductive(Vec<Name>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Symbol {
    pub name: Name,
    pub generics: Vec<Name>,
    /// The whole sort, with an arrow for each argument.
    pub sort: Sort,
    pub meaning: Meaning,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Meaning {
    Opaque,
    Constructor,
    /// A total function or proposition. If it is recursive, `decreasing` is the parameter that gets structurally smaller.
    Function {
        parameters: Vec<Var>,
        body: Term,
        decreasing: Option<usize>,
    },
    /// An assertion that is equivalent to the disjunction of its cases.
    Predicate {
        parameters: Vec<Var>,
        cases: Vec<Heap>,
    },
}

/// For all parameters, `premise |-- conclusion`. A pure lemma has no atoms on either side.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lemma {
    pub name: Name,
    pub generics: Vec<Name>,
    pub parameters: Vec<Var>,
    /// It has no existentials: they are among the parameters.
    pub premise: Heap,
    pub conclusion: Vec<Heap>,
}
