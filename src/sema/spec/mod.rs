//! Annotations to logic: declarations, specs, assertions, strategies, and the theory of each task.
//!
//! Invariant: whatever depends on an annotation with an error is never handed out for verification.
//!
//! The walk over the unit calls, in this order: [`Specs::declaration`] and [`Specs::spec`] as it meets them;
//! [`Specs::end_declarations`]; for each body and each of its [`Specs::goals`], [`Specs::begin_body`], the hooks
//! for statements and calls, and [`Specs::end_body`]; then [`Specs::finish`].
//! An `annotation` argument is an index into [`Source::annotations`].

mod body;
mod builtin;
mod call;
mod cases;
mod catalogue;
mod constant;
mod contract;
mod copy;
mod declare;
mod define;
mod elaborate;
mod entry;
mod env;
mod failure;
mod finish;
mod hint;
mod homes;
mod hooks;
mod library;
mod lift;
mod link;
mod normal;
mod place;
mod reach;
mod reading;
mod rebuild;
mod scope;
mod sidecars;
mod special;
mod strategy;
mod term;
#[cfg(test)]
mod tests;
mod unify;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use catalogue::Catalogue;
pub use copy::COPIERS;
use env::{Env, Namespace};
pub use env::{nth_namesake, prelude_names};
use failure::{Checked, Failure, error};
pub use finish::Declarations;
pub use hooks::{Anchor, BodyEnd, Goal};
pub use link::{Interface, link};
use reach::Mentions;
use reading::{Readings, Shelf};
use rustc_hash::{FxHashMap, FxHashSet};
pub use scope::*;
pub use sidecars::{Sidecars, Sought};
use strategy::StrategyFile;

use super::ir::Spec;
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::{Name, Var};
use crate::syntax::annotation::{self, Declaration, Dialect, Lexeme, Parsed, Parser};
use crate::syntax::source::{Files, Kind, Source};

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

pub struct Specs<'a> {
    source: &'a Source,
    inputs: Inputs<'a>,
    sidecars: Sidecars,
    env: Env,
    catalogue: Catalogue,
    declarations: Declarations,
    claims: homes::Claims,
    /// The token and the name of each lemma.
    lemma_places: Vec<(usize, Span)>,
    strategy_files: Vec<StrategyFile>,
    /// The contracts of libc that calls have asked for.
    contracts: FxHashMap<Name, Vec<Arc<Spec>>>,
    /// The functions that are named like one of libc's, but are the unit's own.
    own_functions: FxHashSet<Name>,
    /// The addresses in specs and definitions that have external linkage.
    external: BTreeSet<Var>,
    /// Each function whose address is used as a function type, with that type; both are in the catalogue.
    conversions: BTreeSet<(usize, usize)>,
    current: Option<hooks::Current>,
    /// For the annotations in bodies with several specs, whether any of the specs could use them.
    applied: BTreeMap<Span, bool>,
    diagnostics: Vec<Diagnostic>,
}

/// `variables` hide typedefs of the same names.
fn parse<T>(
    lexemes: &[Lexeme],
    variables: &[Name],
    c: &mut dyn CScope,
    form: impl FnOnce(&mut Parser) -> Parsed<T>,
) -> Checked<T> {
    let is_typedef = &mut |name: &str| {
        variables.iter().all(|known| **known != *name) && matches!(c.lookup(name), Some(CName::Typedef(_)))
    };
    Ok(form(&mut Parser::new(lexemes, Dialect::Annotation, is_typedef))?)
}

impl<'a> Specs<'a> {
    pub fn new(source: &'a Source, inputs: Inputs<'a>, sidecars: Sidecars, pointer_bytes: u8) -> Self {
        let (mut env, mut diagnostics) = (Env::new(pointer_bytes), Vec::new());
        if !inputs.rocq_files.is_empty() {
            // An `Import Coq` line often comes after the names that it explains.
            let starts_import =
                |position: &usize| source.text(source.annotations[*position].tokens[0]) == "Import";
            let written = (0..source.annotations.len())
                .filter(starts_import)
                .map(|position| annotation::read(source, position));
            let sentence =
                |lexemes: Vec<Lexeme>| match Parser::new(&lexemes, Dialect::Annotation, &mut |_| false)
                    .declaration()
                {
                    Ok(Declaration::Import(sentence)) => Some(sentence),
                    _ => None,
                };
            let imports: Vec<String> = written.chain(sidecars.imports()).filter_map(sentence).collect();
            env.readings = Readings::new(Shelf::load(&imports, inputs, &mut diagnostics));
        }
        Self {
            source,
            inputs,
            sidecars,
            env,
            catalogue: Catalogue::default(),
            declarations: Declarations::default(),
            claims: homes::Claims::default(),
            lemma_places: Vec::new(),
            strategy_files: Vec::new(),
            contracts: FxHashMap::default(),
            own_functions: FxHashSet::default(),
            external: BTreeSet::new(),
            conversions: BTreeSet::new(),
            current: None,
            applied: BTreeMap::new(),
            diagnostics,
        }
    }

