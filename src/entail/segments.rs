//! Lemmas about list-like predicates, stated from their definitions and proved by induction when first needed.
//!
//! A statement is only a guess: one that the induction does not prove is never used.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::goal::{Goal, shape};
use super::laws::append;
use super::memory::Piece;
use super::moves::cancelled;
use super::path::Path;
use super::predicates::Opening;
use super::rules::{Definition, atoms, lemma, variables, with_witnesses};
use super::search::{Move, Search};
use super::trace::{Derived, Rule};
use crate::logic::{Facts, Heap, Lemma, Name, Op, Sort, Term, Var};

/// The lemmas tried so far, by name.
#[derive(Default)]
pub struct Library(FxHashMap<Name, Option<Arc<Derived>>>);

/// The roles of the parameters of a predicate that runs from one place to another.
pub struct Segment {
    /// A parameter that moves with each node, and the fixed one that it equals at the end.
    pub ends: Vec<(usize, usize)>,
    /// Lists and counts, which are empty at the end.
    measures: Vec<usize>,
    base: usize,
}

impl Definition<'_> {
    fn calls<'h>(&self, case: &'h Heap) -> impl Iterator<Item = &'h [Term]> {
        let own = |atom: &'h Term| match atom.as_app()? {
            (Op::Symbol(name, _), arguments) if name == self.name => Some(arguments),
            _ => None,
        };
        case.atoms.iter().filter_map(own)
    }

    pub fn is_recursive(&self) -> bool {
        self.cases.iter().any(|case| self.calls(case).next().is_some())
    }

    /// The parameters that change from one node to the next, if no case has two next nodes.
    fn moving(&self) -> Option<Vec<usize>> {
        (self.is_recursive() && self.cases.iter().all(|case| self.calls(case).count() <= 1)).then_some(())?;
        let moves = |index: &usize| {
            let mut calls = self.cases.iter().flat_map(|case| self.calls(case));
            calls.any(|call| call.get(*index).and_then(Term::as_var) != Some(&self.parameters[*index]))
        };
        Some((0..self.parameters.len()).filter(moves).collect())
    }

    fn applied(&self, generics: &[Name], arguments: Vec<Term>) -> Term {
        let sorts: Vec<Sort> = generics.iter().cloned().map(Sort::Var).collect();
        Term::symbol(self.name.clone(), sorts, arguments, Sort::Assertion)
    }
}

impl Segment {
    pub fn of(definition: Definition) -> Option<Self> {
        let moving = definition.moving()?;
        let base = definition.cases.iter().position(|case| case.atoms.is_empty())?;
        let position = |term: &Term| definition.parameters.iter().position(|var| term.as_var() == Some(var));
        let equations = definition.cases[base].facts.iter().filter_map(|fact| fact.arguments_of(&Op::Eq));
        let sides: Vec<(&Term, &Term)> =
            equations.flat_map(|sides| [(&sides[0], &sides[1]), (&sides[1], &sides[0])]).collect();
        let (mut ends, mut measures) = (Vec::new(), Vec::new());
        for index in &moving {
            let values =
                || sides.iter().filter(|(side, _)| position(side) == Some(*index)).map(|(_, value)| *value);
            match values().filter_map(position).find(|end| !moving.contains(end)) {
                Some(end) => ends.push((*index, end)),
                None => measures.push(
                    values().any(|value| value.is(&Op::Nil) || *value == Term::int(0)).then_some(*index)?,
                ),
            }
        }
        (!ends.is_empty()).then_some(Self { ends, measures, base })
    }
}

/// A segment followed by a predicate with the same nodes, and the one predicate that both make up.
struct Chain {
    front: Term,
    back: Term,
    whole: Term,
    middle: Vec<Var>,
    /// The position in `whole` of each measure, with its parts in `front` and `back`.
    measures: Vec<(usize, Var, Var)>,
}

fn renamed(var: &Var, suffix: &str) -> Var {
    Var::new(format!("{}'{suffix}", var.name), var.sort.clone())
}

fn combined(front: &Term, back: &Term) -> Term {
    if *front.sort() == Sort::Int { front + back } else { append(front, back) }
}

