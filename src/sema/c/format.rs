//! The formats of the `printf` family. No contract can speak of variadic arguments, so they are checked here.

use super::scope::Entity;
use super::types::{Integer, Rank};
use super::value::Value;
use super::{Checked, Checker};
use crate::logic::CellType;
use crate::sema::ir::{self, ExprKind};
use crate::syntax::c::Problem;
use crate::syntax::c::tree::{self, Expr, Ident};

/// What a conversion reads.
#[derive(Clone, Copy)]
enum Wanted {
    Integer(Rank),
    Float { long: bool },
    Pointer,
    String,
}

impl Checker<'_> {
    /// The last of the `fixed` parameters is the format. A string argument gets the obligation of `strlen`.
    pub fn check_format(
        &mut self,
        function: &str,
        written: &[Expr],
        fixed: usize,
        mut arguments: Vec<Value>,
    ) -> Checked<Vec<Value>> {
        let Some(format) = fixed.checked_sub(1).map(|index| &written[index]) else { return Ok(arguments) };
        if !matches!(format.kind, tree::ExprKind::String) {
            return Err(Problem::unmodelled(format.at, "a format that is not a string literal"));
        }
        let (unit, units) = self.code_units(format.at)?;
        let text: Vec<u8> = units.iter().map(|unit| *unit as u8).take_while(|byte| *byte != 0).collect();
        let conversions = self.conversions(&text).filter(|_| unit.rank == Rank::PlainChar);
        let conversions =
            conversions.ok_or_else(|| Problem::unmodelled(format.at, "a conversion in this format"))?;
        if fixed + conversions.len() > arguments.len() {
            return Err(Problem::unmodelled(format.at, "a format with too few arguments"));
        }
        if function == "fprintf" && self.is_standard_stream(&written[0]) {
            // The variable belongs to libc, so no spec is asked to own it. Only its not being null matters.
            let stream = self.number(&arguments[0].origin(), Integer::INT, 1);
            arguments[0] = self.convert(stream, arguments[0].ty)?;
        }
        let output = written[..fixed - 1].first_chunk().filter(|_| function == "snprintf");
        let each = arguments.into_iter().enumerate().map(|(position, argument)| {
            let wanted = position.checked_sub(fixed).and_then(|index| conversions.get(index));
            let is_text =
                self.types.pointee(argument.ty).is_some_and(|target| self.types.prototype(target).is_none());
            let target = &self.types.target;
            match (wanted, argument.ir.ty.scalar()) {
                (None, _) | (Some(Wanted::Pointer), Some(CellType::Pointer { .. })) => Ok(argument),
                (Some(Wanted::Integer(rank)), Some(CellType::Int { bytes, .. }))
                    if bytes == target.bytes(*rank) =>
                {
                    Ok(argument)
                }
                (Some(Wanted::Float { long }), Some(CellType::Float { bytes }))
                    if bytes == if *long { target.long_double_bytes } else { 8 } =>
                {
                    Ok(argument)
                }
                (Some(Wanted::String), _) if is_text => {
                    self.readable_string(&written[position], argument, output)
                }
                _ => {
                    Err(Problem::unmodelled(argument.at, "an argument whose type does not match its format"))
                }
            }
        });
        each.collect()
    }

    /// None for `%n`, numbered arguments, wide characters, and whatever C leaves undefined.
    fn conversions(&self, mut rest: &[u8]) -> Option<Vec<Wanted>> {
        let target = &self.types.target;
        let mut wanted = Vec::new();
        while let Some(start) = memchr::memchr(b'%', rest) {
            rest = &rest[start + 1..];
            let mut take = |allowed: &[u8]| {
                let taken;
                (taken, rest) = rest.split_at(rest.iter().take_while(|byte| allowed.contains(byte)).count());
                taken
            };
            let flags = take(b"-+ #0");
            let [width, dot, precision] = [&b"0123456789*"[..], b".", b"0123456789*"].map(&mut take);
            let length = take(b"hljztL");
            for number in [width, precision] {
                match number {
                    b"*" => wanted.push(Wanted::Integer(Integer::INT.rank)),
                    _ if number.contains(&b'*') || dot.len() > 1 => return None,
                    _ => {}
                }
            }
            let letter;
            (letter, rest) = rest.split_first()?;
            wanted.push(match (letter, length) {
                (b'd' | b'i' | b'u' | b'c' | b's' | b'p', _) if flags.contains(&b'#') => return None,
                (b'c' | b's' | b'p', _) if flags.contains(&b'0') => return None,
                (b'c' | b'p', _) if !dot.is_empty() => return None,
                (b'%', []) if [flags, width, dot].iter().all(|part| part.is_empty()) => continue,
                (b'd' | b'i' | b'o' | b'u' | b'x' | b'X', _) => Wanted::Integer(match length {
                    b"" | b"h" | b"hh" => Rank::Int,
                    b"l" => Rank::Long,
                    b"ll" | b"j" => Rank::LongLong,
                    b"z" => target.size.rank,
                    b"t" => target.difference.rank,
                    _ => return None,
                }),
                (b'a' | b'A' | b'e' | b'E' | b'f' | b'F' | b'g' | b'G', b"" | b"l" | b"L") => {
                    Wanted::Float { long: length == b"L" }
                }
                (b'c', []) => Wanted::Integer(Rank::Int),
                (b's', []) => Wanted::String,
                (b'p', []) => Wanted::Pointer,
                _ => return None,
            });
        }
        Some(wanted)
    }

    fn is_standard_stream(&self, written: &Expr) -> bool {
        let tree::ExprKind::Name(name) = written.kind else { return false };
        matches!(self.spelling(name.symbol), "stdout" | "stderr")
            && matches!(self.entity(name.symbol), Some(Entity::Object(_)))
    }

    /// Whether evaluating `written` once more changes nothing and gives the same value.
    fn is_repeatable(&self, written: &Expr) -> bool {
        let words: Vec<&str> =
            (written.at.first..=written.at.last).map(|at| self.source.text(self.source.tokens[at])).collect();
        let is_operand = |word: &str| {
            word != "sizeof"
                && word.ends_with(|letter: char| letter.is_alphanumeric() || "_)]".contains(letter))
        };
        words.iter().all(|word| !word.ends_with('=') && !matches!(*word, "++" | "--" | "{"))
            && words.windows(2).all(|pair| pair[1] != "(" || !is_operand(pair[0]))
    }

    /// `output` is the buffer and the size of an `snprintf`, which the string must not overlap.
    fn readable_string(
        &mut self,
        written: &Expr,
        argument: Value,
        output: Option<&[Expr; 2]>,
    ) -> Checked<Value> {
        if matches!(written.kind, tree::ExprKind::String)
            && self.code_units(written.at)?.0.rank == Rank::PlainChar
        {
            return Ok(argument);
        }
        let (origin, ty, token) = (argument.origin(), argument.ty, written.at.first);
        let (name, shape) = if output.is_some() { ("__snprintf_string", "vszS") } else { ("strlen", "zS") };
        let reader =
            self.library_function(Ident { symbol: self.source.tokens[token].text, token }, name, shape);
        let (prototype, mut given) = (self.prototype_of(reader, origin.at)?, Vec::new());
        for (part, (_, ty)) in output.into_iter().flatten().zip(&prototype.parameters) {
            if !self.is_repeatable(part) {
                return Err(Problem::unmodelled(
                    part.at,
                    "a call or an assignment in the buffer or size of `snprintf`",
                ));
            }
            let value = self.value(part)?;
            given.push(self.convert(value, *ty)?);
        }
        let (declaration, kept) = self.temporary(argument)?;
        given.push(kept.clone());
        let measured = self.call_with(reader, given, None, &origin)?;
        let check = ir::Stmt { at: origin.site, kind: ir::StmtKind::Expr(measured.ir) };
        self.make(&origin, ty, ExprKind::Statements(vec![declaration, check], Some(Box::new(kept.ir))))
    }
}
