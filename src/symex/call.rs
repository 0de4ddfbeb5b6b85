//! Calls by contract: match `Require`, keep the frame, gain `Ensure`.

use std::sync::Arc;

use super::clause::Instance;
use super::function::value_of;
use super::layout::Padding;
use super::ledger::{Claim, is_auto};
use super::order::Effect;
use super::pointer::{address_of, base};
use super::state::{Forks, Gift, State, Value, difference};
use super::survey::Operand;
use super::{Executor, Reliance};
use crate::diagnostic::Diagnostic;
use crate::entail::Matched;
use crate::logic::{Heap, Name, Sort, Subst, Term, Var};
use crate::sema::ir::{Call, Callee, Candidate, Expr, Site, Spec, Type};

/// The arguments of one call on one path.
pub struct Invocation<'a> {
    pub at: Site,
    pub name: &'a Name,
    /// The scalars of each argument.
    pub arguments: Vec<Vec<Term>>,
    /// The arguments that are passed as pointers to `const`.
    pub const_pointers: Vec<Term>,
}

/// A spec whose `Require` has been matched on a path, with no VC entered yet.
pub struct Attempt {
    state: State,
    spec: Arc<Spec>,
    /// The parameters, `With` variables and type parameters in the caller's terms.
    pub meanings: Subst,
    unknowns: Vec<Var>,
    wanted: Vec<Heap>,
    pub matched: Matched,
}

impl Executor {
    pub(super) fn call(&mut self, state: State, expr: &Expr, call: &Call) -> Forks<Value> {
        let start = state.order.effects.len();
        let mut results = Vec::new();
        for (mut state, mut values) in self.operands(state, expr.at, &Operand::Value(expr).parts()) {
            state.order.settle(start);
            let candidates = match &call.callee {
                Callee::Inline(body) => {
                    results.extend(self.call_in_place(state, expr.at, body, &values));
                    continue;
                }
                Callee::Specified(candidates) => candidates,
                Callee::Pointer { meets, candidates, .. } => {
                    let Some(Value::Scalar(pointer)) = values.pop() else { return self.malformed(expr.at) };
                    let goal = Term::symbol(meets.clone(), [], [pointer], Sort::Prop);
                    let complaint =
                        format!("`{}` may not point to a function that meets `{meets}`", call.name);
                    self.require(&mut state, goal, &Claim::about(expr.at, "target", &call.name, complaint));
                    candidates
                }
            };
            let Some(arguments) = values.iter().map(Value::leaves).collect::<Option<Vec<_>>>() else {
                self.stuck(
                    &state,
                    Diagnostic::error(expr.at, "a part of an argument is not initialised, or is a union"),
                );
                continue;
            };
            let to_const = values.iter().zip(&call.to_const).filter(|(_, to_const)| **to_const);
            let const_pointers = to_const.filter_map(|(value, _)| value.scalar().cloned()).collect();
            let invocation = Invocation { at: expr.at, name: &call.name, arguments, const_pointers };
            for (state, result) in self.call_with_loans(state, &invocation, candidates) {
                let Some(value) = value_of(&expr.ty, &result) else {
                    self.unsupported(expr.at, "a result of this type");
                    continue;
                };
                results.push((state, value));
            }
        }
        results
    }

    /// Lends the callee the constants that it gets pointers to, which nobody owns, and takes them back after.
    fn call_with_loans(
        &mut self,
        mut state: State,
        invocation: &Invocation,
        candidates: &[Candidate],
    ) -> Forks<Vec<Term>> {
        let mut loans: Vec<(Term, Type)> = Vec::new();
        if candidates
            .iter()
            .flat_map(|candidate| &candidate.spec.require)
            .any(|clause| !clause.heap.atoms.is_empty())
        {
            for pointer in &invocation.const_pointers {
                // Owning two literals at once would show that they are apart. No spec of libc says anything of that.
                let is_shared = !candidates.iter().all(|candidate| candidate.spec.from_library)
                    && loans.iter().any(|(lent, _)| self.may_share_storage(lent, pointer));
                if let Some((start, ty, atoms)) = self.loan(&state, pointer).filter(|_| !is_shared) {
                    self.prover.gain(&mut state.held, &Heap { atoms, ..Heap::default() });
                    loans.push((start, ty));
                }
            }
        }
        let mut forks = self.call_by_spec(state, invocation, candidates);
        let needer = format!("the constant that `{}` was lent", invocation.name);
        for (start, ty) in &loans {
            let mut returned = Vec::new();
            for (state, result) in forks {
                for (mut state, atoms) in
                    self.release(state, invocation.at, &needer, start, ty, Padding::Ignored)
                {
                    state.order.forget_uses(&atoms);
                    returned.push((state, result.clone()));
                }
            }
            forks = returned;
        }
        forks
    }

