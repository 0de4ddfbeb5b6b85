//! The statement of every rule that a trace may use, and of the cases of an induction.
//!
//! Invariant: each statement is valid, or is reported as an assumption by [`super::Proof::uses`].

use std::sync::Arc;

use super::trace::{InductionCase, Rule, Subject};
use crate::logic::{
    Action, Binder, Check, Entailment, Heap, Held, Lemma, Meaning, Name, Node, Op, Origin, Side, Sort,
    Strategy, Subst, Term, Theory, Var,
};

/// What a rule can refer to.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub theory: &'a Theory,
    pub hypotheses: &'a [Lemma],
    pub sides: &'a [Entailment],
}

impl<'a> Context<'a> {
    pub fn of(theory: &'a Theory) -> Self {
        Self { theory, hypotheses: &[], sides: &[] }
    }
}

impl Rule {
    /// The rule as a lemma; none if it refers to something that does not exist.
    pub fn lemma(&self, context: Context) -> Option<Arc<Lemma>> {
        let theory = context.theory;
        let ground = |premise, conclusion| lemma("step", &[], Vec::new(), premise, conclusion);
        Some(Arc::new(match self {
            Self::Law(law) => return Some(law.lemma().clone()),
            Self::Lemma(name) => return theory.lemmas.iter().find(|lemma| lemma.name == *name).cloned(),
            Self::Derived(derived) => derived.lemma.clone(),
            Self::Hypothesis(index) => context.hypotheses.get(*index)?.clone(),
            Self::Unfold(name) => {
                let definition = Definition::of(theory, name)?;
                let (parameters, cases) = (definition.parameters.to_vec(), definition.cases.to_vec());
                lemma(name, definition.generics, parameters, atoms([definition.head()]), cases)
            }
            Self::Fold(name, case) => {
                let definition = Definition::of(theory, name)?;
                let (exists, premise) = opened(definition.cases.get(*case)?, definition.parameters);
                let parameters = [definition.parameters, &exists].concat();
                lemma(name, definition.generics, parameters, premise, vec![atoms([definition.head()])])
            }
            Self::Strategy(name, choice) => {
                soundness(theory.strategies.iter().find(|strategy| strategy.name == *name)?, *choice)?
            }
            Self::Wand(atom) => {
                let (parameters, wand) = match atom.node() {
                    Node::Bind(Binder::Forall, bound, body) => (bound.clone(), body),
                    _ => (Vec::new(), atom),
                };
                let [from, to] = wand.arguments_of(&Op::Wand)? else { return None };
                let mut premise = Some(heap_of(from)).filter(|heap| heap.exists.is_empty())?;
                premise.atoms.insert(0, atom.clone());
                let cases = to.arguments_of(&Op::Or).unwrap_or(std::slice::from_ref(to));
                lemma("step", &[], parameters, premise, cases.iter().map(heap_of).collect())
            }
            Self::Congruence(from, to) => {
                let ((head, before), (other, after)) = (from.as_app()?, to.as_app()?);
                let pairs = || before.iter().zip(after);
                if head != other || before.len() != after.len() || pairs().any(|(a, b)| a.sort() != b.sort())
                {
                    return None;
                }
                let facts = pairs().filter(|(a, b)| a != b).map(|(a, b)| a.equals(b)).collect();
                ground(Heap { facts, ..atoms([from.clone()]) }, vec![atoms([to.clone()])])
            }
            Self::Either(either) => {
                let cases = either.arguments_of(&Op::Or)?.iter().map(|case| facts([case.clone()]));
                ground(facts([either.clone()]), cases.collect())
            }
            Self::Constructors(subject) => {
                let cases = constructors(theory, subject.sort())?.into_iter();
                let cases = cases.map(|(exists, value)| Heap { exists, ..facts([subject.equals(&value)]) });
                ground(Heap::default(), cases.collect())
            }
            Self::Side(index) => {
                let Entailment { left, right } = context.sides.get(*index)?;
                let facts = left.facts.iter().cloned().collect();
                ground(Heap { facts, ..atoms(left.atoms.clone()) }, right.clone())
            }
        }))
    }
}

