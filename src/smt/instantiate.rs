//! Chooses the premises that give terms their meaning: instances of lemmas and quantifiers, and unfoldings.
//!
//! Each premise comes some generations after the terms that call for it. A round adds the earliest ones, so the
//! search is breadth first, and the limit on generations ends every chain of instances.

use rustc_hash::FxHashSet;

use super::graph::{Graph, Vertex};
use super::matching::{Scope, turning_points};
use super::poly::compared;
use super::premise::{Source, inhabitant};
use super::schema::SCHEMAS;
use super::search::{Kind, Search, schema};
use crate::logic::{Binder, Meaning, Node, Op, Sort, Term, Var};

const PREMISES_IN_A_ROUND: usize = 60;
const CASE_SPLITS: usize = 8;
/// Proofs that need a late generation are narrow, so a search that is already wide does without them.
const LATE_GENERATION: u8 = 7;
const SHARE_OF_STEPS_FOR_LATE_GENERATIONS: i64 = 5;
const GUESSES_FOR_A_QUANTIFIER: usize = 48;

// What it costs, in generations, to take each kind of step.
const MATCHED_INSTANCE: u8 = 2;
const GUESSED_INSTANCE: u8 = 4;
const UNFOLDING_THAT_REDUCES: u8 = 1;
const UNFOLDING_THAT_SPLITS: u8 = 4;
const BOUND_ON_A_SUM: u8 = 3;
const CASE_SPLIT: u8 = 2;
const LISTS_MAY_BE_EQUAL: u8 = 3;

pub struct Candidate {
    generation: u8,
    source: Source,
    origin: Origin,
}

/// What to remember of a candidate that is taken, so that it is not offered again.
enum Origin {
    /// The number of the lemma or quantifier that it is an instance of.
    Rule(usize),
    /// The term that it evaluates, and the value that this rests on.
    Step(usize, Option<usize>),
    Other,
}

impl Candidate {
    pub fn new(generation: u8, source: Source) -> Self {
        Self { generation, source, origin: Origin::Other }
    }
}

/// What has been instantiated so far.
#[derive(Default)]
pub struct History {
    instances: Vec<(usize, Vec<Term>)>,
    steps: FxHashSet<(usize, Option<usize>)>,
    case_splits: usize,
    /// The steps that were left when the first instance was made.
    start: Option<i64>,
}

/// The candidates of one round, and the instances that exist already, up to equality.
struct Round {
    candidates: Vec<Candidate>,
    seen: FxHashSet<(usize, Vec<usize>)>,
    /// The latest generation to look for.
    horizon: u8,
}

impl Round {
    fn offer(
        &mut self,
        rule: usize,
        generation: u8,
        values: Vec<(Term, usize)>,
        make: impl Fn(Vec<Term>) -> Source,
    ) {
        let (values, classes) = values.into_iter().unzip();
        if generation <= self.horizon && self.seen.insert((rule, classes)) {
            self.candidates.push(Candidate { generation, source: make(values), origin: Origin::Rule(rule) });
        }
    }
}

