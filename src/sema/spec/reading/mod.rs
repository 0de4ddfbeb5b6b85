//! Gives `Extern Coq` names the meanings that the user's `.v` files define.
//!
//! Invariant: a reading passes the same checks as a definition in an annotation, has exactly the type that the
//! unit declared, and keeps [`Origin::Extern`], so that it counts as assumed. What fails stays opaque.

mod shelf;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
pub use shelf::Shelf;
use shelf::Spot;

use super::declare::opaque;
use super::define::Yields;
use super::elaborate::{Context, Elaborator};
use super::env::{Env, Global, Names, Namespace, SortName, arrows, variables};
use super::failure::Failure;
use super::scope::CScope;
use crate::logic::{Meaning, Name, Origin, Sort, SortDecl, SortShape, Symbol};
use crate::syntax::annotation::{Binder, Expr, ExprKind, Heading, Ident, Pattern, SortExpr, Text};
use crate::syntax::gallina::{self, Definition, Form, Kind, Known, Sentence};

/// How long a chain of definitions is followed.
const DEEPEST_READING: u32 = 500;

#[derive(Default)]
pub struct Readings {
    shelf: Shelf,
    /// None while it is being read, and if that failed.
    sorts: FxHashMap<Spot, Option<SortName>>,
    /// Each with the section variables that it takes.
    terms: FxHashMap<Spot, Option<(Name, Vec<Text>)>>,
    /// The fields of each record.
    fields: FxHashMap<Spot, Vec<Text>>,
    /// The symbols of the unit that wait for their meaning, which may need C types that are declared later.
    claims: Vec<(Spot, Name)>,
    depth: u32,
    /// Why each symbol that the files define has stayed opaque.
    pub unread: BTreeMap<Name, String>,
}

impl Readings {
    pub fn new(shelf: Shelf) -> Self {
        Self { shelf, ..Self::default() }
    }

    /// The file and the module that the unit's imports give `name`.
    pub fn place_of(&self, name: &str) -> Option<String> {
        self.shelf.find(name, self.shelf.unit()).map(|spot| self.shelf.qualified(spot))
    }

    fn sentence(&self, spot: Spot) -> Option<Arc<Sentence>> {
        if let Kind::Defined(sentence) = &self.shelf.item(spot)?.kind { Some(sentence.clone()) } else { None }
    }
}

/// Whether the two have one type, with their type parameters in the same order.
fn agree(symbol: &Symbol, generics: &[Name], sort: &Sort) -> bool {
    let renaming: Vec<(Name, Sort)> = symbol.generics.iter().cloned().zip(variables(generics)).collect();
    symbol.generics.len() == generics.len() && symbol.sort.substitute(&renaming) == *sort
}

impl Env {
    /// What the imported files make of a sort that the unit declares.
    pub fn read_sort(&mut self, name: &str, arity: usize, c: &mut dyn CScope) -> Option<SortName> {
        let spot = self.readings.shelf.find(name, self.readings.shelf.unit())?;
        self.sort_at(spot, c).filter(|sort| sort.generics.len() == arity)
    }

    /// The constructor or field that the unit's `Extern` name `name` stands for, if it is one.
    pub fn read_member(
        &mut self,
        name: &str,
        generics: &[Name],
        sort: &Sort,
        c: &mut dyn CScope,
    ) -> Option<Name> {
        let shelf = &self.readings.shelf;
        let spot =
            shelf.find(&format!(".{name}"), shelf.unit()).into_iter().chain(shelf.find(name, shelf.unit()));
        let members: Vec<Spot> = spot.filter(|spot| self.readings.sentence(*spot).is_none()).collect();
        members.into_iter().find_map(|spot| {
            self.term_at(spot, c)
                .map(|(name, _)| name)
                .filter(|name| agree(&self.declared.symbols[name], generics, sort))
        })
    }

    /// Notes that `symbol` stands for Rocq's `name`.
    pub fn claim(&mut self, name: &str, symbol: &Name) {
        let spot = self.readings.shelf.find(name, self.readings.shelf.unit());
        self.readings.claims.extend(spot.map(|spot| (spot, symbol.clone())));
    }

