//! Checks traces. Nothing else can make a [`Proof`], so a fault in the search costs a proof, never soundness.
//!
//! The kernel trusts the statements in `rules` and `laws`, and the solver's proofs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::laws::Condition;
use super::rules::{self, Context, variables, with_witnesses};
use super::trace::{Application, End, Evidence, Induction, Rule, Step, Trace};
use crate::logic::{Entailment, Heap, Held, Lemma, Name, Origin, Sort, Subst, Term, Theory, Var};

/// A trace that has been checked against its goal.
#[derive(Clone, Debug)]
pub struct Proof {
    trace: Arc<Trace>,
    uses: Vec<Use>,
}

/// Something that a proof takes on trust.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Strategy(Name),
    Lemma(Name),
    /// The definition of a symbol or sort, as read from the user's Rocq files.
    Reading(Name),
}

impl Proof {
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Sorted, without repeats.
    pub fn uses(&self) -> Vec<Use> {
        self.uses.clone()
    }

    pub(super) fn check(context: Context, goal: &Entailment, trace: Trace) -> Option<Self> {
        let mut uses = BTreeSet::new();
        let mut checker = Checker { context, right: &goal.right, fixed: &[], shown: None, uses: &mut uses };
        checker.trace(goal.left.clone(), &trace)?;
        Some(Self { trace: Arc::new(trace), uses: uses.into_iter().collect() })
    }

    pub(super) fn by_induction(theory: &Theory, induction: Induction) -> Option<Self> {
        let mut uses = BTreeSet::new();
        let mut fields = induction.cases.iter().flat_map(|(case, _)| &case.fields).cloned();
        let cases = rules::induction_cases(theory, &induction.lemma, induction.on, |_| fields.next())?;
        require(cases.len() == induction.cases.len())?;
        for (case, (_, trace)) in cases.iter().zip(&induction.cases) {
            let context = Context { hypotheses: &case.hypotheses, ..Context::of(theory) };
            let mut checker = Checker {
                context,
                right: &case.goal.right,
                fixed: &case.fields,
                shown: None,
                uses: &mut uses,
            };
            if let super::trace::Subject::Parameter(index) = induction.on {
                checker.note_sort(&induction.lemma.parameters[index].sort);
            }
            checker.trace(case.goal.left.clone(), trace)?;
        }
        let trace = Trace { steps: Vec::new(), end: End::Induction(Arc::new(induction)) };
        Some(Self { trace: Arc::new(trace), uses: uses.into_iter().collect() })
    }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

fn fits(values: &[Term], vars: &[Var], sorts: &[(Name, Sort)]) -> bool {
    values.len() == vars.len()
        && values.iter().zip(vars).all(|(value, var)| *value.sort() == var.sort.substitute(sorts))
}

/// Removes the atoms at `positions`, which must be distinct and hold `expected`.
pub(super) fn remove(atoms: &mut Vec<Term>, positions: &[usize], expected: &[Term]) -> Option<()> {
    require(positions.len() == expected.len())?;
    let mut gone = vec![false; atoms.len()];
    for (position, atom) in positions.iter().zip(expected) {
        require(atoms.get(*position)? == atom && !std::mem::replace(&mut gone[*position], true))?;
    }
    let mut gone = gone.into_iter();
    atoms.retain(|_| gone.next() == Some(false));
    Some(())
}

/// Whether the state has the fact, or each part of it.
pub(super) fn knows(held: &Held, fact: &Term) -> bool {
    use crate::logic::Op::{And, True};
    match fact.as_app() {
        Some((And, parts)) => parts.iter().all(|part| knows(held, part)),
        Some((True, _)) => true,
        _ => held.facts.contains(fact),
    }
}

struct Checker<'a> {
    context: Context<'a>,
    right: &'a [Heap],
    /// The variables that the induction hypotheses are about.
    fixed: &'a [Var],
    /// Inside [`Evidence::Heap`], the fact to be shown.
    shown: Option<Term>,
    uses: &'a mut BTreeSet<Use>,
}

