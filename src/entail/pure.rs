//! Pure goals: the solver first, then what the heap and the user's lemmas add to the facts.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::kernel::knows;
use super::linear::{distance, is_loose};
use super::path::Path;
use super::predicates::Opening;
use super::rules::Definition;
use super::search::Search;
use super::sources::{Focus, has_part};
use super::trace::{End, Evidence, Trace};
use crate::logic::{Binder, Heap, Held, Meaning, Node, Op, Origin, Sort, Term, Theory};
use crate::smt::{Effort, PureProof, Solver};

/// How many predicates one pure goal may unfold, and how many of those may leave more than one case.
const UNFOLDINGS: usize = 6;
const SPLITS: usize = 2;
const UNFOLDING_DEPTH: u8 = 3;
/// How many goals may fail at full effort in all the searches from one state.
pub const ALLOWANCE: usize = 4;
const REMEMBERED_FAILURES: usize = 4096;

/// The solver, with a memory of its answers.
pub struct Oracle {
    pub solver: Solver,
    proved: FxHashMap<Term, PureProof>,
    /// By [`Path::version`]. The flag is for attempts that used the heap.
    failed: FxHashSet<(u64, Term, Effort, bool)>,
    roots: u64,
    /// Predicates with several cases that can occur, each with the number of facts about its variables then.
    undecided: FxHashSet<(Term, usize)>,
    /// How many more goals may fail at full effort before the question at hand gets only quick ones.
    pub allowance: usize,
    /// Whether a VC of the task has stayed open, or a search has run out of steps. Failing must then be cheap.
    pub is_thrifty: bool,
    /// Whether a predicate's definition was read from Rocq.
    has_readings: bool,
}

impl Oracle {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self {
            is_thrifty: false,
            has_readings: theory.symbols.values().any(|symbol| {
                symbol.origin == Origin::Extern && matches!(symbol.meaning, Meaning::Predicate { .. })
            }),
            solver: Solver::new(theory),
            proved: FxHashMap::default(),
            failed: FxHashSet::default(),
            roots: 0,
            undecided: FxHashSet::default(),
            allowance: ALLOWANCE,
        }
    }

    pub fn has_failed(&self, path: &Path, fact: &Term) -> bool {
        self.failed.contains(&(path.version, fact.clone(), Effort::Full, false))
    }

    /// A path from a state that has nothing to do with those before it.
    pub fn root(&mut self, held: &Held) -> Path {
        if self.failed.len() > REMEMBERED_FAILURES {
            self.failed.clear();
        }
        self.roots += 1;
        self.undecided.clear();
        self.allowance = ALLOWANCE;
        Path::new(held, self.roots)
    }
}

