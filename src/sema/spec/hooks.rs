//! The hooks that the lowering of a body calls.

use std::sync::Arc;

use super::body::BodyReader;
use super::contract::{meets, same_signature};
use super::failure::{Checked, Failure, error};
use super::hint::stranger;
use super::scope::{CScope, Signature};
use super::{Specs, parse};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Name, Term, Theory, Var};
use crate::sema::ir::{Annotation, Assertion, Candidate, Spec};
use crate::syntax::annotation::{self, Hint, Lexeme, Statement};
use crate::syntax::sidecar::Place;

/// One spec that a body is to be verified against.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    owner: usize,
    entry: usize,
}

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

impl Anchor<'_> {
    fn place(self) -> Place {
        match self {
            Self::Entry => Place::Entry,
            Self::BeforeLoop(number) => Place::BeforeLoop(number),
            Self::InLoop(number) => Place::InLoop(number),
            Self::AfterLoop(number) => Place::AfterLoop(number),
            Self::Label(name) => Place::Label(name.into()),
        }
    }
}

pub enum BodyEnd {
    /// Lower the body once more, without another [`Specs::begin_body`]: a mark has learnt what it must record.
    Again,
    /// An annotation that the body depends on has an error, which has been reported. Or the annotations do not
    /// fit this spec, which is therefore left to a derivation from the one that they were written for.
    NoTask,
    /// `addresses` are all the `&name` variables that its specs, annotations and predicates mention.
    Ready { name: Name, spec: Arc<Spec>, theory: Arc<Theory>, addresses: Vec<Var> },
}

/// The body in hand.
pub struct Current {
    goal: Goal,
    /// None once it is known to be broken.
    reader: Option<BodyReader>,
    is_broken: bool,
    /// An annotation that served an earlier goal is no use to this one, which cannot do without it.
    is_misfit: bool,
}