    pub fn read_claimed(&mut self, c: &mut dyn CScope) {
        for (spot, _) in self.readings.claims.clone() {
            self.term_at(spot, c);
        }
        for (_, name) in self
            .readings
            .claims
            .iter()
            .filter(|(_, name)| self.declared.symbols[name].meaning == Meaning::Opaque)
        {
            self.readings
                .unread
                .entry(name.clone())
                .or_insert_with(|| "its heading is outside the subset".into());
        }
    }

    fn deeper<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.readings.depth += 1;
        let result = if self.readings.depth < DEEPEST_READING { read(self) } else { None };
        self.readings.depth -= 1;
        result
    }

    fn sort_at(&mut self, spot: Spot, c: &mut dyn CScope) -> Option<SortName> {
        if !self.readings.sorts.contains_key(&spot) {
            self.readings.sorts.insert(spot, None);
            let sort = self.deeper(|env| env.new_sort(spot, c));
            self.readings.sorts.insert(spot, sort);
        }
        self.readings.sorts[&spot].clone()
    }

    fn term_at(&mut self, spot: Spot, c: &mut dyn CScope) -> Option<(Name, Vec<Text>)> {
        let kind = self.readings.shelf.item(spot)?.kind.clone();
        if let Kind::Constructor(owner) | Kind::Field(owner) = kind {
            self.sort_at(Spot { event: owner, ..spot }, c);
        }
        if !self.readings.terms.contains_key(&spot) {
            self.readings.terms.insert(spot, None);
            let term = match kind {
                Kind::Defined(sentence) => {
                    let readings = &self.readings;
                    let instance = gallina::instance(&sentence, |name| {
                        readings.sentence(readings.shelf.find(name, spot)?)
                    });
                    self.deeper(|env| env.new_term(spot, instance.as_ref().unwrap_or(&sentence), c))
                }
                Kind::Field(owner) => {
                    self.new_projection(spot, Spot { event: owner, ..spot }, c).map(|name| (name, Vec::new()))
                }
                _ => None,
            };
            self.readings.terms.insert(spot, term);
        }
        self.readings.terms[&spot].clone()
    }

    /// Reads all that `definition` names, and makes it the content of the Rocq namespace.
    fn surround(&mut self, spot: Spot, definition: &Definition, c: &mut dyn CScope) -> BTreeMap<Text, Known> {
        let (mut names, mut known) = (Names::default(), BTreeMap::new());
        let address = SortName { generics: Vec::new(), body: Some(Sort::Int) };
        for name in &definition.sorts {
            let sort = match self.readings.shelf.find(name, spot) {
                Some(found) => {
                    Some(self.sort_at(found, c).unwrap_or(SortName { generics: Vec::new(), body: None }))
                }
                None => self
                    .names(Namespace::Unit)
                    .sorts
                    .get(name)
                    .cloned()
                    .or((&**name == "addr").then(|| address.clone())),
            };
            names.sorts.extend(sort.map(|sort| (name.clone(), sort)));
        }
        let section = |env: &Self, spot: Spot| Some((spot.file, env.readings.sentence(spot)?.section?));
        for name in definition.terms.iter().filter(|name| **name != definition.heading.name.text) {
            let Some(found) = self.readings.shelf.find(name, spot) else {
                // It is from a library that we do not see, but the unit may have declared it.
                let own = self.names(Namespace::Unit).terms.get(name).filter(|global| {
                    matches!(global, Global::Symbol(own) if self.declared.symbols[own].origin == Origin::Extern)
                        && self.readings.shelf.find(name, self.readings.shelf.unit()).is_none()
                });
                names.terms.extend(own.map(|global| (name.clone(), global.clone())));
                continue;
            };
            let (global, mut arguments) = self
                .term_at(found, c)
                .map_or((Global::Broken, Vec::new()), |(name, variables)| (Global::Symbol(name), variables));
            arguments.retain(|_| section(self, found) == section(self, spot));
            let mut fields = Vec::new();
            if let Some(Kind::Field(owner)) = self.readings.shelf.item(found).map(|item| item.kind.clone()) {
                fields =
                    self.readings.fields.get(&Spot { event: owner, ..found }).cloned().unwrap_or_default();
                let constructor = self.term_at(Spot { event: owner + 1, ..found }, c);
                names.terms.extend(
                    constructor
                        .map(|(constructor, _)| (format!("{{{name}").into(), Global::Symbol(constructor))),
                );
            }
            // A variable of a pattern may be named like something that cannot be read.
            let is_constructor =
                matches!(self.readings.shelf.item(found).map(|item| &item.kind), Some(Kind::Constructor(_)));
            if is_constructor || definition.free.contains(name) {
                names.terms.insert(name.clone(), global);
                known.insert(name.clone(), Known { arguments, fields });
            }
        }
        *self.names_mut(Namespace::Rocq) = names;
        known
    }

    fn new_sort(&mut self, spot: Spot, c: &mut dyn CScope) -> Option<SortName> {
        let definition = gallina::definition(&*self.readings.sentence(spot)?, true, &BTreeMap::new())?;
        let heading = &definition.heading;
        let generics: Vec<Name> = heading.generics.iter().map(|generic| Name::from(&*generic.text)).collect();
        self.surround(spot, &definition, c);
        let (constructors, fields) = match &definition.form {
            Form::Term { .. } => return None,
            Form::Type { constructors, fields } => (constructors.as_ref(), fields.clone()),
            Form::Alias(sort) => {
                let mut elaborator = Elaborator::new(self, c, Namespace::Rocq, Context::Pure);
                elaborator.generics = generics.clone();
                match elaborator.sort(sort) {
                    Ok(body) => return Some(SortName { generics, body: Some(body) }),
                    Err(_) => (None, Vec::new()),
                }
            }
        };
        let name = self.new_sort_name(&heading.name.text, Namespace::Rocq);
        let naming = |env: &Self, wanted: &str| env.new_symbol_name(wanted, Namespace::Rocq);
        let read = constructors.and_then(|written| {
            self.inductive(name.clone(), (heading, written), &naming, Namespace::Rocq, c).ok()
        });
        let opaque = SortDecl {
            name: name.clone(),
            generics: generics.clone(),
            shape: SortShape::Opaque,
            origin: Origin::Extern,
        };
        let (declaration, symbols) = read.unwrap_or((opaque, Vec::new()));
        self.name_in_rocq(&name, spot);
        self.declared.sorts.insert(name.clone(), Arc::new(declaration));
        for (position, symbol) in symbols.into_iter().enumerate() {
            let member = Spot { event: spot.event + 1 + position, ..spot };
            self.name_in_rocq(&symbol.name, member);
            self.readings.terms.insert(member, Some((symbol.name.clone(), Vec::new())));
            self.add_symbol(symbol);
        }
        self.readings.fields.insert(spot, fields);
        Some(SortName::declared(name, generics))
    }

    /// Records the qualified name, unless the plain one finds the item from the unit.
    fn name_in_rocq(&mut self, name: &Name, spot: Spot) {
        let shelf = &self.readings.shelf;
        if shelf.find(name, shelf.unit()) != Some(spot) {
            self.rocq_names.insert(name.clone(), shelf.qualified(spot));
        }
    }

    fn new_projection(&mut self, spot: Spot, record: Spot, c: &mut dyn CScope) -> Option<Name> {
        let (sort, (constructor, _)) =
            (self.sort_at(record, c)?, self.term_at(Spot { event: record.event + 1, ..record }, c)?);
        let (field, fields) =
            (self.readings.shelf.item(spot)?.name.clone(), self.readings.fields.get(&record)?);
        let ident = |text: &str| Ident { text: text.into(), at: Default::default() };
        let variable = |name: &Text| Pattern {
            head: ident(if *name == field { "field" } else { "_" }),
            fields: Vec::new(),
        };
        let pattern = Pattern { head: ident("{"), fields: fields.iter().map(variable).collect() };
        let cases = ExprKind::Match(
            vec![Expr::named(ident("record"))],
            vec![(vec![pattern], Expr::named(ident("field")))],
        );
        let generics: Vec<Ident> = sort.generics.iter().map(|generic| ident(generic)).collect();
        let own = SortExpr::Named(
            ident("{"),
            generics.iter().map(|generic| SortExpr::Named(generic.clone(), Vec::new())).collect(),
        );
        let heading =
            Heading { name: ident("}"), generics, parameters: vec![Binder::new(ident("record"), Some(own))] };
        let names = self.names_mut(Namespace::Rocq);
        *names = Names::default();
        names.sorts.insert("{".into(), sort);
        names.terms.insert("{".into(), Global::Symbol(constructor));
        let name = self.new_symbol_name(&field, Namespace::Rocq);
        let body = Expr::new(Default::default(), cases).ok()?;
        let symbol =
            self.definition(name.clone(), (&heading, Yields::Sort(None), &body), Namespace::Rocq, c).ok()?;
        self.name_in_rocq(&name, spot);
        self.add_symbol(symbol);
        Some(name)
    }

    fn new_term(&mut self, spot: Spot, sentence: &Sentence, c: &mut dyn CScope) -> Option<(Name, Vec<Text>)> {
        let claimed = self
            .readings
            .claims
            .iter()
            .find(|(claimed, _)| *claimed == spot)
            .map(|(_, name)| self.declared.symbols[name].clone());
        let unread = claimed
            .as_ref()
            .filter(|_| sentence.section.is_none())
            .map(|symbol| (symbol.name.clone(), Vec::new()));
        let Some(first) = gallina::definition(sentence, false, &BTreeMap::new()) else { return unread };
        let mut known = self.surround(spot, &first, c);
        // Which section variables it takes depends on what it calls, and its recursive calls then take them too.
        let arguments = if sentence.section.is_some() {
            gallina::definition(sentence, false, &known)?.variables
        } else {
            Vec::new()
        };
        known.insert(first.heading.name.text.clone(), Known { arguments, fields: Vec::new() });
        let definition = gallina::definition(sentence, false, &known)?;
        if (&definition.terms, &definition.sorts) != (&first.terms, &first.sorts) {
            self.surround(spot, &definition, c);
        }
        let Form::Term { result, body } = &definition.form else { return None };
        let heading = &definition.heading;
        let name = claimed.as_ref().map_or_else(
            || self.new_symbol_name(&heading.name.text, Namespace::Rocq),
            |symbol| symbol.name.clone(),
        );
        let read = body.as_ref().map_err(|error| Failure::from(error.clone())).and_then(|body| {
            self.definition(name.clone(), (heading, Yields::Sort(result.as_ref()), body), Namespace::Rocq, c)
        });
        let why = match (&read, &claimed) {
            (Ok(read), Some(declared)) if !agree(read, &declared.generics, &declared.sort) => {
                Some(format!("its type there is `{}`", read.sort))
            }
            (Ok(_), _) => None,
            (Err(Failure::Error(error)), _) => Some(error.message.clone()),
            (Err(_), _) => {
                let names = self.names(Namespace::Rocq);
                let broken = definition
                    .free
                    .iter()
                    .find(|name| matches!(names.terms.get(*name), Some(Global::Broken)));
                Some(format!("it uses `{}`, which is not read", broken.map_or("a type", |name| name)))
            }
        };
        self.readings.unread.extend(why.map(|why| (name.clone(), why)));
        let symbol = match (claimed, read.ok()) {
            (Some(declared), Some(read)) if agree(&read, &declared.generics, &declared.sort) => read,
            // Other definitions still need it, under a name of its own.
            (Some(_), Some(_)) => {
                self.readings.claims.retain(|(claimed, _)| *claimed != spot);
                return self.new_term(spot, sentence, c);
            }
            (Some(_), None) => return unread,
            (None, Some(read)) => read,
            // Unread, it may use section variables that we know nothing of.
            (None, None) if sentence.section.is_some() => return None,
            (None, None) => self.signature(name.clone(), heading, result.as_ref()?, c)?,
        };
        if self.declared.symbols.get(&name).is_none_or(|declared| declared.meaning != Meaning::Opaque) {
            self.name_in_rocq(&name, spot);
        }
        self.add_symbol(symbol);
        Some((name, definition.variables))
    }

    fn signature(
        &mut self,
        name: Name,
        heading: &Heading,
        result: &SortExpr,
        c: &mut dyn CScope,
    ) -> Option<Symbol> {
        let mut elaborator = Elaborator::new(self, c, Namespace::Rocq, Context::Pure);
        elaborator.take_generics(&heading.generics).ok()?;
        let parameters = heading
            .parameters
            .iter()
            .map(|binder| elaborator.sort(binder.sort.as_ref()?).ok())
            .collect::<Option<Vec<_>>>()?;
        let sort = arrows(parameters.into_iter(), elaborator.sort(result).ok()?);
        Some(opaque(name, elaborator.generics, sort, Origin::Extern))
    }
}
