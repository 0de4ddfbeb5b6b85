//! Opening what a path owns: unfolding, case splits, and lemmas applied forward.

use std::sync::Arc;

use super::goal::{Goal, Matcher, Open, shape};
use super::laws::Law;
use super::path::Path;
use super::piece::{Piece, kind_of};
use super::rules::Definition;
use super::search::Search;
use super::sources::Source;
use super::trace::{Application, End, Rule, Step, Trace};
use crate::logic::{Contents, Extent, Heap, Lemma, Op, Sort, Term};
use crate::smt::Effort;

/// How many times what came out of a predicate may be opened again in one search.
const DEPTH: u8 = 6;
/// How far below an atom the search looks for a wanted address.
const LOOKAHEAD: usize = 4;

/// A rule applied to a path, with a path for each case, or the trace that shows the case cannot occur.
pub struct Opening {
    pub steps: Vec<Step>,
    pub application: Arc<Application>,
    pub cases: Vec<Result<Path, Trace>>,
}

impl Opening {
    pub fn live(&self) -> impl Iterator<Item = (&Path, &Heap)> {
        self.cases
            .iter()
            .zip(&self.application.conclusion)
            .filter_map(|(case, heap)| Some((case.as_ref().ok()?, heap)))
    }

    pub fn prove(self, mut prove: impl FnMut(Path) -> Option<Trace>) -> Option<Trace> {
        let traces = self.cases.into_iter().map(|case| case.map_or_else(Some, &mut prove));
        Some(Trace { end: End::Cases(self.application, traces.collect::<Option<_>>()?), steps: self.steps })
    }
}

/// A test for the atom that an opening is meant to bring out.
pub type Sought<'s, 'a> = &'s dyn Fn(&mut Search<'a>, &Path, &Term) -> bool;

impl<'a> Search<'a> {
    pub fn open(
        &mut self,
        mut path: Path,
        rule: Rule,
        sorts: &[Sort],
        arguments: &[Term],
    ) -> Option<Opening> {
        self.spend()?;
        let application = self.begin(&mut path, rule, sorts, arguments, Effort::Full)?;
        let several = application.conclusion.len() > 1;
        let cases = application.conclusion.iter().map(|case| {
            let branch = path.branch(case);
            let absurd =
                several.then(|| self.absurd(&branch).or_else(|| self.collision(&branch, case))).flatten();
            absurd.map_or(Ok(branch), Err)
        });
        let mut cases: Vec<Result<Path, Trace>> = cases.collect();
        // An unfolding that splits the path counts twice.
        if cases.iter().flatten().count() > 1 {
            for (case, heap) in cases.iter_mut().zip(&application.conclusion) {
                case.iter_mut().for_each(|path| path.deepen(heap.atoms.len()));
            }
        }
        Some(Opening { cases, steps: path.steps, application })
    }

    /// The rest of a trace, if known equations put a cell of the new case where there already is one.
    fn collision(&mut self, path: &Path, case: &Heap) -> Option<Trace> {
        let parts = |address: &Term| match address.as_app() {
            Some((member @ Op::FieldAddr(_), [record])) => (Some(member.clone()), record.clone()),
            _ => (None, address.clone()),
        };
        let older = &path.held.atoms[..path.held.atoms.len() - case.atoms.len()];
        let (new, old) = case.atoms.iter().find_map(|new| {
            let (member, record) = parts(new.as_cell()?.1);
            let is_there = |old: &&Term| {
                let place = old.as_cell().map(|cell| parts(cell.1)).filter(|place| place.0 == member);
                place.is_some_and(|(_, other)| {
                    shape(&path.held.facts, &record, &|term| *term == other).is_some()
                })
            };
            Some((new, older.iter().find(is_there)?))
        })?;
        let mut path = path.clone();
        self.draw(&mut path, &Source::Apart(new.clone(), old.clone()))?;
        self.absurd(&path)
    }

    pub fn unfolding(&mut self, path: &Path, atom: &Term) -> Option<Opening> {
        let (definition, sorts, arguments) =
            Definition::behind(self.theory, atom).filter(|_| path.depth(atom) < DEPTH)?;
        self.open(path.clone(), Rule::Unfold(definition.name.clone()), sorts, arguments)
    }

    /// A split over propositions of which one provably holds.
    pub fn either(&mut self, path: &Path, cases: Vec<Term>) -> Option<Opening> {
        self.open(path.clone(), Rule::Either(Term::prop(Op::Or, cases)), &[], &[])
    }

