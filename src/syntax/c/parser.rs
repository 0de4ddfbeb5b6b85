//! The cursor over tokens, the limits on nesting, and the two ways into the parser.

use rustc_hash::FxHashMap;

use super::Scoped;
use super::keys::{self, BUILTIN_TYPEDEFS, Key, STAR};
use super::tree::{Body, Definition, Derived, Ident, Item, Tokens};
use crate::syntax::source::{Source, Symbol};

/// Each bracket, prefix operator and statement inside another is one level of it; so is each `else if`.
const DEEPEST_NESTING: usize = 1000;
/// Besides nesting, each operator of a chain such as `a + b + c` adds one.
pub const TALLEST_TREE: usize = 2000;

/// Why some C cannot be verified.
#[derive(Clone, Debug)]
pub struct Problem {
    pub at: Tokens,
    /// A whole message if `invalid`, else the name of a construct.
    pub what: Box<str>,
    /// The compiler would refuse it too. Otherwise it is C that we do not model.
    pub invalid: bool,
}

impl Problem {
    pub fn invalid(at: impl Into<Tokens>, message: impl Into<Box<str>>) -> Self {
        Self { at: at.into(), what: message.into(), invalid: true }
    }

    pub fn unmodelled(at: impl Into<Tokens>, construct: impl Into<Box<str>>) -> Self {
        Self { at: at.into(), what: construct.into(), invalid: false }
    }
}

pub(super) type Parsed<T> = Result<T, Problem>;

/// What it takes to parse any part of one unit.
pub struct Grammar<'s> {
    pub(super) source: &'s Source,
    pub(super) keys: Vec<Key>,
    /// For each opening bracket, the token that closes it. 0 for any other token, and for one that is never closed.
    closers: Vec<u32>,
    /// The typedef names of file scope, each with the token from which it is one.
    typedefs: FxHashMap<Symbol, usize>,
}

/// Each kind of bracket is paired by itself, so that a fault in one leaves the others usable.
fn closers(keys: &[Key]) -> Vec<u32> {
    let (mut closers, mut open) = (vec![0; keys.len()], <[Vec<usize>; 3]>::default());
    for (token, key) in keys.iter().enumerate() {
        let kind = match key {
            Key::Open | Key::Close => &mut open[0],
            Key::OpenBracket | Key::CloseBracket => &mut open[1],
            Key::OpenBrace | Key::CloseBrace => &mut open[2],
            _ => continue,
        };
        if matches!(key, Key::Open | Key::OpenBracket | Key::OpenBrace) {
            kind.push(token);
        } else if let Some(opener) = kind.pop() {
            closers[opener] = token as u32;
        }
    }
    closers
}

impl<'s> Grammar<'s> {
    /// Parses the file scope. A declaration with a problem is left out.
    pub fn read(source: &'s Source) -> (Self, Vec<Item>, Vec<Problem>) {
        let builtin = BUILTIN_TYPEDEFS.iter().filter_map(|name| Some((source.symbols.find(name)?, 0)));
        let keys = keys::classify(source);
        let mut grammar = Self { source, closers: closers(&keys), keys, typedefs: builtin.collect() };
        let mut parser = Parser::new(&grammar, Tokens { first: 0, last: source.tokens.len() - 1 });
        let (mut items, mut problems) = (Vec::new(), Vec::new());
        while parser.key != Key::End {
            let start = parser.at;
            match parser.item() {
                Ok(item) => items.extend(item),
                Err(problem) => {
                    parser.skip_item(start, problem.at.first);
                    problems.push(problem);
                }
            }
        }
        let found = parser.new_typedefs;
        grammar.typedefs.extend(found);
        (grammar, items, problems)
    }

    pub fn body(&self, definition: &Definition) -> Body {
        let mut parser = Parser::new(self, definition.body);
        parser.in_body = true;
        parser.blocks.open();
        match definition.declarator.derived.last() {
            Some(Derived::Function { parameters, .. }) => {
                let names = parameters.iter().filter_map(|parameter| parameter.declarator.name);
                names.for_each(|name| parser.declare(name, false));
            }
            Some(Derived::OldFunction(names)) => names.iter().for_each(|name| parser.declare(*name, false)),
            _ => {}
        }
        parser.advance();
        let statements = parser.rest_of_block();
        parser.loops.sort_unstable();
        Body { statements, loops: parser.loops, assembly: parser.assembly, problem: parser.cut }
    }

    pub fn is_c99(&self) -> bool {
        keys::is_c99(self.source)
    }

    /// Whether `true`, `false` and `nullptr` are constants, and `()` means `(void)`.
    pub fn is_c23(&self) -> bool {
        keys::is_c23(self.source)
    }

