//! The choices for one wanted atom, best first. They come in stages, so that the costly ones are worked out
//! only when the others have failed.

use super::cancel::same_types;
use super::goal::{Deferred, Goal, Matcher, Open, same_head};
use super::laws::Law;
use super::linear::distance;
use super::path::Path;
use super::piece::Piece;
use super::rules::{Definition, variables};
use super::search::{Move, Search};
use super::segments::root_within;
use super::trace::Rule;
use crate::logic::{Contents, Heap, Op, Sort, Term, Var};

/// How many foldings, and how many lemmas, may lead to one wanted atom.
const FOLDS: u8 = 40;
const LEMMA_COST: u8 = 12;

impl Search<'_> {
    /// None when there is no such stage.
    pub fn moves(&mut self, path: &Path, goal: &Goal, index: usize, stage: usize) -> Option<Vec<Move>> {
        let goal = &Goal { guessed: true, ..goal.clone() };
        let want = &goal.atoms[index].atom;
        let root = self.root_of(want).filter(|root| goal.is_ground(root));
        match (Piece::around_hole(want), root) {
            (Some(piece), _) if piece.place().all(|term| goal.is_ground(term)) => {
                self.memory_moves(path, goal, index, &piece, stage)
            }
            (None, Some(root)) => self.predicate_moves(path, goal, index, &root, stage),
            _ => self.blind_moves(path, goal, index, stage),
        }
    }

    /// For memory at a known place that the path does not plainly own.
    fn memory_moves(
        &mut self,
        path: &Path,
        goal: &Goal,
        index: usize,
        want: &Piece,
        stage: usize,
    ) -> Option<Vec<Move>> {
        let opened = |opening: Option<_>| {
            opening.map(|opening| Move::Open(opening, goal.clone())).into_iter().collect()
        };
        Some(match stage {
            0 => {
                let Err(Some(address)) = self.gather(&mut path.clone(), want) else {
                    return Some(Vec::new());
                };
                opened(self.exposure(path, &address, false, &|search, case, atom| {
                    search.covers(case, atom, &address)
                }))
            }
            1 if want.atom.is(&Op::UndefCell) && !self.agenda.is_empty() => {
                // Strategies know how to find cells with a value.
                self.backward(goal, index, Rule::Law(Law::CellForget), None, 0)
                    .map(|goal| Move::Go(path.clone().into(), goal))
                    .into_iter()
                    .collect()
            }
            2 if path.free().filter_map(Piece::around_hole).any(|piece| piece.range.is_some()) => {
                let mut path = path.clone();
                self.thorough = true;
                let owned = self.gather(&mut path, want);
                self.thorough = false;
                owned.iter().map(|owned| cancelled(&path, goal, index, owned)).collect()
            }
            3 => opened(self.alias_split(path, want)),
            4 => self.lemma_moves(path, goal, index),
            5 if want.range.is_some() => self
                .cancellations(path, goal, index, Some(&want.base))
                .into_iter()
                .map(|found| found.1)
                .collect(),
            1 | 2 | 5 => Vec::new(),
            _ => return None,
        })
    }

    /// A split on where the wanted memory starts, or ends, when it is surely owned but not in one known place.
    fn alias_split(&mut self, path: &Path, want: &Piece) -> Option<super::predicates::Opening> {
        let (start, end) = (want.start(), want.end());
        let mut cases = Vec::new();
        let mut empty = None;
        if let Some((low, high)) =
            want.range.as_ref().filter(|(low, high)| !self.probe(path, &low.below(high)))
        {
            empty = Some(low.equals(high));
        }
        for piece in path.free().filter_map(Piece::of).filter(|piece| piece.cell == want.cell) {
            let here = match &piece.range {
                None if distance(&piece.base, &start).is_some() => continue,
                None => piece.base.equals(&start),
                Some(_) => Term::all([piece.start().at_most(&start), start.below(&piece.end())]),
            };
            if self.probe(path, &here) {
                let ends = [end.at_most(&piece.end()), piece.end().at_most(&end)];
                return ends
                    .iter()
                    .all(|case| !self.probe(path, case))
                    .then(|| self.either(path, ends.to_vec()))?;
            }
            cases.push(here);
        }
        cases.extend(empty);
        cases.retain(|case| !self.probe(path, &case.negated()));
        (cases.len() > 1 && self.probe(path, &Term::any(cases.clone()))).then(|| self.either(path, cases))?
    }

    fn predicate_moves(
        &mut self,
        path: &Path,
        goal: &Goal,
        index: usize,
        root: &Term,
        stage: usize,
    ) -> Option<Vec<Move>> {
        let want = &goal.atoms[index].atom;
        let definition = Definition::behind(self.theory, want).map(|(found, ..)| found);
        let opened = |opening| Move::Open(opening, goal.clone());
        let mut anchored = path.free_atoms();
        anchored.retain(|atom| atom.as_cell().is_none() && self.starts_at(path, atom, root));
        let is_open_ended = self.place_of(want).iter().any(|term| !goal.is_ground(term));
        let is_empty = definition.is_some_and(|found| found.is_recursive())
            && want.children().any(|argument| argument.is(&Op::Nil));
        Some(match stage {
            0 if is_empty => self.folds(path, goal, index, definition?, root),
            2 | 3 if is_empty => Vec::new(),
            0 => {
                let mut moves: Vec<Move> = anchored
                    .iter()
                    .filter_map(|atom| self.splitting_for(path, atom, want, goal))
                    .map(opened)
                    .collect();
                if is_open_ended || definition.is_none() {
                    let mut found = self.cancellations(path, goal, index, Some(root));
                    found.retain(|(doubts, _)| *doubts == 0 || definition.is_none());
                    moves.extend(found.into_iter().map(|found| found.1));
                }
                moves
            }
            1 if definition.is_none_or(|found| found.is_recursive())
                || !anchored.iter().any(|atom| same_head(atom, want)) =>
            {
                let is_wrapper = definition.is_some_and(|found| !found.is_recursive());
                let sought = |search: &mut Self, case: &Path, atom: &Term| {
                    (!is_wrapper || same_head(atom, want)) && search.starts_at(case, atom, root)
                };
                self.exposure(path, root, true, &sought).map(opened).into_iter().collect()
            }
            2 => anchored.iter().filter_map(|atom| self.composition(path, goal, index, atom)).collect(),
            3 => {
                definition.map_or_else(Vec::new, |definition| self.folds(path, goal, index, definition, root))
            }
            4 => self.lemma_moves(path, goal, index),
            5 if self.has_result() => Vec::new(),
            5 => anchored
                .iter()
                .filter(|atom| path.depth(atom) < 2)
                .filter_map(|atom| self.unfolding(path, atom))
                .map(opened)
                .collect(),
            6 if definition.is_none() => {
                let sought = |search: &mut Self, case: &Path, atom: &Term| {
                    same_head(atom, want) && search.starts_at(case, atom, root)
                };
                self.exposure(path, root, false, &sought).map(opened).into_iter().collect()
            }
            6 => {
                let found = self.cancellations(path, goal, index, Some(root)).into_iter();
                found
                    .filter(|(doubts, _)| *doubts > 0 || !is_open_ended || is_empty)
                    .map(|found| found.1)
                    .collect()
            }
            1 => Vec::new(),
            _ => return None,
        })
    }

    /// For an atom whose start, or whose extent, is unknown.
    fn blind_moves(&mut self, path: &Path, goal: &Goal, index: usize, stage: usize) -> Option<Vec<Move>> {
        let want = &goal.atoms[index].atom;
        let piece = Piece::around_hole(want);
        let base = piece.as_ref().map(|piece| &piece.base).filter(|base| goal.is_ground(base));
        // An empty range fits anywhere, so it is the last guess where a predicate may hold a longer one.
        let is_folded = |search: &mut Self| {
            base.is_some_and(|base| {
                path.free().any(|atom| {
                    Definition::behind(search.theory, atom).is_some() && search.starts_at(path, atom, base)
                })
            })
        };
        let empty = || piece.iter().flat_map(|piece| &piece.range).map(|(low, high)| vec![low.equals(high)]);
        Some(match stage {
            0 => self.cancellations(path, goal, index, base).into_iter().map(|found| found.1).collect(),
            1 => match (&piece, Definition::behind(self.theory, want)) {
                (Some(piece), _) => {
                    let mut guesses = self.placements(path, goal, piece);
                    guesses.extend(empty().filter(|_| !is_folded(self)));
                    self.guessing(path, goal, guesses)
                }
                (_, Some((definition, ..))) => self.folds(path, goal, index, definition, want),
                _ => Vec::new(),
            },
            2 => {
                let sought = |_: &mut Self, _: &Path, atom: &Term| {
                    resembles(atom, want)
                        || base.is_some() && Piece::of(atom).is_some_and(|piece| piece.is_array())
                };
                let once = !self.has_result() && path.free().all(|atom| path.depth(atom) < 2);
                let opening = self
                    .exposure(path, want, true, &sought)
                    .or_else(|| once.then(|| self.exposure(path, want, false, &sought))?);
                opening.map(|opening| Move::Open(opening, goal.clone())).into_iter().collect()
            }
            3 => self.lemma_moves(path, goal, index),
            4 if is_folded(self) => self.guessing(path, goal, empty().collect()),
            _ => return None,
        })
    }

    /// Each free atom with the head of the wanted one, and this start if one is given, standing for it.
    /// With each comes the number of goals that this leaves in doubt, fewest first.
    fn cancellations(
        &mut self,
        path: &Path,
        goal: &Goal,
        index: usize,
        root: Option<&Term>,
    ) -> Vec<(usize, Move)> {
        let want = &goal.atoms[index].atom;
        let mut found = Vec::new();
        for owned in path.free().filter(|owned| same_head(owned, want) && resembles(owned, want)) {
            if root.is_none_or(|root| self.root_of(owned).is_some_and(|start| self.same(path, &start, root)))
            {
                let mut next = goal.clone();
                let mut first = next.facts.len();
                next.cancel(index, owned);
                if root.is_none() {
                    // With no start to go by, the other goals must tell the candidates apart.
                    (first, _) = (0, next.solve_equations(self.theory, &path.held.facts));
                }
                let doubts = self.guards(path, &next, first).map(|undecided| undecided.len());
                found.extend(doubts.or(root.map(|_| usize::MAX)).map(|doubts| (doubts, owned)));
            }
        }
        found.sort_by_key(|(doubts, _)| *doubts);
        found.into_iter().map(|(doubts, owned)| (doubts, cancelled(path, goal, index, owned))).collect()
    }

    /// Equations that guess the place of wanted memory from memory of another kind.
    fn placements(&mut self, path: &Path, goal: &Goal, want: &Piece) -> Vec<Vec<Term>> {
        let mut guesses: Vec<Vec<Term>> = Vec::new();
        for piece in path.free().filter_map(Piece::of).filter(|piece| !same_head(&piece.atom, &want.atom)) {
            if piece.contents == Contents::Undefined && want.contents != Contents::Undefined {
                continue;
            }
            match (&want.range, goal.is_ground(&want.base)) {
                (None, _) if resembles(&piece.atom, &want.atom) => {
                    guesses.push(vec![want.base.equals(&piece.base)])
                }
                (Some((low, high)), true) if piece.range.is_some() || want.atom.is(&Op::RawBytes) => {
                    let bounds = [(low, piece.start()), (high, piece.end())]
                        .into_iter()
                        .filter(|(bound, _)| !goal.is_ground(bound));
                    let guess = bounds.map(|(bound, address)| {
                        Some(bound.equals(&self.index_in(path, want.cell, &want.base, &address)?))
                    });
                    guesses.extend(
                        guess
                            .collect::<Option<Vec<_>>>()
                            .filter(|_| self.is_near(path, &piece.base, &want.base)),
                    );
                }
                (Some(_), false) if piece.cell == want.cell && piece.range.is_some() => {
                    guesses.push(vec![want.base.equals(&piece.base)])
                }
                _ => {}
            }
        }
        guesses
    }

    /// A move for each guess that solves an unknown.
    fn guessing(&self, path: &Path, goal: &Goal, guesses: Vec<Vec<Term>>) -> Vec<Move> {
        let guessed = guesses.into_iter().filter_map(|equations| {
            let mut next = goal.clone();
            next.facts.extend(equations);
            next.solve_equations(self.theory, &path.held.facts);
            (next.unknowns.len() < goal.unknowns.len()).then(|| Move::Go(path.clone().into(), next))
        });
        guessed.collect()
    }

    fn is_near(&mut self, path: &Path, one: &Term, other: &Term) -> bool {
        one.free_vars().iter().any(|var| other.mentions(&var.name)) || self.same(path, one, other)
    }

    /// Each case of a wanted predicate that may hold, and a split between them if the path does not say which.
    fn folds(
        &mut self,
        path: &Path,
        goal: &Goal,
        index: usize,
        definition: Definition,
        root: &Term,
    ) -> Vec<Move> {
        let is_occupied = goal.is_ground(root) && path.free().any(|atom| self.starts_at(path, atom, root));
        let mut found = Vec::new();
        for (number, case) in definition.cases.iter().enumerate() {
            let Some(mut next) =
                self.backward(goal, index, Rule::Fold(definition.name.clone(), number), None, 1)
            else {
                continue;
            };
            self.solve_forced(path, &mut next);
            let own = Goal {
                facts: next.facts.iter().filter(|fact| !goal.facts.contains(fact)).cloned().collect(),
                ..next.clone()
            };
            let undecided =
                if definition.cases.len() == 1 { Some(Vec::new()) } else { self.guards(path, &own, 0) };
            found.extend(undecided.map(|undecided| (case.atoms.is_empty() == is_occupied, undecided, next)));
        }
        found.sort_by_key(|(unlikely, undecided, _)| (*unlikely, undecided.len()));
        let guard = found
            .iter()
            .flat_map(|(_, undecided, _)| undecided)
            .next()
            .filter(|_| found.len() > 1 && !definition.is_recursive());
        let split = guard.and_then(|guard| self.either(path, vec![guard.clone(), guard.negated()]));
        let folds = found.into_iter().map(|(_, _, next)| Move::Go(path.clone().into(), next));
        folds.chain(split.map(|opening| Move::Open(opening, goal.clone()))).collect()
    }

    fn lemma_moves(&mut self, path: &Path, goal: &Goal, index: usize) -> Vec<Move> {
        let mut moves = Vec::new();
        for rule in self.spatial_lemmas(path) {
            moves.extend(self.forward(path, rule.clone()).map(|opening| Move::Open(opening, goal.clone())));
            moves.extend(
                self.backward(goal, index, rule, None, LEMMA_COST)
                    .map(|next| Move::Go(path.clone().into(), next)),
            );
        }
        moves
    }

    /// Wants the premise of a rule that concludes the wanted atom, and nothing else that is spatial
    /// except `kept`: an owned atom that comes last on both of its sides.
    pub fn backward(
        &mut self,
        goal: &Goal,
        index: usize,
        rule: Rule,
        kept: Option<&Term>,
        cost: u8,
    ) -> Option<Goal> {
        let (want, lemma) = (&goal.atoms[index], rule.lemma(self.context())?);
        let depth = want.depth.checked_add(cost).filter(|depth| *depth <= FOLDS)?;
        let [Heap { exists, atoms, .. }] = lemma.conclusion.as_slice() else { return None };
        let ([], [pattern, others @ ..]) = (exists.as_slice(), atoms.as_slice()) else { return None };
        (others.len() == kept.iter().len()).then_some(())?;
        let mut matcher = Matcher::default();
        let open = Open { variables: Some(&lemma.parameters), sorts: &lemma.generics };
        matcher.heads(open, pattern.as_app()?.0, want.atom.as_app()?.0).then_some(())?;
        // Other arguments become equations: a list written as an `app` need not be cut just there.
        for (part, argument) in
            pattern.children().zip(want.atom.children()).filter(|(part, _)| part.as_var().is_some())
        {
            matcher.matches(open, part, argument);
        }
        others.iter().zip(kept).all(|(pattern, kept)| matcher.matches(open, pattern, kept)).then_some(())?;
        let (sorts, mut subst) = (matcher.sorts_for(&lemma.generics)?, matcher.subst());
        let unbound: Vec<&Var> =
            lemma.parameters.iter().filter(|var| matcher.get(&var.name).is_none()).collect();
        let unknowns: Vec<Var> = unbound.iter().map(|var| self.names.refresh(&subst.var(var))).collect();
        unbound.iter().zip(&unknowns).for_each(|(var, unknown)| subst.bind(&var.name, unknown.term()));
        let concluded = subst.term(pattern);
        (same_head(&concluded, &want.atom) && same_types(&concluded, &want.atom)).then_some(())?;
        let mut next = goal.clone();
        next.cancel(index, &concluded);
        let mut premise = Heap { exists: unknowns, ..subst.heap(&lemma.premise) };
        premise.atoms.truncate(premise.atoms.len() - others.len());
        next.add(&premise, depth);
        next.deferred.push(Deferred::Apply(rule, sorts, subst.terms(&variables(&lemma.parameters))));
        Some(next)
    }

    /// The address at which an atom starts.
    pub fn root_of(&self, atom: &Term) -> Option<Term> {
        root_within(atom, &|name| self.library.outline(name)?.root)
    }

    /// The arguments that say which memory an atom is, as far as can be told.
    pub fn place_of(&self, atom: &Term) -> Vec<Term> {
        if let Some(piece) = Piece::around_hole(atom) {
            return piece.place().cloned().collect();
        }
        if let Some((Op::Symbol(name, _), arguments)) = atom.as_app()
            && let Some(outline) = self.library.outline(name).filter(|outline| !outline.ends.is_empty())
        {
            return outline.ends.iter().filter_map(|at| arguments.get(*at).cloned()).collect();
        }
        self.root_of(atom).into_iter().collect()
    }

    /// Whether the atom starts at `root`, or is a member of a record there.
    pub fn starts_at(&mut self, path: &Path, atom: &Term, root: &Term) -> bool {
        let Some(start) = self.root_of(atom).filter(|_| *root.sort() == Sort::Int) else { return false };
        let record = match start.as_app() {
            Some((Op::FieldAddr(_), [record])) if atom.as_cell().is_some() && start != *root => record,
            _ => &start,
        };
        self.same(path, record, root)
    }
}

/// Whether the two could be the same atom, or the first a cell that the second forgets the value of.
fn resembles(owned: &Term, want: &Term) -> bool {
    let member = |address: &Term| {
        address.as_app().map(|(op, _)| op.clone()).filter(|op| matches!(op, Op::FieldAddr(_)))
    };
    match (owned.as_cell(), want.as_cell()) {
        (Some(have), Some(want)) => {
            have.0 == want.0 && member(want.1).is_none_or(|wanted| member(have.1) == Some(wanted))
        }
        _ => same_head(owned, want) && same_types(owned, want),
    }
}

pub fn cancelled(path: &Path, goal: &Goal, index: usize, owned: &Term) -> Move {
    let (mut path, mut goal) = (path.clone(), goal.clone());
    path.claim(owned);
    goal.cancel(index, owned);
    Move::Go(path.into(), goal)
}
