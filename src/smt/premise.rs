//! The propositions that a refutation may start from.
//!
//! Invariant: a premise's statement is computed here from its source, so the search chooses which truths to use
//! but cannot state one.

use super::proof::PureProof;
use super::schema::Schema;
use crate::logic::{Binder, Meaning, Name, Node, Op, Sort, Subst, Term, Theory, Var};

#[derive(Clone, Debug)]
pub enum Source {
    Hypothesis(Term),
    /// That the goal is false.
    Denial(Term),
    Proved(PureProof),
    Schema(&'static Schema, Vec<Term>),
    /// A universal implies its instance; an instance implies the existential.
    Instance(Term, Vec<Term>),
    /// A new variable is a witness to the existential, or against the universal, if anything is. That is only
    /// so if its sort has a value, such as the inhabitant.
    Witness {
        quantified: Term,
        variable: Var,
        inhabitant: Term,
    },
    /// Equations, each in either direction, that lead on from a term.
    Chain(Term, Vec<Term>),
    /// Two applications of one head are equal if their arguments are.
    Congruence(Term, Term),
    /// What a `match` is if its subject equals a constructed value, or an application if its head equals a function.
    Reduction(Term, Term),
    /// An application of a defined function is its body.
    Unfolding(Term),
    /// Two constructed values are equal only if their constructors and fields are.
    Constructors(Term, Term),
    /// Some constructor made the value.
    Cases(Term),
}

#[derive(Clone, Debug)]
pub struct Premise {
    statement: Term,
    source: Source,
}

impl Premise {
    /// None if the source is ill-formed.
    pub(super) fn new(source: Source, theory: &Theory) -> Option<Self> {
        Some(Self { statement: source.statement(theory)?, source })
    }

    pub fn statement(&self) -> &Term {
        &self.statement
    }

    pub fn source(&self) -> &Source {
        &self.source
    }
}

fn given(conditions: impl DoubleEndedIterator<Item = Term>, conclusion: Term) -> Term {
    conditions.rfold(conclusion, |rest, condition| condition.implies(&rest))
}

fn fit(variables: &[Var], values: &[Term]) -> bool {
    variables.iter().map(|var| &var.sort).eq(values.iter().map(Term::sort))
}

fn are_alike(one: &[Term], other: &[Term]) -> bool {
    one.iter().map(Term::sort).eq(other.iter().map(Term::sort))
}

impl Source {
    fn statement(&self, theory: &Theory) -> Option<Term> {
        match self {
            Self::Hypothesis(fact) => Some(fact.clone()),
            Self::Denial(goal) => Some(Term::prop(Op::Not, [goal.clone()])),
            Self::Proved(proof) => Some(proof.goal().clone()),
            Self::Schema(schema, values) => {
                let mut subst = Subst::of(&schema.parameters, values);
                let mut pairs = schema.parameters.iter().zip(values);
                let fits = pairs
                    .all(|(var, value)| var.sort.matches(value.sort(), &schema.generics, &mut subst.sorts));
                (fits && values.len() == schema.parameters.len()).then(|| subst.term(&schema.statement))
            }
            Self::Instance(quantified, values) => {
                let Node::Bind(binder, bound, body) = quantified.node() else { return None };
                let instance = fit(bound, values).then(|| Subst::of(bound, values).term(body))?;
                match binder {
                    Binder::Forall => Some(quantified.implies(&instance)),
                    Binder::Exists => Some(instance.implies(quantified)),
                    Binder::Function => None,
                }
            }
            Self::Witness { quantified, variable, inhabitant } => {
                let Node::Bind(binder, bound, body) = quantified.node() else { return None };
                let is_new = !quantified.mentions(&variable.name) && !inhabitant.mentions(&variable.name);
                let fits = is_new && variable.sort == bound[0].sort && variable.sort == *inhabitant.sort();
                let rest = Term::bind(*binder, bound[1..].to_vec(), body.clone());
                let instance = fits.then(|| Subst::of(&bound[..1], &[variable.term()]).term(&rest))?;
                match binder {
                    Binder::Forall => Some(instance.implies(quantified)),
                    Binder::Exists => Some(quantified.implies(&instance)),
                    Binder::Function => None,
                }
            }
            Self::Chain(start, equations) => {
                let end = equations.iter().try_fold(start, |at, equation| Some(follow(at, equation)?.0))?;
                Some(given(equations.iter().cloned(), start.equals(end)))
            }
            Self::Congruence(one, other) => {
                let ((head, left), (other_head, right)) = (one.as_app()?, other.as_app()?);
                let fits = head == other_head && one.sort() == other.sort() && are_alike(left, right);
                let conditions = left.iter().zip(right).filter(|(a, b)| a != b).map(|(a, b)| a.equals(b));
                let conclusion =
                    if *one.sort() == Sort::Prop { one.implies(other) } else { one.equals(other) };
                fits.then(|| given(conditions, conclusion))
            }
            Self::Reduction(term, value) => {
                let subject = term.children().next().filter(|subject| subject.sort() == value.sort())?;
                Some(subject.equals(value).implies(&term.equals(&reduce(term, value)?)))
            }
            Self::Unfolding(term) => {
                let body = unfold(term, theory)?;
                Some(Term::prop(
                    if *term.sort() == Sort::Prop { Op::Iff } else { Op::Eq },
                    [term.clone(), body],
                ))
            }
            Self::Constructors(one, other) => {
                let fits =
                    one.sort() == other.sort() && theory.is_constructed(one) && theory.is_constructed(other);
                fits.then(|| constructors_differ(one, other))?
            }
            Self::Cases(value) => {
                let cases = theory.constructors(value.sort())?.into_iter().map(|(op, sorts)| {
                    let mut fields = Vec::new();
                    for (at, sort) in sorts.into_iter().enumerate() {
                        let name = Name::from(format!("field#case{at}"));
                        fields.push((!value.mentions(&name)).then(|| Var::new(name, sort))?);
                    }
                    let made =
                        Term::app(op, fields.iter().map(Var::term).collect::<Vec<_>>(), value.sort().clone());
                    Some(Term::bind(Binder::Exists, fields, value.equals(&made)))
                });
                Some(Term::any(cases.collect::<Option<Vec<_>>>()?))
            }
        }
    }
}

/// The other side of an equation, and whether that is its right side.
pub fn follow<'t>(from: &Term, equation: &'t Term) -> Option<(&'t Term, bool)> {
    match equation.arguments_of(&Op::Eq)? {
        [left, right] if left == from => Some((right, true)),
        [left, right] if right == from => Some((left, false)),
        _ => None,
    }
}

