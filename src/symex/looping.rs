//! Loops and backward jumps. An invariant cuts the cycle; a loop with none is run round by round.

use std::rc::Rc;

use super::clause::Instance;
use super::condition::Sides;
use super::function::Target;
use super::ledger::Claim;
use super::scope::Declared;
use super::state::{Paths, State};
use super::{Executor, Moment};
use crate::diagnostic::Diagnostic;
use crate::logic::{Heap, Term};
use crate::sema::ir::{Assertion, LocalId, Loop, Site};

/// The most rounds of a loop with no invariant.
const MOST_ROUNDS: usize = 256;
/// The most of those that some paths leave while others stay: such a loop is unlikely ever to end.
const MOST_UNDECIDED_ROUNDS: usize = 8;

/// What a path must re-establish when it gets back to the invariant that it started from.
///
/// The facts that were known at the start need no proof again: logical variables never change.
pub struct Cut {
    place: Site,
    at: Site,
    topic: String,
    invariant: Assertion,
    scope: Vec<Rc<Declared>>,
    /// The atoms beside the invariant. Beside a full one, they are the locals that it leaves out.
    frame: Vec<Term>,
    /// The variables that a partial invariant does not mention, by depth, with the values that they must keep.
    fixed: Vec<(usize, Term)>,
}

impl Executor {
    /// Checks the invariant on the paths that arrive at `place`, and returns those that start from it.
    /// The variables at the depths in `unassigned` keep their values, even if a partial invariant reads them.
    pub(super) fn cut(
        &mut self,
        paths: Paths,
        place: Site,
        at: Site,
        topic: &str,
        unassigned: &[usize],
        invariant: &Assertion,
    ) -> Paths {
        if paths.iter().any(|state| state.order.is_in_operand()) {
            self.unsupported(at, "an invariant inside an operand");
            return Vec::new();
        }
        let claim = Claim::new(at, format!("{topic}_starts"), "the invariant may not hold on entry");
        let mut paths = self.enter_scope(paths);
        paths.iter_mut().for_each(|state| state.cuts.retain(|cut| cut.place != place));
        let (scope, is_reached) = (self.scope.clone(), !paths.is_empty());
        let start = |state: &mut State, frame, fixed| {
            let (topic, invariant, scope) = (topic.to_owned(), invariant.clone(), scope.clone());
            state.cuts.push(Rc::new(Cut { place, at, topic, invariant, scope, frame, fixed }));
        };
        let mut started = Vec::new();
        if invariant.full {
            for mut blank in self.check_whole(paths, invariant, &claim) {
                let spare = blank.held.atoms.clone();
                start(&mut blank, spare, Vec::new());
                started.extend(self.inhale_assertion(&blank, at, invariant));
            }
        } else {
            let matched: Vec<_> = paths
                .into_iter()
                .flat_map(|state| self.match_part(state, invariant, &claim, false))
                .collect();
            for (mut state, _) in matched {
                // A later round may start from any case of the invariant, whichever one the entry met.
                let cells =
                    invariant.clauses.iter().flat_map(|clause| &clause.heap.atoms).filter_map(Term::as_cell);
                let mentioned: Vec<usize> =
                    cells.filter_map(|(_, address, _)| state.variable_at(address)).collect();
                let kept: Vec<(usize, Term)> = unassigned
                    .iter()
                    .filter_map(|depth| Some((*depth, state.locals[*depth].1.clone()?)))
                    .collect();
                mentioned.iter().chain(unassigned).for_each(|depth| state.locals[*depth].1 = None);
                let fixed = state
                    .locals
                    .iter()
                    .filter_map(|(declared, value)| Some((declared.depth, value.clone()?)))
                    .collect();
                let frame = state.held.atoms.clone();
                start(&mut state, frame, fixed);
                let meanings = state.meanings();
                let cases: Vec<Instance> = invariant
                    .clauses
                    .iter()
                    .map(|clause| self.instantiate(&state, clause, &meanings).keeping(&kept))
                    .collect();
                kept.into_iter().for_each(|(depth, value)| state.locals[depth].1 = Some(value));
                started
                    .extend(self.inhale_each(&state, &cases, at, "case").into_iter().map(|(state, _)| state));
            }
        }
        if is_reached {
            self.warn_if_contradictory(&started, at);
        }
        started
    }

    fn warn_if_contradictory(&mut self, started: &[State], at: Site) {
        let mut is_contradictory = |state: &State| {
            let latest: Vec<Term> = state.held.facts.iter().rev().take(32).cloned().collect();
            self.prover.refute(&state.held, &latest).is_some()
        };
        if started.iter().all(&mut is_contradictory) {
            self.ledger
                .say(Diagnostic::warning(at, "this invariant is contradictory, so it proves anything"));
        }
    }