    /// Uses the first spec whose `Require` is proved, or else the first that matches at all.
    pub(super) fn call_by_spec(
        &mut self,
        state: State,
        invocation: &Invocation,
        candidates: &[Candidate],
    ) -> Forks<Vec<Term>> {
        let Some(first) = candidates.first() else {
            self.stuck(
                &state,
                Diagnostic::error(invocation.at, format!("`{}` has no specification", invocation.name)),
            );
            return Vec::new();
        };
        let mut results = Vec::new();
        let readings = match candidates.iter().all(|candidate| candidate.values.is_empty()) {
            true => vec![(state, Subst::default())],
            false => self.read_cells(state, invocation.at, &first.reads),
        };
        for (state, meanings) in readings {
            let mut best: Option<Result<Attempt, Diagnostic<Site>>> = None;
            for candidate in candidates.iter().filter(|candidate| candidate.reads == first.reads) {
                let attempt = self.attempt(&state, invocation, candidate, &meanings);
                let is_proved =
                    attempt.as_ref().is_ok_and(|attempt| attempt.matched.side.iter().all(is_auto));
                if is_proved || best.as_ref().is_none_or(|best| best.is_err() && attempt.is_ok()) {
                    best = Some(attempt);
                }
                if is_proved {
                    break;
                }
            }
            match best {
                Some(Ok(attempt)) => results.extend(self.conclude(invocation, attempt)),
                Some(Err(message)) => self.stuck(&state, message),
                None => self.unsupported(invocation.at, "this call"),
            }
        }
        results
    }

    /// `callers` gives the meaning of the names in `where`.
    pub(super) fn attempt(
        &mut self,
        state: &State,
        invocation: &Invocation,
        candidate: &Candidate,
        callers: &Subst,
    ) -> Result<Attempt, Diagnostic<Site>> {
        let (spec, at) = (&candidate.spec, invocation.at);
        let fits = spec.parameters.len() <= invocation.arguments.len()
            && spec
                .parameters
                .iter()
                .zip(&invocation.arguments)
                .all(|(slot, scalars)| slot.len() == scalars.len());
        if !fits {
            return Err(Diagnostic::error(
                at,
                format!("the arguments do not fit the spec of `{}`", invocation.name),
            ));
        }
        let given = |var: &Var| {
            candidate.values.iter().find(|(name, _)| *name == var.name).map(|(_, value)| callers.term(value))
        };
        let mut meanings = Subst::default();
        meanings.sorts = candidate.sorts.clone();
        for (var, value) in spec.with.iter().filter_map(|var| Some((var, given(var)?))) {
            if !var.sort.matches(value.sort(), &spec.generics, &mut meanings.sorts) {
                return Err(Diagnostic::error(
                    at,
                    format!("`where` gives `{}` a value of the wrong type, `{}`", var.name, value.sort()),
                ));
            }
        }
        let mut open_sorts = Vec::new();
        for generic in &spec.generics {
            if meanings.sorts.iter().all(|(bound, _)| bound != generic) {
                open_sorts.push(self.prover.names.fresh(generic, Sort::Int).name);
                meanings
                    .sorts
                    .extend(open_sorts.last().map(|open| (generic.clone(), Sort::Var(open.clone()))));
            }
        }
        let (mut unknowns, mut same_arguments) = (Vec::new(), Vec::new());
        for ((var, _), argument) in spec
            .parameters
            .iter()
            .zip(&invocation.arguments)
            .flat_map(|(slot, scalars)| slot.iter().zip(scalars))
        {
            same_arguments
                .extend(given(var).filter(|value| value != argument).map(|value| value.equals(argument)));
            meanings.bind(&var.name, argument.clone());
        }
        for var in &spec.with {
            let value = given(var).unwrap_or_else(|| {
                let unknown = self.prover.names.refresh(&meanings.var(var));
                unknowns.push(unknown.clone());
                unknown.term()
            });
            meanings.bind(&var.name, value);
        }
        let mut wanted: Vec<Heap> =
            spec.require.iter().map(|clause| self.instantiate_spec(clause, &meanings).heap).collect();
        for heap in &mut wanted {
            heap.facts.extend(same_arguments.iter().cloned());
            let used: Vec<Var> = unknowns
                .iter()
                .filter(|var| heap.parts().any(|part| part.mentions(&var.name)))
                .cloned()
                .collect();
            heap.exists.splice(0..0, used);
        }
        match self.prover.take(&state.held, &wanted, &open_sorts, &[]) {
            Ok(matched) => {
                Ok(Attempt { state: state.clone(), spec: spec.clone(), meanings, unknowns, wanted, matched })
            }
            Err(residue) => Err(self.explain_stuck(state, at, &format!("`{}`", invocation.name), &residue)),
        }
    }

