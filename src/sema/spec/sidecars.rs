//! Gives the items of sidecar files their places in the unit.
//!
//! Invariant: an item that applies to the unit is used, or is the subject of an error.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::failure::{Checked, error};
use super::scope::{CScope, Signature};
use super::{Inputs, Specs};
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Name;
use crate::syntax::annotation::{Binder, Ident, Lexeme};
use crate::syntax::sidecar::{self, Head, Item, Place};
use crate::syntax::source::Source;

struct Placed {
    place: Place,
    annotation: Vec<Lexeme>,
    at: Span,
    is_used: bool,
}

/// The sidecar files, with the unit's macros expanded.
#[derive(Default)]
pub struct Sidecars {
    items: Vec<(Item, std::sync::Arc<str>)>,
    errors: Vec<Diagnostic>,
    /// The annotations for each body.
    placed: FxHashMap<Name, Vec<Placed>>,
    pub(super) sought: Vec<Sought>,
}

/// A place that a sidecar names, and that need not be in this unit but must be in some unit of the project.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sought {
    pub is_here: bool,
    pub if_nowhere: Diagnostic,
}

impl Sidecars {
    pub fn read(source: &mut Source, inputs: Inputs) -> Self {
        let mut sidecars = Self::default();
        for path in inputs.sidecars {
            let file: std::sync::Arc<str> = path.as_str().into();
            match inputs.files.read(path) {
                Some(text) => {
                    let items = sidecar::parse(source, path, &text, &mut sidecars.errors);
                    sidecars.items.extend(items.into_iter().map(|item| (item, file.clone())));
                }
                None => {
                    let at = Span { file, line: 1, column: 1, end_line: 1, end_column: 1 };
                    sidecars.errors.push(Diagnostic::error(at, "this sidecar file cannot be read"));
                }
            }
        }
        sidecars
    }

    pub(super) fn imports(&self) -> impl Iterator<Item = Vec<Lexeme>> {
        self.items
            .iter()
            .map(|(item, _)| &item.annotation)
            .filter(|lexemes| &*lexemes[0].text == "Import")
            .cloned()
    }

    pub(super) fn take(
        &mut self,
        function: &str,
        place: &Place,
        invariants: bool,
    ) -> Vec<(Vec<Lexeme>, Span)> {
        let here =
            self.placed.get_mut(function).into_iter().flatten().filter(|placed| placed.place == *place);
        let wanted = here
            .filter(|placed| placed.annotation.iter().take(2).any(|word| &*word.text == "Inv") == invariants);
        let taken = wanted.map(|placed| {
            placed.is_used = true;
            (placed.annotation.clone(), placed.at.clone())
        });
        taken.collect()
    }

    /// An error for each annotation of `function` that its body had no place for.
    pub(super) fn lost(&self, function: &str) -> Vec<Diagnostic> {
        let lost = self.placed.get(function).into_iter().flatten().filter(|placed| !placed.is_used);
        let errors = lost.map(|placed| {
            let place = match &placed.place {
                Place::Entry => "entry that takes an invariant".to_owned(),
                Place::Label(name) => format!("label `{name}`"),
                Place::BeforeLoop(number) => format!("loop {number}"),
                Place::InLoop(number) | Place::AfterLoop(number) => {
                    format!("loop {number}, or this is an invariant, which goes at `loop {number}`")
                }
            };
            Diagnostic::error(placed.at.clone(), format!("`{function}` has no {place}"))
        });
        errors.collect()
    }
}

/// `signature` with the parameters under the names that a sidecar gives them.
pub fn renamed(mut signature: Signature, names: Option<&[Binder]>, at: &Span) -> Checked<Signature> {
    let Some(names) = names else { return Ok(signature) };
    if names.len() != signature.parameters.len() {
        return Err(error(
            at,
            format!("`{}` has {} parameter(s)", signature.name, signature.parameters.len()),
        ));
    }
    signature
        .parameters
        .iter_mut()
        .zip(names)
        .for_each(|(parameter, binder)| parameter.name = Some(Name::from(&*binder.name.text)));
    Ok(signature)
}

fn undeclared(function: &Ident) -> super::Failure {
    let message = format!(
        "this unit declares no `{}`; `File \"NAME\"` limits what follows to the units that read a file",
        function.text
    );
    error(&function.at, message)
}

impl Specs<'_> {
    pub(super) fn take_sidecars(&mut self, c: &mut dyn CScope) {
        self.diagnostics.append(&mut self.sidecars.errors);
        let mut placed = Vec::new();
        for (Item { head, annotation }, file) in std::mem::take(&mut self.sidecars.items) {
            match head {
                Head::File { is_read } => {
                    let if_nowhere =
                        Diagnostic::error(annotation[0].at.clone(), "no unit reads a file of this name");
                    self.sidecars.sought.push(Sought { is_here: is_read, if_nowhere });
                }
                Head::Declaration => self.declare(&annotation, 0, &file, c),
                Head::Spec { function: name, parameters, result } => {
                    let signature = c
                        .function(&name.text)
                        .map(|function| function.signature)
                        .or_else(|| c.function_typedef(&name.text));
                    let signature = signature.ok_or_else(|| undeclared(&name)).and_then(|signature| {
                        let signature = renamed(signature, parameters.as_deref(), &name.at)?;
                        match self.env.has_types(&signature, parameters.as_deref(), result.as_ref(), c)? {
                            true => Ok(signature),
                            false => {
                                Err(error(&name.at, format!("`{}` is declared with other types", name.text)))
                            }
                        }
                    });
                    match signature {
                        Ok(signature) => self.attach(&annotation, 0, &signature, c),
                        Err(failure) => self.report(failure),
                    }
                }
                Head::At { function, place } => placed.push((function, place, annotation)),
            }
        }
        for (name, place, annotation) in placed {
            let is_verified = |owner: &super::catalogue::Owner| {
                owner.is_broken || owner.entries.iter().any(|entry| !entry.assumed)
            };
            match c.function(&name.text) {
                None => self.report(undeclared(&name)),
                Some(function)
                    if function.has_body && !self.catalogue.get(&name.text).is_some_and(is_verified) =>
                {
                    self.report(error(
                        &name.at,
                        format!("the body of `{}` has no spec to be verified against", name.text),
                    ));
                }
                Some(function) => {
                    let if_nowhere =
                        Diagnostic::error(name.at.clone(), format!("no unit defines `{}`", name.text));
                    self.sidecars.sought.push(Sought { is_here: function.has_body, if_nowhere });
                    let all = self.sidecars.placed.entry(Name::from(&*name.text)).or_default();
                    all.push(Placed { place, annotation, at: name.at, is_used: false });
                }
            }
        }
    }
}
