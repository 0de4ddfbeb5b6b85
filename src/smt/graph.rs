//! Congruence closure over the terms of one assignment.
//!
//! It is built anew for each assignment. Two integer terms count as equal when their values are, so arithmetic
//! never has to announce an equality: a clash yields a premise whose conditions the search then decides.

use rustc_hash::FxHashMap;

use super::matching::ground_parts;
use super::poly::View;
use super::premise::Source;
use super::search::{Kind, Search};
use crate::logic::{Binder, Int, Node, Op, Sort, Term};

pub struct Vertex {
    pub term: Term,
    pub children: Vec<usize>,
    /// The number of its operation and sort, if congruence applies to it.
    head: Option<usize>,
    pub generation: u8,
    pub is_defined: bool,
    /// Its value in the present assignment, if it is an atom.
    pub truth: Option<bool>,
    round: usize,
}

#[derive(Default)]
pub struct Nodes {
    pub all: Vec<Vertex>,
    pub index: FxHashMap<Term, usize>,
    heads: FxHashMap<(Op, Sort), usize>,
    round: usize,
}

#[derive(Clone, Copy)]
enum Link {
    Equation(usize),
    Congruence,
}

#[derive(Default)]
pub struct Graph {
    /// The terms that the assignment mentions, oldest generation first.
    pub active: Vec<usize>,
    /// Of each set of congruent applications, the oldest.
    pub by_head: FxHashMap<Op, Vec<usize>>,
    /// A constructed value in each class that has one.
    pub constructed: FxHashMap<usize, usize>,
    parents: Vec<usize>,
    by_value: FxHashMap<Int, usize>,
    links: FxHashMap<usize, Vec<(usize, Link)>>,
    /// Congruent terms with different values.
    clashes: Vec<(usize, usize)>,
}

impl Graph {
    pub fn class(&self, mut node: usize) -> usize {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    pub fn class_of_value(&mut self, value: Int) -> usize {
        let unused = self.parents.len() + self.by_value.len();
        *self.by_value.entry(value).or_insert(unused)
    }

    fn join(&mut self, one: usize, other: usize, link: Link) -> bool {
        let (a, b) = (self.class(one), self.class(other));
        if a != b {
            self.parents[a.max(b)] = a.min(b);
            self.links.entry(one).or_default().push((other, link));
            self.links.entry(other).or_default().push((one, link));
        }
        a != b
    }

    /// The links from one term to another. They form a forest, so there is one way.
    fn path(&self, from: usize, to: usize) -> Vec<(usize, usize, Link)> {
        let (mut towards, mut stack) = (FxHashMap::default(), vec![to]);
        while let Some(node) = stack.pop() {
            for &(next, link) in self.links.get(&node).into_iter().flatten() {
                if next != to && !towards.contains_key(&next) {
                    towards.insert(next, (next, node, link));
                    stack.push(next);
                }
            }
        }
        std::iter::successors(towards.get(&from), |(_, next, _)| towards.get(next)).copied().collect()
    }
}

impl Search<'_> {
    fn node(&mut self, term: &Term) -> usize {
        if let Some(known) = self.nodes.index.get(term) {
            return *known;
        }
        let is_arithmetic = *term.sort() == Sort::Int && !matches!(View::of(term), View::Unknown);
        let (parts, op) = match term.node() {
            _ if is_arithmetic => {
                let poly = self.memory.ring.poly(term);
                (self.memory.ring.unknowns(&poly.sum).cloned().collect(), None)
            }
            // The arm that is taken appears in an equation of its own.
            Node::App(Op::Ite, _) => (Vec::new(), None),
            Node::App(op, arguments) => (arguments.clone(), Some(op)),
            Node::Match(subject, _) => (vec![subject.clone()], None),
            _ => (Vec::new(), None),
        };
        let children = parts.iter().map(|part| self.node(part)).collect();
        let Nodes { all, index, heads, .. } = &mut self.nodes;
        let unused = heads.len();
        let head = op.map(|op| *heads.entry((op.clone(), term.sort().clone())).or_insert(unused));
        index.insert(term.clone(), all.len());
        let term = term.clone();
        all.push(Vertex {
            term,
            children,
            head,
            generation: u8::MAX,
            is_defined: is_arithmetic,
            truth: None,
            round: 0,
        });
        all.len() - 1
    }

    /// The terms in the assigned atoms. Variables that only arithmetic mentions are left out.
    pub fn activate(&mut self) -> Vec<usize> {
        self.nodes.round += 1;
        let (mut active, mut stack, mut truths) = (Vec::new(), Vec::new(), Vec::new());
        for position in 0..self.sat.trail.len() {
            let lit = self.sat.trail[position];
            let atom = &self.atoms[lit.variable()];
            let generation = atom.generation;
            match &atom.kind {
                Kind::Compare(comparison) => {
                    let terms =
                        self.memory.ring.unknowns(&comparison.form).filter(|term| term.as_var().is_none());
                    let terms: Vec<Term> = terms.cloned().collect();
                    stack.extend(terms.iter().map(|term| self.node(term)));
                }
                Kind::Other => {
                    let term = atom.term.clone();
                    // A pattern can only match once the terms that it names have been looked into.
                    if let Node::Bind(binder, variables, _) = term.node()
                        && (*binder == Binder::Forall) == lit.is_positive()
                    {
                        let parts = ground_parts(variables, &self.memory.triggers(&term));
                        stack.extend(parts.iter().map(|part| self.node(part)));
                    }
                    let node = self.node(&term);
                    truths.push((node, lit.is_positive()));
                    stack.push(node);
                }
                _ => {}
            }
            while let Some(node) = stack.pop() {
                let vertex = &mut self.nodes.all[node];
                let is_new = std::mem::replace(&mut vertex.round, self.nodes.round) != self.nodes.round;
                if is_new || generation < vertex.generation {
                    (vertex.generation, vertex.truth) = (generation.min(vertex.generation), None);
                    active.extend(is_new.then_some(node));
                    stack.extend(&vertex.children);
                }
            }
        }
        truths.into_iter().for_each(|(node, truth)| self.nodes.all[node].truth = Some(truth));
        self.limits.steps -= (active.len() + self.sat.trail.len()) as i64 / 2;
        active.sort_by_key(|node| (self.nodes.all[*node].generation, *node));
        active
    }

