//! From a function's definition to its tasks.

use std::sync::Arc;

use super::scope::{Effect, Entity, Frame, Gathered};
use super::types::Integer;
use super::value::Operand;
use super::{Checked, Checker};
use crate::diagnostic::Diagnostic;
use crate::sema::ir::{self, Task, Work};
use crate::sema::spec::{Anchor, BodyEnd, Goal};
use crate::sema::{Coverage, INLINE_ASSEMBLY};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{Body, Definition, Tokens};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Verify,
    /// As [`Self::Verify`], for text that is being typed.
    Edit,
    Inline,
}

impl Checker<'_> {
    /// The body, and the problem that ended it early if `purpose` allows that.
    pub fn function_body(
        &mut self,
        index: usize,
        body: &Body,
        purpose: Purpose,
    ) -> Checked<(ir::Body, Option<Problem>)> {
        let function = &self.functions[index];
        let at = function.definition.map_or(function.name.token.into(), |definition| definition.body);
        let name = function.name.token;
        if let Some(token) = body.assembly {
            return Err(Problem::unmodelled(token, INLINE_ASSEMBLY));
        }
        let syntax = body.problem.as_ref().filter(|problem| !(problem.invalid && purpose == Purpose::Edit));
        if let Some(problem) = syntax.or(function.traits.body_problem.as_ref()) {
            return Err(problem.clone());
        }
        if let Some(reason) = &self.types.target.unmodelled {
            return Err(Problem::unmodelled(name, reason.as_str()));
        }
        if [name, at.last].iter().any(|token| self.pragmas.at(*token).options) {
            return Err(Problem::unmodelled(name, "a pragma that sets compiler options"));
        }
        if let Some(token) = self.pragmas.promise_in(at) {
            return Err(Problem::unmodelled(token, "a pragma that calls the rounds of a loop independent"));
        }
        let frame = Frame {
            horizon: Some(at.first),
            function: Some(index),
            owner: function.spelling.into(),
            annotated: purpose != Purpose::Inline,
            unfinished: purpose == Purpose::Edit,
            loops: body.loops.clone(),
            ..Frame::default()
        };
        self.task.active.push(index);
        let (lowered, frame) = self
            .in_frame(frame, |checker| checker.scoped(|checker| checker.outermost_block(index, body, at)));
        self.task.active.pop();
        let (result, statements) = lowered?;
        if let Some(promised) =
            self.functions[index].traits.effect.filter(|promised| frame.effect > *promised)
        {
            let attribute = if promised == Effect::None { "const" } else { "pure" };
            return Err(Problem::unmodelled(
                name,
                format!("a `{attribute}` function that may use other memory"),
            ));
        }
        let end = frame.cut.is_none().then(|| self.site(self.span(at.last)));
        let Frame { owner: function, locals, parameter_count, cut, .. } = frame;
        let reached_syntax_error =
            |cut: &Problem| body.problem.clone().filter(|problem| problem.at == cut.at);
        let cut = cut.map(|cut| reached_syntax_error(&cut).unwrap_or(cut));
        Ok((ir::Body { function, locals, parameter_count, result, statements, end }, cut))
    }

    fn outermost_block(
        &mut self,
        index: usize,
        body: &Body,
        at: Tokens,
    ) -> Checked<(ir::Type, Vec<ir::Stmt>)> {
        let name = Tokens::from(self.functions[index].name.token);
        let prototype = self.prototype_of(index, name)?;
        self.types.require_values(prototype.result, name)?;
        let (result, mut out) = (self.types.lower(prototype.result, name)?, Vec::new());
        for (position, (parameter, ty)) in prototype.parameters.iter().enumerate() {
            let at = parameter.map_or(name, |parameter| parameter.token.into());
            self.types.require_values(*ty, at)?;
            let id =
                self.new_local(parameter.map_or("__unnamed", |found| self.spelling(found.symbol)), *ty, at)?;
            if let Some(parameter) = parameter {
                self.bind(*parameter, Entity::Local(id, *ty));
            }
            if self.functions[index].traits.is_nonnull(position) && self.types.pointee(*ty).is_some() {
                let origin = self.origin(at);
                let pointer =
                    self.read(Operand::Lvalue(self.place(&origin, *ty, ir::PlaceKind::Local(id))?))?;
                out.push(self.required(pointer, "a null pointer where `nonnull` is promised")?);
            }
        }
        self.frame.parameter_count = prototype.parameters.len();
        self.anchor(Anchor::Entry, &mut out);
        self.statements(&body.statements, &mut out)?;
        self.resolve_jumps(&mut out)?;
        let end = Tokens::from(at.last);
        if self.frame.cut.is_some() {
            return Ok((result, out));
        }
        if self.functions[index].traits.noreturn {
            self.emit_ending(end, ir::ExprKind::Unreachable, "the end of a `noreturn` function", &mut out);
        } else if self.frame.owner.as_str() == "main"
            && self.types.integer(prototype.result) == Some(Integer::INT)
            && self.main_returns_zero()
        {
            let origin = self.origin(end);
            let zero = self.number(&origin, Integer::INT, 0).ir;
            self.emit(end, ir::StmtKind::Return(Some(zero)), &mut out);
        }
        Ok((result, out))
    }

    /// From C99 on, in a hosted program.
    fn main_returns_zero(&self) -> bool {
        self.source.predefined("__STDC_HOSTED__") == Some("1") && self.grammar.is_c99()
    }

    /// In unfinished text, a label that is not there yet stands at the end.
    fn resolve_jumps(&mut self, out: &mut Vec<ir::Stmt>) -> Checked<()> {
        for (label, token) in std::mem::take(&mut self.frame.jumps) {
            if self.frame.labels.insert(label.clone()) {
                let problem = Problem::invalid(token, format!("there is no label `{label}`"));
                if !self.frame.unfinished {
                    return Err(problem);
                }
                let at = self.frame.cut.get_or_insert(problem).at;
                self.emit(at, ir::StmtKind::Label(label, None), out);
            }
        }
        Ok(())
    }

    pub fn diagnostic(&self, problem: &Problem) -> Diagnostic {
        let message = if problem.invalid {
            problem.what.to_string()
        } else {
            format!("{} is not supported", problem.what)
        };
        Diagnostic::error(self.span(problem.at), message)
    }

    fn begin_task(&mut self, index: usize, definition: &Definition) {
        let sites = vec![self.span(self.functions[index].name.token), self.span(definition.body)];
        self.task = Gathered { sites, ..Gathered::default() };
    }

    /// None if an annotation has an error, which has then been reported.
    pub fn task(
        &mut self,
        (index, definition, body): (usize, &Definition, &Body),
        goal: Goal,
        purpose: Purpose,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Task> {
        self.specs.as_mut()?.begin_body(goal, definition.body.first);
        let (lowered, end) = loop {
            self.begin_task(index, definition);
            let lowered = self.function_body(index, body, purpose);
            self.describe_pending();
            match self.specs.as_mut()?.end_body(matches!(lowered, Ok((_, None)))) {
                BodyEnd::Again => {}
                end => break (lowered, end),
            }
        };
        if let Ok((_, Some(problem))) | Err(problem @ Problem { invalid: true, .. }) = &lowered {
            diagnostics.push(self.diagnostic(problem));
        }
        let BodyEnd::Ready { name, spec, theory, addresses } = end else { return None };
        let work = match lowered {
            Ok((body, _)) if spec.parameters.len() == body.parameter_count => {
                addresses.iter().for_each(|address| self.mention_address(address));
                // The theory is closed by now, so no value may add a fact about a function to it.
                let specs = self.specs.take();
                self.describe_pending();
                self.specs = specs;
                Work::Function { spec, body: Arc::new(body), statics: std::mem::take(&mut self.task.statics) }
            }
            Ok(_) => Work::Unsupported {
                at: ir::Site(0),
                construct: "a spec on a declaration with no prototype".into(),
            },
            Err(problem) => {
                let construct =
                    if problem.invalid { "C that has an error".into() } else { problem.what.into() };
                Work::Unsupported { at: self.site(self.span(problem.at)), construct }
            }
        };
        Some(Task { name, work, theory, spans: std::mem::take(&mut self.task.sites) })
    }

    /// Call it without specs, so that no annotation is read and no call is executed in place.
    pub fn coverage(&mut self, index: usize, definition: &Definition) -> Coverage {
        self.begin_task(index, definition);
        let problem = self.function_body(index, &self.grammar.body(definition), Purpose::Inline).err();
        let unsupported = problem.map(|problem| (self.span(problem.at), problem.what.into()));
        let function = &self.functions[index];
        Coverage { function: function.spelling.into(), at: self.span(function.name.token), unsupported }
    }
}
