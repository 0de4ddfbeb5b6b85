//! What a unit assumes of other units and offers to them, and the tasks that check one against the other.
//!
//! Invariant: in a link task, a name means the same on both sides only if its definitions agree all the way down.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::contract::{same_contract, same_signature};
use super::env::primed;
use super::homes::{Homes, Kind};
use super::reach::{Mentions, Stock};
use super::strategy::Loaded;
use crate::diagnostic::Span;
use crate::logic::{
    Arm, Heap, Meaning, Name, Node, Op, Sort, SortDecl, SortShape, Symbol, Term, Theory, Var,
};
use crate::sema::ir::{Clause, Site, Spec, Task, Work};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Assumption {
    pub task: Name,
    pub spec: Arc<Spec>,
    pub at: Span,
}

/// The specs that a unit assumes and defines.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface {
    /// Only those that the unit relies on.
    pub(super) assumed: BTreeMap<Name, Vec<Assumption>>,
    /// The main spec of each comes first.
    pub(super) defined: BTreeMap<Name, Vec<Arc<Spec>>>,
    /// The functions among these that it declares `static`.
    pub(super) statics: BTreeSet<Name>,
    /// What the predicate of each function type stands for.
    pub(super) typedefs: BTreeMap<Name, Vec<Arc<Spec>>>,
    /// The addresses in all these that no other unit can name.
    pub(super) internal: BTreeSet<Var>,
    pub(super) theory: Theory,
    pub(super) homes: Homes,
}

impl Interface {
    pub fn assumed(&self) -> impl Iterator<Item = &Name> {
        self.assumed.keys()
    }

    pub fn statics(&self) -> impl Iterator<Item = &Name> {
        self.statics.iter()
    }

    pub fn defined(&self) -> impl Iterator<Item = &Name> {
        self.defined.keys()
    }
}

/// One task for each spec that `assuming` has assumed of `function`: it must follow from a spec of the definition.
/// That is its main spec, or another that is `proved`: a header's promise must not vouch for itself.
pub fn link(
    assuming: &Interface,
    defining: &Interface,
    function: &Name,
    proved: &dyn Fn(&Spec) -> bool,
) -> Vec<Task> {
    let (Some(assumed), Some(defined)) = (assuming.assumed.get(function), defining.defined.get(function))
    else {
        return Vec::new();
    };
    let renaming = Renaming::apart(defining, assuming);
    let mut declared = assuming.theory.clone();
    for sort in defining.theory.sorts.values().map(|sort| renaming.declaration(sort)) {
        declared.sorts.insert(sort.name.clone(), Arc::new(sort));
    }
    for symbol in defining.theory.symbols.values().map(|symbol| renaming.symbol(symbol)) {
        declared.symbols.insert(symbol.name.clone(), Arc::new(symbol));
    }
    let loaded: Vec<Loaded> =
        assuming.theory.strategies.iter().map(|strategy| Loaded::new(strategy.clone(), 0)).collect();
    let stock = Stock { declared: &declared, lemmas: &declared.lemmas, strategies: loaded.iter().collect() };
    let offered = defined[..1].iter().chain(defined[1..].iter().filter(|spec| proved(spec)));
    let defined: Vec<Spec> = offered.map(|spec| renaming.spec(spec)).collect();
    let tasks = assumed.iter().map(|Assumption { task, spec, at }| {
        let same = defined.iter().find(|old| same_contract(old, spec));
        let namesake = || defined.iter().find(|old| old.name.is_some() && old.name == spec.name);
        let old = Arc::new(same.or_else(namesake).unwrap_or(&defined[0]).clone());
        let theory = Arc::new(stock.theory(&mut Mentions::of_specs([spec, &old])));
        let work = match same_signature(spec, &old) {
            true => Work::Derivation { new: spec.clone(), old },
            false => Work::Unsupported {
                at: Site(0),
                construct: "a declaration whose types differ from the definition's".into(),
            },
        };
        Task { name: task.clone(), work, theory, spans: vec![at.clone()] }
    });
    tasks.collect()
}

/// New names for what one unit means differently from another.
#[derive(Default)]
struct Renaming {
    symbols: BTreeMap<Name, Name>,
    sorts: BTreeMap<Name, Name>,
    addresses: BTreeMap<Name, Name>,
}

fn same_specs(one: &[Arc<Spec>], other: &[Arc<Spec>]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(one, other)| same_contract(one, other))
}