pub(super) fn atoms(atoms: impl Into<Vec<Term>>) -> Heap {
    Heap { atoms: atoms.into(), ..Heap::default() }
}

pub(super) fn facts(facts: impl Into<Vec<Term>>) -> Heap {
    Heap { facts: facts.into(), ..Heap::default() }
}

pub(super) fn lemma(
    name: &str,
    generics: &[Name],
    parameters: Vec<Var>,
    premise: Heap,
    conclusion: Vec<Heap>,
) -> Lemma {
    Lemma { name: name.into(), generics: generics.to_vec(), parameters, premise, conclusion }
}

/// The existentials of a heap, primed where they would hide one of `outer`, and the heap without them.
fn opened(heap: &Heap, outer: &[Var]) -> (Vec<Var>, Heap) {
    let mut exists = heap.exists.clone();
    for index in 0..exists.len() {
        while outer.iter().chain(&exists[..index]).any(|var| var.name == exists[index].name) {
            exists[index].name = format!("{}'", exists[index].name).into();
        }
    }
    let body = with_witnesses(heap, Subst::default(), &variables(&exists));
    (exists, body)
}

pub fn variables(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(Var::term).collect()
}

/// The facts and atoms of a heap under `subst`, with `witnesses` for its existentials.
pub fn with_witnesses(heap: &Heap, mut subst: Subst, witnesses: &[Term]) -> Heap {
    heap.exists.iter().zip(witnesses).for_each(|(var, witness)| subst.bind(&var.name, witness.clone()));
    Heap { exists: Vec::new(), facts: subst.terms(&heap.facts), atoms: subst.terms(&heap.atoms) }
}

/// The inverse of [`Heap::term`].
pub fn heap_of(term: &Term) -> Heap {
    let (exists, body) = match term.node() {
        Node::Bind(Binder::Exists, bound, body) => (bound.clone(), body),
        _ => (Vec::new(), term),
    };
    let mut heap = Heap { exists, ..Heap::default() };
    for part in body.arguments_of(&Op::Star).unwrap_or(std::slice::from_ref(body)) {
        match part.as_app() {
            Some((Op::Pure, [fact])) => heap.facts.push(fact.clone()),
            Some((Op::Emp, _)) => {}
            _ => heap.atoms.push(part.clone()),
        }
    }
    heap
}

fn wand(bound: Vec<Var>, from: &Heap, to: &[Heap]) -> Term {
    Term::bind(Binder::Forall, bound, Term::assertion(Op::Wand, [from.term(), Heap::disjunction(to)]))
}

/// A predicate that has a body.
#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    pub name: &'a Name,
    pub generics: &'a [Name],
    pub parameters: &'a [Var],
    pub cases: &'a [Heap],
    pub origin: Origin,
}

impl<'a> Definition<'a> {
    pub fn of(theory: &'a Theory, name: &Name) -> Option<Self> {
        let symbol = theory.symbols.get(name)?;
        let Meaning::Predicate { parameters, cases } = &symbol.meaning else { return None };
        Some(Self {
            name: &symbol.name,
            generics: &symbol.generics,
            parameters,
            cases,
            origin: symbol.origin,
        })
    }

    /// The definition behind an atom, with the atom's sorts and arguments.
    pub fn behind<'t>(theory: &'a Theory, atom: &'t Term) -> Option<(Self, &'t [Sort], &'t [Term])> {
        let (Op::Symbol(name, sorts), arguments) = atom.as_app()? else { return None };
        let definition = Self::of(theory, name).filter(|found| found.parameters.len() == arguments.len())?;
        Some((definition, sorts, arguments))
    }

    /// The predicate applied to its own parameters.
    pub fn head(&self) -> Term {
        let sorts: Vec<Sort> = self.generics.iter().cloned().map(Sort::Var).collect();
        Term::symbol(self.name.clone(), sorts, variables(self.parameters), Sort::Assertion)
    }

    pub fn subst(&self, sorts: &[Sort], arguments: &[Term]) -> Subst {
        Subst::of(self.parameters, arguments).with_sorts(self.generics, sorts)
    }
}

