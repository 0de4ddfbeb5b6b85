//! Elaborates operators, binders and literals.

use super::elaborate::{Context, Elaborator, is_bool};
use super::failure::{Checked, error};
use super::place::Operand;
use super::scope::CType;
use crate::diagnostic::Span;
use crate::logic::{self, CellType, Int, Op, Sort, Term};
use crate::sema::integers::wrapped;
use crate::syntax::annotation::{
    BinaryOp, Binder, ChainOp, DEEPEST, Expr, ExprKind, LARGEST, Quantifier, UnaryOp, too_deep, too_large,
};

impl Elaborator<'_> {
    pub fn operand(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Operand> {
        self.steps += 1;
        let operand = match self.macro_constant(expr, wanted)? {
            Some(constant) => Operand::Value(constant, None),
            None => self.form(expr, wanted)?,
        };
        if self.steps > LARGEST || matches!(&operand, Operand::Value(term, _) if term.size() > LARGEST) {
            return Err(too_large(expr.at.clone()).into());
        }
        Ok(operand)
    }

    fn form(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Operand> {
        let at = &expr.at;
        let term = match &expr.kind {
            ExprKind::Name(..) | ExprKind::Hole(_) | ExprKind::Call(..) => return self.application(expr),
            ExprKind::Index(parts) => return self.index(&parts[0], &parts[1]),
            ExprKind::Arrow(pointer, member) => return self.arrow(pointer, member),
            ExprKind::Dot(record, member) => return self.dot(record, member),
            ExprKind::At(inner, mark) => return self.earlier(inner, mark, wanted),
            ExprKind::Unary(UnaryOp::Read, pointer) => return self.pointee(pointer).map(Operand::Place),
            ExprKind::Unary(UnaryOp::Address, place) => return self.address_of(place),
            ExprKind::Unary(UnaryOp::Negate, inner) => {
                return self.arithmetic(expr, Op::Neg, std::slice::from_ref(inner));
            }
            ExprKind::Unary(UnaryOp::Complement, inner) => {
                return self.arithmetic(expr, Op::BitNot, std::slice::from_ref(inner));
            }
            ExprKind::Cast(name, inner) => {
                let (ty, term) = (self.c_type(name)?, self.integer(inner)?);
                return Ok(self.converted(term, ty, expr.from_macro));
            }
            ExprKind::Binary(op, parts) => match arithmetic_op(*op) {
                Some(op) => return self.arithmetic(expr, op, &parts[..]),
                None => self.relation(*op, parts),
            },
            ExprKind::Chain(ChainOp::Star, parts) if wanted == Some(&Sort::Int) => {
                return self.arithmetic(expr, Op::Mul, parts);
            }
            ExprKind::Chain(op, parts) => self.chain(*op, parts, wanted),
            ExprKind::Number(value, _) => number(value, wanted, at),
            ExprKind::Type(name) => {
                self.c_type(name).and_then(|ty| self.cell_of(ty, at)).map(Term::cell_type)
            }
            ExprKind::Unary(UnaryOp::Not, inner) => {
                self.checked(inner, &Sort::Prop).map(|inner| Term::prop(Op::Not, [inner]))
            }
            ExprKind::Ascribed(inner, sort) => self.sort(sort).and_then(|sort| self.checked(inner, &sort)),
            ExprKind::Conditional(parts) => self.conditional(parts, wanted),
            ExprKind::Bind(quantifier, binders, body) => {
                self.scoped(|this| this.binder(*quantifier, binders, body, wanted))
            }
            ExprKind::Match(subjects, cases) => self.cases(subjects, cases, wanted, at),
        };
        Ok(Operand::Value(term?, None))
    }

    /// A cast changes no value, except that a macro's constant keeps the value that it has in C.
    fn converted(&mut self, term: Term, ty: CType, from_macro: bool) -> Operand {
        let cell = self.c.layout(ty).and_then(|layout| layout.scalar());
        let cell = cell.filter(|cell| from_macro && !matches!(cell, CellType::Float { .. }));
        let value = cell.zip(term.as_int()).map(|(cell, value)| wrapped(value, cell));
        Operand::Value(value.map_or(term, Term::int), Some(ty))
    }

    /// An operand of arithmetic or of `<`. A floating-point value is a `Z` too, but only as a name for itself.
    fn quantity(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Term> {
        let operand = self.operand(expr, wanted)?;
        let (term, ty) = self.load(operand, &expr.at)?;
        match ty.and_then(|ty| self.c.layout(ty)?.scalar()) {
            Some(CellType::Float { .. }) => Err(error(
                &expr.at,
                "floating-point numbers are not modelled; only `==` and `!=` apply to them",
            )),
            _ => Ok(term),
        }
    }

    fn quantities(&mut self, parts: &[Expr]) -> Checked<Vec<Term>> {
        let each = parts.iter().map(|part| {
            let term = self.quantity(part, Some(&Sort::Int))?;
            self.coerced(term, &Sort::Int, &part.at)
        });
        each.collect()
    }

    fn arithmetic(&mut self, whole: &Expr, op: Op, parts: &[Expr]) -> Checked<Operand> {
        Ok(Operand::Value(fold(op, self.quantities(parts)?, &whole.at)?, None))
    }

    fn relation(&mut self, op: BinaryOp, parts: &[Expr; 2]) -> Checked<Term> {
        let [left, right] = parts;
        if matches!(op, BinaryOp::Eq | BinaryOp::Ne) {
            let first = self.value(left, None)?;
            let sort = self.head(&first);
            if sort == Sort::Assertion {
                return Err(error(
                    &left.at,
                    "assertions cannot be compared; note that `*` binds tighter than `==`",
                ));
            }
            let second = self.checked(right, &sort)?;
            let equal = Term::prop(if sort == Sort::Prop { Op::Iff } else { Op::Eq }, [first, second]);
            return Ok(if op == BinaryOp::Ne { equal.negated() } else { equal });
        }
        if matches!(op, BinaryOp::Implies | BinaryOp::Iff) {
            let (left, right) = (self.checked(left, &Sort::Prop)?, self.checked(right, &Sort::Prop)?);
            return Ok(if op == BinaryOp::Iff {
                Term::prop(Op::Iff, [left, right])
            } else {
                left.implies(&right)
            });
        }
        let sides = self.quantities(parts)?;
        Ok(match op {
            BinaryOp::Lt => sides[0].below(&sides[1]),
            BinaryOp::Le => sides[0].at_most(&sides[1]),
            BinaryOp::Gt => sides[1].below(&sides[0]),
            _ => sides[1].at_most(&sides[0]),
        })
    }

    fn chain(&mut self, op: ChainOp, parts: &[Expr], wanted: Option<&Sort>) -> Checked<Term> {
        let is_pure = wanted.is_some_and(|sort| *sort == Sort::Prop || is_bool(sort));
        let mut terms = Vec::new();
        if op == ChainOp::Star && !is_pure && wanted != Some(&Sort::Assertion) {
            let first = self.quantity(&parts[0], None)?;
            if !matches!(self.head(&first), Sort::Prop | Sort::Assertion) {
                terms.push(self.coerced(first, &Sort::Int, &parts[0].at)?);
                terms.extend(self.quantities(&parts[1..])?);
                return fold(Op::Mul, terms, &parts[0].at);
            }
            terms.push(first);
        }
        for part in &parts[terms.len()..] {
            terms.push(if is_pure { self.checked(part, &Sort::Prop)? } else { self.formula(part)? });
        }
        let sort = self.common_sort(&mut terms, &parts[0].at)?;
        let op = match (op, &sort) {
            (ChainOp::Or, _) => Op::Or,
            (_, Sort::Prop) => Op::And,
            _ => Op::Star,
        };
        Ok(Term::app(op, terms, sort))
    }

    /// Gives all of `terms` one sort: `Assertion` if any has it, else `Prop` if any has that.
    pub fn common_sort(&mut self, terms: &mut [Term], at: &Span) -> Checked<Sort> {
        let has = |sort: &Sort| terms.iter().any(|term| self.head(term) == *sort);
        let sort =
            [Sort::Assertion, Sort::Prop].into_iter().find(has).unwrap_or_else(|| self.head(&terms[0]));
        for term in terms {
            *term = self.coerced(term.clone(), &sort, at)?;
        }
        Ok(sort)
    }

    /// One of the values of a `?:` or a `match`.
    pub fn branch(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Term> {
        match wanted {
            Some(Sort::Assertion) => self.formula(expr),
            Some(sort) => self.checked(expr, sort),
            None => self.value(expr, None),
        }
    }

    fn conditional(&mut self, parts: &[Expr; 3], wanted: Option<&Sort>) -> Checked<Term> {
        let condition = self.checked(&parts[0], &Sort::Prop)?;
        let mut values = [self.branch(&parts[1], wanted)?, self.branch(&parts[2], wanted)?];
        self.common_sort(&mut values, &parts[2].at)?;
        let [then, otherwise] = values;
        Ok(Term::ite(condition, then, otherwise))
    }

    fn binder(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        body: &Expr,
        wanted: Option<&Sort>,
    ) -> Checked<Term> {
        if let Some(binder) = binders.iter().find(|binder| binder.hidden) {
            return Err(error(&binder.name.at, "`[…]` is for the leading `exists` before `which implies`"));
        }
        let bound = self.bind(binders)?;
        let (binder, body) = match quantifier {
            Quantifier::Forall => (logic::Binder::Forall, self.checked(body, &Sort::Prop)?),
            Quantifier::Exists if wanted == Some(&Sort::Prop) => {
                (logic::Binder::Exists, self.checked(body, &Sort::Prop)?)
            }
            Quantifier::Exists => (logic::Binder::Exists, self.formula(body)?),
            Quantifier::Function => {
                let result = self.sorts.fresh();
                let whole = super::env::arrows(bound.iter().map(|var| var.sort.clone()), result.clone());
                // A mismatch is reported by whoever wants the sort.
                let _ = wanted.map(|wanted| self.sorts.unify(&whole, wanted));
                let outer = self.context;
                if outer == Context::Pure && *self.sorts.head(&result) == Sort::Assertion {
                    self.context = Context::Assertion;
                }
                let body = self.checked(body, &result);
                self.context = outer;
                (logic::Binder::Function, body?)
            }
        };
        Ok(Term::bind(binder, bound, body))
    }
}

pub fn arithmetic_op(op: BinaryOp) -> Option<Op> {
    Some(match op {
        BinaryOp::Add => Op::Add,
        BinaryOp::Sub => Op::Sub,
        BinaryOp::Quot => Op::Quot,
        BinaryOp::Rem => Op::Rem,
        BinaryOp::Shl => Op::Shl,
        BinaryOp::Shr => Op::Shr,
        BinaryOp::BitAnd => Op::BitAnd,
        BinaryOp::BitOr => Op::BitOr,
        BinaryOp::BitXor => Op::BitXor,
        _ => return None,
    })
}

/// `op` over `terms` from the left. A negative literal becomes a number.
fn fold(op: Op, terms: Vec<Term>, at: &Span) -> Checked<Term> {
    if terms.len() > DEEPEST as usize {
        return Err(too_deep(at.clone()).into());
    }
    Ok(match &terms[..] {
        [only] => match only.as_int().filter(|_| op == Op::Neg) {
            Some(value) => Term::int(-value),
            None => Term::arith(op, terms),
        },
        _ => terms[1..]
            .iter()
            .fold(terms[0].clone(), |left, right| Term::arith(op.clone(), [left, right.clone()])),
    })
}

fn number(value: &Int, wanted: Option<&Sort>, at: &Span) -> Checked<Term> {
    let Some(nat) = wanted.filter(|sort| matches!(sort, Sort::Named(name, _) if name.as_str() == "nat"))
    else {
        return Ok(Term::int(value.clone()));
    };
    let count =
        u32::try_from(value).ok().filter(|count| *count <= DEEPEST).ok_or_else(|| too_deep(at.clone()))?;
    let zero = Term::symbol("O".into(), [], [], nat.clone());
    Ok((0..count).fold(zero, |less, _| Term::symbol("S".into(), [], [less], nat.clone())))
}
