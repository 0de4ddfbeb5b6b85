//! What Rocq needs in order to give `c ? a : b` a value, without an axiom of choice.
//!
//! Comparisons of integers and data are computed, by the instances of `rocq-lib/Pure.v`. Whatever else a definition or
//! a goal tests makes it take a way to decide that as a parameter.
//!
//! Invariant: every need that Rocq has is noted. One too many only adds a parameter.

use std::ops::BitOr;

use super::Printer;
use crate::logic::{Heap, Meaning, Name, Op, Sort, SortDecl, SortShape, Symbol, Term, Theory};
use crate::smt::OCCURRENCES;

/// The proof that equality is decidable takes time in the square of this.
const MOST_CONSTRUCTORS: usize = 24;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Needs {
    /// An `Equality` for each type parameter.
    equality: bool,
    oracle: bool,
}

const ORACLE: Needs = Needs { equality: false, oracle: true };

impl BitOr for Needs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { equality: self.equality || other.equality, oracle: self.oracle || other.oracle }
    }
}

fn together(all: impl Iterator<Item = Needs>) -> Needs {
    all.fold(Needs::default(), Needs::bitor)
}

/// The names that come with the definition of a symbol. They all take its parameters.
pub fn companions(identifier: &str) -> [String; 4] {
    ["", "_unfold", "_ind", "_cases"].map(|end| format!("{identifier}{end}"))
}

fn body_of(symbol: &Symbol) -> Option<Term> {
    match &symbol.meaning {
        Meaning::Function { body, .. } => Some(body.clone()),
        Meaning::Predicate { cases, .. } => Some(Heap::disjunction(cases)),
        Meaning::Opaque | Meaning::Constructor => None,
    }
}

/// The bodies of all the definitions and lemmas.
pub fn bodies(theory: &Theory) -> Vec<Term> {
    let lemmas = theory.lemmas.iter().flat_map(|it| [it.premise.term(), Heap::disjunction(&it.conclusion)]);
    theory.symbols.values().filter_map(|symbol| body_of(symbol)).chain(lemmas).collect()
}

/// Whether some condition is a parameter. An instance may then be one that can be computed, and still has to be
/// decided as the original is, so the oracle is asked about every condition of the unit.
pub fn has_unknown_condition(theory: &Theory) -> bool {
    fn is_unknown(condition: &Term) -> bool {
        match condition.as_app() {
            Some((Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff, parts)) => parts.iter().any(is_unknown),
            Some((op, _)) => *op == Op::Apply,
            None => condition.as_var().is_some(),
        }
    }
    let mut is_found = false;
    for body in bodies(theory) {
        body.visit(&mut |part| {
            is_found |= part.arguments_of(&Op::Ite).is_some_and(|parts| is_unknown(&parts[0]));
            !is_found
        });
    }
    is_found
}

pub const ALWAYS_ASK: &str =
    "#[export] Hint Extern 0 (Decision _) => simple apply @decide_by_asking : typeclass_instances.\n\n";