impl Chain {
    fn new(first: Definition, second: Definition) -> Option<Self> {
        let (segment, own, other) = (Segment::of(first)?, first.moving()?, second.moving()?);
        (own.len() == other.len() && first.generics.len() == second.generics.len()).then_some(())?;
        let sorts: Vec<(Name, Sort)> =
            first.generics.iter().cloned().zip(second.generics.iter().cloned().map(Sort::Var)).collect();
        let sort = |index: usize| first.parameters[index].sort.substitute(&sorts);
        let mut front: Vec<Option<Term>> = vec![None; first.parameters.len()];
        let (mut back, mut whole) = (variables(second.parameters), variables(second.parameters));
        let (mut middle, mut measures) = (Vec::new(), Vec::new());
        for (&index, &place) in own.iter().zip(&other) {
            let var = Some(&second.parameters[place]).filter(|var| var.sort == sort(index))?;
            if let Some((_, end)) = segment.ends.iter().find(|(start, _)| *start == index) {
                let between = renamed(var, "middle");
                (front[index], front[*end], back[place]) =
                    (Some(var.term()), Some(between.term()), between.term());
                middle.push(between);
            } else {
                let (before, after) = (renamed(var, "front"), renamed(var, "back"));
                (front[index], back[place], whole[place]) =
                    (Some(before.term()), after.term(), combined(&before.term(), &after.term()));
                measures.push((place, before, after));
            }
        }
        let mut fixed: Vec<&Var> = (0..second.parameters.len())
            .filter(|at| !other.contains(at))
            .map(|at| &second.parameters[at])
            .collect();
        for (index, argument) in front.iter_mut().enumerate().filter(|(_, argument)| argument.is_none()) {
            let fits = |var: &&Var| var.sort == sort(index);
            let same_name =
                fixed.iter().position(|var| fits(var) && var.name == first.parameters[index].name);
            *argument = Some(fixed.remove(same_name.or_else(|| fixed.iter().position(fits))?).term());
        }
        let front = first.applied(second.generics, front.into_iter().flatten().collect());
        let [back, whole] = [back, whole].map(|arguments| second.applied(second.generics, arguments));
        Some(Self { front, back, whole, middle, measures })
    }
}

fn closed(name: String, generics: &[Name], premise: Heap, conclusion: Vec<Heap>) -> Lemma {
    let name: String =
        name.chars().map(|letter| if letter.is_alphanumeric() { letter } else { '_' }).collect();
    lemma(
        &name,
        generics,
        Term::free_vars_of(premise.atoms.iter().chain(&premise.facts)),
        premise,
        conclusion,
    )
}

/// `front * back |-- whole`
fn joining(first: Definition, second: Definition) -> Option<Lemma> {
    let chain = Chain::new(first, second)?;
    let name = format!("{}_then_{}", first.name, second.name);
    Some(closed(name, second.generics, atoms([chain.front, chain.back]), vec![atoms([chain.whole])]))
}

/// `l == app(l1, l2) && whole(l) |-- exists middle, front(l1) * back(l2)`, with `l1` and `l2` as the last parameters.
fn cutting(first: Definition, second: Definition) -> Option<(Lemma, usize)> {
    let chain = Chain::new(first, second)?;
    let [(place, before, after)] = chain.measures.as_slice() else { return None };
    before.sort.element()?;
    let joined = second.parameters[*place].term().equals(&append(&before.term(), &after.term()));
    let premise = Heap { facts: vec![joined], ..atoms([second.head()]) };
    let conclusion = Heap { exists: chain.middle, ..atoms([chain.front, chain.back]) };
    Some((
        closed(format!("{}_from_{}", first.name, second.name), second.generics, premise, vec![conclusion]),
        *place,
    ))
}

