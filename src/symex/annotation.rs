//! The annotations of a body: assertions, `which implies`, `Given`, marks and `do`.

use super::Executor;
use super::clause::Instance;
use super::layout::{self, Padding};
use super::ledger::{Claim, is_auto};
use super::memory::{Access, is_blank};
use super::state::{Forks, Paths, State, Value, difference};
use crate::diagnostic::Diagnostic;
use crate::logic::{Heap, Held, Name, Op, Subst, Term, Var};
use crate::sema::ir::{Annotation, Assertion, Clause, Site};

/// A few words from an assertion, to name its VCs by.
fn keywords(clause: &Clause) -> String {
    let mut words: Vec<String> = Vec::new();
    for part in clause.heap.atoms.iter().chain(&clause.heap.facts) {
        match part.as_app() {
            Some((Op::Symbol(name, _), _)) => words.push(name.to_string()),
            Some((Op::Array(kind), _)) => words.push(kind.name().to_owned()),
            _ => {}
        }
    }
    let variables = clause.heap.atoms.iter().filter_map(|atom| atom.as_cell()?.1.as_var());
    words.extend(variables.filter(|var| var.name.starts_with('&')).map(|var| var.name.to_string()));
    words.dedup();
    words.truncate(2);
    words.join(" ")
}

/// Words that tell one `which implies` from another: the symbols that it brings in, or else its premise's.
fn implication_words(premise: &Clause, conclusion: &[Clause]) -> String {
    fn symbols<'t>(parts: impl Iterator<Item = &'t Term>) -> Vec<&'t str> {
        let mut found = Vec::new();
        for part in parts {
            part.visit(&mut |term| {
                if let Some((Op::Symbol(name, _), _)) = term.as_app() {
                    found.push(name.as_str());
                }
                true
            });
        }
        found
    }
    let old = symbols(premise.heap.parts());
    let mut new = symbols(conclusion.iter().flat_map(|clause| clause.heap.parts()));
    new.retain(|symbol| !old.contains(symbol));
    new.dedup();
    if new.is_empty() { keywords(premise) } else { new.join(" ") }
}

impl Executor {
    pub(super) fn annotation(&mut self, paths: Paths, at: Site, annotation: &Annotation) -> Paths {
        if paths.iter().any(|state| state.order.is_in_operand()) {
            self.unsupported(at, "an annotation inside an operand");
            return Vec::new();
        }
        if let Annotation::Assert(assertion) = annotation {
            let words = assertion.clauses.first().map(keywords).unwrap_or_default();
            let claim = Claim::about(at, "assert", &words, "the assertion may not hold".into());
            if assertion.full {
                let mut blanks = self.check_whole(paths, assertion, &claim);
                blanks.retain(|blank| self.frame.is_first_arrival(at, blank));
                return blanks.iter().flat_map(|blank| self.inhale_assertion(blank, at, assertion)).collect();
            }
            let forks = paths
                .into_iter()
                .flat_map(|state| self.match_part(state, assertion, &claim, true))
                .collect::<Vec<_>>();
            return forks
                .into_iter()
                .map(|(mut state, instance)| {
                    self.inhale(&mut state, &instance);
                    state
                })
                .collect();
        }
        let mut next = Vec::new();
        for mut state in paths {
            match annotation {
                Annotation::Assert(_) => {}
                Annotation::Implies { premise, conclusion, scopes, .. } => {
                    next.extend(self.implies(state, at, premise, conclusion, scopes))
                }
                Annotation::Given(names) => next.extend(self.given(state, at, names)),
                Annotation::Mark(clause) => {
                    for (mut state, values) in self.read_cells(state, at, &clause.heap) {
                        let marked = clause
                            .heap
                            .exists
                            .iter()
                            .filter_map(|var| Some((var.name.clone(), values.get(&var.name)?.clone())));
                        state.given.extend(marked);
                        next.push(state);
                    }
                }
                Annotation::Do(scope) => match self.prover.rewrite(&state.held, scope) {
                    Ok((held, obligation)) => {
                        self.record(
                            &state,
                            &Claim::about(at, "do", scope, format!("`do {scope}` may not be valid")),
                            obligation,
                        );
                        next.push(State { held, ..state });
                    }
                    Err(residue) => {
                        self.stuck(&state, self.explain_stuck(&state, at, &format!("`do {scope}`"), &residue))
                    }
                },
                Annotation::Unreachable => {
                    self.require(
                        &mut state,
                        Term::truth(false),
                        &Claim::new(at, "branch_clear", "this branch may be reached"),
                    );
                }
            }
        }
        next
    }