impl Renaming {
    fn apart(own: &Interface, other: &Interface) -> Self {
        let mut renaming = Self::default();
        let mut addresses = Mentions::of_specs(own.defined.values().chain(own.typedefs.values()).flatten());
        own.theory.symbols.values().for_each(|symbol| addresses.add(&Mentions::of_symbol(symbol)));
        for address in addresses
            .addresses
            .iter()
            .filter(|var| own.internal.contains(var) || other.internal.contains(var))
        {
            renaming
                .addresses
                .insert(address.name.clone(), format!("{}_of_definition'", address.name).into());
        }
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, renaming.symbols.len() + renaming.sorts.len()) != count {
            for (name, symbol) in
                own.theory.symbols.iter().filter(|(name, _)| other.theory.symbols.contains_key(*name))
            {
                let specs: Vec<_> = own
                    .typedefs
                    .get(name)
                    .into_iter()
                    .flatten()
                    .map(|spec| Arc::new(renaming.spec(spec)))
                    .collect();
                let is_same = *other.theory.symbols[name] == renaming.symbol(symbol)
                    && own.homes.agree(&other.homes, Kind::Symbol, name)
                    && same_specs(&specs, other.typedefs.get(name).map_or(&[], Vec::as_slice));
                if !is_same && !renaming.symbols.contains_key(name) {
                    let is_taken = |new: &str| {
                        own.theory.symbols.contains_key(new)
                            || other.theory.symbols.contains_key(new)
                            || renaming.symbols.values().any(|used| **used == *new)
                    };
                    renaming.symbols.insert(name.clone(), primed(name, is_taken));
                }
            }
            for (name, sort) in
                own.theory.sorts.iter().filter(|(name, _)| other.theory.sorts.contains_key(*name))
            {
                let is_same = *other.theory.sorts[name] == renaming.declaration(sort)
                    && own.homes.agree(&other.homes, Kind::Sort, name);
                if !is_same && !renaming.sorts.contains_key(name) {
                    let is_taken = |new: &str| {
                        own.theory.sorts.contains_key(new)
                            || other.theory.sorts.contains_key(new)
                            || renaming.sorts.values().any(|used| **used == *new)
                    };
                    renaming.sorts.insert(name.clone(), primed(name, is_taken));
                }
            }
        }
        renaming
    }

    fn sort(&self, sort: &Sort) -> Sort {
        match sort {
            Sort::Named(name, parts) => {
                Sort::Named(new_name(&self.sorts, name), parts.iter().map(|part| self.sort(part)).collect())
            }
            Sort::Arrow(arrow) => Sort::arrow(self.sort(&arrow.0), self.sort(&arrow.1)),
            _ => sort.clone(),
        }
    }

    fn var(&self, var: &Var) -> Var {
        Var::new(new_name(&self.addresses, &var.name), self.sort(&var.sort))
    }

    fn vars(&self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|var| self.var(var)).collect()
    }

    fn op(&self, op: &Op) -> Op {
        let Op::Symbol(name, sorts) = op else { return op.clone() };
        Op::Symbol(new_name(&self.symbols, name), sorts.iter().map(|sort| self.sort(sort)).collect())
    }

    fn terms(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&self, term: &Term) -> Term {
        let arm = |arm: &Arm| Arm {
            constructor: self.op(&arm.constructor),
            fields: self.vars(&arm.fields),
            body: self.term(&arm.body),
        };
        let node = match term.node() {
            Node::Int(_) | Node::Type(_) => return term.clone(),
            Node::Var(var) => Node::Var(self.var(var)),
            Node::App(op, arguments) => Node::App(self.op(op), self.terms(arguments)),
            Node::Bind(binder, bound, body) => Node::Bind(*binder, self.vars(bound), self.term(body)),
            Node::Match(subject, arms) => Node::Match(self.term(subject), arms.iter().map(arm).collect()),
        };
        Term::new(node, self.sort(term.sort()))
    }

    fn heap(&self, heap: &Heap) -> Heap {
        Heap {
            exists: self.vars(&heap.exists),
            facts: self.terms(&heap.facts),
            atoms: self.terms(&heap.atoms),
        }
    }

    fn spec(&self, spec: &Spec) -> Spec {
        let clause = |clause: &Clause| Clause {
            heap: self.heap(&clause.heap),
            named: clause.named.iter().map(|(name, var)| (name.clone(), self.var(var))).collect(),
        };
        let (require, ensure) =
            (spec.require.iter().map(clause).collect(), spec.ensure.iter().map(clause).collect());
        Spec { with: self.vars(&spec.with), require, ensure, ..spec.clone() }
    }

    fn symbol(&self, symbol: &Symbol) -> Symbol {
        let meaning = match &symbol.meaning {
            Meaning::Opaque | Meaning::Constructor => symbol.meaning.clone(),
            Meaning::Function { parameters, body, decreasing } => Meaning::Function {
                parameters: self.vars(parameters),
                body: self.term(body),
                decreasing: *decreasing,
            },
            Meaning::Predicate { parameters, cases } => Meaning::Predicate {
                parameters: self.vars(parameters),
                cases: cases.iter().map(|case| self.heap(case)).collect(),
            },
        };
        Symbol {
            name: new_name(&self.symbols, &symbol.name),
            sort: self.sort(&symbol.sort),
            meaning,
            ..symbol.clone()
        }
    }

    fn declaration(&self, sort: &SortDecl) -> SortDecl {
        let shape = match &sort.shape {
            SortShape::Opaque => SortShape::Opaque,
            SortShape::Inductive(names) => {
                SortShape::Inductive(names.iter().map(|name| new_name(&self.symbols, name)).collect())
            }
        };
        SortDecl { name: new_name(&self.sorts, &sort.name), shape, ..sort.clone() }
    }
}

fn new_name(renamed: &BTreeMap<Name, Name>, name: &Name) -> Name {
    renamed.get(name).unwrap_or(name).clone()
}
