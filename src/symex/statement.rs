//! Statements. Each is visited even when no path reaches it, since a label inside may have paths waiting.

use super::budget::MOST_PATHS;
use super::condition::Sides;
use super::function::Target;
use super::layout::Padding;
use super::ledger::slug;
use super::scope::Declared;
use super::state::{Paths, State, Turn, Value};
use super::{Executor, Moment, layout};

use crate::logic::{Heap, Int, Name, Term};
use crate::sema::ir::{Annotation, Assertion, Expr, Site, Stmt, StmtKind};

impl Executor {
    /// The statements of a block whose locals the caller ends.
    pub(super) fn statements(&mut self, mut paths: Paths, statements: &[Stmt]) -> Paths {
        let is_unfinished = self.frame.is_unfinished;
        for (position, statement) in statements.iter().enumerate() {
            self.frame.is_unfinished = is_unfinished && position + 1 == statements.len();
            paths = self.statement(paths, statement);
            self.limit_paths(statement.at, &mut paths, MOST_PATHS);
            if !paths.is_empty() || self.ledger.is_running() {
                self.snapshot(statement.at, Moment::After, &paths);
            }
        }
        self.frame.is_unfinished = is_unfinished;
        for statement in statements {
            if let StmtKind::Annotation(Annotation::Given(names)) = &statement.kind {
                for state in &mut paths {
                    names.iter().for_each(|(_, var)| drop(state.given.remove(&var.name)));
                }
            }
        }
        paths
    }

    pub(super) fn block(&mut self, paths: Paths, statements: &[Stmt]) -> Paths {
        let depth = self.scope.len();
        let paths = self.statements(paths, statements);
        self.leave_scope(paths, depth)
    }

    fn guarded(&mut self, guard: String, paths: Paths, statements: &[Stmt]) -> Paths {
        let outer = std::mem::replace(&mut self.frame.guard, guard);
        let paths = self.block(paths, statements);
        self.frame.guard = outer;
        paths
    }

    fn statement(&mut self, paths: Paths, statement: &Stmt) -> Paths {
        let (at, count) = (statement.at, paths.len());
        match &statement.kind {
            StmtKind::Expr(expr) => {
                let paths = self.perform(paths, expr);
                if paths.len() > count { self.join_if_many(paths) } else { paths }
            }
            StmtKind::Declare(id, value) => {
                let declared = self.declare(*id, at);
                let paths = self.enter_scope(paths);
                let Some(value) = value else { return paths };
                let paths = self.initialise(paths, &declared, value);
                if paths.len() > count { self.join_if_many(paths) } else { paths }
            }
            StmtKind::Block(statements) => self.block(paths, statements),
            StmtKind::If { condition, then, otherwise } => {
                let paths = self.join_if_many(paths);
                let Sides { yes, no } = self.branch(paths, condition);
                let words = slug(&condition.text);
                self.snapshot(at, Moment::Then, &yes);
                let mut paths = self.guarded(format!("if {words}"), yes, then);
                self.snapshot(at, Moment::Else, &no);
                paths.extend(self.guarded(format!("unless {words}"), no, otherwise));
                paths
            }
            StmtKind::Loop(repeated) => {
                let paths = self.join_if_many(paths);
                self.repeat(paths, at, repeated)
            }
            StmtKind::Switch { value, cases, default, body } => {
                let paths = self.join_if_many(paths);
                let unmatched = self.dispatch(paths, value, cases, default.as_ref());
                self.frame.targets.push(Target {
                    at,
                    is_loop: false,
                    broken: unmatched,
                    continued: Vec::new(),
                });
                let mut paths = self.guarded(self.frame.guard.clone(), Vec::new(), body);
                paths.extend(self.frame.targets.pop().into_iter().flat_map(|target| target.broken));
                self.enter_scope(paths)
            }
            StmtKind::Label(name, invariant) => self.label(paths, at, name, invariant.as_ref()),
            StmtKind::Goto(name) => {
                match self.frame.passed.get(name).copied() {
                    Some((_, label)) => paths.into_iter().for_each(|state| self.go_back(state, label, at)),
                    None => self.frame.jumps.entry(name.clone()).or_default().extend(paths),
                }
                Vec::new()
            }
            StmtKind::Break | StmtKind::Continue => {
                let breaks = matches!(statement.kind, StmtKind::Break);
                match self.frame.targets.iter_mut().rev().find(|target| breaks || target.is_loop) {
                    Some(target) if breaks => target.broken.extend(paths),
                    Some(target) => target.continued.extend(paths),
                    None => self.unsupported(at, "this jump"),
                }
                Vec::new()
            }
            StmtKind::Return(value) => {
                for state in paths {
                    let Some(value) = value else {
                        self.leave_function(state, at, None);
                        continue;
                    };
                    for (state, result) in self.evaluate_fully(state, value) {
                        self.leave_function(state, at, Some((result, &value.text)));
                    }
                }
                Vec::new()
            }
            StmtKind::Annotation(annotation) => self.annotation(paths, at, annotation),
        }
    }

