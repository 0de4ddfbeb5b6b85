//! The search for a trace: forced moves in a loop, then choices with backtracking.
//!
//! A result may leave pure goals unproved. The search then keeps it, and tries a few more choices for one
//! that leaves none. Every loop and choice spends fuel, so each search ends.

use std::sync::Arc;

use super::Residue;
use super::cancel::cancel_plain;
use super::goal::Goal;
use super::path::Path;
use super::piece::Piece;
use super::predicates::Opening;
use super::pure::Oracle;
use super::rules::{Context, Definition};
use super::segments::Library;
use super::stellis::{Agenda, Phase};
use super::trace::{Application, Step, Trace};
use crate::logic::{Entailment, Heap, Lemma, Names, Term, Theory};
use crate::smt::Effort;

/// Steps and solver calls for one search, and what each atom adds to that.
const FUEL: usize = 1000;
const FUEL_PER_ATOM: usize = 24;
/// How many results with unproved goals are looked past.
const RETRIES: usize = 3;
/// How many goals may fail at the solver's full effort, which is where the time goes.
const PATIENCE: usize = 3;
/// How many cases that lead nowhere get the solver's full effort to show that they cannot occur.
const FULL_REFUTATIONS: usize = 3;
/// How many choices may be open at once. It bounds the stack.
const NESTING: usize = 160;
/// How many case splits may choose between disjuncts.
const DISJUNCT_SPLITS: usize = 8;

pub struct Search<'a> {
    pub theory: &'a Theory,
    pub names: &'a mut Names,
    pub oracle: &'a mut Oracle,
    pub library: &'a mut Library,
    /// The user's lemmas that may be used.
    pub lemmas: &'a [Arc<Lemma>],
    pub hypotheses: &'a [Lemma],
    pub sides: Vec<Entailment>,
    pub agenda: Agenda<'a>,
    /// Whether every atom of the left side must be used.
    pub exact: bool,
    /// Whether [`Search::surely`] may use the solver's full effort.
    pub thorough: bool,
    /// How often an unproved goal may lead to a split on the constructors of one of its variables.
    pub case_analyses: usize,
    /// Whether a lemma to prove is the user's. One that is only a guess gets less effort.
    pub is_asked_for: bool,
    pub fuel: usize,
    pub retries: usize,
    pub patience: usize,
    pub nesting: usize,
    /// How often a case that led nowhere has been tested for a contradiction.
    refutations: usize,
    /// Goals that no choice has a bearing on.
    pub fixed_goals: Vec<Term>,
    /// Goals that an earlier pass could not prove.
    pub given_up: Vec<Term>,
    /// The dead end that came closest.
    pub stuck: Option<Residue>,
    pub note: Option<String>,
}

pub struct Leaf {
    pub path: Path,
    pub goal: Goal,
    pub unproved: Vec<Term>,
}

/// A trace whose leaves have yet to be closed.
pub enum Tree {
    Leaf(Box<Leaf>),
    Absurd(Trace),
    Split(Vec<Step>, Arc<Application>, Vec<Tree>),
}

impl Tree {
    pub fn leaves(&self) -> Vec<&Leaf> {
        match self {
            Self::Leaf(leaf) => vec![leaf],
            Self::Absurd(_) => Vec::new(),
            Self::Split(_, _, trees) => trees.iter().flat_map(Self::leaves).collect(),
        }
    }

    pub fn unproved(&self) -> Vec<Term> {
        self.leaves().into_iter().flat_map(|leaf| leaf.unproved.clone()).collect()
    }
}

/// One way to go on.
pub enum Move {
    Go(Box<Path>, Goal),
    Open(Opening, Goal),
}

impl<'a> Search<'a> {
    pub fn new(
        theory: &'a Theory,
        names: &'a mut Names,
        oracle: &'a mut Oracle,
        library: &'a mut Library,
    ) -> Self {
        Self {
            theory,
            names,
            oracle,
            library,
            lemmas: &[],
            hypotheses: &[],
            sides: Vec::new(),
            agenda: Agenda::default(),
            exact: true,
            thorough: false,
            case_analyses: 0,
            is_asked_for: false,
            fuel: FUEL,
            retries: RETRIES,
            patience: PATIENCE,
            nesting: 0,
            refutations: 0,
            fixed_goals: Vec::new(),
            given_up: Vec::new(),
            stuck: None,
            note: None,
        }
    }