impl<'a> Search<'a> {
    /// `P |-- empty || exists .., P(all but the last node) * the last node`, if a parameter says where that node is.
    fn peeling(&self, definition: Definition) -> Option<Lemma> {
        let (segment, chain) = (Segment::of(definition)?, Chain::new(definition, definition)?);
        let (base, [step]) =
            (&definition.cases[segment.base], [definition.cases.get(1 - segment.base.min(1))?]);
        (definition.cases.len() == 2 && base.exists.is_empty()).then_some(())?;
        let fields: Vec<Var> = step.exists.iter().map(|var| renamed(var, "last")).collect();
        let mut last =
            with_witnesses(step, definition.subst(&[], chain.back.as_app()?.1), &variables(&fields));
        let rest = definition.calls(&last).next()?.to_vec();
        last.atoms.retain(|atom| atom.as_app().is_none_or(|(_, arguments)| arguments != rest));
        last.facts.extend(definition.subst(&[], &rest).terms(&base.facts));
        last.atoms.insert(0, chain.front);
        last.exists = [fields, chain.middle].concat();
        let mut totals = Vec::new();
        for (place, before, after) in chain.measures {
            totals.push(definition.parameters[place].term().equals(&combined(&before.term(), &after.term())));
            last.exists.extend([before, after]);
        }
        let mut goal = Goal::new(0, &last);
        goal.solve_equations(self.theory, &Facts::default());
        let mut placed = goal.atoms.iter().filter_map(|want| Piece::of(&want.atom));
        placed.any(|piece| goal.is_ground(&piece.base)).then_some(())?;
        let facts = [goal.solution().terms(&totals), goal.facts.clone()].concat();
        let last = Heap { facts, atoms: goal.wanted(), exists: goal.unknowns };
        Some(closed(
            format!("{}_last", definition.name),
            definition.generics,
            atoms([definition.head()]),
            vec![base.clone(), last],
        ))
    }

    fn derived(&mut self, lemma: Lemma) -> Option<Rule> {
        let name = lemma.name.clone();
        if !self.library.0.contains_key(&name) {
            // While it is being proved it is not there, so that its proof cannot ask for it.
            self.library.0.insert(name.clone(), None);
            let proof = Search::new(self.theory, self.names, self.oracle, self.library).by_induction(&lemma);
            self.library
                .0
                .insert(name.clone(), proof.map(|proof| Arc::new(Derived { lemma: lemma.clone(), proof })));
        }
        self.library.0[&name].clone().filter(|derived| derived.lemma == lemma).map(Rule::Derived)
    }

    /// The segments that might make up the front of this predicate, itself first.
    pub fn segments_of(&self, whole: Definition<'a>) -> Vec<Definition<'a>> {
        let others = self
            .theory
            .symbols
            .keys()
            .filter(|name| *name != whole.name)
            .filter_map(|name| Definition::of(self.theory, name));
        std::iter::once(whole).chain(others).filter(|front| Segment::of(*front).is_some()).collect()
    }

    pub fn unfolding_from_back(&mut self, path: &Path, atom: &Term) -> Option<Opening> {
        let (definition, sorts, arguments) = Definition::behind(self.theory, atom)?;
        let rule = self.derived(self.peeling(definition)?)?;
        self.open(path.clone(), rule, sorts, arguments)
    }

    /// Cuts an atom whose list is known to be an `app`, with `prefix` as its first part if that is given.
    pub fn splitting(
        &mut self,
        path: &Path,
        atom: &Term,
        front: Definition,
        prefix: Option<&Term>,
    ) -> Option<Opening> {
        let (whole, sorts, arguments) = Definition::behind(self.theory, atom)?;
        let (lemma, place) = cutting(front, whole)?;
        let is_cut = |list: &Term| {
            list.arguments_of(&Op::Append)
                .is_some_and(|parts| prefix.is_none_or(|prefix| parts[0] == *prefix))
        };
        let list = shape(&path.held.facts, &arguments[place], &is_cut)?;
        let rule = self.derived(lemma)?;
        self.open(path.clone(), rule, sorts, &[arguments, list.arguments_of(&Op::Append)?].concat())
    }

    /// Cuts the wanted segment off the front of an atom that starts where it does.
    pub fn splitting_for(&mut self, path: &Path, atom: &Term, want: &Term, goal: &Goal) -> Option<Opening> {
        let (front, _, arguments) = Definition::behind(self.theory, want)?;
        let [measure] = Segment::of(front)?.measures[..] else { return None };
        self.splitting(
            path,
            atom,
            front,
            Some(Some(&arguments[measure]).filter(|list| goal.is_ground(list))?),
        )
    }

    /// Lets an owned segment be the front of the wanted predicate, and wants the rest.
    pub fn composition(&mut self, path: &Path, goal: &Goal, index: usize, owned: &Term) -> Option<Move> {
        let (first, ..) = Definition::behind(self.theory, owned)?;
        let (second, ..) = Definition::behind(self.theory, &goal.atoms[index].atom)?;
        let rule = self.derived(joining(first, second)?)?;
        let next = self.backward(goal, index, rule, 1)?;
        let front = next.atoms.len() - 2;
        super::goal::same_head(&next.atoms[front].atom, owned).then(|| cancelled(path, &next, front, owned))
    }
}
