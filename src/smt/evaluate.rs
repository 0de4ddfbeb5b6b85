//! The value of a term when its variables have values. It shares nothing with the search.
//!
//! Invariant: an answer is the one that Rocq would give. Whatever is opaque, unbounded or too costly has none.

use super::premise::is_same_constructor;
use crate::logic::{Binder, Int, Meaning, Name, Node, Op, Sort, Term, Theory, Var};

const STEPS: usize = 50_000;
const DEEPEST: usize = 400;
const LONGEST_LIST: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Int(Int),
    Truth(bool),
    List(Vec<Value>),
    Made(Name, Vec<Value>),
}

impl Value {
    pub fn term(&self, sort: &Sort, theory: &Theory) -> Option<Term> {
        match self {
            Self::Int(value) => Some(Term::int(value.clone())),
            Self::Truth(holds) => Some(Term::truth(*holds)),
            Self::List(items) => {
                let element = sort.element()?;
                items.iter().try_rfold(Term::nil(element.clone()), |tail, head| {
                    Some(Term::cons(head.term(element, theory)?, tail))
                })
            }
            Self::Made(name, fields) => {
                let is_it = |(op, _): &(Op, _)| matches!(op, Op::Symbol(other, _) if other == name);
                let (op, sorts) = theory.constructors(sort)?.into_iter().find(is_it)?;
                let fields = fields.iter().zip(&sorts).map(|(field, sort)| field.term(sort, theory));
                Some(Term::app(op, fields.collect::<Option<Vec<_>>>()?, sort.clone()))
            }
        }
    }

    fn int(self) -> Option<Int> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }
}

pub struct Evaluator<'e> {
    theory: &'e Theory,
    free: &'e dyn Fn(&Name) -> Option<Value>,
    /// The bound variables, innermost last.
    bound: Vec<(Name, Value)>,
    pub steps: usize,
    depth: usize,
}

impl<'e> Evaluator<'e> {
    pub fn new(theory: &'e Theory, free: &'e dyn Fn(&Name) -> Option<Value>) -> Self {
        Self { theory, free, bound: Vec::new(), steps: STEPS, depth: 0 }
    }

    pub fn truth(&mut self, term: &Term) -> Option<bool> {
        if let Value::Truth(holds) = self.value(term)? { Some(holds) } else { None }
    }

    pub fn value(&mut self, term: &Term) -> Option<Value> {
        self.steps = self.steps.checked_sub(1).filter(|_| self.depth < DEEPEST)?;
        self.depth += 1;
        let value = match term.node() {
            Node::Int(value) => Some(Value::Int(value.clone())),
            Node::Var(var) => match self.bound.iter().rfind(|(name, _)| *name == var.name) {
                Some((_, value)) => Some(value.clone()),
                None => (self.free)(&var.name),
            },
            Node::App(op, arguments) => self.application(op, arguments),
            Node::Bind(binder @ (Binder::Forall | Binder::Exists), variables, body) => {
                self.quantifier(*binder == Binder::Exists, variables, body).map(Value::Truth)
            }
            Node::Match(subject, arms) => self.value(subject).and_then(|subject| {
                let (op, fields) = match subject {
                    Value::List(items) if items.is_empty() => (Op::Nil, items),
                    Value::List(mut items) => (Op::Cons, vec![items.remove(0), Value::List(items)]),
                    Value::Made(name, fields) => (Op::Symbol(name, [].into()), fields),
                    _ => return None,
                };
                let arm = arms.iter().find(|arm| is_same_constructor(&arm.constructor, &op))?;
                self.with(&arm.fields, fields, &arm.body)
            }),
            Node::Type(_) | Node::Bind(..) => None,
        };
        self.depth -= 1;
        value
    }

    fn with(&mut self, variables: &[Var], values: Vec<Value>, body: &Term) -> Option<Value> {
        (variables.len() == values.len()).then_some(())?;
        self.bound.extend(variables.iter().map(|var| var.name.clone()).zip(values));
        let value = self.value(body);
        self.bound.truncate(self.bound.len() - variables.len());
        value
    }