    pub fn context(&self) -> Context<'_> {
        Context { theory: self.theory, hypotheses: self.hypotheses, sides: &self.sides }
    }

    /// Whether all the atoms have been matched once. Unfolding at a venture is then no longer worth it.
    pub fn has_result(&self) -> bool {
        self.retries < RETRIES
    }

    pub fn spend(&mut self) -> Option<()> {
        if self.fuel == 0 {
            self.note.get_or_insert_with(|| "the search for a match ran out of steps".into());
        }
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    pub fn run(&mut self, path: &Path, right: &[Heap]) -> Option<Tree> {
        self.fuel += FUEL_PER_ATOM
            * (path.held.atoms.len() + right.iter().map(|case| case.atoms.len()).sum::<usize>());
        let goals: Vec<Goal> = right.iter().enumerate().map(|(index, case)| Goal::new(index, case)).collect();
        if let [only] = goals.as_slice() {
            self.fixed_goals = only.facts.iter().filter(|fact| only.is_ground(fact)).cloned().collect();
        }
        self.solve_any(path, &goals, DISJUNCT_SPLITS)
    }

    fn solve_any(&mut self, path: &Path, goals: &[Goal], splits: usize) -> Option<Tree> {
        if let [only] = goals {
            return self.solve(path.clone(), only.clone());
        }
        let mut live = Vec::new();
        for goal in goals {
            let mut probed = goal.clone();
            self.solve_forced(path, &mut probed);
            if let Some(undecided) = self.guards(path, &probed, 0) {
                live.push((goal, undecided));
            }
        }
        live.sort_by_key(|(_, undecided)| undecided.len());
        if live.is_empty() {
            // Any of them will do to say what is wrong.
            let absurd = self.contradiction(path, &[], Effort::Full).map(Tree::Absurd);
            return absurd.or_else(|| self.solve(path.clone(), goals.first()?.clone()));
        }
        let mut best: Option<Tree> = None;
        // Most disjuncts are simply false, so each gets a quick try before the likeliest gets a full one.
        let quick = live.iter().filter(|_| live.len() > 1).map(|(goal, _)| Some(*goal));
        let full = (live.len() == 1 || splits == DISJUNCT_SPLITS || splits == 0).then_some(None);
        for attempt in quick.chain(full) {
            let likeliest = best
                .iter()
                .flat_map(Tree::leaves)
                .next()
                .map_or(live[0].0, |leaf| &goals[leaf.goal.disjunct]);
            let (goal, patience) =
                (Goal { guessed: true, ..attempt.unwrap_or(likeliest).clone() }, self.patience);
            (self.retries, self.patience) = (RETRIES, if attempt.is_some() { 0 } else { patience.min(1) });
            let tree = self.solve(path.clone(), goal);
            self.patience = patience - usize::from(attempt.is_none() && patience > 0 && self.patience == 0);
            match tree {
                Some(tree) if tree.unproved().is_empty() => return Some(tree),
                Some(tree)
                    if best.as_ref().is_none_or(|best| tree.unproved().len() < best.unproved().len()) =>
                {
                    best = Some(tree)
                }
                _ => {}
            }
        }
        if live.len() < 2 || splits == 0 {
            return best;
        }
        let from_best = best.iter().flat_map(Tree::leaves).flat_map(|leaf| {
            let local = || leaf.goal.unknowns.iter().chain(&leaf.path.fresh[path.fresh.len()..]);
            leaf.unproved.iter().filter(move |fact| !local().any(|var| fact.mentions(&var.name)))
        });
        let guard = live.iter().flat_map(|(_, undecided)| undecided).chain(from_best).next().cloned();
        let opening = match guard {
            Some(guard) => self.either(path, vec![guard.clone(), guard.negated()]),
            None => {
                path.free().find_map(|atom| (path.depth(atom) == 0).then(|| self.unfolding(path, atom))?)
            }
        };
        let split = opening.and_then(|opening| {
            let splits = if opening.application.taken.is_empty() { splits - 1 } else { splits / 2 };
            self.split(opening, |search, case| {
                search
                    .solve_any(&case, goals, splits)
                    .filter(|tree| best.is_none() || tree.unproved().is_empty())
            })
        });
        split.or(best)
    }

    /// The ground facts of the goal from `first` on that are not plainly true; none if they cannot all hold.
    pub fn guards(&mut self, path: &Path, goal: &Goal, first: usize) -> Option<Vec<Term>> {
        let facts = goal.facts.get(first..).unwrap_or_default();
        if facts.iter().any(|fact| Goal::clashes(self.theory, &path.held.facts, fact)) {
            return None;
        }
        let undecided: Vec<Term> =
            facts.iter().filter(|fact| goal.is_ground(fact) && !self.probe(path, fact)).cloned().collect();
        (undecided.is_empty() || !self.probe(path, &Term::all(undecided.clone()).negated()))
            .then_some(undecided)
    }

    fn refutation_effort(&mut self, path: &Path) -> Effort {
        self.refutations += 1;
        if self.refutations <= FULL_REFUTATIONS && self.has_hidden_facts(path) {
            Effort::Full
        } else {
            Effort::Quick
        }
    }

    /// Goes on in each case of an opening. All of them must succeed.
    pub fn split(
        &mut self,
        opening: Opening,
        mut solve: impl FnMut(&mut Self, Path) -> Option<Tree>,
    ) -> Option<Tree> {
        let mut trees = Vec::new();
        for (case, heap) in opening.cases.into_iter().zip(&opening.application.conclusion) {
            trees.push(match case {
                Err(trace) => Tree::Absurd(trace),
                Ok(mut path) => {
                    self.settle(&mut path, heap);
                    let (before, about): (_, Vec<Term>) =
                        (self.stuck.clone(), heap.parts().cloned().collect());
                    let tree = match solve(self, path.clone()) {
                        Some(tree) if tree.unproved().is_empty() => tree,
                        Some(partial) => self.overlap(&path, &about).map_or(partial, Tree::Absurd),
                        None => {
                            let effort = self.refutation_effort(&path);
                            Tree::Absurd(self.contradiction(&path, &about, effort)?)
                        }
                    };
                    self.stuck = before;
                    tree
                }
            });
        }
        Some(Tree::Split(opening.steps, opening.application, trees))
    }

    pub fn solve(&mut self, path: Path, goal: Goal) -> Option<Tree> {
        if self.nesting >= NESTING {
            self.note.get_or_insert_with(|| "the search for a match went too deep".into());
            return None;
        }
        self.nesting += 1;
        let tree = self.advance(path, goal);
        self.nesting -= 1;
        tree
    }

    fn advance(&mut self, mut path: Path, mut goal: Goal) -> Option<Tree> {
        loop {
            self.spend()?;
            self.solve_forced(&path, &mut goal);
            let moved = self.fire(&mut path, &mut goal, Phase::Early)?
                || cancel_plain(&mut path, &mut goal, false)
                || self.fire(&mut path, &mut goal, Phase::Late)?
                || cancel_plain(&mut path, &mut goal, true);
            if moved {
                continue;
            }
            if goal.atoms.is_empty() {
                while self.fire(&mut path, &mut goal, Phase::Last)? {}
                return if goal.atoms.is_empty() {
                    self.conclude(path, goal)
                } else {
                    self.choose(path, goal)
                };
            }
            if !self.cancel_equal(&mut path, &mut goal) && !goal.match_addresses() {
                return self.choose(path, goal);
            }
        }
    }

    fn choose(&mut self, path: Path, goal: Goal) -> Option<Tree> {
        // Rules that have had nothing to say so far add nothing to definitions.
        if self.agenda.repeats.is_some() && !self.library.has_opaque_predicate {
            self.fuel = 0;
            return None;
        }
        let mut order: Vec<(u8, usize)> = goal
            .atoms
            .iter()
            .enumerate()
            .map(|(index, want)| (self.rank(&goal, &want.atom), index))
            .collect();
        order.sort_unstable();
        for (attempt, (rank, index)) in order.into_iter().enumerate() {
            let mut best = None;
            let mut any = false;
            // Past an atom that has no move, only a match can help: it may solve unknowns that a strategy waits for.
            for stage in 0..if attempt == 0 { usize::MAX } else { 1 } {
                let Some(moves) = self.moves(&path, &goal, index, stage) else { break };
                any |= !moves.is_empty();
                if self.try_moves(moves, &mut best) {
                    return best;
                }
            }
            if any {
                return best;
            }
            if rank == 0 || self.agenda.is_empty() && rank < 3 {
                break;
            }
        }
        self.give_up(&path, &goal)
    }

    /// Memory at a known place comes first, as it fails fastest, and what has no known start comes last.
    fn rank(&self, goal: &Goal, atom: &Term) -> u8 {
        let is_placed = self.place_of(atom).iter().all(|term| goal.is_ground(term));
        match self.root_of(atom).is_none_or(|root| goal.is_ground(&root)) {
            true if is_placed => u8::from(Piece::around_hole(atom).is_none()),
            true => 2,
            false => 3 + u8::from(Piece::around_hole(atom).is_none()),
        }
    }

    /// Tries each move, keeping the first result unless a later one is complete. True if the search should stop.
    pub fn try_moves(&mut self, moves: Vec<Move>, best: &mut Option<Tree>) -> bool {
        for next in moves {
            let tree = match next {
                Move::Go(path, goal) => self.solve(*path, goal),
                Move::Open(opening, goal) => {
                    self.split(opening, |search, case| search.solve(case, goal.clone()))
                }
            };
            if let Some(tree) = tree {
                if tree.unproved().iter().all(|fact| self.fixed_goals.contains(fact)) {
                    *best = Some(tree);
                    return true;
                }
                best.get_or_insert(tree);
            }
            if self.fuel == 0 || best.is_some() && self.retries == 0 {
                return true;
            }
        }
        false
    }

    fn give_up(&mut self, path: &Path, goal: &Goal) -> Option<Tree> {
        let leftover = if self.exact { path.free_atoms() } else { Vec::new() };
        let size = |residue: &Residue| residue.missing.len() + residue.leftover.len();
        let residue = Residue { missing: goal.wanted(), leftover, ..Residue::default() };
        if self.stuck.as_ref().is_none_or(|closest| size(&residue) < size(closest)) {
            self.stuck = Some(residue);
        }
        None
    }

    /// With no atom wanted: gets rid of what is left over, solves the last unknowns and proves the facts.
    fn conclude(&mut self, mut path: Path, goal: Goal) -> Option<Tree> {
        while let Some(atom) = path.free_atoms().into_iter().next().filter(|_| self.exact) {
            self.thorough = true;
            let dropped = self.drop_empty(&mut path, &atom);
            self.thorough = false;
            if dropped.is_some() {
                continue;
            }
            let mut best = None;
            let emptied = self.emptying(&path, &atom).into_iter().chain(self.forward_lemmas(&path));
            let moves = emptied.map(|opening| Move::Open(opening, goal.clone())).collect();
            self.try_moves(moves, &mut best);
            return best.or_else(|| self.give_up(&path, &goal));
        }
        if self.agenda.repeats.is_some() {
            self.fuel = 0;
            return None;
        }
        let mut goal = self.guess(&path, goal);
        if self.exact {
            let mut facts = std::mem::take(&mut goal.facts);
            facts.sort_by_cached_key(|fact| goal.is_ground(fact) && !self.is_out_of_reach(&path, fact));
            goal.facts = facts;
        }
        let mut unproved: Vec<Term> = Vec::new();
        let before = path.clone();
        for fact in &goal.facts {
            // One open goal keeps an exact entailment open, whatever becomes of the others.
            let is_settled = self.exact && !unproved.is_empty() || unproved.contains(fact);
            if !is_settled && (!goal.is_ground(fact) || self.attempt(&mut path, fact).is_none()) {
                unproved.push(fact.clone());
            }
        }
        if !unproved.is_empty() {
            // What was unfolded on the way here may show that this branch cannot occur.
            if !before.learned.is_empty()
                && let Some(trace) = self.overlap(&before, &[])
            {
                return Some(Tree::Absurd(trace));
            }
            if let Some(tree) = self.analyse_cases(&before, &goal, &unproved) {
                return Some(tree);
            }
            self.retries = self.retries.saturating_sub(1);
        }
        Some(Tree::Leaf(Box::new(Leaf { path, goal, unproved })))
    }

    /// Tries to prove a goal, with less effort once the search has little hope left.
    fn attempt(&mut self, path: &mut Path, fact: &Term) -> Option<()> {
        if self.patience == 0 || self.given_up.contains(fact) {
            return self.establish(path, fact, Effort::Quick);
        }
        let proved = self.establish(path, fact, Effort::Full);
        self.patience -= usize::from(proved.is_none());
        proved
    }

    /// An unfolding of a leftover atom in which no case that can occur owns memory.
    fn emptying(&mut self, path: &Path, atom: &Term) -> Option<Opening> {
        let from_front = self.unfolding(path, atom).and_then(|opening| self.without_memory(opening));
        from_front
            .or_else(|| self.unfolding_from_back(path, atom).and_then(|opening| self.without_memory(opening)))
    }

    fn without_memory(&mut self, mut opening: Opening) -> Option<Opening> {
        for (case, heap) in opening.cases.iter_mut().zip(&opening.application.conclusion) {
            let owns = |part: &Term| {
                part.as_cell().is_some()
                    || Definition::behind(self.theory, part).is_none() && Piece::of(part).is_none()
            };
            if let Ok(live) = case
                && heap.atoms.iter().any(owns)
            {
                let about: Vec<Term> = heap.parts().cloned().collect();
                let effort = self.refutation_effort(live);
                *case = Err(self.contradiction(live, &about, effort)?);
            }
        }
        Some(opening)
    }
}
