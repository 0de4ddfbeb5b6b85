//! Ties the `Extern Coq` names of a goal file to what the user's libraries define.
//!
//! Invariant: a name means what the imports of the unit that declares it make it mean, whatever is imported later.

use rustc_hash::FxHashSet;

use super::Printer;
use super::print::qualified;
use super::text::{Block, Blocks};
use crate::logic::{Name, Origin, Theory};
use crate::sema::spec::Declarations;

/// The imports of one unit.
pub struct Library {
    /// Its `Import Coq` sentences, one a line.
    pub imports: String,
    /// The Rocq module that holds its abbreviations.
    pub module: &'static str,
    /// The index of the block after the last of those.
    pub end: usize,
}

fn declares(side: &Declarations, name: &str) -> bool {
    side.theory.symbols.contains_key(name) || side.theory.sorts.contains_key(name)
}

/// What the libraries of a unit call a name. A link adds primes to those that its two units mean differently.
fn name_in(side: &Declarations, mut name: &str) -> String {
    while let Some(shorter) = name.strip_suffix('\'').filter(|_| !declares(side, name)) {
        name = shorter;
    }
    side.names.get(name).cloned().unwrap_or_else(|| qualified(name.rsplit('.').next().unwrap_or_default()))
}

/// Adds a block for each name. One that both sides of a link declare must be the same constant on each.
pub fn abbreviate(
    theory: &Theory,
    printer: &Printer,
    sides: &[&Declarations],
    blocks: &mut Blocks,
) -> Vec<Library> {
    let sorts = theory.sorts.values().map(|it| (&it.name, it.origin, printer.sort_name(&it.name), ""));
    let symbols = theory.symbols.values().map(|it| {
        (&it.name, it.origin, printer.symbol(&it.name), if it.generics.is_empty() { "" } else { "@" })
    });
    let externs: Vec<_> = sorts.chain(symbols).filter(|(_, origin, ..)| *origin == Origin::Extern).collect();
    let owner = |name: &Name| sides.iter().position(|side| declares(side, name)).unwrap_or(sides.len() - 1);
    let library = |(number, side): (usize, &&Declarations)| {
        for (name, _, ours, at) in &externs {
            let theirs = name_in(side, name);
            let text = if owner(name) == number {
                format!("  Notation {ours} := {theirs} (only parsing).\n")
            } else if owner(name) < number && declares(side, name) && !declares_primed(theory, sides[0], name)
            {
                format!("  Example {ours}_is_one_name : {at}Extern.{ours} = {at}{theirs} := eq_refl.\n")
            } else {
                continue;
            };
            blocks.push(Block::new(vec![ours.clone()], text));
        }
        let mut seen = FxHashSet::default();
        let imports = side.imports.iter().filter(|it| seen.insert(*it));
        let imports = imports.map(|it| format!("{}.\n", it.trim().trim_end_matches('.'))).collect();
        Library { imports, module: ["Extern", "Definer"][number], end: blocks.all.len() }
    };
    sides.iter().enumerate().map(library).collect()
}

/// Whether the defining side's `name` was renamed apart from that of `assuming`.
fn declares_primed(theory: &Theory, assuming: &Declarations, name: &str) -> bool {
    let is_variant = |other: &Name| other.trim_end_matches('\'') == name.trim_end_matches('\'');
    theory
        .symbols
        .keys()
        .chain(theory.sorts.keys())
        .any(|other| is_variant(other) && !declares(assuming, other))
}
