//! Runs Stellis rules. Each firing applies the rule's soundness lemma and keeps its wand for later.
//!
//! A rule that a proof uses is an assumption, so those that only repeat what is built in wait for a second
//! pass, and those that are generic in the type of cells never run.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::goal::{Deferred, Goal, Matcher, Open};
use super::path::Path;
use super::search::Search;
use super::trace::Rule;
use crate::logic::{Action, Check, Heap, Name, Node, Op, Side, Sort, Strategy, Subst, Term, Theory};
use crate::smt::Effort;

/// Firings in one search, and the size of a term that a rule may make.
const FIRINGS: usize = 600;
const LARGEST_TERM: u32 = 2_000;
/// Cells are cancelled before the rules with this priority or a later one.
const CANCEL_PRIORITY: i64 = 3;
/// The prelude's markers, which serve only rules about cells in general.
pub const MARKERS: [&str; 3] = ["should_be_equal", "dup_data_at_error", "dup_data_at_error_prop"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Early,
    Late,
    /// When no atom is wanted any more.
    Last,
}

/// What a rule speaks of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// At least one name of the user's.
    Own,
    /// Only cells, arrays, lists and arithmetic.
    BuiltIn,
    /// Cells of any type, markers, or equations that the search solves by itself.
    Redundant,
}

struct Entry {
    topic: Topic,
    /// For each spatial pattern, the bits of the heads that it can match.
    heads: Vec<(Side, u64)>,
    /// The patterns, spatial ones first: they bind the variables by which facts are looked up.
    order: Vec<usize>,
}

/// The strategies of a theory, indexed.
pub struct Rulebook(Vec<Entry>);

fn head_bit(term: &Term) -> u64 {
    match term.as_app() {
        Some((Op::Symbol(name, _), _)) => 1 << (FxBuildHasher.hash_one(name) >> 32 & 63),
        Some((Op::Apply, _)) | None => u64::MAX,
        Some((op, _)) => 1 << (FxBuildHasher.hash_one(op) >> 32 & 63),
    }
}

fn topic(strategy: &Strategy) -> Topic {
    let added = strategy
        .actions
        .iter()
        .filter_map(|action| if let Action::Add(_, term) = action { Some(term) } else { None });
    let terms: Vec<&Term> =
        strategy.patterns.iter().flat_map(|pattern| &pattern.alternatives).chain(added).collect();
    let (mut own, mut marked) = (false, false);
    for term in &terms {
        term.visit(&mut |part| {
            match part.as_app() {
                Some((Op::Symbol(name, _), _)) if MARKERS.contains(&name.as_str()) => marked = true,
                Some((Op::Symbol(..) | Op::Apply, _)) => own = true,
                _ => {}
            }
            true
        });
    }
    let is_general = |term: &&Term| match term.as_app() {
        Some((Op::Cell | Op::UndefCell | Op::Eq, arguments)) => {
            arguments.iter().all(|argument| argument.as_var().is_some())
        }
        _ => false,
    };
    match () {
        () if own => Topic::Own,
        () if marked || terms.iter().all(is_general) => Topic::Redundant,
        () => Topic::BuiltIn,
    }
}

impl Rulebook {
    pub fn new(theory: &Theory) -> Self {
        let entry = |strategy: &Strategy| {
            let is_spatial = |index: &usize| {
                strategy.patterns[*index].alternatives.iter().all(|term| *term.sort() != Sort::Prop)
            };
            let (spatial, pure): (Vec<usize>, Vec<usize>) =
                (0..strategy.patterns.len()).partition(is_spatial);
            let heads = spatial.iter().map(|index| &strategy.patterns[*index]);
            let heads = heads.map(|pattern| {
                (pattern.side, pattern.alternatives.iter().map(head_bit).fold(0, |a, b| a | b))
            });
            Entry { topic: topic(strategy), heads: heads.collect(), order: [spatial, pure].concat() }
        };
        Self(theory.strategies.iter().map(|strategy| entry(strategy)).collect())
    }

    /// Whether a rule has a pattern for this pure goal.
    pub fn speaks_of_goals_like(&self, theory: &Theory, goal: &Term) -> bool {
        theory.strategies.iter().zip(&self.0).any(|(strategy, entry)| {
            let open = Open { variables: None, sorts: &strategy.generics };
            let mut wanted = strategy
                .patterns
                .iter()
                .filter(|pattern| pattern.side == Side::Right)
                .flat_map(|pattern| &pattern.alternatives);
            entry.topic != Topic::Redundant
                && wanted.any(|pattern| Matcher::default().matches(open, pattern, goal))
        })
    }

