//! The questions that execution asks, each answered by one or more searches and then the kernel.

use std::sync::Arc;

use super::finish::{Frames, without};
use super::goal::{Goal, Matcher, Open};
use super::kernel::Proof;
use super::path::Path;
use super::piece::Piece;
use super::pure::{ALLOWANCE, Oracle};
use super::rules::{self, Context};
use super::search::{Leaf, Search, Tree};
use super::segments::Library;
use super::sources::implied;
use super::stellis::{Rulebook, Topic};
use super::trace::{End, Trace};
use super::{Matched, Obligation, Residue, Use, Verdict};
use crate::logic::{Entailment, Facts, Heap, Held, Lemma, Name, Names, Op, Sort, Subst, Term, Theory};
use crate::smt::Effort;

/// Past this many atoms, a VC that needs none of them leaves them out.
const LARGE_HEAP: usize = 64;
const ON_MATCHES: &[&str] = &["core", "Tagcancel"];
const ON_VCS: &[&str] = &["local", "core", "Tagcancel"];

pub struct Prover {
    pub names: Names,
    theory: Arc<Theory>,
    oracle: Oracle,
    library: Library,
    rulebook: Rulebook,
    /// How many of the theory's lemmas may be used: a lemma sees only those before it.
    usable_lemmas: usize,
    /// Whether the latest match rests on a strategy. Only then is there anything for the `post` scope to undo.
    used_strategy: bool,
}

/// Which strategies one search runs.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Only those of the scopes that the user named.
    Plain,
    /// Those about the user's own names.
    Own,
    /// All, and a pattern for a fact also matches what the solver proves.
    Generous,
}

fn note(text: &str) -> Residue {
    Residue { note: Some(text.into()), ..Residue::default() }
}

const REJECTED: &str = "a proof was found that could not be checked";