    pub fn value(&mut self, term: &Term) -> Int {
        let poly = self.memory.ring.poly(term);
        self.arith.value(&poly, &self.memory.ring)
    }

    pub fn graph(&mut self, active: Vec<usize>) -> Graph {
        let mut graph = Graph { parents: (0..self.nodes.all.len()).collect(), ..Graph::default() };
        for &node in &active {
            let Vertex { term, children, truth, .. } = &self.nodes.all[node];
            if *term.sort() == Sort::Int {
                let value = self.value(&term.clone());
                graph.parents[node] = *graph.by_value.entry(value).or_insert(node);
            } else if *truth == Some(true) && term.is(&Op::Eq) {
                graph.join(children[0], children[1], Link::Equation(node));
            }
        }
        let mut oldest = Vec::new();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            self.limits.steps -= active.len() as i64;
            oldest.clear();
            graph.clashes.clear();
            let mut signatures = FxHashMap::default();
            for &node in &active {
                let Vertex { term, children, head: Some(head), truth, .. } = &self.nodes.all[node] else {
                    continue;
                };
                let classes: Vec<usize> = children.iter().map(|child| graph.class(*child)).collect();
                let first = *signatures.entry((*head, truth.is_some(), classes)).or_insert(node);
                let clashes = match term.sort() {
                    _ if first == node => {
                        oldest.push(node);
                        false
                    }
                    Sort::Int => graph.class(first) != graph.class(node),
                    Sort::Prop => !term.is(&Op::Eq) && *truth != self.nodes.all[first].truth,
                    _ => {
                        has_changed |= graph.join(first, node, Link::Congruence);
                        false
                    }
                };
                graph.clashes.extend(clashes.then_some((first, node)));
            }
        }
        for node in oldest {
            let term = &self.nodes.all[node].term;
            if self.theory.is_constructed(term) {
                graph.constructed.entry(graph.class(node)).or_insert(node);
            }
            term.as_app()
                .into_iter()
                .for_each(|(op, _)| graph.by_head.entry(op.clone()).or_default().push(node));
        }
        graph.active = active;
        graph
    }

    /// States what rules the assignment out, if it goes against equality or constructors.
    pub fn enforce_congruence(&mut self, graph: &Graph) {
        for &node in &graph.active {
            let Vertex { term, children, truth, .. } = &self.nodes.all[node];
            if *truth == Some(false)
                && term.is(&Op::Eq)
                && graph.class(children[0]) == graph.class(children[1])
            {
                self.explain(graph, children[0], children[1]);
            } else if let Some(&first) = graph.constructed.get(&graph.class(node))
                && self.theory.is_constructed(term)
            {
                let other = &self.nodes.all[first];
                let is_same = |(a, b): (&usize, &usize)| graph.class(*a) == graph.class(*b);
                if other.head != self.nodes.all[node].head
                    || !other.children.iter().zip(children).all(is_same)
                {
                    let source = Source::Constructors(other.term.clone(), term.clone());
                    self.state(source, self.later_than(first, node));
                    self.explain(graph, first, node);
                }
            }
        }
        for &(one, other) in &graph.clashes {
            let is_reversed = self.nodes.all[other].truth == Some(true);
            let (one, other) = if is_reversed { (other, one) } else { (one, other) };
            self.explain_congruence(graph, one, other);
        }
    }

    fn later_than(&self, one: usize, other: usize) -> u8 {
        self.nodes.all[one].generation.max(self.nodes.all[other].generation).saturating_add(1)
    }

    /// States the premises from which `from == to` follows, given the equations between integers that it needs.
    fn explain(&mut self, graph: &Graph, from: usize, to: usize) {
        let term = |search: &Self, node: usize| search.nodes.all[node].term.clone();
        if *term(self, from).sort() == Sort::Int || self.limits.steps <= 0 {
            return;
        }
        let mut equations = Vec::new();
        for (one, other, link) in graph.path(from, to) {
            equations.push(match link {
                Link::Equation(atom) => term(self, atom),
                Link::Congruence => {
                    self.explain_congruence(graph, one, other);
                    term(self, one).equals(&term(self, other))
                }
            });
        }
        if equations != [term(self, from).equals(&term(self, to))] {
            self.state(Source::Chain(term(self, from), equations), self.later_than(from, to));
        }
    }

    fn explain_congruence(&mut self, graph: &Graph, one: usize, other: usize) {
        let (a, b) = (&self.nodes.all[one], &self.nodes.all[other]);
        let pairs: Vec<(usize, usize)> = a.children.iter().copied().zip(b.children.iter().copied()).collect();
        self.state(Source::Congruence(a.term.clone(), b.term.clone()), self.later_than(one, other));
        pairs.into_iter().filter(|(a, b)| a != b).for_each(|(a, b)| self.explain(graph, a, b));
    }
}
