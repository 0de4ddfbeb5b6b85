//! From specifiers and declarators to types.

use super::scope::{Entity, Mode};
use super::target::Machine;
use super::types::{Extent, Float, Integer, Kind, Length, Prototype, Rank, Ty};
use super::{Checked, Checker};
use crate::syntax::c::tree::*;
use crate::syntax::c::{BUILTIN_TYPEDEFS, Problem};

impl Checker<'_> {
    pub fn declare_builtin_types(&mut self) {
        for name in BUILTIN_TYPEDEFS {
            if let Some(symbol) = self.source.symbols.find(name) {
                let ty = self.builtin_type(name);
                self.bind(Ident { symbol, token: 0 }, Entity::Typedef(ty));
            }
        }
    }

    fn builtin_type(&mut self, name: &str) -> Ty {
        let mut opaque = |extent: Option<(u64, u64)>| {
            let extent = extent.map(|(size, alignment)| Extent { size, alignment });
            (
                self.types.target.machine,
                self.types.opaque(Problem::unmodelled(0, format!("the type `{name}`")), extent),
            )
        };
        match name {
            "__int128_t" => self.types.int(Integer::signed(Rank::Int128)),
            "__uint128_t" => self.types.int(Integer::unsigned(Rank::Int128)),
            "_Float128" | "__float128" => opaque(Some((16, 16))).1,
            "__builtin_va_list" => match opaque(Some((24, 8))) {
                (Machine::X86_64, state) if self.types.target.pointer_bytes == 8 => {
                    self.types.of(Kind::Array(state, Length::Known(1)))
                }
                (Machine::X86 | Machine::Arm | Machine::RiscV, state) => self.types.pointer(state),
                _ => self.types.opaque(Problem::unmodelled(0, "`va_list` on this target"), None),
            },
            _ => opaque(None).1,
        }
    }

    /// Outside a body a problem waits in an opaque type, and costs only the functions that use it.
    pub fn deferring(&mut self, ty: Checked<Ty>) -> Checked<Ty> {
        match ty {
            Err(problem) if self.frame.function.is_none() => Ok(self.types.opaque(problem, None)),
            ty => ty,
        }
    }

    pub fn basic_type(&mut self, words: TypeWords) -> Option<Ty> {
        let only = |word: TypeWord| words.has(word) && words.within(&[word]);
        let kind = match words.longs {
            _ if only(TypeWord::Void) => Kind::Void,
            _ if only(TypeWord::Float) => Kind::Float(Float::Single),
            _ if only(TypeWord::Double) => Kind::Float(Float::Double),
            1 if words.has(TypeWord::Double) && words.within(&[TypeWord::Double, TypeWord::Long]) => {
                Kind::Float(Float::Long)
            }
            _ => Kind::Int(Integer::spelt(words, self.types.target.signed_char)?),
        };
        Some(self.types.of(kind))
    }

    /// `alone` says that no declarator follows, so that `struct s;` declares a new tag.
    pub fn base_type(&mut self, specifiers: &Specifiers, alone: bool) -> Checked<Ty> {
        let ty = self.unqualified_base(specifiers, alone);
        let ty = self.deferring(ty)?;
        Ok(self.types.qualified(ty, specifiers.qualifiers))
    }

    fn unqualified_base(&mut self, specifiers: &Specifiers, alone: bool) -> Checked<Ty> {
        let token = specifiers.token;
        let mismatch = || Problem::invalid(token, "these specifiers do not make a type");
        if specifiers.words.has(TypeWord::Complex) {
            return Ok(self.types.opaque(Problem::unmodelled(token, "a complex number"), None));
        }
        let Some(named) = &specifiers.named else {
            return self.basic_type(specifiers.words).ok_or_else(mismatch);
        };
        if !specifiers.words.within(&[]) && !matches!(named, NamedType::Unmodelled(_)) {
            return Err(mismatch());
        }
        match named {
            NamedType::Typedef(name) => match self.entity(name.symbol) {
                Some(Entity::Typedef(ty)) => Ok(ty),
                _ => Err(Problem::invalid(
                    name.token,
                    format!("`{}` is not a type", self.spelling(name.symbol)),
                )),
            },
            NamedType::Record(record) => self.record_type(record, alone),
            NamedType::Enum(enumeration) => self.enum_type(enumeration),
            NamedType::Typeof { operand, unqualified } => {
                let ty = self.type_of(operand, true)?;
                Ok(if *unqualified { self.types.unqualified(ty) } else { ty })
            }
            NamedType::Inferred => Err(Problem::unmodelled(token, "`__auto_type` in this form")),
            NamedType::Unmodelled(what) => Err(Problem::unmodelled(token, *what)),
        }
    }

    pub fn type_name(&mut self, name: &TypeName) -> Checked<Ty> {
        let base = self.base_type(&name.specifiers, false)?;
        self.typedef_type(base, &name.specifiers, &name.declarator)
    }

    /// The declared type with its attributes, which here may also lower the alignment.
    pub fn typedef_type(
        &mut self,
        base: Ty,
        specifiers: &Specifiers,
        declarator: &Declarator,
    ) -> Checked<Ty> {
        let mut ty = self.derive(base, &declarator.derived)?;
        let layout =
            self.layout_attributes(specifiers.attributes.iter().chain(&declarator.attributes), &mut ty)?;
        let alignment = layout.only_alignment(specifiers.token)?;
        if alignment.is_some() && self.types.extent(ty, specifiers.token.into()).is_err() {
            return Err(Problem::unmodelled(
                specifiers.token,
                "an alignment on a type that is not yet complete",
            ));
        }
        Ok(alignment.map_or(ty, |alignment| self.types.aligned(ty, alignment)))
    }

    pub fn derive(&mut self, base: Ty, derived: &[Derived]) -> Checked<Ty> {
        derived.iter().try_fold(base, |ty, step| {
            let ty = match step {
                Derived::Pointer(qualifiers) => {
                    let pointer = self.types.pointer(ty);
                    Ok(self.types.qualified(pointer, *qualifiers))
                }
                Derived::Array { length, .. } => {
                    self.array_length(length.as_deref()).map(|length| self.types.of(Kind::Array(ty, length)))
                }
                Derived::Function { parameters, variadic } => self.function_type(ty, parameters, *variadic),
                Derived::OldFunction(names) => {
                    let (result, declared) = (self.types.unqualified(ty), self.c23 && names.is_empty());
                    Ok(self.types.function(Prototype {
                        result,
                        parameters: Vec::new(),
                        variadic: false,
                        declared,
                    }))
                }
            };
            self.deferring(ty)
        })
    }

    fn array_length(&mut self, length: Option<&Expr>) -> Checked<Length> {
        let Some(length) = length else { return Ok(Length::Unknown) };
        let is_folded = self.names_an_object(length.at);
        self.frame.has_folded_length |= is_folded;
        match self.try_constant(length)?.filter(|_| !(is_folded && self.frame.mode.in_prototype)) {
            Some((value, _)) => u64::try_from(value)
                .map(Length::Known)
                .map_err(|_| Problem::invalid(length.at, "the length of an array is negative")),
            None if self.frame.mode.in_prototype && !self.grammar.may_have_effects(length.at) => {
                Ok(Length::Variable)
            }
            None => Err(Problem::unmodelled(length.at, "a variable-length array")),
        }
    }

    fn function_type(&mut self, result: Ty, declared: &[TypeName], variadic: bool) -> Checked<Ty> {
        let mut parameters = self.in_prototype(|checker| {
            let each = declared.iter().map(|TypeName { specifiers, declarator }| {
                let base = checker.base_type(specifiers, false)?;
                Ok((declarator.name, checker.parameter(base, specifiers, declarator)?))
            });
            each.collect::<Checked<Vec<_>>>()
        })?;
        if matches!(parameters[..], [(None, ty)] if self.types.kind(ty) == Kind::Void) {
            parameters.clear();
        }
        let result = self.types.unqualified(result);
        Ok(self.types.function(Prototype { result, parameters, variadic, declared: true }))
    }

    fn in_prototype<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_mode(Mode { in_prototype: true, ..self.frame.mode }, |checker| checker.scoped(work))
    }

    fn parameter(&mut self, base: Ty, specifiers: &Specifiers, declarator: &Declarator) -> Checked<Ty> {
        let ty = self.typedef_type(base, specifiers, declarator);
        let declared = self.deferring(ty)?;
        let ty = match self.types.kind(declared) {
            Kind::Array(element, _) => {
                let pointer = self.types.pointer(element);
                match declarator.derived.last() {
                    Some(Derived::Array { qualifiers, .. }) => self.types.qualified(pointer, *qualifiers),
                    _ => pointer,
                }
            }
            Kind::Function(..) => self.types.pointer(declared),
            _ => declared,
        };
        if let Some(name) = declarator.name {
            self.bind(name, Entity::Parameter(ty));
        }
        Ok(ty)
    }

    /// Gives the function type of a K&R definition its parameters.
    pub fn with_old_parameters(
        &mut self,
        ty: Ty,
        names: &[Ident],
        declarations: &[Declaration],
    ) -> Checked<Ty> {
        let Some(result) = self.types.prototype(ty).map(|prototype| prototype.result) else { return Ok(ty) };
        let parameters = self.in_prototype(|checker| {
            for declaration in declarations {
                let Declaration::Names(specifiers, all) = declaration else { continue };
                let base = checker.base_type(specifiers, false)?;
                for declared in all {
                    checker.parameter(base, specifiers, &declared.declarator)?;
                }
            }
            let int = checker.types.int(Integer::INT);
            let each = names.iter().map(|name| match checker.frame.names.get_innermost(name.symbol) {
                Some(Entity::Parameter(ty)) => (Some(*name), *ty),
                _ => (Some(*name), int),
            });
            Ok(each.collect())
        })?;
        Ok(self.types.function(Prototype { result, parameters, variadic: false, declared: false }))
    }
}