    /// The names in `at` that are neither tags, members nor inside `sizeof (…)`. `_Generic` counts as one.
    pub fn evaluated_names(&self, at: Tokens) -> Vec<Symbol> {
        let (mut names, mut token) = (Vec::new(), at.first);
        while token <= at.last {
            match self.keys[token] {
                Key::Sizeof | Key::Offsetof => token = token.max(self.closers[token + 1] as usize),
                Key::Struct | Key::Union | Key::Enum | Key::Dot | Key::Arrow => token += 1,
                Key::Ident | Key::Generic => names.push(self.source.tokens[token].text),
                _ => {}
            }
            token += 1;
        }
        names
    }

    /// How often a type name in `at` ends in a `*`.
    pub fn pointer_casts(&self, at: Tokens) -> usize {
        let ends =
            |pair: &&[Key]| matches!(pair, [STAR, Key::Close | Key::Const | Key::Volatile | Key::Restrict]);
        self.keys[at.first..=at.last].windows(2).filter(ends).count()
    }

    /// False only if evaluating the expression `at` certainly calls nothing and stores nothing.
    pub fn may_have_effects(&self, at: Tokens) -> bool {
        self.keys[at.first..=at.last + 1].windows(2).any(|pair| {
            matches!(pair, [Key::Assign(_) | Key::Step(_) | Key::OpenBrace | Key::VaArg, _])
                || matches!(pair, [Key::Ident | Key::Close | Key::CloseBracket, Key::Open])
        })
    }
}

pub(super) struct Parser<'g> {
    pub source: &'g Source,
    grammar: &'g Grammar<'g>,
    /// The next token, which is never a pragma, and its key.
    pub at: usize,
    pub key: Key,
    pub previous: usize,
    last: usize,
    /// Whether each name of block scope is a typedef.
    pub blocks: Scoped<bool>,
    new_typedefs: FxHashMap<Symbol, usize>,
    depth: usize,
    /// That of the tallest tree finished inside the present level of nesting.
    height: usize,
    pub in_body: bool,
    /// How many enums and tagged records it has seen defined.
    pub defined_names: usize,
    pub loops: Vec<usize>,
    pub assembly: Option<usize>,
    pub cut: Option<Problem>,
}

impl<'g> Parser<'g> {
    fn new(grammar: &'g Grammar<'g>, tokens: Tokens) -> Self {
        let mut parser = Self {
            source: grammar.source,
            grammar,
            at: 0,
            key: Key::End,
            previous: tokens.first,
            last: tokens.last,
            blocks: Scoped::default(),
            new_typedefs: FxHashMap::default(),
            depth: 0,
            height: 0,
            in_body: false,
            defined_names: 0,
            loops: Vec::new(),
            assembly: None,
            cut: None,
        };
        parser.seek(tokens.first);
        parser
    }

    pub fn key_at(&self, token: usize) -> Key {
        if token > self.last { Key::End } else { self.grammar.keys[token] }
    }

    fn past_pragmas(&self, mut token: usize) -> usize {
        while self.key_at(token) == Key::Pragma {
            token += 1;
        }
        token.min(self.source.tokens.len() - 1)
    }

    pub fn after(&self, token: usize) -> usize {
        self.past_pragmas(token + 1)
    }

    pub fn seek(&mut self, token: usize) {
        self.at = self.past_pragmas(token);
        self.key = self.key_at(self.at);
    }

    pub fn seek_end(&mut self) {
        self.seek(self.last + 1);
    }

    /// Returns the token that it passed.
    pub fn advance(&mut self) -> usize {
        if self.key != Key::End {
            self.previous = self.at;
            self.seek(self.at + 1);
        }
        self.previous
    }

    pub fn second(&self) -> Key {
        self.key_at(self.after(self.at))
    }

    pub fn eat(&mut self, key: Key) -> bool {
        let found = self.key == key;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, key: Key, spelling: &str) -> Parsed<()> {
        if self.eat(key) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    pub fn expected(&self, what: &str) -> Problem {
        match self.key {
            Key::End => Problem::invalid(self.previous, format!("expected {what}, but the text ends")),
            Key::Annotation => Problem::invalid(self.at, "an annotation cannot stand here"),
            _ => Problem::invalid(self.at, format!("expected {what} before `{}`", self.spelling(self.at))),
        }
    }

    pub fn spelling(&self, token: usize) -> &'g str {
        self.source.text(self.source.tokens[token])
    }

    pub fn since(&self, first: usize) -> Tokens {
        Tokens { first, last: self.previous.max(first) }
    }

    /// Takes the next token as a name, whatever it is.
    pub fn word(&mut self) -> Ident {
        let token = self.advance();
        Ident { symbol: self.source.tokens[token].text, token }
    }

