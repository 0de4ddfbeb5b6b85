//! Finds the values for which patterns equal terms of the assignment, and chooses the patterns of a quantifier.

use std::sync::Arc;

use super::Memory;
use super::graph::Graph;
use super::poly::{Poly, Ring, View, compared};
use super::search::Search;
use crate::logic::{Int, Name, Node, Op, Sort, Subst, Term, Var};

/// The variables and type parameters that a match may bind.
#[derive(Clone, Copy)]
pub struct Scope<'r> {
    pub variables: &'r [Var],
    pub generics: &'r [Name],
}

#[derive(Clone, Default)]
pub struct Binding {
    /// A term and its class, for each variable.
    pub values: Vec<Option<(Term, usize)>>,
    sorts: Vec<(Name, Sort)>,
    /// That of the latest term that was matched.
    pub generation: u8,
}

impl Memory {
    /// The triggers of a quantifier.
    pub fn triggers(&mut self, quantified: &Term) -> Arc<[Vec<Term>]> {
        let Node::Bind(_, variables, body) = quantified.node() else { return Arc::default() };
        self.triggers.entry(quantified.clone()).or_insert_with(|| triggers(variables, body).into()).clone()
    }
}

impl Search<'_> {
    /// The matches of all the patterns at once, among the terms up to a generation. A pattern `a = b` asks for
    /// two terms of one class, and a negated one for an atom that is false.
    pub fn matches(
        &mut self,
        graph: &mut Graph,
        scope: Scope,
        patterns: &[Term],
        latest: u8,
    ) -> Vec<Binding> {
        let is_absent = |pattern: &Term| {
            pattern
                .as_app()
                .is_some_and(|(op, _)| !matches!(op, Op::Eq | Op::Not) && !graph.by_head.contains_key(op))
        };
        if patterns.iter().any(is_absent) {
            return Vec::new();
        }
        let mut bindings = vec![Binding { values: vec![None; scope.variables.len()], ..Binding::default() }];
        for pattern in patterns {
            let (pattern, must_fail, equal) = match pattern.as_app() {
                Some((Op::Not, [inner])) => (inner, true, None),
                Some((Op::Eq, [left, right])) => (left, false, Some(right)),
                _ => (pattern, false, None),
            };
            let mut nodes = with_head(graph, pattern);
            nodes.retain(|node| self.nodes.all[*node].generation <= latest);
            nodes.retain(|node| !must_fail || self.nodes.all[*node].truth == Some(false));
            // Lemmas ask all the time whether a list is empty, so `l <> m` leaves those atoms to `l <> nil`.
            let has_nil = |term: &Term| term.is(&Op::Eq) && term.children().any(|side| side.is(&Op::Nil));
            nodes.retain(|node| has_nil(pattern) || !has_nil(&self.nodes.all[*node].term));
            let mut found = Vec::new();
            for (binding, node) in
                bindings.iter().flat_map(|binding| nodes.iter().map(move |node| (binding, *node)))
            {
                for binding in self.match_node(graph, scope, pattern, node, binding.clone()) {
                    match equal {
                        Some(right) => found.extend(self.match_class(graph, scope, right, node, binding)),
                        None => found.push(binding),
                    }
                }
            }
            bindings = found;
        }
        bindings.retain(|binding| binding.generation <= latest);
        bindings
    }

    fn match_node(
        &mut self,
        graph: &mut Graph,
        scope: Scope,
        pattern: &Term,
        node: usize,
        mut binding: Binding,
    ) -> Vec<Binding> {
        self.limits.steps -= 1;
        let vertex = &self.nodes.all[node];
        let fits = self.limits.steps > 0
            && pattern.children().count() == vertex.children.len()
            && pattern.sort().matches(vertex.term.sort(), scope.generics, &mut binding.sorts);
        if !fits {
            return Vec::new();
        }
        binding.generation = binding.generation.max(vertex.generation);
        let mut bindings = vec![binding];
        for (at, part) in pattern.children().enumerate() {
            let child = self.nodes.all[node].children[at];
            bindings = bindings
                .into_iter()
                .flat_map(|binding| self.match_class(graph, scope, part, child, binding))
                .collect();
        }
        bindings
    }

    fn match_class(
        &mut self,
        graph: &mut Graph,
        scope: Scope,
        pattern: &Term,
        node: usize,
        mut binding: Binding,
    ) -> Vec<Binding> {
        let (term, class) = (self.nodes.all[node].term.clone(), graph.class(node));
        if !pattern.sort().matches(term.sort(), scope.generics, &mut binding.sorts) {
            return Vec::new();
        }
        let position = |var: &Var| scope.variables.iter().position(|other| other.name == var.name);
        let is_ground = || scope.generics.is_empty() && !mentions_any(pattern, scope.variables);
        let is_arithmetic = *pattern.sort() == Sort::Int && !matches!(View::of(pattern), View::Unknown);
        let fits = if let Some(at) = pattern.as_var().and_then(position) {
            binding.values[at].get_or_insert((term, class)).1 == class
        } else if is_arithmetic {
            self.match_sum(graph, scope, pattern, node, &mut binding).is_some()
        } else if is_ground() {
            self.class_of(graph, pattern) == Some(class)
        } else {
            let mut nodes = with_head(graph, pattern);
            nodes.retain(|other| graph.class(*other) == class);
            return nodes
                .into_iter()
                .flat_map(|other| self.match_node(graph, scope, pattern, other, binding.clone()))
                .collect();
        };
        if fits { vec![binding] } else { Vec::new() }
    }

    /// Matches a sum by its value, solving for one variable if need be.
    fn match_sum(
        &mut self,
        graph: &mut Graph,
        scope: Scope,
        pattern: &Term,
        node: usize,
        binding: &mut Binding,
    ) -> Option<()> {
        let (mut subst, mut open) = (Subst::default(), None);
        for (at, var) in scope.variables.iter().enumerate().filter(|(_, var)| pattern.mentions(&var.name)) {
            match &binding.values[at] {
                Some((value, _)) => subst.bind(&var.name, value.clone()),
                None => open.replace(at).is_none().then_some(())?,
            }
        }
        let pattern = subst.term(pattern);
        let Some(at) = open else {
            return (self.class_of(graph, &pattern)? == graph.class(node)).then_some(());
        };
        let ring = &mut self.memory.ring;
        let (left, right) = (ring.poly(&pattern), ring.poly(&self.nodes.all[node].term));
        let value = solve(ring, &left, &right, &scope.variables[at])?;
        let class = self.class_of(graph, &value)?;
        binding.values[at] = Some((value, class));
        Some(())
    }

    pub fn class_of(&mut self, graph: &mut Graph, term: &Term) -> Option<usize> {
        match term.sort() {
            Sort::Int => Some(graph.class_of_value(self.value(term))),
            _ => self.nodes.index.get(term).map(|node| graph.class(*node)),
        }
    }
}

