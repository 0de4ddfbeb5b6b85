//! Calls: their arguments, and whether the callee is known by its spec or executed in place.

use std::rc::Rc;
use std::sync::Arc;

use super::scope::{Effect, Entity};
use super::types::{Kind, Prototype, Ty, used_at};
use super::value::{Operand, Origin, Value};
use super::{Checked, Checker};
use crate::sema::ir::{self, Callee, Candidate, ExprKind};
use crate::sema::spec::{COPIERS, Signature};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{self, Expr, Ident, Tokens};

/// The most tokens in a body that is executed in place, and in all such bodies of one task.
const LONGEST_INLINED: usize = 1000;
const MOST_INLINED: usize = 50_000;
const DEEPEST_INLINING: usize = 8;

/// Functions whose effect on control or on the stack no spec can state, without their leading underscores.
const BEYOND_SPECS: &[&str] = &[
    "setjmp",
    "sigsetjmp",
    "longjmp",
    "siglongjmp",
    "longjmp_chk",
    "savectx",
    "vfork",
    "getcontext",
    "setcontext",
    "swapcontext",
    "alloca",
];

const FORMATTED: &[&str] = &["printf", "fprintf", "dprintf", "sprintf", "snprintf"];

impl Checker<'_> {
    pub fn call(
        &mut self,
        callee: &Expr,
        arguments: &[Expr],
        hint: Option<usize>,
        origin: &Origin,
    ) -> Checked<Operand> {
        if let tree::ExprKind::Name(name) = callee.kind {
            match self.entity(name.symbol) {
                Some(Entity::Function(index)) => {
                    return self.direct_call(index, arguments, hint, origin).map(Operand::Value);
                }
                None => return self.builtin(name, arguments, hint, origin),
                _ => {}
            }
        }
        let pointer = self.value(callee)?;
        let refused = || Problem::invalid(callee.at, "only a function can be called");
        let ty = self.types.pointee(pointer.ty).ok_or_else(refused)?;
        match self.function_at(&pointer.ir, ty) {
            Some(index) => self.direct_call(index, arguments, hint, origin),
            None => {
                self.types.require_values(ty, callee.at)?;
                let prototype = self.types.prototype(ty).cloned().ok_or_else(refused)?;
                self.pointer_call(pointer, &prototype, arguments, hint, origin)
            }
        }
        .map(Operand::Value)
    }

    /// `prototyped` says whether the call sees the types of the parameters.
    fn arguments(
        &mut self,
        prototype: &Prototype,
        prototyped: bool,
        written: &[Expr],
        origin: &Origin,
    ) -> Checked<Vec<Value>> {
        let unprototyped = || Problem::unmodelled(origin.at, "a call that needs a prototype and has none");
        let wanted = prototype.parameters.len();
        if written.len() < wanted || (written.len() > wanted && !(prototype.variadic && prototyped)) {
            let message =
                format!("the call has {} arguments, and the function takes {wanted}", written.len());
            return Err(if prototyped { Problem::invalid(origin.at, message) } else { unprototyped() });
        }
        let each = written.iter().enumerate().map(|(index, argument)| {
            let mut value = self.value(argument)?;
            let parameter = prototype.parameters.get(index).map(|(_, ty)| *ty);
            if parameter.is_none() || !prototyped {
                value = self.promote(value)?;
                let promoted = self.types.promoted(value.ty);
                value = self.convert(value, promoted)?;
            }
            match parameter {
                Some(ty) if !prototyped && self.types.lower(ty, argument.at)? != value.ir.ty => {
                    Err(unprototyped())
                }
                // The conversion changes nothing, and a contract of libc may depend on what is pointed to.
                Some(ty)
                    if self.points_to(ty, |kind| kind == Kind::Void)
                        && self.points_to(value.ty, |kind| matches!(kind, Kind::Record(_))) =>
                {
                    Ok(value)
                }
                Some(ty) => self.convert(value, ty),
                None => Ok(value),
            }
        });
        each.collect()
    }

    fn points_to(&self, ty: Ty, is_wanted: fn(Kind) -> bool) -> bool {
        self.types.pointee(ty).is_some_and(|target| is_wanted(self.types.kind(target)))
    }

    fn finish_call(
        &self,
        name: &str,
        callee: Callee,
        prototype: &Prototype,
        arguments: Vec<Value>,
        origin: &Origin,
    ) -> Checked<Value> {
        let points_to_const =
            |ty: Ty| self.types.pointee(ty).is_some_and(|target| self.types.qualifiers(target).constant);
        let to_const = (0..arguments.len())
            .map(|index| prototype.parameters.get(index).is_some_and(|found| points_to_const(found.1)));
        let to_const = to_const.collect();
        let arguments = arguments.into_iter().map(|argument| argument.ir).collect();
        self.make(
            origin,
            prototype.result,
            ExprKind::Call(Box::new(ir::Call { name: name.into(), callee, arguments, to_const })),
        )
    }

    fn pointer_call(
        &mut self,
        pointer: Value,
        prototype: &Prototype,
        written: &[Expr],
        hint: Option<usize>,
        origin: &Origin,
    ) -> Checked<Value> {
        let arguments = self.arguments(prototype, prototype.declared, written, origin)?;
        self.note_effect(Effect::Writes);
        let typedef = self.types.spec_name(pointer.ty).and_then(|symbol| {
            self.signature(Ident { symbol, token: self.globals.get(&symbol)?.0 }, pointer.ty, true)
        });
        let name = pointer.ir.text.clone();
        let candidates = typedef.as_ref().map_or_else(Vec::new, |typedef| self.candidates(typedef, hint));
        let callee = match typedef.filter(|_| !candidates.is_empty()) {
            Some(typedef) => Callee::Pointer { pointer: pointer.ir, meets: typedef.name, candidates },
            None => Callee::Specified(Vec::new()),
        };
        self.finish_call(&name, callee, prototype, arguments, origin)
    }

    fn candidates(&mut self, signature: &Signature, hint: Option<usize>) -> Vec<Candidate> {
        let hint = hint.filter(|_| self.frame.annotated);
        self.with_specs(|specs, checker| specs.candidates(signature, hint, checker))
    }

    pub fn direct_call(
        &mut self,
        index: usize,
        written: &[Expr],
        hint: Option<usize>,
        origin: &Origin,
    ) -> Checked<Value> {
        let function = &self.functions[index];
        let name = function.spelling;
        if let Some(problem) = &function.traits.call_problem {
            return Err(used_at(problem, origin.at));
        }
        if BEYOND_SPECS.contains(&name.trim_start_matches('_')) {
            return Err(Problem::unmodelled(origin.at, format!("a call to `{name}`")));
        }
        let (prototype, prototyped) =
            (self.prototype_of(index, origin.at)?, function.prototyped_from <= origin.at.first);
        let mut arguments = self.arguments(&prototype, prototyped, written, origin)?;
        if FORMATTED.contains(&name)
            && prototype.variadic
            && !self.is_own(index)
            && self.with_specs(|specs, _| !specs.is_specified(name))
        {
            arguments = self.check_format(name, written, prototype.parameters.len(), arguments)?;
        }
        self.call_with(index, arguments, hint, origin)
    }

    pub fn prototype_of(&self, function: usize, at: Tokens) -> Checked<Rc<Prototype>> {
        self.types
            .prototype(self.functions[function].ty)
            .cloned()
            .ok_or_else(|| Problem::unmodelled(at, "this function's type"))
    }

    pub fn call_with(
        &mut self,
        index: usize,
        mut arguments: Vec<Value>,
        hint: Option<usize>,
        origin: &Origin,
    ) -> Checked<Value> {
        let (function, prototype) = (&self.functions[index], self.prototype_of(index, origin.at)?);
        let (name, noreturn) = (function.spelling, function.traits.noreturn);
        self.note_effect(function.traits.effect.unwrap_or(Effect::Writes));
        let callee = self.callee(index, &arguments, hint);
        // A contract of libc says itself which pointers may be null.
        if !matches!(&callee, Callee::Specified(all) if all.iter().any(|candidate| candidate.spec.from_library))
        {
            let each = arguments.into_iter().enumerate().map(|(position, argument)| {
                let promised = position < prototype.parameters.len()
                    && self.functions[index].traits.is_nonnull(position);
                if promised { self.not_null(argument) } else { Ok(argument) }
            });
            arguments = each.collect::<Checked<_>>()?;
        }
        let call = self.finish_call(name, callee, &prototype, arguments, origin)?;
        if !noreturn {
            return Ok(call);
        }
        let ending = origin.expr(call.ir.ty.clone(), ExprKind::Diverge);
        self.make(origin, call.ty, ExprKind::Comma(Box::new([call.ir, ending])))
    }

    /// The value, with an obligation that it is not null if it is a pointer: an attribute lets the compiler assume so.
    pub fn not_null(&mut self, value: Value) -> Checked<Value> {
        if !matches!(self.types.kind(value.ty), Kind::Pointer(_)) {
            return Ok(value);
        }
        let (origin, ty) = (value.origin(), value.ty);
        let (declaration, kept) = self.temporary(value)?;
        let check = self.required(kept.clone(), "a null pointer where `nonnull` is promised")?;
        self.make(&origin, ty, ExprKind::Statements(vec![declaration, check], Some(Box::new(kept.ir))))
    }

    /// A statement that obliges `condition` to hold. `fault` says what it means if not.
    pub fn required(&mut self, condition: Value, fault: &str) -> Checked<ir::Stmt> {
        let origin = Origin { text: fault.into(), ..condition.origin() };
        let (at, unreachable) = (origin.site, self.void(&origin, ExprKind::Unreachable).ir);
        let otherwise = vec![ir::Stmt { at, kind: ir::StmtKind::Expr(unreachable) }];
        Ok(ir::Stmt {
            at,
            kind: ir::StmtKind::If { condition: self.condition(condition)?.ir, then: Vec::new(), otherwise },
        })
    }

    /// Whether the function is surely not libc's, whatever its name.
    fn is_own(&self, index: usize) -> bool {
        let function = &self.functions[index];
        let is_local = function.definition.is_some() || function.internal || function.traits.renamed;
        is_local && !self.in_system_header(function.name.token)
    }

    /// The user's spec comes first, then a contract of libc, then the body.
    fn callee(&mut self, index: usize, arguments: &[Value], hint: Option<usize>) -> Callee {
        let function = &self.functions[index];
        let name = function.spelling;
        let signature = self
            .signature(function.name, function.ty, false)
            .map(|found| Signature { name: name.into(), ..found });
        let mut candidates = Vec::new();
        if let Some(mut signature) = signature
            && (!self.is_own(index) || self.with_specs(|specs, _| specs.is_specified(name)))
        {
            if COPIERS.contains(&name) {
                signature
                    .parameters
                    .iter_mut()
                    .zip(arguments)
                    .for_each(|(parameter, given)| parameter.ty = given.ty);
            }
            candidates = self.candidates(&signature, hint);
        }
        let unspecified = candidates.is_empty() && self.with_specs(|specs, _| !specs.is_specified(name));
        unspecified
            .then(|| self.inlined(index))
            .flatten()
            .map_or(Callee::Specified(candidates), Callee::Inline)
    }

    fn inlined(&mut self, index: usize) -> Option<Arc<ir::Body>> {
        let function = &self.functions[index];
        let definition = function.definition?;
        // Calls may reach another body than a weak one, or than one that is `inline` without `static`.
        let is_final = !function.traits.weak && (function.internal || !definition.specifiers.inline);
        let length = definition.body.last - definition.body.first;
        if !is_final
            || self.types.prototype(function.ty)?.variadic
            || length > LONGEST_INLINED
            || self.task.inlined_tokens > MOST_INLINED
            || self.task.active.len() > DEEPEST_INLINING
            || self.task.active.contains(&index)
        {
            return None;
        }
        self.task.inlined_tokens += length;
        let body = self.grammar.body(definition);
        if !body.loops.is_empty() {
            return None;
        }
        self.function_body(index, &body, super::body::Purpose::Inline).ok().map(|(body, _)| Arc::new(body))
    }
}
