//! Tokens as the logical languages see them, and a cursor over them.

use super::forms::{DECLARATION_WORDS, ITEM_WORDS};
use super::tree::{DEEPEST, Ident, Text, too_deep};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::source::{Kind, Source, Token};

pub type Parsed<T> = Result<T, Diagnostic>;

/// A longer one gets no further qualifier, and no suggestion.
const LONGEST_NAME: usize = 1000;

/// A token that needs no [`Source`]. `A::b` is one word, and `=>`, `<=>`, `:=`, `::` and `|--` are one sign each.
#[derive(Clone, Debug)]
pub struct Lexeme {
    pub kind: Kind,
    pub text: Text,
    pub at: Span,
    pub spaced: bool,
    pub expanded: bool,
}

/// The last one is always [`Kind::End`].
pub fn lexemes(source: &Source, tokens: &[Token]) -> Vec<Lexeme> {
    let mut all: Vec<Lexeme> = Vec::with_capacity(tokens.len() + 1);
    for token in tokens.iter().take_while(|token| token.kind != Kind::End) {
        let (text, at) = (source.symbols.shared(token.text), source.span(token.at));
        let joined = match &all[..] {
            _ if token.spaced => 0,
            [.., owner, sign]
                if owner.kind == Kind::Word
                    && owner.text.len() < LONGEST_NAME
                    && &*sign.text == "::"
                    && !sign.spaced
                    && token.kind == Kind::Word =>
            {
                2
            }
            [.., last] => usize::from(matches!(
                (&*last.text, &*text),
                ("=" | "<=", ">") | (":", ":" | "=") | ("|", "--")
            )),
            [] => 0,
        };
        if joined == 0 {
            all.push(Lexeme { kind: token.kind, text, at, spaced: token.spaced, expanded: token.expanded });
            continue;
        }
        let first = all.len() - joined;
        let whole: String = all[first..].iter().map(|part| &*part.text).chain([&*text]).collect();
        all.truncate(first + 1);
        all[first].text = whole.into();
        all[first].at = stretch(&all[first].at, &at);
    }
    let at = tokens.last().map(|token| source.span(token.at)).unwrap_or_default();
    all.push(Lexeme { kind: Kind::End, text: "".into(), at, spaced: true, expanded: false });
    all
}

/// The lexemes of a whole file in which no macro is expanded.
pub fn lex(path: &str, text: &[u8]) -> Vec<Lexeme> {
    let mut source = Source::default();
    let tokens = source.lex(path, text, 1, 1);
    lexemes(&source, &tokens)
}

fn stretch(first: &Span, last: &Span) -> Span {
    if first.file != last.file || (last.end_line, last.end_column) < (first.end_line, first.end_column) {
        return first.clone();
    }
    Span { end_line: last.end_line, end_column: last.end_column, ..first.clone() }
}

/// `; did you mean …?` if one of `known` is close to `word`, and otherwise nothing.
pub fn suggestion<'k>(word: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    let lower = word.to_lowercase();
    let is_near =
        |name: &&str| word.len() < LONGEST_NAME && 3 * name.len().abs_diff(word.len()) <= word.len();
    let scored = known
        .into_iter()
        .filter(is_near)
        .map(|name| (strsim::damerau_levenshtein(&lower, &name.to_lowercase()), name));
    match scored.filter(|(distance, name)| *name != word && 3 * distance <= word.len()).min() {
        Some((_, name)) => format!("; did you mean `{name}`?"),
        None => String::new(),
    }
}

/// The same among keywords, which people also shorten or spell out, as in `Invariant`.
fn keyword_suggestion(word: &str, keywords: &[&str]) -> String {
    let shares_a_stem = |keyword: &&&str| {
        let shared = word.bytes().zip(keyword.bytes()).take_while(|(one, other)| one == other).count();
        **keyword != word && shared >= 3 && shared + 1 >= word.len().min(keyword.len())
    };
    match (suggestion(word, keywords.iter().copied()), keywords.iter().find(shares_a_stem)) {
        (near, Some(keyword)) if near.is_empty() => format!("; did you mean `{keyword}`?"),
        (near, _) => near,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Annotation,
    Stellis,
}

pub struct Parser<'a> {
    lexemes: &'a [Lexeme],
    pub position: usize,
    depth: u32,
    pub(super) dialect: Dialect,
    pub(super) is_typedef: &'a mut dyn FnMut(&str) -> bool,
    /// Every name bound so far, since one may hide a typedef.
    pub(super) bound: Vec<Text>,
    /// A `|` here ends a case of a `match`.
    pub(super) in_case: bool,
}

impl<'a> Parser<'a> {
    /// `lexemes` must end in [`Kind::End`].
    pub fn new(lexemes: &'a [Lexeme], dialect: Dialect, is_typedef: &'a mut dyn FnMut(&str) -> bool) -> Self {
        Self { lexemes, position: 0, depth: 0, dialect, is_typedef, bound: Vec::new(), in_case: false }
    }