fn with_head(graph: &Graph, pattern: &Term) -> Vec<usize> {
    pattern.as_app().and_then(|(op, _)| graph.by_head.get(op)).cloned().unwrap_or_default()
}

fn mentions_any(term: &Term, variables: &[Var]) -> bool {
    variables.iter().any(|var| term.mentions(&var.name))
}

/// The value of `variable` in `left` that makes it `right`, or nearly so if that takes a division.
fn solve(ring: &mut Ring, left: &Poly, right: &Poly, variable: &Var) -> Option<Term> {
    let unknown = ring.poly(&variable.term());
    let times = left.multiple_of(unknown.sum[0].0)?.clone();
    let rest = left.plus(&-&times, &unknown);
    if ring.unknowns(&rest.sum).any(|term| term.mentions(&variable.name)) {
        return None;
    }
    let (value, divisor) = (ring.term(&right.minus(&rest).scaled(&times.signum())), &times * times.signum());
    Some(if divisor.is_one() { value } else { Term::arith(Op::Div, [value, Term::int(divisor)]) })
}

/// Calls `see` on the subterms that no inner binder reaches into, children first.
fn visit_free<'t>(term: &'t Term, inner: &mut Vec<Var>, see: &mut impl FnMut(&'t Term)) {
    let outer = inner.len();
    match term.node() {
        Node::Bind(_, bound, _) => inner.extend(bound.iter().cloned()),
        Node::Match(_, arms) => inner.extend(arms.iter().flat_map(|arm| arm.fields.iter().cloned())),
        _ => {}
    }
    term.children().for_each(|child| visit_free(child, inner, see));
    inner.truncate(outer);
    if !mentions_any(term, inner) {
        see(term);
    }
}

