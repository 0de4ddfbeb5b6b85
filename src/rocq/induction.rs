//! The scripts of lemmas that were proved by induction.

use super::replay::{Replay, Scope, positions};
use super::statement::Statement;
use crate::entail::rules;
use crate::entail::trace::{Induction, Subject};
use crate::logic::{Binder, Heap, Meaning, Op, Subst, Term, Var};

impl Replay<'_> {
    /// The lemma's generics and parameters are in the context.
    pub fn induction(
        &mut self,
        scope: &mut Scope,
        statement: &Statement,
        induction: &Induction,
    ) -> Option<()> {
        match induction.on {
            Subject::Parameter(index) => self.structural(statement, induction, index),
            Subject::Derivation(index) => self.on_derivation(scope, statement, induction, index),
        }
    }

    fn structural(&mut self, statement: &Statement, induction: &Induction, index: usize) -> Option<()> {
        let mut others = statement.parameters.clone();
        let subject = others.remove(index);
        let reverted: String =
            others.iter().rev().map(|var| format!("revert {}; ", self.printer.variable(&var.name))).collect();
        let name = self.printer.variable(&subject.name);
        self.say(format!("{reverted}elim {name}; clear {name}"));
        let constructors = rules::constructors(self.theory, &subject.sort)?;
        for ((case, trace), (fields, value)) in induction.cases.iter().zip(constructors) {
            let value = Subst::of(&fields, &rules::variables(&case.fields)).term(&value);
            let left = Subst::of(std::slice::from_ref(&subject), &[value]).heap(&statement.left);
            self.branch(&Scope::default(), |replay, scope| {
                let (mut tactics, mut hypotheses) = (Vec::new(), case.hypotheses.iter());
                for field in &case.fields {
                    tactics.push(replay.intros(scope, std::slice::from_ref(field), &[]));
                    if field.sort == subject.sort {
                        let name = replay.printer.fresh("IH");
                        tactics.push(format!("intros {name}"));
                        scope.hypotheses.push((name, hypotheses.next()?.clone()));
                    }
                }
                tactics.push(replay.intros(scope, &others, &[]));
                replay.say(tactics.join("; "));
                replay.start(scope, &left, &case.goal.right, statement.proposition.is_some());
                for (name, hypothesis) in scope.hypotheses.clone() {
                    if let Some(fact) = rules::statement(&hypothesis) {
                        replay.have(scope, &fact, &format!("exact {name}"));
                    }
                }
                replay.trace(scope, trace)
            })?;
        }
        Some(())
    }

    fn on_derivation(
        &mut self,
        scope: &mut Scope,
        statement: &Statement,
        induction: &Induction,
        index: usize,
    ) -> Option<()> {
        let mut rest = statement.left.clone();
        let atom = rest.atoms.remove(index);
        let (Op::Symbol(name, sorts), arguments) = atom.as_app()? else { return None };
        let symbol = self.theory.symbols.get(name)?;
        let Meaning::Predicate { parameters, cases } = &symbol.meaning else { return None };
        let subjects = Term::free_vars_of(arguments);
        let others: Vec<Var> =
            statement.parameters.iter().filter(|var| !subjects.contains(var)).cloned().collect();
        let wand = Term::assertion(Op::Wand, [rest.term(), Heap::disjunction(&statement.right)]);
        let motive =
            Term::bind(Binder::Function, subjects.clone(), Term::bind(Binder::Forall, others.clone(), wand));
        let subst = Subst::of(parameters, arguments).with_sorts(&symbol.generics, sorts);
        let opened = cases.iter().zip(&induction.cases).map(|(body, (case, _))| Heap {
            exists: case.fields.clone(),
            ..rules::with_witnesses(body, subst.clone(), &rules::variables(&case.fields))
        });
        let opened: Vec<Heap> = opened.collect();

        self.start(scope, &statement.left, &statement.right, false);
        let (predicate, motive) = (self.printer.symbol(name), self.printer.argument(&motive));
        let principle = self.printer.instantiated(&format!("{predicate}_ind"), sorts);
        let arguments = self.arguments(scope, arguments);
        self.say(format!("take {}; [refine ({principle} {motive} _{arguments})|]", positions(&[index])));
        self.branch(scope, |replay, scope| {
            let intros = replay.intros(scope, &subjects, &[]);
            replay.say(format!("{intros}; unfold {predicate}_cases; cbv beta"));
            scope.right = statement.right.clone();
            replay.enter_wand(scope, &others, "premise_first");
            replay.gain(scope, std::slice::from_ref(&rest), &mut |_, _, _| Some(()))?;
            replay.say("enter_wand");
            replay.gain(scope, &opened, &mut |replay, scope, case| {
                let (kept, added) = (rest.atoms.len(), opened[case].atoms.len());
                let order: Vec<usize> = (0..index).chain(kept..kept + added).chain(index..kept).collect();
                replay.say(format!(
                    "take {}; [apply derivable_refl|gain {}%nat]",
                    positions(&order),
                    order.len()
                ));
                replay.trace(scope, &induction.cases[case].1)
            })
        })?;
        let count = rest.atoms.len();
        let order: Vec<usize> = [count].into_iter().chain(0..count).collect();
        self.say(format!("gain 1%nat; take {}; [|apply Step.gains_all]", positions(&order)));
        self.use_wand(scope, &rules::variables(&others), &rest.facts, count)
    }

    /// Introduces the variables of the goal `P |-- ALL variables, A -* B`, and goes on with `tactic`.
    pub fn enter_wand(&mut self, scope: &mut Scope, variables: &[Var], tactic: &str) {
        let each = variables
            .chunks(1)
            .map(|one| format!("apply allp_intro; {}; cbv beta; ", self.intros(scope, one, &[])));
        let each: String = each.collect();
        self.say(format!("{each}{tactic}"));
    }
}
