//! Parses one defining sentence of Gallina.

use std::collections::BTreeMap;

use super::lex::lex;
use super::outline::Sentence;
use super::term::{Known, Reader};
use crate::diagnostic::Diagnostic;
use crate::syntax::annotation::{
    Binder, Dialect, Expr, ExprKind, Heading, Ident, Parsed, Parser, SortExpr, Text,
};

/// With the types of its fields.
type Constructor = (Ident, Vec<SortExpr>);

pub enum Form {
    /// The result is missing if it is left to inference.
    Term {
        result: Option<SortExpr>,
        body: Parsed<Expr>,
    },
    Alias(SortExpr),
    /// The constructors are missing if they are outside the subset. Only a record has fields.
    Type {
        constructors: Option<Vec<Constructor>>,
        fields: Vec<Text>,
    },
}

pub struct Definition {
    /// The section variables that it uses come first among its parameters.
    pub heading: Heading,
    pub form: Form,
    /// Those section variables, without the types among them.
    pub variables: Vec<Text>,
    /// The names that it takes from elsewhere.
    pub terms: Vec<Text>,
    /// Those of `terms` that are not only in patterns.
    pub free: Vec<Text>,
    pub sorts: Vec<Text>,
}

fn is_universe(sort: &SortExpr) -> bool {
    matches!(sort, SortExpr::Named(name, _) if matches!(&*name.text, "Type" | "Set"))
}

fn reading<T>(
    text: &str,
    known: &BTreeMap<Text, Known>,
    parse: impl FnOnce(&mut Reader) -> Parsed<T>,
) -> Option<T> {
    let (lexemes, is_typedef) = (lex(text), &mut |_: &str| false);
    let parser = Parser::new(&lexemes, Dialect::Annotation, is_typedef);
    parse(&mut Reader {
        parser,
        known,
        bound: Vec::new(),
        free: Vec::new(),
        in_patterns: Vec::new(),
        sorts: Vec::new(),
        fix: None,
    })
    .ok()
}

/// `as_type` says whether a `Definition` with no stated type is wanted as a type. `known` holds those of the
/// names in it that the user's files define; a first reading, which lists the names, can do without.
pub fn definition(sentence: &Sentence, as_type: bool, known: &BTreeMap<Text, Known>) -> Option<Definition> {
    let mut definition = reading(&sentence.text, known, |reader| reader.definition(as_type))?;
    let unwritten =
        definition.free.iter().filter_map(|name| known.get(name)).flat_map(|known| &known.arguments);
    let mut used: Vec<Text> = unwritten.chain(&definition.free).cloned().collect();
    for text in sentence.variables.iter().rev() {
        let parsed =
            reading(text, known, |reader| Ok((reader.binders(true)?, std::mem::take(&mut reader.sorts))));
        // A variable that cannot be read, such as a hypothesis, makes a definition that uses it unreadable too.
        let Some((binders, sorts)) = parsed else { continue };
        for binder in binders.into_iter().rev() {
            if binder.sort.as_ref().is_some_and(is_universe) && definition.sorts.contains(&binder.name.text) {
                definition.heading.generics.insert(0, binder.name);
            } else if used.contains(&binder.name.text) {
                used.retain(|name| *name != binder.name.text);
                definition.terms.retain(|name| *name != binder.name.text);
                definition.sorts.extend(sorts.iter().cloned());
                definition.variables.insert(0, binder.name.text.clone());
                definition.heading.parameters.insert(0, binder);
            }
        }
    }
    Some(definition)
}