    fn given(&mut self, mut state: State, at: Site, names: &[(Name, Var)]) -> Option<State> {
        for (name, var) in names {
            match state.witnesses.get(name).cloned() {
                Some(value) if *value.sort() == var.sort => state.given.insert(var.name.clone(), value),
                found => {
                    let cause = found.map_or("this path has no existential of that name".into(), |value| {
                        format!("it is a `{}` here, not a `{}`", value.sort(), var.sort)
                    });
                    self.stuck(&state, Diagnostic::error(at, format!("`Given {name}` fails: {cause}")));
                    return None;
                }
            };
        }
        Some(state)
    }

    /// Reads the cells of `reads` in order, and gives the meanings of the path with their contents added.
    pub(super) fn read_cells(&mut self, state: State, at: Site, reads: &Heap) -> Forks<Subst> {
        let meanings = state.meanings();
        let mut forks = vec![(state, meanings)];
        for (cell, address, content) in reads.atoms.iter().filter_map(Term::as_cell) {
            let Some(content) = content.and_then(Term::as_var).filter(|var| reads.exists.contains(var))
            else {
                continue;
            };
            let mut next = Vec::new();
            for (state, meanings) in forks {
                let address = meanings.term(address);
                let text = self.describer(&state).lvalue(&address);
                let loaded = match state.variable_at(&address).map(|depth| state.locals[depth].1.clone()) {
                    Some(Some(value)) => vec![(state, value)],
                    Some(None) => self.reads_unset(&state, at, &text),
                    None => self.load_cell(state, Access { at, text: &text }, &address, cell),
                };
                next.extend(loaded.into_iter().map(|(state, value)| {
                    let mut meanings = meanings.clone();
                    meanings.bind(&content.name, value);
                    (state, meanings)
                }));
            }
            forks = next;
        }
        forks
    }

    fn reads_unset<T>(&mut self, state: &State, at: Site, variable: &str) -> Vec<T> {
        self.stuck(
            state,
            Diagnostic::error(at, format!("the annotation reads `{variable}`, which has no value here")),
        );
        Vec::new()
    }

    /// Enters the VC that a path entails an assertion and the atoms and facts of `frame`, with nothing left over.
    pub(super) fn check_exactly(
        &mut self,
        state: &State,
        assertion: &Assertion,
        frame: &Heap,
        claim: &Claim,
    ) {
        let meanings = state.meanings();
        let goals: Vec<_> = assertion
            .clauses
            .iter()
            .map(|clause| self.instantiate(state, clause, &meanings).goal(state))
            .collect();
        if let (false, Some(Err(unset))) = (goals.iter().any(Result::is_ok), goals.first()) {
            self.reads_unset::<()>(state, claim.at, unset);
            return;
        }
        let mut right: Vec<Heap> = goals.into_iter().flatten().map(|goal| goal.heap).collect();
        for heap in &mut right {
            heap.facts.extend(frame.facts.iter().cloned());
            heap.atoms.extend(frame.atoms.iter().cloned());
        }
        self.entail(state, right, &assertion.scopes, claim);
    }

    /// Checks a full assertion on one path, and returns the path with all forgotten that the assertion replaces.
    ///
    /// The padding of locals, and the locals that it does not mention, are left out of the check and stay owned.
    pub(super) fn check_one_whole(
        &mut self,
        mut state: State,
        assertion: &Assertion,
        claim: &Claim,
    ) -> State {
        let mut kept = Vec::new();
        for (declared, _) in state.locals.clone() {
            let Some(address) = &declared.address else { continue };
            let all = layout::atoms(address, &declared.local.ty, &Value::Unset, Padding::Owned);
            let is_mentioned = assertion
                .clauses
                .iter()
                .flat_map(|clause| clause.heap.parts())
                .any(|part| part.mentions(&declared.local.address.name));
            let members = layout::atoms(address, &declared.local.ty, &Value::Unset, Padding::Ignored);
            let spare = if is_mentioned {
                difference(&all, &members).into_iter().filter(is_blank).collect()
            } else {
                all
            };
            let (filled, _) = self.lookup.take_out(&mut state.held.atoms, spare);
            kept.extend(filled.into_iter().map(|(blank, _)| blank));
        }
        self.check_exactly(&state, assertion, &Heap::default(), claim);
        State {
            held: Held { facts: self.entry_facts.iter().cloned().collect(), atoms: kept },
            locals: state.locals.iter().map(|(declared, _)| (declared.clone(), None)).collect(),
            given: state.given,
            cuts: state.cuts,
            ..State::default()
        }
    }