impl Prover {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self {
            names: Names::default(),
            oracle: Oracle::new(theory.clone()),
            library: Library::new(&theory),
            rulebook: Rulebook::new(&theory),
            usable_lemmas: theory.lemmas.len(),
            used_strategy: false,
            theory,
        }
    }

    /// Says that the task will not be proved here, whatever becomes of its other VCs.
    pub fn note_open_vc(&mut self) {
        self.oracle.is_thrifty = true;
    }

    pub fn solver_steps(&self) -> u64 {
        self.oracle.solver.steps()
    }

    fn search(&mut self, usual: &[&str], named: &[Name], pass: Pass) -> Search<'_> {
        let mut search = Search::new(&self.theory, &mut self.names, &mut self.oracle, &mut self.library);
        search.lemmas = &self.theory.lemmas[..self.usable_lemmas];
        let usual = if pass == Pass::Plain { &[] } else { usual };
        if !usual.is_empty() || !named.is_empty() {
            let topic = if pass == Pass::Generous { Topic::BuiltIn } else { Topic::Own };
            search.agenda = self.rulebook.agenda(&self.theory, usual, named, topic);
            search.agenda.proves_facts = pass == Pass::Generous;
        }
        search
    }

    fn plain(&mut self) -> Search<'_> {
        self.search(&[], &[], Pass::Plain)
    }

    fn checked(&self, goal: Entailment, trace: Trace, sides: &[Entailment]) -> Obligation {
        let proof = Proof::check(Context { sides, ..Context::of(&self.theory) }, &goal, trace);
        Obligation { goal, verdict: proof.map_or_else(|| Verdict::Open(note(REJECTED)), Verdict::Auto) }
    }

    /// The verdict on a goal that the search did not prove.
    fn unproved(&mut self, path: &Path, goal: Entailment, residue: Residue) -> Obligation {
        // The solver has already looked for a contradiction in all that bears on an unproved goal.
        let is_plain =
            residue.missing.iter().chain(&residue.leftover).all(|atom| Piece::around_hole(atom).is_some());
        let is_promising = residue.unproved.is_empty() && (is_plain || !self.theory.lemmas.is_empty());
        let mut search = self.plain();
        if let Some(trace) = if is_promising {
            search.contradiction(path, &[], Effort::Full)
        } else {
            search.overlap(path, &[])
        } {
            return self.checked(goal, trace, &[]);
        }
        let verdict = match self.plain().counterexample(path, &goal.right) {
            Some(model) => Verdict::Refuted(residue, model),
            None => Verdict::Open(residue),
        };
        Obligation { goal, verdict }
    }

    /// Adds a heap to a state, with the ranges of its integer cells and the bounds and lengths of its arrays.
    pub fn gain(&mut self, held: &mut Held, heap: &Heap) {
        held.gain(heap);
        held.facts.extend(heap.atoms.iter().flat_map(implied));
    }

    /// `held |-- goal`, with the heap kept.
    pub fn holds(&mut self, held: &Held, goal: &Term) -> Obligation {
        if held.atoms.len() > LARGE_HEAP
            && let Some(obligation) = self.by_facts_alone(&held.facts, goal)
        {
            return obligation;
        }
        let right = vec![Heap { facts: vec![goal.clone()], ..rules::atoms(held.atoms.clone()) }];
        let (mut path, entailment) = (self.oracle.root(held), Entailment { left: held.clone(), right });
        if self.plain().establish(&mut path, goal, Effort::Full).is_some() {
            let end =
                End::Close { disjunct: 0, witnesses: Vec::new(), order: (0..held.atoms.len()).collect() };
            return self.checked(entailment, path.end(end), &[]);
        }
        if self.rulebook.speaks_of_goals_like(&self.theory, goal) {
            return self.entails(held, &entailment.right, &[]);
        }
        self.unproved(&path, entailment, Residue { unproved: vec![goal.clone()], ..Residue::default() })
    }

    /// A quick proof of the same VC with no atom on either side.
    fn by_facts_alone(&mut self, facts: &Facts, goal: &Term) -> Option<Obligation> {
        let left = Held { facts: facts.clone(), atoms: Vec::new() };
        let mut path = self.oracle.root(&left);
        self.plain().establish(&mut path, goal, Effort::Quick)?;
        let trace = path.end(End::Close { disjunct: 0, witnesses: Vec::new(), order: Vec::new() });
        Some(self.checked(Entailment { left, right: vec![rules::facts([goal.clone()])] }, trace, &[]))
    }

    /// A cheap attempt to show `held` contradictory, given that `latest` was just added.
    pub fn refute(&mut self, held: &Held, latest: &[Term]) -> Option<Obligation> {
        let path = self.oracle.root(held);
        let is_about_identity = |fact: &&Term| fact.is(&Op::Eq) || fact.negated().is(&Op::Eq);
        let about: Vec<Term> = latest.iter().filter(is_about_identity).cloned().collect();
        let mut search = self.plain();
        let trace = if about.is_empty() || held.atoms.is_empty() {
            search.absurd(&path)
        } else {
            search.contradiction(&path, &about, Effort::Quick)
        }?;
        let obligation = self.checked(Entailment { left: held.clone(), right: Vec::new() }, trace, &[]);
        matches!(obligation.verdict, Verdict::Auto(_)).then_some(obligation)
    }

    /// A search that runs out of steps gets a second try, in which it spends less on contradictions.
    fn best(&mut self, path: &Path, right: &[Heap], exact: bool, scopes: &[Name]) -> Result<Tree, Residue> {
        match self.passes(path, right, exact, scopes) {
            Err(Residue { note: Some(_), .. }) if !self.oracle.is_thrifty => {
                (self.oracle.is_thrifty, self.oracle.allowance) = (true, ALLOWANCE);
                self.passes(path, right, exact, scopes)
            }
            result => result,
        }
    }

    /// Searches pass after pass until one proves everything. Otherwise gives the first that matched all the
    /// atoms with the fewest goals left, or else what the first with strategies was stuck on.
    fn passes(&mut self, path: &Path, right: &[Heap], exact: bool, scopes: &[Name]) -> Result<Tree, Residue> {
        let (usual, passes) = match exact {
            true => (ON_VCS, [Pass::Plain, Pass::Own, Pass::Generous]),
            false => (ON_MATCHES, [Pass::Own, Pass::Generous, Pass::Plain]),
        };
        let (mut best, mut stuck): (Option<Tree>, Option<Residue>) = (None, None);
        let mut rules_matter = !self.theory.strategies.is_empty();
        for (number, pass) in passes.into_iter().enumerate() {
            let is_repeat =
                number > 0 && (self.theory.strategies.is_empty() || pass == Pass::Plain && !rules_matter);
            if is_repeat {
                continue;
            }
            let mut search = self.search(usual, scopes, pass);
            search.exact = exact;
            search.agenda.repeats = match pass {
                Pass::Own if number > 0 => Some(None),
                Pass::Generous => Some(Some(Topic::Own)),
                _ => None,
            };
            if best.is_some() {
                (search.patience, search.retries) = (1, 1);
            }
            search.given_up = best.iter().flat_map(Tree::unproved).collect();
            let tree = search.run(path, right);
            if pass == Pass::Own {
                rules_matter = !search.agenda.fired.is_empty();
            }
            match tree {
                Some(tree) if tree.unproved().is_empty() => return Ok(tree),
                Some(tree) => drop(best.get_or_insert(tree)),
                None if search.agenda.repeats.is_some() => {}
                None => {
                    let residue = Residue { note: search.note, ..search.stuck.unwrap_or_default() };
                    if stuck.is_none()
                        || pass == Pass::Own
                        || residue.note.is_some() && stuck.iter().all(|first| first.note.is_none())
                    {
                        stuck = Some(residue);
                    }
                }
            }
        }
        best.ok_or_else(|| stuck.unwrap_or_default())
    }

    /// `held |-- right`, with no frame. The existentials of `right` have new names.
    pub fn entails(&mut self, held: &Held, right: &[Heap], scopes: &[Name]) -> Obligation {
        let (path, goal) = (self.oracle.root(held), Entailment { left: held.clone(), right: right.to_vec() });
        let residue = match self.best(&path, right, true, scopes) {
            Ok(tree) if tree.unproved().is_empty() => match self.plain().finish(tree, right, None, true) {
                Some(trace) => return self.checked(goal, trace, &[]),
                None => note(REJECTED),
            },
            Ok(tree) => Residue { unproved: tree.unproved(), ..Residue::default() },
            Err(residue) => match self.plain().as_lemma(&path, right) {
                Some(trace) => return self.checked(goal, trace, &[]),
                None => residue,
            },
        };
        self.unproved(&path, goal, residue)
    }

    /// Matches a disjunction whose existentials are unknowns, and gives the frame of each case.
    pub fn take(
        &mut self,
        held: &Held,
        wanted: &[Heap],
        open_sorts: &[Name],
        scopes: &[Name],
    ) -> Result<Matched, Residue> {
        let sorts = sorts_by_matching(held, wanted, open_sorts);
        let wanted: Vec<Heap> = wanted.iter().map(|case| sorts.heap(case)).collect();
        let path = self.oracle.root(held);
        let tree = self.best(&path, &wanted, false, scopes);
        let tree = tree.or_else(|residue| {
            self.plain().contradiction(&path, &[], Effort::Full).map(Tree::Absurd).ok_or(residue)
        })?;
        let mut matched = self.framed(held, tree, &wanted)?;
        let is_strategy = |used: &Use| matches!(used, Use::Strategy(_));
        self.used_strategy =
            matches!(&matched.main.verdict, Verdict::Auto(proof) if proof.uses().iter().any(is_strategy));
        matched.cases.iter_mut().for_each(|case| case.values.sorts = sorts.sorts.clone());
        Ok(matched)
    }

    fn framed(&mut self, held: &Held, tree: Tree, wanted: &[Heap]) -> Result<Matched, Residue> {
        let mut frames = Frames { before: held, cases: Vec::new(), right: Vec::new(), decisive: Vec::new() };
        let mut search = self.plain();
        let trace = search.finish(tree, wanted, Some(&mut frames), true).ok_or_else(|| note(REJECTED))?;
        let sides = search.sides;
        let main = self.checked(Entailment { left: held.clone(), right: frames.right }, trace, &sides);
        let side = sides.into_iter().zip(frames.decisive).map(|(goal, is_decisive)| {
            let residue = Residue { unproved: goal.right[0].facts.clone(), ..Residue::default() };
            let path = self.oracle.root(&goal.left);
            match self.unproved(&path, goal, residue) {
                Obligation { goal, verdict: Verdict::Refuted(residue, _) } if !is_decisive => {
                    Obligation { goal, verdict: Verdict::Open(residue) }
                }
                obligation => obligation,
            }
        });
        Ok(Matched { side: side.collect(), cases: frames.cases, main })
    }

    /// The state at the end of a path that only rewrote it.
    fn rewritten(&mut self, held: &Held, path: Path, goal: Goal) -> Result<(Held, Obligation), Residue> {
        if !goal.atoms.is_empty() {
            return Err(Residue { missing: goal.wanted(), ..Residue::default() });
        }
        let tree = Tree::Leaf(Box::new(Leaf { path, goal, unproved: Vec::new() }));
        let Matched { mut cases, main, .. } = self.framed(held, tree, &[Heap::default()])?;
        Ok((cases.pop().ok_or_else(Residue::default)?.held, main))
    }

    /// After an access that needed [`Self::take`]: puts array cells back and runs the `post` scope.
    pub fn tidy(&mut self, held: &Held) -> Option<(Held, Obligation)> {
        let (mut path, mut goal) = (self.oracle.root(held), Goal::default());
        self.plain().refill(&mut path);
        let pass = if self.used_strategy { Pass::Generous } else { Pass::Plain };
        let mut search = self.search(&["post"], &[], pass);
        search.agenda.proves_facts = false;
        if search.exhaust(&mut path, &mut goal).is_none() {
            let residue = Residue { note: Some(search.note?), ..Residue::default() };
            let goal = Entailment { left: held.clone(), right: vec![rules::atoms(held.atoms.clone())] };
            return Some((held.clone(), Obligation { goal, verdict: Verdict::Open(residue) }));
        }
        (!path.steps.is_empty()).then(|| self.rewritten(held, path, goal).ok())?
    }

    /// `do scope`
    pub fn rewrite(&mut self, held: &Held, scope: &Name) -> Result<(Held, Obligation), Residue> {
        let (mut path, mut goal) = (self.oracle.root(held), Goal::default());
        let mut search = self.search(&[], std::slice::from_ref(scope), Pass::Own);
        search.exhaust(&mut path, &mut goal).ok_or(Residue { note: search.note, ..Residue::default() })?;
        self.rewritten(held, path, goal)
    }

    /// The frame's facts less those that the `Pcancel` scope erases, given the facts of a spec.
    pub fn forget_replaced(&mut self, frame: &Facts, spec_facts: &[Term]) -> Facts {
        let mut path = self.oracle.root(&Held { facts: frame.clone(), atoms: Vec::new() });
        let mut search = self.search(&["Pcancel"], &[], Pass::Generous);
        search.agenda.proves_facts = false;
        // Forgetting is sound however far the rules got.
        let _ = search.exhaust(&mut path, &mut Goal::new(0, &rules::facts(spec_facts)));
        without(frame, &path.erased)
    }

    /// Proves a user's lemma from those before it, by induction where needed.
    pub fn lemma(&mut self, lemma: &Lemma) -> Obligation {
        let all = self.theory.lemmas.len();
        self.usable_lemmas =
            self.theory.lemmas.iter().position(|other| other.name == lemma.name).unwrap_or(all);
        let goal = rules::entailment(lemma);
        let mut search = self.plain();
        let outright = search.outright(lemma);
        let residue = Residue { note: search.note, ..search.stuck.unwrap_or_default() };
        let obligation = match outright.or_else(|unproved| {
            let mut search = self.plain();
            search.is_asked_for = true;
            search.by_induction(lemma).ok_or(unproved)
        }) {
            Ok(proof) => Obligation { goal, verdict: Verdict::Auto(proof) },
            Err(unproved) => {
                let path = self.oracle.root(&goal.left);
                let residue =
                    if unproved.is_empty() { residue } else { Residue { unproved, ..Residue::default() } };
                self.unproved(&path, goal, residue)
            }
        };
        self.usable_lemmas = all;
        obligation
    }
}

