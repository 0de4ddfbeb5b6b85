//! Pure goals: the solver first, then what the heap and the user's lemmas add to the facts.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::goal::{Matcher, Open};
use super::kernel::knows;
use super::laws::{Law, address_limit};
use super::linear::{distance, equals_of};
use super::memory::Piece;
use super::path::Path;
use super::predicates::Opening;
use super::rules::{Definition, statement};
use super::search::Search;
use super::trace::{End, Evidence, Trace};
use crate::logic::{
    Binder, Contents, Facts, Heap, Held, Lemma, Meaning, Name, Node, Op, Origin, Sort, Subst, Term, Theory,
};
use crate::smt::{Effort, PureProof, Solver};

/// How many predicates one pure goal may unfold, and how many of those may leave more than one case.
const UNFOLDINGS: usize = 6;
const SPLITS: usize = 2;
const UNFOLDING_DEPTH: u8 = 3;
/// How many pairs of atoms may be declared apart for one goal.
const PAIRS: usize = 40;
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
/// How many more goals may fail at full effort before the question at hand gets only quick ones.
pub allowance: usize,
}

impl Oracle {
    pub fn new(theory: Arc<Theory>) -> Self {
        Self {
            solver: Solver::new(theory),
            proved: FxHashMap::default(),
            failed: FxHashSet::default(),
            roots: 0, allowance: ALLOWANCE,
        }
    }

    /// A path from a state that has nothing to do with those before it.
    pub fn root(&mut self, held: &Held) -> Path {
        if self.failed.len() > REMEMBERED_FAILURES {
            self.failed.clear();
        }
        self.roots += 1;
self.allowance = ALLOWANCE;
        Path::new(held, self.roots)
    }
}

/// A way to add facts that the solver may need.
#[derive(Clone)]
pub enum Source {
    Values(Term),
    Length(Term),
    Bounds(Term),
    Apart(Term, Term),
    Lemma(Name, Vec<Sort>, Term),
}

/// The variables that a goal is about.
struct Focus {
    /// Its own, and those that an equation ties to them. None for all.
    near: Option<Vec<Name>>,
    /// Also those that share a fact with them.
    wide: Vec<Name>,
}

impl Focus {
    fn new(facts: &Facts, about: &[Term]) -> Self {
        if about.is_empty() {
            return Self { near: None, wide: Vec::new() };
        }
        let own: Vec<Term> = Term::free_vars_of(about).iter().map(|var| var.term()).collect();
        let tied = own.iter().flat_map(|var| equals_of(facts, var)).chain(&own);
        let near: Vec<Name> = Term::free_vars_of(tied).into_iter().map(|var| var.name).collect();
        let neighbours = near.iter().flat_map(|name| facts.about(name)).map(|position| facts.get(position));
        let wide = Term::free_vars_of(neighbours).into_iter().map(|var| var.name).collect();
        Self { near: Some(near), wide }
    }

    fn is_near(&self, term: &Term) -> bool {
        self.near.as_ref().is_none_or(|near| near.iter().any(|name| term.mentions(name)))
    }

    fn reaches(&self, term: &Term) -> bool {
        self.is_near(term) || self.wide.iter().any(|name| term.mentions(name))
    }
}

