//! Follows what each result relies on, through the results that prove it, down to what nothing proves.
//!
//! Invariant: whatever cannot be traced to proved results is listed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Kind, Verdict};
use crate::symex::{Reliance, Status};

/// One result among all those of a run.
pub struct Node<'a> {
    pub verdict: &'a Verdict,
    /// The unit that it belongs to, and the one in which the specs that it relies on are proved. Only a link's differ.
    pub unit: usize,
    pub provider: usize,
    /// An assumption of its own.
    pub guess: Option<String>,
    /// It is a spec that its unit only declares and never calls, for a function that another unit defines.
    pub is_idle: bool,
}

#[derive(Clone, Default)]
pub struct Support {
    pub assumes: BTreeSet<Arc<str>>,
    /// The nodes that it relies on directly.
    pub uses: Vec<usize>,
    /// It is an assumed spec whose body is in sight after all, and so no result.
    pub superseded: bool,
    /// It is derived from an idle spec, as a derivation in a header is in most units that include it.
    pub is_idle: bool,
}

pub fn describe(reliance: &Reliance) -> String {
    match reliance {
        Reliance::Spec { function, .. } => format!("spec {function}"),
        Reliance::Library(function) => format!("libc {function}"),
        Reliance::Strategy(name) => format!("strategy {name}"),
        Reliance::Lemma(name) => format!("lemma {name}"),
        Reliance::Reading(name) => format!("reading {name}"),
        Reliance::KeepsConst(function) => format!("const {function}"),
    }
}

pub fn trace(nodes: &[Node]) -> Vec<Support> {
    let mut provers = BTreeMap::<(usize, &Reliance), Vec<usize>>::new();
    let mut links = FxHashMap::<(usize, &str), Vec<usize>>::default();
    for (index, Node { verdict, unit, .. }) in nodes.iter().enumerate() {
        match &verdict.establishes {
            _ if verdict.kind == Kind::Link => {
                links.entry((*unit, verdict.function())).or_default().push(index)
            }
            Some(subject) => provers.entry((*unit, subject)).or_default().push(index),
            None => {}
        }
    }
    let links_of = |node: &Node| match node.verdict.status() {
        Status::Assumed => links.get(&(node.unit, node.verdict.function())).cloned(),
        _ => None,
    };
    let mut supports = vec![Support::default(); nodes.len()];
    let mut dependents = vec![Vec::new(); nodes.len()];
    for (index, (node, support)) in nodes.iter().zip(&mut supports).enumerate() {
        support.superseded = node.is_idle || links_of(node).is_some();
        support.assumes.extend(node.guess.as_deref().map(Into::into));
        for reliance in &node.verdict.relies_on {
            let home = if matches!(reliance, Reliance::Spec { .. }) { node.provider } else { node.unit };
            let own = provers.get(&(home, reliance)).into_iter().flatten();
            let used: Vec<usize> =
                own.flat_map(|used| links_of(&nodes[*used]).unwrap_or_else(|| vec![*used])).collect();
            if used.is_empty() || used.iter().any(|used| nodes[*used].verdict.status() != Status::Proved) {
                support.assumes.insert(describe(reliance).into());
            } else {
                used.iter().for_each(|used| dependents[*used].push(index));
            }
            support.is_idle |=
                node.verdict.kind == Kind::Derivation && used.iter().any(|used| nodes[*used].is_idle);
            support.uses.extend(used);
        }
    }
    let own = supports
        .iter()
        .enumerate()
        .flat_map(|(index, own)| own.assumes.iter().map(move |name| (index, name.clone())));
    let mut pending: Vec<(usize, Arc<str>)> = own.collect();
    while let Some((index, assumption)) = pending.pop() {
        for dependent in &dependents[index] {
            if supports[*dependent].assumes.insert(assumption.clone()) {
                pending.push((*dependent, assumption.clone()));
            }
        }
    }
    supports
}