    /// Makes the atoms of a new case easy to match: a new variable that an equation determines gives way to
    /// its value, and arrays state their lengths.
    pub fn settle(&mut self, path: &mut Path, case: &Heap) {
        let mut equations = Goal::new(0, case);
        equations.solve_equations(self.theory, &path.held.facts);
        for (atom, plain) in case.atoms.iter().zip(equations.wanted()) {
            let atom = self.restate(path, atom, &plain).unwrap_or_else(|| atom.clone());
            match kind_of(&atom).map(|kind| (kind.extent, kind.contents)) {
                Some((Extent::Segment, Contents::Known)) => {
                    drop(self.convert(path, Law::SegLength, &[&atom], &[]))
                }
                Some((Extent::Full, Contents::Known)) => drop(self.draw(path, &Source::Length(atom))),
                Some((Extent::Full | Extent::Segment, _)) => drop(self.draw(path, &Source::Bounds(atom))),
                _ => {}
            }
        }
    }

    /// A way to open a free atom that brings out what is sought: in every case, or else in some.
    pub fn exposure(
        &mut self,
        path: &Path,
        hint: &Term,
        wrappers_only: bool,
        sought: Sought<'_, 'a>,
    ) -> Option<Opening> {
        let variables = hint.free_vars();
        let mut atoms = path.free_atoms();
        atoms.retain(|atom| {
            Definition::behind(self.theory, atom)
                .is_some_and(|(found, ..)| !wrappers_only || !found.is_recursive())
        });
        atoms.sort_by_cached_key(|atom| {
            let mentions = |term: &Term| variables.iter().any(|var| term.mentions(&var.name));
            (!self.root_of(atom).is_some_and(|root| mentions(&root)), !mentions(atom))
        });
        let ways = if wrappers_only { &Way::ALL[..1] } else { &Way::ALL };
        let mut partial = None;
        for (way, atom) in ways.iter().flat_map(|way| atoms.iter().map(move |atom| (*way, atom))) {
            match self.exposes(path, atom, way, LOOKAHEAD, wrappers_only, sought) {
                Some((opening, true)) => return Some(opening),
                Some((opening, false)) => drop(partial.get_or_insert(opening)),
                None => {}
            }
        }
        partial
    }

    /// The opening if it helps, and whether it does so in every case that owns anything.
    fn exposes(
        &mut self,
        path: &Path,
        atom: &Term,
        way: Way,
        lookahead: usize,
        wrappers_only: bool,
        sought: Sought<'_, 'a>,
    ) -> Option<(Opening, bool)> {
        let opening = match way {
            _ if path.depth(atom) >= DEPTH => None,
            Way::Front => self.unfolding(path, atom),
            Way::Back => self.unfolding_from_back(path, atom),
            Way::Middle => {
                let (definition, ..) = Definition::behind(self.theory, atom)?;
                self.segments_of(definition)
                    .into_iter()
                    .find_map(|front| self.splitting(path, atom, front, None))
            }
        }?;
        let theory = self.theory;
        let is_recursive =
            |atom: &Term| Definition::behind(theory, atom).map(|(found, ..)| found.is_recursive());
        let from_wrapper = is_recursive(atom) == Some(false);
        // The next node of a recursive predicate is at a new address, which nothing wanted can be.
        let is_worth_opening = |part: &&Term| {
            lookahead > 0
                && is_recursive(part).is_some_and(|recursive| {
                    !recursive || !wrappers_only && (from_wrapper || way == Way::Middle)
                })
        };
        let (mut somewhere, mut everywhere) = (false, true);
        for (case, heap) in opening.live().filter(|(_, heap)| !heap.atoms.is_empty()) {
            let mut found = heap.atoms.iter().any(|part| sought(self, case, part)).then_some(true);
            for (part, way) in
                heap.atoms.iter().filter(is_worth_opening).flat_map(|part| Way::ALL.map(|way| (part, way)))
            {
                if found != Some(true) {
                    found = found.max(
                        self.exposes(case, part, way, lookahead - 1, wrappers_only, sought)
                            .map(|found| found.1),
                    );
                }
            }
            somewhere |= found.is_some();
            everywhere &= found == Some(true);
        }
        somewhere.then_some((opening, everywhere))
    }

    /// Whether the atom is memory that holds the byte at `address`.
    pub fn covers(&mut self, path: &Path, atom: &Term, address: &Term) -> bool {
        let Some(piece) = Piece::around_hole(atom) else { return false };
        let start = piece.start();
        if piece.range.is_none() {
            return self.may_be_same(&start, address) && self.same(path, &start, address);
        }
        let mut path = path.clone();
        self.settle(&mut path, &super::rules::atoms([atom.clone()]));
        self.same(&path, &start, address)
            || self.probe(&path, &start.at_most(address)) && self.probe(&path, &address.below(&piece.end()))
    }

    /// Members at different offsets of records of one type are not taken for each other.
    fn may_be_same(&self, one: &Term, other: &Term) -> bool {
        match (one.as_app(), other.as_app()) {
            (Some((Op::FieldAddr(a), _)), Some((Op::FieldAddr(b), _))) => {
                a.record != b.record || a.offset == b.offset
            }
            _ => true,
        }
    }

