//! Every macro of a unit, as it stands at each token. A definition is kept as text until it is first used.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::scan::c_tokens;
use super::{Kind, Pos, Symbol, Symbols, Token};

/// Asks for a macro as it stands after everything read so far.
pub const LATEST: usize = usize::MAX;

#[derive(Debug)]
pub struct Macro {
    /// `None` for an object-like macro.
    pub parameters: Option<Vec<Symbol>>,
    /// The last parameter takes all remaining arguments.
    pub variadic: bool,
    pub body: Vec<Token>,
}

#[derive(Clone, Debug)]
struct Change {
    /// The first token at which it holds.
    from: usize,
    /// What follows the name in the `#define`; `None` for an `#undef`.
    text: Option<Range<usize>>,
    previous: Option<u32>,
    parsed: OnceLock<Arc<Macro>>,
}

#[derive(Clone, Debug, Default)]
pub struct Macros {
    texts: String,
    changes: Vec<Change>,
    /// The last change of each name, by symbol.
    latest: Vec<Option<u32>>,
    pushed: Vec<(Symbol, Option<Range<usize>>)>,
    /// Names that a `_Pragma` may restore, which the compiler does not report.
    pub untracked: Vec<Symbol>,
    /// How many of the changes are the compiler's own. Those of the command line come after them.
    pub predefined: u32,
}

impl Macros {
    /// Defines `name` from the token `from` on, or removes it when there is no `definition`.
    pub fn set(&mut self, name: Symbol, definition: Option<&str>, from: usize) {
        let text = definition.map(|definition| {
            self.texts.push_str(definition);
            self.texts.len() - definition.len()..self.texts.len()
        });
        self.change(name, text, from);
    }

    fn change(&mut self, name: Symbol, text: Option<Range<usize>>, from: usize) {
        if self.latest.len() <= name.index() {
            self.latest.resize(name.index() + 1, None);
        }
        let previous = self.latest[name.index()].replace(self.changes.len() as u32);
        self.changes.push(Change { from, text, previous, parsed: OnceLock::new() });
    }

    pub fn push(&mut self, name: Symbol) {
        self.pushed.push((name, self.in_force(name, LATEST).and_then(|change| change.text.clone())));
    }

    pub fn pop(&mut self, name: Symbol, from: usize) {
        if let Some(index) = self.pushed.iter().rposition(|(pushed, _)| *pushed == name) {
            let (_, text) = self.pushed.remove(index);
            self.change(name, text, from);
        }
    }

    fn in_force(&self, name: Symbol, at: usize) -> Option<&Change> {
        let mut change = &self.changes[(*self.latest.get(name.index())?)? as usize];
        while change.from > at {
            change = &self.changes[change.previous? as usize];
        }
        Some(change)
    }

    /// What follows the name in its `#define`: a function-like macro's starts with `(`.
    pub fn definition(&self, name: Symbol, at: usize) -> Option<&str> {
        Some(&self.texts[self.in_force(name, at)?.text.clone()?])
    }

    /// The same as the compiler defined it, whatever the command line or the unit did to it afterwards.
    pub fn predefinition(&self, name: Symbol) -> Option<&str> {
        let earlier = |index: &u32| self.changes[*index as usize].previous;
        let mut history = std::iter::successors(*self.latest.get(name.index())?, earlier);
        let index = history.find(|index| *index < self.predefined)?;
        Some(&self.texts[self.changes[index as usize].text.clone()?])
    }

    pub fn get(&self, name: Symbol, at: usize, symbols: &mut Symbols) -> Option<Arc<Macro>> {
        let change = self.in_force(name, at)?;
        let text = &self.texts[change.text.clone()?];
        Some(change.parsed.get_or_init(|| Arc::new(parse(text, symbols))).clone())
    }
}

fn parse(text: &str, symbols: &mut Symbols) -> Macro {
    let Some((list, body)) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')) else {
        return Macro { parameters: None, variadic: false, body: c_tokens(text, Pos::default(), symbols) };
    };
    let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
    let names =
        names.map(|name| if name == "..." { "__VA_ARGS__" } else { name.trim_end_matches("...").trim() });
    let parameters = Some(names.map(|name| symbols.intern(name)).collect());
    Macro { parameters, variadic: list.contains("..."), body: c_tokens(body, Pos::default(), symbols) }
}

/// A macro that the compiler computes and never lists.
#[derive(Clone, Copy)]
pub enum Builtin {
    /// Becomes one token of this kind.
    Value(Kind),
    /// Takes arguments and becomes a number, as `__has_include` does.
    Query,
    /// `_Pragma`.
    Pragma,
}

pub fn builtin(name: &str) -> Option<Builtin> {
    if !name.starts_with('_') {
        return None;
    }
    Some(match name {
        "__LINE__" | "__COUNTER__" | "__INCLUDE_LEVEL__" | "__FLT_EVAL_METHOD__" => {
            Builtin::Value(Kind::Number)
        }
        "__FILE__" | "__FILE_NAME__" | "__BASE_FILE__" | "__DATE__" | "__TIME__" | "__TIMESTAMP__" => {
            Builtin::Value(Kind::String)
        }
        "_Pragma" => Builtin::Pragma,
        "__building_module" | "__is_identifier" => Builtin::Query,
        _ if name.starts_with("__has_") || name.starts_with("__is_target_") => Builtin::Query,
        _ => return None,
    })
}
