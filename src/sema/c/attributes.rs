//! What the attributes of one declaration amount to.

use super::scope::Effect;
use super::types::{Kind, Rank, Ty};
use super::{Checked, Checker};
use crate::syntax::c::tree::{Attribute, AttributeKind, Ident, TypeOrExpr};
use crate::syntax::c::{Problem, attribute_name};

#[derive(Default)]
pub struct Layout {
    /// Each alignment that is asked for, in order.
    pub alignments: Vec<u64>,
    pub packed: bool,
}

impl Layout {
    /// That of a type. On several that differ, gcc takes the last and clang the greatest.
    pub fn only_alignment(&self, token: usize) -> Checked<Option<u64>> {
        if self.alignments.windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(Problem::unmodelled(token, "a type with two different alignments"));
        }
        Ok(self.alignments.first().copied())
    }
}

/// What the compiler may assume of a function, and why it may not be modelled.
#[derive(Default)]
pub struct Traits {
    pub noreturn: bool,
    pub weak: bool,
    pub renamed: bool,
    pub returns_nonnull: bool,
    /// The positions, from 1, of the parameters that are never null. 0 stands for every pointer.
    pub nonnull: Vec<usize>,
    /// The most that it promises to do.
    pub effect: Option<Effect>,
    pub body_problem: Option<Problem>,
    pub call_problem: Option<Problem>,
}

impl Traits {
    pub fn is_nonnull(&self, index: usize) -> bool {
        self.nonnull.iter().any(|position| *position == 0 || *position == index + 1)
    }
}

impl Checker<'_> {
    pub fn refuse_attribute(&self, attribute: &Attribute) -> Problem {
        let name = attribute_name(self.token_text(attribute.token));
        let what = if matches!(name, "asm" | "__asm") {
            "an `asm` label".into()
        } else {
            format!("the attribute `{name}`")
        };
        Problem::unmodelled(attribute.token, what)
    }

    /// Also applies any `mode` to `ty`.
    pub fn layout_attributes<'t>(
        &mut self,
        attributes: impl IntoIterator<Item = &'t Attribute>,
        ty: &mut Ty,
    ) -> Checked<Layout> {
        let mut layout = Layout::default();
        for attribute in attributes {
            match &attribute.kind {
                AttributeKind::Aligned(operand) => {
                    let alignment = self.alignment(operand.as_deref(), attribute.token)?;
                    layout.alignments.extend((alignment != 0).then_some(alignment));
                }
                AttributeKind::Packed => layout.packed = true,
                AttributeKind::Mode(mode) => *ty = self.with_mode(*ty, *mode)?,
                AttributeKind::Weak | AttributeKind::Renamed => {}
                // A promise about the function behind a pointer. The pointer can be stored, but not called.
                _ if !matches!(attribute.kind, AttributeKind::Unmodelled) && self.points_to_code(*ty) => {
                    let function = self.types.opaque(self.refuse_attribute(attribute), None);
                    *ty = self.types.with_kind(*ty, Kind::Pointer(function));
                }
                _ => return Err(self.refuse_attribute(attribute)),
            }
        }
        Ok(layout)
    }

    fn points_to_code(&self, ty: Ty) -> bool {
        self.types
            .pointee(ty)
            .is_some_and(|target| matches!(self.types.kind(target), Kind::Function(..) | Kind::Opaque(_)))
    }

    fn alignment(&mut self, operand: Option<&TypeOrExpr>, token: usize) -> Checked<u64> {
        match operand {
            None => Ok(self.types.target.biggest_alignment),
            Some(TypeOrExpr::Type(name)) => {
                let ty = self.type_name(name)?;
                Ok(self.types.extent(ty, token.into())?.alignment)
            }
            Some(TypeOrExpr::Expr(expr)) => u64::try_from(self.constant(expr)?.0)
                .ok()
                .filter(|bytes| *bytes == 0 || (bytes.is_power_of_two() && *bytes <= 1 << 28))
                .ok_or_else(|| Problem::invalid(expr.at, "an alignment must be a power of two")),
        }
    }

    fn with_mode(&mut self, ty: Ty, mode: Ident) -> Checked<Ty> {
        let name = attribute_name(self.spelling(mode.symbol));
        let target = &self.types.target;
        let bytes = match name {
            "QI" | "byte" => 1,
            "HI" => 2,
            "SI" => 4,
            "DI" => 8,
            "TI" => 16,
            "word" | "unwind_word" => target.word_bytes,
            "pointer" => target.pointer_bytes,
            _ => 0,
        };
        let resized = match self.types.kind(ty) {
            Kind::Int(integer) if integer.rank != Rank::Bool && !self.types.is_realigned(ty) => {
                target.integer_of(bytes.into(), integer.signed)
            }
            _ => None,
        };
        let resized = resized
            .ok_or_else(|| Problem::unmodelled(mode.token, format!("a type with the mode `{name}`")))?;
        Ok(self.types.with_kind(ty, Kind::Int(resized)))
    }

    pub fn add_traits<'t>(&mut self, function: usize, attributes: impl IntoIterator<Item = &'t Attribute>) {
        let mut traits = std::mem::take(&mut self.functions[function].traits);
        for attribute in attributes {
            match &attribute.kind {
                AttributeKind::Noreturn => traits.noreturn = true,
                AttributeKind::Weak => traits.weak = true,
                AttributeKind::Renamed => traits.renamed = true,
                AttributeKind::ReturnsNonnull => traits.returns_nonnull = true,
                AttributeKind::Nonnull(positions) if positions.is_empty() => traits.nonnull.push(0),
                AttributeKind::Nonnull(positions) => {
                    traits.nonnull.extend(positions.iter().map(|position| {
                        self.constant(position)
                            .ok()
                            .and_then(|(value, _)| usize::try_from(value).ok())
                            .unwrap_or(0)
                    }))
                }
                AttributeKind::Pure { reads } => {
                    let effect = if *reads { Effect::Reads } else { Effect::None };
                    traits.effect = Some(traits.effect.map_or(effect, |known| known.min(effect)));
                }
                AttributeKind::Aligned(_) | AttributeKind::Packed => {}
                AttributeKind::Mode(_) | AttributeKind::Unmodelled => {
                    let problem = Some(self.refuse_attribute(attribute));
                    if !matches!(attribute_name(self.token_text(attribute.token)), "naked" | "optimize") {
                        traits.call_problem.clone_from(&problem);
                    }
                    traits.body_problem = problem;
                }
            }
        }
        self.functions[function].traits = traits;
    }
}