    pub(super) fn conclude(&mut self, invocation: &Invocation, attempt: Attempt) -> Forks<Vec<Term>> {
        let Attempt { state: before, spec, meanings, unknowns, wanted, matched } = attempt;
        self.ledger.rely_on(match spec.from_library {
            true => Reliance::Library(spec.function.clone()),
            false => Reliance::Spec { function: spec.function.clone(), name: spec.name.clone() },
        });
        let claim = Claim::about(
            invocation.at,
            "call",
            invocation.name,
            format!("the `Require` of `{}` may not hold", invocation.name),
        );
        let is_proved = matched.side.iter().all(is_auto);
        let mut results = Vec::new();
        for (mut state, case) in self.accept(&before, matched, &claim) {
            let mut meanings = meanings.clone();
            let result: Vec<Term> =
                spec.result.iter().map(|(_, cell)| self.any_scalar(&mut state, "retval", *cell)).collect();
            spec.result
                .iter()
                .zip(&result)
                .for_each(|((var, _), value)| meanings.bind(&var.name, value.clone()));
            let instances = spec.ensure.iter().map(|clause| self.instantiate_spec(clause, &meanings));
            let gains: Vec<Instance> = instances.map(|instance| instance.fixed(&case.values)).collect();
            let is_guess = |var: &&Var| {
                let is_inhabited = var.sort == Sort::Int || var.sort.element().is_some();
                let is_required = |heap: &Heap| heap.exists.contains(var);
                let matters =
                    gains.iter().flat_map(|gain| gain.heap.parts()).any(|part| part.mentions(&var.name));
                case.values.get(&var.name).is_none()
                    && !is_required(&wanted[case.disjunct])
                    && (!is_inhabited || matters && !wanted.iter().any(is_required))
            };
            if let Some(var) = unknowns.iter().find(is_guess) {
                let message = format!(
                    "nothing determines `{}` in the spec of `{}`: give it with `where`",
                    var.name.stem(),
                    invocation.name
                );
                self.stuck(&state, Diagnostic::error(invocation.at, message));
                continue;
            }
            if !self.may_lend(&state, invocation, &spec, &case.taken) {
                continue;
            }
            self.carry_facts(&mut state, &wanted[case.disjunct], &case.values, is_proved, &gains);
            for (mut state, index) in self.inhale_each(&state, &gains, invocation.at, invocation.name) {
                let returned = &gains[index].heap.atoms;
                let (lost, gained) = (difference(&case.taken, returned), difference(returned, &case.taken));
                let is_gone = |atom: &&Term| {
                    atom.as_cell().is_none()
                        || returned.iter().all(|back| address_of(back) != address_of(atom))
                };
                for atom in lost.iter().filter(is_gone) {
                    state.part_with(Gift {
                        atom: atom.clone(),
                        at: invocation.at,
                        callee: Some(invocation.name.clone()),
                    });
                }
                state.order.effects.push(Effect::Used(difference(returned, &gained)));
                if !lost.is_empty() || !gained.is_empty() {
                    state.order.effects.push(Effect::Changed { lost, gained, settled: true });
                }
                results.push((state, result.clone()));
            }
        }
        results
    }

    /// Whether the read-only memory among `taken`, if any, reaches the callee as such.
    fn may_lend(&mut self, state: &State, invocation: &Invocation, spec: &Spec, taken: &[Term]) -> bool {
        for address in taken.iter().filter_map(address_of) {
            let Some(object) = self.object_at(address).filter(|object| object.read_only) else { continue };
            let start = base(address);
            let is_named = |var: &Var| {
                spec.require
                    .iter()
                    .flat_map(|clause| clause.heap.parts())
                    .any(|part| part.mentions(&var.name))
            };
            if invocation.const_pointers.iter().any(|pointer| base(pointer) == start) {
                if !spec.from_library {
                    self.ledger.rely_on(Reliance::KeepsConst(spec.function.clone()));
                }
                let passes = |pointers: &mut dyn Iterator<Item = &Term>| {
                    pointers.filter(|pointer| base(pointer) == start).count()
                };
                if passes(&mut invocation.arguments.iter().flatten())
                    == passes(&mut invocation.const_pointers.iter())
                {
                    continue;
                }
            } else if start.as_var().is_some_and(is_named) {
                continue;
            }
            let message = format!("`{}` may write to `{}`, which is read-only", invocation.name, object.name);
            self.stuck(state, Diagnostic::error(invocation.at, message));
            return false;
        }
        true
    }

    /// Brings the facts of a frame up to date after `premise` was matched and before `gains` are added.
    pub(super) fn carry_facts(
        &mut self,
        state: &mut State,
        premise: &Heap,
        values: &Subst,
        is_proved: bool,
        gains: &[Instance],
    ) {
        let facts = values.terms(&premise.facts);
        // A proved fact is known already, unless it is all that is known of an existential.
        let is_news = |fact: &&Term| !is_proved || premise.exists.iter().any(|var| fact.mentions(&var.name));
        state.assume(facts.iter().filter(is_news).cloned());
        let stated: Vec<Term> =
            facts.into_iter().chain(gains.iter().flat_map(|gain| gain.heap.facts.clone())).collect();
        state.held.facts = self.prover.forget_replaced(&state.held.facts, &stated);
    }
}
