//! Parses Gallina terms and types, with the separation-logic notations of our library and of QCP's.

use std::collections::BTreeMap;

use crate::syntax::annotation::{
    BinaryOp, Binder, ChainOp, DEEPEST, Expr, ExprKind, Ident, Parsed, Parser, Quantifier, SortExpr, Text,
    UnaryOp, WIDEST,
};
use crate::syntax::source::Kind;

/// What the user's files say of a name.
#[derive(Clone, Debug, Default)]
pub struct Known {
    /// The section variables that it takes without their being written.
    pub arguments: Vec<Text>,
    /// For a field, all the fields of its record. The constructor then goes by the name `{FIELD`.
    pub fields: Vec<Text>,
}

pub(super) struct Reader<'a> {
    pub parser: Parser<'a>,
    pub known: &'a BTreeMap<Text, Known>,
    pub bound: Vec<Text>,
    /// The names that no binder explains, and those in patterns.
    pub free: Vec<Text>,
    pub in_patterns: Vec<Text>,
    pub sorts: Vec<Text>,
    /// The name of a local `fix`, and the partial application of the definition that it stands for.
    pub fix: Option<(Text, Expr)>,
}

/// Marks `[| P |]`. It holds of any heap, so only `&&` can make it mean what a fact of ours means; anywhere
/// else it stays a call of this name, which nothing defines.
const ANY_HEAP: &str = "[|";

const STOP_WORDS: &[&str] = &["with", "end", "then", "else", "in", "mod", "as", "return", "where"];

pub const APPLICATION: u8 = 10;
const RELATION: u8 = 70;
const LOOSEST: u8 = 200;

fn relation(word: &str) -> Option<BinaryOp> {
    Some(match word {
        "=" | "=?" | "==?" | "Z::eqb" | "Z::eq_dec" => BinaryOp::Eq,
        "<>" => BinaryOp::Ne,
        "<" | "<?" | "Z::lt" | "Z::ltb" | "Z_lt_dec" | "Z_lt_ge_dec" | "Z_lt_le_dec" => BinaryOp::Lt,
        "<=" | "<=?" | "Z::le" | "Z::leb" | "Z_le_dec" | "Z_le_gt_dec" | "Z_le_lt_dec" => BinaryOp::Le,
        ">" | ">?" | "Z::gt" | "Z::gtb" | "Z_gt_dec" | "Z_gt_le_dec" => BinaryOp::Gt,
        ">=" | ">=?" | "Z::ge" | "Z::geb" | "Z_ge_dec" | "Z_ge_lt_dec" => BinaryOp::Ge,
        _ => return None,
    })
}

/// The level of an infix sign, and the level of its right operand.
fn infix(sign: &str) -> Option<(u8, u8)> {
    Some(match sign {
        "#" => (25, 24),
        "^" => (30, 30),
        "**" => (31, 30),
        "*" | "/" | "÷" | "%" | "mod" | "&&" => (40, 39),
        "+" | "-" | "||" => (50, 49),
        "::" | "++" => (60, 60),
        "/\\" => (80, 80),
        "\\/" => (85, 85),
        "<->" => (95, 94),
        "->" => (99, LOOSEST),
        _ if relation(sign).is_some() && !sign.starts_with('Z') => (RELATION, RELATION - 1),
        _ => return None,
    })
}

