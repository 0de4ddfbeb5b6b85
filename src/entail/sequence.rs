//! Matches lists as sequences, whichever way `app` and `cons` group them.

use super::goal::{Goal, same_head, shape};
use super::laws::append;
use crate::logic::{Facts, Op, Sort, Term};

/// How many variables are replaced by what they equal, and how many ways to match are kept.
const EXPANSIONS: usize = 8;
const ALIGNMENTS: usize = 32;

/// Values for some unknowns.
pub type Candidate = Vec<(Term, Term)>;

#[derive(Clone, PartialEq)]
pub enum Item {
    Element(Term),
    /// A list of any length.
    Run(Term),
}

pub fn is_written_out(list: &Term) -> bool {
    list.is(&Op::Append) || list.is(&Op::Cons) || list.is(&Op::Nil)
}

/// The items of a list, looking through the equations of `known`.
pub fn items(known: &Facts, list: &Term) -> Vec<Item> {
    fn add(known: &Facts, list: &Term, expanded: &mut Vec<Term>, found: &mut Vec<Item>) {
        match list.as_app() {
            Some((Op::Nil, _)) => {}
            Some((Op::Append, parts)) => parts.iter().for_each(|part| add(known, part, expanded, found)),
            Some((Op::Cons, [head, tail])) => {
                found.push(Item::Element(head.clone()));
                add(known, tail, expanded, found);
            }
            _ => match shape(known, list, &is_written_out)
                .filter(|_| expanded.len() < EXPANSIONS && !expanded.contains(list))
            {
                Some(written) => {
                    expanded.push(list.clone());
                    add(known, &written, expanded, found);
                }
                None => found.push(Item::Run(list.clone())),
            },
        }
    }
    let mut found = Vec::new();
    add(known, list, &mut Vec::new(), &mut found);
    found
}

pub fn list_of(items: &[Item], element: &Sort) -> Term {
    items.iter().rfold(Term::nil(element.clone()), |rest, item| match item {
        Item::Element(head) => Term::cons(head.clone(), rest),
        Item::Run(run) if rest.is(&Op::Nil) => run.clone(),
        Item::Run(run) => append(run, &rest),
    })
}

/// The ways to make `pattern` the ground list `value`, those with the fewest differing items first.
pub fn alignments(known: &Facts, goal: &Goal, pattern: &Term, value: &Term) -> Vec<Candidate> {
    let Some(element) = pattern.sort().element() else { return Vec::new() };
    let mut aligner = Aligner { goal, element, found: Vec::new() };
    for known in [&Facts::default(), known] {
        aligner.align(&items(known, pattern), &items(known, value), Vec::new(), 0);
    }
    aligner.found.sort_by_key(|(doubts, _)| *doubts);
    aligner.found.into_iter().map(|(_, candidate)| candidate).collect()
}

struct Aligner<'a> {
    goal: &'a Goal,
    element: &'a Sort,
    found: Vec<(usize, Candidate)>,
}

impl Aligner<'_> {
    fn align(&mut self, pattern: &[Item], value: &[Item], mut bound: Candidate, doubts: usize) {
        match (pattern, value) {
            _ if self.found.len() >= ALIGNMENTS || pattern.len() > ALIGNMENTS => {}
            ([], []) => self.found.push((doubts, bound)),
            ([Item::Run(run), rest @ ..], _)
                if self.goal.is_unknown(run) && bound.iter().all(|(other, _)| other != run) =>
            {
                for length in 0..=value.len() {
                    let taken = (run.clone(), list_of(&value[..length], self.element));
                    self.align(rest, &value[length..], [&bound[..], &[taken]].concat(), doubts);
                }
            }
            ([Item::Element(wanted), rest @ ..], [Item::Element(given), others @ ..])
            | ([Item::Run(wanted), rest @ ..], [Item::Run(given), others @ ..]) => {
                let more = self.differences(wanted, given, &mut bound);
                self.align(rest, others, bound, doubts + more);
            }
            _ => {}
        }
    }

    fn differences(&self, wanted: &Term, given: &Term, bound: &mut Candidate) -> usize {
        if self.goal.is_unknown(wanted) && bound.iter().all(|(other, _)| other != wanted) {
            bound.push((wanted.clone(), given.clone()));
            0
        } else if same_head(wanted, given) {
            wanted.children().zip(given.children()).map(|(a, b)| self.differences(a, b, bound)).sum()
        } else {
            usize::from(wanted != given)
        }
    }
}
