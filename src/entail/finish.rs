//! Turns what the search found into a trace: the unknowns get their values and the steps that waited for them run.

use rustc_hash::FxHashSet;

use super::Case;
use super::goal::{Deferred, Goal};
use super::guess::any_value;
use super::path::Path;
use super::predicates::is_wand;
use super::pure::ALLOWANCE;
use super::rules::{variables, with_witnesses};
use super::search::{Leaf, Search, Tree};
use super::sources::implied;
use super::trace::{End, Rule, Step, Trace};
use crate::logic::{Entailment, Facts, Heap, Held, Subst, Term, Var};
use crate::smt::Effort;

/// What a match yields besides its trace: each case, and the right side that has a disjunct for each.
pub struct Frames<'a> {
    pub before: &'a Held,
    pub cases: Vec<Case>,
    pub right: Vec<Heap>,
    /// For each side VC, whether a counterexample to it would be one to the match.
    pub decisive: Vec<bool>,
}

impl Search<'_> {
    /// With `frames`, what is free at a leaf is its frame. Without, the leaves close against `wanted` itself.
    pub fn finish(
        &mut self,
        tree: Tree,
        wanted: &[Heap],
        mut frames: Option<&mut Frames>,
        is_whole: bool,
    ) -> Option<Trace> {
        match tree {
            Tree::Absurd(trace) => Some(trace),
            Tree::Leaf(leaf) => self.close(*leaf, wanted, frames, is_whole),
            Tree::Split(steps, application, trees) => {
                let traces =
                    trees.into_iter().map(|tree| self.finish(tree, wanted, frames.as_deref_mut(), false));
                Some(Trace { steps, end: End::Cases(application, traces.collect::<Option<_>>()?) })
            }
        }
    }

    fn close(
        &mut self,
        leaf: Leaf,
        wanted: &[Heap],
        mut frames: Option<&mut Frames>,
        is_whole: bool,
    ) -> Option<Trace> {
        let Leaf { mut path, mut goal, unproved } = leaf;
        self.oracle.allowance = ALLOWANCE;
        let case = wanted.get(goal.disjunct)?;
        let (frame, learned) = (path.free_atoms(), path.learned.clone());
        let claimed: Vec<Term> = path.claimed().filter(|atom| !is_wand(atom)).cloned().collect();
        let erased = path.erased.clone();
        path.release();
        if !unproved.is_empty() {
            let frames = frames.as_deref_mut()?;
            frames.decisive.push(!goal.guessed);
            self.assume(&mut path, &mut goal, unproved, Some(frames.before).filter(|_| is_whole))?;
        }
        let mut unused = Vec::new();
        for unknown in goal.unknowns.clone() {
            let owned =
                || Term::free_vars_of(path.held.atoms.iter().chain(path.held.facts.iter())).into_iter();
            let value = any_value(self.theory, &unknown.sort)
                .or_else(|| owned().find(|var| var.sort == unknown.sort).map(|var| var.term()));
            let is_mentioned = case.parts().any(|part| part.mentions(&unknown.name));
            if frames.is_some() && !is_mentioned && case.exists.contains(&unknown) {
                unused.push(unknown);
            } else {
                goal.bind(&unknown.term(), &value?).then_some(())?;
            }
        }
        let solution = goal.solution();
        for deferred in goal.deferred.iter().rev() {
            match deferred {
                Deferred::Match(owned, wanted) => {
                    drop(self.restate(&mut path, &solution.term(owned), &solution.term(wanted))?)
                }
                Deferred::Apply(rule, sorts, arguments) => {
                    drop(self.apply(&mut path, rule.clone(), sorts, &solution.terms(arguments))?)
                }
            }
        }
        let mut witnesses = solution.terms(&variables(&case.exists));
        let mut reached = with_witnesses(case, Subst::default(), &witnesses);
        reached.facts.iter().try_for_each(|fact| self.establish(&mut path, fact, Effort::Full))?;
        let mut disjunct = goal.disjunct;
        if let Some(frames) = frames {
            let mut values = Subst::default();
            let bound = case.exists.iter().zip(&witnesses).filter(|(var, _)| !unused.contains(var));
            bound.for_each(|(var, value)| values.bind(&var.name, value.clone()));
            let before: FxHashSet<&Term> = frames.before.atoms.iter().collect();
            let still_there: FxHashSet<&Term> = frame.iter().chain(&claimed).collect();
            let gone = frames.before.atoms.iter().filter(|atom| !still_there.contains(atom));
            let taken: Vec<Term> = claimed.iter().chain(gone).cloned().collect();
            let mut facts = without(&frames.before.facts, &erased);
            facts.extend(learned.iter().filter(|fact| !erased.contains(fact)).cloned());
            facts.extend(
                frame.iter().chain(&reached.atoms).filter(|atom| !before.contains(atom)).flat_map(implied),
            );
            reached.facts.extend(learned.into_iter().filter(|fact| !erased.contains(fact)));
            reached.atoms.extend(frame.iter().cloned());
            reached.exists = path
                .fresh
                .iter()
                .filter(|var| reached.parts().any(|part| part.mentions(&var.name)))
                .cloned()
                .collect();
            frames.cases.push(Case { held: Held { facts, atoms: frame }, values, disjunct, taken });
            (disjunct, witnesses) = (frames.right.len(), variables(&reached.exists));
            frames.right.push(reached.clone());
        }
        let order = path.positions(&reached.atoms)?;
        Some(path.end(End::Close { disjunct, witnesses, order }))
    }

    /// Makes a side VC of the unproved goals. It starts from the state `before` the match where it can,
    /// since that is the state that the user knows.
    fn assume(
        &mut self,
        path: &mut Path,
        goal: &mut Goal,
        unproved: Vec<Term>,
        before: Option<&Held>,
    ) -> Option<()> {
        let is_mentioned = |var: &Var| unproved.iter().any(|fact| fact.mentions(&var.name));
        let exists: Vec<Var> = goal.unknowns.extract_if(.., |var| is_mentioned(var)).collect();
        let before = before.filter(|_| !path.fresh.iter().any(is_mentioned));
        let atoms = path.free().filter(|atom| !is_wand(atom)).cloned().collect();
        let left = before.cloned().unwrap_or(Held { facts: path.held.facts.clone(), atoms });
        let right = Heap { exists: exists.clone(), facts: unproved.clone(), atoms: left.atoms.clone() };
        let rule = Rule::Side(self.sides.len());
        self.sides.push(Entailment { left, right: vec![right] });
        let Some(before) = before else { return self.apply(path, rule, &[], &[]).map(drop) };
        let application = self.begin(&mut Path::new(before, 0), rule, &[], &[], Effort::Quick)?;
        path.steps.insert(0, Step::Apply(application));
        path.fresh.extend(exists);
        unproved.iter().for_each(|fact| path.suppose(fact));
        Some(())
    }
}

pub fn without(facts: &Facts, erased: &[Term]) -> Facts {
    if erased.is_empty() {
        facts.clone()
    } else {
        facts.iter().filter(|fact| !erased.contains(fact)).cloned().collect()
    }
}
