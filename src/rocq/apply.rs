//! The script for one use of a rule, for each kind of rule that a trace may hold.

use super::replay::{Next, Premise, Replay, Scope, positions, possible};
use crate::entail::rules::{self, Context};
use crate::entail::trace::{Application, Rule, Trace};
use crate::logic::{Binder, Heap, Lemma, Meaning, Node, Sort, Term, Var};

impl<'a> Replay<'a> {
    /// Applies a rule. `traces` continue its cases; without them it has one case, and the script goes on.
    pub fn apply(
        &mut self,
        scope: &mut Scope,
        application: &Application,
        traces: Option<&[Trace]>,
    ) -> Option<()> {
        let Application { rule, sorts, arguments, premise, taken, conclusion } = application;
        let mut next = |replay: &mut Self, scope: &mut Scope, index: usize| {
            traces.map_or(Some(()), |traces| replay.trace(scope, traces.get(index)?))
        };
        let take = format!("take {}", positions(taken));
        let identity: Vec<usize> = (0..taken.len()).collect();
        let mut named = |premise| self.premises.name(premise, &mut self.printer);
        let head = match rule {
            Rule::Law(law) => format!("Rules.{}", law.name()),
            Rule::Lemma(name) => named(Premise::Lemma(name))?,
            Rule::Strategy(name, choice) => named(Premise::Strategy(name, *choice))?,
            Rule::Derived(derived) => named(Premise::Derived(derived))?,
            Rule::Side(_) => named(Premise::Side(application))?,
            Rule::Hypothesis(index) => scope.hypotheses.get(*index)?.0.clone(),
            Rule::Unfold(name) | Rule::Fold(name, _) => {
                named(Premise::Reading(name));
                format!("{}_unfold", self.printer.symbol(name))
            }
            Rule::Either(either) => {
                return self.split(scope, &scope.proof(either)?, conclusion, true, &mut next);
            }
            Rule::Constructors(subject) => {
                return self.by_constructors(scope, subject, conclusion, &mut next);
            }
            Rule::Wand(_) | Rule::Congruence(..) => String::new(),
        };
        let hypotheses: Vec<Lemma> = scope.hypotheses.iter().map(|(_, lemma)| lemma.clone()).collect();
        let lemma = || rule.lemma(Context { hypotheses: &hypotheses, ..Context::of(self.theory) });
        let proof = match rule {
            Rule::Unfold(_) => {
                format!("eq_derivable _ _ ({})", self.instance(scope, &head, sorts, arguments))
            }
            Rule::Congruence(from, to) => self.congruence(scope, from, to)?,
            Rule::Side(_) => {
                let side = self.premises.side(application)?;
                let sorts: Vec<Sort> = side.generics.iter().cloned().map(Sort::Var).collect();
                let (arguments, facts) = (rules::variables(&side.parameters), side.facts());
                self.instance(scope, &head, &sorts, &arguments) + &scope.proofs(&facts)?
            }
            Rule::Fold(name, case) => {
                let Meaning::Predicate { parameters, cases } = &self.theory.symbols.get(name)?.meaning else {
                    return None;
                };
                let (given, witnesses) = arguments.split_at_checked(parameters.len())?;
                let equation = self.instance(scope, &head, sorts, given);
                self.arguments(scope, witnesses);
                self.say(take);
                self.branch(scope, |replay, scope| {
                    replay.say(format!("folding ({equation}); start {}%nat", taken.len()));
                    replay.close_with(scope, (*case, cases.len()), witnesses, &identity, &premise.facts)
                })?;
                return self.gain(scope, conclusion, &mut next);
            }
            Rule::Wand(_) => {
                self.arguments(scope, arguments);
                self.say(take);
                self.branch(scope, |replay, scope| {
                    replay.use_wand(scope, arguments, &premise.facts, taken.len().checked_sub(1)?)
                })?;
                return self.gain(scope, conclusion, &mut next);
            }
            Rule::Lemma(_) | Rule::Strategy(..) | Rule::Derived(_) | Rule::Hypothesis(_)
                if rules::statement(&*lemma()?).is_some() =>
            {
                let whole = (!premise.facts.is_empty()).then(|| Term::all(premise.facts.clone()));
                let proof =
                    self.instance(scope, &head, sorts, arguments) + &scope.proofs(whole.as_slice())?;
                return self.split(scope, &format!("({proof})"), conclusion, false, &mut next);
            }
            _ => self.instance(scope, &head, sorts, arguments) + &scope.proofs(&premise.facts)?,
        };
        self.say(format!("{take}; [exact ({proof})|]"));
        self.gain(scope, conclusion, &mut next)
    }