    pub fn ahead(&self, distance: usize) -> &'a Lexeme {
        &self.lexemes[(self.position + distance).min(self.lexemes.len() - 1)]
    }

    pub fn peek(&self) -> &'a str {
        &self.ahead(0).text
    }

    pub fn is_at(&self, distance: usize, text: &str) -> bool {
        &*self.ahead(distance).text == text
    }

    pub fn at_end(&self) -> bool {
        self.ahead(0).kind == Kind::End
    }

    pub fn advance(&mut self) -> &'a Lexeme {
        let lexeme = self.ahead(0);
        self.position += usize::from(!self.at_end());
        lexeme
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected_one_of(&[text])) }
    }

    pub fn finish<T>(&self, parsed: T) -> Parsed<T> {
        if self.at_end() {
            Ok(parsed)
        } else {
            let mut error = self.expected("an operator or the end of the annotation");
            error.message +=
                &suggestion(self.peek(), [&["by", "which"], ITEM_WORDS, DECLARATION_WORDS].concat());
            Err(error)
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let here = self.ahead(0);
        let found = match here.kind {
            Kind::End => "nothing more".to_owned(),
            _ if here.expanded => format!("`{}` from a macro", here.text),
            _ => format!("`{}`", here.text),
        };
        Diagnostic::error(here.at.clone(), format!("expected {what}, found {found}"))
    }

    /// A misspelt keyword passes for a name, so the fault only shows at the word after it.
    pub(super) fn misspelt(&self, position: usize, keywords: &[&str]) -> Option<Diagnostic> {
        let Lexeme { text, at, .. } = self.lexemes.get(position).filter(|found| found.kind == Kind::Word)?;
        let help = Some(keyword_suggestion(text, keywords))
            .filter(|help| !help.is_empty() && !keywords.contains(&&**text))?;
        Some(Diagnostic::error(at.clone(), format!("`{text}` is not a keyword{help}")))
    }

    pub fn expected_one_of(&self, words: &[&str]) -> Diagnostic {
        let quoted: Vec<String> = words.iter().map(|word| format!("`{word}`")).collect();
        let mut error = self.expected(&match quoted.split_last() {
            Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
            _ => quoted.concat(),
        });
        error.message += &keyword_suggestion(self.peek(), words);
        error
    }

    pub fn word(&mut self, what: &str) -> Parsed<Ident> {
        if self.ahead(0).kind != Kind::Word {
            return Err(self.expected(what));
        }
        Ok(self.ident())
    }

    /// The next lexeme, whatever it is.
    pub fn ident(&mut self) -> Ident {
        let lexeme = self.advance();
        Ident { text: lexeme.text.clone(), at: lexeme.at.clone() }
    }

    /// A string without its quotes.
    pub fn quoted(&mut self, what: &str) -> Parsed<Ident> {
        let inside = self.peek().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let text = inside.ok_or_else(|| self.expected(what))?.into();
        Ok(Ident { text, at: self.advance().at.clone() })
    }

    pub fn natural(&mut self, what: &str) -> Parsed<u32> {
        let number = self.peek().parse().map_err(|_| self.expected(what))?;
        self.advance();
        Ok(number)
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The items of `(a, b)` or `()`, after the opening bracket.
    pub fn listed<T>(&mut self, close: &str, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.peek() == close { Vec::new() } else { self.separated(",", item)? };
        if self.eat(close) { Ok(items) } else { Err(self.expected_one_of(&[",", close])) }
    }

    /// From the lexeme at `start` to the last one read.
    pub fn since(&self, start: usize) -> Span {
        stretch(&self.lexemes[start].at, &self.lexemes[self.position.saturating_sub(1).max(start)].at)
    }

    /// Whether one use of a macro made all that has been read since `start`.
    pub(super) fn expanded_since(&self, start: usize) -> bool {
        let (first, last) = (&self.lexemes[start], &self.lexemes[self.position.saturating_sub(1).max(start)]);
        first.expanded && last.expanded && first.at == last.at
    }

    /// Every recursion of a parser passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.descend()?;
        let parsed = parse(self);
        self.ascend();
        parsed
    }

    pub fn descend(&mut self) -> Parsed<()> {
        if self.depth >= DEEPEST {
            return Err(too_deep(self.ahead(0).at.clone()));
        }
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// All that is left, as it was spaced.
    pub fn rest(&mut self) -> String {
        let mut text = String::new();
        while !self.at_end() {
            let lexeme = self.advance();
            text.push_str(if lexeme.spaced && !text.is_empty() { " " } else { "" });
            text.push_str(&lexeme.text);
        }
        text
    }
}
