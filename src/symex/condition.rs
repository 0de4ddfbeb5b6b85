//! Conditions: they split a path, and a side that the solver refutes vanishes.

use super::Executor;
use super::arithmetic::{equality, is_nonzero};
use super::state::{Forks, Paths, State, Turn};
use super::survey::Operand;
use crate::logic::{CellType, Op, Term};
use crate::sema::ir::{CompareOp, Expr, ExprKind};

/// The paths on which a condition holds, and those on which it does not.
#[derive(Default)]
pub struct Sides {
    pub yes: Paths,
    pub no: Paths,
}

impl Executor {
    pub(super) fn branch(&mut self, paths: Paths, condition: &Expr) -> Sides {
        match &condition.kind {
            ExprKind::Not(inner) => {
                let Sides { yes, no } = self.branch(paths, inner);
                Sides { yes: no, no: yes }
            }
            ExprKind::And(pair) => {
                let first = self.branch(paths, &pair[0]);
                let going_on = self.join_if_many(first.yes);
                let second = self.branch(going_on, &pair[1]);
                Sides { yes: second.yes, no: [first.no, second.no].concat() }
            }
            ExprKind::Or(pair) => {
                let first = self.branch(paths, &pair[0]);
                let going_on = self.join_if_many(first.no);
                let second = self.branch(going_on, &pair[1]);
                Sides { yes: [first.yes, second.yes].concat(), no: second.no }
            }
            _ => {
                let mut sides = Sides::default();
                for state in paths {
                    let start = state.order.effects.len();
                    for (mut state, value) in self.scalar(state, condition) {
                        state.order.settle(start);
                        self.split(state, condition, &is_nonzero(&value), &mut sides);
                    }
                }
                sides
            }
        }
    }

    fn split(&mut self, state: State, condition: &Expr, fact: &Term, sides: &mut Sides) {
        let opposite = fact.negated();
        if fact.is(&Op::True) || state.held.facts.contains(fact) {
            return sides.yes.push(state);
        }
        if opposite.is(&Op::True) || state.held.facts.contains(&opposite) {
            return sides.no.push(state);
        }
        let mut side = |mut state: State, fact: &Term, taken| {
            state.assume([fact.clone()]);
            state.turns.push_back(Turn { at: condition.at, condition: condition.text.clone(), taken });
            self.unless_refuted(state, std::slice::from_ref(fact), condition.at, &condition.text)
        };
        sides.yes.extend(side(state.clone(), fact, true));
        sides.no.extend(side(state, &opposite, false));
    }

    /// The proposition that a comparison stands for.
    pub(super) fn compare(
        &mut self,
        state: State,
        expr: &Expr,
        op: CompareOp,
        pair: &[Expr; 2],
    ) -> Forks<Term> {
        let orders_pointers = matches!(pair[0].ty.scalar(), Some(CellType::Pointer { .. }))
            && !matches!(op, CompareOp::Eq | CompareOp::Ne);
        let mut forks = Vec::new();
        for (mut state, operands) in
            self.scalars(state, &[Operand::Value(&pair[0]), Operand::Value(&pair[1])])
        {
            let (left, right) = (&operands[0], &operands[1]);
            if orders_pointers && !self.within_one_object(&mut state, expr, left, right) {
                continue;
            }
            let order = left.constant().zip(right.constant()).map(|(left, right)| left.cmp(&right));
            let (fact, holds): (Term, fn(std::cmp::Ordering) -> bool) = match op {
                CompareOp::Eq => (equality(left, right), |order| order.is_eq()),
                CompareOp::Ne => (equality(left, right).negated(), |order| order.is_ne()),
                CompareOp::Lt => (left.below(right), |order| order.is_lt()),
                CompareOp::Le => (left.at_most(right), |order| order.is_le()),
                CompareOp::Gt => (right.below(left), |order| order.is_gt()),
                CompareOp::Ge => (right.at_most(left), |order| order.is_ge()),
            };
            forks.push((state, order.map_or(fact, |order| Term::truth(holds(order)))));
        }
        forks
    }
}