    /// Proves `wand ** atoms |-- ?conclusion`.
    pub fn use_wand(
        &mut self,
        scope: &mut Scope,
        arguments: &[Term],
        facts: &[Term],
        atoms: usize,
    ) -> Option<()> {
        let arguments = self.arguments(scope, arguments);
        self.say(format!("wand {atoms}%nat; [intros ? _all; exact (_all{arguments})|cbv beta]"));
        self.close_with(scope, (0, 1), &[], &(0..atoms).collect::<Vec<_>>(), facts)
    }

    fn congruence(&mut self, scope: &mut Scope, from: &Term, to: &Term) -> Option<String> {
        let ((op, before), (_, after)) = (from.as_app()?, to.as_app()?);
        let mut proof = format!("derivable_refl{}", self.arguments(scope, std::slice::from_ref(to)));
        for at in (0..before.len()).rev().filter(|at| before[*at] != after[*at]) {
            let hole = Var::new("hole#", before[at].sort().clone());
            let parts = [&after[..at], &[hole.term()], &before[at + 1..]].concat();
            let context = Term::bind(
                Binder::Function,
                vec![hole],
                Term::new(Node::App(op.clone(), parts), Sort::Assertion),
            );
            let equation = scope.proof(&before[at].equals(&after[at]))?;
            proof = format!("Step.rewritten {} {equation} ({proof})", self.printer.argument(&context));
        }
        Some(proof)
    }

    /// Takes apart a proof of the disjunction of cases that own nothing. `is_literal` if none of them was dropped.
    fn split(
        &mut self,
        scope: &mut Scope,
        proof: &str,
        cases: &[Heap],
        is_literal: bool,
        next: &mut Next<'_, 'a>,
    ) -> Option<()> {
        let kept = if is_literal { (0..cases.len()).collect() } else { possible(cases) };
        let mut each = |replay: &mut Self, scope: &mut Scope, index: usize| {
            let mut parts: Vec<String> =
                cases[index].exists.iter().map(|var| replay.introduce(scope, var)).collect();
            parts.push(replay.learn(scope, &Term::all(cases[index].facts.clone())));
            replay.say(if parts.len() > 1 {
                format!("intros ({})", parts.join(" & "))
            } else {
                format!("intros {}", parts[0])
            });
            next(replay, scope, index)
        };
        self.say(format!("generalize {proof}; cbv beta"));
        let Some((last, earlier)) = kept.split_last() else {
            self.say("intros []");
            return Some(());
        };
        for index in earlier {
            self.say("refine (or_ind _ _)");
            self.branch(scope, |replay, scope| each(replay, scope, *index))?;
        }
        each(self, scope, *last)
    }

    fn by_constructors(
        &mut self,
        scope: &mut Scope,
        subject: &Term,
        cases: &[Heap],
        next: &mut Next<'_, 'a>,
    ) -> Option<()> {
        let subject = self.arguments(scope, std::slice::from_ref(subject));
        self.say(format!("by_cases{subject}"));
        let mut each = |replay: &mut Self, scope: &mut Scope, index: usize| {
            let intros = replay.intros(scope, &cases[index].exists, &cases[index].facts);
            replay.say(intros);
            next(replay, scope, index)
        };
        match cases.len() {
            1 => each(self, scope, 0),
            count => (0..count)
                .try_for_each(|index| self.branch(scope, |replay, scope| each(replay, scope, index))),
        }
    }
}
