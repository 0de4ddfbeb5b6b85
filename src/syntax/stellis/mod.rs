//! Parses `.strategies` files, with the keywords of both the paper and the releases.

use super::annotation::{Binder, ChainOp, Dialect, Expr, ExprKind, Ident, Parsed, Parser, lex};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::source::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Debug)]
pub struct Rule {
    pub id: Option<u32>,
    pub priorities: Vec<(Ident, u32)>,
    pub patterns: Vec<Pattern>,
    pub checks: Vec<Check>,
    pub actions: Vec<Action>,
}

#[derive(Debug)]
pub struct Pattern {
    pub side: Side,
    pub unknown: Option<Ident>,
    pub alternatives: Vec<Expr>,
    pub label: u32,
}

#[derive(Debug)]
pub enum Check {
    Infer(Expr),
    Absent(Side, Expr),
}

#[derive(Debug)]
pub enum Action {
    Erase(Side, u32, Span),
    Add(Side, Expr),
    Introduce(Side, Box<Binder>),
    Instantiate(Ident, Expr),
}

const CHECKS: &[&str] = &["infer", "absense", "absence", "left_absent", "right_absent"];
const ACTIONS: &[&str] = &[
    "left_erase",
    "right_erase",
    "left_add",
    "right_add",
    "left_exist_add",
    "forall_add",
    "right_exist_add",
    "instantiate",
    "substitute",
];

/// The rules of a file. One with an error is left out, and reading goes on with the next.
pub fn parse(path: &str, text: &[u8], errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
    let lexemes = lex(path, text);
    let is_typedef = &mut |_: &str| false;
    let parser = &mut Parser::new(&lexemes, Dialect::Stellis, is_typedef);
    let mut rules = Vec::new();
    while !parser.at_end() {
        // The names resolve in the unit that loads the file, so its own includes are not followed.
        if parser.is_at(0, "#") && parser.is_at(1, "include") && parser.ahead(2).kind == Kind::String {
            parser.position += 3;
            continue;
        }
        let start = parser.position;
        match rule(parser) {
            Ok(rule) => rules.push(rule),
            Err(error) => {
                errors.push(error);
                parser.position = parser.position.max(start + 1);
                while !parser.at_end() && !at_section(parser, &["id"]) {
                    parser.advance();
                }
            }
        }
    }
    rules
}

fn at_section(parser: &Parser, words: &[&str]) -> bool {
    parser.is_at(1, ":") && words.contains(&parser.peek())
}

fn section(parser: &mut Parser, word: &str) -> bool {
    at_section(parser, &[word]) && parser.eat(word) && parser.eat(":")
}

fn rule(parser: &mut Parser) -> Parsed<Rule> {
    let id = if section(parser, "id") { Some(parser.natural("a number")?) } else { None };
    if !section(parser, "priority") {
        return Err(parser.expected_one_of(&["id", "priority"][usize::from(id.is_some())..]));
    }
    let priorities = parser.separated(",", priority)?;
    let mut patterns = Vec::new();
    while patterns.is_empty() || at_section(parser, &["left", "right"]) {
        if !at_section(parser, &["left", "right"]) {
            return Err(parser.expected_one_of(&["left", "right"]));
        }
        let side = side_of(&parser.advance().text);
        parser.advance();
        patterns.push(pattern(parser, side)?);
        while !parser.is_at(1, ":") && !parser.at_end() {
            patterns.push(pattern(parser, side)?);
        }
    }
    let checks = if section(parser, "check") { calls(parser, CHECKS, check)? } else { Vec::new() };
    if !section(parser, "action") {
        return Err(parser.expected_one_of(&["left", "right", "check", "action"]));
    }
    Ok(Rule { id, priorities, patterns, checks, actions: calls(parser, ACTIONS, action)? })
}

fn side_of(word: &str) -> Side {
    if word.starts_with("right") { Side::Right } else { Side::Left }
}

fn priority(parser: &mut Parser) -> Parsed<(Ident, u32)> {
    if parser.ahead(0).kind == Kind::Number {
        let scope = Ident { text: "core".into(), at: parser.ahead(0).at.clone() };
        return Ok((scope, parser.natural("a priority")?));
    }
    let scope = parser.word("a scope, such as `core`")?;
    parser.expect("(")?;
    let priority = parser.natural("a priority")?;
    parser.expect(")").map(|()| (scope, priority))
}

fn pattern(parser: &mut Parser, side: Side) -> Parsed<Pattern> {
    let mut unknown = None;
    if parser.eat("exists") {
        unknown = Some(parser.word("a pattern variable")?);
        parser.expect(",")?;
    }
    let whole = parser.expr()?;
    let alternatives = match whole.kind {
        ExprKind::Chain(ChainOp::Or, parts) => parts,
        _ => vec![whole],
    };
    parser.expect("at")?;
    Ok(Pattern { side, unknown, alternatives, label: parser.natural("a label")? })
}

/// `word(…);` one or more times, up to the next section.
fn calls<T>(
    parser: &mut Parser,
    words: &[&str],
    inside: fn(&mut Parser, &str) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut all = Vec::new();
    while all.is_empty() || !(parser.at_end() || parser.is_at(1, ":") || parser.peek() == "#") {
        if !words.contains(&parser.peek()) {
            return Err(parser.expected_one_of(words));
        }
        let word = &parser.advance().text;
        parser.expect("(")?;
        all.push(inside(parser, word)?);
        parser.expect(")")?;
        parser.eat(";");
    }
    Ok(all)
}

fn check(parser: &mut Parser, word: &str) -> Parsed<Check> {
    let formula = parser.expr()?;
    Ok(if word == "infer" { Check::Infer(formula) } else { Check::Absent(side_of(word), formula) })
}

fn action(parser: &mut Parser, word: &str) -> Parsed<Action> {
    let (side, at) = (side_of(word), parser.ahead(0).at.clone());
    Ok(match word {
        "left_erase" | "right_erase" => Action::Erase(side, parser.natural("a label")?, at),
        "left_add" | "right_add" => Action::Add(side, parser.expr()?),
        "instantiate" | "substitute" => {
            let unknown = parser.word("a pattern variable")?;
            parser.expect("->")?;
            Action::Instantiate(unknown, parser.expr()?)
        }
        _ => {
            let name = parser.word("a name")?;
            let sort = if parser.eat(":") { Some(parser.sort()?) } else { None };
            Action::Introduce(side, Box::new(Binder::new(name, sort)))
        }
    })
}
