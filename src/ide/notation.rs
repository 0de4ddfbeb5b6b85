//! One path's state as text: concise C, basic separation logic, and Rocq.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Heap, Int, Node, Op, Shown, Subst, Term, Theory, Var};
use crate::rocq::Printer;
use crate::symex::View;

pub struct Notation<'a> {
    pub view: &'a View,
    /// The values that have a name in C: `x@pre`, or the first variable that holds them.
    names: FxHashMap<&'a Term, String>,
    /// The parameters' values at entry.
    entry: Vec<(&'a str, &'a Term)>,
    /// The values of pointers and unsigned variables, now or at entry.
    unsigned: Vec<&'a Term>,
    /// Takes the number off each generated name that is clear without it.
    shortened: Subst,
}

/// Execution makes these up, so the user has no name for them.
fn is_generated(var: &Var) -> bool {
    var.name.stem() != var.name.as_str()
}

fn values(view: &View) -> impl Iterator<Item = (&str, &Term)> {
    view.variables.iter().filter_map(|variable| Some((variable.name.as_str(), variable.cell.as_cell()?.2?)))
}

/// Whether `fact` only says that a value fits a type of 32 bits or more.
fn is_type_limit(fact: &Term) -> bool {
    let is_limit = |number: Int| {
        let sizes = [31, 32, 63, 64].map(crate::logic::power_of_two);
        sizes.iter().any(|size| number == size - Int::ONE || number == -size)
    };
    matches!(fact.arguments_of(&Op::Le), Some([a, b]) if [(a, b), (b, a)].iter().any(|(value, bound)| {
        (value.as_var().is_some() || value.is(&Op::Nth)) && bound.constant().is_some_and(is_limit)
    }))
}

fn shortened(view: &View) -> Subst {
    let mut vars: FxHashSet<&Var> = FxHashSet::default();
    let mut taken: FxHashSet<&str> = view.variables.iter().map(|variable| variable.name.as_str()).collect();
    let cells = view.variables.iter().map(|variable| &variable.cell);
    for part in
        cells.chain(&view.held.atoms).chain(view.held.facts.iter().filter(|fact| !is_type_limit(fact)))
    {
        part.visit(&mut |term| {
            match term.node() {
                Node::Var(var) if is_generated(var) && !var.name.starts_with('&') => drop(vars.insert(var)),
                Node::Var(var) => drop(taken.insert(var.name.stem().trim_start_matches('&'))),
                Node::App(Op::Symbol(name, _), _) => drop(taken.insert(name)),
                _ => {}
            }
            true
        });
    }
    let mut shortened = Subst::default();
    for var in &vars {
        let stem = var.name.stem();
        if !taken.contains(stem) && vars.iter().all(|other| other == var || other.name.stem() != stem) {
            shortened.bind(&var.name, Var::new(stem, var.sort.clone()).term());
        }
    }
    shortened
}

impl<'a> Notation<'a> {
    pub fn new(view: &'a View, entry: Option<&'a View>) -> Self {
        let parameters: Vec<(&str, &Term)> =
            entry.into_iter().flat_map(values).filter(|(_, value)| value.as_var().is_some()).collect();
        let mut names = FxHashMap::default();
        for (name, value) in values(view) {
            if value.as_var().is_some_and(is_generated) || parameters.contains(&(name, value)) {
                names.entry(value).or_insert_with(|| name.to_owned());
            }
        }
        for (name, value) in &parameters {
            names.entry(value).or_insert_with(|| format!("{name}@pre"));
        }
        let variables = entry.into_iter().chain([view]).flat_map(|view| &view.variables);
        let cells = variables.filter_map(|variable| variable.cell.as_cell());
        let unsigned = cells.filter_map(|(cell, _, value)| value.filter(|_| !cell.is_signed())).collect();
        Self { view, names, entry: parameters, unsigned, shortened: shortened(view) }
    }

