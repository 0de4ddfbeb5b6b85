//! The value of an expression on each path that it leads to.

use super::Executor;
use super::arithmetic::{as_number, is_nonzero};
use super::budget::MOST_FORKS;
use super::layout;
use super::ledger::Claim;
use super::order::Evaluated;
use super::state::{Forks, Paths, State, Value};
use super::survey::Operand;
use crate::logic::Term;
use crate::sema::ir::{Expr, ExprKind, Place, Site, Stmt, Type};

/// Adds the results of `next` to the results that each path has so far.
pub fn extend<T: Clone>(forks: Forks<Vec<T>>, mut next: impl FnMut(State) -> Forks<T>) -> Forks<Vec<T>> {
    let mut extended = Vec::new();
    for (state, mut so_far) in forks {
        let mut results = next(state).into_iter().peekable();
        while let Some((state, result)) = results.next() {
            let mut all = if results.peek().is_some() { so_far.clone() } else { std::mem::take(&mut so_far) };
            all.push(result);
            extended.push((state, all));
        }
    }
    extended
}

fn each<T>(forks: Forks<T>, mut value: impl FnMut(&mut State, T) -> Term) -> Forks<Value> {
    forks
        .into_iter()
        .map(|(mut state, result)| {
            let value = Value::Scalar(value(&mut state, result));
            (state, value)
        })
        .collect()
}

fn values(exprs: &[Expr]) -> Vec<Operand<'_>> {
    exprs.iter().map(Operand::Value).collect()
}

impl Executor {
    /// Ends the path at IR that breaks the front end's promises.
    pub(super) fn malformed<T>(&mut self, at: Site) -> Vec<T> {
        self.unsupported(at, "this expression");
        Vec::new()
    }

