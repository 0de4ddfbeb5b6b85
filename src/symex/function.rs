//! A body from its entry to its returns: the task's own against its spec, or a callee's in place.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arithmetic::equality;
use super::clause::Instance;
use super::layout;
use super::ledger::Claim;
use super::memory::range_facts;
use super::scope::Declared;
use super::state::{Forks, Paths, State, Value};
use super::survey::Survey;
use super::{Executor, Moment, Status};
use crate::diagnostic::Diagnostic;
use crate::logic::{CellType, Heap, Name, Op, Subst, Term};
use crate::sema::ir::{Body, Local, LocalId, Site, Slot, Spec, Static, Type};

/// A loop or `switch` under way, with the paths that have left its body.
pub struct Target {
    pub at: Site,
    pub is_loop: bool,
    pub broken: Paths,
    pub continued: Paths,
}

/// The control state of one body.
#[derive(Default)]
pub struct Frame {
    body: Option<Arc<Body>>,
    /// What a return must meet. A body that is executed in place has none.
    spec: Option<Arc<Spec>>,
    pub survey: Survey,
    /// The newest lifetime of each local.
    pub declared: Vec<Option<Rc<Declared>>>,
    pub targets: Vec<Target>,
    /// The paths that have jumped to a label further on.
    pub jumps: FxHashMap<Name, Paths>,
    /// The labels that execution has passed, each with the number of those before it.
    pub passed: FxHashMap<Name, (usize, Site)>,
    pub returned: Forks<Value>,
    /// The words of the innermost `if` or `case`, to tell VCs apart by.
    pub guard: String,
    /// Inside a loop with no invariant: the full assertions that paths have gone on from.
    pub asserted: Option<Vec<(Site, State)>>,
    /// Whether the text ends inside the current statement.
    pub is_unfinished: bool,
}

impl Frame {
    fn new(body: &Arc<Body>, spec: Option<Arc<Spec>>) -> Self {
        let (survey, declared) = (Survey::of(body), vec![None; body.locals.len()]);
        Self {
            body: Some(body.clone()),
            spec,
            survey,
            declared,
            is_unfinished: body.end.is_none(),
            ..Self::default()
        }
    }

    pub fn local(&self, id: LocalId) -> &Local {
        &self.body.as_ref().map_or(&[][..], |body| &body.locals)[id.0 as usize]
    }

    pub fn is_in_place(&self) -> bool {
        self.body.is_some() && self.spec.is_none()
    }

    /// The number of paths that wait somewhere after a jump.
    pub fn exit_count(&self) -> usize {
        let left: usize =
            self.targets.iter().map(|target| target.broken.len() + target.continued.len()).sum();
        left + self.jumps.values().map(Vec::len).sum::<usize>() + self.returned.len()
    }

    /// Whether a path still has to go on from this full assertion: an earlier round may have done just that.
    pub fn is_first_arrival(&mut self, at: Site, blank: &State) -> bool {
        let Some(asserted) = &mut self.asserted else { return true };
        let is_first = !asserted.iter().any(|(site, earlier)| *site == at && earlier.is_same_blank(blank));
        asserted.extend(is_first.then(|| (at, blank.clone())));
        is_first
    }
}

/// The ranges of the variables of a parameter or result.
pub fn slot_facts(slot: &Slot) -> impl Iterator<Item = Term> {
    slot.iter().flat_map(|(var, cell)| match cell {
        CellType::Pointer { .. } => var.term().in_range(*cell).to_vec(),
        _ => range_facts(&var.term(), *cell).collect(),
    })
}

/// The value whose scalars are `terms`, if their number suits the type.
pub fn value_of(ty: &Type, terms: &[Term]) -> Option<Value> {
    let fits = !layout::has_union(ty) && layout::scalar_count(ty) == terms.len() as u64;
    let mut terms = terms.iter().cloned();
    fits.then(|| layout::assemble(ty, &mut |_| terms.next().map_or(Value::Unset, Value::Scalar)))
}

impl Executor {
    pub(super) fn function(&mut self, spec: &Arc<Spec>, body: &Arc<Body>, statics: &[Static]) {
        self.declare_statics(statics);
        self.frame = Frame::new(body, Some(spec.clone()));
        let mut arguments = Vec::new();
        for (local, slot) in body.locals[..body.parameter_count].iter().zip(&spec.parameters) {
            let terms: Vec<Term> = slot.iter().map(|(var, _)| var.term()).collect();
            arguments.extend(value_of(&local.ty, &terms));
            self.parameters
                .extend(local.ty.scalar().and(terms.first()).map(|term| (local.name.clone(), term.clone())));
        }
        if arguments.len() != body.parameter_count {
            return self.unsupported(Site(0), "a parameter of this type");
        }
        let paths = self.entry_paths(spec);
        let paths = self.bind_parameters(paths, Site(0), &arguments);
        self.snapshot(Site(0), Moment::After, &paths);
        self.run_body(paths, body);
        if body.end.is_none() {
            self.ledger.execution = self.ledger.execution.max(Status::Open);
        }
    }