/// Sets of patterns that each mention all the variables. The smallest applications that do so alone are best.
fn triggers(variables: &[Var], body: &Term) -> Vec<Vec<Term>> {
    use Op::*;
    let mut patterns: Vec<&Term> = Vec::new();
    visit_free(body, &mut Vec::new(), &mut |term| {
        let is_connective = matches!(
            term.as_app(),
            None | Some((
                Add | Sub | Mul | Neg | FieldAddr(_) | Eq | Lt | Le | Not | And | Or | Implies | Iff | Ite,
                _
            ))
        );
        if !is_connective && mentions_any(term, variables) && !patterns.contains(&term) {
            patterns.push(term);
        }
    });
    let covered = |chosen: &[Term]| {
        variables.iter().filter(|var| chosen.iter().any(|term| term.mentions(&var.name))).count()
    };
    let reach = |term: &Term| covered(std::slice::from_ref(term));
    // Lists are built everywhere, so a pattern that only builds one would match far too much.
    let is_common = |term: &Term| matches!(term.as_app(), Some((Cons | Append | Length, _)));
    let is_needless = |term: &Term| {
        let mut has_smaller = false;
        term.visit(&mut |part| {
            has_smaller |=
                part != term && patterns.contains(&part) && !is_common(part) && reach(part) == reach(term);
            true
        });
        has_smaller
            || is_common(term)
                && patterns.iter().any(|other| !is_common(other) && reach(other) >= reach(term))
    };
    let patterns: Vec<&Term> = patterns.iter().take(32).copied().filter(|term| !is_needless(term)).collect();
    let mut triggers: Vec<Vec<Term>> = Vec::new();
    for first in &patterns {
        let mut chosen = vec![(*first).clone()];
        let gain = |chosen: &[Term], next: &Term| covered(&[chosen, std::slice::from_ref(next)].concat());
        while let Some(next) = patterns.iter().rev().max_by_key(|next| gain(&chosen, next))
            && gain(&chosen, next) > covered(&chosen)
        {
            chosen.push((*next).clone());
        }
        chosen.sort_by_key(|term| patterns.iter().position(|other| *other == term));
        if covered(&chosen) == variables.len() && !triggers.contains(&chosen) {
            triggers.push(chosen);
        }
    }
    if triggers.iter().any(|trigger| trigger.len() == 1) {
        triggers.retain(|trigger| trigger.len() == 1);
    }
    triggers.truncate(6);
    triggers
}

/// The largest applications in the patterns that mention none of the variables.
pub fn ground_parts(variables: &[Var], triggers: &[Vec<Term>]) -> Vec<Term> {
    let mut parts = Vec::new();
    for pattern in triggers.iter().flatten() {
        pattern.visit(&mut |part| {
            let is_open = mentions_any(part, variables);
            parts.extend((!is_open && part.as_app().is_some()).then(|| part.clone()));
            is_open && part.as_app().is_some()
        });
    }
    parts
}

/// The values of `variable` at which a comparison or equation in the body turns, equations first.
pub fn turning_points(ring: &mut Ring, variables: &[Var], variable: &Var, body: &Term) -> Vec<Term> {
    let (mut exact, mut near) = (Vec::new(), Vec::new());
    visit_free(body, &mut Vec::new(), &mut |atom| match (compared(atom), atom.arguments_of(&Op::Eq)) {
        _ if !atom.mentions(&variable.name) => {}
        (Some((op, left, right)), _) if variable.sort == Sort::Int => {
            let gap = ring.poly(right).minus(&ring.poly(left));
            let target = Poly::number(Int::from(*op == Op::Lt));
            if *op == Op::Eq { &mut exact } else { &mut near }.extend(solve(ring, &gap, &target, variable));
        }
        (_, Some([left, right])) if left.as_var() == Some(variable) => exact.push(right.clone()),
        (_, Some([left, right])) if right.as_var() == Some(variable) => exact.push(left.clone()),
        _ => {}
    });
    exact.extend(near);
    exact.retain(|value| !mentions_any(value, variables));
    exact
}
