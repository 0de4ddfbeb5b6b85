//! Derivations and link checks: whatever meets the old spec meets the new one.
//!
//! The check is the execution of a body that only calls the old spec, so the result is one value on both sides.

use std::sync::Arc;

use super::call::Invocation;
use super::function::slot_facts;
use super::ledger::{Claim, Ledger};
use super::state::State;
use super::{Executor, Moment, Reliance, Status};
use crate::diagnostic::Diagnostic;
use crate::entail::{Obligation, Residue, Verdict};
use crate::logic::{Binder, Entailment, Heap, Name, Op, Sort, Subst, Term, Var};
use crate::sema::ir::{Candidate, Site, Slot, Spec};

fn variables(slot: &Slot) -> Vec<Var> {
    slot.iter().map(|(var, _)| var.clone()).collect()
}

fn terms(slot: &Slot) -> Vec<Term> {
    slot.iter().map(|(var, _)| var.term()).collect()
}

fn same_types(new: &Spec, old: &Spec) -> bool {
    let types = |spec: &Spec| -> Vec<Vec<_>> {
        spec.parameters
            .iter()
            .chain([&spec.result])
            .map(|slot| slot.iter().map(|(_, cell)| *cell).collect())
            .collect()
    };
    types(new) == types(old)
}

impl Executor {
    pub(super) fn derivation(&mut self, new: &Spec, old: &Arc<Spec>) {
        let source =
            old.name.as_ref().map_or("the spec of its definition".into(), |name| format!("`{name}`"));
        let complaint = format!("this spec of `{}` may not follow from {source}", new.function);
        if !same_types(new, old) {
            let message = format!("{complaint}: the parameter or result types differ");
            return self.ledger.stop(Status::Failed, Diagnostic::error(Site(0), message));
        }
        self.ledger.rely_on(Reliance::Spec { function: old.function.clone(), name: old.name.clone() });
        self.parameters =
            new.parameters.iter().flatten().map(|(var, _)| (var.name.clone(), var.term())).collect();
        let invocation = Invocation {
            at: Site(0),
            name: &old.function,
            arguments: new.parameters.iter().map(terms).collect(),
            const_pointers: Vec::new(),
        };
        let candidate =
            Candidate { spec: old.clone(), values: Vec::new(), sorts: Vec::new(), reads: Heap::default() };
        for state in self.entry_paths(new) {
            self.snapshot(Site(0), Moment::After, std::slice::from_ref(&state));
            let kept = self.ledger.clone();
            let sorts = self.derive_by_calling(&state, new, &invocation, &candidate, &complaint);
            // With nothing to choose, the VCs of the call say no more than the derivation does.
            let is_exact = old.with.is_empty() && old.require.len() == 1 && self.ledger.is_refuted();
            if self.ledger.is_proved_since(&kept) || is_exact {
                continue;
            }
            let tried: Ledger = std::mem::replace(&mut self.ledger, kept.clone());
            let goal = self.with_wand(&state, new, old, sorts);
            let mut message = Diagnostic::error(Site(0), &complaint);
            if let Some(cause) = tried.first_complaint_since(&kept) {
                message = if cause.message.starts_with(&complaint) {
                    cause.clone()
                } else {
                    message.with_note(Site(0), &cause.message)
                };
            }
            let obligation = Obligation { goal, verdict: Verdict::Open(Residue::default()) };
            self.ledger.add(&Claim::new(Site(0), "follows", ""), Some(message), obligation);
        }
    }

    /// Returns what the match made of the old spec's type parameters.
    fn derive_by_calling(
        &mut self,
        state: &State,
        new: &Spec,
        invocation: &Invocation,
        old: &Candidate,
        complaint: &str,
    ) -> Vec<(Name, Sort)> {
        let attempt = match self.attempt(state, invocation, old, &Subst::default()) {
            Ok(attempt) => attempt,
            Err(message) => {
                self.stuck(state, message);
                return Vec::new();
            }
        };
        let found = attempt.matched.cases.first().map(|case| case.values.sorts.clone()).unwrap_or_default();
        let sorts = attempt.meanings.sorts.iter().map(|(name, open)| (name.clone(), open.substitute(&found)));
        let sorts = sorts
            .filter(|(_, sort)| !matches!(sort, Sort::Var(open) if open.stem() != open.as_str()))
            .collect();
        for (state, result) in self.conclude(invocation, attempt) {
            self.check_ensure(&state, new, &result, &Claim::new(Site(0), "ensures", complaint));
        }
        sorts
    }

    /// `Require_new |-- exists With_old, Require_old * (forall result, Ensure_old -* Ensure_new)`
    fn with_wand(&mut self, state: &State, new: &Spec, old: &Spec, sorts: Vec<(Name, Sort)>) -> Entailment {
        let all =
            |spec: &Spec| spec.parameters.iter().chain([&spec.result]).flatten().cloned().collect::<Slot>();
        let mut meanings = Subst::of(&variables(&all(old)), &terms(&all(new)));
        meanings.sorts = sorts;
        let with: Vec<Var> =
            old.with.iter().map(|var| self.prover.names.refresh(&meanings.var(var))).collect();
        old.with.iter().zip(&with).for_each(|(old, new)| meanings.bind(&old.name, new.term()));
        let mut promised: Vec<Heap> =
            old.ensure.iter().map(|clause| self.instantiate_spec(clause, &meanings).heap).collect();
        let integers: Slot = new.result.iter().filter(|(_, cell)| cell.is_integer()).cloned().collect();
        promised.iter_mut().for_each(|heap| heap.facts.extend(slot_facts(&integers)));
        let owed: Vec<Heap> = new.ensure.iter().map(|clause| clause.heap.clone()).collect();
        let wand = Term::assertion(Op::Wand, [Heap::disjunction(&promised), Heap::disjunction(&owed)]);
        let wand = Term::bind(Binder::Forall, variables(&new.result), wand);
        let case = |mut heap: Heap| {
            heap.exists.splice(0..0, with.iter().cloned());
            heap.atoms.push(wand.clone());
            heap
        };
        let right =
            old.require.iter().map(|clause| case(self.instantiate_spec(clause, &meanings).heap)).collect();
        Entailment { left: state.held.clone(), right }
    }
}