impl Reader<'_> {
    pub fn ident(&self, text: &str) -> Ident {
        Ident { text: text.into(), at: self.parser.ahead(0).at.clone() }
    }

    pub fn node(&self, kind: ExprKind) -> Parsed<Expr> {
        Expr::new(self.parser.ahead(0).at.clone(), kind)
    }

    /// A call of one of the prelude's names, which none of the user's can hide.
    pub fn call(&self, name: &str, arguments: Vec<Expr>) -> Parsed<Expr> {
        self.node(ExprKind::Call(Box::new(Expr::named(self.ident(&format!("::{name}")))), arguments))
    }

    fn binary(&self, op: BinaryOp, left: Expr, right: Expr) -> Parsed<Expr> {
        self.node(ExprKind::Binary(op, Box::new([left, right])))
    }

    fn typed(&self, expr: Expr, sort: &str) -> Parsed<Expr> {
        self.node(ExprKind::Ascribed(Box::new(expr), SortExpr::Named(self.ident(sort), Vec::new())))
    }

    pub fn outside<T>(&self) -> Parsed<T> {
        Err(self.parser.expected("something in the subset of Gallina that is read"))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.parser.descend()?;
        let outer = self.bound.len();
        let parsed = parse(self);
        self.bound.truncate(outer);
        self.parser.ascend();
        parsed
    }

    pub fn at_word(&self) -> bool {
        self.parser.ahead(0).kind == Kind::Word && !STOP_WORDS.contains(&self.parser.peek())
    }

    /// Passes over `%Z` and the like.
    fn skip_scope(&mut self) {
        let is_scope =
            matches!(&*self.parser.ahead(1).text, "Z" | "type" | "list" | "bool" | "sac" | "string");
        self.parser.position += if self.parser.peek() == "%" && is_scope { 2 } else { 0 };
    }

    pub fn sort(&mut self) -> Parsed<SortExpr> {
        self.nested(|this| {
            let mut sort = this.applied_sort()?;
            for _ in 0..WIDEST {
                if this.parser.eat("*") {
                    sort = SortExpr::Named(this.ident("prod"), vec![sort, this.applied_sort()?]);
                }
            }
            Ok(if this.parser.eat("->") { SortExpr::Arrow(Box::new([sort, this.sort()?])) } else { sort })
        })
    }

    fn applied_sort(&mut self) -> Parsed<SortExpr> {
        let mut sort = self.atomic_sort()?;
        while self.at_word() || self.parser.peek() == "(" {
            let SortExpr::Named(_, arguments) = &mut sort else { return self.outside() };
            arguments.push(self.atomic_sort()?);
        }
        Ok(sort)
    }

    fn atomic_sort(&mut self) -> Parsed<SortExpr> {
        if !self.parser.eat("(") {
            let name = self.parser.word("a type")?;
            self.sorts.push(name.text.clone());
            return Ok(SortExpr::Named(name, Vec::new()));
        }
        let sort = self.sort()?;
        self.parser.expect(")")?;
        self.skip_scope();
        Ok(sort)
    }

    /// `x y : T`, with or without the type.
    pub fn group(&mut self) -> Parsed<Vec<Binder>> {
        let mut names = vec![self.parser.word("a name")?];
        while self.at_word() {
            names.push(self.parser.ident());
        }
        let sort = if self.parser.eat(":") { Some(self.sort()?) } else { None };
        Ok(names.into_iter().map(|name| Binder::new(name, sort.clone())).collect())
    }

    fn quantified(&mut self, quantifier: Quantifier, end: &str) -> Parsed<Expr> {
        let mut binders = Vec::new();
        while binders.is_empty() || !self.parser.eat(end) {
            let is_bracketed = self.parser.eat("(");
            binders.extend(self.group()?);
            if is_bracketed {
                self.parser.expect(")")?;
            }
        }
        self.bound.extend(binders.iter().map(|binder| binder.name.text.clone()));
        let body = self.term()?;
        self.node(ExprKind::Bind(quantifier, binders, Box::new(body)))
    }

    pub fn term(&mut self) -> Parsed<Expr> {
        self.up_to(LOOSEST)
    }

    pub fn up_to(&mut self, loosest: u8) -> Parsed<Expr> {
        let mut left = self.nested(Self::prefixed)?;
        while let Some((_, right_level)) = infix(self.parser.peek()).filter(|(level, _)| *level <= loosest) {
            let sign = &*self.parser.advance().text;
            left = self.nested(|this| this.right_of(left, sign, right_level))?;
        }
        Ok(left)
    }

    fn right_of(&mut self, left: Expr, sign: &str, level: u8) -> Parsed<Expr> {
        if sign == "#" {
            let cell = self.cell_type()?;
            if self.parser.eat("|->_") {
                return self.call("undef_data_at", vec![left, cell]);
            }
            self.parser.expect("|->")?;
            let value = self.up_to(level)?;
            return self.call("data_at", vec![left, cell, value]);
        }
        let right = self.up_to(level)?;
        match sign {
            "^" => self.call("Zpow", vec![left, right]),
            "*" => self.call("Z::mul", vec![left, right]),
            "/" => self.call("Z::div", vec![left, right]),
            "mod" => self.call("Z::modulo", vec![left, right]),
            "::" => self.call("cons", vec![left, right]),
            "++" => self.call("app", vec![left, right]),
            "÷" => self.binary(BinaryOp::Quot, left, right),
            "%" => self.binary(BinaryOp::Rem, left, right),
            "+" => self.binary(BinaryOp::Add, left, right),
            "-" => self.binary(BinaryOp::Sub, left, right),
            "->" => self.binary(BinaryOp::Implies, left, right),
            "<->" => self.binary(BinaryOp::Iff, left, right),
            "**" => left.chained(ChainOp::Star, right),
            "/\\" => left.chained(ChainOp::And, right),
            "||" | "\\/" => left.chained(ChainOp::Or, right),
            "&&" => self.conjunction(left, right),
            _ => {
                let next = relation(self.parser.peek()).filter(|_| infix(self.parser.peek()).is_some());
                let first = self.binary(relation(sign).unwrap_or(BinaryOp::Eq), left, right.clone())?;
                let Some(next) = next else { return Ok(first) };
                self.parser.advance();
                let last = self.up_to(level)?;
                first.chained(ChainOp::And, self.binary(next, right, last)?)
            }
        }
    }

    /// Rocq's `&&` overlaps its sides, so at most one of them may own memory.
    fn conjunction(&self, left: Expr, right: Expr) -> Parsed<Expr> {
        let opened = |expr: Expr| match expr.kind {
            ExprKind::Call(function, mut fact)
                if function.as_name().is_some_and(|name| name.ends_with(ANY_HEAP)) =>
            {
                (true, fact.remove(0))
            }
            _ => (false, expr),
        };
        let ((left_is_fact, left), (right_is_fact, right)) = (opened(left), opened(right));
        let both = left.chained(ChainOp::And, right)?;
        match (left_is_fact, right_is_fact) {
            (true, true) => self.call(ANY_HEAP, vec![both]),
            (false, false) => self.typed(both, "Prop"),
            _ => Ok(both),
        }
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.parser.position;
        match &*self.parser.advance().text {
            "EX" | "exists" => self.quantified(Quantifier::Exists, ","),
            "forall" => self.quantified(Quantifier::Forall, ","),
            "fun" => self.quantified(Quantifier::Function, "=>"),
            sign @ ("-" | "~") => {
                let (op, level) = if sign == "-" { (UnaryOp::Negate, 35) } else { (UnaryOp::Not, 75) };
                let operand = self.up_to(level)?;
                self.node(ExprKind::Unary(op, Box::new(operand)))
            }
            "if" => {
                let (condition, then) = (self.before("then")?, self.before("else")?);
                let otherwise = self.term()?;
                self.node(ExprKind::Conditional(Box::new([condition, then, otherwise])))
            }
            "let" => {
                self.parser.eat("'");
                let outer = self.bound.len();
                let pattern = self.atomic_pattern()?;
                let names = self.bound.split_off(outer);
                self.parser.expect(":=")?;
                let value = self.before("in")?;
                self.bound.extend(names);
                let body = self.term()?;
                self.node(ExprKind::Match(vec![value], vec![(vec![pattern], body)]))
            }
            _ => {
                self.parser.position = start;
                self.application()
            }
        }
    }

    fn before(&mut self, end: &str) -> Parsed<Expr> {
        let term = self.term()?;
        self.parser.expect(end).map(|()| term)
    }

    fn application(&mut self) -> Parsed<Expr> {
        let word = self.parser.peek();
        let is_standard = !self.known.contains_key(word) && self.bound.iter().all(|name| **name != *word);
        if is_standard && word == "sizeof" {
            self.parser.advance();
            let is_bracketed = self.parser.eat("(");
            let cell = self.cell_type()?;
            self.parser.position += usize::from(is_bracketed && self.parser.peek() == ")");
            return self.call("sizeof", vec![cell]);
        }
        let function = self.projected()?;
        let mut arguments = Vec::new();
        if is_standard && word.starts_with("Array::") {
            arguments.push(self.cell_type()?);
        }
        while self.at_word()
            || matches!(self.parser.peek(), "(" | "[" | "{|" | "&")
            || self.parser.ahead(0).kind == Kind::Number
        {
            arguments.push(self.projected()?);
        }
        match (if is_standard { word } else { "" }, &arguments[..], relation(word)) {
            (_, [], _) => Ok(function),
            ("", ..) => self.node(ExprKind::Call(Box::new(function), arguments)),
            (_, [left, right], Some(op)) => self.binary(op, left.clone(), right.clone()),
            ("nth", [Expr { kind: ExprKind::Call(inner, index), .. }, rest @ ..], _)
                if inner.as_name().is_some_and(|name| &**name == "Z::to_nat") =>
            {
                self.call("Znth", [index, rest].concat())
            }
            ("negb", [_], _) => self.call("not", arguments),
            ("andb", [left, right], _) => left.clone().chained(ChainOp::And, right.clone()),
            ("orb", [left, right], _) => left.clone().chained(ChainOp::Or, right.clone()),
            ("ite", [condition, then, otherwise], _) => {
                self.node(ExprKind::Conditional(Box::new([condition, then, otherwise].map(Expr::clone))))
            }
            ("Z::of_nat", [Expr { kind: ExprKind::Call(inner, list), .. }], _)
                if inner.as_name().is_some_and(|name| {
                    matches!(&**name, "length" | "List::length" | "Datatypes::length")
                        && !self.known.contains_key(name)
                }) =>
            {
                self.call("Zlength", list.clone())
            }
            _ => self.node(ExprKind::Call(Box::new(function), arguments)),
        }
    }

    fn projected(&mut self) -> Parsed<Expr> {
        let mut term = self.nested(Self::atom)?;
        self.skip_scope();
        while self.parser.eat(".(") {
            let field = self.parser.word("a field")?.text;
            self.parser.expect(")")?;
            let notation: Text = format!(".{field}").into();
            self.free.extend([notation.clone(), field.clone()]);
            let function =
                Expr::named(self.ident(if self.known.contains_key(&notation) { &notation } else { &field }));
            term = self.node(ExprKind::Call(Box::new(function), vec![term]))?;
        }
        Ok(term)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        if self.at_word() && self.parser.peek() != "match" {
            let name = self.parser.ident();
            return self.name(name);
        }
        let lexeme = self.parser.advance();
        match &*lexeme.text {
            "match" => self.cases(),
            "{|" => self.record(),
            "&" => self.address(),
            "[|" => {
                let fact = self.before("|]")?;
                self.call(ANY_HEAP, vec![self.typed(fact, "Prop")?])
            }
            "[" => {
                let items = self.items(";", "]", Self::term)?;
                items.into_iter().try_rfold(self.call("nil", Vec::new())?, |tail, head| {
                    self.call("cons", vec![head, tail])
                })
            }
            "(" => {
                let mut term = self.term()?;
                while self.parser.eat(",") {
                    let second = self.term()?;
                    term = self.call("pair", vec![term, second])?;
                }
                if self.parser.eat(":") {
                    let sort = self.sort()?;
                    term = self.node(ExprKind::Ascribed(Box::new(term), sort))?;
                }
                self.parser.expect(")").map(|()| term)
            }
            digits if digits.len() < 100 && lexeme.kind == Kind::Number => {
                dashu_int::IBig::from_str_with_radix_prefix(digits).map_or_else(
                    |_| self.outside(),
                    |(value, _)| self.node(ExprKind::Number(value, Default::default())),
                )
            }
            _ => {
                self.parser.position -= usize::from(lexeme.kind != Kind::End);
                self.outside()
            }
        }
    }

    /// Items up to `close`, which a separator may precede.
    pub fn items<T>(
        &mut self,
        separator: &str,
        close: &str,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.parser.eat(close) {
            items.push(item(self)?);
            if self.parser.peek() != close {
                self.parser.expect(separator)?;
            }
        }
        if items.len() > DEEPEST as usize { self.outside() } else { Ok(items) }
    }

    fn name(&mut self, name: Ident) -> Parsed<Expr> {
        if self.bound.contains(&name.text) {
            return Ok(Expr::named(name));
        }
        if let Some((_, call)) = self.fix.as_ref().filter(|(fix, _)| *fix == name.text) {
            return Ok(call.clone());
        }
        if let Some(standard) = name
            .text
            .strip_prefix("List::")
            .filter(|rest| *rest != "length" && !self.known.contains_key(&name.text))
        {
            return self.call(standard, Vec::new());
        }
        self.free.push(name.text.clone());
        let unwritten = self.known.get(&name.text).map_or(&[][..], |known| &known.arguments);
        if unwritten.iter().any(|variable| self.bound.contains(variable)) {
            return self.outside();
        }
        let arguments = unwritten.iter().map(|variable| Expr::named(self.ident(variable))).collect();
        if unwritten.is_empty() {
            Ok(Expr::named(name))
        } else {
            self.node(ExprKind::Call(Box::new(Expr::named(name)), arguments))
        }
    }

    fn record(&mut self) -> Parsed<Expr> {
        let given = self.items(";", "|}", |this| {
            let field = this.parser.word("a field")?.text;
            this.parser.expect(":=")?;
            Ok((field, this.term()?))
        })?;
        let Some((first, _)) = given.first() else { return self.outside() };
        self.free.push(first.clone());
        let fields = self.known.get(first).map_or(&[][..], |known| &known.fields);
        let value = |field: &Text| {
            given
                .iter()
                .find(|(name, _)| name.rsplit("::").next() == Some(&**field))
                .map(|(_, value)| value.clone())
        };
        let Some(values) = fields.iter().map(value).collect() else { return self.outside() };
        self.node(ExprKind::Call(Box::new(Expr::named(self.ident(&format!("{{{first}")))), values))
    }
}
