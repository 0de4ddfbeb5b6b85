//! Evaluates the condition of an `#if`. What only the compiler can answer, such as `__has_include`, is unknown.

use super::expand::{Context, Expander};
use super::macros::{LATEST, Macros, builtin};
use super::{Kind, Symbols, Token};

const MAX_NESTING: usize = 500;

/// Loosest first.
const LEVELS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// An `intmax_t` or a `uintmax_t`.
#[derive(Clone, Copy)]
struct Integer {
    bits: u64,
    unsigned: bool,
}

/// `None` is unknown.
type Value = Option<Integer>;

fn truth(holds: bool) -> Integer {
    Integer { bits: holds.into(), unsigned: false }
}

fn holds(value: Value) -> Option<bool> {
    value.map(|integer| integer.bits != 0)
}

pub fn is_defined(name: Token, macros: &Macros, symbols: &Symbols) -> Option<bool> {
    let defined = macros.definition(name.text, LATEST).is_some();
    let known =
        !macros.untracked.contains(&name.text) && (defined || builtin(symbols.text(name.text)).is_none());
    known.then_some(defined)
}

pub fn evaluate(tokens: &[Token], macros: &Macros, symbols: &mut Symbols) -> Option<bool> {
    if tokens.iter().any(|token| macros.untracked.contains(&token.text)) {
        return None;
    }
    let tokens = Expander::new(macros, symbols, LATEST, Context::Condition).expand(tokens).ok()?;
    let mut parser = Parser { tokens: &tokens, macros, symbols, nesting: 0 };
    holds(parser.conditional()?).filter(|_| parser.tokens.is_empty())
}

/// Its methods give `None` for a syntax error.
struct Parser<'a> {
    tokens: &'a [Token],
    macros: &'a Macros,
    symbols: &'a Symbols,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.first().map_or("", |token| self.symbols.text(token.text))
    }

    fn next(&mut self) -> Option<Token> {
        self.tokens.split_off_first().copied()
    }

    fn eat(&mut self, text: &str) -> Option<Token> {
        if self.peek() == text { self.next() } else { None }
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        self.nesting += 1;
        let value = if self.nesting > MAX_NESTING { None } else { parse(self) };
        self.nesting -= 1;
        value
    }

    fn conditional(&mut self) -> Option<Value> {
        let test = self.binary(0)?;
        if self.eat("?").is_none() {
            return Some(test);
        }
        let then = self.nested(Self::conditional)?;
        self.eat(":")?;
        let branches = then.zip(self.nested(Self::conditional)?);
        Some(holds(test).zip(branches).map(|(test, (then, otherwise))| Integer {
            bits: if test { then.bits } else { otherwise.bits },
            unsigned: then.unsigned || otherwise.unsigned,
        }))
    }

    fn binary(&mut self, loosest: usize) -> Option<Value> {
        let mut left = self.nested(Self::unary)?;
        loop {
            let operator = self.peek();
            let level = LEVELS.iter().position(|level| level.contains(&operator));
            let Some(level) = level.filter(|&level| level >= loosest) else { return Some(left) };
            self.next();
            left = apply(operator, left, self.binary(level + 1)?);
        }
    }

    fn unary(&mut self) -> Option<Value> {
        let (text, token) = (self.peek(), self.next()?);
        Some(match (token.kind, text) {
            (_, "(") => {
                let value = self.conditional()?;
                self.eat(")")?;
                value
            }
            (_, "+" | "-") => apply(text, Some(truth(false)), self.nested(Self::unary)?),
            (_, "~") => self.nested(Self::unary)?.map(|integer| Integer { bits: !integer.bits, ..integer }),
            (_, "!") => holds(self.nested(Self::unary)?).map(|holds| truth(!holds)),
            (_, "defined") => {
                let bracketed = self.eat("(").is_some();
                let name = self.next()?;
                if bracketed {
                    self.eat(")")?;
                }
                is_defined(name, self.macros, self.symbols).map(truth)
            }
            // It is 1 from C23 on and 0 before.
            (_, "true") => None,
            (Kind::Word, _) => Some(truth(false)),
            (Kind::Number, _) => number(text),
            (Kind::Char, _) => match *text.as_bytes() {
                [b'\'', byte, b'\''] => Some(Integer { bits: byte.into(), unsigned: false }),
                _ => None,
            },
            _ => return None,
        })
    }
}

fn number(text: &str) -> Value {
    let text = text.to_ascii_lowercase().replace('\'', "");
    let digits = text.trim_end_matches(['u', 'l']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ => (digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    Some(Integer { bits, unsigned: text.contains('u') || i64::try_from(bits).is_err() })
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    if let "&&" | "||" = operator {
        let deciding = operator == "||";
        let decided = [left, right].map(holds).contains(&Some(deciding));
        return if decided { Some(truth(deciding)) } else { left.and(right).map(|_| truth(!deciding)) };
    }
    let (left, right) = (left?, right?);
    let unsigned = left.unsigned || (right.unsigned && !matches!(operator, "<<" | ">>"));
    let [a, b] =
        [left, right].map(|side| if unsigned { i128::from(side.bits) } else { i128::from(side.bits as i64) });
    let count = || u32::try_from(b).ok().filter(|&count| count < 64);
    let exact = match operator {
        "==" => return Some(truth(a == b)),
        "!=" => return Some(truth(a != b)),
        "<" => return Some(truth(a < b)),
        ">" => return Some(truth(a > b)),
        "<=" => return Some(truth(a <= b)),
        ">=" => return Some(truth(a >= b)),
        "|" => a | b,
        "^" => a ^ b,
        "&" => a & b,
        "<<" => a << count()?,
        ">>" => a >> count()?,
        "+" => a + b,
        "-" => a - b,
        "*" => a.wrapping_mul(b),
        "/" => a.checked_div(b)?,
        _ => a.checked_rem(b)?,
    };
    Some(Integer { bits: exact as u64, unsigned })
}