    fn parameter(&self, value: &Term) -> Option<&'a str> {
        self.entry.iter().find(|(_, entry)| *entry == value).map(|(name, _)| *name)
    }

    fn follows_from_types(&self, fact: &Term) -> bool {
        let is_sign = matches!(fact.arguments_of(&Op::Le), Some([zero, value])
            if zero.constant() == Some(Int::ZERO) && self.unsigned.contains(&value));
        is_sign || is_type_limit(fact)
    }

    pub fn show<T>(&self, print: impl FnOnce(Shown) -> T) -> T {
        print(Shown {
            alias: &|term| self.names.get(term).cloned().or_else(|| self.short_name(term)),
            concise: true,
        })
    }

    fn short_name(&self, term: &Term) -> Option<String> {
        Some(self.shortened.get(&term.as_var()?.name)?.to_string())
    }

    /// A value by its logical name, even if a variable holds it.
    pub fn logical(&self, term: &Term) -> String {
        self.parameter(term)
            .map_or_else(|| self.shortened.term(term).to_string(), |name| format!("{name}@pre"))
    }

    /// The state with a cell for each variable.
    fn heap(&self) -> Heap {
        let cells = self.view.variables.iter().map(|variable| &variable.cell);
        let atoms = cells.chain(&self.view.held.atoms).cloned().collect();
        let mut heap = Heap { exists: Vec::new(), facts: Vec::new(), atoms };
        let facts = || self.view.held.facts.iter();
        let live =
            Term::free_vars_of(facts().filter(|fact| !self.follows_from_types(fact)).chain(&heap.atoms));
        // The range of a value that nothing else mentions says nothing.
        let matters =
            |fact: &&Term| !self.follows_from_types(fact) || live.iter().any(|var| fact.mentions(&var.name));
        heap.facts = facts().filter(matters).cloned().collect();
        let exists = self.unknowns(heap.parts()).map(|var| self.shorten(var)).collect();
        Heap { exists, facts: self.shortened.terms(&heap.facts), atoms: self.shortened.terms(&heap.atoms) }
    }

    fn shorten(&self, var: Var) -> Var {
        self.shortened.get(&var.name).and_then(Term::as_var).cloned().unwrap_or(var)
    }

    fn unknowns<'t>(&self, parts: impl IntoIterator<Item = &'t Term>) -> impl Iterator<Item = Var> {
        let is_unknown = |var: &Var| {
            is_generated(var) && !var.name.starts_with('&') && self.parameter(&var.term()).is_none()
        };
        Term::free_vars_of(parts).into_iter().filter(is_unknown)
    }

    pub fn concise(&self) -> String {
        let facts = self.view.held.facts.iter().filter(|fact| !self.follows_from_types(fact));
        let mut parts: Vec<&Term> = Vec::new();
        let mut lines = Vec::new();
        for (name, value) in values(self.view) {
            if self.names.get(value).is_none_or(|known| known != name) {
                lines.push(format!("{name} == {}", self.show(|shown| shown.term(value))));
                parts.push(value);
            } else if self.parameter(value) == Some(name) {
                lines.push(format!("{name} == {name}@pre"));
            }
        }
        let unset =
            self.view.variables.iter().map(|variable| &variable.cell).filter(|cell| cell.is(&Op::UndefCell));
        for part in facts.chain(unset).chain(&self.view.held.atoms) {
            lines.push(self.show(|shown| conjunct(shown, part)));
            parts.push(part);
        }
        let unknowns: Vec<Var> = self
            .unknowns(parts)
            .filter(|var| !self.names.contains_key(&var.term()))
            .map(|var| self.shorten(var))
            .collect();
        quantifier(&unknowns) + &if lines.is_empty() { "emp".into() } else { lines.join(" &&\n") }
    }

    pub fn basic(&self) -> String {
        let shown = Shown { alias: &|term| Some(format!("{}@pre", self.parameter(term)?)), concise: false };
        let heap = self.heap();
        let facts: String = heap.facts.iter().map(|fact| conjunct(shown, fact) + " &&\n").collect();
        let atoms: Vec<String> = heap.atoms.iter().map(|atom| conjunct(shown, atom)).collect();
        quantifier(&heap.exists) + &facts + &if atoms.is_empty() { "emp".into() } else { atoms.join(" *\n") }
    }

    pub fn rocq(&self, theory: &Theory) -> String {
        Printer::new(theory).heaps(&[self.heap()], "\n")
    }
}

/// `part`, bracketed if it binds more loosely than `&&`.
fn conjunct(shown: Shown, part: &Term) -> String {
    let with_emp = shown.term(&Term::assertion(Op::Star, [part.clone(), Term::assertion(Op::Emp, [])]));
    with_emp.strip_suffix(" && emp").map_or_else(|| shown.term(part), str::to_owned)
}

fn quantifier(unknowns: &[Var]) -> String {
    let names: Vec<String> = unknowns.iter().map(|var| var.term().to_string()).collect();
    if names.is_empty() { String::new() } else { format!("exists {},\n", names.join(" ")) }
}
