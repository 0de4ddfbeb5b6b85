//! What execution must know of a body before it starts: which locals need memory, and what its loops assign.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{CellType, Heap, Name, Term};
use crate::sema::ir::{
    Annotation, Assertion, Body, Callee, Expr, ExprKind, LocalId, Place, PlaceKind, Site, Stmt, StmtKind,
};

/// A direct part of an expression.
#[derive(Clone, Copy)]
pub enum Operand<'e> {
    Value(&'e Expr),
    Place(&'e Place),
}

impl<'e> Operand<'e> {
    pub fn parts(self) -> Vec<Operand<'e>> {
        let values = |exprs: &'e [Expr]| exprs.iter().map(Operand::Value).collect();
        match self {
            Self::Place(place) => match &place.kind {
                PlaceKind::Local(_) | PlaceKind::Static(_) => vec![],
                PlaceKind::Deref(expr) | PlaceKind::Literal(_, expr) => vec![Self::Value(expr)],
                PlaceKind::Member(record, _) => vec![Self::Place(record)],
                PlaceKind::Index(array, index) => vec![Self::Place(array), Self::Value(index)],
            },
            Self::Value(expr) => match &expr.kind {
                ExprKind::Const(_)
                | ExprKind::Term(_)
                | ExprKind::Current
                | ExprKind::Unreachable
                | ExprKind::Diverge => vec![],
                ExprKind::Load(place) | ExprKind::AddressOf(place) => vec![Self::Place(place)],
                ExprKind::Assign(place, value) | ExprKind::Update { place, value, .. } => {
                    vec![Self::Place(place), Self::Value(value)]
                }
                ExprKind::Convert(inner)
                | ExprKind::Not(inner)
                | ExprKind::Member(inner, _)
                | ExprKind::Knowing(inner, _) => vec![Self::Value(inner)],
                ExprKind::Unknown(operands) | ExprKind::Arith { operands, .. } => values(operands),
                ExprKind::Compare(_, pair)
                | ExprKind::And(pair)
                | ExprKind::Or(pair)
                | ExprKind::Comma(pair)
                | ExprKind::PointerAdd { operands: pair, .. }
                | ExprKind::PointerDiff { operands: pair, .. } => values(&pair[..]),
                ExprKind::Conditional(parts) => values(&parts[..]),
                ExprKind::Statements(_, value) => value.iter().map(|value| Self::Value(value)).collect(),
                ExprKind::Aggregate(parts) => parts.iter().map(|(_, part)| Self::Value(part)).collect(),
                ExprKind::Call(call) => {
                    let pointer =
                        if let Callee::Pointer { pointer, .. } = &call.callee { Some(pointer) } else { None };
                    call.arguments.iter().chain(pointer).map(Self::Value).collect()
                }
            },
        }
    }

    /// Whether this or any expression inside it passes `test`.
    pub fn contains(self, test: &impl Fn(&ExprKind) -> bool) -> bool {
        matches!(self, Self::Value(expr) if test(&expr.kind))
            || self.parts().into_iter().any(|part| part.contains(test))
    }
}

pub struct LoopFacts {
    pub at: Site,
    /// The locals that its test, body or step assign by name.
    pub assigned: FxHashSet<LocalId>,
}

#[derive(Default)]
pub struct Survey {
    /// For each local: whether it lives in the heap.
    pub in_memory: Vec<bool>,
    /// The loops in the order of the text.
    pub loops: Vec<LoopFacts>,
    /// The loops that the survey is inside, as indices.
    open_loops: Vec<usize>,
    scalars: FxHashMap<Name, CellType>,
    addressed: FxHashSet<Name>,
}

