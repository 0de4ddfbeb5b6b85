//! Macro expansion, by the rules of C and of GNU C.
//!
//! An annotation token is white space to every rule here, and rides along with the argument that holds it.

use rustc_hash::FxHashSet;

use super::macros::{Builtin, Macro, Macros, builtin};
use super::scan::c_tokens;
use super::{Kind, Pos, Symbol, Symbols, Token};

const MAX_NESTING: usize = 200;
/// Tokens that may be copied into one stretch of code, or into all annotations of a unit.
/// A few lines of macros can ask for exponentially many.
const MAX_TOKENS: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// Text that the compiler expanded too. A built-in macro becomes a token of the right kind, spelt as its name.
    Code,
    /// The same, in an `#if`: the operand of `defined` stays.
    Condition,
    /// Built-in macros and the parts of a `Qualified::name` stay.
    Annotation,
}

pub type Failure = (Pos, String);

#[derive(Clone, Copy)]
struct Piece {
    token: Token,
    /// Never to be expanded, as when a macro names itself.
    inert: bool,
}

enum Pending {
    Piece(Piece),
    /// The end of this macro's replacement.
    End(Symbol),
}

pub struct Expander<'a> {
    macros: &'a Macros,
    symbols: &'a mut Symbols,
    /// The token at which the macros are read.
    at: usize,
    context: Context,
    /// The macros whose replacements are being read.
    active: FxHashSet<Symbol>,
    nesting: usize,
    pub copied: usize,
}

/// One use of a macro.
struct Call<'a> {
    definition: &'a Macro,
    arguments: Vec<Vec<Piece>>,
    expanded: Vec<Option<Vec<Piece>>>,
    at: Pos,
}

impl Call<'_> {
    fn parameter(&self, token: Token) -> Option<usize> {
        self.definition.parameters.as_ref()?.iter().position(|&name| name == token.text)
    }

    fn piece(&self, token: Token) -> Piece {
        Piece { token: Token { at: self.at, expanded: true, ..token }, inert: false }
    }
}

fn is_code(piece: &Piece) -> bool {
    piece.token.kind != Kind::Annotation
}

impl<'a> Expander<'a> {
    pub fn new(macros: &'a Macros, symbols: &'a mut Symbols, at: usize, context: Context) -> Self {
        Self { macros, symbols, at, context, active: FxHashSet::default(), nesting: 0, copied: 0 }
    }

    pub fn expand(&mut self, tokens: &[Token]) -> Result<Vec<Token>, Failure> {
        if !tokens.iter().any(|&token| self.may_change(token)) {
            return Ok(tokens.to_vec());
        }
        let qualifier = |at: Option<usize>| {
            let pair = at.and_then(|at| tokens.get(at..at + 2));
            pair.is_some_and(|pair| pair.iter().all(|&token| self.is(token, ":")) && !pair[1].spaced)
        };
        let qualified = |at: usize| qualifier(Some(at + 1)) || qualifier(at.checked_sub(2));
        let pieces = tokens.iter().enumerate();
        let pieces = pieces
            .map(|(at, &token)| Piece { token, inert: self.context == Context::Annotation && qualified(at) });
        let pieces: Vec<Piece> = pieces.collect();
        Ok(self.scan(&pieces)?.into_iter().map(|piece| piece.token).collect())
    }

    fn may_change(&self, token: Token) -> bool {
        token.kind == Kind::Word
            && (self.macros.definition(token.text, self.at).is_some()
                || self.macros.untracked.contains(&token.text)
                || builtin(self.symbols.text(token.text)).is_some())
    }

    fn is(&self, token: Token, text: &str) -> bool {
        token.kind != Kind::Annotation && self.symbols.text(token.text) == text
    }

    fn next(&mut self, input: &mut Vec<Pending>) -> Option<Piece> {
        loop {
            match input.pop()? {
                Pending::End(name) => drop(self.active.remove(&name)),
                Pending::Piece(piece) => {
                    return Some(Piece {
                        inert: piece.inert || self.active.contains(&piece.token.text),
                        ..piece
                    });
                }
            }
        }
    }

