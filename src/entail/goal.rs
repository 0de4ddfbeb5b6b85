//! The right side of a search: what is still wanted, the unknowns, and the steps put off until they are known.

use super::linear::{Linear, equals_of};
use super::trace::Rule;
use crate::logic::{Facts, Heap, Name, Node, Op, Sort, Subst, Term, Theory, Var};

/// How many equations between variables are followed to find a value's constructor.
const ALIAS_HOPS: usize = 3;

#[derive(Clone)]
pub struct Want {
    pub atom: Term,
    /// The number of foldings that led to it.
    pub depth: u8,
}

/// A forward step that turns what the search found into what was wanted before.
#[derive(Clone)]
pub enum Deferred {
    /// A claimed atom, and the wanted one that it stands for.
    Match(Term, Term),
    Apply(Rule, Vec<Sort>, Vec<Term>),
}

#[derive(Clone, Default)]
pub struct Goal {
    pub disjunct: usize,
    /// Those not yet solved. No atom or fact here mentions a solved one.
    pub unknowns: Vec<Var>,
    /// In the order of solving: a value may mention unknowns that come later.
    pub solved: Vec<(Name, Term)>,
    pub atoms: Vec<Want>,
    pub facts: Vec<Term>,
    /// To be applied last to first.
    pub deferred: Vec<Deferred>,
    /// A step was taken that could turn a true entailment into a false one.
    pub guessed: bool,
}

impl Goal {
    pub fn new(disjunct: usize, heap: &Heap) -> Self {
        let mut goal = Self { disjunct, ..Self::default() };
        goal.add(heap, 0);
        goal
    }

    pub fn add(&mut self, heap: &Heap, depth: u8) {
        self.unknowns.extend(heap.exists.iter().cloned());
        heap.facts.iter().for_each(|fact| self.require(fact));
        self.atoms.extend(heap.atoms.iter().map(|atom| Want { atom: atom.clone(), depth }));
    }

    pub fn require(&mut self, fact: &Term) {
        match fact.arguments_of(&Op::And) {
            Some(parts) => parts.iter().for_each(|part| self.require(part)),
            None => self.facts.push(fact.clone()),
        }
    }

    pub fn is_ground(&self, term: &Term) -> bool {
        !self.unknowns.iter().any(|unknown| term.mentions(&unknown.name))
    }

    pub fn is_unknown(&self, term: &Term) -> bool {
        term.as_var().is_some_and(|var| self.unknowns.contains(var))
    }

    pub fn wanted(&self) -> Vec<Term> {
        self.atoms.iter().map(|want| want.atom.clone()).collect()
    }

    /// Solves `unknown`, if it is one and `value` fits.
    pub fn bind(&mut self, unknown: &Term, value: &Term) -> bool {
        let Some(var) = unknown.as_var().filter(|var| self.unknowns.contains(var)) else { return false };
        if var.sort != *value.sort() || value.mentions(&var.name) {
            return false;
        }
        self.bind_all(vec![(var.clone(), value.clone())]);
        true
    }

    /// Solves several unknowns at once, none of which a value may mention. The first value for each counts.
    pub fn bind_all(&mut self, values: Vec<(Var, Term)>) {
        let mut subst = Subst::default();
        for (var, value) in values {
            if subst.get(&var.name).is_none() {
                subst.bind(&var.name, value.clone());
                self.solved.push((var.name, value));
            }
        }
        let terms = self.atoms.iter_mut().map(|want| &mut want.atom).chain(&mut self.facts);
        terms.for_each(|term| *term = subst.term(term));
        self.unknowns.retain(|var| subst.get(&var.name).is_none());
    }

    pub fn solution(&self) -> Subst {
        let mut subst = Subst::default();
        for (name, value) in self.solved.iter().rev() {
            subst.bind(name, subst.term(value));
        }
        subst
    }

    /// Lets a claimed atom stand for the wanted one at `index`, which has the same head.
    pub fn cancel(&mut self, index: usize, owned: &Term) {
        let wanted = self.atoms.remove(index).atom;
        self.equate(owned, wanted);
    }

    /// The same for an atom that has been taken out of the wanted ones.
    pub fn equate(&mut self, owned: &Term, wanted: Term) {
        if wanted != *owned {
            let differing = owned.children().zip(wanted.children()).filter(|(have, want)| have != want);
            self.facts.extend(differing.map(|(have, want)| have.equals(want)));
            self.deferred.push(Deferred::Match(owned.clone(), wanted));
        }
    }