impl Survey {
    pub fn of(body: &Body) -> Self {
        let scalars =
            body.locals.iter().filter_map(|local| Some((local.address.name.clone(), local.ty.scalar()?)));
        let mut survey = Self { scalars: scalars.collect(), ..Self::default() };
        survey.statements(&body.statements);
        let needs_memory = |local: &crate::sema::ir::Local| {
            local.escapes || local.ty.scalar().is_none() || survey.addressed.contains(&local.address.name)
        };
        survey.in_memory = body.locals.iter().map(needs_memory).collect();
        survey
    }

    fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            match &statement.kind {
                StmtKind::Expr(expr) => self.expressions([expr]),
                StmtKind::Declare(_, value) | StmtKind::Return(value) => self.expressions(value),
                StmtKind::Block(inner) => self.statements(inner),
                StmtKind::If { condition, then, otherwise } => {
                    self.expressions([condition]);
                    self.statements(then);
                    self.statements(otherwise);
                }
                StmtKind::Loop(repeated) => {
                    self.open_loops.push(self.loops.len());
                    self.loops.push(LoopFacts { at: statement.at, assigned: FxHashSet::default() });
                    repeated.invariant.iter().for_each(|(_, invariant)| self.assertion(invariant));
                    self.expressions(repeated.condition.iter().chain(&repeated.step));
                    self.statements(&repeated.body);
                    self.open_loops.pop();
                }
                StmtKind::Switch { value, body, .. } => {
                    self.expressions([value]);
                    self.statements(body);
                }
                StmtKind::Label(_, Some(assertion)) | StmtKind::Annotation(Annotation::Assert(assertion)) => {
                    self.assertion(assertion)
                }
                StmtKind::Annotation(Annotation::Implies { premise, conclusion, .. }) => {
                    conclusion.iter().chain([premise]).for_each(|clause| self.heap(&clause.heap));
                }
                StmtKind::Annotation(Annotation::Mark(clause)) => self.heap(&clause.heap),
                StmtKind::Annotation(Annotation::Given(_) | Annotation::Do(_) | Annotation::Unreachable)
                | StmtKind::Label(_, None)
                | StmtKind::Goto(_)
                | StmtKind::Break
                | StmtKind::Continue => {}
            }
        }
    }

    fn expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.operand(Operand::Value(expr)));
    }

    fn operand(&mut self, operand: Operand) {
        match operand {
            Operand::Value(Expr { kind: ExprKind::Statements(statements, _), .. }) => {
                self.statements(statements)
            }
            Operand::Value(Expr {
                kind: ExprKind::Assign(place, _) | ExprKind::Update { place, .. },
                ..
            }) => {
                if let PlaceKind::Local(id) = place.kind {
                    self.assign(id);
                }
            }
            Operand::Place(Place { kind: PlaceKind::Literal(id, _), .. }) => self.assign(*id),
            Operand::Value(Expr { kind: ExprKind::Call(call), .. }) => {
                if let Callee::Specified(candidates) | Callee::Pointer { candidates, .. } = &call.callee {
                    for candidate in candidates {
                        self.heap(&candidate.reads);
                        candidate.values.iter().for_each(|(_, value)| self.term(value));
                    }
                }
            }
            _ => {}
        }
        operand.parts().into_iter().for_each(|part| self.operand(part));
    }

    fn assign(&mut self, id: LocalId) {
        for open in &self.open_loops {
            self.loops[*open].assigned.insert(id);
        }
    }

    fn assertion(&mut self, assertion: &Assertion) {
        assertion.clauses.iter().for_each(|clause| self.heap(&clause.heap));
    }

    /// A variable's own cell does not need its address; any other mention does.
    fn heap(&mut self, heap: &Heap) {
        for part in heap.parts() {
            match part.as_cell() {
                Some((cell, address, value))
                    if address.as_var().is_some_and(|var| self.scalars.get(&var.name) == Some(&cell)) =>
                {
                    value.into_iter().for_each(|value| self.term(value));
                }
                _ => self.term(part),
            }
        }
    }

    fn term(&mut self, term: &Term) {
        self.addressed.extend(term.free_vars().into_iter().map(|var| var.name));
    }
}
