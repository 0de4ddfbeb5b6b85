//! Everything that Rocq is asked about one unit: its definitions and its goals, as the blocks of a goal file.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::definitions::{self, Definitions};
use super::externs::{self, Library};
use super::goals::{self, Goal};
use super::print::quoted;
use super::text::{self, Block, Blocks};
use super::{Printer, decisions};
use crate::diagnostic::Diagnostic;
use crate::logic::{Field, Name, Term, Theory};
use crate::sema::ir::Task;
use crate::sema::spec::Declarations;
use crate::symex::{Outcome, Status};

#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// From [`super::unit_name`].
    pub name: &'a str,
    pub theory: &'a Theory,
    /// What gives `Extern Coq` names their meaning: the unit, or the assuming and the defining unit of some links.
    pub sides: &'a [Declarations],
    /// The members that a user's library may name.
    pub fields: &'a [Arc<Field>],
    pub tasks: &'a [(&'a Task, Outcome)],
    /// Leave out the user's libraries.
    pub is_abstract: bool,
}

pub struct Development {
    /// An identifier.
    pub name: String,
    pub pointer_bytes: u8,
    pub is_abstract: bool,
    pub libraries: Vec<Library>,
    /// First come the abbreviations of each library in turn, then offsets, definitions, and last the goals.
    pub blocks: Blocks,
    pub goals: Vec<Goal>,
    /// The parameters that a proof may rest on.
    pub harmless: Vec<String>,
    /// A warning for each task that execution did not finish, so that its goals do not prove it.
    pub incomplete: Vec<Diagnostic>,
}

impl Development {
    pub fn new(input: Input) -> Self {
        let mut theory = input.theory.clone();
        for (task, _) in input.tasks {
            theory.pointer_bytes = task.theory.pointer_bytes;
            theory.sorts.extend(task.theory.sorts.clone());
            theory.symbols.extend(task.theory.symbols.clone());
        }
        let (development, fields) = Self::build(input, &theory, BTreeSet::new());
        let clash = |field: &&Arc<Field>| {
            let same = |other: &&Arc<Field>| (&other.record, &other.name) == (&field.record, &field.name);
            fields
                .range::<Arc<Field>, _>(..*field)
                .next_back()
                .iter()
                .chain(&fields.range::<Arc<Field>, _>(*field..).nth(1))
                .any(same)
        };
        let ambiguous: BTreeSet<_> = fields.iter().filter(clash).cloned().collect();
        if ambiguous.is_empty() { development } else { Self::build(input, &theory, ambiguous).0 }
    }

    fn build(input: Input, theory: &Theory, ambiguous: BTreeSet<Arc<Field>>) -> (Self, BTreeSet<Arc<Field>>) {
        let is_abstract = input.is_abstract;
        let sides: Vec<&Declarations> =
            input.sides.iter().filter(|it| !is_abstract && !it.imports.is_empty()).collect();
        let has_libraries = !sides.is_empty();
        let mut printer = Printer::new(theory);
        printer.ambiguous = ambiguous;
        let addresses: Vec<String> =
            loose_addresses(theory).iter().filter_map(|name| printer.make_global(name)).collect();
        let mut blocks = Blocks::default();
        let libraries = externs::abbreviate(theory, &printer, &sides, &mut blocks);
        let declared = Definitions { theory, printer: &mut printer, has_libraries }.declare();
        let (goals, printer) = goals::all(theory, printer, input, has_libraries);
        let mut fields = printer.fields;
        fields.extend(input.fields.iter().filter(|field| !printer.ambiguous.contains(*field)).cloned());

        let addresses = addresses.into_iter().map(|name| {
            let text = definitions::opaque(&format!("{name} : Z."));
            Block::new(vec![name], text)
        });
        let stated = goals.iter().map(|Goal { name, statement, .. }| {
            Block::new(vec![name.clone()], format!("Definition {name} : Prop :=\n{statement}.\n\n"))
        });
        let head = fields.iter().map(|field| offset(field)).chain(addresses);
        head.chain(declared.definitions).chain(stated).for_each(|block| blocks.push(block));
        let (name, pointer_bytes, harmless) =
            (input.name.to_owned(), theory.pointer_bytes, declared.harmless);
        let stopped = input.tasks.iter().filter(|(_, outcome)| outcome.summary.execution > Status::Assumed);
        let incomplete = stopped.map(|(task, _)| {
            let message = format!(
                "the goals of `{}` do not prove it: `qcp verify` shows where execution stopped",
                task.name
            );
            Diagnostic::warning(task.spans.first().cloned().unwrap_or_default(), message)
        });
        let incomplete = incomplete.collect();
        (Self { name, pointer_bytes, is_abstract, libraries, blocks, goals, harmless, incomplete }, fields)
    }

    /// The user's `Import Coq` sentences, one a line.
    pub fn imports(&self) -> String {
        self.libraries.iter().map(|library| library.imports.as_str()).collect()
    }

    /// The declarations of the offsets of the members that `words` name.
    pub fn offsets(&self, words: &FxHashSet<String>) -> String {
        let members = words.iter().filter(|word| word.contains("->"));
        let mut blocks: Vec<usize> = members.flat_map(|word| self.blocks.defining(word)).copied().collect();
        blocks.sort_unstable();
        self.blocks.text_of(&blocks)
    }
}

fn offset(field: &Field) -> Block {
    let (record, name) = (quoted(&field.record), quoted(&field.name));
    let text = format!(
        "#[export] Hint Extern 0 (Member {record} {name}) => exact {} : typeclass_instances.\n",
        field.offset
    );
    Block { names: vec![text::member_word(&field.record, &field.name)], text, words: FxHashSet::default() }
}

/// The addresses of C objects that definitions and lemmas mention.
fn loose_addresses(theory: &Theory) -> BTreeSet<Name> {
    let terms = decisions::bodies(theory);
    Term::free_vars_of(&terms).into_iter().map(|var| var.name).filter(|name| name.starts_with('&')).collect()
}
