//! Parses sidecar files, which hold annotations for code that carries none.
//!
//! A file is a run of items, each of which starts with a keyword that is the first word on its line. Only an
//! item's head is parsed here: the rest is an annotation, whose parse depends on the C names at its place.

use super::annotation::{
    Binder, DECLARATION_WORDS, Dialect, ITEM_WORDS, Ident, Lexeme, Parsed, Parser, Text, TypeName, lexemes,
    names_rocq,
};
use super::source::{Kind, Source, Token};
use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    Entry,
    BeforeLoop(u32),
    InLoop(u32),
    AfterLoop(u32),
    Label(Text),
}

#[derive(Clone, Debug)]
pub enum Head {
    /// `File "name"`, which is the whole item.
    File {
        is_read: bool,
    },
    Declaration,
    /// `Spec f`, or `Spec f(a, b): result` to name the parameters and to insist on their types.
    Spec {
        function: Ident,
        parameters: Option<Vec<Binder>>,
        result: Option<TypeName>,
    },
    /// `At f loop 1:`
    At {
        function: Ident,
        place: Place,
    },
}

#[derive(Clone, Debug)]
pub struct Item {
    pub head: Head,
    pub annotation: Vec<Lexeme>,
}

/// The items that apply to the unit `source`, with its macros expanded. An item after `File "name"` applies
/// only if the unit reads a file of that name.
pub fn parse(source: &mut Source, path: &str, text: &[u8], errors: &mut Vec<Diagnostic>) -> Vec<Item> {
    let tokens = source.lex(path, text, 1, 1);
    let tokens = &tokens[..tokens.len().saturating_sub(1)];
    let starts_item = |before: &Token, token: &Token| {
        let word = source.text(*token);
        token.at.line > before.at.end_line
            && (ITEM_WORDS.contains(&word) || DECLARATION_WORDS.contains(&word))
    };
    let runs: Vec<&[Token]> = tokens.chunk_by(|before, token| !starts_item(before, token)).collect();
    let (mut items, mut applies) = (Vec::new(), true);
    for run in runs {
        let outcome = match source.text(run[0]) {
            "File" => file_is_read(source, run).map(|is_read| {
                applies = is_read;
                items.push(Item { head: Head::File { is_read }, annotation: lexemes(source, run) });
            }),
            _ if applies => item(source, run).map(|item| items.push(item)),
            _ => Ok(()),
        };
        errors.extend(outcome.err());
    }
    items
}

fn file_is_read(source: &Source, run: &[Token]) -> Parsed<bool> {
    let (lexemes, is_typedef) = (lexemes(source, &run[1..]), &mut |_: &str| false);
    if run.len() == 1 {
        return Err(Diagnostic::error(source.span(run[0].at), "expected a file name in quotes after `File`"));
    }
    let parser = &mut Parser::new(&lexemes, Dialect::Annotation, is_typedef);
    let names = parser.separated(",", |parser| parser.quoted("a file name in quotes"))?;
    if !parser.at_end() {
        return Err(parser.expected_one_of(&[ITEM_WORDS, DECLARATION_WORDS].concat()));
    }
    let is_named = |path: &str| {
        let mut folders = names.iter().filter_map(|name| path.strip_suffix(&*name.text));
        folders.any(|folder| folder.is_empty() || folder.ends_with('/'))
    };
    Ok(source.files.iter().any(|file| is_named(&file.path)))
}

fn item(source: &mut Source, run: &[Token]) -> Parsed<Item> {
    let word = source.text(run[0]);
    // The name of the function is kept as written, since libc also makes macros of some of its functions.
    let plain =
        if names_rocq(word) { run.len() } else { run.len().min(1 + usize::from(ITEM_WORDS.contains(&word))) };
    let mut tokens = run[..plain].to_vec();
    if plain < run.len() && !source.tokens.is_empty() {
        tokens.extend(source.expand(&run[plain..], source.tokens.len() - 1)?);
    } else {
        tokens.extend(&run[plain..]);
    }
    let mut annotation = lexemes(source, &tokens);
    let is_typedef = &mut |_: &str| false;
    let parser = &mut Parser::new(&annotation, Dialect::Annotation, is_typedef);
    let head = head(parser)?;
    let length = parser.position;
    annotation.drain(..length);
    Ok(Item { head, annotation })
}

fn head(parser: &mut Parser) -> Parsed<Head> {
    if parser.eat("Spec") {
        let function = parser.word("the name of a function")?;
        let parameters = if parser.peek() == "(" { Some(parser.parameters()?) } else { None };
        let result = if parser.eat(":") { Some(parser.type_name()?) } else { None };
        Ok(Head::Spec { function, parameters, result })
    } else if parser.eat("At") {
        let function = parser.word("the name of a function")?;
        let place = place(parser)?;
        parser.expect(":").map(|()| Head::At { function, place })
    } else if DECLARATION_WORDS.contains(&parser.peek()) {
        Ok(Head::Declaration)
    } else {
        Err(parser.expected_one_of(&[ITEM_WORDS, DECLARATION_WORDS].concat()))
    }
}

fn place(parser: &mut Parser) -> Parsed<Place> {
    let at_loop = match parser.peek() {
        "entry" => {
            parser.advance();
            return Ok(Place::Entry);
        }
        "label" if parser.ahead(1).kind == Kind::Word => {
            parser.advance();
            return Ok(Place::Label(parser.ident().text));
        }
        "loop" => Place::BeforeLoop,
        "in" => Place::InLoop,
        "after" => Place::AfterLoop,
        _ => return Err(parser.expected_one_of(&["entry", "loop", "in", "after", "label"])),
    };
    parser.position += usize::from(parser.peek() != "loop");
    parser.expect("loop")?;
    parser.natural("the number of the loop").map(at_loop)
}