/// Binds a callee's type parameters so that the wanted atoms and facts get the heads of those that are held.
fn sorts_by_matching(held: &Held, wanted: &[Heap], open_sorts: &[Name]) -> Subst {
    fn learn(matcher: &mut Matcher, open: Open, pattern: &Term, term: &Term) -> bool {
        let before = matcher.size();
        let (Some((head, parts)), Some((actual, arguments))) = (pattern.as_app(), term.as_app()) else {
            return false;
        };
        let fits = |matcher: &mut Matcher, a: &Sort, b: &Sort| a.matches(b, open.sorts, &mut matcher.sorts);
        if !matcher.heads(open, head, actual)
            || !parts.iter().zip(arguments).all(|(a, b)| fits(matcher, a.sort(), b.sort()))
        {
            matcher.truncate(before);
            return false;
        }
        for (part, argument) in parts.iter().zip(arguments) {
            learn(matcher, open, part, argument);
        }
        true
    }
    let (mut matcher, open) = (Matcher::default(), Open { variables: None, sorts: open_sorts });
    let parts = wanted.iter().flat_map(|case| case.atoms.iter().chain(&case.facts));
    for part in parts.filter(|part| matches!(part.as_app(), Some((Op::Symbol(..) | Op::Apply, _)))) {
        if matcher.sorts.len() < open_sorts.len() {
            let mut held: Vec<&Term> = held.atoms.iter().chain(held.facts.iter().rev()).collect();
            held.sort_by_key(|term| {
                !term.children().any(|argument| part.children().any(|wanted| wanted == argument))
            });
            let _ = held.into_iter().any(|term| learn(&mut matcher, open, part, term));
        }
    }
    matcher.subst()
}