    /// Whether some part has the value that it is paired with.
    fn any<'t>(&mut self, parts: impl IntoIterator<Item = (&'t Term, bool)>) -> Option<bool> {
        let mut is_known = true;
        for (part, wanted) in parts {
            match self.truth(part) {
                Some(holds) if holds == wanted => return Some(true),
                holds => is_known &= holds.is_some(),
            }
        }
        is_known.then_some(false)
    }

    fn application(&mut self, op: &Op, arguments: &[Term]) -> Option<Value> {
        let holds = match (op, arguments) {
            (Op::Or | Op::False, parts) => self.any(parts.iter().map(|part| (part, true)))?,
            (Op::And | Op::True, parts) => !self.any(parts.iter().map(|part| (part, false)))?,
            (Op::Implies, [condition, conclusion]) => self.any([(condition, false), (conclusion, true)])?,
            (Op::Not, [inner]) => !self.truth(inner)?,
            (Op::Ite, [condition, a, b]) => {
                return self.truth(condition).and_then(|holds| self.value(if holds { a } else { b }));
            }
            (Op::SizeOf, [cell]) => return Some(Value::Int(cell.as_type()?.size().into())),
            _ => {
                let values =
                    arguments.iter().map(|argument| self.value(argument)).collect::<Option<Vec<Value>>>()?;
                let size = |value: &Value| match value {
                    Value::List(items) => items.len(),
                    Value::Int(value) => value.as_sign_words().1.len().pow(2),
                    _ => 0,
                };
                self.steps = self.steps.checked_sub(values.iter().map(size).sum::<usize>() / 4)?;
                let Op::Symbol(name, _) = op else { return built_in(op, values) };
                return match &self.theory.symbols.get(name)?.meaning {
                    Meaning::Constructor => Some(Value::Made(name.clone(), values)),
                    Meaning::Function { parameters, body, .. } => self.with(parameters, values, body),
                    Meaning::Opaque | Meaning::Predicate { .. } => None,
                };
            }
        };
        Some(Value::Truth(holds))
    }

    /// Tries every integer that the conditions in the body leave.
    fn quantifier(&mut self, is_existential: bool, variables: &[Var], body: &Term) -> Option<bool> {
        variables.iter().all(|var| var.sort == Sort::Int).then_some(())?;
        let mut conditions = Vec::new();
        needed(body, is_existential, &mut conditions);
        let mut ranges: Vec<[Option<Int>; 2]> = vec![[None, None]; variables.len()];
        let position = |term: &Term| variables.iter().position(|var| term.as_var() == Some(var));
        for (small, large, gap) in (0..variables.len()).flat_map(|_| &conditions) {
            for (side, variable, other, shift) in [(0, large, small, *gap), (1, small, large, -gap)] {
                let limit = match (position(variable), position(other)) {
                    (Some(_), Some(at)) => ranges[at][side].clone(),
                    (Some(_), None) if variables.iter().all(|var| !other.mentions(&var.name)) => {
                        self.value(other).and_then(Value::int)
                    }
                    _ => None,
                };
                if let (Some(at), Some(limit)) = (position(variable), limit.map(|limit| limit + shift))
                    && ranges[at][side].as_ref().is_none_or(|old| (limit > *old) == (side == 0))
                {
                    ranges[at][side] = Some(limit);
                }
            }
        }
        let ranges =
            ranges.into_iter().map(|[lower, upper]| lower.zip(upper)).collect::<Option<Vec<(Int, Int)>>>()?;
        let mut point: Vec<Int> = ranges.iter().map(|(lower, _)| lower.clone()).collect();
        let mut has_next = ranges.iter().all(|(lower, upper)| lower <= upper);
        while has_next {
            if self.with(variables, point.iter().cloned().map(Value::Int).collect(), body)?
                == Value::Truth(is_existential)
            {
                return Some(is_existential);
            }
            has_next = point.iter_mut().zip(&ranges).any(|(value, (lower, upper))| {
                let is_inside = *value < *upper;
                *value = if is_inside { &*value + 1 } else { lower.clone() };
                is_inside
            });
        }
        Some(!is_existential)
    }
}