impl Search<'_> {
    /// States what holds of each new term whatever the assignment, and names a witness for each existential.
    pub fn define(&mut self, active: &[usize]) {
        for &node in active {
            let vertex = &mut self.nodes.all[node];
            let (term, generation) = (vertex.term.clone(), vertex.generation);
            let Some((op, arguments)) =
                term.as_app().filter(|_| !std::mem::replace(&mut vertex.is_defined, true))
            else {
                continue;
            };
            for schema in SCHEMAS.iter().filter(|schema| schema.cost.is_none()) {
                for parts in schema.triggers.iter().filter_map(|trigger| trigger[0].arguments_of(op)) {
                    let value = |var| {
                        parts
                            .iter()
                            .position(|part| part.as_var() == Some(var))
                            .and_then(|at| arguments.get(at))
                    };
                    let values = schema.parameters.iter().filter_map(value).cloned().collect();
                    self.state(Source::Schema(schema, values), generation);
                }
            }
            self.define_operation(op, arguments, generation);
        }
        for position in 0..self.sat.trail.len() {
            let lit = self.sat.trail[position];
            let atom = &mut self.atoms[lit.variable()];
            if let Node::Bind(binder, bound, _) = atom.term.node()
                && (*binder == Binder::Exists) == lit.is_positive()
                && !std::mem::replace(&mut atom.has_witness, true)
            {
                let (quantified, generation, sort) =
                    (atom.term.clone(), atom.generation, bound[0].sort.clone());
                // No name from outside the solver has a letter after the mark.
                let variable =
                    Var::new(format!("{}#w{}", bound[0].name.stem(), lit.variable()), sort.clone());
                let existing = || {
                    active
                        .iter()
                        .map(|node| &self.nodes.all[*node].term)
                        .find(|term| *term.sort() == sort)
                        .cloned()
                };
                if let Some(inhabitant) = inhabitant(&sort, self.theory, 3).or_else(existing) {
                    self.goal_variables.push(variable.clone());
                    self.state(Source::Witness { quantified, variable, inhabitant }, generation);
                }
            }
        }
    }

    pub fn instantiate(&mut self, graph: &mut Graph) {
        self.cap_steps(self.limits.steps_with_instances);
        if *self.history.start.get_or_insert(self.limits.steps) - self.limits.steps
            > self.limits.steps_with_instances / SHARE_OF_STEPS_FOR_LATE_GENERATIONS
        {
            self.limits.generation = self.limits.generation.min(LATE_GENERATION - 1);
        }
        let mut round = Round { candidates: Vec::new(), seen: FxHashSet::default(), horizon: 0 };
        let instances = std::mem::take(&mut self.history.instances);
        for (rule, values) in &instances {
            let classes: Option<Vec<usize>> =
                values.iter().map(|value| self.class_of(graph, value)).collect();
            round.seen.extend(classes.map(|classes| (*rule, classes)));
        }
        self.limits.steps -= instances.len() as i64;
        self.history.instances = instances;
        round.candidates.extend(graph.active.iter().filter_map(|node| self.unfolding(graph, *node)));
        self.compare_lists(graph, &mut round.candidates);
        self.refine_values(graph, &mut round.candidates);
        // Matching is costly, so it goes beyond the next generation only when that has nothing to offer.
        for horizon in [self.limits.generation.min(self.generation.max(1) + 1), self.limits.generation] {
            if self.has_news() || std::mem::replace(&mut round.horizon, horizon) == horizon {
                break;
            }
            if !graph.by_head.is_empty() {
                self.match_schemas(graph, &mut round);
            }
            for lit in self.sat.trail.clone() {
                let atom = &self.atoms[lit.variable()];
                if let (Kind::Other, Node::Bind(binder, ..)) = (&atom.kind, atom.term.node())
                    && (*binder == Binder::Forall) == lit.is_positive()
                {
                    self.match_quantifier(graph, lit.variable(), &mut round);
                }
            }
            self.take_earliest(
                round.candidates.extract_if(.., |candidate| candidate.generation <= horizon).collect(),
            );
        }
    }

    fn take_earliest(&mut self, mut candidates: Vec<Candidate>) {
        candidates.sort_by_key(|candidate| candidate.generation);
        let mut count = 0;
        for Candidate { generation, source, origin } in candidates {
            if count == PREMISES_IN_A_ROUND
                || self.limits.steps <= 0
                || generation > self.generation && self.has_news()
            {
                break;
            }
            match (origin, &source) {
                (Origin::Rule(rule), Source::Schema(_, values) | Source::Instance(_, values)) => {
                    self.history.instances.push((rule, values.clone()));
                }
                (_, Source::Cases(_)) if self.history.case_splits == CASE_SPLITS => continue,
                (Origin::Step(node, value), _) => drop(self.history.steps.insert((node, value))),
                _ => {}
            }
            let is_split = matches!(source, Source::Cases(_));
            if self.state(source, generation) {
                self.history.case_splits += usize::from(is_split);
                (count, self.generation) = (count + 1, self.generation.max(generation));
            }
        }
    }

    fn match_schemas(&mut self, graph: &mut Graph, round: &mut Round) {
        for (rule, schema) in SCHEMAS.iter().enumerate() {
            let Some((cost, latest)) =
                schema.cost.and_then(|cost| Some((cost, round.horizon.checked_sub(cost)?)))
            else {
                continue;
            };
            let scope = Scope { variables: &schema.parameters, generics: &schema.generics };
            for trigger in &schema.triggers {
                for binding in self.matches(graph, scope, trigger, latest) {
                    let values = binding.values.into_iter().flatten().collect();
                    round.offer(rule, binding.generation + cost, values, |values| {
                        Source::Schema(schema, values)
                    });
                }
            }
        }
    }

    fn match_quantifier(&mut self, graph: &mut Graph, atom: usize, round: &mut Round) {
        let (quantified, born) = (self.atoms[atom].term.clone(), self.atoms[atom].generation);
        let Node::Bind(_, variables, body) = quantified.node() else { return };
        let Some(latest) = round.horizon.checked_sub(MATCHED_INSTANCE).filter(|latest| born <= *latest)
        else {
            return;
        };
        let (rule, make) = (SCHEMAS.len() + atom, |values| Source::Instance(quantified.clone(), values));
        self.bound_sums(graph, variables, body, round);
        let patterns = self.memory.triggers(&quantified);
        for trigger in patterns.iter() {
            for binding in self.matches(graph, Scope { variables, generics: &[] }, trigger, latest) {
                if let Some(values) = binding.values.into_iter().collect() {
                    round.offer(rule, binding.generation.max(born) + MATCHED_INSTANCE, values, make);
                }
            }
        }
        let members = patterns.iter().filter_map(|trigger| trigger[0].arguments_of(&Op::In));
        for parts in
            members.filter(|parts| matches!(&variables[..], [only] if parts[0].as_var() == Some(only)))
        {
            let list = self.nodes.index.get(&parts[1]).copied();
            for element in list.map(|list| self.elements(graph, list)).unwrap_or_default() {
                let Vertex { term, generation, .. } = &self.nodes.all[element];
                let values = vec![(term.clone(), graph.class(element))];
                round.offer(rule, born.max(*generation).saturating_add(MATCHED_INSTANCE), values, make);
            }
        }
        let generation = born + if patterns.is_empty() { MATCHED_INSTANCE } else { GUESSED_INSTANCE };
        // A lemma that has patterns waits for them, since guesses would fill the search with its terms.
        if generation > round.horizon || !patterns.is_empty() && quantified.free_vars().is_empty() {
            return;
        }
        let mut guesses: Vec<Vec<(Term, usize)>> = vec![Vec::new()];
        for variable in variables {
            let mut values = turning_points(&mut self.memory.ring, variables, variable, body);
            if patterns.is_empty() || values.is_empty() {
                let nodes = graph.active.iter().map(|node| &self.nodes.all[*node]);
                let nodes =
                    nodes.filter(|node| node.generation <= born && *node.term.sort() == variable.sort);
                values.extend(nodes.map(|node| node.term.clone()));
                values.extend(
                    self.goal_variables.iter().filter(|var| var.sort == variable.sort).map(Var::term),
                );
                values.extend(inhabitant(&variable.sort, self.theory, 2));
            }
            let mut classes = FxHashSet::default();
            let values = values.into_iter().enumerate().filter_map(|(at, value)| {
                let class = self.class_of(graph, &value).unwrap_or(usize::MAX - at);
                classes.insert(class).then_some((value, class))
            });
            let values: Vec<(Term, usize)> = values.take(if variables.len() == 1 { 12 } else { 6 }).collect();
            let extend = |start: &Vec<_>| {
                values.iter().map(|value| [start, std::slice::from_ref(value)].concat()).collect::<Vec<_>>()
            };
            guesses = guesses.iter().flat_map(extend).take(GUESSES_FOR_A_QUANTIFIER).collect();
        }
        self.limits.steps -= guesses.len() as i64;
        guesses.into_iter().for_each(|values| round.offer(rule, generation, values, make));
    }

    /// The values that a list is known to be built from.
    fn elements(&self, graph: &Graph, list: usize) -> Vec<usize> {
        let (mut found, mut classes) = (Vec::new(), vec![graph.class(list)]);
        for at in 0..GUESSES_FOR_A_QUANTIFIER / 4 {
            let Some(&class) = classes.get(at) else { break };
            let builders =
                [Op::Cons, Op::Append, Op::Rev].into_iter().filter_map(|op| graph.by_head.get(&op)).flatten();
            for &part in builders
                .filter(|node| graph.class(**node) == class)
                .flat_map(|node| &self.nodes.all[*node].children)
            {
                if self.nodes.all[part].term.sort() != self.nodes.all[list].term.sort() {
                    found.push(part);
                } else if !classes.contains(&graph.class(part)) {
                    classes.push(graph.class(part));
                }
            }
        }
        found
    }

    /// Where a quantifier bounds elements, tries the same bound on the terms of each sum.
    fn bound_sums(&self, graph: &Graph, variables: &[Var], body: &Term, round: &mut Round) {
        let Some(sums) = graph.by_head.get(&Op::Sum) else { return };
        let sums = sums.iter().map(|sum| &self.nodes.all[*sum]).filter(|sum| sum.generation == 0);
        let is_free = |term: &Term| variables.iter().all(|var| !term.mentions(&var.name));
        body.visit(&mut |part| {
            let (name, bound) = match compared(part) {
                Some((_, element, bound)) if element.is(&Op::Nth) && is_free(bound) => ("sum_at_most", bound),
                Some((_, bound, element)) if element.is(&Op::Nth) && is_free(bound) => {
                    ("sum_at_least", bound)
                }
                _ => return part.as_app().is_some(),
            };
            let lists = sums.clone().map(|sum| &self.nodes.all[sum.children[0]].term);
            round
                .candidates
                .extend(lists.map(|list| Candidate::new(BOUND_ON_A_SUM, schema(name, &[list, bound]))));
            false
        });
    }

    /// The next step in evaluating a defined function, a `match` or the application of a function value.
    fn unfolding(&self, graph: &Graph, node: usize) -> Option<Candidate> {
        let Vertex { term, children, generation, .. } = &self.nodes.all[node];
        let step = |generation: u8, value: Option<usize>, source| {
            let is_new = !self.history.steps.contains(&(node, value));
            is_new.then_some(Candidate { generation, source, origin: Origin::Step(node, value) })
        };
        let after = |cost: u8, source| step(generation.saturating_add(cost), None, source);
        let constructed = |child: &usize| graph.constructed.get(&graph.class(*child)).copied();
        let reduction = |node: usize| {
            let value = &self.nodes.all[node];
            step(
                value.generation.max(*generation),
                Some(node),
                Source::Reduction(term.clone(), value.term.clone()),
            )
        };
        match term.node() {
            Node::App(Op::Symbol(name, _), _) => {
                let Meaning::Function { decreasing, .. } = &self.theory.symbols.get(name)?.meaning else {
                    return None;
                };
                let cost = match decreasing.map(|at| children.get(at).and_then(constructed)) {
                    None => 0,
                    Some(Some(made)) if children.contains(&made) => 0,
                    Some(Some(made)) => self.nodes.all[made]
                        .generation
                        .saturating_sub(*generation)
                        .max(UNFOLDING_THAT_REDUCES),
                    Some(None) => UNFOLDING_THAT_SPLITS,
                };
                after(cost, Source::Unfolding(term.clone()))
            }
            Node::App(Op::Apply, _) => {
                let is_function = |other: &&usize| {
                    graph.class(**other) == graph.class(children[0])
                        && matches!(
                            self.nodes.all[**other].term.node(),
                            Node::Bind(..) | Node::App(Op::Symbol(..), _)
                        )
                };
                graph.active.iter().find(is_function).copied().and_then(reduction)
            }
            Node::Match(subject, _) => match constructed(&children[0]) {
                Some(value) => reduction(value),
                None => after(CASE_SPLIT, Source::Cases(subject.clone())),
            },
            _ => None,
        }
    }

    /// Where two applications differ only in one list, asks whether those lists are equal after all.
    fn compare_lists(&self, graph: &Graph, candidates: &mut Vec<Candidate>) {
        let is_early = |node: &&usize| self.nodes.all[**node].generation <= 1;
        for &one in graph.active.iter().take_while(is_early) {
            let a = &self.nodes.all[one];
            let Some((op @ (Op::Symbol(..) | Op::Sum | Op::Permutation | Op::Apply), _)) = a.term.as_app()
            else {
                continue;
            };
            for &other in graph.by_head.get(op).into_iter().flatten().take_while(is_early).take(8) {
                let b = &self.nodes.all[other];
                let differ = match a.term.sort() {
                    Sort::Prop => a.truth == Some(true) && b.truth == Some(false),
                    _ => one < other && graph.class(one) != graph.class(other),
                };
                let mut apart =
                    a.children.iter().zip(&b.children).filter(|(a, b)| graph.class(**a) != graph.class(**b));
                let is_list =
                    |(child, _): (&usize, _)| self.nodes.all[*child].term.sort().element().is_some();
                if differ && apart.next().is_some_and(is_list) && apart.next().is_none() {
                    let source = Source::Congruence(a.term.clone(), b.term.clone());
                    candidates.push(Candidate::new(LISTS_MAY_BE_EQUAL, source));
                }
            }
        }
    }
}