    /// One path for each case of `Require`.
    pub(super) fn entry_paths(&mut self, spec: &Spec) -> Paths {
        self.spec_names = spec.with.iter().map(|var| var.name.clone()).collect();
        self.entry_facts.extend(spec.parameters.iter().flat_map(slot_facts));
        let mut paths = Vec::new();
        for clause in &spec.require {
            let mut state = State::default();
            state.assume(self.entry_facts.clone());
            let instance = self.instantiate_spec(clause, &Subst::default());
            self.inhale(&mut state, &instance);
            let facts: Vec<Term> = state.held.facts.iter().cloned().collect();
            paths.extend(self.unless_refuted(state, &facts, Site(0), "require"));
        }
        if paths.is_empty() {
            let message = format!("the `Require` of `{}` is contradictory, so it proves anything", self.name);
            self.ledger.say(Diagnostic::warning(Site(0), message));
        }
        paths
    }

    fn bind_parameters(&mut self, mut paths: Paths, at: Site, arguments: &[Value]) -> Paths {
        for (id, value) in (0..).zip(arguments) {
            let declared = self.declare(LocalId(id), at);
            paths = self
                .enter_scope(paths)
                .into_iter()
                .flat_map(|state| self.set_first_value(state, &declared, value))
                .collect();
        }
        paths
    }

    fn run_body(&mut self, paths: Paths, body: &Body) {
        let paths = self.statements(paths, &body.statements);
        let Some(end) = body.end else { return };
        for state in paths {
            self.leave_function(state, end, None);
        }
        if self.frame.jumps.values().any(|paths| !paths.is_empty()) {
            self.unsupported(end, "a jump into a statement expression");
        }
    }

    /// A `return`, or the end of the body.
    pub(super) fn leave_function(&mut self, mut state: State, at: Site, result: Option<(Value, &str)>) {
        if result.is_none() && self.frame.body.as_ref().is_some_and(|body| body.result != Type::Void) {
            let complaint = format!(
                "`{}` may end without returning a value",
                self.frame.body.as_ref().map_or("", |body| &body.function)
            );
            return self.require(&mut state, Term::truth(false), &Claim::new(at, "returns_value", complaint));
        }
        let (value, text) = result.unwrap_or((Value::Unset, ""));
        let Some(spec) = self.frame.spec.clone() else { return self.frame.returned.push((state, value)) };
        if state.order.is_in_operand() {
            return self.unsupported(at, "a `return` inside an operand");
        }
        let Some(values) = value
            .leaves()
            .or(spec.result.is_empty().then(Vec::new))
            .filter(|values| values.len() == spec.result.len())
        else {
            return self.stuck(
                &state,
                Diagnostic::error(at, "a part of the returned value is not initialised, or is a union"),
            );
        };
        self.snapshot_return(&state);
        let claim = Claim::about(
            at,
            "return",
            &format!("{text} {}", self.frame.guard),
            format!("`{}` may not meet its `Ensure` here", self.name),
        );
        let variables =
            state.locals.iter().filter(|(declared, _)| declared.address.is_none()).cloned().collect();
        for mut state in self.move_to_scope(state, &[]) {
            // The message names values by the variables that held them.
            state.locals.clone_from(&variables);
            self.check_ensure(&state, &spec, &values, &claim);
        }
    }

    pub(super) fn check_ensure(&mut self, state: &State, spec: &Spec, result: &[Term], claim: &Claim) {
        let vars: Vec<_> = spec.result.iter().map(|(var, _)| var.clone()).collect();
        let meanings = Subst::of(&vars, result);
        let instances = spec.ensure.iter().map(|clause| self.instantiate_spec(clause, &meanings));
        let right: Vec<Heap> = instances.map(|instance: Instance| instance.heap).collect();
        // An error return that the spec rules out: the quick test at its branch may have missed that it is dead.
        let is_absurd = |fact: &Term| {
            fact.arguments_of(&Op::Eq).is_some_and(|sides| equality(&sides[0], &sides[1]).is(&Op::False))
        };
        if right.iter().all(|heap| heap.facts.iter().any(is_absurd)) && self.is_dead(state, claim.at) {
            return;
        }
        self.entail(state, right, &[], claim);
    }

    /// Executes a function that has no spec where it is called.
    pub(super) fn call_in_place(
        &mut self,
        state: State,
        at: Site,
        body: &Arc<Body>,
        arguments: &[Value],
    ) -> Forks<Value> {
        if arguments.len() != body.parameter_count {
            return self.malformed(at);
        }
        let (depth, start, cuts) = (self.scope.len(), state.order.effects.len(), state.cuts.clone());
        let caller = std::mem::replace(&mut self.frame, Frame::new(body, None));
        self.frame.guard = body.function.to_string();
        let paths = self.bind_parameters(vec![state], at, arguments);
        self.run_body(paths, body);
        let returned = std::mem::replace(&mut self.frame, caller).returned;
        let mut forks = self.leave_scope_with(returned, depth);
        for (state, _) in &mut forks {
            state.order.forget_variables(start, depth);
            state.cuts.clone_from(&cuts);
        }
        self.join_values(forks, &body.result)
    }
}
