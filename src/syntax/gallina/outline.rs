//! What a `.v` file defines and imports, in order.

use std::sync::Arc;

use super::lex::{lex, sentences, spelt};
use crate::syntax::annotation::{Lexeme, Text};
use crate::syntax::source;

/// The text of one defining sentence, and the section variables that it may use.
#[derive(Debug)]
pub struct Sentence {
    pub text: Text,
    /// The `Variable` and `Context` sentences in force, outermost first.
    pub variables: Arc<[Text]>,
    /// The outermost section that it is in, by its position in the file.
    pub section: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Defined(Arc<Sentence>),
    /// A constructor, of the type that the event at this position defines.
    Constructor(usize),
    /// The same for a field of a record.
    Field(usize),
    /// `x.(f)` stands for this name applied to `x`.
    Projection(Text),
}

#[derive(Clone, Debug)]
pub struct Item {
    /// A notation `x.(f)` is named `.f`.
    pub name: Text,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Event {
    Item(Item),
    /// `opens` is for `Import` and `Export`; `exports` for `Export` alone. Dots are spelt `::`.
    Require {
        name: Text,
        opens: bool,
        exports: bool,
    },
    Import {
        name: Text,
        exports: bool,
    },
}

const MODIFIERS: &[&str] = &["Local", "Global", "Program", "Polymorphic", "Monomorphic", "Existing"];
const TYPES: &[&str] = &["Inductive", "Variant", "Record", "Structure"];
const TERMS: &[&str] = &[
    "Definition",
    "Fixpoint",
    "Parameter",
    "Axiom",
    "Function",
    "CoFixpoint",
    "CoInductive",
    "Instance",
    "Class",
    "Let",
];

const DEEPEST_MODULES: usize = 100;
const MOST_VARIABLES: usize = 1000;
const MOST_IMPORTS: usize = 1000;
const LONGEST_SENTENCE: usize = 100_000;

/// Each event, with the path of the module that it is in: `A::B::`, or nothing. A file that is past a limit gives the
/// line of the sentence that passed it, and what the limit is.
pub fn outline(text: &str) -> Result<Vec<(Text, Event)>, (usize, String)> {
    let mut outliner = Outliner::default();
    for (position, mut sentence) in sentences(text).into_iter().enumerate() {
        let word = loop {
            let word =
                sentence.split(|letter: char| !letter.is_ascii_alphabetic()).next().unwrap_or_default();
            if !MODIFIERS.contains(&word) {
                break word;
            }
            sentence = sentence[word.len()..].trim_start();
        };
        outliner.sentence(word, sentence, position);
        let is_read = TERMS.contains(&word) || TYPES.contains(&word) || word == "Notation";
        let limits = [
            (outliner.open.len(), DEEPEST_MODULES, "levels of modules and sections"),
            (outliner.variables.len(), MOST_VARIABLES, "sentences of section variables"),
            (outliner.imports, MOST_IMPORTS, "imports"),
            (if is_read { sentence.len() } else { 0 }, LONGEST_SENTENCE, "bytes in one definition"),
        ];
        if let Some((_, most, what)) = limits.into_iter().find(|(count, most, _)| count > most) {
            let before = &text[..sentence.as_ptr().addr() - text.as_ptr().addr()];
            return Err((1 + before.matches('\n').count(), format!("more than {most} {what}")));
        }
    }
    Ok(outliner.events)
}

#[derive(Default)]
struct Outliner {
    events: Vec<(Text, Event)>,
    module: Text,
    variables: Arc<[Text]>,
    imports: usize,
    section: Option<usize>,
    /// What each `End` restores.
    open: Vec<(Text, Arc<[Text]>, Option<usize>)>,
}

impl Outliner {
    fn push(&mut self, event: Event) {
        self.events.push((self.module.clone(), event));
    }

    fn item(&mut self, name: &str, kind: Kind) {
        self.push(Event::Item(Item { name: name.into(), kind }));
    }

    fn define(&mut self, name: &str, text: &str) {
        let sentence =
            Sentence { text: text.into(), variables: self.variables.clone(), section: self.section };
        self.item(name, Kind::Defined(Arc::new(sentence)));
    }

