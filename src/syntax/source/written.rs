//! A source file as its author wrote it: tokens, our annotations and directives, with exact positions.

use std::ops::Range;

use super::ownership::annotation_text;
use super::scan::{Dialect, Lexeme, Scanner, Text};
use super::{FileId, Kind, Pos, Symbol, Symbols, Token};

/// An annotation of ours, not yet lexed.
pub struct Comment {
    pub at: Pos,
    pub text: Range<usize>,
    /// It stands inside a directive, where it has no place among the tokens.
    pub in_directive: bool,
}

pub struct Directive {
    /// The word after the `#`, if there is one.
    pub name: Option<Symbol>,
    pub operands: Vec<Token>,
    pub at: Pos,
    /// The line that the directive ends on, with any comment that follows it.
    pub last_line: u32,
    /// For a directive that opens a conditional group, the index of the item that ends the group.
    pub group_end: Option<usize>,
}

pub enum Item {
    Token(Token),
    Comment(Comment),
    Directive(Box<Directive>),
}

impl Item {
    pub fn comment(&self) -> Option<&Comment> {
        if let Self::Comment(comment) = self { Some(comment) } else { None }
    }
}

pub struct Written {
    pub text: Text,
    /// A comment inside a directive comes just before that directive.
    pub items: Vec<Item>,
    /// It holds a `#line`, so the compiler's line numbers say nothing of it.
    pub renumbered: bool,
}

impl Written {
    pub fn read(raw: &[u8], file: FileId, symbols: &mut Symbols) -> Self {
        let text = Text::new(raw, Dialect::C, file, 1, 1);
        let mut scanner = Scanner::new(&text.bytes, 0..text.bytes.len(), Dialect::C);
        let mut items = Vec::new();
        let mut directive: Option<Directive> = None;
        let mut line_is_empty = true;
        loop {
            let lexeme = scanner.advance();
            let at = text.pos(scanner.start..scanner.end);
            match (lexeme, &mut directive) {
                (Some(Lexeme::Comment), _) => items.extend(annotation_text(scanner.slice()).map(|inside| {
                    let text = scanner.start + inside.start..scanner.start + inside.end;
                    Item::Comment(Comment { at, text, in_directive: directive.is_some() })
                })),
                (Some(Lexeme::Token(_)), None)
                    if line_is_empty && matches!(scanner.slice(), b"#" | b"%:") =>
                {
                    directive = Some(Directive {
                        name: None,
                        operands: Vec::new(),
                        at,
                        last_line: 0,
                        group_end: None,
                    });
                }
                (Some(Lexeme::Token(kind)), None) => {
                    items.push(Item::Token(scanner.token(kind, at, symbols)));
                    line_is_empty = false;
                }
                (Some(Lexeme::Token(kind)), Some(directive)) => {
                    let token = scanner.token(kind, at, symbols);
                    directive.at = directive.at.to(at);
                    match directive.name {
                        None if kind == Kind::Number => directive.name = Some(symbols.intern("line")),
                        None => directive.name = Some(token.text),
                        Some(name) if scanner.slice() == b"<" && is_include(symbols.text(name)) => {
                            scanner.take_header_name();
                            directive.operands.push(scanner.token(Kind::String, at, symbols));
                        }
                        Some(_) => directive.operands.push(token),
                    }
                }
                (Some(Lexeme::Newline) | None, _) => {
                    let ended =
                        directive.take().map(|directive| Directive { last_line: at.end_line, ..directive });
                    items.extend(ended.map(|directive| Item::Directive(Box::new(directive))));
                    line_is_empty = true;
                    if lexeme.is_none() {
                        break;
                    }
                }
            }
        }
        let renumbered = link_groups(&mut items, symbols);
        Self { text, items, renumbered }
    }
}

pub fn is_include(directive: &str) -> bool {
    matches!(directive, "include" | "include_next" | "import")
}

/// Fills in each `group_end`, and says whether there is a `#line`.
fn link_groups(items: &mut [Item], symbols: &Symbols) -> bool {
    let (mut open, mut renumbered) = (Vec::new(), false);
    for index in 0..items.len() {
        let Item::Directive(directive) = &items[index] else { continue };
        let name = directive.name.map_or("", |name| symbols.text(name));
        let continues = matches!(name, "elif" | "elifdef" | "elifndef" | "else");
        if (continues || name == "endif")
            && let Some(opening) = open.pop()
            && let Item::Directive(opening) = &mut items[opening]
        {
            opening.group_end = Some(index);
        }
        if continues || matches!(name, "if" | "ifdef" | "ifndef") {
            open.push(index);
        }
        renumbered |= name == "line";
    }
    renumbered
}

/// The line of each directive in the file `raw`, and its words after the `#`. A header name is one word.
pub fn directives(raw: &[u8]) -> Vec<(u32, Vec<String>)> {
    let mut symbols = Symbols::default();
    let written = Written::read(raw, FileId::default(), &mut symbols);
    let spell = |item: &Item| {
        let Item::Directive(directive) = item else { return None };
        let words = directive.name.into_iter().chain(directive.operands.iter().map(|operand| operand.text));
        Some((directive.at.line, words.map(|word| symbols.text(word).to_owned()).collect()))
    };
    written.items.iter().filter_map(spell).collect()
}
