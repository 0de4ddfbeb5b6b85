//! Rewriting terms, and giving their bound variables the names that people see.
//!
//! While an annotation is elaborated each bound variable has a name of its own, with a `#`, so no rewrite can capture.

use rustc_hash::FxHashSet;

use super::env::primed;
use crate::logic::{Arm, Heap, Name, Node, Subst, Term, Var};

/// The term with `change` applied to each direct subterm, which is given with the variables bound around it.
pub fn map_children<E>(
    term: &Term,
    change: &mut impl FnMut(&[Var], &Term) -> Result<Term, E>,
) -> Result<Term, E> {
    let node = match term.node() {
        Node::Int(_) | Node::Var(_) | Node::Type(_) => return Ok(term.clone()),
        Node::App(op, arguments) => Node::App(
            op.clone(),
            arguments.iter().map(|argument| change(&[], argument)).collect::<Result<_, E>>()?,
        ),
        Node::Bind(binder, bound, body) => Node::Bind(*binder, bound.clone(), change(bound, body)?),
        Node::Match(subject, arms) => {
            let subject = change(&[], subject)?;
            let arms =
                arms.iter().map(|arm| Ok(Arm { body: change(&arm.fields, &arm.body)?, ..arm.clone() }));
            Node::Match(subject, arms.collect::<Result<_, E>>()?)
        }
    };
    Ok(Term::new(node, term.sort().clone()))
}

pub fn contains(term: &Term, is_wanted: &impl Fn(&Term) -> bool) -> bool {
    is_wanted(term) || term.children().any(|child| contains(child, is_wanted))
}

/// Chooses final names: the stem, with primes where it would clash.
#[derive(Clone, Default)]
pub struct Namer {
    taken: FxHashSet<Name>,
    renaming: Subst,
}

impl Namer {
    pub fn avoiding<'v>(vars: impl IntoIterator<Item = &'v Var>) -> Self {
        let mut namer = Self::default();
        namer.avoid(vars);
        namer
    }

    pub fn avoid<'v>(&mut self, vars: impl IntoIterator<Item = &'v Var>) {
        self.taken.extend(vars.into_iter().map(|var| var.name.clone()));
    }

    pub fn var(&mut self, var: &Var) -> Var {
        let stem = var.name.stem();
        // Hundreds of values of one member would otherwise need hundreds of primes.
        let name = if self.taken.contains(format!("{stem}''").as_str()) {
            primed(&format!("{stem}_{}", self.taken.len()), |name| self.taken.contains(name))
        } else {
            primed(stem, |name| self.taken.contains(name))
        };
        let renamed = Var::new(name, var.sort.clone());
        self.taken.insert(renamed.name.clone());
        self.renaming.bind(&var.name, renamed.term());
        renamed
    }

    pub fn vars(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|var| self.var(var)).collect()
    }

    pub fn term(&mut self, term: &Term) -> Term {
        let node = match term.node() {
            Node::Int(_) | Node::Type(_) => return term.clone(),
            Node::Var(var) => return self.renaming.get(&var.name).unwrap_or(term).clone(),
            Node::App(op, arguments) => Node::App(op.clone(), self.terms(arguments)),
            Node::Bind(binder, bound, body) => {
                let (bound, body) = self.under(bound, body);
                Node::Bind(*binder, bound, body)
            }
            Node::Match(subject, arms) => {
                let subject = self.term(subject);
                let arms = arms.iter().map(|arm| {
                    let (fields, body) = self.under(&arm.fields, &arm.body);
                    Arm { constructor: arm.constructor.clone(), fields, body }
                });
                Node::Match(subject, arms.collect())
            }
        };
        Term::new(node, term.sort().clone())
    }

    pub fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn under(&mut self, bound: &[Var], body: &Term) -> (Vec<Var>, Term) {
        // Reducing an application can nest a binder in a copy of itself.
        let outer: Vec<_> =
            bound.iter().filter_map(|var| Some((var, self.renaming.get(&var.name)?.clone()))).collect();
        let renamed = self.vars(bound);
        let body = self.term(body);
        for var in &renamed {
            self.taken.remove(&var.name);
        }
        outer.into_iter().for_each(|(var, value)| self.renaming.bind(&var.name, value));
        (renamed, body)
    }

    /// Its existentials stay taken afterwards.
    pub fn heap(&mut self, heap: &Heap) -> Heap {
        Heap {
            exists: self.vars(&heap.exists),
            facts: self.terms(&heap.facts),
            atoms: self.terms(&heap.atoms),
        }
    }
}
