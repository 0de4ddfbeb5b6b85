//! The left side of a search: one branch of a trace, as far as it has been written.
//!
//! Invariant: the atoms are those that the kernel will have after the same steps, in the same order, and
//! the kernel will have every fact.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::kernel::knows;
use super::laws::{Condition, Law};
use super::rules::{variables, with_witnesses};
use super::search::Search;
use super::trace::{Application, End, Evidence, Rule, Step, Trace};
use crate::logic::{Heap, Held, Sort, Subst, Term, Var};
use crate::smt::Effort;

/// Up to this many atoms are quicker to look for one by one than through an index.
pub const FEW_ATOMS: usize = 16;

#[derive(Clone, Copy)]
struct Mark {
    /// No wanted atom has claimed it.
    free: bool,
    /// The number of unfoldings that led to it.
    depth: u8,
}

#[derive(Clone)]
pub struct Path {
    pub held: Held,
    marks: Vec<Mark>,
    /// Since the last case split.
    pub steps: Vec<Step>,
    /// Facts that follow from the others. The solver has no need of them.
    shown: Vec<Term>,
    /// Facts that rules added.
    pub learned: Vec<Term>,
    /// Facts that strategies erased. They stay true, but leave the frame and match no pattern.
    pub erased: Vec<Term>,
    pub fresh: Vec<Var>,
    /// The same for two paths of one search that have the same facts.
    pub version: u64,
    /// The depth that the atoms of the pending application get.
    next_depth: u8,
}

impl Path {
    pub fn new(held: &Held, version: u64) -> Self {
        Self {
            held: held.clone(),
            marks: vec![Mark { free: true, depth: 0 }; held.atoms.len()],
            steps: Vec::new(),
            shown: Vec::new(),
            learned: Vec::new(),
            erased: Vec::new(),
            fresh: Vec::new(),
            version,
            next_depth: 0,
        }
    }

    fn atoms_where(&self, free: bool) -> impl Iterator<Item = &Term> {
        self.held
            .atoms
            .iter()
            .zip(&self.marks)
            .filter(move |(_, mark)| mark.free == free)
            .map(|(atom, _)| atom)
    }

    pub fn free(&self) -> impl Iterator<Item = &Term> {
        self.atoms_where(true)
    }

    pub fn free_atoms(&self) -> Vec<Term> {
        self.free().cloned().collect()
    }

    pub fn claimed(&self) -> impl Iterator<Item = &Term> {
        self.atoms_where(false)
    }

    /// Distinct positions of free atoms that are these.
    pub fn positions(&self, atoms: &[Term]) -> Option<Vec<usize>> {
        let mut available: Vec<usize> =
            (0..self.marks.len()).rev().filter(|at| self.marks[*at].free).collect();
        if atoms.len() <= FEW_ATOMS {
            let mut find = |atom: &Term| {
                Some(available.remove(available.iter().rposition(|at| self.held.atoms[*at] == *atom)?))
            };
            return atoms.iter().map(&mut find).collect();
        }
        let mut by_atom = FxHashMap::<&Term, Vec<usize>>::default();
        available.into_iter().for_each(|at| by_atom.entry(&self.held.atoms[at]).or_default().push(at));
        atoms.iter().map(|atom| by_atom.get_mut(atom)?.pop()).collect()
    }

    /// The free atoms with their positions.
    pub fn free_positions(&self) -> impl DoubleEndedIterator<Item = (usize, &Term)> {
        self.held.atoms.iter().enumerate().filter(|(at, _)| self.marks[*at].free)
    }

    pub fn is_free(&self, position: usize) -> bool {
        self.marks[position].free
    }

    pub fn claim_at(&mut self, position: usize) {
        self.marks[position].free = false;
    }

    fn mark(&self, atom: &Term) -> Option<usize> {
        (0..self.marks.len()).find(|at| self.marks[*at].free && self.held.atoms[*at] == *atom)
    }