    fn report(&mut self, failure: Failure) {
        if let Failure::Error(error) = failure {
            self.diagnostics.push(*error);
        }
    }

    /// An annotation at file scope.
    pub fn declaration(&mut self, annotation: usize, c: &mut dyn CScope) {
        let written = &self.source.annotations[annotation];
        self.declare(
            &annotation::read(self.source, annotation),
            written.token,
            &self.source.span(written.at).file,
            c,
        );
    }

    /// An annotation after the declarator of a function, or of a typedef of a function (pointer) type.
    pub fn spec(&mut self, annotation: usize, signature: &Signature, c: &mut dyn CScope) {
        self.attach(
            &annotation::read(self.source, annotation),
            self.source.annotations[annotation].token,
            signature,
            c,
        );
    }

    pub fn end_declarations(&mut self, c: &mut dyn CScope) {
        self.take_sidecars(c);
        self.resolve_owners(c);
        self.load_strategies(c);
        if self.catalogue.owners.is_empty() && self.lemma_places.is_empty() {
            return;
        }
        self.env.read_claimed(c);
        let is_own = |name: &&str| {
            c.function(name).is_some_and(|function| {
                function.internal || function.has_body && !self.is_in_system_header(&function)
            })
        };
        self.own_functions = library::heads().map(|(name, _)| name).filter(is_own).map(Name::from).collect();
        let mut mentions = Mentions::of_specs(
            self.catalogue.owners.iter().flat_map(|owner| &owner.entries).map(|entry| &entry.spec),
        );
        self.env.declared.symbols.values().for_each(|symbol| mentions.add(&Mentions::of_symbol(symbol)));
        self.env.declared.lemmas.iter().for_each(|lemma| mentions.add(&Mentions::of_lemma(lemma)));
        self.external = mentions
            .addresses
            .into_iter()
            .filter(|address| c.has_external_linkage(&address.name[1..]))
            .collect();
    }

    /// With `_FORTIFY_SOURCE`, libc's headers give its functions inline bodies.
    fn is_in_system_header(&self, function: &Function) -> bool {
        self.source.files.iter().any(|file| file.system && file.path == function.signature.at.file)
    }

    fn declare(&mut self, lexemes: &[Lexeme], token: usize, file: &str, c: &mut dyn CScope) {
        let outcome = parse(lexemes, &[], c, |parser| parser.declaration()).and_then(|declaration| {
            self.enter(&declaration, token, file, c).map(|()| self.note_claims(&declaration, file))
        });
        let Err(failure) = outcome else { return };
        self.report(failure);
        // What it may have meant to declare must not fall back on an earlier meaning, or on the prelude's.
        let first = &*lexemes[0].text;
        for (position, window) in
            lexemes.windows(3).enumerate().filter(|(_, window)| window[1].kind == Kind::Word)
        {
            let (before, name, after) = (&*window[0].text, &window[1].text, &*window[2].text);
            match first {
                "Lemma" | "Import" | "Printing" | "include" => {}
                "Extern" if before == "(" && after == ":" => self.env.mark_broken(name),
                "Extern" if matches!(after, "::" | ":=" | "{") => self.env.mark_sort_broken(name),
                "Extern" => {}
                "Inductive" if position == 0 => self.env.mark_sort_broken(name),
                "Inductive" if matches!(before, "=" | ":=" | "|") => self.env.mark_broken(name),
                _ if position == 0 => self.env.mark_broken(name),
                _ => {}
            }
        }
    }

    fn enter(
        &mut self,
        declaration: &Declaration,
        token: usize,
        file: &str,
        c: &mut dyn CScope,
    ) -> Checked<()> {
        let declarations = &mut self.declarations;
        match declaration {
            Declaration::Import(sentence) => declarations.imports.push(sentence.clone()),
            Declaration::Printing(name, text) => {
                drop(declarations.names.insert(Name::from(&*name.text), text.clone()))
            }
            Declaration::Strategies(path) => self.include_strategies(path, token, file)?,
            Declaration::Lemma(heading, left, right) => {
                let lemma = self.env.lemma(heading, left.as_ref(), right, c)?;
                match self.env.declared.lemmas.iter().find(|known| known.name == lemma.name) {
                    Some(known) if **known == lemma => {}
                    Some(_) => {
                        return Err(error(
                            &heading.name.at,
                            format!("there is already a lemma named `{}`", lemma.name),
                        ));
                    }
                    None => {
                        self.env.declared.lemmas.push(Arc::new(lemma));
                        self.lemma_places
                            .push((if token == 0 { usize::MAX } else { token }, heading.name.at.clone()));
                    }
                }
            }
            other => self.env.declare(other, Namespace::Unit, c)?,
        }
        Ok(())
    }
}
