//! The facts that atoms and pure lemmas can add to a state.

use super::goal::{Matcher, Open};
use super::laws::{Law, address_limit};
use super::linear::equals_of;
use super::path::Path;
use super::piece::Piece;
use super::rules::statement;
use super::search::Search;
use super::trace::{End, Evidence};
use crate::logic::{Contents, Facts, Lemma, Name, Op, Sort, Subst, Term};
use crate::smt::Effort;
use std::sync::Arc;

/// How many pairs of atoms may be declared apart for one goal.
const PAIRS: usize = 40;
/// How many atoms may give their addresses for one goal.
const PIECES: usize = 100;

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
pub struct Focus {
    /// Its own, and those that an equation ties to them. None for all.
    near: Option<Vec<Name>>,
    /// Also those that share a fact with them.
    wide: Vec<Name>,
}

impl Focus {
    pub fn new(facts: &Facts, about: &[Term]) -> Self {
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

    pub fn is_near(&self, term: &Term) -> bool {
        self.near.as_ref().is_none_or(|near| near.iter().any(|name| term.mentions(name)))
    }

    pub fn reaches(&self, term: &Term) -> bool {
        self.is_near(term) || self.wide.iter().any(|name| term.mentions(name))
    }
}

impl Search<'_> {
    /// Proves `fact` with all the sources in focus, and then draws on those alone that the proof used.
    pub fn with_sources(
        &mut self,
        path: &mut Path,
        fact: &Term,
        focus: &Focus,
        effort: Effort,
    ) -> Option<()> {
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
        let has_failed = self.oracle.has_failed(path, fact);
        let is_repeat =
            has_failed && drawn.iter().all(|(source, added)| added.is_empty() || is_arithmetic(source));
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
        let near: Vec<&Piece> =
            pieces.iter().filter(|piece| focus.is_near(&piece.start())).take(PIECES).collect();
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
                let segment = self.segment_of(path, atom)?;
                let segment = self.convert(path, Law::SegLength, &[&segment], &[])?;
                self.convert(path, Law::SegRange, &[&segment], &bounds).or(Some(segment))
            }
            Source::Length(atom) => {
                let segment = self.segment_of(path, atom)?;
                self.convert(path, Law::SegLength, &[&segment], &[])
            }
            Source::Bounds(atom) if atom.as_cell().is_some() => {
                let cell = self.forgotten(path, atom)?;
                self.convert(path, Law::CellAddress, &[&cell], &[("m", limit)])
            }
            Source::Bounds(atom) => {
                let bytes = self.bytes_of(path, atom)?;
                self.convert(path, Law::BytesBounds, &[&bytes], &[("m", limit)])
            }
            Source::Apart(one, other) => {
                let (law, one, other) = match (one.as_cell(), other.as_cell()) {
                    (Some(_), Some(_)) => {
                        (Law::CellsApart, self.forgotten(path, one)?, self.forgotten(path, other)?)
                    }
                    _ => (Law::BytesApart, self.bytes_of(path, one)?, self.bytes_of(path, other)?),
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

pub fn has_part(term: &Term, accept: &impl Fn(&Term) -> bool) -> bool {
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
