//! Statements, with the annotations and the sidecar anchors among them.

use super::scope::Switch;
use super::types::Kind;
use super::value::{Origin, Value};
use super::{Checked, Checker};
use crate::diagnostic::Span;
use crate::logic::{Int, Name};
use crate::sema::integers::wrapped;
use crate::sema::ir::{self, StmtKind as Ir};
use crate::sema::spec::Anchor;
use crate::syntax::c::Problem;
use crate::syntax::c::tree::*;

type Out = Vec<ir::Stmt>;

impl Checker<'_> {
    pub fn emit(&mut self, at: Tokens, kind: Ir, out: &mut Out) {
        out.push(ir::Stmt { at: self.site(self.span(at)), kind });
    }

    /// A statement that is only [`ir::ExprKind::Unreachable`] or [`ir::ExprKind::Diverge`], with `text` to explain it.
    pub fn emit_ending(&mut self, at: Tokens, kind: ir::ExprKind, text: &str, out: &mut Out) {
        let site = self.site(self.span(at));
        let ending = ir::Expr { at: site, text: text.into(), ty: ir::Type::Void, kind };
        out.push(ir::Stmt { at: site, kind: Ir::Expr(ending) });
    }

    fn emit_annotations(&mut self, annotations: Vec<(Span, ir::Annotation)>, out: &mut Out) {
        for (span, annotation) in annotations {
            out.push(ir::Stmt { at: self.site(span), kind: Ir::Annotation(annotation) });
        }
    }

    pub fn anchor(&mut self, anchor: Anchor, out: &mut Out) {
        let annotations = self.with_annotations(|specs, checker| specs.anchored(anchor, checker));
        self.emit_annotations(annotations, out);
    }

    fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_annotations(|specs, _| specs.open_block());
        self.frame.local_labels.open();
        let result = self.scoped(work);
        self.frame.local_labels.close();
        self.with_annotations(|specs, _| specs.close_block());
        result
    }

    /// A block, a branch or a loop body.
    fn block(&mut self, anchor: Option<Anchor>, statements: &[Stmt]) -> Checked<Out> {
        self.in_block(|checker| {
            let mut out = Vec::new();
            if let Some(anchor) = anchor {
                checker.anchor(anchor, &mut out);
            }
            checker.statements(statements, &mut out)?;
            // The path that unfinished text is on must not run into a loop's invariant or the code after the block.
            if let Some(cut) = checker.frame.cut.as_ref().filter(|_| !statements.is_empty()) {
                checker.emit_ending(cut.at.first.into(), ir::ExprKind::Diverge, "", &mut out);
            }
            Ok(out)
        })
    }

    pub fn statements(&mut self, statements: &[Stmt], out: &mut Out) -> Checked<()> {
        for statement in statements {
            if self.frame.cut.is_some() {
                break;
            }
            match self.statement(statement, out) {
                Err(problem) if self.frame.unfinished && problem.invalid => self.frame.cut = Some(problem),
                result => result?,
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Stmt, out: &mut Out) -> Checked<()> {
        let (at, literals) = (statement.at, self.frame.literals);
        let kind = match &statement.kind {
            StmtKind::Block(statements) => Ir::Block(self.block(None, statements)?),
            StmtKind::If(condition, then, otherwise) => {
                self.scoped(|checker| checker.branch(condition, then, otherwise))?
            }
            StmtKind::Switch(value, body) => self.scoped(|checker| checker.switch(value, body))?,
            StmtKind::Loop(found) => return self.loop_statement(found, at, out),
            _ => return self.simple_statement(statement, out),
        };
        if self.frame.literals == literals || matches!(kind, Ir::Block(_)) {
            self.emit(at, kind, out);
        } else {
            // A compound literal in the condition dies with the statement.
            let mut inner = Vec::new();
            self.emit(at, kind, &mut inner);
            self.emit(at, Ir::Block(inner), out);
        }
        Ok(())
    }

    fn test(&mut self, condition: &Expr) -> Checked<Value> {
        self.value(condition).and_then(|value| self.condition(value))
    }

    fn branch(&mut self, condition: &Expr, then: &[Stmt], otherwise: &[Stmt]) -> Checked<Ir> {
        let condition = self.test(condition)?.ir;
        Ok(Ir::If {
            condition,
            then: self.block(None, inside_braces(then))?,
            otherwise: self.block(None, inside_braces(otherwise))?,
        })
    }

    fn simple_statement(&mut self, statement: &Stmt, out: &mut Out) -> Checked<()> {
        let at = statement.at;
        let kind = match &statement.kind {
            StmtKind::Expr(expr) => Ir::Expr(self.discarded(expr)?.ir),
            StmtKind::Declaration(declaration) => return self.block_declaration(declaration, at, out),
            StmtKind::Case(low, high) => Ir::Label(self.case(Some((low, high.as_ref())), at)?, None),
            StmtKind::Default => Ir::Label(self.case(None, at)?, None),
            StmtKind::Label(name, invariants) => return self.label(*name, invariants, out),
            StmtKind::LocalLabels(names) => {
                for name in names {
                    let unique = self.unique(&format!("{}'", self.spelling(name.symbol)));
                    self.frame.local_labels.declare(name.symbol, unique.into());
                }
                return Ok(());
            }
            StmtKind::Goto(name) => {
                let label = self.label_name(*name);
                self.frame.jumps.push((label.clone(), name.token));
                Ir::Goto(label)
            }
            StmtKind::Break if self.frame.loop_depth > 0 || !self.frame.switches.is_empty() => {
                self.frame.breaks += 1;
                Ir::Break
            }
            StmtKind::Continue if self.frame.loop_depth > 0 => {
                self.frame.continues += 1;
                Ir::Continue
            }
            StmtKind::Return(value) => return self.return_statement(value.as_ref(), at, out),
            StmtKind::Annotation(annotation) => {
                let annotations =
                    self.with_annotations(|specs, checker| specs.statement(*annotation, checker));
                self.emit_annotations(annotations, out);
                return Ok(());
            }
            StmtKind::Unmodelled(what) => return Err(Problem::unmodelled(at, *what)),
            StmtKind::Cut => return Err(Problem::invalid(at, "the text is unfinished")),
            _ => {
                return Err(Problem::invalid(
                    at,
                    format!("`{}` is outside any loop", self.token_text(at.first)),
                ));
            }
        };
        self.emit(at, kind, out);
        Ok(())
    }

    fn return_statement(&mut self, value: Option<&Expr>, at: Tokens, out: &mut Out) -> Checked<()> {
        let function = self.frame.function.map(|index| &self.functions[index]);
        let found =
            function.and_then(|function| Some((self.types.prototype(function.ty)?.result, &function.traits)));
        let (result, traits) =
            found.ok_or_else(|| Problem::invalid(at, "`return` is outside any function"))?;
        let (noreturn, nonnull) = (traits.noreturn, traits.returns_nonnull);
        let mut value =
            value.map(|value| self.value(value).and_then(|value| self.convert(value, result))).transpose()?;
        if self.types.kind(result) == Kind::Void || noreturn {
            if let Some(value) = value.take() {
                self.emit(at, Ir::Expr(value.ir), out);
            }
        } else if value.is_none() {
            return Err(Problem::unmodelled(at, "`return` with no value in a function that has one"));
        }
        if noreturn {
            self.emit_ending(at, ir::ExprKind::Unreachable, "a return from a `noreturn` function", out);
        } else {
            let value =
                value.map(|value| if nonnull { self.not_null(value) } else { Ok(value) }).transpose()?;
            self.emit(at, Ir::Return(value.map(|value| value.ir)), out);
        }
        Ok(())
    }

    fn label_name(&self, name: Ident) -> Name {
        self.frame.local_labels.get(name.symbol).cloned().unwrap_or_else(|| self.spelling(name.symbol).into())
    }

    fn label(&mut self, name: Ident, invariants: &[usize], out: &mut Out) -> Checked<()> {
        let label = self.label_name(name);
        if !self.frame.labels.insert(label.clone()) {
            return Err(Problem::invalid(name.token, format!("the label `{label}` is defined twice")));
        }
        let anchor = Anchor::Label(&label);
        let invariant = self.with_annotations(|specs, checker| specs.invariant(invariants, anchor, checker));
        let (span, invariant) =
            invariant.map_or((self.span(name.token), None), |(span, found)| (span, Some(found)));
        out.push(ir::Stmt { at: self.site(span), kind: Ir::Label(label.clone(), invariant) });
        self.anchor(anchor, out);
        Ok(())
    }

    fn switch(&mut self, value: &Expr, body: &[Stmt]) -> Checked<Ir> {
        let value = self.value(value).and_then(|value| self.promote(value))?;
        let cell = self.types.integer(value.ty).map(|integer| self.types.integer_cell(integer));
        let cell = cell.ok_or_else(|| Problem::invalid(value.at, "`switch` needs an integer"))?;
        self.frame.switches.push(Switch { cell, cases: Vec::new(), default: None });
        let breaks = self.frame.breaks;
        let body = self.block(None, inside_braces(body));
        self.frame.breaks = breaks;
        let (cases, default) =
            self.frame.switches.pop().map(|switch| (switch.cases, switch.default)).unwrap_or_default();
        let mut ranges: Vec<_> = cases.iter().map(|(low, high, _)| (low, high)).collect();
        ranges.sort_unstable();
        if ranges.windows(2).any(|pair| pair[0].1 >= pair[1].0) {
            return Err(Problem::invalid(value.at, "two cases of this `switch` have the same value"));
        }
        Ok(Ir::Switch { value: value.ir, cases, default, body: body? })
    }

    /// Enters a `case`, or with no range the `default`, and returns its label.
    fn case(&mut self, range: Option<(&Expr, Option<&Expr>)>, at: Tokens) -> Checked<Name> {
        let mut bounds: Option<(Int, Int)> = None;
        if let Some((low, high)) = range {
            let low = self.constant(low)?.0;
            let high = high.map(|high| self.constant(high)).transpose()?;
            bounds = Some((low.clone(), high.map_or(low, |(high, _)| high)));
        }
        let stem = bounds.as_ref().map_or_else(|| "default".into(), |(low, _)| format!("case {low}"));
        let label = Name::from(self.unique(&stem));
        let switch = self
            .frame
            .switches
            .last_mut()
            .ok_or_else(|| Problem::invalid(at, "this label is outside any `switch`"))?;
        match bounds {
            Some((low, high)) => {
                let (first, last) = (wrapped(&low, switch.cell), wrapped(&high, switch.cell));
                if &last - &first != high - low || last < first {
                    return Err(Problem::unmodelled(at, "a case range that is empty or wraps"));
                }
                switch.cases.push((first, last, label.clone()));
            }
            None if switch.default.is_some() => return Err(Problem::invalid(at, "`default` stands twice")),
            None => switch.default = Some(label.clone()),
        }
        Ok(label)
    }

    fn loop_statement(&mut self, found: &Loop, at: Tokens, out: &mut Out) -> Checked<()> {
        let ordinal = self.frame.loops.binary_search(&at.first).ok().map(|index| index as u32 + 1);
        if let Some(ordinal) = ordinal {
            self.anchor(Anchor::BeforeLoop(ordinal), out);
        }
        let (locals, mut inner) = (self.frame.locals.len(), Vec::new());
        let needs_block = self.scoped(|checker| {
            checker.statements(&found.init, &mut inner)?;
            let (declares, literals) = (checker.frame.locals.len() > locals, checker.frame.literals);
            if checker.frame.cut.is_none() {
                let kind = checker.loop_itself(found, ordinal)?;
                checker.emit(at, kind, &mut inner);
            }
            Ok(declares || checker.frame.literals > literals)
        })?;
        if needs_block {
            self.emit(at, Ir::Block(inner), out);
        } else {
            out.append(&mut inner);
        }
        if let Some(ordinal) = ordinal.filter(|_| self.frame.cut.is_none()) {
            self.anchor(Anchor::AfterLoop(ordinal), out);
        }
        Ok(())
    }

    fn loop_itself(&mut self, found: &Loop, ordinal: Option<u32>) -> Checked<Ir> {
        let mut invariant = None;
        if ordinal.is_some() || !found.invariants.is_empty() {
            let anchor = Anchor::BeforeLoop(ordinal.unwrap_or(0));
            invariant =
                self.with_annotations(|specs, checker| specs.invariant(&found.invariants, anchor, checker));
        }
        let invariant = invariant.map(|(span, assertion)| (self.site(span), assertion));
        let jumps = |checker: &Self| (checker.frame.breaks, checker.frame.continues);
        let outer = jumps(self);
        let condition = found.condition.as_ref().map(|condition| self.test(condition)).transpose()?;
        let step = found.step.as_ref().map(|step| self.discarded(step)).transpose()?;
        if let Some(header) = condition.as_ref().or(step.as_ref()).filter(|_| jumps(self) != outer) {
            return Err(Problem::unmodelled(header.at, "`break` or `continue` in the header of a loop"));
        }
        self.frame.loop_depth += 1;
        let body = self.block(ordinal.map(Anchor::InLoop), inside_braces(&found.body));
        self.frame.loop_depth -= 1;
        let (body, has_jumps) = (body?, jumps(self) != outer);
        (self.frame.breaks, self.frame.continues) = outer;
        if ordinal.is_none() && invariant.is_none() && !has_jumps {
            return Ok(Ir::Block(body));
        }
        let (condition, step) = (condition.map(|found| found.ir), step.map(|found| found.ir));
        Ok(Ir::Loop(Box::new(ir::Loop { invariant, body_first: found.body_first, condition, body, step })))
    }

    pub fn statement_expression(&mut self, statements: &[Stmt], origin: &Origin) -> Checked<Value> {
        if self.frame.function.is_none() {
            return Err(Problem::invalid(origin.at, "a statement expression is outside any function"));
        }
        let code =
            statements.iter().rposition(|statement| !matches!(statement.kind, StmtKind::Annotation(_)));
        let (before, last) = match code.map(|index| (index, &statements[index].kind)) {
            Some((index, StmtKind::Expr(_))) if index + 1 < statements.len() => {
                return Err(Problem::invalid(
                    statements[index + 1].at,
                    "an annotation cannot follow the value of `({ })`",
                ));
            }
            Some((index, StmtKind::Expr(last))) => (&statements[..index], Some(last)),
            _ => (statements, None),
        };
        let unfinished = std::mem::take(&mut self.frame.unfinished);
        let lowered = self.in_block(|checker| {
            let mut out = Vec::new();
            checker.statements(before, &mut out)?;
            Ok((out, last.map(|last| checker.value(last)).transpose()?))
        });
        self.frame.unfinished = unfinished;
        Ok(match lowered? {
            (out, Some(Value { ir, ty, width, .. })) => {
                // Only gcc remembers here that the value came from a bit-field.
                let width = width.filter(|_| !self.types.target.clang);
                Value { width, ..self.make(origin, ty, ir::ExprKind::Statements(out, Some(Box::new(ir))))? }
            }
            (out, None) => self.void(origin, ir::ExprKind::Statements(out, None)),
        })
    }
}

/// A branch or a loop body is a block already, so one pair of braces around it adds nothing.
fn inside_braces(statements: &[Stmt]) -> &[Stmt] {
    if let [Stmt { kind: StmtKind::Block(inner), .. }] = statements { inner } else { statements }
}