    /// Checks a full assertion on every path, and returns the distinct blank paths to go on from.
    pub(super) fn check_whole(&mut self, paths: Paths, assertion: &Assertion, claim: &Claim) -> Paths {
        let mut blanks: Paths = Vec::new();
        for state in self.enter_scope(paths) {
            let blank = self.check_one_whole(state, assertion, claim);
            if !blanks.iter().any(|other| other.is_same_blank(&blank)) {
                blanks.push(blank);
            }
        }
        blanks
    }

    pub(super) fn inhale_assertion(&mut self, blank: &State, at: Site, assertion: &Assertion) -> Paths {
        let meanings = blank.meanings();
        let instances: Vec<Instance> =
            assertion.clauses.iter().map(|clause| self.instantiate(blank, clause, &meanings)).collect();
        self.inhale_each(blank, &instances, at, "case").into_iter().map(|(state, _)| state).collect()
    }

    /// Matches a partial assertion. Each path is left with the frame, beside the instance that it is to gain.
    /// With `keeps_values`, the cells that the assertion reads keep their contents.
    pub(super) fn match_part(
        &mut self,
        state: State,
        assertion: &Assertion,
        claim: &Claim,
        keeps_values: bool,
    ) -> Forks<Instance> {
        let meanings = state.meanings();
        let instances: Vec<Instance> =
            assertion.clauses.iter().map(|clause| self.instantiate(&state, clause, &meanings)).collect();
        let goals =
            match instances.iter().map(|instance| instance.goal(&state)).collect::<Result<Vec<_>, _>>() {
                Ok(goals) => goals,
                Err(unset) => return self.reads_unset(&state, claim.at, &unset),
            };
        let wanted: Vec<Heap> = goals.iter().map(|goal| goal.heap.clone()).collect();
        let names_before = self.prover.names.made().len();
        let mut matched = match self.prover.take(&state.held, &wanted, &[], &assertion.scopes) {
            Ok(matched) => matched,
            Err(residue) => {
                self.stuck(&state, self.explain_stuck(&state, claim.at, "the assertion", &residue));
                return Vec::new();
            }
        };
        let mut gains = Vec::new();
        for case in &matched.cases {
            let (instance, goal) = (&instances[case.disjunct], &goals[case.disjunct]);
            let mut kept = Subst::default();
            for var in instance.heap.exists.iter().filter(|var| keeps_values && !instance.is_named(var)) {
                if let Some(value) = goal.values.get(&var.name).or_else(|| case.values.get(&var.name)) {
                    kept.bind(&var.name, value.clone());
                }
            }
            gains.push(instance.fixed(&kept));
        }
        // The match chose values for the existentials. If it left facts unproved, other values may do, so the
        // VC for Rocq is the whole entailment.
        if !matched.side.iter().all(is_auto) {
            let introduced = &self.prover.names.made()[names_before..];
            let parts = gains
                .iter()
                .zip(&matched.cases)
                .filter_map(|(gain, case)| Some((gain.goal(&state).ok()?.heap, &case.held)));
            let whole: Vec<Heap> =
                parts.map(|(part, frame)| beside_frame(&state.held, part, frame, introduced)).collect();
            matched.side.clear();
            matched.main = self.prover.entails(&state.held, &whole, &assertion.scopes);
        }
        self.accept(&state, matched, claim)
            .into_iter()
            .zip(gains)
            .map(|((state, _), gain)| (state, gain))
            .collect()
    }

