//! Uses the lemmas about list-like predicates, each proved by induction when it is first needed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::chain::{Segment, cutting, guarded_joining, joining, peeling};
use super::goal::{Goal, Matcher, Open, same_head, shape};
use super::moves::cancelled;
use super::path::Path;
use super::predicates::Opening;
use super::rules::{Definition, variables};
use super::search::{Move, Search};
use super::stellis::MARKERS;
use super::trace::{Derived, Rule};
use crate::logic::{Lemma, Meaning, Name, Op, Sort, Symbol, Term, Theory};

/// How many definitions are looked through to find where a predicate starts.
const ROOT_DEPTH: usize = 3;
/// How many atoms are tried as the reason that a segment does not pass its own end.
const GUARDS: usize = 2;

/// What has been worked out about the defined predicates.
pub struct Library {
    pub has_opaque_predicate: bool,
    outlines: FxHashMap<Name, Outline>,
    /// The lemmas tried so far, by name.
    lemmas: FxHashMap<Name, Option<Arc<Derived>>>,
}

/// The positions of the parameters that say where a predicate lies.
pub struct Outline {
    /// The one that its first cell is found from.
    pub root: Option<usize>,
    /// Where a segment starts and stops.
    pub ends: Vec<usize>,
}

impl Library {
    pub fn new(theory: &Theory) -> Self {
        let outline = |definition: Definition| {
            let ends = Segment::of(definition)
                .into_iter()
                .flat_map(|segment| segment.ends)
                .flat_map(<[usize; 2]>::from);
            (
                definition.name.clone(),
                Outline { root: root_parameter(theory, definition.name, ROOT_DEPTH), ends: ends.collect() },
            )
        };
        let definitions = theory.symbols.keys().filter_map(|name| Definition::of(theory, name));
        let is_opaque = |symbol: &Arc<Symbol>| {
            symbol.meaning == Meaning::Opaque
                && *symbol.sort.applied(usize::MAX) == Sort::Assertion
                && !MARKERS.contains(&symbol.name.as_str())
        };
        Self {
            has_opaque_predicate: theory.symbols.values().any(is_opaque),
            outlines: definitions.map(outline).collect(),
            lemmas: FxHashMap::default(),
        }
    }

    pub fn outline(&self, name: &Name) -> Option<&Outline> {
        self.outlines.get(name)
    }
}

fn root_parameter(theory: &Theory, name: &Name, depth: usize) -> Option<usize> {
    let (definition, depth) = (Definition::of(theory, name)?, depth.checked_sub(1)?);
    let head = definition.head();
    let parts = definition.cases.iter().flat_map(|case| &case.atoms).filter(|part| !same_head(part, &head));
    let roots: Vec<Term> =
        parts.filter_map(|part| root_within(part, &|name| root_parameter(theory, name, depth))).collect();
    definition
        .parameters
        .iter()
        .position(|var| var.sort == Sort::Int && roots.iter().any(|root| root.mentions(&var.name)))
}

/// Where an atom starts, given the root parameter of each predicate. Without one it is the first integer.
pub fn root_within(atom: &Term, parameter: &dyn Fn(&Name) -> Option<usize>) -> Option<Term> {
    let (head, arguments) = atom.as_app()?;
    let defined =
        if let Op::Symbol(name, _) = head { parameter(name).and_then(|at| arguments.get(at)) } else { None };
    defined.or_else(|| arguments.iter().find(|argument| *argument.sort() == Sort::Int)).cloned()
}

impl<'a> Search<'a> {
    fn derived(&mut self, lemma: &Lemma) -> Option<Rule> {
        let name = &lemma.name;
        if !self.library.lemmas.contains_key(name) {
            // While it is being proved it is not there, so that its proof cannot ask for it.
            self.library.lemmas.insert(name.clone(), None);
            let allowance = self.oracle.allowance;
            let proof = Search::new(self.theory, self.names, self.oracle, self.library).by_induction(lemma);
            self.oracle.allowance = allowance;
            self.library
                .lemmas
                .insert(name.clone(), proof.map(|proof| Arc::new(Derived { lemma: lemma.clone(), proof })));
        }
        self.library.lemmas[name].clone().filter(|derived| derived.lemma == *lemma).map(Rule::Derived)
    }