    fn sentence(&mut self, word: &str, text: &str, position: usize) {
        let name = || {
            text[word.len()..]
                .trim_start()
                .split(|letter: char| !(letter.is_alphanumeric() || "_'".contains(letter)))
                .next()
        };
        match word {
            "Require" | "From" | "Import" | "Export" => self.imports(&lex(text)),
            "Module" if text.contains(":=") => {}
            "Module" | "Section" => {
                self.open.push((self.module.clone(), self.variables.clone(), self.section));
                let lexemes = lex(text);
                let mut words = lexemes[1..].iter().map(|lexeme| &*lexeme.text);
                if word == "Section" {
                    self.section = self.section.or(Some(position));
                } else if let Some(name) = words.find(|word| !matches!(*word, "Import" | "Export" | "Type")) {
                    self.module = format!("{}{name}::", self.module).into();
                }
            }
            "End" => {
                (self.module, self.variables, self.section) = self.open.pop().unwrap_or_default();
            }
            "Variable" | "Variables" | "Context" | "Hypothesis" | "Hypotheses" if self.section.is_some() => {
                self.variables = self.variables.iter().cloned().chain([text[word.len()..].into()]).collect();
            }
            "Notation" => self.notation(text),
            _ if TERMS.contains(&word) => self.define(name().unwrap_or_default(), text),
            _ if TYPES.contains(&word) => {
                self.define(name().unwrap_or_default(), text);
                self.members(&lex(text), TYPES[2..].contains(&word));
            }
            _ => {}
        }
    }

    fn imports(&mut self, lexemes: &[Lexeme]) {
        let has = |word: &str| lexemes.iter().any(|lexeme| *lexeme.text == *word);
        let (is_require, exports, opens) = (has("Require"), has("Export"), has("Export") || has("Import"));
        let is_from = &*lexemes[0].text == "From";
        let prefix = if is_from { format!("{}::", lexemes[1].text) } else { String::new() };
        let names =
            lexemes.iter().skip(2 * usize::from(is_from)).filter(|lexeme| lexeme.kind == source::Kind::Word);
        for name in names.filter(|name| !matches!(&*name.text, "Require" | "Import" | "Export")) {
            let name = format!("{prefix}{}", name.text).into();
            self.imports += 1;
            self.push(match is_require {
                true => Event::Require { name, opens, exports },
                false => Event::Import { name, exports },
            });
        }
    }

    /// Of all notations, only abbreviations and those for projections are followed.
    fn notation(&mut self, text: &str) {
        let lexemes = lex(text);
        let words: Vec<&str> = lexemes.iter().map(|lexeme| &*lexeme.text).collect();
        let [_, pattern, ":=", body @ ..] = &words[..] else { return };
        let pattern = pattern.trim_matches(['"', '\'', ' ']);
        if let Some((variable, field)) = pattern.strip_suffix(')').and_then(|rest| rest.split_once(" '.(")) {
            let target = match body {
                ["(", function, argument, ")", ..] if *argument == variable => function,
                _ => "",
            };
            self.item(&format!(".{field}"), Kind::Projection(target.into()));
        } else if pattern.chars().all(|letter| letter.is_alphanumeric() || letter == '_') {
            let end = body
                .windows(2)
                .position(|pair| matches!(pair, ["(", "at" | "only" | "in"]))
                .unwrap_or(body.len());
            self.define(pattern, &format!("Definition {pattern} := {}", spelt(&lexemes[3..3 + end])));
        }
    }

    fn members(&mut self, lexemes: &[Lexeme], is_record: bool) {
        let owner = self.events.len() - 1;
        let Some(start) = lexemes.iter().position(|lexeme| &*lexeme.text == ":=") else { return };
        if is_record && lexemes[start + 1].kind != source::Kind::Word {
            self.item(&format!("Build_{}", lexemes[1].text), Kind::Constructor(owner));
        }
        for pair in lexemes[start..].windows(2).filter(|pair| pair[1].kind == source::Kind::Word) {
            match (&*pair[0].text, is_record) {
                (":=", _) | ("|", false) => self.item(&pair[1].text, Kind::Constructor(owner)),
                ("{" | ";", true) => self.item(&pair[1].text, Kind::Field(owner)),
                _ => {}
            }
        }
    }
}
