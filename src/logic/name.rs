//! Names, and a supply of new ones that read like the user's.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Sort, Var};

#[derive(Clone, Default, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Name(Arc<str>);

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// Separates a generated name from its number. No identifier holds it, so nothing a user wrote can clash.
const MARK: char = '#';

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The name that the user wrote, without the number that [`Names`] added.
    pub fn stem(&self) -> &str {
        self.0.split(MARK).next().unwrap_or_default()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl Deref for Name {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// Hands out `stem#1`, `stem#2`, and so on. One supply serves a whole task, so its names never repeat,
/// and they differ from every name that the front end makes, since those hold no `#`.
#[derive(Default)]
pub struct Names {
    used: FxHashMap<Name, u32>,
    made: Vec<Var>,
}

impl Names {
    pub fn fresh(&mut self, stem: &str, sort: Sort) -> Var {
        let stem = stem.split(MARK).next().unwrap_or_default();
        let count = match self.used.get_mut(stem) {
            Some(count) => count,
            None => self.used.entry(stem.into()).or_default(),
        };
        *count += 1;
        let var = Var::new(format!("{stem}{MARK}{count}"), sort);
        self.made.push(var.clone());
        var
    }

    /// Every variable handed out so far, oldest first.
    pub fn made(&self) -> &[Var] {
        &self.made
    }

    /// A new variable with the stem and sort of `old`.
    pub fn refresh(&mut self, old: &Var) -> Var {
        self.fresh(&old.name, old.sort.clone())
    }
}