    /// Solves the unknowns that the wanted equations leave no choice about.
    pub fn solve_equations(&mut self, theory: &Theory, known: &Facts) {
        while !self.unknowns.is_empty() {
            let equations = self.facts.iter().filter_map(|fact| fact.arguments_of(&Op::Eq));
            let forced = |sides: &[Term]| self.forced(theory, known, &sides[0], &sides[1]);
            let Some((unknown, value)) = equations.into_iter().find_map(forced) else { break };
            if !self.bind(&unknown, &value) {
                break;
            }
        }
        self.facts.retain(|fact| !matches!(fact.arguments_of(&Op::Eq), Some([left, right]) if left == right));
    }

    /// Guesses an unknown from an equation between addresses that a function gives, such as a node's own.
    pub fn match_addresses(&mut self) -> bool {
        let open = Open { variables: Some(&self.unknowns), sorts: &[] };
        let equations = self.facts.iter().filter_map(|fact| fact.arguments_of(&Op::Eq));
        let found = equations.flat_map(|sides| [[&sides[0], &sides[1]], [&sides[1], &sides[0]]]).find_map(
            |[pattern, value]| {
                let mut matcher = Matcher::default();
                let is_address =
                    *pattern.sort() == Sort::Int && matches!(pattern.as_app(), Some((Op::Symbol(..), _)));
                (is_address && self.is_ground(value) && matcher.matches(open, pattern, value))
                    .then(|| matcher.candidate().pop())?
            },
        );
        self.guessed |= found.is_some();
        found.is_some_and(|(unknown, value)| self.bind(&unknown, &value))
    }

    /// Whether the fact equates values that have different constructors.
    pub fn clashes(theory: &Theory, known: &Facts, fact: &Term) -> bool {
        let Some([left, right]) = fact.arguments_of(&Op::Eq) else { return false };
        let constructed = |term| shape(known, term, &|term| theory.is_constructed(term));
        *left.sort() != Sort::Int
            && constructed(left).zip(constructed(right)).is_some_and(|(a, b)| !same_head(&a, &b))
    }

    fn forced(&self, theory: &Theory, known: &Facts, left: &Term, right: &Term) -> Option<(Term, Term)> {
        if self.is_ground(left) && self.is_ground(right) {
            return None;
        }
        for (unknown, value) in [(right, left), (left, right)] {
            if unknown.as_var().is_some_and(|var| self.unknowns.contains(var) && !value.mentions(&var.name)) {
                return Some((unknown.clone(), value.clone()));
            }
        }
        let is_injective =
            |term: &Term| theory.is_constructed(term) || matches!(term.as_app(), Some((Op::FieldAddr(_), _)));
        let shaped = |term: &Term| shape(known, term, &is_injective).unwrap_or_else(|| term.clone());
        let (one, other) = (shaped(left), shaped(right));
        if is_injective(&one) && same_head(&one, &other) {
            return one.children().zip(other.children()).find_map(|(a, b)| self.forced(theory, known, a, b));
        }
        if *left.sort() != Sort::Int {
            return None;
        }
        let mut sum = Linear::difference(left, right);
        let mut open = sum.parts.iter().map(|(part, _)| part).filter(|part| !self.is_ground(part));
        let (Some(unknown), None) = (open.next().cloned(), open.next()) else { return None };
        let factor = sum.extract(&unknown).filter(|_| self.is_unknown(&unknown))?;
        Some((unknown, sum.divided(&-factor)?.term()))
    }
}

pub fn same_head(one: &Term, other: &Term) -> bool {
    let (Some((head, these)), Some((other_head, those))) = (one.as_app(), other.as_app()) else {
        return false;
    };
    head == other_head
        && these.len() == those.len()
        && these.iter().zip(those).all(|(a, b)| a.sort() == b.sort())
}

/// A term that `accept`s and is `term`, or equal to it by known equations.
pub fn shape(known: &Facts, term: &Term, accept: &dyn Fn(&Term) -> bool) -> Option<Term> {
    let mut seen = vec![term.clone()];
    let mut from = 0;
    for _ in 0..=ALIAS_HOPS {
        if let Some(found) = seen[from..].iter().find(|term| accept(term)) {
            return Some(found.clone());
        }
        let next: Vec<Term> = seen[from..].iter().flat_map(|term| equals_of(known, term)).cloned().collect();
        from = seen.len();
        for term in next {
            if !seen.contains(&term) {
                seen.push(term);
            }
        }
    }
    None
}

