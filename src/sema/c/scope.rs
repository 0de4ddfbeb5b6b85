//! What names mean, at file scope and in the body in hand.
//!
//! Invariant: bodies are read after the whole file scope, yet each sees only the names declared before it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::attributes::Traits;
use super::pragma::Pragmas;
use super::types::{Ty, Types};
use crate::diagnostic::Span;
use crate::logic::{CellType, Int, Name, Sort, Var};
use crate::sema::Settings;
use crate::sema::ir::{self, LocalId, Site};
use crate::sema::spec::{Specs, nth_namesake};
use crate::syntax::c::tree::{Definition, Ident, Initializer, Tokens};
use crate::syntax::c::{Grammar, Problem, Scoped};
use crate::syntax::source::{Source, Symbol};

#[derive(Clone, Copy, Debug)]
pub enum Entity {
    Local(LocalId, Ty),
    /// One of a prototype, which only array lengths and `typeof` can name.
    Parameter(Ty),
    /// By its index in [`Checker::objects`].
    Object(usize),
    /// By its index in [`Checker::functions`].
    Function(usize),
    Enumerator(i128, Ty),
    Typedef(Ty),
    /// Its declaration has the problem that this opaque type keeps.
    Unusable(Ty),
}

/// An object with static storage.
pub struct Object<'a> {
    pub address: Var,
    pub ty: Ty,
    pub internal: bool,
    /// That of an object of file scope, with the token of its name.
    pub initializer: Option<(&'a Initializer, usize)>,
    /// The value of a read-only integer.
    pub constant: Option<Int>,
    pub problem: Option<Problem>,
}

pub struct Function<'a> {
    pub name: Ident,
    /// That of `name`, or for a builtin that of the function of libc that it stands for.
    pub spelling: &'a str,
    /// What its declarations say together. The parameters have the names of the definition.
    pub ty: Ty,
    /// The token from which calls see a prototype.
    pub prototyped_from: usize,
    pub internal: bool,
    pub definition: Option<&'a Definition>,
    pub traits: Traits,
}

/// What a function does to memory that is not its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    None,
    Reads,
    Writes,
}

pub struct Switch {
    /// The promoted type of the value.
    pub cell: CellType,
    pub cases: Vec<(Int, Int, Name)>,
    pub default: Option<Name>,
}

/// The state of one body, or of a declaration at file scope.
#[derive(Default)]
pub struct Frame {
    pub names: Scoped<Entity>,
    pub tags: Scoped<Ty>,
    /// The first token whose declarations at file scope are out of sight, if any are.
    pub horizon: Option<usize>,
    pub function: Option<usize>,
    /// The name of the function, or of the object whose initialiser this is.
    pub owner: Name,
    pub locals: Vec<ir::Local>,
    pub parameter_count: usize,
    /// The records that the body defines.
    pub records: Vec<Ty>,
    /// Whether its annotations count. Those of a body that is executed in place do not.
    pub annotated: bool,
    /// A statement with an error ends the body, and is no reason to refuse it.
    pub unfinished: bool,
    pub cut: Option<Problem>,
    pub loops: Vec<usize>,
    pub switches: Vec<Switch>,
    /// The number of loops around the statement in hand.
    pub loop_depth: usize,
    /// The numbers of `break` and `continue` statements that leave the innermost loop.
    pub breaks: usize,
    pub continues: usize,
    pub local_labels: Scoped<Name>,
    pub labels: FxHashSet<Name>,
    pub jumps: Vec<(Name, usize)>,
    /// How often each stem of a generated name has been used.
    pub counts: FxHashMap<Name, usize>,
    pub literals: usize,
    /// It has an array whose length we know, but which is of variable length to the compiler.
    pub has_folded_length: bool,
    /// How many values of a type with an alignment attribute it has converted.
    pub realigned_values: usize,
    pub effect: Effect,
    pub mode: Mode,
}

/// How the expression in hand is read.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// Only its type or constant value is wanted.
    pub unevaluated: bool,
    /// The compiler must fold it, so signed overflow wraps and a compound literal is static.
    pub constant: bool,
    pub in_prototype: bool,
}

/// What the task in hand has gathered, the bodies that it executes in place included.
#[derive(Default)]
pub struct Gathered {
    pub sites: Vec<Span>,
    /// How often each name has been given to a local.
    pub local_names: FxHashMap<Name, usize>,
    /// The addresses in `statics` and `pending`.
    pub addresses: FxHashSet<Name>,
    pub statics: Vec<ir::Static>,
    /// The declared objects among `statics`. A body that is executed in place twice declares its own twice.
    pub described: FxHashSet<Name>,
    /// The objects of file scope that are yet to be described.
    pub pending: Vec<usize>,
    /// The functions whose bodies are being lowered, outermost first.
    pub active: Vec<usize>,
    pub inlined_tokens: usize,
}

pub struct Checker<'a> {
    pub source: &'a Source,
    pub grammar: &'a Grammar<'a>,
    pub settings: &'a Settings,
    pub c23: bool,
    pub pragmas: Pragmas<'a>,
    pub types: Types<'a>,
    /// Each meaning at file scope, with the token of its first declaration: `usize::MAX` if only a block has one.
    pub globals: FxHashMap<Symbol, (usize, Entity)>,
    pub global_tags: FxHashMap<Symbol, (usize, Ty)>,
    /// The records that are defined at file scope, each with its last token.
    pub global_records: Vec<(usize, Ty)>,
    /// For each member's name, the positions of those that have it. Only the first `indexed_records` are in it.
    pub holders: FxHashMap<Symbol, Vec<usize>>,
    pub indexed_records: usize,
    pub objects: Vec<Object<'a>>,
    pub functions: Vec<Function<'a>>,
    /// How many structs and enums have been defined inside parameter lists.
    pub defined_in_prototypes: usize,
    /// None while a hook runs, and while bodies are only surveyed.
    pub specs: Option<Box<Specs<'a>>>,
    pub frame: Frame,
    pub task: Gathered,
}

