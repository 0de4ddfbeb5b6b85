//! The typed IR: what execution reads.
//!
//! Invariant: conversions, loads and stores are explicit, every name is resolved, and positions stand only in
//! [`Task::spans`]. The serde form of [`Task::work`] and [`Task::theory`] is therefore all that an outcome depends on.
//!
//! Logical variables: a name is unique within its spec, body or definition, and holds no `#`. The address of a
//! C object is an integer variable whose name starts with `&`; an object with static storage has the same one everywhere.

mod code;
mod layout;
mod padding;
mod spec;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use code::*;
pub use layout::*;
pub use padding::*;
pub use spec::*;

use crate::diagnostic::Span;
use crate::logic::{Lemma, Name, Theory};

/// An index into [`Task::spans`]. Site 0 is the name of the function or lemma, and site 1 of a function its body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site(pub u32);

/// One result's worth of verification.
#[derive(Clone, Debug)]
pub struct Task {
    /// The name in reports: `f`, or `f:new` for a derivation or a further spec of `f`.
    pub name: Name,
    pub work: Work,
    pub theory: Arc<Theory>,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, Serialize)]
pub enum Work {
    /// A body against one primitive spec.
    Function { spec: Arc<Spec>, body: Arc<Body>, statics: Vec<Static> },
    /// Whatever meets `old` meets `new`. A link check is one too.
    Derivation { new: Arc<Spec>, old: Arc<Spec> },
    /// The theory holds only the lemmas declared before this one.
    Lemma(Arc<Lemma>),
    /// A spec with no body in sight, or one that is marked as assumed.
    Assumed(Arc<Spec>),
    /// The body uses C that is not modelled.
    Unsupported { at: Site, construct: String },
}