/// Syntactic matching of a pattern against a term.
#[derive(Clone, Default)]
pub struct Matcher {
    pub terms: Vec<(Name, Term)>,
    pub sorts: Vec<(Name, Sort)>,
}

/// What a match may bind.
#[derive(Clone, Copy)]
pub struct Open<'a> {
    /// None for every variable.
    pub variables: Option<&'a [Var]>,
    pub sorts: &'a [Name],
}

impl Matcher {
    pub fn get(&self, name: &Name) -> Option<&Term> {
        self.terms.iter().find(|(bound, _)| bound == name).map(|(_, value)| value)
    }

    pub fn sorts_for(&self, generics: &[Name]) -> Option<Vec<Sort>> {
        let bound =
            |name: &Name| self.sorts.iter().find(|(bound, _)| bound == name).map(|(_, sort)| sort.clone());
        generics.iter().map(bound).collect()
    }

    /// Each variable that was bound, with its value.
    pub fn candidate(self) -> Vec<(Term, Term)> {
        self.terms
            .into_iter()
            .map(|(name, value)| (Var::new(name, value.sort().clone()).term(), value))
            .collect()
    }

    pub fn subst(&self) -> Subst {
        let mut subst = Subst::default();
        self.terms.iter().for_each(|(name, value)| subst.bind(name, value.clone()));
        subst.sorts = self.sorts.clone();
        subst
    }

    /// Extends the bindings, or leaves them as they were.
    pub fn matches(&mut self, open: Open, pattern: &Term, term: &Term) -> bool {
        let before = self.size();
        let matched = self.extend(open, pattern, term);
        if !matched {
            self.truncate(before);
        }
        matched
    }

    pub fn size(&self) -> (usize, usize) {
        (self.terms.len(), self.sorts.len())
    }

    pub fn truncate(&mut self, size: (usize, usize)) {
        self.terms.truncate(size.0);
        self.sorts.truncate(size.1);
    }

    pub fn heads(&mut self, open: Open, pattern: &Op, actual: &Op) -> bool {
        match (pattern, actual) {
            (Op::Symbol(name, sorts), Op::Symbol(other, actuals)) => {
                name == other
                    && sorts
                        .iter()
                        .zip(actuals.iter())
                        .all(|(a, b)| a.matches(b, open.sorts, &mut self.sorts))
            }
            _ => pattern == actual,
        }
    }

    fn extend(&mut self, open: Open, pattern: &Term, term: &Term) -> bool {
        match (pattern.node(), term.node()) {
            (Node::Var(var), _) if open.variables.is_none_or(|vars| vars.contains(var)) => {
                match self.get(&var.name) {
                    Some(earlier) => earlier == term,
                    None => {
                        self.terms.push((var.name.clone(), term.clone()));
                        var.sort.matches(term.sort(), open.sorts, &mut self.sorts)
                    }
                }
            }
            (Node::App(Op::Apply, parts), Node::App(op @ (Op::Symbol(..) | Op::Apply), arguments)) => {
                let Some(kept) = (arguments.len() + 1).checked_sub(parts.len()) else { return false };
                let sort = arguments[kept..]
                    .iter()
                    .rfold(term.sort().clone(), |to, from| Sort::arrow(from.sort().clone(), to));
                let function = match (op, &arguments[..kept]) {
                    (Op::Apply, []) => return false,
                    (Op::Apply, [only]) => only.clone(),
                    (_, first) => Term::app(op.clone(), first, sort),
                };
                let actuals = std::iter::once(&function).chain(&arguments[kept..]);
                parts.iter().zip(actuals).all(|(part, actual)| self.extend(open, part, actual))
            }
            (Node::App(head, parts), Node::App(actual, arguments)) => {
                parts.len() == arguments.len()
                    && self.heads(open, head, actual)
                    && parts.iter().zip(arguments).all(|(part, argument)| self.extend(open, part, argument))
                    && pattern.sort().matches(term.sort(), open.sorts, &mut self.sorts)
            }
            (Node::Bind(binder, bound, body), Node::Bind(other, actuals, actual))
                if open.variables.is_some() =>
            {
                binder == other
                    && bound == actuals
                    && self.extend(open, body, actual)
                    && self.terms.iter().all(|(_, value)| bound.iter().all(|var| !value.mentions(&var.name)))
            }
            _ => pattern == term,
        }
    }
}