pub(super) fn is_same_constructor(one: &Op, other: &Op) -> bool {
    match (one, other) {
        (Op::Symbol(one, _), Op::Symbol(other, _)) => one == other,
        _ => one == other,
    }
}

/// That two applications of constructors are equal only if their constructors and fields are.
pub fn constructors_differ(one: &Term, other: &Term) -> Option<Term> {
    let ((head, left), (other_head, right)) = (one.as_app()?, other.as_app()?);
    let fields = || Term::all(left.iter().zip(right).map(|(a, b)| a.equals(b)));
    Some(one.equals(other).implies(&if is_same_constructor(head, other_head) {
        fields()
    } else {
        Term::truth(false)
    }))
}

/// A `match` with its subject replaced by a constructed value, or an application with its head replaced.
fn reduce(term: &Term, value: &Term) -> Option<Term> {
    match term.node() {
        Node::Match(_, arms) => {
            let (head, fields) = value.as_app()?;
            let arm = arms.iter().find(|arm| is_same_constructor(&arm.constructor, head))?;
            fit(&arm.fields, fields).then(|| Subst::of(&arm.fields, fields).term(&arm.body))
        }
        Node::App(Op::Apply, parts) => Some(value.apply(&parts[1..])),
        _ => None,
    }
}

/// The body of a defined function at all its arguments.
fn unfold(term: &Term, theory: &Theory) -> Option<Term> {
    let (Op::Symbol(name, sorts), arguments) = term.as_app()? else { return None };
    let symbol = theory.symbols.get(name)?;
    let Meaning::Function { parameters, body, .. } = &symbol.meaning else { return None };
    let fits =
        parameters.len() == arguments.len() && !matches!(term.sort(), Sort::Arrow(_) | Sort::Assertion);
    fits.then(|| Subst::of(parameters, arguments).with_sorts(&symbol.generics, sorts).term(body))
}

/// A value of the sort, if there is one of at most this depth.
pub(super) fn inhabitant(sort: &Sort, theory: &Theory, depth: u8) -> Option<Term> {
    match sort {
        Sort::Int => Some(Term::int(0)),
        Sort::Prop => Some(Term::truth(true)),
        _ => {
            let (depth, mut all) = (depth.checked_sub(1)?, theory.constructors(sort)?);
            all.sort_by_key(|(_, fields)| fields.len());
            all.into_iter().find_map(|(op, fields)| {
                let fields = fields.iter().map(|field| inhabitant(field, theory, depth));
                Some(Term::app(op, fields.collect::<Option<Vec<_>>>()?, sort.clone()))
            })
        }
    }
}
