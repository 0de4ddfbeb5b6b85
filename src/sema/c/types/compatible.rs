//! When two types are compatible, and what a call with no prototype makes of its arguments.

use super::{Float, Integer, Kind, Length, Prototype, Rank, Ty, Types};

impl Types<'_> {
    /// The type after C's default argument promotions.
    pub fn promoted(&mut self, ty: Ty) -> Ty {
        match self.integer(ty) {
            Some(integer) => self.int(if integer.rank < Rank::Int { Integer::INT } else { integer }),
            None if self.kind(ty) == Kind::Float(Float::Single) => self.of(Kind::Float(Float::Double)),
            None => self.unqualified(ty),
        }
    }

    /// C's compatibility, without regard to the outermost qualifiers. None if an unmodelled type leaves it open.
    pub fn compatible(&self, a: Ty, b: Ty) -> Option<bool> {
        Some(match (self.kind(a), self.kind(b)) {
            (a, b) if a == b => true,
            (Kind::Opaque(_), _) | (_, Kind::Opaque(_)) => return None,
            (Kind::Enum(_), Kind::Int(_)) | (Kind::Int(_), Kind::Enum(_)) => {
                self.integer(a)? == self.integer(b)?
            }
            (Kind::Pointer(a), Kind::Pointer(b)) => {
                self.qualifiers(a) == self.qualifiers(b) && self.compatible(a, b)?
            }
            (Kind::Array(_, Length::Known(m)), Kind::Array(_, Length::Known(n))) if m != n => false,
            (Kind::Array(a, _), Kind::Array(b, _)) => self.compatible(a, b)?,
            (Kind::Function(a, _), Kind::Function(b, _)) => {
                let (a, b) = (&self.prototypes[a], &self.prototypes[b]);
                self.compatible(a.result, b.result)? && self.compatible_parameters(a, b)?
            }
            _ => false,
        })
    }

    fn compatible_parameters(&self, a: &Prototype, b: &Prototype) -> Option<bool> {
        if !a.declared || !b.declared {
            let plain = |prototype: &Prototype| {
                let is_narrow = |ty: Ty| {
                    self.integer(ty).is_some_and(|integer| integer.rank < Rank::Int)
                        || self.kind(ty) == Kind::Float(Float::Single)
                };
                !prototype.variadic && !prototype.parameters.iter().any(|(_, ty)| is_narrow(*ty))
            };
            return Some([a, b].iter().all(|prototype| !prototype.declared || plain(prototype)));
        }
        let alike = a.variadic == b.variadic && a.parameters.len() == b.parameters.len();
        let mut pairs = a.parameters.iter().zip(&b.parameters);
        pairs.try_fold(alike, |alike, ((_, a), (_, b))| Some(alike && self.compatible(*a, *b)?))
    }
}
