//! Unification of sorts. An unknown is a type variable whose name is `?` and a number.

use crate::logic::Sort;

/// Sharing lets a short text describe a huge sort, so every walk has this many steps.
pub const LARGEST_SORT: u32 = 500;

#[derive(Default)]
pub struct Unifier {
    solutions: Vec<Option<Sort>>,
}

fn unknown(sort: &Sort) -> Option<usize> {
    if let Sort::Var(name) = sort { name.strip_prefix('?')?.parse().ok() } else { None }
}

pub fn is_unknown(sort: &Sort) -> bool {
    unknown(sort).is_some()
}

pub fn is_open(sort: &Sort) -> bool {
    let mut found = false;
    sort.visit(&mut |part| found |= is_unknown(part));
    found
}

impl Unifier {
    pub fn fresh(&mut self) -> Sort {
        self.solutions.push(None);
        Sort::Var(format!("?{}", self.solutions.len() - 1).into())
    }

    /// The sort with its outermost part resolved.
    pub fn head<'s>(&'s self, mut sort: &'s Sort) -> &'s Sort {
        while let Some(solution) = unknown(sort).and_then(|index| self.solutions[index].as_ref()) {
            sort = solution;
        }
        sort
    }

    /// None if it is too large.
    pub fn resolved(&self, sort: &Sort) -> Option<Sort> {
        self.resolve(sort, &mut { LARGEST_SORT })
    }

    fn resolve(&self, sort: &Sort, steps: &mut u32) -> Option<Sort> {
        *steps = steps.checked_sub(1)?;
        Some(match self.head(sort) {
            Sort::Named(name, parts) if !parts.is_empty() => Sort::Named(
                name.clone(),
                parts.iter().map(|part| self.resolve(part, steps)).collect::<Option<_>>()?,
            ),
            Sort::Arrow(arrow) => Sort::arrow(self.resolve(&arrow.0, steps)?, self.resolve(&arrow.1, steps)?),
            simple => simple.clone(),
        })
    }

    pub fn shown(&self, sort: &Sort) -> String {
        let text = self.resolved(sort).map_or_else(|| "…".to_owned(), |sort| sort.to_string());
        let mut parts = text.split('?');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |shown, part| {
            shown + "_" + part.trim_start_matches(|digit: char| digit.is_ascii_digit())
        })
    }

    pub fn unify(&mut self, left: &Sort, right: &Sort) -> bool {
        self.join(left, right, &mut { LARGEST_SORT })
    }

    fn join(&mut self, left: &Sort, right: &Sort, steps: &mut u32) -> bool {
        let Some(fewer) = steps.checked_sub(1) else { return false };
        *steps = fewer;
        let (left, right) = (self.head(left).clone(), self.head(right).clone());
        match (&left, &right) {
            _ if left == right => true,
            // The newer unknown gives way, which keeps chains short.
            _ if unknown(&left) > unknown(&right) => self.solve(&left, &right),
            _ if is_unknown(&right) => self.solve(&right, &left),
            (Sort::Named(name, parts), Sort::Named(other, others)) => {
                name == other
                    && parts.iter().zip(others.iter()).all(|(part, other)| self.join(part, other, steps))
            }
            (Sort::Arrow(arrow), Sort::Arrow(other)) => {
                self.join(&arrow.0, &other.0, steps) && self.join(&arrow.1, &other.1, steps)
            }
            _ => false,
        }
    }

    fn solve(&mut self, variable: &Sort, solution: &Sort) -> bool {
        let (Some(index), Some(solution)) = (unknown(variable), self.resolved(solution)) else {
            return false;
        };
        let mut occurs = false;
        solution.visit(&mut |part| occurs |= part == variable);
        self.solutions[index] = (!occurs).then_some(solution);
        !occurs
    }
}
