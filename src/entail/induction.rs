//! Proves lemmas: outright where that works, and else by induction on a parameter or on a predicate.

use std::sync::Arc;

use super::kernel::Proof;
use super::path::Path;
use super::rules::{self, Context, Definition, entailment, induction_cases};
use super::search::{Search, Tree};
use super::trace::{Derived, End, Induction, InductionCase, Rule, Subject, Trace};
use crate::logic::{Heap, Lemma, Op, Sort, Subst, Term};
use crate::smt::Effort;

/// How many values may be taken apart to prove one case.
const CASE_ANALYSES: usize = 2;
/// The most atoms on a side, and the most facts, of a VC that is tried by induction.
const SMALL: usize = 4;
const FUEL_FOR_A_GUESS: usize = 100;

impl Search<'_> {
    pub fn by_induction(&mut self, lemma: &Lemma) -> Option<Proof> {
        let parameters = (0..lemma.parameters.len()).map(Subject::Parameter);
        let mut subjects: Vec<Subject> =
            parameters.chain((0..lemma.premise.atoms.len()).map(Subject::Derivation)).collect();
        subjects.sort_by_key(|subject| !leads(lemma, *subject));
        subjects.retain(|on| {
            induction_cases(self.theory, lemma, *on, |field| Some(self.names.refresh(field))).is_some()
        });
        if !self.is_asked_for {
            subjects.truncate(if subjects.first().is_some_and(|first| leads(lemma, *first)) { 1 } else { 2 });
        }
        subjects.into_iter().find_map(|on| {
            let cases = induction_cases(self.theory, lemma, on, |field| Some(self.names.refresh(field)))?;
            let proved = cases.into_iter().map(|case| {
                let trace = self
                    .case(&case, true)
                    .or_else(|| case.goal.left.atoms.first().and_then(|_| self.case(&case, false)))?;
                Some((case, trace))
            });
            let cases = proved.collect::<Option<_>>()?;
            Proof::by_induction(self.theory, Induction { lemma: lemma.clone(), on, cases })
        })
    }

    /// Proves a small entailment between recursive predicates as a lemma about all its variables.
    pub fn as_lemma(&mut self, path: &Path, right: &[Heap]) -> Option<Trace> {
        let is_recursive = |atom: &Term| {
            Definition::behind(self.theory, atom).is_some_and(|(found, ..)| found.is_recursive())
        };
        let is_readable =
            |atom: &Term| atom.as_cell().is_some() || Definition::behind(self.theory, atom).is_some();
        let (left, [case]) = (&path.held, right) else { return None };
        let is_suitable = |atoms: &[Term]| {
            atoms.len() <= SMALL && atoms.iter().any(is_recursive) && atoms.iter().all(is_readable)
        };
        (is_suitable(&left.atoms) && is_suitable(&case.atoms)).then_some(())?;
        // Bounds on integers would only make the hypothesis harder to use.
        let facts =
            left.facts.iter().filter(|fact| !fact.is(&Op::Le) && !fact.is(&Op::Lt)).cloned().collect();
        let premise = Heap { facts, ..rules::atoms(left.atoms.clone()) };
        (premise.facts.len() <= SMALL).then_some(())?;
        let parameters = Term::free_vars_of([&premise.term(), &case.term()]);
        let mut is_generic = false;
        parameters
            .iter()
            .for_each(|var| var.sort.visit(&mut |sort| is_generic |= matches!(sort, Sort::Var(_))));
        (!is_generic).then_some(())?;
        let name = self.names.fresh("by_induction", Sort::Int).name.replace('#', "_");
        let lemma = rules::lemma(&name, &[], parameters, premise, right.to_vec());
        let (arguments, proof) = (rules::variables(&lemma.parameters), self.by_induction(&lemma)?);
        let mut path = path.clone();
        let application = self.begin(
            &mut path,
            Rule::Derived(Arc::new(Derived { lemma, proof })),
            &[],
            &arguments,
            Effort::Quick,
        )?;
        let witnesses = rules::variables(&application.conclusion[0].exists);
        path.follow(application);
        Some(path.end(End::Close { disjunct: 0, witnesses, order: (0..case.atoms.len()).collect() }))
    }

    /// A proof with no induction, or what it leaves unproved.
    pub fn outright(&mut self, lemma: &Lemma) -> Result<Proof, Vec<Term>> {
        let goal = entailment(lemma);
        let path = self.oracle.root(&goal.left);
        let right = self.refreshed(&goal.right);
        let tree = self.run(&path, &right).ok_or_else(Vec::new)?;
        let unproved = tree.unproved();
        let trace = self.finish(tree, &right, None, true);
        trace.and_then(|trace| Proof::check(Context::of(self.theory), &goal, trace)).ok_or(unproved)
    }

    fn case(&mut self, case: &InductionCase, eagerly: bool) -> Option<Trace> {
        let mut search = Search::new(self.theory, self.names, self.oracle, self.library);
        (search.lemmas, search.hypotheses, search.case_analyses) =
            (self.lemmas, &case.hypotheses, CASE_ANALYSES);
        if !self.is_asked_for {
            (search.fuel, search.patience, search.case_analyses) = (FUEL_FOR_A_GUESS, 1, 0);
        }
        let right = search.refreshed(&case.goal.right);
        let mut path = search.oracle.root(&case.goal.left);
        if self.is_asked_for {
            search.oracle.allowance = usize::MAX;
        }
        let tree =
            if eagerly { search.step_then_hypotheses(&mut path, &right) } else { search.run(&path, &right) };
        match tree.filter(|tree| tree.unproved().is_empty()) {
            Some(tree) => search.finish(tree, &right, None, true),
            None => {
                search.contradiction(&path, &[], if self.is_asked_for { Effort::Full } else { Effort::Quick })
            }
        }
    }

    pub fn refreshed(&mut self, right: &[Heap]) -> Vec<Heap> {
        right.iter().map(|case| case.refreshed(&Subst::default(), self.names)).collect()
    }

    /// The usual shape of a case: unfold what the constructor decides, use the hypotheses, and fold again.
    fn step_then_hypotheses(&mut self, path: &mut Path, right: &[Heap]) -> Option<Tree> {
        let is_recursive = |atom: &Term| {
            Definition::behind(self.theory, atom).is_some_and(|(found, ..)| found.is_recursive())
        };
        let atoms: Vec<Term> =
            path.free().filter(|atom| path.depth(atom) == 0 && is_recursive(atom)).cloned().collect();
        let decided = atoms
            .iter()
            .find_map(|atom| self.unfolding(path, atom).filter(|opening| opening.live().count() <= 1));
        match decided {
            Some(opening) => {
                self.split(opening, |search, mut case| search.step_then_hypotheses(&mut case, right))
            }
            None => self.use_hypotheses(path, right, &self.spatial_hypotheses(path)),
        }
    }

    fn use_hypotheses(&mut self, path: &Path, right: &[Heap], rules: &[Rule]) -> Option<Tree> {
        let Some((rule, rest)) = rules.split_first() else { return self.run(path, right) };
        match self.forward(path, rule.clone()) {
            Some(opening) => self.split(opening, |search, case| search.use_hypotheses(&case, right, rest)),
            None => self.use_hypotheses(path, right, rest),
        }
    }
}

/// Whether the subject is the front of an `app`, which is the list to walk along.
fn leads(lemma: &Lemma, subject: Subject) -> bool {
    let Subject::Parameter(index) = subject else { return false };
    let mut found = false;
    for part in lemma.conclusion.iter().chain([&lemma.premise]).flat_map(Heap::parts) {
        part.visit(&mut |term| {
            found |= term
                .arguments_of(&Op::Append)
                .is_some_and(|parts| parts[0].as_var() == Some(&lemma.parameters[index]));
            !found
        });
    }
    found
}