impl Search<'_> {
    fn solver_proof(&mut self, path: &Path, fact: &Term, effort: Effort) -> Option<PureProof> {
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
        path.knows(fact) || self.solver_proof(path, fact, Effort::Quick).is_some()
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
        let is_hopeless = self.oracle.allowance == 0 || self.is_out_of_reach(path, fact);
let effort = if is_hopeless { Effort::Quick } else { effort };
// Goals over definitions from Rocq often stay open, so they get one full effort, with all there is to know.
let is_read = |atom| Definition::behind(self.theory, atom).is_some_and(|(found, ..)| found.origin == Origin::Extern);
let first = if path.held.atoms.iter().any(is_read) { Effort::Quick } else { effort };
let evidence = match self.solver_proof(path, fact, first) { Some(proof) => Evidence::Solver(proof), None if effort == Effort::Quick => return None,
None => Evidence::Heap(Arc::new(self.by_heap(path, fact, std::slice::from_ref(fact), effort)?)), };
        path.have(fact, evidence);
        Some(())
    }

    /// Whether there are lemmas or quantified facts, of which a quick effort makes little.
    pub fn has_hidden_facts(&self, path: &Path) -> bool {
        let is_quantified = |part: &Term| matches!(part.node(), Node::Bind(Binder::Forall, ..));
        !self.lemmas.is_empty() || path.held.facts.iter().any(|fact| has_part(fact, &is_quantified))
    }

    /// Whether the goal is about an opaque symbol of which nothing at all is known.
    pub fn is_out_of_reach(&self, path: &Path, fact: &Term) -> bool {
        let opaque = |term: &Term| match term.as_app()? {
            (Op::Symbol(name, _), _) if self.theory.symbols.get(name)?.meaning == Meaning::Opaque => {
                Some(name.clone())
            }
            _ => None,
        };
        let sides = fact.arguments_of(&Op::Eq).unwrap_or(std::slice::from_ref(fact));
        sides.iter().enumerate().any(|(index, side)| {
            let Some(name) = opaque(side) else { return false };
            let definitions = self.theory.symbols.values().flat_map(|symbol| match &symbol.meaning {
                Meaning::Function { body, .. } => vec![body],
                Meaning::Predicate { cases, .. } => cases.iter().flat_map(Heap::parts).collect(),
                _ => Vec::new(),
            });
            let lemmas = self.lemmas.iter().flat_map(|lemma| &lemma.conclusion).flat_map(Heap::parts);
            let mut known = path
                .held
                .facts
                .iter()
                .chain(&path.held.atoms)
                .chain(sides.get(1 - index))
                .chain(definitions)
                .chain(lemmas);
            !known.any(|term| {
                has_part(
                    term,
                    &|part| matches!(part.as_app(), Some((Op::Symbol(other, _), _)) if *other == name),
                )
            })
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

    fn by_heap(&mut self, path: &Path, fact: &Term, about: &[Term], effort: Effort) -> Option<Trace> {
        let key = (path.version, Term::any(about.iter().chain([fact]).cloned()), effort, true);
        if self.oracle.failed.contains(&key) {
            return None;
        }
        let splits = if effort == Effort::Full && !about.is_empty() { SPLITS } else { 0 };
        let trace = self.deduce(path.aside(), fact, about, effort, (UNFOLDINGS, splits));
        if trace.is_none() { self.oracle.failed.insert(key);
 self.oracle.allowance = self.oracle.allowance.saturating_sub(usize::from(effort == Effort::Full)); }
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
            if undecided.is_none() && splits > 0 && focus.is_near(atom) {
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

    /// Proves `fact` with all the sources in focus, and then draws on those alone that the proof used.
    fn with_sources(&mut self, path: &mut Path, fact: &Term, focus: &Focus, effort: Effort) -> Option<()> {
        let mut rich = path.clone();
        let mut drawn = Vec::new();
        for source in self.sources(path, fact, focus, effort) {
            let before = rich.held.facts.len();
            if let Some(facts) = self.yield_of(path, &source) {
                facts.iter().for_each(|fact| rich.suppose(fact));
            }
            drawn.push((source, before..rich.held.facts.len()));
        }
        // Facts about addresses are plain arithmetic, and no reason to repeat a full effort that has failed.
        let is_arithmetic = |source: &Source| matches!(source, Source::Bounds(_) | Source::Apart(..));
        let has_failed = self.oracle.failed.contains(&(path.version, fact.clone(), Effort::Full, false));
        let is_repeat = has_failed && drawn.iter().all(|(source, added)| added.is_empty() || is_arithmetic(source));
let proof = self.solver_proof(&rich, fact, if is_repeat { Effort::Quick } else { effort })?;
        for (source, mut added) in drawn {
            if added.any(|position| proof.hypotheses().contains(rich.held.facts.get(position))) {
                self.draw(path, &source)?;
            }
        }
        path.have(fact, Evidence::Solver(proof));
        Some(())
    }

    fn sources(&self, path: &Path, fact: &Term, focus: &Focus, effort: Effort) -> Vec<Source> {
        let pieces: Vec<Piece> = path.free().filter_map(Piece::of).collect();
        let valued = pieces.iter().filter(|piece| {
            let is_numeric =
                || has_part(fact, &|part| part.is(&Op::Le) || part.is(&Op::Lt) || part.is(&Op::Nth));
            piece.value().is_some_and(|value| focus.reaches(value) && (piece.range.is_none() || is_numeric()))
        });
        let mut sources: Vec<Source> = Vec::new();
        if effort == Effort::Full && focus.near.is_some() {
            sources.extend(valued.map(|piece| Source::Values(piece.atom.clone())));
        }
        let near: Vec<&Piece> = pieces.iter().filter(|piece| focus.is_near(&piece.start())).collect();
        sources.extend(near.iter().map(|piece| Source::Bounds(piece.atom.clone())));
        let pairs = near
            .iter()
            .enumerate()
            .flat_map(|(index, one)| near[..index].iter().map(move |other| (one, other)));
        let pairs = pairs.filter(|(one, other)| one.may_collide(other)).take(PAIRS);
        sources.extend(pairs.map(|(one, other)| Source::Apart(one.atom.clone(), other.atom.clone())));
        if effort == Effort::Full {
            for lemma in self.lemmas {
                let Some(general) = statement(lemma) else { continue };
                for sorts in instances(lemma, &general, path.held.facts.iter().chain([fact])) {
                    let instance = Subst::default().with_sorts(&lemma.generics, &sorts).term(&general);
                    sources.push(Source::Lemma(lemma.name.clone(), sorts, instance));
                }
            }
        }
        sources
    }

    /// The facts that a source gives.
    pub fn yield_of(&mut self, path: &Path, source: &Source) -> Option<Vec<Term>> {
        if let Source::Lemma(_, _, instance) = source {
            return Some(vec![instance.clone()]);
        }
        let mut inner = path.with_atoms(source.atoms());
        self.derive(&mut inner, source)?;
        inner.learned.retain(|fact| !inner.fresh.iter().any(|var| fact.mentions(&var.name)));
        Some(inner.learned)
    }

    /// Adds the facts of a source to the path.
    pub fn draw(&mut self, path: &mut Path, source: &Source) -> Option<()> {
        if let Source::Lemma(name, sorts, instance) = source {
            path.have(instance, Evidence::Lemma(name.clone(), sorts.clone()));
            return Some(());
        }
        let mut inner = path.aside();
        inner.learned.clear();
        self.derive(&mut inner, source)?;
        inner
            .learned
            .retain(|fact| !inner.fresh[path.fresh.len()..].iter().any(|var| fact.mentions(&var.name)));
        if !inner.learned.is_empty() {
            let facts = Term::all(inner.learned.clone());
            path.have(&facts, Evidence::Heap(Arc::new(inner.end(End::Shown))));
        }
        Some(())
    }

    fn derive(&mut self, path: &mut Path, source: &Source) -> Option<Term> {
        let limit = &Term::int(address_limit(self.theory.pointer_bytes));
        match source {
            Source::Values(atom) => {
                let piece = Piece::of(atom)?;
                let (lowest, highest) = (Term::int(piece.cell.lowest()), Term::int(piece.cell.highest()));
                let bounds = [("a", &lowest), ("b", &highest)];
                if piece.range.is_none() {
                    return self.convert(path, Law::CellRange, &[atom], &bounds);
                }
                let segment = self.to_segment(path, atom)?;
                let segment = self.convert(path, Law::SegLength, &[&segment], &[])?;
                self.convert(path, Law::SegRange, &[&segment], &bounds).or(Some(segment))
            }
            Source::Length(atom) => {
                let segment = self.to_segment(path, atom)?;
                self.convert(path, Law::SegLength, &[&segment], &[])
            }
            Source::Bounds(atom) if atom.as_cell().is_some() => {
                let cell = self.forgotten(path, atom)?;
                self.convert(path, Law::CellAddress, &[&cell], &[("m", limit)])
            }
            Source::Bounds(atom) => {
                let bytes = self.to_bytes(path, atom)?;
                self.convert(path, Law::BytesBounds, &[&bytes], &[("m", limit)])
            }
            Source::Apart(one, other) => {
                let (law, one, other) = match (one.as_cell(), other.as_cell()) {
                    (Some(_), Some(_)) => {
                        (Law::CellsApart, self.forgotten(path, one)?, self.forgotten(path, other)?)
                    }
                    _ => (Law::BytesApart, self.to_bytes(path, one)?, self.to_bytes(path, other)?),
                };
                self.law(path, law, &[&one, &other], &[]).map(|[first, _]| first)
            }
            Source::Lemma(..) => None,
        }
    }
}

impl Source {
    fn atoms(&self) -> Vec<Term> {
        match self {
            Self::Values(atom) | Self::Length(atom) | Self::Bounds(atom) => vec![atom.clone()],
            Self::Apart(one, other) => vec![one.clone(), other.clone()],
            Self::Lemma(..) => Vec::new(),
        }
    }
}

fn has_part(term: &Term, accept: &impl Fn(&Term) -> bool) -> bool {
    accept(term) || term.children().any(|child| has_part(child, accept))
}

/// The sorts at which a lemma speaks of something in `terms`.
fn instances<'t>(lemma: &Lemma, general: &Term, terms: impl Iterator<Item = &'t Term>) -> Vec<Vec<Sort>> {
    if lemma.generics.is_empty() {
        return vec![Vec::new()];
    }
    let open = Open { variables: None, sorts: &lemma.generics };
    let mut patterns = Vec::new();
    general.visit(&mut |part| {
        patterns.extend(part.as_app().map(|(head, _)| (head, part)));
        true
    });
    let mut found: Vec<Vec<Sort>> = Vec::new();
    for term in terms {
        term.visit(&mut |part| {
            for (head, pattern) in &patterns {
                let mut matcher = Matcher::default();
                if part.as_app().is_some_and(|(actual, _)| matcher.heads(open, head, actual))
                    && pattern
                        .children()
                        .zip(part.children())
                        .all(|(a, b)| a.sort().matches(b.sort(), open.sorts, &mut matcher.sorts))
                    && let Some(sorts) = matcher.sorts_for(&lemma.generics)
                    && !found.contains(&sorts)
                {
                    found.push(sorts);
                }
            }
            true
        });
    }
    found
}

/// The facts that an atom implies and that are cheap enough to keep in every state.
pub fn implied(atom: &Term) -> Vec<Term> {
    let Some(piece) = Piece::of(atom).or_else(|| Piece::around_hole(atom)) else { return Vec::new() };
    let mut facts = Vec::new();
    match (&piece.range, piece.value()) {
        (None, Some(value)) if piece.cell.is_integer() => facts.extend(value.in_range(piece.cell)),
        (None, _) => {}
        (Some((low, high)), list) => {
            match &piece.hole {
                Some(hole) => facts.extend([low.at_most(hole), hole.below(high)]),
                None => facts.push(low.at_most(high)),
            }
            let count = if low.as_int().is_some_and(|low| low.is_zero()) { high.clone() } else { high - low };
            let known = list.filter(|_| piece.contents == Contents::Known);
            facts.extend(known.map(|list| super::laws::length(list).equals(&count)));
        }
    }
    let is_plain = |fact: &Term| matches!(fact.arguments_of(&Op::Le), Some([a, b]) if a.constant().zip(b.constant()).is_some_and(|(a, b)| a <= b));
    facts.retain(|fact| !is_plain(fact));
    facts
}
