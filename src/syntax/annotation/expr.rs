//! Parses terms and assertions, which share one grammar.

use dashu_int::IBig;

use super::cursor::{Dialect, Parsed, Parser};
use super::tree::{BinaryOp, ChainOp, Expr, ExprKind, Ident, Pattern, Quantifier, Suffix, UnaryOp};
use crate::diagnostic::Diagnostic;
use crate::syntax::source::Kind;

/// The words that end a list of names.
pub(super) fn is_reserved(word: &str) -> bool {
    matches!(word, "With" | "Require" | "Ensure" | "which" | "by" | "exists" | "forall" | "emp" | "__return")
}

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOp),
    Chain(ChainOp),
    Conditional,
}

const COMPARISON: u8 = 6;
const IMPLICATION: u8 = 12;
const LOOSEST: u8 = 13;

fn infix(sign: &str) -> Option<(Infix, u8)> {
    let binary = |op, level| Some((Infix::Binary(op), level));
    match sign {
        "*" => Some((Infix::Chain(ChainOp::Star), 3)),
        "/" => binary(BinaryOp::Quot, 3),
        "%" => binary(BinaryOp::Rem, 3),
        "+" => binary(BinaryOp::Add, 4),
        "-" => binary(BinaryOp::Sub, 4),
        "<<" => binary(BinaryOp::Shl, 5),
        ">>" => binary(BinaryOp::Shr, 5),
        "==" => binary(BinaryOp::Eq, COMPARISON),
        "!=" => binary(BinaryOp::Ne, COMPARISON),
        "<" => binary(BinaryOp::Lt, COMPARISON),
        "<=" => binary(BinaryOp::Le, COMPARISON),
        ">" => binary(BinaryOp::Gt, COMPARISON),
        ">=" => binary(BinaryOp::Ge, COMPARISON),
        "&" => binary(BinaryOp::BitAnd, 7),
        "^" => binary(BinaryOp::BitXor, 8),
        "|" => binary(BinaryOp::BitOr, 9),
        "&&" => Some((Infix::Chain(ChainOp::And), 10)),
        "||" => Some((Infix::Chain(ChainOp::Or), 11)),
        "=>" => binary(BinaryOp::Implies, IMPLICATION),
        "<=>" => binary(BinaryOp::Iff, IMPLICATION),
        "?" => Some((Infix::Conditional, LOOSEST)),
        _ => None,
    }
}