    pub fn optional_ident(&mut self) -> Option<Ident> {
        (self.key == Key::Ident).then(|| self.word())
    }

    pub fn ident(&mut self) -> Parsed<Ident> {
        self.optional_ident().ok_or_else(|| self.expected("a name"))
    }

    pub fn is_typedef(&self, token: usize) -> bool {
        let symbol = self.source.tokens[token].text;
        self.key_at(token) == Key::Ident
            && self.blocks.get(symbol).copied().unwrap_or_else(|| {
                self.new_typedefs.contains_key(&symbol)
                    || self.grammar.typedefs.get(&symbol).is_some_and(|from| *from <= token)
            })
    }

    pub fn declare(&mut self, name: Ident, is_typedef: bool) {
        if self.blocks.depth() == 0 {
            if is_typedef && !self.is_typedef(name.token) {
                self.new_typedefs.insert(name.symbol, name.token);
            }
        } else if is_typedef || self.is_typedef(name.token) {
            self.blocks.declare(name.symbol, is_typedef);
        }
    }

    pub fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.blocks.open();
        let parsed = parse(self);
        self.blocks.close();
        parsed
    }

    /// Every cycle of the grammar passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(Problem::unmodelled(
                self.at,
                format!("nesting more than {DEEPEST_NESTING} levels deep"),
            ));
        }
        self.depth += 1;
        let siblings = std::mem::take(&mut self.height);
        let parsed = parse(self).and_then(|tree| self.grow().map(|()| tree));
        self.height = if parsed.is_ok() { self.height.max(siblings) } else { siblings };
        self.depth -= 1;
        parsed
    }

    /// Counts a node that is put on top of what has been parsed.
    pub fn grow(&mut self) -> Parsed<()> {
        self.height += 1;
        if self.height > TALLEST_TREE && self.cut.is_none() {
            return Err(Problem::unmodelled(
                self.previous,
                format!("a chain of more than {TALLEST_TREE} operators"),
            ));
        }
        Ok(())
    }

    /// Items between commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: (Key, &str),
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.key != close.0 || (close.0 == Key::Close && !items.is_empty()) {
            items.push(item(self)?);
            if !self.eat(Key::Comma) {
                break;
            }
        }
        self.expect(close.0, close.1)?;
        Ok(items)
    }

    pub fn parenthesised<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(Key::Open, "(")?;
        let inner = parse(self)?;
        self.expect(Key::Close, ")")?;
        Ok(inner)
    }

    /// The token that closes the bracket at `start`.
    pub fn matching(&self, start: usize) -> Option<usize> {
        Some(self.grammar.closers[start] as usize).filter(|close| (1..=self.last).contains(close))
    }

    pub fn skip_through(&mut self, token: usize) {
        self.previous = token;
        self.seek(token + 1);
    }

    pub fn skip_parentheses(&mut self) -> Parsed<()> {
        if self.key != Key::Open {
            return Err(self.expected("`(`"));
        }
        let close = self.matching(self.at);
        self.skip_through(close.ok_or_else(|| Problem::invalid(self.at, "this `(` is never closed"))?);
        Ok(())
    }

    /// Goes on after the `;` or the function body that ends the declaration at `start`.
    fn skip_item(&mut self, start: usize, failed: usize) {
        let mut depth = 0usize;
        let end = (start..self.last).find(|token| {
            let key = self.grammar.keys[*token];
            depth =
                (depth + usize::from(key == Key::OpenBrace)).saturating_sub((key == Key::CloseBrace).into());
            *token >= failed && depth == 0 && matches!(key, Key::Semicolon | Key::CloseBrace)
        });
        self.skip_through(end.unwrap_or(self.last));
    }

    /// Passes over a function body. If its braces do not balance, the first column tells where it ends.
    pub fn skip_body(&mut self) -> Tokens {
        let first = self.at;
        let in_margin = |token: usize| self.source.tokens[token].at.column == 1;
        let starts_function = |token: usize| {
            let mut ahead = (token..token + 32).map(|next| self.key_at(next));
            in_margin(token)
                && self.starts_type(token)
                && ahead.find(|key| matches!(key, Key::Open | Key::Semicolon | Key::Assign(_)))
                    == Some(Key::Open)
        };
        let ends = |token: &usize| {
            (self.key_at(*token) == Key::CloseBrace && in_margin(*token)) || starts_function(token + 1)
        };
        let last = self.matching(first);
        let last = last.or_else(|| (first..self.last).find(ends)).unwrap_or(self.last - 1);
        self.skip_through(last);
        Tokens { first, last }
    }
}
