//! Declarations, declarators, type names and initialisers.

use super::Problem;
use super::attribute::refuse_layout;
use super::keys::{self, EQUALS, Key, STAR};
use super::parser::{Parsed, Parser};
use super::tree::*;
use crate::syntax::annotation::suggestion;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    Named,
    Abstract,
    Either,
}

impl Parser<'_> {
    /// One declaration, definition or annotation at file scope.
    pub fn item(&mut self) -> Parsed<Option<Item>> {
        while self.eat(Key::Extension) {}
        match self.key {
            Key::Annotation => return Ok(Some(Item::Annotation(self.annotation()))),
            Key::StaticAssert => return self.declaration().map(|found| Some(Item::Declaration(found))),
            Key::Asm => {
                self.advance();
                self.skip_parentheses()?;
                return self.expect(Key::Semicolon, ";").map(|()| None);
            }
            _ => {}
        }
        let specifiers = self.specifiers()?;
        if self.eat(Key::Semicolon) {
            return Ok(Some(Item::Declaration(Declaration::Names(specifiers, Vec::new()))));
        }
        let mut first = self.declared(&specifiers)?;
        let mut old_parameters = Vec::new();
        if matches!(first.declarator.derived.last(), Some(Derived::OldFunction(names)) if !names.is_empty()) {
            self.scoped(|parser| {
                while parser.starts_type(parser.at) {
                    old_parameters.push(parser.declaration()?);
                    parser.annotations(&mut first.specs);
                }
                Ok(())
            })?;
        }
        if self.key == Key::OpenBrace && is_function(&first.declarator) {
            let Declared { declarator, specs, .. } = first;
            let definition =
                Definition { specifiers, declarator, specs, old_parameters, body: self.skip_body() };
            return Ok(Some(Item::Function(Box::new(definition))));
        }
        self.rest_of_declaration(specifiers, first).map(|found| Some(Item::Declaration(found)))
    }

    pub fn annotation(&mut self) -> usize {
        self.source.annotation(self.advance())
    }

    fn annotations(&mut self, found: &mut Vec<usize>) {
        while self.key == Key::Annotation {
            found.push(self.annotation());
        }
    }

    pub fn declaration(&mut self) -> Parsed<Declaration> {
        if self.eat(Key::StaticAssert) {
            self.expect(Key::Open, "(")?;
            let condition = self.assignment()?;
            if self.eat(Key::Comma) {
                self.assignment()?;
            }
            self.expect(Key::Close, ")")?;
            self.expect(Key::Semicolon, ";")?;
            return Ok(Declaration::StaticAssert(condition));
        }
        let specifiers = self.specifiers()?;
        if self.eat(Key::Semicolon) {
            return Ok(Declaration::Names(specifiers, Vec::new()));
        }
        let first = self.declared(&specifiers)?;
        if self.key == Key::OpenBrace && is_function(&first.declarator) {
            return Err(Problem::unmodelled(specifiers.token, "a nested function"));
        }
        self.rest_of_declaration(specifiers, first)
    }

    fn rest_of_declaration(&mut self, specifiers: Specifiers, first: Declared) -> Parsed<Declaration> {
        let mut all = vec![first];
        while self.eat(Key::Comma) {
            all.push(self.declared(&specifiers)?);
        }
        self.expect(Key::Semicolon, ";")?;
        Ok(Declaration::Names(specifiers, all))
    }

    fn declared(&mut self, specifiers: &Specifiers) -> Parsed<Declared> {
        let mut leading = Vec::new();
        self.attributes(&mut leading)?;
        let mut declarator = self.declarator(Naming::Named)?;
        declarator.attributes.append(&mut leading);
        if let Some(name) = declarator.name {
            self.declare(name, specifiers.storage == Storage::Typedef);
        }
        let mut specs = Vec::new();
        loop {
            match self.key {
                Key::Annotation => self.annotations(&mut specs),
                Key::Asm => {
                    declarator
                        .attributes
                        .push(Attribute { token: self.advance(), kind: AttributeKind::Renamed });
                    self.skip_parentheses()?;
                }
                _ if self.at_attribute() => self.attributes(&mut declarator.attributes)?,
                _ => break,
            }
        }
        let initializer = if self.eat(EQUALS) { Some(Box::new(self.initializer()?)) } else { None };
        Ok(Declared { declarator, specs, initializer, width: None })
    }

    /// Whether a specifier or qualifier stands at `token`.
    pub fn starts_type(&self, token: usize) -> bool {
        match self.key_at(token) {
            Key::Type(_) | Key::Storage(_) | Key::Const | Key::Volatile | Key::Atomic | Key::Ignored => true,
            Key::Inline | Key::Noreturn | Key::Struct | Key::Union | Key::Enum | Key::Typeof { .. } => true,
            Key::Restrict | Key::Auto | Key::AutoType | Key::BitInt | Key::Alignas | Key::Attribute => true,
            _ => self.is_typedef(token),
        }
    }

    fn qualifier(&mut self, qualifiers: &mut Qualifiers) -> bool {
        match self.key {
            Key::Const => qualifiers.constant = true,
            Key::Volatile => qualifiers.volatile = true,
            Key::Atomic => qualifiers.atomic = true,
            Key::Restrict => qualifiers.restricted = true,
            Key::Ignored | Key::Extension => {}
            _ => return false,
        }
        self.advance();
        true
    }

    fn specifiers(&mut self) -> Parsed<Specifiers> {
        let mut found = Specifiers { token: self.at, ..Specifiers::default() };
        let mut is_auto = false;
        loop {
            let untyped = found.named.is_none() && found.words.within(&[TypeWord::Complex]);
            match self.key {
                Key::Type(word) => found.words.add(word),
                Key::Storage(storage) => found.storage = storage,
                Key::Inline => found.inline = true,
                Key::Noreturn => {
                    found.attributes.push(Attribute { token: self.at, kind: AttributeKind::Noreturn })
                }
                Key::AutoType => found.named = Some(NamedType::Inferred),
                Key::Auto => is_auto = true,
                Key::Ident if untyped && self.is_typedef(self.at) => {
                    found.named = Some(NamedType::Typedef(self.word()));
                    continue;
                }
                Key::Ident if untyped && matches!(self.second(), Key::Ident | STAR) => {
                    let name = self.spelling(self.at);
                    let help = suggestion(name, keys::words());
                    return Err(Problem::invalid(self.at, format!("unknown type name `{name}`{help}")));
                }
                _ => {
                    if self.long_specifier(&mut found)? || self.qualifier(&mut found.qualifiers) {
                        continue;
                    }
                    if is_auto && untyped {
                        found.named = Some(NamedType::Inferred);
                    }
                    return Ok(found);
                }
            }
            self.advance();
        }
    }

    /// A specifier of more than one token.
    fn long_specifier(&mut self, found: &mut Specifiers) -> Parsed<bool> {
        let (key, token) = (self.key, self.at);
        match key {
            Key::Struct | Key::Union => found.named = Some(self.nested(Self::record)?),
            Key::Enum => found.named = Some(self.nested(Self::enumeration)?),
            Key::Atomic if self.second() != Key::Open => return Ok(false),
            Key::Typeof { .. } | Key::Atomic | Key::Alignas => {
                self.advance();
                let operand = Box::new(self.parenthesised(Self::type_or_expression)?);
                if key == Key::Alignas {
                    found.attributes.push(Attribute { token, kind: AttributeKind::Aligned(Some(operand)) });
                } else {
                    found.qualifiers.atomic |= key == Key::Atomic;
                    let unqualified = key == Key::Typeof { unqualified: true };
                    found.named = Some(NamedType::Typeof { operand, unqualified });
                }
            }
            Key::BitInt => {
                self.advance();
                self.skip_parentheses()?;
                found.named = Some(NamedType::Unmodelled("`_BitInt`"));
            }
            _ if self.at_attribute() => self.attributes(&mut found.attributes)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn type_or_expression(&mut self) -> Parsed<TypeOrExpr> {
        if self.starts_type(self.at) {
            self.type_name().map(TypeOrExpr::Type)
        } else {
            self.expression().map(TypeOrExpr::Expr)
        }
    }

    /// What follows `struct`, `union` or `enum` up to any `{`.
    fn tag(&mut self) -> Parsed<(Option<Ident>, Vec<Attribute>)> {
        self.advance();
        let mut attributes = Vec::new();
        self.attributes(&mut attributes)?;
        let tag = self.optional_ident();
        if tag.is_none() && !matches!(self.key, Key::OpenBrace | Key::Colon) {
            return Err(self.expected("a tag or `{`"));
        }
        Ok((tag, attributes))
    }

    fn record(&mut self) -> Parsed<NamedType> {
        let (first, is_union) = (self.at, self.key == Key::Union);
        let (tag, mut attributes) = self.tag()?;
        let mut members = None;
        if self.eat(Key::OpenBrace) {
            self.defined_names += usize::from(tag.is_some());
            let members = members.insert(Vec::new());
            while !self.eat(Key::CloseBrace) {
                if !self.eat(Key::Semicolon) {
                    members.push(self.member_declaration()?);
                }
            }
        }
        let at = self.since(first);
        if members.is_some() {
            self.attributes(&mut attributes)?;
        }
        Ok(NamedType::Record(Box::new(RecordSpecifier { at, is_union, tag, members, attributes })))
    }

    fn member_declaration(&mut self) -> Parsed<Declaration> {
        while self.eat(Key::Extension) {}
        if self.key == Key::StaticAssert {
            return self.declaration();
        }
        let specifiers = self.specifiers()?;
        if self.at == specifiers.token {
            return Err(self.expected("a member"));
        }
        let mut all = Vec::new();
        while !matches!(self.key, Key::Semicolon | Key::CloseBrace) {
            if !all.is_empty() {
                self.expect(Key::Comma, ";")?;
            }
            let mut declarator =
                if self.key == Key::Colon { Declarator::default() } else { self.declarator(Naming::Named)? };
            self.attributes(&mut declarator.attributes)?;
            let width = if self.eat(Key::Colon) { Some(Box::new(self.conditional()?)) } else { None };
            self.attributes(&mut declarator.attributes)?;
            all.push(Declared { declarator, specs: Vec::new(), initializer: None, width });
        }
        self.eat(Key::Semicolon);
        Ok(Declaration::Names(specifiers, all))
    }

    fn enumeration(&mut self) -> Parsed<NamedType> {
        let token = self.at;
        let (tag, mut attributes) = self.tag()?;
        let mut underlying = None;
        if self.key == Key::Colon && self.starts_type(self.after(self.at)) {
            self.advance();
            underlying = Some(self.specifiers()?);
        }
        let mut enumerators = None;
        if self.eat(Key::OpenBrace) {
            self.defined_names += 1;
            enumerators = Some(self.list((Key::CloseBrace, "}"), |parser| {
                let name = parser.ident()?;
                parser.attributes(&mut Vec::new())?;
                let value = if parser.eat(EQUALS) { Some(parser.conditional()?) } else { None };
                parser.declare(name, false);
                Ok((name, value))
            })?);
            self.attributes(&mut attributes)?;
        }
        Ok(NamedType::Enum(Box::new(EnumSpecifier { token, tag, underlying, enumerators, attributes })))
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        let (first, defined) = (self.at, self.defined_names);
        let name = self.typed(Naming::Abstract)?;
        // Its names would outlive the expression, parts of which are skipped or read out of order.
        if self.in_body && self.defined_names != defined {
            return Err(Problem::unmodelled(
                first,
                "a tag or an enumerator that is defined inside an expression",
            ));
        }
        Ok(name)
    }

    fn typed(&mut self, naming: Naming) -> Parsed<TypeName> {
        self.nested(|parser| {
            let specifiers = parser.specifiers()?;
            if parser.at == specifiers.token {
                return Err(parser.expected("a type"));
            }
            let mut declarator = parser.declarator(naming)?;
            parser.attributes(&mut declarator.attributes)?;
            Ok(TypeName { specifiers, declarator })
        })
    }

    fn declarator(&mut self, naming: Naming) -> Parsed<Declarator> {
        let mut declarator = Declarator::default();
        self.nested(|parser| parser.extend_declarator(&mut declarator, naming))?;
        refuse_layout(&mut declarator.attributes);
        if declarator.derived.iter().filter(|step| step.is_function()).count() > 1 {
            // In `void (*f(void))(void)`, one may be about the function that `f` returns.
            declarator.attributes.iter_mut().for_each(|attribute| attribute.kind = AttributeKind::Unmodelled);
        }
        Ok(declarator)
    }

    fn extend_declarator(&mut self, declarator: &mut Declarator, naming: Naming) -> Parsed<()> {
        self.attributes(&mut declarator.attributes)?;
        while self.eat(STAR) {
            let mut qualifiers = Qualifiers::default();
            while self.qualifier(&mut qualifiers) || self.at_attribute() {
                self.attributes(&mut declarator.attributes)?;
            }
            declarator.derived.push(Derived::Pointer(qualifiers));
            self.grow()?;
        }
        let suffixes_go = declarator.derived.len();
        if self.key == Key::Ident && naming != Naming::Abstract {
            declarator.name = Some(self.word());
        } else if self.key == Key::Open && (naming == Naming::Named || self.opens_declarator(naming)) {
            self.parenthesised(|parser| {
                parser.nested(|parser| parser.extend_declarator(declarator, naming))
            })?;
        } else if naming == Naming::Named {
            return Err(self.expected("a declaration"));
        }
        loop {
            let suffix = match self.key {
                Key::OpenBracket if !self.at_attribute() => self.array_suffix()?,
                Key::Open => self.scoped(Self::parameters)?,
                _ => return Ok(()),
            };
            declarator.derived.insert(suffixes_go, suffix);
            self.grow()?;
        }
    }

    /// Whether the `(` ahead groups a declarator, and does not open parameters.
    fn opens_declarator(&self, naming: Naming) -> bool {
        let next = self.past_attributes(self.after(self.at));
        match self.key_at(next) {
            STAR | Key::Open | Key::OpenBracket => true,
            Key::Ident => naming == Naming::Either && !self.is_typedef(next),
            _ => false,
        }
    }

    fn array_suffix(&mut self) -> Parsed<Derived> {
        self.advance();
        let mut qualifiers = Qualifiers::default();
        while self.qualifier(&mut qualifiers) {}
        let at_least = self.eat(Key::Storage(Storage::Static));
        while self.qualifier(&mut qualifiers) {}
        if self.key == STAR && self.second() == Key::CloseBracket {
            self.advance();
        }
        let length = if self.key == Key::CloseBracket { None } else { Some(Box::new(self.assignment()?)) };
        self.expect(Key::CloseBracket, "]")?;
        Ok(Derived::Array { length, qualifiers, at_least })
    }

    fn parameters(&mut self) -> Parsed<Derived> {
        self.advance();
        let only_a_name = matches!(self.second(), Key::Comma | Key::Close) && !self.is_typedef(self.at);
        if self.key == Key::Close || (self.key == Key::Ident && only_a_name) {
            return self.list((Key::Close, ")"), Self::ident).map(Derived::OldFunction);
        }
        let mut parameters = Vec::new();
        let variadic = loop {
            if self.eat(Key::Ellipsis) {
                break true;
            }
            let parameter = self.typed(Naming::Either)?;
            if let Some(name) = parameter.declarator.name {
                self.declare(name, false);
            }
            parameters.push(parameter);
            if !self.eat(Key::Comma) {
                break false;
            }
        };
        self.expect(Key::Close, ")")?;
        Ok(Derived::Function { parameters, variadic })
    }

    pub fn initializer(&mut self) -> Parsed<Initializer> {
        let first = self.at;
        if !self.eat(Key::OpenBrace) {
            return self.assignment().map(Initializer::Expr);
        }
        let items = self.nested(|parser| {
            parser.list((Key::CloseBrace, "}"), |parser| {
                let mut designators = Vec::new();
                if parser.key == Key::Ident && parser.second() == Key::Colon {
                    designators.push(Designator::Member(parser.word()));
                    parser.advance();
                } else {
                    parser.designators(&mut designators)?;
                    if !designators.is_empty() {
                        parser.eat(EQUALS);
                    }
                }
                Ok((designators, parser.initializer()?))
            })
        })?;
        Ok(Initializer::List(self.since(first), items))
    }

    pub fn designators(&mut self, found: &mut Vec<Designator>) -> Parsed<()> {
        loop {
            if self.eat(Key::Dot) {
                found.push(Designator::Member(self.ident()?));
            } else if self.eat(Key::OpenBracket) {
                let (low, high) = self.range()?;
                self.expect(Key::CloseBracket, "]")?;
                found.push(Designator::Index(low, high));
            } else {
                return Ok(());
            }
        }
    }

    /// `a`, or `a ... b`.
    pub fn range(&mut self) -> Parsed<(Expr, Option<Expr>)> {
        let low = self.conditional()?;
        Ok((low, if self.eat(Key::Ellipsis) { Some(self.conditional()?) } else { None }))
    }
}

fn is_function(declarator: &Declarator) -> bool {
    declarator.derived.last().is_some_and(Derived::is_function)
}