    /// Each spatial lemma of the user's, and each hypothesis, that applies to free atoms.
    pub fn forward_lemmas(&mut self, path: &Path) -> Vec<Opening> {
        self.spatial_lemmas(path).into_iter().filter_map(|rule| self.forward(path, rule)).collect()
    }

    pub fn spatial_lemmas(&self, path: &Path) -> Vec<Rule> {
        let is_spatial = |lemma: &Lemma| {
            lemma.conclusion.iter().chain([&lemma.premise]).any(|heap| !heap.atoms.is_empty())
        };
        let lemmas =
            self.lemmas.iter().filter(|lemma| is_spatial(lemma)).map(|lemma| Rule::Lemma(lemma.name.clone()));
        self.spatial_hypotheses(path).into_iter().chain(lemmas).collect()
    }

    pub fn spatial_hypotheses(&self, path: &Path) -> Vec<Rule> {
        let spatial = (0..self.hypotheses.len())
            .filter(|index| super::rules::statement(&self.hypotheses[*index]).is_none());
        spatial
            .map(Rule::Hypothesis)
            .chain(path.free().filter(|atom| is_wand(atom)).cloned().map(Rule::Wand))
            .collect()
    }

    /// Applies a lemma to the first free atoms that fit its premise.
    pub fn forward(&mut self, path: &Path, rule: Rule) -> Option<Opening> {
        let lemma = rule.lemma(self.context()).filter(|lemma| !lemma.premise.atoms.is_empty())?;
        let owned: Vec<Term> = path.free().filter(|atom| path.depth(atom) < DEPTH / 2).cloned().collect();
        self.fit(path, &rule, &lemma, &owned, &mut Vec::new(), Matcher::default())
    }

    fn fit(
        &mut self,
        path: &Path,
        rule: &Rule,
        lemma: &Lemma,
        owned: &[Term],
        chosen: &mut Vec<usize>,
        mut matcher: Matcher,
    ) -> Option<Opening> {
        let open = Open { variables: Some(&lemma.parameters), sorts: &lemma.generics };
        if let Some(pattern) = lemma.premise.atoms.get(chosen.len()) {
            return (0..owned.len()).find_map(|index| {
                let mut matcher = matcher.clone();
                let fits = if is_wand(pattern) {
                    *pattern == owned[index]
                } else {
                    bind_arguments(&mut matcher, open, path, pattern, &owned[index])
                };
                (fits && !chosen.contains(&index)).then_some(())?;
                self.spend()?;
                chosen.push(index);
                let opening = self.fit(path, rule, lemma, owned, chosen, matcher);
                chosen.pop();
                opening
            });
        }
        let is_own = !matches!(rule, Rule::Lemma(_));
        for fact in lemma.premise.facts.iter().filter(|_| !is_own) {
            let _ = path.held.facts.iter().rev().any(|known| matcher.matches(open, fact, known));
        }
        let argument =
            |var: &crate::logic::Var| matcher.get(&var.name).cloned().or_else(|| is_own.then(|| var.term()));
        let arguments = lemma.parameters.iter().map(argument).collect::<Option<Vec<_>>>()?;
        let (sorts, subst, mut path) = (matcher.sorts_for(&lemma.generics)?, matcher.subst(), path.clone());
        for (pattern, index) in lemma.premise.atoms.iter().zip(chosen.iter()) {
            let instance = subst.term(pattern);
            instance
                .children()
                .zip(owned[*index].children())
                .all(|(a, b)| self.same(&path, a, b))
                .then_some(())?;
            self.restate(&mut path, &owned[*index], &instance)?;
        }
        self.open(path, rule.clone(), &sorts, &arguments)
    }
}

/// Binds what it can from the arguments of two atoms with one head. The caller shows that the rest are equal.
fn bind_arguments(matcher: &mut Matcher, open: Open, path: &Path, pattern: &Term, atom: &Term) -> bool {
    if matcher.matches(open, pattern, atom) {
        return true;
    }
    let (Some((head, parts)), Some((actual, arguments))) = (pattern.as_app(), atom.as_app()) else {
        return false;
    };
    if parts.len() != arguments.len() || !matcher.heads(open, head, actual) {
        return false;
    }
    for (part, argument) in parts.iter().zip(arguments) {
        let fitting = shape(&path.held.facts, argument, &|term| matcher.clone().matches(open, part, term));
        if let Some(term) = fitting {
            matcher.matches(open, part, &term);
        }
    }
    true
}

pub fn is_wand(atom: &Term) -> bool {
    atom.is(&Op::Wand) || atom.as_app().is_none() && atom.children().any(|body| body.is(&Op::Wand))
}

/// Where a list-like predicate is opened. Any other has only a front.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Front,
    Back,
    Middle,
}

impl Way {
    const ALL: [Self; 3] = [Self::Front, Self::Back, Self::Middle];
}
