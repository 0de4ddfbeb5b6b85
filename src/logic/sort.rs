//! The types of the logic.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Name;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Sort {
    /// `Z`: every C integer and pointer, and the bits of a floating-point value.
    Int,
    Prop,
    Assertion,
    /// The C type of a cell. It is a sort so that rules can be generic in it.
    CellType,
    /// A type parameter: `{A}`.
    Var(Name),
    /// `list A`, `option A`, `prod A B`, `nat`, `bool`, `unit`, and all that the user declares.
    Named(Name, Arc<[Sort]>),
    Arrow(Arc<(Sort, Sort)>),
}

impl Sort {
    pub fn named(name: impl Into<Name>, arguments: impl Into<Arc<[Sort]>>) -> Self {
        Self::Named(name.into(), arguments.into())
    }

    pub fn list(element: Sort) -> Self {
        Self::named("list", [element])
    }

    pub fn arrow(from: Sort, to: Sort) -> Self {
        Self::Arrow(Arc::new((from, to)))
    }

    /// The element sort, if this is a list.
    pub fn element(&self) -> Option<&Sort> {
        match self {
            Self::Named(name, arguments) if name.as_str() == "list" => arguments.first(),
            _ => None,
        }
    }

    /// The sort that is left after `count` arguments.
    pub fn applied(&self, count: usize) -> &Sort {
        match self {
            Self::Arrow(arrow) if count > 0 => arrow.1.applied(count - 1),
            _ => self,
        }
    }

    pub fn substitute(&self, sorts: &[(Name, Sort)]) -> Sort {
        match self {
            _ if sorts.is_empty() => self.clone(),
            Self::Var(name) => {
                sorts.iter().find(|(bound, _)| bound == name).map_or(self, |(_, to)| to).clone()
            }
            Self::Named(name, arguments) => {
                Self::Named(name.clone(), arguments.iter().map(|sort| sort.substitute(sorts)).collect())
            }
            Self::Arrow(arrow) => Self::arrow(arrow.0.substitute(sorts), arrow.1.substitute(sorts)),
            _ => self.clone(),
        }
    }

    /// Extends `found` so that this sort becomes `actual`; only the variables in `open` may be bound.
    pub fn matches(&self, actual: &Sort, open: &[Name], found: &mut Vec<(Name, Sort)>) -> bool {
        match (self, actual) {
            (Self::Var(name), _) if open.contains(name) => {
                match found.iter().find(|(bound, _)| bound == name) {
                    Some((_, earlier)) => earlier == actual,
                    None => {
                        found.push((name.clone(), actual.clone()));
                        true
                    }
                }
            }
            (Self::Named(name, arguments), Self::Named(other, actuals)) => {
                name == other
                    && arguments.len() == actuals.len()
                    && arguments
                        .iter()
                        .zip(actuals.iter())
                        .all(|(sort, actual)| sort.matches(actual, open, found))
            }
            (Self::Arrow(arrow), Self::Arrow(other)) => {
                arrow.0.matches(&other.0, open, found) && arrow.1.matches(&other.1, open, found)
            }
            _ => self == actual,
        }
    }

    /// Calls `see` on this sort and on each of its parts.
    pub fn visit(&self, see: &mut impl FnMut(&Sort)) {
        see(self);
        match self {
            Self::Named(_, arguments) => arguments.iter().for_each(|sort| sort.visit(see)),
            Self::Arrow(arrow) => [&arrow.0, &arrow.1].into_iter().for_each(|sort| sort.visit(see)),
            _ => {}
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let atom = |sort: &Sort| match sort {
            Self::Arrow(_) => format!("({sort})"),
            Self::Named(_, arguments) if !arguments.is_empty() => format!("({sort})"),
            _ => sort.to_string(),
        };
        match self {
            Self::Int => out.write_str("Z"),
            Self::Prop => out.write_str("Prop"),
            Self::Assertion => out.write_str("Assertion"),
            Self::CellType => out.write_str("ctype"),
            Self::Var(name) => out.write_str(name),
            Self::Named(name, pair) if name.as_str() == "prod" && pair.len() == 2 => {
                write!(out, "{} * {}", atom(&pair[0]), atom(&pair[1]))
            }
            Self::Named(name, arguments) => {
                out.write_str(name)?;
                arguments.iter().try_for_each(|sort| write!(out, " {}", atom(sort)))
            }
            Self::Arrow(arrow) if matches!(arrow.0, Self::Arrow(_)) => {
                write!(out, "({}) -> {}", arrow.0, arrow.1)
            }
            Self::Arrow(arrow) => write!(out, "{} -> {}", arrow.0, arrow.1),
        }
    }
}