    /// The segments that might make up the front of this predicate, itself first.
    pub fn segments_of(&self, whole: Definition<'a>) -> Vec<Definition<'a>> {
        let others = self.theory.symbols.keys().filter(|name| *name != whole.name);
        let all = std::iter::once(whole).chain(others.filter_map(|name| Definition::of(self.theory, name)));
        all.filter(|front| whole.is_recursive() && Segment::of(*front).is_some()).collect()
    }

    pub fn unfolding_from_back(&mut self, path: &Path, atom: &Term) -> Option<Opening> {
        let (definition, sorts, arguments) = Definition::behind(self.theory, atom)?;
        let rule = self.derived(&peeling(self.theory, definition)?)?;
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
        let lemma = cutting(self.theory, front, whole)?;
        let (own, parts) = lemma.parameters.split_at(arguments.len());
        let mut equation = lemma.premise.facts[0].children();
        let (list, pattern) = (equation.next()?.as_var()?, equation.next()?);
        let matched = |list: &Term| {
            let mut matcher = Matcher::default();
            let is_cut = prefix.is_none_or(|prefix| list.children().next() == Some(prefix));
            (is_cut
                && list.is(&Op::Append)
                && matcher.matches(Open { variables: None, sorts: whole.generics }, pattern, list))
            .then_some(matcher)
        };
        let list = shape(&path.held.facts, &arguments[own.iter().position(|var| var == list)?], &|list| {
            matched(list).is_some()
        })?;
        let parts = matched(&list)?.subst().terms(&variables(parts));
        let rule = self.derived(&lemma)?;
        self.open(path.clone(), rule, sorts, &[arguments, &parts].concat())
    }

    /// Cuts the wanted segment off the front of an atom that starts where it does.
    pub fn splitting_for(&mut self, path: &Path, atom: &Term, want: &Term, goal: &Goal) -> Option<Opening> {
        let (front, _, arguments) = Definition::behind(self.theory, want)?;
        let [measure] = Segment::of(front)?.measures[..] else { return None };
        let prefix = Some(&arguments[measure]).filter(|list| goal.is_ground(list))?;
        self.splitting(path, atom, front, Some(prefix))
    }

    fn guarded_composition(
        &mut self,
        path: &Path,
        goal: &Goal,
        index: usize,
        segment: Definition,
    ) -> Option<Goal> {
        let stop =
            self.place_of(&goal.atoms[index].atom).into_iter().nth(1).filter(|stop| goal.is_ground(stop))?;
        if self.same(path, &stop, &Term::int(0)) {
            let rule = self.derived(&guarded_joining(self.theory, segment, None)?)?;
            return self.backward(goal, index, rule, None, 1);
        }
        // A claimed atom is still there when the lemma is applied, and so is one of the frame.
        let mut guards: Vec<&Term> = path.claimed().chain(path.free().filter(|_| !self.exact)).collect();
        guards.retain(|atom| {
            self.root_of(atom).is_some_and(|root| root == stop || root.children().eq([&stop]))
        });
        guards.into_iter().take(GUARDS).find_map(|guard| {
            let rule = self.derived(&guarded_joining(self.theory, segment, Some((guard, &stop)))?)?;
            self.backward(goal, index, rule, Some(guard), 1)
        })
    }

    /// Lets an owned segment be the front of the wanted predicate, and wants the rest.
    pub fn composition(&mut self, path: &Path, goal: &Goal, index: usize, owned: &Term) -> Option<Move> {
        let (first, ..) = Definition::behind(self.theory, owned)?;
        let (second, ..) = Definition::behind(self.theory, &goal.atoms[index].atom)?;
        let next = match self.derived(&joining(self.theory, first, second)?) {
            Some(rule) => self.backward(goal, index, rule, None, 1),
            None if first.name == second.name => self.guarded_composition(path, goal, index, first),
            None => None,
        }?;
        let front = goal.atoms.len() - 1;
        same_head(&next.atoms[front].atom, owned).then(|| cancelled(path, &next, front, owned))
    }
}