    /// Ends a path that gets back to the loop or label at `place`.
    pub(super) fn go_back(&mut self, state: State, place: Site, from: Site) {
        let Some(cut) = state.cuts.iter().find(|cut| cut.place == place).cloned() else {
            let message =
                Diagnostic::error(from, "this jump goes back to a place where the path has met no invariant");
            return self.stuck(&state, message.with_note(place, "it needs an `Inv` here"));
        };
        let claim =
            Claim::new(cut.at, format!("{}_keeps", cut.topic), "the invariant may not hold after a round");
        for state in self.move_to_scope(state, &cut.scope) {
            if cut.invariant.full {
                if self.check_one_whole(state.clone(), &cut.invariant, &claim).held.atoms != cut.frame {
                    let message =
                        "a round gives away or gains a local variable that the invariant does not mention";
                    self.stuck(&state, Diagnostic::error(cut.at, message));
                }
                continue;
            }
            let (mut frame, mut claim) =
                (Heap { atoms: cut.frame.clone(), ..Heap::default() }, claim.clone());
            for (depth, before) in
                cut.fixed.iter().filter(|(depth, before)| state.locals[*depth].1.as_ref() != Some(before))
            {
                let (declared, now) = &state.locals[*depth];
                frame.facts.push(now.as_ref().map_or(Term::truth(false), |now| now.equals(before)));
                claim.complaint +=
                    &format!(" (the round changes `{}`, which it does not mention)", declared.local.name);
            }
            self.check_exactly(&state, &cut.invariant, &frame, &claim);
        }
    }

    pub(super) fn repeat(&mut self, mut paths: Paths, at: Site, repeated: &Loop) -> Paths {
        let depth = self.scope.len();
        self.frame.targets.push(Target { at, is_loop: true, broken: Vec::new(), continued: Vec::new() });
        let outer = self.frame.asserted.take();
        if repeated.body_first {
            paths = self.round(paths, repeated, depth);
        }
        let mut done = match &repeated.invariant {
            Some((site, invariant)) => {
                let loops = &self.frame.survey.loops;
                let Some(index) = loops.iter().position(|facts| facts.at == at) else {
                    return self.malformed(at);
                };
                let declared = (0..)
                    .map(LocalId)
                    .zip(&self.frame.declared)
                    .filter(|(id, _)| !loops[index].assigned.contains(id));
                let is_live = |declared: &&Rc<Declared>| {
                    self.scope.get(declared.depth).is_some_and(|live| Rc::ptr_eq(live, declared))
                };
                let unassigned: Vec<usize> = declared
                    .filter_map(|(_, declared)| declared.as_ref().filter(is_live))
                    .map(|declared| declared.depth)
                    .collect();
                let started =
                    self.cut(paths, at, *site, &format!("loop{}", index + 1), &unassigned, invariant);
                self.snapshot(*site, Moment::After, &started);
                let Sides { yes, no } = self.test(started, repeated);
                let ended = self.round(yes, repeated, depth);
                if !self.frame.is_unfinished {
                    ended.into_iter().for_each(|state| self.go_back(state, at, at));
                }
                no
            }
            None => self.unroll(paths, at, repeated, depth),
        };
        self.frame.asserted = outer;
        done.extend(self.frame.targets.pop().into_iter().flat_map(|target| target.broken));
        for state in done.iter_mut().chain(self.frame.jumps.values_mut().flatten()) {
            state.cuts.retain(|cut| cut.place != at);
        }
        self.leave_scope(done, depth)
    }

    fn test(&mut self, paths: Paths, repeated: &Loop) -> Sides {
        match &repeated.condition {
            Some(condition) => self.branch(paths, condition),
            None => Sides { yes: paths, no: Vec::new() },
        }
    }

    /// From the start of the body to just before the test.
    fn round(&mut self, paths: Paths, repeated: &Loop, depth: usize) -> Paths {
        let labels = self.frame.passed.len();
        if let Some(at) = self.frame.targets.last().map(|target| target.at) {
            self.snapshot(at, Moment::Then, &paths);
        }
        let mut paths = self.block(paths, &repeated.body);
        if self.frame.passed.len() > labels {
            self.frame.passed.retain(|_, (earlier, _)| *earlier < labels);
        }
        paths.extend(
            self.frame
                .targets
                .last_mut()
                .into_iter()
                .flat_map(|target| std::mem::take(&mut target.continued)),
        );
        let mut paths = self.leave_scope(paths, depth);
        if let Some(step) = &repeated.step {
            paths = self.perform(paths, step);
        }
        self.leave_scope(paths, depth)
    }

    /// Runs a loop with no invariant until every path has left it, or has met an `Assert` for the second time.
    fn unroll(&mut self, mut paths: Paths, at: Site, repeated: &Loop, depth: usize) -> Paths {
        self.frame.asserted = Some(Vec::new());
        let (mut done, mut undecided) = (Vec::new(), 0);
        for round in 0..MOST_ROUNDS {
            let left_before = done.len() + self.frame.exit_count();
            let Sides { yes, no } = self.test(paths, repeated);
            done.extend(no);
            if yes.is_empty() && (round > 0 || repeated.body_first) {
                return done;
            }
            paths = self.round(yes, repeated, depth);
            paths = self.join_if_many(paths);
            undecided += usize::from(done.len() + self.frame.exit_count() > left_before);
            if paths.is_empty() || self.frame.is_unfinished {
                return done;
            }
            if undecided > MOST_UNDECIDED_ROUNDS || !self.ledger.is_running() {
                break;
            }
        }
        for state in paths {
            self.stuck(
                &state,
                Diagnostic::error(at, "this loop needs an invariant: write `/*@ Inv ... */` before it"),
            );
        }
        done
    }
}
