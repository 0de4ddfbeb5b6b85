//! Makes small changes to the function bodies of a C file. Comments, and so annotations, stay as they are.

use std::collections::BTreeSet;
use std::ops::Range;

/// One change to a file.
pub struct Mutant {
    pub function: String,
    range: Range<usize>,
    replacement: String,
}

impl Mutant {
    pub fn applied_to(&self, text: &str) -> String {
        format!("{}{}{}", &text[..self.range.start], self.replacement, &text[self.range.end..])
    }

    /// The function and the changed line, with `{old|new}` at the change. It holds no line number, so it lasts.
    pub fn name(&self, text: &str) -> String {
        let before = text[..self.range.start].rsplit('\n').next().unwrap().trim_start();
        let after = text[self.range.end..].split('\n').next().unwrap();
        let old = text[self.range.clone()].split_whitespace().collect::<Vec<_>>().join(" ");
        format!("{}: {before}{{{old}|{}}}{after}", self.function, self.replacement)
    }
}

/// Each operator with those that may take its place. A longer one comes before its prefix.
const OPERATORS: [(&str, &[&str]); 21] = [
    ("->", &[]),
    ("++", &["--"]),
    ("--", &["++"]),
    ("+=", &["-=", "="]),
    ("-=", &["+=", "="]),
    ("<<", &[">>"]),
    (">>", &["<<"]),
    ("<=", &["<", ">"]),
    (">=", &[">", "<"]),
    ("==", &["!="]),
    ("!=", &["=="]),
    ("&&", &["||"]),
    ("||", &["&&"]),
    ("<", &["<=", ">"]),
    (">", &[">=", "<"]),
    ("+", &["-"]),
    ("-", &["+"]),
    ("/", &["%"]),
    ("%", &["/"]),
    ("|", &["&"]),
    ("!", &[""]),
];

#[derive(Clone, Copy)]
struct Token<'a> {
    start: usize,
    text: &'a str,
}

impl Token<'_> {
    fn end(self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens outside comments and directives. This is enough C for the examples, which continue no line.
fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
        let word = rest.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let operator = OPERATORS.iter().find(|(sign, _)| rest.starts_with(sign));
        let (length, counts) = match first {
            _ if rest.starts_with("/*") => (through("*/"), false),
            _ if rest.starts_with("//") || first == '#' => (through("\n"), false),
            _ if first.is_whitespace() => (first.len_utf8(), false),
            '"' | '\'' => (through(&rest[..1]), true),
            _ if word != Some(0) => (word.unwrap_or(rest.len()), true),
            _ => (operator.map_or(first.len_utf8(), |(sign, _)| sign.len()), true),
        };
        if counts {
            tokens.push(Token { start, text: &rest[..length] });
        }
        start += length;
    }
    tokens
}

/// Where the bracket that `tokens` opens with is closed.
fn closing(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i32::from(matches!(token.text, "(" | "{")) - i32::from(matches!(token.text, ")" | "}"));
        depth == 0
    };
    tokens.iter().position(closes).expect("a bracket is not closed")
}

/// Each function's name, and the tokens between its braces.
fn bodies<'a>(mut tokens: &'a [Token<'a>]) -> Vec<(&'a str, &'a [Token<'a>])> {
    let mut bodies = Vec::new();
    while let Some(open) = tokens.iter().position(|token| token.text == "(") {
        let name = tokens[open.saturating_sub(1)].text;
        tokens = &tokens[open + closing(&tokens[open..]) + 1..];
        if tokens.first().is_some_and(|token| token.text == "{") {
            let (body, rest) = tokens.split_at(closing(tokens));
            bodies.push((name, &body[1..]));
            tokens = rest;
        }
    }
    bodies
}

/// The places of the statements and declarations that end in a semicolon, without it.
fn statements(mut body: &[Token]) -> Vec<Range<usize>> {
    let mut places = Vec::new();
    while let Some(first) = body.first() {
        let last = match first.text {
            "{" | "}" | ";" | "else" | "do" => 0,
            "if" | "while" | "for" | "switch" => 1 + closing(&body[1..]),
            _ => {
                let semicolon = body.iter().position(|token| token.text == ";").unwrap();
                places.push(first.start..body[semicolon].start);
                semicolon
            }
        };
        body = &body[last + 1..];
    }
    places
}

/// What may stand in the place of `token`.
fn replacements(before: Token, token: Token, members: &BTreeSet<&str>) -> Vec<String> {
    if let Ok(number) = token.text.parse::<i64>() {
        return vec![(number - 1).to_string(), (number + 1).to_string()];
    }
    if selects(before) {
        return members.iter().filter(|member| **member != token.text).map(ToString::to_string).collect();
    }
    let row = OPERATORS.iter().find(|(sign, _)| *sign == token.text);
    row.iter().flat_map(|(_, others)| *others).map(ToString::to_string).collect()
}

fn selects(token: Token) -> bool {
    matches!(token.text, "->" | ".")
}

/// Every mutant of a file, whether or not it compiles.
pub fn mutants(text: &str) -> Vec<Mutant> {
    let tokens = tokens(text);
    let members = tokens.windows(2).filter(|pair| selects(pair[0])).map(|pair| pair[1].text).collect();
    let mut mutants = Vec::new();
    for (function, body) in bodies(&tokens) {
        let mut add =
            |range, replacement| mutants.push(Mutant { function: function.into(), range, replacement });
        for pair in body.windows(2) {
            for replacement in replacements(pair[0], pair[1], &members) {
                add(pair[1].start..pair[1].end(), replacement);
            }
        }
        for place in statements(body) {
            add(place, String::new());
        }
    }
    mutants
}

#[test]
fn only_code_in_bodies_changes() {
    let text = "#define N (1)\nint g(int a[2]);
        int f(struct s *p) /*@ Require p->a < 1 */ {
          if (p->a < 1) // 2 + 2
            p->b++;
        }";
    let names: Vec<String> = mutants(text).iter().map(|mutant| mutant.name(text)).collect();
    let expected = [
        "f: if (p->{a|b} < 1) // 2 + 2",
        "f: if (p->a {<|<=} 1) // 2 + 2",
        "f: if (p->a {<|>} 1) // 2 + 2",
        "f: if (p->a < {1|0}) // 2 + 2",
        "f: if (p->a < {1|2}) // 2 + 2",
        "f: p->{b|a}++;",
        "f: p->b{++|--};",
        "f: {p->b++|};",
    ];
    assert_eq!(names, expected);
}