    pub(super) fn scalar(&mut self, state: State, expr: &Expr) -> Forks<Term> {
        let forks = self
            .evaluate(state, expr)
            .into_iter()
            .map(|(state, value)| Some((state, value.scalar()?.clone())));
        forks.collect::<Option<_>>().unwrap_or_else(|| self.malformed(expr.at))
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn perform(&mut self, paths: Paths, expr: &Expr) -> Paths {
        paths.into_iter().flat_map(|state| self.evaluate_fully(state, expr)).map(|(state, _)| state).collect()
    }

    /// Evaluates an expression that a sequence point follows.
    pub(super) fn evaluate_fully(&mut self, state: State, expr: &Expr) -> Forks<Value> {
        let start = state.order.effects.len();
        let mut forks = self.evaluate(state, expr);
        forks.iter_mut().for_each(|(state, _)| state.order.settle(start));
        forks
    }

    pub(super) fn evaluate(&mut self, state: State, expr: &Expr) -> Forks<Value> {
        let mut forks =
            if self.spend_step(expr.at) { self.evaluate_by_kind(state, expr) } else { Vec::new() };
        self.limit_paths(expr.at, &mut forks, MOST_FORKS);
        forks
    }

    fn evaluate_by_kind(&mut self, mut state: State, expr: &Expr) -> Forks<Value> {
        match &expr.kind {
            ExprKind::Const(value) => vec![(state, Value::Scalar(Term::int(value.clone())))],
            ExprKind::Term(term) => vec![(state, Value::Scalar(term.clone()))],
            ExprKind::Unknown(operands) => {
                let forks = self.operands(state, expr.at, &values(operands)).into_iter();
                let unknown = |(mut state, _)| {
                    let value = self.any_value(&mut state, "unknown", &expr.ty);
                    (state, value)
                };
                forks.map(unknown).collect()
            }
            ExprKind::Load(place) => {
                let located = self.locate(state, place, false);
                located.into_iter().flat_map(|(state, location)| self.load(state, place, &location)).collect()
            }
            ExprKind::AddressOf(place) => each(self.address(state, place, true), |state, address| {
                self.check_address(state, expr, place, &address);
                address
            }),
            ExprKind::Assign(place, value) => self.assign(state, expr, place, value, None),
            ExprKind::Update { place, value, yields_old } => {
                self.assign(state, expr, place, value, Some(*yields_old))
            }
            ExprKind::Current => {
                let Some((place, location, _)) = state.order.updates.last().cloned() else {
                    return self.malformed(expr.at);
                };
                let mut forks = self.load(state, &place, &location);
                for (state, value) in &mut forks {
                    state.order.updates.last_mut().into_iter().for_each(|(_, _, old)| *old = value.clone());
                }
                forks
            }
            ExprKind::Convert(inner) => match (inner.ty.scalar(), expr.ty.scalar()) {
                (Some(from), Some(to)) => {
                    each(self.scalar(state, inner), |state, value| self.convert(state, &value, from, to))
                }
                _ if expr.ty == Type::Void => {
                    self.evaluate(state, inner).into_iter().map(|(state, _)| (state, Value::Unset)).collect()
                }
                _ if expr.ty == inner.ty => self.evaluate(state, inner),
                _ => self.malformed(expr.at),
            },
            ExprKind::Arith { op, operands, wraps } => {
                let Some(cell) = expr.ty.scalar().filter(|cell| cell.is_integer()) else {
                    return self.malformed(expr.at);
                };
                each(self.scalars(state, &values(operands)), |state, operands| {
                    self.arithmetic(state, expr, cell, *op, &operands, *wraps)
                })
            }
            ExprKind::Compare(op, pair) => {
                each(self.compare(state, expr, *op, pair), |_, fact| as_number(&fact))
            }
            ExprKind::PointerAdd { operands, stride, subtract } => {
                each(self.pointer_add(state, expr, operands, stride, *subtract), |state, [from, to]| {
                    self.keep_from_wrapping(state, expr, &from, &to);
                    to
                })
            }
            ExprKind::PointerDiff { operands, stride } => {
                let mut forks = self.scalars(state, &values(&operands[..]));
                forks.retain_mut(|(state, pointers)| {
                    self.within_one_object(state, expr, &pointers[0], &pointers[1])
                });
                each(forks, |state, pointers| {
                    self.elements_between(state, expr, &pointers[0], &pointers[1], stride)
                })
            }
            ExprKind::Not(inner) => {
                each(self.scalar(state, inner), |_, value| as_number(&is_nonzero(&value).negated()))
            }
            ExprKind::And(pair) | ExprKind::Or(pair) => {
                let (sides, is_or) =
                    (self.branch(vec![state], &pair[0]), matches!(expr.kind, ExprKind::Or(_)));
                let (decided, undecided) = if is_or { (sides.yes, sides.no) } else { (sides.no, sides.yes) };
                let second = undecided.into_iter().flat_map(|state| self.scalar(state, &pair[1])).collect();
                let mut forks = each(second, |_, value| as_number(&is_nonzero(&value)));
                forks.extend(
                    decided.into_iter().map(|state| (state, Value::Scalar(Term::int(u8::from(is_or))))),
                );
                self.join_values(forks, &expr.ty)
            }
            ExprKind::Conditional(parts) => {
                let sides = self.branch(vec![state], &parts[0]);
                let arms = [(sides.yes, &parts[1]), (sides.no, &parts[2])].into_iter();
                let arms = arms.flat_map(|(paths, arm)| paths.into_iter().map(move |state| (state, arm)));
                let forks = arms.flat_map(|(state, arm)| self.evaluate(state, arm)).collect();
                self.join_values(forks, &expr.ty)
            }
            ExprKind::Comma(pair) => {
                let paths = self.perform(vec![state], &pair[0]);
                paths.into_iter().flat_map(|state| self.evaluate(state, &pair[1])).collect()
            }
            ExprKind::Call(call) => self.call(state, expr, call),
            ExprKind::Statements(statements, value) => {
                self.statement_expression(state, expr.at, statements, value.as_deref())
            }
            ExprKind::Aggregate(parts) => self.aggregate(state, expr, parts),
            ExprKind::Member(record, index) => {
                let member = |(state, record)| match record {
                    Value::Parts(mut parts) if parts[*index] != Value::Unset => {
                        Some((state, parts.swap_remove(*index)))
                    }
                    _ => None,
                };
                self.evaluate(state, record)
                    .into_iter()
                    .map(member)
                    .collect::<Option<_>>()
                    .unwrap_or_else(|| self.malformed(expr.at))
            }
            ExprKind::Knowing(inner, fact) => {
                state.assume([fact.clone()]);
                self.evaluate(state, inner)
            }
            ExprKind::Unreachable => {
                self.require(
                    &mut state,
                    Term::truth(false),
                    &Claim::new(expr.at, "unreachable", format!("execution may reach {}", expr.text)),
                );
                Vec::new()
            }
            ExprKind::Diverge => Vec::new(),
        }
    }

    /// An assignment, or with `yields_old` an update.
    fn assign(
        &mut self,
        state: State,
        expr: &Expr,
        place: &Place,
        value: &Expr,
        yields_old: Option<bool>,
    ) -> Forks<Value> {
        let start = state.order.effects.len();
        let operands = [Operand::Place(place), Operand::Value(value)];
        let mut results = Vec::new();
        for (mut state, evaluated) in self.unsequenced(state, expr.at, &operands, yields_old.is_some()) {
            let [Evaluated::Location(location), Evaluated::Value(new)] = &evaluated[..] else {
                return self.malformed(expr.at);
            };
            let old = yields_old
                .and_then(|yields_old| state.order.updates.pop().filter(|_| yields_old))
                .map(|(_, _, old)| old);
            let paths = self.store_in_order(state, start, place, location, new);
            for mut state in paths {
                // gcc may or may not read a volatile object again for the value of an assignment.
                let new = if place.volatile {
                    self.any_value(&mut state, "volatile", &place.ty)
                } else {
                    new.clone()
                };
                results.push((state, old.clone().unwrap_or(new)));
            }
        }
        results
    }

    fn aggregate(&mut self, state: State, expr: &Expr, parts: &[(u64, Expr)]) -> Forks<Value> {
        if layout::scalar_count(&expr.ty) > layout::LARGEST_VALUE {
            self.unsupported(expr.at, "an initialiser for so large an object");
            return Vec::new();
        }
        let operands: Vec<Operand> = parts.iter().map(|(_, part)| Operand::Value(part)).collect();
        let fill = |(state, values): (State, Vec<Value>)| {
            let mut whole = layout::zero(&expr.ty);
            for ((index, _), value) in parts.iter().zip(values) {
                match &mut whole {
                    Value::Parts(all) => all[*index as usize] = value,
                    _ => whole = Value::Variant(*index as usize, Box::new(value)),
                }
            }
            (state, whole)
        };
        self.operands(state, expr.at, &operands).into_iter().map(fill).collect()
    }

    fn statement_expression(
        &mut self,
        state: State,
        at: Site,
        statements: &[Stmt],
        value: Option<&Expr>,
    ) -> Forks<Value> {
        let (depth, exits, is_operand) =
            (self.scope.len(), self.frame.exit_count(), state.order.is_in_operand());
        let rounds = self.frame.asserted.take();
        let paths = self.statements(vec![state], statements);
        let forks: Forks<Value> = match value {
            Some(value) => paths.into_iter().flat_map(|state| self.evaluate_fully(state, value)).collect(),
            None => paths.into_iter().map(|state| (state, Value::Unset)).collect(),
        };
        self.frame.asserted = rounds;
        if is_operand && self.frame.exit_count() != exits {
            self.unsupported(at, "a jump out of a statement expression that is an operand");
        }
        self.leave_scope_with(forks, depth)
    }

    pub(super) fn leave_scope_with(&mut self, forks: Forks<Value>, depth: usize) -> Forks<Value> {
        self.scope.truncate(depth);
        let mut left = Vec::new();
        for (state, value) in forks {
            left.extend(self.enter_scope(vec![state]).into_iter().map(|state| (state, value.clone())));
        }
        left
    }
}
