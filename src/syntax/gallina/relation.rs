//! Reads an inductive proposition, or a record of propositions, as a function that is equivalent to it.

use super::term::Reader;
use crate::diagnostic::Diagnostic;
use crate::syntax::annotation::{
    BinaryOp, Binder, ChainOp, Expr, ExprKind, Heading, Ident, Parsed, Pattern, Quantifier, SortExpr,
};

/// `expr` as a pattern, which uses up those of `variables` that are in it. None if it repeats one.
fn pattern(expr: &Expr, variables: &mut Vec<Binder>, all: &[Binder]) -> Option<Pattern> {
    let (function, arguments) = if let ExprKind::Call(function, arguments) = &expr.kind {
        (&**function, &arguments[..])
    } else {
        (expr, &[][..])
    };
    let head = Ident { text: function.as_name()?.clone(), at: expr.at.clone() };
    if all.iter().any(|binder| binder.name.text == head.text) {
        variables.remove(variables.iter().position(|binder| binder.name.text == head.text)?);
    } else if arguments.is_empty() {
        // It must not be taken for a variable if it is a constant.
        return Some(Pattern {
            head: Ident { text: format!("{}()", head.text).into(), ..head },
            fields: Vec::new(),
        });
    }
    Some(Pattern {
        head,
        fields: arguments.iter().map(|argument| pattern(argument, variables, all)).collect::<Option<_>>()?,
    })
}

impl Reader<'_> {
    /// `{ a : P; b : Q }`
    pub fn conjuncts(&mut self) -> Parsed<Expr> {
        self.parser.position += usize::from(self.at_word());
        self.parser.expect("{")?;
        let mut all = self.call("True", Vec::new())?;
        while !self.parser.eat("}") {
            self.parser.word("a field")?;
            self.parser.expect(":")?;
            let conjunct = self.term()?;
            all = all.chained(ChainOp::And, conjunct)?;
            self.parser.eat(";");
        }
        self.parser.finish(all)
    }

    /// The rules must start with different constructors in one and the same index; each is then a case of a
    /// `match`. The indices move from `result` to the parameters.
    pub fn relation(&mut self, heading: &mut Heading, result: &mut Option<SortExpr>) -> Parsed<Expr> {
        let (fixed, mut subjects) = (heading.parameters.len(), Vec::new());
        while let Some(SortExpr::Arrow(ends)) = result.take_if(|sort| matches!(sort, SortExpr::Arrow(_))) {
            let ([from, to], name) = (*ends, self.ident(&format!("index{}", subjects.len() + 1)));
            subjects.push(Expr::named(name.clone()));
            heading.parameters.push(Binder::new(name, Some(from)));
            *result = Some(to);
        }
        let (mut cases, mut heads) = (Vec::new(), Vec::new());
        self.parser.eat("|");
        while cases.is_empty() || self.parser.eat("|") {
            self.parser.word("a rule")?;
            self.parser.expect(":")?;
            let (mut rule, mut all, mut body) = (self.term()?, Vec::new(), self.call("True", Vec::new())?);
            if let ExprKind::Bind(Quantifier::Forall, binders, inner) = rule.kind {
                (all, rule) = (binders, *inner);
            }
            while let ExprKind::Binary(BinaryOp::Implies, parts) = rule.kind {
                let [premise, rest] = *parts;
                (body, rule) = (body.chained(ChainOp::And, premise)?, rest);
            }
            let ExprKind::Call(_, arguments) = &rule.kind else { return self.outside() };
            let mut left = all.clone();
            let patterns = arguments
                .iter()
                .skip(fixed)
                .map(|argument| pattern(argument, &mut left, &all))
                .collect::<Option<Vec<_>>>();
            let Some(patterns) =
                patterns.filter(|patterns| patterns.len() == subjects.len() && !patterns.is_empty())
            else {
                return self.outside();
            };
            let constructor = |pattern: &Pattern| {
                let name = pattern.head.text.trim_end_matches("()").rsplit("::").next().map(str::to_owned);
                name.filter(|_| all.iter().all(|binder| binder.name.text != pattern.head.text))
            };
            heads.push(patterns.iter().map(constructor).collect::<Vec<_>>());
            let body = if left.is_empty() {
                body
            } else {
                self.node(ExprKind::Bind(Quantifier::Exists, left, Box::new(body)))?
            };
            cases.push((patterns, body));
        }
        let tells_apart = |index: usize| {
            (0..heads.len()).all(|rule| {
                heads[rule][index].is_some()
                    && heads[..rule].iter().all(|other| other[index] != heads[rule][index])
            })
        };
        if cases.len() > 1 && !(0..subjects.len()).any(tells_apart) {
            return Err(Diagnostic::error(
                heading.name.at.clone(),
                "its rules do not start with different constructors",
            ));
        }
        let anything = Pattern { head: self.ident("_"), fields: Vec::new() };
        cases.push((vec![anything; subjects.len()], self.call("False", Vec::new())?));
        let body = self.node(ExprKind::Match(subjects, cases))?;
        self.parser.finish(body)
    }
}
