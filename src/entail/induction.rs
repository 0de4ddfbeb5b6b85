//! Proves lemmas: outright where that works, and else by induction on a parameter or on a predicate.

use super::kernel::Proof;
use super::path::Path;
use super::rules::{Context, Definition, entailment, induction_cases};
use super::search::{Search, Tree};
use super::trace::{Induction, InductionCase, Subject, Trace};
use crate::logic::{Heap, Lemma, Term};

/// How many values may be taken apart to prove one case.
const CASE_ANALYSES: usize = 2;

impl Search<'_> {
    pub fn by_induction(&mut self, lemma: &Lemma) -> Option<Proof> {
        let parameters = (0..lemma.parameters.len()).map(Subject::Parameter);
        let mut subjects: Vec<Subject> =
            parameters.chain((0..lemma.premise.atoms.len()).map(Subject::Derivation)).collect();
        subjects.sort_by_key(|subject| !leads(lemma, *subject));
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
        let right = search.refreshed(&case.goal.right);
        let mut path = search.oracle.root(&case.goal.left);
        let tree =
            if eagerly { search.step_then_hypotheses(&mut path, &right) } else { search.run(&path, &right) };
        match tree.filter(|tree| tree.unproved().is_empty()) {
            Some(tree) => search.finish(tree, &right, None, true),
            None => search.contradiction(&path, &[], crate::smt::Effort::Full),
        }
    }

    pub fn refreshed(&mut self, right: &[Heap]) -> Vec<Heap> {
        right.iter().map(|case| case.refreshed(&crate::logic::Subst::default(), self.names)).collect()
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

    fn use_hypotheses(&mut self, path: &Path, right: &[Heap], rules: &[super::trace::Rule]) -> Option<Tree> {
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
                .arguments_of(&crate::logic::Op::Append)
                .is_some_and(|parts| parts[0].as_var() == Some(&lemma.parameters[index]));
            !found
        });
    }
    found
}
