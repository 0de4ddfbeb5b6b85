//! The specs of each function and function type, and how they rest on one another.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Specs;
use super::contract::{Slots, same_contract, same_slots};
use super::declare::opaque;
use super::env::Namespace;
use super::failure::{Checked, error};
use super::rebuild::Namer;
use super::scope::{CScope, Function, Signature};
use crate::diagnostic::Span;
use crate::logic::{Name, Origin, Sort};
use crate::sema::ir::Spec;
use crate::syntax::annotation::{Ident, Lexeme, SpecText, suggestion};

pub struct Entry {
    pub spec: Arc<Spec>,
    pub at: Span,
    pub token: usize,
    /// How many of the spec's `With` variables the user wrote.
    pub written: usize,
    pub assumed: bool,
    from: Option<Ident>,
    /// The entry that it is derived from, once all are known.
    pub base: Option<usize>,
    /// Whether a call, or the use of the function's address, relies on it.
    pub used: bool,
}

/// A function or a typedef that has a spec.
#[derive(Default)]
pub struct Owner {
    pub name: Name,
    pub entries: Vec<Entry>,
    /// Each annotation that gives or names a spec: its token, its declarator, and the entry.
    attachments: Vec<(usize, Span, usize)>,
    /// The primitive spec that the definition's own annotation leads to.
    pub main: usize,
    pub is_typedef: bool,
    pub function: Option<Function>,
    /// One of its specs has an error.
    pub is_broken: bool,
}

impl Owner {
    pub fn has_body(&self) -> bool {
        self.function.as_ref().is_some_and(|function| function.has_body)
    }

    /// Whether the body is verified against this entry.
    pub fn is_goal(&self, entry: usize) -> bool {
        self.has_body() && self.entries[entry].base.is_none() && !self.entries[entry].assumed
    }

    /// The primitive spec that `entry` is derived from, unless the derivations go round.
    pub fn root(&self, entry: usize) -> Option<usize> {
        let chain = std::iter::successors(Some(entry), |entry| self.entries[*entry].base);
        chain.take(self.entries.len()).find(|entry| self.entries[*entry].base.is_none())
    }

    pub fn task_name(&self, entry: usize) -> Name {
        match &self.entries[entry].spec.name {
            Some(name) if entry != self.main => format!("{}:{name}", self.name).into(),
            None if entry != self.main => format!("{}:unnamed", self.name).into(),
            _ => self.name.clone(),
        }
    }

    pub fn named(&self, name: &Ident) -> Checked<usize> {
        let names = || self.entries.iter().map(|entry| entry.spec.name.as_deref());
        names().position(|known| known == Some(&*name.text)).ok_or_else(|| {
            let help = suggestion(&name.text, names().flatten());
            error(&name.at, format!("`{}` has no spec named `{}`{help}", self.name, name.text))
        })
    }

    /// The order in which a call at `token` tries the entries: from the last attached before it, then the later ones.
    pub fn preference(&self, token: usize) -> Vec<usize> {
        let (before, after): (Vec<_>, Vec<_>) = self.attachments.iter().partition(|(at, ..)| *at <= token);
        let mut order = Vec::new();
        for (_, _, entry) in before.into_iter().rev().chain(after.into_iter().rev()) {
            order.extend((!order.contains(entry)).then_some(*entry));
        }
        order
    }

