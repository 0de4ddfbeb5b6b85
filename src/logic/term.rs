//! Terms: shared, immutable trees that carry their sort and hash.
//!
//! Equality is structural, and it is settled by address or by hash in all but rare cases. There is no
//! table of terms, so threads share them freely and a long-lived server leaks none.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{CellType, Int, Name, Op, Sort};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var {
    pub name: Name,
    pub sort: Sort,
}

impl Var {
    pub fn new(name: impl Into<Name>, sort: Sort) -> Self {
        Self { name: name.into(), sort }
    }

    pub fn term(&self) -> Term {
        Term::new(Node::Var(self.clone()), self.sort.clone())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binder {
    /// Over a proposition or an assertion.
    Forall,
    /// Over a proposition or an assertion.
    Exists,
    Function,
}

/// One case of a `match`. The constructor is [`Op::Nil`], [`Op::Cons`] or an [`Op::Symbol`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Arm {
    pub constructor: Op,
    pub fields: Vec<Var>,
    pub body: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Int(Int),
    Var(Var),
    Type(CellType),
    App(Op, Vec<Term>),
    Bind(Binder, Vec<Var>, Term),
    /// One arm for each constructor, in their order.
    Match(Term, Vec<Arm>),
}

struct Data {
    node: Node,
    sort: Sort,
    hash: u64,
    /// One bit for each variable in the term, by hash, so that most searches for a variable end at once.
    variables: u64,
    size: u32,
}

#[derive(Clone)]
pub struct Term(Arc<Data>);

pub(super) fn variable_bit(name: &Name) -> u64 {
    1 << (FxBuildHasher.hash_one(name) >> 20 & 63)
}

impl Term {
    pub fn new(node: Node, sort: Sort) -> Self {
        let mut variables = if let Node::Var(var) = &node { variable_bit(&var.name) } else { 0 };
        let mut size = 1u32;
        for child in children(&node) {
            variables |= child.0.variables;
            size = size.saturating_add(child.0.size);
        }
        let hash = FxBuildHasher.hash_one(&node);
        Self(Arc::new(Data { node, sort, hash, variables, size }))
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// The number of nodes, counting a shared one each time it is used.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub(super) fn variable_bits(&self) -> u64 {
        self.0.variables
    }

    pub fn as_int(&self) -> Option<&Int> {
        if let Node::Int(value) = self.node() { Some(value) } else { None }
    }

    pub fn as_var(&self) -> Option<&Var> {
        if let Node::Var(var) = self.node() { Some(var) } else { None }
    }

    pub fn as_type(&self) -> Option<CellType> {
        if let Node::Type(cell) = self.node() { Some(*cell) } else { None }
    }

    pub fn as_app(&self) -> Option<(&Op, &[Term])> {
        if let Node::App(op, arguments) = self.node() { Some((op, arguments)) } else { None }
    }

    /// The arguments, if the head is `op`.
    pub fn arguments_of(&self, op: &Op) -> Option<&[Term]> {
        self.as_app().filter(|(head, _)| *head == op).map(|(_, arguments)| arguments)
    }

    pub fn is(&self, op: &Op) -> bool {
        self.arguments_of(op).is_some()
    }

    /// The type, address and value of a cell; an `undef_data_at` has no value.
    pub fn as_cell(&self) -> Option<(CellType, &Term, Option<&Term>)> {
        match self.as_app()? {
            (Op::Cell, [cell, address, value]) => Some((cell.as_type()?, address, Some(value))),
            (Op::UndefCell, [cell, address]) => Some((cell.as_type()?, address, None)),
            _ => None,
        }
    }

    /// The direct subterms, those under binders included.
    pub fn children(&self) -> impl Iterator<Item = &Term> {
        children(self.node())
    }

    /// Calls `see` on this term and, wherever it returns true, on the subterms.
    pub fn visit<'t>(&'t self, see: &mut impl FnMut(&'t Term) -> bool) {
        if see(self) {
            self.children().for_each(|child| child.visit(see));
        }
    }

    /// Whether `name` occurs free.
    pub fn mentions(&self, name: &Name) -> bool {
        fn search(term: &Term, name: &Name, bit: u64) -> bool {
            let outside =
                |bound: &[Var], body| bound.iter().all(|var| var.name != *name) && search(body, name, bit);
            term.0.variables & bit != 0
                && match term.node() {
                    Node::Var(var) => var.name == *name,
                    Node::Bind(_, bound, body) => outside(bound, body),
                    Node::Match(subject, arms) => {
                        search(subject, name, bit) || arms.iter().any(|arm| outside(&arm.fields, &arm.body))
                    }
                    _ => term.children().any(|child| search(child, name, bit)),
                }
        }
        search(self, name, variable_bit(name))
    }

    /// The free variables, in order of first appearance.
    pub fn free_vars(&self) -> Vec<Var> {
        Self::free_vars_of([self])
    }

    pub fn free_vars_of<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Var> {
        #[derive(Default)]
        struct Search<'t> {
            bound: Vec<&'t Name>,
            seen: FxHashSet<&'t Name>,
            found: Vec<Var>,
        }
        impl<'t> Search<'t> {
            fn under(&mut self, bound: &'t [Var], body: &'t Term) {
                self.bound.extend(bound.iter().map(|var| &var.name));
                self.term(body);
                self.bound.truncate(self.bound.len() - bound.len());
            }
            fn term(&mut self, term: &'t Term) {
                match term.node() {
                    _ if term.0.variables == 0 => {}
                    Node::Var(var) if self.bound.contains(&&var.name) => {}
                    Node::Var(var) => self.found.extend(self.seen.insert(&var.name).then(|| var.clone())),
                    Node::Bind(_, bound, body) => self.under(bound, body),
                    Node::Match(subject, arms) => {
                        self.term(subject);
                        arms.iter().for_each(|arm| self.under(&arm.fields, &arm.body));
                    }
                    _ => term.children().for_each(|child| self.term(child)),
                }
            }
        }
        let mut search = Search::default();
        terms.into_iter().for_each(|term| search.term(term));
        search.found
    }
}

fn children(node: &Node) -> impl Iterator<Item = &Term> {
    let (direct, arms): (&[Term], &[Arm]) = match node {
        Node::App(_, arguments) => (arguments, &[]),
        Node::Bind(_, _, body) => (std::slice::from_ref(body), &[]),
        Node::Match(subject, arms) => (std::slice::from_ref(subject), arms),
        Node::Int(_) | Node::Var(_) | Node::Type(_) => (&[], &[]),
    };
    direct.iter().chain(arms.iter().map(|arm| &arm.body))
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.0.node == other.0.node && self.0.sort == other.0.sort)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.node(), self.sort()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <(Node, Sort)>::deserialize(deserializer).map(|(node, sort)| Self::new(node, sort))
    }
}
