//! Annotations to logic: declarations, specs, assertions, strategies, and the theory of each task.
//!
//! Invariant: whatever depends on an annotation with an error is never handed out for verification.
//!
//! The walk over the unit calls, in this order: [`Specs::declaration`] and [`Specs::spec`] as it meets them;
//! [`Specs::end_declarations`]; for each body and each of its [`Specs::goals`], [`Specs::begin_body`], the hooks
//! for statements and calls, and [`Specs::end_body`]; then [`Specs::finish`].
//! An `annotation` argument is an index into [`Source::annotations`].

mod scope;

use std::sync::Arc;

pub use scope::*;
use serde::{Deserialize, Serialize};

use super::ir::{Annotation, Assertion, Candidate, Spec, Task};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Name, Term, Theory, Var};
use crate::syntax::source::{Files, Source};

/// What annotations read besides the unit.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub files: &'a dyn Files,
    /// Where `include strategies` looks after the folder of the annotation: the compiler's `-I` folders.
    pub include_folders: &'a [String],
    /// The paths of the sidecar spec files.
    pub sidecars: &'a [String],
    /// The paths of all `.v` files under `--rocq-path`, sorted. Only those that the unit imports are read.
    pub rocq_files: &'a [String],
}

/// The sidecar files, with the unit's macros expanded.
#[derive(Default)]
pub struct Sidecars;

impl Sidecars {
    pub fn read(_source: &mut Source, _inputs: Inputs) -> Self {
        Self
    }
}

/// One spec that a body is to be verified against.
#[derive(Clone, Copy, Debug)]
pub struct Goal(usize);

/// A place in a body that a sidecar can name.
#[derive(Clone, Copy, Debug)]
pub enum Anchor<'a> {
    /// The start of the outermost block.
    Entry,
    /// Loops count from 1 in the order of their keywords, without `do … while (0)`.
    BeforeLoop(u32),
    /// The start of the loop's body.
    InLoop(u32),
    AfterLoop(u32),
    Label(&'a str),
}

pub enum BodyEnd {
    /// Lower the body once more, without another [`Specs::begin_body`]: a mark has learnt what it must record.
    Again,
    /// An annotation that the body depends on has an error, which has been reported.
    Broken { name: Name },
    /// `addresses` are all the `&name` variables that its specs, annotations and predicates mention.
    Ready { name: Name, spec: Arc<Spec>, theory: Arc<Theory>, addresses: Vec<Var> },
}

/// The specs that a unit assumes and defines.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface;

/// All the logical declarations of a unit, for its export to Rocq.
#[derive(Clone, Debug, Default)]
pub struct Declarations;

pub struct Finished {
    /// Derivations, lemmas and assumed specs.
    pub tasks: Vec<Task>,
    pub interface: Interface,
    pub declarations: Declarations,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Specs<'a> {
    source: &'a Source,
}

impl<'a> Specs<'a> {
    pub fn new(source: &'a Source, _inputs: Inputs<'a>, _sidecars: Sidecars, _pointer_bytes: u8) -> Self {
        Self { source }
    }

    /// An annotation at file scope.
    pub fn declaration(&mut self, _annotation: usize, _c: &mut dyn CScope) {}

    /// An annotation after the declarator of a function, or of a typedef of a function (pointer) type.
    pub fn spec(&mut self, _annotation: usize, _signature: &Signature, _c: &mut dyn CScope) {}

    /// `function` looks up any function of the unit, and `typedef` any typedef of a function (pointer) type.
    pub fn end_declarations(
        &mut self,
        _c: &mut dyn CScope,
        _function: &dyn Fn(&str) -> Option<Function>,
        _typedef: &dyn Fn(&str) -> Option<Signature>,
    ) {
    }

    /// Whether the user gave `function` a spec. If not, and it has a small body, a call executes it in place.
    pub fn is_specified(&self, _function: &str) -> bool {
        false
    }

    /// Empty if the body need not be lowered.
    pub fn goals(&self, _function: &str) -> Vec<Goal> {
        Vec::new()
    }

    /// `token` is the index of the body's `{` in [`Source::tokens`].
    pub fn begin_body(&mut self, _goal: Goal, _token: usize) {}

    /// Around each block and each branch or loop body, since `Given` names last to its end.
    pub fn open_block(&mut self) {}

    pub fn close_block(&mut self) {}

    /// Any annotation among statements that is not an invariant or a `where`.
    pub fn statement(&mut self, _annotation: usize, _c: &mut dyn CScope) -> Vec<(Span, Annotation)> {
        Vec::new()
    }

    /// The invariant of the loop ([`Anchor::BeforeLoop`]) or label: the first of `annotations` that is meant for
    /// this goal, else a sidecar's. Call it for every loop and label, in the scope of a `for` loop's own variables.
    pub fn invariant(
        &mut self,
        _annotations: &[usize],
        _anchor: Anchor,
        _c: &mut dyn CScope,
    ) -> Option<(Span, Assertion)> {
        None
    }

    /// The statements that sidecars put at `anchor`. Call it for every anchor.
    pub fn anchored(&mut self, _anchor: Anchor, _c: &mut dyn CScope) -> Vec<(Span, Annotation)> {
        Vec::new()
    }

    /// The specs that a call to `callee`, a function or a typedef, may use. `hint` is the `where` after the call.
    /// It falls back on the contracts of libc, and is empty if there is no spec at all.
    pub fn candidates(
        &mut self,
        _callee: &Signature,
        _hint: Option<usize>,
        _c: &mut dyn CScope,
    ) -> Vec<Candidate> {
        Vec::new()
    }

    /// The fact that the function at `address` meets the spec of `typedef`, for `ExprKind::Knowing`; a task of its
    /// own checks it. None unless both have specs. The predicate of `Callee::Pointer` has the typedef's name.
    pub fn meets(&mut self, _function: &str, _address: &Term, _typedef: &str) -> Option<Term> {
        None
    }

    /// Call it also when the body turned out unsupported, with `complete` false.
    pub fn end_body(&mut self, _complete: bool) -> BodyEnd {
        BodyEnd::Broken { name: self.source.files[0].path.as_ref().into() }
    }

    pub fn finish(self) -> Finished {
        Finished {
            tasks: Vec::new(),
            interface: Interface,
            declarations: Declarations,
            diagnostics: Vec::new(),
        }
    }
}