    fn scan(&mut self, pieces: &[Piece]) -> Result<Vec<Piece>, Failure> {
        let mut input: Vec<Pending> = pieces.iter().rev().copied().map(Pending::Piece).collect();
        let mut output: Vec<Piece> = Vec::with_capacity(pieces.len());
        while let Some(piece) = self.next(&mut input) {
            let name = piece.token;
            if !self.may_change(name) || piece.inert || self.is_operand_of_defined(&output) {
                output.push(piece);
                continue;
            }
            if self.context == Context::Annotation && self.macros.untracked.contains(&name.text) {
                let text = self.symbols.text(name.text);
                return Err((
                    name.at,
                    format!("the value of `{text}` is not known here, as a `_Pragma` may restore it"),
                ));
            }
            let Some(definition) = self.macros.get(name.text, self.at, self.symbols) else {
                self.expand_builtin(piece, &mut input, &mut output)?;
                continue;
            };
            let (arguments, at) = match &definition.parameters {
                None => (Vec::new(), name.at),
                Some(_) if self.opens_arguments(&input) => self.arguments(name, &definition, &mut input)?,
                Some(_) => {
                    output.push(piece);
                    continue;
                }
            };
            let mut call =
                Call { definition: &definition, expanded: vec![None; arguments.len()], arguments, at };
            let mut replacement = self.substitute(&definition.body, &mut call)?;
            if let Some(first) = replacement.first_mut() {
                first.token.spaced = name.spaced;
            }
            self.active.insert(name.text);
            input.push(Pending::End(name.text));
            input.extend(replacement.into_iter().rev().map(Pending::Piece));
        }
        Ok(output)
    }

    fn is_operand_of_defined(&self, output: &[Piece]) -> bool {
        self.context == Context::Condition
            && match output {
                [.., word, open] if self.is(open.token, "(") => self.is(word.token, "defined"),
                [.., word] => self.is(word.token, "defined"),
                [] => false,
            }
    }

    fn expand_builtin(
        &mut self,
        name: Piece,
        input: &mut Vec<Pending>,
        output: &mut Vec<Piece>,
    ) -> Result<(), Failure> {
        let value = |kind| Piece { token: Token { kind, expanded: true, ..name.token }, inert: true };
        match builtin(self.symbols.text(name.token.text)).filter(|_| self.context != Context::Annotation) {
            Some(Builtin::Value(kind)) => output.push(value(kind)),
            Some(builtin) if self.opens_arguments(input) => {
                let any = Macro { parameters: Some(vec![name.token.text]), variadic: true, body: Vec::new() };
                self.arguments(name.token, &any, input)?;
                output.extend(matches!(builtin, Builtin::Query).then(|| value(Kind::Number)));
            }
            _ => output.push(name),
        }
        Ok(())
    }

    fn opens_arguments(&self, input: &[Pending]) -> bool {
        let next = input.iter().rev().find_map(|pending| match pending {
            Pending::Piece(piece) if is_code(piece) => Some(piece.token),
            _ => None,
        });
        next.is_some_and(|token| self.is(token, "("))
    }

