//! Counterexamples: values read off an assignment that the search could not refute, then checked by evaluation.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Solver;
use super::evaluate::{Evaluator, Value};
use super::graph::Graph;
use super::premise::{Source, inhabitant};
use super::search::{Limits, Outcome, Search};
use crate::logic::{Facts, Int, Meaning, Name, Op, Sort, Term, Theory, Var};

const LIMITS: Limits = Limits { steps: 100_000, steps_with_instances: 40_000, generation: 6 };
const REPAIRS: usize = 200;
const REPAIR_STEPS: usize = 60_000;
/// Short lists are easier to read and to get right, so they are tried first.
const LENGTHS: [usize; 3] = [2, 8, 1100];

/// Values under which every fact holds and the goal does not.
#[derive(Clone, Debug)]
pub struct Model {
    /// Closed terms (numbers, lists, constructors), for the free variables of the facts and the goal.
    pub values: Vec<(Var, Term)>,
}

impl Solver {
    /// There is none where a fact or the goal mentions an opaque symbol.
    pub fn counterexample(&mut self, facts: &Facts, goal: &Term) -> Option<Model> {
        let mut is_known = true;
        for term in facts.iter().chain([goal]) {
            term.visit(&mut |part| {
                if let Some((Op::Symbol(name, _), _)) = part.as_app() {
                    is_known &= self
                        .theory
                        .symbols
                        .get(name)
                        .is_some_and(|symbol| !matches!(symbol.meaning, Meaning::Opaque));
                }
                is_known
            });
        }
        let variables = is_known.then(|| Term::free_vars_of([goal].into_iter().chain(facts.iter())))?;
        let lists: Vec<&Var> = variables.iter().filter(|var| var.sort.element().is_some()).collect();
        for longest in LENGTHS.into_iter().take(if lists.is_empty() { 1 } else { LENGTHS.len() }) {
            let mut search = Search::new(
                &mut self.memory,
                &self.theory,
                Limits { steps: LIMITS.steps + 100 * facts.len() as i64, ..LIMITS },
            );
            search.arith.spread = false;

            let short =
                lists.iter().map(|list| Term::arith(Op::Length, [list.term()]).at_most(&Term::int(longest)));
            for fact in [goal.negated()].into_iter().chain(facts.iter().cloned()).chain(short) {
                search.state(Source::Hypothesis(fact), 0);
            }
            let graph = match search.run(&mut |_, _| {}) {
                Outcome::Saturated(graph) => graph,
                Outcome::Refuted => continue,
                Outcome::OutOfSteps => {
                    let active = search.activate();
                    Box::new(search.graph(active))
                }
            };
            let mut values = search.read_values(&graph, &variables);
            let denial = goal.negated();
            repair(
                &mut values,
                &[&denial].into_iter().chain(facts.iter()).collect::<Vec<_>>(),
                &self.theory,
            )?;
            let term = |var: &Var| Some((var.clone(), values.get(&var.name)?.term(&var.sort, &self.theory)?));
            return Some(Model { values: variables.iter().filter_map(term).collect() });
        }
        None
    }
}

type Values = FxHashMap<Name, Value>;

/// Succeeds once the evaluator finds every condition true. Until then it makes small changes to the variables of a
/// false one, and keeps each change that breaks no more conditions than it mends.
fn repair(values: &mut Values, conditions: &[&Term], theory: &Theory) -> Option<()> {
    let mut steps = REPAIR_STEPS + 50 * conditions.len();
    let mut broken = |values: &Values, most: usize| {
        let free = |name: &Name| values.get(name).cloned();
        let mut evaluator = Evaluator::new(theory, &free);
        evaluator.steps = steps;
        let broken = conditions.iter().filter(|condition| evaluator.truth(condition) != Some(true));
        let broken: Vec<&Term> = broken.take(most.saturating_add(1)).copied().collect();
        steps = evaluator.steps;
        (steps > 0).then_some(broken)
    };
    let mut now = broken(values, usize::MAX)?;
    for round in 0..REPAIRS {
        if now.is_empty() {
            return Some(());
        }
        let mut seed = FxBuildHasher.hash_one(round);
        let mut pick = |count: usize| {
            seed = FxBuildHasher.hash_one(seed).rotate_left(29);
            (seed >> 8) as usize % count.max(1)
        };
        let variables = now[pick(now.len())].free_vars();
        let mut changed = values.clone();
        for _ in 0..=pick(2) {
            let var = variables.get(pick(variables.len()))?;
            nudge(changed.get_mut(&var.name)?, var.sort.element() == Some(&Sort::Int), &mut pick);
        }
        let next = broken(&changed, now.len())?;
        if next.len() <= now.len() {
            (*values, now) = (changed, next);
        }
    }
    None
}