impl Checker<'_> {
    fn trace(&mut self, mut held: Held, trace: &Trace) -> Option<()> {
        for step in &trace.steps {
            match step {
                Step::Have(fact, evidence) => {
                    self.evidence(&held, fact, evidence)?;
                    held.facts.add(fact.clone());
                }
                Step::Apply(application) => {
                    self.application(&mut held, application)?;
                    let [only] = application.conclusion.as_slice() else { return None };
                    held.gain(only);
                }
            }
        }
        match &trace.end {
            End::Absurd => require(held.facts.contains(&Term::truth(false))),
            End::Shown => require(knows(&held, self.shown.as_ref()?)),
            End::Close { disjunct, witnesses, order } => {
                let case = self.right.get(*disjunct)?;
                require(self.shown.is_none() && fits(witnesses, &case.exists, &[]))?;
                let case = with_witnesses(case, Subst::default(), witnesses);
                remove(&mut held.atoms, order, &case.atoms)?;
                require(held.atoms.is_empty() && case.facts.iter().all(|fact| knows(&held, fact)))
            }
            End::Cases(application, traces) => {
                self.application(&mut held, application)?;
                require(traces.len() == application.conclusion.len())?;
                application.conclusion.iter().zip(traces).try_for_each(|(case, trace)| {
                    let mut held = held.clone();
                    held.gain(case);
                    self.trace(held, trace)
                })
            }
            End::Induction(_) => None,
        }
    }

    fn evidence(&mut self, held: &Held, fact: &Term, evidence: &Evidence) -> Option<()> {
        let theory = self.context.theory;
        match evidence {
            Evidence::Computed => require(Condition::holds(fact, theory.pointer_bytes)),
            Evidence::Solver(proof) => {
                self.uses.extend(proof.readings().iter().cloned().map(Use::Reading));
                require(proof.goal() == fact && proof.hypotheses().iter().all(|given| knows(held, given)))
            }
            Evidence::Lemma(name, sorts) => {
                let lemma = Rule::Lemma(name.clone()).lemma(self.context)?;
                self.uses.insert(Use::Lemma(name.clone()));
                let instance =
                    Subst::default().with_sorts(&lemma.generics, sorts).term(&rules::statement(&lemma)?);
                require(sorts.len() == lemma.generics.len() && instance == *fact)
            }
            Evidence::Heap(trace) => {
                let outer = self.shown.replace(fact.clone());
                let checked = self.trace(held.clone(), trace);
                self.shown = outer;
                checked
            }
        }
    }

    /// Checks the instance and takes its premise out of the state.
    fn application(&mut self, held: &mut Held, application: &Application) -> Option<()> {
        let Application { rule, sorts, arguments, premise, taken, conclusion } = application;
        let lemma: Arc<Lemma> = rule.lemma(self.context)?;
        if let Rule::Derived(derived) = rule {
            require(
                matches!(&derived.proof.trace.end, End::Induction(induction) if induction.lemma == derived.lemma),
            )?;
        }
        let subst = Subst::of(&lemma.parameters, arguments).with_sorts(&lemma.generics, sorts);
        require(sorts.len() == lemma.generics.len() && fits(arguments, &lemma.parameters, &subst.sorts))?;
        require(lemma.premise.exists.is_empty() && subst.heap(&lemma.premise) == *premise)?;
        require(
            premise.facts.iter().all(|fact| knows(held, fact)) && conclusion.len() == lemma.conclusion.len(),
        )?;
        for (general, case) in lemma.conclusion.iter().zip(conclusion) {
            let fresh = variables(&case.exists);
            let expected = with_witnesses(general, subst.clone(), &fresh);
            require(fits(&fresh, &general.exists, &subst.sorts))?;
            require(expected.facts == case.facts && expected.atoms == case.atoms)?;
            for (index, var) in case.exists.iter().enumerate() {
                let repeated = case.exists[..index].iter().any(|earlier| earlier.name == var.name);
                let captures = !lemma.parameters.iter().any(|parameter| parameter.name == var.name)
                    && is_free_in(var, general);
                require(!repeated && !captures && self.is_new(held, var) && !mention(arguments, var))?;
            }
        }
        self.note(rule);
        remove(&mut held.atoms, taken, &premise.atoms)
    }

    fn is_new(&self, held: &Held, var: &Var) -> bool {
        held.facts.about(&var.name).next().is_none()
            && !mention(held.atoms.iter().chain(&self.shown), var)
            && !self.right.iter().any(|case| is_free_in(var, case))
            && self.fixed.iter().all(|fixed| fixed.name != var.name)
    }

    fn note(&mut self, rule: &Rule) {
        match rule {
            Rule::Lemma(name) => self.uses.extend([Use::Lemma(name.clone())]),
            Rule::Strategy(name, _) => self.uses.extend([Use::Strategy(name.clone())]),
            Rule::Derived(derived) => self.uses.extend(derived.proof.uses()),
            Rule::Constructors(subject) => self.note_sort(subject.sort()),
            Rule::Unfold(name) | Rule::Fold(name, _)
                if self.context.theory.symbols[name].origin == Origin::Extern =>
            {
                self.uses.insert(Use::Reading(name.clone()));
            }
            _ => {}
        }
    }

    fn note_sort(&mut self, sort: &Sort) {
        if let Sort::Named(name, _) = sort
            && self.context.theory.sorts.get(name).is_some_and(|sort| sort.origin == Origin::Extern)
        {
            self.uses.insert(Use::Reading(name.clone()));
        }
    }
}

fn mention<'t>(terms: impl IntoIterator<Item = &'t Term>, var: &Var) -> bool {
    terms.into_iter().any(|term| term.mentions(&var.name))
}

fn is_free_in(var: &Var, heap: &Heap) -> bool {
    heap.exists.iter().all(|bound| bound.name != var.name) && mention(heap.parts(), var)
}
