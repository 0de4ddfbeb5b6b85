//! Cuts the declarations of a unit down to those that one task can reach, so that its cache key is exact.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::env::Env;
use crate::logic::{
    Action, Check, Heap, Lemma, Meaning, Name, Node, Op, Sort, SortShape, Strategy, Symbol, Term, Theory, Var,
};
use crate::sema::ir::{Clause, Spec};

#[derive(Clone, Debug, Default)]
pub struct Mentions {
    pub symbols: BTreeSet<Name>,
    pub sorts: BTreeSet<Name>,
    /// The `&name` variables.
    pub addresses: BTreeSet<Var>,
}

impl Mentions {
    pub fn of(term: &Term) -> Self {
        let mut mentions = Self::default();
        mentions.term(term);
        mentions
    }

    pub fn of_strategy(strategy: &Strategy) -> Self {
        let mut mentions = Self::default();
        strategy
            .patterns
            .iter()
            .flat_map(|pattern| &pattern.alternatives)
            .for_each(|term| mentions.term(term));
        strategy.checks.iter().for_each(|(Check::Infer(term) | Check::Absent(_, term))| mentions.term(term));
        for action in &strategy.actions {
            match action {
                Action::Add(_, term) | Action::Instantiate(_, term) => mentions.term(term),
                Action::Introduce(_, var) => mentions.sort(&var.sort),
                Action::Erase(_) => {}
            }
        }
        mentions
    }

    pub fn of_lemma(lemma: &Lemma) -> Self {
        let mut mentions = Self::default();
        mentions.vars(&lemma.parameters);
        lemma.conclusion.iter().chain([&lemma.premise]).for_each(|heap| mentions.heap(heap));
        mentions
    }

    pub fn of_specs<'s>(specs: impl IntoIterator<Item = &'s Arc<Spec>>) -> Self {
        let mut mentions = Self::default();
        specs.into_iter().for_each(|spec| mentions.spec(spec));
        mentions
    }

    pub fn of_symbol(symbol: &Symbol) -> Self {
        let mut mentions = Self::default();
        mentions.sort(&symbol.sort);
        match &symbol.meaning {
            Meaning::Opaque | Meaning::Constructor => {}
            Meaning::Function { body, .. } => mentions.term(body),
            Meaning::Predicate { cases, .. } => cases.iter().for_each(|case| mentions.heap(case)),
        }
        mentions
    }

    pub fn sort(&mut self, sort: &Sort) {
        sort.visit(&mut |part| {
            if let Sort::Named(name, _) = part
                && part.element().is_none()
            {
                self.sorts.insert(name.clone());
            }
        });
    }

    pub fn vars(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.sort(&var.sort));
    }

    pub fn term(&mut self, term: &Term) {
        term.visit(&mut |part| {
            self.sort(part.sort());
            match part.node() {
                Node::Var(var) if var.name.starts_with('&') => drop(self.addresses.insert(var.clone())),
                Node::App(Op::Symbol(name, sorts), _) => {
                    self.symbols.insert(name.clone());
                    sorts.iter().for_each(|sort| self.sort(sort));
                }
                Node::Bind(_, bound, _) => self.vars(bound),
                _ => {}
            }
            true
        });
    }

    pub fn heap(&mut self, heap: &Heap) {
        self.vars(&heap.exists);
        heap.parts().for_each(|part| self.term(part));
    }

    pub fn clauses(&mut self, clauses: &[Clause]) {
        clauses.iter().for_each(|clause| self.heap(&clause.heap));
    }

    pub fn spec(&mut self, spec: &Spec) {
        self.vars(&spec.with);
        self.clauses(&spec.require);
        self.clauses(&spec.ensure);
    }

    pub fn add(&mut self, other: &Mentions) {
        self.symbols.extend(other.symbols.iter().cloned());
        self.sorts.extend(other.sorts.iter().cloned());
        self.addresses.extend(other.addresses.iter().cloned());
    }
}

/// The declarations to choose from.
pub struct Stock<'s> {
    pub declared: &'s Theory,
    pub lemmas: &'s [Arc<Lemma>],
    pub strategies: Vec<&'s super::strategy::Loaded>,
}

impl Stock<'_> {
    /// What `mentions` leads to, which is also added to it. A strategy can fire only if each of its patterns
    /// can match; then what it adds is in reach. A lemma counts if all its symbols are.
    pub fn theory(&self, mentions: &mut Mentions) -> Theory {
        let mut theory = Theory { pointer_bytes: self.declared.pointer_bytes, ..Theory::default() };
        let mut fires = vec![false; self.strategies.len()];
        let mut grew = true;
        while std::mem::take(&mut grew) {
            self.close(mentions, &mut theory);
            for (loaded, fires) in self.strategies.iter().zip(&mut fires).filter(|(_, fires)| !**fires) {
                let can_match = |options: &Vec<Mentions>| {
                    options.iter().any(|option| option.symbols.is_subset(&mentions.symbols))
                };
                if loaded.needs.iter().all(can_match) {
                    mentions.add(&loaded.mentions);
                    (*fires, grew) = (true, true);
                }
            }
        }
        for lemma in self.lemmas {
            let needs = Mentions::of_lemma(lemma);
            if needs.symbols.is_subset(&mentions.symbols) && needs.sorts.is_subset(&mentions.sorts) {
                mentions.add(&needs);
                theory.lemmas.push(lemma.clone());
            }
        }
        let firing = self.strategies.iter().zip(fires).filter(|(_, fires)| *fires);
        theory.strategies = firing.map(|(loaded, _)| loaded.strategy.clone()).collect();
        theory
    }

    /// Adds the definitions of all that is mentioned, and of all that they mention.
    fn close(&self, mentions: &mut Mentions, theory: &mut Theory) {
        let mut pending = mentions.clone();
        loop {
            if let Some(name) = pending.symbols.pop_first() {
                if let Some(symbol) = self.declared.symbols.get(&name)
                    && theory.symbols.insert(name.clone(), symbol.clone()).is_none()
                {
                    pending.add(&Mentions::of_symbol(symbol));
                }
                mentions.symbols.insert(name);
            } else if let Some(name) = pending.sorts.pop_first() {
                if let Some(sort) = self.declared.sorts.get(&name)
                    && theory.sorts.insert(name.clone(), sort.clone()).is_none()
                    && let SortShape::Inductive(constructors) = &sort.shape
                {
                    pending.symbols.extend(constructors.iter().cloned());
                }
                mentions.sorts.insert(name);
            } else {
                return mentions.addresses.append(&mut pending.addresses);
            }
        }
    }
}

impl Env {
    /// All that a task at `token` may draw on.
    pub fn stock(&self, token: usize) -> Stock<'_> {
        let strategies = self.strategies.iter().filter(|loaded| loaded.token <= token).collect();
        Stock { declared: &self.declared, lemmas: &self.declared.lemmas, strategies }
    }
}