    /// The rules of the `usual` scopes up to `topic`, and all those of the scopes that the user `named`.
    pub fn agenda<'a>(
        &'a self,
        theory: &'a Theory,
        usual: &[&str],
        named: &[Name],
        topic: Topic,
    ) -> Agenda<'a> {
        let mut rules = Vec::new();
        for (strategy, entry) in theory.strategies.iter().zip(&self.0) {
            for (scope, priority) in &strategy.priorities {
                let limit = match () {
                    () if named.contains(scope) && scope.as_str() != "local" => Topic::Redundant,
                    () if named.contains(scope) || usual.contains(&scope.as_str()) => topic,
                    () => continue,
                };
                let place = match scope.as_str() {
                    "local" => (Phase::Early, false),
                    "Tagcancel" => (Phase::Last, true),
                    _ if *priority < CANCEL_PRIORITY => (Phase::Early, true),
                    _ => (Phase::Late, true),
                };
                rules.extend((entry.topic <= limit).then_some(((place, *priority), &**strategy, entry)));
            }
        }
        rules.sort_by_key(|(place, ..)| *place);
        Agenda {
            rules: rules.into_iter().map(|(place, strategy, entry)| (place.0.0, strategy, entry)).collect(),
            ..Agenda::default()
        }
    }
}

/// The rules of one search, in the order in which they are tried.
#[derive(Default)]
pub struct Agenda<'a> {
    rules: Vec<(Phase, &'a Strategy, &'a Entry)>,
    /// Whether a pattern for a fact on the left may be met by a proof.
    pub proves_facts: bool,
    pub fired: Vec<&'a Name>,
    /// Set while the search only repeats an earlier one, which had the rules up to this topic, or none.
    pub repeats: Option<Option<Topic>>,
}

impl Agenda<'_> {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// A match of some of a rule's patterns.
struct Firing<'a> {
    strategy: &'a Strategy,
    matcher: Matcher,
    /// For each pattern, its alternative and what that matched.
    matched: Vec<Option<(usize, Term)>>,
}

impl Firing<'_> {
    fn uses(&self, side: Side, term: &Term) -> usize {
        let matched = self.strategy.patterns.iter().zip(&self.matched);
        matched
            .filter(|(pattern, found)| {
                pattern.side == side && found.as_ref().is_some_and(|found| found.1 == *term)
            })
            .count()
    }

    fn is_bound(&self, term: &Term) -> bool {
        term.free_vars().iter().all(|var| self.matcher.get(&var.name).is_some())
    }
}

impl<'a> Search<'a> {
    /// Fires the first rule of the phase that applies, and says whether there was one. None if the rules loop.
    pub fn fire(&mut self, path: &mut Path, goal: &mut Goal, phase: Phase) -> Option<bool> {
        if self.agenda.is_empty() {
            return Some(false);
        }
        let left = path.free().map(head_bit).fold(0, |a, b| a | b);
        let right = goal.atoms.iter().map(|want| head_bit(&want.atom)).fold(0, |a, b| a | b);
        for index in 0..self.agenda.rules.len() {
            let (when, strategy, entry) = self.agenda.rules[index];
            if when != phase
                || entry
                    .heads
                    .iter()
                    .any(|(side, bits)| bits & if *side == Side::Left { left } else { right } == 0)
            {
                continue;
            }
            let mut firing = Firing {
                strategy,
                matcher: Matcher::default(),
                matched: vec![None; strategy.patterns.len()],
            };
            if self.find(path, goal, &mut firing, &entry.order) {
                self.agenda.fired.push(&strategy.name);
                let mut matched = strategy.patterns.iter().zip(firing.matched.iter().flatten());
                let is_old = self.agenda.repeats == Some(Some(entry.topic))
                    && matched.all(|(pattern, (_, term))| {
                        pattern.side == Side::Right
                            || *term.sort() != Sort::Prop
                            || path.held.facts.contains(term)
                    });
                self.agenda.repeats.take_if(|_| !is_old);
                let is_huge = firing.matcher.terms.iter().any(|(_, term)| term.size() > LARGEST_TERM);
                if self.agenda.fired.len() > FIRINGS
                    || is_huge && self.agenda.fired.iter().filter(|name| ***name == strategy.name).count() > 2
                {
                    self.report_loop();
                    return None;
                }
                self.perform(path, goal, &firing)?;
                return Some(true);
            }
        }
        Some(false)
    }