impl Search<'_> {
    pub fn solver_proof(&mut self, path: &Path, fact: &Term, effort: Effort) -> Option<PureProof> {
        if let Some(proof) = self.oracle.proved.get(fact)
            && proof.hypotheses().iter().all(|given| knows(&path.held, given))
        {
            return Some(proof.clone());
        }
        let key = (path.version, fact.clone(), effort, false);
        if self.oracle.failed.contains(&key) {
            return None;
        }
        self.fuel = self.fuel.saturating_sub(1);
        let proof = self.oracle.solver.prove(&path.held.facts, fact, effort);
        match &proof {
            Some(proof) => drop(self.oracle.proved.insert(fact.clone(), proof.clone())),
            None => drop(self.oracle.failed.insert(key)),
        }
        proof
    }

    /// A cheap test that leaves no step.
    pub fn probe(&mut self, path: &Path, fact: &Term) -> bool {
        if let Some((op @ (Op::Eq | Op::Le | Op::Lt), [left, right])) = fact.as_app() {
            if left == right {
                return *op != Op::Lt;
            }
            if *left.sort() == Sort::Int
                && let Some(gap) = distance(right, left)
            {
                return if gap.is_zero() { *op != Op::Lt } else { *op != Op::Eq && gap > 0.into() };
            }
        }
        path.knows(fact)
            || !is_loose(&path.held.facts, fact) && self.solver_proof(path, fact, Effort::Quick).is_some()
    }

    /// A test for a bound that an access or a split depends on, and so is worth the solver's full effort.
    pub fn surely(&mut self, path: &Path, fact: &Term) -> bool {
        self.probe(path, fact)
            || self.thorough
                && !self.probe(path, &fact.negated())
                && self.establish(&mut path.clone(), fact, Effort::Full).is_some()
    }

    pub fn same(&mut self, path: &Path, one: &Term, other: &Term) -> bool {
        self.probe(path, &one.equals(other))
    }

    /// Makes `fact` known to the path. Only a full effort looks at the heap and the lemmas.
    pub fn establish(&mut self, path: &mut Path, fact: &Term, effort: Effort) -> Option<()> {
        if path.knows(fact) {
            return Some(());
        }
        let uses_heap = effort == Effort::Full && self.oracle.allowance > 0;
        let effort = if uses_heap && !self.is_out_of_reach(path, fact) { effort } else { Effort::Quick };
        // Goals over definitions from Rocq often stay open, so they get one full effort, with all there is to know.
        let is_read = |atom| {
            Definition::behind(self.theory, atom).is_some_and(|(found, ..)| found.origin == Origin::Extern)
        };
        let first = if self.oracle.has_readings && path.held.atoms.iter().any(is_read) {
            Effort::Quick
        } else {
            effort
        };
        let evidence = match self.solver_proof(path, fact, first) {
            Some(proof) => Evidence::Solver(proof),
            None if !uses_heap => return None,
            None => Evidence::Heap(Arc::new(self.by_heap(path, fact, std::slice::from_ref(fact), effort)?)),
        };
        path.have(fact, evidence);
        Some(())
    }

    /// Whether there are lemmas or quantified facts, of which a quick effort makes little.
    pub fn has_hidden_facts(&self, path: &Path) -> bool {
        let is_quantified = |part: &Term| matches!(part.node(), Node::Bind(Binder::Forall, ..));
        !self.lemmas.is_empty() || path.held.facts.iter().any(|fact| has_part(fact, &is_quantified))
    }

    /// Whether the goal is about an opaque symbol that no lemma or quantified fact speaks of. It can then
    /// follow only from a fact that says the same, which a quick effort finds.
    pub fn is_out_of_reach(&self, path: &Path, fact: &Term) -> bool {
        let sides = fact.arguments_of(&Op::Eq).unwrap_or(std::slice::from_ref(fact));
        sides.iter().any(|side| {
            let Some((Op::Symbol(name, _), [_, ..])) = side.as_app() else { return false };
            let mentions = |term: &Term| {
                has_part(
                    term,
                    &|part| matches!(part.as_app(), Some((Op::Symbol(other, _), _)) if other == name),
                )
            };
            let is_general = |part: &Term| matches!(part.node(), Node::Bind(..)) && mentions(part);
            let defines =
                |meaning: &Meaning| matches!(meaning, Meaning::Function { body, .. } if mentions(body));
            self.theory.symbols.get(name).is_some_and(|symbol| symbol.meaning == Meaning::Opaque)
                && !self.lemmas.iter().flat_map(|lemma| &lemma.conclusion).flat_map(Heap::parts).any(mentions)
                && !self.theory.symbols.values().any(|symbol| defines(&symbol.meaning))
                && !path.held.facts.iter().any(|known| has_part(known, &is_general))
        })
    }

    /// The rest of a trace, if the newest facts contradict the others.
    pub fn absurd(&mut self, path: &Path) -> Option<Trace> {
        let mut path = path.clone();
        self.establish(&mut path, &Term::truth(false), Effort::Quick)?;
        Some(path.end(End::Absurd))
    }

    /// The rest of a trace, if the state is contradictory in what concerns `about`, or at all if that is empty.
    pub fn contradiction(&mut self, path: &Path, about: &[Term], effort: Effort) -> Option<Trace> {
        let (mut path, falsity) = (path.clone(), Term::truth(false));
        if !path.knows(&falsity) {
            let evidence = match self.solver_proof(&path, &falsity, Effort::Quick) {
                Some(proof) => Evidence::Solver(proof),
                None => Evidence::Heap(Arc::new(self.by_heap(&path, &falsity, about, effort)?)),
            };
            path.have(&falsity, evidence);
        }
        Some(path.end(End::Absurd))
    }

    /// The same with little effort. A thrifty search unfolds no predicate for it.
    pub fn overlap(&mut self, path: &Path, about: &[Term]) -> Option<Trace> {
        if !self.oracle.is_thrifty {
            return self.contradiction(path, about, Effort::Quick);
        }
        let (mut path, falsity) = (path.clone(), Term::truth(false));
        let shown = self.deduce(path.aside(), &falsity, about, Effort::Quick, (0, 0))?;
        path.have(&falsity, Evidence::Heap(Arc::new(shown)));
        Some(path.end(End::Absurd))
    }

    fn by_heap(&mut self, path: &Path, fact: &Term, about: &[Term], effort: Effort) -> Option<Trace> {
        let key = (path.version, Term::any(about.iter().chain([fact]).cloned()), effort, true);
        if self.oracle.failed.contains(&key) {
            return None;
        }
        let splits = if effort == Effort::Full && !about.is_empty() { SPLITS } else { 0 };
        let trace = self.deduce(path.aside(), fact, about, effort, (UNFOLDINGS, splits));
        if trace.is_none() {
            self.oracle.failed.insert(key);
            self.oracle.allowance = self.oracle.allowance.saturating_sub(usize::from(effort == Effort::Full));
        }
        trace
    }

    fn deduce(
        &mut self,
        mut path: Path,
        fact: &Term,
        about: &[Term],
        effort: Effort,
        limits: (usize, usize),
    ) -> Option<Trace> {
        let (unfoldings, splits) = limits;
        let focus = Focus::new(&path.held.facts, about);
        let mut atoms = if unfoldings > 0 { path.free_atoms() } else { Vec::new() };
        atoms.retain(|atom| {
            let relevant = focus.is_near(atom) || effort == Effort::Full && focus.reaches(atom);
            relevant && path.depth(atom) < UNFOLDING_DEPTH && Definition::behind(self.theory, atom).is_some()
        });
        atoms.sort_by_key(|atom| (path.depth(atom), !focus.is_near(atom)));
        let mut undecided = None;
        let mut decided = None;
        for atom in &atoms {
            let known = atom.free_vars().iter().map(|var| path.held.facts.about(&var.name).count()).sum();
            let may_split = undecided.is_none() && splits > 0 && focus.is_near(atom);
            if self.oracle.is_thrifty && !may_split && self.oracle.undecided.contains(&(atom.clone(), known))
            {
                continue;
            }
            let Some(opening) = self.unfolding(&path, atom) else { continue };
            let is_decided = |opening: &Opening| opening.live().count() <= 1;
            if is_decided(&opening) {
                decided = Some((opening, splits));
                break;
            }
            if effort == Effort::Full
                && focus.is_near(atom)
                && let Some(opening) = self.unfolding_from_back(&path, atom).filter(is_decided)
            {
                decided = Some((opening, splits));
                break;
            }
            self.oracle.undecided.insert((atom.clone(), known));
            if may_split {
                undecided = Some((opening, splits - 1));
            }
        }
        if decided.is_none() && self.with_sources(&mut path, fact, &focus, effort).is_some() {
            return Some(path.end(End::Shown));
        }
        let is_decided = decided.is_some();
        let (opening, splits) = decided.or(undecided)?;
        // A split multiplies the solver's calls. Those who keep their definitions in Rocq can finish there.
        let is_own = |atom| {
            Definition::behind(self.theory, atom)
                .is_some_and(|(found, ..)| found.origin == Origin::Annotation)
        };
        let effort = if is_decided || opening.application.premise.atoms.iter().all(is_own) {
            effort
        } else {
            Effort::Quick
        };
        opening.prove(|case| self.deduce(case, fact, about, effort, (unfoldings - 1, splits)))
    }
}