impl Specs<'_> {
    /// Whether the user gave `function` a spec. If not, and it has a small body, a call executes it in place.
    pub fn is_specified(&self, function: &str) -> bool {
        self.catalogue.get(function).is_some()
    }

    /// Empty if the body need not be lowered.
    pub fn goals(&self, function: &str) -> Vec<Goal> {
        let Some(position) = self.catalogue.position(function) else { return Vec::new() };
        let owner = &self.catalogue.owners[position];
        if owner.is_broken {
            return vec![Goal { owner: position, entry: 0 }];
        }
        let others = (0..owner.entries.len()).filter(|entry| *entry != owner.main);
        let entries = [owner.main].into_iter().chain(others).filter(|entry| owner.is_goal(*entry));
        entries.map(|entry| Goal { owner: position, entry }).collect()
    }

    /// `token` is the index of the body's `{` in [`crate::syntax::source::Source::tokens`].
    pub fn begin_body(&mut self, goal: Goal, token: usize) {
        let owner = &self.catalogue.owners[goal.owner];
        let reader = owner.entries.get(goal.entry).filter(|_| !owner.is_broken).map(|entry| {
            let others =
                (0..owner.entries.len()).filter(|other| *other != goal.entry && owner.is_goal(*other));
            let foreign =
                others.flat_map(|other| &owner.entries[other].spec.with).map(|var| var.name.clone());
            BodyReader::new(Spec::clone(&entry.spec), entry.written, token, foreign.collect())
        });
        self.current = Some(Current { goal, reader, is_broken: false, is_misfit: false });
    }

    fn reader(&mut self) -> Option<&mut BodyReader> {
        self.current.as_mut()?.reader.as_mut()
    }

    /// Around each block and each branch or loop body, since `Given` names last to its end.
    pub fn open_block(&mut self) {
        self.reader().into_iter().for_each(BodyReader::open_block);
    }

    pub fn close_block(&mut self) {
        self.reader().into_iter().for_each(BodyReader::close_block);
    }

    /// Records how the annotation at `at` fared with this goal.
    fn noted<T>(&mut self, at: &Span, outcome: Checked<T>) -> Option<T> {
        let is_foreign = matches!(outcome, Err(Failure::Foreign));
        let current = self.current.as_mut()?;
        if self.catalogue.owners[current.goal.owner].entries.len() > 1
            && let Some(reader) = &mut current.reader
        {
            let applied = self.applied.entry(at.clone()).or_default();
            if *applied
                && matches!(outcome, Err(Failure::Error(_)))
                && current.goal.entry != self.catalogue.owners[current.goal.owner].main
            {
                current.is_misfit = true;
                return None;
            }
            reader.pass.has_skipped |= is_foreign;
            *applied |= !is_foreign;
        }
        current.is_broken |= outcome.is_err() && !is_foreign;
        outcome.map_err(|failure| self.report(failure)).ok()
    }

    fn statements(
        &mut self,
        lexemes: &[Lexeme],
        at: &Span,
        as_invariant: bool,
        c: &mut dyn CScope,
    ) -> Vec<(Span, Annotation)> {
        let Some(reader) = self.current.as_mut().and_then(|current| current.reader.as_mut()) else {
            return Vec::new();
        };
        let outcome =
            parse(lexemes, &reader.given_names(), c, |parser| parser.statement()).and_then(|statement| {
                if matches!(statement, Statement::Assert { invariant: true, .. }) != as_invariant {
                    return Err(error(at, "an invariant stands directly before a loop, or at a label"));
                }
                let annotations = reader.statement(&statement, &mut self.env, c);
                if let (Err(Failure::Foreign), Statement::Assert { mark: Some(mark), .. }) =
                    (&annotations, &statement)
                {
                    reader.foreign.push(Name::from(&*mark.text));
                }
                annotations
            });
        self.noted(at, outcome).into_iter().flatten().map(|annotation| (at.clone(), annotation)).collect()
    }

    fn written(&self, annotation: usize) -> (Vec<Lexeme>, Span) {
        (annotation::read(self.source, annotation), self.source.span(self.source.annotations[annotation].at))
    }

    /// Any annotation among statements that is not an invariant or a `where`.
    pub fn statement(&mut self, annotation: usize, c: &mut dyn CScope) -> Vec<(Span, Annotation)> {
        let (lexemes, at) = self.written(annotation);
        self.statements(&lexemes, &at, false, c)
    }

    /// What the sidecars have for `anchor` in the body in hand: its invariants, or all else.
    fn placed(&mut self, anchor: Anchor, invariants: bool) -> Vec<(Vec<Lexeme>, Span)> {
        let Some(current) = &self.current else { return Vec::new() };
        self.sidecars.take(&self.catalogue.owners[current.goal.owner].name, &anchor.place(), invariants)
    }

    /// The invariant of the loop ([`Anchor::BeforeLoop`]) or label: that of `annotations` and of the sidecars which is
    /// meant for this goal. Call it for every loop and label, in the scope of a `for` loop's own variables.
    pub fn invariant(
        &mut self,
        annotations: &[usize],
        anchor: Anchor,
        c: &mut dyn CScope,
    ) -> Option<(Span, Assertion)> {
        let mut all: Vec<_> = annotations.iter().map(|annotation| self.written(*annotation)).collect();
        all.extend(self.placed(anchor, true));
        let mut invariants = all
            .iter()
            .flat_map(|(lexemes, at)| self.statements(lexemes, at, true, c))
            .collect::<Vec<_>>()
            .into_iter();
        let first = invariants.next();
        if let Some(current) = self.current.as_mut().filter(|_| first.is_none() && !all.is_empty()) {
            current.is_misfit = true;
        }
        if let Some((at, _)) = invariants.next() {
            self.noted::<()>(
                &at,
                Err(error(&at, "there is already an invariant here; join the two with `&&`")),
            );
        }
        if let (at, Annotation::Assert(assertion)) = first? { Some((at, assertion)) } else { None }
    }

    /// The statements that sidecars put at `anchor`. Call it for every anchor.
    pub fn anchored(&mut self, anchor: Anchor, c: &mut dyn CScope) -> Vec<(Span, Annotation)> {
        self.placed(anchor, false)
            .iter()
            .flat_map(|(lexemes, at)| self.statements(lexemes, at, false, c))
            .collect()
    }

    /// The specs that a call to `callee`, a function or a typedef, may use. `hint` is the `where` after the call.
    /// It falls back on the contracts of libc, and is empty if there is no spec at all.
    pub fn candidates(
        &mut self,
        callee: &Signature,
        hint: Option<usize>,
        c: &mut dyn CScope,
    ) -> Vec<Candidate> {
        let Some(names) = self.reader().map(|reader| reader.given_names()) else { return Vec::new() };
        let (lexemes, at) = hint.map_or_else(|| (Vec::new(), callee.at.clone()), |hint| self.written(hint));
        let hint = if lexemes.is_empty() {
            Ok(Hint::default())
        } else {
            parse(&lexemes, &names, c, |parser| parser.hint())
        };
        let outcome = hint.and_then(|hint| match self.hinted(callee, &hint, c) {
            Err(Failure::Foreign) => self.hinted(callee, &Hint { spec: hint.spec, ..Hint::default() }, c),
            outcome => outcome,
        });
        self.noted(&at, outcome).unwrap_or_default()
    }

    fn hinted(&mut self, callee: &Signature, hint: &Hint, c: &mut dyn CScope) -> Checked<Vec<Candidate>> {
        let token = self.reader().map_or(0, |reader| reader.token);
        let mut specs = match self
            .catalogue
            .position(&callee.name)
            .map(|position| &mut self.catalogue.owners[position])
        {
            Some(owner) if owner.is_broken => return Err(Failure::Inherited),
            Some(owner) => {
                let entries = hint.spec.as_ref().map_or_else(
                    || Ok(owner.preference(token)),
                    |name| owner.named(name).map(|entry| vec![entry]),
                )?;
                entries.iter().for_each(|entry| owner.entries[*entry].used = true);
                entries.iter().map(|entry| owner.entries[*entry].spec.clone()).collect()
            }
            None => self.library(callee, hint.spec.as_ref(), c)?,
        };
        let reader =
            self.current.as_mut().and_then(|current| current.reader.as_mut()).ok_or(Failure::Inherited)?;
        if callee.is_typedef && !specs.is_empty() {
            reader.pass.mentions.symbols.insert(callee.name.clone());
        }
        if specs.iter().any(|spec| stranger(hint, spec).is_none()) {
            specs.retain(|spec| stranger(hint, spec).is_none());
        }
        let (fitting, failures): (Vec<_>, Vec<_>) =
            specs.iter().map(|spec| reader.candidate(spec, hint, &mut self.env, c)).partition(Result::is_ok);
        let candidates: Vec<Candidate> =
            if fitting.is_empty() { failures } else { fitting }.into_iter().collect::<Checked<_>>()?;
        candidates.iter().rev().for_each(|candidate| reader.offer(&candidate.spec.ensure, &candidate.sorts));
        Ok(candidates)
    }

    /// The fact that the function at `address` meets the spec of `typedef`, for `ExprKind::Knowing`; a task of its
    /// own checks it. None unless both have specs. The predicate of `Callee::Pointer` has the typedef's name.
    pub fn meets(&mut self, function: &str, address: &Term, typedef: &str) -> Option<Term> {
        let pair = (self.catalogue.position(function)?, self.catalogue.position(typedef)?);
        let (owner, ty) = (&self.catalogue.owners[pair.0], &self.catalogue.owners[pair.1]);
        let current = self.current.as_mut()?;
        current.is_broken |= owner.is_broken || ty.is_broken;
        if current.is_broken || !same_signature(&owner.entries[owner.main].spec, &ty.entries[ty.main].spec) {
            return None;
        }
        let fact = meets(typedef, address);
        current.reader.as_mut()?.pass.mentions.term(&fact);
        self.conversions.insert(pair);
        self.catalogue.owners[pair.0].entries.iter_mut().for_each(|entry| entry.used = true);
        Some(fact)
    }

    /// Call it also when the body turned out unsupported, with `complete` false.
    pub fn end_body(&mut self, complete: bool) -> BodyEnd {
        let Some(mut current) = self.current.take() else { return BodyEnd::NoTask };
        let owner = &mut self.catalogue.owners[current.goal.owner];
        let Some(reader) = current.reader.as_mut().filter(|_| !current.is_broken) else {
            return BodyEnd::NoTask;
        };
        if current.is_misfit && current.goal.entry != owner.main {
            owner.entries[current.goal.entry].base = Some(owner.main);
            return BodyEnd::NoTask;
        }
        let name = owner.task_name(current.goal.entry);
        if complete && reader.pass.is_stale {
            reader.restart();
            self.current = Some(current);
            return BodyEnd::Again;
        }
        let lost: Vec<Diagnostic> = if complete { self.sidecars.lost(&owner.name) } else { Vec::new() };
        if !lost.is_empty() {
            self.diagnostics.extend(lost);
            return BodyEnd::NoTask;
        }
        let mentions = &mut reader.pass.mentions;
        mentions.spec(&reader.spec);
        let theory = Arc::new(self.env.stock(reader.token).theory(mentions));
        let addresses = mentions.addresses.iter().cloned().collect();
        BodyEnd::Ready { name, spec: Arc::new(reader.spec.clone()), theory, addresses }
    }
}
