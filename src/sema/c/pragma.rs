//! The pragmas that change meaning. They are read in one pass over all tokens, since they ignore C's structure.

use rustc_hash::FxHashSet;

use crate::syntax::c::literal::is_level;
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
                ["pack", ..] if !source.text(*token).contains('(') => state.packing = Packing::Unknown,
                ["pack", arguments @ ..] => state.packing = pack(arguments, state.packing, &mut packings),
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

    pub fn at(&self, token: usize) -> State {
        let before = self.changes.partition_point(|(from, _)| *from <= token);
        before.checked_sub(1).map_or_else(State::default, |last| self.changes[last].1)
    }
}

/// Compilers differ on names and macros among the arguments, so those leave the packing unknown.
fn pack(arguments: &[&str], current: Packing, stack: &mut Vec<Packing>) -> Packing {
    let limit = |word: &str| match word.parse() {
        Ok(0) => Some(Packing::Natural),
        Ok(bytes @ (1 | 2 | 4 | 8 | 16)) if !word.starts_with('0') => Some(Packing::AtMost(bytes)),
        _ => None,
    };
    let known = match arguments {
        [] => Some(Packing::Natural),
        ["push"] => {
            stack.push(current);
            Some(current)
        }
        ["push", bytes] => limit(bytes).inspect(|_| stack.push(current)),
        ["pop"] => Some(stack.pop().unwrap_or(current)),
        [bytes] => return limit(bytes).unwrap_or(Packing::Unknown),
        _ => None,
    };
    known.unwrap_or_else(|| {
        stack.fill(Packing::Unknown);
        stack.push(Packing::Unknown);
        Packing::Unknown
    })
}
