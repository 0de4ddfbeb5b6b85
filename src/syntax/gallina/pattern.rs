//! Parses Gallina's `match` and its patterns.

use super::term::Reader;
use crate::syntax::annotation::{Expr, ExprKind, Parsed, Pattern};

impl Reader<'_> {
    pub fn cases(&mut self) -> Parsed<Expr> {
        let subjects = self.items(",", "with", Self::term)?;
        self.parser.eat("|");
        let cases = self.items("|", "end", |this| {
            this.nested(|this| Ok((this.items(",", "=>", Self::pattern)?, this.term()?)))
        })?;
        if cases.iter().any(|(patterns, _)| patterns.is_empty()) {
            self.outside()
        } else {
            self.node(ExprKind::Match(subjects, cases))
        }
    }

    fn built(&self, constructor: &str, fields: Vec<Pattern>) -> Pattern {
        Pattern { head: self.ident(&format!("::{constructor}")), fields }
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        self.parser.descend()?;
        let mut pattern = self.atomic_pattern()?;
        while self.at_word() || matches!(self.parser.peek(), "(" | "[") {
            pattern.fields.push(self.atomic_pattern()?);
        }
        if self.parser.eat("::") {
            let tail = self.pattern()?;
            pattern = self.built("cons", vec![pattern, tail]);
        }
        self.parser.ascend();
        Ok(pattern)
    }

    pub fn atomic_pattern(&mut self) -> Parsed<Pattern> {
        if self.parser.eat("[") {
            let items = self.items(";", "]", Self::pattern)?;
            return Ok(items
                .into_iter()
                .rfold(self.built("nil", Vec::new()), |tail, head| self.built("cons", vec![head, tail])));
        }
        if self.parser.eat("(") {
            let items = self.items(",", ")", Self::pattern)?;
            return items
                .into_iter()
                .reduce(|first, second| self.built("pair", vec![first, second]))
                .map_or_else(|| self.outside(), Ok);
        }
        let head = self.parser.word("a pattern")?;
        self.bound.push(head.text.clone());
        self.in_patterns.push(head.text.clone());
        Ok(Pattern { head, fields: Vec::new() })
    }
}
