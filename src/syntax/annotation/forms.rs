//! Parses whole annotations: declarations, specs, statements and `where`.

use super::cursor::{Parsed, Parser, suggestion};
use super::tree::{Contract, Declaration, ExternSymbol, Heading, Hint, Ident, SortExpr, SpecText, Statement};
use crate::diagnostic::Diagnostic;
use crate::syntax::source::Kind;

/// The words that start a declaration.
pub const DECLARATION_WORDS: &[&str] =
    &["Extern", "Import", "Printing", "include", "Predicate", "Function", "Inductive", "Lemma"];

/// The others that start an item of a sidecar. Misspelt, any of them reads as a part of the item before.
pub const ITEM_WORDS: &[&str] = &["File", "Spec", "At"];

const STATEMENT_WORDS: &[&str] = &["Assert", "Inv", "Given", "Branch", "exists", "forall", "where"];

impl Parser<'_> {
    pub fn declaration(&mut self) -> Parsed<Declaration> {
        if matches!(self.peek(), "With" | "Require") {
            let message = "a spec stands between the `)` of its function and the `{` or `;`";
            return Err(Diagnostic::error(self.ahead(0).at.clone(), message));
        }
        if !DECLARATION_WORDS.contains(&self.peek()) {
            return Err(self.expected_one_of(DECLARATION_WORDS));
        }
        let declaration = match &*self.advance().text {
            "Extern" => self.external()?,
            "Import" => {
                self.expect("Coq")?;
                if self.at_end() {
                    return Err(self.expected("a Rocq sentence"));
                }
                Declaration::Import(self.rest().trim_end_matches('.').to_owned())
            }
            "Printing" => self.printing()?,
            "include" => {
                self.expect("strategies")?;
                Declaration::Strategies(self.quoted("a file name in quotes")?)
            }
            "Predicate" => {
                let heading = self.heading()?;
                self.defined_as()?;
                Declaration::Predicate(heading, self.expr()?)
            }
            "Function" => {
                let heading = self.heading()?;
                let result = if self.eat(":") { Some(self.sort()?) } else { None };
                self.defined_as()?;
                Declaration::Function(heading, result, self.expr()?)
            }
            "Inductive" => self.inductive()?,
            _ => {
                let heading = self.heading()?;
                self.expect(":")?;
                let first = self.expr()?;
                if self.eat("|--") {
                    Declaration::Lemma(heading, Some(first), self.expr()?)
                } else {
                    Declaration::Lemma(heading, None, first)
                }
            }
        };
        self.eat(";");
        self.finish(declaration)
    }

    fn defined_as(&mut self) -> Parsed<()> {
        if self.eat(":=") { Ok(()) } else { self.expect("=") }
    }

    fn heading(&mut self) -> Parsed<Heading> {
        Ok(Heading { name: self.new_name()?, generics: self.generics()?, parameters: self.parameters()? })
    }

    fn inductive(&mut self) -> Parsed<Declaration> {
        let heading = Heading { name: self.new_name()?, generics: self.generics()?, parameters: Vec::new() };
        self.defined_as()?;
        self.eat("|");
        let field = |parser: &mut Self| {
            parser.position += if parser.is_at(1, ":") { 2 } else { 0 };
            parser.sort()
        };
        let constructors = self.separated("|", |parser| {
            Ok((parser.new_name()?, if parser.eat("(") { parser.listed(")", field)? } else { Vec::new() }))
        })?;
        Ok(Declaration::Inductive(heading, constructors))
    }

    fn external(&mut self) -> Parsed<Declaration> {
        self.expect("Coq")?;
        if self.eat("Record") {
            let name = self.word("the record's name")?;
            self.expect("{")?;
            let mut fields = Vec::new();
            while !self.eat("}") {
                let field = self.word("a field or `}`")?;
                self.expect(":")?;
                fields.push((field, self.sort()?));
                if self.peek() != "}" {
                    self.expect(";")?;
                }
            }
            return Ok(Declaration::Record(name, fields));
        }
        if self.peek() != "(" {
            let name = self.word("`(`, `Record` or the name of an alias")?;
            self.expect(":=")?;
            return Ok(Declaration::Alias(name, self.sort()?));
        }
        if self.is_at(2, "::") {
            self.groups(Self::kinded).map(Declaration::Sorts)
        } else {
            self.groups(Self::schemed).map(Declaration::Symbols)
        }
    }

    fn groups<T>(&mut self, inside: impl Fn(&mut Self, Ident) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut groups = Vec::new();
        while self.eat("(") {
            let name = self.word("a name")?;
            groups.push(inside(self, name)?);
            self.expect(")")?;
        }
        Ok(groups)
    }

    fn kinded(&mut self, name: Ident) -> Parsed<(Ident, usize)> {
        self.expect("::")?;
        let mut arity = 0;
        // With no space, `*=>` is lexed as C's `*=` and `>`.
        while self.is_at(0, "*=") && self.is_at(1, ">") || self.is_at(0, "*") && self.is_at(1, "=>") {
            self.position += 2;
            arity += 1;
        }
        self.expect("*").map(|()| (name, arity))
    }

    fn schemed(&mut self, name: Ident) -> Parsed<ExternSymbol> {
        self.expect(":")?;
        let mut generics = Vec::new();
        while self.peek() == "{" {
            generics.extend(self.generics()?);
            self.eat("->");
        }
        Ok(ExternSymbol { name, generics, sort: self.sort()? })
    }

    fn printing(&mut self) -> Parsed<Declaration> {
        let is_for_goals = match self.peek() {
            "Coq" => true,
            "Strategy" => false,
            _ => return Err(self.expected_one_of(&["Coq", "Strategy"])),
        };
        self.advance();
        if !is_for_goals && self.eat("No") {
            self.expect("@")?;
            return self.word("a name").map(|_| Declaration::PrintingStrategy);
        }
        self.expect("Name")?;
        let name = self.word("a name")?;
        self.expect(":=")?;
        let parts = self.separated(".", |parser| Ok(parser.word("a Rocq name")?.text.replace("::", ".")))?;
        Ok(if is_for_goals {
            Declaration::Printing(name, parts.join("."))
        } else {
            Declaration::PrintingStrategy
        })
    }

    pub fn spec(&mut self) -> Parsed<SpecText> {
        let assumed = self.eat("Assumed");
        let is_named = matches!(&*self.ahead(1).text, "" | "<=" | "With" | "Require");
        let name = (self.at_name() && is_named).then(|| self.ident());
        let from =
            if name.is_some() && self.eat("<=") { Some(self.word("the name of a spec")?) } else { None };
        if name.is_some() && from.is_none() && !assumed && self.at_end() {
            return Ok(SpecText { assumed, name, from, contract: None });
        }
        if self.at_name()
            && self.ahead(1).kind == Kind::Word
            && suggestion(self.peek(), ["With", "Require"]).is_empty()
        {
            self.advance();
            return Err(self.expected_one_of(&["With", "Require"]));
        }
        let (generics, with) = match self.peek() {
            "With" => {
                self.advance();
                (self.generics()?, self.binders()?)
            }
            "Require" => (Vec::new(), Vec::new()),
            _ => return Err(self.expected_one_of(&["With", "Require"])),
        };
        if !self.eat("Require") {
            let mut error = self.expected("`Require`");
            error.message.extend(with.iter().map(|binder| suggestion(&binder.name.text, ["Require"])));
            return Err(error);
        }
        let require = self.expr()?;
        self.expect("Ensure")?;
        let contract = Some(Contract { generics, with, require, ensure: self.expr()? });
        self.finish(SpecText { assumed, name, from, contract })
    }

    pub fn statement(&mut self) -> Parsed<Statement> {
        let start = self.position;
        let statement = match self.peek() {
            "Given" => {
                self.advance();
                Statement::Given(self.names()?)
            }
            "do" => {
                self.advance();
                Statement::Do(self.word("a strategy scope")?)
            }
            "Branch" => {
                if !(self.is_at(1, "clear") && self.is_at(2, "all")) {
                    let message = "`Branch clear all` is the only form of `Branch`; `Assert` joins branches";
                    return Err(Diagnostic::error(self.ahead(0).at.clone(), message));
                }
                self.position += 3;
                Statement::Unreachable
            }
            _ if self.at_mark() => {
                self.position += 2;
                Statement::Mark(self.ident())
            }
            _ => self.assertion().map_err(|error| self.misspelt(start, STATEMENT_WORDS).unwrap_or(error))?,
        };
        self.finish(statement)
    }

    fn names(&mut self) -> Parsed<Vec<Ident>> {
        let mut names = vec![self.new_name()?];
        while self.at_name() {
            names.push(self.new_name()?);
        }
        Ok(names)
    }

    fn assertion(&mut self) -> Parsed<Statement> {
        let first = self.eat("Inv");
        let full = self.eat("Assert");
        let invariant = first || self.eat("Inv");
        let assertion = self.expr()?;
        let scopes = if self.eat("by") { self.names()? } else { Vec::new() };
        if !invariant && !full && self.eat("which") {
            self.expect("implies")?;
            return Ok(Statement::Implies { premise: assertion, scopes, conclusion: self.expr()? });
        }
        let mark = (!invariant && self.at_mark()).then(|| {
            self.position += 2;
            self.ident()
        });
        self.finish(Statement::Assert { invariant, full, assertion, scopes, mark })
    }

    pub fn hint(&mut self) -> Parsed<Hint> {
        self.expect("where")?;
        let mut hint = Hint::default();
        if self.eat("(") {
            hint.spec = Some(self.word("the name of a spec")?);
            self.expect(")")?;
        }
        if self.ahead(0).kind == Kind::Word {
            hint.values = self.separated(",", |parser| parser.equation(Self::expr))?;
        }
        if self.eat(";") && !self.at_end() {
            hint.sorts = self.separated(",", |parser| parser.equation::<SortExpr>(Self::sort))?;
        }
        self.finish(hint)
    }

    fn equation<T>(&mut self, value: fn(&mut Self) -> Parsed<T>) -> Parsed<(Ident, T)> {
        let name = self.word("a name")?;
        self.expect("=")?;
        Ok((name, value(self)?))
    }
}