    fn implies(
        &mut self,
        state: State,
        at: Site,
        premise: &Clause,
        conclusion: &[Clause],
        scopes: &[Name],
    ) -> Paths {
        let words = implication_words(premise, conclusion);
        let meanings = state.meanings();
        let left = self.instantiate(&state, premise, &meanings);
        let goal = match left.goal(&state) {
            Ok(goal) => goal,
            Err(unset) => return self.reads_unset(&state, at, &unset),
        };
        let rights: Vec<Instance> =
            conclusion.iter().map(|clause| self.instantiate(&state, clause, &left.renaming)).collect();
        self.show_implication(
            &state,
            &left,
            &rights,
            &Claim::about(at, "implies", &words, "the implication may not hold".into()),
        );
        let matched = match self.prover.take(&state.held, std::slice::from_ref(&goal.heap), &[], scopes) {
            Ok(matched) => matched,
            Err(residue) => {
                self.stuck(
                    &state,
                    self.explain_stuck(&state, at, "the premise of `which implies`", &residue),
                );
                return Vec::new();
            }
        };
        let claim = Claim::about(at, "premise", &words, "the premise of `which implies` may not hold".into());
        let is_proved = matched.side.iter().all(is_auto);
        let mut paths = Vec::new();
        for (mut state, case) in self.accept(&state, matched, &claim) {
            let mut gains = Vec::new();
            for right in &rights {
                let right = right.fixed(&goal.values).fixed(&case.values);
                let Ok(shown) = right.goal(&state) else {
                    return self.reads_unset(&state, at, "a variable of its conclusion");
                };
                // A variable keeps its value, under the name that the conclusion has for it.
                let variables =
                    right.fixed(&shown.values).variables.into_iter().filter(|(_, value)| value.is_some());
                let named = right
                    .named
                    .iter()
                    .filter(|(_, var)| shown.values.get(&var.name).is_none())
                    .cloned()
                    .collect();
                for (name, var) in &right.named {
                    state
                        .witnesses
                        .extend(shown.values.get(&var.name).map(|value| (name.clone(), value.clone())));
                }
                gains.push(Instance { heap: shown.heap, variables: variables.collect(), named, ..right });
            }
            self.carry_facts(&mut state, &goal.heap, &case.values, is_proved, &gains);
            paths.extend(self.inhale_each(&state, &gains, at, &words).into_iter().map(|(state, _)| state));
        }
        paths
    }

    /// Enters the VC of a `which implies`, which stands alone: once, whichever path gets there.
    fn show_implication(&mut self, state: &State, left: &Instance, rights: &[Instance], claim: &Claim) {
        let addresses = state.locals.iter().filter_map(|(declared, _)| declared.address.clone());
        let key = (claim.at, addresses.chain(state.given.values().cloned()).collect());
        if self.shown_implications.contains(&key) {
            return;
        }
        self.shown_implications.push(key);
        let mut alone = State {
            locals: state.locals.iter().map(|(declared, _)| (declared.clone(), None)).collect(),
            ..State::default()
        };
        for (depth, _) in rights.iter().flat_map(|right| &right.variables) {
            let local = alone.locals[*depth].0.local.clone();
            if let Some(cell) = local
                .ty
                .scalar()
                .filter(|_| left.variables.iter().all(|(read, value)| read != depth || value.is_none()))
            {
                alone.locals[*depth].1 = Some(self.any_scalar(&mut alone, &local.name, cell));
            }
        }
        let read = Instance {
            variables: left.variables.iter().filter(|(_, value)| value.is_some()).cloned().collect(),
            ..left.clone()
        };
        self.inhale(&mut alone, &read);
        let right: Vec<Heap> =
            rights.iter().filter_map(|right| right.goal(&alone).ok()).map(|goal| goal.heap).collect();
        self.entail(&alone, right, &[], claim);
    }
}

/// `part * frame` as the right side of a VC from `before`. What the match `introduced` becomes existential.
fn beside_frame(before: &Held, part: Heap, frame: &Held, introduced: &[Var]) -> Heap {
    let new_facts = frame.facts.iter().filter(|fact| !before.facts.contains(fact)).cloned();
    let mut whole = Heap {
        facts: part.facts.into_iter().chain(new_facts).collect(),
        atoms: [part.atoms, frame.atoms.clone()].concat(),
        exists: part.exists,
    };
    let used = Term::free_vars_of(whole.parts());
    whole.exists.extend(used.into_iter().filter(|var| introduced.contains(var)));
    whole
}

impl State {
    /// Whether two paths that a full assertion has wiped go on alike.
    pub fn is_same_blank(&self, other: &State) -> bool {
        self.held.atoms == other.held.atoms
            && self.given == other.given
            && self.same_cuts(other)
            && self
                .locals
                .iter()
                .map(|(declared, _)| &declared.address)
                .eq(other.locals.iter().map(|(declared, _)| &declared.address))
    }
}