    fn report_loop(&mut self) {
        let fired = &self.agenda.fired;
        let mut names: Vec<String> =
            fired[fired.len() / 2..].iter().map(|name| format!("`{name}`")).collect();
        names.sort();
        names.dedup();
        self.note = Some(format!("these strategies loop: {}", names.join(", ")));
        self.fuel = 0;
    }

    fn find(&mut self, path: &Path, goal: &Goal, firing: &mut Firing<'a>, order: &[usize]) -> bool {
        let Some((&next, rest)) = order.split_first() else { return self.passes_checks(path, goal, firing) };
        let pattern = &firing.strategy.patterns[next];
        let open = Open { variables: None, sorts: &firing.strategy.generics };
        for (number, alternative) in pattern.alternatives.iter().enumerate() {
            let candidates = self.candidates(path, goal, firing, pattern.side, alternative);
            for (position, term) in candidates.iter().enumerate() {
                let before = firing.matcher.size();
                if firing.matcher.matches(open, alternative, term)
                    && firing.uses(pattern.side, term)
                        == candidates[..position].iter().filter(|earlier| *earlier == term).count()
                    && pattern
                        .unknown
                        .iter()
                        .all(|name| firing.matcher.get(name).is_some_and(|value| goal.is_unknown(value)))
                {
                    firing.matched[next] = Some((number, term.clone()));
                    if self.find(path, goal, firing, rest) {
                        return true;
                    }
                    firing.matched[next] = None;
                }
                firing.matcher.truncate(before);
            }
        }
        false
    }

    fn candidates(
        &mut self,
        path: &Path,
        goal: &Goal,
        firing: &Firing,
        side: Side,
        pattern: &Term,
    ) -> Vec<Term> {
        let bit = head_bit(pattern);
        let fits = |term: &&Term| head_bit(term) & bit != 0;
        let facts = &path.held.facts;
        match (side, *pattern.sort() == Sort::Prop) {
            (Side::Left, false) => path.free().filter(fits).cloned().collect(),
            (Side::Right, false) => goal.atoms.iter().map(|want| &want.atom).filter(fits).cloned().collect(),
            (Side::Right, true) => goal.facts.iter().filter(fits).cloned().collect(),
            (Side::Left, true)
                if firing.is_bound(pattern)
                    && firing.matcher.sorts.len() == firing.strategy.generics.len() =>
            {
                let fact = firing.matcher.subst().term(pattern);
                let is_present = facts.contains(&fact)
                    || self.agenda.proves_facts && goal.is_ground(&fact) && self.probe(path, &fact);
                (is_present && !path.erased.contains(&fact)).then_some(fact).into_iter().collect()
            }
            (Side::Left, true) => {
                let values = pattern.free_vars().into_iter().filter_map(|var| firing.matcher.get(&var.name));
                let found: Vec<&Term> = match values.flat_map(Term::free_vars).next() {
                    Some(var) => {
                        facts.about(&var.name).map(|position| facts.get(position)).filter(fits).collect()
                    }
                    None => facts.iter().filter(fits).collect(),
                };
                found.into_iter().filter(|fact| !path.erased.contains(fact)).cloned().collect()
            }
        }
    }

    fn passes_checks(&mut self, path: &Path, goal: &Goal, firing: &Firing) -> bool {
        let (strategy, subst) = (firing.strategy, firing.matcher.subst());
        let is_usable = |action: &Action| match action {
            Action::Add(Side::Left, term) => goal.is_ground(&subst.term(term)),
            Action::Instantiate(name, term) => {
                let unknown =
                    firing.matcher.get(name).filter(|value| goal.is_unknown(value)).and_then(Term::as_var);
                unknown.is_some_and(|var| !subst.term(term).mentions(&var.name))
            }
            _ => true,
        };
        strategy.actions.iter().all(is_usable)
            && strategy.checks.iter().all(|check| match check {
                Check::Infer(fact) => {
                    goal.is_ground(&subst.term(fact)) && self.probe(path, &subst.term(fact))
                }
                Check::Absent(side, term) => {
                    let term = subst.term(term);
                    let is_present = match side {
                        Side::Left => {
                            path.held.facts.contains(&term) && !path.erased.contains(&term)
                                || path.free().any(|atom| *atom == term)
                        }
                        Side::Right => goal.facts.contains(&term) || goal.wanted().contains(&term),
                    };
                    !is_present
                }
            })
    }