/// Each constructor of a sort applied to variables that nothing else can name.
pub fn constructors(theory: &Theory, sort: &Sort) -> Option<Vec<(Vec<Var>, Term)>> {
    let applied = |(head, sorts): (Op, Vec<Sort>)| {
        let name = |at: usize| {
            if head == Op::Cons { ["head#", "tail#"][at].into() } else { format!("field{}#", at + 1) }
        };
        let fields: Vec<Var> =
            sorts.into_iter().enumerate().map(|(at, sort)| Var::new(name(at), sort)).collect();
        let value = Term::app(head, variables(&fields), sort.clone());
        (fields, value)
    };
    Some(theory.constructors(sort)?.into_iter().map(applied).collect())
}

/// A lemma with no atoms as one proposition.
pub fn statement(lemma: &Lemma) -> Option<Term> {
    if lemma.conclusion.iter().chain([&lemma.premise]).any(|heap| !heap.atoms.is_empty()) {
        return None;
    }
    let case = |heap: &Heap| Term::bind(Binder::Exists, heap.exists.clone(), Term::all(heap.facts.clone()));
    let conclusion = Term::any(lemma.conclusion.iter().map(case));
    let body =
        if lemma.premise.facts.is_empty() { conclusion } else { case(&lemma.premise).implies(&conclusion) };
    Some(Term::bind(Binder::Forall, lemma.parameters.clone(), body))
}

/// The lemma as an entailment, with its parameters free.
pub fn entailment(lemma: &Lemma) -> Entailment {
    let mut left = Held::default();
    left.gain(&lemma.premise);
    Entailment { left, right: lemma.conclusion.clone() }
}

/// The number of soundness lemmas of a strategy.
pub fn choices(strategy: &Strategy) -> usize {
    strategy.patterns.iter().fold(1, |count, pattern| count.saturating_mul(pattern.alternatives.len()))
}

/// `checks && L |-- exists new, L' * (forall others, R' -* R)`, for one alternative of each pattern.
/// The first pattern varies fastest with `choice`. A rule that leaves its right side alone has no wand.
pub fn soundness(strategy: &Strategy, mut choice: usize) -> Option<Lemma> {
    let mut matched = Vec::new();
    for pattern in &strategy.patterns {
        matched
            .push((pattern.side, pattern.alternatives.get(choice.checked_rem(pattern.alternatives.len())?)?));
        choice /= pattern.alternatives.len();
    }
    let kept = |index: &usize| !strategy.actions.contains(&Action::Erase(*index));
    let mut after: Vec<_> = (0..matched.len()).filter(kept).map(|index| matched[index]).collect();
    let mut fixed = Vec::new();
    for action in &strategy.actions {
        match action {
            Action::Add(side, term) => after.push((*side, term)),
            Action::Introduce(Side::Left, var) => fixed.push(var.clone()),
            _ => {}
        }
    }
    let side_of = |parts: &[(Side, &Term)], side: Side| {
        let parts = parts.iter().filter(|part| part.0 == side).map(|part| part.1.clone());
        let (facts, atoms) = parts.partition(|part| *part.sort() == Sort::Prop);
        Heap { exists: Vec::new(), facts, atoms }
    };
    let (mut premise, mut conclusion) = (side_of(&matched, Side::Left), side_of(&after, Side::Left));
    let (right, right_after) = (side_of(&matched, Side::Right), side_of(&after, Side::Right));
    let inferred = strategy.checks.iter().filter_map(|check| match check {
        Check::Infer(fact) => Some(fact.clone()),
        Check::Absent(..) => None,
    });
    premise.facts.extend(inferred);
    let mut parameters = Term::free_vars_of(premise.parts().chain(conclusion.parts()));
    if fixed.iter().any(|var| premise.parts().chain(right.parts()).any(|part| part.mentions(&var.name))) {
        return None;
    }
    let mut others = Term::free_vars_of(right.parts().chain(right_after.parts()));
    others.retain(|var| !parameters.contains(var) && !fixed.contains(var));
    parameters.retain(|var| !fixed.contains(var));
    if right != right_after {
        conclusion.atoms.push(wand(others, &right_after, &[right]));
    }
    conclusion.exists = fixed;
    Some(lemma(&strategy.name, &strategy.generics, parameters, premise, vec![conclusion]))
}