impl Printer {
    /// Works out which of the sorts that the goal file defines can be compared, and what its symbols need.
    pub fn settle_needs(&mut self, theory: &Theory, sorts: &[&SortDecl], symbols: &[&Symbol]) {
        while let Some(sort) =
            sorts.iter().find(|sort| !self.comparable.contains(&sort.name) && self.can_compare(theory, sort))
        {
            self.comparable.insert(sort.name.clone());
        }
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for symbol in symbols {
                let Some(body) = body_of(symbol) else { continue };
                let (name, mut needs) = (self.symbol(&symbol.name), Needs::default());
                body.visit(&mut |part| {
                    needs = needs | self.needs_at(part);
                    true
                });
                if needs != self.needs_of(&name) {
                    self.needed_by.extend(companions(&name).map(|name| (name, needs)));
                    is_settled = false;
                }
            }
        }
    }

    fn can_compare(&self, theory: &Theory, sort: &SortDecl) -> bool {
        let SortShape::Inductive(constructors) = &sort.shape else { return false };
        let itself = Sort::named(sort.name.clone(), []);
        let has_plain_fields = |constructor: &Name| {
            let mut rest = theory.symbols.get(constructor).map(|it| &it.sort);
            while let Some(Sort::Arrow(arrow)) = rest {
                rest =
                    (arrow.0 == itself || self.to_compare(&arrow.0) == Needs::default()).then_some(&arrow.1);
            }
            rest.is_some()
        };
        sort.generics.is_empty()
            && constructors.len() <= MOST_CONSTRUCTORS
            && constructors.iter().all(has_plain_fields)
    }

    pub fn needs_of(&self, identifier: &str) -> Needs {
        self.needed_by.get(identifier).copied().unwrap_or_default()
    }

    /// What the top of a term needs, whatever its parts do.
    pub fn needs_at(&self, term: &Term) -> Needs {
        match term.as_app() {
            Some((Op::Ite, _)) if self.always_asks => ORACLE,
            Some((Op::Ite, [condition, ..])) => self.to_decide(condition),
            Some((Op::Symbol(name, _), [item, _])) if name.as_str() == OCCURRENCES => {
                self.to_compare(item.sort())
            }
            Some((Op::Symbol(name, sorts), _)) if !self.needed_by.is_empty() => {
                self.to_use(self.needs_of(&self.symbol(name)), sorts)
            }
            _ => Needs::default(),
        }
    }

    fn to_use(&self, own: Needs, sorts: &[Sort]) -> Needs {
        let compared = sorts.iter().filter(|_| own.equality).map(|sort| self.to_compare(sort));
        together(compared) | Needs { equality: false, ..own }
    }

    fn to_decide(&self, condition: &Term) -> Needs {
        match condition.as_app() {
            Some((Op::True | Op::False | Op::Lt | Op::Le, _)) => Needs::default(),
            Some((Op::Eq, [left, _])) => self.to_compare(left.sort()),
            Some((Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff, parts)) => {
                together(parts.iter().map(|part| self.to_decide(part)))
            }
            _ => ORACLE,
        }
    }

    fn to_compare(&self, sort: &Sort) -> Needs {
        match sort {
            Sort::Int => Needs::default(),
            Sort::Var(_) => Needs { equality: true, oracle: false },
            Sort::Named(name, parts)
                if ["list", "option", "prod", "nat", "bool", "unit"].contains(&name.as_str())
                    || self.comparable.contains(name) =>
            {
                together(parts.iter().map(|part| self.to_compare(part)))
            }
            _ => ORACLE,
        }
    }

    /// A definition or a lemma applied to its type arguments, with a hole for each way to decide that it takes.
    pub fn instantiated(&mut self, identifier: &str, sorts: &[Sort]) -> String {
        let own = self.needs_of(identifier);
        self.needs = self.needs | self.to_use(own, sorts);
        let holes = usize::from(own.oracle) + if own.equality { sorts.len() } else { 0 };
        let sorts: String = sorts.iter().map(|sort| format!(" {}", self.sort_argument(sort))).collect();
        format!("{identifier}{sorts}{}", " _".repeat(holes))
    }

    /// The name and type of each type parameter, and then of each way to decide that has been needed so far.
    fn parameters(&mut self, generics: &[Name]) -> Vec<(String, String)> {
        let types: Vec<String> = generics.iter().map(|name| self.generic(name)).collect();
        let compared = types.iter().filter(|_| self.needs.equality);
        let equalities = compared.map(|name| (format!("{name}'equality"), format!("Equality {name}")));
        let oracle = self.needs.oracle.then(|| ("oracle".to_owned(), "Oracle".to_owned()));
        types.iter().map(|name| (name.clone(), "Type".to_owned())).chain(equalities).chain(oracle).collect()
    }

    /// Those parameters as ` (A B : Type) (oracle : Oracle)`, between either kind of brackets.
    pub fn generic_binders(&mut self, generics: &[Name], brackets: &str) -> String {
        let (open, close) = brackets.split_at(1);
        let group = |group: &[(String, String)]| {
            let names: Vec<&str> = group.iter().map(|(name, _)| name.as_str()).collect();
            format!(" {open}{} : {}{close}", names.join(" "), group[0].1)
        };
        self.parameters(generics).chunk_by(|one, next| one.1 == next.1).map(group).collect()
    }

    /// Their names, each after a space.
    pub fn generic_names(&mut self, generics: &[Name]) -> String {
        self.parameters(generics).iter().map(|(name, _)| format!(" {name}")).collect()
    }

    /// The tactic that introduces them, with a `;` after it.
    pub fn generic_intros(&mut self, generics: &[Name]) -> String {
        let names = self.generic_names(generics);
        if names.is_empty() { names } else { format!("intros{names}; ") }
    }
}
