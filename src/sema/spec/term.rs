//! Elaborates operators, binders and literals.

use super::elaborate::{Context, Elaborator, LARGEST_TERM, is_bool, too_large};
use super::failure::{Checked, error};
use super::place::Operand;
use super::scope::CType;
use crate::diagnostic::Span;
use crate::logic::{self, CellType, Int, Op, Sort, Term};
use crate::syntax::annotation::{
    BinaryOp, Binder, ChainOp, DEEPEST, Expr, ExprKind, Quantifier, UnaryOp, too_deep,
};

impl Elaborator<'_> {
    pub fn operand(&mut self, expr: &Expr, wanted: Option<&Sort>) -> Checked<Operand> {
        self.steps += 1;
        let operand = self.form(expr, wanted)?;
        if self.steps > LARGEST_TERM
            || matches!(&operand, Operand::Value(term, _) if term.size() > LARGEST_TERM)
        {
            return Err(too_large(&expr.at));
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
                None => self.relation(*op, &parts[0], &parts[1]),
            },
            ExprKind::Chain(ChainOp::Star, parts) if wanted == Some(&Sort::Int) => {
                return self.arithmetic(expr, Op::Mul, parts);
            }
            ExprKind::Chain(op, parts) => self.chain(*op, parts, wanted),
            ExprKind::Number(value) => number(value, wanted, at),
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
        let wrapped = cell.zip(term.as_int()).filter(|_| from_macro).and_then(|(cell, value)| match cell {
            CellType::Bool => Some(u8::from(!value.is_zero()).into()),
            CellType::Int { signed: true, .. } => {
                Op::WrapSigned.evaluate(&[value.clone(), cell.width().into()])
            }
            CellType::Int { .. } => Op::WrapUnsigned.evaluate(&[value.clone(), cell.width().into()]),
            _ => None,
        });
        Operand::Value(wrapped.map_or(term, Term::int), Some(ty))
    }

    fn arithmetic(&mut self, whole: &Expr, op: Op, parts: &[Expr]) -> Checked<Operand> {
        let mut terms = Vec::new();
        let mut widest: Option<(u32, bool, CType)> = None;
        for (position, part) in parts.iter().enumerate() {
            let operand = self.operand(part, Some(&Sort::Int))?;
            let (term, ty) = self.load(operand, &part.at)?;
            terms.push(self.coerced(term, &Sort::Int, &part.at)?);
            let is_count = position > 0 && matches!(op, Op::Shl | Op::Shr);
            if let Some(ty) = ty.filter(|_| whole.from_macro && !is_count)
                && let Some(cell @ CellType::Int { bytes: 4.., .. }) =
                    self.c.layout(ty).and_then(|layout| layout.scalar())
                && widest
                    .is_none_or(|(width, unsigned, _)| (width, unsigned) < (cell.width(), !cell.is_signed()))
            {
                widest = Some((cell.width(), !cell.is_signed(), ty));
            }
        }
        let term = fold(op, terms, whole.from_macro, &whole.at)?;
        Ok(match widest {
            Some((_, true, ty)) => self.converted(term, ty, true),
            _ => Operand::Value(term, None),
        })
    }

    fn relation(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Checked<Term> {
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
        let sort = if matches!(op, BinaryOp::Implies | BinaryOp::Iff) { Sort::Prop } else { Sort::Int };
        let (left, right) = (self.checked(left, &sort)?, self.checked(right, &sort)?);
        Ok(match op {
            BinaryOp::Lt => left.below(&right),
            BinaryOp::Le => left.at_most(&right),
            BinaryOp::Gt => right.below(&left),
            BinaryOp::Ge => right.at_most(&left),
            BinaryOp::Implies => left.implies(&right),
            _ => Term::prop(Op::Iff, [left, right]),
        })
    }

    fn chain(&mut self, op: ChainOp, parts: &[Expr], wanted: Option<&Sort>) -> Checked<Term> {
        let is_pure = wanted.is_some_and(|sort| *sort == Sort::Prop || is_bool(sort));
        let mut terms = Vec::new();
        if op == ChainOp::Star && !is_pure && wanted != Some(&Sort::Assertion) {
            let first = self.value(&parts[0], None)?;
            if !matches!(self.head(&first), Sort::Prop | Sort::Assertion) {
                terms.push(self.coerced(first, &Sort::Int, &parts[0].at)?);
                for part in &parts[1..] {
                    terms.push(self.integer(part)?);
                }
                return fold(Op::Mul, terms, false, &parts[0].at);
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

fn arithmetic_op(op: BinaryOp) -> Option<Op> {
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

/// `op` over `terms` from the left. Negative literals and the constants of macros become numbers.
fn fold(op: Op, terms: Vec<Term>, from_macro: bool, at: &Span) -> Checked<Term> {
    if terms.len() > DEEPEST as usize {
        return Err(too_deep(at.clone()).into());
    }
    let apply = |arguments: Vec<Term>| {
        let small = |term: &Term| term.as_int().filter(|value| i128::try_from(*value).is_ok()).cloned();
        let numbers =
            arguments.iter().map(small).collect::<Option<Vec<_>>>().filter(|_| from_macro || op == Op::Neg);
        numbers
            .and_then(|numbers| op.evaluate(&numbers))
            .map_or_else(|| Term::arith(op.clone(), arguments), Term::int)
    };
    Ok(match &terms[..] {
        [first, rest @ ..] if !rest.is_empty() => {
            rest.iter().fold(first.clone(), |left, right| apply(vec![left, right.clone()]))
        }
        _ => apply(terms),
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
