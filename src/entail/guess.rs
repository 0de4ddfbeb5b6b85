//! Witnesses for the unknowns that only pure goals mention, by trying terms that are already about.

use super::goal::{Goal, Matcher, Open, same_head, shape};
use super::linear::{Linear, equals_of, simplified};
use super::path::Path;
use super::rules::constructors;
use super::search::{Search, Tree};
use super::sequence::{Candidate, alignments};
use super::trace::Rule;
use crate::logic::{Facts, Int, Op, Sort, Term, Theory, Var};
use crate::smt::Effort;

/// How many candidates are tested for one goal.
const TRIES: usize = 24;
/// How many of them may fail at the solver's full effort.
const FULL_TRIES: usize = 2;
/// How deep a made-up value of an inductive sort may be.
const VALUE_DEPTH: usize = 3;

struct Tries {
    quick: usize,
    full: usize,
}

impl Search<'_> {
    /// The goal with witnesses that make its facts provable, as far as such were found.
    pub fn guess(&mut self, path: &Path, mut goal: Goal) -> Goal {
        let mut given_up: Vec<Var> = Vec::new();
        loop {
            let is_open =
                |fact: &&Term| !goal.is_ground(fact) && !given_up.iter().any(|var| fact.mentions(&var.name));
            let Some(first) = goal.facts.iter().find(is_open) else { return goal };
            let group = linked(&goal, first);
            let mut witnesses = |full| self.witnesses(path, &goal, &group, &mut Tries { quick: TRIES, full });
            match witnesses(0).or_else(|| witnesses(FULL_TRIES)) {
                Some(solved) => goal = solved,
                None => given_up.extend(group),
            }
        }
    }

    fn witnesses(&mut self, path: &Path, goal: &Goal, group: &[Var], tries: &mut Tries) -> Option<Goal> {
        let is_open = |fact: &&Term| group.iter().any(|var| fact.mentions(&var.name));
        let mut open: Vec<&Term> = goal.facts.iter().filter(is_open).collect();
        // The largest equation has the most to anchor a match.
        open.sort_by_key(|fact| std::cmp::Reverse(fact.is(&Op::Eq).then(|| fact.size())));
        if open.is_empty() {
            return Some(goal.clone());
        }
        for candidate in candidates(self.theory, &path.held.facts, goal, &open) {
            let mut next = Goal { guessed: true, ..goal.clone() };
            if !candidate.iter().all(|(unknown, value)| next.bind(unknown, value)) {
                continue;
            }
            tries.quick = tries.quick.checked_sub(1)?;
            next.solve_equations(self.theory, &path.held.facts);
            let mut settled: Vec<&Term> =
                next.facts.iter().filter(|fact| next.is_ground(fact) && !goal.facts.contains(fact)).collect();
            settled.sort_by_key(|fact| fact.size());
            settled.retain(|fact| !self.probe(path, fact));
            if !settled.is_empty() {
                if tries.full == 0
                    || self.patience == 0
                    || settled.iter().any(|fact| self.probe(path, &fact.negated()))
                {
                    continue;
                }
                if !settled.iter().all(|fact| self.establish(&mut path.clone(), fact, Effort::Full).is_some())
                {
                    tries.full -= 1;
                    continue;
                }
            }
            if let Some(solved) = self.witnesses(path, &next, group, tries) {
                return Some(solved);
            }
        }
        None
    }

    /// Tries the unproved goals again for each constructor of a value that they take apart or mention.
    pub fn analyse_cases(&mut self, path: &Path, goal: &Goal, unproved: &[Term]) -> Option<Tree> {
        let theory = self.theory;
        let is_undivided = |term: &Term| {
            goal.is_ground(term)
                && constructors(theory, term.sort()).is_some()
                && shape(&path.held.facts, term, &|term| theory.is_constructed(term)).is_none()
        };
        let taken_apart = unproved.iter().filter(|fact| !goal.is_ground(fact)).filter_map(|fact| match fact
            .arguments_of(&Op::Eq)?
        {
            [value, pattern] | [pattern, value] if theory.is_constructed(pattern) && is_undivided(value) => {
                Some(value.clone())
            }
            _ => None,
        });
        let mut subjects: Vec<Term> = taken_apart.take(1).collect();
        let (budget, retries) = (self.case_analyses, self.retries);
        let patience = self.patience;
        if subjects.is_empty() && budget > 0 {
            subjects.extend(Term::free_vars_of(unproved).iter().map(Var::term).filter(is_undivided));
        }
        self.case_analyses = budget.saturating_sub(1);
        let tree = subjects.into_iter().find_map(|subject| {
            self.patience = patience.max(1);
            let opening = self.open(path.clone(), Rule::Constructors(subject), &[], &[])?;
            self.split(opening, |search, case| {
                search.solve(case, goal.clone()).filter(|tree| {
                    tree.unproved().iter().all(|fact| search.fixed_goals.contains(fact) && budget == 0)
                })
            })
        });
        (self.case_analyses, self.retries, self.patience) = (budget, retries, patience);
        tree
    }
}

/// The unknowns that share a fact, directly or through others, with those of `fact`.
fn linked(goal: &Goal, fact: &Term) -> Vec<Var> {
    let mut group: Vec<Var> = goal.unknowns.iter().filter(|var| fact.mentions(&var.name)).cloned().collect();
    let mut next = 0;
    while let Some(member) = group.get(next).cloned() {
        for fact in goal.facts.iter().filter(|fact| fact.mentions(&member.name)) {
            let new: Vec<Var> = goal
                .unknowns
                .iter()
                .filter(|var| fact.mentions(&var.name) && !group.contains(var))
                .cloned()
                .collect();
            group.extend(new);
        }
        next += 1;
    }
    group
}