    fn resolve(&mut self, c: &mut dyn CScope) -> Checked<()> {
        for position in 0..self.entries.len() {
            self.entries[position].base =
                self.entries[position].from.as_ref().map(|from| self.named(from)).transpose()?;
        }
        if let Some(entry) = (0..self.entries.len()).find(|entry| self.root(*entry).is_none()) {
            return Err(error(&self.entries[entry].at, "this spec is derived from itself"));
        }
        let signature = self.function.as_ref().map(|function| &function.signature);
        let on_body = self
            .attachments
            .iter()
            .rfind(|(_, at, _)| signature.is_some_and(|signature| signature.at == *at));
        let own = on_body.or(self.attachments.last()).map_or(0, |(_, _, entry)| *entry);
        if let Some(signature) = signature {
            let (parameters, result) =
                Slots { c, at: &signature.at, namer: Namer::default() }.of(signature)?;
            let fits = |entry: &&Entry| {
                same_slots((&entry.spec.parameters, &entry.spec.result), (&parameters, &result))
            };
            if let Some(entry) = self.entries.iter().find(|entry| !fits(entry)) {
                return Err(error(
                    &entry.at,
                    format!("this declaration of `{}` has other parameters than the function", self.name),
                ));
            }
        }
        self.main = self.root(own).unwrap_or(own);
        // The body's annotations are written for one unnamed spec, so any other must follow from that one.
        let unnamed: Vec<usize> =
            (0..self.entries.len()).filter(|entry| self.entries[*entry].spec.name.is_none()).collect();
        let kept =
            if unnamed.contains(&self.main) { self.main } else { unnamed.last().copied().unwrap_or(0) };
        for (count, position) in unnamed.into_iter().filter(|entry| *entry != kept).enumerate() {
            let name = super::env::primed(&format!("unnamed{}", count + 1), |name| {
                self.entries.iter().any(|entry| entry.spec.name.as_deref() == Some(name))
            });
            let has_body = self.has_body();
            let entry = &mut self.entries[position];
            Arc::make_mut(&mut entry.spec).name = Some(name);
            entry.base = (has_body && !entry.assumed).then_some(kept);
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Catalogue {
    pub owners: Vec<Owner>,
    positions: FxHashMap<Name, usize>,
}

impl Catalogue {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<&Owner> {
        self.position(name).map(|position| &self.owners[position])
    }

    fn entered(&mut self, signature: &Signature) -> usize {
        *self.positions.entry(signature.name.clone()).or_insert_with(|| {
            self.owners.push(Owner {
                name: signature.name.clone(),
                is_typedef: signature.is_typedef,
                ..Owner::default()
            });
            self.owners.len() - 1
        })
    }
}

impl Specs<'_> {
    pub(super) fn attach(
        &mut self,
        lexemes: &[Lexeme],
        token: usize,
        signature: &Signature,
        c: &mut dyn CScope,
    ) {
        let owner = self.catalogue.entered(signature);
        let names: Vec<Name> =
            signature.parameters.iter().filter_map(|parameter| parameter.name.clone()).collect();
        let outcome = super::parse(lexemes, &names, c, |parser| parser.spec())
            .and_then(|text| self.entry(owner, text, (token, &lexemes[0].at), signature, c));
        match outcome {
            Ok(entry) => self.catalogue.owners[owner].attachments.push((token, signature.at.clone(), entry)),
            Err(failure) => {
                self.catalogue.owners[owner].is_broken = true;
                self.report(failure);
            }
        }
    }

    fn entry(
        &mut self,
        owner: usize,
        text: SpecText,
        (token, at): (usize, &Span),
        signature: &Signature,
        c: &mut dyn CScope,
    ) -> Checked<usize> {
        if signature.is_typedef && self.catalogue.owners[owner].entries.is_empty() {
            if self.env.new_symbol_name(&signature.name, Namespace::Unit) != signature.name {
                return Err(error(&signature.at, format!("`{}` is also a logical name", signature.name)));
            }
            let predicate = opaque(
                signature.name.clone(),
                Vec::new(),
                Sort::arrow(Sort::Int, Sort::Prop),
                Origin::Annotation,
            );
            let global = self.env.add_symbol(predicate);
            self.env.names_mut(Namespace::Unit).terms.insert(signature.name.as_str().into(), global);
        }
        let Some(contract) = &text.contract else {
            let owner = &self.catalogue.owners[owner];
            return text
                .name
                .filter(|_| !owner.is_broken)
                .map_or(Err(super::Failure::Inherited), |name| owner.named(&name));
        };
        if let Some(from) = text.from.as_ref().filter(|_| text.assumed) {
            return Err(error(&from.at, "a spec is either assumed or derived"));
        }
        let has_spec = |name: &str| self.catalogue.get(name).is_some_and(|owner| owner.is_typedef);
        let mut spec = self.env.contract(contract, signature, &has_spec, Namespace::Unit, c)?;
        spec.name = text.name.as_ref().map(|name| Name::from(&*name.text));
        let entries = &mut self.catalogue.owners[owner].entries;
        let from = |from: &Option<Ident>| from.as_ref().map(|from| from.text.clone());
        let is_repeat = |entry: &Entry| {
            entry.spec.name == spec.name
                && (entry.assumed, from(&entry.from)) == (text.assumed, from(&text.from))
                && entry.spec.with == spec.with
                && same_contract(&entry.spec, &spec)
        };
        if let Some(position) = entries.iter().position(is_repeat) {
            return Ok(position);
        }
        if let Some(name) = text.name.filter(|_| entries.iter().any(|entry| entry.spec.name == spec.name)) {
            return Err(error(
                &name.at,
                format!("`{}` already has a different spec named `{}`", signature.name, name.text),
            ));
        }
        let (spec, written) = (Arc::new(spec), contract.with.len());
        entries.push(Entry {
            spec,
            at: at.clone(),
            token,
            written,
            assumed: text.assumed,
            from: text.from,
            base: None,
            used: false,
        });
        Ok(entries.len() - 1)
    }

    pub(super) fn resolve_owners(&mut self, c: &mut dyn CScope) {
        for position in 0..self.catalogue.owners.len() {
            let owner = &mut self.catalogue.owners[position];
            owner.function = if owner.is_typedef { None } else { c.function(&owner.name) };
            if !owner.is_broken
                && let Err(failure) = owner.resolve(c)
            {
                owner.is_broken = true;
                self.report(failure);
            }
        }
    }
}
