//! Enters declarations into the environment. Headers repeat, so saying the same thing again is no error.

use std::sync::Arc;

use super::define::Yields;
use super::elaborate::{Context, Elaborator};
use super::env::{Env, Global, Namespace, SortName, arrows, is_standard, variables};
use super::failure::{Checked, Failure, error};
use super::scope::CScope;
use crate::logic::{Meaning, Name, Origin, Sort, SortDecl, SortShape, Symbol};
use crate::syntax::annotation::{Declaration, Expr, ExternSymbol, Heading, Ident, SortExpr, Text};

fn conflict(name: &Ident) -> Failure {
    error(&name.at, format!("`{}` was declared differently before", name.text))
}

/// Whether `sort` is `general` with sorts put for `generics`.
pub fn is_instance(general: &Sort, generics: &[Name], sort: &Sort) -> bool {
    general.matches(sort, generics, &mut Vec::new())
}

impl Env {
    /// Takes the declarations that give names a meaning, and passes over the others.
    pub fn declare(
        &mut self,
        declaration: &Declaration,
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<()> {
        match declaration {
            Declaration::Symbols(symbols) => {
                symbols.iter().try_for_each(|symbol| self.external(symbol, namespace, c))
            }
            Declaration::Sorts(sorts) if namespace == Namespace::Library => {
                sorts.iter().for_each(|(name, arity)| drop(self.opaque_sort(name, *arity, namespace)));
                Ok(())
            }
            Declaration::Sorts(sorts) => {
                sorts.iter().try_for_each(|(name, arity)| self.external_sort(name, *arity, c).map(drop))
            }
            Declaration::Alias(name, sort) => {
                let body = Some(Elaborator::new(self, c, namespace, Context::Pure).sort(sort)?);
                let alias = SortName { generics: Vec::new(), body: body.clone() };
                let known = self.names_mut(namespace).sorts.entry(name.text.clone()).or_insert(alias);
                if known.body == body { Ok(()) } else { Err(conflict(name)) }
            }
            Declaration::Record(name, fields) => self.record(name, fields, c),
            Declaration::Predicate(heading, body) => {
                self.define((heading, Yields::Formula, body), namespace, c)
            }
            Declaration::Function(heading, result, body) => {
                self.define((heading, Yields::Sort(result.as_ref()), body), namespace, c)
            }
            Declaration::Inductive(heading, constructors) => {
                self.define_sort(heading, constructors, namespace, c)
            }
            _ => Ok(()),
        }
    }

    /// Makes every use of `name` fail, so that none quietly means something else.
    pub fn mark_broken(&mut self, name: &Text) {
        let names = self.names_mut(Namespace::Unit);
        names.terms.insert(name.clone(), Global::Broken);
    }

    pub fn mark_sort_broken(&mut self, name: &Text) {
        self.names_mut(Namespace::Unit)
            .sorts
            .insert(name.clone(), SortName { generics: Vec::new(), body: None });
    }

    fn own_symbol(&self, name: &str, namespace: Namespace) -> Checked<Option<Arc<Symbol>>> {
        match self.names(namespace).terms.get(name) {
            Some(Global::Symbol(symbol)) => Ok(Some(self.declared.symbols[symbol].clone())),
            Some(Global::Broken) => Err(Failure::Inherited),
            _ => Ok(None),
        }
    }

    fn define(
        &mut self,
        definition: (&Heading, Yields, &Expr),
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<()> {
        let written = &definition.0.name;
        if let Some(earlier) = self.own_symbol(&written.text, namespace)? {
            let again = self.definition(earlier.name.clone(), definition, namespace, c)?;
            return if again == *earlier { Ok(()) } else { Err(conflict(written)) };
        }
        // The name is held while the body is read, which may bring in more of the prelude.
        let name = self.new_symbol_name(&written.text, namespace);
        self.add_symbol(opaque(name.clone(), Vec::new(), Sort::Prop, Origin::Annotation));
        let symbol = self.definition(name.clone(), definition, namespace, c);
        self.declared.symbols.remove(&name);
        let global = self.add_symbol(symbol?);
        self.names_mut(namespace).terms.insert(written.text.clone(), global);
        Ok(())
    }

    fn define_sort(
        &mut self,
        heading: &Heading,
        constructors: &[(Ident, Vec<SortExpr>)],
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Checked<()> {
        let earlier = match self.names(namespace).sorts.get(&heading.name.text).map(|known| &known.body) {
            Some(Some(Sort::Named(name, _))) if self.declared.sorts.contains_key(name) => {
                Some(self.declared.sorts[name].clone())
            }
            Some(None) => return Err(Failure::Inherited),
            Some(_) => return Err(conflict(&heading.name)),
            None if matches!(&*heading.name.text, "Z" | "Prop" | "Assertion") => {
                return Err(conflict(&heading.name));
            }
            None => None,
        };
        let name = earlier
            .as_ref()
            .map_or_else(|| self.new_sort_name(&heading.name.text, namespace), |sort| sort.name.clone());
        let naming = |env: &Self, wanted: &str| match env.names(namespace).terms.get(wanted) {
            Some(Global::Symbol(name)) => name.clone(),
            _ => env.new_symbol_name(wanted, namespace),
        };
        let (sort, symbols) = self.inductive(name, (heading, constructors), &naming, namespace, c)?;
        let differs =
            |symbol: &Symbol| self.declared.symbols.get(&symbol.name).is_some_and(|known| **known != *symbol);
        if let Some(position) = symbols.iter().position(differs) {
            return Err(conflict(&constructors[position].0));
        }
        if earlier.is_some_and(|earlier| *earlier != sort) {
            return Err(conflict(&heading.name));
        }
        self.add_inductive(sort, symbols, constructors, namespace);
        Ok(())
    }

    fn external(&mut self, declared: &ExternSymbol, namespace: Namespace, c: &mut dyn CScope) -> Checked<()> {
        let mut elaborator = Elaborator::new(self, c, namespace, Context::Pure);
        elaborator.take_generics(&declared.generics)?;
        let sort = elaborator.sort(&declared.sort)?;
        let (generics, written) = (elaborator.generics, &declared.name);
        if let Some(earlier) = self.own_symbol(&written.text, namespace)? {
            let is_same = is_instance(&earlier.sort, &earlier.generics, &sort)
                && is_instance(&sort, &generics, &earlier.sort);
            return if is_same { Ok(()) } else { Err(conflict(written)) };
        }
        // Only what Rocq or our library defines can be redeclared. Any other `Extern` name is the user's own.
        let prelude = match super::builtin::Builtin::named(&written.text, self.declared.pointer_bytes, c) {
            Some(builtin) => Some((arrows(builtin.parameters.into_iter(), builtin.result), builtin.generics)),
            None if is_standard(&written.text) => match self.term(&written.text, Namespace::Library, c)? {
                Some(Global::Symbol(name)) => Some((
                    self.declared.symbols[&name].sort.clone(),
                    self.declared.symbols[&name].generics.clone(),
                )),
                _ => None,
            },
            None => None,
        };
        if prelude.is_some_and(|(general, open)| is_instance(&general, &open, &sort)) {
            return Ok(());
        }
        let global = self.external_symbol(&written.text, generics, sort, namespace, c);
        self.names_mut(namespace).terms.insert(written.text.clone(), Global::Symbol(global));
        Ok(())
    }

    /// An opaque symbol for Rocq's `wanted`. A record's field and an `Extern` function can be one and the same.
    pub fn external_symbol(
        &mut self,
        wanted: &str,
        generics: Vec<Name>,
        sort: Sort,
        namespace: Namespace,
        c: &mut dyn CScope,
    ) -> Name {
        if namespace == Namespace::Unit
            && let Some(member) = self.read_member(wanted, &generics, &sort, c)
        {
            return member;
        }
        let origin = match namespace {
            // A token has no definition, so an export must declare it.
            Namespace::Library if *sort.applied(usize::MAX) == Sort::Assertion => Origin::Annotation,
            Namespace::Library => Origin::Prelude,
            _ => Origin::Extern,
        };
        if let Some(known) =
            self.declared.symbols.get(wanted).filter(|known| {
                known.origin == origin && known.sort == sort && known.meaning == Meaning::Opaque
            })
        {
            return known.name.clone();
        }
        let name = self.new_symbol_name(wanted, namespace);
        if *name != *wanted && origin != Origin::Annotation {
            self.rocq_names.insert(name.clone(), wanted.replace("::", "."));
        }
        self.add_symbol(opaque(name.clone(), generics, sort, origin));
        if origin == Origin::Extern {
            self.claim(wanted, &name);
        }
        name
    }

    fn external_sort(&mut self, written: &Ident, arity: usize, c: &mut dyn CScope) -> Checked<Sort> {
        let is_own = self.names(Namespace::Unit).sorts.contains_key(&written.text);
        let is_known = is_own || is_standard(&written.text) || matches!(&*written.text, "list" | "Z");
        match if is_known { self.sort(&written.text, Namespace::Unit, c)? } else { None } {
            Some(known) if known.generics.len() == arity => {
                return known.body.ok_or(Failure::Inherited);
            }
            Some(_) if is_own => return Err(conflict(written)),
            _ => {}
        }
        if let Some(read) = self.read_sort(&written.text, arity, c) {
            self.names_mut(Namespace::Unit).sorts.insert(written.text.clone(), read.clone());
            return read.body.ok_or(Failure::Inherited);
        }
        Ok(self.opaque_sort(written, arity, Namespace::Unit))
    }

    fn opaque_sort(&mut self, written: &Ident, arity: usize, namespace: Namespace) -> Sort {
        let origin = if namespace == Namespace::Library { Origin::Prelude } else { Origin::Extern };
        let name = self.new_sort_name(&written.text, namespace);
        if *name != *written.text {
            self.rocq_names.insert(name.clone(), written.text.replace("::", "."));
        }
        let generics: Vec<Name> = (1..=arity).map(|position| format!("A{position}").into()).collect();
        let declaration =
            SortDecl { name: name.clone(), generics: generics.clone(), shape: SortShape::Opaque, origin };
        self.declared.sorts.insert(name.clone(), Arc::new(declaration));
        let sort = Sort::named(name.clone(), variables(&generics));
        self.names_mut(namespace).sorts.insert(written.text.clone(), SortName::declared(name, generics));
        sort
    }

    fn record(&mut self, name: &Ident, fields: &[(Ident, SortExpr)], c: &mut dyn CScope) -> Checked<()> {
        let record = self.external_sort(name, 0, c)?;
        for (field, sort) in fields {
            let sort = Sort::arrow(
                record.clone(),
                Elaborator::new(self, c, Namespace::Unit, Context::Pure).sort(sort)?,
            );
            let mut known = self
                .names(Namespace::Unit)
                .fields
                .get(&field.text)
                .into_iter()
                .flatten()
                .map(|name| &self.declared.symbols[name].sort);
            match known.find(|known| matches!(known, Sort::Arrow(arrow) if arrow.0 == record)) {
                Some(known) if *known == sort => continue,
                Some(_) => return Err(conflict(field)),
                None => {}
            }
            let projection = self.external_symbol(&field.text, Vec::new(), sort, Namespace::Unit, c);
            self.names_mut(Namespace::Unit).fields.entry(field.text.clone()).or_default().push(projection);
        }
        Ok(())
    }
}

pub fn opaque(name: Name, generics: Vec<Name>, sort: Sort, origin: Origin) -> Symbol {
    Symbol { name, generics, sort, meaning: Meaning::Opaque, origin }
}
