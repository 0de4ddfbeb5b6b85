//! The types and values of numbers, characters, strings and compound literals.

use super::scope::address;
use super::statics::is_constant;
use super::types::{Float, Integer, Kind, Length, Rank, Ty};
use super::value::{Lvalue, Origin, Value};
use super::{Checked, Checker};
use crate::logic::Int;
use crate::sema::integers::{fits, wrapped};
use crate::sema::ir::{self, ExprKind, PlaceKind, Type};
use crate::syntax::c::Problem;
use crate::syntax::c::literal::{self, Number};
use crate::syntax::c::tree::{Initializer, Qualifiers, Tokens, TypeName};
use crate::syntax::source;

pub const CONST: Qualifiers =
    Qualifiers { constant: true, volatile: false, atomic: false, restricted: false };

impl Checker<'_> {
    fn unmodelled_literal(&self, at: Tokens) -> Problem {
        Problem::unmodelled(at, format!("the literal `{}`", self.grammar.text(at)))
    }

    pub fn number_literal(&mut self, origin: &Origin) -> Checked<Value> {
        let float = match literal::number(self.token_text(origin.at.first)) {
            Some(Number::Integer { value, decimal, unsigned, longs }) => {
                let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter().skip(longs.into());
                let candidates = ranks.flat_map(|rank| [Integer::signed(rank), Integer::unsigned(rank)]);
                let mut allowed = candidates
                    .filter(|integer| if integer.signed { !unsigned } else { unsigned || !decimal });
                let integer = allowed.find(|integer| fits(&value.into(), self.types.integer_cell(*integer)));
                // C90 gives such a number the type `unsigned long`.
                let is_doubtful =
                    |integer: &Integer| decimal && !unsigned && longs < 2 && integer.rank == Rank::LongLong;
                let integer = integer.filter(|integer| !is_doubtful(integer) || self.grammar.is_c99());
                return Ok(self.number(
                    origin,
                    integer.ok_or_else(|| self.unmodelled_literal(origin.at))?,
                    value,
                ));
            }
            Some(Number::Float) => Float::Single,
            Some(Number::Double) => Float::Double,
            Some(Number::LongDouble) => Float::Long,
            None => return Err(self.unmodelled_literal(origin.at)),
        };
        let ty = self.types.of(Kind::Float(float));
        self.make(origin, ty, ExprKind::Unknown(Vec::new()))
    }

    /// The type of the code units of a character constant or of adjacent strings, and the units.
    pub fn code_units(&mut self, at: Tokens) -> Checked<(Integer, Vec<u32>)> {
        let tokens =
            self.source.tokens[at.first..=at.last].iter().filter(|token| token.kind != source::Kind::Pragma);
        let pieces: Option<Vec<_>> =
            tokens.map(|token| literal::split_quoted(self.source.text(*token))).collect();
        let target = &self.types.target;
        let decoded = pieces.and_then(|pieces| {
            let unit = match pieces.iter().map(|(prefix, _)| *prefix).max()? {
                "u8" if self.c23 => Integer::unsigned(Rank::Char),
                "" | "u8" => Integer { rank: Rank::PlainChar, signed: target.signed_char },
                "L" => target.wide_char,
                "u" => target.char16,
                "U" => target.char32,
                _ => return None,
            };
            let mut units = Vec::new();
            pieces.iter().try_for_each(|(_, text)| {
                literal::decode(text, target.bytes(unit.rank).into(), &mut units)
            })?;
            Some((unit, units))
        });
        decoded.ok_or_else(|| self.unmodelled_literal(at))
    }

    pub fn character(&mut self, origin: &Origin) -> Checked<Value> {
        let (unit, units) = self.code_units(origin.at)?;
        let is_plain = self.token_text(origin.at.first).starts_with('\'');
        let (value, cell) = match units[..] {
            [only] if is_plain || unit.rank != Rank::PlainChar => (only, unit),
            [_, _] | [_, _, _] | [_, _, _, _] if is_plain => {
                (units.iter().fold(0, |all, unit| all << 8 | unit), Integer::INT)
            }
            _ => return Err(self.unmodelled_literal(origin.at)),
        };
        let value = wrapped(&value.into(), self.types.integer_cell(cell));
        Ok(self.number(origin, if is_plain { Integer::INT } else { unit }, value))
    }

    pub fn string(&mut self, at: Tokens, origin: &Origin) -> Checked<Lvalue> {
        let (unit, units) = self.code_units(at)?;
        let element = self.types.int(unit);
        self.string_object(element, &units, origin)
    }

    /// `__func__`
    pub fn function_name(&mut self, origin: &Origin) -> Checked<Lvalue> {
        // gcc's preprocessor spells a letter outside ASCII as an escape.
        let mut units = Vec::new();
        literal::decode(&self.frame.owner, 1, &mut units)
            .ok_or_else(|| self.unmodelled_literal(origin.at))?;
        let element = self.types.plain_char();
        let element = self.types.qualified(element, CONST);
        self.string_object(element, &units, origin)
    }

    /// A string of which nothing is known, so that it can be passed on but not read.
    pub fn unknown_string(&mut self, origin: &Origin) -> Checked<Value> {
        let element = self.types.plain_char();
        let element = self.types.qualified(element, CONST);
        let address = address(&self.owned_name("string."));
        self.add_static(ir::Static { address: address.clone(), ty: None, read_only: true, value: None });
        let pointer = self.types.pointer(element);
        self.make(origin, pointer, ExprKind::Term(address.term()))
    }

    /// The elements of an array that holds `units`, without those that are zero.
    pub fn string_elements(&self, element: Ty, units: &[u32], origin: &Origin) -> Vec<(u64, ir::Expr)> {
        let Some(cell) = self.types.cell(element) else { return Vec::new() };
        let each = (0..).zip(units).filter(|(_, unit)| **unit != 0);
        each.map(|(index, unit)| {
            (index, origin.expr(Type::Scalar(cell), ExprKind::Const(wrapped(&Int::from(*unit), cell))))
        })
        .collect()
    }

    fn string_object(&mut self, element: Ty, units: &[u32], origin: &Origin) -> Checked<Lvalue> {
        let ty = self.types.of(Kind::Array(element, Length::Known(units.len() as u64 + 1)));
        let elements = if self.frame.mode.unevaluated {
            Vec::new()
        } else {
            self.string_elements(element, units, origin)
        };
        let value = self.make(origin, ty, ExprKind::Aggregate(elements))?;
        self.unnamed_static("string.", value, true, origin)
    }

    /// The stem ends in a dot, so that it is no name of C.
    fn unnamed_static(
        &mut self,
        stem: &str,
        value: Value,
        read_only: bool,
        origin: &Origin,
    ) -> Checked<Lvalue> {
        let address = address(&self.owned_name(stem));
        let (ty, known) =
            (Some(value.ir.ty.clone()), Some(value.ir).filter(|known| read_only && is_constant(known)));
        self.add_static(ir::Static { address: address.clone(), ty, read_only, value: known });
        self.place(origin, value.ty, PlaceKind::Static(address))
    }

    pub fn compound_literal(
        &mut self,
        name: &TypeName,
        initializer: &Initializer,
        origin: &Origin,
    ) -> Checked<Lvalue> {
        let declared = self.type_name(name)?;
        let value = self.initial_value(declared, initializer)?;
        let ty = self.types.qualified(value.ty, self.types.qualifiers(declared));
        if name.specifiers.storage != crate::syntax::c::tree::Storage::None {
            return Err(Problem::unmodelled(origin.at, "a compound literal with a storage class"));
        }
        if self.frame.function.is_none() {
            return self.unnamed_static("literal.", Value { ty, ..value }, self.is_immutable(ty), origin);
        }
        self.frame.literals += 1;
        let id = self.new_local("__literal", ty, origin.at)?;
        self.place(origin, ty, PlaceKind::Literal(id, Box::new(value.ir)))
    }
}