fn candidates(theory: &Theory, known: &Facts, goal: &Goal, open: &[&Term]) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = Vec::new();
    let mut offer = |candidate: Candidate| {
        if !candidate.is_empty() && !found.contains(&candidate) {
            found.push(candidate);
        }
    };
    let matched = |pattern: &Term, term: &Term| {
        let mut matcher = Matcher::default();
        matcher.matches(Open { variables: Some(&goal.unknowns), sorts: &[] }, pattern, term);
        matcher.candidate()
    };
    let is_order = |fact: &Term| fact.is(&Op::Le) || fact.is(&Op::Lt);
    for fact in open.iter().filter(|fact| !is_order(fact)) {
        known.iter().rev().for_each(|given| offer(matched(fact, given)));
        let Some([left, right]) = fact.arguments_of(&Op::Eq) else { continue };
        for (pattern, value) in [(left, right), (right, left)] {
            if goal.is_ground(value) {
                alignments(known, goal, pattern, value).into_iter().for_each(&mut offer);
                std::iter::once(value)
                    .chain(equals_of(known, value))
                    .for_each(|value| offer(matched(pattern, value)));
            }
            if let Some(parts) = pattern.arguments_of(&Op::Append)
                && let Some(element) = pattern.sort().element()
            {
                for (empty, whole) in [(&parts[0], &parts[1]), (&parts[1], &parts[0])] {
                    let emptied = matched(empty, &Term::nil(element.clone()));
                    offer(
                        [emptied, if goal.is_ground(value) { matched(whole, value) } else { Vec::new() }]
                            .concat(),
                    );
                }
            }
        }
    }
    let mut patterns = Vec::new();
    for fact in open {
        fact.visit(&mut |part| {
            let is_own = matches!(
                part.as_app(),
                Some((Op::Symbol(..) | Op::Nth | Op::Length | Op::Mul | Op::Apply, _))
            );
            patterns.extend((is_own && !goal.is_ground(part)).then_some(part));
            part.as_app().is_some()
        });
    }
    for given in known.iter().rev().chain(&goal.facts) {
        given.visit(&mut |part| {
            patterns
                .iter()
                .filter(|pattern| same_head(pattern, part) && goal.is_ground(part))
                .for_each(|pattern| offer(matched(pattern, part)));
            part.as_app().is_some()
        });
    }
    let Some(unknown) = goal.unknowns.iter().find(|var| open[0].mentions(&var.name)).map(Var::term) else {
        return found;
    };
    let bounds = open.iter().filter_map(|fact| at_the_bound(goal, fact, &unknown));
    let nearby =
        Term::free_vars_of(open.iter().copied().chain(known.iter().rev())).into_iter().map(|var| var.term());
    let nearby = nearby.filter(|var| var.sort() == unknown.sort() && goal.is_ground(var));
    for value in bounds.chain(some_value(theory, unknown.sort(), VALUE_DEPTH)).chain(nearby) {
        offer(vec![(unknown.clone(), value)]);
    }
    found
}

/// The value of `unknown` at which a comparison just holds.
fn at_the_bound(goal: &Goal, fact: &Term, unknown: &Term) -> Option<Term> {
    let fact =
        fact.arguments_of(&Op::Not).map_or(fact.clone(), |inner| match inner[0].arguments_of(&Op::Eq) {
            Some([left, right]) => left.below(right),
            _ => inner[0].negated(),
        });
    let (op @ (Op::Le | Op::Lt | Op::Eq), [left, right]) =
        fact.as_app().filter(|(_, sides)| sides.iter().all(|side| *side.sort() == Sort::Int))?
    else {
        return None;
    };
    let mut sum = Linear::difference(left, right);
    sum.constant += Int::from(u8::from(*op == Op::Lt));
    let factor = sum.extract(unknown)?;
    let value = sum.divided(&-&factor).map_or_else(
        || {
            let (rest, factor) = if factor < Int::ZERO {
                (sum.term(), -factor)
            } else {
                (simplified(&(&Term::int(0) - &sum.term())), factor)
            };
            Term::arith(Op::Div, [rest, Term::int(factor)])
        },
        |exact| exact.term(),
    );
    goal.is_ground(&value).then_some(value)
}

/// A closed term of the sort, for an unknown whose value does not matter.
pub fn any_value(theory: &Theory, sort: &Sort) -> Option<Term> {
    some_value(theory, sort, VALUE_DEPTH)
}

fn some_value(theory: &Theory, sort: &Sort, depth: usize) -> Option<Term> {
    match sort {
        Sort::Int => Some(Term::int(0)),
        Sort::Prop => Some(Term::truth(true)),
        Sort::Assertion => Some(Term::star([])),
        Sort::Arrow(arrow) => {
            let body = some_value(theory, &arrow.1, depth)?;
            Some(Term::bind(
                crate::logic::Binder::Function,
                vec![Var::new("ignored#", arrow.0.clone())],
                body,
            ))
        }
        _ => constructors(theory, sort)?.into_iter().find_map(|(fields, value)| {
            let values = fields.iter().map(|field| some_value(theory, &field.sort, depth.checked_sub(1)?));
            Some(crate::logic::Subst::of(&fields, &values.collect::<Option<Vec<_>>>()?).term(&value))
        }),
    }
}