/// The variable for the address of the object or function `name`.
pub fn address(name: &str) -> Var {
    Var::new(format!("&{name}"), Sort::Int)
}

/// Counts one more use of `stem`, and returns the number of earlier ones.
fn count(counts: &mut FxHashMap<Name, usize>, stem: &str) -> usize {
    let count = counts.entry(stem.into()).or_default();
    *count += 1;
    *count - 1
}

impl<'a> Checker<'a> {
    pub fn spelling(&self, name: Symbol) -> &'a str {
        self.source.symbols.text(name)
    }

    pub fn token_text(&self, token: usize) -> &'a str {
        self.source.text(self.source.tokens[token])
    }

    pub fn span(&self, at: impl Into<Tokens>) -> Span {
        let (at, tokens) = (at.into(), &self.source.tokens);
        self.source.span(tokens[at.first].at.to(tokens[at.last].at))
    }

    pub fn in_system_header(&self, token: usize) -> bool {
        self.source.files[self.source.tokens[token].at.file.0 as usize].system
    }

    pub fn site(&mut self, span: Span) -> Site {
        self.task.sites.push(span);
        Site(self.task.sites.len() as u32 - 1)
    }

    pub fn in_sight(&self, token: usize) -> bool {
        token < self.frame.horizon.unwrap_or(usize::MAX)
    }

    pub fn entity(&self, name: Symbol) -> Option<Entity> {
        let global =
            || self.globals.get(&name).filter(|(token, _)| self.in_sight(*token)).map(|found| found.1);
        self.frame.names.get(name).copied().or_else(global)
    }

    /// What `name` means at the end of the unit.
    pub fn global(&self, name: &str) -> Option<Entity> {
        Some(self.globals.get(&self.source.symbols.find(name)?)?.1)
    }

    pub fn at_file_scope(&self) -> bool {
        self.frame.names.depth() == 0
    }

    pub fn bind(&mut self, name: Ident, entity: Entity) {
        if self.at_file_scope() {
            self.globals.entry(name.symbol).or_insert((name.token, entity)).1 = entity;
        } else {
            self.frame.names.declare(name.symbol, entity);
        }
    }

    pub fn tag(&self, name: Symbol) -> Option<Ty> {
        let global =
            || self.global_tags.get(&name).filter(|(token, _)| self.in_sight(*token)).map(|found| found.1);
        self.frame.tags.get(name).copied().or_else(global)
    }

    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.frame.names.open();
        self.frame.tags.open();
        let result = work(self);
        self.frame.tags.close();
        self.frame.names.close();
        result
    }

    pub fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.mode, mode);
        let result = work(self);
        self.frame.mode = outer;
        result
    }

    pub fn unevaluated<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_mode(Mode { unevaluated: true, ..self.frame.mode }, work)
    }

    /// Works in `frame`, and hands it back with the result.
    pub fn in_frame<T>(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> T) -> (T, Frame) {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = work(self);
        (result, std::mem::replace(&mut self.frame, outer))
    }

    /// Calls a hook, unless what is being read will never be executed.
    pub fn with_specs<T: Default>(&mut self, hook: impl FnOnce(&mut Specs<'a>, &mut Self) -> T) -> T {
        let Some(mut specs) = self.specs.take_if(|_| !self.frame.mode.unevaluated) else {
            return T::default();
        };
        let result = hook(&mut specs, self);
        self.specs = Some(specs);
        result
    }

    /// Calls a hook that concerns the annotations of the body in hand.
    pub fn with_annotations<T: Default>(&mut self, hook: impl FnOnce(&mut Specs<'a>, &mut Self) -> T) -> T {
        if self.frame.annotated { self.with_specs(hook) } else { T::default() }
    }

    /// A name that is new in the body in hand.
    pub fn unique(&mut self, stem: &str) -> String {
        nth_namesake(stem, count(&mut self.frame.counts, stem))
    }

    pub fn new_local(&mut self, name: &str, ty: Ty, at: Tokens) -> Checked<LocalId> {
        let lowered = self.types.lower(ty, at)?;
        if lowered == ir::Type::Void {
            return Err(Problem::invalid(at, format!("`{name}` is declared `void`")));
        }
        let taken = matches!(self.global(name), Some(Entity::Object(_) | Entity::Function(_)));
        let address =
            address(&nth_namesake(name, count(&mut self.task.local_names, name) + usize::from(taken)));
        let read_only = self.types.qualifiers(ty).constant;
        self.frame.locals.push(ir::Local {
            name: name.into(),
            ty: lowered,
            address,
            escapes: false,
            read_only,
        });
        Ok(LocalId(self.frame.locals.len() as u32 - 1))
    }

    pub fn note_effect(&mut self, effect: Effect) {
        if !self.frame.mode.unevaluated {
            self.frame.effect = self.frame.effect.max(effect);
        }
    }
}
