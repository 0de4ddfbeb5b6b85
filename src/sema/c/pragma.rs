//! The pragmas that change meaning. They are read in one pass over all tokens, since they ignore C's structure.

use rustc_hash::FxHashSet;

use crate::syntax::c::literal::is_level;
use crate::syntax::c::tree::Tokens;
use crate::syntax::source::{Kind, Source};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Packing {
    #[default]
    Natural,
    AtMost(u64),
    Unknown,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub packing: Packing,
    /// Another byte order or Microsoft's layout has been asked for.
    pub foreign_layout: bool,
    /// Compiler options, or attributes for every function, have been set in the source.
    pub options: bool,
}

#[derive(Default)]
pub struct Pragmas<'s> {
    /// Each state with the token from which it holds.
    changes: Vec<(usize, State)>,
    /// The pragmas that let the compiler take the rounds of a loop for independent.
    promises: Vec<usize>,
    /// Every name in a pragma that makes a symbol weak or gives it another name.
    pub relinked: FxHashSet<&'s str>,
}

impl<'s> Pragmas<'s> {
    pub fn read(source: &'s Source) -> Self {
        let mut pragmas = Self::default();
        let (mut state, mut packings, mut options) = (State::default(), Vec::new(), Vec::new());
        for (index, token) in source.tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Pragma)
        {
            let words = source.text(*token).split(|c: char| c.is_whitespace() || "(),=".contains(c));
            match words.filter(|word| !word.is_empty()).collect::<Vec<_>>().as_slice() {
                ["pack", ..] => state.packing = pack(source.text(*token), state.packing, &mut packings),
                ["GCC", "ivdep"] => pragmas.promises.push(index),
                ["clang", "loop", hints @ ..] if hints.contains(&"assume_safety") => {
                    pragmas.promises.push(index)
                }
                ["scalar_storage_order" | "ms_struct" | "options" | "align", ..] => {
                    state.foreign_layout = true
                }
                ["weak" | "redefine_extname", names @ ..] => pragmas.relinked.extend(names),
                ["GCC", "optimize", arguments @ ..] => {
                    state.options |= !arguments.iter().all(|word| is_level(word))
                }
                ["GCC", "push_options"] => options.push(state.options),
                ["GCC", "pop_options"] => state.options = options.pop().unwrap_or(state.options),
                ["GCC", "reset_options"] => state.options = false,
                ["clang", "attribute", ..] => (state.options, state.foreign_layout) = (true, true),
                _ => continue,
            }
            pragmas.changes.push((index, state));
        }
        pragmas
    }

    pub fn promise_in(&self, body: Tokens) -> Option<usize> {
        let next = self.promises.get(self.promises.partition_point(|token| *token < body.first));
        next.copied().filter(|token| *token < body.last)
    }

    pub fn at(&self, token: usize) -> State {
        let before = self.changes.partition_point(|(from, _)| *from <= token);
        before.checked_sub(1).map_or_else(State::default, |last| self.changes[last].1)
    }
}

/// Compilers differ on names and macros among the arguments, and pass over what is malformed. Either leaves the
/// packing unknown.
fn pack(text: &str, current: Packing, stack: &mut Vec<Packing>) -> Packing {
    let limit = |word: &str| match word {
        "0" => Some(Packing::Natural),
        "1" | "2" | "4" | "8" | "16" => word.parse().ok().map(Packing::AtMost),
        _ => None,
    };
    let inside = text.strip_prefix("pack").and_then(|rest| rest.trim().strip_prefix('(')?.strip_suffix(')'));
    let arguments: Vec<&str> =
        inside.into_iter().flat_map(|inside| inside.split(',')).map(str::trim).collect();
    let known = match arguments[..] {
        [""] => Some(Packing::Natural),
        ["push"] => {
            stack.push(current);
            Some(current)
        }
        ["push", bytes] => limit(bytes).inspect(|_| stack.push(current)),
        ["pop"] => Some(stack.pop().unwrap_or(current)),
        [bytes] if !bytes.contains(char::is_whitespace) => return limit(bytes).unwrap_or(Packing::Unknown),
        _ => None,
    };
    known.unwrap_or_else(|| {
        stack.fill(Packing::Unknown);
        stack.push(Packing::Unknown);
        Packing::Unknown
    })
}