    /// One argument for each parameter, and the extent of the whole call.
    fn arguments(
        &mut self,
        name: Token,
        definition: &Macro,
        input: &mut Vec<Pending>,
    ) -> Result<(Vec<Vec<Piece>>, Pos), Failure> {
        let wanted = definition.parameters.as_ref().map_or(0, Vec::len);
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        while self.next(input).is_some_and(|piece| !is_code(&piece)) {}
        let close = loop {
            let Some(piece) = self.next(input) else {
                return Err((
                    name.at,
                    format!("the arguments of the macro `{}` are not closed", self.symbols.text(name.text)),
                ));
            };
            match if piece.token.kind == Kind::Punct { self.symbols.text(piece.token.text) } else { "" } {
                ")" if depth == 0 => break piece.token,
                "," if depth == 0 && !(definition.variadic && arguments.len() + 1 == wanted) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(piece);
        };
        if wanted > 0 || !arguments.is_empty() || current.iter().any(is_code) {
            arguments.push(current);
        }
        if definition.variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() != wanted {
            let (text, given) = (self.symbols.text(name.text), arguments.len());
            return Err((name.at, format!("the macro `{text}` takes {wanted} argument(s), not {given}")));
        }
        Ok((arguments, name.at.to(close.at)))
    }

    fn expanded_argument(&mut self, index: usize, call: &mut Call) -> Result<Vec<Piece>, Failure> {
        if let Some(expanded) = &call.expanded[index] {
            return Ok(expanded.clone());
        }
        let expanded = self.nested(call.at, |this| this.scan(&call.arguments[index]))?;
        Ok(call.expanded[index].insert(expanded).clone())
    }

    fn nested<T>(
        &mut self,
        at: Pos,
        work: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.nesting == MAX_NESTING {
            return Err((at, format!("macro calls are nested more than {MAX_NESTING} deep")));
        }
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }

    fn substitute(&mut self, mut body: &[Token], call: &mut Call) -> Result<Vec<Piece>, Failure> {
        let mut output: Vec<Piece> = Vec::new();
        // Whether the operand to the left of a `##` gave any token.
        let mut has_left = false;
        while let [first, rest @ ..] = body {
            let pasted = self.is(*first, "##") && !rest.is_empty();
            if pasted {
                body = rest;
            }
            let is_rest = call.definition.variadic
                && call.parameter(body[0]).is_some_and(|at| at + 1 == call.arguments.len());
            let operand = self.operand(&mut body, pasted, call)?;
            self.copied += operand.len() + 1;
            if self.copied > MAX_TOKENS {
                return Err((
                    call.at,
                    format!("with this one, macros expand to more than {MAX_TOKENS} tokens"),
                ));
            }
            let has_right = operand.iter().any(is_code);
            if pasted && has_left && is_rest && output.last().is_some_and(|left| self.is(left.token, ",")) {
                // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma when there are no arguments.
                output.truncate(output.len() - usize::from(!has_right));
                output.extend(operand);
            } else if pasted && has_left && has_right {
                self.paste(&mut output, &operand, call);
            } else {
                output.extend(operand);
            }
            has_left = has_right || (pasted && has_left);
        }
        Ok(output)
    }

    /// Takes one token, parameter, `#parameter` or `__VA_OPT__(…)` off `body`.
    fn operand(&mut self, body: &mut &[Token], pasted: bool, call: &mut Call) -> Result<Vec<Piece>, Failure> {
        let quoted = body.len() > 1 && call.definition.parameters.is_some() && self.is(body[0], "#");
        let first = body[usize::from(quoted)];
        *body = &body[1 + usize::from(quoted)..];
        let mut pieces = match call.parameter(first) {
            Some(index) if quoted || pasted || body.first().is_some_and(|&next| self.is(next, "##")) => {
                call.arguments[index].clone()
            }
            Some(index) => self.expanded_argument(index, call)?,
            None if call.definition.variadic && self.is(first, "__VA_OPT__") => self.optional(body, call)?,
            None => vec![call.piece(first)],
        };
        if quoted {
            return Ok(vec![call.piece(self.quote(&pieces))]);
        }
        if let Some(piece) = pieces.first_mut() {
            piece.token.spaced = first.spaced;
        }
        Ok(pieces)
    }

    fn optional(&mut self, body: &mut &[Token], call: &mut Call) -> Result<Vec<Piece>, Failure> {
        let mut depth = 0;
        let close = body.iter().position(|&token| {
            depth += i32::from(self.is(token, "(")) - i32::from(self.is(token, ")"));
            depth == 0
        });
        let Some(close @ 1..) = close else { return Err((call.at, "`__VA_OPT__` needs parentheses".into())) };
        let inner = &body[1..close];
        *body = &body[close + 1..];
        let present = self.expanded_argument(call.arguments.len() - 1, call)?.iter().any(is_code);
        if present { self.nested(call.at, |this| this.substitute(inner, call)) } else { Ok(Vec::new()) }
    }

    fn quote(&mut self, pieces: &[Piece]) -> Token {
        let mut text = String::new();
        for Piece { token, .. } in pieces.iter().filter(|piece| is_code(piece)) {
            if token.spaced && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(&self.symbols.text(token.text).replace('\\', "\\\\").replace('"', "\\\""));
        }
        self.copied += text.len();
        Token::new(Kind::String, self.symbols.intern(&format!("\"{text}\"")), Pos::default())
    }

    /// Joins the last token of `output` to the first of `right`. An annotation between the two is lost.
    fn paste(&mut self, output: &mut Vec<Piece>, right: &[Piece], call: &Call) {
        let (Some(last), Some(first)) = (output.iter().rposition(is_code), right.iter().position(is_code))
        else {
            return;
        };
        let left = output[last].token;
        let text = [self.symbols.text(left.text), self.symbols.text(right[first].token.text)].concat();
        self.copied += text.len();
        output.truncate(last);
        let joined = c_tokens(&text, call.at, self.symbols);
        output.extend(joined.into_iter().map(|token| call.piece(Token { spaced: left.spaced, ..token })));
        output.extend(&right[first + 1..]);
    }
}