    fn initialise(&mut self, paths: Paths, declared: &Declared, value: &Expr) -> Paths {
        let forks: Vec<_> = paths.into_iter().flat_map(|state| self.evaluate_fully(state, value)).collect();
        forks.into_iter().flat_map(|(state, value)| self.set_first_value(state, declared, &value)).collect()
    }

    pub(super) fn set_first_value(&mut self, mut state: State, declared: &Declared, value: &Value) -> Paths {
        let small = self.shrunk(&mut state, value);
        let value = small.as_ref().unwrap_or(value);
        let Some(address) = &declared.address else {
            state.locals[declared.depth].1 = value.scalar().cloned();
            return vec![state];
        };
        let Declared { local, at, .. } = declared;
        // The padding goes too, since which bytes of a union are padding depends on its value.
        let freed =
            self.release(state, *at, "this initialiser", address, &local.ty, Padding::Owned).into_iter();
        let object =
            Heap { atoms: layout::atoms(address, &local.ty, value, Padding::Owned), ..Heap::default() };
        freed
            .map(|(mut state, _)| {
                self.prover.gain(&mut state.held, &object);
                state
            })
            .collect()
    }

    /// Sends each path to the labels that it may reach, and returns those that match none.
    fn dispatch(
        &mut self,
        paths: Paths,
        value: &Expr,
        cases: &[(Int, Int, Name)],
        default: Option<&Name>,
    ) -> Paths {
        let mut unmatched = Vec::new();
        for (state, result) in
            paths.into_iter().flat_map(|state| self.evaluate_fully(state, value)).collect::<Vec<_>>()
        {
            let Some(subject) = result.scalar() else { return self.malformed(value.at) };
            let selects = |low: &Int, high: &Int| match subject.constant() {
                Some(number) => Term::truth(*low <= number && number <= *high),
                None if low == high => subject.equals(&Term::int(low.clone())),
                None => Term::all([
                    Term::int(low.clone()).at_most(subject),
                    subject.at_most(&Term::int(high.clone())),
                ]),
            };
            let mut missed = Vec::new();
            for (low, high, label) in cases {
                let fact = selects(low, high);
                missed.push(fact.negated());
                let condition = if low == high {
                    format!("{} == {low}", value.text)
                } else {
                    format!("{low} <= {} <= {high}", value.text)
                };
                let path = self.choose(&state, value, vec![fact], condition);
                self.frame.jumps.entry(label.clone()).or_default().extend(path);
            }
            let path = self.choose(&state, value, missed, format!("{} matches no case", value.text));
            match default {
                Some(label) => self.frame.jumps.entry(label.clone()).or_default().extend(path),
                None => unmatched.extend(path.map(|state| State { unmatched: Some(value.at), ..state })),
            }
        }
        unmatched
    }

    fn choose(&mut self, state: &State, value: &Expr, facts: Vec<Term>, condition: String) -> Option<State> {
        if facts.contains(&Term::truth(false)) {
            return None;
        }
        let mut state = state.clone();
        state.assume(facts.iter().cloned());
        state.turns.push_back(Turn { at: value.at, condition: condition.into(), taken: true });
        self.unless_refuted(state, &facts, value.at, &value.text)
    }

    fn label(&mut self, mut paths: Paths, at: Site, name: &Name, invariant: Option<&Assertion>) -> Paths {
        let jumped = self.frame.jumps.remove(name).unwrap_or_default();
        if let Some(turn) = jumped
            .first()
            .and_then(|state| state.turns.back())
            .filter(|_| self.frame.targets.last().is_some_and(|target| !target.is_loop))
        {
            self.frame.guard = turn.condition.to_string();
        }
        let falls_through = !paths.is_empty();
        paths.extend(self.enter_scope(jumped));
        let earlier = self.frame.passed.len();
        self.frame.passed.entry(name.clone()).or_insert((earlier, at));
        match invariant {
            Some(invariant) => self.cut(paths, at, at, &format!("label_{}", slug(name)), &[], invariant),
            None if falls_through => self.join_if_many(paths),
            None => paths,
        }
    }
}
