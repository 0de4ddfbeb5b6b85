//! What annotations need to know of the C around them.

use std::sync::Arc;

use crate::diagnostic::Span;
use crate::logic::{CellType, Field, Int, Name, Term, Var};
use crate::sema::ir::Type;

/// A C type, as a number that the [`CScope`] hands out. It stays valid to the end of the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CType(pub u32);

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Pointer(CType),
    Array(CType),
    /// A struct or union.
    Record,
    Other,
}

/// What an identifier means in C.
#[derive(Clone, Debug)]
pub enum CName {
    Object {
        address: Var,
        ty: CType,
        /// Its position, for a parameter of the body in hand.
        parameter: Option<usize>,
        /// Whether it has block scope.
        local: bool,
        /// The value of a read-only integer with static storage, which is read without owning it.
        value: Option<Int>,
    },
    Enumerator(Int),
    /// By its address.
    Function(Term),
    Typedef(CType),
}

/// A member, reached through any anonymous structs and unions around it.
#[derive(Clone, Debug)]
pub struct CMember {
    /// Outermost first, each with its position in its record. Each is applied with [`Term::field_addr`], as in code.
    pub path: Vec<(usize, Arc<Field>)>,
    pub ty: CType,
    /// The cell of a bit-field.
    pub bits: Option<CellType>,
}

/// The C names and types at the place of one annotation.
pub trait CScope {
    fn lookup(&mut self, name: &str) -> Option<CName>;
    /// Whether other units can name the file-scope object or function `name`.
    fn has_external_linkage(&mut self, name: &str) -> bool;
    fn function(&self, name: &str) -> Option<Function>;
    /// A typedef of a function type, or of a pointer to one.
    fn function_typedef(&self, name: &str) -> Option<Signature>;
    /// The type that C's type keywords spell, such as `["unsigned", "long"]` or `["void"]`, without qualifiers.
    fn basic(&mut self, words: &[Name]) -> Option<CType>;
    /// The struct, union or enum with this tag.
    fn tagged(&mut self, tag: &str) -> Option<CType>;
    fn pointer_to(&mut self, target: CType) -> CType;
    fn array_of(&mut self, element: CType, length: u64) -> CType;
    fn shape(&mut self, ty: CType) -> Shape;
    /// None for an incomplete type or a function.
    fn layout(&mut self, ty: CType) -> Option<Type>;
    fn member(&mut self, record: CType, name: &str) -> Option<CMember>;
    /// The structs and unions that have a member `name`, each once: those declared before the annotation,
    /// and of these only the ones outside system headers if there are any.
    fn records_with(&mut self, name: &str) -> Vec<CType>;
}

/// The declarator that a spec stands after.
#[derive(Clone, Debug)]
pub struct Signature {
    /// The function, or the typedef of a function (pointer) type.
    pub name: Name,
    pub at: Span,
    pub is_typedef: bool,
    pub parameters: Vec<Parameter>,
    pub result: CType,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Option<Name>,
    /// After arrays and functions have become pointers.
    pub ty: CType,
    /// The typedef of a function (pointer) type that it was declared with, if any.
    pub typedef: Option<Name>,
}

/// A function of the unit, once all its declarations have been seen.
#[derive(Clone, Debug)]
pub struct Function {
    /// That of the definition if there is one, else of the last prototype.
    pub signature: Signature,
    pub has_body: bool,
    pub internal: bool,
}
