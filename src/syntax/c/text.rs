//! C as text for messages and names. Invariant: the text depends on the tokens alone, never on their layout.

use super::Grammar;
use super::keys::{Key, STAR};
use super::tree::Tokens;

const LONGEST_TEXT: usize = 60;

impl Grammar<'_> {
    pub fn text(&self, at: Tokens) -> String {
        let mut text = String::new();
        let (mut previous, mut after_operand, mut wants_space) = (Key::End, false, false);
        for token in at.first..=at.last {
            let key = self.keys[token];
            if matches!(key, Key::Annotation | Key::Pragma) {
                continue;
            }
            let spelling = self.source.text(self.source.tokens[token]);
            let closes = matches!(self.keys.get(token + 1), Some(Key::Close | &STAR)) && key == STAR;
            let infix = match key {
                Key::Binary(_) => after_operand && !closes,
                _ => matches!(key, Key::Assign(_) | Key::Question | Key::Colon),
            };
            let joins = |character: char| character.is_alphanumeric() || matches!(character, '_' | '"');
            let after_word = text.ends_with(joins);
            let doubled = key == previous && matches!(key, Key::Binary(_)) && key != STAR;
            if wants_space || infix || doubled || (after_word && (closes || spelling.starts_with(joins))) {
                text.push(' ');
            }
            let room = LONGEST_TEXT.saturating_sub(text.len());
            if spelling.len() > room && token > at.first || spelling.len() > 2 * LONGEST_TEXT {
                text.extend(spelling.chars().take(if token == at.first { room } else { 0 }));
                return text + "...";
            }
            text.push_str(spelling);
            wants_space = infix || matches!(key, Key::Comma | Key::Semicolon);
            after_operand = match key {
                Key::Ident | Key::Number | Key::Char | Key::String | Key::Close | Key::CloseBracket => true,
                Key::Step(_) => after_operand,
                _ => false,
            };
            previous = key;
        }
        // Readers know it by its name, and VC names must not depend on how a header spells it.
        text.replace("((void *)0)", "NULL")
    }
}