    pub fn claim(&mut self, atom: &Term) {
        if let Some(position) = self.mark(atom) {
            self.marks[position].free = false;
        }
    }

    pub fn unclaim(&mut self, atom: &Term) {
        if let Some(position) =
            (0..self.marks.len()).rfind(|at| !self.marks[*at].free && self.held.atoms[*at] == *atom)
        {
            self.marks[position].free = true;
        }
    }

    /// A path for trying things out, with the same facts and only these atoms.
    pub fn with_atoms(&self, atoms: Vec<Term>) -> Self {
        Self::new(&Held { facts: self.held.facts.clone(), atoms }, self.version)
    }

    pub fn depth(&self, atom: &Term) -> u8 {
        self.mark(atom).map_or(0, |position| self.marks[position].depth)
    }

    /// Counts the newest atoms as one unfolding deeper.
    pub fn deepen(&mut self, count: usize) {
        self.marks.iter_mut().rev().take(count).for_each(|mark| mark.depth = mark.depth.saturating_add(1));
    }

    pub fn release(&mut self) {
        self.marks.fill(Mark { free: true, depth: 0 });
    }

    /// The start of an [`Evidence::Heap`] from here.
    pub fn aside(&self) -> Self {
        let mut inner = Self { steps: Vec::new(), ..self.clone() };
        inner.release();
        inner
    }

    pub fn knows(&self, fact: &Term) -> bool {
        knows(&self.held, fact) || self.shown.contains(fact)
    }

    pub fn have(&mut self, fact: &Term, evidence: Evidence) {
        match evidence {
            Evidence::Solver(_) | Evidence::Computed => self.shown.push(fact.clone()),
            Evidence::Heap(_) | Evidence::Lemma(..) => self.suppose(fact),
        }
        self.steps.push(Step::Have(fact.clone(), evidence));
    }

    /// Adds a fact with no step, so the caller owes one unless the path is only a trial.
    pub fn suppose(&mut self, fact: &Term) {
        if !knows(&self.held, fact) {
            self.version = FxBuildHasher.hash_one((self.version, fact));
        }
        self.held.facts.add(fact.clone());
    }

    fn gain(&mut self, case: &Heap) {
        for fact in &case.facts {
            self.erased.retain(|erased| erased != fact);
            if !self.held.facts.contains(fact) {
                self.suppose(fact);
                self.learned.push(fact.clone());
            }
        }
        self.fresh.extend(case.exists.iter().cloned());
        self.held.atoms.extend(case.atoms.iter().cloned());
        self.marks.resize(self.held.atoms.len(), Mark { free: true, depth: self.next_depth });
    }

    /// Continues in the only case of an application that [`Search::begin`] made.
    pub fn follow(&mut self, application: Arc<Application>) {
        self.gain(&application.conclusion[0]);
        self.steps.push(Step::Apply(application));
    }

    /// The start of one case of an application that [`Search::begin`] made.
    pub fn branch(&self, case: &Heap) -> Self {
        let mut branch = Self { steps: Vec::new(), ..self.clone() };
        branch.gain(case);
        branch
    }

    pub fn end(self, end: End) -> Trace {
        Trace { steps: self.steps, end }
    }
}