impl Parser<'_> {
    pub fn expr(&mut self) -> Parsed<Expr> {
        self.up_to(LOOSEST)
    }

    fn node(&self, start: usize, kind: ExprKind) -> Parsed<Expr> {
        let mut expr = Expr::new(self.since(start), kind)?;
        expr.from_macro = self.expanded_since(start);
        Ok(expr)
    }

    /// An expression whose operators are at `loosest` or tighter.
    fn up_to(&mut self, loosest: u8) -> Parsed<Expr> {
        let start = self.position;
        let mut left = self.nested(Self::prefixed)?;
        loop {
            let sign = self.peek();
            let is_off = sign == "|" && self.in_case || sign == "?" && self.dialect == Dialect::Stellis;
            let Some((infix, level)) = infix(sign).filter(|(_, level)| *level <= loosest && !is_off) else {
                return Ok(left);
            };
            self.advance();
            let kind = self.nested(|parser| parser.right_of(left, sign, infix, level))?;
            left = self.node(start, kind)?;
        }
    }

    fn right_of(&mut self, left: Expr, sign: &str, kind: Infix, level: u8) -> Parsed<ExprKind> {
        Ok(match kind {
            Infix::Chain(op) => {
                let rest = self.separated(sign, |parser| parser.up_to(level - 1))?;
                ExprKind::Chain(op, std::iter::once(left).chain(rest).collect())
            }
            Infix::Binary(op) => {
                let right = self.up_to(level - u8::from(level != IMPLICATION))?;
                if level == COMPARISON && infix(self.peek()).is_some_and(|(_, next)| next == COMPARISON) {
                    let message = "comparisons do not chain; join them with `&&`";
                    return Err(Diagnostic::error(self.ahead(0).at.clone(), message));
                }
                ExprKind::Binary(op, Box::new([left, right]))
            }
            Infix::Conditional => {
                let then = self.expr()?;
                self.expect(":")?;
                ExprKind::Conditional(Box::new([left, then, self.expr()?]))
            }
        })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.position;
        let op = match self.peek() {
            "*" => UnaryOp::Read,
            "&" => UnaryOp::Address,
            "-" => UnaryOp::Negate,
            "~" if self.dialect == Dialect::Annotation => UnaryOp::Complement,
            "!" | "~" => UnaryOp::Not,
            "(" if self.at_cast() => return self.cast(),
            "sizeof" if !self.is_at(1, "(") => {
                let function = Box::new(Expr::named(self.ident()));
                let operand = self.nested(Self::prefixed)?;
                return self.node(start, ExprKind::Call(function, vec![operand]));
            }
            _ => {
                let atom = self.atom()?;
                return self.postfixed(start, atom);
            }
        };
        self.advance();
        let operand = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Unary(op, Box::new(operand)))
    }

    fn at_cast(&mut self) -> bool {
        self.position += 1;
        let word = self.peek();
        let is_typedef = self.ahead(0).kind == Kind::Word && self.is_at(1, ")") && (self.is_typedef)(word);
        let found = self.at_type_name() || is_typedef && self.bound.iter().all(|name| **name != *word);
        self.position -= 1;
        found
    }

    fn cast(&mut self) -> Parsed<Expr> {
        let start = self.position;
        self.advance();
        let target = self.type_name()?;
        self.expect(")")?;
        let operand = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Cast(target, Box::new(operand)))
    }

    fn postfixed(&mut self, start: usize, mut expr: Expr) -> Parsed<Expr> {
        loop {
            let sign = self.peek();
            if !matches!(sign, "(" | "[" | "->" | "." | "@") || self.at_mark() {
                return Ok(expr);
            }
            self.advance();
            let kind = match sign {
                "(" => ExprKind::Call(
                    Box::new(expr),
                    self.bracketed(|parser| parser.listed(")", Self::argument))?,
                ),
                "[" => {
                    let index = self.bracketed(Self::expr)?;
                    self.expect("]")?;
                    ExprKind::Index(Box::new([expr, index]))
                }
                "->" => ExprKind::Arrow(Box::new(expr), self.word("a member's name")?),
                "." => ExprKind::Dot(Box::new(expr), self.word("a member's name")?),
                _ => ExprKind::At(Box::new(expr), self.word("`pre` or a mark")?),
            };
            expr = self.node(start, kind)?;
        }
    }

    pub(super) fn at_mark(&self) -> bool {
        self.peek() == "@" && self.is_at(1, "mark") && self.ahead(2).kind == Kind::Word
    }

    fn with_case<T>(&mut self, in_case: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.in_case, in_case);
        let parsed = parse(self);
        self.in_case = outer;
        parsed
    }

    fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.with_case(false, parse)
    }

    /// An expression or a C type name.
    pub(super) fn argument(&mut self) -> Parsed<Expr> {
        if !self.at_type_name() {
            return self.expr();
        }
        let start = self.position;
        let name = self.type_name()?;
        self.node(start, ExprKind::Type(name))
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let (start, lexeme) = (self.position, self.ahead(0));
        let starts_binders = self.ahead(1).kind == Kind::Word || self.is_at(1, "(");
        let kind = match (&*lexeme.text, lexeme.kind) {
            (_, Kind::Number | Kind::Char) => return self.literal(),
            ("(", _) => return self.parenthesised(),
            ("exists", _) => self.quantified(Quantifier::Exists, ",")?,
            ("forall", _) => self.quantified(Quantifier::Forall, ",")?,
            ("fun", _) if starts_binders => self.quantified(Quantifier::Function, "=>")?,
            ("match", _) if starts_binders => self.cases()?,
            ("let", _) if self.ahead(1).kind == Kind::Word => self.local()?,
            ("?", _) | (_, Kind::Word) if self.dialect == Dialect::Stellis => return self.pattern_name(),
            ("emp" | "__return", _) => return Ok(Expr::named(self.ident())),
            _ if self.at_name() => {
                let name = self.ident();
                let is_stuck = self.at_name() && !matches!(self.peek(), "with" | "in" | "end");
                return match is_stuck.then(|| self.misspelt(start, &["exists", "forall", "match"])).flatten()
                {
                    Some(error) => Err(error),
                    None => Ok(Expr::named(name)),
                };
            }
            _ => return Err(self.expected("a term or an assertion")),
        };
        self.node(start, kind)
    }

    /// `(e)`, `(e : T)` or the pair `(a, b)`.
    fn parenthesised(&mut self) -> Parsed<Expr> {
        let start = self.position;
        let pair = Expr::named(Ident { text: "pair".into(), ..self.ident() });
        let mut inner = self.bracketed(Self::expr)?;
        while self.eat(",") {
            let second = self.bracketed(Self::expr)?;
            inner = self.node(start, ExprKind::Call(Box::new(pair.clone()), vec![inner, second]))?;
        }
        inner = self.ascribed(start, inner)?;
        self.expect(")").map(|()| inner)
    }

    fn ascribed(&mut self, start: usize, expr: Expr) -> Parsed<Expr> {
        if !self.eat(":") {
            return Ok(expr);
        }
        let sort = self.sort()?;
        self.node(start, ExprKind::Ascribed(Box::new(expr), sort))
    }

    /// `?x : T`, `x : T` or `f{T}`.
    fn pattern_name(&mut self) -> Parsed<Expr> {
        let start = self.position;
        let kind = if self.eat("?") {
            ExprKind::Hole(self.word("a pattern variable")?.text)
        } else {
            ExprKind::Name(self.ident().text, self.sort_arguments()?)
        };
        let name = self.node(start, kind)?;
        self.ascribed(start, name)
    }

    fn quantified(&mut self, quantifier: Quantifier, end: &str) -> Parsed<ExprKind> {
        self.advance();
        let binders = self.binders()?;
        if binders.is_empty() {
            return Err(self.expected("a name"));
        }
        self.expect(end)?;
        Ok(ExprKind::Bind(quantifier, binders, Box::new(self.expr()?)))
    }

    fn cases(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let subjects = self.bracketed(|parser| parser.separated(",", Self::expr))?;
        self.expect("with")?;
        self.eat("|");
        let cases = self.separated("|", |parser| {
            let patterns = parser.separated(",", Self::pattern)?;
            parser.expect("=>")?;
            Ok((patterns, parser.with_case(true, Self::expr)?))
        })?;
        self.expect("end")?;
        Ok(ExprKind::Match(subjects, cases))
    }

    fn local(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let pattern = self.pattern()?;
        self.expect("=")?;
        let value = self.expr()?;
        self.expect("in")?;
        Ok(ExprKind::Match(vec![value], vec![(vec![pattern], self.expr()?)]))
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let head = self.new_name()?;
        let fields =
            if self.eat("(") { self.nested(|parser| parser.listed(")", Self::pattern))? } else { Vec::new() };
        Ok(Pattern { head, fields })
    }

    fn literal(&mut self) -> Parsed<Expr> {
        let (start, lexeme) = (self.position, self.advance());
        let value = if lexeme.kind == Kind::Char { character(&lexeme.text) } else { integer(&lexeme.text) };
        let value = value.ok_or_else(|| {
            Diagnostic::error(
                lexeme.at.clone(),
                format!("`{}` is not an integer or an ASCII character", lexeme.text),
            )
        })?;
        let letters =
            |letters| if lexeme.kind == Kind::Number { lexeme.text.matches(letters).count() } else { 0 };
        let (unsigned, longs) = (letters(['u', 'U']) > 0, letters(['l', 'L']));
        self.node(
            start,
            ExprKind::Number(value, Suffix { unsigned, longs, is_bits: lexeme.text.starts_with('0') }),
        )
    }
}

pub(super) fn integer(text: &str) -> Option<IBig> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (radix, digits) = match digits.as_bytes() {
        _ if digits.len() > 200 => return None,
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', _, ..] => (8, &digits[1..]),
        _ => (10, digits),
    };
    IBig::from_str_radix(digits, radix).ok()
}

fn character(text: &str) -> Option<IBig> {
    let inside = text.strip_prefix('\'')?.strip_suffix('\'')?;
    let code = match inside.as_bytes() {
        [byte] => *byte,
        [b'\\', b'x', ..] => u8::from_str_radix(&inside[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inside[1..], 8).ok()?,
        [b'\\', letter] => {
            b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[b"abfnrtv\\'\"?".iter().position(|known| known == letter)?]
        }
        _ => return None,
    };
    code.is_ascii().then(|| code.into())
}
