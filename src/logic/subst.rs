//! Simultaneous substitution of terms for variables and sorts for type parameters. It never captures.

use rustc_hash::FxHashMap;

use super::term::variable_bit;
use super::{Arm, Heap, Name, Node, Op, Sort, Term, Var};

#[derive(Clone, Debug, Default)]
pub struct Subst {
    terms: FxHashMap<Name, Term>,
    /// Applies to the term that is substituted in, never to the values in `terms`.
    pub sorts: Vec<(Name, Sort)>,
    domain_bits: u64,
}

impl Subst {
    pub fn of(vars: &[Var], values: &[Term]) -> Self {
        let mut subst = Self::default();
        vars.iter().zip(values).for_each(|(var, value)| subst.bind(&var.name, value.clone()));
        subst
    }

    pub fn with_sorts(mut self, generics: &[Name], sorts: &[Sort]) -> Self {
        self.sorts.extend(generics.iter().cloned().zip(sorts.iter().cloned()));
        self
    }

    pub fn bind(&mut self, name: &Name, value: Term) {
        self.domain_bits |= variable_bit(name);
        self.terms.insert(name.clone(), value);
    }

    pub fn get(&self, name: &Name) -> Option<&Term> {
        self.terms.get(name)
    }

    /// The variable with its sort instantiated.
    pub fn var(&self, var: &Var) -> Var {
        Var::new(var.name.clone(), var.sort.substitute(&self.sorts))
    }

    pub fn terms(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&self, term: &Term) -> Term {
        if self.sorts.is_empty() && term.variable_bits() & self.domain_bits == 0 {
            return term.clone();
        }
        let node = match term.node() {
            Node::Int(_) | Node::Type(_) => return term.clone(),
            Node::Var(var) => match self.terms.get(&var.name) {
                Some(value) => return value.clone(),
                None if self.sorts.is_empty() => return term.clone(),
                None => Node::Var(self.var(var)),
            },
            Node::App(Op::Apply, parts) => return self.term(&parts[0]).apply(&self.terms(&parts[1..])),
            Node::App(op, arguments) => Node::App(self.op(op), self.terms(arguments)),
            Node::Bind(binder, bound, body) => {
                let (bound, inner) = self.under(bound, &[body]);
                Node::Bind(*binder, bound, inner.term(body))
            }
            Node::Match(subject, arms) => {
                let arms = arms.iter().map(|arm| {
                    let (fields, inner) = self.under(&arm.fields, &[&arm.body]);
                    Arm { constructor: self.op(&arm.constructor), fields, body: inner.term(&arm.body) }
                });
                Node::Match(self.term(subject), arms.collect())
            }
        };
        Term::new(node, term.sort().substitute(&self.sorts))
    }

    pub fn heap(&self, heap: &Heap) -> Heap {
        if heap.exists.is_empty() {
            return Heap {
                exists: Vec::new(),
                facts: self.terms(&heap.facts),
                atoms: self.terms(&heap.atoms),
            };
        }
        let (exists, inner) = self.under(&heap.exists, &heap.parts().collect::<Vec<_>>());
        Heap { exists, facts: inner.terms(&heap.facts), atoms: inner.terms(&heap.atoms) }
    }

    fn op(&self, op: &Op) -> Op {
        match op {
            Op::Symbol(name, sorts) if !sorts.is_empty() => {
                Op::Symbol(name.clone(), sorts.iter().map(|sort| sort.substitute(&self.sorts)).collect())
            }
            _ => op.clone(),
        }
    }

    /// The binders, primed where a value would be captured, and the substitution for their scope.
    fn under(&self, bound: &[Var], scope: &[&Term]) -> (Vec<Var>, Subst) {
        let free = Term::free_vars_of(scope.iter().copied());
        let mut inner = Subst { sorts: self.sorts.clone(), ..Subst::default() };
        for var in free.iter().filter(|var| bound.iter().all(|binder| binder.name != var.name)) {
            if let Some(value) = self.terms.get(&var.name) {
                inner.bind(&var.name, value.clone());
            }
        }
        let mut renamed: Vec<Var> = Vec::new();
        for old in bound {
            let mut new = self.var(old);
            let captures = |name: &Name| inner.terms.values().any(|value| value.mentions(name));
            if captures(&new.name) {
                while captures(&new.name)
                    || free.iter().chain(bound).chain(&renamed).any(|var| var.name == new.name)
                {
                    new.name = format!("{}'", new.name).into();
                }
                inner.bind(&old.name, new.term());
            }
            renamed.push(new);
        }
        (renamed, inner)
    }
}