/// The goals that prove a lemma by induction. `name` gives a new variable for each field of each case.
pub(super) fn induction_cases(
    theory: &Theory,
    lemma: &Lemma,
    on: Subject,
    mut name: impl FnMut(&Var) -> Option<Var>,
) -> Option<Vec<InductionCase>> {
    let mut renamed = |old: &[Var]| {
        let fields = old.iter().map(&mut name).collect::<Option<Vec<Var>>>()?;
        let is_new = |(index, field): (usize, &Var)| {
            field.sort == old[index].sort
                && field.name.stem() != field.name.as_str()
                && lemma.parameters.iter().chain(&fields[..index]).all(|var| var.name != field.name)
        };
        fields.iter().enumerate().all(is_new).then_some(fields)
    };
    let instance = |vars: &[Var], values: &[Term]| {
        let subst = Subst::of(vars, values);
        Lemma {
            name: lemma.name.clone(),
            generics: Vec::new(),
            parameters: lemma.parameters.iter().filter(|var| !vars.contains(var)).cloned().collect(),
            premise: subst.heap(&lemma.premise),
            conclusion: lemma.conclusion.iter().map(|case| subst.heap(case)).collect(),
        }
    };
    let mut cases = Vec::new();
    match on {
        Subject::Parameter(index) => {
            let subject = lemma.parameters.get(index..=index)?;
            for (old, value) in constructors(theory, &subject[0].sort)? {
                let fields = renamed(&old)?;
                let smaller = fields.iter().filter(|field| field.sort == subject[0].sort);
                let hypotheses: Vec<Lemma> =
                    smaller.map(|field| instance(subject, &[field.term()])).collect();
                let mut goal =
                    entailment(&instance(subject, &[Subst::of(&old, &variables(&fields)).term(&value)]));
                goal.left.facts.extend(hypotheses.iter().filter_map(statement));
                cases.push(InductionCase { fields, hypotheses, goal });
            }
        }
        Subject::Derivation(index) => {
            let atom = lemma.premise.atoms.get(index)?;
            let (definition, sorts, arguments) = Definition::behind(theory, atom)?;
            let subjects = Term::free_vars_of(arguments);
            let general = variables(&subjects) == arguments
                && subjects.iter().all(|var| lemma.parameters.contains(var));
            if !general || definition.origin != Origin::Annotation {
                return None;
            }
            let mut rest = instance(&subjects, arguments);
            rest.premise.atoms.remove(index);
            let motive = wand(rest.parameters, &rest.premise, &rest.conclusion);
            let subst = definition.subst(sorts, arguments);
            for case in definition.cases {
                let fields = renamed(&case.exists.iter().map(|var| subst.var(var)).collect::<Vec<_>>())?;
                let body = with_witnesses(case, subst.clone(), &variables(&fields));
                let assumed = body.atoms.iter().map(|part| match part.arguments_of(atom.as_app()?.0) {
                    Some(smaller) => Some(Subst::of(&subjects, smaller).term(&motive)),
                    None => Some(part.clone()),
                });
                let mut goal = entailment(lemma);
                goal.left.atoms.splice(index..=index, assumed.collect::<Option<Vec<_>>>()?);
                goal.left.facts.extend(body.facts);
                cases.push(InductionCase { fields, hypotheses: Vec::new(), goal });
            }
        }
    }
    Some(cases)
}