impl Reader<'_> {
    /// `{A: Type} (x y: Z) z`; with `is_last`, a bare group may have a type.
    pub(super) fn binders(&mut self, is_last: bool) -> Parsed<Vec<Binder>> {
        let mut binders = Vec::new();
        loop {
            if self.parser.is_at(0, "{") && self.parser.is_at(1, "struct") {
                self.parser.position += 4;
            } else if self.parser.eat("{") {
                let universe = SortExpr::Named(self.ident("Type"), Vec::new());
                let group = self.group()?;
                if !group.iter().flat_map(|binder| &binder.sort).all(is_universe) {
                    return self.outside();
                }
                binders
                    .extend(group.into_iter().map(|binder| Binder::new(binder.name, Some(universe.clone()))));
                self.parser.expect("}")?;
            } else if self.parser.eat("(") {
                binders.extend(self.group()?);
                self.parser.expect(")")?;
            } else if self.at_word() && is_last {
                binders.extend(self.group()?);
            } else if self.at_word() {
                binders.push(Binder::new(self.parser.ident(), None));
            } else {
                return if is_last { self.parser.finish(binders) } else { Ok(binders) };
            }
        }
    }

    fn definition(&mut self, as_type: bool) -> Parsed<Definition> {
        let keyword = &*self.parser.advance().text;
        let name = self.parser.word("a name")?;
        let (generics, parameters): (Vec<_>, Vec<_>) = self
            .binders(false)?
            .into_iter()
            .partition(|binder| binder.sort.as_ref().is_some_and(is_universe));
        let mut heading =
            Heading { name, generics: generics.into_iter().map(|binder| binder.name).collect(), parameters };
        let mut result = if self.parser.eat(":") { Some(self.sort()?) } else { None };
        let is_defined = self.parser.eat(":=");
        if !is_defined && !self.parser.at_end() {
            return self.outside();
        }
        let is_type = result.as_ref().map_or(as_type, is_universe);
        self.bound.extend(heading.parameters.iter().map(|binder| binder.name.text.clone()));
        let form = match keyword {
            _ if is_type && !heading.parameters.is_empty() => return self.outside(),
            "Definition" if is_type && is_defined => self
                .sort()
                .and_then(|sort| self.parser.finish(sort))
                .map_or(Form::Type { constructors: None, fields: Vec::new() }, Form::Alias),
            "Inductive" | "Variant" if is_type => {
                Form::Type { constructors: self.constructors().ok(), fields: Vec::new() }
            }
            "Record" | "Structure" if is_type => {
                let (constructor, fields) = self.fields(&heading.name).ok().unzip();
                Form::Type {
                    constructors: constructor.map(|only| vec![only]),
                    fields: fields.unwrap_or_default(),
                }
            }
            _ if is_type => Form::Type { constructors: None, fields: Vec::new() },
            "Definition" | "Fixpoint" if is_defined => {
                Form::Term { result, body: self.body(&heading, keyword == "Fixpoint") }
            }
            "Inductive" | "Record" if is_defined && result.is_some() => {
                let body = if keyword == "Record" {
                    self.conjuncts()
                } else {
                    self.relation(&mut heading, &mut result)
                };
                Form::Term { result, body }
            }
            _ => Form::Term {
                result,
                body: Err(Diagnostic::error(
                    heading.name.at.clone(),
                    format!("it is introduced by `{keyword}`"),
                )),
            },
        };
        let terms = [&self.free[..], &self.in_patterns].concat();
        Ok(Definition {
            heading,
            form,
            variables: Vec::new(),
            terms,
            free: std::mem::take(&mut self.free),
            sorts: std::mem::take(&mut self.sorts),
        })
    }

    fn body(&mut self, heading: &Heading, is_recursive: bool) -> Parsed<Expr> {
        let is_fix = self.parser.is_at(0, "(") && self.parser.is_at(1, "fix");
        let body = if is_fix { self.local_fix(heading)? } else { self.term()? };
        // In a `Definition`, its own name means an earlier one.
        if !is_recursive && self.free.contains(&heading.name.text) {
            self.outside()
        } else {
            self.parser.finish(body)
        }
    }

    /// `(fix f a b := …) a b`, where `a b` are the last parameters, is recursion of the definition itself.
    fn local_fix(&mut self, heading: &Heading) -> Parsed<Expr> {
        self.parser.position += 2;
        let (name, binders) = (self.parser.word("a name")?, self.binders(false)?);
        let Some((fixed, varying)) =
            heading.parameters.len().checked_sub(binders.len()).map(|at| heading.parameters.split_at(at))
        else {
            return self.outside();
        };
        if self.parser.eat(":") {
            self.sort()?;
        }
        self.parser.expect(":=")?;
        let arguments = fixed.iter().map(|binder| Expr::named(binder.name.clone())).collect();
        self.fix = Some((
            name.text,
            self.node(ExprKind::Call(Box::new(Expr::named(heading.name.clone())), arguments))?,
        ));
        let body = self.term()?;
        self.parser.expect(")")?;
        let is_plain = binders
            .iter()
            .zip(varying)
            .all(|(inner, outer)| inner.name.text == outer.name.text && self.parser.eat(&outer.name.text));
        let is_hidden = fixed.iter().any(|binder| self.in_patterns.contains(&binder.name.text));
        if is_plain && !is_hidden { Ok(body) } else { self.outside() }
    }

    fn constructors(&mut self) -> Parsed<Vec<Constructor>> {
        let mut constructors = Vec::new();
        self.parser.eat("|");
        while constructors.is_empty() || self.parser.eat("|") {
            let name = self.parser.word("a constructor")?;
            let Some(mut fields) =
                self.binders(false)?.into_iter().map(|binder| binder.sort).collect::<Option<Vec<_>>>()
            else {
                return self.outside();
            };
            let mut rest = if self.parser.eat(":") { Some(self.sort()?) } else { None };
            while let Some(SortExpr::Arrow(ends)) = rest {
                let [from, to] = *ends;
                fields.push(from);
                rest = Some(to);
            }
            constructors.push((name, fields));
        }
        self.parser.finish(constructors)
    }

    fn fields(&mut self, record: &Ident) -> Parsed<(Constructor, Vec<Text>)> {
        let constructor =
            if self.at_word() { self.parser.ident() } else { self.ident(&format!("Build_{}", record.text)) };
        let (mut sorts, mut names) = (Vec::new(), Vec::new());
        self.parser.expect("{")?;
        while !self.parser.eat("}") {
            names.push(self.parser.word("a field")?.text);
            self.parser.expect(":")?;
            sorts.push(self.sort()?);
            self.parser.eat(";");
        }
        self.parser.finish(((constructor, sorts), names))
    }
}