/// Conditions `small + gap <= large` without which the term cannot have the value `sign`.
fn needed<'t>(term: &'t Term, sign: bool, found: &mut Vec<(&'t Term, &'t Term, i8)>) {
    match (term.as_app(), sign) {
        (Some((Op::And, parts)), true) | (Some((Op::Or, parts)), false) => {
            parts.iter().for_each(|part| needed(part, sign, found))
        }
        (Some((Op::Implies, [condition, conclusion])), false) => {
            needed(condition, true, found);
            needed(conclusion, false, found);
        }
        (Some((Op::Not, [inner])), _) => needed(inner, !sign, found),
        (Some((Op::Eq, [a, b])), true) => found.extend([(a, b, 0), (b, a, 0)]),
        (Some((op @ (Op::Le | Op::Lt), [a, b])), true) => found.push((a, b, i8::from(*op == Op::Lt))),
        (Some((op @ (Op::Le | Op::Lt), [a, b])), false) => found.push((b, a, i8::from(*op == Op::Le))),
        _ => {}
    }
}

fn built_in(op: &Op, values: Vec<Value>) -> Option<Value> {
    use Value::{List, Truth};
    let index = |at: &Int| if *at < Int::ZERO { 0 } else { usize::try_from(at).unwrap_or(usize::MAX) };
    let repeat =
        |item: Value, count: &Int| (index(count) <= LONGEST_LIST).then(|| List(vec![item; index(count)]));
    let sorted = |items: &[Value]| {
        let mut items = items.to_vec();
        items.sort();
        items
    };
    Some(match (op, &values[..]) {
        (Op::Eq | Op::Iff, [a, b]) => Truth(a == b),
        (Op::Le, [a, b]) => Truth(a <= b),
        (Op::Lt, [a, b]) => Truth(a < b),
        (Op::Nil, []) => List(Vec::new()),
        (Op::Cons, [head, List(tail)]) => List([std::slice::from_ref(head), tail].concat()),
        (Op::Append, [List(front), List(back)]) => List([&front[..], back].concat()),
        (Op::Rev, [List(items)]) => List(items.iter().rev().cloned().collect()),
        (Op::Length, [List(items)]) => Value::Int(items.len().into()),
        (Op::Nth, [Value::Int(at), List(items), default]) => items.get(index(at)).unwrap_or(default).clone(),
        (Op::Last, [List(items), default]) => items.last().unwrap_or(default).clone(),
        (Op::Replace, [Value::Int(at), new, List(items)]) => List(
            items
                .iter()
                .enumerate()
                .map(|(here, old)| if here == index(at) { new } else { old }.clone())
                .collect(),
        ),
        (Op::Sublist, [Value::Int(low), Value::Int(high), List(items)]) => {
            List(items.iter().take(index(high)).skip(index(low)).cloned().collect())
        }
        (Op::Sum, [List(items)]) => Value::Int(items.iter().cloned().map(Value::int).sum::<Option<Int>>()?),
        (Op::Zeros, [Value::Int(count)]) => repeat(Value::Int(Int::ZERO), count)?,
        (Op::Repeat, [item, Value::Int(count)]) => repeat(item.clone(), count)?,
        (Op::In, [item, List(items)]) => Truth(items.contains(item)),
        (Op::NoDup, [List(items)]) => Truth(sorted(items).windows(2).all(|pair| pair[0] != pair[1])),
        (Op::Permutation, [List(one), List(other)]) => Truth(sorted(one) == sorted(other)),
        _ => Value::Int(op.evaluate(&values.into_iter().map(Value::int).collect::<Option<Vec<Int>>>()?)?),
    })
}
