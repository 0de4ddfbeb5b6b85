//! C's scopes, types and conversions, and the lowering of bodies to the IR.
//!
//! Invariant: whatever could change the meaning of a body and is not modelled makes that body unsupported, and
//! no other. The file scope is read first, in order; bodies follow once every spec is known.

mod attributes;
mod body;
mod bridge;
mod builtin;
mod call;
mod declarator;
mod declare;
mod expr;
mod format;
mod init;
mod layout;
mod literal;
mod operator;
mod pragma;
mod questions;
mod scope;
mod statics;
mod stmt;
mod tags;
mod target;
#[cfg(test)]
pub(super) mod tests;
mod types;
mod value;

use body::Purpose;
use rustc_hash::FxHashMap;
use scope::Checker;

use super::spec::{Inputs, Sidecars, Specs};
use super::{Request, Settings, Unit};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::c::tree::{Definition, Item, Tokens};
use crate::syntax::c::{Grammar, Problem};
use crate::syntax::source::Source;

type Checked<T> = Result<T, Problem>;

pub fn analyse(
    source: &Source,
    settings: &Settings,
    inputs: Inputs,
    sidecars: Sidecars,
    request: Request,
) -> Unit {
    let (grammar, items, mut problems) = Grammar::read(source);
    let target = target::Target::of(source, settings);
    let specs = Specs::new(source, inputs, sidecars, target.pointer_bytes);
    let mut checker = Checker::new(source, &grammar, settings, target, specs);
    let definitions = checker.file_scope(&items, &mut problems);
    let mut unit = Unit { diagnostics: source.diagnostics.clone(), ..Unit::default() };
    unit.diagnostics.extend(problems.iter().map(|problem| checker.diagnostic(problem)));
    // A declaration that could not be read might have changed what any other means.
    let in_doubt =
        !request.unfinished && unit.diagnostics.iter().any(|found| found.severity == Severity::Error);
    checker.with_specs(|specs, checker| specs.end_declarations(checker));
    for (index, definition) in &definitions {
        checker.verify(*index, definition, request, &mut unit);
    }
    if let Some(specs) = checker.specs.take() {
        let finished = specs.finish();
        unit.tasks.extend(finished.tasks);
        unit.sought = finished.sought;
        unit.diagnostics.extend(finished.diagnostics);
        (unit.interface, unit.declarations) = (finished.interface, finished.declarations);
        if !unit.declarations.imports.is_empty() {
            unit.fields = checker.types.fields();
        }
    }
    if in_doubt {
        (unit.tasks, unit.interface) = Default::default();
    }
    for (index, definition) in definitions {
        if request.coverage && !checker.in_system_header(definition.body.first) {
            unit.coverage.push(checker.coverage(index, definition));
        }
    }
    unit
}

impl<'a> Checker<'a> {
    fn new(
        source: &'a Source,
        grammar: &'a Grammar,
        settings: &'a Settings,
        target: target::Target,
        specs: Specs<'a>,
    ) -> Self {
        let mut checker = Self {
            source,
            grammar,
            settings,
            c23: grammar.is_c23(),
            pragmas: pragma::Pragmas::read(source),
            types: types::Types::new(target, &source.symbols),
            globals: FxHashMap::default(),
            global_tags: FxHashMap::default(),
            global_records: Vec::new(),
            holders: FxHashMap::default(),
            indexed_records: 0,
            objects: Vec::new(),
            functions: Vec::new(),
            defined_in_prototypes: 0,
            specs: Some(Box::new(specs)),
            frame: scope::Frame::default(),
            task: scope::Gathered::default(),
        };
        checker.declare_builtin_types();
        checker
    }

    /// Returns the functions that have a body, in order.
    fn file_scope(&mut self, items: &'a [Item], problems: &mut Vec<Problem>) -> Vec<(usize, &'a Definition)> {
        let mut definitions = Vec::new();
        for item in items {
            let read = match item {
                Item::Declaration(declaration) => self.file_declaration(declaration),
                Item::Function(definition) => {
                    self.definition(definition).map(|index| definitions.push((index, &**definition)))
                }
                Item::Annotation(annotation) => {
                    self.with_specs(|specs, checker| specs.declaration(*annotation, checker));
                    Ok(())
                }
            };
            problems.extend(read.err());
        }
        definitions.retain(|(index, definition)| {
            self.functions[*index].definition.is_some_and(|last| last.body == definition.body)
        });
        definitions
    }

    fn verify(&mut self, index: usize, definition: &Definition, request: Request, unit: &mut Unit) {
        let function = &self.functions[index];
        let (name, first) = (function.spelling, function.name.token);
        let Some(specs) = &self.specs else { return };
        let goals = specs.goals(name);
        if goals.is_empty() {
            let inside = self.source.annotations.get(self.source.annotation(definition.body.first));
            if let Some(annotation) =
                inside.filter(|found| found.token < definition.body.last && !specs.is_specified(name))
            {
                let message = format!("`{name}` has no spec, so the annotations in its body are not checked");
                unit.diagnostics.push(Diagnostic::warning(self.source.span(annotation.at), message));
            }
        } else if request
            .wanted
            .is_none_or(|wanted| wanted(&self.span(Tokens { first, last: definition.body.last })))
        {
            let body = self.grammar.body(definition);
            let purpose = if request.unfinished { Purpose::Edit } else { Purpose::Verify };
            for goal in goals {
                unit.tasks.extend(self.task(
                    (index, definition, &body),
                    goal,
                    purpose,
                    &mut unit.diagnostics,
                ));
            }
            unit.diagnostics.dedup();
        }
    }
}