fn nudge(value: &mut Value, holds_integers: bool, pick: &mut impl FnMut(usize) -> usize) {
    match (value, pick(3)) {
        (Value::Int(number), 0) => *number = Int::from(pick(9)) - 4,
        (Value::Int(number), _) => *number += Int::from(pick(5)) - 2,
        (Value::List(items), 0) if holds_integers => {
            items.insert(pick(items.len() + 1), Value::Int(Int::from(pick(5)) - 1))
        }
        (Value::List(items), 1) if !items.is_empty() => drop(items.remove(pick(items.len()))),
        (Value::List(parts) | Value::Made(_, parts), _) if !parts.is_empty() => {
            let at = pick(parts.len());
            nudge(&mut parts[at], false, pick);
        }
        _ => {}
    }
}

impl Search<'_> {
    fn read_values(&mut self, graph: &Graph, variables: &[Var]) -> Values {
        self.limits.steps = LIMITS.steps;
        let values =
            variables.iter().filter_map(|var| Some((var.name.clone(), self.read(graph, &var.term(), 0)?)));
        let mut values: Values = values.collect();
        // The search knows a list only at some places, so one that an equation defines is computed instead.
        let equations = graph.active.iter().map(|node| &self.nodes.all[*node]);
        let equations = equations.filter(|vertex| vertex.generation == 0 && vertex.truth == Some(true));
        for sides in equations.filter_map(|vertex| vertex.term.arguments_of(&Op::Eq)) {
            let definition = sides[0]
                .as_var()
                .map(|var| (var, &sides[1]))
                .or_else(|| Some((sides[1].as_var()?, &sides[0])));
            if let Some((var, term)) = definition
                && let Some(value) =
                    Evaluator::new(self.theory, &|name| values.get(name).cloned()).value(term)
            {
                values.insert(var.name.clone(), value);
            }
        }
        values
    }

    fn read(&mut self, graph: &Graph, term: &Term, depth: usize) -> Option<Value> {
        if *term.sort() == Sort::Int {
            return Some(Value::Int(self.value(term)));
        }
        self.limits.steps -= 1;
        let node = self.nodes.index.get(term).copied().filter(|_| depth < 100 && self.limits.steps > 0);
        let any = |search: &Self, sort: &Sort| {
            Evaluator::new(search.theory, &|_| None).value(&inhabitant(sort, search.theory, 3)?)
        };
        let Some(node) = node else { return any(self, term.sort()) };
        if let Some(holds) = self.nodes.all[node].truth {
            return Some(Value::Truth(holds));
        }
        if let Some(made) =
            graph.constructed.get(&graph.class(node)).map(|made| self.nodes.all[*made].term.clone())
        {
            let (op, fields) = made.as_app()?;
            let mut fields = fields
                .iter()
                .map(|field| self.read(graph, field, depth + 1))
                .collect::<Option<Vec<Value>>>()?;
            return Some(match op {
                Op::Symbol(name, _) => Value::Made(name.clone(), fields),
                _ => {
                    if let Some(Value::List(tail)) = fields.pop() {
                        fields.extend(tail);
                    }
                    Value::List(fields)
                }
            });
        }
        let Some(element) = term.sort().element() else { return any(self, term.sort()) };
        let about = |search: &Self, op: &Op, at: usize| -> Vec<Term> {
            let vertices = graph.by_head.get(op).into_iter().flatten().map(|other| &search.nodes.all[*other]);
            vertices
                .filter(|vertex| graph.class(vertex.children[at]) == graph.class(node))
                .map(|vertex| vertex.term.clone())
                .collect()
        };
        let length = about(self, &Op::Length, 0).first().map_or(Int::ZERO, |length| self.value(length));
        let mut items =
            vec![
                None;
                usize::try_from(length).ok().filter(|length| LENGTHS.iter().any(|most| length <= most))?
            ];
        for item in about(self, &Op::Nth, 1) {
            let at = usize::try_from(self.value(item.children().next()?)).ok();
            if let Some(place) = at.and_then(|at| items.get_mut(at)) {
                *place = self.read(graph, &item, depth + 1);
            }
        }
        // A neighbour's value keeps a list sorted and within bounds.
        let mut last = items.iter().flatten().next().cloned().or_else(|| any(self, element));
        let items = items.into_iter().map(|item| {
            last = item.or(last.take());
            last.clone()
        });
        items.collect::<Option<_>>().map(Value::List)
    }
}
