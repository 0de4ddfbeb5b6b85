//! The names that annotations declare, for go-to-definition and completion.
//!
//! It reads tokens and not trees, so it still answers while an annotation is half typed.

use crate::diagnostic::Span;
use crate::syntax::source::{Kind, Source, Token};

const LONGEST_DETAIL: usize = 100;

#[derive(Clone)]
pub struct Declared {
    pub name: String,
    pub at: Span,
    /// The start of the declaration.
    pub detail: String,
}

pub fn in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_'".contains(&byte)
}

/// The extent in `line` of the name, with its `::` qualifiers, that touches the byte `at`.
pub fn name_around(line: &[u8], at: usize) -> std::ops::Range<usize> {
    let belongs = |index: &usize| {
        in_name(line[*index]) || line[*index..].starts_with(b"::") || line[..=*index].ends_with(b"::")
    };
    let at = at.min(line.len());
    at - (0..at).rev().take_while(belongs).count()..at + (at..line.len()).take_while(belongs).count()
}

/// `others` are the tokens of the files that hold annotation text alone.
pub fn declarations(source: &Source, others: &[Vec<Token>]) -> Vec<Declared> {
    let mut outline = Outline { source, found: Vec::new() };
    for annotation in &source.annotations {
        outline.read(&annotation.tokens);
        if annotation.tokens.iter().any(|&token| source.text(token) == "Require") {
            outline.read_function(annotation.token, &annotation.tokens);
        }
    }
    others.iter().for_each(|tokens| outline.read(tokens));
    outline.found
}

struct Outline<'a> {
    source: &'a Source,
    found: Vec<Declared>,
}

impl Outline<'_> {
    fn spell(&self, tokens: &[Token]) -> String {
        let words =
            tokens.iter().flat_map(|&token| [if token.spaced { " " } else { "" }, self.source.text(token)]);
        words.flat_map(str::chars).take(LONGEST_DETAIL).collect::<String>().trim().into()
    }

    fn add(&mut self, name: &[Token], detail: &[Token]) {
        if let [first @ Token { kind: Kind::Word, .. }, ..] = name {
            self.found.push(Declared {
                name: self.spell(name),
                at: self.source.span(first.at),
                detail: self.spell(detail),
            });
        }
    }

    fn read(&mut self, tokens: &[Token]) {
        let source = self.source;
        let text = |at: usize| tokens.get(at).map_or("", |&token| source.text(token));
        let name = |from: usize| {
            let qualifiers = (from + 1..)
                .step_by(3)
                .take_while(|&at| text(at) == ":" && text(at + 1) == ":" && text(at + 2) != "*");
            tokens.get(from..from + 1 + 3 * qualifiers.count()).unwrap_or_default()
        };
        let up_to = |from: usize, stop: &str| {
            &tokens[from..(from..tokens.len()).find(|&at| text(at) == stop).unwrap_or(tokens.len())]
        };
        let (mut opener, mut depth) = ("", 0);
        for at in 0..tokens.len() {
            match text(at) {
                word @ ("Predicate" | "Function" | "Inductive" | "Lemma" | "Spec") => {
                    opener = word;
                    self.add(name(at + 1), up_to(at, "="));
                }
                "Extern" => {
                    opener = "Extern";
                    self.add(name(at + 2 + usize::from(text(at + 2) == "Record")), &tokens[at..]);
                }
                "=" | "|" if opener == "Inductive" => self.add(name(at + 1), up_to(at + 1, "|")),
                "(" if opener == "Extern" && depth == 0 && text(at + 2) == ":" => {
                    self.add(name(at + 1), up_to(at + 1, ")"))
                }
                "With" | "Require" => {
                    opener = "";
                    if at == 1 || (at == 3 && text(1) == "<=") {
                        self.add(name(0), tokens);
                    }
                }
                _ => {}
            }
            depth += i32::from(text(at) == "(") - i32::from(text(at) == ")");
        }
    }

    /// A function leads to its spec, which is the token `annotation`.
    fn read_function(&mut self, annotation: usize, spec: &[Token]) {
        let before = &self.source.tokens[..annotation];
        let mut depth = 0;
        let open = before.iter().rposition(|&token| {
            depth += i32::from(self.source.text(token) == ")") - i32::from(self.source.text(token) == "(");
            depth == 0
        });
        if let Some(open @ 1..) = open {
            self.add(&before[open - 1..open], spec);
        }
    }
}