impl Search<'_> {
    /// Proves the premise of an instance and takes its atoms out of the path, which must go on by
    /// [`Path::follow`] or [`Path::branch`]. On failure the path's atoms are as they were.
    pub fn begin(
        &mut self,
        path: &mut Path,
        rule: Rule,
        sorts: &[Sort],
        arguments: &[Term],
        effort: Effort,
    ) -> Option<Arc<Application>> {
        let lemma = rule.lemma(self.context())?;
        let subst = Subst::of(&lemma.parameters, arguments).with_sorts(&lemma.generics, sorts);
        let premise = subst.heap(&lemma.premise);
        let taken = path.positions(&premise.atoms)?;
        for fact in &premise.facts {
            if matches!(rule, Rule::Law(_)) && Condition::is(fact) {
                Condition::holds(fact, self.theory.pointer_bytes).then_some(())?;
                if !path.knows(fact) {
                    path.have(fact, Evidence::Computed);
                }
            } else {
                self.establish(path, fact, effort)?;
            }
        }
        let conclusion = lemma.conclusion.iter().map(|case| {
            let exists: Vec<Var> = match rule {
                Rule::Side(_) => case.exists.clone(),
                _ => case.exists.iter().map(|var| self.names.refresh(&subst.var(var))).collect(),
            };
            Heap { exists: exists.clone(), ..with_witnesses(case, subst.clone(), &variables(&exists)) }
        });
        let conclusion = conclusion.collect();
        let deepest = taken.iter().map(|position| path.marks[*position].depth).max().unwrap_or(0);
        let is_unfolding =
            matches!(rule, Rule::Unfold(_) | Rule::Derived(_) | Rule::Lemma(_) | Rule::Hypothesis(_));
        path.next_depth = deepest.saturating_add(is_unfolding.into());
        let mut descending = taken.clone();
        descending.sort_unstable_by(|a, b| b.cmp(a));
        for position in descending {
            path.held.atoms.remove(position);
            path.marks.remove(position);
        }
        let (sorts, arguments) = (sorts.to_vec(), arguments.to_vec());
        Some(Arc::new(Application { rule, sorts, arguments, premise, taken, conclusion }))
    }

    /// Applies a rule that has one case, and gives the atoms that it adds.
    pub fn apply(
        &mut self,
        path: &mut Path,
        rule: Rule,
        sorts: &[Sort],
        arguments: &[Term],
    ) -> Option<Vec<Term>> {
        let application = self.begin(path, rule, sorts, arguments, Effort::Full)?;
        let [only] = application.conclusion.as_slice() else { return None };
        let atoms = only.atoms.clone();
        path.follow(application);
        Some(atoms)
    }

    /// Replaces a free atom by one whose arguments are provably the same.
    pub fn restate(&mut self, path: &mut Path, from: &Term, to: &Term) -> Option<Term> {
        if from != to {
            self.apply(path, Rule::Congruence(from.clone(), to.clone()), &[], &[])?;
        }
        Some(to.clone())
    }

    /// Applies a law to free atoms, which are restated to fit its premise. Its parameters are those in
    /// `named`, and else the atoms' own arguments.
    pub fn law<const N: usize>(
        &mut self,
        path: &mut Path,
        law: Law,
        atoms: &[&Term],
        named: &[(&str, &Term)],
    ) -> Option<[Term; N]> {
        let lemma = law.lemma();
        let mut subst = Subst::default();
        named.iter().for_each(|(name, value)| subst.bind(&(*name).into(), (*value).clone()));
        for (pattern, atom) in lemma.premise.atoms.iter().zip(atoms) {
            for (parameter, argument) in pattern.children().zip(atom.children()) {
                if let Some(var) = parameter.as_var().filter(|var| subst.get(&var.name).is_none()) {
                    subst.bind(&var.name, argument.clone());
                }
            }
        }
        let arguments =
            lemma.parameters.iter().map(|var| subst.get(&var.name).cloned()).collect::<Option<Vec<_>>>()?;
        for (pattern, atom) in lemma.premise.atoms.iter().zip(atoms) {
            self.restate(path, atom, &subst.term(pattern))?;
        }
        self.apply(path, Rule::Law(law), &[], &arguments)?.try_into().ok()
    }

    /// A law that gives one atom.
    pub fn convert(
        &mut self,
        path: &mut Path,
        law: Law,
        atoms: &[&Term],
        named: &[(&str, &Term)],
    ) -> Option<Term> {
        self.law(path, law, atoms, named).map(|[only]| only)
    }
}