    fn perform(&mut self, path: &mut Path, goal: &mut Goal, firing: &Firing) -> Option<()> {
        let (strategy, mut subst) = (firing.strategy, firing.matcher.subst());
        let matched: Vec<&(usize, Term)> = firing.matched.iter().flatten().collect();
        let mut needs_lemma = false;
        for action in &strategy.actions {
            match action {
                Action::Instantiate(..) => {}
                Action::Erase(index)
                    if strategy.patterns[*index].side == Side::Left
                        && *matched[*index].1.sort() == Sort::Prop =>
                {
                    path.erased.push(matched[*index].1.clone());
                }
                _ => needs_lemma = true,
            }
        }
        goal.guessed = true;
        if needs_lemma {
            let choices = strategy.patterns.iter().zip(&matched).rev();
            let choice = choices.fold(0, |choice: usize, (pattern, found)| {
                choice.saturating_mul(pattern.alternatives.len()).saturating_add(found.0)
            });
            self.apply_soundness(
                path,
                goal,
                firing,
                Rule::Strategy(strategy.name.clone(), choice),
                &mut subst,
            )?;
        }
        for action in &strategy.actions {
            match action {
                Action::Erase(index) if strategy.patterns[*index].side == Side::Right => {
                    let term = &matched[*index].1;
                    if let Some(position) = goal.facts.iter().position(|fact| fact == term) {
                        goal.facts.remove(position);
                    } else if let Some(position) = goal.atoms.iter().position(|want| want.atom == *term) {
                        goal.atoms.remove(position);
                    }
                }
                Action::Add(Side::Right, term) if *term.sort() == Sort::Prop => {
                    goal.require(&subst.term(term))
                }
                Action::Add(Side::Right, term) => goal.add(&super::rules::atoms([subst.term(term)]), 0),
                _ => {}
            }
        }
        for action in &strategy.actions {
            if let Action::Instantiate(name, term) = action {
                goal.bind(subst.get(name)?, &goal.solution().term(&subst.term(term))).then_some(())?;
            }
        }
        Some(())
    }

    /// Applies the lemma of a firing, and extends `subst` with the variables that the rule introduces.
    fn apply_soundness(
        &mut self,
        path: &mut Path,
        goal: &mut Goal,
        firing: &Firing,
        rule: Rule,
        subst: &mut Subst,
    ) -> Option<()> {
        let lemma = rule.lemma(self.context())?;
        let sorts = firing.matcher.sorts_for(&lemma.generics)?;
        let arguments =
            lemma.parameters.iter().map(|var| subst.get(&var.name).cloned()).collect::<Option<Vec<_>>>()?;
        let application = self.begin(path, rule, &sorts, &arguments, Effort::Quick)?;
        let (general, case) = (&lemma.conclusion[0], application.conclusion[0].clone());
        path.follow(application);
        general.exists.iter().zip(&case.exists).for_each(|(var, fixed)| subst.bind(&var.name, fixed.term()));
        let Some((general, wand)) =
            general.atoms.last().zip(case.atoms.last()).filter(|(_, atom)| super::predicates::is_wand(atom))
        else {
            return Some(());
        };
        path.claim(wand);
        let others = if let Node::Bind(_, bound, _) = general.node() { bound.as_slice() } else { &[] };
        for var in others.iter().filter(|var| firing.matcher.get(&var.name).is_none()) {
            let unknown = self.names.refresh(&subst.var(var));
            subst.bind(&var.name, unknown.term());
            goal.add(&Heap { exists: vec![unknown], ..Heap::default() }, 0);
        }
        let witnesses = subst.terms(&super::rules::variables(others));
        goal.deferred.push(Deferred::Apply(Rule::Wand(wand.clone()), Vec::new(), witnesses));
        Some(())
    }

    /// Runs every rule until none applies.
    pub fn exhaust(&mut self, path: &mut Path, goal: &mut Goal) -> Option<()> {
        while self.fire(path, goal, Phase::Early)?
            || self.fire(path, goal, Phase::Late)?
            || self.fire(path, goal, Phase::Last)?
        {}
        Some(())
    }
}
