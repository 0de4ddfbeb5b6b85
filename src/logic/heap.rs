//! Symbolic heaps: the normal form of assertions, what a path holds, and entailments between them.

use serde::{Deserialize, Serialize};

use super::{Binder, Facts, Names, Op, Subst, Term, Var};

/// `exists xs, facts && atoms`, with the atoms joined by the separating conjunction.
/// An assertion is a slice of these, read as their disjunction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Heap {
    pub exists: Vec<Var>,
    pub facts: Vec<Term>,
    pub atoms: Vec<Term>,
}

impl Heap {
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        self.facts.iter().chain(&self.atoms)
    }

    /// The same heap under `subst`, with a new name for each of its existentials.
    pub fn refreshed(&self, subst: &Subst, names: &mut Names) -> Heap {
        let mut subst = subst.clone();
        let exists: Vec<Var> = self.exists.iter().map(|var| names.refresh(&subst.var(var))).collect();
        self.exists.iter().zip(&exists).for_each(|(old, new)| subst.bind(&old.name, new.term()));
        Heap { exists, facts: subst.terms(&self.facts), atoms: subst.terms(&self.atoms) }
    }

    pub fn term(&self) -> Term {
        let facts = self.facts.iter().map(|fact| Term::assertion(Op::Pure, [fact.clone()]));
        Term::bind(Binder::Exists, self.exists.clone(), Term::star(facts.chain(self.atoms.iter().cloned())))
    }

    /// A disjunction of heaps as one term.
    pub fn disjunction(cases: &[Heap]) -> Term {
        match cases {
            [] => Term::assertion(Op::Pure, [Term::truth(false)]),
            [only] => only.term(),
            _ => Term::assertion(Op::Or, cases.iter().map(Heap::term).collect::<Vec<_>>()),
        }
    }
}

/// What one path knows and owns. Its free variables stand for any values.
#[derive(Clone, Debug, Default)]
pub struct Held {
    pub facts: Facts,
    pub atoms: Vec<Term>,
}

impl Held {
    /// Adds the facts and atoms of a heap whose existentials have new names.
    pub fn gain(&mut self, heap: &Heap) {
        self.facts.extend(heap.facts.iter().cloned());
        self.atoms.extend(heap.atoms.iter().cloned());
    }
}

/// `left |-- right`, for all values of the free variables and type parameters.
#[derive(Clone, Debug)]
pub struct Entailment {
    pub left: Held,
    pub right: Vec<Heap>,
}
